"""The search for a twin: a second admissible point with the reduced form of a first one.

Where the model fails locally, a null direction is followed. Distant twins are sought by multi-start.
Doubles only propose; a twin counts once it has been sharpened and its restrictions checked in balls.
It must also survive a small random move of the first point, so that it is no accident of round numbers.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress, islice

import numpy as np

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.fields import Array
from idcheck.analysis.global_.search.fibre import Fibre, Method
from idcheck.analysis.rotations.labels import harmed
from idcheck.results.check import Structure

_VISIBLE = 1e-5  # the relative difference at which two sharpened points are reported to differ
_FAR = 0.45  # the relative change at which a walk along a null direction ends
_STARTS = 36  # at each of the first two points, and half as many at the others
_STRIDES = [0.2 / 3**k for k in range(6)]  # of a walk, each tried if the one before fails
_MOST_TWINS = 4
_MOST_REJECTED = 6  # candidates that fail in high precision
_CONFIRMATION = 3e6  # work for each candidate, beside the search's own budget


@dataclass(frozen=True)
class Twin:
    point: Structure
    twin: Structure
    method: Method
    shocks: frozenset[int]  # those whose responses differ by more than a sign or a label
    parameters: frozenset[str]  # those that differ by more than a sign or a label could explain
    relabelled: bool  # whether some shock has the other sign, or another's place


@dataclass
class Search:
    """The search ends once a twin moves one of the `wanted` shocks, or with any twin if none is wanted."""

    deficiency: int
    wanted: frozenset[int]
    undecided: frozenset[int]  # shocks that further twins of the same point could settle
    twins: list[Twin] = field(default_factory=list)
    points: int = 0
    starts: int = 0
    rejected: int = 0
    inadmissible: int = 0  # solutions that break a sign, a bound or stability
    generator: random.Random = field(default_factory=lambda: random.Random(0))

    @property
    def moved(self) -> frozenset[int]:
        return frozenset().union(*(twin.shocks for twin in self.twins))

    @property
    def succeeded(self) -> bool:
        return bool(self.wanted & self.moved if self.wanted else self.twins)

    @property
    def best(self) -> Twin:
        return max(self.twins, key=lambda twin: (len(twin.shocks & self.wanted), bool(twin.shocks)))

    def run(self, fibres: Iterable[Fibre]) -> None:
        with suppress(BudgetSpent), np.errstate(all="ignore"):
            for fibre in fibres:
                self.points += 1
                with suppress(ArithmeticError, np.linalg.LinAlgError):  # the next point may be tamer
                    self._examine(fibre)
                if self.succeeded or self.rejected >= _MOST_REJECTED:
                    break

    def _examine(self, fibre: Fibre) -> None:
        nullity = fibre.nullity(fibre.origin) if self.deficiency else 0
        if nullity > self.deficiency and self.points == 1:
            return  # a calibration is often special, with null directions that lead nowhere
        spare = min(self.deficiency, nullity)
        for _ in range(3):
            if self.twins or not spare:
                break
            end = walk(fibre, fibre.origin, spare, self.generator)
            if end is not None:
                self._consider(fibre, end)
        guesses = islice(fibre.guesses(self.generator), _STARTS if self.points <= 2 else _STARTS // 2)
        while not self._finished():
            guess = next(guesses, None)
            if guess is None:
                break
            self.starts += 1
            found = fibre.solve(guess)
            if found is not None and self._is_news(fibre, found):
                # The signs of the shocks may be all that makes it a twin.
                arranged = fibre.arranged(found)
                self._consider(fibre, arranged if self._is_news(fibre, arranged) else found)

    def _finished(self) -> bool:
        enough = len(self.twins) >= _MOST_TWINS or self.undecided <= self.moved
        return (self.succeeded and enough) or self.rejected >= _MOST_REJECTED

    def _is_news(self, fibre: Fibre, x: Array) -> bool:
        moved = differences(fibre, x)
        return moved is not None and (not self.twins or bool(moved & self.undecided - self.moved))

    def _consider(self, fibre: Fibre, x: Array) -> None:
        if not self._is_news(fibre, x):
            return
        if not fibre.admits(x):
            self.inadmissible += 1
            return
        budget, fibre.budget = fibre.budget, Budget(max(_CONFIRMATION, 30 * fibre.work))
        twin = None
        with suppress(ArithmeticError, np.linalg.LinAlgError, BudgetSpent):
            twin = self._confirmed(fibre, x)
        fibre.budget = budget
        if twin:
            self.twins.append(twin)
        else:
            self.rejected += 1
        budget.spend(100 * fibre.work)

    def _confirmed(self, fibre: Fibre, x: Array) -> Twin | None:
        other = fibre.nearby(self.generator)
        if other:
            there = other.solve(x)
            if there is None or differences(other, there) is None:
                return None
        sharp = fibre.sharpened(x)
        if not sharp:
            return None
        shocks = differences(fibre, np.array([float(value) for value in sharp[0]]))
        found = None if shocks is None else fibre.confirmed(*sharp)
        if shocks is None or not found:
            return None
        point, twin = fibre.structure(fibre.first), fibre.structure(found.point)
        same, opposite = _matches(fibre, x)
        relabelled = not same.diagonal().all()
        if relabelled and (same | opposite).any(axis=0).all():
            before, after = (np.array(list(each.parameters.values())) for each in (point, twin))
            parameters = frozenset(compress(point.parameters, harmed(before, after)))
        elif _is_relabelled(fibre, x, shocks):
            parameters = frozenset()
        else:
            parameters = _changed(point, twin, signs=not shocks)
        return Twin(point, twin, found.method, shocks, parameters, relabelled)


def _matches(fibre: Fibre, x: Array) -> tuple[Array, Array]:
    """Whether each column of the origin's responses is each column of those at x, and is its negative."""
    first, second = fibre.responses(fibre.origin)[:, :, None], fibre.responses(x)[:, None, :]
    room = _VISIBLE * np.maximum(abs(first).max(axis=0), 1e-6 * abs(first).max())
    return abs(first - second).max(axis=0) <= room, abs(first + second).max(axis=0) <= room


