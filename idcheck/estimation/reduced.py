"""The reduced-form VAR: least squares or Johansen's estimator, both from statsmodels, and its responses.

Lag matrices stand side by side, [Π1 ... Πp], and may have leading axes for many VARs at once.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.models.reduced_form import ReducedForm

TRENDS = {"none": 0, "constant": 1, "linear": 2, "restricted_constant": 1, "restricted_linear": 2}
"""The number of deterministic terms. If they are restricted, the last lies in the cointegrating space."""

_VECM_TERMS = dict(zip(TRENDS, ("n", "co", "colo", "ci", "coli")))


def is_restricted(trend: str) -> bool:
    return trend.startswith("restricted")


def trend_terms(length: int, trend: str) -> Array:
    return np.vander(np.linspace(-1, 1, length), TRENDS[trend], increasing=True)


def less_fit(series: Array, regressors: Array) -> Array:
    """The residuals of least squares, for regressors that are not collinear."""
    basis = np.linalg.qr(regressors)[0]
    return series - basis @ (basis.T @ series)


def detrended(series: Array, trend: str) -> Array:
    """A missing value stays missing."""
    terms, present = trend_terms(len(series), trend), ~np.isnan(series)
    if present.all():
        return less_fit(series, terms)
    rest = series.copy()
    for column, rows in enumerate(present.T):
        rest[rows, column] = less_fit(series[rows, column], terms[rows])
    return rest


@dataclass(frozen=True, eq=False)
class Reduced:
    """A VAR with given lag matrices, and the deterministic and exogenous terms that fit best with them."""

    series: Array
    instruments: Array  # a row for each of the series; NaN outside the instruments' sample
    lags: Array
    trend: str
    rank: int = 0  # of cointegration; 0 if none is imposed
    regressors: Array | None = None  # the exogenous ones with their lags, in a row for each of the series
    missing: Array | None = None  # a mask of the cells of `series` that were filled in

    @property
    def size(self) -> int:
        return self.series.shape[1]

    @property
    def order(self) -> int:
        return self.lags.shape[1] // self.size

    @property
    def observations(self) -> int:
        return len(self.series) - self.order

    @property
    def inflation(self) -> float:
        """T / (T − k), where k counts the coefficients of one equation."""
        return self.observations / (self.observations - self.lags.shape[1] - self.terms.shape[1])

    @property
    def observed(self) -> Array:
        """The series, with NaN for what the data lack."""
        return self.series if self.missing is None else np.where(self.missing, np.nan, self.series)

    @cached_property
    def terms(self) -> Array:
        """The exogenous regressors and then the deterministic terms, in a row for each residual."""
        own = trend_terms(self.observations, self.trend)
        return own if self.regressors is None else np.hstack([self.regressors[self.order :], own])

    @cached_property
    def restricted_term(self) -> Array | None:
        """The term in the cointegrating space, less its fit on the other terms."""
        if not is_restricted(self.trend) or not 0 < self.rank < self.size:
            return None
        return less_fit(self.terms[:, -1], self.terms[:, :-1])

    @cached_property
    def lagged(self) -> Array:
        return np.hstack([self.series[self.order - lag : -lag] for lag in range(1, self.order + 1)])

    @cached_property
    def unexplained(self) -> Array:
        """The residuals together with the effect of the `terms`."""
        return self.series[self.order :] - self.lagged @ self.lags.T

    @cached_property
    def residuals(self) -> Array:
        """The coefficients d of a restricted term obey α⊥'d = 0, which generalised least squares imposes."""
        free, term = less_fit(self.unexplained, self.terms), self.restricted_term
        if term is None:
            return free
        units = self.series.std(axis=0)
        at_one = (np.eye(self.size) - sum(split(self.lags))) * units / units[:, None]
        across = np.linalg.svd(at_one)[0][:, self.rank :] / units[:, None]
        excess = term @ self.unexplained @ across / (term @ term)
        trends = free @ across
        return free + np.outer(term, excess @ np.linalg.lstsq(trends, free)[0])

    @cached_property
    def covered(self) -> Array:
        """The positions of the residuals at which every instrument has a value."""
        return np.flatnonzero(~np.isnan(self.instruments[self.order :]).any(axis=1))

    @cached_property
    def paired(self) -> Array:
        """The residuals beside the instruments, in the instruments' sample and about their means there."""
        return detrended(
            np.hstack([self.residuals, self.instruments[self.order :]])[self.covered], "constant"
        )

    def covariance(self, efficient: bool = False) -> Array:
        """Return the covariance of the residuals, and of the instruments after them.

        Where the instruments' sample is shorter, their covariances with the residuals are those of that
        sample, as in instrumental variables. The `efficient` ones maximise the likelihood: they keep that
        sample's regression on the residuals instead.
        """
        size = self.size
        own = self.residuals.T @ self.residuals * (self.inflation / self.observations)
        if not self.instruments.size:
            return own
        short = self.paired.T @ self.paired * (self.inflation / len(self.paired))
        slopes = np.linalg.solve(short[:size, :size], short[:size, size:])
        noise = short[size:, size:] - short[size:, :size] @ slopes
        cross = own @ slopes if efficient else short[:size, size:]
        return np.block([[own, cross], [cross.T, noise + cross.T @ np.linalg.solve(own, cross)]])

    @cached_property
    def spread(self) -> Array:
        """A square root S of (X'X)⁻¹ = SS', for the lags X less their fit on the `terms`."""
        return np.linalg.inv(np.linalg.qr(less_fit(self.lagged, self.terms), mode="r"))

    @cached_property
    def unrestricted(self) -> Reduced:
        """The least-squares VAR, without cointegration."""
        if not self.rank:
            return self
        return fit(self.series, self.instruments, self.order, self.trend, regressors=self.regressors)

    def with_lags(self, lags: Array) -> Reduced:
        return replace(self, lags=lags)


