"""What EViews' `svar` imposes, by the manual's entries for Var::ls, Var::append and Var::svar."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from idcheck import limits
from idcheck.errors import InputError
from idcheck.notation import eviews
from idcheck.notation.source import Source
from idcheck.notation.text import quoted, split_outside
from idcheck.readers.scripts import values
from idcheck.readers.scripts.calls import Call, ReducedForm, Regressor
from idcheck.readers.scripts.reader import Reader
from idcheck.readers.scripts.syntax import parse_expression
from idcheck.readers.scripts.values import MISSING, UNREAD, CannotFollow

# The options that name a pattern matrix. Versions before 10 have the longer ones.
_PATTERNS = {"a": "A", "b": "B", "s": "impact", "f": "long_run", "namea": "A", "nameb": "B"}
_PATTERNS |= {"aname": "A", "bname": "B", "namelr": "long_run", "lrname": "long_run"}


def read_options(text: str) -> dict[str, str]:
    pairs = (item.partition("=") for item in split_outside(text.lower(), ","))
    return {name.strip(): value.strip() for name, _, value in pairs}


def reduced_form(reader: Reader, options: str, specification: str) -> ReducedForm:
    """Read what follows `ls`: pairs of lags, the variables, and after @ the exogenous ones."""
    listed, *restrictions = re.split(r"(?i)@restrict\b", specification)
    endogenous, *exogenous = re.split(r"(?<!\S)@(?!\S)", listed)
    words = [word for word in split_outside(endogenous, " ") if word]
    count = next(
        (at for at, word in enumerate(words) if not re.fullmatch(rf"[0-9]{{1,9}}|{UNREAD}", word)), 0
    )
    lags = None
    if count and count % 2 == 0 and UNREAD not in words[:count]:
        ends = [min(int(word), limits.LAGS + 1) for word in words[:count]]
        lags = tuple(lag for first, last in zip(ends[::2], ends[1::2]) for lag in range(first, last + 1))
    names = _ungrouped(reader, words[count:])
    terms = _ungrouped(reader, split_outside(" ".join(exogenous), " "))
    lowered = [term.lower() for term in terms]
    if "noconst" in read_options(options) and "c" not in lowered:
        trend, deterministic = "none", set[str]()
    else:
        trend, deterministic = "linear" if "@trend" in lowered else "constant", {"c", "@trend"}
    return ReducedForm(
        None if UNREAD in "".join(words[2:]) else tuple(names),
        lags or None,
        exact=len(names) > 1,  # one name is that of a group
        exogenous=tuple(_regressor(reader, term) for term in terms if term.lower() not in deterministic),
        trend=trend,
        restricted=bool(restrictions),
    )


def _ungrouped(reader: Reader, words: list[str]) -> list[str]:
    names: list[str] = []
    for word in filter(None, words):
        group = reader.get(word.lower())
        names += group if isinstance(group, list) else [word]
    return names


def _regressor(reader: Reader, term: str) -> Regressor:
    """Read a term such as `oil`, `oil(-1)` or `oil(0 to -2)`."""
    match = re.fullmatch(r"(\w+)(?:\( *(0|-\d{1,3})(?: +to +(0|-\d{1,3}))? *\))?", term.lower())
    if not match or isinstance(reader.get(match[1]), list):
        return Regressor(term.replace(UNREAD, "a program variable"))
    first, last = sorted(-int(end or match[2] or 0) for end in match.groups()[1:])
    return Regressor(term, term[: len(match[1])], tuple(range(first, last + 1)))


def read_call(reader: Reader, name: str, option_text: str, call: Call) -> None:
    options = read_options(option_text)
    if UNREAD in option_text or options.keys() & {"preset", "p"}:
        raise CannotFollow
    call.build_on(reader.get(name))
    if not call.var.exact:
        call.var = replace(call.var, variables=None)
    for option in options:
        if option in _PATTERNS:
            _give(reader, _PATTERNS[option], options[option], call)
    text = reader.get(f"text {name}")
    if not call.matrices:
        _read_text(reader, reader.require(text, "the restrictions", tuple), call)
    elif isinstance(text, tuple) and text and not options.get("rtype", "").startswith("pat"):
        problem = "the VAR has text restrictions, and this call names pattern matrices too"
        raise InputError(problem, f"put {name}.cleartext(svar) before it, or state all as text", call.where)
    _add_defaults(call)


def _give(reader: Reader, key: str, name: str, call: Call) -> None:
    if key in call.matrices:
        raise CannotFollow
    matrix = reader.require(reader.get(name), f"the matrix {name}")
    for cell in matrix.flat:
        if isinstance(cell, values.Unknown):
            reader.require(cell, f"the matrix {name}")
    call.give(key, matrix, name)


def _read_text(reader: Reader, lines: tuple[Source, ...], call: Call) -> None:
    others = []
    for line in lines:
        pattern = re.fullmatch(r"@([absf]) *= *@?(\w+)", line.value)
        if pattern:
            _give(reader, eviews.MATRICES[pattern[1]], pattern[2], call)
        elif eviews.is_equation(line.value):
            call.equations.append(_with_numbers(reader, line, call))
        elif eviews.is_restriction(line.value):
            others.append(_with_numbers(reader, line, call))
        else:
            remedy = "write it as in @e1 = c(1)*@u1, @A(1,2) = 0 or @lower(B)"
            raise InputError(f"the restriction {quoted(line.value)} cannot be read", remedy, line.where)
    for line in eviews.translated(others, call.size):
        for key in set(re.findall(r"(\w+)\[", line.value)) - ({"A", "B"} if call.equations else set()):
            call.matrices.setdefault(key, values.filled(call.size, call.size, MISSING))
        reader.spend()
        call.restrictions.append(line)


def _with_numbers(reader: Reader, line: Source, call: Call) -> Source:
    """The line with each scalar, or element of a matrix, replaced by its value."""

    def number(match: re.Match[str]) -> str:
        if match[0] == "na" or (re.match(r"c *\(|[absf]$", match[0]) and _is_own(match)):
            return match[0]
        value: Any = reader.evaluate(parse_expression("EViews", match[0], reader.line))
        if not isinstance(value, np.ndarray | values.Estimate):
            value = reader.get(match[1]) if isinstance(reader.get(match[1]), values.Unknown) else value
        reader.require(value, quoted(match[0]), np.ndarray | values.Estimate)
        return f"({call.text(reader.cell(value))})"

    return replace(line, value=re.sub(r"(?<![@\w.])([^\W\d][\w.@]*)(?: *\([\d, ]*\))?", number, line.value))


def _is_own(match: re.Match[str]) -> bool:
    """Whether a name is the coefficient vector, or the matrix in a form such as @lower(B)."""
    return match[1] == "c" or bool(re.fullmatch(r"@\w+ *\( *", match.string[: match.start()]))


def _add_defaults(call: Call) -> None:
    """With restrictions on the responses alone, only their product A⁻¹B is estimated."""
    if not call.matrices and not call.equations:
        raise InputError("this call has no restrictions", "append some, or name pattern matrices", call.where)
    if len(call.matrices.keys() & {"A", "B"}) == 1:
        key = "A" if "B" in call.matrices else "B"
        call.matrices[key] = values.filled(call.size, call.size, MISSING)
        if key == "A" or not values.same(call.matrices["A"], values.identity(call.size)):
            call.notes.append(f"No restriction mentions {key}, so all its cells are taken to be free.")
