"""A DSGE model rebuilt from its description."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

import sympy

from idcheck import limits
from idcheck.replay.algebra.calculus import Evaluator, Sloped
from idcheck.replay.algebra.numbers import Floating, Number
from idcheck.replay.matrices import symbols_of
from idcheck.replay.saved import Saved
from idcheck.replay.twins import STABLE

_DATED = re.compile(r"(\w+)\(([+-]\d{1,9})\)")
_STEADY = re.compile(r"STEADY_STATE\((\w+)\)")


def term_of(symbol: str) -> tuple[str, int | None]:
    """Split a symbol into its name and its lead, which is None for a steady state."""
    dated, steady = _DATED.fullmatch(symbol), _STEADY.fullmatch(symbol)
    if dated:
        return dated[1], int(dated[2])
    return (steady[1], None) if steady else (symbol, 0)


def _position(saved: Saved, names: Sequence[str]) -> int:
    if saved.text() not in names:
        raise saved.damaged("is not a name of the model")
    return names.index(saved.text())


class Economy:
    def __init__(self, saved: Saved) -> None:
        self.saved = saved
        self.endogenous, self.shocks, self.variables, self.parameters = (
            saved[key].names(limits.EQUATIONS) for key in ("endogenous", "shocks", "variables", "parameters")
        )
        self.equations = [equation["residual"].expression() for equation in saved["equations"]]
        self.observed = [saved["observed"][name].expression() for name in self.variables]
        self.derived, self.closed_form, self.locals = (
            [(step["name"].text(), step["expression"].expression()) for step in saved[key]]
            for key in ("derived", "steady_state", "locals")
        )
        self.values, self.guesses = (
            {name: text.expression() for name, text in saved[key].items()}
            for key in ("values", "initial_values")
        )
        self.use_mean = saved["use_mean"].flag()
        self.order = 1 if saved["order"].value is None else saved["order"].count()
        if self.order not in (1, 2, 3):
            raise saved["order"].damaged("is not 1, 2 or 3")
        self.stable_below = saved["stable_below"].value or STABLE
        if not isinstance(self.stable_below, int | float) or not 0.5 <= self.stable_below <= 2:
            raise saved["stable_below"].damaged("is not a modulus near 1")
        is_empty = not (self.equations and self.shocks and self.variables)
        if is_empty or len(self.equations) != len(self.endogenous):
            raise saved.damaged("lacks equations, shocks or observables")
        matched = list(saved["matched"].optional())
        self.products = [self._product(each["factors"]) for each in matched if each["factors"].value]
        self.responses = [self._response(each) for each in matched if not each["factors"].value]
        self.matched = len(matched)
        if self.matched > limits.MATCHED or (matched and self.is_pruned):
            raise saved["matched"].damaged("is too long, or is not of the first order")

    def _product(self, saved: Saved) -> tuple[tuple[int, int], ...]:
        """Each factor is the position of an observable, and its lead."""
        factors = [(_position(each["variable"], self.variables), each["lead"].value) for each in saved]
        leads_fit = all(type(lead) is int and -limits.LEAD <= lead <= 0 for _, lead in factors)
        if not leads_fit or len(factors) > limits.MOMENT_DEGREE:
            raise saved.damaged("is not a product within the limits")
        return tuple(factors)

    def _response(self, saved: Saved) -> tuple[int, int, int]:
        period = saved["period"].count()
        if not 1 <= period <= limits.HORIZON:
            raise saved["period"].damaged("is not a period within the limits")
        return _position(saved["variable"], self.variables), _position(saved["shock"], self.shocks), period

    @cached_property
    def terms(self) -> list[list[tuple[str, int | None]]]:
        """The dated variables and shocks of each equation and observable, even with a coefficient of zero."""
        timed = {*self.endogenous, *self.shocks}
        every = (map(term_of, symbols_of(each)) for each in (*self.equations, *self.observed))
        return [[term for term in terms if term[0] in timed] for terms in every]

    @cached_property
    def is_pruned(self) -> bool:
        """Whether the solution has terms beyond the first order, which that of a linear model has not."""
        timed, local_degrees = {*self.endogenous, *self.shocks}, dict[str, int]()

        def degree(expression: sympy.Expr) -> int:
            if expression.is_Symbol:
                name, lead = term_of(expression.name)
                return local_degrees.get(expression.name, int(name in timed and lead is not None))
            inner = [degree(argument) for argument in expression.args]
            if expression.is_Add:
                return max(inner)
            if expression.is_Mul:
                return sum(inner)
            return 2 if any(inner) else 0

        if self.order == 1:
            return False
        for name, expression in self.locals:
            local_degrees[name] = degree(expression)
        return any(degree(each) > 1 for each in (*self.equations, *self.observed))

    def assigned(self, numbers: Floating, values: Mapping[str, Number]) -> dict[str, Number]:
        """Every parameter, and the closed form or else the initial value of each variable and shock."""
        known = dict(values)
        guesses = [(name, self.guesses.get(name, sympy.S.Zero)) for name in (*self.shocks, *self.endogenous)]
        for name, expression in (*self.derived, *guesses, *self.closed_form):
            known[name] = Evaluator(numbers, lambda name: self.value(known, name))(expression)
        return known

    def value(self, known: Mapping[str, Number], name: str) -> Number:
        if name not in known:
            raise self.saved.damaged(f"has no value for {name[:80]}")
        return known[name]

    def evaluate(self, numbers: Floating, known: Mapping[str, Number], sloped: bool) -> list[Number]:
        """The equations, then the observables. Slopes are by (name, lead); STEADY_STATE has no lead."""
        timed, own = {*self.endogenous, *self.shocks}, dict[str, Number]()

        def symbol(text: str) -> Number:
            name, lead = term_of(text)
            if text in own or name not in timed:
                return own[text] if text in own else self.value(known, text)
            if abs(lead or 0) > limits.LEAD:
                raise self.saved.damaged(f"has a lead or lag above the limit of {limits.LEAD}")
            return Sloped(known[name], {(name, lead): numbers.one}) if sloped else known[name]

        for name, expression in self.locals:
            own[name] = Evaluator(numbers, symbol)(expression)
        return list(map(Evaluator(numbers, symbol), [*self.equations, *self.observed]))
