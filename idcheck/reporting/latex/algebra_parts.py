"""The exhibits of a model given by matrices: Jacobians, null vectors, and the Q_j and M_j."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy

from idcheck.analysis.symbolic.exhibits import Columns, Exhibits, Labelled, ShockRank
from idcheck.reporting import phrases
from idcheck.reporting.latex import pictures, tables
from idcheck.reporting.latex.formulas import bracketed, summed
from idcheck.reporting.latex.notation import Notation
from idcheck.reporting.latex.pictures import Grid
from idcheck.reporting.latex.result_parts import coloured
from idcheck.reporting.latex.tables import Rows
from idcheck.reporting.latex.text import TeX, width
from idcheck.results.check import Check

_MOST_CHARACTERS = 4500  # of formulas in one exhibit: about a page
_WIDEST_ENTRY = 60  # characters; a longer fraction is broken across lines, and a row of those is unreadable
_LARGEST_PICTURE = 60


def _if_short(formulas: Sequence[tuple[object, TeX]], share: float = 1) -> TeX | None:
    short = sum(width(formula) for _, formula in formulas) <= share * _MOST_CHARACTERS
    return tables.lines(formulas) if short else None


class Algebra:
    """Methods return None for what is too large to show."""

    def __init__(self, exhibits: Exhibits, result: Check, notation: Notation) -> None:
        self.exhibits, self._result, self._notation = exhibits, result, notation

    def _cells(self, matrix: sympy.Matrix) -> list[list[str]]:
        return [[*map(self._notation.formula, row)] for row in matrix.tolist()]

    def matrix(self, name: str, shown: Labelled) -> TeX | None:
        rows, columns = [*map(self._notation.name, shown.rows)], [*map(self._notation.unknown, shown.columns)]
        box = tables.matrix(name, rows, columns, self._cells(shown.entries))
        return box and tables.side_by_side([box])

    def rows(self, shown: Labelled) -> TeX | None:
        """Each row as a linear form in the unknowns, which can run over several lines."""

        def term(weight: sympy.Expr, column: str) -> str:
            source = self._notation.formula(weight)
            factor = {"1": "", "-1": "-"}.get(source, rf"{bracketed(source) if weight.is_Add else source}\,")
            return factor + self._notation.unknown(column)[1:-1]

        formulas = []
        for label, row in zip(shown.rows, shown.entries.tolist()):
            terms = [term(weight, column) for weight, column in zip(row, shown.columns) if weight != 0]
            if any(width(each) > _WIDEST_ENTRY for each in terms):
                return None
            formulas.append((self._notation.name(label), TeX(rf"$\displaystyle {summed(terms or ['0'])}$")))
        return _if_short(formulas, share=0.5)

    def picture(self) -> TeX | None:
        """The Jacobian's zeros, with the columns that a null vector uses and the rows that they meet."""
        support = self.exhibits.support
        if max(len(support.rows), len(support.columns)) > _LARGEST_PICTURE:
            return None
        if all(len(row) == len(support.columns) for row in support.entries):  # no zeros to show
            return None
        moving = set().union(*self._result.certificate["null_vectors"])
        marked = {at for at, column in enumerate(support.columns) if column in moving}
        kinds = pictures.support_kinds(support.entries, len(support.columns), marked)
        rows = [*map(self._notation.name, support.rows)]
        columns = [*map(self._notation.unknown, support.columns)]
        met = {at for at, row in enumerate(support.entries) if row & marked}
        return pictures.pattern(Grid(TeX(), rows, columns, kinds, (), met, marked))

    def minor(self) -> TeX | None:
        minor = self.exhibits.minor
        if not minor:
            return None
        formula = TeX(rf"$\displaystyle\Delta = {self._notation.formula(minor.factored)}$")
        return _if_short([("", formula)], share=0.3)

    def null_vectors(self) -> TeX | None:
        def entries(vector: Mapping[str, sympy.Expr]) -> TeX:
            pairs = (
                f"{self._notation.unknown(name)[1:-1]} = {self._notation.formula(x)}"
                for name, x in vector.items()
            )
            return TeX(r",\quad ".join(rf"$\displaystyle {pair}$" for pair in pairs))

        vectors = self.exhibits.null_vectors or []
        return _if_short([(TeX(f"$v_{{{at}}}$"), entries(v)) for at, v in enumerate(vectors, 1)], 0.5) or None

    # Rubio-Ramírez, Waggoner and Zha

    def ranks(self, columns: Columns | None) -> tuple[list[object], Rows]:
        """The header and the rows of a table."""
        names, generic = list(self._result.shocks), self._result.conditions["rwz"].data["ranks"]
        counts = self._result.conditions["rwz_count"].data["q"]
        exact = {each.shock: each.rank for each in columns.shocks if each.rank} if columns else {}
        header: list[object] = [TeX("$j$"), "Shock", TeX("$q_j$"), "Rank"]
        rows: Rows = []
        for name, rank in generic.items():
            shown = rank if rank == len(names) else coloured("fails", str(rank))
            row = [names.index(name) + 1, self._notation.name(name), counts[name], shown]
            rows.append([*row, exact.get(name, "")] if exact else row)
        return [*header, "At the point"] if exact else header, rows

    def _source(self, block: str, row: str) -> TeX:
        symbol = str(self._notation.matrix_symbol(block))
        model = self._result.model
        if model["roles"].get(block) in ("contemporaneous", "lag"):
            loading = self._notation.matrix_symbol(phrases.with_role(model, "loading")[0])
            symbol = f"({loading}^{{-1}}{symbol})'"
        return TeX(f"${symbol}[{self._notation.name(row)[1:-1]}]$")

    def stacked(self, columns: Columns) -> TeX | None:
        """f as a matrix, or else row by row."""
        rows = [TeX(f"$f_{{{at}}}$: {self._source(*key)}") for at, key in enumerate(columns.sources, 1)]
        cells = self._cells(columns.f)
        box = tables.matrix("f", rows, [*map(self._notation.name, self._result.shocks)], cells)
        if box:
            return tables.side_by_side([box])
        entries = (r",\quad ".join(rf"$\displaystyle {cell}$" for cell in line) for line in cells)
        return _if_short([(row, TeX(line)) for row, line in zip(rows, entries)], share=0.5)

    def pair(self, shock: ShockRank) -> TeX:
        """Q_j and M_j, where j is the shock's place in the model."""
        names = list(self._result.shocks)
        j, count = names.index(shock.shock) + 1, shock.selection.rows
        blank = [TeX()] * shock.matrix.rows
        sources = [TeX(f"$f_{{{at + 1}}}$") for at in range(shock.selection.cols)]
        selection = tables.matrix(f"Q_{{{j}}}", blank[:count], sources, self._cells(shock.selection))
        # Q_j f may cancel what its terms share.
        cells = self._cells(shock.matrix.applyfunc(lambda cell: cell if cell.is_Atom else sympy.factor(cell)))
        box = tables.matrix(f"M_{{{j}}}", blank, [*map(self._notation.name, names)], cells)
        shown = box or f"$M_{{{j}}}$ is too wide to show."
        return tables.side_by_side([selection, shown] if selection else [shown])
