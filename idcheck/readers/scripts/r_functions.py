"""The functions of base R with which scripts build pattern matrices, and R's rules for indices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from idcheck.readers.scripts import values
from idcheck.readers.scripts.values import (
    MISSING,
    Array,
    CannotFollow,
    array,
    counts,
    integer,
    paste,
    recycled,
    sequence,
    single,
    vector,
)

Arguments = list[tuple[str | None, Any]]  # each with its name, if it has one

NULL = vector([])


@dataclass(frozen=True, eq=False)
class List:
    items: Arguments

    def item(self, key: Any) -> Any:
        if isinstance(key, str):
            key = values.cell(places_named(single(key), [name for name, _ in self.items]))
        return self.items[values.position(single(key), len(self.items))][1]


def match(arguments: Arguments, formals: Sequence[str]) -> dict[str, Any]:
    """R matches arguments by exact name, then by the start of a name, and then by position."""
    names = [name for name in formals if name != "..."]
    before_dots = formals[: formals.index("...")] if "..." in formals else formals
    matched = {name: value for name, value in arguments if name and name in names}
    for name, value in arguments:
        if name and name not in names:
            longer = [each for each in before_dots if each.startswith(name) and each not in matched]
            if len(longer) == 1:
                matched[longer[0]] = value
            elif longer or "..." not in formals:
                raise CannotFollow
    left = [name for name in before_dots if name not in matched]
    unnamed = [value for name, value in arguments if not name]
    if len(unnamed) > len(left) and "..." not in formals:
        raise CannotFollow
    return {name: value for name, value in (matched | dict(zip(left, unnamed))).items() if value is not None}


def coerced(cells: Array) -> Array:
    """All cells have one type: beside a number a truth value is a number."""
    kinds = {type(cell) for cell in cells.flat} - {type(MISSING)}
    if len(kinds) < 2 or kinds.isdisjoint((bool, str)):
        return cells
    return _each(values.numeric, cells)


def _each(function: Callable[[Any], Any], cells: Any) -> Array:
    return array(np.frompyfunc(function, 1, 1)(array(cells)))


def _flag(value: Any) -> bool:
    answer = values.truth(value)
    if answer is None:
        raise CannotFollow
    return answer


def selected(index: Any, size: int) -> list[int]:
    """The places that one index selects: all, those marked true, those listed, or those not listed."""
    if index is None:
        return list(range(size))
    if array(index).size and all(isinstance(cell, bool) for cell in index.flat):
        return [at for at, chosen in enumerate(recycled(index, size)) if chosen]
    numbers = values.integers(index)
    if numbers and max(numbers) < 0:
        return sorted(set(range(size)) - {-at - 1 for at in numbers})
    return values.positions(index, size)


def places_named(index: Any, names: Sequence[str | None]) -> Any:
    """An index of names as one of numbers. Any other is left as it is."""
    if not values.is_text(index):
        return index
    if not set(index.flat) <= set(names):
        raise CannotFollow
    return counts(names.index(name) + 1 for name in index.flat)


def with_names(target: Array, names: Any, axis: int | None = None) -> Array:
    """The matrix with names for its rows or its columns, or without an axis, with a list of both."""
    sides: list[Any] = [vector(side) for side in values.labels(target)]
    if axis is not None:
        sides[axis] = names
    else:
        sides = [side for _, side in names.items] if isinstance(names, List) else []
    sides = [*sides, None, None][:2]
    return values.labelled(target, (tuple(side.flat) if values.is_text(side) else () for side in sides))


def _places(target: Array, indices: Sequence[Any]) -> Array:
    """The selected cells' numbers, counted down the columns."""
    numbers = np.arange(target.size).reshape(target.shape, order="F")
    if len(indices) == 2 == target.ndim:
        numbered = map(places_named, indices, values.labels(target))
        rows, columns = map(selected, numbered, target.shape)
        values.require_small(len(rows), len(columns))
        return numbers[np.ix_(rows, columns)]
    if len(indices) != 1:
        raise CannotFollow
    index = indices[0]
    if index is None:
        return numbers
    if (
        target.ndim == 2
        and array(index).shape[1:] == (2,)
        and not any(isinstance(c, bool) for c in index.flat)
    ):
        rows, columns = (values.positions(index[:, at], target.shape[at]) for at in (0, 1))
        return numbers[rows, columns]
    return np.array(selected(index, target.size), int)


def extract(target: Array, indices: Sequence[Any]) -> Array:
    cells = target.ravel("F")[_places(target, indices)]
    return array(cells.ravel() if 1 in cells.shape else cells)


def replace(target: Array, indices: Sequence[Any], value: Array) -> Array:
    places, cells = _places(target, indices).ravel("F"), target.flatten("F")
    cells[places] = recycled(value, places.size)
    return values.labelled(coerced(cells.reshape(target.shape, order="F")), values.labels(target))


def combine(parts: Sequence[Any]) -> Array:
    values.require_small(sum(array(part).size for part in parts))
    return coerced(vector(cell for part in parts for cell in part.ravel("F")))


def bind_rows(parts: Sequence[Any]) -> Array:
    filled = [part for part in parts if array(part).size]
    width = max((part.shape[-1] for part in filled), default=0)
    values.require_small(width, sum(len(part) if part.ndim == 2 else 1 for part in filled))
    if not filled or any(part.ndim == 2 and part.shape[1] != width for part in filled):
        raise CannotFollow
    return coerced(np.vstack([part if part.ndim == 2 else recycled(part, width) for part in filled]))


