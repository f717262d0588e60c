"""The strength of external instruments: their first-stage regressions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy

from idcheck.estimation.reduced import Reduced
from idcheck.models.matrix_model import MatrixModel
from idcheck.results.estimates import FirstStage

WEAK = 10.0
"""The rule of thumb for F."""


def first_stages(model: MatrixModel, reduced: Reduced, labels: Sequence[str]) -> dict[str, FirstStage]:
    """`labels` name the rows of the series."""
    size, count, stages = reduced.size, len(reduced.paired), {}
    errors, (first, last) = reduced.paired[:, :size], reduced.covered[[0, -1]] + reduced.order
    for index, name in enumerate(model.instruments):
        instrument = reduced.paired[:, size + index]
        slopes = instrument @ errors / (instrument @ instrument)
        rest = errors - np.outer(instrument, slopes)
        explained = slopes**2 * (instrument @ instrument)
        plain = explained / (rest**2).mean(axis=0) * (count - 2) / count
        robust = explained * (instrument @ instrument) / (instrument**2 @ rest**2) * (count - 2) / count
        own = _indicator(model, index)
        if own >= size:  # with more shocks than variables, a shock may have no variable in its place
            own = int(np.argmax(plain))
        stages[name] = FirstStage(
            variable=model.variables[own],
            F=float(plain[own]),
            robust_F=float(robust[own]),
            r2=float(explained[own] / (errors[:, own] @ errors[:, own])),
            observations=count,
            first=labels[first],
            last=labels[last],
            F_by_variable=dict(zip(model.variables, plain.tolist())),
        )
    return stages


def _indicator(model: MatrixModel, instrument: int) -> int:
    """The variable that signs the instrument's shock: the one with a sign cell, or else the one in its place.

    Where instruments reflect several shocks, the k-th such instrument is taken for the k-th of those.
    """
    relevance = model.patterns["Phi"].zeros.entries
    reflected = np.flatnonzero(relevance[instrument])
    shock = int(
        reflected[(relevance[:instrument] == relevance[instrument]).all(axis=1).sum() % len(reflected)]
    )
    signed = {r.expression.as_coeff_Mul()[1] for r in model.inequalities} - {sympy.S.One}
    loadings = model.patterns.get("impact" if "impact" in model.patterns else model.loading or "")
    rows = [i for i, row in enumerate(loadings.cells) if row[shock] in signed] if loadings else []
    return rows[0] if rows and shock not in rows else shock
