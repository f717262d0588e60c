"""Repairs of the models that are given by matrices.

On the null space, each candidate restriction is one linear form, and a set of them identifies the model
when the forms span it: the repairs are the bases of a matroid, and the greedy algorithm finds one for
any order of preference. A zero also moves the model to special points, where the forms may differ. So
each basis is tried, and where it fails the part that works is kept and the rest is chosen again.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, count, islice

import sympy

from idcheck.algebra.elimination import Echelon, Row, images, kernel
from idcheck.algebra.fields import PrimeField
from idcheck.analysis.branches.restricted_set import Curved
from idcheck.analysis.branches.splitting import Case
from idcheck.analysis.check import Question
from idcheck.analysis.local_exact.check import glance
from idcheck.analysis.local_exact.null_space import NullSpace, parameter_rows
from idcheck.analysis.repairs.candidates import FIXED, Candidate, candidates, ordered, response_kinds
from idcheck.analysis.repairs.roles import roles
from idcheck.analysis.repairs.search import Repairs, pruned, ruled_out
from idcheck.errors import InputError
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.pattern import is_response
from idcheck.results.advice import RestrictionRole
from idcheck.results.check import Repair
from idcheck.wording import listed

_WORK = 60_000  # the search affords about this many looks at a model, divided by its number of cells
_MOST_SINGLES = 60
_FEW_EQUATIONS = 16
_FEW_VARIABLES = 5
_PATIENCE = 20
_DEAREST_LOOK = 12


@dataclass(frozen=True)
class _State:
    """A model with what it lacks: the null space, and the part of it that moves the shocks in focus."""

    model: MatrixModel
    space: NullSpace
    dimension: int

    def forms(self, rows: Sequence[Row]) -> list[Row]:
        """Express rows of the linearisation as linear forms on its null space."""
        return images(self.space.field, self.space.kernel.basis, rows)

    @cached_property
    def wanted(self) -> Echelon | None:
        """With shocks in focus, the forms that must be made to vanish."""
        shocks = [self.model.shocks.index(name) for name in self.model.focus]
        rows = [row for j in shocks for row in self.space.linear.shock(j)]
        return Echelon(self.space.field, self.forms(rows)) if shocks else None

    @property
    def lacking(self) -> int:
        return len(self.wanted.rows) if self.wanted else self.space.deficiency

    def useful(self, pool: Sequence[Candidate]) -> Iterator[tuple[Candidate, Row]]:
        """Yield the candidates that bear on what is lacking, and on nothing else."""
        space = self.space
        rows = parameter_rows(space.model, space.linear, space.point, space.field, [c.symbol for c in pool])
        for candidate, form in zip(pool, self.forms(rows)):
            if form and not (self.wanted and self.wanted.beyond(form)):
                yield candidate, form

    def basis(self, pool: Sequence[Candidate]) -> list[Candidate]:
        span = Echelon(self.space.field)
        independent = (candidate for candidate, form in self.useful(pool) if span.add(form))
        return list(islice(independent, self.lacking))


class MatrixRepairs(Repairs):
    def __init__(self, model: MatrixModel, question: Question, excluded: Sequence[str]) -> None:
        super().__init__(model, question)
        self.budget = self.looks = max(40, _WORK // sum(map(len, model.nodes.values())))
        self.extended = model.with_responses(response_kinds(model))
        every = candidates(self.extended)
        cells = [p.label(i, j) for p in self.extended.patterns.values() for i, j, _ in p]
        names = dict.fromkeys([*(c.symbol for c in every), *cells, *model.shocks, *model.states])
        self.excluded = ruled_out([self.extended.spelt(text) for text in excluded], names)
        self.pool = [c for c in every if self.excluded.isdisjoint((c.symbol, c.cell))]

    def _look(self, model: MatrixModel, more: Sequence[Candidate] = (), curved: bool = True) -> _State | None:
        self.looks -= 1
        try:
            model = model.restrict(*(candidate.text for candidate in more)) if more else model
            self.looks -= min(len(model.system.equations) // 16, _DEAREST_LOOK)
            state = _State(model, *glance(model, self.question.at, random.Random(self.question.seed), curved))
        except InputError:
            return None
        if not isinstance(state.space.field, PrimeField):
            self.looks -= len(model.system.equations)
        return state

    def _completed(
        self, state: _State, pool: list[Candidate], curved: bool, spare: int = 0
    ) -> list[Candidate] | None:
        """Find the greedy basis, and mend it where imposing it changes the matroid. Leave `spare` looks."""
        chosen: list[Candidate] = []
        while state.lacking and self.looks > spare:
            trial = state.basis(pool)
            if len(trial) < state.lacking:
                return None
            while trial:
                after = self._look(state.model, trial, curved)
                # No other parameter may drop out of the model along with these.
                if (
                    after
                    and after.dimension == state.dimension - len(trial)
                    and after.lacking <= state.lacking - len(trial)
                ):
                    state, chosen = after, chosen + trial
                    break
                pool = [candidate for candidate in pool if [candidate] != trial]
                trial = trial[: len(trial) // 2]
        return None if state.lacking else self._pruned(chosen)

    def _pruned(self, chosen: list[Candidate]) -> list[Candidate]:
        """An equation removes one dimension at most, so only a repair of some shocks can have a spare."""

        def suffice(rest: list[Candidate]) -> bool:
            state = self._look(self.model, rest)
            return state is not None and not state.lacking

        return pruned(chosen, chosen, suffice) if self.model.focus and len(chosen) > 1 else chosen

    def _repair(self, chosen: Sequence[Candidate]) -> Repair:
        arbitrary = [candidate.symbol for candidate in chosen if candidate.arbitrary]
        detail = f"almost any known value of {listed(arbitrary, 4)} will do" if arbitrary else ""
        return Repair(tuple(candidate.text for candidate in chosen), "local", detail=detail)

    def _orders(self, most: int) -> Iterator[tuple[_State, list[Candidate]]]:
        """Yield the model with the candidates in one order of preference after another."""
        kinds = list(dict.fromkeys(candidate.kind for candidate in self.pool))
        if not self.model.is_var:
            kinds.sort(key=lambda kind: kind != FIXED)
        starts: dict[bool, _State | None] = {}
        for attempt in range(2 * most):
            for kind in kinds:
                wide = kind not in self.model.patterns and kind != FIXED
                start = starts[wide] = starts.get(wide) or self._look(self.extended if wide else self.model)
                if start is None or self.looks <= 0:
                    continue
                pool = ordered(self.model, self.pool, kind, attempt)
                if start.lacking == 1:  # every useful candidate is a basis, so take them in turn
                    pool = [candidate for candidate, _ in start.useful(pool)][attempt:]
                if pool and pool[0].kind == kind and (start.lacking == 1 or not pool[0].diagonal):
                    yield start, pool

    def proposals(self, most: int) -> Iterator[Repair]:
        """Looks at a large model are dear. So once it has a repair, a kind that does not work soon is
        given up, and repairs that make its equations nonlinear are the last resort."""
        self.looks = min(self.looks, 60 * most)
        small, found, postponed = len(self.model.variables) <= _FEW_VARIABLES, False, []
        failed: set[str] = set()
        for start, pool in self._orders(most):
            hurried = found and not small
            if hurried and pool[0].kind in failed:
                continue
            curved = small or not isinstance(start.space.field, PrimeField)
            spare = max(0, self.looks - _PATIENCE) if hurried else 0
            try:
                chosen = self._completed(start, pool, curved, spare)
            except Curved:
                chosen = None
                postponed.append((start, pool))
            if chosen:
                found = True
                yield self._repair(chosen)
            else:
                failed.add(pool[0].kind)
        if found:
            return
        for start, pool in postponed:
            chosen = self._completed(start, pool, True)
            if chosen:
                yield self._repair(chosen)

    def transitory_shocks(self) -> Iterator[Repair]:
        """With cointegration, propose zero columns in the long run, and whatever else is then needed."""
        model, start = self.model, self._look(self.model)
        column = model.patterns["long_run"] if model.cointegration else None
        if start is None or column is None:
            return
        open_ = [
            j
            for j, name in enumerate(model.shocks)
            if column.zeros.entries[:, j].any() and name not in self.excluded
        ]
        room = model.cointegration - int((~column.zeros.entries.any(axis=0)).sum())
        for chosen in islice(combinations(reversed(open_), max(1, room)), _MOST_SINGLES):
            zeros = [
                Candidate(column.label(i, j), sympy.S.Zero, column.name)
                for i, j, cell in column
                if j in chosen and cell != 0
            ]
            self.looks = _PATIENCE
            state = self._look(model, zeros) if self.excluded.isdisjoint(c.symbol for c in zeros) else None
            if state and state.lacking < start.lacking:
                rest = self._completed(state, ordered(state.model, self.pool, model.loading or "", 0), True)
                names = listed(model.shocks[j] for j in sorted(chosen))
                if rest is not None:
                    detail = f"{names} {'are' if chosen[1:] else 'is'} transitory"
                    yield replace(self._repair([*zeros, *rest]), detail=detail)

    def smallest(self, most: int) -> tuple[Repair, ...]:
        found = super().smallest(most)
        return (
            found + self.best(islice(self.transitory_shocks(), 2), 2) if self.model.cointegration else found
        )

    def first(self) -> Repair | None:
        """Search only the model's own structural matrices, and not where each look is a long search."""
        if Case(self.model).tied_cells() and len(self.model.system.equations) > _FEW_EQUATIONS:
            return None
        own = {FIXED, *(name for name in self.model.patterns if not is_response(name))}
        # A made-up number can normalise a state, but is no way to identify a VAR.
        invented = {c for c in self.pool if c.arbitrary and self.model.is_var}
        self.pool = [c for c in self.pool if c.kind in own and c not in invented]
        return next(iter(self.best(self.proposals(1), 1, enough=2)), None)

    def single_restrictions(self) -> Iterator[Repair]:
        zeros = (c for c in self.pool if c.kind != FIXED and not c.diagonal)
        return (self._repair([candidate]) for candidate in islice(zeros, min(_MOST_SINGLES, self.budget)))

    def additions(self, most: int) -> tuple[Repair, ...]:
        proposals = self._instruments() if self.model.is_var else self._observables()
        return (*self._volatility(most), *self.best(islice(proposals, 2 * most), most))

    def _volatility(self, most: int) -> tuple[Repair, ...]:
        """Propose variances that must be allowed to change, and a further regime."""
        model = self.model
        if not model.regimes:
            return ()
        name = next(f"regime{k}" for k in count(len(model.regimes) + 1) if f"regime{k}" not in model.regimes)
        further = self.best([Repair((f"regime {name}",), "local", detail="with every variance free")], 1)
        return (*self.best(self._freed_variances(most), most), *further)

    def _freed_variances(self, most: int) -> Iterator[Repair]:
        """Free every variance of one regime that is fixed or tied, and then keep only those that help."""

        def suffice(texts: list[str]) -> bool:
            try:
                state = self._look(self.model.restrict(*texts))
            except InputError:
                return False
            return state is not None and not state.lacking

        for name, cells in self.model.restricted_cells.items():
            if self.model.role(name).kind == "variances":
                labels = (self.model.patterns[name].label(i, j) for i, j in cells)
                texts = [f"free {label}" for label in labels if label not in self.excluded]
                if not suffice(texts):
                    continue
                for first in range(min(most, len(texts))):
                    order = reversed(texts[first:] + texts[:first])
                    yield Repair(tuple(pruned(texts, order, suffice)), "local")

    def _instruments(self) -> Iterator[Repair]:
        """An instrument for shock j fixes its column, and with it every rotation that involves j."""
        state = self._look(self.model)
        if state is None or state.space.linear.method != "rotation":
            return
        shocks, field = self.model.shocks, state.space.field
        forms = {j: state.forms(state.space.linear.shock(j)) for j in range(len(shocks))}
        moving = [j for j in forms if any(forms[j]) and shocks[j] not in self.excluded]
        moving.sort(key=lambda j: shocks[j] not in self.model.focus)
        everything = [{k: field.number(1)} for k in range(state.lacking)]
        wanted = list(state.wanted.rows.values()) if state.wanted else everything

        def suffice(chosen: Iterable[int]) -> bool:
            rows = [form for j in chosen for form in forms[j]]
            return not any(images(field, wanted, kernel(field, rows, state.space.deficiency).basis))

        taken = {*self.model.instruments, *self.model.variables}
        names = [f"z{k}" for k in range(1, len(taken) + len(shocks) + 1) if f"z{k}" not in taken]
        if not suffice(moving):
            return
        for last in range(len(moving)):
            turned = moving[last:] + moving[:last]
            chosen = pruned(turned, reversed(turned), suffice)
            texts = (f"instrument {name} for {shocks[j]}" for name, j in zip(names, sorted(chosen)))
            yield Repair(tuple(texts), "local")

    def _observables(self) -> Iterator[Repair]:
        """Propose to observe one or two more of the states."""
        model = self.model
        latent = [name for name in model.could_observe if name not in {*model.variables, *self.excluded}]
        sets = (chosen for size in (1, 2) for chosen in combinations(latent, size))
        for chosen in islice(sets, self.budget):
            try:
                state = self._look(model.observe([*model.variables, *chosen]))
            except InputError:
                return
            if state and not state.lacking:
                yield Repair((), "local", observe=(*model.variables, *chosen))

    def roles(self) -> tuple[RestrictionRole, ...]:
        return roles(self.model, self.question)
