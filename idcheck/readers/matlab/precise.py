"""The value of a traced number beyond doubles: a fraction while it is short, and else a ball."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import flint

from idcheck.readers.matlab.numbers import Number, Traced, ancestry, systems_in
from idcheck.readers.matlab.tape import Unfollowed, spend

_LONGEST_FRACTION = 1500  # bits
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_NOT_REAL = "a value is not a finite real number"


def precise(number: Number, given: Callable[[Any], Any]) -> Any:
    """Call this inside `balls`. `given` maps the source of a given number to its fraction or ball."""
    order = ancestry([number], known=lambda each: each.precise is not None)
    found = {each: given(each.source) for each in order if each.operation == "given"}
    systems = systems_in(order)
    if systems:
        roots = [root for system in systems for root in system.roots]
        _solve(order, found, roots, [residual for system in systems for residual in system.residuals])
    _evaluate(order, found)
    for each in order:
        each.precise = found[each]
    return _of(number, found)


def _of(number: Number, found: dict[Traced, Any]) -> Any:
    if isinstance(number, Traced):
        return found.get(number, number.precise)
    if not math.isfinite(number):
        raise Unfollowed(_NOT_REAL)
    return Fraction(repr(float(number)))


def _ball(value: Any) -> Any:
    return flint.arb(value.numerator) / value.denominator if isinstance(value, Fraction) else value


def _evaluate(order: Sequence[Traced], found: dict[Traced, Any]) -> None:
    spend(len(order))
    for number in order:
        if number.operation == "decimal":
            moderate = 1e-300 < abs(number.value) < 1e300 and len(number.source) < 400
            found[number] = Fraction(number.source) if moderate else _of(number.value, found)
        elif number.operation == "pi":
            found[number] = flint.arb.pi()
        elif number.operands:
            found[number] = _computed(number.operation, *(_of(each, found) for each in number.operands))


def _computed(operation: str, *operands: Any) -> Any:
    if all(isinstance(each, Fraction) for each in operands):
        try:
            exact = _exactly(operation, *operands)
        except ZeroDivisionError:
            raise Unfollowed(_NOT_REAL) from None
        if exact is not None:
            return exact
    first, *others = map(_ball, operands)
    if operation in _ARITHMETIC:
        result = _ARITHMETIC[operation](first, *others)
    elif operation == "^":
        result = first * first if operands[1] == 2 else first ** others[0]  # the ball may hold zero
    else:
        result = getattr(first, {"abs": "__abs__", "sign": "sgn"}.get(operation, operation))(*others)
    if not result.is_finite():
        raise Unfollowed(_NOT_REAL)
    return result


def _exactly(operation: str, *operands: Fraction) -> Fraction | None:
    bits = max(max(abs(each.numerator), each.denominator).bit_length() for each in operands)
    if operation == "^" and operands[1].denominator == 1 and bits * abs(operands[1]) < _LONGEST_FRACTION:
        return operands[0] ** int(operands[1])
    rational: dict[str, Any] = {**_ARITHMETIC, "abs": abs, "max": max, "min": min}
    return rational[operation](*operands) if operation in rational and bits < _LONGEST_FRACTION else None


def _solve(
    order: Sequence[Traced], found: dict[Traced, Any], roots: list[Traced], residuals: list[Number]
) -> None:
    """Newton's method from the doubles, on all the systems at once, since one may be nested in another."""
    bits = flint.ctx.prec
    small, settled = flint.arb(2) ** (-bits // 2), flint.arb(2) ** (-bits * 3 // 4)
    spend(len(roots) ** 3)

    def at(point: list[Any]) -> Any:
        found.update(zip(roots, point))
        _evaluate(order, found)
        return flint.arb_mat([[_ball(_of(residual, found)).mid()] for residual in residuals])

    point = [flint.arb(root.value) for root in roots]
    for _ in range(10):
        values = at(point)
        moved = [at([x + small * (j == k) for j, x in enumerate(point)]) for k in range(len(point))]
        slopes = flint.arb_mat([((each - values) / small).entries() for each in moved]).transpose()
        try:
            steps = slopes.solve(values).entries()
        except ZeroDivisionError:
            break
        point = [(x - step).mid() for x, step in zip(point, steps)]
        if all(abs(step) < settled * (1 + abs(x)) for x, step in zip(point, steps)):
            found.update(
                (root, x + flint.arb(0, 1) * settled * (1 + abs(x))) for root, x in zip(roots, point)
            )
            return
    raise Unfollowed("the equations of a solver do not determine its result", roots[0].source.where)
