"""The linear equations that a change of the parameters must obey for the data not to notice.

There are three forms with the same null space, in terms of the parameters:

- `spectrum`: the Jacobian of H(z) H(1/z)'. It serves any model, minimal or not, stationary or not. A state
  space's means and its responses to exogenous series are further rows.
- `moments`: the Jacobian of a VAR's coefficients and covariance.
- `rotation`: the restrictions, differentiated along the rotations of the shocks, which are known to
  be all that leaves a VAR unchanged. It is much smaller, and speaks of shocks rather than of moments.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, product
from typing import Literal

from idcheck import limits
from idcheck.algebra.charts import OnDemand, Point
from idcheck.algebra.dual import Dual
from idcheck.algebra.elimination import Kernel, Row, accumulate, kernel
from idcheck.algebra.fields import Array, Field, Scalar
from idcheck.algebra.program import Gradient, Node
from idcheck.analysis.local_exact.further_moments import FurtherMoments
from idcheck.models.equivalence import Term
from idcheck.models.matrix_model import MatrixModel

Method = Literal["rotation", "moments", "spectrum"]


@dataclass
class Jacobian:
    """A matrix with named rows and columns, and the rows that say how other things move with the columns."""

    method: Method
    columns: list[str]
    coordinate: Callable[[str], Row]  # the change of one of the model's symbols
    shock: Callable[[int], list[Row]]  # rows that all vanish exactly when a shock's responses stay still
    rows: list[Row] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    frequencies: list[Fraction] = field(default_factory=list)

    def add(self, label: str, row: Row) -> None:
        self.labels.append(label)
        self.rows.append(row)

    def change(self, gradient: Gradient) -> Row:
        """Find the change of an expression from its gradient by the model's symbols."""
        row: Row = {}
        for name, weight in gradient.items():
            accumulate(row, self.coordinate(name), weight)
        return row

    def kernel(self, numbers: Field) -> Kernel:
        return kernel(numbers, self.rows, len(self.columns))


def method_at(model: MatrixModel, point: Point, numbers: Field) -> Method:
    """Choose the smallest form that is valid at a point."""
    if not model.is_var:
        return "spectrum"
    return "rotation" if model.rotates_at(model.matrices(point, numbers)) else "moments"


def enough_frequencies(model: MatrixModel) -> int:
    """With s states, a derivative of the spectrum is a Laurent polynomial of degree 2s over a fixed
    denominator. It vanishes if it does at 4s + 1 points, and each z also stands for 1/z."""
    return 2 * len(model.state_names) + 1


def linearise(
    model: MatrixModel,
    point: Point,
    numbers: Field,
    method: Method,
    frequencies: Iterable[Fraction] = (),
    *,
    until_settled: bool = False,
) -> Jacobian:
    """With `until_settled`, frequencies are taken until one adds nothing to the rank.

    If they are random, the rank is then that of the whole spectrum, except with a chance of
    4s + 1 in the number of frequencies that could have been drawn.
    """
    if method == "rotation":
        linear = _Rotations(model, point, numbers).linearisation()
        if "regimes" in model.theories:
            FurtherMoments(model, point, numbers, linear).add_rows()
        return linear
    system = model.system
    position = {name: k for k, name in enumerate(system.coordinates)}
    one = numbers.number(1)
    responses: list[Dual] = []
    result = Jacobian(
        method,
        list(system.coordinates),
        lambda name: {position[name]: one},
        lambda j: [row for response in responses for _, row in _rows(response[:, j : j + 1])],
    )
    for k, gradient in enumerate(model.program.gradients(system.equations, point, numbers, position)[1]):
        result.add(f"equation {k + 1}", {position[name]: value for name, value in gradient.items()})
    matrices = model.matrices(point, numbers, by=system.coordinates)
    names = (*model.variables, *model.instruments)

    def add(name: str, matrix: Dual, suffix: str = "", lower: bool = False) -> None:
        for (i, j), row in _rows(matrix):
            if j <= i or not lower:
                result.add(f"{name}[{names[i]},{names[j]}{suffix}]", row)

    if method == "moments":
        _require_room(model, result)
        responses += model.effects(matrices)
        for moment in model.observed(matrices):
            if moment.listed:
                for (i, _), row in _rows(moment.matrix):
                    result.add(f"{moment.name} {i + 1}", row)
            else:
                add(moment.name, moment.matrix, lower=moment.symmetric)
        return result
    rank = -1
    for z in frequencies:
        _require_room(model, result)
        density, transfer = model.spectrum(matrices, z)
        responses.append(transfer)
        result.frequencies.append(z)
        add("Omega", density, f",{len(responses)}")
        for name, matrix in model.beside_spectrum(matrices, z).items():
            for (i, j), row in _rows(matrix):
                result.add(f"{name}[{i + 1},{j + 1},{len(responses)}]", row)
        if until_settled:
            before, rank = rank, result.kernel(numbers).rank
            if rank in (before, len(position)):
                break
    return result


