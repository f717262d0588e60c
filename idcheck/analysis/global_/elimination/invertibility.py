"""Whether a model's inequalities make it invertible, as −1 < θ < 1 does for an ARMA(1,1).

The moving-average roots are those of det [I − zA, −B; zC, D]. A factor f0 + f1 z + f2 z² has none inside
the unit circle if f0 − f2, f0 + f1 + f2 and f0 − f1 + f2 have one sign. Two invertible points with the same
spectrum both give Wold's representation, and so they have the same DD'.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy

from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.charts import OnDemand
from idcheck.algebra.dual import Dual, block
from idcheck.algebra.elimination import dense_kernel
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.models.matrix_model import MatrixModel

_BUDGET = 300_000
_LAG = sympy.Symbol("[z]")  # no parameter has such a name


def _factors(model: MatrixModel) -> list[sympy.Expr]:
    """Raises ZeroDivisionError if the spectrum is singular."""
    field = RationalFunctions([*model.system.coordinates, _LAG.name], _BUDGET)
    A, B, C, D = model.state_space(model.matrices(OnDemand(field.symbol), field))
    zA, zC = (Dual(field, part.value * field.array([field.symbol(_LAG.name)], 1, 1)) for part in (A, C))
    system = block([[A.identity() - zA, B.scaled(-1)], [zC, D]]).value
    found = dense_kernel(field, system)
    if found.rank < len(system):
        raise ZeroDivisionError("the spectrum is singular")
    return [field.polynomial(factor) for factor, _ in field.factors(found.minor(field).top)]


def _stated(model: MatrixModel) -> Iterator[sympy.Expr]:
    """Expressions that are never negative. A bound on an absolute value gives two."""
    for restriction in model.inequalities:
        yield restriction.expression
        for term, weight in restriction.expression.as_coefficients_dict().items():
            if isinstance(term, sympy.Abs) and weight < 0:
                yield from (restriction.expression + weight * (s * term.args[0] - term) for s in (1, -1))


def _follows(claim: sympy.Expr, stated: Sequence[sympy.Expr]) -> bool:
    """Whether it is a positive multiple of one of these, plus a number that is not negative."""
    constant, varying = sympy.expand(claim).as_coeff_Add()
    if varying == 0:
        return bool(constant >= 0)
    term, weight = next(iter(varying.as_coefficients_dict().items()))
    for slack, own in (bound.as_coeff_Add() for bound in stated):
        ratio = own.as_coefficients_dict().get(term, 0) / weight
        if ratio > 0 and own == sympy.expand(ratio * varying) and ratio * constant >= slack:
            return True
    return False


def _has_no_root_inside(factor: sympy.Expr, stated: Sequence[sympy.Expr]) -> bool:
    if sympy.degree(factor, _LAG) > 2:
        return False
    f0, f1, f2 = (factor.coeff(_LAG, power) for power in range(3))
    if f2 == 0:
        options = [[f0 + f1, f0 - f1], [-f0 - f1, f1 - f0], [f0**2 - f1**2]]
    else:
        sides = [f0 + f1 + f2, f0 - f1 + f2, f0 - f2]
        options = [sides, [-side for side in sides]]
    return any(all(_follows(claim, stated) for claim in option) for option in options)


def is_kept_invertible(model: MatrixModel) -> bool:
    """Say whether the inequalities are shown to keep the model invertible."""
    if not model.inequalities or model.functions or model.instruments:
        return False
    if len(model.shocks) != len(model.variables):
        return False
    try:
        factors = [factor for factor in _factors(model) if factor.has(_LAG)]
    except (BudgetSpent, ZeroDivisionError):
        return False
    stated = [sympy.expand(bound) for bound in _stated(model) if bound.is_polynomial()]
    return bool(factors) and all(_has_no_root_inside(factor, stated) for factor in factors)
