"""The matrices behind a check's verdicts in SymPy, for the report and for `idcheck.symbolic`.

They are worked out in FLINT's rational functions, whose work can be counted, and then factored into SymPy
expressions. Each is evaluated at the certificate's point, by SymPy alone, and the report says what was found
there. A matrix that outgrows its budget is left out; no verdict depends on any of them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations_with_replacement
from typing import Any, TypeVar

import sympy
from sympy.combinatorics import Permutation

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.elimination import Row, images, kernel
from idcheck.algebra.fields import BITS, RATIONALS, balls
from idcheck.algebra.rational_functions import Ratio, rational
from idcheck.analysis.local_exact.check import check_locally
from idcheck.analysis.local_exact.jacobian import Jacobian, linearise
from idcheck.analysis.local_exact.null_space import parameter_rows
from idcheck.analysis.local_exact.rank_in_symbols import Symbolic
from idcheck.analysis.symbolic.formulas import BUDGET, differentiated, factored
from idcheck.analysis.symbolic.patterns import Support
from idcheck.models.columns import Combination, block_of_f, column_restrictions, row_names
from idcheck.models.matrix_model import MatrixModel

_MOST_COLUMNS = 45  # of a Jacobian in symbols
_MOST_SHOCKS = 8  # for the M_j
_MOST_CLASSICAL = 4  # variables and instruments
_MOST_TERMS, _HIGHEST_DEGREE = 14, 16  # of a covariance that SymPy is to differentiate and factor
_MOST_NULL_VECTORS = 6

Value = TypeVar("Value")


@dataclass(frozen=True)
class Labelled:
    rows: Sequence[str]
    columns: Sequence[str]
    entries: sympy.Matrix


@dataclass(frozen=True)
class RankedMatrix:
    matrix: Labelled
    rank: int | None  # at the exact point, if that is rational


@dataclass(frozen=True)
class Minor:
    factored: sympy.Expr
    value: sympy.Expr | None  # at the exact point


@dataclass(frozen=True)
class ShockRank:
    """Rubio-Ramírez, Waggoner and Zha (2010), eqs. 5 and 6, with the columns in the model's own order."""

    shock: str
    earlier: Sequence[str]
    selection: sympy.Matrix  # Q_j, on the rows of f that some restriction uses
    matrix: sympy.Matrix  # M_j
    rank: int | None


@dataclass(frozen=True)
class Columns:
    sources: Sequence[tuple[str, str]]  # for each row of f, its block and its row there
    f: sympy.Matrix
    shocks: Sequence[ShockRank]


@dataclass(frozen=True)
class Classical(RankedMatrix):
    inverse: bool  # whether it is of the inverse of the covariance matrix, which can be far shorter


