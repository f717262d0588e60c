"""Inequalities that rule out every twin, and looser ones that do not. The twins are worked out by hand."""

import pytest

import idcheck
from idcheck import DSVAR, SVAR
from idcheck.analysis.branches import emptiness
from idcheck.analysis.global_ import by_count_and_search
from idcheck.replay.algebra.satisfiability import Question


def spillovers(cells):
    size = cells.count(";") + 1
    rows = (" ".join("*" if i == j else "0" for j in range(size)) for i in range(size))
    return SVAR(A=cells, B=f"[{'; '.join(rows)}]")


def within_one(names):
    return [f"-1 < {name} < 1" for name in names]


CYCLE = spillovers("[1 a 0; 0 1 b; c 0 1]")
SPILLOVER = SVAR(A="[1 -a; -a 1]", B="[s 0; 0 t]")
CASES = {
    # The other square root of the covariance is indefinite.
    "symmetric": (SVAR(B="[a b; b c]"), ["a > 0", "a*c > b^2"], ["a > 0"]),
    "a third shock": (SVAR(B="[a b 0; b c 0; d e f]"), ["a > 0", "a*c > b^2"], ["f > 0"]),
    # The twin is a reflection, whose determinant has the other sign.
    "equal diagonal": (SVAR(B="[a b; c a]"), ["a > 0", "b > 0", "c < 0"], ["a > 0"]),
    # The twin has 1/a.
    "spillover": (SPILLOVER, ["-1 < a < 1"], ["0 < a < 2"]),
    # The cubic rises beyond 1/sqrt(3), and takes each value near zero more than once.
    "cubic": (SVAR(B="[a^3-a 0; b c]"), ["a > 2"], ["a > 0"]),
    "square": (SVAR(B="[a^2 0; b c]"), ["a > 1"], ["c > 0"]),
    # The twin exchanges the roots.
    "triangular": (DSVAR(F="[a b; c d]", R="[r 0; t s]"), ["r > 0", "s < 0"], ["r > 0"]),
    # The twin of a cycle has the reciprocal of the product of its coefficients, and their signs.
    "cycle": (CYCLE, within_one("abc"), ["a > 0", "b > 0", "c < 0"]),
    "cycle of responses": (
        SVAR(B="[d a 0; 0 g b; c 0 f]"),
        ["d > c > 0", "g > a > 0", "f > b > 0"],
        ["d > c > 0", "g > a > 0", "b > 0"],
    ),
}


@pytest.fixture
def one_point(monkeypatch):
    """The search that comes before a proof finds nothing, so one point is enough for it."""
    monkeypatch.setattr(by_count_and_search.first_points, "_MOST_POINTS", 1)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.usefixtures("one_point")
def test_inequalities_that_rule_out_every_twin_give_a_proof(name):
    model, enough, _ = CASES[name]
    result = idcheck.check(model.restrict(*enough), global_=True)
    assert (result.verdict, result.global_.evidence) == ("identified", "proof")
    assert {target.global_evidence for target in result.parameters.values()} == {"proof"}
    assert idcheck.verify(result)


@pytest.mark.parametrize("name", CASES)
def test_looser_inequalities_give_no_proof_and_none_passes_verify(name):
    model, _, looser = CASES[name]
    result = idcheck.check(model.restrict(*looser), global_=True)
    assert result.verdict == "not_identified"
    edited = idcheck.check(model.restrict(*looser)).to_dict()
    edited["global"].update(verdict="identified", evidence="proof")
    edited["certificate"]["global"]["inequalities"] = []
    assert idcheck.verify(edited).outcome == "false"


def test_a_second_value_under_the_other_sign_of_a_shock_is_a_twin():
    model = SVAR(B="[a^3+a+1 0; b c]", restrictions=["c > 0"])  # a = 0 and the root of a^3 + a + 2 both fit
    assert idcheck.check(model, global_=True).verdict != "identified"


def test_the_verifier_passes_over_the_edge_of_a_weak_inequality():
    """The indefinite root of the covariance has a = 2c too, but only for special values of b."""
    result = idcheck.check(SVAR(B="[a b; b c]", restrictions=["a >= 2*c", "a <= 2*c"]), global_=True)
    assert (result.global_.verdict, result.global_.evidence) == ("identified", "proof")
    assert idcheck.verify(result)


@pytest.mark.usefixtures("one_point")
def test_a_cycle_of_four_is_identified_within_its_bounds():
    model = spillovers("[1 a 0 0; 0 1 b 0; 0 0 1 c; d 0 0 1]").restrict(*within_one("abcd"))
    result = idcheck.check(model, global_=True)
    assert (result.verdict, result.global_.evidence) == ("identified", "proof")


@pytest.mark.parametrize(
    "bounds", [[*within_one("ab"), "-1 < c < 9"], ["a > 0", "b > 0", "c < 0"], ["-1 <= a*b*c <= 2"]]
)
def test_a_twin_that_the_search_misses_is_not_proved_away(bounds, monkeypatch):
    monkeypatch.setattr(by_count_and_search.Search, "run", lambda *_: None)
    result = idcheck.check(CYCLE.restrict(*bounds), global_=True)
    assert {target.global_ for target in (*result.shocks.values(), *result.parameters.values())} == {
        "unknown"
    }


def test_inequalities_that_may_leave_only_an_edge_prove_nothing(monkeypatch):
    """They say g = 1, which leaves both roots of the covariance. Here z3 fails to find that out."""
    for question in "of_case", "of_chart":
        monkeypatch.setattr(emptiness, question, lambda *_: emptiness.Answer())
    monkeypatch.setattr(by_count_and_search.Search, "run", lambda *_: None)
    model = SVAR(B="[a b 0; b c 0; d f g]", restrictions=["g >= 1", "g <= 1"])
    assert idcheck.check(model, global_=True).global_.verdict == "unknown"


def test_one_block_is_proved_unique_beside_another_that_rotates():
    model = SVAR(B="[a b 0 0; b c 0 0; d f g h; i j k l]", restrictions=["a > 0", "a*c > b^2"])
    result = idcheck.check(model, global_=True)
    targets = result.shocks | result.parameters
    unique = {name for name, target in targets.items() if target.global_ == "identified"}
    assert unique == {"e1", "e2", *"abcdfij"}
    assert idcheck.verify(result)


def test_a_parameter_is_proved_unique_beside_one_that_is_not():
    result = idcheck.check(SVAR(B="[a^3-a 0; b c^3-c]", restrictions=["a > 2"]), global_=True)
    assert [result.parameters[name].global_ for name in "ac"] == ["identified", "not_identified"]
    assert idcheck.verify(result)


@pytest.mark.usefixtures("one_point")
def test_a_proof_that_outruns_the_verifier_is_not_confirmed(monkeypatch):
    result = idcheck.check(CYCLE.restrict(*within_one("abc")), global_=True)
    monkeypatch.setattr(Question, "has_solution", lambda _: None)
    found = idcheck.verify(result)
    claims = {claim.claim: claim.status for claim in found.results[0].claims}
    assert (found.outcome, claims["the model is globally identified"]) == ("undecided", "not_replayed")


def test_the_verifier_finds_a_second_value_under_the_other_sign_of_a_shock():
    edited = idcheck.check(SVAR(B="[a^3+a+1 0; b c]", restrictions=["c > 0"])).to_dict()
    edited["parameters"]["a"].update({"global": "identified", "global_evidence": "proof"})
    edited["certificate"]["global"]["inequalities"] = []
    assert idcheck.verify(edited).outcome == "false"
