"""The ends of a set whose shock is scaled to a stated impact, so that each response is a ratio c'q / a'q.

Over a cone on which a'q is not negative, the largest ratio is a linear programme. It is the t at which the
largest (c − t a)'q is zero. Until then, the point with the largest such gain has a higher ratio, which is the
next t. If a'q is zero at that point, the ratio has no bound.
"""

from __future__ import annotations

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations.cone import ROUNDING, unit
from idcheck.analysis.rotations.groups import Alone, view_from
from idcheck.analysis.rotations.identified_set import MEET, AdmissibleSet, Ends

_MOST_STEPS = 50
_CLEAR = 1e-3  # of zero, as a share of the most that any shock could move the variable


def is_sharp(found: AdmissibleSet, shock: int) -> bool:
    """Say whether the bounds on a shock's column heed every restriction."""
    return not found.region.curved and view_from(found.region, shock).is_sharp


def has_one_sign(found: AdmissibleSet, shock: int, row: Array) -> bool:
    """Say whether a row times the shock's column is somewhere positive or negative, but not both."""
    return bool((found.outer(shock, unit(np.array([row, -row]))) > ROUNDING).sum() == 1)


def is_exact(found: AdmissibleSet, shock: int, scale: Array) -> bool:
    """Say whether the ratios' ends can be found. Near a'q = 0, a set with curved edges may hide a rise."""
    if not is_sharp(found, shock):
        return False
    if isinstance(view_from(found.region, shock), Alone):
        return has_one_sign(found, shock, scale)
    return bool(found.outer(shock, unit(np.array([scale, -scale]))).min() < -_CLEAR)


def ends(found: AdmissibleSet, shock: int, objectives: Array, scale: Array) -> Ends:
    """Find the largest ratio of each objective to `scale`, if that `is_exact`."""
    place, count = found.region.shocks.index(shock), len(objectives)
    extremes = found.ends(shock, np.array([scale, -scale]))
    side = int(extremes.attained.argmax())
    objectives, scale = (-1) ** side * objectives, (-1) ** side * scale
    lengths, least_scale = np.linalg.norm(objectives, axis=1), ROUNDING * np.linalg.norm(scale)

    def ratios(points: Array, among: Array) -> Array:
        above, below = (points[:, :, place] * objectives[among]).sum(axis=1), points[:, :, place] @ scale
        above[abs(above) < ROUNDING * lengths[among]] = 0
        return np.where(below > least_scale, above / below.clip(least_scale), np.inf)

    points, rising = np.repeat(extremes.points[side][None], count, axis=0), np.arange(count)
    values, meet = ratios(points, rising), np.zeros(count, bool)
    for _ in range(_MOST_STEPS):
        if not len(rising):
            break
        gains = found.ends(shock, objectives[rising] - values[rising, None] * scale)
        is_higher = gains.attained > ROUNDING * lengths[rising]
        meet[rising] = ~is_higher & (gains.outer <= MEET * lengths[rising])
        rising = rising[is_higher]
        points[rising] = gains.points[is_higher]
        values[rising] = ratios(points[rising], rising)
        rising = rising[np.isfinite(values[rising])]
    meet |= np.isinf(values)
    return Ends(values, np.where(meet, values, np.inf), points, meet)
