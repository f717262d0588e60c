"""A reduced-form VAR that the user gives as numbers: its covariance and its lag matrices."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from idcheck import limits
from idcheck.algebra.fields import FLOATS, RATIONALS, Array
from idcheck.errors import InputError, Location
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.reduced_form import ReducedForm, skeleton
from idcheck.notation.grid import Free
from idcheck.notation.matrices import read_grid
from idcheck.notation.source import Source, sourced
from idcheck.wording import counted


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


def read_lags(model: MatrixModel, given: Any) -> tuple[Array, ...]:
    if given is None or (isinstance(given, list | tuple) and not given):
        matrices = []
    else:
        matrices = [given] if _is_one_matrix(given) else list(given)
    needed = model.lags if model.modelled_lags else 0
    most = limits.LAGS if model.omits_lags else needed
    if not needed <= len(matrices) <= most:
        expected = needed if len(matrices) < needed else most
        problem = f"the reduced form needs {counted(expected, 'lag')}, not {len(matrices)}"
        raise InputError(problem, "give one --lag for each, in order (lags= in Python)", model.where)
    return tuple(_numbers(sourced(m), f"lag {at}", model.variables)[0] for at, m in enumerate(matrices, 1))


def rounding_of(form: ReducedForm) -> float:
    """The relative error that the last digit typed leaves in a structure, roughly."""

    def unit(matrix: Array) -> float:
        places = (next((k for k in range(17) if 10**k % entry.q == 0), 17) for entry in matrix.flat)
        return 0.5 * 10.0 ** -max(2, *places)

    covariance = form.over(FLOATS).covariance
    scales = np.sqrt(covariance.diagonal())
    amplified = np.sqrt(np.linalg.cond(covariance / np.outer(scales, scales)))
    return float(amplified * max(unit(form.covariance) / scales.min() ** 2, 0, *map(unit, form.lags)))


def long_run_notes(model: MatrixModel, form: ReducedForm) -> list[str]:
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
    note = f"I less the sum of the lags was changed by up to {gap:.0e} to give it rank {rank}"
    return [note] if gap > 1e-12 else []
