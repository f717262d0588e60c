"""Proving uniqueness by elimination, which finds every solution, the complex ones too.

The equations are those of the whole model, so they cover every branch of the restricted set. Further
solutions prove nothing, for they may be complex or inadmissible. The reduced form is that of a random
point of a prime field, so the evidence is probabilistic.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.charts import OnDemand, Point
from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import FlintField, PrimeField
from idcheck.algebra.groebner import Ideal, Polynomial, Polynomials, exceptional_degree
from idcheck.algebra.program import Node
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.global_.claims import Unique
from idcheck.analysis.global_.elimination.relabellings import Relabellings
from idcheck.analysis.local_exact.rank_bounds import CHANCE
from idcheck.models.matrix_model import MatrixModel

WORK = 3e6  # for one point

_MOST_UNKNOWNS = 70
_MOST_POINTS = 6
_MOST_SOLUTIONS = 5000  # that are counted


class Cells:
    """Patterns and equations as polynomials in `symbols`, with any other symbol at zero.

    The ring's variables are `before` that the caller uses, the symbols, the inverse of each denominator,
    and a spare one.
    """

    def __init__(
        self,
        model: MatrixModel,
        symbols: Sequence[str],
        patterns: Iterable[str],
        nodes: Sequence[Node],
        before: int,
        numbers: FlintField,
        budget: Budget,
    ) -> None:
        width = before + len(symbols)
        if width > _MOST_UNKNOWNS or model.functions:
            raise BudgetSpent
        field = RationalFunctions(symbols, 50_000)
        point = OnDemand(lambda name: field.symbol(name) if name in symbols else field.number(0))
        ratios = {name: model.matrices(point, field)[name].value for name in patterns}
        equalities = model.program.evaluate(nodes, point, field)
        every = [*equalities, *(ratio for matrix in ratios.values() for ratio in matrix.flat)]
        bottoms = dict.fromkeys(str(ratio.bottom) for ratio in every if not ratio.bottom.is_one())
        self.ring = ring = Polynomials(numbers, width + len(bottoms) + 1, budget)
        self.symbols = dict(zip(symbols, ring.variables[before:]))
        self.spare, inverses = ring.variables[-1], dict(zip(bottoms, ring.variables[width:]))
        self.equations: list[Polynomial] = []

        def polynomial(ratio: Polynomial) -> Polynomial:
            top, bottom = ring.quotient(ratio, ring.variables[before:width])
            if ratio.bottom.is_one():
                return top
            self.equations.append(bottom * inverses[str(ratio.bottom)] - 1)
            return top * inverses[str(ratio.bottom)]

        self.equations.extend([polynomial(ratio) for ratio in equalities])
        self.matrices = {
            name: Dual(ring, ring.array([polynomial(ratio) for ratio in matrix.flat], *matrix.shape))
            for name, matrix in ratios.items()
        }


class Elimination:
    """The solutions for one reduced form. Making it, and every method, may raise BudgetSpent."""

    model: MatrixModel
    equations: list[Polynomial]
    ideal: Ideal

    def unique(self, point: Point, generic: bool, relabellings: Relabellings) -> Unique:
        """`point` is the solution from which the reduced form was made."""
        raise NotImplementedError


def pinned(symbols: Mapping[str, Polynomial], ideal: Ideal, point: Point) -> frozenset[str]:
    """The symbols that have the point's value at every solution."""
    return frozenset(
        name for name, x in symbols.items() if ideal.vanishes(x - ideal.ring.number(point[name]))
    )


@dataclass(frozen=True)
class Count:
    unique: Unique
    solutions: int | None  # complex, with all their signs and labels; None if too many or a continuum
    moduli: tuple[int, ...]
    chance: float  # that every point was exceptional, by Bézout's bound and the Schwartz-Zippel lemma
    exposed: Sequence[Mapping[str, Fraction]] = ()  # points that a change of sign or order gives a twin


def count(
    eliminate: Callable[[Point, PrimeField, Budget], Elimination],
    branch: Branch,
    known: Unique,
    generic: bool,
    relabellings: Relabellings,
) -> Count | None:
    """Eliminate at random points while they show something new. None means that the budget ran out."""
    result: Count | None = None
    samples = branch.samples(random.Random(0)) if branch.exact else iter(())
    budget = Budget(WORK)
    with suppress(BudgetSpent):
        for field, point in islice(samples, _MOST_POINTS):
            assert isinstance(field, PrimeField)
            found = eliminate(point, field, budget)
            unique, monomials = found.unique(point, generic, relabellings), None
            with suppress(BudgetSpent):
                monomials = found.ideal.standard_monomials(_MOST_SOLUTIONS)
            coefficients = _coefficient_degree(found.model, branch)
            degree = exceptional_degree(found.equations, found.ideal.ring.count, coefficients)
            chance = min(degree, field.modulus) / field.modulus
            here = Count(
                unique, len(monomials) if monomials else None, (field.modulus,), chance, relabellings.exposed
            )
            if result is None:
                budget.left += 2 * WORK  # for all the further points
            result = _joined(result, here) if result else here
            news = result.unique.shocks - known.shocks or result.unique.parameters - known.parameters
            if result.chance < CHANCE or not (result.unique.whole or news):
                break
    return result


def _joined(first: Count, second: Count) -> Count:
    unique, moduli = first.unique & second.unique, first.moduli + second.moduli
    return replace(first, unique=unique, moduli=moduli, chance=first.chance * second.chance)


def _coefficient_degree(model: MatrixModel, branch: Branch) -> int:
    """Bound the degree of the equations' coefficients in the branch's free coordinates."""
    cells = max(model.program.rational_degree(nodes) for nodes in model.nodes.values())
    return 4 * (len(model.shocks) + len(model.state_names)) * max(1, cells) * branch.chart.degree
