import math
from pathlib import Path

import pytest
from sympy import Rational, Symbol

from idcheck.models.dsge.parts import Prior
from idcheck.readers.dynare import read_mod

FILES = Path(__file__).parents[2] / "fixtures" / "dynare" / "files"
HALF = Rational(1, 2)


def test_declarations_tags_and_locals():
    model = read_mod(FILES / "timing.mod")
    assert model.tex_names["c"] == "{c_t}"
    assert model.long_names == {"c": "consumption", "k": "capital; in % of nothing"}
    assert (model.equations[0].name, model.equations[0].where.line) == ("Euler", 16)
    assert [step.name for step in model.local_variables] == ["keep"]
    assert model.shocks == ("e", "news")
    assert model.values["corr(e,news)"] == Rational(3, 10)
    assert model.examined == ("alpha", "delta", "rho", "ky", "stderr(e)", "stderr(news)")
    assert model.observed == {}


def test_estimates_start_at_the_initial_value_else_the_calibration_else_the_prior_mean():
    model = read_mod(FILES / "estimated.mod")
    assert model.examined == ("a", "b", "c", "d", "f", "stderr(e)", "stderr(u)", "corr(e,u)")
    assert [float(model.values[name]) for name in model.examined] == [0.4, 0.2, 0.3, 0.25, 0.1, 2, 0.5, 0.25]
    assert model.bounds == {"a": (-1, 1), "b": (0.01, 0.9)}
    assert model.priors["d"] == Prior("uniform", None, None, 0, 0.5)
    assert model.priors["stderr(e)"] == Prior("inv_gamma1", 1, math.inf)


@pytest.mark.parametrize(
    ("after", "start"),
    [
        ("estimated_params; a, 0.1; end;", 0.1),
        ("estimated_params; a; end;", 0.5),
        ("estimated_params; a, 0.1; end; estimated_params_init(use_calibration); end;", 0.5),
        ("stoch_simul; estimated_params; a, 0.1; end; estimation;", 0.5),
        ("estimated_params; a, 0.1; end; estimation; estimated_params; b, 1; end;", 0.1),
        ("estimated_params; a, 0.1; b, 1; end; estimated_params_remove; b; end;", 0.1),
    ],
)
def test_which_estimated_params_count(read, text, after, start):
    model = read(text(after=after))
    assert (model.examined, float(model.values["a"])) == (("a",), start)


def test_the_model_is_taken_at_the_first_solving_command(read, text):
    model = read(text(after="steady; a = 0.25; stoch_simul(irf=0) y; a = 0.9; shocks; var u = 0; end;"))
    assert (model.values["a"], model.shocks) == (Rational(1, 4), ("e", "u"))
    assert "stoch_simul at model.mod:11" in model.notes[-1]


def test_measurement_errors_are_examined_and_correlations_are_not(read, text):
    model = read(text(after="shocks; var x = 0.25; var y; stderr -3; corr x, y = 0.5; end;"))
    assert model.examined[-2:] == ("stderr(y)", "stderr(x)")
    assert [model.values[name] for name in ("stderr(x)", "stderr(y)", "corr(y,x)")] == [HALF, 3, HALF]


def test_a_shock_without_variance_stays_at_its_steady_state(read, text):
    model = read(text(after="initval; u = 3; end; shocks; var u = 0; var e; periods 1:2; values 1; end;"))
    assert model.shocks == ("e",)
    assert model.equations[1].residual == Symbol("x") - Symbol("b") * Symbol("y") - 3


def test_a_calibrated_formula_is_a_number_unless_followed(read, text):
    source = text("parameters theta; theta = 0.25;\nhelper = 2*theta;\na = helper; b = a + theta;")
    fixed, followed = read(source), read(source, follow_calibration=True)
    assert fixed.values["b"] == Rational(3, 4)
    assert "a (from theta) and b (from a and theta)" in fixed.notes[0]
    assert [(step.name, str(step.expression)) for step in followed.derived] == [
        ("a", "2*theta"),
        ("b", "a + theta"),
    ]
    assert (followed.examined, followed.notes) == (("theta", "stderr(e)", "stderr(u)"), ())


def test_following_does_not_reach_a_later_value(read, text):
    model = read(text("a = 1; b = 2*a; a = a/4;"), follow_calibration=True)
    assert (model.derived, model.values["a"], model.values["b"]) == ((), Rational(1, 4), 2)


def test_a_parameter_that_only_sizes_a_shock_is_examined_once(read, text):
    source = text("parameters sd; sd = 3; a = 0; b = 1;", "shocks; var e; stderr sd; end;")
    assert read(source).examined == ("a", "b", "stderr(e)", "stderr(u)")
    assert read(source, follow_calibration=True).examined == ("a", "b", "sd", "stderr(u)")


def test_unused_parameters(read, text):
    model = read(text("parameters never idle; a = 0; b = 1; idle = 2;"))
    assert "idle" in model.examined
    assert model.notes == ("Parameters that have no value and are not used are ignored: never.",)


def test_options_and_other_commands(read, text):
    assert not read(text(after="estimation(datafile='a;b.csv', prefilter=1);")).use_mean
    assert read(text(after="estimation(prefilter=0); homotopy_setup; a, 1; end;")).use_mean
    assert read(text(after="homotopy_setup; a, 0, 0.25; end; steady;")).values["a"] == Rational(1, 4)
    saved = read(text("load_params_and_steady_state('saved.txt');"), {"saved.txt": "a 0.5\nb 3\ny 1\n"})
    assert (saved.values["b"], saved.guesses) == (3, {"y": 1})


