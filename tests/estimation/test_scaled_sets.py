"""A set whose shock has a unit effect."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import linprog

import idcheck
from idcheck.analysis.rotations import scaled_ends, sign_sampler
from idcheck.analysis.rotations.set_tables import both_ways
from idcheck.reporting import plots
from tests.analysis.rotations.schemes import admissible, objectives, random_scheme
from tests.estimation.test_results import DATA, NAMES, RECURSIVE


@pytest.mark.parametrize("seed", range(4))
def test_the_ends_are_those_of_a_linear_programme(seed):
    model, covariance, lags = random_scheme(seed, 4, 1, share=0.9, zero=seed == 3)
    found = admissible(model, covariance, lags, [0])
    rows, scale = objectives(found, lags), -4 * found.problem.base["impact"][1]
    ends = scaled_ends.ends(found, 0, rows, scale)
    side = np.sign(scale @ found.inside[:, 0])
    signs, fixed = found.region.own(0)[0], np.vstack([side * scale, found.problem.zeros[0]])
    for row, end in zip(rows, ends.attained):
        solved = linprog(-side * row, -signs, 0 * signs[:, 0], fixed, np.eye(len(fixed))[0], (None, None))
        assert end == pytest.approx(-solved.fun if solved.success else np.inf, abs=1e-7)
    assert ends.meet.all()


def test_three_shocks_are_scaled_by_an_impact_that_stays_clear_of_zero():
    model = idcheck.SVAR(B="[+ + +; - + -; * + -]", restrictions=["B[1,1] > -2*B[2,1]"])
    found = admissible(model, [[1, 0.3, -0.2], [0.3, 2, 0.4], [-0.2, 0.4, 1.5]])
    impact = found.problem.base["impact"]
    assert scaled_ends.is_exact(found, 1, impact[1])
    ends = scaled_ends.ends(found, 1, both_ways(impact), impact[1])
    columns = sign_sampler.rotations(found.problem, 1000, 10**6, np.random.default_rng(0))[0][:, :, 1]
    drawn = (columns @ both_ways(impact).T / (columns @ impact[1])[:, None]).max(axis=0)
    assert ends.meet.all() and (drawn <= ends.attained + 1e-9).all()
    assert drawn == pytest.approx(ends.attained, rel=0.15, abs=0.02)


def test_unbounded_ends_are_named_and_the_draws_and_bands_are_scaled(tmp_path):
    model = idcheck.SVAR(**NAMES, B="[+ * *; + * *; - * *]", focus=["s"])
    result = idcheck.estimate(model, DATA, unit_effect="s:y=0.25", horizon=1, draws=5, bootstrap="runkle")
    found, (first, second, third) = result.identified_set, result.variables
    for table in (found.lower, found.upper, found.lowest, found.bands.upper, result.responses):
        assert table[first]["s"][0] == pytest.approx(0.25)
    assert (found.lower[second]["s"][0], found.upper[second]["s"][0]) == (0, np.inf)
    assert found.bands.lower[third]["s"][0] == -np.inf
    assert any("are unbounded" in note for note in result.notes)
    assert result.to_dict()["identified_set"]["upper"][second]["s"][0] is None
    panel = Figure().subplots()
    plots._response(panel, result, second, "s")
    (lower, upper), labels = panel.lines[1:3], panel.get_legend_handles_labels()[1]
    assert lower.get_ydata()[0] == 0 and panel.get_ylim()[1] < upper.get_ydata()[0] < np.inf
    assert "identified set, where bounded" in labels
    idcheck.report(result, tmp_path / "report.tex")
    source = (tmp_path / "report.tex").read_text()
    assert r"to $\infty$" in source and "inf)" not in source


@pytest.mark.parametrize(
    ("pattern", "message"),
    [("[* * *; + * *; - * *]", "has both signs"), ("[+ + *; + - *; - * *]", "other shocks have signs too")],
)
def test_a_set_that_cannot_be_scaled_is_refused_with_the_reason(pattern, message):
    with pytest.raises(idcheck.InputError, match=message):
        idcheck.estimate(idcheck.SVAR(**NAMES, B=pattern, focus=["s"]), DATA, unit_effect="s:y", draws=5)


@pytest.mark.parametrize(
    ("effect", "sentence"),
    [("s:y=-1", "m has no impact on y to be scaled by"), ("s:r=1", "m scaled to the same impact")],
)
def test_a_comparison_says_how_the_match_was_scaled(effect, sentence):
    model = idcheck.SVAR(**NAMES, B="[+ * *; * * *; - * *]", restrictions=["B[3,1] < -5*B[1,1]"], focus=["s"])
    result = idcheck.estimate(model, DATA, unit_effect=effect, against=RECURSIVE, horizon=0, draws=9)
    assert sentence in " ".join(str(result).split())


@pytest.mark.parametrize(
    ("line", "message"),
    [("B[1,1]^3 > 1e-12", "not linear"), ("B[2,1]/B[1,1] > 0.5", "denominator has no sign")],
)
def test_a_nonlinear_restriction_is_refused_before_any_claim_on_the_impact_s_sign(line, message):
    model = idcheck.SVAR(**NAMES, B="[* * *; * * *; - * *]", restrictions=[line], focus=["s"])
    with pytest.raises(idcheck.InputError, match=message):
        idcheck.estimate(model, DATA, unit_effect="s:y", draws=5)


def test_samples_that_cannot_be_scaled_unbound_the_bands_but_not_the_stated_impact():
    model = idcheck.SVAR(**NAMES, B="[* * *; - * *; - * *]", restrictions=["irf[y,s,1] > 0"], focus=["s"])
    result = idcheck.estimate(model, DATA, unit_effect="s:y=-2", bootstrap="runkle", draws=10, horizon=1)
    found = result.identified_set
    assert found.bands.lower["y"]["s"] == [-2, -np.inf] and np.isfinite(found.lower["y"]["s"]).all()
    assert any("The bands are unbounded" in note for note in result.notes)
