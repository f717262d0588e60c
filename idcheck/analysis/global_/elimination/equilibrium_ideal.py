"""Elimination for a small linear DSGE model: which of its coefficients are the same in every twin.

Let (A, B, C, D) be the solution at the first point. If its autocovariances need all of the states, a twin
has the same A and C in some basis T of its states, and for some symmetric P its loadings L = [B; D] obey

    L L' = L₀ L₀' + [P 0; 0 0] − [A; C] P [A; C]'

(Kocięcki and Kolasa 2023). That covers twins that are not invertible. The twin's own equations tie these
to its parameters. Algebra cannot tell the stable solution from the others, so the first point's solution is
unknown too, and each claim is shown for all of them. The arithmetic is modulo a random prime.
"""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
import sympy

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.fields import Array, NotRational, PrimeField
from idcheck.algebra.groebner import Ideal, Polynomial, Polynomials, exceptional_degree
from idcheck.algebra.rational_functions import Ratio, RationalFunctions
from idcheck.algebra.state_space import STABLE
from idcheck.models.dsge.equations import Equations

_MOST_UNKNOWNS = 150


class NotCounted(Exception):
    """The message completes "the solutions were not counted, since"."""


class Coefficients:
    """The entries of F and the equations' constants, as rational functions of the examined parameters."""

    def __init__(self, equations: Equations) -> None:
        self.equations, model = equations, equations.model
        if not equations.are_linear:
            raise NotCounted("the model is not linear")
        if model.stable_below != STABLE:
            raise NotCounted("the model sets its own limit for stable roots")
        self.field = field = RationalFunctions(model.examined, 200_000)
        point = {name: field.number(0) for name in (*equations.deviations, *equations.levels)}
        point |= {name: field.number(x) for name, x in model.values.items() if is_exact(equations, x)}
        point |= {name: field.symbol(name) for name in model.examined}
        program = equations.program
        if any(not program.names(node).isdisjoint(equations.levels) for node in equations.coefficients):
            raise NotCounted("a coefficient depends on the steady state")
        try:
            self.entries: list[Ratio] = program.evaluate(equations.coefficients, point, field)
            self.constants: list[Ratio] = program.evaluate(equations.static, point, field)
            self.offsets: list[Ratio] = program.evaluate(equations.means, point, field)
        except (NotRational, KeyError):
            raise NotCounted("a coefficient is no ratio of polynomials with rational numbers") from None
        if not self._means_follow_from_constants():
            self.constants = []

    def _means_follow_from_constants(self) -> bool:
        """Leaving the means out can only add solutions."""
        model = self.equations.model
        symbols = set().union(*(each.residual.free_symbols for each in model.equations))
        symbols = symbols.union(*(step.expression.free_symbols for step in model.local_variables))
        refers = any(symbol.name.startswith("STEADY_STATE(") for symbol in symbols)
        plain = all(expression.is_Symbol for expression in model.observed.values())
        simple = plain and not (refers or model.closed_form or any(self.offsets))
        return model.use_mean and simple and any(self.constants)

    def shock_of(self, entry: int) -> int | None:
        """The shock that an entry of F multiplies. The constants, which follow the entries, have none."""
        if entry >= len(self.entries):
            return None
        shock = int(self.equations.columns[entry]) - len(self.equations.variable_columns)
        return shock if shock >= 0 else None


def is_exact(equations: Equations, value: sympy.Expr) -> bool:
    return bool(value.is_Rational) and value not in equations.model.rounded


@dataclass(frozen=True)
class Pinned:
    """What is the same at every complex solution. The entries of a shock are so up to their signs."""

    parameters: frozenset[str]
    entries: frozenset[int]  # positions in the coefficients' entries, followed by their constants
    modulus: int
    chance: float  # that the point was exceptional, by Bézout's bound and the Schwartz-Zippel lemma


