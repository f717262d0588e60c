"""Patterns on alpha and beta, an exogenous block, and D-SVARs with several lags."""

import numpy as np
import pandas as pd
import pytest

import idcheck
from idcheck import DSVAR, SVAR
from idcheck.analysis.check import Question, check

pytestmark = pytest.mark.usefixtures("short_fits")

RECURSIVE = {"variables": ["x", "y", "z"], "B": "[* 0 0; * * 0; * * *]", "cointegration": 2}


@pytest.mark.parametrize(
    ("patterns", "missing", "testable", "johansen"),
    [
        # Two vectors need four restrictions, and each one a zero that the other lacks.
        ({"beta": "[1 0; 0 1; * *]"}, 0, 0, "holds"),
        ({"beta": "[1 0; * 1; * *]"}, 1, 0, "fails"),
        ({"beta": "[1 0; -1 1; 0 -1]"}, 0, 2, "holds"),
        ({"beta": "[1 1; 0 0; * *]"}, 2, 2, "fails"),
        ({"beta": "[1 0; 0 1; b b]"}, 0, 1, "holds"),
        ({"alpha": "[* *; * *; 0 0]"}, 4, 2, "fails"),
        # The loadings can identify what the vectors alone do not.
        ({"alpha": "[* 0; 0 *; * *]", "beta": "[1 1; * *; * *]"}, 0, 0, "fails"),
    ],
)
def test_the_basis_of_the_cointegrating_space_counts_in_the_deficiency(patterns, missing, testable, johansen):
    result = idcheck.check(SVAR(**RECURSIVE, **patterns))
    assert (result.local.deficiency, result.overidentification) == (missing, testable)
    assert result.conditions["johansen"].status == johansen
    assert (result.global_.verdict == "identified") == (johansen == "holds")
    assert {target.global_ for target in result.shocks.values()} == {"identified"}
    assert idcheck.verify(result)


def test_loadings_that_identify_only_locally_are_not_passed_as_unique():
    """The two relations can change places if their normalisations are then restored."""
    model = SVAR(**RECURSIVE, alpha="[* *; * *; * *]", beta="[1 1; a b; a^2 b^2]")
    result = idcheck.check(model)
    assert result.local.verdict == "identified" and result.parameters["a"].global_ != "identified"
    edited = idcheck.check(SVAR(**RECURSIVE, alpha="[* 0; 0 *; * *]", beta="[1 1; * *; * *]")).to_dict()
    edited["global"].update(verdict="identified", evidence="proof")
    assert idcheck.verify(edited).outcome == "false"


@pytest.mark.parametrize("scale", [{}, {"A": "[* 0; * *]", "B": "[1 0; 0 1]"}])
def test_a_vector_without_its_scale_has_a_twin(scale):
    model = SVAR(**{"B": "[* 0; * *]", "cointegration": 1, "beta": "[a; b]"} | scale)
    result = idcheck.check(model, global_=True)
    assert result.local.deficiency == 1 and result.global_.witness and idcheck.verify(result)
    assert idcheck.verify(idcheck.check(model.restrict("a = 1"), global_=True))


def test_a_cointegrating_vector_is_estimated():
    rng, data = np.random.default_rng(0), np.zeros((1500, 2))
    alpha, beta, impact = np.array([[-0.3], [0.1]]), np.array([[1], [-2.0]]), np.array([[1, 0], [0.5, 0.8]])
    for t in range(1, len(data)):
        data[t] = data[t - 1] + alpha @ beta.T @ data[t - 1] + impact @ rng.normal(size=2)
    model = SVAR(variables=["c", "y"], B="[* 0; * *]", cointegration=1, beta="[1; b]", alpha="[a1; a2]")
    found = idcheck.estimate(model, pd.DataFrame(data, columns=["c", "y"])).parameters
    assert [found[name].estimate for name in ("b", "a1", "a2")] == pytest.approx([-2, -0.3, 0.1], abs=0.04)


def test_suggest_offers_a_transitory_shock():
    model = SVAR(variables=["c", "y"], shocks=["trend", "cycle"], cointegration=1, B="[* *; * *]")
    repair = next(each for each in idcheck.suggest(model).repairs if each.detail == "cycle is transitory")
    assert repair.restrictions == ("long_run[c,cycle] = 0", "long_run[y,cycle] = 0")
    assert idcheck.check(model.restrict(*repair.restrictions))


