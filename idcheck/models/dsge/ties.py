"""A DSGE model under further restrictions, each of which fixes, ties or bounds a parameter."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy

from idcheck.errors import InputError
from idcheck.models.dsge.bounds import as_it_stands, bounds_of, require_room, single_bound, written_out
from idcheck.models.dsge.calibration import (
    as_parameter,
    current_value,
    every_parameter,
    fix,
    forgotten,
    free,
    parameter,
)
from idcheck.models.dsge.parts import SHOCK_SIZE, Assignment, Model, Specification
from idcheck.models.restrictions import Restriction
from idcheck.notation.arithmetic import divide, substitute
from idcheck.notation.expressions import parse_relations, to_text
from idcheck.notation.text import quoted


class _Unsolved(InputError):
    """An equality is linear in none of the parameters."""


def restrict(model: Model, *texts: str) -> Model:
    """`nu = 1` fixes, `rho_g = rho_z` ties the left side to the right, and `0 < rho < 1` bounds."""
    for text in texts:
        # In quotes, the expression grammar takes stderr(e) for one name.
        for relation in parse_relations(SHOCK_SIZE.sub(lambda size: f"'{size[0]}'", text)):
            restriction = Restriction.of(relation, text, None)
            model, expression = _in_parameters(model, restriction.expression)
            restriction = replace(restriction, expression=expression)
            if not expression.free_symbols:
                _require_true(restriction)
            elif restriction.operator == "=":
                on_the_left = {"".join(symbol.name.split()) for symbol in relation.left.free_symbols}
                model = _tie(model, restriction, on_the_left)
            else:
                model = replace(model, inequalities=(*model.inequalities, restriction))
                require_room(model)
                model = _bound(model, restriction)
    return model


def fix_with_ties(model: Model, values: Mapping[str, Any]) -> Model:
    """Take parameters as known: at the given value, or with None at the current one."""
    for typed, given in values.items():
        name = parameter(model, typed)
        alone = fix(model, {name: given})
        model = _with_tie_kept(model, alone, name) if name in model.tied else alone
    return model


def _with_tie_kept(model: Model, alone: Model, name: str) -> Model:
    """Solve the tie for another parameter. If that fails, return `alone`, in which the tie is given up."""
    if name not in alone.values:
        model.require_values()
    try:
        return restrict(model, f"{name} = {to_text(alone.values[name])}")
    except _Unsolved:
        note = f"The tie on {name} is not used: once {name} is fixed, it cannot be solved for a parameter."
        return replace(alone, notes=(*alone.notes, note))


def removed(model: Model, names: Collection[str]) -> Model:
    """Remove these parameters. Those that follow them stay as known, or as unknown, as they were."""
    for name in names:
        symbol = sympy.Symbol(name)
        if name in model.examined:
            model = _turned_round(model, name, names)
        if any(symbol in step.expression.free_symbols for step in model.derived):
            formula = written_out(symbol, model.derived)
            if formula == symbol:
                formula = current_value(model, name)
            if formula is None:
                model.require_values()
            steps = [
                replace(s, expression=substitute(s.expression, {symbol: formula})) for s in model.derived
            ]
            model = replace(model, derived=tuple(steps))
    return forgotten(model, names)


def _turned_round(model: Model, name: str, leaving: Collection[str]) -> Model:
    """If a parameter that stays follows this one, examine it instead, and let this one follow."""
    formulas = {step.name: written_out(step.expression, model.derived) for step in model.derived}
    followers = [each for each in formulas if each not in leaving and formulas[each].has(sympy.Symbol(name))]
    for follower in followers:
        gap = sympy.Symbol(follower) - formulas[follower]
        if _solutions(gap, [name]):
            tie = Restriction(gap, "=", f"{follower} = {to_text(formulas[follower])}")
            return _tie(free(model, [follower]), tie, [name])
    if followers:
        problem = f"{followers[0]} follows {name}, which would leave the model"
        raise InputError(problem, f"leave out the tie, or fix {name}", model.where)
    return model


def _in_parameters(model: Model, expression: sympy.Expr) -> tuple[Model, sympy.Expr]:
    """Write the expression in the parameters that can still move, and give a model that has all its names."""
    expression = written_out(expression, model.local_variables)
    names = {symbol: parameter(model, symbol.name) for symbol in sorted(expression.free_symbols, key=str)}
    for name in names.values():
        if name not in every_parameter(model):
            model = as_parameter(model, name, current_value(model, name))
    expression = substitute(expression, {symbol: sympy.Symbol(name) for symbol, name in names.items()})
    known = {sympy.Symbol(name): model.values[name] for name in model.fixed if name in model.values}
    return model, substitute(written_out(expression, model.derived), known)


def _require_true(restriction: Restriction) -> None:
    value = restriction.expression.evalf()
    if not {"=": value == 0, ">": value > 0, ">=": value >= 0}[restriction.operator]:
        raise _contradiction(restriction)


def _contradiction(restriction: Restriction) -> InputError:
    problem = f"{quoted(restriction.text)} contradicts the model or the other restrictions"
    return InputError(problem, "remove or change one of the restrictions")


def _solutions(expression: sympy.Expr, names: Iterable[str]) -> dict[str, sympy.Expr]:
    """Solve `expression = 0` for each of the parameters in which it is linear."""
    numerator, found = expression.as_numer_denom()[0], {}
    for symbol in map(sympy.Symbol, names):
        coefficient = numerator.diff(symbol)
        if coefficient != 0 and symbol not in coefficient.free_symbols:
            found[symbol.name] = divide(-substitute(numerator, {symbol: 0}), coefficient)
    return found


def _distance(model: Specification, name: str, formula: sympy.Expr) -> float:
    """Measure how far, relatively, the formula would move a parameter from its value."""
    try:
        moved = substitute(formula, {sympy.Symbol(known): value for known, value in model.values.items()})
        return abs(float(moved) / float(model.values[name]) - 1)
    except (ArithmeticError, InputError, KeyError, TypeError):
        return math.inf


def _tie(model: Model, restriction: Restriction, on_the_left: Collection[str]) -> Model:
    """Solve for an examined parameter: one on the left side if possible, and the one that moves least."""
    names = sorted(symbol.name for symbol in restriction.expression.free_symbols)
    examined = [name for name in names if name in model.examined]
    solutions = _solutions(restriction.expression, examined or names)
    if not solutions:
        remedy = "put one of the examined parameters alone on the left, as in a = 2*b"
        raise _Unsolved(f"{quoted(restriction.text)} cannot be solved for a parameter", remedy)
    name = min(solutions, key=lambda name: (name not in on_the_left, _distance(model, name, solutions[name])))
    solution, model = solutions[name], replace(model, tied=(*model.tied, name))
    if set(on_the_left) != {name}:
        model = replace(model, notes=(*model.notes, f"{quoted(restriction.text)} is solved for {name}."))
    model = _with_other_way_noted(model, restriction, sympy.Symbol(name))
    if not solution.free_symbols:
        return fix(model, {name: solution})
    bounds = [bound for other in names for bound in bounds_of(model, other)]
    moved = [
        each for each in model.inequalities if as_it_stands(model, each).expression.has(sympy.Symbol(name))
    ]
    inherited = bounds_of(model, name)
    derived = (Assignment(name, solution), *model.derived)
    model = replace(forgotten(model, [name]), derived=derived, priors=model.priors)  # its support still holds
    require_room(model, also=bounds)
    for inequality in moved:
        inequality = as_it_stands(model, inequality)
        if single_bound(inequality):
            model = _bound(model, inequality)
        elif inequality.expression.free_symbols:
            note = f"{quoted(inequality.text)} is not used: once {name} is tied, it bounds no one parameter."
            model = replace(model, notes=(*model.notes, note))
    return _with_inherited(model, name, inherited, warn=not moved)


def _with_other_way_noted(model: Model, restriction: Restriction, solved: sympy.Symbol) -> Model:
    """Solving a = a*b for a divides by 1 - b, and where that is zero the equality holds for every a."""
    product = sympy.factor_terms(restriction.expression.as_numer_denom()[0])  # a full factoring may not end
    shared = product.as_independent(solved, as_Add=False)[0]
    if not shared.free_symbols:
        return model
    note = (
        f"{quoted(restriction.text)} also holds where {to_text(shared)} = 0, and that case is not examined."
    )
    return replace(model, notes=(*model.notes, note))


def _with_inherited(model: Model, name: str, bounds: Sequence[Restriction], warn: bool) -> Model:
    """Pass the bounds of a tied parameter on to the one that it follows."""
    for bound in bounds:
        bound = as_it_stands(model, bound)
        if single_bound(bound):
            model = _bound(model, bound)
        elif warn and bound.expression.free_symbols:
            note = f"The bounds on {name} are not used: once it is tied, they bound no one parameter."
            return replace(model, notes=(*model.notes, note))
    return model


def _bound(model: Model, restriction: Restriction) -> Model:
    bounded = single_bound(restriction)
    if bounded is None:
        problem = f"{quoted(restriction.text)} is not a bound on one parameter"
        remedy = "write it like 0 < rho < 1, or leave it out: it cannot change a local verdict"
        raise InputError(problem, remedy)
    symbol, coefficient = bounded
    edge = symbol - restriction.expression / coefficient
    limit = float(edge)
    lower, upper = model.bounds.get(symbol.name, (-math.inf, math.inf))
    lower, upper = (max(lower, limit), upper) if coefficient > 0 else (lower, min(upper, limit))
    if lower >= upper:
        require_room(model, also=bounds_of(model, symbol.name))
        if lower > upper:
            raise _contradiction(restriction)
        note = f"The bounds on {symbol.name} leave it one value, so it is fixed."
        return fix(replace(model, notes=(*model.notes, note)), {symbol.name: edge})
    model = replace(model, bounds={**model.bounds, symbol.name: (lower, upper)})
    if symbol.name in model.values and not lower <= float(model.values[symbol.name]) <= upper:
        note = f"The calibration of {symbol.name} breaks {quoted(restriction.text)}; change it with --at."
        return replace(model, notes=(*model.notes, note))
    return model
