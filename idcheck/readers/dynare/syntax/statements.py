"""Cut a .mod file into Dynare's statements and blocks, and the MATLAB lines between them.

The rule is the preprocessor's: a statement that starts with a keyword or a declared parameter runs
to its semicolon, and anything else is MATLAB to the end of the line.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from idcheck.errors import InputError, Location
from idcheck.readers.dynare import keywords
from idcheck.readers.dynare.syntax.source import Piece, place

MATLAB, ASSIGNMENT, DOTTED = "<matlab>", "<assignment>", "<dotted>"

_BLANK = re.compile(r"(?:[\s;]+|(?://|%)[^\n]*|/\*.*?\*/)*+", re.DOTALL)
_START = re.compile(r"([^\W\d]\w*+)\s*+(=(?!=)|\.)?")
DOTTED_START = re.compile(
    r"""(?P<subject>(?:std|corr)\s*+\([\w\s,]{1,500}\)|\[[\w\s,]{1,5000}\]|(?P<name>[^\W\d]\w*+))\s*+\.\s*+
    (?P<subsample>\w++\s*+\.\s*+)?(?P<kind>prior|options|subsamples)\b""",
    re.IGNORECASE | re.VERBOSE,
)
_NAMED_OPTION = re.compile(r"\s*+\(\s*+\w++\s*+=(?!=)")
_OPTION_MARK = re.compile(r"""'[^']*'|"[^"]*"|[(),\[\]]""")
_END = re.compile(r"end\s*(;|\Z)", re.IGNORECASE)
_VERBATIM_END = re.compile(r"^[ \t]*end[ \t]*;", re.IGNORECASE | re.MULTILINE)
_DYNARE_MARK = re.compile(r"""'[^'\n]*'|"[^"\n]*"|\$[^$\n]*\$|(?P<comment>(?://|%)[^\n]*|/\*)|;""")
# A quote after a name or a closing bracket is a transposition.
STRING = re.compile(r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*\"""")
_MATLAB_MARK = re.compile(STRING.pattern + r"|(?P<comment>(?://|%)[^\n]*|/\*|\.\.\.[^\n]*\n?)|\n")
_OWN_WORDS = {("matched_irfs", "varexo")}


@dataclass(frozen=True)
class Statement:
    keyword: str  # in lower case, or MATLAB, ASSIGNMENT or DOTTED
    piece: Piece  # what follows the keyword, without comments
    where: Location | None
    items: list[Piece] = field(default_factory=list)  # of a block

    @cached_property
    def options(self) -> dict[str, str]:
        return split_options(self.piece.text)[0]

    @property
    def solves(self) -> bool:
        return self.keyword in keywords.SOLVING

    @property
    def cited(self) -> str:
        """The command and its line, for the middle of a sentence."""
        return f"{self.keyword} at {place(self.where)}"


def split_options(text: str) -> tuple[dict[str, str], str]:
    """The options in the brackets that open a text, by lower-case name, and the text after them."""
    text = text.strip()
    if not text.startswith("("):
        return {}, text
    options, start, depth = {}, 1, 0
    for mark in _OPTION_MARK.finditer(text):
        depth += (mark[0] in ("(", "[")) - (mark[0] in (")", "]"))
        if depth == 0 or (depth == 1 and mark[0] == ","):
            name, _, value = text[start : mark.start()].partition("=")
            if name.strip():
                options[" ".join(name.lower().split())] = value.strip()
            start = mark.end()
        if depth == 0:
            return options, text[start:].strip()
    return options, text


class Scanner:
    def __init__(self, source: Piece) -> None:
        self._source, self._text = source, source.text
        self._position = self._line = 0

    def statements(self, is_parameter: Callable[[str], bool]) -> Iterator[Statement]:
        """Yield them one at a time, because `is_parameter` changes with the statements already read."""
        while self._skip_blanks():
            where = self._where()
            start = _START.match(self._text, self._position)
            word, follower = start.groups() if start else ("", None)
            keyword = word.lower()
            if follower == "=" and is_parameter(word):
                yield Statement(ASSIGNMENT, self._statement(), where)
            elif self._is_dotted(is_parameter):
                yield Statement(DOTTED, self._statement(), where)
            elif follower or keyword not in keywords.ALL:
                yield Statement(MATLAB, self._matlab_line(), where)
            elif keyword == "verbatim":
                yield from self._verbatim()
            else:
                rest = self._statement().split_word()[1]
                items = self._items(keyword, where) if keyword in keywords.BLOCKS else []
                yield Statement(keyword, rest, where, items)

    def matlab(self, end: int | None = None) -> Iterator[Statement]:
        """Every line up to `end` as MATLAB."""
        while self._skip_blanks() and (end is None or self._position < end):
            where = self._where()
            yield Statement(MATLAB, self._matlab_line(), where)

    def pieces(self) -> list[Piece]:
        """Every statement, as in the inside of a block. The last needs no semicolon."""
        pieces = []
        while self._skip_blanks():
            pieces.append(self._until(_DYNARE_MARK, ";")[0])
        return pieces

    def _is_dotted(self, is_parameter: Callable[[str], bool]) -> bool:
        """MATLAB structures may have a field `prior` too, but none is called with named options."""
        match = DOTTED_START.match(self._text, self._position)
        if not match:
            return False
        if match["name"] is None or is_parameter(match["name"]):
            return True
        return _NAMED_OPTION.match(self._text, match.end()) is not None

    def _where(self) -> Location | None:
        return self._source.line(self._line + 1)

    def _advance(self, position: int) -> None:
        self._line += self._text.count("\n", self._position, position)
        self._position = position

    def _skip_blanks(self) -> bool:
        blank = _BLANK.match(self._text, self._position)
        if blank:
            self._advance(blank.end())
        return self._position < len(self._text)

    def _until(self, marks: re.Pattern[str], terminator: str) -> tuple[Piece, bool]:
        """The text up to a terminator outside quotes and comments, and whether there was one."""
        first, parts = self._line, []
        mark = marks.search(self._text, self._position)
        while mark:
            parts.append(self._text[self._position : mark.start()])
            self._advance(mark.start())
            end = self._comment_end() if mark[0] == "/*" else mark.end()
            skipped = self._text[mark.start() : end]
            self._advance(end)
            if mark[0] == terminator:
                return Piece("".join(parts), self._source.origins, first), True
            parts.append(" " + "\n" * skipped.count("\n") if mark["comment"] else skipped)
            mark = marks.search(self._text, self._position)
        parts.append(self._text[self._position :])
        self._advance(len(self._text))
        return Piece("".join(parts), self._source.origins, first), False

    def _comment_end(self) -> int:
        end = self._text.find("*/", self._position + 2)
        if end < 0:
            raise InputError("a comment opens with /* and never closes", "add */", self._where())
        return end + 2

    def _statement(self) -> Piece:
        piece, closed = self._until(_DYNARE_MARK, ";")
        if not closed and "\n" in piece.text.strip():
            raise InputError("syntax error: this statement never ends", "end it with ';'", piece.where)
        return piece

    def _matlab_line(self) -> Piece:
        return self._until(_MATLAB_MARK, "\n")[0]

    def _items(self, keyword: str, where: Location | None) -> list[Piece]:
        items: list[Piece] = []
        while self._skip_blanks():
            end = _END.match(self._text, self._position)
            if end:
                self._advance(end.end())
                return items
            item = self._statement()
            word, rest = item.split_word()
            if word.lower() == "end":
                if rest.text.strip():
                    raise InputError("syntax error after 'end'", "write 'end;'", item.where)
                return items
            foreign = word.lower() in keywords.NEVER_IN_A_BLOCK and (keyword, word) not in _OWN_WORDS
            if foreign and "=" not in rest.text.split("(")[0]:
                break
            items.append(item)
        raise InputError(f"syntax error: the {keyword} block never ends", "close it with 'end;'", where)

    def _verbatim(self) -> Iterator[Statement]:
        where = self._statement().where
        end = _VERBATIM_END.search(self._text, self._position)
        if not end:
            raise InputError("syntax error: the verbatim block never ends", "close it with 'end;'", where)
        yield from self.matlab(end.end() - len(end[0].lstrip()))
        self._advance(max(end.end(), self._position))
