"""Reading a model's arguments: names, patterns over those names, and the signs in their cells."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy

from idcheck.errors import InputError, Location
from idcheck.models.pattern import Pattern
from idcheck.models.restrictions import Restriction
from idcheck.notation.grid import Free, Grid, Same
from idcheck.notation.matrices import read_grid, refuse_coded_signs, refuse_mask
from idcheck.notation.names import read_names
from idcheck.notation.source import sourced
from idcheck.wording import counted

_PREFIXES = {"variables": "y", "shocks": "e", "states": "x", "instruments": "z", "relations": ""}


def given(argument: Any) -> bool:
    return sourced(argument).value is not None


def measurement_errors(instruments: tuple[str, ...]) -> Pattern:
    """P, the Cholesky factor of the instruments' noise (Angelini and Fanelli 2018, eq. 13)."""
    size = range(len(instruments))
    return Pattern("P", instruments, instruments).filled(
        [[Free() if j <= i else sympy.S.Zero for j in size] for i in size]
    )


def signs_in(grid: Grid, pattern: Pattern) -> Iterator[Restriction]:
    """Yield the inequality of each cell that was marked + or -. The pattern is the one made of the grid."""
    for i, j, symbol in pattern:
        mark = grid.cells[i][j]
        if isinstance(mark, Free) and mark.sign:
            text = f"{pattern.label(i, j)} {'>' if mark.sign > 0 else '<'} 0"
            yield Restriction(mark.sign * symbol, ">", text, pattern.place(i))


class Arguments:
    """An axis that was not named takes the labels of the first matrix over it, or else numbered names."""

    def __init__(self, square: bool = False, **axes: Any) -> None:
        self.square = square  # whether the model has as many shocks as variables
        self.names = {axis: read_names(names, axis) for axis, names in axes.items() if given(names)}
        self.places = {axis: sourced(names).where for axis, names in axes.items()}
        self.numbered: set[str] = set()  # the axes that the user named nowhere
        self.patterns: dict[str, Pattern] = {}
        self.signs: list[Restriction] = []
        self.letters: dict[str, tuple[str, Location | None]] = {}  # where an e or an x marks a free cell

    def number(self, axis: str, count: int, labels: tuple[str, ...] | None = None) -> None:
        numbered = tuple(f"{_PREFIXES[axis]}{at + 1}" for at in range(count))
        if axis not in self.names and not labels:
            self.numbered.add(axis)
        self.names.setdefault(axis, labels or numbered)

    def read(
        self, name: str, argument: Any, rows: str, columns: str, *, masks: bool = True, signs: bool = False
    ) -> None:
        """Read a matrix if it was given.

        With `masks`, one made of 0 and 1 is taken for a mask; with `signs`, one of 1 and -1 for signs.
        """
        if not given(argument):
            return
        source = sourced(argument)
        square = rows == columns or (self.square and rows == "variables")
        # Papers call each equation of an SVAR after its shock, such as money supply.
        aliases = self.names.get("shocks") if self.square and rows == columns == "variables" else None
        grid = read_grid(source, name, self.names.get(rows), self.names.get(columns), square, aliases)
        self.number(rows, len(grid.cells), grid.row_labels)
        self.number(columns, len(grid.cells[0]), grid.column_labels)
        if rows == columns:
            grid = read_grid(source, name, self.names[rows], self.names[columns], aliases=aliases)
        literal = isinstance(source.value, Grid) and source.value.literal
        if masks and not literal and not _selects(grid, may_be_identity=name in ("A", "B", "F")):
            refuse_mask(grid, name)
        if signs and not literal:
            refuse_coded_signs(grid, name)
        pattern = self.patterns[name] = Pattern.stated(name, self.names[rows], self.names[columns], grid)
        for i, row in enumerate(grid.cells):
            for cell in row:
                if isinstance(cell, Same):
                    problem = f"{name} holds =, which stands for a cell of the first regime"
                    remedy = "write * or a number here, and = only under a later regime"
                    raise InputError(problem, remedy, pattern.place(i))
                if isinstance(cell, Free) and cell.letter:
                    self.letters[cell.letter] = name, pattern.place(i)
        self.signs += signs_in(grid, pattern)

    def default(self, name: str, rows: str, columns: str) -> None:
        """A matrix that was not given is free."""
        if name not in self.patterns:
            self.patterns[name] = Pattern.free(name, self.require(rows), self.require(columns))

    def require(self, axis: str) -> tuple[str, ...]:
        if axis not in self.names:
            raise InputError(f"the model has no {axis}", f"list them, as in '{axis}: [a, b]'", self.where)
        return self.names[axis]

    def require_shocks(self, or_more: bool = False) -> None:
        """In a square model, either list says how long the other is. `or_more` allows further shocks."""
        for known, other in (("variables", "shocks"), ("shocks", "variables")):
            if self.square and known in self.names:
                self.number(other, len(self.names[known]))
        variables, shocks = len(self.require("variables")), len(self.require("shocks"))
        if self.square and (shocks < variables or (shocks > variables and not or_more)):
            problem = f"there are {variables} variables but {counted(shocks, 'shock')}"
            remedy = "name one shock for each variable, and list those of interest under 'focus'"
            raise InputError(problem, remedy, self.places["shocks"] or self.where)

    def read_instruments(self, relevance: Any) -> None:
        self.read("Phi", relevance, "instruments", "shocks")
        instruments = self.names.get("instruments", ())
        if instruments and "Phi" not in self.patterns:
            remedy = "add Phi, with a row for each instrument: * for each shock it reflects, 0 for the others"
            raise InputError("instruments are named but Phi is missing", remedy, self.places["instruments"])
        if instruments:
            self.patterns["P"] = measurement_errors(instruments)

    @property
    def where(self) -> Location | None:
        """The file, if the model came from one."""
        places = [*self.places.values(), *(pattern.place() for pattern in self.patterns.values())]
        return next((Location(place.file) for place in places if place), None)


def _selects(grid: Grid, may_be_identity: bool) -> bool:
    """Whether zeros and ones can be meant as numbers: all zeros, or a permutation where one makes sense."""
    used = [[cell != 0 for cell in row] for row in grid.cells]
    counts = {sum(line) for line in (*used, *zip(*used))}
    return counts == {0} or (may_be_identity and counts == {1})
