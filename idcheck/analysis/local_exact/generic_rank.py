"""The rank of a model's Jacobian over one branch of its restricted set, with the best evidence to be had."""

from __future__ import annotations

import math
import random
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.charts import Point, holds
from idcheck.algebra.fields import BITS, RATIONALS, Balls, FlintField, PrimeField, balls
from idcheck.analysis.branches.branch import Branch, fault
from idcheck.analysis.local_exact.jacobian import method_at
from idcheck.analysis.local_exact.null_space import NullSpace, random_frequencies
from idcheck.analysis.local_exact.rank_bounds import CHANCE, Bound, by_count, by_pattern, chance_per_point
from idcheck.analysis.local_exact.rank_in_symbols import Symbolic
from idcheck.analysis.verdicts import Verdicts
from idcheck.errors import InputError
from idcheck.models.matrix_model import MatrixModel
from idcheck.results.certificate import Certificate, RandomPoints
from idcheck.results.check import Evidence

_READABLE_COLUMNS = 45  # up to here the certificate is in small rationals; beyond, modulo a prime
_READABLE_STATES = 8
_MOST_POINTS = 12
_POINTS_AROUND_KINKS = 30
_FEW_STEPS = 30
_FINE_BITS = 4 * BITS


@dataclass(frozen=True)
class GenericRank:
    branch: Branch
    verdicts: Verdicts
    certificate: Certificate
    witness: NullSpace  # at the certificate's point
    symbolic: Symbolic
    other_regions: tuple[NullSpace, ...] = ()  # at points that may lie beyond a kink


