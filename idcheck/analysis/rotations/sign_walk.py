"""Draws from a set of rotations that is too thin for drawing and rejecting.

A uniform rotation is a Gaussian matrix whose columns are made orthonormal in turn. Here many such matrices
start at a point inside the set and take Metropolis steps that stay in it. A step is a multiple of the
difference between two others, so the steps take on the shape of the set, however thin that is.
"""

from __future__ import annotations

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations.cone import unit
from idcheck.analysis.rotations.region import Region

_WALKERS = 500
_STEPS_A_DIMENSION = 60
_LEAST_STEPS, _MOST_STEPS = 400, 1500
_ON_THE_EDGE = 1e-12  # as for two weak inequalities that leave only their common edge


def _orthonormal(region: Region, gaussian: Array) -> Array:
    """Take a stack by shock and entry to points. Each column obeys its zeros, and avoids those before it."""
    columns: list[Array] = []
    for k, shock in enumerate(region.shocks):
        space = region.cones[shock].space
        column = gaussian[:, k] @ space
        avoided: list[Array] = []
        for before in (columns[i] @ space for i, j in region.pairs if j == k):
            for other in avoided:
                before = before - other * (before * other).sum(axis=1, keepdims=True)
            avoided.append(unit(before) * (np.linalg.norm(before, axis=1, keepdims=True) > 1e-7))
            column = column - avoided[-1] * (column * avoided[-1]).sum(axis=1, keepdims=True)
        columns.append(unit(column) @ space.T)
    return np.stack(columns, axis=2)


def points(
    region: Region, inside: Array, wanted: int, generator: np.random.Generator, steps: int | None = None
) -> Array:
    """Return admissible points, whose distribution nears the uniform one as the steps grow."""
    count, size = 2 * (min(max(wanted, 100), _WALKERS) // 2), region.size
    if steps is None:
        steps = min(max(_STEPS_A_DIMENSION * inside.size, _LEAST_STEPS), _MOST_STEPS)
    walkers = np.repeat(inside.T[None], count, axis=0)
    found = np.repeat(inside[None], count, axis=0)
    halves = np.arange(count).reshape(2, -1)

    def step(early: bool) -> None:
        # The length of a column does not matter to the point, so it can be drawn afresh.
        walkers[:] = unit(walkers) * np.sqrt(generator.chisquare(size, (*walkers.shape[:2], 1)))
        for own, others in (halves, halves[::-1]):
            first, second = walkers[generator.choice(others, (2, len(own)))]
            scales = np.exp(generator.uniform(-2.5, 0.5, (len(own), 1, 1))) * 2 / np.sqrt(inside.size)
            moves = scales * (first - second)
            if early:  # all the walkers start alike, and the set's width is not known
                moves = generator.standard_normal(moves.shape) * 10 ** generator.uniform(-10, 0, scales.shape)
            moved = walkers[own] + moves
            offered = _orthonormal(region, moved)
            odds = ((walkers[own] ** 2 - moved**2) / 2).sum(axis=(1, 2))
            kept = (region.slack(offered) > np.where(region.strict, _ON_THE_EDGE, -_ON_THE_EDGE)).all(axis=1)
            kept &= np.log(generator.random(len(own))) < odds
            kept &= abs(offered.swapaxes(1, 2) @ offered - np.eye(len(region.shocks))).max(axis=(1, 2)) < 1e-7
            walkers[own[kept]], found[own[kept]] = moved[kept], offered[kept]

    for k in range(steps):
        step(early=k < 30 or k % 20 == 0)
    drawn = [found.copy()]
    while len(drawn) * count < wanted:
        for _ in range(steps // 10):
            step(early=False)
        drawn.append(found.copy())
    return np.concatenate(drawn)[:wanted]
