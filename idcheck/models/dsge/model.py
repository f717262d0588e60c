"""A DSGE model: its specification, with the methods that change it and that save it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from idcheck.errors import InputError
from idcheck.models.dsge import calibration, series, ties
from idcheck.models.dsge.description import describe, rebuild
from idcheck.models.dsge.parts import ORDERS, Specification

if TYPE_CHECKING:
    from idcheck.models.dsge.solver import Equilibrium


@dataclass(frozen=True, repr=False)
class DSGE(Specification):
    """A model is immutable: the methods that change it return a new one."""

    parameter = calibration.parameter
    restrict = ties.restrict
    fix = ties.fix_with_ties
    free = calibration.free
    skip_unused = calibration.skip_unused
    with_values = calibration.with_values
    supplied = calibration.supplied
    observe = series.observe
    drop_shocks = series.drop_shocks
    with_focus = series.with_focus
    describe = describe

    def with_order(self, order: int) -> DSGE:
        """Take the solution to this order. At 2 and 3 it is pruned, and the shocks are Gaussian."""
        if isinstance(order, bool) or order not in ORDERS:
            raise InputError(f"the order cannot be {order!r}", "choose 1, 2 or 3", self.where)
        return replace(self, order=int(order))

    @property
    def is_pruned(self) -> bool:
        """Whether the solution has terms beyond the first order. A linear model has none at any order."""
        from idcheck.models.dsge.solver import compiled

        return self.order > 1 and not compiled(self).equations.are_linear

    def require_first_order(self, what: str) -> None:
        if self.is_pruned:
            problem = f"{what} works on the first-order solution, and not at order {self.order}"
            raise InputError(problem, "leave out --order", self.where)

    @property
    def parameter_map(self) -> Equilibrium:
        """The map from the examined parameters to the solution. The solver is slow to load, so it waits."""
        from idcheck.models.dsge.solver import compiled

        if self.is_pruned:
            from idcheck.models.dsge.higher_order.state_space import PrunedMap

            return PrunedMap(self)
        return compiled(self)

    @staticmethod
    def from_description(description: Mapping[str, Any]) -> DSGE:
        return rebuild(DSGE, description)
