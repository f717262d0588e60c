"""A steady state that MATLAB code computes, as equations of the model.

Without a solver, the code becomes the steps of a closed form. Otherwise the steps that lead to parameters
become local variables, and each unknown u of a solver an auxiliary variable with the equation

    u - STEADY_STATE(u) + residual = 0,

in which the residual is written in STEADY_STATE(u). So u is constant in time, and its steady state is the
root. The levels are then found from the model's own equations, starting at those that the code computes.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import sympy

from idcheck.errors import InputError, Location
from idcheck.models.dsge import steady_state
from idcheck.models.dsge.equations import Equations
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import (
    Assignment,
    Branches,
    Comparison,
    Equation,
    Missing,
    dated,
    stderr,
    steady,
    unused_name,
)
from idcheck.notation import arithmetic
from idcheck.readers.dynare.symbols import DETERMINISTIC, SHOCK, Symbols
from idcheck.readers.matlab.formulas import formulas
from idcheck.readers.matlab.numbers import Number, Traced, ancestry, double, subtract, systems_in
from idcheck.readers.matlab.tape import Unfollowed


@dataclass(frozen=True)
class Computed:
    """What the code has left behind."""

    levels: dict[str, Number]
    parameters: dict[str, Number]  # those that it has changed
    read: dict[Traced, str]  # the parameters that it was given, which move
    where: Location | None
    root_names: dict[Traced, str] = field(default_factory=dict)  # filled in as formulas are written

    @property
    def is_explicit(self) -> bool:
        return not systems_in(ancestry([*self.levels.values(), *self.parameters.values()]))


class _Steps:
    """The assignments that lead to some named results, and the solvers' equations among them."""

    def __init__(self, computed: Computed, results: Mapping[str, Number], symbols: Symbols) -> None:
        self._taken, self._where = {*symbols.kinds, *results, *computed.root_names.values()}, computed.where
        self._declared = set(symbols.kinds)
        self._results = {number: name for name, number in results.items()}
        self.steps: list[Assignment] = []
        self.guesses: dict[str, sympy.Expr] = {}
        self.equations: list[Equation] = []
        self.residuals: list[sympy.Expr] = []
        order = ancestry(results.values())
        systems = systems_in(order)
        leaves = {
            number: self._leaf(number, computed, results) for number in order if number.operation == "given"
        }
        roots = [root for system in systems for root in system.roots]
        for root in roots:
            name = computed.root_names.get(root) or self.fresh(f"ROOT_{root.label}".rstrip("_"))
            computed.root_names[root] = name
            leaves[root], self.guesses[name] = steady(name), arithmetic.from_python(root.value)
        residuals = [residual for system in systems for residual in system.residuals]
        found = formulas([*results.values(), *residuals], leaves, self._named)
        for name, root, residual in zip(self.guesses, roots, found[len(results) :]):
            where = root.source.where or self._where
            balance = self._step(self.fresh("RESIDUAL"), residual)
            self.residuals.append(balance)
            self.equations.append(Equation(dated(name) - steady(name) + balance, where))
        for name, expression in zip(results, found):
            if expression != sympy.Symbol(name):
                self._step(name, expression)

    def fresh(self, stem: str) -> str:
        numbered = (f"{stem[:100]}_{k}" for k in count(1))
        name = next(name for name in numbered if name not in self._taken)
        self._taken.add(name)
        return name

    def _step(self, name: str, expression: sympy.Expr) -> sympy.Expr:
        self.steps.append(Assignment(name, expression, self._where, invented=name not in self._declared))
        return sympy.Symbol(name)

    def _named(self, number: Traced, expression: sympy.Expr) -> sympy.Expr:
        stem = number.label or f"step{len(self.steps) + 1}"
        return self._step(self._results.get(number) or self.fresh(stem), expression)

    def _leaf(self, number: Traced, computed: Computed, results: Mapping[str, Number]) -> sympy.Expr:
        name = computed.read.get(number)
        if name is None:
            return number.source.value.number
        # A parameter that the code reads and then sets is needed under both values.
        return self._step(self.fresh(name), sympy.Symbol(name)) if name in results else sympy.Symbol(name)


