"""The closed list of functions. Those that are defined here need the interpreter: they call or set things."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from idcheck.notation.text import quoted
from idcheck.readers.matlab import FORBIDDEN, indexing, mathematics, texts
from idcheck.readers.matlab.numbers import Traced, double, power
from idcheck.readers.matlab.solvers import solved
from idcheck.readers.matlab.tape import Raised, Unfollowed
from idcheck.readers.matlab.values import (
    EMPTY,
    Cells,
    Handle,
    Struct,
    Unknown,
    changed,
    entries,
    grid,
    is_true,
    matrix,
    printed_from,
    rely_on,
    row,
    simplest,
    text,
)

if TYPE_CHECKING:
    from idcheck.readers.matlab.interpreter import Interpreter

# These only show something, or tell the time.
SILENT = {"disp", "display", "fprintf", "printf", "warning", "format", "clc", "close", "skipline"}
SILENT |= {"tic", "toc", "clock", "etime"}
HEEDLESS = {*SILENT, "optimset", "optimoptions"}  # their arguments have no effect


def call(run: Interpreter, name: str, arguments: list[Any], count: int) -> list[Any]:
    if name in SILENT:
        return [Unknown(f"the result of {name} is not known")][:count]
    if name in FORBIDDEN:
        raise Unfollowed(f"{quoted(name)} is never run, since it reaches outside the model")
    if name not in ACTING and name not in _PURE:
        raise Unfollowed(
            f"{quoted(name)} is not a variable, a file in the model's folder or a function that is followed"
        )
    try:
        found = ACTING[name](run, count, *arguments) if name in ACTING else _PURE[name](*arguments)
    except (ArithmeticError, LookupError, TypeError, ValueError):  # too many arguments, or the wrong kind
        raise Unfollowed(f"this use of {name} is not supported") from None
    if name in texts.FUNCTIONS:
        found = printed_from(found, arguments)
    if (name in texts.FUNCTIONS or name == "size") and not isinstance(found, str | Cells | Struct):
        for argument in arguments:
            rely_on(argument)
    return list(found)[: max(count, 1)] if isinstance(found, tuple | list) else [found]


def _feval(run: Interpreter, count: int, function: Any, *arguments: Any) -> list[Any]:
    if isinstance(function, Handle):
        return function.call(run, list(arguments), count)
    if not text(function).isidentifier():
        raise Unfollowed(f"{quoted(function)} is not the name of a function")
    return run.call(function, list(arguments), count)


def _eval(run: Interpreter, count: int, code: Any) -> list[Any]:
    rely_on(code)
    statements = run.parsed(text(code)).statements
    with run.inside(run.frame):
        if count:
            (statement,) = statements
            return run.values(statement.expression, count)
        if run.run(statements):
            raise Unfollowed("a jump out of eval is not supported")
    return []


def _run(run: Interpreter, count: int, script: Any) -> list[Any]:
    return _feval(run, 0, text(script).removesuffix(".m"))


def _load(run: Interpreter, count: int, *words: Any) -> list[Any]:
    name, *wanted = [word for word in map(text, words) if word not in ("-mat", "-ascii")]
    found = run.folder.load(name)
    if wanted:
        found = Struct({key: texts.fields(found)[key] for key in wanted})
    if count:
        return [found]
    stem = re.sub(r"^(?=[^A-Za-z])", "X", re.sub(r"\W", "_", PurePath(name).stem))
    for key, value in (found.fields if isinstance(found, Struct) else {stem: found}).items():
        run.store(key, value)
    return []


def _global(run: Interpreter, count: int, *names: Any) -> list[Any]:
    for name in names:
        if not text(name).isidentifier():
            raise Unfollowed("syntax error after 'global'")
        run.frame.shared.add(name)
    return []


def _persistent(run: Interpreter, count: int, *names: Any) -> list[Any]:
    if not run.frame.lasting:
        raise Unfollowed("persistent is followed only in the functions of a steady state")
    for name in names:
        if not text(name).isidentifier():
            raise Unfollowed("syntax error after 'persistent'")
        run.frame.lasting.variables.setdefault(name, EMPTY)
    return []


def _clear(run: Interpreter, count: int, *names: Any) -> list[Any]:
    if not names or not all(text(name).isidentifier() and name not in ("all", "global") for name in names):
        raise Unfollowed("clear is followed only with a list of variables")
    for name in names:
        if run.frame is run.base or (run.frame.lasting and name in run.frame.lasting.variables):
            run.store(name, Unknown(f"{quoted(name)} has been cleared"))
        else:
            run.frame.variables.pop(name, None)
            run.frame.shared.discard(name)
    return []


def _exist(run: Interpreter, count: int, name: Any, kind: Any = "") -> float:
    if name == "OCTAVE_VERSION":
        return 0.0
    if text(kind) != "var" or run.frame is run.base:
        raise Unfollowed("exist is followed only for the variables of a function")
    return float(indexing.known(run.held(text(name))) is not None)


def _error(run: Interpreter, count: int, message: Any = "", *details: Any) -> None:
    raise Raised(f"the code stops with the error {quoted(message) if isinstance(message, str) else ''}")


def _assert(run: Interpreter, count: int, condition: Any, *details: Any) -> list[Any]:
    if not is_true(condition):
        raise Raised("an assertion fails")
    return []


def _arrayfun(run: Interpreter, count: int, function: Any, array: Any) -> Any:
    found = [_feval(run, 1, function, entry)[0] for entry in entries(matrix(array))]
    for entry in found:
        double(entry)
    return simplest(row(found).reshape(grid(array).shape, order="F"))


def _position(run: Interpreter, name: Any, kind: str = "parameter") -> tuple[Struct, float]:
    """Dynare's model structure, and the position of a parameter or a shock in it."""
    with run.inside(run.base):
        model = indexing.known(run.held("M_"))
    if not isinstance(model, Struct):
        raise Unfollowed("M_ is not known here")
    names = entries(model.fields["param_names" if kind == "parameter" else "exo_names"])
    if text(name) not in names:
        raise Unfollowed(f"{quoted(name)} is not a {kind}")
    return model, names.index(name) + 1.0


