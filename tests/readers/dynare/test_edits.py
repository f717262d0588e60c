"""The methods that return a changed model, and the constructor for Python."""

import math
from pathlib import Path

import numpy as np
import pytest
import sympy
from sympy import Eq, Function, Rational, Symbol

from idcheck import check
from idcheck.errors import InputError
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.solver import state_space
from idcheck.readers.dsge_equations import dsge
from idcheck.readers.dynare import read_mod

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def model(read, text):
    return read(text(after="shocks; corr e, u = 0.5; var x; stderr 3; end;"))


def impact(model):
    return state_space(model).D


def test_fix_free_and_with_values(model):
    assert model.fix({"a": None, "stderr( e )": 4}).examined == ("b", "stderr(u)", "stderr(x)")
    assert model.free(["corr(u, e)"]).examined[-1] == "corr(e,u)"
    assert model.parameter(" corr(u, e)") == "corr(e,u)"
    moved = model.with_values({"b": 0.1})
    assert (moved.values["b"], moved.examined, model.values["b"]) == (Rational(1, 10), model.examined, 2)


@pytest.mark.parametrize(
    ("texts", "values", "gone"),
    [
        (["b = 3"], {"b": 3}, ["b"]),
        (["b = 6*a"], {"b": 3}, ["b"]),
        (["a*b = 2", "a = 0.25"], {"a": 0.25, "b": 8}, ["a", "b"]),
        (["b = stderr(e)", "stderr(e) = 2*stderr(u)"], {"b": 4, "stderr(e)": 4}, ["b", "stderr(e)"]),
        (["corr(u,e) = 0"], {"corr(e,u)": 0}, []),
        (["b = a", "a = b"], {"b": 0.5}, ["b"]),
    ],
)
def test_restrictions_give_the_model_at_the_implied_values(model, texts, values, gone):
    restricted = model.restrict(*texts)
    assert [name for name in model.examined if name not in restricted.examined] == gone
    assert np.allclose(impact(restricted), impact(model.with_values(values)))


def test_a_tie_can_be_undone(model):
    freed = model.restrict("b = 6*a").free(["b"])
    assert (freed.derived, freed.values["b"]) == ((), 3)


def test_bounds(model):
    assert model.restrict("0 < a <= 1", "1 - 2*b < 0").bounds == {"a": (0, 1), "b": (0.5, math.inf)}


def test_bounds_follow_a_tie_and_may_leave_one_value(model):
    assert model.restrict("a > 1", "a = 2*b").bounds == {"b": (0.5, math.inf)}
    pinned = model.restrict("a >= 0.25", "a <= 0.25")
    assert ("a" in pinned.examined, pinned.values["a"]) == (False, Rational(1, 4))


def test_a_restriction_on_a_local_variable():
    model = read_mod(EXAMPLES / "fukac_2009.mod").fix({"beta": None, "varphi": None})
    fixed = model.restrict("kappa = 0.3").fix({"nu": None})
    assert fixed.notes[-1].startswith("The tie on nu is not used")
    nu = fixed.values["nu"]
    assert float(nu) == pytest.approx(0.3 * 0.75 / (0.25 * (1 - 0.75 * 0.99)) - 2)


def test_a_note_names_the_other_way_to_meet_an_equality(model):
    assert "also holds where 1 - b = 0" in model.restrict("a = a*b").notes[-1]
    assert not any("also holds" in note for note in model.restrict("a*b = 1").notes)


def test_observe(model):
    gap = model.observe(["y", "x - 2*y"])
    assert gap.variables == ("y", "x - 2*y")
    assert "stderr(x)" not in gap.examined
    assert np.allclose(impact(gap), [[1, 0], [1, 3**0.5]])


def test_drop_shocks(model):
    smaller = model.with_focus(["e", "u"]).restrict("b = stderr(e)").drop_shocks(["e"])
    assert (smaller.shocks, smaller.focus) == (("u",), ("u",))
    assert set(smaller.values) == {"a", "b", "stderr(u)", "stderr(x)"}
    assert np.allclose(impact(smaller), [[0, 0], [2, 3]])


def test_fixing_a_tied_parameter_keeps_the_tie(model):
    fixed = model.restrict("b = 6*a").fix({"b": 1.5})
    assert "a" not in fixed.examined
    assert np.allclose(impact(fixed), impact(model.with_values({"a": 0.25, "b": 1.5})))


@pytest.mark.parametrize(
    ("change", "tie"),
    [
        (lambda m: m.drop_shocks(["u"]), "stderr(e) = stderr(u)"),
        (lambda m: m.observe(["y"]), "stderr(e) = 2*stderr(x)"),
    ],
)
def test_a_tie_to_a_parameter_that_leaves_makes_nothing_known(model, change, tie):
    assert set(change(model.restrict(tie)).examined) == set(change(model).examined)


