"""False proofs about which points the restrictions leave. tests/analysis has the verdicts on whole models."""

import random
from dataclasses import replace

import pytest
import sympy

from idcheck import SVAR, check
from idcheck.algebra import real_zeros
from idcheck.algebra.charts import Chart
from idcheck.algebra.fields import BITS, balls
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.algebra.real_points import Decision
from idcheck.analysis.branches import admission, emptiness
from idcheck.analysis.branches import restricted_set as regions
from idcheck.analysis.branches.restricted_set import restricted_set

FREE = "a b; c d"


def undecided(constraints, explain=True):
    return Decision(None)


@pytest.mark.parametrize("z3_answers", [True, False])
def test_a_polynomial_that_is_negative_on_a_small_disc_forces_no_zeros(z3_answers, monkeypatch):
    """No sample falls inside the circle, on which the polynomial vanishes."""
    if not z3_answers:
        monkeypatch.setattr(real_zeros, "real_point", undecided)
    numbers = RationalFunctions("xy", 10**5)
    x, y = (numbers.symbol(name).top for name in "xy")
    assert real_zeros.one_signed((x - 5000) ** 2 + y**2 - 1, numbers) is None


def test_a_circle_gets_no_further_equations():
    x, y = sympy.symbols("x y")
    assert real_zeros.singular([x**2 + y**2 - 1], []) == []


def test_inequalities_that_z3_cannot_decide_are_not_called_contradictory(monkeypatch):
    monkeypatch.setattr(emptiness, "real_point", undecided)
    (branch,) = restricted_set(SVAR(B="a 0; c d", restrictions=["a*c > 0"]), random.Random(0)).main
    assert emptiness.of_case(branch.case).conflict is None


def test_the_edge_of_weak_inequalities_is_not_called_empty():
    (branch,) = restricted_set(SVAR(B=FREE), random.Random(0)).main
    case = replace(branch.case, model=SVAR(B=FREE, restrictions=["b^2 <= 0"]))
    assert emptiness.of_case(case).remains


def test_points_that_a_chart_misses_are_not_called_empty():
    """The chart divides by a or by d, so a conflict on it says nothing of the points where that is zero."""
    model = SVAR(B=FREE, restrictions=["a*d + c^2 + b^2 = 1"])
    (branch,) = restricted_set(model, random.Random(0)).main
    impossible = SVAR(B=FREE, restrictions=["a^2*d^2 < -1"]).inequalities
    answer = emptiness.of_chart(branch.source, branch.chart, impossible, ())
    assert [reason for reason, _ in answer.remains] == ["outside_chart"]


@pytest.mark.parametrize(
    ("restrictions", "values"),
    [
        pytest.param(["a*b > 0"], (1, 1, 1, 1), id="a singular B"),
        pytest.param(["a*b > 0", "a*b + c*d = 1"], (1, 2, 3, 4), id="a broken equality"),
        pytest.param(["a*b >= 0"], (1, 0, 3, 4), id="an edge"),
    ],
)
def test_a_point_that_is_not_inside_the_model_admits_no_branch(restrictions, values):
    (branch,) = restricted_set(SVAR(B=FREE, restrictions=restrictions), random.Random(0)).main
    careless = replace(branch, chart=Chart(branch.chart.system, steps=()))
    assert not admission._Candidate(careless)._accept(careless, dict(zip("abcd", values)))


def test_further_points_of_a_model_with_functions_obey_its_inequalities():
    with balls(BITS):
        (branch,) = restricted_set(SVAR(B="exp(a) 0; c d", restrictions=["a < 0"]), random.Random(0)).main
        _, point = next(branch.samples(random.Random(0)))
        assert point["a"] < 0


@pytest.mark.parametrize("limit", ["_MANY_EQUATIONS", "_MOST_FURTHER_CASES"])
def test_a_search_that_stops_at_a_limit_is_not_called_complete(limit, monkeypatch):
    models = {
        "_MANY_EQUATIONS": SVAR(B=FREE, restrictions=["a*b + c*d = 1", "a*c + b*d = 2"]),
        "_MOST_FURTHER_CASES": SVAR(B=FREE, restrictions=["b*(c - 1) = 0", "b^2*(a^2 + 1) <= 0"]),
    }
    monkeypatch.setattr(regions, limit, 0)
    assert not check(models[limit]).local.complete


def test_the_point_of_a_model_with_functions_obeys_its_inequalities():
    result = check(SVAR(B="exp(a) 0; c d", restrictions=["a < -100"]))
    assert float(result.certificate["point"]["a"]) < -100
