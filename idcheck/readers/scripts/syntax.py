"""Grammars for R, and for the expressions of Stata and EViews. All give trees of one kind.

Each grammar reads an expression as a flat chain of operands and operators, which a table of precedences
then groups. That keeps the parser's tables small, so a long script is read quickly.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import lark

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.notation.text import quoted
from idcheck.readers.scripts.statements import HOW_TO_SHORTEN


class Node(NamedTuple):
    kind: str  # a rule of the grammar, `operator`, or the terminal of a leaf in lower case
    line: int
    text: str = ""
    parts: tuple[Any, ...] = ()

    def walk(self) -> Iterator[Node]:
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += [part for part in node.parts if part]


_MOST_SKIPPED = 20  # lines of an R script
_NUMBER = r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
_R = rf"""
    block: [chain] (_END [chain])*
    chain: _operand ((OPERATOR | SIGN) _operand)*
    _operand: SIGN* term
    ?term: NUMBER | STRING | NAME | group | "{{" block "}}"
        | term "(" _arguments ")" -> call
        | term "[" _arguments "]" -> index
        | term "[[" _arguments "]" "]" -> element
        | term MEMBER (NAME | STRING) -> member
        | IF group chain [_ELSE chain] -> if
        | FOR "(" NAME "in" chain ")" chain -> for
        | WHILE group chain -> while
        | REPEAT chain -> while
        | (FUNCTION | LAMBDA) "(" _arguments ")" chain -> function
    group: "(" chain ")"
    _arguments: [chain] ("," [chain])*

    IF: "if"
    _ELSE: "else"
    FOR: "for"
    WHILE: "while"
    REPEAT: "repeat"
    FUNCTION: "function"
    LAMBDA: "\\"
    MEMBER.2: ":::" | "::" | "$" | "@"
    OPERATOR.1: /<<-|->>|<-|->|<=|>=|==|!=|&&|\|\||\|>|:=|\*\*|%[^%\n]*%|[*\/^<>=&|:]/
    SIGN: /[-+!~?]/
    NUMBER.1: /0[xX][0-9a-fA-F]+L?|{_NUMBER}[Li]?/
    STRING.1: /[rR]"\((.|\n)*?\)"|"(\\(.|\n)|[^"\\])*+"|'(\\(.|\n)|[^'\\])*+'/
    NAME: /([^\W\d]|\.)[\w.]*|`[^`\n]+`/
    _END: /[\n;]/
    %ignore /[ \t]+|#[^\n]*/
"""
_STATA = rf"""
    rows: row ("\\" row)*
    row: chain ("," chain)*
    chain: _operand ((OPERATOR | SIGN) _operand)*
    _operand: SIGN* term
    ?term: NUMBER | MISSING | STRING | NAME | RESULT | "(" rows ")" | "[" rows "]"
        | NAME "(" row ")" -> call
        | NAME "[" row "]" -> index
        | term "'" -> transpose

    OPERATOR.1: /<=|>=|==|!=|~=|[*\/^<>&|]/
    SIGN: /[-+!]/
    NUMBER.1: /{_NUMBER}/
    MISSING: "."
    RESULT.1: /_(b|se|coef)\[[^\]]*\]|[er]\(\w+\)/
    STRING: /"[^"]*"/
    NAME: /[^\W\d]\w*/
    %ignore /\s+/
"""
_EVIEWS = rf"""
    row: chain ("," chain)*
    chain: _operand ((OPERATOR | SIGN) _operand)*
    _operand: SIGN* term
    ?term: NUMBER | STRING | NAME | group | NAME "(" row ")" -> call
    group: "(" chain ")"

    OPERATOR.1: /<=|>=|<>|(and|or)\b|[*\/^<>=]/i
    SIGN: /[-+]/
    NUMBER.1: /{_NUMBER}/
    STRING: /"[^"]*"/
    NAME: /[@!%]?[^\W\d][\w.@]*/
    %ignore /\s+/
"""


def _levels(*levels: str) -> dict[str, int]:
    return {symbol: at for at, level in enumerate(levels) for symbol in level.split()}


# From the loosest to the tightest. An operator before its operand is marked with u, and % is any %name%.
_PRECEDENCE = {
    "R": _levels(
        *("? u?", "=", "<- <<- :=", "-> ->>", "~ u~", "| ||", "& &&", "u! !", "== != < > <= >="),
        *("+ -", "* /", "% |>", ":", "u+ u-", "^ **"),
    ),
    "Stata": _levels("|", "&", "== != ~= < > <= >=", "+ -", "* /", "u+ u-", "^", "u! !"),
    "EViews": _levels("and or", "= <> < > <= >=", "+ -", "* /", "^", "u+ u-"),
}
_FROM_THE_RIGHT = {"R": {"=", "<-", "<<-", ":=", "^", "**"}}


class _Builder(lark.Transformer[Any, Any]):
    def __init__(self, language: str) -> None:
        super().__init__(visit_tokens=False)
        self.precedence: Mapping[str, int] = _PRECEDENCE[language]
        self.from_the_right = _FROM_THE_RIGHT.get(language, set())

    def __default__(self, rule: Any, children: list[Any], meta: Any) -> Any:
        if rule.startswith("_"):  # lark splices these into their parents
            return lark.Tree(rule, children)
        parts = tuple(map(_leaf, children))
        return Node(str(rule), next((part.line for part in parts if part), 0), "", parts)

    def chain(self, items: list[Any]) -> Node:
        return self._group([_leaf(item) for item in reversed(items)], 0)

    def _group(self, rest: list[Node], lowest: int) -> Node:
        """Take operands and operators off the end of `rest`, while they bind at least this tightly."""
        left = rest.pop()
        if left.kind == "sign":
            operand = self._group(rest, max(lowest, self.precedence[f"u{left.text}"]))
            left = Node("operator", left.line, left.text, (operand,))
        while rest:
            symbol = rest[-1].text.lower()
            level = self.precedence["%" if symbol[0] == "%" else symbol]
            if level < lowest:
                break
            rest.pop()
            right = self._group(rest, level + (symbol not in self.from_the_right))
            left = Node("operator", left.line, symbol, (left, right))
        return left


def _leaf(item: Any) -> Any:
    if not isinstance(item, lark.Token):
        return item
    text = item[1:-1] if item.type == "STRING" or item[0] == "`" else str(item)
    return Node(item.type.lower(), item.line or 0, text)


