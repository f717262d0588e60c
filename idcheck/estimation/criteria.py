"""How far a model's reduced form lies from the estimated one, as residuals for least squares.

Both criteria depend on the data only through the VAR's coefficients and covariance. The sum of the
squared residuals is the test statistic itself: LR for `likelihood`, and J for `distance`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from idcheck.algebra.dual import Dual, block
from idcheck.algebra.fields import FLOATS, Array
from idcheck.estimation.reduced import Reduced
from idcheck.models.matrix_model import Matrices, MatrixModel

IMAGINARY = 1e-30
"""The length of a complex step, whose derivative is exact to rounding."""

Criterion = Callable[[Matrices], Dual]
"""Gives a vector of residuals."""


def constant(value: Array) -> Dual:
    return Dual(FLOATS, value)


def joined(parts: Sequence[Dual]) -> Dual:
    """Return all the entries of the parts as one vector."""
    values = np.concatenate([np.zeros(0), *(part.value.ravel() for part in parts)])
    count = next((len(part.slopes) for part in parts if part.slopes is not None), None)
    if count is None:
        return constant(values)
    return Dual(FLOATS, values, np.hstack([p.all_slopes(count).reshape(count, p.value.size) for p in parts]))


@dataclass(frozen=True, eq=False)
class Moments:
    """What a VAR's estimates say about one model. The lags that it leaves out are concentrated out."""

    model: MatrixModel
    reduced: Reduced

    @cached_property
    def weights(self) -> Array:
        return np.kron(self.model.lag_weights(self.reduced.order), np.eye(self.reduced.size))

    @cached_property
    def _factors(self) -> tuple[Array, Array, Array]:
        """Split the root of the lags' covariance into a part that moves the model's lags, and the rest.

        The third matrix turns a gap in the model's lag matrices into uncorrelated columns.
        """
        spread, count = self.reduced.spread, self.weights.shape[1]
        basis, triangle = np.linalg.qr(spread.T @ self.weights, mode="complete")
        return spread @ basis[:, :count], spread @ basis[:, count:], np.linalg.inv(triangle[:count])

    def _lag_gap(self, m: Matrices) -> Dual:
        """The model's lag matrices less the estimates, with uncorrelated columns."""
        if not self.weights.size:
            return constant(np.zeros((self.reduced.size, 0)))
        every = self.model.autoregression(m)
        lags = [every[lag - 1] for lag in self.model.modelled_lags]
        estimates = self.reduced.unrestricted.lags @ self.weights
        return (block([lags]) - constant(estimates)) @ constant(self._factors[2])

    def _least_squares_lags(self, m: Matrices) -> Dual:
        estimates = constant(self.reduced.unrestricted.lags)
        return estimates + self._lag_gap(m) @ constant(self._factors[0].T) if self.weights.size else estimates

    @cached_property
    def _term_regression(self) -> tuple[Array, Array, Array, float]:
        """Regress the series and their lags on the term in the cointegrating space.

        Also return how the omitted lags move with the term's coefficient, and that coefficient's spread.
        """
        reduced, term, across = self.reduced, self.reduced.restricted_term, self._factors[1]
        assert term is not None
        weights = term / (term @ term)
        lagged = weights @ reduced.lagged
        spread = float(weights @ weights + np.sum((lagged @ across) ** 2)) ** 0.5
        return weights @ reduced.series[reduced.order :], lagged, -across @ (lagged @ across), spread

    def _term_gap(self, m: Matrices) -> Dual:
        """The restricted term's best coefficients among the multiples of α, less its free ones.

        The free ones are those of least squares given the model's lags. The gap is in units of their spread.
        """
        series, lagged, _, spread = self._term_regression
        free = constant(series[:, None]) - self._least_squares_lags(m) @ constant(lagged[:, None])
        alpha, impact = self.model.equivalence.form(m)["alpha"], self.model.impact(m)
        weighted = impact.solve(alpha)
        multiples = (weighted.T @ weighted).solve(weighted.T @ impact.solve(free))
        return (alpha @ multiples - free).scaled(1 / spread)

    def _gaps(self, m: Matrices) -> Dual:
        if self.reduced.restricted_term is None:
            return self._lag_gap(m)
        return block([[self._lag_gap(m), self._term_gap(m)]])

    def lags(self, m: Matrices) -> Dual:
        """All the lag matrices, by least squares given those that the model has."""
        if self.reduced.restricted_term is None:
            return self._least_squares_lags(m)
        *_, following, spread = self._term_regression
        return self._least_squares_lags(m) + self._term_gap(m) @ constant(following[None] / spread)

    def lag_noise(self, impact: Array) -> Array:
        """Independent changes of one standard error in the lag matrices, which leave the model's alone."""
        noise = np.einsum("ij,kl->jlik", impact, self._factors[1])
        return noise.reshape(-1, *self.reduced.lags.shape)

    def likelihood(self) -> Criterion:
        """Twice the Gaussian log-likelihood's shortfall from its unrestricted maximum.

        With C = chol(Σ)⁻¹ chol(Σ̂), T (tr Σ⁻¹Σ̂ − log det Σ⁻¹Σ̂ − n) is T times the squares below C's
        diagonal plus c² − 1 − 2 log c along it. Row i is the likelihood of series i given those before
        it, so the instruments' rows can count their own, shorter sample.
        """
        reduced, size = self.reduced.unrestricted, self.reduced.size
        target = np.linalg.cholesky(reduced.covariance(efficient=True))
        counts = np.where(np.arange(len(target)) < size, reduced.observations, len(reduced.covered))
        weights, lower = np.sqrt(counts)[:, None], np.tril_indices(len(target))

        def residuals(m: Matrices) -> Dual:
            inverse = _inverse_root(self.model.covariance(m))
            weighted = (constant(np.diagflat(weights)) @ _deviance(inverse @ constant(target)))[lower]
            if not self.weights.size:
                return weighted
            return joined([weighted, (inverse[:size, :size] @ self._gaps(m)).scaled(reduced.inflation**0.5)])

        return residuals

    def highest_log_likelihood(self) -> float:
        """Return the maximum for the unrestricted VAR and any instruments. `likelihood` falls short of it."""
        reduced = self.reduced.unrestricted
        root = np.linalg.cholesky(reduced.covariance(efficient=True) / reduced.inflation)
        counts = np.where(np.arange(len(root)) < reduced.size, reduced.observations, len(reduced.covered))
        return -float(counts @ (1 + np.log(2 * np.pi * np.diag(root) ** 2))) / 2

    def cointegration_cost(self) -> float:
        """The part of `likelihood` that the cointegration rank alone accounts for: Johansen's trace."""
        size = self.reduced.size
        own, free = (
            np.linalg.slogdet(r.covariance()[:size, :size])[1]
            for r in (self.reduced, self.reduced.unrestricted)
        )
        return self.reduced.observations * (own - free)

    def distance(self, assumed: Array | None = None, efficient: bool = False) -> Criterion:
        """Minimum distance with the weights that are optimal for Gaussian errors of covariance `assumed`.

        It is asymptotic least squares (Beaudry et al. 2022, eq. 22) and, with instruments, the distance of
        Angelini and Fanelli (2018, eq. 31) on moments that are not functions of each other.
        """
        size, target = self.reduced.size, self.reduced.covariance(efficient)
        assumed = target if assumed is None else assumed
        lower = np.tril_indices(len(assumed))
        weights = np.linalg.inv(np.linalg.cholesky(self._moment_covariance(assumed, efficient)))
        rows = constant(np.linalg.inv(np.linalg.cholesky(assumed[:size, :size])))

        def residuals(m: Matrices) -> Dual:
            gap = (self.model.covariance(m) - constant(target))[lower]
            weighted = Dual(
                FLOATS, weights @ gap.value, None if gap.slopes is None else gap.slopes @ weights.T
            )
            return joined([weighted, rows @ self._gaps(m)]) if self.weights.size else weighted

        return residuals

    def _moment_covariance(self, assumed: Array, efficient: bool) -> Array:
        """Return that of the lower triangle of `Reduced.covariance`, where instruments have fewer rows."""
        reduced, size = self.reduced, self.reduced.size
        whole = _wishart(assumed)
        extra = whole
        if efficient:  # the part of the instruments that the residuals explain is known from the whole sample
            explained = assumed[:, :size] @ np.linalg.solve(assumed[:size, :size], assumed[:size])
            extra = whole - _wishart(explained)
        short = np.tril_indices(len(assumed))[0] >= size
        shortfall = 1 / len(reduced.covered) - 1 / reduced.observations
        return whole / reduced.observations + extra * np.outer(short, short) * shortfall


