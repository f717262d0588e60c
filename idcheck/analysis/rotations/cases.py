"""A product or a ratio of linear terms is linear in each case of those terms' signs.

Comparing two shocks' elasticities, a'p/b'p with a'q/b'q, leaves the numerator (a × b)'(p × q). With three
variables p × q is the third column times the determinant, so that too is linear in each of two cases.
"""

from __future__ import annotations

from itertools import product
from math import prod

import numpy as np
import sympy

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations.groups import InThreeDimensions, view_from
from idcheck.analysis.rotations.region import Region, Sign

_MOST_CASES = 16  # of each determinant
_MOST_OPERATIONS = 30  # in an expression that is factored
_ROUNDING = 1e-13

Atoms = dict[sympy.Symbol, tuple[int, Array]]


def _linear(factor: sympy.Expr, atoms: Atoms, size: int) -> tuple[int, Array, bool] | None:
    """Write a factor as a row times a shock's column, and say whether the determinant multiplies that."""
    polynomial = sympy.Poly(factor, *atoms)
    terms = [
        (
            float(weight),
            sorted((atoms[a] for a, n in zip(atoms, powers) for _ in range(n)), key=lambda a: a[0]),
        )
        for powers, weight in polynomial.terms()
    ]
    shocks, *others = {tuple(shock for shock, _ in parts) for _, parts in terms}
    if others:
        return None
    if len(shocks) == 1:
        return shocks[0], np.sum([weight * parts[0][1] for weight, parts in terms], axis=0), False
    if size != 3 or not len(shocks) == len(set(shocks)) == 2:
        return None
    form = np.sum([weight * np.outer(p[1], q[1]) for weight, (p, q) in terms], axis=0)
    if abs(form + form.T).max() > _ROUNDING * abs(form).max():
        return None
    third = 3 - sum(shocks)
    return third, (-1) ** third * form[[1, 2, 0], [2, 0, 1]], True


def _factors(region: Region, k: int) -> list[tuple[Sign, bool]]:
    """Return signs whose product is an inequality, each with whether it takes the determinant; or none."""
    inequality = region.problem.inequalities[k]
    atoms = {symbol: (term.shock, region.problem.row(term)) for symbol, term in inequality.atoms}
    left_side = inequality.left_side
    is_rational = left_side.free_symbols <= atoms.keys() and left_side.is_rational_function()
    if not atoms or not is_rational or sympy.count_ops(left_side) > _MOST_OPERATIONS:
        return []
    if any(abs(power.exp) > 1 + power.base.is_Symbol for power in left_side.atoms(sympy.Pow)):
        return []
    found, scale = [], 1.0
    for part, strict in zip(left_side.as_numer_denom(), (inequality.strict, True)):
        constant, factors = sympy.factor_list(part, *atoms)
        scale *= float(sympy.sign(constant))
        for factor, power in factors:
            linear = _linear(factor, atoms, region.size)
            if linear is None:
                return []
            found += [(Sign(linear[0], linear[1], strict, k), linear[2])] * power
    return [
        (sign if place else sign._replace(row=scale * sign.row), turns)
        for place, (sign, turns) in enumerate(found)
    ]


def _cases(region: Region, split: list[list[tuple[Sign, bool]]]) -> list[Region]:
    oriented = [sign.shock for factors in split for sign, turns in factors if turns]
    spaces = region.spaces | {j: np.eye(3) for j in oriented if j not in region.spaces}
    without = {*region.without, *(factors[0][0].source or 0 for factors in split)}
    cases = []
    for determinant in (1, -1) if oriented else (0,):
        ways = [
            [
                [
                    sign._replace(row=side * (determinant if turns else 1) * sign.row)
                    for side, (sign, turns) in zip(sides, factors)
                ]
                for sides in product((1, -1), repeat=len(factors))
                if prod(sides) == 1
            ]
            for factors in split
        ]
        for chosen in product(*ways):
            signs = [sign for way in chosen for sign in way]
            cases.append(Region(region.problem, region.reported, without, spaces, signs, determinant))
    return [case for case in cases if not any(cone.is_empty for cone in case.cones.values())]


def of(region: Region) -> list[Region] | None:
    """Return regions with fewer curved inequalities that make up this one, or None if it does not split.

    The points of a case may have one more column, for a third shock.
    """
    split: list[list[tuple[Sign, bool]]] = []
    for factors in filter(None, (_factors(region, k) for k in region.curved)):
        if prod(2 ** (len(each) - 1) for each in (*split, factors)) <= _MOST_CASES:
            split.append(factors)
    if not split:
        return None
    cases = _cases(region, split)
    # Only the view of three shocks together heeds a determinant.
    for case in (case for case in cases if case.determinant):
        if len(case.groups) > 1 or not all(
            isinstance(view_from(case, j), InThreeDimensions) for j in case.shocks
        ):
            return None
    return cases
