"""The verdicts that follow from the null spaces at the calibration, a generic point and a given one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.analysis.local_dsge.certificate import certificate, gap
from idcheck.analysis.local_dsge.combinations import Channels, free_moments
from idcheck.analysis.local_dsge.curves import Twin, twins
from idcheck.analysis.local_dsge.null_space import (
    NullSpace,
    begun_at_calibration,
    generic_null_space,
    null_space,
)
from idcheck.analysis.local_dsge.without_rank import ILL_CONDITIONED, TOO_LONG, without_rank
from idcheck.analysis.local_dsge.work import for_extras
from idcheck.analysis.verdicts import UNKNOWN, Group, Verdicts, conclude, explain
from idcheck.errors import unknown_name
from idcheck.models.dsge.failures import Indeterminate, NoStableSolution, TooLarge, Unsolvable
from idcheck.models.dsge.idle import idle
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.saddle_path import root_count
from idcheck.models.dsge.solver import compiled
from idcheck.results.certificate import Certificate
from idcheck.results.check import Condition, Local, LocalAnalysis, Target
from idcheck.wording import counted, listed

_LONGEST_COMBINATION = 240  # characters
_WORK_BEYOND_IDLE = 90e6  # for the rank of a model that its idle parameters already leave unidentified


def determinacy(model: DSGE, at: Mapping[str, Any] | None = None) -> Condition:
    """Say whether the model has exactly one stable solution at the calibration, or with these values."""
    source, equilibrium = "Blanchard and Kahn (1980)", compiled(model)
    try:
        roots = (equilibrium.solve(at) if at else equilibrium.calibrated).roots
    except (Indeterminate, NoStableSolution) as error:
        return Condition("fails", error.problem, source)
    except TooLarge:
        return Condition("not_applicable", "the model is too large to solve", source)
    equations = equilibrium.equations
    figures = {
        "states": len(equations.states),
        "forward_looking": len(equations.forward),
        "largest_stable_root": roots.largest_stable,
        "smallest_unstable_root": roots.smallest_unstable if roots.smallest_unstable < 1e12 else None,
    }
    detail = f"one stable solution, with {root_count(equations, len(equations.states))}"
    return Condition("holds", detail, source, figures)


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
    # The rank at one point is a floor for the generic one, unless a pinned level sets that point apart.
    # So it is the generic rank if it is full, or if the equations as written lose all the rest.
    if calibrated and calibrated.settled and not calibrated.solution.steady.pinned:
        result = _regular(calibrated)
        if all(target.evidence == "proof" for target in result.parameters.values()):
            return result
    generic = _attempt(lambda: generic_null_space(model, seed, budget=budget), Unsolvable)
    if generic is None:
        calibrated = calibrated and _attempt(partial(calibrated.settle, budget))
        return _isolated(calibrated) if calibrated else without_rank(model, ILL_CONDITIONED)
    if not (notes or generic.deficiency):
        return _regular(generic)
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
                " than the verdict did; --at-values does it."
            )
            return replace(_regular(generic), notes=(note,))
    if calibrated is None:
        note = "The calibration itself is too ill-conditioned to be examined."
        return replace(_regular(generic), notes=(note,))
    # One that is not settled has the generic rank, and refining it could only find the same null space.
    return _compared(calibrated, generic) if calibrated.settled else _regular(generic)


def _compared(calibrated: NullSpace, generic: NullSpace) -> LocalAnalysis:
    """Give the generic verdict, with a note if the calibration has a lower rank."""
    set_apart = len(calibrated.solution.steady.pinned) > len(generic.solution.steady.pinned)
    if calibrated.deficiency < generic.deficiency and not set_apart:
        generic = calibrated
    result = _regular(generic)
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
    there = _singular(calibrated, generic, search)
    summary: Certificate = {"verdict": there.local.verdict, "groups": [list(group) for group in there.groups]}
    return replace(
        result,
        certificate=result.certificate | {"calibration": there.certificate | summary},
        notes=(_calibration_note(there, generic), *left_out),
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
    if not special.deficiency:
        return _regular(special)
    generic = _attempt(lambda: generic_null_space(special.model, special.seed, at), Unsolvable)
    if generic is None or generic.deficiency != special.deficiency:
        return _singular(special, generic, twins(special))
    return _with_twins(_beside(_regular(special), _regular(generic)), special)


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
    result = _singular(calibrated, None, twins(calibrated)) if calibrated.deficiency else _regular(calibrated)
    return replace(result, notes=(note,))


def _groups(space: NullSpace) -> tuple[Group, ...]:
    return tuple(Group(group, space.shocks_of(group), data=space.model.data_name) for group in space.groups)


def _regular(space: NullSpace) -> LocalAnalysis:
    """Give the verdicts at a point where the rank is the generic one."""
    model, equations = space.model, space.equilibrium.equations
    if not space.deficiency:
        detail = f"the Jacobian of the mean and spectrum has full rank {space.rank} within rigorous bounds"
        if space.order > 1:
            detail = detail.replace("spectrum", f"spectrum at order {space.order}")
        if model.matched:
            detail = detail.replace("the mean and spectrum", model.data_name)
        if not model.use_mean:
            detail = detail.replace("mean and ", "")
        detail = ", but ".join([detail, *space.solution.caveats[:1]])
        verdicts = Verdicts(space.rank, 0, space.evidence, detail)
        return conclude(verdicts, model.shocks, model.examined, certificate(space))
    groups = _groups(space)
    sentences, shown, lost = _explained(space, groups)
    sound = not space.solution.caveats
    moving = frozenset(shock for group in groups for shock in group.shocks)
    verdicts = Verdicts(space.rank, space.deficiency, "numerical", gap(space), groups, moving)
    record = certificate(space) | {"combinations": shown}
    if sound and lost == space.deficiency:
        detail = (
            f"the equations lose {counted(lost, 'direction')} as written, and the rest has rank {space.rank}"
        )
        verdicts = replace(
            verdicts,
            evidence="proof",
            detail=f"{detail} within rigorous bounds",
            proven_shocks=frozenset(model.shocks),
            proven_parameters=frozenset(model.examined),
        )
    elif sound and space.order == 1 and space.rank == free_moments(model, equations):
        detail = f"{len(model.examined)} parameters face {counted(space.rank, 'free moment')}"
        record["free_moments"] = space.rank
        # The count proves how many directions are lost, but not which.
        result = conclude(verdicts, model.shocks, model.examined, record)
        local = Local("not_identified", "proof", space.deficiency, detail)
        return replace(result, local=local, explanations=sentences)
    return replace(conclude(verdicts, model.shocks, model.examined, record), explanations=sentences)


def _explained(
    space: NullSpace, groups: tuple[Group, ...]
) -> tuple[tuple[str, ...], list[dict[str, list[str]]], int]:
    """Return sentences on the groups, the combinations found, and how many directions they prove lost."""
    channels = Channels(compiled(space.model).equations, space.solution.steady.pinned)
    sentences, shown, lost = [], [], 0
    absent: list[str] = []
    silent: list[str] = []
    for group in sorted(groups, key=lambda group: len(group.parameters)):  # the easiest to mend come first
        names = group.parameters
        fewest = len(names) - len(space.directions_of(names))
        through = channels.through(names, fewest)
        sentence = explain(group, len(names))
        if through is not None:
            lost += len(names) - len(through)
            texts = [str(expression).replace("**", "^") for expression in through]
            shown.append({"parameters": list(names), "through": texts})
            if sum(map(len, texts)) <= _LONGEST_COMBINATION and channels.are_readable(through):
                entry = f"enter only through {listed(texts, len(texts))}"
                sentence = (
                    f"{listed(names, len(names))} {entry}"
                    if len(through) == fewest
                    else f"{sentence}; they {entry}"
                )
        if through == []:
            absent += names
        elif len(names) == 1 and not group.shocks:
            silent += names
        else:
            sentences.append(sentence)
    if silent:
        where = "" if space.model.linear else " in the linearised model"
        if space.order > 1:
            where = f" at order {space.order}"
        verb = "have" if silent[1:] else "has"
        sentences.insert(
            0, f"{listed(silent, len(silent))} {verb} no effect on {space.model.data_name}{where}"
        )
    if absent:
        verb = "appear" if absent[1:] else "appears"
        sentences.insert(0, f"{listed(absent, len(absent))} {verb} in no equation")
    return tuple(sentences), shown, lost


def _beside(here: LocalAnalysis, generic: LocalAnalysis) -> LocalAnalysis:
    """What moves at generic points but stands still here, to first order, may yet move at second."""

    def judged(target: Target, nearby: Target) -> Target:
        if target.local == "identified" and nearby.local != "identified":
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


def _singular(space: NullSpace, generic: NullSpace | None, search: tuple[list[Twin], bool]) -> LocalAnalysis:
    """Give the verdicts at a point where the rank is lower than nearby, or may be."""
    model, groups = space.model, _groups(space)
    found, complete = search
    detail = f"the rank drops to {space.rank} at these values"
    if generic:
        detail += f", from {generic.rank} nearby"
    if found:
        distance = max(twin.distance for twin in found)
        detail += f", and a curve of twins passes through them: their moments agree to {distance:.0e}"
        local = Local("not_identified", "numerical", space.deficiency, detail)
    else:
        detail += ", but no curve of twins was found: identification may be of second order"
        local = Local("unknown", None, None, detail)

    def targets(names: tuple[str, ...], moving: set[str]) -> dict[str, Target]:
        moves = Target("not_identified", "numerical", "not_identified")
        still = Target("identified", "numerical") if complete else UNKNOWN
        return {name: moves if name in moving else still for name in names}

    record = certificate(space) | {
        "twins": [twin.values for twin in found],
        "generic_rank": generic.rank if generic else None,
    }
    result = conclude(Verdicts(space.rank, space.deficiency, "numerical", detail, groups), (), (), record)
    return replace(
        result,
        local=local,
        shocks=targets(model.shocks, {name for twin in found for name in twin.shocks}),
        parameters=targets(model.examined, {name for twin in found for name in twin.parameters}),
        explanations=tuple(
            sentence if complete else f"To first order, {sentence}" for sentence in result.explanations
        ),
    )


def _unit_root_notes(model: DSGE, record: Certificate) -> list[str]:
    notes = []
    without = [name for name in model.observed if name not in record.get("means", model.observed)]
    if model.use_mean and without and not model.matched:
        notes.append(
            f"An open level, or a root within 1e-6 of the unit circle, leaves {listed(without)} without a"
            " mean; only the spectrum counts."
        )
        if without[1:]:
            notes[-1] += " If they have a stationary combination, its mean counts once --observe names it."
    if record.get("pinned") and not model.linear:
        notes.append(
            f"The equations leave the steady state of {listed(record['pinned'])} open; it is taken as given."
        )
    return notes
