"""The diffuse likelihood, against the exact diffuse filter of statsmodels."""

import numpy as np
import pandas as pd
import pytest
from estimation.simulated import system_data
from scipy.linalg import block_diag
from scipy.optimize import minimize
from statsmodels.datasets import macrodata, nile
from statsmodels.tsa.api import SARIMAX, UnobservedComponents
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import idcheck
from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import FLOATS
from idcheck.estimation.kalman import Likelihood
from idcheck.estimation.unit_roots import nearby, unit_roots

pytestmark = pytest.mark.usefixtures("short_fits")

TREND, SEASONS = [[1, 1], [0, 1]], [[-1, -1, -1], [1, 0, 0], [0, 1, 0]]
CYCLE = [[np.cos(0.7), np.sin(0.7)], [-np.sin(0.7), np.cos(0.7)]]

# From three parameters: T, R and Z of x = T x(-1) + R e and y = Z x. The diffuse states come first.
CASES = {
    "a level and an autoregression": (1, lambda a, b, c: (np.diag([1, a]), np.diag([b, c]), [[1, 1]])),
    "a trend whose slope is an autoregression": (
        1,
        lambda a, b, c: ([[1, 1], [0, a]], np.diag([b, c]), [[1, 0]]),
    ),
    "a trend with seasons": (
        5,
        lambda a, b, c: (block_diag(TREND, SEASONS), np.eye(5, 3) * [a, b, c], [[1, 0, 1, 0, 0]]),
    ),
    "a drift that no shock moves": (
        2,
        lambda a, b, c: (block_diag(TREND, a), [[b, 0], [0, 0], [0, c]], [[1, 0, 1]]),
    ),
    "an undamped cycle": (2, lambda a, b, c: (block_diag(CYCLE, a), np.diag([b, b, c]), [[1, 0, 1]])),
    "a triple root": (
        3,
        lambda a, b, c: (
            block_diag([[3, -3, 1], [1, 0, 0], [0, 1, 0]], a),
            [[b / 10, 0], [0, 0], [0, 0], [0, c]],
            [[1, 0, 0, 1]],
        ),
    ),
    "a common trend with a free loading": (
        1,
        lambda a, b, c: (np.diag([1, a, 0]), np.diag([b, 1, 1]), [[c, 1, 0], [1, 0, 1]]),
    ),
    "two trends in three variables": (
        2,
        lambda a, b, c: (np.diag([1, 1, a]), np.eye(3), [[1, 0, 0], [b, c, 1], [0, 1, 1]]),
    ),
    "a unit root that is not observed": (
        1,
        lambda a, b, c: ([[1, 1, 0], [0, a, 0], [0, 0, 0]], [[0, 0], [b, 0], [0, c]], [[0, 1, 1]]),
    ),
}
POINTS = np.array([[0.6, 0.8, 1.3], [-0.3, 1.5, 0.4], [0.9, 0.2, 0.7]])


def system(matrices, point, basis=lambda point, size: np.eye(size)):
    """A, B, C and D, with slopes by complex steps."""

    def at(x):
        T, R, Z = map(np.array, matrices(*x))
        change = basis(x, len(T))
        inverse = np.linalg.inv(change)
        return change @ T @ inverse, change @ R, Z @ T @ inverse, Z @ R

    steps = zip(*(at(point + 1e-30j * step) for step in np.eye(len(point))))
    return [Dual(FLOATS, parts[0].real, np.array(parts).imag * 1e30) for parts in steps]


def deviance_by_statsmodels(matrices, diffuse, point, series):
    T, R, Z = (np.array(part, float) for part in matrices(*point))
    peer = KalmanFilter(len(Z), len(T), R.shape[1], transition=T, selection=R, design=Z, tolerance=0)
    peer["state_cov"] = np.eye(R.shape[1])
    start = Initialization(len(T))
    start.set((0, diffuse), "diffuse")
    if diffuse < len(T):
        start.set((diffuse, len(T)), "stationary")
    peer.initialize(start)
    peer.bind(np.ascontiguousarray(series))
    return -2 * peer.loglike()


def simulated(matrices, length=80):
    parts = [part.value for part in system(matrices, POINTS[0])]
    return system_data(*parts, [f"y{at + 1}" for at in range(len(parts[2]))], length)


def deviances(at, series):
    """At each of the points, with the gradient."""
    likelihood = Likelihood(series, 3, unit_roots(at, nearby(POINTS[0])))
    found = [likelihood(at(point)) for point in POINTS]
    return np.array([f.value[0] ** 2 for f in found]), [2 * f.value[0] * f.slopes[:, 0] for f in found]


