"""observation_trends: the slopes that the data add to observed variables.

A long sample gives each slope exactly. So a slope that is a number changes no verdict, and one that holds
parameters reveals something about them.
"""

from __future__ import annotations

from dataclasses import replace

import sympy

from idcheck.errors import InputError
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Missing
from idcheck.readers.dynare.draft import Draft
from idcheck.readers.dynare.symbols import VARIABLE
from idcheck.readers.dynare.syntax.expressions import Scope, names_in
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
    where = draft.blocks["observation_trends"][0].where
    if model.matched:
        problem = f"observation_trends depends on {listed(names)}, but matching does not use the trends"
        raise InputError(problem, "remove that block, or write the slopes as numbers", where)
    revealed = [name for name in model.examined if name in names]
    if not (_are_determined(names, model) and moving.keys() <= model.observed.keys()):
        problem = f"a trend in the observations that depends on {listed(names)} is not supported"
        problem += ", unless the observed trends give their parameters one by one, at all values"
        remedy = "observe the growth rate, with the trend as its constant, in place of observation_trends"
        raise InputError(problem, remedy, where)
    if not revealed:
        return model
    note = (
        f"Taken as known, and not examined, since observation_trends reveals the values: {listed(revealed)}."
    )
    examined = tuple(name for name in model.examined if name not in revealed)
    return replace(model, examined=examined, notes=(*model.notes, note))


def _are_determined(names: list[str], model: DSGE) -> bool:
    """Whether the slopes give these names, which must be free parameters, one after another.

    That must be so at all values, since --at, --fix and --global leave the calibration.
    """
    computed = {step.name for step in (*model.closed_form, *model.local_variables, *model.derived)}
    if any(name in computed or name not in model.values for name in names):
        return False
    unknown = set(map(sympy.Symbol, names))
    for _ in names:
        for slope in model.measurement.moving_trends.values():
            left = unknown & slope.free_symbols
            if len(left) == 1 and _is_one_to_one(slope, *left):
                unknown -= left
    return not unknown


def _is_one_to_one(formula: sympy.Expr, unknown: sympy.Symbol) -> bool:
    """Whether its form shows that, whatever the values of its other names."""
    if formula == unknown:
        return True
    inner = [part for part in formula.args if part.has(unknown)]
    if len(inner) != 1 or not _is_one_to_one(inner[0], unknown):
        return False
    if formula.is_Mul:  # a factor with another name could be zero
        return formula.free_symbols == inner[0].free_symbols
    if formula.is_Pow:
        return bool(formula.exp.is_Rational and formula.exp.p % 2)
    return isinstance(formula, sympy.Add | sympy.exp | sympy.log)
