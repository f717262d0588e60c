"""The restrictions that are linear in one shock's column: Q_j f e_j = 0.

Rubio-Ramírez, Waggoner and Zha (2010), eq. 5. The matrix f has a column for each shock, and is
multiplied on the right by whatever rotates the shocks. It stacks the responses, Φ, and the transposed
equations B⁻¹A and B⁻¹Ai.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import sympy

from idcheck.algebra.elimination import kernel
from idcheck.algebra.fields import RATIONALS, Array
from idcheck.models.matrix_model import Matrices, MatrixModel
from idcheck.models.pattern import Pattern

Combination = dict[tuple[str, int], sympy.Expr]
"""Rational weights on rows of f, each given as its block and its position there."""

_ONE = sympy.S.One


def block_of_f(model: MatrixModel, m: Matrices, name: str) -> Array:
    if name in model.patterns and model.role(name).is_measured:
        return m[name].value
    return model.impact(m).value if name == "impact" else m[model.loading or ""].solve(m[name]).value.T


def row_names(model: MatrixModel, name: str) -> tuple[str, ...]:
    """What the rows of a block of f stand for."""
    return model.instruments if model.role(name).rows == "instruments" else model.variables


def rows_of_f(model: MatrixModel, restrictions: Sequence[Sequence[Combination]]) -> list[tuple[str, int]]:
    """Every row of each block that some restriction uses."""
    used = {name for rows in restrictions for row in rows for name, _ in row}
    blocks = [name for name in dict.fromkeys(("impact", *model.patterns)) if name in used] or ["impact"]
    return [(name, at) for name in blocks for at in range(len(row_names(model, name)))]


def _relations(model: MatrixModel, entries: Sequence[tuple[Combination, sympy.Expr]]) -> list[Combination]:
    """The combinations of the entries that vanish whatever the parameters are."""
    relations = [combination for combination, cell in entries if cell is sympy.S.Zero]
    tied = [(c, cell) for c, cell in entries if cell is not sympy.S.Zero and not model.is_free(cell)]
    if len(tied) < 2:
        return relations
    by_term: dict[sympy.Expr, dict[int, object]] = defaultdict(dict)
    for at, (_, cell) in enumerate(tied):
        for term, weight in cell.as_coefficients_dict().items():
            by_term[term][at] = RATIONALS.number(weight)
    for vector in kernel(RATIONALS, list(by_term.values()), len(tied)).basis:
        relation: Combination = defaultdict(lambda: sympy.S.Zero)
        for at, weight in sorted(vector.items()):
            for key, inner in tied[at][0].items():
                relation[key] += sympy.Rational(int(weight.p), int(weight.q)) * inner
        kept = {key: weight for key, weight in relation.items() if weight != 0}
        if kept:
            relations.append(kept)
    return relations


def column_restrictions(model: MatrixModel) -> list[list[Combination]]:
    """The rows of each shock's Q_j, for a model that `rotates`."""
    size = len(model.variables)
    lines = [
        ({(name, i): _ONE}, row)
        for name, pattern in model.patterns.items()
        if model.role(name).is_measured and model.restricted_cells[name]
        for i, row in enumerate(pattern.cells)
    ]
    loadings = model.patterns[model.loading or ""]
    if not model.contemporaneous:
        lines = [({("impact", i): _ONE}, row) for i, row in enumerate(loadings.cells)] + lines
    else:
        # A known row of A makes that row of B a combination of impact responses. With one shock in the
        # row, `_on_equations` says the same of that shock.
        lines += [
            ({("impact", k): cell for k, cell in enumerate(known) if cell != 0}, row)
            for known, row in zip(model.patterns[model.contemporaneous].cells, loadings.cells)
            if all(cell.is_Rational for cell in known) and sum(cell != 0 for cell in row) > 1
        ]
    restrictions = [_relations(model, [(weights, row[j]) for weights, row in lines]) for j in range(size)]
    for j, relations in enumerate(_on_equations(model, loadings)):
        restrictions[j] += relations
    return restrictions


def _on_equations(model: MatrixModel, loadings: Pattern) -> list[list[Combination]]:
    """Row j of B⁻¹[A A1 ...] is proportional to the equation that holds shock j alone, if one does."""
    coefficients = (model.contemporaneous, *model.lag_patterns.values())
    names = [name for name in coefficients if name and model.restricted_cells[name]]
    if not names:
        return []
    result: list[list[Combination]] = []
    for row in loadings.zeros.inverse().entries:
        sources = np.flatnonzero(row).tolist()
        entries = []
        for name in names:
            cells = model.patterns[name].cells
            for k in range(len(model.variables)):
                if len(sources) == 1 or all(cells[i][k] is sympy.S.Zero for i in sources):
                    entries.append(({(name, k): _ONE}, cells[sources[0]][k]))
        result.append(_relations(model, entries))
    return result
