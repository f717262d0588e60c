"""Which branches count: inequalities, free coefficients, real zeros, and searches that were cut short."""

import random
from itertools import product

import numpy as np
import pytest
import sympy

from idcheck import DSVAR, SVAR, InputError, StateSpace, check, load, recover, verify
from idcheck.algebra.real_formulas import Formulas
from idcheck.analysis.branches import admission, emptiness, kinks, splitting
from idcheck.analysis.branches.restricted_set import restricted_set
from idcheck.reporting.phrases import headline

FREE = "a b; c d"
POSITIVE = {"B": "+ 0 0; + + 0; + + +", "A1": "+ + +; + + +; + + +"}


def signed_zero(*restrictions):
    """The response is A1[1,3] times a sum. Where the sum is zero the model is identified, and else not."""
    return SVAR(
        B="* * 0; * * p; * 0 q", A1="r 0 *; * * 0; 0 s t", restrictions=["irf[1,3,2] = 0", *restrictions]
    )


def test_a_branch_that_the_signs_empty_does_not_decide():
    assert check(signed_zero()).local.deficiency == 0
    assert check(signed_zero("p > 0", "q > 0", "r > 0", "s > 0")).local.deficiency == 0
    result = check(signed_zero("p > 0", "q > 0", "r > 0", "s > 0", "t > 0"))
    assert (result.local.deficiency, result.local.complete) == (1, True)
    assert [entry["because"] for entry in result.certificate["set_aside"]] == ["inequalities"]


def test_a_free_coefficient_is_not_set_to_zero_for_the_sake_of_a_response():
    result = check(SVAR(A="1 a 0 0; 0 1 b c; 0 d 1 f; g 0 h 1", restrictions=["impact[1,3] = 0"]))
    assert result.local.deficiency == 0
    assert any("also hold where a = 0" in note for note in result.notes)


def test_a_contradiction_names_its_lines_and_no_others(tmp_path):
    path = tmp_path / "model.yaml"
    lines = ["psi > 0", "sp > 0", "impact[y,demand] > 0", "impact[r,demand] < 0"]
    path.write_text(
        "kind: svar\nvariables: [y, r]\nshocks: [demand, policy]\n"
        "equations: [y = sd*demand, r = psi*y + sp*policy]\nrestrictions:\n"
        + "".join(f"  - {line}\n" for line in lines)
    )
    with pytest.raises(InputError) as caught:
        check(load(path))
    assert [f"model.yaml:{line})" in str(caught.value) for line in (6, 7, 8, 9)] == [True, False, True, True]


def test_recovery_refuses_a_contradiction_too():
    with pytest.raises(InputError, match="no range of values"):
        recover(SVAR(B=FREE, restrictions=["a*b > 0", "a > 0", "b < 0"]))


def test_a_sign_on_a_fixed_value_names_the_equalities_that_fix_it():
    with pytest.raises(InputError, match="'a > 0' contradicts 'b = 2' and 'a = -b';"):
        SVAR(B=FREE, restrictions=["a > 0", "c = 1", "a = -b", "b = 2"])


@pytest.mark.parametrize(
    "model",
    [
        SVAR(B=FREE, restrictions=["a^2 < -1"]),
        SVAR(B=FREE, restrictions=["a^2 + b^2 + 1 = 0"]),
        SVAR(B=FREE, restrictions=["a^2 + b^2 = 1", "a > 1"]),
        SVAR(B=FREE, restrictions=["b*c = 0", "b > 0", "c > 0"]),
        SVAR(B=FREE, restrictions=["exp(a) < 0"]),
        SVAR(B="+ 0; + *", A1="+ +; * *", restrictions=["irf[1,1,1] < 0"]),
        SVAR(B="* 0; * *", instruments=["z"], Phi="p 0", restrictions=["p*B[1,1] > 0", "p/B[1,1] < 0"]),
        SVAR(B="sqrt(b) 0; a c", restrictions=["b < 0"]),
        SVAR(B="log(b - 1) 0; a c", restrictions=["b < 1"]),
        SVAR(B="asin(b) 0; a c", restrictions=["b > 2"]),
        SVAR(**POSITIVE, restrictions=["irf[1,1,4] < 0"]),
        SVAR(**POSITIVE, restrictions=["irf[1,1,9] + irf[2,2,12] < 0"]),
        DSVAR(F="+ 0; * *", R="+ 0; 0 *", restrictions=["irf[1,1,3] < 0"]),
        StateSpace(A="r", B="s", C="r", D="s", restrictions=["s > 0", "0 < r < 1", "long_run[1,1] < 0"]),
    ],
)
def test_restrictions_that_no_real_point_obeys_are_refused(model):
    with pytest.raises(InputError, match="no range of values"):
        check(model)


