"""Which shocks are unique up to sign and order, when variances change or shocks are not Gaussian.

With one impact matrix for all regimes, each column of the rotation to another structure is an eigenvector
of every Λ_r, and is a non-Gaussian shock's axis or is orthogonal to all of those. So it lies in one class
of shocks.
"""

from __future__ import annotations

import copy
from dataclasses import replace
from itertools import permutations

import networkx as nx

from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.algebra.elimination import Echelon
from idcheck.replay.formulas import Written
from idcheck.replay.global_.cells import determined
from idcheck.replay.global_.changes import OLD
from idcheck.replay.global_.counting import Unique
from idcheck.replay.global_.labels import plain
from idcheck.replay.global_.subspaces import restrictions
from idcheck.replay.jacobians import Point
from idcheck.replay.matrices import Model
from idcheck.replay.structure import Structure

_MOST_EXCHANGED = 4


def regime_by_regime(model: Model, point: Point) -> Unique:
    """With breaks, a shock must be unique in the first regime and in each that breaks, each taken alone.

    Each of those has signs of its own, so the parameters are judged here, and only if that is plain.
    """
    shocks, parameters = frozenset(range(len(model.shocks))), frozenset[str]()
    for regime in (model.regimes[0], *filter(model.breaks, model.later)):
        part = _alone(model, regime)
        own = unique_shocks(part, point, by_order=False)[1]
        shocks &= own
        if own and (regime not in model.later or not model.patterns[f"{regime}.variances"].symbols):
            parameters |= determined(part, point, own, True) & plain(part, Unique(own, apart=own))
    whole = len(shocks) == len(model.shocks) and parameters >= set(model.parameters)
    return Unique(shocks, parameters, whole, shocks, pinned=parameters)


def _alone(model: Model, regime: str) -> Model:
    part = copy.copy(model)
    if regime in model.later:
        part.later = []
        names = {name: model.name_in(regime, name) for name in ("A", "B", "Phi", "P", "cumulants")}
        names |= {name: f"{regime}.{name}" for name in ("impact", "long_run")}
    else:
        part.later = [each for each in model.later if not model.breaks(each)]
        names = {name: name for name in model.patterns if name.rpartition(".")[0] in ("", *part.later)}
    part.matrices = part.patterns = {
        name: model.patterns[own] for name, own in names.items() if own in model.patterns
    }
    return part


def _variances_fix_order(model: Model, group: frozenset[int]) -> bool:
    """Whether no exchange of these shocks' variances leads from one admissible point to another."""
    if len(group) > _MOST_EXCHANGED or all(each.left.is_Symbol for each in model.inequalities):
        return False
    from idcheck.replay.algebra.satisfiability import Question

    old, places = Written(model, OLD), sorted(group)
    rows = [model.patterns[f"{regime}.variances"].cells[0] for regime in model.later]
    for order in list(permutations(places))[1:]:
        question = Question()
        question.obey(
            [*model.inequalities, *(replace(x, left=old.renamed(x.left)) for x in model.inequalities)]
        )
        question.zero(row[j] - old.renamed(row[i]) for row in rows for j, i in zip(places, order))
        if question.has_solution() is not False:
            return False
    return True


def unique_shocks(model: Model, point: Point, by_order: bool = True) -> tuple[frozenset[int], frozenset[int]]:
    """Return the unique shocks of a model without breaks, and those of them that cannot change places."""
    if len(model.shocks) != len(model.variables):
        return frozenset(), frozenset()
    numbers, every = point.numbers, range(len(model.shocks))
    structure, evaluate = Structure(model, numbers, point.values), Evaluator(numbers, point.values)
    stated = [[model.patterns[f"{regime}.variances"].cells[0][j] for regime in model.later] for j in every]
    paths = [list(map(evaluate, cells)) for cells in stated]
    same = [{i for i in every if not any(a - b for a, b in zip(paths[i], paths[j]))} for j in every]
    tailed = {j for j in every if model.non_gaussian and structure["cumulants"][0, j]}
    classes = {frozenset({j} if j in tailed else same[j] - tailed) for j in every}
    rows = restrictions(model, point)

    def may_be(j: int, i: int) -> bool:
        """Whether what the model states of shock j's variances and cumulant could be true of shock i."""
        fixed = (cell.is_number and own - other for cell, own, other in zip(stated[j], paths[j], paths[i]))
        is_gaussian = model.shocks[j] not in model.non_gaussian
        return (
            not any(fixed) and stated.count(stated[j]) <= len(same[i]) and not (is_gaussian and i in tailed)
        )

    def support(j: int, part: frozenset[int]) -> frozenset[int]:
        inside = ({k: entry for k, entry in row.items() if k in part} for row in rows[j])
        vectors = Echelon(numbers.merit, inside).null_space(sorted(part), numbers.one)
        return frozenset().union(*vectors)

    parts = [{each for each in classes if may_be(j, min(each))} for j in every]
    while True:
        supports = [{support(j, part) for part in parts[j]} - {frozenset()} for j in every]
        graph = nx.DiGraph((j, i) for j in every for i in {j}.union(*supports[j]))
        groups = {j: group for group in nx.strongly_connected_components(graph) for j in group}
        narrowed = [{part & groups[j] for part in supports[j]} - {frozenset()} for j in every]
        if narrowed == parts:
            break
        parts = narrowed
    unique = frozenset(j for j in every if all(len(part) == 1 for i in groups[j] for part in parts[i]))
    exchangeable = {frozenset(groups[j]) for j in unique if len(groups[j]) > 1}
    if by_order and "A" in model.patterns:  # without A, an exchange is cheaper to judge as a change of labels
        exchangeable = {group for group in exchangeable if not _variances_fix_order(model, group)}
    return unique, unique.difference(*exchangeable)
