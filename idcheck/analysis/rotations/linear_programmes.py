"""Many small linear programmes at once, in three unknowns. SciPy would solve them one at a time."""

from __future__ import annotations

import numpy as np

from idcheck.algebra.fields import Array

_PIVOTS = 12


def maximise_in_cube(gains: Array, rows: Array, levels: Array) -> tuple[Array, Array, Array]:
    """Maximise gains'x in the cube where levels + rows x ≥ 0, for a stack, by the dual simplex method.

    Return the rows' multipliers, x, and whether the multipliers are instead a sign that no x exists.
    """
    count, size = levels.shape
    rows = np.concatenate([rows, np.broadcast_to(np.vstack([np.eye(3), -np.eye(3)]), (count, 6, 3))], axis=1)
    levels = np.hstack([levels, np.ones((count, 6))])
    lengths = np.linalg.norm(rows, axis=2).clip(1e-300)
    x, weights = np.where(gains > 0, 1.0, -1.0), abs(gains)
    basis, inverse = size + np.arange(3) + 3 * (gains > 0), -x[:, :, None] * np.eye(3)
    result, is_ray, going = np.zeros(levels.shape), np.zeros(count, bool), np.arange(count)
    for _ in range(_PIVOTS):
        slack = levels[going] + (rows[going] @ x[going, :, None])[:, :, 0]
        entering = (slack / lengths[going]).argmin(axis=1)
        slack = slack[np.arange(len(going)), entering]
        broken = slack < -1e-9 * lengths[going, entering]
        going, entering, slack = going[broken], entering[broken], slack[broken]
        shares = (rows[going, entering][:, None] @ inverse[going])[:, 0]  # the row as a sum of the basis
        helps = shares > 1e-9 * abs(shares).max(axis=1, keepdims=True)
        stuck = ~helps.any(axis=1)
        is_ray[going[stuck]], result[going[stuck], entering[stuck]] = True, 1
        weights[going[stuck]] = -shares[stuck]
        going, entering, slack, shares, helps = (
            each[~stuck] for each in (going, entering, slack, shares, helps)
        )
        if not len(going):
            break
        ratios = np.where(helps, weights[going] / np.where(helps, shares, 1), np.inf)
        every, leaving = np.arange(len(going)), ratios.argmin(axis=1)
        edge = inverse[going, :, leaving] / shares[every, leaving, None]
        x[going] -= slack[:, None] * edge
        inverse[going] -= edge[:, :, None] * shares[:, None]
        weights[going] -= ratios[every, leaving, None] * shares
        inverse[going, :, leaving], weights[going, leaving] = edge, ratios[every, leaving]
        basis[going, leaving] = entering
    result[np.arange(count)[:, None], basis] += weights.clip(0)
    return result[:, :size], x.clip(-1, 1), is_ray
