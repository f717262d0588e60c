"""What later regimes and cumulants add to the `rotation` form of the Jacobian.

Let a regime's impact matrix C change by C X. Its covariance C Λ C' stays still when X Λ + Λ X' + dΛ = 0,
and its cumulant when κ_j X_ij = 0 for i ≠ j and dκ_j + 4 κ_j X_jj = 0. Where the impact does not break, X
is the first regime's rotation K, and the rows are as plain as (λ_j − λ_i) K_ij = 0.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations, product
from typing import TYPE_CHECKING

from idcheck.algebra.charts import OnDemand, Point
from idcheck.algebra.dual import Dual
from idcheck.algebra.elimination import Row, accumulate
from idcheck.algebra.fields import Field, Scalar
from idcheck.algebra.program import Node
from idcheck.algebra.recording import Recording
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.regimes import RegimeSVAR

if TYPE_CHECKING:
    from idcheck.analysis.local_exact.jacobian import Jacobian

Changes = list[list[Row]]
"""The change of each entry of a matrix."""


def _combined(terms: Iterable[tuple[Scalar, Row]]) -> Row:
    total: Row = {}
    for weight, row in terms:
        if row and not weight == 0:  # noqa: SIM201  (a ball may be neither equal nor unequal)
            accumulate(total, row, weight)
    return total


class FurtherMoments:
    def __init__(self, model: MatrixModel, point: Point, numbers: Field, linear: Jacobian) -> None:
        assert isinstance(model, RegimeSVAR)
        self.model, self.point, self.numbers, self.linear = model, point, numbers, linear
        self.matrices, self.one = model.matrices(point, numbers), numbers.number(1)
        self.shocks = range(len(model.shocks))
        self.symbols = {*model.occurrences, *model.parameters}
        self.sizes: list[list[Row]] = [[] for _ in self.shocks]  # of each shock's effects in later regimes
        self.rotation: Changes = [[{} for _ in self.shocks] for _ in self.shocks]
        for column, (a, b) in enumerate(combinations(self.shocks, 2)):
            self.rotation[a][b], self.rotation[b][a] = {column: self.one}, {column: -self.one}

    def add_rows(self) -> None:
        model, rotating = self.model, self.linear.shock
        for regime in model.regimes:
            turn = self._own_turn(regime) if model.breaks(regime) else self.rotation
            if regime in model.later:
                self._add_covariance(regime, turn)
            if regime in model.later and model.instruments:
                self._add_instruments(regime, turn)
            if model.non_gaussian:
                self._add_cumulant(model.name_in(regime, "cumulants"), turn)
        self._add_responses()
        self.linear.shock = lambda j: [*rotating(j), *self.sizes[j]]

    def _rows(self, nodes: list[Node]) -> list[Row]:
        gradients = self.model.program.gradients(nodes, self.point, self.numbers, self.symbols)[1]
        return [self.linear.change(gradient) for gradient in gradients]

    def _changes(self, name: str) -> Changes:
        rows, width = self._rows(self.model.nodes[name]), len(self.model.patterns[name].columns)
        return [rows[start : start + width] for start in range(0, len(rows), width)]

    def _own_turn(self, regime: str) -> Changes:
        """X = B⁻¹ (dB − dA C)."""
        model, own, every = self.model, self.model.during(regime, self.matrices), self.shocks
        moved = self._changes(model.name_in(regime, "B"))
        if model.contemporaneous:
            left, impact = self._changes(model.name_in(regime, "A")), model.impact(own).value
            for i, j in product(every, every):
                moved[i][j] = _combined([(self.one, moved[i][j]), *zip(-impact[:, j], left[i])])
        inverse = own["B"].inverse().value
        return [[_combined(zip(inverse[i], (row[j] for row in moved))) for j in every] for i in every]

    def _add_covariance(self, regime: str, turn: Changes) -> None:
        name, shocks = f"{regime}.variances", self.model.shocks
        values, changes = self.matrices[name].value[0], self._changes(name)[0]
        cells = self.model.patterns[name].cells[0]
        for j in self.shocks:
            own = _combined([(values[j] + values[j], turn[j][j]), (self.one, changes[j])])
            self.linear.add(f"{regime}.Sigma[{shocks[j]},{shocks[j]}]", own)
            if turn is not self.rotation:
                self.sizes[j] += [turn[i][j] for i in self.shocks if i != j]
        for j, i in combinations(self.shocks, 2):
            if turn is not self.rotation or cells[i] != cells[j]:
                row = _combined([(values[j], turn[i][j]), (values[i], turn[j][i])])
                self.linear.add(f"{regime}.Sigma[{shocks[i]},{shocks[j]}]", row)

    def _add_instruments(self, regime: str, turn: Changes) -> None:
        """The instruments' covariance with the forecast errors is Φ Λ C', and their own is Φ Λ Φ' + P P'."""
        model, own = self.model, self.model.during(regime, self.matrices)
        relevance, noise, variances = own["Phi"].value, own["P"].value, own["variances"].value[0]
        d_relevance, d_noise, (d_variances,) = (
            self._changes(model.name_in(regime, stem)) for stem in ("Phi", "P", "variances")
        )
        for i, instrument in enumerate(model.instruments):
            weighted = relevance[i] * variances
            d_weighted = [
                _combined([(variances[j], d_relevance[i][j]), (relevance[i, j], d_variances[j])])
                for j in self.shocks
            ]
            for j, shock in enumerate(model.shocks):
                row = _combined([(self.one, d_weighted[j]), *zip(weighted, turn[j])])
                self.linear.add(f"{regime}.Phi[{instrument},{shock}]", row)
            for k, other in enumerate(model.instruments[: i + 1]):
                signal = [*zip(relevance[k], d_weighted), *zip(weighted, d_relevance[k])]
                row = _combined([*signal, *zip(noise[k], d_noise[i]), *zip(noise[i], d_noise[k])])
                self.linear.add(f"{regime}.P[{instrument},{other}]", row)

    def _add_cumulant(self, name: str, turn: Changes) -> None:
        shocks, values, changes = self.model.shocks, self.matrices[name].value[0], self._changes(name)[0]
        for j, i in product(map(shocks.index, self.model.non_gaussian), self.shocks):
            terms = [(values[j], turn[i][j])]
            if i == j:
                terms = [(self.numbers.number(4) * values[j], turn[j][j]), (self.one, changes[j])]
            self.linear.add(f"{name}[{shocks[i]},{shocks[j]}]", _combined(terms))

    def _add_responses(self) -> None:
        """A later regime's responses follow from its matrices, and its own lags are in the data."""
        model, field = self.model, Recording(self.model.program)
        recorded = OnDemand(
            lambda name: Dual(field, field.matrix(model.nodes[name], *model.patterns[name].shape))
        )
        still = model.later_links(recorded)
        still |= {
            name: recorded[name]
            for name in model.patterns
            if model.role(name).kind == "dynamics" and model.role(name).regime
        }
        for name, matrix in still.items():
            pattern = model.patterns[name]
            nodes = {
                pattern.label(i, j): matrix.value[i, j].node for i, j, _ in pattern if matrix.value[i, j]
            }
            for label, row in zip(nodes, self._rows(list(nodes.values()))):
                self.linear.add(label, row)
