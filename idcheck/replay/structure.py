"""The formulas of an SVAR, a D-SVAR or a state-space model at one point."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np

from idcheck.replay.algebra.calculus import Evaluator, changes, solve, values_of
from idcheck.replay.algebra.numbers import Matrix, Number, Numbers
from idcheck.replay.matrices import Model
from idcheck.replay.roles import is_response


class Structure:
    """A model's matrices at one point, whose coordinates may carry slopes."""

    def __init__(
        self, model: Model, numbers: Numbers, point: Mapping[str, Number] | Callable[[str], Number]
    ) -> None:
        self.model, self.numbers, self.evaluate = model, numbers, Evaluator(numbers, point)
        self._known: dict[str, Matrix] = {}

    def __getitem__(self, name: str) -> Matrix:
        """An SVAR's A is the identity if it has no pattern, and a D-SVAR's G is zero."""
        if name not in self._known:
            size = len(self.model.variables)
            if name in self.model.matrices:
                pattern = self.model.matrices[name]
                matrix = self.numbers.zeros(len(pattern.rows), len(pattern.columns))
                for i, j, cell in pattern:
                    matrix[i, j] = self.evaluate(cell)
            else:
                matrix = self.numbers.identity(size) if name == "A" else self.numbers.zeros(size, size)
            self._known[name] = matrix
        return self._known[name]

    def _times_a(self, matrix: Matrix) -> Matrix:
        return self["A"] @ matrix if "A" in self.model.patterns else matrix

    def over_a(self, matrix: Matrix) -> Matrix:
        return solve(self.numbers, self["A"], matrix) if "A" in self.model.patterns else matrix

    def _less(self, matrix: Matrix) -> Matrix:
        return self.numbers.identity(len(matrix)) - matrix

    def _at_one(self) -> Matrix:
        return sum((-self[f"A{lag}"] for lag in self.model.stated_lags), self["A"])

    @cached_property
    def impact(self) -> Matrix:
        if self.model.kind == "svar":
            return self.over_a(self["B"])
        return self["F"] if self.model.is_var else self.state_space[3]

    def impact_in(self, regime: str) -> Matrix:
        left, loading = (self[self.model.name_in(regime, name)] for name in "AB")
        return solve(self.numbers, left, loading) if "A" in self.model.patterns else loading

    def variances(self, regime: str) -> Matrix:
        """Return the shocks' variances in a later regime, as a vector."""
        return self[f"{regime}.variances"][0]

    def covariance(self, regime: str) -> Matrix:
        """Return the covariance of a later regime's forecast errors, with the instruments after them."""
        model, loadings = self.model, self.impact_in(regime)
        if model.instruments:
            loadings = np.vstack([loadings, self[model.name_in(regime, "Phi")]])
        covariance, size = loadings * self.variances(regime) @ loadings.T, len(model.variables)
        if model.instruments:
            covariance[size:, size:] += self[f"{regime}.P"] @ self[f"{regime}.P"].T
        return covariance

    def autoregression(self) -> dict[int, Matrix]:
        """The lag matrices of a model that is a VAR (Beaudry et al. 2022, eq. 6, for a D-SVAR)."""
        if self.model.kind == "svar":
            return {lag: self.over_a(self[f"A{lag}"]) for lag in self.model.stated_lags}
        filtered = solve(self.numbers, self["F"].T, (self["F"] @ self["R"]).T).T
        lags = {1: filtered}
        for lag, name in enumerate(self.model.lag_names, 1):
            lags[lag], lags[lag + 1] = self[name] + lags[lag], -(filtered @ self[name])
        return lags

    @cached_property
    def state_space(self) -> tuple[Matrix, ...]:
        """A, B, C and D of x_t = A x_{t-1} + B e_t and y_t = C x_{t-1} + D e_t, for any model but an SVAR."""
        if self.model.form:
            return self["A"], self["B"], self["C"] @ self["A"], self["C"] @ self["B"] + self["D"]
        if self.model.kind == "statespace":
            return tuple(self[name] for name in "ABCD")
        transition, loading, reading = self["R"], self.numbers.identity(len(self["R"])), self["F"]
        if self.model.lag_names:
            (size, count), width = reading.shape, len(self.model.state_names)
            whole = self.numbers.identity(width)[:size]
            top = np.hstack([*(self[name] for name in self.model.lag_names), self["F"] @ self["R"]])
            bottom = np.hstack([self.numbers.zeros(count, width - count), self["R"]])
            transition = np.vstack([top, self.numbers.identity(width)[: width - count - size], bottom])
            loading = np.vstack([self["F"], self.numbers.zeros(width - count - size, count), loading])
            reading = np.hstack([self["Pi_k"], self["Pi_z"]]) if self.model.states else whole
        return transition, loading, reading @ transition, reading @ loading

    def with_instruments(self, loadings: Matrix) -> Matrix:
        if not self.model.instruments:
            return loadings
        corner = self.numbers.zeros(len(loadings), len(self.model.instruments))
        return np.block([[loadings, corner], [self["Phi"], self["P"]]])

    def transfer(self, z: Number, of_exogenous: bool = False) -> Matrix:
        """H(z) = D + z C (I − z A)⁻¹ B. The inverse needs no slopes: its own come from the residual."""
        a, b, c, d = self.state_space
        if of_exogenous:
            b, d = (self[name][:, : len(self.model.exogenous)] for name in ("Bu", "Du"))
        inverse = self.numbers.inverse(self._less(values_of(a) * z))
        states = inverse @ values_of(b)
        shift = changes(self.numbers, b + a @ (states * z))
        return d + c @ (states * z) + (values_of(c) @ inverse * z) @ shift

    def invertible(self) -> Iterator[tuple[str, Matrix]]:
        """The matrices that the model assumes to be invertible."""
        model = self.model
        names = ["A", "B"] if model.kind == "svar" else []
        if model.is_var:
            names.append("F")
        names = [*names, "P", "covariance", *(f"{regime}.{name}" for regime in model.later for name in "ABP")]
        for name in filter(model.patterns.__contains__, names):
            matrix = self[name]
            yield name, matrix if len(matrix) == len(matrix.T) else matrix @ matrix.T
        for regime in model.later:
            if len(model.shocks) == len(model.variables):
                yield f"{regime}.variances", self.numbers.identity(len(model.shocks)) * self.variances(regime)
            if f"{regime}.Pi" in model.patterns:
                yield f"the lag polynomial of {regime} at 1", self._less(self[f"{regime}.Pi"])
        if model.cointegration:
            yield "the cointegrating relations", self["beta"].T @ self["beta"]
        elif "long_run" in model.patterns:
            at_one = self._at_one() if model.kind == "svar" else self._less(self.state_space[0])
            yield "the lag polynomial at 1", at_one

    def equations(self) -> dict[str, Number]:
        """What is zero at a point of the model: its equalities, and each response less its true value."""
        found = {f"equation {k}": self.evaluate(zero) for k, zero in enumerate(self.model.equalities, 1)}
        links = self._svar_links() if self.model.kind == "svar" else self._links()
        for name, residual in links:
            pattern = self.model.matrices.get(name)
            for i, j in np.ndindex(residual.shape):
                found[pattern.label(i, j) if pattern else f"{name} ({i + 1}, {j + 1})"] = residual[i, j]
        return found

    def _svar_links(self) -> Iterator[tuple[str, Matrix]]:
        """The links are written without inverses, so that each is linear in any one matrix."""
        model = self.model
        responses = [self["impact" if "impact" in model.patterns else "B"]]
        if "impact" in model.patterns:
            yield "impact", self._times_a(self["impact"]) - self["B"]
        for horizon in model.horizons:
            earlier = (self[f"A{lag}"] @ responses[-lag] for lag in model.stated_lags if lag <= horizon)
            yield f"irf{horizon}", sum(earlier, -self._times_a(self[f"irf{horizon}"]))
            responses.append(self[f"irf{horizon}"])
        if model.cointegration:  # Johansen (1995), Theorem 4.2
            mean_lag = [self[f"A{lag}"] * self.numbers.number(lag) for lag in model.stated_lags]
            # A stated alpha has Johansen's sign.
            loadings = -self["alpha"] if model.refactors else self["alpha"]
            yield "the reduced rank", self._at_one() - loadings @ self["beta"].T
            yield "cointegration", self["beta"].T @ self["long_run"]
            permanent = sum(mean_lag[1:], mean_lag[0]) @ self["long_run"]
            yield "long_run", permanent + self["alpha"] @ self["transitory"] - self["B"]
        elif "long_run" in model.patterns:
            yield "long_run", self._at_one() @ self["long_run"] - self["B"]
        yield from self.later_links()

    def later_links(self) -> Iterator[tuple[str, Matrix]]:
        """The regimes share the reduced form's lags, unless they have their own."""
        model = self.model
        for regime in model.later:
            left, loading = (self[model.name_in(regime, name)] for name in "AB")
            if f"{regime}.impact" in model.patterns:
                yield f"{regime}.impact", left @ self[f"{regime}.impact"] - loading
            name = f"{regime}.long_run"
            if name in model.patterns:
                impact = self[model.name_in(regime, "impact")] if "A" in model.patterns else loading
                if regime in model.own_lags:
                    yield name, self._less(self[f"{regime}.Pi"]) @ self[name] - impact
                else:
                    yield name, self._at_one() @ self[name] - self._times_a(impact)

    def _links(self) -> Iterator[tuple[str, Matrix]]:
        model = self.model
        if not any(map(is_response, model.patterns)):
            return
        a, b, c, d = self.state_space
        if "impact" in model.patterns:
            yield "impact", self["impact"] - d
        state = b
        for horizon in range(1, max(model.horizons, default=0) + 1):
            if horizon in model.horizons:
                yield f"irf{horizon}", self[f"irf{horizon}"] - c @ state
            state = a @ state
        if "cumulated" in model.matrices:
            yield "cumulated", self._less(a) @ self["cumulated"] - b
            yield "long_run", self["long_run"] - d - c @ self["cumulated"]
        elif "long_run" in model.patterns:
            lags = sum((self[name] for name in model.lag_names[1:]), self[(model.lag_names or ["G"])[0]])
            yield "long_run", self._less(lags) @ self["long_run"] @ self._less(self["R"]) - self["F"]
