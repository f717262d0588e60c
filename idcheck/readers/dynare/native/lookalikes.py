"""Lines that Dynare hands to MATLAB, although they look like commands of its own.

`is_defined` says whether MATLAB has a variable or a file of some name, which then explains the line.
"""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable

from idcheck.errors import InputError
from idcheck.readers.dynare import keywords, treatments
from idcheck.readers.dynare.native.commands import commands_in
from idcheck.readers.dynare.review import Review
from idcheck.readers.dynare.syntax.source import Piece
from idcheck.readers.dynare.syntax.statements import (
    Statement,
)
from idcheck.readers.dynare.treatments import Noted, Refused, treatment_of

_LIKE_A_STATEMENT = re.compile(r"\s*(\w{4,30})\s*(\(\s*linear\s*\))?[\w\s,]*;\s*")
_LIKE_A_COMMAND = re.compile(r"\s*+([^\W\d]\w{0,80}+)\s*+(?:;\s*+$|(?P<options>\(\s*+\w++\s*+=(?!=)))")
_LIKE_DYNARE = re.compile(r"\s*+(\w++)\s*+(?:\([^=()]*+(?:=.*)?\))?[\w\s]*+", re.DOTALL)
_CALLED = {
    "dynare_estimation": "estimation",
    "dynare_identification": "identification",
    "identification.run": "identification",
    "stoch_simul": "stoch_simul",
}
_CALL_OF_DYNARE = re.compile(rf"\s*+(?:[\w\s\[\],~]++=\s*+)?({'|'.join(map(re.escape, _CALLED))})\s*+[(;]")
_OFTEN_MISSPELT = sorted(keywords.NEVER_IN_A_BLOCK | {"predetermined_variables"})


def require_no_misspelling(line: Piece, is_defined: Callable[[str], bool]) -> None:
    """Dynare would hand `varob y;` to MATLAB, which would fail on it."""
    match = _LIKE_A_STATEMENT.fullmatch(line.text) if len(line.text) < 2000 else None
    if match:
        nearest = difflib.get_close_matches(match[1].lower(), _OFTEN_MISSPELT, n=1, cutoff=0.8)
        if nearest and not is_defined(match[1]):
            raise InputError(f"unknown command '{match[1]}'", f"did you mean '{nearest[0]}'?", line.where)


def name_unknown_command(line: Piece, is_defined: Callable[[str], bool], review: Review) -> None:
    """A command of a later Dynare is MATLAB to us. Its line is listed anyway, and its name says more."""
    match = _LIKE_A_COMMAND.match(line.text)
    if not match or match[1] in _CALLED or is_defined(match[1]):
        return
    if match["options"] or "_" in match[1]:
        review.meet(match[1], treatment_of(match[1], treatments.FUNCTION), line.where)


def review_commands_within(line: Piece, is_defined: Callable[[str], bool], review: Review) -> None:
    """Dynare hands all of `tic; estimation(prefilter=1);` to MATLAB, although its author meant more."""
    reason, remedy = "Dynare takes the whole line for MATLAB code", "start a line with it"
    for command in list(commands_in(line))[1:]:
        match = _LIKE_DYNARE.fullmatch(command.text)
        if match and match[1] in keywords.ALL and not is_defined(match[1]):
            estimates = match[1] in keywords.ESTIMATING or match[1].startswith("estimated_params")
            treatment = Refused(reason, remedy) if estimates else Noted(f"{reason}, so {remedy}")
            review.meet(f"{match[1]} after MATLAB code", treatment, command.where)


def command_called(line: Piece, is_defined: Callable[[str], bool]) -> Statement | None:
    """`dynare_estimation(var_list_)` is what the command `estimation` runs."""
    match = _CALL_OF_DYNARE.match(line.text)
    if match and not is_defined(match[1]):
        return Statement(_CALLED[match[1]], Piece.at("", line.where), line.where)
    return None
