"""The fewest inequalities that leave a set empty.

A conflict has a member among the inequalities that any one rotation breaks. So the shortest list that meets
all such sets found so far is no longer than the smallest conflict. Either that list conflicts, or a rotation
obeys it and gives one more set.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations import emptiness
from idcheck.analysis.rotations.groups import is_sharp
from idcheck.analysis.rotations.region import Region

_DRAWS, _FIRST_SETS = 10_000, 500
_TESTS_OF_ONE_SHOCK, _TESTS_OF_SEVERAL = 3000, 400  # the work limit
_TESTS_A_ROUND = 25  # this is what a list costs, and again a search for a point
_TESTS_UNDECIDED = 100  # a search that settles nothing has run to its own limit
_NODES = 50  # of one integer programme
_INFEASIBLE = 2


class Conflict(NamedTuple):
    inequalities: list[int]
    is_smallest: bool  # whether every shorter list was shown to have a rotation


class _Lists:
    """A list is a mask over the problem's inequalities."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self.every = ~np.isin(np.arange(len(region.problem.inequalities)), list(region.without))
        self.tests = _TESTS_OF_SEVERAL if region.pairs or region.curved else _TESTS_OF_ONE_SHOCK

    def part(self, kept: Array) -> Region:
        return self.region.dropping(np.flatnonzero(~kept).tolist())

    def irreducible(self) -> Array:
        """Drop the inequalities one at a time. Those that suffice for a quick argument keep to it."""
        is_empty = (
            emptiness.is_plainly_empty if emptiness.is_plainly_empty(self.region) else emptiness.is_empty
        )
        kept = self.every.copy()
        for k in np.flatnonzero(kept)[::-1]:
            kept[k] = False
            kept[k] = not is_empty(self.part(kept))
        return kept

    def broken_by(self, rotations: Array) -> Array:
        return np.asarray(~(self.region.problem.slack(rotations).T > 1e-9))

    def broken_beside(self, kept: Array) -> Array | None:
        """Return inequalities such that some rotation obeys all others, and these others include `kept`."""
        if not is_sharp(self.part(kept)):
            self.tests -= _TESTS_A_ROUND
            point = emptiness.inside(self.part(kept))
            if point is None:
                self.tests -= _TESTS_UNDECIDED
                return None
            return self.broken_by(self.region.rotations(point[None]))[0] & ~kept
        kept = kept.copy()
        for k in np.random.default_rng(abs(self.tests)).permutation(np.flatnonzero(self.every & ~kept)):
            kept[k], self.tests = True, self.tests - 1
            part = self.part(kept)
            kept[k] = is_sharp(part) and not emptiness.is_plainly_empty(part)
        return ~kept


def smallest(region: Region) -> Conflict | None:
    """Return inequalities that no rotation with the zeros obeys together, or None if none are found."""
    if not emptiness.is_empty(region):
        return None
    lists = _Lists(region)
    best = lists.irreducible()
    if best.sum() < 2:
        return Conflict(np.flatnonzero(best).tolist(), True)
    rotations = region.problem.draw(_DRAWS, np.random.default_rng(0))
    gaps = np.hstack([rotations[:, :, j] @ region.zeros(j).T for j in region.shocks])
    drawn = np.unique(lists.broken_by(rotations[(abs(gaps) < 1e-12).all(axis=1)]), axis=0)
    drawn = drawn[np.argsort(drawn.sum(axis=1), kind="stable")[:_FIRST_SETS]]
    is_least = (drawn * 1.0 @ ~drawn.T == 0).sum(axis=0) == 1  # it contains no other
    broken = [lists.every, *drawn[is_least]]
    ones, is_certain = np.ones(len(best)), True
    while lists.tests > 0:
        lists.tests -= _TESTS_A_ROUND
        found = milp(
            ones,
            integrality=ones,
            bounds=Bounds(0, lists.every * 1.0),
            constraints=[
                LinearConstraint(np.array(broken) * 1.0, 1),
                LinearConstraint(ones, 0, best.sum() - 1),
            ],
            options={"node_limit": _NODES},
        )
        if found.status == _INFEASIBLE:
            return Conflict(np.flatnonzero(best).tolist(), is_certain)
        if not found.success:
            break
        kept = found.x > 0.5
        if emptiness.is_empty(lists.part(kept)):
            best = kept
            continue
        beside = lists.broken_beside(kept)
        is_certain &= beside is not None
        broken.append(~kept if beside is None else beside)
    return Conflict(np.flatnonzero(best).tolist(), False)
