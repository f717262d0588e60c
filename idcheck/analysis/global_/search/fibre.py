"""The parameter points that share one reduced form, as the search sees them in every family."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import flint
import numpy as np

from idcheck.algebra.budget import Budget
from idcheck.algebra.charts import Point
from idcheck.algebra.fields import BITS, Array, Balls, Scalar
from idcheck.algebra.least_squares import SOLVED, descend, independent_columns, sharpen
from idcheck.results.check import Structure

BALLS = Balls(BITS)
HORIZONS = 21  # of the responses that are reported
DIGITS = 60

Method = Literal["exact", "enclosure", "precision"]
"""How a point is known to fit: in rationals, by Krawczyk's test on every equation, or to 62 digits."""


@dataclass(frozen=True)
class Confirmed:
    point: Point  # in rationals or balls
    method: Method


class Fibre:
    """Equations in a vector of unknowns, which `origin` solves."""

    origin: Array
    first: Point  # the model's coordinates at the origin
    budget: Budget
    work: float  # of one evaluation in doubles
    least_slopes: Array | None = None  # keeps an unknown that hardly matters from taking long steps
    interchangeable: Array = np.array(True)  # by pair of shocks: whether the restrictions may be alike

    def linearised(self, x: Array) -> tuple[Array, Array]:
        """Residuals of comparable sizes, and their Jacobian."""
        raise NotImplementedError

    def precise(self, values: list[Scalar]) -> Sequence[Scalar]:
        """The same residuals in balls."""
        raise NotImplementedError

    def guesses(self, generator: random.Random) -> Iterator[Array]:
        """Starts from which a distant solution may be reached, without end, the most promising first."""
        raise NotImplementedError

    def admits(self, x: Array) -> bool:
        """Whether signs, bounds and stability seem to hold, in doubles."""
        raise NotImplementedError

    def responses(self, x: Array) -> Array:
        """A column for each shock, which determines its responses."""
        raise NotImplementedError

    def parameters(self, x: Array) -> Array:
        """The values of the model's parameters."""
        return x

    def exchanged(self, order: Sequence[int]) -> frozenset[int]:
        """The shocks that this order makes into others, for the restrictions do not treat them alike."""
        return frozenset()

    def confirmed(self, values: list[Scalar], moving: Sequence[int]) -> Confirmed | None:
        """A sharpened solution with the best evidence to be had, or None if it is not admissible."""
        raise NotImplementedError

    def structure(self, point: Point) -> Structure:
        raise NotImplementedError

    def nearby(self, generator: random.Random) -> Fibre | None:
        """The fibre of a random point close to the first one, or None if that point cannot move."""
        raise NotImplementedError

    def tidied(self, x: Array) -> Array:
        return x

    def arranged(self, x: Array) -> Array:
        """The same solution with its shocks signed and ordered to be admissible, and like the origin's."""
        return x

    def exact_parts(self, x: Array) -> Iterator[dict[int, Fraction]]:
        """Values for some unknowns of a continuum, at which the others may be rational too."""
        yield from ()

    @property
    def sizes(self) -> Array:
        """What counts as a large change of each unknown."""
        return np.where(abs(self.origin) > 1e-12, abs(self.origin), 0.5)

    def charged(self, x: Array) -> tuple[Array, Array]:
        self.budget.spend(self.work)
        return self.linearised(x)

    def solve(self, start: Array, moving: Sequence[int] | None = None, steps: int = 60) -> Array | None:
        tidy = self.tidied if moving is None else np.asarray
        x, misfit = descend(self.charged, start, moving, tidy, steps, self.least_slopes)
        return x if misfit < SOLVED else None

    def nullity(self, x: Array) -> int:
        """The number of directions in which a solution seems free to move."""
        return len(x) - len(independent_columns(self.linearised(x)[1]))

    def sharpened(self, x: Array) -> tuple[list[Scalar], list[int]] | None:
        """A solution in high precision, and the unknowns that were solved for. The rest are rounded."""
        jacobian = self.linearised(x)[1]
        spare = len(independent_columns(jacobian)) < len(x)
        choices: list[dict[int, Fraction]] = [*(self.exact_parts(x) if spare else ()), {}]
        for given in choices:
            rest = [k for k in range(len(x)) if k not in given]
            moving = [rest[k] for k in independent_columns(jacobian[:, rest])]
            held = {k: Fraction(f"{x[k]:.3e}") for k in set(rest).difference(moving)} | given
            start = np.array([float(held.get(k, value)) for k, value in enumerate(x)])
            near, misfit = descend(self.linearised, start, moving)
            if misfit < SOLVED:
                values = [BALLS.number(held.get(k, value)) for k, value in enumerate(near.tolist())]
                sharp = sharpen(self.precise, values, self.linearised(near)[1], moving)
                if sharp:
                    return sharp, moving
        return None


def blurred(values: Sequence[Scalar], moving: Sequence[int]) -> list[Scalar]:
    """Balls as wide as a sharpened solution is uncertain, so that a true zero is not taken for a sign."""
    solved = set(moving)
    return [value + flint.arb(0, 1e-50) if k in solved else value for k, value in enumerate(values)]


def doubles(point: Mapping[str, Scalar]) -> dict[str, float]:
    return {name: float(value) for name, value in point.items()}


def digits(point: Mapping[str, Scalar]) -> dict[str, str]:
    """Fractions as they are, and the midpoints of balls in decimals."""

    def text(value: Scalar) -> str:
        if not isinstance(value, flint.arb):
            return str(value)
        return "0" if abs(value.mid()) < 1e-58 else value.mid().str(DIGITS, radius=False)

    return {name: text(value) for name, value in point.items()}


def described(parameters: Sequence[str], point: Point, responses: Array) -> Structure:
    """A model without dynamics has responses on impact only."""
    exact = digits(point)
    shown = (responses if responses[1:].any() else responses[:1]) + 0.0
    values = {name: float(Fraction(exact[name])) for name in parameters}
    return Structure(values, shown[0].tolist(), shown.tolist(), exact)
