"""Functions of a rotation in two or three dimensions, enclosed over boxes of its angles.

Over a box, a function is a linear function of Q plus an error of known size. A sign, a size and a comparison
across shocks have no error, so they cancel exactly in a Lagrangian. For others it is of second order.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
import sympy
from scipy.special import erf, erfc

from idcheck.algebra.fields import Array

_Function = Callable[[Array], Array]
_FUNCTIONS: dict[object, tuple[_Function, _Function]] = {
    sympy.Abs: (np.abs, np.sign),
    sympy.sign: (np.sign, np.zeros_like),
    sympy.exp: (np.exp, np.exp),
    sympy.log: (np.log, np.reciprocal),
    sympy.cosh: (np.cosh, np.sinh),
    sympy.sinh: (np.sinh, np.cosh),
    sympy.tanh: (np.tanh, lambda x: np.cosh(x) ** -2),
    sympy.asin: (np.arcsin, lambda x: (1 - x**2) ** -0.5),
    sympy.acos: (np.arccos, lambda x: -((1 - x**2) ** -0.5)),
    sympy.atan: (np.arctan, lambda x: 1 / (1 + x**2)),
    sympy.erf: (erf, lambda x: 2 * np.exp(-(x**2)) / np.sqrt(np.pi)),
    sympy.erfc: (erfc, lambda x: -2 * np.exp(-(x**2)) / np.sqrt(np.pi)),
}
"""Each is given with its derivative, and is convex, or concave, or symmetric about an inflection at zero."""
_LINE, _POSITIVE = (-np.inf, np.inf), (1e-100, np.inf)
_DOMAINS = {sympy.log: _POSITIVE, sympy.asin: (-1.0, 1.0), sympy.acos: (-1.0, 1.0)}


class LinearBound(NamedTuple):
    """By box, a function is within `error` of `level` plus `slopes` times Q's departure from the centre."""

    level: Array
    slopes: Array  # on the last axis, which has Q's columns one after another
    error: Array


