"""The analyses' findings, as the fields of a row."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from idcheck.errors import InputError
from idcheck.models.dsge.failures import Indeterminate, NoStableSolution, NoSteadyState, Unsolvable
from idcheck.results.check import Check, LocalAnalysis, Strength, weakest
from idcheck.results.screens import VERDICTS, Row

_REFUSALS: dict[type[InputError], str] = {
    Indeterminate: "indeterminate",
    NoStableSolution: "no_stable_solution",
    NoSteadyState: "no_steady_state",
    Unsolvable: "unsolvable",
}


def refused(row: Row, error: InputError) -> Row:
    status = _REFUSALS.get(type(error))
    # Where a model is merely unsolvable the path is left out, so that the rows do not depend on it.
    return replace(row, status=status or "bad_input", detail=error.problem if status else str(error))


def refusals_as_rows(examine: Callable[..., Row]) -> Callable[..., Row]:
    """Turn a refusal into a row, in a function whose last argument is the row to complete."""

    @functools.wraps(examine)
    def guarded(*arguments: Any) -> Row:
        try:
            return examine(*arguments)
        except InputError as error:
            return refused(arguments[-1], error)

    return guarded


def judged(row: Row, analysis: LocalAnalysis | Check, focus: Sequence[str]) -> Row:
    """Add the local verdict: on the shocks in focus, or else on the model."""
    local = analysis.local
    verdicts = [(analysis.shocks[name].local, analysis.shocks[name].evidence) for name in focus]
    verdicts = verdicts or [(local.verdict, local.evidence)]
    status = max((verdict for verdict, _ in verdicts), key=VERDICTS.index)
    kinds = [evidence for verdict, evidence in verdicts if verdict == status and evidence]
    return replace(
        row,
        status=status,
        evidence=weakest(*kinds) if kinds else None,
        deficiency=local.deficiency,
        detail=local.detail,
        caveat=local.caveat,
        groups=[list(group) for group in analysis.groups],
    )


def with_strength(row: Row, strength: Strength) -> Row:
    errors = {
        entry["name"]: figure(entry["relative_error"] or entry["standard_error"])
        for entry in strength["parameters"]
        if math.isfinite(entry["standard_error"])
    }
    return replace(row, relative_errors=errors, notes=[*row.notes, *strength["notes"]])


def figure(number: float) -> float:
    """Rounded, so that the last bits, which differ between processors, seldom show."""
    return float(f"{min(number, 1e300):.5g}")
