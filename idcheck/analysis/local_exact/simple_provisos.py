"""The likely provisos of a state space, and what is lost without each. They need no minor in symbols.

Identification is usually lost where a link is cut, or where two roots coincide. Each such polynomial is
set to zero at a random point. It is a proviso if some null vector there stays on its zero set and moves
more than the generic ones do. The rank is constant on that set, so the vector leads to true twins.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any

import sympy

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.elimination import dense_kernel
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.analysis.branches.branch import fault
from idcheck.analysis.local_exact.null_space import NullSpace, changes
from idcheck.analysis.local_exact.rank_in_symbols import BUDGET, Symbolic
from idcheck.notation.expressions import to_text
from idcheck.wording import listed

_TRIALS = 40_000  # work on the Jacobians at the zeros of all the candidates
_LONGEST = 6  # terms of a candidate
_MOST_SENTENCES = 6


def _candidates(symbolic: Symbolic, numbers: RationalFunctions) -> Iterator[Any]:
    """The parameters, the factors of the cells, the gaps between roots, and those of det(I − A)."""
    model = symbolic.model
    yield from (numbers.symbol(name).top for name in numbers.names)
    m = model.matrices(symbolic.branch.point(numbers, numbers.symbol), numbers)
    transition = model.state_space(m)[0].value
    values = [cell for name in model.patterns for cell in m[name].value.flat]
    values += [first - second for first, second in combinations(transition.diagonal(), 2)]
    for value in values:
        if not value.top.is_constant():
            yield from (factor for factor, _ in numbers.factors(value.top))
    gap = numbers.identity(len(transition)) - transition
    for pivot in dense_kernel(numbers, gap).factors:
        yield from (factor for factor, _ in numbers.factors(pivot.top))


def _lost(seen: NullSpace, there: NullSpace, proviso: sympy.Expr) -> tuple[str, ...] | None:
    """The parameters that only move where the proviso is zero; None unless the deficiency rises there."""
    model, linear, field = there.model, there.linear, there.field
    if there.deficiency <= seen.deficiency or fault(model, there.point, field):
        return None
    linear.add("proviso", changes(model, linear, there.point, field, [proviso])[0])
    within = NullSpace(model, there.parameters, field, there.point, linear, linear.kernel(field))
    if within.deficiency <= seen.deficiency:
        return None
    return tuple(name for name in seen.parameters if name in within.moving[1] - seen.moving[1])


def simple_provisos(symbolic: Symbolic, generator: random.Random) -> dict[str, tuple[str, ...]]:
    """Each proviso, with the parameters that are lost where it is zero."""
    seen, branch, model = symbolic.seen, symbolic.branch, symbolic.model
    if seen.linear.method != "spectrum" or not branch.exact:
        return {}
    numbers, budget = RationalFunctions(branch.chart.free, BUDGET), Budget(_TRIALS)
    size = len(model.state_names) + len(model.variables)
    cost = len(seen.linear.frequencies) * (200 + len(seen.linear.columns) * size * len(model.shocks) // 4)
    found, tried = {}, set()
    with suppress(BudgetSpent, ZeroDivisionError):
        for factor in _candidates(symbolic, numbers):
            if len(factor) > _LONGEST:
                continue
            proviso = numbers.polynomial(factor)
            text = to_text(-proviso if proviso.could_extract_minus_sign() else proviso)
            if text in tried or not {symbol.name for symbol in proviso.free_symbols} <= {*seen.parameters}:
                continue
            tried.add(text)
            budget.spend(cost)
            there = symbolic.at_zero(factor, numbers.names, seen.parameters, generator)
            lost = _lost(seen, there, proviso) if there else None
            if lost is not None:
                found[text] = lost
    return dict(sorted(found.items(), key=lambda item: (len(item[0]), item[0])))


def sentences(losses: dict[str, tuple[str, ...]]) -> Iterator[str]:
    for proviso, lost in [item for item in losses.items() if item[1]][:_MOST_SENTENCES]:
        yield f"If {proviso} = 0, {listed(lost, 8)} {'are' if lost[1:] else 'is'} no longer identified."
