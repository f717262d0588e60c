"""The rank of a real matrix that is known roughly everywhere and sharply on request.

Columns are independent, provably, when some Y has |I - Y J| < 1/2 for every enclosed J. Enclosures in
doubles settle most columns that way. Each of the others starts a direction, which iterative refinement
turns away from the proven columns, with one product in high precision a step. Its image then either
vanishes to the working precision, or settles at a value, however small, that joins the proven columns.
Only the first product needs all the bits: the later ones are of the corrections, which are ever smaller.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cached_property

import flint
import numpy as np

from idcheck.algebra.enclosures import (
    Enclosure,
    Matrix,
    centre,
    exact,
    is_nonzero,
    magnitude,
    nearest_power_of_two,
    rounded_up,
    widened,
)
from idcheck.algebra.fields import Array, balls

_STEPS = 40
_USUAL_STEPS = 2  # what a direction's refinement costs, in products of full precision
_NOTHING = 2.0**-450  # an image below this is zero but for the allowance for underflow

Product = Callable[[Matrix], Matrix]  # applies a matrix to directions, in the working precision


def tabulating(product: Product, columns: list[int]) -> Product:
    """Work out these columns of a costly product, once that is cheaper than applying it to each direction.

    The directions must be zero in the other columns.
    """
    table, applied, bits = None, 0.0, flint.ctx.prec

    def multiply(directions: Matrix) -> Matrix:
        nonlocal table, applied
        size, count = directions.shape
        if table is None and flint.ctx.prec == bits:
            applied += _USUAL_STEPS * count
            if applied > len(columns):
                table = product(np.eye(size)[:, columns])
        return product(directions) if table is None else table @ directions[columns]

    return multiply


def _bits_for(share: float) -> int:
    """A term that is this share of a sum needs so many bits, for the sum to have the working precision."""
    spare = -np.log2(share) - 4 if 0 < share < 1 / 32 else 0
    return max(53, flint.ctx.prec - int(spare))


def _lengths(matrix: Array) -> Array:
    return np.linalg.norm(matrix, axis=0)


def _pivots(matrix: Array) -> tuple[list[int], Array]:
    """Take each time the column that is furthest from the span of those taken, and give those distances.

    This is QR with column pivoting, for which a check would otherwise wait for SciPy to load.
    """
    rest = np.asarray(np.linalg.qr(matrix, mode="r"))
    order, distances = [], []
    for _ in range(len(rest)):
        lengths = _lengths(rest)
        column = int(lengths.argmax())
        if not lengths[column] > 0:
            break
        order.append(column)
        distances.append(lengths[column])
        direction = rest[:, column] / lengths[column]
        rest -= np.outer(direction, direction @ rest)
        rest[:, column] = 0
    return order, np.array(distances)


def levelled(images: Matrix, floor: Array | float = 0) -> Enclosure:
    """Give each entry the largest radius of its column, since a least-squares step spreads it so."""
    rough = Enclosure.of(images)
    return widened(rough, rough.radius.max(axis=0, initial=0) + floor)


class ColumnRank:
    """`basis` lists columns that are proved independent, and `doubtful` the others, but for `left_out`."""

    def __init__(self, matrix: Enclosure, left_out: Collection[int] = ()) -> None:
        height, self._width = matrix.shape
        self.basis: list[int] = []
        self.doubtful = [k for k in range(self._width) if k not in left_out]
        self.refined: list[int] = []  # the part of the basis that needed high precision
        self._columns = Enclosure(matrix.middle.copy(), matrix.radius.copy())  # the directions' images
        self._solver = np.zeros((0, height))  # Y, for the basis in units of `_sizes`
        self._sizes = np.zeros(0)
        self._reach = np.nan_to_num(magnitude(matrix).max(axis=0, initial=0), posinf=0)
        self._admit(self.doubtful)

    @cached_property
    def directions(self) -> Matrix:
        """The directions are exact. Each is 1 in its own coordinate, and 0 in the other doubtful ones."""
        return exact(np.eye(self._width))

    @cached_property
    def _basis_directions(self) -> Matrix:
        return self.directions[:, self.basis]

    def _admit(self, candidates: list[int]) -> bool:
        """Add to the basis as many of the candidates as can be proved independent."""
        columns = self._columns[:, candidates]
        usable = np.isfinite(magnitude(columns)).all(axis=0)
        candidates, columns = np.array(candidates, int)[usable].tolist(), columns[:, usable]
        if not candidates:
            return False
        signal = columns.middle / _lengths(columns.radius + 1e-15 * magnitude(columns))
        signal -= self._columns.middle[:, self.basis] / self._sizes @ (self._solver @ signal)
        order, ratios = _pivots(signal)
        for count in dict.fromkeys(int((ratios > 10.0**digits).sum()) for digits in range(15)):
            if count and self._prove(self.basis + [candidates[k] for k in order[:count]]):
                return True
        return False

    def _prove(self, basis: list[int]) -> bool:
        columns = self._columns[:, basis]
        if len(basis) > columns.shape[0]:
            return False
        sizes = nearest_power_of_two(_lengths(magnitude(columns)))
        scaled = columns * (1 / sizes)
        orthogonal, triangle = np.linalg.qr(scaled.middle)
        if not triangle.diagonal().all():
            return False
        solver = np.linalg.solve(triangle, orthogonal.T)
        defect = magnitude(np.eye(len(basis)) - solver @ scaled)
        if not (rounded_up(defect.sum(axis=1), len(basis)) < 0.5).all():
            return False
        self.basis, self._solver, self._sizes = basis, solver, sizes
        vars(self).pop("_basis_directions", None)
        self.doubtful = sorted(set(self.doubtful) - set(basis))
        return True

    def correction(self, images: Array) -> Matrix:
        """The combinations of the basis whose images are nearest to these."""
        return self._basis_directions @ (self._solver @ images / self._sizes[:, None])

    def uncertainty(self, images: Enclosure) -> Array:
        """Bounds on the combinations of the basis that have these images."""
        largest = 2 * magnitude(self._solver @ images).max(axis=0, initial=0)
        reach = magnitude(self._basis_directions) @ (1 / self._sizes)
        return rounded_up(np.outer(reach, largest), self._width)

    def sharpen(self, multiply: Product) -> None:
        """Refine the doubtful directions. `multiply` applies the matrix in the working precision."""
        moving = [k for k in self.doubtful if not 0 < self._reach[k] < _NOTHING]
        while moving:
            self._refine(multiply, np.array(moving))
            moving = [k for k in self.doubtful if is_nonzero(self._columns[:, k]).any()]
            if not (self._admit(moving) or (moving and self._renew_basis(multiply) and self._admit(moving))):
                return
            self.refined += [k for k in moving if k not in self.doubtful]
            moving = [k for k in moving if k in self.doubtful]

    def _renew_basis(self, multiply: Product) -> bool:
        """Replace rough images, whose radii may leave no room in the proof for one more column."""
        if not self.basis:
            return False
        images, rough = Enclosure.of(multiply(self._basis_directions)), self._columns[:, self.basis]
        self._store(self.basis, images)
        if self._prove(self.basis):
            return True
        self._store(self.basis, rough)
        return False

    def _store(self, columns: Array | list[int], images: Enclosure) -> None:
        self._columns.middle[:, columns], self._columns.radius[:, columns] = images.middle, images.radius

    def reach(self, directions: Matrix) -> Array:
        """Bound the entries of each direction's image, as if nothing cancelled."""
        return self._reach @ magnitude(directions)

    def _refine(self, multiply: Product, active: Array) -> None:
        sharp = None  # the images of the active directions
        for _ in range(_STEPS):
            if not len(active):
                return
            before = self.directions[:, active]
            moved = self.directions[:, active] = centre(
                before - self.correction(self._columns.middle[:, active])
            )
            reach = self.reach(moved)
            if sharp is None:
                sharp = multiply(moved)
            else:
                step = moved - before
                with balls(_bits_for(np.max(self.reach(step) / reach))):
                    change = multiply(step)
                sharp = sharp + change
            # The directions are rounded, so their images come no nearer to zero than this.
            images = levelled(sharp, 2.0 ** (8 - flint.ctx.prec) * reach)
            self._store(active, images)
            removable = self._columns.middle[:, self.basis] / self._sizes @ (self._solver @ images.middle)
            settled = _lengths(removable) < _lengths(images.middle) / 2
            unfinished = is_nonzero(images).any(axis=0) & ~settled
            active, sharp = active[unfinished], sharp[:, unfinished]

    @property
    def doubts_vanish(self) -> bool:
        """Whether the image of every doubtful direction may be zero."""
        images = self._columns[:, self.doubtful]
        return bool(np.isfinite(images.radius).all() and not is_nonzero(images).any())

    @property
    def residuals(self) -> Array:
        """For each direction, this bounds the entries of its image."""
        return np.asarray(magnitude(self._columns).max(axis=0, initial=0))

    @property
    def smallest(self) -> float:
        """A lower bound on the largest entry of the image of a unit vector in the basis's span."""
        unit = np.ones((self._solver.shape[1], 1))
        return float(1 / self.uncertainty(Enclosure(0 * unit, unit)).max()) if self.basis else 0.0

    def null_vectors(self) -> Matrix:
        """Balls that hold the null vectors, if there is one for each doubtful direction."""
        return widened(self.directions[:, self.doubtful], self.uncertainty(self._columns[:, self.doubtful]))
