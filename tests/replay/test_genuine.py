"""What the engine writes, the replay confirms. The two share no mathematics, so each tests the other."""

import ast
import json
from pathlib import Path

import numpy as np
import pytest
from patterns import EXAMPLES, MODELS, random_zeros, svar

import idcheck
from idcheck import DSVAR, SVAR, StateSpace
from idcheck.replay.document import _seeded_by
from idcheck.replay.saved import Saved

SAVED = sorted((Path(__file__).parents[1] / "fixtures" / "results" / "saved").glob("*.json"))


def assert_confirmed(result, *claims):
    """No claim is false or left out, and those that are named were among them."""
    (replay,) = idcheck.verify(result).results
    assert [claim for claim in replay.claims if claim.status != "confirmed" and claim.deciding] == []
    confirmed = " | ".join(f"{c.claim}: {c.detail}" for c in replay.claims if c.status == "confirmed")
    for claim in ("the verdict is", *claims):
        assert claim in confirmed


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_results_of_earlier_releases_still_verify(path):
    assert_confirmed(path)


@pytest.mark.parametrize(
    "path", sorted([*EXAMPLES.glob("*.yaml"), *EXAMPLES.glob("*.mod")]), ids=lambda path: path.stem
)
def test_every_example_verifies(path):
    assert_confirmed(idcheck.check(path))


@pytest.mark.parametrize("name", ["badly_scaled", "nearly_collinear", "unit_root"])
def test_dsge_models_that_defeat_doubles_verify(name):
    assert_confirmed(idcheck.check(MODELS / f"dsge_{name}.mod"), "numerically")


@pytest.mark.parametrize("seed", range(12))
def test_random_mixed_patterns_verify_and_agree_with_the_classical_jacobian(seed):
    rng = np.random.default_rng(seed)
    while True:
        try:
            result = idcheck.check(svar(random_zeros(rng, 3), lags=int(rng.integers(1, 3))))
            break
        except idcheck.InputError:  # the zeros leave a matrix singular
            continue
    assert_confirmed(result, "the Jacobian of the reduced form gives the same verdicts")


@pytest.mark.parametrize(
    ("family", "arguments", "options", "claim"),
    [
        (SVAR, {"B": "cos(t) -sin(t)\nsin(t) cos(t)"}, {}, "at 45 and at 90 digits"),
        (SVAR, {"B": "* a\nb *", "restrictions": ["a^2 + b^2 = 1"]}, {}, "the written restrictions"),
        (SVAR, {"long_run": "* 0\n* *", "lags": 4}, {"at": {"B[1,1]": 2}}, "locally identified"),
        (
            SVAR,
            {
                "variables": ["real gdp", "a, b"],
                "shocks": ["it's", "e[1]"],
                "restrictions": ["B[1,2]*B[2,2] = 1"],
            },
            {},
            "the minor is not zero",
        ),
        (
            SVAR,
            {"A": "1 a 0\nb 1 0\nc d 1", "restrictions": ["irf[3,1,2] = 0"]},
            {"at": {"a": 0.5}},
            "the model is globally identified",
        ),
        (
            SVAR,
            {"A": "1 a\nb 1", "A1": "c d\nf g", "restrictions": ["irf[2,1,1] = 0", "irf[2,2,1] = 0"]},
            {},
            "c and d are locally identified",
        ),
        (DSVAR, {"R": "r 0\n0 s", "G": "r 0\n* *"}, {}, "in the moments form"),
        (DSVAR, {"R": "r 0\n* s", "restrictions": ["r > s"]}, {}, "the model is globally identified"),
        (DSVAR, {"R": "r 0\n0 s", "F": "* *", "long_run": "* 0"}, {}, "in the spectrum form"),
        (
            StateSpace,
            {"A": "*", "B": "* *", "C": "*", "D": "* *", "restrictions": ["irf[1,1,2] = 1"]},
            {},
            "in the spectrum form",
        ),
        (StateSpace, {"A": "r", "B": "s", "C": "r", "D": "s"}, {"global_": True}, "Gröbner"),
    ],
)
def test_each_kind_of_certificate_verifies(family, arguments, options, claim):
    assert_confirmed(idcheck.check(family(**arguments), **options), claim)


