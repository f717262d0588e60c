"""Ranks of models with regimes and cumulants, against a complex-step Jacobian written apart."""

import os
import random

import numpy as np
import pytest

import idcheck
from idcheck import SVAR, InputError
from idcheck.algebra.fields import BITS, balls
from idcheck.analysis.check import Question, check
from idcheck.analysis.local_exact.check import check_locally, glance


def cells(generator, rows, columns, diagonal, others):
    return [[generator.choice(diagonal if i == j else others) for j in range(columns)] for i in range(rows)]


def random_keys(seed):
    """The keys of a model file, with every cell as text."""
    g = random.Random(seed)
    size = g.choice([2, 2, 3, 3, 4])
    shocks = size + (size < 4 and g.random() < 0.2)
    keys = {"variables": [f"y{i}" for i in range(size)], "shocks": [f"s{j}" for j in range(shocks)]}
    keys["B"] = cells(g, size, shocks, "*", g.choice(["*", "***0", "*0"]))
    if g.random() < 0.3:
        keys |= {"A": cells(g, size, size, "1", "*0"), "B": cells(g, size, shocks, "*", "000*")}
    if g.random() < 0.3:
        keys |= {"instruments": ["z"], "Phi": cells(g, 1, shocks, "*", "00*")}
    if shocks == size and g.random() < 0.25:
        keys["long_run"] = cells(g, size, size, "*", "**0")
    if g.random() < 0.3:
        keys["non_gaussian"] = g.sample(keys["shocks"], g.randint(1, 2))
    keys["regimes"] = {"first": None}
    for name in ["After", "Bust"][: g.randint("non_gaussian" not in keys, 2)]:
        own = {"variances": [[g.choice(["*", "1", "1", "2", f"v{name}"]) for _ in range(shocks)]]}
        for stem in ("A", "B", "Phi"):
            if stem in keys and g.random() < 0.25:
                own[stem] = [[g.choice("==*") if cell != "1" else "=" for cell in row] for row in keys[stem]]
        if shocks == size and g.random() < 0.15:
            own |= {"own_lags": True, "long_run": cells(g, size, size, "*", "**0")}
        keys["regimes"][name] = own
    return keys


def moments_and_effects(keys, value):
    """`value` gives the number of a named parameter. The lags are those that give the long run."""

    def matrix(name, rows, first=None):
        def entry(i, j, cell):
            if cell == "=":
                return first[i, j]
            return float(cell) if cell.isdigit() else value((name, i, j) if cell == "*" else cell)

        return np.array([[entry(i, j, c) for j, c in enumerate(row)] for i, row in enumerate(rows)], complex)

    size, count = len(keys["variables"]), len(keys["shocks"])
    first = {"A": np.eye(size)} | {
        stem: matrix(stem, keys[stem]) for stem in ("A", "B", "Phi") if stem in keys
    }
    moments, effects = [], []
    for name, own in keys["regimes"].items():
        own = own or {}
        m = {stem: matrix(name + stem, own[stem], x) if stem in own else x for stem, x in first.items()}
        impact = np.linalg.solve(m["A"], m["B"])
        scales = np.sqrt(matrix(name, own.get("variances", [["1"] * count])))
        loadings = impact * scales
        effects.append(loadings)
        if "Phi" in m:
            loadings = np.block(
                [[loadings, np.zeros((size, 1))], [m["Phi"] * scales, value((name, "noise"))]]
            )
        moments.append((loadings @ loadings.T)[np.tril_indices(len(loadings))])
        stated = keys if name == "first" else own
        if "long_run" in stated:
            moments.append(impact @ np.linalg.inv(matrix(name + "long", stated["long_run"])))
        for shock in keys.get("non_gaussian", []):
            column = impact[:, keys["shocks"].index(shock)]
            tensor = value((name, shock)) * np.einsum("a,b,c,d", column, column, column, column)
            moments.append(tensor if shock == keys["non_gaussian"][0] else moments.pop() + tensor)
    return np.concatenate([each.ravel() for each in moments]), np.vstack(effects)


def oracle(keys, seed):
    """The deficiency, the shocks that stay still, and the number of testable restrictions."""
    generator, point = np.random.default_rng(seed), {}
    moments, _ = moments_and_effects(keys, lambda name: point.setdefault(name, generator.uniform(0.3, 3)))
    steps = [moments_and_effects(keys, lambda name: point[name] + 1e-30j * (name == k)) for k in point]  # noqa: B023
    jacobian, effects = (np.stack([each.imag / 1e-30 for each in part], axis=-1) for part in zip(*steps))
    lengths = np.linalg.norm(jacobian, axis=1, keepdims=True)
    _, values, right = np.linalg.svd(jacobian / np.where(lengths > 1e-9, lengths, 1))
    rank = int((values > 1e-11 * values[0]).sum())
    moves = abs(effects @ right[rank:].T).max(axis=(0, 2), initial=0)
    still = [name for name, move in zip(keys["shocks"], moves) if move < 1e-6]
    return len(point) - rank, still, None if "non_gaussian" in keys else len(moments) - rank


def checked(keys):
    return check(SVAR(**keys), Question(extras=False))


def moving(keys):
    """The null space at a random point. Some long-run zeros need the whole search for branches."""
    try:
        return glance(SVAR(**keys), None, random.Random(0))[0]
    except InputError:
        with balls(BITS):
            return check_locally(SVAR(**keys), provisos=False).generic_rank.witness


def still(targets):
    return [name for name, target in targets.items() if target.local == "identified"]


def test_ranks_agree_with_a_complex_step_jacobian():
    for seed in range(int(os.environ.get("RANDOM_MODELS", "60"))):
        keys = random_keys(seed)
        space = moving(keys)
        found = space.deficiency, [name for name in keys["shocks"] if name not in space.moving[0]]
        assert found == oracle(keys, seed)[:2], (seed, keys)


def test_whole_checks_agree_with_it_and_the_verifier_confirms_them():
    for seed in range(10):
        result = idcheck.check(SVAR(**random_keys(seed)))
        found = result.local.deficiency, still(result.shocks), result.overidentification
        assert found == oracle(random_keys(seed), seed)
        assert idcheck.verify(result).outcome == "confirmed", seed


def test_one_regime_is_the_plain_svar():
    for seed in range(5):
        keys = {
            key: value for key, value in random_keys(seed).items() if key not in ("regimes", "non_gaussian")
        }
        try:
            plain = checked(keys)
        except InputError:  # more shocks than variables
            continue
        assert checked(keys | {"regimes": 1}) == checked(keys | {"regimes": {"only": None}}) == plain


@pytest.mark.parametrize("breaks", [False, True])
def test_a_further_free_regime_never_loses_a_shared_parameter(breaks):
    for seed in range(12):
        keys = random_keys(seed)
        before = moving(keys)
        further = (
            {"B": [["*"] * len(row) for row in keys["B"]]}
            if breaks
            else {"variances": [["*"] * len(keys["shocks"])]}
        )
        after = moving(keys | {"regimes": keys["regimes"] | {"further": further}})
        assert after.moving[1].intersection(before.parameters) <= before.moving[1]
        if not breaks and len(keys["shocks"]) == len(keys["variables"]):
            assert after.deficiency <= before.deficiency
