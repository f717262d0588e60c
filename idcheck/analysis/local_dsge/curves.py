"""Whether a rank drop at a special point is a failure of identification.

It need not be: x^2 has no slope at 0 and yet identifies it. So take a short step along a null vector,
and correct the other parameters until the moments are back where they were. If they return to the
working precision, the step has landed on a curve of twins. If the identification is of a higher
order, the distance stalls at a power of the step.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.enclosures import (
    Enclosure,
    Matrix,
    ball_array,
    centre,
    is_nonzero,
    magnitude,
    midpoint,
    norm,
    widened,
)
from idcheck.algebra.fields import Scalar, balls
from idcheck.algebra.refinement import levelled
from idcheck.analysis.local_dsge.moments import Moments
from idcheck.analysis.local_dsge.null_space import NullSpace, marked
from idcheck.models.dsge.failures import Unsolvable

_STEP = 2.0**-24  # of the parameter that moves most, relative to its size
_CORRECTIONS = 24
_FEWEST_SOLUTIONS = 8  # that the search for a twin usually needs
_SINGLE_DIRECTIONS = 12


@dataclass(frozen=True)
class Twin:
    values: dict[str, str]
    parameters: frozenset[str]  # those that differ from the special point
    shocks: frozenset[str]  # those whose responses differ
    distance: float  # a bound on the difference between the moments


def twins(space: NullSpace, budget: Budget | None = None) -> tuple[list[Twin], bool]:
    """Search for twins, and say whether they fill the whole null space."""
    if space.relations.are_unclear:  # then the data may tell apart two points with the same moments
        return [], False
    generator, budget = random.Random(space.seed), budget or Budget(math.inf)
    cost = space.costs.solution(space.bits) + space.costs.moments(len(space.samples.slopes), space.bits)
    if budget.left < _FEWEST_SOLUTIONS * cost:
        raise BudgetSpent
    with balls(space.bits), np.errstate(all="ignore"):
        search = _Search(space, partial(budget.spend, cost))
        vectors = centre(space.vectors)
        vectors = vectors * (1 / (abs(midpoint(vectors)) / search.sizes).max(axis=0))
        mixture = np.array([[generator.uniform(0.5, 1)] for _ in range(space.deficiency)])
        twin = search.along(vectors @ mixture)
        if twin:
            return [twin], True
        if space.deficiency == 1:
            return [], False
        singles = (search.along(vectors[:, [k]]) for k in range(min(space.deficiency, _SINGLE_DIRECTIONS)))
        return [twin for twin in singles if twin], False


class _Search:
    def __init__(self, space: NullSpace, pay: Callable[[], None]) -> None:
        self._space, self._pay = space, pay
        self._origin = ball_array([space.solution.values[name] for name in space.names]).reshape(-1, 1)
        self.sizes = np.where(is_nonzero(self._origin), abs(midpoint(self._origin)), 1)
        self._start = space.moments_at(space.solution)
        self._target = self._start.values()

    def _moments(self, point: Matrix) -> Moments:
        space = self._space
        self._pay()
        solution = space.equilibrium.solve(space.point | dict(zip(space.names, point.flat)), space.bits)
        return space.moments_at(solution)

    def along(self, direction: Matrix) -> Twin | None:
        for step in (_STEP, -_STEP):
            try:
                return self._corrected(centre(self._origin + direction * step))
            except (Unsolvable, ArithmeticError):  # the point may lie on a boundary
                continue
        return None

    def _corrected(self, point: Matrix) -> Twin | None:
        previous = np.inf
        for _ in range(_CORRECTIONS):
            # The point is rounded, so its moments come no nearer to the target than this.
            floor = 2.0 ** (2 - self._space.bits) * self._space.columns.reach(point)
            gap = levelled(self._moments(point).values() - self._target, floor)
            if not is_nonzero(gap).any():
                return self._twin(point, gap)
            if not norm(gap) < previous / 8:
                break
            point, previous = centre(point - self._space.columns.correction(gap.middle)), norm(gap)
        return None

    def _twin(self, point: Matrix, gap: Enclosure) -> Twin:
        space = self._space
        point = widened(point, 2 * space.columns.uncertainty(gap))
        moved = is_nonzero(point - self._origin)[:, 0]
        responding = is_nonzero(self._moments(point).responses - self._start.responses).any(axis=(0, 1))
        return Twin(
            {name: digits(value, space.bits) for name, value in zip(space.names, point.flat)},
            frozenset(marked(space.names, moved)),
            frozenset(marked(space.model.shocks, responding)),
            float(magnitude(gap).max()),
        )


def digits(value: Scalar, bits: int) -> str:
    """Write a ball's midpoint in decimals."""
    return str(value.mid().str(bits * 3 // 10, radius=False))
