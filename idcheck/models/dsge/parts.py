"""The parts of a DSGE model: equations in leads and lags, a calibration, shocks and observables."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, TypeVar

import sympy

from idcheck.algebra.state_space import STABLE
from idcheck.errors import InputError, Location
from idcheck.models.dsge.matched import Matched, blocks_of, noun_of
from idcheck.models.presentation import Presentation
from idcheck.models.restrictions import Restriction
from idcheck.wording import listed

ORDERS = (1, 2, 3)
ROUNDED_DIGITS = 50  # of a calibrated number whose exact form is too long

_DATED = re.compile(r"(\w+)\(([+-]\d+)\)")
SHOCK_SIZE = re.compile(r"(?<!\w)(?:stderr\s*\(\s*(\w+)\s*\)|corr\s*\(\s*(\w+)\s*,\s*(\w+)\s*\))")


def dated(name: str, lead: int = 0) -> sympy.Symbol:
    """Return the symbol of a variable or shock at t + lead: `c`, `c(+1)`, `k(-1)`."""
    return sympy.Symbol(f"{name}({lead:+d})" if lead else name)


def undated(symbol: sympy.Symbol) -> tuple[str, int]:
    """Return the name and the lead of a symbol from `dated`. Any other symbol has no lead."""
    match = _DATED.fullmatch(symbol.name)
    return (match[1], int(match[2])) if match else (symbol.name, 0)


def steady(name: str) -> sympy.Symbol:
    """Return the symbol of a variable's steady state: a constant in time that moves with the parameters."""
    return sympy.Symbol(f"STEADY_STATE({name})")


def unused_name(name: str, taken: Container[str]) -> str:
    """Add underscores to the name of something that we introduce, until it is no name of the user's."""
    while name in taken:
        name += "_"
    return name


def stderr(shock: str) -> str:
    return f"stderr({shock})"


def corr(first: str, second: str) -> str:
    """The two shocks must come in the order in which they were declared."""
    return f"corr({first},{second})"


def subjects(name: str) -> tuple[str, ...]:
    """Return the shocks that a standard deviation or correlation is about. Others have none."""
    match = SHOCK_SIZE.fullmatch(name)
    return tuple(filter(None, match.groups())) if match else ()


@dataclass(frozen=True)
class Equation:
    residual: sympy.Expr  # zero in expectation at t
    where: Location | None = None
    name: str | None = None

    @cached_property
    def names(self) -> frozenset[str]:
        """What stands in it, at any date."""
        return frozenset(undated(symbol)[0] for symbol in self.residual.free_symbols)


@dataclass(frozen=True)
class Assignment:
    """One step of a sequence: later steps may use the name."""

    name: str
    expression: sympy.Expr
    where: Location | None = None
    invented: bool = field(default=False, compare=False)  # the name is the reader's, and not the user's


def inputs(names: Iterable[str], steps: Sequence[Assignment]) -> set[str]:
    """Find the names whose values before the steps determine those of `names` after them."""
    needed = set(names)
    for step in reversed(steps):
        if step.name in needed:
            needed.remove(step.name)
            needed.update(undated(symbol)[0] for symbol in step.expression.free_symbols)
    return needed


@dataclass(frozen=True)
class Comparison:
    gap: sympy.Expr  # its left side less its right
    found: float | None  # the gap when the code was followed; None if it only has to be finite and real
    where: Location | None = None


@dataclass(frozen=True)
class Branches:
    """The comparisons that steady-state code made, as formulas in the parameters that it was given."""

    comparisons: tuple[Comparison, ...]
    steps: tuple[Assignment, ...]  # which they and the residuals use
    roots: dict[str, sympy.Expr]  # the solvers' unknowns as they were found; formulas hold their `steady`
    residuals: tuple[sympy.Expr, ...]  # of the solvers' equations
    values: dict[str, sympy.Expr]  # as given; they count where the model has no such parameter


@dataclass(frozen=True)
class Prior:
    shape: str  # Dynare's name in lower case without _pdf: beta, gamma, normal, uniform, inv_gamma1, ...
    mean: float | None
    deviation: float | None
    third: float | None = None
    fourth: float | None = None


@dataclass(frozen=True)
class Missing:
    """Why a parameter has no value."""

    reason: str  # completes "beta has no value: "
    where: Location | None = None
    remedy: str = "assign a number in the file"


@dataclass(frozen=True)
class Measurement:
    """What a file says about the data. It matters to estimates, and to no verdict."""

    takes_logarithms: bool = False  # whether the observables are the logarithms of the data
    trends: dict[str, sympy.Expr] = field(default_factory=dict)  # slopes that the data add to variables
    drifts: tuple[str, ...] = ()  # the constants of `closed_form` that were taken off equations
    notes: tuple[str, ...] = ()  # on what estimates do not use

    @property
    def moving_trends(self) -> dict[str, sympy.Expr]:
        """The slopes that hold parameters, which the reader has therefore taken as known."""
        return {name: slope for name, slope in self.trends.items() if slope.free_symbols}


