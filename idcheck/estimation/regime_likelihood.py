"""The Gaussian likelihood of a VAR whose covariance changes between regimes, and its maximum.

Two steps alternate. Given the covariances, the coefficients follow by generalised least squares. Given the
residuals, the structural matrices minimise a sum of squares that is twice the likelihood's shortfall. Lags
that the model restricts enter that sum through their distance from the unrestricted ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add

import numpy as np

from idcheck.algebra.dual import Dual, block
from idcheck.algebra.fields import FLOATS, Array
from idcheck.estimation.criteria import constant, joined, shortfall
from idcheck.estimation.minimiser import minimise
from idcheck.estimation.reduced import Reduced
from idcheck.models.matrix_model import Matrices
from idcheck.models.regimes import RegimeSVAR

_ROUNDS = 300


@dataclass(frozen=True, eq=False)
class Regression:
    """The variables on their lags and other terms, and then any instruments on a constant alone.

    Coefficients are a matrix with a row for each equation. As a vector, they are its `free` cells.
    """

    reduced: Reduced
    regime: Array  # of each residual, counted from 0

    @cached_property
    def targets(self) -> Array:
        return np.hstack([self.reduced.series, self.reduced.instruments])[self.reduced.order :]

    @cached_property
    def regressors(self) -> Array:
        return np.column_stack([self.reduced.lagged, self.reduced.terms, np.ones(len(self.regime))])

    @cached_property
    def free(self) -> Array:
        free, size = np.zeros((self.targets.shape[1], self.regressors.shape[1]), bool), self.reduced.size
        free[:size, :-1] = free[size:, -1] = True
        return free

    @cached_property
    def counts(self) -> Array:
        return np.bincount(self.regime)

    @cached_property
    def _products(self) -> tuple[Array, list[tuple[Array, Array]]]:
        """Return the map back to the coefficients, and X'X and Y'X for each regime.

        The regressors X are made orthonormal first, since lags in levels are nearly collinear.
        """
        basis, triangle = np.linalg.qr(self.regressors[:, :-1])
        back = np.eye(self.regressors.shape[1])
        back[:-1, :-1] = np.linalg.inv(triangle)
        rotated = np.column_stack([basis, self.regressors[:, -1]])
        parts = [(rotated[self.regime == r], self.targets[self.regime == r]) for r in range(len(self.counts))]
        kept = np.ix_(self.free.ravel(), self.free.ravel())
        return np.kron(np.eye(len(self.free)), back)[kept], [(x.T @ x, y.T @ x) for x, y in parts]

    def least_squares(self, covariances: Sequence[Array]) -> tuple[Array, Array]:
        """Return the generalised estimates as a vector, and S such that their covariance is S S'."""
        (back, products), kept = self._products, self.free.ravel()
        pairs = [(np.linalg.inv(covariance), *own) for covariance, own in zip(covariances, products)]
        information = reduce(add, (np.kron(weight, square) for weight, square, _ in pairs))
        score = reduce(add, (weight @ cross for weight, _, cross in pairs)).ravel()[kept]
        root = np.linalg.inv(np.linalg.cholesky(information[np.ix_(kept, kept)])).T
        return back @ (root @ (root.T @ score)), back @ root

    def matrix(self, vector: Array) -> Array:
        """Put a vector of coefficients into its matrix. Leading axes are kept."""
        matrix = np.zeros((*vector.shape[:-1], *self.free.shape))
        matrix[..., self.free] = vector
        return matrix

    def lags(self, vector: Array) -> Array:
        return self.matrix(vector)[..., : self.reduced.size, : self.reduced.lags.shape[1]]

    def residuals(self, vector: Array) -> Array:
        return self.targets - self.regressors @ self.matrix(vector).T

    def covariances(self, vector: Array) -> list[Array]:
        residuals = self.residuals(vector)
        parts = (residuals[self.regime == r] for r in range(len(self.counts)))
        return [part.T @ part / len(part) for part in parts]

    def log_likelihood(self, vector: Array, covariances: Sequence[Array]) -> float:
        terms = (
            np.linalg.slogdet(2 * np.pi * fitted)[1] + np.trace(np.linalg.solve(fitted, seen))
            for fitted, seen in zip(covariances, self.covariances(vector))
        )
        return -float(self.counts @ np.array(list(terms))) / 2

    def unrestricted(self) -> tuple[Array, float]:
        """Return the coefficients and the likelihood when each regime has a free covariance."""
        covariances, before = [np.diag(self.targets.var(axis=0))] * len(self.counts), -np.inf
        for _ in range(_ROUNDS):
            vector = self.least_squares(covariances)[0]
            covariances = self.covariances(vector)
            height = self.log_likelihood(vector, covariances)
            if height - before < 1e-11:
                break
            before = height
        return vector, height


