"""Properties that hold for every pattern, tried on seeded random ones."""

import random

import numpy as np
import pytest
from oracle import Svar
from patterns import identified, random_zeros, svar

import idcheck
from idcheck.algebra.elimination import kernel
from idcheck.analysis.branches.restricted_set import restricted_set
from idcheck.analysis.check import Question, check
from idcheck.analysis.local_exact.jacobian import linearise
from idcheck.analysis.local_exact.null_space import NullSpace, random_frequencies


def drawn(seed, mixed=True):
    rng = np.random.default_rng(seed)
    size, lags = int(rng.integers(2, 5)), int(rng.integers(1, 3))
    return rng, size, lags, random_zeros(rng, size, mixed)


def quick(model, seed=0):
    return check(model, Question(seed=seed, extras=False))


def verdicts(result):
    shocks = {name: (target.local, target.global_) for name, target in result.shocks.items()}
    statuses = {name: condition.status for name, condition in result.conditions.items()}
    return result.local.deficiency, result.overidentification, result.global_.verdict, shocks, statuses


def test_the_engine_agrees_with_complex_step_jacobians():
    compared = 0
    for seed in range(50):
        rng, size, lags, zeros = drawn(seed)
        found = (Svar(size, lags, zeros).verdict(rng) for _ in range(4))
        # A point at which free cells went to zero may lie on a lesser branch.
        expected = next((verdict[:3] for verdict in found if verdict and not verdict[3]), None)
        if expected:
            result = quick(svar(zeros, lags))
            shocks = [int(name[1:]) for name in identified(result)]
            assert (result.local.deficiency, shocks, result.overidentification) == expected, seed
            compared += 1
    assert compared >= 35


@pytest.mark.parametrize("seed", range(40))
def test_theorems_seeds_and_labels(seed):
    rng, size, lags, zeros = drawn(seed + 100)
    result = quick(svar(zeros, lags))
    status = {name: condition.status for name, condition in result.conditions.items()}
    fine = result.local.verdict == "identified"
    assert fine == (status["rank"] == "holds")
    assert not (fine and "fails" in (status["order"], status["pattern"]))
    assert fine or status["rwz"] != "holds"
    assert set(result.certificate["global"].get("subspaces", ())) <= set(identified(result))
    if status.get("partial_rank") == "holds":
        assert set(result.conditions["partial_rank"].data["shocks"]) <= set(identified(result))
    assert verdicts(quick(svar(zeros, lags), seed=seed + 1)) == verdicts(result)
    relabelled = svar(zeros, lags, rng.permutation(size), rng.permutation(size))
    assert verdicts(quick(relabelled)) == verdicts(result)


@pytest.mark.parametrize("seed", range(20))
def test_a_further_restriction_never_raises_the_deficiency_at_the_same_point(seed):
    rng, _, lags, zeros = drawn(seed + 200, mixed=False)
    looser = svar(zeros, lags)
    (name, mask), *_ = zeros.items()
    free = [(i, j) for i, j in np.argwhere(~mask) if i != j] or [(0, 0)]
    i, j = free[rng.integers(len(free))]
    tighter = looser.restrict(f"{name}[{i + 1},{j + 1}] = {int(i == j)}")
    branch = restricted_set(tighter, random.Random(seed)).main[0]
    before, after = (
        len(linearise(model, branch.sample, branch.field, "rotation").kernel(branch.field).basis)
        for model in (looser, tighter)
    )
    assert before - 1 <= after <= before


def forms(model):
    generator = random.Random(0)
    branch = restricted_set(model, generator).main[0]
    for method in ("rotation", "moments", "spectrum"):
        frequencies = random_frequencies(generator, 2**40)
        seen = NullSpace.at(branch.model, model.parameters, branch.field, branch.sample, method, frequencies)
        spare = 0 if method == "rotation" else model.spare_dimensions
        yield (
            seen.deficiency - spare,
            seen.moving,
            kernel(seen.field, seen.parameter_moves, len(model.parameters)).rank,
        )


@pytest.mark.parametrize("seed", range(15))
def test_rotations_moments_and_the_spectrum_have_one_null_space(seed):
    _, _, lags, zeros = drawn(seed + 300)
    assert len(set(forms(svar(zeros, lags)))) == 1


@pytest.mark.parametrize(
    ("patterns", "deficiency"),
    [
        # Either e1 does not move y2, or A[4,2] is zero; no cofactor of A shows it.
        ({"A": "10*0/*10*/**1*/0**1", "impact": "****/****/0***/0***"}, 2),
        ({"A": "10*0/01**/0*10/**01", "impact": "****/****/***0/****", "long_run": "****/***0/****/****"}, 1),
        ({"A": "1*0*/01*0/0*10/**01", "impact": "*0**/****/****/**0*", "long_run": "***0/****/****/****"}, 1),
    ],
)
def test_the_worst_branch_of_an_a_model_is_found_in_any_order(patterns, deficiency):
    generator = random.Random(0)
    for order in (generator.sample(range(4), 4) for _ in range(4)):
        cells = {
            name: [[text.split("/")[i][j] for j in order] for i in order] for name, text in patterns.items()
        }
        assert quick(idcheck.SVAR(**cells)).local.deficiency == deficiency


def test_impact_zeros_in_a_large_sparse_a_model_are_met():
    generator, size = random.Random(1), 10
    cells = [["1" if i == j else generator.choice("*00") for j in range(size)] for i in range(size)]
    impact = [["0" if i < size // 2 and j == size - 1 else "*" for j in range(size)] for i in range(size)]
    result = idcheck.check(idcheck.SVAR(A=cells, impact=impact))
    assert idcheck.verify(result.to_dict()).outcome == "confirmed"


@pytest.mark.parametrize(
    ("impact", "long_run", "cointegration", "deficiency"),
    [
        # One trend that moves only y3 and y4: three zeros on it hold whatever the rotation.
        ("****/****/****/****", "**00/0**0/***0/***0", 3, 5),
        # The single zero makes y3 stationary, or else e4 transitory.
        ("***0/****/***0/****", "****/****/***0/****", 3, 4),
    ],
)
def test_relabelling_a_cointegrated_model_finds_the_same_branches(
    impact, long_run, cointegration, deficiency
):
    generator = random.Random(0)
    for _ in range(2):
        rows, columns = generator.sample(range(4), 4), generator.sample(range(4), 4)
        patterns = {
            name: [[text.split("/")[i][j] for j in columns] for i in rows]
            for name, text in (("B", impact), ("long_run", long_run))
        }
        result = quick(idcheck.SVAR(**patterns, cointegration=cointegration))
        assert result.local.deficiency == deficiency
        assert {shock.local for shock in result.shocks.values()} == {"not_identified"}
