"""SVARs: against the truth of a simulation, against statsmodels, and against closed forms."""

import numpy as np
import pytest
from estimation.simulated import IMPACT, LAGS, NAMES, matrix, rotated_to_zero, var_data
from scipy.optimize import minimize
from statsmodels.tsa.api import SVAR, VAR, VECM

import idcheck
from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import FLOATS
from idcheck.estimation.inference import wald

RECURSIVE = idcheck.SVAR(**NAMES, lags=2, B="* 0 0; * * 0; * * *")
TOTAL = np.linalg.inv(np.eye(3) - sum(LAGS))


def assert_recovers(result, truth):
    """Within four standard errors, which are themselves small."""
    errors = matrix(result.impact_standard_errors)
    assert errors.max() < 0.15
    assert np.all(abs(matrix(result.impact) - truth) <= 4 * errors + 1e-9)


def test_a_recursive_model_is_statsmodels_cholesky_var():
    data = var_data(IMPACT, length=150)
    result, peer = idcheck.estimate(RECURSIVE, data, horizon=6), VAR(data).fit(2)
    assert result.method == "rwz"
    assert result.overidentification_test.df == 0
    for own, other in (
        (result.responses, peer.irf(6).orth_irfs),
        (result.response_standard_errors, peer.irf(6).stderr(orth=True)),
        (result.variance_decomposition, peer.fevd(7).decomp.swapaxes(0, 1)),
    ):
        np.testing.assert_allclose(matrix(own).transpose(2, 0, 1), other, atol=1e-9)


@pytest.mark.parametrize(("trend", "code"), [("none", "n"), ("linear", "ct")])
def test_deterministic_terms(trend, code):
    data = var_data(IMPACT, length=100)
    result = idcheck.estimate(RECURSIVE, data, trend=trend)
    np.testing.assert_allclose(
        matrix(result.impact), np.linalg.cholesky(VAR(data).fit(2, trend=code).sigma_u)
    )


def test_one_variable():
    data = var_data(IMPACT, length=100)
    result = idcheck.estimate(idcheck.SVAR(variables=["y"], shocks=["e"]), data)
    assert result.responses["y"]["e"][1] / result.impact["y"]["e"] == pytest.approx(
        np.polyfit(data.y[:-1], data.y[1:], 1)[0]
    )


def test_an_overidentified_model_agrees_with_statsmodels_and_with_the_lr_formula():
    truth = np.linalg.inv([[1, 0, 0], [0, 1, 0], [-0.5, 0.4, 1]]) * [1, 0.5, 2]
    data = var_data(truth, length=1000)
    model = idcheck.SVAR(**NAMES, lags=2, A="1 0 0; 0 1 0; * * 1")
    result = idcheck.estimate(model, data)
    A = np.array([[1, 0, 0], [0, 1, 0], ["E", "E", 1]], object)
    B = np.where(np.eye(3), "E", np.zeros((3, 3), object))
    peer = SVAR(data, "AB", A=A, B=B).fit(maxlags=2, solver="bfgs")
    np.testing.assert_allclose(matrix(result.impact), np.linalg.solve(peer.A, abs(peer.B)), atol=1e-4)
    correlation = np.corrcoef(VAR(data).fit(2).resid.T)[0, 1]
    test = result.overidentification_test
    assert (test.name, test.df) == ("LR", 1)
    assert test.statistic == pytest.approx(-998 * np.log(1 - correlation**2))
    assert_recovers(result, truth)


def test_long_run_zeros_give_blanchard_and_quahs_closed_form():
    data = var_data(IMPACT, length=200)
    result = idcheck.estimate(idcheck.SVAR(**NAMES, lags=2, long_run="+ 0 0; * + 0; * * -"), data)
    peer = VAR(data).fit(2)
    total = peer.long_run_effects()
    wanted = np.linalg.cholesky(total @ peer.sigma_u.values @ total.T) * [1, 1, -1]
    np.testing.assert_allclose(matrix(result.long_run), wanted, atol=1e-9)


def mixed_truth():
    """Zero on impact at [y,m], in the long run at [p,m], and after one period at [r,d]."""
    root = np.linalg.cholesky(IMPACT @ IMPACT.T)
    third = np.cross(root[0], (TOTAL @ root)[1])
    second = np.cross(third, (LAGS[0] @ root)[2])
    columns = np.array([np.cross(second, third), second, third]).T
    truth = root @ columns / np.linalg.norm(columns, axis=0)
    return truth * np.sign(np.diag(truth))


