"""One irreducible part of the set of points that obey a model's equalities, and random points on it."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import flint

from idcheck.algebra.charts import Chart, Draw, OnDemand, Point
from idcheck.algebra.fields import BITS, RATIONALS, Field, FlintField, PrimeField, balls
from idcheck.algebra.program import Node
from idcheck.analysis.branches.kinks import may_cross_a_kink
from idcheck.analysis.branches.splitting import Case
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.restrictions import Restriction

_RANGES: tuple[tuple[float, float], ...] = ((0, 1), (-1, 1), (1, 4), (-4, 4), (0, 0.1), (0, 50))


@dataclass(frozen=True, eq=False)
class Branch:
    """One irreducible part of the restricted set."""

    case: Case
    source: MatrixModel  # the case without the restrictions that hold anyway; the chart is drawn on it
    chart: Chart
    field: FlintField  # a prime field if the branch is rational, else balls
    sample: Point  # a regular random point in that field
    interior: dict[str, Fraction] | None = None  # the free coordinates of a point that `obeys`

    @property
    def model(self) -> MatrixModel:
        return self.case.model

    @property
    def exact(self) -> bool:
        return isinstance(self.field, PrimeField)

    @property
    def dimension(self) -> int:
        return self.chart.dimension - self.model.spare_dimensions

    @property
    def admitted(self) -> bool:
        """Whether the inequalities are known to hold on an open part of the branch."""
        return self.interior is not None or all(each.operator == "=" for each in self.model.restrictions)

    @cached_property
    def has_kink(self) -> bool:
        return may_cross_a_kink(self.source)

    @property
    def bears_proof(self) -> bool:
        """Whether its random point is known to obey every equation, and to speak for almost all others."""
        return self.exact or (self.chart.independent and not self.has_kink)

    @cached_property
    def inequalities(self) -> dict[Node, Restriction]:
        """These are the inequalities of `source`, less the weak ones that are zero all over the branch."""
        kept = {}
        for node, restriction in zip(self.source.inequality_nodes, self.source.inequalities):
            if restriction.operator == ">" or not vanishes(self.source, node, self.sample, self.field):
                kept[node] = restriction
        return kept

    def obeys(self, point: Point, field: FlintField) -> bool:
        """Whether a real point is proved to obey the inequalities strictly, as its neighbours then do."""
        program, nodes = self.source.program, list(self.inequalities)
        try:
            if field is RATIONALS and program.functions(nodes):
                with balls(BITS) as reals:
                    return self.obeys(OnDemand(lambda name: reals.number(point[name])), reals)
            return all(value > 0 for value in program.evaluate(nodes, point, field))
        except ArithmeticError:
            return False

    def point(self, field: Field, draw: Draw) -> Point:
        """A point that also serves the model before its restrictions were substituted."""
        return self.source.expanded(self.chart.point(field, draw), field)

    def samples(self, generator: random.Random) -> Iterator[tuple[FlintField, Point]]:
        """Further regular random points, each in a prime field of its own where the branch is exact."""
        for attempt in range(200):
            field = PrimeField.random(generator) if self.exact else self.field
            try:
                point = self.point(field, random_draw(self.model, field, generator, attempt))
            except ArithmeticError:
                continue
            # With functions such as sqrt(a^2), the rank may differ where the inequalities fail.
            if fault(self.model, point, field) is None and (self.exact or self.obeys(point, field)):
                yield field, point


def random_draw(model: MatrixModel, field: Field, generator: random.Random, attempt: int = 0) -> Draw:
    """Draws are uniform in a prime field. Real ones try the model's values, then one range after another."""
    if isinstance(field, PrimeField):
        return lambda name: flint.nmod(generator.randrange(field.modulus), field.modulus)

    def draw(name: str) -> Any:
        low, high = _RANGES[attempt % len(_RANGES)] if attempt < 12 else generator.choice(_RANGES)
        if name in model.values and attempt % 2 == 0:
            low, high = 0.99 * float(model.values[name]), float(model.values[name]) + 0.001
        return field.number(Fraction(generator.uniform(low, high)))

    return draw


def vanishes(model: MatrixModel, node: Node, point: Point, field: FlintField) -> bool:
    try:
        return field.is_zero(model.program.evaluate([node], point, field)[0])
    except ArithmeticError:
        return False


def fault(model: MatrixModel, point: Point, field: FlintField) -> str | None:
    """What rules a point out, or None if it is regular. Signs are not judged, only that they can be."""
    try:
        matrices = model.matrices(point, field)
        for name in model.patterns:
            matrices[name]
        for name, matrix in model.invertible(matrices).items():
            if field.is_zero(field.to_flint(matrix.value).det()):
                return f"{name} is singular"
    except ArithmeticError:
        return "some cell has no real value"
    for restriction, node in zip(model.inequalities, model.inequality_nodes):
        if restriction.operator == ">" and not model.program.functions([node]):
            try:
                if field.is_zero(model.program.evaluate([node], point, field)[0]):
                    return f"'{restriction.text}' fails"
            except ArithmeticError:
                return f"'{restriction.text}' has no value"
    return None
