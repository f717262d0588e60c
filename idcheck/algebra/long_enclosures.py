"""Enclosures of any precision whose products still run in BLAS.

The midpoints are `Digits` and the radii are doubles, so no operation visits the entries one by one, as
those on Arb's balls do. Linear equations are solved in doubles, again and again, for their long residuals.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import flint
import numpy as np

from idcheck.algebra import digits, enclosures
from idcheck.algebra.digits import Digits
from idcheck.algebra.enclosures import BallArray, Enclosure, Matrix, Unverified, norm, rounded_up
from idcheck.algebra.fields import Array, Scalar, balls

_SPARE_BITS = 8
_WIDEST_RANGE = 2.0**-192  # of the scales within one array that all get the working precision
_REFINEMENTS = 100


def _resolution(sizes: Array, radius: Array | float, bits: int) -> float:
    """Find an error that the largest entry of each row, column or matrix of a stack can afford."""
    noise = np.where(sizes > 0, sizes * 2.0**-bits + radius / 2**_SPARE_BITS, 0)
    largest = float(noise.max(initial=0))
    if not (largest < 1e140 and np.isfinite(sizes).all()):
        raise Unverified("a bound overflows")
    if not largest:
        return 2.0**-500
    least = largest
    while noise.ndim:  # one axis at a time, since NumPy is slow to reduce over several
        maxima, noise = noise.reshape(len(noise), -1).max(axis=1), noise.max(axis=0)
        least = min(least, float(maxima[maxima > 0].min()))
    return max(least, largest * _WIDEST_RANGE, 2.0**-500)


def _lowest(sizes: Array, radius: Array | float = 0, terms: int = 1) -> int:
    return digits.place_below(_resolution(sizes, radius, flint.ctx.prec + _SPARE_BITS) / terms)


class LongEnclosure(enclosures.OwnKind):
    """All arrays whose entries lie within `radius` of those of `middle`, in Arb's working precision."""

    def __init__(self, middle: Digits, radius: Array) -> None:
        self.middle, self.radius = middle, radius

    @staticmethod
    def of(value: Matrix) -> LongEnclosure:
        if isinstance(value, LongEnclosure):
            return value
        if isinstance(value, BallArray):
            return long_enclosure(value.ravel().tolist()).reshape(*value.shape)
        value = np.asarray(value) * 1.0
        return LongEnclosure(*digits.of_doubles(value, _lowest(abs(value))))

    @staticmethod
    def near(value: Array) -> LongEnclosure:
        """Return exact numbers that have about the precision of these doubles, and few digits."""
        lowest = digits.place_below(_resolution(abs(value), 0, 40))
        return LongEnclosure(digits.of_doubles(value, lowest)[0], np.zeros(value.shape))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.radius.shape

    @cached_property
    def _sizes(self) -> Array:
        """These bound the midpoints, and are zero where those are."""
        return abs(self.middle.doubles) * (1 + 2.0**-49)

    @cached_property
    def rough(self) -> Enclosure:
        return Enclosure(self.middle.doubles, rounded_up(self.radius + 3 * 2.0**-53 * self._sizes))

    @property
    def rows_in_use(self) -> Array:
        """These rows of a matrix are not exactly zero."""
        return np.flatnonzero((self._sizes + self.radius).any(axis=1))

    def as_balls(self) -> BallArray:
        """Convert a real array to Arb's balls."""
        middle = enclosures.ball_array(self.middle.scalars()).reshape(self.shape)
        return enclosures.widened(middle, self.radius)

    def __getitem__(self, index: Any) -> LongEnclosure:
        planes = np.array([plane[index] for plane in self.middle.planes])
        return LongEnclosure(Digits(planes, self.middle.top), self.radius[index])

    def reshape(self, *shape: int) -> LongEnclosure:
        radius = self.radius.reshape(shape)
        return LongEnclosure(self.middle.each(lambda each: each.reshape(len(each), *radius.shape)), radius)

    def transpose(self, *axes: int) -> LongEnclosure:
        axes = axes or tuple(reversed(range(len(self.shape))))
        middle = self.middle.each(lambda each: each.transpose(0, *(axis + 1 for axis in axes)))
        return LongEnclosure(middle, self.radius.transpose(axes))

    def __neg__(self) -> LongEnclosure:
        return LongEnclosure(self.middle.each(np.negative), self.radius)

    def __add__(self, other: Matrix) -> LongEnclosure:
        other = LongEnclosure.of(other)
        return LongEnclosure(self.middle + other.middle, rounded_up(self.radius + other.radius))

    def __sub__(self, other: Matrix) -> LongEnclosure:
        return self + -other

    def __rsub__(self, other: Matrix) -> LongEnclosure:
        return -self + other

    def _bilinear(
        self, other: LongEnclosure, rough: Callable[..., Array], long: Callable[..., Digits], terms: int
    ) -> LongEnclosure:
        sizes = rough(self._sizes, other._sizes)
        radius = rough(self._sizes, other.radius) + rough(self.radius, other._sizes + other.radius)
        lowest = _lowest(sizes, radius, 8 * max(terms, 1)) - 1
        # The digits of an entry add up to less than five times its size, so zeros lose nothing.
        lost = np.minimum(terms * digits.omitted(self.middle, other.middle, lowest), 32 * sizes)
        return LongEnclosure(long(self.middle, other.middle, lowest), rounded_up(radius + lost, terms + 4))

    def __mul__(self, other: Matrix) -> LongEnclosure:
        return self._bilinear(LongEnclosure.of(other), np.multiply, Digits.times, 1)

    def __matmul__(self, other: Matrix) -> LongEnclosure:
        return self._bilinear(LongEnclosure.of(other), np.matmul, Digits.product, self.shape[-1])

    def __rmatmul__(self, other: Matrix) -> LongEnclosure:
        return LongEnclosure.of(other) @ self

    __radd__, __rmul__ = __add__, __mul__

    def widened(self, radius: Any) -> LongEnclosure:
        return LongEnclosure(self.middle, rounded_up(self.radius + radius))

    def centre(self) -> LongEnclosure:
        return LongEnclosure(self.middle, np.zeros(self.shape))

    def conj(self) -> LongEnclosure:
        return LongEnclosure(self.middle.each(np.conj), self.radius)

    def real_parts(self) -> LongEnclosure:
        middle = self.middle.each(lambda each: np.concatenate([each.real, each.imag], 1))
        return LongEnclosure(middle, np.concatenate([self.radius] * 2))

    def scattered(self, index: Any, shape: tuple[int, ...]) -> LongEnclosure:
        planes = np.array([enclosures.scattered(plane, index, shape) for plane in self.middle.planes])
        return LongEnclosure(Digits(planes, self.middle.top), enclosures.scattered(self.radius, index, shape))

    @staticmethod
    def joined(parts: Sequence[Matrix], axis: int) -> LongEnclosure:
        long = [LongEnclosure.of(part) for part in parts]
        middle = digits.concatenated([part.middle for part in long], axis)
        return LongEnclosure(middle, np.concatenate([part.radius for part in long], axis))

    def inverse(self) -> LongEnclosure:
        identity = np.broadcast_to(np.eye(self.shape[-1]), self.shape)
        return solved(self.__matmul__, enclosures.inverse(self.rough), LongEnclosure.of(identity))


