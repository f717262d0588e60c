"""Which shocks of a VAR are unique up to sign, from the restrictions on each shock's own column.

Every structure that fits is this one times an orthogonal Q. A restriction that is linear in one shock's
column of the responses, of Φ or of the equations B⁻¹A confines that column of Q to a subspace
(Rubio-Ramírez, Waggoner and Zha 2010). If k columns are confined to k coordinates together, the other
columns are zero there. A column that is left with its own coordinate alone is ±1.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import networkx as nx
import sympy

from idcheck.replay.algebra.elimination import Echelon, Row, add_multiple, transposed
from idcheck.replay.algebra.numbers import Exact, Levels, Matrix
from idcheck.replay.jacobians import Point
from idcheck.replay.matrices import Model
from idcheck.replay.roles import (
    is_further,
    is_turned,
)
from idcheck.replay.structure import Structure

Entry = tuple[sympy.Expr, Matrix]
"""A cell, and the row that gives its value when it is multiplied by the shock's column of Q."""


def _relations(model: Model, point: Point, entries: Iterable[Entry]) -> Iterator[Row]:
    """The combinations of the rows whose cells cancel whatever the parameters are."""
    tied = [(cell, row) for cell, row in entries if not model.is_free(cell)]
    rationals = Exact()
    terms: list[Row] = [{} if cell == 0 else cell.as_coefficients_dict() for cell, _ in tied]
    weights = ((k, {term: rationals.number(w) for term, w in own.items()}) for k, own in enumerate(terms))
    echelon = Echelon(rationals.merit, transposed(weights).values())
    for vector in echelon.null_space(range(len(tied)), rationals.one):
        relation: Row = {}
        for k, weight in vector.items():
            add_multiple(relation, dict(enumerate(tied[k][1])), point.numbers.number(weight))
        yield relation


def _columns(model: Model, structure: Structure, j: int) -> Iterator[Entry]:
    """The matrices that Q multiplies on the right. B is one of them in each row in which A is known."""
    for name, pattern in model.patterns.items():
        if is_further(name) or not is_turned(name):
            continue
        is_mixed = name == "B" and "A" in model.patterns
        for i, row in enumerate(pattern.cells):
            if not is_mixed or all(x.is_number for x in model.patterns["A"].cells[i]):
                yield row[j], structure[name][i]


def _equations(model: Model, structure: Structure) -> Iterator[list[Entry]]:
    """Row j of B⁻¹A combines the rows of A in which row j of B⁻¹ has entries, and so do those of the lags."""
    levels = Levels()
    mixing = levels.inverse(Structure(model, levels, lambda _: levels.one)["B"])
    inverse = structure.numbers.inverse(structure["B"])
    names = [
        name for name in model.patterns if name[0] == "A" and not is_further(name) and model.restricted(name)
    ]
    solved = {name: inverse @ structure[name] for name in names}
    for weights in mixing:
        sources, entries = [i for i, weight in enumerate(weights) if weight], []
        for name, k in ((name, k) for name in names for k in range(len(model.variables))):
            cells = [model.patterns[name].cells[i][k] for i in sources]
            if len(cells) == 1 or not any(cell != 0 for cell in cells):
                entries.append((cells[0], solved[name][:, k]))
        yield entries


def restrictions(model: Model, point: Point) -> list[list[Row]]:
    """For each shock, the rows to which its column of Q is orthogonal."""
    structure = Structure(model, point.numbers, point.values)
    rows = [list(_relations(model, point, _columns(model, structure, j))) for j in range(len(model.shocks))]
    if model.needs.equations:
        for own, entries in zip(rows, _equations(model, structure)):
            own.extend(_relations(model, point, entries))
    return rows


def confined(model: Model, point: Point) -> frozenset[int]:
    return frozenset(j for j, support in enumerate(supports(model, point)) if support == {j})


def supports(model: Model, point: Point) -> list[set[int]]:
    """For each column of Q, the rows in which it can have entries."""
    size, numbers = len(model.shocks), point.numbers
    spaces = [Echelon(numbers.merit, rows) for rows in restrictions(model, point)]
    while True:
        used = [set().union(*space.null_space(range(size), numbers.one)) for space in spaces]
        graph = nx.DiGraph((j, k) for j in range(size) for k in used[j] | {j})
        closed = list(nx.attracting_components(graph))
        news = [(j, k) for block in closed for j in range(size) if j not in block for k in block & used[j]]
        if not news:
            return used
        for j, k in news:
            spaces[j].add({k: numbers.one})
