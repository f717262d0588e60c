"""The condition of Blanchard and Kahn (1980): a DSGE model has exactly one stable solution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from idcheck.models.dsge.failures import Indeterminate, NoStableSolution, TooLarge
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.saddle_path import root_count
from idcheck.models.dsge.solver import compiled
from idcheck.results.check import Condition


def determinacy(model: DSGE, at: Mapping[str, Any] | None = None) -> Condition:
    """Say whether the model has exactly one stable solution at the calibration, or with these values."""
    source, equilibrium = "Blanchard and Kahn (1980)", compiled(model)
    try:
        roots = (equilibrium.solve(at) if at else equilibrium.calibrated).roots
    except (Indeterminate, NoStableSolution) as error:
        return Condition("fails", error.problem, source)
    except TooLarge:
        return Condition("not_applicable", "the model is too large to solve", source)
    equations = equilibrium.equations
    figures = {
        "states": len(equations.states),
        "forward_looking": len(equations.forward),
        "largest_stable_root": roots.largest_stable,
        "smallest_unstable_root": roots.smallest_unstable if roots.smallest_unstable < 1e12 else None,
    }
    detail = f"one stable solution, with {root_count(equations, len(equations.states))}"
    return Condition("holds", detail, source, figures)
