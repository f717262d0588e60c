"""The best fits of a criterion from many starts, each listed once whatever its shocks' signs and order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy.optimize import linear_sum_assignment

from idcheck.algebra.fields import Array
from idcheck.analysis.global_.structures.survey import solutions
from idcheck.estimation import reduced as var
from idcheck.estimation.criteria import Moments
from idcheck.estimation.labels import Labels
from idcheck.estimation.minimiser import Function, Minimum, minimise
from idcheck.estimation.spectral_twins import spectral_twins

_MOST_STARTS = 300
EQUAL_FIT = 1e-4  # on the scale of a χ² statistic
_EXACT = 1e-10
_SAME = 2e-3  # relative, between two solutions


class Search:
    """`parameters` are the identified ones."""

    def __init__(self, function: Function, labels: Labels, parameters: Sequence[str]) -> None:
        self.function, self.labels = function, labels
        self.coordinates, self.model = labels.coordinates, labels.model
        # Free cells follow from the responses, unless a VAR's lags can be factored in several ways.
        cells_count = self.model.is_var and not self.model.rotates
        named = [name for name in parameters if cells_count or "[" not in name]
        self.named = np.isin(self.coordinates.names, named)
        self.best: list[Minimum] = []
        self.changes: dict[bytes, Array] = {}  # the signed permutations that were seen to join two best fits
        self._costs: list[float] = []  # of every start

    def run(self, starts: Iterable[Array], patience: int, floor: float) -> None:
        """Try starts until `patience` of them in a row bring nothing new.

        A third as many are enough if all end alike, and no start can improve on a cost of `floor`.
        """
        idle = 0
        for start in islice(starts, _MOST_STARTS):
            idle = 0 if self.try_start(start) else idle + 1
            alike = len(self.best) == 1 and np.ptp(self._costs) < EQUAL_FIT
            early = self.best and ((alike and 3 * idle >= patience) or self.best[0].cost < floor + _EXACT)
            if self.best and (idle >= patience or (early and self.is_admissible())):
                break

    def is_admissible(self) -> bool:
        return not all(self.labels.violations(found.point) for found in self.best)

    def try_start(self, start: Array) -> bool:
        """Search from a start, and say whether it leads to a better fit, or to another that is as good."""
        least = self.best[0].cost if self.best else np.inf
        found = minimise(self.function, start, evaluations=100)
        if found and not found.converged and found.cost < least + EQUAL_FIT:
            found = minimise(self.function, found.point, evaluations=500) or found
        self._costs.append(found.cost if found else np.finfo(float).max)
        if found is None or found.cost > least + (EQUAL_FIT if found.converged else -EQUAL_FIT):
            return False
        found = replace(found, point=self.labels.conventional(found.point))
        if found.cost < least - EQUAL_FIT:
            self.best = []
        for index, known in enumerate(self.best):
            if self._same(known.point, found.point):
                self.best[index] = min(
                    known, found, key=lambda one: (not one.converged, self.labels.faults(one.point))
                )
                return False
        self.best.append(found)
        return True

    def _same(self, first: Array, second: Array) -> bool:
        """Whether two points differ only in the shocks' signs and order, or in what is not identified."""
        own, other = (
            np.array([path.value for path in self.model.responses(self.coordinates.matrices(vector), 3)])
            for vector in (first, second)
        )
        units = np.linalg.norm(own, axis=(0, 2))[:, None]
        own, other = (np.vstack(paths / units)[:, self.labels.shocks] for paths in (own, other))
        if abs(own - other).max(initial=0) < _SAME:
            return bool(np.allclose(first[self.named], second[self.named], rtol=10 * _SAME, atol=_SAME))
        gaps = np.minimum(*(abs(own[:, :, None] + sign * other[:, None, :]).max(axis=0) for sign in (1, -1)))
        sources, places = linear_sum_assignment(gaps)
        if not gaps[sources, places].max() < _SAME:
            return False
        change, shocks = np.eye(self.labels.size), np.array(self.labels.shocks)
        change[shocks, shocks] = 0
        change[shocks[sources], shocks[places]] = np.sign(own.T @ other)[sources, places]
        self.changes[change.tobytes()] = change
        return True

    def twins(self, reduced: var.Reduced) -> Iterator[Array]:
        """The other structures that have the best fit's reduced form, by the check's search for twins."""
        model, coordinates, vector = self.model, self.coordinates, self.best[0].point
        if not model.rotates:
            units = reduced.series.std(axis=0)
            yield from spectral_twins(
                lambda *point: model.state_space(coordinates.matrices(*point)), vector, units
            )
            return
        m = coordinates.matrices(vector)
        lags = var.split(Moments(model, reduced).lags(m).value)
        for twin in solutions(model, model.covariance(m).value, lags):
            guess = coordinates.vector(coordinates.point(vector) | twin.parameters)
            if not model.equivalence.factor:
                # The rotation gives the responses and lags that are no parameters.
                rotation = np.linalg.solve(model.impact(m).value, twin.impact)
                guess = coordinates.near(coordinates.rotated(vector, rotation), guess)
            yield guess
