"""Replaying one certificate of rank: its point, minor and null vectors, and then fresh points.

A deficiency is always confirmed at fresh points, so that a special point cannot pass for a generic one. They
are two, each modulo a new 62-bit prime, or for a model that is not rational one nearby, at 45 and at 90
digits. With up to 150 symbols, the rotation form must also agree with the Jacobian of the reduced form.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy

from idcheck import limits
from idcheck.replay.algebra.elimination import Echelon, Row
from idcheck.replay.algebra.numbers import Exact
from idcheck.replay.bounds import CLAIM, Bound, Bounds, null_fault, row_labels
from idcheck.replay.claims import Fact, Facts, Ledger
from idcheck.replay.jacobians import (
    METHODS,
    Jacobian,
    Motion,
    Point,
    jacobian,
    methods_at,
    motion,
    null_space,
)
from idcheck.replay.matrices import Model
from idcheck.replay.points import (
    OBEYS,
    Chart,
    fault,
    lies_in,
    number_system,
    read_point,
    tangent_space,
    unpinned,
)
from idcheck.replay.saved import Saved
from idcheck.results.check import Verdict, weakest
from idcheck.wording import counted, listed

_MINOR = "the minor is not zero"
_NULL = "the null vectors are null"
_PART = "the certificate covers a whole branch of the model"
_CLASSICAL = "rotations are all that the data cannot see"
_MOST_COLUMNS, _MOST_REAL_COLUMNS = 2_500, 500
_CROSS_CHECKED = 150  # coordinates


@dataclass(frozen=True)
class Setting:
    """`model` is the result's own, on whose shocks and parameters every certificate reports."""

    model: Model
    generator: random.Random


