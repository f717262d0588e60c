"""Twins of a DSGE model. Every point that the search visits is determinate and within the bounds."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import sympy

from idcheck.algebra.budget import Budget
from idcheck.algebra.charts import Point
from idcheck.algebra.enclosures import Matrix
from idcheck.algebra.fields import FLOATS, Array, Field, OutOfDomain, Scalar
from idcheck.algebra.least_squares import simple_fraction
from idcheck.algebra.program import Node, Program
from idcheck.analysis.global_.search import fixed_solution
from idcheck.analysis.global_.search.fibre import (
    BALLS,
    HORIZONS,
    Confirmed,
    Fibre,
    blurred,
    described,
    doubles,
)
from idcheck.analysis.global_.search.spectra import Spectra
from idcheck.analysis.local_dsge.mean_relations import MeanRelations
from idcheck.models.dsge.failures import NoSteadyState, Unsolvable
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Prior
from idcheck.models.dsge.solver import compiled
from idcheck.models.parameter_map import Evaluation, Theta
from idcheck.results.check import Structure

_FAILED_STEADY_STATE = 2e5  # work: the solver tries hard before it gives up


class Equilibria(Spectra):
    """The unknowns are a DSGE model's examined parameters. Those in `held` are part of the question."""

    def __init__(self, model: DSGE, values: Mapping[str, Any], held: Sequence[str], budget: Budget) -> None:
        self.model, self._values, self._held, self.budget = model, {**model.values, **values}, held, budget
        self._map, self.names = model.parameter_map, model.examined
        equations = self._map.equations
        self._program, self._deviations = equations.program, _computed_deviations(model, equations.program)
        self._supports = _tied_supports(model, equations.program)
        found = self.evaluated({}, BALLS, ())
        exact = [equations.number(self._values[name], BALLS) for name in self.names]
        self.first = _shortened(dict(zip(self.names, exact)))
        self._start = doubles(self.first)
        means = found.counted_means()
        self._prepare(exact, means, self._relations() if len(means) < len(model.observed) else None)
        self.work += 2500 + 40 * len(equations.coefficients) + len(equations.names) ** 3 / 10
        self.work *= 1 if model.linear else 3  # the steady state is found again at every point

    def _relations(self) -> Matrix | None:
        """A twin must share the means of stationary combinations, even those that the data may not show."""
        equilibrium = compiled(self.model)
        solution = equilibrium.solve(self._values, BALLS.bits)
        relations = MeanRelations(equilibrium, self._values, solution, equilibrium.equations.observed)
        return relations.weights(solution) if len(relations) else None

    def evaluated(self, theta: Theta, numbers: Field, slopes: Sequence[str]) -> Evaluation:
        if not all(self._allows(name, value) for name, value in theta.items()):
            raise OutOfDomain("a bound fails")
        try:
            return self._map.at({**self._values, **theta}, numbers, slopes)
        except Unsolvable as error:
            if isinstance(error, NoSteadyState):
                self.budget.spend(_FAILED_STEADY_STATE)
            raise OutOfDomain(error.problem) from None

    def guesses(self, generator: random.Random) -> Iterator[Array]:
        yield from fixed_solution.candidates(self._map.solve(self._values), self._means, generator)
        yield from super().guesses(generator)

    def _allows(self, name: str, value: Scalar) -> bool:
        """A parameter that starts on the edge of its range may stay there."""
        return within_bounds(self.model, name, value) or abs(float(value) - self._start[name]) < 1e-13

    def admits(self, x: Array) -> bool:
        """Test the standard deviations. The search never leaves the bounds or the determinacy region.

        A standard deviation that is computed stays positive, and so does a parameter that alone sets it.
        A tied parameter lies in the support of its prior, at both points.
        """
        program, nodes = self._program, list(self._deviations)
        for node in self._deviations:
            own = program.names(node).intersection(self.names)
            nodes += [program.variable(name) for name in own if len(own) == 1]
        first = doubles(self._values)
        points = first, first | dict(zip(self.names, x))
        for node, low, high in self._supports:
            if not all(low <= program.evaluate([node], point, FLOATS)[0] <= high for point in points):
                return False
        before, after = (program.evaluate(nodes, point, FLOATS) for point in points)
        return all(new > 0 for old, new in zip(before, after) if old > 0)

    def confirmed(self, values: list[Scalar], moving: Sequence[int]) -> Confirmed | None:
        inside = all(map(self._allows, self.names, blurred(values, moving)))
        if not (inside and self.fits_elsewhere(self.in_balls(values))):
            return None
        return Confirmed(_shortened(dict(zip(self.names, values))), "precision")

    def structure(self, point: Point) -> Structure:
        responses = self.system(np.array([float(point[name]) for name in self.names])).responses(HORIZONS - 1)
        return described(self.names, point, responses[:, :, : len(self.model.shocks)])

    def nearby(self, generator: random.Random) -> Fibre | None:
        moved = {}
        for name, size in zip(self.names, self.sizes):
            step = size * generator.uniform(1e-5, 1e-4)
            step *= -1 if self._start[name] > 0 else 1  # towards zero, and so away from a unit root
            if name not in self._held:
                inside = within_bounds(self.model, name, self._start[name] + step)
                moved[name] = self._start[name] + (step if inside else -step)
        return Equilibria(self.model, self._values | moved, self._held, self.budget) if moved else None


def _computed_deviations(model: DSGE, program: Program) -> list[Node]:
    names = [step.name for step in (*model.derived, *model.closed_form) if step.name.startswith("stderr(")]
    return [program.compile(sympy.Symbol(name)) for name in names]


def _tied_supports(model: DSGE, program: Program) -> list[tuple[Node, float, float]]:
    """List each tied parameter that has a prior, with its support, unless the calibration is outside it."""
    supports = []
    for step in model.derived:
        if step.name in model.priors:
            node, (low, high) = program.compile(sympy.Symbol(step.name)), _support(model.priors[step.name])
            if low <= program.evaluate([node], doubles(model.values), FLOATS)[0] <= high:
                supports.append((node, low, high))
    return supports


def _support(prior: Prior) -> tuple[float, float]:
    usual = {"normal": (-np.inf, np.inf), "beta": (0.0, 1.0)}.get(prior.shape, (0.0, np.inf))
    if prior.shape == "uniform":
        half = np.inf if prior.deviation is None else 3**0.5 * prior.deviation
        usual = ((prior.mean or 0) - half, (prior.mean or 0) + half)
    low = usual[0] if prior.third is None else prior.third
    high = usual[1] if prior.fourth is None else prior.fourth
    return low, high


def within_bounds(model: DSGE, name: str, value: Scalar) -> bool:
    """Test the file's bounds, and the prior's support unless the calibration itself is outside that."""
    ranges = [model.bounds.get(name, (-np.inf, np.inf))]
    if name in model.priors:
        low, high = _support(model.priors[name])
        if low <= float(model.values[name]) <= high:
            ranges.append((low, high))
    inside = all(value >= low and value <= high for low, high in ranges)
    return inside and bool(value > 0 or not name.startswith("stderr("))


def _shortened(point: Point) -> Point:
    fractions = {name: simple_fraction(value) for name, value in point.items()}
    return {name: point[name] if short is None else short for name, short in fractions.items()}
