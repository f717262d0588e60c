"""The estimation of shocks that only inequalities bound: the set's ends, and draws from inside it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations import scaled_ends, set_tables, sign_sampler
from idcheck.analysis.rotations.identified_set import AdmissibleSet
from idcheck.errors import InputError, Location
from idcheck.estimation import reduced as var
from idcheck.estimation.criteria import Moments
from idcheck.estimation.narrative import residual_at
from idcheck.results.estimates import Bands, IdentifiedSet
from idcheck.results.sets import SetEnds
from idcheck.wording import counted

if TYPE_CHECKING:
    from idcheck.estimation.matrices import Estimation

_MOST_ROTATIONS = 2_000_000
_MOST_ROTATIONS_A_DRAW = 20_000  # for one bootstrap sample
_STEPS_A_DRAW = 100  # of the walk in one bootstrap sample's set
_BATCH = 100  # rotations whose responses are worked out together


class SetEstimation:
    def __init__(self, estimation: Estimation) -> None:
        self.estimation, self.model, self.check = estimation, estimation.model, estimation.check
        self.settings, self.tables, self.notes = estimation.settings, estimation.tables, estimation.notes
        self.estimator, self.fit, self.generator = estimation.estimator, estimation.fit, estimation.generator
        self.dates = [
            residual_at(sign, estimation.data, self.fit.reduced.order) for sign in self.model.narrative
        ]

    def _restricted(self, reduced: var.Reduced) -> tuple[Array, Array, AdmissibleSet] | None:
        """Return the lags, covariance and set of the reduced form that obeys any testable restrictions."""
        if not self.check.overidentification:
            lags, covariance = reduced.lags, reduced.covariance(efficient=self.settings.method == "ml")
        else:
            m = self.estimator.matrices_near(self.fit, reduced)
            if m is None:
                return None
            lags, covariance = Moments(self.model, reduced).lags(m).value, self.model.covariance(m).value
        problem = self.estimator.problem(covariance, lags)
        if self.dates:  # they are dates of the real data, also under the lags of an artificial sample
            problem = replace(
                problem, forecast_errors=list(self.fit.reduced.with_lags(lags).residuals[self.dates])
            )
        return lags, covariance, AdmissibleSet.of(problem, self.tables.shocks)

    def _base_responses(self, lags: Array, found: AdmissibleSet) -> Array:
        return self.tables.units.summed(
            var.responses(lags, found.problem.base["impact"], self.settings.horizon)
        )

    def _scales(self, found: AdmissibleSet) -> dict[int, Array]:
        """For each shock with a unit effect, return the row that gives its impact as a share of that."""
        return {j: found.problem.base["impact"][i] / size for i, j, size in self.tables.units.anchors}

    def _require_scales(self, found: AdmissibleSet) -> None:
        for shock, row in self._scales(found).items():
            if scaled_ends.is_exact(found, shock, row):
                continue
            name = self.model.shocks[shock]
            variable = self.tables.units.effects[name].variable
            problem = f"the set of {name} cannot be scaled exactly: "
            remedy = f"keep only the linear restrictions on {name}, whose set encloses it, or leave this out"
            if not scaled_ends.is_sharp(found, shock):
                problem += (
                    "a restriction is not linear, or several shocks have signs in over three dimensions"
                )
                remedy = " ".join([f"{remedy}.", *set_tables.notes(found)]).rstrip(".")
            elif scaled_ends.has_one_sign(found, shock, row):
                problem += f"other shocks have signs too, and its impact on {variable} may come near zero"
            else:
                problem = f"the impact of {name} on {variable} is zero or has both signs in the set"
                remedy = "give that impact a sign, or name a variable whose impact has one"
            raise InputError(problem, remedy, Location("--unit-effect"))

    def _unbounded(self, ends: SetEnds) -> Iterator[str]:
        for name, effect in self.tables.units.effects.items():
            paths = [table[variable][name] for table in (ends.lower, ends.upper) for variable in table]
            if np.isinf(paths).any():
                yield (
                    f"Of the {np.size(paths)} ends for {name}, {np.isinf(paths).sum()} are unbounded: the"
                    f" restrictions let its impact on {effect.variable} come near zero, and the responses are"
                    " divided by that. Only the uniform prior keeps the draws' quantiles finite."
                )

    def fields(self) -> dict[str, Any]:
        settings, tables = self.settings, self.tables
        if settings.hypotheses:
            raise InputError("a set has no Wald tests", "leave this out", Location("--test"))
        self.estimator.scheme.require_cells()
        restricted = self._restricted(self.fit.reduced)
        assert restricted
        lags, covariance, found = restricted
        if self.estimator.by_rotation(found.problem) is None:  # as under equalities across shocks
            remedy = (
                "combine signs only with zeros on single shocks: at most n − 1 on one, n − 2 on another, ..."
            )
            raise InputError("rotations cannot be drawn under these equalities", remedy, self.model.where)
        if not found.conflict:
            rotations, tried, walked = found.draws(settings.draws, _MOST_ROTATIONS, self.generator)
        set_tables.require_point(found, "on these data", var.as_reduced_form(covariance, lags))
        self._require_scales(found)
        paths = self.estimation.room_for_paths(len(rotations))
        impacts = found.problem.base["impact"] @ rotations
        for first in range(0, len(impacts), _BATCH):
            batch = slice(first, first + _BATCH)
            paths[batch] = var.responses(lags, impacts[batch], settings.horizon)
        shown = tables.units.applied(paths) if tables.units.effects else tables.units.summed(paths)
        lowest, median, highest = [
            tables.of(summary(shown, axis=0)) for summary in (np.min, np.median, np.max)
        ]
        ends = set_tables.set_ends(found, self._base_responses(lags, found), self._scales(found))
        self.notes += [*set_tables.notes(found), *self._unbounded(ends)]
        nearest = paths[sign_sampler.nearest_to_median(shown, tables.shocks)]
        fields = tables.paths(nearest)
        if settings.compared:
            fields |= self._dated(lags, nearest[0])
        fields["method"] = "rotations"
        if settings.bootstrap:
            of_draws, of_set = self._bootstrapped(self._outer_ends(lags, found), walked)
        else:
            of_draws, of_set = tables.bands("rotations", settings.level, paths), None
        fields["identified_set"] = IdentifiedSet(
            len(paths), tried, lowest, median, highest, walked, of_set, **vars(ends)
        )
        return fields | of_draws

    def _dated(self, lags: Array, impact: Array) -> dict[str, Any]:
        reduced, tables = self.fit.reduced.with_lags(lags), self.tables
        shocks = np.linalg.solve(impact, reduced.residuals.T)[tables.shocks]
        dates = tuple(self.estimation.data.labels[-len(reduced.residuals) :])
        return {"dates": dates, "shock_series": dict(zip(tables.names, shocks.tolist()))}

    def _outer_ends(self, lags: Array, found: AdmissibleSet) -> Array:
        """Return minus the lower ends and then the upper ends, by horizon, variable and reported shock."""
        responses = self._base_responses(lags, found)
        objectives, scales, ends = set_tables.both_ways(responses), self._scales(found), []
        for shock in self.tables.shocks:
            if shock not in scales:
                ends.append(found.outer(shock, objectives))
            elif scaled_ends.is_exact(found, shock, scales[shock]):
                ends.append(scaled_ends.ends(found, shock, objectives, scales[shock]).outer)
            else:
                ends.append(np.full(len(objectives), np.inf))
        return np.reshape(np.transpose(ends), (2, *responses.shape[:2], -1))

    def _bootstrapped(self, estimate: Array, walked: bool) -> tuple[dict[str, Any], Bands | None]:
        """Return the quantiles of one rotation from each sample, and the bands of the whole set.

        The latter run from a low quantile of the samples' lower ends to a high one of their upper ends.
        """
        samples = []

        def refit(reduced: var.Reduced) -> tuple[Array, Array] | None:
            restricted = self._restricted(reduced)
            if not restricted or restricted[-1].is_plainly_empty:
                return None
            lags, _, found = restricted
            most = 0 if walked else _MOST_ROTATIONS_A_DRAW
            rotations, _, _ = found.draws(1, most, self.generator, _STEPS_A_DRAW)
            if not len(rotations):
                return None
            samples.append(self._outer_ends(lags, found))
            return lags, found.problem.base["impact"] @ rotations[0]

        fields = self.estimation.bootstrapped(refit)
        if not fields:
            return fields, None
        ends = np.zeros((*estimate.shape[:-1], len(self.model.shocks)))
        with np.errstate(invalid="ignore"):  # beside an unbounded end, the interpolation has no value
            quantiles = np.quantile(samples, (1 + self.settings.level) / 2, axis=0)
        quantiles[np.isnan(quantiles)] = np.inf
        ends[..., self.tables.shocks] = np.maximum(quantiles, estimate)
        for i, j, size in self.tables.units.anchors:  # also in samples whose set cannot be scaled
            ends[:, 0, i, j] = -size, size
        added = np.isinf(ends[..., self.tables.shocks]) & np.isfinite(estimate)
        if added.any():
            self.notes.append(
                f"The bands are unbounded at {counted(int(added.sum()), 'end')} where the estimated set is"
                " not: in too many bootstrap samples, the impact that scales a shock may come near zero."
            )
        lower, upper = self.tables.of(-ends[0]), self.tables.of(ends[1])
        return fields, replace(fields["bands"], lower=lower, upper=upper)
