"""Stata's and EViews' text cut into statements, without comments, and nested into blocks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.notation.arithmetic import too_deep

HOW_TO_SHORTEN = "copy the lines that build the model to a file of their own"


@dataclass
class Statement:
    line: int
    text: str
    body: list[Statement] | None = None  # of a block
    otherwise: list[Statement] = field(default_factory=list)  # what follows its `else`


def flattened(statements: Iterable[Statement]) -> Iterator[Statement]:
    for statement in statements:
        yield statement
        yield from flattened([*(statement.body or ()), *statement.otherwise])


class _Blocks:
    def __init__(self, file: str) -> None:
        self.file = file
        self.open: list[tuple[Statement, list[Statement]]] = [(Statement(1, ""), [])]

    @property
    def head(self) -> Statement:
        return self.open[-1][0]

    @property
    def statements(self) -> list[Statement]:
        return self.open[-1][1]

    def tidied(self, statement: Statement) -> Statement:
        """The statement with single spaces."""
        statement.text = " ".join(statement.text.split())
        if len(statement.text) > limits.SCRIPT_STATEMENT:
            problem = f"a statement is longer than the limit of {limits.SCRIPT_STATEMENT:,} characters"
            raise InputError(problem, "shorten it, or make it a comment", Location(self.file, statement.line))
        return statement

    def enter(self, statement: Statement) -> None:
        if len(self.open) > limits.NESTING // 4:
            raise too_deep(Location(self.file, statement.line))
        statement.body = []
        self.open.append((statement, statement.body))

    def leave(self, line: int) -> None:
        if len(self.open) == 1:
            raise InputError("this ends a block that was not opened", "remove it", Location(self.file, line))
        self.open.pop()

    def whole(self) -> list[Statement]:
        if len(self.open) > 1:
            raise InputError("this block is not closed", "close it", Location(self.file, self.head.line))
        return self.statements


# Stata

_STATA_PIECE = re.compile(
    r"""(?P<block>/\*)|(?P<joined>(?<!\S)///.*\n?)|(?P<comment>(?<!\S)//.*)|(?P<end>[\n;])"""
    r"""|`"[^\n`]{0,2000}?"'|"[^"\n]*"|[^"`/\n;]+|."""
)
_DELIMIT = re.compile(r"[ \t]*#[ \t]*d(?:e|el|eli|elim|elimi|elimit)?\b[ \t]*(;?).*")
_STATA_DEFINITION = re.compile(
    r"(?:(?:cap|qui)\w* +)*(?:pr(?:o|og|ogr|ogra|ogram)? +(?!drop|dir|list)|input +|(?:mata|python) *:?$)"
)


def _stata_lines(text: str) -> Iterator[Statement]:
    at, line, delimiter = 0, 1, "\n"
    pieces: list[str] = []
    first = 0  # the line on which the statement starts, once it has
    while at < len(text):
        directive = None if first else _DELIMIT.match(text, at)
        piece = directive or _STATA_PIECE.match(text, at)
        assert piece is not None  # its last alternative takes any character
        end = piece.end()
        if directive:
            delimiter = directive[1] or "\n"
        elif piece.lastgroup == "block":
            end = _end_of_comment(text, at)
            pieces.append(" ")
        elif piece[0] == delimiter:
            yield Statement(first, "".join(pieces).strip())
            pieces, first = [], 0
        elif piece.lastgroup in ("joined", "comment") or piece[0] == "\n":
            pieces.append(" ")
        else:
            pieces.append(piece[0].replace("\t", " "))
            first = first or (line if piece[0].strip() else 0)
        line += text.count("\n", at, end)
        at = end
    yield Statement(first, "".join(pieces).strip())


def _end_of_comment(text: str, start: int) -> int:
    """Stata's comments nest."""
    depth = 0
    for mark in re.compile(r"/\*|\*/").finditer(text, start):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    return len(text)


def stata_statements(text: str, file: str) -> list[Statement]:
    blocks, foreign = _Blocks(file), False
    for statement in map(blocks.tidied, _stata_lines(text)):
        text = statement.text.removeprefix(". ")  # as copied from a log
        if foreign and text != "end":  # Mata, Python or data, which have no blocks of Stata's
            blocks.statements.append(statement)
            continue
        if text.startswith("}") or (text == "end" and _STATA_DEFINITION.match(blocks.head.text)):
            blocks.leave(statement.line)
            text, foreign = text[1:].strip() if text[0] == "}" else "", False
        if not text or text.startswith("*"):
            continue
        siblings = blocks.statements
        if re.match(r"else\b", text) and siblings:
            earlier = siblings[-1]
            for _ in range(limits.NESTING):
                earlier = earlier.otherwise[0] if earlier.otherwise else earlier
            siblings, text = earlier.otherwise, text[4:].strip()
        statement.text = text.removesuffix("{").strip()
        siblings.append(statement)
        if text.endswith("{") or _STATA_DEFINITION.match(text):
            blocks.enter(statement)
            foreign = bool(_STATA_DEFINITION.match(text)) and not re.search(r"(?:^| )pr\w* ", text)
    return blocks.whole()


# EViews

_EVIEWS_CODE = re.compile(r"""(?:"[^"\n]*"|[^'\n])*+""")
_EVIEWS_ENDS = {"for": "next", "if": "endif", "while": "wend", "subroutine": "endsub"}


def _eviews_lines(text: str) -> Iterator[Statement]:
    pieces: list[str] = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        code = _EVIEWS_CODE.findall(line)[0].replace("\t", " ").strip()
        is_continued = code == "_" or code.endswith((" _", ",_"))
        pieces.append(code.removesuffix("_") if is_continued else code)
        if not is_continued:
            yield Statement(number - len(pieces) + 1, " ".join(pieces).strip())
            pieces = []


def eviews_statements(text: str, file: str) -> list[Statement]:
    blocks = _Blocks(file)
    for whole in map(blocks.tidied, _eviews_lines(text)):
        # `if a then b else c endif` may stand on one line.
        has_parts = re.match(r"(?i)(?:if|else)\b", whole.text) or whole.text.lower().endswith(" endif")
        marked = (
            re.sub(r'(?i)("[^"]*")|\bthen\b|\b(else|endif)\b', _on_own_line, whole.text)
            if has_parts
            else whole.text
        )
        for part in filter(None, map(str.strip, marked.split("\n"))):
            statement, word = Statement(whole.line, part), _first_word(part)
            if word == "else" and _first_word(blocks.head.text) == "if":
                blocks.open[-1] = (blocks.head, blocks.head.otherwise)
            elif word == "else" or word in _EVIEWS_ENDS.values():
                if _EVIEWS_ENDS.get(_first_word(blocks.head.text)) != word:
                    raise InputError(
                        f"this {word} belongs to no open block", "remove it", Location(file, whole.line)
                    )
                blocks.leave(whole.line)
            else:
                blocks.statements.append(statement)
                if word in _EVIEWS_ENDS:
                    blocks.enter(statement)
    return blocks.whole()


def _on_own_line(match: re.Match[str]) -> str:
    return match[1] or f"\n{match[2] or ''}\n"


def _first_word(text: str) -> str:
    return str(re.findall(r"^[\w.]*", text)[0]).lower()
