"""Twins of an SVAR with regimes or cumulants: other points with all the moments that the model observes."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from itertools import combinations, count

import numpy as np

from idcheck.algebra.budget import Budget
from idcheck.algebra.charts import Point
from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import FLOATS, RATIONALS, Array, Field, Scalar
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.branches.stable_points import Admissible
from idcheck.analysis.global_.search.fibre import BALLS, Confirmed, blurred
from idcheck.analysis.global_.search.matrix_fibres import CoordinateFibre, obeys, violations
from idcheck.analysis.rotations.labels import alike, truly_exchanged
from idcheck.analysis.rotations.normalisation import exchange, reversal
from idcheck.analysis.rotations.regimes import turned
from idcheck.analysis.rotations.rwz_algorithm import uniform
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.regimes import RegimeSVAR


class RegimeMoments(CoordinateFibre):
    model: RegimeSVAR

    def __init__(self, model: MatrixModel, branch: Branch, start: Admissible, budget: Budget) -> None:
        super().__init__(model, branch, start, budget)
        self.names = model.system.coordinates
        self.origin = np.array([float(value) for value in self.first.values()])
        self._target = self._moments(self.named(self.origin.tolist()), FLOATS).value
        self._precise = self._moments({name: BALLS.number(x) for name, x in self.first.items()}, BALLS).value
        self._scales = np.maximum(abs(self._target), 0.1 * abs(self._target).mean())
        self.work = 400 * len(model.regimes) + len(self._target) * len(self.names) / 20
        shocks = range(len(model.shocks))
        self.interchangeable = np.array([[alike(model, i, j) for j in shocks] for i in shocks])

    def _moments(self, point: Point, field: Field, by: Sequence[str] = ()) -> Dual:
        blocks = [moment.entries for moment in self.model.observed(self.model.matrices(point, field, by))]
        slopes = np.hstack([block.all_slopes(len(by)) for block in blocks]) if by else None
        return Dual(field, np.concatenate([block.value for block in blocks]), slopes)

    def linearised(self, x: Array) -> tuple[Array, Array]:
        moments = self._moments(self.named(x.tolist()), FLOATS, self.names)
        gaps = (moments.value - self._target) / self._scales
        return self.with_own_equations(x, gaps, (moments.all_slopes(len(x)) / self._scales).T)

    def precise(self, values: list[Scalar]) -> Sequence[Scalar]:
        gaps = self._moments(self.named(values), BALLS).value - self._precise
        scaled = (gap / scale for gap, scale in zip(gaps, self._scales.tolist()))
        return [*scaled, *self.own_residuals(values)]

    def solve(self, start: Array, moving: Sequence[int] | None = None, steps: int = 60) -> Array | None:
        """A regime's own column, and the instruments' noise, can change sign without any shock doing so."""
        found = super().solve(start, moving, steps)
        if found is None or np.allclose(abs(self.parameters(found)), abs(self.parameters(self.origin)), 1e-3):
            return None
        return found

    def guesses(self, generator: random.Random) -> Iterator[Array]:
        """Exchanges of two shocks, reversals of one, and then random rotations in each regime."""
        size, numbers = len(self.model.shocks), np.random.default_rng(generator.randrange(2**32))
        pairs = list(combinations(range(size), 2))[:12]
        simple = [exchange(size, *pair) for pair in reversed(pairs)]
        simple += [reversal(size, [j]) for j in range(size)]
        for attempt in count():
            self.budget.spend(5 * self.work)
            if attempt < min(len(simple), 16):
                rotations = [simple[attempt]] * len(self.model.regimes)
            elif attempt % 3:
                rotations = [uniform(size, numbers) for _ in self.model.regimes]
            else:
                rotations = [numbers.permutation(np.eye(size)) * numbers.choice([-1, 1], size)]
                rotations *= len(self.model.regimes)
            yield turned(self.model, self.origin, rotations)

    def arranged(self, x: Array) -> Array:
        """Each shock is reversed if the point then breaks fewer inequalities."""
        size = len(self.model.shocks)
        for j in range(size):
            broken = violations(self.model, self.named(x.tolist()))
            if broken:
                other = self.solve(turned(self.model, x, [reversal(size, [j])] * len(self.model.regimes)))
                if other is not None and violations(self.model, self.named(other.tolist())) < broken:
                    x = other
        return x

    def responses(self, x: Array) -> Array:
        """A later regime's column takes its sign from the first regime's."""
        model, m = self.model, self.model.matrices(self.named(x.tolist()), FLOATS)
        first, weights = model.impact(m).value, np.sqrt(np.arange(2, len(model.variables) + 2))
        blocks = [first]
        for regime in model.later:
            own = model.impact(model.during(regime, m)).value @ abs(model.variances(regime, m).value) ** 0.5
            blocks.append(own * np.sign(weights @ own) * np.sign(weights @ first))
        return np.vstack(blocks)

    def exchanged(self, order: Sequence[int]) -> frozenset[int]:
        return truly_exchanged(self.model, order)

    def confirmed(self, values: list[Scalar], moving: Sequence[int]) -> Confirmed | None:
        point = self.named(blurred(values, moving))
        if not obeys(self.model, point, BALLS):
            return None
        exact = self.in_rationals(values)
        if exact is not None:
            own, other = (self._moments(each, RATIONALS).value for each in (self.first, exact))
            if (own == other).all():
                return Confirmed(exact, "exact")
        return Confirmed(point, "precision")
