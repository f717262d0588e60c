"""A DSGE model's parameters from the estimates of a D-SVAR that nests it.

Beaudry et al. (2022), Corollary 2 and eq. 23: θ minimises the distance between the D-SVAR's estimate and
the binding function ψ(θ), and the minimum is the Wald test of the cross-equation restrictions. ψ(θ) is the
D-SVAR that has the DSGE model's responses; its derivative follows from the implicit function theorem.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, permutations

import numpy as np

from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import FLOATS, Array, OutOfDomain
from idcheck.errors import InputError
from idcheck.estimation.coordinates import Coordinates
from idcheck.estimation.criteria import constant, joined
from idcheck.estimation.equilibria import NO_EQUALITIES, Equilibria
from idcheck.estimation.minimiser import Function, jacobian, minimise
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsvar import DSVAR
from idcheck.models.matrix_model import MatrixModel
from idcheck.wording import listed

_GUESSES = 40
_LABELLINGS = 6
_NESTED = 1e-6  # the largest gap between two sets of standardised responses that count as equal


class Binding:
    """ψ(θ), followed from the calibration."""

    def __init__(
        self, equilibria: Equilibria, coordinates: Coordinates, generator: np.random.Generator
    ) -> None:
        self.equilibria, self.coordinates = equilibria, coordinates
        self.last = 1 + len(coordinates.model.state_names)
        paths = np.array([path.value for path in equilibria.responses(equilibria.calibration, self.last)])
        self.weights = constant(np.diag(1 / np.linalg.norm(paths, axis=(0, 2))))
        self.target = joined([self.weights @ constant(path) for path in paths]).value
        self._visited: list[tuple[Array, Array]] = []  # θ and ψ(θ); the nearest is the guess for the next
        self.origin: Array | None = None  # ψ at the calibration, if the D-SVAR nests the model
        if self._may_nest(paths):
            matches = (self._match(self.target, coordinates.guess(generator, {})) for _ in range(_GUESSES))
            self.origin = next((found for found in matches if found is not None), None)

    def _may_nest(self, paths: Array) -> bool:
        """A quick test for a D-SVAR that is a VAR: the responses must follow one of its order."""
        model, paths = self.coordinates.model, self.weights.value @ paths
        if not model.is_var:
            return True
        before = [paths[:-1], np.concatenate([0 * paths[:1], paths[:-2]])][: model.lags]
        lagged, now = np.vstack([np.hstack(list(part)) for part in before]).T, np.hstack(list(paths[1:])).T
        return bool(abs(lagged @ np.linalg.lstsq(lagged, now)[0] - now).max() < _NESTED)

    def _own(self, vector: Array, slopes: bool) -> Dual:
        paths = self.coordinates.model.responses(self.coordinates.matrices(vector, slopes), self.last)
        return joined([self.weights @ path for path in paths])

    def _match(self, target: Array, guess: Array, evaluations: int = 60) -> Array | None:
        def gaps(vector: Array, slopes: bool) -> tuple[Dual, Dual]:
            return self._own(vector, slopes) - constant(target), NO_EQUALITIES

        found = minimise(gaps, guess, evaluations=evaluations)
        return found.point if found and found.cost < _NESTED**2 else None

    def is_regular(self) -> bool:
        """Whether, at the calibration, the D-SVAR nests the model and is itself identified."""
        if self.origin is None:
            return False
        try:
            self(self.equilibria.calibration, True)
        except OutOfDomain:
            return False
        m, model = self.coordinates.matrices(self.origin, True), self.coordinates.model
        seen = self._own(self.origin, True)
        if model.is_var:
            lags = (self.weights @ lag @ self.weights.inverse() for lag in model.autoregression(m))
            seen = joined([self.weights @ model.covariance(m) @ self.weights, *lags])
        slopes = jacobian(seen, len(self.origin))
        slopes = slopes / np.linalg.norm(slopes, axis=0).clip(1e-300)
        return bool(np.linalg.matrix_rank(slopes, _NESTED) == len(self.origin))

    def __call__(self, vector: Array, slopes: bool) -> Dual:
        assert self.origin is not None
        paths = joined([self.weights @ path for path in self.equilibria.responses(vector, self.last, slopes)])
        distances = [np.linalg.norm(known - vector) for known, _ in self._visited]
        guess = self._visited[np.argmin(distances)][1] if distances else self.origin
        point = self._match(paths.value, guess, 20)
        if point is None:
            raise OutOfDomain("the D-SVAR does not have these responses")
        if not slopes:
            return constant(point)
        own, wanted = jacobian(self._own(point, True), len(point)), jacobian(paths, len(vector))
        change = np.linalg.lstsq(own, wanted)[0]
        if abs(own @ change - wanted).max() > 1e-4 * abs(wanted).max():
            raise OutOfDomain("the D-SVAR does not nest the model nearby")
        self._visited.append((vector.copy(), point))
        return Dual(FLOATS, point, change.T)

    def labellings(self, estimate: Array) -> Iterator[Array]:
        """Signed orders of the D-SVAR's shocks, from that whose responses are most like the calibration's."""
        size = len(self.equilibria.shocks)
        own, wanted = (paths.reshape(-1, size) for paths in (self._own(estimate, False).value, self.target))
        likeness = (own / np.linalg.norm(own, axis=0)).T @ (wanted / np.linalg.norm(wanted, axis=0))
        candidates = islice(permutations(range(size)), 50_000)
        orders = sorted(candidates, key=lambda order: -abs(likeness[order, range(size)]).sum())
        for order in orders:
            yield np.eye(size)[:, order] * np.sign(likeness[order, range(size)])

    def relabelled(self, estimate: Array) -> list[Array]:
        changes = islice(self.labellings(estimate), 120)
        points = (self.coordinates.relabelled(estimate, change) for change in changes)
        return list(islice((point for point in points if point is not None), _LABELLINGS))

    def distance(self, estimate: Array, directions: Array) -> Function:
        """`directions` are those of the estimate's standard errors."""
        root = np.linalg.inv(directions)

        def residuals(vector: Array, slopes: bool) -> tuple[Dual, Dual]:
            gap = self(vector, slopes) - constant(estimate)
            changes = None if gap.slopes is None else gap.slopes @ root
            return Dual(FLOATS, gap.value @ root, changes), NO_EQUALITIES

        return residuals


