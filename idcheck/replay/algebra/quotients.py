"""Rational functions, for identities that must hold at every point.

SymPy's own field cancels by a greatest common divisor after each operation, which is slow in many
variables and cannot be interrupted. Here a denominator stays a product of polynomials, which are only
tried as divisors, and all work is counted against a budget.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import sympy
from sympy.polys.rings import PolyRing

from idcheck.replay.algebra.budget import Budget
from idcheck.replay.algebra.numbers import Number, Numbers

_BUDGET = 3_000_000  # products of two terms


class Quotients(Numbers):
    def __init__(self, count: int) -> None:
        self.ring = PolyRing([sympy.Dummy() for _ in range(max(count, 1))], sympy.QQ)
        self._budget = Budget(_BUDGET)
        self.symbols: Sequence[Quotient] = [Quotient(self, symbol, Counter()) for symbol in self.ring.gens]
        super().__init__()

    def number(self, value: Any) -> Number:
        return Quotient(self, self.ring(sympy.QQ(int(value.numerator), int(value.denominator))), Counter())

    def merit(self, pivot: Number) -> Any:
        return -len(pivot.top) - len(pivot.bottom)

    def spend(self, work: int) -> None:
        self._budget.spend(4 + work * (1 + self.ring.ngens // 40))

    def times(self, polynomial: Any, factors: Counter[Any]) -> Any:
        for factor in factors.elements():
            self.spend(len(polynomial) * len(factor))
            polynomial = polynomial * factor
        return polynomial

    def _divided(self, top: Any, factor: Any) -> Any:
        """The quotient, or None as soon as there is a remainder."""
        quotient, leading = self.ring.zero, factor.leading_expv()
        while top:
            self.spend(len(top) // 8 + len(factor))
            monomial = top.leading_expv()
            shift = self.ring.monomial_div(monomial, leading)
            if shift is None:
                return None
            quotient[shift] = top[monomial]  # factors are monic
            top = top - factor.mul_term((shift, top[monomial]))
        return quotient

    def reduced(self, top: Any, bottom: Counter[Any]) -> Quotient:
        left: Counter[Any] = Counter()
        if not top:
            return Quotient(self, top, left)
        for factor in bottom.elements():
            quotient = None if left[factor] else self._divided(top, factor)
            if quotient is None:
                left[factor] += 1
            else:
                top = quotient
        return Quotient(self, top, left)


class Quotient:
    __slots__ = ("bottom", "numbers", "top")

    def __init__(self, numbers: Quotients, top: Any, bottom: Counter[Any]) -> None:
        self.numbers, self.top, self.bottom = numbers, top, bottom

    def __bool__(self) -> bool:
        return bool(self.top)

    def __neg__(self) -> Quotient:
        return Quotient(self.numbers, -self.top, self.bottom)

    def __add__(self, other: Any) -> Quotient:
        if not isinstance(other, Quotient):
            return NotImplemented
        if not (self and other):
            return self or other
        numbers, common = self.numbers, self.bottom | other.bottom
        numbers.spend((len(self.top) + len(other.top)) // 2)
        first, second = (numbers.times(part.top, common - part.bottom) for part in (self, other))
        return numbers.reduced(first + second, common)

    def __sub__(self, other: Any) -> Quotient:
        return self + -other

    def __mul__(self, other: Any) -> Quotient:
        if not isinstance(other, Quotient):
            return NotImplemented
        if not (self and other):
            return self.numbers.zero
        numbers = self.numbers
        first, second = numbers.reduced(self.top, other.bottom), numbers.reduced(other.top, self.bottom)
        numbers.spend(len(first.top) * len(second.top))
        return Quotient(numbers, first.top * second.top, first.bottom + second.bottom)

    def __truediv__(self, other: Quotient) -> Quotient:
        if not other:
            raise ZeroDivisionError("a denominator is zero")
        numbers = self.numbers
        top = numbers.times(numbers.ring(1 / other.top.LC), other.bottom)
        return self * Quotient(numbers, top, Counter([] if other.top.is_ground else [other.top.monic()]))

    def __pow__(self, exponent: int) -> Quotient:
        result = self.numbers.one
        for _ in range(abs(exponent)):
            result = result * self if exponent > 0 else result / self
        return result
