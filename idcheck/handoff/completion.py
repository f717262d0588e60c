"""Zeros that pick one rotation of the shocks that nobody asked about.

A packaged estimator needs every shock identified. Where only those in focus are, the others can be
made triangular among themselves, which changes neither the fit nor the shocks in focus (Christiano,
Eichenbaum and Evans 1999, Proposition 4.1). The zeros are chosen to span the null space, and are kept
only if the check then proves a unique solution with no more testable restrictions than before.
"""

from __future__ import annotations

import random
from contextlib import suppress

import sympy

from idcheck.algebra.elimination import Row, images, kernel
from idcheck.algebra.fields import BITS, balls
from idcheck.analysis.branches.restricted_set import restricted_set
from idcheck.analysis.check import Question, check
from idcheck.analysis.local_exact.null_space import NullSpace, changes
from idcheck.errors import InputError
from idcheck.models.pattern import Pattern
from idcheck.models.svar import SVAR
from idcheck.results.check import Check


def completed(model: SVAR, result: Check) -> tuple[SVAR, list[str]] | None:
    """The model with the further zeros, and their cells."""
    with balls(BITS):
        branch = restricted_set(model, random.Random(result.seed)).main[0]
        seen = NullSpace.at(model, (), branch.field, branch.sample, "rotation", ())
        choices = [_spanning_cells(seen, model.patterns[name]) for name in _candidates(model)]
    for zeros in choices:
        with suppress(InputError):
            other = model.impose({f"{label} = 0": cell for label, cell in zeros.items()})
            whole = check(other, Question(seed=result.seed, extras=False))
            if (
                whole.global_.verdict == "identified"
                and whole.overidentification == result.overidentification
            ):
                return other, list(zeros)
    return None


def _candidates(model: SVAR) -> list[str]:
    """Matrices that are restricted already come first: some targets take zeros in one matrix only."""
    names = [name for name in (model.contemporaneous, model.loading, "long_run") if name in model.patterns]
    return sorted(names, key=lambda name: not model.restricted_cells[name])


def _spanning_cells(seen: NullSpace, pattern: Pattern) -> dict[str, sympy.Expr]:
    """Free cells, from the top right corner on, that no null vector can all leave still."""
    cells = [(i, j, cell) for i, j, cell in pattern if seen.model.is_free(cell)]
    by_column = pattern.name == seen.model.contemporaneous
    cells.sort(key=lambda cell: (-cell[1], cell[0]) if by_column else (cell[0], -cell[1]))
    rows = changes(seen.model, seen.linear, seen.point, seen.field, [cell for _, _, cell in cells])
    moves = images(seen.field, rows, seen.kernel.basis)
    kept: list[Row] = []
    zeros = {}
    for index, (i, j, cell) in enumerate(cells):
        row = {direction: move[index] for direction, move in enumerate(moves) if index in move}
        if row and len(kept) < len(moves) and kernel(seen.field, [*kept, row], len(moves)).rank > len(kept):
            kept.append(row)
            zeros[pattern.label(i, j)] = cell
    return zeros
