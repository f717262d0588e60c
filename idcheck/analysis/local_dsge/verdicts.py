"""Which points the verdict of a DSGE model needs: the calibration, a generic one, or a given one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.analysis.local_dsge.curves import twins
from idcheck.analysis.local_dsge.examined_points import begun_at_calibration, generic_null_space, null_space
from idcheck.analysis.local_dsge.null_space import NullSpace
from idcheck.analysis.local_dsge.point_verdicts import at_regular_point, at_singular_point
from idcheck.analysis.local_dsge.without_rank import ILL_CONDITIONED, TOO_LONG, without_rank
from idcheck.analysis.local_dsge.work import for_extras
from idcheck.analysis.verdicts import UNKNOWN
from idcheck.errors import unknown_name
from idcheck.models.dsge.failures import TooLarge, Unsolvable
from idcheck.models.dsge.idle import idle
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.solver import compiled
from idcheck.results.certificate import Certificate
from idcheck.results.check import Local, LocalAnalysis, Target
from idcheck.wording import listed

_WORK_BEYOND_IDLE = 90e6  # for the rank of a model that its idle parameters already leave unidentified


def analyse(
    model: DSGE,
    *,
    at: Mapping[str, sympy.Expr] | None = None,
    seed: int = 0,
    budget: Budget | None = None,
    notes: bool = True,
) -> LocalAnalysis:
    """Give the generic verdict or, with `at`, the one where those parameters have these values.

    The generic one raises BudgetSpent if it needs more than a given budget. Without `notes`, the calibration
    of an identified model is not examined for its own sake.
    """
    model = model.supplied(at)
    for name in at or ():
        if name not in model.values:
            raise unknown_name("parameter", name, model.values, model.where)
    if at:
        result = _at_values(model, dict(at), seed)
    elif budget or not idle(model):
        result = _generic(model, seed, budget, notes)
    else:
        try:
            compiled(model).require_size()
            result = _generic(model, seed, Budget(_WORK_BEYOND_IDLE), notes, Budget(_WORK_BEYOND_IDLE / 4))
        except BudgetSpent:
            result = without_rank(model, TOO_LONG)
        except TooLarge as error:
            result = without_rank(model, error.problem)
    result = replace(result, local=_with_region(model, result.local, generic=not at))
    return replace(result, notes=(*result.notes, *_unit_root_notes(model, result.certificate)))


def _with_region(model: DSGE, local: Local, generic: bool) -> Local:
    """A rank is generic only within one smooth piece of the model."""
    equations, regions = compiled(model).equations, []
    if equations.branch_check and equations.branch_check.moving:
        regions.append("where the steady-state code branches as at the file's calibration")
    if generic and equations.has_kinks:
        regions.append("on the calibration's side of each kink")
    if not regions or local.verdict == "unknown":
        return local
    return replace(local, detail=f"{local.detail}; this holds {', and '.join(regions)}")


def _attempt(search: Callable[[], NullSpace], failure: type[Exception] = ArithmeticError) -> NullSpace | None:
    try:
        return search()
    except (ArithmeticError, failure):
        return None


def _generic(
    model: DSGE, seed: int, budget: Budget | None, notes: bool, opening: Budget | None = None
) -> LocalAnalysis:
    """The first look at the calibration may have a small budget of its own, to give up before it starts."""
    calibrated = _attempt(lambda: begun_at_calibration(model, seed, opening or budget))
    # The rank at one point is a floor for the generic one, unless that point may have means of its own.
    # So it is the generic rank if it is full, or if the equations as written lose all the rest.
    if calibrated and calibrated.settled and not _may_stand_apart(calibrated):
        result = at_regular_point(calibrated)
        if all(target.evidence == "proof" for target in result.parameters.values()):
            return result
    generic = _attempt(lambda: generic_null_space(model, seed, budget=budget), Unsolvable)
    if generic is None:
        calibrated = calibrated and _attempt(partial(calibrated.settle, budget))
        return _isolated(calibrated) if calibrated else without_rank(model, ILL_CONDITIONED)
    if not (notes or generic.deficiency):
        return at_regular_point(generic)
    if calibrated and not calibrated.settled:
        calibrated.generic = generic
        try:
            allowed = for_extras(calibrated.work + generic.work) if calibrated.rank < generic.rank else budget
            if calibrated.rank != generic.rank:
                calibrated = _attempt(partial(calibrated.settle, allowed, generic.rank))
        except BudgetSpent:
            if allowed is budget:
                raise
            note = (
                "The calibration may be a special point, with a lower rank. Finding out would take longer"
                " than the verdict did; --at-values tries to."
            )
            return replace(at_regular_point(generic), notes=(note,))
    if calibrated is None:
        note = "The calibration itself is too ill-conditioned to be examined."
        return replace(at_regular_point(generic), notes=(note,))
    # One that is not settled has the generic rank, and refining it could only find the same null space.
    return _compared(calibrated, generic) if calibrated.settled else at_regular_point(generic)


def _may_stand_apart(space: NullSpace) -> bool:
    """A level may be open at this point alone, or a weight on a unit root may be zero here alone."""
    solution = space.solution
    if solution.steady.pinned:
        return True
    return solution.has_unit_root and space.mean_count > 0 and not solution.equations.are_centred


def _compared(calibrated: NullSpace, generic: NullSpace) -> LocalAnalysis:
    """Give the generic verdict, with a note if the calibration has a lower rank."""
    set_apart = len(calibrated.solution.steady.pinned) > len(generic.solution.steady.pinned)
    set_apart |= calibrated.mean_count > generic.mean_count
    if calibrated.deficiency < generic.deficiency and not set_apart:
        generic = calibrated
    result = at_regular_point(generic)
    if calibrated.deficiency <= generic.deficiency:
        return result
    left_out: tuple[str, ...] = ()
    try:
        search = twins(calibrated, for_extras(generic.work))
    except BudgetSpent:
        search = [], False
        left_out = (
            "The search for twins of the calibration was left out, to save time; --at-values makes it.",
        )
    there = at_singular_point(calibrated, generic, search)
    summary: Certificate = {"verdict": there.local.verdict, "groups": [list(group) for group in there.groups]}
    summary["note"] = _calibration_note(there, generic)
    return replace(
        result,
        certificate=result.certificate | {"calibration": there.certificate | summary},
        notes=(summary["note"], *left_out),
    )


def _calibration_note(there: LocalAnalysis, generic: NullSpace) -> str:
    groups = ["{" + ", ".join(group) + "}" for group in there.groups if group not in generic.groups]
    outcome = "the model is not" if there.local.verdict == "not_identified" else "the model may not be"
    return (
        f"The calibration is a special point, at which {outcome} identified: the rank falls from "
        f"{generic.rank} to {there.certificate['rank']}, in {listed(groups) or 'the same groups'}."
    )


def _at_values(model: DSGE, at: dict[str, Any], seed: int) -> LocalAnalysis:
    special = None
    if not set(model.examined) <= set(at):
        special = _attempt(lambda: generic_null_space(model, seed, at, hold=at), Unsolvable)
    changed = {name: value for name, value in at.items() if value != model.values[name]}
    special = special or _attempt(lambda: null_space(model, changed, seed))
    return analyse_at(special, at) if special else without_rank(model, ILL_CONDITIONED)


def analyse_at(special: NullSpace, at: Mapping[str, Any]) -> LocalAnalysis:
    """Give the verdicts at a null space's point. A lost rank is compared with that around `at`."""
    result = _by_rank(special, at)
    if special.model.matched or not (special.mean_count and special.relations.hide_more_nearby()):
        return result
    centred = _attempt(
        lambda: null_space(replace(special.model, use_mean=False), special.point, special.seed)
    )
    return _without_passing_means(result, _by_rank(centred, at) if centred else None)


