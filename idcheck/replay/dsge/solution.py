"""The stable solution of the linearised equations, to any precision, and its transfer function.

The equations are F₊ E v(t+1) + F₀ v(t) + F₋ v(t-1) + Fₑ e(t) = 0, and the policy P = [G R] gives v(t)
from the lagged states and the shocks. QZ in doubles only supplies a start. Newton's method then takes
its residuals in mpmath, and the roots are counted at the solution that it reaches.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from idcheck.replay.algebra.elimination import Row
from idcheck.replay.algebra.numbers import Floating, Matrix, Number
from idcheck.replay.dsge.refinement import NoSolution, balanced, doubles, refine
from idcheck.replay.dsge.steady_state import INNOVATION, SteadyState
from idcheck.replay.twins import STABLE

_MOST_DOUBLINGS = 40


def product(numbers: Floating, left: Matrix, right: Matrix) -> Matrix:
    result, dot = numbers.zeros(len(left), right.shape[1]), numbers.context.fdot
    columns = right.T.tolist()
    for i, row in enumerate(left.tolist()):
        entries = [(k, x) for k, x in enumerate(row) if x]
        result[i] = [dot([(x, column[k]) for k, x in entries]) for column in columns]
    return result


def sandwich(numbers: Floating, left: Matrix, middle: Matrix, right: Matrix) -> Matrix:
    return product(numbers, product(numbers, left, middle), right.T)


def stationary_variance(numbers: Floating, transition: Matrix, noise: Matrix) -> Matrix:
    """A sum over all past shocks, whose length doubles at each step."""
    variance, power = noise, transition
    for _ in range(_MOST_DOUBLINGS):
        if not any(abs(x) > numbers.context.eps**0.5 for x in power.flat):
            return variance
        variance = variance + product(numbers, power, product(numbers, power, variance).T)
        power = product(numbers, power, power)
    raise NoSolution("the variance of the states does not converge")


class Layout:
    """Where each term of the equations stands in [F₊ F₀ F₋ Fₑ]."""

    def __init__(self, steady: SteadyState, rows: dict[Any, Row]) -> None:
        economy, terms = steady.economy, set[Any]().union(*rows.values())
        self.names = list(rows)
        self.forward = [at for at, name in enumerate(self.names) if (name, 1) in terms]
        self.states = [at for at, name in enumerate(self.names) if (name, -1) in terms]
        self.observed = [self.names.index(("observed", name)) for name in economy.variables]
        errors = [("error", name) for name in economy.variables if (("error", name), INNOVATION) in terms]
        self.shocks = [*(("shock", name) for name in economy.shocks), *errors]
        columns: list[tuple[Any, Any]] = [(self.names[at], 1) for at in self.forward]
        columns += [(name, 0) for name in self.names]
        columns += [(self.names[at], -1) for at in self.states] + [(name, INNOVATION) for name in self.shocks]
        self.column = {term: at for at, term in enumerate(columns)}

    def matrix(self, numbers: Floating, rows: dict[Any, Row]) -> Matrix:
        matrix = numbers.zeros(len(self.names), len(self.column))
        for at, name in enumerate(self.names):
            for term, value in rows[name].items():
                matrix[at, self.column[term]] = value
        return matrix

    def blocks(self, matrix: np.ndarray) -> list[np.ndarray]:
        """F₊ and F₀, both square, and [F₋ Fₑ]."""
        now, size = len(self.forward), len(self.names)
        ahead = np.zeros((size, size))
        ahead[:, self.forward] = matrix[:, :now]
        return [ahead, matrix[:, now : now + size], matrix[:, now + size :]]


class _Newton:
    """Solves W dP + F₊ dG P[states] = residual in doubles, with W = F₀ + F₊ G, by G's Schur form."""

    def __init__(self, layout: Layout, matrix: np.ndarray, policy: np.ndarray) -> None:
        ahead, now, _ = layout.blocks(matrix)
        self.count = count = len(layout.states)
        now = now.copy()
        now[:, layout.states] += ahead @ policy[:, :count]
        self.rows, self.units = balanced(now)
        self.inverse = self.units[:, None] * np.linalg.inv(self.rows[:, None] * now * self.units) * self.rows
        self.lead, self.loading = self.inverse @ ahead, policy[layout.states, count:]
        self.triangle, self.basis = linalg.schur(policy[layout.states, :count] + 0j, "complex")
        self.shifted = [np.linalg.inv(np.eye(len(now)) + root * self.lead) for root in np.diag(self.triangle)]

    def step(self, residual: np.ndarray) -> np.ndarray:
        right = self.inverse @ residual
        turned = right[:, : self.count] @ self.basis
        for j, inverse in enumerate(self.shifted):
            turned[:, j] = inverse @ (turned[:, j] - self.lead @ (turned[:, :j] @ self.triangle[:j, j]))
        transition = (turned @ self.basis.conj().T).real
        return np.hstack([transition, right[:, self.count :] - self.lead @ transition @ self.loading])


