"""The kinds of model that can be replayed, and the parts of the verifier that each needs.

A kind that is given by matrices is rebuilt in `matrices`, which `completeness` checks. `roles` says how its
matrices turn with the shocks, and `structure` has its formulas. A family that is defined outside the package
is not here, so its results are not replayed.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Kind:
    solved: bool = False  # `dsge` solves its equations, in place of the parts for matrices
    equations: bool = False  # `subspaces` reads the restrictions on its structural equations too
    roots: bool = False  # `roots` and `counting` use the roots of its shocks' transition matrix R
    impact: str | None = None  # `written` checks its restrictions, with this pattern for a missing `impact`


KINDS = {
    "svar": Kind(equations=True, impact="B"),
    "dsvar": Kind(roots=True, impact="F"),
    "statespace": Kind(),  # its rows may have been recombined since the restrictions were written
    "dsge": Kind(solved=True),
}


def beyond_replay(kind: str, certificate: Mapping[str, Any]) -> str | None:
    """The part of a certificate that the verifier has no mathematics for, whatever the model's size."""
    if kind not in KINDS:
        return "any certificate for a model of this kind"
    if KINDS[kind].solved and (certificate.get("global") or {}).get("count"):
        return "the count of a DSGE model's solutions"
    return None
