"""The signs and the order of the shocks of an SVAR with regimes, which the data leave open."""

from __future__ import annotations

from contextlib import suppress
from itertools import combinations

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.global_.search.matrix_fibres import violations
from idcheck.analysis.rotations.normalisation import best_labelling, exchange, reversal
from idcheck.analysis.rotations.regimes import turned
from idcheck.estimation.minimiser import NO_VALUE
from idcheck.estimation.regime_likelihood import (
    fitted_covariances,
    matrices_at,
    point_at,
)
from idcheck.models.directions import Directions
from idcheck.models.regimes import RegimeSVAR


class RegimeLabels:
    """Inequalities choose among equal fits. Then the order with the largest diagonal of the impact does."""

    def __init__(self, model: RegimeSVAR) -> None:
        self.model, self.directions, self.size = model, Directions(model), len(model.shocks)

    def _impact(self, x: Array) -> Array:
        return self.model.impact(matrices_at(self.model, x)).value

    def score(self, x: Array) -> tuple[int, float, int]:
        """The broken inequalities, the diagonal's smallness, and the columns that point backwards."""
        model, m, first = self.model, matrices_at(self.model, x), self._impact(x)
        backwards, weighted = sum(self.directions.backwards(m)), np.linalg.solve(first @ first.T, first)
        for regime in filter(model.breaks, model.later):
            backwards += int(np.sum((weighted * model.impact(model.during(regime, m)).value).sum(axis=0) < 0))
        return violations(model, point_at(model, x)), _smallness(first), backwards

    def _moved(self, x: Array, rotations: Array) -> Array | None:
        """Change the shocks of each regime. Return None unless the new point has the same reduced form."""
        model = self.model
        with suppress(*NO_VALUE):
            other = turned(model, x, list(rotations))
            for own, new in zip(fitted_covariances(model, x), fitted_covariances(model, other)):
                if not np.allclose(np.linalg.solve(own, new), np.eye(len(own)), atol=1e-7):
                    return None
            zeros, slopes = model.parameter_map.linearised(model.system.equations, point_at(model, other))
            lags = (model.autoregression(matrices_at(model, each)) for each in (x, other))
            if np.all(abs(zeros) <= 1e-6 * abs(slopes) @ abs(other)) and all(
                np.allclose(own.value, new.value) for own, new in zip(*lags)
            ):
                return other
        return None

    def _signed(self, x: Array) -> Array:
        """Reverse shocks in all the regimes, and then in each one that has a break, where that helps."""
        regimes, identity = self.model.regimes, np.eye(self.size)
        choices = [regimes, *([regime] for regime in regimes if self.model.breaks(regime))]
        flips = [
            np.array([reversal(self.size, shocks) if regime in chosen else identity for regime in regimes])
            for chosen in choices
            for shocks in self.directions.groups
        ]

        def faults(point: Array) -> tuple[int, int]:
            broken, _, backwards = self.score(point)
            return broken, backwards

        return best_labelling(x, flips, self._moved, faults, once=True)

    def _swapped(self, x: Array, swap: Array) -> Array | None:
        broken, smallness, _ = self.score(x)
        if not broken and _smallness(self._impact(x) @ swap) >= smallness:
            return None
        other = self._moved(x, np.array([swap] * len(self.model.regimes)))
        return None if other is None else self._signed(other)

    def arranged(self, x: Array) -> Array:
        swaps = [exchange(self.size, *pair) for pair in combinations(range(self.size), 2)]
        return best_labelling(self._signed(x), swaps, self._swapped, self.score)


def _smallness(impact: Array) -> float:
    shares = np.diag(impact) ** 2 / (impact**2).sum(axis=1)
    return round(-float(np.log(shares + 1e-12).sum()), 4)
