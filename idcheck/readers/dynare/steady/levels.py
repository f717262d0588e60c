"""The levels that a file states: whether they are a steady state, and what Dynare does if they are not."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy

from idcheck.algebra.fields import FLOATS
from idcheck.algebra.program import Program
from idcheck.errors import Location
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Assignment, dated, steady, undated, unused_name
from idcheck.models.dsge.steady_state import CLOSED_FORM_SLACK
from idcheck.notation import arithmetic
from idcheck.readers.dynare.symbols import DETERMINISTIC, SHOCK, VARIABLE, Symbols
from idcheck.readers.dynare.syntax.expressions import replaced
from idcheck.readers.dynare.syntax.source import place
from idcheck.wording import listed


def at_rest(
    expression: sympy.Expr, constants: Sequence[Assignment], symbols: Symbols, where: Location | None
) -> sympy.Expr:
    """The steady state of an expression, as a step of steady_state_model would write it."""
    for local in reversed(constants):
        expression = replaced(expression, {sympy.Symbol(local.name): local.expression}, where)
    levels = {steady(name): dated(name) for name in symbols.of(VARIABLE, SHOCK, DETERMINISTIC)}
    levels |= {symbol: dated(undated(symbol)[0]) for symbol in expression.free_symbols - levels.keys()}
    return replaced(expression, levels, where)


class _Stated:
    """Expressions at the levels that the model states, in doubles."""

    def __init__(self, model: DSGE, symbols: Symbols) -> None:
        self._program = program = Program()
        self._residuals = [equation.residual for equation in model.equations]
        names = symbols.of(VARIABLE, SHOCK, DETERMINISTIC)
        guesses = [Assignment(name, model.guesses.get(name, sympy.S.Zero)) for name in names]
        resting = [Assignment(steady(name).name, dated(name)) for name in names]
        for step in (*model.derived, *guesses, *model.closed_form, *resting, *model.local_variables):
            program.define(sympy.Symbol(step.name), program.compile(step.expression))
        levels = {steady(name): dated(name) for name in names}
        for symbol in set().union(*(residual.free_symbols for residual in self._residuals)):
            program.define(symbol, program.compile(levels.get(symbol, dated(undated(symbol)[0]))))

    def of(self, expressions: Sequence[sympy.Expr], point: Mapping[str, float]) -> list[float]:
        """Evaluate the expressions. The list is empty if one of them has no value."""
        try:
            found = self._program.evaluate([*map(self._program.compile, expressions)], point, FLOATS)
        except (ArithmeticError, KeyError):
            return []
        return found if all(map(math.isfinite, found)) else []

    def gaps(self, point: Mapping[str, float]) -> list[float]:
        """How far each static equation is from holding."""
        return [abs(residual) for residual in self.of(self._residuals, point)]


def _point(values: Mapping[str, sympy.Expr]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}


def is_steady(model: DSGE, symbols: Symbols, values: Mapping[str, sympy.Expr]) -> bool:
    return max(_Stated(model, symbols).gaps(_point(values)), default=math.inf) <= CLOSED_FORM_SLACK


def started(
    model: DSGE, steps: Sequence[Assignment], symbols: Symbols, values: Mapping[str, sympy.Expr]
) -> DSGE:
    """The model with guesses for further variables, from formulas in those that it has."""
    names = [dated(step.name) for step in steps]
    if not names:
        return model
    found = _Stated(replace(model, closed_form=tuple(steps)), symbols).of(names, _point(values))
    guesses = {name.name: arithmetic.from_python(level) for name, level in zip(names, found)}
    return replace(model, guesses=model.guesses | guesses)


def with_real_logarithms(model: DSGE, symbols: Symbols) -> DSGE:
    """MATLAB gives log(x) - log(x(-1)) a real value for a negative x: that of log(-x) - log(-x(-1))."""
    weights = [_logarithms(equation.residual) for equation in model.equations]
    if all(len(each) < 2 for each in weights):
        return model
    stated, point, equations = _Stated(model, symbols), _point(model.values), []
    for equation, logarithms in zip(model.equations, weights):
        negative = [each for each in logarithms if min(stated.of(each.args, point), default=0) < 0]
        if negative and sum(logarithms[each] for each in negative) == 0:
            change = sum(logarithms[each] * (sympy.log(-each.args[0]) - each) for each in negative)
            equation = replace(equation, residual=equation.residual + change)
        equations.append(equation)
    return replace(model, equations=tuple(equations))


def _logarithms(residual: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    """The logarithms among its terms, each with its numerical weight."""
    terms = (term.as_coeff_Mul() for term in sympy.Add.make_args(residual))
    return {rest: weight for weight, rest in terms if isinstance(rest, sympy.log)}


def unchecked(model: DSGE, symbols: Symbols) -> DSGE:
    """The model linearised around its closed form, although that is no steady state, as with a drift.

    Each equation that does not hold there gets its own residual as a constant, which changes no slope.
    """
    stated, point, generator = _Stated(model, symbols), _point(model.values), random.Random(0)
    gaps = stated.gaps(point)
    if not gaps:
        return model
    holds = max(gaps) <= CLOSED_FORM_SLACK
    # A drift may be calibrated at zero.
    moved = {name: value - (value or -1) * generator.uniform(1e-4, 1e-3) for name, value in point.items()}
    gaps = [max(pair) for pair in zip(gaps, stated.gaps(moved) or gaps)]
    equations, steps, failing = list(model.equations), list(model.closed_form), {}
    taken = {*symbols.kinds, *(step.name for step in steps)}
    for row in (row for row, gap in enumerate(gaps) if gap > 1e-11):
        residual, where = equations[row].residual, equations[row].where
        static = at_rest(residual, model.local_variables, symbols, where)
        present = {dated(undated(symbol)[0]) for symbol in residual.free_symbols}
        if holds and static.free_symbols >= present.intersection(map(dated, model.endogenous)):
            continue  # no level cancels, so a steady state can be found at other values too
        name = unused_name(f"DRIFT_{row + 1}", taken)
        steps.append(Assignment(name, static, where))
        equations[row] = replace(equations[row], residual=residual - sympy.Symbol(name))
        failing[name] = place(where)
    if not failing:
        return model
    noun = "equations" if len(failing) > 1 else "equation"
    elsewhere = " away from the calibration" if holds else ""
    note = (
        f"The steady_state_model block does not solve the {noun} at {listed(failing.values(), 3)}{elsewhere}."
        " As in Dynare without its check, the model is linearised there all the same. A drift counts in a"
        " verdict only where a growth rate is observed."
    )
    model = replace(model, measurement=replace(model.measurement, drifts=tuple(failing)))
    return replace(model, equations=tuple(equations), closed_form=tuple(steps), notes=(*model.notes, note))
