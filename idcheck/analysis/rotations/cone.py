"""The directions that one shock's zeros and signs leave it: a cone S q ≥ 0 inside a subspace.

The largest c'q among the cone's unit vectors is the length of c's projection on the cone, which is one
non-negative least-squares problem. Its multipliers λ certify the result, since c'q ≤ (c + S'λ)'q ≤ |c + S'λ|.
Where the projection is zero, c'q is nowhere positive, and is largest on an extreme ray.
"""

from __future__ import annotations

from functools import cached_property
from math import comb
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.spatial import ConvexHull, QhullError

from idcheck.algebra.fields import Array

ROUNDING = 1e-9  # in products of unit vectors
_NO_ROOM = 1e-12  # a cone that is no wider than this angle has no interior
_SHORT = 1e-7  # a shorter projection has no reliable direction
_MOST_RAYS = 400_000  # by the upper bound theorem; a cone seldom has a tenth as many
_MOST_STEPS = 50


class Maxima(NamedTuple):
    """For each objective: a point, and a bound that no point exceeds."""

    points: Array
    outer: Array


def unit(vectors: Array) -> Array:
    """Scale along the last axis to length one. Zero stays zero."""
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300))


def orthogonal_to(rows: Array, space: Array, tolerance: float = ROUNDING) -> Array:
    """Return an orthonormal basis of the part of a space that is orthogonal to these unit rows."""
    if not len(rows) or not space.shape[1]:
        return space
    _, values, right = np.linalg.svd(rows @ space)
    return np.asarray(space @ right[np.sum(values > tolerance) :].T)


def _weights(rows: Array, target: Array) -> tuple[Array, float]:
    """Return the non-negative weights with which the rows come nearest to a target, and the distance."""
    if not rows.size:
        return np.zeros(len(rows)), float(np.linalg.norm(target))
    weights = nnls(rows.T, target, maxiter=50 * len(rows) + 100)[0]
    gap = weights @ rows - target
    return weights, float(gap @ gap) ** 0.5


class Cone:
    """`space` has orthonormal columns and `rows` have length one. The `strict` rows must be positive."""

    def __init__(self, space: Array, rows: Array, strict: Array) -> None:
        self.rows = rows
        self.centre: Array | None = None  # the direction farthest from every face; None if there is none
        while space.shape[1]:
            self.space, self._lengths = space, np.linalg.norm(rows @ space, axis=1)
            self._live = self._lengths > ROUNDING
            if (strict & ~self._live).any():
                return
            self._faces = unit(rows[self._live] @ space)
            if not len(self._faces):
                self.centre = space[:, 0]
                return
            # Gordan's alternative: a point makes every row positive, or some mean of the rows is zero.
            bordered = np.column_stack([self._faces, np.ones(len(self._faces))])
            weights, distance = _weights(bordered, np.eye(space.shape[1] + 1)[-1])
            if distance > _NO_ROOM:
                nearest = self._faces[weights > 0]
                self.centre = space @ unit(np.linalg.lstsq(nearest, np.ones(len(nearest)))[0])
                return
            space = orthogonal_to(self._faces[weights > ROUNDING] @ space.T, space)  # these rows must be zero

    @property
    def is_empty(self) -> bool:
        return self.centre is None

    def implies(self, row: Array) -> bool:
        """Say whether a row is nowhere negative on the cone, by Farkas' lemma."""
        return self.is_empty or _weights(self._faces, unit(row) @ self.space)[1] < _NO_ROOM

    @cached_property
    def facets(self) -> Array:
        """These are the rows that are left once each that the others imply is dropped."""
        kept = np.ones(len(self._faces), bool)
        for k, face in enumerate(self._faces):
            kept[k] = False
            kept[k] = _weights(self._faces[kept], face)[1] > _NO_ROOM
        return np.asarray(self._faces[kept] @ self.space.T)

    def maxima(self, objectives: Array) -> Maxima:
        """The objectives are rows of length one."""
        local = objectives @ self.space
        weights = np.array([_weights(self._faces, -objective)[0] for objective in local])
        projections = local + weights @ self._faces
        points, outer = unit(projections), np.linalg.norm(projections, axis=1)
        for k in np.flatnonzero(outer < _SHORT):
            points[k], bound = self._on_a_ray(local[k], weights[k])
            if outer[k] < _NO_ROOM:
                outer[k] = bound
        return Maxima(points @ self.space.T, outer)

    def multipliers(self, objective: Array, point: Array) -> Array:
        """Return λ ≥ 0 such that, within the space, c + S'λ is (c'q) q at a largest point q."""
        result = np.zeros(len(self.rows))
        active = np.flatnonzero(self._live & (self.rows @ point < _SHORT))
        target = ((objective @ point) * point - objective) @ self.space
        result[active] = _weights(self.rows[active] @ self.space, target)[0]
        return result

    @cached_property
    def _lines(self) -> Array:
        """These columns span the directions in which every row is zero."""
        return orthogonal_to(self._faces, np.eye(self.space.shape[1]), _NO_ROOM)

    @cached_property
    def _rays(self) -> Array | None:
        """These are the extreme rays of a cone without lines, or None if there may be too many."""
        assert self.centre is not None
        faces, centre = self.facets @ self.space, self.centre @ self.space
        count, size = faces.shape
        if count == size:
            return unit(np.linalg.inv(faces).T)
        if size < 3 or count < size or 2 * comb(count - size // 2, (size - 1) // 2) > _MOST_RAYS:
            return None
        # The rays are the facets of the polar cone. Its section is made round, since a thin cone's is not.
        section = faces / (faces @ centre)[:, None]
        round_, _, _ = np.linalg.svd(section - section.mean(axis=0), full_matrices=False)
        try:
            planes = ConvexHull(round_[:, : size - 1]).equations
        except QhullError:
            return None
        heights = np.column_stack([round_[:, : size - 1], np.ones(count)]) * (faces @ centre)[:, None]
        rays = unit(-planes @ np.linalg.lstsq(faces, heights)[0].T)
        return rays if (rays @ faces.T).min() > -ROUNDING else None

    def _on_a_ray(self, objective: Array, weights: Array) -> tuple[Array, float]:
        """Maximise an objective that is −S'λ for these weights λ. Return a point and a bound."""
        if self._lines.size:
            return self._lines[:, 0], 0.0
        if self._rays is not None:
            best = self._rays[np.argmax(self._rays @ objective)]
            return best, float(best @ objective)
        # The objective is zero if the rows that have weight can vanish together.
        used = weights > _NO_ROOM
        on_face = self._projection(
            unit(self._faces.sum(axis=0)), np.vstack([self._faces, -self._faces[used]])
        )
        if np.linalg.norm(on_face) > _SHORT:
            return unit(on_face), 0.0
        bound = 0.0
        if used.sum() == len(objective):  # those rows alone make a wider cone, whose rays are known
            bound = float((unit(np.linalg.pinv(self._faces[used]).T) @ objective).max())
        return self._ascent(objective), bound

    @staticmethod
    def _projection(vector: Array, faces: Array) -> Array:
        return np.asarray(vector + _weights(faces, -vector)[0] @ faces)

    def _ascent(self, objective: Array) -> Array:
        """Climb to a ray on which a negative objective is largest nearby."""
        assert self.centre is not None
        point = self.centre @ self.space
        for _ in range(_MOST_STEPS):
            value = objective @ point
            step = self._projection(objective - 1.05 * value * point, self._faces)
            if np.linalg.norm(step) < _SHORT or objective @ unit(step) < value + _NO_ROOM:
                break
            point = unit(step)
        return np.asarray(point)
