"""What the theorems, counts and searches start from, and what they conclude."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from idcheck.algebra.fields import FlintField
from idcheck.results.certificate import GlobalCertificate
from idcheck.results.check import Evidence, Global, LocalAnalysis, Verdict

if TYPE_CHECKING:
    from idcheck.algebra.charts import Point
    from idcheck.models.matrix_model import Matrices, MatrixModel


@dataclass(frozen=True)
class Place:
    """A regular point of a model."""

    model: MatrixModel
    field: FlintField
    point: Point
    matrices: Matrices
    generic: bool  # then no two cells are equal by accident
    free: Collection[str] = ()  # coordinates that were drawn at random


@dataclass(frozen=True)
class Unique:
    """What is the same in every structure that fits, up to signs and labels."""

    shocks: frozenset[int] = frozenset()
    apart: frozenset[int] = frozenset()  # those of them that cannot even change places
    parameters: frozenset[str] = frozenset()
    whole: bool = False
    reasons: tuple[str, ...] = ()

    def __and__(self, other: Unique) -> Unique:
        return Unique(
            self.shocks & other.shocks,
            self.apart & other.apart,
            self.parameters & other.parameters,
            self.whole and other.whole,
            tuple(dict.fromkeys(self.reasons + other.reasons)),
        )


class Claim(NamedTuple):
    """The global verdict on one shock or parameter."""

    verdict: Verdict
    evidence: Evidence | None


@dataclass(frozen=True)
class Uniqueness:
    """The global verdicts. A shock or parameter not listed is identified if the model is, else unknown."""

    model: Global
    shocks: dict[str, Claim] = field(default_factory=dict)
    parameters: dict[str, Claim] = field(default_factory=dict)
    certificate: GlobalCertificate = field(default_factory=lambda: GlobalCertificate())
    proved: Unique = field(default_factory=Unique)  # by the theorems alone


def without_theorem(analysis: LocalAnalysis) -> Uniqueness:
    if analysis.local.verdict == "not_identified":
        return Uniqueness(
            Global("not_identified", analysis.local.evidence, "it is not even locally identified")
        )
    return Uniqueness(Global("unknown", None, "no theorem applies; --global searches for a second solution"))
