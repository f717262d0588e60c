"""Local optimisation over a region's points. It finds points that are admissible, and proves no bound."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import minimize

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations.cone import ROUNDING
from idcheck.analysis.rotations.groups import view_from
from idcheck.analysis.rotations.region import Region

_STARTS = 40
_ITERATIONS = 80
_WORK = 4e7  # a search costs the cube of its number of unknowns, beside an overhead
_OVERHEAD = 3e4
_ROOM = 1e-11  # the least slack of a point that is inside
_ASIDE = 0.01  # where a fourth power touches the rotations, rounding lets a point stray by a tenth of this


def affordable(region: Region) -> int:
    """Return the number of searches that one question may take."""
    return int(_WORK / (region.basis.shape[1] ** 3 + _OVERHEAD * (4 if region.curved else 1)))


def _optimum(region: Region, start: Array, objective: Array, margins: Array) -> Array:
    """Maximise objective'x + t, where the slacks are at least `margins` times t, and t is at most 1."""
    basis, rising = region.basis, float(margins.any())

    def point(x: Array) -> Array:
        return np.asarray(basis @ x[:-1]).reshape(start.shape)

    def constraint(
        kind: str, values: Callable[[Array], Array], slopes: Callable[[Array], Array], by_t: Array
    ) -> dict[str, object]:
        return {
            "type": kind,
            "fun": lambda x: values(point(x)) - by_t * x[-1],
            "jac": lambda x: np.column_stack([slopes(point(x)) @ basis, -by_t]),
        }

    gradient = -np.append(objective.ravel() @ basis, rising)
    constraints = [
        constraint("eq", region.gaps, region.gap_slopes, 0 * region.gaps(start)),
        constraint("ineq", lambda p: region.slack(p[None])[0], region.slopes, margins),
    ]
    first = np.append(start.ravel() @ basis, region.slack(start[None]).min(initial=0) * rising)
    try:
        with warnings.catch_warnings(action="ignore"):
            found = minimize(
                lambda x: gradient @ x,
                first,
                jac=lambda x: gradient,
                method="SLSQP",
                bounds=[*[(None, None)] * basis.shape[1], (None, 1)] if rising else None,
                constraints=constraints,
                options={"maxiter": _ITERATIONS, "ftol": 1e-12},
            )
    except np.linalg.LinAlgError:  # a step made the columns dependent
        return start
    return point(found.x)


def climb(region: Region, start: Array, shock: int, objective: Array) -> Array:
    """Return where a search for the largest objective'q ends. `Region.reaches` must judge that point."""
    whole = np.zeros_like(start)
    whole[:, region.shocks.index(shock)] = objective
    return _optimum(region, start, whole, np.zeros(len(region.sources)))


def _starts(region: Region) -> Iterator[Array]:
    generator = np.random.default_rng(0)
    views = [view_from(region, group[0]) for group in region.groups]
    firsts = [next(view.starts(), {}) for view in views]
    shared = {shock: column for columns in firsts for shock, column in columns.items()}
    for view in views:
        for columns in view.starts():
            point = region.completed(shared | columns, region.shocks)
            if point is not None:
                yield point
    for rotation in region.problem.draw(_STARTS, generator):
        point = region.completed({}, generator.permutation(region.shocks).tolist())
        if point is not None:
            yield point
        point = (region.basis @ (rotation[:, region.shocks].ravel() @ region.basis)).reshape(region.size, -1)
        leaning = [region.own(shock)[0].sum(axis=0) @ column for shock, column in zip(region.shocks, point.T)]
        yield point * np.copysign(1, leaning)


def _is_inside(region: Region, point: Array) -> bool:
    slack = region.slack(point[None])[0]
    is_orthonormal = abs(region.gaps(point)).max() < _ROOM
    has_room = (slack > np.where(region.strict, _ROOM, -_ROOM)).all()
    return bool(is_orthonormal and has_room and region.is_clear(point))


def is_isolated(region: Region, point: Array) -> bool:
    """Say whether weak inequalities block every turn from an admissible point.

    Derivatives cannot tell where an inequality only touches the rotations. There a search for admissible
    points starts a little way off, and the point is isolated if every search leads back to it.
    """
    binding = (region.slack(point[None])[0] < ROUNDING) & ~region.strict
    if region.size - len(region.shocks) > 1:
        return False
    if not region.can_turn(point, binding):
        return True
    if not binding.any() or not (region.curved or region.pairs):
        return False
    steps = _ASIDE * np.random.default_rng(0).standard_normal((4, region.basis.shape[1])) @ region.basis.T
    for step in (*steps, *-steps):
        start = point + step.reshape(point.shape)
        found = _optimum(region, start, 0 * start, np.ones(len(binding)))
        if _is_inside(region, found) and _ASIDE / 10 < abs(found - point).max() < 10 * _ASIDE:
            return False
    return True


def inside(region: Region, known: Array | None = None) -> Array | None:
    """Look for a point that obeys every inequality, and is as far from their edges as it can be.

    A `known` point obeys them already, and is the only start.
    """
    if any(cone.is_empty for cone in region.cones.values()):
        return None
    searches = min(affordable(region), _STARTS) if region.pairs or region.curved else 0
    starts = _starts(region) if known is None else [known]
    for start in starts:
        tried = [start]
        if searches > 0:
            margins = np.ones(len(region.sources))
            tried.insert(0, _optimum(region, start, 0 * start, margins))
            if not region.strict.all() and not _is_inside(region, tried[0]):
                tried.insert(1, _optimum(region, start, 0 * start, margins * region.strict))
            searches -= 1
        for point in tried:
            if _is_inside(region, point):
                return point
    return known
