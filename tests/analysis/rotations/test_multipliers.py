"""`multipliers`, `binding` and `redundant`, checked from the published tables and the covariance alone."""

import numpy as np
import pytest
from scipy.linalg import null_space

import idcheck
from idcheck.analysis.rotations.set_tables import set_ends
from tests.analysis.rotations.schemes import admissible


class Economy:
    """`sides` has each inequality's shock, and its left side as a row that multiplies that shock's impact."""

    def __init__(self, seed, size, count, zero):
        generator = np.random.default_rng(seed)
        impact, self.lag = generator.standard_normal((size, size)), generator.normal(0, 0.4, (size, size))
        impact[-1, 0] *= not zero
        self.size, self.count, self.covariance = size, count, impact @ impact.T
        self.zeros, self.factor = np.eye(size)[-1:] * zero, np.linalg.cholesky(self.covariance)
        self.paths = np.array([np.linalg.matrix_power(self.lag, h) for h in range(3)])
        self.sides = {}
        for (h, i, j), value in np.ndenumerate(self.paths @ impact[:, :count]):
            if value and (generator.random() < 0.6 or (h, i) == (0, 0)):
                name = f"irf[y{i + 1},e{j + 1},{h}]" if h else f"B[y{i + 1},e{j + 1}]"
                self.sides[f"{name} {'<>'[int(value > 0)]} 0"] = j, np.sign(value) * self.paths[h, i]

    def ends(self, without=()):
        lines = [line for line in self.sides if line not in without]
        lines += [f"B[{self.size},1] = 0"] * int(self.zeros.any())
        model = idcheck.SVAR(B=np.full((self.size, self.size), np.nan), restrictions=lines)
        found = admissible(model, self.covariance, [self.lag], range(self.count))
        return set_ends(found, self.paths @ self.factor)


def values(ends):
    return np.array([list(own.values()) for edge in (ends.lower, ends.upper) for own in edge.values()])


@pytest.mark.parametrize("case", [(0, 3, 1, False), (1, 4, 1, True), (2, 5, 1, False)])
def test_the_multipliers_bound_each_end_that_lies_beyond_zero(case):
    economy, used = Economy(*case), 0
    ends, free = economy.ends(), null_space(economy.zeros @ economy.factor)
    for sign, edge, records in ((1, ends.upper, ends.upper_ends), (-1, ends.lower, ends.lower_ends)):
        for h, i in np.ndindex(3, economy.size):
            end, weights = sign * edge[f"y{i + 1}"]["e1"][h], records[f"y{i + 1}"]["e1"][h].multipliers
            if end > 0:
                total = sign * economy.paths[h, i] + sum(w * economy.sides[k][1] for k, w in weights.items())
                assert min(weights.values(), default=1) > 0
                assert np.linalg.norm(total @ economy.factor @ free) == pytest.approx(end)
                used += len(weights)
    assert used > 3


@pytest.mark.parametrize("case", [(0, 3, 1, False), (1, 4, 1, True), (3, 2, 2, False), (4, 3, 2, False)])
def test_binding_inequalities_are_zero_at_an_end_and_only_they_move_one(case):
    economy = Economy(*case)
    ends = economy.ends()
    assert ends.exact and ends.redundant and ends.binding
    assert values(economy.ends(ends.redundant)) == pytest.approx(values(ends), abs=1e-7)
    for line, (shock, row) in economy.sides.items():
        least = min(row @ economy.factor @ rotation[f"e{shock + 1}"] for rotation in ends.rotations)
        assert least > -1e-8
        assert (line in ends.binding) == (least < 1e-8 and line not in ends.redundant)
    for line in ends.binding[:2]:
        assert abs(values(economy.ends([line, *ends.redundant])) - values(ends)).max() > 1e-6
