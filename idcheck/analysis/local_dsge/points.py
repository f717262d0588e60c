"""Generic points of a DSGE model: random, yet near a point at which it has a solution."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from idcheck.models.dsge.parts import Specification
from idcheck.models.dsge.solver import Equilibrium

Point = dict[str, Any]  # exact values, for those parameters that differ from the calibration

_SPREADS = (0.2, 0.2, 0.05, 0.05, 0.01, 0.01, 1e-3, 1e-3, 1e-4, 1e-4, 1e-5, 1e-5)


def draws(
    model: Specification, centre: Mapping[str, Any], moving: Sequence[str], seed: int
) -> Iterator[Point]:
    """Yield points ever nearer the centre, for when the further ones leave the determinacy region."""
    generator = random.Random(seed)
    values = {**model.values, **centre}
    for attempt, spread in enumerate(_SPREADS):
        point = dict(centre)
        for name in moving:
            bounds = model.bounds.get(name, (-math.inf, math.inf))
            moved = _moved(float(values[name]), bounds, spread, attempt > 1 and attempt % 2 == 1, generator)
            point[name] = Fraction(f"{moved:.13e}")
        yield point


def on_side_of(equilibrium: Equilibrium, centre: Mapping[str, Any]) -> Callable[[Point], bool]:
    """Beyond a kink of abs, max or min the rank may be another, so a generic point must not cross one."""
    equations = equilibrium.equations
    if not equations.has_kinks:
        return lambda point: True
    start = equilibrium.solve(centre)
    kinks = equations.program.kink_arguments(
        [*start.steady.system, *equations.coefficients, *equations.means]
    )
    sides = start.sides_of_kinks(kinks)
    return lambda point: equilibrium.solve(point, persist=bool(centre)).sides_of_kinks(kinks) == sides


def _moved(
    value: float, bounds: tuple[float, float], spread: float, any_side: bool, generator: random.Random
) -> float:
    """Move in proportion to the distance from 0 and from 1, where shares, roots and rates break down."""
    low, high = bounds if bounds[0] < bounds[1] else (-math.inf, math.inf)
    value = min(max(value, low), high)
    room = min(abs(value), abs(abs(value) - 1))
    side = generator.choice((-1, 1))
    if not room:  # at 0 or 1 the usual range lies between them
        room = 0.5
        if not any_side:
            side = 1 if value <= 0 else -1
    step = side * min(room, high - low) * spread * generator.uniform(0.25, 1)
    return value + step if low < value + step < high else value - step
