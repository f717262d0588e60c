"""The estimation of a model that is given by matrices, from the data to the result."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations.scheme import Scheme
from idcheck.estimation import bootstrap, caveats, history, inference, recursive, refusals
from idcheck.estimation import reduced as var
from idcheck.estimation.criteria import Moments
from idcheck.estimation.estimator import Estimator, Fit
from idcheck.estimation.instruments import first_stages
from idcheck.estimation.minimiser import NO_VALUE, Minimum
from idcheck.estimation.samples import fitted_var
from idcheck.estimation.sets import SetEstimation
from idcheck.estimation.settings import Settings
from idcheck.estimation.tables import Tables
from idcheck.estimation.units import Units
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.narrative import not_used
from idcheck.readers.data.series import Data
from idcheck.results.check import Check
from idcheck.results.estimates import ChiSquare, Estimates, Sample, Solution

Refit = Callable[[var.Reduced], tuple[Array, Array] | None]


def identified_shocks(check: Check) -> list[int]:
    return [j for j, target in enumerate(check.shocks.values()) if target.local == "identified"]


def bounded_shocks(model: MatrixModel, check: Check) -> list[int]:
    """Return the shocks that only inequalities bound, or none if a shock in focus is not even bounded."""
    if "rwz" not in model.theories:
        return []
    failing = [j for j, name in enumerate(model.shocks) if check.shocks[name].local == "not_identified"]
    bounded = Scheme(model).bounded_shocks(failing)
    open_ = {model.shocks.index(name) for name in model.focus}.difference(identified_shocks(check))
    return bounded if check.verdict == "not_identified" and open_ <= set(bounded) else []


def reduced_form(model: MatrixModel, data: Data, trend: str) -> var.Reduced:
    """Fit the model's VAR. A model that is no VAR gets a short one, which only gives starting points."""
    if model.is_var:
        return fitted_var(data, model.variables, model.instruments, model.lags, trend, model.cointegration)
    order = min(4, max(1, len(data.series) // (5 * len(model.variables))))
    return fitted_var(data, model.variables, (), order, trend)


def sample_of(data: Data, lags: int, trend: str) -> Sample:
    return Sample(data.where.file, data.labels[0], data.labels[-1], len(data.series) - lags, lags, trend)


def overidentification_test(estimator: Estimator, fit: Fit) -> ChiSquare | None:
    if fit.method == "kalman":
        return None
    statistic = fit.solutions[0].cost - Moments(estimator.model, fit.reduced).cointegration_cost()
    name = "J" if fit.method == "distance" else "LR"
    return inference.chi_square(
        name, statistic if statistic > 1e-9 else 0.0, estimator.check.overidentification or 0
    )


class Estimation:
    def __init__(
        self,
        model: MatrixModel,
        check: Check,
        data: Data,
        settings: Settings,
        reduced: var.Reduced | None = None,
    ) -> None:
        refusals.require_supported(model, settings)
        self.model, self.check, self.data, self.settings = model, check, data, settings
        self.generator = np.random.default_rng(settings.seed)
        self.bounded, identified = bounded_shocks(model, check), identified_shocks(check)
        units = Units.read(settings, model.variables, model.shocks)
        self.tables = Tables(model.variables, model.shocks, sorted([*identified, *self.bounded]), units)
        self.estimator = Estimator(model, check, identified, settings.method, self.generator)
        refusals.require_room(self.estimator.coordinates, settings, bool(settings.bootstrap or self.bounded))
        self.fit = self.estimator.fit(reduced or reduced_form(model, data, settings.trend))
        self.test = overidentification_test(self.estimator, self.fit)
        self.notes = [*data.notes, *self._warnings()]

    def result(self) -> Estimates:
        fields = SetEstimation(self).fields() if self.bounded else self._point()
        fields |= self.from_rows()
        return Estimates(
            kind=self.model.kind,
            variables=self.model.variables,
            shocks=self.tables.names,
            model=self.check.model,
            seed=self.settings.seed,
            overidentification_test=self.test,
            notes=tuple(self.notes),
            log_likelihood=self._log_likelihood(),
            **fields,
        )

    def from_rows(self) -> dict[str, Any]:
        """The sample, and the instruments' first stage."""
        model, reduced = self.model, self.fit.reduced
        stages = first_stages(model, reduced, self.data.labels) if model.instruments else {}
        self.notes += caveats.on_instruments(stages)
        lags = 0 if self.fit.method == "kalman" else reduced.order
        return {"sample": sample_of(self.data, lags, reduced.trend), "first_stage": stages}

    def _log_likelihood(self) -> float | None:
        fit = self.fit
        if fit.method == "kalman":
            return self._best_past.log_likelihood if self._best_past else None
        best: Minimum | None = fit.solutions[0]
        if fit.method == "distance":
            best = self.estimator.minimum_near(fit.solutions[0].point, "ml", fit.reduced)
        if best is None:
            return None
        return Moments(self.model, fit.reduced).highest_log_likelihood() - best.cost / 2

    @cached_property
    def _best_past(self) -> history.History | None:
        return self.past(self.fit.solutions[0].point)

    def past(self, vector: Array) -> history.History | None:
        model, reduced, m = self.model, self.fit.reduced, self.estimator.coordinates.matrices(vector)
        if model.is_var:
            fitted = reduced.with_lags(Moments(model, reduced).lags(m).value)
            return history.of_var(fitted, model.impact(m).value, fitted.residuals)
        system = [part.value for part in model.state_space(m)]
        return history.smoothed(system, self.estimator.unit_roots, reduced.observed, reduced.trend)

    def _warnings(self) -> Iterator[str]:
        model, fit = self.model, self.fit
        yield from caveats.on_fit(model.shocks, self.tables.names, self.test, fit.solutions[0].converged)
        if model.is_var:
            yield from caveats.on_stability(fit.reduced.lags)
        if not self.bounded:
            yield from not_used(model.narrative, "it can only narrow a set, and no shock here has one")
        distinct = self.check.conditions.get("distinct_signs")
        if distinct and distinct.status == "fails":
            yield f"The sets overlap: {distinct.detail}."

    def _point(self) -> dict[str, Any]:
        estimator, fit, settings = self.estimator, self.fit, self.settings
        cells = None if settings.hypotheses else recursive.support(estimator)
        if cells is not None:
            paths, estimated = recursive.estimated(estimator, fit, cells, settings.horizon, self.tables.units)
            fields, impact = self.tables.with_errors(paths, estimated, settings.level), paths[0]
        else:
            estimated = inference.estimated(estimator, fit, settings.horizon)
            fields, impact = self.tables.point(estimated, settings.level), estimated.impact.value
            whole = "beaudry" in self.model.theories and len(self.tables.shocks) == len(self.model.shocks)
            fields["tests"] = inference.triangular_tests(estimated) if whole else {}
            fields["tests"] |= self.tables.tests(estimated, settings.hypotheses)
        fields["method"] = fit.method
        self.notes += [*inference.warnings(estimated), *self._caveats()]
        past = self._best_past
        if past:
            fields |= self.tables.history(past) | {"dates": self.data.labels[-len(past.shocks) :]}
        if past and past.contributions is None:
            self.notes.append("The historical decomposition is too large to hold, and was left out.")
        if len(fit.solutions) > 1:
            fields["solutions"] = tuple(self._structure(solution.point) for solution in fit.solutions)
        if settings.bootstrap:

            def refit(reduced: var.Reduced) -> tuple[Array, Array] | None:
                found = estimator.refit(fit, reduced)
                if found is None:
                    return None
                lags, drawn = found
                return lags, bootstrap.aligned(drawn, impact)

            fields |= self.bootstrapped(refit)
        return fields

    def _caveats(self) -> Iterator[str]:
        estimator, (best, *others) = self.estimator, self.fit.solutions
        may_have_others = not others and not estimator.has_no_twins
        return caveats.on_solutions(estimator.labels.violations(best.point), may_have_others)

    def _structure(self, vector: Array) -> Solution:
        model, coordinates, last = self.model, self.estimator.coordinates, self.settings.horizon
        m, point = coordinates.matrices(vector), coordinates.point(vector)
        if model.omits_lags:
            paths = var.responses(Moments(model, self.fit.reduced).lags(m).value, model.impact(m).value, last)
        else:
            paths = np.array([path.value for path in model.responses(m, last)])
        parameters = {name: point[name] for name in self.estimator.parameters}
        return self.tables.solution(parameters, paths, self.past(vector))

    def room_for_paths(self, draws: int) -> Array:
        return np.empty((draws, self.settings.horizon + 1, len(self.model.variables), len(self.model.shocks)))

    def bootstrapped(self, refit: Refit) -> dict[str, Any]:
        settings, paths, count = self.settings, self.room_for_paths(self.settings.draws), 0
        assert settings.bootstrap
        arguments = settings.bootstrap, settings.draws, self.generator, settings.progress
        for reduced in bootstrap.reduced_forms(self.fit.reduced, *arguments):
            with suppress(*NO_VALUE):
                found = refit(reduced)
                if found:
                    paths[count] = var.responses(*found, settings.horizon)
                    count += 1
        if settings.bootstrap == "kilian" and not bootstrap.is_correctable(self.fit.reduced):
            self.notes.append("The lags were not corrected for their bias, which needs a stable VAR.")
        self.notes += caveats.on_bootstrap(settings.draws, count)
        return self.tables.bands(settings.bootstrap, settings.level, paths[:count]) if count else {}
