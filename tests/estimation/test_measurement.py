"""What a .mod file says about its data, against least squares and the diffuse filter of statsmodels."""

import numpy as np
import pytest
from statsmodels.tsa.api import AutoReg, UnobservedComponents

import idcheck
from idcheck.errors import InputError

pytestmark = pytest.mark.usefixtures("short_fits")

SHOCKS = np.random.default_rng(0).normal(size=(2, 200))
PERIODS = np.arange(200)
LEVEL = SHOCKS[0].cumsum() + SHOCKS[1]
LOGARITHMS = np.log(50) + 0.02 * np.convolve(SHOCKS[0], 0.7**PERIODS)[:200]
IN_LEVELS = """var y; varexo e; parameters r; r = 0.7;
model; log(y) = (1 - r)*log(50) + r*log(y(-1)) + e; end; initval; y = 50; end;
estimated_params; r, 0.7; stderr e, 0.02; end; varobs y;
"""
TRENDING = """var y x g; varexo e u; parameters m; m = 0.5;
model(linear); y = x + u; {}; end; steady_state_model; x = 0; y = 0; g = 0; end;
estimated_params; stderr e, 1; stderr u, 1; end; varobs y; {}
estimation(datafile=d, diffuse_filter);
"""
WALK = "x = x(-1) + e; g = 0"


@pytest.fixture
def estimate(tmp_path):
    def run(text, series):
        (tmp_path / "model.mod").write_text(text)
        result = idcheck.estimate(tmp_path / "model.mod", {"y": series})
        return [parameter.estimate for parameter in result.parameters.values()], " ".join(result.notes)

    return run


def deviations(series, level="local level"):
    """Those of the trend's shock and of the noise."""
    fit = UnobservedComponents(series, level, use_exact_diffuse=True).fit(disp=False)
    return np.sqrt(fit.params[::-1])


@pytest.mark.parametrize(
    ("command", "takes_logarithms"),
    [
        ("estimation(loglinear);", True),
        ("estimation(loglinear, logdata);", False),
        ("options_.logdata = 1;\nestimation(loglinear);", False),
    ],
)
def test_loglinear_takes_logarithms_unless_the_data_have_them(estimate, command, takes_logarithms):
    found, notes = estimate(IN_LEVELS + command, np.exp(LOGARITHMS) if takes_logarithms else LOGARITHMS)
    fit = AutoReg(LOGARITHMS, 1).fit()
    assert found == pytest.approx([fit.params[1], (fit.ssr / fit.df_resid) ** 0.5], rel=1e-4)
    assert ("logarithms of the data were taken" in notes) == takes_logarithms


def test_data_without_a_logarithm_are_refused(estimate):
    with pytest.raises(InputError, match=r"y at row 2 has no logarithm.*logdata"):
        estimate(IN_LEVELS + "estimation(loglinear);", SHOCKS[0])


@pytest.mark.parametrize(
    ("equations", "block", "path", "level"),
    [
        (WALK, "observation_trends; y(4/2); end;", 2 * PERIODS, "local level"),
        ("x = m + x(-1) + e; g = 0", "", PERIODS / 2, "local level"),
        ("x = g + x(-1) + e; g = m + 0.75*g(-1)", "", 2 * PERIODS, "local level"),
        ("x = g(-1) + x(-1); g = m + g(-1) + e", "", PERIODS**2 / 4, "smooth trend"),
    ],
)
def test_a_known_trend_or_drift_is_taken_off(estimate, equations, block, path, level):
    series = LEVEL if level == "local level" else SHOCKS[0].cumsum().cumsum() + SHOCKS[1]
    found, notes = estimate(TRENDING.format(equations, block), series + path)
    assert found == pytest.approx(deviations(series, level), rel=2e-3)
    assert "taken off" in notes


def test_a_drift_that_moves_with_the_parameters_is_unknown(estimate):
    text = TRENDING.format("x = m + x(-1) + m*e; g = 0", "shocks; var e; stderr 1; end;")
    found, notes = estimate(text.replace("stderr e, 1", "m, 0.5"), LEVEL + 3 * PERIODS)
    assert found == pytest.approx(deviations(LEVEL, "local linear deterministic trend"), rel=2e-3)
    assert "taken as unknown" in notes


def test_a_trend_that_holds_a_parameter_is_refused(estimate):
    with pytest.raises(InputError, match="holds parameters cannot be estimated"):
        estimate(TRENDING.format(WALK, "observation_trends; y(m); end;"), LEVEL)


def test_a_trend_without_a_value_is_named(estimate):
    _, notes = estimate(TRENDING.format(WALK, "observation_trends; y(slope); end;"), LEVEL)
    assert "Not used: the trend of y at model.mod:3" in notes


def test_estimates_name_what_they_do_not_use(estimate, tmp_path):
    options = ["first_obs", "nobs", "presample", "lik_init", "dsge_var", "novelty"]
    _, notes = estimate(IN_LEVELS + f"estimation({'=2, '.join(options)}=2);", np.exp(LOGARITHMS))
    assert all(f"the option {name} at model.mod:4" in notes for name in options)
    assert "first_obs" not in " ".join(idcheck.check(tmp_path / "model.mod").notes)
