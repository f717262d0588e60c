"""Starting points for the likelihood of an SVAR with regimes, and the highest peaks that they reach."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, permutations

import numpy as np
from scipy.linalg import eigh, polar

from idcheck.algebra.fields import Array
from idcheck.analysis.branches.interior import guess
from idcheck.analysis.rotations.labels import harmed
from idcheck.analysis.rotations.regimes import nearest
from idcheck.estimation import reduced as var
from idcheck.estimation.minimiser import NO_VALUE, minimise
from idcheck.estimation.regime_labels import RegimeLabels
from idcheck.estimation.regime_likelihood import (
    Peak,
    Regression,
    Step,
    climb,
    matrices_at,
)
from idcheck.models.pattern import is_response
from idcheck.models.regimes import RegimeSVAR

_ORDERS = 24  # of the shocks that diagonalise two covariances
_ROTATIONS = 12
_APART = 40  # starts at which each regime that breaks has a rotation of its own
_CLIMBED = 8
_BEHIND = 6.0  # the shortfall, beyond the least, from which a start is still followed
_TIED = 1e-5  # of the log-likelihood


def _diagonalising(
    covariances: Sequence[Array], generator: np.random.Generator, count: int
) -> Iterator[Array]:
    """Yield impacts C with C C' the first covariance. The first ones make a mix of the others diagonal."""
    size, root = len(covariances[0]), np.linalg.cholesky(covariances[0])
    mix = sum(each * generator.uniform(1, 2) for each in covariances[1:])
    impact = covariances[0] @ eigh(mix, covariances[0])[1]
    if count == size:
        orders = permutations(range(size)) if size <= 4 else (generator.permutation(size) for _ in range(6))
        yield from (impact[:, order] for order in islice(orders, _ORDERS))
        yield root
    for _ in range(_ROTATIONS):
        yield root @ np.linalg.qr(generator.normal(size=(count, count)))[0][:size]


def _impacts(
    model: RegimeSVAR, covariances: Sequence[Array], generator: np.random.Generator
) -> Iterator[list[Array]]:
    """Yield an impact for each regime. One that breaks starts near the first regime's, and then anywhere.

    No search can carry a matrix's determinant through zero, so near starts alone miss whole regions.
    """
    size, count = len(model.variables), len(model.shocks)
    roots = [np.linalg.cholesky(covariance) for covariance in covariances]
    breaks = [model.breaks(regime) for regime in model.regimes]
    for first in _diagonalising(covariances, generator, count):
        near = [root @ polar(np.linalg.solve(root, first))[0] for root in roots]
        yield [own if has_break else first for own, has_break in zip(near, breaks)]
    if not any(breaks):
        return
    for _ in range(_APART):
        far = [root @ _rotation(generator, count)[:size] for root in roots]
        yield [own if has_break else far[0] for own, has_break in zip(far, breaks)]


def _rotation(generator: np.random.Generator, size: int) -> Array:
    """Uniform on the orthogonal matrices, with either determinant."""
    return np.asarray(polar(generator.normal(size=(size, size)))[0])


def _starts(
    model: RegimeSVAR, regression: Regression, vector: Array, generator: np.random.Generator
) -> Iterator[Array]:
    whole, size = regression.covariances(vector), len(model.variables)
    covariances, names = [each[:size, :size] for each in whole], model.system.coordinates
    arbitrary = guess(model, random.Random(0), wild=False)
    plain = np.array([arbitrary[name] for name in names])
    if model.values:
        yield np.array([float(model.values.get(name, x)) for name, x in zip(names, plain)])
    modelled = (
        var.split(regression.lags(vector) @ np.kron(model.lag_weights(model.lags), np.eye(size)))
        if model.lag_patterns
        else []
    )
    for impacts in _impacts(model, covariances, generator):
        first, inverse = impacts[0], np.linalg.pinv(impacts[0])
        others = dict(zip(model.lag_patterns.values(), modelled))
        for regime, impact, covariance, joint in zip(model.regimes, impacts, covariances, whole):
            if regime in model.later:
                spread = np.diag(inverse @ covariance @ inverse.T) / np.diag(inverse @ first)
                others[f"{regime}.variances"] = (
                    np.ones((1, len(spread))) if model.breaks(regime) else spread[None]
                )
            if model.instruments:
                slopes = np.linalg.solve(covariance, joint[:size, size:]).T
                others.setdefault(model.name_in(regime, "Phi"), slopes @ impact)
                others[model.name_in(regime, "P")] = np.linalg.cholesky(joint)[size:, size:]
        with suppress(*NO_VALUE):
            x = nearest(model, plain, impacts, others)
            responses = {
                name: model.response(matrices_at(model, x), name).value
                for name in filter(is_response, model.patterns)
            }
            yield nearest(model, x, impacts, others | responses) if responses else x


def peaks(
    model: RegimeSVAR, regression: Regression, vector: Array, generator: np.random.Generator
) -> list[Peak]:
    """Return the highest points found from the unrestricted coefficients, the preferred one first."""
    step = Step(model, regression, vector, regression.covariances(vector))
    tried = (
        minimise(step.function, start, evaluations=80)
        for start in _starts(model, regression, vector, generator)
    )
    minima = sorted(filter(None, tried), key=lambda minimum: minimum.cost)
    labels, distinct = RegimeLabels(model), list[Array]()
    for minimum in minima:
        is_near = minimum.cost < minima[0].cost + _BEHIND and len(distinct) < _CLIMBED
        if is_near and all(harmed(other, minimum.point).any() for other in distinct):
            distinct.append(minimum.point)
    found = []
    for x in distinct:
        with suppress(*NO_VALUE):
            peak = climb(model, regression, x, vector, 1e-10)
            if peak:
                found.append(peak)
    highest = max((peak.log_likelihood for peak in found), default=0.0)
    best = [
        replace(peak, point=labels.arranged(peak.point))
        for peak in found
        if peak.log_likelihood > highest - _TIED
    ]
    best.sort(key=lambda peak: labels.score(peak.point))
    return [peak for peak in best if labels.score(peak.point)[0] == labels.score(best[0].point)[0]]