def _matrix(
    data: Any = None, nrow: Any = None, ncol: Any = None, byrow: Any = None, dimnames: Any = None
) -> Array:
    cells = single(MISSING) if data is None else array(data)
    if nrow is None:
        columns = 1 if ncol is None else integer(ncol)
        rows = -(-cells.size // max(columns, 1))
    else:
        rows = integer(nrow)
        columns = -(-cells.size // max(rows, 1)) if ncol is None else integer(ncol)
    values.require_small(rows, columns)
    by_rows = byrow is not None and _flag(byrow)
    matrix = recycled(cells, rows * columns).reshape((rows, columns), order="C" if by_rows else "F")
    return with_names(matrix, dimnames)


def _array(data: Any = None, dim: Any = None, dimnames: Any = None) -> Array:
    if array(dim).size != 2:
        raise CannotFollow
    return _matrix(data, dim[:1], dim[1:], dimnames=dimnames)


def _diag(x: Any = None, nrow: Any = None, ncol: Any = None, names: Any = None) -> Array:
    cells = single(1) if x is None else array(x)
    if cells.ndim == 2:
        return vector(cells.diagonal())
    if nrow is None and cells.size == 1:
        return values.identity(integer(cells))
    size = cells.size if nrow is None else integer(nrow)
    if ncol is not None and integer(ncol) != size:
        raise CannotFollow
    is_logical = all(cell is MISSING or isinstance(cell, bool) for cell in cells)
    matrix = values.filled(size, size, False if is_logical else values.ZERO)
    np.fill_diagonal(matrix, recycled(cells, size))
    return matrix


def _triangle(lower: bool) -> Callable[..., Array]:
    def marks(x: Any = None, diag: Any = None) -> Array:
        rows, columns = np.indices(values.matrix(x).shape)
        below = rows - columns if lower else columns - rows
        return array((below >= (0 if diag is not None and _flag(diag) else 1)).astype(object))

    return marks


def _rep(x: Any = None, times: Any = None, each: Any = None) -> Array:
    copies, repeats = (1 if count is None else integer(count) for count in (times, each))
    values.require_small(array(x).size, copies, repeats)
    return np.tile(np.repeat(x.ravel("F"), repeats), copies)


def _ifelse(test: Any = None, yes: Any = None, no: Any = None) -> Array:
    if not all(isinstance(cell, bool) for cell in array(test).flat):
        raise CannotFollow
    choices = (recycled(side, test.size).reshape(test.shape, order="F") for side in (yes, no))
    return coerced(np.where(test.astype(bool), *choices))


def _numbering(axis: int) -> Callable[..., Array]:
    return lambda x=None: _each(sympy.Integer, np.indices(values.matrix(x).shape)[axis] + 1)


# Each function under its name, with the names of its arguments in R's order.
FUNCTIONS: dict[str, tuple[str, Callable[..., Array]]] = {
    "matrix": ("data nrow ncol byrow dimnames", _matrix),
    "array": ("data dim dimnames", _array),
    "diag": ("x nrow ncol names", _diag),
    "lower.tri": ("x diag", _triangle(lower=True)),
    "upper.tri": ("x diag", _triangle(lower=False)),
    "rep": ("x times each", _rep),
    "ifelse": ("test yes no", _ifelse),
    "seq": ("from to by", lambda **given: sequence(given.get("from"), given.get("to"), given.get("by"))),
    "seq_len": ("n", lambda n=None: sequence(n) if integer(n) else NULL),
    "seq_along": ("x", lambda x=None: counts(range(1, array(x).size + 1))),
    "t": ("x", lambda x=None: x.T if array(x).ndim == 2 else x.reshape(1, -1)),
    "as.matrix": ("x", lambda x=None: x if array(x).ndim == 2 else x.reshape(-1, 1)),
    "as.numeric": ("x", lambda x=None: _each(values.numeric, array(x).ravel("F"))),
    # It only mends names that are not valid in R, and those are fine as labels.
    "make.names": ("names unique", lambda names=None, unique=None: array(names)),
    "is.na": ("x", lambda x=None: _each(lambda cell: cell is MISSING, x)),
    "is.null": ("x", lambda x=None: single(not array(x).size)),
    "length": ("x", lambda x=None: single(array(x).size)),
    "dim": ("x", lambda x=None: counts(values.matrix(x).shape)),
    "nrow": ("x", lambda x=None: single(values.matrix(x).shape[0])),
    "ncol": ("x", lambda x=None: single(values.matrix(x).shape[1])),
    "row": ("x", _numbering(0)),
    "col": ("x", _numbering(1)),
}
VARIADIC = ("c", "rbind", "cbind", "paste", "paste0")


def apply(name: str, arguments: Arguments) -> Array:
    if name in FUNCTIONS:
        formals, function = FUNCTIONS[name]
        return function(**match(arguments, formals.split()))
    named, given = dict(arguments), [value for _, value in arguments]
    if name in ("paste", "paste0") and named.keys() <= {None, "sep"}:
        separator = named.get("sep", single(" " if name == "paste" else ""))
        return paste([value for label, value in arguments if not label], separator)
    if name == "c":
        return combine(given)
    if name not in ("rbind", "cbind") or "deparse.level" in named:
        raise CannotFollow
    return bind_rows(given) if name == "rbind" else bind_rows([array(part).T for part in given]).T
