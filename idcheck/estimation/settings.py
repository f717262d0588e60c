"""The choices that `estimate` leaves to its user."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from idcheck.estimation.bootstrap import Progress
from idcheck.results.estimates import Method


def _silently(items: Iterable[Any], count: int, purpose: str) -> Iterable[Any]:
    return items


@dataclass(frozen=True)
class Settings:
    trend: str = "constant"
    method: Method | None = None  # ml or distance
    horizon: int = 20
    bootstrap: str | None = None  # runkle or kilian
    draws: int = 1000  # of the bootstrap, and of the rotations that are kept
    level: float = 0.9
    hypotheses: tuple[str, ...] = ()
    cumulate: tuple[str, ...] = ()
    unit_effects: tuple[str, ...] = ()  # each as SHOCK:VARIABLE=SIZE
    compared: bool = False  # with another scheme, for which a set needs shocks by date
    seed: int = 0
    progress: Progress = _silently
