"""Arrays of balls, real or complex, that share NumPy's operators with plain arrays.

An `Enclosure` holds midpoints and radii in doubles, so its products run in BLAS and are rigorous
all the same (Rump 1999, "Fast and parallel interval arithmetic"). A `BallArray` holds Arb's balls,
of any precision, and is about a hundred times slower; long_enclosures.py has a kind in between. Code written
with the operators and the functions of this module runs on all of them, and on plain doubles. Plain
operands count as exact.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import flint
import numpy as np

from idcheck.algebra.fields import Array, Scalar

Matrix = Any  # a plain array, an Enclosure, a LongEnclosure or a BallArray
Maker = Callable[[Sequence[Scalar]], Matrix]  # `plain_array`, `enclosure`, `ball_array` and the like

_ROUNDING = 2.0**-52  # twice the unit roundoff, which also covers the rounding of the bounds themselves
_UNDERFLOW = 2.0**-480  # covers any underflow, and its own square is no slow subnormal number


class Unverified(ArithmeticError):
    """The bounds were too wide to prove what was asked."""


def rounded_up(bound: Any, operations: int = 4) -> Any:
    """An upper bound on a sum of non-negative terms that took this many operations in doubles."""
    return bound * (1 + (operations + 4) * _ROUNDING) + _UNDERFLOW


def nearest_power_of_two(sizes: Any) -> Any:
    """Round scales, so that multiplying or dividing by them is exact and widens no bound."""
    return 2.0 ** np.round(np.log2(sizes))


class OwnKind:
    """A further kind of array. It has the functions of this module as methods, and an Enclosure `rough`."""

    __array_ufunc__ = None

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


class Enclosure:
    """All arrays whose entries lie within `radius` of those of `middle`."""

    __array_ufunc__ = None  # NumPy then leaves mixed arithmetic to the reflected methods

    def __init__(self, middle: Array, radius: Array) -> None:
        self.middle, self.radius = middle, radius

    @staticmethod
    def of(value: Any) -> Enclosure:
        if isinstance(value, Enclosure):
            return value
        if isinstance(value, OwnKind):
            return value.rough
        if isinstance(value, BallArray):
            return enclosure(value.ravel().tolist()).reshape(*value.shape)
        return Enclosure(np.asarray(value), np.zeros(np.shape(value)))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.middle.shape

    def __getitem__(self, index: Any) -> Enclosure:
        return Enclosure(self.middle[index], self.radius[index])

    def reshape(self, *shape: int) -> Enclosure:
        return Enclosure(self.middle.reshape(shape), self.radius.reshape(shape))

    def transpose(self, *axes: int) -> Enclosure:
        return Enclosure(self.middle.transpose(*axes), self.radius.transpose(*axes))

    def __neg__(self) -> Enclosure:
        return Enclosure(-self.middle, self.radius)

    def __add__(self, other: Any) -> Enclosure:
        other = Enclosure.of(other)
        middle = self.middle + other.middle
        return Enclosure(middle, rounded_up(self.radius + other.radius + _ROUNDING * abs(middle)))

    def __sub__(self, other: Any) -> Enclosure:
        return self + -other

    def __rsub__(self, other: Any) -> Enclosure:
        return -self + other

    def _bilinear(self, other: Enclosure, multiply: Callable[[Array, Array], Array], terms: int) -> Enclosure:
        # Higham (2002), sections 3.5 and 3.6: the bound holds for any order of summation.
        middle = multiply(self.middle, other.middle)
        slack = (terms + 2) * _ROUNDING * (2 if np.iscomplexobj(middle) else 1)
        size = abs(other.middle)
        radius = multiply(abs(self.middle), slack * size + other.radius)
        radius += multiply(self.radius, size + other.radius)
        return Enclosure(middle, rounded_up(radius, terms + 4))

    def __mul__(self, other: Any) -> Enclosure:
        return self._bilinear(Enclosure.of(other), np.multiply, 1)

    def __matmul__(self, other: Any) -> Enclosure:
        return self._bilinear(Enclosure.of(other), np.matmul, self.shape[-1])

    def __rmatmul__(self, other: Any) -> Enclosure:
        return Enclosure.of(other) @ self

    __radd__, __rmul__ = __add__, __mul__


class BallArray(np.ndarray):
    """An array of arb or acb whose products go to FLINT. It must not change once it was multiplied."""

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array.view(BallArray)

    @cached_property
    def matrices(self) -> list[Any]:
        """The matrices of the last two axes."""
        *stack, rows, columns = self.shape
        flat = np.asarray(self).reshape(int(np.prod(stack)), rows * columns).tolist()
        try:
            return [flint.arb_mat(rows, columns, entries) for entries in flat]
        except TypeError:
            return [flint.acb_mat(rows, columns, entries) for entries in flat]

    def __matmul__(self, other: Any) -> Any:
        if isinstance(other, OwnKind):
            return NotImplemented
        left, right = self.matrices, _as_balls(other).matrices
        stack = self.shape[:-2] or other.shape[:-2]
        if self.ndim != other.ndim:
            left, right = (left * len(right), right) if self.ndim == 2 else (left, right * len(left))
        return _from_flint([a * b for a, b in zip(left, right)], (*stack, self.shape[-2], other.shape[-1]))

    def __rmatmul__(self, other: Any) -> Any:
        return _as_balls(other) @ self


def _as_balls(matrix: Array) -> BallArray:
    return matrix if isinstance(matrix, BallArray) else matrix.astype(object).view(BallArray)


def _from_flint(matrices: list[Any], shape: tuple[int, ...]) -> BallArray:
    result = ball_array([entry for matrix in matrices for entry in matrix.entries()]).reshape(shape)
    result.matrices = matrices
    return result


def _each(function: Callable[..., Any], *arrays: Any) -> Any:
    return np.frompyfunc(function, len(arrays), 1)(*map(np.asarray, arrays)).view(BallArray)


def plain_array(scalars: Sequence[Scalar]) -> Array:
    """The nearest doubles."""
    is_complex = any(isinstance(value, complex | flint.acb) for value in scalars[:1])
    return np.array(list(map(complex if is_complex else float, scalars)))


def enclosure(scalars: Sequence[Scalar]) -> Enclosure:
    """Arb's balls, rounded outwards."""
    middle = plain_array(scalars)
    radius = np.array([float(value.rad()) for value in scalars])
    return Enclosure(middle, rounded_up(radius + _ROUNDING * abs(middle)))