@dataclass(frozen=True, repr=False)
class Specification:
    """All numbers are exact SymPy constants, and all symbols are plain Symbols, told apart by name.

    Standard deviations and correlations are parameters like any other, named by `stderr` and `corr`.
    A standard deviation named after an observed variable is that of its measurement error.
    """

    omits_lags: ClassVar[bool] = False
    is_var: ClassVar[bool] = False
    rotates: ClassVar[bool] = False
    takes_mod_options: ClassVar[bool] = True
    title: ClassVar[str] = "DSGE model"
    kind: ClassVar[str] = "dsge"
    presentation: ClassVar[Presentation] = Presentation(
        variable_noun="observable", tested_restrictions="cross-equation", templates="dsge"
    )

    endogenous: tuple[str, ...]  # with the auxiliary variables of EXPECTATION and the like
    shocks: tuple[str, ...]  # those that have a standard deviation; the others stay at their steady state
    equations: tuple[Equation, ...]  # at any leads and lags, in end-of-period timing
    observed: dict[str, sympy.Expr]  # each observable as a linear combination of endogenous variables
    values: dict[str, sympy.Expr]  # the calibration: every parameter that is not derived
    examined: tuple[str, ...]  # the parameters whose identification is asked
    derived: tuple[Assignment, ...] = ()  # parameters that follow the others; evaluated first
    closed_form: tuple[Assignment, ...] = ()  # the steady_state_model block: variables, helpers, parameters
    local_variables: tuple[Assignment, ...] = ()  # the # lines; those that hold variables are written out
    guesses: dict[str, sympy.Expr] = field(default_factory=dict)  # initval, of variables and of shocks
    linear: bool = False
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    priors: dict[str, Prior] = field(default_factory=dict)
    tex_names: dict[str, str] = field(default_factory=dict)  # as typed, not yet made safe
    long_names: dict[str, str] = field(default_factory=dict)
    focus: tuple[str, ...] = ()
    use_mean: bool = True
    notes: tuple[str, ...] = ()  # what the reader skipped or wants to warn of
    where: Location | None = None
    missing: dict[str, Missing] = field(default_factory=dict)  # parameters that are needed but not in values
    fixed: tuple[str, ...] = ()  # parameters that the user has fixed, which a restriction may not contradict
    tied: tuple[str, ...] = ()  # parameters for which a restriction was solved
    constant_shocks: tuple[str, ...] = ()  # declared, but held at their steady state
    inequalities: tuple[Restriction, ...] = ()  # as the user stated them; `bounds` has them as numbers
    rounded: frozenset[sympy.Expr] = frozenset()  # the values that are good to ROUNDED_DIGITS only
    measurement: Measurement = field(default_factory=Measurement)
    stable_below: float = STABLE  # the modulus that divides the roots: Dynare's qz_criterium
    slack: tuple[Equation, ...] = ()  # of complementarity bounds; each must be positive at the steady state
    branches: Branches | None = None  # the conditions under which a steady-state file was followed
    order: int = 1  # of the solution, which is pruned at 2 and 3
    auxiliary: tuple[str, ...] = ()  # the endogenous variables that the user did not declare
    matched: tuple[Matched, ...] = ()  # if there are any, they are all that the data show

    @property
    def variables(self) -> tuple[str, ...]:
        """The observables, as in the other families."""
        return tuple(self.observed)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The examined parameters, as in the other families."""
        return self.examined

    unknowns = parameters  # those to which a special point can give values

    @property
    def could_observe(self) -> tuple[str, ...]:
        """The variables to propose as observables: those that the user declared, with `var(log)` too."""
        return tuple(x for x in self.endogenous if x not in self.auxiliary or x.startswith("LOG_"))

    @property
    def in_equations(self) -> set[str]:
        """The variables, shocks and parameters in the equations, with the local variables written out."""
        return inputs((name for equation in self.equations for name in equation.names), self.local_variables)

    def __repr__(self) -> str:
        counts = f"{len(self.equations)} equations, {len(self.examined)} parameters examined"
        return f"DSGE({counts}, shocks={list(self.shocks)}, observed={list(self.observed)})"

    @property
    def data_name(self) -> str:
        """What the parameters are to be learned from, as a sentence calls it."""
        return f"the matched {noun_of(self.matched)}s" if self.matched else "the data"

    def refuse_matched(self, what: str) -> None:
        if self.matched:
            problem = f"{what} is not supported with {blocks_of(self.matched)}"
            remedy = "remove the block, to work with the whole spectrum"
            raise InputError(problem, remedy, self.matched[0].where or self.where)

    def require_values(self) -> None:
        """Raise an InputError that says what has no value, why, and how to supply it."""
        causes: dict[Missing, list[str]] = {}
        for name, cause in self.missing.items():
            if name not in self.values:
                causes.setdefault(cause, []).append(name)
        if not causes:
            return
        (first, names), *others = causes.items()
        problem = f"{listed(names)} {'have' if names[1:] else 'has'} no value: {first.reason}"
        rest = [name for _, group in others for name in group]
        if rest:
            problem += f" (also without a value: {listed(rest)})"
        example = f"{names[0]}=VALUE,..." if names[1:] or rest else f"{names[0]}=VALUE"
        if "(" in example:
            example = f"'{example}'"
        options = f"--at {example} (or --fix, for a value that is known)"
        raise InputError(problem, f"{first.remedy}, or pass {options}", first.where or self.where)


Model = TypeVar("Model", bound=Specification)
