"""Which shocks and parameters of a VAR are the same in every twin that obeys the inequalities."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from math import prod

import networkx as nx
import numpy as np
import sympy

from idcheck.replay.algebra.budget import Budget, TooLarge
from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.algebra.cases import Case, Solver, linked
from idcheck.replay.algebra.numbers import Matrix
from idcheck.replay.algebra.satisfiability import Question
from idcheck.replay.global_.changes import OLD, Changes
from idcheck.replay.global_.counting import Unique
from idcheck.replay.global_.subspaces import supports
from idcheck.replay.inequalities import branch_equations, slacks
from idcheck.replay.jacobians import leading_matrix
from idcheck.replay.matrices import symbols_of
from idcheck.replay.ranks import Rank

_STEPS = 120_000
_MOST_QUESTIONS = 600
_MOST_COORDINATES = 200


class _Rotated(Changes):
    """The old point under an orthogonal Q."""

    def _signed_permutation(self) -> Iterator[sympy.Expr]:
        return iter(())

    def _moved(self, name: str) -> Matrix:
        """Where B leads, A follows from it, in equations that are linear in each column of Q."""
        if name not in ("A", "B") or leading_matrix(self.model) != "B":
            return super()._moved(name)
        if name == "B":
            return self.new["B"]
        old = sympy.Matrix(self.old["B"]).inv(method="LU") * sympy.Matrix(self.old["A"])
        return self.new["B"] @ self.matrix.T @ np.array(old.tolist(), object)


class Twins:
    """Pairs of an admissible point of a branch, and an admissible structure with its reduced form.

    The shocks in `apart` are known to mix with no other. Methods may raise TooLarge.
    """

    def __init__(
        self, rank: Rank, apart: frozenset[int], wanted: Collection[str], provisos: list[sympy.Expr]
    ) -> None:
        model, point, every = rank.model, rank.fresh[0], frozenset(range(len(rank.model.shocks)))
        if len(model.coordinates) > _MOST_COORDINATES or not point.numbers.exact:
            raise TooLarge
        in_a = model.patterns["A"].symbols if "A" in model.patterns else ()
        changes = _Rotated(model, Unique(every, apart=apart), {*wanted, *in_a})
        self.model, self.rotation, old = model, sympy.Matrix(changes.matrix), changes.old
        graph = nx.DiGraph((j, i) for j, support in enumerate(supports(model, point)) for i in support | {j})
        blocks = [sorted(block - apart) for block in nx.strongly_connected_components(graph)]
        inside = {self.rotation[i, j] for block in blocks for i in block for j in block}
        outside = dict.fromkeys(set(changes.entries) - inside - {*self.rotation.diagonal()}, sympy.S.Zero)
        self.rotation = self.rotation.xreplace(outside)

        zeros = [zero.xreplace(outside) for zero in (*changes.zeros, *changes.definitions())]
        zeros += [*old.zeros(), *map(old.renamed, branch_equations(rank)), *self._orthogonality(blocks)]
        nonzero = [*old.determinants(), *changes.new.determinants()]
        self.positive = list(map(old.renamed, slacks(rank)))
        signs = [(slack, True) for slack in self.positive]
        signs += [(each.left, each.operator == ">") for each in model.inequalities]
        self.is_rational = all(slack.is_rational_function() for slack, _ in signs)
        solved = {name for step in rank.chart.steps for name in step}
        free = {sympy.Symbol(name + OLD) for name in rank.chart.own if name not in solved}
        names = (sympy.Symbol(name + suffix) for name in point.values for suffix in ("", OLD))
        unknowns = {*names, *self.rotation.free_symbols}.union(*(zero.free_symbols for zero in zeros)) - free
        self.solver = solver = Solver(free, unknowns)
        bounded = set().union(*(slack.free_symbols for slack, _ in signs)) - free
        self.start = Case(
            [solver.quotient(zero)[0] for zero in zeros],
            [solver.quotient(each)[0] for each in nonzero],
            [(prod(solver.quotient(x)), strict) for x, strict in signs if x.is_rational_function()],
            {symbol: solver.quotient(symbol) for symbol in sorted(bounded, key=str)},
        )
        # What is not zero at a fresh point is almost nowhere zero.
        candidates = [*map(sympy.Symbol, point.values), *provisos]
        here = (each for each in candidates if point.values.keys() >= set(symbols_of(each)))
        generic = (old.renamed(each) for each in here if Evaluator(point.numbers, point.values)(each))
        self.generic = [each for each in generic if each.free_symbols <= free]
        self._questions = Budget(_MOST_QUESTIONS)

    def _orthogonality(self, blocks: list[list[int]]) -> Iterator[sympy.Expr]:
        rotation = self.rotation
        products = rotation.T * rotation - sympy.eye(rotation.rows)
        yield from (products[i, j] for j in range(rotation.rows) for i in range(j + 1))
        for i, j in (block for block in blocks if len(block) == 2):  # its rows have length one too
            yield from (rotation[i, i] ** 2 - rotation[j, j] ** 2, rotation[i, j] ** 2 - rotation[j, i] ** 2)

    def _answer(
        self,
        zeros: Iterable[sympy.Expr],
        signs: Iterable[tuple[sympy.Expr, bool]],
        nonzero: Iterable[sympy.Expr] = (),
    ) -> bool | None:
        self._questions.spend(1)
        question = Question(_STEPS)
        question.zero(zeros)
        for slack, strict in signs:
            (question.positive if strict else question.not_negative)([slack])
        question.nonzero(nonzero)
        return question.has_solution()

    def _has_solution(self, case: Case) -> bool | None:
        """The first two questions leave conditions out, so only their "no" counts."""
        formula, stated = self.solver.formula, [(slack, True) for slack in self.positive]
        stated += [(each.left, each.operator == ">") for each in self.model.inequalities]
        if self._answer(self.solver.binomials(case), stated) is False:
            return False
        signs = [(formula(slack), strict) for slack, strict in case.signs]
        if self._answer((), signs) is False:
            return False
        answer = self._answer(map(formula, case.zeros), signs, [*map(formula, case.nonzero), *self.generic])
        return None if answer and not self.is_rational else answer

    def _can_differ(self, gap: sympy.Expr, zeros: Iterable[sympy.Expr] = ()) -> bool:
        """Whether the gap can be other than zero where `zeros` vanish. The nearest conditions come first."""
        solver, start, target = self.solver, self.start, self.solver.quotient(gap)[0]
        equations = [*start.zeros, *(solver.quotient(zero)[0] for zero in zeros)]
        groups = list(map(solver.unknowns, equations))
        wider = groups + [solver.unknowns(slack) for slack, _ in start.signs]
        answer: bool | None = False
        for near in dict.fromkeys(frozenset(linked(solver.unknowns(target), x)) for x in (groups, wider)):
            part = Case(
                [zero for zero in equations if near.issuperset(solver.unknowns(zero))],
                [target, *(each for each in start.nonzero if near.issuperset(solver.unknowns(each)))],
                [sign for sign in start.signs if near.issuperset(solver.unknowns(sign[0]))],
                start.values,
            )
            answers = map(self._has_solution, solver.cases(part))
            answer = next((each for each in answers if each is not False), False)
            if answer is False:
                return False
        if answer is None:
            raise TooLarge
        return True

    def keep_shock(self, j: int) -> bool:
        """Whether its column of Q has a single entry. What is shown to be zero is used from then on."""
        others = [i for i in range(self.rotation.rows) if i != j and self.rotation[i, j] != 0]
        for i in others:
            if self._can_differ(self.rotation[i, j]):
                return False
            self.start.zeros.append(self.solver.quotient(self.rotation[i, j])[0])
        self.start.zeros.extend(self.solver.quotient(self.rotation[j, i])[0] for i in others)
        return True

    def keep_parameter(self, name: str, shocks: Collection[int]) -> bool:
        """Whether it can only be negated, and only with the sign of one of these unique shocks."""
        new, old = sympy.Symbol(name), sympy.Symbol(name + OLD)
        if self._can_differ(new - old, [self.rotation[j, j] - 1 for j in sorted(shocks)]):
            return False
        return not self._can_differ(new**2 - old**2)
