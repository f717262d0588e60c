"""Proofs that polynomial conditions have no real solution, at almost every value of some parameters.

z3 alone seldom gets through the equations of a rotation of three shocks. So they are solved first, as by
hand: a product is zero where one of its factors is, and an equation that is linear in an unknown gives its
value. That leaves a few cases, in which z3 sees little more than inequalities in the parameters.

A polynomial in the parameters alone is almost nowhere zero. Every other step keeps all solutions, and leaving
a condition out can only add some.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import sympy

from idcheck.algebra.budget import Budget
from idcheck.algebra.rational_functions import Ratio, RationalFunctions, rational
from idcheck.algebra.real_points import Constraint, Operator, real_point

Polynomial = Any  # of FLINT

_STEPS = 60_000  # z3's own, for each question
_MOST_QUESTIONS = 200
_MOST_UNDECIDED = 12
_LONGEST_FACTOR = 80  # terms, in a condition that z3 is given


class Comparison(NamedTuple):
    """The product of the factors, compared with zero."""

    factors: tuple[Polynomial, ...]
    operator: Operator

    @classmethod
    def on(cls, value: Ratio, operator: Operator) -> Comparison:
        return cls((value.top,) if operator in ("=", "!=") else (value.top, value.bottom), operator)


class Subcase(NamedTuple):
    conditions: list[Comparison]
    solved: tuple[tuple[int, Ratio], ...]  # the unknowns that were replaced, in turn, with their values


class Subcases:
    """The field's symbols other than `parameters` are the unknowns. Methods may raise BudgetSpent.

    `generic` are expressions in the parameters whose zeros z3 should pass over.
    """

    def __init__(
        self, field: RationalFunctions, parameters: Collection[str], generic: Sequence[sympy.Expr] = ()
    ) -> None:
        self.field, self._generic = field, [Constraint(each, "!=") for each in generic]
        self._unknowns = [k for k, name in enumerate(field.names) if name not in parameters]
        self._questions, self._undecided = Budget(_MOST_QUESTIONS), Budget(_MOST_UNDECIDED)
        self._answers: dict[tuple[Constraint, ...], bool | None] = {}
        self._factors: dict[str, tuple[Any, list[tuple[Polynomial, int]]]] = {}

    def unknowns(self, *polynomials: Polynomial) -> set[int]:
        degrees = [polynomial.degrees() for polynomial in polynomials]
        return {k for each in degrees for k in self._unknowns if each[k] > 0}

    def widening(self, target: Comparison, others: Sequence[Comparison]) -> Iterator[list[Comparison]]:
        """Yield the target with the conditions that equations link to it, then inequalities too."""
        own = [self.unknowns(*each.factors) for each in others]
        near, before = self.unknowns(*target.factors), None
        for operators in (("=",), ("=", ">", ">=")):
            links = [names for names, each in zip(own, others) if each.operator in operators]
            for _ in links:
                near = near.union(*(names for names in links if names & near))
            if near != before:
                yield [target, *(each for names, each in zip(own, others) if names <= near)]
            before = near

    def solved(
        self, given: Sequence[Comparison], done: tuple[tuple[int, Ratio], ...] = ()
    ) -> Iterator[Subcase]:
        """Yield cases that hold every solution, and whose equations neither factor nor are linear."""
        conditions = self._simplified(given)
        if conditions is None:
            return
        equations = [each for each in conditions if each.operator == "="]
        nonzero = [each.factors[0] for each in conditions if each.operator == "!="]
        products = [each for each in equations if len(each.factors) > 1]
        linear = [
            (each, k, each.factors[0].derivative(k))
            for each in equations
            for k in sorted(self.unknowns(*each.factors))
            if len(each.factors) == 1 and each.factors[0].degrees()[k] == 1
        ]
        linear.sort(key=lambda option: (len(option[0].factors[0]), len(option[2])))
        for equation, k, slope in linear:
            if not self._may_vanish(slope, nonzero):
                value = Ratio(self.field, -equation.factors[0].subs({k: 0}), slope)
                replaced = [self._substituted(each, k, value) for each in conditions]
                yield from self.solved(replaced, (*done, (k, value)))
                return
        if products:
            product = min(products, key=lambda each: sum(map(len, each.factors)))
            others = [each for each in conditions if each is not product]
            for place, factor in enumerate(product.factors):
                earlier = Comparison(product.factors[:place], "!=")
                yield from self.solved([*others, earlier, Comparison((factor,), "=")], done)
        elif linear:
            equation, k, slope = linear[0]
            yield from self.solved([*conditions, Comparison((slope,), "!=")], done)
            both = [Comparison((part,), "=") for part in (slope, equation.factors[0].subs({k: 0}))]
            yield from self.solved([*(each for each in conditions if each is not equation), *both], done)
        else:
            yield Subcase(conditions, done)

    def _factored(self, polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
        """A number, and the irreducible factors with their powers."""
        self.field.spend(len(polynomial))
        key = str(polynomial)
        if key not in self._factors:
            self._factors[key] = self.field.factorisation(polynomial)
        return self._factors[key]

    def _may_vanish(self, polynomial: Polynomial, nonzero: list[Polynomial]) -> list[Polynomial]:
        factors = (factor for factor, _ in self._factored(polynomial)[1])
        return [factor for factor in factors if self.unknowns(factor) and factor not in nonzero]

    def _simplified(self, conditions: Sequence[Comparison]) -> list[Comparison] | None:
        """The same conditions in irreducible factors, or None if one of them plainly fails."""
        vanishing = [any(factor.is_zero() for factor in each.factors) for each in conditions]
        if any(zero and each.operator in (">", "!=") for zero, each in zip(vanishing, conditions)):
            return None
        conditions = [each for zero, each in zip(vanishing, conditions) if not zero]
        nonzero: list[Polynomial] = []
        for factors, operator in conditions:
            if operator in (">", "!="):
                for factor in factors:
                    nonzero += self._may_vanish(factor, nonzero)
        result = [Comparison((factor,), "!=") for factor in nonzero]
        for each in conditions:
            if each.operator == "=":
                zeros = [zero for factor in each.factors for zero in self._may_vanish(factor, nonzero)]
                if not zeros:
                    return None
                result.append(Comparison(tuple(_distinct(zeros)), "="))
            elif each.operator != "!=":
                result.append(self._sign(each, nonzero))
        return result

    def _sign(self, inequality: Comparison, nonzero: list[Polynomial]) -> Comparison:
        """Drop the factors that are positive: squares and sums of squares that are not zero."""
        number, factors = 1, []
        for polynomial in inequality.factors:
            content, own = self._factored(polynomial)
            number *= content
            factors += [factor for factor, power in own for _ in range(power)]
        kept: list[Polynomial] = []
        may_be_zero = False
        for factor in _distinct(factors):
            is_odd = factors.count(factor) % 2
            if self._may_vanish(factor, nonzero):
                kept += [factor] if is_odd else [factor, factor]
                may_be_zero = True
            elif is_odd and not _is_sum_of_squares(factor):
                kept.append(factor)
        sign = self.field.number(1 if number > 0 else -1).top
        return Comparison((sign, *kept), ">=" if may_be_zero else ">")

    def _cleared(self, polynomial: Polynomial, k: int, value: Ratio) -> tuple[Polynomial, int]:
        """Put a value for an unknown. The result is times its denominator, to the power that is returned."""
        degree = int(polynomial.degrees()[k])
        if degree <= 0:
            return polynomial, 0
        unknown, result = self.field.symbol(self.field.names[k]).top, 0 * polynomial
        for power in range(degree + 1):
            coefficient = polynomial.subs({k: 0})
            self.field.spend(
                len(coefficient) * len(value.top) ** power * len(value.bottom) ** (degree - power)
            )
            result += coefficient * value.top**power * value.bottom ** (degree - power)
            polynomial = (polynomial - coefficient) / unknown
        return result, degree

    def _substituted(self, condition: Comparison, k: int, value: Ratio) -> Comparison:
        cleared = [self._cleared(factor, k, value) for factor in condition.factors]
        factors = [factor for factor, _ in cleared]
        if sum(power for _, power in cleared) % 2:  # a negative denominator would turn the sign
            factors.append(value.bottom)
        return Comparison(tuple(factors), condition.operator)

    def _within(self, case: Subcase, quantity: Ratio) -> Ratio:
        one = self.field.number(1).top
        for k, value in case.solved:
            top, above = self._cleared(quantity.top, k, value)
            bottom, below = self._cleared(quantity.bottom, k, value)
            top, bottom = top * value.bottom**below, bottom * value.bottom**above
            quantity = Ratio(self.field, top, one) / Ratio(self.field, bottom, one)
        return quantity

    def products(self, case: Subcase, quantities: Mapping[str, Ratio]) -> list[Constraint]:
        """Equations for the products of powers of these that are, in a case, such products of parameters."""
        values = {name: self._within(case, quantity) for name, quantity in quantities.items()}
        names = [name for name, value in values.items() if value]
        exponents: dict[str, list[int]] = {}  # of each factor that is more than a parameter
        short = []
        for column, name in enumerate(names):
            parts = []
            for side, polynomial in ((1, values[name].top), (-1, values[name].bottom)):
                number, factors = self._factored(polynomial)
                parts.append(rational(number) ** side)
                for factor, power in factors:
                    if len(factor) == 1 and not self.unknowns(factor):
                        parts.append(self.field.polynomial(factor) ** (side * power))
                    else:
                        exponents.setdefault(str(factor), [0] * len(names))[column] += side * power
            short.append(sympy.Mul(*parts))
        equations = []
        for vector in sympy.Matrix([[0] * len(names), *exponents.values()]).nullspace():
            powers = vector * math.lcm(*(entry.q for entry in vector))
            ratios = (sympy.Symbol(name) / part for name, part in zip(names, short))
            top, bottom = sympy.Mul(*map(sympy.Pow, ratios, powers)).as_numer_denom()
            equations.append(Constraint(top - bottom, "="))
        return equations

    def is_empty(self, case: Subcase) -> bool:
        """The equations that are left mostly give the shocks their length, so z3 first goes without them."""
        written = self.field.polynomial
        constraints = [
            Constraint(sympy.Mul(*map(written, each.factors)), each.operator)
            for each in case.conditions
            if all(len(factor) <= _LONGEST_FACTOR for factor in each.factors)
        ]
        signs = [each for each in constraints if each.operator in (">", ">=")]
        return self.has_no_point(signs) or self.has_no_point([*constraints, *self._generic])

    def has_no_point(self, constraints: list[Constraint]) -> bool:
        key = tuple(dict.fromkeys(_in_squares(constraints)))
        if key not in self._answers:
            self._questions.spend(1)
            self._answers[key] = real_point(key, _STEPS, explain=False).exists
            self._undecided.spend(self._answers[key] is None)
        return self._answers[key] is False


def _is_sum_of_squares(polynomial: Polynomial) -> bool:
    return all(c > 0 and not any(power % 2 for power in powers) for powers, c in polynomial.terms())


def _distinct(polynomials: list[Polynomial]) -> list[Polynomial]:
    return [each for k, each in enumerate(polynomials) if each not in polynomials[:k]]


def _in_squares(constraints: list[Constraint]) -> list[Constraint]:
    """A symbol that has only even powers stands for its square: a question may be linear in the variances."""
    formulas = sympy.Tuple(*(each.expression for each in constraints))
    even = (power for power in formulas.atoms(sympy.Pow) if power.base.is_Symbol and power.exp.is_even)
    powers = {power: power.base ** (power.exp // 2) for power in even}
    squared = formulas.free_symbols - formulas.xreplace({x: sympy.Dummy() for x in powers}).free_symbols
    halved = {power: half for power, half in powers.items() if power.base in squared}
    return [
        *(Constraint(each.expression.xreplace(halved), each.operator) for each in constraints),
        *(Constraint(symbol, ">=") for symbol in sorted(squared, key=str)),
    ]
