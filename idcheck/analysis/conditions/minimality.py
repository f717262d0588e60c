"""Controllability, observability and minimality (Beaudry et al. 2022, appendix A.1; Fukač 2009, §3.3)."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np
import sympy

from idcheck.algebra.elimination import merged
from idcheck.algebra.spans import Span, rank, support
from idcheck.analysis.conditions.subject import Subject
from idcheck.models.dsge.parts import dated, undated
from idcheck.results.check import Condition
from idcheck.wording import counted, listed

_SOURCE = "Beaudry et al. (2022), appendix A.1"
_FREQUENCIES = (Fraction(100_003, 314_159), Fraction(-70_001, 271_828))


def controllable(subject: Subject) -> Condition:
    return _spans_states(subject, subject.here.reached, "the shocks reach every state", "no shock moves", str)


def observable(subject: Subject) -> Condition:
    """The observables load on last period's states, so one that is hidden may itself be observed."""
    return _spans_states(
        subject, subject.here.seen, "the observables show every state", "no observable shows", _lagged
    )


def _lagged(state: str) -> str:
    name, lead = undated(sympy.Symbol(state))
    return dated(name, lead - 1).name


def _spans_states(
    subject: Subject, span: Span, success: str, failure: str, spelt: Callable[[str], str]
) -> Condition:
    supports = [np.flatnonzero(row).tolist() for row in support(span.field, span.complement())]
    groups = [[subject.states[k] for k in members] for members in merged(supports)]
    data = {"rank": len(span), "needed": span.width, "states": groups}
    if not groups:
        return Condition("holds", success if span.width else "there are no states", _SOURCE, data)
    alone = [spelt(group[0]) for group in groups if len(group) == 1]
    mixed = [spelt(name) for group in groups if len(group) > 1 for name in group]
    count = len(supports) - len(alone)
    parts = [listed(alone, 4, "or")] if alone else []
    if mixed:
        parts.append(f"{'a combination' if count == 1 else f'{count} combinations'} of {listed(mixed, 5)}")
    return Condition("fails", f"{failure} {', or '.join(parts)}", _SOURCE, data)


def minimal(subject: Subject) -> Condition:
    given, least = subject.here.order, subject.here.minimal.order
    data = {"states": given, "minimal_states": least}
    if least == given:
        return Condition("holds", f"the responses need {counted(given, 'state')}", _SOURCE, data)
    need = f"{least} of the {given} states" if least else "no state"
    return Condition("fails", f"the responses need {need}", _SOURCE, data)


def nonsingular(subject: Subject) -> Condition:
    """Whether the spectrum has full rank at almost every frequency, as a likelihood needs."""
    system, count = subject.here, len(subject.variables)
    field, found = system.field, system.impact_rank
    if found < min(system.D.shape) and system.order:
        for z in _FREQUENCIES:
            pencil = field.identity(system.order) * field.number(z) - system.A
            found = max(found, rank(field, system.D + field.product(system.C, field.solve(pencil, system.B))))
    source, data = "Komunjer and Ng (2011)", {"rank": found, "needed": count}
    if found == count:
        return Condition("holds", "the spectrum has full rank", source, data)
    detail = f"stochastic singularity: the spectrum of {counted(count, 'observable')} has rank {found}"
    return Condition("fails", detail, source, data)
