"""The identified set: the least and the greatest value of each response over the admissible rotations.

Every end has a rotation that attains it and an outer bound. Where the two meet, it is the set's own end.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations import (
    branch_and_bound,
    cases,
    conflicts,
    emptiness,
    local_search,
    sign_sampler,
    sign_walk,
)
from idcheck.analysis.rotations.cone import ROUNDING, unit
from idcheck.analysis.rotations.groups import Alone, Columns, is_sharp, view_from
from idcheck.analysis.rotations.problem import RotationProblem
from idcheck.analysis.rotations.region import BINDS, Region, Sign

MEET = 1e-7  # ends meet within this share of the most that any shock could move the response
_ROUGHLY = 5e-3  # the same share for the outer ends of a bootstrap sample
_TRIES = 20_000  # random rotations, which may find parts of a set that a walk cannot reach
_STARTS = 200  # admissible points from which local searches choose their start


@dataclass(frozen=True)
class Ends:
    """The largest values of some linear functions of one shock's column."""

    attained: Array
    outer: Array
    points: Array  # that attain them; see `Region`
    meet: Array


class AdmissibleSet:
    """The rotations that obey a problem's restrictions. `reported` are the shocks whose ends are wanted."""

    def __init__(self, region: Region) -> None:
        self.region, self.problem = region, region.problem
        self.known: list[Array] = []  # stacks of admissible points, with which the ends must not disagree

    @classmethod
    def of(cls, problem: RotationProblem, reported: Sequence[int]) -> AdmissibleSet:
        return cls(Region(problem, reported))

    @cached_property
    def is_plainly_empty(self) -> bool:
        return emptiness.is_plainly_empty(self.region)

    @cached_property
    def inside(self) -> Array | None:
        """This is a point that obeys every restriction, if one was found."""
        return emptiness.inside(self.region)

    @property
    def is_in_doubt(self) -> bool:
        """Say whether no point is known, or only one that rounding may have let past a curved inequality."""
        if self.inside is None:
            return True
        return bool(self.region.curved) and self.region.slack(self.inside[None]).min() < 2 * MEET

    @cached_property
    def conflict(self) -> conflicts.Conflict | None:
        """With neither a conflict nor a point inside, it is not known whether the set is empty."""
        return conflicts.smallest(self.region) if self.inside is None else None

    def include(self, rotations: Array) -> None:
        """Take note of rotations that were found admissible by other means."""
        if len(rotations):
            self.known.append(rotations[:, :, self.region.shocks])
            if vars(self).get("inside") is None:
                self.inside, self.conflict = self.known[-1][0], None

    def draws(
        self, wanted: int, most: int, generator: np.random.Generator, steps: int | None = None
    ) -> tuple[Array, int, bool]:
        """Return admissible rotations, the number tried, and whether the set was too thin to hit."""
        rotations, tried = sign_sampler.rotations(self.problem, wanted, most, generator)
        self.include(rotations)
        if len(rotations) == wanted or self.inside is None:
            return rotations, tried, False
        points = sign_walk.points(self.region, self.inside, wanted, generator, steps)
        self.known.append(points)
        return self.region.rotations(points, generator), tried, True

    def outer(self, shock: int, objectives: Array) -> Array:
        """Return bounds that need little search. The set must have a point inside."""
        region, directions = self.region, unit(objectives)
        if region.size > branch_and_bound.MOST_VARIABLES or is_sharp(region):
            outer = view_from(region, shock).bounds(directions).outer
        else:
            assert self.inside is not None
            points, outer = _from_signs(region, shock, directions, self.inside, roughly=True)
            _, outer = branch_and_bound.BranchAndBound(region, shock).maxima(
                directions, points, outer, _ROUGHLY
            )
        return np.asarray(outer * np.linalg.norm(objectives, axis=1))

    @cached_property
    def _cases(self) -> list[Region]:
        return [case for case in cases.of(self.region) or () if not emptiness.is_plainly_empty(case)]

    def _by_cases(self, shock: int, directions: Array, points: Array, outer: Array) -> tuple[Array, Array]:
        """Improve admissible points and bounds in each case of the signs of a product's terms."""
        assert self.inside is not None
        region, place = self.region, self.region.shocks.index(shock)
        shocks = self._cases[0].shocks
        points, inside = (region.rotations(each)[:, :, shocks] for each in (points, self.inside[None]))

        def values(stack: Array) -> Array:
            return np.asarray((stack[:, :, place] * directions).sum(axis=1))

        bounds = []
        for case in self._cases:
            starts = (next(view_from(case, group[0]).starts()) for group in case.groups)
            columns = {j: column for start in starts for j, column in start.items()}
            found, bound = _from_signs(case, shock, directions, inside[0], columns=columns)
            points = np.where((values(found) > values(points))[:, None, None], found, points)
            bounds.append(np.minimum(bound, outer))
        for case, bound in zip(self._cases, bounds):
            points, bound[:] = _branched(case, shock, directions, points, bound)
        return points[:, :, : len(region.shocks)], np.max([values(points), *bounds], axis=0)

    def ends(self, shock: int, objectives: Array) -> Ends:
        """Find the largest value of each objective on a shock's column. The set must have a point inside."""
        region, directions = self.region, unit(objectives)
        place = region.shocks.index(shock)
        assert self.inside is not None
        points, outer = _from_signs(region, shock, directions, self.inside)

        def values() -> Array:
            return np.asarray((points[:, :, place] * directions).sum(axis=1))

        short = values() < outer - MEET
        if short.any() and self._cases:
            points[short], outer[short] = self._by_cases(
                shock, directions[short], points[short], outer[short]
            )
        else:
            points, outer = _branched(region, shock, directions, points, outer)
        if (values() < outer - MEET).any():
            climbs = bool(region.curved) or not view_from(region, shock).is_sharp
            self._search(shock, directions, outer, points, climbs)
        lengths, meet = np.linalg.norm(objectives, axis=1), values() >= outer - MEET
        attained = np.where(abs(values()) < ROUNDING, 0, values())
        return Ends(attained * lengths, np.where(meet, attained, outer) * lengths, points, meet)

    def _search(self, shock: int, directions: Array, outer: Array, points: Array, climbs: bool) -> None:
        """Improve the points that fall short of their bounds, starting from the best that are known."""
        region, place = self.region, self.region.shocks.index(shock)
        assert self.inside is not None
        if climbs and sum(map(len, self.known)) < _STARTS:
            generator = np.random.default_rng(0)
            self.known.append(sign_walk.points(region, self.inside, _STARTS, generator, 200))
            self.include(sign_sampler.rotations(self.problem, _STARTS, _TRIES, generator)[0])
        values = (points[:, :, place] * directions).sum(axis=1)

        def offer(stack: Array) -> None:
            for k in np.flatnonzero(values < outer - MEET):
                offered = stack[:, :, place] @ directions[k]
                if offered.max() > values[k]:
                    points[k], values[k] = stack[offered.argmax()], offered.max()

        for stack in (*self.known, points.copy()):
            offer(stack)
        searches = local_search.affordable(region) // len(region.reported) if climbs else 0
        for k in range(len(points)):
            if searches > 0 and values[k] < outer[k] - MEET:
                searches -= 1
                point = local_search.climb(region, points[k], shock, directions[k])
                if region.reaches(point):
                    better = np.flatnonzero(directions @ point[:, place] > values + ROUNDING)
                    points[better], values[better] = point, directions[better] @ point[:, place]

    def multipliers(self, shock: int, objectives: Array, ends: Ends) -> Iterator[dict[int | None, float]]:
        """Yield each end's multipliers by inequality, or none if its shock's own cone does not explain it."""
        region = self.region
        cone, signs = region.cones[shock], [sign for sign in region.signs if sign.shock == shock]
        lengths = np.array([np.linalg.norm(sign.row) for sign in signs]).clip(1e-300)
        for objective, column in zip(objectives, ends.points[:, :, region.shocks.index(shock)]):
            direction = unit(objective)
            weights = cone.multipliers(direction, column)
            gap = (direction + weights @ cone.rows - (direction @ column) * column) @ cone.space
            used = np.flatnonzero((weights > ROUNDING) & (gap @ gap < MEET**2))
            yield {signs[k].source: float(weights[k] / lengths[k] * (objective @ direction)) for k in used}

    def binding(self, points: Array) -> set[int]:
        """Return the inequalities that hold as equations at some of these points."""
        least = self.region.slack(points).min(axis=0)
        return {k for k, slack in zip(self.region.sources, least) if k is not None and slack < BINDS}

    def redundant(self) -> list[int]:
        """Return inequalities that the others imply, and that can all be dropped together."""
        region = self.region
        dropped: list[int] = []
        for sign in reversed(self.region.signs):
            if sign.source is not None:
                fewer = region.dropping([sign.source])
                if len(fewer.curved) == len(region.curved) and _implies(fewer, sign):
                    region, dropped = fewer, [sign.source, *dropped]
        return dropped


