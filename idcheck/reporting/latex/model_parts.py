"""The model as the report shows it: patterns as pictures and as matrices, and a DSGE model's equations."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from idcheck.analysis.symbolic import dsge
from idcheck.errors import InputError
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Assignment
from idcheck.models.pattern import Pattern, is_response
from idcheck.notation.grid import Free
from idcheck.reporting import phrases
from idcheck.reporting.latex import pictures, tables
from idcheck.reporting.latex.notation import Notation, parsed
from idcheck.reporting.latex.pictures import FAILING, FIXED, FREE, ZERO, Grid
from idcheck.reporting.latex.tables import Rows
from idcheck.reporting.latex.text import TeX, escape, number, width
from idcheck.wording import counted

_MOST_PICTURES = 8
_MOST_MATRICES = 12
_MOST_FORMULAS = 40  # cells of a matrix that is too large to set
_MOST_EQUATIONS = 150
_LONGEST_DESCRIPTION = 60


def _cell(text: str) -> sympy.Expr:
    try:
        return parsed(text)
    except InputError:  # it refers to a cell whose name holds a bracket
        return sympy.Symbol(text)


def _pattern(key: str, described: Mapping[str, Any]) -> Pattern:
    """Rebuild a pattern from its description in a result."""
    frame = Pattern(key, tuple(described["rows"]), tuple(described["columns"]))
    return frame.filled(
        [
            [Free() if text == frame.label(i, j) else _cell(text) for j, text in enumerate(row)]
            for i, row in enumerate(described["cells"])
        ]
    )


class Patterns:
    """The matrices of an SVAR, a D-SVAR or a state-space model."""

    def __init__(self, model: Mapping[str, Any], notation: Notation) -> None:
        self._notation = notation
        self._shown = phrases.shown_patterns(model)
        self._patterns = [_pattern(key, model["patterns"][key]) for key in list(self._shown)[:_MOST_MATRICES]]

    def _text(self, cell: sympy.Expr, shown: str) -> str:
        if shown in ("*", "+", "-"):
            return r"\ast" if shown == "*" else shown
        source = self._notation.formula(cell)
        return pictures.NOUGHT if cell == 0 else source if width(source) <= 3.6 else r"\bullet"

    def _grid(self, pattern: Pattern, parameters: set[str], shocks: set[str]) -> Grid:
        def kind(column: str, cell: sympy.Expr) -> int:
            if not cell.free_symbols:
                return ZERO if cell == 0 else FIXED
            moves = any(symbol.name in parameters for symbol in cell.free_symbols)
            return FAILING if moves or (is_response(key) and column in shocks) else FREE

        key, name = pattern.name, self._notation.name
        kinds = [[*map(kind, pattern.columns, row)] for row in pattern.cells]
        moving = [(i, j) for i, j, _ in pattern if kinds[i][j] == FAILING]
        lines = (
            zip(pattern.cells, self._shown[key]["cells"]) if max(pattern.shape) <= pictures.MOST_TEXTS else ()
        )
        return Grid(
            self._notation.matrix(key),
            [*map(name, pattern.rows)],
            [*map(name, pattern.columns)],
            kinds,
            [[self._text(*pair) for pair in zip(*line)] for line in lines],
            {i for i, _ in moving},
            {j for _, j in moving},
        )

    def pictures(self, parameters: Iterable[str] = (), shocks: Iterable[str] = ()) -> list[TeX]:
        """Draw the patterns, and mark the cells of these parameters and the responses to these shocks."""
        marked = set(parameters), set(shocks)
        drawn = (pictures.pattern(self._grid(each, *marked)) for each in self._patterns[:_MOST_PICTURES])
        return [picture for picture in drawn if picture]

    def _matrix(self, pattern: Pattern) -> TeX | None:
        if max(pattern.shape) > tables.TALLEST_MATRIX:
            return None
        notation = self._notation
        rows, columns = ([*map(notation.name, names)] for names in (pattern.rows, pattern.columns))
        cells = [[*map(notation.formula, row)] for row in pattern.cells]
        return tables.matrix(str(notation.matrix_symbol(pattern.name)), rows, columns, cells)

    def _summary(self, pattern: Pattern) -> TeX:
        zeros = sum(cell == 0 for _, _, cell in pattern)
        stated = [
            (pattern.label(i, j), cell)
            for i, j, cell in pattern
            if cell != 0 and not (cell.is_Symbol and cell.name == pattern.label(i, j))
        ]
        rows, columns = pattern.shape
        free = counted(rows * columns - zeros - len(stated), "free cell")
        text = f"{self._notation.matrix(pattern.name)} is ${rows}\\times{columns}$"
        formula = self._notation.formula
        cells = [
            f"${formula(sympy.Symbol(label))} = {formula(cell)}$" for label, cell in stated[:_MOST_FORMULAS]
        ]
        rest = f", and {len(stated) - len(cells)} more" if len(stated) > len(cells) else ""
        others = f" Its other cells are {', '.join(cells)}{rest}." if stated else ""
        return TeX(f"\\idcheckragged{{{text}, with {counted(zeros, 'zero')} and {free}.{others}}}\n")

    def _has_only_signs(self, key: str) -> bool:
        cells = (cell for row in self._shown[key]["cells"] for cell in row)
        return is_response(key) and all(cell in ("*", "+", "-") for cell in cells)

    def matrices(self) -> TeX:
        """Set the matrices that fit, and sum up the others. Responses that only have signs are left out."""
        patterns = [each for each in self._patterns if not self._has_only_signs(each.name)]
        boxes = [self._matrix(pattern) for pattern in patterns]
        summaries = [self._summary(pattern) for pattern, box in zip(patterns, boxes) if not box]
        rest = len(self._shown) - len(self._patterns)
        if rest:
            summaries.append(TeX(f"\\idcheckragged{{{counted(rest, 'further pattern')} cannot be shown.}}\n"))
        return TeX(tables.side_by_side([box for box in boxes if box]) + "".join(summaries))


class Equations:
    """The equations, names and calibration of a DSGE model."""

    def __init__(self, model: DSGE, notation: Notation) -> None:
        self._model, self._notation = model, notation
        self.omitted = max(0, len(model.equations) - _MOST_EQUATIONS)

    def pictures(self, parameters: Iterable[str] = (), shocks: Iterable[str] = ()) -> list[TeX]:
        """Which equations hold which parameters, with these ones marked. Shocks have no column."""
        support, failing = dsge.incidence(self._model), set(parameters)
        marked = {at for at, name in enumerate(support.columns) if name in failing}
        used = [at for at, row in enumerate(support.entries) if row]
        kinds = pictures.support_kinds([support.entries[at] for at in used], len(support.columns), marked)
        rows, columns = [TeX(f"({at + 1})") for at in used], [*map(self._notation.name, support.columns)]
        picture = pictures.pattern(Grid(TeX(), rows, columns, kinds, (), range(len(used)), marked))
        return [picture] if picture else []

    def _equal(self, left: sympy.Expr, right: sympy.Expr) -> TeX:
        return TeX(rf"$\displaystyle {self._notation.formula(left)} = {self._notation.formula(right)}$")

    def equations(self) -> TeX:
        lines = []
        pairs = zip(self._model.equations[:_MOST_EQUATIONS], dsge.sides(self._model))
        for at, (equation, (left, right)) in enumerate(pairs, 1):
            title = rf"\idchecktag{{{escape(_clipped(equation.name))}}}" if equation.name else ""
            lines.append((f"({at})", TeX(title + self._equal(left, right))))
        return tables.lines(lines)

    def _steps(self, steps: Sequence[Assignment]) -> TeX:
        shown = steps[:_MOST_EQUATIONS]
        return tables.lines([("", self._equal(sympy.Symbol(step.name), step.expression)) for step in shown])

    def definitions(self) -> TeX:
        return self._steps([*self._model.derived, *self._model.local_variables])

    def _described(
        self, names: Sequence[str], columns: dict[str, Sequence[object]]
    ) -> tuple[list[object], Rows]:
        """A header and rows: each symbol, these columns, and whatever else the file says of the names."""
        spelt = any(name in self._model.tex_names for name in names)
        meanings = [*map(self._long_name, names)]
        every = {
            "": [*map(self._notation.name, names)],
            **({"In the file": [*map(self._notation.typed, names)]} if spelt else {}),
            **columns,
            **({"Meaning": meanings} if any(meanings) else {}),
        }
        return [*every], [[*row] for row in zip(*every.values())]

    def glossary(self) -> tuple[list[object], Rows]:
        return self._described([*self._model.endogenous, *self._model.shocks], {})

    def calibration(self) -> tuple[list[object], Rows]:
        values = self._model.values
        roles = ["free" if name in self._model.examined else "fixed" for name in values]
        return self._described(
            [*values], {"Value": [number(float(x), 5) for x in values.values()], "Role": roles}
        )

    def _long_name(self, name: str) -> str:
        text = self._model.long_names.get(name, name)
        return "" if text == name else _clipped(text)


def _clipped(text: str) -> str:
    text = re.sub(r"\s+", " ", text)
    return text if len(text) <= _LONGEST_DESCRIPTION else f"{text[: _LONGEST_DESCRIPTION - 1]}…"
