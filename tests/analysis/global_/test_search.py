"""Twins of each family, against values worked out by hand."""

from fractions import Fraction

import numpy as np
import pytest
from patterns import EXAMPLES, MODELS

import idcheck
from idcheck import DSVAR, SVAR, StateSpace

ARMA = {"A": "phi", "B": "(phi+theta)*sigma", "C": "1", "D": "sigma"}


def twin_of(model, **options):
    result = idcheck.check(model, global_=True, **options)
    assert result.global_.verdict == "not_identified"
    return result, result.global_.witness.point, result.global_.witness.twin


def test_an_ma_root_is_flipped_exactly():
    result, point, twin = twin_of(StateSpace(**ARMA), at={"phi": 0.3, "theta": 0.4, "sigma": 2})
    assert point.parameters == {"phi": 0.3, "theta": 0.4, "sigma": 2}
    assert twin.digits == {"phi": "3/10", "theta": "5/2", "sigma": "4/5"}
    assert (result.local.verdict, result.global_.evidence) == ("identified", "proof")
    assert result.parameters["theta"].global_ == "not_identified"
    assert result.parameters["phi"].global_ != "not_identified"


def test_a_search_that_finds_nothing_is_unknown():
    result = idcheck.check(StateSpace(**ARMA, restrictions=["exp(theta^2) < 2"]), global_=True)
    assert (result.global_.verdict, result.global_.witness) == ("unknown", None)
    assert "break a restriction" in result.global_.detail


def test_a_vector_moving_average_has_the_same_autocovariances_as_its_twin():
    _, *pair = twin_of(StateSpace(A="0 0\n0 0", B="1.0 0\n0 1", C="* *\n* *", D="* 0\n* *"))
    (a0, a1), (b0, b1) = (np.array(each.responses[:2]) for each in pair)
    np.testing.assert_allclose([a0 @ a0.T + a1 @ a1.T, a1 @ a0.T], [b0 @ b0.T + b1 @ b1.T, b1 @ b0.T])
    assert not np.allclose(a0 @ a0.T, b0 @ b0.T)


def test_a_triangular_r_has_its_roots_in_the_other_order():
    result, _, twin = twin_of(DSVAR(R="r1 0\na r2"), at={"r1": 0.5, "r2": 0.8})
    assert (twin.parameters["r1"], twin.parameters["r2"]) == (0.8, 0.5)
    assert result.global_.evidence == "proof"


def test_the_twin_of_a_cyclic_model_fits_to_fifty_digits():
    _, *pair = twin_of(idcheck.load(EXAMPLES / "cyclic.yaml"))
    names = ["y1", "y2", "y3"]
    first, second = (
        np.array([[Fraction(each.digits.get(f"A[{i},{j}]", 0)) for j in names] for i in names])
        for each in pair
    )
    assert abs(first.T @ first - second.T @ second).max() < 1e-50 < abs(first - second).max()


def test_the_twin_does_not_depend_on_the_seed():
    model = idcheck.load(MODELS / "svar_cross_equation.yaml")
    assert twin_of(model, seed=1)[1:] == twin_of(model, seed=2)[1:]


def test_a_twin_obeys_the_signs_and_is_visibly_different():
    _, point, twin = twin_of(SVAR(B="+ +\n- +"))
    assert np.sign(twin.impact).tolist() == np.sign(point.impact).tolist() == [[1, 1], [-1, 1]]
    assert abs(np.subtract(point.impact, twin.impact)).max() > 0.05


def test_a_twin_that_exists_on_part_of_the_space_is_found():
    _, point, twin = twin_of(SVAR(B="a^3-a 0\n* *"))
    first, second = point.parameters["a"], twin.parameters["a"]
    assert first != pytest.approx(second)
    assert abs(first**3 - first) == pytest.approx(abs(second**3 - second))
    assert abs(first) != pytest.approx(abs(second))


