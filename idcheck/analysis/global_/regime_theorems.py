"""Global identification by changes in variances and by higher cumulants.

Without breaks, any structure that fits is the true one times an orthogonal Q for which every Q' Λ_r Q is
diagonal. So each column of Q mixes only shocks that have the same path of variances. Nor does it mix a
non-Gaussian shock with any other, since a cumulant Σ κ_j e_j⊗e_j⊗e_j⊗e_j has one such decomposition in
orthogonal vectors. Inside each class of shocks, zeros work as in any SVAR. What is left are exchanges of
whole shocks, which count as labels only if they do no more than permute parameters, or if the inequalities
rule them out.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, permutations

import networkx as nx
import sympy

from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.real_points import Constraint, real_point
from idcheck.analysis.global_.claims import Place, Unique
from idcheck.analysis.global_.parameters import unique_parameters
from idcheck.analysis.global_.rwz_theorem import ColumnSearch
from idcheck.analysis.global_.two_points import TwoPoints
from idcheck.analysis.rotations.labels import alike, has_plain_cells
from idcheck.models.regimes import RegimeSVAR

_MOST_EXCHANGED = 4  # shocks whose every order the inequalities are to rule out


def prove(place: Place, full_rank: bool) -> Unique:
    model = place.model
    assert isinstance(model, RegimeSVAR)
    if not model.has_square_impact:
        return Unique()
    if any(map(model.breaks, model.later)):
        return _regime_by_regime(model, place)
    apart: set[int] = set()
    movable: set[int] = set()
    for group in _Classes(model, place).exchangeable_groups():
        if len(group) > 1 and _only_renames(model, group):
            movable.update(group)
        elif len(group) == 1 or _inequalities_fix_order(model, place, group):
            apart.update(group)
    shocks = frozenset(apart | movable)
    if not shocks:
        return Unique()
    every = len(shocks) == len(model.shocks)
    linear = full_rank and model.is_affine and every
    parameters = unique_parameters(place, Unique(shocks, frozenset(apart)), True, linear)
    sources = ["changes in variance"] if model.later else []
    if model.non_gaussian:
        sources.append("higher cumulants")
    reason = f"the {' and '.join(sources)}, with any zeros, leave each shock one direction"
    if movable:
        reason += ", apart from the order of the shocks"
    whole = every and parameters == frozenset(model.parameters)
    return Unique(shocks, frozenset(apart), parameters, whole, (reason,))


def _regime_by_regime(model: RegimeSVAR, place: Place) -> Unique:
    """Each impact matrix has a rotation of its own, which its own restrictions must rule out."""
    shocks, parameters = frozenset(range(len(model.shocks))), frozenset[str]()
    for regime in (model.regimes[0], *filter(model.breaks, model.later)):
        part = model.alone(regime)
        there = replace(place, model=part, matrices=part.matrices(place.point, place.field))
        own = frozenset(group[0] for group in _Classes(part, there).exchangeable_groups() if len(group) == 1)
        shocks &= own
        variances = model.patterns.get(f"{regime}.variances")
        has_known_scales = not (variances and variances.occurrences)
        if own and has_known_scales and has_plain_cells(model):
            parameters |= unique_parameters(there, Unique(own, own), True, False)
    parameters = parameters.intersection(model.parameters)
    whole = len(shocks) == len(model.shocks) and parameters == frozenset(model.parameters)
    reason = "in each regime, its own restrictions leave each shock one direction"
    return Unique(shocks, shocks, parameters, whole, (reason,))


class _Classes:
    """An equality that holds at the point by accident only merges classes, and so proves less."""

    def __init__(self, model: RegimeSVAR, place: Place) -> None:
        self.model, self.field = model, place.field
        self.search = ColumnSearch(model, place.matrices, place.field)
        self.shocks, m = range(len(model.shocks)), place.matrices
        names = [f"{regime}.variances" for regime in model.later]
        self.stated = [tuple(model.patterns[name].cells[0][j] for name in names) for j in self.shocks]
        self.paths = [[m[name].value[0, j] for name in names] for j in self.shocks]
        equal = nx.Graph((i, j) for i in self.shocks for j in self.shocks if self._same_path(i, j))
        self.same = {j: nx.node_connected_component(equal, j) for j in self.shocks}
        self.fat_tailed = {
            j
            for j in self.shocks
            if model.non_gaussian and not self.field.is_zero(m["cumulants"].value[0, j])
        }
        classes = {
            frozenset({j} if j in self.fat_tailed else self.same[j] - self.fat_tailed) for j in self.shocks
        }
        self.classes = sorted(classes, key=min)

    def _same_path(self, i: int, j: int) -> bool:
        return all(self.field.is_zero(a - b) for a, b in zip(self.paths[i], self.paths[j]))

    def _can_take(self, j: int, shocks: set[int]) -> bool:
        """Whether the shock in place j of another structure could be a mix of these true ones."""
        if j in shocks:
            return True
        for cell, own, *others in zip(self.stated[j], self.paths[j], *(self.paths[i] for i in shocks)):
            if cell.is_number and not any(self.field.is_zero(own - other) for other in others):
                return False
        if Counter(self.stated)[self.stated[j]] > len(self.same[min(shocks)]):
            return False
        if shocks <= self.fat_tailed and self.model.shocks[j] not in self.model.non_gaussian:
            return False
        return self.search.null_space(self.search.rows[j], shocks)[0] < len(shocks)

    def _parts(self, j: int) -> list[set[int]]:
        parts = (self.search.allowed[j] & each for each in self.classes)
        return [part for part in parts if part]

    def exchangeable_groups(self) -> Iterator[list[int]]:
        """Yield the sets of shocks that every structure which fits has too, in some order."""
        search, before = self.search, None
        while before != search.allowed:
            before = [set(allowed) for allowed in search.allowed]
            for j in self.shocks:
                search.allowed[j] = set().union(*(part for part in self._parts(j) if self._can_take(j, part)))
            for group in search.blocks():
                for j in group:
                    search.allowed[j] &= group
            search.take_single_shocks()
            search.take_blocks()
        for group in search.blocks():
            if all(len(part) == 1 for j in group for part in self._parts(j)):
                yield sorted(group)


def _only_renames(model: RegimeSVAR, group: list[int]) -> bool:
    """Without A, an exchange moves whole columns. With it, the equations may have to be scaled anew."""
    if not model.contemporaneous and has_plain_cells(model):
        return True
    return all(alike(model, first, second) for first, second in combinations(group, 2))


def _inequalities_fix_order(model: RegimeSVAR, place: Place, group: list[int]) -> bool:
    """Whether no other order of these shocks leads from one admissible point to another."""
    if model.known:  # they may fix the order at a stand-in, and not at the real number
        return False
    if not model.stated_inequalities or len(group) > _MOST_EXCHANGED or model.functions:
        return False
    with suppress(BudgetSpent):
        pair = TwoPoints(model)
        orders = [dict(zip(group, order)) for order in permutations(group)][1:]
        return not any(_may_be_joined(pair, place, order) for order in orders)
    return False


def _may_be_joined(pair: TwoPoints, place: Place, order: Mapping[int, int]) -> bool:
    """The variances are asked first, since they make a linear question."""
    model = pair.model
    equalities = [Constraint(each.expression, "=") for each in model.equalities]
    constraints = pair.at_both([*pair.inequalities, *equalities])
    sizes = [p.matrix for name, p in model.patterns.items() if model.role(name).is_unsigned]
    for shock, source in order.items():
        for matrix in sizes:
            constraints += pair.moved(matrix, shock, source, 1)
    if real_point(constraints, explain=False).exists is False:
        return False
    columns = [pair.formulas(model.impact(pair.matrices))]
    columns += [p.matrix for name, p in model.patterns.items() if model.role(name).is_measured]
    for shock, source in order.items():
        sign = sympy.Symbol(f"sign of {shock}'")
        constraints.append(Constraint(sign**2 - 1, "="))
        for matrix in columns:
            constraints += pair.moved(matrix, shock, source, sign)
    constraints += pair.generic(place.point)
    return real_point(constraints, explain=False).exists is not False