@dataclass(frozen=True, eq=False)
class Peak:
    point: Array  # the model's coordinates
    coefficients: Array
    log_likelihood: float
    converged: bool


class Step:
    """The structural step, from given coefficients and the covariances that weight the regression."""

    def __init__(
        self, model: RegimeSVAR, regression: Regression, vector: Array, weights: Sequence[Array]
    ) -> None:
        self.model, self.regression = model, regression
        self.roots = [np.linalg.cholesky(each) for each in regression.covariances(vector)]
        self.estimates, self.spread = regression.least_squares(weights)
        mixing = np.kron(model.lag_weights(regression.reduced.order), np.eye(regression.reduced.size))
        self.modelled = (regression.lags(self.estimates) @ mixing).ravel()
        # The modelled lags err by `triangle.T` times independent errors, which `pull` passes on.
        errors = (regression.lags(self.spread.T) @ mixing).reshape(len(self.spread), -1)
        self._basis, triangle = np.linalg.qr(errors)
        self._whitening, self.pull = np.linalg.inv(triangle).T, self.spread @ self._basis

    def lag_gaps(self, m: Matrices) -> Dual:
        """The model's lags less the estimated ones, in independent standard errors."""
        if not self.modelled.size:
            return constant(self.modelled)
        every = self.model.autoregression(m)
        lags = block([[every[lag - 1] for lag in self.model.modelled_lags]])
        slopes = (
            None if lags.slopes is None else lags.slopes.reshape(len(lags.slopes), -1) @ self._whitening.T
        )
        return Dual(FLOATS, self._whitening @ (lags.value.ravel() - self.modelled), slopes)

    def coefficients(self, m: Matrices) -> Array:
        return self.estimates + self.pull @ self.lag_gaps(m).value

    def other_errors(self) -> Array:
        """Rows for the errors of the coefficients that are left, once the modelled lags are given."""
        return (self.spread - self.pull @ self._basis.T).T

    def function(self, x: Array, slopes: bool) -> tuple[Dual, Dual]:
        """Return the residuals and the equalities, as `minimise` takes them."""
        model, m = self.model, matrices_at(self.model, x, slopes)
        parts = [
            shortfall(model.covariance_in(regime, m), root, count)
            for regime, root, count in zip(model.regimes, self.roots, self.regression.counts)
        ]
        zeros, jacobian = model.parameter_map.linearised(model.system.equations, point_at(model, x))
        return joined([*parts, self.lag_gaps(m)]), Dual(FLOATS, zeros, jacobian.T)


def point_at(model: RegimeSVAR, x: Array) -> dict[str, float]:
    return dict(zip(model.system.coordinates, x.tolist()))


def matrices_at(model: RegimeSVAR, x: Array, slopes: bool = False) -> Matrices:
    return model.matrices(point_at(model, x), FLOATS, model.system.coordinates if slopes else ())


def fitted_covariances(model: RegimeSVAR, x: Array) -> list[Array]:
    m = matrices_at(model, x)
    return [model.covariance_in(regime, m).value for regime in model.regimes]


def climb(
    model: RegimeSVAR, regression: Regression, x: Array, vector: Array, tolerance: float
) -> Peak | None:
    """Alternate the two steps until the likelihood gains less than the tolerance."""
    before = -np.inf
    for _ in range(_ROUNDS):
        step = Step(model, regression, vector, fitted_covariances(model, x))
        found = minimise(step.function, x)
        if found is None:
            return None
        x, vector = found.point, step.coefficients(matrices_at(model, found.point))
        height = regression.log_likelihood(vector, fitted_covariances(model, x))
        if abs(height - before) < tolerance:
            return Peak(x, vector, height, found.converged)
        before = height
    return Peak(x, vector, height, False)
