"""Circles of rotations, in three dimensions, on which three signs or more are all zero.

Where one column is a direction v, its own signs at right angles to v are zero, and so are the signs of the
other columns on v itself. That is common in a model with A, or with a diagonal covariance. No linear bound
can tell whether the strict signs hold anywhere near such a circle, but orthogonality can. Let u be the part
of the column q at right angles to v. An own sign b is b'u, and for another column p, v'p is −p'u / v'q. If
the vectors b and p surround the origin, only u = 0 obeys them, and then a strict sign fails.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations.boxes import Boxes
from idcheck.analysis.rotations.cone import orthogonal_to, unit

_ROUNDING = 1e-13


class Circle(NamedTuple):
    column: int
    direction: Array
    plane: Array  # times a vector, this gives its part at right angles to the direction, as a complex number
    own: Array  # the column's signs, as such numbers
    others: Array  # by column and other sign, its weight on the direction

    def excludes(self, boxes: Boxes) -> Array:
        """Say which boxes have no admissible point."""
        columns = boxes.columns.reshape(-1, 3, 3)
        reach = np.cumsum(boxes.radii, axis=1)[:, [1, 2, 2]]  # how far each column can move
        along = columns[:, self.column] @ self.direction
        others = -np.copysign(1, along)[:, None] * (columns @ self.plane @ self.others)
        doubt = np.arcsin((reach @ abs(self.others) / abs(others).clip(1e-300)).max(axis=1).clip(max=1))
        angles = np.sort(np.angle(np.hstack([np.tile(self.own, (len(columns), 1)), others])), axis=1)
        gap = np.diff(angles, axis=1, append=angles[:, :1] + 2 * np.pi).max(axis=1)
        return np.asarray((abs(along) > reach[:, self.column]) & (gap + 2 * doubt < np.pi - _ROUNDING))


def circles(rows: Array, strict: Array) -> list[Circle]:
    """Each row has length one, and multiplies the three columns one after another."""
    parts, found = rows.reshape(-1, 3, 3), []
    is_on = np.asarray(parts.any(axis=2))
    for k, row in enumerate(parts):
        direction = unit(row[np.linalg.norm(row, axis=1).argmax()])
        plane = orthogonal_to(direction[None], np.eye(3))[:, :2] @ [1, 1j]
        along, across = parts @ direction, parts @ plane
        is_parallel = (abs(across) < _ROUNDING).all(axis=1) & along.any(axis=1)
        for column in range(3):
            own = is_on[:, column] & (is_on.sum(axis=1) == 1) & (abs(along[:, column]) < _ROUNDING)
            others = np.flatnonzero(is_parallel & ~is_on[:, column])
            is_strict = strict[own].any() or strict[others].any()
            if is_strict and k in others[:1] and own.sum() + len(others) > 2:
                found.append(Circle(column, direction, plane, across[own, column], along[others].T))
    return found
