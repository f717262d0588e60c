"""The shocks by date, and what each contributed to the data: the historical decomposition.

A VAR's shocks follow from its residuals. Those of any other model are their expectations given the whole
sample, from statsmodels' Kalman smoother.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, KalmanSmoother

from idcheck import limits
from idcheck.algebra.fields import Array
from idcheck.estimation import reduced as var
from idcheck.estimation.kalman import first_variance
from idcheck.estimation.unit_roots import UnitRoots


@dataclass(frozen=True, eq=False)
class History:
    series: Array  # by date and variable; where a value is missing, the model's expectation of it
    shocks: Array  # by date and shock
    contributions: Array | None  # by date, variable and shock; None if there are too many
    log_likelihood: float | None = None

    @property
    def baseline(self) -> Array:
        """The path that the series would have taken without any of the sample's shocks."""
        assert self.contributions is not None
        return self.series - self.contributions.sum(axis=2)


def of_var(reduced: var.Reduced, impact: Array, residuals: Array) -> History:
    """`impact` is one matrix, or one for each date."""
    order, (size, count) = reduced.order, impact.shape[-2:]
    series, shocks = reduced.series[order:], np.linalg.solve(impact, residuals[..., None])[..., 0]
    if series.size * count > limits.DECOMPOSED:
        return History(series, shocks, None)
    by_shock = np.moveaxis(impact * shocks[:, None], -1, 0)
    parts = var.simulated(reduced.lags, np.zeros((order, size)), by_shock)[:, order:]
    return History(series, shocks, np.moveaxis(parts, 0, -1))


def smoothed(system: Sequence[Array], roots: UnitRoots, series: Array, trend: str) -> History:
    """The smoother's state is last period's x with this period's shocks, and it works in standard units."""
    deviations = var.detrended(series, trend)
    units = np.nanstd(deviations, axis=0)[:, None]
    a, b, c, d = system
    scale = abs(c / units).max(initial=0) or 1.0
    split = roots.split([part[None] for part in (a, b * scale, c / units / scale, d / units)])
    a, b, c, d = (part[0] for part in split.system)
    (states, count), diffuse = b.shape, roots.count
    stationary = first_variance(split)[0, diffuse:, diffuse:] if states else np.zeros((0, 0))
    start = Initialization(states + count)
    if diffuse:
        start.set((0, diffuse), "diffuse")
    start.set((diffuse, states + count), "known", stationary_cov=block_diag(stationary, np.eye(count)))
    smoother = KalmanSmoother(
        len(units),
        states + count,
        count,
        design=np.hstack([c, d]),
        transition=np.vstack([np.hstack([a, b]), np.zeros((count, states + count))]),
        selection=np.eye(states + count)[:, states:],
        state_cov=np.eye(count),
        initialization=start,
        tolerance=0,
    )
    smoother.bind(np.ascontiguousarray(deviations / units.T))
    found = smoother.smooth(smoother_output=SMOOTHER_STATE)
    shocks, present = found.smoothed_state[states:].T, ~np.isnan(series)
    log_likelihood = found.llf_obs.sum() - np.sum(present @ np.log(units)) - roots.seen * np.log(scale)
    parts, state = d * shocks[:, None], np.zeros_like(b)
    for part, shock in zip(parts, shocks):
        part += c @ state
        state = a @ state + b * shock
    expected = _trend_path(series - deviations, trend) + (units * np.hstack([c, d]) @ found.smoothed_state).T
    return History(np.where(present, series, expected), shocks, units * parts, float(log_likelihood))


def _trend_path(fitted: Array, trend: str) -> Array:
    """Extend each series' fitted trend to the dates at which it is missing."""
    terms, present = var.trend_terms(len(fitted), trend), ~np.isnan(fitted)
    slopes = [np.linalg.lstsq(terms[rows], column[rows])[0] for column, rows in zip(fitted.T, present.T)]
    return terms @ np.array(slopes).T
