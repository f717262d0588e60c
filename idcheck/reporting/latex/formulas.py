"""SymPy expressions as formulas that can break across lines.

SymPy's own printer sets fractions and sized brackets, inside which TeX cannot break, and it puts factors in
alphabetical order. Here a part that is too wide is written on the line, and coefficients come first.
"""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from itertools import pairwise

import sympy

from idcheck.reporting.latex.text import scientific, width

VARIABLE, CONSTANT, SHOCK = range(3)
"""The roles of symbols, in the order of their terms in a sum."""

_WIDEST_PIECE = 50  # characters that may stay unbroken
_MOST_PARTS = 1500  # of an expression that is shown at all
_OPERATORS = {"exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max"}


class Printer:
    def __init__(self, symbol: Callable[[str], str], role: Callable[[str], int]) -> None:
        self._symbol, self._role = symbol, role

    def __call__(self, expression: sympy.Expr) -> str:
        parts = zip(sympy.preorder_traversal(expression), range(_MOST_PARTS + 1))
        if sum(1 for _ in parts) > _MOST_PARTS:
            return r"\text{[a formula too long to show]}"
        return self._print(expression)

    def _print(self, part: sympy.Expr) -> str:
        if part.is_Symbol:
            return self._symbol(part.name)
        if part.is_Rational:
            return _rational(part)
        if part.is_Atom:
            return sympy.latex(part)
        if part.is_Add:
            terms = sorted(part.as_ordered_terms(), key=self._place)
            positive = (term for term in terms if not term.could_extract_minus_sign())
            first = next((term for term in positive if self._place(term) != SHOCK), terms[0])
            terms.remove(first)
            return summed([self._print(term) for term in (first, *terms)])
        if part.is_Mul or (part.is_Pow and part.exp.is_Rational and part.exp < 0):
            return self._product(part)
        if part.is_Pow:
            return self._power(part)
        name = type(part).__name__.lower()
        head = f"\\{name}" if name in _OPERATORS else rf"\operatorname{{{name}}}"
        return head + bracketed(r",\allowbreak ".join(map(self._print, part.args)))

    def _varies(self, part: sympy.Expr) -> bool:
        return any(self._role(symbol.name) != CONSTANT for symbol in part.free_symbols)

    def _place(self, term: sympy.Expr) -> int:
        return min({self._role(symbol.name) for symbol in term.free_symbols} - {CONSTANT}, default=CONSTANT)

    def _factors(self, factors: list[sympy.Expr]) -> str:
        texts = [bracketed(self._print(each)) if each.is_Add else self._print(each) for each in factors]
        space = r"\,\allowbreak " if width("".join(texts)) > _WIDEST_PIECE / 2 else r"\,"
        # Two words with only a space between them would read as one name.
        words = [text.startswith((r"\mathit", r"\textit")) for text in texts]
        marks = ["", *(r"\cdot " if a and b else space for a, b in pairwise(words))]
        return "".join(mark + text for mark, text in zip(marks, texts))

    def _product(self, part: sympy.Expr) -> str:
        coefficient, rest = part.as_coeff_Mul(rational=True)
        size = abs(coefficient)
        above, below = ([size], []) if _decimal(size) else ([sympy.Integer(size.p)], [sympy.Integer(size.q)])
        for factor in sorted(rest.as_ordered_factors(), key=lambda each: (self._varies(each), each.is_Add)):
            inverse = factor.is_Pow and factor.exp.is_Rational and factor.exp < 0
            (below if inverse else above).append(factor.base**-factor.exp if inverse else factor)
        above, below = ([factor for factor in side if factor != 1] for side in (above, below))
        sign = "-" * bool(coefficient < 0)
        if not below:
            return sign + self._factors(above)
        # In (1/sigma) y the variable stays on the line.
        after = [] if any(map(self._varies, below)) else [factor for factor in above if self._varies(factor)]
        return (
            sign
            + self._fraction(above[: len(above) - len(after)], below)
            + (rf"\,{self._factors(after)}" if after else "")
        )

    def _fraction(self, above: list[sympy.Expr], below: list[sympy.Expr]) -> str:
        top, bottom = (
            self._print(side[0]) if len(side) == 1 else self._factors(side) or "1" for side in (above, below)
        )
        if max(width(top), width(bottom)) <= _WIDEST_PIECE:
            return rf"\frac{{{top}}}{{{bottom}}}"
        top = bracketed(top) if len(above) == 1 and above[0].is_Add else top
        return (
            top
            + r"\big/\allowbreak "
            + (bottom if len(below) == 1 and below[0].is_Atom else bracketed(bottom))
        )

    def _power(self, part: sympy.Expr) -> str:
        base, exponent = self._print(part.base), self._print(part.exp)
        if part.exp == sympy.S.Half and width(base) <= _WIDEST_PIECE:
            return rf"\sqrt{{{base}}}"
        if "^" in base or not (part.base.is_Symbol or (part.base.is_Integer and part.base > 0)):
            base = bracketed(base)
        if width(exponent) > _WIDEST_PIECE:
            return base + r"\mathbin{\uparrow}" + bracketed(exponent)
        return f"{base}^{{{exponent}}}"


def summed(terms: list[str]) -> str:
    return terms[0] + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:])


def bracketed(source: str) -> str:
    if r"\frac" not in source:
        return f"({source})"
    return rf"\left({source}\right)" if width(source) <= _WIDEST_PIECE else rf"\Bigl({source}\Bigr)"


def _decimal(value: sympy.Rational) -> bool:
    """Whether it was probably typed as a decimal, or is too long to be shown as a fraction."""
    return (value.q > 4 and 10**10 % value.q == 0) or value.q > 10**9 or abs(value.p) > 10**20


def _rational(value: sympy.Rational) -> str:
    if _decimal(value):
        return scientific(Decimal(value.p) / Decimal(value.q), 12)
    return str(value) if value.is_Integer else "-" * (value.p < 0) + rf"\frac{{{abs(value.p)}}}{{{value.q}}}"
