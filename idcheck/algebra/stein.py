"""The Stein equation X + M X A = C, solved with a bound on the error.

The solution is the sum of (-M)^j C A^j, which doubling adds up in a few matrix products for any
number of right-hand sides at once (Smith 1968). Two Lyapunov inequalities bound the powers of M and
A. They prove that the spectral radii are small, and turn a residual into an error bound.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from idcheck.algebra.enclosures import (
    BallArray,
    Enclosure,
    Matrix,
    Unverified,
    centre,
    exact,
    inverse,
    magnitude,
    midpoint,
    nearest_power_of_two,
    norm,
    rounded_up,
    widened,
)
from idcheck.algebra.fields import Array
from idcheck.algebra.long_enclosures import LongEnclosure, refined
from idcheck.algebra.state_space import doubled_sum, spectral_radius, squarings, stationary_variance

_REFINEMENTS = 100
_LARGEST_GRAMIAN = 1e7
_NEAREST_ROOT = 1 - 1e-14  # to the unit circle, that bounds in doubles could prove to be inside


def _exceeds_half(symmetric: Enclosure) -> bool:
    """Whether Gershgorin's discs put every eigenvalue above 1/2."""
    size = symmetric.shape[0]
    return bool((rounded_up(magnitude(symmetric - np.eye(size)).sum(axis=1), size) < 0.5).all())


def _gramian(matrix: Array) -> Array:
    total = stationary_variance(matrix.T, np.eye(len(matrix)))
    return (total + total.T) / 2


def power_bounds(matrix: Enclosure) -> Array:
    """For each column b, a bound on the root of the sum over j of |A^j e_b|^2.

    Raises Unverified unless the spectral radius of every enclosed A is below 1: if P >= 0 and
    P - A'PA > I/2, the sum is at most 2 P[b, b].
    """
    gramian = _gramian(matrix.middle)
    if gramian.max(initial=0) < _LARGEST_GRAMIAN:
        with suppress(Unverified):
            return _lyapunov_bounds(matrix, gramian)
    radius = spectral_radius(matrix.middle)
    if not radius < _NEAREST_ROOT:
        raise Unverified("a root is not inside the unit circle")
    # The P of a slightly larger matrix leaves a margin in proportion to itself, which outweighs rounding.
    with suppress(Unverified):
        return _lyapunov_bounds(matrix, _gramian(matrix.middle * 4 / (3 + radius)))
    # Large transients, as of repeated roots near 1: weights on Schur's basis tame them. Being at
    # least 1, they only raise the sums.
    from scipy.linalg import schur

    basis = schur(matrix.middle)[1]
    back = inverse(Enclosure.of(basis))
    triangular = back @ matrix @ basis
    weights = nearest_power_of_two(_gramian(np.triu(triangular.middle, -1)).diagonal().clip(1) ** 0.5)
    tamed = triangular * np.outer(weights, 1 / weights)
    bounds = _lyapunov_bounds(tamed, _gramian(tamed.middle)) * weights
    return rounded_up(norm(basis) * (bounds @ magnitude(back)), len(basis))


def _lyapunov_bounds(matrix: Enclosure, gramian: Array) -> Array:
    """P is U'U, which needs no proof of its sign. The inequality is tested where P is near the identity."""
    factor = _cholesky(gramian).T
    basis = Enclosure.of(np.linalg.inv(factor))
    now, later = factor @ basis, factor @ matrix @ basis
    margin = now.transpose() @ now - later.transpose() @ later - basis.transpose() @ basis * 0.5
    root = np.linalg.inv(_cholesky(margin.middle))
    if not _exceeds_half(root @ margin @ root.T):
        raise Unverified("no Lyapunov function was verified")
    return rounded_up(np.sqrt(2 * (factor * factor).sum(axis=0)), len(factor))


def _cholesky(matrix: Array) -> Array:
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise Unverified("no Lyapunov function was found") from None


def _divided(matrix: Enclosure, divisor: float) -> Enclosure:
    return matrix * Enclosure(np.array(1 / divisor), np.array(2.0**-52 / divisor))


def roots_are_below(matrix: Enclosure, limit: float) -> bool:
    """Say whether the modulus of every root is proved to be below the limit."""
    try:
        power_bounds(_divided(matrix, limit))
    except Unverified:
        return False
    return True


class Stein:
    """The map from X to X + M X A, where `divide` separates the roots of A from the inverse roots of M."""

    def __init__(self, left: Matrix, right: Matrix, divide: float) -> None:
        self.left, self.right, self.divide = left, right, divide
        self._powers = squarings(-midpoint(left), midpoint(right))

    @cached_property
    def gains(self) -> Array:
        """Bounds on the entries of X when C has norm 1, by the Cauchy-Schwarz inequality.

        Their existence proves that A has all roots below `divide`, and M all below its inverse.
        """
        rows = power_bounds(Enclosure.of(self.left).transpose() * self.divide)
        return rounded_up(np.outer(rows, power_bounds(_divided(Enclosure.of(self.right), self.divide))))

    def approximate(self, target: Array) -> Array:
        return doubled_sum(self._powers, target)

    def solve(self, target: Matrix) -> Matrix:
        """Solve for a stack of right-hand sides, in their kind of array."""
        if isinstance(target, LongEnclosure):
            long, rough = refined(lambda X: X + self.left @ X @ self.right, self.approximate, target)
            return long.widened(rounded_up(norm(rough)[..., None, None] * self.gains))
        guess = self.approximate(midpoint(target))
        if not isinstance(target, Enclosure | BallArray):
            return guess

        def residual(X: Matrix) -> Enclosure:
            return Enclosure.of(target - X - self.left @ X @ self.right)

        if isinstance(target, Enclosure):
            return widened(Enclosure.of(guess), norm(residual(guess))[..., None, None] * self.gains)
        guess, rough = refined_in_balls(exact(guess), residual, self.approximate)
        return widened(guess, rounded_up(norm(rough)[..., None, None] * self.gains))


def refined_in_balls(
    guess: Matrix,
    residual_of: Callable[[Matrix], Enclosure],
    correction: Callable[[Array], Array],
    size: Callable[[Matrix], Array] = norm,
) -> tuple[Matrix, Enclosure]:
    """Correct a guess in doubles, until its residual is mere rounding or stops shrinking. Return both."""
    residual = residual_of(guess)
    for _ in range(_REFINEMENTS):
        before = size(residual)
        if (size(residual.middle) < 8 * size(residual.radius)).all():
            break
        guess = centre(guess + correction(residual.middle))
        residual = residual_of(guess)
        if (size(residual) > before / 8).all():
            break
    return guess, residual