def _require_room(model: MatrixModel, linear: Jacobian) -> None:
    """Refuse a block of rows that is too large. Each column has a derivative of every matrix on the way.

    The transfer functions so far are kept, and so are the rows, of which an elimination makes a copy.
    """
    variables, shocks = len(model.variables) + len(model.instruments), len(model.shocks)
    states = len(model.state_names) if linear.method == "spectrum" else 0
    passing = max(3 * states * shocks, 2 * variables * shocks + 3 * variables**2)
    kept = len(linear.frequencies) * variables * shocks
    count = len(linear.columns) * (passing + kept) + 2 * sum(map(len, linear.rows))
    remedy = "fix more cells, or use fewer variables, shocks or states"
    limits.require_within(count, limits.JACOBIAN_NUMBERS, "derivatives for the Jacobian", remedy)


def _rows(matrix: Dual) -> Iterator[tuple[tuple[int, int], Row]]:
    """Yield the gradient of each entry."""
    if matrix.slopes is not None:
        for i, j in product(*map(range, matrix.shape)):
            yield (i, j), _sparse(matrix.slopes[:, i, j])


def _sparse(line: Array) -> Row:
    return {k: value for k, value in enumerate(line.tolist()) if not value == 0}  # noqa: SIM201


class _Rotations:
    """The unknowns are the entries of K above the diagonal, then the changes of the tied symbols.

    A symbol that stands alone in one cell needs no unknown: it takes whatever change its cell has.
    """

    def __init__(self, model: MatrixModel, point: Point, numbers: Field) -> None:
        self.model, self.point, self.numbers = model, point, numbers
        equivalence, matrices = model.equivalence, model.matrices(point, numbers)
        self.size, self.one = len(model.shocks), numbers.number(1)
        self.pairs = list(combinations(range(self.size), 2))
        self.pair_column = [[0] * self.size for _ in range(self.size)]
        for k, (a, b) in enumerate(self.pairs):
            self.pair_column[a][b] = self.pair_column[b][a] = k
        self.home = {
            cell.name: (name, i, j)
            for name, pattern in model.patterns.items()
            if name != equivalence.leading and not model.role(name).is_further
            for i, j, cell in pattern
            if model.is_free(cell)
        }
        for name, pattern in model.auxiliary.items():
            self.home |= {cell.name: (name, i, j) for i, j, cell in pattern}
        tied = [
            name for name in dict.fromkeys([*model.parameters, *model.occurrences]) if name not in self.home
        ]
        self.column = {name: len(self.pairs) + k for k, name in enumerate(tied)}
        self.terms = OnDemand(lambda name: [self._lines(term) for term in equivalence.change(matrices, name)])
        self.leading = OnDemand(lambda name: self._gradients(model.nodes[name]))

    def _lines(self, term: Term) -> tuple[list[Row], list[Row], str | None]:
        """Return the rows of a term's left factor, and the columns of its right one."""
        unit = [{k: self.one} for k in range(self.size)]
        left = unit if term.left is None else [_sparse(row) for row in term.left]
        return left, unit if term.right is None else [_sparse(column) for column in term.right.T], term.of

    def _gradients(self, nodes: list[Node]) -> list[Row]:
        gradients = self.model.program.gradients(nodes, self.point, self.numbers, self.column)[1]
        return [{self.column[name]: value for name, value in gradient.items()} for gradient in gradients]

    def _times(self, first: Scalar, second: Scalar) -> Scalar:
        if first is self.one:  # a product of symbols would be charged to the budget
            return second
        return first if second is self.one else first * second

    def cell(self, name: str, i: int, j: int) -> Row:
        """Say how entry (i, j) of a matrix changes among equivalent structures."""
        row: Row = {}
        for left, right, of in self.terms[name]:
            for a, first in left[i].items():
                for b, second in right[j].items():
                    weight = self._times(first, second)
                    if of:
                        accumulate(row, self.leading[of][a * self.size + b], weight)
                    elif a != b:
                        k, signed = self.pair_column[a][b], weight if a < b else -weight
                        row[k] = row[k] + signed if k in row else signed
        return row

    def linearisation(self) -> Jacobian:
        model, shocks = self.model, self.model.shocks
        result = Jacobian(
            "rotation",
            [*(f"K[{shocks[a]},{shocks[b]}]" for a, b in self.pairs), *self.column],
            lambda name: (
                {self.column[name]: self.one} if name in self.column else self.cell(*self.home[name])
            ),
            lambda j: [{k: self.one} for other, k in enumerate(self.pair_column[j]) if other != j],
        )
        for name, cells in model.restricted_cells.items():
            role = model.role(name)
            if name == model.equivalence.leading or role.kind == "noise" or role.is_further:
                continue
            pattern = model.patterns[name]
            nodes = [model.nodes[name][i * len(pattern.columns) + j] for i, j in cells]
            for (i, j), own in zip(cells, self._gradients(nodes)):
                row = self.cell(name, i, j)
                accumulate(row, own, -self.one)
                result.add(pattern.label(i, j), row)
        for k, row in enumerate(self._gradients(model.equality_nodes)):
            result.add(f"equation {k + 1}", row)
        return result
