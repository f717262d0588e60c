"""Which branches of a case have real points that obey the inequalities.

A branch is admitted on one point at which they hold strictly, checked exactly: they then hold on an open part
of the branch, where the generic verdict applies. It is dropped on a proof that there is no such point, and
what remains of it, such as the edge of a weak inequality, is a further case. Otherwise it stays undecided.
"""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from idcheck.algebra import real_zeros
from idcheck.algebra.anchors import find_anchor
from idcheck.algebra.charts import Point, holds
from idcheck.algebra.fields import BITS, RATIONALS, FlintField, balls
from idcheck.algebra.real_points import Constraint
from idcheck.analysis.branches import emptiness
from idcheck.analysis.branches.branch import Branch, fault
from idcheck.analysis.branches.interior import descend, guess, persistent_guess
from idcheck.analysis.branches.splitting import Case
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.restrictions import Restriction
from idcheck.results.certificate import AdmissiblePoint

_FIRST_STARTS = 3  # before z3 is asked
_MOST_STARTS = 40
_START_WORK = 2500  # starts, times the model's equations
_LONGEST_NUMBER = 200  # characters, in a certificate


@dataclass(frozen=True)
class Admission:
    branches: Sequence[Branch]  # admitted, or undecided
    conflict: tuple[Restriction, ...] = ()  # what ruled out the others
    remains: tuple[tuple[str, tuple[sympy.Expr, ...]], ...] = ()  # further cases: a reason, and zeros
    complete: bool = True  # false if the case may have points, but no branch was found


def _real_point(branch: Branch, free: Mapping[str, Fraction]) -> tuple[FlintField, Point]:
    field = RATIONALS if branch.exact else branch.field
    return field, branch.point(field, lambda name: field.number(free[name]))


class _Candidate:
    """A branch, and the search for a point on it. The seed plays no part, so that it changes no verdict."""

    def __init__(self, branch: Branch) -> None:
        self.branch, self.generator, self.starts = branch, random.Random(0), 0
        self.suspects: list[Restriction] = []  # the inequalities that the first search could not meet

    def _accept(self, branch: Branch, free: dict[str, Fraction]) -> bool:
        try:
            field, point = _real_point(branch, free)
            if not branch.obeys(point, field) or fault(branch.model, point, field):
                return False
            if not (branch.chart.independent or holds(branch.chart.system, point, field)):
                return False
        except ArithmeticError:
            return False
        # With functions or real roots the rank may depend on the place, so it is read at this one.
        self.branch = replace(branch, interior=free, sample=branch.sample if branch.exact else point)
        return True

    def _near(self, values: Mapping[str, Any], branch: Branch) -> bool:
        """Try points ever closer to some values. Those of an exact branch are short, and others generic."""
        for digits in (4, 12, 40):
            free = {}
            for name in branch.chart.free:
                value = Fraction(values[name])
                unit = Fraction(10) ** (int(f"{float(value):e}".split("e")[1]) - digits)
                shift = self.generator.randint(1, 9) if branch.exact else Fraction(self.generator.random())
                free[name] = (round(value / unit) + shift) * unit
            if self._accept(branch, free):
                return True
        return False

    def _descend_from(self, start: Mapping[str, float]) -> bool:
        branch, anchor = self.branch, self.branch.chart.anchor
        point, tight = descend(branch.chart, list(branch.inequalities), start, self.generator)
        self.suspects = self.suspects or [branch.inequalities[node] for node in tight]
        if point and anchor:
            try:
                moved = find_anchor(anchor.program, anchor.equations, point)
            except (ArithmeticError, np.linalg.LinAlgError):
                return False
            if len(moved.equations) < len(anchor.equations):
                return False
            branch = replace(branch, chart=replace(branch.chart, anchor=moved))
        return point is not None and self._near(point, branch)

    def search(self, starts: int) -> None:
        source = self.branch.source
        while self.starts < starts and not self.branch.admitted:
            if self.starts == 0:
                start = persistent_guess(source, self.generator)
            else:
                start = guess(source, self.generator, wild=self.starts > 1)
            if self.starts == 1:
                if not self.branch.exact:
                    start.update((name, float(self.branch.sample[name])) for name in start)
                start.update((name, float(value)) for name, value in source.values.items() if name in start)
            self.starts += 1
            self._descend_from(start)

    def follow(self, hint: Mapping[str, sympy.Expr]) -> None:
        """Start from the coordinates that z3 found."""
        if hint and not self.branch.admitted:
            start: dict[str, Any] = guess(self.branch.source, self.generator, wild=False)
            start.update((name, Fraction(str(value.evalf(60)))) for name, value in hint.items())
            with suppress(OverflowError):
                if not self._near(start, self.branch):
                    self._descend_from({name: float(value) for name, value in start.items()})


