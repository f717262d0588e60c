"""The inequalities in conflict, against linear programmes on every shorter list."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import idcheck
from idcheck.analysis.rotations import conflicts, sign_sampler
from idcheck.analysis.rotations.set_tables import in_conflict, why_empty
from tests.analysis.rotations.schemes import admissible


def with_signs(rows):
    lines = [" + ".join(f"({w})*B[{i + 1},1]" for i, w in enumerate(row)) + " > 0" for row in rows]
    size = rows.shape[1]
    model = idcheck.SVAR(B=np.full((size, size), np.nan), restrictions=lines)
    return admissible(model, np.eye(size), shocks=[0])


def has_point(rows):
    return linprog(np.zeros(rows.shape[1]), -rows, -np.ones(len(rows)), bounds=(None, None)).success


def hidden_conflict(seed, count, size):
    """The last three rows add up to zero, and the others conflict only in longer lists."""
    rows = np.random.default_rng(seed).integers(-99, 100, (count, size))
    rows[-1] = -rows[-2] - rows[-3]
    return rows


def test_the_conflict_is_the_shortest_list_without_a_point():
    rows = hidden_conflict(0, 12, 4)
    assert not has_point(rows[:9]) and all(has_point(np.array(pair)) for pair in combinations(rows, 2))
    assert with_signs(rows).conflict == ([9, 10, 11], True)


def test_a_short_conflict_is_found_among_many_signs():
    found = with_signs(hidden_conflict(1, 30, 6))
    assert found.conflict == ([27, 28, 29], True) and "smallest" in why_empty(found)


def test_a_conflict_is_not_called_smallest_past_the_work_limit(monkeypatch):
    monkeypatch.setattr(conflicts, "_TESTS_OF_ONE_SHOCK", 0)
    rows = hidden_conflict(0, 12, 4)
    found = with_signs(rows)
    assert not has_point(rows[found.conflict.inequalities]) and "smallest" not in why_empty(found)


def test_a_conflict_is_not_called_smallest_if_a_shorter_list_is_undecided(monkeypatch):
    monkeypatch.setattr(conflicts._Lists, "broken_beside", lambda self, kept: None)
    monkeypatch.setattr(conflicts, "_FIRST_SETS", 0)
    assert admissible(idcheck.SVAR(B="[+ +; + +]"), np.eye(2)).conflict == ([0, 1, 2, 3], False)


@pytest.mark.parametrize(("size", "is_empty"), [(0.59, False), (0.61, True)])
def test_sizes_cannot_exceed_the_variance(size, is_empty):
    model = idcheck.SVAR(B="[* * *; + - *; * * *]", restrictions=["B[1,1] > 0.8", f"B[1,2] > {size}"])
    found = admissible(model, np.eye(3), shocks=[0, 1])
    assert (found.inside is None) == is_empty
    if is_empty:
        assert in_conflict(found) == ("B[1,1] > 0.8", "B[1,2] > 0.61") and found.conflict.is_smallest
        assert not len(sign_sampler.rotations(found.problem, 1, 3000, np.random.default_rng(0))[0])


def test_a_conflict_of_sizes_is_proved():
    model = idcheck.SVAR(B="[* *; + -]", restrictions=["B[1,1] > 0.8", "B[1,2] > 0.61"])
    found = idcheck.structures(model, np.eye(2))
    assert (found.outcome, found.evidence, len(found.conflict)) == ("none", "proof", 2)


def test_signs_that_conflict_at_every_reduced_form_leave_no_structure():
    model = idcheck.SVAR(B="[+ +; * -]", restrictions=["B[2,1]/B[1,1] < 0.5", "B[2,1] > 2*B[1,1]"])
    found = idcheck.structures(model, [[1, 0.3], [0.3, 2]])
    assert (found.outcome, found.evidence, len(found.conflict)) == ("none", "proof", 3)


def test_signs_that_hold_together_only_as_equations_conflict():
    found = idcheck.structures(idcheck.SVAR(B="[+ + +; + + +; * * *]"), np.eye(3))
    assert (found.outcome, len(found.conflict)) == ("none", 6)
