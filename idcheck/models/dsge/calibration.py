"""A DSGE model with other values, or with other parameters examined. `DSGE` takes these as its methods."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy

from idcheck.errors import InputError, unknown_name
from idcheck.models.dsge.bounds import require_room, written_out
from idcheck.models.dsge.parts import (
    Assignment,
    Missing,
    Model,
    Specification,
    corr,
    inputs,
    stderr,
    steady,
    subjects,
)
from idcheck.notation.arithmetic import from_python, substitute
from idcheck.notation.expressions import parse_expression
from idcheck.notation.text import several
from idcheck.wording import listed


def without(table: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: entry for name, entry in table.items() if name not in names}


def every_parameter(model: Specification) -> list[str]:
    return [*model.values, *model.missing, *(step.name for step in model.derived)]


def parameter(model: Specification, text: str) -> str:
    """Spell a parameter that can be set as the model does. A correlation or an error may be new."""
    name, known = str(text).strip(), every_parameter(model)
    about = subjects(name)
    if about:
        group = model.shocks if about[0] in model.shocks else tuple(model.observed)
        for subject in about:
            if subject not in group:
                raise no_such_shock(model, subject, [*model.shocks, *model.observed])
        if len(about) == 1:
            return stderr(about[0])
        if about[0] == about[1] or any(stderr(subject) not in known for subject in about):
            remedy = "name two different shocks, or two observables that are measured with error"
            raise InputError(f"{name} is no correlation of the model", remedy, model.where)
        return corr(*sorted(about, key=(*model.shocks, *model.endogenous).index))
    if name in known:
        return name
    if name in model.shocks:
        raise InputError(f"'{name}' is a shock", f"its standard deviation is {stderr(name)}", model.where)
    if name in model.endogenous:
        raise InputError(f"'{name}' is a variable", "name a parameter", model.where)
    for step in (*model.local_variables, *model.closed_form):
        if step.name == name:
            remedy = "set the parameters that it depends on, or make it a parameter of its own"
            raise InputError(f"'{name}' is computed from other parameters", remedy, step.where or model.where)
    raise unknown_name("parameter", name, known, model.where)


def no_such_shock(model: Specification, name: str, choices: Sequence[str]) -> InputError:
    if name in model.constant_shocks:
        problem = f"the shock '{name}' is held constant"
        return InputError(problem, "keep it, with a standard deviation in the shocks block", model.where)
    if name in model.shocks or name in model.endogenous:
        remedy = "name a shock, or an observed variable for its measurement error, and do not mix the two"
        return InputError(f"'{name}' cannot be used here", remedy, model.where)
    return unknown_name("shock", name, choices, model.where)


def current_value(model: Specification, name: str) -> sympy.Expr | None:
    if name.startswith("corr(") and name not in every_parameter(model):
        return sympy.S.Zero
    formula = written_out(sympy.Symbol(name), model.derived)
    value = substitute(formula, {sympy.Symbol(known): number for known, number in model.values.items()})
    return None if value.free_symbols else value


def _number(name: str, given: Any) -> sympy.Expr:
    value = parse_expression(given) if isinstance(given, str) else from_python(given)
    if value.free_symbols:
        remedy = "give a number; to tie parameters together, use a restriction such as a = 2*b"
        raise InputError(f"the value given for {name} is not a number", remedy)
    if name.startswith("stderr(") and value.evalf() < 0:
        raise InputError(f"{name} is negative", "a standard deviation is at least 0")
    if name.startswith("corr(") and abs(value.evalf()) > 1:
        raise InputError(f"{name} is out of range", "a correlation lies between -1 and 1")
    return value


def as_parameter(model: Model, name: str, value: sympy.Expr | None) -> Model:
    """Make it a parameter in its own right, with a value or still without."""
    model = replace(model, derived=tuple(step for step in model.derived if step.name != name))
    if value is None:
        return replace(model, missing={name: Missing("the model gives none"), **model.missing})
    return replace(model, values={**model.values, name: value}, missing=without(model.missing, [name]))


def _unexamined(model: Model, names: Collection[str]) -> Model:
    return replace(model, examined=tuple(name for name in model.examined if name not in names))


def forgotten(model: Model, names: Collection[str]) -> Model:
    return replace(
        _unexamined(model, names),
        derived=tuple(step for step in model.derived if step.name not in names),
        values=without(model.values, names),
        missing=without(model.missing, names),
        bounds=without(model.bounds, names),
        priors=without(model.priors, names),
    )


def with_values(model: Model, values: Mapping[str, Any]) -> Model:
    """Change the calibration, and not what is examined."""
    for typed, given in values.items():
        name = parameter(model, typed)
        for step in model.derived:
            if step.name == name:
                remedy = "set the parameters that it depends on, or fix it"
                raise InputError(f"'{name}' follows other parameters", remedy, step.where or model.where)
        model = as_parameter(model, name, _number(name, given))
    return model


def supplied(model: Model, at: Mapping[str, Any] | None) -> Model:
    """Take from a special point the values that the calibration lacks."""
    return with_values(model, {name: value for name, value in (at or {}).items() if name in model.missing})


def fix(model: Model, values: Mapping[str, Any]) -> Model:
    """Take parameters as known: at the given value, or with None at the current one."""
    for typed, given in values.items():
        name = parameter(model, typed)
        value = current_value(model, name) if given is None else _number(name, given)
        model = replace(_unexamined(as_parameter(model, name, value), [name]), fixed=(*model.fixed, name))
    require_room(model)
    return model


def free(model: Model, names: Iterable[str]) -> Model:
    """Examine these parameters too."""
    for typed in several(names):
        name = parameter(model, typed)
        if any(slope.has(sympy.Symbol(name)) for slope in model.measurement.moving_trends.values()):
            problem = f"{name} cannot be examined, since a slope in observation_trends reveals it"
            raise InputError(problem, "leave it as known, or remove that trend", model.where)
        model = as_parameter(model, name, current_value(model, name))
        fixed = tuple(other for other in model.fixed if other != name)
        tied = tuple(other for other in model.tied if other != name)
        examined = tuple(dict.fromkeys((*model.examined, name)))
        model = replace(model, examined=examined, fixed=fixed, tied=tied)
    return model


def unused(model: Specification) -> tuple[str, ...]:
    """List the examined parameters that reach no equation, steady state or size of a shock that is in one."""
    written = model.in_equations | {*model.endogenous, *model.observed}
    written |= {name for name in (*model.shocks, *model.endogenous) if steady(name).name in written}
    sizes = [name for name in every_parameter(model) if subjects(name) and written.issuperset(subjects(name))]
    guesses = [Assignment(name, guess) for name, guess in model.guesses.items()]
    used = inputs([*written, *sizes], [*model.derived, *guesses, *model.closed_form])
    return tuple(name for name in model.examined if name not in used)


def skip_unused(model: Model) -> Model:
    """Leave out the examined parameters that stand in no equation."""
    names = unused(model)
    if not names:
        return model
    note = f"Left out, because they stand in no equation: {listed(names, len(names))}."
    return replace(_unexamined(model, names), notes=(*model.notes, note))
