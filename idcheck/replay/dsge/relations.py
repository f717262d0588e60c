"""The stationary combinations of observables that have no mean of their own.

The subspace of the unit roots is refined from a Schur form. It adds paths to the observables, and so does
each level that the static equations leave open. A combination of levels and differences has a mean if no path
moves it, and only its weights on the levels matter for that mean.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import linalg

from idcheck.replay.algebra.elimination import Echelon, Row
from idcheck.replay.algebra.numbers import Floating, Matrix, Number, Twice
from idcheck.replay.dsge.jacobian import merit
from idcheck.replay.dsge.refinement import doubles, refine
from idcheck.replay.dsge.solution import Solution, product
from idcheck.replay.twins import STABLE


def _unit_root_basis(numbers: Floating, transition: Matrix) -> Matrix:
    """Solve A X = X L, with L holding the unit roots, by corrections along the other Schur vectors."""
    rough, (units, _) = linalg.matrix_balance(doubles(transition), permute=False, separate=True)
    triangle, vectors, count = linalg.schur(rough, sort=lambda x, y: np.hypot(x, y) > 2 - STABLE)
    if count in (0, len(rough)):
        return numbers.identity(len(rough))[:, :count]
    long = np.frompyfunc(numbers.context.mpf, 1, 1)
    balanced = transition * long(units) / long(units)[:, None]
    basis, roots = long(vectors[:, :count]), long(triangle[:count, :count])

    def correct() -> float:
        gap = vectors.T @ doubles(product(numbers, balanced, basis) - product(numbers, basis, roots))
        step = linalg.solve_sylvester(triangle[count:, count:], -triangle[:count, :count], -gap[count:])
        basis[:] += long(vectors[:, count:] @ step)
        roots[:] += long(gap[:count] + triangle[:count, count:] @ step)
        return float(abs(gap).max() / abs(rough).max())

    refine(correct, numbers, "the subspace of the unit roots")
    return basis * long(units)[:, None]


class Relations:
    """The paths of one solution. Its methods may raise an ArithmeticError."""

    def __init__(self, solution: Solution, digits: int, generator: random.Random) -> None:
        self._solution, self._numbers, self._generator = solution, solution.numbers, generator
        self._blur, self._coarse = self._numbers.number(10) ** (-2 * digits), Floating(2 * digits + 10)
        self._count = len(solution.layout.states)
        self._motion = solution.policy[solution.layout.states]

    @cached_property
    def _trends(self) -> Matrix:
        if self._solution.largest_root < 2 - STABLE:
            return self._numbers.zeros(self._count, 0)
        return _unit_root_basis(self._numbers, self._motion[:, : self._count])

    def _loadings(self, variables: Sequence[int], states: Matrix) -> Matrix:
        return product(self._numbers, self._solution.policy[list(variables), : self._count], states)

    def _blurred(self, paths: Matrix | list[list[Number]]) -> list[Row]:
        """Pair each entry with a blurred copy, so that elimination can tell it from zero."""
        rows = []
        for path in np.array(paths, object):
            blur = self._blur * (1 + abs(path).max())
            noisy = (self._coarse.context.mpf(x + blur * self._generator.uniform(-1, 1)) for x in path)
            rows.append(dict(enumerate(map(Twice, noisy, path))))
        return rows

    def _difference(self, states: Matrix) -> Matrix:
        return product(self._numbers, self._motion[:, : self._count], states) - states

    @cached_property
    def _highest_difference(self) -> int:
        """If a root only stands for 1, as 0.9999999 does, the differences are left out."""
        roots, states = np.linalg.eigvals(doubles(self._motion[:, : self._count])), self._trends
        ones = int(((abs(roots) > 2 - STABLE) & (abs(roots - 1) < 1e-3)).sum())
        for _ in range(ones):
            states = self._difference(states)
        count = states.shape[1]
        return count if Echelon(merit, self._blurred(states.T)).rank <= count - ones else 0

    def _paths_from(self, states: Matrix) -> list[Row]:
        """For each start, the observables' levels, then their first differences, and so on."""
        blocks = []
        for _ in range(self._highest_difference + 1):
            blocks.append(self._loadings(self._solution.layout.observed, states))
            states = self._difference(states)
        return self._blurred(np.vstack(blocks).T)

    @cached_property
    def open_levels(self) -> list[Row]:
        """How the observables move with each open level. A closed form settles that of a stationary one."""
        steady, layout = self._solution.steady, self._solution.layout
        closed, shifts = dict(steady.economy.closed_form), []
        for name in steady.pinned:
            at = layout.names.index(name)
            size = 1 + abs(self._solution.policy[at, : self._count]).sum()
            if name not in closed or abs(self._loadings([at], self._trends)).sum() > 1e-11 * size:
                shifts.append(steady.means_along(name))
        return self._blurred(shifts)

    @cached_property
    def paths(self) -> list[Row]:
        return [*self._paths_from(self._trends), *self.open_levels]

    def reached_paths(self) -> list[Row]:
        """The paths that shocks leave behind for ever. The poles of the spectrum show these."""
        numbers, right = self._numbers, self._trends
        if not right.shape[1]:
            return []
        A, B = np.hsplit(self._motion, [self._count])
        left = _unit_root_basis(numbers, A.T).T
        if len(left) != right.shape[1]:
            return []
        weights = product(numbers, numbers.inverse(product(numbers, left, right)), product(numbers, left, B))
        starts = [product(numbers, right, weights)]
        while len(starts) < len(left):
            starts.append(product(numbers, A, starts[-1]))
        return self._paths_from(np.hstack(starts))

    def _seen(self, paths: list[Row], among: Sequence[int]) -> Echelon:
        width = len(self._solution.layout.observed)
        return Echelon(merit, ({at: x for at, x in path.items() if at % width in among} for path in paths))

    def dimension(self, paths: list[Row], among: Sequence[int]) -> int:
        """That of the span of the paths, as these observables show them."""
        return self._seen(paths, among).rank

    def weights(self, among: Sequence[int]) -> list[Row]:
        """The weights on the levels, in the combinations of these observables that no path moves."""
        width, one = len(self._solution.layout.observed), Twice(self._coarse.one, self._numbers.one)
        columns = [order * width + at for order in range(self._highest_difference + 1) for at in among]
        sums = self._seen(self.paths, among).null_space(columns, one)
        levels = Echelon(merit, ({at: x for at, x in each.items() if at < width} for each in sums))
        rows = ({pivot: one} | row for pivot, row in levels.rows.items())
        return [{at: x.fine for at, x in row.items() if x} for row in rows]
