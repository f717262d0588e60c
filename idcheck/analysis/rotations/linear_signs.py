"""Inequalities as products of terms that are each linear in one shock's column of Q.

A sign on a response has one such term. A bound on a ratio has two, and is linear once its denominator has
a sign. The coefficients of an equation that holds one shock are ratios of such terms too.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import sympy

from idcheck.algebra.fields import Array, Field
from idcheck.models.directions import Entry
from idcheck.models.equivalence import Base
from idcheck.models.matrix_model import MatrixModel


class Term(NamedTuple):
    """Weights on rows of f, each given as its matrix and its position there, times one shock's column."""

    shock: int
    weights: dict[tuple[str, int], sympy.Expr]

    def row(self, model: MatrixModel, base: Base, field: Field) -> Array:
        """Return the row that multiplies the column, where the base's `inverse` is given."""
        total = field.zeros(len(model.shocks))
        for (name, k), weight in self.weights.items():
            if not model.equivalence.is_mixed(name):
                line = base[name][k]
            elif name == model.contemporaneous:
                line = base["inverse"][:, k]
            else:
                line = field.product(base["inverse"], base[name])[:, k]
            total = total + line * field.number(weight)
        return total


class Inequality(NamedTuple):
    """Its left side has the sign of the product of `terms`. Without terms it is of some other form."""

    label: str
    strict: bool
    shocks: frozenset[int]
    terms: tuple[Term, ...]
    is_ratio: bool
    left_side: sympy.Expr = sympy.S.Zero  # in the `atoms`, and in any cells that no rotation moves
    atoms: tuple[tuple[sympy.Symbol, Term], ...] = ()
    denominators: tuple[Term, ...] = ()  # the linear factors by which it divides, whatever its form is

    def may_hide(self, shock: int) -> bool:
        """Say whether a shock's sign may matter at some rotations and not at others, as in a maximum."""
        if self.terms:
            return False
        flipped = self.left_side.xreplace({atom: -atom for atom, term in self.atoms if term.shock == shock})
        return bool(sympy.signsimp(flipped - self.left_side) != 0)


def inequalities(model: MatrixModel, cells: dict[str, Entry]) -> list[Inequality]:
    """`cells` gives a place to each symbol of the model's inequalities."""
    atoms = _Atoms(model)
    values = {sympy.Symbol(name): atoms.value(cell) for name, cell in cells.items()}
    moved = {symbol: value for symbol, value in values.items() if not value.has(sympy.Abs)}
    texts = Counter(restriction.text for restriction in model.inequalities)
    found = []
    for restriction in model.inequalities:
        expression = restriction.expression.xreplace(values)
        label = restriction.text if restriction.text and texts[restriction.text] == 1 else str(restriction)
        constant, varying = restriction.expression.as_coeff_Add()
        factor, rest = varying.as_coeff_Mul()
        if rest.is_Symbol and (constant == 0 or label != restriction.text):
            operator = restriction.operator.replace(">", ">" if factor > 0 else "<")
            label = f"{rest.name} {operator} {float(-constant / factor):.15g}"
        shocks = frozenset(atoms.places[symbol][0] for symbol in expression.free_symbols)
        left_side = restriction.expression.xreplace(moved)
        own = tuple((symbol, atoms.term(symbol)) for symbol in atoms.places if left_side.has(symbol))
        strict = restriction.operator == ">"
        below = atoms.denominators(expression)
        found.append(Inequality(label, strict, shocks, *atoms.terms(expression), left_side, own, below))
    return found


class _Atoms:
    """Each symbol here stands for one row of f times one shock's column."""

    def __init__(self, model: MatrixModel) -> None:
        self.model = model
        self.places: dict[sympy.Symbol, tuple[int, str, int]] = {}

    def _atom(self, shock: int, matrix: str, row: int) -> sympy.Symbol:
        symbol = sympy.Symbol(f"{shock} {matrix} {row}", real=True)
        self.places[symbol] = shock, matrix, row
        return symbol

    def term(self, symbol: sympy.Symbol) -> Term:
        return Term(self.places[symbol][0], {self.places[symbol][1:]: sympy.S.One})

    def value(self, cell: Entry) -> sympy.Expr:
        """Return the symbol of which a cell is a multiple. Equation i is proportional to q_i' `inverse`."""
        model = self.model
        factor = model.patterns[cell.matrix].cells[cell.row][cell.column].as_coeff_Mul()[0]
        if not model.equivalence.is_mixed(cell.matrix):
            if model.role(cell.matrix).columns == "shocks":
                return self._atom(cell.column, cell.matrix, cell.row) / factor
            return sympy.Abs(self._atom(0, cell.matrix, cell.row))  # no rotation moves it, so it is no term
        a, shock = model.contemporaneous or "", cell.row
        scale = model.patterns[model.loading or ""].cells[shock][shock]
        if not scale.is_number:
            row = model.patterns[a].cells[shock]
            fixed = next(k for k, entry in enumerate(row) if entry.is_number and entry != 0)
            scale = row[fixed] / self._atom(shock, a, fixed)
        if cell.matrix == model.loading:
            return scale / factor
        return scale * self._atom(shock, cell.matrix, cell.column) / factor

    def terms(self, expression: sympy.Expr) -> tuple[tuple[Term, ...], bool]:
        """Return the terms with the numerator's first, and whether there is a denominator."""
        numerator, denominator = expression.as_numer_denom()
        scale, factors = sympy.S.One, []
        for factor in (*sympy.Mul.make_args(numerator), *sympy.Mul.make_args(denominator)):
            if factor.is_number:
                scale *= factor
            else:
                factors.append(factor)
        if denominator.is_number:
            scale /= denominator**2
        terms = [self._term(factor, 1 if k else scale) for k, factor in enumerate(factors)]
        linear = tuple(term for term in terms if term)
        return linear if len(linear) == len(terms) else (), not denominator.is_number

    def denominators(self, expression: sympy.Expr) -> tuple[Term, ...]:
        factors = sympy.Mul.make_args(expression.as_numer_denom()[1])
        return tuple(filter(None, (self._term(factor, sympy.S.One) for factor in factors)))

    def _term(self, factor: sympy.Expr, scale: sympy.Expr) -> Term | None:
        weights = {symbol: scale * weight for symbol, weight in factor.as_coefficients_dict().items()}
        if not all(symbol in self.places and weight.is_Rational for symbol, weight in weights.items()):
            return None
        shocks = {self.places[symbol][0] for symbol in weights}
        if len(shocks) > 1:
            return None
        return Term(shocks.pop(), {self.places[symbol][1:]: weight for symbol, weight in weights.items()})
