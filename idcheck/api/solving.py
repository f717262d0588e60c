"""`structures` and its result."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from idcheck import limits
from idcheck.algebra.fields import OutOfDomain
from idcheck.analysis.global_.structures.listing import Listing
from idcheck.api.common import Model, ModelOrPath, Shown, as_model, with_numbers
from idcheck.api.given_var import long_run_notes, read_covariance, read_lags, rounding_of
from idcheck.api.solving_sets import with_set
from idcheck.errors import InputError
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.reduced_form import ReducedForm
from idcheck.notation.names import read_count

if TYPE_CHECKING:
    from rich.console import RenderableType

_MOST_VARIABLES = 30  # the unknowns are the entries of a rotation, so a step costs the sixth power of this


@dataclass(frozen=True, repr=False)
class Structures(Shown, Listing):
    """The structures that fit a reduced form. Its fields are the keys of `structures --json`."""

    def __rich__(self) -> RenderableType:
        from idcheck.reporting.structures import screen

        return screen(self)


def structures(model: ModelOrPath, covariance: Any, lags: Any = None, horizon: int = 20) -> Structures:
    """List the admissible structures of an SVAR or a D-SVAR that have a given reduced form.

    `covariance` is that of the forecast errors, followed by any instruments. `lags` lists the matrices of
    y_t = Π1 y_{t-1} + ... + u_t; they are needed only if a restriction involves them. Each matrix is an
    array, a DataFrame, a nested list, text or a file's name, and its numbers are taken as exact. Where
    inequalities bound the shocks, the result has their identified set, up to `horizon` if there are lags.
    """
    subject = _rotating(with_numbers(as_model(model), "finding the structures"))
    if len(subject.variables) > _MOST_VARIABLES:
        problem = f"structures are listed for at most {_MOST_VARIABLES} variables"
        raise InputError(problem, "use `check` to see whether the solution is unique", subject.where)
    form = ReducedForm(read_covariance(subject, covariance), read_lags(subject, lags))
    rounding, last = rounding_of(form), read_count(horizon, "the horizon", 0, limits.HORIZON)
    notes = long_run_notes(subject, form)
    try:
        found = with_set(subject, form, rounding, last)
    except OutOfDomain:
        remedy = "give workable numbers under 'values'"
        raise InputError(
            "some cell has no real value where the search starts", remedy, subject.where
        ) from None
    return Structures(**vars(replace(found, notes=(*notes, *found.notes))))


def _rotating(model: Model) -> MatrixModel:
    """Structures are listed where they are the rotations of one reduced-form VAR."""
    remedy, what = "use `check --global` to search it for a twin", "a DSGE model"
    if isinstance(model, MatrixModel):
        model.refuse_further_moments("`structures`", remedy)
        if model.rotates:
            return model
        what = f"a {model.title} that rotations do not solve"
        if not model.is_var:
            what = f"a {model.title}, whose states are latent"
        elif model.shocks_rotate:
            what = (
                "patterns on alpha or beta" if model.cointegration else f"a {model.title} with several lags"
            )
    raise InputError(f"`structures` rotates the shocks of a VAR, and cannot take {what}", remedy, model.where)
