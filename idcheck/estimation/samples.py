"""Whether the data can carry a VAR, said in terms of their columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from idcheck.algebra.fields import Array
from idcheck.errors import InputError
from idcheck.estimation import reduced as var
from idcheck.readers.data.series import Data
from idcheck.wording import counted, listed

_COLLINEAR = 1e-7  # among the singular values of columns of length one
_FEWEST_VALUES = 4


def fitted_var(
    data: Data, variables: Sequence[str], instruments: Sequence[str], order: int, trend: str, rank: int = 0
) -> var.Reduced:
    """Raises an InputError where the residuals' covariance would be singular."""
    if data.has_gaps:
        filled = fitted_var(_interpolated(data, variables), variables, instruments, order, trend, rank)
        return replace(filled, missing=np.isnan(data.series))
    size, (length, labels) = len(variables), (len(data.series), data.labels)
    needed = order + size * order + var.TRENDS[trend] + len(data.regressor_names) + size + 1
    if length < needed:
        problem = f"the sample has {counted(length, 'row')}" + (
            f" ({labels[0]} to {labels[-1]})" if labels else ""
        )
        model = f"{counted(size, 'variable')} with {counted(order, 'lag')}"
        raise InputError(
            f"{problem}, but {model} need at least {needed}", "use more data or fewer lags", data.where
        )
    shifted = [data.series[order - lag : length - lag] for lag in range(order + 1)]
    _require_independent(data.series, variables, "constant", data)
    _require_independent(np.hstack(shifted), [*variables] * (order + 1), trend, data)
    if data.regressors is not None:
        _require_independent(data.regressors[order:], data.regressor_names, trend, data)
        every = np.hstack([*shifted, data.regressors[order:]])
        _require_independent(every, [*variables] * (order + 1) + [*data.regressor_names], trend, data)
    reduced = var.fit(data.series, data.instruments, order, trend, rank, data.regressors)
    if instruments:
        count, needed = len(reduced.covered), size + len(instruments) + 2
        if count < needed:
            problem = (
                f"{listed(instruments)} and the residuals share {counted(count, 'row')}, but need {needed}"
            )
            raise InputError(problem, "choose samples that overlap more", data.where)
        own = np.hstack([reduced.residuals, data.instruments[order:]])[reduced.covered]
        _require_independent(own, [*variables, *instruments], "constant", data)
    return reduced


def _interpolated(data: Data, variables: Sequence[str]) -> Data:
    """Fill the gaps, for starting values only. Noise keeps a long gap from looking like an exact relation."""
    for name, count in zip(variables, np.sum(~np.isnan(data.series), axis=0).tolist()):
        if count < _FEWEST_VALUES:
            problem = f"{name} has only {counted(count, 'value')} in the sample"
            raise InputError(problem, "use more data, or leave the series out", data.where)
    lines = pd.DataFrame(data.series).interpolate(limit_direction="both").to_numpy()
    noise = np.random.default_rng(0).standard_normal(lines.shape) * np.diff(lines, axis=0).std(axis=0)
    return replace(data, series=lines + noise * np.isnan(data.series))


def _require_independent(columns: Array, names: Sequence[str], trend: str, data: Data) -> None:
    scaled = columns / abs(columns).max(axis=0).clip(1e-300)
    varying = var.detrended(scaled, trend)
    lengths = np.linalg.norm(varying, axis=0)
    flat = np.flatnonzero(lengths <= 1e-12 * len(columns) ** 0.5).tolist()
    if flat:
        kind = "a straight line" if var.TRENDS[trend] == 2 else "constant"
        problem = f"{names[flat[0]]} is {kind} in the sample"
        raise InputError(problem, "check the column, or leave it out", data.where)
    _, values, right = np.linalg.svd(varying / lengths, full_matrices=False)
    if values[-1] < _COLLINEAR:
        tied = dict.fromkeys(name for name, weight in zip(names, right[-1]) if abs(weight) > 1e-4)
        problem = f"an exact linear relation ties {listed(tied)}"
        if len(set(names)) < len(names):
            problem += ", now or at some lag"
        raise InputError(problem, "leave out a series that follows from the others", data.where)
