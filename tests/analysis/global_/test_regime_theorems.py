"""Global verdicts under regimes and cumulants, against twins that can be worked out by hand."""

import json
from pathlib import Path

import numpy as np
import pytest

import idcheck
from idcheck import SVAR
from idcheck.analysis.global_ import by_count_and_search

RECURSIVE = "[* 0; * *]"


def market(*restrictions):
    regimes = {"calm": None, "Acute": {"variances": "* *"}}
    return SVAR(
        variables="p q", shocks="s d", A="[1 a; b 1]", regimes=regimes, restrictions=list(restrictions)
    )


def with_variances(row, **keys):
    return SVAR(
        shocks=list("abcd")[: len(row.split())], regimes={"one": None, "two": {"variances": row}}, **keys
    )


def with_break(later, **keys):
    return SVAR(shocks="a b", regimes={"one": None, "two": later}, **keys)


def unique(result):
    return "".join(name for name, target in result.shocks.items() if target.global_ == "identified")


def test_supply_and_demand_change_places_until_a_sign_rules_it_out():
    result = idcheck.check(market("a > 0"), global_=True)
    point, twin = result.global_.witness.point.parameters, result.global_.witness.twin.parameters
    assert (result.global_.verdict, result.global_.evidence, unique(result)) == (
        "not_identified",
        "proof",
        "",
    )
    assert (twin["a"], twin["b"]) == pytest.approx((1 / point["b"], 1 / point["a"]))
    assert twin["Acute.variances[s]"] == pytest.approx(point["Acute.variances[d]"])
    assert idcheck.verify(result).outcome == "confirmed"


@pytest.mark.parametrize("signs", [("a > 0", "b < 0"), ("Acute.variances[s] > Acute.variances[d]",)])
def test_signs_or_an_order_of_variances_leave_one_market(signs):
    result = idcheck.check(market(*signs))
    assert (result.global_.verdict, result.global_.evidence) == ("identified", "proof")
    assert idcheck.verify(result).outcome == "confirmed"


CASES = {
    "free": (with_variances("* * *"), "abc"),
    "one changes": (with_variances("* 1 1"), "a"),
    "a zero in a tied block": (with_variances("v v *", B="[* 0 *; * * *; * * *]"), "abc"),
    "blocks that can change places": (
        with_variances("v v w w", B="[* 0 * *; * * * 0; * * * *; * * * *]"),
        "",
    ),
    "a fat tail in a tied block": (with_variances("v v *", non_gaussian="a"), "abc"),
    "market": (market(), ""),
    "recursive twice": (with_break({"B": RECURSIVE}, B=RECURSIVE), "ab"),
    "recursive once": (with_break({"B": "[* =; * *]"}, B="[* c; * *]", restrictions=["B[1,1] = 0"]), ""),
}


@pytest.mark.parametrize("name", CASES)
def test_the_theorem_claims_only_shocks_without_a_twin(name):
    model, expected = CASES[name]
    result = idcheck.check(model)
    assert unique(result) == expected
    assert idcheck.verify(result).outcome == "confirmed"


@pytest.mark.parametrize("name", ["blocks that can change places", "recursive once"])
def test_the_verifier_refutes_uniqueness_where_there_is_a_twin(name):
    result = idcheck.check(CASES[name][0], global_=True)
    assert result.local.verdict == "identified"
    assert result.global_.verdict == "not_identified"
    forged = json.loads(idcheck.check(CASES[name][0]).to_json())
    forged["shocks"]["b"] |= {"global": "identified", "global_evidence": "proof"}
    assert idcheck.verify(forged).outcome == "false"


def test_a_twin_of_a_break_has_both_covariances():
    witness = idcheck.check(
        Path(__file__).parents[3] / "examples/impact_break.yaml", global_=True
    ).global_.witness
    covariances = []
    for structure in (witness.point, witness.twin):
        before = np.array(structure.impact)
        after = before.copy()
        np.fill_diagonal(after, [x for name, x in structure.parameters.items() if name.startswith("after")])
        covariances.append([before @ before.T, after @ after.T])
    assert np.allclose(*covariances)
    assert not np.allclose(abs(np.array(witness.point.impact)), abs(np.array(witness.twin.impact)))


def test_provisos_name_the_shocks_even_where_no_formula_does():
    result = idcheck.check(SVAR(shocks="supply demand", regimes=3))
    assert not result.provisos
    assert "The variances of supply and demand must not change in proportion." in result.notes
    assert not idcheck.check(SVAR(B=RECURSIVE, regimes=3)).notes


def test_suggest_frees_a_variance_or_adds_a_regime():
    model = with_variances("* 1 1")
    additions = [repair.restrictions for repair in idcheck.suggest(model).additions]
    assert ("free two.variances[b]",) in additions
    assert ("regime regime3",) in additions
    assert all(idcheck.check(model.restrict(*texts)).verdict == "identified" for texts in additions)


def test_the_exported_moments_hold_each_covariance():
    model = with_variances("* *")
    symbolic = idcheck.symbolic(model)
    values = dict(zip(symbolic.parameters, [2, -1, 1, 1, 4, 1]))
    assert list(symbolic.moments.subs(values)) == [5, 1, 2, 17, 7, 5]


def test_one_sign_does_not_order_the_market():
    assert unique(idcheck.check(market("a > 0"))) == ""


def test_no_count_is_tried_under_regimes(monkeypatch):
    counted = []
    monkeypatch.setattr(by_count_and_search, "count", lambda *arguments: counted.append(arguments))
    assert idcheck.check(market(), global_=True).global_.verdict == "not_identified"
    assert not counted
