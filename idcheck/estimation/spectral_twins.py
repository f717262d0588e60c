"""Other parameters with the spectrum of an estimated state space, which therefore fit as well as it does.

Starts of the minimiser seldom reach them: a moving-average root and its inverse lie in separate valleys.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import Array, Field, OutOfDomain
from idcheck.algebra.state_space import LinearSystem
from idcheck.analysis.global_.search.multi_start import differences
from idcheck.analysis.global_.search.spectra import Spectra
from idcheck.errors import InputError
from idcheck.estimation.minimiser import NO_VALUE
from idcheck.estimation.unit_roots import require_not_explosive
from idcheck.models.dsge.failures import NoSteadyState
from idcheck.models.parameter_map import Evaluation, Theta

Matrices = Callable[[Array, bool], Sequence[Dual]]
"""From a point, and whether slopes are wanted, to A, B, C and D."""

_STARTS = 18
_STEPS = 25
_WORK = 3e6
_WORK_A_SYSTEM = 2500


class _Fitted(Spectra):
    """The observables are in standard units, so that each counts alike."""

    def __init__(self, matrices: Matrices, estimate: Array, units: Array) -> None:
        self._matrices, self._scales = matrices, units[:, None]
        self.names = tuple(map(str, range(len(estimate))))
        self.budget = Budget(_WORK)
        self._prepare(estimate.tolist(), np.zeros(0, int))
        self.work += _WORK_A_SYSTEM

    def evaluated(self, theta: Theta, numbers: Field, slopes: Sequence[str]) -> Evaluation:
        try:
            A, B, C, D = self._matrices(np.array(list(theta.values())), bool(slopes))
        except InputError as error:
            if isinstance(error, NoSteadyState):
                self.budget.spend(_WORK / 3)  # its solver tries hard
            raise OutOfDomain(error.problem) from None
        require_not_explosive(A.value)
        both = LinearSystem.with_tangent((A, B, C, D), len(slopes))
        system, tangent = (each._replace(C=each.C / self._scales, D=each.D / self._scales) for each in both)
        return Evaluation(system, tangent)


def spectral_twins(matrices: Matrices, estimate: Array, units: Array) -> list[Array]:
    """Return twins that differ in more than the shocks' signs and order. `units` scale the observables."""
    twins: list[Array] = []
    if not len(estimate):
        return twins
    with suppress(BudgetSpent, *NO_VALUE), np.errstate(all="ignore"):
        fibre = _Fitted(matrices, estimate, units)
        for guess in islice(fibre.guesses(random.Random(0)), _STARTS):
            with suppress(*NO_VALUE):
                found = fibre.solve(guess, steps=_STEPS)
                if found is None or differences(fibre, found) is None:
                    continue
                if not any(np.allclose(found, known, 1e-4) for known in twins):
                    twins.append(found)
    return twins
