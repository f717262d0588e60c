"""The pruned solution, order by order, and its moments from a linear system in products of the states.

Each order's part of the variables solves the linearised equations, driven by the expectation of what the
lower orders leave over. That is a polynomial in the lower orders' lagged states and the shocks, found by
putting power series into the equations as written, at all their leads. So no equation is differentiated, and
no term with a long lead is replaced.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, reduce
from itertools import combinations_with_replacement
from itertools import product as choices
from operator import mul

import numpy as np
from scipy import linalg

from idcheck.replay.algebra.numbers import Matrix, Number
from idcheck.replay.dsge.economy import term_of
from idcheck.replay.dsge.higher_series import Monomial, Polynomial, Series, SeriesEvaluator, times, total
from idcheck.replay.dsge.refinement import NoSolution, doubles, refine
from idcheck.replay.dsge.solution import Solution, product, sandwich, stationary_variance
from idcheck.replay.dsge.steady_state import SteadyState

# A factor is (STATE, order, index), a part of a lagged state, or (SHOCK, periods ahead, index).
STATE, SHOCK = 0, 1
_STATIONARY = 1 - 1e-6


def monomials(states: int, shocks: int, order: int) -> list[Monomial]:
    """All products of states' parts and current shocks up to this order, from the lowest."""
    factors = [(STATE, part, k) for part in range(1, order + 1) for k in range(states)]
    factors += [(SHOCK, 0, k) for k in range(shocks)]
    found = (each for size in range(order + 1) for each in combinations_with_replacement(factors, size))
    return sorted((each for each in found if _order(each) <= order), key=_order)


def _order(monomial: Monomial) -> int:
    return sum(1 if kind == SHOCK else part for kind, part, _ in monomial)


def _gaussian_moment(power: int) -> int:
    return 0 if power % 2 else math.prod(range(1, power, 2))


def _expected(polynomial: Polynomial) -> Polynomial:
    """Average over the future shocks."""
    terms = []
    for monomial, coefficient in polynomial.items():
        future = Counter(factor for factor in monomial if factor[0] == SHOCK and factor[1])
        weight = math.prod(map(_gaussian_moment, future.values()))
        if weight:
            terms.append({tuple(factor for factor in monomial if factor not in future): coefficient * weight})
    return total(terms)


def _hermite_terms(monomial: Monomial) -> Iterator[tuple[Monomial, Monomial, int]]:
    """Split a monomial into Hermite polynomials of the shocks, times its states, times whole numbers."""
    powers = Counter(factor for factor in monomial if factor[0] == SHOCK)
    for degrees in choices(*(range(power % 2, power + 1, 2) for power in powers.values())):
        weights = (math.comb(p, d) * _gaussian_moment(p - d) for p, d in zip(powers.values(), degrees))
        hermite = tuple(factor for factor, degree in zip(powers, degrees) for _ in range(degree))
        yield hermite, monomial[: len(monomial) - powers.total()], math.prod(weights)


