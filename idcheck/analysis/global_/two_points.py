"""Conditions on two admissible points of a model, for z3. Leaving some out can only allow more pairs.

The first point has the model's own symbols, and the second has a prime after each.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import sympy

from idcheck.algebra.charts import Point
from idcheck.algebra.dual import Dual
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.algebra.real_points import Constraint
from idcheck.models.matrix_model import Matrices, MatrixModel

_WORK = 200_000


def primed(name: str) -> str:
    return f"{name}'"


class TwoPoints:
    """A model's restrictions and matrices as formulas. Methods may raise BudgetSpent."""

    def __init__(self, model: MatrixModel) -> None:
        self.model, names = model, model.system.coordinates
        self._field = RationalFunctions(names, _WORK)
        self._symbols = {name: self._field.symbol(name) for name in names}
        self._primed = {
            sympy.Symbol(name): sympy.Symbol(primed(name)) for name in {*names, *model.parameters}
        }
        self.inequalities = [Constraint(each.expression, each.operator) for each in model.inequalities]

    @cached_property
    def matrices(self) -> Matrices:
        return self.model.matrices(self._symbols, self._field)

    def formulas(self, matrix: Dual) -> sympy.Matrix:
        return sympy.Matrix([list(map(self._field.expression, row)) for row in matrix.value])

    def equations(self) -> list[Constraint]:
        """The equalities, and what ties the responses to the structure."""
        zeros = self.model.program.evaluate(self.model.system.equations, self._symbols, self._field)
        return [Constraint(self._field.expression(zero), "=") for zero in zeros]

    def invertibility(self, largest: float = float("inf")) -> list[Constraint]:
        """A matrix with more than `largest` cells that are not zero is left out."""
        matrices = map(self.formulas, self.model.invertible(self.matrices).values())
        small = (matrix for matrix in matrices if len(matrix.values()) <= largest)
        return [Constraint(matrix.det(method="berkowitz"), "!=") for matrix in small]

    def generic(self, point: Point) -> list[Constraint]:
        """A parameter that is not zero at one point of a branch is almost nowhere zero on it."""
        names = (name for name in self.model.parameters if point[name] != 0)
        return [Constraint(sympy.Symbol(name), "!=") for name in names]

    def at_second(self, constraints: Iterable[Constraint]) -> list[Constraint]:
        return [Constraint(each.expression.xreplace(self._primed), each.operator) for each in constraints]

    def at_both(self, constraints: list[Constraint]) -> list[Constraint]:
        return [*constraints, *self.at_second(constraints)]

    def moved(
        self, matrix: sympy.Matrix, shock: int, source: int, sign: sympy.Expr | int
    ) -> list[Constraint]:
        """The second point's column `shock` is `sign` times the first's column `source`."""
        gaps = matrix[:, shock].xreplace(self._primed) - sign * matrix[:, source]
        return [Constraint(gap, "=") for gap in gaps]
