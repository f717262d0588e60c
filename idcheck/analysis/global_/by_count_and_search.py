"""What `--global` adds to the theorems: a count, a search, and the verdicts that follow from them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from operator import and_
from typing import Any

import sympy

from idcheck.algebra.fields import RATIONALS
from idcheck.analysis.global_.by_coefficients import by_coefficients
from idcheck.analysis.global_.by_inequalities import by_inequalities
from idcheck.analysis.global_.by_theorem import beyond_search
from idcheck.analysis.global_.claims import Claim, Unique, Uniqueness
from idcheck.analysis.global_.elimination.count import Count, Elimination, count
from idcheck.analysis.global_.elimination.invertibility import is_kept_invertible
from idcheck.analysis.global_.elimination.relabellings import Relabellings
from idcheck.analysis.global_.elimination.relaxation import irrational_terms, relaxed
from idcheck.analysis.global_.elimination.rotation_ideal import RotationIdeal
from idcheck.analysis.global_.elimination.spectrum_ideal import SpectrumIdeal
from idcheck.analysis.global_.search import first_points
from idcheck.analysis.global_.search.fibre import Fibre
from idcheck.analysis.global_.search.multi_start import Search, Twin
from idcheck.analysis.global_.structures.listing import listing
from idcheck.analysis.local_exact.check import LocalCheck
from idcheck.analysis.local_exact.rank_bounds import CHANCE
from idcheck.analysis.rotations.equations import Orbit
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.solver import compiled
from idcheck.models.reduced_form import ReducedForm
from idcheck.results.certificate import CountRecord, TwinRecord
from idcheck.results.check import Evidence, Global, LocalAnalysis, Witness
from idcheck.wording import counted, listed

_MOST_LISTED = 8  # shocks
_METHODS = {
    "exact": "it fits exactly, in rational numbers",
    "enclosure": "interval arithmetic proves that it exists",
    "precision": "it fits to 60 digits",
}


def of_matrices(checked: LocalCheck, known: Uniqueness) -> Uniqueness:
    model, analysis, proved = checked.model, checked.analysis, known.proved
    # Where two shocks mix, z3 is quicker than a count. With more, it takes what the search leaves open.
    is_small = analysis.local.verdict == "identified" and len(model.shocks) - len(proved.apart) <= 2
    if is_small:
        known = by_inequalities(checked, known)
    if known.model.verdict == "identified":
        return known
    if beyond_search(model):
        return known
    tried, counts = [], []
    if _open_shocks(model.shocks, analysis, known) or analysis.local.verdict != "not_identified":
        counts = _counts(checked, proved)
        known = _with_count(known, model.shocks, counts) if counts else known
        if known.model.verdict == "identified":
            return known
        tried = [_count_summary(counts)]
    if model.known and model.inequalities:
        tried.append(f"the inequalities rule none out without a number for {listed(model.known, 4)}")
    exposed = [values for each in counts for values in each.exposed]
    result = _searched(
        model, analysis, known, first_points.of_matrices(checked, proved.apart, exposed), tried
    )
    if result.model.verdict == "unknown" and not model.known:
        result = _at_one_point(checked, result)
    if is_small or result.model.verdict == "identified":
        return result
    return by_inequalities(checked, result)


def _counts(checked: LocalCheck, proved: Unique) -> list[Count]:
    """Count the solutions on every main branch. If that fails on one, return no count at all."""
    model, counts = checked.model, []
    if model.beyond_covariance:  # the eliminations know one covariance matrix only
        return []
    if model.shocks_rotate and not model.rotates:
        return []  # neither kind of ideal covers the further equivalences of its dynamics
    plain = not (checked.at or model.system.equations or checked.branch.case.assumptions)
    wider = (
        relaxed(checked.branch)
        if model.functions and plain and len(checked.restricted_set.main) == 1
        else None
    )
    terms = {term.free_symbols.pop().name: term for term in irrational_terms(model)} if wider else {}
    model = wider.model if wider else model
    eliminate: Callable[..., Elimination]
    if model.rotates:
        eliminate = partial(RotationIdeal.at, Orbit(model, proved.apart))
    else:
        eliminate = partial(SpectrumIdeal, model, not model.known and is_kept_invertible(model))
    for branch in checked.restricted_set.main:
        found = count(
            eliminate, wider or branch, proved, not checked.at, Relabellings(model, terms, checked.at)
        )
        if found is None or not (model.rotates or first_points.has_stable_point(branch)):
            return []
        counts.append(found)
    return counts


def _at_one_point(checked: LocalCheck, known: Uniqueness) -> Uniqueness:
    """Where every value is given, the real and admissible solutions can be told from the others."""
    model, branch = checked.model, checked.branch
    if not (model.rotates and branch.exact) or branch.chart.free or len(model.shocks) > _MOST_LISTED:
        return known
    if len(checked.restricted_set.main) > 1:
        return known  # the values leave several points, and a list is about one reduced form
    if not known.certificate["search"]["points"]:
        return known  # the point itself is not admissible
    m = model.matrices(branch.point(RATIONALS, RATIONALS.number), RATIONALS)
    found = listing(
        model, ReducedForm(model.covariance(m).value, tuple(x.value for x in model.autoregression(m)))
    )
    if not (found.complete and len(found.structures) == 1):
        return known
    return replace(
        known,
        model=Global("identified", found.evidence, f"{found.detail}, and they make one admissible structure"),
        certificate=known.certificate | {"listing": found.detail},
    )


def of_dsge(
    model: DSGE, analysis: LocalAnalysis, at: Mapping[str, sympy.Expr], known: Uniqueness
) -> Uniqueness:
    """The search comes first, since it finds a twin sooner than elimination gives up."""
    searched = _searched(model, analysis, known, first_points.of_dsge(model, at), [])
    if searched.model.verdict != "unknown" or analysis.local.verdict != "identified":
        return searched
    check = compiled(model).equations.branch_check
    if check and check.moving:
        detail = f"a twin may lie in another branch of the steady-state code; {searched.model.detail}"
        return replace(searched, model=Global("unknown", None, detail))
    result = by_coefficients(model, at, searched)
    if result.model.verdict == "identified":
        return result
    return replace(result, model=Global("unknown", None, f"{result.model.detail}; {searched.model.detail}"))


def _open_shocks(shocks: Sequence[str], analysis: LocalAnalysis, known: Uniqueness) -> frozenset[int]:
    return frozenset(
        j
        for j, name in enumerate(shocks)
        if name not in known.shocks and analysis.shocks[name].local != "not_identified"
    )


def _with_count(known: Uniqueness, shocks: Sequence[str], counts: Sequence[Count]) -> Uniqueness:
    unique, chance = reduce(and_, (each.unique for each in counts)), sum(each.chance for each in counts)
    names = [shocks[j] for j in sorted(unique.shocks) if shocks[j] not in known.shocks]
    record: CountRecord = {
        "shocks": names,
        "parameters": sorted(unique.parameters.difference(known.parameters)),
        "model": unique.whole,
        "solutions": [each.solutions for each in counts],
        "moduli": [list(each.moduli) for each in counts],
        "chance": chance,
    }
    claim = Claim("identified", "probabilistic" if chance < CHANCE else "numerical")
    result = replace(
        known,
        shocks=dict.fromkeys(names, claim) | known.shocks,
        parameters=dict.fromkeys(unique.parameters, claim) | known.parameters,
        certificate=known.certificate | {"count": record},
    )
    if not unique.whole:
        return result
    where = counted(sum(len(each.moduli) for each in counts), "random point")
    detail = f"elimination at {where} leaves one structure, apart from the signs and labels of the shocks"
    detail = ", and ".join([*unique.reasons, detail])
    if chance < CHANCE:
        detail += f"; the chance of an accident is below {2 * chance:.0e}"
    return replace(result, model=Global("identified", claim.evidence, detail))


def _count_summary(counts: Sequence[Count]) -> str:
    if not counts:
        return "the solutions could not be counted"
    return "elimination leaves further solutions, which may be complex or inadmissible"


def _searched(
    model: Any, analysis: LocalAnalysis, known: Uniqueness, fibres: Iterable[Fibre], tried: list[str]
) -> Uniqueness:
    undecided = _open_shocks(model.shocks, analysis, known)
    focus = [j for j, name in enumerate(model.shocks) if name in model.focus and name not in known.shocks]
    search = Search(analysis.local.deficiency or 0, frozenset(focus), undecided)
    search.run(fibres)
    effort = {"points": search.points, "starts": search.starts, "inadmissible": search.inadmissible}
    certificate = known.certificate | {"search": effort}
    if not search.twins:
        if known.model.verdict == "unknown":
            known = replace(known, model=Global("unknown", None, "; ".join([*tried, _effort(search)])))
        return replace(known, certificate=certificate)
    best = search.best
    records = [
        _record(twin, model.shocks) for twin in sorted(search.twins, key=lambda twin: twin is not best)
    ]
    moved: dict[str, Claim] = {}
    changed: dict[str, Claim] = {}
    for twin in sorted(search.twins, key=lambda twin: twin.method != "precision"):  # proofs come last
        claim = Claim("not_identified", "numerical" if twin.method == "precision" else "proof")
        moved |= {model.shocks[j]: claim for j in twin.shocks if j < len(model.shocks)}
        changed |= dict.fromkeys(twin.parameters, claim)
    return replace(
        known,
        model=_refuted(best, model.shocks, known.model),
        shocks=known.shocks | moved,
        parameters=changed | known.parameters,
        certificate=certificate | {"twins": records},
    )


def _effort(search: Search) -> str:
    if not search.points:
        return "no admissible point was found from which to search for a twin"
    text = f"no twin was found from {counted(search.starts, 'start')} at {counted(search.points, 'point')}"
    return f"{text}, apart from ones that break a restriction" if search.inadmissible else text


def _record(twin: Twin, shocks: Sequence[str]) -> TwinRecord:
    return {
        "method": twin.method,
        "shocks": [shocks[j] for j in sorted(twin.shocks) if j < len(shocks)],
        "parameters": [name for name in twin.point.parameters if name in twin.parameters],
        "point": twin.point.digits,
        "twin": twin.twin.digits,
    }


def _refuted(twin: Twin, shocks: Sequence[str], before: Global) -> Global:
    """A local failure keeps its evidence, unless the twin's is a proof."""
    evidence: Evidence = (before.evidence or "numerical") if twin.method == "precision" else "proof"
    names = [shocks[j] for j in sorted(twin.shocks) if j < len(shocks)]
    if names:
        effect = f"the responses to {listed(names, 5)} differ"
    elif twin.relabelled:
        changed = listed([name for name in twin.point.parameters if name in twin.parameters], 5)
        effect = f"the shocks differ only in sign or order, which changes more than the sign of {changed}"
    else:
        effect = "the responses are the same"
    found = "a continuum of points fits, and one is shown" if before.evidence else "a second point fits"
    witness = Witness(twin.point, twin.twin, f"both fit any data equally well, and {effect}")
    return Global("not_identified", evidence, f"{found}: {_METHODS[twin.method]}", witness)
