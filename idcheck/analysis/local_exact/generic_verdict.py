"""The verdicts at a generic point of a model given by matrices, over all the branches that count."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.charts import Point
from idcheck.algebra.fields import FlintField
from idcheck.analysis.branches.admission import interior_certificate
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.branches.restricted_set import RestrictedSet, restricted_set
from idcheck.analysis.local_exact.branch_notes import with_branches
from idcheck.analysis.local_exact.generic_rank import GenericRank, prove_rank
from idcheck.analysis.local_exact.simple_provisos import sentences, simple_provisos
from idcheck.analysis.verdicts import UNKNOWN, conclude
from idcheck.models.matrix_model import Matrices, MatrixModel
from idcheck.results.check import Local, LocalAnalysis, Target, weakest

_ONLY_SIMPLE = "The provisos were found by trying simple ones, so there may be others."


@dataclass(frozen=True)
class LocalCheck:
    """A model with its local analysis, and the random point from which the named conditions are read."""

    model: MatrixModel
    restricted_set: RestrictedSet  # of the model with the special point's values put in
    generic_rank: GenericRank
    analysis: LocalAnalysis
    at: Mapping[str, sympy.Expr]
    seed: int

    @property
    def branch(self) -> Branch:
        return self.generic_rank.branch

    @property
    def field(self) -> FlintField:
        return self.branch.field

    @property
    def point(self) -> Point:
        return self.branch.sample

    @cached_property
    def matrices(self) -> Matrices:
        return self.model.matrices(self.point, self.field)


def verdicts_of(model: MatrixModel, generic_rank: GenericRank) -> LocalAnalysis:
    branch, subject = generic_rank.branch, generic_rank.witness.model
    certificate = generic_rank.certificate.copy()
    if subject is not model:
        certificate["branch"] = {"assumptions": list(branch.case.assumptions), "model": subject.describe()}
        if branch.case.real_zeros:
            certificate["branch"]["real_zeros"] = [
                {"because": reason, "zeros": list(zeros)} for reason, zeros in branch.case.real_zeros
            ]
    if model.inequalities:
        certificate["admissible"] = interior_certificate(branch, subject)
    analysis = conclude(generic_rank.verdicts, model.shocks, model.parameters, certificate)
    for space in generic_rank.other_regions:  # the certificate shows what moves in one region only
        shocks, parameters = space.moving
        analysis = replace(
            analysis,
            shocks=_doubted(analysis.shocks, shocks),
            parameters=_doubted(analysis.parameters, parameters),
        )
    return analysis


def _doubted(targets: dict[str, Target], moving: frozenset[str]) -> dict[str, Target]:
    return {name: worse(target, UNKNOWN) if name in moving else target for name, target in targets.items()}


def generic_check(model: MatrixModel, generator: random.Random, seed: int, real: bool = False) -> LocalCheck:
    """The worst main branch speaks for the model, and what fails on any of them is not identified."""
    found = restricted_set(model, generator, real=real)
    ranks = {
        branch: prove_rank(branch.model, model.parameters, branch, generator) for branch in found.branches
    }
    worst, analysis = _worst_of(model, [ranks[branch] for branch in found.main])
    # A branch that may be empty must not decide: the verdict has to be the same with and without it.
    for reading in found.readings:
        if reading != found.main:
            analysis = agreed(analysis, _worst_of(model, [ranks[branch] for branch in reading])[1])
    analysis = with_branches(analysis, found, ranks, worst)
    return LocalCheck(model, found, worst, analysis, {}, seed)


def _worst_of(model: MatrixModel, main: Sequence[GenericRank]) -> tuple[GenericRank, LocalAnalysis]:
    worst = max(main, key=lambda one: one.verdicts.severity)
    analysis = verdicts_of(model, worst)
    others = [verdicts_of(model, one) for one in main if one is not worst]
    for other in others:
        analysis = replace(
            analysis,
            shocks={name: worse(target, other.shocks[name]) for name, target in analysis.shocks.items()},
            parameters={name: worse(t, other.parameters[name]) for name, t in analysis.parameters.items()},
        )
    if others:
        analysis.certificate["other_branches"] = [other.certificate for other in others]
    identified = worst.branch.dimension - worst.verdicts.deficiency
    testable = model.reduced_dimension - identified if model.is_var and not model.non_gaussian else None
    return worst, replace(analysis, overidentification=testable)


def worse(first: Target, second: Target) -> Target:
    for verdict in ("not_identified", "unknown"):
        if verdict in (first.local, second.local):
            return first if first.local == verdict else second
    assert first.evidence and second.evidence
    return replace(first, evidence=weakest(first.evidence, second.evidence))


def agreed(analysis: LocalAnalysis, other: LocalAnalysis) -> LocalAnalysis:
    """Return the first analysis, with `unknown` wherever the second differs."""

    def shared(own: dict[str, Target], others: dict[str, Target]) -> dict[str, Target]:
        return {name: t if t.local == others[name].local else UNKNOWN for name, t in own.items()}

    local = analysis.local
    if local.verdict != other.local.verdict:
        detail = "it depends on whether some branch has a point that obeys the inequalities"
        local = Local("unknown", None, None, detail)
    shocks, parameters = shared(analysis.shocks, other.shocks), shared(analysis.parameters, other.parameters)
    return replace(analysis, local=local, shocks=shocks, parameters=parameters)


def with_provisos(generic: LocalCheck, generator: random.Random) -> LocalAnalysis:
    analysis, symbolic = generic.analysis, generic.generic_rank.symbolic
    try:
        provisos, whole = symbolic.provisos(generator)
        losses = simple_provisos(symbolic, generator) if provisos else {}
        note = () if whole else ("Some provisos were left out: they are too involved to show.",)
    except BudgetSpent:
        losses = simple_provisos(symbolic, generator)
        provisos = list(losses)
        reason = (
            "the algebra is too large"
            if generic.branch.exact
            else "the model, once its equalities are solved, is not rational"
        )
        note = (_ONLY_SIMPLE if losses else f"The provisos were left out: {reason}.",)
    return replace(analysis, provisos=tuple(provisos), notes=(*analysis.notes, *sentences(losses), *note))
