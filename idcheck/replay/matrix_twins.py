"""Comparing two points of a model given by matrices."""

from __future__ import annotations

import random
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy

from idcheck.replay.algebra.elimination import Echelon, Row, add_multiple, images
from idcheck.replay.algebra.numbers import Exact, Matrix, Reals, doubles
from idcheck.replay.claims import Ledger
from idcheck.replay.global_.roots import are_alike
from idcheck.replay.inequalities import broken_sign
from idcheck.replay.jacobians import Moments, Point
from idcheck.replay.matrices import Model
from idcheck.replay.points import fault, read_point, unpinned
from idcheck.replay.regimes import further_moments, later_columns
from idcheck.replay.saved import Saved
from idcheck.replay.structure import Structure
from idcheck.replay.twins import FITS, STABLE, Pair

_LASTS = "the twin is no accident of its point"
_MOST_COORDINATES = 150  # for that claim
_SHIFT = 0  # the column for the change of the reduced form, beside those of the coordinates


@dataclass(frozen=True)
class MatrixTwins:
    model: Model
    at: Mapping[str, sympy.Expr]
    generator: random.Random

    def __call__(self, first: Saved, second: Saved, method: str, ledger: Ledger) -> Pair:
        model, numbers = self.model, Exact() if method == "exact" else Reals()
        plain = not model.inputs and "covariance" not in model.patterns
        ledger.require(plain, FITS, "no twin is known to keep a covariance, means or exogenous effects")
        points = [read_point(saved, model, numbers, ledger, FITS) for saved in (first, second)]
        for name, point in zip(("point", "twin"), points):
            problem = fault(model, point) or broken_sign(model, point)
            ledger.require(not problem, FITS, f"at the {name}, {problem}")
        problem = unpinned(points[0], self.at)
        if problem:
            raise ledger.refute(FITS, f"at the point, {problem}")
        structures = [Structure(model, numbers, point.values) for point in points]
        frequencies = self._frequencies(2 * len(model.state_names) + 1 if numbers.exact else 3)
        (moments, responses), (others, twins) = (self._shown(each, frequencies) for each in structures)
        ledger.require(not any((moments - others).flat), FITS, "their reduced forms differ")
        if not model.is_var:
            radii = [abs(np.linalg.eigvals(doubles(each.state_space[0]))).max() for each in structures]
            ledger.require(radii[1] < STABLE or radii[0] >= STABLE, FITS, "the twin is explosive")
        self._lasts(points[0], points[1], ledger)
        values = [(name, points[0].values[name], points[1].values[name]) for name in model.parameters]
        resized = [(name, a, b) for name, a, b in values if a - b and a + b]
        shocks = range(len(model.shocks))
        closeness = "exactly" if numbers.exact else "to 40 digits"
        return Pair(
            "numerical" if method == "precision" else "proof",
            f"both obey every restriction, and their reduced forms agree {closeness}",
            np.array([[not any(a - b) for b in twins.T] for a in responses.T]),
            np.array([[not any(a + b) for b in twins.T] for a in responses.T]),
            np.array([[not model.is_var or are_alike(model, i, j) for j in shocks] for i in shocks]),
            frozenset(name for name, a, b in values if a - b),
            frozenset(name for name, _, _ in resized),
            frozenset(name for name, _, b in resized if all(a - b and a + b for _, a, _ in resized)),
            (doubles(structures[0].impact), doubles(structures[1].impact)),
        )

    def _frequencies(self, count: int) -> list[sympy.Rational]:
        """With 2s + 1 of them, two spectra of s states that agree there agree everywhere."""
        drawn = self.generator.sample(range(2**28, 2**30), 0 if self.model.is_var else count)
        return [sympy.Rational(top, 2**30 + 3) for top in drawn]

    def _shown(self, structure: Structure, frequencies: list[sympy.Rational]) -> tuple[Matrix, Matrix]:
        """What the data show, and a column that determines each shock's responses."""
        extended, number = structure.with_instruments, structure.numbers.number
        if self.model.is_var:
            loadings = extended(structure.impact)
            moments = [loadings @ loadings.T, *structure.autoregression().values()]
            further = [entry for _, entry in further_moments(structure)]
            shown = np.array([*(entry for matrix in moments for entry in matrix.flat), *further], object)
            return shown, np.vstack([structure.impact, *later_columns(structure)])
        pairs = [(structure.transfer(number(z)), structure.transfer(number(1 / z))) for z in frequencies]
        spectra = [extended(ahead) @ extended(behind).T for ahead, behind in pairs]
        return np.vstack(spectra), np.vstack([ahead for ahead, _ in pairs])

    def _lasts(self, point: Point, twin: Point, ledger: Ledger) -> None:
        """However the point moves, the twin must be able to follow, or the verdict is not generic."""
        model, numbers = self.model, point.numbers
        if len(model.coordinates) > _MOST_COORDINATES:
            ledger.skip(_LASTS, "the model is too large for that", deciding=False)
            return
        first, second = (Moments(model, each, None, spectrum=not model.is_var) for each in (point, twin))
        for z in self._frequencies(min(2 * len(model.state_names) + 1, len(model.coordinates) + 1)):
            first.add_frequency(z)
            second.add_frequency(z)
        ties = list(first.structure.equations())
        own = [*(first.rows[label] for label in ties), *({name: numbers.one} for name in self.at)]
        moves, direction = Echelon(numbers.merit, own), Row()
        for vector in moves.null_space(model.coordinates, numbers.one):
            add_multiple(direction, vector, numbers.number(self.generator.randint(1, 2**30)))
        (shift,) = images(first.rows.items(), [direction])
        followed = Echelon(numbers.merit, second.rows.values())
        widened = ({**row, _SHIFT: shift.get(label, numbers.zero)} for label, row in second.rows.items())
        pushed = Echelon(numbers.merit, widened)
        if pushed.rank == followed.rank:
            ledger.confirm(_LASTS, "to first order, it follows a random move of the point")
        else:
            ledger.require(moves.rank < len(own), _LASTS, "it cannot follow a random move of the point")
            ledger.skip(_LASTS, "the restrictions are singular at the point", deciding=False)