MIXED = ["impact[y,m] = 0", "long_run[p,m] = 0", "irf[r,d,1] = 0"]


def test_impact_long_run_and_horizon_zeros_together():
    result = idcheck.estimate(idcheck.SVAR(**NAMES, lags=2, restrictions=MIXED), var_data(mixed_truth()))
    assert result.method == "rwz"
    assert result.impact["y"]["m"] == result.long_run["p"]["m"] == result.responses["r"]["d"][1] == 0
    assert_recovers(result, mixed_truth())


def test_restricted_lags_maximise_the_full_likelihood():
    """One more long-run zero, so that the lags must move. The peer has every lag as a parameter."""
    data = var_data(np.linalg.cholesky([[1, 0.3], [0.3, 1]]), [lag[:2, :2] for lag in LAGS], length=150)
    model = idcheck.SVAR(variables=["y", "p"], lags=3, B="* 0; * *", long_run="* 0; * *")
    result, peer = idcheck.estimate(model, data), VAR(data).fit(3)
    now, before = peer.endog[3:], peer.endog_lagged

    def log_determinant(x):
        coefficients = np.append(x, 0).reshape(7, 2)[:, ::-1].copy()
        coefficients[6, 0] = -coefficients[2, 0] - coefficients[4, 0]  # p's lags sum to zero in y's equation
        residuals = now - before @ coefficients
        return np.linalg.slogdet(residuals.T @ residuals / len(now))[1]

    best = minimize(log_determinant, peer.params.values[:, ::-1].ravel()[:-1], tol=1e-9).fun
    statistic = len(now) * (best - np.linalg.slogdet(peer.sigma_u_mle)[1])
    assert result.overidentification_test.statistic == pytest.approx(statistic, abs=1e-5)
    assert result.overidentification_test.df == 1
    assert sum(idcheck.estimate(model, data, horizon=200).responses["y"][model.shocks[1]]) == pytest.approx(
        0, abs=1e-6
    )


def test_lag_exclusions_identify():
    A = np.array([[1.0, 0.5], [-0.6, 1.2]])
    lag = np.linalg.solve(A, [[0.8, 0], [0.3, 0.2]])
    result = idcheck.estimate(
        idcheck.SVAR(variables=["y", "p"], A="* *; * *", A1="* 0; * *"),
        var_data(np.linalg.inv(A), [lag], seed=1),
    )
    assert_recovers(result, np.linalg.inv(A))
    assert result.parameters["A1[y,y]"].estimate == pytest.approx(0.8, abs=0.06)


def test_shared_and_nonlinear_cells():
    truth = np.array([[np.exp(0.2), 0, 0], [0.6 * np.exp(0.2), 0.8, 0], [0.36, 0.6, 1.5]])
    model = idcheck.SVAR(**NAMES, lags=2, B=[["exp(a)", 0, 0], ["b*exp(a)", "*", 0], ["b^2", "b", "*"]])
    result = idcheck.estimate(model, var_data(truth))
    assert (result.parameters["a"].estimate, result.parameters["b"].estimate) == pytest.approx(
        (0.2, 0.6), abs=0.03
    )
    assert result.overidentification_test.df == 2
    assert result.overidentification_test.p_value > 0.01


def test_a_nonlinear_equality_holds_at_the_estimate():
    truth = np.array([[1.0, 0], [0.6, 0.8]])
    model = idcheck.SVAR(variables=["y", "p"], B="* 0; a b", restrictions=["a^2 + b^2 = 1"])
    result = idcheck.estimate(model, var_data(truth, [np.eye(2) / 2]))
    assert result.parameters["a"].estimate ** 2 + result.parameters["b"].estimate ** 2 == pytest.approx(1)
    assert_recovers(result, truth)


