"""The matched moments and responses of a DSGE model, and their Jacobian by differences."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from idcheck.replay.algebra.numbers import Matrix, Number
from idcheck.replay.dsge.jacobian import Jacobian, random_frequency, sizes
from idcheck.replay.dsge.refinement import NoSolution
from idcheck.replay.dsge.solution import Solution, Transfer, product, sandwich, stationary_variance

Factor = tuple[int, int]  # the position of an observable, and its lead


class _Moments:
    """The states and the observables are stacked in z(t) = F z(t-1) + G e(t), where F reads the states."""

    def __init__(self, solution: Solution) -> None:
        self._solution, self._numbers, self._count = solution, solution.numbers, solution.size
        self._F, self._G = solution.system[:, : self._count], solution.system[:, self._count :]
        self._impulses, self._lagged = [self._G], list[Matrix]()
        self.expected = cache(self._expected)

    def _carried(self, history: list[Matrix], steps: int) -> Matrix:
        while len(history) <= steps:
            history.append(product(self._numbers, self._F, history[-1][: self._count]))
        return history[steps]

    def response(self, variable: int, shock: int, period: int) -> Number:
        return self._carried(self._impulses, period - 1)[self._count + variable, shock]

    def _variance(self) -> Matrix:
        """The variance of z follows from that of the states."""
        count, noise = self._count, product(self._numbers, self._G, self._G.T)
        of_states = stationary_variance(self._numbers, self._F[:count], noise[:count, :count])
        return sandwich(self._numbers, self._F, of_states, self._F) + noise

    def covariance(self, first: Factor, second: Factor) -> Number:
        (later, lead), (earlier, back) = sorted((first, second), key=lambda factor: -factor[1])
        if not self._lagged:
            self._lagged.append(self._variance()[:, self._count :])
        return self._carried(self._lagged, lead - back)[self._count + later, earlier]

    def mean(self, factor: Factor) -> Number:
        return self._solution.means[factor[0]] * self._solution.steady.economy.use_mean

    def _expected(self, factors: tuple[Factor, ...]) -> Number:
        """Isserlis' sum, over all ways to split the factors into pairs and single ones."""
        if not factors:
            return self._numbers.one
        *others, last = factors
        paired = (
            self.covariance(last, other) * self.expected((*others[:at], *others[at + 1 :]))
            for at, other in enumerate(others)
        )
        return self.mean(last) * self.expected(tuple(others)) + sum(paired)

    def size(self, factors: Sequence[Factor]) -> Number:
        """Measure a product's terms. An observable that cancels to nothing keeps a small size."""
        least = abs(self._G).max() * 1e-12
        spreads = [abs(self.covariance(x, x)) ** 0.5 if factors[1:] else 0 for x in factors]
        return math.prod(abs(self.mean(x)) + spread + least for x, spread in zip(factors, spreads))


def matched(solution: Solution) -> tuple[Matrix, Matrix]:
    """The values, and the sizes against which a change in each is measured."""
    economy, moments = solution.steady.economy, _Moments(solution)
    responses = [moments.response(*each) for each in economy.responses]
    least = abs(solution.system).max() * 1e-12
    values = [*map(moments.expected, economy.products), *responses]
    scales = [*map(moments.size, economy.products), *(abs(value) + least for value in responses)]
    return np.array(values, object), np.array(scales, object)


def gap(first: Solution, second: Solution) -> Number:
    (values, scales), (others, _) = matched(first), matched(second)
    return (abs(values - others) / scales).max()


class MatchedJacobian(Jacobian):
    """A frequency only tells which shocks' responses move."""

    def _add_frequency(self, changes: Mapping[str, Matrix]) -> None:
        if not self.rows:
            in_products = {at for factors in self.economy.products for at, _ in factors}
            if in_products.intersection(self.solution.unit_root_observables()):
                raise NoSolution("a variable of a matched moment has a unit root")
            values, scales = matched(self.solution)
            self._add_rows({name: matched(each)[0] - values for name, each in self._moved.items()}, scales)
        ahead = Transfer(self.solution, random_frequency(self.numbers, self.generator))
        responses = {name: ahead.change(change) for name, change in changes.items()}
        self._add_responses(responses, sizes(ahead.value) + abs(self.solution.system).max() * 1e-20)
