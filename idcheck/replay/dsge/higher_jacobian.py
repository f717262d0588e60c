"""The Jacobian of a pruned solution's mean and spectrum, and the comparison of two such solutions."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from idcheck.replay.algebra.elimination import images
from idcheck.replay.algebra.numbers import Matrix
from idcheck.replay.dsge.higher_solution import PrunedSolution
from idcheck.replay.dsge.jacobian import Jacobian, random_frequency, sizes
from idcheck.replay.dsge.solution import Layout, Transfer, sandwich
from idcheck.replay.jacobians import Motion

_MOST_WORK = 3_000_000  # about 10 states and shocks at order 2, or 6 at order 3


def is_too_large(layout: Layout, order: int, parameters: int) -> bool:
    """The work grows with the number of products of states and shocks, and with the copies for long leads."""
    future = sum(
        isinstance(name, tuple) and isinstance(name[1], int) and name[1] > 0 for name in layout.names
    )
    products = math.comb(len(layout.states) + len(layout.shocks) * (1 + future) + order, order)
    return max(parameters, 10) * (len(layout.names) + products // 3) * products**2 > _MOST_WORK


def _amplitudes(solution: PrunedSolution, transfer: Matrix) -> Matrix:
    deviations = np.array([abs(x) ** 0.5 for x in solution.noise.diagonal()], object)
    return sizes(transfer * deviations) + abs(solution.policy).max() * 1e-20


def _random_paths(solution: PrunedSolution, generator: random.Random) -> Matrix:
    """A history of shocks, and impulses, both long enough to pass through every state twice."""
    shape = 2, 2 * len(solution.layout.states) + 4, len(solution.layout.shocks)
    draws = [solution.numbers.context.mpf(generator.gauss(0, 1)) for _ in range(math.prod(shape))]
    return np.array(draws, object).reshape(shape)


def _response_sizes(solution: PrunedSolution, responses: Matrix) -> Matrix:
    return sizes(abs(responses).sum(axis=0)).T + abs(solution.policy).max() * 1e-20


class PrunedJacobian(Jacobian):
    """A shock moves if its effect after a random history does."""

    solution: PrunedSolution
    _moved: dict[str, Any]

    def _add_frequency(self, changes: Mapping[str, Matrix]) -> None:
        base, z = self.solution, random_frequency(self.numbers, self.generator)
        ahead, behind = Transfer(base, z), Transfer(base, 1 / z)
        spectra = {
            name: sandwich(base.numbers, ahead.change(change), base.noise, behind.value)
            + sandwich(base.numbers, ahead.value, base.noise, behind.change(change))
            + sandwich(base.numbers, ahead.value, self._moved[name].noise - base.noise, behind.value)
            for name, change in changes.items()
        }
        self._add_rows(spectra, _amplitudes(base, ahead.value) * _amplitudes(base, behind.value).T)

    def motion(self) -> Motion:
        if self.rank < len(self.units) and not self._responses:
            paths = _random_paths(self.solution, self.generator)
            base = self.solution.responses(*paths)
            changes = {name: each.responses(*paths) - base for name, each in self._moved.items()}
            scales = np.broadcast_to(_response_sizes(self.solution, base), base.shape[:2])
            for j in range(base.shape[2]):
                column = {name: change[:, :, j] for name, change in changes.items()}
                self._responses += [(j, row) for row in self._rows(column, scales)]
        return super().motion()

    def leaves_equations_still(self) -> bool:
        """The higher orders' decision rules must stay still too."""
        base = np.hstack(self.solution.rules)
        changes = {name: np.hstack(each.rules) - base for name, each in self._moved.items()}
        rows = self._rows(
            changes, np.broadcast_to(sizes(np.hstack([self.solution.policy, base])), base.shape)
        )
        return super().leaves_equations_still() and not any(images(enumerate(rows), self.null_space()))


def differences(
    first: PrunedSolution, second: PrunedSolution, means: Sequence[int], generator: random.Random
) -> tuple[float, Matrix]:
    """The largest relative gap between the moments, and that between the responses to each shock."""
    gaps = [abs(first.means[at] - second.means[at]) / (abs(first.means[at]) + 1e-6) for at in means]
    for _ in range(2):
        z = random_frequency(first.numbers, generator)
        (a, a_back), (b, b_back) = ([Transfer(s, w).value for w in (z, 1 / z)] for s in (first, second))
        gap = sandwich(first.numbers, a, first.noise, a_back) - sandwich(
            second.numbers, b, second.noise, b_back
        )
        gaps.append((abs(gap) / (_amplitudes(first, a) * _amplitudes(first, a_back).T)).max())
    paths = _random_paths(first, generator)
    own, other = first.responses(*paths), second.responses(*paths)
    return float(max(gaps)), (abs(own - other) / _response_sizes(first, own)[:, :, None]).max(axis=(0, 1))
