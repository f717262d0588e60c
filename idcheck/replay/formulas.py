"""A model's matrices and equations as SymPy expressions, for questions about every point at once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import sympy

from idcheck.replay.algebra.budget import TooLarge
from idcheck.replay.algebra.numbers import Matrix, Number, Numbers
from idcheck.replay.matrices import Model
from idcheck.replay.structure import Structure

_MOST_COORDINATES = 1_500
_LARGEST_DETERMINANT = 5
_MOST_OPERATIONS = 20_000


class Formulas(Numbers):
    def number(self, value: Any) -> Number:
        return sympy.Rational(value)

    def afford(self, factors: Iterable[Number]) -> None:
        if sum(map(sympy.count_ops, factors)) > _MOST_OPERATIONS:
            raise TooLarge


class Written(Structure):
    """The matrices in the model's own symbols, each with `suffix` after its name."""

    def __init__(self, model: Model, suffix: str = "") -> None:
        super().__init__(model, Formulas(), {})
        self.suffix = suffix
        self.evaluate = self.renamed  # type: ignore[assignment]

    def renamed(self, expression: sympy.Expr) -> sympy.Expr:
        return expression.xreplace({x: sympy.Symbol(x.name + self.suffix) for x in expression.free_symbols})

    def zeros(self) -> list[sympy.Expr]:
        """The equations, unless they are too many to write out."""
        if len(self.model.coordinates) > _MOST_COORDINATES:
            raise TooLarge
        return [zero for zero in self.equations().values() if zero != 0]

    def determinants(self) -> Iterator[sympy.Expr]:
        """Yield the determinants of the small matrices that must be invertible."""
        small: list[Matrix] = [m for _, m in self.invertible() if len(m) <= _LARGEST_DETERMINANT]
        return (sympy.Matrix(matrix).det(method="laplace") for matrix in small)