def usual_dsvars(variables: Sequence[str], shocks: Sequence[str]) -> Iterator[DSVAR]:
    """Yield the D-SVAR with independent AR(1) shocks, first without lagged variables and then with them."""
    if len(variables) != len(shocks):
        return
    size = range(len(shocks))
    diagonal = [["*" if i == j else 0 for j in size] for i in size]
    for lag in (None, [["*"] * len(shocks)] * len(shocks)):
        try:
            yield DSVAR(variables=list(variables), shocks=list(shocks), R=diagonal, G=lag)
        except InputError:  # observables such as k-o, and measurement errors, have no such names
            return


def alike(auxiliary: MatrixModel | DSGE, equilibria: Equilibria) -> DSVAR:
    """The first stage that the user gave, unless it is of no use for this model."""
    if not isinstance(auxiliary, DSVAR):
        raise InputError("--via takes the D-SVAR through which a DSGE model is estimated", "leave it out")
    if auxiliary.variables != equilibria.model.variables or len(auxiliary.shocks) != len(equilibria.shocks):
        variables = listed(equilibria.model.variables)
        remedy = f"give it {len(equilibria.shocks)} shocks and the variables {variables}"
        raise InputError("the D-SVAR does not match the DSGE model", remedy, auxiliary.where)
    if auxiliary.instruments or auxiliary.equalities or "long_run" in auxiliary.patterns:
        remedy = "state it by the patterns of its matrices alone"
        problem = "the first stage cannot have instruments or restricted responses"
        raise InputError(problem, remedy, auxiliary.where)
    return auxiliary
