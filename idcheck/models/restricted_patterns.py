"""How patterns and lines of restrictions become a model."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import sympy

from idcheck import limits
from idcheck.errors import InputError, Location, unknown_name
from idcheck.models.arguments import Arguments, given, measurement_errors
from idcheck.models.narrative import NarrativeSign, is_narrative, read_narrative
from idcheck.models.pattern import Pattern, is_response, position, response_key
from idcheck.models.restrictions import Restriction, read_relations, settle
from idcheck.models.roles import RESPONSE, SHARED_ROLES, Role
from idcheck.notation import eviews
from idcheck.notation.cells import NOT_A_NUMBER
from idcheck.notation.expressions import parse_expression, to_text
from idcheck.notation.grid import Free
from idcheck.notation.names import read_lines, read_mapping, read_names, read_number
from idcheck.notation.pi import HOW_TO_WRITE_PI, uses_of_pi
from idcheck.notation.source import Source, sourced
from idcheck.notation.text import quoted

_INSTRUMENT = re.compile(r"instrument\s+(\S{1,200})\s+for\s+(.+)")
_HORIZONS = re.compile(r"(\d{1,9})(?:\s*(?::|\.\.)\s*(\d{1,9}))?", re.ASCII)


class RestrictedPatterns:
    """`stated` holds the patterns as written. `patterns` holds them once every restriction that is linear
    in some symbol has been substituted; `equalities` and `inequalities` are the restrictions left over.
    """

    kind: ClassVar[str]  # as a model file gives it
    roles: ClassVar[Mapping[str, Role]]  # of the family's own matrices, by their keys
    _takes_instruments: ClassVar[bool] = True
    left_out: tuple[str, ...] = ()  # parameters that went with a dropped observable or shock
    narrative: tuple[NarrativeSign, ...] = ()  # signs of shocks at dates, which are not among `restrictions`
    pi_as_number: frozenset[str] = frozenset()  # the spellings of pi that mean 3.14159...
    pi_as_name: frozenset[str] = frozenset()  # those that are parameters, which they then stay in every copy

    def _build(self, arguments: Arguments, restrictions: Any, focus: Any, values: Any) -> None:
        self.variables = arguments.require("variables")
        self.shocks = arguments.require("shocks")
        self.states = arguments.names.get("states", ())
        self.instruments = arguments.names.get("instruments", ())
        self.where = arguments.where
        self.stated = arguments.patterns
        self.restrictions = list(arguments.signs)
        if self.impact_pattern and "impact" in self.stated:
            self._merge(self.stated.pop("impact"), self.impact_pattern)
        self._add_own_restrictions()
        self._read_restrictions(read_lines(restrictions) if given(restrictions) else [])
        if arguments.letters:
            letter = min(self._stated_names().intersection(arguments.letters), default=None)
            if letter:
                name, where = arguments.letters[letter]
                problem = f"{letter} alone marks a free cell of {name}, but is a parameter elsewhere"
                raise InputError(problem, "rename the parameter, or mark free cells with *", where)
        self.focus = self._shock_names(focus)
        self.values: dict[str, sympy.Expr] = {}
        for text, number in (read_mapping(values, "values") if given(values) else {}).items():
            name = self._stated_symbol(text, number.where)
            if name in self.values:
                raise InputError(f"{name} has two values", "keep one of them", number.where)
            self.values[name] = read_number(number)
        self._settle()

    # The matrices by their roles

    def role(self, name: str) -> Role:
        return RESPONSE if is_response(name) else self.roles.get(name) or SHARED_ROLES[name]

    def _stated_as(self, kind: str) -> str | None:
        stated = (name for name in self.roles if name in self.stated)
        return next((name for name in stated if self.role(name).kind == kind), None)

    @property
    def loading(self) -> str | None:
        """The name of the matrix through which the shocks enter."""
        return self._stated_as("loading")

    @property
    def contemporaneous(self) -> str | None:
        """The name of the matrix on the current values, unless it is the identity."""
        return self._stated_as("contemporaneous")

    @property
    def impact_pattern(self) -> str | None:
        """The name of the loading matrix, if that is the impact matrix itself."""
        if not self.loading or self.contemporaneous or self.role(self.loading).rows == "states":
            return None
        return self.loading

    # What a family adds

    def _add_own_restrictions(self) -> None:
        """Add the restrictions that the family's own arguments state."""

    def _pattern(self, name: str, where: Location | None) -> Pattern:
        """The stated pattern of this name. One that may be restricted is created, free, on first mention."""
        if name == "impact" and name not in self.stated:
            name = self.impact_pattern or name
        if name not in self.stated and is_response(name):
            horizon = int(name[3:]) if name.startswith("irf") else 0
            if horizon * len(self.variables) * len(self.shocks) > limits.RESPONSES:
                problem = (
                    f"horizon {horizon} leaves more than the limit of {limits.RESPONSES} responses to follow"
                )
                raise InputError(problem, "restrict shorter horizons, or the long run", where)
            self.stated[name] = Pattern.free(name, self.variables, self.shocks)
        if name not in self.stated or name == "P":
            known = {*self.stated, "impact", "long_run", "irf"} - {"P"}
            raise unknown_name(
                "matrix", name, sorted(n for n in known if not re.fullmatch(r"irf\d+", n)), where
            )
        return self.stated[name]

    def _is_structural(self, name: str) -> bool:
        """Whether a pattern's free cells count as the model's parameters."""
        return not is_response(name)

    def _complete(self) -> None:
        """Add the patterns that tie the mentioned responses to the structural matrices."""

    def _validate(self) -> None:
        """Refuse patterns that no model can have."""

    # Reading restrictions

    def _merge(self, pattern: Pattern, name: str) -> None:
        """Let a pattern restrict the stated one of which it is another name."""
        target = self.stated[name]
        for i, j, cell in pattern:
            text = f"{pattern.label(i, j)} = {to_text(cell)}"
            if target.cells[i][j] != cell:
                own = cell.is_Symbol and cell.name == pattern.label(i, j)
                label = target.symbol(i, j)
                same = Restriction(label - cell, "=", "" if own else text, pattern.place(i))
                self.restrictions.append(same.with_cells({label: target.cells[i][j]}))

    def _cell(self, name: str, indices: tuple[str, ...], where: Location | None) -> tuple[Pattern, int, int]:
        if re.fullmatch(r"irf\d+", name) or len(indices) != 2 + (name == "irf"):
            usage = "irf[variable, shock, horizon]" if name[:3] == "irf" else f"{name}[row, column]"
            raise InputError(f"{name}[{', '.join(indices)}] is not a cell", f"write {usage}", where)
        pattern = self._pattern(
            response_key(_horizons(indices[2], where)[0]) if name == "irf" else name, where
        )
        axes = {self.instruments: "instrument", self.states: "state", self.shocks: "shock"}
        axes[self.variables] = "variable"
        first, second = indices[:2]
        if first not in pattern.rows and first in pattern.columns and second in pattern.rows:
            problem = f"the indices of {name}[{first}, {second}] are the other way round"
            raise InputError(problem, f"put the {axes.get(pattern.rows, 'row')} first, here {second}", where)
        row, column = (
            position(index, names, axes.get(names, "name"), where)
            for index, names in zip(indices, (pattern.rows, pattern.columns))
        )
        return pattern, row, column

    def _read_restrictions(self, lines: Sequence[Source]) -> None:
        loose: list[Restriction] = []  # those that refer to no cell
        for line in eviews.translated(lines, len(self.variables)):
            added = _INSTRUMENT.fullmatch(line.value.strip()) if isinstance(line.value, str) else None
            if added:
                self._add_instrument(added[1], read_names(Source(added[2], line.where), "shocks"), line.where)
                continue
            if is_narrative(line):
                self.narrative += (read_narrative(line, self.shocks),)
                continue
            restrictions, refers = self._read_restriction(line)
            _refuse_marks(restrictions)
            if not refers:
                loose += restrictions
            self.restrictions += restrictions
            if len(self.restrictions) > limits.RESTRICTIONS:
                problem = f"there are more restrictions than the limit of {limits.RESTRICTIONS}"
                raise InputError(problem, "state them as patterns", line.where)
        if loose:
            self._refuse_new_names(loose)

    def _refuse_new_names(self, loose: Sequence[Restriction]) -> None:
        """A new name may be tied to a cell. Anywhere else it is a misspelling, and would restrict nothing."""
        known = self._stated_names(skip=loose)
        for restriction in loose:
            inside, outside = uses_of_pi([restriction.expression])
            names = {symbol.name for symbol in restriction.expression.free_symbols} - (inside - outside)
            new = min(names - known, default="")
            if new in outside:
                raise InputError(f"unknown parameter '{new}'", HOW_TO_WRITE_PI, restriction.where)
            if new:
                raise unknown_name("parameter", new, sorted(known), restriction.where)

    def _add_instrument(self, name: str, shocks: Sequence[str], where: Location | None) -> None:
        """A new row of Phi, free for these shocks and zero for the others."""
        if (
            not self._takes_instruments
            or name in self.instruments
            or len(self.instruments) >= limits.VARIABLES
        ):
            problem = f"'{name}' cannot be added as an instrument"
            raise InputError(problem, "give it a new name, in a model of kind svar or dsvar", where)
        reflected = {position(shock, self.shocks, "shock", where) for shock in shocks}
        row = [Free() if j in reflected else sympy.S.Zero for j in range(len(self.shocks))]
        rows = [*(self.stated["Phi"].cells if self.instruments else ()), row]
        self.instruments = (*self.instruments, name)
        self.stated["Phi"] = Pattern("Phi", self.instruments, self.shocks).filled(rows)
        self.stated["P"] = measurement_errors(self.instruments)

    def _read_restriction(self, line: Source) -> tuple[list[Restriction], bool]:
        """The restrictions on one line, one for each horizon of a range, and whether it refers to a cell."""
        ranges: list[range] = []
        restrictions: list[Restriction] = []
        cells: dict[sympy.Symbol, sympy.Expr] = {}
        step = 0

        def resolve(name: str, indices: tuple[str, ...]) -> sympy.Expr:
            span = _horizons(indices[2], line.where) if name == "irf" and len(indices) == 3 else range(1)
            if len(span) > 1:
                if ranges and len(span) != len(ranges[0]):
                    raise InputError("the ranges of horizons differ in length", "make them match", line.where)
                ranges.append(span)
                indices = (*indices[:2], str(span[step]))
            pattern, row, column = self._cell(name, indices, line.where)
            cells[pattern.symbol(row, column)] = pattern.cells[row][column]
            return pattern.symbol(row, column)

        while step < (len(ranges[0]) if ranges else 1):
            cells.clear()
            relations, text = read_relations(line, resolve)
            restrictions += [Restriction.of(each, text, line.where).with_cells(cells) for each in relations]
            step += 1
        return restrictions, bool(cells)

    def _stated_names(self, skip: Sequence[Restriction] = ()) -> set[str]:
        names = {name for pattern in self.stated.values() for name in pattern.occurrences}
        skipped = set(skip)
        expressions = (r.expression for r in self.restrictions if r not in skipped)
        return names.union(symbol.name for expression in expressions for symbol in expression.free_symbols)

    def _stated_symbol(self, text: str, where: Location | None = None) -> str:
        """The name of the parameter that a user's text refers to: `a12`, `B[y, supply]` or `B[1,1]`."""

        def resolve(name: str, indices: tuple[str, ...]) -> sympy.Expr:
            pattern, row, column = self._cell(name, indices, where)
            return pattern.cells[row][column]

        symbol = parse_expression(text, where, resolve)
        if not symbol.is_Symbol:
            raise InputError(f"{text} is {to_text(symbol)}, not a parameter", "name a free parameter", where)
        if "[" not in text and symbol.name not in self._stated_names():
            raise unknown_name("parameter", symbol.name, sorted(self._stated_names()), where)
        return symbol.name

    def _shock_names(self, names: Any) -> tuple[str, ...]:
        value = sourced(names).value
        if value is None or (isinstance(value, list | tuple) and not value):
            return ()
        where = names.where if isinstance(names, Source) else None
        return tuple(
            self.shocks[position(n, self.shocks, "shock", where)] for n in read_names(names, "shocks")
        )

    def _settle_pi(self) -> list[Restriction]:
        """pi is the number if it has no value and stands only inside trigonometric functions."""
        cells = (cell for pattern in self.stated.values() for row in pattern.cells for cell in row)
        inside, outside = uses_of_pi([*cells, *(restriction.expression for restriction in self.restrictions)])
        self.pi_as_name |= outside | inside.intersection(self.values)
        self.pi_as_number = frozenset(inside - self.pi_as_name)
        return [Restriction(sympy.Symbol(name) - sympy.pi, "=", "") for name in sorted(self.pi_as_number)]

    def _settle(self) -> None:
        self._complete()
        restrictions = [*self._settle_pi(), *self.restrictions]
        settled = settle(restrictions, _expendability)
        self.solved = {symbol.name: value for symbol, value in settled.solved.items()}
        self.equalities, self.inequalities = settled.equalities, settled.inequalities
        self.redundant = settled.redundant
        self.patterns = {
            name: pattern.substituted(settled.solved) if settled.solved else pattern
            for name, pattern in self.stated.items()
        }
        self._validate()


def _expendability(name: str) -> int:
    """An equality is solved for a free response first, then for a free cell, and last for a parameter."""
    if "[" not in name:
        return 0
    return 2 if is_response(name) else 1


def _refuse_marks(restrictions: Sequence[Restriction]) -> None:
    """In R and MATLAB, B[1,2] = NA frees a cell. Read as an equation, it would leave the cell as it is."""
    for restriction in restrictions:
        if any(symbol.name in NOT_A_NUMBER for symbol in restriction.expression.free_symbols):
            problem = (
                f"{quoted(restriction.text)} holds the mark of a free cell, but a restriction frees nothing"
            )
            raise InputError(problem, "write * in the matrix itself, or use --free", restriction.where)


def _horizons(index: str, where: Location | None) -> range:
    match = _HORIZONS.fullmatch(index)
    span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
    if not span or span[-1] > limits.HORIZON:
        remedy = f"give a number from 0 (the impact) to {limits.HORIZON} or a range like 0:4, or use long_run"
        raise InputError(f"'{index}' is not a horizon", remedy, where)
    return span
