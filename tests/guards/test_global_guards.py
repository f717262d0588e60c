"""False proofs that a structure is the only one, and false proofs that it has a twin."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from patterns import EXAMPLES

import idcheck
from idcheck import DSVAR, SVAR, StateSpace, check
from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.fields import RATIONALS
from idcheck.algebra.real_points import Decision
from idcheck.analysis.global_.claims import Place
from idcheck.analysis.global_.elimination import count, relabellings
from idcheck.analysis.global_.rwz_theorem import confine
from idcheck.analysis.global_.search import first_points, matrix_fibres, rotations, state_spaces
from idcheck.analysis.global_.structures import survey
from idcheck.analysis.rotations.equations import Orbit
from idcheck.replay.claims import Ledger
from idcheck.replay.document import _findings
from idcheck.replay.saved import Saved

FREE = "* *; * *"


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr(first_points, "_WORK", 3e5)
    monkeypatch.setattr(survey, "_PATIENCE", 25)


# In each of these, e2 can be mixed with another shock. Beside each model is its special point, if any.
MIXED = {
    "an implied restriction": (lambda: SVAR(B="* 0 0; * * *; * * *", Q={"e2": "2 0 0"}), {}),
    "an equation with two shocks": (lambda: SVAR(A="* 0; * *", B="b *; * *"), {"b": 0}),
    "unordered roots": (lambda: DSVAR(R="r 0; a s"), {}),
    "a diagonal G": (lambda: DSVAR(R="r 0; 0 s", G="g 0; 0 h"), {}),
    "a known root twice": (lambda: DSVAR(R="0 0; 0 0"), {}),
    "an unknown root twice": (lambda: DSVAR(R="r 0; 0 r"), {}),
    "roots that are equal at the point": (lambda: DSVAR(R="r 0; 0 s"), {"r": 0.5, "s": 0.5}),
    "a symmetric R with an unequal diagonal": (lambda: DSVAR(R="r t; t s"), {}),
    "a symmetric R that is diagonal at the point": (lambda: DSVAR(R="r t; t r"), {"t": 0}),
    "a known root that is not its shock's": (lambda: DSVAR(R="c d f; a 0 b; k*c k*d k*f"), {}),
    "an ordered diagonal that is not the roots": (
        lambda: DSVAR(R="r * *; 0 s 0; * * t", restrictions=["r > s", "s > t"]),
        {},
    ),
    "a triangular R beside G": (lambda: DSVAR(R="r 0; a s", G=FREE, restrictions=["r > s"]), {}),
    "a known root that G shares": (lambda: DSVAR(R="0 0; 0 1/2", G="0 *; 0 *"), {}),
}


@pytest.mark.parametrize("name", MIXED)
def test_no_theorem_proves_a_shock_unique_that_is_not(name):
    model, at = MIXED[name]
    proved = check(model(), at=at).certificate["global"]
    assert "e2" not in [*proved.get("subspaces", []), *proved.get("dynamics", [])]


def replayed(model, at):
    """What the verifier derives to be unique, before it judges signs, labels and the stated verdicts."""
    return _findings(Saved(check(model(), at=at).to_dict()), Ledger()).isolated


@pytest.mark.parametrize("name", MIXED)
def test_the_verifier_derives_no_shock_to_be_unique_that_is_not(name):
    assert "e2" not in replayed(*MIXED[name]).shocks


# In each of these, the shocks are unique and some parameter is not.
AMBIGUOUS = {
    "a sum": (lambda: SVAR(B="a+b 0; c d"), {}),
    "a square": (lambda: SVAR(B="a^2 0; c d"), {}),
    "a cubic": (lambda: SVAR(B="a^3-a 0; c d"), {}),
    "the only root of G or of R": (lambda: DSVAR(R="r", G="g"), {}),
    "an even function": (lambda: SVAR(B="cosh(a) 0; c d"), {}),
    "a factor that is zero at the point": (lambda: SVAR(B="c 0 0; b d 0; a*b f g"), {"b": 0}),
    "an equation without a scale": (lambda: SVAR(A="* 0; * *", B="* 0; 0 *"), {}),
}


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_unique_shocks_do_not_prove_the_parameters_unique(name):
    model, at = AMBIGUOUS[name]
    assert check(model(), at=at).global_.verdict != "identified"


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_the_verifier_derives_no_parameter_to_be_unique_that_is_not(name):
    assert replayed(*AMBIGUOUS[name]).model is None


# In each of these, a change of the shocks' signs or order gives a another size.
SHIFTED = {
    "a shifted cell": lambda: SVAR(B="1+a 0; b c"),
    "a shifted cell that is not affine": lambda: SVAR(B="1+a 0; b c^3"),
    "a sum across two columns": lambda: SVAR(B="c 0; b a+c"),
    "a logarithm": lambda: SVAR(B="log(a) 0; b c"),
    "a signed square": lambda: SVAR(B="c 0; b^2 a+b", restrictions=["b > 0"]),
    "a sign that another shock can bring": lambda: DSVAR(
        F="r*(1+a) s*(1+a); c d", R="r 0; 0 s", restrictions=["r*(1+a) > 0", "s*(1+a) < 0"]
    ),
    "a scaled root": lambda: DSVAR(R="a 0; 0 2*s"),
    "a spillover": lambda: SVAR(A="1 -a; -a 1", B="s 0; 0 t"),
    "a spillover with wide bounds": lambda: SVAR(A="1 -a; -a 1", B="s 0; 0 t", restrictions=["0 < a < 2"]),
    "a shifted scale": lambda: StateSpace(A="r", B="1+a", C="r", D="1+a"),
}


@pytest.mark.parametrize("name", SHIFTED)
def test_no_parameter_is_proved_unique_that_a_sign_or_an_order_changes(name, monkeypatch):
    """The search for a twin is given no time, so that it cannot overrule a false proof."""
    monkeypatch.setattr(first_points, "_WORK", 1)
    assert check(SHIFTED[name](), global_=True).parameters["a"].global_ != "identified"


@pytest.mark.parametrize("name", SHIFTED)
def test_the_verifier_confirms_no_parameter_that_a_sign_or_an_order_changes(name):
    result = check(SHIFTED[name]()).to_dict()
    result["certificate"]["global"] = {"count": {"model": True}}
    result["parameters"]["a"] |= {"global": "identified", "global_evidence": "numerical"}
    assert not idcheck.verify(result)


def test_a_cell_that_is_zero_at_the_point_settles_no_sign():
    result = check(SVAR(B="1+a 0; b c", restrictions=["b >= 0"]), at={"b": 0})
    assert result.parameters["a"].global_ != "identified"


def test_a_change_that_z3_cannot_decide_is_not_ruled_out(monkeypatch):
    monkeypatch.setattr(first_points, "_WORK", 1)
    monkeypatch.setattr(relabellings, "real_point", lambda constraints, explain: Decision(None))
    assert check(SHIFTED["a spillover with wide bounds"](), global_=True).global_.verdict != "identified"


def test_changes_that_outrun_the_budget_are_not_called_harmless(monkeypatch):
    def spent(*arguments):
        raise BudgetSpent

    monkeypatch.setattr(first_points, "_WORK", 1)
    monkeypatch.setattr(relabellings.Relabellings, "_is_renamed", spent)
    assert check(SHIFTED["a spillover"](), global_=True).global_.verdict != "identified"


def test_a_harmless_change_of_sign_is_no_twin(monkeypatch):
    """No count is made, so that the verdict rests on the search."""
    monkeypatch.setattr(count, "WORK", 0)
    assert check(SVAR(B="a b; b a"), global_=True).global_.verdict != "not_identified"


def test_a_block_that_one_point_shows_by_accident_proves_nothing():
    """Where b = d = 0, the first two shocks share two dimensions, which leaves e3 one. Elsewhere not."""
    model = SVAR(B="0 b c; d 0 f; g h k")
    point = {name: RATIONALS.number(value) for name, value in zip("bcdfghk", (0, 1, 0, 2, 3, 4, 5))}
    assert not confine(Place(model, RATIONALS, point, model.matrices(point, RATIONALS), True)).unique


def test_a_count_does_not_pass_over_a_pole_that_cancels():
    """y is white noise, so that r has no effect on the data."""
    result = check(StateSpace(A="r 0; 0 q", B="s 0; 0 1", C="r 0; 0 0", D="s 0; 0 t"), global_=True)
    assert result.global_.verdict == "not_identified"


def test_a_second_real_solution_keeps_a_point_from_being_proved_unique(monkeypatch):
    """The search for a twin is given no time, so that the verdict rests on the list of solutions."""
    monkeypatch.setattr(first_points, "_WORK", 1)
    result = check(SVAR(B="a s; s b"), global_=True, at={"a": 1, "b": 2, "s": 0.5})
    assert result.global_.verdict != "identified"


def test_a_list_that_misses_a_solution_is_not_called_complete(monkeypatch):
    """The cycle has two structures here, and the search ends after its first start."""
    monkeypatch.setattr(survey, "_PATIENCE", 0)
    found = idcheck.structures(idcheck.load(EXAMPLES / "cyclic.yaml"), [[2, 1, 1], [1, 3, 1], [1, 1, 4]])
    assert len(found.structures) < 2
    assert not found.complete


@pytest.mark.parametrize(
    ("family", "model"),
    [
        pytest.param(rotations, SVAR(B="a s; s b"), id="a VAR"),
        pytest.param(matrix_fibres, StateSpace(A="0", B="s", C="theta", D="s"), id="a state space"),
    ],
)
def test_a_fraction_that_is_only_near_a_twin_is_not_called_an_exact_one(family, model, monkeypatch):
    monkeypatch.setattr(family, "simple_fraction", lambda value: Fraction(f"{float(value):.9f}"))
    result = check(model, global_=True)
    assert result.global_.verdict == "not_identified"
    assert idcheck.verify(result)


@pytest.mark.parametrize(
    ("family", "model"),
    [
        pytest.param(
            rotations.Rotations, SVAR(B="a s; s b", restrictions=["a > 0", "a*b > s^2"]), id="a VAR"
        ),
        pytest.param(
            state_spaces.StateSpaces,
            StateSpace(A="0", B="s", C="t", D="s", restrictions=["exp(t^2) < 2"]),
            id="a state space",
        ),
    ],
)
def test_a_twin_that_breaks_an_inequality_is_none(family, model, monkeypatch):
    """The test in doubles lets every candidate through."""
    monkeypatch.setattr(family, "admits", lambda self, x: True)
    assert check(model, global_=True).global_.verdict != "not_identified"


def test_a_twin_that_fits_to_many_digits_is_no_proof():
    result = check(StateSpace(A="0", B="s", C="exp(t)", D="s"), global_=True)
    assert (result.global_.verdict, result.global_.evidence) == ("not_identified", "numerical")
    assert result.shocks["e1"].global_evidence == "numerical"


def test_a_proposition_does_not_separate_blocks_that_share_a_root():
    result = check(DSVAR(R="r 0 0; a s 0; 0 0 t"), at={"r": 0.5, "s": 0.5, "t": 0.5})
    assert result.conditions["proposition"].status == "fails"


def test_a_count_sees_a_second_value_that_moves_no_response():
    result = check(StateSpace(A="r^2", B="s", C="r^2", D="s"), global_=True)
    assert result.global_.verdict == "not_identified"


def test_a_count_sees_a_second_g_that_comes_with_other_shocks(monkeypatch):
    """G and R can exchange their roots, and the shock then changes its sign."""
    monkeypatch.setattr(first_points, "_WORK", 1)
    assert check(DSVAR(R="r", G="g", F="r-g"), global_=True).global_.verdict != "identified"


def one_instrument_fails():
    return SVAR(variables="x y z", Phi="p 0 0; 0 q 0", restrictions=["p*q = 0"])


def test_a_shock_that_is_unique_on_one_branch_is_not_proved_unique():
    assert "subspaces" not in check(one_instrument_fails()).certificate["global"]


def test_the_verifier_derives_nothing_from_one_branch():
    assert not replayed(one_instrument_fails, {}).shocks


def test_a_count_does_not_take_an_explosive_root_for_a_pole_of_the_spectrum(monkeypatch):
    monkeypatch.setattr(first_points, "_WORK", 1)
    model = StateSpace(A="2", B="s", C="2", D="s")
    assert "count" not in check(model, global_=True).certificate["global"]


def test_a_twin_whose_stability_is_not_proved_is_no_proof():
    """The unit root is told from an explosive one in doubles only."""
    result = check(StateSpace(A="1", B="s", C="1+t", D="s"), global_=True)
    assert (result.global_.verdict, result.global_.evidence) == ("not_identified", "numerical")


def test_a_twin_that_a_nearby_point_lacks_is_none(monkeypatch):
    """A fibre in which the search finds nothing stands for the nearby point."""
    barren = SimpleNamespace(solve=lambda start: None)
    monkeypatch.setattr(rotations.RotationsOfPoint, "nearby", lambda self, generator: barren)
    assert check(SVAR(B="a s; s b"), global_=True).global_.verdict == "unknown"


def test_a_twin_that_krawczyks_test_rejects_is_no_proof(monkeypatch):
    monkeypatch.setattr(rotations, "enclose", lambda system, root, field: None)
    result = check(idcheck.load(EXAMPLES / "cyclic.yaml"), global_=True)
    assert (result.global_.verdict, result.global_.evidence) == ("not_identified", "numerical")


def test_an_enclosure_of_some_equations_proves_no_twin(monkeypatch):
    """A further equation, which Krawczyk's test leaves out, is off by 1e-70 everywhere."""
    equations = Orbit.equations

    def with_one_more(self, base, values, field, slopes=True):
        residuals, jacobian = equations(self, base, values, field, slopes)
        residuals = np.append(residuals, field.array([field.number(Fraction(1, 10**70))], 1))
        return residuals, np.vstack([jacobian, field.zeros(1, len(values))]) if slopes else jacobian

    monkeypatch.setattr(Orbit, "equations", with_one_more)
    result = check(idcheck.load(EXAMPLES / "cyclic.yaml"), global_=True)
    assert (result.global_.verdict, result.global_.evidence) == ("not_identified", "numerical")


def test_a_proposition_does_not_cover_a_root_with_two_eigenvectors():
    result = check(DSVAR(R="r 0; a s"), at={"r": 0.5, "s": 0.5, "a": 0})
    assert result.conditions["proposition"].status == "fails"


def test_one_point_without_a_twin_does_not_speak_for_the_others(monkeypatch):
    """The values leave u at 3, 2 or -2. The first is examined first, and the other two are twins."""
    model, at = SVAR(B="s 0; u^2 v", restrictions=["(u-3)*(u-2)*(u+2) = 0"]), {"s": 1, "v": 1}
    assert check(model, at=at, global_=True).verdict == "not_identified"
    monkeypatch.setattr(first_points, "_MOST_POINTS", 1)
    assert check(model, at=at, global_=True).verdict == "unknown"
