"""A model under every set of observables of one size (Canova and Ferroni 2022, section III).

A set has the generic verdict that `check --observe` gives. Strength and recovery are figures at the
model's values, and decide only the order among sets with the same verdict.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from idcheck import limits
from idcheck.algebra.fields import BITS, balls
from idcheck.analysis import local_dsge
from idcheck.analysis.check import Model, Question
from idcheck.analysis.local_exact.check import check_locally
from idcheck.analysis.recovery.kalman_filter import innovations
from idcheck.analysis.strength import matrices
from idcheck.errors import InputError
from idcheck.models.dsge.model import DSGE
from idcheck.models.matrix_model import MatrixModel
from idcheck.results.screens import STATUSES, Row
from idcheck.screening import rows
from idcheck.screening.tasks import Plan, Task, packed
from idcheck.wording import counted, listed


def plan(model: Model, question: Question, size: int, among: Sequence[str] | None) -> Plan:
    candidates = _candidates(model, size) if among is None else list(among)
    count = math.comb(len(candidates), size)
    if not count:
        problem = f"no set of {size} can be chosen from {counted(len(candidates), 'variable')}"
        raise InputError(problem, "ask for a smaller set, or list more with --among", model.where)
    if count > limits.SCREENED:
        many = f"{count:,}" if count < 10**12 else "over a trillion"
        problem = (
            f"{len(candidates)} variables make {many} sets of {size}, and the limit is {limits.SCREENED:,}"
        )
        raise InputError(problem, "list fewer with --among", model.where)
    # What would fail for every set is reported once.
    widest = model.observe(candidates)
    judge: Callable[..., tuple[Row, Model]] = _judged_exactly
    if isinstance(widest, DSGE):
        judge = _judged_in_balls
        widest.with_values(_kept(question, {*widest.values, *widest.missing})).parameter_map.at({})
    examiner = packed(_examine, judge, model, question)
    sets = enumerate(itertools.combinations(candidates, size))
    tasks = (Task(Row(index, observables=list(chosen)), examiner) for index, chosen in sets)
    note = f"the sets are chosen among {listed(candidates, 20)}; --among changes that"
    return Plan(
        "observables", count, tasks, {"size": size, "among": candidates}, (note,) if among is None else ()
    )


def _candidates(model: Model, size: int) -> list[str]:
    """The observables if they leave a choice, and otherwise the unobserved variables too."""
    if len(model.variables) > size:
        return list(model.variables)
    return list(dict.fromkeys([*model.variables, *model.could_observe]))


def ranked(found: Sequence[Row]) -> list[Row]:
    """Best first: by verdict, lost directions, lost or weak parameters, mean R², and the largest error."""

    def merit(row: Row) -> tuple[Any, ...]:
        recovery = round(fmean(row.r2.values()), 3) if row.r2 else 0
        weakest = max(row.relative_errors.values(), default=math.inf)
        poor = sum(map(len, row.groups)) + len(row.weak)
        return STATUSES.index(row.status), row.deficiency or 0, poor, -recovery, weakest, row.index

    return sorted(found, key=merit)


def _kept(question: Question, known: Container[str]) -> dict[str, Any]:
    """The given values of the parameters that a change of observables has left in the model."""
    return {name: value for name, value in (question.at or {}).items() if name in known}


def _judged_in_balls(model: DSGE, question: Question, row: Row) -> tuple[Row, Model]:
    at = _kept(question, {*model.values, *model.missing})
    model = model.with_values(at)
    row = rows.judged(row, local_dsge.analyse(model, at=at, seed=question.seed), model.focus)
    return rows.with_strength(
        row, local_dsge.strength(model, question.sample_size, seed=question.seed)
    ), model


def _judged_exactly(model: MatrixModel, question: Question, row: Row) -> tuple[Row, Model]:
    at = _kept(question, model.unknowns)
    with balls(BITS):
        checked = check_locally(model, at, question.seed, provisos=False)
        strength = matrices.strength(checked, question.sample_size)
    row = rows.judged(row, checked.analysis, model.focus)
    return rows.with_strength(row, strength) if strength else row, model


@rows.refusals_as_rows
def _examine(judge: Callable[..., tuple[Row, Model]], whole: Model, question: Question, row: Row) -> Row:
    """`judge` adds the verdict and the strength, and returns the model that it examined."""
    row, model = judge(whole.observe(row.observables), question, row)
    mapping, at = model.parameter_map, _kept(question, model.unknowns)
    if mapping.missing(at):
        return _noted(row, "strength and recovery need a number for every parameter, under 'values'")
    try:
        system = mapping.at(mapping.calibration(at)).system
    except ArithmeticError:
        return _noted(row, "some cell has no real value at the model's values")
    try:
        with np.errstate(all="raise", under="ignore"):
            shares = dict(zip(model.shocks, innovations(system).r2.tolist()))
    except (np.linalg.LinAlgError, FloatingPointError):
        return _noted(row, "the Kalman filter has no steady state, so there is no R²")
    return replace(row, r2={name: round(shares[name], 5) for name in model.focus or model.shocks})


def _noted(row: Row, note: str) -> Row:
    return replace(row, notes=[*row.notes, note])
