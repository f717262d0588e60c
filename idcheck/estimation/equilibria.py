"""A DSGE model as its estimators see it: a solution for each vector of parameters within the bounds."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import FLOATS, Array
from idcheck.algebra.state_space import impulse_responses
from idcheck.estimation import kalman
from idcheck.estimation.criteria import constant
from idcheck.estimation.minimiser import Function, Minimum, minimise
from idcheck.estimation.search import EQUAL_FIT
from idcheck.estimation.unit_roots import UnitRoots, nearby, unit_roots
from idcheck.models.dsge.bounds import natural_range
from idcheck.models.dsge.model import DSGE

_STARTS = 4
_EVALUATIONS = 150
NO_EQUALITIES = constant(np.zeros(0))


class Equilibria:
    """A DSGE model as a function of the vector of its examined parameters."""

    def __init__(self, model: DSGE) -> None:
        self.model, self.map = model, model.parameter_map
        self.names, self.shocks = self.map.names, self.map.shocks
        self.calibration = np.array([float(model.values[name]) for name in self.names])
        limits = np.array([self._limits(name) for name in self.names]).reshape(-1, 2)
        self.bounds = np.minimum(limits[:, 0], self.calibration), np.maximum(limits[:, 1], self.calibration)

    def _limits(self, name: str) -> tuple[float, float]:
        return self.model.bounds.get(name, natural_range(name))

    def system(self, vector: Array, slopes: bool) -> list[Dual]:
        """Return A, B, C and D. Raises an InputError where there is no unique stable solution."""
        found = self.map.at(dict(zip(self.names, vector.tolist())), FLOATS, self.names if slopes else ())
        changes = found.tangent if slopes else [None] * 4
        return [Dual(FLOATS, value, change) for value, change in zip(found.system[:4], changes)]

    def responses(self, vector: Array, last: int, slopes: bool = False) -> list[Dual]:
        return impulse_responses(self.system(vector, slopes), last)

    def minima(
        self, function: Function, generator: np.random.Generator, starts: int = _STARTS
    ) -> list[Minimum]:
        """Search from the calibration and around it. The best is first, and the calibration's wins a tie."""
        factors = [1.0, *generator.uniform(0.6, 1.05, (starts - 1, len(self.names)))]
        points = (np.clip(self.calibration * factor, *self.bounds) for factor in factors)
        ends = (minimise(function, point, self.bounds, _EVALUATIONS) for point in points)
        found = [end for end in ends if end]
        tied = min((minimum.cost for minimum in found), default=0.0) + EQUAL_FIT
        return sorted(found, key=lambda minimum: (max(minimum.cost, tied), not minimum.converged))

    @cached_property
    def unit_roots(self) -> UnitRoots:
        points = [*nearby(self.calibration), self.calibration]
        return unit_roots(lambda point: self.system(point, True), points)

    def likelihood(self, series: Array) -> Function:
        criterion = kalman.Likelihood(series, len(self.names), self.unit_roots)
        return lambda vector, slopes: (criterion(self.system(vector, slopes)), NO_EQUALITIES)
