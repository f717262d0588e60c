"""Whether a point obeys a model, and fresh points on the same part of the model's restricted set.

A certificate's chart says which coordinates are free and in what order the others can be solved for.
It is only advice: each point that it leads to is checked against the model, and so is its dimension.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

import sympy

from idcheck.replay.algebra.calculus import Evaluator, Sloped, slopes_of, value_of
from idcheck.replay.algebra.elimination import Echelon, Row
from idcheck.replay.algebra.numbers import Exact, Level, Levels, Number, Numbers, Reals
from idcheck.replay.claims import Ledger
from idcheck.replay.jacobians import Point
from idcheck.replay.matrices import Model, symbols_of
from idcheck.replay.saved import CellNames, Saved
from idcheck.replay.structure import Structure
from idcheck.wording import listed

OBEYS = "the point obeys the model"
_FRESH = "fresh points can be drawn"
_NEGLIGIBLE = sympy.Rational(1, 10**58)  # a saved real has 60 digits, and a zero is saved as its error
_NEWTON_STEPS = 8
_CONSTANT = 0  # the column of an equation's value, beside those of its slopes


def number_system(certificate: Saved, ledger: Ledger) -> Numbers:
    if certificate["bits"]:
        return Reals()
    if certificate["modulus"].value is None:
        return Exact()
    modulus = certificate["modulus"].count(2**63)
    ledger.require(modulus > 2**32 and sympy.isprime(modulus), OBEYS, "the modulus is not a large prime")
    return Exact(modulus)


def read_point(saved: Saved, model: Model, numbers: Numbers, ledger: Ledger, claim: str = OBEYS) -> Point:
    given = {name: value.rational() for name, value in saved.items()}
    missing = [name for name in model.coordinates if name not in given]
    ledger.require(not missing, claim, f"it has no value for {listed(missing, 4)}")
    if not numbers.exact:
        given = {name: value if abs(value) > _NEGLIGIBLE else 0 for name, value in given.items()}
    return Point(numbers, {name: numbers.number(given[name]) for name in model.coordinates})


def fault(model: Model, point: Point) -> str | None:
    """What keeps a point from being a regular point of the model."""
    structure = Structure(model, point.numbers, point.values)
    try:
        for name in model.patterns:
            structure[name]
        for label, residual in structure.equations().items():
            if residual:
                own = label.startswith("equation ")
                return f"{label} fails" if own else f"{label} is not what the structural matrices give"
        for name, matrix in structure.invertible():
            if not point.numbers.determinant(matrix):
                return f"{name} is singular"
    except ArithmeticError:
        return "some cell has no value in its number system"
    return None


def unpinned(point: Point, pins: Mapping[str, sympy.Expr]) -> str | None:
    evaluate = Evaluator(point.numbers, {})
    wrong = [
        name
        for name, value in pins.items()
        if name not in point.values or point.values[name] - evaluate(value)
    ]
    return f"it does not have the given value of {listed(wrong, 4)}" if wrong else None


def _equations(model: Model, numbers: Numbers, point: Callable[[str], Number]) -> dict[str, Number]:
    return Structure(model, numbers, point).equations()


def _sloped(numbers: Numbers, values: Mapping[str, Number], by: Iterable[str]) -> dict[str, Number]:
    return {**values, **{name: Sloped(values[name], {name: numbers.one}) for name in by}}


def tangent_space(model: Model, point: Point, held: Iterable[str] = ()) -> tuple[int, int]:
    """Return its dimension, and the least that a branch can have: the unknowns less the equations (Krull)."""
    moving = set(model.coordinates).difference(held)
    zeros = _equations(model, point.numbers, _sloped(point.numbers, point.values, moving).__getitem__)
    rank = Echelon(point.numbers.merit, sorted(map(slopes_of, zeros.values()), key=len)).rank
    return len(moving) - rank, len(moving) - len(zeros)


class Chart:
    def __init__(
        self,
        solved: Mapping[str, sympy.Expr],
        steps: Iterable[Iterable[str]],
        model: Model,
        centre: Point,
        ledger: Ledger,
    ) -> None:
        self.model, self.centre, self.ledger = model, centre, ledger
        own = dict.fromkeys(name for name in model.coordinates if name not in solved)
        unknowns = ([name for name in step if name in own] for step in steps)
        self.steps, self.own = [step for step in unknowns if step], list(own)
        self.dimension = len(own) - len({name for step in self.steps for name in step})
        self.given = [name for name in model.coordinates if name in solved]
        self.solved = {name: e for name, e in solved.items() if own.keys() >= set(symbols_of(e))}

    @classmethod
    def read(cls, saved: Saved, model: Model, cells: CellNames, centre: Point, ledger: Ledger) -> Chart:
        solved = {name: text.expression(cells) for name, text in saved["solved"].items()}
        chart = cls(solved, (step.names() for step in saved["steps"]), model, centre, ledger)
        if not chart.solved.keys() >= set(chart.given):
            raise saved["solved"].damaged("uses a name that is not free")
        return chart

    def completed(self, numbers: Numbers, own: Mapping[str, Number]) -> Callable[[str], Number]:
        evaluate = Evaluator(numbers, own)
        return lambda name: own[name] if name in own else evaluate(self.solved[name])

    def draw(
        self, generator: random.Random, numbers: Numbers | None = None, may_round: bool = False
    ) -> Point:
        """A regular point, with values for the symbols that restrictions have eliminated too.

        At a special point a step may rest on a factor of an equation, which the certificate does not state.
        With `may_round`, Newton's method then takes the chart's place.
        """
        numbers = numbers or (Exact.random(generator) if self.centre.numbers.exact else self.centre.numbers)
        try:
            if isinstance(numbers, Reals):
                own = self._nearby(numbers, self.centre.values, generator)
            else:
                own = self._solved(numbers, {n: numbers.number(generator.randrange(2**62)) for n in self.own})
            point = self._point(numbers, own)
        except ArithmeticError:
            if may_round and isinstance(self.centre.numbers, Exact) and not self.centre.numbers.modulus:
                reals = Reals()
                self.centre = Point(reals, {name: reals.number(x) for name, x in self.centre.values.items()})
                return self.draw(generator)
            raise self.ledger.skip(_FRESH, "the certificate's chart leads to no solution") from None
        problem = fault(self.model, point)
        if problem:
            raise self.ledger.skip(_FRESH, f"where the certificate's chart leads, {problem}")
        return point

    def through(self, values: Mapping[str, Fraction], generator: random.Random) -> Point:
        """A regular real point whose free coordinates are these, or nearly. Raises an ArithmeticError."""
        numbers = Exact() if self.centre.numbers.exact else self.centre.numbers
        own = {name: numbers.number(values[name]) for name in self.own}
        if isinstance(numbers, Reals):
            if _equations(self.model, numbers, self.completed(numbers, own)):
                own = self._nearby(numbers, own, generator)
        else:
            own = self._solved(numbers, own)
        point = self._point(numbers, own)
        problem = fault(self.model, point)
        if problem:
            raise ArithmeticError(problem)
        return point

    def _point(self, numbers: Numbers, own: Mapping[str, Number]) -> Point:
        coordinate = self.completed(numbers, own)
        return Point(numbers, {name: coordinate(name) for name in (*own, *self.solved)})

    def _solved(self, numbers: Numbers, own: dict[str, Number]) -> dict[str, Number]:
        """Each equation is linear in the unknowns of the last step that it depends on."""
        steps = {name: Level(k) for k, step in enumerate(self.steps, 1) for name in step}
        levels = Levels()
        last = _equations(self.model, levels, self.completed(levels, dict.fromkeys(own, levels.one) | steps))
        for k, step in enumerate(self.steps, 1):
            labels = [label for label, level in last.items() if level.step == k]
            self._newton_step(numbers, own, step, labels)
        return own

    def _newton_step(self, numbers: Numbers, own: Row, unknowns: list[str], labels: Iterable[str]) -> None:
        zeros = _equations(self.model, numbers, self.completed(numbers, _sloped(numbers, own, unknowns)))
        echelon = Echelon(numbers.merit)
        for label in labels:
            echelon.add({**slopes_of(zeros[label]), _CONSTANT: value_of(zeros[label])}, unknowns)
        if echelon.rank < len(unknowns):
            raise ZeroDivisionError("the equations do not determine the unknowns")
        for name, row in echelon.rows.items():
            own[name] = own[name] - row.get(_CONSTANT, numbers.zero)

    def _nearby(
        self, numbers: Reals, centre: Mapping[str, Number], generator: random.Random
    ) -> dict[str, Number]:
        """A short random step from a point, and Newton's method back to the model."""
        start = {name: centre[name] for name in self.own}
        zeros = _equations(self.model, numbers, self.completed(numbers, _sloped(numbers, start, start)))
        echelon = Echelon(numbers.merit)
        labels = [label for label, zero in zeros.items() if echelon.add(slopes_of(zero))]
        if centre is self.centre.values:
            self.dimension = len(start) - echelon.rank
        own = {
            name: x.fine + generator.uniform(-1e-4, 1e-4) * (abs(x.fine) or 1) for name, x in start.items()
        }
        for _ in range(_NEWTON_STEPS if labels else 0):
            self._newton_step(numbers.fine, own, list(echelon.rows), labels)
        return {name: numbers.of(x if abs(x) > float(_NEGLIGIBLE) else 0) for name, x in own.items()}


def lies_in(model: Model, part: Model, point: Point) -> bool:
    """Whether a point is one of a model and of a part of it, with the same matrices in both."""
    shapes = [
        (
            each.kind,
            each.cointegration,
            each.own_lags,
            {p.name: (p.rows, p.columns) for p in each.matrices.values()},
        )
        for each in (model, part)
    ]
    if shapes[0] != shapes[1] or not point.values.keys() >= {*model.coordinates, *part.coordinates}:
        return False
    if fault(model, point) or fault(part, point):
        return False
    first, second = (Structure(each, point.numbers, point.values) for each in (model, part))
    return not any(entry for name in model.patterns for entry in (first[name] - second[name]).flat)
