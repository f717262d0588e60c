"""The admissible structures of one reduced form, and whether the list is known to be complete.

A list is complete by a theorem, applied at the structure that was found, or because it accounts for
every real solution that elimination over the rationals counts.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.fields import BITS, FLOATS, RATIONALS, Array, Scalar, balls
from idcheck.analysis.branches.branch import fault
from idcheck.analysis.global_.by_theorem import prove
from idcheck.analysis.global_.claims import Place
from idcheck.analysis.global_.elimination.count import WORK
from idcheck.analysis.global_.elimination.rotation_ideal import RotationIdeal
from idcheck.analysis.global_.rwz_theorem import confine
from idcheck.analysis.global_.search.fibre import BALLS, HORIZONS, Confirmed, described
from idcheck.analysis.global_.structures.survey import Kind, Survey
from idcheck.analysis.local_exact.check import check_locally
from idcheck.analysis.rotations.rwz_algorithm import leaves_no_direction
from idcheck.models.equivalence import Base
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.reduced_form import ReducedForm, largest_root
from idcheck.results.check import Evidence, Structure
from idcheck.results.sets import SetEnds
from idcheck.wording import counted

_NEAR = 0.05  # the misfit up to which the nearest structure is shown
_MOST_VARIANTS = 128  # solutions with all their signs and labels


@dataclass(frozen=True)
class Listing:
    """Structures that differ only in the signs or labels of the shocks are listed once."""

    kind: str
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    outcome: Literal["found", "continuum", "none", "unknown"]
    complete: bool  # whether there is known to be no other
    evidence: Evidence | None
    detail: str
    structures: tuple[Structure, ...]
    nearest: Structure | None  # if none fits: one with the reduced form that nearly obeys the restrictions
    misfit: float | None  # the least that was found, roughly in radians of rotation
    notes: tuple[str, ...]
    identified_set: SetEnds | None = None  # of the shocks that inequalities bound
    conflict: tuple[str, ...] = ()  # if that set is empty: inequalities that cannot hold together


def listing(model: MatrixModel, form: ReducedForm, rounding: float = 0.0) -> Listing:
    """`form` is in rationals, and `rounding` is the relative error that its digits leave open."""
    with balls(BITS), np.errstate(all="ignore"):
        base = model.equivalence.base_of(form, RATIONALS, factored=False)
        return _Lister(model, form, base).result(rounding)


class _Lister:
    def __init__(self, model: MatrixModel, form: ReducedForm, rational: Base) -> None:
        self.model, self.form, self.rational = model, form, rational
        self.base = model.equivalence.base_of(form.over(BALLS), BALLS)
        self.survey = Survey(model, self.base, BALLS)
        self.fibre, self.doubles = self.survey.fibre, form.over(FLOATS)
        self.nearest = self.survey.nearest
        self.kinds: list[Kind] = []  # those that hold in high precision
        self.found: list[tuple[Array, Confirmed]] = []
        self.borderline = False  # whether some solution lies on the edge of an inequality, to 60 digits
        for kind in self.survey.kinds:
            self._confirm(kind)

    def _confirm(self, kind: Kind) -> None:
        x = kind.first if kind.admissible is None else kind.admissible
        sharp = self.fibre.sharpened(x)
        if not sharp:
            self.nearest = float(np.linalg.norm(self.fibre.linearised(x)[0])), x
            return
        self.kinds.append(kind)
        found = None if kind.admissible is None else self._admitted(*sharp)
        if found:
            self.found.append((np.array([float(value) for value in sharp[0]]), found))
        else:
            kind.admissible = None

    def _admitted(self, values: list[Scalar], moving: Sequence[int]) -> Confirmed | None:
        """On the edge of an inequality, which balls cannot prove, a weak one holds and a strict one fails."""
        found, model = self.fibre.confirmed(values, moving), self.model
        if found:
            return found
        point = self.fibre.enclosed(values, moving).point
        slack = model.program.evaluate(model.inequality_nodes, point, BALLS)
        if any(value < 0 for value in slack):
            return None
        self.borderline = True
        if any(each.operator == ">" and not value > 0 for each, value in zip(model.inequalities, slack)):
            return None
        return None if fault(model, point, BALLS) else Confirmed(point, "precision")

    def _are_relabellings(self, variants: Sequence[Array]) -> bool:
        """Whether solutions that doubles take for one structure have the same parameters to 40 digits."""
        if self.fibre.signs_are_harmless:
            return True
        sharpened = [self.fibre.sharpened(x) for x in variants]
        points = [self.fibre.orbit.point(self.base, sharp[0], BALLS) for sharp in sharpened if sharp]
        sizes = [sorted(abs(point[name]).mid() for name in self.model.parameters) for point in points]
        gaps = (abs(a - b) / (1 + a) for other in sizes[1:] for a, b in zip(sizes[0], other))
        return all(sharpened) and all(gap < 1e-40 for gap in gaps)

    def _structure(self, x: Array, point: dict[str, object]) -> Structure:
        impact = self.survey.solution(x).impact
        impact[abs(impact) < 1e-14 * abs(impact).max(axis=1, keepdims=True)] = 0
        responses = np.array(self.doubles.responses(impact, HORIZONS))
        return described(
            self.model.parameters, {name: point[name] for name in self.model.parameters}, responses
        )

    def _all_variants(self, kinds: Sequence[Kind]) -> int | None:
        """Count the solutions with all their signs and labels. One of those may make a kind admissible."""
        total = 0
        for kind in kinds:
            variants = self.survey.variants(kind, _MOST_VARIANTS)
            if variants is None or not self._are_relabellings(variants):
                return None
            total += len(variants)
            for x in variants:
                if kind.admissible is not None:
                    break
                sharp = self.fibre.sharpened(x)
                if not sharp:
                    return None
                found = self._admitted(*sharp)
                if found:
                    kind.admissible = x
                    self.found.append((x, found))
        return total

    def _by_theorem(self) -> str | None:
        candidates = [x for x, _ in self.found] or [kind.first for kind in self.kinds]
        sharp = self.fibre.sharpened(candidates[0]) if len(candidates) == 1 else None
        if not sharp or len(sharp[1]) < len(sharp[0]):
            return None
        point = self.fibre.enclosed(*sharp).point
        place = Place(self.model, BALLS, point, self.model.matrices(point, BALLS), generic=False)
        if self.model.inequalities and "beaudry" in self.model.theories and not self.found:
            return None  # the theorems take the stated order of the roots to hold
        proved = prove(place, confine(place).unique, full_rank=True)
        if proved.whole and (self.found or self._all_variants(self.kinds)):
            return ", and ".join(proved.reasons)
        return None

    def _by_count(self) -> str | None:
        size = len(self.model.variables)
        metric = RATIONALS.inverse(self.form.covariance[:size, :size])
        base = self.rational | {"metric": metric}
        ideal = RotationIdeal(self.fibre.orbit, base, RATIONALS, Budget(WORK)).ideal
        real = ideal.real_solutions(_MOST_VARIANTS)
        if real is None or real != self._all_variants(self.kinds):
            return None
        if not real:
            return "elimination shows that the restrictions have no real solution"
        return f"elimination counts {counted(real, 'real solution')} with all their signs and labels"

    def _completeness(self) -> str | None:
        if not self.kinds and leaves_no_direction(self.survey.scheme.zero_rows(self.base, BALLS), BALLS):
            return "the restrictions leave some shock no direction"
        if self.survey.continuum:
            return None
        for argument in (self._by_theorem, self._by_count):
            with suppress(BudgetSpent, ArithmeticError):
                reason = argument()
                if reason:
                    return reason
        return None

    def result(self, rounding: float) -> Listing:
        model, reason = self.model, self._completeness()
        detail = reason or f"a search from {counted(self.survey.starts, 'start')}, which may have missed some"
        outcome: Literal["found", "continuum", "none", "unknown"] = "none" if reason else "unknown"
        evidence: Evidence | None = "proof" if reason else None
        if self.found:
            outcome = "continuum" if self.survey.continuum else "found"
            evidence = "numerical" if any(each.method == "precision" for _, each in self.found) else "proof"
        if evidence and self.borderline:
            evidence = "numerical"
        if outcome == "continuum":
            detail = "the restrictions leave the structure free to move; `idcheck suggest` lists repairs"
        ranked = sorted(self.found, key=lambda pair: -self.fibre.likeness(pair[0]))
        misfit, nearest = self.nearest if self.nearest and not self.kinds else (None, None)
        if nearest is not None and misfit is not None:
            nearest = self.fibre.arranged(nearest, slack=2 * misfit) if misfit < _NEAR else None
        return Listing(
            model.kind,
            model.variables,
            model.shocks,
            outcome,
            bool(reason),
            evidence,
            detail,
            tuple(self._structure(x, each.point) for x, each in ranked),
            None if nearest is None else self._structure(nearest, self.fibre.point(nearest)),
            misfit,
            tuple(self._notes(misfit, rounding)),
        )

    def _notes(self, misfit: float | None, rounding: float) -> list[str]:
        notes = []
        rejected = sum(kind.admissible is None for kind in self.kinds)
        if rejected:
            verb = "obeys the equalities but breaks" if rejected == 1 else "obey the equalities but break"
            notes.append(f"{counted(rejected, 'structure')} {verb} a sign or a bound")
        if misfit is not None and check_locally(self.model, provisos=False).analysis.overidentification:
            cause = (
                "rounding in the digits given can explain a miss this small, so the nearest structure is"
                " probably the one you want"
                if misfit < 3 * rounding + 1e-12
                else "an unrestricted estimate never does; `idcheck estimate` fits and tests such a model"
            )
            notes.append(
                f"the model is overidentified, so only a reduced form that obeys it exactly fits: {cause}"
            )
        if self.doubles.lags and largest_root(np.hstack(self.doubles.lags)) > 1.001:
            notes.append("the lag matrices are explosive")
        return notes
