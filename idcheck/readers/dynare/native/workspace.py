"""MATLAB code, run on a calibration. A run changes the calibration only if all of it can be followed."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import sympy

from idcheck import limits
from idcheck.algebra.budget import Budget
from idcheck.algebra.fields import balls
from idcheck.errors import InputError, Location
from idcheck.models.dsge.parts import Missing
from idcheck.notation.text import quoted
from idcheck.readers.dynare.calibration import Calibration, Value
from idcheck.readers.dynare.constants import BITS
from idcheck.readers.dynare.native.commands import STRUCTURES
from idcheck.readers.dynare.shocks import Shocks
from idcheck.readers.dynare.symbols import DETERMINISTIC, PARAMETER, SHOCK, VARIABLE, Symbols
from idcheck.readers.dynare.syntax.expressions import replaced
from idcheck.readers.dynare.syntax.source import Piece, place
from idcheck.readers.matlab.files import Folder
from idcheck.readers.matlab.formulas import formulas
from idcheck.readers.matlab.interpreter import Frame, Interpreter
from idcheck.readers.matlab.numbers import SCALARS, Traced, ancestry, double, power
from idcheck.readers.matlab.precise import precise
from idcheck.readers.matlab.syntax import Code, Statement, read_code
from idcheck.readers.matlab.tape import TAPE, Runaway, Unfollowed, spend
from idcheck.readers.matlab.values import (
    Cells,
    Struct,
    Unknown,
    entries,
    filled,
    is_true,
    matrix,
    row,
    simplest,
)
from idcheck.wording import counted

Result = TypeVar("Result")
_VARIANCES = re.compile(r"M_\.Sigma_e|set_shock_stderr_value")
_BECAUSE = ", because "


@dataclass(frozen=True, eq=False)
class Given:
    """A value that the code has read, with the parameters as they were then."""

    value: Value
    parameters: Mapping[str, Value]


class _Lacking(Exception):
    """A result rests on a parameter without a value. The argument is its cause."""


@lru_cache(maxsize=4096)
def _double(number: sympy.Expr | Missing) -> float:
    return math.nan if isinstance(number, Missing) else float(number)


def traced(value: Value, parameters: Mapping[str, Value]) -> Any:
    number = _double(value.number)
    if value.formula is None and math.isfinite(number) and sympy.Rational(repr(number)) == value.number:
        return number
    return Traced(number, "given", source=Given(value, parameters))


def model_structure(
    symbols: Symbols, name: str, parameters: Sequence[Any], auxiliary: Collection[str] = ()
) -> Struct:
    """What we know of Dynare's M_. It has no auxiliary variables."""
    fields = {"fname": name, "params": simplest(row(parameters).T)}
    for prefix, kind in {
        "param": PARAMETER,
        "endo": VARIABLE,
        "exo": SHOCK,
        "exo_det": DETERMINISTIC,
    }.items():
        names = [each for each in symbols.of(kind) if each not in auxiliary]
        fields[f"{prefix}_names"] = Cells(row(names).T, rows_of_text=True)
        fields[f"{prefix}_nbr"] = float(len(names))
    return Struct(fields | {"orig_endo_nbr": fields["endo_nbr"], "aux_vars": row([])}, partial=True)


def parameters_in(vector: Any, count: int) -> list[Any]:
    found = entries(matrix(vector))
    if len(found) != count:
        raise Unfollowed(f"the code leaves {counted(len(found), 'value')} for {counted(count, 'parameter')}")
    return found


def code_of(commands: Iterable[Piece]) -> Code:
    """Within a command of a .mod file, a line end is what remains of `...`."""
    texts, origins = [], []
    for command in commands:
        texts.append(command.text.replace("\n", " ...\n"))
        origins += [command.line(k + 1) for k in range(command.text.count("\n") + 1)]
    return read_code("\n".join(texts), origins)


def explained(error: Unfollowed, beside: Location | None = None) -> str:
    return error.reason + (f", at {place(error.where)}" if error.where not in (None, beside) else "")


