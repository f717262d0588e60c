"""Whether a point lies where the steady-state code takes the course along which it became equations."""

from __future__ import annotations

import random
from collections.abc import Mapping

from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.algebra.numbers import Number
from idcheck.replay.claims import Ledger
from idcheck.replay.dsge.steady_state import SteadyState
from idcheck.replay.saved import Saved

_TIE = 1e-40  # rounded values have 50 digits


class _NoRoot(Exception):
    """A solver's equations could not be solved, which refutes nothing."""


def require_branch(
    steady: SteadyState, values: Mapping[str, Number], generator: random.Random, ledger: Ledger, claim: str
) -> None:
    saved = steady.economy.saved["branches"]
    if saved.value is None:
        return
    try:
        is_inside = _is_inside(saved, steady, values, generator)
    except _NoRoot:
        raise ledger.skip(claim, "the course of the steady-state code could not be followed") from None
    except ArithmeticError:  # a number that the code needs is not real
        is_inside = False
    ledger.require(is_inside, claim, "the steady-state code takes another course there")


def _is_inside(
    saved: Saved, steady: SteadyState, values: Mapping[str, Number], generator: random.Random
) -> bool:
    """Each comparison must come out as it was found. A tie passes only if it is one close by too."""
    gaps, rounding = _gaps(saved, steady, values), steady.numbers.context.eps * 1e20
    found = {
        k: each["found"] for k, each in enumerate(saved["comparisons"]) if each["found"].value is not None
    }
    ties = [k for k in found if gaps[k] * found[k].double() <= 0 or abs(gaps[k]) < rounding]
    if not ties:
        return True
    nearby = dict(values)
    for name in steady.economy.parameters:
        nearby[name] += (abs(values[name]) or 1) * generator.uniform(1e-7, 1e-6)
    later = _gaps(saved, steady, nearby)
    return all(abs(gaps[k]) < _TIE and abs(later[k]) < _TIE for k in ties)


def _gaps(saved: Saved, steady: SteadyState, values: Mapping[str, Number]) -> list[Number]:
    """The solvers start from the model's own steady state, as far as that holds their roots."""
    economy, numbers, constant = steady.economy, steady.numbers, Evaluator(steady.numbers, {})
    given = {name: constant(text.constant()) for name, text in saved["values"].items()} | dict(values)
    steps = [
        *economy.derived,
        *((each["name"].text(), each["expression"].expression()) for each in saved["steps"]),
    ]
    starts = {each["name"].text(): constant(each["expression"].constant()) for each in saved["roots"]}
    starts |= {name: steady.known[name] for name in economy.endogenous if name in starts}
    residuals = [each.expression() for each in saved["residuals"]]

    def evaluator(roots: Mapping[str, Number]) -> Evaluator:
        known = given | {f"STEADY_STATE({name})": root for name, root in roots.items()}
        for name, expression in steps:
            known[name] = Evaluator(numbers, lambda name: economy.value(known, name))(expression)
        return Evaluator(numbers, lambda name: economy.value(known, name))

    def system(*roots: Number) -> list[Number]:
        return list(map(evaluator(dict(zip(starts, roots))), residuals))

    if starts:
        try:
            starts = dict(
                zip(starts, numbers.context.findroot(system, list(starts.values()), solver="mdnewton"))
            )
        except (ArithmeticError, TypeError, ValueError):
            raise _NoRoot from None
    evaluate = evaluator(starts)
    return [evaluate(each["gap"].expression()) for each in saved["comparisons"]]
