"""Cyclic reduction against QZ, and the cases that it has to leave to QZ."""

from dataclasses import replace

import numpy as np
import pytest

from idcheck.algebra.enclosures import plain_array
from idcheck.models.dsge import saddle_path
from idcheck.models.dsge.failures import Indeterminate, NoStableSolution
from idcheck.models.dsge.solver import compiled, state_space


def test_cyclic_reduction_finds_the_policy_and_the_roots_of_qz(build):
    equations = (
        "y = 0.6*y(+1) + 0.3*y(-1) - 0.2*(r - p(+1)); p = 0.99*p(+1) + 0.1*y; r = 0.7*r(-1) + 0.5*p + e"
    )
    solution = compiled(build("y p r", equations)).solve()
    problem = solution.equations, solution.matrix(plain_array)
    (policy, roots), (expected, of_qz) = (
        saddle_path._by_cyclic_reduction(*problem),
        saddle_path._by_qz(*problem),
    )
    np.testing.assert_allclose(policy, expected, atol=1e-13)
    assert vars(roots) == pytest.approx(vars(of_qz))


def test_singular_coefficients_of_the_current_variables_are_no_obstacle(build):
    """Cyclic reduction starts by inverting them. The roots here are 1/2 and 2."""
    solved = state_space(build("y x", "y + x = 2.5*y(-1) + e; y + x = 2.5*x(+1)"))
    assert solved.A.item() == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("equation", "divide", "fault"),
    [
        ("y = 2*y(+1) + e", 1.000001, Indeterminate),
        ("y = 1.5*y(-1) + e", 1.000001, NoStableSolution),
        ("y = 0.9*y(+1) + e", 1.2, Indeterminate),
        ("y = 0.9*y(-1) + e", 0.8, NoStableSolution),
    ],
)
def test_a_root_on_the_wrong_side_of_the_dividing_circle_is_refused(build, equation, divide, fault):
    with pytest.raises(fault):
        state_space(replace(build("y", equation), stable_below=divide))