def _get_parameter(run: Interpreter, count: int, name: Any) -> list[Any]:
    model, position = _position(run, name)
    return indexing.read(model.fields["params"], "call", [position])


def _set_parameter(run: Interpreter, count: int, name: Any, value: Any) -> list[Any]:
    model, position = _position(run, name)
    # A number of its own, so that what is computed from it can be told to depend on this parameter.
    value = run.parameters[name] = run.base.variables[name] = Traced(double(value), "+", (value, 0.0))
    values = simplest(changed(matrix(model.fields["params"]), [position], matrix(value), 0.0))
    run.base.variables["M_"] = Struct(model.fields | {"params": values}, partial=True)
    return []


def _set_deviation(run: Interpreter, count: int, name: Any, value: Any) -> list[Any]:
    model, position = _position(run, name, "shock")
    variances = matrix(indexing.read(model, "field", "Sigma_e")[0])
    double(value)
    variances = simplest(changed(variances, [position, position], matrix(power(value, 2.0)), 0.0))
    run.base.variables["M_"] = Struct(model.fields | {"Sigma_e": variances}, partial=True)
    return []


def _root(
    run: Interpreter, function: Any, start: Any, extra: Any, bracketing: bool = False
) -> tuple[Any, Any]:
    return solved(lambda x: _feval(run, 1, function, x, *extra)[0], start, run.where, bracketing)


def _fsolve(run: Interpreter, count: int, function: Any, start: Any, options: Any = None, *extra: Any) -> Any:
    return *_root(run, function, start, extra), 1.0, Struct(partial=True)


def _fzero(run: Interpreter, count: int, function: Any, start: Any, options: Any = None, *extra: Any) -> Any:
    return *_root(run, function, start, extra, bracketing=True), 1.0, Struct(partial=True)


def _csolve(run: Interpreter, count: int, function: Any, start: Any, *others: Any) -> Any:
    """Sims's solver takes a gradient, a tolerance and a number of iterations, and returns 0 for success."""
    return _root(run, function, start, others[3:])[0], 0.0


SOLVERS: dict[str, Callable[..., Any]] = {"fsolve": _fsolve, "fzero": _fzero, "csolve": _csolve}
ACTING: dict[str, Callable[..., Any]] = {
    **SOLVERS,
    "feval": _feval,
    "eval": _eval,
    "run": _run,
    "load": _load,
    "global": _global,
    "persistent": _persistent,
    "clear": _clear,
    "exist": _exist,
    "error": _error,
    "assert": _assert,
    "arrayfun": _arrayfun,
    "get_param_by_name": _get_parameter,
    "set_param_value": _set_parameter,
    "set_shock_stderr_value": _set_deviation,
    "size": lambda run, count, *arguments: texts.size(count, *arguments),
    "max": lambda run, count, *arguments: mathematics.extreme("max", count, *arguments),
    "min": lambda run, count, *arguments: mathematics.extreme("min", count, *arguments),
    "deal": lambda run, count, *values: list(values) * (count if len(values) == 1 else 1),
}
_PURE: dict[str, Callable[..., Any]] = {
    **mathematics.FUNCTIONS,
    **texts.FUNCTIONS,
    "getfield": lambda structure, name: indexing.read(structure, "field", name),
    # A root is found to full precision, whatever the options say.
    "optimset": lambda *options: Struct(partial=True),
    "optimoptions": lambda *options: Struct(partial=True),
    # The code is followed as a recent MATLAB with its toolboxes would run it.
    "isoctave": lambda: False,
    "matlab_ver_less_than": lambda version: False,
    "user_has_matlab_license": lambda toolbox: True,
    # Our steady state has no entries for Dynare's auxiliary variables.
    "add_auxiliary_variables_to_steadystate": lambda levels, *others: levels,
}
