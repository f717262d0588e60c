"""Whether a point lies in the piece of a model on which its formulas hold.

A steady-state file became equations along the course that it takes at its own calibration. They are the
file's equations only where each of its comparisons comes out as it did there. That is checked in balls, and
strictly, so that it holds in a neighbourhood of the point too.

Two sides that are equal whatever the parameters are accepted if they agree in 256-bit balls at two random
points nearby too. Where a branch is too thin to draw from, as under a test with a tolerance, the generic
point lies on the analytic continuation of its formulas, which has the same rank.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import flint
import sympy

from idcheck.algebra.fields import Array, Balls, Field, Scalar, balls
from idcheck.algebra.program import Program
from idcheck.algebra.roots import enclose, polish
from idcheck.models.dsge.failures import OtherBranch
from idcheck.models.dsge.parts import Comparison, Specification, steady

_BITS = 256
_TIE = 1e-12  # a gap that doubles do not tell from zero
_NUDGE = 1e-5  # relative; no generic point is drawn closer
_REMEDY = "give the values in the .mod file"


class BranchCheck:
    def __init__(self, model: Specification, number: Callable[[Any, Field], Scalar]) -> None:
        """`number` converts the value of a parameter."""
        assert model.branches
        self._number = number
        self._model, self._branches, self._program = model, model.branches, Program()
        for step in (*model.derived, *self._branches.steps):
            self._program.define(sympy.Symbol(step.name), self._program.compile(step.expression))
        self._unknowns = [steady(name).name for name in self._branches.roots]
        self._residuals = list(map(self._program.compile, self._branches.residuals))
        self._gaps = [self._program.compile(each.gap) for each in self._branches.comparisons]
        names = set().union(*map(self._program.names, [*self._gaps, *self._residuals]))
        self.inputs = sorted(names.difference(self._unknowns))
        self.values = self._branches.values
        self.moving = [name for name in self.inputs if name in model.examined]

    def require_same(self, values: Mapping[str, Any]) -> dict[str, float]:
        """Raise OtherBranch unless each comparison comes out as recorded. Return the solvers' roots."""
        with balls(_BITS) as field:
            return self._require_same(self._inputs(values, field), field)

    def _inputs(self, values: Mapping[str, Any], field: Balls) -> dict[str, Scalar]:
        given = {**self.values, **values}
        return {name: self._number(given[name], field) for name in self.inputs}

    def _require_same(self, values: Mapping[str, Scalar], field: Balls) -> dict[str, float]:
        roots, gaps = self._evaluate(values, list(map(float, self._branches.roots.values())), field)
        ties = []
        for k, (comparison, gap) in enumerate(zip(self._branches.comparisons, gaps)):
            if comparison.found is None or gap * comparison.found > 0:
                continue
            if not gap.contains(0):
                problem = "these values reverse a comparison on which the steady-state code was followed"
                raise OtherBranch(problem, _REMEDY, comparison.where)
            if comparison.found and not self._is_rounding(k):
                raise _on_edge(comparison)
            ties.append(k)
        # A tie may stay only if it is an identity, as in a check that the equations hold.
        if ties:
            for nearby in self._around(values):
                gaps = self._evaluate(nearby, roots, field)[1]
                for k in ties:
                    if not gaps[k].contains(0):
                        raise _on_edge(self._branches.comparisons[k])
        return dict(zip(self._branches.roots, map(float, roots)))

    @cached_property
    def is_thin(self) -> bool:
        """Whether a small step either way from the calibration leaves the branch, as under a tolerance."""
        with balls(_BITS) as field:
            values = self._inputs(self._model.values, field)
            self._require_same(values, field)
            for nearby in self._around(values):
                with suppress(OtherBranch):
                    self._require_same(nearby, field)
                    return False
        return True

    def require_same_roots(self, roots: Mapping[str, float], levels: Array) -> None:
        """The comparisons must be about the roots that the model's steady state has."""
        for name, level in zip(self._model.endogenous, levels):
            if name in roots and abs(level - roots[name]) > 1e-6 * (1 + abs(level)):
                raise self._undecided()

    def _is_rounding(self, k: int) -> bool:
        """Whether the gap that the code found in doubles is a tie in exact numbers, and not merely small."""
        found = abs(self._branches.comparisons[k].found or 0)
        gaps = self._followed_gaps
        return bool(found <= _TIE and abs(gaps[k]) < found / 1000)

    @cached_property
    def _followed_gaps(self) -> list[flint.arb]:
        """The gaps at the values at which the code was followed."""
        nodes = [self._program.compile(self.values[name]) for name in self.inputs]
        with balls(_BITS) as field:
            calibration = dict(zip(self.inputs, self._program.evaluate(nodes, {}, field)))
            return self._evaluate(calibration, list(map(float, self._branches.roots.values())), field)[1]

    def _around(self, values: Mapping[str, Scalar]) -> list[dict[str, Scalar]]:
        generator = random.Random(0)
        steps = {name: (abs(float(values[name])) or 1) * generator.gauss(0, _NUDGE) for name in self.moving}
        return [{**values, **{name: values[name] + side * steps[name] for name in steps}} for side in (-1, 1)]

    def _evaluate(
        self, values: Mapping[str, Scalar], start: list[Scalar], field: Balls
    ) -> tuple[list[Scalar], list[flint.arb]]:
        def point(roots: list[Scalar]) -> dict[str, Scalar]:
            return {**values, **dict(zip(self._unknowns, roots))}

        def system(roots: list[Scalar]) -> tuple[list[Scalar], Array]:
            found, gradients = self._program.gradients(self._residuals, point(roots), field, self._unknowns)
            slopes = [each.get(name, field.number(0)) for each in gradients for name in self._unknowns]
            return found, field.array(slopes, len(roots), len(roots))

        roots: list[Scalar] | None = []
        if start:
            centre = polish(system, start, field)
            roots = enclose(system, centre, field) if centre else None
        if roots is None:
            raise self._undecided()
        try:
            return roots, self._program.evaluate(self._gaps, point(roots), field)
        except ArithmeticError:
            raise self._undecided() from None

    def _undecided(self) -> OtherBranch:
        problem = "it cannot be told whether the steady-state code takes its usual course at these values"
        return OtherBranch(problem, _REMEDY, self._branches.comparisons[0].where)


def _on_edge(comparison: Comparison) -> OtherBranch:
    problem = "these values stand on the edge of a comparison in the steady-state code"
    return OtherBranch(problem, "move them off it, or fix the parameters that it compares", comparison.where)
