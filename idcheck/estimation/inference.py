"""Standard errors and tests, by the delta method.

An estimate is a `Dual` whose slopes are its changes along independent directions of one standard error.
Its variance is then the sum of the squared slopes, and any function of it carries them along.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from scipy.special import chdtrc

from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import FLOATS, Array
from idcheck.algebra.program import Program
from idcheck.algebra.state_space import UNIT_ROOT, spectral_radius
from idcheck.errors import InputError, Location, unknown_name
from idcheck.estimation import reduced as var
from idcheck.estimation.criteria import IMAGINARY, Moments
from idcheck.estimation.estimator import Estimator, Fit
from idcheck.estimation.minimiser import error_directions
from idcheck.models.pattern import position
from idcheck.notation.expressions import parse_relations
from idcheck.notation.text import quoted
from idcheck.results.estimates import ChiSquare

NOT_CONVERGED = "The search did not converge: the best fit may lie at a boundary, or at infinity."

_MOST_SLOPES = 60_000_000  # numbers held for the responses' standard errors
_BATCH = 2_000_000


@dataclass(frozen=True, eq=False)
class Estimated:
    parameters: dict[str, Dual]  # each a vector of one entry
    responses: Dual  # by horizon, variable and shock, for all the shocks; too many have no slopes
    impact: Dual
    long_run: Dual | None = None


def standard_errors(estimate: Dual) -> Array:
    return np.zeros(estimate.shape) if estimate.slopes is None else np.linalg.norm(estimate.slopes, axis=0)


def along(directions: Array, quantity: Dual) -> Dual:
    """From slopes by each coordinate to slopes along the rows of `directions`."""
    if quantity.slopes is not None:
        return Dual(FLOATS, quantity.value, np.tensordot(directions, quantity.slopes, 1))
    zeros = directions @ np.zeros(directions.shape[1])  # NaN, if the directions are
    slopes = np.broadcast_to(zeros, (*quantity.shape, len(zeros)))  # which takes no memory
    return Dual(FLOATS, quantity.value, np.moveaxis(slopes, -1, 0))


def stacked(directions: Array, matrices: Sequence[Dual]) -> Dual:
    parts = [along(directions, matrix) for matrix in matrices]
    return Dual(FLOATS, np.array([p.value for p in parts]), np.stack([p.slopes for p in parts], axis=1))  # type: ignore[misc]


def named(names: Sequence[str], vector: Array, directions: Array) -> dict[str, Dual]:
    return {name: Dual(FLOATS, vector[[k]], directions[:, [k]]) for k, name in enumerate(names)}


def estimate_errors(estimator: Estimator, fit: Fit) -> Array:
    """Rows D for which D'D is the covariance of the coordinates."""
    model, check = estimator.model, estimator.check
    blind = (check.local.deficiency or 0) + model.spare_dimensions
    seen = model.is_var and model.reduced_dimension - (check.overidentification or 0)
    function = estimator.coordinates.function(estimator.information(fit))
    return error_directions(function, fit.solutions[0].point, blind, seen and seen + blind)


def estimated(estimator: Estimator, fit: Fit, horizon: int) -> Estimated:
    model, coordinates, vector = estimator.model, estimator.coordinates, fit.solutions[0].point
    directions, m = estimate_errors(estimator, fit), coordinates.matrices(vector, slopes=True)
    impact, long_run = along(directions, model.impact(m)), None
    if model.omits_lags:
        moments = Moments(model, fit.reduced)
        paths = _var_responses(along(directions, moments.lags(m)), impact, moments, horizon)
    else:
        paths = stacked(directions, model.responses(m, horizon))
    settles = not model.omits_lags and spectral_radius(model.state_space(m)[0].value) < 1 - UNIT_ROOT
    if settles or "long_run" in model.patterns:
        long_run = along(directions, model.response(m, "long_run"))
    every = named(coordinates.names, vector, directions)
    return Estimated({name: every[name] for name in estimator.parameters}, paths, impact, long_run)


