"""From the columns of a data file to what a VAR's equations hold, and the choice of the VAR's order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import orth

from idcheck import limits
from idcheck.algebra.fields import Array
from idcheck.errors import InputError
from idcheck.estimation import reduced as var
from idcheck.estimation.samples import fitted_var
from idcheck.models.matrix_model import MatrixModel
from idcheck.readers.data.series import Data
from idcheck.wording import counted, listed


def lagged(columns: Array, lags: Sequence[int]) -> Array:
    """The columns at each of these lags, side by side, with NaN before their first row."""
    padded = np.vstack([np.full((max(lags, default=0), columns.shape[1]), np.nan), columns])
    shifted = (padded[len(padded) - len(columns) - lag : len(padded) - lag] for lag in lags)
    return np.hstack([columns[:, :0], *shifted])


def prepared(model: MatrixModel, data: Data, trend: str) -> Data:
    """Return the data with the lags of the exogenous regressors, and the instruments less their dynamics."""
    if model.inputs_in_words:
        problem = f"`estimate` cannot take a state space with {model.inputs_in_words}"
        remedy = "leave them out, and take their effect off the data or use --trend"
        raise InputError(problem, remedy, model.where)
    if model.correlated:
        remedy = "write the shocks as combinations of orthogonal ones, as in s1*e1 and c*e1 + s2*e2"
        raise InputError("`estimate` cannot take a state space with a 'covariance'", remedy, model.where)
    data = _with_exogenous_lags(model, data)
    if any(model.instrument_lags):
        data = _with_filtered_instruments(model, data, trend)
    return data.without_first(max(0, model.exogenous_lags[-1] - model.lags)) if model.exogenous else data


def _with_exogenous_lags(model: MatrixModel, data: Data) -> Data:
    if data.regressors is None:
        return data
    lags = model.exogenous_lags
    if lags[-1] >= len(data.series):
        problem = f"the sample has {counted(len(data.series), 'row')}, but exogenous_lags reach {lags[-1]}"
        raise InputError(problem, "use more data or fewer lags", data.where)
    names = tuple(f"{name}(-{lag})" if lag else name for lag in lags for name in model.exogenous)
    return replace(data, regressors=lagged(data.regressors, lags), regressor_names=names)


def _with_filtered_instruments(model: MatrixModel, data: Data, trend: str) -> Data:
    """The residuals v of Angelini and Fanelli (2018, eq. 10) take the instruments' place.

    The regressors there are past or exogenous, and so uncorrelated with the VAR's errors. In large samples
    the covariance of those errors with v is therefore as precise as if v were observed.
    """
    own, variables = model.instrument_lags
    columns = [
        var.trend_terms(len(data.series), "constant" if trend == "none" else trend),
        lagged(data.instruments - _level(data.instruments), range(1, own + 1)),
        lagged(data.series - _level(data.series), range(1, variables + 1)),
    ]
    controls = np.hstack(columns if data.regressors is None else [*columns, data.regressors])
    rows = ~np.isnan(np.hstack([controls, data.instruments])).any(axis=1)
    rows[: model.lags] = False
    needed = controls.shape[1] + len(model.variables) + len(model.instruments) + 1
    if rows.sum() < needed:
        problem = (
            f"with instrument_lags, the instruments have {counted(int(rows.sum()), 'row')} but need {needed}"
        )
        raise InputError(problem, "use a longer sample or fewer lags", data.where)
    # A dummy may be zero in all of the instruments' sample, so the controls need not have full rank.
    basis = orth(controls[rows] / abs(controls[rows]).max(axis=0).clip(1e-300))
    filtered = np.full_like(data.instruments, np.nan)
    filtered[rows] = var.less_fit(data.instruments[rows], basis)
    lost = filtered[rows].std(axis=0) <= 1e-7 * data.instruments[rows].std(axis=0)
    if lost.any():
        names = listed(np.array(model.instruments)[lost].tolist())
        problem = f"the regressors of instrument_lags explain all of {names}"
        raise InputError(problem, "use an instrument that the past does not determine", data.where)
    return replace(data, instruments=filtered)


def _level(columns: Array) -> Array:
    """The first complete row. Taking it off keeps a large mean from hiding the columns' movements."""
    return np.nan_to_num(columns[np.argmin(np.isnan(columns).any(axis=1))])


def best_order(model: MatrixModel, data: Data, trend: str, criterion: str) -> tuple[int, int]:
    """Return the order with the least AIC or BIC on one common sample, and the highest that was tried.

    That is 12 (T/100)^¼, as in statsmodels, or less if the coefficients would use over half of the rows.
    """
    data, size = _with_exogenous_lags(model, data), len(model.variables)
    length = len(data.series)
    highest = min(round(12 * (length / 100) ** 0.25), length // (2 * size + 1), limits.LAGS)
    highest = max(1, highest)
    first, scores = max(highest, model.exogenous_lags[-1]), {}
    for order in range(1, highest + 1):
        reduced = fitted_var(data.without_first(first - order), model.variables, (), order, trend)
        count = reduced.observations
        penalty = 2 if criterion == "aic" else np.log(count)
        scores[order] = count * np.linalg.slogdet(reduced.residuals.T @ reduced.residuals)[1]
        scores[order] += penalty * order * size**2
    return min(scores, key=scores.__getitem__), highest
