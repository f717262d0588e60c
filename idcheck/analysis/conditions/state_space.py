"""The conditions on A, B, C and D, whatever the family."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from idcheck.algebra.enclosures import Unverified
from idcheck.analysis.conditions import exclusion, invertibility, komunjer_ng, minimality, varma
from idcheck.analysis.conditions.komunjer_ng import Shortfall
from idcheck.analysis.conditions.subject import Subject
from idcheck.results.check import Condition, LocalAnalysis

NAMES = (
    "controllable",
    "observable",
    "minimal",
    "nonsingular",
    "invertible",
    "finite_var",
    "komunjer_ng",
    "exclusion",
)
ILL_CONDITIONED = "the state space is too ill-conditioned for this to be decided"
MOST_STATES = 60


def left_out(reason: str) -> dict[str, Condition]:
    return {name: Condition("not_applicable", reason) for name in NAMES}


def guarded(find: Callable[[], Condition]) -> Condition:
    try:
        return find()
    except Unverified:
        return Condition("not_applicable", ILL_CONDITIONED)
    except ArithmeticError:
        return Condition("not_applicable", "the model has no state space at its values")


def conditions(
    subject: Subject, analysis: LocalAnalysis, shortfall: Callable[[], Shortfall]
) -> dict[str, Condition]:
    invertible = guarded(partial(invertibility.invertible, subject))
    finders: tuple[Callable[[], Condition], ...] = (
        partial(minimality.controllable, subject),
        partial(minimality.observable, subject),
        partial(minimality.minimal, subject),
        partial(minimality.nonsingular, subject),
        lambda: invertible,
        partial(varma.finite_var, subject),
        partial(komunjer_ng.condition, subject, analysis, invertible, shortfall),
        partial(exclusion.exclusion, subject, invertible),
    )
    return dict(zip(NAMES, map(guarded, finders)))
