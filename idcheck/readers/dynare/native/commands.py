"""The commands in lines of MATLAB, and what their text alone says that they assign."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import reduce
from pathlib import Path

from idcheck.notation.text import read_source
from idcheck.readers.dynare.syntax.source import Piece
from idcheck.readers.dynare.syntax.statements import STRING, Scanner

STRUCTURES = ("options_", "M_", "estim_params_", "oo_")
PLAIN = re.compile(r"\s*([^\W\d][\w.]*)\s*=(?!=)(.*)", re.DOTALL)
SETTER = re.compile(r"""\bset_param_value\s*\(\s*(?:['"](\w+)['"]\s*,)?""")
# Balanced brackets, up to twelve deep, and any fields and brackets that follow them.
BRACKETS = reduce(lambda inner, _: r"[({](?:[^(){}]++|" + inner + r")*+[)}]", range(12), "(?!)")
_INDEX = rf"(?:{BRACKETS}(?:\.\w*+)*+)++"
_TARGET = re.compile(
    rf"(?:\[([^\[\]]{{0,500}})\]|(?<![\w.])([^\W\d][\w.]*+)\s*+({_INDEX})?)\s*+(?:[-+*/^]?=(?!=)|\+\+|--)"
)
_PUNCTUATION = re.compile(STRING.pattern + r"|[,;()\[\]{}]|\Z")
NAME = re.compile(r"[^\W\d][\w.]*")
_SPACED_FIELD = re.compile(rf"\b({'|'.join(STRUCTURES)})[ \t]*+(?:\(1\)[ \t]*+)?\.(?![*/^'])[ \t]*+")


def commands_in(line: Piece) -> Iterator[Piece]:
    """The parts between commas and semicolons that are outside brackets and quotes."""
    start, depth, offset = 0, 0, line.offset
    for mark in _PUNCTUATION.finditer(line.text):
        depth = max(depth + (mark[0] in ("(", "[", "{")) - (mark[0] in (")", "]", "}")), 0)
        if not mark[0] or (mark[0] in (",", ";") and not depth):
            text, start = line.text[start : mark.start()], mark.end()
            if text.strip():
                yield Piece(_SPACED_FIELD.sub(r"\1.", text), line.origins, offset)
            offset += text.count("\n")


def commands_of(path: Path) -> Iterator[Piece]:
    text = read_source(path).replace("/*", "/ *")
    for statement in Scanner(Piece.of_file(text, path)).matlab():
        yield from commands_in(statement.piece)


def targets(text: str) -> Iterator[tuple[str, str]]:
    """The names that a command assigns, each with its index. Quoted words survive only as `'word'`."""
    if not any(mark in text for mark in ("=", "++", "--")):
        return
    masked = STRING.sub(lambda string: string[0] if string[0][1:-1].isidentifier() else "''", text)
    for several, one, index in _TARGET.findall(masked):
        yield from ((name, index) for name in NAME.findall(several or one))


def indexed(index: str, parameters: list[str]) -> list[str]:
    """The parameters that M_.params(index) may be."""
    inside = index[1:-1].strip()
    if inside.isdecimal() and len(inside) < 9:
        return parameters[int(inside) - 1 : int(inside)]
    if re.search(r"[-+*~!<>=]|\b(?!strcmp\b|strmatch\b|ismember\b|find\b|cellstr\b)\w+\s*\(", inside):
        return parameters  # more than a search for names
    names = tuple(re.findall(r"'(\w+)'", index))
    by_prefix = "strmatch" in inside and "exact" not in names
    found = [name for name in parameters if name in names or (by_prefix and name.startswith(names))]
    return found or parameters
