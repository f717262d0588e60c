"""The tables and plots of estimates."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from idcheck.reporting import estimate_phrases as wording
from idcheck.reporting.latex.notation import Notation
from idcheck.reporting.latex.plots import Curves, by_horizon
from idcheck.reporting.latex.set_parts import SetParts
from idcheck.reporting.latex.tables import Rows
from idcheck.reporting.latex.text import TeX, as_printed, fixed
from idcheck.results.estimates import Estimates, Table

_SHOCKS_ACROSS = 4  # in one table
_MOST_SHOCKS = 12
_MOST_SOLUTIONS = 3  # as many as a plot has styles of line


def _figure(value: float, digits: int = 4) -> TeX:
    return as_printed(wording.figure(value, digits))


class Fitted:
    def __init__(self, result: Estimates, notation: Notation) -> None:
        self._result, self._notation = result, notation
        self.method = wording.METHODS[result.method]
        self.sample = wording.describe_sample(result)
        self.units = wording.describe_units(result)
        self.notes = wording.every_note(result)
        self.horizon = wording.last_horizon(result)
        self.draws = result.identified_set and wording.describe_draws(result.identified_set)
        self.set = result.identified_set and SetParts(result.identified_set, notation)
        self._bands = wording.shown_bands(result)
        self.bands = wording.describe_bands(result)

    def _grids(self, cell: Callable[[str, str], object]) -> list[tuple[list[object], Rows]]:
        """The header and the rows of a table, for a few shocks at a time."""
        name, shocks = self._notation.name, self._result.shocks[:_MOST_SHOCKS]
        parts = (shocks[at : at + _SHOCKS_ACROSS] for at in range(0, len(shocks), _SHOCKS_ACROSS))
        return [
            (["", *map(name, part)], [[name(v), *(cell(v, s) for s in part)] for v in self._result.variables])
            for part in parts
        ]

    def with_errors(self, values: Table, errors: Table | None) -> list[tuple[list[object], Rows]]:
        def cell(variable: str, shock: str) -> TeX:
            error = errors[variable][shock] if errors else 0
            value = _figure(values[variable][shock])
            return TeX(rf"{value} {{\footnotesize({_figure(error, 2)})}}") if error else value

        return self._grids(cell)

    def variance_shares(self) -> list[tuple[list[object], Rows]]:
        shares = self._result.variance_decomposition
        return self._grids(
            lambda v, s: f"{100 * shares[v][s][0]:.1f} → {100 * shares[v][s][-1]:.1f}".replace("nan", "n/a")
        )

    def parameters(self) -> Rows:
        shown = {name: self._result.parameters[name] for name in wording.beyond_impact(self._result)}
        return [
            [self._notation.name(name), _figure(own.estimate), _figure(own.standard_error, 2)]
            for name, own in shown.items()
        ]

    def regimes(self) -> Rows:
        regimes = self._result.regimes or {}
        return [[name, own.first, own.last, own.observations] for name, own in regimes.items()]

    def first_stage(self) -> Rows:
        name, rows = self._notation.name, Rows()
        for instrument, stage in self._result.first_stage.items():
            sample = f"{stage.first} to {stage.last}", stage.observations
            strength = fixed(stage.F, 2), fixed(stage.robust_F, 2), fixed(stage.r2)
            rows.append([name(instrument), name(stage.variable), *sample, *strength])
        return rows

    def tests(self) -> Rows:
        return [
            [
                self._notation.prose(null[:200]),
                test.name,
                _figure(test.statistic),
                test.df,
                fixed(test.p_value, 4),
            ]
            for null, test in wording.every_test(self._result).items()
        ]

    def solutions(self) -> tuple[list[object], Rows]:
        """The header and the rows of a table of what differs among the solutions."""
        found = wording.differences(self._result)
        rows: Rows = [[self._notation.name(name), *map(_figure, values)] for name, values in found.items()]
        return ["", *range(1, max(map(len, found.values()), default=0) + 1)], rows

    def correlations(self) -> tuple[list[object], Rows]:
        """The header and the rows of a table of the closest shocks of another scheme."""
        assert self._result.against
        name, matches = self._notation.name, self._result.against.closest
        rows: Rows = [
            [name(s), name(match.shock), fixed(match.correlation, 2)] for s, match in matches.items()
        ]
        return ["Shock", "Closest", "Correlation"], rows

    def compared_sets(self) -> list[str]:
        return wording.comparison_of_sets(self._result)

    def curves(self) -> Sequence[Curves]:
        result = self._result
        band = (by_horizon(self._bands.lower), by_horizon(self._bands.upper)) if self._bands else None
        others = [
            Curves(f"Solution {at}", solution.responses)
            for at, solution in enumerate(result.solutions[1:_MOST_SOLUTIONS], 2)
            if solution.responses
        ]
        first = "Solution 1" if others else "Estimate"
        if self.set:
            first, others = "Draw nearest to the median", self.set.curves()
        if result.against:
            matches = result.against.closest
            paths = {v: {s: matches[s].responses[v] for s in result.shocks} for v in result.variables}
            others[1:] = [Curves("Closest in the other scheme", by_horizon(paths))]
        if result.regimes and not others:
            first, *later = result.regimes
            others = [Curves(name, by_horizon(result.regimes[name].responses)) for name in later[:2]]
        return [Curves(first, by_horizon(result.responses), band), *others]
