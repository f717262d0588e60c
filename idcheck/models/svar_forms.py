"""Other ways to state an SVAR: residual equations, the matrices Q_j, or A without B."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.models.arguments import Arguments, given
from idcheck.models.pattern import Pattern, position
from idcheck.models.restrictions import Restriction, read_equation
from idcheck.notation import eviews
from idcheck.notation.expressions import to_text
from idcheck.notation.grid import Free
from idcheck.notation.matrices import read_grid, refuse_mask
from idcheck.notation.names import read_lines, read_mapping
from idcheck.notation.source import Source, sourced

_DATED = re.compile(r"\b(\w+?)_?[(\[{] ?(?:t|t? ?[-+−] ?\d+) ?[)\]}]")  # r(-1), r[t-1], r_{t-1}


def default_scales(arguments: Arguments) -> None:
    """Without A, B is free. With A it is diagonal: free where A's row has a fixed scale, else 1."""
    patterns = arguments.patterns
    if "A" not in patterns:
        if "B" in patterns and not patterns["B"].occurrences:
            refuse_mask(patterns["B"].grid, "B")
        arguments.default("B", "variables", "shocks")
    elif "B" not in patterns:
        if len(arguments.names["shocks"]) > len(arguments.names["variables"]):
            problem = "there are more shocks than variables, and B does not say where they enter"
            raise InputError(problem, "give B, with a column for each shock", arguments.places["shocks"])
        fixed = [any(cell.is_number and cell != 0 for cell in row) for row in patterns["A"].cells]
        size = range(len(fixed))
        cells = [[Free() if i == j and fixed[i] else sympy.Integer(i == j) for j in size] for i in size]
        patterns["B"] = Pattern("B", arguments.names["variables"], arguments.names["shocks"]).filled(cells)
    arguments.patterns = {name: patterns[name] for name in ("A", "B") if name in patterns} | patterns


def read_equations(arguments: Arguments, equations: Any) -> None:
    """`r = b*y + sd*policy` is a row of A u = B e. Each row is the equation of the variable on its left."""
    where = sourced(equations).where
    variables, shocks = arguments.names["variables"], arguments.names["shocks"]
    if "A" in arguments.patterns or "B" in arguments.patterns:
        raise InputError("equations take the place of A and B", "give one or the other", where)
    if set(variables) & set(shocks):
        name = min(set(variables) & set(shocks))
        raise InputError(f"'{name}' is both a variable and a shock", f"call the shock e_{name}", where)
    for line in read_lines(equations):
        if eviews.is_restriction(line.value):
            raise InputError("this restricts a matrix", "put it under 'restrictions'", line.where)
    lines = [_from_eviews(line, variables, shocks) for line in read_lines(equations)]
    if len(lines) != len(variables):
        problem = f"there are {len(lines)} equations for {len(variables)} variables"
        raise InputError(problem, "write one for each variable", where)
    unknowns = [sympy.Symbol(name) for name in (*variables, *shocks)]
    for line in lines:
        _refuse_lags(line, {*variables, *shocks})
    rows = [_coefficients(line, unknowns) for line in lines]
    own = {left: at for at, (left, _) in reversed(list(enumerate(rows))) if left in variables}
    others = (at for at in range(len(rows)) if at not in own.values())
    order = [own[name] if name in own else next(others) for name in variables]
    places, size = tuple(lines[at].where for at in order), len(variables)
    a = [rows[at][1][:size] for at in order]
    b = [[-cell for cell in rows[at][1][size:]] for at in order]
    arguments.patterns["A"] = Pattern("A", variables, variables, places=places).filled(a)
    arguments.patterns["B"] = Pattern("B", variables, shocks, places=places).filled(b)


def count_variables(arguments: Arguments, equations: Any) -> None:
    """EViews' equations refer to the variables by number, so they need no list of names."""
    lines = read_lines(equations) if given(equations) else []
    if lines and all(eviews.is_equation(line.value) for line in lines):
        limits.require_within(len(lines), limits.VARIABLES, "equations", "use a smaller model")
        arguments.number("variables", len(lines))


