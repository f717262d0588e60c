"""The values that a file's assignments leave behind, and what is known of those that need MATLAB.

Dynare holds a parameter twice: in the model, and as a MATLAB variable of the same name. Its own
statements read the first and set both; MATLAB lines read and set only the second.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy
from lark import Tree

from idcheck.errors import InputError, Location
from idcheck.models.dsge.parts import Missing
from idcheck.notation import arithmetic
from idcheck.notation.text import quoted
from idcheck.readers.dynare.constants import Constants
from idcheck.readers.dynare.syntax.expressions import Scope, names_in, replaced
from idcheck.readers.dynare.syntax.source import Piece, place

_CONSTANTS = {"pi": sympy.pi, "true": sympy.S.One, "false": sympy.S.Zero, "eps": sympy.Rational(1, 2**52)}


@dataclass(frozen=True)
class Value:
    """A number, or why there is none, with the formula in other parameters that gave it."""

    number: sympy.Expr | Missing
    formula: sympy.Expr | None = None  # None when it depends on no parameter
    where: Location | None = None
    held: Any = field(default=None, compare=False)  # a MATLAB value that is not a single number

    @property
    def sources(self) -> list[str]:
        return [] if self.formula is None else names_in(self.formula)

    @property
    def expression(self) -> sympy.Expr | Missing:
        return self.number if self.formula is None else self.formula


def needs_matlab(piece: Piece, obstacle: str = "") -> Missing:
    """The cause of a value that a line of MATLAB would have set, with what stopped the interpreter."""
    text = quoted(" ".join(piece.text.split()))
    detail = f" ({obstacle})" if obstacle else ""
    return Missing(f"that takes MATLAB, to run {text}{detail}", piece.where)


class _Unknown(Exception):
    """An expression needs MATLAB."""


class _Arithmetic(Scope):
    def call(self, name: str, arguments: Sequence[sympy.Expr], where: Location | None) -> sympy.Expr:
        if name.lower() not in arithmetic.FUNCTIONS:
            raise _Unknown(name)
        return super().call(name, arguments, where)

    def string(self, text: str, where: Location | None) -> sympy.Expr:
        raise _Unknown(text)


class Calibration:
    def __init__(self, kinds: dict[str, str], follow: bool = False) -> None:
        self._kinds, self.follow = kinds, follow
        self.parameters: dict[str, Value] = {}  # in the order of their last assignment
        self.workspace: dict[str, Value] = {}
        self.overwritten: dict[str, Missing] = {}  # parameters that a steady-state command has changed
        self.loaded: Missing | None = None  # names the last skipped line that may have defined any name
        self.held: list[dict[Any, Value]] = [self.parameters, self.workspace]  # all that hold formulas
        self.constants = Constants()
        self._read: set[str] = set()  # the parameters that some formula uses
        self._fields: dict[str, dict[str, None]] = {}
        # For an expression of Dynare's that indexes an array or calls a MATLAB function.
        self.interpret: Callable[[Tree[Any], Piece, dict[str, Value]], Value] | None = None

    def copy(self) -> Calibration:
        other = copy.copy(self)
        other.parameters, other.workspace = dict(self.parameters), dict(self.workspace)
        other.overwritten, other._read = dict(self.overwritten), set(self._read)
        other._fields = {name: dict(fields) for name, fields in self._fields.items()}
        other.held, other.interpret = [other.parameters, other.workspace], None
        return other

    def evaluate(
        self, tree: Tree[Any], piece: Piece, matlab: bool = False, own: dict[str, Value] | None = None
    ) -> Value:
        """`own` holds names that only this statement can see."""
        where = piece.where
        try:
            expression = _Arithmetic().build(tree, piece)
        except _Unknown:
            if self.interpret and not matlab:
                return self.interpret(tree, piece, own or {})
            return Value(needs_matlab(piece), None, where)
        used = {
            name: (own or {}).get(name) or self._look_up(name, piece, matlab) for name in names_in(expression)
        }
        fields = [value for name, value in used.items() if "." in name]
        if self.interpret and not matlab and any(isinstance(value.number, Missing) for value in fields):
            found = self.interpret(tree, piece, own or {})
            if not isinstance(found.number, Missing):
                return found
        formula = _formula(expression, used, where) if self.follow else _inputs(used)
        value = Value(self._number(expression, used, where), formula, where)
        self.watch(value)
        return value

    def watch(self, value: Value) -> None:
        """Its formula has to be frozen if one of its parameters is assigned again."""
        self._read.update(value.sources)

    def parameter(self, name: str, where: Location | None = None) -> Value:
        """Return the value that the model holds, which MATLAB's variable of that name need not have."""
        if name in self.overwritten:
            return Value(self.overwritten[name])
        unset = Missing(f"{name} is used before it has one", where)
        return Value(self.parameters[name].number if name in self.parameters else unset, sympy.Symbol(name))

    def fields_of(self, name: str) -> list[str]:
        """List the fields of a structure that were assigned one by one, as in `p.alpha = 0.3`."""
        prefix = name + "."
        known = [key for key in self._fields.get(name.partition(".")[0], ()) if key in self.workspace]
        return list(
            dict.fromkeys(key[len(prefix) :].partition(".")[0] for key in known if key.startswith(prefix))
        )

    def _number(
        self, expression: sympy.Expr, used: dict[str, Value], where: Location | None
    ) -> sympy.Expr | Missing:
        for value in used.values():
            if isinstance(value.number, Missing):
                return value.number
        try:
            return self.constants.value(expression, {name: v.number for name, v in used.items()}, where)
        except InputError as error:
            return Missing(f"at {place(where)}, {error.problem}", where, error.remedy)

    def _look_up(self, name: str, piece: Piece, matlab: bool) -> Value:
        is_parameter = self._kinds.get(name) == "parameter"
        if name in self.workspace and (matlab or not is_parameter):
            return self.workspace[name]
        if matlab and self.loaded:
            return Value(self.loaded)
        if is_parameter:
            return self.parameter(name, piece.where)
        root = name.partition(".")[0]
        if root in self.workspace and isinstance(self.workspace[root].number, Missing):
            return self.workspace[root]
        if self.loaded:
            return Value(self.loaded)
        if name in _CONSTANTS:
            return Value(_CONSTANTS[name])
        if name.lower() in ("nan", "inf"):
            return Value(Missing(f"the file gives {name}", piece.where))
        return Value(Missing(f"{quoted(name)} is used but never set", piece.where))

    def assign(self, name: str, value: Value, workspace: bool = True) -> None:
        """Formulas that used the parameter's old value keep that value."""
        old, symbol = self.parameters.pop(name, None), sympy.Symbol(name)
        self.parameters[name] = value
        self.overwritten.pop(name, None)
        if name in self._read:
            self._read.discard(name)
            for table in self.held:
                for key, known in table.items():
                    if known.formula is not None and symbol in known.formula.free_symbols:
                        table[key] = _frozen(known, symbol, old)
        if workspace:
            self.workspace[name] = Value(value.number, symbol, value.where)
        elif name in self.workspace:
            self.workspace[name] = replace(self.workspace[name], formula=None)

    def set_helper(self, name: str, value: Value) -> None:
        """A name may be a field, such as p.alpha, which is lost when p is assigned."""
        fields = self._fields.setdefault(name.partition(".")[0], {})
        for part in [part for part in fields if part.startswith(name + ".")]:
            self.workspace.pop(part, None)
        if "." in name:
            fields[name] = None
        self.workspace[name] = value

    def forget_workspace(self, piece: Piece, obstacle: str) -> None:
        self.workspace.clear()
        self.loaded = needs_matlab(piece, obstacle)


def _inputs(used: dict[str, Value]) -> sympy.Expr | None:
    """Return the sum of the parameters in a formula that is not followed, since only they matter."""
    names = {name for value in used.values() for name in value.sources}
    return sympy.Add(*map(sympy.Symbol, names)) if names else None


def _formula(expression: sympy.Expr, used: dict[str, Value], where: Location | None) -> sympy.Expr | None:
    parts = {sympy.Symbol(name): value.expression for name, value in used.items()}
    if all(value.formula is None for value in used.values()):
        return None
    if any(isinstance(part, Missing) for part in parts.values()):
        return None
    formula = replaced(expression, parts, where)
    return formula if formula.free_symbols else None


def _frozen(value: Value, symbol: sympy.Symbol, old: Value | None) -> Value:
    if old is None or isinstance(old.expression, Missing) or isinstance(value.number, Missing):
        return replace(value, formula=None)
    formula = replaced(value.formula, {symbol: old.expression}, value.where)
    return replace(value, formula=formula if formula.free_symbols else None)
