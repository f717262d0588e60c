"""The Jacobian of a DSGE model's mean and spectrum, by differences in high precision.

The spectrum is rational in z, so it is sampled at random real z. Each entry is paired with a copy that
is blurred in its last trusted digit, and what elimination makes of the two shows whether a pivot is real.
The copy has fewer digits too. Where the blur cancels, equal rounding errors would pass for a real number.
"""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence

import numpy as np

from idcheck.replay.algebra import elimination
from idcheck.replay.algebra.elimination import Echelon, Row, images
from idcheck.replay.algebra.numbers import Floating, Matrix, Number, Twice
from idcheck.replay.dsge.solution import Solution, Transfer, product
from idcheck.replay.dsge.steady_state import SteadyState
from idcheck.replay.jacobians import Motion

_GUARD = 15  # digits by which a difference is better than it is trusted to be


def working_numbers(digits: int) -> Floating:
    """Differences that are good to `digits` need twice as many, since the step costs as many again."""
    return Floating(2 * (digits + _GUARD) + 20)


def merit(pivot: Twice) -> Number:
    return abs(pivot.fine)


def random_frequency(numbers: Floating, generator: random.Random) -> Number:
    return numbers.context.mpf(generator.uniform(0.3, 0.95) * generator.choice((-1, 1)))


def sizes(transfer: Matrix) -> Matrix:
    """Measure each observable's responses, in a column. One that cancels to nothing keeps a small size."""
    totals = abs(transfer).sum(axis=1, keepdims=True)
    return totals + totals.max() * 1e-12


class Jacobian:
    """Columns are relative changes of the parameters, or absolute ones where a parameter is zero."""

    def __init__(
        self,
        solution: Solution,
        values: Mapping[str, Number],
        means: Sequence[Row],
        digits: int,
        generator: random.Random,
    ) -> None:
        self.solution, self.numbers, self.generator = solution, solution.numbers, generator
        self.economy, ten = solution.steady.economy, solution.numbers.number(10)
        self._step, self._blur = ten ** -(digits + _GUARD), ten**-digits
        self._coarse = Floating(digits + _GUARD).context.mpf
        self.units = {name: abs(values[name]) or self.numbers.one for name in self.economy.parameters}
        self._moved = {name: self._solved(values, name) for name in self.units}
        self.mean_rows = self.rows_of_means(means)
        self.rows, self._responses = list(self.mean_rows), list[tuple[int, Row]]()
        self._echelon, before = Echelon(merit, self.rows), -1
        changes = {name: each.system - solution.system for name, each in self._moved.items()}
        while before < self._echelon.rank < len(self.units):
            before = self._echelon.rank
            self._add_frequency(changes)
        self.rank = self._echelon.rank

    def _solved(self, values: Mapping[str, Number], name: str) -> Solution:
        moved = {**values, name: values[name] + self._step * self.units[name]}
        return type(self.solution)(
            SteadyState(self.economy, self.numbers, moved, self.solution.steady, close=True), self.solution
        )

    def rows_of_means(self, means: Sequence[Row]) -> list[Row]:
        """Each mean is that of a sum of observables, with these weights."""
        level = np.array(self.solution.means, object)
        weights = np.array([[row.get(at, 0) for at in range(len(level))] for row in means], object)
        weights = weights.reshape(len(means), len(level))
        shifts = {
            name: weights @ (np.array(each.means, object) - level) for name, each in self._moved.items()
        }
        return self._rows(shifts, abs(weights) @ (abs(level) + 1e-12))

    def _rows(self, changes: Mapping[str, Matrix], scales: Matrix) -> list[Row]:
        rows = []
        for index in np.ndindex(scales.shape):
            unit = self._step * (scales[index] or 1)
            slopes = ((name, change[index] / unit) for name, change in changes.items())
            rows.append({name: self.blurred(x, self._blur) for name, x in slopes})
        return rows

    def blurred(self, value: Number, blur: Number) -> Twice:
        return Twice(self._coarse(value + blur * self.generator.uniform(-1, 1)), value)

    def _add_frequency(self, changes: Mapping[str, Matrix]) -> None:
        numbers, z = self.numbers, random_frequency(self.numbers, self.generator)
        ahead, behind = Transfer(self.solution, z), Transfer(self.solution, 1 / z)
        responses = {name: ahead.change(change) for name, change in changes.items()}
        spectra = {
            name: product(numbers, responses[name], behind.value.T)
            + product(numbers, ahead.value, behind.change(change).T)
            for name, change in changes.items()
        }
        least = abs(self.solution.system).max() * 1e-20  # in case every observable cancels
        here, there = (sizes(each.value) + least for each in (ahead, behind))
        self._add_rows(spectra, here * there.T)
        self._add_responses(responses, here)

    def _add_responses(self, responses: Mapping[str, Matrix], scales: Matrix) -> None:
        for j in range(len(self.economy.shocks)):
            column = {name: response[:, j : j + 1] for name, response in responses.items()}
            self._responses += [(j, row) for row in self._rows(column, scales)]

    def _add_rows(self, changes: Mapping[str, Matrix], scales: Matrix) -> None:
        for row in self._rows(changes, scales):
            self.rows.append(row)
            if self._echelon.rank < len(self.units):
                self._echelon.add(row)

    @property
    def has_digits_to_spare(self) -> bool:
        """A pivot that barely stands out from the blur may be lost in it at the next point."""
        return all(merit(pivot) > 1e15 * self._blur for pivot in self._echelon.pivots)

    def null_space(self) -> list[Row]:
        return self._echelon.null_space(self.units, self.blurred(self.numbers.one, 0))

    def motion(self) -> Motion:
        vectors = self.null_space()
        rows = (((j, at), row) for at, (j, row) in enumerate(self._responses))
        shocks = frozenset(self.economy.shocks[j] for image in images(rows, vectors) for j, _ in image)
        return Motion(len(vectors), shocks, elimination.groups(merit, vectors))

    def leaves_equations_still(self) -> bool:
        """Whether the null space moves no coefficient of the linearised equations."""
        base = self.solution.coefficients
        changes = {name: each.coefficients - base for name, each in self._moved.items()}
        used = np.any([change != 0 for change in changes.values()], axis=0)
        scales = np.broadcast_to(sizes(base), base.shape)[used]
        rows = self._rows({name: change[used] for name, change in changes.items()}, scales)
        return not any(images(enumerate(rows), self.null_space()))
