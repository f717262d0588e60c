"""Auxiliary variables for shocks and long leads, made before the equations are expanded.

A linearised model may replace x(+2) by next period's expectation of x(+1). A nonlinear one may not, since
E exp(x(+2)) is not exp(E x(+2)): the new variable has to stand for the whole term.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy

from idcheck.models.dsge.parts import Equation, Specification, dated, steady, undated, unused_name


def within_one_period(model: Specification) -> Specification:
    """Return an equivalent model that is linear in its shocks and in all that lies beyond next period.

    The new variables come last. Each is a deviation from the steady state, so its own steady state is zero.
    """
    rewriting = _Rewriting(model)
    equations = [rewriting.equation(equation) for equation in model.equations]
    return replace(
        model,
        endogenous=(*model.endogenous, *rewriting.definitions),
        equations=(*equations, *rewriting.definitions.values()),
    )


class _Rewriting:
    def __init__(self, model: Specification) -> None:
        self._shocks, self._timed = set(model.shocks), {*model.endogenous, *model.shocks}
        self._taken = {*self._timed, *model.values}
        self._taken |= {step.name for step in (*model.derived, *model.closed_form, *model.local_variables)}
        self._names: dict[sympy.Expr, str] = {}
        self._where = model.where
        self.definitions: dict[str, Equation] = {}

    def equation(self, equation: Equation) -> Equation:
        self._where = equation.where
        return replace(equation, residual=self._shortened(self._replaced(equation.residual, self._unshocked)))

    def _replaced(self, expression: sympy.Expr, change: Callable[[str, int], sympy.Expr]) -> sympy.Expr:
        terms = {symbol: undated(symbol) for symbol in sorted(expression.free_symbols, key=str)}
        return expression.xreplace({s: change(*term) for s, term in terms.items() if term[0] in self._timed})

    def _unshocked(self, name: str, lead: int) -> sympy.Expr:
        return self._stand_in(dated(name), name, lead) if name in self._shocks else dated(name, lead)

    def _stand_in(self, expression: sympy.Expr, stem: str, lead: int) -> sympy.Expr:
        """Write the current expectation of an expression with a variable, and move that by `lead`."""
        level = self._replaced(expression, lambda name, _: steady(name))
        if expression not in self._names:
            definition = self._shortened(expression)
            name = unused_name(stem, self._taken)
            self._names[expression] = name
            self._taken.add(name)
            self._timed.add(name)
            self.definitions[name] = Equation(dated(name) - definition + level, self._where)
        return dated(self._names[expression], lead) + level

    def _is_distant(self, expression: sympy.Expr) -> bool:
        return any(undated(symbol)[1] > 1 for symbol in expression.free_symbols)

    def _shortened(self, expression: sympy.Expr) -> sympy.Expr:
        """By iterated expectations, only what is unknown next period needs a new variable."""
        if expression.is_Symbol or not self._is_distant(expression):
            return expression
        if expression.is_Add:
            return sympy.Add(*map(self._shortened, expression.args))
        distant, known = sympy.sift(sympy.Mul.make_args(expression), self._is_distant, binary=True)
        if known:
            return sympy.Mul(*known, self._shortened(sympy.Mul(*distant)))
        earlier = self._replaced(expression, lambda name, lead: dated(name, lead - 1))
        return self._stand_in(earlier, f"lead{len(self._names) + 1}", 1)
