"""False proofs about DSGE models. Where a guard judges a guess made in doubles, it is given a wrong one."""

from dataclasses import replace

import flint
import numpy as np
import pytest
import sympy

from idcheck import InputError, check
from idcheck.algebra.enclosures import Unverified, enclosure
from idcheck.algebra.fields import balls
from idcheck.analysis.local_dsge import analyse
from idcheck.analysis.local_dsge.combinations import Channels, free_moments
from idcheck.models.dsge import saddle_path, steady_state
from idcheck.models.dsge.parts import ROUNDED_DIGITS
from idcheck.models.dsge.slopes import Slopes
from idcheck.models.dsge.solver import Equilibrium
from idcheck.readers.dynare import read_mod


@pytest.fixture
def economy(tmp_path):
    """A model in which y is observed and e is the only shock."""

    def read(equations, variables="y", blocks="", **values):
        calibration = " ".join(f"{name} = {value};" for name, value in values.items())
        path = tmp_path / "model.mod"
        path.write_text(
            f"var {variables}; varexo e; parameters {' '.join(values)}; {calibration}\n"
            f"model; {equations}; end; shocks; var e; stderr 1; end; varobs y; {blocks}"
        )
        return read_mod(path)

    return read


@pytest.fixture
def misled(monkeypatch):
    """Make QZ report y = persistence*y(-1) + e as the only stable solution, whatever the model."""

    def mislead(persistence, largest_stable_root=0.5):
        def solve(equations, matrix):
            policy = np.tile([persistence, 1.0], (len(equations.names), 1))
            return policy, saddle_path.Roots(largest_stable_root, 4.0)

        monkeypatch.setattr(saddle_path, "solve", solve)

    return mislead


def test_a_model_without_a_real_solution_gets_no_enclosure(economy, misled):
    """A solution y = g*y(-1) + ... needs g^2/2 - g + 0.6 = 0, which has no real root."""
    misled(-0.9)
    with pytest.raises(Unverified):
        Equilibrium(economy("y = a*y(+1) + 0.6*y(-1) + e", a=0.5)).solve(bits=128)


def test_the_enclosed_policy_holds_the_true_one(economy):
    """Here g^2/4 - g + 1/2 = 0, and so g = 2 - sqrt(2)."""
    solution = Equilibrium(economy("y = a*y(+1) + y(-1)/2 + e", a=0.25)).solve(bits=128)
    with balls(1000) as field:
        persistence = solution.long.policy.as_balls()[0, 0]
        assert persistence.contains(2 - field.number(2).sqrt())


def test_one_of_many_stable_solutions_is_not_proved_the_only_one(economy, misled):
    """The roots are 0.2 and 0.3."""
    misled(0.2)
    with pytest.raises(Unverified):
        Equilibrium(economy("y = a*y(+1) + 0.12*y(-1) + e", a=2)).solve(bits=128)


@pytest.mark.parametrize(
    "reported", [pytest.param(0.5, id="as stable"), pytest.param(1, id="as a unit root")]
)
def test_an_explosive_solution_gives_no_proof(economy, misled, reported):
    misled(1.5, reported)
    assert analyse(economy("y = a*y(-1) + e", a=1.5)).local.evidence != "proof"


def test_a_steady_state_that_does_not_exist_gets_no_enclosure(economy):
    equations = Equilibrium(economy("y^2 + a = e", a=1)).equations
    guess = steady_state.SteadyState(np.array([0.7]), list(equations.static), [], [])
    with balls(128) as field, pytest.raises(Unverified):
        values = {name: field.number(1) for name in equations.model.values}
        steady_state.enclosed(steady_state.Statics(equations, values, field), guess, 128)


@pytest.mark.parametrize("weight", [pytest.param("a", id="full rank"), pytest.param("a*b", id="deficient")])
def test_a_drift_too_small_for_doubles_leaves_no_proof(economy, weight):
    """With any drift, there is no steady state."""
    values = dict.fromkeys(weight.split("*"), 0.5)
    result = analyse(economy(f"y = y(-1) + 1e-30 + e + {weight}*e(-1)", **values))
    assert result.local.evidence == "numerical"


def test_an_effect_below_every_precision_is_not_proved_absent(economy):
    """The model is identified, since the second lag tells b from a."""
    model = economy("y = (a + b)*y(-1) + (a + b + 1e-250*b^2)*y(-2)/10 + e", a=0.2, b=0.3)
    result = analyse(model)
    assert (result.local.verdict, result.local.evidence) != ("not_identified", "proof")


def test_a_full_rank_at_a_unit_root_is_not_taken_for_the_generic_one(economy):
    """With rho < 1 the level of x is 0, and then a has no effect. At rho = 1 the level is taken to be 1."""
    equations = "x = rho*x(-1) + e; y = x + a*x(-1)^2 + rho*x(-2)/4"
    model = economy(equations, "y x", "initval; x = 1; y = 1.5; end;", rho=1, a=0.25)
    assert analyse(model).parameters["a"].local == "not_identified"


def test_the_free_moments_include_the_mean(economy):
    model = economy("y = mu + e", mu=1)
    assert free_moments(model, Equilibrium(model).equations) == 2  # a mean and a variance


def test_a_parameter_that_sets_an_open_level_is_not_proved_absent(economy):
    model = economy("y = STEADY_STATE(y) + e", blocks="steady_state_model; y = mu; end;", mu=2)
    assert Channels(Equilibrium(model).equations, [0]).through(["mu"], 0) is None


def test_a_root_that_stands_for_one_leaves_no_mean(economy):
    """The static equations are regular, so that no level is open. A root at -1 shifts no level."""
    for root, verdict in (("0.9999999", "not_identified"), ("-1", "identified")):
        assert analyse(economy(f"y = mu + {root}*y(-1) + e", mu=1)).parameters["mu"].local == verdict


def test_the_rounding_of_a_calibrated_value_is_not_proved_an_effect(economy):
    """With k = sqrt(2), as the file means, a has no effect."""
    model = economy("y = (1/2 + a*(k^2 - 2))*y(-1) + e", a=0.5, k=1)
    root = sympy.Rational(str(sympy.sqrt(2).evalf(ROUNDED_DIGITS)))
    model = replace(model.fix({"k": root}), rounded=frozenset([root]))
    assert analyse(model).parameters["a"].local != "identified"


def test_a_slope_that_may_be_zero_is_not_dropped_from_the_equations(economy):
    equations = Equilibrium(economy("y = a*y(-1) + e", a=0.5)).equations
    slopes = Slopes(equations, [{}], [{"a": flint.arb(0, 1)}], enclosure)
    assert slopes.along(np.eye(2))[0].radius[0, 0] >= 1


def test_a_special_point_that_breaks_an_inequality_gets_no_verdict(economy):
    model = economy("y = a*y(-1) + e", a=0.5).restrict("a > 0")
    with pytest.raises(InputError):
        check(model, at={"a": -0.5})
