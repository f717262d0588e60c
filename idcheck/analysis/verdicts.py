"""What a null space moves is turned into verdicts and sentences here, for every family."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from idcheck.results.certificate import Certificate
from idcheck.results.check import Condition, Evidence, Local, LocalAnalysis, Target, weakest
from idcheck.wording import listed

RANK_SOURCE = "Rothenberg (1971), Theorem 1"
UNKNOWN = Target("unknown", None)


@dataclass(frozen=True)
class Group:
    """Parameters that can move together unseen, and the shocks whose responses then move."""

    parameters: tuple[str, ...]
    shocks: tuple[str, ...] = ()
    rotation: bool = False  # whether the movement is a rotation of those shocks
    combinations: tuple[str, ...] = ()  # expressions in the parameters that stay still
    data: str = "the data"  # what it leaves still


@dataclass(frozen=True)
class Verdicts:
    """The null space of a Jacobian, in the model's names."""

    rank: int
    deficiency: int
    evidence: Evidence  # for the deficiency, and so for what moves
    detail: str
    groups: tuple[Group, ...] = ()
    moving_shocks: frozenset[str] = frozenset()
    # Those of the shocks and parameters that stay still for which this is proved, not only observed.
    proven_shocks: frozenset[str] = frozenset()
    proven_parameters: frozenset[str] = frozenset()
    unproved: Evidence = "probabilistic"  # the best evidence for the others

    @property
    def moving_parameters(self) -> frozenset[str]:
        return frozenset(name for group in self.groups for name in group.parameters)

    @property
    def severity(self) -> tuple[int, int, bool]:
        """This ranks branches. Of those that are identified, the worst is one that has no proof."""
        return self.deficiency, len(self.moving_shocks), not self.deficiency and self.evidence != "proof"

    def shock(self, name: str) -> Target:
        return self._target(name in self.moving_shocks, name in self.proven_shocks)

    def _target(self, moves: bool, proven: bool) -> Target:
        if moves:
            return Target("not_identified", self.evidence, "not_identified")
        if proven or not self.deficiency:
            return Target("identified", "proof" if proven else self.evidence)
        return Target("identified", weakest(self.evidence, self.unproved))

    def targets(self, parameters: Sequence[str]) -> dict[str, Target]:
        moving = self.moving_parameters
        target = cache(self._target)  # a large model has thousands of parameters, and four kinds of verdict
        return {name: target(name in moving, name in self.proven_parameters) for name in parameters}


def explain(group: Group, most: int = 8) -> str:
    names = listed(group.parameters, most)
    if len(group.parameters) > 1:
        sentence = f"{names} move together"
    elif group.shocks:
        sentence = f"{names} can move"
    else:
        return f"{names} has no effect on {group.data}"
    if group.rotation and len(group.shocks) > 1:
        sentence = f"{listed(group.shocks, most=8)} can be rotated into each other: {sentence}"
    elif group.shocks:
        sentence += f" unseen, and with that the responses to {listed(group.shocks, most=8)}"
    else:
        sentence += " and change no response"
    if group.combinations:
        verb = "is" if len(group.combinations) == 1 else "are"
        sentence += f"; {listed(group.combinations, most=4)} {verb} identified"
    return sentence


def conclude(
    verdicts: Verdicts, shocks: Sequence[str], parameters: Sequence[str], certificate: Certificate
) -> LocalAnalysis:
    """Give the verdicts at a point where the rank is locally constant, as it is at a generic one."""
    columns = verdicts.rank + verdicts.deficiency
    summary = f"the Jacobian has rank {verdicts.rank} of {columns}"
    return LocalAnalysis(
        local=Local(
            "not_identified" if verdicts.deficiency else "identified",
            verdicts.evidence,
            verdicts.deficiency,
            verdicts.detail,
        ),
        shocks={name: verdicts.shock(name) for name in shocks},
        parameters=verdicts.targets(parameters),
        groups=tuple(group.parameters for group in verdicts.groups),
        rank=Condition(
            "fails" if verdicts.deficiency else "holds",
            summary,
            RANK_SOURCE,
            {"rank": verdicts.rank, "needed": columns},
        ),
        certificate=certificate,
        explanations=tuple(explain(group) for group in verdicts.groups),
    )
