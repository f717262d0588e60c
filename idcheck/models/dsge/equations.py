"""A DSGE model as one program: its static equations and the coefficients of its linearisation.

Each dated variable is compiled as its steady state plus a deviation. With the deviations at zero an
equation is then its own static form, and its derivatives by them are the coefficients of

    F [v(t+1)[forward]; v(t); v(t-1)[states]; e(t)] = 0,    var(e) = I.

Longer leads and lags get auxiliary variables after the linearisation, where they are plain copies.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import Any

import flint
import numpy as np
import sympy

from idcheck.algebra.fields import Array, Balls, Field, Scalar
from idcheck.algebra.program import Node, Program, Unsupported
from idcheck.errors import InputError, Location
from idcheck.models.dsge.branches import BranchCheck
from idcheck.models.dsge.parts import (
    ROUNDED_DIGITS,
    Assignment,
    Specification,
    corr,
    dated,
    stderr,
    steady,
    undated,
)
from idcheck.models.dsge.zero_powers import linearisable

Term = tuple[str, int]  # a variable or a shock, and its lead


def _innovation(shock: str) -> str:
    """Give a shock of unit variance a name that no variable can have."""
    return f"~{shock}"


class Equations:
    """The equations are nodes of `program`, in the parameters and the steady states that `levels` names."""

    def __init__(self, model: Specification) -> None:
        _require_complete(model)
        self.model, self.program = model, Program()
        self.levels = [steady(name).name for name in model.endogenous]
        self.errors = [name for name in model.observed if self._has(stderr(name))]
        self.shocks = (*model.shocks, *(f"error({name})" for name in self.errors))
        self.deviations: dict[str, Term] = {}
        self.guesses = self._bind_parameters()
        self._bind_variables()
        self._assign(model.local_variables)
        self.static = [self._compile(equation.residual, equation.where) for equation in model.equations]
        self.means = [self._compile(expression, model.where) for expression in model.observed.values()]
        self._require_known([*self.static, *self.means, *self.guesses])
        self.names = list(model.endogenous)  # with the auxiliary variables
        self._lay_out(self._linear_rows())

    @cached_property
    def are_linear(self) -> bool:
        return max(self.program.degrees(self.static, self.deviations)) <= 1

    @cached_property
    def are_centred(self) -> bool:
        """Whether the model is written without constants, so that every mean is zero at all parameters."""
        model = self.model
        if not model.linear or any(model.guesses.values()):
            return False
        if any(node != self.program.zero for node in self.guesses):
            return False
        variables = set(map(sympy.Symbol, (*self.deviations, *self.levels)))
        written = [*(equation.residual for equation in model.equations), *model.observed.values()]
        return all(_at_rest(each, variables) == 0 for each in written)

    @cached_property
    def branch_check(self) -> BranchCheck | None:
        return BranchCheck(self.model, self.number) if self.model.branches else None

    @cached_property
    def has_kinks(self) -> bool:
        return bool(
            self.program.kink_arguments([*self.static, *self.coefficients, *self.means, *self.guesses])
        )

    def number(self, value: Any, field: Field) -> Scalar:
        """Convert the value of a parameter to doubles or balls."""
        if isinstance(field, Balls) and isinstance(value, sympy.Expr) and value in self.model.rounded:
            # The ball holds the true value, so that rounding cannot pass for an effect.
            return field.number(value) * flint.arb(1, 10.0 ** (1 - ROUNDED_DIGITS))
        if isinstance(value, int | float | flint.arb) or hasattr(value, "denominator"):
            return field.number(value)
        if value.is_Float:
            return field.number(float(value))
        return self.program.evaluate([self.program.compile(value)], {}, field)[0]

    def label(self, row: int) -> str:
        """Name an equation as a message does."""
        name = self.model.equations[row].name if row < len(self.model.equations) else None
        return f"equation {row + 1}" + (f" ('{name}')" if name else "")

    def where(self, row: int) -> Location | None:
        given = self.model.equations
        return (given[row].where if row < len(given) else None) or self.model.where

    def largest(self, coefficients: Array) -> Array:
        """Find the size of each variable's largest coefficient in each equation, over its dates."""
        sizes, dynamic = np.zeros((len(self.names),) * 2), self.columns < len(self.variable_columns)
        index = self.rows[dynamic], self.variable_columns[self.columns[dynamic]]
        np.maximum.at(sizes, index, abs(coefficients[dynamic]))
        return sizes

    def _has(self, name: str) -> bool:
        steps = (*self.model.derived, *self.model.closed_form)
        return name in self.model.values or any(step.name == name for step in steps)

    def _compile(self, expression: sympy.Expr, where: Location | None) -> Node:
        try:
            return self.program.compile(expression)
        except Unsupported as error:
            raise InputError(
                f"'{error}' has no derivative that could be used",
                "write the model with smooth functions and finite real numbers",
                where or self.model.where,
            ) from None

    def _assign(self, steps: tuple[Assignment, ...]) -> None:
        for step in steps:
            self.program.define(sympy.Symbol(step.name), self._compile(step.expression, step.where))

    def _bind_parameters(self) -> list[Node]:
        """Follow the assignments, and return each variable's closed form, or else its initial value."""
        model = self.model
        self._assign(model.derived)
        for name in (*model.shocks, *model.endogenous):
            guess = self._compile(model.guesses.get(name, sympy.S.Zero), model.where)
            self.program.define(dated(name), guess)
        self._assign(model.closed_form)
        return [self.program.compile(dated(name)) for name in model.endogenous]

    def _bind_variables(self) -> None:
        model, program = self.model, self.program
        level = {name: program.compile(dated(name)) for name in model.shocks}
        for name, node in level.items():
            program.define(steady(name), node)
        level |= {name: program.variable(steady(name).name) for name in model.endogenous}
        expressions = [equation.residual for equation in model.equations]
        expressions += [*model.observed.values(), *(step.expression for step in model.local_variables)]
        for symbol in sorted(set().union(*(each.free_symbols for each in expressions)), key=str):
            name, lead = undated(symbol)
            if name in level:
                self.deviations[symbol.name] = name, lead
                program.define(symbol, program.add(level[name], program.variable(symbol.name)))

    def _require_known(self, nodes: list[Node]) -> None:
        known = {*self.model.values, *self.levels, *self.deviations}
        for row, node in enumerate(nodes):
            unknown = self.program.names(node) - known
            if unknown:
                raise InputError(f"'{min(unknown)}' has no value", "assign it one", self.where(row))

    def _slopes(self, node: Node) -> dict[Term, Node]:
        present = sorted(self.program.names(node) & self.deviations.keys())
        slopes = {self.deviations[name]: self.program.derivative(node, name) for name in present}
        return {term: slope for term, slope in slopes.items() if slope != self.program.zero}

    def _loadings(self, names: list[str]) -> dict[str, dict[Term, Node]]:
        """Write each shock in terms of unit ones: its deviation times the correlations' Cholesky factor."""
        program, factor = self.program, dict[str, dict[str, Node]]()
        for name in names:
            row: dict[str, Node] = {}
            for earlier, above in factor.items():
                # Errors come in the order of the observables, which need not be that of their names.
                given = corr(earlier, name) if self._has(corr(earlier, name)) else corr(name, earlier)
                entry = program.compile(sympy.Symbol(given)) if self._has(given) else program.zero
                shared = program.dot((node, above[key]) for key, node in row.items() if key in above)
                rest = program.subtract(entry, shared)
                if rest != program.zero:
                    row[earlier] = program.multiply(rest, program.power(above[earlier], -1))
            left = program.subtract(program.one, program.dot((node, node) for node in row.values()))
            row[name] = program.call("pow", left, program.constant(Fraction(1, 2))) if row else program.one
            factor[name] = row
        sizes = {name: program.compile(sympy.Symbol(stderr(name))) for name in names}
        return {
            name: {(_innovation(key), 0): program.multiply(sizes[name], node) for key, node in row.items()}
            for name, row in factor.items()
        }

    def _linear_rows(self) -> list[dict[Term, Node]]:
        """Return the linearised equations, then those of the auxiliary variables, all within one period."""
        program = self.program
        nodes = list(self.static)
        for number, residual in linearisable(self.model).items():
            nodes[number] = self._compile(residual, self.where(number))
        rows = [self._slopes(node) for node in nodes]
        errors, self._measured = self._loadings(self.errors), []
        for name, node in zip(self.model.observed, self.means):
            row = self._slopes(node) | errors.get(name, {})
            if row != {(name, 0): program.one}:
                name = f"observed({name})"
                self.names.append(name)
                rows.append(row | {(name, 0): program.minus_one})
            self._measured.append(name)
        loadings = self._loadings(list(self.model.shocks))
        copies: dict[str, dict[Term, Node]] = {}
        rows = [self._shortened(row, loadings, copies) for row in rows]
        self.names += copies
        return rows + [source | {(name, 0): program.minus_one} for name, source in copies.items()]

    def _shortened(
        self,
        row: dict[Term, Node],
        loadings: dict[str, dict[Term, Node]],
        copies: dict[str, dict[Term, Node]],
    ) -> dict[Term, Node]:
        """Rewrite a row in unit shocks and one lead or lag. `copies` collects the new variables."""
        program, short = self.program, dict[Term, Node]()
        for (name, lead), slope in row.items():
            if name in loadings and lead > 0:  # a future shock is expected to be zero
                continue
            if name in loadings and lead == 0:
                for term, weight in loadings[name].items():
                    short[term] = program.add(short.get(term, program.zero), program.multiply(slope, weight))
                continue
            if name in loadings:
                copies.setdefault(name, loadings[name])
            step, holder = int(np.sign(lead)), name
            for distance in range(1, abs(lead)):
                copy = dated(name, step * distance).name
                copies.setdefault(copy, {(holder, step): program.one})
                holder = copy
            short[holder, step] = slope
        return short

    def _lay_out(self, rows: list[dict[Term, Node]]) -> None:
        """Number the columns of F, and list its entries."""
        used = set().union(*rows)
        self.forward = [k for k, name in enumerate(self.names) if (name, 1) in used]
        self.states = [k for k, name in enumerate(self.names) if (name, -1) in used]
        self.observed = [self.names.index(name) for name in self._measured]
        self.variable_columns = np.array([*self.forward, *range(len(self.names)), *self.states])
        terms = [(self.names[k], 1) for k in self.forward] + [(name, 0) for name in self.names]
        terms += [(self.names[k], -1) for k in self.states]
        terms += [(_innovation(name), 0) for name in (*self.model.shocks, *self.errors)]
        column = {term: k for k, term in enumerate(terms)}
        self.shape = len(rows), len(terms)
        self.rows = np.array([k for k, row in enumerate(rows) for _ in row], int)
        self.columns = np.array([column[term] for row in rows for term in row], int)
        self.coefficients = [node for row in rows for node in row.values()]


def _require_complete(model: Specification) -> None:
    model.require_values()
    if len(model.equations) != len(model.endogenous):
        raise InputError(
            f"the model has {len(model.equations)} equations for {len(model.endogenous)} variables",
            "give one equation for each variable",
            model.where,
        )
    if not model.shocks:
        raise InputError(
            "the model has no shocks with a standard deviation",
            "declare them with varexo, and give each a size in a shocks block",
            model.where,
        )
    if not model.observed:
        raise InputError(
            "the model has no observables",
            "list them in a varobs line or with --observe; --observe all takes every variable",
            model.where,
        )


def _at_rest(expression: sympy.Expr, variables: set[sympy.Symbol]) -> sympy.Expr:
    """Put 0 for the variables. SymPy's `xreplace` would ask at length whether each coefficient is finite."""
    if expression in variables:
        return sympy.S.Zero
    parts = tuple(_at_rest(part, variables) for part in expression.args)
    if expression.is_Mul and sympy.S.Zero in parts:
        return sympy.S.Zero
    return expression if parts == expression.args else expression.func(*parts)
