"""Real parameter points that an economist would accept: regular, stable, and with the stated signs.

A rank is the same at almost every point of a branch, however wild. A starting value, a twin or a plot
needs a tame one. It is drawn near a diagonal model, improved by a random local search in doubles, and
then made exact by rounding the free coordinates.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain

import numpy as np

from idcheck.algebra.charts import Point
from idcheck.algebra.fields import FLOATS, RATIONALS, FlintField
from idcheck.algebra.state_space import UNIT_ROOT, is_stable, spectral_radius
from idcheck.analysis.branches.branch import Branch, fault
from idcheck.analysis.branches.interior import guess

_MARGIN = 0.02  # by which roots should lie inside the unit circle
_RESTARTS = 12
_WILD_RESTARTS = 3
_STEPS = 250
_CELL_STEPS = 25_000  # steps times coordinates, so that a large model takes no longer

Spend = Callable[[float], None]
"""Is told of each step's work, in about microseconds, and may raise."""


@dataclass(frozen=True)
class Admissible:
    """A regular point that obeys every equality and inequality."""

    field: FlintField  # the rationals, or balls where the branch is not rational
    point: Point
    free: dict[str, Fraction]  # the chart's free coordinates
    stable: bool  # whether no root lies outside the unit circle


def _shortfall(branch: Branch, free: Mapping[str, float]) -> tuple[float, float]:
    """How far a point is from obeying the inequalities, and from being stable and well scaled."""
    model = branch.model
    try:
        with np.errstate(all="ignore"):
            point = branch.point(FLOATS, free.__getitem__)
            slack = branch.source.program.evaluate(list(branch.inequalities), point, FLOATS)
            matrices = model.matrices(point, FLOATS)
            if model.correlated:
                slack = [*slack, *np.linalg.eigvalsh(matrices["covariance"].value)]
            radius = spectral_radius(model.state_space(matrices)[0].value)
            conditions = [np.linalg.cond(matrix.value) for matrix in model.invertible(matrices).values()]
    except (ArithmeticError, np.linalg.LinAlgError):
        return math.inf, math.inf
    is_unit_root = abs(radius - 1) < UNIT_ROOT  # which the model then means to have
    unstable = 0.0 if is_unit_root else max(0.0, radius - 1 + _MARGIN)
    signs = sum(max(0.0, -value) + 0.1 * (value <= 0) for value in slack)
    return signs, unstable + sum(max(0.0, math.log10(min(c, 1e300) / 1e4)) for c in conditions)


def _searched(
    branch: Branch, held: Mapping[str, Fraction], generator: random.Random, wild: bool, spend: Spend
) -> dict[str, Fraction]:
    start = guess(branch.source, generator, wild)
    best = {name: round(start[name], 2) for name in branch.chart.free}
    best |= {name: float(value) for name, value in held.items() if name in best}
    movable = [name for name in best if name not in held]
    score = sum(_shortfall(branch, best))
    for _ in range(min(_STEPS, _CELL_STEPS // max(1, len(branch.chart.system.coordinates)))):
        if not (score and movable):
            break
        spend(100 + 15 * len(branch.chart.system.coordinates))
        trial, scale = dict(best), generator.choice((0.05, 0.2, 0.6))
        for name in generator.sample(movable, generator.randint(1, max(1, len(movable) // 3))):
            trial[name] = round(trial[name] + generator.gauss(0, scale), 3) or 0.01
        new = sum(_shortfall(branch, trial))
        if new <= score:
            best, score = trial, new
    return {name: held[name] if name in held else Fraction(repr(value)) for name, value in best.items()}


def admissible_points(
    branch: Branch,
    generator: random.Random,
    values: Mapping[str, Fraction] | None = None,
    wild: bool = False,
    spend: Spend = lambda work: None,
) -> Iterator[Admissible]:
    """Stable points as they are found, then the others. Free coordinates in `values` keep those values.

    The points have few digits, so one may be special by accident: check the rank where that matters.
    With `wild` they are spread over the parameter space, rather than near a diagonal model, and fewer
    are tried.
    """
    field = RATIONALS if branch.exact else branch.field
    unstable = []
    searches = range(_WILD_RESTARTS if wild else _RESTARTS)
    known = [branch.interior] if branch.interior and not (values or wild) else []
    for free in chain((_searched(branch, values or {}, generator, wild, spend) for _ in searches), known):
        signs, wildness = _shortfall(branch, {name: float(value) for name, value in free.items()})
        try:
            point = branch.point(field, lambda name, free=free: field.number(free[name]))  # type: ignore[misc]
        except ArithmeticError:
            continue
        if not signs and fault(branch.model, point, field) is None:
            doubles = {name: float(point[name]) for name in branch.model.system.coordinates}
            transition = branch.model.state_space(branch.model.matrices(doubles, FLOATS))[0].value
            found = Admissible(field, point, free, is_stable(transition))
            if found.stable and not wildness:
                yield found
            else:
                unstable.append(found)
    yield from sorted(unstable, key=lambda found: not found.stable)


def nearby(branch: Branch, start: Admissible, generator: random.Random) -> Admissible | None:
    """A point with many digits close to `start`, or None if the branch is that one point."""
    free = {
        name: x + Fraction(generator.randint(10**6, 10**7), 10**11) * (x or 1)
        for name, x in start.free.items()
    }
    point = branch.point(start.field, lambda name: start.field.number(free[name]))
    return replace(start, point=point, free=free) if free else None
