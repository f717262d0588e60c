"""The proof, in rationals, that the identified set of a reduced form is empty."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import flint
import sympy

from idcheck.algebra.fields import RATIONALS, Array
from idcheck.algebra.real_points import Constraint, real_point
from idcheck.analysis.rotations.identified_set import AdmissibleSet
from idcheck.models.reduced_form import ReducedForm

_MOST_PRODUCTS = 1_000_000  # of rationals, for the responses of a reduced form in doubles


def _exactly(matrix: Array) -> Array:
    return RATIONALS.array([RATIONALS.number(sympy.Rational(entry)) for entry in matrix.flat], *matrix.shape)


def _cancel(constraints: Sequence[Constraint], column: Sequence[sympy.Symbol]) -> bool:
    """Say whether the signs on one column add up to 0 > 0, under positive weights and any on its zeros.

    That is Farkas' certificate. A conflict with no sign to spare has only one set of weights that cancel.
    """
    forms = [(each.expression.as_coefficients_dict(), each.operator) for each in constraints]
    linear = [(form, operator) for form, operator in forms if form.keys() <= set(column)]
    if not linear:
        return False
    entries = [RATIONALS.number(sympy.S(form.get(b, 0))) for b in column for form, _ in linear]
    basis, count = flint.fmpq_mat(len(column), len(linear), entries).numer_denom()[0].nullspace()
    for k in range(count):
        weights = [
            (basis[index, k], operator) for index, (_, operator) in enumerate(linear) if operator != "="
        ]
        directions = {weight > 0 for weight, _ in weights if weight}
        if len(directions) == 1 and any(weight and operator == ">" for weight, operator in weights):
            return True
    return False


def exists_at_the_doubles(found: AdmissibleSet, reduced: ReducedForm) -> bool | None:
    """Take each double of an estimated reduced form as the rational number that it is."""
    model = found.problem.scheme.model
    last = model.last_horizon
    signed = {cell.matrix for cell in found.problem.scheme.cells.values()}
    if signed & set(model.lag_patterns.values()) or model.cointegration:  # rounded lags miss their form
        return None
    if last**2 * min(last, len(reduced.lags)) * len(model.variables) ** 3 > _MOST_PRODUCTS:
        return None
    covariance = (reduced.covariance + reduced.covariance.T) / 2
    return exists_exactly(found, ReducedForm(_exactly(covariance), tuple(map(_exactly, reduced.lags))))


def exists_exactly(found: AdmissibleSet, form: ReducedForm) -> bool | None:
    """Ask z3 whether impact responses obey the inequalities in conflict, or all if none are known to be.

    The unknowns are the columns b of the impact matrix, whose lengths matter only to bounds on sizes.
    The correlation of two shocks is b' Σ⁻¹ b. None means that z3 cannot say.
    """
    problem, scheme = found.problem, found.problem.scheme
    model, size = scheme.model, len(scheme.model.variables)
    blocks = {name for rows in scheme.zeros for row in rows for name, _ in row} - {"impact"}
    if not all(model.role(name).is_measured for name in blocks):
        return None
    metric = RATIONALS.inverse(form.covariance[:size, :size])
    base = model.equivalence.base_of(form, RATIONALS, factored=False) | {"inverse": metric}
    columns = [sympy.symbols(f"b{j}_:{size}") for j in range(size)]

    def times(row: Sequence[object] | Array, shock: int) -> sympy.Expr:
        return sympy.Add(*(sympy.Rational(str(entry)) * b for entry, b in zip(row, columns[shock])))

    def correlation(i: int, j: int) -> sympy.Expr:
        return sympy.Add(*(b * times(row, j) for b, row in zip(columns[i], metric)))

    places = found.conflict.inequalities if found.conflict else range(len(problem.inequalities))
    chosen = [problem.inequalities[index] for index in places]
    constraints = [
        Constraint(
            sympy.Mul(*(times(term.row(model, base, RATIONALS), term.shock) for term in each.terms)),
            ">" if each.strict else ">=",
        )
        for each in chosen
        if each.terms
    ]
    sized = [each for each in chosen if each.atoms and not each.terms]
    sized = [each for each in sized if each.left_side.free_symbols <= dict(each.atoms).keys()]
    for each in sized:
        values = {atom: times(term.row(model, base, RATIONALS), term.shock) for atom, term in each.atoms}
        constraints.append(Constraint(each.left_side.xreplace(values), ">" if each.strict else ">="))
    for index, (sign, errors) in enumerate(
        zip(model.narrative, problem.forecast_errors), len(model.inequalities)
    ):
        if index in places:  # the shock at that date is b' Σ⁻¹ u
            row = RATIONALS.product(metric, _exactly(sign.sign * errors[:, None]))[:, 0]
            constraints.append(Constraint(times(row, sign.shock), ">" if sign.strict else ">="))
    zeros = scheme.zero_rows(base, RATIONALS)
    signed = {shock for each in chosen for shock in each.shocks}
    shocks = [j for j in range(size) if j in signed or zeros[j]]
    for j in shocks:
        constraints += [Constraint(times([row.get(k, 0) for k in range(size)], j), "=") for row in zeros[j]]
        if any(j in each.shocks for each in sized):
            constraints.append(Constraint(correlation(j, j) - 1, "="))
        elif not any(each.strict and each.terms and j in each.shocks for each in chosen):
            constraints.append(Constraint(sympy.Add(*(b**2 for b in columns[j])), ">"))
    if any(_cancel(constraints, columns[j]) for j in shocks):
        return False
    if real_point(constraints, explain=False).exists is False:
        return False
    constraints += [Constraint(correlation(i, j), "=") for i, j in combinations(shocks, 2)]
    if len(shocks) > 1 and len(shocks) * size > 9:
        return None
    exists = real_point(constraints, explain=False).exists
    is_whole = all(
        each.terms or each in sized or index >= len(model.inequalities) for index, each in zip(places, chosen)
    )
    return None if exists and not is_whole else exists
