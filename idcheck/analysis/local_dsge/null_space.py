"""The directions in which a DSGE model's parameters can move, at one point, unseen by the data."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import flint
import numpy as np
import sympy

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.elimination import Row, kernel, merged
from idcheck.algebra.enclosures import (
    Enclosure,
    Maker,
    Matrix,
    Unverified,
    ball_array,
    enclosure,
    is_nonzero,
    joined,
    magnitude,
    nearest_power_of_two,
    scattered,
    widened,
)
from idcheck.algebra.fields import Array, Balls, balls
from idcheck.algebra.long_enclosures import LongEnclosure, long_enclosure
from idcheck.algebra.refinement import ColumnRank, Product, tabulating
from idcheck.algebra.state_space import LinearSystem
from idcheck.analysis.local_dsge.mean_relations import MeanRelations, require_visible_slopes
from idcheck.analysis.local_dsge.moments import Moments, Samples, combined, news_per_sample
from idcheck.analysis.local_dsge.points import Point
from idcheck.analysis.local_dsge.work import Costs
from idcheck.errors import InputError
from idcheck.models.dsge.calibration import unused
from idcheck.models.dsge.first_order import Expansion, Solution
from idcheck.models.dsge.parts import Specification
from idcheck.models.dsge.solver import Equilibrium
from idcheck.results.check import Evidence

FIRST_BITS = 128
_MOST_BITS = 448  # radii pass through doubles, whose range ends soon after
_MOST_BLUR = 1e-16
_VECTOR_BLUR = 1e-30
_WIDEST_SCALING = 2.0**90
_MANY_SAMPLES = 64


class NullSpace:
    """The null space at one point. Its rank is a proven floor, and its vectors vanish at two precisions.

    Raises `Unsolvable` where the model has no unique solution, and an ArithmeticError where the
    solution is too ill-conditioned to be enclosed. The costly part is to refine the directions that move
    coefficients. With `postponed`, that waits for `settle`, and until then the rank is only a floor.
    """

    order = 1  # of the solution whose moments are differentiated

    def __init__(
        self,
        equilibrium: Equilibrium,
        point: Point,
        seed: int,
        budget: Budget | None = None,
        *,
        postponed: bool = False,
        persist: bool = True,
    ) -> None:
        self.equilibrium, self.model, self.point = equilibrium, equilibrium.model, point
        self.names, self.seed = equilibrium.names, seed
        if not self.names:
            raise InputError("no parameter is left to examine", "free one, with --free", self.model.where)
        absent = unused(self.model)
        self._used = [k for k, name in enumerate(self.names) if name not in absent]
        self.costs, self._budget, self.work = Costs(equilibrium.equations, len(self._used)), budget, 0.0
        self._count = max(12, 2 * len(self._used) // len(self.model.observed) + 2)  # of the samples
        self._spend(self.costs.solution(FIRST_BITS))
        if budget and budget.left < self.costs.rough_jacobian(self._count):
            raise BudgetSpent
        self._rough = _resolving_weights(_first_solution(equilibrium, point, persist), point)
        require_visible_slopes(self._rough)
        self.solution = self._rough  # later the sharpest one
        self._first_bits = self.bits
        self.residuals: dict[int, float] = {}  # of the null vectors, by precision
        self.settled = False
        self.generic: NullSpace | None = None  # if a verdict came from there, and left this one unsettled
        self._generator = random.Random(seed)
        self._means = self._with_mean(equilibrium.equations.observed)
        self.relations = MeanRelations(equilibrium, point, self._rough, equilibrium.equations.observed)
        self._observed: tuple[list[int], Matrix, Matrix] | None = None
        with np.errstate(all="ignore"):
            if self._count > _MANY_SAMPLES and self.order == 1:
                enough = 1.5 * len(self._used) / news_per_sample(self._rough.doubles, seed)
                self._count = min(self._count, max(_MANY_SAMPLES, round(enough)))
            self._sample()
        if not (postponed and self.columns.doubtful):
            self.settle(budget)

    def _spend(self, work: float) -> None:
        if self._budget:
            self._budget.spend(work)
        self.work += work

    def _with_mean(self, observed: list[int]) -> Array:
        return np.flatnonzero(self.solution.stationary[observed] & self.model.use_mean)

    @property
    def mean_count(self) -> int:
        """The number of means that count, of observables and of their combinations."""
        return len(self._means) + (0 if self.relations.are_unclear else len(self.relations))

    def _samples_for(self, solution: Solution) -> Samples:
        """The weights of the means must be as sharp as the solution."""
        return replace(self.samples, relations=self.relations.counted(solution))

    def _sample(self) -> None:
        """Find the columns that doubles prove independent, and the directions that move no coefficient."""
        self._spend(self.costs.rough_jacobian(self._count))
        with balls(self._first_bits):
            jacobian = self._jacobian(self._count)
        self.columns, self.residuals = ColumnRank(jacobian), {}
        self._silent: ColumnRank | None = None
        if not self.columns.doubtful:
            return
        # Directions that move no coefficient are the common kind, and need no derivative of the solution.
        self._silent = ColumnRank(self._coefficient_slopes(self._rough, enclosure)(np.eye(len(self.names))))
        self._unrefined: Enclosure | None = jacobian  # until those directions are refined
        if self._silent.doubtful:
            self.columns = ColumnRank(jacobian, left_out=set(self._silent.doubtful))

    def settle(self, budget: Budget | None = None, highest: int | None = None) -> NullSpace:
        """Refine the doubtful directions, and add samples until the null space is the whole spectrum's.

        It is left unsettled if the rank reaches the `highest` that it can have.
        """
        self._budget = budget
        with np.errstate(all="ignore"):
            while not (self.settled or self._null_vectors_hold(highest)):
                if self.rank == highest:
                    return self
                # Each random sample adds to the rank until the whole spectrum has no more to add.
                if self._count > len(self.names):
                    raise Unverified(
                        "a direction could be shown neither to move the spectrum nor to leave it"
                    )
                self._count *= 3
                self._sample()
        self.settled, self._budget = True, None
        return self

    def _null_vectors_hold(self, highest: int | None) -> bool:
        silent = self._silent
        if silent is None:
            return True
        if self._unrefined is not None:
            self._sharpen(silent, self._coefficient_slopes)
            if silent.refined:
                self.columns = ColumnRank(self._unrefined, left_out=set(silent.doubtful))
            self._unrefined = None
        self._sharpen(self.columns, self._moment_slopes, highest)
        if self.rank == highest and self.columns.doubtful:
            return False
        return silent.doubts_vanish and self.columns.doubts_vanish and self._confirm(silent)

    def _jacobian(self, count: int) -> Enclosure:
        """Draw the samples, and enclose their derivatives in doubles."""
        expansion = self._rough.enclosures
        relations = self.relations.counted(self._rough)
        self.samples = Samples.draw(expansion.system, count, self._means, self._generator, relations)
        moments = Moments(expansion.system, self.samples, enclosure)
        self._moments: Any = moments
        empty = Enclosure.of(np.zeros((2 * self.samples.scales.size + self.mean_count, 0)))
        slopes = joined([empty, *map(moments.slopes, expansion.partials(self._used))], axis=1)
        return widened(scattered(slopes, (slice(None), self._used), (empty.shape[0], len(self.names))), 0)

    def _moments_of(
        self, system: LinearSystem, samples: Samples, make: Maker, rough: Moments | None = None
    ) -> Moments:
        return Moments(system, samples, make, rough)

    def moments_at(self, solution: Solution) -> Any:
        """Take the same samples at another solution, for their `values()` and `responses`."""
        samples = self._samples_for(self.solution)
        return self._moments_of(solution.system_in(long_enclosure), samples, long_enclosure)

    @property
    def free(self) -> list[int]:
        """Each null vector has a parameter of its own."""
        return [*self._silent.doubtful, *self.columns.doubtful] if self._silent else []

    def _coefficient_slopes(self, solution: Solution, make: Maker = long_enclosure) -> Product:
        count = len(solution.weights)
        rows = np.concatenate([np.arange(count), count + self._means])
        weights = np.concatenate([solution.weights, np.ones(len(self._means))])[:, None]
        relations = self.relations.counted(solution)

        def product(directions: Matrix) -> Matrix:
            if make is long_enclosure:
                directions = LongEnclosure.of(directions)
            outputs = solution.slopes(make).along(directions)[0]
            if relations is None:
                return outputs[rows] * weights
            return joined([outputs[rows] * weights, combined(relations, outputs[count:])])

        return product

    def _moment_slopes(self, solution: Solution) -> Product:
        bits = solution.bits or FIRST_BITS
        self._spend(self.costs.solution(bits) / 2 + self.costs.moments(self._count, bits))
        expansion = solution.long
        moments = self._moments_of(
            expansion.system, self._samples_for(solution), long_enclosure, self._moments
        )

        def product(given: Matrix) -> Matrix:
            sizes = self._sizes(given)
            directions = LongEnclosure.of(given * (1 / sizes))
            self._spend(self.costs.slopes(self._count, directions.shape[1], flint.ctx.prec))
            starts = range(0, directions.shape[1], expansion.batch)
            batches = (directions[:, start : start + expansion.batch] for start in starts)
            tangents = (expansion.tangent(each, each.rows_in_use) for each in batches)
            return joined(list(map(moments.slopes, tangents)), axis=1) * sizes

        return tabulating(product, sorted([*self.columns.basis, *self.columns.doubtful]))

    def _sizes(self, directions: Matrix) -> Array:
        """Find powers of two near the directions' effects on the coefficients.

        Long numbers share their exponent, so directions with unlike effects would all need more digits.
        """
        assert self._silent
        lengths = magnitude(directions).max(axis=0).clip(2.0**-300)
        effects = self._silent.reach(directions).clip(lengths / _WIDEST_SCALING, lengths * _WIDEST_SCALING)
        return nearest_power_of_two(effects)

    def _sharpen(
        self, columns: ColumnRank, product: Callable[[Solution], Product], highest: int | None = None
    ) -> None:
        """Refine at the first precision, and what then still vanishes at the second.

        A barely independent column blurs the null vectors and could hide what they move. It takes a third.
        """
        if not columns.doubtful:
            return
        first, residuals = self._first_bits, {}
        second = min(_MOST_BITS, first + FIRST_BITS + _spare_bits(self.model, self.point))
        for bits in sorted({first, second, _MOST_BITS}):
            if bits > self.bits:
                self.solution = self._rough.sharpened(bits)
            with balls(bits):
                columns.sharpen(product(self._rough if bits == first else self.solution))
            if not columns.doubtful or len(columns.basis) == highest:
                return
            residuals[bits] = columns.residuals
            blur = residuals[bits][columns.doubtful].max() / columns.smallest if columns.refined else 0
            if bits >= second and blur < _VECTOR_BLUR:
                break
        else:
            raise Unverified("a direction that barely moves the moments blurs the null vectors")
        # A direction that the second precision has proved independent is no null vector at the first either.
        for bits, bounds in residuals.items():
            self.residuals[bits] = max(float(bounds[columns.doubtful].max()), self.residuals.get(bits, 0))

    def _confirm(self, silent: ColumnRank) -> bool:
        """Try the null vectors on a fresh sample, and see which responses they move."""
        with balls(self.bits):
            self.vectors = silent.null_vectors()  # by parameter and direction
            self._responding: Any = np.zeros((self.deficiency, len(self.equilibrium.shocks)), bool)
            if not self.columns.doubtful:
                return True
            others = self.columns.null_vectors()
            # Each vector is to be 1 in its own parameter and 0 in those of the others.
            mixing = joined([-self.vectors[self.columns.doubtful], np.eye(others.shape[1])], axis=1)
            self.vectors = joined([self.vectors, others * 0], axis=1) + others @ mixing
            if others.shape[1] > 2 and self._nothing_moves_along(
                others @ self._mixture(silent.reach(others))
            ):
                return True
            moments, tangent = self._probe(others)
            self._responding = is_nonzero(mixing.T @ moments.response_slopes(tangent)).any(axis=0)
            return not is_nonzero(moments.slopes(tangent)).any()

    def _mixture(self, sizes: Array) -> Array:
        """Draw weights under which directions of these sizes count alike."""
        return np.array([[self._generator.uniform(1, 2) / size] for size in sizes])

    def _nothing_moves_along(self, direction: Matrix) -> bool:
        """What one of several directions moves, a random mixture of them moves with probability one."""
        moments, tangent = self._probe(direction)
        return not any(is_nonzero(each(tangent)).any() for each in (moments.response_slopes, moments.slopes))

    def _probe(self, directions: Matrix) -> tuple[Any, Any]:
        """Take a fresh sample, and find the solution's change along these directions."""
        expansion = self.solution.long
        moments = self._fresh(expansion.system, 1, self._means, self.relations)
        return moments, expansion.tangent(LongEnclosure.of(directions))

    def _fresh(self, system: LinearSystem, count: int, means: Array, relations: MeanRelations) -> Moments:
        samples = Samples.draw(system, count, means, self._generator, relations.counted(self.solution))
        return self._moments_of(system, samples, long_enclosure)

    @property
    def in_doubles(self) -> Expansion:
        return self._rough.doubles

    @property
    def bits(self) -> int:
        return self.solution.bits or FIRST_BITS

    @property
    def rank(self) -> int:
        return len(self.columns.basis)

    @property
    def deficiency(self) -> int:
        return len(self.free)

    @property
    def evidence(self) -> Evidence:
        return "numerical" if self.deficiency or self.solution.caveats else "proof"

    @cached_property
    def supports(self) -> list[list[int]]:
        """The parameters that each null vector moves."""
        return [np.flatnonzero(is_nonzero(self.vectors[:, k])).tolist() for k in range(self.deficiency)]

    @cached_property
    def groups(self) -> tuple[tuple[str, ...], ...]:
        """The supports are fundamental circuits, so their unions are the matroid's components."""
        return tuple(tuple(self.names[k] for k in members) for members in merged(self.supports))

    @cached_property
    def unclear_groups(self) -> tuple[tuple[str, ...], ...]:
        """These groups move a mean that was left out as unclear, so the data may yet identify them."""
        if not (self.deficiency and self.relations.are_unclear):
            return ()
        moving = is_nonzero(self._unclear_changes)
        return tuple(group for group in self.groups if moving[:, self.directions_of(group)].any())

    @cached_property
    def _unclear_changes(self) -> Matrix:
        """How the means that were left out move, by combination and null vector."""
        with balls(self.bits):
            outputs = self.solution.slopes(long_enclosure).along(LongEnclosure.of(self.vectors))[0]
            return combined(self.relations.weights(self.solution), outputs[len(self.solution.weights) :])

    def lost_with_unclear_means(self) -> tuple[int, tuple[str, ...]]:
        """Count the directions that leave those means still too, and list the parameters that they move."""
        with balls(self.bits) as field:
            basis = self._keeping(self._unclear_changes.as_balls(), field)
            moved = is_nonzero(self._as_matrix(basis, field) @ self.vectors.T).any(axis=0) if basis else ()
        return len(basis), marked(self.names, moved)

    def directions_of(self, group: Iterable[str]) -> list[int]:
        """List the null vectors that move a group."""
        members = set(group)
        return [k for k, own in enumerate(self.free) if self.names[own] in members]

    def shocks_of(self, group: Iterable[str]) -> tuple[str, ...]:
        """List the shocks whose responses move with a group."""
        return marked(self.model.shocks, self._responding[self.directions_of(group)].any(axis=0))

    def unseen(self, fix: Iterable[str] = (), observe: Sequence[str] = ()) -> list[Row]:
        """Find the combinations of the null vectors that are left after a change of the model.

        The parameters in `fix` are held at this point's values, and the endogenous variables in
        `observe` are added to the observables. The model is not solved again.
        """
        if not self.deficiency:
            return []
        held = [self.names.index(name) for name in fix]
        with balls(self.bits) as field:
            rows = joined([self.vectors[held], self._moves(observe)[0]]) if observe else self.vectors[held]
            return self._keeping(rows, field)

    def _keeping(self, changes: Matrix, field: Balls) -> list[Row]:
        """Find the combinations of the null vectors along which these changes cancel."""
        sparse = [
            {k: row[k] for k in np.flatnonzero(moves).tolist()}
            for row, moves in zip(changes.tolist(), is_nonzero(changes))
        ]
        return kernel(field, sparse, self.deficiency).basis

    def _as_matrix(self, basis: list[Row], field: Balls) -> Matrix:
        weights = [vector.get(k, field.number(0)) for vector in basis for k in range(self.deficiency)]
        return ball_array(weights).reshape(len(basis), self.deficiency)

    def remaining(self, fix: Iterable[str] = (), observe: Sequence[str] = ()) -> tuple[int, frozenset[str]]:
        """Return the deficiency after such a change, and the shocks whose responses still move."""
        basis = self.unseen(fix, observe)
        if not basis:
            return 0, frozenset()
        with balls(self.bits) as field:
            responses = self._moves(observe)[1]
            moved = is_nonzero(self._as_matrix(basis, field) @ responses).any(axis=(0, 1))
        return len(basis), frozenset(marked(self.model.shocks, moved))

    @cached_property
    def _changes(self) -> tuple[Matrix, Matrix, Matrix]:
        return self.solution.long.changes(LongEnclosure.of(self.vectors))

    def _observing(self, added: list[int]) -> tuple[Any, Any]:
        """Sample with more variables observed, and find the system's change along the null vectors."""
        solution, expansion = self.solution, self.solution.long
        observed = [*self.equilibrium.equations.observed, *added]
        policy, means, levels = self._changes
        mean = joined([expansion.system.mean, long_enclosure(solution.levels)[added]])
        system = solution.read_off(expansion.policy, mean, observed)
        tangent = solution.read_off(policy, joined([means, levels[:, added]], axis=1), observed)
        count = self.deficiency if added else 1
        relations = MeanRelations(self.equilibrium, self.point, solution, observed)
        return self._fresh(system, count, self._with_mean(observed), relations), tangent

    def _moves(self, observe: Iterable[str]) -> tuple[Matrix, Matrix]:
        """Find how the moments and the responses move along the null vectors. The latest answer is kept."""
        added = [self.model.endogenous.index(name) for name in observe]
        if self._observed is None or self._observed[0] != added:
            moments, tangent = self._observing(added)
            slopes = moments.slopes(tangent)
            moving = slopes[is_nonzero(slopes).any(axis=1)]
            moving = moving.as_balls() if isinstance(moving, LongEnclosure) else moving
            self._observed = added, moving, moments.response_slopes(tangent)
        return self._observed[1:]


