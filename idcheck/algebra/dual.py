"""Matrices that carry their derivatives along many directions at once (forward differentiation)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from idcheck.algebra.fields import Array, Field

_BATCH = 2_000_000  # entries; a product copies its factors, and the slopes may be too large for that


@dataclass(frozen=True, eq=False)
class Dual:
    """`slopes[k]` is the derivative of `value` along direction k; None stands for a constant."""

    field: Field
    value: Array
    slopes: Array | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.value.shape

    def all_slopes(self, directions: int) -> Array:
        """Return the slopes along that many directions, which for a constant are zeros."""
        return self.field.zeros(directions, *self.shape) if self.slopes is None else self.slopes

    def _map(self, change: Any) -> Dual:
        return Dual(self.field, change(self.value), None if self.slopes is None else change(self.slopes))

    @property
    def T(self) -> Dual:
        return self._map(lambda array: array.swapaxes(-1, -2))

    def __getitem__(self, index: tuple[slice | Array, ...]) -> Dual:
        """Slices give a block. Arrays of rows and columns give a vector of those cells."""
        return self._map(lambda array: array[..., *index])

    def __neg__(self) -> Dual:
        return self._map(np.negative)

    def scaled(self, number: Any) -> Dual:
        """Multiply by an exact constant."""
        factor = self.field.number(number)
        return self._map(lambda array: array * factor)

    def __add__(self, other: Dual) -> Dual:
        return Dual(self.field, self.value + other.value, _sum(self.slopes, other.slopes))

    def __sub__(self, other: Dual) -> Dual:
        return self + -other

    def _times(self, slopes: Array | None, right: Array) -> Array | None:
        """All the slopes multiplied by one matrix, in as few products as fit."""
        if slopes is None:
            return None
        count, rows, columns = slopes.shape
        if count > 1 and slopes.size > _BATCH:
            batches = np.array_split(slopes, min(count, 1 + slopes.size // _BATCH))
            return np.concatenate([self._times(batch, right) for batch in batches])
        product = self.field.product(slopes.reshape(count * rows, columns), right)
        return product.reshape(count, rows, right.shape[1])

    def _after(self, left: Array, slopes: Array | None) -> Array | None:
        product = None if slopes is None else self._times(slopes.swapaxes(1, 2), left.T)
        return None if product is None else product.swapaxes(1, 2)

    def __matmul__(self, other: Dual) -> Dual:
        slopes = _sum(self._times(self.slopes, other.value), self._after(self.value, other.slopes))
        return Dual(self.field, self.field.product(self.value, other.value), slopes)

    def times(self, other: Dual) -> Dual:
        """The product, entry by entry."""
        pairs = ((self.slopes, other.value), (other.slopes, self.value))
        slopes = (None if slopes is None else slopes * value for slopes, value in pairs)
        return Dual(self.field, self.value * other.value, _sum(*slopes))

    def solve(self, right: Dual) -> Dual:
        """This matrix's inverse times `right`. Raises ZeroDivisionError if it is singular."""
        inverse = self.field.inverse(self.value)
        value = self.field.product(inverse, right.value)
        change = _sum(right.slopes, self._times(self.slopes, -value))
        return Dual(self.field, value, self._after(inverse, change))

    def identity(self, size: int | None = None) -> Dual:
        return Dual(self.field, self.field.identity(len(self.value) if size is None else size))

    def zeros(self, rows: int, columns: int) -> Dual:
        return Dual(self.field, self.field.zeros(rows, columns))

    def inverse(self) -> Dual:
        return self.solve(self.identity())


def _sum(first: Array | None, second: Array | None) -> Array | None:
    if first is None or second is None:
        return second if first is None else first
    return first + second


def diagonal(row: Dual) -> Dual:
    """The square matrix with this row on its diagonal."""
    size = row.shape[1]

    def spread(array: Array) -> Array:
        square = row.field.zeros(*array.shape[:-2], size, size)
        square[..., range(size), range(size)] = array[..., 0, :]
        return square

    return row._map(spread)


def block(rows: Sequence[Sequence[Dual]]) -> Dual:
    """The matrix made of these blocks."""
    field = rows[0][0].field
    value = np.block([[part.value for part in row] for row in rows])
    count = next((len(part.slopes) for row in rows for part in row if part.slopes is not None), None)
    if count is None:
        return Dual(field, value)
    return Dual(field, value, np.block([[part.all_slopes(count) for part in row] for row in rows]))
