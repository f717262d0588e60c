"""Freeing a cell gives the model that has a * in its place."""

import pytest

import idcheck
from idcheck import SVAR

BREAK = {"calm": None, "crisis": {"B": "[* =; * *]"}}


@pytest.mark.parametrize(
    ("cell", "keys"),
    [
        ("0", {"restrictions": ["B[2,1] = B[1,2]"]}),
        ("2", {"restrictions": ["B[1,2] > B[2,2] > 0"]}),
        ("a", {"restrictions": ["B[1,2] > 0"]}),
        ("2", {"Q": {"e2": "[1 2]"}, "variables": ["y1", "y2"]}),
        ("2", {"impact": "[* +; * *]"}),
        ("0", {"regimes": BREAK}),
        ("2", {"regimes": BREAK, "restrictions": ["crisis.B[1,2] = 2*B[2,2]"]}),
    ],
)
def test_what_refers_to_a_freed_cell_follows_it(cell, keys):
    freed = SVAR(B=f"[* {cell}; * *]", **keys).free(["B[1,2]"])
    assert freed.describe() == SVAR(B="[* *; * *]", **keys).describe()


def test_a_tie_to_a_freed_zero_is_no_zero():
    model = SVAR(B="[* 0 0; * * 0; * * *]", restrictions=["B[2,1] = B[1,2]"]).free(["B[1,2]"])
    result = idcheck.check(model)
    assert result.overidentification == 0 and model.patterns["B"].cells[1][0] != 0 and idcheck.verify(result)


def test_a_later_cell_that_was_freed_no_longer_follows_the_first_regime():
    model = SVAR(B="[* 0; * *]", regimes=BREAK).free(["crisis.B[1,2]", "B[1,2]"])
    assert len(model.parameters) == 8