def _var_responses(lags: Dual, impact: Dual, moments: Moments, horizon: int) -> Dual:
    """The further directions, of the lags that the model leaves out, come last. A complex step is exact."""
    assert lags.slopes is not None and impact.slopes is not None
    paths = var.responses(lags.value, impact.value, horizon)
    size = (len(lags.slopes) + lags.value.size) * (paths.size + lags.value.size)
    if size > _MOST_SLOPES:
        return Dual(FLOATS, paths)
    d_lags = np.concatenate([lags.slopes, moments.lag_noise(impact.value)])
    d_impact = padded(impact.slopes, len(d_lags))
    parts = [
        var.responses(lags.value + 1j * IMAGINARY * a, impact.value + 1j * IMAGINARY * b, horizon).imag
        for a, b in zip(*(np.array_split(slopes, 1 + size // _BATCH) for slopes in (d_lags, d_impact)))
    ]
    return Dual(FLOATS, paths, np.concatenate(parts) / IMAGINARY)


def padded(slopes: Array, count: int) -> Array:
    return np.concatenate([slopes, np.zeros((count - len(slopes), *slopes.shape[1:]))])


def warnings(estimates: Estimated) -> Iterator[str]:
    if np.isnan(standard_errors(estimates.impact)).any():
        yield "There are no standard errors: at this estimate the information matrix is singular."
    elif estimates.responses.slopes is None:
        yield "The responses are too many for standard errors; use a bootstrap, or fewer horizons."


def chi_square(name: str, statistic: float, df: int) -> ChiSquare:
    statistic = max(float(statistic), 0.0)
    return ChiSquare(name, statistic, df, float(chdtrc(df, statistic)) if df else None)


def wald(gaps: Dual) -> ChiSquare:
    """That a vector is zero. Entries that follow from the others, or from the model, are not counted."""
    errors = standard_errors(gaps)
    if np.isnan(errors).any():
        return ChiSquare("Wald", float("nan"), len(errors), None)
    free = errors > 0
    if gaps.slopes is None or not free.any():
        return chi_square("Wald", 0.0, 0)
    _, values, right = np.linalg.svd(gaps.slopes[:, free] / errors[free], full_matrices=False)
    kept = values > 1e-6 * values[0]
    scores = right[kept] @ (gaps.value[free] / errors[free]) / values[kept]
    return chi_square("Wald", float(scores @ scores), int(kept.sum()))


def cleaned(matrix: Dual) -> Dual:
    """With exact zeros for what a restriction sets, in place of the rounding error that is left there."""
    if matrix.slopes is None:
        return matrix
    errors = standard_errors(matrix)
    scale = (abs(matrix.value) + np.nan_to_num(errors)).max(axis=-1, keepdims=True)
    fixed = errors <= 1e-7 * scale
    return Dual(
        FLOATS,
        np.where(fixed & (abs(matrix.value) <= 1e-7 * scale), 0.0, matrix.value),
        matrix.slopes * ~fixed,
    )


def triangular_tests(estimates: Estimated) -> dict[str, ChiSquare]:
    """Of the recursive and the Blanchard-Quah zeros (Beaudry et al. 2022, section 3.2)."""
    matrices = {"impact": estimates.impact, "long_run": estimates.long_run}
    tests = {
        f"{name} is lower triangular": wald(cleaned(matrix)[np.triu_indices_from(matrix.value, 1)])
        for name, matrix in matrices.items()
        if matrix is not None
    }
    return {null: test for null, test in tests.items() if test.df}


class Hypothesis:
    """Equations among the estimates, such as `impact[y,policy] = 0, long_run[y,demand] = 0`."""

    def __init__(
        self, estimates: Estimated, variables: Sequence[str], shocks: Mapping[str, int], every: Sequence[str]
    ) -> None:
        self.estimates, self.variables, self.shocks, self.every = estimates, variables, shocks, every
        self.known, self.where = dict(estimates.parameters), Location("--test")

    def _resolve(self, name: str, indices: tuple[str, ...]) -> sympy.Expr:
        label, estimates = f"{name}[{','.join(indices)}]", self.estimates
        matrices = {"impact": estimates.impact, "long_run": estimates.long_run, "irf": estimates.responses}
        if name in matrices and len(indices) == (3 if name == "irf" else 2):
            matrix = matrices[name]
            if matrix is None or matrix.slopes is None:
                remedy = "add the restriction with --restrict, and read the overidentification test"
                raise InputError(f"{label} has no standard error in this model", remedy, self.where)
            shock = self.every[position(indices[1], self.every, "shock", self.where)]
            if shock not in self.shocks:
                raise InputError(f"the shock {shock} was not estimated", "test the others", self.where)
            cell = [position(indices[0], self.variables, "variable", self.where), self.shocks[shock]]
            if name == "irf":
                horizons = [str(h) for h in range(len(matrix.value))]
                if indices[2] not in horizons:
                    remedy = f"give one from 0 to {horizons[-1]}, or raise --horizon"
                    raise InputError(f"{quoted(indices[2])} is not a horizon", remedy, self.where)
                cell.insert(0, int(indices[2]))
            self.known[label] = cleaned(matrix)[tuple(np.array(cell)[:, None])]
        return sympy.Symbol(label)

    def test(self, equations: Sequence[str]) -> ChiSquare:
        relations = [r for text in equations for r in parse_relations(text, self.where, self._resolve)]
        if not relations or any(relation.operator != "=" for relation in relations):
            raise InputError(
                "a Wald test needs equations", "write one such as 'impact[y,policy] = 0'", self.where
            )
        program = Program()
        nodes = [program.compile(relation.left - relation.right) for relation in relations]
        for name in sorted(set().union(*map(program.names, nodes)).difference(self.known)):
            raise unknown_name("estimated parameter", name, self.estimates.parameters, self.where)
        point = {name: float(estimate.value[0]) for name, estimate in self.known.items()}
        try:
            values, derivatives = program.jacobian(nodes, point, FLOATS, list(point))
        except ArithmeticError:
            raise InputError(
                "the hypothesis has no value at the estimates", "rewrite it", self.where
            ) from None
        errors = [estimate.all_slopes(0)[:, 0] for estimate in self.known.values()]
        slopes = np.zeros((max(map(len, errors), default=0), len(nodes)))
        for row, column in np.argwhere(derivatives):
            slopes[: len(errors[column]), row] += derivatives[row, column] * errors[column]
        test = wald(Dual(FLOATS, np.array(values), slopes))
        if not test.df:
            problem = f"the model leaves nothing to test in {quoted(', '.join(equations))}"
            raise InputError(problem, "test cells that are free", self.where)
        return test
