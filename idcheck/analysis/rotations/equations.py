"""The equations for every structure that has a given reduced-form VAR.

Such a structure's impact matrix is one known solution times an orthogonal Q (Rubio-Ramírez, Waggoner
and Zha 2010, section 2.2), and its other matrices follow from Q and from a few symbols. So the unknowns
are the entries of Q and those tied symbols; a cell that is free simply takes the value it is given.
The equations are written once, and are solved in doubles, enclosed in balls and counted as polynomials.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations_with_replacement, product

import numpy as np

from idcheck.algebra.charts import OnDemand, Point
from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import Array, Field, Scalar
from idcheck.models.columns import column_restrictions
from idcheck.models.equivalence import Base
from idcheck.models.matrix_model import Matrices, MatrixModel


class Orbit:
    """The unknowns are `entries` of Q, then `tied`. Shocks in `apart` are known to mix with no other."""

    def __init__(self, model: MatrixModel, apart: Iterable[int] = ()) -> None:
        self.model, self.size = model, len(model.shocks)
        self.mixing = sorted(set(range(self.size)).difference(apart))
        blocks = [*([j] for j in sorted(apart)), self.mixing]
        self.entries = [(i, j) for block in blocks for i in block for j in block]
        self.places = _indices(self.entries)
        self.pairs = _indices([pair for block in blocks for pair in combinations_with_replacement(block, 2)])
        self.equivalence = model.equivalence
        self.leading = self.equivalence.leading or self.equivalence.factor  # read from its symbols
        self.homes = {
            cell.name: (name, i, j)
            for name, pattern in {**model.patterns, **model.auxiliary}.items()
            if name != self.leading
            for i, j, cell in pattern
            if name in model.auxiliary or model.is_free(cell)
        }
        self.tied = [name for name in model.system.coordinates if name not in self.homes]
        self.restricted = {
            name: _indices(cells)
            for name, cells in model.restricted_cells.items()
            if cells and name != self.leading and model.role(name).kind != "noise"
        }
        self.width = len(self.entries) + len(self.tied)

    @cached_property
    def interchangeable(self) -> Array:
        """By pair of shocks, whether their columns have the same linear restrictions."""
        own = [{frozenset(row.items()) for row in rows} for rows in column_restrictions(self.model)]
        return np.array([[first == second for first in own] for second in own])

    def rotation(self, values: Sequence[Scalar] | Array, field: Field) -> Array:
        matrix = field.zeros(self.size, self.size)
        matrix[self.places] = field.array(list(values[: len(self.entries)]), len(self.entries))
        return matrix

    def gaps(self, base: Base, rotation: Dual, inverse: Dual, cells: Matrices) -> list[Dual]:
        """Vectors that vanish at a solution, apart from the model's own equalities."""
        moved = self.equivalence.moved(base, rotation, inverse, cells)
        gaps = [(inverse @ rotation - rotation.identity())[self.pairs]]
        gaps += [(moved[name] - cells[name])[places] for name, places in self.restricted.items()]
        square = _indices(list(product(range(self.size), range(self.size))))
        return gaps + [gap[square] for gap in self.equivalence.factor_gaps(base, cells)]

    def _cells(self, tied: Mapping[str, Scalar], field: Field, slopes: bool) -> Matrices:
        """The patterns with their free cells at zero, and with derivatives by all the unknowns."""
        point = OnDemand(lambda name: tied.get(name, field.number(0)))
        cells = self.model.matrices(point, field, self.tied if slopes else ())

        def padded(name: str) -> Dual:
            own = cells[name]
            if own.slopes is None:
                return own
            return Dual(
                field, own.value, np.concatenate([field.zeros(len(self.entries), *own.shape), own.slopes])
            )

        return OnDemand(padded)

    def equations(
        self, base: Base, values: Sequence[Scalar] | Array, field: Field, slopes: bool = True
    ) -> tuple[Array, Array]:
        """The residuals and their Jacobian, which is left at zero without `slopes`."""
        count = len(self.entries)
        tied = dict(zip(self.tied, values[count:]))
        units = field.zeros(self.width, self.size, self.size) if slopes else None
        if units is not None:
            units[np.arange(count), *self.places] = field.number(1)
        rotation = Dual(field, self.rotation(values, field), units)
        gaps = self.gaps(base, rotation, rotation.T, self._cells(tied, field, slopes))
        nodes = self.model.equality_nodes
        if nodes:
            own, jacobian = self.model.program.jacobian(nodes, tied, field, self.tied)
            padded = np.vstack([field.zeros(count, len(own)), jacobian.T])
            gaps.append(Dual(field, field.array(own, len(own)), padded))
        columns = [gap.all_slopes(self.width) for gap in gaps]
        return np.concatenate([gap.value for gap in gaps]), np.hstack(columns).T

    def matrices(self, base: Base, values: Sequence[Scalar] | Array, field: Field) -> Matrices:
        tied = dict(zip(self.tied, values[len(self.entries) :]))
        rotation = Dual(field, self.rotation(values, field))
        return self.equivalence.moved(base, rotation, rotation.T, self._cells(tied, field, False))

    def point(self, base: Base, values: Sequence[Scalar] | Array, field: Field) -> Point:
        """Every coordinate of the model at a solution."""
        moved, tied = self.matrices(base, values, field), dict(zip(self.tied, values[len(self.entries) :]))
        point = tied | {symbol: moved[name].value[i, j] for symbol, (name, i, j) in self.homes.items()}
        return {name: point[name] for name in self.model.system.coordinates}


def _indices(cells: Sequence[tuple[int, int]]) -> tuple[Array, Array]:
    rows, columns = np.array(cells, int).reshape(-1, 2).T
    return rows, columns
