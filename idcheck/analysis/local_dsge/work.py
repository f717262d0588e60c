"""What each step of the analysis costs, in the units of a `Budget`, and how much the extras may spend.

A lost direction is cheap if it moves no coefficient of the equations, since it then needs no derivative of
the solution. The others are refined at the random point, and at the calibration only until its rank reaches
that of the random point. The bounds lose more bits in a large model, so the first precision rises from 128
bits to 192 or 256, and the second with it.

The rank at the calibration may cost as much as the verdict, a curve of twins through it as much as the random
point, and the recheck of a repair 0.4 of that.
"""

from __future__ import annotations

from idcheck.algebra.budget import Budget
from idcheck.models.dsge.equations import Equations

_LEAST, _MOST = 600_000, 8_000_000  # a small model gets all its extras, and a large one waits little for them


def for_extras(verdict: float, share: float = 1) -> Budget:
    """A user waits for the verdict, so an extra may spend only a share of the work that this took."""
    return Budget(share * min(max(_LEAST, verdict), _MOST))


def _long(bits: int, entries: float, products: float) -> float:
    """Price the entries that long arithmetic writes, and its multiplications."""
    planes = bits / 20 + 5
    return planes * entries / 40 + planes**2 * products / 25_000


class Costs:
    """The work of each step, estimated from the sizes of the matrices alone."""

    def __init__(self, equations: Equations, parameters: int) -> None:
        self._variables, self._columns = equations.shape
        self._states, self._forward = len(equations.states), len(equations.forward)
        self._observed, self._inputs = len(equations.observed), self._states + len(equations.shocks)
        self._parameters, self._coefficients = parameters, len(equations.coefficients)
        self._policy = self._variables * self._inputs
        self._stein = self._forward * self._states * (self._forward + self._states)
        self._block = (self._states + self._observed) * self._inputs
        self._shifted = 0 if equations.are_linear else self._variables  # equations that one parameter moves

    def solution(self, bits: int) -> float:
        newton = 1000 + _long(bits, 4 * self._policy, self._policy * self._columns)
        return 100 * self._coefficients + (self._variables + self._states) ** 3 / 200 + bits / 36 * newton

    def rough_jacobian(self, samples: int) -> float:
        products = 30 * self._stein + 3 * self._policy * self._variables + 24 * samples * self._block
        resolvent = self._states**3 / 600 + self._states**2 / 5
        return 10_000 + samples * resolvent + self._parameters * (products / 15_000 + self._policy / 10)

    def moments(self, samples: int, bits: int) -> float:
        entries = 2 * samples * self._states * self._observed
        return bits / 20 * (1000 + _long(bits, 3 * entries, entries * self._states / 3))

    def slopes(self, samples: int, directions: int, bits: int) -> float:
        entries = 5 * self._policy + 20 * self._forward * self._states + 12 * samples * self._inputs
        products = 3 * self._stein + (4 * samples + 2 * (self._forward + self._shifted)) * self._block
        return 10_000 + directions * _long(bits, entries, products)