@pytest.mark.parametrize(
    ("restrictions", "plainly"),
    [
        (["b >= 0", "b <= 0"], ["b = 0"]),
        (["b^2 <= 0"], ["b = 0"]),
        (["abs(b) <= 0"], ["b = 0"]),
        (["b*c >= 0", "b > 0", "c <= 0"], ["c = 0"]),
        (["a + b >= 1", "a <= 0.5", "b <= 0.5"], ["a = 0.5", "b = 0.5"]),
        (["a^2 + b^2 = 1", "a >= 1"], ["a = 1", "b = 0"]),
        (["b^2 + c^2 = 0"], ["b = 0", "c = 0"]),
        (["a^2/(a^2 + b^2 + c^2) = 1"], ["b = 0", "c = 0"]),
        (["b^2 - 2*b*c + c^2 + (a - 1)^4 = 0"], ["b = c", "a = 1"]),
        (["b^2 + d*c^2 = 0", "d > 0"], ["b = 0", "c = 0"]),
        (["a^2 + d^2 = 1", "a^2 + d^2 + b^2 + c^2 = 1"], ["a^2 + d^2 = 1", "b = 0", "c = 0"]),
        (["b >= 0"], []),
        (["a^2 + b^2 = 1", "a < -0.999"], ["a^2 + b^2 = 1"]),
    ],
)
def test_a_set_has_its_real_dimension(restrictions, plainly):
    disguised, plain = (check(SVAR(B=FREE, restrictions=each)) for each in (restrictions, plainly))
    assert disguised.local.complete
    assert (disguised.local.deficiency, disguised.overidentification) == (
        plain.local.deficiency,
        plain.overidentification,
    )


@pytest.mark.parametrize("extreme", ["cosh(b) = 1", "exp(b) + exp(-b) = 2", "cos(b) >= 1", "exp(b) <= 1 + b"])
def test_a_function_may_touch_its_bound(extreme):
    result = check(SVAR(B=FREE, restrictions=[extreme]))
    assert (result.local.deficiency, result.overidentification) == (0, 0)
    assert verify(result).outcome != "false"


def test_weak_signs_that_clash_far_ahead_leave_their_edge(monkeypatch):
    """The response is a positive multiple of b, so b is zero. Only the signs are there to show it."""
    monkeypatch.setattr(Formulas, "solve", lambda *arguments: (None, None))
    model = SVAR(B="+ 0; + +", A1="+ b; + +", restrictions=["b >= 0", "irf[1,2,3] <= 0"])
    assert ("edge", (sympy.Symbol("b"),)) in emptiness.of_case(splitting.Case(model)).remains
    assert restricted_set(model, random.Random(0)).main[0].sample["b"] == 0


def test_a_function_is_examined_where_the_inequalities_hold():
    cells = "1 + a + sqrt(a^2) 0; c d"
    assert [check(SVAR(B=cells, restrictions=[sign])).local.deficiency for sign in ("a > 0", "a < 0")] == [
        0,
        1,
    ]


@pytest.mark.parametrize("root", [1, 2])
def test_given_values_may_be_special_on_any_one_branch(root):
    """Where u is this root and t is 0, no cell depends on a."""
    model = SVAR(B=f"s 0 0; t v 0; u 5+(u-{root}+t)*a w", restrictions=["(u-1)*(u-2) = 0"])
    result = check(model, at={"t": 0, "a": 1})
    assert result.verdict == result.parameters["a"].local == "unknown"
    assert check(model, at={"t": 3, "a": 1}).verdict == "identified"


