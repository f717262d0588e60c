"""A matrix of a model, with named rows and columns."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import sympy

from idcheck.algebra.patterns import ZeroPattern
from idcheck.errors import InputError, Location, unknown_name
from idcheck.notation.arithmetic import substitute
from idcheck.notation.grid import Free, Grid

Cell: TypeAlias = sympy.Expr

_RESPONSE = re.compile(r"(\w+\.)?(impact|long_run)(\[.*)?|irf[1-9]\d*|irf\[.*")


def response_key(horizon: int) -> str:
    """The key of the responses at a horizon among a model's patterns."""
    return f"irf{horizon}" if horizon else "impact"


def position(index: str, names: Sequence[str], what: str, where: Location | None) -> int:
    """Where a name stands, or a number that counts from 1."""
    if index in names:
        return names.index(index)
    if not re.fullmatch(r"-?\d{1,9}", index, re.ASCII):
        raise unknown_name(what, index, names, where)
    if not 1 <= int(index) <= len(names):
        raise InputError(f"there is no {what} {index}", f"count from 1 to {len(names)}, or use names", where)
    return int(index) - 1


def is_response(name: str) -> bool:
    """Whether a pattern, or a free cell of one, follows from the structural matrices."""
    return bool(_RESPONSE.fullmatch(name))


@dataclass(frozen=True)
class Pattern:
    """Every cell is an expression. A free cell is a symbol named after its place: `B[y,supply]`."""

    name: str
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    cells: tuple[tuple[Cell, ...], ...] = ()
    places: tuple[Location | None, ...] = ()  # where each row was written; empty if it was not

    @classmethod
    def free(cls, name: str, rows: Sequence[str], columns: Sequence[str]) -> Pattern:
        return cls(name, tuple(rows), tuple(columns)).filled([[Free()] * len(columns)] * len(rows))

    @classmethod
    def stated(cls, name: str, rows: Sequence[str], columns: Sequence[str], grid: Grid) -> Pattern:
        return cls(name, tuple(rows), tuple(columns), places=grid.places).filled(grid.cells)

    def filled(self, cells: Sequence[Sequence[Free | Cell]]) -> Pattern:
        def named(cell: Free | Cell, i: int, j: int) -> Cell:
            return self.symbol(i, j) if isinstance(cell, Free) else cell

        rows = (tuple(named(cell, i, j) for j, cell in enumerate(row)) for i, row in enumerate(cells))
        return replace(self, cells=tuple(rows))

    def with_cells(self, changes: Mapping[tuple[int, int], Free | Cell]) -> Pattern:
        rows = enumerate(self.cells)
        return self.filled([[changes.get((i, j), cell) for j, cell in enumerate(row)] for i, row in rows])

    def substituted(self, mapping: Mapping[sympy.Symbol, Cell]) -> Pattern:
        return self.with_cells(
            {
                (i, j): mapping[cell] if cell.is_Symbol else substitute(cell, mapping, self.place(i))
                for i, j, cell in self
                if not cell.is_Number and any(symbol in mapping for symbol in cell.free_symbols)
            }
        )

    def __iter__(self) -> Iterator[tuple[int, int, Cell]]:
        return ((i, j, cell) for i, row in enumerate(self.cells) for j, cell in enumerate(row))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @cached_property
    def horizon(self) -> int | None:
        """For responses after the impact, their horizon."""
        return int(self.name[3:]) if re.fullmatch(r"irf\d+", self.name) else None

    def label(self, i: int, j: int) -> str:
        """A cell as a restriction refers to it."""
        if self.name.endswith(("variances", "cumulants")):
            return f"{self.name}[{self.columns[j]}]"
        if self.horizon is None:
            return f"{self.name}[{self.rows[i]},{self.columns[j]}]"
        return f"irf[{self.rows[i]},{self.columns[j]},{self.horizon}]"

    def symbol(self, i: int, j: int) -> sympy.Symbol:
        """What a cell holds when it is free."""
        return sympy.Symbol(self.label(i, j))

    def place(self, row: int = 0) -> Location | None:
        return self.places[row] if self.places else None

    @cached_property
    def occurrences(self) -> tuple[str, ...]:
        """The name of each symbol, once for every cell that holds it, row by row."""
        names: list[str] = []
        for _, _, cell in self:
            if cell.is_Symbol:
                names.append(cell.name)
            elif not cell.is_Number:
                names += sorted(symbol.name for symbol in cell.free_symbols)
        return tuple(names)

    def plain_names(self, row: int | None = None, column: int | None = None) -> list[str]:
        """The symbols that make up a cell, apart from a constant factor, in one row, one column or all."""
        lines = self.cells if row is None else self.cells[row : row + 1]
        cells = [cell for line in lines for cell in (line if column is None else line[column : column + 1])]
        rests = (cell if cell.is_Atom else cell.as_coeff_Mul()[1] for cell in cells)
        return [rest.name for rest in rests if rest.is_Symbol]

    @cached_property
    def zeros(self) -> ZeroPattern:
        zero = sympy.S.Zero
        return ZeroPattern(np.array([cell is not zero for _, _, cell in self], bool).reshape(self.shape))

    @property
    def grid(self) -> Grid:
        return Grid(self.cells, self.places)

    @property
    def matrix(self) -> sympy.ImmutableMatrix:
        return sympy.ImmutableMatrix(*self.shape, [cell for _, _, cell in self])
