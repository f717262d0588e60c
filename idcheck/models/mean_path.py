"""What the mean of the observables shows, when x = A x(-1) + c and y = C x(-1) + d.

The stable part of x starts at its mean, and the unit roots start anywhere. With N = I − A, and m so large
that N^m has the rank of every higher power, those are the starts x with N^(m+1) x = N^m c. The mean of y is
then a polynomial in time, given by its level and its first m differences. Some of these numbers can be
brought to zero by the choice of a start. The others, from that start, are what the data show.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from idcheck import limits
from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.elimination import Kernel, dense_kernel
from idcheck.algebra.fields import Array, Scalar
from idcheck.algebra.program import Program
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.errors import InputError, Location
from idcheck.models.pattern import Pattern


class MeanPath(NamedTuple):
    formulas: dict[tuple[int, int], sympy.Expr]  # by order of difference and position of the variable
    order: int  # of the highest difference
    regular: sympy.Expr  # where this is zero the unit roots may differ, and the formulas need not hold


class _Symbols:
    """The cells as rational functions, in which a term such as cos(w) is one more symbol."""

    def __init__(self, patterns: Sequence[Pattern]) -> None:
        self.names: dict[sympy.Expr, sympy.Symbol] = {}
        cells = {pattern.name: [self._rational(cell) for _, _, cell in pattern] for pattern in patterns}
        self.field, program = RationalFunctions(map(str, self.names.values()), limits.MEAN_WORK), Program()
        point = {name: self.field.symbol(name) for name in self.field.names}
        self.matrices = {}
        for pattern in patterns:
            values = program.evaluate(list(map(program.compile, cells[pattern.name])), point, self.field)
            self.matrices[pattern.name] = self.field.array(values, *pattern.shape)

    def _rational(self, part: sympy.Expr) -> sympy.Expr:
        if part.is_Rational:
            return part
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(self._rational, part.args))
        return self.names.setdefault(part, sympy.Symbol(f"term{len(self.names)}"))

    def formula(self, value: Scalar) -> sympy.Expr:
        return self.field.expression(value).xreplace({name: part for part, name in self.names.items()})

    def columns(self, found: Kernel, size: int) -> Array:
        """The null vectors, side by side."""
        matrix = self.field.zeros(size, len(found.basis))
        for j, vector in enumerate(found.basis):
            for i, value in vector.items():
                matrix[i, j] = value
        return matrix


def mean_path(patterns: Mapping[str, Pattern], where: Location | None) -> MeanPath:
    """The intercepts are the last columns of Bu and Du."""
    try:
        return _mean_path(_Symbols([patterns[name] for name in ("A", "B", "C", "Bu", "Du")]), where)
    except BudgetSpent:
        problem = "the formulas for the means that the intercepts imply are too large"
        raise InputError(problem, "leave the intercepts out, for data without their mean", where) from None
    except ZeroDivisionError:
        raise InputError("a coefficient divides by zero", "correct the equations", where) from None


def _mean_path(symbols: _Symbols, where: Location | None) -> MeanPath:
    field, m = symbols.field, symbols.matrices
    size, times = len(m["A"]), field.product
    gap, intercepts = field.identity(size) - m["A"], m["Bu"][:, -1:]
    power, target, order, rank = gap, intercepts, 0, size
    roots = dense_kernel(field, power)
    while roots.rank < rank:
        power, target, order, rank = times(gap, power), times(gap, target), order + 1, roots.rank
        roots = dense_kernel(field, power)
    # The first column is one start. The others are the directions in which the start is free.
    starts = np.hstack([field.zeros(size, 1), symbols.columns(roots, size)])
    if rank:
        starts[roots.columns, :1] = field.solve(power[np.ix_(roots.rows, roots.columns)], target[roots.rows])
    paths, steps = [times(m["C"], starts)], -times(gap, starts)
    paths[0][:, :1] += m["Du"][:, -1:]
    steps[:, :1] += intercepts
    for _ in range(order):
        paths.append(times(m["C"], steps))
        steps = -times(gap, steps)
    path = np.vstack(paths)
    free = dense_kernel(field, path[:, 1:].T)
    weights, minors = symbols.columns(free, len(path)), [roots, free]
    if not all(weight.top.is_constant() and weight.bottom.is_constant() for weight in weights.flat):
        # The data must show these weights. They do if each unit root is reached, by Hautus's test.
        minors.append(dense_kernel(field, np.hstack([gap, m["B"], m["Bu"][:, :-1]])))
        if minors[-1].rank < size:
            problem = (
                "a unit root that no shock reaches leaves the means unclear, for its weights are unknown"
            )
            raise InputError(
                problem, "list time under 'exogenous', or write the level as an intercept", where
            )
    kept = (at for at in range(len(path)) if at not in free.columns)
    values = times(weights.T, path[:, :1])[:, 0]
    formulas = {divmod(at, len(m["C"])): symbols.formula(value) for at, value in zip(kept, values)}
    determinants = (minor.minor(field) for minor in minors)
    return MeanPath(formulas, order, sympy.Mul(*map(symbols.formula, determinants)))
