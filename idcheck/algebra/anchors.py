"""A real solution of nonlinear equations: found in doubles, then enclosed in balls."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from idcheck.algebra.fields import FLOATS, Array, Balls, Field, Floats, NotRational, OutOfDomain, Scalar
from idcheck.algebra.least_squares import gauss_newton
from idcheck.algebra.program import Node, Program
from idcheck.algebra.roots import enclose, polish


@dataclass(frozen=True)
class Anchor:
    """Independent equations, solved for `unknowns` with the other coordinates held at `centre`."""

    program: Program
    equations: tuple[Node, ...]
    unknowns: tuple[str, ...]
    centre: dict[str, float]

    def point(self, field: Field) -> dict[str, Scalar]:
        if isinstance(field, Floats):
            return dict(self.centre)
        if not isinstance(field, Balls):
            raise NotRational("the solution of nonlinear equations")
        point = {name: field.number(value) for name, value in self.centre.items()}

        def system(values: list[Scalar]) -> tuple[list[Scalar], Array]:
            moved = {**point, **dict(zip(self.unknowns, values))}
            return self.program.jacobian(self.equations, moved, field, self.unknowns)

        root = polish(system, [self.centre[name] for name in self.unknowns], field)
        enclosure = None if root is None else enclose(system, root, field)
        if enclosure is None:
            raise OutOfDomain("no root could be enclosed")
        return {**point, **dict(zip(self.unknowns, enclosure))}


def find_anchor(program: Program, equations: Sequence[Node], start: Mapping[str, Any]) -> Anchor:
    """Damped Gauss-Newton from `start`. The thresholds only pick a candidate; balls then judge it."""
    from scipy.linalg import qr

    names = sorted(frozenset().union(*map(program.names, equations)))

    def system(values: Array) -> tuple[Array, Array]:
        residuals, jacobian = program.jacobian(equations, dict(zip(names, values.tolist())), FLOATS, names)
        return np.array(residuals), jacobian

    if not names:
        raise OutOfDomain("no solution was found")
    first = np.array([float(start[name]) for name in names])
    steps = gauss_newton(system, first, np.arange(len(names)), scaled=False, longest=0.5)
    for values, residuals, jacobian, length in islice(steps, 40):
        if np.abs(values).max() > 1e4:
            break
        if length < 1e-13 and np.abs(residuals).max() < 1e-9:
            rank = np.linalg.matrix_rank(jacobian, rtol=1e-8)
            columns = qr(jacobian, pivoting=True, mode="r")[1][:rank]
            rows = qr(jacobian[:, columns].T, pivoting=True, mode="r")[1][:rank]
            independent, unknowns = tuple(equations[k] for k in rows), tuple(names[k] for k in columns)
            return Anchor(program, independent, unknowns, dict(zip(names, values.tolist())))
    raise OutOfDomain("no solution was found")