def differences(fibre: Fibre, x: Array) -> frozenset[int] | None:
    """The shocks that differ from the origin's, or None if x is that up to harmless signs and labels."""
    same, opposite = _matches(fibre, x)
    if not (same | opposite).any(axis=0).all():
        kept = (same | opposite) & fibre.interchangeable
        return frozenset(np.flatnonzero(~kept.any(axis=0)).tolist())
    if same.diagonal().all():
        return frozenset() if (abs(x - fibre.origin) > 100 * _VISIBLE * fibre.sizes).any() else None
    if not harmed(fibre.parameters(fibre.origin), fibre.parameters(x)).any():
        return None
    return fibre.exchanged((same | opposite).argmax(axis=0).tolist())


def _is_relabelled(fibre: Fibre, x: Array, moved: frozenset[int]) -> bool:
    """Whether some shock has merely taken another's place, so that parameters cannot be compared."""
    kept = np.logical_or(*_matches(fibre, x)).diagonal()
    return any(not own and j not in moved for j, own in enumerate(kept))


def _changed(point: Structure, twin: Structure, signs: bool) -> frozenset[str]:
    def differs(first: float, second: float) -> bool:
        gap = abs(first - second) if signs else abs(abs(first) - abs(second))
        return gap > 1e-9 * max(abs(first), abs(second))

    return frozenset(
        name for name, value in point.parameters.items() if differs(value, twin.parameters[name])
    )


def _null_directions(fibre: Fibre, x: Array, count: int) -> Array:
    """Orthonormal rows, in units of the unknowns' sizes."""
    jacobian = fibre.charged(x)[1] * fibre.sizes
    fibre.budget.spend(4 * fibre.work)
    return np.linalg.svd(jacobian, full_matrices=jacobian.shape[0] < len(x))[2][-count:]


def walk(fibre: Fibre, start: Array, deficiency: int, generator: random.Random) -> Array | None:
    """Predictor-corrector continuation along a random null direction, as far as it stays admissible."""
    x, sizes = start, fibre.sizes
    heading: Sequence[float] | Array = [generator.gauss(0, 1) for _ in x]
    with suppress(ArithmeticError, np.linalg.LinAlgError):
        for _ in range(8):
            null = _null_directions(fibre, x, deficiency)
            heading = null.T @ (null @ heading)
            step = heading / abs(heading).max() * sizes
            sides = (1, -1) if x is start else (1,)
            trials = (side * stride for stride in _STRIDES for side in sides)
            for stride in trials:
                found = fibre.solve(fibre.tidied(x + stride * step), steps=15)
                if (
                    found is not None
                    and (abs(found - x) / sizes).max() > abs(stride) / 4
                    and fibre.admits(found)
                ):
                    break
            else:
                break
            x, heading = found, heading * np.sign(stride)
            if (abs(x - start) / sizes).max() > _FAR or (abs(stride) < 0.02 and len(sides) == 1):
                break
    return None if x is start else x
