"""Tensors that carry their derivatives, and Stein equations with a matrix on each of several axes.

Both run on plain doubles, on enclosures and on balls. A tensor's axes are multiplied one at a time, so no
Kronecker product is ever formed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import flint
import numpy as np

from idcheck.algebra.enclosures import (
    BallArray,
    Enclosure,
    Matrix,
    ball_array,
    conjugate,
    inverse,
    joined,
    magnitude,
    midpoint,
    norm,
    rounded_up,
    widened,
)
from idcheck.algebra.fields import Array
from idcheck.algebra.stein import power_bounds, refined_in_balls

_DOUBLINGS = 45
_NEGLIGIBLE = 1e-18
_LISTED_ENTRIES, _FADED = 300_000, 1e-3  # when the powers of a matrix are no longer bounded one by one


def _contracted(left: Matrix, left_axes: str, right: Matrix, right_axes: str, result: str) -> Matrix:
    """Sum over the axes that both factors have, in one matrix product."""
    shared = [axis for axis in left_axes if axis in right_axes]
    rows = [axis for axis in left_axes if axis not in shared]
    columns = [axis for axis in right_axes if axis not in shared]
    length = dict(zip(left_axes + right_axes, (*left.shape, *right.shape)))
    height, inner, width = (math.prod(length[axis] for axis in axes) for axes in (rows, shared, columns))
    first = left.transpose(*map(left_axes.index, rows + shared)).reshape(height, inner)
    second = right.transpose(*map(right_axes.index, shared + columns)).reshape(inner, width)
    product = (first @ second).reshape(*(length[axis] for axis in rows + columns))
    return product.transpose(*map((rows + columns).index, result))


@dataclass(frozen=True, eq=False)
class Tensor:
    """`slopes[k]` is the derivative of `value` along direction k. It is None for a constant."""

    value: Matrix
    slopes: Matrix = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.value.shape)

    def _map(self, change: Callable[[Matrix], Matrix]) -> Tensor:
        return Tensor(change(self.value), None if self.slopes is None else change(self.slopes))

    def __getitem__(self, index: Any) -> Tensor:
        """Take slices, and a list on one axis at most."""
        index = index if isinstance(index, tuple) else (index,)
        return Tensor(self.value[index], None if self.slopes is None else self.slopes[:, *index])

    def __add__(self, other: Tensor) -> Tensor:
        if self.slopes is None or other.slopes is None:
            return Tensor(self.value + other.value, other.slopes if self.slopes is None else self.slopes)
        return Tensor(self.value + other.value, self.slopes + other.slopes)

    def __neg__(self) -> Tensor:
        return self._map(lambda array: -array)

    def __sub__(self, other: Tensor) -> Tensor:
        return self + -other

    def __mul__(self, constant: Any) -> Tensor:
        return self._map(lambda array: array * constant)

    def __matmul__(self, other: Tensor) -> Tensor:
        """Sum over this tensor's last axis and the other's first."""
        before, after = "abcd"[: len(self.shape) - 1], "efgh"[: len(other.shape) - 1]
        return contract(f"{before}x,x{after}->{before}{after}", self, other)

    def transpose(self, *axes: int) -> Tensor:
        slopes = None if self.slopes is None else self.slopes.transpose(0, *(axis + 1 for axis in axes))
        return Tensor(self.value.transpose(*axes), slopes)

    @property
    def T(self) -> Tensor:
        return self.transpose(1, 0)

    def conjugate(self) -> Tensor:
        return self._map(conjugate)

    def inverse(self) -> Tensor:
        inverted = Tensor(inverse(self.value))
        return Tensor(inverted.value, (-inverted @ self @ inverted).slopes)

    def along(self, *matrices: Tensor) -> Tensor:
        """Multiply each of the last axes by its own matrix, as a row vector would be."""
        result, count = self, len(matrices)
        for position, matrix in enumerate(matrices):
            axes = "abcde"[: len(self.shape)]
            old = axes[position - count]
            result = contract(f"{axes},{old}x->{axes.replace(old, 'x')}", result, matrix)
        return result


def contract(formula: str, left: Tensor, right: Tensor) -> Tensor:
    """Multiply two tensors in Einstein's notation, as in "ab,bcd->acd"."""
    factors, result = formula.split("->")
    first, second = factors.split(",")
    slopes = None
    if left.slopes is not None:
        slopes = _contracted(left.slopes, "D" + first, right.value, second, "D" + result)
    if right.slopes is not None:
        term = _contracted(left.value, first, right.slopes, "D" + second, "D" + result)
        slopes = term if slopes is None else slopes + term
    return Tensor(_contracted(left.value, first, right.value, second, result), slopes)


