"""A point from which an optimiser can start.

An optimiser stalls where the Jacobian loses rank, and round numbers or a calibration are often such a
point. So each candidate's rank is computed as the check computes it: exactly, or in balls.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import sympy

from idcheck.algebra.fields import BITS, balls
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.branches.restricted_set import restricted_set
from idcheck.analysis.branches.stable_points import Admissible, admissible_points
from idcheck.analysis.local_exact.jacobian import method_at
from idcheck.analysis.local_exact.null_space import NullSpace, random_frequencies
from idcheck.handoff.orientation import oriented
from idcheck.models.dsge.model import DSGE
from idcheck.models.matrix_model import MatrixModel
from idcheck.wording import listed


@dataclass(frozen=True)
class Start:
    point: dict[str, float]
    deficiency: int  # of the Jacobian at the point
    notes: tuple[str, ...] = ()


def starting_point(model: MatrixModel | DSGE, deficiency: int, seed: int) -> Start | None:
    """An admissible, stable point with at most this deficiency: the model's own values, if they are one."""
    found = _near_calibration(model, seed) if isinstance(model, DSGE) else _on_branches(model, seed)
    with balls(BITS):
        return next((start for start in found if start.deficiency <= deficiency), None)


def _moved(values: Mapping[str, sympy.Expr], point: Mapping[str, float]) -> tuple[str, ...]:
    names = [name for name in point if name in values and not math.isclose(point[name], values[name])]
    note = (
        f"The starting point leaves the given values of {listed(names, 6)}: with them, no point was found"
        " that is stable, obeys the restrictions and has the rank of the verdict."
    )
    return (note,) if names else ()


def _on_branches(model: MatrixModel, seed: int) -> Iterator[Start]:
    generator = random.Random(seed)
    branches = restricted_set(model, generator).main
    values = {name: _decimal(value) for name, value in model.values.items()}
    attempts = [values, {}] if values else [{}]
    for held in attempts:
        for branch in branches:
            for found in admissible_points(branch, generator, held):
                with suppress(ArithmeticError):
                    if found.stable:
                        point = {name: float(found.point[name]) for name in model.system.coordinates}
                        notes = _moved(model.values, point)
                        yield Start(oriented(model, point), _deficiency(branch, found, generator), notes)


def _decimal(value: sympy.Expr) -> Fraction:
    return Fraction(value.p, value.q) if value.is_Rational else Fraction(repr(float(value)))


def _deficiency(branch: Branch, found: Admissible, generator: random.Random) -> int:
    model, field, point = branch.model, found.field, found.point
    frequencies = random_frequencies(generator, 2**10)
    return NullSpace.at(model, (), field, point, method_at(model, point, field), frequencies).deficiency


def _near_calibration(model: DSGE, seed: int) -> Iterator[Start]:
    from idcheck.analysis.local_dsge import null_space
    from idcheck.analysis.local_dsge.points import draws
    from idcheck.models.dsge.failures import Unsolvable

    nearby = draws(model, {}, model.examined, seed)
    rounded = ({name: Fraction(f"{float(x):.6g}") for name, x in draw.items()} for draw in nearby)
    for changes in ({}, *rounded):
        point = {name: float(changes.get(name, model.values[name])) for name in model.examined}
        if all(low <= point[name] <= high for name, (low, high) in model.bounds.items() if name in point):
            with suppress(Unsolvable, ArithmeticError):
                yield Start(point, null_space(model, changes, seed).deficiency, _moved(model.values, point))
