"""The strength of identification of a DSGE model's parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from idcheck.algebra.enclosures import midpoint
from idcheck.analysis.local_dsge.examined_points import begun_at_calibration, null_space
from idcheck.analysis.local_dsge.null_space import NullSpace
from idcheck.analysis.strength.whittle_information import ranking
from idcheck.models.dsge.model import DSGE
from idcheck.results.check import Strength


def strength(
    model: DSGE, sample_size: int = 200, values: Mapping[str, Any] | None = None, seed: int = 0
) -> Strength:
    """The parameters by standard error, weakest first, at the calibration or these values."""
    changed = {name: value for name, value in (values or {}).items() if value != model.values.get(name)}
    try:
        space = null_space(model, changed, seed) if changed else begun_at_calibration(model, seed)
        generic = None if space.settled else space.generic
        if generic is None:
            return strength_at(space.settle(), sample_size)
        if generic.rank == space.rank:
            return strength_at(space, sample_size)
        return left_out(
            sample_size, "standard errors need the rank at the calibration, which --at-values seeks"
        )
    except ArithmeticError:
        return left_out(
            sample_size, "the solution is too ill-conditioned at these values for standard errors"
        )


def left_out(sample_size: int, note: str) -> Strength:
    return {"sample_size": sample_size, "parameters": [], "unidentified": [], "notes": [note]}


def strength_at(space: NullSpace, sample_size: int = 200) -> Strength:
    """The same from a null space in hand. It, and not the information matrix, says what is unidentified."""
    decided = space if space.settled or space.generic is None else space.generic
    if decided.unclear_groups:
        return left_out(sample_size, "standard errors need the rank, which is not known")
    unidentified = [name for group in decided.groups for name in group]
    if space.order > 1:
        from idcheck.analysis.local_dsge.higher_null_space import PrunedNullSpace
        from idcheck.analysis.strength import pruned

        assert isinstance(space, PrunedNullSpace)
        return pruned.ranking(space, sample_size, unidentified)
    expansion, means = space.in_doubles, np.eye(len(space.model.observed))[space.samples.means]
    if space.samples.relations is not None:
        means = np.vstack([means, midpoint(space.samples.relations)])
    return ranking(
        expansion.system,
        expansion.partials(),
        {name: float(space.solution.values[name]) for name in space.names},
        sample_size,
        means=means,
        unidentified=unidentified,
        held=[space.names[index] for index in space.free],
    )
