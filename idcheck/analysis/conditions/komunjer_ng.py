"""The rank condition of Komunjer and Ng (2011), on a minimal form.

Their matrix Δ has a column for each parameter, for each entry of a similarity transform of the states
and, unless innovations stand in for the shocks, for each entry of a transform of the shocks. Under
their assumptions those transforms are all that keeps the spectrum still, so Δ lacks exactly the rank
that the spectrum's Jacobian lacks. That one is known already, and is far smaller.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from idcheck.algebra.fields import Balls
from idcheck.algebra.spans import rank
from idcheck.algebra.unit_circle import largest_root
from idcheck.analysis.conditions.subject import Subject
from idcheck.results.check import Condition, LocalAnalysis
from idcheck.wording import counted

SOURCE = "Komunjer and Ng (2011)"


@dataclass(frozen=True)
class Shortfall:
    """What the spectrum alone leaves unidentified."""

    parameters: int
    deficiency: int
    reason: str = ""  # given if `deficiency` is only a lower bound


def condition(
    subject: Subject, analysis: LocalAnalysis, invertible: Condition, shortfall: Callable[[], Shortfall]
) -> Condition:
    obstacle = _obstacle(subject, analysis, invertible)
    if obstacle:
        return Condition("not_applicable", obstacle, SOURCE)
    states, count, found = subject.here.minimal.order, len(subject.shocks), shortfall()
    innovations = count > len(subject.variables) or invertible.data.get("largest") == "outside"
    needed = found.parameters + states**2 + (0 if innovations else count**2)
    data = {"needed": needed, "minimal_states": states, "form": "innovations" if innovations else "shocks"}
    if found.reason:
        return Condition("fails", found.reason, SOURCE, data | {"rank_at_most": needed - found.deficiency})
    detail = f"Δ has rank {needed - found.deficiency} of {needed}"
    if states < subject.here.order:
        detail += f", in a minimal form with {counted(states, 'state')}"
    if subject.missing:
        detail += ", wherever the model is stable"
        if count < len(subject.variables) and invertible.status != "holds":
            detail += " and invertible"
    if found.deficiency > (analysis.local.deficiency or 0) and not subject.model:
        detail += "; it leaves out the mean, which the verdict uses"
    data["rank"] = needed - found.deficiency
    return Condition("fails" if found.deficiency else "holds", detail, SOURCE, data)


def _obstacle(subject: Subject, analysis: LocalAnalysis, invertible: Condition) -> str | None:
    system = subject.here.minimal
    if subject.model and subject.model.instruments:
        return "it does not cover instruments"
    if subject.model and subject.model.inputs_in_words:
        return f"it does not cover {subject.model.inputs_in_words}"
    if subject.model and system.order < subject.here.order:
        return "it needs a minimal form"
    if analysis.local.verdict == "unknown" or system.order < subject.generic.minimal.order:
        return "it needs a regular point, around which the ranks stay the same"
    if system.impact_rank < min(system.D.shape):
        return "it needs a D of full rank"
    if not _is_stable(subject):
        return "it needs a stationary model, and A has a root on or outside the unit circle"
    if len(subject.shocks) < len(subject.variables) and invertible.data.get("largest") == "outside":
        return "with fewer shocks than observables it needs an invertible model"
    return None


def _is_stable(subject: Subject) -> bool:
    """Without numbers, only a root that is 1 or −1 whatever the values counts against it."""
    if subject.missing:
        system = subject.here.minimal
        identity = system.field.identity(system.order)
        return all(rank(system.field, m) == system.order for m in (identity - system.A, identity + system.A))
    assert isinstance(subject.calibrated.field, Balls)
    return largest_root(subject.calibrated.field, subject.calibrated.A) == "inside"
