"""From linear equations in the user's names to the matrices of a state space.

Whatever an equation holds with a lag becomes a state: `cycle(-2)` needs the states `cycle` and `cycle(-1)`,
both of which are read a period later. Current values on a right side are substituted away.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import sympy

from idcheck import limits
from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.errors import InputError, Location
from idcheck.models.arguments import Arguments
from idcheck.models.pattern import Pattern
from idcheck.models.restrictions import read_equation
from idcheck.notation import arithmetic
from idcheck.notation.cells import NOT_A_NUMBER
from idcheck.notation.expressions import NAME, to_text
from idcheck.notation.names import read_lines
from idcheck.notation.source import Source, sourced
from idcheck.notation.text import normalise, unquoted

CONSTANT = "1"
"""The input whose coefficients are the intercepts."""

_DATED = re.compile(
    rf"""((?<![\w.])[^\W\d]\w*(?=_\{{ *t *[-+}}])|(?<![\w.]){NAME.pattern}|"[^"\n]+"|'[^'\n]+')"""
    r"(?:(?: *[(\[]|_\{(?= *t)) *+(t *+(?:[-+] *[0-9]+)?|[-+]? *[0-9]+) *[)\]}])?"
)
_LAGGED = re.compile(r"(.+)\(-([0-9]{1,9})\)")
_EXAMPLE = "write it as in cycle = rho*cycle(-1) + sd*e"


class Term(NamedTuple):
    name: str
    lag: int = 0

    def __str__(self) -> str:
        return f"{self.name}(-{self.lag})" if self.lag else self.name


Combination = dict[Term, sympy.Expr]


@dataclass(frozen=True)
class _Equation:
    name: str
    right: sympy.Expr
    where: Location | None


def term_of(name: str) -> Term:
    lagged = _LAGGED.fullmatch(name)
    return Term(lagged[1], int(lagged[2])) if lagged else Term(name)


def read_equations(arguments: Arguments, equations: Any, exogenous: Sequence[str]) -> None:
    """Add the states, and the patterns A, B, C and D. Bu and Du hold the exogenous series and intercepts."""
    variables, shocks = arguments.require("variables"), arguments.require("shocks")
    where, lines = sourced(equations).where, read_lines(equations)
    if len(lines) > 2 * limits.VARIABLES:
        problem = f"there are more equations than the limit of {2 * limits.VARIABLES}"
        raise InputError(problem, "use a smaller model", where)
    given = [*shocks, *exogenous]
    listed_states = arguments.names.get("states", ())
    declared = [*variables, *given, *listed_states]
    _require_distinct(declared, where)
    stated: dict[str, _Equation] = {}
    for line in lines:
        equation = _read(line, declared)
        if equation.name in stated:
            raise InputError(f"{equation.name} has two equations", "keep one of them", line.where)
        if equation.name in given:
            problem = f"{equation.name} is a shock or an exogenous series, and so has no equation"
            raise InputError(problem, "to make it a state, take it off that list", line.where)
        stated[equation.name] = equation
    for axis, names in (("variables", variables), ("states", listed_states)):
        for name in names:
            if name not in stated:
                problem = f"the {axis[:-1]} {name} has no equation"
                raise InputError(problem, f"add one with {name} on its left", arguments.places[axis])
    series = {*stated, *given}
    rights = {name: _combination(equation, series) for name, equation in stated.items()}
    used = {term.name for right in rights.values() for term in right}
    for name in given:
        if name not in used:
            remedy = "check its spelling, add the equation that it enters, or take it off its list"
            raise InputError(f"{name} stands in no equation", remedy, where)
    places = {name: equation.where for name, equation in stated.items()}
    current = _solved(rights, places) | {name: {Term(name): sympy.S.One} for name in given}
    states = _states(rights, current, variables, where)
    arguments.names["states"] = tuple(map(str, states))
    inputs = [*exogenous, CONSTANT] if CONSTANT in used else exogenous

    def add(name: str, rows: Sequence[Term], columns: Sequence[Term], lag: int = 0) -> None:
        values = ({row: sympy.S.One} if row.lag else current[row.name] for row in rows)
        terms = [Term(column.name, column.lag + lag) for column in columns]
        cells = [[value.get(term, sympy.S.Zero) for term in terms] for value in values]
        origins = tuple(places.get(row.name, where) for row in rows)
        empty = Pattern(name, tuple(map(str, rows)), tuple(map(str, columns)), places=origins)
        arguments.patterns[name] = empty.filled(cells)

    sides = ((states, "A", "B"), (list(map(Term, variables)), "C", "D"))
    for rows, on_states, on_shocks in sides:
        add(on_states, rows, states, lag=1)
        add(on_shocks, rows, list(map(Term, shocks)))
    if inputs:
        add("Bu", states, list(map(Term, inputs)))
        add("Du", list(map(Term, variables)), list(map(Term, inputs)))


