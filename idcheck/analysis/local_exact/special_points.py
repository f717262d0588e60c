"""The verdicts at a special point, where the rank may be lower than it is nearby."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from dataclasses import replace

import sympy

from idcheck.algebra.elimination import kernel
from idcheck.algebra.fields import RATIONALS
from idcheck.algebra.rational_functions import rational
from idcheck.analysis.branches.branch import vanishes
from idcheck.analysis.local_exact.branch_notes import with_caveat
from idcheck.analysis.local_exact.generic_rank import GenericRank, prove_rank
from idcheck.analysis.local_exact.generic_verdict import LocalCheck, generic_check, verdicts_of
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
        here = prove_rank(model, model.parameters, pinned.branch, generator)
    except (InputError, ArithmeticError) as error:
        reason = error.problem if isinstance(error, InputError) else "some cell has no derivative there"
        problem = f"the model cannot be examined at {listed(pins(at), 4)}: {reason}"
        raise InputError(problem, "choose other values", model.where) from None
    analysis = replace(verdicts_of(model, here), overidentification=generic.analysis.overidentification)
    if here.verdicts.deficiency:
        analysis = _settled(analysis, here, generic, pinned, at, generator)
    analysis = with_caveat(analysis, pinned.restricted_set)
    return LocalCheck(model, pinned.restricted_set, here, analysis, at, generic.seed)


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
    analysis: LocalAnalysis,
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
