"""Where in the prior a model fails, and where each parameter is weak.

The draws in which something happens are compared with the others, one parameter at a time, by Smirnov's
two-sample test. The parameter that differs most is reported, cut where the two distributions are furthest
apart, and only if chance would do as well in under one screen in a hundred.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from idcheck.results.screens import STATUSES, VERDICTS, Region, Row, Weakness

_LEVEL = 0.01  # for all the parameters together, by Bonferroni's bound


class _Draws:
    def __init__(self, rows: Sequence[Row]) -> None:
        self._names = list(rows[0].values)
        values = np.array([[row.values[name] for name in self._names] for row in rows])
        self._order = np.argsort(values, axis=0, kind="stable")
        self._sorted = np.take_along_axis(values, self._order, axis=0)

    def region(self, happens: Sequence[bool]) -> Region | None:
        count, hits = len(happens), sum(happens)
        if hits in (0, count):
            return None
        hits_below = np.cumsum(np.array(happens)[self._order], axis=0)[:-1]
        gaps = hits_below / hits - (np.arange(1, count)[:, None] - hits_below) / (count - hits)
        gaps[self._sorted[1:] == self._sorted[:-1]] = 0
        last, column = np.unravel_index(abs(gaps).argmax(), gaps.shape)
        gap, found = gaps[last, column], hits_below[last, column]
        if 2 * len(self._names) * math.exp(-2 * gap**2 * hits * (count - hits) / count) > _LEVEL:
            return None
        below, above = float(found / (last + 1)), float((hits - found) / (count - last - 1))
        name, threshold = self._names[column], float(self._sorted[last : last + 2, column].mean())
        if gap > 0:
            return Region(name, "below", threshold, below, above)
        return Region(name, "above", threshold, above, below)


def failures(rows: Sequence[Row]) -> dict[str, Region]:
    """Say where the draws of each status other than `identified` lie."""
    draws = _Draws(rows)
    regions = {status: draws.region([row.status == status for row in rows]) for status in STATUSES[1:]}
    return {status: region for status, region in regions.items() if region}


def weaknesses(rows: Sequence[Row]) -> tuple[Weakness, ...]:
    """Every parameter, the weakest first, over the draws that say anything about them."""
    solved = [row for row in rows if row.status in VERDICTS and (row.relative_errors or row.groups)]
    if not solved:
        return ()
    draws, found = _Draws(solved), []
    lost = [{name for group in row.groups for name in group if row.deficiency} for row in solved]
    for name in sorted(set().union(*lost, *(row.relative_errors for row in solved))):
        errors = [row.relative_errors[name] for row in solved if name in row.relative_errors]
        weak = [row.relative_errors.get(name, 0) > 1 for row in solved]
        shares = sum(name in names for names in lost) / len(solved), sum(weak) / len(solved)
        found.append(Weakness(name, *shares, median(errors) if errors else None, draws.region(weak)))
    return tuple(sorted(found, key=lambda one: (-one.unidentified, -one.weak, -(one.median_error or 0))))
