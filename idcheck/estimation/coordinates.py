"""A model's unknowns as one vector, and the way from a structure's matrices back to that vector."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

import numpy as np

from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import FLOATS, Array
from idcheck.estimation.criteria import Criterion, constant, joined
from idcheck.estimation.minimiser import NO_VALUE, Function, jacobian
from idcheck.models.equivalence import Form
from idcheck.models.matrix_model import Matrices, MatrixModel
from idcheck.models.pattern import is_response

_STEPS = 25
_TOLERANCE = 1e-6  # relative to a row's largest entry


class Coordinates:
    """The symbols of the structural matrices. Restrictions on the responses are equalities among them."""

    def __init__(self, model: MatrixModel) -> None:
        self.model, self.equivalence = model, model.equivalence
        every = {**model.patterns, **model.auxiliary}
        self.binding: dict[str, Array] = {}  # the cells that hold a number or one of the unknowns
        symbols = {symbol for r in model.equalities for symbol in r.expression.free_symbols}
        for name in {*model.patterns, *self.equivalence.form_names}:
            self.binding[name] = np.ones(every[name].shape, bool)
            for i, j, cell in every[name]:
                if is_response(name) and model.is_free(cell) and "[" in cell.name:
                    self.binding[name][i, j] = False
                else:
                    symbols |= cell.free_symbols
        self.responses = list(filter(is_response, model.patterns))
        self.names = sorted({symbol.name for symbol in symbols})

    def point(self, vector: Array) -> dict[str, float]:
        return defaultdict(float, zip(self.names, vector.tolist()))

    def vector(self, point: Mapping[str, float]) -> Array:
        return np.array([point[name] for name in self.names])

    def matrices(self, vector: Array, slopes: bool = False) -> Matrices:
        return self.model.matrices(self.point(vector), FLOATS, self.names if slopes else ())

    def function(self, criterion: Criterion) -> Function:
        def evaluate(vector: Array, slopes: bool) -> tuple[Dual, Dual]:
            m = self.matrices(vector, slopes)
            return criterion(m), joined([self._stated_equalities(vector, slopes), *self._links(m)])

        return evaluate

    def _stated_equalities(self, vector: Array, slopes: bool) -> Dual:
        model, names = self.model, self.names if slopes else []
        values, derivatives = model.program.jacobian(model.equality_nodes, self.point(vector), FLOATS, names)
        return Dual(FLOATS, np.array(values, float), derivatives.T if slopes else None)

    def _links(self, m: Matrices) -> list[Dual]:
        model = self.model
        bound = [name for name in self.responses if self.binding[name].any()]
        links = [(model.response(m, name) - m[name])[self.binding[name].nonzero()] for name in bound]
        return links + model.unit_root_gaps(m)

    def form(self, vector: Array) -> Form:
        m = self.matrices(vector)
        form, responses = self.equivalence.form(m), {n: self.model.response(m, n) for n in self.responses}
        return {name: (responses.get(name) or form[name]).value for name in self.equivalence.form_names}

    def slack(self, vector: Array) -> Array:
        """The left sides of the inequalities."""
        if not self.model.inequalities:
            return np.zeros(0)
        point, form = self.point(vector), self.form(vector)
        for name in self.responses:
            for i, j in np.argwhere(~self.binding[name]):
                point[self.model.patterns[name].cells[i][j].name] = float(form[name][i, j])
        return np.array(self.model.program.evaluate(self.model.inequality_nodes, point, FLOATS))

    @cached_property
    def has_plain_cells(self) -> bool:
        """Whether each cell is a number or a symbol of its own, with no further equality."""
        model = self.model
        cells = (cell for pattern in model.patterns.values() for _, _, cell in pattern)
        return not (model.equalities or model.auxiliary) and all(
            c.is_number or model.is_free(c) for c in cells
        )

    @cached_property
    def _places(self) -> dict[str, Array]:
        """Give each plain cell's position in the vector, or -1 if it is a number."""
        index = {name: at for at, name in enumerate(self.names)}
        return {
            name: np.array(
                [[index.get(getattr(cell, "name", ""), -1) for cell in row] for row in pattern.cells]
            )
            for name, pattern in self.model.patterns.items()
        }

    def _read_off(self, form: Mapping[str, Array], guess: Array) -> Array:
        """With plain cells the equations are separate: each row of A follows from its known cells."""
        vector, targets, left = guess.copy(), dict(form), self.model.contemporaneous
        if left:
            m, mixed = self.matrices(guess), list(filter(self.equivalence.is_mixed, form))
            solved, stated = (
                np.hstack([form[name] for name in mixed]),
                np.hstack([m[name].value for name in mixed]),
            )
            known, targets[left] = np.hstack([self._places[name] < 0 for name in mixed]), m[left].value.copy()
            for row, free, columns, cells in zip(targets[left], self._places[left] >= 0, known, stated):
                slopes = solved[np.ix_(free, columns)].T
                scale = np.linalg.norm(slopes, axis=0)
                scale[scale == 0] = 1
                for _ in range(2):  # the second step removes the rounding error that the guess left
                    row[free] -= np.linalg.lstsq(slopes / scale, (row @ solved - cells)[columns])[0] / scale
            targets |= {name: targets[left] @ form[name] for name in mixed}
        for name, target in targets.items():
            places = self._places[name]
            vector[places[places >= 0]] = target[places >= 0]
        return vector

    def near(self, form: Mapping[str, Array], guess: Array) -> Array:
        """Find the point whose matrices are nearest to those given, by Gauss-Newton steps from a guess.

        The gaps are linear in the cells, so with cells that are linear too one step reaches it.
        """
        vector = guess
        with suppress(*NO_VALUE), np.errstate(all="raise", under="ignore"):
            if self.has_plain_cells:
                return self._read_off(form, guess)
            for _ in range(2 if self.model.is_affine else _STEPS):
                gaps = self._gaps(form, vector)
                slopes = jacobian(gaps, len(vector))
                scale = np.linalg.norm(slopes, axis=0)
                scale[scale == 0] = 1
                step = np.linalg.lstsq(slopes / scale, gaps.value)[0] / scale
                vector = vector - step
                if np.all(abs(step) <= 1e-12 * abs(vector)):
                    break
        return vector

    def _gaps(self, form: Mapping[str, Array], vector: Array) -> Dual:
        m, gaps = self.matrices(vector, True), [self._stated_equalities(vector, True)]
        for name, target in form.items():
            wanted = constant(target)
            if self.equivalence.is_mixed(name):
                wanted = m[self.model.contemporaneous or ""] @ wanted
            gaps.append((m[name] - wanted)[self.binding[name].nonzero()])
        return joined(gaps)

    def matching(self, form: Mapping[str, Array], guess: Array) -> Array | None:
        """Return the point that has these matrices, or None if the restrictions rule them out."""
        vector = self.near(form, guess)
        try:
            m, found = self.matrices(vector), self.form(vector)
            solved = abs(self._stated_equalities(vector, False).value).max(initial=0) < _TOLERANCE
        except NO_VALUE:
            return None
        for name, target in form.items():
            sizes = abs(target).max(axis=1, keepdims=True) + 1e-6 * abs(target).max()
            stated = np.where(self.binding[name], m[name].value, target) if is_response(name) else target
            solved &= all(np.all(abs(own - target) <= _TOLERANCE * sizes) for own in (found[name], stated))
        return vector if solved else None

    def rotated(self, vector: Array, rotation: Array) -> Form:
        return self.equivalence.act(self.form(vector), rotation)

    def relabelled(self, vector: Array, change: Array) -> Array | None:
        """Return the same structure under a signed permutation of its shocks, if the equalities allow it."""
        return self.matching(self.rotated(vector, change), vector)

    def guess(self, generator: np.random.Generator, values: Mapping[str, float]) -> Array:
        """A random point of moderate size, with these values put in."""
        draws = generator.uniform(0.1, 0.9, len(self.names)) * generator.choice((1, 1, -1), len(self.names))
        return np.array([values.get(name, draw) for name, draw in zip(self.names, draws)])
