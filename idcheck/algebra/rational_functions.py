"""Rational functions of named symbols, under a work budget.

Symbolic elimination can blow up without warning, so each operation is charged for the terms that it handles.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import flint
import sympy

from idcheck.algebra.budget import Budget
from idcheck.algebra.elimination import dense_kernel
from idcheck.algebra.fields import Array, Field, Scalar

_OVERHEAD = 12  # what one operation costs beside its terms
_SYMBOLS_PER_UNIT = 64  # each term stores an exponent for every symbol


class Ratio:
    """A quotient of coprime FLINT polynomials."""

    __slots__ = ("bottom", "field", "top")

    def __init__(self, field: RationalFunctions, top: Any, bottom: Any) -> None:
        self.field, self.top, self.bottom = field, top, bottom

    @property
    def size(self) -> int:
        return len(self.top) + len(self.bottom) - 1

    def _reduced(self, top: Any, bottom: Any) -> Ratio:
        if not bottom.is_one():
            self.field.spend(4 * (len(top) + len(bottom)))
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        return Ratio(self.field, top, bottom)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Ratio):
            return not self - other
        return not self and not other  # the only plain number that it is compared with is zero

    def __neg__(self) -> Ratio:
        return Ratio(self.field, -self.top, self.bottom)

    def __add__(self, other: Ratio) -> Ratio:
        if not (self and other):
            return self or other
        if self.bottom == other.bottom:
            self.field.spend(self.size + other.size)
            return self._reduced(self.top + other.top, self.bottom)
        self.field.spend(self.size * other.size)
        return self._reduced(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio) -> Ratio:
        if not (self and other):
            return other if self else self
        self.field.spend(self.size * other.size)
        return self._reduced(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: Ratio) -> Ratio:
        if not other:
            raise ZeroDivisionError("division by zero")
        return self * Ratio(self.field, other.bottom, other.top)


class RationalFunctions(Field):
    """Raises BudgetSpent once about `work` pairs of terms have been handled."""

    def __init__(self, names: Iterable[str], work: float) -> None:
        self.names = tuple(names)
        self.budget = Budget(work)
        self._position = {name: k for k, name in enumerate(self.names)}
        self._ring = flint.fmpq_mpoly_ctx.get(("x", max(1, len(self.names))), "degrevlex")
        self._one = self._ring.constant(1)

    def spend(self, work: int) -> None:
        self.budget.spend((work + _OVERHEAD) * (1 + len(self.names) // _SYMBOLS_PER_UNIT))

    def number(self, value: Any) -> Scalar:
        constant = flint.fmpq(int(value.numerator), int(value.denominator))
        return Ratio(self, self._ring.constant(constant), self._one)

    def symbol(self, name: str) -> Ratio:
        return Ratio(self, self._ring.gen(self._position[name]), self._one)

    def pivot_cost(self, value: Scalar) -> float:
        return 2 * math.log(value.size) + 0.1 * (not value.top.is_constant())

    def factors(self, polynomial: Any) -> list[tuple[Any, int]]:
        """The irreducible factors with their multiplicities."""
        self.spend(20 * len(polynomial) + 4 * max(0, int(polynomial.total_degree())) ** 2)
        return polynomial.factor()[1]

    def factorisation(self, polynomial: Any) -> tuple[flint.fmpq, list[tuple[Any, int]]]:
        """Return a number, and the irreducible factors with their powers. The polynomial is their product."""
        factors = [(factor, int(power)) for factor, power in self.factors(polynomial)]
        leading = math.prod(factor.leading_coefficient() ** power for factor, power in factors)
        return polynomial.leading_coefficient() / leading, factors

    def determinant_factors(self, matrix: Array) -> list[Any]:
        """Return the factors of the determinant's numerator. Of a singular matrix, a largest minor serves."""
        return [factor for factor, _ in self.factors(dense_kernel(self, matrix).minor(self).top)]

    def polynomial(self, polynomial: Any) -> sympy.Expr:
        self.spend(60 * len(polynomial))
        terms = []
        for exponents, coefficient in polynomial.terms():
            powers = [sympy.Symbol(self.names[index]) ** int(k) for index, k in enumerate(exponents) if k]
            terms.append(sympy.Mul(rational(coefficient), *powers))
        return sympy.Add(*terms)

    def expression(self, value: Ratio) -> sympy.Expr:
        return self.polynomial(value.top) / self.polynomial(value.bottom)


def rational(value: Any) -> sympy.Rational:
    """Convert one of FLINT's rationals to SymPy's."""
    return sympy.Rational(int(value.p), int(value.q))
