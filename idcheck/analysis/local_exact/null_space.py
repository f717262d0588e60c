"""The null space at one point, and what moves along it."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product

import sympy

from idcheck.algebra.charts import Point
from idcheck.algebra.dual import Dual
from idcheck.algebra.elimination import Kernel, Row, components, images, merged
from idcheck.algebra.fields import Balls, Field, FlintField, PrimeField, Scalar
from idcheck.algebra.recording import Recording
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.local_exact.jacobian import Jacobian, Method, linearise
from idcheck.analysis.verdicts import Group
from idcheck.models.matrix_model import MatrixModel
from idcheck.notation.expressions import to_text
from idcheck.results.certificate import Certificate

_LARGEST_MATROID = 1_500_000  # null vectors times parameters; past it, overlapping vectors form one group


def random_frequencies(generator: random.Random, highest: int) -> Iterator[Fraction]:
    while True:
        yield Fraction(generator.randrange(2, highest))


def changes(
    model: MatrixModel, linear: Jacobian, point: Point, numbers: Field, expressions: Iterable[sympy.Expr]
) -> list[Row]:
    """Say how expressions in the model's symbols change with the columns of its linearisation."""
    nodes = [model.program.compile(expression) for expression in expressions]
    names = {*model.occurrences, *model.parameters}
    return [linear.change(slope) for slope in model.program.gradients(nodes, point, numbers, names)[1]]


def parameter_rows(
    model: MatrixModel, linear: Jacobian, point: Point, numbers: Field, names: Sequence[str]
) -> list[Row]:
    """Say how parameters change with the columns. A branch may have eliminated some of them."""

    def row(name: str) -> Row:
        if name in model.solved:
            return changes(model, linear, point, numbers, [model.solved[name]])[0]
        return linear.coordinate(name) if name in model.occurrences or name in linear.columns else {}

    return [row(name) for name in names]


def _link_cells(model: MatrixModel) -> dict[str, str]:
    """Map each numbered equation that ties a response to the structural matrices to the cell it ties."""
    if len(model.system.equations) == len(model.equalities):
        return {}
    every, field = {**model.patterns, **model.auxiliary}, Recording(model.program)
    recorded = {name: Dual(field, field.matrix(model.nodes[name], *every[name].shape)) for name in every}
    number = {node: k for k, node in enumerate(model.system.equations, 1)}
    cells = {}
    for name, link in zip(model.link_names, model.links(recorded)):
        for i, j in product(*map(range, link.shape)):
            if link.value[i, j]:
                label = every[name].label(i, j) if name in every else f"{name} ({i + 1}, {j + 1})"
                cells[f"equation {number[link.value[i, j].node]}"] = label
    return cells


