"""Bootstrap draws of a VAR: Runkle (1987), and Kilian's (1998) bootstrap after the bootstrap.

They are Algorithms 4 and 5 of Hevia (2024).
With instruments, residuals and instruments are drawn together in moving blocks, since other schemes
miss the uncertainty in their covariance (Jentsch and Lunsford 2019).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import TypeVar

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.estimation import reduced as var
from idcheck.estimation.minimiser import NO_VALUE
from idcheck.models.reduced_form import largest_root

Item = TypeVar("Item")
Progress = Callable[[Iterable[Item], int, str], Iterable[Item]]
"""Passes the items on, given their number and what they are for."""

_BATCH = 500_000  # numbers simulated at once
_SHRINK = 0.95


def moving_blocks(rows: Array, generator: np.random.Generator) -> Array:
    """Draw as many rows in blocks. Each is centred on the mean of all that could have taken its place."""
    total = len(rows)
    length = max(1, min(round(5.03 * total**0.25), total // 3))
    windows = np.lib.stride_tricks.sliding_window_view(rows, length, axis=0).swapaxes(1, 2)
    chosen = windows[generator.integers(len(windows), size=-(-total // length))] - windows.mean(axis=0)
    return chosen.reshape(-1, rows.shape[1])[:total]


def _resampled(reduced: var.Reduced, generator: np.random.Generator) -> tuple[Array, Array]:
    """Draw residuals and instruments. The residuals are scaled up to the covariance that divides by T − k."""
    residuals, size = reduced.residuals * reduced.inflation**0.5, reduced.size
    if not reduced.instruments.size:
        drawn = residuals[generator.integers(len(residuals), size=len(residuals))] - residuals.mean(axis=0)
        return drawn, reduced.instruments
    first, last = reduced.covered[0], reduced.covered[-1] + 1
    joint = np.hstack([residuals, reduced.instruments[reduced.order :]])
    drawn = np.vstack(
        [moving_blocks(part, generator) for part in np.split(joint, [first, last]) if len(part)]
    )
    drawn[:first, size:] = drawn[last:, size:] = np.nan
    return drawn[:, :size], np.vstack([reduced.instruments[: reduced.order], drawn[:, size:]])


def refitted(reduced: var.Reduced, draws: int, generator: np.random.Generator) -> Iterator[var.Reduced]:
    """Yield the VAR fitted to each artificial sample. All start from the first rows of the data."""
    order, batch = reduced.order, 1 + _BATCH // reduced.series.size
    for done in range(0, draws, batch):
        errors, instruments = zip(*(_resampled(reduced, generator) for _ in range(min(batch, draws - done))))
        inputs = np.array(errors) + (reduced.unexplained - reduced.residuals)
        series = var.simulated(reduced.lags, reduced.series[:order], inputs)
        for sample in zip(series, instruments):
            with suppress(*NO_VALUE, ValueError):  # an explosive VAR may overflow
                yield var.fit(*sample, order, reduced.trend, reduced.rank, reduced.regressors)


def is_correctable(reduced: var.Reduced) -> bool:
    return not reduced.rank and largest_root(reduced.lags) < 1


def bias_corrected(reduced: var.Reduced, bias: Array) -> var.Reduced:
    """Remove as much of the bias as leaves the VAR stable, and none from a VAR that is not."""
    if not is_correctable(reduced):
        return reduced
    share = 1.0
    while largest_root(reduced.lags - share * bias) >= 1:
        share *= _SHRINK
    return reduced.with_lags(reduced.lags - share * bias)


def reduced_forms(
    reduced: var.Reduced, method: str, draws: int, generator: np.random.Generator, progress: Progress
) -> Iterable[var.Reduced]:
    if method == "runkle" or not is_correctable(reduced):
        return progress(refitted(reduced, draws, generator), draws, "bootstrap")
    first = progress(refitted(reduced, draws, generator), draws, "bias")
    total, count = np.zeros_like(reduced.lags), 0
    for draw in first:
        total, count = total + draw.lags, count + 1
    bias = total / count - reduced.lags
    second = refitted(bias_corrected(reduced, bias), draws, generator)
    return progress((bias_corrected(draw, bias) for draw in second), draws, "bootstrap")


def aligned(impact: Array, estimate: Array) -> Array:
    """Return the impact matrix with each shock signed like the estimate's."""
    return impact * np.where(np.diag(np.linalg.solve(estimate, impact)) < 0, -1, 1)
