"""What an identification scheme finds in a known economy (Canova and Ferroni 2022, Figures 2 to 5).

The scheme is applied to the economy's population VAR, so nothing is simulated. The VAR's innovations have
the covariance D with the true shocks. With the impact matrix P, the identified shocks have P⁻¹D.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.algebra.state_space import LinearSystem
from idcheck.analysis.check import Question, check
from idcheck.analysis.global_.structures.survey import solutions
from idcheck.analysis.recovery import population_var
from idcheck.analysis.recovery.kalman_filter import innovations
from idcheck.analysis.rotations import set_tables, sign_sampler
from idcheck.analysis.rotations.cone import ROUNDING, unit
from idcheck.analysis.rotations.identified_set import AdmissibleSet
from idcheck.analysis.rotations.problem import RotationProblem
from idcheck.analysis.rotations.scheme import Scheme
from idcheck.errors import InputError, NotIdentifiedError
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.reduced_form import ReducedForm
from idcheck.results.recovery import Applied, Masquerade, Recovery
from idcheck.wording import counted, listed

_SINGULAR = 1e12  # a condition number, in standard deviations of the innovations
_TRIES = 2000  # of the shocks' signs


def require_usable(model: Any) -> MatrixModel:
    if not (isinstance(model, MatrixModel) and "rwz" in model.theories and model.rotates):
        raise InputError(
            "a scheme must be an SVAR", "state its zeros and signs under kind: svar", model.where
        )
    if model.instruments:
        problem = f"the scheme has the instrument {model.instruments[0]}, which the economy does not describe"
        raise InputError(
            problem, "observe it as a variable, ordered first in a recursive scheme", model.where
        )
    if model.exogenous:
        problem = f"the scheme has the exogenous regressor {model.exogenous[0]}, which a population VAR lacks"
        raise InputError(problem, "leave 'exogenous' out, or observe it as a variable", model.where)
    return model


def apply(scheme: MatrixModel, system: LinearSystem, economy: Recovery, order: int | None) -> Applied:
    """`system` is the economy, whose observables `economy` names. The VAR has `order` lags, or all."""
    return _Application(scheme, system, economy, order).result()


class _Application:
    def __init__(
        self, model: MatrixModel, system: LinearSystem, economy: Recovery, order: int | None
    ) -> None:
        self.model, self.scheme, self.economy, self.order = model, Scheme(model), economy, order
        self.notes: list[str] = []
        self.rows, self.count = self._rows(), len(economy.responses)
        self.system = LinearSystem.centred(system.A, system.B, system.C[self.rows], system.D[self.rows])
        self.form = self._population_var()
        self.problem = RotationProblem.of(self.scheme, self.form)

    def _rows(self) -> list[int]:
        """Find the scheme's variables among the observables: by name or, if they share none, by place."""
        own, observed = self.model.variables, self.economy.variables
        if set(own) <= set(observed):
            return [observed.index(name) for name in own]
        if len(own) != len(observed) or set(own) & set(observed):
            problem = f"the scheme is on {listed(own, 8)}, but the observables are {listed(observed, 8)}"
            raise InputError(
                problem, "rename its variables, or choose others with --observe", self.model.where
            )
        self.notes.append(
            f"The scheme's {listed(own, 8)} are taken to be {listed(observed, 8)}, in that order."
        )
        return list(range(len(own)))

    def _population_var(self) -> ReducedForm:
        model, filtered = self.model, innovations(self.system)
        units = np.sqrt(filtered.covariance.diagonal())
        if not units.all() or np.linalg.cond(filtered.covariance / np.outer(units, units)) > _SINGULAR:
            problem = f"the innovations in {listed(model.variables, 8)} are collinear, so no SVAR fits them"
            raise InputError(problem, "put fewer variables in the scheme, or add shocks", model.where)
        needed = max(model.lags, model.last_horizon)
        if self.order is None:
            form, has_long_run = population_var.of_infinite_order(filtered, max(needed, self.count))
        else:
            form, has_long_run = population_var.of_order(filtered.system, self.order, model.where)
        form = replace(form, lags=form.lags + (0 * form.covariance,) * (model.lags - len(form.lags)))
        if "long_run" in model.patterns:
            at_one = (np.eye(len(units)) - sum(form.lags)) * units / units[:, None]
            rank = int(np.linalg.matrix_rank(at_one, 1e-7))
            if not has_long_run:
                problem = "some combination of the observables has no long-run response to any shock"
                raise InputError(
                    problem, "observe its level and not its difference, or give --lags", model.where
                )
            if rank != (model.cointegration or len(units)):
                roots = counted(len(units) - rank, "unit root")
                problem = f"the VAR has {roots}, which does not suit the scheme's long run"
                raise InputError(problem, "observe differences, or correct its 'cointegration'", model.where)
        return form

    def _table(self, array: Array, shocks: list[int]) -> dict[str, dict[str, Any]]:
        return {
            name: {self.model.shocks[j]: (array[..., i, j] + 0.0).tolist() for j in shocks}
            for i, name in enumerate(self.model.variables)
        }

    def _by_true_shock(self, values: Array) -> dict[str, float]:
        return dict(
            zip(self.economy.shocks, np.where(abs(values) > ROUNDING, values, 0.0).clip(-1, 1).tolist())
        )

    def result(self) -> Applied:
        model, checked = self.model, check(self.model, Question(extras=False, conditions=False))
        identified = [j for j, target in enumerate(checked.shocks.values()) if target.local == "identified"]
        bounded, by_zeros = self.scheme.reported(checked), self.scheme.has_only_zeros(checked)
        shocks = bounded or identified
        if not shocks:
            problem = "the scheme neither identifies nor bounds any shock: `idcheck suggest` lists repairs"
            raise NotIdentifiedError(problem, checked.verdict != "unknown")
        if bounded and not by_zeros:
            remedy = "combine signs only with zeros on single shocks, which do not overidentify"
            raise InputError("the scheme's set cannot be found under these equalities", remedy, model.where)
        left_out = [name for j, name in enumerate(model.shocks) if j not in shocks]
        if left_out:
            self.notes.append(f"Left out, as the scheme does not identify them: {listed(left_out)}.")
        fields = self._set(shocks) if bounded else self._point(shocks, by_zeros)
        true = np.array(self.economy.responses)[:, self.rows]
        return Applied(
            variables=model.variables,
            shocks=tuple(model.shocks[j] for j in shocks),
            lags=self.order,
            true_responses={
                name: dict(zip(self.economy.shocks, own.tolist()))
                for name, own in zip(model.variables, true.transpose(1, 2, 0))
            },
            model=checked.model,
            notes=tuple(self.notes),
            **fields,
        )

    def _impact(self, by_zeros: bool) -> Array:
        model, generator = self.model, np.random.default_rng(0)
        if by_zeros:
            self.scheme.require_cells()
            rotations, _ = sign_sampler.rotations(self.problem, 1, _TRIES, generator)
            if not len(rotations):
                problem = "the shocks that the scheme's zeros give in this economy break its signs"
                raise InputError(problem, "leave each shock one sign", model.where)
            return np.asarray(self.problem.base["impact"] @ rotations[0])
        weights = model.lag_weights(len(self.form.lags))
        lags = dict(zip(model.modelled_lags, np.tensordot(weights.T, self.form.lags, 1)))
        shortened = [lags.get(lag, 0 * self.form.covariance) for lag in range(1, max(lags, default=0) + 1)]
        found = solutions(model, self.form.covariance, shortened)
        if not found:
            problem = "no structure was found that obeys the scheme and has this economy's VAR"
            raise InputError(problem, "free any restrictions that overidentify it", model.where)
        if len(found) > 1:
            self.notes.append(f"{len(found)} structures that obey the scheme were found; this is the first.")
        return found[0].impact

    def _point(self, shocks: list[int], by_zeros: bool) -> dict[str, Any]:
        impact = self._impact(by_zeros)
        impact[abs(impact) < 1e-12 * abs(impact).max(axis=1, keepdims=True)] = 0
        correlations = np.linalg.solve(impact, self.system.D)
        names = {j: self.model.shocks[j] for j in shocks}
        return {
            "impact": self._table(impact, shocks),
            "responses": self._table(np.array(self.form.responses(impact, self.count)), shocks),
            "correlations": {name: self._by_true_shock(correlations[j]) for j, name in names.items()},
            "targets": {
                name: self._target(name, correlations[j], correlations[j]) for j, name in names.items()
            },
        }

    def _target(
        self, name: str, lowest: Array, highest: Array, among: Array | None = None
    ) -> tuple[str, int]:
        """Return the true shock that a shock stands for, and its sign: its namesake, or else the closest."""
        reach, true = np.maximum(highest, -lowest), self.economy.shocks
        if among is not None and among.any():
            reach = np.where(among != 0, reach, -1)
        k = true.index(name) if name in true else int(reach.argmax())
        if among is not None and among[k]:
            return true[k], int(among[k])
        return true[k], 1 if highest[k] >= -lowest[k] else -1

    def _obeying(self, found: AdmissibleSet, shock: int) -> Array:
        """Return 1 for each true shock whose responses have a shock's signs, and −1 if its opposite's do."""
        model, system = self.model, self.system
        true = {f"irf{h}": path for h, path in enumerate(system.responses(model.last_horizon))}
        true |= dict.fromkeys(("impact", model.impact_pattern or "impact"), system.D)
        if "long_run" in model.patterns:
            true["long_run"] = (
                system.D + system.C @ np.linalg.lstsq(np.eye(len(system.A)) - system.A, system.B)[0]
            )
        fits = np.ones((2, system.D.shape[1]), bool)
        for inequality in found.problem.inequalities:
            terms = inequality.terms if inequality.shocks == {shock} else ()
            if terms and all(name in true for term in terms for name, _ in term.weights):
                values = [sum(float(w) * true[name][i] for (name, i), w in t.weights.items()) for t in terms]
                product = np.prod(values, axis=0) * np.array([[1], [(-1) ** len(terms)]])
                fits &= product > 0 if inequality.strict else product >= 0
        return np.asarray(np.where(fits.all(axis=0), 0, fits[0] * 1 - fits[1]))

    def _set(self, shocks: list[int]) -> dict[str, Any]:
        self.scheme.require_cells()
        found, base = AdmissibleSet.of(self.problem, shocks), self.problem.base
        set_tables.require_point(found, "in this economy")
        self.notes += set_tables.notes(found)
        ends = set_tables.set_ends(found, self.form.responses_without_rounding(base["impact"], self.count))
        loadings = (base["inverse"] @ self.system.D).T  # times a column of Q, these give its correlations
        fields: dict[str, Any] = {"correlation_ranges": {}, "targets": {}, "masquerades": {}}
        for shock in shocks:
            name, extremes = self.model.shocks[shock], found.ends(shock, set_tables.both_ways(loadings))
            below, highest = extremes.attained.reshape(2, -1)
            ranges = zip(self._by_true_shock(-below).values(), self._by_true_shock(highest).values())
            fields["correlation_ranges"][name] = dict(zip(self.economy.shocks, ranges))
            target, sign = self._target(name, -below, highest, self._obeying(found, shock))
            fields["targets"][name], k = (target, sign), self.economy.shocks.index(target)
            point = AdmissibleSet(found.region.with_zero(shock, unit(loadings[k]))).inside
            least_alike = extremes.points[k if sign > 0 else k + len(loadings)]
            column = (least_alike if point is None else point)[:, found.region.shocks.index(shock)]
            weights = {true: w for true, w in self._by_true_shock(loadings @ column).items() if w}
            if weights.get(target, 0) ** 2 < 0.5:
                impact = dict(zip(self.model.variables, (base["impact"] @ column).tolist()))
                fields["masquerades"][name] = Masquerade(target, weights, impact, on_the_edge=point is None)
        return fields | {"identified_set": ends}
