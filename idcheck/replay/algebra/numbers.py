"""The number systems in which one set of formulas is replayed.

Exact work is on SymPy's domains. Where a map is not rational, each number is carried at two precisions,
and is zero when they disagree: rounding error changes with the precision, and a small value does not.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, TypeAlias

import mpmath
import networkx as nx
import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from idcheck.replay.algebra.elimination import Echelon

Number: TypeAlias = Any
Matrix: TypeAlias = np.ndarray  # of objects

_AGREEMENT = 2.0**-16
_LARGEST_ARGUMENT = 10**15  # of a function; mpmath would work out every digit of its exponent


class NotRational(ArithmeticError):
    """A function was met in exact arithmetic."""


class Numbers:
    exact = True

    def __init__(self) -> None:
        self.zero, self.one = self.number(0), self.number(1)

    def number(self, value: Any) -> Number:
        """Convert an integer or a SymPy rational."""
        raise NotImplementedError

    def call(self, name: str, *arguments: Number) -> Number:
        """A function or a constant, under mpmath's name for it."""
        raise NotRational(name)

    def merit(self, pivot: Number) -> Any:
        """Elimination takes the pivot for which this is largest."""
        return 0

    def zeros(self, rows: int, columns: int) -> Matrix:
        matrix = np.empty((rows, columns), object)
        matrix.fill(self.zero)
        return matrix

    def identity(self, size: int) -> Matrix:
        matrix = self.zeros(size, size)
        for at in range(size):
            matrix[at, at] = self.one
        return matrix

    def afford(self, factors: Iterable[Number]) -> None:
        """Charge for multiplying these with each other, in a number system that has a budget."""

    def characteristic(self, matrix: Matrix) -> Iterator[tuple[Matrix, Number]]:
        """Yield the coefficients of adj(I − zA) and of det(I − zA), by Faddeev and LeVerrier's recursion."""
        adjugate = identity = self.identity(len(matrix))
        for power in range(1, len(matrix) + 1):
            self.afford([*matrix.flat, *adjugate.flat])
            product = matrix @ adjugate
            coefficient = product.trace() * self.number(sympy.Rational(-1, power))
            yield adjugate, coefficient
            adjugate = product + scaled(identity, coefficient)

    def _eliminated(self, matrix: Matrix, beside: bool) -> Echelon:
        echelon, size = Echelon(self.merit), len(matrix)
        for at, row in enumerate(matrix):
            echelon.add(dict(enumerate(row)) | ({size + at: self.one} if beside else {}), range(size))
        return echelon

    def determinant(self, matrix: Matrix) -> Number:
        echelon = self._eliminated(matrix, beside=False)
        if echelon.rank < len(matrix):
            return self.zero
        order, product = list(echelon.rows), self.one
        for at, pivot in enumerate(echelon.pivots):
            swaps = sum(later < order[at] for later in order[at:])
            product = product * (-pivot if swaps % 2 else pivot)
        return product

    def inverse(self, matrix: Matrix) -> Matrix:
        """Raises ZeroDivisionError if there is none."""
        echelon, size = self._eliminated(matrix, beside=True), len(matrix)
        if echelon.rank < size:
            raise ZeroDivisionError("a matrix is singular")
        inverse = self.zeros(size, size)
        for at, row in echelon.rows.items():
            for column, value in row.items():
                inverse[at, column - size] = value
        return inverse


class Exact(Numbers):
    """The rationals, or the integers modulo a prime."""

    def __init__(self, modulus: int | None = None) -> None:
        self.modulus, self.domain = modulus, sympy.GF(modulus) if modulus else sympy.QQ
        super().__init__()

    @classmethod
    def random(cls, generator: random.Random) -> Exact:
        return cls(int(sympy.nextprime(generator.randrange(2**61, 2**62))))

    def number(self, value: Any) -> Number:
        top, bottom = self.domain(int(value.numerator)), self.domain(int(value.denominator))
        if not bottom:
            raise ZeroDivisionError("the modulus divides a denominator")
        return top / bottom

    def _matrix(self, matrix: Matrix) -> DomainMatrix:
        return DomainMatrix(matrix.tolist(), matrix.shape, self.domain)

    def determinant(self, matrix: Matrix) -> Number:
        return self._matrix(matrix).det() if len(matrix) else self.one

    def inverse(self, matrix: Matrix) -> Matrix:
        try:
            return np.array(self._matrix(matrix).inv().to_list(), object).reshape(matrix.shape)
        except DMNonInvertibleMatrixError:
            raise ZeroDivisionError("a matrix is singular") from None


