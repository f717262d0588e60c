"""`recover` and its result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from idcheck import limits
from idcheck.analysis.recovery import deformation as analysis
from idcheck.api.common import ModelOrPath, Shown, as_model, special_point, with_numbers
from idcheck.errors import InputError
from idcheck.models.matrix_model import MatrixModel
from idcheck.notation.names import read_count
from idcheck.results.recovery import Recovery

if TYPE_CHECKING:
    from rich.console import RenderableType


@dataclass(frozen=True, repr=False)
class RecoveryResult(Shown, Recovery):
    """What a VAR in the observables can recover. Its fields are the keys of `recover --json`."""

    def __rich__(self) -> RenderableType:
        from idcheck.reporting.recovery import screen

        return screen(self)


def recover(
    model: ModelOrPath,
    *,
    observe: str | Sequence[str] | None = None,
    focus: str | Sequence[str] | None = None,
    at: Mapping[Any, Any] | None = None,
    horizon: int = 20,
    order: int | None = None,
    scheme: ModelOrPath | None = None,
    lags: int | None = None,
) -> RecoveryResult:
    """Find which of a model's shocks a VAR in its observables, with any number of lags, can recover.

    `observe` replaces the observables by these variables or linear combinations, such as `k-o`. The
    model is taken at its own values, with those in `at` in their place. Loadings and responses run from
    the impact to `horizon`. A `scheme` is an SVAR, which is applied to the model's population VAR: of
    infinite order, or with `lags` lags.
    """
    last = read_count(horizon, "the horizon", 0, limits.HORIZON)
    subject = with_numbers(as_model(model, focus, order), "recovering the shocks")
    if isinstance(subject, MatrixModel):
        subject.refuse_further_moments("`recover`", "use `check`, or state it as a plain SVAR")
    if observe is not None:
        subject = subject.observe(observe)
    if scheme is None:
        if lags is not None:
            raise InputError("lags are those of the VAR that a scheme is applied to", "give --scheme too")
        return RecoveryResult(**vars(analysis.recover(subject, special_point(subject, at, False), last)))
    from idcheck.analysis.recovery import schemes

    count = None if lags is None else read_count(lags, "lags", 1, limits.LAGS)
    svar = schemes.require_usable(with_numbers(as_model(scheme), "applying a scheme"))
    svar.refuse_further_moments("`recover --scheme`", "state its zeros and signs as a plain SVAR")
    names = set(svar.variables)
    if (
        observe is None
        and not names <= set(subject.variables)
        and names <= {*subject.variables, *subject.could_observe}
    ):
        subject = subject.observe(svar.variables)
    point = special_point(subject, at, False)
    found = analysis.recover(subject, point, last, partial(schemes.apply, svar, order=count))
    return RecoveryResult(**vars(found))
