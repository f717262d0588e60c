"""The MATLAB lines of a .mod file, followed through their branches and loops.

Plain arithmetic is done here, and other code goes to the interpreter, until the model is solved. What
that cannot follow is skipped, and `skipped` works out what it may have changed.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sympy
from lark import Tree

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.models.dsge.parts import Missing
from idcheck.notation.text import quoted
from idcheck.readers.dynare import keywords
from idcheck.readers.dynare.calibration import Calibration, Value, needs_matlab
from idcheck.readers.dynare.native.ahead import Ahead, in_matlab
from idcheck.readers.dynare.native.commands import BRACKETS, PLAIN, commands_in
from idcheck.readers.dynare.native.skipped import SkippedCode
from idcheck.readers.dynare.shocks import Shocks
from idcheck.readers.dynare.symbols import Symbols
from idcheck.readers.dynare.syntax.grammar import parse, require_modest
from idcheck.readers.dynare.syntax.source import Piece, place
from idcheck.readers.dynare.syntax.statements import ASSIGNMENT, MATLAB

if TYPE_CHECKING:
    from idcheck.readers.dynare.native.external import External
    from idcheck.readers.dynare.native.workspace import Workspace

_OPENERS = ("if", "for", "parfor", "while", "switch", "try", "function", "do", "unwind_protect")
_CLOSER = re.compile(r"end(if|for|parfor|while|switch|function|_try_catch|_unwind_protect)?|until")
_TRAILING_END = re.compile(r"\s(end|endif|endfor|endwhile)\s*$")
_SET_PARAMETER = re.compile(r"""\s*set_param_value\s*\(\s*['"](\w+)['"]\s*,(.*)\)\s*""", re.DOTALL)
_MAY_SET = re.compile(r"=|\b(load|eval|run|feval|global|set_param_value|set_shock_stderr_value)\b")
_OLD_COVARIANCE = re.compile(r"\s*Sigma_e\s*=\s*\[")  # up to Dynare 5, it stands for a shocks block
_COVARIANCE = re.compile(rf"(?<![^\s,;])(?:-?[0-9.]++(?:[eEdD][+-]?[0-9]++)?|{BRACKETS})(?![^\s,;])")


@dataclass
class _Block:
    opener: Piece
    runs: bool | None  # None when only MATLAB could tell
    taken: bool | None  # whether an earlier branch of an `if` ran
    obstacle: str = ""  # why the interpreter could not run it
    repeats: bool = False  # a loop that is followed through its first pass, in which the model is solved


def number_in(text: str, command: Piece, calibration: Calibration) -> Value:
    # On numbers, MATLAB's elementwise operators are the ordinary ones.
    piece = command.with_text(re.sub(r"\.(?=[*/^])", "", text))
    try:
        return calibration.evaluate(parse(piece, "value"), command, matlab=True)
    except InputError:
        return Value(needs_matlab(command), None, command.where)


def _nest(nesting: list[str], command: Piece) -> None:
    """Keep the list of open blocks as `Matlab.read` does."""
    word, rest = command.split_word()
    if PLAIN.fullmatch(command.text):
        return
    if word in _OPENERS:
        nesting.append(word)
    elif _CLOSER.fullmatch(word):
        del nesting[-1:]
    elif word not in ("else", "elseif"):
        return
    if _TRAILING_END.search(rest.text):
        del nesting[-1:]


class Matlab:
    def __init__(self, path: Path, symbols: Symbols, calibration: Calibration, shocks: Shocks) -> None:
        self._path, self._symbols, self._calibration, self._shocks = path, symbols, calibration, shocks
        self._ahead: Ahead | None = None  # without it, nothing goes to the interpreter
        self._read_to = -1  # the last line of a matrix that was read with its first
        self._obstacle = ""  # why the interpreter could not follow the current command
        self._skipped_code = SkippedCode(path, symbols, calibration, shocks, self._lose_field, self._spend)
        self.refused = self._skipped_code.refused
        self._blocks: list[_Block] = []
        self._work = 0
        self.skipped: dict[Location | None, None] = {}
        self.notes: dict[str, str] = {}  # by parameter
        self.fields: list[tuple[str, Value]] = []  # assignments such as that to options_.prefilter
        self.returned = False

    def continued(self, calibration: Calibration) -> Matlab:
        """A reader of the lines from here on, which changes that calibration and leaves this one alone."""
        shocks = Shocks(self._symbols, calibration)
        other = Matlab(self._path, self._symbols, calibration, shocks)
        other._blocks = [replace(block, runs=None if block.repeats else block.runs) for block in self._blocks]
        other._skipped_code.inherit(self._skipped_code)
        return other

    def look_ahead_in(self, source: Piece) -> None:
        self._ahead = Ahead(source, self._symbols, self._spend)
        self._calibration.interpret = self._interpret

    @cached_property
    def _workspace(self) -> Workspace:
        """The interpreter is imported only for a file that needs it."""
        from idcheck.readers.dynare.native.workspace import Workspace

        return Workspace(self._path, self._symbols, self._calibration, self._shocks)

    @property
    def workspace(self) -> Workspace:
        self._workspace.folder.stale = self._skipped_code.stale
        self._workspace.folder.search_in(self._skipped_code.added)
        return self._workspace

    @cached_property
    def _external(self) -> External:
        from idcheck.readers.dynare.native.external import External

        return External(self.workspace.folder)

    def external_function(
        self, name: str, arguments: Sequence[sympy.Expr], where: Location | None
    ) -> sympy.Expr:
        return self._external.formula(name, arguments, where)

    def _interpret(self, tree: Tree[Any], piece: Piece, own: dict[str, Value]) -> Value:
        if self.doubt:
            return Value(self.doubt, None, piece.where)
        expression = Piece.at(in_matlab(tree, self._symbols.is_parameter), piece.where)
        value = self.workspace.value(expression, own)
        if value is None:
            return Value(needs_matlab(piece, self.workspace.failure), None, piece.where)
        self._calibration.watch(value)
        return value

    @property
    def dead(self) -> bool:
        """Whether the current line is in a branch that is known not to run."""
        return any(block.runs is False for block in self._blocks)

    @property
    def doubt(self) -> Missing | None:
        """Why it is unknown whether, or how often, the current line runs."""
        block = next((block for block in self._blocks if block.runs is None), None)
        if block is None:
            return None
        opener = block.opener
        text = quoted(" ".join(opener.text.split()))
        detail = f" ({block.obstacle})" if block.obstacle else ""
        return Missing(f"that takes MATLAB, to run the block {text}{detail}", opener.where)

    def certain(self, value: Value) -> Value:
        return Value(self.doubt, None, value.where) if self.doubt else value

    def read(self, line: Piece) -> None:
        if line.offset <= self._read_to:
            return
        require_modest(line)
        whole = self._ahead.completed(line) if self._ahead else line
        if whole.text != line.text:
            line, self._read_to = whole, whole.offset + whole.text.count("\n")
        commands = list(commands_in(line))
        for position, command in enumerate(commands):
            self._spend(command, 10)
            word, rest = command.split_word()
            self._obstacle = next((block.obstacle for block in self._blocks if block.runs is None), "")
            if self._steer(word, command, rest, self._commands_from(commands, position, line)):
                if not self.dead and not (self._blocks and self._blocks[-1].repeats):
                    self._skipped_code.invalidate(rest, self._obstacle)
                if self._blocks and _TRAILING_END.search(rest.text):
                    self._blocks.pop()
            elif not self.dead and not self._follow(command):
                self.skipped[command.where] = None
                self.returned |= word == "return" and not self.doubt
                self._skipped_code.invalidate(command, self._obstacle)

    def _steer(self, word: str, command: Piece, rest: Piece, following: Iterator[Piece | str]) -> bool:
        """Keep track of control flow, and say whether the command was part of it."""
        if PLAIN.fullmatch(command.text):
            return False
        if word in _OPENERS:
            if len(self._blocks) >= limits.NESTING:
                problem = f"MATLAB blocks are nested deeper than the limit of {limits.NESTING}"
                raise InputError(problem, "close each with 'end'", command.where)
            reached = self._surely_runs(self._blocks)
            runs = self._truth(rest, reached) if word == "if" else None
            block = self._run_block(command, following) if reached and runs is None else None
            self._blocks.append(block or _Block(command, runs, runs))
        elif word in ("else", "elseif") and self._blocks:
            block = self._blocks[-1]
            reached = block.taken is False and self._surely_runs(self._blocks[:-1])
            holds = self._truth(rest, reached) if word == "elseif" else True
            is_first = holds if block.taken is False else None  # to hold, as far as reading can tell
            block.runs = False if block.taken or holds is False else is_first
            block.taken = block.taken or is_first
        elif _CLOSER.fullmatch(word):
            del self._blocks[-1:]
        else:
            return False
        return True

    def _surely_runs(self, blocks: list[_Block]) -> bool:
        return self._ahead is not None and all(block.runs for block in blocks)

    def _commands_from(self, commands: list[Piece], position: int, line: Piece) -> Iterator[Piece | str]:
        """The rest of the file as MATLAB. A statement of Dynare's that is no assignment is its keyword."""
        yield from commands[position:]
        if not self._ahead:
            return
        read_to = line.offset + line.text.count("\n")
        for statement in self._ahead.after(line):
            piece = statement.piece
            if piece.offset <= read_to or statement.keyword in keywords.STRUCTURE:
                continue
            if statement.keyword == MATLAB:
                piece = self._ahead.completed(piece)
                read_to = piece.offset + piece.text.count("\n")
                yield from commands_in(piece)
            elif statement.keyword == ASSIGNMENT:
                name, tree = parse(piece, "assignment").children
                value = in_matlab(tree, self._symbols.is_parameter)
                yield Piece.at(f"set_param_value('{name}', {value})", piece.where)
            else:
                yield statement.keyword

    def _run_block(self, opener: Piece, following: Iterator[Piece | str]) -> _Block:
        """A block that the interpreter has run as a whole is passed over, like a branch that is not taken."""
        commands, statements, nesting, solves = [], False, list[str](), False
        with suppress(InputError):  # a statement in the block is at fault, and says so when its turn comes
            for command in following:
                if isinstance(command, str):
                    statements = True
                    if command.startswith("estimated_params") or command in keywords.SOLVING:
                        solves = command in keywords.SOLVING and set(nesting) == {"for"}
                        break
                    continue
                commands.append(command)
                _nest(nesting, command)
                if not nesting:
                    break
        jumps = any(re.search(r"\b(break|continue)\b", command.text) for command in commands)
        self.workspace.failure = ""
        if solves and not jumps and self.workspace.first_pass(opener):
            self.notes[place(opener.where)] = f"The loop at {place(opener.where)} is taken at its first pass."
            return _Block(opener, True, True, repeats=True)
        if not (nesting or statements) and self._perform(commands):
            return _Block(opener, False, True)
        return _Block(opener, None, None, self.workspace.failure)

    def _perform(self, commands: Sequence[Piece]) -> bool:
        if not self.workspace.perform(commands):
            self._obstacle = self.workspace.failure
            return False
        for name in self.workspace.assigned:
            self.notes.pop(name, None)
        return True

    def _performs(self, command: Piece) -> bool:
        """Hand a command to the interpreter, if it can set anything, and say whether that followed it."""
        word = command.split_word()[0]
        if not self._surely_runs(self._blocks) or word in ("options_", "oo_", "estim_params_", "Sigma_e"):
            return False
        may_set = _MAY_SET.search(command.text) or self._skipped_code.script(word)
        return bool(may_set) and self._perform([command])

    def _value(self, text: str, command: Piece) -> Value:
        return number_in(text, command, self._calibration)

    def _truth(self, condition: Piece, reached: bool) -> bool | None:
        number = self._value(condition.text, condition).number
        if not isinstance(number, Missing) and number.is_Rational:
            return number != 0
        return self.workspace.truth(condition) if reached else None

    def _follow(self, command: Piece) -> bool:
        """Carry out a command, and say whether that was all there was to do."""
        match = _SET_PARAMETER.fullmatch(command.text)
        if match and self._symbols.is_parameter(match[1]):
            value = self.certain(self._value(match[2], command))
            if not (isinstance(value.number, Missing) and self._performs(command)):
                self._calibration.assign(match[1], self._explained(value, command))
            self.notes.pop(match[1], None)
            return True
        if _OLD_COVARIANCE.match(command.text):
            if self._sets_covariances(command):
                return True
            self._shocks.forget(False, "", Value(needs_matlab(command), None, command.where))
        match = PLAIN.fullmatch(command.text)
        if not match or match[1].startswith(("M_", "oo_", "estim_params_")):
            return self._performs(command)
        name, value = match[1], self.certain(self._value(match[2], command))
        if match[2].lstrip().startswith("@"):
            self._skipped_code.handles[name] = command.with_text(match[2])
        if isinstance(value.number, Missing) and self._performs(command):
            if self._symbols.is_parameter(name):
                self._shadow(name, self._calibration.workspace[name])
            return True
        value = self._explained(value, command)
        if self._symbols.is_parameter(name):
            self._shadow(name, value)
        if name.partition(".")[0] == "options_":
            if isinstance(value.number, Missing):
                return False
            self.fields.append((name, value))
            return True
        self._calibration.set_helper(name, value)
        if isinstance(value.number, Missing):
            self.skipped[command.where] = None
            self._skipped_code.invalidate(command.with_text(match[2]), self._obstacle)
        return True

    def _sets_covariances(self, command: Piece) -> bool:
        """Its entries are numbers, or expressions in brackets."""
        inside, _, rest = command.text.partition("[")[2].rpartition("]")
        if rest.strip() or _COVARIANCE.sub("", inside).strip(",; \t\n"):
            return False
        rows = [_COVARIANCE.findall(row) for row in inside.split(";")]
        values = [[self.certain(self._value(entry, command)) for entry in row] for row in rows if row]
        return self._shocks.set_triangle(values, command.where)

    def _explained(self, value: Value, command: Piece) -> Value:
        if value.number != needs_matlab(command):
            return value
        return replace(value, number=needs_matlab(command, self._obstacle))

    def _shadow(self, name: str, value: Value) -> None:
        """Dynare does not see a parameter's assignment once the line has begun as MATLAB."""
        unset = name not in self._calibration.parameters
        if unset:
            self._calibration.assign(name, value)
        outcome = "Dynare would leave it without a value" if unset else "as in Dynare, it keeps its value"
        note = f"{name} is assigned in MATLAB code at {place(value.where)}: {outcome}."
        self.notes[name] = f"{note} Start a line with the assignment, outside verbatim."

    def _lose_field(self, name: str, unknown: Value) -> None:
        self.fields.append((name, self.certain(unknown)))

    def _spend(self, command: Piece, steps: int = 1) -> None:
        self._work += steps
        if self._work > limits.MATLAB_STEPS:
            limit = f"the limit of {limits.MATLAB_STEPS:,} steps"
            problem = f"looking through the MATLAB code takes more than {limit}"
            raise InputError(problem, "remove the MATLAB code that the model does not need", command.where)
