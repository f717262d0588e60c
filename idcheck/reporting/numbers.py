"""Numbers that are read side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence


def on_one_scale(values: Sequence[float], beside: Sequence[float] = ()) -> list[str]:
    """Write the values with the decimals that give three digits to the largest, here or beside them."""
    largest = max((abs(value) for value in (*values, *beside) if math.isfinite(value)), default=0.0)
    if not 1e-4 <= largest < 1e7:
        return [f"{0 if abs(value) < 5e-4 * largest else value:.3g}" for value in values]
    decimals = max(0, 2 - math.floor(math.log10(largest)))
    return ["n/a" if math.isnan(value) else f"{value:z.{decimals}f}" for value in values]
