"""Proofs that a case, or a chart of it, has no real point at which the inequalities hold strictly.

z3 can only answer small questions. Leaving a constraint out can only add points, so a contradiction among a
few of them is a proof, and the smallest sets are asked about first.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.charts import Chart, OnDemand
from idcheck.algebra.rational_functions import RationalFunctions, rational
from idcheck.algebra.real_points import Constraint, real_point
from idcheck.algebra.recording import SYMPY
from idcheck.analysis.branches.kinks import domains
from idcheck.analysis.branches.splitting import Case, regularity
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.pattern import is_response
from idcheck.models.restrictions import Restriction

_BUDGET = 120_000
_MOST_CONSTRAINTS = 120  # in one question
_MOST_QUESTIONS = 16
_MOST_TERMS = 6  # of a determinant's factor in a question
_MOST_EQUATIONS = 1000  # through which signs are followed

Statement = tuple[Constraint, Restriction | None]
"""A constraint, with the user's restriction if it is one."""


@dataclass(frozen=True)
class Answer:
    """What is known of the points that obey the inequalities."""

    conflict: tuple[Restriction, ...] | None = None  # restrictions that cannot all hold strictly
    # Every point that remains makes all the expressions of one of these zero, for the reason given.
    remains: tuple[tuple[str, tuple[sympy.Expr, ...]], ...] = ()
    hint: dict[str, sympy.Expr] = field(default_factory=dict)  # some coordinates of a point, without conflict


def _strict(constraint: Constraint) -> Constraint:
    return replace(constraint, operator=">") if constraint.operator == ">=" else constraint


def _ask(statements: Sequence[Statement]) -> Answer:
    decision = real_point([_strict(constraint) for constraint, _ in statements])
    if decision.exists is not False:
        return Answer(hint=decision.point)
    core = [statements[k] for k in decision.conflict]
    conflict = tuple(own for _, own in core if own)
    constraints = [constraint for constraint, _ in core]
    weak = {k: own for k, (constraint, own) in enumerate(core) if own and constraint.operator == ">="}
    if not weak or real_point(constraints, explain=False).exists is False:
        return Answer(conflict)
    always_zero = []
    for k, own in weak.items():
        if real_point([*constraints, _strict(constraints[k])], explain=False).exists is False:
            always_zero.append(own.expression)
    edges = [tuple(always_zero)] if always_zero else [(own.expression,) for own in weak.values()]
    return Answer(conflict, tuple(("edge", tuple(map(_smooth, zeros))) for zeros in edges))


def _smooth(zero: sympy.Expr) -> sympy.Expr:
    """An expression with the same zeros, without an absolute value as a factor."""
    return sympy.Mul(*(f.args[0] if isinstance(f, sympy.Abs) else f for f in sympy.Mul.make_args(zero)))


def _questions(case: Case, suspects: Collection[Restriction]) -> Iterator[list[Statement]]:
    """Sets of the case's constraints: around each suspect alone, then around them all, ever wider."""
    model, program = case.model, case.model.program
    stated: list[Statement] = [
        (Constraint(own.expression, "="), None if own.text in case.assumptions else own)
        for own in model.equalities
    ]
    for own in model.inequalities:
        if own.operator == ">" or not case.assumes(own.expression):
            stated.append((Constraint(own.expression, own.operator), own))
    stated += [(domain, None) for domain in domains(model)]
    names = [{symbol.name for symbol in constraint.expression.free_symbols} for constraint, _ in stated]
    links = [node for node in model.system.equations if node not in model.equality_nodes]
    units = regularity(model, _MOST_TERMS)
    symbols = OnDemand(sympy.Symbol)

    def around(centre: set[str]) -> Iterator[list[Statement]]:
        """The restrictions on these names, then with the links of their responses, then of those links'."""
        chosen: list[int] = []
        for _ in range(4):
            reach = centre.union(*map(program.names, chosen))
            near = [each for each, own in zip(stated, names) if not own.isdisjoint(reach)]
            if len(near) + len(chosen) > _MOST_CONSTRAINTS:
                return
            reach.update(
                symbol.name for constraint, _ in near for symbol in constraint.expression.free_symbols
            )
            regular = [Constraint(u, "!=") for u in units if all(s.name in reach for s in u.free_symbols)]
            equations = [Constraint(zero, "=") for zero in program.evaluate(chosen, symbols, SYMPY)]
            yield [*near, *((constraint, None) for constraint in [*regular, *equations])]
            responses = {name for name in reach if is_response(name)}
            chosen = [node for node in links if not responses.isdisjoint(program.names(node))]
            centre = reach

    def everything() -> list[Statement]:
        equations = [Constraint(zero, "=") for zero in program.evaluate(links, symbols, SYMPY)]
        return [*stated, *((each, None) for each in [*(Constraint(u, "!=") for u in units), *equations])]

    centres = [own for own, (_, restriction) in zip(names, stated) if restriction in suspects]
    yield from around(set().union(*(centres or names)))
    if len(stated) + len(links) <= _MOST_CONSTRAINTS:
        yield everything()
    # One link at a time, for a sum whose terms all have one sign.
    signed = set().union(*names)
    for node in links:
        reach = set(program.names(node))
        if reach <= signed and any(not reach.isdisjoint(centre) for centre in centres):
            near = [each for each, own in zip(stated, names) if own <= reach]
            yield [*near, (Constraint(program.evaluate([node], symbols, SYMPY)[0], "="), None)]
    for centre in centres:
        yield from around(centre)


