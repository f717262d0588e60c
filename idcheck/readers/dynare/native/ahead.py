"""A look ahead in a .mod file, for MATLAB code that runs over several lines: blocks and matrices."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from lark import Tree

from idcheck.errors import InputError
from idcheck.readers.dynare.symbols import PARAMETER, Symbols
from idcheck.readers.dynare.syntax.source import Piece
from idcheck.readers.dynare.syntax.statements import MATLAB, STRING, Scanner, Statement


class Ahead:
    def __init__(self, source: Piece, symbols: Symbols, spend: Callable[[Piece, int], None]) -> None:
        self._source, self._symbols, self._spend = source, symbols, spend
        self._statements: list[Statement] = []
        self._parameters: list[str] | None = None  # those that were declared when the file was cut up

    def after(self, line: Piece) -> Iterator[Statement]:
        if self._parameters != self._symbols.of(PARAMETER):
            self._spend(line, len(self._statements) // 10)
            self._statements, self._parameters = [], self._symbols.of(PARAMETER)
            with suppress(InputError):  # it is reported when its turn comes
                self._statements += Scanner(self._source).statements(self._symbols.is_parameter)
        start = bisect_right(self._statements, line.offset, key=lambda statement: statement.piece.offset)
        for index in range(start, len(self._statements)):
            self._spend(line, 1)
            yield self._statements[index]

    def completed(self, line: Piece) -> Piece:
        """The line with the further rows of a matrix that it leaves open."""
        text, depth = line.text, _opened(line.text)
        following = self.after(line)
        while depth > 0:
            statement = next(following, None)
            if (
                statement is None
                or statement.keyword != MATLAB
                or "=" in STRING.sub("", statement.piece.text).partition("]")[0]
            ):
                return line
            gap = statement.piece.offset - line.offset - text.count("\n")
            text += ";" + "\n" * gap + statement.piece.text
            depth += _opened(statement.piece.text)
        return line.with_text(text)


def _opened(text: str) -> int:
    code = STRING.sub("", text)
    return sum(map(code.count, "[{")) - sum(map(code.count, "]}"))


def in_matlab(tree: Any, is_parameter: Callable[[str], bool]) -> str:
    """An expression of Dynare's own. There, a parameter is the model's, and not the variable of that name."""
    if not isinstance(tree, Tree):
        return str(tree)
    parts: Sequence[str] = [in_matlab(child, is_parameter) for child in tree.children]
    if tree.data == "name":
        return f"get_param_by_name('{parts[0]}')" if is_parameter(parts[0]) else parts[0]
    if tree.data == "call":
        return f"{parts[0]}({', '.join(parts[1:])})"
    return f"({('^' if tree.data == 'power' else ' ').join(parts)})"
