"""Arithmetic and relations as text, to SymPy and back.

A grammar reads the text, so nothing is executed and every name (pi, I, lambda) is the user's own.
Most cells are a number or a name, and most relations equate two such. Those are read without the parser,
which takes long to build.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from idcheck import limits
from idcheck.errors import InputError, Location, unknown_name
from idcheck.notation import arithmetic
from idcheck.notation.text import normalise, quoted, split_outside, unquoted

Resolve = Callable[[str, tuple[str, ...]], sympy.Expr]

NAME = re.compile(r"[^\W\d](?:\w|(?<=_)\{[\w, ]+\})*+")
_REGIME = r"(?:[^\W\d]\w*+\.)?"  # as in crisis.B[y, e]
_REFERENCE = re.compile(_REGIME + NAME.pattern + r"""\s*\[(?:"[^"\n]*"|'[^'\n]*'|[^\[\]]|\[[^\[\]]*\])*+\]""")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_PLAIN = re.compile(rf"-?{NAME.pattern}|[+-]?(?>{_NUMBER})(?:/[0-9]+)?")
_GRAMMAR = rf"""
    relations: sum (COMPARISON sum)*
    ?sum: product (SIGN product)*
    ?product: signed ((TIMES | OVER) signed)*
    ?signed: SIGN+ power | power
    ?power: atom (_POWER signed)?
    ?atom: NUMBER | NAME | QUOTED | REFERENCE | call | "(" sum ")"
    call: NAME "(" sum ("," sum)* ")"

    COMPARISON: "<=" | ">=" | "==" | "=" | "<" | ">"
    SIGN: "+" | "-"
    _POWER.2: "^" | "**"
    TIMES: "*"
    OVER: "/"
    NUMBER.3: /{_NUMBER}/
    REFERENCE.2: /{_REFERENCE.pattern}/
    NAME: /{NAME.pattern}/
    QUOTED: /"[^"\n]+"|'[^'\n]+'/
    %ignore /\s+/
"""
_OPERANDS = ("NUMBER", "NAME", "QUOTED", "REFERENCE", "LPAR")
_SIGNS = str.maketrans({"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "×": "*", "·": "*", "⋅": "*", "÷": "/"})
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-"
_FRACTIONS = {"½": "(1/2)", "⅓": "(1/3)", "⅔": "(2/3)", "¼": "(1/4)", "¾": "(3/4)"}
_ADVICE = {
    ",": "write decimals with a point, and one relation at a time",
    ";": "write one relation a line",
    "[": "write an entry as B[y, e], and group with round brackets",
    "{": "group with round brackets",
    "!": "only =, <, >, <= and >= can be imposed",
    "≠": "only =, <, >, <= and >= can be imposed",
    "%": "write a percentage as a decimal, and put a name that holds % in quotes",
    "\\": "write names without a backslash",
}


@dataclass(frozen=True)
class Relation:
    left: sympy.Expr
    operator: str  # =, <, >, <= or >=
    right: sympy.Expr


def parse_expression(text: str, where: Location | None = None, resolve: Resolve | None = None) -> sympy.Expr:
    """Read arithmetic. `resolve` gives the value of ``NAME[i, j]`` from the name and unquoted indices."""
    text = _prepared(text, where)
    if _PLAIN.fullmatch(text):
        return _plain(text, where)
    parts = _parse(text, where)
    if len(parts) > 1:
        raise InputError(f"{quoted(text)} is a relation", "give a number or an expression here", where)
    return _Builder(where, resolve).build(parts[0])


def parse_relations(
    text: str, where: Location | None = None, resolve: Resolve | None = None
) -> list[Relation]:
    """Read an equation or inequality. A chain such as ``0 < a < 1`` gives one relation for each link."""
    prepared = _prepared(text, where)
    left, _, right = (side.strip() for side in prepared.partition("="))
    if _PLAIN.fullmatch(left) and _PLAIN.fullmatch(right):
        return [Relation(_plain(left, where), "=", _plain(right, where))]
    parts = _parse(prepared, where)
    if len(parts) == 1:
        raise InputError(f"{quoted(text)} has no =, < or >", "write a relation such as B[y, e] = 0", where)
    sides = [_Builder(where, resolve).build(part) for part in parts[::2]]
    operators = [str(operator).replace("==", "=") for operator in parts[1::2]]
    return [Relation(*link) for link in zip(sides, operators, sides[1:])]


def _plain(text: str, where: Location | None) -> sympy.Expr:
    """A name, a number or a fraction, perhaps with a sign."""
    if text.startswith("-"):
        return -_plain(text[1:], where)
    if NAME.fullmatch(text):
        return _symbol(text, where)
    numerator, _, denominator = text.partition("/")
    number = arithmetic.number(numerator, where)
    return arithmetic.divide(number, arithmetic.number(denominator, where), where) if denominator else number


def _prepared(text: str, where: Location | None) -> str:
    if len(text) > limits.EXPRESSION_LENGTH:
        problem = f"an expression is longer than the limit of {limits.EXPRESSION_LENGTH:,} characters"
        raise InputError(problem, "write it more simply", where)
    text = normalise(text).strip()
    if not text:
        raise InputError("an expression is empty", "write a number, a name or a formula", where)
    if text.isascii():
        return text
    # Indices and quoted names are the user's own spelling.
    pieces = re.split(r"""(\[[^\[\]]*\]|"[^"]*"|'[^']*')""", text)
    pieces[::2] = map(_in_ascii, pieces[::2])
    return "".join(pieces)


def _in_ascii(text: str) -> str:
    """Python counts ² and ½ as letters of a name, so they are spelt out."""
    if text.isascii():
        return text
    text = text.translate(_SIGNS).translate(str.maketrans(_FRACTIONS))
    lower = str.maketrans(_RAISED, _LOWERED)
    return re.sub(f"[{_RAISED}]+", lambda raised: f"^({raised[0].translate(lower)})", text)


@cache
def _parser() -> Any:
    import lark

    return lark.Lark(_GRAMMAR, start="relations", parser="lalr", lexer="basic")


def require_shallow(text: str, where: Location | None) -> None:
    """Refuse brackets that are nested past the limit, before anything recurses into them."""
    steps = (1 if bracket in "([{" else -1 for bracket in re.findall(r"[()\[\]{}]", text))
    if any(depth > limits.NESTING for depth in accumulate(steps, lambda depth, step: max(depth + step, 0))):
        raise arithmetic.too_deep(where)


def _parse(text: str, where: Location | None) -> list[Any]:
    """The trees of the sides, with the comparisons between them."""
    from lark import UnexpectedInput

    require_shallow(text, where)
    try:
        return _parser().parse(text).children
    except UnexpectedInput as error:
        reason, remedy = _diagnose(text, error)
        raise InputError(f"cannot read {quoted(text)}: {reason}", remedy, where) from None


def _diagnose(text: str, error: Any) -> tuple[str, str]:
    token = getattr(error, "token", None)
    if text.count("(") != text.count(")") or text.count("[") != text.count("]"):
        return "its brackets do not match", "close each bracket that you open"
    if token is not None and token.type == "$END":
        return "it ends too early", "complete it"
    if token is not None and token.lower() == "and":
        return "it joins two things with 'and'", "give each one by itself"
    if token is not None and token.type in _OPERANDS:
        return f"no operator comes before {quoted(token)}", "write a product with *, as in 2*a or a*(b + c)"
    found = text[error.pos_in_stream] if token is None else str(token)
    general = "use numbers, names, + - * / ^, round brackets and functions such as exp"
    reason = f"{quoted(found)} is not expected at character {error.pos_in_stream + 1}"
    return reason, _ADVICE.get(found, general)


def _symbol(name: str, where: Location | None) -> sympy.Symbol:
    if len(name) > limits.NAME_LENGTH or not name.isprintable() or not name:
        remedy = f"use 1 to {limits.NAME_LENGTH} printable characters"
        raise InputError(f"{quoted(name)} cannot be a name", remedy, where)
    if NAME.fullmatch(name):  # as in LaTeX, b_{1} is b_1 and b_{1, 2} is b_{1,2}
        name = re.sub(r"\{(\w)\}$", r"\1", name.replace(" ", ""))
    return sympy.Symbol(name)


@dataclass(frozen=True)
class _Builder:
    where: Location | None
    resolve: Resolve | None

    def build(self, tree: Any, depth: int = 0) -> sympy.Expr:
        if isinstance(tree, str):
            return self._leaf(tree)
        if depth > 2 * limits.NESTING:
            raise arithmetic.too_deep(self.where)
        parts, depth = tree.children, depth + 1
        if tree.data == "call":
            self._require_function(str(parts[0]))
            return arithmetic.call(str(parts[0]), [self.build(part, depth) for part in parts[1:]], self.where)
        if tree.data == "signed":
            return (-1) ** parts[:-1].count("-") * self.build(parts[-1], depth)
        if tree.data == "power":
            return arithmetic.power(self.build(parts[0], depth), self.build(parts[1], depth), self.where)
        operators = [None, *parts[1::2]]
        operands = (self._signed(sign, self.build(part, depth)) for sign, part in zip(operators, parts[::2]))
        return (arithmetic.add if tree.data == "sum" else arithmetic.multiply)(operands, self.where)

    def _signed(self, operator: str | None, operand: sympy.Expr) -> sympy.Expr:
        """The operand as a term to add or a factor to multiply."""
        if operator == "/":
            return arithmetic.power(operand, sympy.S.NegativeOne, self.where)
        return -operand if operator == "-" else operand

    def _require_function(self, name: str) -> None:
        if name not in arithmetic.FUNCTIONS:
            error = unknown_name("function", name, arithmetic.FUNCTIONS, self.where)
            if len(name) > 2 and error.remedy.startswith("did you mean"):
                raise error
            remedy = "write a product as a*(b + c), and an entry of a matrix as B[y, e]"
            raise InputError(error.problem, remedy, self.where)

    def _leaf(self, token: Any) -> sympy.Expr:
        if token.type == "NUMBER":
            return arithmetic.number(token, self.where)
        if token.type != "REFERENCE":
            return _symbol(unquoted(str(token)), self.where)
        if self.resolve is None:
            problem = f"the entry {quoted(token)} cannot be used here"
            raise InputError(problem, "use a named parameter, or state it as a restriction", self.where)
        name, _, inside = token[:-1].partition("[")
        indices = tuple(map(unquoted, split_outside(inside, ",")))
        if not all(indices):
            raise InputError(f"an index is missing in {quoted(token)}", "give a name or a number", self.where)
        return self.resolve(name.strip(), indices)


class _Printer(StrPrinter):
    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        name = symbol.name
        if (NAME.fullmatch(name) and _in_ascii(name) == name) or _REFERENCE.fullmatch(name):
            return name
        return f'"{name}"' if "'" in name else f"'{name}'"

    def _print_Pi(self, _: sympy.Expr) -> str:
        return "acos(-1)"

    def _print_Exp1(self, _: sympy.Expr) -> str:
        return "exp(1)"

    def _print_Function(self, function: sympy.Expr) -> str:
        return f"{type(function).__name__.lower()}({self.stringify(function.args, ', ')})"

    _print_Max = _print_Min = _print_Function


_PRINTER = _Printer()


def to_text(expression: sympy.Expr) -> str:
    """The expression as `parse_expression` reads it."""
    if expression.is_Integer:  # most cells of a large pattern
        return str(expression.p)
    return _printed(expression)


@lru_cache(maxsize=4096)
def _printed(expression: sympy.Expr) -> str:
    return _PRINTER.doprint(expression).replace("**", "^")
