"""Whether equations and inequalities have a real solution, by z3 under a limit on its work.

A function such as exp or tanh becomes an unknown of which only a few true things are said. So "no" is
always right, while "yes" may be wrong where there are such functions.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

import sympy
import z3

from idcheck.notation.expressions import Relation
from idcheck.replay.algebra.budget import TooLarge
from idcheck.replay.algebra.calculus import INCREASING

_WORK = 25_000  # z3's own steps, for each question; the numbers grow, and later steps take minutes
_MOST_TERMS = 20_000
_HIGHEST_POWER = 24
_ODD = (sympy.tanh, sympy.sinh, sympy.atan, sympy.erf)
_SIZES = {sympy.tanh: "1", sympy.erf: "1", sympy.atan: "1.5708"}  # never reached


class Question:
    """Conditions on real unknowns. Methods may raise TooLarge."""

    def __init__(self, work: int | None = None) -> None:
        self.context, self._work = z3.Context(), work or _WORK
        self._conditions: list[Any] = []
        self._terms: dict[sympy.Expr, Any] = {}
        self._calls: dict[Any, list[tuple[Any, Any]]] = defaultdict(list)  # arguments and values
        self._solution: Any = None
        self.relaxed = False  # whether an unknown stands for a function, so that "yes" may be wrong

    def zero(self, expressions: Iterable[sympy.Expr]) -> None:
        self._conditions += [self._term(each) == 0 for each in expressions]

    def positive(self, expressions: Iterable[sympy.Expr]) -> None:
        self._conditions += [self._term(each) > 0 for each in expressions]

    def not_negative(self, expressions: Iterable[sympy.Expr]) -> None:
        self._conditions += [self._term(each) >= 0 for each in expressions]

    def obey(self, inequalities: Iterable[Relation]) -> None:
        for relation in inequalities:
            slack = self._term(relation.left)
            self._conditions.append(slack > 0 if relation.operator == ">" else slack >= 0)

    def defined(self, expressions: Iterable[sympy.Expr]) -> None:
        """The arguments of their roots and logarithms are in range."""
        for each in expressions:
            if not each.is_rational_function():
                self._term(each)

    def nonzero(self, expressions: Iterable[sympy.Expr]) -> None:
        self._conditions += [self._term(each) != 0 for each in expressions]

    def some_nonzero(self, groups: Iterable[Iterable[sympy.Expr]]) -> None:
        """In at least one of the groups, no expression is zero."""
        options = [z3.And(*(self._term(each) != 0 for each in group), self.context) for group in groups]
        self._conditions.append(z3.Or(*options, self.context))

    def has_solution(self) -> bool | None:
        """None if the work ran out."""
        tactic = z3.Tactic("qfnra-nlsat", self.context)
        options = tactic.param_descrs()
        if "lws" in map(options.get_name, range(options.size())):  # this projection outruns any limit
            tactic = z3.With(tactic, lws=False, ctx=self.context)
        solver = tactic.solver()
        solver.set("rlimit", self._work)
        solver.add(self._conditions)
        answer = solver.check()
        if answer == z3.unknown:
            return None
        self._solution = solver.model() if answer == z3.sat else None
        return self._solution is not None

    def value(self, expression: sympy.Expr) -> Fraction:
        """In the last solution. An irrational number is rounded, and never to zero."""
        value = self._solution.eval(self._term(expression), model_completion=True)
        if z3.is_algebraic_value(value):
            return value.approx(20).as_fraction() or Fraction(1, 10**20)
        return value.as_fraction()

    def _term(self, expression: sympy.Expr) -> Any:
        if expression not in self._terms:
            if len(self._terms) > _MOST_TERMS:
                raise TooLarge
            self._terms[expression] = self._translated(expression)
        return self._terms[expression]

    def _translated(self, expression: sympy.Expr) -> Any:
        if expression.is_Rational:
            return z3.RealVal(str(expression), self.context)
        if expression.is_Pow and expression.exp.is_Rational:
            return self._power(self._term(expression.base), expression.exp)
        parts = [self._term(argument) for argument in expression.args]
        if expression.is_Add or expression.is_Mul:
            return reduce(add if expression.is_Add else mul, parts)
        if isinstance(expression, sympy.Abs):
            return z3.If(parts[0] < 0, -parts[0], parts[0])
        if isinstance(expression, sympy.Max):
            return reduce(lambda a, b: z3.If(a > b, a, b), parts)
        if isinstance(expression, sympy.Min):
            return reduce(lambda a, b: z3.If(a < b, a, b), parts)
        unknown = z3.FreshReal("x", self.context)
        self.relaxed |= not expression.is_Symbol
        self._conditions += self._known_of(expression, parts, unknown)
        return unknown

    def _power(self, base: Any, exponent: sympy.Rational) -> Any:
        if max(abs(exponent.p), exponent.q) > _HIGHEST_POWER:
            raise TooLarge
        if exponent.q > 1:
            root = z3.FreshReal("root", self.context)
            self._conditions += [root >= 0, reduce(mul, [root] * exponent.q) == base]
            base = root
        if exponent < 0:
            reciprocal = z3.FreshReal("reciprocal", self.context)
            self._conditions.append(reciprocal * base == 1)
            base = reciprocal
        return reduce(mul, [base] * abs(exponent.p))

    def _known_of(self, expression: sympy.Expr, arguments: list[Any], value: Any) -> Iterator[Any]:
        """The range of a function, and how its values at two arguments compare."""
        function = type(expression)
        if expression.is_number:
            rounded = sympy.Rational(expression.evalf(30))
            error = (1 + abs(rounded)) / 10**20
            yield from (value > self._term(rounded - error), value < self._term(rounded + error))
        if function is sympy.exp or (expression.is_Pow and expression.base.is_positive):
            yield value > 0
        if function in (sympy.sin, sympy.cos):
            yield value * value <= 1
        if function in _SIZES:
            size = z3.RealVal(_SIZES[function], self.context)
            yield from (value < size, value > -size)
        if function not in INCREASING:
            return
        (argument,), anchor = arguments, int(function is sympy.log)
        if function is sympy.log:
            yield argument > 0
        points = [(anchor, int(function(anchor))), *self._calls[function]]
        if function in _ODD:
            points += [(-x, -y) for x, y in self._calls[function]]
        for x, y in points:
            yield from ((argument < x) == (value < y), (argument > x) == (value > y))
        self._calls[function].append((argument, value))
