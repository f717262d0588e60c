"""The units in which responses are reported: levels in place of changes, and shocks of a stated size."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import FLOATS, Array
from idcheck.errors import InputError, Location, unknown_name
from idcheck.estimation.inference import Estimated, cleaned, padded
from idcheck.estimation.settings import Settings
from idcheck.notation.names import read_number
from idcheck.notation.source import Source
from idcheck.notation.text import quoted
from idcheck.results.estimates import UnitEffect

_FLAG = Location("--unit-effect")


@dataclass(frozen=True)
class Units:
    """Paths are indexed by horizon, variable and shock, after any leading axes."""

    variables: Sequence[str] = ()
    shocks: Sequence[str] = ()
    cumulated: tuple[str, ...] = ()
    effects: dict[str, UnitEffect] = field(default_factory=dict)  # by shock

    @classmethod
    def read(cls, settings: Settings, variables: Sequence[str], shocks: Sequence[str]) -> Units:
        cumulated = tuple(dict.fromkeys(settings.cumulate))
        for name in cumulated:
            if name not in variables:
                raise unknown_name("variable", name, variables, Location("--cumulate"))
        effects: dict[str, UnitEffect] = {}
        for text in settings.unit_effects:
            shock, effect = _read_effect(text, variables, shocks)
            if shock in effects:
                raise InputError(f"the shock {shock} has two unit effects", "keep one of them", _FLAG)
            effects[shock] = effect
        return cls(variables, shocks, cumulated, effects)

    @property
    def anchors(self) -> list[tuple[int, int, float]]:
        """List each unit effect's cell of the impact matrix and its size."""
        return [
            (self.variables.index(effect.variable), self.shocks.index(shock), effect.size)
            for shock, effect in self.effects.items()
        ]

    def summed(self, paths: Array) -> Array:
        if not self.cumulated:
            return paths
        is_cumulated = np.isin(self.variables, self.cumulated)[:, None]
        return np.where(is_cumulated, np.cumsum(paths, axis=-3), paths)

    def factors(self, impact: Array) -> Array:
        """The size of each shock in standard deviations, as a row for each impact matrix."""
        factors = np.ones((*impact.shape[:-2], 1, impact.shape[-1]))
        for i, j, size in self.anchors:
            factors[..., 0, j] = size / impact[..., i, j]
        return factors

    def applied(self, paths: Array) -> Array:
        return self.summed(paths) * self.factors(paths[..., :1, :, :])

    def require_effects(self, impact: Array) -> None:
        for i, j, _ in self.anchors:
            if abs(impact[i, j]) <= 1e-7 * abs(impact[i]).max():
                problem = f"the shock {self.shocks[j]} has no impact on {self.variables[i]} to be scaled by"
                raise InputError(problem, "name a variable that it moves on impact", _FLAG)

    def converted(self, estimated: Estimated) -> Estimated:
        """The same estimates in these units, with their slopes."""
        responses, impact, long_run = estimated.responses, cleaned(estimated.impact), estimated.long_run
        self.require_effects(impact.value)
        slopes = None if responses.slopes is None else self.summed(responses.slopes)
        return replace(
            estimated,
            responses=self._scaled(Dual(FLOATS, self.summed(responses.value), slopes), impact),
            impact=self._scaled(impact, impact),
            long_run=None if long_run is None else self._scaled(long_run, impact),
        )

    def _scaled(self, matrix: Dual, impact: Dual) -> Dual:
        if not self.effects:
            return matrix
        factors = self.factors(impact.value)
        if matrix.slopes is None or impact.slopes is None:
            return Dual(FLOATS, matrix.value * factors)
        slopes = matrix.slopes * factors
        for i, j, _ in self.anchors:
            relative = padded(impact.slopes[:, i, j], len(slopes)) / impact.value[i, j]
            slopes[..., j] -= np.multiply.outer(relative, matrix.value[..., j] * factors[0, j])
        return Dual(FLOATS, matrix.value * factors, slopes)


def _read_effect(text: str, variables: Sequence[str], shocks: Sequence[str]) -> tuple[str, UnitEffect]:
    """SHOCK:VARIABLE=SIZE, where the size is 1 if it is left out."""
    cell, equals, number = text.partition("=")
    shock, colon, variable = (part.strip() for part in cell.partition(":"))
    if not colon:
        problem = f"{quoted(text)} does not name a shock and a variable"
        raise InputError(problem, f"write it as in {shocks[0]}:{variables[0]}=0.25", _FLAG)
    for what, name, names in (("shock", shock, shocks), ("variable", variable, variables)):
        if name not in names:
            raise unknown_name(what, name, names, _FLAG)
    size = float(read_number(Source(number.strip(), _FLAG))) if equals else 1.0
    if not 1e-100 < abs(size) < 1e100:
        raise InputError(f"a unit effect cannot be {quoted(number)}", "give a size such as 0.25 or -1", _FLAG)
    return shock, UnitEffect(variable, size)
