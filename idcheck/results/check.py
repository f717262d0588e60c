"""What `check` returns. `plain` gives the JSON form of this and of every other result."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

from idcheck.results.certificate import Certificate

SCHEMA = 1

Verdict = Literal["identified", "not_identified", "unknown"]
Evidence = Literal["proof", "probabilistic", "numerical"]
Status = Literal["holds", "fails", "not_applicable"]

_STRONGEST_FIRST: tuple[Evidence, ...] = ("proof", "probabilistic", "numerical")


def weakest(*kinds: Evidence) -> Evidence:
    """The evidence for a claim that rests on all of these."""
    return max(kinds, key=_STRONGEST_FIRST.index)


@dataclass(frozen=True)
class Local:
    """Whether the parameters can move while the data's distribution stays still."""

    verdict: Verdict
    evidence: Evidence | None  # None when the verdict is unknown
    deficiency: int | None  # the directions that the data cannot see
    detail: str  # how it is known
    complete: bool = True  # false if the restrictions may have a branch that was not examined
    caveat: str = ""  # then, the words that limit the verdict


@dataclass(frozen=True)
class Structure:
    """One parameter point, in plain numbers."""

    parameters: dict[str, float]
    impact: list[list[float]]  # variables by shocks
    responses: list[list[list[float]]] = field(default_factory=list)  # horizon, variable, shock
    digits: dict[str, str] = field(default_factory=dict)  # every coordinate, exact or in high precision


@dataclass(frozen=True)
class Witness:
    """Two admissible points that give the same distribution of the data."""

    point: Structure
    twin: Structure
    detail: str = ""


@dataclass(frozen=True)
class Global:
    """Whether any other point fits, apart from changes of sign and of labels."""

    verdict: Verdict
    evidence: Evidence | None
    detail: str
    witness: Witness | None = None


@dataclass(frozen=True)
class SignSet:
    """The structures that the inequalities leave, where the equalities leave a continuum."""

    shocks: tuple[str, ...]  # those that the inequalities bound
    nonempty: bool | None  # None if it was not decided; inequalities that contradict each other are refused
    point: Structure | None  # one that obeys every restriction


@dataclass(frozen=True)
class Target:
    """The verdicts on one shock's responses, or on one parameter."""

    local: Verdict
    evidence: Evidence | None  # for the local verdict
    global_: Verdict = "unknown"
    global_evidence: Evidence | None = None


def is_crowded(parameters: dict[str, Target]) -> bool:
    """With so many that are not identified, a screen has no room for other facts about the model."""
    return sum(target.local != "identified" for target in parameters.values()) > 12


@dataclass(frozen=True)
class Condition:
    """A named condition from the literature."""

    status: Status
    detail: str
    source: str = ""
    data: dict[str, Any] = field(default_factory=dict)  # figures behind the detail, in JSON types


@dataclass(frozen=True)
class Repair:
    """Changes that identify the model, or the shocks in focus."""

    restrictions: tuple[str, ...]  # each as --restrict takes it
    gives: Literal["local", "global"]
    observe: tuple[str, ...] = ()  # the whole list, as --observe takes it
    detail: str = ""
    match: tuple[str, ...] = ()  # further lines for a .mod file's matched_moments or matched_irfs


class ParameterStrength(TypedDict):
    name: str
    value: float
    standard_error: float
    relative_error: float | None
    weak: bool
    at_least: bool  # the error is too large for doubles to resolve


class Strength(TypedDict):
    """The parameters, ranked by the information that a sample holds on them, with the weakest first."""

    sample_size: int
    parameters: list[ParameterStrength]
    unidentified: list[str]
    notes: list[str]


@dataclass(frozen=True)
class LocalAnalysis:
    """What the rank of a model's Jacobian shows, at a generic point or at a given one."""

    local: Local
    shocks: dict[str, Target]
    parameters: dict[str, Target]
    groups: tuple[tuple[str, ...], ...]  # unidentified parameters that move together
    rank: Condition
    certificate: Certificate
    overidentification: int | None = None
    provisos: tuple[str, ...] = ()
    explanations: tuple[str, ...] = ()  # what fails, in the model's names
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Check:
    """Everything that `check` found."""

    kind: str
    local: Local
    global_: Global
    overidentification: int | None
    shocks: dict[str, Target]
    parameters: dict[str, Target]
    groups: tuple[tuple[str, ...], ...]
    provisos: tuple[str, ...]
    conditions: dict[str, Condition]
    explanations: tuple[str, ...]
    notes: tuple[str, ...]
    model: dict[str, Any]  # the model as read, in JSON types
    certificate: Certificate
    seed: int
    focus: tuple[str, ...] = ()
    scope: Literal["local", "global"] = "local"  # which verdict decides
    at: dict[str, str] = field(default_factory=dict)  # the special point, if one was examined
    strength: Strength | None = None
    repair: Repair | None = None
    order: int | None = None  # of a DSGE model's solution
    unused: tuple[str, ...] = ()  # examined parameters that stand in no equation
    set: SignSet | None = None

    @property
    def verdict(self) -> Verdict:
        """The verdict that decides the exit code: on the shocks in focus, or else on the model."""
        judged: list[Any] = [self.shocks[name] for name in self.focus]
        if self.scope == "global":
            verdicts = [target.global_ for target in judged] or [self.global_.verdict]
        else:
            verdicts = [target.local for target in judged] or [self.local.verdict]
        return min(verdicts, key=("not_identified", "unknown", "identified").index)

    @property
    def identified_locally(self) -> bool:
        verdicts = [self.shocks[name].local for name in self.focus] or [self.local.verdict]
        return all(verdict == "identified" for verdict in verdicts)


def plain(value: Any) -> Any:
    """A result in JSON types. A field named `global_` becomes `global`, and a non-finite number null."""
    if dataclasses.is_dataclass(value):
        shown = [item.name for item in dataclasses.fields(value) if not item.name.startswith("_")]
        return {name.rstrip("_"): plain(getattr(value, name)) for name in shown}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
