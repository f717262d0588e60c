"""An SVAR as packaged estimators see it: linear restrictions on A, B, the impact and the long run.

The parameters are eliminated, which leaves relations among cells. What cannot be put that way raises
`Inexpressible`, so no restriction is lost on the way to a script.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from idcheck.algebra.fields import FLOATS, Array
from idcheck.handoff.arrays import affine_terms, fixed_cells
from idcheck.models.directions import Directions, Entry
from idcheck.models.pattern import Pattern
from idcheck.models.restrictions import Restriction
from idcheck.models.svar import SVAR
from idcheck.notation.expressions import to_text

MATRICES = ("A", "B", "impact", "long_run")


class Inexpressible(Exception):
    """The target cannot estimate this model. The argument completes "TARGET cannot express "."""


@dataclass(frozen=True)
class Tie:
    """A weighted sum of cells of one matrix, and its value."""

    terms: tuple[Entry, ...]
    value: float


@dataclass(frozen=True)
class Matrix:
    name: str
    fixed: Array  # NaN in the cells to estimate
    start: Array
    ties: tuple[Tie, ...] = ()

    @property
    def free(self) -> Array:
        return np.isnan(self.fixed)

    @property
    def restricted(self) -> bool:
        return bool(self.ties) or not self.free.all()

    @property
    def is_identity(self) -> bool:
        return np.array_equal(self.fixed, np.eye(len(self.fixed)))

    @property
    def known(self) -> list[Entry]:
        return [Entry(self.name, i, j, self.fixed[i, j]) for i, j in np.argwhere(~self.free).tolist()]

    @property
    def tie_rows(self) -> Array:
        """[R d] of R vec(matrix) = d."""
        rows = np.zeros((len(self.ties), self.fixed.size + 1))
        for row, tie in zip(rows, self.ties):
            row[-1] = tie.value
            for term in tie.terms:
                row[term.column * len(self.fixed) + term.row] = term.number
        return rows

    def survives(self, signs: Array) -> bool:
        """Whether the restrictions still hold once the cells are multiplied by these signs."""
        if not np.array_equal(self.fixed * signs, self.fixed, equal_nan=True):
            return False
        rows = self.tie_rows
        both = np.vstack([rows, rows * np.append(signs.T.ravel(), 1)])
        return not self.ties or np.linalg.matrix_rank(both) == len(rows)


@dataclass(frozen=True)
class LinearSVAR:
    """`matrices` has A, B and the impact, and the long run if the model mentions it."""

    matrices: Mapping[str, Matrix]
    stated_signs: tuple[tuple[Entry, str], ...]  # each with the restriction as it was written
    directions: Directions

    @property
    def size(self) -> int:
        return len(self.matrices["B"].fixed)

    def restricts(self, name: str) -> bool:
        if name == "A":
            return not self.matrices[name].is_identity
        return name in self.matrices and self.matrices[name].restricted

    @cached_property
    def _reversals(self) -> dict[tuple[int, ...], dict[str, Array]]:
        """Give the cells' new signs for each shock or group that the restrictions let one reverse."""
        allowed: dict[tuple[int, ...], dict[str, Array]] = {}
        for tied in self.directions.groups:
            group = [shock for shock in tied if (shock,) not in allowed]
            signs = {name: self.directions.reversal(group, name, (self.size,) * 2) for name in self.matrices}
            if group and all(matrix.survives(signs[name]) for name, matrix in self.matrices.items()):
                allowed[tuple(group)] = signs
        return allowed

    def _usual_sign(self, shock: int) -> Entry:
        """The starting point shows the zeros that others imply, but it may have more by accident."""
        values = {"impact": self.matrices["impact"].start}
        if not self.directions.equations:
            values["impact"] = 1.0 * (self.matrices["B"].fixed != 0)
            return self.directions.entry(shock, values)._replace(matrix="B", number=1)
        for name in "AB":
            matrix = self.matrices[name]
            values[name] = matrix.start if self.restricts("impact") else 1.0 * (matrix.fixed != 0)
        return self.directions.entry(shock, values)._replace(number=1)

    @cached_property
    def signs(self) -> list[Entry | None]:
        """Give each shock that can be reversed the cell whose sign says which way it points."""
        stated: dict[tuple[int, ...], Entry] = {}
        for cell, text in self.stated_signs:
            name, i, j, _ = cell
            groups = [group for group, signs in self._reversals.items() if signs[name][i, j] < 0]
            if len(groups) != 1 or stated.setdefault(groups[0], cell) != cell:
                raise Inexpressible(f"'{text}', which does more than say which way a shock points")
        chosen = {
            j: stated.get(group) or self._usual_sign(group[0]) for group in self._reversals for j in group
        }
        return [chosen.get(shock) for shock in range(self.size)]


