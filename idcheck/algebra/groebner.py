"""Gröbner bases over a prime field or the rationals, under a work budget.

Buchberger's algorithm with the criteria of Gebauer and Möller (1988). FLINT's own routine cannot be
stopped, so only single divisions go to FLINT, and each is charged for the terms that it handles. A
monomial is also kept as one integer, a byte to a variable, which makes divisibility one subtraction.
"""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Iterable, Sequence
from typing import Any

import flint

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.fields import Array, Field, FlintField, PrimeField, Scalar
from idcheck.algebra.rational_functions import Ratio

Polynomial = Any

_HIGHEST_DEGREE = 60  # so that the product of two monomials fits in seven bits a variable


class Polynomials(Field):
    """Polynomials in numbered variables."""

    def __init__(self, numbers: FlintField, count: int, budget: Budget) -> None:
        self.numbers, self.count, self.budget = numbers, count, budget
        self.modular = isinstance(numbers, PrimeField)
        if isinstance(numbers, PrimeField):
            self.ring = flint.nmod_mpoly_ctx.get(("x", count), modulus=numbers.modulus, ordering="degrevlex")
        else:
            self.ring = flint.fmpq_mpoly_ctx.get(("x", count), "degrevlex")
        self.variables = list(self.ring.gens())

    def number(self, value: Any) -> Scalar:
        value = value if isinstance(value, flint.nmod) else self.numbers.number(value)
        return self.ring.constant(int(value) if self.modular else value)

    def zeros(self, *shape: int) -> Array:
        """NumPy would take a polynomial for a sequence of terms."""
        return self.array([self.number(0)] * math.prod(shape), *shape)

    def identity(self, size: int) -> Array:
        return self.array([self.number(int(i == j)) for i in range(size) for j in range(size)], size, size)

    def inverse(self, matrix: Array) -> Array:
        """A formula that divides by a matrix is no polynomial, so its solutions are not counted."""
        raise BudgetSpent

    def spend(self, work: float) -> None:
        self.budget.spend(work)

    def length(self, polynomial: Polynomial) -> float:
        """The cost of arithmetic on one of its coefficients."""
        if self.modular or polynomial.is_zero():
            return 1.0
        return 3 + (polynomial.coefficient(len(polynomial) - 1).height_bits() / 150) ** 1.6

    def quotient(self, ratio: Ratio, variables: Sequence[Polynomial]) -> tuple[Polynomial, Polynomial]:
        """The top and bottom of a rational function, with these polynomials for its symbols."""

        def composed(polynomial: Any) -> Polynomial:
            if polynomial.total_degree() > _HIGHEST_DEGREE:
                raise BudgetSpent
            total = self.number(0)
            for exponents, coefficient in polynomial.terms():
                term = self.number(coefficient)
                for variable, power in zip(variables, exponents):
                    term = term * variable ** int(power) if power else term
                total += term
                self.spend(10 + len(variables) + len(total) / 50)
            return total

        return composed(ratio.top), composed(ratio.bottom)


