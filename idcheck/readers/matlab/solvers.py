"""fsolve, fzero and csolve. A root is found in doubles, and remembered as the equations that define it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.errors import Location
from idcheck.readers.matlab.numbers import System, Traced, double, replay
from idcheck.readers.matlab.tape import TAPE, NoValue, Unfollowed, spend
from idcheck.readers.matlab.values import entries, matrix, row, simplest

Function = Callable[[Any], Any]
Residuals = Callable[[Array], Array]

_FINE = 1.01  # the growth of the interval in a last search, for a root that lies close to a pole
_WIDENINGS = 1200


def solved(function: Function, start: Any, where: Location | None, bracketing: bool) -> tuple[Any, Any]:
    """The root and the residuals there. With `bracketing` there is one unknown, as in fzero."""
    guess = np.array([double(entry) for entry in entries(matrix(start))])
    shape = (1, 1) if bracketing else matrix(start).shape
    if not guess.size or not np.isfinite(guess).all() or (bracketing and guess.size > 2):
        raise NoValue("a solver has no valid starting value")
    spend(guess.size**3 / 100)

    def argument(unknowns: list[Traced]) -> Any:
        return simplest(row(unknowns).reshape(shape, order="F"))

    tape = TAPE.get()
    close, branches = len(tape.close), len(tape.branches)
    replayed, failures = list[Callable[..., list[float]]](), list[NoValue]()

    def residuals(point: Array) -> Array:
        """Code that decides nothing need not be run twice: its record gives the values at other points."""
        spend(10)
        if replayed:
            return np.array(replayed[0](point.tolist()))
        unknowns = [Traced(x, "trial") for x in point.tolist()]
        before = tape.comparisons, tape.systems
        try:
            found = entries(matrix(function(argument(unknowns))))
        except NoValue as failure:
            failures[1:] = [failure]
            return np.full(len(point), np.nan)
        if len(found) != len(point):
            raise Unfollowed(f"a solver is given {len(found)} equation(s) for {len(point)} unknown(s)")
        if before == (tape.comparisons, tape.systems):
            replayed.append(replay(found, unknowns))
        return np.array([double(entry) for entry in found])

    root = _bracketed(residuals, guess) if bracketing else _searched(residuals, guess)
    del tape.close[close:], tape.branches[branches:]
    if root is None:
        cause = f", and meets this: {failures[0].reason}" if failures else ""
        raise NoValue(f"the solver finds no root from its starting value{cause}")
    system = System.with_roots(root.tolist(), where)
    found = function(argument(system.roots))
    system.residuals = entries(matrix(found))
    return argument(system.roots), found


def _searched(residuals: Residuals, guess: Array) -> Array | None:
    """Powell's dogleg method, and then two that step back from points without a value.

    The last one starts with steps of length 1 in the unknowns' own units, as fsolve does.
    """
    from scipy.optimize import least_squares, root

    first = residuals(guess)
    if not np.isfinite(first).all():
        return None
    squares = partial(least_squares, xtol=1e-15, ftol=1e-15, gtol=None)
    for origin, method in (
        (0.0, lambda: root(residuals, guess, method="hybr", options={"xtol": 1e-14, "factor": 1.0})),
        (0.0, lambda: squares(residuals, guess, x_scale="jac")),
        (guess, lambda: squares(lambda step: residuals(guess + step), np.zeros(len(guess)))),
    ):
        try:
            found = method()
        except (ValueError, np.linalg.LinAlgError):  # a slope has no value
            continue
        if abs(found.fun).max() <= 1e-10 * min(max(1, abs(first).max()), 1e3):
            return origin + found.x
    return _bracketed(residuals, guess, _FINE) if len(guess) == 1 else None


def _bracketed(residuals: Residuals, guess: Array, growth: float = math.sqrt(2)) -> Array | None:
    """Widen an interval around the guess until the sign changes, and then use Brent's method."""
    from scipy.optimize import brentq

    def at(x: float) -> float:
        return float(residuals(np.array([x]))[0])

    intervals = [guess] if len(guess) == 2 else _sign_changes(at, float(guess[0]), growth)
    for ends in intervals:
        with suppress(ValueError, RuntimeError):
            found = brentq(at, *ends, xtol=1e-18, maxiter=200)
            if abs(at(found)) <= 1e-8:  # at a pole or a jump the sign changes too
                return np.array([found])
    return None


def _sign_changes(
    at: Callable[[float], float], centre: float, growth: float
) -> Iterator[tuple[float, float]]:
    width, first = abs(centre) / 50 or 1 / 50, at(centre)
    reached = dict.fromkeys((-1, 1), (centre, first))  # on each side, the last point and its value
    for _ in range(_WIDENINGS if math.isfinite(first) else 0):
        width *= growth
        for side, (inner, before) in list(reached.items()):
            outer = centre + side * width
            value = at(outer)
            if value * before <= 0:
                yield inner, outer
            reached[side] = outer, value
            if not math.isfinite(value) or width > 1e15:
                del reached[side]
