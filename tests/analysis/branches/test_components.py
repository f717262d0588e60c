"""Restrictions that split only together. Equal roots leave two shocks of a D-SVAR unidentified."""

import random

import pytest

from idcheck import DSVAR, SVAR, check
from idcheck.algebra.charts import plans
from idcheck.analysis.branches.components import are_all
from idcheck.analysis.branches.restricted_set import restricted_set


def with_roots(*restrictions):
    return DSVAR(R="r 0; 0 s", restrictions=list(restrictions))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("restrictions", "deficiency"),
    [
        (["r^2 = 0.5", "s^2 = 0.5"], 1),
        (["r^2 = 0.5", "s^2 = 0.5", "r*s < 0"], 0),
        (["r^2 = 0.5", "s^2 = 0.3"], 0),
        (["irf[1,1,2] = 0.25*irf[1,1,0]", "irf[1,2,2] = 0.25*irf[1,2,0]"], 1),
        (["irf[1,1,2] = 0.5*irf[1,1,0]", "irf[1,2,2] = 0.5*irf[1,2,0]"], 1),
    ],
)
def test_the_worst_root_decides_whatever_the_seed(restrictions, deficiency, seed):
    local = check(with_roots(*restrictions), seed=seed).local
    assert (local.deficiency, local.complete) == (deficiency, True)


def test_components_are_all_examined_or_the_result_says_otherwise():
    """One solution has r = s and another has not, although no equation or difference of two factors."""
    outcomes = [check(with_roots("r^2 = 0.5", "s^4 + r^3*s = 0.5"), seed=seed).local for seed in range(2)]
    assert len({local.verdict for local in outcomes}) == 1
    assert not any(local.complete for local in outcomes)


def test_an_irrational_cell_tells_conjugate_roots_apart():
    assert not check(DSVAR(R="r 0; 0 sqrt(0.5)", restrictions=["r^2 = 0.5"])).local.complete


def branches_of(*restrictions):
    return restricted_set(
        SVAR(B="a b c; d m f; g h k", restrictions=list(restrictions)), random.Random(0)
    ).branches


def test_a_component_on_which_a_slope_vanishes_is_not_passed_over():
    """Either a = b and d = f, or the equations give c and g."""
    found = branches_of("(a - b)*c = (d - f)*m", "(a - b)*g = (d - f)*h")
    usual = [branch for branch in found if branch.sample["a"] != branch.sample["b"]]
    assert not are_all(usual[0].case, usual)


def test_a_branch_with_a_zero_does_not_stand_for_one_without():
    """Either b = d = 0, or c*h = f*g."""
    usual, special = branches_of("b*c = d*f", "b*g = d*h"), branches_of("b = 0", "d = 0")
    assert are_all(usual[0].case, usual)
    assert not are_all(usual[0].case, special)


@pytest.mark.parametrize(("relation", "free"), [("<", True), ("=", False)])
def test_a_sign_at_the_last_lag_leaves_that_lag_free_to_meet_a_long_run_zero(relation, free):
    model = SVAR(B="* * 0; * * *; * * *", long_run="* 0 0; * * *; * * *", lags=4)
    model = model.restrict(f"irf[2,3,4] {relation} 0")
    assert ("long_run" in model.independent_responses()) is free
    if free:
        result = check(model)
        assert result.identified and result.local.complete


def with_implied_zero():
    """A already implies the zero on impact. Without that pattern, there are three testable restrictions."""
    return SVAR(
        A="1 0 *; * 1 *; * 0 1",
        B="* 0 0; 0 * 0; 0 0 *",
        impact="* 0 *; * * *; * * *",
        long_run="* * 0; * * 0; * * 0",
        alpha="*; *; *",
        beta="1; -1; *",
        cointegration=1,
        lags=2,
        instruments=["m"],
        Phi="+ 0 +",
    )


def test_a_case_whose_first_points_are_singular_is_searched_further():
    result = check(with_implied_zero())
    assert (result.overidentification, result.local.complete) == (3, True)


def test_a_case_without_a_point_or_a_proof_that_it_has_none_is_not_passed_over(monkeypatch):
    def first_orders(system, ambient, field, generator, tries):
        return plans(system, ambient, field, generator, min(tries, 14))

    monkeypatch.setattr("idcheck.analysis.branches.restricted_set.plans", first_orders)
    assert not check(with_implied_zero()).local.complete
