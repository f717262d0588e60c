"""The rotations that a problem admits, as the columns of its restricted shocks.

A *point* is a matrix of those columns. The other shocks take whatever directions are left.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from idcheck.algebra.elimination import merged
from idcheck.algebra.fields import Array
from idcheck.analysis.rotations.cone import ROUNDING, Cone, orthogonal_to, unit
from idcheck.analysis.rotations.problem import NUDGE, RotationProblem
from idcheck.analysis.rotations.rwz_algorithm import ZERO

_STEP = 1e-6  # of a central difference
BINDS = 1e-7  # a slack below this is zero


class Sign(NamedTuple):
    """`row` times a shock's column is positive, or at least not negative."""

    shock: int
    row: Array
    strict: bool
    source: int | None  # its place among the problem's inequalities; None if it only chooses a direction


class Region:
    """Inequalities are `signs` if they are linear in one column, and `curved` if not."""

    def __init__(
        self,
        problem: RotationProblem,
        reported: Sequence[int],
        without: Collection[int] = (),
        spaces: dict[int, Array] | None = None,
        assumed: Sequence[Sign] = (),
        determinant: int = 0,
    ) -> None:
        """Signs that are `assumed`, and a `determinant` other than zero, make it one of some `cases`."""
        self.determinant = determinant
        self.problem, self.reported, self.without = problem, reported, without
        self.size = len(problem.zeros)
        self.spaces = spaces or self._spaces()  # by restricted shock, the directions that zeros leave it
        self.shocks = list(self.spaces)
        self.signs = [Sign(j, row, False, None) for j, row in problem.directions.items() if j in reported]
        self.signs += assumed
        self.factors: list[Sign] = []  # strict signs of the terms that were cleared from products and ratios
        self.curved = [k for k in range(len(problem.inequalities)) if k not in without]
        before = None
        while before != len(self.curved):  # one ratio's sign may settle another's denominator
            before = len(self.curved)
            self.curved = [k for k in self.curved if not self._made_linear(k)]
        self.signs.sort(key=lambda sign: (sign.source is None, sign.source))

    def dropping(self, inequalities: Collection[int]) -> Region:
        return Region(self.problem, self.reported, {*self.without, *inequalities}, self.spaces)

    def with_zero(self, shock: int, row: Array) -> Region:
        """Return the part in which one shock's column is orthogonal to a row."""
        spaces = self.spaces | {shock: orthogonal_to(unit(row[None]), self.spaces[shock])}
        return Region(self.problem, self.reported, self.without, _tightened(spaces))

    def _spaces(self) -> dict[int, Array]:
        problem = self.problem
        restricted = set(self.reported).union(*(each.shocks for each in problem.inequalities))
        shocks = [j for j in problem.order if j in restricted or len(problem.zeros[j])]
        return _tightened({j: orthogonal_to(problem.zeros[j], np.eye(self.size), ZERO) for j in shocks})

    def _made_linear(self, k: int) -> bool:
        """Add an inequality to the signs, if all of its terms but one have a sign already."""
        inequality, terms = self.problem.inequalities[k], self.problem.terms[k]
        for kept, (shock, row) in enumerate(terms):
            others = [other for other in range(len(terms)) if other != kept]
            signs = [self._sign_of(*terms[other]) for other in others]
            factor = np.prod(signs)
            # A weak inequality also holds wherever another factor of its numerator is zero.
            factors = [terms[other] for other in others if other < len(terms) - inequality.is_ratio]
            if factor and (inequality.strict or not any(self._may_vanish(*term) for term in factors)):
                self.signs.append(Sign(shock, factor * row, inequality.strict, k))
                self.factors += [
                    Sign(terms[other][0], sign * terms[other][1], True, k)
                    for other, sign in zip(others, signs)
                    if inequality.strict or other >= len(terms) - inequality.is_ratio
                ]
                return True
        return False

    def _sign_of(self, shock: int, row: Array) -> int:
        cone = self.cone(shock)
        return next((sign for sign in (1, -1) if cone.implies(sign * row)), 0)

    def _may_vanish(self, shock: int, row: Array) -> bool:
        return not self.cone(shock, [unit(row)]).is_empty

    def own(self, shock: int, factors: Sequence[Sign] = ()) -> tuple[Array, Array]:
        """Return a shock's signs, and its own among some `factors`, as unit rows; and which are strict."""
        signs = [sign for sign in (*self.signs, *factors) if sign.shock == shock]
        rows = unit(np.reshape([sign.row for sign in signs], (-1, self.size)))
        return rows, np.array([sign.strict for sign in signs], bool)

    def zeros(self, shock: int) -> Array:
        """Return unit rows to which a shock's column must be orthogonal."""
        return orthogonal_to(self.spaces[shock].T, np.eye(self.size)).T

    def cone(self, shock: int, beside: Sequence[Array] = ()) -> Cone:
        """Return what a shock's own zeros and signs leave it, at right angles to some other columns."""
        return Cone(orthogonal_to(np.array(beside), self.spaces[shock], ZERO), *self.own(shock))

    @cached_property
    def cones(self) -> dict[int, Cone]:
        return {shock: self.cone(shock) for shock in self.shocks}

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """These are the places of the columns that zeros alone do not make orthogonal."""
        spaces = list(self.spaces.values())
        every = combinations(range(len(spaces)), 2)
        return [(i, j) for i, j in every if abs(spaces[i].T @ spaces[j]).max(initial=0) > ZERO]

    @cached_property
    def groups(self) -> list[list[int]]:
        """Shocks of different groups are orthogonal whatever directions they take."""
        places = merged([*([k] for k in range(len(self.shocks))), *map(list, self.pairs)])
        return [[self.shocks[k] for k in group] for group in places]

    # Points, and stacks of them

    @cached_property
    def basis(self) -> Array:
        """These columns span the flattened points that obey the zeros."""
        by_column = block_diag(*self.spaces.values()).reshape(len(self.shocks), self.size, -1)
        return np.asarray(by_column.swapaxes(0, 1).reshape(self.size * len(self.shocks), -1))

    @cached_property
    def rows(self) -> Array:
        """These are the signs, as unit rows on a flattened point."""
        rows = np.zeros((len(self.signs), self.size, len(self.shocks)))
        for row, sign in zip(rows, self.signs):
            row[:, self.shocks.index(sign.shock)] = unit(sign.row)
        return rows.reshape(len(rows), self.size * len(self.shocks))

    @cached_property
    def sources(self) -> list[int | None]:
        """This gives the inequality behind each entry of `slack`."""
        return [*(sign.source for sign in self.signs), *self.curved]

    @cached_property
    def strict(self) -> Array:
        curved = [self.problem.inequalities[k].strict for k in self.curved]
        return np.array([sign.strict for sign in self.signs] + curved, bool)

    def rotations(self, points: Array, generator: np.random.Generator | None = None) -> Array:
        """Complete points to rotations: uniformly, if there is a generator."""
        count, others = len(self.shocks), [j for j in range(self.size) if j not in self.spaces]
        rest = np.linalg.qr(points, mode="complete")[0][:, :, count:]
        if generator and others:
            turn, triangle = np.linalg.qr(generator.standard_normal((len(points), len(others), len(others))))
            rest = rest @ (turn * np.sign(np.diagonal(triangle, axis1=1, axis2=2))[:, None])
        return np.concatenate([points, rest], axis=2)[:, :, np.argsort([*self.shocks, *others])]

    @cached_property
    def _sample(self) -> tuple[Array, Array]:
        """These are the sizes of the curved left sides at some rotations, and their rounding."""
        drawn = self.problem.draw(31, np.random.default_rng(0))
        return abs(self.problem.slack(drawn)[self.curved]), self.problem.rounding(drawn)[self.curved]

    @cached_property
    def _units(self) -> Array:
        """These are the usual sizes of the curved inequalities' left sides, where those have a value."""
        usual, rounding = (
            np.ma.median(np.ma.masked_invalid(each), axis=1).filled(1) for each in self._sample
        )
        # One that orthogonality keeps at zero has only rounding, which must not pass for room.
        return np.asarray(np.where(usual < rounding, rounding / NUDGE, usual).clip(1e-300))

    @property
    def has_identity(self) -> bool:
        """Say whether a strict inequality is zero at all rotations. A rational one is, if at random ones."""
        inequalities = (self.problem.inequalities[k] for k in self.curved)
        suspects = [each.strict and each.left_side.is_rational_function() for each in inequalities]
        return any(suspects) and bool(np.less(*self._sample).all(axis=1)[np.array(suspects, bool)].any())

    def is_clear(self, point: Array) -> bool:
        """Say whether the strict curved inequalities hold by more than rounding."""
        strict = [k for k in self.curved if self.problem.inequalities[k].strict]
        rotations = self.rotations(point[None])
        return not strict or bool(
            (self.problem.slack(rotations) > self.problem.rounding(rotations))[strict].all()
        )

    def slack(self, points: Array) -> Array:
        """Return the left sides of the signs and then of the curved inequalities, by point."""
        linear = points.reshape(len(points), self.rows.shape[1]) @ self.rows.T
        if not self.curved:
            return np.asarray(linear)
        curved = self.problem.slack(self.rotations(points))[self.curved].T / self._units
        return np.hstack([linear, np.nan_to_num(curved, nan=-1.0, posinf=1e6, neginf=-1e6)])

    def slopes(self, point: Array) -> Array:
        """Return the derivatives of `slack` by the flattened point."""
        if not self.curved:
            return self.rows
        steps = _STEP * np.eye(point.size).reshape(-1, *point.shape)
        return np.asarray((self.slack(point + steps) - self.slack(point - steps)).T / (2 * _STEP))

    @cached_property
    def _products(self) -> tuple[Array, Array]:
        first, second = np.array([*((k, k) for k in range(len(self.shocks))), *self.pairs]).T
        return first, second

    def gaps(self, point: Array) -> Array:
        """Return numbers that are zero if the columns are orthonormal."""
        return np.asarray((point.T @ point - np.eye(len(self.shocks)))[self._products])

    def gap_slopes(self, point: Array) -> Array:
        first, second = self._products
        slopes, every = np.zeros((len(first), *point.shape)), np.arange(len(first))
        slopes[every, :, first] = point.T[second]
        slopes[every, :, second] += point.T[first]
        return slopes.reshape(len(first), -1)

    def reaches(self, point: Array) -> bool:
        """Say whether a point that obeys the zeros is admissible, or a limit of admissible points."""
        if not abs(self.gaps(point)).max() < ROUNDING:
            return False
        slack = self.slack(point[None])[0]
        binding = slack < BINDS
        if slack.min(initial=0) < -ROUNDING or not self.is_steady(point[None])[0]:
            return False
        if not (binding & self.strict).any():
            return True
        return self.can_turn(point, binding)

    def is_steady(self, points: Array) -> Array:
        """Say where no curved inequality jumps, as a ratio does where its denominator is zero."""
        if not self.curved:
            return np.ones(len(points), bool)
        nudge = BINDS * np.sqrt(np.arange(2, 2 + points[0].size)).reshape(points[0].shape)
        nearby = np.array([self.slack(points + step * nudge) for step in (-1, 0, 1)])
        return np.asarray(((np.ptp(nearby, axis=0) < 0.01) & (abs(nearby[-1]) < 1e6)).all(axis=1))

    def can_turn(self, point: Array, binding: Array) -> bool:
        """Say whether, to first order, some turn from a point obeys the inequalities that bind there."""
        turns = orthogonal_to(self.gap_slopes(point), self.basis)
        slopes, strict = unit(self.slopes(point)[binding]), self.strict[binding]
        centre = Cone(turns, slopes, strict).centre
        # Curved inequalities' slopes are differences, whose error may open a wedge between those that cancel.
        return centre is not None and not (self.curved and (slopes[strict] @ centre < BINDS).any())

    def completed(self, given: dict[int, Array], order: Sequence[int]) -> Array | None:
        """Give each other shock in turn the centre of what is left to it. None means that nothing was."""
        columns = dict(given)
        for shock in order:
            if shock not in columns:
                centre = self.cone(shock, list(columns.values())).centre
                if centre is None:
                    return None
                columns[shock] = centre
        return np.column_stack([columns[shock] for shock in self.shocks])

    def unsigned_ratios(self) -> Iterator[str]:
        """Yield the inequalities that divide by a term which its shock's own signs leave without one."""
        for inequality in (self.problem.inequalities[k] for k in self.curved):
            if not all(self._sign_of(term.shock, self.problem.row(term)) for term in inequality.denominators):
                yield inequality.label


def _tightened(spaces: dict[int, Array]) -> dict[int, Array]:
    """Where k shocks are confined to k dimensions, they fill them, and the others are orthogonal to those."""
    before = None
    while before != [space.shape[1] for space in spaces.values()]:
        before = [space.shape[1] for space in spaces.values()]
        for shock in spaces:
            space = spaces[shock]
            if not 0 < space.shape[1] < len(space):
                continue
            inside = [j for j, s in spaces.items() if abs(s - space @ (space.T @ s)).max(initial=0) < ZERO]
            if len(inside) == space.shape[1]:
                for other in spaces.keys() - set(inside):
                    spaces[other] = orthogonal_to(space.T, spaces[other], ZERO)
    return spaces
