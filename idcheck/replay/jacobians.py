"""The three Jacobians that a certificate may speak of, with the rows and columns under its names.

`moments` differentiates a VAR's coefficients and covariance, and `spectrum` differentiates H(z) H(1/z)'.
`rotation` differentiates the restrictions along the structures that share a reduced form.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import sympy

from idcheck.replay import regimes
from idcheck.replay.algebra import elimination
from idcheck.replay.algebra.calculus import Evaluator, Sloped, changes, slopes_of
from idcheck.replay.algebra.elimination import Echelon, Row, images
from idcheck.replay.algebra.numbers import Matrix, Number, Numbers
from idcheck.replay.matrices import Model
from idcheck.replay.roles import (
    is_further,
    is_over_equations,
    is_turned,
)
from idcheck.replay.structure import Structure

METHODS = ("rotation", "moments", "spectrum")


@dataclass(frozen=True)
class Point:
    numbers: Numbers
    values: dict[str, Number]


class Jacobian:
    """With `only`, the other columns are left empty, which spares symbolic work."""

    columns: list[str]
    rows: dict[str, Row]

    def __init__(self, model: Model, point: Point, only: Collection[str] | None) -> None:
        self.model, self.point, self.numbers, self._only = model, point, point.numbers, only

    def _unknown(self, value: Number, column: str) -> Number:
        is_wanted = self._only is None or column in self._only
        return Sloped(value, {column: self.numbers.one}) if is_wanted else value

    def coordinate(self, name: str) -> Number:
        """A coordinate of the model, with how it changes along the columns."""
        return self._unknown(self.point.values[name], name)

    def shock(self, j: int) -> list[Row]:
        """Rows that vanish exactly when a shock's responses stay still."""
        raise NotImplementedError

    def change(self, expression: sympy.Expr) -> Row:
        return slopes_of(Evaluator(self.numbers, self.coordinate)(expression))


class Moments(Jacobian):
    """The Jacobian of a VAR's reduced form, or of the spectrum at the frequencies that are added."""

    def __init__(self, model: Model, point: Point, only: Collection[str] | None, spectrum: bool) -> None:
        super().__init__(model, point, only)
        self.columns, self.structure = model.coordinates, Structure(model, self.numbers, self.coordinate)
        self.rows = {label: slopes_of(zero) for label, zero in self.structure.equations().items()}
        self._responses: list[Matrix] = []
        if not spectrum:
            self._responses.append(self.structure.impact)
            loadings = self.structure.with_instruments(self.structure.impact)
            self._add("Sigma", loadings @ loadings.T, lower=True)
            for lag, matrix in self.structure.autoregression().items():
                self._add(f"Pi{lag}", matrix)
            self._responses += regimes.later_effects(self.structure)
            self.rows |= {label: slopes_of(entry) for label, entry in regimes.further_moments(self.structure)}

    def _add(self, name: str, matrix: Matrix, suffix: str = "", lower: bool = False) -> list[Row]:
        names = [*self.model.variables, *self.model.instruments]
        cells = [(i, j) for i, j in np.ndindex(matrix.shape) if j <= i or not lower]
        rows = {f"{name}[{names[i]},{names[j]}{suffix}]": slopes_of(matrix[i, j]) for i, j in cells}
        self.rows |= rows
        return list(rows.values())

    def add_frequency(self, z: sympy.Rational) -> list[Row]:
        ahead, behind = (self.structure.transfer(self.numbers.number(each)) for each in (z, 1 / z))
        self._responses.append(ahead)
        model, structure, count = self.model, self.structure, len(self._responses)
        if "covariance" in model.patterns:
            self._responses[-1] = np.vstack([ahead, structure["covariance"].diagonal()])
            ahead = ahead @ structure["covariance"]
        density = structure.with_instruments(ahead) @ structure.with_instruments(behind).T
        means = [structure.evaluate(cell) for row in model.means for cell in row if cell is not None]
        rows = {f"mean[1,{j + 1},{count}]": slopes_of(mean) for j, mean in enumerate(means)}
        if model.exogenous:
            effects = np.ndenumerate(structure.transfer(self.numbers.number(z), of_exogenous=True))
            rows |= {f"regression[{i + 1},{j + 1},{count}]": slopes_of(entry) for (i, j), entry in effects}
        self.rows |= rows
        return [*self._add("Omega", density, f",{count}"), *rows.values()]

    def shock(self, j: int) -> list[Row]:
        return [slopes_of(entry) for response in self._responses for entry in response[:, j]]


def leading_matrix(model: Model) -> str | None:
    """Of an SVAR's A and B, the one with fewer symbols. Given the rotation, it determines the other."""
    sizes = {name: len(set(model.patterns[name].symbols)) for name in "BA" if "A" in model.patterns}
    return min(sizes, key=sizes.__getitem__, default=None)