def test_ties_through_a_parameter_that_leaves_stay(model):
    chain = model.restrict("b = 3*stderr(u)", "stderr(u) = 2*a").drop_shocks(["u"])
    assert [(step.name, step.expression) for step in chain.derived] == [("b", 6 * Symbol("a"))]
    fork = model.restrict("stderr(u) > 1", "a = stderr(u)/4", "b = 2*stderr(u)").drop_shocks(["u"])
    assert [(step.name, step.expression) for step in fork.derived] == [("a", Symbol("b") / 8)]
    assert fork.bounds == {"b": (2, math.inf)}


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda m: m.fix({"aa": None}), "did you mean 'a'"),
        (lambda m: m.fix({"e": None}), "stderr(e)"),
        (lambda m: m.free(["stderr(uu)"]), "did you mean 'u'"),
        (lambda m: m.free(["corr(e,x)"]), "do not mix"),
        (lambda m: m.free(["stderr(y)"]).require_values(), "stderr(y) has no value"),
        (lambda m: m.with_values({"a": Symbol("b")}), "not a number"),
        (lambda m: m.with_values({"corr(e,u)": 2}), "between -1 and 1"),
        (lambda m: m.restrict("a = b").with_values({"a": 1}), "follows other parameters"),
        (lambda m: m.restrict("a = 0", "b = 1", "a = b"), "contradicts"),
        (lambda m: m.restrict("a = 0.3").fix({"a": 0.2}), "contradicts"),
        (lambda m: m.restrict("b = stderr(u)^2").drop_shocks(["u"]), "would leave the model"),
        (lambda m: m.restrict("a > 1", "a < 0"), "contradicts"),
        (lambda m: m.restrict("a > 1", "a = 0.5"), "'a > 1' contradicts"),
        (lambda m: m.restrict("a > 1").fix({"a": 1}), "'a > 1' contradicts"),
        (lambda m: m.restrict("a > 1", "b < 0.5", "a = b"), "'b < 0.5' contradicts 'a > 1'"),
        (lambda m: m.restrict("a >= 1", "a < 1"), "contradicts"),
        (lambda m: m.restrict("stderr(e) < 0"), "contradicts"),
        (lambda m: check(m.restrict("a > 0.3"), at={"a": 0.2}), "contradicts the given values"),
        (lambda m: m.restrict("a < b"), "not a bound on one parameter"),
        (lambda m: m.restrict("a^2 = exp(b)"), "cannot be solved"),
        (lambda m: m.observe(["x*y"]), "not a linear combination"),
        (lambda m: m.observe(["y - y(-1)"]), "an equation of its own"),
        (lambda m: m.observe(["yy"]), "did you mean 'y'"),
        (lambda m: m.observe(["y", "y"]), "observed twice"),
        (lambda m: m.drop_shocks(["e", "u"]), "no shock would be left"),
        (lambda m: m.drop_shocks(["e"]).with_focus(["e"]), "held constant"),
        (lambda m: DSGE.from_description({"kind": "dsge"}), "damaged"),
        (
            lambda m: DSGE.from_description(m.describe() | {"values": {"a": "open('x').read()"}}),
            "cannot read",
        ),
    ],
)
def test_refusals(model, change, says):
    with pytest.raises(InputError) as caught:
        change(model)
    assert says in str(caught.value)


def test_sympy_equations_give_the_model_of_the_file():
    t, alpha, beta, delta, sigma, rho = sympy.symbols("t alpha beta delta sigma rho", positive=True)
    c, k, y, a, e = sympy.symbols("c k y a e", cls=Function)
    model = dsge(
        [
            Eq(c(t) ** -sigma, beta * c(t + 1) ** -sigma * (alpha * y(t + 1) / k(t) + 1 - delta)),
            Eq(y(t), sympy.exp(a(t)) * k(t - 1) ** alpha),
            k(t) - (1 - delta) * k(t - 1) - y(t) + c(t),
            "a = rho*a(-1) + e",
        ],
        variables=[c, k, y, a],
        shocks={e: 0.01},
        values={alpha: 0.33, beta: 0.99, delta: 0.025, sigma: 2, rho: 0.9},
        observe=[c(t)],
        steady_state={
            a: 0,
            k: (alpha / (1 / beta - 1 + delta)) ** (1 / (1 - alpha)),
            y: k(t) ** alpha,
            c: "y - delta*k",
        },
    )
    ours, theirs = state_space(model), state_space(read_mod(EXAMPLES / "growth.mod"))
    assert model.examined == ("alpha", "beta", "delta", "sigma", "rho", "stderr(e)")
    assert np.allclose([ours.D, ours.C @ ours.B], [theirs.D, theirs.C @ theirs.B])


def test_equations_as_text(model):
    values = {"a": 0.5, "b": 2, "corr(e,u)": 0.5, "stderr(x)": 3, "stderr(u)": 2}
    built = dsge("y = a*y(-1) + e\nx = b*y + u", variables="y x", shocks="e, u", values=values, observe="y x")
    assert np.allclose(impact(built), impact(model))
    assert repr(built) == "DSGE(2 equations, 6 parameters examined, shocks=['e', 'u'], observed=['y', 'x'])"


@pytest.mark.parametrize(
    ("equation", "says"),
    [
        (False, "sympy.Eq"),
        (Function("y")(2 * Symbol("t")), "no plain date"),
        (Function("y")(Symbol("t")) - Symbol("rh"), "did you mean 'rho'"),
        ("y = rho*y(-1) +", "equation 1: syntax error"),
    ],
)
def test_faults_in_equations(equation, says):
    with pytest.raises(InputError, match=says):
        dsge([equation], variables="y", shocks="e", values={"rho": 0.5})
