"""The ends of a set with two or three variables, under restrictions of any form.

Boxes of angles are halved until each is empty, or cannot beat the best point by more than a tolerance. In
each box a linear programme suggests multipliers. The bound is the most that their Lagrangian can be in the
box, so it holds however badly the programme was solved. Newton's method takes the programme's solution to an
admissible point. The two differ by the square of the box's width.

In three dimensions the objective is the pole, so it is the sine of the latitude. The other two angles turn
about the objective and about the shock's column. Those are the ways in which a whole curve of rotations can
attain an end, and so neither is halved unless a restriction that may bind depends on it.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations import coincidences
from idcheck.analysis.rotations.boxes import Boxes, LinearBound, domains, pieces
from idcheck.analysis.rotations.cone import unit
from idcheck.analysis.rotations.linear_programmes import maximise_in_cube
from idcheck.analysis.rotations.region import Region

MOST_VARIABLES = 3
_BOXES, _BOXES_AN_END = 150_000, 3000  # the work limit
_BATCH = 4000
_ROUNDS = 36
_NEWTON_STEPS = 5
_TRIED = 2  # boxes in which each objective looks for a point, in each round
_ROUNDING = 1e-14  # a weak inequality may fail by this much, and a strict one must hold by a little more
_PARALLEL = 1e-13
_ROOM = 2e-11  # the least slack of a strict inequality at a point that is reported
_HALVES = 2 * np.indices((2, 2, 2)).reshape(3, -1).T - 1


class _Pending(NamedTuple):
    """Each box is searched for one objective."""

    objectives: Array
    frames: Array
    centres: Array
    radii: Array
    bounds: Array

    def at(self, places: Array | slice) -> _Pending:
        return _Pending(*(each[places] for each in self))

    def halved(self, split: Array) -> _Pending:
        box, half = np.nonzero((split[:, None] | (_HALVES > 0)).all(axis=2))
        halves, steps = self.at(box), (self.radii * split / 2)[box]
        return halves._replace(centres=halves.centres + _HALVES[half] * steps, radii=halves.radii - steps)

    def above(self, needed: Array) -> tuple[_Pending, Array]:
        """Keep only the latitudes between what is needed and the bound, and say where any are left."""
        least, most = np.arcsin(np.clip([needed[self.objectives], self.bounds], -1, 1))
        centres, radii = self.centres.copy(), self.radii.copy()
        low = np.maximum(centres[:, 1] - radii[:, 1], least)
        high = np.minimum(centres[:, 1] + radii[:, 1], most)
        centres[:, 1], radii[:, 1] = (low + high) / 2, (high - low) / 2
        return self._replace(centres=centres, radii=radii), high >= low


class BranchAndBound:
    """The boxes are laid out for objectives on the column of one shock."""

    def __init__(self, region: Region, shock: int) -> None:
        self.region, problem = region, region.problem
        self.order = [shock, *(j for j in range(region.size) if j != shock)]
        rows = [(self._row(sign.shock, sign.row), sign.strict) for sign in (*region.signs, *region.factors)]
        zeros = [self._row(j, row) for j in region.shocks for row in region.zeros(j)]
        rows += [(sign * row, False) for row in zeros for sign in (1, -1)]
        self.atoms = {
            symbol: self._row(term.shock, problem.row(term))
            for k in region.curved
            for symbol, term in problem.inequalities[k].atoms
        }
        self.products: list[list[sympy.Expr]] = []  # the other inequalities, with their fractions cleared
        strict_factors = []
        for expression, is_strict in self._curved():
            weights = expression.as_coefficients_dict()
            above, below = (
                [factor for factor in sympy.Mul.make_args(part) if not factor.is_positive]
                for part in expression.as_numer_denom()
            )
            if weights.keys() <= self.atoms.keys():  # it compares shocks
                rows.append(
                    (np.sum([float(w) * self.atoms[a] for a, w in weights.items()], axis=0), is_strict)
                )
            elif above or below:
                self.products.append([*above, *below])
                strict_factors += [is_strict] * len(above) + [True] * len(below)
        self.linear = unit(np.reshape([row for row, _ in rows], (-1, 9)))
        self.strict = np.array([*(is_strict for _, is_strict in rows), *strict_factors], bool)
        self.circles = coincidences.circles(self.linear, self.strict[: len(rows)]) if region.size == 3 else []
        # By row, these are the linear functions on which it depends.
        self.inputs = [row[None] for row in self.linear]
        for product in self.products:
            symbols = sympy.Tuple(*product).free_symbols
            self.inputs += [np.reshape([unit(self.atoms[each]) for each in symbols], (-1, 9))] * len(product)

    def _curved(self) -> Iterator[tuple[sympy.Expr, bool]]:
        """Yield what the curved inequalities keep from being negative, and whether it must be positive."""
        problem = self.region.problem
        for inequality in (problem.inequalities[k] for k in self.region.curved):
            expression = inequality.left_side
            for symbol in expression.free_symbols - self.atoms.keys():  # a cell that no rotation moves
                cell = problem.scheme.cells[symbol.name]
                value = problem.base[cell.matrix][cell.row, cell.column] / cell.number
                expression = expression.subs(symbol, value)
            yield from ((piece, inequality.strict) for piece in pieces(expression))
            yield from ((domain, False) for domain in domains(expression))

    def _row(self, shock: int, row: Array) -> Array:
        return np.pad(row, (3 * self.order.index(shock), 9))[:9]

    def _rows(self, boxes: Boxes) -> LinearBound:
        """Return, by box and row, functions that must not be negative. They are zero where none is known.

        A factor of a product is such a function wherever all of the other factors have a sign.
        """
        levels, count = boxes.columns @ self.linear.T, len(boxes.radii)
        found = [LinearBound(levels, np.broadcast_to(self.linear, (count, *self.linear.shape)), 0 * levels)]
        for product in self.products:
            with np.errstate(all="ignore"):
                factors = [boxes.enclose(factor, self.atoms) for factor in product]
                signs = np.ones((1, count))
                if len(factors) > 1:
                    signs = np.array([np.sign(f.level) * (abs(f.level) > boxes.spread(f)) for f in factors])
                for k, (level, slopes, error) in enumerate(factors):
                    size = np.maximum(np.linalg.norm(slopes, axis=1), abs(level)).clip(1e-300)
                    weight = np.delete(signs, k, axis=0).prod(axis=0) / size
                    usable = np.isfinite(weight + level + error + size) & (weight != 0)
                    parts = level * weight, slopes * weight[:, None], error / size
                    found.append(LinearBound(*(np.where(usable, each.T, 0).T[:, None] for each in parts)))
        return LinearBound(*(np.concatenate(each, axis=1) for each in zip(*found)))

    def _bounded(self, pending: _Pending, objectives: Array) -> tuple[Array, Array, Array]:
        """Return each box's bound, where in it the objective may be largest, and the rows that may bind."""
        boxes = Boxes(pending.frames, pending.centres, pending.radii)
        rows = self._rows(boxes)
        margins = np.where(self.strict & (rows.level != 0), -3 * _ROUNDING, _ROUNDING)
        rows = rows._replace(level=rows.level + margins)
        changes, rest = rows.slopes @ boxes.turns, boxes.rest(rows.slopes)
        reach = abs(changes) @ np.ones(3) + rest + rows.error
        objective = objectives[pending.objectives]
        gains, level = (objective[:, None] @ boxes.turns)[:, 0], (objective * boxes.columns).sum(axis=1)
        alive = (rows.level + reach >= 0).all(axis=1) & ~_opposed(rows, len(self.linear))
        for circle in self.circles:
            alive &= ~circle.excludes(boxes)
        weights, steps, is_ray = np.zeros(rest.shape), np.zeros(gains.shape), np.zeros(len(gains), bool)
        relaxed = rows.level + rest + rows.error
        weights[alive], steps[alive], is_ray[alive] = maximise_in_cube(
            gains[alive], changes[alive], relaxed[alive]
        )
        lagrangian = LinearBound(
            level * ~is_ray + (weights * rows.level).sum(axis=1),
            objective * ~is_ray[:, None] + (weights[:, None] @ rows.slopes)[:, 0],
            (weights * rows.error).sum(axis=1),
        )
        most = lagrangian.level + boxes.spread(lagrangian)
        bounds = np.where(is_ray, np.where(most < 0, -np.inf, np.inf), most)
        bounds = np.where(alive, np.minimum(bounds, pending.bounds), -np.inf)
        return bounds, pending.centres + steps * pending.radii, rows.level <= reach + _ROUNDING

    def _admissible(self, frames: Array, angles: Array) -> Array:
        """Move these points to the restrictions that they break. Return those that then obey them all."""
        held = np.zeros((len(angles), len(self.strict)), bool)
        moves = np.array([1, 1, 1] if self.region.size == 3 else [1, 0, 0])  # a plane has one angle
        starts = np.cumsum([len(self.linear), *map(len, self.products)])
        for step in range(_NEWTON_STEPS + 1):
            boxes = Boxes(frames, angles, 0 * angles)
            rows = self._rows(boxes)
            slopes, levels = rows.slopes @ boxes.turns * moves, rows.level
            for first, last in pairwise(starts):  # a product is mended by its factor nearest to zero
                own = abs(levels[:, first:last])
                levels[:, first:last] = np.where(own > own.min(axis=1)[:, None], 1, levels[:, first:last])
            obeys = (levels > np.where(self.strict, _ROOM, -_ROUNDING)).all(axis=1)
            if step == _NEWTON_STEPS or obeys.all():
                break
            short = 5 * _ROOM * self.strict - levels
            held = (held | (short > 0)) & (levels < 1)
            slopes *= held[:, :, None]
            normal = slopes.swapaxes(1, 2) @ slopes + 1e-12 * np.eye(3)
            angles = angles + np.linalg.solve(normal, slopes.swapaxes(1, 2) @ short[:, :, None])[:, :, 0]
        columns = boxes.columns[obeys].reshape(-1, 3, 3)[:, :, : self.region.size]
        points = columns[:, [self.order.index(j) for j in self.region.shocks]].swapaxes(1, 2)
        return points[(self.region.slack(points) > -1e-9).all(axis=1)] if len(points) else points

    def _start(self, objectives: Array, needed: Array, outer: Array) -> tuple[_Pending, Array]:
        """Return the first boxes and, by objective, row and angle, whether the row depends on the angle."""
        count, region = len(objectives), self.region
        depends = np.ones((count, len(self.inputs), 3), bool)
        frames, radii = np.tile(np.eye(3), (count, 1, 1)), np.tile([np.pi, 0, 0], (count, 1))
        if region.size == 3:
            frames = np.linalg.svd(objectives[:, :, None])[0][:, :, ::-1]
            frames[:, :, 2], radii[:] = objectives, [np.pi, np.pi / 2, np.pi]
            for k, rows in enumerate(self.inputs):
                depends[:, k, 0] = (abs(rows.reshape(-1, 3) @ frames[:, :, :2]) > _PARALLEL).any(axis=(1, 2))
                depends[:, k, 2] = rows[:, 3:].any()
        pending = _Pending(np.arange(count), frames, 0 * radii, radii, outer).at(outer > needed)
        if region.size == 3:
            pending, _ = pending.above(needed)
        if len(region.shocks) == region.size:  # or else a column that nothing restricts can be reversed
            mirrored = pending._replace(frames=pending.frames * [1, -1, 1])
            pending = _Pending(*map(np.concatenate, zip(pending, mirrored)))
        if region.determinant:
            determinants = np.linalg.det(pending.frames) * np.linalg.det(np.eye(3)[self.order])
            pending = pending.at(determinants * region.determinant > 0)
        for _ in range(2):
            pending = pending.halved(
                np.asarray(depends.any(axis=1))[pending.objectives] & (pending.radii > np.pi / 4)
            )
        return pending, depends

    def maxima(self, objectives: Array, points: Array, outer: Array, tolerance: float) -> tuple[Array, Array]:
        """Improve the best points, which are NaN if none is known, and the bounds on them.

        A bound is minus infinity if the set is empty.
        """
        place, points = self.region.shocks.index(self.order[0]), points.copy()
        values = np.full(len(objectives), -np.inf)

        def offer(found: Array) -> None:
            offered = np.nan_to_num(objectives @ found[:, :, place].T, nan=-np.inf, neginf=-np.inf)
            better = offered.max(axis=1, initial=-np.inf) > values
            if better.any():
                points[better] = found[offered.argmax(axis=1)[better]]
                values[better] = offered.max(axis=1)[better]

        offer(points.copy())
        padded = np.pad(objectives, ((0, 0), (0, 9 - self.region.size)))
        pending, depends = self._start(objectives, values + tolerance, outer)
        left, unfinished = _BOXES + _BOXES_AN_END * len(objectives), np.full(len(objectives), -np.inf)
        for width in np.pi / 2 ** np.arange(2.5, _ROUNDS):
            # The objectives that need the most boxes are given up first.
            counts = np.bincount(pending.objectives, minlength=len(objectives))
            order = np.argsort(counts)
            given_up = (np.cumsum(counts[order]) > left / 3)[np.argsort(order)][pending.objectives]
            np.maximum.at(unfinished, pending.objectives[given_up], pending.bounds[given_up])
            pending = pending.at(~given_up)
            if not len(pending.bounds):
                break
            left -= len(pending.bounds)
            batches = [pending.at(slice(k, k + _BATCH)) for k in range(0, len(pending.bounds), _BATCH)]
            bounds, angles, binding = map(np.concatenate, zip(*(self._bounded(b, padded) for b in batches)))
            pending = pending._replace(bounds=bounds)
            tried = _promising(pending, bounds > values[pending.objectives] + tolerance)
            if len(tried):
                offer(self._admissible(pending.frames[tried], angles[tried]))
            kept = bounds > values[pending.objectives] + tolerance
            pending, binding = pending.at(kept), binding[kept]
            matters = (depends[pending.objectives] & binding[:, :, None]).any(axis=1)
            matters[:, self.region.size - 2] = True  # the objective's own angle
            if self.region.size == 3:
                pending, inside = pending.above(values + tolerance)
                pending, matters = pending.at(inside), matters[inside]
            pending = pending.halved(matters & (pending.radii > width))
        np.maximum.at(unfinished, pending.objectives, pending.bounds)
        return points, np.minimum(outer, np.maximum(unfinished, values + tolerance))

    def point(self) -> tuple[Array | None, bool]:
        """Return an admissible point if one is found, and whether the set was shown to be empty."""
        size = self.region.size
        unknown = np.full((1, size, len(self.region.shocks)), np.nan)
        points, outer = self.maxima(np.eye(size)[:1], unknown, np.ones(1), 3)
        return None if np.isnan(points).any() else points[0], bool(outer[0] == -np.inf)


def _opposed(rows: LinearBound, first: int) -> Array:
    """Say in which boxes some row from `first` on cancels another, and they leave nothing between them."""
    box, one, other = np.nonzero(rows.slopes[:, first:] @ rows.slopes.swapaxes(1, 2) < -0.999)
    level, slopes, error = (each[box, one + first] + each[box, other] for each in rows)
    return np.isin(np.arange(len(rows.level)), box[level + error + 4 * np.linalg.norm(slopes, axis=1) < 0])


def _promising(pending: _Pending, among: Array) -> Array:
    """Return each objective's boxes with the highest bounds, and a sample of all."""
    order = np.lexsort((-pending.bounds, pending.objectives))
    order = order[among[order]]
    ranks = np.arange(len(order)) - np.searchsorted(pending.objectives[order], pending.objectives[order])
    return np.union1d(order[ranks < _TRIED], order[:: 1 + len(order) // 100])
