"""Standard errors and tests, by the delta method.

An estimate is a `Dual` whose slopes are its changes along independent directions of one standard error.
Its variance is then the sum of the squared slopes, and any function of it carries them along.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import FLOATS, Array
from idcheck.algebra.state_space import UNIT_ROOT, spectral_radius
from idcheck.estimation import reduced as var
from idcheck.estimation.criteria import IMAGINARY, Moments
from idcheck.estimation.estimator import Estimator, Fit
from idcheck.estimation.minimiser import error_directions
from idcheck.results.estimates import ChiSquare

NOT_CONVERGED = "The search did not converge: the best fit may lie at a boundary, or at infinity."

_MOST_SLOPES = 60_000_000  # numbers held for the responses' standard errors
_BATCH = 2_000_000


@dataclass(frozen=True, eq=False)
class Estimated:
    parameters: dict[str, Dual]  # each a vector of one entry
    responses: Dual  # by horizon, variable and shock, for all the shocks; too many have no slopes
    impact: Dual
    long_run: Dual | None = None


def standard_errors(estimate: Dual) -> Array:
    return np.zeros(estimate.shape) if estimate.slopes is None else np.linalg.norm(estimate.slopes, axis=0)


def along(directions: Array, quantity: Dual) -> Dual:
    """Turn slopes by each coordinate into slopes along the rows of `directions`."""
    if quantity.slopes is not None:
        return Dual(FLOATS, quantity.value, np.tensordot(directions, quantity.slopes, 1))
    zeros = directions @ np.zeros(directions.shape[1])  # NaN, if the directions are
    slopes = np.broadcast_to(zeros, (*quantity.shape, len(zeros)))  # which takes no memory
    return Dual(FLOATS, quantity.value, np.moveaxis(slopes, -1, 0))


def stacked(directions: Array, matrices: Sequence[Dual]) -> Dual:
    parts = [along(directions, matrix) for matrix in matrices]
    return Dual(FLOATS, np.array([p.value for p in parts]), np.stack([p.slopes for p in parts], axis=1))  # type: ignore[misc]


def named(names: Sequence[str], vector: Array, directions: Array) -> dict[str, Dual]:
    return {name: Dual(FLOATS, vector[[k]], directions[:, [k]]) for k, name in enumerate(names)}


def estimate_errors(estimator: Estimator, fit: Fit) -> Array:
    """Return rows D for which D'D is the covariance of the coordinates."""
    model, check = estimator.model, estimator.check
    blind = (check.local.deficiency or 0) + model.spare_dimensions
    dimension = None
    if model.is_var:
        dimension = model.reduced_dimension - (check.overidentification or 0) + blind
    function = estimator.coordinates.function(estimator.information(fit))
    return error_directions(function, fit.solutions[0].point, blind, dimension)


def estimated(estimator: Estimator, fit: Fit, horizon: int) -> Estimated:
    model, coordinates, vector = estimator.model, estimator.coordinates, fit.solutions[0].point
    directions, m = estimate_errors(estimator, fit), coordinates.matrices(vector, slopes=True)
    impact, long_run = along(directions, model.impact(m)), None
    if model.omits_lags:
        moments = Moments(model, fit.reduced)
        lags = along(directions, moments.lags(m))
        paths = var_responses(lags, impact, lambda: moments.lag_noise(impact.value), horizon)
    else:
        paths = stacked(directions, model.responses(m, horizon))
    settles = not model.omits_lags and spectral_radius(model.state_space(m)[0].value) < 1 - UNIT_ROOT
    if settles or "long_run" in model.patterns:
        long_run = along(directions, model.response(m, "long_run"))
    every = named(coordinates.names, vector, directions)
    return Estimated({name: every[name] for name in estimator.parameters}, paths, impact, long_run)


def var_responses(lags: Dual, impact: Dual, other_errors: Callable[[], Array], horizon: int) -> Dual:
    """Return a VAR's responses, with their slopes by complex steps unless those are too many to hold.

    `other_errors` gives the further directions, of the lags that the model leaves out. They come last.
    """
    assert lags.slopes is not None and impact.slopes is not None
    paths = var.responses(lags.value, impact.value, horizon)
    size = (len(lags.slopes) + lags.value.size) * (paths.size + lags.value.size)
    if size > _MOST_SLOPES:
        return Dual(FLOATS, paths)
    d_lags = np.concatenate([lags.slopes, other_errors()])
    d_impact = padded(impact.slopes, len(d_lags))
    parts = [
        var.responses(lags.value + 1j * IMAGINARY * a, impact.value + 1j * IMAGINARY * b, horizon).imag
        for a, b in zip(*(np.array_split(slopes, 1 + size // _BATCH) for slopes in (d_lags, d_impact)))
    ]
    return Dual(FLOATS, paths, np.concatenate(parts) / IMAGINARY)


def padded(slopes: Array, count: int) -> Array:
    return np.concatenate([slopes, np.zeros((count - len(slopes), *slopes.shape[1:]))])


def warnings(estimates: Estimated) -> Iterator[str]:
    if np.isnan(standard_errors(estimates.impact)).any():
        yield "There are no standard errors: at this estimate the information matrix is singular."
    elif estimates.responses.slopes is None:
        yield "The responses are too many for standard errors; use a bootstrap, or fewer horizons."


def chi_square(name: str, statistic: float, df: int) -> ChiSquare:
    statistic = max(float(statistic), 0.0)
    return ChiSquare(name, statistic, df, float(chdtrc(df, statistic)) if df else None)


def wald(gaps: Dual) -> ChiSquare:
    """Test that a vector is zero. Entries that follow from the others, or from the model, are not counted.

    If the model fixes an entry at another number, there is nothing to test, and so no degree of freedom.
    """
    errors = standard_errors(gaps)
    if np.isnan(errors).any():
        return ChiSquare("Wald", float("nan"), len(errors), None)
    free = errors > 0
    if gaps.slopes is None or not free.any() or gaps.value[~free].any():
        return chi_square("Wald", 0.0, 0)
    _, values, right = np.linalg.svd(gaps.slopes[:, free] / errors[free], full_matrices=False)
    kept = values > 1e-6 * values[0]
    scores = right[kept] @ (gaps.value[free] / errors[free]) / values[kept]
    return chi_square("Wald", float(scores @ scores), int(kept.sum()))


def cleaned(matrix: Dual, scale: Array | None = None) -> Dual:
    """Put exact zeros where a restriction sets them, in place of the rounding error that is left there.

    Rounding is judged beside the `scale`, which is otherwise the largest entry of each row.
    """
    if matrix.slopes is None:
        return matrix
    errors = standard_errors(matrix)
    if scale is None:
        scale = (abs(matrix.value) + np.nan_to_num(errors)).max(axis=-1, keepdims=True)
    fixed = errors <= 1e-7 * scale
    is_zero = fixed & (abs(matrix.value) <= 1e-7 * scale)
    return Dual(FLOATS, np.where(is_zero, 0.0, matrix.value), matrix.slopes * ~fixed)


def triangular_tests(estimates: Estimated) -> dict[str, ChiSquare]:
    """Test the recursive and the Blanchard-Quah zeros (Beaudry et al. 2022, section 3.2)."""
    matrices = {"impact": estimates.impact, "long_run": estimates.long_run}
    tests = {
        f"{name} is lower triangular": wald(cleaned(matrix)[np.triu_indices_from(matrix.value, 1)])
        for name, matrix in matrices.items()
        if matrix is not None
    }
    return {null: test for null, test in tests.items() if test.df}
