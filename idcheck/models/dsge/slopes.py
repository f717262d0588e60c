"""How the steady state and the coefficients of the linearised equations move with the parameters."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from idcheck.algebra.enclosures import Maker, Matrix, inverse, scattered
from idcheck.algebra.fields import Array
from idcheck.algebra.long_enclosures import LongEnclosure, solved
from idcheck.algebra.program import Gradient
from idcheck.models.dsge.equations import Equations


class Slopes:
    """They follow from the gradients of the regular statics and of the outputs: coefficients, then means."""

    def __init__(
        self, equations: Equations, statics: list[Gradient], outputs: list[Gradient], make: Maker
    ) -> None:
        self._equations, self._statics, self._make = equations, statics, make
        examined = equations.model.examined
        self._static, shifting = self._dense(statics, examined)
        self._direct, self._pattern = self._dense(outputs, examined)
        self._indirect, through_levels = self._dense(outputs, equations.levels)
        self._shifting = np.flatnonzero(shifting.any(axis=0))  # the parameters that move the steady state
        self._through_levels = through_levels.any(axis=1) & shifting.any()

    def _dense(self, gradients: list[Gradient], names: Sequence[str]) -> tuple[Matrix, Array]:
        """Arrange the gradients by some of their variables as a matrix, and give its pattern."""
        column = {name: k for k, name in enumerate(names)}
        found = [
            (row, column[name], slope)
            for row, gradient in enumerate(gradients)
            for name, slope in gradient.items()
            if name in column and not slope == 0  # noqa: SIM201 (a ball that may be zero is kept)
        ]
        rows, columns, values = ([entry[k] for entry in found] for k in range(3))
        index, shape = (rows, columns), (len(gradients), len(names))
        return scattered(self._make(values), index, shape), scattered(np.ones(len(found), bool), index, shape)

    def level_changes(self, residuals: Matrix) -> Matrix:
        """Find the changes in the levels that have these effects on the static system."""
        jacobian = self._dense(self._statics, self._equations.levels)[0]
        if isinstance(jacobian, LongEnclosure):
            return solved(jacobian.__matmul__, inverse(jacobian.rough), LongEnclosure.of(residuals))
        return inverse(jacobian) @ residuals

    def mean_changes(self, levels: Matrix) -> Matrix:
        """Find the changes in the observables' means that go with these changes in the levels."""
        return self._indirect[len(self._equations.coefficients) :] @ levels

    @cached_property
    def _totals(self) -> tuple[Matrix, Matrix]:
        """These are the derivatives of the outputs and of the levels by each parameter."""
        if not len(self._shifting):
            return self._direct, self._static
        levels = -self.level_changes(self._static[:, self._shifting])
        index = slice(None), self._shifting
        outputs = self._direct + scattered(self._indirect @ levels, index, self._direct.shape)
        return outputs, scattered(levels, index, self._static.shape)

    def along(self, directions: Matrix) -> tuple[Matrix, Matrix]:
        """Find the derivatives of the outputs and of the levels, with a column for each direction."""
        outputs, levels = self._totals
        return outputs @ directions, levels @ directions

    def touched(self, parameters: Array | slice) -> Array:
        """List the coefficients that move with these parameters."""
        moving = np.flatnonzero(self._pattern[:, parameters].any(axis=1) | self._through_levels)
        return moving[moving < len(self._equations.coefficients)]
