"""A state space's saved formulas for its means, against the mean path that its matrices imply.

The unknowns are the differences of the states' mean at one date, up to an order beyond which they vanish.
The formulas are right if the entries that they leave out can be given any values by the choice of those
unknowns, and if the others equal the formulas once the entries left out are zero.
"""

from __future__ import annotations

from idcheck.replay.algebra.elimination import Echelon, Row
from idcheck.replay.claims import Ledger
from idcheck.replay.jacobians import Point
from idcheck.replay.matrices import Model
from idcheck.replay.structure import Structure

_CLAIM = "the means are those of the model, wherever its unit roots start"
_ONE = "constant"


def _motion(structure: Structure, order: int) -> list[Row]:
    """Δ^(k+1) x = (A − I) Δ^k x, with the intercepts added where k is 0."""
    one, rows = structure.numbers.one, []
    gap = structure["A"] - structure.numbers.identity(len(structure["A"]))
    for k in range(order + 1):
        for i, line in enumerate(gap):
            row: Row = {(k, j): entry for j, entry in enumerate(line)}
            if k < order:
                row[k + 1, i] = -one
            if k == 0:
                row[_ONE] = structure["Bu"][i, -1]
            rows.append(row)
    return rows


def _solutions(structure: Structure, order: int) -> tuple[Echelon, set[tuple[int, int]]]:
    unknowns = {(k, j) for k in range(order + 1) for j in range(len(structure["A"]))}
    echelon = Echelon(structure.numbers.merit)
    for row in _motion(structure, order):
        echelon.add(row, unknowns)
    return echelon, unknowns


def check_means(model: Model, point: Point, ledger: Ledger) -> None:
    if not model.means:
        return
    structure, order = Structure(model, point.numbers, point.values), len(model.means) - 1
    (echelon, unknowns), (longer, more) = (_solutions(structure, k) for k in (order, order + 1))
    complete = len(unknowns) - echelon.rank == len(more) - longer.rank
    complete &= not any(map(echelon.add, _motion(structure, order)))
    ledger.require(complete, _CLAIM, "the path has differences of a higher order")
    gaps = []
    for k, formulas in enumerate(model.means):
        for i, formula in enumerate(formulas):
            row: Row = {(k, j): entry for j, entry in enumerate(structure["C"][i])}
            row[_ONE] = point.numbers.zero if k else structure["Du"][i, -1]
            if formula is None:
                is_free = echelon.add(row, unknowns)
                ledger.require(is_free, _CLAIM, f"a mean of {model.variables[i]} is left out")
            else:
                gaps.append(row | {_ONE: row[_ONE] - structure.evaluate(formula)})
    ledger.require(not any(map(echelon.add, gaps)), _CLAIM, "a formula is wrong at a fresh point")
    ledger.confirm(_CLAIM, "the path was solved anew at a fresh point")
