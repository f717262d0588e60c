"""Repairs of a DSGE model: parameters to fix at their calibration, and variables to observe.

The sets of parameters whose fixing identifies the rest are the bases of the null space's matroid. One
solution of the model gives that matroid, so only the recheck solves it again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from itertools import islice

import sympy

from idcheck.algebra.budget import Budget
from idcheck.analysis.check import Question
from idcheck.analysis.local_dsge import NullSpace, analyse, generic_null_space
from idcheck.analysis.local_dsge.work import for_extras
from idcheck.analysis.repairs.search import Repairs, pruned, ruled_out
from idcheck.errors import InputError
from idcheck.models.dsge.calibration import fix as fixed_at
from idcheck.models.dsge.model import DSGE
from idcheck.notation.arithmetic import number
from idcheck.notation.expressions import to_text
from idcheck.results.advice import RestrictionRole
from idcheck.results.check import Repair
from idcheck.wording import decimal

_WORK = 250  # rechecks, times the number of equations
_LONGEST_VALUE = 20  # characters


@lru_cache(1024)
def _typed(value: sympy.Expr) -> tuple[str, sympy.Expr]:
    """Return a text and its value. A long one becomes the double that Dynare would hold."""
    text = decimal(to_text(value))
    if len(text) <= _LONGEST_VALUE:
        return text, value
    double = repr(float(value))
    return double, number(double)


def greedy(
    chosen: list[str], left: int, floor: int, order: Sequence[str], lacking: Callable[[list[str]], int]
) -> tuple[list[str], int]:
    """Add each name that lowers the deficiency that is left, until that reaches the floor."""
    for name in order:
        after = lacking([*chosen, name]) if left > floor else left
        if after < left:
            chosen, left = [*chosen, name], after
    return chosen, left


class DsgeRepairs(Repairs):
    def __init__(self, model: DSGE, question: Question, excluded: Sequence[str]) -> None:
        super().__init__(model, question)
        self.excluded = ruled_out(excluded, dict.fromkeys([*model.values, *model.endogenous]))
        self.rechecks = max(1, _WORK // len(model.endogenous))
        self._budget: Budget | None = None
        self._values: dict[str, sympy.Expr] = {**model.values, **(question.at or {})}

    def _space(self, model: DSGE) -> NullSpace:
        at = self.question.at or {}
        return generic_null_space(model, self.question.seed, at, hold=at)

    @cached_property
    def space(self) -> NullSpace:
        return self._space(self.model)

    def _solvable(self) -> bool:
        """Some models have a solution at their calibration only, and so no generic point."""
        try:
            return self.space is not None
        except (InputError, ArithmeticError):
            return False

    def _lacking(self, space: NullSpace, fix: Sequence[str] = (), observe: Sequence[str] = ()) -> int:
        """Return the deficiency that is left, or 0 once the shocks in focus stay still."""
        if not self.model.focus:
            return len(space.unseen(fix, observe))
        deficiency, moving = space.remaining(fix, observe)
        return deficiency if moving.intersection(self.model.focus) else 0

    def _to_fix(self, order: Sequence[str], observe: list[str]) -> list[str] | None:
        lacking = partial(self._lacking, self.space, observe=observe)
        chosen, left = greedy([], lacking([]), 0, order, lacking)
        if left:
            return None
        return pruned(chosen, chosen[::-1], lambda rest: not lacking(rest)) if self.model.focus else chosen

    def _orders(self) -> Iterator[list[str]]:
        """Each group's parameters take turns to lead. A standard deviation is the last thing to fix."""
        groups = [
            sorted((name for name in group if name not in self.excluded), key=lambda name: "(" in name)
            for group in self.space.groups
        ]
        groups = [group for group in groups if group]
        longest = max(map(len, groups), default=0)
        turns = [[turn] * len(groups) for turn in range(longest)]
        turns += [
            [turn if k == one else 0 for k in range(len(groups))]
            for turn in range(1, longest)
            for one in range(len(groups))
        ]
        for shifts in turns:
            yield [
                group[(shift + k) % len(group)]
                for group, shift in zip(groups, shifts)
                for k in range(len(group))
            ]

    def _texts(self, names: Sequence[str]) -> tuple[str, ...]:
        return tuple(f"{name} = {_typed(self._values[name])[0]}" for name in names)

    def changed(self, repair: Repair) -> DSGE:
        """Each restriction fixes a parameter, so there is no need to parse it and solve for one."""
        names = [text.partition(" = ")[0] for text in repair.restrictions]
        model = super().changed(replace(repair, restrictions=()))
        return fixed_at(model, {name: _typed(self._values[name])[1] for name in names})

    def confirmed(self, repair: Repair) -> Repair | None:
        """No theorem makes a DSGE model globally identified, so the local analysis is the whole recheck."""
        if self.rechecks <= 0:
            return None
        self.rechecks -= 1
        try:
            model = self.changed(repair)
            at = {name: value for name, value in (self.question.at or {}).items() if name in model.examined}
            analysis = analyse(
                model, at=at or None, seed=self.question.seed, budget=self._budget, notes=False
            )
        except InputError:
            return None
        verdicts = [analysis.shocks[name].local for name in model.focus] or [analysis.local.verdict]
        return repair if set(verdicts) == {"identified"} else None

    def proposals(self, most: int) -> Iterator[Repair]:
        if not self._solvable():
            return
        for order in islice(self._orders(), 4 * most):
            chosen = self._to_fix(order, []) if self.rechecks > 0 else None
            if chosen:
                yield Repair(self._texts(chosen), "local")

    def smallest(self, most: int) -> tuple[Repair, ...]:
        return self.best(self.proposals(most), most, enough=most)

    def first(self) -> Repair | None:
        """Raises BudgetSpent if the rechecks would add much to the wait for the verdict."""
        if not self._solvable():
            return None
        self._budget = for_extras(self.space.work, share=0.4)
        return super().first()

    def additions(self, most: int) -> tuple[Repair, ...]:
        self.rechecks = max(self.rechecks, 2)
        return self.best(self._more_data(), most, enough=most) if self._solvable() else ()

    def _more_data(self) -> Iterator[Repair]:
        """Propose variables that lower the deficiency as far as any can, and parameters for the rest."""
        model = self.model
        taken = {*model.observed, *self.excluded}
        latent = [name for name in model.could_observe if name not in taken]
        lacking = partial(self._lacking, self.space, ())
        start, floor = lacking(()), lacking(latent)
        if floor >= start:
            return
        alone = {name: lacking([name]) for name in latent}
        helpful = sorted((name for name in latent if alone[name] != start), key=alone.__getitem__) or latent
        for first in helpful[: self.rechecks]:
            chosen, left = greedy([first], alone[first], floor, helpful, lacking)
            fix = self._to_fix(next(self._orders(), []), chosen)
            if fix is not None and left < start:
                yield Repair(self._texts(fix), "local", observe=(*model.observed, *chosen))

    def roles(self) -> tuple[RestrictionRole, ...]:
        """A calibrated parameter is a restriction: it is needed, or it could be estimated with the others."""
        model = self.model
        fixed = [name for name in model.values if name not in model.examined and "(" not in name]
        if not fixed:
            return ()
        try:
            space = self._space(replace(model, examined=(*model.examined, *fixed)))
        except (InputError, ArithmeticError):
            return ()
        found = []
        for name, text in zip(fixed, self._texts(fixed)):
            lacking = self._lacking(space, [other for other in fixed if other != name])
            if (name,) in space.groups and not space.shocks_of([name]):
                found.append(RestrictionRole(text, "idle"))
            else:
                found.append(RestrictionRole(text, "needed" if lacking else "testable"))
        return tuple(found)