def _from_signs(
    region: Region,
    shock: int,
    directions: Array,
    inside: Array,
    roughly: bool = False,
    columns: Columns | None = None,
) -> tuple[Array, Array]:
    """Return admissible points, and the bounds that the linear restrictions give.

    Points that are found `roughly` may obey the strict signs only weakly. Other groups of shocks keep
    these `columns`, or else those of the point `inside`, which is returned where no better one is found.
    """
    view = view_from(region, shock)
    bounds = view.bounds(directions)
    group = next(group for group in region.groups if shock in group)
    rest = {
        j: column for j, column in (columns or dict(zip(region.shocks, inside.T))).items() if j not in group
    }

    def candidates(k: int, count: int) -> Iterator[Array]:
        points = (region.completed(rest | own, region.shocks) for own in bounds.candidates(k))
        return islice((point for point in points if point is not None), count)

    points = np.repeat(inside[None], len(directions), axis=0)
    is_done = np.zeros(len(directions), bool)
    # A candidate's own column is a limit of admissible ones, but its other columns need not be.
    is_on_own = all(region.problem.inequalities[k].shocks == {shock} for k in region.curved)
    if view.is_sharp and (roughly or is_on_own):
        best = np.array([next(candidates(k, 1), inside) for k in range(len(directions))])
        curved_slack = region.slack(best)[:, len(region.signs) :]
        is_done = (curved_slack > BINDS).all(axis=1) & region.is_steady(best)
        points[is_done] = best[is_done]
    if not roughly:
        for k in np.flatnonzero(~is_done).tolist():
            points[k] = next(filter(region.reaches, candidates(k, 2)), inside)
    return points, bounds.outer.copy()


def _branched(
    region: Region, shock: int, directions: Array, points: Array, outer: Array
) -> tuple[Array, Array]:
    """Improve the points and bounds that do not meet by branch and bound, if the variables are few."""
    points, outer = points.copy(), outer.copy()
    short = (points[:, :, region.shocks.index(shock)] * directions).sum(axis=1) < outer - MEET
    if region.size <= branch_and_bound.MOST_VARIABLES and short.any():
        search = branch_and_bound.BranchAndBound(region, shock)
        points[short], outer[short] = search.maxima(directions[short], points[short], outer[short], MEET / 2)
    return points, outer


def _implies(region: Region, sign: Sign) -> bool:
    if not region.cone(sign.shock).implies(sign.row):
        view = view_from(region, sign.shock)
        if type(view) is Alone or view.is_empty or view.bounds(-unit(sign.row)[None]).outer[0] >= ROUNDING:
            return False
    # Unless the set is convex, a strict sign may be all that keeps out a part in which it is zero.
    if sign.strict and (region.pairs or region.curved):
        return emptiness.is_plainly_empty(region.with_zero(sign.shock, sign.row))
    return True