def _require_distinct(names: Sequence[str], where: Location | None) -> None:
    for name in names:
        if names.count(name) > 1:
            remedy = "give each variable, state, shock and exogenous series a name of its own"
            raise InputError(f"{name} is in two lists of names", remedy, where)
        if name == CONSTANT or term_of(name).lag:
            raise InputError(f"{name} cannot be the name of a series in equations", "rename it", where)


def _read(line: Source, declared: Collection[str]) -> _Equation:
    def one_name(match: re.Match[str]) -> str:
        """A name with a date becomes one quoted name, which the grammar of expressions can read."""
        name, date = unquoted(match[1]), match[2]
        if date is None or (name in arithmetic.FUNCTIONS and name not in series):
            return match[0]
        shift = date.replace(" ", "").removeprefix("t") or "0"
        if len(shift) > 9 or -int(shift) > limits.LAGS:
            problem = f"{name} has a lag or a lead beyond the limit of {limits.LAGS}"
            raise InputError(problem, "use a shorter one", line.where)
        if int(shift) > 0:
            remedy = f"write a lag as {name}(-1), and a model with expectations as a .mod file"
            raise InputError(f"{match[0]} is a lead, which a state space cannot hold", remedy, line.where)
        return to_text(sympy.Symbol(str(Term(re.sub(r"\{(\w)\}$", r"\1", name), -int(shift)))))

    if isinstance(line.value, str):
        text = normalise(line.value).strip().removesuffix(";")
        series = {*declared, text.partition("=")[0].strip()}
        line = replace(line, value=_DATED.sub(one_name, text))
    equation = read_equation(line, _EXAMPLE)
    left = equation.left
    if not left.is_Symbol or term_of(left.name).lag or left.name == CONSTANT:
        raise InputError("the left side is not one variable or state without a lag", _EXAMPLE, line.where)
    return _Equation(left.name, equation.right, line.where)


def _combination(equation: _Equation, series: Collection[str]) -> Combination:
    """The coefficients of the right side."""
    right, where = equation.right, equation.where
    terms = {}
    for symbol in sorted(right.free_symbols, key=str):
        term = term_of(symbol.name)
        if term == Term(equation.name):
            remedy = f"write its lag as {term}(-1), or solve the equation for it"
            raise InputError(f"the current value of {term} stands on both sides", remedy, where)
        if term.name in series:
            terms[symbol] = term
        elif term.lag:
            remedy = f"add one with {term.name} on its left, or list it under 'exogenous'"
            raise InputError(f"{term} is a lag of {term.name}, which has no equation", remedy, where)
        elif term.name in NOT_A_NUMBER:
            raise InputError(f"{term} cannot mark a free coefficient here", "give each a name", where)
    parts: dict[Term, list[sympy.Expr]] = defaultdict(list)
    for addend in sympy.Add.make_args(right):
        held = sorted(addend.free_symbols & terms.keys(), key=str)
        if len(held) > limits.VARIABLES:
            problem = f"a bracket holds more series and lags than the limit of {limits.VARIABLES}"
            raise InputError(problem, "use a smaller model", where)
        for symbol in held:
            weight = addend.diff(symbol)
            if not weight.free_symbols.isdisjoint(held):
                problem = f"the equation of {equation.name} is not linear in {symbol}"
                remedy = "multiply each series by numbers and parameters only, or write a .mod file"
                raise InputError(problem, remedy, where)
            parts[terms[symbol]].append(arithmetic.checked(weight, where))
        parts[Term(CONSTANT)].append(arithmetic.substitute(addend, dict.fromkeys(held, sympy.S.Zero), where))
    found = {term: arithmetic.add(weights, where) for term, weights in parts.items()}
    return {term: weight for term, weight in found.items() if weight != 0}


