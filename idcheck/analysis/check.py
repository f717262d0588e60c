"""The whole check: the local verdicts, the named conditions and the global verdicts of one model.

Each engine is imported when a model needs it, since loading is a large part of the time of a check.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy

from idcheck.algebra.fields import BITS, balls
from idcheck.analysis.global_.claims import Claim, Uniqueness, without_theorem
from idcheck.models.dsge.bounds import require_room
from idcheck.models.dsge.calibration import unused
from idcheck.models.dsge.model import DSGE
from idcheck.notation.expressions import to_text
from idcheck.results.check import Check, Condition, Global, LocalAnalysis, Strength, Target, is_crowded

if TYPE_CHECKING:
    from idcheck.models.matrix_model import MatrixModel

Model: TypeAlias = "MatrixModel | DSGE"


@dataclass(frozen=True)
class Question:
    at: Mapping[str, sympy.Expr] | None = None  # parameters that stay free but are examined at these values
    search: bool = False  # look for twins, and let the global verdict decide
    seed: int = 0
    sample_size: int = 200  # for the strength of identification
    extras: bool = True  # provisos, strength and the like, on which no verdict depends
    conditions: bool = True  # the costly named conditions, where no verdict depends on them either
    brief: bool = False  # the result only goes to a screen without --verbose, and may lack what that omits


def check(model: Model, question: Question) -> Check:
    with balls(BITS):
        if isinstance(model, DSGE):
            return _check_dsge(model, question)
        return _check_matrices(model, question)


def _check_matrices(model: MatrixModel, question: Question) -> Check:
    from idcheck.analysis.conditions import absences, conventions, scales, signs
    from idcheck.analysis.conditions.theories import named_conditions
    from idcheck.analysis.global_.by_theorem import by_theorem, place_on
    from idcheck.analysis.global_.rwz_theorem import confine
    from idcheck.analysis.local_exact.check import check_locally

    checked = check_locally(model, question.at, question.seed, provisos=question.extras)
    model = checked.model
    confinement = confine(place_on(checked, checked.branch)) if model.shocks_rotate else None
    conditions, checked = named_conditions(checked, confinement, question.conditions or bool(question.at))
    analysis = checked.analysis
    identified = [name for name, target in analysis.shocks.items() if target.local == "identified"]
    conditions |= signs.conditions(model, identified)
    details = [condition.detail for condition in conditions.values()]
    sums = conventions.sums_of_lags(
        model, [*analysis.provisos, *analysis.explanations, *analysis.notes, *details]
    )
    analysis = replace(
        analysis, notes=(*conventions.notes(checked), *absences.notes(checked), *analysis.notes, *sums)
    )
    if question.extras:
        analysis = scales.with_warning(checked, analysis)
    unique = by_theorem(checked, confinement)
    if question.search and unique.model.verdict != "identified":
        from idcheck.analysis.global_ import by_count_and_search

        unique = by_count_and_search.of_matrices(checked, unique)
    result = replace(_assembled(model, question, analysis, conditions, unique), set=signs.sign_set(checked))
    if model.omits_lags or not (question.extras and (model.values or question.at)):
        return result
    from idcheck.analysis.strength.matrices import strength

    return replace(result, strength=_of_identified(strength(checked, question.sample_size), result))


def _check_dsge(model: DSGE, question: Question) -> Check:
    from idcheck.analysis import local_dsge
    from idcheck.analysis.conditions import state_space_dsge
    from idcheck.analysis.local_dsge import higher_comparison, matched_comparison

    model = model.supplied(question.at)
    if question.at:
        require_room(model, question.at)
    if question.search:
        model.refuse_matched("--global")
        model.require_first_order("--global")
    analysis = local_dsge.analyse(model, at=question.at, seed=question.seed)
    conditions = {"determinacy": local_dsge.determinacy(model, question.at), "rank": analysis.rank}
    if question.conditions:
        pressing = question.brief and is_crowded(analysis.parameters)
        conditions |= state_space_dsge.conditions(model, analysis, question.at or {}, question.seed, pressing)
    analysis = replace(analysis, notes=(*analysis.notes, *model.notes))
    unique = without_theorem(analysis)
    if question.search:
        from idcheck.analysis.global_ import by_count_and_search

        unique = by_count_and_search.of_dsge(model, analysis, question.at or {}, unique)
    shown = replace(model, equations=(), closed_form=(), local_variables=()) if question.brief else model
    result = _assembled(shown, question, analysis, conditions, unique)
    result = replace(result, order=model.order, unused=unused(model))
    if model.matched:  # the strength is that of the likelihood, which uses the whole spectrum
        return matched_comparison.with_matched(model, result, question.at, compare=question.extras)
    strength = None
    if question.extras and analysis.certificate:  # without a rank there are no standard errors
        strength = local_dsge.strength(model, question.sample_size, question.at, question.seed)
    result = replace(result, strength=_of_identified(strength, result))
    return higher_comparison.with_orders(model, result, question.at, compare=question.extras)


def _of_identified(strength: Strength | None, result: Check) -> Strength | None:
    """Keep the standard errors of the identified parameters only, and list all that are not identified.

    A standard error is of first order, and means nothing for a parameter that may move at second.
    """
    if strength is None:
        return None
    verdicts = {name: target.local for name, target in result.parameters.items()}
    ranked = strength.copy()
    ranked["parameters"] = [row for row in strength["parameters"] if verdicts[row["name"]] == "identified"]
    lost = set(strength["unidentified"])
    ranked["unidentified"] = [name for name in verdicts if name in lost or verdicts[name] == "not_identified"]
    return ranked


def _with_global(
    targets: Mapping[str, Target], claims: Mapping[str, Claim], whole: Global
) -> dict[str, Target]:
    """What fails locally fails globally, and what is unique is locally unique too."""

    @cache
    def judged(target: Target, claim: Claim) -> Target:
        if target.local == "not_identified":
            return replace(target, global_="not_identified", global_evidence=target.evidence)
        if claim.verdict == "identified" and (claim.evidence == "proof" or not target.evidence):
            target = Target("identified", claim.evidence)
        return replace(target, global_=claim.verdict, global_evidence=claim.evidence)

    default = Claim("identified", whole.evidence) if whole.verdict == "identified" else Claim("unknown", None)
    return {name: judged(target, claims.get(name, default)) for name, target in targets.items()}


def _assembled(
    model: Any,
    question: Question,
    analysis: LocalAnalysis,
    conditions: dict[str, Condition],
    unique: Uniqueness,
) -> Check:
    return Check(
        kind=model.kind,
        local=analysis.local,
        global_=unique.model,
        overidentification=analysis.overidentification,
        shocks=_with_global(analysis.shocks, unique.shocks, unique.model),
        parameters=_with_global(analysis.parameters, unique.parameters, unique.model),
        groups=analysis.groups,
        provisos=analysis.provisos,
        conditions=conditions,
        explanations=analysis.explanations,
        notes=analysis.notes,
        model=model.describe(),
        certificate={**analysis.certificate, "global": unique.certificate},
        seed=question.seed,
        focus=model.focus,
        scope="global" if question.search else "local",
        at={name: to_text(value) for name, value in (question.at or {}).items()},
    )