def test_other_ways_to_declare(read):
    model = read("var a; change_type(parameters) a; a = 0; model; y|e = a*y(-1) + e|x; end;")
    assert (model.endogenous, model.shocks, model.values) == (("y",), ("e",), {"a": 0})


def test_a_kink_is_read_with_a_warning(read, text):
    assert "occasionally binding" in read(text().replace("b*y", "max(b*y, -1)")).notes[0]


@pytest.mark.parametrize(
    "save",
    [
        lambda source: source.replace("\n", "\r\n").encode("cp1252"),
        lambda source: source.replace("\n", "\r").encode("utf-8-sig"),
        lambda source: source.encode("utf-16"),
        lambda source: source.replace("(-1)", "(−1)").replace(" + ", "\xa0+\t").encode(),
        lambda source: source.replace(";\n", ";;  /* ; */ % ;\n").encode(),
    ],
)
def test_files_as_they_are_saved(read, text, save):
    source = "// Galí\n" + text().replace("var y x", "var y (long_name='l’écart') x", 1)
    model, clean = read(save(source)), read(source)
    assert model == clean
    assert model.long_names == {"y": "l’écart"}


@pytest.mark.parametrize(
    ("old", "new", "line", "says"),
    [
        ("+ e;", "+ e", 7, "the line before ends with ';'"),
        ("+ e;", "+ (e;", 6, "close every bracket"),
        ("+ e;", "+ e^2^a;", 6, "(a^b)^c"),
        ("+ e;", "+ e**2;", 6, "a power with ^"),
        ("+ e;", "+\n ee;", 7, "unknown name 'ee'; did you mean 'e'"),
        ("a*y(-1)", "a(1 - b)", 6, "a product as a*(...)"),
        ("a = 0.5", "a = 0,5", 4, "decimals with a point"),
        ("var y x;", "var y x", 2, "end the list before it"),
        ("var y x;", "var y x a;", 3, "as a variable at model.mod:1"),
        ("var y x;", "var y x z;", 1, "no equation holds the variable z"),
        ("parameters a b;", "parameters b;", 6, "'a' is assigned but not declared"),
        ("x = b*y + u;", "x = b*y + u; x = 0;", 5, "3 equations for 2 variables"),
        ("u;\nend;", "u;", 5, "the model block never ends"),
        ("model(linear);", "model(linear)", 5, "end it with ';'"),
        ("model(linear);", "modle(linear);", 5, "did you mean 'model'"),
        ("varobs y x;", "varob y x;", 10, "did you mean 'varobs'"),
        ("varobs y x;", "varobs y e;", 10, "'e' is a shock"),
        ("varobs y x;", "check\na = 1;", 10, "end it with ';'"),
        ("varobs y x;", "/* never closed", 10, "never closes"),
        ("var u; stderr 2;", "var u;", 9, "no size for 'u'"),
        ("var u; stderr 2;", "var u = -1;", 9, "negative"),
        ("stderr 2;", "stderr 2; var e, u = 3;", 9, "corr(e,u) is 1.5"),
        ("varobs y x;", "estimated_params; a, 1, 2; end;", 10, "wrong number of fields"),
        ("varobs y x;", "estimated_params; a, betta_pdf, 1, 2; end;", 10, "did you mean 'beta_pdf'"),
        ("varobs y x;", "planner_objective y^2; ramsey_model;", 10, "Ramsey"),
        ("varobs y x;", "stoch_simul;\noccbin_constraints; name 'z'; end;", 11, "occasionally binding"),
        ("x = b", "[mcp='x'] x = b", 7, "write it as in r > 0"),
        ("x = b", "[static] x = 0; [dynamic] x = b", 7, "steady_state_model"),
        ("varobs y x;", "model_remove('x');", 10, "no earlier equation has"),
        ("varobs y x;", "observation_trends; y (a*b); end;", 10, "depends on a"),
        ("u;\nend;", "f(u);\nend; external_function(name=f);", 7, "external function 'f' needs MATLAB"),
        ("varobs y x;", "steady_state_model; y = fminsearch(a); end;", 10, "'fminsearch' is not"),
        ("stderr 1; var u; stderr 2; end;", "periods 1; values 1; end; simul;", 9, "deterministic"),
    ],
)
def test_faults_are_located_and_named(refusal, text, old, new, line, says):
    message = refusal(text().replace(old, new, 1))
    assert message.startswith(f"model.mod:{line}: ")
    assert says in message


def test_options_of_later_commands_count(read, refusal, text):
    assert "partial_information is not supported" in refusal(text(after="stoch_simul(partial_information);"))
    later = "stoch_simul;\n"
    source = text(after=later + "estimation(loglinear, order=2);").replace("(linear)", "")
    notes = " ".join(read(source).notes)
    assert "its logarithm" in notes and "asks for order 2" in notes


def test_a_covariance_may_rest_on_an_estimated_deviation(read, text):
    source = text(after="estimated_params; stderr u, 4; end;").replace("var u; stderr 2;", "var e, u = 1;")
    assert read(source).values["corr(e,u)"] * 4 == 1
