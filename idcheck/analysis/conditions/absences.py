"""Notes on what "identified" does not cover: dropped parameters, idle statements and silent shocks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from idcheck.analysis.local_exact.check import LocalCheck
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.restrictions import slope
from idcheck.notation.expressions import to_text
from idcheck.notation.text import quoted
from idcheck.wording import decimal, listed

_MOST = 3  # notes of one kind


def _silent_shocks(checked: LocalCheck) -> list[str]:
    """By Cayley and Hamilton, responses that are zero for as many periods as there are states stay zero."""
    model, field = checked.model, checked.field
    a, b, c, d = (matrix.value for matrix in model.state_space(checked.matrices))
    silent = [j for j in range(len(model.shocks)) if all(map(field.is_zero, d[:, j]))]
    if not silent:
        return []
    motion, seen, states = field.to_flint(a), field.to_flint(c), field.to_flint(b)
    for _ in range(len(a)):
        responses, states = (seen * states).tolist(), motion * states
        silent = [j for j in silent if all(field.is_zero(row[j]) for row in responses)]
    return [model.shocks[j] for j in silent]


def _idle_restrictions(model: MatrixModel) -> Iterator[str]:
    """A name that stands only in one restriction, and linearly, can always make it hold."""
    in_cells = {name for pattern in model.stated.values() for name in pattern.occurrences}
    uses = Counter(symbol for each in model.restrictions for symbol in each.expression.free_symbols)
    for restriction in model.restrictions:
        symbols = restriction.expression.free_symbols
        lone = [symbol for symbol in symbols if uses[symbol] == 1 and symbol.name not in in_cells]
        if len(lone) == 1 and restriction.text and slope(restriction.expression, lone[0]):
            yield f"{quoted(restriction.text)} restricts no cell, for {lone[0].name} stands nowhere else."


def _unused_values(model: MatrixModel) -> Iterator[str]:
    for name, value in model.values.items():
        if name in model.solved and model.solved[name].is_number and model.solved[name] != value:
            yield f"The value of {name} is not used: it is fixed at {decimal(to_text(model.solved[name]))}."


def notes(checked: LocalCheck) -> Iterator[str]:
    yield from islice(_idle_restrictions(checked.model), _MOST)
    yield from islice(_unused_values(checked.model), _MOST)
    left_out = checked.model.left_out
    if left_out:
        yield f"Not examined, for they stood only in what was dropped: {listed(left_out, 8)}."
    silent = [] if checked.model.is_var else _silent_shocks(checked)
    if silent:
        yield f"No observable responds to {listed(silent, 6, 'or')}: the data show only those zero responses."
