"""Models that mix features, with each claim of the engine held against the NumPy oracle.

`MIXED_MODELS=2000 pytest -s tests/mixed/test_matrix_models.py` is the long run. It prints what was compared.
"""

import copy
import json
import re
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from mixed.matrix_models import random_model
from mixed.matrix_oracle import HORIZONS, diagonal, filled, oracle_model
from mixed.matrix_search import admissible_points, completed, differences, generic_points, local_verdict
from mixed.seeds import seeds

import idcheck

# The quick sample has every form and feature, and a twin, a repair and a set.
SAMPLE = (16, 17, 18, 23, 24, 27, 38, 39, 42, 47, 56, 60, 79, 105, 107, 119, 255, 305)
SEEDS = seeds(SAMPLE)


@pytest.fixture(scope="module")
def compared():
    counts = Counter()
    yield counts
    print("", *(f"{count:6} {what}" for what, count in sorted(counts.items())), sep="\n")


def written(folder, keys, script):
    name, text = script or ("model.yaml", json.dumps({key: keys[key] for key in keys if keys[key] != []}))
    (folder / name).write_text(text)
    return folder / name


def called(verdict, result, scope):
    every = result["shocks"] | result["parameters"]
    return {name for name in every if every[name][scope] == verdict}


def local_verdicts(oracle, points, parameters):
    verdicts = [local_verdict(oracle, x, parameters) for x in points]
    return [verdict for verdict in verdicts if verdict]


def compare_local(result, oracle, points):
    """What is identified moves on no branch, and what is not moves on some."""
    verdicts = local_verdicts(oracle, points, list(result["parameters"]))
    if not verdicts:
        return False
    moved = set().union(*(verdict.moved for verdict in verdicts))
    deficiency = max(verdict.deficiency for verdict in verdicts)
    assert not called("identified", result, "local") & moved, "falsely identified"
    if "other_branches" in result["certificate"] and result["local"]["deficiency"] > deficiency:
        return False  # The search missed the worst branch, as it does where a root is repeated.
    if not result["local"]["complete"] and result["local"]["deficiency"] < deficiency:
        return False  # The engine missed a branch, and its headline says that it may have.
    assert result["local"]["deficiency"] == deficiency, "the deficiency differs"
    assert called("not_identified", result, "local") <= moved, "falsely not identified"
    if result["overidentification"] is not None:
        unit_roots = len(oracle.variables) - oracle.rank if oracle.rank else 0
        counts = {verdict.testable - unit_roots**2 for verdict in verdicts}
        assert result["overidentification"] in counts, f"testable restrictions {counts}"
    return True


def admissible_state(oracle, structure):
    """A reported point in the oracle's terms.

    It leaves out the cells that are tied to others, and lags that nothing involves, which may be zero.
    """
    digits = {name: float(Fraction(text)) for name, text in structure["digits"].items()}
    x = np.array([digits.get(name, 0.0) for name in oracle.unknowns])
    if oracle.spare_dimensions:
        x[[name.startswith("alpha") for name in oracle.unknowns]] *= -1
    tied = [name not in digits and not re.match(r"A\d|.*Pi", name) for name in oracle.unknowns]
    responses = {name: digits[name] for name in digits if re.search(r"(impact|irf|long_run)\[[^*]*$", name)}
    if any(tied):
        x = completed(oracle, x, np.array(tied), responses)
    state = oracle.at(x)
    tolerance = 1e-7 * max(1, abs(x).max()) ** 2
    assert abs(state.equalities).max(initial=0) < tolerance, "a reported point breaks an equality"
    assert np.allclose(state.read(responses), list(responses.values()), atol=tolerance), "wrong responses"
    assert state.inequalities.min(initial=1) > 0, "a reported point breaks an inequality"
    return x, state


def compare_twin(result, oracle):
    witness = result["global"]["witness"]
    (x, first), (y, second) = (admissible_state(oracle, witness[name]) for name in ("point", "twin"))
    scale = max(1, abs(first.moments).max())
    assert abs(first.moments - second.moments).max() < 1e-7 * scale, "the twin has other moments"
    assert abs(x - y).max() > 1e-6, "the twin is the point itself"
    unique = called("identified", result, "global")
    assert not unique & differences(oracle, x, y, list(result["parameters"])), "the twin moves what is unique"


def moved_by_twins(oracle, x, rng, parameters):
    twins = admissible_points(oracle, rng, 14, twins_of=x)
    return set().union(*(differences(oracle, x, twin, parameters) for twin in twins))


def repaired(keys, lines):
    keys = copy.deepcopy(keys)
    for line in lines:
        word, *names = re.split(r"[ ,.\[\]]+", line)
        if word == "instrument":
            keys.setdefault("instruments", []).append(names[0])
            keys.setdefault("Phi", []).append(["*" if shock in names else "0" for shock in keys["shocks"]])
            for own in keys.get("regimes", {}).values():
                if own and "Phi" in own:
                    own["Phi"].append(["="] * len(keys["shocks"]))
        elif word == "regime":
            keys.setdefault("regimes", {})[names[0]] = {"variances": filled([""], keys["shocks"])}
        elif word == "free":
            row = keys["regimes"][names[0]].setdefault("variances", filled([""], keys["shocks"], "1"))[0]
            row[keys["shocks"].index(names[2])] = "*"
        else:
            keys["restrictions"].append(line)
    return keys