def _first_solution(equilibrium: Equilibrium, point: Point, persist: bool) -> Solution:
    """Bounds lose more bits in a large model. Take enough that a vanishing slope still means something."""
    for bits in FIRST_BITS, FIRST_BITS + 64:
        with suppress(Unverified):
            solution = equilibrium.solve(point, bits, persist)
            return solution if solution.blur < _MOST_BLUR else solution.sharpened(bits + 64)
    return equilibrium.solve(point, 2 * FIRST_BITS, persist)


def _resolving_weights(solution: Solution, point: Point) -> Solution:
    """A tiny weight on an open level must not look like zero, which would give a mean that does not exist."""
    if not solution.steady.pinned:
        return solution
    numbers = _numbers(solution.equations.model, point)
    zeros = max((number.q.bit_length() - abs(number.p).bit_length() for number in numbers), default=0)
    if zeros <= 64:
        return solution
    return solution.sharpened(min((solution.bits or FIRST_BITS) + zeros, _MOST_BITS - FIRST_BITS))


def marked(names: Iterable[str], marks: Any) -> tuple[str, ...]:
    return tuple(name for name, mark in zip(names, marks) if mark)


def _spare_bits(model: Specification, point: Point) -> int:
    """Count the further bits that the second precision needs to resolve the longest number in the model."""
    sizes = (max(abs(number.p), number.q).bit_length() for number in _numbers(model, point))
    return max(0, max(sizes, default=0) - 64)


def _numbers(model: Specification, point: Point) -> set[sympy.Rational]:
    steps = (*model.derived, *model.closed_form, *model.local_variables)
    expressions = [*(each.residual for each in model.equations), *(step.expression for step in steps)]
    values = [value for value in {**model.values, **point}.values() if isinstance(value, sympy.Expr)]
    expressions += [value for value in values if value not in model.rounded]  # those are wide balls anyway
    return set(sympy.Tuple(*expressions).atoms(sympy.Rational))
