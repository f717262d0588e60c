"""What one run of the interpreter has cost and relied on, and the ways in which it can stop."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from idcheck import limits
from idcheck.algebra.budget import Budget
from idcheck.errors import Location


class Unfollowed(Exception):
    """The code cannot be followed. The innermost statement fills in `where`."""

    def __init__(self, reason: str, where: Location | None = None) -> None:
        super().__init__(reason)
        self.reason, self.where = reason, where


class NoValue(Unfollowed):
    """The code fails at these numbers. A solver that meets this tries others."""


class Raised(NoValue):
    """The code called `error`. Only this is caught by `try`: MATLAB may get past our other failures."""


class Runaway(Unfollowed):
    """MATLAB itself would not get past this: a loop without end, or an array that fits in no memory."""


@dataclass
class Tape:
    budget: Budget
    line: Callable[[], Location | None] = lambda: None  # the one that is being run
    comparisons: int = 0  # of computed numbers
    systems: int = 0  # that solvers have solved
    branches: list[tuple[Any, Any, Location | None]] = field(default_factory=list)  # their sides and lines
    close: list[tuple[Any, Any]] = field(default_factory=list)  # the pairs that were nearly equal
    iteration: Location | None = None  # a loop that such comparisons have ended, or steered to a limit
    bisection: Location | None = None  # one of the second kind, whose result remembers no inputs


TAPE: ContextVar[Tape] = ContextVar("tape")


def spend(steps: float) -> None:
    TAPE.get().budget.spend(steps)


def reserve(entries: float) -> None:
    """Call this before an array or a text is made."""
    if entries > limits.MATLAB_ENTRIES:
        failure = Runaway if entries > 2**31 else Unfollowed
        raise failure(f"an array has more than the limit of {limits.MATLAB_ENTRIES:,} entries")
    spend(entries / 8)
