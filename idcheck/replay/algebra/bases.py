"""Gröbner bases in degree reverse lexicographic order, under a budget.

SymPy's own routine is too slow for the counts that the engine reaches, so the divisions are FLINT's.
Whatever is added to a basis is a member of the ideal: a remainder of zero is right even if a pair was missed.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable
from operator import le, neg, sub
from typing import Any

import flint
from sympy.polys.rings import PolyElement, PolyRing

Monomial = tuple[int, ...]


def divides(first: Monomial, second: Monomial) -> bool:
    return all(map(le, first, second))


def _multiple(first: Monomial, second: Monomial) -> Monomial:
    return tuple(map(max, first, second))


class Basis:
    """A basis for polynomials of SymPy's, modulo a prime or over the rationals. `spend` may raise."""

    def __init__(
        self, ring: PolyRing, spend: Callable[[float], None], equations: Iterable[PolyElement], *known: Basis
    ) -> None:
        self._ring, self._spend, self._modulus = ring, spend, int(ring.domain.characteristic())
        names = ("x", ring.ngens)
        self._context: Any = (
            flint.nmod_mpoly_ctx.get(names, modulus=self._modulus, ordering="degrevlex")
            if self._modulus
            else flint.fmpq_mpoly_ctx.get(names, "degrevlex")
        )
        self.members: dict[Monomial, Any] = {h: m for basis in known for h, m in basis.members.items()}
        self._every = dict(self.members)  # with those whose heads a later one divides
        self._pairs: list[tuple[Monomial, ...]] = []  # a key for the order, a multiple, two heads
        for equation in sorted(map(self._lowered, equations), key=lambda p: (p.total_degree(), len(p))):
            self._insert(equation)
        while self._pairs:
            _, multiple, *heads = heapq.heappop(self._pairs)
            shifts = (self._context.term(exp_vec=tuple(map(sub, multiple, head))) for head in heads)
            self._insert(sub(*(shift * self._every[head] for shift, head in zip(shifts, heads))))

    def _lowered(self, polynomial: PolyElement) -> Any:
        number: Any = int if self._modulus else lambda x: flint.fmpq(int(x.numerator), int(x.denominator))
        return self._context.from_dict({monomial: number(x) for monomial, x in polynomial.items()})

    def _reduced(self, polynomial: Any) -> Any:
        before = None
        while not polynomial.is_zero() and (before is None or before != polynomial):
            before = polynomial
            words = 1 if self._modulus else 3 + polynomial.coefficient(0).height_bits() / 50
            self._spend(len(self.members) * (1 + len(polynomial) * words / 30))
            for member in reversed(self.members.values()):
                polynomial %= member
        return polynomial

    def remainder(self, polynomial: PolyElement) -> PolyElement:
        terms, domain = self._reduced(self._lowered(polynomial)).terms(), self._ring.domain
        number: Any = (lambda x: domain(int(x))) if self._modulus else lambda x: domain(int(x.p), int(x.q))
        return self._ring.from_dict({tuple(map(int, monomial)): number(x) for monomial, x in terms})

    def _insert(self, polynomial: Any) -> None:
        """Add its remainder to the basis, with the pairs that Gebauer and Möller's criteria leave."""
        rest = self._reduced(polynomial)
        if rest.is_zero():
            return
        head = tuple(map(int, rest.monomial(0)))
        self._spend(len(self._pairs) + 10 * len(self.members) + len(self.members) ** 2 / 10)
        self._pairs = [
            pair
            for pair in self._pairs
            if not divides(head, pair[1]) or pair[1] in [_multiple(head, h) for h in pair[2:]]
        ]
        multiples = ((_multiple(head, other), other) for other in self.members)
        least: list[Monomial] = []
        for degree, shared, multiple, other in sorted(
            (sum(m), sum(m) < sum(head) + sum(other), m, other) for m, other in multiples
        ):
            if not any(divides(smaller, multiple) for smaller in least):
                least.append(multiple)
                if shared:
                    self._pairs.append(((degree, *map(neg, multiple[::-1])), multiple, other, head))
        heapq.heapify(self._pairs)
        self.members = {other: m for other, m in self.members.items() if not divides(head, other)}
        self.members[head] = self._every[head] = rest / rest.leading_coefficient()