class PrunedSolution(Solution):
    """`parts[k]` has each variable's part of order k + 1. `system` is driven by noise of variance `noise`."""

    def __init__(self, steady: SteadyState, close: PrunedSolution | None = None) -> None:
        super().__init__(steady, close)
        if not close and self.largest_root > _STATIONARY:
            raise NoSolution("it has a unit root, and so no pruned moments")
        self.order, self._count = steady.economy.order, len(self.layout.states)
        self._factored: dict[int, tuple[np.ndarray, np.ndarray]] = close._factored if close else {}
        self.rules: list[Matrix] = []  # the coefficients of the orders above the first
        first = [((STATE, 1, k),) for k in range(self._count)]
        first += [((SHOCK, 0, k),) for k in range(len(self.layout.shocks))]
        self.parts = [self._polynomials(self.policy, first)]
        for order in range(2, self.order + 1):
            self._add_order(order)

    def _polynomials(self, matrix: Matrix, basis: list[Monomial]) -> list[Polynomial]:
        return [{monomial: x for monomial, x in zip(basis, row) if x} for row in matrix.tolist()]

    def _matrix(self, polynomials: list[Polynomial], basis: list[Monomial]) -> Matrix:
        matrix, column = self.numbers.zeros(len(polynomials), len(basis)), {m: k for k, m in enumerate(basis)}
        for row, polynomial in zip(matrix, polynomials):
            for monomial, coefficient in polynomial.items():
                row[column[monomial]] = coefficient
        return matrix

    def _later(self, polynomial: Polynomial) -> Polynomial:
        """Move a polynomial one period ahead."""

        def moved(kind: int, part: int, index: int) -> Polynomial:
            if kind == SHOCK:
                return {((SHOCK, part + 1, index),): self.numbers.one}
            return self.parts[part - 1][self.layout.states[index]]

        return total(
            reduce(times, (moved(*f) for f in monomial), {(): x}) for monomial, x in polynomial.items()
        )

    def _dated(self, name: str, lead: int) -> list[Polynomial]:
        """The known parts of a variable or a shock."""
        layout, orders = self.layout, range(1, len(self.parts) + 1)
        if lead < 0:
            holder = layout.states.index(layout.names.index(name if lead == -1 else (name, lead + 1)))
            return [{((STATE, order, holder),): self.numbers.one} for order in orders]
        if name in self.steady.economy.shocks:
            loadings = self.steady.loadings(self.steady.economy.shocks, "shock")[name]
            own = {((SHOCK, lead, layout.shocks.index(shock)),): x for (shock, _), x in loadings.items()}
            return [own, *({} for _ in orders[1:])]
        parts = [each[layout.names.index(name)] for each in self.parts]
        for _ in range(lead):
            parts = list(map(self._later, parts))
        return parts

    def _left_over(self) -> list[Polynomial]:
        """The expected terms of the next order in each equation, before that order's part is added."""
        economy, known, own = self.steady.economy, self.steady.known, dict[str, Number]()

        def symbol(text: str) -> Number:
            name, lead = term_of(text)
            if text not in own:
                is_timed = lead is not None and (name in economy.endogenous or name in economy.shocks)
                own[text] = (
                    Series(known[name], [*self._dated(name, lead or 0), {}]) if is_timed else known[name]
                )
            return own[text]

        for name, expression in economy.locals:
            own[name] = SeriesEvaluator(self.numbers, symbol)(expression)
        found = map(SeriesEvaluator(self.numbers, symbol), [*economy.equations, *economy.observed])
        terms = [_expected(each.terms[-1]) if isinstance(each, Series) else {} for each in found]
        return terms + [{}] * (len(self.layout.names) - len(terms))

    def _add_order(self, order: int) -> None:
        """The part is G times the lagged states' part, plus `rule` times a basis of the lower orders."""
        layout, numbers, count = self.layout, self.numbers, self._count
        own = [((STATE, order, k),) for k in range(count)]
        basis = monomials(count, len(layout.shocks), order)
        basis = [each for each in basis if (order - _order(each)) % 2 == 0 and each not in own]
        forcing = self._matrix(self._left_over(), basis)
        motion = self._matrix([_expected(self._later({each: numbers.one})) for each in basis], basis)
        if order not in self._factored:
            operator = np.kron(self._newton.lead, doubles(motion).T)
            self._factored[order] = linalg.lu_factor(np.eye(len(operator)) + operator)
        rule, slopes = numbers.zeros(*forcing.shape), self.policy[layout.forward, :count]
        moving = self.coefficients[:, : len(layout.forward) + len(layout.names)]

        def correct() -> float:
            ahead = product(numbers, slopes, rule[layout.states]) + product(
                numbers, rule[layout.forward], motion
            )
            residual = doubles(product(numbers, moving, np.vstack([ahead, rule])) + forcing)
            step = linalg.lu_solve(self._factored[order], (self._newton.inverse @ residual).ravel())
            rule[:] = rule - step.reshape(rule.shape).astype(object)
            return float(
                abs(step).max() / (max(abs(doubles(rule)).max(), abs(doubles(self.policy)).max()) or 1)
            )

        refine(correct, numbers, f"the solution of order {order}")
        self.rules.append(rule)
        self.parts.append(self._polynomials(np.hstack([self.policy[:, :count], rule]), own + basis))

    # The linear system. Its states are the products of the states' parts, and its noise is those products,
    # lagged, times Hermite polynomials of the shocks.

    @cached_property
    def _products(self) -> list[Monomial]:
        return monomials(self._count, 0, self.order)

    @cached_property
    def _columns(self) -> list[Monomial]:
        every = monomials(self._count, len(self.layout.shocks), self.order)
        return self._products + [each for each in every if each and each[-1][0] == SHOCK]

    @cached_property
    def _motion(self) -> Matrix:
        """The products but the empty one, and the observables, by `_columns`."""
        rows = [self._later({each: self.numbers.one}) for each in self._products[1:]]
        rows += [total(part[at] for part in self.parts) for at in self.layout.observed]
        split = [
            total({z + h: x * weight} for m, x in row.items() for h, z, weight in _hermite_terms(m))
            for row in rows
        ]
        return self._matrix(split, self._columns)

    @property
    def size(self) -> int:
        return len(self._products) - 1

    @cached_property
    def system(self) -> Matrix:
        return self._motion[:, 1:]

    @cached_property
    def _average(self) -> Matrix:
        """The means of the products, as a column. Those of order 3 are zero."""
        numbers, count = self.numbers, sum(_order(each) < 3 for each in self._products) - 1
        lasting = numbers.inverse(numbers.identity(count) - self.system[:count, :count])
        means = product(numbers, lasting, self._motion[:count, :1])
        return np.vstack([numbers.identity(1), means, numbers.zeros(self.size - count, 1)])

    @cached_property
    def means(self) -> list[Number]:
        shifts = product(self.numbers, self._motion[self.size :, : self.size + 1], self._average)[:, 0]
        return [level + shift for level, shift in zip(self.steady.means, shifts)]

    @cached_property
    def noise(self) -> Matrix:
        """Its variance at each order follows from that of the products of the order below."""
        numbers, place = self.numbers, {each: k for k, each in enumerate(self._products)}
        terms = [next(t for t in _hermite_terms(m) if t[1] + t[0] == m) for m in self._columns[len(place) :]]
        variance = numbers.zeros(len(place), len(place))
        for order in range(1, self.order + 1):
            noise = numbers.zeros(len(terms), len(terms))
            for (i, (first, a, _)), (j, (second, b, _)) in choices(enumerate(terms), repeat=2):
                if first == second:
                    square = (
                        variance[place[a], place[b]] + self._average[place[a], 0] * self._average[place[b], 0]
                    )
                    noise[i, j] = square * math.prod(map(math.factorial, Counter(first).values()))
            if order < self.order:
                count = sum(_order(each) <= order for each in place) - 1
                variance[1 : count + 1, 1 : count + 1] = self._variance(count, noise)
        return noise

    def _variance(self, count: int, noise: Matrix) -> Matrix:
        """Find the variance of the first `count` products, which no later one drives."""
        transition, loading = self.system[:count, :count], self.system[:count, self.size :]
        return stationary_variance(self.numbers, transition, sandwich(self.numbers, loading, noise, loading))

    def responses(self, history: Matrix, impulses: Matrix) -> Matrix:
        """What each shock's impulses add to a history from rest, by period, observable and shock."""
        base, count = self._path(history), len(self.steady.economy.shocks)
        alone = (
            impulses * (np.arange(history.shape[1]) == j).astype(int).astype(object) for j in range(count)
        )
        return np.stack([self._path(history + each) - base for each in alone], axis=2)

    def _path(self, shocks: Matrix) -> Matrix:
        numbers, layout, count = self.numbers, self.layout, self._count
        risk = self._matrix([{(): self.parts[1][at].get((), numbers.zero)} for at in layout.states], [()])
        rest = numbers.inverse(numbers.identity(count) - self.policy[layout.states, :count])
        known = {(STATE, part, k): numbers.zero for part in (1, 3) for k in range(count)}
        known |= {(STATE, 2, k): x for k, x in enumerate(product(numbers, rest, risk)[:, 0])}

        def value(polynomial: Polynomial) -> Number:
            return sum((reduce(mul, map(known.get, m), x) for m, x in polynomial.items()), numbers.zero)

        path = []
        for row in shocks:
            known |= {(SHOCK, 0, k): x for k, x in enumerate(row)}
            path.append([sum(value(part[at]) for part in self.parts) for at in layout.observed])
            parts = choices(enumerate(self.parts, 1), enumerate(layout.states))
            known |= {(STATE, order, k): value(part[at]) for (order, part), (k, at) in parts}
        return np.array(path, object)


def solution_at(steady: SteadyState) -> Solution:
    """Solve the model to its own order."""
    return PrunedSolution(steady) if steady.economy.is_pruned else Solution(steady)
