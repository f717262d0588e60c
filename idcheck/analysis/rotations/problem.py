"""A rotation problem asks for the orthogonal Q under which a base obeys a scheme's zeros and signs.

It holds no data. Its reduced form may be an estimate, a bootstrap draw or a model's population VAR.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from idcheck.algebra.fields import FLOATS, Array
from idcheck.analysis.rotations import rwz_algorithm
from idcheck.analysis.rotations.linear_signs import Inequality, Term
from idcheck.analysis.rotations.scheme import Scheme
from idcheck.models.directions import Directions
from idcheck.models.equivalence import Base, Form
from idcheck.models.reduced_form import ReducedForm, without_rounding

NUDGE = 1e-13  # to the entries of a rotation; it is far more than their rounding


@dataclass(frozen=True, eq=False)
class RotationProblem:
    scheme: Scheme
    base: Base  # in doubles
    forecast_errors: Sequence[Array] = ()  # at the date of each of the model's narrative signs

    @classmethod
    def of(cls, scheme: Scheme, reduced: ReducedForm) -> RotationProblem:
        """The base is the recursive structure that has this reduced form."""
        model = scheme.model
        base = model.equivalence.base_of(reduced, FLOATS)
        paths = reduced.responses_without_rounding(base["impact"], model.last_horizon + 1)
        base |= {f"irf{h}": path for h, path in enumerate(paths) if h}
        if model.lag_patterns:
            weights = model.lag_weights(len(reduced.lags))
            sums = dict(zip(model.modelled_lags, np.tensordot(weights.T, reduced.lags, 1)))
            base |= {name: sums[lag] for lag, name in model.lag_patterns.items()}
        return cls(scheme, base)

    @cached_property
    def zeros(self) -> list[Array]:
        """Each shock's column of Q is orthogonal to the rows of its Q_j f, which have length one here."""
        size, zeros = len(self.scheme.model.shocks), []
        for rows in self.scheme.zero_rows(self.base, FLOATS):
            matrix = np.array([[row.get(k, 0.0) for k in range(size)] for row in rows]).reshape(-1, size)
            zeros.append(matrix / np.linalg.norm(matrix, axis=1, keepdims=True).clip(1e-300))
        return zeros

    @cached_property
    def order(self) -> list[int]:
        return rwz_algorithm.most_restricted_first(self.zeros)

    def draw(self, count: int, generator: np.random.Generator) -> Array:
        """Return a stack of rotations that obey the zeros, whatever the signs are."""
        return rwz_algorithm.draw(self.zeros, self.order, count, generator)

    def form(self, rotation: Array) -> Form:
        equivalence = self.scheme.model.equivalence
        return equivalence.act({name: self.base[name] for name in equivalence.form_names}, rotation)

    def slack(self, rotations: Array) -> Array:
        """Return the left sides of the inequalities, by inequality and rotation."""
        stated = self.scheme.slack(self.base, rotations).reshape(-1, len(rotations))
        return np.vstack([stated, *(rotations[:, :, shock] @ row for shock, row in self._narrative)])

    def rounding(self, rotations: Array) -> Array:
        """Return how much of each `slack` may be due to rounding, or to columns not quite orthonormal."""
        size = len(self.zeros)
        flaws = abs(rotations.swapaxes(1, 2) @ rotations - np.eye(size)).max(axis=(1, 2), keepdims=True)
        nudges = np.random.default_rng(0).standard_normal((3, size, size))
        nudged = np.array([self.slack(rotations + np.maximum(NUDGE, 30 * flaws) * each) for each in nudges])
        with np.errstate(invalid="ignore"):
            return np.asarray(np.nan_to_num(abs(nudged - self.slack(rotations)), posinf=0).max(axis=0))

    def obeys(self, rotations: Array) -> Array:
        """Say which rotations obey the inequalities. Orthogonality may keep a strict one at zero."""
        slack = self.slack(rotations)
        obeyed = np.asarray((slack >= 0).all(axis=0))
        if obeyed.any():
            strict = [each.strict for each in self.inequalities]
            obeyed[obeyed] = (slack[:, obeyed] > self.rounding(rotations[obeyed]))[strict].all(axis=0)
        return obeyed

    @cached_property
    def _narrative(self) -> list[tuple[int, Array]]:
        """The shocks at a date are Q' times those of the base."""
        dated = zip(self.scheme.model.narrative, self.forecast_errors)
        return [(sign.shock, sign.sign * self.base["inverse"] @ errors) for sign, errors in dated]

    @cached_property
    def _generic(self) -> Array:
        return self.draw(1, np.random.default_rng(0))[0]

    @cached_property
    def inequalities(self) -> list[Inequality]:
        """These are in the order of `slack`: the model's own, and then the narrative signs."""
        self.slack(self._generic[None])  # which refuses signs that no rotation gives a value
        dated = self.scheme.model.narrative[: len(self.forecast_errors)]
        narrative = [Inequality(sign.text, sign.strict, frozenset([sign.shock]), (), False) for sign in dated]
        return [*self.scheme.inequalities, *narrative]

    @cached_property
    def terms(self) -> list[list[tuple[int, Array]]]:
        """For each inequality, these are its terms: a shock, and the row that multiplies its column."""
        rows = [[(term.shock, self.row(term)) for term in each.terms] for each in self.scheme.inequalities]
        return rows + [[term] for term in self._narrative]

    def row(self, term: Term) -> Array:
        parts = [Term(term.shock, dict([weight])) for weight in term.weights.items()]
        rows = np.array([part.row(self.scheme.model, self.base, FLOATS) for part in parts])
        return without_rounding(rows.sum(axis=0), abs(rows).sum(axis=0))

    @cached_property
    def _hidden(self) -> Array:
        """By shock and inequality, this is true where one rotation cannot show what the shock's sign does."""
        shocks = range(len(self.zeros))
        return np.array([[each.may_hide(j) for each in self.inequalities] for j in shocks], bool)

    def normalisers(self, rotation: Array) -> tuple[dict[int, int], list[int]]:
        """Return, by shock, an inequality that its sign alone reverses; and the shocks of free sign."""
        flips = 1 - 2 * np.eye(len(rotation))
        here, *flipped = self.slack(np.array([rotation, *(rotation * flips[:, None, :])])).T
        changed = ~np.isclose(flipped, here, rtol=1e-9, atol=0) | self._hidden
        reversed_ = np.isclose(flipped, -here, rtol=1e-9, atol=0) & changed & (changed.sum(axis=0) == 1)
        reversed_ &= ~self._hidden
        deciding = {j: int(row.argmax()) for j, row in enumerate(reversed_) if row.any()}
        return deciding, np.flatnonzero(~changed.any(axis=1)).tolist()

    def direction(self, shock: int) -> Array:
        """Return the row that is positive by convention, if the shock's sign is free."""
        impact = self.base["impact"]
        return np.asarray(
            impact[Directions(self.scheme.model).entry(shock, {"impact": impact @ self._generic}).row]
        )

    @cached_property
    def directions(self) -> dict[int, Array]:
        """This has the `direction` of each shock whose sign is free."""
        return {shock: self.direction(shock) for shock in self.normalisers(self._generic)[1]}
