"""`estimate`, which reads its options and estimates one model or two."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from idcheck import limits
from idcheck.api.common import Model, ModelOrPath, as_model, require_extra, with_numbers
from idcheck.api.estimated import Estimated
from idcheck.api.estimation_source import Source
from idcheck.api.estimation_steps import on_covariance, on_data
from idcheck.errors import InputError, Location, unknown_name
from idcheck.models.dsge.model import DSGE
from idcheck.models.matrix_model import MatrixModel
from idcheck.notation.names import read_count
from idcheck.notation.text import split_list


def _choice(what: str, value: Any, choices: Sequence[str | None]) -> Any:
    if value not in choices:
        raise unknown_name(what, str(value), filter(None, choices))
    return value


def _texts(given: Any) -> tuple[str, ...]:
    """Return the values of an option that may be repeated: none, one, or any collection of them."""
    if given is None:
        return ()
    if isinstance(given, Mapping):
        remedy = "give a list of texts, as in unit_effect=['policy:rate=0.25']"
        raise InputError("an option that takes a list was given a dictionary", remedy)
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(str(item).strip() for item in items)


def _items(given: Any) -> tuple[str, ...]:
    """Return the items of a repeated option, each of whose values may be a list with commas."""
    return tuple(item for text in _texts(given) for item in split_list(text))


def _sample(given: Any) -> str | None:
    if isinstance(given, tuple | list):
        return "..".join("" if end is None else str(end) for end in given)
    return None if given is None else str(given)


def _progress(items: Iterable[Any], count: int, purpose: str) -> Iterable[Any]:
    """Pass the items on, and draw a bar on standard error if that is a terminal."""
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    is_shown = console.is_terminal or console.is_jupyter
    return track(items, purpose, count, console=console, transient=True, disable=not is_shown)


def _lags(given: Any) -> int | str | None:
    if given is None:
        return None
    if isinstance(given, str) and given.strip().isalpha():
        return _choice("criterion for the lags", given.strip().lower(), ("aic", "bic"))
    return read_count(given, "the number of lags", 1, limits.LAGS)


def _supported(model: Model) -> Model:
    if isinstance(model, DSGE):
        model.refuse_matched("`estimate`")
        model.require_first_order("estimation")
    return with_numbers(model, "an estimate")


def _takes_lags(model: Model) -> bool:
    return isinstance(model, MatrixModel) and model.omits_lags


def estimate(
    model: ModelOrPath,
    data: str | os.PathLike[str] | Mapping[str, Any] | Any = None,
    *,
    focus: str | Sequence[str] | None = None,
    missing: str | float | Sequence[str | float] = (),
    sample: str | tuple[Any, Any] | None = None,
    instrument_sample: str | tuple[Any, Any] | None = None,
    breaks: str | Sequence[str] = (),
    regime: str | None = None,
    covariance: Any = None,
    observations: int | None = None,
    lags: int | str | None = None,
    trend: str = "constant",
    method: str | None = None,
    via: ModelOrPath | None = None,
    test: str | Sequence[str] = (),
    cumulate: str | Sequence[str] = (),
    unit_effect: str | Sequence[str] = (),
    against: ModelOrPath | None = None,
    horizon: int = 20,
    bootstrap: str | None = None,
    draws: int = 1000,
    level: float = 0.9,
    seed: int = 0,
) -> Estimated:
    """Check a model, and estimate it on a data file or a DataFrame, whose columns match by name.

    Raises NotIdentifiedError unless the model, or each shock in `focus`, is identified or bounded by signs.
    A sample is "FIRST..LAST". `lags` is a number, aic or bic. `trend` is constant, linear, none,
    restricted_constant or restricted_linear, `method` ml or distance, and `bootstrap` runkle or kilian. Each
    `test` is a Wald test of comma-separated equations. `via` is the D-SVAR through which a DSGE model is
    estimated. `cumulate` names variables to report in levels, a `unit_effect` reads "policy:rate=0.25", and
    `against` is a second model to compare. A `covariance` with its `observations` can take the data's place.
    A model with regimes needs `breaks`, the first date of each later one, or the `regime` column of the data.
    """
    subject = _supported(as_model(model, focus, narrative=True))
    require_extra("estimation", "statsmodels", "pandas")
    from idcheck.estimation import comparison
    from idcheck.estimation.reduced import TRENDS
    from idcheck.estimation.settings import Settings

    if not (isinstance(level, int | float) and 0 < level < 1):
        raise InputError(f"the level cannot be {level!r}", "give a probability, such as 0.68 or 0.9")
    settings = Settings(
        trend=_choice("trend", trend, list(TRENDS)),
        method=_choice("method", method, ("ml", "distance", None)),
        horizon=read_count(horizon, "the horizon", 0, limits.HORIZON),
        bootstrap=_choice("bootstrap", bootstrap, ("runkle", "kilian", None)),
        draws=read_count(draws, "the number of draws", 1, limits.DRAWS),
        level=float(level),
        hypotheses=_texts(test),
        cumulate=_items(cumulate),
        unit_effects=_items(unit_effect),
        compared=against is not None,
        seed=read_count(seed, "the seed", 0, 2**128),
        progress=_progress,
    )
    source = Source(
        data, _texts(missing), _sample(sample), _sample(instrument_sample), _items(breaks), regime
    )
    if data is None:
        given: dict[str, Any] = {
            "missing": source.missing,
            "sample": sample,
            "instrument-sample": instrument_sample,
            "lags": lags,
            "trend": trend != "constant",
            "via": via,
            "bootstrap": bootstrap,
            "cumulate": settings.cumulate,
            "against": against,
            "breaks": source.breaks,
            "regime": regime,
        }
        for flag, value in given.items():
            if value and covariance is not None:
                raise InputError(f"--{flag} needs the data", "leave it out", Location("--covariance"))
        return Estimated(**vars(on_covariance(subject, covariance, observations, settings)))
    if covariance is not None or observations is not None:
        raise InputError("--covariance and --observations take the place of DATA", "give one or the other")
    lags = _lags(lags)
    auxiliary = None if via is None else with_numbers(as_model(via), "an estimate")
    if against is None:
        return Estimated(**vars(on_data(subject, source, lags, auxiliary, settings)))
    other = _supported(as_model(against))
    if set(other.variables) != set(subject.variables):
        remedy = f"give it the variables {', '.join(subject.variables)}"
        raise InputError("the model under --against has other variables", remedy, other.where)
    own_lags = None if _takes_lags(other) and not _takes_lags(subject) else lags
    other_lags = lags if _takes_lags(other) else None
    own = on_data(subject, source.shared(subject, other), own_lags, auxiliary, settings)
    plain = dataclasses.replace(settings, method=None, bootstrap=None, hypotheses=(), unit_effects=())
    second = on_data(other, source.shared(other, subject), other_lags, None, plain)
    return Estimated(**vars(comparison.compared(own, second)))
