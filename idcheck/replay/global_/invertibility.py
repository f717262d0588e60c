"""Whether the inequalities keep every root of det [I − zA, −B; zC, D] out of the open unit disc."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import sympy

from idcheck.replay.algebra.budget import TooLarge
from idcheck.replay.algebra.quotients import Quotients
from idcheck.replay.matrices import Model
from idcheck.replay.structure import Structure

_LAG = sympy.Dummy("z")


def _bounds(model: Model) -> Iterator[sympy.Expr]:
    """What the inequalities say is not negative."""
    for relation in model.inequalities:
        yield relation.left
        for term in sympy.Add.make_args(relation.left):
            weight, size = term.as_coeff_Mul()
            if weight < 0 and isinstance(size, sympy.Abs):
                yield from (relation.left - term + sign * weight * size.args[0] for sign in (1, -1))


def _is_implied(claim: sympy.Expr, bounds: list[sympy.Expr]) -> bool:
    """Whether the claim, less a positive multiple of one bound or of none, is a number of at least zero."""
    claim = sympy.expand(claim)
    weights, rests = claim.as_coefficients_dict(), [claim]
    for bound in bounds:
        term, weight = next(((t, w) for t, w in bound.as_coefficients_dict().items() if t != 1), (None, 1))
        multiple = weights.get(term, 0) / weight
        if multiple > 0:
            rests.append(sympy.expand(claim - multiple * bound))
    return any(rest.is_Rational and rest >= 0 for rest in rests)


def _is_outer(factor: sympy.Expr, bounds: list[sympy.Expr]) -> bool:
    """Whether Schur and Cohn's conditions keep the roots of a factor of degree 1 or 2 out of the disc."""
    degree, (a, b, c) = sympy.degree(factor, _LAG), (factor.coeff(_LAG, power) for power in range(3))
    if degree == 1 and _is_implied(a**2 - b**2, bounds):
        return True
    claims = [a + b + c, a - b + c, a - c][: degree + 1]
    return degree <= 2 and any(all(_is_implied(s * claim, bounds) for claim in claims) for s in (1, -1))


def is_kept_invertible(model: Model) -> bool:
    """The model must be rational. Two invertible points with one spectrum have the same DD' (Wold)."""
    if not model.inequalities or model.instruments or len(model.shocks) != len(model.variables):
        return False
    numbers = Quotients(len(model.coordinates) + 1)
    *symbols, z = numbers.symbols
    try:
        a, b, c, d = Structure(model, numbers, dict(zip(model.coordinates, symbols))).state_space
        determinant = numbers.determinant(np.block([[numbers.identity(len(a)) - a * z, -b], [c * z, d]]))
    except TooLarge:
        return False
    names = [*map(sympy.Symbol, model.coordinates), _LAG]
    factors = [factor.as_expr(*names) for factor, _ in determinant.top.factor_list()[1]]
    bounds = [sympy.expand(bound) for bound in _bounds(model) if bound.is_polynomial()]
    return bool(determinant) and all(_is_outer(factor, bounds) for factor in factors if factor.has(_LAG))