def long_run_argument(long_run: Any, alias: Any) -> Any:
    """EViews calls the long-run matrix F."""
    if given(long_run) and given(alias):
        raise InputError("F is another name for long_run", "give one of them", sourced(alias).where)
    return alias if given(alias) else long_run


def _from_eviews(line: Source, variables: Sequence[str], shocks: Sequence[str]) -> Source:
    if not eviews.is_equation(line.value):
        return line
    return replace(line, value=eviews.equation(line.value, variables, shocks, line.where))


def _refuse_lags(line: Source, names: Collection[str]) -> None:
    for dated in _DATED.finditer(line.value if isinstance(line.value, str) else ""):
        if dated[1] in names:
            problem = f"{dated[0]} has a date, but the equations are in the forecast errors of one period"
            raise InputError(
                problem, "leave the lags out: they are free, unless A1, A2, ... restrict them", line.where
            )


def _coefficients(line: Source, unknowns: Sequence[sympy.Symbol]) -> tuple[str, list[sympy.Expr]]:
    """Return the left side as text, and the coefficient of each unknown in left − right."""
    equation = read_equation(line, "write it as in r = b*y + sd*policy")
    residual = equation.left - equation.right
    present = residual.free_symbols
    coefficients = [residual.diff(unknown) if unknown in present else sympy.S.Zero for unknown in unknowns]
    if any(not coefficient.free_symbols.isdisjoint(unknowns) for coefficient in coefficients):
        problem = "the equation is not linear in the variables and shocks"
        raise InputError(problem, "give the coefficients names of their own", line.where)
    rest = residual.xreplace(dict.fromkeys(unknowns, sympy.S.Zero))
    if rest != 0:
        remedy = "check its spelling against the variables and shocks; constants and lags are left out"
        raise InputError(f"the term {to_text(-rest)} holds no variable and no shock", remedy, line.where)
    return to_text(equation.left), coefficients


def read_selections(
    selections: Any, shocks: Sequence[str], pattern: Callable[[str, Location | None], Pattern]
) -> list[Restriction]:
    """Q_j f e_j = 0, where f stacks the impact and the long-run responses (Hevia 2024)."""
    source = sourced(selections)
    if isinstance(source.value, Mapping):
        by_shock = {}
        for name, matrix in read_mapping(source, "Q").items():
            shock = position(name, shocks, "shock", matrix.where)
            if shock in by_shock:
                raise InputError(f"Q has two matrices for {shocks[shock]}", "stack their rows", matrix.where)
            by_shock[shock] = matrix
    elif isinstance(source.value, list | tuple) and len(source.value) == len(shocks):
        by_shock = dict(enumerate(map(sourced, source.value)))
    else:
        remedy = "give one matrix under each restricted shock's name, or a list with one for every shock"
        raise InputError("Q does not say which shock each matrix restricts", remedy, source.where)
    restrictions, size = [], len(shocks)
    for shock, matrix in by_shock.items():
        name = f"Q of {shocks[shock]}"
        if not given(matrix):
            continue
        grid = read_grid(matrix, name, None, None)
        if grid.column_labels and len(grid.column_labels) == size:
            variables = pattern("impact", matrix.where).rows
            if {label.lower() for label in grid.column_labels} & {each.lower() for each in variables}:
                grid = read_grid(grid, name, None, variables)
        for row, where in zip(grid.cells, grid.places):
            if len(row) not in (size, 2 * size) or any(isinstance(c, Free) or not c.is_number for c in row):
                remedy = (
                    f"give {size} numbers for the impact responses, and {size} more for any long-run ones"
                )
                raise InputError(f"a row of {name} does not fit the responses", remedy, where)
            terms = [
                (weight, pattern(("impact", "long_run")[at // size], where), at % size)
                for at, weight in enumerate(row)
                if weight != 0
            ]
            total = sympy.Add(*(weight * p.symbol(i, shock) for weight, p, i in terms))
            cells = {p.symbol(i, shock): p.cells[i][shock] for _, p, i in terms}
            if terms:
                restrictions.append(Restriction(total, "=", f"{to_text(total)} = 0", where).with_cells(cells))
    return restrictions