def assigned(costs: Array) -> list[int] | None:
    """A column for each row at the least cost, leaving as many as possible in place."""
    from scipy.optimize import linear_sum_assignment

    try:
        return linear_sum_assignment(costs - np.eye(len(costs)) / (len(costs) + 1))[1].tolist()
    except ValueError:  # every assignment has an infinite cost
        return None


def linear_form(model: SVAR, point: Mapping[str, float]) -> LinearSVAR:
    if len(model.variables) < 2:
        raise Inexpressible("a model of one variable")
    if not any(model.patterns[name].occurrences for name in "AB" if name in model.patterns):
        raise Inexpressible("a model with nothing to estimate in A or B")
    if model.instruments:
        raise Inexpressible("external instruments")
    if model.exogenous_lags[-1] > model.lags:
        raise Inexpressible("exogenous regressors with more lags than the VAR")
    if model.cointegration:
        raise Inexpressible("cointegration")
    if model.equalities:
        raise Inexpressible(f"the nonlinear restriction '{model.equalities[0].text}'")
    patterns = _without_lone_parameters(model)
    counts = Counter(name for pattern in patterns.values() for name in pattern.occurrences)
    values = model.matrices(dict(point), FLOATS)
    size = len(model.variables)
    matrices = {
        "A": Matrix("A", np.eye(size), np.eye(size)),
        "impact": Matrix("impact", np.full((size, size), np.nan), model.impact(values).value),
    }
    for name, pattern in patterns.items():
        matrix = Matrix(name, fixed_cells(pattern), values[name].value, tuple(_ties(pattern, counts)))
        if name in MATRICES:
            matrices[name] = matrix
        elif matrix.restricted:
            what = f"the responses at horizon {pattern.horizon}" if pattern.horizon else f"the lags in {name}"
            raise Inexpressible(f"restrictions on {what}")
    stated_signs = tuple((_signed_cell(model, r), r.text) for r in model.inequalities)
    return LinearSVAR(matrices, stated_signs, Directions(model))


def _without_lone_parameters(model: SVAR) -> dict[str, Pattern]:
    """A cell such as phi*sd can take any value if phi stands nowhere else, so it is simply free."""

    def is_loose(cell: sympy.Expr) -> bool:
        slopes = ((s, cell.diff(s)) for s in cell.free_symbols if model.occurrences[s.name] == 1)
        return any(slope != 0 and not slope.has(symbol) for symbol, slope in slopes)

    def loosened(pattern: Pattern) -> Pattern:
        loose = [(i, j) for i, j, cell in pattern if not cell.is_Atom and is_loose(cell)]
        return pattern.with_cells({(i, j): sympy.Symbol(f"{pattern.label(i, j)} alone") for i, j in loose})

    return {name: loosened(pattern) for name, pattern in model.patterns.items()}


def _ties(pattern: Pattern, counts: Counter[str]) -> Iterator[Tie]:
    """The combinations of a pattern's cells in which the parameters cancel."""
    own, tied = Counter(pattern.occurrences), []
    for i, j, cell in pattern:
        if cell.is_number or (cell.is_Symbol and counts[cell.name] == 1):
            continue
        terms = affine_terms(cell)
        if terms is None:
            raise Inexpressible(f"the nonlinear cell {pattern.label(i, j)} = {to_text(cell)}")
        for name in terms:
            if own[name] != counts[name]:
                raise Inexpressible(f"a parameter that two matrices share, such as {name}")
        tied.append((i, j, terms))
    if not tied:
        return
    names = sorted({name for _, _, terms in tied for name in terms} - {""})
    weights = sympy.Matrix([[terms.get(name, 0) for _, _, terms in tied] for name in names])
    for vector in weights.nullspace():
        used = [(weight, *cell) for weight, cell in zip(vector, tied) if weight != 0]
        entries = tuple(Entry(pattern.name, i, j, float(weight)) for weight, i, j, _ in used)
        yield Tie(entries, float(sum(weight * terms.get("", 0) for weight, _, _, terms in used)))


def _signed_cell(model: SVAR, restriction: Restriction) -> Entry:
    symbols = restriction.expression.free_symbols
    for name in MATRICES:
        for i, j, cell in model.patterns.get(name, ()):
            if cell.free_symbols == symbols and (cell / restriction.expression).is_number:
                return Entry(name, i, j, 1 if cell / restriction.expression > 0 else -1)
    raise Inexpressible(f"the inequality '{restriction.text}'")