class Rotations(Jacobian):
    """(A, Ai, B) is equivalent to (MA, MAi, MBQ), and (F, R) to (FQ, Q'RQ), where Q = I + K + ...

    The columns are K above its diagonal, and the symbols that are not alone in a cell. The change of A
    or of B, whichever has fewer symbols, determines M, so that its symbols are all columns.
    """

    def __init__(self, model: Model, point: Point, only: Collection[str] | None) -> None:
        super().__init__(model, point, only)
        patterns, shocks = model.patterns, model.shocks
        self._leading = leading_matrix(model)
        others = [
            pattern for name, pattern in patterns.items() if name != self._leading and not is_further(name)
        ]
        self._home = {cell.name: (p.name, i, j) for p in others for i, j, cell in p if model.is_free(cell)}
        pairs = {f"K[{shocks[a]},{shocks[b]}]": (a, b) for a, b in combinations(range(len(shocks)), 2)}
        symbols = dict.fromkeys([*model.parameters, *model.occurrences])
        self.columns = [*pairs, *(name for name in symbols if name not in self._home)]
        self._skew = self.numbers.zeros(len(shocks), len(shocks))
        for column, (a, b) in pairs.items():
            self._skew[a, b] = self._unknown(self.numbers.zero, column)
            self._skew[b, a] = -self._skew[a, b]
        self._plain, self._changes = Structure(model, self.numbers, point.values), dict[str, Matrix]()
        self._tied = Structure(model, self.numbers, super().coordinate)
        self.rows = {
            pattern.label(i, j): slopes_of(self._change(pattern.name)[i, j] - self._tied.evaluate(cell))
            for pattern in others
            for i, j, cell in model.restricted(pattern.name)
        }
        for k, zero in enumerate(model.equalities, 1):
            self.rows[f"equation {k}"] = slopes_of(self._tied.evaluate(zero))
        moving = Structure(model, self.numbers, self.coordinate)
        self._turns = {
            regime: regimes.own_turn(moving, regime) if model.breaks(regime) else self._skew
            for regime in model.regimes
        }
        self.rows |= {label: slopes_of(entry) for label, entry in regimes.along_rotation(moving, self._turns)}

    @cached_property
    def _inverse(self) -> Matrix:
        return self.numbers.inverse(self._plain[self._leading or "A"])

    def _change(self, name: str) -> Matrix:
        if name not in self._changes:
            self._changes[name] = self._moved(name, self._plain[name])
        return self._changes[name]

    def _moved(self, name: str, matrix: Matrix) -> Matrix:
        if name == "R":
            return matrix @ self._skew - self._skew @ matrix
        change = matrix @ self._skew if is_turned(name) else self.numbers.zeros(*matrix.shape)
        if not self._leading or not is_over_equations(name):
            return change
        scaling = changes(self.numbers, self._tied[self._leading])
        if self._leading == "B":
            scaling = scaling - self._plain["B"] @ self._skew
        return change + scaling @ (self._inverse @ matrix)

    def coordinate(self, name: str) -> Number:
        if name not in self._home:
            return super().coordinate(name)
        matrix, i, j = self._home[name]
        return self._change(matrix)[i, j] + self.point.values[name]

    def shock(self, j: int) -> list[Row]:
        """A later regime's covariance holds the size of a shock that keeps its direction."""
        turns = (self._skew, *self._turns.values())
        return [slopes_of(entry) for turn in turns for i, entry in enumerate(turn[:, j]) if i != j]


def jacobian(
    model: Model,
    point: Point,
    method: str,
    frequencies: Iterable[sympy.Rational] = (),
    only: Collection[str] | None = None,
) -> Jacobian:
    if method == "rotation":
        return Rotations(model, point, only)
    moments = Moments(model, point, only, method == "spectrum")
    if method == "spectrum":
        for z in frequencies:
            moments.add_frequency(z)
    return moments


def methods_at(model: Model, point: Point) -> tuple[str, ...]:
    """The Jacobians whose null space is the model's at this point, the smallest first."""
    if not model.is_var:
        return ("spectrum",)
    if len(model.shocks) > len(model.variables):
        return ("moments",)
    return ("rotation", "moments") if not model.refactors and separate_roots(model, point) else ("moments",)


def separate_roots(model: Model, point: Point) -> bool:
    """Assumption 1' of Beaudry et al. (2022), under which nearby equivalent D-SVARs differ by a rotation."""
    structure = Structure(model, point.numbers, point.values)
    return "G" not in model.patterns or not share_a_root(point.numbers, structure["G"], structure["R"])


def share_a_root(numbers: Numbers, first: Matrix, second: Matrix) -> bool:
    """They do if the characteristic polynomial of the second is singular at the first."""
    value = numbers.identity(len(first))
    for _, coefficient in numbers.characteristic(second):
        value = value @ first + numbers.identity(len(first)) * coefficient
    return not numbers.determinant(value)


@dataclass(frozen=True)
class Motion:
    """What a null space moves."""

    deficiency: int
    shocks: frozenset[str]
    groups: frozenset[frozenset[str]]

    @cached_property
    def parameters(self) -> frozenset[str]:
        return frozenset().union(*self.groups)


Targets = Callable[[Jacobian], Iterable[tuple[str, Row]]]
"""The parameters that are reported on, with their changes."""


def motion(matrix: Jacobian, vectors: list[Row], targets: Targets) -> Motion:
    if not vectors:
        return Motion(0, frozenset(), frozenset())
    shocks = matrix.model.shocks
    rows = (((name, k), row) for j, name in enumerate(shocks) for k, row in enumerate(matrix.shock(j)))
    moving = frozenset(name for image in images(rows, vectors) for name, _ in image)
    groups = elimination.groups(matrix.numbers.merit, images(targets(matrix), vectors))
    return Motion(len(vectors), moving, groups)


def null_space(
    model: Model, point: Point, method: str, generator: random.Random
) -> tuple[Jacobian, list[Row]]:
    """A random frequency that adds nothing to the rank shows that no other would."""
    matrix = jacobian(model, point, method)
    echelon = Echelon(point.numbers.merit, sorted(matrix.rows.values(), key=len))
    before = -1
    while (
        method == "spectrum" and isinstance(matrix, Moments) and before < echelon.rank < len(matrix.columns)
    ):
        before, scale = echelon.rank, 1 if point.numbers.exact else 2**60
        for row in matrix.add_frequency(sympy.Rational(generator.randrange(-(2**60), 2**60) | 1, scale)):
            echelon.add(row)
    return matrix, echelon.null_space(matrix.columns, point.numbers.one)
