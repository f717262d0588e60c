"""Twins: two admissible points that give the data one distribution, and differ in more than names.

With up to 150 symbols in a model given by matrices, the twin must also follow a random move of the point. Two
points that differ by a harmful change of signs or labels are twins for the model and the harmed parameters,
and may be for the shocks that the change exchanges, since their names get other responses.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from idcheck.replay.claims import Fact, Facts, Ledger
from idcheck.replay.saved import Saved
from idcheck.results.check import Evidence
from idcheck.wording import listed

STABLE = 1.000001  # Dynare's qz_criterium: unit roots count as stable
FITS = "the twin fits as well as the point"
EXCHANGED = "a twin exchanges it with another shock, and changes the parameters"
_DIFFERS = "the twin is another structure"
_SHOWN = "the witness shows the twin"


@dataclass(frozen=True)
class Pair:
    """Two points that were found to be admissible and to have the same reduced form."""

    evidence: Evidence
    how: str
    same: np.ndarray  # whether shock i of the point has the responses of shock j of the twin
    opposite: np.ndarray  # or their negatives
    alike: np.ndarray  # whether exchanging shocks i and j is only a change of names
    changed: frozenset[str]  # the parameters that differ
    resized: frozenset[str]  # and those that differ in absolute value
    harmed: frozenset[str]  # and those of them whose new size none of them had
    impacts: tuple[np.ndarray, np.ndarray]  # in doubles


Comparer = Callable[[Saved, Saved, str, Ledger], Pair]
"""It takes the digits of a point and of its twin, and the method by which the engine confirmed them."""


def facts(result: Saved, compare: Comparer, ledger: Ledger) -> Facts:
    found, witness = Facts(), result["global"]["witness"]
    records = result["certificate"]["global"]["twins"].optional() if result["certificate"]["global"] else []
    shocks, shown = result["model"]["shocks"].names(), not witness
    for k, record in enumerate(records, 1):
        own = ledger.within(f"twin {k}") if len(records) > 1 else ledger
        method = record["method"].choice(("exact", "enclosure", "precision"))
        pair = compare(record["point"], record["twin"], method, own)
        own.confirm(FITS, pair.how)
        moved, parameters = _differences(pair, shocks, own)
        fact = Fact("not_identified", pair.evidence, "it differs in a twin")
        if not found.model or pair.evidence == "proof":
            found.model = Fact("not_identified", pair.evidence, "it has a twin")
        found.shocks |= dict.fromkeys(moved, fact)
        found.parameters |= dict.fromkeys(parameters, fact)
        # An exchange that harms parameters gives a shock's name other responses. Up to labels, it is unique.
        kept = (pair.same | pair.opposite).diagonal()
        exchanged = [name for name, same in zip(shocks, kept) if not same and name not in moved]
        for name in exchanged:
            said = result["shocks"][name]
            if pair.harmed and said and said["global"].value == "not_identified":
                found.shocks[name] = replace(fact, how=EXCHANGED)
        if not shown and all(witness[key]["digits"].value == record[key].value for key in ("point", "twin")):
            shown = True
            for key, impact in zip(("point", "twin"), pair.impacts):
                check_shown(witness[key], impact, result["model"]["parameters"].names(10**6), ledger, _SHOWN)
    ledger.require(shown, _SHOWN, "its digits are those of no twin in the certificate")
    return found


def _differences(pair: Pair, shocks: Sequence[str], ledger: Ledger) -> tuple[list[str], frozenset[str]]:
    matched = pair.same | pair.opposite
    if not matched.any(axis=0).all():
        moved = [name for j, name in enumerate(shocks) if not (matched & pair.alike)[:, j].any()]
        ledger.confirm(_DIFFERS, f"no change of signs or labels gives the responses to {listed(moved, 4)}")
        relabelled = any(name not in moved and not matched[j, j] for j, name in enumerate(shocks))
        return moved, pair.harmed if relabelled else pair.resized
    if not pair.same.diagonal().all():
        ledger.require(pair.harmed, _DIFFERS, "it only changes the signs or labels of the shocks")
        names = listed(sorted(pair.harmed), 4)
        ledger.confirm(_DIFFERS, f"its change of signs or labels does more than permute and negate {names}")
        return [], pair.harmed
    ledger.require(pair.changed, _DIFFERS, "it is the point itself")
    ledger.confirm(_DIFFERS, f"the responses are the same, but not {listed(sorted(pair.changed), 4)}")
    return [], pair.changed


def check_shown(
    saved: Saved, impact: np.ndarray, parameters: Sequence[str], ledger: Ledger, claim: str
) -> None:
    """The plain numbers are only a rounded copy, so that a tolerance decides no verdict."""
    shown: Mapping[str, float] = {name: value.double() for name, value in saved["parameters"].items()}
    ledger.require(shown.keys() == set(parameters), claim, "it lists other parameters than the model's")
    for name, value in shown.items():
        exact = float(saved["digits"][name].rational())
        ledger.require(abs(value - exact) <= 1e-9 * abs(exact), claim, f"{name} is not as in its digits")
    for matrix in (saved["impact"], *saved["responses"].optional()[:1]):
        rows = [[entry.double() for entry in row] for row in matrix]
        fits = [len(row) for row in rows] == [impact.shape[1]] * len(impact)
        close = fits and abs(np.array(rows) - impact).max() <= 1e-6 * abs(impact).max()
        ledger.require(close, claim, "its impact responses are not those of its parameters")
