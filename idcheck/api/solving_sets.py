"""`structures` for a model whose shocks are bounded by inequalities."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from idcheck.algebra.fields import FLOATS, Array
from idcheck.analysis.check import Question, check
from idcheck.analysis.global_.structures.listing import Listing, listing
from idcheck.analysis.rotations import local_search, set_tables
from idcheck.analysis.rotations.conflicts import Conflict
from idcheck.analysis.rotations.exact_emptiness import exists_exactly
from idcheck.analysis.rotations.identified_set import AdmissibleSet
from idcheck.analysis.rotations.problem import RotationProblem
from idcheck.analysis.rotations.scheme import Scheme
from idcheck.errors import InputError
from idcheck.estimation.coordinates import Coordinates
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.reduced_form import ReducedForm
from idcheck.models.restrictions import Contradiction
from idcheck.results.check import Structure

_MOST_SEARCHED = 6  # variables, for which structures are also sought and confirmed in high precision
_BOUNDED = "the inequalities bound the responses without fixing them"
_ISOLATED = "weak inequalities hold as equations, and leave the shocks no room to turn"


def with_set(model: MatrixModel, form: ReducedForm, rounding: float, horizon: int) -> Listing:
    """Return the structures, and the identified set if the model has one."""
    try:
        found = _admissible_set(model, form.over(FLOATS))
    except InputError as error:
        listed = listing(model, form, rounding)
        return replace(
            listed, notes=(*listed.notes, f"the identified set was not worked out: {error.problem}")
        )
    if found is None:
        return listing(model, form, rounding)
    notes = tuple(set_tables.notes(found))
    names = model.kind, model.variables, model.shocks
    unknown = Listing(*names, "unknown", False, None, "a local search found no rotation", (), None, None, ())
    exists = exists_exactly(found, form) if found.is_in_doubt else True
    if exists is False and not found.conflict:
        found.conflict = Conflict(list(range(len(model.inequalities))), is_smallest=False)
    if found.conflict and not exists:
        return replace(
            unknown,
            outcome="none",
            complete=True,
            evidence="numerical" if exists is None else "proof",
            detail=f"the identified set is empty: {set_tables.why_empty(found)}",
            conflict=set_tables.in_conflict(found),
            notes=notes,
        )
    if found.conflict:
        notes += (f"The identified set was not worked out: it {set_tables.TOO_THIN}.",)
    listed = listing(model, form, rounding) if len(model.variables) <= _MOST_SEARCHED else unknown
    doubles, impact = form.over(FLOATS), found.problem.base["impact"]
    if found.inside is None and not found.conflict:
        found.include(np.array([np.linalg.solve(impact, each.impact) for each in listed.structures]))
    if found.inside is None:
        return replace(listed, notes=(*listed.notes, *notes))
    responses = doubles.responses_without_rounding(impact, horizon + 1 if form.lags else 1)
    if not listed.structures:
        listed = replace(unknown, evidence="numerical", structures=(_structure(found, responses),))
    ends = set_tables.set_ends(found, responses)
    listed = replace(listed, identified_set=ends, notes=notes)
    if local_search.is_isolated(found.region, found.inside):
        return replace(listed, outcome="found", complete=False, detail=_ISOLATED)
    return replace(listed, outcome="continuum", detail=_BOUNDED)


def _admissible_set(model: MatrixModel, form: ReducedForm) -> AdmissibleSet | None:
    scheme = Scheme(model)
    if "rwz" not in model.theories or not scheme.bounded_shocks(range(len(model.shocks))):
        return None
    try:
        checked = check(model, Question(extras=False, conditions=False))
    except Contradiction:  # at every reduced form, and so at this one
        scheme.require_cells()
        found = AdmissibleSet.of(
            RotationProblem.of(scheme, form), scheme.bounded_shocks(range(len(model.shocks)))
        )
        if found.conflict:
            return found
        raise
    reported = scheme.reported(checked)
    if not reported:
        return None
    scheme.require_cells()
    if not scheme.has_only_zeros(checked):
        raise InputError("the equalities overidentify, or are not just zeros on single shocks", "")
    return AdmissibleSet.of(RotationProblem.of(scheme, form), reported)


def _structure(found: AdmissibleSet, responses: Array) -> Structure:
    """Return the structure at the point inside the set."""
    assert found.inside is not None
    model, rotation = found.problem.scheme.model, found.region.rotations(found.inside[None])[0]
    coordinates = Coordinates(model)
    guess = coordinates.guess(np.random.default_rng(0), {})
    point = coordinates.point(coordinates.near(found.problem.form(rotation), guess))
    paths = (responses @ rotation).tolist()
    return Structure({name: point[name] for name in model.parameters}, paths[0], paths)