def ball_array(scalars: Sequence[Scalar]) -> Any:
    return np.fromiter(scalars, dtype=object, count=len(scalars)).view(BallArray)


def exact(matrix: Array) -> Any:
    """Real doubles as Arb's balls."""
    return _each(flint.arb, matrix)


def midpoint(matrix: Matrix) -> Array:
    if isinstance(matrix, BallArray):
        return plain_array(matrix.ravel().tolist()).reshape(matrix.shape)
    return Enclosure.of(matrix).middle if isinstance(matrix, Enclosure | OwnKind) else matrix


def magnitude(matrix: Matrix) -> Array:
    """Upper bounds on the absolute values."""
    balls = Enclosure.of(matrix)
    return rounded_up(abs(balls.middle) + balls.radius)


def norm(matrix: Matrix) -> Any:
    """An upper bound on the Frobenius norm over the last two axes."""
    sizes = magnitude(matrix)
    return rounded_up(np.sqrt((sizes * sizes).sum(axis=(-2, -1))), sizes.size)


def is_nonzero(matrix: Matrix) -> Array:
    """Which entries are provably not zero."""
    if isinstance(matrix, BallArray):
        return np.array([not value.contains(0) for value in matrix.flat], bool).reshape(matrix.shape)
    matrix = Enclosure.of(matrix)
    return abs(matrix.middle) > rounded_up(matrix.radius)


