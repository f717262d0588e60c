"""Whether the branches that were found are all those of a case that could count.

Equations that do not factor can still split together, as x² = 2 and y² = 8 do into y = 2x and y = −2x. A
random plane of complementary dimension meets each component in finitely many points, so there is one
component over the rationals for each irreducible factor of their eliminant. Its real parts need not be told
apart: a rational model has the same generic rank on them all.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import sympy

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.elimination import kernel
from idcheck.algebra.fields import RATIONALS
from idcheck.algebra.groebner import Ideal, Polynomial, Polynomials
from idcheck.algebra.program import Program
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.branches.splitting import Case, regularity
from idcheck.models.pattern import is_response

_BUDGET = 200_000  # for each count
_MOST_POINTS = 64  # in a plane
_MOST_CHOICES = 32
_LARGEST_COEFFICIENT = 10**5


def _count(zeros: Sequence[sympy.Expr], nonzeros: Sequence[sympy.Expr], codimension: int) -> float:
    """The components of this codimension on which no `nonzeros` vanish; infinite if there is a larger one."""
    ring = Polynomials(RATIONALS, codimension + 1, Budget(_BUDGET))
    program, generator = Program(), random.Random(0)
    *axes, reciprocal = ring.variables
    held = sympy.Tuple(*zeros).free_symbols
    nonzeros = [each for each in nonzeros if not held.isdisjoint(each.free_symbols)]
    plane = {
        symbol.name: sum(generator.randint(1, _LARGEST_COEFFICIENT) * x for x in [ring.number(1), *axes])
        for symbol in sorted(sympy.Tuple(*zeros, *nonzeros).free_symbols, key=str)
    }

    def on_plane(polynomial: sympy.Expr) -> Polynomial:
        node = program.compile(polynomial)
        terms = math.comb(codimension + program.rational_degree([node]), codimension)
        ring.spend(len(polynomial.args) * terms)
        return program.evaluate([node], plane, ring)[0]

    ideal, one = Ideal(ring, map(on_plane, zeros)), ring.number(1)
    met = [each for each in map(on_plane, nonzeros) if not Ideal(ring, [each], ideal).vanishes(one)]
    eliminant = Ideal(ring, [math.prod(met, start=reciprocal) - 1], ideal).eliminant(_MOST_POINTS)
    return math.inf if eliminant is None else len(eliminant.factor()[1])


def _entangled(zeros: list[sympy.Expr], nonzeros: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """Drop the equations that can always be solved for a symbol of their own. They add no component."""
    for k, zero in enumerate(zeros):
        others = zeros[:k] + zeros[k + 1 :]
        for symbol in sorted(zero.free_symbols - sympy.Tuple(*others).free_symbols, key=str):
            slope = sympy.Add(*(term / symbol for term in sympy.Add.make_args(zero) if term.has(symbol)))
            factors = [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(slope)]
            if not slope.has(symbol) and all(each.is_number or each in nonzeros for each in factors):
                return _entangled(others, nonzeros)
    return zeros


def _codimension(zeros: Sequence[sympy.Expr], branch: Branch) -> int:
    program, names = Program(), sorted(symbol.name for symbol in sympy.Tuple(*zeros).free_symbols)
    _, rows = program.sparse_jacobian(list(map(program.compile, zeros)), branch.sample, branch.field, names)
    return kernel(branch.field, rows, len(names)).rank


def are_all(case: Case, branches: Sequence[Branch]) -> bool:
    """Whether it is shown that any other component is smaller than one of these, or has further zeros."""
    if case.model.functions and any(branch.chart.anchor for branch in branches):
        return False  # a function or an irrational number can tell the real roots of one polynomial apart
    if len(case.equations) < 2:
        return True
    structural = [pattern for name, pattern in case.model.patterns.items() if not is_response(name)]
    coefficients = {sympy.Symbol(name) for pattern in structural for name in pattern.occurrences}
    symbols = sorted(coefficients & sympy.Tuple(*case.equations).free_symbols, key=str)
    by_zeros = defaultdict(list)
    for branch in branches:
        by_zeros[frozenset(s for s in symbols if branch.field.is_zero(branch.sample[s.name]))].append(branch)
    lean = [zeros for zeros in by_zeros if not any(other < zeros for other in by_zeros)]
    if math.prod(map(len, lean)) > _MOST_CHOICES:
        return False
    regular = regularity(case.model)
    try:
        # A component that has not all the zeros of any branch lacks one zero of each.
        for lacking in product(*(sorted(zeros, key=str) for zeros in lean)):
            if _count(case.equations, [*regular, *lacking], len(case.equations)):
                return False
        for zeros in lean:
            imposed = dict.fromkeys(zeros, sympy.S.Zero)
            nonzeros = [each.xreplace(imposed) for each in [*regular, *symbols]]
            equations = _entangled([each.xreplace(imposed) for each in case.equations], nonzeros)
            largest = max(by_zeros[zeros], key=lambda branch: branch.dimension)
            distinct = sum(each.exact and each.dimension == largest.dimension for each in by_zeros[zeros])
            if _count(equations, nonzeros, _codimension(equations, largest)) != max(distinct, 1):
                return False
    except BudgetSpent:
        return False
    return True
