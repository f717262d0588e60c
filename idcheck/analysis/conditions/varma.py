"""The VAR or VARMA that the observables follow, in the model's own shocks."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from idcheck.algebra.spans import Span
from idcheck.analysis.conditions.realisation import Realisation
from idcheck.analysis.conditions.subject import Subject
from idcheck.results.check import Condition

_SOURCE = "Canova and Ferroni (2022), section II"


def finite_var(subject: Subject) -> Condition:
    system = subject.here.minimal
    lags = system.var_order
    if lags is not None:
        detail = f"the observables follow a VAR({lags})" if lags else "the observables are white noise"
        return Condition("holds", detail, _SOURCE, {"ar": lags, "ma": 0})
    ar, ma = orders(system)
    detail = f"the observables follow a VARMA({ar},{ma}), and no finite VAR in these shocks"
    return Condition("fails", detail, _SOURCE, {"ar": ar, "ma": ma})


def orders(system: Realisation) -> tuple[int, int]:
    """Find the least MA order, and then the least AR order. The observability index bounds both."""
    field, most = system.field, system.observability_index
    readings = [system.C]
    for _ in range(most):
        readings.append(field.product(readings[-1], system.A))
    responses = [system.D, *(field.product(reading, system.B) for reading in readings)]
    nothing = field.zeros(*system.D.shape)

    def fits(ar: int, ma: int) -> bool:
        """Whether y_t is in the span of its own lags, once the latest shocks are set aside."""
        depth = max(ar, ma)

        def lagged(lag: int) -> np.ndarray:
            older = (responses[age - lag] if age >= lag else nothing for age in range(ma + 1, depth + 1))
            return np.hstack([readings[depth - lag], *older])

        return Span.of(field, np.vstack([lagged(0)[:0], *map(lagged, range(1, ar + 1))])).holds(lagged(0))

    ma = bisect_left(range(most), True, lo=1, key=lambda ma: fits(most, ma))
    return bisect_left(range(most), True, key=lambda ar: fits(ar, ma)), ma
