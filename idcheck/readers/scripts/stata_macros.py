"""Stata's macros, which are replaced by their text before a statement is read."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import sympy

from idcheck import limits
from idcheck.readers.scripts import values
from idcheck.readers.scripts.stata_expressions import StataExpressions
from idcheck.readers.scripts.values import MISSING, UNREAD, CannotFollow, Unknown, single

_MACRO = re.compile(r"`(?!\")([^`']*)'|\$\{(\w*)\}|\$([^\W\d]\w*)")


class StataMacros(StataExpressions):
    _frame = 0  # how many programs are being followed. Each has its own local macros

    def _local_name(self, name: str) -> str:
        return f"local {self._frame} {name}"

    def _macro_value(self, name: str) -> Any:
        """A local that was never set is empty. Globals and a file's arguments may come from outside."""
        if name in self.names:
            return self.get(name)
        if name.startswith("global") or (not self._frame and name.split(" ")[-1].isdigit()):
            return Unknown(self.line)
        return self.names["macros"] if self.get("macros").line else ""

    def _expanded(self, text: str) -> str:
        for _ in range(limits.NESTING):
            text, count = _MACRO.subn(self._macro, text)
            if len(text) > limits.SCRIPT_STATEMENT:
                break
            if not count:
                return text
        self._unread_line = self.line
        return UNREAD

    def _macro(self, match: re.Match[str]) -> str:
        inner = match[1]
        if inner is None:
            value = self._macro_value(f"global {match[2] or match[3]}")
        elif re.fullmatch(r"\w*", inner):
            value = self._macro_value(self._local_name(inner))
        elif re.fullmatch(r"(?:\+\+|--)\w+|\w+(?:\+\+|--)", inner):
            before = self._macro_value(self._local_name(inner.strip("+-")))
            self._local(inner)
            value = self._macro_value(self._local_name(inner.strip("+-"))) if inner[0] in "+-" else before
        else:
            value = self._macro_text(inner if inner[0] in "=:" else f"={inner}")
        if not isinstance(value, str):
            self._unread_line = value.line or self.line
            return UNREAD
        self.spend(1 + len(value) // 20)
        return value

    def _macro_text(self, definition: str) -> str | Unknown:
        """The text that follows a macro's name gives it a value."""
        if UNREAD in definition:
            return Unknown(self._unread_line)
        counted = re.fullmatch(r": *word +(count|[1-9]\d{0,5} +of)\b([^\"]*)", definition)
        if counted:
            words = counted[2].split()
            if counted[1] == "count":
                return str(len(words))
            position = int(counted[1].removesuffix("of"))
            return words[position - 1] if position <= len(words) else ""
        if definition.startswith(":"):
            return Unknown(self.line)
        if not definition.startswith("="):
            return re.sub(r'^`"(.*)"\'$|^"(.*)"$', r"\1\2", definition)
        try:
            item = self.cell(self._value(definition[1:]))
        except CannotFollow:
            return Unknown(self.line)
        if isinstance(item, str):
            return item
        number = values.numeric(item)
        if number is MISSING or number.is_Integer:
            return "." if number is MISSING else str(number)
        if number.is_Rational and sympy.Rational(str(float(number))) == number:
            return str(float(number))
        name = f"__{len(self._journal)}_{self._steps}"  # a scalar keeps the number exact
        # The text of a macro keeps its sign, which a power then outranks.
        sign = -1 if number.is_negative else 1
        self.names[f"scalar {name}"] = single(sign * number)
        return name if sign > 0 else f"-{name}"

    def _define_macro(self, prefix: str, rest: str) -> None:
        name, definition = re.findall(rf"(?s)^([\w{UNREAD}]*) *(.*)", rest)[0]
        if UNREAD in name:
            self.forget_all(prefix)
            self.forget("macros")
            return
        text = self._macro_text(definition)
        self.set(prefix + name, text)
        if isinstance(text, str) and isinstance(self.get(f"scalar {text}"), np.ndarray):
            self.labels.setdefault(values.cell(self.get(f"scalar {text}")), name)

    def _local(self, rest: str) -> None:
        if re.fullmatch(r"(?:\+\+|--) *\w+|\w+(?:\+\+|--)", rest):
            name = rest.strip("+- ")
            rest = self._expanded(f"{name} = `{name}' {'+' if '+' in rest else '-'} 1")
        self._define_macro(self._local_name(""), rest)

    def _global(self, rest: str) -> None:
        self._define_macro("global ", rest)

    def _tempname(self, rest: str) -> None:
        for name in rest.split():
            self.set(self._local_name(name), f"__{self._steps}_{name}")
