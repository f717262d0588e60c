"""The equations between a point and the one that a change of the shocks' signs and order makes of it.

The new point has the model's own symbols, and the old one has a prime after each. The change is a signed
permutation Q: the new responses are the old ones times Q.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import combinations

import numpy as np
import sympy

from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.algebra.numbers import Matrix, Number
from idcheck.replay.formulas import Formulas, Written
from idcheck.replay.global_.cells import known_cells
from idcheck.replay.global_.counting import Unique, fraction, system
from idcheck.replay.global_.ideals import Ring
from idcheck.replay.jacobians import Point
from idcheck.replay.matrices import Model, symbols_of
from idcheck.replay.roles import (
    is_over_equations,
    is_turned,
    is_unsigned,
)
from idcheck.replay.structure import Structure

OLD = "′"
Equation = tuple[sympy.Expr, sympy.Expr]
"""A cell of the new point, and its value."""


class Changes:
    """The equations of every change among the shocks that are `known`. It may raise TooLarge.

    An equation that only gives a value to a free cell is left out, unless the cell is `wanted` or stands
    in an inequality.
    """

    def __init__(self, model: Model, known: Unique, wanted: Collection[str]) -> None:
        self.model, self.known, self.old, self.new = model, known, Written(model, OLD), Written(model)
        self.matrix, self.entries = self.old.numbers.identity(len(model.shocks)), list[sympy.Symbol]()
        movable = known.shocks - known.apart
        for i, j in np.ndindex(self.matrix.shape):
            if (i == j and j in known.shocks) or {i, j} <= movable:
                self.entries.append(sympy.Symbol(f"Q({i},{j}){OLD}"))
                self.matrix[i, j] = self.entries[-1]
        self._reduced: dict[str, Matrix] = {}  # unknowns for A⁻¹B and A⁻¹Ai, under the name of B or Ai
        needed = {*wanted, *(name for each in model.inequalities for name in symbols_of(each.left))}
        pairs = self._of_var() if model.is_var else self._of_transfer()
        gaps = [cell - value for cell, value in pairs if not model.is_free(cell) or cell.name in needed]
        self.zeros = [gap for gap in (*self._signed_permutation(), *gaps, *model.equalities) if gap != 0]

    def _signed_permutation(self) -> Iterator[sympy.Expr]:
        for line in (*self.matrix, *self.matrix.T):
            unknown = [entry for entry in line if entry.is_Symbol]
            if unknown:
                yield sum(entry**2 for entry in unknown) - 1
                yield from (first * second for first, second in combinations(unknown, 2))

    def _of_var(self) -> Iterator[Equation]:
        model, known = self.model, self.known
        if known.lag_is_known and len(known.shocks) == len(model.shocks):
            places = [(name, i, j) for name, pattern in model.patterns.items() for i, j, _ in pattern]
            moved = self._moved
        else:
            places, moved = list(known_cells(model, known.shocks, known.lag_is_known)), self._rescaled
        matrices = {name: moved(name) for name in {name for name, _, _ in places} - {"P"}}
        return ((self.new[name][i, j], matrices[name][i, j]) for name, i, j in places if name != "P")

    def _turned(self, name: str, matrix: Matrix) -> Matrix:
        if name == "R":
            return self.matrix.T @ matrix @ self.matrix
        if is_unsigned(name):
            return matrix @ self.matrix**2
        return matrix @ self.matrix if is_turned(name) else matrix

    def _moved(self, name: str) -> Matrix:
        """What the reduced form makes of a matrix, given the new A."""
        if name == "A":
            return self.new["A"]
        if "A" not in self.model.patterns or not is_over_equations(name):
            return self._turned(name, self.old[name])
        shape = self.old[name].shape
        unknowns = [sympy.Symbol(f"reduced {name}({i},{j}){OLD}") for i, j in np.ndindex(shape)]
        self._reduced[name] = np.array(unknowns, object).reshape(shape)
        return self.new["A"] @ self._turned(name, self._reduced[name])

    def _rescaled(self, name: str) -> Matrix:
        """Only the known cells come out right. An equation with no number in A is negated with its shock."""
        matrix = self._turned(name, self.old[name]).copy()
        if "A" in self.model.patterns and is_over_equations(name):
            for i, (left, right) in enumerate(zip(self.old["A"], self.old["B"])):
                if not any(cell.is_number and cell != 0 for cell in left):
                    matrix[i] *= sympy.Mul(*(self.matrix[j, j] for j, cell in enumerate(right) if cell != 0))
        return matrix

    def _of_transfer(self) -> Iterator[Equation]:
        """With H(z) = N(z)/d(z), the count has shown that d is the same."""
        count = len(self.model.shocks)
        (top, bottom), (old_top, old_bottom) = (fraction(Formulas(), system(x)) for x in (self.new, self.old))
        yield from zip(bottom, old_bottom)
        yield from zip(top[:, :, :count].flat, (old_top[:, :, :count] @ self.matrix).flat)
        yield from ((zero, sympy.S.Zero) for zero in self.new.zeros())

    def definitions(self) -> Iterator[sympy.Expr]:
        """Yield the equations that define those columns of the old reduced form that `zeros` use."""
        used = set().union(*(zero.free_symbols for zero in self.zeros))
        for name, unknowns in self._reduced.items():
            for column, target in zip(unknowns.T, self.old[name].T):
                if used.intersection(column):
                    yield from self.old["A"] @ column - target

    def old_values(self, point: Point) -> dict[sympy.Expr, Number]:
        values = {sympy.Symbol(name + OLD): value for name, value in point.values.items()}
        structure = Structure(self.model, point.numbers, point.values)
        for name, unknowns in self._reduced.items():
            values.update(zip(unknowns.flat, structure.over_a(structure[name]).flat))
        return values


class Images:
    """All that the changes make of one point modulo a prime, complex points too. May raise TooLarge."""

    def __init__(self, changes: Changes, point: Point, wanted: Collection[str]) -> None:
        old, self.entries, self.point = changes.old_values(point), changes.entries, point
        powers = {power for zero in changes.zeros for power in zero.atoms(sympy.Pow) if power.exp < 0}
        symbols = set(map(sympy.Symbol, wanted)).union(*(zero.free_symbols for zero in changes.zeros))
        unknowns = [*sorted(powers | symbols - {*old, *self.entries}, key=str), *self.entries]
        self.numbers = numbers = Ring(point, len(unknowns))
        terms = {x: numbers.ring(value) for x, value in old.items()} | dict(zip(unknowns, numbers.ring.gens))
        self.evaluate = evaluate = Evaluator(numbers, lambda name: terms[sympy.Symbol(name)])
        evaluate.known.update((power, terms[power]) for power in powers)
        reciprocals = [terms[x] * evaluate(x.base) ** int(-x.exp) - 1 for x in sorted(powers, key=str)]
        self.basis = numbers.basis([*reciprocals, *map(evaluate, changes.zeros)])

    def is_among(
        self, name: str, others: list[str], signs: tuple[int, ...], change: list[int] | None
    ) -> bool:
        """Whether a parameter always goes to one of the others, times a sign, under one change or all."""
        numbers, basis = self.numbers, self.basis
        if change:
            basis = numbers.basis((self.evaluate(x - value) for x, value in zip(self.entries, change)), basis)
        new, product = self.evaluate(sympy.Symbol(name)), numbers.one
        for other in others:
            for sign in signs:
                factor = basis.remainder(new - numbers.ring(self.point.values[other]) * sign)
                numbers.afford([product, factor])
                product = basis.remainder(product * factor)
            if not product:
                break
        return numbers.vanishes(product, basis)