def compare_repair(repair, keys, rng):
    oracle = oracle_model(repaired(keys, repair["restrictions"]))
    points = generic_points(oracle, rng, 6)
    verdicts = local_verdicts(oracle, points, [])
    assert not any(verdict.deficiency for verdict in verdicts), f"{repair} does not identify"
    if verdicts and repair["gives"] == "global":
        assert not moved_by_twins(oracle, points[0], rng, []), f"{repair} leaves a twin"
    return bool(verdicts)


def compare_structures(model, oracle, x, rng):
    """Every structure with the point's reduced form is in the set, or in a list that is called complete."""
    state = oracle.at(x)
    lags, loading = oracle.reduced_lags(state.matrices), state.matrices["impact"]
    if oracle.instruments:
        noise = np.zeros((len(loading), len(oracle.instruments)))
        loading = np.block([[loading, noise], [state.matrices["Phi"], state.matrices["P"]]])
    found = idcheck.structures(model, loading @ loading.T, lags, horizon=HORIZONS - 1).to_dict()
    assert found["outcome"] != "none", "no structure is said to fit"
    draws = [oracle.at(y).matrices["irf"] for y in [x, *admissible_points(oracle, rng, 20, twins_of=x)]]
    if found["complete"]:
        listed = [np.sort(np.abs(structure["impact"])) for structure in found["structures"]]
        for draw in draws:
            impact = np.sort(abs(draw[..., 0]))
            assert any(np.allclose(impact, other, atol=1e-5) for other in listed), "a structure is missing"
        return "complete lists"
    ends = found.get("identified_set")
    if not ends:
        return None
    for j, shock in enumerate(oracle.shocks):
        if shock in ends["lower"]["y1"]:
            lower, upper = (
                np.array([ends[side][name][shock] for name in oracle.variables])
                for side in ("outer_lower", "outer_upper")
            )
            # The sign of a shock that no inequality names is a convention.
            signs = (
                [1] if any(shock in text for text in oracle.inequalities if "var" not in text) else [1, -1]
            )
            for draw in draws:
                excess = [np.maximum(lower - s * draw[:, j], s * draw[:, j] - upper).max() for s in signs]
                assert min(excess) < 1e-6 * max(1, abs(draw).max()), f"a draw of {shock} is outside the set"
    return "sets"


@pytest.mark.parametrize("seed", SEEDS)
def test_every_claim_about_a_mixed_model_holds(seed, tmp_path, compared):
    mix, keys, script = random_model(seed)
    rng, oracle = np.random.default_rng(seed), oracle_model(keys)
    points = generic_points(oracle, rng, 6)
    # The global verdict, the repairs and the lists of structures are costly, so only a share gets them.
    thorough = rng.random() < (0.3 if len(oracle.unknowns) <= 16 else 0.08)
    try:
        model = idcheck.load(written(tmp_path, keys, script))
        checked = idcheck.check(model, global_=thorough)
    except idcheck.InputError as error:
        named = re.search("cannot be combined|cannot have a long run|is a mask", str(error))
        assert named or not points, f"a model that has points is refused: {error}"
        compared["refused by name" if named else "refused, and the oracle finds no point"] += 1
        return
    result = checked.to_dict()
    if {"set_aside", "other_branches", "branch"} & result["certificate"].keys():
        points = generic_points(oracle, rng, 30)  # enough to meet every branch
    compared.update(f"models with {feature}" for feature in mix)
    compared["local verdicts"] += compare_local(result, oracle, points)

    outcome = idcheck.verify(checked).outcome
    assert outcome != "false", "verify refutes the result"
    compared[f"verify: {outcome}"] += 1
    if result["set"] and result["set"]["point"]:
        admissible_state(oracle, result["set"]["point"])
        compared["points of sets"] += 1
    if result["global"]["witness"]:
        compare_twin(result, oracle)
        compared["twins"] += 1
    if not points:
        return

    unique = called("identified", result, "global")
    if unique and (thorough or rng.random() < 0.6):
        moved = moved_by_twins(oracle, points[0], rng, list(result["parameters"]))
        assert not unique & moved, f"a twin moves {unique & moved}"
        compared["searches for a twin of what is unique"] += 1
    if thorough and result["local"]["deficiency"]:
        advice = idcheck.suggest(model, most=2).to_dict()
        for repair in advice["repairs"] + advice["additions"][:2]:
            if not repair["observe"]:
                compared["repairs"] += compare_repair(repair, keys, rng)

    # A reduced form in doubles fits only a model that does not restrict it.
    plain = keys["kind"] == "svar" and not {"regimes", "non_gaussian", "cointegration"} & keys.keys()
    if plain and result["overidentification"] == 0 and (thorough or result["set"]):
        compared[compare_structures(model, oracle, points[0], rng) or "open lists"] += 1


def test_the_oracle_finds_the_known_twin_of_a_cycle():
    cycle = [["1", "*", "0"], ["0", "1", "*"], ["*", "0", "1"]]
    names = {"variables": ["y1", "y2", "y3"], "shocks": ["e1", "e2", "e3"]}
    oracle = oracle_model({"kind": "svar", "lags": 1, "A": cycle, "B": diagonal(range(3), "*"), **names})
    rng = np.random.default_rng(0)
    moved = [moved_by_twins(oracle, x, rng, []) for x in generic_points(oracle, rng, 4)]
    assert {"e1", "e2", "e3"} in moved
