"""The linearisation in symbols: null vectors that hold identically, and the provisos of a rank."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import flint

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.charts import Point
from idcheck.algebra.elimination import Kernel, Row, images, kernel
from idcheck.algebra.fields import PrimeField
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.analysis.branches.branch import Branch, random_draw
from idcheck.analysis.local_exact.jacobian import Jacobian, enough_frequencies, linearise
from idcheck.analysis.local_exact.null_space import NullSpace, parameter_rows, random_frequencies
from idcheck.analysis.local_exact.rank_bounds import Bound, still_targets
from idcheck.notation.expressions import to_text
from idcheck.results.certificate import UpperBound
from idcheck.wording import counted

BUDGET = 250_000  # for each of the two questions
_MOST_COLUMNS = 120
_MOST_STATES = 8
_LONGEST_PROVISO = 60  # terms


class Symbolic:
    """A Jacobian that was `seen` at a point, again in symbols. Methods may raise BudgetSpent."""

    def __init__(self, seen: NullSpace, branch: Branch) -> None:
        self.seen, self.branch, self.model = seen, branch, seen.model

    @cached_property
    def numbers(self) -> RationalFunctions:
        spectrum = self.seen.linear.method == "spectrum"
        too_large = len(self.seen.linear.columns) > _MOST_COLUMNS
        if too_large or not self.branch.exact or (spectrum and len(self.model.state_names) > _MOST_STATES):
            raise BudgetSpent
        return RationalFunctions(self.branch.chart.free, BUDGET)

    @cached_property
    def point(self) -> Point:
        return self.branch.source.expanded(
            self.branch.chart.lazy_point(self.numbers, self.numbers.symbol), self.numbers
        )

    @cached_property
    def linear(self) -> Jacobian:
        """This is the Jacobian, at enough frequencies that are not poles to stand for the whole spectrum."""
        count = enough_frequencies(self.model)
        for first in range(7, 7 + 20 * count, count):
            frequencies = [Fraction(z) for z in range(first, first + count)]
            try:
                return linearise(self.model, self.point, self.numbers, self.seen.linear.method, frequencies)
            except ZeroDivisionError:
                continue
        raise BudgetSpent

    def _text(self, value: Any) -> str:
        return to_text(self.numbers.expression(value))

    def null_basis(self, linear: Jacobian) -> list[Row]:
        """Only the columns that were seen to move take part, which keeps the elimination small."""
        moving = sorted(self.seen.kernel.support)
        rows = [{k: row[index] for k, index in enumerate(moving) if index in row} for row in linear.rows]
        found = kernel(self.numbers, rows, len(moving)).basis
        return [{moving[k]: value for k, value in vector.items()} for vector in found]

    def null_vectors(self) -> Bound | None:
        self.numbers.budget = Budget(BUDGET)
        linear, basis = self.linear, self.null_basis(self.linear)
        if len(basis) != self.seen.deficiency:
            return None
        certificate: UpperBound = {
            "kind": "null_vectors",
            "vectors": [
                {linear.columns[k]: self._text(v) for k, v in sorted(vector.items())} for vector in basis
            ],
            "frequencies": [str(z) for z in linear.frequencies],
            # The coordinates that the restrictions determine and the matrix uses, in terms of the free ones.
            "chart": {
                name: self._text(self.point[name])
                for name in self.model.system.coordinates
                if name in self.point and name not in self.numbers.names
            },
        }
        detail = f"the Jacobian has {counted(len(basis), 'null vector')}, verified in symbols"
        try:
            still = still_targets(
                self.seen,
                linear.shock,
                lambda name: parameter_rows(self.model, linear, self.point, self.numbers, [name])[0],
                lambda targets: not any(images(self.numbers, targets, basis)),
            )
        except BudgetSpent:
            return Bound(detail, certificate)
        return Bound(detail, certificate, *still)

    @cached_property
    def elimination(self) -> Kernel:
        """This reduces, in symbols, the rows and columns of the minor that was seen not to vanish."""
        self.numbers.budget = Budget(BUDGET)
        position = {label: index for index, label in enumerate(self.linear.labels)}
        labels = [self.seen.linear.labels[index] for index in self.seen.kernel.rows]
        if not position.keys() >= set(labels):
            raise BudgetSpent
        rows = [self.linear.rows[position[label]] for label in labels]
        columns = list(enumerate(self.seen.kernel.columns))
        return kernel(
            self.numbers,
            [{k: row[index] for k, index in columns if index in row} for row in rows],
            len(columns),
        )

    def minor_factors(self) -> list[tuple[Any, int]]:
        """The irreducible factors of the minor, with negative powers for those of its denominator."""
        powers: Counter[str] = Counter()
        polynomials = {}
        for pivot in self.elimination.factors:
            for part, sign in ((pivot.top, 1), (pivot.bottom, -1)):
                for factor, power in self.numbers.factors(part):
                    polynomials[str(factor)] = factor
                    powers[str(factor)] += sign * power
        return [(polynomials[key], power) for key, power in powers.items() if power]

    def provisos(self, generator: random.Random) -> tuple[list[str], bool]:
        """The factors of the minor at whose zeros the rank falls, and whether all are short enough."""
        factors = [factor for factor, power in self.minor_factors() if power > 0]
        only_minor = self.seen.linear.method != "spectrum" and not self.seen.deficiency
        only_minor &= sum(map(bool, self.seen.linear.rows)) == self.seen.kernel.rank
        real = [factor for factor in factors if only_minor or self._lowers_rank(factor, generator)]
        self.numbers.budget = Budget(BUDGET)
        shown = [self.numbers.polynomial(factor) for factor in real if len(factor) <= _LONGEST_PROVISO]
        own = {*self.model.occurrences, *self.model.parameters}
        shown = [factor for factor in shown if own.issuperset(symbol.name for symbol in factor.free_symbols)]
        texts = (to_text(-factor if factor.could_extract_minus_sign() else factor) for factor in shown)
        return sorted(texts, key=lambda text: (len(text), text)), len(shown) == len(real)

    def _lowers_rank(self, factor: Any, generator: random.Random) -> bool:
        there = self.at_zero(factor, self.numbers.names, (), generator)
        return there is not None and there.kernel.rank < self.seen.kernel.rank

    def at_zero(
        self, factor: Any, names: Sequence[str], parameters: tuple[str, ...], generator: random.Random
    ) -> NullSpace | None:
        """The null space at a random zero, in a prime field, of a polynomial in the free coordinates."""
        degrees = factor.degrees()
        chosen = min((k for k, degree in enumerate(degrees) if degree), key=degrees.__getitem__)
        for _ in range(20):
            field = PrimeField.random(generator)
            draw = random_draw(self.model, field, generator)
            values = [draw(name) for name in names]
            coefficients = [field.number(0)] * (degrees[chosen] + 1)
            for exponents, coefficient in factor.terms():
                term = field.number(coefficient)
                for k, exponent in enumerate(exponents):
                    if exponent and k != chosen:
                        term *= values[k] ** int(exponent)
                coefficients[exponents[chosen]] += term
            for root, _ in flint.nmod_poly(coefficients, field.modulus).roots():
                values[chosen] = root
                try:
                    point = self.branch.point(field, dict(zip(names, values)).__getitem__)
                    frequencies = random_frequencies(generator, field.modulus)
                    method = self.seen.linear.method
                    return NullSpace.at(self.model, parameters, field, point, method, frequencies)
                except ZeroDivisionError:
                    return None  # the model is not defined there
        return None
