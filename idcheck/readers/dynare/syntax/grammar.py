"""The grammar of Dynare's statements, after "The model file" in the Dynare 5 manual.

Whether a line is Dynare or MATLAB depends on what has been declared, so `statements` cuts the file
up first and each part is parsed from its own start symbol. The grammar then needs no keywords,
which keeps its LALR table small enough to build on every run.
"""

from __future__ import annotations

import re
from functools import cache
from itertools import accumulate, islice
from typing import Any

from lark import Lark
from lark.exceptions import UnexpectedCharacters, UnexpectedInput

from idcheck import limits
from idcheck.errors import InputError
from idcheck.notation.arithmetic import too_deep
from idcheck.notation.text import quoted
from idcheck.readers.dynare.syntax.source import Piece

# As in Dynare, -a^b is -(a^b), a^-b*c is (a^-b)*c, and a^b^c needs brackets.
_GRAMMAR = r"""
value: expression
equation: [tags] expression ["=" expression]
assignment: NAME "=" expression
declaration: [options] (symbol | ",")*
setting: NAME [","? NAME] ["=" expression]
estimate: NAME [NAME] ("," [expression])*

symbol: NAME [TEX] [options]
tags: "[" option ("," option)* "]"
options: "(" option ("," option)* ")"
option: NAME ["=" expression]

?expression: order | expression EQUALITY order -> comparison
?order: sum | order ORDER sum -> comparison
?sum: product (SIGN product)*
?product: signed (TIMES signed)*
?signed: power | SIGN signed
?power: atom | atom "^" exponent
?exponent: atom | SIGN exponent -> signed
?atom: NUMBER -> number
     | NAME -> name
     | STRING -> string
     | NAME "(" expression ("," expression)* ")" -> call
     | NAME "(" expression ")" "(" expression ")" -> expectation
     | "(" expression ")"

EQUALITY: "==" | "!=" | "~="
ORDER: /[<>]=?/
SIGN: /[+-]/
TIMES: /[*\/]/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?/
NAME: /[^\W\d]\w*(\.[^\W\d]\w*)*/
STRING: /'[^']*'|"[^"]*"/
TEX: /\$[^$]*\$/
%ignore /\s+/
"""
_STARTS = ["value", "equation", "assignment", "declaration", "setting", "estimate"]
_WORD = re.compile(r"""'[^']*'|"[^"]*"|\$[^$]*\$|\w+""")


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", start=_STARTS)


def parse(piece: Piece, start: str) -> Any:
    """The tree, whose leaves are tokens, with None for each optional part that is absent."""
    text = piece.text
    if start != "declaration":
        require_modest(piece)
    elif next(islice(_WORD.finditer(text), limits.DECLARATION_WORDS, None), None):
        problem = f"a declaration has more words than the limit of {limits.DECLARATION_WORDS:,}"
        raise InputError(problem, "use a smaller model, or split it into shorter ones", piece.where)
    try:
        return _parser().parse(text, start)
    except UnexpectedInput as error:
        raise syntax_error(error, piece) from None


def require_modest(piece: Piece) -> None:
    if len(piece.text) > limits.EXPRESSION_LENGTH:
        problem = f"a statement is longer than the limit of {limits.EXPRESSION_LENGTH:,} characters"
        raise InputError(problem, "split it into shorter ones", piece.where)
    if piece.text.count("(") > limits.NESTING:
        depths = accumulate((letter == "(") - (letter == ")") for letter in piece.text)
        if max(depths) > limits.NESTING:
            raise too_deep(piece.where)


def syntax_error(error: Any, piece: Piece) -> InputError:
    text = piece.text
    where = piece.line(max(error.line or 1, 1))
    if isinstance(error, UnexpectedCharacters):
        remedy = "close the quotation" if error.char in "'\"$" else "remove it, or start a comment with //"
        return InputError(f"syntax error at {quoted(error.char)}", remedy, where)
    unbalanced = text.count("(") != text.count(")")
    if error.token.type == "$END":
        remedy = "close every bracket" if unbalanced else "complete it"
        return InputError("syntax error: the statement ends too early", remedy, where)
    before = text[: error.token.start_pos]
    if error.token == "^" and "^" in before and before.rstrip()[-1] not in "+-*/^(=,":
        remedy = "write (a^b)^c or a^(b^c), since a^b^c can mean either"
    elif "\u02c6" in text:  # the accent that is copied from a PDF file, and counts as a letter
        remedy = "type ^ in place of \u02c6"
    elif unbalanced:
        remedy = "check that the brackets match"
    elif "\n" in before.lstrip() and (error.token == "=" or "\n" in before[len(before.rstrip()) :]):
        remedy = "check that the line before ends with ';'"
    elif error.token == "," and re.fullmatch(r"\d,\d", text[len(before) - 1 : len(before) + 2]):
        remedy = "write decimals with a point"
    elif error.token == "*" and before.endswith("*"):
        remedy = "write a power with ^"
    else:
        remedy = "look for a missing operator, comma or ';' before it"
    return InputError(f"syntax error at {quoted(error.token)}", remedy, where)


def options(tree: Any) -> dict[str, Any]:
    """A list of options or tags by lower-case name: quoted text, an expression's tree, or None."""
    if not tree:
        return {}
    found = {}
    for name, value in (option.children for option in tree.children):
        is_text = value is not None and value.data == "string"
        found[name.lower()] = value.children[0][1:-1] if is_text else value
    return found
