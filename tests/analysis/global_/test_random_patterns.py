"""Every twin fits and obeys the restrictions, and nothing that is proved unique has one."""

from itertools import combinations, islice

import numpy as np
import pytest
from analysis.global_.second_method import assert_is_twin, random_dsvar, shocks_that_move, svar_method
from patterns import random_zeros, svar

import idcheck
from idcheck.algebra.fields import BITS, balls
from idcheck.analysis.global_.search import first_points
from idcheck.analysis.global_.search.multi_start import Search
from idcheck.analysis.local_exact.check import check_locally


def assert_consistent(model, method):
    result = idcheck.check(model, global_=True)
    if result.global_.verdict == "not_identified":
        assert_is_twin(method, result.global_.witness)
    unique = frozenset(j for j, target in enumerate(result.shocks.values()) if target.global_ == "identified")
    if unique:  # searched for regardless, with no shock set apart
        search = Search(result.local.deficiency, unique, unique)
        with balls(BITS):
            search.run(islice(first_points.of_matrices(check_locally(model, provisos=False), frozenset()), 1))
        assert search.starts
        assert not search.moved & unique
        assert not (search.twins and result.global_.verdict == "identified")
    return result


@pytest.mark.parametrize("seed", range(16))
def test_svars(seed):
    zeros = random_zeros(np.random.default_rng(seed), 3)
    assert_consistent(svar(zeros), svar_method(zeros))


@pytest.mark.parametrize("seed", range(10))
def test_dsvars(seed):
    assert_consistent(*random_dsvar(np.random.default_rng(seed), 2))


def test_of_the_patterns_with_three_zeros_the_two_cycles_have_twins_and_twelve_are_unique():
    verdicts = {}
    for cells in combinations(np.argwhere(~np.eye(3, dtype=bool)).tolist(), 3):
        zeros = {"B": np.array([[[i, j] in cells for j in range(3)] for i in range(3)])}
        result = idcheck.check(svar(zeros), global_=True)
        if result.global_.witness:
            assert_is_twin(svar_method(zeros), result.global_.witness)
        if result.local.verdict == "identified":
            verdicts[tuple(map(tuple, cells))] = result.global_.verdict
    cycles = {((0, 1), (1, 2), (2, 0)), ((0, 2), (1, 0), (2, 1))}
    assert {cells for cells, verdict in verdicts.items() if verdict == "not_identified"} == cycles
    assert list(verdicts.values()).count("identified") == 12


@pytest.mark.parametrize(("mask", "moved"), [(np.roll(np.eye(3), 1, 1), {0, 1, 2}), (1 - np.tri(3), set())])
def test_a_search_in_the_parameters_agrees(mask, moved):
    zeros = {"B": mask.astype(bool)}
    assert shocks_that_move(svar_method(zeros), np.random.default_rng(0), 5) == moved
    targets = idcheck.check(svar(zeros), global_=True).shocks.values()
    assert {j for j, target in enumerate(targets) if target.global_ != "identified"} == moved
