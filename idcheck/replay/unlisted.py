"""Parts of a model that its certificate does not describe, as far as a short search finds them.

At given values a certificate has one branch, though they may leave several. With a root or an inverse
trigonometric function it has one region, though the rank may be lower beyond a kink.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import islice

import sympy

from idcheck.replay.algebra.budget import TooLarge
from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.algebra.cases import Case, Solver
from idcheck.replay.algebra.numbers import Exact, Reals
from idcheck.replay.branches import structural_zeros
from idcheck.replay.claims import Ledger, Stopped
from idcheck.replay.formulas import Written
from idcheck.replay.inequalities import is_empty, obeying, slacks
from idcheck.replay.jacobians import Motion, Point
from idcheck.replay.points import Chart, fault
from idcheck.replay.ranks import Rank
from idcheck.replay.saved import Saved

_MOST_COORDINATES = 60
_MOST_CASES = 24
_MOST_TERMS = 400  # in the formulas of one case
_HIGHEST_DEGREE = 12
_DRAWS = 8
_DIGITS = 100
_REGIONS = 6  # points at which the rank is found again
_REACH = 4  # of their coordinates
_FLATTENING = (sympy.exp, sympy.sinh, sympy.cosh, sympy.tanh, sympy.erf, sympy.erfc)

Formulas = Mapping[sympy.Symbol, sympy.Expr]


class Unlisted(Rank):
    """A branch that the verifier found itself. Making one raises Stopped if its chart leads nowhere."""

    def __init__(self, listed: Rank, solved: Formulas, values: Formulas, point: Point) -> None:
        self.model = self.whole = self.subject = listed.model
        self.generator, self.pins, self.point, self.ledger = listed.generator, listed.pins, point, Ledger()
        texts = {symbol.name: str(value) for symbol, value in values.items()}
        self.certificate = Saved({"point": texts, "bits": not point.numbers.exact})
        formulas = {symbol.name: formula for symbol, formula in solved.items()}
        self.chart = Chart(formulas, [], self.model, point, self.ledger)
        self.fresh = [self.chart.draw(self.generator)]
        self.seen = self.motion_at(self.fresh[0])
        self.deficiency = self.seen.deficiency


def other_branches(listed: Rank) -> list[Rank]:
    """Find the other branches that count at the given values, by the rules of `branches`."""
    found: list[Rank] = []
    with suppress(TooLarge):
        for solved, zeros in islice(_cases(listed), _MOST_CASES):
            if not _holds(solved, zeros, listed.fresh[0]):
                with suppress(Stopped, ArithmeticError):
                    found += islice(_charted(listed, solved, zeros), 1)
    live = [rank for rank in found if not is_empty(rank) and rank.ledger.outcome == "confirmed"]
    zeros_of = {rank: structural_zeros(rank) for rank in (listed, *live)}
    lean = (rank for rank in live if not any(other < zeros_of[rank] for other in zeros_of.values()))
    return [rank for rank in lean if rank.chart.dimension >= listed.chart.dimension]


def _cases(listed: Rank) -> Iterator[tuple[Formulas, list[sympy.Expr]]]:
    """Yield each way to meet the equations: the symbols that are solved for, and what is left to vanish."""
    model = listed.model
    if len(model.coordinates) > _MOST_COORDINATES:
        return
    pins = {sympy.Symbol(name): value for name, value in listed.pins.items()}
    equations = [zero.xreplace(pins) for zero in Written(model).zeros()]
    if not equations:
        return
    symbols = sorted(set().union(*(zero.free_symbols for zero in equations)), key=str)
    solver = Solver((), symbols)
    zeros = [solver.quotient(zero)[0] for zero in equations]
    for case in solver.cases(Case(zeros, [], [], {symbol: solver.quotient(symbol) for symbol in symbols})):
        if sum(len(top) + len(bottom) for top, bottom in case.values.values()) > _MOST_TERMS:
            continue
        values = {x: solver.formula(top) / solver.formula(bottom) for x, (top, bottom) in case.values.items()}
        solved = {symbol: value for symbol, value in values.items() if value != symbol}
        yield pins | solved, list(map(solver.formula, case.zeros))


def _holds(solved: Formulas, zeros: list[sympy.Expr], point: Point) -> bool:
    evaluate = Evaluator(point.numbers, point.values)
    try:
        return not any(map(evaluate, [*zeros, *(symbol - value for symbol, value in solved.items())]))
    except ArithmeticError:
        return False


def _charted(listed: Rank, solved: Formulas, zeros: list[sympy.Expr]) -> Iterator[Rank]:
    """Yield the case as a branch, once for each regular real point that some draws find."""
    model, generator = listed.model, listed.generator
    own = [symbol for symbol in map(sympy.Symbol, model.coordinates) if symbol not in solved]
    for attempt in range(_DRAWS):
        values = {x: sympy.Rational(generator.randint(1, 10**6), 4**attempt * 10**5) for x in own}
        roots = _roots(zeros, values)
        if roots is None:
            continue
        for numbers in (Reals(),) if zeros else (Exact(), Reals()):
            evaluate = Evaluator(numbers, {x.name: numbers.number(v) for x, v in (values | roots).items()})
            with suppress(ArithmeticError):
                coordinates = {x.name: evaluate(solved.get(x, x)) for x in (*own, *solved)}
                point = Point(numbers, coordinates)
                if not fault(model, point):
                    yield Unlisted(listed, solved, values | roots, point)


def _roots(zeros: list[sympy.Expr], values: Formulas) -> dict[sympy.Symbol, sympy.Expr] | None:
    """Solve each equation for a symbol that no earlier one holds. The others keep their values."""
    roots: dict[sympy.Symbol, sympy.Expr] = {}
    taken: set[sympy.Symbol] = set()
    for zero in sorted(zeros, key=lambda zero: len(zero.free_symbols)):
        unknown = min(zero.free_symbols - taken, key=str, default=None)
        if unknown is None:
            return None
        polynomial = sympy.Poly(zero.xreplace({**values, **roots, unknown: unknown}), unknown)
        real = polynomial.real_roots() if polynomial.degree() <= _HIGHEST_DEGREE else []
        if not real:
            return None
        roots[unknown] = sympy.Rational(real[-1].evalf(_DIGITS))
        taken |= zero.free_symbols
    return roots


def other_regions(rank: Rank) -> Iterator[Motion]:
    """Yield what moves at admissible points with other signs and sizes, if a cell may have a kink."""
    cells = sympy.Tuple(*rank.subject.cells)
    has_root = any(power.base.free_symbols and not power.exp.is_Integer for power in cells.atoms(sympy.Pow))
    if not (has_root or cells.has(sympy.asin, sympy.acos, sympy.atan)) or rank.point.numbers.exact:
        return
    if cells.has(*_FLATTENING):
        return  # far from the certificate's point, a slope may be too small to tell from zero
    if len(rank.chart.own) > _MOST_COORDINATES or Written(rank.subject).zeros():
        return  # Newton's method might leave the branch

    def draws() -> Iterator[dict[str, Fraction]]:
        for attempt in range(_REGIONS * _DRAWS):
            reach = 1 if attempt % 3 == 2 else _REACH
            values = {name: Fraction(rank.generator.uniform(-reach, reach)) for name in rank.chart.own}
            yield values
            yield {name: -value for name, value in values.items()}

    for point in islice(obeying(rank, draws(), slacks(rank)), _REGIONS):
        yield rank.motion_at(point)
