"""Whether a model's formulas may follow different rules in different regions, so that no point is generic.

A root, a logarithm or an inverse sine is analytic until its argument reaches an edge of its domain. An
argument that crosses the edge only ends the model. One that touches it and turns back makes a kink, as in
sqrt(a^2 + 2ab + b^2) or asin(sin(a)), and so do roots that multiply to a square. An inverse tangent jumps
where its argument has a pole. Whatever cannot be ruled out counts as a kink.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import sympy

from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.charts import OnDemand
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.algebra.real_points import Constraint, real_point
from idcheck.models.matrix_model import MatrixModel

_WORK = 200_000  # for factoring, in pairs of terms


def _parts(formulas: sympy.Basic) -> list[sympy.Expr]:
    return list(dict.fromkeys(sympy.preorder_traversal(formulas)))


def domains(model: MatrixModel) -> Iterator[Constraint]:
    """What must hold for the roots, logarithms and inverse sines in the cells to have real values."""
    for part in _parts(_cells(model)):
        edge = _edge(part)
        if edge is not None and edge.free_symbols:
            yield Constraint(edge, ">" if isinstance(part, sympy.log) else ">=")


def _cells(model: MatrixModel) -> sympy.Tuple:
    return sympy.Tuple(*(cell for p in model.patterns.values() for _, _, cell in p if not cell.is_Atom))


def _edge(part: sympy.Expr) -> sympy.Expr | None:
    """Return what is zero on the edge of a function's domain."""
    if isinstance(part, sympy.asin | sympy.acos):
        return 1 - part.args[0] ** 2
    if isinstance(part, sympy.log) or (part.is_Pow and not part.exp.is_Integer):
        return part.args[0]
    return None


def _quotient(formula: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    return formula.replace(sympy.tan, lambda x: sympy.sin(x) / sympy.cos(x)).as_numer_denom()


def _edges(parts: Sequence[sympy.Expr]) -> Iterator[sympy.Expr]:
    """A logarithm has a rational slope, and so makes a kink only inside another function."""
    calls = (part for part in parts if part.is_Function or _edge(part) is not None)
    nested = set().union(*(argument.atoms(sympy.log) for call in calls for argument in call.args))
    for part in parts:
        edge = _edge(part)
        if isinstance(part, sympy.atan):  # it jumps like the root of its denominator's square
            yield _quotient(part.args[0])[1] ** 2
        elif edge is not None and (part in nested or not isinstance(part, sympy.log)):
            yield edge


def _factors(model: MatrixModel, edge: sympy.Expr, numbers: RationalFunctions) -> dict[sympy.Expr, int]:
    """Return the irreducible factors of its numerator and denominator, with their powers."""
    (value,) = model.program.evaluate([model.program.compile(edge)], OnDemand(numbers.symbol), numbers)
    factors = [*numbers.factors(value.top), *numbers.factors(value.bottom)]
    return {numbers.polynomial(factor): power for factor, power in factors}


def _sides(model: MatrixModel, edges: Sequence[sympy.Expr]) -> Iterator[sympy.Expr]:
    """Yield the factors of rational edges whose signs tell the regions apart.

    A root is a new algebraic function if a simple factor is in no other. The regions that its simple factors
    leave then continue each other over the complex numbers, and have the same generic rank.
    """
    numbers = RationalFunctions(sorted({x.name for edge in edges for x in edge.free_symbols}), _WORK)
    products = [_factors(model, edge, numbers) for edge in edges]
    uses = Counter(factor for product in products for factor in product)
    for product in products:
        is_new = any(power == uses[factor] == 1 for factor, power in product.items())
        yield from (factor for factor, power in product.items() if power > 1 or not is_new)


def _may_hold(condition: Constraint, given: Sequence[Constraint]) -> bool:
    near = [each for each in given if each.expression.free_symbols & condition.expression.free_symbols]
    return real_point([condition, *near], explain=False).exists is not False


def may_cross_a_kink(model: MatrixModel) -> bool:
    if not model.functions:
        return False
    program, equalities = model.program, sympy.Tuple(*(each.expression for each in model.equalities))
    edges = [edge for edge in dict.fromkeys(_edges(_parts(_cells(model) + equalities))) if edge.free_symbols]
    if any(edge.free_symbols & equalities.free_symbols for edge in edges):
        return True  # on the circle a^2 + c^2 = 1, the root of 1 - c^2 is that of a square
    stated = [Constraint(each.expression, each.operator) for each in model.inequalities]
    rational = [edge for edge in edges if not program.functions([program.compile(edge)])]

    # Linear inequalities leave one region, in which the other edges must have neither zero nor pole.
    degrees = program.degrees(model.inequality_nodes, set(model.system.coordinates))
    linear = [each for each, degree in zip(stated, degrees) if degree <= 1]
    zeros = (part for edge in edges if edge not in rational for part in _quotient(edge) if part.free_symbols)
    if any(_may_hold(Constraint(zero, "="), linear) for zero in zeros):
        return True
    given = [*stated, *domains(model)]
    try:
        sides = dict.fromkeys(_sides(model, rational))
    except BudgetSpent:
        return True
    return any(all(_may_hold(Constraint(sign * side, ">"), given) for sign in (1, -1)) for side in sides)
