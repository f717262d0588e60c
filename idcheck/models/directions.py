"""Which way a shock points where no inequality says: the one rule of estimates, scripts and starting points.

The entry in the shock's own place is positive or, if that is zero, the first entry that is not. Entries
are those of the impact matrix. A model with A looks first at those of B, and then at those of the equation
that changes sign with the shock. Of shocks that can only be reversed together, the first decides.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from idcheck.algebra.elimination import merged
from idcheck.algebra.fields import Array
from idcheck.models.matrix_model import Matrices, MatrixModel
from idcheck.models.pattern import is_response, response_key

_ZERO = 1e-7  # a response of this size, beside the largest in its row


class Entry(NamedTuple):
    """A cell, and a number that goes with it: its value, its weight or its sign."""

    matrix: str
    row: int
    column: int
    number: float


class Directions:
    def __init__(self, model: MatrixModel) -> None:
        self.model, self.size = model, len(model.shocks)
        # These are A and B of A u = B e, or none if the model has no A.
        self.equations = [model.contemporaneous, model.loading or ""] if model.contemporaneous else []

    @cached_property
    def scales(self) -> list[Entry | None]:
        """Each equation's scale is a known cell other than zero: in A if it can be, and on the diagonal."""
        cells = ((name, *cell) for name in self.equations for cell in self.model.patterns[name])
        known = [Entry(name, i, j, float(cell)) for name, i, j, cell in cells if cell.is_number and cell != 0]
        known.sort(key=lambda entry: (entry.matrix == self.model.loading, entry.row != entry.column))
        return [next((entry for entry in known if entry.row == row), None) for row in range(self.size)]

    @cached_property
    def followers(self) -> list[int | None]:
        """For each equation, the shock with which it changes sign: the one whose loading is its scale."""
        return [
            scale.column if scale and scale.matrix == self.model.loading else None for scale in self.scales
        ]

    def _owners(self, name: str, row: int, column: int) -> list[int]:
        """The shocks whose reversal changes the sign of a cell."""
        role = self.model.role(name)
        owners = {column} if role.columns == "shocks" and not role.is_unsigned else set()
        follower = self.followers[row] if role.rows == "equations" else None
        by_row = row if role.rows == "shocks" else follower
        return sorted(owners if by_row is None else owners ^ {by_row})

    def reversal(self, shocks: list[int], name: str, shape: tuple[int, ...]) -> Array:
        """The signs that the cells of a matrix take on when these shocks are reversed."""

        def sign(row: int, column: int) -> int:
            return (-1) ** sum(shock in shocks for shock in self._owners(name, row, column))

        rows, columns = [sign(i, 0) for i in range(shape[0])], [sign(0, j) for j in range(shape[1])]
        return np.outer(rows, columns) * sign(0, 0)

    @cached_property
    def groups(self) -> list[list[int]]:
        """What to try to reverse: each shock alone, and then those that restrictions tie together."""
        holders: dict[object, set[int]] = defaultdict(set)
        for name, pattern in self.model.patterns.items():
            for i, j, cell in pattern:
                is_known = cell.is_number and cell != 0  # a known cell ties the shocks that would negate it
                keys = [(name, i, j)] if is_known else cell.free_symbols
                for key in keys:
                    holders[key].update(self._owners(name, i, j))
        tied = list(holders.values())
        for restriction in self.model.equalities:
            tied.append(set().union(*(holders[symbol] for symbol in restriction.expression.free_symbols)))
        together = merged(shocks for shocks in tied if len(shocks) > 1)
        return [[shock] for shock in range(self.size)] + together

    def _candidates(self, shock: int, values: Mapping[str, Array]) -> Iterator[tuple[str, int, int]]:
        if self.model.contemporaneous in values:
            patterns, every, (a, b) = self.model.patterns, range(len(self.model.variables)), self.equations
            cells = [(b, i, shock) for i in every]
            cells += [(a, i, j) for i in every if self.followers[i] == shock for j in every]
            for name, i, j in sorted(cells, key=lambda cell: cell[1] != cell[2]):
                if self._owners(name, i, j) == [shock] and not patterns[name].cells[i][j].is_number:
                    yield name, i, j
        for name in filter(is_response, values):
            for i in sorted(range(len(values[name])), key=lambda row: row != shock):
                yield name, i, shock

    def entry(self, shock: int, values: Mapping[str, Array]) -> Entry:
        """The cell that is to be positive, with its value. `values` has responses, and perhaps A and B."""
        for name, i, j in self._candidates(shock, values):
            row = values[name][i]
            if abs(row[j]) > (_ZERO if is_response(name) else _ZERO**2) * abs(row).max():
                return Entry(name, i, j, float(row[j]))
        return Entry("impact", 0, shock, 0.0)

    def backwards(self, m: Matrices) -> list[bool]:
        """Whether each shock points the wrong way. One without any impact is judged by later responses."""
        values = {name: m[name].value for name in self.equations}
        values["impact"] = self.model.impact(m).value
        if not all(self.entry(shock, values).number for shock in range(self.size)):
            later = self.model.responses(m, len(self.model.state_names))
            values |= {response_key(horizon): path.value for horizon, path in enumerate(later)}
        return [self.entry(shock, values).number < 0 for shock in range(self.size)]
