"""The kinds of value, and indexing from 1 in column order.

A value is a number, a bool, a text (`str`), a matrix (a NumPy array of two dimensions that holds numbers),
`Cells`, a `Struct` or a `Handle`. None is ever changed in place.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.readers.matlab.numbers import SCALARS, Traced, decided, whole
from idcheck.readers.matlab.tape import Unfollowed, reserve

COLON = slice(None)


@dataclass(frozen=True, eq=False)
class Cells:
    """`rows_of_text` also answers to x(i,:), as the matrices of characters that held names in Dynare 4."""

    entries: Array
    rows_of_text: bool = False


@dataclass(frozen=True, eq=False)
class Struct:
    fields: dict[str, Any] = field(default_factory=dict)
    partial: bool = False  # whether MATLAB's has more fields than we know


@dataclass(frozen=True, eq=False)
class Handle:
    call: Callable[
        [Any, list[Any], int], list[Any]
    ]  # of the interpreter, the arguments and the number of results


@dataclass(frozen=True)
class Unknown:
    """What only MATLAB would know. It stops the run when it is read."""

    reason: str


class Printed(str):
    """A text that shows computed numbers. What is read from it no longer moves with their inputs."""

    numbers: list[Any]


def printed_from(result: Any, parts: Iterable[Any]) -> Any:
    """Mark a text that was made from these values, if any is a computed number or shows one."""
    if not isinstance(result, str | Cells):
        return result
    shown = []
    for part in parts:
        for entry in [part] if isinstance(part, str) else grid(part).flat:
            if isinstance(entry, Printed):
                shown += entry.numbers
            elif type(entry) is Traced:
                shown.append(entry)
    if not shown:
        return result
    if isinstance(result, Cells):
        marked = row(printed_from(entry, shown) for entry in result.entries.flat)
        return Cells(marked.reshape(result.entries.shape), result.rows_of_text)
    result = Printed(result)
    result.numbers = list(dict.fromkeys(shown))
    return result


def rely_on(value: Any) -> None:
    """What is read from a text holds only while the numbers that it shows stay as they are."""
    texts = entries(value) if isinstance(value, Cells) else [value]
    for text in texts:
        if isinstance(text, Printed):
            for number in text.numbers:
                decided(number, number.value)


def filled(rows: int, columns: int, entry: Any = 0.0) -> Array:
    rows, columns = max(rows, 0), max(columns, 0)
    reserve(max(rows * columns, rows, columns))
    array = np.empty((rows, columns), object)
    array.fill(entry)
    return array


EMPTY = np.empty((0, 0), object)


def row(entries: Iterable[Any]) -> Array:
    array = np.fromiter(entries, object)
    reserve(array.size)
    return array.reshape(1, -1)


def grid(value: Any) -> Array:
    """Any value as an array, to be measured, indexed or rearranged."""
    if isinstance(value, np.ndarray):
        return value
    if isinstance(value, Cells):
        return value.entries
    if isinstance(value, str):
        return row(value) if value else EMPTY
    array = np.empty((1, 1), object)
    array[0, 0] = value
    return array


def matrix(value: Any) -> Array:
    if isinstance(value, str):
        rely_on(value)
        return row(float(ord(letter)) for letter in value) if value else EMPTY
    if not isinstance(value, (np.ndarray, *SCALARS)):
        raise Unfollowed("numbers are needed here")
    return grid(value)


def simplest(array: Array) -> Any:
    return array[0, 0] if array.shape == (1, 1) else array


def like(original: Any, array: Array) -> Any:
    """The inverse of `grid`."""
    if isinstance(original, Cells):
        return Cells(array)
    if isinstance(original, str):
        if len(array) > 1:
            raise Unfollowed("a matrix of characters is not supported")
        return printed_from("".join(array.flat), [original])
    if array.size != 1 and isinstance(original, Struct | Handle):
        raise Unfollowed("an array of structures is not supported")
    return simplest(array)


def entries(value: Any) -> list[Any]:
    return grid(value).ravel("F").tolist()


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise Unfollowed("a text is needed here")
    return value


def is_true(value: Any) -> bool:
    if type(value) is bool:
        return value
    truths = [decided(entry) != 0 for entry in matrix(value).flat]
    return bool(truths) and all(truths)


def joined(parts: Sequence[Any], axis: int) -> Any:
    """[a; b] along axis 0, and [a, b] along axis 1."""
    if any(isinstance(part, Cells) for part in parts):
        kept = [part for part in parts if isinstance(part, Cells | str) or grid(part).size]
        return Cells(_stacked([p.entries if isinstance(p, Cells) else row([p]) for p in kept], axis))
    parts = [part for part in parts if not isinstance(part, np.ndarray) or part.size]
    if len(parts) == 1:
        return parts[0]
    if any(isinstance(part, str) for part in parts):
        reserve(sum(len(text(part)) for part in parts))
        return printed_from("".join(parts), parts) if axis else Cells(row(parts).T, rows_of_text=True)
    return simplest(_stacked([matrix(part) for part in parts], axis))


def _stacked(arrays: list[Array], axis: int) -> Array:
    arrays = [array for array in arrays if array.size]
    reserve(sum(array.size for array in arrays))
    if len({array.shape[1 - axis] for array in arrays}) > 1:
        raise Unfollowed("the parts of a matrix do not fit together")
    return np.concatenate(arrays, axis) if arrays else EMPTY


def _positions(index: Any, extent: int) -> list[int]:
    """Counted from 0."""
    if index is COLON:
        return list(range(extent))
    given = [index] if type(index) in SCALARS else entries(matrix(index))
    reserve(len(given))
    if all(type(entry) is bool for entry in given):
        return [position for position, chosen in enumerate(given) if chosen]
    positions = [whole(entry) - 1 for entry in given]
    if min(positions) < 0:
        raise Unfollowed("an index is below 1")
    return positions


def _within(index: Any, extent: int) -> list[int]:
    positions = _positions(index, extent)
    if max(positions, default=-1) >= extent:
        raise Unfollowed("an index is past the end of an array")
    return positions


def _require_two(indices: Sequence[Any]) -> None:
    if len(indices) > 2:
        raise Unfollowed("an array of more than two dimensions is not supported")


def selected(array: Array, indices: Sequence[Any]) -> Array:
    _require_two(indices)
    if not indices:
        return array
    if len(indices) == 2:
        rows, columns = map(_within, indices, array.shape)
        reserve(len(rows) * len(columns))
        return array[np.ix_(rows, columns)]
    index = indices[0]
    found = array.T.flat[_within(index, array.size)]
    if index is COLON:
        reserve(found.size)
        return found.reshape(-1, 1)
    shape = grid(index).shape
    if 1 in shape and 1 in array.shape and array.size > 1:
        return found.reshape((1, -1) if len(array) == 1 else (-1, 1))
    if found.size == shape[0] * shape[1] and not (found.size and type(grid(index).flat[0]) is bool):
        return found.reshape(shape, order="F")
    return found.reshape((1, -1) if shape[0] == 1 else (-1, 1))


def _conformed(new: Array, array: Array) -> tuple[Array, Any]:
    """The new entries and the padding. As in MATLAB, a mask stays a mask, and numbers stay numbers."""
    is_mask = all(type(entry) is bool for entry in (array if array.size else new).flat)
    if is_mask:
        return row(decided(entry) != 0 for entry in new.flat).reshape(new.shape), False
    return row(float(entry) if type(entry) is bool else entry for entry in new.flat).reshape(new.shape), 0.0


def changed(array: Array, indices: Sequence[Any], new: Array, padding: Any) -> Array:
    """A copy with these entries replaced, which grows as far as it must."""
    _require_two(indices)
    height, width = array.shape
    if len(indices) == 2:
        wanted = new.shape if array.shape == (0, 0) else array.shape
        if array.shape == (0, 0) and 1 in new.shape and indices[0] is not indices[1]:
            wanted = new.size, new.size
        rows, columns = map(_positions, indices, wanted)
        height, width = max(height, max(rows, default=-1) + 1), max(width, max(columns, default=-1) + 1)
        shape = len(rows), len(columns)
        reserve(shape[0] * shape[1])
        fits = new.shape == shape or (1 in shape and 1 in new.shape and new.size == shape[0] * shape[1])
    else:
        positions = _positions(indices[0], array.size)
        needed = max(positions, default=-1) + 1
        if needed > array.size:
            if min(height, width) > 1:
                raise Unfollowed("an index is past the end of a matrix")
            height, width = (needed, 1) if width == 1 and height > 1 else (1, needed)
        fits = new.size == len(positions)
    if not fits and new.size != 1:
        raise Unfollowed("the two sides of an assignment differ in size")
    if type(padding) is float:
        new, padding = _conformed(new, array)
    result = filled(height, width, padding)
    if array.size:
        result[: array.shape[0], : array.shape[1]] = array
    if len(indices) == 2:
        result[np.ix_(rows, columns)] = new.reshape(shape) if fits else new
    else:
        result.T.flat[positions] = new.ravel("F")
    return result


def without(array: Array, indices: Sequence[Any]) -> Array:
    """What x(indices) = [] leaves."""
    _require_two(indices)
    reserve(array.size)
    if len(indices) == 1:
        kept = np.delete(array.ravel("F"), _within(indices[0], array.size))
        return kept.reshape((-1, 1) if array.shape[1] == 1 else (1, -1))
    axis = int(indices[1] is not COLON)
    if indices[1 - axis] is not COLON:
        raise Unfollowed("only whole rows or columns can be deleted")
    return np.delete(array, _within(indices[axis], array.shape[axis]), axis)
