"""Arrays of long numbers whose sums and products run in NumPy and BLAS, without rounding.

An array is cut into planes of digits in base 2^20, which share one exponent. The digits are whole numbers
held in doubles, and so small that thousands of their products add up exactly, in any order.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import flint
import numpy as np

from idcheck.algebra.fields import Array

DIGIT_BITS = 20
BASE = 2.0**DIGIT_BITS
_MOST_TERMS = 15_000  # complex products of digits whose sum stays below 2^53


def place_below(size: float) -> int:
    """Find the highest place whose unit is at most `size`."""
    return (math.frexp(size)[1] - 1) // DIGIT_BITS


def unit(place: int) -> float:
    return math.ldexp(1, DIGIT_BITS * place)


@dataclass(frozen=True)
class Digits:
    """The sum over k of planes[k] BASE^(top - k). The parts of a digit are at most 0.51 BASE in size."""

    planes: Array
    top: int

    @property
    def shape(self) -> tuple[int, ...]:
        return self.planes.shape[1:]

    @property
    def bottom(self) -> int:
        return self.top - len(self.planes) + 1

    @cached_property
    def doubles(self) -> Array:
        """The first digit of an entry outweighs the rest, so the relative error is below 3 times 2^-53."""
        total = self.planes[-1].copy()
        for plane in self.planes[-2::-1]:
            total *= 1 / BASE
            total += plane
        return total * unit(self.top)

    def each(self, rearrange: Callable[[Array], Array]) -> Digits:
        """Apply a function that only moves or negates entries, and leaves the first axis alone."""
        return Digits(rearrange(self.planes), self.top)

    def spread(self, top: int, bottom: int, axes: int) -> Array:
        """Return the planes from `top` to `bottom`, with that many axes each."""
        planes = np.zeros((top - bottom + 1, *self.shape), self.planes.dtype)
        planes[top - self.top : top - self.bottom + 1] = self.planes
        return _with_axes(planes, axes)

    def __add__(self, other: Digits) -> Digits:
        top, bottom = max(self.top, other.top) + 1, min(self.bottom, other.bottom)
        shape = np.broadcast_shapes(self.shape, other.shape)
        planes = np.zeros((top - bottom + 1, *shape), np.result_type(self.planes, other.planes))
        for term in self, other:
            planes[top - term.top : top - term.bottom + 1] += _with_axes(term.planes, len(shape))
        return _carried(planes, top, 1)

    def times(self, other: Digits, lowest: int) -> Digits:
        """Multiply entry by entry, without the products of digits below the place `lowest`."""
        shape = np.broadcast_shapes(self.shape, other.shape)
        short, long = sorted((_with_axes(each.planes, len(shape)) for each in (self, other)), key=len)
        count = _places(self, other, lowest)
        planes = np.zeros((2 + count, *shape), np.result_type(short, long))
        for k, plane in enumerate(short[:count]):
            kept = long[: count - k]
            planes[2 + k : 2 + k + len(kept)] += plane * kept
        return _carried(planes, self.top + other.top + 2, 2)

    def product(self, other: Digits, lowest: int) -> Digits:
        """Multiply matrices, without the products of digits below the place `lowest`."""
        inner, count = self.shape[-1], _places(self, other, lowest)
        left, right = self.planes, other.planes
        if inner * min(len(left), len(right), count) > _MOST_TERMS:
            first, second = (
                Digits(left[..., half], self.top).product(Digits(right[..., half, :], other.top), lowest)
                for half in (slice(inner // 2), slice(inner // 2, None))
            )
            return first + second
        if np.iscomplexobj(left) and not np.iscomplexobj(right):  # BLAS would take both to be complex
            return other._transposed.product(self._transposed, lowest)._transposed
        if left.ndim > 3 and right.ndim == 3:  # one tall matrix is faster than a stack of small ones
            tall = Digits(left.reshape(len(left), math.prod(self.shape[:-1]), inner), self.top)
            shape = *self.shape[:-1], other.shape[-1]
            return tall.product(other, lowest).each(lambda each: each.reshape(len(each), *shape))
        stack = np.broadcast_shapes(self.shape[:-2], other.shape[:-2])
        planes = np.zeros((2 + count, *stack, self.shape[-2], other.shape[-1]), right.dtype)
        # With the planes side by side, and those on the right in reverse, each place is a single product.
        rows, columns, sums = self._side_by_side, other._piled_in_reverse, planes
        if not np.iscomplexobj(left):
            columns, sums = columns.view(float), planes.view(float)
        for place in range(min(count, len(left) + len(right) - 1)):
            start, stop = max(0, place - len(right) + 1) * inner, min(place + 1, len(left)) * inner
            shift = (len(right) - 1 - place) * inner
            np.matmul(rows[..., start:stop], columns[..., start + shift : stop + shift, :], sums[2 + place])
        return _carried(planes, self.top + other.top + 2, 2)

    @cached_property
    def _transposed(self) -> Digits:
        return Digits(self.planes.swapaxes(-1, -2), self.top)

    @cached_property
    def _side_by_side(self) -> Array:
        planes = np.ascontiguousarray(np.moveaxis(self.planes, 0, -2))
        return planes.reshape(*self.shape[:-1], len(self.planes) * self.shape[-1])

    @cached_property
    def _piled_in_reverse(self) -> Array:
        planes = np.ascontiguousarray(np.moveaxis(self.planes[::-1], 0, -3))
        return planes.reshape(*self.shape[:-2], len(self.planes) * self.shape[-2], self.shape[-1])

    def scalars(self) -> list[Any]:
        """List the entries as Arb's balls, which are exact if the working precision is long enough."""
        planes = self.spread(self.top, self.bottom - len(self.planes) % 2, len(self.shape))
        kind = flint.acb if np.iscomplexobj(planes) else flint.arb
        total = np.full(planes[0].size, kind(0), object)
        for k in range(0, len(planes), 2):
            total = total + ((planes[k] * BASE + planes[k + 1]).ravel() * unit(self.top - k - 1)).astype(
                object
            )
        return total.tolist()


