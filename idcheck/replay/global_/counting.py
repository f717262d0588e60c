"""All the structures, complex ones too, that share the reduced form of a fresh point, by elimination."""

from __future__ import annotations

import random
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from sympy.polys.rings import PolyRing

from idcheck.replay.algebra.numbers import Matrix, Number, Numbers, scaled
from idcheck.replay.global_.ideals import Polynomials
from idcheck.replay.global_.invertibility import is_kept_invertible
from idcheck.replay.global_.roots import are_alike
from idcheck.replay.jacobians import Point, leading_matrix
from idcheck.replay.matrices import Model
from idcheck.replay.roles import (
    is_turned,
)
from idcheck.replay.structure import Structure


@dataclass(frozen=True)
class Unique:
    """What is the same in every structure that fits a point of one branch, up to signs and labels."""

    shocks: frozenset[int] = frozenset()
    parameters: frozenset[str] = frozenset()
    whole: bool = False
    apart: frozenset[int] = frozenset()  # the shocks that cannot even change places
    pinned: frozenset[str] = frozenset()  # the parameters that no change of signs or labels can harm
    lag_is_known: bool = True  # whether a D-SVAR's G, or a stated beta, is unique
    harmed: frozenset[str] = frozenset()  # the parameters that such a change gives another size
    unjudged: frozenset[str] = frozenset()  # the parameters for which that could not be decided


class Rotated:
    """The twins of a VAR. The unknowns are an orthogonal Q, and the symbols that are not alone in a cell.

    The shocks in `apart` are known to mix with no other.
    """

    def __init__(self, model: Model, point: Point, apart: Collection[int]) -> None:
        self.model, self.base, size = model, Structure(model, point.numbers, point.values), len(model.shocks)
        self.leading = leading_matrix(model) or ("G" if "G" in model.patterns else None)
        others = (pattern for name, pattern in model.patterns.items() if name != self.leading)
        alone = {cell.name for pattern in others for _, _, cell in pattern if model.is_free(cell)}
        self.tied = [
            name for name in dict.fromkeys([*model.parameters, *model.occurrences]) if name not in alone
        ]
        entries = [(i, j) for i, j in np.ndindex(size, size) if i == j or not (i in apart or j in apart)]
        self.numbers = numbers = Polynomials(model, point, self.tied, len(entries) + 1)
        self.stated, self.rotation = numbers.structure, numbers.zeros(size, size)
        for entry, unknown in zip(entries, numbers.extra):
            self.rotation[entry] = unknown
        self.basis = numbers.basis(self._equations())
        determinant = numbers.one
        if self.leading in ("A", "B"):
            *_, (_, determinant) = numbers.characteristic(self.stated[self.leading])
        self.basis = numbers.basis([numbers.extra[-1] * self.basis.remainder(determinant) - 1], self.basis)

    def _equations(self) -> Iterator[Number]:
        model, rotation, identity = self.model, self.rotation, self.numbers.identity(len(self.rotation))
        yield from (*(rotation.T @ rotation - identity).flat, *(rotation @ rotation.T - identity).flat)
        yield from map(self.stated.evaluate, model.equalities)
        for name, moved in self._moved():
            yield from (moved[i, j] - self.stated[name][i, j] for i, j, _ in model.restricted(name))
        if self.leading == "G":
            first, second = map(self.numbers.lifted, self.base.autoregression().values())
            yield from ((self.stated["G"] - first) @ self.stated["G"] - second).flat

    def _moved(self) -> Iterator[tuple[str, Matrix]]:
        """What the reduced form makes of each matrix, given Q and the leading one."""
        base, lifted, rotation = self.base, self.numbers.lifted, self.rotation
        turned = [name for name in self.model.patterns if is_turned(name) and name != "B"]
        yield from ((name, lifted(base[name]) @ rotation) for name in turned)
        impact = lifted(base.impact) @ rotation
        inverse = rotation.T @ lifted(base.numbers.inverse(base.impact))
        lags = {lag: lifted(matrix) for lag, matrix in base.autoregression().items()}
        if self.model.needs.roots:
            yield "R", inverse @ (lags[1] - self.stated["G"]) @ impact
            return
        scale = self.stated["B"] @ inverse if self.leading == "B" else self.stated["A"]
        yield ("A", scale) if self.leading == "B" else ("B", scale @ impact)
        yield from ((f"A{lag}", scale @ matrix) for lag, matrix in lags.items())

    def coordinates(self) -> dict[str, Number]:
        """The symbols that differ among the solutions, in terms of the unknowns."""
        patterns = self.model.patterns
        cells = ((cell, moved[i, j]) for name, moved in self._moved() for i, j, cell in patterns[name])
        return {cell.name: value for cell, value in cells if cell.is_Symbol} | self.numbers.symbols

    def unique(self, generic: bool) -> Unique:
        """A shock is unique if its column of Q has a single entry."""
        numbers, rotation, shocks = self.numbers, self.rotation, range(len(self.rotation))

        def vanishes(polynomial: Number) -> bool:
            return numbers.vanishes(polynomial, self.basis)

        def keeps_its_kind(j: int) -> bool:
            return all(k == j or vanishes(rotation[k, j]) or are_alike(self.model, j, k) for k in shocks)

        single = [j for j in shocks if all(vanishes(a * b) for a, b in combinations(rotation[:, j], 2))]
        kept = frozenset(single if generic and len(single) == len(shocks) else filter(keeps_its_kind, single))
        pinned = numbers.pinned(self.basis)
        lag = (self.stated["G"] - numbers.lifted(self.base["G"])).flat if self.leading == "G" else ()
        if len(kept) < len(shocks) or not all(map(vanishes, lag)):
            return Unique(kept, pinned, pinned=pinned)
        still = numbers.basis((rotation - numbers.identity(len(rotation))).flat, self.basis)
        gaps = (
            (name, x - numbers.ring(numbers.point.values[name])) for name, x in self.coordinates().items()
        )
        whole = numbers.pinned(still) >= set(self.tied)
        parameters = frozenset(name for name, gap in gaps if whole or numbers.vanishes(gap, still))
        return Unique(kept, parameters | _noise(self.model), whole, pinned=pinned)


