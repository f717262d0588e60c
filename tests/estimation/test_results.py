"""Units, the closed form, the choice of lags, other sources of data, comparisons and saved files."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure

import idcheck
from tests.estimation.simulated import IMPACT, NAMES, matrix, var_data

DATA = var_data(IMPACT, length=200)
RECURSIVE = idcheck.SVAR(**NAMES, B="[* 0 0; * * 0; * * *]", lags=2)
REVERSED = idcheck.SVAR(**NAMES, B="[* * *; 0 * *; 0 0 *]", lags=3)
UNITS = {"cumulate": "y", "unit_effect": "d:r=-0.25"}


def test_cumulated_responses_and_their_errors_are_those_of_statsmodels():
    result = idcheck.estimate(RECURSIVE, DATA, cumulate="y,r", horizon=8)
    peer = sm.tsa.VAR(DATA.values).fit(2).irf(8)
    levels = peer.orth_cum_effects.transpose(1, 2, 0)
    assert matrix(result.responses)[[0, 2]] == pytest.approx(levels[[0, 2]])
    assert result.responses["p"]["s"] == pytest.approx(peer.orth_irfs[:, 1, 0])
    errors = peer.cum_effect_stderr(orth=True).transpose(1, 2, 0)
    assert matrix(result.response_standard_errors)[0] == pytest.approx(errors[0])
    variances = np.cumsum(levels[0] ** 2, axis=1)
    assert matrix(result.variance_decomposition)[0] == pytest.approx(variances / variances.sum(axis=0))


@pytest.mark.parametrize(
    "patterns",
    [
        {"B": "[* * 0; 0 * 0; * * *]"},
        {"A": "[1 0 0; * 2 0; * * 1]"},
        {"A": "[* 0 0; * * 0; * * *]", "B": "[1 0 0; 0 1 0; 0 0 1]"},
    ],
)
def test_the_closed_form_is_the_delta_method(patterns):
    """A Wald test needs the information matrix, and so takes the general route."""
    model = idcheck.SVAR(**NAMES, **patterns, lags=2)
    closed, general = (idcheck.estimate(model, DATA, test=test, **UNITS) for test in ((), "impact[y,s] = 1"))
    for key in ("responses", "response_standard_errors", "impact_standard_errors"):
        assert matrix(getattr(closed, key)) == pytest.approx(matrix(getattr(general, key)))
    assert closed.parameters.keys() == general.parameters.keys()
    for name, parameter in closed.parameters.items():
        assert vars(parameter) == pytest.approx(vars(general.parameters[name]))


def test_the_set_of_a_cumulated_response_holds_the_cumulated_draws():
    model = idcheck.SVAR(**NAMES, B="[+ * *; + * *; - * *]", focus=["s"])
    plain, result = (
        idcheck.estimate(model, DATA, draws=300, horizon=3, cumulate=names) for names in ((), "y")
    )
    found, steps = result.identified_set, plain.identified_set
    assert steps.upper["y"]["s"][-1] < found.highest["y"]["s"][-1] <= found.upper["y"]["s"][-1]
    assert found.upper["y"]["s"][-1] == pytest.approx(found.highest["y"]["s"][-1], rel=0.1)
    assert found.upper["y"]["s"][-1] <= sum(steps.upper["y"]["s"])
    assert result.tables()["identified_set"].upper[3] == found.upper["y"]["s"][3]


def test_a_unit_effect_holds_in_every_bootstrap_draw():
    plain, result = (
        idcheck.estimate(RECURSIVE, DATA, bootstrap="runkle", draws=30, **units)
        for units in ({"cumulate": "y"}, UNITS)
    )
    assert [edge["r"]["d"][0] for edge in (result.bands.lower, result.bands.upper)] == pytest.approx(
        [-0.25] * 2
    )
    factor = -0.25 / plain.impact["r"]["d"]
    assert result.responses["y"]["d"] == pytest.approx(factor * np.array(plain.responses["y"]["d"]))
    assert result.bands.upper["y"]["s"] == plain.bands.upper["y"]["s"]
    assert (
        result.bands.lower["y"]["s"][-1] < result.responses["y"]["s"][-1] < result.bands.upper["y"]["s"][-1]
    )
    assert result.variance_bands == plain.variance_bands


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_the_lags_are_those_that_statsmodels_selects(criterion):
    chosen = sm.tsa.VAR(DATA.values).select_order().selected_orders[criterion]
    keys = {**NAMES, "long_run": "[* 0 0; * * 0; * * *]"}
    result = idcheck.estimate(idcheck.SVAR(**keys, lags=6), DATA, lags=criterion)
    assert result.sample.lags == result.model["lags"] == chosen
    stated = idcheck.estimate(idcheck.SVAR(**keys, lags=int(chosen)), DATA)
    assert matrix(result.impact) == pytest.approx(matrix(stated.impact))


def test_a_covariance_matrix_gives_the_estimate_of_its_data():
    model = RECURSIVE.restrict("B[r,s] = 0")
    covariance = sm.tsa.VAR(DATA.values).fit(2).sigma_u
    given, own = (
        idcheck.estimate(model, covariance=covariance, observations=198),
        idcheck.estimate(model, DATA),
    )
    assert matrix(given.impact) == pytest.approx(matrix(own.impact), abs=1e-6)
    assert matrix(given.impact_standard_errors) == pytest.approx(matrix(own.impact_standard_errors), abs=1e-6)
    assert given.overidentification_test.statistic == pytest.approx(own.overidentification_test.statistic)
    assert "a covariance matrix of 198 observations" in repr(given)


@pytest.mark.parametrize("suffix", [".dta", ".parquet"])
def test_stata_and_parquet_files_are_read_with_their_dates(tmp_path, suffix):
    data, path = DATA.assign(date=pd.date_range("1960", periods=200, freq="QS")), tmp_path / f"data{suffix}"
    if suffix == ".dta":
        data.to_stata(path, convert_dates={"date": "tq"}, write_index=False)
    else:
        data.to_parquet(path)
    result = idcheck.estimate(RECURSIVE, path, sample="1970q1..")
    assert result.impact == idcheck.estimate(RECURSIVE, DATA[40:]).impact
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(idcheck.InputError, match="cannot be read as a"):
        idcheck.estimate(RECURSIVE, path)


def test_two_schemes_are_compared_on_the_dates_that_they_share():
    other = idcheck.estimate(RECURSIVE, DATA, against=REVERSED, **UNITS).against
    first, second = (pd.DataFrame(idcheck.estimate(m, DATA).shock_series) for m in (RECURSIVE, REVERSED))
    assert matrix(other.correlations) == pytest.approx(np.corrcoef(first[1:].T, second.T)[:3, 3:])
    renamed = idcheck.SVAR(
        variables=["r", "p", "y"], shocks=["a", "b", "c"], B="[* * -; 0 * *; 0 0 *]", lags=2
    )
    closest = idcheck.estimate(RECURSIVE, DATA, against=renamed, **UNITS).against.closest
    assert [match.shock for match in closest.values()] == ["c", "b", "a"]
    assert closest["s"].correlation == pytest.approx(-1)
    assert max(max(match.mean_squared_errors.values()) for match in closest.values()) < 1e-20


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cumulate": "yy"}, "unknown variable 'yy'"),
        ({"unit_effect": "m:y=1"}, "the shock m has no impact on y"),
        ({"unit_effect": "m:y=1", "test": "impact[y,s] = 1"}, "the shock m has no impact on y"),
        ({"unit_effect": "m:r=0"}, "a unit effect cannot be '0'"),
        ({"unit_effect": "r=1"}, "does not name a shock and a variable"),
        ({"unit_effect": ["m:r", "m:r=2"]}, "two unit effects"),
        ({"lags": "hq"}, "unknown criterion"),
        ({"covariance": np.eye(3)}, "take the place of DATA"),
        ({"data": None}, "there are no data"),
        (
            {"data": None, "covariance": np.eye(3), "observations": 99, "bootstrap": "runkle"},
            "--bootstrap needs the data",
        ),
        ({"against": idcheck.SVAR(B="[* 0; * *]")}, "has other variables"),
    ],
)
def test_bad_options_get_a_message(options, message):
    with pytest.raises(idcheck.InputError, match=message):
        idcheck.estimate(RECURSIVE, **{"data": DATA, **options})


def test_options_may_be_objects_of_pandas_and_numpy_but_no_dictionary():
    result = idcheck.estimate(RECURSIVE, DATA, horizon=0, cumulate=DATA.columns[:2], missing=np.int64(-999))
    assert result.cumulated == ("y", "p")
    with pytest.raises(idcheck.InputError, match="dictionary"):
        idcheck.estimate(RECURSIVE, DATA, unit_effect={"m:r": 0.25})


def test_an_interrupted_save_leaves_whole_files_in_which_names_are_text(tmp_path, monkeypatch):
    def interrupted(figure, file, **options):
        file.write(b"half")
        raise KeyboardInterrupt

    monkeypatch.setattr(Figure, "savefig", interrupted)
    model = idcheck.SVAR(variables=["y", "p", "r"], shocks=["=1+1", "d", "m"], B="[* 0 0; * * 0; * * *]")
    result = idcheck.estimate(model, DATA)
    with pytest.raises(KeyboardInterrupt):
        result.save(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {f"{name}.csv" for name in result.tables()}
    saved = pd.read_csv(tmp_path / "historical_decomposition.csv")
    assert set(saved.shock) == {"'=1+1", "d", "m", "(baseline)"}
    totals = saved.groupby(["date", "variable"], sort=False).contribution.sum()
    assert pytest.approx(DATA.values[1:]) == totals.values.reshape(3, -1).T


def test_shocks_are_compared_on_the_same_rows_of_data_without_dates():
    """Only the second model reads a column that has a value in the first row."""
    data = DATA.reset_index(drop=True).assign(late=np.arange(len(DATA)) > 100)
    data.loc[0, NAMES["variables"]] = np.nan
    other = idcheck.SVAR(**NAMES, B="[* 0 0; * * 0; * * *]", lags=2, exogenous=["late"])
    closest = idcheck.estimate(RECURSIVE, data, against=other, horizon=0).against.closest
    assert all(match.shock == shock and match.correlation > 0.98 for shock, match in closest.items())


def test_a_scheme_with_exogenous_regressors_has_no_population_var():
    scheme = idcheck.SVAR(**NAMES, B="[* 0 0; * * 0; * * *]", exogenous=["oil"])
    with pytest.raises(idcheck.InputError, match="exogenous regressor oil"):
        idcheck.recover(RECURSIVE, scheme=scheme)


def test_lags_go_to_the_svar_of_two_models():
    persistent = idcheck.DSVAR(variables=NAMES["variables"][:2], shocks=["u", "v"], R="[r1 0; 0 r2]")
    svar = idcheck.SVAR(variables=persistent.variables, shocks=["s", "d"], B="[* 0; * *]")
    result = idcheck.estimate(persistent, DATA, against=svar, lags=5, horizon=0)
    assert result.against.observations == len(DATA) - 5


def test_a_set_is_compared_on_either_side():
    signs = idcheck.SVAR(**NAMES, B="[+ * *; + * *; - * *]", focus=["s"], lags=2)
    options = {"draws": 200, "horizon": 3}
    own = idcheck.estimate(signs, DATA, against=RECURSIVE, **options)
    other = idcheck.estimate(RECURSIVE, DATA, against=signs, **options)
    assert own.shock_series is None and other.against.identified_set == own.identified_set
    # The correlation of two shocks is the product of their columns of the rotation.
    column = np.linalg.solve(matrix(other.impact), matrix(own.impact))[:, 0]
    assert list(own.against.correlations["s"].values()) == pytest.approx(column)
    assert [row["s"] for row in other.against.correlations.values()] == pytest.approx(column)
    match, found = own.against.closest["s"], own.identified_set
    for name in own.variables:
        ends = zip(found.lower[name]["s"], match.responses[name], found.upper[name]["s"])
        outside = [h for h, (low, value, high) in enumerate(ends) if not low - 1e-6 < value < high + 1e-6]
        assert match.apart[name] == outside
    assert any(any(match.apart.values()) for match in other.against.closest.values())
    assert "compared by its draw nearest to the median" in " ".join(str(own).split())
    both = idcheck.estimate(signs, DATA, against=signs, **options).against.closest["s"]
    assert both.correlation == pytest.approx(1) and not any(both.apart.values())
    with pytest.raises(idcheck.InputError, match="has no unit effect"):
        idcheck.estimate(RECURSIVE, DATA, against=signs, unit_effect="s:y", **options)


def test_a_comparison_of_sets_says_that_a_match_was_reversed():
    up, down = (idcheck.SVAR(**NAMES, B=f"[{s} * *; {s} * *; {s} * *]", lags=2) for s in "+-")
    for other in (up, down):
        result = idcheck.estimate(up, DATA, against=other, draws=20, horizon=0)
        assert not any(result.against.closest["s"].apart.values())
        assert ("with its sign reversed" in " ".join(str(result).split())) == (other is down)


def test_a_second_save_removes_the_first_one_s_files_and_no_others(tmp_path, monkeypatch):
    monkeypatch.setattr("idcheck.reporting.plots.save_plots", lambda *_: [])
    model, data = idcheck.SVAR(**NAMES, B="* 0 0; * * 0; * * *"), var_data(IMPACT, length=100)
    idcheck.estimate(model, data, horizon=1, test="impact[p,s] = 0").save(tmp_path)
    assert (tmp_path / "tests.csv").exists()
    (tmp_path / "long_run.csv").write_text("the user's own")
    second = idcheck.estimate(model, data, horizon=1).save(tmp_path)
    assert set(map(str, tmp_path.glob("*.csv"))) == {*second, str(tmp_path / "long_run.csv")}
    assert not (tmp_path / "tests.csv").exists()


def test_a_report_gives_the_other_scheme_s_notes_and_draws_no_response_that_it_lacks(tmp_path):
    result = idcheck.estimate(REVERSED, DATA, against=RECURSIVE, unit_effect="m:y", horizon=2)
    assert np.isnan(result.against.closest["m"].responses["r"]).all()
    noted = replace(result, against=replace(result.against, notes=("The search did not converge.",)))
    idcheck.report(noted, tmp_path / "report.tex")
    source = (tmp_path / "report.tex").read_text()
    assert "The search did not converge" in source
    assert source.count("densely dashed] coordinates {}") == len(result.variables)
