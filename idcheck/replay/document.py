"""Replaying a whole saved result."""

from __future__ import annotations

import json
import random
from contextlib import suppress

import sympy

from idcheck.errors import InputError
from idcheck.notation.text import quoted
from idcheck.replay import local, sign_set, twins
from idcheck.replay.claims import Facts, Findings, Ledger, Replay, Stopped
from idcheck.replay.global_ import uniqueness
from idcheck.replay.inequalities import admits_doubt
from idcheck.replay.kinds import KINDS, beyond_replay
from idcheck.replay.matrices import Model
from idcheck.replay.ranks import Setting
from idcheck.replay.roles import is_response
from idcheck.replay.saved import Saved
from idcheck.replay.verdicts import Comparison
from idcheck.results.check import SCHEMA

_REPLAYED = {
    *("verdict", "local", "global", "shocks", "parameters", "groups", "overidentification", "conditions"),
    *("schema", "version", "kind", "model", "certificate", "seed", "focus", "scope", "at"),  # the question
    *("order", "set"),
}


def replay(result: Saved) -> Replay:
    """Raises an InputError if the result is damaged."""
    _require_result(result)
    ledger, kind = Ledger(), result["kind"].text()
    with suppress(Stopped):
        same = kind == result["model"]["kind"].text()
        ledger.require(same, "the result is about its model", "they are of different kinds")
        if kind not in KINDS:
            raise ledger.skip("every verdict", f"the verifier does not know models of kind {quoted(kind)}")
        try:
            findings = _findings(result, ledger)
        except ArithmeticError:
            raise ledger.refute(
                "the certificate can be evaluated", "it divides by zero, or has no value"
            ) from None
        Comparison(result, findings, ledger, excused=ledger.outcome == "undecided").compare()
        _name_the_rest(result, ledger)
    name = result["model"]["file"]
    return Replay(name.text() if name else kind, ledger.outcome, tuple(ledger.claims))


def _require_result(result: Saved) -> None:
    if result["schema"].value is None or not (result["certificate"].value is not None and result["model"]):
        remedy = "give what 'idcheck check MODEL --json' prints, from a check that ran to its end"
        raise InputError("this is not a saved result with a model and a certificate", remedy)
    if result["schema"].count() > SCHEMA:
        raise InputError("the result was saved by a later version of idcheck", "upgrade idcheck")


def _findings(result: Saved, ledger: Ledger) -> Findings:
    generator = _seeded_by(result)
    at = {name: value.constant() for name, value in result["at"].items()}
    if KINDS[result["kind"].text()].solved:
        return _of_dsge(result, at, generator, ledger)
    model, complete = Model(result["model"]), result["local"]["complete"].value is not False
    findings, ranks = local.findings(Setting(model, generator), result["certificate"], at, ledger, complete)
    if complete and any(admits_doubt(rank.certificate) for rank in ranks):
        raise ledger.refute(
            "the result is complete", "its certificate has no point that obeys the inequalities"
        )
    findings.global_, findings.isolated = uniqueness.facts(result, ranks, at, ledger)
    sign_set.replay(result, model, at, ledger)
    if _may_branch(model):
        why = "only those listed are replayed" + (", and any that a short search finds" if at else "")
        if not complete:
            why = "the result says that their search was cut short"
        ledger.skip("the completeness of the branches", why, deciding=False)
    return findings


def _seeded_by(result: Saved) -> random.Random:
    """The replay is the same wherever the model's file lay, and no result can be fitted to its points."""
    unplaced = {**result.value, "model": {**result["model"].value, "file": None}}
    return random.Random(json.dumps(unplaced, sort_keys=True))


def _of_dsge(result: Saved, at: dict[str, sympy.Expr], generator: random.Random, ledger: Ledger) -> Findings:
    from idcheck.replay.dsge.local import Local  # loads SciPy
    from idcheck.replay.dsge.twins import DsgeTwins

    ledger.require(not result["set"], "the inequalities bound a set", "a DSGE model's result has none")
    if result["certificate"]["method"].value is None:  # the engine found no rank
        if (
            result["local"]["verdict"].value == "not_identified"
            and result["local"]["deficiency"].value is None
        ):
            raise ledger.skip("every verdict", "it rests on unused parameters, and has no rank to replay")
        if result["global"]["witness"]:
            ledger.skip(twins.FITS, "the certificate has no steady state from which to solve the model")
        return Findings(Facts())
    replayed = Local(result, at, generator, ledger)
    findings = replayed.findings()
    findings.global_ = twins.facts(result, DsgeTwins(replayed.solved, at), ledger)
    left = beyond_replay(result["kind"].text(), result["certificate"].value)
    if left:
        ledger.skip("no other solution exists", f"{left} is not replayed")
    return findings


def _name_the_rest(result: Saved, ledger: Ledger) -> None:
    """Say what else the result holds and was not replayed, under a key of a later release too."""
    rest = [key for key, part in result.items() if part and key not in _REPLAYED]
    rest = ["unused parameters" if key == "unused" else key for key in rest]
    others = [name for name, _ in result["conditions"].items() if name != "rank"]
    if others:
        rest.append(f"other conditions ({', '.join(others)})")
    if result["global"]["witness"]:
        rest.append("witness's responses after the impact")
    for part in rest:
        ledger.skip(f"the {part}", "no verdict rests on this", deciding=False)


def _may_branch(model: Model) -> bool:
    """Whether equations tie its symbols, which might be met in a way that the certificate does not list."""
    tied = [name for name in model.patterns if is_response(name) and model.restricted(name)]
    return bool(model.equalities or tied or model.cointegration)
