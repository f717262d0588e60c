"""Where the eigenvalues of a matrix of balls lie against the unit circle.

A Lyapunov inequality proves most stable matrices stable. The rest go to the Schur-Cohn recursion on the
characteristic polynomial. It needs no root to be isolated, so repeated roots, which are common at 0 and
1, do it no harm; but it loses precision with the degree.
"""

from __future__ import annotations

from typing import Literal

import flint

from idcheck.algebra.enclosures import Unverified, enclosure
from idcheck.algebra.fields import Array, Balls, Scalar
from idcheck.algebra.spans import vanishes
from idcheck.algebra.stein import roots_are_below

Place = Literal["inside", "on", "outside"]

_LARGEST_ENTRY = 1e6  # of a matrix whose powers are tried in doubles
_RIM = 2.0**-20  # once some root is known not to be inside, one this near the circle is said to be on it


def _all_inside(field: Balls, coefficients: list[Scalar]) -> bool | None:
    """Test the roots of a monic polynomial, given lowest power first. None means that it met the circle."""
    while len(coefficients) > 1:
        reflection = coefficients[0]
        margin = 1 - reflection * reflection
        if vanishes(field, margin):
            return None
        if margin < 0:
            return False
        pairs = zip(coefficients[1:-1], coefficients[-2:0:-1])
        coefficients = [*((own - reflection * mirror) / margin for own, mirror in pairs), flint.arb(1)]
    return True


def largest_root(field: Balls, matrix: Array) -> Place:
    """Say where the largest root lies. Raise `Unverified` if the balls are too wide to tell."""
    moderate = len(matrix) and all(abs(entry) < _LARGEST_ENTRY for entry in matrix.flat)
    if moderate and roots_are_below(enclosure(matrix.ravel().tolist()).reshape(*matrix.shape), 1):
        return "inside"
    polynomial, on_circle = field.to_flint(matrix).charpoly(), False
    for root in (1, -1):
        while polynomial.degree() > 0 and vanishes(field, polynomial(flint.arb(root))):
            polynomial, on_circle = polynomial // flint.arb_poly([-root, 1]), True
    coefficients = polynomial.coeffs()
    inside = _all_inside(field, coefficients)
    if inside is None:
        # Either a root is on the circle, or two are each other's mirror images in it.
        radius, degree = flint.arb(1 + _RIM), len(coefficients) - 1
        inside = _all_inside(field, [c * radius ** (k - degree) for k, c in enumerate(coefficients)])
        on_circle = True
    if inside is None:
        raise Unverified("a root is too near the unit circle")
    return "outside" if not inside else "on" if on_circle else "inside"
