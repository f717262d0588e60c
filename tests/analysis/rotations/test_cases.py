"""Products, ratios and comparisons of elasticities give exact ends, case by case."""

import numpy as np
import pytest

import idcheck
from idcheck.analysis.rotations import cases, emptiness, sign_sampler
from idcheck.analysis.rotations.set_tables import both_ways
from tests.analysis.rotations.schemes import admissible
from tests.analysis.rotations.test_small_sets import COVARIANCE


def ends_and_draws(found, shock):
    rows = both_ways(found.problem.base["impact"])
    draws, _ = sign_sampler.rotations(found.problem, 3000, 10**5, np.random.default_rng(0))
    return found.ends(shock, rows), (draws[:, :, shock] @ rows.T).max(axis=0)


@pytest.mark.parametrize(("first", "second", "third"), [(1, 2, 3), (3, 1, 2), (2, 3, 1)])
def test_one_shock_has_a_higher_elasticity_than_another(first, second, third):
    lines = [f"B[1,{first}] > 0", f"B[1,{second}] < 0", f"B[2,{first}] > 0", f"B[3,{third}] > 0"]
    lines.append(f"B[2,{first}]/B[1,{first}] < B[2,{second}]/B[1,{second}]")
    found = admissible(idcheck.SVAR(B=np.full((3, 3), np.nan), restrictions=lines), COVARIANCE)
    ends, drawn = ends_and_draws(found, second - 1)
    assert ends.meet.all() and (drawn <= ends.attained + 1e-9).all() and (drawn > ends.attained - 0.15).all()


def test_the_cases_hold_the_admissible_rotations_and_no_others():
    lines = ["B[1,1]*B[2,3] <= 0", "B[3,1]/B[1,1] > B[3,3]/B[1,3]"]
    found = admissible(idcheck.SVAR(B=np.full((3, 3), np.nan), restrictions=lines), COVARIANCE, shocks=[])
    rotations = found.problem.draw(300, np.random.default_rng(0))
    within = [
        (case.slack(rotations[:, :, case.shocks]) > 0).all(axis=1)
        & (np.linalg.det(rotations) * case.determinant > 0)
        for case in cases.of(found.region)
    ]
    assert (np.sum(within, axis=0) == found.problem.obeys(rotations)).all() and np.any(within)


def test_a_product_on_one_shock_is_exact_with_any_number_of_variables():
    lines = ["B[1,1] > 0", "B[2,1]*B[3,1] > 0", "B[2,1]/B[4,1] > 2"]
    found = admissible(idcheck.SVAR(B=np.full((5, 5), np.nan), restrictions=lines), np.eye(5), shocks=[0])
    ends, _ = ends_and_draws(found, 0)
    assert ends.meet.all()
    assert ends.attained == pytest.approx([0, 1, 1, 0.2**0.5, 1, 1, 1, 1, 0.2**0.5, 1])


def test_products_that_conflict_in_every_case_leave_the_set_empty():
    lines = ["B[1,1]*B[2,1] > 0", "B[2,1]*B[3,1] > 0", "B[1,1]/B[3,1] < 0"]
    found = admissible(idcheck.SVAR(B=np.full((4, 4), np.nan), restrictions=lines), np.eye(4), shocks=[])
    assert emptiness.is_empty(found.region) and not emptiness.is_empty(found.region.dropping([2]))


@pytest.mark.parametrize(
    ("line", "is_named"),
    [
        ("B[1,1]/B[2,1] > B[1,2]/B[2,2]", True),
        ("B[1,1]/B[2,2] > 0.5", True),
        ("B[2,1]/B[1,1] > B[2,2]/B[1,2]", False),
        ("B[2,1]*B[3,1]/B[1,1] > 0", False),
    ],
)
def test_a_ratio_is_named_if_and_only_if_a_denominator_has_no_sign(line, is_named):
    found = admissible(idcheck.SVAR(B="[+ + *; * * *; * * *]", restrictions=[line]), COVARIANCE)
    assert list(found.region.unsigned_ratios()) == [line] * is_named
