"""The restrictions that a model's own values break, for the commands that take those values as they are."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
import sympy

from idcheck.algebra.fields import FLOATS, Array
from idcheck.models.pattern import is_response
from idcheck.notation.expressions import to_text

if TYPE_CHECKING:
    from idcheck.models.matrix_model import Matrices, MatrixModel

_ROUNDING = 1e-6
_NEAR_ONE = 1 - Fraction(1, 10**8)


def broken_restrictions(model: MatrixModel) -> Iterator[str]:
    """A restriction on something that has no value, and is no response, is not judged."""
    point = {name: float(value) for name, value in model.values.items()}
    m = model.matrices(model.parameter_map.calibration({}), FLOATS)

    def value_of(expression: sympy.Expr) -> float:
        with suppress(KeyError, ArithmeticError):
            return float(model.program.evaluate([model.program.compile(expression)], point, FLOATS)[0])
        return np.nan

    if model.cointegration and not _has_stated_unit_roots(model, m):
        yield "the cointegration"
        return
    for name, pattern in model.patterns.items():
        if is_response(name):
            implied = _response(model, m, name)
            for i, j, cell in pattern:
                if cell.is_Symbol:
                    point.setdefault(cell.name, implied[i, j])
                if abs(value_of(cell) - implied[i, j]) > _ROUNDING * abs(implied).max():
                    stated = model.values.get(str(cell), cell)
                    yield f"'{pattern.label(i, j)} = {to_text(stated)}'"
    for restriction in model.equalities:
        terms = [value_of(term) for term in sympy.Add.make_args(restriction.expression)]
        if abs(sum(terms)) > _ROUNDING * max(map(abs, terms)):
            yield f"'{restriction.text}'"
    for restriction in model.inequalities:
        slack = value_of(restriction.expression)
        if slack < -1e-12 or (slack == 0 and restriction.operator == ">"):
            yield f"'{restriction.text}'"


def _has_stated_unit_roots(model: MatrixModel, m: Matrices) -> bool:
    if "alpha" in model.patterns:
        return all(abs(gap.value).max() < _ROUNDING for gap in model.unit_root_gaps(m))
    transition = model.state_space(m)[0].value
    unit_roots = len(model.variables) - model.cointegration
    rank = np.linalg.matrix_rank(np.eye(len(transition)) - transition, _ROUNDING)
    return bool(rank == len(transition) - unit_roots)


def _response(model: MatrixModel, m: Matrices, name: str) -> Array:
    """With cointegration the long run is the limit of (1 − z) H(z). A response that has no value is NaN."""
    with suppress(ArithmeticError):
        if name == "long_run" and model.cointegration:
            return float(1 - _NEAR_ONE) * model.transfer(m, _NEAR_ONE).value
        return model.response(m, name).value
    return np.full(model.patterns[name].shape, np.nan)
