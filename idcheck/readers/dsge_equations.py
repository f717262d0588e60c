"""A DSGE model from equations given in Python, as SymPy objects or as text in Dynare's syntax."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from idcheck.errors import InputError, Location
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Assignment, Missing, stderr, subjects
from idcheck.notation.arithmetic import from_python
from idcheck.notation.expressions import to_text
from idcheck.notation.text import normalise, quoted, split_list
from idcheck.readers.dynare.assembly import structure
from idcheck.readers.dynare.equations import ModelBlock, SteadyStateBlock
from idcheck.readers.dynare.selection import declared_in_place
from idcheck.readers.dynare.symbols import PARAMETER, SHOCK, VARIABLE, Symbols
from idcheck.readers.dynare.syntax.grammar import parse
from idcheck.readers.dynare.syntax.source import Piece
from idcheck.readers.dynare.syntax.statements import Scanner


def dsge(
    equations: str | Iterable[Any],
    *,
    variables: str | Iterable[Any],
    shocks: str | Iterable[Any] | Mapping[Any, Any],
    values: Mapping[Any, Any],
    observe: str | Iterable[Any] = (),
    steady_state: Mapping[Any, Any] | None = None,
    guesses: Mapping[Any, Any] | None = None,
) -> DSGE:
    """A DSGE model, in which every parameter and every standard deviation is examined.

    equations: `sympy.Eq`s or expressions equal to zero, in undefined functions of time such as c(t + 1)
        and k(t - 1); or text as in a Dynare model block.
    variables: the endogenous variables. Here and below, a name may be a string, a Symbol or a Function.
    shocks: each shock with its standard deviation, or only their names if all of these are 1.
    values: every parameter with its value; also "corr(e,u)", and "stderr(y)" for a measurement error.
    observe: the observed variables, or linear combinations of them.
    steady_state: formulas for the steady state, in order; otherwise it is found numerically from `guesses`.
    """
    if not isinstance(values, Mapping):
        raise InputError("values is not a dictionary", "write values={'rho': 0.9}")
    sizes = shocks if isinstance(shocks, Mapping) else dict.fromkeys(_items(shocks), 1)
    given = {stderr(_name(shock)): size for shock, size in sizes.items()}
    given |= {_name(name): value for name, value in values.items()}
    parameters = [name for name in given if not subjects(name)]
    computed = [_name(name) for name in steady_state or {}]

    symbols = Symbols()
    for argument, kind, names in (
        ("variables", VARIABLE, map(_name, _items(variables))),
        ("shocks", SHOCK, map(_name, sizes)),
        ("values", PARAMETER, parameters),
    ):
        for name in names:
            symbols.add(name, kind, Location(argument))
    for name in computed:
        if name not in symbols.kinds:
            symbols.add(name, PARAMETER, Location("steady_state"))
    clash = [name for name in computed if name in parameters]
    if clash:
        raise InputError(f"'{clash[0]}' is in both values and steady_state", "remove it from one")

    starts = {
        symbols.require(_name(name), (VARIABLE, SHOCK), Location("guesses")): _number(value)
        for name, value in (guesses or {}).items()
    }
    block = _model_block(equations, symbols)
    model = structure(block, _closed_form(steady_state or {}, symbols), starts, None)
    unset = dict.fromkeys(parameters, Missing("none is given"))
    model = replace(model, shocks=tuple(symbols.of(SHOCK)), missing=unset)
    model = model.observe([_observable(item) for item in _items(observe)])
    in_order = sorted(given, key=lambda name: len(subjects(name)))
    return model.with_values({name: given[name] for name in in_order}).free(in_order)


def _items(names: str | Iterable[Any]) -> list[Any]:
    if isinstance(names, str):
        return names.split() if re.fullmatch(r"[\w\s]*", names) else split_list(names)
    return list(names) if isinstance(names, Iterable) else [names]


def _name(item: Any) -> str:
    name = item if isinstance(item, str) else getattr(item, "name", None)
    if not isinstance(name, str):
        raise InputError(f"{quoted(item)} is not a name", "give a string, a Symbol or a Function")
    return "".join(name.split()) if subjects(name.strip()) else name.strip()


def _number(value: Any) -> sympy.Expr:
    number = from_python(value, Location("guesses"))
    if number.free_symbols:
        problem = f"{quoted(value)} is not a number"
        raise InputError(problem, "put formulas in steady_state", Location("guesses"))
    return number


def _observable(item: Any) -> str:
    if not isinstance(item, sympy.Expr):
        return _name(item)
    calls = item.atoms(AppliedUndef)
    if any(len(call.args) != 1 or not call.args[0].is_Symbol for call in calls):
        raise InputError(f"{quoted(item)} is observed with a lead or lag", "give it a variable of its own")
    return to_text(from_python(item.xreplace({call: sympy.Symbol(call.name) for call in calls})))


def _model_block(equations: str | Iterable[Any], symbols: Symbols) -> ModelBlock:
    block = ModelBlock(symbols)
    if isinstance(equations, str):
        text = normalise(equations)
        text = text if ";" in text else text.replace("\n", "\n;")
        origins = [Location("equations", line + 1) for line in range(text.count("\n") + 1)]
        block.read(declared_in_place(Scanner(Piece(text, origins)).pieces(), symbols))
        return block
    for number, equation in enumerate(_items(equations), 1):
        where = Location(f"equation {number}")
        if isinstance(equation, str):
            block.read(declared_in_place(Scanner(Piece.at(normalise(equation), where)).pieces(), symbols))
        else:
            block.add(_dated(equation, block, where), where)
    return block


def _dated(equation: Any, block: ModelBlock, where: Location) -> sympy.Expr:
    """The residual, with c(t + 1) as the symbol c(+1)."""
    if isinstance(equation, sympy.Eq):
        equation = equation.lhs - equation.rhs
    if not isinstance(equation, sympy.Expr):
        remedy = "write sympy.Eq(left, right), since left == right is only True or False"
        raise InputError(f"{quoted(equation)} is not an equation", remedy, where)
    calls, times = {}, set[sympy.Expr]()
    for call in sorted(equation.atoms(AppliedUndef), key=str):
        lead, time = call.args[0].as_coeff_Add() if len(call.args) == 1 else (call, call)
        times.add(time)
        if not time.is_Symbol or not lead.is_Integer or len(times) > 1:
            raise InputError(f"{quoted(call)} has no plain date", "write c(t), c(t + 1) or k(t - 1)", where)
        calls[call] = block.shifted(block.name(call.name, where), int(lead), where)
    for symbol in sorted(equation.xreplace(dict.fromkeys(calls, sympy.Dummy())).free_symbols, key=str):
        if not symbol.is_Dummy:
            block.name(symbol.name, where)
    return from_python(equation.xreplace(calls), where)


def _closed_form(formulas: Mapping[Any, Any], symbols: Symbols) -> list[Assignment]:
    block, where = SteadyStateBlock(symbols), Location("steady_state")
    known = set(symbols.kinds) - {_name(name) for name in formulas}
    for name, formula in formulas.items():
        if isinstance(formula, str):
            piece = Piece.at(normalise(formula), where)
            expression = block.build(parse(piece, "value"), piece)
        else:
            calls = formula.atoms(AppliedUndef) if isinstance(formula, sympy.Expr) else ()
            undated = {call: sympy.Symbol(call.name) for call in calls}
            expression = from_python(formula.xreplace(undated) if undated else formula, where)
        for symbol in sorted(expression.free_symbols, key=str):
            if block.name(symbol.name, where).name not in known:
                raise InputError(f"'{symbol.name}' is used before its formula", "put that one first", where)
        block.add(_name(name), expression, where)
        known.add(_name(name))
    return block.steps
