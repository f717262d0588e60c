"""What Stata's `svar` imposes, by its help file: the options, their abbreviations and their defaults."""

from __future__ import annotations

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.notation.source import Source
from idcheck.notation.text import quoted, split_outside
from idcheck.readers.scripts import values
from idcheck.readers.scripts.calls import Call, ReducedForm, Regressor
from idcheck.readers.scripts.reader import Reader
from idcheck.readers.scripts.values import MISSING, UNREAD, CannotFollow

_MATRICES = {"a": "A", "b": "B", "lr": "long_run"}
# Each option, with the shortest form that Stata accepts.
_OPTIONS = {
    **{f"{m}{name}": f"{m}{short}" for m in _MATRICES for name, short in (("eq", "e"), ("cns", "c"))},
    **{f"{m}constraints": f"{m}con" for m in _MATRICES},
    "lags": "la",
    "exog": "ex",
    "noconstant": "nocons",
    "varconstraints": "varc",
}
_COEFFICIENT = re.compile(
    r"(?:_b)?\[ *([abc])_(\d+)_(\d+) *\] *(?:_cons|_b\[_cons\])|_b\[([abc])_(\d+)_(\d+):_cons\]"
    r"|\[/([ABC])\] *(\d+)_(\d+)|_b\[/([ABC]):(\d+)_(\d+)\]|/([ABC]):(\d+)_(\d+)"
)


@dataclass(frozen=True, eq=False)
class Constraint:
    text: str
    where: Location


def number_list(text: str) -> list[int]:
    """The integers of a list such as `1 2`, `1/4` or `2(2)8`."""
    numbers: list[int] = []
    for word in re.sub(r" *([/()]) *", r"\1", text).replace(",", " ").split():
        match = re.fullmatch(r"(-?\d{1,9})(?:(?:/|\((-?[1-9]\d{0,8})\))(-?\d{1,9}))?", word, re.ASCII)
        if not match:
            raise CannotFollow
        first, last = int(match[1]), int(match[3] or match[1])
        step = int(match[2] or (1 if last >= first else -1))
        span = range(first, last + (1 if step > 0 else -1), step)
        values.require_small(len(numbers) + len(span))
        numbers += span
    return numbers


def read_call(reader: Reader, arguments: str, unread_line: int, call: Call) -> None:
    """`arguments` is what follows the word svar."""
    head, *tail = split_outside(arguments, ",")
    options = _options(" ".join(tail))
    for name, text in options.items():
        if UNREAD in name or (UNREAD in text and name not in ("lags", "exog", "varconstraints")):
            reader.require(values.Unknown(unread_line), "an option")
    call.var = _reduced_form(head, options)
    used = [m for m in _MATRICES if any(f"{m}{form}" in options for form in ("eq", "cns", "constraints"))]
    if not used or ("lr" in used and len(used) > 1):
        remedy = "give it options for A and B, or for the long run, but not both"
        raise InputError("Stata does not accept the constraints of this svar", remedy, call.where)
    for letter in used:
        for option in options.keys() & {f"{letter}eq", f"{letter}cns"}:
            pattern = reader.require(reader.get(f"matrix {options[option]}"), f"the matrix {options[option]}")
            call.give(_MATRICES[letter], pattern, options[option])
    for letter in used:
        _constrain(reader, letter, options, call)
    for key in "AB":
        if "lr" not in used and key not in call.matrices:
            call.matrices[key] = values.identity(call.size)
            call.notes.append(f"No option constrains {key}, so it is the identity, as in Stata.")


def _options(text: str) -> dict[str, str]:
    options = {}
    for item in filter(None, split_outside(re.sub(r" +\(", "(", text), " ")):
        word, _, argument = item.partition("(")
        names = [name for name, short in _OPTIONS.items() if name.startswith(word) and word.startswith(short)]
        if names and names[0] in options:
            raise CannotFollow
        if names or UNREAD in word:
            options[names[0] if names else word] = argument.removesuffix(")").strip()
        elif argument and word.startswith(("a", "b", "lr")):  # it may be meant to restrict a matrix
            raise CannotFollow
    return options


