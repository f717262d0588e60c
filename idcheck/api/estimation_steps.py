"""From one model and its data to the estimates: the check, the lags, and the estimator that suits it."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

from idcheck.analysis.check import Question
from idcheck.analysis.conditions import conventions
from idcheck.api.checking import Result, checked
from idcheck.api.common import Model
from idcheck.api.estimation_source import Source
from idcheck.api.given_var import read_covariance
from idcheck.errors import InputError, NotIdentifiedError
from idcheck.models.dsge.model import DSGE
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.regimes import RegimeSVAR
from idcheck.notation.names import read_count
from idcheck.results.estimates import Estimates

if TYPE_CHECKING:
    from idcheck.estimation.settings import Settings


def _checked(model: Model, seed: int) -> Result:
    return checked(model, Question(seed=seed, extras=False))


def _require_identified(result: Result, remark: str = "") -> None:
    try:
        result.require()
    except NotIdentifiedError as error:
        remedy = "`idcheck suggest` lists repairs"
        known = [name for name, target in result.shocks.items() if target.local == "identified"]
        if known:
            remedy += f", and --focus {','.join(known)} estimates what is identified"
        raise NotIdentifiedError(f"{error}{remark}; nothing was estimated: {remedy}", error.decided) from None


def _estimable(model: MatrixModel, seed: int) -> Result:
    from idcheck.estimation import matrices

    check = _checked(model, seed)
    if check.set and check.verdict != "identified":
        model.refuse_further_moments("the estimate of a set under signs", "add restrictions that identify it")
    if not matrices.bounded_shocks(model, check):
        _require_identified(check)
    return check


def on_data(model: Model, source: Source, lags: Any, via: Model | None, settings: Settings) -> Estimates:
    from idcheck.estimation import dsge, matrices, refusals, regimes, regressors
    from idcheck.estimation.reduced import is_restricted

    if isinstance(model, MatrixModel):
        model.require_whole_script()
    if isinstance(model, RegimeSVAR):
        refusals.require_supported_regimes(model, settings)
    source.require_regimes(model)
    if is_restricted(settings.trend) and (isinstance(model, DSGE) or not model.cointegration):
        problem = (
            f"the trend {settings.trend} lies in the cointegrating space, but the model has no cointegration"
        )
        raise InputError(problem, "use another --trend, or state the rank in an SVAR", model.where)
    if lags is not None and (isinstance(model, DSGE) or not model.omits_lags):
        raise InputError(
            "this model's lags follow from its equations", "leave --lags out, which is for SVARs", model.where
        )
    if isinstance(model, DSGE):
        model = dataclasses.replace(model, use_mean=False)
        check = _checked(model, settings.seed)
        _require_identified(check, "; the data's means are not used (as with --no-mean)")
        return dsge.estimate(model, check, via, source.read(model), settings)
    if via is not None:
        raise InputError("--via takes the D-SVAR through which a DSGE model is estimated", "leave it out")
    if isinstance(lags, int):
        model = model.with_lags(lags)
    check, table = _estimable(model, settings.seed), source.read(model)
    notes = [*conventions.on_reading(model), *table.notes]
    if isinstance(lags, str):
        order, highest = regressors.best_order(model, table, settings.trend, lags)
        notes.append(f"Of the orders from 1 to {highest}, the {lags.upper()} chose {order}.")
        model = model.with_lags(order)
        check = _estimable(model, settings.seed)
    table = regressors.prepared(model, dataclasses.replace(table, notes=tuple(notes)), settings.trend)
    if isinstance(model, RegimeSVAR):
        rows, where = source.regime_of_rows(model, table)
        return regimes.RegimeEstimation(model, check, table, rows, where, settings).result()
    return matrices.Estimation(model, check, table, settings).result()


def on_covariance(model: Model, covariance: Any, observations: Any, settings: Settings) -> Estimates:
    from idcheck.estimation import published

    if covariance is None or observations is None:
        raise InputError("there are no data", "give DATA, or both --covariance and --observations")
    if isinstance(model, MatrixModel):
        model.refuse_further_moments("--covariance", "give the data")
    static = published.require_static(model)
    count = read_count(observations, "the number of observations", len(static.variables) + 1, 10**9)
    matrix = read_covariance(static, covariance).astype(float)
    return published.estimate(static, _estimable(static, settings.seed), matrix, count, settings)
