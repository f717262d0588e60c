"""Comparing two points of a DSGE model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy

from idcheck.replay.algebra.numbers import Number
from idcheck.replay.claims import Ledger
from idcheck.replay.dsge.branches import require_branch
from idcheck.replay.dsge.higher_solution import solution_at
from idcheck.replay.dsge.refinement import doubles
from idcheck.replay.dsge.solved import DIFFERENT, SAME, Solved
from idcheck.replay.saved import Saved
from idcheck.replay.twins import FITS, Pair


@dataclass(frozen=True)
class DsgeTwins:
    solved: Solved
    at: Mapping[str, sympy.Expr]

    def __call__(self, first: Saved, second: Saved, method: str, ledger: Ledger) -> Pair:
        solved, economy = self.solved, self.solved.economy
        point, twin = (solved.parameters(saved) for saved in (first, second))
        for name in self.at.keys() & point.keys():
            ledger.require(not _differ(point[name], solved.values[name]), FITS, f"{name} is not as given")
        for name, value in twin.items():
            allowed = self._within_bounds(name, value) or abs(value - point[name]) < 1e-12
            ledger.require(allowed, FITS, f"{name} is out of bounds")
        try:
            states = [solved.steady_state(values) for values in (point, twin)]
        except ArithmeticError as error:
            raise ledger.skip(FITS, str(error) or "no steady state was found") from None
        for state, values in zip(states, (point, twin)):
            require_branch(state, solved.values | values, solved.generator, ledger, FITS)
        try:
            solutions = [solution_at(state) for state in states]
        except ArithmeticError as error:
            raise ledger.refute(FITS, str(error)) from None
        gap, same, opposite = solved.compare(*solutions)
        ledger.require(gap < SAME, FITS, f"their moments differ by {gap:.0e}")
        count, shocks = solutions[0].size, len(economy.shocks)
        impacts = [doubles(each.system[count:, count : count + shocks]) for each in solutions]
        return Pair(
            "numerical",
            f"both are determinate and within the bounds, and their moments agree to {max(gap, 1e-99):.0e}",
            same,
            opposite,
            np.ones_like(same),
            frozenset(name for name in point if _differ(point[name], twin[name])),
            frozenset(name for name in point if _differ(abs(point[name]), abs(twin[name]))),
            frozenset(n for n in point if all(_differ(abs(old), abs(twin[n])) for old in point.values())),
            (impacts[0], impacts[1]),
        )

    def _within_bounds(self, name: str, value: Number) -> bool:
        ends = self.solved.economy.saved["bounds"][name].optional()
        low, high = (
            default if end.value is None else end.double()
            for end, default in zip([*ends, Saved(None), Saved(None)], (-np.inf, np.inf))
        )
        return bool(low <= float(value) <= high and (value > 0 or not name.startswith("stderr(")))


def _differ(first: Number, second: Number) -> bool:
    return bool(abs(first - second) > DIFFERENT * (abs(first) + abs(second)))
