"""Parameters that provably move nothing: they are in no equation, or in a process that no shock drives."""

from __future__ import annotations

from dataclasses import replace

import sympy

from idcheck.models.dsge.calibration import unused
from idcheck.models.dsge.parts import Specification, dated, undated
from idcheck.models.dsge.solver import compiled
from idcheck.models.restrictions import slope


def idle(model: Specification) -> tuple[str, ...]:
    """List the examined parameters that stand in no equation once the resting variables are zero.

    Only a linear model is searched for those variables: in another, a level could move the coefficients.
    """
    resting = _resting(model) if model.constant_shocks and _is_linear(model) else set()
    if not resting:
        return unused(model)

    def without(residual: sympy.Expr) -> sympy.Expr:
        return residual.xreplace({s: sympy.S.Zero for s in residual.free_symbols if undated(s)[0] in resting})

    equations = tuple(replace(each, residual=without(each.residual)) for each in model.equations)
    return unused(replace(model, equations=equations))


def _is_linear(model: Specification) -> bool:
    equations = compiled(model).equations
    return equations.are_linear and model.in_equations.isdisjoint(equations.levels)


def _resting(model: Specification) -> set[str]:
    """Find the variables that follow only from their own past, and so stay at zero."""
    laws = dict(filter(None, (_law_of_motion(model, each.residual) for each in model.equations)))
    while True:
        kept = {name: past for name, past in laws.items() if past <= laws.keys()}
        if len(kept) == len(laws):
            return set(kept)
        laws = kept


def _law_of_motion(model: Specification, residual: sympy.Expr) -> tuple[str, set[str]] | None:
    """If the equation makes a variable a weighted sum of lagged ones, name it and them."""
    parameters = {*model.values, *(step.name for step in model.derived)}
    terms = {s: undated(s) for s in residual.free_symbols if s.name not in parameters}
    current = [name for name, lead in terms.values() if lead >= 0]
    if len(current) != 1 or current[0] not in model.endogenous or dated(current[0]) not in terms:
        return None
    if not slope(residual, dated(current[0])) or residual.xreplace(dict.fromkeys(terms, sympy.S.Zero)) != 0:
        return None
    return current[0], {name for name, _ in terms.values()}
