"""The unit roots of a state-space model, whose states start from a diffuse distribution.

A unit root counts only if the model has it at all parameter values. A free root that comes near 1 keeps
its stationary start, since likelihoods with different numbers of diffuse states cannot be compared.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import schur, solve_sylvester

from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import Array, OutOfDomain
from idcheck.algebra.state_space import UNIT_ROOT
from idcheck.estimation.criteria import IMAGINARY
from idcheck.estimation.minimiser import NO_VALUE

_SCATTER = 3e-3  # how far rounding may move a root that is repeated up to five times
_ROUNDING = 1e-14
_UNSEEN = 1e-9  # a loading of this size, beside the largest, is zero


def moduli(transition: Array) -> Array:
    """Return the moduli of the roots, the largest first. A root on the unit circle has exactly 1.

    Rounding scatters a root that is repeated k times by its own kth root. Such a root is known by this:
    halfway from it to the circle, the transition is still singular to rounding.
    """
    roots = np.linalg.eigvals(transition)
    sizes, identity = abs(roots), np.eye(len(transition))
    for k in np.flatnonzero(abs(sizes - 1) < _SCATTER):
        halfway = roots[k] * (1 + 1 / sizes[k]) / 2
        if abs(sizes[k] - 1) <= UNIT_ROOT or np.linalg.cond(transition - halfway * identity) > 1 / _ROUNDING:
            sizes[k] = 1
    return np.sort(sizes)[::-1]


def require_not_explosive(transition: Array) -> None:
    if moduli(transition).max(initial=0) > 1:
        raise OutOfDomain("an explosive root")


def _ordered(transition: Array, count: int) -> tuple[Array, Array]:
    """The real Schur form and its basis, with the `count` roots nearest to the unit circle first."""
    distances = np.append(np.sort(abs(abs(np.linalg.eigvals(transition)) - 1)), np.inf)
    edge = distances[count - 1 : count + 1].mean()
    form, basis, found = schur(transition, sort=lambda x, y: abs(np.hypot(x, y) - 1) < edge)
    if found != count:
        raise OutOfDomain("a free root has joined the unit roots")
    return form, basis


def paths(transition: Array, reading: Array, length: int) -> Array:
    """C, CA, CA², ... by period, for one model or for each of a stack."""
    found, power = reading[..., None, :, :], transition[..., None, :, :]
    while found.shape[-3] < length:
        found, power = np.concatenate([found, found @ power], axis=-3), power @ power
    return found[..., :length, :, :]


class Split(NamedTuple):
    """Stacks of A, B, C and D in a basis whose first states have the unit roots and move none of the rest."""

    system: list[Array]
    directions: Array  # among the first states: columns that move the observables, by about one unit


@dataclass(frozen=True)
class UnitRoots:
    count: int = 0
    seen: int = 0  # how many of them move an observed variable
    anchors: tuple[int, ...] = ()  # the observed variables in whose units their states are measured

    def split(self, system: Sequence[Array]) -> Split:
        """The basis follows each model's complex step, by a Sylvester equation."""
        a, b, c, d = system
        count = self.count
        if not count:
            return Split([a, b, c, d], np.zeros((0, 0)))
        form, basis = _ordered(a[0].real, count)
        a, b, c = basis.T @ a @ basis, basis.T @ b, c @ basis
        tilt, identity = np.zeros_like(a), np.eye(len(form))
        if np.iscomplexobj(a) and count < len(form):
            for own, leak in zip(tilt, a[:, count:, :count].imag / IMAGINARY):
                slope = solve_sylvester(form[count:, count:], -form[:count, :count], -leak)
                own[count:, :count] = 1j * IMAGINARY * slope
        a, b, c = (identity - tilt) @ a @ (identity + tilt), (identity - tilt) @ b, c @ (identity + tilt)
        a[:, count:, :count] = 0
        effects = paths(form[:count, :count], c[0, :, :count].real, count).reshape(-1, count)
        _, sizes, right = np.linalg.svd(effects, full_matrices=False)
        return Split([a, b, c, d], right[: self.seen].T / sizes[: self.seen])


def _at_one_point(system: Sequence[Dual]) -> UnitRoots:
    """The anchors are the variables with known loadings on the unit roots, if they show them all."""
    transition, reading = system[0].value, system[2]
    count = int(np.sum(moduli(transition) == 1))
    if not count:
        return UnitRoots()
    form, basis = _ordered(transition, count)
    sizes = abs(reading.value).max(axis=1, keepdims=True).clip(1e-300)
    effects = paths(form[:count, :count], reading.value / sizes @ basis[:, :count], count)

    def seen_in(variables: Array) -> int:
        return int(np.sum(np.linalg.svdvals(effects[:, variables].reshape(-1, count)) > _UNSEEN))

    every = known = np.arange(len(sizes))
    if reading.slopes is not None:
        known = every[abs(reading.slopes / sizes @ basis[:, :count]).max(axis=(0, 2)) < _UNSEEN]
    anchors = known if seen_in(known) == seen_in(every) else every
    return UnitRoots(count, seen_in(every), tuple(anchors.tolist()))


def nearby(centre: Array) -> Iterator[Array]:
    """Random points that share no coincidence with a calibration, such as a persistence of exactly 1."""
    generator = np.random.default_rng(0)
    for spread in np.repeat([1e-2, 1e-3, 1e-4], 10):
        steps = generator.uniform(0.3, 1, len(centre)) * generator.choice((-1, -1, -1, 1), len(centre))
        yield centre + spread * steps * np.where(centre == 0, -1, centre)


def unit_roots(system: Callable[[Array], Sequence[Dual]], points: Iterable[Array]) -> UnitRoots:
    """Find the unit roots at the first of the points at which A, B, C, D and their slopes have a value."""
    for point in points:
        with suppress(*NO_VALUE):
            return _at_one_point(system(point))
    return UnitRoots()
