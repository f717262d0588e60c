"""What the data show, φ, as a vector of doubles with its exact Jacobian.

For a VAR, φ holds the blocks that the model says are observed. For other models it holds the spectrum on a
grid, and the mean: that needs neither stationarity nor a minimal form.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from idcheck.algebra.fields import FLOATS, Array
from idcheck.algebra.state_space import Transfer
from idcheck.analysis.local_dsge.mean_relations import projection
from idcheck.models.dsge.higher_order.spectrum import Pruned
from idcheck.models.dsge.higher_order.state_space import PrunedMap
from idcheck.models.dsge.solver import Equilibrium
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.parameter_map import Evaluation, ParameterMap, Theta

Blocks = Iterator[tuple[Array, Array]]
"""Parts of φ, each with its derivatives, which have a row for each parameter."""


def moments(mapping: ParameterMap, theta: Theta, slopes: Sequence[str] = ()) -> tuple[Array, Array]:
    """Return φ and its Jacobian by the parameters named in `slopes`."""
    if mapping.formulas and mapping.formulas.is_var:
        blocks = _reduced_form(mapping.formulas, theta, slopes)
    elif isinstance(mapping, PrunedMap):
        blocks = _pruned(mapping, theta, slopes)
    else:
        found = mapping.with_instruments().at(theta, FLOATS, slopes)
        blocks = _spectrum_and_mean(found)
        if isinstance(mapping, Equilibrium):
            blocks = chain(blocks, _of_combinations(mapping, found, theta, slopes))
        if mapping.formulas:
            blocks = chain(blocks, _of_inputs(mapping.formulas, theta, slopes))
    values, changes = zip(*blocks)
    return np.concatenate(values), np.hstack(changes).T


def _reduced_form(model: MatrixModel, theta: Theta, slopes: Sequence[str]) -> Blocks:
    for moment in model.observed(model.matrices(theta, FLOATS, slopes)):
        entries = moment.entries
        yield entries.value, entries.all_slopes(len(slopes))


def _of_inputs(model: MatrixModel, theta: Theta, slopes: Sequence[str]) -> Blocks:
    for matrix in model.input_moments(model.matrices(theta, FLOATS, slopes)):
        yield matrix.value.ravel(), matrix.all_slopes(len(slopes)).reshape(len(slopes), matrix.value.size)


def _spectrum_and_mean(found: Evaluation) -> Blocks:
    """Yield H H* at 2s + 1 frequencies, which determine it for s states (see `enough_frequencies`)."""
    for point in _grid(len(found.system.A)):
        transfer = Transfer(found.system, np.array([point]))
        response = transfer.value[0]
        change = transfer.slopes(found.tangent)[:, 0] @ response.conj().T
        yield _real(response @ response.conj().T), _real(change + change.conj().swapaxes(1, 2))
    means = found.counted_means()
    yield found.system.mean[means], found.tangent.mean[:, means]


def _of_combinations(mapping: Equilibrium, found: Evaluation, theta: Theta, slopes: Sequence[str]) -> Blocks:
    """Yield what stationary combinations show of the means of observables with unit roots."""
    if not mapping.model.use_mean or len(found.counted_means()) == len(mapping.variables):
        return
    projected = projection(mapping, dict(theta), slopes)
    if projected:
        matrix, changes = projected
        yield matrix @ found.system.mean, found.tangent.mean @ matrix + changes @ found.system.mean


def _pruned(mapping: PrunedMap, theta: Theta, slopes: Sequence[str]) -> Blocks:
    """Yield the same for a pruned solution, whose derivatives need no state space."""
    directions = np.eye(len(mapping.names))[:, [mapping.names.index(name) for name in slopes]]
    pruned = Pruned(mapping.perturbation(theta).rules(directions if slopes else None))
    for point in _grid(len(mapping.states)):
        spectrum = pruned.spectrum(np.array([point]))
        yield _real(spectrum.value), _real(spectrum.slopes if slopes else np.zeros((0, *spectrum.shape)))
    if mapping.model.use_mean:
        yield pruned.mean.value, pruned.mean.slopes if slopes else np.zeros((0, *pruned.mean.shape))


def _grid(states: int) -> Array:
    count = 2 * states + 1
    return np.exp(-1j * np.pi * (np.arange(count) + 0.5) / count)


def _real(hermitian: Array) -> Array:
    """Return the lower triangle by columns: its real parts, then the imaginary ones below the diagonal."""
    size, mirrored = hermitian.shape[-1], hermitian.swapaxes(-1, -2)
    parts = mirrored.real[..., *np.triu_indices(size)], mirrored.imag[..., *np.triu_indices(size, 1)]
    return np.concatenate(parts, axis=-1)
