"""Arguments that no rotation is admissible."""

from __future__ import annotations

from math import comb

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations import branch_and_bound, cases, local_search
from idcheck.analysis.rotations.groups import is_sharp, view_from
from idcheck.analysis.rotations.region import Region

_MOST_PRODUCTS = 1300  # unknowns of the linear programme, which is 7 variables
_MOST_SIGNS = 80
_CLEAR = 1e-5  # far above the tolerance of the linear programme


def _in_one_shock(region: Region) -> bool:
    return any(cone.is_empty for cone in region.cones.values())


def is_plainly_empty(region: Region) -> bool:
    """Say whether one shock, one inequality, or a group of shocks in two or three dimensions has no room."""
    if _in_one_shock(region) or region.has_identity:
        return True
    return any(view_from(region, group[0]).is_empty for group in region.groups)


def _in_products(region: Region) -> bool:
    """The product of two signs is not negative. Like Q'Q = QQ' = I, that is linear in products of entries.

    So a linear programme in those products shows, for instance, that two variables which every shock
    moves the same way cannot have a negative covariance.
    """
    size, signs = region.size, region.signs
    cells = size * size
    if comb(cells + 1, 2) > _MOST_PRODUCTS or not 1 < len(signs) <= _MOST_SIGNS or not region.pairs:
        return False
    first, second = np.triu_indices(cells)
    places = np.zeros((cells, cells), int)
    places[first, second] = places[second, first] = np.arange(len(first))
    folding = sparse.csr_array((np.ones(cells**2), (np.arange(cells**2), places.ravel())))

    def products(left: np.ndarray, right: np.ndarray) -> sparse.csr_array:
        return sparse.kron(sparse.csr_array(left), sparse.csr_array(right), format="csr") @ folding

    every = np.eye(size)
    rows = np.vstack([np.kron(every[j], region.own(j)[0]) for j in region.shocks])
    zeros = np.vstack([np.kron(every[j], region.problem.zeros[j]) for j in region.shocks])
    by_cell = places.reshape(size, size, size, size)
    sums = np.concatenate([np.einsum("ikjk->ijk", by_cell), np.einsum("kikj->ijk", by_cell)]).reshape(
        -1, size
    )
    orthogonal = sparse.csr_array((np.ones(sums.size), (np.repeat(np.arange(len(sums)), size), sums.ravel())))
    equalities = sparse.vstack([orthogonal, products(zeros, np.eye(cells))]) if len(zeros) else orthogonal
    positive = products(rows, rows)[np.flatnonzero(np.triu(np.ones((len(rows), len(rows)))))]
    found = linprog(  # the least amount by which some product must be negative
        np.append(np.zeros(len(first)), 1),
        sparse.hstack([-positive, -np.ones((positive.shape[0], 1))]),
        np.zeros(positive.shape[0]),
        sparse.hstack([equalities, np.zeros((equalities.shape[0], 1))]),
        np.concatenate([every.ravel(), every.ravel(), np.zeros(len(zeros) * cells)]),
        [*((0 if i == j else -1, 1) for i, j in zip(first, second)), (0, None)],
    )
    return bool(found.status == 0 and found.fun > _CLEAR)


def inside(region: Region) -> Array | None:
    """Look for a point that obeys every restriction."""
    if is_plainly_empty(region):
        return None
    if region.size > branch_and_bound.MOST_VARIABLES or is_sharp(region):
        return local_search.inside(region)
    point, is_shown_empty = branch_and_bound.BranchAndBound(region, region.shocks[0]).point()
    return None if is_shown_empty else local_search.inside(region, point)


def is_empty(region: Region) -> bool:
    """Say whether a set is shown to be empty, without looking for a point where that is of no help."""
    if is_plainly_empty(region):
        return True
    if is_sharp(region):
        return False
    split = cases.of(region)
    if split is not None and all(map(is_plainly_empty, split)):
        return True
    if region.size > branch_and_bound.MOST_VARIABLES:
        return _in_products(region)
    return branch_and_bound.BranchAndBound(region, region.shocks[0]).point()[1]
