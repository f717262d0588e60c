"""The signs and the order of the shocks, which the data leave open.

The model's inequalities decide first. Then each shock points as `models.directions` says, and shocks
that the restrictions treat alike are ordered so that each moves the variable in its own place the most.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import cached_property, partial
from itertools import combinations, compress

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations.normalisation import (
    best_labelling,
    exchange,
    labellings,
    reversal,
    same_but_for_labels,
)
from idcheck.estimation.coordinates import Coordinates
from idcheck.estimation.minimiser import NO_VALUE
from idcheck.models.directions import Directions
from idcheck.models.pattern import is_response

_MOST_TWINS = 32


def _own_shares(impact: Array) -> Array:
    """Return each shock's share in the impact on the variable in its own place, or else a tiny number."""
    shares = abs(impact) / np.linalg.norm(impact, axis=1, keepdims=True).clip(1e-300)
    own = np.concatenate([np.diag(shares), np.zeros(impact.shape[1])])[: impact.shape[1]]
    return np.where(own > 1e-7, own, 1e-7 * shares.max(axis=0))


class Labels:
    """Only the shocks at these positions count. Inequalities on others or on `hidden` are ignored."""

    def __init__(self, coordinates: Coordinates, shocks: Sequence[int], hidden: Collection[str]) -> None:
        self.coordinates, self.model, self.shocks = coordinates, coordinates.model, list(shocks)
        self.size, self.directions = len(self.model.shocks), Directions(self.model)
        responses = (pattern for name, pattern in self.model.patterns.items() if is_response(name))
        others = (cell for p in responses for _, j, cell in p if j not in shocks and self.model.is_free(cell))
        ignored = {*hidden, *(cell.name for cell in others)}
        self.judged = [
            ignored.isdisjoint(self.model.program.names(node)) for node in self.model.inequality_nodes
        ]

    def violations(self, vector: Array) -> list[str]:
        """The inequalities that fail, as they were written."""
        try:
            slack = self.coordinates.slack(vector)
        except NO_VALUE:
            slack = -np.ones(len(self.judged))
        return [
            r.text
            for r, value, judged in zip(self.model.inequalities, slack, self.judged)
            if judged and value < 0
        ]

    def _backwards(self, vector: Array) -> list[bool]:
        every = self.directions.backwards(self.coordinates.matrices(vector))
        return [every[j] for j in self.shocks]

    def faults(self, vector: Array) -> tuple[int, int, float]:
        """Count the failed inequalities and the reversed shocks, and measure how small the diagonal is."""
        shares = _own_shares(self.model.impact(self.coordinates.matrices(vector)).value)
        smallness = -float(np.log(shares[self.shocks] + 1e-300).sum())
        return len(self.violations(vector)), sum(self._backwards(vector)), round(smallness, 4)

    @cached_property
    def flips(self) -> list[Array]:
        groups = [group for group in self.directions.groups if not set(group).isdisjoint(self.shocks)]
        return [reversal(self.size, group) for group in (*groups, range(self.size))]

    def swaps(self) -> list[Array]:
        return [exchange(self.size, *pair) for pair in combinations(self.shocks, 2)]

    def signed(self, vector: Array, allowed: Callable[[Array], bool] = lambda point: True) -> Array:
        """Shocks are reversed for as long as that helps: the inequalities first, then shock after shock."""

        def flipped(point: Array, flip: Array) -> Array | None:
            other = self.coordinates.relabelled(point, flip)
            return other if other is not None and allowed(other) else None

        def faults(point: Array) -> tuple[int, ...]:
            return len(self.violations(point)), *self._backwards(point)

        backwards = list(compress(self.shocks, self._backwards(vector)))
        at_once = flipped(vector, reversal(self.size, backwards)) if len(backwards) > 1 else None
        if at_once is not None and not any(faults(at_once)):
            return at_once
        return best_labelling(vector, self.flips, flipped, faults)

    def conventional(self, vector: Array) -> Array:
        """Settle the signs and the order, by exchanging pairs of shocks for as long as that helps."""

        def swapped(point: Array, swap: Array) -> Array | None:
            other = self.coordinates.relabelled(point, swap)
            return None if other is None else self.signed(other)

        if self.model.instruments:
            form = self.coordinates.form(vector)
            vector = self.coordinates.near(form | {"P": form["P"] * np.sign(np.diag(form["P"]))}, vector)
        return best_labelling(self.signed(vector), self.swaps(), swapped, self.faults)

    def twins(self, vector: Array, parameters: Collection[str], changes: Sequence[Array]) -> list[Array]:
        """List the point, and what changes make of it where they do more than permute and negate these
        parameters: a may become 1/a, or −2 − a."""
        named, found = np.isin(self.coordinates.names, list(parameters)), [vector]

        def alike(first: Array, second: Array) -> bool:
            return same_but_for_labels(first[named], second[named], 1e-5, 1e-9)

        def new_twin(point: Array, change: Array) -> Array | None:
            other = self.coordinates.relabelled(point, change)
            if other is None or any(alike(other, known) for known in found):
                return None
            return self.signed(other, partial(alike, other))

        return labellings(found, changes, new_twin, _MOST_TWINS)
