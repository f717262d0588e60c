"""EViews' text restrictions on a structural VAR, put in our own notation.

The forms are those of the manual's entry for Var::append, and the older `@e1`, `@u1` and `@lr1(@u1)`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sympy

from idcheck.errors import InputError, Location
from idcheck.notation.expressions import to_text
from idcheck.notation.source import Source
from idcheck.notation.text import quoted, split_outside

MATRICES = {"a": "A", "b": "B", "s": "impact", "f": "long_run"}

_RESIDUAL = re.compile(r"(?i)@([eu])(\d{1,9})\b")
_COEFFICIENT = re.compile(r"(?i)\bc *\( *(\d{1,9}) *\)")
_LONG_RUN = re.compile(r"(?i)@lr(\d{1,9}) *\( *@u(\d{1,9}) *\)")
_CELL = re.compile(r"(?i)@([absf]) *\( *(\d{1,9}) *, *(\d{1,9}) *\)")
_SHAPE = re.compile(
    r"(?i)@(vec|diag|lower|upper|unitlower|unitupper|row|col)"
    r" *\( *([absf]) *(?:, *(\d{1,9}) *)?\) *(?:=(.+))?"
)


def is_equation(text: object) -> bool:
    """Whether the text is an equation in the forecast errors, such as `@e1 = c(1)*@u1`."""
    return isinstance(text, str) and bool(_RESIDUAL.search(_LONG_RUN.sub("", text)))


def is_restriction(text: object) -> bool:
    return isinstance(text, str) and any(form.search(text) for form in (_LONG_RUN, _CELL, _SHAPE))


def equation(text: str, variables: Sequence[str], shocks: Sequence[str], where: Location | None) -> str:
    """In EViews e is the forecast error and u the shock. The coefficient c(1) becomes c1."""

    def residual(match: re.Match[str]) -> str:
        names = variables if match[1].lower() == "e" else shocks
        if not 1 <= int(match[2]) <= len(names):
            raise InputError(f"there is no {match[0]}", f"count from 1 to {len(names)}", where)
        return to_text(sympy.Symbol(names[int(match[2]) - 1]))

    def coefficient(match: re.Match[str]) -> str:
        name = f"c{int(match[1])}"
        while name in variables or name in shocks:
            name += "_"
        return name

    return _RESIDUAL.sub(residual, _COEFFICIENT.sub(coefficient, text))


def translated(lines: Iterable[Source], size: int) -> Iterator[Source]:
    """Restrictions in our notation, whichever they were written in."""
    for line in lines:
        texts = restrictions(line.value, size, line.where) if is_restriction(line.value) else [line.value]
        yield from (replace(line, value=text) for text in texts)


def restrictions(text: str, size: int, where: Location | None) -> list[str]:
    """One line of EViews as lines such as `B[1,2] = 0`."""
    shape = _SHAPE.fullmatch(text.strip())
    if not shape:
        text = _LONG_RUN.sub(r"long_run[\1,\2]", _COEFFICIENT.sub(r"c\1", text))
        text = _CELL.sub(lambda cell: f"{MATRICES[cell[1].lower()]}[{cell[2]},{cell[3]}]", text)
        return [line for line in split_outside(text, ",") if line.strip()]
    function, name, line = shape[1].lower(), MATRICES[shape[2].lower()], int(shape[3] or 0)
    values = [value.strip() for value in split_outside(shape[4], ",")] if shape[4] else []
    places = [(i, j) for j in range(1, size + 1) for i in range(1, size + 1)]
    if function in ("vec", "row", "col"):
        places = [(i, j) for i, j in places if {"vec": 0, "row": i, "col": j}[function] == line]
        if function != "vec" and len(values) == 1:
            values *= size
    elif not line and len(values) <= (function == "diag"):
        diagonal = "1" if function.startswith("unit") else (values or ["na"])[0]
        above, below = ("na" if function.endswith(side) else "0" for side in ("upper", "lower"))
        values = [(above if i < j else below) if i != j else diagonal for i, j in places]
    else:
        places = []
    if not places or len(values) != len(places):
        problem = f"{quoted(text)} does not fit a matrix of {size} rows and columns"
        raise InputError(problem, "give one value for each cell that it covers", where)
    return [f"{name}[{i},{j}] = {value}" for (i, j), value in zip(places, values) if value.lower() != "na"]
