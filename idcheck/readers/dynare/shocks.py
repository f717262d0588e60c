"""The shocks blocks, as standard deviations and correlations."""

from __future__ import annotations

import re
from collections.abc import Callable

import sympy

from idcheck.errors import InputError, Location
from idcheck.models.dsge.parts import Missing, corr, stderr
from idcheck.notation import arithmetic
from idcheck.readers.dynare.calibration import Calibration, Value
from idcheck.readers.dynare.symbols import DETERMINISTIC, SHOCK, VARIABLE, Symbols
from idcheck.readers.dynare.syntax.grammar import parse
from idcheck.readers.dynare.syntax.source import Piece
from idcheck.readers.dynare.syntax.statements import Statement

_FORMS = "write 'var e; stderr 0.1;', 'var e = 0.01;', 'var e, u = 0.005;' or 'corr e, u = 0.5;'"


def ordered_pair(first: str, second: str, symbols: Symbols, where: Location | None) -> tuple[str, str]:
    """Two shocks, or two variables measured with error, in the order of their declaration."""
    kind = symbols.kinds[symbols.require(first, (SHOCK, VARIABLE), where)]
    symbols.require(second, (kind,), where)
    if first == second:
        raise InputError(f"'{first}' is correlated with itself", "name two different shocks", where)
    names = symbols.of(kind)
    return (first, second) if names.index(first) < names.index(second) else (second, first)


def _mapped(function: Callable[..., sympy.Expr], *values: Value) -> Value:
    """A function of values, applied to their numbers and to their formulas."""
    numbers, formulas = [value.number for value in values], [value.expression for value in values]
    cause = next((number for number in numbers if isinstance(number, Missing)), None)
    follows = any(value.sources for value in values) and not any(isinstance(f, Missing) for f in formulas)
    return Value(cause or function(*numbers), function(*formulas) if follows else None, values[0].where)


def _is_negative(value: Value) -> bool:
    return not isinstance(value.number, Missing) and bool(value.number.evalf() < 0)


