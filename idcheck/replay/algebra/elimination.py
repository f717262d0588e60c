"""Gauss-Jordan elimination, a row at a time, in any number system.

The Jacobians are sparse, have named columns, and grow until their rank settles, and SymPy's own
elimination does not serve the inexact number systems. Determinants and inverses are left to it.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from typing import Any

from networkx.utils import UnionFind

Row = dict[Any, Any]
"""The entries by column. One that is absent, or false, is zero."""


def add_multiple(target: Row, row: Row, weight: Any) -> None:
    for column, value in row.items():
        target[column] = target[column] + weight * value if column in target else weight * value


def moves(row: Row, vector: Row) -> bool:
    """Whether their inner product is not zero."""
    short, long = (row, vector) if len(row) < len(vector) else (vector, row)
    terms = [value * long[column] for column, value in short.items() if column in long]
    return bool(terms) and bool(sum(terms[1:], terms[0]))


def transposed(rows: Iterable[tuple[Any, Row]]) -> dict[Any, Row]:
    columns: dict[Any, Row] = {}
    for label, row in rows:
        for column, value in row.items():
            columns.setdefault(column, {})[label] = value
    return columns


def images(rows: Iterable[tuple[Any, Row]], vectors: Iterable[Row]) -> list[Row]:
    """A matrix with labelled rows times each vector, without the entries that are zero."""
    columns, result = transposed(rows), []
    for vector in vectors:
        image: Row = {}
        for column, weight in vector.items():
            add_multiple(image, columns.get(column, {}), weight)
        result.append({label: value for label, value in image.items() if value})
    return result


class Echelon:
    def __init__(self, merit: Callable[[Any], Any], rows: Iterable[Row] = ()) -> None:
        self.merit = merit
        self.rows: dict[Any, Row] = {}  # by pivot column, in which the entry is 1 and is left out
        self.pivots: list[Any] = []
        for row in rows:
            self.add(row)

    @property
    def rank(self) -> int:
        return len(self.rows)

    def add(self, given: Row, among: Container[Any] | None = None) -> bool:
        """Whether the row raises the rank. Its pivot is to be `among` those columns."""
        row = {column: value for column, value in given.items() if value}
        for column in [column for column in row if column in self.rows]:
            add_multiple(row, self.rows[column], -row.pop(column))
        row = {column: value for column, value in row.items() if value}
        choices = [column for column in row if among is None or column in among]
        if not choices:
            return False
        chosen = max(choices, key=lambda column: self.merit(row[column]))
        pivot = row.pop(chosen)
        row = {column: value / pivot for column, value in row.items()}
        for other in self.rows.values():
            weight = other.pop(chosen, None)
            if weight:
                add_multiple(other, row, -weight)
        self.rows[chosen] = row
        self.pivots.append(pivot)
        return True

    def null_space(self, columns: Iterable[Any], one: Any) -> list[Row]:
        basis = {column: {column: one} for column in columns if column not in self.rows}
        for pivot, row in self.rows.items():
            for column, value in row.items():
                if value:
                    basis[column][pivot] = -value
        return list(basis.values())


def groups(merit: Callable[[Any], Any], vectors: Sequence[Row]) -> frozenset[frozenset[Any]]:
    """The components of the span's matroid: the supports of a reduced basis, merged where they overlap."""
    forest = UnionFind()
    for pivot, row in Echelon(merit, vectors).rows.items():
        forest.union(pivot, *(column for column, value in row.items() if value))
    return frozenset(map(frozenset, forest.to_sets()))
