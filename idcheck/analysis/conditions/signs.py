"""Sign restrictions: whether each shock has a pattern of its own."""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations

import sympy

from idcheck.analysis.branches.admission import interior_point
from idcheck.analysis.local_exact.check import LocalCheck
from idcheck.models.matrix_model import MatrixModel
from idcheck.results.check import Condition, SignSet
from idcheck.wording import listed

_SOURCE = "Fry and Pagan (2011)"

Signs = dict[tuple[str, int], int | None]
"""What is known of one shock's column, by matrix and row: 1, -1, 0, or None for a free cell."""


def _columns(model: MatrixModel) -> list[Signs]:
    signed: dict[sympy.Expr, int] = {}
    for restriction in model.inequalities:
        signed[restriction.expression], signed[-restriction.expression] = 1, -1
    signed[sympy.S.Zero] = 0
    columns: list[Signs] = [{} for _ in model.shocks]
    for name, pattern in model.patterns.items():
        role = model.role(name)
        if not (role.is_measured or (role.kind == "loading" and not model.contemporaneous)):
            continue
        for i, j, cell in pattern:
            if cell in signed or cell.is_number:
                columns[j][name, i] = signed[cell] if cell in signed else int(sympy.sign(cell))
            else:
                columns[j][name, i] = None
    return columns


def _told_apart(first: Signs, second: Signs) -> bool:
    """Whether no column can obey both, even with its sign reversed."""
    shared = [(first[key], second[key]) for key in first.keys() & second.keys()]
    if any((a == 0) != (b == 0) for a, b in shared):  # a free cell is not zero, but by accident
        return True
    products = {a * b for a, b in shared if a and b}
    return products == {1, -1}


def conditions(model: MatrixModel, identified: Collection[str]) -> dict[str, Condition]:
    if not model.stated_inequalities:
        return {}
    columns = dict(zip(model.shocks, _columns(model)))
    signed = [name for name, column in columns.items() if any(column.values()) and name not in identified]
    if len(signed) < 2:
        reason = "fewer than two shocks rely on the signs of their responses"
        return {"distinct_signs": Condition("not_applicable", reason, _SOURCE)}
    confused = [
        pair for pair in combinations(signed, 2) if not _told_apart(*(columns[name] for name in pair))
    ]
    if confused:
        pairs = listed((f"{first} from {second}" for first, second in confused), 4, "or")
        data = {"confused": [list(pair) for pair in confused]}
        return {"distinct_signs": Condition("fails", f"the signs do not tell {pairs}", _SOURCE, data)}
    return {"distinct_signs": Condition("holds", f"the signs tell {listed(signed, 6)} apart", _SOURCE)}


def sign_set(checked: LocalCheck) -> SignSet | None:
    """Return which of the unidentified shocks the inequalities bound, with a point that obeys them all."""
    model, targets = checked.model, checked.analysis.shocks
    failing = [j for j, name in enumerate(model.shocks) if targets[name].local == "not_identified"]
    if not (model.stated_inequalities and failing):
        return None
    from idcheck.analysis.global_.search.matrix_fibres import matrix_structure
    from idcheck.analysis.rotations.scheme import Scheme

    bounded = tuple(model.shocks[j] for j in Scheme(model).bounded_shocks(failing))
    if not bounded:
        return None
    branch = next(
        (each for each in (checked.branch, *checked.restricted_set.main) if each.interior is not None), None
    )
    if branch is None:
        return SignSet(bounded, None, None)
    point = interior_point(branch)
    return SignSet(
        bounded, True, matrix_structure(model, {name: point[name] for name in model.system.coordinates})
    )
