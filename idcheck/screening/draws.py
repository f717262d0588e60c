"""A DSGE model at draws from its priors.

Each draw has the verdict that `check --at` gives at its values, which are read as exact decimals.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeGuard

import numpy as np
import sympy

from idcheck.analysis import local_dsge
from idcheck.analysis.check import Model, Question
from idcheck.errors import InputError
from idcheck.models.dsge.failures import OtherBranch
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.solver import compiled
from idcheck.results.screens import Row
from idcheck.screening import rows
from idcheck.screening.priors import Distribution
from idcheck.screening.tasks import Plan, Task, packed
from idcheck.wording import listed


def can_have_priors(model: Model) -> TypeGuard[DSGE]:
    return isinstance(model, DSGE)


def plan(model: Model, question: Question, count: int) -> Plan:
    """The examined parameters that have a prior are drawn, except those that the question gives a value."""
    if not can_have_priors(model):
        remedy = "draws need a .mod file; use --observables SIZE, or idcheck check"
        raise InputError(f"a model of kind {model.kind} has no priors", remedy, model.where)
    given = question.at or {}
    model = model.with_values(given)
    moving = [name for name in model.examined if name not in given]
    priors = {name: Distribution(model, name) for name in moving if name in model.priors}
    if not priors:
        raise _nothing_to_draw(model)
    compiled(model)  # what would fail at every draw is reported once
    examiner = packed(_examine, model, question)

    def tasks() -> Iterator[Task]:
        for index in range(count):
            values = {name: _drawn(prior, question.seed, index, name) for name, prior in priors.items()}
            yield Task(Row(index, values=values), examiner)

    still = [name for name in moving if name not in priors]
    notes = [f"for want of a prior, every draw has the file's value of {listed(still)}"] if still else []
    return Plan("draws", count, tasks(), {}, tuple(notes))


def _nothing_to_draw(model: DSGE) -> InputError:
    if model.priors:
        return InputError("no parameter with a prior is left to draw", "fix fewer of them", model.where)
    remedy = (
        "give some in an estimated_params block, as in 'rho, beta_pdf, 0.5, 0.2;',"
        " or screen sets of observables with --observables SIZE"
    )
    return InputError("the model has no priors to draw from", remedy, model.where)


def _drawn(prior: Distribution, seed: int, index: int, name: str) -> float:
    """Each number has a stream of its own, and so depends on no other, nor on the order of the work."""
    return float(f"{prior.quantile(random.Random(f'{seed} {index} {name}').random()):.12g}")


@rows.refusals_as_rows
def _examine(model: DSGE, question: Question, row: Row) -> Row:
    values = {name: sympy.Rational(repr(value)) for name, value in row.values.items()}
    try:
        space = local_dsge.null_space(model, values, question.seed)
    except OtherBranch as error:
        return replace(row, status="unknown", detail=error.problem)
    except ArithmeticError:
        detail = "the solution is too ill-conditioned, or too near a kink, for its derivatives to be bounded"
        return replace(row, status="unknown", detail=detail)
    row = rows.judged(row, local_dsge.analyse_at(space, values), model.focus)
    try:
        if model.matched:  # the strength is that of the likelihood
            return row
        return rows.with_strength(row, local_dsge.strength_at(space, question.sample_size))
    except (ArithmeticError, np.linalg.LinAlgError):
        return replace(row, notes=["the solution is too ill-conditioned for standard errors"])
