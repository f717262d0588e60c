"""D-SVARs, state-space models and DSGE models."""

from fractions import Fraction

import numpy as np
import pytest
from estimation.simulated import IMPACT, PHILLIPS, dsvar_lags, matrix, system_data, var_data
from statsmodels.tsa.api import ARIMA

import idcheck
from idcheck.estimation import estimator
from idcheck.estimation.kalman import innovations
from idcheck.estimation.unit_roots import UnitRoots
from idcheck.files import shipped
from idcheck.models.dsge.solver import state_space

F, R, G = IMPACT[:2, :2], np.diag([0.9, 0.3]), np.array([[0.1, 0.4], [-0.5, 0.2]])
TWO = {"variables": ["y", "p"], "shocks": ["a", "b"]}
DIAGONAL = idcheck.DSVAR(**TWO, R="r1 0; 0 r2")


def estimates(result, *names):
    return [result.parameters[name].estimate for name in names]


@pytest.mark.parametrize("method", [None, "ml"])
def test_a_diagonal_r_recovers_the_loadings(method):
    result = idcheck.estimate(DIAGONAL, var_data(F, dsvar_lags(F, R)), method=method)
    np.testing.assert_allclose(matrix(result.impact), F, atol=0.06)
    np.testing.assert_allclose(matrix(result.long_run), F / (1 - np.diag(R)), rtol=0.25)
    assert estimates(result, "r1", "r2") == pytest.approx([0.9, 0.3], abs=0.04)
    test = result.overidentification_test
    assert (test.name, test.df, test.p_value > 0.01) == ("LR" if method else "J", 1, True)
    assert all(test.p_value < 1e-6 for test in result.tests.values())


def test_the_wald_tests_accept_a_true_zero():
    result = idcheck.estimate(
        DIAGONAL, var_data(np.tril(F), dsvar_lags(np.tril(F), R), seed=1), test="long_run[p,a] = 0"
    )
    ratio = result.impact["y"]["b"] / result.impact_standard_errors["y"]["b"]
    assert result.tests["impact is lower triangular"].statistic == pytest.approx(ratio**2)
    assert (
        result.tests["long_run is lower triangular"].p_value
        > 0.01
        > result.tests["long_run[p,a] = 0"].p_value
    )


def test_lagged_variables():
    result = idcheck.estimate(
        idcheck.DSVAR(**TWO, R="r1 0; 0 r2", G="* *; * *"), var_data(F, dsvar_lags(F, R, G), 10_000)
    )
    np.testing.assert_allclose(matrix(result.impact), F, atol=0.08)
    assert estimates(result, "G[y,p]", "G[p,y]", "r1") == pytest.approx([0.4, -0.5, 0.9], abs=0.04)


def test_a_triangular_r_has_a_solution_for_each_order_of_the_roots():
    model, data = idcheck.DSVAR(**TWO, R="r1 0; c r2"), var_data(F, dsvar_lags(F, R + np.eye(2, k=-1) / 3))
    roots = sorted(solution.parameters["r1"] for solution in idcheck.estimate(model, data).solutions)
    assert roots == pytest.approx([0.3, 0.9], abs=0.04)
    np.testing.assert_allclose(matrix(idcheck.estimate(model.restrict("r1 > r2"), data).impact), F, atol=0.06)


def test_an_arma_model_agrees_with_statsmodels():
    system = [np.array([[value]]) for value in (0.7, 1.1 * 2, 1.0, 2.0)]
    data = system_data(*system, ["y"], 200)
    peer = ARIMA(data.y - data.y.mean(), order=(1, 0, 1), trend="n").fit(cov_type="oim")
    model = idcheck.StateSpace(
        variables=["y"], A="phi", B=[["(phi+theta)*s"]], C=[[1]], D="s", restrictions=["-1 < theta < 1"]
    )
    result = idcheck.estimate(model, data)
    phi, theta, scale = estimates(result, "phi", "theta", "s")
    assert (phi, theta, scale**2) == pytest.approx(tuple(peer.params), abs=1e-3)
    assert result.parameters["theta"].standard_error == pytest.approx(peer.bse["ma.L1"], rel=0.01)
    own = [np.array([[[value]]]) for value in (phi, (phi + theta) * scale, 1.0, scale)]
    errors, variances = (
        part.ravel() for part in innovations(UnitRoots().split(own), (data - data.mean()).values)
    )
    variances = np.pad(variances, (0, len(errors) - len(variances)), "edge")
    assert -np.sum(np.log(2 * np.pi * variances) + errors**2 / variances) / 2 == pytest.approx(peer.llf)
    assert not result.solutions


