"""Proofs that the inequalities of a VAR rule out its twins, or those that move some shock or parameter.

A twin is a point of some branch under an orthogonal Q. For each entry of Q off the diagonal, the question is
whether it can differ from zero while both structures obey the inequalities. The point is left open, so "no"
holds at almost every point of the branch.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from operator import and_

import sympy

from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.charts import Point
from idcheck.algebra.fields import NotRational
from idcheck.algebra.rational_functions import Ratio, RationalFunctions
from idcheck.algebra.real_cases import Comparison, Subcase, Subcases
from idcheck.algebra.real_points import Constraint
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.global_ import dsvar_theorems
from idcheck.analysis.global_.by_theorem import place_on, prove
from idcheck.analysis.global_.claims import Claim, Place, Unique, Uniqueness
from idcheck.analysis.global_.rwz_theorem import ColumnSearch
from idcheck.analysis.global_.sign_changes import has_one_sign
from idcheck.analysis.global_.two_points import TwoPoints, primed
from idcheck.analysis.local_exact.check import LocalCheck
from idcheck.analysis.rotations.equations import Orbit
from idcheck.notation.expressions import to_text
from idcheck.results.check import Global

_MOST_COORDINATES = 150
_MOST_MIXING = 5  # shocks in one block
_LARGEST_MATRIX = 16  # cells that are not zero, for a determinant to be written out
_WORK = 3_000_000  # for writing and solving the equations of one branch
_DETAIL = "the inequalities rule out every other structure that fits"


def _blocks(place: Place, apart: frozenset[int]) -> list[list[int]]:
    """The sets of shocks that mix only with each other."""
    search = ColumnSearch(place.model, place.matrices, place.field)
    search.take_single_shocks()
    while search.take_blocks():
        search.take_single_shocks()
    return [*([j] for j in sorted(apart)), *(sorted(block - apart) for block in search.blocks())]


class _Twins:
    """The admissible pairs of a point on one branch and a structure with its reduced form."""

    def __init__(
        self, place: Place, branch: Branch, apart: frozenset[int], provisos: list[sympy.Expr]
    ) -> None:
        self.model, orbit = place.model, Orbit(place.model, apart)
        self.blocks = _blocks(place, apart)
        entries = {(i, j): primed(f"Q {i} {j}") for block in self.blocks for i in block for j in block}
        tied = list(map(primed, orbit.tied))
        self.field = field = RationalFunctions([*branch.chart.free, *entries.values(), *tied], _WORK)
        self.rotation = {entry: field.symbol(name) for entry, name in entries.items()}
        values = [self.rotation.get(entry, field.number(0)) for entry in orbit.entries]
        values += map(field.symbol, tied)

        self.point = branch.point(field, field.symbol)
        base = orbit.equivalence.base_at(self.model.matrices(self.point, field))
        self.twin, self.pair = orbit.point(base, values, field), TwoPoints(self.model)
        gaps = [*orbit.equations(base, values, field, slopes=False)[0], *self._equal_squares()]
        admissible = [*self.pair.inequalities, *self.pair.invertibility(_LARGEST_MATRIX)]
        self.conditions = [Comparison.on(gap, "=") for gap in gaps if gap]
        self.conditions += [*self._at(self.point, admissible), *self._at(self.twin, admissible)]
        free = [sympy.Symbol(name) for name in branch.chart.free]
        generic = [*free, *(factor for factor in provisos if factor.free_symbols.issubset(free))]
        self.cases = Subcases(field, branch.chart.free, generic)
        self.zeros: set[tuple[int, int]] = set()  # the entries of Q that are proved to be zero

    def _equal_squares(self) -> Iterator[Ratio]:
        """These follow from Q'Q = I in a block of two, and they factor."""
        for i, j in (block for block in self.blocks if len(block) == 2):
            for first, second in (((i, i), (j, j)), ((i, j), (j, i))):
                left, right = self.rotation[first], self.rotation[second]
                yield left * left - right * right

    def _at(self, point: Point, constraints: Iterable[Constraint]) -> Iterator[Comparison]:
        program = self.model.program
        for each in constraints:
            with suppress(NotRational):
                (value,) = program.evaluate([program.compile(each.expression)], point, self.field)
                yield Comparison.on(value, each.operator)

    def _is_zero(self, value: Ratio, given: Iterable[Ratio] = ()) -> bool:
        """Whether it is proved to be, wherever those in `given` are."""
        zeros = [*given, *(self.rotation[entry] for entry in sorted(self.zeros))]
        conditions = [*self.conditions, *(Comparison.on(zero, "=") for zero in zeros)]
        return any(
            all(map(self._is_empty, self.cases.solved(near)))
            for near in self.cases.widening(Comparison.on(value, "!="), conditions)
        )

    def _is_empty(self, case: Subcase) -> bool:
        return self._breaks_a_product(case) or self.cases.is_empty(case)

    def _breaks_a_product(self, case: Subcase) -> bool:
        """The twin of a cycle of coefficients a, b, c has long formulas, but a'b'c' is just 1/(abc)."""
        symbols = set().union(*(each.expression.free_symbols for each in self.pair.inequalities))
        names = [name for name in self.twin if sympy.Symbol(name) in symbols]
        products = self.cases.products(case, {primed(name): self.twin[name] for name in names})
        first = {sympy.Symbol(name): self.field.expression(self.point[name]) for name in names}
        given = [
            Constraint(each.expression.xreplace(first), each.operator) for each in self.pair.inequalities
        ]
        second = self.pair.at_second(self.pair.inequalities)
        return bool(products) and self.cases.has_no_point([*given, *second, *products])

    def keep_shock(self, shock: int) -> bool:
        """Whether it is the same in both, up to its sign."""
        others = [i for i, j in self.rotation if j == shock != i]
        if len(others) >= _MOST_MIXING:
            return False
        for other in others:
            if not self._is_zero(self.rotation[other, shock]):
                return False
            self.zeros.add((other, shock))
        self.zeros.update((shock, other) for other in others)
        return True

    def keep_parameter(self, name: str, shocks: Collection[int]) -> bool:
        """Whether it stays as it is while these unique shocks do, and is at most negated by their signs."""
        own, other = self.point[name], self.twin[name]
        same_signs = [self.rotation[j, j] - self.field.number(1) for j in sorted(shocks)]
        return self._is_zero(other - own, same_signs) and self._is_zero(other * other - own * own)


