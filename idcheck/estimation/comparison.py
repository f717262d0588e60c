"""Two schemes on the same data, by the two criteria of Beaudry et al. (2022, section 5.2).

They are the correlation of the shocks, and the mean squared error between the responses. A set has
no one shock, so these are of its draw nearest to the median. Its ends show where the schemes cannot agree.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.errors import InputError, Location
from idcheck.results.estimates import Comparison, Estimates, Match

_ROUNDING = 1e-7  # of the largest response of a variable


def compared(own: Estimates, other: Estimates) -> Estimates:
    """Add the comparison to `own`. `other` has its variables, and shocks of one standard deviation."""
    if own.shock_series is None or other.shock_series is None:
        problem = "one of the models has no dated shocks to compare"
        raise InputError(problem, "leave this out", Location("--against"))
    if own.unit_effects and other.identified_set:
        problem = "the set under --against has no unit effect, since only the first model's set is scaled"
        remedy = "leave this out" if own.identified_set else "exchange the two models, or leave this out"
        raise InputError(problem, remedy, Location("--unit-effect"))
    _, own_rows, other_rows = np.intersect1d(own.dates, other.dates, return_indices=True)
    if len(own_rows) < 3:
        raise InputError(
            "the two estimates share too few dates", "choose another --sample", Location("--against")
        )
    first = np.array([own.shock_series[shock] for shock in own.shocks])[:, own_rows]
    second = np.array([other.shock_series[shock] for shock in other.shocks])[:, other_rows]
    with np.errstate(invalid="ignore", divide="ignore"):  # a shock's size may be estimated at zero
        correlations = np.corrcoef(first, second)[: len(first), len(first) :]
    closest = {}
    for shock, row in zip(own.shocks, correlations):
        at = int(np.argmax(np.nan_to_num(abs(row))))
        closest[shock] = _match(own, shock, other, other.shocks[at], float(row[at]))
    comparison = Comparison(
        model=PurePath(other.model.get("file") or "the other model").name,
        method=other.method,
        shocks=other.shocks,
        observations=len(own_rows),
        responses=other.responses,
        correlations={s: dict(zip(other.shocks, row)) for s, row in zip(own.shocks, correlations.tolist())},
        closest=closest,
        notes=other.notes,
        identified_set=other.identified_set,
    )
    if own.identified_set:  # the shocks of one draw are no estimates
        own = replace(own, dates=(), shock_series=None)
    return replace(own, against=comparison)


def _match(own: Estimates, shock: str, other: Estimates, match: str, correlation: float) -> Match:
    """The match takes the shock's direction and unit effect. If it lacks that impact, it has no responses."""
    factor = -1.0 if correlation < 0 else 1.0
    effect = own.unit_effects.get(shock)
    if effect:
        impact = other.impact[effect.variable][match]
        factor = effect.size / impact if impact else np.nan
    paths: dict[str, Array] = {v: factor * np.array(other.responses[v][match]) + 0.0 for v in own.variables}
    errors = {v: float(np.mean((paths[v] - own.responses[v][shock]) ** 2)) for v in own.variables}
    apart = None
    if own.identified_set or other.identified_set:
        apart = {
            v: _apart(_ends(own, v, shock), factor * _ends(other, v, match), _largest(v, own, other))
            for v in own.variables
        }
    return Match(match, correlation, {v: path.tolist() for v, path in paths.items()}, errors, apart)


def _ends(result: Estimates, variable: str, shock: str) -> Array:
    """Return two paths between which every admissible response lies."""
    found = result.identified_set
    tables = (found.outer_lower, found.outer_upper) if found else (result.responses, result.responses)
    return np.array([table[variable][shock] for table in tables])


def _largest(variable: str, *results: Estimates) -> float:
    sizes = (abs(_ends(each, variable, shock)) for each in results for shock in each.shocks)
    return max(float(size.max(where=np.isfinite(size), initial=0)) for size in sizes)


def _apart(first: Array, second: Array, largest: float) -> list[int]:
    gaps = np.maximum(first.min(axis=0) - second.max(axis=0), second.min(axis=0) - first.max(axis=0))
    return np.flatnonzero(gaps > _ROUNDING * largest).tolist()
