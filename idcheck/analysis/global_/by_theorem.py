"""What can be proved unique in a VAR without a search, cheaply enough for every check.

The restrictions on each shock's own column come first, then what the roots of a D-SVAR add, and then the
parameters that follow from those shocks.
"""

from __future__ import annotations

from functools import reduce
from operator import and_

from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.conditions import johansen
from idcheck.analysis.global_ import dsvar_theorems
from idcheck.analysis.global_.claims import Claim, Place, Unique, Uniqueness, without_theorem
from idcheck.analysis.global_.parameters import unique_parameters
from idcheck.analysis.global_.rwz_theorem import Confinement, confine
from idcheck.analysis.local_exact.check import LocalCheck
from idcheck.models.matrix_model import MatrixModel
from idcheck.results.certificate import GlobalCertificate
from idcheck.results.check import Global


def _has_one_form_of_dynamics(place: Place) -> bool:
    """Whether the data tell how the lags are factored: into G and R, or into α and β."""
    model = place.model
    if "johansen" in model.theories:
        return johansen.open_vectors(model, place.point, place.field) == []
    return model.rotates and (not model.equivalence.factor or dsvar_theorems.has_one_factorisation(place))


def prove(place: Place, confined: frozenset[int], full_rank: bool) -> Unique:
    """`confined` are the shocks that the restrictions on their own columns leave one direction."""
    model, apart, shocks = place.model, confined, confined
    reasons = ["the restrictions confine each shock to one direction"] if confined else []
    lag_known = _has_one_form_of_dynamics(place)
    if "beaudry" in model.theories and lag_known:
        apart = dsvar_theorems.by_known_roots(place, confined)
        shocks = apart | dsvar_theorems.up_to_order(place, sorted(set(range(len(model.shocks))) - apart))
        if shocks != confined:
            reasons = ["the roots of R tie each shock to one eigenvector"]
        if model.equivalence.factor:
            reasons.append("no other factorisation of the lag polynomial fits")
    every = len(shocks) == len(model.shocks) and lag_known
    # With every shock known, affine cells leave linear equations, which have one solution at full rank.
    linear = every and model.is_affine and full_rank
    parameters = unique_parameters(place, Unique(shocks, apart), lag_known, linear)
    return Unique(
        shocks, apart, parameters, every and len(parameters) == len(model.parameters), tuple(reasons)
    )


def place_on(checked: LocalCheck, branch: Branch) -> Place:
    model, field, point = checked.model, branch.field, branch.sample
    matrices = checked.matrices if branch is checked.branch else model.matrices(point, field)
    return Place(model, field, point, matrices, not checked.at, set(branch.chart.free))


def _on_branch(checked: LocalCheck, confinement: Confinement | None, branch: Branch) -> Unique:
    if not branch.bears_proof:
        return Unique()
    place, full_rank = place_on(checked, branch), not checked.generic_rank.verdicts.deficiency
    if not confinement:
        from idcheck.analysis.global_ import regime_theorems

        return regime_theorems.prove(place, full_rank)
    if branch is not checked.branch:
        confinement = confine(place)
    return prove(place, confinement.unique, full_rank)


def beyond_search(model: MatrixModel) -> str:
    """What the count and the search would miss, which know only the spectrum of orthonormal shocks."""
    return model.inputs_in_words or ("a covariance of the shocks" if model.correlated else "")


def by_theorem(checked: LocalCheck, confinement: Confinement | None) -> Uniqueness:
    """`confinement` is None unless rotations are the model's only equivalences."""
    model, known = checked.model, without_theorem(checked.analysis)
    if beyond_search(model) and known.model.verdict == "unknown":
        detail = f"no theorem applies, and no twin is sought in a state space with {beyond_search(model)}"
        return Uniqueness(Global("unknown", None, detail))
    if not (confinement or "regimes" in model.theories):
        return known
    proved = reduce(
        and_, (_on_branch(checked, confinement, branch) for branch in checked.restricted_set.main)
    )
    shocks = [model.shocks[j] for j in sorted(proved.shocks)]
    confined = [model.shocks[j] for j in sorted(proved.shocks) if not confinement or j in confinement.unique]
    certificate = GlobalCertificate(subspaces=confined) if confined else GlobalCertificate()
    if shocks != confined:
        certificate["dynamics"] = [name for name in shocks if name not in confined]
    return Uniqueness(
        Global("identified", "proof", ", and ".join(proved.reasons)) if proved.whole else known.model,
        dict.fromkeys(shocks, Claim("identified", "proof")),
        dict.fromkeys(proved.parameters, Claim("identified", "proof")),
        certificate,
        proved,
    )
