"""The null space of matched moments or responses: the same search, with those in place of the spectrum.

The samples of the transfer function remain, since they tell which shocks' responses a null vector moves.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from idcheck.algebra.enclosures import (
    Enclosure,
    Maker,
    Matrix,
    is_nonzero,
    joined,
    magnitude,
    nearest_power_of_two,
)
from idcheck.algebra.fields import Array
from idcheck.algebra.state_space import STABLE, LinearSystem
from idcheck.analysis.local_dsge.matched_moments import Population
from idcheck.analysis.local_dsge.moments import Moments, Samples
from idcheck.analysis.local_dsge.null_space import NullSpace
from idcheck.errors import InputError
from idcheck.models.dsge.failures import Unsolvable
from idcheck.models.dsge.matched import Matched, Product, Response
from idcheck.models.dsge.parts import Specification

_SAMPLES = 2
_LARGEST_SCALE = 2.0**300


class _MatchedMoments(Moments):
    def __init__(self, model: Specification, scales: Array, *sampled: Any) -> None:
        super().__init__(*sampled)
        self._model, self._scales = model, scales

    def values(self) -> Matrix:
        return (
            Population(self._model, self._system).of(self._model.matched).value.reshape(-1, 1) * self._scales
        )

    def slopes(self, tangent: LinearSystem) -> Matrix:
        return _slopes(Population(self._model, self._system, tangent), self._model.matched) * self._scales


def _slopes(population: Population, matched: Sequence[Matched]) -> Matrix:
    """Return the derivatives, with a row for each matched moment and a column for each tangent."""
    return population.of(matched).slopes.transpose()


class MatchedNullSpace(NullSpace):
    """What `unseen` and `remaining` take as further observables are here further moments to match."""

    def _jacobian(self, count: int) -> Enclosure:
        model, expansion = self.model, self._rough.enclosures
        for each in model.matched:
            self.require_defined(each)
        self.samples = Samples.draw(expansion.system, _SAMPLES, self._means, self._generator)
        self._moments = None
        populations = (Population(model, expansion.system, tangent) for tangent in expansion.partials())
        jacobian = joined([_slopes(population, model.matched) for population in populations], axis=1)
        # A row that is zero by cancellation must not be blown up.
        sizes = np.where(is_nonzero(jacobian), magnitude(jacobian), 0).max(axis=1, keepdims=True)
        sizes = np.where(sizes > 0, sizes, 1).clip(1 / _LARGEST_SCALE, _LARGEST_SCALE)
        self._scales = 1 / nearest_power_of_two(sizes)
        return jacobian * self._scales

    def require_defined(self, each: Matched) -> None:
        model, solution = self.model, self._rough
        if isinstance(each, Response) and each.shock not in model.shocks:
            problem = f"matched_irfs has a response to {each.shock}, which is held constant"
            raise InputError(problem, "give the shock a standard deviation, or leave it out", each.where)
        if not isinstance(each, Product):
            return
        stationary = dict(zip(model.variables, solution.stationary[self.equilibrium.equations.observed]))
        for name in each.variables:
            if not stationary[name]:
                problem = f"the moment {each} in matched_moments does not exist: {name} has a unit root"
                raise Unsolvable(problem, "match the moments of a stationary variable", each.where)
        if len(each.factors) > 1 and solution.roots.largest_stable > 2 - STABLE:
            problem = f"the moment {each} in matched_moments is not supported in a model with a unit root"
            raise Unsolvable(problem, "write the model in stationary variables alone", each.where)

    def _moments_of(
        self, system: LinearSystem, samples: Samples, make: Maker, rough: Moments | None = None
    ) -> Moments:
        return _MatchedMoments(self.model, self._scales, system, samples, make, rough)

    @cached_property
    def _along_null_vectors(self) -> tuple[Population, Matrix]:
        moments, tangent = self._observing([])
        return Population(self.model, self.solution.long.system, tangent), moments.response_slopes(tangent)

    def _moves(self, observe: Iterable[Any]) -> tuple[Matrix, Matrix]:
        population, responses = self._along_null_vectors
        added = list(observe)
        return _slopes(population, added) if added else self.vectors[:0], responses
