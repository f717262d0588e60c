"""Following a Stata do-file up to its calls of `svar`.

Macros, scalars, matrices and constraints have separate names in Stata, so each is kept under its kind
and its name, as in "matrix A".
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from idcheck.notation.text import unquoted
from idcheck.readers.scripts import stata_svar, values
from idcheck.readers.scripts.reader import Jump
from idcheck.readers.scripts.stata_macros import StataMacros
from idcheck.readers.scripts.stata_svar import Constraint, number_list
from idcheck.readers.scripts.statements import Statement, flattened, stata_statements
from idcheck.readers.scripts.values import UNREAD, CannotFollow, Estimate, Unknown

_PREFIXES = re.compile(
    r"(?:(?:qui(?:e|et|etl|etly)?|n(?:o|oi|ois|oisi|oisil|oisily)?|cap(?:t|tu|tur|ture)?|nobreak)\b *:? *"
    r"|frame +\w+ *(?::|$) *"
    r"|(?:version [\d.]+|eststo(?: \w+)?|xi|(?:by|bysort|rolling|bootstrap|statsby)\b[^:]*) *: *)*+"
)
_WORD = re.compile(r"[^\W\d]\w*")
# A command that sets names, behind a prefix that is not followed, as in `for num 1/3: scalar s = X`.
_AFTER_A_PREFIX = re.compile(r": *(?:do|run|include|loc(?:al?)?|gl(?:obal)?|sca(?:lar)?|constraint) +\w")
# Each command that is followed, with its shortest form.
_COMMANDS = {"local": "loc", "global": "gl", "scalar": "sca", "matrix": "mat", "constraint": "cons"}
_COMMANDS |= {"forvalues": "forv", "program": "pr", "display": "di"}
_COMMANDS |= {
    name: name for name in ("foreach", "while", "if", "svar", "tempname", "args", "continue", "exit")
}
_READING_ONLY = {"display", "svmat", "matlist", "irf", "graph", "twoway", "putexcel", "esttab", "estout"}
_READING_ONLY |= {"generate", "gen", "replace", "label", "summarize", "sum", "list", "var", "regress", "reg"}
_SETTING_LOCALS = {"gettoken", "unab", "tsunab", "syntax", "tokenize", "macro", "file", "tempvar", "tempfile"}
_MOST_NESTED_PROGRAMS = 3


class StataReader(StataMacros):
    def __init__(self, file: str) -> None:
        super().__init__(file)
        self._programs: dict[str, Statement] = {}

    def read(self, text: str) -> None:
        statements = stata_statements(text, self.file)
        self.call_lines = {
            s.line
            for s in flattened(statements)
            if re.search(r"(?:^|: *)svar +[^, ]", _PREFIXES.sub("", s.text, 1))
        }
        self.forget("results")
        with suppress(Jump):
            self._run(statements)

    def _run(self, statements: Sequence[Statement]) -> None:
        for statement in statements:
            self.reach(statement)
            self._statement(statement, self._expanded(statement.text))

    def _statement(self, statement: Statement, text: str) -> None:
        text = _PREFIXES.sub("", text.strip(), 1)
        word = str(re.findall(rf"^[\w{UNREAD}]*", text)[0])
        rest = text[len(word) :].strip()
        command = next(
            (c for c, short in _COMMANDS.items() if c.startswith(word) and word.startswith(short)), word
        )
        if command in ("foreach", "forvalues", "while", "if"):
            getattr(self, f"_{command}")(statement, rest)
        elif command == "program" and statement.body is not None:
            self._programs[re.sub(r"^de\w* +", "", rest).replace(",", " ").partition(" ")[0]] = statement
        elif command in ("local", "global", "scalar", "matrix", "constraint", "tempname"):
            getattr(self, f"_{command}")(rest)
        elif command == "svar" and rest[:1] not in ("", ","):  # without variables, it shows the last results
            self.record(partial(stata_svar.read_call, self, rest, self._unread_line))
            self.forget("results")
        elif command == "args":
            for at, name in enumerate(rest.split(), 1):
                self.set(self._local_name(name), self._macro_value(self._local_name(str(at))))
        elif command == "exit":
            self.jump("stop")
        elif command == "continue":
            self.jump("break" if "break" in rest else "next")
        elif command in self._programs and self._frame < _MOST_NESTED_PROGRAMS:
            self._follow(self._programs[command], rest)
        elif not command and statement.body is not None:
            self._run(statement.body)
        else:
            self._skip(command, " ".join([rest, *(s.text for s in flattened(statement.body or ()))]))

    def _skip(self, command: str, rest: str) -> None:
        """Forget whatever a command that is not followed may have set."""
        code = re.sub(r'"[^"]*"', "", rest)
        words = set(_WORD.findall(code))
        if command not in ("display", "generate", "gen", "replace", "label"):
            self.forget("results")
        is_prefix = command not in _READING_ONLY | {"mata", "python"} and _AFTER_A_PREFIX.search(code)
        if command in ("do", "run", "include") or is_prefix or command in self._programs or UNREAD in command:
            self.forget_all()
            self.forget("macros")
        elif command in ("mata", "python"):
            if re.search(r"st_(?:\w*matrix|numscalar|local|global)|stata\(|sfi", rest):
                self._forget_named(rest)
        elif command == "clear" and words & {"all", "matrix"}:
            self.forget_all("matrix ")
        elif command not in _READING_ONLY:
            self.forget(*(f"matrix {word}" for word in words if f"matrix {word}" in self.names))
            self.forget(*(f"scalar {name}" for name in re.findall(r"\bsca\w*\( *(\w+)", code)))
            if UNREAD in rest and re.search(rf"mat\w*\([^)]*{UNREAD}", rest):
                self.forget_all("matrix ")
            self.forget(*map(self._local_name, re.findall(r"\bl(?:oc|ocal)?\( *(\w+)", rest)))
            if command in _SETTING_LOCALS:
                self.forget(*map(self._local_name, words), "macros")
            if command in ("macro", "syntax", "tokenize"):
                self.forget_all("global " if command == "macro" else self._local_name(""))

    def _forget_named(self, code: str) -> None:
        """Mata reaches Stata's names through strings, which it may also compute."""
        if re.search(r'st_\w+\( *(?!"\w+" *[,)]|"[er]\()|stata\(|sfi', code):
            self.forget_all()
        words = set(_WORD.findall(code))
        self.forget("macros", *(name for name in list(self.names) if name.split(" ")[-1] in words))

    # Scalars, matrices and constraints

    def _scalar(self, rest: str) -> None:
        match = re.fullmatch(r"(?:de\w* +)?(\w+) *=(.*)", rest)
        if match:
            value = self._value(match[2])
            self.set(f"scalar {match[1]}", self.number(value) if isinstance(value, Estimate) else value)
        elif not rest.startswith(("l", "di")):
            self.forget_all("scalar ")

    def _matrix(self, rest: str) -> None:
        match = re.fullmatch(r"(?:(def\w*|in\w*) +)?(\w+) *(?:\[([^\]=]*)\] *)?=(.*)", rest)
        if not match:
            if not re.match(r"(?:l|li|lis|list|dir|(?:row|col)(?:n\w*|e|eq)) ", f"{rest} "):
                named = [f"matrix {word}" for word in _WORD.findall(rest)]
                self.forget(*(self.names if UNREAD in rest.partition("=")[0] or "_all" in rest else named))
            return
        name, expression = f"matrix {match[2]}", match[4]
        if (match[1] or "").startswith("in"):  # `matrix input` takes numbers only, and spaces may part them
            expression = re.sub(r"(?<=[\d.]) +(?=[-\d.])", ",", expression)
        value = self._value(expression)
        try:
            if match[3] is not None:
                value = self._placed(self.get(name), match[3], value)
            elif isinstance(value, np.ndarray):
                value = np.atleast_2d(value)
        except CannotFollow:
            value = values.lost(self.get(name), self.line)
        self.set(name, value)

    def _constraint(self, rest: str) -> None:
        match = re.fullmatch(r"(?:de\w* +)?(\d{1,4})\b *(.+)", rest)
        if match:
            value = Unknown(self._unread_line) if UNREAD in match[2] else Constraint(match[2], self.place())
            self.set(f"constraint {int(match[1])}", value)
        elif rest == "free":
            self.forget("results")
            number = next((n for n in range(1999, 0, -1) if f"constraint {n}" not in self.names), 0)
            self.spend(2000 - number)
            self.set("free constraint", (self.get("results"), number))
        elif re.fullmatch(r"drop [\d /]+", rest):
            with suppress(CannotFollow):
                self.forget(*(f"constraint {number}" for number in number_list(rest[5:])))
        elif not rest.startswith(("l", "dir", "get")):
            self.forget_all("constraint ")

    # Blocks

    def _if(self, statement: Statement, rest: str) -> None:
        otherwise = partial(self._run, statement.otherwise)
        if statement.body is not None:
            self.branch(
                values.truth(self._value(rest)), self.line, partial(self._run, statement.body), otherwise
            )
            return
        # Without braces, the command starts at the first word that cannot continue the condition.
        start = re.search(
            rf"""(?<=[\w)"\].{UNREAD}]) +(?=[^\W\d]|{UNREAD})""", re.sub(r'"[^"]*"', _blank, rest)
        )
        condition, command = (rest[: start.start()], rest[start.end() :]) if start else (UNREAD, UNREAD)
        then = partial(self._statement, Statement(statement.line, command), command)
        self.branch(values.truth(self._value(condition)), self.line, then, otherwise)

    def _while(self, statement: Statement, rest: str) -> None:
        def holds() -> bool | None:
            condition = _PREFIXES.sub("", self._expanded(statement.text), 1).removeprefix("while")
            return values.truth(self._value(condition))

        self.loop_while(self.line, holds, partial(self._run, statement.body or []))

    def _forvalues(self, statement: Statement, rest: str) -> None:
        name, _, numbers = rest.partition("=")
        ends = re.fullmatch(r" *(-?\d{1,9}) */ *(-?\d{1,9}) *", numbers)
        is_empty = ends and int(ends[1]) > int(ends[2])
        self._foreach(statement, f"{name} of numlist {'' if is_empty else numbers}")

    def _foreach(self, statement: Statement, rest: str) -> None:
        name, kind, text = re.findall(r"(?s)^(\w*) *(in\b|of +\w+|) *(.*)", rest)[0]
        kind, items = kind.split(" ")[-1], None
        if kind.startswith(("loc", "gl")):
            kind, text = "in", self._expanded(f"`{text}'" if kind[0] == "l" else f"${text}")
        if kind.startswith("num"):
            with suppress(CannotFollow):
                items = list(map(str, number_list(text)))
        elif UNREAD not in text and (
            kind == "in" or (kind.startswith("var") and not re.search(r"[-*?~(]|_all", text))
        ):
            items = [unquoted(word) for word in re.findall(r'"[^"]*"|\S+', text)]
        self.loop(self.line, self._local_name(name), items, partial(self._run, statement.body or []))

    def _follow(self, program: Statement, arguments: str) -> None:
        def run() -> None:
            self._run(program.body or [])

        self._frame += 1
        try:
            for name in [name for name in self.names if name.startswith(self._local_name(""))]:
                self.set(name, "")
            for at, word in enumerate([arguments, *re.findall(r'"[^"]*"|\S+', arguments)]):
                self.set(
                    self._local_name(str(at)), Unknown(self.line) if UNREAD in arguments else unquoted(word)
                )
            if any(re.search(r"\bexit\b", statement.text) for statement in flattened(program.body or ())):
                self.loop(program.line, "", None, run)  # it may return from anywhere
            else:
                run()
        finally:
            self._frame -= 1


def _blank(match: re.Match[str]) -> str:
    return '"' * len(match[0])