@pytest.mark.parametrize("name", CASES)
def test_the_likelihood_and_its_gradient_are_those_of_statsmodels(name):
    diffuse, matrices = CASES[name]
    series = simulated(matrices).values
    own, gradients = deviances(lambda point: system(matrices, point), series)

    def peer(point):
        return deviance_by_statsmodels(matrices, diffuse, point, series)

    np.testing.assert_allclose(np.diff(own), np.diff([peer(point) for point in POINTS]), atol=1e-5)
    slopes = [(peer(POINTS[1] + step) - peer(POINTS[1] - step)) / 2e-4 for step in 1e-4 * np.eye(3)]
    np.testing.assert_allclose(gradients[1], slopes, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("name", list(CASES)[:6])
def test_the_basis_of_the_states_does_not_matter_though_it_moves_with_the_parameters(name):
    def basis(x, size):
        return x[1] * np.eye(size) + x[2] * np.tri(size, k=-1) / 3 + x[0] * np.eye(size, k=1) / 10

    matrices = CASES[name][1]
    series = simulated(matrices).values
    plain = deviances(lambda point: system(matrices, point), series)
    mixed = deviances(lambda point: system(matrices, point, basis), series)
    np.testing.assert_allclose(mixed[0], plain[0], atol=1e-4)
    np.testing.assert_allclose(mixed[1], plain[1], rtol=1e-4, atol=1e-3)


def estimates(result):
    return {name: parameter.estimate for name, parameter in result.parameters.items()}


def gdp():
    return pd.DataFrame({"y": 100 * np.log(macrodata.load_pandas().data.realgdp)})


def test_a_local_linear_trend_in_us_gdp():
    model = idcheck.StateSpace(variables=["y"], A=TREND, B="level 0; 0 slope", C=[[1, 1]], D=[["level", 0]])
    parts = {"level": True, "trend": True, "stochastic_level": True, "stochastic_trend": True}
    peer = UnobservedComponents(gdp(), **parts, use_exact_diffuse=True).fit(disp=False, cov_type="oim")
    result = idcheck.estimate(model, gdp())
    assert list(estimates(result).values()) == pytest.approx(peer.params.values**0.5, abs=2e-4)
    errors = [parameter.standard_error for parameter in result.parameters.values()]
    assert errors == pytest.approx(peer.bse.values / (2 * peer.params.values**0.5), rel=0.01)


def test_a_slope_whose_best_variance_is_zero():
    data = pd.DataFrame({"y": nile.load_pandas().data.volume})
    model = idcheck.StateSpace(variables=["y"], A=TREND, B="l 0 0; 0 s 0", C=[[1, 1]], D=[["l", 0, "n"]])
    peer = UnobservedComponents(data, "lldtrend", use_exact_diffuse=True)
    noise, level = peer.fit(disp=False, method="nm", maxiter=500).params.values ** 0.5
    assert estimates(idcheck.estimate(model, data)) == pytest.approx(
        {"l": level, "s": 0, "n": noise}, abs=0.01
    )


@pytest.mark.parametrize("scale_in", ["B", "C", "a .mod file"])
def test_the_level_of_the_nile_wherever_its_scale_is_written(scale_in, tmp_path):
    if scale_in == "a .mod file":
        model = tmp_path / "level.mod"
        model.write_text(
            "var y x; varexo e u; parameters s n; s = 50; n = 100;"
            "model(linear); x = x(-1) + e; y = s*x + n*u; end; shocks; var e = 1; var u = 1; end;"
            "varobs y; estimated_params; s, 50; n, 100; end;"
        )
    else:
        B, C = ("s", 1) if scale_in == "B" else (1, "s")
        model = idcheck.StateSpace(variables=["y"], A=[[1]], B=[[B, 0]], C=[[C]], D=[["s", "n"]])
    result = idcheck.estimate(model, {"y": nile.load_pandas().data.volume})
    assert estimates(result) == pytest.approx({"s": 38.33, "n": 122.876}, abs=0.02)


def test_a_dsge_model_with_a_unit_root_is_estimated_by_its_likelihood(tmp_path):
    (model := tmp_path / "growth.mod").write_text(
        "var y g; varexo e; parameters rho; rho = 0.3; model(linear); y = y(-1) + g; g = rho*g(-1) + e; end;"
        "shocks; var e; stderr 1; end; varobs y;"
    )
    rho, variance = SARIMAX(gdp().diff()[1:], order=(1, 0, 0)).fit(disp=False).params
    result = idcheck.estimate(model, gdp())
    assert result.method == "kalman"
    assert estimates(result) == pytest.approx({"rho": rho, "stderr(e)": variance**0.5}, abs=2e-4)


def test_a_free_root_that_starts_at_one_is_no_unit_root():
    data = system_data(*np.array([0.9, 1, 0.9, 1]).reshape(4, 1, 1), ["y"], 100)
    model = idcheck.StateSpace(variables=["y"], A="rho", B="s", C="rho", D="s", values={"rho": 1, "s": 1})
    peer = minimize(
        lambda x: -SARIMAX(data - data.mean(), order=(1, 0, 0)).loglike(x), [0.8, 1], method="Nelder-Mead"
    )
    assert estimates(idcheck.estimate(model, data))["rho"] == pytest.approx(peer.x[0], abs=5e-4)
