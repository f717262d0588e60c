"""Which parameters of a VAR follow from the shocks that are known to be unique."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import sympy

from idcheck.replay.algebra.calculus import INCREASING, Evaluator, Sloped, slopes_of
from idcheck.replay.algebra.elimination import Echelon
from idcheck.replay.jacobians import Point
from idcheck.replay.matrices import Model, symbols_of
from idcheck.replay.roles import (
    has_shock_columns,
    is_over_equations,
)


def is_affine(model: Model) -> bool:
    """Whether, once every matrix is known up to scale, the parameters solve linear equations."""
    terms = (term.as_coeff_Mul()[1] for cell in model.cells for term in sympy.Add.make_args(cell))
    return not model.equalities and all(term.is_Symbol or term.is_number for term in terms)


def is_immersion(model: Model, point: Point) -> bool:
    """Whether no symbol can move, to first order, while the cells and the equalities stay still."""
    names, one = {*model.parameters, *model.occurrences}, point.numbers.one
    evaluate = Evaluator(point.numbers, lambda name: Sloped(point.values[name], {name: one}))
    rows = (slopes_of(evaluate(cell)) for cell in (*model.cells, *model.equalities))
    return Echelon(point.numbers.merit, rows).rank == len(names)


def has_one_basis(model: Model, point: Point) -> bool:
    """Whether beta is linear in its symbols, and no other matrix of that form spans the same space."""
    pattern, numbers = model.patterns["beta"], point.numbers
    terms = (term.as_coeff_Mul()[1] for _, _, cell in pattern for term in sympy.Add.make_args(cell))
    if not all(term.is_Symbol or term.is_number for term in terms):
        return False
    plain = Evaluator(numbers, point.values)
    moving = Evaluator(numbers, lambda name: Sloped(point.values[name], {name: numbers.one}))
    rows = (
        slopes_of(moving(cell))
        | {f"T({k},{j})": plain(x) for k, x in enumerate(pattern.cells[i]) if plain(x)}
        for i, j, cell in pattern
    )
    return Echelon(numbers.merit, rows).rank == len(set(pattern.symbols)) + model.cointegration**2


def _known_equations(model: Model, shocks: Collection[int]) -> Iterator[int]:
    """An equation with a single, unique shock is known up to its scale, which a number in it settles."""
    for i, (left, right) in enumerate(zip(model.patterns["A"].cells, model.patterns["B"].cells)):
        held = [j for j, cell in enumerate(right) if cell != 0]
        scaled = len(held) == 1 and any(cell.is_number and cell != 0 for cell in (*left, *right))
        if all(j in shocks for j in held) and (scaled or all(cell.is_number for cell in left)):
            yield i


def known_cells(model: Model, shocks: Collection[int], lag_is_known: bool) -> Iterator[tuple[str, int, int]]:
    """The matrix, row and column of each cell that is known up to signs and labels."""
    equations = set(_known_equations(model, shocks)) if "A" in model.patterns else None
    for name, pattern in model.patterns.items():
        for i, j, _ in pattern:
            if name in ("alpha", "beta"):
                known = lag_is_known and (name == "beta" or equations is None or i in equations)
            elif name == "R" or name in model.lag_names:
                known = lag_is_known and (name != "R" or (i in shocks and j in shocks))
            elif is_over_equations(name) and equations is not None:
                known = i in equations
            else:
                known = j in shocks or not has_shock_columns(name)
            if known:
                yield name, i, j


def is_one_to_one(cell: sympy.Expr, symbol: sympy.Symbol, signed: Collection[sympy.Expr]) -> bool:
    while cell != symbol:
        inner, *others = (argument for argument in cell.args if argument.has(symbol))
        if cell.is_Pow:
            power = cell.exp
            undone = inner == cell.base and power.is_Rational and (not power.is_even or inner in signed)
        else:
            undone = cell.is_Add or cell.is_Mul or isinstance(cell, INCREASING)
        if others or not undone:
            return False
        cell = inner
    return True


def determined(model: Model, point: Point, shocks: Collection[int], lag_is_known: bool) -> frozenset[str]:
    """The symbols that known cells give, each from one cell in which the others are already known."""
    pending = [model.patterns[name].cells[i][j] for name, i, j in known_cells(model, shocks, lag_is_known)]
    pending += model.equalities
    signed = {relation.left.as_coeff_Mul()[1] for relation in model.inequalities}
    found: set[str] = set()

    def solves(cell: sympy.Expr, name: str) -> bool:
        moving = Sloped(point.values[name], {name: point.numbers.one})
        value = Evaluator(point.numbers, lambda own: moving if own == name else point.values[own])(cell)
        return is_one_to_one(cell, sympy.Symbol(name), signed) and bool(slopes_of(value).get(name))

    while True:
        unknown = [(cell, [name for name in symbols_of(cell) if name not in found]) for cell in pending]
        news = {names[0] for cell, names in unknown if len(names) == 1 and solves(cell, names[0])}
        if not news:
            return frozenset(found)
        found, pending = found | news, [cell for cell, names in unknown if names]
