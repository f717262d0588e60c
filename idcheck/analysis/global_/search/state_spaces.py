"""Twins of a model given by matrices that is not a VAR. Every point that the search visits is stable."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from idcheck.algebra.budget import Budget
from idcheck.algebra.charts import Point
from idcheck.algebra.enclosures import magnitude
from idcheck.algebra.fields import FLOATS, RATIONALS, Array, Field, OutOfDomain, Scalar
from idcheck.algebra.state_space import is_stable
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.branches.stable_points import Admissible
from idcheck.analysis.global_.search.fibre import BALLS, Confirmed, blurred
from idcheck.analysis.global_.search.matrix_fibres import CoordinateFibre, obeys
from idcheck.analysis.global_.search.spectra import Spectra
from idcheck.analysis.local_exact.jacobian import enough_frequencies
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.parameter_map import Evaluation, Theta


class StateSpaces(CoordinateFibre, Spectra):
    """Instruments count as further observables."""

    def __init__(self, model: MatrixModel, branch: Branch, start: Admissible, budget: Budget) -> None:
        super().__init__(model, branch, start, budget)
        self._map = model.parameter_map.with_instruments()
        self.names = self._map.names
        self._prepare([BALLS.number(value) for value in self.first.values()], np.zeros(0, int))

    def evaluated(self, theta: Theta, numbers: Field, slopes: Sequence[str]) -> Evaluation:
        found = self._map.at(theta, numbers, slopes)
        if numbers is FLOATS and self.start.stable and not is_stable(found.system.A):
            raise OutOfDomain("the model explodes")
        return found

    def linearised(self, x: Array) -> tuple[Array, Array]:
        return self.with_own_equations(x, *super().linearised(x))

    def precise(self, values: list[Scalar]) -> Sequence[Scalar]:
        return [*super().precise(values), *self.own_residuals(values)]

    def confirmed(self, values: list[Scalar], moving: Sequence[int]) -> Confirmed | None:
        system, point = self.in_balls(values), self.named(blurred(values, moving))
        if not (self.fits_elsewhere(system) and obeys(self.model, point, BALLS)):
            return None
        exact = self.in_rationals(values)
        if exact is not None and self._fits_exactly(exact):
            return Confirmed(exact, "exact" if _contracts(system.A) else "precision")
        return Confirmed(point, "precision")

    def _fits_exactly(self, point: Point) -> bool:
        model = self.model
        first, second = (model.matrices(each, RATIONALS) for each in (self.first, point))
        frequencies = (Fraction(1009 + step, 1013 * 7) for step in range(enough_frequencies(model)))
        return all(
            (model.spectrum(first, z)[0].value == model.spectrum(second, z)[0].value).all()
            for z in frequencies
        )


def _contracts(transition: Array) -> bool:
    """A proof of stability: some power of the matrix has a norm below one."""
    for _ in range(20):
        if magnitude(transition).sum(axis=1).max() < 0.5:
            return True
        transition = transition @ transition
    return False