class Workspace:
    """The public methods return None for code that cannot be followed, and leave the reason in `failure`."""

    def __init__(self, path: Path, symbols: Symbols, calibration: Calibration, shocks: Shocks) -> None:
        self.path, self._symbols, self._calibration, self._shocks = path, symbols, calibration, shocks
        self.folder, self._budget = Folder(path.parent), Budget(limits.MATLAB_RUN)
        self._shared = set(STRUCTURES)  # the global variables
        self.failure = ""
        self._causes: dict[Location | None, str] = {}  # of each line that has failed, the first in its chain
        self.assigned: list[str] = []  # the parameters that the latest run has set

    def interpreter(self, model: Callable[[], Struct], budget: Budget) -> Interpreter:
        parameters = dict(self._calibration.parameters)
        outside = cache(lambda name: model() if name == "M_" else self._variable(name, parameters))
        return Interpreter(self.folder, budget, outside, self._shared)

    def perform(self, commands: Sequence[Piece]) -> bool | None:
        def perform(run: Interpreter) -> bool:
            jump = run.run(code_of(commands).statements)
            if jump:
                raise Unfollowed(f"'{jump}' leaves the code")
            return True

        return self._attempt(
            perform, commands[0].where, any(_VARIANCES.search(each.text) for each in commands)
        )

    def first_pass(self, opener: Piece) -> bool | None:
        """Set a loop's variable as for its first pass, and say whether there is one."""

        def start(run: Interpreter) -> bool:
            loop = code_of([opener, Piece.at("end", None)]).statements[0]
            return any(True for _ in run.passes(loop))

        return self._attempt(start, opener.where)

    def truth(self, condition: Piece) -> bool | None:
        def decide(run: Interpreter) -> bool:
            return is_true(run.value(_only_statement(condition).expression))

        return self._attempt(decide, condition.where)

    def value(self, expression: Piece, own: Mapping[str, Value]) -> Value | None:
        """`own` holds names that only this expression can see."""
        parameters = dict(self._calibration.parameters)

        def evaluate(run: Interpreter) -> Value:
            tree = _only_statement(expression).expression
            local = {name: traced(value, parameters) for name, value in own.items()}
            with run.inside(Frame(local, shared=set(), enclosing=run.base)):
                found = run.value(tree)
            double(found)
            return self._exported(found, expression.where, {}, ())

        return self._attempt(evaluate, expression.where)

    def _attempt(
        self, action: Callable[[Interpreter], Result], where: Location | None, with_variances: bool = False
    ) -> Result | None:
        model = cache(partial(self._model, with_variances))
        run = self.interpreter(model, self._budget)
        try:
            with run.running(where):
                result = action(run)
                run.where = where
                self._keep(run, model, where)
        except Runaway as error:
            raise InputError(error.reason, "correct or remove this MATLAB code", error.where) from None
        except Unfollowed as error:
            self.failure = explained(error, where)
            inherited = error.reason.partition(_BECAUSE)[2]
            self._causes[where] = inherited or f"at {place(error.where)}, {error.reason}"
            return None
        return result

    # From the calibration to the interpreter

    def _model(self, with_variances: bool) -> Struct:
        calibration, parameters = self._calibration, dict(self._calibration.parameters)
        values = [traced(calibration.parameter(name), parameters) for name in self._symbols.of(PARAMETER)]
        model = model_structure(self._symbols, self.path.stem, values)
        deviations = self._shocks.deviations() if with_variances else None
        if not deviations:
            return model
        variances = filled(len(deviations), len(deviations))
        np.fill_diagonal(variances, [power(traced(each, parameters), 2.0) for each in deviations])
        return Struct(model.fields | {"Sigma_e": simplest(variances)}, partial=True)

    def _variable(self, name: str, parameters: Mapping[str, Value]) -> Any:
        calibration = self._calibration
        if name in STRUCTURES:
            return Unknown(f"{name} is not known")
        value, found = calibration.workspace.get(name), None
        if value and value.held is not None:
            found = value.held
        elif value and isinstance(value.number, Missing):
            return self._lost(f"{quoted(name)} has no value", value.number)
        elif value:
            found = traced(value, parameters)
        elif calibration.loaded:
            return self._lost(f"{quoted(name)} may be set by skipped code", calibration.loaded)
        parts = calibration.fields_of(name)
        if parts:
            known = found if isinstance(found, Struct) else Struct()
            fields = {part: self._variable(f"{name}.{part}", parameters) for part in parts}
            if any(f"{name}.{part}" not in calibration.workspace and part in known.fields for part in parts):
                return Unknown(f"{quoted(name)} is set in too many ways")
            return Struct(known.fields | fields, known.partial)
        return found

    def _lost(self, what: str, cause: Missing) -> Unknown:
        return Unknown(what + _BECAUSE + self._causes.get(cause.where, f"of {place(cause.where)}"))

    # And back

    def _keep(self, run: Interpreter, model: Callable[[], Struct], where: Location | None) -> None:
        variables = dict(run.base.variables)
        after = variables.pop("M_", None)
        changed = {} if after is None else self._changed_parameters(model(), after)
        sizes = {} if after is None else self._changed_variances(model(), after)
        structures = sorted(variables.keys() & STRUCTURES)
        if structures:
            raise Unfollowed(f"the code replaces {structures[0]}")
        # What was computed from a parameter's new value depends on that parameter, and is assigned after it.
        marked = {number: name for name, number in run.parameters.items() if changed.get(name) is number}
        meanings = {number: sympy.Symbol(name) for number, name in marked.items()}
        ordered = {marked[number]: number.operands[0] for number in ancestry(marked) if number in marked}
        ordered |= {name: number for name, number in changed.items() if name not in ordered}
        parameters = {name: self._exported(new, where, meanings, changed) for name, new in ordered.items()}
        helpers = {name: self._exported(value, where, meanings, changed) for name, value in variables.items()}
        variances = {name: self._exported(value, where, meanings, changed) for name, value in sizes.items()}
        for name, value in parameters.items():
            self._calibration.assign(name, value, workspace=False)
            self._calibration.watch(value)
        self.assigned = list(parameters)
        for name, value in helpers.items():
            self._calibration.set_helper(name, value)
            self._calibration.watch(value)
        for name, value in variances.items():
            self._shocks.set_variance(name, value, where)
            self._calibration.watch(value)
        self._shared = run.base.shared

    def _changed_parameters(self, before: Struct, after: Any) -> dict[str, Any]:
        has_same_fields = isinstance(after, Struct) and after.fields.keys() == before.fields.keys()
        others = before.fields.keys() - {"params", "Sigma_e"}
        if not has_same_fields or any(after.fields[key] is not before.fields[key] for key in others):
            raise Unfollowed("the code changes more of M_ than its parameters")
        names = self._symbols.of(PARAMETER)
        old, new = (parameters_in(each.fields["params"], len(names)) for each in (before, after))
        return {name: now for name, was, now in zip(names, old, new) if now is not was}

    def _changed_variances(self, before: Struct, after: Struct) -> dict[str, Any]:
        """Dynare holds correlations in other fields too, so only a diagonal matrix has one meaning."""
        if "Sigma_e" not in before.fields:
            return {}
        old, new = (matrix(each.fields["Sigma_e"]) for each in (before, after))
        if new.shape != old.shape or any(entry != 0 for entry in new[~np.eye(len(new), dtype=bool)]):
            raise Unfollowed("M_.Sigma_e is followed only as a diagonal matrix with a row for each shock")
        shocks = zip(self._symbols.of(SHOCK), old.diagonal(), new.diagonal())
        return {name: now for name, was, now in shocks if now is not was}

    def _exported(
        self, found: Any, where: Location | None, meanings: Mapping[Traced, Any], changed: Collection[str]
    ) -> Value:
        if isinstance(found, Unknown):
            return Value(Missing(found.reason, where), None, where)
        if type(found) not in SCALARS:
            return Value(Missing("it is not given a single number", where), None, where, held=found)
        try:
            return Value(self._number(found, where), self._formula(found, meanings, changed), where)
        except _Lacking as lacking:
            return Value(lacking.args[0], None, where)
        except (InputError, Unfollowed) as error:
            problem = error.problem if isinstance(error, InputError) else error.reason
            held = found if type(found) is float else None  # NaN or Inf
            return Value(Missing(f"at {place(where)}, {problem}", where), None, where, held=held)

    def _number(self, found: Any, where: Location | None) -> sympy.Expr:
        constants = self._calibration.constants

        def given(source: Given) -> Any:
            number = source.value.number
            if isinstance(number, Missing):
                raise _Lacking(number)
            exact = number.is_Rational and number not in constants.rounded
            return Fraction(number.p, number.q) if exact else constants.ball(number, field)

        with balls(BITS) as field:
            value = precise(found, given)
            if isinstance(value, Fraction):
                return sympy.Rational(value.numerator, value.denominator)
            return constants.number(value, field, where)

    def _formula(self, found: Any, meanings: Mapping[Traced, Any], changed: Collection[str]) -> Any:
        """As in the calibration, a formula that is not followed is only the sum of its parameters."""
        order = ancestry([found], known=meanings.__contains__)
        spend(len(order) / 4)
        leaves = {each: self._as_of_now(each.source, changed) for each in order if each.operation == "given"}
        reached: list[Any] = [found, *(operand for each in order for operand in each.operands)]
        leaves |= {each: meanings[each] for each in reached if each in meanings}
        symbols = set().union(*(leaf.free_symbols for leaf in leaves.values()))
        if self._calibration.follow and TAPE.get().bisection:
            raise Unfollowed("--follow-calibration cannot follow a parameter through a bisection")
        if not symbols or not self._calibration.follow:
            return sympy.Add(*symbols) if symbols else None
        if any(each.operation == "root" for each in order):
            raise Unfollowed("--follow-calibration cannot follow a parameter through a solver or a quantile")
        formula = formulas([found], leaves)[0]
        return formula if formula.free_symbols else None

    def _as_of_now(self, given: Given, changed: Collection[str]) -> sympy.Expr:
        """A parameter that has been assigned since it was read gives way to what it was then."""
        value, meanings = given.value, {}
        for name in value.sources:
            then, now = given.parameters.get(name), self._calibration.parameters.get(name)
            if then and now and (name in changed or (then.number, then.where) != (now.number, now.where)):
                meanings[sympy.Symbol(name)] = self._as_of_now(Given(then, given.parameters), changed)
        return replaced(value.expression, meanings, value.where)


def _only_statement(piece: Piece) -> Statement:
    statements = code_of([piece.with_text(f"({piece.text})")]).statements
    if len(statements) != 1:
        raise Unfollowed("syntax error")
    return statements[0]
