"""The ends of identified sets, against closed forms, enumeration and many random rotations."""

from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import null_space

import idcheck
from idcheck.analysis.rotations import cone as cones
from idcheck.analysis.rotations import sign_sampler, sign_walk
from idcheck.analysis.rotations.cone import Cone, unit
from idcheck.analysis.rotations.identified_set import AdmissibleSet
from idcheck.analysis.rotations.set_tables import both_ways, in_conflict, set_ends
from tests.analysis.rotations.schemes import admissible, objectives, random_scheme

OIL = idcheck.SVAR(
    variables="production, activity, price",
    shocks="supply, demand, speculation",
    B="[- + +; - + -; + + +]",
    restrictions=[f"impact[production,{s}]/impact[price,{s}] < 0.25" for s in ("demand", "speculation")],
)
OIL_COVARIANCE = [[4, 0.3, -0.6], [0.3, 1, 0.4], [-0.6, 0.4, 3]]


SCHEMES = [(2, 2), (3, 1), (3, 2), (3, 3), (5, 1), (4, 2)]


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(("size", "count"), SCHEMES)
def test_no_draw_passes_an_outer_end_and_every_end_is_attained(size, count, seed):
    model, covariance, lags = random_scheme(seed, size, count, zero=seed == 2 and size > 2)
    found = admissible(model, covariance, lags, range(count))
    problem, rows = found.problem, objectives(found, lags)
    draws, _ = sign_sampler.rotations(problem, 300, 10**5, np.random.default_rng(seed))
    for shock in range(count):
        ends = found.ends(shock, rows)
        assert (draws[:, :, shock] @ rows.T <= ends.outer + 1e-9).all()
        rotations = found.region.rotations(ends.points)
        assert np.allclose(rotations @ rotations.swapaxes(1, 2), np.eye(size), atol=1e-8)
        assert problem.slack(rotations).min() > -1e-8
        assert abs(rotations[:, :, count - 1] @ problem.zeros[count - 1].T).max(initial=0) < 1e-8
        assert (rotations[:, :, shock] * rows).sum(axis=1) == pytest.approx(ends.attained, abs=1e-8)
        assert ends.meet.all() or (count > 1 and size > 3)


@pytest.mark.parametrize(("size", "count"), SCHEMES[:5])
def test_a_further_restriction_never_widens_a_set_and_a_redundant_one_changes_nothing(size, count):
    model, covariance, lags = random_scheme(7, size, count)
    found = admissible(model, covariance, lags, [0])
    rows, redundant = objectives(found, lags), found.redundant()
    ends = found.ends(0, rows).attained
    assert AdmissibleSet(found.region.dropping(redundant)).ends(0, rows).attained == pytest.approx(
        ends, abs=1e-7
    )
    for at in range(min(4, len(model.inequalities))):
        assert (AdmissibleSet(found.region.dropping([at])).ends(0, rows).attained >= ends - 1e-7).all()


@pytest.mark.parametrize(("size", "count"), [(2, 2), (3, 1), (3, 3)])
def test_a_set_that_is_called_empty_has_no_draw_and_any_other_has_a_point(size, count):
    empty = 0
    for seed in range(6):
        found = admissible(*random_scheme(seed, size, count, flipped=0.3 / count, share=1.3), range(count))
        if found.is_plainly_empty:
            empty += 1
            assert not len(sign_sampler.rotations(found.problem, 1, 3000, np.random.default_rng(0))[0])
        else:
            assert found.problem.slack(found.region.rotations(found.inside[None])).min() > 0
    assert 0 < empty < 6


def enumerated(rows, objective):
    """Try every set of binding rows."""
    values = []
    for count in range(rows.shape[1]):
        for binding in combinations(rows, count):
            face = null_space(np.array(binding)) if count else np.eye(rows.shape[1])
            best = unit(face @ (face.T @ objective))
            points = [best, *(sign * face[:, 0] for sign in (1, -1))]
            values += [objective @ q for q in points if q @ q > 0.5 and (rows @ q).min() > -1e-10]
    return max(values)


