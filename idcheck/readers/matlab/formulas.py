"""Traced numbers as formulas in the numbers that were given."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy

from idcheck.errors import InputError
from idcheck.notation import arithmetic
from idcheck.readers.matlab.numbers import NUDGE, Number, Traced, ancestry, double, replay, systems_in
from idcheck.readers.matlab.tape import Unfollowed, spend

_LONGEST_STEP = 40  # operations

Namer = Callable[[Traced, sympy.Expr], sympy.Expr]


def formulas(
    numbers: Sequence[Number], leaves: Mapping[Traced, sympy.Expr], name: Namer | None = None
) -> list[sympy.Expr]:
    """`leaves` stand in for given numbers, roots and any others. `name` may put a symbol in place of a part.

    It is offered the parts that are long or used more than once, in an order in which they can be computed.
    """
    order = ancestry(numbers, known=leaves.__contains__)
    spend(20 * len(order))
    uses = Counter([*numbers, *(operand for number in order for operand in number.operands)])
    built = dict(leaves)
    sizes: dict[Any, int] = {}

    def of(number: Number) -> sympy.Expr:
        return built[number] if isinstance(number, Traced) else arithmetic.from_python(float(number))

    try:
        for number in order:
            try:
                expression = _built(number, list(map(of, number.operands)))
            except InputError:  # a constant is too long to be worked out, unless its parts have names
                if not name:
                    raise
                built |= {
                    each: name(each, built[each]) for each in number.operands if isinstance(each, Traced)
                }
                expression = _built(number, list(map(of, number.operands)))
            size = 1 + sum(sizes.get(operand, 0) for operand in number.operands)
            if name and expression.args and (size > _LONGEST_STEP or (uses[number] > 1 and size > 1)):
                expression, size = name(number, expression), 0
            built[number], sizes[number] = expression, size
        return [of(number) for number in numbers]
    except InputError as error:
        raise Unfollowed(error.problem) from None


def _built(number: Traced, operands: list[sympy.Expr]) -> sympy.Expr:
    match number.operation:
        case "pi":
            return sympy.pi
        case "decimal":
            return arithmetic.number(number.source)
        case "+":
            return arithmetic.add(operands)
        case "-":
            return arithmetic.add([operands[0], -operands[1]])
        case "*":
            return arithmetic.multiply(operands)
        case "/":
            return arithmetic.divide(*operands)
        case "^":
            return arithmetic.power(*operands)
    if number.operation not in arithmetic.FUNCTIONS:
        raise Unfollowed("the gamma function cannot stand in a model's equations")
    return arithmetic.call(number.operation, operands)


def deciding(ties: Sequence[tuple[Number, Number]]) -> list[Traced]:
    """The given numbers of which a small change would undo a tie, and so send the code another way."""
    found: dict[Traced, None] = {}
    for left, right in dict.fromkeys(ties):
        order = ancestry([left, right])
        if systems_in(order):
            continue  # a check that the solver has succeeded
        for given in (number for number in order if number.operation == "given" and number not in found):
            ends = replay([left, right], [given])([given.value + NUDGE * (abs(given.value) or 1)])
            if not math.isclose(*ends, rel_tol=1e-11, abs_tol=1e-13):
                found[given] = None
    return list(found)


def confined(close: Sequence[tuple[Number, Number]]) -> list[Traced]:
    """The given numbers of which a small rise, and a small fall too, would reverse a comparison."""
    blocked: dict[Traced, set[int]] = {}
    for left, right in dict.fromkeys(close):
        order = ancestry([left, right])
        if systems_in(order):
            continue  # a check that the solver has succeeded
        for given in (number for number in order if number.operation == "given"):
            at = replay([left, right], [given])
            for side in (-1, 1):
                x, y = at([given.value + side * NUDGE * (abs(given.value) or 1)])
                if (x < y) != (double(left) < double(right)):
                    blocked.setdefault(given, set()).add(side)
    return [given for given, sides in blocked.items() if len(sides) == 2]
