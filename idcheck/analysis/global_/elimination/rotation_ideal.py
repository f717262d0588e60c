"""Elimination for a VAR. A shock is unique if its column of Q is ± a unit vector in every solution."""

from __future__ import annotations

from functools import cached_property
from itertools import combinations

import numpy as np

from idcheck.algebra.budget import Budget
from idcheck.algebra.charts import Point
from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import Array, FlintField
from idcheck.algebra.groebner import Ideal, Polynomial
from idcheck.analysis.global_.claims import Unique
from idcheck.analysis.global_.elimination.count import Cells, Elimination, pinned
from idcheck.analysis.global_.elimination.relabellings import Relabellings
from idcheck.analysis.rotations.equations import Orbit
from idcheck.analysis.rotations.labels import alike
from idcheck.models.equivalence import Base
from idcheck.models.reduced_form import converted


class RotationIdeal(Elimination):
    """If the base has a `metric`, Q'·metric·Q = I takes the place of Q'Q = I."""

    def __init__(self, orbit: Orbit, base: Base, numbers: FlintField, budget: Budget) -> None:
        self.orbit, self.model = orbit, orbit.model
        patterns = [*orbit.restricted, *filter(None, [orbit.leading])]
        self.cells = Cells(
            self.model, orbit.tied, patterns, self.model.equality_nodes, len(orbit.entries), numbers, budget
        )
        self.ring = ring = self.cells.ring
        self.rotation, base = orbit.rotation(ring.variables, ring), converted(base, ring)
        rotation = Dual(ring, self.rotation)
        inverse = rotation.T @ Dual(ring, base["metric"]) if "metric" in base else rotation.T
        self._moved = orbit.equivalence.moved(base, rotation, inverse, self.cells.matrices)
        gaps = orbit.gaps(base, rotation, inverse, self.cells.matrices)
        self.equations = [*self.cells.equations, *(entry for gap in gaps for entry in gap.value.flat)]
        # Q Q' = I follows from Q'Q = I, but only after a long elimination.
        self.ideal = Ideal(ring, [*self.equations, *(rotation @ inverse - rotation.identity()).value.flat])
        self.ideal = Ideal(ring, [self._invertibility()], self.ideal)

    @classmethod
    def at(cls, orbit: Orbit, point: Point, numbers: FlintField, budget: Budget) -> RotationIdeal:
        return cls(orbit, orbit.equivalence.base_at(orbit.model.matrices(point, numbers)), numbers, budget)

    def _invertibility(self) -> Polynomial:
        """An equation for the spare variable, which rules out a singular A or B where that could arise."""
        name = self.orbit.equivalence.leading
        if not name or self._rows_cannot_vanish():
            return self.cells.spare
        return self.cells.spare * self.ideal.remainder(self._determinant(self.cells.matrices[name].value)) - 1

    def _determinant(self, matrix: Array) -> Polynomial:
        ring = self.ring
        ring.spend(30 + 10 * len(matrix))
        if not len(matrix):
            return ring.number(1)
        total = ring.number(0)
        for k, entry in enumerate(matrix[0]):
            if not entry.is_zero():
                minor = self._determinant(np.delete(matrix[1:], k, axis=1))
                ring.spend(len(minor) * len(entry) * ring.length(minor) / 10)
                total += (-1) ** k * entry * minor
        return total

    def _rows_cannot_vanish(self) -> bool:
        """Whether B has one cell in each row and column, and each equation a number other than zero."""
        left, right = (
            self.model.patterns[name or ""] for name in (self.model.contemporaneous, self.model.loading)
        )
        rows = (a + b for a, b in zip(left.cells, right.cells))
        scaled = all(any(cell.is_Number and cell != 0 for cell in row) for row in rows)
        return scaled and right.zeros.entries.sum() == self.orbit.size

    def _is_unit_vector(self, j: int) -> bool:
        entries = [entry for entry in self.rotation[:, j] if not entry.is_zero()]
        return all(self.ideal.vanishes(first * second) for first, second in combinations(entries, 2))

    def _keeps_its_label(self, j: int) -> bool:
        others = (
            k for k in range(self.orbit.size) if k != j and not self.ideal.vanishes(self.rotation[k, j])
        )
        return all(alike(self.model, j, k) for k in others)

    @cached_property
    def parameters(self) -> dict[str, Polynomial]:
        """A free cell is whatever the rotation makes of it."""
        free = {name: self.orbit.homes[name] for name in self.model.parameters if name in self.orbit.homes}
        cells = {name: self._moved[matrix].value[i, j] for name, (matrix, i, j) in free.items()}
        return {name: (cells | self.cells.symbols)[name] for name in self.model.parameters}

    def placed(self, shock: int, source: int, sign: int) -> list[Polynomial]:
        return [entry - sign * int(i == source) for i, entry in enumerate(self.rotation[:, shock])]

    def unique(self, point: Point, generic: bool, relabellings: Relabellings) -> Unique:
        size, parameters = self.orbit.size, frozenset[str]()
        shocks = [j for j in range(size) if self._is_unit_vector(j)]
        if len(shocks) == size and self._keeps_the_factor(point):
            still = Ideal(self.ring, (self.rotation - self.ring.identity(size)).flat, self.ideal)
            parameters = relabellings.harmless(self, point, pinned(self.parameters, still, point))
        whole = len(shocks) == size and len(parameters) == len(self.model.parameters)
        if not (generic and whole):
            shocks = list(filter(self._keeps_its_label, shocks))
        return Unique(frozenset(shocks), frozenset(), parameters, whole and len(shocks) == size)

    def _keeps_the_factor(self, point: Point) -> bool:
        """Whether every solution factors the lag polynomial as the point does."""
        name = self.orbit.equivalence.factor
        if not name:
            return True
        own = converted({name: self.model.matrices(point, self.ring.numbers)[name].value}, self.ring)[name]
        return all(map(self.ideal.vanishes, (self.cells.matrices[name].value - own).flat))
