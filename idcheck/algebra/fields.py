"""Number systems. Every computation takes one as an argument, so that it is written once.

A matrix is a NumPy array of the system's scalars. Slicing, stacking and sums are then the same
everywhere, and only products and inverses go to FLINT or BLAS.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, ClassVar

import flint
import numpy as np

Scalar = Any
Array = np.ndarray


class NotRational(ArithmeticError):
    """An exact system met a function such as exp or a square root."""


class OutOfDomain(ArithmeticError):
    """A function was evaluated where it has no real value, or no derivative."""


class Field:
    """The operations that differ between number systems. Singular matrices raise ZeroDivisionError."""

    dtype: type = object

    def number(self, value: Any) -> Scalar:
        """Convert an int, a Fraction, an fmpq or a SymPy Rational."""
        raise NotImplementedError

    def is_zero(self, value: Scalar) -> bool:
        return not value

    def function(self, name: str, *arguments: Scalar) -> Scalar:
        raise NotRational(name)

    def pivot_cost(self, value: Scalar) -> float:
        """Elimination prefers the pivot of least cost."""
        return 0.0

    def zeros(self, *shape: int) -> Array:
        return np.full(shape, self.number(0), dtype=self.dtype)

    def identity(self, size: int) -> Array:
        matrix = self.zeros(size, size)
        np.fill_diagonal(matrix, self.number(1))
        return matrix

    def array(self, entries: list[Scalar], *shape: int) -> Array:
        return np.fromiter(entries, dtype=self.dtype, count=len(entries)).reshape(shape)

    def dense(self, rows: Sequence[Mapping[int, Scalar]], width: int) -> Array:
        """Build a matrix from sparse rows."""
        matrix = self.zeros(len(rows), width)
        for i, row in enumerate(rows):
            for j, value in row.items():
                matrix[i, j] = value
        return matrix

    def product(self, left: Array, right: Array) -> Array:
        return left @ right if left.shape[1] else self.zeros(left.shape[0], right.shape[1])

    def inverse(self, matrix: Array) -> Array:
        size = len(matrix)
        work = np.hstack([matrix, self.identity(size)])
        for column in range(size):
            rows = [row for row in range(column, size) if not self.is_zero(work[row, column])]
            if not rows:
                raise ZeroDivisionError("singular matrix")
            pivot = min(rows, key=lambda row: self.pivot_cost(work[row, column]))
            work[[column, pivot]] = work[[pivot, column]]
            work[column] = work[column] / work[column, column]
            for row in range(size):
                if row != column and not self.is_zero(work[row, column]):
                    work[row] = work[row] - work[column] * work[row, column]
        return work[:, size:]

    def solve(self, matrix: Array, right: Array) -> Array:
        return self.product(self.inverse(matrix), right)


class FlintField(Field):
    """A system whose matrices FLINT multiplies and inverts."""

    def new_matrix(self, rows: int, columns: int, *entries: list[Scalar]) -> Any:
        raise NotImplementedError

    def to_flint(self, matrix: Array) -> Any:
        return self.new_matrix(matrix.shape[0], matrix.shape[1], matrix.ravel().tolist())

    def from_flint(self, matrix: Any) -> Array:
        return self.array(matrix.entries(), matrix.nrows(), matrix.ncols())

    def product(self, left: Array, right: Array) -> Array:
        return self.from_flint(self.to_flint(left) * self.to_flint(right))

    def inverse(self, matrix: Array) -> Array:
        return self.from_flint(self.to_flint(matrix).inv())

    def solve(self, matrix: Array, right: Array) -> Array:
        return self.from_flint(self.to_flint(matrix).solve(self.to_flint(right)))


class PrimeField(FlintField):
    """Integers modulo a prime below 2^63. A rank here never exceeds the rank over the rationals."""

    def __init__(self, modulus: int) -> None:
        self.modulus = modulus

    @classmethod
    def random(cls, generator: random.Random) -> PrimeField:
        """A field of between 2^61 and 2^62 elements, so that no constant in a model is special to it."""
        while True:
            modulus = generator.getrandbits(61) | 2**61 | 1
            if flint.fmpz(modulus).is_prime():
                return cls(modulus)

    def number(self, value: Any) -> Scalar:
        top = flint.nmod(int(value.numerator), self.modulus)
        return top if value.denominator == 1 else top / int(value.denominator)

    def new_matrix(self, rows: int, columns: int, *entries: list[Scalar]) -> Any:
        return flint.nmod_mat(rows, columns, *entries, self.modulus)


class Rationals(FlintField):
    def number(self, value: Any) -> Scalar:
        return flint.fmpq(int(value.numerator), int(value.denominator))

    def new_matrix(self, rows: int, columns: int, *entries: list[Scalar]) -> Any:
        return flint.fmpq_mat(rows, columns, *entries)


class Balls(FlintField):
    """Real intervals that contain the true value. "Not zero" is a proof; "zero" means "may be zero".

    Arb's precision is global, so arithmetic belongs inside ``with balls(bits) as field``.
    """

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def number(self, value: Any) -> Scalar:
        if isinstance(value, float | flint.arb):
            return flint.arb(value)
        return flint.arb(int(value.numerator)) / int(value.denominator)

    def is_zero(self, value: Scalar) -> bool:
        if not value.is_finite():
            raise OutOfDomain("a value is not finite")
        return not (value > 0 or value < 0)

    def pivot_cost(self, value: Scalar) -> float:
        return -float(abs(value.mid()).log())

    def function(self, name: str, *arguments: Scalar) -> Scalar:
        if name == "pi":
            return flint.arb.pi()
        first, *others = arguments
        if name in ("pow", "powlog"):
            result = first ** others[0] if name == "pow" else first ** others[0] * first.log()
            if not result.is_finite() and first.contains(0):
                result = _power_near_zero(first, others[0], name == "powlog")
        elif name == "abs":
            result = abs(first)
        else:
            result = getattr(first, "sgn" if name == "sign" else name)(*others)
        if not result.is_finite():
            raise OutOfDomain(name)
        return result

    def new_matrix(self, rows: int, columns: int, *entries: list[Scalar]) -> Any:
        return flint.arb_mat(rows, columns, *entries)


def _power_near_zero(base: Scalar, exponent: Scalar, times_log: bool) -> Scalar:
    """Enclose |x|^p, or that times log|x|. For p > 0 both grow in size from zero until p log|x| is -1."""
    reach = base.abs_upper()
    if exponent > 0 and reach.is_zero():
        return reach
    if not (exponent > 0 and exponent * reach.log() < -1):
        raise OutOfDomain("pow")
    return flint.arb(0, (reach**exponent * (reach.log() if times_log else 1)).abs_upper())


BITS = 256
"""The precision of balls. Callers wrap their work in `balls(BITS)`."""


@contextmanager
def balls(bits: int) -> Iterator[Balls]:
    with flint.ctx.workprec(bits):
        yield Balls(bits)


class Floats(Field):
    """Doubles, for searches, plots and estimates. No verdict rests on them."""

    dtype = float
    _NOT_IN_MATH: ClassVar[dict[str, Callable[..., float]]] = {
        "pi": lambda: math.pi,
        "pow": lambda x, p: 0.0 if -1e-14 < x < 0 < p and p % 1 else math.pow(x, p),  # a rounded zero
        "powlog": lambda x, p: 0.0 if -1e-14 < x <= 0 < p else math.pow(x, p) * math.log(x),
        "abs": abs,
        "max": max,
        "min": min,
        "sign": lambda x: math.copysign(1.0, x) if x else 0.0,
    }

    def number(self, value: Any) -> Scalar:
        return float(value)

    def pivot_cost(self, value: Scalar) -> float:
        return -math.log(abs(value))

    def function(self, name: str, *arguments: Scalar) -> Scalar:
        try:
            return (self._NOT_IN_MATH.get(name) or getattr(math, name))(*arguments)
        except ValueError:
            raise OutOfDomain(name) from None

    def inverse(self, matrix: Array) -> Array:
        try:
            return np.linalg.inv(matrix)
        except np.linalg.LinAlgError:
            raise ZeroDivisionError("singular matrix") from None


RATIONALS = Rationals()
FLOATS = Floats()


def fraction(value: Any) -> Fraction:
    """An exact scalar as a Fraction."""
    return Fraction(int(value.numerator), int(value.denominator))