@pytest.mark.parametrize("rays", [10**6, 0])
def test_a_cone_agrees_with_the_enumeration_of_its_faces(rays, monkeypatch):
    monkeypatch.setattr(cones, "_MOST_RAYS", rays)
    generator = np.random.default_rng(1)
    rows = unit(generator.standard_normal((9, 4)) + np.array([1.5, 0, 0, 0]))
    wanted = unit(np.vstack([generator.standard_normal((6, 4)), -rows[:3], -generator.random((6, 9)) @ rows]))
    points, outer = Cone(np.eye(4), rows, np.ones(9, bool)).maxima(wanted)
    true, attained = np.array([enumerated(rows, each) for each in wanted]), (points * wanted).sum(axis=1)
    assert true.min() < -0.1 and (points @ rows.T).min() > -1e-9
    assert (attained <= true + 1e-9).all() and (true <= outer + 1e-9).all()
    assert np.allclose(attained, outer) == bool(rays)


def test_the_market_has_the_ends_of_its_one_angle():
    found = idcheck.structures(idcheck.SVAR(B="[+ +; - +]"), [[1, 0.5], [0.5, 2]]).identified_set
    assert found.exact and found.signs["y2"] == {"e1": "-", "e2": "+"}
    assert [found.lower["y1"]["e1"][0], found.upper["y1"]["e1"][0]] == pytest.approx(
        [0, (1 - 0.25 / 2) ** 0.5]
    )
    assert [found.lower["y2"]["e2"][0], found.upper["y2"]["e2"][0]] == pytest.approx([0.5, 2**0.5])


def test_the_gap_closes_for_three_shocks_with_bounds_on_elasticities():
    found = set_ends(admissible(OIL, OIL_COVARIANCE), np.linalg.cholesky(OIL_COVARIANCE)[None])
    assert found.exact and "impact[production,demand]/impact[price,demand] < 0.25" in found.binding
    ends = [edge["price"]["supply"][0] for edge in (found.lower, found.upper)]
    assert ends == pytest.approx([0.3, 0.637282], abs=1e-4)


def test_multipliers_certify_the_ends_of_one_shock():
    """The response plus the weighted restrictions has the end as its standard deviation."""
    covariance = np.array(OIL_COVARIANCE)
    found = idcheck.structures(idcheck.SVAR(B="[+ * *; - * *; + * *]"), covariance).identified_set
    left_sides = {"B[y1,e1] > 0": [1, 0, 0], "B[y2,e1] < 0": [0, -1, 0], "B[y3,e1] > 0": [0, 0, 1]}
    end = found.upper_ends["y1"]["e1"][0]
    total = np.array([1.0, 0, 0]) + sum(w * np.array(left_sides[name]) for name, w in end.multipliers.items())
    assert end.multipliers and min(end.multipliers.values()) > 0
    assert (total @ covariance @ total) ** 0.5 == pytest.approx(found.upper["y1"]["e1"][0])
    impact = np.linalg.cholesky(covariance) @ found.rotations[end.rotation]["e1"]
    assert impact[0] == pytest.approx(found.upper["y1"]["e1"][0])


def test_ends_that_do_not_meet_are_not_called_exact():
    model = idcheck.SVAR(B="[+ * * *; - * * *; * * * *; * * * *]", restrictions=["B[1,1] > 0.5"])
    found = admissible(model, np.eye(4), shocks=[0])
    ends = set_ends(found, np.eye(4)[None])
    assert not ends.exact and ends.outer_lower["y1"]["e1"] == [0]
    assert ends.lower["y1"]["e1"] == pytest.approx([0.5])


def test_a_point_that_only_weak_signs_admit_is_no_end():
    """With uncorrelated errors the identity obeys these signs weakly, but nothing near it obeys them."""
    flat = admissible(idcheck.SVAR(B="[+ +; + +]"), np.eye(2))
    assert flat.region.slack(np.eye(2)[None]).min() == 0
    assert not flat.region.reaches(np.eye(2)) and flat.conflict


def test_an_empty_set_is_proved_empty_with_the_signs_in_conflict():
    model = idcheck.SVAR(B="[+ * *; + * *; - * *]", restrictions=["irf[y3,e1,1] < 0"])
    found = idcheck.structures(model, OIL_COVARIANCE, [[[0.5, 0, 0], [0, 0.5, 0], [0.1, 0.2, 0]]])
    assert (found.outcome, found.evidence) == ("none", "proof")
    assert found.conflict == ("B[y1,e1] > 0", "B[y2,e1] > 0", "irf[y3,e1,1] < 0")


def test_a_set_that_is_empty_only_in_doubles_is_not_called_empty():
    model = idcheck.SVAR(B="[+ *; + *]", restrictions=["B[2,1] > B[1,1]", "irf[y1,e1,1] > 0"])
    found = idcheck.structures(model, np.eye(2), ["[0.500000000000001 -0.5; 0 0.5]"])
    assert found.outcome != "none"


