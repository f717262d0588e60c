"""The global verdicts on a model given by matrices: by theorems, by a count of solutions, and by twins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy

from idcheck.replay import twins
from idcheck.replay.algebra.budget import TooLarge
from idcheck.replay.algebra.numbers import Exact
from idcheck.replay.claims import Fact, Facts, Ledger
from idcheck.replay.global_.cells import determined, has_one_basis, is_affine
from idcheck.replay.global_.counting import Factorised, Rotated, Unique
from idcheck.replay.global_.labels import surviving
from idcheck.replay.global_.real_solutions import has_one_structure
from idcheck.replay.global_.regime_classes import regime_by_regime, unique_shocks
from idcheck.replay.global_.relaxation import relaxed
from idcheck.replay.global_.roots import Roots
from idcheck.replay.global_.subspaces import confined
from idcheck.replay.matrices import Model
from idcheck.replay.matrix_twins import MatrixTwins
from idcheck.replay.ranks import Rank
from idcheck.replay.saved import Saved
from idcheck.wording import listed

_LABELS = "a change of signs or labels only permutes and negates parameters"
_COUNT = "no other solution exists"


def facts(
    result: Saved, ranks: Sequence[Rank], at: Mapping[str, sympy.Expr], ledger: Ledger
) -> tuple[Facts, Facts]:
    """Return the global facts, and those that hold if any change of signs and labels is allowed for."""
    model, record, found, isolated = ranks[0].model, result["certificate"]["global"], Facts(), Facts()
    claimed = _claimed(result)
    judged: list[Unique] = []

    def enter(branches: Sequence[Unique], fact: Fact, follows: str) -> None:
        _enter(isolated, model, branches, fact, follows)
        left = [surviving(rank, each, claimed, not at) for rank, each in zip(ranks, branches)]
        judged.extend(left)
        _enter(found, model, left, fact, follows)

    proved = [_by_theorems(rank, at) if model.is_var else Unique() for rank in ranks]
    how = "the restrictions leave it one direction, as derived again at a fresh point"
    enter(proved, Fact("identified", "proof", how), "it follows from the unique shocks")
    if isolated.model and any(rank.has_spare_equality() for rank in ranks):
        isolated.model = replace(isolated.model, evidence="numerical")
    if model.regimes and record and not {"inequalities", "listing", "count"}.isdisjoint(record.value):
        raise ledger.refute(_COUNT, "its proof knows nothing of regimes and cumulants")
    if record and not model.refactors:  # the remaining proofs look at rotations alone
        if "inequalities" in record.value:
            how = "z3 finds no admissible twin that changes it, for almost any admissible point"
            enter(_by_inequalities(result, ranks, proved, at, ledger), Fact("identified", "proof", how), how)
        if record["listing"]:
            how = (
                "of the real solutions at the point, only its own changes of signs and labels are admissible"
            )
            fact = Fact("identified", "numerical", how, unproved=True)
            enter([_by_real_solutions(rank, known, ledger) for rank, known in zip(ranks, proved)], fact, how)
        elif record["count"] and _claims_more(result, found):
            how = "a Gröbner basis at a fresh point leaves only changes of signs and labels"
            enter(_by_count(ranks, proved, not at, ledger), Fact("identified", "probabilistic", how), how)
    _report_labels(judged, claimed, found, ledger)
    moved = twins.facts(result, MatrixTwins(model, at, ranks[0].generator), ledger)
    both = [
        name for name, fact in moved.shocks.items() if name in found.shocks and fact.how != twins.EXCHANGED
    ]
    both.sort()
    if found.model and moved.model and not both:
        both = ["the model"]
    ledger.require(not both, "the proofs and the twins agree", f"a twin moves {listed(both, 4)}")
    whole = found.model or moved.model
    return Facts(whole, found.shocks | moved.shocks, found.parameters | moved.parameters), isolated


def _claimed(result: Saved) -> set[str]:
    """The parameters that are said to be globally identified, by themselves or with the model."""
    if result["global"]["verdict"].value == "identified":
        return set(result["model"]["parameters"].names(10**6))
    return {name for name, target in result["parameters"].items() if target["global"].value == "identified"}


def _report_labels(judged: Sequence[Unique], claimed: set[str], found: Facts, ledger: Ledger) -> None:
    lacking = claimed - found.parameters.keys()
    harmed = sorted(lacking & set().union(*(each.harmed for each in judged)))
    unjudged = sorted(lacking & set().union(*(each.unjudged for each in judged)))
    if harmed:
        ledger.refute(_LABELS, f"one that the restrictions allow gives another size to {listed(harmed, 4)}")
    elif unjudged:
        ledger.skip(_LABELS, f"the algebra is too large for {listed(unjudged, 4)}")
    elif claimed & found.parameters.keys():
        ledger.confirm(_LABELS, "for the parameters that are called globally identified")


def _claims_more(result: Saved, found: Facts) -> bool:
    verdicts = [] if found.model else [result["global"]["verdict"]]
    for key, known in (("shocks", found.shocks), ("parameters", found.parameters)):
        verdicts += [target["global"] for name, target in result[key].items() if name not in known]
    return any(verdict.value == "identified" for verdict in verdicts)


def _enter(found: Facts, model: Model, branches: Sequence[Unique], fact: Fact, follows: str) -> None:
    """Add what holds on every branch, and was not known."""
    derived = replace(fact, how=follows)
    shocks = (name for j, name in enumerate(model.shocks) if all(j in each.shocks for each in branches))
    parameters = (n for n in model.parameters if all(each.whole or n in each.parameters for each in branches))
    found.shocks = dict.fromkeys(shocks, fact) | found.shocks
    found.parameters = dict.fromkeys(parameters, derived) | found.parameters
    found.model = found.model or (derived if all(each.whole for each in branches) else None)


def _by_theorems(rank: Rank, at: Mapping[str, sympy.Expr], kept: frozenset[int] = frozenset()) -> Unique:
    """`kept` are shocks that are known to mix with no other."""
    model, point = rank.model, rank.fresh[0]
    if any(map(model.breaks, model.later)):
        return regime_by_regime(model, point)
    if model.regimes:
        shocks, apart = unique_shocks(model, point)
        if not shocks:
            return Unique()
    else:
        shocks = apart = confined(model, point) | kept
    roots = Roots(model, point, rank.chart.solved) if model.needs.roots and not model.refactors else None
    lag_is_known = roots is None or roots.lag_is_known()
    if model.refactors:
        lag_is_known = bool(model.cointegration) and has_one_basis(model, point)
    if roots and lag_is_known:
        apart = roots.apart(apart)
        shocks = apart | roots.up_to_labels(apart, generic=not at)
    parameters = determined(model, point, shocks, lag_is_known)
    rest = (is_affine(model) and not rank.deficiency) or parameters >= set(model.parameters)
    whole = len(shocks) == len(model.shocks) and lag_is_known and rest
    return Unique(shocks, parameters, whole, apart, lag_is_known=lag_is_known)


def _by_count(ranks: Sequence[Rank], proved: Sequence[Unique], generic: bool, ledger: Ledger) -> list[Unique]:
    def counted(rank: Rank, known: Unique) -> Unique:
        model, point = rank.model, rank.fresh[0]
        if not point.numbers.exact:
            if rank.point.numbers.exact:
                raise ledger.skip(_COUNT, "the certificate's chart leads to no exact point")
            wider = relaxed(model, point, rank.generator) if generic else None
            if not wider:
                raise ledger.refute(_COUNT, "they cannot be counted, for the model is not rational")
            model, point = wider
        solutions = (
            Rotated(model, point, known.apart) if model.is_var else Factorised(model, point, rank.generator)
        )
        return replace(solutions.unique(generic), apart=known.apart)

    try:
        return list(map(counted, ranks, proved))
    except TooLarge:
        ledger.skip(_COUNT, "the elimination is too large")
        return [Unique()] * len(ranks)


def _said_proved(result: Saved, key: str) -> list[str]:
    """The shocks or parameters on which z3's work is spent."""
    whole = (
        result["global"]["verdict"].value == "identified" and result["global"]["evidence"].value == "proof"
    )
    return [
        name
        for name, target in result[key].items()
        if whole or (target["global"].value, target["global_evidence"].value) == ("identified", "proof")
    ]


