"""A model as a function from its parameters θ to a linear system, whatever its family.

`model.parameter_map` evaluates the formulas that the check uses, so no code is generated from a user's text.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from idcheck.algebra.fields import FLOATS, Array, Field
from idcheck.algebra.state_space import LinearSystem
from idcheck.wording import listed

if TYPE_CHECKING:
    from idcheck.models.matrix_model import MatrixModel

Theta = Mapping[str, Any]
"""The parameters' values, by name."""

Constraints = dict[str, Callable[[Theta], tuple[Array, Array]]]
"""Values with their Jacobian: under "eq" they must be zero, and under "ineq" positive."""


class Evaluation(NamedTuple):
    """A parameter map at one point. In balls the arrays are `BallArray`s."""

    system: LinearSystem
    tangent: LinearSystem  # the derivatives by each of the parameters that were asked for
    counted_means: Callable[[], Array] = partial(np.zeros, 0, int)  # the observables whose mean is used


class ParameterMap:
    """What every family's map offers."""

    formulas: MatrixModel | None = None  # the model, if it gives formulas for A, B, C and D
    bits: int  # the precision of balls in which questions about the system are decided
    correlated_shocks = False  # whether the system's shocks are the model's, made orthogonal in their order
    names: tuple[str, ...]  # of the entries of θ
    shocks: tuple[str, ...]
    states: tuple[str, ...]
    variables: tuple[str, ...]

    def at(self, theta: Theta, numbers: Field = FLOATS, slopes: Sequence[str] = ()) -> Evaluation:
        """Evaluate the system, and its derivatives by the parameters named in `slopes`.

        Where there is no system, this raises an ArithmeticError, or an InputError that gives the reason.
        """
        raise NotImplementedError

    def calibration(self, changes: Theta, numbers: Field = FLOATS) -> Theta:
        """Return θ at the model's values with these changes. What has no value gets an arbitrary one."""
        return changes

    def missing(self, changes: Theta) -> list[str]:
        """List the parameters of the system to which `calibration` gives arbitrary values."""
        return []

    def system_parts(self, theta: Theta) -> dict[str, Array]:
        """Return the parts of the system that the model describes, by name and in doubles."""
        return dict(zip("ABCD", self.at(theta).system))

    def matrices(self, theta: Theta) -> dict[str, Array]:
        """Return the matrices in which the user thinks of the model."""
        return self.system_parts(theta)

    def constraints(self) -> Constraints:
        raise NotImplementedError

    def restrictions(self) -> dict[str, list[str]]:
        """Return, as text, the equalities and inequalities that the matrices do not show."""
        raise NotImplementedError

    def broken(self) -> list[str]:
        """Name the restrictions that the model's own values do not obey."""
        return []

    def notes_on_values(self) -> list[str]:
        """For a result that takes the model's values as they are."""
        broken = self.broken()
        return [f"The values do not obey {listed(broken, 4)}, and were used as they are."] if broken else []

    def with_instruments(self) -> ParameterMap:
        """Return the map whose system also observes the instruments, with their noise as further shocks."""
        return self

    def with_every_lag(self) -> ParameterMap:
        """Return the map whose θ has each lag matrix, even where the check lets one stand for their sum."""
        return self
