"""Global verdicts on DSGE models. The small models are solved by hand in the comments."""

import random

import numpy as np
import pytest
import sympy

import idcheck
from idcheck.analysis.global_.by_coefficients import by_coefficients
from idcheck.analysis.global_.claims import Uniqueness
from idcheck.analysis.global_.search.fixed_solution import candidates
from idcheck.results.check import Global
from tests.patterns import EXAMPLES

CALVO = """
var pi x; varexo u e; parameters beta theta rho; beta = 0.99; theta = 0.75; rho = 0.8;
model(linear);
#kappa = (1 - theta)*(1 - beta*theta)/theta;
pi = beta*pi(+1) + kappa*x + u;
x = rho*x(-1) + e;
end;
shocks; var u; stderr 0.1; var e; stderr 1; end;
estimated_params; theta, 0.75, 0, {top}; rho, 0.8, -1, 1; stderr u, 0.1; stderr e, 1; end;
varobs pi x;
"""


def _single(equation, bounds="", options=""):
    """One observable y, with parameters a and b and a shock of free size."""
    return f"""
    var y; varexo e; parameters a b; a = 0.5; b = 0.3;
    model(linear); y = {equation}; end;
    shocks; var e; stderr 1; end;
    estimated_params; a, 0.5{bounds}; {"b, 0.3;" * ("b" in equation)} stderr e, 1; end;
    varobs y; {options}
    """


@pytest.fixture
def read(tmp_path):
    def loaded(text):
        (tmp_path / "model.mod").write_text(text)
        return idcheck.load(tmp_path / "model.mod")

    return loaded


def _eliminated(model, **at):
    return by_coefficients(model, at, Uniqueness(Global("unknown", None, ""))).model


def test_the_fixed_solution_gives_the_twin_of_the_spillover_model():
    model = idcheck.load(EXAMPLES / "kociecki_kolasa_2023.mod")
    with np.errstate(all="ignore"):
        found = next(candidates(model.parameter_map.solve(), np.arange(3), random.Random(0)))
    twin = dict(zip(model.examined, found))
    assert twin["beta"] == pytest.approx(0.8491897918)
    assert twin["rho_gz"] == pytest.approx(-0.05172541762)
    assert twin["stderr(e_g)"] == pytest.approx(0.4261518203)


def test_bounds_leave_one_calvo_parameter(read):
    result = idcheck.check(read(CALVO.format(top=1)), global_=True, at_values=True)
    assert (result.global_.verdict, result.global_.evidence) == ("identified", "probabilistic")
    assert idcheck.verify(result).outcome == "undecided"


def test_a_report_says_that_the_count_is_not_replayed(read, tmp_path):
    for global_ in (True, False):
        path = tmp_path / f"{global_}.tex"
        idcheck.report(read(CALVO.format(top=1)), path, global_=global_, at_values=True)
        assert ("does not replay the count" in path.read_text()) == global_
        assert ("replays them" in path.read_text()) != global_


def test_wider_bounds_admit_a_second_calvo_parameter(read):
    """theta and 1/(beta theta) give the same slope."""
    assert _eliminated(read(CALVO.format(top=1))).verdict == "identified"
    assert "other values of theta" in _eliminated(read(CALVO.format(top=2))).detail


@pytest.mark.parametrize("equation", ["a*y(-1) + e", "a*y(-1) + b*y(-2) + e", "a^3*y(-1) + e"])
def test_autoregressions_are_unique(read, equation):
    assert _eliminated(read(_single(equation))).verdict == "identified"


def test_a_moving_average_that_is_not_invertible_counts_as_a_twin(read):
    assert _eliminated(read(_single("e + a*e(-1)"))).verdict == "unknown"


def test_a_sign_that_belongs_to_no_shock_makes_a_twin(read):
    assert _eliminated(read(_single("a^2*y(-1) + e"))).verdict == "unknown"
    assert _eliminated(read(_single("a^2*y(-1) + e", ", 0, 1"))).verdict == "identified"


def test_the_sign_of_a_shock_makes_no_twin(read):
    model = read(_single("b*y(-1) + a*e")).fix({"stderr(e)": 1})
    assert _eliminated(model).verdict == "identified"
    assert _eliminated(read(_single("b*y(-1) + (1 + a)*e")).fix({"stderr(e)": 1})).verdict == "unknown"


def test_the_mean_counts_unless_it_is_taken_out(read):
    equation = "a + (b + a^2)*y(-1) + a^2*e"
    model = read(_single(equation)).fix({"stderr(e)": 1})
    assert _eliminated(model).verdict == "identified"
    demeaned = read(_single(equation, options="estimation(prefilter=1);")).fix({"stderr(e)": 1})
    assert _eliminated(demeaned).verdict == "unknown"


def test_states_that_the_data_do_not_need_stop_the_count(read):
    """The root cancels at a = b, where every point of that line fits."""
    model = read(_single("a*y(-1) + e - b*e(-1)"))
    assert "every state" in _eliminated(model).detail


def test_a_unit_root_stops_the_count(read):
    assert "unit circle" in _eliminated(read(_single("y(-1) + a*e")).fix({"stderr(e)": 1})).detail


def test_bounds_that_leave_no_room_prove_nothing(read):
    assert _eliminated(read(_single("a^2*y(-1) + e", ", 0.5, 0.5"))).verdict == "unknown"


def test_a_twin_on_a_rounded_bound_is_not_excluded(read):
    """a = -1/3 lies on the bound, and just below the nearest double."""
    model, third = read(_single("a^2*y(-1) + e")), sympy.Rational(1, 3)
    assert _eliminated(model.restrict("a >= -1/3"), a=third).verdict == "unknown"
    assert _eliminated(read(_single("a^2*y(-1) + e", ", -1/3, 1")), a=third).verdict == "unknown"
    assert _eliminated(model.restrict("a >= -1/7"), a=third).verdict == "identified"


@pytest.mark.parametrize("tie", ["a = 2*b", "b = a/2"])
def test_a_tied_parameter_keeps_its_bounds(read, tie):
    """The root is a²/2, and the twin -a lies outside the file's bounds."""
    model = read(_single("a*b*y(-1) + e", ", 0, 1")).restrict(tie)
    assert model.bounds in ({"b": (0, 0.5)}, {"a": (0, 1)})
    assert _eliminated(model).verdict == "identified"


def test_bounds_that_a_tie_cannot_keep_are_named(read):
    model = read(_single("a*b*y(-1) + e", ", 0, 1")).restrict("a = b^3")
    assert "The bounds on a are not used" in model.notes[-1]


def test_a_nonlinear_model_is_not_counted(read):
    model = read(_single("a*y(-1) + y(-1)^2 + e").replace("(linear)", ""))
    assert "not linear" in _eliminated(model).detail