@dataclass(frozen=True, eq=False)
class NullSpace:
    model: MatrixModel
    parameters: tuple[str, ...]  # those to report on
    field: FlintField
    point: Point
    linear: Jacobian
    kernel: Kernel

    @classmethod
    def at(
        cls,
        model: MatrixModel,
        parameters: tuple[str, ...],
        field: FlintField,
        point: Point,
        method: Method,
        frequencies: Iterable[Fraction],
    ) -> NullSpace:
        linear = linearise(model, point, field, method, frequencies, until_settled=True)
        return cls(model, parameters, field, point, linear, linear.kernel(field))

    @property
    def deficiency(self) -> int:
        return len(self.kernel.basis)

    @cached_property
    def parameter_moves(self) -> list[Row]:
        """Each null vector, as a change of the parameters."""
        if not self.deficiency:
            return []
        rows = parameter_rows(self.model, self.linear, self.point, self.field, self.parameters)
        return images(self.field, rows, self.kernel.basis)

    @cached_property
    def shock_moves(self) -> list[set[int]]:
        """The shocks whose responses each null vector moves."""
        if not self.deficiency:
            return []
        owned = [(j, row) for j in range(len(self.model.shocks)) for row in self.linear.shock(j)]
        moves = images(self.field, [row for _, row in owned], self.kernel.basis)
        return [{owned[k][0] for k in move} for move in moves]

    @cached_property
    def moving(self) -> tuple[frozenset[str], frozenset[str]]:
        """The shocks and the parameters that move."""
        shocks = frozenset(self.model.shocks[j] for move in self.shock_moves for j in move)
        return shocks, frozenset(self.parameters[k] for k in set().union(*self.parameter_moves))

    @property
    def genericity(self) -> tuple[int, int, int]:
        """A special point can only lower the rank and the numbers of shocks and parameters that move."""
        return self.kernel.rank, len(self.moving[0]), len(self.moving[1])

    def groups(self) -> tuple[Group, ...]:
        found = []
        for cluster in merged(self.parameter_moves):
            inside = set(cluster)
            vectors = [move for move in self.parameter_moves if not inside.isdisjoint(move)]
            too_large = len(vectors) * len(cluster) > _LARGEST_MATROID
            found += [cluster] if too_large or len(vectors) == 1 else components(self.field, vectors)
        return tuple(self._group(members) for members in sorted(found))

    def _group(self, members: list[int]) -> Group:
        inside = set(members)
        # A null vector that lies wholly in the group speaks for it alone.
        moves = list(zip(self.parameter_moves, self.shock_moves))
        own = [shocks for move, shocks in moves if inside.issuperset(move)]
        shocks = set().union(*(own or [shocks for move, shocks in moves if not inside.isdisjoint(move)]))
        names = tuple(self.parameters[k] for k in members)
        rotation = self.linear.method != "spectrum"
        return Group(names, tuple(self.model.shocks[j] for j in sorted(shocks)), rotation, self._still(names))

    def _still(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """Find the products and sums of a group's parameters that the cells hold and that do not move."""
        inside = {sympy.Symbol(name) for name in names if "[" not in name}
        if len(inside) < 2:
            return ()
        cells = (cell for pattern in self.model.patterns.values() for _, _, cell in pattern)
        parts = (part for cell in cells if not cell.is_Atom for part in sympy.preorder_traversal(cell))
        own = dict.fromkeys(part.as_independent(*inside)[1] for part in parts if part.is_Add or part.is_Mul)
        candidates = [part for part in own if len(part.free_symbols & inside) > 1][:50]
        rows = changes(self.model, self.linear, self.point, self.field, candidates)
        moved = set().union(*images(self.field, rows, self.kernel.basis)) if rows else set()
        return tuple(to_text(part) for k, part in enumerate(candidates) if k not in moved)

    def _text(self, value: Scalar) -> str:
        return value.mid().str(60, radius=False) if isinstance(self.field, Balls) else str(value)

    def certificate(self, branch: Branch) -> Certificate:
        """Record the point, an invertible minor there, the null vectors, and how to draw more points."""
        columns, kernel = self.linear.columns, self.kernel
        return {
            "method": self.linear.method,
            "modulus": self.field.modulus if isinstance(self.field, PrimeField) else None,
            "bits": self.field.bits if isinstance(self.field, Balls) else None,
            "point": {name: self._text(self.point[name]) for name in self.model.system.coordinates},
            "chart": {
                "steps": [list(step.unknowns) for step in branch.chart.steps],
                "solved": {name: to_text(value) for name, value in branch.source.solved.items()},
            },
            "links": _link_cells(self.model) if self.linear.method != "rotation" else {},
            "frequencies": [str(z) for z in self.linear.frequencies],
            "columns": columns,
            "rank": kernel.rank,
            "minor": {
                "rows": [self.linear.labels[k] for k in kernel.rows],
                "columns": [columns[k] for k in kernel.columns],
                "value": self._text(kernel.minor(self.field)),
            },
            "null_vectors": [
                {columns[k]: self._text(value) for k, value in sorted(vector.items())}
                for vector in kernel.basis
            ],
        }
