"""An admissible set in the model's names: its ends, and sentences on what is amiss."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Any

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations import scaled_ends
from idcheck.analysis.rotations.exact_emptiness import exists_at_the_doubles
from idcheck.analysis.rotations.identified_set import MEET, AdmissibleSet
from idcheck.errors import InputError
from idcheck.models.reduced_form import ReducedForm
from idcheck.results.sets import End, SetEnds
from idcheck.wording import listed

_DIRECTION = "the shock's direction"
TOO_THIN = "is either empty or too thin for double precision"


def both_ways(rows: Array) -> Array:
    """Return the objectives whose maxima are minus the lower ends of these rows, and then the upper ends."""
    flat = rows.reshape(-1, rows.shape[-1])
    return np.vstack([-flat, flat])


def set_ends(found: AdmissibleSet, responses: Array, scales: dict[int, Array] | None = None) -> SetEnds:
    """`responses` are those of the problem's base, by horizon, variable and shock.

    A shock that has a row in `scales` is sized so that this row times its column is 1; see `scaled_ends`.
    """
    region, model = found.region, found.problem.scheme.model
    labels: dict[int | None, str] = {k: each.label for k, each in enumerate(found.problem.inequalities)}
    labels[None] = _DIRECTION
    objectives, shape = both_ways(responses), (2, *responses.shape[:2])
    keys = ("lower", "upper", "outer_lower", "outer_upper", "signs", "lower_ends", "upper_ends")
    tables: dict[str, Any] = {key: {name: {} for name in model.variables} for key in keys}
    places: dict[bytes, int] = {}
    rotations: list[dict[str, list[float]]] = []
    names = [model.shocks[j] for j in region.shocks]
    # Where a curved inequality only touches the rotations, rounding lets a point stray by its square root.
    doubt = 2 * MEET * np.linalg.norm(responses, axis=2) if region.curved else 0
    exact, binding = True, set()
    for shock in region.reported:
        if scales and shock in scales:
            ends = scaled_ends.ends(found, shock, objectives, scales[shock])
            multipliers: Iterable[dict[int | None, float]] = repeat({})
        else:
            ends = found.ends(shock, objectives)
            multipliers = found.multipliers(shock, objectives, ends)
        records = []
        exact &= bool(ends.meet.all())
        binding |= found.binding(ends.points)
        for point, weights in zip(ends.points, multipliers):
            place = places.setdefault(point.tobytes(), len(places))
            if place == len(rotations):
                rotations.append(dict(zip(names, point.T.tolist())))
            records.append(End(place, {labels[k]: weight for k, weight in weights.items()}))
        (below, upper), (outer_below, outer_upper) = ends.attained.reshape(shape), ends.outer.reshape(shape)
        cases = [(outer_below <= 0) & (outer_upper <= 0), outer_below <= 0, outer_upper <= 0]
        signs = np.select([*cases, (below > doubt) & (upper > doubt)], list("0+-*"), "?")
        arrays = 0.0 - below, upper + 0.0, 0.0 - outer_below, outer_upper + 0.0, signs
        for key, array in zip(keys, (*arrays, *np.array(records, object).reshape(shape))):
            for variable, path in zip(model.variables, array.T.tolist()):
                tables[key][variable][model.shocks[shock]] = "".join(path) if key == "signs" else path
    redundant = found.redundant()
    needed = {labels[k] for k in labels if k not in redundant}  # a restriction may be stated twice
    return SetEnds(
        **tables,
        exact=exact,
        binding=tuple(dict.fromkeys(labels[k] for k in sorted(binding.difference(redundant)))),
        redundant=tuple(labels[k] for k in redundant if labels[k] not in needed),
        rotations=rotations,
    )


def notes(found: AdmissibleSet) -> Iterator[str]:
    ratios = [f"'{label}'" for label in found.region.unsigned_ratios()]
    if ratios:
        yield (
            f"In {listed(ratios, 4)} a ratio is bounded whose denominator has no sign, so the bound admits"
            " both signs. Give the denominator a sign."
        )


def in_conflict(found: AdmissibleSet) -> tuple[str, ...]:
    assert found.conflict
    return tuple(found.problem.inequalities[k].label for k in found.conflict.inequalities)


def why_empty(found: AdmissibleSet) -> str:
    assert found.conflict
    labels = [f"'{label}'" for label in in_conflict(found)]
    if not labels:
        return "no rotation obeys the zeros"
    zeros = " that has the zeros" if any(map(len, found.problem.zeros)) else ""
    reason = f"no rotation{zeros} obeys {listed(labels, 30)}"
    if len(labels) == 1:
        return reason
    if found.conflict.is_smallest:
        return f"{reason} together, and this is the smallest list that conflicts"
    return f"{reason} together, though a shorter list may conflict too"


def require_point(found: AdmissibleSet, place: str, estimated: ReducedForm | None = None) -> None:
    """Refuse a set in which no rotation is known. `place` says what the reduced form is.

    A proof is sought for an `estimated` one. A population VAR's doubles are not the economy's own numbers.
    """
    where = found.problem.scheme.model.where
    if found.conflict:
        exists = exists_at_the_doubles(found, estimated) if estimated else None
        if exists:
            labels = listed((f"'{label}'" for label in in_conflict(found)), 30)
            raise InputError(f"the identified set {place} {TOO_THIN}", f"relax one of {labels}", where)
        evidence = "numerical, not proved" if exists is None else "proved in rationals"
        problem = f"the identified set is empty {place}: {why_empty(found)} ({evidence})"
        raise InputError(problem, "relax one of them", where)
    if found.inside is None:
        problem = f"no rotation was found that obeys the sign restrictions {place}, though one may exist"
        raise InputError(problem, " ".join(["relax some of them.", *notes(found)]).rstrip("."), where)
