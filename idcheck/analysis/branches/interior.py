"""A search, in doubles, for a point of a chart at which every inequality holds strictly.

It starts near a diagonal model, and takes Gauss-Newton steps on the equations and on the inequalities that
are broken. It only proposes points: `admission` checks each in exact arithmetic.
"""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence

import numpy as np

from idcheck.algebra.charts import Chart
from idcheck.algebra.fields import FLOATS
from idcheck.algebra.program import Gradient, Node
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.pattern import is_response

_STEPS = 40
_DENSE_ROWS = 400
_PATIENCE = 8  # steps without progress


def intervals(model: MatrixModel) -> dict[str, tuple[float, float]]:
    """The bounds that inequalities put on single symbols."""
    bounds: dict[str, tuple[float, float]] = {}
    for restriction in model.inequalities:
        constant, term = restriction.expression.as_coeff_Add()
        weight, symbol = term.as_coeff_Mul()
        if symbol.is_Symbol:
            (low, high), edge = bounds.get(symbol.name, (-math.inf, math.inf)), float(-constant / weight)
            bounds[symbol.name] = (max(low, edge), high) if weight > 0 else (low, min(high, edge))
    return bounds


def guess(model: MatrixModel, generator: random.Random, wild: bool) -> dict[str, float]:
    """Draw a start with weak dynamics. Unless it is `wild`, its matrices are close to diagonal."""
    values: dict[str, float] = {}
    for name, pattern in {**model.patterns, **model.auxiliary}.items():
        kind = model.role(name).kind
        dynamic = kind in ("dynamics", "lag")
        diagonal = set(pattern.zeros.diagonal())
        small = (0.5 if dynamic else 1.0) / math.sqrt(max(pattern.shape))
        for i, j, cell in pattern:
            for symbol in sorted(cell.free_symbols, key=str):
                if wild:
                    value = generator.choice((-1, 1)) * generator.uniform(0.1, 1.8 * small if dynamic else 2)
                elif (i, j) in diagonal and (not dynamic or i == j):
                    value = generator.uniform(*((0.1, 0.85) if dynamic or pattern.horizon else (0.7, 1.5)))
                else:
                    value = generator.uniform(0.2, 0.8) * small
                    value *= generator.choice((-1, 1) if cell.is_Symbol else (1,))
                values.setdefault(symbol.name, value * (0.3 if kind == "lag" else 1))
    for name, (low, high) in intervals(model).items():
        size = abs(values.get(name, 0.5))
        if not low < values.get(name, math.nan) < high:
            inner = low + (high - low) * generator.uniform(0.2, 0.8)
            outer = low + size if math.isfinite(low) else high - size
            values[name] = inner if math.isfinite(inner) else outer
    for name in model.system.coordinates:
        if name not in values:
            values[name] = generator.uniform(0.2, 0.8)
    return values


def persistent_guess(model: MatrixModel, generator: random.Random) -> dict[str, float]:
    """A guess whose responses keep their signs from the impact on, as most sign restrictions ask."""
    values, bounds = guess(model, generator, wild=False), intervals(model)
    kinds = {name: model.role(name).kind for name in model.patterns}
    roots = (name for name in model.roles if kinds.get(name) == "dynamics")
    first_lag = model.lag_patterns.get(1) or next(roots, None)
    for name, pattern in model.patterns.items():
        if kinds[name] in ("contemporaneous", "lag", "dynamics"):
            for i, j, cell in pattern:
                if cell.is_Symbol and cell.name not in bounds:
                    if name == first_lag and i == j:
                        values[cell.name] = generator.uniform(0.9, 0.95)
                    elif name != model.contemporaneous or i != j:
                        values[cell.name] *= 0.01
    loading = model.patterns.get(model.loading or "")
    responses = [pattern for name, pattern in model.patterns.items() if is_response(name)]
    for pattern in responses:
        if loading is not None and loading.shape == pattern.shape:
            for i, j, cell in pattern:
                own = loading.cells[i][j]
                if cell.is_Symbol and cell.name in bounds and own.is_Symbol and own.name not in bounds:
                    values[own.name] = values[cell.name]
    return values


