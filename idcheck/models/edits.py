"""A model made of patterns and restrictions: how it is changed, named and described."""

from __future__ import annotations

import copy
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import sympy

from idcheck.errors import InputError, Location, unknown_name
from idcheck.models.pattern import Pattern
from idcheck.models.restricted_patterns import RestrictedPatterns
from idcheck.models.restrictions import Restriction
from idcheck.notation.expressions import parse_expression, to_text
from idcheck.notation.names import read_lines, read_number
from idcheck.notation.pi import with_number
from idcheck.notation.text import several, split_list
from idcheck.wording import counted, listed


class EditableModel(RestrictedPatterns):
    """Immutable once built: the methods that change a model return a new one."""

    _call_line: int | None = None
    script_notes: tuple[str, ...] = ()
    _unread: tuple[str, ...] = ()  # the parts of a script's VAR that were not read
    _stand_ins: Mapping[str, Restriction] = {}
    _stand_in_digits: frozenset[int] = frozenset()

    # Changed copies

    def _copy(self) -> Self:
        other = copy.copy(self)  # through __getstate__, so without what was cached
        other.stated, other.restrictions = dict(self.stated), list(self.restrictions)
        return other

    def restrict(self, *texts: Any) -> Self:
        """The model with further restrictions, such as `B[y, policy] = 0` or `a12 = a21`."""
        other = self._copy()
        other._read_restrictions([line for text in texts for line in read_lines(_listed(text))])
        other._settle()
        return other

    def impose(
        self,
        equalities: Mapping[str, sympy.Expr],
        release: Iterable[tuple[str, int, int]] = (),
        of_branch: bool = False,
    ) -> Self:
        """The model with these expressions, each under its text, set to zero, and these cells made free."""
        other = self._copy()
        other.restrictions += [
            Restriction(zero, "=", text, self.where, of_branch) for text, zero in equalities.items()
        ]
        for name, row, column in release:
            # A new symbol, for the cell's own may be the very one that a restriction sets.
            fresh = sympy.Symbol(f"{self.stated[name].label(row, column)[:-1]},*]")
            other.stated[name] = other.stated[name].with_cells({(row, column): fresh})
        other._settle()
        return other

    def fix(self, values: Mapping[str, Any]) -> Self:
        """The model with parameters fixed.

        None stands for the number under `values`. A parameter without one is known all the same, and the
        model is examined with a stand-in for its number.
        """
        model = self.free(name for name in self.known if name in map(str, values)) if self.known else self
        equalities, unvalued = {}, []
        for text, value in values.items():
            name = str(text) if str(text) in model.pi_as_number else model.parameter(str(text))
            number = model.values.get(name) if value is None else read_number(value)
            if number is None:
                unvalued.append(name)
            else:
                equalities[f"{name} = {to_text(number)}"] = sympy.Symbol(name) - number
        model = model.impose(equalities)
        for name in unvalued:
            model = model._with_stand_in(model.parameter(name))
        return model

    def _with_stand_in(self, name: str) -> Self:
        """Fix a parameter at an arbitrary number of its own, of a size and sign that its bounds allow."""
        digits = sympy.nextprime(2000 + zlib.crc32(name.encode()) % 7000)
        while digits in self._stand_in_digits:
            digits = sympy.nextprime(digits)
        fraction = sympy.Rational(digits, 10_000)
        sizes = [fraction, 1 + fraction, fraction / 10, 10 * fraction, 100 * fraction, fraction / 100]
        for number in (sign * size for size in sizes for sign in (1, -1)):
            text = f"{name} = {to_text(number)}"
            try:
                other = self.impose({text: sympy.Symbol(name) - number})
            except InputError:  # it breaks a bound, or lies outside the domain of a root or a logarithm
                continue
            imposed = next(each for each in other.restrictions if each.text == text)
            other._stand_ins = {**self._stand_ins, name: imposed}
            other._stand_in_digits = self._stand_in_digits | {digits}
            return other
        problem = f"{name} has no value to be fixed at, and its restrictions leave little room for one"
        raise InputError(problem, f"give one, as in {name}=0.5", self.where)

    @property
    def known(self) -> dict[str, sympy.Expr]:
        """The parameters that are known but whose numbers were not given, with their stand-ins."""
        return {
            name: sympy.Symbol(name) - restriction.expression
            for name, restriction in self._stand_ins.items()
            if restriction in self.restrictions
        }

    def require_numbers(self, purpose: str) -> None:
        """Refuse work whose answer would be in numbers that depend on a stand-in."""
        if self.known:
            problem = f"{purpose} needs a number for {listed(self.known, 8)}"
            raise InputError(problem, f"give it, as in --fix {next(iter(self.known))}=0.5", self.where)

    def from_script(self, call: Location, notes: Iterable[str], left_out: Iterable[str] = ()) -> Self:
        """The model as that of one call in a script, with notes on how the call was read."""
        other = copy.copy(self)
        other.where, other._call_line, other.script_notes = call, call.line, tuple(notes)
        other._unread = tuple(left_out)
        return other

    def require_whole_script(self) -> None:
        """Refuse an estimate that would silently differ from the script's own."""
        if self._unread:
            problem = f"an estimate would leave out the script's {' and its '.join(self._unread)}"
            remedy = "state the model in a YAML file, with 'exogenous' columns of the data or A1, A2, ..."
            raise InputError(problem, remedy, self.where)

    def free(self, texts: Iterable[str]) -> Self:
        """The model without some restrictions, each given as a cell, or as the restriction was written."""
        other = self._copy()
        for text in several(texts):
            kept = [r for r in other.restrictions if "".join(r.text.split()) != "".join(text.split())]
            dated = tuple(s for s in other.narrative if "".join(s.text.split()) != "".join(text.split()))
            if len(kept) == len(other.restrictions) and dated == other.narrative:
                kept = other._free_cell(text)
            other.restrictions, other.narrative = kept, dated
        other._settle()
        return other

    def _free_cell(self, text: str) -> list[Restriction]:
        """Free a stated cell or a fixed parameter, and return the restrictions that still stand."""
        cells = []

        def resolve(name: str, indices: tuple[str, ...]) -> sympy.Expr:
            cells.append(self._cell(name, indices, None))
            return cells[0][0].symbol(*cells[0][1:])

        symbol = parse_expression(text, None, resolve)
        if not symbol.is_Symbol:
            raise InputError(f"'{text}' is no restriction of the model", "name a cell, as in B[y,policy]")
        for pattern, row, column in cells:
            self._put(pattern.name, row, column, pattern.symbol(row, column))
        if not cells:
            self._stated_symbol(text)
        return [r for r in self.restrictions if r.operator != "=" or r.expression.free_symbols != {symbol}]

    def _put(self, name: str, row: int, column: int, cell: sympy.Expr) -> None:
        """Change a stated cell, in the restrictions that refer to it too."""
        self.stated[name] = self.stated[name].with_cells({(row, column): cell})
        label = self.stated[name].symbol(row, column)
        self.restrictions = [
            r.with_cells({label: cell}) if label in r.cells else r for r in self.restrictions
        ]

    def rescaled(self, name: str, cells: Iterable[tuple[int, int]]) -> Self:
        """The model in which these cells of a pattern are multiplied by a free factor for each column."""
        other, pattern = self._copy(), self.stated[name]
        scaled = {(i, j): pattern.cells[i][j] * sympy.Symbol(f"{name}[*,{j}]") for i, j in cells}
        other.stated[name] = pattern.with_cells(scaled)
        other._settle()
        return other

    def with_responses(self, names: Iterable[str]) -> Self:
        """The same model, with free patterns for these responses, so that their cells have symbols."""
        other = self._copy()
        for name in names:
            other._pattern(name, None)
        other._settle()
        return other

    def with_focus(self, names: Sequence[str]) -> Self:
        other = copy.copy(self)
        other.focus = self._shock_names(several(names))
        return other

    def with_values(self, values: Mapping[str, Any]) -> Self:
        other = self._copy()
        valued = self.pi_as_number.intersection(map(str, values))
        if valued:
            other.pi_as_name |= valued
            other._settle()
        other.values = {
            **self.values,
            **{other.parameter(str(text)): read_number(value) for text, value in values.items()},
        }
        return other

    def observe(self, texts: Sequence[str]) -> Any:
        remedy = "edit its variables; observables can be chosen for dsvar, statespace and .mod models"
        raise InputError("every variable of an SVAR is observed", remedy, self.where)

    def drop_shocks(self, names: Sequence[str]) -> Any:
        remedy = "use --focus to ask about some of them"
        raise InputError(
            "an SVAR has as many shocks as variables, so none can be dropped", remedy, self.where
        )

    # Names

    @cached_property
    def occurrences(self) -> Counter[str]:
        """In how many cells and equalities each symbol stands."""
        counts = Counter(name for pattern in self.patterns.values() for name in pattern.occurrences)
        for restriction in self.equalities:
            counts.update(sorted(symbol.name for symbol in restriction.expression.free_symbols))
        return counts

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The named parameters and the free structural cells. Free responses follow from these."""
        structural = [pattern for name, pattern in self.patterns.items() if self._is_structural(name)]
        names = dict.fromkeys(name for pattern in structural for name in pattern.occurrences)
        names.update((name, None) for name in self.occurrences if "[" not in name)
        if self.restrictions:
            # Some stand only in inequalities, and some only beside a factor that was set to zero.
            loose = self._stated_names() - self.solved.keys() - self.occurrences.keys()
            names.update((name, None) for name in sorted(loose))
        return tuple(names)

    def spelt(self, text: str) -> str:
        """A reference such as `B[1, 2]` with the model's names for indices; any other text as it is."""
        match = re.fullmatch(r"\s*(\w+)\[([^*\]]*)\]\s*(=.*)?", text)
        if not match:
            return text
        pattern, row, column = self._copy()._cell(match[1], tuple(split_list(match[2])), None)
        return pattern.label(row, column)

    def parameter(self, text: str) -> str:
        """The name of the free parameter, or free response, that a user's text refers to."""
        name = text if text in self.occurrences else self._copy()._stated_symbol(text)
        if name in self.pi_as_number:
            remedy = "to make it a parameter, rename it or give it a number under 'values'"
            raise InputError(f"{name} is 3.14159... in this model", remedy, self.where)
        if name in self.solved:
            problem = f"{name} is not free: a restriction sets it to {to_text(self.solved[name])}"
            raise InputError(problem, "name a free parameter", self.where)
        if name not in self.occurrences and name not in self.parameters:
            raise unknown_name("parameter", name, self.parameters, self.where)
        return name

    @cached_property
    def is_affine(self) -> bool:
        """Whether every cell is linear in the symbols, and no other equality is left."""
        cells = (cell for pattern in self.patterns.values() for _, _, cell in pattern if not cell.is_Atom)
        terms = (term.as_coeff_Mul()[1] for cell in cells for term in sympy.Add.make_args(cell))
        return not self.equalities and all(term.is_Symbol or term.is_number for term in terms)

    def is_free(self, cell: sympy.Expr) -> bool:
        """Whether a cell is a symbol that nothing else mentions."""
        return cell.is_Symbol and self.occurrences[cell.name] == 1

    @cached_property
    def restricted_cells(self) -> dict[str, list[tuple[int, int]]]:
        """The cells of each pattern that are not free."""
        return {
            name: [(i, j) for i, j, cell in pattern if not self.is_free(cell)]
            for name, pattern in self.patterns.items()
        }

    def describe(self) -> dict[str, Any]:
        """The model as read, in JSON types."""
        texts = (with_number(r.text, self.pi_as_number) for r in self.restrictions if r.text)
        return {
            "kind": self.kind,
            "file": self.where.file if self.where else None,
            "variables": list(self.variables),
            "shocks": list(self.shocks),
            "states": list(self.states),
            "instruments": list(self.instruments),
            "focus": list(self.focus),
            "parameters": list(self.parameters),
            "patterns": {name: _described(pattern) for name, pattern in self.patterns.items()},
            "restrictions": list(dict.fromkeys(texts)),
            "equalities": [str(restriction) for restriction in self.equalities],
            "inequalities": [str(restriction) for restriction in self.inequalities],
            "values": {name: to_text(value) for name, value in self.values.items()},
            **({"line": self._call_line} if self._call_line else {}),
            **({"known": {name: to_text(value) for name, value in self.known.items()}} if self.known else {}),
            **({"narrative": [sign.text for sign in self.narrative]} if self.narrative else {}),
        }

    def __getstate__(self) -> dict[str, Any]:
        cached = {name for name in vars(self) if isinstance(getattr(type(self), name, None), cached_property)}
        return {name: value for name, value in vars(self).items() if name not in cached}

    def __repr__(self) -> str:
        sizes = (
            (len(self.variables), "variable"),
            (len(self.shocks), "shock"),
            (len(self.parameters), "parameter"),
        )
        return f"<{type(self).__name__}: {', '.join(counted(*size) for size in sizes)}>"


def _listed(restrictions: Any) -> list[Any]:
    return list(restrictions) if isinstance(restrictions, list | tuple) else [restrictions]


def _described(pattern: Pattern) -> dict[str, Any]:
    cells = [[to_text(cell) for cell in row] for row in pattern.cells]
    return {"rows": list(pattern.rows), "columns": list(pattern.columns), "cells": cells}
