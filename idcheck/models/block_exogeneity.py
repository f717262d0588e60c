"""A block of variables that the others never move, such as the world for a small open economy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy

from idcheck.errors import InputError
from idcheck.models.pattern import Pattern, position
from idcheck.notation.names import read_names
from idcheck.notation.source import sourced


def read_block(argument: Any, variables: Sequence[str]) -> frozenset[int]:
    """Return the positions of the variables in the block."""
    where = sourced(argument).where
    block = {position(name, variables, "variable", where) for name in read_names(argument, "variables")}
    if len(block) == len(variables):
        raise InputError("block_exogenous names every variable", "list only the exogenous ones", where)
    return frozenset(block)


def cut_off(pattern: Pattern, block: frozenset[int]) -> Pattern:
    """Return the pattern with zeros where the block's rows meet the other columns.

    A shock belongs to the block if the variable in its place does.
    """
    cells = [(i, j) for i, j, _ in pattern if i in block and j not in block]
    for i, j in cells:
        cell = pattern.cells[i][j]
        if cell != 0 and cell != pattern.symbol(i, j):
            problem = f"{pattern.label(i, j)} is {cell}, but block_exogenous makes it zero"
            remedy = "write 0 there, and list the shocks in the order of their variables"
            raise InputError(problem, remedy, pattern.place(i))
    return pattern.with_cells(dict.fromkeys(cells, sympy.S.Zero))