class EquilibriumIdeal:
    """The first point has the given values, and random ones for the rest. Raises BudgetSpent."""

    def __init__(
        self,
        coefficients: Coefficients,
        at: Mapping[str, sympy.Expr],
        generator: random.Random,
        budget: Budget,
    ) -> None:
        self.coefficients, self.equations, self._generator = coefficients, coefficients.equations, generator
        equations, names = self.equations, coefficients.field.names
        self._ratios = [*coefficients.entries, *coefficients.constants]
        self._states, self._shocks = states, shocks = len(equations.states), len(equations.shocks)
        solution = len(equations.names) * (states + shocks + bool(coefficients.constants))
        bottoms = {str(ratio.bottom) for ratio in self._ratios if not ratio.bottom.is_one()}
        unknowns = 2 * solution + len(names) + len(bottoms) + states * (4 * states + shocks)
        if unknowns > _MOST_UNKNOWNS:
            raise BudgetSpent
        self._numbers = PrimeField.random(generator)
        self.ring = Polynomials(self._numbers, unknowns, budget)
        self._next = count()
        self._values = [self.ring.number(at[name]) if name in at else self._random() for name in names]

    def _random(self) -> Polynomial:
        return self.ring.number(self._generator.randrange(1, self._numbers.modulus))

    def _unknown(self, *shape: int) -> Array:
        """Variables that are made earlier are eliminated first."""
        return self.ring.array(
            [self.ring.variables[next(self._next)] for _ in range(math.prod(shape))], *shape
        )

    def _at_first_point(self) -> list[Polynomial]:
        quotients = [self.ring.quotient(ratio, self._values) for ratio in self._ratios]
        if any(bottom.is_zero() for _, bottom in quotients):
            raise NotCounted("a coefficient has no value at the point")
        return [top / bottom for top, bottom in quotients]

    def _at_twin(self, parameters: Array) -> tuple[list[Polynomial], list[Polynomial]]:
        """Return the entries, and the equations that define the inverses of their denominators."""
        inverses: dict[str, Polynomial] = {}
        entries, definitions = [], []
        for ratio in self._ratios:
            top, bottom = self.ring.quotient(ratio, parameters.tolist())
            if not ratio.bottom.is_one() and str(ratio.bottom) not in inverses:
                inverses[str(ratio.bottom)] = self._unknown(1)[0]
                definitions.append(bottom * inverses[str(ratio.bottom)] - 1)
            entries.append(top * inverses.get(str(ratio.bottom), 1))
        return entries, definitions

    def _structural(
        self, entries: list[Polynomial], W: Array, T: Array, transition: Array
    ) -> list[Polynomial]:
        """The model's equations for v(t) = W [x(t-1); e(t)] with states T x(t). A last column is the mean."""
        ring, equations, states, shocks = self.ring, self.equations, self._states, self._shocks
        F = ring.zeros(*equations.shape)
        for row, column, entry in zip(equations.rows, equations.columns, entries):
            F[row, column] = entry
        W, levels = np.hsplit(W, [states + shocks])
        expected = ring.product(W[equations.forward, :states], transition)
        given = np.block(
            [[T, ring.zeros(states, shocks)], [ring.zeros(shocks, states), ring.identity(shocks)]]
        )
        gaps = [*ring.product(F, np.vstack([expected, W, given])).flat]
        gaps += (W[equations.states] - ring.product(T, transition)).flat
        if levels.size:
            columns = equations.variable_columns
            statics = ring.product(F[:, : len(columns)], levels[columns])[:, 0]
            gaps += [gap + constant for gap, constant in zip(statics, entries[len(equations.rows) :])]
            gaps += statics[len(equations.static) :].tolist()
        return gaps

    def _is_solved(self, known: Ideal, homogeneous: Sequence[Array], unknown: Array) -> bool:
        """Whether linear equations have a solution other than zero, at some solution of `known`."""
        scale = sum((self._random() * x for x in unknown.flat), self.ring.number(-1))
        equations = [scale, *(gap for matrix in homogeneous for gap in matrix.flat)]
        return not Ideal(self.ring, equations, known).vanishes(self.ring.number(1))

    def _require_minimal(
        self, known: Ideal, top: Array, bottom: Array, scratch: Array, variance: Array
    ) -> None:
        """The autocovariances C A^k N, with N = A Σ C' + B D', must exist and must need every state."""
        (A, B), (C, D) = (np.hsplit(rows, [self._states]) for rows in (top, bottom))
        if self._is_solved(known, [scratch - A @ scratch @ A.T], scratch):
            raise NotCounted("a root may lie on the unit circle")
        known = Ideal(self.ring, (variance - A @ variance @ A.T - B @ B.T).flat, known)
        for transition, outputs in ((A, C), (A.T, (A @ variance @ C.T + B @ D.T).T)):
            path = [scratch[:, :1]]
            for _ in range(self._states - 1):
                path.append(transition @ path[-1])
            if self._is_solved(known, [outputs @ state for state in path], path[0]):
                raise NotCounted("the observables may not need every state")

    def pinned(self) -> Pinned:
        ring, equations, states, shocks = self.ring, self.equations, self._states, self._shocks
        shape = len(equations.names), states + shocks + bool(self.coefficients.constants)
        W, T, impact = self._unknown(*shape), self._unknown(states, states), self._unknown(states, shocks)
        P, variance = self._unknown(states, states), self._unknown(states, states)
        parameters = self._unknown(len(self._values))
        entries, system = self._at_twin(parameters)
        first, own = self._at_first_point(), self._unknown(*shape)
        top, bottom = (own[rows, : states + shocks] for rows in (equations.states, equations.observed))
        given = self._structural(first, own, ring.identity(states), top)
        known = Ideal(ring, given)
        if known.vanishes(ring.number(1)):
            raise NotCounted("the equations have no solution at the point")
        if states:
            self._require_minimal(known, top, bottom, P, variance)
        system += self._structural(entries, W, T, np.hstack([top[:, :states], impact]))
        shared = [*range(states), *range(states + shocks, shape[1])]  # C and the means
        system += (W - own)[np.ix_(equations.observed, shared)].flat
        dynamics, before = np.hsplit(np.vstack([top, bottom]), [states])
        after = np.vstack([impact, W[equations.observed, states : states + shocks]])
        gaps = after @ after.T - before @ before.T + ring.product(ring.product(dynamics, P), dynamics.T)
        gaps[:states, :states] -= P
        system += [*gaps.flat, *(P - P.T).flat]
        ideal = Ideal(ring, system, known)

        def is_same(position: int) -> bool:
            new, old = entries[position], first[position]
            signed = self.coefficients.shock_of(position) is not None
            return ideal.vanishes(new * new - old * old if signed else new - old)

        cells = sum(int(max(each.top.total_degree(), each.bottom.total_degree(), 0)) for each in self._ratios)
        degree = exceptional_degree([*given, *system], ring.count, max(1, cells))
        named = zip(self.coefficients.field.names, parameters, self._values)
        return Pinned(
            frozenset(name for name, new, old in named if ideal.vanishes(new - old)),
            frozenset(filter(is_same, range(len(entries)))),
            self._numbers.modulus,
            min(1.0, degree / self._numbers.modulus),
        )
