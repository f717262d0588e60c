"""A change of the shocks' signs or order that does more than permute and negate parameters.

The claims are written here, whatever the engine would say, and the expectations are worked out by algebra.
"""

import pytest

import idcheck
from idcheck import DSVAR, SVAR, StateSpace
from idcheck.replay.algebra import satisfiability
from idcheck.replay.global_ import labels

SPILLOVER = {"A": "1 -a\n-a 1", "B": "s1 0\n0 s2"}
POSITIVE = ["a > 0", "s1 > 0", "s2 > 0"]
AUTOREGRESSION = {"A": "r", "B": "1+s", "C": "r", "D": "1+s"}
PARTIAL = {"B": "1+a 0 0\nb * *\n* * *"}


def claiming(model, only=None, at=None, step="count"):
    """A result in which the model, or else one parameter, is globally identified."""
    result = idcheck.check(model, at=at).to_dict()
    result["certificate"]["global"] = {step: {"model": True}}
    verdict, evidence = ("unknown", None) if only else ("identified", "numerical")
    result["global"] |= {"verdict": verdict, "evidence": evidence, "witness": None}
    for name, target in (*result["shocks"].items(), *result["parameters"].items()):
        target["global"] = "identified" if only in (None, name) else "unknown"
        target.pop("global_evidence", None)
    return result


def harmed(result):
    """The parameters that the replay finds harmed. Nothing else may be wrong, or left out."""
    (replay,) = idcheck.verify(result).results
    faults = [claim for claim in replay.claims if claim.status != "confirmed" and claim.deciding]
    assert not faults or "another size to " in faults[0].detail, faults
    return faults[0].detail.split("another size to ")[1] if faults else ""


@pytest.mark.parametrize(
    ("family", "arguments", "restrictions", "expected"),
    [
        (SVAR, {"B": "1+a 0\nb c"}, [], "a"),  # -2 - a
        (SVAR, {"B": "1+a 0\nb c"}, ["1 + a > 0"], ""),
        (SVAR, {"B": "1+a 0\nb c"}, ["1 + a >= 0"], ""),
        (SVAR, {"B": "1+a 0\nb c"}, ["b > 0"], ""),  # b changes sign with it
        (SVAR, {"B": "1+a 0\nb c"}, ["c > 0"], "a"),
        (SVAR, {"B": "1+a 0\nb c"}, ["a > -1.001"], "a"),  # on a narrow interval
        (SVAR, {"B": "1+a 0\nb c"}, ["abs(a) < 1"], ""),
        (SVAR, {"B": "1+a 0\n1 c"}, [], ""),  # the number keeps the sign
        (SVAR, {"B": "1+a 0\na^2-4 c"}, ["c > 0"], ""),  # only two values of a have a twin
        (SVAR, {"B": "1+a 0\nb c"}, ["long_run[1,1] > 0"], ""),
        (SVAR, {"B": "1+a 0\nsqrt(b) c"}, [], ""),  # only at b = 0
        (SVAR, {"B": "exp(a) 0\nb*a c"}, [], ""),
        (SVAR, {"B": "s 0\nrho*s c"}, [], ""),
        (SVAR, {"B": "s 0\nb+s c"}, [], ""),
        (SVAR, {"B": "s 0\nc+b c"}, [], "b"),  # b + 2c, when c is negated
        (SVAR, {"B": "(1+a)^3 0\nb c"}, [], "a"),
        (SVAR, {"B": "a^3 0\nb 1+c"}, ["c > 0"], ""),  # the other cube roots are complex
        (SVAR, {"B": "exp(a) 0\nb exp(c)"}, [], ""),
        (SVAR, {"B": "exp(a)-1 0\nb c"}, [], "a"),
        (SVAR, {"B": "log(a) 0\nb c"}, [], "a"),  # 1/a
        (SVAR, {"B": "log(a) 0\nb c"}, ["a > 1"], ""),
        (SVAR, {"B": "tanh(a) 0\nb exp(c)"}, [], ""),
        (SVAR, {"B": "sqrt(a) 0\nb c"}, [], ""),
        (SVAR, {"A": "1+a 0\nb c", "B": "1 0\n0 1"}, [], "a"),
        (SVAR, {"A": "1 0\n1+a 1", "B": "b 0\n0 c"}, [], ""),
        (SVAR, SPILLOVER, [], "a, s1 and s2"),  # 1/a, s2/a and s1/a
        (SVAR, SPILLOVER, POSITIVE, "a, s1 and s2"),
        (SVAR, SPILLOVER, [*POSITIVE, "a < 1"], ""),
        (SVAR, SPILLOVER, [*POSITIVE, "a < 2"], "a, s1 and s2"),
        (SVAR, SPILLOVER, ["-1 < a < 1"], ""),
        (SVAR, {"B": "a b\nb a"}, [], ""),  # the exchange sends a to b
        (SVAR, {"B": "a 2*b\n2*b a"}, [], "a and b"),  # and here to 2b
        (DSVAR, {"R": "r 0\n0 s"}, [], ""),
        (DSVAR, {"R": "r 0\n0 1-s"}, [], "r and s"),
        (DSVAR, {"R": "1-r 0\n0 1-s"}, [], ""),
        (DSVAR, {"R": "tanh(r) 0\n0 tanh(s)"}, [], ""),
        (DSVAR, {"R": "r 0\n0 2*s"}, [], "r and s"),
        (DSVAR, {"R": "r 0\n0 1-s"}, ["r + s > 1"], ""),
        (DSVAR, {"R": "r 1+t\n1+t r"}, [], "t"),
        (StateSpace, AUTOREGRESSION, [], "s"),
        (StateSpace, AUTOREGRESSION, ["s > -1"], ""),
        (StateSpace, {"A": "r", "B": "exp(s)", "C": "r", "D": "exp(s)"}, [], ""),
        (StateSpace, {"A": "r", "B": "log(s)", "C": "r", "D": "log(s)"}, [], "s"),
    ],
)
def test_the_harmed_parameters_are_named(family, arguments, restrictions, expected):
    assert harmed(claiming(family(**arguments, restrictions=restrictions))) == expected


