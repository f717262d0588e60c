"""The steady state of a rebuilt DSGE model, and its equations linearised there."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from idcheck.replay.algebra.calculus import slopes_of, value_of
from idcheck.replay.algebra.elimination import Row, add_multiple
from idcheck.replay.algebra.numbers import Floating, Number
from idcheck.replay.dsge.economy import Economy
from idcheck.replay.dsge.refinement import balanced, doubles, refine

INNOVATION = "innovation"  # in place of the lead, for a shock of unit variance

Solver = tuple[np.ndarray, np.ndarray]
"""The pseudo-inverse of the static Jacobian, and the weights of the equations."""


def _by_level(equation: Number) -> Row:
    """Add up the slopes by each variable over its dates."""
    total: Row = {}
    for (name, _), slope in slopes_of(equation).items():
        add_multiple(total, {name: slope}, 1)
    return total


class SteadyState:
    """Newton's method from `start`, with residuals in full precision and corrections in doubles.

    A level in `pinned` is one that the equations leave open. It follows its closed form or initial
    value if `start` is at that, and else stays where it is. A `close` start lends its Jacobian.
    """

    def __init__(
        self,
        economy: Economy,
        numbers: Floating,
        values: Mapping[str, Number],
        start: SteadyState | Mapping[str, Number],
        pinned: Iterable[str] = (),
        close: bool = False,
    ) -> None:
        self.economy, self.numbers = economy, numbers
        self.known = economy.assigned(numbers, values)
        if isinstance(start, SteadyState):
            self.pinned: dict[str, bool] = start.pinned
            levels: Mapping[str, Number] = start.known
        else:
            levels = start
            self.pinned = {n: abs(levels[n] - self.known[n]) <= 1e-6 * (1 + abs(levels[n])) for n in pinned}
        self.known |= {name: levels[name] for name in economy.endogenous if not self.pinned.get(name)}
        self._unknowns = [name for name in economy.endogenous if name not in self.pinned]
        self._kept: Solver | None = start._solver() if close and isinstance(start, SteadyState) else None
        refine(self._correct, numbers, "the steady state")
        self._evaluated = economy.evaluate(numbers, self.known, sloped=True)
        self.means = [value_of(each) for each in self._evaluated[len(economy.equations) :]]

    def _solver(self) -> Solver:
        if self._kept:
            return self._kept
        place = {name: at for at, name in enumerate(self._unknowns)}
        slopes = np.zeros((len(self.economy.equations), len(place)))
        for row, equation in zip(slopes, self.economy.evaluate(self.numbers, self.known, sloped=True)):
            total = _by_level(equation)
            for name in total.keys() & place.keys():
                row[place[name]] = total[name]
        rows, columns = balanced(doubles(slopes))
        return columns[:, None] * np.linalg.pinv(rows[:, None] * slopes * columns, 1e-14) * rows, rows

    def _correct(self) -> float:
        equations = self.economy.evaluate(self.numbers, self.known, sloped=False)
        residuals = doubles(equations[: len(self.economy.equations)])
        if not residuals.any():
            return 0.0
        solver, weights = self._solver()
        for name, step in zip(self._unknowns, (solver @ residuals).tolist()):
            self.known[name] -= step
        largest = max(abs(float(self.known[name])) for name in self.economy.endogenous)
        return float(abs(weights * residuals).max() / (1 + largest))

    def means_along(self, pinned: str) -> list[Number]:
        """The slopes of the observables' means by one open level, with the other open ones held."""
        rows, count = list(map(_by_level, self._evaluated)), len(self.economy.equations)
        (solver, weights), zero = self._solver(), self.numbers.zero
        change: Row = dict.fromkeys(self._unknowns, zero) | {pinned: self.numbers.one}

        def images(some: list[Row]) -> list[Number]:
            return [sum((x * change.get(name, 0) for name, x in row.items()), zero) for row in some]

        def correct() -> float:
            residuals = doubles(images(rows[:count]))
            for name, step in zip(self._unknowns, (solver @ residuals).tolist()):
                change[name] -= step
            return float(abs(weights * residuals).max() / max(abs(x) for x in change.values()))

        refine(correct, self.numbers, "the direction of an open level")
        return images(rows[count:])

    def loadings(self, names: list[str], kind: str) -> dict[str, Row]:
        """Each shock in terms of orthogonal ones, by Cholesky's factor of the correlations."""
        factor: dict[str, Row] = {}
        for name in names:
            row: Row = {}
            for other, above in factor.items():
                shared = sum(row[key] * above[key] for key in row if key in above)
                # A correlation is named in the order of declaration, which need not be that of varobs.
                spellings = f"corr({other},{name})", f"corr({name},{other})"
                rest = sum(self.known.get(spelling, 0) for spelling in spellings) - shared
                if rest:
                    row[other] = rest / above[other]
            left = self.numbers.one - sum(entry**2 for entry in row.values())
            factor[name] = row | {name: self.numbers.call("sqrt", left)}
        sizes = {name: self.economy.value(self.known, f"stderr({name})") for name in names}
        return {
            n: {((kind, k), INNOVATION): sizes[n] * x for k, x in row.items()} for n, row in factor.items()
        }

    def linearised(self) -> dict[Any, Row]:
        """An equation for each variable, within one period of it. Observables and long lags are variables."""
        economy, one = self.economy, self.numbers.one
        shocks = self.loadings(economy.shocks, "shock")
        errors = self.loadings([n for n in economy.variables if f"stderr({n})" in self.known], "error")
        names = [*economy.endogenous, *(("observed", name) for name in economy.variables)]
        rows: dict[Any, Row] = {name: {} for name in names}
        for own, terms, equation in zip(names, economy.terms, self._evaluated):
            for (name, lead), slope in (
                dict.fromkeys(terms, self.numbers.zero) | slopes_of(equation)
            ).items():
                if lead is None or (name in shocks and lead > 0):
                    continue
                if name in shocks and lead:
                    rows[name] = shocks[name] | {(name, 0): -one}
                step, holder = (lead > 0) - (lead < 0), name
                for distance in range(1, abs(lead)):
                    rows[name, step * distance] = {(holder, step): one, ((name, step * distance), 0): -one}
                    holder = (name, step * distance)
                add_multiple(
                    rows[own], shocks[name] if name in shocks and not lead else {(holder, step): one}, slope
                )
        for name in economy.variables:
            rows["observed", name] |= errors.get(name, {}) | {(("observed", name), 0): -one}
        return rows
