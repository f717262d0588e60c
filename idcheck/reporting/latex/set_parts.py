"""The tables and plots of an identified set, and of a scheme in a known economy."""

from __future__ import annotations

from collections.abc import Sequence

from idcheck.reporting import schemes, sets
from idcheck.reporting.latex.model_parts import Patterns
from idcheck.reporting.latex.notation import Notation
from idcheck.reporting.latex.plots import Curves, by_horizon
from idcheck.reporting.latex.tables import Rows
from idcheck.reporting.latex.text import TeX, as_printed
from idcheck.results import recovery
from idcheck.results.sets import SetEnds

_MOST_SHOCKS = 8


def _range(ends: Sequence[str]) -> TeX:
    return TeX(" to ".join(map(as_printed, ends)))


class SetParts:
    def __init__(self, found: SetEnds, notation: Notation) -> None:
        self._found, self._notation = found, notation
        self.exact, self.roles = found.exact, sets.roles(found)

    def table(self) -> tuple[list[object], Rows]:
        """Return the header and the rows of a table of the ends on impact, and of the signs."""
        found, name = self._found, self._notation.name
        variables = list(found.lower)
        edges = {"Impact": (found.lower, found.upper)}
        if not found.exact:
            edges["Outer ends"] = found.outer_lower, found.outer_upper
        rows: Rows = [
            [
                name(s) if v == variables[0] else "",
                name(v),
                *(_range(sets.ends(*edge, v, s, 0)) for edge in edges.values()),
                sets.one_sign(found.signs[v][s]),
            ]
            for s in list(found.lower[variables[0]])[:_MOST_SHOCKS]
            for v in variables
        ]
        return ["Shock", "On", *edges, "The whole set is"], rows

    def curves(self) -> list[Curves]:
        found = self._found
        own = Curves(
            sets.describe_ends(found).capitalize(),
            by_horizon(found.lower),
            second=by_horizon(found.upper),
        )
        if found.exact:
            return [own]
        return [
            own,
            Curves("Outer ends", by_horizon(found.outer_lower), second=by_horizon(found.outer_upper)),
        ]


class Applied:
    def __init__(self, found: recovery.Applied, notation: Notation) -> None:
        self.result, self._notation = found, notation
        self.own_notation = Notation(found.model)  # the scheme's names and matrices are not the economy's
        self.stated = Patterns(found.model, self.own_notation)
        self.var, self.masquerades = schemes.describe_var(found), schemes.masquerades(found)
        self.set = found.identified_set and SetParts(found.identified_set, notation)
        self.targets = [f"{shock} stands for {schemes.target_name(found, shock)}" for shock in found.shocks]

    def correlations(self) -> tuple[list[object], Rows]:
        name, every = self._notation.name, schemes.correlations(self.result)
        rows: Rows = [[name(true), *map(_range, cells[:_MOST_SHOCKS])] for true, cells in every.items()]
        return ["True shock", *map(name, self.result.shocks[:_MOST_SHOCKS])], rows

    def curves(self) -> list[Curves]:
        found = self.result
        true = {v: {s: schemes.true_path(found, v, s) for s in found.shocks} for v in found.variables}
        own = self.set.curves() if self.set else [Curves("Identified", by_horizon(found.responses or {}))]
        return [Curves("True", by_horizon(true)), *own]
