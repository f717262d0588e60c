"""Every solution of a model's restrictions that can be found for one reduced form, in doubles.

Nothing here is a verdict: `listing` proves what it can about the result, and an estimator may use it
as it is.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.fields import FLOATS, Array, Field
from idcheck.algebra.least_squares import SOLVED, descend
from idcheck.analysis.global_.search.multi_start import walk
from idcheck.analysis.global_.search.rotations import Rotations
from idcheck.analysis.rotations.equations import Orbit
from idcheck.analysis.rotations.labels import is_symmetry
from idcheck.analysis.rotations.normalisation import labellings
from idcheck.analysis.rotations.problem import RotationProblem
from idcheck.analysis.rotations.scheme import Scheme
from idcheck.models.equivalence import Base
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.reduced_form import ReducedForm

_WORK = 4e6
_PATIENCE = 120  # starts without a new solution
_SAME = 1e-4
_SHOWN_OF_CONTINUUM = 2


@dataclass(frozen=True)
class Solution:
    parameters: dict[str, float]
    impact: Array  # variables by shocks


def solutions(model: MatrixModel, covariance: Array, lags: Sequence[Array] = ()) -> list[Solution]:
    """The admissible structures of an SVAR or D-SVAR, apart from signs and labels; of a continuum, two.

    `covariance` has the instruments after the variables. `lags` are those of the reduced form, and may
    be left out if no restriction involves them. An overidentified model needs the restricted estimates.
    """
    form = ReducedForm(np.asarray(covariance, float), tuple(np.asarray(lag, float) for lag in lags))
    survey = Survey(model, model.equivalence.base_of(form, FLOATS), FLOATS)
    return [survey.solution(kind.admissible) for kind in survey.kinds if kind.admissible is not None]


@dataclass
class Kind:
    """Solutions that differ only in signs and labels, which do no more than permute and negate parameters."""

    first: Array
    admissible: Array | None = None
    members: list[Array] = field(default_factory=list)


class Survey:
    """Multi-start on the rotations, with the solutions sorted into kinds."""

    def __init__(self, model: MatrixModel, base: Base, numbers: Field) -> None:
        self.model, self.scheme, self.generator = model, Scheme(model), random.Random(0)
        self.kinds: list[Kind] = []
        self.starts, self.continuum = 0, False
        self.nearest: tuple[float, Array] | None = None  # the least misfit of what is no solution
        with np.errstate(all="ignore"):
            self.fibre = self._scaled(Orbit(model), base, numbers)
            with suppress(BudgetSpent):
                self._run()
        self.fibre.budget = Budget(_WORK)

    def _scaled(self, orbit: Orbit, base: Base, numbers: Field) -> Rotations:
        """A first fit shows the sizes of the tied symbols, which depend on the units of the data."""
        values = [
            float(self.model.values.get(name, 0.6 + 0.3 * np.sin(k))) for k, name in enumerate(orbit.tied)
        ]
        rough = Rotations(orbit, base, numbers, values, Budget(np.inf))
        fitted = next(rough.guesses(self.generator))[rough.count :] if self.model.is_affine else values
        fibre = Rotations(orbit, base, numbers, np.where(fitted, fitted, values).tolist(), Budget(_WORK))
        own = fibre.doubles["inverse"].T if self.model.contemporaneous else fibre.doubles["impact"]
        fibre.reference = own / np.linalg.norm(own, axis=1, keepdims=True)
        return fibre

    def _run(self) -> None:
        """The first start is the RWZ algorithm's rotation, which is a solution if the zeros are recursive."""
        fibre, latest = self.fibre, 0
        rotation = RotationProblem(self.scheme, fibre.doubles).draw(1, np.random.default_rng(0))[0]
        first = fibre.fitted(rotation, fibre.origin[fibre.count :], 5)[0]
        for start in chain([first], fibre.guesses(self.generator)):
            self.starts += 1
            x, misfit = descend(fibre.charged, start, tidy=fibre.tidied)
            before = len(self.kinds)
            if misfit < SOLVED and fibre.is_regular(x):
                self._add(x)
            elif misfit < (self.nearest[0] if self.nearest else np.inf) and fibre.is_regular(x):
                self.nearest = misfit, x
            latest = self.starts if len(self.kinds) > before else latest
            shown = sum(kind.admissible is not None for kind in self.kinds)
            if self.starts - latest >= _PATIENCE or (self.continuum and shown >= _SHOWN_OF_CONTINUUM):
                break

    def _add(self, x: Array) -> None:
        fibre = self.fibre
        kind = next((kind for kind in self.kinds if self._is_of(kind, x)), None)
        new = kind is None
        kind = kind or Kind(x)
        if self.is_among(x, kind.members):
            return
        if kind.admissible is None:
            arranged = fibre.arranged(x, harmless=True)
            kind.admissible = arranged if fibre.admits(arranged) else None
        kind.members.append(x)
        if new:
            spare = fibre.nullity(x)
            if spare and kind.admissible is not None and not self.continuum:
                self.continuum = walk(fibre, kind.admissible, spare, self.generator) is not None
            if kind.admissible is not None or not spare:
                self.kinds.append(kind)
            if kind.admissible is None:
                other = fibre.arranged(x)  # another sign of some shock may make an admissible structure
                if fibre.admits(other):
                    self._add(other)

    def is_among(self, x: Array, others: Sequence[Array]) -> bool:
        return any((abs(x - other) <= _SAME * (abs(x) + self.fibre.sizes / 10)).all() for other in others)

    def _is_of(self, kind: Kind, x: Array) -> bool:
        fibre = self.fibre
        change = fibre.responses(x).T @ fibre.responses(kind.first)
        if abs(change - change.round()).max() > _SAME or not fibre.is_relabelling(kind.first, x):
            return False
        if not is_symmetry(self.model, dict(enumerate(abs(change).argmax(axis=1).tolist()))):
            return False
        if self.model.is_affine and not self.model.equivalence.factor:
            return True
        moved = fibre.relabelled(x, change.round())
        return not self.model.equivalence.factor if moved is None else self.is_among(moved, [kind.first])

    def variants(self, kind: Kind, most: int) -> list[Array] | None:
        """All the signs and labels under which a solution obeys the equalities, unless there are too many."""
        found = list(kind.members)

        def new_variant(x: Array, change: Array) -> Array | None:
            other = self.fibre.relabelled(x, change)
            is_new = other is not None and not self.is_among(other, found) and self._is_of(kind, other)
            return other if is_new else None

        labellings(found, self.fibre.relabellings(), new_variant, most + 1)
        return found if len(found) <= most else None

    def solution(self, x: Array) -> Solution:
        point = self.fibre.point(x)
        parameters = {name: float(point[name]) for name in self.model.parameters}
        return Solution(parameters, self.fibre.doubles["impact"] @ self.fibre.responses(x))
