"""Whether a branch has real points that obey the inequalities.

"Yes" is always shown by a point of the branch's own chart, and "no" by z3. A verdict is about almost every
point of its branch, so an inequality such as a >= 0 must hold strictly, unless a is zero all over the branch.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

import sympy

from idcheck.replay.algebra.budget import TooLarge
from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.algebra.numbers import NotRational, Reals, Twice
from idcheck.replay.candidates import proposals
from idcheck.replay.formulas import Written
from idcheck.replay.jacobians import Point
from idcheck.replay.matrices import Model, symbols_of
from idcheck.replay.ranks import Rank
from idcheck.replay.saved import Saved

if TYPE_CHECKING:
    from idcheck.replay.algebra.satisfiability import Question

ADMITS = "some real point obeys the inequalities"
_MOST_EQUATIONS = 200  # for z3


def sign(point: Point, expression: sympy.Expr) -> int:
    """Return the sign of an expression at a real point."""
    try:
        value = Evaluator(point.numbers, point.values)(expression)
    except NotRational:  # an exact point, and a function in the inequality alone
        reals = Reals()
        value = Evaluator(reals, lambda name: reals.number(point.values[name]))(expression)
    if not value:
        return 0
    return 1 if (value.fine if isinstance(value, Twice) else value) > 0 else -1


def require_names(model: Model, point: Point) -> None:
    if any(name not in point.values for each in model.inequalities for name in symbols_of(each.left)):
        raise model.saved["inequalities"].damaged("uses a name that the model does not have")


def broken_sign(model: Model, point: Point) -> str | None:
    require_names(model, point)
    for text, relation in zip(model.saved["inequalities"].texts(), model.inequalities):
        if sign(point, relation.left) < (1 if relation.operator == ">" else 0):
            return f"'{text}' fails"
    return None


def slacks(rank: Rank) -> list[sympy.Expr]:
    """What is positive at almost every admissible point of the branch."""
    point = rank.fresh[0]
    require_names(rank.model, point)
    evaluate = Evaluator(point.numbers, point.values)
    solved = {sympy.Symbol(name): value for name, value in rank.chart.solved.items()}

    def vanishes(slack: sympy.Expr) -> bool:
        try:
            return not evaluate(slack)
        except ArithmeticError:
            return slack.xreplace(solved) == 0

    relations = rank.model.inequalities
    return [each.left for each in relations if each.operator == ">" or not vanishes(each.left)]


def branch_equations(rank: Rank) -> list[sympy.Expr]:
    """What holds on the branch, apart from the links between the responses and the structure."""
    point, model = rank.fresh[0], rank.model
    solved = [sympy.Symbol(name) - value for name, value in rank.chart.solved.items()]
    zeros = [sympy.Symbol(name) for name in model.coordinates if not point.values[name]]
    return [*model.equalities, *rank.subject.equalities, *solved, *zeros]


def is_empty(rank: Rank) -> bool:
    """Whether it is proved that the inequalities leave no open part of the branch."""
    positive = slacks(rank)
    if not positive:
        return False
    found = next(admissible_points(rank), None)
    if found is None:
        solvable, values = _decided(rank, positive)
        if solvable is False:
            return True
        found = next(obeying(rank, _around(values, rank), positive), None)
    if found is None:
        rank.ledger.skip(ADMITS, "none was found, and none was ruled out", not admits_doubt(rank.certificate))
        return False
    if rank.certificate["bits"] and not all(sign(rank.fresh[0], slack) > 0 for slack in positive):
        # Newton's method may have gone to another root, of which the certificate says nothing.
        same = rank.motion_at(found) == rank.motion_at(rank.fresh[0])
        rank.ledger.require(
            same, ADMITS, "the certificate's does not, and at one that does the verdicts differ"
        )
    rank.ledger.confirm(ADMITS, "one was found on the certificate's branch")
    return False


def admits_doubt(certificate: Saved) -> bool:
    """Whether it says itself that no admissible point was found."""
    return ("admissible", None) in certificate.value.items()


def admissible_points(rank: Rank) -> Iterator[Point]:
    """Those that the certificate offers, and those that a short search finds."""
    positive = slacks(rank)
    return obeying(rank, proposals(rank, positive), positive)


def obeying(
    rank: Rank, candidates: Iterable[Mapping[str, Fraction]], positive: list[sympy.Expr]
) -> Iterator[Point]:
    for values in candidates:
        with suppress(ArithmeticError):
            point = rank.chart.through(values, rank.generator)
            if all(sign(point, slack) > 0 for slack in positive):
                yield point


def _around(values: Mapping[str, Fraction], rank: Rank) -> Iterator[dict[str, Fraction]]:
    """A solution of z3's has many zeros, and so is often a singular point."""
    if not values:
        return
    for digits in (2, 4, 8, 16):
        yield {n: x + Fraction(rank.generator.randint(-99, 99), 100 * 10**digits) for n, x in values.items()}


def _decided(rank: Rank, positive: list[sympy.Expr]) -> tuple[bool | None, dict[str, Fraction]]:
    """Ask z3 whether the branch has an admissible point, and return its answer with any such point."""
    from idcheck.replay.algebra.satisfiability import Question

    question = Question()
    try:
        question.positive(positive)
        question.defined(rank.model.cells)
        question.zero(branch_equations(rank))
        solvable = solved_in_stages(question, Written(rank.model), positive)
    except TooLarge:
        return None, {}
    return solvable, {name: question.value(sympy.Symbol(name)) for name in rank.chart.own if solvable}


def solved_in_stages(question: Question, written: Written, suspects: Iterable[sympy.Expr]) -> bool | None:
    """Add the model's equations, first those nearest to where a conflict is suspected. May raise TooLarge."""
    if question.has_solution() is False:
        return False
    links, near = written.zeros(), set().union(*(each.free_symbols for each in suspects))
    inside = [zero for zero in links if zero.free_symbols <= near]
    for zeros in (inside, [zero for zero in links if zero.free_symbols & near], links):
        if len(zeros) > _MOST_EQUATIONS:
            return None
        question.zero(zeros)
        if question.has_solution() is False:
            return False
    question.nonzero(written.determinants())
    return question.has_solution()
