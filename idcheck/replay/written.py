"""The restrictions as the user wrote them, against the patterns into which the engine substituted them."""

from __future__ import annotations

from contextlib import suppress

import sympy

from idcheck.errors import InputError
from idcheck.notation.expressions import parse_relations
from idcheck.notation.text import quoted
from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.claims import Ledger
from idcheck.replay.jacobians import Point
from idcheck.replay.matrices import Model
from idcheck.replay.roles import is_unsigned
from idcheck.wording import counted

_CLAIM = "the patterns impose the written restrictions"


def _cell(model: Model, name: str, indices: tuple[str, ...]) -> sympy.Expr:
    """Raises a LookupError or a ValueError for what is not one cell, such as a range of horizons."""
    if is_unsigned(name):
        indices = ("1", *indices)
    if name == "irf":
        name = f"irf{int(indices[2])}" if int(indices[2]) else "impact"
    if name == "impact" and name not in model.patterns:
        name = model.needs.impact or name
    pattern = model.patterns[name]
    row, column = (
        names.index(index) if index in names else int(index) - 1
        for index, names in zip(indices, (pattern.rows, pattern.columns))
    )
    return pattern.cells[row][column]


def check_written(model: Model, point: Point, ledger: Ledger) -> None:
    if not model.needs.impact:
        return
    evaluate, checked = Evaluator(point.numbers, point.values), 0
    for text in model.saved["restrictions"].texts():
        with suppress(InputError, LookupError, ValueError, ArithmeticError):
            relations = parse_relations(text, None, lambda name, indices: _cell(model, name, indices))
            for relation in (each for each in relations if each.operator == "="):
                holds = not evaluate(relation.left) - evaluate(relation.right)
                ledger.require(holds, _CLAIM, f"{quoted(text)} fails at a fresh point")
                checked += 1
    if checked:
        ledger.confirm(_CLAIM, f"{counted(checked, 'equation')} evaluated at a fresh point")
