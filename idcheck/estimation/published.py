"""Estimation from a published covariance matrix of a VAR's errors, in place of data.

It gives the impact, the parameters and the tests. Without the VAR's lags there are no later horizons.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.errors import InputError, Location
from idcheck.estimation import reduced as var
from idcheck.estimation.matrices import Estimation
from idcheck.estimation.settings import Settings
from idcheck.models.matrix_model import MatrixModel
from idcheck.readers.data.series import Data
from idcheck.results.check import Check
from idcheck.results.estimates import Estimates, Sample

_FLAG = Location("--covariance")


def refuse(what: str) -> NoReturn:
    raise InputError(f"{what} needs more than a covariance matrix", "estimate it on the data", _FLAG)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Published(var.Reduced):
    """A VAR whose lags are zero, and which has no rows."""

    matrix: Array
    count: int
    inflation = 1.0

    @property
    def observations(self) -> int:
        return self.count

    @property
    def covered(self) -> Any:
        return range(self.count)

    @property
    def spread(self) -> Array:
        return np.eye(self.size)

    @property
    def residuals(self) -> Array:
        refuse("a restriction on dated shocks")

    def covariance(self, efficient: bool = False) -> Array:
        return self.matrix


class _FromCovariance(Estimation):
    def from_rows(self) -> dict[str, Any]:
        return {"sample": Sample(_FLAG.file, "", "", self.fit.reduced.observations, 0, "none")}

    def past(self, vector: Array) -> None:
        return None


def require_static(model: Any) -> MatrixModel:
    if not (isinstance(model, MatrixModel) and model.omits_lags):
        refuse("a model that is no SVAR")
    if model.modelled_lags:
        refuse("a model with cointegration, or with restrictions on lags or on later responses,")
    if model.narrative:
        refuse(f"the narrative sign '{model.narrative[0].text}'")
    return model


def estimate(
    model: MatrixModel, check: Check, covariance: Array, observations: int, settings: Settings
) -> Estimates:
    size = len(model.variables)
    series, instruments = np.zeros((0, size)), np.zeros((0, len(model.instruments)))
    reduced = _Published(
        series, instruments, np.zeros((size, size)), "none", matrix=covariance, count=observations
    )
    data = Data(series, instruments, (), _FLAG, ("A covariance matrix gives the responses on impact only.",))
    return _FromCovariance(model, check, data, replace(settings, horizon=0), reduced).result()
