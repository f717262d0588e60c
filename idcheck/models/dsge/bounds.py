"""Inequalities on the parameters of a DSGE model, and whether its other restrictions leave them room."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy

from idcheck.errors import InputError
from idcheck.models.dsge.parts import Assignment, Specification
from idcheck.models.restrictions import Restriction, slope
from idcheck.notation.arithmetic import substitute
from idcheck.wording import listed

_RANGES = {"stderr(": (0.0, math.inf), "corr(": (-1.0, 1.0)}


def natural_range(name: str) -> tuple[float, float]:
    """Return the ends that a parameter has whatever the file says, as a correlation has."""
    return _RANGES.get(name[: name.find("(") + 1], (-math.inf, math.inf))


def written_out(expression: sympy.Expr, steps: Sequence[Assignment]) -> sympy.Expr:
    for step in reversed(steps):
        if sympy.Symbol(step.name) in expression.free_symbols:
            expression = substitute(expression, {sympy.Symbol(step.name): step.expression}, step.where)
    return expression


def as_it_stands(
    model: Specification, restriction: Restriction, at: Mapping[str, sympy.Expr] | None = None
) -> Restriction:
    """Rewrite an inequality in the parameters that later restrictions, and a special point, leave free."""
    known = {name: model.values[name] for name in model.fixed if name in model.values} | dict(at or {})
    formula = written_out(restriction.expression, model.derived)
    values = {sympy.Symbol(name): value for name, value in known.items()}
    return replace(restriction, expression=substitute(formula, values))


def require_room(
    model: Specification, at: Mapping[str, sympy.Expr] | None = None, also: Sequence[Restriction] = ()
) -> None:
    """Refuse stated inequalities that no point obeys, or that the special point breaks."""
    stated = [as_it_stands(model, restriction, at) for restriction in (*also, *model.inequalities)]
    if not stated:
        return
    from idcheck.algebra.real_points import Constraint, real_point

    for name in sorted({symbol.name for each in stated for symbol in each.expression.free_symbols}):
        for prefix, ends in _RANGES.items():
            if name.startswith(prefix):
                stated += _between(name, ends)
    decision = real_point([Constraint(each.expression, each.operator) for each in stated])
    if decision.exists is False:
        *others, last = dict.fromkeys(stated[position].cited for position in decision.conflict)
        setting = "the given values" if at else "the model's fixed values and ties"
        problem = f"{last} contradicts {listed(others) or setting}"
        raise InputError(problem, "remove or change one of them", model.where if at else None)


def bounds_of(model: Specification, name: str) -> list[Restriction]:
    """Write a parameter's bounds, which `estimated_params` may have given, as weak inequalities."""
    return _between(name, model.bounds.get(name, ()))


def outer_bounds_of(model: Specification, name: str) -> list[Restriction]:
    """Bounds that exclude no admissible value: an end such as 1/3, which was rounded, moves outwards."""
    ends = []
    for end, outwards in zip(model.bounds.get(name, ()), (-1, 1)):
        is_rounded = float(f"{end:.12g}") != end
        ends.append(end + outwards * 1e-14 * abs(end) if is_rounded else end)
    return _between(name, ends)


def _between(name: str, ends: Sequence[float]) -> list[Restriction]:
    symbol = sympy.Symbol(name)
    return [
        Restriction(side * (symbol - sympy.Rational(repr(end))), ">=", f"{name} {sign} {end:g}")
        for end, side, sign in zip(ends, (1, -1), (">=", "<="))
        if math.isfinite(end)
    ]


def single_bound(restriction: Restriction) -> tuple[sympy.Symbol, sympy.Expr] | None:
    """Return the one parameter that an inequality bounds, with its coefficient."""
    if len(restriction.expression.free_symbols) != 1:
        return None
    (symbol,) = restriction.expression.free_symbols
    coefficient = slope(restriction.expression, symbol)
    return None if coefficient is None else (symbol, coefficient)
