"""Numbers that remember how they were computed.

A plain float stands for the decimal that it prints as, so 0.1 is one tenth. Whatever a double would round
is a `Traced` number, whose `value` is the double that MATLAB would have.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from idcheck.errors import Location
from idcheck.readers.matlab.tape import TAPE, NoValue, Unfollowed, spend


class Traced:
    """The operation is one of `IN_DOUBLES`, or else it is a leaf, whose `source` says more.

    The leaves are "given" (by the caller), "decimal" (a long one), "pi", "root" (of a `System`), and "trial"
    (a solver's guess).
    """

    __slots__ = ("label", "operands", "operation", "precise", "source", "value")

    def __init__(self, value: float, operation: str, operands: tuple[Number, ...] = (), source: Any = None):
        self.value, self.operation, self.operands, self.source = value, operation, operands, source
        self.label = ""  # the first variable that held it
        self.precise: Any = None


Number = float | Traced
SCALARS = (float, Traced, bool)


@dataclass(eq=False)
class System:
    """A solver's call: the roots are the numbers at which the residuals are zero."""

    roots: list[Traced]
    residuals: list[Number]
    where: Location | None

    @classmethod
    def with_roots(cls, values: Iterable[float], where: Location | None) -> System:
        system = cls([], [], where)
        system.roots = [Traced(value, "root", source=system) for value in values]
        TAPE.get().systems += 1
        return system


SMOOTH = ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "erf", "erfc")
IN_DOUBLES: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "abs": abs,
    "sign": lambda x: x / abs(x) if x else 0.0,
    "max": lambda x, y: math.nan if math.isnan(y) else max(x, y),
    "min": lambda x, y: math.nan if math.isnan(y) else min(x, y),
    **{name: getattr(math, name) for name in (*SMOOTH, "gamma", "lgamma")},
}
_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
PI = Traced(math.pi, "pi")
NUDGE = 1e-4  # a small change, relative to a number


def double(number: Any) -> float:
    if type(number) is Traced:
        return number.value
    if type(number) in SCALARS:
        return float(number)
    raise Unfollowed("a single number is needed here")


def literal(text: str) -> Number:
    text = text.lower().replace("d", "e")
    value = float(text)
    return value if len(text) < 16 or repr(value) == text else Traced(value, "decimal", source=text)


def in_doubles(operation: str, *values: float) -> float:
    """NaN stands for any result that is not a finite real number."""
    try:
        return IN_DOUBLES[operation](*values)
    except (ArithmeticError, ValueError):
        return math.nan


def apply(operation: str, *operands: Number) -> Number:
    return Traced(in_doubles(operation, *map(double, operands)), operation, operands)


def _arithmetic(operation: str) -> Callable[[Any, Any], Number]:
    function, neutral = IN_DOUBLES[operation], float(operation in "*/^")

    def compute(left: Any, right: Any) -> Number:
        plain_left, plain_right = type(left) is not Traced, type(right) is not Traced
        x, y = float(left) if plain_left else left.value, float(right) if plain_right else right.value
        if plain_right and y == neutral:
            return x if plain_left else left
        if plain_left and x == neutral and operation in "+*":
            return y if plain_right else right
        try:
            value = function(x, y)
        except (ArithmeticError, ValueError):
            return Traced(math.nan, operation, (left, right))
        if plain_left and plain_right and _is_exact(operation, x, y, value):
            return value
        if operation == "*" and value == 0 and ((plain_left and x == 0) or (plain_right and y == 0)):
            return 0.0
        return Traced(value, operation, (left, right))

    return compute


def _is_exact(operation: str, x: float, y: float, value: float) -> bool:
    if operation == "-" and x == 0:
        return True
    whole = x.is_integer() and y.is_integer() and value.is_integer()
    return whole and max(abs(x), abs(y), abs(value)) < 1e15 and not (operation == "^" and y < 0)


add, subtract, multiply, divide, power = map(_arithmetic, "+-*/^")


def total(terms: Iterable[Any], combine: Callable[[Any, Any], Number] = add, start: Number = 0.0) -> Number:
    for term in terms:
        start = combine(start, term)
    return start


def decided(number: Any, against: Any = 0.0) -> float:
    """The double, for a decision that rests on its side of `against`. Each one goes on the tape."""
    if Traced not in (type(number), type(against)):
        return double(number)
    if any(type(side) is Traced and math.isnan(side.value) for side in (number, against)):
        raise NoValue("a decision rests on a number that is unknown, or not finite and real")
    tape = TAPE.get()
    tape.comparisons += 1
    tape.branches.append((number, against, tape.line()))
    return double(number)


def compared(mark: str, left: Any, right: Any) -> bool:
    """The tape notes a close call too, as in a test with a tolerance or late in a bisection."""
    x, y = decided(left, right), double(right)
    if Traced in (type(left), type(right)) and x != y and math.isclose(x, y, rel_tol=NUDGE, abs_tol=NUDGE):
        TAPE.get().close.append((left, right))
    return _COMPARISONS[mark](x, y)


def closes_in(close: Sequence[tuple[Number, Number]]) -> bool:
    """Whether close calls fall on one side and the other in turn. A search along a grid crosses only once."""
    pairs = [(double(left), double(right)) for left, right in dict.fromkeys(close)]
    below = [x < y for x, y in pairs if not 0 < abs(y) < NUDGE]  # a tolerance is no target
    return sum(map(operator.ne, below, below[1:])) > 2


def whole(number: Any) -> int:
    """As an index or a size."""
    value = double(number)
    if not value.is_integer():
        raise Unfollowed("a whole number is needed here")
    return int(decided(number, value))


def floor(number: Any) -> float:
    value = double(number)
    below = float(math.floor(value)) if math.isfinite(value) else value
    decided(number, below)
    decided(number, below + 1)
    return below


def ancestry(numbers: Iterable[Any], known: Callable[[Traced], bool] | None = None) -> list[Traced]:
    """All that the numbers were computed from, operands first. A root brings its whole system along."""
    order: list[Traced] = []
    seen: set[Traced | System] = set()
    waiting = list(numbers)[::-1]
    while waiting:
        stack = [(waiting.pop(), False)]
        while stack:
            number, ready = stack.pop()
            if ready:
                order.append(number)
            elif type(number) is Traced and number not in seen and not (known and known(number)):
                seen.add(number)
                stack += [(number, True), *((operand, False) for operand in reversed(number.operands))]
                if number.operation == "trial":
                    raise Unfollowed("a value is left over from a solver's search")
                if number.operation == "root" and number.source not in seen:
                    seen.add(number.source)
                    waiting += [*number.source.residuals, *number.source.roots]
    return order


def replay(numbers: Sequence[Number], inputs: Sequence[Traced]) -> Callable[[Iterable[float]], list[float]]:
    """The numbers in doubles, as a function of some of the leaves. Decisions stay as they were made."""
    order = ancestry(numbers, known=lambda number: not number.operands)
    spend(len(order) / 4)
    values = {number: number.value for number in inputs}
    moving = []
    for number in order:
        if any(operand in values for operand in number.operands):
            values[number] = number.value
            moving.append(number)

    def current(number: Any) -> float:
        return values[number] if number in values else double(number)

    def at(point: Iterable[float]) -> list[float]:
        spend(len(moving) / 2)
        values.update(zip(inputs, point))
        for number in moving:
            values[number] = in_doubles(number.operation, *map(current, number.operands))
        return list(map(current, numbers))

    return at


def systems_in(order: Iterable[Traced]) -> list[System]:
    return list(dict.fromkeys(number.source for number in order if number.operation == "root"))
