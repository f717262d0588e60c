"""The steady state: found in doubles, then sharpened and enclosed.

A closed form is checked and then serves as the starting point, so both kinds of model take one path.
With a unit root the static equations leave some levels open. Those are pinned at their closed form or
initial value, and as many equations are set aside as redundant, which gives a regular system again.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import flint
import numpy as np

from idcheck.algebra.enclosures import (
    Enclosure,
    Unverified,
    enclosure,
    magnitude,
    nearest_power_of_two,
    plain_array,
    rounded_up,
)
from idcheck.algebra.fields import FLOATS, Array, Balls, Field, Scalar
from idcheck.algebra.program import Node
from idcheck.models.dsge.equations import Equations
from idcheck.models.dsge.failures import NoSteadyState

CLOSED_FORM_SLACK = 1e-5  # Dynare's, so that a file with rounded constants is accepted by both
_SOLVED = 1e-10
_SINGULAR = 1e-12
_RESTARTS = 6
_TRUST_REGION_WORK = 250  # starts times variables
_LENGTHS = 0.5 ** np.arange(20)  # of a damped step


@dataclass(frozen=True)
class SteadyState:
    levels: Array
    system: list[Node]  # regular: the static equations, with a pin in place of each redundant one
    redundant: list[int]  # those rows
    pinned: list[int]  # the variables whose level the equations leave open


def equilibrated(sizes: Array, columns: Array) -> tuple[Array, Array]:
    """Choose powers of two for the rows and columns that bring their largest entries near 1.

    `columns` is a first guess at the variables' units.
    """

    def reciprocal(largest: Array) -> Array:
        return 1 / nearest_power_of_two(np.where(largest > 1e-200, largest, 1))

    columns = 1 / reciprocal(columns)
    rows = reciprocal((sizes * columns).max(axis=1, initial=0))
    return rows, columns * reciprocal((rows[:, None] * sizes * columns).max(axis=0, initial=0))


def units(levels: Array) -> Array:
    """Return the scale of each variable, as far as its steady state shows it."""
    return np.where(abs(levels) > 1e-13, abs(levels), 1)


class Statics:
    """Static equations as functions of the levels, at given parameters in a given number system."""

    def __init__(self, equations: Equations, values: Mapping[str, Scalar], field: Field) -> None:
        self.equations, self.field = equations, field
        self._fixed = dict.fromkeys(equations.deviations, field.number(0)) | dict(values)
        self._column = {name: k for k, name in enumerate(equations.levels)}

    def point(self, levels: list[Scalar]) -> dict[str, Scalar]:
        return self._fixed | dict(zip(self.equations.levels, levels))

    def evaluate(self, nodes: list[Node], levels: list[Scalar]) -> list[Scalar]:
        return self.equations.program.evaluate(nodes, self.point(levels), self.field)

    def jacobian(self, nodes: list[Node], levels: list[Scalar]) -> Enclosure:
        _, gradients = self.equations.program.gradients(nodes, self.point(levels), self.field, self._column)
        rows = [row for row, gradient in enumerate(gradients) for _ in gradient]
        columns = [self._column[name] for gradient in gradients for name in gradient]
        slopes = [slope for gradient in gradients for slope in gradient.values()]
        entries = enclosure(slopes) if isinstance(self.field, Balls) else Enclosure.of(plain_array(slopes))
        matrix = Enclosure.of(np.zeros((len(nodes), len(levels))))
        matrix.middle[rows, columns], matrix.radius[rows, columns] = entries.middle, entries.radius
        return matrix

    def residuals(self, levels: Array) -> Array:
        """The residuals are in doubles, and infinite where the equations have no value."""
        try:
            found = np.array(self.evaluate(self.equations.static, levels.tolist()))
        except ArithmeticError:
            return np.full(len(levels), np.inf)
        return np.where(np.isfinite(found), found, np.inf)

    def slopes(self, levels: Array) -> Array:
        found = self.jacobian(self.equations.static, levels.tolist()).middle
        if not np.isfinite(found).all():
            raise OverflowError
        return found


def find(
    equations: Equations, values: Mapping[str, float], near: Array | None, persist: bool = True
) -> SteadyState:
    """Solve in doubles. `near` is a steady state at other values; without it a closed form must hold.

    Unless it is to `persist`, the search ends where a few of Newton's steps do not lead on from `near`.
    """
    statics = Statics(equations, values, FLOATS)
    guess = _guess(statics)
    if equations.model.closed_form and near is None:
        _check_closed_form(statics, guess)
    slow_starts = max(2, _TRUST_REGION_WORK // len(guess))  # each costs a large model about a second
    for attempt, start in enumerate(_starts(statics, guess, near)):
        methods = [_newton, _least_squares] if attempt < slow_starts else [_newton]
        if near is not None and not persist:
            methods = [_few_steps]
        for method in methods:
            try:
                levels = method(statics, start)
                if levels is not None:
                    return _anchored(statics, _regular(statics, levels, guess), guess)
            except (ArithmeticError, np.linalg.LinAlgError):
                continue
    raise _not_found(statics, guess)


def _guess(statics: Statics) -> Array:
    equations = statics.equations
    try:
        return np.array(statics.evaluate(equations.guesses, []))
    except ArithmeticError:
        name = equations.model.endogenous[_first_undefined(statics, equations.guesses, []) or 0]
        steps = [step.where for step in equations.model.closed_form if step.name == name]
        raise NoSteadyState(
            f"the steady state given for '{name}' has no real value at these parameters",
            "look for a division by zero, or a power or logarithm of a negative number",
            next(iter(steps), equations.model.where),
        ) from None


def _first_undefined(statics: Statics, nodes: list[Node], levels: list[float]) -> int | None:
    for k, node in enumerate(nodes):
        try:
            if not np.isfinite(statics.evaluate([node], levels)[0]):
                return k
        except ArithmeticError:
            return k
    return None


def _worst(statics: Statics, levels: Array) -> tuple[int, str]:
    """Find the equation that is furthest from holding, and say how."""
    row = _first_undefined(statics, statics.equations.static, levels.tolist())
    if row is not None:
        return row, f"{statics.equations.label(row)} has no value"
    residuals = statics.residuals(levels)
    row = int(np.argmax(abs(residuals)))
    return row, f"{statics.equations.label(row)} is off by {residuals[row]:.3g}"


def _check_closed_form(statics: Statics, levels: Array) -> None:
    if not abs(statics.residuals(levels)).max() <= CLOSED_FORM_SLACK * max(1, 1e-6 * abs(levels).max()):
        row, fault = _worst(statics, levels)
        raise NoSteadyState(
            f"the steady_state_model block gives no steady state: {fault}",
            "correct the block, or replace it with an initval block of starting values",
            statics.equations.where(row),
        )


def _not_found(statics: Statics, guess: Array) -> NoSteadyState:
    row, fault = _worst(statics, guess)
    if statics.equations.model.linear:
        remedy = "a variable with a drift has none, so write the model in its differences"
    else:
        remedy = "give closer values in an initval block, or the solution in a steady_state_model block"
    return NoSteadyState(
        f"no steady state was found: at the starting values {fault}", remedy, statics.equations.where(row)
    )


def _starts(statics: Statics, guess: Array, near: Array | None) -> Iterator[Array]:
    if near is not None:
        first, second = (guess, near) if statics.equations.model.closed_form else (near, guess)
        yield first
        if not _stayed(near, guess).all():
            yield second
    elif statics.equations.model.linear:
        yield guess
    else:
        yield from (guess, np.where(guess, guess, 1), np.where(guess, guess, 0.5))
        generator = np.random.default_rng(0)
        for _ in range(_RESTARTS):
            yield np.where(guess, guess, 0.5) * generator.lognormal(0, 0.5, len(guess))
        yield np.log(np.where(guess > 0, guess, 1))  # a model in exp(x) is often started at the levels


def _newton(statics: Statics, levels: Array, held: Sequence[int] = (), patient: bool = True) -> Array | None:
    """Damp by the size of the next step, which the equations' units do not affect (Deuflhard 2004).

    Unless it is `patient`, it takes few steps, and gives up once they need more and more damping.
    """
    residuals, shortest = statics.residuals(levels), 0 if patient else 1 / 64
    for _ in range(60 if patient else 12):
        if not residuals.any() or np.isinf(residuals).any():
            return None if residuals.any() else levels
        slopes, scale = statics.slopes(levels), 1 + abs(levels)
        # The slope of an equation that cancels is rounding error, which must not steer an open level.
        rows, columns = equilibrated(_term_sizes(statics, levels) + abs(slopes), scale)
        columns[list(held)] = 0
        solver = columns[:, None] * np.linalg.pinv(rows[:, None] * slopes * columns, _SINGULAR) * rows
        step = solver @ residuals
        if (abs(step) <= _SOLVED * scale).all():
            return levels - step if (abs(residuals) <= 1e-8 * (1e-4 + abs(slopes) @ scale)).all() else None
        for length in _LENGTHS[shortest <= _LENGTHS]:
            residuals = statics.residuals(levels - length * step)
            if np.linalg.norm(solver @ residuals / scale) < (1 - length / 4) * np.linalg.norm(step / scale):
                break
        else:
            return None
        levels = levels - length * step
        if not patient:
            shortest = min(length, 1 / 4)
    return None


def _few_steps(statics: Statics, levels: Array) -> Array | None:
    return _newton(statics, levels, patient=False)


def _least_squares(statics: Statics, levels: Array) -> Array | None:
    """A trust region method is slower than Newton's, but it finds the way from further off."""
    if statics.equations.model.linear or np.isinf(statics.residuals(levels)).any():
        return None
    from scipy.optimize import least_squares

    found = least_squares(statics.residuals, levels, statics.slopes, x_scale="jac", max_nfev=200)
    return _newton(statics, found.x)