def widened(matrix: Matrix, radius: Any) -> Matrix:
    if isinstance(matrix, OwnKind):
        return matrix.widened(radius)
    if isinstance(matrix, BallArray):
        return _each(lambda value, more: value + flint.arb(0, more), matrix, radius)
    return Enclosure(matrix.middle, rounded_up(matrix.radius + radius))


def centre(matrix: Matrix) -> Any:
    """The exact midpoints, in full precision."""
    return matrix.centre() if isinstance(matrix, OwnKind) else _each(lambda x: x.mid(), matrix)


def conjugate(matrix: Matrix) -> Matrix:
    if isinstance(matrix, Enclosure):
        return Enclosure(matrix.middle.conj(), matrix.radius)
    return (
        _each(lambda z: flint.acb(z).conjugate(), matrix) if isinstance(matrix, BallArray) else matrix.conj()
    )


def real_parts(matrix: Matrix) -> Matrix:
    """The real parts of a complex array above its imaginary parts."""
    if isinstance(matrix, OwnKind):
        return matrix.real_parts()
    if isinstance(matrix, Enclosure):
        return Enclosure(real_parts(matrix.middle), np.concatenate([matrix.radius] * 2))
    if isinstance(matrix, BallArray):
        return joined([_each(lambda z: z.real, matrix), _each(lambda z: z.imag, matrix)])
    return np.concatenate([matrix.real, matrix.imag])


def joined(parts: Sequence[Matrix], axis: int = 0) -> Matrix:
    for part in parts:
        if isinstance(part, OwnKind):
            return part.joined(parts, axis)
    if any(isinstance(part, Enclosure) for part in parts):
        balls = [Enclosure.of(part) for part in parts]
        return Enclosure(joined([b.middle for b in balls], axis), joined([b.radius for b in balls], axis))
    if any(isinstance(part, BallArray) for part in parts):
        lifted = [part if part.dtype == object else exact(part) for part in parts]
        return np.concatenate(lifted, axis).view(BallArray)
    return np.concatenate(parts, axis)


def scattered(values: Matrix, index: Any, shape: tuple[int, ...]) -> Matrix:
    """An array that holds the values at the index, and zeros elsewhere."""
    if isinstance(values, OwnKind):
        return values.scattered(index, shape)
    if isinstance(values, Enclosure):
        return Enclosure(scattered(values.middle, index, shape), scattered(values.radius, index, shape))
    result = np.full(shape, flint.arb(0) if values.dtype == object else 0, dtype=values.dtype)
    result[index] = values
    return result.view(type(values))


def inverse(matrix: Matrix) -> Matrix:
    """Invert over the last two axes, or raise an ArithmeticError if an enclosed matrix may be singular."""
    if isinstance(matrix, OwnKind):
        return matrix.inverse()
    if isinstance(matrix, BallArray):
        return _from_flint([_arb_inverse(each) for each in matrix.matrices], matrix.shape)
    try:
        guess = np.linalg.inv(midpoint(matrix))
    except np.linalg.LinAlgError:
        raise ZeroDivisionError("singular matrix") from None
    if not isinstance(matrix, Enclosure):
        return guess
    # With E = I - YA, the error X of Y solves X = EY + EX.
    size = matrix.shape[-1]
    defect = magnitude(np.eye(size) - guess @ matrix)
    row_sums = rounded_up(defect.sum(axis=-1, keepdims=True), size)
    if not (row_sums < 0.5).all():
        raise Unverified("a matrix may be singular")
    first = defect @ abs(guess)
    rest = 2 * row_sums * first.max(axis=-2, keepdims=True, initial=0)
    return Enclosure(guess, rounded_up(first + rest, size + 4))


def _arb_inverse(matrix: Any) -> Any:
    size = matrix.nrows()
    identity = type(matrix)(size, size, np.eye(size, dtype=int).ravel().tolist())
    # Plain elimination on balls loses a few bits with every row.
    return matrix.solve(identity, algorithm="precond") if size else matrix