class Factorised:
    """The twins of a model that is no VAR, with H(z) = N(z)/d(z) and d(z) = det(I − zA).

    If no root of d cancels in the spectrum, a stable twin has the same d, and the same N(z) N(1/z)'.
    """

    def __init__(self, model: Model, point: Point, generator: random.Random) -> None:
        self.model, self.generator = model, generator
        self.numbers = numbers = Polynomials(model, point, model.coordinates)
        base = Structure(model, point.numbers, point.values)
        self.top, bottom = fraction(numbers, system(numbers.structure))
        self.known, poles = fraction(numbers, [numbers.lifted(matrix) for matrix in system(base)])
        degrees = [max(k for k, entry in enumerate(each) if entry) for each in (bottom, poles)]
        self.shows_poles = degrees[0] == degrees[1] and self._is_reduced(poles)
        numbers.afford(self.top.flat)
        gaps = [_products(self.top, lag) - _products(self.known, lag) for lag in range(len(bottom))]
        if is_kept_invertible(model):
            gaps.append(_products(self.top[:1], 0) - _products(self.known[:1], 0))
        ties = numbers.structure.equations().values()
        self.basis = numbers.basis([*ties, *(a - b for a, b in zip(bottom, poles)), *np.stack(gaps).flat])

    def _mixed(self, polynomials: Matrix) -> list[Number]:
        """One random combination of the rows."""
        weights = self.numbers.zeros(1, len(polynomials))
        for k in range(len(polynomials)):
            weights[0, k] = self.numbers.number(self.generator.getrandbits(60))
        return list((weights @ polynomials)[0])

    def _is_reduced(self, poles: list[Number]) -> bool:
        """Whether each root of d is a pole of a random combination of the spectrum's entries."""
        ahead = [_products(self.known, lag) for lag in range(len(poles))]
        laurent = np.stack([*(matrix.T for matrix in ahead[:0:-1]), *ahead])
        ring = PolyRing("z", self.numbers.ring.domain)
        numerator, denominator = (
            ring.from_list([entry.LC for entry in reversed(each)])
            for each in (self._mixed(laurent.reshape(len(laurent), -1).T), poles)
        )
        while numerator:
            numerator, denominator = denominator.rem(numerator), numerator
        return denominator.degree() == 0

    def _is_among(self, own: Number, known: list[Number]) -> bool:
        """Whether it always equals one of these, up to its sign."""
        product = self.numbers.one
        for other in known:
            self.numbers.afford([own, product])
            product = self.basis.remainder(product * self.basis.remainder(own * own - other * other))
        return self.numbers.vanishes(product, self.basis)

    def unique(self, generic: bool) -> Unique:
        """Each shock's responses are summed up in one random combination of its column of N."""
        numbers, count = self.numbers, len(self.model.shocks)
        if not self.shows_poles:
            return Unique()
        both = np.concatenate([self.top[:, :, :count], self.known[:, :, :count]], axis=2)
        summaries = self._mixed(both.reshape(-1, 2 * count))
        own, known = summaries[:count], summaries[count:]
        shocks = frozenset(j for j in range(count) if self._is_among(own[j], [known[j]]))
        if generic and len(shocks) < count and all(self._is_among(each, known) for each in own):
            shocks = frozenset(range(count))
        pinned = numbers.pinned(self.basis)
        if len(shocks) < count:
            return Unique(shocks, pinned, pinned=pinned)
        still = numbers.pinned(numbers.basis((a - b for a, b in zip(own, known)), self.basis))
        still |= _noise(self.model)
        return Unique(shocks, still, still >= set(self.model.parameters), pinned=pinned)


def _noise(model: Model) -> frozenset[str]:
    """The instruments' own errors, which are known up to their signs once every shock is."""
    return frozenset(model.patterns["P"].symbols if model.instruments else ())


def fraction(numbers: Numbers, matrices: list[Matrix]) -> tuple[Matrix, list[Number]]:
    """Return the coefficients of N and of d in H(z) = N(z)/d(z), from A, B, C and D."""
    a, b, c, d = matrices
    top, bottom = [d], [numbers.one]
    for adjugate, coefficient in numbers.characteristic(a):
        top.append(scaled(d, coefficient) + c @ adjugate @ b)
        bottom.append(coefficient)
    return np.stack(top), bottom


def system(structure: Structure) -> list[Matrix]:
    """A, B, C and D, with the instruments as further observables and their noise as further shocks."""
    a, b, c, d = structure.state_space
    zeros, extra = structure.numbers.zeros, len(structure.model.instruments)
    loading, reading = np.hstack([b, zeros(len(a), extra)]), np.vstack([c, zeros(extra, len(a))])
    return [a, loading, reading, structure.with_instruments(d)]


def _products(top: Matrix, lag: int) -> Matrix:
    """The coefficient of that power of z in N(z) N(1/z)'."""
    terms = [later @ earlier.T for later, earlier in zip(top[lag:], top)]
    return sum(terms[1:], terms[0])