def _on_branch(checked: LocalCheck, branch: Branch, known: Uniqueness, provisos: list[sympy.Expr]) -> Unique:
    """What was proved before the work ran out stands."""
    model, analysis, place = checked.model, checked.analysis, place_on(checked, branch)
    if model.equivalence.factor and not dsvar_theorems.has_one_factorisation(place):
        return Unique()
    twins, apart = _Twins(place, branch, known.proved.apart, provisos), set(known.proved.apart)
    with suppress(BudgetSpent):
        for j, name in enumerate(model.shocks):
            is_open = analysis.shocks[name].local == "identified" and not _has_twin(known.shocks.get(name))
            if is_open and twins.keep_shock(j):
                apart.add(j)
    unique = prove(place, frozenset(apart), not analysis.local.deficiency)
    parameters = set(unique.parameters)
    with suppress(BudgetSpent):
        for name in model.parameters:
            is_open = analysis.parameters[name].local == "identified" and name not in parameters
            if is_open and not _has_twin(known.parameters.get(name)) and twins.keep_parameter(name, apart):
                parameters.add(name)
    whole = len(unique.shocks) == len(model.shocks) and len(parameters) == len(model.parameters)
    return replace(unique, parameters=frozenset(parameters), whole=whole)


def _has_twin(claim: Claim | None) -> bool:
    return claim is not None and claim.verdict == "not_identified"


def _provisos(checked: LocalCheck) -> list[sympy.Expr]:
    """Where the rank falls there is often a continuum of twins. Such points are too few to count."""
    with suppress(BudgetSpent):
        symbolic = checked.generic_rank.symbolic
        factors = [
            symbolic.numbers.polynomial(factor) for factor, power in symbolic.minor_factors() if power > 0
        ]
        return [factor for factor in factors if not (factor.is_Symbol or has_one_sign(factor))]
    return []


def by_inequalities(checked: LocalCheck, known: Uniqueness) -> Uniqueness:
    """Add the shocks and parameters that are proved unique, and the model if all of them are."""
    model, analysis, branches = checked.model, checked.analysis, checked.restricted_set.main
    if model.known:  # which solutions are real and admissible can change over a range of a stand-in
        return known
    if not (model.rotates and model.inequalities and all(branch.exact for branch in branches)):
        return known
    if not all(branch.admitted for branch in branches):
        return known  # the admissible points may all lie on an edge, which "almost every point" passes over
    targets = (*analysis.shocks.values(), *analysis.parameters.values())
    if len(model.system.coordinates) > _MOST_COORDINATES or all(x.local != "identified" for x in targets):
        return known
    try:
        provisos = _provisos(checked)
        unique = reduce(and_, (_on_branch(checked, branch, known, provisos) for branch in branches))
    except (BudgetSpent, ArithmeticError):
        return known
    whole = unique.whole and known.model.verdict == "unknown"
    proof, before = Claim("identified", "proof"), known.proved
    shocks = [model.shocks[j] for j in sorted(unique.shocks - before.shocks)]
    parameters = sorted(unique.parameters - before.parameters)
    if not (whole or shocks or parameters):
        return known
    return replace(
        known,
        model=Global("identified", "proof", _DETAIL) if whole else known.model,
        shocks=_with(known.shocks, shocks, proof),
        parameters=_with(known.parameters, parameters, proof),
        certificate=known.certificate | {"inequalities": list(map(to_text, provisos))},
    )


def _with(claims: dict[str, Claim], names: list[str], proof: Claim) -> dict[str, Claim]:
    """A shock that a twin exchanges with another keeps that verdict."""
    return claims | {name: proof for name in names if not _has_twin(claims.get(name))}
