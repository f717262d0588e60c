"""Point estimates of a model given by matrices: by rotation where that suffices, else by minimisation."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.rotations.problem import RotationProblem
from idcheck.analysis.rotations.scheme import Scheme
from idcheck.errors import InputError
from idcheck.estimation import kalman
from idcheck.estimation import reduced as var
from idcheck.estimation.coordinates import Coordinates
from idcheck.estimation.criteria import Criterion, Moments
from idcheck.estimation.labels import Labels
from idcheck.estimation.minimiser import NO_VALUE, Minimum, minimise
from idcheck.estimation.search import Search
from idcheck.estimation.starts import starts
from idcheck.estimation.unit_roots import UnitRoots, nearby, unit_roots
from idcheck.models.matrix_model import Matrices, MatrixModel
from idcheck.results.check import Check
from idcheck.results.estimates import Method

_PATIENCE = {"unique": 12, "open": 30, "kalman": 14}  # starts in a row that bring nothing new
_RANDOM_POINTS = 50


@dataclass(frozen=True, eq=False)
class Fit:
    method: Method
    reduced: var.Reduced
    solutions: list[Minimum]  # all that fit best; the first is the estimate


class Estimator:
    """`method` is ml or distance; None chooses. `shocks` are the positions of those that are reported."""

    def __init__(
        self,
        model: MatrixModel,
        check: Check,
        shocks: Sequence[int],
        method: Method | None,
        generator: np.random.Generator,
    ) -> None:
        self.model, self.check, self.shocks, self.generator = model, check, list(shocks), generator
        self.coordinates, self.scheme, self.wanted = Coordinates(model), Scheme(model), method
        identified = (name for name, target in check.parameters.items() if target.local == "identified")
        self.parameters = [name for name in identified if name in self.coordinates.names]
        hidden = [name for name, target in check.parameters.items() if target.local != "identified"]
        self.labels = Labels(self.coordinates, shocks, hidden)

    @cached_property
    def unit_roots(self) -> UnitRoots:
        """Find them at a random point or, where the formulas have no value there, near the given values."""
        coordinates, generator = self.coordinates, np.random.default_rng(0)
        values = {name: float(value) for name, value in self.model.values.items()}
        points = chain(
            (coordinates.guess(generator, {}) for _ in range(_RANDOM_POINTS)),
            nearby(coordinates.guess(generator, values)),
        )
        return unit_roots(lambda point: self.model.state_space(coordinates.matrices(point, True)), points)

    def _method(self, reduced: var.Reduced) -> Method:
        if not self.model.is_var:
            return "kalman"
        shorter = len(reduced.covered) < reduced.observations and not reduced.rank
        own_dynamics = any(self.model.role(name).rows == "shocks" for name in self.model.patterns)
        return self.wanted or ("distance" if own_dynamics or shorter else "ml")

    def _criterion(self, reduced: var.Reduced, method: Method) -> Criterion:
        if method == "kalman":
            series = var.detrended(reduced.observed, reduced.trend)
            likelihood = kalman.Likelihood(series, len(self.coordinates.names), self.unit_roots)
            return lambda m: likelihood(self.model.state_space(m))
        moments = Moments(self.model, reduced)
        return moments.likelihood() if method == "ml" else moments.distance()

    def problem(self, covariance: Array, lags: Array) -> RotationProblem:
        return RotationProblem.of(self.scheme, var.as_reduced_form(covariance, lags))

    def by_rotation(self, problem: RotationProblem) -> Array | None:
        """Return the RWZ solution, if it obeys every equality."""
        form = problem.form(problem.draw(1, self.generator)[0])
        return self.coordinates.matching(form, self.coordinates.guess(self.generator, {}))

    @cached_property
    def has_no_twins(self) -> bool:
        """Where rotations are not the only equivalences, unique shocks leave the parameters to be judged."""
        targets = [self.check.shocks[self.model.shocks[j]] for j in self.shocks]
        if not self.model.rotates:
            targets += [self.check.parameters[name] for name in self.parameters]
        return all(target.global_ == "identified" for target in targets)

    @property
    def _unique(self) -> bool:
        """Whether the check proved that everything reported has one solution."""
        return self.model.is_affine and self.has_no_twins

    def fit(self, reduced: var.Reduced, first: Sequence[Array] = ()) -> Fit:
        """`first` are further starting points."""
        vector = None
        if "rwz" in self.model.theories and not self.check.overidentification:
            vector = self.by_rotation(self.problem(reduced.covariance(self.wanted == "ml"), reduced.lags))
        if vector is not None and self._unique:
            cost = Moments(self.model, reduced).cointegration_cost()
            best = [Minimum(self.labels.signed(vector), cost)]
            return Fit(self.wanted or "rwz", reduced, self._solutions(best, ()))
        method = self._method(reduced)
        search = Search(
            self.coordinates.function(self._criterion(reduced, method)), self.labels, self.parameters
        )
        points = chain(
            first, [] if vector is None else [vector], starts(self.coordinates, reduced, self.generator)
        )
        listed = not (method == "kalman" or self.has_no_twins or self.check.local.deficiency)
        if method == "kalman":
            patience = _PATIENCE["kalman"]
        else:
            patience = _PATIENCE["unique" if self._unique else "open"]
        search.run(points, patience, floor=0.0 if listed or self._unique else -np.inf)
        if not search.best:
            remedy = (
                "give starting values under 'values', and check that the fixed cells suit the data's units"
            )
            raise InputError("no parameter values were found that fit the data", remedy, self.model.where)
        if listed or (method == "kalman" and not self._unique) or not search.is_admissible():
            with suppress(*NO_VALUE):
                for twin in search.twins(reduced):
                    search.try_start(twin)
        changes = chain(self.labels.swaps(), search.changes.values())
        return Fit(method, reduced, self._solutions(search.best, changes))

    def _solutions(self, best: list[Minimum], changes: Iterable[Array]) -> list[Minimum]:
        """Add the twins that reversals and these other changes give, unless the check ruled those out.

        The most conventional comes first. Those that break more inequalities than it does are left out.
        """
        if any(self.check.parameters[name].global_ != "identified" for name in self.parameters):
            tried = [*self.labels.flips, *changes]
            best = [
                replace(found, point=twin)
                for found in best
                for twin in self.labels.twins(found.point, self.parameters, tried)
            ]
        faults = {found: self.labels.faults(found.point) for found in best}
        order = sorted(faults, key=faults.__getitem__)
        return [found for found in order if faults[found][0] == faults[order[0]][0]]

    def refit(self, fit: Fit, reduced: var.Reduced) -> tuple[Array, Array] | None:
        """The lag and impact matrices for other data, from the solution next to the estimate."""
        if fit.method == "rwz":
            problem = self.problem(reduced.covariance(), reduced.lags)
            return reduced.lags, problem.base["impact"] @ problem.draw(1, self.generator)[0]
        m = self.matrices_near(fit, reduced)
        return None if m is None else (Moments(self.model, reduced).lags(m).value, self.model.impact(m).value)

    def minimum_near(self, start: Array, method: Method, reduced: var.Reduced) -> Minimum | None:
        return minimise(self.coordinates.function(self._criterion(reduced, method)), start)

    def matrices_near(self, fit: Fit, reduced: var.Reduced) -> Matrices | None:
        found = self.minimum_near(fit.solutions[0].point, fit.method, reduced)
        return None if found is None else self.coordinates.matrices(found.point)

    def information(self, fit: Fit) -> Criterion:
        """A criterion whose Jacobian at the estimate is a root of the expected information."""
        if fit.method == "kalman":
            return self._criterion(fit.reduced, fit.method)
        fitted = self.model.covariance(self.coordinates.matrices(fit.solutions[0].point)).value
        return Moments(self.model, fit.reduced).distance(fitted, efficient=fit.method == "ml")