def long_enclosure(scalars: Sequence[Scalar]) -> LongEnclosure:
    """Arb's balls, real or complex, rounded outwards."""
    if any(isinstance(value, flint.acb) for value in scalars[:1]):
        return long_enclosure([z.real for z in scalars]) + long_enclosure([z.imag for z in scalars]) * 1j
    sizes = abs(enclosures.plain_array(scalars))
    radius = np.array([float(value.rad()) for value in scalars])
    lowest = _lowest(sizes, radius)
    lost = np.where(sizes > 0, digits.unit(lowest), 0)
    # A midpoint that underflows is within the radius of zero.
    kept = [value if size else flint.arb(0) for value, size in zip(scalars, sizes.tolist())]
    zero = np.array([value.is_zero() for value in scalars], bool)
    return LongEnclosure(digits.of_scalars(kept, lowest), np.where(zero, 0, rounded_up(radius + lost)))


def refined(
    apply: Callable[[LongEnclosure], LongEnclosure], guess: Callable[[Array], Array], target: LongEnclosure
) -> tuple[LongEnclosure, Enclosure]:
    """Solve apply(X) = target, for a linear map that `guess` inverts roughly. Return X and its residual."""
    total, residual = LongEnclosure.near(np.zeros(target.shape)), target
    start = sizes = norm(target)
    for _ in range(_REFINEMENTS):
        step = LongEnclosure.near(guess(residual.rough.middle))
        # A later step is smaller, and so needs fewer bits. What is lost goes into the radii.
        unsolved = norm(residual.rough.middle) > 8 * norm(residual.radius)
        gained = -int(math.log2(np.max(sizes / start, initial=2.0**-500, where=unsolved)))
        with balls(max(53, flint.ctx.prec - max(gained, 0))):
            total, residual = total + step, residual - apply(step)
        before, sizes = sizes, norm(residual)
        floor = np.maximum(norm(residual.radius), start * 2.0**-flint.ctx.prec)
        if ((norm(residual.rough.middle) < 8 * floor) | (sizes > before / 2)).all():
            break
    return total, residual.rough


def solved(
    apply: Callable[[LongEnclosure], LongEnclosure], inverse: Enclosure, target: LongEnclosure
) -> LongEnclosure:
    """Enclose the solution of apply(X) = target, where `inverse` encloses the inverse of that matrix."""
    solution, residual = refined(apply, inverse.middle.__matmul__, target)
    error = enclosures.magnitude(inverse) @ enclosures.magnitude(residual)
    return solution.widened(rounded_up(error, inverse.shape[-1]))
