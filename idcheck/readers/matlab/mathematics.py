"""The built-in functions of numbers and arrays. One with several results returns a tuple."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from statistics import NormalDist
from typing import Any

import numpy as np

from idcheck.readers.matlab import numbers, operators
from idcheck.readers.matlab.numbers import (
    PI,
    Number,
    System,
    Traced,
    add,
    apply,
    decided,
    divide,
    double,
    floor,
    multiply,
    power,
    subtract,
    total,
    whole,
)
from idcheck.readers.matlab.operators import each
from idcheck.readers.matlab.tape import TAPE, NoValue, Unfollowed, reserve, spend
from idcheck.readers.matlab.values import EMPTY, entries, filled, grid, joined, like, matrix, row, simplest


def _of_one(operation: str) -> Callable[[Number], Number]:
    return lambda x: apply(operation, x)


def _sqrt(x: Number) -> Number:
    return power(x, 0.5)


def _minus(x: Number) -> Number:
    return subtract(0.0, x)


def _normcdf(x: Number, mean: Number = 0.0, deviation: Number = 1.0) -> Number:
    return divide(apply("erfc", divide(subtract(mean, x), multiply(deviation, _sqrt(2.0)))), 2.0)


def _normpdf(x: Number, mean: Number = 0.0, deviation: Number = 1.0) -> Number:
    height = apply("exp", divide(power(divide(subtract(x, mean), deviation), 2.0), -2.0))
    return divide(height, multiply(deviation, _sqrt(multiply(2.0, PI))))


def _norminv(probability: Number, mean: Number = 0.0, deviation: Number = 1.0) -> Number:
    if not 0 < double(probability) < 1:
        raise NoValue("a probability is unknown, or not between 0 and 1")
    system = System.with_roots([NormalDist().inv_cdf(double(probability))], None)
    (root,) = system.roots
    system.residuals = [subtract(_normcdf(root), probability)]
    return add(mean, multiply(deviation, root))


def _polynomial(coefficients: Any, x: Number) -> Number:
    spend(2 * matrix(coefficients).size)
    return total(entries(matrix(coefficients)), lambda value, term: add(multiply(value, x), term))


def _roots(coefficients: Any) -> Any:
    """As in MATLAB, they come in the order of the eigenvalues of the companion matrix."""
    array = matrix(coefficients)
    spend(array.size**3)
    values = list(map(double, entries(array)))
    if 1 not in array.shape or not all(map(math.isfinite, values)):
        raise NoValue("roots needs a vector of finite real numbers")
    for coefficient in entries(array):
        if decided(coefficient) != 0:  # the degree rests on this
            break
    found = np.roots(values)
    ordered = np.sort(found.real)
    if np.iscomplexobj(found) or np.isclose(ordered[1:], ordered[:-1], rtol=1e-5, atol=0).any():
        raise NoValue("a polynomial has complex or repeated roots")
    trimmed = np.trim_zeros(values)
    if len(trimmed) == 3 and trimmed[0] == -trimmed[2]:  # the eigenvalues of a symmetric matrix are sorted
        found[:2] = np.sort(found[:2])
    roots = []
    for value in found.tolist():
        system = System.with_roots([value], None)
        system.residuals = [_polynomial(array, system.roots[0])]
        roots += system.roots
    return simplest(row(roots).T)


def _fix(x: Number) -> Number:
    return floor(x) if double(x) >= 0 else -floor(_minus(x))


def _remainder(rounded: Callable[[Number], Number], x: Number, y: Number) -> Number:
    """As in MATLAB, a quotient that misses a whole number only by rounding leaves nothing."""
    quotient = divide(x, y)
    value = double(quotient)
    if not double(y).is_integer() and math.isclose(value, round(value), rel_tol=2**-52):
        decided(quotient, value)
        return 0.0
    return subtract(x, multiply(rounded(quotient), y))


def _real(x: Number) -> Number:
    if type(x) is Traced and math.isnan(x.value):
        raise NoValue("a number is unknown, or not finite and real")
    if type(x) is Traced:  # the answer holds only where the number has a value
        tape = TAPE.get()
        tape.branches.append((x, math.inf, tape.line()))
    return x


_OF_NUMBERS: dict[str, Callable[..., Any]] = {
    **{name: _of_one(name) for name in (*numbers.SMOOTH, "abs", "sign", "gamma")},
    "gammaln": _of_one("lgamma"),
    "ln": _of_one("log"),  # Dynare's name
    "sqrt": _sqrt,
    "power": power,
    "nthroot": lambda x, n: multiply(apply("sign", x), power(apply("abs", x), divide(1.0, n))),
    "log10": lambda x: divide(apply("log", x), apply("log", 10.0)),
    "log2": lambda x: divide(apply("log", x), apply("log", 2.0)),
    "log1p": lambda x: apply("log", add(1.0, x)),
    "expm1": lambda x: subtract(apply("exp", x), 1.0),
    "factorial": lambda n: total(entries(operators.span(1.0, 1.0, n)), multiply, 1.0),
    "floor": floor,
    "ceil": lambda x: -floor(_minus(x)),
    "fix": _fix,
    "round": lambda x: _fix(add(x, math.copysign(0.5, double(x)))),
    "mod": lambda x, y: _remainder(floor, x, y) if decided(y) else x,
    "rem": partial(_remainder, _fix),
    "real": _real,
    "imag": lambda x: 0.0 * math.isinf(double(_real(x))),
    "double": partial(add, 0.0),
    "logical": lambda x: decided(x) != 0,
    "not": lambda x: decided(x) == 0,
    "isnan": lambda x: math.isnan(double(_real(x))),
    "isinf": lambda x: math.isinf(double(_real(x))),
    "isfinite": lambda x: math.isfinite(double(_real(x))),
    "normcdf": _normcdf,
    "normpdf": _normpdf,
    "norminv": _norminv,
    "erfinv": lambda x: divide(_norminv(divide(add(x, 1.0), 2.0)), _sqrt(2.0)),
    "logncdf": lambda x, *moments: _normcdf(apply("log", x), *moments),
    "lognpdf": lambda x, *moments: divide(_normpdf(apply("log", x), *moments), x),
    "logninv": lambda *arguments: apply("exp", _norminv(*arguments)),
}


def _along(function: Callable[[list[Any]], Any], value: Any, dimension: Any = None) -> Any:
    """Apply a function to each column, or to each row along dimension 2. It gives a number or a list."""
    array = matrix(value)
    spend(2 * array.size)
    if array.shape == (0, 0):
        array = filled(0, 1)
    across = len(array) == 1 if dimension is None else {1: False, 2: True}[whole(dimension)]
    found = [function(line) for line in (array if across else array.T).tolist()]
    result = np.array(found, object).reshape(len(found), -1)
    return simplest(result if across else result.T)


def _mean(line: list[Number]) -> Number:
    return divide(total(line), float(len(line)))


def _variance(line: list[Number]) -> Number:
    mean = _mean(line)
    return divide(total(power(subtract(x, mean), 2.0) for x in line), max(len(line) - 1.0, 1.0))


def _sorted(line: list[Number]) -> list[Number]:
    ordered = sorted(line, key=double)
    for lower, higher in pairwise(ordered):
        decided(lower, higher)
    return ordered


def _running(combine: Callable[[Any, Any], Number], line: list[Number]) -> list[Number]:
    for k in range(1, len(line)):
        line[k] = combine(line[k - 1], line[k])
    return line


def extreme(name: str, count: int, value: Any, other: Any = EMPTY, dimension: Any = None) -> Any:
    def pair(x: Number, y: Number) -> Number:
        if Traced in (type(x), type(y)):
            return apply(name, x, y)
        chosen = getattr(np, "f" + name)(x, y)
        return bool(chosen) if type(x) is type(y) is bool else float(chosen)

    def position(line: list[Number]) -> float:
        best = int(getattr(np, "nanarg" + name)(list(map(double, line))))
        for rival in line[:best] + line[best + 1 :]:
            decided(rival, line[best])
        return best + 1.0

    if matrix(other).size:
        return each(pair, value, other)
    if not matrix(value).size:
        return EMPTY, EMPTY
    found = _along(lambda line: total(line[1:], pair, line[0]), value, dimension)
    return (found, _along(position, value, dimension)) if count > 1 else found


def _shape(*sizes: Any) -> tuple[int, int]:
    given = [whole(size) for each_size in sizes for size in entries(matrix(each_size))] or [1]
    if len(given) > 2:
        reserve(math.prod(given))
        raise Unfollowed("an array of more than two dimensions is not supported")
    return given[0], given[-1]


def _constant(entry: Any, *sizes: Any) -> Any:
    return simplest(filled(*_shape(*sizes), entry))


def _reshape(value: Any, *sizes: Any) -> Any:
    shape = [whole(size) if matrix(size).size else -1 for size in sizes] if sizes[1:] else _shape(*sizes)
    rows, columns = shape
    reserve(max(grid(value).size, rows, columns))
    return like(value, grid(value).reshape((rows, columns), order="F"))


def _repmat(value: Any, *sizes: Any) -> Any:
    rows, columns = _shape(*sizes)
    reserve(max(grid(value).size, 1) * max(rows, 1) * max(columns, 1))
    return like(value, np.tile(grid(value), (rows, columns)))


def _diag(value: Any) -> Any:
    array = matrix(value)
    if 1 not in array.shape:
        return simplest(row(array.diagonal()).T)
    result = filled(array.size, array.size)
    np.fill_diagonal(result, array.ravel())
    return simplest(result)


def _kron(left: Any, right: Any) -> Any:
    reserve(matrix(left).size * matrix(right).size)
    return joined([joined([each(multiply, x, right) for x in line], 1) for line in matrix(left)], 0)


def _triangle(keep: Callable[..., Any], value: Any, offset: Any = 0.0) -> Any:
    array = matrix(value)
    reserve(array.size)
    return simplest(np.where(keep(np.ones(array.shape, bool), whole(offset)), array, 0.0))


def _chol(value: Any) -> Any:
    array = operators.square(value)
    spend(len(array) * array.size)
    upper = filled(*array.shape)
    for i, j in zip(*np.triu_indices(len(array))):
        rest = subtract(array[i, j], total(map(multiply, upper[:i, i], upper[:i, j])))
        upper[i, j] = _real(_sqrt(rest)) if i == j else divide(rest, upper[i, i])
    return simplest(upper)


def _norm(value: Any) -> Number:
    if 1 not in matrix(value).shape:
        raise Unfollowed("the norm of a matrix is not supported")
    return _sqrt(_along(total, each(power, value, 2.0)))


def _rcond(value: Any) -> Number:
    def largest_column(array: Any) -> Any:
        return extreme("max", 1, _along(total, each(partial(apply, "abs"), array), 1.0))

    return divide(1.0, multiply(largest_column(value), largest_column(operators.inverse(value))))


def _find(value: Any, most: Any = None) -> Any:
    spend(matrix(value).size)
    found = [k + 1.0 for k, entry in enumerate(entries(matrix(value))) if decided(entry) != 0]
    result = row(found if most is None else found[: whole(most)])
    return simplest(result if len(matrix(value)) == 1 else result.T)


def _linspace(first: Number, last: Number, count: Number = 100.0) -> Any:
    step = divide(subtract(last, first), subtract(count, 1.0))
    return each(lambda k: add(first, multiply(k, step)), operators.span(0.0, 1.0, whole(count) - 1.0))


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: partial(each, function, cost=5) for name, function in _OF_NUMBERS.items()},
    "pi": lambda: PI,
    "eps": lambda: power(2.0, -52.0),
    **{name: partial(_constant, math.nan) for name in ("NaN", "nan")},
    **{name: partial(_constant, math.inf) for name in ("Inf", "inf")},
    "true": partial(_constant, True),
    "false": partial(_constant, False),
    "zeros": partial(_constant, 0.0),
    "ones": partial(_constant, 1.0),
    "eye": lambda *sizes: simplest(operators.identity(*_shape(*sizes))),
    "linspace": _linspace,
    "sum": partial(_along, total),
    "prod": partial(_along, lambda line: total(line, multiply, 1.0)),
    "cumsum": partial(_along, partial(_running, add)),
    "cumprod": partial(_along, partial(_running, multiply)),
    "mean": partial(_along, _mean),
    "median": partial(_along, lambda line: _mean(_sorted(line)[(len(line) - 1) // 2 : len(line) // 2 + 1])),
    "var": lambda value: _along(_variance, value),
    "std": lambda value: _along(lambda line: _sqrt(_variance(line)), value),
    "diff": lambda value: _along(lambda line: list(map(subtract, line[1:], line)), value),
    "sort": partial(_along, _sorted),
    "any": partial(_along, lambda line: any(decided(x) != 0 for x in line)),
    "all": partial(_along, lambda line: all(decided(x) != 0 for x in line)),
    "find": _find,
    "isreal": lambda value: each(_real, value) is not None,
    "reshape": _reshape,
    "repmat": _repmat,
    "horzcat": lambda *parts: joined(parts, 1),
    "vertcat": lambda *parts: joined(parts, 0),
    "transpose": lambda value: like(value, grid(value).T),
    "fliplr": lambda value: like(value, grid(value)[:, ::-1]),
    "flipud": lambda value: like(value, grid(value)[::-1]),
    "diag": _diag,
    "tril": partial(_triangle, np.tril),
    "triu": partial(_triangle, np.triu),
    "kron": _kron,
    "inv": operators.inverse,
    "det": operators.determinant,
    "trace": lambda value: _along(total, _diag(operators.square(value))),
    "chol": _chol,
    "norm": _norm,
    "rcond": _rcond,
    "roots": _roots,
    "polyval": lambda coefficients, x: each(partial(_polynomial, coefficients), x),
}
