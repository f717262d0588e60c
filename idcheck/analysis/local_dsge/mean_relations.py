"""The means of stationary combinations of observables that have no mean of their own.

Unit roots and open levels add paths to the observables, from a start that is not known. The paths that are
constant over time span a space V, so the data show W m, where m is the steady state and W V = 0. The other
paths hide no level: a combination with lags, such as y + y(-1) for a root at -1, takes them out.

W may move with the parameters. But if shocks reach every path, the poles of the spectrum show the paths, and
two points with one spectrum have one W. So the weights of one point serve to compare it with all others, and
need no derivative. The same holds if the paths do not depend on the parameters. Otherwise the data may not
show W, and the means are *unclear*: they neither prove identification nor rule it out.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import islice

import flint
import numpy as np

from idcheck.algebra.elimination import Kernel, dense_kernel
from idcheck.algebra.enclosures import Matrix, Unverified, exact, inverse, joined, midpoint, scattered
from idcheck.algebra.fields import Array, Balls, balls
from idcheck.algebra.invariant_subspace import outer_subspace
from idcheck.algebra.state_space import STABLE
from idcheck.analysis.local_dsge.points import Point, draws
from idcheck.errors import InputError
from idcheck.models.dsge.failures import Unsolvable
from idcheck.models.dsge.first_order import Solution
from idcheck.models.dsge.solver import Equilibrium

_PROJECTION_BITS, _STEP = 256, 2.0**-80
_NEAR_ONE = 1e-3  # for a root on the unit circle


class MeanRelations:
    """The combinations at one point, which `solution` solves in balls. `observed` lists variables."""

    def __init__(
        self, equilibrium: Equilibrium, point: Point, solution: Solution, observed: Sequence[int]
    ) -> None:
        self._equilibrium, self._point, self._solution = equilibrium, point, solution
        self._width, model = len(observed), equilibrium.model
        self._places = np.flatnonzero(~solution.stationary[observed])
        self._rows = np.array(observed)[self._places]
        # Each combination has the weight 1 in one of `_leaders`, and its other weights in `_pivots`.
        self._leaders: list[int] = []
        self._pivots: list[int] = []
        self._is_enclosed = True
        if not len(self._rows) or not model.use_mean or model.matched or equilibrium.equations.are_centred:
            return
        try:
            with balls(solution.bits or 53):
                self._pivots = _kernel(_trends(solution).shifts(self._rows)).rows
        except ArithmeticError:  # then any of these means may be part of a combination
            self._is_enclosed = False
        self._leaders = [k for k in range(len(self._rows)) if k not in self._pivots]

    def __len__(self) -> int:
        return len(self._leaders)

    def weights(self, solution: Solution) -> Matrix:
        """Enclose W, by combination and observable, from a solution of any precision at the same point."""
        with balls(solution.bits or 53):
            weights = exact(np.eye(len(self._rows))[self._leaders])
            if self._pivots:
                shifts = _trends(solution).shifts(self._rows)
                basis = shifts[:, _kernel(shifts[self._pivots]).columns]
                if basis.shape[1] != len(self._pivots) or _kernel(shifts).rank != len(self._pivots):
                    raise Unverified("the stationary combinations are not the same at two precisions")
                ratios = basis[self._leaders] @ inverse(basis[self._pivots])
                weights = weights - scattered(ratios, (slice(None), self._pivots), weights.shape)
            return scattered(weights, (slice(None), self._places), (len(self), self._width))

    def counted(self, solution: Solution) -> Matrix | None:
        """Return the weights, if there are combinations and the data show them."""
        return self.weights(solution) if len(self) and not self.are_unclear else None

    @cached_property
    def are_unclear(self) -> bool:
        if not len(self):
            return False
        return not (self._is_enclosed and (self._are_reached(self._rows) or self.are_constant))

    def _are_reached(self, rows: Array) -> bool:
        with suppress(ArithmeticError), balls(self._solution.bits or 53):
            trends = _trends(self._solution)
            reached = trends.paths(rows)[:, : trends.count] @ trends.reached
            return _kernel(reached).rank == _kernel(trends.paths(rows)).rank
        return False

    @cached_property
    def _nearby(self) -> Solution | None:
        equilibrium = self._equilibrium
        for point in islice(draws(equilibrium.model, self._point, equilibrium.names, 0), 0, None, 2):
            with suppress(Unsolvable, ArithmeticError):
                solution = equilibrium.solve(point, self._solution.bits, persist=False)
                with balls(solution.bits or 53):
                    _trends(solution)
                return solution
        return None

    def hide_more_nearby(self) -> bool:
        """Whether a path that no shock reaches may shift a mean at points nearby, though not at this one.

        A twin there need not share that mean, and the spectrum may not tell it from this point.
        """
        solution, equations = self._solution, self._equilibrium.equations
        if equations.are_centred or not (solution.has_unit_root or solution.steady.pinned):
            return False
        if self._are_reached(np.arange(len(equations.names))) or self._nearby is None:
            return False
        rows = np.array(equations.observed)
        with suppress(ArithmeticError), balls(solution.bits or 53):
            here, there = (_kernel(_trends(each).shifts(rows)).rank for each in (solution, self._nearby))
            return there > here
        return True

    @cached_property
    def are_constant(self) -> bool:
        """Whether the paths are the same at a random point nearby, and so at almost every point."""
        if self._nearby is None:
            return False
        with suppress(ArithmeticError), balls(self._solution.bits or 53):
            here, there = (_trends(each).paths(self._rows) for each in (self._solution, self._nearby))
            if here.shape != there.shape:
                return False
            return _kernel(here).rank == _kernel(there).rank == _kernel(joined([here, there], axis=1)).rank
        return False


class _Trends:
    """The part of a solution that the unit roots keep alive, in coordinates of its own."""

    def __init__(self, solution: Solution) -> None:
        states = solution.equations.states
        self._A, self._B = solution.policy[states, : len(states)], solution.policy[states, len(states) :]
        self._open = solution.open_levels.as_balls()
        self.count, self._loadings, self._gap = 0, self._open[:, :0], exact(np.zeros((0, 0)))
        if solution.has_unit_root:
            self._basis = basis = outer_subspace(self._A, 2 - STABLE)
            self.count = basis.shape[1]
            self._loadings = (solution.policy[:, : len(states)] @ basis * solution.units[:, None]).as_balls()
            across = basis.transpose()
            self._motion = inverse((across @ basis).as_balls()) @ (across @ (self._A @ basis)).as_balls()
            self._gap = self._differences()

    def _differences(self) -> Matrix:
        """Give A - I. If a root only stands for 1, as 0.9999999 does, every path is taken for a constant."""
        gap, power = self._motion - np.eye(self.count), exact(np.eye(self.count))
        ones = int((abs(np.linalg.eigvals(midpoint(gap))) < _NEAR_ONE).sum())
        for _ in range(ones):
            power = gap @ power
        return gap if _kernel(power).rank <= self.count - ones else gap * 0

    def paths(self, rows: Array) -> Matrix:
        """Stack these variables' levels and differences, with a column for each trend and each open level."""
        blocks = [self._loadings[rows]]
        for _ in range(self.count):
            blocks.append(blocks[-1] @ self._gap)
        shape = len(rows) * len(blocks), self._open.shape[1]
        return joined([joined(blocks), scattered(self._open[rows], slice(len(rows)), shape)], axis=1)

    def shifts(self, rows: Array) -> Matrix:
        """Span V, by the levels of the paths whose differences are all zero."""
        paths = self.paths(rows)
        vectors = _kernel(paths[len(rows) :]).basis
        starts = exact(np.zeros((paths.shape[1], len(vectors))))
        for column, vector in enumerate(vectors):
            starts[list(vector), column] = list(vector.values())
        return paths[: len(rows)] @ starts

    def has_linear_path(self, rows: Array) -> bool:
        """Whether a path of these variables has first differences, but no second ones."""
        differences = self.paths(rows)[len(rows) :, : self.count]
        return _kernel(differences @ self._gap).rank < _kernel(differences).rank

    @cached_property
    def reached(self) -> Matrix:
        """Span the trends that shocks set off."""
        if not self.count:
            return self._gap
        left = outer_subspace(self._A.transpose(), 2 - STABLE).transpose()
        if left.shape[0] != self.count:
            raise Unverified("a root lies on the edge of those that count as unit roots")
        steps = [inverse((left @ self._basis).as_balls()) @ (left @ self._B).as_balls()]
        while len(steps) < self.count:
            steps.append(self._motion @ steps[-1])
        return joined(steps, axis=1)