class Shocks:
    def __init__(self, symbols: Symbols, calibration: Calibration) -> None:
        self._symbols, self._calibration = symbols, calibration
        self._deviations: dict[str, Value] = {}
        self._correlations: dict[tuple[str, str], Value] = {}
        self._covariances: dict[tuple[str, str], Value] = {}
        self.deterministic: dict[str, None] = {}
        calibration.held += [self._deviations, self._correlations, self._covariances]

    def read(self, statement: Statement, certain: Callable[[Value], Value]) -> None:
        # A block of surprises, or of what is learnt later, overwrites only its own kind.
        if "overwrite" in statement.options and not statement.options.keys() & {"surprise", "learnt_in"}:
            zero = certain(Value(sympy.S.Zero))
            self._deviations.update(dict.fromkeys(self._deviations, zero))
            self._correlations.update(dict.fromkeys(self._correlations | self._covariances, zero))
            self._covariances.clear()
        subject: tuple[str, Location | None] | None = None
        for item in statement.items:
            word, rest = item.split_word()
            keyword = word.lower()
            if keyword in ("var", "corr"):
                self._require_finished(subject)
                subject = self._setting(keyword, rest, certain)
            elif keyword == "stderr" and subject:
                value = certain(self._calibration.evaluate(parse(rest, "value"), item))
                name = self._symbols.require(subject[0], (SHOCK, VARIABLE), subject[1])
                self._deviations[name] = _mapped(lambda size: -size, value) if _is_negative(value) else value
                subject = None
            elif keyword == "periods" and subject:
                self.deterministic[subject[0]] = None
                subject = None
            elif keyword == "skew":
                continue
            elif keyword not in ("values", "add", "multiply") or not self.deterministic:
                raise InputError("syntax error in the shocks block", _FORMS, item.where)
        self._require_finished(subject)

    @staticmethod
    def _require_finished(subject: tuple[str, Location | None] | None) -> None:
        if subject:
            raise InputError(f"the shocks block gives no size for '{subject[0]}'", _FORMS, subject[1])

    def _setting(
        self, keyword: str, piece: Piece, certain: Callable[[Value], Value]
    ) -> tuple[str, Location | None] | None:
        """Read `var ...` or `corr ...`, and return the shock whose size the next item gives, if any."""
        first, second, tree = parse(piece, "setting").children
        where = piece.where
        if tree is None and second is None and keyword == "var":
            return self._symbols.require(str(first), (SHOCK, VARIABLE, DETERMINISTIC), where), where
        if tree is None or (second is None and keyword == "corr"):
            raise InputError("syntax error in the shocks block", _FORMS, where)
        value = certain(self._calibration.evaluate(tree, piece))
        if second is None:
            self.set_variance(self._symbols.require(str(first), (SHOCK, VARIABLE), where), value, where)
        else:
            pair = ordered_pair(str(first), str(second), self._symbols, where)
            self._covariances.pop(pair, None)
            (self._covariances if keyword == "var" else self._correlations)[pair] = value
        return None

    def set_variance(self, name: str, value: Value, where: Location | None) -> None:
        if _is_negative(value):
            raise InputError(f"the variance of '{name}' is negative", "give a positive number", where)
        self._deviations[name] = _mapped(lambda size: arithmetic.call("sqrt", [size], where), value)

    def set_triangle(self, rows: list[list[Value]], where: Location | None) -> bool:
        """Take the upper or lower triangle of the shocks' covariance matrix, and say whether it is one."""
        names, lengths = self._symbols.of(SHOCK), list(map(len, rows))
        rising = list(range(1, len(names) + 1))
        if lengths not in (rising, rising[::-1]):
            return False
        for i, entries in enumerate(rows):
            for j, value in enumerate(entries, 0 if lengths == rising else i):
                if i == j:
                    self.set_variance(names[i], value, where)
                else:
                    self._covariances[names[min(i, j)], names[max(i, j)]] = value
        return True

    def deviations(self) -> list[Value] | None:
        """The standard deviation of each shock, or None if they may be correlated, as after skipped code."""
        found = [self._deviations.get(name, Value(sympy.S.Zero)) for name in self._symbols.of(SHOCK)]
        correlated = any(value.number != 0 for value in (self._correlations | self._covariances).values())
        return None if correlated or any(isinstance(value.number, Missing) for value in found) else found

    def forget(self, errors: bool, index: str, unknown: Value) -> None:
        """MATLAB writes into the covariance matrix of the shocks, or of the measurement errors."""
        names = self._symbols.of(VARIABLE if errors else SHOCK)
        cell = re.fullmatch(r"\(\s*(\d{1,6})\s*,\s*\1\s*\)", index)
        if cell and not errors:
            names = names[int(cell[1]) - 1 : int(cell[1])]
        self._deviations.update(dict.fromkeys(names, unknown))

    def values(self, estimated: dict[str, Value]) -> dict[str, Value]:
        """Every standard deviation and correlation that is not zero, by its name as a parameter.

        A covariance may rest on a deviation that only `estimated` gives.
        """
        deviations = {name: value for name, value in self._deviations.items() if value.number != 0}
        found = {stderr(name): value for name, value in deviations.items()}
        for pair, value in (self._correlations | self._covariances).items():
            if value.number == 0:
                continue
            if pair in self._covariances:
                given = (deviations.get(name) or estimated.get(stderr(name)) for name in pair)
                sizes = [size for size in given if size and size.number != 0]
                if len(sizes) < 2:
                    problem = f"'{pair[0]}' and '{pair[1]}' have a covariance, but not both a variance"
                    raise InputError(problem, "give each a positive variance", value.where)
                value = _mapped(lambda top, a, b: arithmetic.divide(top, a * b), value, *sizes)
            if not isinstance(value.number, Missing) and abs(value.number.evalf()) > 1:
                problem = f"{corr(*pair)} is {float(value.number):.3g}"
                raise InputError(problem, "a correlation must lie between -1 and 1", value.where)
            found[corr(*pair)] = value
        return found
