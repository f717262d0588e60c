"""Models from scripts for Stata, R's vars and EViews. A script is read, and never run.

`reader.py` follows any script, a file for each language reads its statements, and one for each program
says what its call imposes. `calls.py` makes the model.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.models.svar import SVAR
from idcheck.notation.arithmetic import too_deep
from idcheck.notation.text import normalise, read_text
from idcheck.readers.scripts.calls import Call, Refusal
from idcheck.readers.scripts.eviews import EViewsReader
from idcheck.readers.scripts.r import RReader
from idcheck.readers.scripts.stata import StataReader
from idcheck.readers.scripts.statements import HOW_TO_SHORTEN
from idcheck.wording import listed

_LANGUAGES = {
    ".do": (StataReader, "Stata's svar"),
    ".r": (RReader, "SVAR, BQ or SVEC of R's vars"),
    ".prg": (EViewsReader, "EViews' svar"),
}


@dataclass(frozen=True)
class _Script:
    calls: dict[str, Call | Refusal]  # under FILE:LINE, or FILE:LINE:PASS where a line makes several
    notes: tuple[str, ...]


def call_names(file: str) -> list[str]:
    """The name of each call in a script, in order."""
    return list(_script(file).calls)


def read_model(file: str, choice: str) -> SVAR:
    """The model of one call. `choice` is `:LINE` or `:LINE:PASS`, and may be empty if there is no other."""
    script = _script(file)
    names = [name for name in script.calls if f"{name}:".startswith(f"{file}{choice}:")]
    if len(names) != 1:
        problem = f"the script states {len(names)} models" if names else "no call starts on this line"
        remedy = f"name {listed(names or script.calls, 6, last='or')}"
        raise InputError(problem, remedy, Location(file + choice))
    call = script.calls[names[0]]
    if isinstance(call, Refusal):
        raise call.error
    try:
        return call.model(script.notes)
    except InputError as error:
        if error.where and error.where.line:
            raise
        raise InputError(error.problem, error.remedy, call.where) from None


def _script(file: str) -> _Script:
    return _followed(normalise(read_text(file)), file)


@lru_cache(maxsize=1)
def _followed(text: str, file: str) -> _Script:
    if text.count("\n") > limits.SCRIPT_LINES:
        problem = f"the script has more than the limit of {limits.SCRIPT_LINES:,} lines"
        raise InputError(problem, HOW_TO_SHORTEN, Location(file, 1))
    language, wanted = _LANGUAGES[Path(file).suffix.lower()]
    reader = language(file)
    try:
        reader.read(text)
    except RecursionError:
        raise too_deep(reader.place()) from None
    unreached = sorted(reader.call_lines - {call.where.line for call in reader.calls})
    if not reader.calls and unreached:
        remedy = "call it outside any function, or on a branch that is taken"
        raise InputError("reading the script does not reach this call", remedy, Location(file, unreached[0]))
    if not reader.calls:
        remedy = "pass the script that estimates the structural VAR, or state the model in a YAML file"
        raise InputError(f"the script has no call of {wanted}", remedy, Location(file, 1))
    by_line: dict[Location, list[Call | Refusal]] = {}
    for call in reader.calls:
        earlier = by_line.setdefault(call.where, [])
        if call.summary not in (each.summary for each in earlier):
            earlier.append(call)
    calls = {
        f"{where}:{at}" if len(passes) > 1 else str(where): call
        for where, passes in by_line.items()
        for at, call in enumerate(passes, 1)
    }
    note = f"Reading the script does not reach the call on line {listed(map(str, unreached), 8, last='or')}."
    return _Script(calls, (*reader.notes, *([note] if unreached else [])))