def test_cointegration_is_johansens_vecm():
    lags = [np.eye(2) - np.outer([0.3, -0.2], [1, -1]) + np.eye(2) / 4, -np.eye(2) / 4]
    truth = rotated_to_zero(IMPACT[:2, :2], np.array([0.2, 0.3]), 0, 1)
    truth *= np.sign(np.diag(truth))
    data = var_data(truth, lags, length=2000)
    model = idcheck.SVAR(
        variables=["y", "p"], shocks=["trend", "cycle"], lags=4, cointegration=1, long_run="* 0; * 0"
    )
    result, peer = (
        idcheck.estimate(model, data, horizon=150),
        VECM(data, k_ar_diff=3, deterministic="co").fit(),
    )
    paths = matrix(result.responses).transpose(2, 0, 1)
    np.testing.assert_allclose(paths, peer.ma_rep(150) @ paths[0], atol=1e-7)
    np.testing.assert_allclose(paths[-1], matrix(result.long_run), atol=1e-6)
    assert_recovers(result, truth)
    ratio = truth[0, 1] / truth[1, 1]
    tested = idcheck.estimate(model.restrict(f"B[y,cycle] = {ratio:.4f} * B[p,cycle]"), data)
    assert tested.overidentification_test.df == 1
    assert 0.01 < tested.overidentification_test.p_value < 1
    assert_recovers(tested, truth)


def test_a_locally_identified_model_lists_every_solution():
    A = np.array([[1.0, 0, 0.7], [0.8, 1.2, 0], [0, 0.5, 0.9]])
    data = var_data(np.linalg.inv(A))
    result = idcheck.estimate(idcheck.SVAR(**NAMES, lags=2, A="* 0 *; * * 0; 0 * *"), data)
    impacts = [np.array(solution.impact) for solution in result.solutions]
    assert len(impacts) == 2
    for impact in impacts:
        np.testing.assert_allclose(impact @ impact.T, VAR(data).fit(2).sigma_u, atol=1e-7)
    assert sorted(abs(np.linalg.inv(impact) - A).max() < 0.15 for impact in impacts) == [False, True]
    assert "2 fit equally well" in str(result)


@pytest.mark.usefixtures("short_fits")
def test_an_inequality_chooses_among_solutions_and_is_reported_when_it_fails():
    data = var_data(np.array([[1.0, 0.3], [0.3, 2.0]]), [np.eye(2) / 2], length=500)
    model = idcheck.SVAR(variables=["y", "p"], shocks=["a", "b"], B="* s; s *")
    assert len(idcheck.estimate(model, data).solutions) == 2
    chosen = idcheck.estimate(model.restrict("B[y,a] > 0", "B[p,b] < 0"), data)
    assert not chosen.solutions
    assert chosen.impact["p"]["b"] < 0 < chosen.impact["y"]["a"]
    failing = idcheck.estimate(
        RECURSIVE.restrict("B[y,s] > 0", "B[p,s] > 0"), var_data(IMPACT * np.tri(3), length=500)
    )
    assert "violates 'B[p,s] > 0'" in failing.notes[0]


def test_units_do_not_matter():
    model = idcheck.SVAR(**NAMES, lags=2, restrictions=[*MIXED, "long_run[r,d] = 0"])
    data, units = var_data(mixed_truth(), length=300), np.array([1e6, 1, 1e-4])
    plain, scaled = idcheck.estimate(model, data), idcheck.estimate(model, data * units)
    assert scaled.overidentification_test.statistic == pytest.approx(
        plain.overidentification_test.statistic, rel=1e-5
    )
    for key in ("impact", "impact_standard_errors"):
        np.testing.assert_allclose(
            matrix(getattr(scaled, key)) / units[:, None], matrix(getattr(plain, key)), atol=1e-3
        )


def test_only_identified_shocks_are_reported_and_only_when_in_focus():
    model, data = idcheck.SVAR(**NAMES, lags=2, B="* * 0; * * 0; * * *"), var_data(IMPACT, length=200)
    with pytest.raises(idcheck.NotIdentifiedError, match="--focus m"):
        idcheck.estimate(model, data)
    result = idcheck.estimate(model, data, focus="m")
    assert result.shocks == ("m",)
    assert list(result.parameters) == ["B[r,m]"]
    whole = idcheck.estimate(RECURSIVE, data)
    for key in ("responses", "response_standard_errors", "variance_decomposition"):
        np.testing.assert_allclose(
            matrix(getattr(result, key))[:, 0], matrix(getattr(whole, key))[:, 2], atol=1e-9
        )


