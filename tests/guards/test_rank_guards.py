"""False proofs about the rank of a model given by matrices.

A random point is special almost never, so these tests supply the unlucky point themselves.
"""

import random
from dataclasses import replace
from fractions import Fraction

import flint
import pytest
import sympy

import idcheck
from idcheck import DSVAR, SVAR, InputError, StateSpace, check
from idcheck.algebra.charts import Chart
from idcheck.algebra.fields import BITS, RATIONALS, balls
from idcheck.analysis.branches.restricted_set import restricted_set
from idcheck.analysis.local_exact import generic_rank, rank_in_symbols
from idcheck.analysis.local_exact.check import check_locally
from idcheck.analysis.local_exact.generic_rank import prove_rank
from idcheck.analysis.local_exact.generic_verdict import worse
from idcheck.analysis.local_exact.jacobian import _sparse, method_at
from idcheck.analysis.local_exact.null_space import NullSpace, random_frequencies
from idcheck.analysis.local_exact.rank_bounds import by_count, by_pattern
from idcheck.analysis.local_exact.special_points import _passes_smoothly
from idcheck.results.check import Target


def zero_at_small_numbers(name):
    """A polynomial that vanishes wherever a readable certificate first looks for its point."""
    return "*".join(f"({name}-{root})" for root in range(1, 10))


def arma(scale="s", *restrictions):
    """It is identified, except at special points such as phi = -theta."""
    return StateSpace(A="phi", B=f"(phi+theta)*({scale})", C="1", D=scale, restrictions=list(restrictions))


def only_branch(model):
    (branch,) = restricted_set(model, random.Random(0)).main
    return branch


def seen_at(model, **values):
    """The null space at this point, as if it had been drawn at random; and the branch."""
    point = {name: RATIONALS.number(Fraction(value)) for name, value in values.items()}
    method, frequencies = method_at(model, point, RATIONALS), random_frequencies(random.Random(0), 10**6)
    return NullSpace.at(model, model.parameters, RATIONALS, point, method, frequencies), only_branch(model)


def test_a_certificates_point_obeys_an_equation_that_its_chart_leaves_out():
    model = SVAR(B="a b; c d", restrictions=["a*b + c*d = 1"])
    branch = only_branch(model)
    careless = replace(branch, chart=Chart(branch.chart.system, steps=()))
    with pytest.raises(idcheck.InputError, match="only modulo a prime"):
        prove_rank(model, model.parameters, careless, random.Random(0))


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(SVAR(B=f"a 0; b {zero_at_small_numbers('c')}"), id="a singular B"),
        pytest.param(DSVAR(R="r", G=f"r+{zero_at_small_numbers('g')}"), id="a shared root"),
        pytest.param(SVAR(B=f"1+({zero_at_small_numbers('a')})^2 0; b c"), id="a lower rank"),
    ],
)
def test_a_certificate_avoids_small_numbers_that_are_special(model):
    result = check(model)
    assert result.local.verdict == "identified"
    assert idcheck.verify(result)


def test_an_unlucky_first_point_does_not_decide(monkeypatch):
    monkeypatch.setattr(generic_rank, "_READABLE_COLUMNS", 0)
    model = SVAR(B="1+a^2 0; b c")
    branch = only_branch(model)
    unlucky = replace(branch, sample={**branch.sample, "a": branch.field.number(0)})
    assert prove_rank(model, model.parameters, unlucky, random.Random(0)).verdicts.deficiency == 0


def test_the_zero_pattern_does_not_prove_the_deficiency_of_a_special_point():
    seen, branch = seen_at(SVAR(B="1+a^2 0; b c"), a=0, b=2, c=3)
    assert seen.deficiency == 1
    assert by_pattern(seen, branch) is None


@pytest.mark.parametrize(
    "prove",
    [
        pytest.param(by_pattern, id="by the pattern"),
        pytest.param(lambda seen, branch: by_count(seen), id="by a count"),
        pytest.param(
            lambda seen, branch: rank_in_symbols.Symbolic(seen, branch).null_vectors(), id="in symbols"
        ),
    ],
)
def test_cancelling_roots_do_not_prove_every_arma_unidentified(prove):
    """The null vector moves all three parameters, so that any two frequencies would leave one everywhere."""
    seen, branch = seen_at(arma("s+phi"), phi="1/2", theta="-1/2", s=1)
    assert (seen.deficiency, len(seen.kernel.support)) == (1, 3)
    assert prove(seen, branch) is None


def test_the_rows_of_a_restriction_do_not_count_as_coefficients_of_the_spectrum():
    model = arma("s+t", "s*t + t^2 = 2")
    seen, _ = seen_at(model, phi="1/2", theta="-1/2", s=1, t=1)
    assert check(model).local.verdict == "identified"
    assert (seen.deficiency, seen.kernel.rank) == (1, 3)
    assert by_count(seen) is None


@pytest.mark.parametrize(
    "prove",
    [
        pytest.param(by_pattern, id="by the pattern"),
        pytest.param(
            lambda seen, branch: rank_in_symbols.Symbolic(seen, branch).null_vectors(), id="in symbols"
        ),
    ],
)
def test_a_parameter_that_stays_still_by_accident_is_not_proved_identified(prove):
    """A rotation changes a in proportion to b."""
    seen, branch = seen_at(SVAR(B="a b; c d"), a=1, b=0, c=2, d=3)
    assert "a" not in seen.moving[1]
    assert "a" not in prove(seen, branch).parameters


