"""The smallest changes that identify a model, and what each restriction of an identified one is for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.fields import BITS, balls
from idcheck.analysis.check import Model, Question, check
from idcheck.analysis.repairs.search import Repairs
from idcheck.models.dsge.model import DSGE
from idcheck.results.advice import Advice
from idcheck.results.check import Check

_CHEAP_VARIABLES = 12
_CHEAP_EQUATIONS = 60


def _search_for(model: Model) -> tuple[Callable[..., Repairs], bool]:
    """Return the search that runs on the model's rank engine, and whether it would end at once."""
    if isinstance(model, DSGE):
        from idcheck.analysis.repairs.dsge import DsgeRepairs
        from idcheck.analysis.repairs.matched import MatchedRepairs

        return MatchedRepairs if model.matched else DsgeRepairs, len(model.endogenous) <= _CHEAP_EQUATIONS
    from idcheck.analysis.repairs.matrices import MatrixRepairs

    return MatrixRepairs, len(model.variables) + len(model.states) <= _CHEAP_VARIABLES


def advise(model: Model, question: Question, excluded: Sequence[str], most: int) -> Advice:
    """With `question.search`, a locally identified model gets repairs that make it globally so."""
    with balls(BITS):
        now = check(model, replace(question, extras=False, conditions=False))
        search_class, _ = _search_for(model)
        search = search_class(model, question, excluded)
        advice = Advice(
            now.kind, now.verdict, now.local.deficiency, now.focus, now.scope, now.model.get("file")
        )
        if now.identified_locally:
            repairs = () if now.verdict == "identified" else search.towards_global(most)
            return replace(advice, repairs=repairs, roles=search.roles())
        return replace(advice, repairs=search.smallest(most), additions=search.additions(most))


def with_repair(model: Model, question: Question, result: Check) -> Check:
    """Add one repair of a local failure, if the model is small enough for it to be found at once."""
    search_class, cheap = _search_for(model)
    if not cheap or result.local.verdict != "not_identified" or result.identified_locally:
        return result
    if not result.local.deficiency:  # the rank is not known
        return result
    try:
        with balls(BITS):
            return replace(result, repair=search_class(model, question, ()).first())
    except BudgetSpent:
        note = "The search for a repair was left out, to save time; `idcheck suggest` makes it."
        return replace(result, notes=(*result.notes, note))
