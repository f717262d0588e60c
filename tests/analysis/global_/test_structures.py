"""The structures of a given reduced form."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from patterns import EXAMPLES, MODELS

import idcheck
from idcheck import DSVAR, SVAR, InputError
from idcheck.analysis.global_.structures.survey import solutions
from idcheck.cli import main

SIGMA = np.array([[2, 0.5, 0.3], [0.5, 1, 0.2], [0.3, 0.2, 1.5]])
SMALL = SIGMA[:2, :2]
LAG = np.array([[0.5, 0.1], [0.2, 0.3]])
CYCLIC = EXAMPLES / "cyclic.yaml"


def impacts(found):
    return [np.array(each.impact) for each in found.structures]


def only(found):
    assert (found.outcome, found.complete, len(found.structures)) == ("found", True, 1)
    return impacts(found)[0]


@pytest.mark.parametrize("units", [(1, 1, 1), (1e-3, 1, 1e3)])
def test_a_cycle_has_two_whatever_the_units(units):
    covariance = SIGMA * np.outer(units, units)
    found = idcheck.structures(CYCLIC, covariance)
    assert (len(found.structures), found.complete, found.evidence) == (2, True, "proof")
    for impact in impacts(found):
        np.testing.assert_allclose(impact @ impact.T, covariance)
        np.testing.assert_allclose((np.linalg.inv(impact) * units)[[0, 1, 2], [1, 2, 0]], 0, atol=1e-9)


def test_two_solutions_that_have_merged_are_listed_once():
    found = idcheck.structures(SVAR(B="* 0 *\n* * 0\n0 * *"), np.eye(3) + 1)
    assert [each.parameters for each in found.structures] == [
        dict.fromkeys(found.structures[0].parameters, 1)
    ]


def test_the_core_in_doubles_finds_the_same():
    listed = [each.impact for each in solutions(idcheck.load(CYCLIC), SIGMA)]
    expected = impacts(idcheck.structures(CYCLIC, SIGMA))
    np.testing.assert_allclose(*(sorted(each, key=np.trace) for each in (listed, expected)), atol=1e-8)


def test_a_recursive_model_has_the_cholesky_factor():
    np.testing.assert_allclose(
        only(idcheck.structures(SVAR(B="* 0 0\n* * 0\n* * *"), SIGMA)), np.linalg.cholesky(SIGMA)
    )


def test_blanchard_and_quah():
    total = np.eye(2) - LAG
    long_run = np.linalg.cholesky(np.linalg.solve(total, np.linalg.solve(total, SMALL).T))
    impact = only(idcheck.structures(SVAR(long_run="* 0\n* *"), SMALL, LAG))
    np.testing.assert_allclose(abs(impact), abs(total @ long_run))


def test_a_transitory_shock_moves_along_the_loadings():
    alpha, beta = np.array([-0.2, 0.3]), np.array([1, -1])
    lags = [(np.eye(2) + np.outer(alpha, beta) + LAG).round(9), -LAG]
    impact = only(idcheck.structures(SVAR(long_run="* 0\n* 0", cointegration=1), SMALL, lags))
    assert impact[0, 1] / impact[1, 1] == pytest.approx(alpha[0] / alpha[1])


def test_an_instrument_gives_its_shocks_column():
    impact = only(idcheck.structures(MODELS / "proxy_bivariate.yaml", SIGMA))
    assert impact[0, 0] / impact[1, 0] == pytest.approx(SIGMA[0, 2] / SIGMA[1, 2])


def test_a_triangular_r_has_one_for_each_order_of_real_roots():
    model = DSVAR(R="r1 0\na r2")
    found = idcheck.structures(model, SMALL, [LAG])
    assert sorted(each.parameters["r1"] for each in found.structures) == pytest.approx(
        sorted(np.linalg.eigvals(LAG))
    )
    ordered = idcheck.structures(model.restrict("r1 > r2"), SMALL, [LAG])
    assert (len(ordered.structures), ordered.complete) == (1, True)
    assert idcheck.structures(model, SMALL, "[0.5 -0.4; 0.4 0.3]").outcome == "none"


def test_the_lag_polynomial_is_factored_both_ways():
    found = idcheck.structures(DSVAR(R="r", G="g"), [[1]], [[[0.7]], [[-0.1]]])
    assert sorted((each.parameters["r"], each.parameters["g"]) for each in found.structures) == [
        (0.2, 0.5),
        (0.5, 0.2),
    ]


def test_signs_choose_or_exclude():
    assert only(idcheck.structures(SVAR(B="- 0\n* -"), SMALL)).diagonal().max() < 0
    assert idcheck.structures(SVAR(B="+ 0\n- +"), SMALL).outcome == "none"


def test_too_few_restrictions_leave_a_continuum():
    found = idcheck.structures(SVAR(B="+ +\n- +"), SMALL)
    assert (found.outcome, found.complete) == ("continuum", False)
    assert all(np.sign(impact).tolist() == [[1, 1], [-1, 1]] for impact in impacts(found))


def test_rounding_in_an_overidentified_model_is_named():
    model, truth = SVAR(A="1 0 0\na 1 0\n0 b 1"), np.array([[1.1, 0, 0], [0.77, 0.9, 0], [0.231, 0.27, 1.3]])
    np.testing.assert_allclose(only(idcheck.structures(model, (truth @ truth.T).round(8))), truth)
    found = idcheck.structures(model, (truth @ truth.T).round(3))
    assert found.outcome == "none"
    assert "rounding" in found.notes[0]
    np.testing.assert_allclose(found.nearest.impact, truth, atol=2e-3)
    assert "rounding" not in idcheck.structures(model, SIGMA).notes[0]


@pytest.mark.parametrize(
    ("model", "covariance", "lags", "message"),
    [
        (SVAR(B="* 0\n* *"), "[1 0; 0.5 1]", None, "not symmetric"),
        (SVAR(B="* 0\n* *"), "[1 2; 2 1]", None, "not positive definite"),
        (SVAR(B="* 0\n* *"), "[1 *; * 1]", None, "no plain number"),
        (SVAR(B="* 0\n* *"), SIGMA, None, "covariance matrix"),
        (SVAR(long_run="* 0\n* *"), SMALL, None, "needs 1 lag, not 0"),
        (SVAR(long_run="* 0\n* *"), SMALL, np.eye(2), "unit root"),
        (SVAR(long_run="* 0\n* 0", cointegration=1), SMALL, [LAG, LAG / 9], "rank above 1"),
        (SVAR(B="sqrt(a-2) 0\n* *"), SMALL, None, "no real value"),
        (MODELS / "dsge_moving_average.mod", SMALL, None, "cannot take"),
    ],
)
def test_bad_input(model, covariance, lags, message):
    with pytest.raises(InputError, match=message):
        idcheck.structures(model, covariance, lags)


def test_the_command(tmp_path):
    np.savetxt(tmp_path / "sigma.csv", SIGMA, delimiter=",")
    arguments = ["structures", str(CYCLIC), "--covariance", str(tmp_path / "sigma.csv")]
    shown = CliRunner().invoke(main, arguments)
    assert (shown.exit_code, shown.stdout.split()[:2]) == (0, ["2", "STRUCTURES"])
    none = CliRunner().invoke(main, [*arguments, "--restrict", "A[y1,y3] = 0", "--json"])
    assert (none.exit_code, json.loads(none.stdout)["outcome"]) == (1, "none")
