"""Points with the same mean and spectrum, for state-space and DSGE models.

The equations are the random samples of the spectrum that the local analysis uses, and a fresh sample
checks the result. The twins that are known to arise suggest the starts: a moving-average root replaced
by its inverse through a Blaschke factor (Lippi and Reichlin 1994), and two roots exchanged.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations, count, islice

import numpy as np

from idcheck.algebra.enclosures import Matrix, ball_array, midpoint, plain_array
from idcheck.algebra.fields import FLOATS, Array, Field, Scalar
from idcheck.algebra.least_squares import SOLVED, descend
from idcheck.algebra.state_space import LinearSystem, Transfer
from idcheck.analysis.global_.search.fibre import BALLS, HORIZONS, Fibre
from idcheck.analysis.local_dsge.moments import Moments, Samples
from idcheck.models.parameter_map import Evaluation, Theta

_MOST_FLIPS = 4
_MOST_EXCHANGES = 14


class Spectra(Fibre):
    """A family supplies the state space; this class compares spectra."""

    names: tuple[str, ...]  # of the unknowns

    def evaluated(self, theta: Theta, numbers: Field, slopes: Sequence[str]) -> Evaluation:
        """Evaluate the parameter map, and raise OutOfDomain where the search may not go."""
        raise NotImplementedError

    def system(self, x: Array) -> LinearSystem:
        return self.evaluated(dict(zip(self.names, x.tolist())), FLOATS, ()).system

    def expansion(self, x: Array) -> tuple[LinearSystem, LinearSystem]:
        """Return the state space, and its derivatives by the unknowns."""
        return self.evaluated(dict(zip(self.names, x.tolist())), FLOATS, self.names)[:2]

    def in_balls(self, values: Sequence[Scalar]) -> LinearSystem:
        return self.evaluated(dict(zip(self.names, values)), BALLS, ()).system

    def _prepare(self, exact: Sequence[Scalar], means: Array, relations: Matrix | None = None) -> None:
        self.origin = np.array([float(value) for value in exact])
        self._exact, self._means, self._own = exact, means, self.system(self.origin)
        observed, states = self._own.C.shape
        number = min(max(6, 2 * len(exact) // observed + 2), 4 * states + 4)
        self.samples = Samples.draw(self._own, number, means, random.Random(0), relations)
        self._target = Moments(self._own, self.samples, plain_array).values()[:, 0]
        self._weight = 1 / (abs(self._target).max() or 1)
        self._units = np.linalg.norm(self._own.responses(HORIZONS - 1), axis=(0, 2))
        self._sharp: LinearSystem | None = None
        self.work = 500 + number * (states + observed) ** 2 * (states + len(exact)) / 150

    def linearised(self, x: Array) -> tuple[Array, Array]:
        system, tangent = self.expansion(x)
        moments = Moments(system, self.samples, plain_array)
        return (moments.values()[:, 0] - self._target) * self._weight, moments.slopes(tangent) * self._weight

    def _gaps(self, system: LinearSystem, samples: Samples) -> Array:
        self._sharp = self._sharp or self.in_balls(self._exact)
        first, second = (Moments(each, samples, ball_array).values() for each in (self._sharp, system))
        return (second - first)[:, 0] * self._weight

    def precise(self, values: list[Scalar]) -> Sequence[Scalar]:
        return self._gaps(self.in_balls(values), self.samples).tolist()

    def fits_elsewhere(self, system: LinearSystem) -> bool:
        """Spectra that differ anywhere differ at a fresh random frequency."""
        fresh = Samples.draw(self._own, 2, self._means, random.Random(1), self.samples.relations)
        return bool(abs(midpoint(self._gaps(system, fresh))).max() < 1e-50)

    def responses(self, x: Array) -> Array:
        system = self.system(x)
        paths = system.responses(min(2 * len(system.A) + 1, 59))
        return (paths / np.where(self._units > 0, self._units, 1)[:, None]).reshape(-1, paths.shape[2])

    def arranged(self, x: Array) -> Array:
        """Restore the origin's sign for each unknown whose sign only sets that of a shock."""
        for index in np.flatnonzero(x * self.origin < 0):
            other = np.where(np.arange(len(x)) == index, -x, x)
            with suppress(ArithmeticError):
                fits = np.linalg.norm(self.charged(other)[0]) < SOLVED
                if fits and not np.allclose(self.responses(other), self.responses(x)):
                    x = other if self.admits(other) or not self.admits(x) else x
        return x

    # Starts

    def guesses(self, generator: random.Random) -> Iterator[Array]:
        yield from islice(self._flips(), _MOST_FLIPS)
        yield from self._exchanges(generator)
        for attempt in count():
            spread = (0.5, 1.0, 2.0)[attempt % 3]
            share = generator.choice((0.3, 1.0))
            step = np.zeros(len(self.origin))
            for index in range(len(step)):
                move = generator.gauss(0, spread)
                step[index] = move if generator.random() < share else 0
            trials = (self._scattered(step / 2**halving, attempt % 2 == 0) for halving in range(5))
            yield next(filter(self._has_solution, trials), self.origin)

    def _scattered(self, step: Array, gently: bool) -> Array:
        """Gently, signs are kept, and so is what lies between 0 and 1, as shares and roots must."""
        if not gently:
            return self.origin + step * self.sizes
        grown = self.origin * np.exp(step)
        return np.where(abs(self.origin) < 1, grown / (1 - abs(self.origin) + abs(grown)), grown)

    def _has_solution(self, x: Array) -> bool:
        return np.isfinite(self._misfit(x))

    def _misfit(self, x: Array) -> float:
        self.budget.spend(self.work / 3)
        try:
            values = Moments(self.system(x), self.samples, plain_array).values()[:, 0]
        except (ArithmeticError, np.linalg.LinAlgError):
            return np.inf
        # A root's inverse changes the scale of the spectrum, which a standard deviation can restore.
        return float(
            np.linalg.norm(values / np.linalg.norm(values) - self._target / np.linalg.norm(self._target))
        )

    def _exchanges(self, generator: random.Random) -> Iterator[Array]:
        """Invert or negate one unknown, or exchange two, and keep what changes the spectrum least."""
        pairs = list(combinations(range(len(self.origin)), 2))
        changes = [
            {index: value} for index, own in enumerate(self.origin) if own for value in (1 / own, -own)
        ]
        changes += [
            {a: self.origin[b], b: self.origin[a]} for a, b in generator.sample(pairs, min(len(pairs), 60))
        ]
        starts = [
            np.array([change.get(index, own) for index, own in enumerate(self.origin)]) for change in changes
        ]
        ranked = sorted(
            (self._misfit(start), index) for index, start in enumerate(starts) if (start != self.origin).any()
        )
        return (starts[index] for misfit, index in ranked[:_MOST_EXCHANGES] if np.isfinite(misfit))

    def _flips(self) -> Iterator[Array]:
        """For each real zero of a square transfer function, yield the point nearest to having its inverse."""
        A, B, C, D, _ = self._own
        if D.shape[0] != D.shape[1] or np.linalg.cond(D) > 1e10:
            return
        points = np.exp(1j * np.linspace(0.1, 3, min(len(A) + 2, 12)))
        own, poles = Transfer(self._own, points).value, np.linalg.eigvals(A)
        roots, vectors = np.linalg.eig(A - B @ np.linalg.solve(D, C))
        for root, vector in zip(roots, vectors.T):
            shock = np.linalg.solve(D, C @ vector).real
            if not root.imag and abs(root) > 1e-4 and abs(poles - root).min() > 1e-7 and shock.any():
                factor = (root.real - points) / (1 - root.real * points) * np.sign(root.real)
                target = own + (factor - 1)[:, None, None] * (own @ np.outer(shock, shock)) / (shock @ shock)
                yield descend(partial(self._distance, points, target), self.origin, steps=15)[0]

    def _distance(self, points: Array, target: Array, x: Array) -> tuple[Array, Array]:
        self.budget.spend(self.work)
        system, tangent = self.expansion(x)
        transfer = Transfer(system, points)
        gap, slopes = transfer.value - target, transfer.slopes(tangent).reshape(len(x), -1).T
        return np.concatenate([gap.real.ravel(), gap.imag.ravel()]), np.vstack([slopes.real, slopes.imag])