class Exhibits:
    """`moves` and `rank_matrices` raise BudgetSpent. The rest, for reports, is None if it cannot be shown."""

    def __init__(self, model: MatrixModel, at: Mapping[str, sympy.Expr] | None, seed: int) -> None:
        with balls(BITS):
            self._checked = check_locally(model, at, seed, provisos=False)  # the check's own, by its seed
        self._seen = self._checked.generic_rank.witness
        self._model, self.deficiency = self._seen.model, self._seen.deficiency
        self._symbolic = Symbolic(self._seen, self._checked.branch)

    def _within_budget(self, build: Callable[[], Value]) -> Value | None:
        with suppress(BudgetSpent, ZeroDivisionError):
            self._symbolic.numbers.budget = Budget(BUDGET)
            return build()
        return None

    def _dense(self, rows: Sequence[Row], width: int) -> sympy.Matrix:
        return sympy.Matrix(
            len(rows), width, lambda i, j: factored(rows[i][int(j)]) if int(j) in rows[i] else 0
        )

    def _at_point(self, formula: Any) -> Any:
        """None where the point is not rational, or the formula has a pole there."""
        if self._seen.field is not RATIONALS:
            return None
        value = formula.xreplace({s: rational(self._seen.point[s.name]) for s in formula.free_symbols})
        return None if value.has(sympy.zoo, sympy.nan) else value

    def _rank(self, matrix: sympy.Matrix) -> int | None:
        value = self._at_point(matrix)
        return None if value is None else value.to_DM().rank()

    # The engine's Jacobian

    @cached_property
    def _rows(self) -> list[int]:
        """The spectrum has the same rows again at every frequency, so only those of the minor are shown."""
        linear = self._seen.linear
        return (
            sorted(self._seen.kernel.rows) if linear.method == "spectrum" else list(range(len(linear.rows)))
        )

    @cached_property
    def support(self) -> Support:
        linear, field = self._seen.linear, self._seen.field
        entries = [{c for c, value in linear.rows[k].items() if not field.is_zero(value)} for k in self._rows]
        return Support([linear.labels[k] for k in self._rows], linear.columns, entries)

    def _linearised(self) -> Jacobian:
        linear, symbolic = self._seen.linear, self._symbolic
        return linearise(self._model, symbolic.point, symbolic.numbers, linear.method, linear.frequencies)

    @cached_property
    def _linear(self) -> Jacobian | None:
        if not 0 < len(self._seen.linear.columns) <= _MOST_COLUMNS:
            return None
        found = self._within_budget(self._linearised)
        return found if found and found.labels == self._seen.linear.labels else None

    @cached_property
    def jacobian(self) -> RankedMatrix | None:
        linear = self._linear
        if not linear:
            return None
        rows = [linear.rows[k] for k in self._rows]
        entries = self._within_budget(lambda: self._dense(rows, len(linear.columns)))
        if entries is None:
            return None
        return RankedMatrix(Labelled(self.support.rows, linear.columns, entries), self._rank(entries))

    @cached_property
    def minor(self) -> Minor | None:
        """This is the minor on the certificate's rows and columns, in its order."""
        linear, chosen = self._linear, self._seen.kernel
        if not linear or not chosen.rank:
            return None

        def build() -> Minor:
            lines = (linear.rows[index] for index in chosen.rows)
            rows = [
                {k: row[index] for k, index in enumerate(chosen.columns) if index in row} for row in lines
            ]
            found = kernel(self._symbolic.numbers, rows, chosen.rank)
            sign = Permutation(found.rows).signature() * Permutation(found.columns).signature()
            determinant = sign * factored(*found.factors)
            return Minor(determinant, self._at_point(determinant))

        return self._within_budget(build)

    def moves(self, names: Sequence[str], work: int) -> list[sympy.Matrix]:
        """Return each null vector as a change of these symbols, or of these columns of the Jacobian."""
        symbolic, model = self._symbolic, self._model
        known = self._linear
        symbolic.numbers.budget = Budget(work)
        linear = known or self._linearised()
        basis = symbolic.null_basis(linear)
        if len(basis) != self.deficiency:
            raise BudgetSpent

        def change(name: str) -> Row:
            if name in linear.columns:
                return {linear.columns.index(name): symbolic.numbers.number(1)}
            if name in model.system.coordinates:
                return linear.coordinate(name)
            return parameter_rows(model, linear, symbolic.point, symbolic.numbers, [name])[0]

        moved = images(symbolic.numbers, [change(name) for name in names], basis)
        return [self._dense([move], len(names)).T for move in moved]

    @cached_property
    def null_vectors(self) -> list[dict[str, sympy.Expr]] | None:
        """The entries are the Jacobian's columns, and then the other parameters that move."""
        seen = self._seen
        if not 0 < seen.deficiency <= _MOST_NULL_VECTORS or not self._linear:
            return None
        moving = (name for name in seen.parameters if name in seen.moving[1])
        names = list(dict.fromkeys([*seen.linear.columns, *moving]))
        vectors = self._within_budget(partial(self.moves, names, BUDGET))
        if vectors is None:
            return None
        return [{name: entry for name, entry in zip(names, vector) if entry != 0} for vector in vectors]

    # The matrices of the literature

    def rank_matrices(self, order: Sequence[str], work: int) -> Columns:
        """Return the M_j of the shocks in `order`, and that of each other shock if it were to come next."""
        model, symbolic = self._model, self._symbolic
        symbolic.numbers.budget = Budget(work)
        restrictions = dict(zip(model.shocks, column_restrictions(self._checked.model)))
        used = sorted({key for rows in restrictions.values() for row in rows for key in row})
        matrices = model.matrices(symbolic.point, symbolic.numbers)
        blocks = {name: block_of_f(model, matrices, name) for name in dict(used)}
        f = self._dense([dict(enumerate(blocks[name][k])) for name, k in used], len(model.shocks))
        rest = sorted(
            (name for name in model.shocks if name not in order), key=lambda s: -len(restrictions[s])
        )
        ranks = []
        for place, shock in enumerate([*order, *rest]):
            weights, earlier = selection(restrictions[shock], used), order[:place]
            units = [[int(other == name) for other in model.shocks] for name in (*earlier, shock)]
            matrix = sympy.Matrix([*(weights * f).tolist(), *units])
            ranks.append(ShockRank(shock, earlier, weights, matrix, self._rank(matrix)))
        return Columns([(name, row_names(model, name)[k]) for name, k in used], f, ranks)

    def columns(self, order: Sequence[str]) -> Columns | None:
        """Return the same for a report, if there are few shocks and any restriction on a column."""
        if len(self._model.shocks) > _MOST_SHOCKS:
            return None
        found = self._within_budget(partial(self.rank_matrices, order, BUDGET))
        return found if found and found.sources else None

    def _vech(self, inverse: bool) -> dict[str, Ratio]:
        """The distinct entries of Σ or of its inverse, if they are short enough for SymPy to factor."""
        model, symbolic = self._model, self._symbolic
        matrices = model.matrices(symbolic.point, symbolic.numbers)
        loadings = model.with_instruments(matrices, model.impact(matrices))
        root = loadings.inverse().T if inverse else loadings
        covariance, names = (root @ root.T).value, (*model.variables, *model.instruments)
        entries = {
            f"{'Precision' if inverse else 'Sigma'}[{names[i]},{names[j]}]": covariance[i, j]
            for j, i in combinations_with_replacement(range(len(names)), 2)
        }
        for entry in entries.values():
            degree = entry.top.total_degree() + entry.bottom.total_degree()
            if entry.size > _MOST_TERMS or degree > _HIGHEST_DEGREE:
                raise BudgetSpent
        return entries

    @cached_property
    def classical(self) -> Classical | None:
        """The Jacobian of vech Σ, for a small SVAR whose restrictions all bear on Σ alone."""
        model, system = self._model, self._model.system
        plain = model.is_var and not (model.modelled_lags or model.beyond_covariance)
        small = len(model.variables) + len(model.instruments) <= _MOST_CLASSICAL
        if not (plain and small and system.coordinates) or system.equations or self._checked.at:
            return None
        attempts = {inverse: self._within_budget(partial(self._vech, inverse)) for inverse in (False, True)}
        forms = {inverse: vech for inverse, vech in attempts.items() if vech}
        if not forms:
            return None
        inverse = min(forms, key=lambda way: sum(e.size * len(e.bottom) for e in forms[way].values()))

        def build() -> Classical:
            vech = sympy.Matrix([factored(entry) for entry in forms[inverse].values()])
            entries = differentiated(vech, sympy.Matrix([*map(sympy.Symbol, system.coordinates)])).applyfunc(
                sympy.factor
            )
            return Classical(
                Labelled([*forms[inverse]], system.coordinates, entries), self._rank(entries), inverse
            )

        return self._within_budget(build)


def selection(rows: Sequence[Combination], keys: Sequence[tuple[str, int]]) -> sympy.Matrix:
    """Return Q_j, with a column for each of these rows of f."""
    return sympy.Matrix(len(rows), len(keys), [row.get(key, 0) for row in rows for key in keys])
