"""Arrays become the named tables of `results.estimates`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtri

from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import Array
from idcheck.errors import InputError, Location
from idcheck.estimation.history import History
from idcheck.estimation.hypotheses import Hypothesis
from idcheck.estimation.inference import Estimated, cleaned, standard_errors
from idcheck.estimation.reduced import variance_shares
from idcheck.estimation.units import Units
from idcheck.notation.text import split_list
from idcheck.results.estimates import Bands, ChiSquare, Parameter, Solution


@dataclass(frozen=True)
class Tables:
    variables: Sequence[str]
    every_shock: Sequence[str]
    shocks: Sequence[int]  # the positions of those that are reported
    units: Units = field(default_factory=Units)  # `of` alone takes its numbers as they are

    def __post_init__(self) -> None:
        for shock in self.units.effects:
            if shock not in self.names:
                problem = f"the shock {shock} is not identified, so it has no unit effect"
                raise InputError(problem, "name an identified shock", Location("--unit-effect"))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.every_shock[j] for j in self.shocks)

    def of(self, array: Array) -> dict[str, dict[str, Any]]:
        """Name the cells of a matrix of variables by all shocks, or of one such matrix for each horizon."""
        return {
            variable: {self.every_shock[j]: (array[..., i, j] + 0.0).tolist() for j in self.shocks}
            for i, variable in enumerate(self.variables)
        }

    def paths(self, responses: Array) -> dict[str, Any]:
        """Return the fields of `Estimates` that follow from the responses to one standard deviation."""
        self.units.require_effects(responses[0])
        shown, shares = self.units.applied(responses), variance_shares(self.units.summed(responses))
        return {
            "cumulated": self.units.cumulated,
            "unit_effects": self.units.effects,
            "impact": self.of(shown[0]),
            "responses": self.of(shown),
            "variance_decomposition": self.of(shares),
        }

    def bands(self, method: Any, level: float, draws: Array) -> dict[str, Bands]:
        """Return the quantiles of the draws. One variable is taken at a time, since they may be many."""
        factors = self.units.factors(draws[:, :1])

        def row_of(name: str) -> Array:
            row = draws[:, :, [self.variables.index(name)]]
            return row.cumsum(axis=1) if name in self.units.cumulated else row

        def quantiles(quantity: Callable[[Array], Array]) -> Bands:
            levels = [(1 - level) / 2, 0.5, (1 + level) / 2]
            rows = map(row_of, self.variables)
            found = np.concatenate([np.quantile(quantity(row), levels, axis=0) for row in rows], axis=2)
            return Bands(method, level, len(draws), *map(self.of, found))

        return {"bands": quantiles(lambda row: row * factors), "variance_bands": quantiles(variance_shares)}

    def point(self, estimated: Estimated, level: float) -> dict[str, Any]:
        """The fields of `Estimates` that a point estimate and its standard errors fill."""
        return self.with_errors(_values(estimated), self.units.converted(estimated), level)

    def with_errors(self, paths: Array, estimated: Estimated, level: float) -> dict[str, Any]:
        """`paths` are for shocks of one standard deviation, and `estimated` is in the reported units."""
        responses, impact = cleaned(estimated.responses), cleaned(estimated.impact)
        values = self.units.applied(paths)
        fields = self.paths(paths) | {"impact_standard_errors": self.of(standard_errors(impact))}
        fields["parameters"] = {name: _parameter(estimate) for name, estimate in estimated.parameters.items()}
        if responses.slopes is not None:
            errors = standard_errors(responses)
            margin = ndtri((1 + level) / 2) * errors
            fields["response_standard_errors"] = self.of(errors)
            fields["bands"] = Bands(
                "delta", level, 0, *map(self.of, (values - margin, values, values + margin))
            )
        if estimated.long_run is not None:
            long_run = cleaned(estimated.long_run)
            fields["long_run"] = self.of(long_run.value)
            fields["long_run_standard_errors"] = self.of(standard_errors(long_run))
        return fields

    def history(self, past: History) -> dict[str, Any]:
        """The shocks by date, and the parts of the data. Those of unreported shocks are given as one sum."""
        fields: dict[str, Any] = {"shock_series": dict(zip(self.names, past.shocks.T[self.shocks].tolist()))}
        if past.contributions is None:
            return fields
        fields["historical_decomposition"] = self.of(past.contributions)
        fields["baseline"] = dict(zip(self.variables, past.baseline.T.tolist()))
        if len(self.shocks) < len(self.every_shock):
            others = np.delete(past.contributions, self.shocks, axis=2).sum(axis=2)
            fields["other_shocks"] = dict(zip(self.variables, others.T.tolist()))
        return fields

    def solution(self, parameters: dict[str, float], responses: Array, past: History | None) -> Solution:
        self.units.require_effects(responses[0])
        shown = self.units.applied(responses)[..., self.shocks].tolist()
        return Solution(parameters, shown[0], shown, **(self.history(past) if past else {}))

    def tests(self, estimated: Estimated, hypotheses: Sequence[str]) -> dict[str, ChiSquare]:
        shocks = dict(zip(self.names, self.shocks))
        reader = Hypothesis(self.units.converted(estimated), self.variables, shocks, self.every_shock)
        return {text: reader.test(split_list(text)) for text in hypotheses}


def _values(estimated: Estimated) -> Array:
    return np.concatenate([cleaned(estimated.impact).value[None], cleaned(estimated.responses).value[1:]])


def _parameter(estimate: Dual) -> Parameter:
    return Parameter(float(estimate.value[0]), float(standard_errors(estimate)[0]))
