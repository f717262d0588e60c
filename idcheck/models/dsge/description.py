"""A DSGE model in JSON types, and back. Expressions are text in the grammar of `notation.expressions`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import sympy

from idcheck import limits
from idcheck.algebra.state_space import STABLE
from idcheck.errors import InputError, Location
from idcheck.models.dsge.matched import described, rebuilt
from idcheck.models.dsge.parts import (
    ORDERS,
    Assignment,
    Branches,
    Comparison,
    Equation,
    Missing,
    Model,
    Prior,
    Specification,
    inputs,
    steady,
    undated,
)
from idcheck.notation.expressions import parse_expression, to_text

_STEPS = {"derived": "derived", "steady_state": "closed_form", "locals": "local_variables"}
_TABLES = {"observed": "observed", "values": "values", "initial_values": "guesses"}
_NAMES = {"endogenous": "endogenous", "shocks": "shocks", "parameters": "examined", "focus": "focus"}


def _finite(number: Any) -> Any:
    """JSON has no infinity."""
    return None if isinstance(number, float) and not math.isfinite(number) else number


def describe(model: Specification) -> dict[str, Any]:
    """Return the model in JSON types, from which `from_description` rebuilds it."""
    return {
        "kind": model.kind,
        "title": model.title,
        "presentation": asdict(model.presentation),
        "file": model.where.file if model.where else None,
        "variables": list(model.variables),
        **{key: list(getattr(model, field)) for key, field in _NAMES.items()},
        "equations": [{"residual": to_text(each.residual), "name": each.name} for each in model.equations],
        **{
            key: [
                {"name": step.name, "expression": to_text(step.expression)} for step in getattr(model, field)
            ]
            for key, field in _STEPS.items()
        },
        **{
            key: {name: to_text(expression) for name, expression in getattr(model, field).items()}
            for key, field in _TABLES.items()
        },
        "missing": {name: cause.reason for name, cause in model.missing.items()},
        "linear": model.linear,
        "use_mean": model.use_mean,
        **({} if model.stable_below == STABLE else {"stable_below": model.stable_below}),
        "order": model.order,
        **({"matched": list(map(described, model.matched))} if model.matched else {}),
        **({"branches": _described(model.branches)} if model.branches else {}),
        "bounds": {name: [_finite(end) for end in ends] for name, ends in model.bounds.items()},
        "priors": {
            name: {key: _finite(entry) for key, entry in asdict(prior).items()}
            for name, prior in model.priors.items()
        },
        "tex_names": dict(model.tex_names),
        "long_names": dict(model.long_names),
    }


def _described(branches: Branches) -> dict[str, Any]:
    return {
        "comparisons": [{"gap": to_text(each.gap), "found": each.found} for each in branches.comparisons],
        "steps": [{"name": step.name, "expression": to_text(step.expression)} for step in branches.steps],
        "roots": [{"name": name, "expression": to_text(root)} for name, root in branches.roots.items()],
        "residuals": list(map(to_text, branches.residuals)),
        "values": {name: to_text(value) for name, value in branches.values.items()},
    }


def _branches(saved: Mapping[str, Any]) -> Branches:
    branches = Branches(
        tuple(
            Comparison(_expression(each["gap"]), None if each["found"] is None else float(each["found"]))
            for each in saved["comparisons"]
        ),
        _steps(saved["steps"]),
        {step.name: step.expression for step in _steps(saved["roots"])},
        tuple(map(_expression, saved["residuals"])),
        {name: _expression(text) for name, text in saved["values"].items()},
    )
    known = {*branches.values, *(steady(name).name for name in branches.roots)}
    formulas = sympy.Tuple(*(each.gap for each in branches.comparisons), *branches.residuals)
    numbers = sympy.Tuple(*branches.values.values(), *branches.roots.values())
    complete = inputs(map(str, formulas.free_symbols), branches.steps) <= known and not numbers.free_symbols
    if not (complete and branches.comparisons and len(branches.roots) == len(branches.residuals)):
        raise ValueError
    return branches


def rebuild(family: type[Model], description: Mapping[str, Any]) -> Model:
    try:
        model = _rebuild(family, description)
    except InputError:
        raise
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise _damaged("a part is absent or of the wrong type") from None
    _require_consistent(model)
    return model


def _damaged(reason: str) -> InputError:
    return InputError(f"the saved DSGE model is damaged: {reason}", "save the result again")


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value


def _expression(value: Any) -> sympy.Expr:
    return parse_expression(_text(value))


def _steps(entries: Iterable[Mapping[str, Any]]) -> tuple[Assignment, ...]:
    return tuple(Assignment(_text(entry["name"]), _expression(entry["expression"])) for entry in entries)


def _rebuild(family: type[Model], saved: Mapping[str, Any]) -> Model:
    if len(saved["equations"]) > limits.EQUATIONS:
        raise _damaged(f"it has more than the limit of {limits.EQUATIONS:,} equations")
    fields: dict[str, Any] = {field: tuple(map(_text, saved[key])) for key, field in _NAMES.items()}
    fields |= {field: _steps(saved[key]) for key, field in _STEPS.items()}
    for key, field in _TABLES.items():
        fields[field] = {name: _expression(text) for name, text in saved[key].items()}
    # A JSON tool may have sorted the keys, and the order of the observables matters.
    fields["observed"] = {name: fields["observed"][name] for name in saved["variables"]}
    return family(
        equations=tuple(Equation(_expression(e["residual"]), None, e["name"]) for e in saved["equations"]),
        missing={name: Missing(_text(reason)) for name, reason in saved["missing"].items()},
        linear=bool(saved["linear"]),
        use_mean=bool(saved["use_mean"]),
        stable_below=float(saved.get("stable_below", STABLE)),
        order=saved.get("order", 1),
        matched=tuple(dict.fromkeys(map(rebuilt, saved.get("matched", ())))),
        branches=_branches(saved["branches"]) if "branches" in saved else None,
        bounds={
            name: (-math.inf if lower is None else float(lower), math.inf if upper is None else float(upper))
            for name, (lower, upper) in saved["bounds"].items()
        },
        priors={name: Prior(**prior) for name, prior in saved["priors"].items()},
        tex_names={name: _text(text) for name, text in saved["tex_names"].items()},
        long_names={name: _text(text) for name, text in saved["long_names"].items()},
        where=Location(_text(saved["file"])) if saved["file"] else None,
        **fields,
    )


def _require_consistent(model: Specification) -> None:
    if len(model.equations) != len(set(model.endogenous)):
        raise _damaged("it has not one equation for each variable")
    if any(name not in model.observed for each in model.matched for name in each.variables):
        raise _damaged("a matched variable is not observed")
    if model.order not in ORDERS:
        raise _damaged("its order is not 1, 2 or 3")
    if any(value.free_symbols for value in model.values.values()):
        raise _damaged("a value is not a number")
    if not {*model.values, *model.missing}.issuperset(model.examined):
        raise _damaged("an examined parameter has no value")
    symbols = {symbol for equation in model.equations for symbol in equation.residual.free_symbols}
    if any(abs(undated(symbol)[1]) > limits.LEAD for symbol in symbols):
        raise _damaged(f"a lead or lag is above the limit of {limits.LEAD}")
