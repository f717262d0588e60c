"""The further moments of an SVAR with regimes or cumulants, and their rows in the `rotation` form."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from idcheck.replay.algebra.calculus import changes, solve, values_of
from idcheck.replay.algebra.numbers import Matrix, Number
from idcheck.replay.structure import Structure

Entries = Iterator[tuple[str, Number]]


def _lower(name: str, labels: list[str], matrix: Matrix) -> Entries:
    return ((f"{name}[{labels[i]},{labels[j]}]", matrix[i, j]) for i, j in np.ndindex(matrix.shape) if j <= i)


def _own_lags(structure: Structure) -> Entries:
    for regime in structure.model.later:
        pattern = structure.model.patterns.get(f"{regime}.Pi")
        if pattern:
            yield from zip(pattern.labels(), structure[pattern.name].flat)


def further_moments(structure: Structure) -> Entries:
    """Each later regime's covariance and own lags, and each regime's fourth cumulant."""
    model = structure.model
    for regime in model.later:
        yield from _lower(
            f"{regime}.Sigma", [*model.variables, *model.instruments], structure.covariance(regime)
        )
    yield from _own_lags(structure)
    tailed = [model.shocks.index(name) for name in model.non_gaussian]
    if not tailed:
        return
    for regime in model.regimes:
        name, impact = model.name_in(regime, "cumulants"), structure.impact_in(regime)[:, tailed]
        for k, (a, b, c, d) in enumerate(combinations_with_replacement(impact, 4), 1):
            yield f"{name} {k}", (a * b * c * d) @ structure[name][0, tailed]


def later_effects(structure: Structure) -> Iterator[Matrix]:
    """Matrices whose columns move when those of a later regime's C √Λ do."""
    for regime in structure.model.later:
        impact, variances = structure.impact_in(regime), structure.variances(regime)
        yield impact * variances + impact * values_of(variances)


def later_columns(structure: Structure) -> Iterator[Matrix]:
    """Columns that determine those of C √Λ up to their own signs, and change sign with the first regime's."""
    size = range(len(structure.model.variables))
    weights = np.array([structure.numbers.number(1009 + 97 * i**3) for i in size], object)
    for regime in structure.model.later:
        own = structure.impact_in(regime)
        yield own * (structure.variances(regime) * (weights @ own) * (weights @ structure.impact))


def own_turn(structure: Structure, regime: str) -> Matrix:
    """X, on values of zero, where a regime's impact C changes by C X."""
    model, numbers = structure.model, structure.numbers
    loading = structure[model.name_in(regime, "B")]
    moved = changes(numbers, loading)
    if "A" in model.patterns:
        left = structure[model.name_in(regime, "A")]
        moved = moved - changes(numbers, left) @ solve(numbers, values_of(left), values_of(loading))
    return numbers.inverse(values_of(loading)) @ moved


def along_rotation(structure: Structure, turns: dict[str, Matrix]) -> Entries:
    """The further moments, in the shocks' coordinates, as each regime's C becomes C (I + X)."""
    model, shocks = structure.model, structure.model.shocks
    for regime in model.later:
        turn, variances = turns[regime], structure.variances(regime)
        cells = model.patterns[f"{regime}.variances"].cells[0]
        weighted = turn * values_of(variances)
        for i, j in zip(*np.tril_indices(len(shocks))):
            if i == j or cells[i] != cells[j] or model.breaks(regime):
                change = weighted[i, j] + weighted[j, i]
                yield f"{regime}.Sigma[{shocks[i]},{shocks[j]}]", change + variances[j] if i == j else change
        if model.instruments:
            relevance, noise = structure[model.name_in(regime, "Phi")], structure[f"{regime}.P"]
            cross = relevance * variances + values_of(relevance) @ weighted.T
            for i, j in np.ndindex(cross.shape):
                yield f"{regime}.Phi[{model.instruments[i]},{shocks[j]}]", cross[i, j]
            yield from _lower(
                f"{regime}.P", model.instruments, relevance * variances @ relevance.T + noise @ noise.T
            )
    if model.non_gaussian:
        for regime in model.regimes:
            yield from _turned_cumulants(structure, model.name_in(regime, "cumulants"), turns[regime])
    yield from _own_lags(structure)
    for name, link in structure.later_links():
        yield from zip(model.patterns[name].labels(), link.flat)


def _turned_cumulants(structure: Structure, name: str, turn: Matrix) -> Entries:
    shocks, cumulants = structure.model.shocks, structure[name][0]
    weighted = turn * values_of(cumulants)
    for column in map(shocks.index, structure.model.non_gaussian):
        for row, shock in enumerate(shocks):
            change = weighted[row, column]
            if row == column:
                change = change * structure.numbers.number(4) + cumulants[column]
            yield f"{name}[{shock},{shocks[column]}]", change
