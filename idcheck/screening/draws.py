"""A DSGE model at draws from its priors.

Each draw has the verdict that `check --at` gives at its values, which are read as exact decimals.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeGuard

import numpy as np
import sympy

from idcheck.algebra.elimination import merged
from idcheck.algebra.fields import FLOATS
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

_TRIALS = 2000  # draws, of which one must fit the supports of the tied parameters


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
    sampler = _Sampler(model, priors)
    examiner = packed(_examine, model, question)

    def tasks() -> Iterator[Task]:
        for index in range(count):
            yield Task(Row(index, values=sampler.draw(f"{question.seed} {index}")), examiner)

    still = [name for name in moving if name not in priors]
    notes = [f"for want of a prior, every draw has the file's value of {listed(still)}"] if still else []
    if sampler.tied:
        notes.append(
            f"the draws keep {listed(sampler.tied)} in the support of the prior, and ignore its shape"
        )
    return Plan("draws", count, tasks(), {}, tuple(notes))


def _nothing_to_draw(model: DSGE) -> InputError:
    if model.priors:
        return InputError("no parameter with a prior is left to draw", "fix fewer of them", model.where)
    remedy = (
        "give some in an estimated_params block, as in 'rho, beta_pdf, 0.5, 0.2;',"
        " or screen sets of observables with --observables SIZE"
    )
    return InputError("the model has no priors to draw from", remedy, model.where)


class _Sampler:
    """Independent draws, on the condition that each tied parameter lies in the support of its own prior."""

    def __init__(self, model: DSGE, priors: dict[str, Distribution]) -> None:
        self._priors, self._program = priors, compiled(model).equations.program
        self._values = {name: float(value) for name, value in model.values.items()}
        self.tied = {
            step.name: Distribution(model, step.name) for step in model.derived if step.name in model.priors
        }
        self._nodes = {name: self._program.compile(sympy.Symbol(name)) for name in self.tied}
        # Only parameters that ties link are drawn again together.
        names = [*priors, *self.tied]
        links = ({name, *self._program.names(node)} for name, node in self._nodes.items())
        linked = merged([k for k, name in enumerate(names) if name in link] for link in links)
        self._groups = [[names[k] for k in members] for members in linked]
        for group in self._groups:
            if not any(self._fits(group, self._drawn(group, f"trial {k}")) for k in range(_TRIALS)):
                tied = listed([name for name in group if name in self.tied])
                problem = f"next to no draw keeps the tied {tied} in the support of the prior"
                raise InputError(problem, "change the tie or the priors", model.where)

    def draw(self, label: str) -> dict[str, float]:
        values = self._drawn(self._priors, label)
        for group in self._groups:
            attempt = 0
            while not self._fits(group, values):
                attempt += 1
                values |= self._drawn(group, f"{label} again {attempt}")
        return values

    def _drawn(self, names: Iterable[str], label: str) -> dict[str, float]:
        """Each number has a stream of its own, and so depends on no other, nor on the order of the work."""
        shares = {name: random.Random(f"{label} {name}").random() for name in names if name in self._priors}
        return {name: float(f"{self._priors[name].quantile(share):.12g}") for name, share in shares.items()}

    def _fits(self, group: list[str], drawn: dict[str, float]) -> bool:
        tied = [name for name in group if name in self.tied]
        try:
            values = self._program.evaluate(
                [self._nodes[name] for name in tied], self._values | drawn, FLOATS
            )
        except ArithmeticError:
            return False
        return all(self.tied[name].allows(value) for name, value in zip(tied, values))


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
