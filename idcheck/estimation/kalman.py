"""The exact Gaussian likelihood of a state-space model, by the Kalman filter.

The filter is written here because it runs all the derivatives at once, as complex steps, and stops
updating its gain once that has settled. One pass of a library's filter for each parameter costs
several times as much.

With unit roots the data are Xδ + u, where δ is the unknown start of the integrated states and u has a
variance Ω. The likelihood is the diffuse one of Durbin and Koopman, the limit as the variance of δ
grows: δ is estimated by generalised least squares, and log |X'Ω⁻¹X| is added to −2 log L. That term
depends on the units of δ, which must not move with the parameters. So log |X'X| is taken off again, for
the rows of X that belong to the anchors. It is a constant if those rows are known.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import FLOATS, Array
from idcheck.algebra.state_space import UNIT_ROOT, spectral_radius, stationary_variance
from idcheck.estimation.criteria import IMAGINARY, constant
from idcheck.estimation.unit_roots import Split, UnitRoots, paths, require_not_explosive

_SETTLED = 1e-11  # the relative change at which the states' variance counts as constant
_FORGOTTEN = 1e-60  # the weight of a distant period; far below a complex step, so that slopes stay exact
_FLOOR = 40.0  # added to each log-variance in standard units, to keep the criterion positive
_WIDE = 1e4  # the first variance along δ, over that of a shock's effect
_NEGLIGIBLE = 1e-8


def first_variance(split: Split) -> Array:
    """Return the states' first variance: that of the stationary distribution, for those that have one.

    The likelihood is the same whatever variance u has along δ. A wide one keeps the first forecast
    variances regular, and leaves the periods that δ uses up out of the information matrix.
    """
    (a, b, c, d), directions = split
    count = len(directions)
    transition, loading = a[:, count:, count:], b[:, count:]
    require_not_explosive(transition[0].real)
    damping = (1 - UNIT_ROOT) / max(1 - UNIT_ROOT, spectral_radius(transition[0].real))
    stationary = stationary_variance(transition * damping, loading @ loading.mT)
    effect = max(abs(d[0]).max(), abs(c[0] @ b[0]).max()) or 1.0
    variance = np.zeros_like(a)
    variance[:, :count, :count] = _WIDE * effect**2 * directions @ directions.T
    variance[:, count:, count:] = stationary
    return variance


def _gains(split: Split, present: Array) -> tuple[Array, Array]:
    """The gains and the innovations' variances until they settle, which they cannot before the last gap.

    A missing value has no gain, and counts as an independent zero of variance one.
    """
    gaps = np.flatnonzero(~present.all(axis=1))
    last_gap = gaps[-1] if len(gaps) else -1
    a, b, c, d = split.system
    size, variance = a.shape[-1], first_variance(split)
    step, loading = np.concatenate([a, c], axis=1), np.concatenate([b, d], axis=1)
    noise, scale, gains, variances = loading @ loading.mT, abs(b @ b.mT).max(), [], []
    for t in range(len(present)):
        joint = step @ variance @ step.mT + noise
        if t <= last_gap:
            absent = size + np.flatnonzero(~present[t])
            joint[:, absent] = joint[:, :, absent] = 0
            joint[:, absent, absent] = 1
        variances.append(joint[:, size:, size:])
        gains.append(np.linalg.solve(variances[-1], joint[:, size:, :size]).mT)
        before, variance = variance, joint[:, :size, :size] - gains[-1] @ joint[:, size:, :size]
        variance = (variance + variance.mT) / 2
        if t > last_gap and t % 4 == 3 and abs(variance - before).max() <= _SETTLED * scale:
            break
    return np.array(gains), np.array(variances)


def innovations(split: Split, series: Array) -> tuple[Array, Array]:
    """The forecast errors by model and period, and their variances up to the period in which those settle.

    The errors of the data at δ = 0 come first, and then their change with each entry of δ. With a settled
    gain the recursion is summed by doubling.
    """
    (a, _, c, _), directions = split
    present, series = ~np.isnan(series), np.nan_to_num(series)
    gains, variances = _gains(split, present)
    closed, count = (a - gains @ c).mT, len(gains)
    shape = (1 + directions.shape[1], len(a), len(series) + 1, a.shape[-1])
    states = np.zeros(shape, gains.dtype)  # as known before each period
    states[0, :, 1 : count + 1] = (gains @ series[:count, None, :, None])[..., 0].swapaxes(0, 1)
    states[0, :, count + 1 :] = series[count:] @ gains[-1].mT
    states[1:, :, 0, : len(directions)] = directions.T[:, None]
    for t in range(count):
        states[:, :, t + 1, None] += states[:, :, t, None] @ closed[t]
    settled, power, span = states[:, :, count:], closed[-1], 1
    while span < settled.shape[2] and abs(power).max() > _FORGOTTEN:
        settled[:, :, span:] += settled[:, :, :-span] @ power
        power, span = power @ power, 2 * span
    errors = -states[:, :, :-1] @ c.mT
    errors[0] += series
    return errors * present, variances.swapaxes(0, 1)


def _volume(columns: Array) -> tuple[float, Array, Array]:
    """Return log |M'M|, its slopes and an orthonormal basis, given a stack of complex steps from M."""
    basis, triangle = np.linalg.qr(columns[0].real)
    slopes = 2 * np.tensordot(columns.imag / IMAGINARY, np.linalg.solve(triangle, basis.T).T, 2)
    return 2 * float(np.log(abs(np.diag(triangle))).sum()), slopes, basis


