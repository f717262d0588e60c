"""`structures` and its result."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from idcheck import limits
from idcheck.algebra.fields import FLOATS, RATIONALS, Array, OutOfDomain
from idcheck.analysis.global_.structures.listing import Listing
from idcheck.api.common import Model, ModelOrPath, Shown, as_model, with_numbers
from idcheck.api.solving_sets import with_set
from idcheck.errors import InputError, Location
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.reduced_form import ReducedForm, skeleton
from idcheck.notation.grid import Free
from idcheck.notation.matrices import read_grid
from idcheck.notation.names import read_count
from idcheck.notation.source import Source, sourced
from idcheck.wording import counted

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
    form = ReducedForm(read_covariance(subject, covariance), _lags(subject, lags))
    rounding, last = _rounding(form), read_count(horizon, "the horizon", 0, limits.HORIZON)
    notes = _long_run_notes(subject, form)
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


def _numbers(given: Any, name: str, labels: Sequence[str]) -> tuple[Array, Location | None]:
    grid = read_grid(given, name, labels, labels)
    for label, row, place in zip(labels, grid.cells, grid.places):
        for other, cell in zip(labels, row):
            if isinstance(cell, Free) or not cell.is_Rational:
                raise InputError(
                    f"{name} has no plain number for {label}, {other}", "fill in every cell", place
                )
            if cell and not 1e-100 < abs(cell) < 1e100:
                raise InputError(f"{name} has a number of extreme size", "rescale the data", place)
    entries = [RATIONALS.number(cell) for row in grid.cells for cell in row]
    return RATIONALS.array(entries, len(labels), len(labels)), grid.places[0]


def read_covariance(model: MatrixModel, given: Any) -> Array:
    names = (*model.variables, *model.instruments)
    matrix, where = _numbers(given, "the covariance matrix", names)
    doubles = matrix.astype(float)
    scales = np.sqrt(abs(np.outer(doubles.diagonal(), doubles.diagonal())))
    for i, j in np.argwhere(abs(doubles - doubles.T) > 1e-12 * scales):
        problem = (
            f"the covariance matrix is not symmetric: it has {doubles[i, j]:.12g} for {names[i]}, {names[j]}"
            f" and {doubles[j, i]:.12g} for {names[j]}, {names[i]}"
        )
        raise InputError(problem, "give the whole matrix, not one triangle or a factor of it", where)
    matrix = (matrix + matrix.T) / RATIONALS.number(2)
    for size, name in enumerate(names, 1):
        if not RATIONALS.to_flint(matrix[:size, :size]).det() > 0:
            problem = (
                f"the covariance matrix is not positive definite: no variance of its own is left to {name}"
            )
            raise InputError(problem, "check its entries, or give more digits", where)
    if np.linalg.cond(doubles / scales) > 1e10:
        raise InputError(
            "the covariance matrix is all but singular", "drop a variable that the others imply", where
        )
    return matrix


def _is_one_matrix(given: Any) -> bool:
    if isinstance(given, list | tuple):
        rows = all(isinstance(row, list | tuple) or np.ndim(row) == 1 for row in given)
        return rows and all(np.isscalar(cell) for row in given for cell in row)
    return isinstance(given, str | os.PathLike | Source) or len(getattr(given, "shape", ())) != 3


def _lags(model: MatrixModel, given: Any) -> tuple[Array, ...]:
    absent = given is None or (isinstance(given, list | tuple) and not given)
    matrices = [] if absent else [given] if _is_one_matrix(given) else list(given)
    needed = model.lags if model.modelled_lags else 0
    most = limits.LAGS if model.omits_lags else needed
    if not needed <= len(matrices) <= most:
        expected = needed if len(matrices) < needed else most
        problem = f"the reduced form needs {counted(expected, 'lag')}, not {len(matrices)}"
        raise InputError(problem, "give one --lag for each, in order (lags= in Python)", model.where)
    return tuple(_numbers(sourced(m), f"lag {at}", model.variables)[0] for at, m in enumerate(matrices, 1))


def _rounding(form: ReducedForm) -> float:
    """The relative error that the last digit typed leaves in a structure, roughly."""

    def unit(matrix: Array) -> float:
        places = (next((k for k in range(17) if 10**k % entry.q == 0), 17) for entry in matrix.flat)
        return 0.5 * 10.0 ** -max(2, *places)

    covariance = form.over(FLOATS).covariance
    scales = np.sqrt(covariance.diagonal())
    amplified = np.sqrt(np.linalg.cond(covariance / np.outer(scales, scales)))
    return float(amplified * max(unit(form.covariance) / scales.min() ** 2, 0, *map(unit, form.lags)))


def _long_run_notes(model: MatrixModel, form: ReducedForm) -> list[str]:
    """Refuse lags that have no long run of the model's kind. With cointegration, allow for rounding."""
    rank = model.cointegration
    try:
        model.equivalence.base_of(form, RATIONALS, factored=False)
    except ZeroDivisionError:
        problem = (
            f"the lags have {'too many unit roots' if rank else 'a unit root'}, so the long run is infinite"
        )
        raise InputError(problem, "check them, and the model's 'cointegration'", model.where) from None
    if not rank:
        return []
    total = form.at_one(RATIONALS)
    left, right = skeleton(total, rank, RATIONALS)
    gap = float(abs((total - RATIONALS.product(left, right.T)).astype(float)).max())
    if gap > 0.02 * abs(total.astype(float)).max():
        problem = f"I less the sum of the lags has a rank above {rank}, the rank of cointegration"
        raise InputError(problem, "give the lags of a fitted error-correction model, in levels", model.where)
    return [f"I less the sum of the lags was changed by up to {gap:.0e} to give it rank {rank}"] * (
        gap > 1e-12
    )