def _regular(statics: Statics, levels: Array, guess: Array) -> SteadyState:
    equations, program = statics.equations, statics.equations.program
    slopes = statics.slopes(levels)
    # Scaled by the terms and not by their sums, so that a sum which cancels is seen to be small.
    terms = _term_sizes(statics, levels)
    rows, columns = equilibrated(terms + abs(slopes), units(levels))
    left, sizes, right = np.linalg.svd(rows[:, None] * slopes * columns)
    count, system = int((sizes < _SINGULAR).sum()), list(equations.static)
    if not count:
        return SteadyState(levels, system, [], [])
    from scipy.linalg import qr

    redundant = qr(left.T[-count:], mode="r", pivoting=True)[1][:count].tolist()
    # Pin the variables that carry the unit roots from one period to the next, in those equations at best.
    weights = np.where(np.isin(np.arange(len(levels)), equations.states), 1, 1e-3)
    weights *= np.where(terms[redundant].any(axis=0), 1, 1e-3)
    pinned = qr(right[-count:] * weights, mode="r", pivoting=True)[1][:count].tolist()
    for row, variable in zip(redundant, pinned):
        closed = any(step.name == equations.names[variable] for step in equations.model.closed_form)
        stayed = _stayed(levels, guess)[variable]
        level = (
            equations.guesses[variable] if closed or stayed else program.constant(Fraction(levels[variable]))
        )
        system[row] = program.subtract(program.variable(equations.levels[variable]), level)
    return SteadyState(levels, system, redundant, pinned)