def _by_inequalities(
    result: Saved,
    ranks: Sequence[Rank],
    proved: Sequence[Unique],
    at: Mapping[str, sympy.Expr],
    ledger: Ledger,
) -> list[Unique]:
    from idcheck.replay.global_.excluded_twins import Twins

    model, saved = ranks[0].model, result["certificate"]["global"]["inequalities"]
    provisos = [each.expression(model.cell_names) for each in saved]
    shocks = [j for j, name in enumerate(model.shocks) if name in _said_proved(result, "shocks")]
    names = sorted(set(model.parameters).intersection(_said_proved(result, "parameters")))

    def without_twins(rank: Rank, known: Unique) -> Unique:
        if not (model.is_var and known.lag_is_known):
            return known
        twins = Twins(rank, known.apart, (), provisos)
        unique = _by_theorems(rank, at, known.apart | set(filter(twins.keep_shock, shocks)))
        left = [] if unique.whole else [name for name in names if name not in unique.parameters]
        if left:
            twins = Twins(rank, unique.apart, left, provisos)
        kept = frozenset(name for name in left if twins.keep_parameter(name, unique.apart))
        parameters = unique.parameters | kept
        whole = unique.whole or (
            len(unique.shocks) == len(model.shocks) and parameters >= {*model.parameters}
        )
        return replace(unique, parameters=parameters, whole=whole, pinned=kept)

    try:
        return list(map(without_twins, ranks, proved))
    except TooLarge:
        ledger.skip(_COUNT, "the proof by inequalities is too large to replay")
        return [Unique()] * len(ranks)


def _by_real_solutions(rank: Rank, known: Unique, ledger: Ledger) -> Unique:
    model = rank.model
    is_point = model.is_var and rank.fresh[0].numbers.exact and not rank.chart.dimension
    ledger.require(is_point, _COUNT, "real solutions are counted only at rational points of a VAR")
    try:
        solutions = Rotated(model, rank.chart.draw(rank.generator, Exact()), known.apart)
        if has_one_structure(solutions, rank.generator):
            return Unique(frozenset(range(len(model.shocks))), whole=True, apart=known.apart)
        ledger.skip(_COUNT, "another real solution may be admissible")
    except (TooLarge, OverflowError):
        ledger.skip(_COUNT, "the real solutions are too many, or too close together")
    return Unique()
