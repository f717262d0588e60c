"""The points at which the solution of a DSGE model meets the conditions on A, B, C and D."""

from __future__ import annotations

import copy
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from idcheck.algebra.fields import Balls, balls
from idcheck.algebra.spans import support
from idcheck.algebra.state_space import LinearSystem
from idcheck.analysis.conditions import minimality, state_space
from idcheck.analysis.conditions.komunjer_ng import Shortfall
from idcheck.analysis.conditions.realisation import Realisation
from idcheck.analysis.conditions.subject import Subject
from idcheck.analysis.local_dsge import NullSpace
from idcheck.analysis.local_dsge.examined_points import found_at_random
from idcheck.analysis.local_dsge.points import draws
from idcheck.models.dsge.failures import Unsolvable
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.solver import Equilibrium
from idcheck.models.parameter_map import Theta
from idcheck.results.check import Condition, LocalAnalysis
from idcheck.wording import counted, listed

_MOST_EQUATIONS = 90


def conditions(
    model: DSGE, analysis: LocalAnalysis, at: Theta, seed: int, pressing: bool = False
) -> dict[str, Condition]:
    """With `pressing`, only stochastic singularity is examined, which even a crowded screen shows."""
    if model.is_pruned or model.matched:  # they are conditions on the whole first-order spectrum
        return {}
    mapping = model.parameter_map
    if len(mapping.states) > state_space.MOST_STATES:
        return state_space.left_out(f"not examined beyond {state_space.MOST_STATES} states")
    if len(model.equations) > _MOST_EQUATIONS:
        return state_space.left_out(f"not examined beyond {_MOST_EQUATIONS} equations")
    with balls(mapping.bits) as field:
        try:
            point, system = _solved_nearby(mapping, at, (), seed, field)
            isolated = point is at
            generic = here = Realisation.of(system, field)
            if at:
                point, special = _solved_nearby(mapping, at, tuple(at), seed, field)
                here = Realisation.of(special, field)
            mean_counts = model.use_mean and bool(support(field, system.mean).any())
        except (Unsolvable, ArithmeticError):
            return state_space.left_out(state_space.ILL_CONDITIONED)

        def shortfall() -> Shortfall:
            found = Shortfall(len(model.examined), analysis.local.deficiency or 0)
            return _without_mean(mapping, found, point, seed) if mean_counts else found

        subject = Subject(mapping, generic, here, at, field)
        if pressing:
            return {"nonsingular": state_space.guarded(partial(minimality.nonsingular, subject))}
        found = state_space.conditions(subject, analysis, shortfall)
    if not analysis.certificate or "unclear" in analysis.certificate:
        found["komunjer_ng"] = Condition("not_applicable", "it needs the rank, which is not known")
    if isolated:
        reason = "the model has no solution at random points nearby, where its zeros would be read"
        found["exclusion"] = replace(found["exclusion"], status="not_applicable", detail=reason, data={})
    return found


def _solved_nearby(
    mapping: Equilibrium, at: Theta, held: tuple[str, ...], seed: int, field: Balls
) -> tuple[Theta, LinearSystem]:
    """Solve at a random point near the given one, or at that itself if there is no solution around it."""
    known = None if at else found_at_random(mapping.model, seed)
    if known:
        with suppress(ArithmeticError):
            return known.point, known.solution.sharpened(field.bits).system
    moving = [name for name in mapping.names if name not in held]
    for point in islice(draws(mapping.model, at, moving, seed), 0, None, 2):
        with suppress(Unsolvable, ArithmeticError):
            return point, mapping.solve(point, field.bits, persist=bool(at)).system
    return at, mapping.at(at, field).system


def _without_mean(equilibrium: Equilibrium, found: Shortfall, point: Theta, seed: int) -> Shortfall:
    """A second null space costs as much as the check itself, so it is the last resort."""
    model, equations = equilibrium.model, equilibrium.equations
    if found.deficiency:
        return replace(found, reason=f"Δ lacks at least {counted(found.deficiency, 'direction')}")
    dynamic = set().union(*map(equations.program.names, equations.coefficients))
    idle = [name for name in model.examined if name not in dynamic]
    if idle and dynamic.isdisjoint(equations.levels):
        reason = f"it ignores the mean, which alone identifies {listed(idle, 4)}"
        return Shortfall(found.parameters, len(idle), reason)
    centred = copy.copy(equilibrium)  # shares the compiled equations
    centred.model = replace(model, use_mean=False)
    return Shortfall(found.parameters, NullSpace(centred, dict(point), seed).deficiency)
