"""The directions that one shock can take in three dimensions, when the other two must obey their signs.

Given the first column q, the second lies on the circle around q and the third is their cross product. Each
of their restrictions leaves half of that circle, so whether they can all hold changes only where two of the
halves are opposite. For rows a and b of one shock that happens on the great circle (a × b)'q = 0, and for
rows of different shocks on the conic a'b = (a'q)(b'q). With q's own rows, these curves cut the sphere into
cells that are admissible or not as a whole. So c'q is largest at c itself, where two curves cross, or where
it is stationary along one. Each of those points is a root of a quartic.

Where restrictions coincide, strict signs may all hold as equations far from any admissible rotation. So an
arc between two crossings counts only if its middle is admissible, or a point just beside its middle.

This takes linear restrictions only, but in a VAR of any size whose zeros confine the shocks to three
dimensions. branch_and_bound.py takes restrictions of any form, but at most three variables.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations.cone import ROUNDING, unit

MOST_ROWS = 20  # of the other two shocks together
_ANGLES = 2 * np.pi * np.arange(5) / 5  # a trigonometric polynomial of degree 2 is known from five values
_BESIDE = np.array([0, 1e-6, -1e-6, 1e-9, -1e-9, 3e-12, -3e-12])  # distances from an arc
_ROOM = 1e-12  # the least slack of a strict sign
_INWARD = 4e-8  # a double root is known to half of the digits
_ANY = unit(np.array([[0.53, -0.31, 0.79]]))


def _along(angles: Array) -> Array:
    return np.stack([np.ones_like(angles), np.cos(angles), np.sin(angles)], axis=-1)


def _roots(values: Array) -> Array:
    """Return four angles that include the zeros of each polynomial with these values at `_ANGLES`."""
    coefficients = unit(np.fft.fft(values)[..., [2, 1, 0, 4, 3]])
    leading = np.where(abs(coefficients[..., :1]) < 1e-14, 1e-14, coefficients[..., :1])
    companion = np.zeros((*values.shape[:-1], 4, 4), complex)
    companion[..., 0, :] = -coefficients[..., 1:] / leading
    companion[..., [1, 2, 3], [0, 1, 2]] = 1
    angles = np.angle(np.linalg.eigvals(companion))
    powers = 1j * np.arange(2, -3, -1)
    for _ in range(2):  # Newton's steps restore the digits that a small leading coefficient costs
        terms = coefficients[..., None, :] * np.exp(angles[..., None] * powers)
        slopes = (terms * powers).sum(axis=-1).real
        angles -= terms.sum(axis=-1).real / np.where(abs(slopes) > 1e-6, slopes, np.inf)
    return np.asarray(angles)


class Signs(NamedTuple):
    """One shock's restrictions, as unit rows."""

    edges: Array  # which must not be negative; a zero is a row and its opposite
    strict: Array  # which must be positive, and which the edges keep from being negative


class _Curves:
    """A curve is a matrix times (1, cos t, sin t). On a conic q' form q is zero, and on a circle normal'q."""

    def __init__(self, own: Array, second: Array, third: Array) -> None:
        self.poles = np.vstack([second, third])  # a row says nothing where it is the first column itself
        normals = [*own, *_ANY, *np.cross(self.poles, _ANY)]
        normals += [np.cross(a, b) for rows in (second, third) for a, b in combinations(rows, 2)]
        conics, forms = [], []
        for a, b in product(second, third):
            cosine, b = abs(a @ b), b * np.copysign(1, a @ b)
            if cosine < 1e-13:
                normals += [a, b]
            elif cosine < 1 - 1e-15:
                axes = unit(np.array([a + b, a - b, np.cross(a, b)]))
                conics.append(axes.T / np.sqrt([(1 - cosine) / 2, (1 + cosine) / 2, cosine]))
                forms.append(cosine * np.eye(3) - np.outer(a, b))
        self.normals = unit(np.array([normal for normal in normals if normal @ normal > 1e-26]))
        self.forms = np.reshape(forms, (-1, 3, 3))
        circles = np.linalg.svd(self.normals[:, :, None])[0] * [0, 1, 1]
        self.matrices = np.concatenate([np.reshape(conics, (-1, 3, 3)), circles])

    def arcs(self) -> tuple[Array, Array, Array]:
        """Return the matrix of each arc between two crossings, and its first and last angles."""
        curves = self.matrices
        samples = _along(_ANGLES) @ curves.swapaxes(1, 2)
        on_conics = _roots(np.einsum("cai,fij,caj->cfa", samples, self.forms, samples))
        level, cosine, sine = np.moveaxis(self.normals @ curves, -1, 0)
        middle = np.arctan2(sine, cosine)
        half = np.arccos(np.clip(-level / np.hypot(cosine, sine).clip(1e-300), -1, 1))
        _, cosine, sine = np.moveaxis(np.linalg.pinv(curves) @ self.poles.T, 1, 0)
        at_poles = np.arctan2(sine, cosine)
        angles = [
            on_conics.reshape(len(curves), -1),
            middle - half,
            middle + half,
            at_poles,
            at_poles + np.pi,
        ]
        first = np.sort(np.hstack(angles) % (2 * np.pi), axis=1)
        last = np.column_stack([first[:, 1:], first[:, 0] + 2 * np.pi])
        curve, place = np.nonzero(last - first > _ROOM)
        opposite = curve < len(self.forms)  # a conic has two loops
        matrices = np.concatenate([curves[curve], -curves[curve[opposite]]])
        curve, place = np.append(curve, curve[opposite]), np.append(place, place[opposite])
        return matrices, first[curve, place], last[curve, place]


