"""Draws from the rotations that obey a problem's signs.

Rotations are drawn uniformly among those that obey the zeros and the instruments, and are kept or
dropped whole (Hevia 2024, Algorithm 1), many at a time.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations.problem import RotationProblem

_PATIENCE = 100_000  # tries without a single success
_BATCH = 1_000_000  # entries of the rotated matrices


def rotations(
    problem: RotationProblem, wanted: int, most: int, generator: np.random.Generator
) -> tuple[Array, int]:
    """Return up to `wanted` rotations that obey the signs, and the number tried.

    It stops early once it is plain that `most` tries would not be enough.
    """
    model, base = problem.scheme.model, problem.base
    largest_batch = 1 + _BATCH // sum(base[name].size for name in model.equivalence.form_names)
    deciding, unsigned = problem.normalisers(problem.draw(1, generator)[0])
    kept, tried = np.zeros((0, *base["impact"].shape)), 0
    while len(kept) < wanted and tried < most:
        if tried * wanted > (len(kept) + 2) * most or (tried > _PATIENCE and not len(kept)):
            break
        count = min(max(4 * wanted, 32, tried), largest_batch)
        drawn = problem.draw(count, generator)
        slack = problem.slack(drawn)
        for shock, inequality in deciding.items():
            drawn[slack[inequality] < 0, :, shock] *= -1
        accepted = np.flatnonzero(problem.obeys(drawn))[: wanted - len(kept)]
        kept = np.concatenate([kept, drawn[accepted]])
        tried += count if len(kept) < wanted else int(accepted[-1]) + 1
    for shock in unsigned:
        kept[:, :, shock] *= np.copysign(1, kept[:, :, shock] @ problem.direction(shock))[:, None]
    return kept, tried


def nearest_to_median(paths: Array, shocks: Sequence[int]) -> int:
    """Find the draw whose standardised responses are nearest to their medians (Fry and Pagan 2011)."""
    distances = np.zeros(len(paths))
    for variable in range(paths.shape[2]):
        own = paths[:, :, variable, shocks]
        spread = own.std(axis=0)
        varying = spread > 1e-9 * abs(own).max()
        distances += (((own - np.median(own, axis=0))[:, varying] / spread[varying]) ** 2).sum(axis=1)
    return int(distances.argmin())
