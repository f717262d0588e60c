"""What the searches share when a model is given by matrices: its first point, and its restrictions."""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

from idcheck.algebra.budget import Budget
from idcheck.algebra.charts import Point, holds
from idcheck.algebra.fields import FLOATS, RATIONALS, Array, FlintField, Scalar
from idcheck.algebra.least_squares import simple_fraction
from idcheck.analysis.branches.branch import Branch, fault
from idcheck.analysis.branches.stable_points import Admissible, nearby
from idcheck.analysis.global_.search.fibre import BALLS, HORIZONS, Fibre, described, digits
from idcheck.models.matrix_model import MatrixModel
from idcheck.results.check import Structure


class MatrixFibre(Fibre):
    """The fibre of an admissible point on one branch."""

    def __init__(self, model: MatrixModel, branch: Branch, start: Admissible, budget: Budget) -> None:
        self.model, self.branch, self.start, self.budget = model, branch, start, budget
        self.first = {name: start.point[name] for name in model.system.coordinates}

    def through(self, start: Admissible) -> Fibre:
        """Return the fibre of another point on the same branch."""
        return type(self)(self.model, self.branch, start, self.budget)

    def nearby(self, generator: random.Random) -> Fibre | None:
        other = nearby(self.branch, self.start, generator)
        return self.through(other) if other else None

    def structure(self, point: Point) -> Structure:
        return matrix_structure(self.model, point)


class CoordinateFibre(MatrixFibre):
    """The unknowns are the model's coordinates, so its own equations join those on the moments."""

    def named(self, values: Iterable[Scalar]) -> Point:
        return dict(zip(self.model.system.coordinates, values))

    def with_own_equations(self, x: Array, gaps: Array, slopes: Array) -> tuple[Array, Array]:
        system = self.model.system
        own, own_slopes = self.model.parameter_map.linearised(system.equations, self.named(x.tolist()))
        return np.concatenate([gaps, own]), np.vstack([slopes, own_slopes])

    def own_residuals(self, values: list[Scalar]) -> list[Scalar]:
        return self.model.program.evaluate(self.model.system.equations, self.named(values), BALLS)

    def parameters(self, x: Array) -> Array:
        return x[[self.model.system.coordinates.index(name) for name in self.model.parameters]]

    def admits(self, x: Array) -> bool:
        return not violations(self.model, self.named(x.tolist()))

    def in_rationals(self, values: list[Scalar]) -> Point | None:
        """Return the short fractions that sharpened values are, if those obey the model's equations."""
        fractions = [simple_fraction(value) for value in values]
        if self.start.field is not RATIONALS or None in fractions:
            return None
        exact = self.named(map(RATIONALS.number, fractions))
        return exact if holds(self.model.system, exact, RATIONALS) else None


def matrix_structure(model: MatrixModel, point: Point) -> Structure:
    plain = {name: float(Fraction(text)) for name, text in digits(point).items()}
    responses = model.responses(model.matrices(plain, FLOATS), HORIZONS - 1)
    return described(model.parameters, point, np.array([response.value for response in responses], float))


def violations(model: MatrixModel, point: Mapping[str, float]) -> int:
    """How many inequalities fail in doubles."""
    try:
        slack = model.program.evaluate(model.inequality_nodes, point, FLOATS)
    except ArithmeticError:
        return len(model.inequalities)
    return sum(
        not value > 0 and (r.operator == ">" or value < -1e-12) for r, value in zip(model.inequalities, slack)
    )


def obeys(model: MatrixModel, point: Point, field: FlintField) -> bool:
    """Whether a point is provably regular, and provably obeys the inequalities."""
    slack = model.program.evaluate(model.inequality_nodes, point, field)
    signs = (value > 0 if r.operator == ">" else value >= 0 for r, value in zip(model.inequalities, slack))
    return all(signs) and fault(model, point, field) is None
