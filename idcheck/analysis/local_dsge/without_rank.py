"""The verdict on a model whose rank is out of reach, where parameters that move nothing settle it."""

from __future__ import annotations

from idcheck.analysis.verdicts import RANK_SOURCE, UNKNOWN
from idcheck.models.dsge.calibration import unused
from idcheck.models.dsge.idle import idle
from idcheck.models.dsge.model import DSGE
from idcheck.results.check import Condition, Local, LocalAnalysis, Target
from idcheck.wording import counted, listed

ILL_CONDITIONED = "the solution is too ill-conditioned, or too near a kink, for its derivatives to be bounded"
TOO_LONG = "the rank would take long at this size, and is sought only with --at-values"


def without_rank(model: DSGE, reason: str) -> LocalAnalysis:
    """Nothing is known of the shocks, of the other parameters, or of how many directions are lost in all."""
    absent, unwritten = idle(model), unused(model)
    local, rank = Local("unknown", None, None, reason), Condition("not_applicable", reason, RANK_SOURCE)
    explanations: tuple[str, ...] = ()
    if absent:
        detail = (
            f"the equations lose {counted(len(absent), 'direction')} as written, and perhaps more: {reason}"
        )
        local, rank = Local("not_identified", "proof", None, detail), Condition("fails", detail, RANK_SOURCE)
        undriven = [name for name in absent if name not in unwritten]
        places = (unwritten, "in no equation"), (undriven, "only with variables that no shock moves")
        explanations = tuple(
            f"{listed(names, len(names))} {'appear' if names[1:] else 'appears'} {place}"
            for names, place in places
            if names
        )
    lost = Target("not_identified", "proof", "not_identified")
    parameters = {name: lost if name in absent else UNKNOWN for name in model.examined}
    groups = tuple((name,) for name in absent)
    shocks = dict.fromkeys(model.shocks, UNKNOWN)
    return LocalAnalysis(local, shocks, parameters, groups, rank, {}, explanations=explanations)