def _without_passing_means(result: LocalAnalysis, centred: LocalAnalysis | None) -> LocalAnalysis:
    """Some mean exists at this point alone, so only what the spectrum identifies is sure."""

    def checked(targets: dict[str, Target], others: dict[str, Target]) -> dict[str, Target]:
        sure = [name for name, target in others.items() if target.local == "identified"]
        doubtful = [name for name, target in targets.items() if target.local == "identified"]
        return targets | {name: UNKNOWN for name in doubtful if name not in sure}

    shocks = checked(result.shocks, centred.shocks if centred else {})
    parameters = checked(result.parameters, centred.parameters if centred else {})
    if (shocks, parameters) == (result.shocks, result.parameters):
        return result
    reason = "a level that no shock reaches may shift the means at values nearby, though not at these"
    result = replace(result, shocks=shocks, parameters=parameters)
    if result.local.verdict == "identified":
        return replace(result, local=Local("unknown", None, None, reason))
    return replace(result, notes=(*result.notes, f"Some verdicts are unknown, since {reason}."))


def _by_rank(special: NullSpace, at: Mapping[str, Any]) -> LocalAnalysis:
    if not special.deficiency:
        return at_regular_point(special)
    generic = _attempt(lambda: generic_null_space(special.model, special.seed, at), Unsolvable)
    if generic is None or generic.deficiency != special.deficiency:
        return at_singular_point(special, generic, twins(special))
    if special.unclear_groups != generic.unclear_groups:
        return at_singular_point(special, None, ([], False))
    return _with_twins(_beside(at_regular_point(special), at_regular_point(generic)), special)


