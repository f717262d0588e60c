"""Whether the shocks are the innovations of a VAR in the observables.

That is so if every root of A − BD⁻¹C lies inside the unit circle, in a minimal form: a state that no
shock moves or no observable shows would add a root that does not matter.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.enclosures import Unverified
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.analysis.conditions.realisation import realise
from idcheck.analysis.conditions.subject import Subject
from idcheck.notation.expressions import to_text
from idcheck.results.check import Condition
from idcheck.wording import counted, listed

_SOURCE = "Fernández-Villaverde, Rubio-Ramírez, Sargent and Watson (2007)"
_NO_ROOTS = "every root of A − BD⁻¹C is 0"
_ROOT = "λ"
_BUDGET = 150_000
_MOST_SYMBOLIC_STATES = 8
_LONGEST_FORMULA, _LONGEST_SHOWN = 400, 40  # characters


@dataclass(frozen=True)
class Formulas:
    """The roots other than 0, as far as the characteristic polynomial factors."""

    roots: list[str]
    factors: list[str]  # those of higher degree, in λ
    parameters: set[str]


def invertible(subject: Subject) -> Condition:
    count, system = len(subject.shocks), subject.here
    if system.impact_rank < count:
        return _too_few(subject, system.impact_rank, "")
    formulas = _formulas(subject)
    data: dict[str, Any] = {"formulas": formulas.roots, "factors": formulas.factors} if formulas else {}
    if subject.missing and system.minimal.var_order is not None:
        return Condition("holds", _NO_ROOTS, _SOURCE, data | {"roots": [], "largest": "inside"})
    needed = [name for name in subject.missing if not formulas or name in formulas.parameters]
    if needed:
        detail = f"give values for {listed(needed, 5)}"
        if formulas and not formulas.factors and sum(map(len, formulas.roots)) <= _LONGEST_SHOWN:
            sizes = (root if " " in root else root.removeprefix("-") for root in formulas.roots)
            detail = f"it needs {listed(f'|{size}| < 1' for size in sizes)}; {detail}"
        return Condition("not_applicable", detail, _SOURCE, data | {"missing": needed})
    calibrated = subject.calibrated
    if calibrated.impact_rank < count:
        return _too_few(subject, calibrated.impact_rank, " at these values")
    dynamics = calibrated.zero_dynamics.astype(float)
    if not np.isfinite(dynamics).all():
        raise Unverified("the roots overflow")
    roots = sorted(np.linalg.eigvals(dynamics), key=abs, reverse=True)
    data |= {"roots": [[float(z.real), float(z.imag)] for z in roots], "largest": subject.largest_zero}
    if not roots:
        return Condition("holds", _NO_ROOTS, _SOURCE, data)
    if subject.largest_zero == "on":
        return Condition(
            "fails", "a root is on the unit circle: only an endless past reveals the shocks", _SOURCE, data
        )
    modulus = f"{abs(roots[0]):.4g}"
    if modulus == "1":
        modulus = "just under 1" if subject.largest_zero == "inside" else "just over 1"
    detail = f"the largest root of A − BD⁻¹C has modulus {modulus}"
    if subject.largest_zero == "inside":
        return Condition("holds", detail, _SOURCE, data)
    return Condition("fails", f"{detail}, so a VAR misses the shocks", _SOURCE, data)


def _too_few(subject: Subject, rank: int, where: str) -> Condition:
    count, observed = len(subject.shocks), len(subject.variables)
    detail = f"{counted(observed, 'observable')} cannot reveal {count} shocks"
    if observed >= count:
        detail = f"D has rank {rank}{where}, too low to reveal {counted(count, 'shock')}"
    return Condition("fails", f"{detail}; see `idcheck recover`", _SOURCE, {"impact_rank": rank})


def _formulas(subject: Subject) -> Formulas | None:
    """Write the roots in the parameters, unless the model has no formulas or these would be too long."""
    model = subject.model
    if model is None or model.functions or len(subject.states) > _MOST_SYMBOLIC_STATES:
        return None
    names = model.parameter_map.symbols
    if _ROOT in names:
        return None
    field, root = RationalFunctions([*names, _ROOT], _BUDGET), sympy.Symbol(_ROOT)
    try:
        theta = {name: field.symbol(name) for name in names}
        dynamics = realise(model.parameter_map.with_stated_shocks(), theta, field).minimal.zero_dynamics
        pencil = field.identity(len(dynamics)) * field.symbol(_ROOT) - dynamics
        factors = list(map(field.polynomial, field.determinant_factors(pencil)))
    except (BudgetSpent, ZeroDivisionError):
        return None
    if len(dynamics) != len(subject.here.minimal.zero_dynamics):  # restrictions or `at` change the form
        return None
    polynomials = [sympy.Poly(factor, root) for factor in factors if factor.has(root)]
    found = Formulas(
        [to_text(-each.nth(0) / each.nth(1)) for each in polynomials if each.degree() == 1],
        [to_text(each.as_expr()) for each in polynomials if each.degree() > 1],
        {symbol.name for each in polynomials for symbol in each.free_symbols},
    )
    return found if sum(map(len, [*found.roots, *found.factors])) <= _LONGEST_FORMULA else None
