"""The decision rules at the second and third order, from those at the first.

With s = (lagged states, shocks) and the shocks' scale set to one, the deviations from the steady state are

    v = linear s + quadratic[s, s] + risk + cubic[s, s, s] + risky_slope s.

Next period's s is T s plus new shocks. Each unknown tensor G solves W G + F+ G[T, ..., T] = -known, with the
W of the first order, and so is a Stein equation on the forward-looking rows and the states' columns.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import flint
import numpy as np

from idcheck.algebra.enclosures import (
    Maker,
    Matrix,
    enclosure,
    midpoint,
    nearest_power_of_two,
    plain_array,
    scattered,
)
from idcheck.algebra.tensors import StableMatrix, Tensor, concatenated, contract, geometric_sum
from idcheck.models.dsge.first_order import Solution
from idcheck.models.dsge.higher_order.taylor import Coefficients, Taylor

_BATCH = 4_000_000  # entries of a tensor's derivatives that are held at once


class Perturbation:
    """A first-order solution of a `Taylor`'s equations, ready to be carried to the model's order."""

    def __init__(self, taylor: Taylor, solution: Solution, make: Maker = plain_array) -> None:
        taylor.require_stationary(solution)
        self.taylor, self.coefficients = taylor, Coefficients(taylor, solution, make)
        if make is plain_array:
            self.expansion = solution.doubles
        else:
            self.expansion = solution.enclosures if make is enclosure else solution.balls

    def rules(self, directions: Matrix | None = None) -> Rules:
        """Solve, with derivatives along each column of `directions`. Balls need their precision set."""
        return Rules(self, directions)

    def partials(self) -> Iterator[Rules]:
        """Yield the rules with their derivatives by each parameter, in batches that bound the memory."""
        identity = np.eye(len(self.taylor.model.examined))
        size = max(1, _BATCH // self.taylor.size)
        for start in range(0, len(identity), size):
            yield self.rules(identity[:, start : start + size])


class Rules:
    """The variables are measured in `units`: powers of two in which the shocks' effects are near 1."""

    def __init__(self, perturbation: Perturbation, directions: Matrix | None) -> None:
        self._taylor, expansion = perturbation.taylor, perturbation.expansion
        self.equations = equations = self._taylor.equations
        self.order, self.make = self._taylor.order, expansion.make
        self.count, shocks = len(equations.states), len(equations.shocks)
        self._forward, solution = equations.forward, expansion.solution

        impact = abs(solution.doubles.policy[:, self.count :] / solution.shock_units).max()
        scale = nearest_power_of_two(impact or 1)
        self.units = solution.units * scale
        self._column_units = np.concatenate([self.units[equations.variable_columns], np.ones(shocks)])
        policy, _, levels = (None,) * 3 if directions is None else expansion.changes(directions)
        self.linear = Tensor(expansion.policy, policy) * np.append(
            np.ones(self.count), 1 / (scale * solution.shock_units)
        )
        self._coefficients = perturbation.coefficients.along(directions)
        first_mean = len(equations.coefficients)
        self.levels = Tensor(self.make(solution.levels), levels)
        self.observed_levels = self._coefficients[first_mean : first_mean + len(equations.observed)]

        self.motion = self.linear[equations.states]
        self.transition = StableMatrix(self.motion[:, : self.count])
        self._linearise()

    def _linearise(self) -> None:
        """Find W^-1, the effect of news about the forward-looking variables, and z to first order."""
        equations, count, forward = self.equations, self.count, self._forward
        size, leads = len(equations.names), len(forward)
        entries = self._coefficients[: len(equations.coefficients)] * self._column_units[equations.columns]
        index = equations.rows, equations.columns
        slopes = entries.slopes
        if slopes is not None:
            slopes = scattered(slopes, (slice(None), *index), (slopes.shape[0], *equations.shape))
        matrix = Tensor(scattered(entries.value, index, equations.shape), slopes)
        largest = equations.largest(midpoint(entries.value)).max(axis=1)
        self._row_units = 1 / nearest_power_of_two(largest)
        matrix = matrix * self._row_units[:, None]
        ahead, now = matrix[:, :leads], matrix[:, leads : leads + size]
        self._feedback = self.linear[forward][:, :count]
        self._solver = (now + ahead @ self._feedback @ Tensor(np.eye(size)[equations.states])).inverse()
        self._news = self._solver @ ahead
        self._discount = StableMatrix(-self._news[forward].T)
        self._known = self._stacked(self._feedback @ self.motion, self.linear, np.eye(self.linear.shape[1]))
        self._surprise = self._stacked(self.linear[forward][:, count:])

    def _stacked(self, expected: Tensor, now: Tensor | None = None, past: Matrix | None = None) -> Tensor:
        """Stack z from its future, present and given parts. Those left out are zero."""
        size, width = self.linear.shape
        now = Tensor(np.zeros((size, *expected.shape[1:]))) if now is None else now
        past = np.zeros((width, *expected.shape[1:])) if past is None else past
        return concatenated([expected, now, Tensor(past)])

    def _forcing(self, term: Callable[[dict[int, Tensor], list[int]], Tensor]) -> Tensor:
        """Apply W^-1 to the nonlinear terms. `term` gets an equation's tensors and their columns of z."""
        rows, terms = [], []
        for curvature in self._taylor.curvatures:
            tensors, weights = {}, self._row_units[curvature.row] * self._column_units[curvature.columns]
            for degree, entries in curvature.entries.items():
                weights = np.multiply.outer(weights, self._column_units[curvature.columns])
                tensors[degree] = self._coefficients[entries[None]] * weights
            rows.append(curvature.row)
            terms.append(term(tensors, curvature.columns))
        return self._solver[:, rows] @ concatenated(terms)

    def _solved(self, known: Tensor) -> Tensor:
        """Solve G + news G[forward][T, ..., T] = -known."""
        degree = len(known.shape) - 1
        corner = -known[self._forward][:, *[slice(self.count)] * degree]
        expected = geometric_sum(corner, [self._discount, *[self.transition] * degree])
        return -known - self._news @ expected.along(*[self.motion] * degree)

    def _averaged(self, tensor: Tensor) -> Tensor:
        """Take the expectation over next period's shocks, which are the last two axes."""
        axes = "abc"[: len(tensor.shape) - 2]
        return contract(f"{axes}ij,ij->{axes}", tensor, Tensor(np.eye(tensor.shape[-1])))

    @cached_property
    def quadratic(self) -> Tensor:
        return self._solved(self._forcing(lambda F, z: F[2].along(*[self._known[z]] * 2)))

    @cached_property
    def _convexity(self) -> Tensor:
        """This is what next period's squared shocks add to the expected forward-looking variables."""
        return self._averaged(self.quadratic[self._forward][:, self.count :, self.count :])

    @cached_property
    def risk(self) -> Tensor:
        known = self._forcing(lambda F, z: self._averaged(F[2].along(*[self._surprise[z]] * 2)))
        known = known + self._news @ self._convexity
        lasting = (Tensor(np.eye(len(self._forward))) + self._news[self._forward]).inverse()
        return self._news @ (lasting @ known[self._forward]) - known

    @cached_property
    def _bent(self) -> Tensor:
        """This is how the slope of the forward-looking variables in next period's s moves with today's."""
        return contract("fab,ac->fcb", self.quadratic[self._forward][:, : self.count], self.motion) * 2

    @cached_property
    def cubic(self) -> Tensor:
        states, bent = self.quadratic[self.equations.states], self._bent[:, :, : self.count]
        expected = self._feedback @ states + bent @ self.motion * 0.5
        second = self._stacked(expected, self.quadratic)

        def term(F: dict[int, Tensor], z: list[int]) -> Tensor:
            crossed = contract("rab,ac->rcb", F[2], self._known[z]) @ second[z]
            return F[3].along(*[self._known[z]] * 3) + crossed * 2

        known = self._forcing(term) + self._news @ (bent @ states)
        third = self.make([flint.arb(1) / 3])
        return self._solved((known + known.transpose(0, 2, 3, 1) + known.transpose(0, 3, 1, 2)) * third)

    @cached_property
    def risky_slope(self) -> Tensor:
        count, forward, shift = self.count, self._forward, self.risk[self.equations.states]
        constant = self._stacked(self._feedback @ shift + self.risk[forward] + self._convexity, self.risk)
        exposure = self._stacked(self._bent[:, :, count:])

        def term(F: dict[int, Tensor], z: list[int]) -> Tensor:
            known, surprise = self._known[z], self._surprise[z]
            crossed = F[2] @ constant[z] @ known + contract("rae,ase->rs", F[2] @ surprise, exposure[z])
            return crossed * 2 + self._averaged(F[3].along(known, surprise, surprise)) * 3

        squares = self._averaged(self.cubic[forward][:, :count, count:, count:]) @ self.motion
        return self._solved(
            self._forcing(term) + self._news @ (squares * 3 + self._bent[:, :, :count] @ shift)
        )
