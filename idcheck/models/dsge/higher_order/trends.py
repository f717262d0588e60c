"""Unit roots that do not matter, such as that of a price level which only adds up inflation."""

from __future__ import annotations

from dataclasses import replace

import sympy

from idcheck.errors import InputError
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Equation, dated, steady, undated
from idcheck.models.dsge.solver import compiled
from idcheck.wording import listed


def without_idle_trends(model: DSGE) -> DSGE:
    """Leave out the variables that follow a unit root, if neither the data nor the rest depend on them."""
    try:
        if not model.is_pruned:
            return model
        stationary = compiled(model).solve().stationary
    except InputError:  # the command reports it, unless its own options supply what is missing
        return model
    trends = [name for name, has_mean in zip(model.endogenous, stationary) if not has_mean]
    equations, left = list(model.equations), list(trends)
    elsewhere = sympy.Tuple(
        *model.observed.values(),
        *(step.expression for step in model.local_variables),
        *(bound.residual for bound in model.slack),
    )
    while left:
        name = next((name for name in left if _is_idle(name, equations, elsewhere)), None)
        if name is None:
            return model
        left.remove(name)
        equations = [equation for equation in equations if not _leads(equation.residual, name)]
    if not trends:
        return model
    note = (
        f"Left out at order {model.order}, as unit roots that nothing observed depends on: {listed(trends)}."
    )
    kept = tuple(name for name in model.endogenous if name not in trends)
    return replace(model, endogenous=kept, equations=tuple(equations), notes=(*model.notes, note))


def _is_idle(name: str, equations: list[Equation], elsewhere: sympy.Basic) -> bool:
    """Whether a variable stands in one equation alone, which gives its current value."""
    holding = [equation for equation in equations if _leads(equation.residual, name)]
    return len(holding) == 1 and max(_leads(holding[0].residual, name)) == 0 and not _leads(elsewhere, name)


def _leads(expression: sympy.Basic, name: str) -> list[int]:
    """List the leads at which a variable stands. Its steady state counts as a lag."""
    symbols = expression.xreplace({steady(name): dated(name, -1)}).free_symbols
    return [lead for other, lead in map(undated, symbols) if other == name]
