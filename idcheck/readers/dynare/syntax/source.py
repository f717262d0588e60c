"""Text that remembers the file and line it came from, through macros and includes."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from idcheck import limits
from idcheck.errors import InputError, Location

_WORD = re.compile(r"\s*([^\W\d]\w*)")


@dataclass(frozen=True)
class Piece:
    """A statement or part of one. Its first line is `origins[offset]`."""

    text: str
    origins: Sequence[Location | None]
    offset: int = 0

    @classmethod
    def at(cls, text: str, where: Location | None) -> Piece:
        return cls(text, [where])

    @classmethod
    def of_file(cls, text: str, path: Path) -> Piece:
        require_few_statements(text, path)
        return cls(text, [Location(str(path), line + 1) for line in range(text.count("\n") + 1)])

    def with_text(self, text: str) -> Piece:
        """Return another text that starts on the same line."""
        return Piece(text, self.origins, self.offset)

    def line(self, number: int) -> Location | None:
        """The origin of one of its lines, counted from 1."""
        return self.origins[min(self.offset + number - 1, len(self.origins) - 1)]

    @property
    def where(self) -> Location | None:
        blank = len(self.text) - len(self.text.lstrip())
        return self.line(self.text.count("\n", 0, blank) + 1)

    def split_word(self) -> tuple[str, Piece]:
        """Its first word as typed, if it starts with one, and the rest."""
        match = _WORD.match(self.text)
        if not match:
            return "", self
        return match[1], Piece(self.text[match.end() :], self.origins, self.offset + match[0].count("\n"))


def require_few_statements(text: str, path: Path) -> None:
    if max(text.count("\n"), text.count(";")) > limits.MOD_LINES:
        problem = f"the file has more than the limit of {limits.MOD_LINES:,} lines or statements"
        raise InputError(problem, "check that it is the file you meant", Location(str(path)))


def beside(folder: Path, name: str) -> Path | None:
    """The file of that name, which may have been typed on Windows, if it exists."""
    path = folder / name.replace("\\", "/")
    return path if os.path.isfile(path) else None


def place(where: Location | None) -> str:
    """A location short enough for the middle of a sentence."""
    return str(Location(Path(where.file).name, where.line)) if where else "the input"