def _wishart(covariance: Array) -> Array:
    """The covariance of the distinct entries of xx', for a Gaussian x."""
    i, j = np.tril_indices(len(covariance))
    c = covariance
    return c[np.ix_(i, i)] * c[np.ix_(j, j)] + c[np.ix_(i, j)] * c[np.ix_(j, i)]


def shortfall(covariance: Dual, root: Array, count: int) -> Dual:
    """The terms of `Moments.likelihood` for one covariance, where the sample's has this Cholesky factor."""
    terms = _deviance(_inverse_root(covariance) @ constant(root))
    return terms[np.tril_indices(len(root))].scaled(count**0.5)


def _inverse_root(covariance: Dual) -> Dual:
    """The inverse of the Cholesky factor."""
    inverse = np.linalg.inv(np.linalg.cholesky(covariance.value))
    if covariance.slopes is None:
        return constant(inverse)
    half = np.tri(len(inverse)) - np.eye(len(inverse)) / 2
    return Dual(FLOATS, inverse, -(inverse @ covariance.slopes @ inverse.T * half) @ inverse)


def _deviance(ratio: Dual) -> Dual:
    """Each c on the diagonal becomes the root of c² − 1 − 2 log c, with the sign of c − 1."""
    excess = np.diag(ratio.value) - 1
    near = abs(excess) < 1e-4  # where the difference cancels, and its series is exact to rounding
    safe = np.where(near, 1.0, excess)
    factor = np.sqrt(
        np.where(near, 2 - 2 * excess / 3 + excess**2 / 2, 1 + 2 * (safe - np.log1p(safe)) / safe**2)
    )
    value, chain = ratio.value.copy(), np.ones(ratio.shape)
    np.fill_diagonal(value, excess * factor)
    np.fill_diagonal(chain, (2 + excess) / ((1 + excess) * factor))
    return Dual(FLOATS, value, None if ratio.slopes is None else ratio.slopes * chain)