def of_case(case: Case, suspects: Collection[Restriction] = ()) -> Answer:
    """Look for a conflict, first among the `suspects`: the inequalities that a search could not meet."""
    asked: list[list[Statement]] = []
    hint: dict[str, sympy.Expr] = {}
    for question in _questions(case, suspects):
        if len(asked) == _MOST_QUESTIONS:
            break
        if question not in asked:
            asked.append(question)
            answer = _ask(question)
            if answer.conflict is not None:
                return answer
            hint = max(hint, answer.hint, key=len)
    conflict = _clashing_signs(case)
    if not conflict:
        return Answer(hint=hint)
    edges = (("edge", (_smooth(own.expression),)) for own in conflict if own.operator == ">=")
    return Answer(conflict, tuple(edges))


def _clashing_signs(case: Case) -> tuple[Restriction, ...]:
    """Follow the signs of symbols through the equations, to any horizon, as far as no terms can cancel."""
    model = case.model
    if len(model.system.equations) > _MOST_EQUATIONS:
        return ()
    inequalities = [
        own for own in model.inequalities if own.operator == ">" or not case.assumes(own.expression)
    ]
    signed: dict[sympy.Expr, sympy.Expr] = {}  # each symbol as zero, or plus or minus a positive one
    reasons: dict[sympy.Expr, set[Restriction]] = {}

    def learn(symbol: sympy.Expr, like: sympy.Expr, because: set[Restriction]) -> None:
        if sympy.sign(like).is_Integer:
            signed[symbol], reasons[symbol] = sympy.sign(like) * sympy.Dummy(positive=True), because

    def behind(expression: sympy.Expr) -> set[Restriction]:
        return set().union(*(reasons.get(symbol, ()) for symbol in expression.free_symbols))

    for own in inequalities:
        constant, term = own.expression.as_coeff_Add()
        weight, symbol = term.as_coeff_Mul()
        if symbol.is_Symbol and constant <= 0:
            learn(symbol, weight, {own})
    pending = model.program.evaluate(model.system.equations, OnDemand(sympy.Symbol), SYMPY)
    known = 0
    while known < len(signed):
        known, equations, pending = len(signed), pending, []
        for zero in equations:
            unknown = list(zero.free_symbols.difference(signed))
            if len(unknown) > 1:
                pending.append(zero)
            elif unknown:
                rest, term = zero.xreplace(signed).as_independent(unknown[0], as_Add=True)
                if (term / unknown[0]).is_nonzero:
                    learn(unknown[0], -rest * unknown[0] / term, behind(zero))
            elif zero.xreplace(signed).is_nonzero:
                return tuple(own for own in inequalities if own in behind(zero))
    for own in inequalities:
        if own.expression.xreplace(signed).is_negative:
            return tuple(each for each in inequalities if each is own or each in behind(own.expression))
    return ()


def of_chart(
    source: MatrixModel, chart: Chart, inequalities: Sequence[Restriction], suspects: Collection[Restriction]
) -> Answer:
    """Look for a conflict on an exact chart, where the inequalities are formulas in the free coordinates."""
    numbers = RationalFunctions(chart.system.coordinates, 4 * _BUDGET)
    point = chart.lazy_point(numbers, numbers.symbol)

    def factored(polynomial: Any) -> sympy.Expr:
        number, factors = numbers.factorisation(polynomial)
        return sympy.Mul(rational(number), *(numbers.polynomial(each) ** power for each, power in factors))

    def formula(name: str) -> sympy.Expr:
        return factored(point[name].top) / factored(point[name].bottom) if point[name] else sympy.S.Zero

    statements: list[Statement] = []
    with suppress(BudgetSpent, ZeroDivisionError):
        for own in sorted(inequalities, key=lambda own: own not in suspects)[:_MOST_CONSTRAINTS]:
            values = {symbol: formula(symbol.name) for symbol in sorted(own.expression.free_symbols, key=str)}
            statements.append((Constraint(own.expression.xreplace(values), own.operator), own))
    answer = _ask(statements)
    if answer.conflict is None and not answer.hint:
        answer = replace(_ask([each for each in statements if each[1] in suspects]), hint={})
    if answer.conflict is None:
        return answer
    # The chart misses the points at which one of its steps cannot be solved.
    try:
        numbers.budget = Budget(4 * _BUDGET)
        pivots = [
            numbers.polynomial(factor)
            for matrix in chart.matrices(point, numbers)
            for factor in numbers.determinant_factors(matrix)
        ]
    except (BudgetSpent, ZeroDivisionError):
        return Answer()
    if any(s.name not in source.occurrences or s.name.endswith("*]") for p in pivots for s in p.free_symbols):
        return Answer()  # a helper of the chart, which no case can set to zero
    units = regularity(source)
    outside = [("outside_chart", (pivot,)) for pivot in dict.fromkeys(pivots) if pivot not in units]
    return replace(answer, remains=(*answer.remains, *outside))
