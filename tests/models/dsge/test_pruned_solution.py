"""The pruned solution against Dynare, closed forms, its own state space, and the verifier's power series."""

import json
from pathlib import Path

import flint
import numpy as np
import pytest
from patterns import EXAMPLES

from idcheck.algebra.enclosures import Enclosure, ball_array, enclosure, is_nonzero
from idcheck.algebra.fields import balls
from idcheck.algebra.state_space import Transfer
from idcheck.algebra.tensors import StableMatrix, Tensor, _Stein, geometric_sum
from idcheck.errors import InputError
from idcheck.models.dsge.higher_order.rules import Perturbation
from idcheck.models.dsge.higher_order.spectrum import Pruned
from idcheck.models.dsge.higher_order.taylor import Taylor
from idcheck.readers.dynare import read_mod
from idcheck.replay.algebra.numbers import Floating
from idcheck.replay.dsge.economy import Economy
from idcheck.replay.dsge.higher_solution import PrunedSolution
from idcheck.replay.dsge.steady_state import SteadyState
from idcheck.replay.saved import Saved

ROOT = Path(__file__).parents[3]
PRUNED = ROOT / "tests" / "fixtures" / "dynare" / "pruned"
Z = np.exp([0.7j])


def read(name):
    own = PRUNED / f"{name}.mod"
    return read_mod(own if own.exists() else EXAMPLES / f"{name}.mod")


def moments(model, theta=None, directions=None):
    taylor = Taylor(model)
    return Pruned(Perturbation(taylor, taylor.equilibrium.solve(theta)).rules(directions))


@pytest.fixture
def comparison(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    import pruned_collection

    return pruned_collection


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("name", ["growth", "kim_2003", "timing", "two_period_bond", "volatility"])
def test_the_rules_and_moments_are_dynares(comparison, name, order):
    gaps = comparison.gaps(read(name), json.loads((PRUNED / f"{name}.json").read_text()), order)
    assert {"rules", "mean", "variance"} <= gaps.keys() and max(gaps.values()) < 1e-7


def test_the_third_order_autocovariance_of_a_bond_price_has_its_closed_form(comparison):
    """q = beta² exp(b g + r) is a polynomial in the Gaussian g, so Mehler's formula gives every lag."""
    rho, gamma, sigma = 0.4, 5, 0.02
    slope, risk = -gamma * (rho + rho**2), (gamma * sigma) ** 2 * ((1 + rho) ** 2 + 1) / 2
    variance = (slope * sigma) ** 2 / (1 - rho**2)
    degrees = np.array([variance * (1 + risk + variance / 2) ** 2, variance**2 / 2, variance**3 / 6])
    found = comparison.autocovariances(comparison.solved(read("two_period_bond"), 3))[1]
    assert found[0, 0] == pytest.approx(0.99**4 * degrees @ rho ** np.arange(1, 4), rel=1e-12)
    assert found[0, 1] == pytest.approx(found[1, 0], rel=1e-12)


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("name", ["timing", "volatility"])
def test_the_state_space_has_the_same_mean_and_spectrum(name, order):
    model = read(name).with_order(order)
    system, pruned = model.parameter_map.state_space({}), moments(model)
    response = Transfer(system, Z).value[0]
    assert np.allclose(response @ response.conj().T, pruned.spectrum(Z).value, rtol=1e-11, atol=0)
    assert np.allclose(system.mean, pruned.mean.value, rtol=1e-12, atol=0)


@pytest.mark.parametrize(("name", "order"), [("timing", 2), ("two_period_bond", 3), ("kim_2003", 3)])
def test_the_verifiers_power_series_give_the_same_moments(name, order):
    model, numbers = read(name).with_order(order), Floating(50)
    levels = dict(zip(model.endogenous, map(numbers.context.mpf, Taylor(model).equilibrium.solve().levels)))
    values = {key: numbers.number(value) for key, value in model.values.items()}
    solution = PrunedSolution(SteadyState(Economy(Saved(model.describe())), numbers, values, levels))
    system = solution.system.astype(float)
    count, pruned = solution.size, moments(model)
    states = Z * np.linalg.solve(np.eye(count) - Z * system[:count, :count], system[:count, count:])
    response = system[count:, count:] + system[count:, :count] @ states
    spectrum = response @ solution.noise.astype(float) @ response.conj().T
    assert np.allclose(spectrum, pruned.spectrum(Z).value, rtol=1e-9, atol=0)
    assert np.allclose(np.array(solution.means, float), pruned.mean.value, rtol=1e-11, atol=1e-15)


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("name", ["timing", "volatility"])
def test_the_derivatives_are_those_of_differences(name, order):
    model = read(name).with_order(order)
    centre = np.array([float(model.values[key]) for key in model.examined])
    direction = centre * np.random.default_rng(0).normal(size=len(centre))
    up, down = (moments(model, dict(zip(model.examined, centre + h * direction))) for h in (1e-6, -1e-6))
    here = moments(model, directions=direction[:, None])
    for part in (lambda each: each.spectrum(Z), lambda each: each.mean):
        assert np.allclose(part(here).slopes[0], (part(up).value - part(down).value) / 2e-6, rtol=1e-6)


def test_the_enclosures_hold_the_values_in_high_precision():
    taylor = Taylor(read("volatility").with_order(3))
    solution, direction = taylor.equilibrium.solve({}, 128), np.ones((len(taylor.model.examined), 1))
    with balls(128):
        z = [flint.acb(1, 0.25) / flint.acb(1, -0.25)]
        rough, sharp = (
            Pruned(Perturbation(taylor, solution, make).rules(direction)).spectrum(make(z)).slopes
            for make in (enclosure, ball_array)
        )
    assert not is_nonzero(rough - Enclosure.of(sharp)).any()
    assert (rough.radius < 1e-6 * abs(rough.middle)).all()


@pytest.mark.parametrize("listed", [1, 300_000])
def test_a_bad_guess_at_a_tensor_sum_is_still_enclosed(monkeypatch, listed):
    """The bound holds whether the powers are listed one by one, or left to the Lyapunov inequality."""
    matrix, term = np.array([[0.9, 0.5], [0, -0.8]]), np.arange(8.0).reshape(2, 2, 2)
    truth = np.linalg.solve(np.eye(8) - np.kron(np.kron(matrix, matrix), matrix).T, term.ravel())
    monkeypatch.setattr("idcheck.algebra.tensors._LISTED_ENTRIES", listed)
    monkeypatch.setattr(_Stein, "_approximate", lambda self, term: term)
    found = geometric_sum(Tensor(Enclosure.of(term)), [StableMatrix(Tensor(Enclosure.of(matrix)))] * 3).value
    assert (abs(found.middle.ravel() - truth) <= found.radius.ravel()).all()


def test_a_state_space_beyond_the_limit_is_refused(build):
    model = build("y", "y = 0.5*y(-20) + y(-1)^2 + e").with_order(3)
    with pytest.raises(InputError, match="pruned state space has more than the limit of 600"):
        model.parameter_map.state_space({})