@pytest.mark.parametrize(
    ("arguments", "only", "expected"),
    [
        (PARTIAL, "a", "a"),
        (PARTIAL, "b", ""),
        (PARTIAL | {"restrictions": ["b < 0"]}, "a", ""),
        ({"A": "1+a 0 0\n* * *\n* * *", "B": "1 0 0\n0 1 0\n0 0 1"}, "a", "a"),
        ({"A": "1 0 0\n* 1 *\n* * 1", "B": "1+a 0 0\n0 * 0\n0 0 *"}, "a", "a"),
        ({"B": "1+a 0\nb c"}, "b", ""),
    ],
)
def test_one_parameter_is_judged_by_itself(arguments, only, expected):
    assert harmed(claiming(SVAR(**arguments), only)) == expected


def test_a_count_can_prove_some_parameters_and_not_others():
    def outcome(only, loading):
        return idcheck.verify(claiming(StateSpace(A="a^2", B=loading, C="a^2", D=loading), only)).outcome

    assert [outcome("b", "b"), outcome("a", "b"), outcome("b", "1+b")] == ["confirmed", "false", "false"]


def test_a_parameter_that_no_rotation_moves_needs_no_known_shock():
    assert harmed(claiming(StateSpace(A="1+r", B="s t", C="1", D="u v"), "r")) == ""


@pytest.mark.parametrize("step", ["count", "listing"])
def test_a_given_value_that_equals_another_by_accident_is_harmed(step):
    at = {"a": 1, "b": 3, "c": 5}  # a goes to -3
    assert harmed(claiming(SVAR(B="1+a 0\nb c"), at=at, step=step)) == "a"
    assert harmed(claiming(SVAR(B="1+a 0\nb c", restrictions=["a > -2"]), at=at, step=step)) == ""


@pytest.mark.parametrize(("module", "limit"), [(satisfiability, "_WORK"), (labels, "_MOST_ROUNDS")])
def test_what_z3_cannot_decide_is_not_confirmed(monkeypatch, module, limit):
    result = claiming(SVAR(**SPILLOVER, restrictions=POSITIVE))
    monkeypatch.setattr(module, limit, int(limit == "_WORK"))
    assert idcheck.verify(result).outcome == "undecided"


def with_twin(model, point, twin, parameters, shocks=()):
    result = claiming(model, only="nothing")
    result["certificate"]["global"] = {"twins": [{"method": "exact", "point": point, "twin": twin}]}
    result["global"] |= {"verdict": "not_identified", "evidence": "proof"}
    for kind, names in (("parameters", parameters), ("shocks", shocks)):
        for name in names:
            result[kind][name] |= {"global": "not_identified", "global_evidence": "proof"}
    return result


def test_a_harmful_change_of_sign_is_a_twin_for_the_harmed_parameter_alone():
    model, points = SVAR(B="1+a 0\nb c"), ({"a": "1", "b": "5", "c": "7"}, {"a": "-3", "b": "-5", "c": "7"})
    assert idcheck.verify(with_twin(model, *points, ["a"]))
    assert idcheck.verify(with_twin(model, *points, ["a", "b"])).outcome == "false"
    assert idcheck.verify(with_twin(model, *points, ["a"], ["e1"])).outcome == "false"


def test_a_harmful_exchange_is_a_twin():
    points = {"a": "1/2", "s1": "3", "s2": "5"}, {"a": "2", "s1": "-10", "s2": "-6"}
    assert idcheck.verify(with_twin(SVAR(**SPILLOVER), *points, ["a", "s1", "s2"], ["e1", "e2"]))


@pytest.mark.parametrize("kind", ["shocks", "parameters"])
def test_a_global_label_is_no_stronger_than_the_replay_earns(saved, kind):
    result = saved("svar_count")
    outcomes = []
    for evidence in ("probabilistic", "proof", None):
        for target in result[kind].values():
            target["global_evidence"] = evidence
        outcomes.append(idcheck.verify(result).outcome)
    assert outcomes == ["confirmed", "false", "false"]
