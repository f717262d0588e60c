"""The parameter map of a DSGE model, which solves the model at each point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from idcheck import limits
from idcheck.algebra.enclosures import joined
from idcheck.algebra.fields import FLOATS, Array, Balls, Field
from idcheck.algebra.state_space import LinearSystem
from idcheck.errors import unknown_name
from idcheck.models.dsge.equations import Equations
from idcheck.models.dsge.failures import TooLarge, Unsolvable
from idcheck.models.dsge.first_order import Solution
from idcheck.models.dsge.parts import Specification
from idcheck.models.parameter_map import Constraints, Evaluation, ParameterMap, Theta
from idcheck.notation.expressions import to_text


class Equilibrium(ParameterMap):
    """θ holds the examined parameters. The system is solved in doubles or in balls.

    Values are numbers, Fractions, SymPy constants or balls, and those that are left out are calibrated.
    Correlated shocks are ordered as declared, as in Dynare. Measurement errors follow the shocks.
    Where the model has no unique stable solution, the methods raise `Unsolvable`, an InputError.
    """

    bits = 320

    def __init__(self, model: Specification) -> None:
        self.model, self.equations, self.names = model, Equations(model), model.examined
        self.states = tuple(self.equations.names[index] for index in self.equations.states)
        self.variables, self.shocks = model.variables, self.equations.shocks
        self.correlated_shocks = any(name.startswith("corr(") and x != 0 for name, x in model.values.items())

    @cached_property
    def calibrated(self) -> Solution:
        """This is the first solution that was found at the calibration, in any precision."""
        return self.solve()

    @cached_property
    def _calibrated_levels(self) -> Array | None:
        """The search for the steady state at other values starts here."""
        try:
            return self.calibrated.steady.levels
        except Unsolvable:
            return None

    def require_size(self) -> None:
        if len(self.equations.names) + len(self.states) > limits.SOLVED:
            raise TooLarge(
                f"the model is too large to solve: with its leads and lags written out, its "
                f"{len(self.equations.names):,} variables and {len(self.states):,} states pass the limit of "
                f"{limits.SOLVED:,} for the two together",
                "shorten the longest leads and lags, or leave out variables that only serve for reports",
                self.model.where,
            )

    def solve(self, values: Theta | None = None, bits: int | None = None, persist: bool = True) -> Solution:
        """Solve in doubles, or in balls of that many bits. `persist` is that of `steady_state.find`."""
        unknown = set(values or ()) - set(self.model.values)
        if unknown:
            raise unknown_name("parameter", min(unknown), self.model.values, self.model.where)
        self.require_size()
        near = self._calibrated_levels if values else None
        solution = Solution(self.equations, {**self.model.values, **(values or {})}, bits, near, persist)
        if not values:
            vars(self).setdefault("calibrated", solution)
        return solution

    def at(self, theta: Theta, numbers: Field = FLOATS, slopes: Sequence[str] = ()) -> Evaluation:
        bits = numbers.bits if isinstance(numbers, Balls) else None
        if bits and not theta and "calibrated" in vars(self) and self.calibrated.bits:
            solution = self.calibrated.sharpened(bits)
        else:
            solution = self.solve(theta, bits)
        system = solution.system
        if slopes:
            batches = (solution.balls if solution.bits else solution.doubles).partials()
            wanted = [self.names.index(name) for name in slopes]
            tangent = LinearSystem(*(joined(parts)[wanted] for parts in zip(*batches)))
        else:
            tangent = LinearSystem(*(np.zeros((0, *part.shape)) for part in system))

        def counted_means() -> Array:
            return np.flatnonzero(solution.stationary[self.equations.observed] & self.model.use_mean)

        return Evaluation(system, tangent, counted_means)

    def state_space(self, theta: Theta) -> LinearSystem:
        """Return the system in doubles, with NaN for the mean of an observable that follows a unit root."""
        solution = self.solve(theta)
        system, has_mean = solution.system, solution.stationary[self.equations.observed]
        return system._replace(mean=np.where(has_mean, system.mean, np.nan))

    def system_parts(self, theta: Theta) -> dict[str, Array]:
        return self.state_space(theta)._asdict()

    def _bounds(self) -> list[tuple[str, int, float]]:
        """List each finite bound: the parameter, 1 for a lower and -1 for an upper bound, and the limit."""
        return [
            (name, side, limit)
            for name in self.names
            for side, limit in zip((1, -1), self.model.bounds.get(name, ()))
            if math.isfinite(limit)
        ]

    def constraints(self) -> Constraints:
        bounds = self._bounds()

        def slack(theta: Theta) -> tuple[Array, Array]:
            jacobian = [[side if other == name else 0 for other in self.names] for name, side, _ in bounds]
            values = [side * (theta[name] - limit) for name, side, limit in bounds]
            return np.array(values, float), np.array(jacobian, float)

        return {"ineq": slack} if bounds else {}

    def broken(self) -> list[str]:
        values, ranges = self.model.values, self.restrictions()["inequalities"]
        slacks = (side * (float(values[name]) - limit) for name, side, limit in self._bounds())
        return [f"'{text}'" for text, slack in zip(ranges, slacks) if slack < 0]

    def restrictions(self) -> dict[str, list[str]]:
        ties = [f"{step.name} = {to_text(step.expression)}" for step in self.model.derived]
        ranges = [f"{name} {'>=' if side > 0 else '<='} {limit!r}" for name, side, limit in self._bounds()]
        return {"equalities": ties, "inequalities": ranges}


_latest: list[Equilibrium] = []


def compiled(model: Specification) -> Equilibrium:
    """The latest model is kept, since a check runs several analyses on it in turn."""
    found = next((each for each in _latest if each.model is model), None) or Equilibrium(model)
    _latest[:] = [found]
    return found


def state_space(model: Specification) -> LinearSystem:
    """Solve at the calibration."""
    return compiled(model).state_space({})