def test_wald_tests_are_squared_t_ratios_and_refuse_what_is_fixed():
    data = var_data(IMPACT, length=200)
    nulls = ["irf[p,s,2] = 0.1", "B[r,s] = 0, impact[r,s] = 0, impact[r,d] = 0"]
    result = idcheck.estimate(RECURSIVE, data, test=nulls)
    ratio = (result.responses["p"]["s"][2] - 0.1) / result.response_standard_errors["p"]["s"][2]
    assert result.tests[nulls[0]].statistic == pytest.approx(ratio**2)
    assert result.tests[nulls[1]].df == 2
    for null, words in (
        ("impact[y,m] = 0", "nothing to test"),
        ("impact[y,x] = 0", "unknown shock"),
        ("a = 1", "unknown"),
    ):
        with pytest.raises(idcheck.InputError, match=words):
            idcheck.estimate(RECURSIVE, data, test=null)


@pytest.mark.parametrize(
    ("null", "words"),
    [
        ("impact[y,m] = 1, impact[r,s] = 0.1", "rules out"),
        ("impact[r,m] = 1, impact[r,s] = 0.1", "rules out"),
        ("1 = 0, impact[r,s] = 0.1", "rules out"),
        ("impact[r,s] = 5, B[r,s] = -5", "contradict"),
    ],
)
def test_a_joint_wald_test_passes_over_no_equation_that_fails(null, words):
    with pytest.raises(idcheck.InputError, match=words):
        idcheck.estimate(RECURSIVE, var_data(IMPACT, length=200), test=null, unit_effect="m:r=0.3")


def test_a_joint_wald_test_passes_over_equations_that_follow():
    horizons = ", ".join(f"irf[y,m,{h}] = 0" for h in range(21))
    nulls = ["impact[r,s] = 0.1", "impact[y,m] = 0, impact[r,m] = 0.3, impact[r,s] = 0.1", horizons]
    tests = idcheck.estimate(RECURSIVE, var_data(IMPACT, length=200), test=nulls, unit_effect="m:r=0.3").tests
    assert (tests[nulls[1]].df, tests[nulls[1]].statistic) == (1, pytest.approx(tests[nulls[0]].statistic))
    assert tests[horizons].df < 20


def test_there_is_no_test_of_zeros_that_the_model_rules_out():
    slopes = np.eye(2)
    assert wald(Dual(FLOATS, np.array([0.0, 1.0]), slopes * [0, 1])).df == 1
    assert wald(Dual(FLOATS, np.array([0.5, 1.0]), slopes * [0, 1])).df == 0


def values_of(name, model, impact):
    result = idcheck.estimate(model, var_data(impact, [np.eye(len(impact)) / 2], 2000))
    return [solution.parameters[name] for solution in result.solutions] or [result.parameters[name].estimate]


def test_a_reversal_that_shifts_a_parameter_is_a_second_solution():
    model, impact = idcheck.SVAR(variables=["y", "p"], B="1+a 0; b c"), np.array([[1.5, 0], [0.4, 1]])
    first, second = values_of("a", model, impact)
    assert (first, second) == (pytest.approx(0.5, abs=0.1), pytest.approx(-2 - first))
    assert values_of("a", model.restrict("a < -1"), impact) == [pytest.approx(second)]


def test_an_exchange_that_inverts_a_parameter_is_a_second_solution():
    model = idcheck.SVAR(variables=["y", "p"], A="1 -a; -a 1", B="s1 0; 0 s2")
    impact = np.linalg.solve([[1, -0.5], [-0.5, 1]], np.diag([1, 2]))
    first, second = values_of("a", model, impact)
    assert (first, second) == (pytest.approx(0.5, abs=0.05), pytest.approx(1 / first))
    assert values_of("a", model.restrict("-1 < a < 1"), impact) == [pytest.approx(first)]


def test_cycles_of_three_shocks_give_further_solutions():
    """Each equation may be solved for any of its variables, and no exchange of two keeps the pattern."""
    model = idcheck.SVAR(variables=["y", "p", "r"], A="1 a b; b 1 a; a b 1", B="* 0 0; 0 * 0; 0 0 *")
    impact = np.linalg.solve([[1, 0.5, -0.4], [-0.4, 1, 0.5], [0.5, -0.4, 1]], np.diag([1, 2, 1.5]))
    assert sorted(values_of("a", model, impact)) == pytest.approx([1 / -0.4, -0.4 / 0.5, 0.5], rel=0.15)
