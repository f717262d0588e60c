"""The parameter map of a model that is given by matrices."""

from __future__ import annotations

import random
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from idcheck.algebra.charts import OnDemand
from idcheck.algebra.enclosures import BallArray
from idcheck.algebra.fields import FLOATS, Array, Balls, Field, Scalar
from idcheck.algebra.program import Node
from idcheck.algebra.state_space import LinearSystem
from idcheck.models.given_values import broken_restrictions
from idcheck.models.parameter_map import Constraints, Evaluation, ParameterMap, Theta
from idcheck.models.pattern import is_response

if TYPE_CHECKING:
    from idcheck.models.matrix_model import MatrixModel


class MatrixMap(ParameterMap):
    """θ holds every free cell and named parameter. Constraints tie the restricted responses to the rest."""

    bits = 1024

    def __init__(self, model: MatrixModel, observes_instruments: bool = False) -> None:
        self.model = self.formulas = model
        self.states, self.variables, self.shocks = model.state_names, model.variables, model.shocks
        self._form, self.correlated_shocks = model.orthonormal_state_space, model.correlated
        if observes_instruments:
            self._form = model.state_space_with_instruments
            self.variables, self.shocks = self.variables + model.instruments, self.shocks + model.instruments

    @cached_property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.model.system.coordinates

    @property
    def symbols(self) -> list[str]:
        """The entries of θ on which A, B, C and D depend."""
        patterns = self.model.patterns
        used = (name for name in patterns if not is_response(name) and name not in ("Phi", "P"))
        return list(dict.fromkeys(symbol for name in used for symbol in patterns[name].occurrences))

    def at(self, theta: Theta, numbers: Field = FLOATS, slopes: Sequence[str] = ()) -> Evaluation:
        parts = self._form(self.model.matrices(theta, numbers, slopes))
        system, tangent = LinearSystem.with_tangent(parts, len(slopes))
        if isinstance(numbers, Balls):
            system, tangent = (LinearSystem(*(x.view(BallArray) for x in each)) for each in (system, tangent))
        return Evaluation(system, tangent)

    def calibration(self, changes: Theta, numbers: Field = FLOATS) -> Theta:
        values, program = {**self.model.values, **changes}, self.model.program

        def number(name: str) -> Scalar:
            if name not in values:
                return numbers.number(Fraction(random.Random(name).uniform(0.1, 0.9)))
            return program.evaluate([program.compile(values[name])], {}, numbers)[0]

        return OnDemand(number)

    def missing(self, changes: Theta) -> list[str]:
        return [name for name in self.symbols if name not in self.model.values and name not in changes]

    def system_parts(self, theta: Theta) -> dict[str, Array]:
        model, m = self.model, self.model.matrices(theta, FLOATS)
        inputs = {name: m[name].value for name in model.patterns if model.role(name).columns == "inputs"}
        return super().system_parts(theta) | inputs

    def matrices(self, theta: Theta) -> dict[str, Array]:
        model, m = self.model, self.model.matrices(theta, FLOATS)
        stated = {name: m[name].value for name in (*model.patterns, *model.auxiliary)}
        return stated | {"impact": model.impact(m).value}

    def linearised(self, nodes: Sequence[Node], theta: Theta) -> tuple[Array, Array]:
        """Evaluate these expressions of the model, and their Jacobian by θ, in doubles."""
        values, jacobian = self.model.program.jacobian(nodes, theta, FLOATS, self.names)
        return np.array(values, float), jacobian

    def constraints(self) -> Constraints:
        kinds = {"eq": self.model.system.equations, "ineq": self.model.inequality_nodes}
        return {kind: partial(self.linearised, nodes) for kind, nodes in kinds.items() if nodes}

    def restrictions(self) -> dict[str, list[str]]:
        model = self.model
        return {"equalities": [*map(str, model.equalities)], "inequalities": [*map(str, model.inequalities)]}

    def broken(self) -> list[str]:
        return list(dict.fromkeys(broken_restrictions(self.model)))

    def with_instruments(self) -> MatrixMap:
        return MatrixMap(self.model, observes_instruments=bool(self.model.instruments))

    def with_stated_shocks(self) -> MatrixMap:
        """Return the map to the responses to one unit of each shock, for what no covariance affects."""
        other = MatrixMap(self.model)
        other._form, other.correlated_shocks = self.model.state_space, False
        return other

    def with_every_lag(self) -> MatrixMap:
        return MatrixMap(self.model.with_every_lag())
