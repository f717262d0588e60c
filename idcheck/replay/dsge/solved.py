"""A DSGE model solved at a certificate's point, and from there at others."""

from __future__ import annotations

import random
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress

import numpy as np

from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.algebra.elimination import Row, images
from idcheck.replay.algebra.numbers import Number
from idcheck.replay.claims import Ledger
from idcheck.replay.dsge import matched
from idcheck.replay.dsge.economy import Economy
from idcheck.replay.dsge.higher_jacobian import PrunedJacobian, differences, is_too_large
from idcheck.replay.dsge.higher_solution import PrunedSolution, solution_at
from idcheck.replay.dsge.jacobian import Jacobian, random_frequency, sizes, working_numbers
from idcheck.replay.dsge.relations import Relations
from idcheck.replay.dsge.solution import Layout, Solution, Transfer, product
from idcheck.replay.dsge.steady_state import SteadyState
from idcheck.replay.saved import Saved
from idcheck.replay.twins import STABLE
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
        self._own: dict[Solution, list[Row]] = {}
        self._combinations: dict[Solution, tuple[list[Row], bool]] = {}

    def _own_means(self, solution: Solution) -> list[Row]:
        """Keep the certificate's means that rest on no unit root and on no open level of this solution."""
        if solution not in self._own:
            stated = self.means
            if solution is not self.solution:
                stated = [at for own in self._own_means(self.solution) for at in own]
            drifting = solution.unit_root_observables()
            means = [at for at in stated if at not in drifting]
            if means and solution.steady.pinned:
                try:
                    shifts = Relations(solution, self.digits, self.generator).open_levels
                    means = [at for at in means if not any(shift[at] for shift in shifts)]
                except ArithmeticError:  # at another point, the level may no longer be open
                    means = [] if solution is self.solution else means
            self._own[solution] = [{at: self.numbers.one} for at in means]
        return self._own[solution]

    def _counted_means(self, solution: Solution, values: Mapping[str, Number]) -> list[Row]:
        weights, are_shown = self.combinations(solution, values)
        return [*self._own_means(solution), *(weights if are_shown else ())]

    def loses_means_nearby(self) -> bool:
        """A weight on a unit root, or on an open level, may be zero at the certificate's point alone."""
        solution = self.solution
        if solution.largest_root < 2 - STABLE and not solution.steady.pinned:
            return False
        count = len(self._counted_means(solution, self.values))
        if not count:
            return False
        for moved in self._points_near(self.values):
            with suppress(ArithmeticError):
                return len(self._counted_means(self.at(moved), moved)) < count
        return False

    def combinations(self, solution: Solution, values: Mapping[str, Number]) -> tuple[list[Row], bool]:
        """The weights of the further means, and whether the data show those weights."""
        economy, own = self.economy, self._own_means(solution)
        among = [at for at in range(len(economy.variables)) if not any(at in each for each in own)]
        if not among or not economy.use_mean or economy.matched:
            return [], True
        if solution not in self._combinations:
            try:
                relations = Relations(solution, self.digits, self.generator)
                weights = relations.weights(among)
                are_shown = not weights or self._are_shown(relations, values, among)
            except ArithmeticError:  # any of these means may be part of a combination
                weights, are_shown = [{at: self.numbers.one} for at in among], False
            self._combinations[solution] = weights, are_shown
        return self._combinations[solution]

    def _are_shown(self, here: Relations, values: Mapping[str, Number], among: list[int]) -> bool:
        """The data show the weights if shocks reach every path, or if the paths are the same nearby."""
        if here.dimension(here.reached_paths(), among) == here.dimension(here.paths, among):
            return True
        for moved in self._points_near(values):
            with suppress(ArithmeticError):
                there = Relations(self.at(moved), self.digits, self.generator).paths
                return (
                    len({here.dimension(each, among) for each in (here.paths, there, here.paths + there)})
                    == 1
                )
        return False

    def needs_unclear_means(self, jacobian: Jacobian) -> bool:
        """Whether a null vector at the certificate's point moves a mean whose weights may not be shown."""
        weights, are_shown = self.combinations(self.solution, self.values)
        return not are_shown and any(
            images(enumerate(jacobian.rows_of_means(weights)), jacobian.null_space())
        )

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
        return kind(solution, values, self._counted_means(solution, values), self.digits, self.generator)

    def _points_near(
        self, values: Mapping[str, Number], held: Collection[str] = ()
    ) -> Iterator[dict[str, Number]]:
        for spread in (1e-3, 1e-3, 1e-4, 1e-4, 1e-5, 1e-5):
            moved = dict(values)
            for name in self.economy.parameters:
                value, move = values[name], spread * self.generator.uniform(0.25, 1)
                if name not in held:  # a root at 1 must move inside the unit circle
                    side = -1 if abs(value) == 1 else self.generator.choice((-1, 1))
                    moved[name] = value * (1 + side * move) if value else value + side * move
            yield moved

    def nearby(self, held: Collection[str] = ()) -> Jacobian | None:
        """Return the Jacobian at a random point close by, or None if a few such points have no solution."""
        for moved in self._points_near(self.values, held):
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
        gaps, count = [], len(self.economy.shocks)
        for weights in (*self._own_means(first), *self.combinations(first, self.values)[0]):
            gap = sum(x * (first.means[at] - second.means[at]) for at, x in weights.items())
            gaps.append(abs(gap) / sum(abs(x) * (abs(first.means[at]) + 1e-6) for at, x in weights.items()))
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
