"""When a change of the shocks' order or signs changes only the names and signs of the parameters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy

from idcheck.algebra.fields import Array
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.pattern import is_response


def harmed(before: Array, after: Array) -> Array:
    """For each parameter, whether its new value is none of the old ones, whatever their signs.

    An old value that its own parameter keeps is not there for another to take.
    """
    old, new = abs(before), abs(after)
    room = 1e-3 * np.maximum(new, np.where(old > 1e-12, old, 0.5))
    moved = abs(new - old) > room
    return np.asarray(moved & (abs(new[:, None] - old[moved]).min(axis=1, initial=np.inf) > room))


def has_plain_cells(model: MatrixModel) -> bool:
    """Whether each cell is a number, or a symbol with a sign, so that moving cells only moves symbols."""
    parameters = set(model.parameters)
    for name, pattern in model.patterns.items():
        for _, _, cell in pattern:
            if not (cell.is_Number or cell.is_Symbol or (-cell).is_Symbol):
                return False
        if is_response(name) and not parameters.isdisjoint(pattern.occurrences):
            return False
    return not model.equalities


def alike(model: MatrixModel, first: int, second: int) -> bool:
    return is_symmetry(model, {first: second, second: first})


def is_symmetry(model: MatrixModel, exchange: dict[int, int]) -> bool:
    """Whether a permutation of the shocks gives the same equalities, once the symbols are renamed.

    Inequalities do not count: they choose among labels, but cannot make two structures of one.
    """
    if all(old == new for old, new in exchange.items()):
        return True
    if _renames(model, exchange, equations=False):
        return True
    has_equations = bool(model.contemporaneous) and len(model.shocks) == len(model.variables)
    return has_equations and _renames(model, exchange, equations=True)


def truly_exchanged(model: MatrixModel, order: Sequence[int]) -> frozenset[int]:
    """Return the shocks that an order moves, unless it only renames symbols."""
    if is_symmetry(model, dict(enumerate(order))):
        return frozenset()
    return frozenset(j for j, source in enumerate(order) if source != j)


def _renames(model: MatrixModel, exchange: dict[int, int], equations: bool) -> bool:
    """With `equations`, the rows of A, B and the lags change places along with the shocks."""
    pairs: list[tuple[sympy.Expr, sympy.Expr]] = []
    for name, pattern in model.patterns.items():
        role = model.role(name)
        rows = exchange if role.rows == "shocks" or (equations and role.rows == "equations") else {}
        columns = exchange if role.columns == "shocks" else {}
        pairs += [(cell, pattern.cells[rows.get(i, i)][columns.get(j, j)]) for i, j, cell in pattern]
    renaming = {own: other for own, other in pairs if own.is_Symbol and other.is_Symbol}
    equalities = {restriction.expression for restriction in model.equalities}
    return (
        all(own.xreplace(renaming) == other for own, other in pairs)
        and {equality.xreplace(renaming) for equality in equalities} == equalities
    )