def test_a_target_at_given_values_is_identified_only_if_every_branch_agrees():
    """The product g*h fails on both branches. Besides, a has no effect where u is 1, and b where it is 2."""
    cells = "g*h 0 0; t 1+(u-2+t)*b 0; u 1+(u-1+t)*a w"
    result = check(SVAR(B=cells, restrictions=["(u-1)*(u-2) = 0"]), at={"t": 0})
    assert verify(result).outcome == "confirmed"
    assert {result.parameters[name].local for name in "ab"} == {"not_identified", "unknown"}


def test_the_root_of_a_square_is_examined_on_both_sides():
    """The first cell is constant wherever a is negative, and the second wherever a is below -100."""
    near, far = (SVAR(B=f"s 0; {cell} v") for cell in ("a+sqrt(a^2)", "a+sqrt((a+100)^2)"))
    assert {check(near, seed=seed).verdict for seed in range(3)} == {"not_identified"}
    assert check(far).local.evidence == "numerical"
    assert check(near.restrict("a > 0")).local.evidence == "proof"


@pytest.mark.parametrize(
    ("cell", "restrictions"),
    [
        ("a+sqrt(a^2+200*a+10000)", []),
        ("a+100*asin(sin(a/100))", []),
        ("a+100*acos(cos(a/100+1))", []),
        ("a*(atan(tan(a/100))-a/100+acos(-1))", []),
        ("a*(atan(a+100)+atan(1/(a+100))+acos(0))", []),
        ("a+2*sinh(log((a+100)^2)/2)+1/(a+100)", []),
        ("a+sqrt((a+100)*s)*sqrt((a+100)/s)", []),
        ("cos(a/100)+1/sqrt(1+tan(a/100)^2)", []),
        ("a+sqrt((a+100)^2)", ["(a+100)^2 > 1"]),
        ("b*(a+sqrt(1-c^2))", ["a^2+c^2 = 1", "a*c*b^2 = b+1"]),
    ],
)
def test_a_hidden_kink_is_found(cell, restrictions):
    """Each cell is constant in some region, which the points that are drawn may well miss."""
    assert kinks.may_cross_a_kink(SVAR(B=f"s 0; {cell} v", restrictions=restrictions))


@pytest.mark.parametrize(
    "cell", ["sqrt(1-a^2)", "sqrt(a^2+s^2)", "log(a^2)", "asin(a)", "sqrt(1+exp(a))", "sqrt(a/s)+sqrt(v/s)"]
)
def test_an_edge_that_is_only_crossed_is_no_kink(cell):
    assert not kinks.may_cross_a_kink(SVAR(B=f"s 0; {cell} v"))


def test_no_theorem_is_read_on_one_side_of_a_kink():
    """Wherever a is below -100, no cell depends on b."""
    result = check(SVAR(B="1 0 0; 0 1 0; a b*(a+100+sqrt(a^2+200*a+10000)) 1"))
    assert result.local.evidence == "numerical"
    assert (result.parameters["b"].evidence, result.global_.verdict) == ("numerical", "unknown")


def test_a_parameter_is_not_identified_by_one_side_of_a_kink():
    """Where a is positive b has no effect, and elsewhere c has none."""
    result = check(SVAR(B="s 0 0; a v 0; b*(sqrt(a^2)-a) c*(sqrt(a^2)+a) w"))
    assert {result.parameters[name].local for name in "bc"} == {"not_identified", "unknown"}
    assert verify(result)


def test_a_model_is_proved_identified_only_if_every_branch_is():
    """On the circle the stated equation is one too many, and is only known to hold within balls."""
    result = check(SVAR(B="s 0 0; u v 0; y a w", restrictions=["(a-1)*(u^2+y^2-2) = 0"]))
    assert result.local.verdict == "identified"
    assert result.local.evidence == result.parameters["a"].evidence == "numerical"


