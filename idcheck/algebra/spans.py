"""Subspaces spanned by dense rows, in any number system.

`elimination` serves one large sparse matrix. Invariant subspaces instead grow a row at a time, and the
next rows depend on which of the last ones were new, so this module eliminates as the rows arrive.
"""

from __future__ import annotations

import flint
import numpy as np

from idcheck.algebra.enclosures import Unverified
from idcheck.algebra.fields import Array, Balls, Field, PrimeField, Rationals, Scalar

_WIDEST_ZERO = flint.arb(2) ** -80


def vanishes(field: Field, value: Scalar) -> bool:
    """A ball counts as zero only if it is also narrow. A wide one raises `Unverified`."""
    if not isinstance(field, Balls):
        return field.is_zero(value)
    if not value.contains(0):
        return False
    if not value.rad() < _WIDEST_ZERO:
        raise Unverified("the precision ran out")
    return True


def support(field: Field, matrix: Array) -> Array:
    """Which entries are not zero."""
    return np.array([not vanishes(field, value) for value in matrix.flat], bool).reshape(matrix.shape)


def cleaned(field: Field, matrix: Array) -> Array:
    """Put exact zeros in place of the entries that vanish."""
    return np.where(support(field, matrix), matrix, field.zeros(1)) if isinstance(field, Balls) else matrix


class Span:
    """Each row of the basis is 1 in its own pivot column, and 0 in those of the rows before it."""

    def __init__(self, field: Field, width: int) -> None:
        self.field, self.width = field, width
        self.pivots: list[int] = []
        self._rows: list[tuple[Array, Array]] = []  # the other columns that are not zero, and their entries

    @classmethod
    def of(cls, field: Field, rows: Array) -> Span:
        span = cls(field, rows.shape[1])
        if isinstance(field, PrimeField | Rationals) and rows.size:
            echelon, rank = field.to_flint(rows).rref()
            for row in field.from_flint(echelon)[:rank]:
                span._append(row)
        else:
            for row in rows:
                span.add(row)
        return span

    def __len__(self) -> int:
        return len(self.pivots)

    def _reduced(self, row: Array, first: int = 0) -> Array:
        row, zero = row.copy(), self.field.number(0)
        for pivot, (columns, entries) in zip(self.pivots[first:], self._rows[first:]):
            weight, row[pivot] = row[pivot], zero
            if not weight == 0:  # noqa: SIM201  (a ball may be neither equal nor unequal to zero)
                row[columns] -= entries * weight
        return row

    def _append(self, row: Array) -> bool:
        columns = np.flatnonzero(support(self.field, row)).tolist()
        if not columns:
            return False
        pivot = min(columns, key=lambda k: self.field.pivot_cost(row[k]))
        others = np.array([k for k in columns if k != pivot], int)
        self.pivots.append(pivot)
        self._rows.append((others, row[others] / row[pivot]))
        return True

    def add(self, row: Array) -> bool:
        """Returns whether the row was new."""
        return len(self) < self.width and self._append(self._reduced(row))

    def holds(self, rows: Array) -> bool:
        return len(self) == self.width or not any(support(self.field, self._reduced(r)).any() for r in rows)

    def basis(self) -> Array:
        """Rows whose pivot columns form an identity matrix."""
        basis = self.field.zeros(len(self), self.width)
        if len(self) < self.width:  # or else every column is a pivot
            for k, (columns, entries) in enumerate(self._rows):
                basis[k, columns] = entries
                basis[k] = self._reduced(basis[k], k + 1)
        basis[range(len(self)), self.pivots] = self.field.number(1)
        return cleaned(self.field, basis)

    def complement(self) -> Array:
        """Rows that span all that is orthogonal to this space."""
        free = [k for k in range(self.width) if k not in self.pivots]
        rows = self.field.zeros(len(free), self.width)
        rows[:, self.pivots] = -self.basis()[:, free].T
        rows[range(len(free)), free] = self.field.number(1)
        return rows


def rank(field: Field, matrix: Array) -> int:
    return len(Span.of(field, matrix))


def krylov(field: Field, rows: Array, matrix: Array) -> tuple[Span, int]:
    """The span of rows · matrix^k for all k, and the number of powers that it takes."""
    span, powers = Span(field, len(matrix)), 0
    while True:
        new = [k for k, row in enumerate(rows) if span.add(row)]
        if not new:
            return span, powers
        rows, powers = field.product(rows[new], matrix), powers + 1
