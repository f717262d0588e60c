"""Replaying the proofs that a rank is nowhere higher than at the certificate's point."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy

from idcheck.replay.algebra.budget import TooLarge
from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.algebra.elimination import Echelon, Row, moves
from idcheck.replay.algebra.numbers import Levels
from idcheck.replay.algebra.quotients import Quotients
from idcheck.replay.claims import Ledger
from idcheck.replay.jacobians import Jacobian, Motion, Point, Targets, jacobian
from idcheck.replay.matrices import Model, symbols_of
from idcheck.replay.saved import Saved
from idcheck.replay.structure import Structure
from idcheck.results.check import Evidence
from idcheck.wording import counted

CLAIM = "the rank is nowhere higher"


@dataclass(frozen=True)
class Bound:
    evidence: Evidence
    how: str
    shocks: frozenset[str] = frozenset()  # those that it proves to stay still
    parameters: frozenset[str] = frozenset()
    unproved: bool = False  # some of the proof is too large to replay, or is not in the certificate


@dataclass(frozen=True)
class Bounds:
    """The proofs, for one model whose null space has been seen at fresh points."""

    model: Model
    method: str
    fresh: Sequence[Point]
    seen: Motion
    targets: Targets
    ledger: Ledger

    def replay(self, certificate: Saved) -> Bound:
        saved = certificate["upper_bound"]
        self.ledger.require(saved, CLAIM, "the certificate gives no reason for it")
        kind = saved["kind"].choice(("pattern", "count", "null_vectors", "random_points", "precision"))
        if kind == "pattern":
            bound = self._pattern(saved, certificate["links"])
        elif kind == "count":
            bound = self._count(saved)
        else:
            bound = self._null_vectors(saved) if kind == "null_vectors" else self.at_random()
        self.ledger.confirm(CLAIM, bound.how)
        return bound

    def at_random(self) -> Bound:
        points = counted(len(self.fresh), "fresh random point")
        if self.fresh[0].numbers.exact:
            return Bound("probabilistic", f"it is the same at {points}, each modulo a new 62-bit prime")
        return Bound("numerical", f"it is the same at {points} nearby, at 45 and at 90 digits")

    def _still(self, matrix: Jacobian, stays: Callable[[Row], bool]) -> tuple[frozenset[str], frozenset[str]]:
        shocks = ((name, j) for j, name in enumerate(self.model.shocks) if name not in self.seen.shocks)
        rows = ((name, row) for name, row in self.targets(matrix) if name not in self.seen.parameters)
        return (
            frozenset(name for name, j in shocks if all(map(stays, matrix.shock(j)))),
            frozenset(name for name, row in rows if stays(row)),
        )

    def _pattern(self, saved: Saved, links: Saved) -> Bound:
        """Hall's condition. Each frequency brings its rows again, so with a spectrum there must be none."""
        levels, crowded = Levels(), set(saved["columns"].names())
        anywhere = Point(levels, dict.fromkeys(self.model.coordinates, levels.one))
        matrix = jacobian(self.model, anywhere, self.method, [sympy.Integer(2)])

        def avoids(row: Row) -> bool:
            return not any(entry for column, entry in row.items() if column in crowded)

        held = {label for label, row in matrix.rows.items() if not avoids(row)}
        require = self.ledger.require
        require(crowded <= set(matrix.columns), CLAIM, "it names a column that the Jacobian does not have")
        how = f"{counted(len(crowded), 'column')} with entries in {counted(len(held), 'row')}"
        enough = len(crowded) - len(held) >= self.seen.deficiency and not (held and self.method == "spectrum")
        require(enough, CLAIM, f"{how} do not account for a deficiency of {self.seen.deficiency}")
        require(
            held <= set(row_labels(saved["rows"], links)), CLAIM, "the columns have entries in other rows"
        )
        return Bound("proof", f"the model's zeros leave {how}", *self._still(matrix, avoids))

    def _count(self, saved: Saved) -> Bound:
        model = self.model
        self.ledger.require(
            self.method == "spectrum" and not model.instruments and not model.inputs,
            CLAIM,
            "the count does not apply to this model",
        )
        most = spectrum_dimension(len(model.state_names), len(model.variables), len(model.shocks))
        reached = most == saved["dimension"].count() == len(model.coordinates) - self.seen.deficiency
        how = f"a spectrum of this size has {counted(most, 'free coefficient')}"
        self.ledger.require(reached, CLAIM, f"{how}, which is not the rank")
        return Bound("proof", how)

    def _null_vectors(self, saved: Saved) -> Bound:
        """A wrong vector is caught at a fresh point, so that the budget cannot hide it."""
        cells, require = self.model.cell_names, self.ledger.require
        vectors = [{name: x.expression(cells) for name, x in vector.items()} for vector in saved["vectors"]]
        chart = {name: text.expression(cells) for name, text in saved["chart"].items()}
        frequencies = [z.rational() for z in saved["frequencies"]] if self.method == "spectrum" else []
        used = {s for each in (*vectors, chart) for entry in each.values() for s in symbols_of(entry)}
        free = [name for name in self.model.coordinates if name not in chart]
        known = used <= set(free) and chart.keys() <= set(self.model.coordinates)
        require(
            known and self.fresh[0].numbers.exact, CLAIM, "the symbolic null vectors are not this model's"
        )
        # A slope of the spectrum has a numerator of degree 4s, and each z stands for 1/z too.
        if self.method == "spectrum":
            distinct = {max(z, 1 / z) for z in frequencies if z not in (-1, 0, 1)}
            require(len(distinct) > 2 * len(self.model.state_names), CLAIM, "there are too few frequencies")
        for point in self.fresh:
            self._null_at(point, vectors, chart, frequencies)
        numbers = Quotients(len(free))
        values = dict(zip(free, numbers.symbols))
        evaluate, how = Evaluator(numbers, values), f"the {counted(len(vectors), 'symbolic null vector')}"
        try:
            point = Point(numbers, values | {name: evaluate(entry) for name, entry in chart.items()})
            basis = [{name: evaluate(entry) for name, entry in vector.items()} for vector in vectors]
            matrix = jacobian(self.model, point, self.method, frequencies, set().union(*vectors))

            def stays(row: Row) -> bool:
                return not any(moves(row, vector) for vector in basis)

            require(all(map(stays, matrix.rows.values())), CLAIM, f"{how} are not null identically")
            # The chart holds only what the vectors need, and a target may stay still by the rest of it.
            fresh = self.fresh[0]
            partial = len(chart) < len(Structure(self.model, fresh.numbers, fresh.values).equations())
            shocks, parameters = self._still(matrix, stays)
            return Bound(
                "proof", f"the Jacobian times {how} is zero identically", shocks, parameters, partial
            )
        except TooLarge:
            self.ledger.skip(f"{how} hold identically", "the algebra is too large", deciding=False)
            return Bound("probabilistic", self.at_random().how, unproved=True)

    def _null_at(
        self, point: Point, vectors: list[Row], chart: Row, frequencies: list[sympy.Rational]
    ) -> None:
        evaluate, require = Evaluator(point.numbers, point.values), self.ledger.require
        on_chart = not any(evaluate(entry) - point.values[name] for name, entry in chart.items())
        require(on_chart, CLAIM, "the symbolic null vectors hold on a special part of the model only")
        matrix = jacobian(self.model, point, self.method, frequencies)
        basis = [{name: evaluate(entry) for name, entry in vector.items()} for vector in vectors]
        require(
            len(basis) == self.seen.deficiency, CLAIM, "the symbolic null vectors are too few or too many"
        )
        problem = null_fault(matrix, basis)
        if problem:
            raise self.ledger.refute(CLAIM, f"of the symbolic null vectors, {problem}")


def null_fault(matrix: Jacobian, vectors: Sequence[Row]) -> str | None:
    """Why these are not independent null vectors."""
    for k, vector in enumerate(vectors, 1):
        if not vector.keys() <= set(matrix.columns):
            return f"vector {k} names a column that the Jacobian does not have"
        for label, row in matrix.rows.items():
            if moves(row, vector):
                return f"vector {k} moves {label}"
    return "some are dependent" if Echelon(matrix.numbers.merit, vectors).rank < len(vectors) else None


def row_labels(rows: Saved, links: Saved) -> list[str]:
    """The engine numbers the equations that tie responses to the structure; here they have a cell's name."""
    renamed = {number: cell.text() for number, cell in links.items()} if links else {}
    return [renamed.get(label, label) for label in rows.names()]


def spectrum_dimension(states: int, variables: int, shocks: int) -> int:
    """The entries of an innovations form, less changes of basis and rotations (Komunjer and Ng 2011)."""
    innovations = min(variables, shocks)
    entries = (states + variables) * (states + innovations)
    return entries - states**2 - innovations * (innovations - 1) // 2