def test_a_branch_that_gives_way_at_given_values_is_named():
    model = SVAR(B="s 0 0; t v 0; u (u-1+t)*a w", restrictions=["(u-1)*(u-2) = 0"])
    result = check(model, at={"t": 0})
    assert result.verdict == "identified" and any("was set aside" in note for note in result.notes)


def test_a_special_point_must_obey_the_inequalities():
    model = SVAR(B="a 0; c d", A1="r 0; 0 s", restrictions=["irf[1,1,1] > 0"])
    assert check(model, at={"a": 1, "r": 0.5}).verdict == "identified"
    with pytest.raises(InputError, match=r"irf\[1,1,1\] > 0"):
        check(model, at={"a": 1, "r": -0.5})


def test_twins_beyond_the_edge_of_a_weak_inequality_prove_nothing():
    # Every rotation lowers a from 1, so the point is alone although the Jacobian is singular.
    assert (
        check(SVAR(B=FREE, restrictions=["a >= 1"]), at={"a": 1, "b": 0, "c": 0, "d": 1}).verdict == "unknown"
    )


def test_undecided_inequalities_limit_the_headline():
    result = check(SVAR(B="a 0; c d", restrictions=["sin(a)^2 + cos(a)^2 > 1.5"]))
    assert not result.local.complete
    assert "if any point obeys the inequalities" in headline(result)
    assert "(proof)" not in str(result).partition("Shocks")[2]
    assert "(proof, with the caveat above)" in str(result)


def test_an_undecided_branch_cannot_decide(monkeypatch):
    monkeypatch.setattr(Formulas, "solve", lambda *arguments: (None, None))
    monkeypatch.setattr(emptiness, "_MOST_EQUATIONS", 0)
    result = check(signed_zero("p > 0", "q > 0", "r > 0", "s > 0", "t > 0"))
    assert (result.verdict, result.local.complete) == ("unknown", False)


def test_a_proposed_point_is_checked_exactly(monkeypatch):
    monkeypatch.setattr(admission, "descend", lambda chart, inequalities, start, generator: (start, []))
    with pytest.raises(InputError, match="no range of values"):
        check(SVAR(B="a 0; c d", restrictions=["a^2 < -1"]))


def test_a_search_that_was_cut_short_limits_the_headline(monkeypatch):
    assert check(signed_zero()).to_dict()["local"]["complete"] is True
    monkeypatch.setattr(splitting, "_BUDGET", 0)
    result = check(signed_zero())
    assert result.to_dict()["local"]["complete"] is False
    assert "branches that were examined" in headline(result)


@pytest.mark.parametrize(
    ("cells", "status"),
    [("+ + *; 0 * *; * * *", "holds"), ("+ + *; 0 + *; * * *", "holds"), ("+ + *; * + *; * * *", "fails")],
)
def test_a_zero_against_a_free_cell_tells_shocks_apart(cells, status):
    assert check(SVAR(B=cells)).conditions["distinct_signs"].status == status


def test_many_signs_on_later_responses_are_met():
    signs = [f"irf[{i},{j},0:5] {'<' if (i + j) % 3 == 0 else '>'} 0" for i in range(1, 6) for j in (1, 2)]
    result = check(SVAR(variables=list("abcdef"), lags=2, restrictions=signs))
    assert (result.local.deficiency, result.local.complete) == (15, True)


