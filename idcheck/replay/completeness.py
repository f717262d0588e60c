"""Whether a saved model has every matrix and parameter that its own description calls for."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from idcheck.replay.roles import is_response, stem

if TYPE_CHECKING:
    from idcheck.replay.matrices import Model

_ALWAYS = {"svar": ("B",), "dsvar": ("R", "F"), "statespace": ("A", "B", "C", "D")}


def require_complete(model: Model) -> None:
    covariance = model.patterns.get("covariance")
    if covariance and any(cell != covariance.cells[j][i] for i, j, cell in covariance):
        raise model.saved["patterns"]["covariance"].damaged("is not symmetric")
    if model.kind == "svar":
        _require_fitting_shocks(model)
    for name in _needed(model):
        if name not in model.patterns:
            raise model.saved["patterns"][name].damaged("is missing")
    for name, pattern in model.patterns.items():
        optional = is_response(name) or re.fullmatch(r"A\d+", name) or stem(name) == "Pi"
        left_out = {s for s in pattern.symbols if not (optional and "[" in s)} - {*model.parameters}
        if left_out:
            raise model.saved["parameters"].damaged(f"leaves out {min(left_out)}")


def _require_fitting_shocks(model: Model) -> None:
    if model.regimes and model.refactors:
        raise model.saved["regimes"].damaged("cannot stand beside patterns on alpha and beta")
    stated = model.patterns["cumulants"].cells[0] if "cumulants" in model.patterns else []
    tailed, named = {shock for shock, cell in zip(model.shocks, stated) if cell != 0}, set(model.non_gaussian)
    if not tailed <= named <= set(model.shocks) or (named and not model.regimes):
        raise model.saved["non_gaussian"].damaged("does not name the shocks that have a cumulant")
    extra = len(model.shocks) - len(model.variables)
    if extra < 0 or (extra > 0 and not model.regimes):
        raise model.saved["shocks"].damaged("does not name one shock for each variable")


def _needed(model: Model) -> Iterator[str]:
    yield from _ALWAYS[model.kind]
    if model.kind == "dsvar" and model.states:
        yield from ("G", "Pi_k", "Pi_z")
    if model.inputs:
        yield from ("Bu", "Du")
    if model.instruments:
        yield from ("Phi", "P")
    if model.cointegration:
        yield "long_run"
    yield from model.lag_names
    if model.refactors and model.cointegration:
        yield from ("alpha", "beta")
    if model.kind == "svar":
        yield from _needed_by_responses(model)
        yield from _needed_by_regimes(model)


def _needed_by_responses(model: Model) -> Iterator[str]:
    last = max(model.horizons, default=0)
    yield from (f"irf{horizon}" for horizon in range(1, last))
    yield from (f"A{lag + 1}" for lag in range(min(last, model.lags)))
    if last and "A" in model.patterns:
        yield "impact"
    # Lags that are left out are taken to be zero, which is harmless if the whole model has a free one.
    free = [lag for lag in model.whole.stated_lags if not model.whole.restricted(f"A{lag}")]
    spare = any(lag > last and lag in model.stated_lags for lag in free)
    if "long_run" in model.patterns and not spare:
        yield from (f"A{lag + 1}" for lag in range(max(model.lags, 1)))


def _needed_by_regimes(model: Model) -> Iterator[str]:
    for regime in model.later:
        yield f"{regime}.variances"
        if model.instruments:
            yield f"{regime}.P"
        if model.non_gaussian:
            yield f"{regime}.cumulants"
        if f"{regime}.long_run" in model.patterns:
            yield f"{regime}.Pi" if regime in model.own_lags else "long_run"
            if "A" in model.patterns:
                yield f"{regime}.impact" if model.breaks(regime) else model.name_in(regime, "impact")
    if model.non_gaussian:
        yield "cumulants"
