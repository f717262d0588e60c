"""Which parameters of a VAR follow from the shocks that are known to be unique.

They are solved for from the cells that those shocks determine. A change of the shocks' signs must then do
no more than negate them.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from idcheck.analysis.global_.claims import Place, Unique
from idcheck.analysis.global_.sign_changes import (
    SignChanges,
    SignedCell,
    restricted_cells,
    signs_are_harmless,
    signs_of_cell,
)
from idcheck.models.matrix_model import MatrixModel

_MONOTONE = (sympy.exp, sympy.log, sympy.tanh, sympy.sinh, sympy.atan, sympy.erf)


def unique_parameters(place: Place, proved: Unique, lag_known: bool, linear: bool) -> frozenset[str]:
    """With `linear`, the parameters are known to have one value for each choice of the shocks' signs."""
    model = place.model
    if linear and signs_are_harmless(model):
        return frozenset(model.parameters)
    known = list(_known_cells(model, proved.shocks, lag_known))
    changes = SignChanges(model, _not_zero(place, known), proved.shocks - proved.apart)
    if linear and changes.only_negate(restricted_cells(model)):
        return frozenset(model.parameters)
    sources = _determined(place, known)
    solved = frozenset(symbol.name for symbol, cells in sources.items() if changes.only_negate(cells))
    return solved.intersection(model.parameters)


def _not_zero(place: Place, cells: list[SignedCell]) -> list[SignedCell]:
    program = place.model.program
    values = program.evaluate([program.compile(cell.formula) for cell in cells], place.point, place.field)
    return [cell for cell, value in zip(cells, values) if not place.field.is_zero(value)]


def _known_cells(model: MatrixModel, shocks: frozenset[int], lag_known: bool) -> Iterator[SignedCell]:
    equations = _known_equations(model, shocks)
    for name, pattern in model.patterns.items():
        role, is_mixed = model.role(name), model.equivalence.is_mixed(name)
        for i, j, cell in pattern:
            if is_mixed:
                known = i in equations
            else:
                known = (role.rows != "shocks" or i in shocks) and (role.columns != "shocks" or j in shocks)
            known &= lag_known or role.kind not in ("dynamics", "relations")
            if known and cell != 0:
                yield SignedCell(cell, signs_of_cell(model, name, i, j))


def _known_equations(model: MatrixModel, shocks: frozenset[int]) -> set[int]:
    """Find the equations with one unique shock and a number for a scale, or with a known row of A."""
    if not (model.contemporaneous and model.loading):
        return set()
    known = set()
    rows = zip(model.patterns[model.contemporaneous].cells, model.patterns[model.loading].cells)
    for i, (left, right) in enumerate(rows):
        own = {j for j, cell in enumerate(right) if cell != 0}
        scaled = len(own) == 1 and any(cell.is_Number and cell != 0 for cell in (*left, *right))
        if own <= shocks and (scaled or all(cell.is_Number for cell in left)):
            known.add(i)
    return known


def _determined(place: Place, known: list[SignedCell]) -> dict[sympy.Symbol, set[SignedCell]]:
    """The symbols that can be solved for, one after another, each with the cells that this takes."""
    model = place.model
    sources = {cell.formula: {cell} for cell in known if cell.formula.is_Symbol}
    pending = [cell for cell in known if not cell.formula.is_Atom]
    pending += [SignedCell(restriction.expression, None) for restriction in model.equalities]
    signed = {restriction.expression.as_coeff_Mul()[1] for restriction in model.inequalities}
    before = None
    while before != len(sources):
        before = len(sources)
        for cell in pending:
            formula = cell.formula
            unknown = formula.free_symbols - sources.keys()
            if len(unknown) != 1:
                continue
            (symbol,) = unknown
            if not is_one_to_one(formula, symbol, signed):
                continue
            nodes = [model.program.compile(formula)]
            slope = model.program.gradients(nodes, place.point, place.field, {symbol.name})[1][0]
            if not place.field.is_zero(slope[symbol.name]):
                sources[symbol] = {cell}.union(*(sources[other] for other in formula.free_symbols - {symbol}))
    return sources


def is_one_to_one(cell: sympy.Expr, symbol: sympy.Symbol, signed: set[sympy.Expr]) -> bool:
    """Whether a cell is a chain of steps that can each be undone, unless it is constant."""
    if cell == symbol:
        return True
    inner, *others = (argument for argument in cell.args if argument.has(symbol))
    if cell.is_Pow:
        even = cell.exp.is_even is not False and not (cell.exp.is_Rational and cell.exp.q > 1)
        undone = inner == cell.base and cell.exp.is_Rational and (not even or inner in signed)
    else:
        undone = cell.is_Add or cell.is_Mul or isinstance(cell, _MONOTONE)
    return bool(undone) and not others and is_one_to_one(inner, symbol, signed)
