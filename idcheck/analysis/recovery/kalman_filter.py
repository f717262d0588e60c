"""The steady-state Kalman filter of x_t = A x_{t-1} + B e_t, y_t = C x_{t-1} + D e_t, in doubles.

Riccati solvers fail on what is common here: a singular D or innovation covariance, and zeros on the
unit circle. Newton's method on the gain (Hewer 1971) does not, for every step is itself a stable
filter with a smaller error than the last. Covariances are kept as square roots, so the measurement
error that makes the gain unique can be far too small to show in any figure.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.algebra.state_space import LinearSystem, impulse_responses, spectral_radius, squarings

_NOISE = 1e-9  # the measurement error, relative to each observable's amplitude
_NEGLIGIBLE = 1e-11
_STEPS = 60


@dataclass(frozen=True)
class Innovations:
    """x̂_t = A x̂_{t-1} + K u_t and y_t = C x̂_{t-1} + u_t."""

    system: LinearSystem  # the given one, in states of the filter's own
    K: Array
    covariance: Array  # of u_t
    r2: Array  # of each shock on u_t

    @property
    def lag_shares(self) -> Array:
        """The share of each innovation's variance that is due to past shocks."""
        variances = np.diag(self.covariance)
        past = np.maximum(variances - (self.system.D**2).sum(axis=1), 0)
        return np.asarray(past / np.where(variances > 0, variances, 1))

    def loadings(self, last: int) -> Array:
        """λ_0 to λ_last of u_t = λ(L) e_t."""
        A, B, C, D, _ = self.system
        return self.system._replace(A=A - self.K @ C, B=B - self.K @ D).responses(last)

    def estimated_responses(self, last: int) -> Array:
        """Return the responses to each shock's projection on u_t, scaled to unit variance."""
        impact = _divided(self.system.D, np.sqrt(self.r2))
        return self.system._replace(B=self.K @ impact, D=impact).responses(last)


def _divided(matrix: Array, sizes: Array) -> Array:
    """Divide, with zeros where a size is zero."""
    return np.divide(matrix, sizes, out=np.zeros_like(matrix), where=sizes > 0)


def innovations(system: LinearSystem) -> Innovations:
    A, B, C, D = (np.asarray(matrix, float) for matrix in system[:4])
    A, B, C, units = _rescaled(A, B, C, D)
    impact = _divided(D, units)
    A, B, C = _minimal(A, B, C)
    error = _error_root(A, B, C, impact)
    gain, basis = _gain(A, B, C, impact, error)
    r2 = (basis[error.shape[1] :][: D.shape[1]] ** 2).sum(axis=1)
    root = np.hstack([C @ error, impact]) * units
    gain = _divided(gain, units.T)
    r2 = np.where(impact.any(axis=0), np.minimum(r2, 1), 0)
    return Innovations(LinearSystem.centred(A, B, C * units, D), gain, root @ root.T, r2)


def _rescaled(A: Array, B: Array, C: Array, D: Array) -> tuple[Array, Array, Array, Array]:
    """A, B and C with states and observables of amplitude 1, and the amplitudes of the observables.

    A response that is only the rounding left by a cancellation must not be blown up: its amplitude is 0.
    """
    damped = A / max(1.0, spectral_radius(A))
    paths = np.hstack(impulse_responses((damped, B, np.eye(len(A)), 0 * B), len(A)))
    sizes = np.linalg.norm(paths, axis=1)
    sizes[sizes <= 1e-14 * (abs(damped) @ sizes)] = 0
    units = np.linalg.norm(np.hstack([D, C @ paths]), axis=1)
    largest = np.maximum(units.max(), abs(C).max(axis=1, initial=0) * sizes.max(initial=0))
    units[units <= np.maximum(1e-13 * (abs(C) @ sizes), 1e-15 * largest)] = 0
    moved = sizes > 0
    A, B, C, sizes = A[np.ix_(moved, moved)], B[moved], C[:, moved], sizes[moved]
    C = _divided(C * sizes, units[:, None])
    return A * sizes / sizes[:, None], B / sizes[:, None], C, units[:, None]


def _invariant_basis(A: Array, block: Array) -> Array:
    """Orthonormal columns that span the block and its images under the powers of A."""
    basis = np.zeros((len(A), 0))
    while block.size and basis.shape[1] < len(A):
        for _ in range(2):  # once leaves too much rounding
            block = block - basis @ (basis.T @ block)
        directions, sizes, _ = np.linalg.svd(block, full_matrices=False)
        new = directions[:, sizes > _NEGLIGIBLE][:, : len(A) - basis.shape[1]]
        basis, block = np.hstack([basis, new]), A @ new
    return basis


def _minimal(A: Array, B: Array, C: Array) -> tuple[Array, Array, Array]:
    """Drop the states that are never moved or never seen: no filter is stable in their unit roots."""
    basis = _invariant_basis(A, B)
    A, B, C = basis.T @ A @ basis, basis.T @ B, C @ basis
    basis = _invariant_basis(A.T, C.T)
    return basis.T @ A @ basis, basis.T @ B, C @ basis


def _compressed(root: Array) -> Array:
    return np.asarray(np.linalg.qr(root.T, "r")).T if root.shape[1] > len(root) else root


def _stationary_root(A: Array, B: Array) -> Array | None:
    """Return L with LL' = A LL' A' + BB', or None if A is not stable, or too nearly unstable for doubles."""
    with np.errstate(all="ignore"):
        powers = [power for power, _ in squarings(A, A.T, _NEGLIGIBLE**2)]
        left_out = powers[-1] @ powers[-1] if powers else A
        if not np.linalg.norm(left_out) < 2 * _NEGLIGIBLE:
            return None
    for power in powers:
        B = _compressed(np.hstack([B, power @ B]))
    return B


def _gain(A: Array, B: Array, C: Array, D: Array, error: Array) -> tuple[Array, Array]:
    """The regression of the state's surprise on u_t, and an orthonormal basis of u_t."""
    basis, triangle = np.linalg.qr(np.hstack([C @ error, D, _NOISE * np.eye(len(C))]).T)
    surprise = np.hstack([A @ error, B])
    return np.linalg.solve(triangle, (surprise @ basis[: surprise.shape[1]]).T).T, basis


def _first_gain(A: Array, C: Array) -> Array:
    """Any gain that makes the filter stable."""
    if spectral_radius(A) < 0.9999:
        return np.zeros(C.T.shape)
    from scipy.linalg import solve_discrete_are

    variance = solve_discrete_are(A.T, C.T, np.eye(len(A)), np.eye(len(C)))
    return np.linalg.solve(C @ variance @ C.T + np.eye(len(C)), C @ variance @ A.T).T


def _error_root(A: Array, B: Array, C: Array, D: Array) -> Array:
    """A square root of the variance of x_t given the observables up to t."""
    gain, best, least = _first_gain(A, C), None, np.inf
    for _ in range(_STEPS):
        error = _stationary_root(A - gain @ C, np.hstack([B - gain @ D, _NOISE * gain]))
        size = np.inf if error is None else float(np.linalg.norm(error))
        if error is None or not size < least:
            break
        best, least, before = error, size, least
        if size > before * (1 - 1e-13):
            break
        gain = _gain(A, B, C, D, error)[0]
    if best is None:
        raise np.linalg.LinAlgError("no stable filter was found")
    return best
