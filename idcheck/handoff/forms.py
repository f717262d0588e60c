"""What each packaged SVAR estimator can express, and the equivalent form in which it gets a model.

Each function returns what its template needs beyond the model, or raises `Inexpressible`.

- statsmodels has a wrong likelihood unless B is triangular, and its rank check rejects some identified
  models. The script overrides the one and skips the other.
- vars' SVAR sets the diagonal of A to 1, refuses free cells in the same places of A and B, and reverses
  columns of A, or of B despite fixed cells. BQ takes one order. So the equations, shocks or variables are
  rescaled and reordered, and restored afterwards.
- Stata does not mix the short and the long run, and takes a matrix without constraints for the identity.
- gretl takes no starting values, and no long-run restrictions in an AB-model. The script gives A a unit
  diagonal where it can, and tries each optimiser.
- EViews starts with one number in every free cell, so the script asks for a seeded random start.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from idcheck.handoff.linear import Inexpressible, LinearSVAR, Matrix, assigned


@dataclass(frozen=True)
class Form:
    """A u = B e with its equations rescaled, and its equations and shocks in another order."""

    A: Matrix
    B: Matrix
    rows: list[int]  # where each of the model's equations stands
    columns: list[int]  # where each of its shocks stands
    units: list[int | None]  # for each equation here, the variable in whose units it is written
    changed: bool = False


def _as_stated(svar: LinearSVAR) -> Form:
    order = list(range(svar.size))
    units = [scale.column if scale and scale.matrix == "A" else None for scale in svar.directions.scales]
    if not svar.directions.equations:
        units = [*order]
    return Form(svar.matrices["A"], svar.matrices["B"], order, order, units)


def _unit_diagonal(svar: LinearSVAR) -> Form | None:
    """Each equation divided by one of its cells in A, and placed so that this cell is on the diagonal.

    A free cell will do if only one number in the equation is known: that number is then estimated.
    """
    A, B, size = svar.matrices["A"], svar.matrices["B"], svar.size
    fixed, start = np.hstack([A.fixed, B.fixed]), np.hstack([A.start, B.start])
    numbers = np.nan_to_num(fixed) != 0
    rescalable = A.free & (A.start != 0) & (numbers.sum(axis=1, keepdims=True) == 1)
    rows = assigned(np.where(numbers[:, :size], 0, np.where(rescalable, 1, np.inf)))
    if rows is None or A.ties or B.ties:
        return None
    for row, column in enumerate(rows):
        if A.free[row, column]:
            fixed[row, numbers[row]], fixed[row, column] = np.nan, start[row, column]
        fixed[row] /= start[row, column]
        start[row] /= start[row, column]
    fixed, start = fixed[np.argsort(rows)] + 0.0, start[np.argsort(rows)] + 0.0
    unit = Matrix("A", fixed[:, :size], start[:, :size])
    same = rows == sorted(rows) and np.array_equal(unit.fixed, A.fixed, equal_nan=True)
    order = list(range(size))
    return Form(unit, Matrix("B", fixed[:, size:], start[:, size:]), rows, order, [*order], not same)


def _with_shocks_at(form: Form, columns: list[int]) -> Form:
    order = np.argsort(columns)
    moved = Matrix("B", form.B.fixed[:, order], form.B.start[:, order])
    return replace(form, B=moved, columns=columns, changed=form.changed or columns != sorted(columns))


def _refuse_ties(svar: LinearSVAR) -> None:
    for name, matrix in svar.matrices.items():
        if matrix.ties:
            raise Inexpressible(f"equalities between the cells of {name}")


def _refuse_responses_with_equations(svar: LinearSVAR) -> None:
    if svar.restricts("impact"):
        raise Inexpressible("restrictions on the impact matrix of a model that has an A")
    if svar.restricts("long_run") and svar.restricts("A"):
        raise Inexpressible("long-run restrictions in a model that has an A")


def _is_long_run(svar: LinearSVAR) -> bool:
    """Whether the restrictions are on the long run, for a target that takes one kind or the other."""
    _refuse_responses_with_equations(svar)
    if svar.restricts("long_run") and svar.restricts("B"):
        raise Inexpressible("short-run and long-run restrictions together")
    return svar.restricts("long_run")


def _statsmodels(svar: LinearSVAR) -> dict[str, Any]:
    if svar.directions.model.exogenous:
        raise Inexpressible("exogenous regressors")
    if svar.restricts("long_run"):
        raise Inexpressible("long-run restrictions")
    _refuse_responses_with_equations(svar)
    _refuse_ties(svar)
    return {"form": _as_stated(svar)}


def _vars(svar: LinearSVAR) -> dict[str, Any]:
    """Its A-model can reverse a column of A, which changes the fit, so that form is never used."""
    _refuse_ties(svar)
    if _is_long_run(svar):
        return _blanchard_quah(svar.matrices["long_run"])
    form = _unit_diagonal(svar)
    if form is None:
        raise Inexpressible("an A that no order or scale of the equations gives a unit diagonal")
    columns = assigned(np.where(form.B.free.T @ form.A.free, np.inf, 0))
    if columns is None:
        raise Inexpressible("an A and a B with free cells in the same places, in every order of the shocks")
    return {"form": _with_shocks_at(form, columns), "order": None}


def _blanchard_quah(long_run: Matrix) -> dict[str, Any]:
    """BQ makes the long run lower triangular, so variables and shocks are put in the order that does."""
    free = long_run.free
    variables, shocks = np.argsort(free.sum(axis=1)), np.argsort(-free.sum(axis=0))
    triangle = np.where(np.tri(len(free)), np.nan, 0)
    if not np.array_equal(long_run.fixed[np.ix_(variables, shocks)], triangle, equal_nan=True):
        raise Inexpressible("long-run restrictions other than a full triangle of zeros")
    return {"order": variables.tolist(), "columns": np.argsort(shocks).tolist()}


def _stata(svar: LinearSVAR) -> dict[str, Any]:
    long_run = _is_long_run(svar)
    passed = {"c": "long_run"} if long_run else {"a": "A", "b": "B"}
    for name in passed.values():
        if not svar.matrices[name].restricted:  # a matrix without constraints is taken for the identity
            raise Inexpressible(f"a matrix {name} without any restriction")
    matrices = {letter: svar.matrices[name] for letter, name in passed.items()}
    return {"form": _as_stated(svar), "passed": matrices, "long_run": long_run}


def _gretl(svar: LinearSVAR) -> dict[str, Any]:
    """It chooses its own starting values, and has good ones only for a unit diagonal in A."""
    _refuse_responses_with_equations(svar)
    if not svar.restricts("A"):
        passed = {"C": svar.matrices["B"], "lrC": svar.matrices.get("long_run")}
        return {"form": _as_stated(svar), "passed": {code: m for code, m in passed.items() if m}}
    form, unit = _as_stated(svar), _unit_diagonal(svar)
    if unit:
        form = _with_shocks_at(unit, assigned(np.where(unit.B.fixed.T == 0, np.inf, 0)) or unit.columns)
    if not form.B.free.any():  # with a unit diagonal, its start then fails for want of a free cell in B
        form = replace(form, A=_doubled(form.A), B=_doubled(form.B), changed=True)
    return {"form": form, "passed": {"A": form.A, "B": form.B}}


def _doubled(matrix: Matrix) -> Matrix:
    ties = tuple(replace(tie, value=2 * tie.value) for tie in matrix.ties)
    return Matrix(matrix.name, 2 * matrix.fixed, 2 * matrix.start, ties)


def _eviews(svar: LinearSVAR) -> dict[str, Any]:
    letters = {"A": "A", "B": "B", "S": "impact", "F": "long_run"}
    passed = {letter: svar.matrices.get(name) for letter, name in letters.items()}
    return {"passed": {letter: matrix for letter, matrix in passed.items() if matrix and matrix.restricted}}


FORMS: dict[str, Callable[[LinearSVAR], dict[str, Any]]] = {
    "statsmodels": _statsmodels,
    "vars": _vars,
    "stata": _stata,
    "gretl": _gretl,
    "eviews": _eviews,
}
