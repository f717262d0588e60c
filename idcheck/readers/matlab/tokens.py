"""MATLAB text to statements, each a list of tokens.

What a space, a quote or a line end means depends on the brackets around it. That is settled here, so that
the grammar needs no context.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from idcheck import limits

Token = tuple[str, str]  # a terminal of the grammar, and its text

OPENERS = ("if", "for", "parfor", "while", "switch", "try", "function")
CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction", "end_try_catch")
_WITH_EXPRESSION = ("if", "elseif", "for", "parfor", "while", "switch", "case", "function")
_KEYWORDS = {
    *OPENERS,
    *CLOSERS,
    *_WITH_EXPRESSION,
    "else",
    "otherwise",
    "catch",
    "break",
    "continue",
    "return",
}

_BLOCK_COMMENT = re.compile(r"[ \t]*%([{}])[ \t]*")
_BLANK = re.compile(r"(?:[ \t]+|\.\.\.[^\n]*\n?(?:[ \t]*%[^\n]*\n)*+|[%#][^\n]*)*+")
_TEXT = re.compile(r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\"""")
_TOKEN = re.compile(
    r"""(?P<NUMBER>(?:[0-9]+(?:\.(?![*/\\^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)
    |(?P<NAME>[A-Za-z_][A-Za-z0-9_]*)|(?P<FIELD>\.[A-Za-z_][A-Za-z0-9_]*)|(?P<_DYNAMIC>\.\()
    |(?P<COMPARE>[=~!<>]=|[<>])|(?P<UPDATE>[-+*/]=)|(?P<_ASSIGN>=)|(?P<SIGN>[+-])|(?P<NOT>[~!])
    |(?P<TIMES>\.?[*/\\])|(?P<POWER>\.?\^)|(?P<_TRANSPOSE>\.?')|(?P<ELSE>\|\|)|(?P<THEN>&&)|(?P<OR>\|)|(?P<AND>&)
    |(?P<_COLON>:)|(?P<_AT>@)|(?P<_COMMA>,)|(?P<_SEMICOLON>[;\n])|(?P<_OPEN>\()|(?P<_CLOSE>\))
    |(?P<_ROWS>\[)|(?P<_END_ROWS>\])|(?P<_CELLS>\{)|(?P<_END_CELLS>\})|(?P<OTHER>.)""",
    re.VERBOSE,
)
_COMMAND = re.compile(r"[ \t]+(?=[\w'\"]|-[A-Za-z]|\.+/)((?:'[^'\n]*'|\.\.\.[^\n]*\n|[^,;%\n])*+)")
_ENDS_OPERAND = {"NUMBER", "NAME", "FIELD", "TEXT", "END", "_TRANSPOSE", "_CLOSE", "_END_ROWS", "_END_CELLS"}
_STARTS_OPERAND = {"NUMBER", "NAME", "TEXT", "END", "NOT", "_AT", "_OPEN", "_ROWS", "_CELLS"}


@dataclass(frozen=True)
class Line:
    """One statement. `keyword` is "command" for words without brackets, as in `load mode.mat`."""

    keyword: str
    tokens: tuple[Token, ...]
    number: int


def lines(text: str) -> Iterator[Line]:
    text, position, number = _without_block_comments(text), 0, 1
    while position < len(text):
        start = _skip(text, position)
        number += text.count("\n", position, start)
        keyword, tokens, position = _statement(text, start)
        if keyword or tokens:
            yield Line(keyword, tuple(tokens), number)
        number += text.count("\n", start, position)


def _without_block_comments(text: str) -> str:
    if "%{" not in text:
        return text
    kept, depth = [], 0
    for line in text.split("\n"):
        mark = _BLOCK_COMMENT.fullmatch(line)
        kept.append("%" if depth else line)
        if mark:
            depth = max(depth + (1 if mark[1] == "{" else -1), 0)
    return "\n".join(kept)


def _skip(text: str, position: int) -> int:
    blank = _BLANK.match(text, position)
    return blank.end() if blank else position


def _statement(text: str, position: int) -> tuple[str, list[Token], int]:
    first = _TOKEN.match(text, position)
    if first and first[0] in _KEYWORDS:
        if first[0] in _WITH_EXPRESSION:
            return first[0], *_tokens(text, first.end(), header=first[0] != "function")
        caught = re.compile(r"[ \t]+\w+[ \t]*(?=[\n%;])").match(text, first.end())
        return first[0], [], caught.end() if caught and first[0] == "catch" else first.end()
    rest = _COMMAND.match(text, first.end()) if first and first.lastgroup == "NAME" else None
    if first and rest:
        words = re.findall(r"'[^']*'|\S+", re.sub(r"\.\.\.[^\n]*\n", " ", rest[1]))
        return "command", [("TEXT", word.strip("'")) for word in (first[0], *words)], rest.end()
    return "", *_tokens(text, position, header=False)


def _tokens(text: str, position: int, header: bool) -> tuple[list[Token], int]:
    """Read to the end of a statement. A header, as in `if (x) y = 1`, may end without a separator."""
    tokens: list[Token] = []
    brackets: list[str] = []  # "list" where spaces separate entries, "arguments" after @, or "group"
    after_operand = False
    while True:
        start = _skip(text, position)
        match = _TOKEN.match(text, start)
        if not match:
            return tokens, len(text)
        kind, end = str(match.lastgroup), match.end()
        in_list = brackets[-1:] == ["list"]
        spaced = in_list and start > position
        may_open_text = match[0] in "'\"" and (spaced or not after_operand)
        quoted = _TEXT.match(text, start) if may_open_text else None
        if quoted:
            kind, end = "TEXT", quoted.end()
        if not brackets:
            if kind in ("_COMMA", "_SEMICOLON"):
                return tokens, end
            if after_operand and (match[0] in _KEYWORDS or (header and kind in ("NAME", "_ROWS"))):
                return tokens, start
        elif match[0] == "end":
            kind = "END"
        unary = kind == "SIGN" and text[end : end + 1] not in " \t" and not text.startswith("...", end)
        if spaced and after_operand and (kind in _STARTS_OPERAND or unary):
            tokens.append(("_COMMA", ","))
            after_operand = False
        closed = ""
        if kind == "_ROWS" or (kind == "_CELLS" and not after_operand):
            brackets.append("list")
        elif kind in ("_OPEN", "_DYNAMIC", "_CELLS"):
            brackets.append("arguments" if tokens[-1:] == [("_AT", "@")] else "group")
        elif kind in ("_CLOSE", "_END_ROWS", "_END_CELLS") and brackets:
            closed = brackets.pop()
        if len(brackets) > limits.NESTING:
            return [("OTHER", match[0])], len(text)
        tokens.append((kind, text[start:end]))
        position, after_operand = end, kind in _ENDS_OPERAND and closed != "arguments"
