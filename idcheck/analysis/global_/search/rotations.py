"""Solving the restrictions over the rotations of a VAR's shocks, by multi-start in doubles."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, count, islice

import numpy as np
import sympy

from idcheck.algebra.budget import Budget
from idcheck.algebra.charts import Point
from idcheck.algebra.fields import FLOATS, RATIONALS, Array, Field, Scalar, fraction
from idcheck.algebra.least_squares import (
    SOLVED,
    descend,
    independent_columns,
    sharpen_double_root,
    simple_fraction,
)
from idcheck.algebra.roots import enclose, polish
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.branches.stable_points import Admissible
from idcheck.analysis.global_.search.fibre import BALLS, Confirmed, Fibre, blurred
from idcheck.analysis.global_.search.matrix_fibres import MatrixFibre, obeys, violations
from idcheck.analysis.global_.sign_changes import signs_are_harmless
from idcheck.analysis.rotations.equations import Orbit
from idcheck.analysis.rotations.labels import alike, is_symmetry, truly_exchanged
from idcheck.analysis.rotations.normalisation import best_labelling, exchange, reversal, same_but_for_labels
from idcheck.models.equivalence import Base
from idcheck.models.reduced_form import converted

_MOST_ENCLOSED = 130  # unknowns
_MOST_FACTORISATIONS = 70
_MOST_DOUBTFUL = 8  # changes of sign that are tried before the random starts


class Rotations(Fibre):
    """The structures of one reduced form. The origin is the base itself, which need not be a solution."""

    def __init__(self, orbit: Orbit, base: Base, field: Field, tied: Sequence[float], budget: Budget) -> None:
        self.orbit, self.model, self.base, self.field, self.budget = orbit, orbit.model, base, field, budget
        self.doubles, self.count = converted(base, FLOATS), len(orbit.entries)
        self.origin = np.concatenate([np.eye(orbit.size)[orbit.places], tied])
        self.reference = np.eye(orbit.size)  # signs and labels make the diagonal of this times Q large
        self.balls = converted(base, BALLS)
        self.weights, self.signs_are_harmless = self._weights(), signs_are_harmless(self.model)
        self.least_slopes = 0.3 / self.sizes  # or the scale of an equation would fall to zero, which fits
        cells = orbit.size**2 * (1 + len(orbit.restricted))
        self.work = 350 + cells + orbit.width * cells / 80 + orbit.width**2 * len(self.weights) / 8000

    def _weights(self) -> Array:
        """Weigh the equations alike whatever the units, and silence those that are only rounding error."""
        somewhere = (self.origin + np.cos(np.arange(self.orbit.width)) * self.sizes / 100).tolist()
        lengths = np.linalg.norm(
            self.orbit.equations(self.doubles, somewhere, FLOATS)[1] * self.sizes, axis=1
        )
        gaps = self.orbit.equations(self.balls, list(map(BALLS.number, somewhere)), BALLS, slopes=False)[0]
        return np.array([not BALLS.is_zero(gap) for gap in gaps]) / np.where(lengths > 0, lengths, 1)

    @property
    def sizes(self) -> Array:
        return np.concatenate([np.ones(self.count), super().sizes[self.count :]])

    def linearised(self, x: Array) -> tuple[Array, Array]:
        residuals, jacobian = self.orbit.equations(self.doubles, x.tolist(), FLOATS)
        return residuals * self.weights, jacobian * self.weights[:, None]

    def precise(self, values: list[Scalar]) -> Sequence[Scalar]:
        residuals = self.orbit.equations(self.balls, values, BALLS, slopes=False)[0]
        return [value * weight for value, weight in zip(residuals, self.weights.tolist())]

    def responses(self, x: Array) -> Array:
        return self.orbit.rotation(x, FLOATS)

    def _with(self, rotation: Array, tied: Array) -> Array:
        return np.concatenate([rotation[self.orbit.places], tied])

    def tidied(self, x: Array) -> Array:
        """Move to the nearest orthogonal matrix, which keeps the search away from singular ones."""
        left, _, right = np.linalg.svd(self.responses(x))
        return self._with(left @ right, x[self.count :])

    def point(self, x: Array) -> Point:
        return self.orbit.point(self.doubles, x.tolist(), FLOATS)

    def parameters(self, x: Array) -> Array:
        point = self.point(x)
        return np.array([point[name] for name in self.model.parameters], float)

    def exchanged(self, order: Sequence[int]) -> frozenset[int]:
        return truly_exchanged(self.model, order)

    def _violations(self, x: Array) -> int:
        return violations(self.model, self.point(x)) if self.model.inequalities else 0

    def is_regular(self, x: Array) -> bool:
        if not (self.model.contemporaneous and self.model.loading):
            return True
        equations, own = (
            self.orbit.matrices(self.doubles, y.tolist(), FLOATS)[self.model.loading].value
            for y in (x, self.origin)
        )
        lengths = np.linalg.norm(equations, axis=1, keepdims=True)
        least = 1e-9 * max(lengths.max(), np.linalg.norm(own, axis=1).min())  # A = B = 0 solves A u = B e
        return bool(lengths.min() > least and np.linalg.cond(equations / lengths) < 1e7)

    def admits(self, x: Array) -> bool:
        return self.is_regular(x) and not self._violations(x)

    # Starts

    def fitted(self, rotation: Array, tied: Array, steps: int) -> tuple[Array, float]:
        """The tied symbols that go best with a rotation."""
        return descend(
            self.charged, self._with(rotation, tied), range(self.count, self.orbit.width), steps=steps
        )

    def _random_rotation(self, generator: random.Random, few: bool) -> Array:
        """Mix `few` of the shocks, or else mix all that can be and give every shock a random sign."""
        mixing = self.orbit.mixing
        chosen = generator.sample(mixing, generator.randint(2, min(4, len(mixing)))) if few else mixing
        normal = np.array([generator.gauss(0, 1) for _ in range(len(chosen) ** 2)])
        rotation = np.eye(self.orbit.size)
        rotation[np.ix_(chosen, chosen)] = np.linalg.qr(normal.reshape(len(chosen), len(chosen)))[0]
        signs = [generator.choice((-1, 1)) if j in chosen or not few else 1 for j in range(self.orbit.size)]
        return rotation * signs

    def _factorisations(self) -> Iterator[Array]:
        """The tied symbols under each way to factor the lag polynomial."""
        equivalence = self.orbit.equivalence
        for factor in equivalence.factors(self.doubles):
            pattern = self.model.patterns[equivalence.factor or ""]
            cells = {cell.name: factor[i, j] for i, j, cell in pattern if cell.is_Symbol}
            yield np.array(
                [cells.get(name, x) for name, x in zip(self.orbit.tied, self.origin[self.count :])]
            )

    def guesses(self, generator: random.Random) -> Iterator[Array]:
        """Among many shocks a twin often mixes only a few, so every other start does."""
        own = self.origin[self.count :]
        yield from (self.fitted(change, own, 3)[0] for change in self._doubtful_sign_changes())
        options = list(islice(self._factorisations(), _MOST_FACTORISATIONS))
        for attempt in count():
            rotation = self._random_rotation(generator, len(self.orbit.mixing) > 4 and attempt % 2 == 1)
            tied = options[attempt % len(options)] if options else own
            if not self.model.is_affine and attempt:
                tied = tied + self.sizes[self.count :] * [generator.gauss(0, 2) for _ in own]
            if (options or not self.model.is_affine) and generator.random() < 0.3:
                rotation = np.eye(self.orbit.size)  # the parameters may differ though the shocks do not
            yield (
                self._with(rotation, tied) if options or not len(own) else self.fitted(rotation, tied, 3)[0]
            )

    # Signs and labels

    def relabelled(self, x: Array, change: Array, slack: float = 0.0) -> Array | None:
        """The solution with its rotation times a signed permutation, if the equalities allow that."""
        other, misfit = self.fitted(self.responses(x) @ change, x[self.count :], 25)
        return other if misfit < SOLVED + slack else None

    def _sign_changes(self) -> list[Array]:
        size = self.orbit.size
        return [*(reversal(size, [shock]) for shock in range(size)), -np.eye(size)]

    def _doubtful_sign_changes(self) -> list[Array]:
        """List the reversals that may harm a parameter: of a shock with a sum or function in its column."""
        doubtful = {
            j
            for name, pattern in self.model.patterns.items()
            if self.model.role(name).columns == "shocks"
            for _, j, cell in pattern
            if cell.has(sympy.Add, sympy.Function)
        }
        return [reversal(self.orbit.size, [j]) for j in sorted(doubtful)[:_MOST_DOUBTFUL]]

    def is_relabelling(self, first: Array, second: Array) -> bool:
        """Of two solutions with the same shocks, whether the parameters differ only in order and sign."""
        if self.signs_are_harmless:
            return True
        return same_but_for_labels(self.parameters(first), self.parameters(second), 1e-6, 1e-8)

    def relabellings(self) -> list[Array]:
        """Changes of sign, and exchanges of two shocks that the restrictions treat alike."""
        pairs = (pair for pair in combinations(self.orbit.mixing, 2) if alike(self.model, *pair))
        return [*self._sign_changes(), *(exchange(self.orbit.size, *pair) for pair in pairs)]

    def likeness(self, x: Array) -> float:
        return float(np.trace(self.reference @ self.responses(x)))

    def arranged(self, x: Array, slack: float = 0.0, harmless: bool = False) -> Array:
        """With `harmless`, the result is the same structure as x, and no twin of it."""
        from scipy.optimize import linear_sum_assignment

        def relabelled(y: Array, change: Array) -> Array | None:
            other = self.relabelled(y, change, slack)
            return None if other is None or (harmless and not self.is_relabelling(y, other)) else other

        def faults(y: Array) -> tuple[int, float]:
            return self._violations(y), self.orbit.size - self.likeness(y)

        def flipped(y: Array, change: Array) -> Array | None:
            gain = np.trace(self.reference @ self.responses(y) @ change) - self.likeness(y)
            return relabelled(y, change) if gain > 0 or self._violations(y) else None

        order = linear_sum_assignment(abs(self.reference @ self.responses(x)), maximize=True)[1]
        options: list[Array | None] = [x]
        if is_symmetry(self.model, dict(enumerate(order.tolist()))):
            options.append(relabelled(x, np.eye(self.orbit.size)[:, order]))
        flips = self._sign_changes()
        signed = (best_labelling(y, flips, flipped, faults, once=True) for y in options if y is not None)
        return min(signed, key=faults)

    # Evidence

    def exact_parts(self, x: Array) -> Iterator[dict[int, Fraction]]:
        """The Cayley transform of a rounded skew-symmetric matrix is a rational rotation."""
        rotation, identity = self.responses(x), np.eye(self.orbit.size)
        if self.field is RATIONALS and np.linalg.cond(identity + rotation) < 1e3:
            skew = np.triu(np.linalg.solve(identity + rotation, identity - rotation), 1)
            rounded = [RATIONALS.number(Fraction(round(20 * entry), 20)) for entry in (skew - skew.T).flat]
            generator, one = RATIONALS.array(rounded, *skew.shape), RATIONALS.identity(len(skew))
            exact = RATIONALS.solve(one + generator, one - generator)
            if any(rounded) and abs(rotation - identity).max() > 0.15:
                yield dict(enumerate(map(fraction, exact[self.orbit.places])))

    def sharpened(self, x: Array) -> tuple[list[Scalar], list[int]] | None:
        """Round numbers often put a reduced form just where two solutions merge, so that is tried too."""

        def precise(values: list[Scalar]) -> tuple[Array, Array]:
            residuals, jacobian = self.orbit.equations(self.balls, values, BALLS)
            return residuals * self.weights, jacobian * self.weights[:, None]

        simple = super().sharpened(x)
        if simple or len(x) > _MOST_ENCLOSED // 2:
            return simple
        double = sharpen_double_root(self.linearised, precise, x)
        return (double, list(range(len(x)))) if double else None

    def confirmed(self, values: list[Scalar], moving: Sequence[int]) -> Confirmed | None:
        fractions = [simple_fraction(value) for value in values]
        if self.field is RATIONALS and None not in fractions and self._is_rational():
            exact = [RATIONALS.number(value) for value in fractions]
            if not any(self.orbit.equations(self.base, exact, RATIONALS, slopes=False)[0]):
                point = self.orbit.point(self.base, exact, RATIONALS)
                return Confirmed(point, "exact") if obeys(self.model, point, RATIONALS) else None
        found = self.enclosed(values, moving)
        return found if obeys(self.model, found.point, BALLS) else None

    def enclosed(self, values: list[Scalar], moving: Sequence[int]) -> Confirmed:
        """A sharpened solution in balls, whether or not it is admissible."""
        enclosure = self._enclosure(values, moving)
        point = self.orbit.point(self.balls, enclosure or blurred(values, moving), BALLS)
        return Confirmed(point, "enclosure" if enclosure else "precision")

    def _is_rational(self) -> bool:
        model = self.model
        return not (model.functions or model.program.functions(model.inequality_nodes))

    def _enclosure(self, values: list[Scalar], moving: Sequence[int]) -> list[Scalar] | None:
        """Balls that hold a solution of some equations, and on which the others are exactly zero."""
        jacobian = self.linearised(np.array([float(value) for value in values]))[1]
        rows = independent_columns(jacobian[:, moving].T)
        if not 0 < len(moving) == len(rows) == jacobian.any(axis=1).sum() or len(values) > _MOST_ENCLOSED:
            return None

        def whole(part: list[Scalar]) -> list[Scalar]:
            return list((dict(enumerate(values)) | dict(zip(moving, part))).values())

        def system(part: list[Scalar]) -> tuple[list[Scalar], Array]:
            residuals, slopes = self.orbit.equations(self.balls, whole(part), BALLS)
            return residuals[rows].tolist(), slopes[np.ix_(rows, moving)]

        root = polish(system, [values[k] for k in moving], BALLS)
        found = root and enclose(system, root, BALLS)
        if not found:
            return None
        others = np.delete(self.orbit.equations(self.balls, whole(found), BALLS, slopes=False)[0], rows)
        return whole(found) if all(value.is_zero() for value in others) else None


class RotationsOfPoint(MatrixFibre, Rotations):
    """The structures that have the reduced form of one admissible point."""

    def __init__(self, orbit: Orbit, branch: Branch, start: Admissible, budget: Budget) -> None:
        model = orbit.model
        MatrixFibre.__init__(self, model, branch, start, budget)
        tied = [float(self.first[name]) for name in orbit.tied]
        base = model.equivalence.base_at(model.matrices(self.first, start.field))
        Rotations.__init__(self, orbit, base, start.field, tied, budget)
        self.interchangeable = orbit.interchangeable

    def through(self, start: Admissible) -> Fibre:
        return RotationsOfPoint(self.orbit, self.branch, start, self.budget)
