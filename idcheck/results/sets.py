"""The ends of an identified set, as `estimate`, `structures` and `recover` give them."""

from __future__ import annotations

from dataclasses import dataclass

Paths = dict[str, dict[str, list[float]]]
"""By variable and shock, a number for each horizon, starting with the impact."""


@dataclass(frozen=True)
class End:
    """What stands behind one end of one response."""

    rotation: int  # the place in `rotations` of one that attains it
    # By inequality. There are none if none binds, or if other shocks help to set the end.
    multipliers: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class SetEnds:
    """`lower` and `upper` are attained in the closure of the admissible rotations."""

    lower: Paths
    upper: Paths
    exact: bool  # whether all of them meet the outer ends, and so are the set's own
    outer_lower: Paths  # no admissible response lies outside these two
    outer_upper: Paths
    # By horizon: + or - if the whole set has that sign, 0 if it is zero, * if it has both, ? if not known.
    signs: dict[str, dict[str, str]]
    binding: tuple[str, ...]  # the inequalities that hold as equations at some end, other than the next
    redundant: tuple[str, ...]  # those that the others imply; all can be dropped together
    # For each restricted shock its column q. Its impact is the covariance's Cholesky factor times q.
    rotations: list[dict[str, list[float]]]
    lower_ends: dict[str, dict[str, list[End]]]
    upper_ends: dict[str, dict[str, list[End]]]
