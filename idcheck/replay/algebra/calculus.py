"""Values and first derivatives of SymPy expressions and of matrices, in any number system.

A symbolic Jacobian is too large to write out for all but the smallest models. So each number carries
its own slopes through the formulas, and SymPy differentiates only the elementary functions.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, reduce
from operator import add, mul
from typing import Any

import numpy as np
import sympy

from idcheck.replay.algebra.elimination import Row, add_multiple
from idcheck.replay.algebra.numbers import Floating, Matrix, Number, Numbers

INCREASING = (sympy.exp, sympy.log, sympy.tanh, sympy.sinh, sympy.atan, sympy.erf)
_ARGUMENT = sympy.Symbol("x", real=True)


class Sloped:
    """A number with its derivatives by named columns. Plain numbers mix with it as constants."""

    __slots__ = ("slopes", "value")

    def __init__(self, value: Number, slopes: Row) -> None:
        self.value, self.slopes = value, slopes

    def __neg__(self) -> Sloped:
        return Sloped(-self.value, {column: -slope for column, slope in self.slopes.items()})

    def __add__(self, other: Any) -> Sloped:
        if not isinstance(other, Sloped):
            return Sloped(self.value + other, self.slopes)
        slopes = self.slopes | other.slopes
        for column in self.slopes.keys() & other.slopes.keys():
            slopes[column] = self.slopes[column] + other.slopes[column]
        return Sloped(self.value + other.value, slopes)

    def __sub__(self, other: Any) -> Sloped:
        return self + -other

    def __rsub__(self, other: Any) -> Sloped:
        return -self + other

    def __mul__(self, other: Any) -> Number:
        if not isinstance(other, Sloped):
            return self.chained(self.value * other, other) if other else self.value * other
        slopes = {column: slope * other.value for column, slope in self.slopes.items()}
        add_multiple(slopes, other.slopes, self.value)
        return Sloped(self.value * other.value, slopes)

    __radd__, __rmul__ = __add__, __mul__

    def chained(self, value: Number, slope: Number) -> Sloped:
        """A function of this number, from its value and its slope."""
        return Sloped(value, {column: slope * inner for column, inner in self.slopes.items()})


def value_of(number: Number) -> Number:
    return number.value if isinstance(number, Sloped) else number


def slopes_of(number: Number) -> Row:
    return number.slopes if isinstance(number, Sloped) else {}


values_of = np.frompyfunc(value_of, 1, 1)


def solve(numbers: Numbers, matrix: Matrix, right: Matrix) -> Matrix:
    """A Newton step from the solution for the values alone gives the slopes exactly."""
    inverse = numbers.inverse(values_of(matrix))
    guess = inverse @ values_of(right)
    return guess + inverse @ changes(numbers, right - matrix @ guess)


def changes(numbers: Numbers, matrix: Matrix) -> Matrix:
    """Return a matrix that has the same slopes, and whose values are zero."""
    zero = numbers.zero
    return np.frompyfunc(lambda x: Sloped(zero, x.slopes) if slopes_of(x) else zero, 1, 1)(matrix)


@cache
def _derivative(name: str, degree: int) -> sympy.Expr:
    return getattr(sympy, "Abs" if name == "fabs" else name)(_ARGUMENT).diff(_ARGUMENT, degree)


def derivative_at(numbers: Numbers, name: str, argument: Number, degree: int = 1) -> Number:
    """Evaluate a derivative of the elementary function that has this name in mpmath."""
    return Evaluator(numbers, {_ARGUMENT.name: argument})(_derivative(name, degree))


class Evaluator:
    """Expressions at one point. Raises an ArithmeticError where one has no real value."""

    def __init__(self, numbers: Numbers, point: Mapping[str, Number] | Callable[[str], Number]) -> None:
        self.numbers = numbers
        self._symbol = point if callable(point) else point.__getitem__
        self.known: dict[sympy.Expr, Number] = {}

    def __call__(self, expression: sympy.Expr) -> Number:
        if expression.is_Symbol:
            return self._symbol(expression.name)
        if expression not in self.known:
            self.known[expression] = self._compute(expression)
        return self.known[expression]

    def _compute(self, expression: sympy.Expr) -> Number:
        if expression.is_Rational:
            return self.numbers.number(expression)
        if expression.is_Add or expression.is_Mul:
            return reduce(add if expression.is_Add else mul, map(self, expression.args))
        if expression.is_Pow:
            base, exponent = self(expression.base), expression.exp
            if exponent.is_Integer:
                return self._power(base, int(exponent))
            if not isinstance(base, Sloped) and not base and exponent.is_positive:
                return base
            if self._is_rounded_zero(value_of(base)) and value_of(self(exponent)) > 1:
                return self.numbers.zero  # so are its slopes, by the base and by the exponent
            return self._call("exp", self(exponent) * self._call("log", base))
        if not expression.args:
            return self.numbers.call("pi" if expression is sympy.pi else "e")
        name = type(expression).__name__.lower()
        return self._call("fabs" if name == "abs" else name, *map(self, expression.args))

    def _is_rounded_zero(self, value: Number) -> bool:
        if not isinstance(self.numbers, Floating):
            return False
        return bool(abs(value) < self.numbers.context.mpf(10) ** (5 - self.numbers.context.dps))

    def _power(self, base: Number, exponent: int) -> Number:
        value = value_of(base)
        if exponent < 0 and not value:
            raise ZeroDivisionError("a denominator is zero")
        if not isinstance(base, Sloped):
            return value**exponent
        return base.chained(value**exponent, self.numbers.number(exponent) * value ** (exponent - 1))

    def _call(self, name: str, *arguments: Number) -> Number:
        value = self.numbers.call(name, *map(value_of, arguments))
        if name == "sign" or not any(isinstance(x, Sloped) for x in arguments):
            return value
        if name in ("max", "min"):
            return next(x for x in arguments if not value_of(x) - value)
        return arguments[0].chained(value, derivative_at(self.numbers, name, arguments[0].value))
