"""Points that may obey the inequalities. They are only proposals, which `inequalities` then checks."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from idcheck.replay.algebra.calculus import Sloped, slopes_of, value_of
from idcheck.replay.algebra.numbers import Exact, NotRational, Number, Numbers, double
from idcheck.replay.matrices import symbols_of
from idcheck.replay.ranks import Rank
from idcheck.replay.structure import Structure

_MARGINS = (0.02, 0.1, 0.001, 0.01, 0.1, 0.001, 0.00001, 0.3)
_STEPS = 40
_SEARCH_WORK = 10_000  # starts, times the coordinates


def proposals(rank: Rank, positive: list[sympy.Expr]) -> Iterator[dict[str, Fraction]]:
    numbers, own = rank.point.numbers, rank.chart.own
    if rank.certificate["admissible"]:
        yield {name: Fraction(rank.certificate["admissible"]["point"][name].rational()) for name in own}
    if not (isinstance(numbers, Exact) and numbers.modulus):
        yield {name: Fraction(rank.certificate["point"][name].rational()) for name in own}
    patterns = (
        pattern
        for name, pattern in rank.subject.patterns.items()
        if name == "A1" or not re.fullmatch(r"A\d+", name)
    )
    diagonal = {name for pattern in patterns for i, j, cell in pattern if i == j for name in symbols_of(cell)}
    for attempt, margin in enumerate(_MARGINS[: 1 + _SEARCH_WORK // (len(own) + 1)]):
        # Every other start is near a model whose variables are persistent, and hardly affect each other.
        spread = 1 if attempt % 2 else 0.2 / len(rank.model.variables)
        start = {name: rank.generator.uniform(-spread, spread) for name in own}
        start |= {name: rank.generator.uniform(0.8, 0.95) for name in own if name in diagonal and spread < 1}
        with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
            yield {
                name: Fraction(f"{x:.8g}") for name, x in _descended(rank, positive, start, margin).items()
            }


class _Doubles(Numbers):
    """Doubles are good enough here, since a proposal decides nothing."""

    def number(self, value: Any) -> Number:
        return int(value.numerator) / int(value.denominator)

    def call(self, name: str, *arguments: Number) -> Number:
        function: Any = {"max": max, "min": min, "sign": np.sign}.get(name) or getattr(math, name, None)
        if function is None:
            raise NotRational(name)
        return function(*arguments) if arguments else function


def _descended(
    rank: Rank, positive: list[sympy.Expr], own: dict[str, float], margin: float
) -> dict[str, float]:
    """Gauss-Newton steps of least length, on the equations and on the inequalities that lack the margin."""
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import lsqr

    numbers, columns = _Doubles(), {name: k for k, name in enumerate(own)}
    inside = {name: 1.0 if rank.point.numbers.exact else double(rank.point.values[name]) for name in own}
    for _ in range(_STEPS):
        point = rank.chart.completed(
            numbers, {name: Sloped(x, {columns[name]: 1.0}) for name, x in own.items()}
        )
        structure = Structure(rank.subject, numbers, point)
        try:
            for name in rank.subject.patterns:
                structure[name]
            gaps, values = list(structure.equations().values()), list(map(structure.evaluate, positive))
        except ValueError:  # outside the domain of a function
            own = {name: (x + inside[name]) / 2 for name, x in own.items()}
            continue
        inside = own
        if all(value_of(x) > margin / 4 for x in values) and all(abs(value_of(x)) < 1e-9 for x in gaps):
            break
        gaps += [x - 1.5 * margin for x in values if value_of(x) < margin]
        entries = [(slope, i, j) for i, gap in enumerate(gaps) for j, slope in slopes_of(gap).items()]
        slopes, *places = zip(*entries)
        matrix = csr_array((slopes, tuple(places)), shape=(len(gaps), len(own)))
        step = lsqr(matrix, np.array([value_of(gap) for gap in gaps]), atol=1e-12, btol=1e-12)[0]
        own = {name: x - float(change) for (name, x), change in zip(own.items(), step)}
    return own
