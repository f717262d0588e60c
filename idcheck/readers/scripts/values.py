"""What a name in a script can stand for, and the arithmetic that all three languages share.

Numbers, text and matrices are NumPy arrays of objects, with one dimension or two. A cell is a SymPy
expression, a truth value, a string, `Unknown`, or MISSING, which marks a cell to estimate in each language.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from idcheck import limits
from idcheck.notation import arithmetic
from idcheck.notation.grid import Free

MISSING = Free()
UNREAD = "\ufffd"  # stands in a statement for a macro whose text is not known
ZERO, ONE = sympy.S.Zero, sympy.S.One

Array = np.ndarray[Any, Any]


class CannotFollow(Exception):
    """The value of an expression cannot be worked out by reading."""


@dataclass(frozen=True, eq=False)
class Unknown:
    """A value that reading does not give. `line` is the statement at fault, if there is one."""

    line: int | None


def with_line(value: Any, line: int) -> Any:
    """Blame this line for a value that is unknown, unless an earlier one is at fault."""
    return Unknown(line) if isinstance(value, Unknown) and not value.line else value


def lost(old: Any, line: int) -> Unknown:
    """Return what is left of a value after a change on this line that cannot be followed."""
    return old if isinstance(old, Unknown) and old.line else Unknown(line)


@dataclass(frozen=True)
class Estimate:
    """Numbers computed from data. Two with the same key are the same numbers."""

    key: tuple[Hashable, ...]
    is_single: bool = False  # whether it is one number

    def part(self, *picks: Hashable, is_single: bool = False) -> Estimate:
        if len(self.key) > limits.NESTING:
            raise CannotFollow
        return Estimate((*self.key, picks), is_single)


class Labelled(np.ndarray[Any, Any]):
    """A matrix with names for its rows and columns. What is computed from it has none."""

    labels: tuple[tuple[str, ...], ...] = ((), ())


def labels(value: Any) -> tuple[tuple[str, ...], ...]:
    return value.labels if isinstance(value, Labelled) else Labelled.labels


def labelled(cells: Array, names: Iterable[tuple[str, ...]]) -> Array:
    copy = cells.view(Labelled)
    copy.labels = tuple(names)
    return copy


def vector(cells: Iterable[Any]) -> Array:
    listed = list(cells)
    require_small(len(listed))
    array = np.empty(len(listed), object)
    array[:] = listed
    return array


def single(cell: Any) -> Array:
    return vector([sympy.Integer(cell) if type(cell) is int else cell])


def require_small(*sizes: int) -> None:
    if min(sizes) < 0 or max(*sizes, np.prod(sizes, dtype=object)) > limits.VARIABLES**2:
        raise CannotFollow


def filled(rows: int, columns: int, cell: Any) -> Array:
    require_small(rows, columns)
    return np.full((rows, columns), cell, object)


def diagonal(cells: Array) -> Array:
    matrix = filled(cells.size, cells.size, ZERO)
    np.fill_diagonal(matrix, cells.ravel())
    return matrix


def identity(size: int) -> Array:
    return diagonal(filled(size, 1, ONE))


def array(value: Any) -> Array:
    if not isinstance(value, np.ndarray):
        raise CannotFollow
    return value


def matrix(value: Any) -> Array:
    if array(value).ndim != 2:
        raise CannotFollow
    return array(value)


def cell(value: Any) -> Any:
    if array(value).size != 1:
        raise CannotFollow
    return value.flat[0]


def is_text(value: Any) -> bool:
    return isinstance(value, np.ndarray) and all(isinstance(item, str) for item in value.flat)


def numeric(item: Any) -> Any:
    if isinstance(item, str | Unknown):
        raise CannotFollow
    return sympy.Integer(item) if isinstance(item, bool) else item


def integers(value: Any) -> list[int]:
    cells = array(value).ravel("F")
    if not all(isinstance(item, sympy.Integer) for item in cells):
        raise CannotFollow
    return [int(item) for item in cells]


def integer(value: Any) -> int:
    return integers(single(cell(value)))[0]


def positions(value: Any, size: int) -> list[int]:
    """Indices that count from 1, as ones that count from 0."""
    places = [at - 1 for at in integers(value)]
    if not all(0 <= at < size for at in places):
        raise CannotFollow
    return places


def position(value: Any, size: int) -> int:
    """Turn one index that counts from 1 into one that counts from 0."""
    return positions(single(cell(value)), size)[0]


def truth(value: Any) -> bool | None:
    """What a condition comes to, or None if reading does not tell."""
    item = value.flat[0] if isinstance(value, np.ndarray) and value.size == 1 else None
    return bool(item != 0) if isinstance(item, bool | sympy.Rational) else None


def same(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return labels(first) == labels(second) and first.tolist() == second.tolist()
    return first is second or (isinstance(first, str) and isinstance(second, str) and first == second)


def _arithmetic(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def apply(left: Any, right: Any) -> Any:
        left, right = numeric(left), numeric(right)
        return MISSING if left is MISSING or right is MISSING else operation(left, right)

    return apply


def _comparison(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def apply(left: Any, right: Any) -> bool:
        if isinstance(left, str) and isinstance(right, str) and operation in (operator.eq, operator.ne):
            return bool(operation(left, right))
        left, right = numeric(left), numeric(right)
        # The languages differ on missing values, and their doubles on the equality of two fractions.
        if not (isinstance(left, sympy.Rational) and isinstance(right, sympy.Rational)):
            raise CannotFollow
        if left == right and left.q & (left.q - 1):
            raise CannotFollow
        return bool(operation(left, right))

    return apply


def _power(base: Any, exponent: Any) -> Any:
    if base is MISSING or exponent is MISSING:  # in R, NA^0 is 1
        raise CannotFollow
    return arithmetic.power(numeric(base), numeric(exponent))


_OPERATIONS = {
    "+": _arithmetic(lambda left, right: arithmetic.add([left, right])),
    "-": _arithmetic(lambda left, right: arithmetic.add([left, -right])),
    "*": _arithmetic(lambda left, right: arithmetic.multiply([left, right])),
    "/": _arithmetic(arithmetic.divide),
    "^": _power,
    "==": _comparison(operator.eq),
    "!=": _comparison(operator.ne),
    "<": _comparison(operator.lt),
    ">": _comparison(operator.gt),
    "<=": _comparison(operator.le),
    ">=": _comparison(operator.ge),
    "&": _comparison(lambda left, right: left != 0 and right != 0),
    "|": _comparison(lambda left, right: left != 0 or right != 0),
}


def elementwise(symbol: str, left: Array, right: Array) -> Array:
    """The operands have one shape, or one of them is a single cell."""
    if symbol not in _OPERATIONS or (left.shape != right.shape and 1 not in (left.size, right.size)):
        raise CannotFollow
    if left.size != right.size:
        left, right = (side.reshape(1) if side.size == 1 else side for side in (left, right))
    return array(np.frompyfunc(_OPERATIONS[symbol], 2, 1)(left, right))


def signed(symbol: str, value: Array) -> Array:
    if symbol not in "+-!":
        raise CannotFollow
    return elementwise(symbol.replace("!", "=="), single(0), value)


def function_of(name: str, value: Array) -> Array:
    """The square root, exponential or logarithm of one number."""
    item = numeric(cell(value))
    return single(item if item is MISSING else arithmetic.call(name, [item]))


def recycled(cells: Any, count: int) -> Array:
    """Repeat the cells, column by column, until there are that many."""
    require_small(count)
    if not array(cells).size or count % cells.size:
        raise CannotFollow
    return np.resize(cells.ravel("F"), count)


def counts(numbers: Any) -> Array:
    return vector(map(sympy.Integer, numbers))


def sequence(start: Any, end: Any = None, by: Any = None) -> Array:
    first, last = (1, integer(start)) if end is None else (integer(start), integer(end))
    step = (1 if last >= first else -1) if by is None else integer(by)
    require_small(abs(last - first), int(step != 0) * 2 - 1)
    return counts(range(first, last + (1 if step > 0 else -1), step))


def paste(parts: Sequence[Any], separator: Any) -> Array:
    def word(item: Any) -> str:
        if not isinstance(item, str | sympy.Integer) or len(str(item)) > limits.NAME_LENGTH:
            raise CannotFollow
        return str(item)

    count = max((array(part).size for part in parts), default=0)
    require_small(count, len(parts))
    columns = [recycled(part, count) for part in parts]
    return vector(word(cell(separator)).join(map(word, row)) for row in zip(*columns))
