"""What a result says of the branches: which were set aside and why, and what the search left open."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy

from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.branches.restricted_set import RestrictedSet
from idcheck.analysis.local_exact.generic_rank import GenericRank
from idcheck.results.certificate import SetAside
from idcheck.results.check import LocalAnalysis
from idcheck.wording import listed

_LONGEST_FACTOR = 60  # characters
_CUT_SHORT = (
    "The search for branches was cut short, or could not be shown to have found them all. The restrictions"
    " may have further solutions of a special form, with other verdicts."
)
_UNDECIDED = (
    "No point was found that obeys all the inequalities{where}, and none was proved impossible."
    " If you know of one, give it under 'values'."
)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_FACTOR else f"{text[:_LONGEST_FACTOR]}... = 0"


def _where(found: RestrictedSet, branch: Branch) -> str:
    forced = {sympy.Symbol(name): sympy.S.Zero for name in found.forced_zeros(branch)}
    zeros = [f"{symbol.name} = 0" for symbol in forced]
    curved = [
        _shortened(text) for text, zero in branch.case.assumptions.items() if zero.xreplace(forced) != 0
    ]
    return f"where {listed([*zeros, *curved], 3)}" if zeros or curved else "away from those"


def _with_caveat(analysis: LocalAnalysis, found: RestrictedSet) -> LocalAnalysis:
    """Limit the verdict to what was shown, so that its evidence covers all of it."""
    caveats, notes = [], []
    doubtful = [branch for branch in found.main if not branch.admitted]
    if not found.complete:
        caveats.append("on the branches that were examined, which may not be all")
        notes.append(_CUT_SHORT)
    if doubtful:
        if any(branch.admitted for branch in found.branches):
            caveats.append("with one branch that may not obey the inequalities")
        else:
            caveats.append("if any point obeys the inequalities, which was not decided")
        where = f" {_where(found, doubtful[0])}" if len(found.branches) > 1 else ""
        notes.append(_UNDECIDED.format(where=where))
    local = replace(analysis.local, complete=not caveats, caveat=", ".join(caveats))
    return replace(analysis, local=local, notes=(*notes, *analysis.notes))


def _outcome(generic_rank: GenericRank) -> tuple[int, frozenset[str]]:
    return generic_rank.verdicts.deficiency, generic_rank.verdicts.moving_shocks


def _differences(found: RestrictedSet, examined: Mapping[Branch, GenericRank], worst: GenericRank) -> str:
    def outcome(generic_rank: GenericRank) -> str:
        deficiency, moving = _outcome(generic_rank)
        still = [name for name in found.model.shocks if name not in moving]
        partial = f"the deficiency is {deficiency} and {listed(still, 4) or 'no shock'} can be identified"
        return partial if deficiency else "the model is identified"

    described = (f"{_where(found, branch)}, {outcome(one)}" for branch, one in examined.items())
    parts = list(dict.fromkeys(described))
    return (
        f"The restrictions can be met in different ways, with different results: {'; '.join(parts[:4])}."
        f" The verdict is that {_where(found, worst.branch)}; to choose another way, state its zeros."
    )


def _set_aside(found: RestrictedSet) -> Iterator[SetAside]:
    for case, conflict in found.emptied:
        texts = list(dict.fromkeys(each.text for each in conflict))
        yield SetAside(assumptions=list(case.assumptions), because="inequalities", conflict=texts)
    lean = found.lean(found.branches)
    for branch in found.branches:
        if branch in found.main:
            continue
        if branch not in lean:
            needed = set.intersection(*(set(found.zero_coefficients(other)) for other in lean))
            zeros = [name for name in found.zero_coefficients(branch) if name not in needed]
            yield SetAside(assumptions=list(branch.case.assumptions), because="zero_coefficient", zeros=zeros)
        else:
            yield SetAside(assumptions=list(branch.case.assumptions), because="smaller")


def _notes(found: RestrictedSet, set_aside: list[SetAside], worst: Branch) -> Iterator[str]:
    if any(reason != "outside_chart" for reason, _ in worst.case.real_zeros):
        yield f"Over the real numbers, the restrictions leave only points {_where(found, worst)}."
    zeros = [entry["zeros"] for entry in set_aside if entry["because"] == "zero_coefficient"]
    if zeros:
        ways = listed(dict.fromkeys(" = ".join([*names[:4], "0"]) for names in zeros), 4, "or")
        yield f"The restrictions also hold where {ways}. The model leaves that free, so it was set aside."
    for entry in set_aside[:2]:
        if entry["because"] == "inequalities" and entry["assumptions"] and entry["conflict"]:
            where = listed(map(_shortened, entry["assumptions"]), 3)
            conflict = listed((f"'{text}'" for text in entry["conflict"]), 6)
            yield f"The branch where {where} does not count: no point on it obeys {conflict}."


def with_set_aside(analysis: LocalAnalysis, found: RestrictedSet, worst: Branch) -> LocalAnalysis:
    """Name the branches that do not count, and then limit the verdict to those that were examined."""
    set_aside = list(_set_aside(found))
    if set_aside:
        analysis.certificate["set_aside"] = set_aside
    return _with_caveat(replace(analysis, notes=(*analysis.notes, *_notes(found, set_aside, worst))), found)


def with_branches(
    analysis: LocalAnalysis, found: RestrictedSet, examined: Mapping[Branch, GenericRank], worst: GenericRank
) -> LocalAnalysis:
    notes, explanations = analysis.notes, analysis.explanations
    if len({_outcome(examined[branch]) for branch in found.main}) > 1:  # the user may well mean another
        explanations = (_differences(found, examined, worst), *explanations)
    elif len({_outcome(one) for one in examined.values()}) > 1:
        notes = (_differences(found, examined, worst), *notes)
    return with_set_aside(replace(analysis, notes=notes, explanations=explanations), found, worst.branch)