def test_a_count_of_free_coefficients_proves_a_deficiency():
    result = idcheck.check(
        StateSpace(A="*", B="*", C="*", D="*")
    ).to_dict()  # an ARMA(1, 1) in four parameters
    result["certificate"]["upper_bound"] = {"kind": "count", "dimension": 3}
    for target in (*result["shocks"].values(), *result["parameters"].values()):
        target["evidence"] = "probabilistic"
    assert result["local"]["evidence"] == "proof"
    assert_confirmed(result, "3 free coefficients")


def test_a_dsge_rank_drop_is_confirmed_by_its_curve_of_twins(tmp_path):
    path = tmp_path / "arma.mod"
    path.write_text(
        "var y; varexo e; parameters a b; a = 0.5; b = 0.2;\n"
        "model(linear); y = a*y(-1) + e - b*e(-1); end; shocks; var e = 1; end; varobs y;"
    )
    for value in (0.5, 0):  # at 0 the lags drop out of the equations, and come back with the least step
        assert_confirmed(idcheck.check(path, at={"a": value, "b": value}), "a curve of twins passes through")


def test_measurement_errors_stay_correlated_when_varobs_has_another_order(build):
    errors = "var x; stderr 0.3; var y; stderr 0.4; corr x, y = 0.2;"
    model = build("x y", "x = a*x(-1) + e; y = 2*x", observe="y x", shocks=errors, a=0.5)
    result = idcheck.check(model.free("corr(x,y)"))
    assert result.identified
    assert_confirmed(result)


def test_observables_that_policy_holds_still_identify_nothing(tmp_path):
    path = tmp_path / "stabilised.mod"
    path.write_text(
        "var x pi p r a; varexo e; parameters beta kappa rho; beta = 0.99; kappa = 0.3; rho = 0.7;\n"
        "model(linear); x = x(+1) - (r - pi(+1) + (1 - rho)*a/3); pi = beta*pi(+1) + kappa*x;\n"
        "r = -(1 - rho)*a/3 + 1.5*pi; p = p(-1) + pi + a/7; a = rho*a(-1) + e; end;\n"
        "shocks; var e; stderr 1; end; varobs x pi;"
    )
    result = idcheck.check(path)
    assert result.local.deficiency == 4
    assert max(residual["below"] for residual in result.to_dict()["certificate"]["residuals"]) < 1e-30
    assert_confirmed(result, "numerically")


def test_twenty_variables_verify_modulo_a_prime():
    zeros = np.triu(np.ones((20, 20), bool), 1)
    zeros[0, 1] = False
    assert_confirmed(idcheck.check(svar({"long_run": zeros})), "modulo a prime", "the deficiency is 1")


def test_the_order_of_keys_does_not_matter(saved):
    for name in ("svar_branches", "dsvar_special", "dsge_twin"):
        assert_confirmed(json.loads(json.dumps(saved(name), sort_keys=True)))


def test_the_replay_imports_nothing_of_the_engine():
    trees = [
        ast.parse(path.read_text("utf-8"))
        for path in (Path(idcheck.__file__).parent / "replay").rglob("*.py")
    ]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    names = {f"{n.module}.{a.name}" for n in nodes if isinstance(n, ast.ImportFrom) for a in n.names}
    names |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    own = {name.split(".")[1] for name in names if name.startswith("idcheck.")}
    assert own == {"replay", "notation", "results", "errors", "limits", "wording"}


def test_the_random_points_follow_the_result_and_not_the_folder_of_its_model():
    saved = idcheck.check(idcheck.SVAR(B="[* 0; * *]")).to_dict()
    moved = {**saved, "model": {**saved["model"], "file": "elsewhere/model.yaml"}}
    first, second, edited = (_seeded_by(Saved(each)).random() for each in (saved, moved, saved | {"seed": 7}))
    assert first == second != edited