class Boxes:
    """Q is a frame turned by a longitude and a latitude, which fix its first column, and then about that."""

    def __init__(self, frames: Array, centres: Array, radii: Array) -> None:
        self.radii = radii
        cosines, sines = np.cos(centres).T[:, :, None], np.sin(centres).T[:, :, None]
        x, y, pole = np.moveaxis(frames, 2, 0)
        x, east = cosines[0] * x + sines[0] * y, cosines[0] * y - sines[0] * x
        first, north = cosines[1] * x + sines[1] * pole, cosines[1] * pole - sines[1] * x
        second, third = cosines[2] * east + sines[2] * north, cosines[2] * north - sines[2] * east
        self.columns = np.hstack([first, second, third])
        west = -sines[1] * north + cosines[1] * first
        by_longitude = [cosines[1] * east, -cosines[2] * west - sines[2] * sines[1] * east]
        by_longitude.append(sines[2] * west - cosines[2] * sines[1] * east)
        by_latitude = [north, -sines[2] * first, -cosines[2] * first]
        by_angle = [np.hstack(each) for each in (by_longitude, by_latitude, [0 * first, third, -second])]
        self.turns = np.stack(by_angle, axis=2)  # by angle, the change to a face, or a point's derivative
        self.turns *= np.where(radii.any(), radii[:, None], 1)
        # A second derivative of a column is no longer than one, and is level if it is by the longitude.
        others = np.cumsum(radii[:, 1:], axis=1)[:, [0, 1, 1]]
        self._bends, self._level_bends = others**2 / 2, radii[:, :1] * (radii[:, :1] / 2 + others)
        self._level, self._is_point = np.stack([x, east], axis=2), not radii.any()

    def rest(self, slopes: Array) -> Array:
        """Bound, by box and function, what the derivatives by the angles leave out."""
        by_column = slopes.reshape(len(slopes), -1, 3)
        lengths, level_lengths = (
            np.sqrt(np.einsum("bci,bci->bc", each, each)).reshape(len(slopes), -1, 3)
            for each in (by_column, by_column @ self._level)
        )
        bent = np.einsum("bfc,bc->bf", lengths, self._bends)
        return np.asarray(bent + np.einsum("bfc,bc->bf", level_lengths, self._level_bends))

    def spread(self, enclosure: LinearBound) -> Array:
        """Return how far one function can be from its level in each box."""
        if self._is_point:
            return enclosure.error
        changes = abs(np.einsum("bi,bik->kb", enclosure.slopes, self.turns)).sum(axis=0)
        return np.asarray(changes + self.rest(enclosure.slopes[:, None])[:, 0] + enclosure.error)

    def enclose(self, expression: sympy.Expr, rows: dict[sympy.Symbol, Array]) -> LinearBound:
        """Each symbol is its row times the columns. The error is not finite where no bound is known."""
        nothing = np.zeros(len(self.radii))
        if expression.is_number:
            return LinearBound(nothing + float(expression), 0 * self.columns, nothing)
        if expression.is_Symbol:
            return LinearBound(self.columns @ rows[expression], rows[expression] + 0 * self.columns, nothing)
        if isinstance(expression, sympy.Max | sympy.Min):
            first, rest = expression.args[0], expression.func(*expression.args[1:])
            sign = 1 if isinstance(expression, sympy.Max) else -1
            return self.enclose((first + rest + sign * sympy.Abs(first - rest, evaluate=False)) / 2, rows)
        if expression.func is sympy.tan:
            sine, cosine = (self.enclose(each(*expression.args), rows) for each in (sympy.sin, sympy.cos))
            return self._product(sine, self._power(cosine, -1))
        parts = [self.enclose(argument, rows) for argument in expression.args]
        if expression.is_Add:
            return LinearBound(*(np.sum(each, axis=0) for each in zip(*parts)))
        if expression.is_Mul and expression.args[0].is_number:
            weight, (level, slopes, error) = float(expression.args[0]), reduce(self._product, parts[1:])
            return LinearBound(weight * level, weight * slopes, abs(weight) * error)
        if expression.is_Mul:
            return reduce(self._product, parts)
        if expression.is_Pow and expression.exp.is_number:
            return self._power(parts[0], float(expression.exp))
        if expression.is_Pow:
            exponent = self._product(parts[1], self._applied(parts[0], *_FUNCTIONS[sympy.log], _POSITIVE))
            return self._applied(exponent, *_FUNCTIONS[sympy.exp])
        if expression.func in (sympy.sin, sympy.cos):
            angle = parts[0].level + np.pi / 2 * (expression.func is sympy.cos)
            error = parts[0].error + self.spread(parts[0]) ** 2 / 2
            return LinearBound(np.sin(angle), np.cos(angle)[:, None] * parts[0].slopes, error)
        if expression.func in _FUNCTIONS:
            return self._applied(parts[0], *_FUNCTIONS[expression.func], _DOMAINS.get(expression.func, _LINE))
        return LinearBound(nothing, 0 * self.columns, nothing + np.inf)

    def _product(self, a: LinearBound, b: LinearBound) -> LinearBound:
        error = abs(a.level) * b.error + abs(b.level) * a.error + self.spread(a) * self.spread(b)
        return LinearBound(
            a.level * b.level, a.level[:, None] * b.slopes + b.level[:, None] * a.slopes, error
        )

    def _power(self, base: LinearBound, power: float) -> LinearBound:
        domain = _POSITIVE if power % 1 else _LINE
        found = self._applied(base, lambda x: x**power, lambda x: power * x ** (power - 1), domain)
        if power > 0:
            return found
        return found._replace(error=np.where(abs(base.level) > self.spread(base), found.error, np.inf))

    def _applied(
        self, inner: LinearBound, value: _Function, slope: _Function, domain: tuple[float, float] = _LINE
    ) -> LinearBound:
        """Such a function is farthest from a tangent at an end, or where it has that slope again."""
        spread = self.spread(inner)
        low, high = np.clip([inner.level - spread, inner.level + spread], *domain)
        middle = (low + high) / 2
        points = np.array([low, high, middle, np.clip(-middle, low, high)])
        gaps = value(points) - slope(middle) * (points - inner.level)
        least, most = gaps.min(axis=0), gaps.max(axis=0)
        error = (most - least) / 2 + abs(slope(middle)) * inner.error
        return LinearBound((most + least) / 2, slope(middle)[:, None] * inner.slopes, error)


def pieces(expression: sympy.Expr, depth: int = 3) -> list[sympy.Expr]:
    """Return expressions of which this is the least. An end often lies on such a kink, where two bind."""
    if not depth:
        return [expression]
    for term in sympy.Add.make_args(expression):
        weight, kinked = term.as_coeff_Mul()
        concave = sympy.Min if weight > 0 else (sympy.Max, sympy.Abs)
        if isinstance(kinked, concave):
            sides = [*kinked.args, -kinked.args[0]] if isinstance(kinked, sympy.Abs) else kinked.args
            return [each for side in sides for each in pieces(expression - term + weight * side, depth - 1)]
    return [expression]


def domains(expression: sympy.Expr) -> list[sympy.Expr]:
    """Return what must not be negative for the expression to have a value."""
    roots = [power.base for power in expression.atoms(sympy.Pow) if not power.exp.is_integer]
    sines = [1 + sign * each.args[0] for each in expression.atoms(sympy.asin, sympy.acos) for sign in (1, -1)]
    return sorted([*roots, *sines, *(each.args[0] for each in expression.atoms(sympy.log))], key=str)
