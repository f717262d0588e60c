"""`check` and its result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from idcheck.analysis import check as analysis
from idcheck.analysis.repairs import with_repair
from idcheck.api.common import Model, ModelOrPath, Shown, as_model, special_point
from idcheck.errors import NotIdentifiedError
from idcheck.notation.names import read_count
from idcheck.reporting import phrases
from idcheck.results.check import Check

if TYPE_CHECKING:
    from rich.console import RenderableType


@dataclass(frozen=True, repr=False)
class Result(Shown, Check):
    """The verdicts on a model. Its fields are the keys of `check --json`, with `global_` for `global`."""

    _model: Model = field(kw_only=True, compare=False)
    _question: analysis.Question = field(kw_only=True, compare=False)

    @property
    def identified(self) -> bool:
        return self.verdict == "identified"

    def __bool__(self) -> bool:
        return self.identified

    def require(self) -> Self:
        """Raise NotIdentifiedError unless the model, or each shock in focus, was shown to be identified."""
        if not self.identified:
            reasons = [f"{phrases.model_name(self)}: {phrases.headline(self)}", *self.explanations[:3]]
            raise NotIdentifiedError("; ".join(reasons), decided=self.verdict != "unknown")
        return self

    def to_dict(self) -> dict[str, Any]:
        everything = super().to_dict()
        opening = {key: everything[key] for key in ("schema", "version", "kind")}
        return opening | {"verdict": self.verdict} | everything

    def __rich__(self) -> RenderableType:
        from idcheck.reporting.terminal import screen

        return screen(self)


def checked(model: Model, question: analysis.Question) -> Result:
    """Check a model on the way to other work, and so seek no repair."""
    return Result(**vars(analysis.check(model, question)), _model=model, _question=question)


def check(
    model: ModelOrPath,
    *,
    focus: str | Sequence[str] | None = None,
    at: Mapping[Any, Any] | None = None,
    at_values: bool = False,
    global_: bool = False,
    sample_size: int = 200,
    seed: int = 0,
    order: int | None = None,
) -> Result:
    """Decide which of a model's shocks and parameters can be learned from data.

    The verdicts hold at almost every parameter point, unless `at` gives values for some parameters or
    `at_values` takes the model's own. With `global_`, a second solution is searched for, and the global
    verdict decides `identified` and `require()`. `sample_size` is for the strength of identification.
    With an `order` of 2 or 3, a DSGE model is judged by the mean and spectrum of its pruned solution.
    """
    subject = as_model(model, focus, order, narrative=True)
    return answered(subject, asked(subject, at, at_values, global_, sample_size, seed))


def asked(
    model: Model, at: Mapping[Any, Any] | None, at_values: bool, global_: bool, sample_size: int, seed: int
) -> analysis.Question:
    size = read_count(sample_size, "the sample size", 1, 10**9)
    return analysis.Question(special_point(model, at, at_values), global_, seed, size)


def answered(model: Model, question: analysis.Question) -> Result:
    found = with_repair(model, question, analysis.check(model, question))
    return Result(**vars(found), _model=model, _question=question)
