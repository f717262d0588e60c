"""What the data show of a solved model, and its derivatives: the mean, and samples of the spectrum.

The spectrum is S(z) = H(z) H(z)*, with H(z) = D + z C (I - zA)^-1 B and z on the unit circle. A sample
is S(z) u for a random z and a random vector u. Samples can only understate a rank, so they are enough
to prove a full one; and a direction that moves S moves a fresh sample with probability one. They cost
a fraction of the whole matrix, and need neither stationarity nor a minimal form.
"""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from functools import cached_property

import flint
import numpy as np

from idcheck.algebra.enclosures import (
    BallArray,
    Enclosure,
    Maker,
    Matrix,
    conjugate,
    inverse,
    joined,
    midpoint,
    nearest_power_of_two,
    plain_array,
    real_parts,
    scattered,
)
from idcheck.algebra.fields import Array
from idcheck.algebra.long_enclosures import LongEnclosure, solved
from idcheck.algebra.state_space import LinearSystem
from idcheck.models.dsge.first_order import Expansion

_BATCH = 200_000  # entries
_LOWEST = 0.02  # frequency: low enough to tell persistent processes apart, and clear of unit roots


@dataclass(frozen=True)
class Samples:
    """Exact points z = (1 + it)/(1 - it) and vectors u, with the scales that make the rows alike."""

    slopes: Array  # t
    vectors: Array  # u, by sample and observable
    scales: Array  # of S(z) u, by sample and observable
    means: Array  # the observables whose mean counts
    relations: Matrix | None = None  # balls with the weights of further means, by combination and observable

    @classmethod
    def draw(
        cls,
        system: LinearSystem,
        count: int,
        means: Array,
        generator: random.Random,
        relations: Matrix | None = None,
    ) -> Samples:
        A, B, C, D = map(midpoint, system[:4])
        shares = (np.arange(count) + [generator.random() for _ in range(count)]) / count
        slopes = np.tan((_LOWEST + (math.pi - 2 * _LOWEST) * shares**2) / 2)
        points = ((1 + 1j * slopes) / (1 - 1j * slopes))[:, None, None]
        shifted = (np.eye(len(A)) - points[some] * A.T for some in _batches(count, len(A)))
        from_states = np.concatenate([np.linalg.solve(each, C.T[None]) for each in shifted]).swapaxes(1, 2)
        # Sums of absolute values: an observable that is constant by cancellation must not be blown up.
        sizes = np.linalg.norm(abs(D) + abs(from_states) @ abs(B), axis=2)
        rounding = max(1e-13 * sizes.max(), 1e-25 * abs(B).max(initial=0))
        scales = 1 / nearest_power_of_two(np.where(sizes > rounding, sizes, 1))
        normal = np.array([generator.gauss(0, 1) for _ in range(scales.size)]).reshape(scales.shape)
        return cls(slopes, normal * scales, scales, means, relations)


def combined(weights: Matrix, means: Matrix) -> Matrix:
    """Apply weights in balls to columns of means, in the means' own kind of array."""
    if isinstance(means, LongEnclosure):
        return LongEnclosure.of(weights) @ means
    if isinstance(means, Enclosure):
        return Enclosure.of(weights) @ means
    return (weights if isinstance(means, BallArray) else midpoint(weights)) @ means


