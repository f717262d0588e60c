"""What each restriction of an identified model does: carry the identification, or add something to test."""

from __future__ import annotations

import random
from collections.abc import Iterator

from idcheck.algebra.elimination import dependent_rows
from idcheck.analysis.check import Question
from idcheck.analysis.local_exact.check import glance
from idcheck.errors import InputError
from idcheck.models.matrix_model import MatrixModel
from idcheck.notation.expressions import to_text
from idcheck.results.advice import RestrictionRole

_MOST_RECHECKS = 120

Cell = tuple[str, int, int]


def _only_normalises(model: MatrixModel, name: str, i: int, j: int) -> bool:
    """A B that was left to its default only normalises, as does the diagonal of A if B holds the scale."""
    if not (model.contemporaneous and model.loading):
        return False
    name = name.rpartition(".")[2]  # a later regime's matrix is normalised like the first one's
    if name == model.loading:
        return not model.stated[name].places
    if name != model.contemporaneous or i != j:
        return False
    scaled = any(entry.free_symbols for entry in model.patterns[model.loading].cells[i])
    return scaled and bool(model.patterns[name].cells[i][j].is_nonzero)


def _restrictions(model: MatrixModel) -> Iterator[tuple[str, str, Cell | None]]:
    """Yield each restriction's text, the label of its row in the rotation form, and any cell."""
    for name, cells in model.restricted_cells.items():
        pattern, kind = model.patterns[name], model.role(name).kind
        if kind in ("noise", "cumulants") or name in model.derived_patterns:
            continue
        for i, j in cells:
            if kind == "covariance" and j > i:  # the cell below the diagonal stands for both
                continue
            cell, label = pattern.cells[i][j], pattern.label(i, j)
            own = to_text(cell) == label or any(model.occurrences[s.name] == 1 for s in cell.free_symbols)
            if not (own or _only_normalises(model, name, i, j)):
                yield f"{label} = {to_text(cell)}", label, (name, i, j)
    for k, restriction in enumerate(model.equalities):
        yield restriction.text, f"equation {k + 1}", None
    for text in _substituted_in_equations(model):
        yield text, "", None


def _substituted_in_equations(model: MatrixModel) -> list[str]:
    """List, as the user wrote them, the equalities that would otherwise show only in derived cells."""
    names = {symbol for name in model.derived_patterns for symbol in model.stated[name].occurrences}
    listed = {restriction.text for restriction in model.equalities}
    return [
        restriction.text
        for restriction in model.restrictions
        if restriction.operator == "="
        and restriction.text not in listed
        and any(symbol.name in names for symbol in restriction.expression.free_symbols)
    ]


def roles(model: MatrixModel, question: Question) -> tuple[RestrictionRole, ...]:
    """Each restriction is dropped in turn. In a large model the rows' matroid answers for all at once."""
    generator = random.Random(question.seed)
    space, dimension = glance(model, question.at, generator)
    restrictions = list(_restrictions(model))
    if len(restrictions) > _MOST_RECHECKS:
        spare = {space.linear.labels[k] for k in dependent_rows(space.field, space.linear.rows)}
        rows = set(space.linear.labels if space.linear.method == "rotation" else ())
        rotated = (each for each in restrictions if not (each[2] and model.role(each[2][0]).is_further))
        known = [(text, label) for text, label, _ in rotated if label in rows]
        return tuple(
            RestrictionRole(text, "testable" if label in spare else "needed") for text, label in known
        )
    found = []
    for text, _, cell in restrictions:
        try:
            looser = model.impose({}, release=[cell]) if cell else model.free([text])
            after, larger = glance(looser, question.at, generator)
        except InputError:
            continue
        lost = after.moving[0].intersection(model.focus) if model.focus else after.deficiency
        if lost:
            found.append(RestrictionRole(text, "needed"))
        elif larger - after.deficiency > dimension - space.deficiency:
            found.append(RestrictionRole(text, "testable"))
        else:
            found.append(RestrictionRole(text, "idle"))
    return tuple(found)
