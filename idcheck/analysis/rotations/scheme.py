"""A scheme is a model's zeros and signs, read as conditions on the rotation Q of any base."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from idcheck.algebra.charts import OnDemand
from idcheck.algebra.dual import Dual
from idcheck.algebra.elimination import Row
from idcheck.algebra.fields import Array, Field, Floats, Scalar
from idcheck.analysis.global_.rwz_theorem import products
from idcheck.analysis.rotations import linear_signs
from idcheck.errors import InputError
from idcheck.models.columns import Combination, column_restrictions
from idcheck.models.directions import Entry
from idcheck.models.equivalence import Base
from idcheck.models.matrix_model import MatrixModel
from idcheck.results.check import Check


class _Stacks(Floats):
    """Each scalar is an array with an entry for every draw."""

    def is_zero(self, value: Scalar) -> bool:
        return False

    def function(self, name: str, *arguments: Scalar) -> Scalar:
        from scipy.special import erf

        renamed: dict[str, Any] = {"max": np.maximum, "min": np.minimum, "erf": erf}
        renamed["powlog"] = lambda base, exponent: base**exponent * np.log(base)
        return np.pi if name == "pi" else (renamed.get(name) or getattr(np, name))(*arguments)


class Scheme:
    def __init__(self, model: MatrixModel) -> None:
        self.model = model

    @cached_property
    def zeros(self) -> list[list[Combination]]:
        """These are the rows of each shock's Q_j."""
        return column_restrictions(self.model)

    def zero_rows(self, base: Base, field: Field) -> list[list[Row]]:
        """Return the rows of each shock's Q_j f, in any number system."""
        plain = {self.model.contemporaneous or "": field.identity(len(self.model.shocks)), **base}
        product = products(self.model, OnDemand(lambda name: Dual(field, plain[name])), field)
        return [product(combinations) for combinations in self.zeros]

    @cached_property
    def cells(self) -> dict[str, Entry]:
        """For each symbol of the inequalities, this is a cell that is a multiple of it, with that factor."""
        needed = {symbol.name for r in self.model.inequalities for symbol in r.expression.free_symbols}
        cells: dict[str, Entry] = {}
        for name, pattern in self.model.patterns.items():
            for i, j, cell in pattern:
                factor, rest = cell.as_coeff_Mul()
                if rest.is_Symbol and rest.name in needed:
                    cells.setdefault(rest.name, Entry(name, i, j, float(factor)))
        return cells

    @cached_property
    def inequalities(self) -> list[linear_signs.Inequality]:
        return linear_signs.inequalities(self.model, self.cells)

    def require_cells(self) -> None:
        for restriction in self.model.inequalities:
            if any(symbol.name not in self.cells for symbol in restriction.expression.free_symbols):
                problem = f"'{restriction.text}' bounds a parameter that has no cell of its own"
                raise InputError(problem, "state it on cells or responses", restriction.where)

    def bounded_shocks(self, unidentified: Sequence[int]) -> list[int]:
        """Return those of these shocks that inequalities restrict. One sign alone only chooses a direction.

        Beside a shock that is bounded, that one sign is enough: the shock must be orthogonal to the other.
        """
        model, weights = self.model, [0] * len(self.model.shocks)
        for expression in {restriction.expression for restriction in model.stated_inequalities}:
            is_sign = expression.as_coeff_Mul()[1].is_Symbol
            for cell in (self.cells[s.name] for s in expression.free_symbols if s.name in self.cells):
                if model.role(cell.matrix).columns == "shocks":
                    weights[cell.column] += 1 if is_sign else 2
                elif model.equivalence.is_mixed(cell.matrix):
                    # An equation changes sign with its shock only if the shock's loading is fixed.
                    loading = model.patterns[model.loading or ""].cells[cell.row][cell.row]
                    weights[cell.row] += 1 if is_sign and loading.is_number else 2
        for shock, _ in {(sign.shock, sign.date) for sign in model.narrative}:
            weights[shock] += 1
        if all(weights[shock] <= 1 for shock in unidentified):
            return []
        return [shock for shock in unidentified if weights[shock]]

    def has_only_zeros(self, check: Check) -> bool:
        """Say whether the equalities are just the `zeros`, and leave rotations at every reduced form."""
        size, counts = len(self.zeros), sorted(map(len, self.zeros), reverse=True)
        if check.overidentification or any(count >= size - k for k, count in enumerate(counts)):
            return False
        return check.local.deficiency == size * (size - 1) // 2 - sum(counts)

    def reported(self, check: Check) -> list[int]:
        """Return the shocks that are bounded or identified, or none if no shock is bounded."""
        if "rwz" not in self.model.theories:
            return []
        verdicts = list(enumerate(target.local for target in check.shocks.values()))
        bounded = self.bounded_shocks([j for j, verdict in verdicts if verdict == "not_identified"])
        return [j for j, verdict in verdicts if bounded and (j in bounded or verdict == "identified")]

    def slack(self, base: Base, rotations: Array) -> Array:
        """Return the left sides of the inequalities, by inequality and rotation. See `require_cells`."""
        model, equivalence = self.model, self.model.equivalence
        names = {cell.matrix for cell in self.cells.values()}
        matrices = equivalence.act({name: base[name] for name in names - {model.contemporaneous}}, rotations)
        mixed = list(filter(equivalence.is_mixed, names))
        if mixed:
            with np.errstate(all="ignore"):  # an equation may have no scale at the edge of a set
                a = self._contemporaneous(base["impact"] @ rotations)
                matrices |= {
                    name: a if name == model.contemporaneous else a @ matrices[name] for name in mixed
                }
        point = {name: matrices[c.matrix][..., c.row, c.column] / c.number for name, c in self.cells.items()}
        with np.errstate(all="ignore"):
            slack = model.program.evaluate(model.inequality_nodes, point, _Stacks())
        return np.array([np.broadcast_to(one, len(rotations)) for one in slack])

    def _contemporaneous(self, impacts: Array) -> Array:
        """Return A = B impact⁻¹ for a stack. A fixed cell in each row of A or B gives B's diagonal."""
        model, equations = self.model, np.linalg.inv(impacts)
        a, b = model.patterns[model.contemporaneous or ""], model.patterns[model.loading or ""]
        for i, row in enumerate(a.cells):
            fixed, own = [j for j, cell in enumerate(row) if cell.is_number and cell != 0], b.cells[i][i]
            if b.zeros.entries[i].sum() > 1 or own == 0 or not (fixed or own.is_number):
                problem = f"signs on {a.name}, {b.name} or the lags need a diagonal {b.name},"
                problem += " and a fixed cell in each equation"
                raise InputError(
                    problem, "state the signs on the responses instead", b.place(i) or model.where
                )
            equations[:, i] *= (
                float(own) if own.is_number else float(row[fixed[0]]) / equations[:, i, fixed[:1]]
            )
        return equations
