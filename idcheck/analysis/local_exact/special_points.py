"""The verdicts at a special point, where the rank may be lower than it is nearby."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import sympy

from idcheck.algebra.elimination import kernel
from idcheck.algebra.fields import RATIONALS
from idcheck.algebra.rational_functions import rational
from idcheck.analysis.branches.branch import vanishes
from idcheck.analysis.local_exact.branch_notes import with_set_aside
from idcheck.analysis.local_exact.generic_rank import GenericRank, prove_rank
from idcheck.analysis.local_exact.generic_verdict import LocalCheck, agreed, generic_check, verdicts_of, worse
from idcheck.analysis.verdicts import UNKNOWN
from idcheck.errors import InputError
from idcheck.notation.expressions import to_text
from idcheck.results.check import Local, LocalAnalysis, Target
from idcheck.wording import decimal, listed


def pins(at: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
    return {f"{name} = {decimal(to_text(value))}": sympy.Symbol(name) - value for name, value in at.items()}


def special_check(generic: LocalCheck, at: Mapping[str, sympy.Expr], generator: random.Random) -> LocalCheck:
    """Where the rank is lower than nearby, a null vector need not lead to another point that fits."""
    model = generic.model
    try:
        pinned = generic_check(model.impose(pins(at)), generator, generic.seed, real=bool(model.functions))
        parts = list(_branch_by_branch(pinned, generator))
        ranks = [prove_rank(model, model.parameters, part.branch, generator) for part in parts]
    except (InputError, ArithmeticError) as error:
        reason = error.problem if isinstance(error, InputError) else "some cell has no derivative there"
        problem = f"the model cannot be examined at {listed(pins(at), 4)}: {reason}"
        raise InputError(problem, "choose other values", model.where) from None
    outcomes = [(here, _settled(here, generic, part, at, generator)) for here, part in zip(ranks, parts)]
    here, analysis = _worst_of(outcomes)
    for reading in pinned.restricted_set.readings:  # a branch that may be empty must not decide
        analysis = agreed(analysis, _worst_of([pair for pair in outcomes if pair[0].branch in reading])[1])
    analysis = with_set_aside(analysis, pinned.restricted_set, here.branch)
    return LocalCheck(model, pinned.restricted_set, here, analysis, at, generic.seed)


def _branch_by_branch(pinned: LocalCheck, generator: random.Random) -> Iterator[LocalCheck]:
    """Yield the check of each main branch alone. The given values may be special on just one of them."""
    for branch in pinned.restricted_set.main:
        rank = pinned.generic_rank
        if branch is not pinned.branch:
            rank = prove_rank(branch.model, pinned.model.parameters, branch, generator)
        yield replace(pinned, generic_rank=rank, analysis=verdicts_of(pinned.model, rank))


def _worst_of(outcomes: Sequence[tuple[GenericRank, LocalAnalysis]]) -> tuple[GenericRank, LocalAnalysis]:
    """The worst branch speaks for the point. What it identifies is unknown unless the others do so too."""

    def severity(outcome: tuple[GenericRank, LocalAnalysis]) -> tuple[int, ...]:
        rank, analysis = outcome
        return analysis.local.verdict == "not_identified", *rank.verdicts.severity

    def upheld(target: Target, other: Target) -> Target:
        if target.local != "identified":
            return target
        return worse(target, other) if other.local == "identified" else UNKNOWN

    here, analysis = max(outcomes, key=severity)
    for _, other in outcomes:
        analysis = replace(
            analysis,
            shocks={name: upheld(target, other.shocks[name]) for name, target in analysis.shocks.items()},
            parameters={name: upheld(t, other.parameters[name]) for name, t in analysis.parameters.items()},
        )
    return here, analysis


def _slices(here: GenericRank, at: Mapping[str, sympy.Expr]) -> Iterator[dict[str, sympy.Expr]]:
    """Yield flat sets through the point that may hold its twins: along null vectors or their axes."""
    witness = here.witness
    still = {name: value for name, value in at.items() if name not in here.verdicts.moving_parameters}
    if still and len(still) < len(at):
        yield pins(still)
    names = [name for name in at if name in witness.parameters]
    if len(still) < len(at) and witness.field is RATIONALS:
        place = [witness.parameters.index(name) for name in names]
        moves = [{k: move[p] for k, p in enumerate(place) if p in move} for move in witness.parameter_moves]
        normals = kernel(RATIONALS, moves, len(names)).basis
        gaps = [sympy.Symbol(name) - at[name] for name in names]
        zeros = [sum(rational(w) * gaps[k] for k, w in row.items()) for row in normals]
        if zeros:
            yield {f"{to_text(zero)} = 0": zero for zero in zeros}


def _passes_smoothly(other: LocalCheck, here: GenericRank) -> bool:
    """Say whether a model has one branch, and the special point is a smooth point of it."""
    system, branch = other.branch.model.system, here.branch
    _, rows = system.program.sparse_jacobian(
        system.equations, branch.sample, branch.field, system.coordinates
    )
    tangent = len(kernel(branch.field, rows, len(system.coordinates)).basis)
    return len(other.restricted_set.branches) == 1 and tangent == other.branch.chart.dimension


def _on_edge(other: LocalCheck, here: GenericRank) -> bool:
    """Say whether a weak inequality binds at the special point, so that its twins may all lie beyond it."""
    branch, point = other.branch, here.branch
    weak = [node for node, restriction in branch.inequalities.items() if restriction.operator == ">="]
    return any(vanishes(branch.source, node, point.sample, point.field) for node in weak)


def _settled(
    here: GenericRank,
    generic: LocalCheck,
    pinned: LocalCheck,
    at: Mapping[str, sympy.Expr],
    generator: random.Random,
) -> LocalAnalysis:
    """Find a set through the point on which the deficiency is everywhere what it is here.

    On it the rank is constant, so the points that fit form a manifold with the null space as its
    tangent space, and there is no room for others. Failing that, twins that keep the given values
    still prove a failure.
    """
    model, deficiency = generic.model, here.verdicts.deficiency
    analysis = replace(verdicts_of(model, here), overidentification=generic.analysis.overidentification)
    if not deficiency:
        return analysis
    sets = [({}, generic), (pins(at), pinned)]
    for equalities in _slices(here, at):
        sets.append((equalities, generic_check(model.impose(equalities), generator, generic.seed)))
    fitting = [
        (equalities, other)
        for equalities, other in sets
        if other.generic_rank.verdicts.deficiency == deficiency
        and other.branch.admitted
        and (other is pinned or (_passes_smoothly(other, here) and not _on_edge(other, here)))
    ]
    exhaustive = bool(fitting)
    if not exhaustive and pinned.generic_rank.verdicts.deficiency:
        fitting = [sets[1]]
    if not fitting:
        detail = (
            "the Jacobian has a lower rank here than nearby. That alone proves nothing:"
            " identification may be of higher order"
        )
        return replace(
            analysis,
            local=Local("unknown", None, deficiency, detail),
            shocks=dict.fromkeys(model.shocks, UNKNOWN),
            parameters=dict.fromkeys(model.parameters, UNKNOWN),
            explanations=tuple(f"To first order, {sentence}" for sentence in analysis.explanations),
        )
    equalities, best = min(fitting, key=lambda pair: len(pair[1].generic_rank.verdicts.moving_parameters))
    proof = best.analysis
    assert proof.local.evidence
    evidence = proof.local.evidence

    def judged(own: Target, on_set: Target | None) -> Target:
        """A target that moves at the point, or all over the set, moves among the twins."""
        moves_here = exhaustive and own.local == "not_identified"
        if moves_here or (best is pinned and on_set and on_set.local == "not_identified"):
            return Target("not_identified", evidence, "not_identified")
        if exhaustive and (on_set is None or on_set.local == "identified"):
            return on_set or Target("identified", evidence)
        return UNKNOWN

    scope = f"wherever {listed(equalities, 4)}" if equalities else "at generic points too"
    analysis.certificate["twins_on"] = {
        "equalities": list(equalities),
        "model": best.model.describe(),
        "certificate": proof.certificate,
    }
    return replace(
        analysis,
        local=Local("not_identified", evidence, deficiency, f"{scope}, {proof.local.detail}"),
        shocks={name: judged(target, proof.shocks[name]) for name, target in analysis.shocks.items()},
        parameters={name: judged(t, proof.parameters.get(name)) for name, t in analysis.parameters.items()},
    )