def test_an_exogenous_block_is_the_same_as_its_zeros_at_every_lag():
    names = {"variables": ["world", "y", "r"], "lags": 2}
    lag = "[* 0 0; * * *; * * *]"
    short = SVAR(**names, B="[* * *; * * 0; * * *]", block_exogenous=["world"])
    long = SVAR(**names, B="[* 0 0; * * 0; * * *]", A1=lag, A2=lag)
    assert short.describe()["patterns"] == long.describe()["patterns"]
    result = idcheck.check(short)
    assert result.identified and result.overidentification == 4 and idcheck.verify(result)


@pytest.mark.parametrize("lags", [1, 2, 3])
def test_an_exogenous_block_holds_at_another_order(lags):
    keys = {"variables": ["world", "y"], "block_exogenous": ["world"]}
    assert SVAR(**keys, lags=2).with_lags(lags).describe() == SVAR(**keys, lags=lags).describe()


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: SVAR(B="[* b; * *]", block_exogenous=["y1"]), "block_exogenous makes it zero"),
        (lambda: SVAR(B="[* 0; * *]", block_exogenous=["y1", "y2"]), "every variable"),
        (lambda: SVAR(B="[* 0; * *]", beta="[1; *]"), "need a rank"),
        (lambda: DSVAR(R="[r 0; 0 s]", G3="[* *; * *]", lags=2), "no lag 3"),
        (lambda: DSVAR(R="r", G="g", G1="h"), "the same matrix"),
        (lambda: DSVAR(R="r", states=["k"], lags=2), "latent states take one lag"),
        (lambda: idcheck.structures(DSVAR(R="r", lags=2), [[1]]), "several lags"),
    ],
)
def test_what_cannot_be_meant_is_refused(build, words):
    with pytest.raises(idcheck.InputError, match=words):
        build()


@pytest.mark.parametrize("R", ["[r 0; 0 s]", "[r 0; 0 r]", "[* *; * *]"])
@pytest.mark.parametrize("more", [[], ["long_run[y1,e2] = 0"], ["irf[y1,e2,2] = 0"]])
def test_a_dsvar_with_two_lags_has_the_rank_of_its_state_space(R, more):
    model = DSVAR(R=R, lags=2, restrictions=more)
    result = idcheck.check(model)
    assert result.local.deficiency == check(model.as_state_space(), Question(extras=False)).local.deficiency
    assert idcheck.verify(result)


def test_the_roots_of_a_second_lag_can_change_places_with_that_of_the_shock():
    result = idcheck.check(DSVAR(R="r", G1="g", G2="h"), global_=True)
    assert result.verdict == "not_identified"
    point, twin = (each.parameters for each in (result.global_.witness.point, result.global_.witness.twin))
    polynomials = [np.polymul([1, -x["r"]], [1, -x["g"], -x["h"]]) for x in (point, twin)]
    assert np.allclose(*polynomials) and point["r"] != twin["r"]
    assert idcheck.verify(result)


def test_a_dsvar_with_two_lags_is_estimated():
    rng, y, z = np.random.default_rng(1), np.zeros((4000, 2)), np.zeros(2)
    first, second, loading = np.diag([0.5, 0.2]), np.diag([-0.3, -0.4]), np.array([[1, 0.5], [-0.4, 1]])
    for t in range(2, len(y)):
        z = np.array([0.9, 0.3]) * z + rng.normal(size=2)
        y[t] = first @ y[t - 1] + second @ y[t - 2] + loading @ z
    model = DSVAR(R="[r 0; 0 s]", G1="[g 0; 0 h]", G2="[k 0; 0 l]", restrictions=["r > s"])
    found = idcheck.estimate(model, pd.DataFrame(y, columns=["y1", "y2"]))
    estimates = [found.parameters[name].estimate for name in "rsghkl"]
    assert estimates == pytest.approx([0.9, 0.3, 0.5, 0.2, -0.3, -0.4], abs=0.06)
    assert found.overidentification_test.p_value > 0.01


@pytest.mark.parametrize("name", ["alpha", "beta"])
def test_zeros_that_lower_the_rank_are_laid_to_their_own_matrix(name):
    with pytest.raises(idcheck.InputError, match=f"{name} has rank 1 at most"):
        idcheck.SVAR(variables="c y i", cointegration=2, **{name: "[0 0; 0 0; * *]"})