def fit(
    series: Array, instruments: Array, order: int, trend: str, rank: int = 0, regressors: Array | None = None
) -> Reduced:
    """Fit the VAR in standard units, since least squares drops directions that look small beside the others.

    statsmodels is imported here, because it is optional and `structures` uses this module without it.
    """
    from statsmodels.tsa.vector_ar.var_model import VAR
    from statsmodels.tsa.vector_ar.vecm import VECM

    size, units = series.shape[1], series.std(axis=0)
    centre = 0 if trend == "none" else series.mean(axis=0)
    scaled = (series - centre) / units
    exogenous = None
    if regressors is not None:
        exogenous = np.zeros_like(regressors)  # the first rows are not used
        exogenous[order:] = regressors[order:] / abs(regressors[order:]).max(axis=0)
    if size == 1:  # which statsmodels' VAR refuses
        plain = Reduced(scaled, instruments, np.zeros((1, order)), trend, regressors=exogenous)
        slopes = np.linalg.lstsq(less_fit(plain.lagged, plain.terms), plain.residuals)[0]
        matrices = slopes.reshape(order, 1, 1)
    elif 0 < rank < size:
        vecm = VECM(scaled, exogenous, k_ar_diff=order - 1, coint_rank=rank, deterministic=_VECM_TERMS[trend])
        matrices = vecm.fit().var_rep
    else:
        matrices = VAR(scaled, exogenous).fit(order, trend=("n", "c", "ct")[TRENDS[trend]]).coefs
    lags = np.hstack(list(matrices * units[:, None] / units))
    return Reduced(series, instruments, lags, trend, rank, regressors)


def split(lags: Array) -> list[Array]:
    return np.hsplit(lags, lags.shape[1] // len(lags))


def as_reduced_form(covariance: Array, lags: Array) -> ReducedForm:
    return ReducedForm(covariance, tuple(split(lags)))


def simulated(lags: Array, start: Array, inputs: Array) -> Array:
    """Return the rows of `start`, and after them those of y = Π1 y(-1) + ... + Πp y(-p) + input.

    The inputs are by date and variable, after any leading axes.
    """
    order, leading = len(start), inputs.shape[:-2]
    series = np.concatenate([np.broadcast_to(start, (*leading, *start.shape)), inputs], axis=-2)
    oldest_first = np.hstack(split(lags)[::-1]).T
    for t in range(order, series.shape[-2]):
        series[..., t, :] += series[..., t - order : t, :].reshape(*leading, -1) @ oldest_first
    return series


def responses(lags: Array, impact: Array, last: int) -> Array:
    """Return the responses by horizon, variable and shock, after any leading axes."""
    size, width = lags.shape[-2:]
    history = np.zeros((*impact.shape[:-2], (last + 1) * size + width, impact.shape[-1]), impact.dtype)
    history[..., last * size : (last + 1) * size, :] = impact  # the latest response comes first
    for end in range(last * size, 0, -size):
        history[..., end - size : end, :] = lags @ history[..., end : end + width, :]
    shape = (*impact.shape[:-2], last + 1, *impact.shape[-2:])
    return history[..., : (last + 1) * size, :].reshape(shape)[..., ::-1, :, :]


def variance_shares(paths: Array) -> Array:
    """Each shock's share in the forecast-error variances, from the responses to all the shocks."""
    variances = np.cumsum(paths**2, axis=-3)
    with np.errstate(invalid="ignore"):
        return variances / variances.sum(axis=-1, keepdims=True)
