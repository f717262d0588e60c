"""From FLINT's rational functions, whose work can be counted, to SymPy's formulas, which can be read."""

from __future__ import annotations

from collections import defaultdict
from functools import cache

import sympy

from idcheck.algebra.budget import Budget
from idcheck.algebra.fields import Array
from idcheck.algebra.rational_functions import Ratio, RationalFunctions, rational
from idcheck.algebra.recording import Expressions

BUDGET = 300_000  # for each matrix in symbols
_MOST_TERMS = 20_000  # of the products behind a model's moments
_MOST_PARTS = 400_000  # symbols and operations in a matrix of formulas
_MOST_SLOPES = 30_000  # derivatives of terms and factors, behind a Jacobian
_LARGEST_JACOBIAN = 1_000_000  # entries


def factored(*parts: Ratio) -> sympy.Expr:
    """Return the product of the parts, in irreducible factors."""
    if not all(parts):
        return sympy.S.Zero
    factors = []
    for part in parts:
        for polynomial, sign in ((part.top, 1), (part.bottom, -1)):
            if polynomial.is_constant():  # which costs the budget nothing
                factors.append(rational(polynomial.leading_coefficient()) ** sign)
                continue
            number, found = part.field.factorisation(polynomial)
            factors.append(rational(number) ** sign)
            factors += [part.field.polynomial(factor) ** (sign * power) for factor, power in found]
    return sympy.Mul(*factors)


class Formulas(Expressions):
    """SymPy's expressions, with products left unexpanded. Raises BudgetSpent when they grow too long."""

    def __init__(self) -> None:
        self._terms = Budget(_MOST_TERMS)

    def product(self, left: Array, right: Array) -> Array:
        self._terms.spend(int((left != 0).sum(axis=0) @ (right != 0).sum(axis=1)))
        rows, columns = (
            [{k: x for k, x in enumerate(line) if x != 0} for line in m] for m in (left, right.T)
        )
        sums = [
            sympy.Add(*(row[k] * column[k] for k in row.keys() & column.keys()))
            for row in rows
            for column in columns
        ]
        return self.array(sums, len(rows), len(columns))

    def inverse(self, matrix: Array) -> Array:
        """FLINT inverts the matrix with one symbol for each distinct entry, which may hold any function."""
        distinct = dict.fromkeys(entry for entry in matrix.flat if not entry.is_Rational)
        names = {entry: f"x{number}" for number, entry in enumerate(distinct)}
        numbers = RationalFunctions(names.values(), 3 * BUDGET)
        entries = [numbers.symbol(names[x]) if x in names else numbers.number(x) for x in matrix.flat]
        inverse = numbers.inverse(numbers.array(entries, *matrix.shape))
        meanings = {sympy.Symbol(name): entry for entry, name in names.items()}
        return self.array([factored(entry).xreplace(meanings) for entry in inverse.flat], *matrix.shape)


def require_short(formulas: sympy.Matrix, copies: int = 1) -> None:
    """Raise BudgetSpent if so many copies of the formulas would be too long to write out."""

    @cache
    def parts(formula: sympy.Basic) -> int:
        return 1 + sum(map(parts, formula.args))

    Budget(_MOST_PARTS).spend(copies * sum(map(parts, formulas.values())))


def differentiated(formulas: sympy.Matrix, symbols: sympy.Matrix) -> sympy.Matrix:
    """Return what `formulas.jacobian(symbols)` does, but differentiate a term that recurs only once."""
    column = {symbol: number for number, symbol in enumerate(symbols)}
    Budget(_LARGEST_JACOBIAN).spend(len(formulas) * len(column))
    work = Budget(_MOST_SLOPES)

    @cache
    def gradient(formula: sympy.Expr) -> dict[sympy.Symbol, sympy.Expr]:
        if formula.is_Symbol:
            return {formula: sympy.S.One} if formula in column else {}
        if formula.is_Pow and formula.exp.is_Rational:
            base, power = formula.args
            work.spend(len(gradient(base)))
            return {symbol: formula * (slope * power / base) for symbol, slope in gradient(base).items()}
        if not (formula.is_Add or formula.is_Mul):
            return {symbol: formula.diff(symbol) for symbol in formula.free_symbols & column.keys()}
        terms = defaultdict(list)
        for place, part in enumerate(formula.args):
            others = formula.args[:place] + formula.args[place + 1 :] if formula.is_Mul else ()
            work.spend(len(gradient(part)))
            for symbol, slope in gradient(part).items():
                terms[symbol].append(sympy.Mul(slope, *others))
        return {symbol: sympy.Add(*slopes) for symbol, slopes in terms.items()}

    jacobian = sympy.zeros(len(formulas), len(column))
    for row, formula in enumerate(formulas):
        for symbol, slope in gradient(formula).items():
            jacobian[row, column[symbol]] = slope
    return jacobian
