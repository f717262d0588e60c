"""What each order of the solution adds, in sentences. No verdict rests on them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy

from idcheck.analysis.local_dsge.examined_points import generic_null_space
from idcheck.models.dsge.failures import Unsolvable
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.solver import compiled
from idcheck.results.check import Check, Strength
from idcheck.wording import listed

_ORDINALS = {1: "first", 2: "second", 3: "third"}

Groups = tuple[tuple[str, ...], ...]


def with_orders(model: DSGE, result: Check, at: Mapping[str, sympy.Expr] | None, compare: bool) -> Check:
    """Point to the next order after a failure. With `compare`, also examine the lower ones."""
    if compiled(model).equations.are_linear:
        notes = ["The model is linear, so every order has the same solution."] if model.order > 1 else []
        return replace(result, notes=(*result.notes, *notes))
    notes = list(_next_order(model, result))
    if compare and model.order > 1 and result.local.verdict != "unknown":
        notes = [*_gains(model, result, at), *notes]
    if model.order > 1 and result.global_.verdict == "unknown":
        result = replace(result, global_=replace(result.global_, detail="no theorem applies"))
    return replace(result, notes=(*notes, *result.notes))


def _next_order(model: DSGE, result: Check) -> Iterator[str]:
    """A direction that the equations lose as written is lost at every order."""
    as_written = result.certificate.get("combinations", [])
    lost = sum(len(each["parameters"]) - len(each["through"]) for each in as_written)
    if model.order < 3 and result.local.verdict != "identified" and lost != result.local.deficiency:
        yield (
            f"The model is nonlinear, and this verdict is on its {_ORDINALS[model.order]}-order solution:"
            f" --order {model.order + 1} may identify more."
        )


def _gains(model: DSGE, result: Check, at: Mapping[str, sympy.Expr] | None) -> Iterator[str]:
    try:
        lower = [
            generic_null_space(model.with_order(order), result.seed, at, hold=at or ())
            for order in range(1, model.order)
        ]
    except (Unsolvable, ArithmeticError):
        return
    groups = [*(each.groups for each in lower), result.groups]
    for order in range(2, model.order + 1):
        strength = result.strength if order == model.order else None
        changes = list(_changes(groups[order - 2], groups[order - 1], order, strength))
        yield from changes or [f"The {_ORDINALS[order]} order identifies no further parameter."]


def _changes(before: Groups, after: Groups, order: int, strength: Strength | None) -> Iterator[str]:
    earlier, later = f"at {_ORDINALS[order - 1]} order", f"the {_ORDINALS[order]}"
    was_open, is_open = ({name for group in groups for name in group} for groups in (before, after))
    for group in before:
        gained = [name for name in group if name not in is_open]
        if not gained:
            continue
        if len(group) == 1:
            sentence = f"{group[0]} has no effect {earlier}, and {later} identifies it"
        elif len(gained) == len(group):
            sentence = f"{listed(group)} move together {earlier}, and {later} tells them apart"
        else:
            sentence = f"{listed(group)} move together {earlier}, and {later} identifies {listed(gained)}"
        yield sentence + _how_well(gained, strength) + "."
    lost = [name for group in after for name in group if name not in was_open]
    if lost:
        yield f"What identifies {listed(lost)} {earlier} can be offset by terms of {later}."


def _how_well(names: list[str], strength: Strength | None) -> str:
    rows = [row for row in strength["parameters"] if row["name"] in names] if strength else []
    if not (rows and strength):
        return ""
    weakest = rows[0]
    error = f"{'at least ' if weakest['at_least'] else ''}{weakest['standard_error']:.2g}"
    return (
        f"{', but weakly' if weakest['weak'] else ''}: with {strength['sample_size']} observations,"
        f" {weakest['name']} = {weakest['value']:.3g} has a standard error of {error}"
    )
