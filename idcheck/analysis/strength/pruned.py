"""The strength of identification at orders 2 and 3: Whittle's, on the pruned mean and spectrum."""

from __future__ import annotations

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.local_dsge.higher_null_space import PrunedNullSpace
from idcheck.analysis.strength.whittle_information import SINGULAR, mean_root, quadrature, ranked, whitened
from idcheck.models.dsge.higher_order.spectrum import Pruned
from idcheck.results.check import Strength

_FREQUENCIES = 20
_NOT_GAUSSIAN = "these standard errors treat the data as Gaussian, which the pruned solution is not"


def ranking(space: PrunedNullSpace, sample_size: int, unidentified: list[str]) -> Strength:
    frequencies, weights = quadrature(space.solution.doubles.system.A, sample_size, _FREQUENCIES)
    points, means = np.exp(-1j * frequencies)[:, None], np.eye(len(space.model.observed))[space.samples.means]
    slopes, shifts = [], []
    for rules in space.doubles.partials():
        pruned = Pruned(rules)
        spectra = [pruned.spectrum(z) for z in points]
        slopes.append(np.stack([each.slopes for each in spectra], axis=1))
        shifts.append(pruned.mean.slopes @ means.T)
    whitening, singular = whitened(_square_root(np.array([each.value for each in spectra])))
    changes = whitening @ np.concatenate(slopes) @ whitening.conj().swapaxes(1, 2)
    changes = (changes.real + changes.imag) * np.sqrt(weights * sample_size / 2)[:, None, None]
    of_means = np.linalg.solve(
        mean_root(whitening, means, frequencies, weights, sample_size).T, np.vstack(shifts).T
    )
    return ranked(
        np.hstack([changes.reshape(len(changes), -1), of_means.T]),
        {name: float(space.solution.values[name]) for name in space.names},
        sample_size,
        unidentified=unidentified,
        held=[space.names[index] for index in space.free],
        notes=[_NOT_GAUSSIAN, SINGULAR] if singular else [_NOT_GAUSSIAN],
    )


def _square_root(spectra: Array) -> Array:
    """Factor each spectrum. An eigenvalue that doubles cannot resolve is taken as zero."""
    sizes = np.sqrt(abs(spectra.diagonal(axis1=1, axis2=2)))
    sizes = np.where(sizes > 1e-13 * sizes.max(), sizes, 1)
    values, vectors = np.linalg.eigh(spectra / sizes[:, :, None] / sizes[:, None, :])
    return sizes[:, :, None] * vectors * np.sqrt(np.where(values > 1e-12, values, 0))[:, None, :]
