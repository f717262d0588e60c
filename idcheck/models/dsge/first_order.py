"""A model solved at one point, and its derivatives there by implicit differentiation."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from idcheck.algebra.enclosures import (
    Enclosure,
    Maker,
    Matrix,
    ball_array,
    enclosure,
    is_nonzero,
    joined,
    midpoint,
    nearest_power_of_two,
    norm,
    plain_array,
    scattered,
)
from idcheck.algebra.fields import FLOATS, Array, Balls, Field, OutOfDomain, Scalar, balls
from idcheck.algebra.long_enclosures import LongEnclosure, long_enclosure
from idcheck.algebra.program import Gradient, Node
from idcheck.algebra.state_space import STABLE, LinearSystem
from idcheck.algebra.stein import roots_are_below
from idcheck.models.dsge import saddle_path, steady_state
from idcheck.models.dsge.equations import Equations
from idcheck.models.dsge.failures import NoSteadyState, Unsolvable
from idcheck.models.dsge.slack import require_slack
from idcheck.models.dsge.slopes import Slopes

_BATCH = 1_500_000  # entries of the policy's derivatives that are held at once
_LONG_BATCH = 250_000
_BAND = 32  # equations whose coefficients are multiplied at once
_SINGULAR = 1e-14
_ON_KINK = 1e-12
_BY_PRECISION = (
    "gradients",
    "open_levels",
    "stationary",
    "doubles",
    "enclosures",
    "long",
    "balls",
    "_enclosed",
)


class _Smooth(Field):
    """A number system that refuses the slope of abs, max or min at the kink, where it has none."""

    def __init__(self, field: Field) -> None:
        self._field = field

    def number(self, value: Any) -> Scalar:
        return self._field.number(value)

    def is_zero(self, value: Scalar) -> bool:
        return self._field.is_zero(value)

    def function(self, name: str, *arguments: Scalar) -> Scalar:
        if name == "sign" and self.is_zero(arguments[0]):
            raise OutOfDomain(name)
        return self._field.function(name, *arguments)


class Solution:
    """It is in doubles if `bits` is None, and otherwise in balls, for use inside ``with balls(bits)``.

    Derivatives are by the examined parameters, in their order. Balls raise an ArithmeticError where
    the bounds cannot be verified.
    """

    def __init__(
        self,
        equations: Equations,
        values: Mapping[str, Any],
        bits: int | None,
        near: Array | None,
        persist: bool,
    ) -> None:
        self.equations, self.bits = equations, bits
        self.field: Field = Balls(bits) if bits else FLOATS
        self.caveats: list[str] = []  # what the balls do not prove
        self._given, self._slopes = values, dict[Maker, Slopes]()
        check = equations.branch_check
        # The formulas are analytic. So where the calibration's branch is too thin to draw a point from, one
        # to which they are continued shows the same generic rank.
        if check and not persist and check.is_thin:
            check = None
        roots = check.require_same(values) if check else {}
        with balls(bits or 53), np.errstate(all="ignore"):
            self.values = numbers = {
                name: equations.number(value, self.field) for name, value in values.items()
            }
            self.steady = steady_state.find(
                equations, {name: float(x) for name, x in numbers.items()}, near, persist
            )
            if check:
                check.require_same_roots(roots, self.steady.levels)
            self._statics = steady_state.Statics(equations, numbers, self.field)
            self.levels = self._enclose_levels(bits) if bits else self.steady.levels.tolist()
            require_slack(self._statics, self.levels)
            self._coefficients = self._evaluate_coefficients()
            self._balance()
            self._guess, self.roots = saddle_path.solve(equations, self.matrix(plain_array))
            self._start: Matrix = self._guess
            if bits:
                self._enclosed = self._enclose_policy(bits)

    def sharpened(self, bits: int) -> Solution:
        """Return the same solution in more bits. Its policy is enclosed only when that is asked for."""
        if bits == self.bits:
            return self
        sharp, equations = copy.copy(self), self.equations
        for name in _BY_PRECISION:
            vars(sharp).pop(name, None)
        sharp.bits, sharp.field, sharp.caveats, sharp._slopes = bits, Balls(bits), list(self.caveats), {}
        sharp._start = self.policy
        with balls(bits), np.errstate(all="ignore"):
            sharp.values = {name: equations.number(x, sharp.field) for name, x in self._given.items()}
            sharp._statics = steady_state.Statics(equations, sharp.values, sharp.field)
            sharp.levels = sharp._enclose_levels(bits)
            sharp._coefficients = sharp._evaluate_coefficients()
        return sharp

    def _enclose_levels(self, bits: int) -> list[Scalar]:
        equations = self.equations
        levels = steady_state.enclosed(self._statics, self.steady, bits)
        for row in self.steady.redundant:
            if not self._statics.evaluate([equations.static[row]], levels)[0].is_zero():
                self.caveats = ["the steady state is not isolated, and so could not be proved to exist"]
        return levels

    def sides_of_kinks(self, nodes: Sequence[Node]) -> list[int]:
        """Give the sign of each, or 0 where doubles cannot tell it."""
        gaps = map(float, self._statics.evaluate(list(nodes), self.levels))
        return [int(np.sign(gap)) if abs(gap) > _ON_KINK else 0 for gap in gaps]

    def _evaluate_coefficients(self) -> list[Scalar]:
        equations = self.equations
        arguments = self._statics.point(self.levels), _Smooth(self.field)
        try:
            return equations.program.evaluate(equations.coefficients, *arguments)
        except ArithmeticError:
            for row, node in zip(equations.rows, equations.coefficients):
                try:
                    equations.program.evaluate([node], *arguments)
                except ArithmeticError:
                    raise NoSteadyState(
                        f"{equations.label(row)} has no derivative at the steady state",
                        "look for a kink, a division by zero, a root of zero, or impossible correlations",
                        equations.where(row),
                    ) from None
            raise

    def _balance(self) -> None:
        """Choose powers of two as the units of equations and variables: QZ and norms depend on them."""
        equations, size = self.equations, len(self.equations.names)
        found = plain_array(self._coefficients)
        if not np.isfinite(found).all():
            row = equations.rows[np.argmin(np.isfinite(found))]
            problem = f"a coefficient of {equations.label(row)} overflows"
            raise Unsolvable(problem, "rescale the model", equations.where(row))
        # A steady state shows the scale of a variable in levels, but not of one in logarithms.
        candidates = [np.ones(size)]
        if not equations.model.linear:
            candidates.append(np.concatenate([steady_state.units(self.steady.levels), np.ones(size)])[:size])
        best = -np.inf
        for first in candidates:
            rows, units = steady_state.equilibrated(equations.largest(found), first)
            # A large shock is scaled down, since the bounds on the whole policy grow with its largest column.
            sizes = np.ones(equations.shape[1])
            np.maximum.at(sizes, equations.columns, abs(found) * rows[equations.rows])
            shock_units = 1 / nearest_power_of_two(sizes[len(equations.variable_columns) :])
            columns = np.concatenate([units[equations.variable_columns], shock_units])
            weights = rows[equations.rows] * columns[equations.columns]
            matrix = scattered(found * weights, (equations.rows, equations.columns), equations.shape)
            regularity = saddle_path.regularity(equations, matrix)
            if regularity > best:
                best, self.units, self.shock_units, self.weights = regularity, units, shock_units, weights
        if best < _SINGULAR:
            raise saddle_path.singular(equations, self.matrix(plain_array))

    def _enclose_policy(self, bits: int) -> tuple[LongEnclosure, saddle_path.Newton]:
        # Bounds on powers are tightest where the dividing circle is far from every root.
        gap = max(self.roots.largest_stable, 0.5) * min(self.roots.smallest_unstable, 4)
        stable = self.equations.model.stable_below
        divide = max(stable, gap**0.5) if self.roots.largest_stable > 0.9999 else stable
        matrices = self.matrix(long_enclosure), self.matrix(enclosure)
        policy, newton = saddle_path.enclosed(self.equations, *matrices, self._start, divide, bits)
        if divide > stable and not roots_are_below(newton.stein.right, stable):
            caveat = "the unit roots were told from explosive ones in double precision"
            self.caveats = list(dict.fromkeys([*self.caveats, caveat]))
        return policy, newton

    @cached_property
    def _enclosed(self) -> tuple[LongEnclosure, saddle_path.Newton]:
        assert self.bits
        with balls(self.bits), np.errstate(all="ignore"):
            return self._enclose_policy(self.bits)

    @property
    def policy(self) -> LongEnclosure:
        return self._enclosed[0]

    @property
    def blur(self) -> float:
        """The policy's radius, as the bounds on its derivatives magnify it. It needs `bits`."""
        policy, newton = self._enclosed
        ahead = 1 + norm(newton.news) * newton.stein.gains.max(initial=0) * norm(newton.motion)
        return float(policy.radius.max(initial=0) * norm(newton.solver) * ahead)

    def matrix(self, make: Maker) -> Matrix:
        """Build F in the units of `weights`."""
        equations = self.equations
        entries = make(self._coefficients) * self.weights
        return scattered(entries, (equations.rows, equations.columns), equations.shape)

    @cached_property
    def gradients(self) -> tuple[list[Gradient], list[Gradient], list[Scalar]]:
        """These are the gradients of the regular statics and of the outputs, and then the means."""
        equations, count = self.equations, len(self.steady.system)
        nodes = [*self.steady.system, *equations.coefficients, *equations.means]
        values, slopes = self.gradients_of(nodes)
        return slopes[:count], slopes[count:], values[-len(equations.means) :]

    def gradients_of(self, nodes: Sequence[Node]) -> tuple[list[Scalar], list[Gradient]]:
        """Evaluate nodes at the steady state, with their gradients by the parameters and levels."""
        names = {*self.equations.model.examined, *self.equations.levels}
        with balls(self.bits or 53):
            point = self._statics.point(self.levels)
            return self.equations.program.gradients(nodes, point, _Smooth(self.field), names)

    def slopes(self, make: Maker) -> Slopes:
        if make not in self._slopes:
            self._slopes[make] = Slopes(self.equations, *self.gradients[:2], make)
        return self._slopes[make]

    @cached_property
    def doubles(self) -> Expansion:
        policy = midpoint(self.policy) if self.bits else self._guess
        stable = self.equations.model.stable_below
        newton = saddle_path.Newton(self.equations, self.matrix(plain_array), policy, stable)
        return Expansion(self, plain_array, policy, newton)

    @cached_property
    def enclosures(self) -> Expansion:
        """This expansion is rigorous and fast, but no sharper than doubles. It needs `bits`."""
        return Expansion(self, enclosure, Enclosure.of(self.policy), self._enclosed[1])

    @cached_property
    def long(self) -> Expansion:
        """This expansion has full precision. It needs `bits`."""
        return self._expansion(long_enclosure)

    @cached_property
    def balls(self) -> Expansion:
        """This expansion has full precision too. It is slower, but its entries are Arb's balls."""
        return self._expansion(ball_array)

    def _policy_in(self, make: Maker) -> Matrix:
        if not self.bits:
            return self._guess
        return self.policy if make is long_enclosure else self.policy.as_balls()

    def _expansion(self, make: Maker) -> Expansion:
        with balls(self.bits or 53):
            policy, divide = self._policy_in(make), self._enclosed[1].stein.divide
            return Expansion(
                self, make, policy, saddle_path.Newton(self.equations, self.matrix(make), policy, divide)
            )

    @property
    def system(self) -> LinearSystem:
        """This is the solution alone, in full precision."""
        return self.system_in(ball_array if self.bits else plain_array)

    def system_in(self, make: Maker) -> LinearSystem:
        with balls(self.bits or 53):
            means = make(self._statics.evaluate(self.equations.means, self.levels))
            return self.read_off(self._policy_in(make), means, self.equations.observed)

    def read_off(self, policy: Matrix, mean: Matrix, observed: Sequence[int]) -> LinearSystem:
        """Read the state space off a policy, or off a stack of its derivatives, in the model's units."""
        rows = [*self.equations.states, *observed]
        return self.in_units(policy[..., rows, :], mean, rows)

    def in_units(self, block: Matrix, mean: Matrix, rows: list[int]) -> LinearSystem:
        """Read the state space off the policy's rows for the states, and then for the observables."""
        count = len(self.equations.states)
        columns = 1 / np.concatenate([self.units[rows[:count]], self.shock_units])
        top, bottom = (
            block[..., part, :] * np.outer(self.units[rows][part], columns)
            for part in (slice(count), slice(count, None))
        )
        return LinearSystem(
            top[..., :count], top[..., count:], bottom[..., :count], bottom[..., count:], mean
        )

    @property
    def has_unit_root(self) -> bool:
        return self.roots.largest_stable > 2 - STABLE

    @cached_property
    def _clear_of_unit_roots(self) -> Array:
        equations = self.equations
        if not self.has_unit_root:
            return np.ones(len(equations.names), bool)
        from scipy.linalg import schur

        transition = self._guess[:, : len(equations.states)]
        # With regular statics the root is only near 1, as when a file writes 0.9999999 for it, and the
        # difference of a variable still loads on it by that gap.
        slack = 1e-11 if self.steady.pinned else 1e-7
        _, basis, found = schur(
            transition[equations.states], "complex", sort=lambda root: abs(root) > 2 - STABLE
        )
        return abs(transition @ basis[:, :found]).sum(axis=1) <= slack * (1 + abs(transition).sum(axis=1))

    @cached_property
    def open_levels(self) -> LongEnclosure:
        """How the variables and observables move with each level that is left open. It needs `bits`."""
        equations, clear = self.equations, self._clear_of_unit_roots
        # A level is also open where an equation refers to STEADY_STATE; a closed form then settles it.
        closed = {step.name for step in equations.model.closed_form}
        pins = zip(self.steady.redundant, self.steady.pinned)
        rows = [row for row, k in pins if not (clear[k] and equations.names[k] in closed)]
        shape = len(equations.names), len(rows)
        if not rows:
            return LongEnclosure.of(np.zeros(shape))
        with balls(self.bits or 53):
            slopes = self.slopes(long_enclosure)
            levels = slopes.level_changes(np.eye(len(self.levels))[:, rows])
            changes = joined([levels, slopes.mean_changes(levels)])
        return scattered(changes, [*range(len(self.levels)), *equations.observed], shape)

    @cached_property
    def stationary(self) -> Array:
        """A variable has a mean if it is clear of every unit root, and of every open level."""
        if not (self.bits and self.steady.pinned):
            return self._clear_of_unit_roots
        # A weight too small for doubles still ties a level to an open one.
        return self._clear_of_unit_roots & ~is_nonzero(self.open_levels).any(axis=1)


