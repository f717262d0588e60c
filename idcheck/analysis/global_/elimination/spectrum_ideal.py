"""Elimination for a small state-space model.

Write H(z) = N(z)/d(z) with d(z) = det(I − zA). Algebra alone cannot tell a stable pole from its inverse.
But if no root of d cancels in the spectrum, a stable twin has those same poles, and so the same d. What
is left is N(z) N(1/z)', a polynomial in the parameters.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from operator import add

import flint
import numpy as np

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.charts import Point
from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import Array, PrimeField, Scalar
from idcheck.algebra.groebner import Ideal, Polynomial
from idcheck.analysis.global_.claims import Unique
from idcheck.analysis.global_.elimination.count import Cells, Elimination, pinned
from idcheck.analysis.global_.elimination.relabellings import Relabellings
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.reduced_form import converted

_MOST_STATES = 6


def _fraction(system: Sequence[Dual], charge: Callable[[Array], None]) -> tuple[Array, Array]:
    """The coefficients of N and of d, by the recursion of Faddeev and LeVerrier."""
    (A, B, C, D), field = (part.value for part in system), system[0].field
    identity = adjugate = field.identity(len(A))
    top, bottom = [D], [field.identity(1)]
    for k in range(1, len(A) + 1):
        product = field.product(A, adjugate)
        bottom.append(field.array([reduce(add, product.diagonal()) * field.number(Fraction(-1, k))], 1, 1))
        top.append(D * bottom[-1] + field.product(C, field.product(adjugate, B)))
        adjugate = product + identity * bottom[-1]
        charge(top[-1])
        charge(adjugate)
    return np.stack(top), np.concatenate(bottom)[:, 0]


def _autocovariances(top: Array) -> Array:
    return np.stack([reduce(add, (a @ b.T for a, b in zip(top[lag:], top))) for lag in range(len(top))])


class SpectrumIdeal(Elimination):
    """The point must stand for stable ones. Raises BudgetSpent also where a pole cancels.

    If every admissible point is `invertible`, a twin also has the same DD'.
    """

    def __init__(
        self, model: MatrixModel, invertible: bool, point: Point, numbers: PrimeField, budget: Budget
    ) -> None:
        if len(model.state_names) > _MOST_STATES:
            raise BudgetSpent
        self.model, self._generator, system = model, random.Random(numbers.modulus), model.system
        self.cells = Cells(model, system.coordinates, model.patterns, system.equations, 0, numbers, budget)
        self.ring = ring = self.cells.ring
        self._modulus = numbers.modulus
        self.parameters = {name: self.cells.symbols[name] for name in model.parameters}
        self.top, bottom = _fraction(model.state_space_with_instruments(self.cells.matrices), self._charge)
        known = _fraction(model.state_space_with_instruments(model.matrices(point, numbers)), lambda _: None)
        degree = max(k for k, coefficient in enumerate(bottom) if not coefficient.is_zero())
        if not self._shows_poles(*known, degree):
            raise BudgetSpent
        self.known, poles = converted(dict(enumerate(known)), ring).values()
        ring.spend(sum(map(len, self.top.flat)) ** 2 / 20)
        gaps = _autocovariances(self.top) - _autocovariances(self.known)
        self.equations = [*self.cells.equations, self.cells.spare, *(bottom - poles), *gaps.flat]
        if invertible:
            self.equations += (
                (_autocovariances(self.top[:1]) - _autocovariances(self.known[:1])).ravel().tolist()
            )
        self.reasons = ("the bounds keep the model invertible",) if invertible else ()
        self.ideal = Ideal(ring, self.equations)

    def _charge(self, matrix: Array) -> None:
        self.ring.spend(sum(map(len, matrix.flat)) ** 2 / 20)

    def _random(self, count: int) -> Array:
        entries = [flint.nmod(self._generator.randrange(self._modulus), self._modulus) for _ in range(count)]
        return self.ring.numbers.array(entries, count)

    def _shows_poles(self, top: Array, bottom: Array, degree: int) -> bool:
        """Whether d has the most roots that the model allows, and each is a pole of u' S(z) v."""
        left, right = ((self._random(top.shape[1]) @ top).T.tolist() for _ in range(2))

        def polynomial(coefficients: list[Scalar]) -> Polynomial:
            return flint.nmod_poly(list(map(int, coefficients)), self._modulus)

        numerator = reduce(add, (polynomial(a) * polynomial(b[::-1]) for a, b in zip(left, right)))
        denominator = polynomial(bottom.tolist())
        return bool(denominator.degree() == degree and numerator.gcd(denominator).degree() == 0)

    @cached_property
    def _summaries(self) -> list[list[Polynomial]]:
        """For the unknown point and the known one, a random combination of each shock's responses."""
        weights = [self.ring.number(weight) for weight in self._random(self.top[:, :, 0].size)]
        return [
            [
                reduce(add, (w * x for w, x in zip(weights, top[:, :, j].flat)))
                for j in range(len(self.model.shocks))
            ]
            for top in (self.top, self.known)
        ]

    def _is_among(self, own: Polynomial, known: list[Polynomial]) -> bool:
        """Whether a summary always equals one of these, up to its sign."""
        own, product = self.ideal.remainder(own), self.ring.number(1)
        for other in known:
            self.ring.spend(math.prod(map(len, (own, own, product))) / 20)
            product = self.ideal.remainder(product * (own * own - other * other))
        return self.ideal.vanishes(product)

    def placed(self, shock: int, source: int, sign: int) -> list[Polynomial]:
        own, known = self._summaries
        return [own[shock] - sign * known[source]]

    def unique(self, point: Point, generic: bool, relabellings: Relabellings) -> Unique:
        own, known = self._summaries
        shocks = [j for j, summary in enumerate(own) if self._is_among(summary, [known[j]])]
        parameters, whole = pinned(self.parameters, self.ideal, point), False
        if len(shocks) == len(own) or (generic and all(self._is_among(summary, known) for summary in own)):
            still = Ideal(self.ring, [first - second for first, second in zip(own, known)], self.ideal)
            noise = self.model.patterns["P"].occurrences if self.model.instruments else ()  # up to its signs
            parameters |= relabellings.harmless(
                self, point, pinned(self.parameters, still, point).union(noise)
            )
            whole = len(parameters) == len(self.model.parameters)
        shocks = list(range(len(own))) if whole else shocks
        return Unique(frozenset(shocks), frozenset(), parameters, whole, self.reasons)