_trends = lru_cache(3)(_Trends)


def _kernel(matrix: Matrix) -> Kernel:
    """What may be zero counts as zero."""
    return dense_kernel(Balls(flint.ctx.prec), matrix)


def require_visible_slopes(solution: Solution) -> None:
    """The parameters in observation_trends were taken as known, but a double unit root has its own slope."""
    equations, model = solution.equations, solution.equations.model
    if not solution.has_unit_root:
        return
    for name in model.measurement.moving_trends:
        row = equations.observed[model.variables.index(name)]
        with balls(solution.bits or 53):
            is_hidden = _trends(solution).has_linear_path(np.array([row]))
        if is_hidden:
            raise InputError(
                f"the data do not reveal the slope of {name} in observation_trends, since a double unit root"
                " adds a slope that is not known",
                "remove that trend, or write its slope as a number",
                model.where,
            )


def projection(equilibrium: Equilibrium, point: Point, names: Sequence[str]) -> tuple[Array, Array] | None:
    """Find the projection on the combinations that count, and its derivatives by these parameters.

    Unlike W it needs no choice of a basis, and so moves smoothly with the point. The derivatives are
    differences in high precision, which are exact in doubles.
    """

    def solved_at(values: Point) -> tuple[MeanRelations, Solution]:
        solution = equilibrium.solve(values, _PROJECTION_BITS)
        return MeanRelations(equilibrium, values, solution, equilibrium.equations.observed), solution

    def onto(weights: Matrix) -> Matrix:
        return weights.T @ inverse(weights @ weights.T) @ weights

    relations, solution = solved_at(point)
    weights = relations.counted(solution)
    if weights is None:
        return None
    with balls(_PROJECTION_BITS):
        here = onto(weights)
        slopes = np.zeros((len(names), *here.shape))
        if names and not relations.are_constant:
            for k, name in enumerate(names):
                moved, solution = solved_at({**point, name: Fraction(point[name]) + Fraction(_STEP)})
                if len(moved) == len(relations):  # or else the step has left a unit root
                    slopes[k] = midpoint(onto(moved.weights(solution)) - here) / _STEP
        return midpoint(here), slopes
