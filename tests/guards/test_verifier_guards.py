"""Forged results that `verify` would confirm without its guards. tests/replay has the simpler edits."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import idcheck
from idcheck import DSVAR, SVAR, StateSpace, check
from idcheck.replay import jacobians
from idcheck.replay.bounds import Bounds
from idcheck.replay.claims import Ledger
from idcheck.replay.document import _findings
from idcheck.replay.global_ import uniqueness
from idcheck.replay.saved import Saved

SAVED = Path(__file__).parents[1] / "fixtures" / "results" / "saved"


def saved(name):
    return json.loads((SAVED / f"{name}.json").read_text())


def falsehoods(result):
    (replay,) = idcheck.verify(result).results
    return " | ".join(f"{claim.claim}: {claim.detail}" for claim in replay.claims if claim.status == "false")


def dsge(folder, equation, **options):
    path = folder / "model.mod"
    path.write_text(
        "var y; varexo e; parameters a b; a = 0.5; b = 0.5;\n"
        f"model; {equation}; end; shocks; var e = 1; end; varobs y;"
    )
    return check(path, **options).to_dict()


def called_identified(result):
    """The verdicts, counts and groups of an identified model, with the certificate as it is."""
    columns = len(result["certificate"]["columns"])
    result |= {"verdict": "identified", "groups": []}
    result["local"] |= {"verdict": "identified", "evidence": "proof", "deficiency": 0}
    result["global"] |= {"verdict": "unknown", "evidence": None}
    result["conditions"]["rank"] |= {"status": "holds", "data": {"rank": columns, "needed": columns}}
    for target in (*result["shocks"].values(), *result["parameters"].values()):
        target |= {"local": "identified", "evidence": "proof", "global": "unknown", "global_evidence": None}
    result["certificate"] |= {"rank": columns, "null_vectors": [], "upper_bound": None, "global": {}}
    return result


def test_a_minor_that_is_zero_shows_no_rank():
    """Only the sum a + b is identified, so the whole Jacobian is singular."""
    result = check(StateSpace(A="0", B="0", C="0", D="a+b")).to_dict()
    minor = {"rows": ["Omega[y1,y1,1]", "Omega[y1,y1,2]"], "columns": ["a", "b"], "value": "0"}
    result["certificate"] |= {"frequencies": ["2", "3"], "minor": minor}
    assert not idcheck.verify(called_identified(result))


def test_an_empty_minor_shows_no_rank():
    result = check(StateSpace(A="0", B="0", C="0", D="a+b")).to_dict()
    result["certificate"]["minor"] = {"rows": ["Omega[y1,y1,1]"], "columns": [], "value": "1"}
    assert "it is not of order 2" in falsehoods(called_identified(result))


def test_a_point_at_which_b_is_singular_confirms_nothing():
    result = check(SVAR(B="a 0; b c")).to_dict()
    result["certificate"]["point"]["c"] = "0"
    assert "B is singular" in falsehoods(result)


def test_a_column_that_does_not_exist_crowds_nothing():
    result = check(SVAR(B="a b; -b a")).to_dict()
    result["certificate"]["upper_bound"] = {"kind": "pattern", "columns": ["invented"], "rows": []}
    result["local"]["evidence"] = "proof"
    assert "a column that the Jacobian does not have" in falsehoods(result)


def test_the_rows_of_one_frequency_are_not_all_the_rows():
    result = check(StateSpace(A="r", B="a*b", C="1", D="s")).to_dict()
    bound = {"kind": "pattern", "columns": ["a", "b"], "rows": ["Omega[y1,y1,1]"]}
    result["certificate"]["upper_bound"] = bound
    assert "do not account for" in falsehoods(result)


def test_a_count_that_the_rank_does_not_reach_is_no_proof():
    result = check(StateSpace(A="0", B="0", C="0", D="a*b")).to_dict()
    result["certificate"]["upper_bound"] = {"kind": "count", "dimension": 3}
    assert "which is not the rank" in falsehoods(result)


def test_a_null_vector_in_a_column_that_does_not_exist_is_none():
    result = saved("svar_deficient")
    result["certificate"]["null_vectors"] = [{"invented": "1"}]
    assert "names a column that the Jacobian does not have" in falsehoods(result)


def test_too_few_symbolic_null_vectors_prove_nothing():
    result = saved("statespace")
    result["certificate"]["upper_bound"]["vectors"] = []
    assert "too few or too many" in falsehoods(result)


def test_symbolic_null_vectors_on_a_thin_set_prove_nothing():
    result = saved("statespace")
    result["certificate"]["upper_bound"]["chart"]["s"] = "1"
    assert "a special part of the model only" in falsehoods(result)


def test_dependent_symbolic_null_vectors_prove_nothing():
    """The zero vector is null identically."""
    result = saved("statespace")
    result["certificate"]["upper_bound"]["vectors"] = [{"a": "0"}]
    assert "some are dependent" in falsehoods(result)


def test_a_chart_that_leaves_the_model_confirms_nothing():
    result = saved("svar")
    result["certificate"]["chart"]["steps"] = []
    assert idcheck.verify(result).outcome == "undecided"


def test_a_chart_that_leaves_the_given_values_confirms_nothing():
    result = check(SVAR(B="a 0; b c"), at={"a": 2}).to_dict()
    result["certificate"]["chart"]["solved"] = {}
    assert "leaves the given values" in falsehoods(result)


def branches():
    """Where r = s, the shocks can be rotated. Where f = 1, nothing is lost."""
    return check(DSVAR(R="r 0; 0 s", F="f *; * *", restrictions=["(r - s)*(f - 1) = 0"])).to_dict()


def test_a_better_branch_does_not_speak_for_the_model():
    result = branches()
    (better,) = result["certificate"].pop("other_branches")
    result["certificate"] = result["certificate"] | better | {"other_branches": [result["certificate"]]}
    assert "has a larger deficiency" in falsehoods(result)


def test_what_fails_on_a_further_branch_is_not_confirmed():
    model = StateSpace(A="r1 0; 0 r2", B="1 0; 0 1", C="c1-1 0; 0 c2-1", D="s1 0; 0 s2")
    genuine = check(model.restrict("(c1 - 1)*(c2 - 1) = 0"))
    for name in ("r1", "r2"):
        result = genuine.to_dict()
        result["parameters"][name] |= {"local": "identified", "global": "unknown"}
        assert f"{name} is locally identified" in falsehoods(result)


def with_set_of_twins(special, other):
    """The first result, with the second as the set on which its rank is said to be constant."""
    result, part = special.to_dict(), other.to_dict()
    result["certificate"]["twins_on"] = {"model": part["model"], "certificate": part["certificate"]}
    return result


def test_a_set_of_twins_must_hold_the_special_point():
    model = DSVAR(R="r 0; 0 s")
    elsewhere = check(model.restrict("r = 1/3", "s = 1/3"))
    result = with_set_of_twins(check(model, at={"r": 0.5, "s": 0.5}), elsewhere)
    assert "does not hold the point" in falsehoods(result)


def test_a_set_of_twins_must_have_its_generic_rank_at_the_special_point():
    model = SVAR(B="a*b 0; 1+c^3 d")
    result = with_set_of_twins(check(model, at={"c": 0}), check(model))
    assert "lower at the point than nearby" in falsehoods(result)


def test_a_set_on_which_the_model_is_identified_holds_no_twins():
    model = SVAR(B="1+a^3 0; b c")
    result = with_set_of_twins(check(model, at={"a": 0}), check(model.restrict("a = 0")))
    assert "identified on that set" in falsehoods(result)


@pytest.mark.parametrize(
    ("model", "at"),
    [
        pytest.param(DSVAR(R="r 0; a s"), {"a": 0}, id="several eigenvectors"),
        pytest.param(DSVAR(R="r 0; 0 s"), {}, id="blocks that share a root"),
        pytest.param(DSVAR(R="r b; a s"), {"b": 0}, id="no triangle"),
        pytest.param(DSVAR(R="r 0; a s", G="g b; c d"), {"g": 0.5, "b": 0}, id="a root of G"),
    ],
)
def test_a_proposition_is_not_confirmed_without_its_hypotheses(model, at):
    result = check(model, at={"r": 0.5, "s": 0.5, **at}).to_dict()
    result["certificate"]["theorem"] = {"shocks": ["e1", "e2"]}
    assert "the hypotheses of the proposition hold" in falsehoods(result)


def test_a_proposition_confirms_no_parameter_that_the_cells_hide():
    result = check(DSVAR(R="r 0; a*b s"), at={"r": 0.5, "s": 0.5}).to_dict()
    result["parameters"]["a"] |= {"local": "identified", "global": "unknown", "evidence": "proof"}
    assert "a is locally identified" in falsehoods(result)


# Each has a twin, and is locally identified.
TWINNED = {
    "mixed shocks": lambda: SVAR(B="a s; s b"),
    "a second value": lambda: SVAR(B="a^2 0; b c"),
    "a second factorisation": lambda: DSVAR(R="r", G="g", F="r-g"),
    "other responses": lambda: StateSpace(A="0", B="s", C="t", D="s"),
    "the same responses": lambda: StateSpace(A="r^2", B="s", C="r^2", D="s"),
    "wide bounds": lambda: StateSpace(A="0", B="s", C="t", D="s", restrictions=["-2 < t < 2"]),
    "an even function": lambda: StateSpace(A="cos(r)", B="s", C="cos(r)", D="s"),
}


@pytest.mark.parametrize("name", TWINNED)
def test_a_count_is_not_confirmed_where_there_is_a_twin(name):
    result = check(TWINNED[name]()).to_dict()
    result["certificate"]["global"] = {"count": {"model": True}}
    result["global"] |= {"verdict": "identified", "evidence": "probabilistic"}
    assert idcheck.verify(result).outcome == "false"


def test_real_solutions_at_one_point_confirm_nothing_generic():
    result = check(SVAR(B="a s; s b", restrictions=["a > 0", "a*b > s^2"])).to_dict()
    result["certificate"]["global"] = {"listing": "one structure"}
    assert "only at rational points" in falsehoods(result)


def test_a_second_real_solution_is_not_overlooked():
    result = check(SVAR(B="a s; s b"), at={"a": 1, "b": 2, "s": 0.5}).to_dict()
    result["certificate"]["global"] = {"listing": "one structure"}
    result["global"] |= {"verdict": "identified", "evidence": "numerical"}
    assert not idcheck.verify(result)


def with_twin(result, point, twin):
    record = {"method": "exact", "point": point, "twin": twin}
    result["certificate"]["global"] = {"twins": [record]}
    result["global"] |= {"verdict": "not_identified", "evidence": "proof"}
    return result


def test_an_explosive_twin_is_none():
    """An AR(1) has the same spectrum with the inverse of its root."""
    result = check(StateSpace(A="r", B="s", C="r", D="s")).to_dict()
    assert "explosive" in falsehoods(with_twin(result, {"r": "1/2", "s": "1"}, {"r": "2", "s": "2"}))


def test_a_twin_of_another_point_is_none():
    """At t = 1, the twin is the point itself."""
    result = check(StateSpace(A="0", B="s", C="t", D="s"), at={"t": 1}).to_dict()
    forged = with_twin(result, {"t": "1/2", "s": "2"}, {"t": "2", "s": "1"})
    assert "the given value of t" in falsehoods(forged)


def test_a_twin_that_breaks_an_equality_is_none():
    model = StateSpace(A="0", B="s", C="t", D="s", restrictions=["s*t + s^3*t = 5"])
    forged = with_twin(check(model).to_dict(), {"t": "1/2", "s": "2"}, {"t": "2", "s": "1"})
    assert "at the twin, equation 1 fails" in falsehoods(forged)


def test_a_dsge_rank_is_not_taken_on_trust(tmp_path):
    result = dsge(tmp_path, "y = a*y(-1) + b + e")
    certificate = result["certificate"]
    certificate |= {"rank": 2, "deficiency": 1, "independent": certificate["independent"][:2]}
    assert "it is 3, and not 2" in falsehoods(result)


def test_a_dsge_null_space_needs_all_its_vectors():
    result = saved("dsge")
    result["certificate"]["null_vectors"].pop()
    assert "they are not a basis" in falsehoods(result)


def test_a_dsge_certificate_for_other_values_confirms_nothing():
    result = saved("dsge_twin")
    result["at"]["theta"] = "1"
    assert "the given value of theta" in falsehoods(result)


def test_invented_combinations_do_not_make_a_dsge_deficiency_a_proof():
    result = saved("dsge")
    result["certificate"]["combinations"] = [{"parameters": ["alpha", "omega"], "through": []}]
    result["local"]["evidence"] = "proof"
    assert "earns only 'numerical'" in falsehoods(result)


@pytest.mark.parametrize(
    ("step", "reason"),
    [
        pytest.param(Fraction(1, 10**4), "the moments of a twin differ", id="that does not fit"),
        pytest.param(Fraction(1, 10**18), "not a short step away", id="too near to tell"),
    ],
)
def test_a_point_beside_a_special_one_is_no_curve_of_twins(tmp_path, step, reason):
    """The cube is one to one, so the model is identified at a = 0."""
    result = dsge(tmp_path, "y = (1/2 + a^3)*y(-1) + b + e", at={"a": 0, "b": 1, "stderr(e)": 1})
    result["certificate"]["twins"] = [result["certificate"]["point"] | {"a": str(step)}]
    assert reason in falsehoods(result)


def test_a_dsge_twin_of_another_point_is_none():
    result = saved("dsge_twin")
    record = result["certificate"]["global"]["twins"][0]
    record |= {"point": {"theta": "1/3", "stderr(e)": "3"}, "twin": {"theta": "3", "stderr(e)": "1"}}
    assert "is not as given" in falsehoods(result)


def test_a_dsge_solution_that_was_not_proved_earns_no_proof():
    result = saved("dsge_twin")
    result["certificate"]["unproved"] = ["the steady state is not isolated"]
    assert "earns only 'numerical'" in falsehoods(result)


def test_a_modulus_that_is_no_prime_confirms_nothing():
    """The point and the minor are whole numbers, which are right modulo anything."""
    result = check(SVAR(B="1 0; b 1")).to_dict()
    result["certificate"]["modulus"] = 1000003 * 1000033
    assert not idcheck.verify(result)


def test_symbolic_vectors_that_pass_at_unlucky_points_must_still_be_null_identically(monkeypatch):
    monkeypatch.setattr(Bounds, "_null_at", lambda *arguments: None)
    result = saved("statespace")
    result["certificate"]["upper_bound"]["vectors"] = [{"a": "1"}]
    assert "not null identically" in falsehoods(result)


def test_what_a_bound_does_not_show_to_stay_still_earns_no_proof():
    """A rotation keeps s^2, the variance of y1, but no zero shows that."""
    result = check(SVAR(B="s*(1-t^2)/(1+t^2) 2*s*t/(1+t^2); * *")).to_dict()
    columns = result["certificate"]["columns"]
    bound = {"kind": "pattern", "columns": columns, "rows": ["B[y1,e1]", "B[y1,e2]"]}
    result["certificate"]["upper_bound"] = bound
    assert "s is locally identified: it is labelled 'proof'" in falsehoods(result)


def test_a_cusp_is_no_set_of_constant_rank():
    model = SVAR(B="1+a 0; b c*d", restrictions=["a^2 = b^3"])
    result = with_set_of_twins(check(model, at={"a": 0, "b": 0}), check(model))
    assert "a singular one of that set" in falsehoods(result)


def test_the_rotation_form_is_held_against_the_reduced_form(monkeypatch):
    """With one shock nothing rotates. If g = r is overlooked, that form calls the special point regular."""
    monkeypatch.setattr(jacobians, "separate_roots", lambda model, point: True)
    result = check(DSVAR(R="r", G="g"), at={"r": 0.5, "g": 0.25}).to_dict()
    forged = json.loads(json.dumps(result).replace('"1/4"', '"1/2"'))
    assert "another null space" in falsehoods(forged)


def test_a_wrong_theorem_is_caught_by_a_twin(monkeypatch):
    monkeypatch.setattr(uniqueness, "confined", lambda model, point: frozenset(range(3)))
    assert "the proofs and the twins agree" in falsehoods(saved("svar_twin"))


def test_a_count_is_not_confirmed_where_a_pole_cancels():
    """y is white noise at r = 1/2, and at any other r with the same t + r."""
    result = check(StateSpace(A="r", B="s", C="r+t", D="s"), at={"r": 0.5, "t": -0.5}).to_dict()
    result["certificate"]["global"] = {"count": {"model": True}}
    result["global"] |= {"verdict": "identified", "evidence": "probabilistic"}
    assert not _findings(Saved(result), Ledger()).global_.parameters


def test_a_rank_is_not_confirmed_for_signs_that_contradict_each_other():
    result = check(SVAR(B="a 0; b c")).to_dict()
    result["model"]["inequalities"] = ["a - b > 0", "b - a > 0"]
    assert not idcheck.verify(result)


def test_a_result_without_an_admissible_point_is_not_confirmed_as_complete():
    result = check(SVAR(B="a 0; b c")).to_dict()
    result["model"]["inequalities"] = ["sin(a) + cos(a) - 1.9 > 0"]
    result["certificate"]["admissible"] = None
    assert not idcheck.verify(result)
