"""The numbers of a calibration: exact while their expressions are short, and rounded after that.

A calibration builds each number on the earlier ones, and SymPy's work on a constant doubles with each
root inside a root. So a long one is computed in balls, which later numbers use in its place.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

import sympy

from idcheck.algebra.fields import Balls, Scalar, balls
from idcheck.algebra.program import Program
from idcheck.errors import InputError, Location
from idcheck.models.dsge.parts import ROUNDED_DIGITS
from idcheck.notation import arithmetic
from idcheck.readers.dynare.syntax.expressions import replaced, size

_LONGEST_EXACT = 24  # terms
BITS = 1024


class Constants:
    def __init__(self) -> None:
        self.rounded: dict[sympy.Expr, Scalar] = {}  # each such number, and a ball around the true one

    def value(
        self, expression: sympy.Expr, numbers: Mapping[str, sympy.Expr], where: Location | None
    ) -> sympy.Expr:
        """The expression with these numbers for its names. Raises an InputError where it has no value."""
        if expression.is_Symbol:
            return numbers[expression.name]
        inexact = any(number in self.rounded for number in numbers.values())
        if inexact or _irrational_terms(expression, numbers) > _LONGEST_EXACT:
            with suppress(ArithmeticError):  # SymPy then says what is wrong
                return self._in_balls(expression, numbers, where)
        return replaced(expression, {sympy.Symbol(name): number for name, number in numbers.items()}, where)

    def _in_balls(
        self, expression: sympy.Expr, numbers: Mapping[str, sympy.Expr], where: Location | None
    ) -> sympy.Expr:
        program = Program()
        with balls(BITS) as field:
            point = {name: self.ball(number, field) for name, number in numbers.items()}
            return self.number(program.evaluate([program.compile(expression)], point, field)[0], field, where)

    def ball(self, number: sympy.Expr, field: Balls) -> Scalar:
        if number in self.rounded:
            return self.rounded[number]
        program = Program()
        return program.evaluate([program.compile(number)], {}, field)[0]

    def number(self, ball: Scalar, field: Balls, where: Location | None) -> sympy.Expr:
        if field.is_zero(ball) and ball.rad() < 2.0**-512:
            return sympy.S.Zero
        if ball.rel_accuracy_bits() < 4 * ROUNDED_DIGITS:
            raise InputError("a number loses all its digits", "write the formula more simply", where)
        number = arithmetic.number(ball.mid().str(ROUNDED_DIGITS, radius=False), where)
        if not field.is_zero(ball - field.number(number)):
            self.rounded[number] = ball
        return number


def _irrational_terms(expression: sympy.Expr, numbers: Mapping[str, sympy.Expr]) -> int:
    """A bound on the size of the exact result, in which a rational part is one term."""
    if expression.is_Symbol:
        number = numbers[expression.name]
        return 0 if number.is_Rational else size(number)
    parts = [_irrational_terms(part, numbers) for part in expression.args]
    whole = expression.is_Pow and expression.exp.is_Integer
    if not any(parts) and (expression.is_Rational or expression.is_Add or expression.is_Mul or whole):
        return 0
    return 1 + sum(max(part, 1) for part in parts)
