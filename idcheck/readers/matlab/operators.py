"""MATLAB's operators, on numbers and matrices."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.readers.matlab import numbers
from idcheck.readers.matlab.numbers import SCALARS, Number, add, decided, divide, double, multiply, subtract
from idcheck.readers.matlab.tape import NoValue, Unfollowed, reserve, spend
from idcheck.readers.matlab.values import filled, matrix, row, simplest


def each(function: Callable[..., Any], *operands: Any, cost: int = 1) -> Any:
    """Entry by entry, with rows and columns repeated to fit."""
    if all(type(operand) in SCALARS for operand in operands):
        return function(*operands)
    arrays = [matrix(operand) for operand in operands]
    try:
        size = math.prod(np.broadcast_shapes(*(array.shape for array in arrays)))
    except ValueError:
        raise Unfollowed("the sizes of two arrays do not agree") from None
    reserve(size)
    spend(size * cost)
    return simplest(np.frompyfunc(function, len(arrays), 1)(*arrays))


def product(left: Any, right: Any) -> Any:
    if type(left) in SCALARS or type(right) in SCALARS:
        return each(multiply, left, right)
    first, second = matrix(left), matrix(right)
    if first.shape[1] != len(second):
        raise Unfollowed("the sizes of two matrices do not agree")
    result, columns = filled(len(first), second.shape[1]), second.T.tolist()
    spend(result.size * len(second) / 2)
    for i, entries in enumerate(first.tolist()):
        for j, column in enumerate(columns):
            result[i, j] = numbers.total(map(multiply, entries, column))
    return simplest(result)


def identity(rows: int, columns: int) -> Array:
    result = filled(rows, columns)
    np.fill_diagonal(result, 1.0)
    return result


def square(value: Any) -> Array:
    array = matrix(value)
    if len(array) != array.shape[1]:
        raise Unfollowed("a square matrix is needed here")
    return array


def _triangular(array: Array) -> tuple[list[list[Number]], float]:
    """Gaussian elimination with the largest pivot in each column, and the sign of its exchanges."""
    spend(len(array) * array.size / 2)
    rows, sign = array.tolist(), 1.0
    for k in range(len(rows)):
        pivot = k + int(np.argmax([abs(double(entries[k])) for entries in rows[k:]]))
        rows[k], rows[pivot], sign = rows[pivot], rows[k], sign if pivot == k else -sign
        if double(rows[k][k]) == 0:
            raise NoValue("a matrix is singular")
        for below in rows[k + 1 :]:
            if below[k] != 0:
                factor = divide(below[k], rows[k][k])
                below[k:] = [subtract(x, multiply(factor, y)) for x, y in zip(below[k:], rows[k][k:])]
    return rows, sign


def determinant(value: Any) -> Number:
    rows, sign = _triangular(square(value))
    return numbers.total((entries[k] for k, entries in enumerate(rows)), multiply, sign)


def solve(left: Any, right: Any) -> Any:
    """left \\ right, by least squares if there are more equations than unknowns."""
    if type(left) in SCALARS:
        return each(divide, right, left)
    first, second = matrix(left), matrix(right)
    if len(first) != len(second) or len(first) < first.shape[1] or not first.size:
        raise Unfollowed("a linear system has too few equations, or sizes that do not agree")
    if len(first) > first.shape[1]:
        return solve(product(first.T, first), product(first.T, second))
    rows, _ = _triangular(np.hstack([first, second]))
    size, result = len(rows), filled(*second.shape)
    for k in reversed(range(size)):
        for j in range(second.shape[1]):
            known = numbers.total(map(multiply, rows[k][k + 1 : size], result[k + 1 :, j]))
            result[k, j] = divide(subtract(rows[k][size + j], known), rows[k][k])
    return simplest(result)


def inverse(value: Any) -> Any:
    return solve(value, simplest(identity(*square(value).shape)))


def _quotient(left: Any, right: Any) -> Any:
    if type(right) in SCALARS:
        return each(divide, left, right)
    return simplest(matrix(solve(matrix(right).T, matrix(left).T)).T)


def _power(base: Any, exponent: Any) -> Any:
    if type(base) in SCALARS and type(exponent) in SCALARS:
        return numbers.power(base, exponent)
    count, result = numbers.whole(exponent), identity(*square(base).shape)
    factor = base if count >= 0 else inverse(base)
    for digit in f"{abs(count):b}":
        spend(1)
        result = product(result, result)
        if digit == "1":
            result = product(result, factor)
    return result


def span(first: Any, step: Any, last: Any) -> Any:
    """first:step:last"""
    if decided(step) == 0:
        return filled(1, 0)
    steps = (double(last) - double(first)) / double(step) + 1e-10
    if math.isnan(steps):
        raise NoValue("a range has an end without a value")
    reserve(max(steps, 0))
    count = math.floor(max(steps, -1)) + 1
    spend(count)
    if count:
        decided(last, add(first, multiply(count - 1.0, step)))
    decided(last, add(first, multiply(float(count), step)))
    return simplest(row(add(first, multiply(float(k), step)) for k in range(count)))


BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": partial(each, add),
    "-": partial(each, subtract),
    ".*": partial(each, multiply),
    "./": partial(each, divide),
    ".\\": lambda left, right: each(divide, right, left),
    ".^": partial(each, numbers.power),
    "*": product,
    "/": _quotient,
    "\\": solve,
    "^": _power,
    **{mark: partial(each, partial(numbers.compared, mark)) for mark in ("==", "!=", "<", "<=", ">", ">=")},
    "~=": partial(each, partial(numbers.compared, "!=")),
    "&": partial(each, lambda x, y: decided(x) != 0 and decided(y) != 0),
    "|": partial(each, lambda x, y: decided(x) != 0 or decided(y) != 0),
}
ON_NUMBERS = {"+": add, "-": subtract, "*": multiply, "/": divide, "^": numbers.power}  # a shorter way
UNARY: dict[str, Callable[[Any], Any]] = {
    "+": partial(each, partial(add, 0.0)),
    "-": partial(each, partial(subtract, 0.0)),
    **dict.fromkeys("~!", partial(each, lambda x: decided(x) == 0)),
}