def test_signs_are_refused_exactly_when_plain_sampling_finds_no_point():
    """In a recursive model of three variables, a grid of coefficients reaches every pattern of signs."""
    generator = random.Random(0)
    grid = np.array(list(product([-3, -0.4, 0.5, 2], repeat=3)))
    values = []
    for (a, b, c), scales in product(grid, product([-1, 1], repeat=2)):
        impact = np.linalg.solve([[1, 0, 0], [a, 1, 0], [b, c, 1]], np.diag([*scales, 1]))
        values.append([a, b, c, impact[0, 0], impact[1, 0], impact[2, 0], impact[1, 1], impact[2, 1]])
    names = ["a", "b", "c", "impact[1,1]", "impact[2,1]", "impact[3,1]", "impact[2,2]", "impact[3,2]"]
    outcomes = set()
    for _ in range(25):
        signs = {at: generator.choice((-1, 1)) for at in generator.sample(range(8), generator.randint(4, 8))}
        possible = any(all(row[at] * sign > 0 for at, sign in signs.items()) for row in values)
        texts = [f"{names[at]} {'>' if sign > 0 else '<'} 0" for at, sign in signs.items()]
        model = SVAR(A="1 0 0; a 1 0; b c 1", restrictions=texts)
        outcomes.add(possible)
        if possible:
            point = check(model).certificate["admissible"]["point"]
            assert all(sympy.Rational(point[model.spelt(names[at])]) * sign > 0 for at, sign in signs.items())
        else:
            with pytest.raises(InputError, match="no range of values"):
                check(model)
    assert outcomes == {True, False}


def test_the_branch_follows_from_the_signs_of_the_terms():
    """The sum q*r + p*s + q*t can vanish exactly if its terms can have both signs."""
    generator, outcomes = random.Random(1), set()
    for _ in range(12):
        p, q, r, s, t = signs = [generator.choice((-1, 1, 1)) for _ in range(5)]
        texts = [f"{name} {'>' if sign > 0 else '<'} 0" for name, sign in zip("pqrst", signs)]
        expected = 0 if len({q * r, p * s, q * t}) > 1 else 1
        outcomes.add(expected)
        assert check(signed_zero(*texts)).local.deficiency == expected
    assert outcomes == {0, 1}


@pytest.mark.parametrize("lags", [1, 2, 4])
def test_a_zero_that_is_forced_on_the_sum_of_the_lags_is_not_put_on_each(lags):
    """Zeros in A and in the long run make a cell of that sum vanish: one testable restriction."""
    result = check(SVAR(A="* 0; * *", B="1 0; 0 1", long_run="* 0; * *", lags=lags))
    assert result.overidentification == 1
    assert verify(result).outcome == "confirmed"
    assert "force A1[y1,y2] = 0" in result.conditions["pattern"].detail
    assert any("A1 stands for the sum of the lags" in note for note in result.notes) == (lags > 1)


def test_zeros_in_alpha_give_two_ways_for_a_shock_to_be_transitory():
    """The third shock is transitory if a*b = 0. Each way identifies one shock, but not the same."""
    model = SVAR(
        A="* * *; * * *; * * *",
        B="1 0 0; 0 1 0; 0 0 1",
        cointegration=2,
        long_run="* * 0; * * 0; * * 0",
        alpha="a *; 0 b; * *",
        beta="1 0; 0 1; * *",
    )
    result = check(model)
    assert [shock.local for shock in result.shocks.values()] == ["not_identified"] * 3
    assert verify(result).outcome == "confirmed"


def test_zeros_in_beta_give_two_ways_for_a_variable_to_be_stationary():
    """The third variable is stationary if a*b = 0."""
    model = SVAR(cointegration=2, long_run="* * *; * * *; 0 0 0", alpha="* *; * 0; 0 *", beta="a 0; 0 b; 1 1")
    assert len(check(model).certificate["other_branches"]) == 1


def test_the_point_of_a_set_shows_responses_to_one_unit_of_correlated_shocks():
    model = StateSpace(A="r", B="1 b", C="1", D="d 1", covariance="u c; c v", restrictions=["-1 < b < 1"])
    result = check(model)
    point = result.to_dict()["set"]["point"]
    assert point["impact"] == [[point["parameters"]["d"], 1]]
    assert verify(result).outcome == "confirmed"


def test_block_exogeneity_can_be_met_by_a_zero_in_beta():
    """Zeros in α would leave no transitory shock in the block, but y1 can stay out of the relation."""
    model = SVAR(
        B="* 0 *; 0 * 0; 0 0 *",
        A="1 * 0; 0 1 *; 0 * 1",
        cointegration=1,
        long_run="* * 0; * * 0; * * 0",
        block_exogenous=["y2", "y3"],
    )
    assert check(model).identified
