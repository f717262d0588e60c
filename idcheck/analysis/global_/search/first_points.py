"""The first points of a search: several, since a twin may exist on only a part of the parameter space."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import cycle, islice
from typing import Any

import numpy as np
import sympy

from idcheck import limits
from idcheck.algebra.anchors import find_anchor
from idcheck.algebra.budget import Budget
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.branches.stable_points import admissible_points
from idcheck.analysis.global_.search.equilibria import Equilibria, within_bounds
from idcheck.analysis.global_.search.fibre import Fibre
from idcheck.analysis.global_.search.regimes import RegimeMoments
from idcheck.analysis.global_.search.rotations import RotationsOfPoint
from idcheck.analysis.global_.search.state_spaces import StateSpaces
from idcheck.analysis.local_dsge.points import draws
from idcheck.analysis.local_exact.check import LocalCheck
from idcheck.analysis.rotations.equations import Orbit
from idcheck.models.columns import column_restrictions
from idcheck.models.dsge.model import DSGE

_WORK = 3e6
_DSGE_WORK = 5e6
_MOST_POINTS = 24
_MOST_EXPOSED = 2
_MOST_ROTATED = 24
_MOST_SLOPES = 5e6  # entries of one matrix with its derivatives
_MOST_DSGE_POINTS = 5


def has_stable_point(branch: Branch) -> bool:
    first = next(admissible_points(branch, random.Random(0)), None)
    return first is not None and first.stable


def _orbit(checked: LocalCheck, apart: frozenset[int]) -> Orbit:
    """Among very many shocks, only those in focus and the least restricted ones are rotated."""
    model, shocks = checked.model, set(range(len(checked.model.shocks)))
    if len(shocks - apart) <= _MOST_ROTATED:
        return Orbit(model, apart)
    restrictions = column_restrictions(model)
    ranked = sorted(shocks - apart, key=lambda j: (model.shocks[j] not in model.focus, len(restrictions[j])))
    return Orbit(model, shocks.difference(ranked[: _MOST_ROTATED // 3]))


def _anchored_anew(branch: Branch, generator: random.Random) -> Branch:
    """A chart holds the coordinates of its nonlinear equations at one solution. This finds another."""
    anchor = branch.chart.anchor
    if not (anchor and branch.chart.independent):
        return branch
    for _ in range(4):
        start = {name: x * generator.lognormvariate(0, 1) for name, x in anchor.centre.items()}
        start = {name: -x if generator.random() < 0.25 else x for name, x in start.items()}
        with suppress(ArithmeticError, np.linalg.LinAlgError):
            other = find_anchor(anchor.program, anchor.equations, start)
            if len(other.equations) == len(anchor.equations):
                return replace(branch, chart=replace(branch.chart, anchor=other))
    return branch


def of_matrices(
    checked: LocalCheck, apart: frozenset[int], exposed: Sequence[Mapping[str, Fraction]] = ()
) -> Iterator[Fibre]:
    """The model's own values, those in `exposed`, a tame point on each main branch, then wild ones.

    The seed plays no part.
    """
    model, branches, size = checked.model, checked.restricted_set.main, len(checked.model.system.coordinates)
    orbit = _orbit(checked, apart) if model.rotates else None
    cells = len(model.shocks) ** 2 if orbit else (len(model.state_names) + len(model.variables)) ** 2
    if model.beyond_covariance:
        cells = model.reduced_dimension * (len(model.shocks) if model.non_gaussian else 1)
        if cells > limits.CUMULANT_TERMS:
            return
    if (orbit.width if orbit else size) * cells > _MOST_SLOPES:
        return
    generator, budget = random.Random(0), Budget(_WORK * min(3.5, 1 + cells / 150))
    values = {name: Fraction(x.p, x.q) for name, x in model.values.items() if x.is_Rational}
    chosen = [values, *exposed[:_MOST_EXPOSED]]
    # A VAR may have no stable point, so explosive ones serve until one is found. A spectrum needs one.
    may_explode = orbit is not None or bool(model.beyond_covariance)
    count = _MOST_POINTS if branches[0].dimension else min(len(branches), _MOST_POINTS)
    for k, branch in enumerate(islice(cycle(branches), count)):
        turn = k // len(branches)
        wild = turn >= len(chosen) + bool(values)
        if turn < len(chosen):  # these are not charged to the budget
            points = admissible_points(branch, generator, chosen[turn], wild)
        else:
            branch = _anchored_anew(branch, generator)
            points = admissible_points(branch, generator, None, wild, budget.spend)
        start = next(points, None)
        if start and (start.stable or may_explode):
            may_explode &= not start.stable
            with suppress(ArithmeticError):
                if orbit:
                    yield RotationsOfPoint(orbit, branch, start, budget)
                elif "regimes" in model.theories:
                    yield RegimeMoments(model, branch, start, budget)
                else:
                    yield StateSpaces(model, branch, start, budget)
        budget.spend(2000 * size)


def of_dsge(model: DSGE, at: Mapping[str, sympy.Expr]) -> Iterator[Fibre]:
    """Yield the fibre of the calibration, and then those of random points near it."""
    moving, budget = [name for name in model.examined if name not in at], Budget(_DSGE_WORK)
    points: list[dict[str, Any]] = [dict(at)]
    if moving:
        for point in draws(model, at, moving, 0):
            points.append(
                {name: x if name in at else Fraction(f"{float(x):.3e}") for name, x in point.items()}
            )

    def fibres() -> Iterator[Fibre]:
        for point in points:
            if all(within_bounds(model, name, float(point.get(name, model.values[name]))) for name in moving):
                with suppress(ArithmeticError):
                    yield Equilibria(model, point, list(at), budget)

    return islice(fibres(), _MOST_DSGE_POINTS)