def test_shocks_that_all_move_two_variables_alike_cannot_give_a_negative_covariance():
    covariance = np.eye(4) - 0.2 * (1 - np.eye(4))
    found = admissible(idcheck.SVAR(B="[+ + + +; + + + +; + * * *; * * * *]"), covariance)
    assert len(in_conflict(found)) == 8 and "B[y3,e1] > 0" not in in_conflict(found)


def test_a_ratio_whose_denominator_has_no_sign_is_named():
    model = idcheck.SVAR(B="[+ *; * *]", restrictions=["B[1,1]/B[2,1] < 0.5"])
    found = idcheck.structures(model, np.eye(2))
    assert "denominator has no sign" in found.notes[0]
    assert found.identified_set.lower["y2"]["e1"] == pytest.approx([-1])


def test_signs_on_an_equation_bound_the_responses():
    model = idcheck.SVAR(A="[1 +; - 1]", B="[+ 0; 0 +]")
    found = admissible(model, [[1, 0.3], [0.3, 2]])
    draws, _ = sign_sampler.rotations(found.problem, 2000, 10**6, np.random.default_rng(0))
    rows = both_ways(found.problem.base["impact"])
    ends = found.ends(0, rows)
    assert ends.meet.all() and (draws[:, :, 0] @ rows.T).max(axis=0) == pytest.approx(ends.attained, abs=0.01)


def test_the_walk_has_the_distribution_of_the_draws_that_are_kept():
    found, generator = admissible(OIL, OIL_COVARIANCE), np.random.default_rng(0)
    walked = found.region.rotations(sign_walk.points(found.region, found.inside, 400, generator, 300))
    kept, _ = sign_sampler.rotations(found.problem, 200, 10**6, generator)
    gaps = np.quantile(walked, [0.25, 0.5, 0.75], axis=0) - np.quantile(kept, [0.25, 0.5, 0.75], axis=0)
    assert (abs(gaps) < 0.35 * kept.std(axis=0)).all()


def test_a_weak_product_admits_either_sign_where_its_other_factor_is_zero():
    signs = ["impact[q,s] >= 0", "impact[q,s]*impact[p,s] >= 0"]
    model = idcheck.SVAR(variables="q, p", shocks="s, d", B="[* *; * *]", restrictions=signs)
    found = idcheck.structures(model, covariance=np.eye(2)).identified_set
    assert found.outer_lower["p"]["s"] == pytest.approx([-1])  # the impact (0, -1) obeys both
    assert found.signs["p"]["s"] != "+"


@pytest.mark.parametrize("sign", [">=", "<="])
@pytest.mark.parametrize("zero", ["irf[q,s,2]", "irf[q,s,1] + 3*irf[p,s,1]"])
def test_a_weak_sign_on_what_cancels_to_zero_restricts_nothing(zero, sign):
    model = idcheck.SVAR(variables="q, p", shocks="s, d", B="[+ *; + *]", lags=1)
    form = {"covariance": "[1 0.3; 0.3 2]", "lags": ["[0.3 0.9; -0.1 -0.3]"], "horizon": 2}
    found = idcheck.structures(model.restrict(f"{zero} {sign} 0"), **form).identified_set
    assert found.upper["p"]["s"][0] == pytest.approx(np.sqrt(2)) and found.signs["p"]["s"] == "+-0"


@pytest.mark.parametrize(("covariance", "outcome"), [(0, "found"), (0.1, "continuum")])
def test_a_set_that_is_one_point_is_no_continuum(covariance, outcome):
    signs = ["B[q,s] >= B[p,s]", "B[p,s] >= 0", "B[q,d] >= 0", "B[p,d] >= 0"]
    model = idcheck.SVAR(variables="q, p", shocks="s, d", B="[* *; * *]", restrictions=signs)
    listed = idcheck.structures(model, covariance=[[1, covariance], [covariance, 1]])
    assert listed.outcome == outcome
    assert listed.identified_set.upper["p"]["s"] == pytest.approx([covariance])


def test_a_bound_that_repeats_a_sign_is_not_said_both_to_bind_and_to_be_needless():
    model = idcheck.SVAR(B="[+ +; - +]", restrictions=["-0.5 < B[2,1] < 0"])
    found = admissible(model, np.eye(2))
    ends = set_ends(found, found.problem.base["impact"][None])
    assert "B[y2,e1] > -0.5" in ends.binding and not set(ends.binding) & set(ends.redundant)
