"""The means of stationary combinations count, whether or not the user names the combinations."""

import json
import random

import numpy as np
import pytest

import idcheck
from idcheck.algebra.budget import Budget
from idcheck.algebra.fields import balls
from idcheck.analysis.global_.search.equilibria import Equilibria
from idcheck.analysis.global_.search.fibre import BALLS
from idcheck.analysis.local_dsge import analyse, null_space, strength, verdicts
from idcheck.analysis.local_dsge.mean_relations import MeanRelations
from idcheck.errors import InputError
from idcheck.handoff.moments import moments

WALK, TWICE, STILL = "w = w(-1) + e", "w = 2*w(-1) - w(-2) + e", "w = w(-1)"
UNREACHED = f"{STILL}; y = b*w + mu + u; z = w + e + b*e(-1)"


@pytest.fixture
def pair(build):
    def read(equations, observe="y z", blocks="", mu=0.5, b=0.7):
        return build("w y z", equations, observe=observe, exogenous="e u", blocks=blocks, mu=mu, b=b)

    return read


def local(result):
    return {name: target.local for name, target in result.parameters.items()}


@pytest.mark.parametrize(
    ("equations", "lost"),
    [
        (f"{WALK}; y = b*w + mu + u; z = w", []),
        (f"{WALK}; y = w + mu + u; z = w + b", [("mu", "b")]),
        (f"{WALK}; y = b*w + b*mu + u; z = w + mu", [("mu",)]),
        (f"{TWICE}; y = b*w(-1) + mu + u; z = w", []),  # y - b*z(-1) is stationary
        (f"{STILL}; y = w + mu + u; z = w + e + b*e(-1)", []),
        ("w = 0.9999999*w(-1) + e; y = b*w + b*mu + u; z = w + mu", [("mu",)]),
        ("w = STEADY_STATE(w) + e; y = 2*w + mu + b*u(-1) + u; z = w", []),
    ],
)
def test_the_mean_counts_as_far_as_no_trend_shifts_it(pair, equations, lost):
    result = analyse(pair(equations))
    assert list(result.groups) == lost and "unknown" not in local(result).values()
    assert any("stationary combination" in note for note in result.notes)


def test_naming_the_combination_changes_nothing(pair):
    model = pair(f"{WALK}; y = 2*w + mu + u + b*u(-1); z = w")
    named = model.observe(["y-2*z", "z"])
    assert analyse(model).parameters == analyse(named).parameters
    errors = [
        {row["name"]: row["standard_error"] for row in strength(x)["parameters"]} for x in (model, named)
    ]
    assert errors[0] == pytest.approx(errors[1])


def drawn_equations(generator):
    """Three observables load on two trends, with and without a lag, and hold three constants."""
    laws = "{0}(-1)", "1.5*{0}(-1) - 0.5*{0}(-2)", "2*{0}(-1) - {0}(-2)", "-{0}(-1)", "{0}(-2)"
    equations = [f"{trend} = {generator.choice(laws).format(trend)} + e{trend}" for trend in "vw"]
    for name in "xyz":
        weights = ("1", "2", "3", "b") if name != "z" else ("b",)
        terms = [f"{generator.choice(weights)}*{t}{generator.choice(('', '', '(-1)'))}" for t in "vw"]
        terms += [f"m{name}", f"{generator.randint(1, 3)}*m{generator.choice('xyz')}", f"e{name}"]
        equations.append(f"{name} = {' + '.join(terms)}")
    return equations


@pytest.mark.parametrize("seed", range(2))
def test_the_exact_mean_path_of_a_state_space_gives_the_same_verdicts(build, tmp_path, seed):
    equations, values = drawn_equations(random.Random(seed)), {"b": 0.6, "mx": 0.3, "my": 0.4, "mz": 0.5}
    examined = f"estimated_params; {' '.join(f'{name}, {x};' for name, x in values.items())} end;"
    options = {"observe": "x y z", "exogenous": "ev ew ex ey ez", "blocks": examined}
    result = analyse(build("v w x y z", "; ".join(equations), **options, **values))
    described = {"variables": list("xyz"), "shocks": options["exogenous"].split(), "equations": equations}
    (tmp_path / "model.yaml").write_text(json.dumps({"kind": "statespace", **described}))
    expected = idcheck.check(tmp_path / "model.yaml")
    assert (result.local.deficiency, local(result)) == (expected.local.deficiency, local(expected))


def test_a_mean_whose_weights_the_data_may_not_show_decides_nothing(pair):
    result = idcheck.check(pair(UNREACHED))
    assert (result.verdict, local(result)["mu"], local(result)["b"]) == ("unknown", "unknown", "identified")
    assert local(analyse(pair(UNREACHED), at={"mu": pair(UNREACHED).values["b"]}))["mu"] == "unknown"


def test_constants_that_offset_each_other_are_lost_whatever_the_data_show(build):
    equations = f"{STILL}; y = b*w + mu + nu + u; z = w + e + b*e(-1)"
    result = analyse(build("w y z", equations, observe="y z", exogenous="e u", mu=0.5, nu=0.2, b=0.7))
    assert [name for name, verdict in local(result).items() if verdict == "not_identified"] == ["mu", "nu"]
    assert result.groups == (("mu", "nu"),)
    assert result.local.deficiency is None and "1 direction, and perhaps 1 more" in result.local.detail


