"""Bounds on one shock's column from the linear restrictions of its group, with points that may attain them.

They are sharp for a shock alone, and for a group in two or three dimensions. In more, each shock's own cone
gives outer bounds. Curved inequalities are left out here, which can only widen a bound. The candidates of a
view that `is_sharp` obey the group's linear restrictions weakly, and give the shock a limit of admissible
columns.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations import three_shocks
from idcheck.analysis.rotations.cone import Cone, orthogonal_to, unit
from idcheck.analysis.rotations.region import Region
from idcheck.analysis.rotations.rwz_algorithm import ZERO

_MOST_CANDIDATES = 12

Columns = dict[int, Array]


class Bounds(NamedTuple):
    outer: Array  # by objective
    candidates: Callable[[int], Iterator[Columns]]  # for one objective: columns of the group, the best first


class Alone:
    """A shock's own cone, whatever the rest of its group needs."""

    def __init__(self, region: Region, shock: int) -> None:
        self.shock = shock
        self.is_sharp = [shock] in region.groups
        self.cones: list[tuple[Cone, dict[int, Array]]] = [(region.cones[shock], {})]
        """With each cone go the matrices that turn this shock's column into those of other shocks."""

    @property
    def is_empty(self) -> bool:
        return all(cone.is_empty for cone, _ in self.cones)

    def _columns(self, point: Array, turns: dict[int, Array]) -> Columns:
        return {self.shock: point} | {other: turn @ point for other, turn in turns.items()}

    def starts(self) -> Iterator[Columns]:
        return (self._columns(cone.centre, turns) for cone, turns in self.cones if cone.centre is not None)

    def bounds(self, objectives: Array) -> Bounds:
        found = [(cone.maxima(objectives), turns) for cone, turns in self.cones if not cone.is_empty]

        def candidates(k: int) -> Iterator[Columns]:
            for maxima, turns in sorted(found, key=lambda pair: -pair[0].outer[k]):
                yield self._columns(maxima.points[k], turns)

        return Bounds(np.max([maxima.outer for maxima, _ in found], axis=0), candidates)


class InAPlane(Alone):
    """The other shock is this one turned by a right angle, one way or the other. Each way gives a cone."""

    def __init__(self, region: Region, shock: int, other: int, plane: Array) -> None:
        self.shock, self.is_sharp = shock, True
        (rows, strict), (other_rows, other_strict) = (region.own(j, region.factors) for j in (shock, other))
        quarter = plane @ np.array([[0, -1], [1, 0]]) @ plane.T
        self.cones = [
            (
                Cone(plane, np.vstack([rows, other_rows @ turn]), np.append(strict, other_strict)),
                {other: turn},
            )
            for turn in (quarter, -quarter)
        ]


class InThreeDimensions:
    is_sharp = True

    def __init__(
        self, shocks: list[int], space: Array, signs: list[three_shocks.Signs], determinant: int
    ) -> None:
        self.shocks, self.space = shocks, space
        free = three_shocks.Signs(np.zeros((0, 3)), np.zeros((0, 3)))
        if determinant:  # it is that of the rotation, whose columns are in another basis and order
            determinant *= round(np.linalg.det(space) * np.linalg.det(np.eye(3)[shocks]))
        self.arrangements = three_shocks.Arrangement.both([*signs, free][:3], determinant)
        self.is_empty = not self.arrangements

    def _columns(self, frames: Array) -> Iterator[Columns]:
        return (dict(zip(self.shocks, (self.space @ frame).T)) for frame in frames)

    def starts(self) -> Iterator[Columns]:
        for arrangement in self.arrangements:
            yield from self._columns(arrangement.inside[:: 1 + len(arrangement.inside) // _MOST_CANDIDATES])

    def bounds(self, objectives: Array) -> Bounds:
        local = objectives @ self.space
        frames, limits = map(np.concatenate, zip(*(each.maxima(unit(local)) for each in self.arrangements)))
        firsts = frames[:, :, 0]

        def candidates(k: int) -> Iterator[Columns]:
            return self._columns(frames[np.argsort(-firsts @ local[k])[:_MOST_CANDIDATES]])

        return Bounds(np.array([(limits @ objective).max() for objective in local]), candidates)


@lru_cache(maxsize=32)
def view_from(region: Region, shock: int) -> Alone | InThreeDimensions:
    """Return the sharpest account that there is of what its group leaves to a shock."""
    others = [j for group in region.groups if shock in group for j in group if j != shock]
    shocks = [shock, *others]
    if not 0 < len(others) < 3 or any(region.cones[j].is_empty for j in shocks):
        return Alone(region, shock)
    directions, sizes, _ = np.linalg.svd(np.hstack([region.spaces[j] for j in shocks]), full_matrices=False)
    space = directions[:, sizes > ZERO]
    if space.shape[1] == len(shocks) == 2:
        return InAPlane(region, shock, others[0], space)
    if space.shape[1] == 3:
        signs = [_signs(region, j, space) for j in shocks]
        if sum(len(each.edges) for each in signs[1:]) <= three_shocks.MOST_ROWS:
            return InThreeDimensions(shocks, space, signs, region.determinant)
    return Alone(region, shock)


def is_sharp(region: Region) -> bool:
    """Say whether the views leave out no restriction."""
    return not region.curved and all(view_from(region, group[0]).is_sharp for group in region.groups)


def _signs(region: Region, shock: int, space: Array) -> three_shocks.Signs:
    cone, (rows, strict) = region.cones[shock], region.own(shock, region.factors)
    zeros = orthogonal_to(cone.space.T, space, ZERO).T
    edges = np.vstack([cone.facets, zeros, -zeros])
    return three_shocks.Signs(unit(edges @ space), unit(rows[strict] @ cone.space @ cone.space.T @ space))