def _solved(
    rights: Mapping[str, Combination], places: Mapping[str, Location | None]
) -> dict[str, Combination]:
    """Each current value in terms of lags, shocks and inputs alone, by Gauss-Jordan elimination."""
    solved, budget = {name: dict(right) for name, right in rights.items()}, Budget(limits.SUBSTITUTED_TERMS)

    @cache
    def size(expression: sympy.Expr) -> int:
        return 1 + sum(map(size, expression.args))

    for name, own in solved.items():
        where = places[name]
        try:
            if Term(name) in own:
                pivot = 1 - own.pop(Term(name))
                budget.spend(size(pivot) * (1 + len(own)))
                if _is_zero(pivot):
                    problem = f"the equations cannot be solved for {name} in this order"
                    raise InputError(problem, "check whether one of them repeats the others", where)
                own.update({term: arithmetic.divide(x, pivot, where) for term, x in own.items()})
            for right in solved.values():
                weight = right.pop(Term(name), None)
                if weight is None:
                    continue
                for term, value in own.items():
                    product = arithmetic.multiply([weight, value], where)
                    right[term] = arithmetic.add([right.get(term, sympy.S.Zero), product], where)
                    budget.spend(10 + size(right[term]))
        except BudgetSpent:
            problem = f"substituting {name} makes more terms than the limit of {limits.SUBSTITUTED_TERMS:,}"
            remedy = "use fewer current values on the right sides, or write a .mod file"
            raise InputError(problem, remedy, where) from None
    return solved


def _is_zero(expression: sympy.Expr) -> bool:
    """The formula is tried at one arbitrary point, since expanding it may take any time."""
    symbols = sorted(expression.free_symbols, key=str)
    point = {symbol: sympy.Rational(1009, sympy.prime(200 + k)) for k, symbol in enumerate(symbols)}
    try:
        return bool(arithmetic.substitute(expression, point) == 0)
    except InputError:  # the point lies outside a function's domain
        return False


def _parameters(combinations: Iterable[Combination]) -> set[sympy.Symbol]:
    return {symbol for each in combinations for weight in each.values() for symbol in weight.free_symbols}


def _states(
    rights: Mapping[str, Combination],
    current: Mapping[str, Combination],
    variables: Sequence[str],
    where: Location | None,
) -> list[Term]:
    longest = dict.fromkeys(current, 0)
    for right in rights.values():
        for name, lag in right.keys() - {Term(CONSTANT)}:
            longest[name] = max(longest[name], lag)
    # An equation that nothing depends on keeps a state, so that its parameters are examined too.
    seen = _parameters(current[name] for name in current if longest[name] or name in variables)
    for name in rights:
        if _parameters([current[name]]) - seen:
            longest[name] = 1
    if not any(longest.values()):
        longest[next((name for name in rights if name not in variables), variables[0])] = 1
    states = [Term(name, lag) for name, count in longest.items() for lag in range(count)]
    if len(states) > limits.VARIABLES:
        problem = f"the lags need {len(states):,} states, more than the limit of {limits.VARIABLES}"
        raise InputError(problem, "use fewer lags", where)
    return states
