"""The engine and the verifier each solve equations by cases. Neither may lose a solution on the way."""

from math import prod

import pytest
import sympy
from sympy.abc import p, w, x, y, z

from idcheck.algebra import real_cases
from idcheck.algebra.program import Program
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.algebra.real_cases import Comparison, Subcases
from idcheck.algebra.real_points import Decision
from idcheck.replay.algebra.cases import Case, Solver
from idcheck.replay.algebra.satisfiability import Question

# Each has a solution for an open set of values of p.
SOLVABLE = {
    "a slope of zero": [(x * y + z * w, "="), (x**2 + y**2 + z**2 + w**2, "=")],
    "a sign at a slope of zero": [(x * y + z * w, "="), (y**2 + z**2, "="), (x, ">"), (w, ">")],
    "a negative slope": [(p * x - 1, "="), (-1 - p, ">"), (x + 5, ">")],
    "a negative slope under a cube": [(p * x - 1, "="), (-1 - p, ">"), (x**3 + 5, ">")],
    "the edge of a weak inequality": [(-(x**2), ">=")],
    "the greater root": [((x - 1) * (x - 3), "="), (x - 2, ">")],
    "the lesser root": [((x - 1) * (x - 3), "="), (2 - x, ">")],
    "an odd power": [(x**2 - 2, ">"), (-x, ">")],
    "no sum of squares": [(2 - x**2, ">")],
}
EMPTY = {
    "a special value": [(x, "="), (x - p, "=")],
    "a negative slope": [(p * x - 1, "="), (-1 - p, ">"), (x, ">")],
    "both roots": [((x - 1) * (x - 3), "="), (x - 4, ">")],
}


def engine_finds_none(system):
    field, program = RationalFunctions("pwxyz", 1e6), Program()
    point = {name: field.symbol(name) for name in field.names}
    values = program.evaluate([program.compile(formula) for formula, _ in system], point, field)
    cases = Subcases(field, ["p"])
    conditions = [Comparison.on(value, operator) for value, (_, operator) in zip(values, system)]
    return all(map(cases.is_empty, cases.solved(conditions)))


def verifier_finds_none(system):
    solver = Solver([p], [w, x, y, z])
    parts = [(prod(solver.quotient(sympy.expand(formula))), operator) for formula, operator in system]
    zeros = [part for part, operator in parts if operator == "="]
    signs = [(part, operator == ">") for part, operator in parts if operator != "="]
    for case in solver.cases(Case(zeros, [], signs)):
        question = Question()
        question.zero(map(solver.formula, case.zeros))
        question.nonzero(map(solver.formula, case.nonzero))
        question.positive(solver.formula(slack) for slack, strict in case.signs if strict)
        question.not_negative(solver.formula(slack) for slack, _ in case.signs)
        if question.has_solution():
            return False
    return True


@pytest.mark.parametrize("name", SOLVABLE)
def test_the_cases_keep_a_solution(name):
    assert not engine_finds_none(SOLVABLE[name])


@pytest.mark.parametrize("name", SOLVABLE)
def test_the_verifiers_cases_keep_a_solution(name):
    assert not verifier_finds_none(SOLVABLE[name])


@pytest.mark.parametrize("name", EMPTY)
def test_both_find_no_solution_where_there_is_none(name):
    assert engine_finds_none(EMPTY[name]) and verifier_finds_none(EMPTY[name])


def test_a_case_that_z3_cannot_decide_is_not_empty(monkeypatch):
    monkeypatch.setattr(real_cases, "real_point", lambda *_, **__: Decision(None))
    assert not engine_finds_none(EMPTY["a negative slope"])
