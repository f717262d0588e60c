"""The VAR that endless data from a state-space system would give."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.algebra.state_space import UNIT_ROOT, LinearSystem, spectral_radius, stationary_variance
from idcheck.analysis.recovery.kalman_filter import Innovations
from idcheck.errors import InputError, Location
from idcheck.models.reduced_form import ReducedForm

_ROUNDING = 1e-11  # of a lag's coefficient, in standard deviations of the innovations


class PopulationVAR(NamedTuple):
    form: ReducedForm
    has_long_run: bool  # whether the lags have a finite sum


def _cleaned(covariance: Array, lags: list[Array], are_powers: bool = False) -> ReducedForm:
    """What is only rounding must not be read as a response that has a sign.

    Where each lag is worked out from the one before, the rounding dies out as they do.
    """
    units = np.sqrt(covariance.diagonal())
    scales, size, cleaned = units[:, None] / units, 1.0, []
    for lag in lags:
        cleaned.append(np.where(abs(lag) > _ROUNDING * size * scales, lag, 0))
        if are_powers and cleaned[-1].any():
            size = min(1.0, abs(lag / scales).max())
    return ReducedForm((covariance + covariance.T) / 2, tuple(cleaned))


def of_infinite_order(filtered: Innovations, exact_lags: int) -> PopulationVAR:
    """Lag k is C (A − KC)^(k−1) K. Two last lags stand for all the later ones, with their sum and mean."""
    A, _, C, _, _ = filtered.system
    closed, gain, lags = A - filtered.K @ C, filtered.K, []
    for _ in range(exact_lags):
        lags.append(C @ gain)
        gain = closed @ gain
    if abs(np.linalg.eigvals(closed) - 1).min(initial=1) < 100 * UNIT_ROOT:
        return PopulationVAR(_cleaned(filtered.covariance, lags, are_powers=True), False)
    rest = np.eye(len(A)) - closed
    total = np.linalg.solve(rest, gain)
    later = C @ np.linalg.solve(rest, closed @ total)
    return PopulationVAR(
        _cleaned(filtered.covariance, [*lags, C @ total - later, later], are_powers=True), True
    )


def of_order(system: LinearSystem, order: int, where: Location | None) -> PopulationVAR:
    """Solve the Yule-Walker equations."""
    A, B, C, D, _ = system
    if spectral_radius(A) > 1 - UNIT_ROOT:
        problem = "the observables have a unit root, so no VAR of finite order fits them best"
        raise InputError(problem, "leave --lags out, or observe their differences", where)
    states = stationary_variance(A, B @ B.T)
    autocovariances, ahead = [C @ states @ C.T + D @ D.T], A @ states @ C.T + B @ D.T
    for _ in range(order):
        autocovariances.append(C @ ahead)
        ahead = A @ ahead
    past = np.block(
        [
            [autocovariances[j - i] if j >= i else autocovariances[i - j].T for j in range(order)]
            for i in range(order)
        ]
    )
    cross = np.hstack(autocovariances[1:])
    lags = np.linalg.solve(past, cross.T).T
    return PopulationVAR(_cleaned(autocovariances[0] - lags @ cross.T, np.hsplit(lags, order)), True)
