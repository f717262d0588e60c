"""Zero patterns: what is known of a matrix from its zeros alone, whatever the other entries are.

Everything follows from a maximum matching of rows to columns (Dulmage and Mendelsohn 1958).
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from idcheck.algebra.fields import Array, Field, Scalar

if TYPE_CHECKING:
    from networkx import DiGraph


def _matching(rows: Sequence[Collection[int]]) -> dict[int, int]:
    """A maximum matching, as the column of each matched row."""
    if all(k in row for k, row in enumerate(rows)):
        return {k: k for k in range(len(rows))}
    import networkx as nx

    graph = nx.Graph((~k, column) for k, row in enumerate(rows) for column in row)
    pairs = nx.bipartite.hopcroft_karp_matching(graph, [node for node in graph if node < 0])
    return {~node: column for node, column in pairs.items() if node < 0}


def touching(rows: Sequence[Collection[int]], columns: set[int]) -> list[int]:
    """The rows that have an entry in one of the columns."""
    return [k for k, row in enumerate(rows) if not columns.isdisjoint(row)]


def crowded_columns(rows: Sequence[Collection[int]], width: int) -> set[int]:
    """The columns that outnumber the rows touching them by the most: the Hall violator.

    That excess is the width less the structural rank. The set is empty if there is no excess.
    """
    column_of = _matching(rows)
    crowded = set(range(width)).difference(column_of.values())
    while True:
        matched = {column_of[k] for k in touching(rows, crowded)}
        if matched <= crowded:
            return crowded
        crowded |= matched


@dataclass(frozen=True, eq=False)
class ZeroPattern:
    """`entries[i, j]` is False where the matrix is certainly zero."""

    entries: Array

    def __matmul__(self, other: ZeroPattern) -> ZeroPattern:
        return ZeroPattern(self.entries @ other.entries)

    def __or__(self, other: ZeroPattern) -> ZeroPattern:
        """The pattern of a sum."""
        return ZeroPattern(self.entries | other.entries)

    @cached_property
    def _rows(self) -> list[list[int]]:
        return [np.flatnonzero(row).tolist() for row in self.entries]

    @cached_property
    def _column_of(self) -> dict[int, int]:
        return _matching(self._rows)

    @property
    def rank(self) -> int:
        """The highest rank that a matrix with these zeros can have."""
        return len(self._column_of)

    def diagonal(self) -> list[tuple[int, int]]:
        """As many entries as possible, no two in one row or column."""
        return sorted(self._column_of.items())

    def bottleneck(self) -> tuple[list[int], list[int]]:
        """Columns, and the fewer rows in which all their entries lie. Both are empty at full column rank."""
        columns = crowded_columns(self._rows, self.entries.shape[1])
        return sorted(columns), touching(self._rows, columns)

    @cached_property
    def _condensed(self) -> DiGraph:
        """The strong components of the graph in which a row's other columns point to its own."""
        import networkx as nx

        if self.rank < len(self.entries):
            raise ZeroDivisionError("structurally singular matrix")
        edges = ((other, own) for k, own in self._column_of.items() for other in self._rows[k])
        return nx.condensation(nx.DiGraph(edges))

    def blocks(self) -> list[tuple[list[int], list[int]]]:
        """The rows and columns of each diagonal block of the finest lower block-triangular form."""
        import networkx as nx

        row_of = {column: k for k, column in self._column_of.items()}
        members = dict(self._condensed.nodes(data="members"))
        order = nx.lexicographical_topological_sort(self._condensed, key=lambda node: min(members[node]))
        return [(sorted(row_of[c] for c in members[node]), sorted(members[node])) for node in order]

    def inverse(self) -> ZeroPattern:
        """Entry (i, j) of an inverse can be non-zero only along a path in the graph (Gilbert 1994)."""
        import networkx as nx

        graph = self._condensed
        reach = np.zeros_like(self.entries)  # reach[c] marks the columns from which c is reached
        for node in nx.topological_sort(graph):
            columns = list(graph.nodes[node]["members"])
            before = [next(iter(graph.nodes[earlier]["members"])) for earlier in graph.predecessors(node)]
            marks = np.logical_or.reduce(reach[before])
            marks[columns] = True
            reach[columns] = marks
        return ZeroPattern(reach[:, [self._column_of[k] for k in range(len(reach))]])


class _Entry:
    """Zero, or anything. Arithmetic never assumes that terms cancel."""

    __slots__ = ("possible",)

    def __init__(self, possible: bool) -> None:
        self.possible = possible

    def __bool__(self) -> bool:
        return self.possible

    def __eq__(self, other: object) -> bool:
        return not self.possible and not other

    def __add__(self, other: _Entry) -> _Entry:
        return self if self.possible else other

    def __mul__(self, other: _Entry) -> _Entry:
        return other if self.possible else self

    def __truediv__(self, other: _Entry) -> _Entry:
        return self

    def __neg__(self) -> _Entry:
        return self

    __sub__ = __add__


class Supports(Field):
    """The number system of zero patterns: a computation in it shows which results must be zero."""

    anything, nothing = _Entry(True), _Entry(False)

    def number(self, value: Any) -> Scalar:
        return self.anything if value else self.nothing

    def function(self, name: str, *arguments: Scalar) -> Scalar:
        return self.anything

    def _from(self, pattern: ZeroPattern) -> Array:
        return np.array([self.nothing, self.anything], dtype=object)[pattern.entries.astype(int)]

    def product(self, left: Array, right: Array) -> Array:
        return self._from(ZeroPattern(left.astype(bool)) @ ZeroPattern(right.astype(bool)))

    def inverse(self, matrix: Array) -> Array:
        return self._from(ZeroPattern(matrix.astype(bool)).inverse())


SUPPORTS = Supports()
