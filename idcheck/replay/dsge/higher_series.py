"""Expressions as power series in the scale of the shocks, whose coefficients are polynomials."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import sympy

from idcheck.replay.algebra.calculus import Evaluator, derivative_at
from idcheck.replay.algebra.numbers import Number

Monomial = tuple[Any, ...]  # sorted factors
Polynomial = dict[Monomial, Number]


def total(polynomials: Iterable[Polynomial]) -> Polynomial:
    found: Polynomial = {}
    for polynomial in polynomials:
        for monomial, coefficient in polynomial.items():
            found[monomial] = found[monomial] + coefficient if monomial in found else coefficient
    return found


def times(left: Polynomial, right: Polynomial) -> Polynomial:
    return total({tuple(sorted(a + b)): x * y for b, y in right.items()} for a, x in left.items())


class Series:
    """`terms[k]` multiplies the scale to the power k + 1. Plain numbers mix with it as constants."""

    def __init__(self, constant: Number, terms: list[Polynomial]) -> None:
        self.constant, self.terms = constant, terms

    def __add__(self, other: Any) -> Series:
        if not isinstance(other, Series):
            return Series(self.constant + other, self.terms)
        return Series(self.constant + other.constant, [total(pair) for pair in zip(self.terms, other.terms)])

    def __mul__(self, other: Any) -> Series:
        if not isinstance(other, Series):
            factor = {(): other} if other else {}
            return Series(self.constant * other, [times(term, factor) for term in self.terms])
        crossed = [
            total(times(self.terms[i], other.terms[k - 1 - i]) for i in range(k))
            for k in range(len(self.terms))
        ]
        return Series(0, crossed) + self * other.constant + Series(0, other.terms) * self.constant

    __radd__, __rmul__ = __add__, __mul__

    def composed(self, derivatives: list[Number]) -> Series:
        """A function of this series, from its value and its derivatives at the constant."""
        deviation = power = Series(0, self.terms)
        found = deviation * derivatives[1] + derivatives[0]
        for degree, derivative in enumerate(derivatives[2:], 2):
            power = power * deviation
            found = found + power * (derivative / math.factorial(degree))
        return found


def _constant(number: Number) -> Number:
    return number.constant if isinstance(number, Series) else number


class SeriesEvaluator(Evaluator):
    def _compute(self, expression: sympy.Expr) -> Number:
        if expression.is_Pow:
            base, exponent = self(expression.base), self(expression.exp)
            if isinstance(exponent, Series):
                return self._call("exp", exponent * self._call("log", base))
            if isinstance(base, Series):
                return base.composed(
                    [self._of_power(base.constant, exponent, k) for k in self._degrees(base)]
                )
        return super()._compute(expression)

    def _degrees(self, series: Series) -> range:
        return range(len(series.terms) + 1)

    def _of_power(self, base: Number, exponent: Number, degree: int) -> Number:
        """Return the derivative of this degree of x to the power `exponent`, at `base`."""
        factor = math.prod((exponent - k for k in range(degree)), start=self.numbers.one)
        rest = exponent - degree
        if not factor or rest == int(rest):
            return factor and factor * base ** int(rest)
        if self._is_rounded_zero(base) and rest > 0:
            return self.numbers.zero
        return factor * self.numbers.call("exp", rest * self.numbers.call("log", base))

    def _call(self, name: str, *arguments: Number) -> Number:
        constants = list(map(_constant, arguments))
        value = self.numbers.call(name, *constants)
        if name == "sign" or not any(isinstance(x, Series) for x in arguments):
            return value
        if name in ("max", "min"):
            return arguments[constants.index(value)]
        if name == "fabs":
            return arguments[0] * self.numbers.call("sign", constants[0])
        degrees = self._degrees(arguments[0])
        return arguments[0].composed([derivative_at(self.numbers, name, constants[0], k) for k in degrees])
