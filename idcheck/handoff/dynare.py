"""The part of a .mod file that says what is estimated, with the model's repairs applied.

The user's equations stay in the user's file. A repair that would have to change them is refused, with
the line to add.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from idcheck.errors import InputError
from idcheck.handoff.quoting import number
from idcheck.handoff.scripts import render
from idcheck.handoff.start import Start
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import dated, subjects
from idcheck.models.matrix_model import MatrixModel
from idcheck.notation.expressions import to_text
from idcheck.notation.text import quoted
from idcheck.results.check import Check
from idcheck.wording import listed


def estimation_blocks(model: MatrixModel | DSGE, result: Check, start: Start | None) -> str:
    if not isinstance(model, DSGE):
        problem = f"the dynare export is for DSGE models, not for this {model.title}"
        raise InputError(problem, "choose another target, such as json", model.where)
    _require_same_equations(model)
    _require_all_priors_or_none(model)
    if start is None:
        problem = "no regular starting point was found within the bounds, near the calibration"
        raise InputError(problem, "give other values with --at", model.where)
    known = [name for name in dict.fromkeys((*model.fixed, *result.at)) if name not in model.examined]
    values = {name: float(value) for name, value in model.values.items()} | start.point
    return render(
        "dynare.mod",
        result,
        (*start.notes, *_order_notes(model)),
        calibrated={_name(model, n): values[n] for n in known if n in values and not subjects(n)},
        sizes=[(_names(model, subjects(name)), value) for name, value in values.items() if subjects(name)],
        estimated=[_line(model, name, values[name]) for name in model.examined],
        observed=_names(model, model.observed),
        use_mean=model.use_mean,
    )


def _order_notes(model: DSGE) -> list[str]:
    note = f"The verdict is on the pruned solution of order {model.order}: give estimation that order."
    return [note] if model.is_pruned else []


def _name(model: DSGE, name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
        remedy = "rename it with ASCII letters, digits and underscores"
        raise InputError(f"{quoted(name)} is not a name that Dynare reads", remedy, model.where)
    return name


def _names(model: DSGE, names: Iterable[str]) -> list[str]:
    return [_name(model, name) for name in names]


def _require_same_equations(model: DSGE) -> None:
    for step in model.derived:
        formula = to_text(step.expression)
        if any(subjects(name) for name in (step.name, *map(str, step.expression.free_symbols))):
            remedy = "give the shocks a deviation of 1, and multiply them by parameters in the equations"
        else:
            local = f"# {step.name} = {formula};"
            remedy = f"remove {step.name} from the parameters, and write '{local}' in model"
        problem = f"estimated_params cannot hold the tie {step.name} = {formula}"
        raise InputError(problem, remedy, step.where or model.where)
    for name, combination in model.observed.items():
        if combination != dated(name):
            equation = f"obs = {to_text(combination)};"
            remedy = f"declare a variable obs with the equation '{equation}', and observe it"
            raise InputError(f"varobs takes variables, and {quoted(name)} is not one", remedy, model.where)


def _require_all_priors_or_none(model: DSGE) -> None:
    without = [name for name in model.examined if name not in model.priors]
    if 0 < len(without) < len(model.examined):
        problem = "Dynare needs a prior for every estimated parameter or for none, and there is none for"
        raise InputError(f"{problem} {listed(without)}", "add it to estimated_params, or fix it", model.where)


def _field(value: float | None) -> str:
    return "" if value is None else number(value).replace("inf", "Inf")


def _line(model: DSGE, name: str, initial: float) -> str:
    """NAME, INITIAL_VALUE, LOWER, UPPER, PRIOR_SHAPE, MEAN, DEVIATION, THIRD, FOURTH."""
    about = _names(model, subjects(name))
    subject = f"{name.partition('(')[0]} {', '.join(about)}" if about else _name(model, name)
    fields = [subject, number(initial)]
    bounds, prior = model.bounds.get(name, ()), model.priors.get(name)
    if any(map(math.isfinite, bounds)):
        fields += map(_field, bounds)
    if prior:
        fields += [f"{_name(model, prior.shape)}_pdf", _field(prior.mean), _field(prior.deviation)]
        if (prior.third, prior.fourth) != (None, None):
            fields += [_field(prior.third), _field(prior.fourth)]
    return ", ".join(fields)