def concatenated(parts: Sequence[Tensor], axis: int = 0) -> Tensor:
    value = joined([part.value for part in parts], axis)
    directions = [part.slopes.shape[0] for part in parts if part.slopes is not None]
    if not directions:
        return Tensor(value)
    slopes = [np.zeros((directions[0], *p.shape)) if p.slopes is None else p.slopes for p in parts]
    return Tensor(value, joined(slopes, axis + 1))


class StableMatrix:
    """A matrix whose roots lie inside the unit circle, with what Stein equations need of its powers."""

    def __init__(self, matrix: Tensor) -> None:
        self.matrix = matrix
        self._squares = [midpoint(matrix.value)]

    @cached_property
    def held(self) -> StableMatrix:
        """This is the same matrix without its derivatives."""
        return StableMatrix(Tensor(self.matrix.value))

    def squared(self, times: int) -> Array:
        while len(self._squares) <= times:
            self._squares.append(self._squares[-1] @ self._squares[-1])
        return self._squares[times]

    @cached_property
    def bounds(self) -> Array:
        """Bound, for each entry, the root of the sum over j of its square in the j-th power.

        The first powers are added up one by one, and a Lyapunov inequality covers the rest. That exists only
        if the roots are provably inside the unit circle.
        """
        power = Enclosure.of(self.matrix.value)
        size, by_column = power.shape[0], power_bounds(power)
        powers = Enclosure.of(np.eye(size))  # one above the other
        while powers.shape[0] * size < _LISTED_ENTRIES and norm(power) > _FADED:
            powers, power = joined([powers, powers @ power]), power @ power
        listed = (magnitude(powers) ** 2).reshape(-1, size, size).sum(axis=0)
        rest = by_column @ magnitude(power)
        return np.asarray(rounded_up(np.sqrt(listed + rest**2), powers.shape[0] + 2 * size))


def geometric_sum(term: Tensor, matrices: Sequence[StableMatrix], phase: Matrix | None = None) -> Tensor:
    """Solve X = term + phase X.along(matrices), for two matrices or more and a phase of modulus 1."""
    if not math.prod(term.shape):
        return term
    stein = _Stein(matrices, phase)
    value = stein.solve(term.value)
    moved = Tensor(value).along(*(each.matrix for each in matrices))
    slopes = (term + (moved if phase is None else moved * phase)).slopes
    return Tensor(value, None if slopes is None else stein.solve(slopes))


class _Stein:
    def __init__(self, matrices: Sequence[StableMatrix], phase: Matrix | None) -> None:
        self._matrices, self._phase = matrices, phase

    def _approximate(self, term: Array) -> Array:
        """Add up the series in doubles, by doubling (Smith 1968)."""
        phase = 1 if self._phase is None else midpoint(self._phase)
        for times in range(_DOUBLINGS):
            powers = [each.squared(times) for each in self._matrices]
            if math.prod(map(np.linalg.norm, powers)) < _NEGLIGIBLE:
                break
            term, phase = term + phase * Tensor(term).along(*map(Tensor, powers)).value, phase * phase
        return term

    def _residual(self, term: Matrix, guess: Matrix) -> Enclosure:
        moved = Tensor(guess).along(*(Tensor(each.matrix.value) for each in self._matrices)).value
        return Enclosure.of(term - guess + (moved if self._phase is None else moved * self._phase))

    def _size(self, residual: Matrix) -> Array:
        """Bound the Frobenius norm over the axes that the matrices act on."""
        count = len(self._matrices)
        stack = residual.shape[:-count]
        return np.reshape(norm(residual.reshape(*stack, 1, -1)), stack + (1,) * count)

    def solve(self, term: Matrix) -> Matrix:
        """The error is the same series in the residual, so Hölder's inequality bounds each entry."""
        guess: Matrix = self._approximate(midpoint(term))
        kind = self._matrices[0].matrix.value
        if isinstance(kind, BallArray):
            number = flint.acb if np.iscomplexobj(guess) else flint.arb
            start = ball_array([number(entry) for entry in guess.ravel().tolist()]).reshape(guess.shape)
            residual_of = partial(self._residual, term)
            guess, residual = refined_in_balls(start, residual_of, self._approximate, self._size)
        elif isinstance(kind, Enclosure):
            guess = Enclosure.of(guess)
            residual = self._residual(term, guess)
        else:
            return guess
        error = Tensor(magnitude(residual)).along(*(Tensor(each.bounds) for each in self._matrices)).value
        return widened(guess, rounded_up(error, sum(term.shape)))