def test_the_slope_of_a_trend_that_no_shock_reaches_can_hide_a_constant(pair):
    """The level of w drops out of y - z whatever b is, but b times its slope does not."""
    model = pair("w = 2*w(-1) - w(-2); y = w + b*(w - w(-1)) + mu + u; z = w + e")
    assert local(analyse(model))["mu"] == "unknown"


def test_the_verifier_uses_only_the_means_that_the_data_show(pair, monkeypatch):
    assert idcheck.verify(idcheck.check(pair(f"{TWICE}; y = b*w(-1) + mu + u; z = w")))
    monkeypatch.setattr(MeanRelations, "are_unclear", False)
    misled = idcheck.check(pair(UNREACHED))
    assert misled.verdict == "identified" and not idcheck.verify(misled)


def test_a_verdict_that_left_a_mean_out_is_not_confirmed(pair, monkeypatch):
    monkeypatch.setattr(MeanRelations, "__len__", lambda self: 0)
    for equations in (f"{WALK}; y = b*w + mu + u; z = w", UNREACHED):
        misled = idcheck.check(pair(equations))
        assert local(misled)["mu"] == "not_identified" and not idcheck.verify(misled)


def test_a_twin_shares_the_mean_of_a_combination(pair):
    with balls(BALLS.bits):
        search = Equilibria(pair(f"{WALK}; y = b*w + mu^2 + u; z = w", b=0.75), {}, (), Budget(1e9))
        fits = [search.fits_elsewhere(search.in_balls([mu, 0.75, 1, 1])) for mu in (-0.5, 0.25)]
    assert fits == [True, False]


def test_a_weight_that_is_zero_at_the_calibration_alone_gives_no_mean(pair):
    model = pair(f"{WALK}; y = b*w + mu + u + e(-1); z = w", observe="y", b=0).fix({"stderr(e)": None})
    assert local(analyse(model))["mu"] == "not_identified"


def test_a_multiple_of_an_open_level_has_no_mean(pair):
    model = pair("w = STEADY_STATE(w) + e; y = w + mu + b*u; z = w").observe(["2*y"])
    assert local(analyse(model))["mu"] == "not_identified"


def test_a_second_observable_is_offered_for_the_mean_that_it_reveals(pair):
    model = pair(f"{WALK}; y = w + mu + u + b*e; z = w", observe="y").fix({"b": None})
    assert "z" in str(idcheck.suggest(model).additions)


def test_the_exported_moments_have_the_rank_of_the_verdict_and_their_own_jacobian(pair):
    mapping = pair(f"{WALK}; y = b*w + mu + u; z = w + 1").parameter_map
    point = dict(zip(mapping.names, (0.5, 0.7, 1.0, 1.0)))
    jacobian = moments(mapping, point, mapping.names)[1]
    ahead, behind = (moments(mapping, point | {"b": 0.7 + step})[0] for step in (1e-6, -1e-6))
    assert np.linalg.matrix_rank(jacobian) == 4
    assert jacobian[:, 1] == pytest.approx((ahead - behind) / 2e-6, abs=1e-6)


def test_the_second_order_refuses_a_combination_of_open_levels(pair):
    with pytest.raises(InputError, match="order 2 cannot use the mean"):
        analyse(pair("w = STEADY_STATE(w) + e + b*e^2; y = w + mu + u; z = w").with_order(2))


def test_a_double_unit_root_hides_the_slope_of_an_observed_trend(pair):
    def trending(law):
        return pair(f"{law}; y = w + b*u(-1) + u; z = e", blocks="observation_trends; y (mu); end;")

    for law in (WALK, "w = w(-2) + e"):
        assert analyse(trending(law)).local.verdict == "identified"
    with pytest.raises(InputError, match="do not reveal the slope of y"):
        analyse(trending(TWICE))


def test_a_mean_that_an_unreached_level_shifts_nearby_identifies_nothing_at_given_values(pair):
    """With w at 1, the means stay still along mu = 0.5 - b."""
    model = pair(f"{STILL}; y = b*w + mu + u; z = mu + b + e", b=0)
    result = idcheck.check(model, at_values=True)
    assert (result.verdict, local(result)["mu"], local(result)["stderr(u)"]) == (
        "unknown",
        "unknown",
        "identified",
    )
    reached = pair(f"{WALK}; y = b*w + mu + u; z = w", b=0)
    assert analyse(reached, at=reached.values).local.verdict == "identified"


@pytest.mark.parametrize("law", [WALK, "w = STEADY_STATE(w) + e", STILL])
def test_a_generic_verdict_from_a_mean_of_the_calibration_alone_is_not_confirmed(pair, monkeypatch, law):
    model = pair(f"{law}; y = b*w + mu + u + e + 2*u(-1); z = w", observe="y", b=0)
    model = model.fix({"stderr(e)": None, "stderr(u)": None})
    assert idcheck.verify(idcheck.check(model))
    monkeypatch.setattr(verdicts, "generic_null_space", lambda model, seed, budget: null_space(model))
    misled = idcheck.check(model)
    assert local(misled)["mu"] == "identified" and bool(misled) == (law != STILL)
    assert idcheck.verify(misled).outcome == "false"


@pytest.mark.parametrize("trend", ["0", "w"])
def test_a_tiny_weight_on_a_trend_hides_a_mean(build, trend):
    equations = f"{WALK}; v = v(-1) + x; y = {trend} + 1e-45*v + mu + u; z = w"
    model = build("v w y z", equations, observe="y z", exogenous="e u x", mu=0.5)
    assert local(analyse(model))["mu"] == "not_identified"
