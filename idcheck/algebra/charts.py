"""Exact points on the set where some equations hold.

Restrictions on structural models are mostly linear in one block of unknowns once the others are known.
So we look for an order of blocks in which each equation is linear in its last block. Drawing the other
unknowns and solving block by block then maps free coordinates onto a whole irreducible component of
the set: a chart. It works alike with integers modulo a prime, with rationals and with symbols, and as
it is rational, the component's real points are dense in it.

The order is found backwards, by peeling off a block whose equations it can solve alone. Equations that
no block can take are left to `anchors`, and the chart is then not exact.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from idcheck.algebra.anchors import Anchor, find_anchor
from idcheck.algebra.elimination import Row, kernel
from idcheck.algebra.fields import Array, Field, Scalar
from idcheck.algebra.program import Node, Program

Value = TypeVar("Value")
Point = dict[str, Scalar]
Draw = Callable[[str], Scalar]
"""Gives a value to a free coordinate."""


class OnDemand(dict[str, Value]):
    """A mapping that computes each value the first time it is needed."""

    def __init__(self, compute: Callable[[str], Value]) -> None:
        self.compute = compute

    def __missing__(self, name: str) -> Value:
        return self.setdefault(name, self.compute(name))


@dataclass(frozen=True)
class EquationSystem:
    program: Program
    coordinates: tuple[str, ...]  # where there is a choice, the earlier ones stay free
    equations: tuple[Node, ...]
    blocks: tuple[tuple[str, ...], ...] = ()  # sets of coordinates worth solving for, the best first
    derived: frozenset[str] = frozenset()  # coordinates that the others determine, and may make zero


@dataclass(frozen=True)
class Step:
    """Equations that are linear in the unknowns."""

    equations: tuple[Node, ...]
    unknowns: tuple[str, ...]


@dataclass(frozen=True)
class Chart:
    system: EquationSystem
    steps: tuple[Step, ...]
    anchor: Anchor | None = None

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The coordinates that `point` draws."""
        given = {name for step in self.steps for name in step.unknowns}
        given.update(self.anchor.centre if self.anchor else ())
        return tuple(name for name in self.system.coordinates if name not in given)

    @property
    def dimension(self) -> int:
        return len(self.free) + (len(self.anchor.centre) - len(self.anchor.unknowns) if self.anchor else 0)

    @property
    def independent(self) -> bool:
        """Whether the chart solves every equation, and none merely happens to hold."""
        return len(self.system.coordinates) - self.dimension == len(self.system.equations)

    def _reads(self, step: Step) -> frozenset[str]:
        return frozenset().union(*map(self.system.program.names, step.equations))

    def point(self, field: Field, draw: Draw) -> Point:
        """Draw the free coordinates and solve for the rest, or raise an ArithmeticError."""
        point = self.anchor.point(field) if self.anchor else {}
        point.update((name, draw(name)) for name in self.free)
        for step in self.steps:
            _solve(self.system.program, step, point, field)
        return point

    def lazy_point(self, field: Field, draw: Draw) -> Point:
        """Return a point that works out each coordinate when it is asked for. With symbols, few are."""
        solver = {name: step for step in self.steps for name in step.unknowns}

        def coordinate(name: str) -> Scalar:
            if name not in solver:
                return draw(name)
            step = solver[name]
            inputs = {other: point[other] for other in sorted(self._reads(step).difference(step.unknowns))}
            _solve(self.system.program, step, inputs, field)
            point.update(inputs)
            return inputs[name]

        point = OnDemand(coordinate)
        return point

    def matrices(self, point: Point, field: Field) -> Iterator[Array]:
        """The matrix that each step inverts. Where all are invertible, the chart reaches every solution."""
        for step in self.steps:
            inputs = {name: point[name] for name in sorted(self._reads(step).difference(step.unknowns))}
            yield field.dense(_linear_part(self.system.program, step, inputs, field)[1], len(step.unknowns))

    @cached_property
    def degree(self) -> int:
        """A bound on the degree of the coordinates in the free ones, over one denominator (Cramer's rule)."""
        weights: list[int] = []
        for step in self.steps:
            reads = self._reads(step)
            inputs = [w for w, earlier in zip(weights, self.steps) if not reads.isdisjoint(earlier.unknowns)]
            own = len(step.unknowns) * self.system.program.rational_degree(step.equations)
            weights.append(own * (1 + sum(inputs)))
        return 1 + sum(weights)


def holds(system: EquationSystem, point: Point, field: Field) -> bool:
    return all(map(field.is_zero, system.program.evaluate(system.equations, point, field)))


def _linear_part(program: Program, step: Step, point: Point, field: Field) -> tuple[list[Scalar], list[Row]]:
    point.update(dict.fromkeys(step.unknowns, field.number(0)))
    return program.sparse_jacobian(step.equations, point, field, step.unknowns)