class Floating(Numbers):
    """mpmath at one precision, in a context of its own."""

    exact = False

    def __init__(self, digits: int) -> None:
        self.context = _context(digits)
        super().__init__()

    def number(self, value: Any) -> Number:
        return self.context.mpf(int(value.numerator)) / int(value.denominator)

    def call(self, name: str, *arguments: Number) -> Number:
        if name in ("max", "min"):
            return (max if name == "max" else min)(arguments)
        if name not in ("log", "fabs", "sign") and any(abs(x) > _LARGEST_ARGUMENT for x in arguments):
            raise OverflowError(f"{name} overflows")
        function = getattr(self.context, name)
        value = function(*arguments) if arguments else +function
        if not isinstance(value, self.context.mpf) or not self.context.isfinite(value):
            raise ArithmeticError(f"{name} has no real value")
        return value

    def merit(self, pivot: Number) -> Any:
        return abs(pivot)


@cache
def _context(digits: int) -> Any:
    context = mpmath.mp.clone()
    context.dps = digits
    return context


def _paired(operation: Callable[[Any, Any], Any]) -> Callable[[Twice, Any], Twice]:
    def method(self: Twice, other: Any) -> Twice:
        if not isinstance(other, Twice):
            return NotImplemented
        return Twice(operation(self.coarse, other.coarse), operation(self.fine, other.fine))

    return method


class Twice:
    """Two approximations of one real number, the second much the better. It is false if it is zero."""

    __slots__ = ("coarse", "fine")

    def __init__(self, coarse: Any, fine: Any) -> None:
        self.coarse, self.fine = coarse, fine

    __add__ = _paired(lambda a, b: a + b)
    __sub__ = _paired(lambda a, b: a - b)
    __mul__ = _paired(lambda a, b: a * b)
    __truediv__ = _paired(lambda a, b: a / b)

    def __neg__(self) -> Twice:
        return Twice(-self.coarse, -self.fine)

    def __pow__(self, exponent: int) -> Twice:
        return Twice(self.coarse**exponent, self.fine**exponent)

    def __bool__(self) -> bool:
        return bool(self.fine) and abs(self.fine - self.coarse) < _AGREEMENT * abs(self.fine)


class Reals(Numbers):
    """Numbers of the class `Twice`. Data must be good to more digits than the coarse precision has."""

    exact = False

    def __init__(self, digits: int = 45) -> None:
        self.digits, self.coarse, self.fine = digits, Floating(digits), Floating(2 * digits)
        super().__init__()

    def number(self, value: Any) -> Number:
        return Twice(self.coarse.number(value), self.fine.number(value))

    def of(self, value: Any) -> Twice:
        """Convert a number of mpmath's."""
        return Twice(+self.coarse.context.mpf(value), self.fine.context.mpf(value))

    def call(self, name: str, *arguments: Number) -> Number:
        coarse = self.coarse.call(name, *(x.coarse for x in arguments))
        return Twice(coarse, self.fine.call(name, *(x.fine for x in arguments)))

    def merit(self, pivot: Number) -> Any:
        return abs(pivot.fine)


def double(number: Number) -> float:
    """Round a rational number, or one that is carried at two precisions."""
    if isinstance(number, Twice):
        return float(number.fine)
    return int(number.numerator) / int(number.denominator)


def doubles(matrix: Matrix) -> np.ndarray:
    return np.vectorize(double, otypes=[float])(matrix)


def scaled(matrix: Matrix, factor: Number) -> Matrix:
    """NumPy would take a polynomial for a sequence, so the entries are multiplied one by one."""
    return np.frompyfunc(lambda entry: entry * factor, 1, 1)(matrix)


class Level:
    """A value of which all that is known is the last step that it depends on, or that it is zero (-1)."""

    __slots__ = ("step",)

    def __init__(self, step: int) -> None:
        self.step = step

    def __add__(self, other: Any) -> Level:
        if not isinstance(other, Level):
            return NotImplemented
        return self if self.step > other.step else other

    def __mul__(self, other: Any) -> Level:
        if not isinstance(other, Level):
            return NotImplemented
        return self if self.step < 0 or self.step > other.step >= 0 else other

    __sub__, __truediv__ = __add__, __mul__

    def __neg__(self) -> Level:
        return self

    def __pow__(self, exponent: int) -> Level:
        return self

    def __bool__(self) -> bool:
        return self.step >= 0


class Levels(Numbers):
    """Zero patterns: nothing cancels, so what comes out as zero is zero whatever the values are."""

    def number(self, value: Any) -> Number:
        return Level(0 if value else -1)

    def call(self, name: str, *arguments: Number) -> Number:
        return sum(arguments, self.one)

    def inverse(self, matrix: Matrix) -> Matrix:
        """Once the diagonal is matched, the inverse has an entry wherever the graph has a path."""
        size = len(matrix)
        entries = [(i, j) for i, j in np.ndindex(size, size) if matrix[i, j]]
        graph = nx.Graph((i, size + j) for i, j in entries)
        partner = nx.bipartite.hopcroft_karp_matching(graph, {i for i, _ in entries})
        if len(partner) < 2 * size:
            raise ZeroDivisionError("a matrix is singular")
        paths = nx.DiGraph((i, partner[size + j]) for i, j in entries)
        inverse, level = self.zeros(size, size), matrix.sum()
        for row in range(size):
            inverse[partner[row] - size, [row, *nx.descendants(paths, row)]] = level
        return inverse
