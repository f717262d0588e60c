"""A DSGE model with other observables or shocks. Those that go take their standard deviations along."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import sympy

from idcheck.errors import InputError, unknown_name
from idcheck.models.dsge.calibration import every_parameter, no_such_shock, without
from idcheck.models.dsge.parts import Model, Specification, dated, steady, subjects, undated
from idcheck.models.dsge.ties import removed
from idcheck.models.restrictions import slope
from idcheck.notation.arithmetic import substitute
from idcheck.notation.expressions import parse_expression
from idcheck.notation.text import quoted, several


def observe(model: Model, texts: Iterable[Any]) -> Model:
    """Replace the observables by these variables or linear combinations, such as `k-o`.

    `all` stands for every declared variable, unless one has that name.
    """
    model.refuse_matched("changing the observables")
    listing: list[str] = []
    for text in several(texts):
        if text == "all" and text not in model.endogenous:
            listing += [name for name in model.endogenous if name not in model.auxiliary]
        else:
            listing.append(text)
    observed: dict[str, sympy.Expr] = {}
    for text in listing:
        combination = _combination(model, text)
        if combination in observed.values():
            raise InputError(f"{quoted(text)} is observed twice", "list it once", model.where)
        observed[combination.name if combination.is_Symbol else " ".join(text.split())] = combination
    for name in model.measurement.moving_trends:
        if name not in observed:
            problem = f"{name} must stay observed, since its trend in observation_trends reveals parameters"
            raise InputError(problem, "observe it too, or remove that trend", model.where)
    present = {*model.shocks, *observed}
    gone = [name for name in every_parameter(model) if not present.issuperset(subjects(name))]
    return replace(removed(model, gone), observed=observed)


def _combination(model: Specification, text: str) -> sympy.Expr:
    if text in model.endogenous:
        return dated(text)
    remedy = "observe variables or sums such as k-o; give anything else a variable and an equation of its own"
    not_linear = InputError(f"{quoted(text)} is not a linear combination of variables", remedy, model.where)
    if re.search(r"\w\s*\(\s*[+-]?\d+\s*\)", text):
        raise not_linear
    combination = parse_expression(text)
    for symbol in sorted(combination.free_symbols, key=str):
        if symbol.name not in model.endogenous:
            raise unknown_name("variable", symbol.name, model.endogenous, model.where)
    if not combination.free_symbols or any(slope(combination, s) is None for s in combination.free_symbols):
        raise not_linear
    return combination


def _shocks(model: Specification, names: Iterable[str]) -> list[str]:
    names = list(dict.fromkeys(several(names)))
    for name in names:
        if name not in model.shocks:
            raise no_such_shock(model, name, model.shocks)
    return names


def held_constant(model: Model, shocks: Collection[str]) -> Model:
    """Put each of these shocks' steady states in its place, at every date."""
    levels = {name: model.guesses.get(name, sympy.S.Zero) for name in shocks}
    levels |= {steady(name).name: level for name, level in levels.items()}

    def at_rest(part: Any, field: str) -> Any:
        expression = getattr(part, field)
        held = {s: levels[undated(s)[0]] for s in expression.free_symbols if undated(s)[0] in levels}
        return replace(part, **{field: substitute(expression, held, part.where)}) if held else part

    if not shocks:
        return model
    return replace(
        model,
        equations=tuple(at_rest(equation, "residual") for equation in model.equations),
        closed_form=tuple(at_rest(step, "expression") for step in model.closed_form),
        guesses=without(model.guesses, shocks),
    )


def drop_shocks(model: Model, names: Iterable[str]) -> Model:
    """Hold shocks at their steady state, without their standard deviations and correlations."""
    dropped = _shocks(model, [name for name in several(names) if name not in model.constant_shocks])
    kept = tuple(name for name in model.shocks if name not in dropped)
    if dropped and not kept:
        raise InputError("no shock would be left", "keep at least one", model.where)
    if model.focus and set(model.focus) <= set(dropped):
        raise InputError("every shock in the focus would be dropped", "change the focus", model.where)
    gone = [name for name in every_parameter(model) if set(subjects(name)).intersection(dropped)]
    model = held_constant(removed(model, gone), dropped)
    focus = tuple(name for name in model.focus if name in kept)
    return replace(model, shocks=kept, focus=focus, constant_shocks=(*model.constant_shocks, *dropped))


def with_focus(model: Model, names: Iterable[str]) -> Model:
    return replace(model, focus=tuple(_shocks(model, names)))