def test_random_points_alone_are_no_proof(monkeypatch):
    monkeypatch.setattr(rank_in_symbols, "BUDGET", 0)
    assert check(SVAR(B="a b; -b a")).local.evidence == "probabilistic"


def test_a_proof_of_the_deficiency_is_none_of_what_stays_still(monkeypatch):
    """A count bounds the rank, and says nothing of the direction of the null vector."""
    monkeypatch.setattr(rank_in_symbols, "BUDGET", 0)
    result = check(StateSpace(A="r", B="a*b", C="1", D="d"))
    assert (result.local.evidence, result.parameters["r"].evidence) == ("proof", "probabilistic")


def test_one_frequency_does_not_stand_for_the_spectrum():
    assert check(arma()).local.verdict == "identified"


def test_rotations_do_not_stand_for_all_twins_where_g_and_r_share_a_root():
    """With one shock nothing rotates, and yet the Jacobian of (g + r, g*r) is singular where g = r."""
    assert check(DSVAR(R="r", G="g"), at={"r": 0.5, "g": 0.5}).conditions["rank"].status == "fails"


def test_a_value_below_every_precision_is_not_proved_zero():
    """The model is identified."""
    result = check(SVAR(B="exp(a+b) 0; a+(1+1e-200*1e-200)*b c"))
    assert (result.local.verdict, result.local.evidence) != ("not_identified", "proof")


def test_an_equation_that_holds_only_within_balls_leaves_no_proof():
    """No point obeys both restrictions, but they differ by less than any ball shows."""
    model = SVAR(B="a 0; b c", restrictions=["exp(a)*b = 1", "exp(2*a)*b^2 = 1 + 1e-200*exp(c)"])
    result = check(model)
    assert result.local.evidence != "proof"
    assert result.global_.evidence != "proof"


def test_a_function_that_is_flat_on_half_of_the_space_is_tried_at_several_points():
    model = SVAR(B="a+sqrt((a-1/2)^2) 0; b c")  # the cell is 1/2 wherever a < 1/2
    with balls(BITS) as field:
        branch = only_branch(model)
        sloping = replace(branch, sample={**branch.sample, "a": field.number(1)})
        assert prove_rank(model, model.parameters, sloping, random.Random(1)).verdicts.deficiency == 1


def test_a_model_whose_b_is_always_singular_gets_no_verdict():
    with pytest.raises(InputError, match="singular"):
        check(SVAR(B="a a; b b"))


def test_a_strict_inequality_that_the_equalities_make_zero_gets_no_verdict():
    with pytest.raises(InputError):
        check(SVAR(B="a b; c d", restrictions=["a*b + c*d = 1", "a*b + c*d > 1"]))


def test_a_shock_that_fails_on_any_branch_fails():
    """Either shock loses its loading, so that its root has no effect."""
    model = StateSpace(A="r1 0; 0 r2", B="1 0; 0 1", C="c1-1 0; 0 c2-1", D="s1 0; 0 s2")
    result = check(model.restrict("(c1 - 1)*(c2 - 1) = 0"))
    assert result.parameters["r1"].local == result.parameters["r2"].local == "not_identified"


def test_the_branch_with_the_largest_deficiency_speaks_for_the_model():
    """Where r = s, the shocks can be rotated. Where f = 1, nothing is lost."""
    model = DSVAR(R="r 0; 0 s", F="f *; * *", restrictions=["(r - s)*(f - 1) = 0"])
    assert check(model).local.verdict == "not_identified"


def test_a_rank_that_drops_at_one_point_is_not_proved_a_failure():
    """The cell is one to one."""
    result = check(SVAR(B="1+a^3 0; b c"), at={"a": sympy.S.Zero})
    assert result.local.verdict != "not_identified"


def test_a_set_of_twins_must_hold_the_whole_null_space():
    """Only a*b is identified at generic points. At this one, c too has no slope, but it cannot move."""
    result = check(SVAR(B="a*b 0; 1+c^3 d"), at={"c": sympy.S.Zero})
    assert result.parameters["c"].local != "not_identified"


def test_a_cusp_does_not_pass_for_a_smooth_point():
    """The theorem on constant ranks holds on manifolds only."""
    model = SVAR(B="1+a 0; b c*d", restrictions=["a^2 = b^3"])
    with balls(BITS):
        cusp = check_locally(model, dict.fromkeys("ab", sympy.S.Zero)).generic_rank
        assert not _passes_smoothly(check_locally(model), cusp)


def test_a_shock_is_proved_identified_only_if_it_is_on_every_branch():
    proved, seen = Target("identified", "proof"), Target("identified", "probabilistic")
    assert worse(proved, seen) == seen


def test_a_slope_that_may_be_zero_is_not_dropped_from_the_jacobian():
    with balls(BITS) as field:
        assert list(_sparse(field.array([field.number(0), flint.arb(0, 1)], 2))) == [1]
