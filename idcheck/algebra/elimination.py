"""Ranks and null spaces of sparse matrices, in any number system.

Rows with a single entry go first: that alone settles triangular systems, however they are ordered.
In a large exact matrix the invertible diagonal blocks go next, and FLINT reduces what is left.
Balls and rational functions need a choice of pivots, so they get Gaussian elimination with Markowitz's rule.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from idcheck import limits
from idcheck.algebra.fields import Array, Field, PrimeField, Rationals, Scalar
from idcheck.errors import InputError

Row = dict[int, Scalar]
Member = TypeVar("Member", int, str)

_FEW_ROWS = 1500  # up to here a dense reduction is quicker than loading SciPy's graph routines


@dataclass
class Kernel:
    """A largest invertible submatrix, and a basis of the null space."""

    rows: list[int]
    columns: list[int]
    factors: list[Scalar]  # their product is the determinant of that submatrix, in that order
    basis: list[Row]  # each vector is 1 in one column outside `columns`, and 0 in the other such columns

    @property
    def rank(self) -> int:
        return len(self.columns)

    @property
    def support(self) -> set[int]:
        """The columns in which some null vector is not zero."""
        return set().union(*self.basis)

    def minor(self, field: Field) -> Scalar:
        """Return the determinant of the invertible submatrix, with its rows and columns in that order."""
        return math.prod(self.factors, start=field.number(1))

    def pivot(self, row: int, column: int, value: Scalar) -> None:
        self.rows.append(row)
        self.columns.append(column)
        self.factors.append(value)


def kernel(field: Field, rows: Sequence[Row], width: int) -> Kernel:
    """Find the rank and null space. With balls, what may be zero counts as zero, so the rank is a floor."""
    found = Kernel([], [], [], [])
    # Not `!=`: a ball that may be zero is neither equal nor unequal to it, and has to be kept.
    work = {k: {c: value for c, value in row.items() if not value == 0} for k, row in enumerate(rows)}  # noqa: SIM201
    _take_single_entries(field, work, found)
    exact = isinstance(field, PrimeField | Rationals)
    if exact and sum(map(bool, work.values())) > _FEW_ROWS:
        _take_blocks(field, work, found, width)
    work = {k: row for k, row in work.items() if row}
    solved: dict[int, Row] = {}  # pivot column: its coefficients on the free columns, negated
    if work:
        solved = (_reduce_with_flint if exact else _reduce_by_pivots)(field, work, found)
    one = field.number(1)
    basis = {free: {free: one} for free in sorted(set(range(width)).difference(found.columns))}
    for column, row in solved.items():
        for free, value in row.items():
            if not field.is_zero(value):
                basis[free][column] = value
    found.basis = list(basis.values())
    return found


def dense_kernel(field: Field, matrix: Array) -> Kernel:
    return kernel(field, [dict(enumerate(row)) for row in matrix], matrix.shape[1])


def _take_single_entries(field: Field, work: dict[int, Row], found: Kernel) -> None:
    waiting = [k for k, row in work.items() if len(row) == 1]
    if not waiting:
        return
    holders = defaultdict(list)
    for k, row in work.items():
        for column in row:
            holders[column].append(k)
    for k in waiting:
        if len(work[k]) != 1:
            continue
        ((column, value),) = work[k].items()
        if not field.is_zero(value):
            found.pivot(k, column, value)
            for other in holders[column]:
                del work[other][column]
                if len(work[other]) == 1:
                    waiting.append(other)


def _take_blocks(field: Field, work: dict[int, Row], found: Kernel, width: int) -> None:
    """Pivot on each invertible block of the block-triangular form, once its rows hold no other column."""
    import networkx as nx
    import numpy as np
    from scipy.sparse import csgraph, csr_array

    rows = [k for k, row in work.items() if row]
    starts = np.cumsum([0, *(len(work[k]) for k in rows)], dtype=np.int32)
    entries = np.fromiter((column for k in rows for column in work[k]), np.int32)
    pattern = csr_array((np.ones(len(entries), bool), entries, starts), (len(rows), width))
    row_of = csgraph.maximum_bipartite_matching(pattern, "row")
    matched = np.flatnonzero(row_of >= 0)
    graph = pattern[row_of[matched]][:, matched].tocoo()
    count, labels = csgraph.connected_components(graph, connection="strong")
    if count <= 1:
        return
    order = nx.DiGraph(pair for pair in set(zip(labels[graph.col].tolist(), labels[graph.row].tolist())))
    order.remove_edges_from(list(nx.selfloop_edges(order)))
    taken: set[int] = set()
    for label in nx.topological_sort(order):
        columns = set(matched[labels == label].tolist())
        block = {rows[row_of[column]]: work[rows[row_of[column]]] for column in columns}
        block = {k: {c: value for c, value in row.items() if c not in taken} for k, row in block.items()}
        if all(columns.issuperset(row) for row in block.values()):
            own = Kernel([], [], [], [])
            _reduce_with_flint(field, block, own)
            if own.rank == len(columns):
                found.rows += own.rows
                found.columns += own.columns
                found.factors += own.factors
                taken |= columns
    for k, row in work.items():
        work[k] = {column: value for column, value in row.items() if column not in taken}


def _reduce_with_flint(field: Any, work: dict[int, Row], found: Kernel) -> dict[int, Row]:
    def dense(rows: list[int], columns: list[int]) -> Any:
        position = {column: k for k, column in enumerate(columns)}
        matrix = field.new_matrix(len(rows), len(columns))
        for i, row in enumerate(rows):
            for column, value in work[row].items():
                if column in position:
                    matrix[i, position[column]] = value
        return matrix

    rows, columns = list(work), sorted(set().union(*work.values()))
    if len(rows) * len(columns) > limits.DENSE_ENTRIES:  # FLINT aborts the process when memory runs out
        problem = (
            f"the model needs the rank of a {len(rows)} × {len(columns)} matrix, which is past the limit"
        )
        raise InputError(problem, "check its blocks one by one, or order more of the shocks recursively")
    matrix = dense(rows, columns)
    solved: dict[int, Row] = {}
    determinant = matrix.det() if len(rows) == len(columns) else 0
    if determinant == 0:
        rows = [rows[k] for k in _leading_columns(*matrix.transpose().rref())]
        if len(rows) < len(columns):
            echelon, rank = matrix.rref()
            leading = _leading_columns(echelon, rank)
            free = sorted(set(range(len(columns))).difference(leading))
            for i, k in enumerate(leading):
                solved[columns[k]] = {columns[j]: -echelon[i, j] for j in free if j > k}
            columns = list(solved)
        determinant = dense(rows, columns).det()
    found.rows += rows
    found.columns += columns
    found.factors.append(determinant)
    return solved


def _leading_columns(echelon: Any, rank: int) -> list[int]:
    leading, column = [], 0
    for row in range(rank):
        while echelon[row, column] == 0:
            column += 1
        leading.append(column)
    return leading


def _reduce_by_pivots(field: Field, work: dict[int, Row], found: Kernel) -> dict[int, Row]:
    solved: dict[int, Row] = {}
    while True:
        height = Counter(column for row in work.values() for column in row)
        choices = [
            (field.pivot_cost(value) + math.log1p((len(row) - 1) * (height[column] - 1)), k, column)
            for k, row in work.items()
            for column, value in row.items()
            if not field.is_zero(value)
        ]
        if not choices:
            break
        _, k, column = min(choices)
        row = work.pop(k)
        pivot = row.pop(column)
        found.pivot(k, column, pivot)
        solved[column] = {other: -value / pivot for other, value in row.items()}
        for target in work.values():
            if column in target:
                accumulate(target, solved[column], target.pop(column))
    for column, row in reversed(solved.items()):
        for later in [other for other in row if other in solved]:
            accumulate(solved[column], solved[later], row.pop(later))
    return solved


def accumulate(target: Row, row: Row, weight: Scalar) -> None:
    """Add a multiple of `row` to `target`, and drop what cancels exactly."""
    for column, value in row.items():
        total = target[column] + weight * value if column in target else weight * value
        if total == 0:
            target.pop(column, None)
        else:
            target[column] = total


class Echelon:
    """A growing set of independent sparse rows. Each is zero in the pivot columns of those before it."""

    def __init__(self, field: Field, rows: Iterable[Row] = ()) -> None:
        self.field = field
        self.rows: dict[int, Row] = {}  # by pivot column
        for row in rows:
            self.add(row)

    def beyond(self, row: Row) -> Row:
        """Return what is left of a row once these are taken out. That is nothing if they span it."""
        rest = dict(row)
        for pivot, known in self.rows.items():
            if pivot in rest:
                accumulate(rest, known, -rest[pivot] / known[pivot])
        return {k: value for k, value in rest.items() if not self.field.is_zero(value)}

    def add(self, row: Row) -> bool:
        """Keep a row if it is independent of the others, and say whether it was."""
        rest = self.beyond(row)
        if rest:
            self.rows[min(rest)] = rest
        return bool(rest)


def _by_column(rows: Sequence[Row]) -> dict[int, Row]:
    by_column: dict[int, Row] = defaultdict(dict)
    for k, row in enumerate(rows):
        for column, value in row.items():
            by_column[column][k] = value
    return by_column


def dependent_rows(field: Field, rows: Sequence[Row]) -> set[int]:
    """The rows that are combinations of the others: those in the support of the left null space."""
    return kernel(field, list(_by_column(rows).values()), len(rows)).support


def images(field: Field, rows: Sequence[Row], vectors: Sequence[Row]) -> list[Row]:
    """Each vector multiplied by the matrix, without the entries that are zero."""
    by_column = _by_column(rows)
    result = []
    for vector in vectors:
        image: Row = {}
        for column, weight in vector.items():
            accumulate(image, by_column[column], weight)
        result.append({k: value for k, value in image.items() if not field.is_zero(value)})
    return result


def merged(sets: Iterable[Iterable[Member]]) -> list[list[Member]]:
    """The unions of the sets that overlap, in order. Loading networkx for this would slow a DSGE check."""
    union_of: dict[Member, set[Member]] = {}
    for members in map(list, sets):
        unions = [union_of.setdefault(member, {member}) for member in members]
        largest = max(unions, key=len, default=set())
        for member, union in zip(members, unions):
            if member not in largest:
                largest |= union
                union_of.update(dict.fromkeys(union, largest))
    return sorted(map(sorted, {id(union): union for union in union_of.values()}.values()))


def components(field: Field, vectors: Sequence[Row]) -> list[list[int]]:
    """The finest split of the vectors' coordinates under which their span is a direct sum.

    These are the connected components of the span's matroid. They are also those of its dual, which
    the fundamental circuits of any one basis reveal (Oxley 2011, section 4.3).
    """
    moving = sorted(set().union(*vectors))
    position = {column: k for k, column in enumerate(moving)}
    packed = [{position[column]: value for column, value in vector.items()} for vector in vectors]
    circuits: list[Iterable[int]] = [*kernel(field, packed, len(moving)).basis]
    singles = [[k] for k in range(len(moving))]
    return [[moving[k] for k in members] for members in merged([*circuits, *singles])]