@pytest.mark.parametrize("dynare", [False, True])
def test_the_inverse_of_a_moving_average_root_is_a_second_solution(dynare, tmp_path):
    model = idcheck.StateSpace(variables=["y"], A=[[0]], B="s", C="theta", D="s")
    if dynare:
        model = tmp_path / "average.mod"
        model.write_text(
            "var y; varexo e; parameters theta; theta = 0.5; model(linear); y = e + theta*e(-1); end;"
            "shocks; var e; stderr 1; end; varobs y;"
        )
    data = system_data(*(np.array([[value]]) for value in (0.0, 1.0, 0.5, 1.0)), ["y"], 200)
    first, second = (solution.parameters["theta"] for solution in idcheck.estimate(model, data).solutions)
    assert first == pytest.approx(0.5, abs=0.15)
    assert first * second == pytest.approx(1, abs=1e-3)


@pytest.mark.usefixtures("short_fits")
def test_latent_states(monkeypatch):
    monkeypatch.setitem(estimator._PATIENCE, "kalman", 3)  # fewer starts, for speed
    loading, reading = np.array([[0.8, -0.6]]), np.array([[1.0], [-0.7]])
    transition = np.block([[np.array([[-0.6]]), loading @ R], [np.zeros((2, 1)), R]])
    shocks, observed = np.vstack([loading, np.eye(2)]), np.hstack([reading, F])
    data = system_data(transition, shocks, observed @ transition, observed @ shocks, ["y", "p"], 300)
    model = idcheck.DSVAR(**TWO, states=["k"], R="r1 0; 0 r2", focus=["a", "b"], restrictions=["r1 > r2"])
    result = idcheck.estimate(model, data)
    assert result.method == "kalman"
    np.testing.assert_allclose(abs(matrix(result.impact)), abs(observed @ shocks), atol=0.3)
    for name, truth in (("r1", 0.9), ("G[k,k]", -0.6)):
        assert (
            abs(result.parameters[name].estimate - truth) < 3 * result.parameters[name].standard_error < 0.5
        )
    assert "F[k,a]" not in result.parameters
    with pytest.raises(idcheck.InputError, match="bootstrap"):
        idcheck.estimate(model, data, bootstrap="runkle")


@pytest.fixture
def phillips(tmp_path):
    (tmp_path / "phillips.mod").write_text(PHILLIPS)
    return idcheck.load(tmp_path / "phillips.mod").fix({"beta": None})


def dsge_data(model, length, **values):
    solved = state_space(model.with_values({name: Fraction(str(x)) for name, x in values.items()}))
    return system_data(solved.A, solved.B, solved.C, solved.D, model.variables, length)


@pytest.mark.usefixtures("short_fits")
def test_the_second_stage_agrees_with_the_truth_and_with_the_likelihood(phillips):
    data, names = dsge_data(phillips, 2000, kappa=0.2, rho_a=0.9), ("kappa", "rho_a", "rho_b", "stderr(b)")
    staged, direct = idcheck.estimate(phillips, data), idcheck.estimate(phillips, data, method="ml")
    assert (staged.method, direct.method) == ("second_stage", "kalman")
    assert estimates(staged, *names) == pytest.approx([0.2, 0.9, 0.3, 0.5], abs=0.04)
    for name in names:
        own, other = staged.parameters[name], direct.parameters[name]
        assert abs(own.estimate - other.estimate) < own.standard_error / 2
        assert own.standard_error == pytest.approx(other.standard_error, rel=0.15)
    test = staged.overidentification_test
    assert (test.name, test.df, test.p_value > 0.01) == ("Wald", 1, True)


@pytest.mark.usefixtures("short_fits")
def test_the_wald_test_rejects_other_cross_equation_restrictions(phillips):
    result = idcheck.estimate(phillips, var_data(abs(F), dsvar_lags(abs(F), R), 1000), via=DIAGONAL)
    assert result.overidentification_test.p_value < 1e-4


def test_a_first_stage_must_nest_the_model(phillips):
    with pytest.raises(idcheck.InputError, match="does not nest"):
        idcheck.estimate(phillips, dsge_data(phillips, 100), via=DIAGONAL.restrict("F[y,b] = 0"))


@pytest.mark.usefixtures("short_fits")
def test_a_model_that_no_dsvar_nests_is_estimated_by_its_likelihood():
    model = idcheck.load(shipped("examples") / "fukac_2009.mod")
    with pytest.raises(idcheck.NotIdentifiedError):
        idcheck.estimate(model, dsge_data(model, 50))
    result = idcheck.estimate(model.fix(dict.fromkeys(["nu", "beta"])), dsge_data(model, 500))
    assert result.method == "kalman"
    assert estimates(result, "zeta", "stderr(u_r)") == pytest.approx([0.75, 0.3], abs=0.04)