class Expansion:
    """A solution and its first derivatives, in one kind of array."""

    def __init__(self, solution: Solution, make: Maker, policy: Matrix, newton: saddle_path.Newton) -> None:
        self.solution, self.make, self.policy, self._newton = solution, make, policy, newton
        self._equations = equations = solution.equations
        self.system = solution.read_off(policy, make(solution.gradients[2]), equations.observed)
        self._slopes, self._stacked = solution.slopes(make), saddle_path.stacked(equations, policy)

    def changes(
        self, directions: Matrix, moving: Array | None = None, kept: list[int] | slice = slice(None)
    ) -> tuple[Matrix, Matrix, Matrix]:
        """Find the derivatives of the policy, of the observables' means and of the levels, stacked first.

        `directions` has a row for each examined parameter; `moving` lists the rows that are not zero.
        Only the variables in `kept` get a row of the policy.
        """
        equations, count = self._equations, len(self._equations.coefficients)
        outputs, levels = (part.transpose() for part in self._slopes.along(directions))
        # Few coefficients depend on any one parameter, so only their rows and columns are multiplied.
        entries = self._slopes.touched(slice(None) if moving is None else moving)
        slopes = outputs[:, entries] * self.solution.weights[entries]
        rows, lengths = np.unique(equations.rows[entries], return_counts=True)
        rows = rows[np.argsort(lengths, kind="stable")]  # so that a band holds equations of like length
        bands = np.split(rows, range(_BAND, len(rows), _BAND))
        shift = joined([self._shift(band, entries, slopes) for band in bands], axis=1)
        return self._newton.offsetting(shift, rows, kept), outputs[:, count:], levels

    def _shift(self, rows: Array, entries: Array, slopes: Matrix) -> Matrix:
        """Find dF Z in these equations. Each multiplies only the few rows of Z that it has a slope for."""
        row, entry = np.nonzero(rows[:, None] == self._equations.rows[entries])
        place = np.arange(len(row)) - np.searchsorted(row, row)  # among the entries of its equation
        shape = len(rows), place.max(initial=0) + 1
        columns = scattered(self._equations.columns[entries[entry]], (row, place), shape)
        packed = scattered(slopes[:, entry], (slice(None), row, place), (slopes.shape[0], *shape))
        return (packed.transpose(1, 0, 2) @ self._stacked[columns]).transpose(1, 0, 2)

    def tangent(self, directions: Matrix, moving: Array | None = None) -> LinearSystem:
        """Find the derivatives of the state space along each column of `directions`."""
        kept = [*self._equations.states, *self._equations.observed]
        block, means, _ = self.changes(directions, moving, kept)
        return self.solution.in_units(block, means, kept)

    @property
    def batch(self) -> int:
        """The number of directions that are taken at once, which bounds the memory."""
        entries = _LONG_BATCH if self.make is long_enclosure else _BATCH
        return max(1, entries // int(np.prod(self.policy.shape)))

    def partials(self, chosen: Sequence[int] | slice = slice(None)) -> Iterator[LinearSystem]:
        """Yield the derivatives by each of these examined parameters in turn, in batches."""
        identity = np.eye(len(self._equations.model.examined))[:, chosen]
        size = self.batch
        for start in range(0, identity.shape[1], size):
            batch = identity[:, start : start + size]
            yield self.tangent(batch, np.flatnonzero(batch.any(axis=1)))
