"""Equations with fewer real solutions than their number suggests, such as a sum of squares that is zero.

Near a real solution at which the equations' Jacobian has full rank, there are as many real solutions as one
expects. So where there are fewer, the Jacobian loses rank at each of them, which gives further equations.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import flint
import sympy

from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.algebra.real_points import Constraint, real_point

_SAMPLES = 40
_MOST_EQUATIONS = 4
_MOST_SYMBOLS = 9


def _evidently_changes_sign(polynomial: Any) -> bool:
    if any(degree % 2 for degree in polynomial.degrees()):
        return True
    generator, signs = random.Random(0), set()
    for sample in range(_SAMPLES):
        scale = flint.fmpq(10) ** (sample % 5 - 4) if sample else 0
        signs.add(polynomial(*(scale * generator.randint(-999, 999) for _ in polynomial.degrees())).p)
    return min(signs) < 0 < max(signs)


def one_signed(polynomial: Any, numbers: RationalFunctions) -> list[sympy.Expr] | None:
    """If a polynomial is proved never to change sign, its derivatives: its zeros are extremes."""
    if _evidently_changes_sign(polynomial):
        return None
    expression = numbers.polynomial(polynomial)
    # At a point far enough out, in some direction, it has the sign of its leading coefficient.
    opposite = -expression if polynomial.leading_coefficient() > 0 else expression
    if real_point([Constraint(opposite, ">")], explain=False).exists is not False:
        return None
    present = [k for k, degree in enumerate(polynomial.degrees()) if degree]
    return [numbers.polynomial(polynomial.derivative(k)).primitive()[1] for k in present]


def singular(equations: Sequence[sympy.Expr], given: Sequence[Constraint]) -> list[sympy.Expr]:
    """Minors of the Jacobian of some of the equations, proved zero at every real point that obeys `given`."""
    for equation in equations:
        # A function that never changes sign, as cosh(x) − 1, has its zeros at its extremes. Its derivatives
        # vanish there, unless its domain has an edge.
        has_root = any(not power.exp.is_Integer for power in equation.atoms(sympy.Pow))
        if equation.has(sympy.Function) and not (has_root or equation.has(sympy.asin, sympy.acos)):
            sides = ([Constraint(side * equation, ">")] for side in (1, -1))
            if any(real_point(side, explain=False).exists is False for side in sides):
                return [equation.diff(symbol) for symbol in sorted(equation.free_symbols, key=str)]
    zeros = [Constraint(equation, "=") for equation in equations]
    if len(equations) > _MOST_EQUATIONS:
        return []
    for count in range(1, len(equations) + 1):
        for chosen in combinations(equations, count):
            symbols = sorted(set().union(*(equation.free_symbols for equation in chosen)), key=str)
            if not count <= len(symbols) <= _MOST_SYMBOLS:
                continue
            jacobian = sympy.Matrix([equation.as_numer_denom()[0] for equation in chosen]).jacobian(symbols)
            parts = (jacobian[:, list(columns)] for columns in combinations(range(len(symbols)), count))
            expanded = (part.det(method="laplace").expand() for part in parts)
            minors = list(dict.fromkeys(minor.primitive()[1] for minor in expanded if minor != 0))
            questions = ([*given, *zeros, Constraint(minor, "!=")] for minor in minors)
            if minors and all(real_point(each, explain=False).exists is False for each in questions):
                return minors
    return []
