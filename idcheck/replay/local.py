"""The local verdicts on a model given by matrices: over its branches, or at a special point."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import sympy

from idcheck.replay.branches import check_real_zeros, that_count
from idcheck.replay.claims import Fact, Facts, Findings, Ledger
from idcheck.replay.global_.cells import is_immersion
from idcheck.replay.global_.roots import Roots
from idcheck.replay.jacobians import Motion
from idcheck.replay.matrices import Model
from idcheck.replay.means import check_means
from idcheck.replay.points import lies_in, tangent_space
from idcheck.replay.ranks import Rank, Setting
from idcheck.replay.saved import Saved
from idcheck.replay.unlisted import other_branches, other_regions
from idcheck.replay.written import check_written
from idcheck.results.check import weakest
from idcheck.wording import listed

_TWINS = "the rank is constant on a set through the special point"
_THEOREM = "the hypotheses of the proposition hold"
_WORST = "the verdict is that of the worst branch"
_BEYOND_KINK = Fact("not_identified", "numerical", "a null vector moves it beyond a kink")
_ON_OTHER_BRANCH = Fact("unknown", "numerical", "a null vector moves it on a branch that is not listed")


def findings(
    setting: Setting, certificate: Saved, at: Mapping[str, sympy.Expr], ledger: Ledger, complete: bool
) -> tuple[Findings, list[Rank]]:
    """Return the local findings, and the ranks of the branches that they are about.

    A `complete` result speaks for the branches that it does not list too.
    """
    model = setting.model
    if at:
        given = [_rank(setting, model, certificate, ledger, at)]
    else:
        given = _branches(setting, model, certificate, ledger)
    ranks = that_count(given, ledger)
    first = ranks[0]
    check_written(model, first.fresh[0], ledger)
    facts = _special(setting, first, ledger) if at else _worst([rank.facts() for rank in ranks])
    columns, testable = given[0].rank + given[0].deficiency, None if at else _testable(first)
    found = Findings(facts, given[0].rank, columns, first.deficiency, first.seen.groups, testable)
    for rank in ranks:
        for seen in other_regions(rank):
            _withdraw(facts, seen, replace(_BEYOND_KINK, verdict="unknown") if at else _BEYOND_KINK)
    if at and complete:
        others = other_branches(first)
        for other in others:
            _withdraw(facts, other.seen, _ON_OTHER_BRANCH)
        ranks = [*ranks, *others]
    if certificate["theorem"]:
        _add_theorem(found, ranks if at else [first], ledger)
    return found, ranks


def _withdraw(facts: Facts, seen: Motion, instead: Fact) -> None:
    """Nothing that moves on a part of the model is shown to be identified."""

    def doubted(fact: Fact) -> Fact:
        return instead if fact.verdict == "identified" else fact

    if facts.model and seen.deficiency:
        facts.model = doubted(facts.model)
    for known, moved in ((facts.shocks, seen.shocks), (facts.parameters, seen.parameters)):
        known.update({name: doubted(known[name]) for name in moved if name in known})


def _add_theorem(found: Findings, ranks: Sequence[Rank], ledger: Ledger) -> None:
    """The propositions on D-SVARs need no derivative, so they hold where the Jacobian loses rank."""
    first, points = ranks[0], [rank.fresh[0] for rank in ranks]
    model = first.model
    applies = model.needs.roots and model.is_var and not model.refactors
    unique = [Roots(model, point, ()).locally_unique(first.generator) if applies else () for point in points]
    shocks = [name for j, name in enumerate(model.shocks) if all(j in each for each in unique)]
    left_out = [name for name in first.certificate["theorem"]["shocks"].names() if name not in shocks]
    ledger.require(not left_out, _THEOREM, f"they fail for {listed(left_out, 4)}")
    ledger.confirm(_THEOREM, "the blocks of R have roots of their own, each with one eigenvector")
    fact = Fact("identified", "proof", "no rotation near the identity keeps the pattern of R")
    found.local.shocks |= dict.fromkeys(shocks, fact)
    if len(shocks) == len(model.shocks) and all(is_immersion(model, point) for point in points):
        found.local.model, found.local.parameters = fact, dict.fromkeys(model.parameters, fact)
        found.deficiency, found.groups = 0, frozenset()


def _testable(rank: Rank) -> int | None:
    """The reduced form's dimension, less that of the model's image in it."""
    reduced, own = rank.subject.reduced_dimension, rank.chart.dimension - rank.subject.spare
    return None if reduced is None else reduced - own + rank.deficiency


def _branches(setting: Setting, whole: Model, certificate: Saved, ledger: Ledger) -> list[Rank]:
    ranks = [_rank(setting, whole, certificate, ledger)]
    ranks[0].bound  # noqa: B018  (listed with its own branch)
    for k, other in enumerate(certificate["other_branches"].optional(), 2):
        ranks.append(_rank(setting, whole, other, ledger.within(f"branch {k}")))
        ledger.require(
            ranks[-1].deficiency <= ranks[0].deficiency, _WORST, f"branch {k} has a larger deficiency"
        )
        ranks[-1].bound  # noqa: B018
    return ranks


def _rank(
    setting: Setting,
    whole: Model,
    certificate: Saved,
    ledger: Ledger,
    at: Mapping[str, sympy.Expr] | None = None,
) -> Rank:
    rank = Rank(setting, whole, certificate, ledger, at)
    check_means(rank.subject, rank.fresh[0], ledger)
    if rank.is_thin:
        check_real_zeros(rank)
    return rank


def _worst(branches: Sequence[Facts]) -> Facts:
    """What fails on any branch fails, and what holds must hold on all."""

    def worst(facts: Iterable[Fact]) -> Fact:
        facts = list(facts)
        failing = [fact for fact in facts if fact.verdict == "not_identified"]
        if failing:
            return next((fact for fact in failing if fact.evidence == "proof"), failing[0])
        evidence = weakest(*(fact.evidence for fact in facts))
        doubtful = [fact for fact in facts if fact.evidence == evidence]
        return replace(doubtful[0], unproved=all(fact.unproved for fact in doubtful))

    first = branches[0]
    is_lost = first.model and first.model.verdict == "not_identified"
    return Facts(
        first.model if is_lost else worst(branch.model for branch in branches if branch.model),
        {name: worst(branch.shocks[name] for branch in branches) for name in first.shocks},
        {name: worst(branch.parameters[name] for branch in branches) for name in first.parameters},
    )


def _special(setting: Setting, here: Rank, ledger: Ledger) -> Facts:
    """A rank that is lower than nearby proves nothing, unless it is constant on a set through the point.

    On such a set the points that fit form a manifold. If that has all the dimensions of the null space,
    there is no room for others.
    """
    saved = here.certificate["twins_on"]
    if not here.deficiency:
        return here.facts()
    if not saved:
        return Facts()
    sets = _branches(
        setting, Model(saved["model"]), saved["certificate"], ledger.within("on the set of twins")
    )
    point, part = here.fresh[0], sets[0]
    ledger.require(lies_in(setting.model, part.subject, point), _TWINS, "the set does not hold the point")
    there = part.motion_at(point)
    ledger.require(part.deficiency, _TWINS, "the model is identified on that set")
    ledger.require(there.deficiency == part.deficiency, _TWINS, "its rank is lower at the point than nearby")
    smooth = tangent_space(part.subject, point)[0] == part.chart.dimension
    ledger.require(smooth, _TWINS, "the point is a singular one of that set")
    ledger.confirm(_TWINS, f"the deficiency is {part.deficiency} on it, both at the point and at fresh ones")
    generic = part.facts()
    assert generic.model
    moving = replace(generic.model, how="it moves along a curve of twins through the point")
    exhaustive = part.deficiency == here.deficiency

    def judged(on_set: Mapping[str, Fact], moved: frozenset[str]) -> dict[str, Fact]:
        still = {name: fact for name, fact in on_set.items() if exhaustive and fact.verdict == "identified"}
        return still | dict.fromkeys(moved, moving)

    return Facts(
        replace(moving, how="a curve of twins passes through the point"),
        judged(generic.shocks, there.shocks),
        judged(generic.parameters, there.parameters),
    )
