"""Matched moments and responses of a first-order solution, and their derivatives.

With x(t) = A x(t-1) + B e(t) and y(t) = mean + C x(t-1) + D e(t), the states' variance is V = A V A' + B B'.
The response h periods after the impact is C A^(h-1) B, and the covariance of y(t) with y(t-h) is
C A^(h-1) (A V C' + B D'). Longer products follow from these, as the shocks are Gaussian.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property

from idcheck.algebra.enclosures import Matrix
from idcheck.algebra.long_enclosures import LongEnclosure
from idcheck.algebra.state_space import LinearSystem
from idcheck.algebra.tensors import StableMatrix, Tensor, concatenated, geometric_sum
from idcheck.models.dsge.matched import Factor, Matched, Product
from idcheck.models.dsge.parts import Specification


def _plain(part: Matrix) -> Matrix:
    return part.as_balls() if isinstance(part, LongEnclosure) else part


class Population:
    """What a solution implies, with derivatives along a stack of tangents if one is given."""

    def __init__(
        self, model: Specification, system: LinearSystem, tangent: LinearSystem | None = None
    ) -> None:
        self._model, self._position = model, {name: k for k, name in enumerate(model.variables)}
        slopes = map(_plain, tangent) if tangent else [None] * len(system)
        self._A, self._B, self._C, self._D, mean = map(Tensor, map(_plain, system), slopes)
        self._mean = mean if model.use_mean else mean * 0
        self._power, self._ahead = cache(self._find_power), cache(self._find_ahead)
        self._responses, self._covariances = cache(self._find_responses), cache(self._find_covariances)
        self._expected = cache(self._find_expected)

    def of(self, matched: Sequence[Matched]) -> Tensor:
        """Return the matched moments and responses as a vector."""
        return concatenated([self._one(each) for each in matched])

    def _one(self, each: Matched) -> Tensor:
        if isinstance(each, Product):
            return self._expected(each.factors)
        column = self._model.shocks.index(each.shock)
        return self._responses(each.period - 1)[self._position[each.variable], column : column + 1]

    def _find_power(self, exponent: int) -> Tensor:
        """The exponent is a power of two."""
        return self._A if exponent == 1 else self._power(exponent // 2) @ self._power(exponent // 2)

    def _find_ahead(self, steps: int) -> Tensor:
        """C A^steps, in few products, since each one widens the bounds."""
        lowest_bit = steps & -steps
        return self._ahead(steps - lowest_bit) @ self._power(lowest_bit) if steps else self._C

    def _find_responses(self, horizon: int) -> Tensor:
        return self._ahead(horizon - 1) @ self._B if horizon else self._D

    @cached_property
    def _states_with_observables(self) -> Tensor:
        """V C'."""
        transition = StableMatrix(self._A.T)
        return geometric_sum(self._B @ self._B.T, [transition, transition]) @ self._C.T

    @cached_property
    def _passed_on(self) -> Tensor:
        return self._A @ self._states_with_observables + self._B @ self._D.T

    def _find_covariances(self, lag: int) -> Tensor:
        if lag:
            return self._ahead(lag - 1) @ self._passed_on
        return self._C @ self._states_with_observables + self._D @ self._D.T

    def _find_expected(self, factors: tuple[Factor, ...]) -> Tensor:
        """For Gaussian variables, E[x f] is E[x] E[f] plus cov(x, z) E[df/dz] for each z in f."""
        (name, lead), rest = factors[0], factors[1:]
        row = self._position[name]
        total = self._times_expected(self._mean[row : row + 1], rest)
        for k, (other, earlier) in enumerate(rest):
            column = self._position[other]
            covariance = self._covariances(lead - earlier)[row, column : column + 1]
            total = total + self._times_expected(covariance, rest[:k] + rest[k + 1 :])
        return total

    def _times_expected(self, number: Tensor, factors: tuple[Factor, ...]) -> Tensor:
        return number[:, None] @ self._expected(factors) if factors else number