def _at(curves: Array, angles: Array) -> Array:
    return unit(np.einsum("...ij,...j->...i", curves, _along(angles)))


def _tangents(curves: Array, angles: Array) -> Array:
    return np.asarray(np.einsum("...ij,...j->...i", curves, _along(angles + np.pi / 2) * [0, 1, 1]))


class Arrangement:
    """The rotations of one determinant. `inside` are admissible ones, those with the most room first."""

    def __init__(self, signs: Sequence[Signs], arcs: tuple[Array, Array, Array], determinant: int) -> None:
        self.signs, self.determinant = signs, determinant
        curves, first, last = arcs
        corners, corner_room = self._completed(_at(curves, first))
        _, room = self._completed(_at(curves, (first + last) / 2))
        curves, first, last = (each[room > -np.inf] for each in arcs)
        middles = _at(curves, (first + last) / 2)
        across = unit(np.cross(middles, _tangents(curves, (first + last) / 2)))
        beside, room = self._completed(unit(middles + _BESIDE[:, None, None] * across).reshape(-1, 3))
        counts = (room.reshape(len(_BESIDE), -1) > _ROOM).any(axis=0)
        self.curves, self.first, self.last = curves[counts], first[counts], last[counts]
        frames, room = np.concatenate([corners, beside]), np.append(corner_room, room)
        self.inside = frames[np.argsort(-room)[: np.sum(room > _ROOM)]]
        self.corners = corners[corner_room > _ROOM]

    @classmethod
    def both(cls, signs: Sequence[Signs], only: int = 0) -> list[Arrangement]:
        """Return one for each determinant that some admissible rotation has, or `only` for one of them."""
        arcs = _Curves(*(each.edges for each in signs)).arcs()
        is_free = not all(len(each.edges) for each in signs[1:])  # then a column can be reversed
        determinants = [1] if is_free else [1, -1]
        found = [cls(signs, arcs, determinant) for determinant in ([only] if only else determinants)]
        return [each for each in found if len(each.inside)]

    def maxima(self, objectives: Array) -> tuple[Array, Array]:
        """Return rotations whose first columns are limits of admissible ones, the best among them.

        The second result has the first columns at the very ends of the arcs, which bound the objectives.
        """
        curves, places = np.unique(self.curves, axis=0, return_inverse=True)
        _, cosine, sine = np.moveaxis(objectives @ curves, -1, 0)
        stationary = np.repeat(np.arctan2(sine, cosine)[:, :, None], 4, axis=2)  # the best point of a circle
        is_conic = curves[:, :, 0].any(axis=1)
        conics = curves[is_conic, None]
        points = np.einsum("...ij,...j->...i", conics, _along(_ANGLES))
        turning = np.cross(np.cross(points, _tangents(conics, _ANGLES)), points)
        stationary[is_conic] = _roots(np.einsum("ok,cak->coa", objectives, turning))
        stationary = stationary.reshape(len(curves), 4 * len(objectives))
        past_first = (stationary[places.ravel()] - self.first[:, None]) % (2 * np.pi)
        arc, root = np.nonzero(past_first < (self.last - self.first)[:, None])
        on_arcs = _at(self.curves[arc], self.first[arc] + past_first[arc, root])
        ends = np.concatenate([_at(self.curves, self.first), _at(self.curves, self.last)])
        step = np.minimum(_INWARD, (self.last - self.first) / 2)
        near = np.concatenate([_at(self.curves, self.first + step), _at(self.curves, self.last - step)])
        frames, room = self._completed(np.concatenate([on_arcs, ends, near]))
        own, own_room = self._completed(objectives)
        frames = np.concatenate(
            [frames[room > -np.inf], own[own_room > _ROOM], self.corners, self.inside[:1]]
        )
        return frames, np.concatenate([on_arcs, ends, frames[:, :, 0]])

    def _completed(self, points: Array) -> tuple[Array, Array]:
        """Give each first column the second with the most room. Return the rotations, and that room.

        The room is minus infinity where the signs do not even hold weakly.
        """
        frames, room = np.zeros((len(points), 3, 3)), np.full(len(points), -np.inf)
        usable = (points @ self.signs[0].edges.T > -ROUNDING).all(axis=1)
        first = points[usable]
        x = unit(np.cross(first, np.eye(3)[abs(first).argmin(axis=1)]))
        y = np.cross(first, x)
        # As complex numbers, these are the middles of the half circles. They must leave a gap of 180°.
        plane, (second, third) = x + 1j * y, (each.edges.T for each in self.signs[1:])
        halves = np.column_stack([plane @ second, -1j * self.determinant * plane @ third, 0 * plane[:, 0]])
        longest = np.take_along_axis(halves, abs(halves).argmax(axis=1)[:, None], axis=1)
        angles = np.sort(np.angle(np.where(abs(halves) > ROUNDING / 2, halves, longest)), axis=1)
        gaps = np.diff(angles, axis=1, append=angles[:, :1] + 2 * np.pi)
        turn = np.take_along_axis(angles + gaps / 2 + np.pi, gaps.argmax(axis=1)[:, None], axis=1)
        column = np.cos(turn) * x + np.sin(turn) * y
        columns = first, column, self.determinant * np.cross(first, column)
        weak = np.hstack([q @ each.edges.T for q, each in zip(columns, self.signs)]).min(axis=1, initial=0)
        strict = np.hstack([q @ each.strict.T for q, each in zip(columns, self.signs)]).min(axis=1, initial=1)
        # Room for the strict signs must not come from the rounding that the weak ones are allowed.
        strict[weak < -strict / 1000] = 0
        frames[usable], room[usable] = np.stack(columns, axis=2), np.where(weak > -ROUNDING, strict, -np.inf)
        return frames, room