def _with_axes(planes: Array, axes: int) -> Array:
    return planes.reshape(len(planes), *(1,) * (axes + 1 - planes.ndim), *planes.shape[1:])


def _places(left: Digits, right: Digits, lowest: int) -> int:
    return max(1, left.top + right.top - max(lowest, left.bottom + right.bottom) + 1)


def omitted(left: Digits, right: Digits, lowest: int) -> float:
    """Bound what the product of two entries loses below the place `lowest`."""
    if lowest <= left.bottom + right.bottom:
        return 0.0
    return min(len(left.planes), len(right.planes)) * unit(lowest + 1)


def _carried(planes: Array, top: int, passes: int) -> Digits:
    """Make the digits small again. Each pass shortens them by a place, and needs a plane of zeros on top."""
    parts = planes.reshape(len(planes), planes[0].size).view(float)
    carries = np.empty_like(parts[1:])
    for _ in range(passes):
        np.rint(np.multiply(parts[1:], 1 / BASE, out=carries), out=carries)
        parts[:-1] += carries
        carries *= BASE
        parts[1:] -= carries
    first, last = 0, len(parts) - 1
    while first < last and not parts[first].any():
        first += 1
    while first < last and not parts[last].any():
        last -= 1
    return Digits(planes[first : last + 1], top - first if parts[first].any() else 0)


def of_doubles(values: Array, lowest: int) -> tuple[Digits, Array]:
    """Return the digits down to the place `lowest`, and the size of the rest."""
    place = top = place_below(2 * float(abs(values).max(initial=0)) or 1)
    rest = values * (1 / unit(top))
    planes = [np.rint(rest)]
    rest = rest - planes[-1]
    while place > lowest and rest.any():
        place, rest = place - 1, rest * BASE
        planes.append(np.rint(rest))
        rest = rest - planes[-1]
    return Digits(np.array(planes), top), abs(rest) * unit(place)


def of_scalars(values: Sequence[Any], lowest: int) -> Digits:
    """Return the midpoints of real balls, each less than a unit of the place `lowest` off."""
    wholes = []
    for value in values:
        mantissa, exponent = map(int, value.mid().man_exp())
        shift = exponent - DIGIT_BITS * lowest
        wholes.append(mantissa << shift if shift >= 0 else mantissa >> -shift)
    # Five bytes hold two digits.
    pairs = max(map(abs, wholes), default=0).bit_length() // (2 * DIGIT_BITS) + 1
    text = b"".join([abs(whole).to_bytes(5 * pairs, "big") for whole in wholes])
    sizes = np.frombuffer(text, np.uint8).reshape(len(wholes), pairs, 5) @ 256.0 ** np.arange(4, -1, -1)
    planes = np.zeros((2 * pairs + 1, len(wholes)))
    planes[2::2] = sizes.T * [-1 if whole < 0 else 1 for whole in wholes]
    return _carried(planes, lowest + 2 * pairs, 2)


def concatenated(parts: Sequence[Digits], axis: int) -> Digits:
    top, bottom = max(part.top for part in parts), min(part.bottom for part in parts)
    planes = [part.spread(top, bottom, len(part.shape)) for part in parts]
    return Digits(np.concatenate(planes, axis + (axis >= 0)), top)
