"""Comparing what a result says with what the replay established."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from idcheck.replay.claims import Fact, Facts, Findings, Ledger, Status
from idcheck.replay.kinds import KINDS
from idcheck.replay.saved import Saved
from idcheck.results.check import weakest
from idcheck.wording import counted, listed

VERDICTS = ("not_identified", "unknown", "identified")  # the worst first
_LABELS = {"local": "evidence", "global": "global_evidence"}  # a saved result may lack the second
_EVIDENCE = ("proof", "probabilistic", "numerical", None)


def _words(verdict: str) -> str:
    return verdict.replace("_", " ")


def _judged(verdict: str, label: Saved | None, fact: Fact | None, excused: bool) -> tuple[Status, str]:
    """A weaker label than the certificate earns is no falsehood."""
    evidence = None if label is None else label.choice(_EVIDENCE)
    if verdict == "unknown":
        return ("false", f"an unknown verdict is labelled '{evidence}'") if evidence else ("confirmed", "")
    if fact is None:
        if excused:
            return "not_replayed", "the certificate that it may rest on was not replayed"
        return "false", "nothing in the certificate supports it"
    if fact.verdict != verdict:
        return "false", f"it is {_words(fact.verdict)}: {fact.how}"
    if label is not None and evidence is None:
        return "false", "it has no label of evidence"
    if evidence and weakest(evidence, fact.evidence) != evidence and not (fact.unproved or excused):
        return "false", f"it is labelled '{evidence}', but the certificate earns only '{fact.evidence}'"
    return "confirmed", fact.how


class Comparison:
    """With `excused`, a part of the certificate was not replayed, and may support what nothing else does."""

    def __init__(self, result: Saved, findings: Findings, ledger: Ledger, excused: bool) -> None:
        self.result, self.findings, self.ledger, self.excused = result, findings, ledger, excused
        self.scope = result["scope"].choice(("local", "global"))

    def compare(self) -> None:
        local = _joined(self.findings.local, self.findings.isolated, _locally)
        global_ = _joined(self.findings.local, self.findings.global_, _globally)
        for scope, facts in (("local", local), ("global", global_)):
            saved = self.result[scope]
            verdict = saved["verdict"].choice(VERDICTS)
            status, detail = _judged(verdict, saved["evidence"], facts.model, self.excused)
            self._record(f"the model is {scope}ly {_words(verdict)}", status, detail)
            self._targets("shock", scope, facts.shocks)
            self._targets("parameter", scope, facts.parameters)
        self._counts()
        self._headline()

    def _record(self, claim: str, status: Status, detail: str) -> None:
        record = {
            "confirmed": self.ledger.confirm,
            "false": self.ledger.refute,
            "not_replayed": self.ledger.skip,
        }
        if detail:
            record[status](claim, detail)

    def _targets(self, noun: str, scope: str, facts: Mapping[str, Fact]) -> None:
        saved, names = self.result[f"{noun}s"], self.result["model"][f"{noun}s"].names(10**6)
        differing = sorted(set(names) ^ set(saved.keys()))
        if differing:
            raise self.ledger.refute(f"the {noun}s are the model's", f"they differ in {listed(differing, 4)}")
        alike = defaultdict(list)
        for name in names:
            verdict, key = saved[name][scope].choice(VERDICTS), _LABELS[scope]
            labelled = scope == "local" or key in saved[name].keys()  # noqa: SIM118
            outcome = _judged(verdict, saved[name][key] if labelled else None, facts.get(name), self.excused)
            alike[verdict, outcome].append(name)
        for (verdict, (status, detail)), members in alike.items():
            subject = f"{noun}s {listed(members, 4)} are" if len(members) > 1 else f"{noun} {members[0]} is"
            if status == "confirmed" and len(members) > 4:
                subject = f"{counted(len(members), noun)} are"
            self._record(f"{subject} {scope}ly {_words(verdict)}", status, detail)

    def _equal(self, claim: str, said: object, found: object, how: str) -> None:
        if said == found:
            self.ledger.confirm(claim, how)
        else:
            self.ledger.refute(claim, f"it is {'undefined' if found is None else found}")

    def _counts(self) -> None:
        result, found = self.result, self.findings
        if result["local"]["deficiency"].value is not None or result["local"]["verdict"].value != "unknown":
            said = result["local"]["deficiency"].count()
            self._equal(f"the deficiency is {said}", said, found.deficiency, "the columns less the rank")
        testable = result["overidentification"].value
        if result["at"] and testable is not None and not KINDS[result["kind"].text()].solved:
            self.ledger.skip("the overidentification", "it is a count at generic points", deciding=False)
        elif testable is not None or found.overidentification is not None:
            count = None if testable is None else result["overidentification"].count()
            how = "the reduced form's dimension less that of the model's image"
            self._equal(f"the overidentification is {count}", count, found.overidentification, how)
        self._groups([group.names(10**6) for group in result["groups"]])
        self._rank_condition(result["conditions"]["rank"])

    def _groups(self, said: Sequence[list[str]]) -> None:
        claim = f"the unidentified parameters form {counted(len(said), 'group')}"
        differing = set(map(frozenset, said)) ^ self.findings.groups
        if differing or len(said) != len(self.findings.groups):
            names = listed(sorted(set().union(*differing)), 4) or "a repeated group"
            self.ledger.refute(claim, f"the null space gives other groups, in {names}")
        elif said:
            self.ledger.confirm(claim, "the components of the null space")

    def _rank_condition(self, saved: Saved) -> None:
        rank, columns = self.findings.rank, self.findings.columns
        status = saved["status"].choice(("holds", "fails", "not_applicable"))
        claim = f"the rank condition {_words(status).replace('not', 'is not')}"
        if rank is None or columns is None:
            self._equal(claim, status, "not_applicable", "no rank was found")
            return
        how = f"the rank is {rank} of {columns}"
        said = status, saved["data"]["rank"].value, saved["data"]["needed"].value
        agrees = said == ("fails" if rank < columns else "holds", rank, columns)
        self._record(claim, "confirmed" if agrees else "false", how)

    def _headline(self) -> None:
        result, focus = self.result, self.result["focus"].names()
        said = result["verdict"].choice(VERDICTS)
        claim = f"the verdict is '{_words(said)}'"
        own = focus == result["model"]["focus"].names() and set(focus) <= set(result["shocks"].keys())
        self.ledger.require(own, claim, "the shocks in focus are not the model's")
        verdicts = [result["shocks"][name][self.scope].value for name in focus]
        found = min(verdicts or [result[self.scope]["verdict"].value], key=VERDICTS.index)
        how = f"the {self.scope} verdict on {listed(focus, 4) or 'the model'} is '{_words(found)}'"
        self._record(claim, "confirmed" if said == found else "false", how)


def _locally(near: Fact | None, far: Fact | None) -> Fact | None:
    """What is unique is locally unique, unless the local fact says otherwise or is already a proof."""
    is_settled = near and (near.verdict == "not_identified" or near.evidence == "proof")
    return far if far and far.verdict == "identified" and not is_settled else near


def _globally(near: Fact | None, far: Fact | None) -> Fact | None:
    """What moves locally is not unique."""
    if near and near.verdict == "not_identified":
        stronger = far and far.verdict == near.verdict and far.evidence == "proof"
        return far if stronger else replace(near, how="it fails locally")
    return far


def _joined(local: Facts, global_: Facts, join: Callable[[Fact | None, Fact | None], Fact | None]) -> Facts:
    def by_name(near: dict[str, Fact], far: dict[str, Fact]) -> dict[str, Fact]:
        facts = {name: join(near.get(name), far.get(name)) for name in near | far}
        return {name: fact for name, fact in facts.items() if fact}

    shocks, parameters = by_name(local.shocks, global_.shocks), by_name(local.parameters, global_.parameters)
    return Facts(join(local.model, global_.model), shocks, parameters)
