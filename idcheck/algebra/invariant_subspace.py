"""The subspace that belongs to a matrix's largest roots, enclosed."""

from __future__ import annotations

import numpy as np

from idcheck.algebra.enclosures import Enclosure, Unverified, inverse, joined, midpoint, norm
from idcheck.algebra.long_enclosures import LongEnclosure
from idcheck.algebra.state_space import spectral_radius
from idcheck.algebra.stein import Stein, refined_in_balls


def outer_subspace(matrix: LongEnclosure, modulus: float) -> LongEnclosure:
    """Enclose a basis for the roots that lie beyond a modulus.

    With the coordinates in a good order, the matrix is [P Q; R S] and the basis is [I; Z], where
    R + S Z = Z L and L = P + Q Z. The error E of a guess solves E - (S - Z Q) E / L = (residual - E Q E) / L.
    If solving for E has norm at most k, that map takes the ball of radius r = 2 k |residual| into itself
    once 2 k |Q| r < 1, and Brouwer's theorem gives the basis.
    """
    from scipy.linalg import qr, schur

    size = matrix.shape[0]
    _, vectors, count = schur(midpoint(matrix), sort=lambda real, imag: np.hypot(real, imag) > modulus)
    if count in (0, size):
        return LongEnclosure.of(np.eye(size)[:, :count])
    start = vectors[:, :count]
    # Rounding keeps the choice of coordinates from depending on the last digits.
    order = qr((start @ start.T).round(6), mode="r", pivoting=True)[1]
    top, rest = order[:count], order[count:]
    P, Q, R, S = (matrix[np.ix_(rows, columns)] for rows in (top, rest) for columns in (top, rest))

    def residual(Z: LongEnclosure) -> Enclosure:
        return Enclosure.of(R + S @ Z - Z @ (P + Q @ Z))

    def linearised(Z: LongEnclosure) -> Stein:
        inner, back = Z.rough @ Q.rough - S.rough, inverse(P.rough + Q.rough @ Z.rough)
        gap = spectral_radius(back.middle) / max(spectral_radius(inner.middle), 0.5)
        return Stein(inner, back, gap**0.5)

    guess = LongEnclosure.near(start[rest] @ np.linalg.inv(start[top]))
    rough = linearised(guess)
    guess, left = refined_in_balls(guess, residual, lambda gap: rough.approximate(gap @ rough.right.middle))
    stein = linearised(guess)
    gain = 2 * norm(stein.gains) * norm(stein.right)
    radius = 2 * gain * norm(left)
    if not 2 * gain * norm(Q) * radius < 1:
        raise Unverified("the unit roots could not be set apart from the others")
    return joined([np.eye(count), guess.widened(radius)])[np.argsort(order)]