def _by_qz(layout: Layout, matrix: np.ndarray, limit: float) -> np.ndarray:
    """Klein's (2000) method, on the vector of the lagged states and all current variables."""
    ahead, now, past = layout.blocks(matrix)
    states, count, size = layout.states, len(layout.states), len(now)
    rows, units = balanced(abs(ahead) + abs(now) + abs(past[:, :count]) @ np.eye(size)[states])
    ahead, now, past = (rows[:, None] * block for block in (ahead * units, now * units, past))
    left = np.block([[np.eye(count), np.zeros((count, size))], [np.zeros((size, count)), ahead]])
    right = np.block(
        [[np.zeros((count, count)), np.eye(size)[states]], [-past[:, :count] * units[states], -now]]
    )
    *_, alpha, beta, _, vectors = linalg.ordqz(right, left, lambda a, b: abs(a) < limit * abs(b), "complex")
    stable = int((abs(alpha) < limit * abs(beta)).sum())
    if stable != count:
        raise NoSolution(f"there are {stable} stable roots for {count} states")
    transition = np.linalg.solve(vectors[:count, :count].T, vectors[count:, :count].T).T.real
    now[:, states] += ahead @ transition
    impact = -np.linalg.solve(now, past[:, count:])
    return units[:, None] * np.hstack([transition / units[states], impact])


class Solution:
    """`close` is a solution a tiny step away, whose policy and Newton's method serve again."""

    def __init__(self, steady: SteadyState, close: Solution | None = None) -> None:
        self.steady, self.numbers, rows = steady, steady.numbers, steady.linearised()
        self.layout: Layout = close.layout if close else Layout(steady, rows)
        self.coefficients = self.layout.matrix(self.numbers, rows)
        try:
            self._solve(close)
        except (np.linalg.LinAlgError, ValueError):
            raise NoSolution("the linearised equations are singular") from None

    def _solve(self, close: Solution | None) -> None:
        limit = self.steady.economy.stable_below
        if close:
            self.policy: Matrix = close.policy
            self._newton: _Newton = close._newton
        else:
            start = _by_qz(self.layout, doubles(self.coefficients), limit)
            self.policy = np.frompyfunc(self.numbers.context.mpf, 1, 1)(start)
            self._newton = _Newton(self.layout, doubles(self.coefficients), start)
        refine(self._correct, self.numbers, "the solution")
        if not close:
            self._newton = _Newton(self.layout, doubles(self.coefficients), doubles(self.policy))
            self.largest_root = float(abs(np.diag(self._newton.triangle)).max(initial=0))
            forward = abs(np.linalg.eigvals(self._newton.lead)).max()  # the inverses of the other roots
            if self.largest_root >= limit or forward * limit >= 1:
                raise NoSolution("it is not the only stable solution")

    def _correct(self) -> float:
        layout, policy, numbers = self.layout, self.policy, self.numbers
        expected = product(numbers, policy[layout.forward, : len(layout.states)], policy[layout.states])
        stacked = np.vstack([expected, policy, numbers.identity(policy.shape[1])])
        step = self._newton.step(doubles(product(numbers, self.coefficients, stacked)))
        self.policy = policy - step.astype(object)
        return float(abs(step).max() / (abs(doubles(policy)).max() or 1))

    @property
    def size(self) -> int:
        """The number of states in `system`."""
        return len(self.layout.states)

    @cached_property
    def means(self) -> list[Number]:
        return self.steady.means

    @cached_property
    def system(self) -> Matrix:
        """[A B; C D]."""
        return self.policy[[*self.layout.states, *self.layout.observed]]

    def unit_root_observables(self) -> list[int]:
        count = len(self.layout.states)
        if self.largest_root < 2 - STABLE:
            return []
        system = doubles(self.system[:, :count])
        _, basis, found = linalg.schur(system[:count], "complex", sort=lambda root: abs(root) > 2 - STABLE)
        exposure = abs(system[count:] @ basis[:, :found]).sum(axis=1)
        rounding = 1e-25 * abs(system).max()  # all that is left of an observable that never moves
        return np.flatnonzero(exposure > 1e-7 * abs(system[count:]).sum(axis=1) + rounding).tolist()


class Transfer:
    """H(z) = D + z C (I − z A)⁻¹ B. When the system changes by d, it changes by `left` d `right`."""

    def __init__(self, solution: Solution, z: Number) -> None:
        self.numbers = numbers = solution.numbers
        system, count = solution.system, solution.size
        resolvent = numbers.inverse(numbers.identity(count) - system[:count, :count] * z) * z
        filtered = product(numbers, system[count:, :count], resolvent)
        states = product(numbers, resolvent, system[:count, count:])
        self.left = np.hstack([filtered, numbers.identity(len(filtered))])
        self.right = np.vstack([states, numbers.identity(states.shape[1])])
        self.value = product(numbers, system[count:], self.right)

    def change(self, system: Matrix) -> Matrix:
        return product(self.numbers, self.left, product(self.numbers, system, self.right))