def _solve(program: Program, step: Step, point: Point, field: Field) -> None:
    constants, rows = _linear_part(program, step, point, field)
    solution = field.solve(field.dense(rows, len(rows)), -field.array(constants, len(rows), 1))
    point.update(zip(step.unknowns, solution[:, 0]))


class _Peeling:
    """The backward search. A block's `defect` says how good a choice it is."""

    def __init__(self, system: EquationSystem, ambient: Point, field: Field, known: dict[Step, int]) -> None:
        self.known = known  # the defects worked out so far, by any search from this point
        self.program, self.ambient, self.field = system.program, ambient, field
        self.left, self.derived = set(system.equations), system.derived
        self.holders: dict[str, set[Node]] = defaultdict(set)
        for equation in system.equations:
            for name in self.program.names(equation):
                self.holders[name].add(equation)
        self.order = {name: k for k, name in enumerate(system.coordinates)}
        self.steps: list[Step] = []

    def step(self, block: Sequence[str]) -> Step:
        unknowns = sorted({name for name in block if self.holders[name]}, key=lambda name: -self.order[name])
        return Step(tuple(sorted(set().union(*(self.holders[name] for name in unknowns)))), tuple(unknowns))

    def _defect(self, step: Step) -> int:
        """Grade a step. The lower its defect, the better.

        At 0 its equations are independent and force no unknown to zero. At 1 they can be solved, at 2 they
        are linear but inconsistent, and at 3 they are not linear.
        """
        if max(self.program.degrees(step.equations, set(step.unknowns))) > 1:
            return 3
        width = len(step.unknowns)
        constants, rows = _linear_part(self.program, step, dict(self.ambient), self.field)
        solutions = kernel(self.field, [{**row, width: c} for row, c in zip(rows, constants)], width + 1)
        if width not in solutions.support:
            return 2
        determined = len(rows) == width and self.derived.issuperset(step.unknowns)
        return int(solutions.rank < len(rows) or (len(solutions.support) <= width and not determined))

    def acceptable(self, step: Step, defect: int) -> bool:
        if not step.equations or (defect == 0 and len(step.equations) > len(step.unknowns)):
            return False
        if step not in self.known:
            self.known[step] = self._defect(step)
        return self.known[step] <= defect

    def peel(self, blocks: Sequence[Sequence[str]], defect: int) -> bool:
        """Take every flawless block in turn, or else the first one with this defect."""
        before = len(self.steps)
        for block in blocks:
            if not self.left:
                break
            step = self.step(block)
            if self.acceptable(step, defect):
                self.steps.append(step)
                self.left.difference_update(step.equations)
                for equation in step.equations:
                    for name in self.program.names(equation):
                        self.holders[name].discard(equation)
                if defect:
                    break
        return len(self.steps) > before


def plans(
    system: EquationSystem, ambient: Point, field: Field, generator: random.Random, tries: int
) -> Iterator[tuple[list[Step], list[Node]]]:
    """Orders of blocks, each with the equations it leaves unsolved.

    The preferred order comes first, then one that begins with the derived coordinates, then random ones.
    """
    blocks = [*system.blocks, *((name,) for name in reversed(system.coordinates))]
    derived = [block for block in system.blocks if system.derived.issuperset(block)]
    known: dict[Step, int] = {}

    def plan(first: Sequence[Sequence[str]], allowed: int, worst: int) -> tuple[list[Step], list[Node]]:
        peeling = _Peeling(system, ambient, field, known)
        while peeling.left and (
            peeling.peel(first, allowed) or any(peeling.peel(blocks, defect) for defect in range(worst + 1))
        ):
            pass
        return peeling.steps[::-1], sorted(peeling.left)

    for attempt in range(tries):
        # A flawless block can lead to singular matrices, so some attempts do not insist on one.
        rash = [block for block in blocks if len(block) > 1] if attempt % 4 == 2 else []
        yield plan(rash, 1, 1 + attempt % 2)
        if derived and not attempt:
            yield plan(derived, 0, 1)
        generator.shuffle(blocks)


def realise(
    system: EquationSystem, plan: Sequence[Step], unsolved: Sequence[Node], ambient: Point, field: Field
) -> tuple[Chart, Point]:
    """Carry a plan out from a random point. Raises an ArithmeticError if it has no solution."""
    anchor = find_anchor(system.program, unsolved, ambient) if unsolved else None
    point = {**ambient, **(anchor.point(field) if anchor else {})}
    steps = []
    for step in plan:
        square = kernel(field, _linear_part(system.program, step, dict(point), field)[1], len(step.unknowns))
        if square.rank:
            equations = tuple(step.equations[k] for k in sorted(square.rows))
            steps.append(Step(equations, tuple(step.unknowns[k] for k in sorted(square.columns))))
            _solve(system.program, steps[-1], point, field)
    chart = Chart(system, tuple(steps), anchor)
    if not (chart.independent or holds(system, point, field)):
        raise ZeroDivisionError("the equations are inconsistent")
    return chart, point
