"""Solving in full precision, by corrections that are worked out in doubles."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from idcheck.replay.algebra.numbers import Floating

_MOST_STEPS = 60


class NoSolution(ArithmeticError):
    """Says what could not be found."""


def balanced(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scales for the rows and the columns that bring their largest entries near 1 (Ruiz 2001)."""
    rows, columns = np.ones(len(matrix)), np.ones(matrix.shape[1])
    for _ in range(12):
        sizes = abs(rows[:, None] * matrix * columns)
        for scales, largest in (
            (rows, sizes.max(axis=1, initial=0)),
            (columns, sizes.max(axis=0, initial=0)),
        ):
            scales /= np.sqrt(np.where(largest > 1e-40, largest, 1))
    return rows, columns


def doubles(numbers: Any) -> np.ndarray:
    found = np.array(numbers, float)
    if not np.isfinite(found).all():
        raise NoSolution("a number overflows")
    return found


def refine(step: Callable[[], float], numbers: Floating, what: str) -> None:
    """Repeat a correction, which returns its own relative size, until the working precision is reached."""
    for _ in range(_MOST_STEPS):
        size = step()
        if size < 10.0 ** (20 - numbers.context.dps):
            return
        if size > 1e3:
            break
    raise NoSolution(f"{what} does not converge")