class _RankProver:
    """`model` is the branch's own, or for a special point the one in which the given parameters are free."""

    def __init__(
        self, model: MatrixModel, parameters: tuple[str, ...], branch: Branch, generator: random.Random
    ) -> None:
        self.model, self.parameters, self.branch, self.generator = model, parameters, branch, generator
        self.method = method_at(model, branch.sample, branch.field)
        self.spaces = [self._null_space(branch.field, branch.sample)]

    def _null_space(self, field: FlintField, point: Point, highest: int = 2**20) -> NullSpace:
        highest = field.modulus if isinstance(field, PrimeField) else highest
        frequencies = random_frequencies(self.generator, highest)
        return NullSpace.at(self.model, self.parameters, field, point, self.method, frequencies)

    def _add_random_points(self, count: int) -> None:
        for field, point in islice(self.branch.samples(self.generator), count):
            self.spaces.append(self._null_space(field, point))

    @property
    def best(self) -> NullSpace:
        return max(self.spaces, key=lambda space: space.genericity)

    def _readable(self, best: NullSpace) -> NullSpace:
        """Find the same result at a point of small whole numbers, which a reader can check by hand."""
        model = self.model
        small = len(best.linear.columns) <= _READABLE_COLUMNS and len(model.system.coordinates) <= 400
        small &= self.method != "spectrum" or len(model.state_names) <= _READABLE_STATES
        # Where some equation merely happens to hold, only a rational point shows that it really does.
        if not small and self.branch.chart.independent:
            return best
        for attempt in range(40):
            top = 9 * 2 ** (attempt // 4)
            free = {name: RATIONALS.number(self.generator.randint(1, top)) for name in self.branch.chart.free}
            with suppress(ZeroDivisionError):
                point = self.branch.point(RATIONALS, free.__getitem__)
                if not holds(model.system, point, RATIONALS):
                    problem = "the restrictions hold together only modulo a prime that was drawn at random"
                    raise InputError(problem, "check whether two of them contradict each other", model.where)
                if not fault(model, point, RATIONALS) and method_at(model, point, RATIONALS) == self.method:
                    space = self._null_space(RATIONALS, point, 3 * top)
                    if space.genericity >= best.genericity:
                        return space
        return best

    def _result(
        self, witness: NullSpace, evidence: Evidence, bound: Bound, symbolic: Symbolic | None = None
    ) -> GenericRank:
        certificate = witness.certificate(self.branch)
        certificate["upper_bound"] = bound.certificate or None
        certificate["confirmations"] = [
            {"modulus": space.field.modulus, "rank": space.kernel.rank}
            for space in self.spaces
            if isinstance(space.field, PrimeField)
        ]
        verdicts = Verdicts(
            rank=witness.kernel.rank,
            deficiency=witness.deficiency,
            evidence=evidence,
            detail=bound.detail,
            groups=self.best.groups() if self.branch.exact else witness.groups(),
            moving_shocks=witness.moving[0],
            proven_shocks=bound.shocks if evidence == "proof" else frozenset(),
            proven_parameters=bound.parameters if evidence == "proof" else frozenset(),
            unproved="probabilistic" if self.branch.exact else "numerical",
        )
        return GenericRank(
            self.branch, verdicts, certificate, witness, symbolic or Symbolic(witness, self.branch)
        )

    def _covers(self, bound: Bound | None, space: NullSpace) -> bool:
        """Say whether a bound proves every verdict, and not only the deficiency."""
        still = len(self.model.shocks) + len(self.parameters) - sum(map(len, space.moving))
        return bound is not None and len(bound.shocks) + len(bound.parameters) == still

    def _attempt(self) -> tuple[NullSpace, Symbolic, Bound | None]:
        """Choose the certificate's point from the best null space so far, and prove its deficiency."""
        space = self._readable(self.best)
        symbolic = Symbolic(space, self.branch)
        if not space.deficiency:
            return space, symbolic, Bound("the Jacobian has full rank at an exact point", {})
        bound = by_pattern(space, self.branch) or by_count(space)
        if not self._covers(bound, space):
            with suppress(BudgetSpent):
                bound = symbolic.null_vectors() or bound
        return space, symbolic, bound

    def exactly(self) -> GenericRank:
        """Further random points confirm a deficiency. Costly ones are drawn only for lack of a proof."""
        witness, symbolic, bound = self._attempt()
        chances: RandomPoints | None = None
        cheap = len(self.branch.chart.steps) <= _FEW_STEPS
        if witness.deficiency and (cheap or not self._covers(bound, witness)):
            degree, chance = chance_per_point(self.model, self.branch, witness)
            needed = math.floor(math.log(CHANCE) / math.log(chance)) + 1 if chance < 1 else 2
            self._add_random_points(min(needed, _MOST_POINTS) - 1)
            if self.best.genericity > witness.genericity:
                witness, symbolic, bound = self._attempt()
            count = len(self.spaces)
            chances = {"points": count, "degree": degree, "chance": chance**count}
        evidence: Evidence = "proof"
        if bound is None:
            assert chances
            evidence = "probabilistic" if chances["chance"] < CHANCE else "numerical"
            detail = f"the rank is the same at {chances['points']} random points of large prime fields"
            if evidence == "probabilistic":
                detail += f"; an accident's chance is below 1e{math.ceil(math.log10(chances['chance']))}"
            bound = Bound(detail, {"kind": "random_points"})
        result = self._result(witness, evidence, bound, symbolic)
        if chances:
            result.certificate["random_points"] = chances
        if chances and chances["chance"] >= CHANCE:
            result = replace(result, verdicts=replace(result.verdicts, unproved="numerical"))
        return result

    def in_balls(self) -> GenericRank:
        # A function such as sqrt(x^2) has no single generic rank, so the worst of several points counts.
        self._add_random_points(_POINTS_AROUND_KINKS if self.branch.has_kink else 2)
        coarse = max(self.spaces, key=lambda space: (space.deficiency, space.genericity))
        space = self._sharpened(coarse) if coarse.deficiency else coarse
        evidence: Evidence = "proof" if self.branch.bears_proof else "numerical"
        if not space.deficiency:
            return self._result(space, evidence, Bound("the Jacobian has full rank in ball arithmetic", {}))
        bound = by_pattern(space, self.branch)
        if bound:
            return self._result(space, evidence, bound)
        gaps = [_residual_digits(coarse), _residual_digits(space)]
        detail = (
            f"the null vectors leave a residual below 1e{gaps[0]} at {BITS} bits"
            f" and below 1e{gaps[1]} at {_FINE_BITS}, while the minor stays clear of zero"
        )
        return self._result(space, "numerical", Bound(detail, {"kind": "precision", "residual_digits": gaps}))

    def _sharpened(self, space: NullSpace) -> NullSpace:
        """Repeat a point at four times the precision, where a small value stays and a true zero shrinks."""
        with balls(_FINE_BITS) as field:
            point = self.branch.point(field, space.point.__getitem__)
            frequencies = random_frequencies(self.generator, 2**20)
            sharp = NullSpace.at(self.model, self.parameters, field, point, self.method, frequencies)
            sharp.genericity  # noqa: B018  (worked out, and kept, while the precision is high)
            return sharp


def _residual_digits(space: NullSpace) -> int:
    """Return the power of ten that bounds the Jacobian times its null vectors."""
    assert isinstance(space.field, Balls)
    with balls(space.field.bits) as field:
        floor = field.number(2) ** -field.bits
        sums = (
            sum((value * vector[k] for k, value in row.items() if k in vector), floor)
            for row in space.linear.rows
            for vector in space.kernel.basis
        )
        largest = max((total.abs_upper() for total in sums), default=floor)
        return math.ceil(float(largest.max(floor).log()) / math.log(10))


def prove_rank(
    model: MatrixModel, parameters: tuple[str, ...], branch: Branch, generator: random.Random
) -> GenericRank:
    prover = _RankProver(model, parameters, branch, generator)
    if branch.exact:
        return prover.exactly()
    rank = prover.in_balls()
    return replace(rank, other_regions=tuple(prover.spaces)) if branch.has_kink else rank