def _needed_equations(chart: Chart, inequalities: Sequence[Node]) -> list[Node]:
    """The equations that give the inequalities their values. The other steps can follow afterwards."""
    program = chart.system.program
    needed = set().union(*map(program.names, inequalities))
    equations = list(chart.anchor.equations) if chart.anchor else []
    for step in reversed(chart.steps):
        if not needed.isdisjoint(step.unknowns):
            equations += step.equations
            needed.update(*map(program.names, step.equations))
    return equations


def _shortest_step(gradients: Sequence[Gradient], wanted: Sequence[float]) -> dict[str, float]:
    """The least change of the coordinates that changes each function by what is wanted, to first order."""
    position: dict[str, int] = {}
    rows = [row for row, gradient in enumerate(gradients) for _ in gradient]
    columns = [position.setdefault(name, len(position)) for gradient in gradients for name in gradient]
    lengths = np.array([math.hypot(*gradient.values()) or 1.0 for gradient in gradients])
    slopes = np.array([slope for gradient in gradients for slope in gradient.values()]) / lengths[rows]
    scaled, shape = np.array(wanted) / lengths, (len(gradients), len(position))
    damping = 1e-10 + 1e-2 * min(1.0, float(np.abs(scaled).max()))
    if len(gradients) <= _DENSE_ROWS:
        dense = np.zeros(shape)
        dense[rows, columns] = slopes
        step = dense.T @ np.linalg.solve(dense @ dense.T + damping * np.eye(len(gradients)), scaled)
    else:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        jacobian = sparse.csr_array((slopes, (rows, columns)), shape)
        normal = jacobian @ jacobian.T + damping * sparse.identity(len(gradients))
        step = jacobian.T @ splu(sparse.csc_matrix(normal)).solve(scaled)
    return dict(zip(position, step.tolist()))


def descend(
    chart: Chart, inequalities: Sequence[Node], start: Mapping[str, float], generator: random.Random
) -> tuple[dict[str, float] | None, list[Node]]:
    """A point that seems to obey the inequalities; or None, and those that stood in the way."""
    program, equations = chart.system.program, _needed_equations(chart, inequalities)
    try:
        point = chart.point(FLOATS, start.__getitem__) if equations else {**start}
    except ArithmeticError:
        return None, []
    if chart.anchor:
        point.update((name, start[name]) for name in chart.anchor.centre)
    margins = [generator.uniform(0.1, 0.3) for _ in inequalities]
    tight: list[int] = []
    least, stalled = math.inf, 0
    for _ in range(_STEPS):
        try:
            slack = program.evaluate(inequalities, point, FLOATS)
            residuals = program.evaluate(equations, point, FLOATS)
            error = max(map(abs, residuals), default=0.0)
            if min(slack, default=1.0) > 100 * error and error < 1e-6:
                return point, []
            shortfall = error + sum(-value for value in slack if value < 0)
            stalled = 0 if shortfall < 0.8 * least else stalled + 1
            least = min(least, shortfall)
            if stalled > _PATIENCE or not math.isfinite(shortfall):
                break
            tight = [k for k, value in enumerate(slack) if value < margins[k] / 2]
            gradients = program.gradients(
                [*equations, *(inequalities[k] for k in tight)], point, FLOATS, point
            )[1]
            wanted = [*(-value for value in residuals), *(margins[k] - slack[k] for k in tight)]
            with np.errstate(all="ignore"):
                step = _shortest_step(gradients, wanted)
        except (ArithmeticError, RuntimeError, ValueError):  # a step is singular, or not finite
            break
        length = max((abs(change) / (1 + abs(point[name])) for name, change in step.items()), default=0.0)
        for name, change in step.items():
            point[name] += change / max(1.0, length)
        margins = [margin * 0.7 for margin in margins]
    return None, [inequalities[k] for k in tight]
