"""A DSGE model solved at a certificate's point, and from there at others."""

from __future__ import annotations

import random
from collections.abc import Collection, Mapping

import numpy as np

from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.algebra.numbers import Number
from idcheck.replay.claims import Ledger
from idcheck.replay.dsge import matched
from idcheck.replay.dsge.economy import Economy
from idcheck.replay.dsge.higher_jacobian import PrunedJacobian, differences, is_too_large
from idcheck.replay.dsge.higher_solution import PrunedSolution, solution_at
from idcheck.replay.dsge.jacobian import Jacobian, random_frequency, sizes, working_numbers
from idcheck.replay.dsge.solution import Layout, Solution, Transfer, product
from idcheck.replay.dsge.steady_state import SteadyState
from idcheck.replay.saved import Saved
from idcheck.wording import counted, listed

POINT = "the point is the model's"
SOLVED = "the model has one stable solution there"
RANK = "the Jacobian has the stated rank"
SAME, DIFFERENT = 1e-30, 1e-20  # for moments and for parameters, where a twin has 38 digits or more
_MOST_WORK = 8_000_000  # variables × (states + shocks)² × parameters; Smets and Wouters have 1.2 million
_STAGES = 24


class Solved:
    """The model at the certificate's point, from which it is solved at others."""

    def __init__(
        self, economy: Economy, certificate: Saved, digits: int, generator: random.Random, ledger: Ledger
    ) -> None:
        self.economy, self.digits, self.generator = economy, digits, generator
        self.numbers = numbers = working_numbers(digits)
        evaluate = Evaluator(numbers, {})
        self.values = {name: evaluate(text.constant()) for name, text in certificate["point"].items()}
        missing = [name for name in (*economy.values, *economy.parameters) if name not in self.values]
        ledger.require(not missing, POINT, f"it has no value for {listed(missing, 4)}")
        levels = {
            name: numbers.number(certificate["steady_state"][name].rational()) for name in economy.endogenous
        }
        pinned, means = certificate["pinned"].names(), certificate["means"].names()
        ledger.require(
            {*pinned} <= {*levels} and {*means} <= {*economy.variables}, POINT, "a name is unknown"
        )
        self.means = [economy.variables.index(name) for name in means]
        self._require_small(ledger)
        try:
            steady = SteadyState(economy, numbers, self.values, levels, pinned)
            wrong = [
                n for n, level in levels.items() if abs(level - steady.known[n]) > 1e-20 * (1 + abs(level))
            ]
            ledger.require(not wrong, SOLVED, f"the steady state of {listed(wrong, 4)} is not the stated one")
            self._require_small(ledger, Layout(steady, steady.linearised()))
            self.solution = solution_at(steady)
        except ArithmeticError as error:
            raise ledger.refute(SOLVED, str(error) or "it has no value") from None

    def _require_small(self, ledger: Ledger, layout: Layout | None = None) -> None:
        size = len(layout.names if layout else self.economy.endogenous)
        width = len(layout.states) + len(layout.shocks) if layout else size**0.5
        count, order = len(self.economy.parameters), self.economy.order
        too_many_products = layout and self.economy.is_pruned and is_too_large(layout, order, count)
        if too_many_products or size * width**2 * max(count, size // 4) > _MOST_WORK:
            counts = f"{counted(size, 'variable')} and {counted(len(self.economy.parameters), 'parameter')}"
            raise ledger.skip(RANK, f"with {counts}, the model is too large to replay in mpmath")

    def parameters(self, saved: Saved) -> dict[str, Number]:
        return {name: self.numbers.number(saved[name].rational()) for name in self.economy.parameters}

    def steady_state(self, changes: Mapping[str, Number]) -> SteadyState:
        """Find it at other values, to which it is followed in stages if they are too far for one step."""
        try:
            return SteadyState(self.economy, self.numbers, {**self.values, **changes}, self.solution.steady)
        except ArithmeticError:
            steady = self.solution.steady
        for step in range(1, _STAGES + 1):
            moved = {n: x + (self.values[n] - x) * (_STAGES - step) / _STAGES for n, x in changes.items()}
            steady = SteadyState(self.economy, self.numbers, {**self.values, **moved}, steady)
        return steady

    def at(self, changes: Mapping[str, Number]) -> Solution:
        return solution_at(self.steady_state(changes))

    def jacobian(self) -> Jacobian:
        return self._jacobian(self.solution, self.values)

    def _jacobian(self, solution: Solution, values: Mapping[str, Number]) -> Jacobian:
        if self.economy.matched:
            return matched.MatchedJacobian(solution, values, (), self.digits, self.generator)
        kind = PrunedJacobian if self.economy.is_pruned else Jacobian
        return kind(solution, values, self.means, self.digits, self.generator)

    def nearby(self, held: Collection[str] = ()) -> Jacobian | None:
        """Return the Jacobian at a random point close by, or None if a few such points have no solution."""
        for spread in (1e-3, 1e-3, 1e-4, 1e-4, 1e-5, 1e-5):
            moved = dict(self.values)
            for name in self.economy.parameters:
                value, move = self.values[name], spread * self.generator.uniform(0.25, 1)
                if name not in held:  # a root at 1 must move inside the unit circle
                    side = -1 if abs(value) == 1 else self.generator.choice((-1, 1))
                    moved[name] = value * (1 + side * move) if value else value + side * move
            try:
                return self._jacobian(self.at(moved), moved)
            except ArithmeticError:
                continue
        return None

    def compare(self, first: Solution, second: Solution) -> tuple[float, np.ndarray, np.ndarray]:
        """The gap between the moments, and whether shock i of one is shock j of the other, or minus it."""
        if isinstance(first, PrunedSolution) and isinstance(second, PrunedSolution):
            largest, by_shock = differences(first, second, self.means, self.generator)
            unchanged = np.diag(by_shock < DIFFERENT)
            return largest, unchanged, np.zeros_like(unchanged)
        means = [(first.steady.means[at], second.steady.means[at]) for at in self.means]
        gaps, count = [abs(a - b) / (abs(a) + 1e-6) for a, b in means], len(self.economy.shocks)
        same, opposite = np.ones((2, count, count), bool)
        for _ in range(2):
            z = random_frequency(self.numbers, self.generator)
            (a, a_back), (b, b_back) = ([Transfer(s, w).value for w in (z, 1 / z)] for s in (first, second))
            gap = product(self.numbers, a, a_back.T) - product(self.numbers, b, b_back.T)
            gaps.append((abs(gap) / (sizes(a) * sizes(a_back).T)).max())
            own, other = (a / sizes(a))[:, :count, None], (b / sizes(a))[:, None, :count]
            same &= abs(own - other).max(axis=0) < DIFFERENT
            opposite &= abs(own + other).max(axis=0) < DIFFERENT
        return float(matched.gap(first, second) if self.economy.matched else max(gaps)), same, opposite