def _scale_curvature(system: Sequence[Array], gradient: Array) -> Array:
    """What half the Hessian has beyond the information, for each parameter that only scales some shocks.

    The likelihood depends on the square of such a scale s, which adds the gradient over s to the Hessian.
    Where the best s is zero that is all the curvature there is, and scoring stalls without it.
    """
    a, b, c, d = system
    curvature = np.zeros(len(gradient))
    for k, loading in enumerate(np.concatenate([b, d], axis=1)):
        slope = loading.imag / IMAGINARY
        size = np.sum(slope**2)
        scale = np.sum(loading.real * slope) / size if size else 0.0
        dynamics = max(abs(part[k].imag).max(initial=0) for part in (a, c)) / IMAGINARY
        mixed = abs((loading.real - scale * slope) @ slope.T).max()
        if scale and dynamics <= _NEGLIGIBLE * size**0.5 and mixed <= _NEGLIGIBLE * abs(scale) * size:
            curvature[k] = max(0.0, gradient[k] / (2 * scale))
    return curvature


class Likelihood:
    """Called with A, B, C and D, it gives residuals whose squares sum to −2 log L plus a constant.

    The first residual carries the value and the gradient. The others are zero, with slopes whose cross
    product is the information matrix. Least squares on them is Fisher scoring.
    """

    def __init__(self, series: Array, width: int, roots: UnitRoots) -> None:
        """`width` is the number of parameters."""
        self.units, self.width, self.roots = np.nanstd(series, axis=0), width, roots
        self.series = series / self.units

    def _stacks(self, system: Sequence[Dual], count: int) -> list[Array]:
        """Put the system in standard units, with a complex step along each of `count` directions."""
        stacks = []
        for part, units in zip(system, (1, 1, self.units[:, None], self.units[:, None])):
            slopes = np.zeros((count, 1, 1)) if part.slopes is None else part.slopes
            stacks.append((part.value + 1j * IMAGINARY * slopes if count else part.value[None]) / units)
        return stacks

    def _anchored(self, split: Split) -> Array:
        """The anchors' rows of X."""
        (a, _, c, _), directions = split
        count, anchors = len(directions), list(self.roots.anchors)
        effects = paths(a[:, :count, :count], c[:, anchors, :count], len(self.series)) @ directions
        return effects.reshape(len(a), -1, self.roots.seen)

    def __call__(self, system: Sequence[Dual]) -> Dual:
        count = max((len(part.slopes) for part in system if part.slopes is not None), default=0)
        stacks = self._stacks(system, count)
        if self.roots.count:
            require_not_explosive(stacks[0][0].real)
        split = self.roots.split(stacks)
        errors, variances = innovations(split, self.series)
        periods = np.minimum(np.arange(len(self.series)), variances.shape[1] - 1)
        roots = np.linalg.inv(np.linalg.cholesky(variances[0].real))
        inverse = roots[periods]
        # By model, then period and variable together, with a column for the data and for each entry of δ.
        columns = (inverse @ errors.transpose(1, 2, 3, 0)).reshape(len(variances), self.series.size, -1)
        errors, regressors = columns[..., 0], columns[..., 1:]
        diffuse, d_diffuse, basis = 0.0, np.zeros(len(errors)), np.zeros((self.series.size, 0))
        if self.roots.seen:
            volume, d_volume, basis = _volume(regressors)
            units, d_units, _ = _volume(self._anchored(split))
            diffuse, d_diffuse = volume - units, d_volume - d_units
            start = np.linalg.solve(basis.T @ regressors[0].real, basis.T @ errors[0].real)
            errors = errors - regressors @ start
        standard = errors[0].real
        logs = -2 * np.log(np.diagonal(inverse, axis1=1, axis2=2))
        value = np.zeros(1 + self.width)
        value[0] = np.sqrt(standard @ standard + np.sum(logs + _FLOOR) + diffuse)
        if not count:
            return constant(value)
        d_errors = errors.imag / IMAGINARY
        d_errors -= d_errors @ basis @ basis.T
        d_variances = roots @ (variances.imag / IMAGINARY) @ roots.mT
        explained = np.column_stack([standard, basis]).reshape(*self.series.shape, -1)
        surprise = np.add.reduceat(np.eye(len(self.units)) - explained @ explained.mT, np.arange(len(roots)))
        gradient = 2 * d_errors @ standard + np.tensordot(d_variances, surprise, 3) + d_diffuse
        weighted = d_variances * np.sqrt(np.bincount(periods) / 2)[:, None, None]
        root = np.hstack([d_errors, weighted.reshape(count, -1)])
        square = np.linalg.qr(np.vstack([root.T, np.diag(_scale_curvature(stacks, gradient) ** 0.5)]), "r")
        return Dual(FLOATS, value, np.vstack([gradient / (2 * value[0]), square]).T)
