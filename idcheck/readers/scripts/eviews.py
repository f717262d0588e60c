"""Following an EViews program up to its calls of `svar`.

Names are kept in lower case, as EViews ignores case. The text restrictions of the VAR v are under "text v".
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import sympy

from idcheck import limits
from idcheck.notation.source import Source
from idcheck.notation.text import split_outside, unquoted
from idcheck.readers.scripts import eviews_svar, values
from idcheck.readers.scripts.calls import ReducedForm
from idcheck.readers.scripts.eviews_expressions import EViewsExpressions
from idcheck.readers.scripts.reader import NOT_SET, Jump
from idcheck.readers.scripts.statements import Statement, eviews_statements, flattened
from idcheck.readers.scripts.values import UNREAD, CannotFollow, Unknown, single

_NAME = rf"[\w{UNREAD}]+"
_PROCEDURE = re.compile(rf"(?i)(?:(\w+)(?:\([^)]*\))? +)?({_NAME})\.(\w+) *(?:\(([^)]*)\))? *(?!=)(.*)")
_ASSIGNMENT = re.compile(rf"([!%]?{_NAME}) *(?:\(([^=]*)\))? *=(.*)")
_DECLARATION = re.compile(rf"(?i)(matrix|vector|rowvector|scalar) *(?:\(([^=]*?)\))? +({_NAME}) *(?:=(.*))?")
_SETTING_ANYTHING = {"include", "exec", "run", "wfopen", "wfuse", "load", "open", "wfselect", "pageselect"}
_SETTING_ANYTHING |= {"wfcreate", "pagecreate", "pageload", "xget"}
_READING_ONLY = {"show", "print", "series", "genr", "smpl", "equation", "graph", "freeze", "statusline"}


class EViewsReader(EViewsExpressions):
    def __init__(self, file: str) -> None:
        super().__init__(file)
        self._subroutines: dict[str, Statement] = {}
        self._calling: list[str] = []

    def read(self, text: str) -> None:
        statements = eviews_statements(text, self.file)
        for statement in flattened(statements):
            if re.search(r"(?i)\.svar\b", statement.text):
                self.call_lines.add(statement.line)
            head = re.match(r"(?i)subroutine +(?:local +)?(\w+)", statement.text)
            if head:
                self._subroutines[head[1].lower()] = statement
        with suppress(Jump):
            self._run(statements)

    def _run(self, statements: Sequence[Statement]) -> None:
        for statement in statements:
            self.reach(statement)
            text = re.sub(r"\{([!%]\w+)\}", self._replacement, statement.text)
            word = str(re.findall(rf"^[\w.{UNREAD}]*", text)[0]).lower()
            if word in ("for", "if", "while", "call"):
                getattr(self, f"_{word}")(statement, text[len(word) :].strip())
            elif word in ("stop", "exitloop") or (word == "return" and not self._calling):
                self.jump("break" if word == "exitloop" else "stop")
            elif statement.body is None:
                self._command(word, text)

    def _replacement(self, match: re.Match[str]) -> str:
        """The text of `{%name}` or `{!name}`."""
        value = self.get(match[1].lower())
        if not isinstance(value, np.ndarray) or not isinstance(value.flat[0], str | sympy.Integer):
            return UNREAD
        self.spend(len(str(value.flat[0])) // 20)
        return str(value.flat[0])

    def _bare_replacements(self, text: str) -> str:
        """In options and specifications, a program variable needs no braces."""
        return re.sub(r"([!%]\w+)", self._replacement, text)

    def _command(self, word: str, text: str) -> None:
        declaration, assignment = _DECLARATION.fullmatch(text), _ASSIGNMENT.fullmatch(text)
        procedure = _PROCEDURE.fullmatch(text)
        names = [name.lower() for name in re.findall(rf"[\w*?{UNREAD}]+", text)[1:]]
        if "@ui" in text.lower():  # a dialog sets the program variables that it is given
            self.forget(*re.findall(r"[!%]\w+", text.lower()))
        if declaration:
            self._store(declaration[3], partial(self._declared, *declaration.groups()))
        elif assignment:
            self._store(assignment[1], partial(self._assigned, *assignment.groups()))
        elif procedure and (procedure[1] or "").lower() in ("", "var", "equation", "freeze", "do", "show"):
            self._procedure(*(part or "" for part in procedure.groups()))
        elif word == "var" and names:
            self._declare_var(names[0])
        elif word == "group" and names:
            members = [name for name in split_outside(self._bare_replacements(text), " ") if name][2:]
            is_plain = not re.search(rf"[*?{UNREAD}]", "".join(members)) and not any(
                isinstance(self.get(name.lower()), list) for name in members
            )
            self._store(names[0], lambda: members if is_plain else Unknown(self.line))
        elif word in ("delete", "d") and not re.search(rf"[*?%!{UNREAD}]", text):
            for name in names:
                self.set(name, NOT_SET)
                self.set(f"text {name}", NOT_SET)
        elif word in _SETTING_ANYTHING or UNREAD in word:
            kept = ("!", "%") if word not in ("include", "exec", "run") and UNREAD not in word else ()
            self.forget(*(name for name in self.names if not name.startswith(kept)))
        elif word not in _READING_ONLY:
            self._forget_mentioned([*names, *re.findall(r"\w+", self._bare_replacements(text).lower())[1:]])

    def _forget_mentioned(self, names: Sequence[str]) -> None:
        """Forget the objects that a command which is not followed may have set."""
        self.forget("c")
        for name in names:
            if re.search(rf"[*?{UNREAD}]", name) and name not in ("*", "?"):
                self._forget_matching(name)
            else:
                self.forget(*(key for key in (name, f"text {name}") if key in self.names))

    def _forget_matching(self, name: str) -> None:
        start = re.split(rf"[*?{UNREAD}]", name)[0]
        self.spend(len(self.names) // 10)
        objects = (key for key in self.names if key[:1] not in "!%")
        self.forget(*(key for key in objects if key.removeprefix("text ").startswith(start)))

    def _store(self, name: str, compute: Any) -> None:
        name = name.lower()
        if UNREAD in name:
            self._forget_matching(name)
            return
        try:
            value = compute()
        except CannotFollow:
            value = Unknown(self.line)
        self.set(name, values.with_line(value, self.line))

    # VARs

    def _declare_var(self, name: str) -> None:
        """A new VAR has no restrictions. The manual does not say whether one that is declared again does."""
        text = self.get(f"text {name}")
        self.set(f"text {name}", () if text in (NOT_SET, ()) else Unknown(self.line))
        self._store(name, ReducedForm)

    def _procedure(self, declared: str, name: str, procedure: str, options: str, rest: str) -> None:
        name, procedure = name.lower(), procedure.lower()
        options, text = self._bare_replacements(options), self.get(f"text {name}")
        if declared.lower() == "var":
            self._declare_var(name)
        if procedure == "svar":
            self.record(partial(eviews_svar.read_call, self, name, options))
        elif UNREAD in name:
            self._forget_matching(name)
        elif procedure == "fill":
            self._store(name, partial(self._fill, name, eviews_svar.read_options(options), rest))
        elif procedure == "cleartext" and "svar" in options.lower():
            self.set(f"text {name}", ())
        elif procedure == "append" and "svar" in options.lower():
            line = Source(re.sub(r"([!%]\w+)", self._as_scalar, rest.lower()).strip(), self.place())
            if isinstance(text, tuple) and UNREAD not in line.value and len(text) < limits.VARIABLES * 10:
                self.set(f"text {name}", (*text, line))
            else:
                self.set(f"text {name}", text if isinstance(text, Unknown) else Unknown(self.line))
        elif procedure == "ls" and rest and (declared.lower() == "var" or re.match(rf"[\d!{UNREAD}]", rest)):
            self.set(name, eviews_svar.reduced_form(self, options, self._bare_replacements(rest)))
        elif procedure in ("ec", "bvar") or not isinstance(self.get(name), ReducedForm):
            if procedure not in ("displayname", "label", "sheet", "setformat", "write", "results", "output"):
                self.forget(name, "c")
        else:  # a view of a VAR, which may save what it shows
            self._forget_mentioned(
                [word for word in re.findall(r"= *(\w+)", options.lower()) if word != name]
            )

    def _as_scalar(self, match: re.Match[str]) -> str:
        """A program variable is replaced when the text is appended, so its value must be kept."""
        value = self.get(match[0])
        if not isinstance(value, np.ndarray) or isinstance(value.flat[0], str | sympy.Integer):
            return self._replacement(match)
        self.names[f"_{self._steps}_{match[0][1:]}"] = value
        return f"_{self._steps}_{match[0][1:]}"

    # Blocks

    def _if(self, statement: Statement, rest: str) -> None:
        steps = (partial(self._run, body or []) for body in (statement.body, statement.otherwise))
        self.branch(values.truth(self.value(rest)), self.line, *steps)

    def _while(self, statement: Statement, rest: str) -> None:
        def holds() -> bool | None:
            return None if "{" in statement.text else values.truth(self.value(rest))

        self.loop_while(self.line, holds, partial(self._run, statement.body or []))

    def _for(self, statement: Statement, rest: str) -> None:
        name, items = "", None
        counted = re.fullmatch(r"(?i)(!?\w+) *=(.+?) to (.+?)(?: step (.+))?", rest[:1000])
        listed = None if counted else re.fullmatch(r"((?:[%!]\w+ +)+)(.*)", rest)
        if counted:
            name = counted[1]
            with suppress(CannotFollow):
                ends = [self.value(part or "1") for part in counted.groups()[1:]]
                items = [single(number) for number in values.sequence(*ends)]
        elif listed:
            name, *others = listed[1].split()
            self.forget(*map(str.lower, others))
            if not others and not re.search(rf"[!%{UNREAD}]", listed[2]):
                items = [single(unquoted(word)) for word in re.findall(r'"[^"]*"|\S+', listed[2])]
        self.loop(self.line, name.lower(), items, partial(self._run, statement.body or []))

    def _call(self, statement: Statement, rest: str) -> None:
        """Arguments are passed by reference, so a subroutine may set each of them."""
        name, *arguments = re.findall(r"[!%]?\w+", rest.lower()) or [""]
        subroutine = self._subroutines.get(name)
        if not subroutine or self._calling.count(name) or len(self._calling) > 3:
            self.forget_all()
            return
        line, body = self.line, subroutine.body or []
        formals = re.findall(r"[!%]?\w+", subroutine.text.lower().partition("(")[2])
        is_local = bool(re.match(r"(?i)subroutine +local\b", subroutine.text))
        self._calling.append(name)
        try:
            if formals or is_local or any(s.text.lower() == "return" for s in flattened(body)):
                self.forget(*formals, *arguments, *(f"text {each}" for each in (*formals, *arguments)))
                self.loop(line, "", None, partial(self._run, body))
            else:
                self._run(body)
        finally:
            self._calling.pop()
