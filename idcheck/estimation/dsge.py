"""The estimation of a DSGE model: through a D-SVAR that nests it, or else by the Kalman likelihood."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.check import Question
from idcheck.analysis.check import check as run_check
from idcheck.analysis.global_.search.equilibria import within_bounds
from idcheck.errors import InputError, NotIdentifiedError
from idcheck.estimation import history, inference, matrices, refusals, second_stage
from idcheck.estimation.coordinates import Coordinates
from idcheck.estimation.equilibria import Equilibria
from idcheck.estimation.estimator import Estimator, Fit
from idcheck.estimation.inference import Estimated
from idcheck.estimation.measurement import measured, with_drifts
from idcheck.estimation.minimiser import Function, Minimum, error_directions
from idcheck.estimation.reduced import detrended
from idcheck.estimation.samples import fitted_var
from idcheck.estimation.search import EQUAL_FIT
from idcheck.estimation.second_stage import Binding
from idcheck.estimation.settings import Settings
from idcheck.estimation.spectral_twins import spectral_twins
from idcheck.estimation.tables import Tables
from idcheck.estimation.units import Units
from idcheck.models.dsge.model import DSGE
from idcheck.models.matrix_model import MatrixModel
from idcheck.readers.data.series import Data
from idcheck.results.check import Check
from idcheck.results.estimates import ChiSquare, Estimates, Method, Solution
from idcheck.wording import listed


@dataclass(frozen=True, eq=False)
class _Fit:
    method: Method
    function: Function
    minima: list[Minimum]  # the best first
    note: str
    lags: int = 0
    fitted: int | None = None  # the number of D-SVAR parameters
    tests: dict[str, ChiSquare] = field(default_factory=dict)


class _Stage(NamedTuple):
    """One estimate of the D-SVAR, in one order of its shocks, and the second stage that follows from it."""

    first: Fit
    function: Function
    minima: list[Minimum]

    @property
    def cost(self) -> float:
        return self.first.solutions[0].cost + (self.minima[0].cost if self.minima else np.inf)


def _binding(
    equilibria: Equilibria, via: MatrixModel | None, generator: np.random.Generator
) -> Binding | None:
    usual = second_stage.usual_dsvars(equilibria.model.variables, equilibria.shocks)
    for auxiliary in [via] if via else usual:
        binding = Binding(equilibria, Coordinates(auxiliary), generator)
        if binding.is_regular():
            return binding
    if via is not None:
        problem = "at the calibration, this D-SVAR does not nest the DSGE model or is not itself identified"
        raise InputError(problem, "change its patterns, or leave --via out", via.where)
    return None


def _in_two_stages(binding: Binding, data: Data, settings: Settings, generator: np.random.Generator) -> _Fit:
    auxiliary = binding.coordinates.model
    check = run_check(auxiliary, Question(seed=settings.seed, extras=False))
    if check.local.verdict != "identified":
        raise NotIdentifiedError("the parameters of the D-SVAR are not all identified; `idcheck check` it")
    estimator = Estimator(auxiliary, check, range(len(auxiliary.shocks)), settings.method, generator)
    assert binding.origin is not None
    fit = estimator.fit(matrices.reduced_form(auxiliary, data, settings.trend), [binding.origin])
    # Another local minimum may share the VAR's roots between G and R as the DSGE model does.
    own = estimator.minimum_near(binding.origin, fit.method, fit.reduced)
    further = [own] if own and own.converged and own.cost > fit.solutions[0].cost + EQUAL_FIT else []
    stages: list[_Stage] = []
    for first in (*further, *fit.solutions):
        for at, point in enumerate(binding.relabelled(first.point)):
            chosen = replace(fit, solutions=[replace(first, point=point)])
            directions = inference.estimate_errors(estimator, chosen)
            if np.isfinite(directions).all():
                function = binding.distance(point, directions)
                minima = binding.equilibria.minima(function, generator, 1 if stages or at else 3)
                stages.append(_Stage(chosen, function, minima))
    if not stages:
        problem = "the D-SVAR's estimate has a singular information matrix, so there is no second stage"
        raise InputError(problem, "use --method ml, for the DSGE model's own likelihood", data.where)
    fit, function, minima = min(stages, key=lambda stage: stage.cost)
    test = matrices.overidentification_test(estimator, fit)
    shape = "lagged variables" if auxiliary.lags > 1 else "no lagged variables"
    name = f"the model in {auxiliary.where.file}" if auxiliary.where else f"independent shocks and {shape}"
    tests = {"the first stage fits the VAR": test} if test and test.df else {}
    lags = 0 if fit.method == "kalman" else fit.reduced.order
    note = f"The first stage {'is' if auxiliary.where else 'has'} {name}."
    return _Fit("second_stage", function, minima, note, lags, len(binding.origin), tests)


def _fit(equilibria: Equilibria, via: MatrixModel | None, data: Data, settings: Settings) -> _Fit:
    model, generator = equilibria.model, np.random.default_rng(settings.seed)
    refusals.refuse_bootstrap(settings, model.where)
    # With a unit root the first stage's estimate is not normal, and so the second has no Wald test.
    direct = via is None and (settings.method == "ml" or (not settings.method and equilibria.unit_roots.seen))
    if data.has_gaps:
        if via is not None or settings.method == "distance":
            remedy = "leave --via and --method out, for the model's own likelihood"
            raise InputError("two stages need data without missing values", remedy, data.where)
        direct = True
    binding = None if direct else _binding(equilibria, via, generator)
    if binding:
        return _in_two_stages(binding, data, settings, generator)
    refusals.require_likelihood(len(model.variables), len(equilibria.shocks), settings, model.where)
    fitted_var(data, model.variables, (), 1, settings.trend)  # for what it refuses
    function = equilibria.likelihood(detrended(data.series, settings.trend))
    note = "No identified D-SVAR with independent shocks nests the model; --via takes another."
    return _Fit("kalman", function, equilibria.minima(function, generator), "" if direct else note)


def _warnings(equilibria: Equilibria, minimum: Minimum) -> Iterator[str]:
    near = np.isclose(minimum.point, equilibria.bounds, rtol=1e-5, atol=1e-7).any(axis=0)
    stuck = list(compress(equilibria.names, np.ravel(near)))
    outside = [name for name in _outside(equilibria, minimum.point) if name not in stuck]
    if stuck:
        yield f"At a bound, where standard errors and tests do not hold: {listed(stuck)}."
    if outside:
        yield f"Outside the range of its prior: {listed(outside)}. Bounds in the model file would be kept."
    if not minimum.converged:
        yield inference.NOT_CONVERGED


def _outside(equilibria: Equilibria, vector: Array) -> list[str]:
    pairs = zip(equilibria.names, vector.tolist())
    return [name for name, value in pairs if not within_bounds(equilibria.model, name, value)]


def _twins(equilibria: Equilibria, best: Minimum, data: Data) -> list[Minimum]:
    allowed = set(_outside(equilibria, best.point))
    twins = spectral_twins(equilibria.system, best.point, np.nanstd(data.series, axis=0))
    low, high = equilibria.bounds
    inside = (twin for twin in twins if np.all((low <= twin) & (twin <= high)))
    return [replace(best, point=twin) for twin in inside if allowed.issuperset(_outside(equilibria, twin))]


def _estimated(
    equilibria: Equilibria, check: Check, vector: Array, directions: Array, horizon: int
) -> Estimated:
    paths = equilibria.responses(vector, horizon, slopes=True)
    every = inference.named(equilibria.names, vector, directions)
    parameters = {name: every[name] for name in every if check.parameters[name].local == "identified"}
    return Estimated(parameters, inference.stacked(directions, paths), inference.along(directions, paths[0]))


def _solutions(
    equilibria: Equilibria,
    minima: list[Minimum],
    first: Estimated,
    tables: Tables,
    past: Callable[[Array], history.History],
) -> tuple[Solution, ...]:
    """The best fits whose identified parameters differ, if there are several."""
    found: list[tuple[dict[str, float], Array]] = []
    for minimum in minima:
        point = dict(zip(equilibria.names, minimum.point.tolist()))
        own = {name: point[name] for name in first.parameters}
        known = (np.allclose([*own.values()], [*other.values()], 1e-2, 1e-3) for other, _ in found)
        if minimum.converged and minimum.cost < minima[0].cost + EQUAL_FIT and not any(known):
            found.append((own, minimum.point))
    if len(found) < 2:
        return ()
    solutions = []
    for own, vector in found:
        paths = equilibria.responses(vector, len(first.responses.value) - 1)
        solutions.append(tables.solution(own, np.array([path.value for path in paths]), past(vector)))
    return tuple(solutions)


def estimate(
    model: DSGE, check: Check, via: MatrixModel | DSGE | None, data: Data, settings: Settings
) -> Estimates:
    equilibria, data = Equilibria(model), measured(model, data)
    units = Units.read(settings, model.variables, equilibria.shocks)
    if model.measurement.drifts and equilibria.unit_roots.seen:
        equilibria, data = with_drifts(equilibria, data)
    fit = _fit(equilibria, None if via is None else second_stage.alike(via, equilibria), data, settings)
    if not fit.minima:
        problem = "the model cannot be fitted near its calibration"
        raise InputError(problem, "start elsewhere, with --at", model.where)
    best = fit.minima[0]
    directions = error_directions(fit.function, best.point, check.local.deficiency or 0)
    estimated = _estimated(equilibria, check, best.point, directions, settings.horizon)
    known = {name for name, target in check.shocks.items() if target.local == "identified"}
    shocks = [j for j, name in enumerate(equilibria.shocks) if name in known]
    tables = Tables(model.variables, equilibria.shocks, shocks, units)
    test = inference.chi_square("Wald", best.cost, fit.fitted - len(directions)) if fit.fitted else None
    notes = [*model.notes, *model.measurement.notes, *data.notes, fit.note]
    notes += [*inference.warnings(estimated), *_warnings(equilibria, best)]

    def past(vector: Array) -> history.History:
        system = [part.value for part in equilibria.system(vector, False)]
        return history.smoothed(system, equilibria.unit_roots, data.series, settings.trend)

    own = past(best.point)
    return Estimates(
        kind=model.kind,
        method=fit.method,
        variables=model.variables,
        shocks=tables.names,
        sample=matrices.sample_of(data, fit.lags, settings.trend),
        model=check.model,
        seed=settings.seed,
        overidentification_test=test,
        tests=fit.tests | tables.tests(estimated, settings.hypotheses),
        solutions=_solutions(
            equilibria, [*fit.minima, *_twins(equilibria, best, data)], estimated, tables, past
        ),
        log_likelihood=own.log_likelihood if fit.method == "kalman" else None,
        dates=data.labels,
        **tables.history(own),
        notes=tuple(filter(None, notes)),
        **tables.point(estimated, settings.level),
    )