def _stayed(levels: Array, guess: Array) -> Array:
    return abs(levels - guess) <= 1e-6 * (1 + abs(guess))


def _anchored(statics: Statics, found: SteadyState, guess: Array) -> SteadyState:
    """The search drags open levels along. Of the many steady states, take the one that has the file's."""
    if statics.equations.model.linear or _stayed(found.levels, guess)[found.pinned].all():
        return found
    moved = found.levels.copy()
    moved[found.pinned] = guess[found.pinned]
    for start in moved, guess:
        with suppress(ArithmeticError, np.linalg.LinAlgError):
            levels = _newton(statics, start, found.pinned)
            if levels is not None:
                return _regular(statics, levels, guess)
    return found


def _term_sizes(statics: Statics, levels: Array) -> Array:
    equations, size = statics.equations, len(levels)
    try:
        coefficients = np.array(statics.evaluate(equations.coefficients, levels.tolist()))
    except ArithmeticError:  # reported when the model is linearised
        return np.zeros((size, size))
    return equations.largest(coefficients)[:size, :size]


def enclosed(statics: Statics, steady: SteadyState, bits: int) -> list[Scalar]:
    """Find balls that hold a root of the regular system, by Krawczyk's test.

    Only the residuals need high precision. The Jacobian and its inverse stay in doubles, which keeps
    the cost of a large model down.
    """
    levels = [flint.arb(value) for value in steady.levels.tolist()]
    residuals = statics.evaluate(steady.system, levels)
    if all(value.is_zero() for value in residuals):
        return levels
    solver = np.linalg.inv(statics.jacobian(steady.system, levels).middle)
    scale, previous = np.maximum(units(steady.levels), 1e-6), np.inf
    for _ in range(bits):
        step = solver @ enclosure(residuals).reshape(-1, 1)
        distance = (magnitude(step)[:, 0] / scale).max()
        if not distance < previous / 2 or distance < 2.0**-bits:
            break
        levels = [(value - move).mid() for value, move in zip(levels, step.middle[:, 0].tolist())]
        residuals, previous = statics.evaluate(steady.system, levels), distance
    else:
        raise Unverified("Newton's method did not settle")
    widths = 4 * distance * scale
    box = [value + flint.arb(0, width) for value, width in zip(levels, widths.tolist())]
    contraction = magnitude(np.eye(len(levels)) - solver @ statics.jacobian(steady.system, box))
    if not (rounded_up(contraction @ scale, len(levels)) < scale / 2).all():
        raise Unverified("the steady state could not be enclosed")
    return box
