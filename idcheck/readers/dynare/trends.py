"""observation_trends: the slopes that the data add to observed variables.

A long sample gives each slope exactly. So a slope that is a number changes no verdict, and one that holds
parameters reveals something about them.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy

from idcheck.errors import InputError
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Missing
from idcheck.readers.dynare.draft import Draft
from idcheck.readers.dynare.symbols import VARIABLE
from idcheck.readers.dynare.syntax.expressions import Scope, names_in, replaced
from idcheck.readers.dynare.syntax.grammar import parse
from idcheck.readers.dynare.treatments import Noted
from idcheck.wording import listed


def slopes(draft: Draft) -> dict[str, sympy.Expr]:
    """Each is a number, or a formula in the file's declared names."""
    found = {}
    for item in draft.blocks["observation_trends"]:
        variable, rest = item.split_word()
        tree = parse(rest, "value")
        if any(tree.scan_values(lambda token: token in draft.symbols.kinds)):
            found[draft.symbols.require(variable, (VARIABLE,), item.where)] = Scope().build(tree, rest)
            continue
        slope = draft.calibration.evaluate(tree, rest).number
        if isinstance(slope, Missing) or draft.symbols.kinds.get(variable) != VARIABLE:
            unknown = Noted("it is not a variable's trend with a known slope; try --trend linear", True)
            draft.review.meet(f"the trend of {variable}", unknown, item.where)
        else:
            found[variable] = slope
    return found


def without_revealed(model: DSGE, draft: Draft) -> DSGE:
    """Take as known the parameters in the slopes, provided that the slopes determine them all."""
    moving = model.measurement.moving_trends
    if not moving:
        return model
    names = sorted({name for slope in moving.values() for name in names_in(slope)})
    revealed = [name for name in model.examined if name in names]
    if not (_are_determined(names, model) and moving.keys() <= model.observed.keys()):
        problem = f"a trend in the observations that depends on {listed(names)} is not supported"
        problem += ", unless the observed trends determine each parameter in them"
        remedy = "observe the growth rate, with the trend as its constant, in place of observation_trends"
        raise InputError(problem, remedy, draft.blocks["observation_trends"][0].where)
    if not revealed:
        return model
    note = (
        f"Taken as known, and not examined, since observation_trends reveals the values: {listed(revealed)}."
    )
    examined = tuple(name for name in model.examined if name not in revealed)
    return replace(model, examined=examined, notes=(*model.notes, note))


def _are_determined(names: list[str], model: DSGE) -> bool:
    """Whether the slopes have independent derivatives in these names, which must be free parameters."""
    computed = {step.name for step in (*model.closed_form, *model.local_variables, *model.derived)}
    if any(name in computed or name not in model.values for name in names):
        return False
    point = {sympy.Symbol(name): model.values[name] for name in names}
    try:
        derivatives = [
            [float(replaced(slope.diff(sympy.Symbol(name)), point, None)) for name in names]
            for slope in model.measurement.moving_trends.values()
        ]
    except (InputError, TypeError):  # a derivative has no real value
        return False
    return bool(np.linalg.matrix_rank(derivatives, tol=1e-10) == len(names))