def _with_twins(result: LocalAnalysis, space: NullSpace) -> LocalAnalysis:
    """A parameter that stands still to first order is not identified if it differs in a twin close by."""
    undecided = [name for name, target in result.parameters.items() if target == UNKNOWN]
    try:
        found = twins(space, for_extras(space.work))[0] if undecided else []
    except BudgetSpent:
        return result
    moved = [name for name in undecided if any(name in twin.parameters for twin in found)]
    if not moved:
        return result
    lost = Target("not_identified", "numerical", "not_identified")
    return replace(
        result,
        parameters=result.parameters | dict.fromkeys(moved, lost),
        explanations=(
            *result.explanations,
            f"Further along the curve of twins, {listed(moved, len(moved))} must move too",
        ),
        certificate=result.certificate | {"twins": [twin.values for twin in found]},
    )


def _isolated(calibrated: NullSpace) -> LocalAnalysis:
    note = (
        "No solution was found at random points near the calibration, so only the calibration was "
        "examined; if parameters must obey an identity, define one of them by it."
    )
    result = (
        at_singular_point(calibrated, None, twins(calibrated))
        if calibrated.deficiency
        else at_regular_point(calibrated)
    )
    return replace(result, notes=(note,))


def _beside(here: LocalAnalysis, generic: LocalAnalysis) -> LocalAnalysis:
    """What moves at generic points but stands still here, to first order, may yet move at second."""

    def judged(target: Target, nearby: Target) -> Target:
        if target.local == "identified" and nearby.local != "identified":
            return UNKNOWN
        if UNKNOWN in (target, nearby):
            return UNKNOWN
        return replace(target, evidence=nearby.evidence)

    def checked(targets: dict[str, Target], others: dict[str, Target]) -> dict[str, Target]:
        return {name: judged(target, others[name]) for name, target in targets.items()}

    parameters = checked(here.parameters, generic.parameters)
    undecided = UNKNOWN in parameters.values()  # then the twins may need such a parameter to move too
    return replace(
        here,
        explanations=tuple(
            f"To first order, {sentence}" if undecided and " move" in sentence else sentence
            for sentence in here.explanations
        ),
        local=generic.local if generic.local.evidence != here.local.evidence else here.local,
        shocks=checked(here.shocks, generic.shocks),
        parameters=parameters,
    )


def _unit_root_notes(model: DSGE, record: Certificate) -> list[str]:
    notes = []
    without = [name for name in model.observed if name not in record.get("means", model.observed)]
    if model.use_mean and without and not model.matched:
        counts = "only the spectrum counts"
        if "stationary_combinations" in record:
            counts = "the mean of each stationary combination of current and past values counts"
        notes.append(
            f"An open level, or a root within 1e-6 of the unit circle, leaves {listed(without)} without a"
            f" mean; {counts}."
        )
    if "unclear" in record:
        notes.append(
            "The weights of a stationary combination are in doubt, as when they move with the parameters"
            " and no shock reaches their unit root or open level. Name the combination with --observe if"
            " they are known, or leave the means out with --no-mean."
        )
    if record.get("pinned") and not model.linear:
        notes.append(
            f"The equations leave the steady state of {listed(record['pinned'])} open; it is taken as given."
        )
    return notes
