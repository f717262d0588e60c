"""The set of parameter points that obey a model's restrictions: its branches, and which of them count."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from idcheck.algebra.charts import Point, Step, plans, realise
from idcheck.algebra.fields import BITS, Balls, FlintField, PrimeField
from idcheck.algebra.program import Node
from idcheck.analysis.branches import emptiness
from idcheck.analysis.branches.admission import Admission, admit, refutation
from idcheck.analysis.branches.branch import Branch, fault, random_draw, vanishes
from idcheck.analysis.branches.components import are_all
from idcheck.analysis.branches.splitting import Case, cases, subcases
from idcheck.errors import InputError
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.pattern import is_response
from idcheck.models.restrictions import Contradiction, Restriction

_FEW_EQUATIONS = 60  # up to which every order is tried, however many have given a branch
_MANY_EQUATIONS = 150  # beyond which the search for further branches is cut short
_ROOT_WORK = 1500  # starts for a numerical solution, times its equations
_MOST_FURTHER_CASES = 24  # that the inequalities and the real numbers lead to
_FURTHER_WORK = 50_000  # cases searched numerically once a branch is known, times their equations squared


class Curved(Exception):
    """The restrictions leave nonlinear equations, which the caller did not want solved."""


@dataclass(frozen=True)
class RestrictedSet:
    model: MatrixModel
    branches: tuple[Branch, ...]
    redundant: tuple[str, ...]  # restricted cells that the other zeros already imply
    complete: bool  # whether every restriction was factored, and every case searched
    emptied: tuple[tuple[Case, tuple[Restriction, ...]], ...] = ()  # cases, and the inequalities they break

    def forced_zeros(self, branch: Branch) -> tuple[str, ...]:
        """The symbols that the model leaves free, and that are zero all over a branch."""
        if not (branch.case.assumptions or branch.chart.steps or branch.chart.anchor):
            return ()
        return tuple(name for name in self.model.occurrences if branch.field.is_zero(branch.sample[name]))

    def zero_coefficients(self, branch: Branch) -> tuple[str, ...]:
        """List the structural symbols and formulas that are zero all over a branch. Responses are not."""
        model, forced = self.model, self.forced_zeros(branch)
        structural = {name: pattern for name, pattern in model.patterns.items() if not is_response(name)}
        zeros = [name for name in forced if any(name in p.occurrences for p in structural.values())]
        for name, pattern in structural.items():
            for (i, j, cell), node in zip(pattern, model.nodes[name]):
                if not cell.is_Atom and vanishes(model, node, branch.sample, branch.field):
                    zeros.append(pattern.label(i, j))
        return tuple(zeros)

    def lean(self, branches: Sequence[Branch]) -> list[Branch]:
        """Keep the branches that set no free structural coefficient to zero without need."""
        if len(branches) == 1:
            return list(branches)
        zeros = [set(self.zero_coefficients(branch)) for branch in branches]
        return [branch for branch, own in zip(branches, zeros) if not any(other < own for other in zeros)]

    def _leading(self, branches: Sequence[Branch]) -> list[Branch]:
        """Keep the lean branches of the highest dimension."""
        lean = self.lean(branches)
        return [branch for branch in lean if branch.dimension == max(other.dimension for other in lean)]

    @cached_property
    def readings(self) -> list[list[Branch]]:
        """List the leading branches if all the doubtful ones count, if none does, and if just one does."""
        sure = [branch for branch in self.branches if branch.admitted]
        doubtful = [branch for branch in self.branches if not branch.admitted]
        choices = [self.branches, sure, *([*sure, branch] for branch in doubtful)] if doubtful else [sure]
        return [self._leading(branches) for branches in choices if branches]

    @cached_property
    def main(self) -> list[Branch]:
        """The branches that stand for the model, or may do so."""
        return [branch for branch in self.branches if any(branch in reading for reading in self.readings)]


class _Search:
    """Looks for branches of one case: by exact charts first, and only then by numerical ones."""

    def __init__(self, case: Case, generator: random.Random, thorough: bool, real: bool) -> None:
        self.case, self.generator = case, generator
        self.faults: list[str] = []  # what ruled out the points that were found
        self.cut_short = False
        self.source = case.model.impose({}, release=case.met) if case.met else case.model
        self.system = self.source.system
        self.real = real or bool(self.source.functions)
        self.simple = not (case.tied_cells() or self.source.equalities or self.source.spare_dimensions)
        self.tries = 14 if thorough and len(self.system.equations) <= _MANY_EQUATIONS else 4
        self.unfinished: list[tuple[list[Step], list[Node]]] = []  # plans that leave nonlinear equations

    def _ambient(self, field: FlintField, attempt: int) -> Point:
        draw = random_draw(self.source, field, self.generator, attempt)
        return {name: draw(name) for name in self.system.coordinates}

    def _branch(
        self, plan: list[Step], unsolved: list[Node], ambient: Point, field: FlintField
    ) -> Iterator[Branch]:
        try:
            chart, point = realise(self.system, plan, unsolved, ambient, field)
        except ArithmeticError:
            return
        point = self.source.expanded(point, field)
        problem = fault(self.case.model, point, field)
        if problem:
            self.faults.append(problem)
        else:
            yield Branch(self.case, self.source, chart, field, point)

    def _exact(self) -> Iterator[Branch]:
        field = PrimeField.random(self.generator)
        ambient = self._ambient(field, 0)
        if not self.system.equations:
            yield from self._branch([], [], ambient, field)
            return
        # The orders tried do not depend on the seed, so neither do the branches found.
        for plan, unsolved in plans(self.system, ambient, field, random.Random(0), self.tries):
            if unsolved:
                self.unfinished.append((plan, unsolved))
            else:
                yield from self._branch(plan, [], ambient, field)

    def _real(self, attempts: int) -> Iterator[Branch]:
        field = Balls(BITS)
        if self.system.equations:  # the start decides which root is found, and the seed must not
            self.generator = random.Random(0)
        for attempt in range(attempts):
            ambient = self._ambient(field, attempt if self.real else 1)
            try:
                if self.real:
                    self.unfinished = list(plans(self.system, ambient, field, self.generator, 1))
            except ArithmeticError:
                self.faults.append("some cell has no real value")
                continue
            choices = [*self.unfinished[:2], ([], list(self.system.equations))]
            yield from self._branch(*choices[attempt % len(choices)], ambient, field)

    def exact(self) -> list[Branch]:
        if self.real:
            return []
        found: list[Branch] = []
        most = None if len(self.system.equations) <= _FEW_EQUATIONS else 6
        for branch in islice(self._exact(), most):
            found.append(branch)
            if self.simple or (len(self.system.equations) > _MANY_EQUATIONS and self.is_lean(branch)):
                break
        # One restriction has no branches but its factors. Several may have others, which a chart reveals.
        several = len(self.case.tied_cells()) + len(self.source.equalities) > 1
        self.cut_short = several and len(self.system.equations) > _MANY_EQUATIONS
        return _distinct(found)

    def numerical(self, attempts: int) -> list[Branch]:
        size = len(self.system.equations)
        attempts = min(attempts, max(4, _ROOT_WORK // (size + 1))) if self.real or size else 0
        return list(islice(self._real(attempts), 1 if self.simple else 2))

    def insist(self) -> list[Branch]:
        """Try further orders. That every point so far was singular does not show that the case is empty."""
        self.tries *= 4
        found = self.exact()
        if not found:
            answer = emptiness.of_case(self.case)
            self.cut_short = answer.conflict is None or bool(answer.remains)
        return found

    def is_lean(self, branch: Branch) -> bool:
        """Whether a branch leaves every symbol of this case free to be other than zero."""
        return self.simple or not any(
            branch.field.is_zero(branch.sample[name]) for name in self.source.parameters
        )


def restricted_set(
    model: MatrixModel,
    generator: random.Random,
    thorough: bool = True,
    real: bool = False,
    curved: bool = True,
) -> RestrictedSet:
    """Find the branches of a model, or raise an InputError if no regular point obeys its restrictions.

    A search that is not `thorough` is much quicker on models with several branches, and may miss some.
    With `real`, points are balls even if the model is rational, so that a wider model can use them.
    Nonlinear equations take far longer than linear ones: without `curved`, a rational model's raise
    `Curved`.
    """
    broken: list[Restriction] = []
    root, leaves, complete = cases(model, broken)
    found: list[Branch] = []
    faults: list[str] = []
    emptied = []
    further = 0
    while leaves:
        searches = [_Search(case, generator, thorough, real) for case in leaves]
        charted = _charted(model, searches, thorough, curved)
        leaves = []
        for search, branches in zip(searches, charted):
            faults += search.faults
            admission = Admission(branches)
            if branches or (curved and not (search.faults or search.cut_short)):
                admission = admit(search.case, branches, thorough)
            if thorough and complete and (admission.branches or (search.faults and not branches)):
                complete = are_all(search.case, admission.branches)
            found += admission.branches
            complete &= admission.complete and not search.cut_short
            broken += admission.conflict
            if admission.conflict and not (admission.remains or admission.branches):
                emptied.append((search.case, admission.conflict))
            for reason, zeros in admission.remains:
                further += 1
                if further > _MOST_FURTHER_CASES:
                    complete = False
                    break
                parts, factored = subcases(search.case, zeros, reason, broken)
                leaves += parts
                complete &= factored
    if not found:
        raise _no_point(root, broken, faults, complete)
    redundant = tuple(model.patterns[name].label(i, j) for name, i, j in root.met)
    every = RestrictedSet(model, tuple(found), redundant, complete)
    firsts: dict[Any, Branch] = {}
    kept = []
    for branch in sorted(found, key=lambda branch: not branch.admitted):
        first = firsts.setdefault((branch.dimension, every.forced_zeros(branch), _curved(branch)), branch)
        # Several cases may reach one branch. Within a case, two roots are alike only if it has no other.
        may_differ = branch.exact or (branch.chart.anchor and not complete)
        if first is branch or (first.case is branch.case and may_differ):
            kept.append(branch)
    return RestrictedSet(model, tuple(sorted(kept, key=found.index)), redundant, complete, tuple(emptied))


def _charted(
    model: MatrixModel, searches: Sequence[_Search], thorough: bool, curved: bool
) -> list[list[Branch]]:
    """The branches of each case, whatever the inequalities say of them."""
    charted = [search.exact() for search in searches]
    if not (any(charted) or curved) and any(search.unfinished for search in searches):
        raise Curved
    spare = max(1, _FURTHER_WORK // (len(model.system.equations) + 1) ** 2)
    for search, branches in zip(searches, charted):
        # An exact chart with needless zeros may have passed over the branch that the user means.
        if curved and not any(map(search.is_lean, branches)):
            if not any(charted):
                branches += search.numerical(48 if thorough else 6)
            elif thorough and spare:
                branches += search.numerical(4)
                spare -= 1
            else:
                search.cut_short = True
    if thorough and curved:
        for search, branches in zip(searches, charted):
            if not (branches or search.cut_short) and _would_count(model, search.case, charted):
                branches += search.insist()
    return charted


def _would_count(model: MatrixModel, case: Case, charted: Sequence[list[Branch]]) -> bool:
    """Whether there are branches, and each sets some parameter to zero that this case leaves free."""
    left_free = [name for name in model.parameters if case.model.solved.get(name) != 0]
    found = [branch for branches in charted for branch in branches]
    return bool(found) and all(any(b.field.is_zero(b.sample[name]) for name in left_free) for b in found)


def _distinct(branches: Sequence[Branch]) -> list[Branch]:
    """One exact chart for each branch. Two are of the same branch if one reaches the other's random point."""

    def reaches(branch: Branch, other: Branch) -> bool:
        try:
            point = branch.chart.point(other.field, other.sample.__getitem__)
        except ArithmeticError:
            return False
        return branch.dimension == other.dimension and all(point[x] == other.sample[x] for x in point)

    kept: list[Branch] = []
    for branch in branches:
        if not any(reaches(earlier, branch) for earlier in kept):
            kept.append(branch)
    return kept


def _no_point(root: Case, broken: list[Restriction], faults: list[str], complete: bool) -> InputError:
    model = root.model
    failing = [each for each in model.inequalities if f"'{each.text}' fails" in faults]
    stated = {(each.text, each.where) for each in model.restrictions}
    named = [each for each in [*broken, *failing] if (each.text, each.where) in stated]
    conflict = refutation(root) if named or not (complete or faults) else ()
    if conflict or (complete and named):
        return Contradiction.among(conflict or named)
    reason = max(faults, key=faults.count) if faults else "some matrix is singular, or they contradict"
    problem = f"no usable point obeys the patterns and restrictions: wherever they hold, {reason}"
    if not complete:
        problem = "no usable point was found, and it could not be decided whether one exists"
    return InputError(problem, "relax one of them, or give workable numbers under 'values'", model.where)


def _curved(branch: Branch) -> frozenset[Any]:
    """The assumptions of a branch that its zeros do not already tell."""
    return frozenset(zero for zero in branch.case.assumptions.values() if not zero.is_Symbol)