def test_the_twin_moves_the_shock_in_focus():
    """Three shocks form a cycle, and two others can be rotated."""
    pattern = "* 0 * 0 0\n* * 0 0 0\n0 * * 0 0\n* * * * *\n* * * * *"
    result, point, twin = twin_of(SVAR(shocks="a b c d e", B=pattern), focus="a")
    assert (result.shocks["a"].local, result.verdict) == ("identified", "not_identified")
    assert not np.allclose(*(abs(np.array(each.impact)[:, 0]) for each in (point, twin)))


def test_a_large_model_keeps_its_other_shocks():
    pattern = np.where(np.tri(12), np.nan, 0)
    pattern[0, 2], pattern[2, 0] = np.nan, 0
    result, _, _ = twin_of(SVAR(A=pattern))
    assert [target.global_ for target in result.shocks.values()] == ["not_identified"] * 3 + [
        "identified"
    ] * 9


def test_a_dsge_twin():
    result, point, twin = twin_of(idcheck.load(MODELS / "dsge_moving_average.mod"), at_values=True)
    assert (point.parameters, twin.parameters) == (
        {"theta": 0.5, "stderr(e)": 1},
        {"theta": 2, "stderr(e)": 0.5},
    )
    assert result.global_.evidence == "numerical"


def test_a_dsge_twin_respects_the_bounds():
    model = idcheck.load(MODELS / "dsge_moving_average.mod").restrict("0 < theta < 1")
    assert idcheck.check(model, global_=True).global_.verdict == "unknown"


def test_a_dsge_twin_follows_the_null_direction():
    """Fukač's parameters move together, and no response changes."""
    result, point, twin = twin_of(idcheck.load(EXAMPLES / "fukac_2009.mod"))
    np.testing.assert_allclose(point.responses, twin.responses, atol=1e-10)
    moved = {name for name, value in point.parameters.items() if value != twin.parameters[name]}
    assert moved
    assert moved <= {name for group in result.groups for name in group}
    assert max(abs(twin.parameters[name] / point.parameters[name] - 1) for name in moved) > 0.1


@pytest.mark.parametrize(
    ("ending", "verdict"),
    [
        ("shocks; var e = sd^2; end;", "not_identified"),
        ("shocks; var e = sd^2; end; estimated_params; theta, beta_pdf, 0.5, 0.2; sd, 1; end;", "unknown"),
    ],
)
def test_a_standard_deviation_stays_positive_and_a_prior_bounds_the_twin(tmp_path, ending, verdict):
    path = tmp_path / "model.mod"
    path.write_text(
        "var y; varexo e; parameters theta sd; theta = 0.5; sd = 1;"
        f"model(linear); y = e + theta*e(-1); end; varobs y; {ending}"
    )
    found = idcheck.check(idcheck.load(path, follow_calibration=True), global_=True).global_
    assert found.verdict == verdict
    assert not found.witness or sorted(found.witness.twin.parameters.values()) == [0.5, 2]


@pytest.mark.parametrize(("prior", "has_twin"), [("beta_pdf", False), ("gamma_pdf", True)])
def test_the_prior_of_a_tied_parameter_still_bounds_the_twin(tmp_path, prior, has_twin):
    path = tmp_path / "model.mod"
    path.write_text(
        "var y; varexo e; parameters theta half known; theta = 0.5; half = 0.25; known = 1;"
        "model(linear); y = e + theta*e(-1); end; varobs y; shocks; var e = 1; end;"
        f"estimated_params; theta, {prior}, 0.5, 0.2; half, normal_pdf, 0.25, 1;"
        "stderr e, inv_gamma_pdf, 1, 2; end;"
    )
    found = idcheck.check(idcheck.load(path).restrict("theta = half*(1 + known)"), global_=True).global_
    assert bool(found.witness) == has_twin


def test_equations_that_vanish_altogether_do_not_end_the_search():
    model = idcheck.SVAR(A="a a*c\n0 c", B="s 0\ns 2*a*c", restrictions=["a*c > 0"])
    assert idcheck.check(model, global_=True).global_.witness


def test_the_scale_of_an_equation_does_not_collapse_along_a_null_direction():
    model = idcheck.SVAR(A="0.5 0 0\n0 * 0\n0 0 *", B="* * *\n* * *\n0 * *")
    assert idcheck.check(model, global_=True).global_.witness
