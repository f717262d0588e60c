"""The points at which a model's state space is examined, whatever its family."""

from __future__ import annotations

from functools import cached_property

from idcheck.algebra.fields import Balls
from idcheck.algebra.unit_circle import Place, largest_root
from idcheck.analysis.conditions.realisation import Realisation, realise
from idcheck.models.parameter_map import ParameterMap, Theta


class Subject:
    """A state space at a generic point and at the examined one. Use it inside `balls(field.bits)`."""

    def __init__(
        self, mapping: ParameterMap, generic: Realisation, here: Realisation, at: Theta, field: Balls
    ) -> None:
        self._map, self._at, self._field = mapping, at, field
        self.states, self.variables, self.shocks = mapping.states, mapping.variables, mapping.shocks
        self.model = mapping.formulas
        self.generic = generic  # with every free parameter at random
        self.here = here  # the same, except for the values of the special point `at`
        self.missing = mapping.missing(at)

    @cached_property
    def calibrated(self) -> Realisation:
        """A minimal form in balls, at the model's values, and at random where it has none."""
        return realise(self._map, self._map.calibration(self._at, self._field), self._field).minimal

    @cached_property
    def largest_zero(self) -> Place:
        return largest_root(self._field, self.calibrated.zero_dynamics)
