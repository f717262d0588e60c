"""Whether rational conditions have a real solution at almost every value of some free symbols.

The equations are split into their factors, and a resultant removes each unknown in which one is linear. z3
is asked about what is left. A polynomial in the free symbols alone is taken not to be zero.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from math import lcm, prod
from typing import Any

import flint
import sympy

from idcheck.replay.algebra.budget import Budget, TooLarge

Polynomial = Any  # of FLINT
_BUDGET = 3_000_000  # products of two terms
_HIGHEST_POWER = 24


@dataclass(frozen=True)
class Case:
    zeros: list[Polynomial]
    nonzero: list[Polynomial]
    signs: list[tuple[Polynomial, bool]]  # what is not negative, and whether it is positive
    values: dict[sympy.Symbol, tuple[Polynomial, Polynomial]] = field(default_factory=dict)  # as quotients


class Solver:
    """Methods may raise TooLarge."""

    def __init__(self, free: Collection[sympy.Symbol], unknowns: Collection[sympy.Symbol]) -> None:
        self.symbols, self.count = [*sorted(unknowns, key=str), *sorted(free, key=str)], len(unknowns)
        self.ring = flint.fmpq_mpoly_ctx.get(("y", len(self.symbols)), "lex")
        self.one, self._terms = self.ring.constant(1), dict(zip(self.symbols, self.ring.gens()))
        self._budget = Budget(_BUDGET)

    def _spend(self, work: int) -> None:
        self._budget.spend(10 + work)

    def quotient(self, formula: sympy.Expr) -> tuple[Polynomial, Polynomial]:
        """The top and the bottom of a rational function."""
        if formula.is_Symbol:
            return self._terms[formula], self.one
        if formula.is_Rational:
            return self.one * flint.fmpq(formula.p, formula.q), self.one
        if formula.is_Pow and formula.exp.is_Integer and abs(formula.exp) <= _HIGHEST_POWER:
            top, bottom = self.quotient(formula.base)
            parts = [(top, bottom) if formula.exp > 0 else (bottom, top)] * abs(int(formula.exp))
        elif formula.is_Add or formula.is_Mul:
            parts = list(map(self.quotient, formula.args))
        else:
            raise TooLarge
        top, bottom = parts[0]
        for above, below in parts[1:]:
            self._spend((len(top) + len(bottom)) * (len(above) + len(below)))
            top = top * below + above * bottom if formula.is_Add else top * above
            top, bottom = _cancelled(top, bottom * below)
        return top, bottom

    def formula(self, polynomial: Polynomial) -> sympy.Expr:
        """Write a polynomial in SymPy, as a product of its factors."""
        self._spend(100 * len(polynomial))
        number, factors = polynomial.factor()
        result = sympy.Rational(str(number))
        for factor, power in factors:
            terms = (
                sympy.Rational(str(weight)) * prod(x ** int(k) for x, k in zip(self.symbols, powers) if k)
                for powers, weight in factor.terms()
            )
            result *= sympy.Add(*terms) ** int(power)
        return result

    def unknowns(self, polynomial: Polynomial) -> list[int]:
        return [at for at, degree in enumerate(polynomial.degrees()[: self.count]) if degree > 0]

    def _doubtful(self, polynomial: Polynomial, nonzero: list[Polynomial]) -> list[Polynomial]:
        """The factors that can be zero."""
        self._spend(10 * len(polynomial))
        return [part for part, _ in polynomial.factor()[1] if self.unknowns(part) and part not in nonzero]

    def _sign_of(self, polynomial: Polynomial, nonzero: list[Polynomial]) -> Polynomial:
        """A shorter polynomial with the same sign."""
        self._spend(10 * len(polynomial))
        number, factors = polynomial.factor()
        kept = self.one * number
        for part, power in factors:
            is_square_sum = all(w > 0 and all(k % 2 == 0 for k in powers) for powers, w in part.terms())
            if self.unknowns(part) and part not in nonzero:
                kept *= part**power
            elif power % 2 and not is_square_sum:
                kept *= part
        return kept

    def cases(self, case: Case) -> Iterator[Case]:
        """Split a case into simpler ones, which between them hold every solution."""
        given = [*case.nonzero, *(slack for slack, strict in case.signs if strict)]
        if any(each.is_zero() for each in given):
            return
        nonzero: list[Polynomial] = []
        for each in given:
            nonzero += self._doubtful(each, nonzero)
        products = [self._doubtful(zero, nonzero) for zero in case.zeros if not zero.is_zero()]
        if not all(products):
            return
        products.sort(key=lambda factors: sum(map(len, factors)))
        zeros: list[Polynomial] = list(map(prod, products))
        signs = [  # a slack that cannot be zero is positive
            (self._sign_of(slack, nonzero), strict or not self._doubtful(slack, nonzero))
            for slack, strict in case.signs
            if not slack.is_zero()
        ]
        case = Case(zeros, nonzero, signs, case.values)
        linear = [
            (zero, at)
            for zero, factors in zip(zeros, products)
            for at in self.unknowns(zero)
            if len(factors) == 1 and zero.degrees()[at] == 1
        ]
        for zero, at in linear:
            if not self._doubtful(zero.derivative(at), nonzero):
                yield from self.cases(self._without(case, zero, at))
                return
        factors = next((factors for factors in products if len(factors) > 1), [])
        if factors:
            others = [zero for zero in zeros if zero != prod(factors)]
            for at, factor in enumerate(factors):
                yield from self.cases(replace(case, zeros=[factor, *others], nonzero=nonzero + factors[:at]))
            return
        if not linear:
            yield case
            return
        zero, at = linear[0]
        slope, others = zero.derivative(at), [other for other in zeros if other != zero]
        yield from self.cases(replace(case, nonzero=[*nonzero, slope]))
        yield from self.cases(replace(case, zeros=[*others, slope, zero.subs({at: 0})]))

    def _without(self, case: Case, zero: Polynomial, at: int) -> Case:
        """The resultant with a linear equation is the value at its root, times a power of its slope."""
        slope = zero.derivative(at)

        def put(polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
            degree = int(polynomial.degrees()[at])
            if degree < 1:
                return polynomial, self.one
            self._spend(len(polynomial) * len(zero) ** degree)
            return _cancelled(zero.resultant(polynomial, at), slope**degree)

        def put_in_quotient(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
            above, below = put(top), put(bottom)
            return _cancelled(above[0] * below[1], above[1] * below[0])

        return Case(
            [put(each)[0] for each in case.zeros],
            [put(each)[0] for each in case.nonzero],
            [(prod(put(slack)), strict) for slack, strict in case.signs],
            {symbol: put_in_quotient(*value) for symbol, value in case.values.items()},
        )

    def binomials(self, case: Case) -> Iterator[sympy.Expr]:
        """Zeros that tie products of the symbols in `values` to products of the free symbols."""
        ratios: list[sympy.Expr] = []
        rows: dict[str, Counter[int]] = defaultdict(Counter)  # the powers of each long factor
        for symbol, quotient in case.values.items():
            if quotient[0].is_zero():
                continue
            ratio = symbol
            for side, polynomial in zip((1, -1), quotient):
                number, factors = polynomial.factor()
                ratio /= sympy.Rational(str(number)) ** side
                for part, power in factors:
                    if len(part) > 1 or self.unknowns(part):
                        rows[str(part)][len(ratios)] += side * int(power)
                    else:
                        ratio /= self.formula(part) ** (side * int(power))
            ratios.append(ratio)
        powers = [[row[at] for at in range(len(ratios))] for row in rows.values()]
        for vector in sympy.Matrix([[0] * len(ratios), *powers]).nullspace():
            whole = vector * lcm(*(entry.q for entry in vector))
            top, bottom = sympy.fraction(sympy.Mul(*(ratio**k for ratio, k in zip(ratios, whole))))
            yield top - bottom


def _cancelled(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
    if bottom.is_zero():
        raise TooLarge
    common = top.gcd(bottom)
    return top / common, bottom / common


def linked(start: Iterable[int], groups: Collection[Collection[int]]) -> set[int]:
    """Return the members of `start`, and whatever a chain of groups joins to them."""
    found = set(start)
    for _ in groups:
        found = found.union(*(group for group in groups if not found.isdisjoint(group)))
    return found
