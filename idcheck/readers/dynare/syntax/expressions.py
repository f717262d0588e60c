"""Parse trees to SymPy. The walk is a loop, so that no input can exhaust the stack."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy
from lark import Tree

from idcheck import limits
from idcheck.errors import InputError
from idcheck.notation import arithmetic
from idcheck.notation.arithmetic import Where
from idcheck.notation.text import quoted
from idcheck.readers.dynare.syntax.source import Piece

# A comparison is 0 or 1: a polynomial in the sign s of left - right, here as twice its coefficients.
_COMPARISONS = {
    "==": (2, 0, -2),
    "!=": (0, 0, 2),
    "~=": (0, 0, 2),
    ">": (0, 1, 1),
    "<": (0, -1, 1),
    ">=": (2, 1, -1),
    "<=": (2, -1, -1),
}


class Scope:
    """What names mean in an expression. By default each is a symbol and only built-in functions exist."""

    def name(self, name: str, where: Where) -> sympy.Expr:
        return sympy.Symbol(name)

    def call(self, name: str, arguments: Sequence[sympy.Expr], where: Where) -> sympy.Expr:
        known = name.lower() in arithmetic.FUNCTIONS
        return arithmetic.call(name.lower() if known else name, arguments, where)

    def expectation(self, lead: sympy.Expr, operand: sympy.Expr, where: Where) -> sympy.Expr:
        raise InputError("EXPECTATION is used outside the model block", "remove it", where)

    def string(self, text: str, where: Where) -> sympy.Expr:
        raise InputError(f"the text {quoted(text[1:-1])} stands in an expression", "remove the quotes", where)

    def build(self, tree: Tree[Any], piece: Piece) -> sympy.Expr:
        built: dict[int, sympy.Expr] = {}
        where = piece.where
        for node in tree.iter_subtrees():
            parts = [built[id(child)] if isinstance(child, Tree) else child for child in node.children]
            built[id(node)] = self._node(str(node.data), parts, piece, where)
        return bounded(built[id(tree)], where)

    def _node(self, kind: str, parts: list[Any], piece: Piece, where: Where) -> sympy.Expr:
        match kind:
            case "name":
                return self.name(str(parts[0]), piece.line(parts[0].line))
            case "number":
                return arithmetic.number(parts[0], where)
            case "call":
                return self.call(str(parts[0]), parts[1:], piece.line(parts[0].line))
            case "sum":
                rest = [-term if sign == "-" else term for sign, term in zip(parts[1::2], parts[2::2])]
                return arithmetic.add([parts[0], *rest], where)
            case "product":
                rest = [
                    arithmetic.power(factor, sympy.S.NegativeOne, where) if mark == "/" else factor
                    for mark, factor in zip(parts[1::2], parts[2::2])
                ]
                return arithmetic.multiply([parts[0], *rest], where)
            case "signed":
                return -parts[1] if parts[0] == "-" else parts[1]
            case "power":
                return arithmetic.power(parts[0], parts[1], where)
            case "comparison":
                sign = bounded(arithmetic.call("sign", [parts[0] - parts[2]], where), where)
                return sum(weight * sign**power for power, weight in enumerate(_COMPARISONS[parts[1]])) / 2
            case "string":
                return self.string(parts[0], where)
            case "expectation" if parts[0].lower() == "expectation":
                return self.expectation(parts[1], parts[2], where)
            case "expectation":
                problem = f"syntax error after {quoted(parts[0] + '(...)')}"
                raise InputError(problem, "put * between the brackets", piece.line(parts[0].line))
        return parts[0]


@lru_cache(maxsize=2**16)
def size(expression: sympy.Expr) -> int:
    """The number of operations and operands once shared parts are written out."""
    return 1 + sum(map(size, expression.args))


def bounded(expression: sympy.Expr, where: Where) -> sympy.Expr:
    """Definitions that use each other twice double at each step, and SymPy walks every copy."""
    if size(arithmetic.checked(expression, where)) > limits.EXPRESSION_TERMS:
        problem = f"written out, an expression passes the limit of {limits.EXPRESSION_TERMS:,} terms"
        raise InputError(problem, "declare some of its parts as variables", where)
    return expression


def replaced(expression: sympy.Expr, mapping: Mapping[Any, sympy.Expr], where: Where) -> sympy.Expr:
    if not mapping or expression.free_symbols.isdisjoint(mapping.keys()):
        return expression
    return bounded(arithmetic.substitute(expression, mapping, where), where)


def names_in(expression: sympy.Expr) -> list[str]:
    return sorted(symbol.name for symbol in expression.free_symbols)
