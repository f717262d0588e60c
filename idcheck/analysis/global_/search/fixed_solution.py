"""Starts for the search for a DSGE model's twin, found with its solution held fixed.

This follows Kocięcki and Kolasa (2023). Let x(t) = A x(t-1) + B e(t) and y(t) = C x(t-1) + D e(t) be the
solution at the first point. Other parameters, with coefficients F, give the observables the same law if
their variables v(t) = W [x(t-1); e(t)], their states T x(t) and their shocks U e(t) obey

    F [W[forward] [A B; 0 0]; W; T 0; 0 U] = 0,    W[states] = T [A B],    W[observed] = [C D],    U'U = I.

No model is solved to evaluate these. They ask for neither determinacy nor bounds, which the caller checks.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from idcheck.algebra.budget import Budget
from idcheck.algebra.fields import FLOATS, Array
from idcheck.algebra.least_squares import SOLVED, descend
from idcheck.models.dsge.first_order import Solution

_MOST_UNKNOWNS = 400
_STARTS = 24
_WORK = 8e5
_DISTINCT = 1e-4  # the relative distance between two solutions that are both passed on


class FixedSolution:
    """The unknowns are the examined parameters and the steady state, which set F, and then W, T and U."""

    def __init__(self, solution: Solution, means: Array) -> None:
        self.equations = equations = solution.equations
        self.names = [*equations.model.examined, *equations.levels]
        self._point: Mapping[str, float] = dict.fromkeys(equations.deviations, 0.0) | solution.values
        parameters = [solution.values[name] for name in equations.model.examined]
        self.origin = np.array([*parameters, *solution.levels], float)
        A, B, C, D, mean = solution.system
        self._transition, self._measurement = np.hstack([A, B]), np.hstack([C, D])
        self._nodes = [*equations.coefficients, *equations.static, *(equations.means[k] for k in means)]
        self._targets = np.concatenate([np.zeros(len(equations.static)), mean[means]])
        states, shocks = B.shape
        self._shapes = (len(equations.names), states + shocks), (states, states), (shocks, shocks)
        self.count = len(self.origin) + sum(rows * columns for rows, columns in self._shapes)

    def _matrices(self, entries: Array) -> list[Array]:
        """Unpack W, T and U, or a stack of them."""
        ends = np.cumsum([rows * columns for rows, columns in self._shapes])[:-1]
        parts = np.split(entries, ends, axis=-1)
        return [part.reshape(*entries.shape[:-1], *shape) for part, shape in zip(parts, self._shapes)]

    def _linear_parts(self, entries: Array) -> tuple[Array, Array]:
        """Return what F multiplies, and the left sides of the equations on states and observables."""
        equations, (W, T, U) = self.equations, self._matrices(entries)
        states, shocks = T.shape[-1], U.shape[-1]
        expected = W[..., equations.forward, :states] @ self._transition
        lagged, current = T @ np.eye(states, states + shocks), U @ np.eye(shocks, states + shocks, states)
        sides = [W[..., equations.states, :] - T @ self._transition, W[..., equations.observed, :]]
        return np.concatenate([expected, W, lagged, current], axis=-2), np.concatenate(sides, axis=-2)

    @cached_property
    def _constant_slopes(self) -> tuple[Array, Array, Array]:
        """The slopes of the linear parts, and of U, by each entry of W, T and U."""
        basis = np.eye(self.count - len(self.origin))
        return *self._linear_parts(basis), self._matrices(basis)[2]

    def _coefficients(self, values: Array) -> tuple[Array, Array, Array, Array]:
        """Return F, the gaps of the static equations and means, and the slopes of both, stacked first."""
        equations = self.equations
        point = {**self._point, **dict(zip(self.names, values.tolist()))}
        found, jacobian = equations.program.jacobian(self._nodes, point, FLOATS, self.names)
        table = np.vstack([found, jacobian.T])
        count, F = len(equations.coefficients), np.zeros((len(table), *equations.shape))
        F[:, equations.rows, equations.columns] = table[:, :count]
        return F[0], table[0, count:] - self._targets, F[1:], table[1:, count:]

    def linearised(self, x: Array) -> tuple[Array, Array]:
        values, entries = np.split(x, [len(self.origin)])
        F, statics, slopes, static_slopes = self._coefficients(values)
        stacked, sides = self._linear_parts(entries)
        sides[len(self._transition) :] -= self._measurement
        U = self._matrices(entries)[2]
        gaps = [F @ stacked, sides, U.T @ U - np.eye(len(U)), statics]
        stacked_slopes, side_slopes, rotation_slopes = self._constant_slopes
        turns = U.T @ rotation_slopes
        by_values = [
            slopes @ stacked,
            *(np.zeros((len(values), gap.size)) for gap in gaps[1:3]),
            static_slopes,
        ]
        by_entries = [F @ stacked_slopes, side_slopes, turns + turns.transpose(0, 2, 1)]
        by_entries.append(np.zeros((len(entries), len(statics))))
        jacobian = np.vstack([_side_by_side(by_values), _side_by_side(by_entries)]).T
        return np.concatenate([gap.ravel() for gap in gaps]), jacobian

    def start(self, generator: np.random.Generator) -> Array:
        """Draw a rotation and move the parameters a little. Given those, W and T fit by least squares."""
        shocks = self._shapes[2][0]
        turn = np.eye(shocks) + generator.choice((0.3, 1, 3)) * generator.normal(size=(shocks, shocks))
        left, _, right = np.linalg.svd(turn)
        x = np.zeros(self.count)
        x[: len(self.origin)] = self.origin
        examined = len(self.equations.model.examined)
        x[:examined] *= np.exp(generator.choice((0.02, 0.2)) * generator.normal(size=examined))
        x[self.count - shocks**2 :] = (left @ right).ravel()
        gaps, jacobian = self.linearised(x)
        linear = slice(len(self.origin), self.count - shocks**2)
        x[linear] = -np.linalg.lstsq(jacobian[:, linear], gaps)[0]
        return x


def _side_by_side(stacks: list[Array]) -> Array:
    return np.hstack([stack.reshape(len(stack), -1) for stack in stacks])


def candidates(solution: Solution, means: Array, generator: random.Random) -> Iterator[Array]:
    """Yield other values of the examined parameters that solve the equations, each once."""
    problem, examined = FixedSolution(solution, means), solution.equations.model.examined
    if problem.count > _MOST_UNKNOWNS:
        return
    budget, numbers = Budget(_WORK), np.random.default_rng(generator.getrandbits(32))
    deviations = np.array([name.startswith("stderr(") for name in examined])
    seen = [problem.origin[: len(examined)]]

    def charged(x: Array) -> tuple[Array, Array]:
        budget.left -= 200 + problem.count**3 / 4000
        return problem.linearised(x)

    for _ in range(_STARTS):
        if budget.left < 0:
            return
        try:
            x, misfit = descend(charged, problem.start(numbers), steps=100)
        except (ArithmeticError, np.linalg.LinAlgError):
            continue
        found = np.where(deviations, abs(x[: len(examined)]), x[: len(examined)])
        if misfit < SOLVED and not any(np.allclose(found, other, _DISTINCT, 1e-8) for other in seen):
            seen.append(found)
            yield found
