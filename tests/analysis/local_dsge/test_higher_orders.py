"""Verdicts at the second and third order, and the commands that take them."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from patterns import EXAMPLES

import idcheck
from idcheck.analysis.local_dsge import analyse, generic_null_space
from idcheck.cli import main
from idcheck.errors import InputError

VOLATILITY = Path(__file__).parents[2] / "fixtures" / "dynare" / "pruned" / "volatility.mod"


def confirmed(result):
    return bool(idcheck.verify(result))


def test_the_second_order_tells_two_adjustment_costs_apart(stored):
    first, second = (idcheck.check(stored("kim_2003"), order=order) for order in (None, 2))
    assert first.order == 1 and first.groups == (("theta", "phi"),) and "--order 2" in first.notes[0]
    assert (second.to_dict()["order"], second.local.verdict, second.local.evidence) == (
        2,
        "identified",
        "proof",
    )
    assert "move together at first order, and the second tells them apart, but weakly" in second.notes[0]
    assert confirmed(second)
    forged = second.to_dict()
    forged["order"] = forged["model"]["order"] = 1
    assert not confirmed(forged)


def test_a_cube_shows_at_the_third_order_only(stored):
    second, third = (idcheck.check(stored("cubic"), order=order) for order in (2, 3))
    assert second.groups == (("c",),) and "--order 3" in " ".join(second.notes) and confirmed(second)
    assert third.local.verdict == "identified" and confirmed(third)


def test_a_parameter_of_the_higher_derivatives_alone_is_not_silent(build):
    model = build("y x", "x = e; y = a*b*x + c*x^2", observe="y x", a=0.5, b=2, c=0.3)
    result = analyse(model.with_order(2))
    assert result.groups == (("a", "b"),) and result.local.evidence == "proof"


def test_one_order_can_offset_another(build):
    """The variance is a² + 2b², so what the first order identifies is lost, unless the mean shows b."""
    model = build("y", "y = a*e + b*(e^2 - e(+1)^2)", a=1, b=0.5).fix({"stderr(e)": None})
    assert analyse(model).parameters["a"].local == "identified"
    result = idcheck.check(model, order=2)
    assert result.groups == (("a", "b"),) and "can be offset" in result.notes[0]
    assert result.shocks["e"].local == "not_identified" and confirmed(result)


def test_the_count_of_a_linear_systems_moments_proves_nothing_at_second_order(build):
    """White noise has a mean and a variance, as at first order, but that bound is not one for every model."""
    model = build("y", "y = a*e + b*e^2 + c", a=1, b=0.5, c=1).fix({"stderr(e)": None})
    result = analyse(model.with_order(2))
    assert result.local.deficiency == 1 and result.local.evidence == "numerical"


def test_a_shock_moves_when_only_its_joint_effect_does(build):
    equations = "x = e; w = u; y = a*x*w(-1) + b*x(-1)*w; z = v"
    model = build("x w y z", equations, observe="y z", exogenous="e u v", a=1, b=0.5)
    result = idcheck.check(model.fix({"stderr(e)": None, "stderr(u)": None}), order=2)
    assert [target.local for target in result.shocks.values()] == [*["not_identified"] * 2, "identified"]
    assert confirmed(result)


def test_a_special_point_has_its_curve_of_twins(build):
    model = build("y x", "x = e; y = a*(x^2 + b*x(-1)^2) + x", a=0.5, b=0.3).fix({"stderr(e)": None})
    result = idcheck.check(model, at={"a": 0}, order=2)
    assert result.parameters["b"].local == "not_identified" and confirmed(result)


@pytest.mark.parametrize("name", ["moving_average", "unit_root"])
def test_a_linear_model_has_the_same_verdict_at_every_order(stored, name):
    first, *others = (analyse(stored(name).with_order(order)) for order in (1, 2, 3))
    assert all((each.local, each.parameters) == (first.local, first.parameters) for each in others)


def test_a_further_observable_helps_at_second_order(build):
    model = build("y x", "x = e; y = a*x + b*(x^2 - e(+1)^2)", a=1, b=0.5).fix({"stderr(e)": None})
    space = generic_null_space(model.with_order(2))
    assert space.deficiency == 1 and space.remaining(observe=["x"])[0] == 0


def test_a_power_of_zero_keeps_its_curvature(build):
    model = build("y x", "x = e; y = a*x^p + x", a=0.5, p=1.5).fix({"p": None})
    with pytest.raises(InputError, match="equation 2 has no derivative of order 2"):
        idcheck.check(model, order=2)


@pytest.mark.parametrize(
    ("equations", "order", "says"),
    [
        ("x = x(-1) + e; y = a*x^2", 2, "needs a stationary model, and .*x follows? a unit root"),
        ("x = e; y = a*abs(x)", 2, "no derivative at the steady state"),
        ("x = 0.5*x(-60) + e; y = a*x^2", 3, "too large for order 3"),
        ("x = e; y = a*x^2", 4, "the order cannot be 4"),
    ],
)
def test_what_cannot_be_expanded_is_refused(build, equations, order, says):
    with pytest.raises(InputError, match=says):
        idcheck.check(build("y x", equations, a=0.5), order=order)


def test_an_order_is_for_dsge_models():
    with pytest.raises(InputError, match=r"is for \.mod files"):
        idcheck.check(EXAMPLES / "arma.yaml", order=2)


def test_the_export_has_the_pruned_system_and_its_moments():
    bond = VOLATILITY.with_name("two_period_bond.mod")
    done = CliRunner().invoke(main, ["export", str(bond), "--order", "2"], catch_exceptions=False)
    system = json.loads(done.stdout)["state_space"]
    assert system["mean"][0] == pytest.approx(0.996435, abs=1e-9)
    assert (system["states"], system["shocks"]) == (["g", "g[2]", "g^2"], ["e", "e^2", "e*g"])
    export = idcheck.export(bond, order=2)
    step = 1e-6 * export.start
    change = export.moments(export.start + step) - export.moments(export.start - step)
    assert np.allclose(export.jacobian(export.start) @ step, change / 2, rtol=1e-6, atol=1e-15)


def test_a_linear_var_cannot_see_a_volatility_shock():
    result = idcheck.recover(VOLATILITY, order=2)
    assert result.r2["u"] == 0 and 0.5 < result.r2["e"] < 0.99 and result.r2["e*v"] > 0.01
    assert result.notes[0].startswith("A linear VAR cannot see u")


def test_a_unit_root_that_nothing_depends_on_is_left_out(build):
    equations = "x = rho*x(-1) + e; y = x + a*x^2; p = p(-1) + y; w = exp(p + x)"
    model = build("y x p w", equations, observe="y x", rho=0.5, a=0.3)
    result = idcheck.check(model, order=2)
    assert result.local.verdict == "identified" and "depends on: p and w" in result.notes[-1]
    assert confirmed(result)
    with pytest.raises(InputError, match="needs a stationary model"):
        idcheck.check(model.observe(["y", "w"]), order=2)