class Ideal:
    """The polynomials that vanish wherever some equations hold. Raises BudgetSpent."""

    def __init__(
        self, ring: Polynomials, equations: Iterable[Polynomial], known: Ideal | None = None
    ) -> None:
        self.ring = ring
        self._guards = int.from_bytes(b"\x80" * ring.count, "little")
        self._members: list[tuple[int, Polynomial]] = list(known._members) if known else []
        self._basis: list[int] = list(known._basis) if known else []
        self._pairs: list[tuple[int, int, int, int]] = []  # its rank in the order, a multiple, two members
        for equation in sorted(equations, key=lambda each: (each.total_degree(), len(each))):
            self._add(equation)
        while self._pairs:
            _, multiple, *pair = heapq.heappop(self._pairs)
            first, second = (self._term(multiple - self._members[k][0]) * self._members[k][1] for k in pair)
            self._add(first - second)

    def _packed(self, polynomial: Polynomial) -> int:
        return int.from_bytes(bytes(map(int, polynomial.monomial(0))), "little")

    def _term(self, monomial: int) -> Polynomial:
        return self.ring.ring.term(exp_vec=tuple(monomial.to_bytes(self.ring.count, "little")))

    def _divides(self, divisor: int, monomial: int) -> bool:
        return ((monomial | self._guards) - divisor) & self._guards == self._guards

    def _multiple(self, first: int, second: int) -> int:
        larger = (((first | self._guards) - second) & self._guards) >> 7
        mask = larger * 0x7F
        return (first & mask) | (second & ~mask)

    def remainder(self, polynomial: Polynomial) -> Polynomial:
        """The normal form, which is zero for the members of the ideal."""
        divisors, ring = [self._members[k][1] for k in reversed(self._basis)], self.ring
        words, changed = 1 + ring.count / 16, True
        while changed and not polynomial.is_zero():
            changed, length = False, ring.length(polynomial)
            ring.spend(len(divisors) * (1.5 + len(polynomial) * words * min(length, 4) / 70))
            for divisor in divisors:
                quotient, rest = divmod(polynomial, divisor)
                terms = len(quotient)
                if terms:
                    polynomial, changed = rest, True
                    length = ring.length(rest)
                    ring.spend(
                        (terms * len(divisor) + len(rest)) * words * max(length, ring.length(divisor)) / 60
                    )
        return polynomial

    def _add(self, polynomial: Polynomial) -> None:
        if polynomial.total_degree() > _HIGHEST_DEGREE:
            raise BudgetSpent
        self.ring.spend(30 + 2 * self.ring.count)
        rest = self.remainder(polynomial)
        if not rest.is_zero():
            self._members.append((self._packed(rest), rest / rest.leading_coefficient()))
            self._update(len(self._members) - 1)

    def _update(self, new: int) -> None:
        """Drop the pairs that others make needless, and the members that the new one divides."""
        head = self._members[new][0]
        multiples = {k: self._multiple(head, self._members[k][0]) for k in self._basis}
        self.ring.spend(len(self._pairs) / 3 + len(multiples) * 3 + len(multiples) ** 2 / 40)

        def is_chained(multiple: int, *pair: int) -> bool:
            others = (self._multiple(head, self._members[k][0]) for k in pair)
            return self._divides(head, multiple) and multiple not in others

        self._pairs = [pair for pair in self._pairs if not is_chained(*pair[1:])]
        least: list[int] = []
        # A divisor is the smaller integer. Among equals, a coprime pair comes first and cancels the rest.
        for multiple, shares, k in sorted(
            (m, m != head + self._members[k][0], k) for k, m in multiples.items()
        ):
            if not any(self._divides(other, multiple) for other in least):
                least.append(multiple)
                if shares:
                    degree = sum(multiple.to_bytes(self.ring.count, "little"))
                    self._pairs.append(((degree << 8 * self.ring.count) - multiple, multiple, k, new))
        heapq.heapify(self._pairs)
        self._basis = [k for k in self._basis if not self._divides(head, self._members[k][0])] + [new]

    def vanishes(self, polynomial: Polynomial) -> bool:
        """Whether the polynomial or its square is a member, so that it is zero at every solution."""
        rest = self.remainder(polynomial)
        self.ring.spend(len(rest) ** 2 * self.ring.length(rest) / 30)
        return bool(self.remainder(rest * rest).is_zero())

    def standard_monomials(self, most: int) -> list[int] | None:
        """List one monomial for each complex solution, with multiplicity; None if more than `most`."""
        heads = [self._members[k][0] for k in self._basis]
        found: list[int] = []
        frontier = {0}
        while frontier:
            self.ring.spend(len(frontier) * len(heads) / 6)
            kept = [each for each in sorted(frontier) if not any(self._divides(h, each) for h in heads)]
            found += kept
            if len(found) > most or (
                kept and sum(kept[0].to_bytes(self.ring.count, "little")) > _HIGHEST_DEGREE
            ):
                return None
            frontier = {each + (1 << 8 * k) for each in kept for k in range(self.ring.count)}
        return found

    def eliminant(self, most: int) -> flint.fmpq_poly | None:
        """Return the polynomial whose roots are a random linear form at the solutions, if `most` or fewer.

        They are the eigenvalues of multiplication by that form (Stickelberger). It needs the rationals.
        """
        monomials = self.standard_monomials(most)
        if not monomials:
            return None if monomials is None else flint.fmpq_poly([1])
        generator, terms = random.Random(0), [self._term(each) for each in monomials]
        form = sum(generator.randint(1, 999) * variable for variable in self.ring.variables)
        products = [self.remainder(form * term) for term in terms]
        self.ring.spend(len(terms) ** 3 * max(map(self.ring.length, products)) / 4)
        matrix = flint.fmpq_mat([[product[term.monomial(0)] for term in terms] for product in products])
        return matrix.charpoly()

    def real_solutions(self, most: int) -> int | None:
        """Count the real solutions exactly. Return None if the solutions are too many, or not all simple."""
        eliminant = self.eliminant(most)
        if eliminant is None:
            return None
        roots = eliminant.complex_roots()
        return sum(root.imag.is_zero() for root, _ in roots) if len(roots) == eliminant.degree() else None


def exceptional_degree(equations: Iterable[Polynomial], unknowns: int, coefficients: int) -> int:
    """Bound the degree of the set of points at which a solution is lost to infinity, or merges (Bézout).

    The equations' coefficients depend on the point, with a degree of at most `coefficients`.
    """
    degrees = sorted((max(1, int(each.total_degree())) for each in equations), reverse=True)
    return (unknowns + 1) * coefficients * math.prod(degrees[:unknowns])
