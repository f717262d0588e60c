"""A model's cells as polynomials over a point's field, and the ideals that they generate."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import sympy
from sympy.polys.rings import PolyRing

from idcheck.replay.algebra.bases import Basis
from idcheck.replay.algebra.budget import Budget, TooLarge
from idcheck.replay.algebra.numbers import Exact, Matrix, Number, Numbers
from idcheck.replay.jacobians import Point
from idcheck.replay.matrices import Model
from idcheck.replay.structure import Structure

_BUDGET = 30_000_000  # about microseconds
_MOST_UNKNOWNS = 70
_MOST_LINEAR_UNKNOWNS = 200  # where most equations are linear
_HIGHEST_DEGREE = 12


def _degree(expression: sympy.Expr) -> int:
    if expression.is_Pow:
        return abs(int(expression.exp)) * _degree(expression.base)
    degrees = [_degree(argument) for argument in expression.args]
    return sum(degrees) if expression.is_Mul else max(degrees, default=int(expression.is_Symbol))


class Ring(Numbers):
    """Polynomials in `count` unknowns over a point's field. Methods may raise TooLarge."""

    def __init__(self, point: Point, count: int, most: int = _MOST_LINEAR_UNKNOWNS) -> None:
        assert isinstance(point.numbers, Exact)
        if count > most:
            raise TooLarge
        self.point, self._budget = point, Budget(_BUDGET)
        self.ring = PolyRing([sympy.Dummy() for _ in range(max(count, 1))], point.numbers.domain)
        self.equations: list[Number] = []  # part of every basis
        super().__init__()

    def number(self, value: Any) -> Number:
        return self.ring(self.point.numbers.number(value))

    def lifted(self, matrix: Matrix) -> Matrix:
        return np.frompyfunc(self.ring, 1, 1)(matrix)

    def afford(self, factors: Iterable[Number]) -> None:
        self._budget.spend(sum(map(len, factors)) ** 2)

    def basis(self, equations: Iterable[Number], *known: Basis) -> Basis:
        return Basis(self.ring, self._budget.spend, [*self.equations, *equations], *known)

    def vanishes(self, polynomial: Number, basis: Basis) -> bool:
        """Whether it, or a small power of it, is in the ideal."""
        for _ in range(3):
            polynomial = basis.remainder(polynomial)
            if not polynomial or len(polynomial) > 200:
                break
            polynomial = polynomial * polynomial
        return not polynomial


class Polynomials(Ring):
    """The ring in `extra` unknowns and in the named symbols of a model. Methods may raise TooLarge.

    `structure` holds the model's matrices, with the other symbols at zero. Each negative power in a
    cell is a further unknown, which one of the `equations` makes the reciprocal.
    """

    def __init__(self, model: Model, point: Point, names: Sequence[str], extra: int = 0) -> None:
        cells = [*model.cells, *model.equalities]
        powers = sorted(
            {power for cell in cells for power in cell.atoms(sympy.Pow) if power.exp < 0}, key=str
        )
        if max(map(_degree, cells)) > _HIGHEST_DEGREE:
            raise TooLarge
        super().__init__(point, extra + len(names) + len(powers), _MOST_UNKNOWNS)
        self.extra, self.symbols = self.ring.gens[:extra], dict(zip(names, self.ring.gens[extra:]))
        self.structure = Structure(model, self, lambda name: self.symbols.get(name, self.zero))
        evaluate = self.structure.evaluate
        evaluate.known.update(zip(powers, self.ring.gens[extra + len(names) :]))
        self.equations = [evaluate(power) * evaluate(power.base) ** int(-power.exp) - 1 for power in powers]

    def pinned(self, basis: Basis) -> frozenset[str]:
        """The symbols that have the point's value at every solution."""
        values = self.point.values
        return frozenset(n for n, x in self.symbols.items() if self.vanishes(x - self.ring(values[n]), basis))
