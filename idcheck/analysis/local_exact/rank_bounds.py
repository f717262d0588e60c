"""Proofs that a rank is no higher than it is at one point.

A minor that is not zero at one point bounds the generic rank from below. From above it is bounded by
the zero pattern, by a count, or by null vectors that hold identically. Failing those, the chance that
random points all fell short is bounded instead.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

from idcheck.algebra.charts import OnDemand
from idcheck.algebra.elimination import Row
from idcheck.algebra.patterns import SUPPORTS, crowded_columns, touching
from idcheck.algebra.state_space import spectrum_dimension
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.local_exact.jacobian import linearise
from idcheck.analysis.local_exact.null_space import NullSpace, parameter_rows
from idcheck.models.matrix_model import MatrixModel
from idcheck.results.certificate import UpperBound
from idcheck.wording import counted, listed

CHANCE = 1e-18


@dataclass(frozen=True)
class Bound:
    """A bound proves that a deficiency is generic, and with it that some targets stay still."""

    detail: str
    certificate: UpperBound
    shocks: frozenset[str] = frozenset()
    parameters: frozenset[str] = frozenset()


def still_targets(
    space: NullSpace,
    shock_rows: Callable[[int], list[Row]],
    parameter_row: Callable[[str], Row],
    stays: Callable[[list[Row]], bool],
) -> tuple[frozenset[str], frozenset[str]]:
    """Of the shocks and parameters that stay still at the point, keep those whose rows pass a test."""
    shocks, parameters = space.moving
    names = enumerate(space.model.shocks)
    still_shocks = frozenset(name for j, name in names if name not in shocks and stays(shock_rows(j)))
    still = (name for name in space.parameters if name not in parameters and stays([parameter_row(name)]))
    return still_shocks, frozenset(still)


def by_pattern(space: NullSpace, branch: Branch) -> Bound | None:
    """Hall's condition: some columns have their entries in too few rows."""
    model, width = space.model, len(space.linear.columns)
    point = branch.source.expanded(OnDemand(lambda name: SUPPORTS.anything), SUPPORTS)
    # Zeros are the same at every frequency, but each brings its rows again: only empty columns count.
    linear = linearise(model, point, SUPPORTS, space.linear.method, space.linear.frequencies[:1])
    rows = [{column for column, entry in row.items() if entry} for row in linear.rows]
    crowded = space.kernel.support
    if linear.method == "spectrum":
        crowded = crowded.difference(*rows)
    elif len(crowded) - len(touching(rows, crowded)) < space.deficiency:
        crowded = crowded_columns(rows, width)
    held = touching(rows, crowded)
    if len(crowded) - len(held) < space.deficiency:
        return None
    still = still_targets(
        space,
        linear.shock,
        lambda name: parameter_rows(model, linear, point, SUPPORTS, [name])[0],
        lambda targets: not any(entry and k in crowded for row in targets for k, entry in row.items()),
    )
    columns, labels = [linear.columns[k] for k in sorted(crowded)], [linear.labels[k] for k in held]
    certificate: UpperBound = {"kind": "pattern", "columns": columns, "rows": labels}
    return Bound(f"by the zero pattern, {_crowding(space, crowded, len(held))}", certificate, *still)


def _crowding(space: NullSpace, crowded: set[int], rows: int) -> str:
    """Put the crowding in words, with each tied symbol set against one of the rows."""
    shocks = space.model.shocks
    pairs = list(combinations(range(len(shocks)), 2)) if space.linear.method == "rotation" else []
    turning = [pairs[k] for k in crowded if k < len(pairs)]
    net = rows - (len(crowded) - len(turning))
    if turning and net >= 0:
        names = listed((shocks[j] for j in sorted(set().union(*turning))), 6)
        held = f"only {counted(net, 'restriction')}" if net else "no restriction"
        return f"{counted(len(turning), 'rotation')} of {names} {'meet' if turning[1:] else 'meets'} {held}"
    names = listed((space.linear.columns[k] for k in sorted(crowded)), 6)
    held = f"only {counted(rows, 'equation')}" if rows else "nothing"
    return f"{held} {'hold' if rows > 1 else 'holds'} {names} in place"


def by_count(space: NullSpace) -> Bound | None:
    """The rank has reached the dimension of all spectra with this many states."""
    model = space.model
    most = spectrum_dimension(len(model.state_names), len(model.variables), len(model.shocks))
    only_a_spectrum = (
        space.linear.method == "spectrum" and not model.instruments and not model.inputs_in_words
    )
    if not only_a_spectrum or model.system.equations or space.kernel.rank < most:
        return None
    detail = f"a spectrum of this size has only {counted(most, 'free coefficient')}"
    return Bound(detail, {"kind": "count", "dimension": most})


def chance_per_point(model: MatrixModel, branch: Branch, space: NullSpace) -> tuple[int, float]:
    """Bound the degree of the minors that decide, and the chance that one vanishes at a random point.

    The Schwartz-Zippel lemma gives degree / 2^61. The bound is 64 times that, to allow for a random
    prime that divides the minor's content.
    """
    nodes = [node for cells in model.nodes.values() for node in cells]
    cells = max(1, model.program.rational_degree([*nodes, *model.equality_nodes]))
    solved = [branch.source.program.compile(value) for value in branch.source.solved.values()]
    substituted = max(1, branch.source.program.rational_degree(solved))
    # An entry is a derivative of a product of two transfer functions, each a ratio of determinants.
    size = len(model.variables) + len(model.state_names) + model.last_horizon + 2
    targets = 1 + len(model.shocks) + len(space.parameters)
    degree = targets * (space.kernel.rank + 1) * 16 * size * cells * substituted * branch.chart.degree
    return degree, min(degree, 2**55) / 2**55
