"""A verdict is no stronger than that of a branch or region that its certificate leaves out."""

import pytest

from idcheck import DSVAR, SVAR, check, verify
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.branches.restricted_set import RestrictedSet


def on_one_branch(monkeypatch, model, **options):
    """Return the result that each branch gives if the others are overlooked."""
    results = []
    for position in (0, -1):
        monkeypatch.setattr(RestrictedSet, "main", property(lambda self, k=position: [self.branches[k]]))
        monkeypatch.setattr(RestrictedSet, "readings", property(lambda self: [self.main]))
        results.append(check(model, **options))
    return results


@pytest.mark.parametrize("factor", ["u-2", "u^2-2"])
def test_given_values_are_replayed_on_every_branch(monkeypatch, factor):
    """Where the factor is zero, no cell depends on a."""
    model = SVAR(B=f"s 0 0; t v 0; u 5+({factor}+t)*a w", restrictions=[f"(u-1)*({factor}) = 0"])
    results = on_one_branch(monkeypatch, model, at={"t": 0, "a": 1})
    outcomes = {result.verdict: verify(result).outcome for result in results}
    assert outcomes == {"identified": "false", "unknown": "confirmed"}


@pytest.mark.parametrize(("root", "signs"), [(0, []), (2, ["u < 3/2"])])
def test_a_branch_that_does_not_count_refutes_nothing(root, signs):
    model = SVAR(B=f"s 0 0; t v 0; u 5+(u-{root}+t)*a w", restrictions=[f"(u-1)*(u-{root}) = 0", *signs])
    result = check(model, at={"t": 0, "a": 1})
    assert result.verdict == "identified"
    assert verify(result)


def test_one_point_without_a_twin_is_not_confirmed_for_the_others(monkeypatch):
    model = SVAR(B="s 0; u^2 v", restrictions=["(u-3)*(u-2)*(u+2) = 0"])
    results = on_one_branch(monkeypatch, model, at={"s": 1, "v": 1}, global_=True)
    (unique,) = (result for result in results if result.verdict == "identified")
    assert not verify(unique)


def test_a_proposition_must_hold_on_every_branch(monkeypatch):
    """Where u is 1/2, the two blocks of R share a root."""
    model = DSVAR(R="r 0 0; a s 0; 0 0 u", restrictions=["(2*u-1)*(3*u-1) = 0"])
    results = on_one_branch(monkeypatch, model, at={"r": 0.5, "s": 0.5, "a": 1})
    assert [verify(result).outcome for result in results if "theorem" in result.certificate] == ["false"]


def test_the_other_side_of_a_kink_is_looked_at(monkeypatch):
    monkeypatch.setattr(Branch, "has_kink", False)
    monkeypatch.setattr(Branch, "samples", lambda *arguments: iter(()))
    result = check(SVAR(B="s 0; a+sqrt(a^2) v"))
    assert (result.verdict, verify(result).outcome) == ("identified", "false")


def test_a_label_is_that_of_the_weakest_branch():
    result = check(SVAR(B="s 0 0; u v 0; y a w", restrictions=["(a-1)*(u^2+y^2-2) = 0"])).to_dict()
    assert verify(result)
    result["local"]["evidence"] = "proof"
    assert verify(result).outcome == "false"


def test_a_slope_that_is_nearly_flat_is_no_kink():
    assert verify(check(SVAR(B="s 0; sqrt(tanh(20*a*s)+2) v")))