def _is_regular(branch: Branch) -> bool:
    """Whether the branch is known to have as many real points as its dimension says."""
    return branch.exact or branch.chart.independent


def _singular(case: Case) -> tuple[sympy.Expr, ...]:
    """Further equations, where the stated equalities have no regular real solution."""
    model = case.model
    if any(reason == "singular" for reason, _ in case.real_zeros):
        return ()
    equations = [restriction.expression for restriction in model.equalities]
    symbols = set().union(*(equation.free_symbols for equation in equations))
    given = [
        Constraint(r.expression, r.operator)
        for r in model.inequalities
        if r.expression.free_symbols <= symbols
    ]
    return tuple(real_zeros.singular(equations, given))


def admit(case: Case, branches: Sequence[Branch], thorough: bool) -> Admission:
    candidates = [_Candidate(branch) for branch in branches]
    starts = min(_MOST_STARTS, 2 + _START_WORK // (len(case.model.system.equations) + 1))
    for candidate in candidates:
        candidate.search(min(starts, _FIRST_STARTS))
    if not any(each.branch.admitted and _is_regular(each.branch) for each in candidates):
        answer = emptiness.of_case(case, [own for each in candidates for own in each.suspects])
        if answer.conflict is not None:
            return Admission([], answer.conflict, answer.remains)
        for candidate in candidates:
            candidate.follow(answer.hint)
        if not any(each.branch.admitted and _is_regular(each.branch) for each in candidates):
            minors = _singular(case)
            if minors:
                return Admission([], remains=(("singular", minors),))
    kept: list[Branch] = []
    conflict: list[Restriction] = []
    remains: list[tuple[str, tuple[sympy.Expr, ...]]] = []
    for candidate in candidates:
        branch = candidate.branch
        if branch.exact and not branch.admitted:
            inequalities = list(branch.inequalities.values())
            answer = emptiness.of_chart(branch.source, branch.chart, inequalities, candidate.suspects)
            if answer.conflict is not None:
                conflict += answer.conflict
                remains += answer.remains
                continue
            candidate.follow(answer.hint)
        candidate.search(starts if thorough else 0)
        kept.append(candidate.branch)
    return Admission(kept, tuple(conflict), tuple(dict.fromkeys(remains)), complete=bool(branches))


def refutation(case: Case) -> tuple[Restriction, ...]:
    """A smallest set of restrictions that no point of the case obeys, if z3 finds one."""
    answer = emptiness.of_case(case)
    return answer.conflict if answer.conflict and not answer.remains else ()


def interior_point(branch: Branch) -> Point:
    """Return the point on which a branch was admitted, in rationals or in balls."""
    return _real_point(branch, branch.interior or {})[1]


def interior_certificate(branch: Branch, model: MatrixModel) -> AdmissiblePoint | None:
    """The point that obeys the inequalities, in the coordinates of `model`."""
    if branch.interior is None:
        return None
    point = interior_point(branch)
    if branch.exact:
        texts = {name: str(point[name]) for name in model.system.coordinates}
        if max(map(len, texts.values()), default=0) <= _LONGEST_NUMBER:
            return {"bits": None, "point": texts}
    with balls(BITS) as reals:
        digits = {
            name: reals.number(point[name]).mid().str(60, radius=False) for name in model.system.coordinates
        }
    return {"bits": BITS, "point": digits}
