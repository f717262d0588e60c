"""The R package vars, as of version 1.6-1: what VAR, SVAR, BQ and SVEC impose."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from idcheck import limits
from idcheck.errors import InputError
from idcheck.readers.scripts import values
from idcheck.readers.scripts.calls import Call, ReducedForm, Regressor
from idcheck.readers.scripts.r_data import Table
from idcheck.readers.scripts.r_functions import Arguments, match
from idcheck.readers.scripts.reader import Reader
from idcheck.readers.scripts.values import MISSING, CannotFollow

# The values of VAR's `type` and of ca.jo's `ecdet`, which R lets one shorten, as trends of `estimate`.
_TRENDS = {
    "type": {"const": "constant", "both": "linear", "none": "none"},
    "ecdet": {"none": "constant", "const": "restricted_constant", "trend": "restricted_linear"},
}


def reduced_form(function: str, arguments: Arguments) -> ReducedForm:
    """What VAR, urca's ca.jo or restrict returns."""
    if function == "restrict":
        fit = match(arguments, ["x", "..."]).get("x")
        return replace(fit if isinstance(fit, ReducedForm) else ReducedForm(), restricted=True)
    if function == "VAR":
        given = match(arguments, ["y", "p", "type", "season", "exogen", "lag.max", "ic"])
        data, order = given.get("y"), given.get("p", values.single(1))
    else:
        given = match(arguments, ["x", "type", "ecdet", "K", "spec", "season", "dumvar"])
        data, order = given.get("x"), given.get("K", values.single(2))
    try:
        lags = tuple(range(1, min(values.integer(order), limits.LAGS + 1) + 1))
    except CannotFollow:
        lags = ()
    option = "type" if function == "VAR" else "ecdet"
    trend = _trend(option, given.get(option))
    table = data if isinstance(data, Table) else Table(())
    return ReducedForm(
        table.columns or None,
        None if _is_given(given.get("lag.max")) else lags or None,
        table.exact,
        exogenous=(*_regressors(given), *([] if trend else [Regressor(f"the terms of {option}=")])),
        trend=trend or "constant",
    )


def _trend(option: str, value: Any) -> str | None:
    """Name the trend, or return None if the choice is not known or is a trend without a constant."""
    if not _is_given(value) or (values.is_text(value) and value.size > 1):  # R takes the first of all choices
        return "constant"
    if not values.is_text(value):
        return None
    return next((trend for word, trend in _TRENDS[option].items() if word.startswith(value.flat[0])), None)


def _regressors(given: dict[str, Any]) -> Iterator[Regressor]:
    for option in ("season", "exogen", "dumvar"):
        value = given.get(option)
        if isinstance(value, Table) and len(set(value.columns) - {None}) == len(value.columns):
            yield from (Regressor(str(name), name) for name in value.columns)
        elif _is_given(value):
            yield Regressor(f"{option}=")


def _is_given(value: Any) -> bool:
    return value is not None and not (isinstance(value, np.ndarray) and not value.size)


def read_call(reader: Reader, function: str, arguments: Arguments, call: Call) -> None:
    formals, read = CALLS[function]
    given = match(arguments, formals.split())
    call.build_on(given.get("x"))
    read(reader, {name: value for name, value in given.items() if _is_given(value)}, call)


def _svar(reader: Reader, given: dict[str, Any], call: Call) -> None:
    for key, name in (("A", "Amat"), ("B", "Bmat")):
        if name in given:
            call.give(key, reader.require(given[name], name), name)
    if not call.matrices:
        raise InputError("SVAR is given no matrix", "give it Amat, Bmat or both", call.where)
    if "B" not in call.matrices:
        call.matrices["B"] = values.identity(call.size)
        call.notes.append("Bmat is not given, so B is the identity, as in vars.")
    elif "A" in call.matrices:
        if any(cell != 1 for cell in call.matrices["A"].diagonal()):
            call.notes.append("Given both matrices, SVAR sets the diagonal of A to 1, whatever Amat holds.")
        np.fill_diagonal(call.matrices["A"], values.ONE)
        if any(a is MISSING and b is MISSING for a, b in zip(*(call.matrices[key].flat for key in "AB"))):
            call.notes.append("SVAR will stop at this call: it refuses a cell that is free in both A and B.")


def _blanchard_quah(reader: Reader, given: dict[str, Any], call: Call) -> None:
    pattern = values.filled(call.size, call.size, MISSING)
    pattern[np.triu_indices(call.size, 1)] = values.ZERO
    call.matrices["long_run"] = pattern
    if not call.var.exact:
        call.notes.append("Each of the arguments that the data are bound from is taken to be one series.")


def _svec(reader: Reader, given: dict[str, Any], call: Call) -> None:
    for key, name in (("B", "SR"), ("long_run", "LR")):
        call.give(key, reader.require(given.get(name), name), name)
        pattern = call.matrices[key]
        if any(cell is False for cell in pattern.flat):
            problem = f"the zeros of {name} are logical or integer ones, which SVEC does not impose"
            raise InputError(problem, "write them as 0", call.where)
        ignored = [place for place, cell in np.ndenumerate(pattern) if cell not in (MISSING, sympy.S.Zero)]
        for place in ignored:
            pattern[place] = MISSING
        if ignored:
            call.notes.append(f"SVEC imposes only zeros, so the other numbers in {name} are free cells.")
    call.cointegration = values.integer(reader.require(given.get("r", values.single(1)), "the rank r"))
    if not 0 < call.cointegration < call.size:
        raise InputError(
            f"r is not between 1 and {call.size - 1}", "give the rank of cointegration", call.where
        )


CALLS = {
    "SVAR": ("x estmethod Amat Bmat start max.iter conv.crit maxls lrtest ...", _svar),
    "BQ": ("x", _blanchard_quah),
    "SVEC": ("x LR SR r start max.iter conv.crit maxls lrtest boot runs", _svec),
}
