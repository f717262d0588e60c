"""The models, options and sizes that an estimator cannot take, each refused by name."""

from __future__ import annotations

import math

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.estimation.coordinates import Coordinates
from idcheck.estimation.settings import Settings
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.regimes import RegimeSVAR
from idcheck.wording import counted


def require_supported_regimes(model: RegimeSVAR, settings: Settings) -> None:
    lacking = {
        "non-Gaussian shocks": model.non_gaussian,
        "regimes that have their own lags": model.own_lags,
        "regimes and cointegration": model.cointegration,
        "regimes and instrument_lags": any(model.instrument_lags),
    }
    for what, has in lacking.items():
        if has:
            remedy = "`check` takes it; to estimate the model, leave that out"
            raise InputError(f"`estimate` cannot take a model with {what}", remedy, model.where)
    if settings.method == "distance":
        raise InputError("a model with regimes is estimated by maximum likelihood", "leave --method out")
    if settings.bootstrap == "kilian":
        raise InputError("Kilian's bootstrap cannot take a model with regimes", "use --bootstrap runkle")


def require_likelihood(variables: int, shocks: int, settings: Settings, where: Location | None) -> None:
    """Refuse what the Kalman filter cannot do."""
    if shocks < variables:
        problem = (
            f"with {counted(shocks, 'shock')} for {variables} observed variables, the likelihood is singular"
        )
        raise InputError(problem, "observe fewer variables, or add measurement errors", where)
    if settings.method == "distance":
        raise InputError("minimum distance needs a model that is a VAR", "leave --method out", where)


def refuse_bootstrap(settings: Settings, where: Location | None) -> None:
    if settings.bootstrap:
        remedy = "leave --bootstrap out, for bands by the delta method"
        raise InputError("the bootstraps are for SVARs, and for D-SVARs without latent states", remedy, where)


def require_supported(model: MatrixModel, settings: Settings) -> None:
    if not model.is_var:
        require_likelihood(len(model.variables), len(model.shocks), settings, model.where)
        refuse_bootstrap(settings, model.where)
        if model.instruments:
            remedy = "write it as a statespace that observes them"
            raise InputError(
                "instruments can be estimated only in a model that is a VAR", remedy, model.where
            )
    if model.cointegration and settings.method == "distance":
        raise InputError(
            "a cointegrated model is estimated by maximum likelihood", "leave --method out", model.where
        )


def require_room(coordinates: Coordinates, settings: Settings, draws: bool) -> None:
    model = coordinates.model
    cells = max((math.prod(p.shape) for p in model.patterns.values() if p.occurrences), default=0)
    moments = math.comb(len(model.variables) + len(model.instruments) + 1, 2) if model.is_var else 0
    count, remedy = max(len(coordinates.names) * cells, moments**2), "estimate a smaller model"
    limits.require_within(count, limits.ESTIMATED_SLOPES, "derivatives or weights in one matrix", remedy)
    if draws:
        count = settings.draws * (settings.horizon + 1) * len(model.variables) * len(model.shocks)
        what = "drawn responses (draws times horizons times variables times shocks)"
        limits.require_within(count, limits.DRAWN_RESPONSES, what, "lower --draws or --horizon")
