"""A, B, C and D at one point, and the subspaces of states on which the conditions and `recover` rest.

Everything is a rank, so it is exact in a prime field or in rational functions, and in balls it needs
no tolerance. Zeros come from the paths on which the observables stay at rest, rather than from
A − BD⁻¹C itself: that is the same for an invertible D, also covers every other D, and leaves out the
roots at 0. A subspace is held as rows that span it.

The point is random, with any given values put in. In balls, a value counts as zero if its ball holds 0 and is
narrower than 1e-24.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from idcheck.algebra.fields import Array, Field
from idcheck.algebra.spans import Span, cleaned, krylov, rank, support
from idcheck.algebra.state_space import LinearSystem
from idcheck.models.parameter_map import ParameterMap, Theta


class Silence(NamedTuple):
    """Rows that span the (x_{t-1}, e_t, x_t) with y_t = 0, for x_{t-1} in some subspace."""

    before: Array
    shocks: Array
    after: Array


@dataclass(frozen=True, eq=False)
class Realisation:
    """x_t = A x_{t-1} + B e_t, y_t = C x_{t-1} + D e_t."""

    field: Field
    A: Array
    B: Array
    C: Array
    D: Array

    @classmethod
    def of(cls, system: LinearSystem, field: Field) -> Realisation:
        """Take a system in these numbers, with exact zeros for the entries that vanish."""
        return cls(field, *(cleaned(field, np.asarray(part)) for part in system[:4]))

    @property
    def order(self) -> int:
        return len(self.A)

    @cached_property
    def impact_rank(self) -> int:
        return rank(self.field, self.D)

    # Minimality

    @cached_property
    def _observability(self) -> tuple[Span, int]:
        return krylov(self.field, self.C, self.A)

    @property
    def seen(self) -> Span:
        """The rows of the observability matrix."""
        return self._observability[0]

    @property
    def observability_index(self) -> int:
        """The number of periods for which the observables keep showing more of the states."""
        return self._observability[1]

    @cached_property
    def _dual(self) -> Realisation:
        return Realisation(self.field, self.A.T, self.C.T, self.B.T, self.D.T)

    @property
    def reached(self) -> Span:
        """The columns of the controllability matrix."""
        return self._dual.seen

    @property
    def observed(self) -> Realisation:
        """This is the same system without the states that no observable shows."""
        if len(self.seen) == self.order:
            return self
        field, basis, kept = self.field, self.seen.basis(), self.seen.pivots
        A, B = (cleaned(field, field.product(basis, matrix)) for matrix in (self.A[:, kept], self.B))
        return replace(self, A=A, B=B, C=self.C[:, kept])

    @cached_property
    def minimal(self) -> Realisation:
        """The same responses from the fewest states."""
        controllable = self if len(self.reached) == self.order else self._dual.observed._dual
        return controllable.observed

    # What the observables' past leaves open. Use a minimal form.

    def silence(self, states: Array) -> Silence:
        field, count = self.field, len(states)
        weights = Span.of(field, np.hstack([field.product(self.C, states.T), self.D])).complement()
        before, shocks = field.product(weights[:, :count], states), weights[:, count:]
        return Silence(before, shocks, field.product(before, self.A.T) + field.product(shocks, self.B.T))

    def _limit(self, states: Array) -> list[Array]:
        """The states that 0, 1, 2, ... periods of silence can lead to, until nothing changes."""
        chain = [states]
        while True:
            later = Span.of(self.field, self.silence(chain[-1]).after)
            if len(later) == len(chain[-1]):
                return chain
            chain.append(later.basis())

    @cached_property
    def open_states(self) -> list[Array]:
        """For each p, the states that the last p observations cannot tell from zero."""
        return self._limit(self.field.identity(self.order))

    @cached_property
    def hidden_states(self) -> Array:
        """The states to which shocks can take the system from rest without yet moving an observable."""
        return self._limit(self.field.zeros(0, self.order))[-1]

    @cached_property
    def _silent_motion(self) -> Array:
        """This matrix describes the paths on which the observables always stay at zero.

        It takes such a path's state, up to hidden ones, to the next state and to the shocks on the way.
        """
        field, silence = self.field, self.silence(self.open_states[-1])
        quotient = Span.of(field, self.hidden_states).complement().T
        before, after = field.product(silence.before, quotient), field.product(silence.after, quotient)
        span = Span(field, quotient.shape[1])
        rows = [index for index, row in enumerate(before) if span.add(row)]
        images = np.hstack([after[rows][:, span.pivots], silence.shocks[rows]])
        return cleaned(field, field.solve(before[rows][:, span.pivots], images) if rows else images).T

    @property
    def zero_dynamics(self) -> Array:
        """A matrix whose eigenvalues are the system's zeros other than 0."""
        return self._silent_motion[: self._silent_motion.shape[1]]

    def zero_dynamics_of(self, shock: int) -> Array:
        """Return the zero dynamics in which a shock moves. The shock must not help reach hidden states."""
        size, nothing = len(self.zero_dynamics), self.field.zeros
        reading = self._silent_motion[[size + shock]]
        return Realisation(
            self.field, self.zero_dynamics, nothing(size, 0), reading, nothing(1, 0)
        ).observed.A

    @cached_property
    def var_order(self) -> int | None:
        """The least p with y_t = Φ_1 y_{t-1} + ... + Φ_p y_{t-p} + D e_t, if there is one."""
        for lags, states in enumerate(self.open_states):
            if not support(self.field, self.field.product(self.C, states.T)).any():
                return lags
        return None


def realise(mapping: ParameterMap, theta: Theta, field: Field) -> Realisation:
    return Realisation.of(mapping.at(theta, field).system, field)
