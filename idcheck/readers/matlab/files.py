"""The files that code may read: those in the model's folder, or below it."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.notation.text import quoted, read_bytes, read_source
from idcheck.readers.matlab import file_of
from idcheck.readers.matlab.mat_file import variables
from idcheck.readers.matlab.numbers import literal
from idcheck.readers.matlab.syntax import Code, read_code
from idcheck.readers.matlab.tape import Unfollowed, reserve, spend
from idcheck.readers.matlab.values import joined, row
from idcheck.wording import counted

_COMMENT = re.compile(r"(?:%|#(?!N/A|[A-Z/0]+[!?])).*")  # and not a spreadsheet's #DIV/0!
_UNCLEAR = {
    "a comma may be a decimal comma; write decimal points": re.compile(
        r"^(?=.*\d,\d)(?=.*[\d.][\s;]++[-+.\d])"
    ),
    "an entry is empty; write NaN": re.compile(r"(?:^|[,;])\s*+[,;]\s*+[^\s,;]"),
}


class Folder:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._code: dict[str, Code | None] = {}
        self._added: tuple[Path, ...] = ()  # the folders below it that addpath has named
        self.stale: str | None = None  # why the data files may not be what MATLAB would find

    def search_in(self, folders: Collection[Path]) -> None:
        if tuple(folders) != self._added:
            self._added, self._code = tuple(folders), {}

    def find(self, name: str) -> Path | None:
        """As in MATLAB, a file beside the model comes first. The order of the other folders is not kept."""
        beside = self._find_in(self._path, name)
        if beside or "/" in name or "\\" in name:
            return beside
        spend(len(self._added))
        found = [path for path in (self._find_in(folder, name) for folder in self._added) if path]
        if len(found) > 1:
            raise Unfollowed(f"several folders on the path hold a file {quoted(name)}")
        return found[0] if found else None

    def _find_in(self, folder: Path, name: str) -> Path | None:
        path = folder / name.replace("\\", "/")
        if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self._path)):
            raise Unfollowed(f"the file {quoted(name)} is outside the model's folder")
        return path if os.path.isfile(path) else None

    def code(self, name: str) -> Code | None:
        if name not in self._code:
            path = self.find(file_of(name))
            self._code[name] = _code_in(path) if path else None
        return self._code[name]

    def load(self, name: str) -> Any:
        """A structure of the variables in a .mat file, or the matrix in a text file."""
        if self.stale:
            raise Unfollowed(self.stale)
        path = (None if Path(name).suffix else self.find(f"{name}.mat")) or self.find(name)
        if path is None:
            raise Unfollowed(f"the file {quoted(name)} is not found")
        try:
            content = read_bytes(path, limits.DATA_BYTES)
            spend(len(content) / 100)
            if path.suffix.lower() == ".mat" or content.startswith(b"MATLAB"):
                return variables(content, path.name)
            return _table(read_source(path), path.name)
        except InputError as error:
            raise Unfollowed(f"{path.name}: {error.problem}") from None


def _code_in(path: Path) -> Code:
    try:
        text = read_source(path)
    except InputError as error:
        raise Unfollowed(error.problem, error.where) from None
    spend(text.count("\n"))
    return read_code(text, [Location(str(path), line + 1) for line in range(text.count("\n") + 1)])


def _table(text: str, name: str) -> Any:
    rows = []
    for number, line in enumerate(_COMMENT.sub("", text).split("\n"), 1):
        words = re.findall(r"[^\s,;]+", line)
        reserve(len(words))
        for problem, pattern in _UNCLEAR.items():
            if pattern.search(line):
                raise Unfollowed(f"in {name}:{number}, {problem}")
        try:
            rows += [row(map(literal, words))] if words else []
        except ValueError:
            raise Unfollowed(f"{name}:{number} holds more than numbers") from None
        if words and rows[-1].size != rows[0].size:
            raise Unfollowed(f"{name}:{number} has {counted(len(words), 'number')}, unlike the first row")
    return joined(rows, 0) if rows else row([])