class Rank:
    """The rank of `subject`'s Jacobian at almost every point of one branch, with `pins` held."""

    def __init__(
        self,
        setting: Setting,
        whole: Model,
        certificate: Saved,
        ledger: Ledger,
        pins: Mapping[str, sympy.Expr] | None = None,
    ) -> None:
        self.model, self.generator = setting.model, setting.generator
        self.certificate, self.ledger = certificate, ledger
        self.subject = Model(certificate["branch"]["model"], whole) if certificate["branch"] else whole
        self.method = certificate["method"].choice(METHODS)
        self.whole, self.pins = whole, pins or {}
        self.is_thin = False  # whether it has fewer dimensions than complex numbers would allow
        self._require_small()
        self.point = self._point(self.pins)
        matrix = self._jacobian()
        self.rank = self._minor(matrix)
        self.deficiency = self._null_vectors(matrix)
        self.chart = Chart.read(certificate["chart"], self.subject, self.model.cell_names, self.point, ledger)
        count = 2 if self.deficiency and self.point.numbers.exact else 1
        self.fresh = [self.chart.draw(self.generator, may_round=not self.deficiency) for _ in range(count)]
        self._covers(whole, self.pins)
        self.seen = self._generic_motion()
        self._cross_check()

    def _require_small(self) -> None:
        size = (
            len(self.subject.shocks) ** 2 // 2 if self.method == "rotation" else len(self.subject.coordinates)
        )
        most = _MOST_REAL_COLUMNS if self.certificate["bits"] else _MOST_COLUMNS
        if max(size, len(self.certificate["columns"].texts())) > most:
            raise self.ledger.skip(
                _MINOR, f"the Jacobian has more than the {most:,} columns that are replayed"
            )

    def _point(self, pins: Mapping[str, sympy.Expr]) -> Point:
        numbers = number_system(self.certificate, self.ledger)
        point = read_point(self.certificate["point"], self.subject, numbers, self.ledger)
        problem = fault(self.subject, point) or unpinned(point, pins)
        if problem:
            raise self.ledger.refute(OBEYS, problem)
        exact = "modulo a prime" if isinstance(numbers, Exact) and numbers.modulus else "in rationals"
        where = exact if numbers.exact else "numerically"
        self.ledger.confirm(OBEYS, f"its patterns, equalities, responses and inverses, {where}")
        return point

    def _jacobian(self) -> Jacobian:
        columns = self.certificate["columns"].names(10**6)
        applies = self.method in methods_at(self.subject, self.point)
        self.ledger.require(applies, _MINOR, f"the method '{self.method}' is not valid at this point")
        frequencies = [z.rational(100) for z in self.certificate["frequencies"]]
        if len(frequencies) > 4 * limits.VARIABLES + 2 or 0 in frequencies:
            raise self.certificate["frequencies"].damaged("has a zero, or too many numbers")
        matrix = jacobian(self.subject, self.point, self.method, frequencies)
        differing = sorted(set(columns) ^ set(matrix.columns))
        self.ledger.require(not differing, _MINOR, f"the model's Jacobian differs in {listed(differing, 4)}")
        return matrix

    def _minor(self, matrix: Jacobian) -> int:
        saved, numbers, require = self.certificate["minor"], self.point.numbers, self.ledger.require
        rows, columns = row_labels(saved["rows"], self.certificate["links"]), saved["columns"].names()
        rank = self.certificate["rank"].count()
        require(len(rows) == len(columns) == rank, _MINOR, f"it is not of order {rank}, the stated rank")
        unknown = sorted({*rows} - matrix.rows.keys() | {*columns} - {*matrix.columns})
        require(not unknown, _MINOR, f"the Jacobian has no row or column {listed(unknown, 4)}")
        block, position = numbers.zeros(rank, rank), {name: k for k, name in enumerate(columns)}
        for i, label in enumerate(rows):
            for column in matrix.rows[label].keys() & position.keys():
                block[i, position[column]] = matrix.rows[label][column]
        value = numbers.determinant(block)
        require(value, _MINOR, "it is zero")
        require(not value - numbers.number(saved["value"].rational(10**6)), _MINOR, "it has another value")
        self.ledger.confirm(
            _MINOR, f"a determinant of order {rank} in the {self.method} form has the stated value"
        )
        return rank

    def _null_vectors(self, matrix: Jacobian) -> int:
        number, deficiency = self.point.numbers.number, len(matrix.columns) - self.rank
        saved = list(self.certificate["null_vectors"])
        self.ledger.require(
            len(saved) == deficiency, _NULL, f"the rank calls for {deficiency}, not {len(saved)}"
        )
        vectors = [
            {name: number(entry.rational(10**6)) for name, entry in vector.items()} for vector in saved
        ]
        problem = null_fault(matrix, vectors)
        if problem:
            raise self.ledger.refute(_NULL, problem)
        if vectors:
            self.ledger.confirm(
                _NULL, f"the Jacobian has {counted(deficiency, 'independent one')} at the point"
            )
        return deficiency

    def _covers(self, whole: Model, pins: Mapping[str, sympy.Expr]) -> None:
        """A rank that is low on a thin part of the model says nothing of the rest."""
        fresh, require, branch = self.fresh[0], self.ledger.require, self.certificate["branch"]
        require(not unpinned(fresh, pins), _PART, "its chart leaves the given values")
        if self.subject is not self.model:
            require(lies_in(self.model, self.subject, fresh), _PART, "its points are not the model's")
        if self.subject is whole and set(self.chart.given) <= set(pins):
            return  # every coordinate is free, or is determined by an equation
        if whole is not self.model:
            require(lies_in(whole, self.subject, fresh), _PART, "its points are not the model's")
        dimension, least = tangent_space(whole, fresh, pins)
        sizes = (
            f"it has {counted(self.chart.dimension, 'dimension')}, and the model's tangent space {dimension}"
        )
        if dimension == self.chart.dimension:
            self.ledger.confirm(_PART, sizes)
        elif self.chart.dimension < least and (pins or (branch and branch["real_zeros"])):
            self.is_thin = True
        else:
            require(self.chart.dimension >= least, _PART, sizes)
            self.ledger.skip(_PART, f"{sizes}, since the restrictions are singular there", deciding=False)

    def targets(self, matrix: Jacobian) -> Iterator[tuple[str, Row]]:
        own = set(matrix.model.coordinates)
        for name in self.model.parameters:
            self.ledger.require(name in own or name in self.chart.solved, _PART, f"it says nothing of {name}")
            yield name, matrix.change(sympy.Symbol(name) if name in own else self.chart.solved[name])

    def motion_at(self, point: Point, method: str | None = None) -> Motion:
        method = method or methods_at(self.subject, point)[0]
        return motion(*null_space(self.subject, point, method, self.generator), self.targets)

    def _generic_motion(self) -> Motion:
        if not self.deficiency:
            return Motion(0, frozenset(), frozenset())
        seen = min(
            map(self.motion_at, self.fresh), key=lambda m: (m.deficiency, -len(m.shocks | m.parameters))
        )
        rank = self.rank + self.deficiency - seen.deficiency
        self.ledger.require(rank == self.rank, CLAIM, f"it is {rank} at a fresh point, and not {self.rank}")
        return seen

    def _cross_check(self) -> None:
        """The theory behind the rotation form, against the Jacobian of the reduced form."""
        if self.method != "rotation" or len(self.subject.coordinates) > _CROSS_CHECKED:
            return
        classical = self.motion_at(self.fresh[0], "moments")
        spare = self.subject.spare
        agrees = Motion(classical.deficiency - spare, classical.shocks, classical.groups) == self.seen
        self.ledger.require(agrees, _CLASSICAL, "the Jacobian of the reduced form has another null space")
        self.ledger.confirm(_CLASSICAL, "the Jacobian of the reduced form gives the same verdicts")

    def has_spare_equality(self) -> bool:
        """A rounded point is near an exact one only if the equalities have independent slopes."""
        if self.point.numbers.exact:
            return False
        matrix = Jacobian(self.subject, self.point, None)
        slopes = [matrix.change(zero) for zero in self.subject.equalities]
        return Echelon(self.point.numbers.merit, slopes).rank < len(slopes)

    @cached_property
    def bound(self) -> Bound:
        if not self.deficiency:
            if self.has_spare_equality():
                how = "the Jacobian has full rank at a point that obeys the equalities only numerically"
                return Bound("numerical", how, frozenset(), frozenset())
            everything = frozenset(self.model.shocks), frozenset(self.model.parameters)
            return Bound("proof", "the Jacobian has full rank at the point", *everything)
        bounds = Bounds(self.subject, self.method, self.fresh, self.seen, self.targets, self.ledger)
        return bounds.replay(self.certificate)

    def facts(self) -> Facts:
        """The verdicts at generic points of the branch."""
        bound = self.bound
        moving = Fact("not_identified", bound.evidence, "a null vector moves it", bound.unproved)
        seen = weakest(bound.evidence, "probabilistic" if self.point.numbers.exact else "numerical")
        proved = Fact("identified", "proof", "no null vector can move it")
        still = Fact("identified", seen, "no null vector moves it at fresh points", bound.unproved)

        def judged(names: list[str], moved: frozenset[str], proven: frozenset[str]) -> dict[str, Fact]:
            staying = {name: proved if name in proven else still for name in names}
            return staying | {name: moving for name in names if name in moved}

        verdict: Verdict = "not_identified" if self.deficiency else "identified"
        how = "the rank falls short at every point" if self.deficiency else bound.how
        return Facts(
            Fact(verdict, bound.evidence, how, bound.unproved),
            judged(self.model.shocks, self.seen.shocks, bound.shocks),
            judged(self.model.parameters, self.seen.parameters, bound.parameters),
        )