def _reduced_form(head: str, options: dict[str, str]) -> ReducedForm:
    words = re.split(r"\b(?:if|in)\b", head)[0].split()
    is_plain = all(re.fullmatch(r"(?:[A-Za-z]+\d*\.)*\w+", word) for word in words)
    try:
        lags = tuple(number_list(options.get("lags", "1 2"))[: limits.LAGS + 1]) or None
    except CannotFollow:
        lags = None
    variables = tuple(words) if is_plain else None
    terms = filter(None, split_outside(options.get("exog", ""), " "))
    return ReducedForm(
        variables,
        lags,
        exogenous=tuple(regressor for term in terms for regressor in _regressors(term)),
        trend="none" if "noconstant" in options else "constant",
        restricted="varconstraints" in options,
    )


def _regressors(term: str) -> list[Regressor]:
    """Read a term such as `oil`, `L2.oil` or `L(0/2).(oil tax)`."""
    match = re.fullmatch(r"(?:([Ll])(?:(\d+)|\(([^)]*)\))?\.)?(?:(\w+)|\(([\w ]+)\))", term)
    if match:
        with suppress(CannotFollow):
            lags = tuple(number_list(match[2] or match[3] or "1")) if match[1] else (0,)
            return [Regressor(term, name, lags) for name in (match[4] or match[5]).split()]
    return [Regressor(term.replace(UNREAD, "a macro"))]


def _constrain(reader: Reader, letter: str, options: dict[str, str], call: Call) -> None:
    """The three kinds of option on one matrix add up."""
    key, size = _MATRICES[letter], call.size
    pattern = values.filled(size, size, MISSING)
    if f"{letter}eq" in options:
        pattern = reader.get(f"matrix {options[f'{letter}eq']}").copy()
    lines = []
    if f"{letter}cns" in options:
        equal = defaultdict(list)
        for (i, j), cell in np.ndenumerate(reader.get(f"matrix {options[f'{letter}cns']}")):
            if cell is not MISSING and not (isinstance(cell, sympy.Integer) and cell >= 0):
                raise CannotFollow
            if cell == 0 and pattern[i, j] is MISSING:
                pattern[i, j] = cell
            elif cell is not MISSING:
                equal[cell].append(f"{key}[{i + 1},{j + 1}]")
        for code, cells in equal.items():
            if code != 0 and len(cells) == 1:
                problem = f"the number {code} stands only once in {letter}cns, where it marks equal cells"
                raise InputError(problem, f"use {letter}eq to fix a cell at a number", call.where)
            lines += (
                [f"{cell} = 0" for cell in cells] if code == 0 else [f"{c} = {cells[0]}" for c in cells[1:]]
            )
    call.matrices[key] = pattern
    call.restrictions += [Source(line, call.where) for line in lines]
    for number in number_list(re.sub(r"(?<=\d) *- *", "/", options.get(f"{letter}constraints", ""))):
        constraint = reader.require(reader.get(f"constraint {number}"), f"constraint {number}", Constraint)
        call.restrictions.append(_restriction(reader, constraint, letter, call))


def _restriction(reader: Reader, constraint: Constraint, letter: str, call: Call) -> Source:
    def cell(match: re.Match[str]) -> str:
        name, row, column = filter(None, match.groups())
        if name.lower() != letter.replace("lr", "c"):
            raise CannotFollow
        return f"{_MATRICES[letter]}[{row},{column}]"

    def scalar(match: re.Match[str]) -> str:
        value = reader.get(f"scalar {match[0]}")
        if not isinstance(value, np.ndarray | values.Estimate):
            problem = f"{quoted(match[0])} in this constraint is no cell of the matrix, and no known number"
            raise InputError(problem, "write a cell as in [a_2_1]_cons or [/A]2_1", constraint.where)
        return f"({call.text(reader.cell(value))})"

    text = re.sub(r"(?<![\w.])[^\W\d]\w*+(?!\[)", scalar, _COEFFICIENT.sub(cell, constraint.text))
    return Source(text if "=" in text else f"{text} = 0", constraint.where)
