"""Estimates under regimes, against a likelihood that SciPy maximises directly."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import idcheck
from idcheck import SVAR, InputError

IMPACT, VARIANCES, LAG = np.array([[2.0, -1], [1, 1]]), np.array([6.0, 1]), np.array([[0.5, 0.1], [0.2, 0.3]])
LENGTH, BREAK = 240, 100


def model(**keys):
    return SVAR(variables="p q", shocks="s d", regimes=["calm", "wild"], **keys)


@pytest.fixture(scope="module")
def data():
    wild = np.arange(LENGTH) >= BREAK
    shocks = np.random.default_rng(1).normal(size=(LENGTH, 2)) * np.where(wild[:, None], VARIANCES, 1) ** 0.5
    series = shocks @ IMPACT.T
    for t in range(1, LENGTH):
        series[t] += LAG @ series[t - 1]
    dates = pd.period_range("1950Q1", periods=LENGTH, freq="Q").astype(str)
    names = np.where(wild, "wild", "calm")
    return pd.DataFrame(
        {"date": dates, "p": series[:, 0], "q": series[:, 1], "era": names, "dummy": 1 * wild}
    )


@pytest.fixture(scope="module")
def free(data):
    return idcheck.estimate(model(), data, breaks="1975Q1", horizon=2)


def highest(data, impact, count):
    """`impact` makes B of the lag matrix and `count` further parameters."""
    y = data[["p", "q"]].to_numpy()

    def cost(x):
        lag, b = x[:4].reshape(2, 2), impact(x[:4].reshape(2, 2), x[8:])
        variances = np.where(np.arange(1, LENGTH)[:, None] >= BREAK, np.exp(x[6:8]), 1)
        shocks = np.linalg.solve(b, (y[1:] - y[:-1] @ lag.T - x[4:6]).T).T
        squares = (shocks**2 / variances + np.log(2 * np.pi * variances)).sum()
        return squares / 2 + len(shocks) * np.linalg.slogdet(b)[1]

    return -minimize(cost, [*LAG.flat, 0, 0, *np.log(VARIANCES), *[2, 1, 1, -1][:count]]).fun


def test_the_likelihood_is_the_highest(data, free):
    direct = highest(data, lambda _, x: np.array([[x[0], x[3]], [x[1], x[2]]]), 4)
    assert free.log_likelihood == pytest.approx(direct, abs=1e-5)
    calm, wild = free.regimes.values()
    assert (calm.observations, wild.observations) == (BREAK - 1, LENGTH - BREAK)
    assert abs(wild.variances["s"] - 6) < 2.5 * wild.variance_standard_errors["s"]
    # The log of a ratio of two sample variances has the variance 2/T1 + 2/T2.
    relative = wild.variance_standard_errors["s"] / wild.variances["s"]
    assert relative == pytest.approx(np.sqrt(2 / calm.observations + 2 / wild.observations))
    assert free.tests["the variances of s and d change in proportion"].p_value < 0.01
    assert wild.responses["q"]["s"][2] == pytest.approx(
        calm.responses["q"]["s"][2] * wild.variances["s"] ** 0.5
    )


def test_a_long_run_zero_moves_the_lags_and_is_tested(data, free):
    fitted = idcheck.estimate(model(long_run="[* 0; * *]"), data, regime="era", horizon=0)
    direct = highest(data, lambda lag, x: (np.eye(2) - lag) @ np.array([[x[0], 0], [x[1], x[2]]]), 3)
    assert fitted.log_likelihood == pytest.approx(direct, abs=1e-4)
    test = fitted.overidentification_test
    assert (test.df, test.statistic) == (1, pytest.approx(2 * (free.log_likelihood - direct), abs=1e-3))


def test_the_search_under_breaks_leaves_the_first_regimes_neighbourhood():
    """Starts near the first regime end at -1182.93. SciPy, from random starts, reaches -1180.295."""
    generator = np.random.default_rng(6)
    shared = generator.normal(size=(3, 3)) * 0.6 * (1 - np.eye(3))
    diagonals = [generator.uniform(0.6, 2, 3) * generator.choice([1, 1, 1, -1], 3) for _ in range(3)]
    impacts = np.repeat([shared + np.diag(each) for each in diagonals], 100, axis=0)
    series = pd.DataFrame(np.einsum("tij,tj->ti", impacts, generator.normal(size=(300, 3))), columns=[*"abc"])
    later = {"B": "[* = =; = * =; = = *]"}
    broken = SVAR(variables="a b c", regimes={"one": None, "two": later, "three": later})
    assert idcheck.estimate(broken, series, breaks="101,201", horizon=0).log_likelihood > -1180.296


def test_the_tables_hold_each_regime(free):
    tables = free.tables()
    assert tables["regimes"]["observations"].tolist() == [BREAK - 1, LENGTH - BREAK]
    assert set(tables["regimes_variance_decomposition"]["regime"]) == {"calm", "wild"}


def test_inequalities_choose_the_labels(data, free):
    order = ["wild.variances[d] > wild.variances[s]", "B[p,d] < 0"]
    fitted = idcheck.estimate(model(restrictions=order), data, regime="dummy", horizon=0)
    assert fitted.impact["p"]["d"] == pytest.approx(-free.impact["p"]["s"], rel=1e-4)


def test_the_bootstrap_keeps_each_regime_its_variance(data, free):
    drawn = idcheck.estimate(model(), data, breaks="1975Q1", horizon=0, bootstrap="runkle", draws=20)
    for name, regime in drawn.regimes.items():
        own = free.regimes[name].responses["p"]["s"][0]
        assert 0.7 * own < regime.bands.lower["p"]["s"][0] < own < regime.bands.upper["p"]["s"][0] < 1.3 * own


@pytest.mark.parametrize(
    ("regimes", "options", "words"),
    [
        (2, {"breaks": "2009Q3"}, "--breaks.*regime2 has 2 observations"),
        (2, {"breaks": "2020Q1"}, "--breaks.*outside the sample"),
        (3, {"breaks": "1990Q1,1975Q1"}, "--breaks.*does not come after"),
        (3, {"breaks": "1975Q1"}, "--breaks.*1 date"),
        (2, {"regime": "era"}, "era at 1950Q1.*marks no regime"),
        (2, {}, "--breaks"),
    ],
)
def test_faulty_regimes_get_a_located_message(data, regimes, options, words):
    with pytest.raises(InputError, match=words):
        idcheck.estimate(SVAR(variables="p q", regimes=regimes), data, **options)


def test_what_cannot_be_estimated_is_refused_by_name(data):
    with pytest.raises(InputError, match="non-Gaussian"):
        idcheck.estimate(SVAR(variables="p q", non_gaussian="e1"), data)
    with pytest.raises(InputError, match="no regimes"):
        idcheck.estimate(SVAR(variables="p q", B="[* 0; * *]"), data, breaks="1975Q1")


def test_the_first_stage_of_a_shock_that_has_no_variable_in_its_place(data):
    regimes = {"calm": {}, "wild": {"variances": "* * *"}}
    wide = SVAR(variables="p q", B="* 0 *; 0 * *", instruments="z", Phi="0 0 *", regimes=regimes)
    noisy = data.q + np.random.default_rng(2).normal(size=LENGTH)
    stage = idcheck.estimate(wide, data.assign(z=noisy), breaks="1975Q1", horizon=0).first_stage["z"]
    assert (stage.variable, stage.F) == ("q", max(stage.F_by_variable.values()))


def test_a_weak_instrument_gets_its_note_under_regimes_too(data):
    noise = np.random.default_rng(2).normal(size=LENGTH)
    proxy = model(B="* 0; * *", instruments="z", Phi="* 0")
    result = idcheck.estimate(proxy, data.assign(z=noise), breaks="1975Q1", horizon=0)
    assert any("first-stage F of z is below 10" in note for note in result.notes)
