"""How precisely a sample would determine the parameters of a state-space model.

The information in T observations is Whittle's, T/(4 pi) times the integral of tr(S^-1 dS S^-1 dS), plus
that in the sample mean. The matrix is kept as a square root: its own condition
number would put a weak parameter beyond doubles long before its standard error is. These figures
decide no verdict.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.algebra.state_space import UNIT_ROOT, LinearSystem, Transfer
from idcheck.errors import InputError
from idcheck.results.check import ParameterStrength, Strength

_WORK = 2e9  # multiplications, beyond which the traces are estimated from random vectors
_FEW_OBSERVABLES = 7  # so few leave nothing to save
_FREQUENCIES, _SKETCHED_FREQUENCIES = 128, 64
_BLOCK = 8  # frequencies whose intermediate products fit in the processor's cache
_NOISE = 0.01  # added to a singular spectrum, relative to each observable's amplitude
_RESOLVED = 1e-14
SINGULAR = (
    "the observables are stochastically singular, so each was given a measurement error of "
    f"{_NOISE:.0%} of its amplitude"
)


def ranking(
    system: LinearSystem,
    tangents: Iterable[LinearSystem],
    values: Mapping[str, float],
    sample_size: int,
    *,
    means: Array | None = None,
    unidentified: Collection[str] = (),
    held: Collection[str] = (),
) -> Strength:
    """The parameters by standard error relative to their value, weakest first, in JSON types.

    `system` is A, B, C, D and the mean. `tangents` gives their derivatives by the parameters in `values`,
    stacked first, in one batch or several. `means` has the observables' weights in each mean that counts.
    Holding the parameters in `held` must identify the rest, and changes no standard error outside
    `unidentified`.
    """
    notes = []
    if means is None:
        means = np.zeros((0, len(system.D)))
    with np.errstate(all="ignore"):
        information = _Information(system, len(values), sample_size, means)
        root = np.vstack([information.root(each) for each in tangents])
    if information.probes is not None:
        notes.append("the model is large, so these standard errors are estimates, good to about a tenth")
    if information.singular:
        notes.append(SINGULAR)
    return ranked(root, values, sample_size, unidentified, held, notes)


def ranked(
    root: Array,
    values: Mapping[str, float],
    sample_size: int,
    unidentified: Collection[str],
    held: Collection[str],
    notes: list[str],
) -> Strength:
    """The same from a square root of the information matrix, which has a row for each parameter."""
    with np.errstate(all="ignore"):
        errors, beyond = _standard_errors(root[[name not in held for name in values]].T)
    names = [name for name in values if name not in held]
    rows = [
        _row(name, values[name], float(error), bool(at_least))
        for name, error, at_least in zip(names, errors, beyond)
        if name not in unidentified
    ]
    rows.sort(key=lambda row: -(row["relative_error"] or row["standard_error"]))
    lost = [name for name in values if name in unidentified]
    return {"sample_size": sample_size, "parameters": rows, "unidentified": lost, "notes": notes}


def _row(name: str, value: float, error: float, at_least: bool) -> ParameterStrength:
    return {
        "name": name,
        "value": value,
        "standard_error": error,
        "relative_error": error / abs(value) if value else None,
        "weak": error > (abs(value) or 1),
        "at_least": at_least,
    }


def quadrature(transition: Array, sample_size: int, count: int) -> tuple[Array, Array]:
    """Frequencies in (0, pi), and weights that add up to 1.

    Half of them are spread evenly. The others are spread geometrically, down to the peak of the most
    persistent root; none is 0, where a unit root has a pole.
    """
    if sample_size < 2:
        raise InputError(f"a sample of {sample_size} is too short", "give a sample size of at least 2")
    distances = abs(1 - np.linalg.eigvals(transition))
    peak = distances[distances > UNIT_ROOT].min(initial=min(0.1, 1 / sample_size))
    span = np.arcsinh(np.pi / peak)
    fine = np.linspace(0, span, 20_000)
    position = (fine / span + peak * np.sinh(fine) / np.pi) / 2
    frequencies = peak * np.sinh(np.interp((np.arange(count) + 0.5) / count, position, fine))
    weights = 1 / (1 / np.pi + 1 / (span * np.hypot(frequencies, peak)))
    return frequencies, weights / weights.sum()


class _Information:
    """The information matrix as the inner products of one vector for each parameter."""

    def __init__(self, system: LinearSystem, count: int, sample_size: int, means: Array) -> None:
        A, (observed, shocks) = system.A, system.D.shape
        each_vector = count * (len(A) + observed) * (len(A) + shocks + count)
        exact = _FREQUENCIES * observed * each_vector <= _WORK or observed <= _FEW_OBSERVABLES
        frequencies, weights = quadrature(A, sample_size, _FREQUENCIES if exact else _SKETCHED_FREQUENCIES)
        stack = len(frequencies), 1, 1
        transfer = Transfer(system, np.exp(-1j * frequencies))
        response, (left, right) = transfer.value, transfer.factors()
        whitening, self.singular = whitened(response)
        # The whitened spectrum W S W* moves by left [dA dB; dC dD] right, and its adjoint.
        self._left = whitening @ left
        self._right = (
            right @ _adjoint(whitening @ response) * np.sqrt(weights * sample_size / 2).reshape(stack)
        )
        # Vectors of random phases U have E[UU*] = I, so |XU| estimates |X| (Hutchinson 1990).
        width = int(np.clip(_WORK / (len(frequencies) * each_vector + 1), 1, observed))
        self.probes = None if exact else _random_phases(len(frequencies), observed, width) / np.sqrt(width)
        self._means = means
        self._mean_root = mean_root(whitening, means, frequencies, weights, sample_size)

    def root(self, tangent: LinearSystem) -> Array:
        """A row for each parameter of the batch."""
        change = tangent.block()
        slopes = self._whole(change) if self.probes is None else self._sketched(change, self.probes)
        shifts = np.linalg.solve(self._mean_root.T, self._means @ tangent.mean.T).T
        return np.hstack([np.moveaxis(slopes, -1, 0).reshape(len(change), -1), shifts])

    def _whole(self, change: Array) -> Array:
        blocks = (slice(start, start + _BLOCK) for start in range(0, len(self._left), _BLOCK))
        half = np.concatenate([_sandwich(self._left[each], change, self._right[each]) for each in blocks])
        slopes = half + half.conj().swapaxes(1, 2)
        # A symmetric and a skew matrix are orthogonal, so their sum keeps all inner products.
        return slopes.real + slopes.imag

    def _sketched(self, change: Array, probes: Array) -> Array:
        slopes = _sandwich(self._left, change, self._right @ probes)
        slopes += _sandwich(_adjoint(self._right), change.swapaxes(1, 2), _adjoint(self._left) @ probes)
        return np.concatenate([slopes.real, slopes.imag])


def _random_phases(*shape: int) -> Array:
    return np.exp(2j * np.pi * np.random.default_rng(0).random(shape))


def mean_root(whitening: Array, means: Array, frequencies: Array, weights: Array, size: int) -> Array:
    """A triangular root of the variance of the means of a sample of this size.

    That is S under Fejér's kernel, here without its ripples. S(0)/T would be zero for the growth rate of a
    stationary variable.
    """
    shares = weights / (4 * np.sin(frequencies / 2) ** 2 + size**-2)
    shares /= shares.sum()
    spectrum = means @ np.linalg.inv(whitening) * np.sqrt(shares / size)[:, None, None]
    return _triangle(np.hstack([*spectrum.real, *spectrum.imag]).T)


def _sandwich(left: Array, change: Array, right: Array) -> Array:
    """left X right, by frequency, row, column and X; in few and large products."""
    (bands, _, width), (count, height, _) = right.shape, change.shape
    flat = np.ascontiguousarray(right.swapaxes(0, 1)).reshape(-1, bands * width)
    inner = (change @ flat.view(float)).view(complex).reshape(count, height, bands, width)
    inner = inner.transpose(2, 1, 3, 0).reshape(bands, height, width * count)
    return (left @ inner).reshape(bands, -1, width, count)


def _triangle(matrix: Array) -> Array:
    return np.asarray(np.linalg.qr(matrix, "r"))


def _adjoint(stack: Array) -> Array:
    return stack.conj().swapaxes(-1, -2)


def whitened(response: Array) -> tuple[Array, bool]:
    """For each frequency a matrix W with W S W* = I."""
    amplitudes = np.linalg.norm(response, axis=2)
    amplitudes = np.where(amplitudes > 1e-13 * amplitudes.max(), amplitudes, 1)
    left, sizes, _ = np.linalg.svd(response / amplitudes[:, :, None])
    sizes = np.pad(sizes, ((0, 0), (0, left.shape[1] - sizes.shape[1])))
    singular = bool(sizes[:, -1].max() < 1e-10)
    sizes = np.hypot(sizes, _NOISE if singular else _RESOLVED)
    return _adjoint(left) / sizes[:, :, None] / amplitudes[:, None, :], singular


def _standard_errors(root: Array) -> tuple[Array, Array]:
    """The roots of the inverse's diagonal, and which of them are only lower bounds."""
    root = _triangle(np.vstack([root, np.zeros((root.shape[1],) * 2)]))
    lengths = np.maximum(np.linalg.norm(root, axis=0), 1e-150)
    _, sizes, directions = np.linalg.svd(root / lengths)
    unresolved = sizes < _RESOLVED
    beyond = np.linalg.norm(directions[unresolved], axis=0) > 1e-6
    directions[np.ix_(unresolved, ~beyond)] = 0
    return np.linalg.norm(directions / np.maximum(sizes, _RESOLVED)[:, None], axis=0) / lengths, beyond
