"""The estimation of an SVAR with regimes, from the data to the result: Gaussian maximum likelihood."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from idcheck import limits
from idcheck.algebra.dual import Dual, block
from idcheck.algebra.fields import FLOATS, Array
from idcheck.analysis.rotations.labels import harmed
from idcheck.errors import InputError, Location
from idcheck.estimation import caveats, history, inference
from idcheck.estimation import reduced as var
from idcheck.estimation.criteria import joined
from idcheck.estimation.instruments import first_stages
from idcheck.estimation.matrices import identified_shocks, sample_of
from idcheck.estimation.minimiser import NO_VALUE, error_directions
from idcheck.estimation.regime_likelihood import (
    Peak,
    Regression,
    Step,
    climb,
    fitted_covariances,
    matrices_at,
    point_at,
)
from idcheck.estimation.regime_search import peaks
from idcheck.estimation.samples import fitted_var
from idcheck.estimation.settings import Settings
from idcheck.estimation.tables import Tables
from idcheck.estimation.units import Units
from idcheck.models.matrix_model import Matrices
from idcheck.models.narrative import not_used
from idcheck.models.regimes import RegimeSVAR
from idcheck.readers.data.series import Data
from idcheck.results.check import Check
from idcheck.results.estimates import ChiSquare, Estimates, Regime, Solution
from idcheck.wording import counted, listed

_SIGNIFICANCE = 0.1  # above this p-value, a note says that two shocks may not be told apart


def _regression(model: RegimeSVAR, data: Data, regime: Array, trend: str, where: Location) -> Regression:
    """Shared lags could fit a short regime exactly, and its likelihood would then have no maximum."""
    reduced = fitted_var(data, model.variables, model.instruments, model.lags, trend)
    if len(reduced.covered) < reduced.observations:
        remedy = "choose a --sample that the instruments cover"
        raise InputError("with regimes, the instruments need a value in every row", remedy, data.where)
    needed = len(model.variables) + len(model.instruments) + reduced.lags.shape[1] + reduced.terms.shape[1]
    for name, count in zip(model.regimes, np.bincount(regime[model.lags :], minlength=len(model.regimes))):
        if count < needed:
            problem = f"the regime {name} has {counted(int(count), 'observation')} after the initial lags"
            remedy = "lengthen it, join it to another, or use fewer lags"
            raise InputError(f"{problem}, but needs at least {needed}", remedy, where)
    regression = Regression(reduced, regime[model.lags :])
    for count in (regression.free.size**2, len(model.system.coordinates) * regression.free.size):
        what = "derivatives or weights in one matrix"
        limits.require_within(count, limits.ESTIMATED_SLOPES, what, "estimate a smaller model")
    return regression


class RegimeEstimation:
    """`regime` gives that of each row of the data, and `where` is the place that said so."""

    def __init__(
        self, model: RegimeSVAR, check: Check, data: Data, regime: Array, where: Location, settings: Settings
    ) -> None:
        self.model, self.check, self.data, self.settings = model, check, data, settings
        self.regression = _regression(model, data, regime, settings.trend, where)
        self.generator = np.random.default_rng(settings.seed)
        units = Units.read(settings, model.variables, model.shocks)
        self.tables = Tables(model.variables, model.shocks, identified_shocks(check), units)
        self.parameters = [name for name, target in check.parameters.items() if target.local == "identified"]
        try:
            vector, self.highest = self.regression.unrestricted()
            self.peaks = self._distinct(peaks(model, self.regression, vector, self.generator))
        except np.linalg.LinAlgError:
            problem = "the residuals of some regime have a singular covariance matrix"
            raise InputError(
                problem, "check for a series that is constant in one regime", data.where
            ) from None
        if not self.peaks:
            remedy = "give starting values with --at"
            raise InputError("no point was found that obeys the restrictions", remedy, model.where)
        self.peak, self.notes = self.peaks[0], list(data.notes)
        self.notes += not_used(model.narrative, "it can only narrow a set, and regimes give none")

    def _values(self, peak: Peak) -> dict[str, float]:
        point = point_at(self.model, peak.point)
        return {name: point[name] for name in self.parameters}

    def _distinct(self, found: list[Peak]) -> list[Peak]:
        """Drop the solutions that differ from an earlier one only in signs and labels."""
        kept: list[Peak] = []
        for peak in found:
            own, *earlier = (np.array(list(self._values(each).values())) for each in (peak, *kept))
            if all(harmed(other, own).any() for other in earlier):
                kept.append(peak)
        return kept

    def _scaled_impact(self, regime: str, m: Matrices) -> Dual:
        """The impact of shocks that have their standard deviations in this regime."""
        variances = self.model.variances(regime, m)
        roots = np.sqrt(abs(variances.value))
        slopes = None if variances.slopes is None else variances.slopes / np.where(roots > 0, 2 * roots, 1)
        return self.model.impact(self.model.during(regime, m)) @ Dual(FLOATS, roots, slopes)

    def result(self) -> Estimates:
        model, peak, settings, tables = self.model, self.peak, self.settings, self.tables
        step = Step(model, self.regression, peak.coefficients, fitted_covariances(model, peak.point))
        blind = self.check.local.deficiency or 0
        dimension = model.reduced_dimension - (self.check.overidentification or 0) + blind
        directions = error_directions(step.function, peak.point, blind, dimension)
        m = matrices_at(model, peak.point, slopes=True)
        estimated = {regime: self._estimated(regime, m, step, directions) for regime in model.regimes}
        fields = {regime: tables.point(each, settings.level) for regime, each in estimated.items()}
        for regime, bands in self._bootstrapped().items():
            fields[regime] |= bands
        first, past = estimated[model.regimes[0]], self._past(peak)
        statistic = 2 * (self.highest - peak.log_likelihood)
        test = inference.chi_square(
            "LR", statistic if statistic > 1e-7 else 0, self.check.overidentification or 0
        )
        proportional = self._proportionality_tests(m, directions)
        self.notes += [*inference.warnings(first), *self._warnings(test, proportional)]
        tests = {
            f"the variances of {a} and {b} change in proportion": own for (a, b), own in proportional.items()
        }
        own = fields[model.regimes[0]] | (tables.history(past) if past else {})
        reduced = self.regression.reduced.with_lags(self.regression.lags(peak.coefficients))
        labels = self.data.labels
        stages = first_stages(model, reduced, labels) if model.instruments else {}
        self.notes += caveats.on_instruments(stages)
        return Estimates(
            kind=model.kind,
            method="ml",
            variables=model.variables,
            shocks=tables.names,
            sample=sample_of(self.data, model.lags, reduced.trend),
            model=self.check.model,
            seed=settings.seed,
            first_stage=stages,
            overidentification_test=test,
            tests=tests | tables.tests(first, settings.hypotheses),
            solutions=tuple(map(self._solution, self.peaks)) if len(self.peaks) > 1 else (),
            notes=tuple(self.notes),
            log_likelihood=peak.log_likelihood,
            dates=labels[model.lags :],
            regimes={regime: self._regime(regime, m, directions, fields[regime]) for regime in model.regimes},
            **own,
        )

    def _estimated(self, regime: str, m: Matrices, step: Step, directions: Array) -> inference.Estimated:
        """The errors of the coordinates come first, and then those of the lags that the model leaves out."""
        model, regression, horizon = self.model, self.regression, self.settings.horizon
        impact = inference.along(directions, self._scaled_impact(regime, m))
        gaps = inference.along(directions, step.lag_gaps(m)).all_slopes(len(directions))
        lags = Dual(FLOATS, regression.lags(self.peak.coefficients), regression.lags(gaps @ step.pull.T))
        paths = inference.var_responses(lags, impact, lambda: regression.lags(step.other_errors()), horizon)
        is_stated = "long_run" in model.patterns and regime not in model.later
        long_run = inference.along(directions, model.response(m, "long_run")) if is_stated else None
        every = inference.named(model.system.coordinates, self.peak.point, directions)
        return inference.Estimated({name: every[name] for name in self.parameters}, paths, impact, long_run)

    def _regime(self, regime: str, m: Matrices, directions: Array, fields: dict[str, Any]) -> Regime:
        model, tables = self.model, self.tables
        variances = inference.along(directions, model.variances(regime, m))
        impact = inference.cleaned(inference.along(directions, model.impact(model.during(regime, m))))
        rows = np.flatnonzero(self.regression.regime == model.regimes.index(regime)) + model.lags

        def by_shock(matrix: Array) -> dict[str, float]:
            return dict(zip(tables.names, np.diag(matrix)[tables.shocks].tolist()))

        return Regime(
            observations=len(rows),
            first=self.data.labels[rows[0]],
            last=self.data.labels[rows[-1]],
            variances=by_shock(variances.value),
            variance_standard_errors=by_shock(inference.standard_errors(variances)),
            impact=tables.of(impact.value),
            impact_standard_errors=tables.of(inference.standard_errors(impact)),
            responses=fields["responses"],
            variance_decomposition=fields["variance_decomposition"],
            bands=fields.get("bands"),
            variance_bands=fields.get("variance_bands"),
        )

    def _proportionality_tests(self, m: Matrices, directions: Array) -> dict[tuple[str, str], ChiSquare]:
        """Test that two shocks have the same relative variance in every later regime."""
        paths = inference.along(
            directions, block([[m[f"{regime}.variances"]] for regime in self.model.later])
        )
        tests = {}
        for (i, first), (j, second) in combinations(zip(self.tables.shocks, self.tables.names), 2):
            test = inference.wald(joined([paths[:, i : i + 1] - paths[:, j : j + 1]]))
            if test.df:
                tests[first, second] = test
        return tests

    def _warnings(self, test: ChiSquare, proportional: dict[tuple[str, str], ChiSquare]) -> Iterator[str]:
        model, peak = self.model, self.peak
        yield from caveats.on_fit(model.shocks, self.tables.names, test, peak.converged)
        yield from caveats.on_stability(self.regression.lags(peak.coefficients))
        alike = [
            f"{a} from {b}" for (a, b), own in proportional.items() if (own.p_value or 0) > _SIGNIFICANCE
        ]
        if alike:
            pairs = listed(alike, 4, "or")
            yield (
                f"At the {_SIGNIFICANCE:.0%} level, the changes in variance do not tell {pairs}. Unless"
                " other restrictions do, those shocks are weakly identified, and their errors may mislead."
            )
        slack = model.program.evaluate(model.inequality_nodes, point_at(model, peak.point), FLOATS)
        violated = (each.text for each, value in zip(model.inequalities, slack) if value < 0)
        are_unique = all(self.check.shocks[name].global_ == "identified" for name in self.tables.names)
        yield from caveats.on_solutions(violated, len(self.peaks) == 1 and not are_unique)

    def _paths(self, peak: Peak, regression: Regression) -> Array:
        """The responses by regime, horizon, variable and shock."""
        m = matrices_at(self.model, peak.point)
        impacts = np.array([self._scaled_impact(regime, m).value for regime in self.model.regimes])
        return var.responses(regression.lags(peak.coefficients), impacts, self.settings.horizon)

    def _past(self, peak: Peak) -> history.History | None:
        """Shocks are in the first regime's standard deviations. With too many shocks there is no history."""
        model, regression, m = self.model, self.regression, matrices_at(self.model, peak.point)
        if not model.has_square_impact:
            return None
        impacts = np.array([model.impact(model.during(regime, m)).value for regime in model.regimes])
        residuals = regression.residuals(peak.coefficients)[:, : len(model.variables)]
        reduced = regression.reduced.with_lags(regression.lags(peak.coefficients))
        return history.of_var(reduced, impacts[regression.regime], residuals)

    def _solution(self, peak: Peak) -> Solution:
        paths = self._paths(peak, self.regression)[0]
        return self.tables.solution(self._values(peak), paths, self._past(peak))

    def _resampled(self) -> Regression:
        """Each date keeps its regime, and draws its residuals from that regime's."""
        regression, vector = self.regression, self.peak.coefficients
        reduced, residuals = regression.reduced, regression.residuals(vector)
        drawn = np.empty_like(residuals)
        for regime, count in enumerate(regression.counts):
            own = residuals[regression.regime == regime]
            chosen = self.generator.integers(count, size=count)
            drawn[regression.regime == regime] = own[chosen] - own.mean(axis=0)
        size, order, lags = reduced.size, reduced.order, regression.lags(vector)
        rows = regression.targets - residuals + drawn
        series = var.simulated(lags, reduced.series[:order], rows[:, :size] - reduced.lagged @ lags.T)
        instruments = np.vstack([reduced.instruments[:order], rows[:, size:]])
        return Regression(replace(reduced, series=series, instruments=instruments), regression.regime)

    def _bootstrapped(self) -> dict[str, dict[str, Any]]:
        """Each sample's search starts from the estimate, whose signs and labels it thereby keeps."""
        settings, peak = self.settings, self.peak
        if not settings.bootstrap:
            return {}
        estimate, draws = self._paths(peak, self.regression), []
        what = "drawn responses (draws times regimes times horizons times variables times shocks)"
        limits.require_within(settings.draws * estimate.size, limits.DRAWN_RESPONSES, what, "lower --draws")
        weights = np.linalg.pinv(estimate[:, 0]).swapaxes(1, 2)
        for _ in settings.progress(range(settings.draws), settings.draws, "bootstrap"):
            with suppress(*NO_VALUE):
                sample = self._resampled()
                start = sample.least_squares(fitted_covariances(self.model, peak.point))[0]
                found = climb(self.model, sample, peak.point, start, 1e-2)
                if found:
                    paths = self._paths(found, sample)
                    is_reversed = (weights * paths[:, 0]).sum(axis=1) < 0
                    draws.append(paths * np.where(is_reversed, -1, 1)[:, None, None])
        self.notes += caveats.on_bootstrap(settings.draws, len(draws))
        if not draws:
            return {}
        by_regime = zip(self.model.regimes, np.array(draws).swapaxes(0, 1))
        return {
            regime: self.tables.bands(settings.bootstrap, settings.level, own) for regime, own in by_regime
        }
