"""What matching a few moments or responses loses, in sentences. No verdict rests on them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy

from idcheck.analysis.local_dsge.verdicts import analyse
from idcheck.models.dsge.matched import Product, blocks_of, noun_of
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.solver import compiled
from idcheck.results.check import Check
from idcheck.wording import counted, listed


def with_matched(model: DSGE, result: Check, at: Mapping[str, sympy.Expr] | None, compare: bool) -> Check:
    """Say what the verdict is on. With `compare`, also examine the mean and the spectrum."""
    notes = [*_scope(model), *(_losses(model, result, at) if compare else ())]
    if result.global_.verdict == "unknown":
        result = replace(result, global_=replace(result.global_, detail="no theorem applies"))
    return replace(result, notes=(*notes, *result.notes))


def _scope(model: DSGE) -> Iterator[str]:
    noun = noun_of(model.matched)
    count = counted(len(model.matched), noun) if model.matched[1:] else f"one {noun}"
    solution = "" if compiled(model).equations.are_linear else ", in the first-order solution"
    yield f"The verdict is on the {count} of {blocks_of(model.matched)} alone{solution}."
    degrees = {len(each.factors) for each in model.matched if isinstance(each, Product)}
    if degrees and not model.use_mean:
        yield "The matched moments are centred, so those of odd degree are zero."
    if max(degrees, default=0) > 2:
        yield "Products of more than two factors are those of Gaussian shocks."


def _losses(model: DSGE, result: Check, at: Mapping[str, sympy.Expr] | None) -> Iterator[str]:
    lost = [name for name, target in result.parameters.items() if target.local == "not_identified"]
    if not lost:
        return
    whole = analyse(replace(model, matched=()), at=at, seed=result.seed)
    kept = [name for name in lost if whole.parameters[name].local == "identified"]
    moments = "mean and spectrum" if model.use_mean else "spectrum"
    data = f"The {moments} of {listed(model.variables)}"
    if kept:
        yield f"{data} would identify {listed(kept, len(kept))}, which {model.data_name} lose."
    elif all(whole.parameters[name].local == "not_identified" for name in lost):
        yield f"{data} would identify no further parameter."
