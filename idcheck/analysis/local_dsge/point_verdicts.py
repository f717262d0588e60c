"""The verdicts and sentences that one null space gives: at a regular point, or where the rank drops."""

from __future__ import annotations

from dataclasses import replace

from idcheck.analysis.local_dsge.certificate import certificate, gap
from idcheck.analysis.local_dsge.combinations import Channels, free_moments
from idcheck.analysis.local_dsge.curves import Twin
from idcheck.analysis.local_dsge.null_space import NullSpace
from idcheck.analysis.verdicts import RANK_SOURCE, UNKNOWN, Group, Verdicts, conclude, explain
from idcheck.models.dsge.solver import compiled
from idcheck.results.check import Condition, Local, LocalAnalysis, Target
from idcheck.wording import counted, listed

_LONGEST_COMBINATION = 240  # characters
_UNCLEAR_MEAN = "the mean of a combination of observables whose weights the data may not show"
_MOVES = Target("not_identified", "numerical", "not_identified")


def _groups(space: NullSpace) -> tuple[Group, ...]:
    return tuple(Group(group, space.shocks_of(group), data=space.model.data_name) for group in space.groups)


def at_regular_point(space: NullSpace) -> LocalAnalysis:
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
    if space.unclear_groups:
        return _with_unclear_means(space)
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


def _with_unclear_means(space: NullSpace) -> LocalAnalysis:
    """Give the verdicts that hold whether or not the data show the means that were left out."""
    model, every = space.model, _groups(space)
    groups = tuple(group for group in every if group.parameters not in space.unclear_groups)
    unclear = [name for group in space.unclear_groups for name in group]
    moving = frozenset(shock for group in groups for shock in group.shocks)
    doubtful = [shock for group in every for shock in group.shocks if shock not in moving]
    count, lost = space.lost_with_unclear_means()
    tied = [name for name in unclear if name in lost]
    undecided = [name for name in unclear if name not in lost]
    reason = f"{listed(undecided)} could be identified only by {_UNCLEAR_MEAN}"
    if not undecided:
        reason = f"{listed(tied)} move {_UNCLEAR_MEAN}"
    verdicts = Verdicts(space.rank, space.deficiency, "numerical", gap(space), groups, moving)
    result = conclude(verdicts, model.shocks, model.examined, certificate(space) | {"unclear": unclear})
    local, rank = Local("unknown", None, None, reason), Condition("not_applicable", reason, RANK_SOURCE)
    sentences = _explained(space, groups)[0]
    if tied:
        sentences += (f"{listed(tied, len(tied))} can move together and leave every mean as it is",)
    if count:
        most = f"perhaps {space.deficiency - count} more"
        detail = f"the moments stay still along {counted(count, 'direction')}, and {most}: {reason}"
        local, rank = (
            Local("not_identified", "numerical", None, detail),
            Condition("fails", detail, RANK_SOURCE),
        )
    return replace(
        result,
        local=local,
        rank=rank,
        shocks=result.shocks | dict.fromkeys(doubtful, UNKNOWN),
        parameters=result.parameters | dict.fromkeys(undecided, UNKNOWN) | dict.fromkeys(tied, _MOVES),
        groups=(*result.groups, tuple(tied)) if tied else result.groups,
        explanations=sentences,
    )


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


def at_singular_point(
    space: NullSpace, generic: NullSpace | None, search: tuple[list[Twin], bool]
) -> LocalAnalysis:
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
    elif space.relations.are_unclear:
        local = Local("unknown", None, None, f"the verdict at these values may rest on {_UNCLEAR_MEAN}")
    else:
        detail += ", but no curve of twins was found: identification may be of second order"
        local = Local("unknown", None, None, detail)

    def targets(names: tuple[str, ...], moving: set[str]) -> dict[str, Target]:
        still = Target("identified", "numerical") if complete else UNKNOWN
        return {name: _MOVES if name in moving else still for name in names}

    record = certificate(space) | {
        "twins": [twin.values for twin in found],
        "generic_rank": generic.rank if generic else None,
    }
    if space.unclear_groups:
        record["unclear"] = [name for group in space.unclear_groups for name in group]
        groups = tuple(group for group in groups if group.parameters not in space.unclear_groups)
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
