import numpy as np
import pytest

import idcheck

SCRIPTS = {
    ".do": "matrix B = (.,0 \\ .,.)\nsvar y p, lags(1) beq(B) {}",
    ".R": 'v <- VAR(d[, c("y", "p")], {})\nSVAR(v, Bmat = matrix(c(NA, NA, 0, NA), 2))',
    ".prg": "group g oil tax\nvar v.ls 1 1 y p {}\nv.append(svar) @lower(S)\nv.svar",
}


def model_with(scripts, suffix, option):
    return scripts.models(suffix, SCRIPTS[suffix].format(option))[0]


@pytest.fixture
def data():
    return dict(zip(("y", "p", "oil"), np.random.default_rng(0).normal(size=(3, 60))))


@pytest.mark.parametrize(
    ("suffix", "option", "names", "lags"),
    [
        (".do", "exog(oil)", ("oil",), (0,)),
        (".do", "ex(oil L.oil l3.oil)", ("oil",), (0, 1, 3)),
        (".do", "exog(L(1/2).(oil tax))", ("oil", "tax"), (1, 2)),
        (".R", 'exogen = d[, c("oil", "tax")]', ("oil", "tax"), (0,)),
        (".R", "exogen = cbind(oil = d$brent), season = NULL", ("oil",), (0,)),
        (".prg", "@ c g", ("oil", "tax"), (0,)),
        (".prg", "@ Oil(-1 to -2) C Oil", ("Oil",), (0, 1, 2)),
        (".prg", "@ c @trend", (), (0,)),
    ],
)
def test_named_regressors_are_the_models(scripts, suffix, option, names, lags):
    model = model_with(scripts, suffix, option)
    assert (model.exogenous, model.exogenous_lags) == (names, lags)


def test_an_estimate_uses_them(scripts, data):
    found = idcheck.estimate(model_with(scripts, ".do", "exog(oil)"), data)
    series = np.column_stack([data["y"], data["p"]])
    regressors = np.column_stack([np.ones(59), series[:-1], data["oil"][1:]])
    errors = series[1:] - regressors @ np.linalg.lstsq(regressors, series[1:])[0]
    expected = -59 / 2 * (2 * np.log(2 * np.pi) + 2 + np.linalg.slogdet(errors.T @ errors / 59)[1])
    assert found.log_likelihood == pytest.approx(expected)


@pytest.mark.parametrize(
    ("suffix", "option", "named"),
    [
        (".do", "exog(i.quarter)", "i.quarter"),
        (".do", "exog(oil L.tax)", "L.tax"),
        (".do", "exog(L4.y)", "L4.y"),
        (".do", "exog($controls)", "a macro"),
        (".do", "varconstraints(1)", "constraints"),
        (".R", "season = 4", "season="),
        (".R", "exogen = dummies", "exogen="),
        (".R", 'type = "trend"', "type="),
        (".prg", "@ c oil @seas(1)", "@seas"),
        (".prg", "@ oil(1)", "oil"),
    ],
)
def test_an_estimate_that_would_lack_a_part_is_refused(scripts, data, suffix, option, named):
    model = model_with(scripts, suffix, option)
    with pytest.raises(idcheck.InputError, match="would leave out") as raised:
        idcheck.estimate(model, data)
    assert named in raised.value.problem
    assert raised.value.where.line == model.describe()["line"]


def test_an_export_names_or_refuses_what_it_leaves_of_the_script(scripts):
    partial = idcheck.export(model_with(scripts, ".do", "varconstraints(1)"))
    assert "constraints on the VAR's coefficients are not used" in " ".join(partial.arrays["notes"])
    with pytest.raises(idcheck.InputError, match="would leave out"):
        partial.text("gretl")
    assert "not just a constant" in idcheck.export(model_with(scripts, ".do", "nocons")).text("gretl")


@pytest.mark.parametrize(
    ("suffix", "option", "trend"),
    [(".do", "nocons", "none"), (".R", 'type = "both"', "linear"), (".prg", "@ c @trend", "linear")],
)
def test_a_note_gives_the_scripts_trend(scripts, suffix, option, trend):
    assert f"--trend {trend}." in " ".join(model_with(scripts, suffix, option).script_notes)


def test_a_second_scheme_needs_its_numbers_too(data):
    first = idcheck.SVAR(variables="y p", B="[* 0; * *]")
    second = idcheck.SVAR(variables="y p", A="[1 eta; * 1]").fix({"eta": None})
    with pytest.raises(idcheck.InputError, match="needs a number for eta"):
        idcheck.estimate(first, data, against=second)
