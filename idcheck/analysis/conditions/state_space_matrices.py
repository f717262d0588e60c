"""The conditions on A, B, C and D at the points of a model given by matrices."""

from __future__ import annotations

import random

from idcheck.algebra.enclosures import Unverified
from idcheck.algebra.fields import balls
from idcheck.analysis.branches.restricted_set import restricted_set
from idcheck.analysis.conditions import state_space
from idcheck.analysis.conditions.komunjer_ng import Shortfall
from idcheck.analysis.conditions.realisation import realise
from idcheck.analysis.conditions.state_space import ILL_CONDITIONED, MOST_STATES, left_out
from idcheck.analysis.conditions.subject import Subject
from idcheck.analysis.local_exact.check import LocalCheck
from idcheck.results.check import Condition


def conditions(checked: LocalCheck) -> dict[str, Condition]:
    model, mapping = checked.model, checked.model.parameter_map.with_stated_shocks()
    if len(mapping.states) > MOST_STATES:
        return left_out(f"not examined beyond {MOST_STATES} states")
    if max(len(model.variables), len(model.shocks)) > MOST_STATES:
        return left_out(f"not examined beyond {MOST_STATES} observables or shocks")
    with balls(mapping.bits) as field:
        try:
            generic = here = realise(mapping, checked.point, checked.field)
            if checked.at:
                branch = restricted_set(model, random.Random(checked.seed)).main[0]
                generic = realise(mapping, branch.sample, branch.field)
        except Unverified:
            return left_out(ILL_CONDITIONED)
        subject = Subject(mapping, generic, here, checked.at, field)
        shortfall = Shortfall(
            checked.branch.dimension + len(checked.at), checked.generic_rank.verdicts.deficiency
        )
        found = state_space.conditions(subject, checked.analysis, lambda: shortfall)
    if model.exogenous and not model.is_var:
        unsuited = Condition("not_applicable", "it counts what the shocks move, and not the exogenous series")
        found |= dict.fromkeys(("controllable", "observable", "minimal"), unsuited)
    return found