def closed_form(computed: Computed, symbols: Symbols) -> list[Assignment]:
    return _Steps(computed, computed.parameters | computed.levels, symbols).steps


def branches(
    made: Sequence[tuple[Number, Number, Location | None]], computed: Computed, symbols: Symbols
) -> Branches | None:
    """Every comparison that the code made of something that depends on a parameter."""
    order = ancestry(side for left, right, _ in made for side in (left, right))
    moving = {number for number in order if number in computed.read or number.operation == "root"}
    for number in order:
        if not moving.isdisjoint(number.operands):
            moving.add(number)
    gaps: dict[str, Number] = {}
    comparisons = []
    for (left, right), where in {(left, right): where for left, right, where in made}.items():
        finite = [side for side in (left, right) if math.isfinite(double(side))]
        if moving.isdisjoint(finite):
            continue
        name = unused_name(f"GAP_{len(gaps) + 1}", symbols.kinds)
        gaps[name] = subtract(left, right) if finite[1:] else finite[0]
        comparisons.append(Comparison(sympy.Symbol(name), double(gaps[name]) if finite[1:] else None, where))
    if not comparisons:
        return None
    found = _Steps(computed, gaps, symbols)
    values = {
        computed.read[number]: number.source.value.number for number in order if number in computed.read
    }
    known = {name: value for name, value in values.items() if not isinstance(value, Missing)}
    if known != values:
        raise Unfollowed("a decision rests on a parameter without a value", comparisons[0].where)
    return Branches(tuple(comparisons), tuple(found.steps), found.guesses, tuple(found.residuals), known)


def starting_at(model: DSGE, computed: Computed) -> DSGE:
    levels = {name: arithmetic.from_python(double(level)) for name, level in computed.levels.items()}
    return replace(model, closed_form=(), guesses=model.guesses | levels)


def with_solvers(model: DSGE, computed: Computed, symbols: Symbols, values: Mapping[str, sympy.Expr]) -> DSGE:
    """`model` starts at the computed levels."""
    tied: dict[int, str] = {}
    for _ in range(2):
        extended = _extended(model, computed, symbols, tied)
        open_levels = _open_levels(extended, symbols, values)
        if not open_levels:
            return extended
        if tied or not all(
            row < len(model.equations) and name in computed.levels for row, name in open_levels
        ):
            break
        tied = dict(open_levels)
    raise Unfollowed("the equations of its solvers and of the model do not determine the steady state")


def _extended(model: DSGE, computed: Computed, symbols: Symbols, tied: Mapping[int, str]) -> DSGE:
    """Where the equations leave a level open, one of them is redundant at rest, and takes on its formula."""
    used = model.in_equations
    results = {name: number for name, number in computed.parameters.items() if name in used}
    formula = {name: f"LEVEL_OF_{name}" for name in tied.values()}
    found = _Steps(computed, results | {formula[name]: computed.levels[name] for name in formula}, symbols)
    equations = list(model.equations)
    for row, name in tied.items():
        gap = steady(name) - sympy.Symbol(formula[name])
        equations[row] = replace(equations[row], residual=equations[row].residual + gap)
    return replace(
        model,
        endogenous=(*model.endogenous, *found.guesses),
        auxiliary=(*model.auxiliary, *found.guesses),
        equations=(*equations, *found.equations),
        local_variables=(*found.steps, *model.local_variables),
        guesses=model.guesses | found.guesses,
    )


def _open_levels(
    model: DSGE, symbols: Symbols, values: Mapping[str, sympy.Expr]
) -> Sequence[tuple[int, str]]:
    """Each variable whose level the static equations do not determine, after a row that is redundant."""
    shocks, first = symbols.of(SHOCK, DETERMINISTIC), model.endogenous[0]
    values = {**values, **dict.fromkeys(map(stderr, shocks), sympy.S.One)}
    solvable = replace(model, shocks=tuple(shocks), values=values, observed={first: dated(first)})
    try:
        found = steady_state.find(Equations(solvable), {name: float(x) for name, x in values.items()}, None)
    except InputError as error:
        raise Unfollowed(error.problem, error.where) from None
    return [(row, model.endogenous[k]) for row, k in zip(found.redundant, found.pinned)]
