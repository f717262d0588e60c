"""Global identification of a VAR's shocks from the restrictions on each shock's own column.

Any structure that fits is the true one times an orthogonal matrix, and column j of that matrix lies in
the null space of Q_j f. If k shocks are confined to k dimensions together, every other column is
orthogonal to those dimensions. A shock left with one dimension is unique up to its sign.

Taking k = 1 only is the rank condition on the M_j of Rubio-Ramírez, Waggoner and Zha (2010), Theorem 1.
Larger k also covers the block-recursive policy shock of Christiano, Eichenbaum and Evans (1999).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from idcheck.algebra.charts import OnDemand
from idcheck.algebra.elimination import Row, accumulate, kernel
from idcheck.algebra.fields import Field
from idcheck.algebra.patterns import SUPPORTS
from idcheck.analysis.branches.splitting import structure
from idcheck.analysis.global_.claims import Place
from idcheck.models.columns import Combination, block_of_f, column_restrictions
from idcheck.models.matrix_model import Matrices, MatrixModel


@dataclass(frozen=True)
class Confinement:
    restrictions: list[list[Combination]]  # the rows of each Q_j
    order: tuple[int, ...]  # the shocks whose M_j have full rank, each given those before it
    ranks: dict[int, int]  # for each other shock, the rank of its M_j if it were to come next
    unique: frozenset[int]  # `order`, and the shocks that blocks pin down besides


def products(model: MatrixModel, m: Matrices, field: Field) -> Callable[[Sequence[Combination]], list[Row]]:
    """A function from the rows of Q_j to those of Q_j f."""
    blocks = OnDemand(lambda name: block_of_f(model, m, name).tolist())

    def product(combinations: Sequence[Combination]) -> list[Row]:
        rows: list[Row] = []
        for combination in combinations:
            rows.append({})
            for (name, index), weight in combination.items():
                line = dict(enumerate(blocks[name][index]))
                if len(combination) == 1:
                    rows[-1] = line if weight == 1 else {k: field.number(weight) * v for k, v in line.items()}
                else:
                    accumulate(rows[-1], line, field.number(weight))
        return rows

    return product


class ColumnSearch:
    """`allowed[j]` holds the true shocks that shock j of another structure can still be a mix of."""

    def __init__(self, model: MatrixModel, m: Matrices, field: Field) -> None:
        self.model, self.field = model, field
        self.size = len(self.model.shocks)
        self.restrictions = column_restrictions(self.model)
        product = products(self.model, m, self.field)
        self.rows = [product(combinations) for combinations in self.restrictions]
        self.pattern = products(self.model, structure(self.model), SUPPORTS)
        self.allowed = [set(range(self.size)) for _ in range(self.size)]
        self.unique: list[int] = []
        self.supports: dict[tuple[int, frozenset[int]], tuple[int, set[int]]] = {}

    def null_space(self, rows: Sequence[Row], columns: set[int]) -> tuple[int, set[int]]:
        """The rank on these columns, and those of them that the null space uses."""
        found = kernel(self.field, [{k: row[k] for k in columns if k in row} for row in rows], self.size)
        return found.rank, found.support & columns

    def space(self, j: int) -> tuple[int, set[int]]:
        key = j, frozenset(self.allowed[j])
        if key not in self.supports:
            self.supports[key] = self.null_space(self.rows[j], self.allowed[j])
        return self.supports[key]

    def _close(self, shocks: set[int]) -> bool:
        """These shocks fill their own dimensions. Returns whether that is news to any other."""
        outside = [j for j in range(self.size) if j not in shocks and self.allowed[j] & shocks]
        for j in outside:
            self.allowed[j] -= shocks
        return bool(outside)

    def open_shocks(self) -> list[int]:
        return sorted(set(range(self.size)).difference(self.unique), key=lambda j: (-len(self.rows[j]), j))

    def take_single_shocks(self) -> None:
        before = None
        while before != len(self.unique):
            before = len(self.unique)
            for j in self.open_shocks():
                needed = len(self.allowed[j]) - 1
                if len(self.rows[j]) >= needed and self.space(j)[0] >= needed:
                    self.unique.append(j)
                    self._close({j})

    def _proved_support(self, j: int) -> set[int]:
        """The support of shock j's null space, if rows that vanish on it by their pattern rule out the rest.

        At one point alone, an entry of a null vector could be zero by accident.
        """
        support = self.space(j)[1] | {j}
        rest = self.allowed[j] - support
        patterns = self.pattern(self.restrictions[j]) if rest else []
        rows = [row for row, known in zip(self.rows[j], patterns) if not any(known.get(k) for k in support)]
        return support if self.null_space(rows, rest)[0] == len(rest) else self.allowed[j]

    def blocks(self) -> list[set[int]]:
        """The sets of shocks that mix only with each other.

        An orthogonal matrix that is block triangular is block diagonal.
        """
        import networkx as nx

        graph = nx.DiGraph((j, i) for j in range(self.size) for i in self.allowed[j])
        return list(nx.strongly_connected_components(graph))

    def take_blocks(self) -> bool:
        import networkx as nx

        graph = nx.DiGraph((j, k) for j in self.open_shocks() for k in self._proved_support(j))
        return any([self._close(block) for block in nx.attracting_components(graph)])  # noqa: C419  (all must run)


def confine(place: Place) -> Confinement:
    search = ColumnSearch(place.model, place.matrices, place.field)
    search.take_single_shocks()
    order = tuple(search.unique)
    ranks = {j: search.space(j)[0] + len(order) + 1 for j in search.open_shocks()}
    while search.take_blocks():
        search.take_single_shocks()
    return Confinement(search.restrictions, order, ranks, frozenset(search.unique))
