"""The restrictions that could be added to a model given by matrices, in the orders worth trying."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass

import sympy

from idcheck.models.columns import column_restrictions
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.pattern import Pattern
from idcheck.notation.expressions import to_text
from idcheck.wording import decimal

FIXED = "value"
"""The kind of a candidate that fixes a parameter. A zero's kind is the name of its matrix."""


@dataclass(frozen=True)
class Candidate:
    """A candidate is the restriction `symbol = value`."""

    symbol: str
    value: sympy.Expr
    kind: str
    cell: str | None = None  # the label of the cell that it makes zero
    shock: int | None = None  # the shock whose column or equation that is
    place: int = 0  # among that shock's candidates, in the order that gives a triangular pattern
    diagonal: bool = False  # whether a zero here is likely to make the matrix singular
    arbitrary: bool = False  # whether the value stands for any known number

    @property
    def text(self) -> str:
        return f"{to_text(sympy.Symbol(self.symbol))} = {decimal(to_text(self.value))}"


def response_kinds(model: MatrixModel) -> list[str]:
    """List the responses, not yet among the patterns, in which zeros may be proposed."""
    if not model.is_var:
        return []
    names = ["long_run"] if model.impact_pattern else ["impact", "long_run"]
    return [name for name in names if name not in model.patterns]


def _zeros(model: MatrixModel, pattern: Pattern) -> Iterator[Candidate]:
    equations = model.role(pattern.name).kind == "contemporaneous"
    shock_of = dict(model.patterns[model.loading or ""].zeros.diagonal()) if equations else {}
    square = len(pattern.rows) == len(pattern.columns) and model.role(pattern.name).rows != "shocks"
    diagonal = set(pattern.zeros.diagonal()) if square else set()
    for i, j, cell in pattern:
        if i == j and model.role(pattern.name).kind == "covariance":
            continue
        factors = [factor for factor in sympy.Mul.make_args(cell) if factor.is_Symbol]
        for symbol in factors:
            # A named parameter is proposed under its name, and only for the matrix that it belongs to.
            if "[" not in symbol.name or symbol.name.startswith(f"{pattern.name}["):
                shock, place = j if pattern.columns == model.shocks else None, i
                if equations:
                    shock, place = shock_of[i], -j
                name, label = symbol.name, pattern.label(i, j)
                yield Candidate(name, sympy.S.Zero, pattern.name, label, shock, place, (i, j) in diagonal)


def candidates(model: MatrixModel) -> list[Candidate]:
    """Zeros come first. A parameter is fixed at the model's value for it, or else at a plain number."""
    names = [name for name in model.natural_zeros if name in model.patterns]
    zeros = [candidate for name in names for candidate in _zeros(model, model.patterns[name])]
    signed = {str(each.expression.as_coeff_Mul()[1]) for each in model.inequalities}
    zeros = [candidate for candidate in zeros if candidate.symbol not in signed]  # a sign says they matter
    roots = (pattern for name, pattern in model.patterns.items() if model.role(name).kind == "dynamics")
    dynamic = {symbol for pattern in roots for symbol in pattern.occurrences}
    # 1 suits a scale. In a root, or in a formula such as 1 - rho, it would be a special value.
    cells = (cell for pattern in model.patterns.values() for _, _, cell in pattern if not cell.is_Atom)
    formulas = (factor for cell in cells for factor in sympy.Mul.make_args(cell) if not factor.is_Atom)
    shares = dynamic.union(
        symbol.name
        for formula in formulas
        for total in formula.atoms(sympy.Add)
        if total.as_coeff_Add()[0]
        for symbol in total.free_symbols
    )
    if model.states and model.impact_pattern:
        # In a bare state space, a scale or a root at zero tends to cut out a state or a shock.
        links = {c.symbol for c in zeros if model.role(c.kind).kind == "covariance"} | (shares - dynamic)
        zeros = [c for c in zeros if "[" in c.symbol or c.symbol in links]
    scales = {
        cell.name
        for pattern in model.patterns.values()
        for i, j, cell in pattern
        if i == j and cell.is_Symbol
    }
    # No economist knows the instruments' noise or a cumulant.
    hidden = (p for name, p in model.patterns.items() if model.role(name).kind in ("noise", "cumulants"))
    unfixed = {symbol for pattern in hidden for symbol in pattern.occurrences}
    fixed = [
        Candidate(name, model.values[name], FIXED)
        if name in model.values
        else Candidate(name, sympy.S.Half if name in shares else sympy.S.One, FIXED, arbitrary=True)
        for name in sorted(
            model.parameters, key=lambda name: (name not in model.values, name in dynamic, name not in scales)
        )
        if name not in unfixed
    ]
    # Of two that say the same, the first is kept, in the place of the last.
    distinct = {(c.symbol, c.value): c for c in reversed([*zeros, *fixed])}
    return list(reversed(distinct.values()))


def ordered(model: MatrixModel, pool: list[Candidate], kind: str, attempt: int) -> list[Candidate]:
    """Put the candidates of one kind first, and go shock by shock, the most restricted one leading.

    Filling one shock's column before the next is the shape that the M_j show to be globally identified.
    Later attempts shuffle shocks and places.
    """
    size = len(model.shocks)
    counts = [len(rows) for rows in column_restrictions(model)] if model.rotates else [0] * size
    generator = random.Random(attempt)
    direction = 1 if kind == model.contemporaneous else -1
    ties = [generator.random() if attempt else direction * j for j in range(size)]
    noise = {candidate: generator.random() * size if attempt > 1 else 0 for candidate in pool}

    def key(candidate: Candidate) -> tuple[object, ...]:
        shock = candidate.shock
        turn = (0, 0.0) if shock is None else (-counts[shock], ties[shock])
        place = candidate.place + noise[candidate]
        return candidate.kind != kind, candidate.kind == FIXED, candidate.diagonal, turn, place

    return sorted(pool, key=key)
