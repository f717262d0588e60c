"""Reading a saved result, which may be damaged or hostile. Each value is asked for by its type."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from idcheck import limits
from idcheck.errors import InputError
from idcheck.notation.expressions import parse_expression
from idcheck.notation.text import quoted

_FRACTION = re.compile(r"(-?\d+)(?:/(\d+))?", re.ASCII)
_DECIMAL = re.compile(r"(-?\d+)(?:\.(\d*))?(?:e([+-]?\d{1,4}))?", re.ASCII)
_MOST_DIGITS = 200_000  # an exact minor is a product of many coordinates


def _whole(digits: str) -> int:
    """Python refuses to read more than a few thousand digits at once."""
    if len(digits) <= 600:
        return int(digits)
    half = len(digits) // 2
    return _whole(digits[:-half]) * 10**half + (-1 if digits[0] == "-" else 1) * _whole(digits[-half:])


class CellNames:
    """Finds the name of a cell, such as `B[real gdp,supply]`, once the grammar has split it at its commas."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = set(names)
        self._by_key = {self._key(name): name for name in self.names if "[" in name}

    @staticmethod
    def _key(name: str) -> str:
        return re.sub(r"""\s*,\s*""", ",", re.sub(r"""['"]""", "", name))

    def __call__(self, name: str, indices: tuple[str, ...]) -> sympy.Symbol:
        label = f"{name}[{','.join(indices)}]"
        return sympy.Symbol(label if label in self.names else self._by_key.get(self._key(label), label))


@dataclass(frozen=True)
class Saved:
    """A value of the JSON document, with the path that leads to it."""

    value: Any
    path: str = ""

    def damaged(self, reason: str) -> InputError:
        place = quoted(self.path, 120) if self.path else "it"
        return InputError(
            f"the saved result is damaged: {place} {reason}", "save it again with 'idcheck check --json'"
        )

    def _typed(self, kind: Any, name: str) -> Any:
        if not isinstance(self.value, kind) or isinstance(self.value, bool) != (kind is bool):
            raise self.damaged("is missing" if self.value is None else f"is not {name}")
        return self.value

    def __getitem__(self, key: str) -> Saved:
        return Saved(self._typed(Mapping, "an object").get(key), f"{self.path}.{key}".lstrip("."))

    def __bool__(self) -> bool:
        return bool(self.value)

    def __iter__(self) -> Iterator[Saved]:
        items = self._typed(list | tuple, "a list")
        return (Saved(item, f"{self.path}[{k}]") for k, item in enumerate(items))

    def keys(self) -> list[str]:
        return [Saved(key, self.path).text() for key in self._typed(Mapping, "an object")]

    def items(self) -> list[tuple[str, Saved]]:
        return [(key, self[key]) for key in self.keys()]

    def optional(self) -> list[Saved]:
        """A list that may be absent."""
        return [] if self.value is None else list(self)

    def text(self) -> str:
        return self._typed(str, "text")

    def texts(self) -> list[str]:
        return [item.text() for item in self]

    def names(self, most: int = limits.RESTRICTIONS) -> list[str]:
        names = self.texts()
        if len(names) > most:
            raise self.damaged(f"has more than the limit of {most:,} names")
        if len(set(names)) < len(names):
            raise self.damaged("lists a name twice")
        return names

    def choice(self, choices: Collection[Any]) -> Any:
        if not isinstance(self.value, str | None) or self.value not in choices:
            raise self.damaged("is not one of " + ", ".join(choice or "null" for choice in choices))
        return self.value

    def flag(self) -> bool:
        return self._typed(bool, "true or false")

    def count(self, most: int = 10**9) -> int:
        if not 0 <= self._typed(int, "a whole number") <= most:
            raise self.damaged(f"is not between 0 and {most:,}")
        return self.value

    def double(self) -> float:
        if not abs(self._typed(int | float, "a number")) < 1e308 or math.isnan(self.value):
            raise self.damaged("is not a finite number")
        return float(self.value)

    def rational(self, digits: int = 5 * limits.DIGITS) -> sympy.Rational:
        """A fraction or a decimal, written as text."""
        text = self.text()
        if len(text) > min(digits, _MOST_DIGITS):
            raise self.damaged(f"has more than the limit of {min(digits, _MOST_DIGITS):,} digits")
        match = _FRACTION.fullmatch(text)
        if match and _whole(match[2] or "1"):
            return sympy.Rational(_whole(match[1]), _whole(match[2] or "1"))
        match = _DECIMAL.fullmatch(text)
        if match:
            decimals = match[2] or ""
            return _whole(match[1] + decimals) * sympy.Integer(10) ** (int(match[3] or 0) - len(decimals))
        raise self.damaged("is not a number")

    def constant(self) -> sympy.Expr:
        """A number that may be written as a formula, such as sqrt(2)."""
        value = self.expression()
        if value.free_symbols:
            raise self.damaged("is not a number")
        return value

    def expression(self, cells: CellNames | None = None) -> sympy.Expr:
        text = self.text()
        if cells and text in cells.names:
            return sympy.Symbol(text)
        try:
            return parse_expression(text, None, cells)
        except InputError as error:
            raise self.damaged(f"cannot be read ({error.problem})") from None
