"""What can be told of a MATLAB steady-state file without running it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

import sympy

from idcheck import limits
from idcheck.errors import Location
from idcheck.models.dsge.parts import Missing
from idcheck.notation import arithmetic
from idcheck.readers.dynare.calibration import Calibration, Value
from idcheck.readers.dynare.native.commands import PLAIN, SETTER, commands_of, indexed, targets
from idcheck.readers.dynare.native.lines import number_in
from idcheck.readers.dynare.symbols import Symbols
from idcheck.readers.dynare.syntax.source import Piece, beside

_READS_PARAMETER = re.compile(r"=\s*(M_\.params|params|get_param_by_name)\s*\([^=]*\)\s*$")


def calls_matlab(block: Sequence[Piece], symbols: Symbols) -> bool:
    """Whether a steady_state_model block calls a function that is not one of Dynare's own."""
    assigned = {item.split_word()[0] for item in block}
    called = {name for item in block for name in re.findall(r"(?<![\w.])([^\W\d][\w.]*+)\s*+\(", item.text)}
    return any(name.lower() not in arithmetic.FUNCTIONS for name in called - assigned - symbols.kinds.keys())


def _commands_reached(path: Path) -> Iterator[tuple[Piece, bool]]:
    """Yield the commands of a file and of those that it calls, each with whether it shares its variables."""
    waiting, seen = [(path, True)], {path.stem}
    while waiting:
        file, own = waiting.pop()
        commands = list(commands_of(file))
        if file != path and commands and commands[0].split_word()[0] == "function":
            own = False
        for command in commands:
            yield command, own
            for name in sorted(set(re.findall(r"[^\W\d]\w*", command.text)) - seen):
                seen.add(name)
                called = beside(path.parent, f"{name}.m")
                if called:
                    waiting.append((called, own))


def parameters_set(path: Path, parameters: list[str]) -> dict[str, Location | None]:
    """Such a file unpacks the parameters into variables, and copies them back at its end."""
    found: dict[str, Location | None] = {}
    searches: dict[str, str] = {}  # as in i = strmatch('beta', M_.param_names, 'exact')
    for command, own in _commands_reached(path):
        names = SETTER.findall(command.text)
        copies_back = "eval" in command.text
        if "" in names and not copies_back:
            names += parameters
        match = PLAIN.fullmatch(command.text)
        if match and "param_names" in match[2]:
            searches[f"({match[1]})"] = f"({match[2]})"
        for name, index in targets(command.text):
            if not own and name != "M_.params":
                continue
            if name in ("params", "M_.params") and re.search(r"'\w+'|^\(\s*\d+\s*\)$", index):
                names += indexed(index, parameters)
            elif name in ("params", "M_.params") and index in searches:
                names += indexed(searches[index], parameters)
            elif name in ("params", "M_.params") and index and not copies_back:
                names += parameters
            elif not _READS_PARAMETER.search(command.text):
                names.append(name)
        found |= {name: command.where for name in names if name in parameters and name not in found}
    return found


def numbers_assigned(path: Path, values: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
    """What its plain arithmetic gives. The other lines are passed over, so the result needs a check."""
    scratch = Calibration({})
    scratch.workspace.update({name: Value(value) for name, value in values.items()})
    for command in islice(commands_of(path), limits.MATLAB_STEPS // 10):
        match = PLAIN.fullmatch(command.text)
        if match:
            value = number_in(match[2], command, scratch)
            if not isinstance(value.number, Missing):
                scratch.set_helper(match[1], value)
    return {name: value.number for name, value in scratch.workspace.items()}