class _LineEnds:
    """In R, a line break ends a statement only where the statement is complete."""

    always_accept = ()
    _HEADS = ("IF", "FOR", "WHILE", "FUNCTION", "LAMBDA")
    _UNFINISHED = ("OPERATOR", "SIGN", "MEMBER", "_ELSE", "REPEAT", "_END", *_HEADS)

    def process(self, tokens: Iterator[lark.Token]) -> Iterator[lark.Token]:
        opened: list[str] = []  # for each open bracket its type, or the keyword that it follows
        previous, held = "_END", None
        for token in tokens:
            kind = token.type
            if kind == "_END":
                if opened[-1:] in ([], ["LBRACE"]) and (token == ";" or previous not in self._UNFINISHED):
                    held = token
                continue
            if held and kind != "_ELSE":
                yield held
            if token in ("(", "[", "[[", "{"):
                opened += [previous if previous in self._HEADS else kind] * len(token)
            elif token in (")", "]", "}") and opened:
                closed = opened.pop()
                kind = "_END" if closed in self._HEADS else kind
            previous, held = kind, None
            yield token


@cache
def _parser(language: str) -> lark.Lark:
    grammar, start = {"R": (_R, "block"), "Stata": (_STATA, "rows"), "EViews": (_EVIEWS, "chain")}[language]
    line_ends: Any = _LineEnds() if language == "R" else None
    builder = _Builder(language)
    return lark.Lark(
        grammar, start=start, parser="lalr", lexer="basic", postlex=line_ends, transformer=builder
    )


def parse_r(text: str, file: str) -> tuple[Node, list[int]]:
    """The script's tree, and the lines that were left out.

    People run scripts line by line, and leave prose or output in them. Such a line is left out if it
    stands between statements, and is not an attempt to set a name or to estimate a model.
    """
    if len(re.findall(r"[\w.]+|\S", text)) > limits.SCRIPT_WORDS:
        problem = f"the script has more than the limit of {limits.SCRIPT_WORDS:,} words and symbols"
        raise InputError(problem, HOW_TO_SHORTEN, Location(file, 1))
    statements: list[Node] = []
    lines, skipped = text.split("\n"), [0]
    while True:
        try:
            statements += _r_lines(lines, skipped[-1], len(lines)).parts
            return Node("block", 1, "", tuple(statements)), skipped[1:]
        except lark.UnexpectedInput as error:
            line = max(error.line or 1, 1)
            if len(skipped) > _MOST_SKIPPED or not _is_stray(lines[line - 1]):
                raise _syntax_error(error, Location(file, line)) from None
            try:
                statements += _r_lines(lines, skipped[-1], line - 1).parts
            except lark.UnexpectedInput:
                raise _syntax_error(error, Location(file, line)) from None
            skipped.append(line)


def _r_lines(lines: Sequence[str], start: int, end: int) -> Any:
    return _parser("R").parse("\n" * start + "\n".join(lines[start:end]))


def _is_stray(line: str) -> bool:
    is_closed = all(line.count(left) == line.count(right) for left, right in ("()", "[]", "{}"))
    return is_closed and not re.search(r"<-|->|^[^(]*=|;|\b(?:SVAR|BQ|SVEC) *\(", line)


def _syntax_error(error: Any, where: Location) -> InputError:
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        problem = "the script ends in the middle of a statement"
    else:
        problem = f"R does not expect {quoted(error.char if token is None else token)} here"
    return InputError(problem, "mend the statement, or make it a comment", where)


def parse_expression(language: str, text: str, line: int) -> Node:
    """An expression of Stata or EViews. One that cannot be read is a node of the kind `unread`."""
    if len(text) > limits.EXPRESSION_LENGTH:
        return Node("unread", line)
    try:
        tree: Any = _parser(language).parse(text)
    except lark.UnexpectedInput:
        return Node("unread", line)
    return _on_line(tree, line)


def _on_line(node: Node, line: int) -> Node:
    return Node(node.kind, line, node.text, tuple(_on_line(part, line) for part in node.parts))