def _batches(count: int, states: int) -> list[slice]:
    """Divide the samples, so that the intermediate matrices of a large model take little memory."""
    size = max(1, _BATCH // max(1, states**2))
    return [slice(start, start + size) for start in range(0, count, size)]


class _Resolvent:
    """It is z (I - zA)^-1 = (I/z - A)^-1 at each point. In long numbers it is applied, and never formed."""

    def __init__(self, transition: Matrix, reciprocals: Matrix, like: _Resolvent | None) -> None:
        self._transition, self._reciprocals = transition, reciprocals.reshape(-1, 1, 1)
        self._long = isinstance(transition, LongEnclosure)
        A, w = (Enclosure.of(each) if self._long else each for each in (transition, self._reciprocals))
        size, batches = A.shape[0], _batches(w.shape[0], A.shape[0])
        index = slice(None), np.arange(size), np.arange(size)
        diagonals = (w[some].reshape(-1, 1) * np.ones(size) for some in batches)
        inverses = (inverse(scattered(each, index, (*each.shape, size)) - A) for each in diagonals)
        self._inverse: Matrix = like._inverse if like else joined(list(inverses))

    def times(self, columns: Matrix) -> Matrix:
        if not self._long:
            return self._inverse @ columns
        return self._solved(self._transition, self._inverse, columns)

    def after(self, rows: Matrix) -> Matrix:
        if not self._long:
            return rows @ self._inverse
        columns = rows.transpose() + np.zeros((self._inverse.shape[0], 1, 1))
        found = self._solved(self._transition.transpose(), self._inverse.transpose(0, 2, 1), columns)
        return found.transpose(0, 2, 1)

    def _solved(self, transition: Matrix, rough: Enclosure, columns: Matrix) -> Matrix:
        return solved(lambda X: self._reciprocals * X - transition @ X, rough, columns)


class Moments:
    """The samples at one solution, in the kind of array that `make` builds.

    Long numbers can borrow from `rough`, which holds the same samples of the same solution in enclosures.
    """

    def __init__(
        self, system: LinearSystem, samples: Samples, make: Maker, rough: Moments | None = None
    ) -> None:
        self._system, self._samples = system, samples
        reciprocals = [flint.acb(1, -slope) / flint.acb(1, slope) for slope in samples.slopes.tolist()]
        self._resolvent: _Resolvent = _Resolvent(
            system.A, make(reciprocals), rough._resolvent if rough else None
        )
        from_states = self._resolvent.after(system.C)
        self._response = from_states @ system.B + system.D
        count, observed, _ = self._response.shape
        self._left = joined([from_states, np.tile(np.eye(observed), (count, 1, 1))], axis=2)
        self._vectors = samples.vectors[:, None, :]
        self._weighted = _adjoint(self.responses)  # H* u

    @cached_property
    def responses(self) -> Matrix:
        """u'H, by sample, a single row, and shock."""
        return self._vectors @ self._response

    def values(self) -> Matrix:
        """Return the samples and the means as one column."""
        return self._rows(self._response @ self._weighted, self._system.mean.reshape(1, -1))

    def slopes(self, tangent: LinearSystem) -> Matrix:
        """The derivatives of `values`, with a column for each of the tangents."""
        change = tangent.block()
        ahead, behind, back = self._factors
        first = self._left @ (change @ ahead).transpose(2, 1, 0)
        return self._rows(first + back @ (behind @ change).transpose(1, 2, 0), tangent.mean)

    def response_slopes(self, tangent: LinearSystem) -> Matrix:
        """The derivatives of u'H, by sample, tangent and shock."""
        return (conjugate(self._factors[1]) @ tangent.block()).transpose(1, 0, 2) @ self._right

    def _moving(self, shocks: Matrix) -> Matrix:
        """H times these shocks moves by `_left` [dA dB; dC dD] times the result."""
        return joined([self._resolvent.times(self._system.B @ shocks), shocks], axis=1)

    @cached_property
    def _right(self) -> Matrix:
        count, _, shocks = self._response.shape
        return self._moving(np.tile(np.eye(shocks), (count, 1, 1)))

    @cached_property
    def _factors(self) -> tuple[Matrix, Matrix, Matrix]:
        _, observed, shocks = self._response.shape
        adjoint = _adjoint(self._response)
        right = self._right @ adjoint if shocks <= observed else self._moving(adjoint)
        ahead = (right @ self._vectors.transpose(0, 2, 1))[:, :, 0].transpose()
        behind = conjugate((self._vectors @ self._left)[:, 0, :])
        return ahead, behind, _adjoint(right)

    def _rows(self, spectrum: Matrix, means: Matrix) -> Matrix:
        scaled = spectrum * self._samples.scales[:, :, None]
        rows = real_parts(scaled.reshape(self._samples.scales.size, spectrum.shape[2]))
        levels = self._samples.scales[0, self._samples.means, None]
        parts, relations = [rows, means[:, self._samples.means].transpose() * levels], self._samples.relations
        if relations is not None:
            sizes = nearest_power_of_two(abs(midpoint(relations)) @ (1 / self._samples.scales[0]))
            parts.append(combined(relations, means.transpose()) * (1 / sizes[:, None]))
        return joined(parts)


def news_per_sample(expansion: Expansion, seed: int) -> int:
    """Estimate what one sample can add to the rank: less than its rows, if observables repeat each other."""
    system, generator = expansion.system, random.Random(seed)
    shape = len(expansion.solution.equations.model.examined), 2 * len(system.D)
    tangent = expansion.tangent(np.random.default_rng(generator.getrandbits(32)).normal(size=shape))
    moments = Moments(system, Samples.draw(system, 1, np.zeros(0, int), generator), plain_array)
    slopes = np.nan_to_num(moments.slopes(tangent), posinf=0, neginf=0)
    return max(1, int(np.linalg.matrix_rank(slopes, 1e-8 * abs(slopes).max())))


def _adjoint(stack: Matrix) -> Matrix:
    return conjugate(stack).transpose(0, 2, 1)
