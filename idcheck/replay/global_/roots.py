"""What the roots of R prove about a D-SVAR, after Beaudry, Collard, Fève, Guay and Portier (2022).

Once G is known, the structures that fit are (FQ, Q'RQ), so the columns of Q must respect R's invariant
subspaces. Each hypothesis is checked here on the model's own cells, at a fresh point.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import combinations

import networkx as nx
import numpy as np

from idcheck.replay.algebra.elimination import Echelon
from idcheck.replay.jacobians import Point, separate_roots, share_a_root
from idcheck.replay.matrices import Model
from idcheck.replay.roles import (
    has_shock_columns,
    is_over_equations,
    is_response,
)
from idcheck.replay.structure import Structure


def are_alike(model: Model, first: int, second: int) -> bool:
    """Whether exchanging two shocks, with or without their equations, only renames the symbols."""
    swap, is_square = {first: second, second: first}, len(model.shocks) == len(model.variables)

    def is_symmetry(equations: bool) -> bool:
        pairs = []
        for name, pattern in model.patterns.items():
            rows = swap if name == "R" or (equations and is_over_equations(name)) else {}
            columns = swap if has_shock_columns(name) else {}
            pairs += [(cell, pattern.cells[rows.get(i, i)][columns.get(j, j)]) for i, j, cell in pattern]
        renamed = {own: other for own, other in pairs if own.is_Symbol and other.is_Symbol}
        kept = {zero.xreplace(renamed) for zero in model.equalities} == set(model.equalities)
        return kept and all(own.xreplace(renamed) == other for own, other in pairs)

    return (
        first == second or is_symmetry(False) or ("A" in model.patterns and is_square and is_symmetry(True))
    )


class Roots:
    """The roots of a D-SVAR that is a VAR. `pinned` are the symbols that the point holds at given values."""

    def __init__(self, model: Model, point: Point, pinned: Collection[str]) -> None:
        self.model, self.point, self.numbers, self.pinned = model, point, point.numbers, pinned
        self.cells, self.matrix = model.patterns["R"].cells, Structure(model, self.numbers, point.values)["R"]
        self.shocks = range(len(model.shocks))
        self.graph = nx.DiGraph((i, j) for i, j, cell in model.patterns["R"] if i != j and cell != 0)
        self.graph.add_nodes_from(self.shocks)

    def _is_triangular(self, shocks: Collection[int]) -> bool:
        return nx.is_directed_acyclic_graph(self.graph.subgraph(shocks))

    def _is_symmetric_pair(self, shocks: Sequence[int]) -> bool:
        """Proposition 4's block, whose eigenvectors are (1, 1) and (1, −1)."""
        cells = [self.cells[i][j] for i in shocks for j in shocks]
        return len(shocks) == 2 and cells == cells[::-1] and bool(self.matrix[shocks[0], shocks[1]])

    def locally_unique(self, generator: random.Random) -> frozenset[int]:
        """The blocks with roots of their own and finitely many invariant flags (Propositions 2 to 5)."""
        found: set[int] = set()
        for block in map(sorted, nx.weakly_connected_components(self.graph)):
            rest = [j for j in self.shocks if j not in block]
            own, other = (self.matrix[np.ix_(part, part)] for part in (block, rest))
            if not (self._is_triangular(block) or self._is_symmetric_pair(block)):
                continue
            vectors = [np.array([self.numbers.number(generator.getrandbits(60)) for _ in block], object)]
            for _ in block[1:]:
                vectors.append(own @ vectors[-1])
            cyclic = Echelon(self.numbers.merit, (dict(enumerate(v)) for v in vectors)).rank == len(block)
            if cyclic and not share_a_root(self.numbers, own, other):
                found.update(block)
        return frozenset(found if separate_roots(self.model, self.point) else ())

    def lag_is_known(self) -> bool:
        """Whether the lag polynomial has only one factorisation that fits.

        With a diagonal R, the left null vectors at its roots are orthogonal in the metric of the
        covariance. Those at the roots of a generic G are not, so they cannot take R's place.
        """
        model = self.model
        lag = [cell for _, _, cell in model.patterns["G"]] if "G" in model.patterns else []
        if all(cell.is_number for cell in lag):
            return True
        if self._is_triangular(self.shocks) and all(self.cells[j][j].is_number for j in self.shocks):
            return separate_roots(model, self.point)
        generic = all(model.is_free(cell) and cell.name not in self.pinned for cell in lag)
        responses = [pattern for name, pattern in model.patterns.items() if is_response(name)]
        generic &= not any(model.restricted(p.name) for p in responses)
        unequal = any(self.matrix[j, j] - self.matrix[0, 0] for j in self.shocks)
        return generic and unequal and not self.graph.edges

    def _are_ranked(self, shocks: Collection[int]) -> bool:
        """Whether inequalities say which root is which."""
        unknown = {self.cells[j][j] for j in shocks if not self.cells[j][j].is_number}
        stated = {relation.left for relation in self.model.inequalities}
        order = nx.DiGraph((a, b) for a in unknown for b in unknown if stated and a - b in stated)
        order.add_nodes_from(unknown)
        linked = (nx.has_path(order, a, b) or nx.has_path(order, b, a) for a, b in combinations(unknown, 2))
        return self._is_triangular(shocks) and all(linked)

    def _is_pinned_eigenvector(self, j: int, rest: list[int], ranked: bool) -> bool:
        part = self.graph.subgraph(rest)
        if (part.in_degree(j) and part.out_degree(j)) or not (ranked or self.cells[j][j].is_number):
            return False
        shifted = self.matrix[np.ix_(rest, rest)] - self.numbers.identity(len(rest)) * self.matrix[j, j]
        return Echelon(self.numbers.merit, (dict(enumerate(row)) for row in shifted)).rank == len(rest) - 1

    def apart(self, known: frozenset[int]) -> frozenset[int]:
        """Add to the known shocks each one that is the only eigenvector of a root that is known."""
        rest = [j for j in self.shocks if j not in known]
        while len(rest) > 1:
            ranked = self._are_ranked(rest)
            found = next((j for j in rest if self._is_pinned_eigenvector(j, rest, ranked)), None)
            if found is None:
                return frozenset(self.shocks).difference(rest)
            rest.remove(found)
        return frozenset(self.shocks)

    def up_to_labels(self, known: frozenset[int], generic: bool) -> frozenset[int]:
        """Further shocks, which can at most change places with each other."""
        rest = [j for j in self.shocks if j not in known]
        found = rest if self._is_symmetric_pair(rest) else []
        roots = {self.cells[j][j]: self.matrix[j, j] for j in rest}
        if not self.graph.subgraph(rest).edges and all(a - b for a, b in combinations(roots.values(), 2)):
            repeats = Counter(self.cells[j][j] for j in rest)
            found = [j for j in rest if repeats[self.cells[j][j]] == 1]
        # An exchange that fits at a generic point is one that the restrictions allow for.
        labels = (found == rest and generic) or all(are_alike(self.model, found[0], j) for j in found[1:])
        return frozenset(found if labels else ())
