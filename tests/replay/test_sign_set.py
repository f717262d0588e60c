"""The point of a set is replayed, and an altered one is rejected."""

from copy import deepcopy
from fractions import Fraction

import pytest

import idcheck

MARKET = idcheck.SVAR(B="[a b; c d]", restrictions=["a > 0", "b > 0", "c < 0", "d > 0"])
LATER = idcheck.SVAR(B="[a b; c d]", lags=1, restrictions=["a > 0", "irf[y2, e1, 1] < 0"])
ROOTED = idcheck.SVAR(B="[exp(a) b; c d]", restrictions=["b > 0", "c < 0", "d > 0"])


def statuses(saved):
    return {claim.claim: claim.status for claim in idcheck.verify(saved).results[0].claims}


@pytest.mark.parametrize("model", [MARKET, LATER, ROOTED])
def test_the_point_of_a_set_is_confirmed(model):
    found = statuses(idcheck.check(model))
    assert found["the set's point obeys every restriction"] == "confirmed"
    assert "false" not in found.values()


def test_a_point_that_breaks_a_sign_is_rejected():
    saved = idcheck.check(MARKET).to_dict()
    point = saved["set"]["point"]
    point["digits"]["c"] = str(-Fraction(point["digits"]["c"]))
    point["parameters"]["c"] *= -1
    point["impact"][1][0] = point["parameters"]["c"]
    point["responses"] = [deepcopy(point["impact"])]
    assert idcheck.verify(saved).outcome == "false"


def test_a_point_whose_responses_are_not_its_own_is_rejected():
    saved = idcheck.check(LATER).to_dict()
    digits = saved["set"]["point"]["digits"]
    name = next(name for name in digits if name.startswith("irf"))
    digits[name] = str(2 * Fraction(digits[name]))
    assert idcheck.verify(saved).outcome == "false"


@pytest.mark.parametrize(
    "edit",
    [
        lambda found: found["point"]["parameters"].update(a=77.0),
        lambda found: found["point"].update(impact=[[1.0, 2.0], [-3.0, 77.0]]),
        lambda found: found.update(point=None),
        lambda found: found.update(nonempty=False),
        lambda found: found.update(shocks=["other"]),
    ],
    ids=["parameter", "impact", "no point", "empty", "shock"],
)
def test_an_altered_set_is_rejected(edit):
    saved = idcheck.check(MARKET).to_dict()
    edit(saved["set"])
    assert idcheck.verify(saved).outcome == "false"


def test_a_point_that_is_too_long_is_named_and_not_confirmed():
    saved = idcheck.check(MARKET).to_dict()
    saved["set"]["point"]["digits"]["a"] = f"{'1' * 3000}/{'7' * 3000}"
    assert statuses(saved)["the set's point obeys every restriction"] == "not_replayed"
