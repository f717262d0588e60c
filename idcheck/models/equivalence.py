"""How the structures that have one reduced form are related, as the roles of the matrices say.

(A, Ai, B) and (MA, MAi, MBQ) are equivalent for an invertible M and an orthogonal Q (Rubio-Ramírez, Waggoner
and Zha 2010, section 2.2). In general, columns that index the shocks are multiplied by Q, rows that do by Q',
and rows that index the equations by M. A *form* is a structure with M chosen so that A = I.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from idcheck.algebra.charts import OnDemand
from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import Array, Field
from idcheck.models.reduced_form import ReducedForm, cholesky

if TYPE_CHECKING:
    from numpy.random import Generator

    from idcheck.models.matrix_model import Matrices, MatrixModel

Matrix = TypeVar("Matrix", Dual, Array)
Form = dict[str, Array]
"""The matrices of a form by name, in doubles."""
Base = dict[str, Array]
"""One form with a given reduced form, from which the others are rotated.

Beside the model's matrices it has `impact` and that matrix's `inverse`.
"""


@dataclass(frozen=True)
class Term:
    """left · U · right, where None is an identity matrix.

    U is the skew-symmetric generator K of a rotation of the shocks or, with `of`, that pattern's change.
    """

    left: Array | None
    right: Array | None = None
    of: str | None = None


class Equivalence:
    """A family whose lag polynomial can be factored in several ways overrides the last three methods."""

    factor: str | None = None  # the pattern that tells those ways apart

    def __init__(self, model: MatrixModel) -> None:
        self.model = model

    def is_mixed(self, name: str) -> bool:
        """Whether a matrix is multiplied by M."""
        return bool(self.model.contemporaneous) and self.model.role(name).rows == "equations"

    @cached_property
    def leading(self) -> str | None:
        """Of A and B, the one with fewer symbols. Its value determines M."""
        model = self.model
        if not (model.contemporaneous and model.loading):
            return None
        pair = model.loading, model.contemporaneous
        return min(pair, key=lambda name: len(set(model.patterns[name].occurrences)))

    @cached_property
    def form_names(self) -> list[str]:
        """A form has the patterns other than A, and the auxiliary matrices that no rotation moves."""
        model = self.model
        auxiliary = [name for name in model.auxiliary if model.role(name).columns != "shocks"]
        return [name for name in (*model.patterns, *auxiliary) if name != model.contemporaneous]

    def form(self, m: Matrices) -> Matrices:
        """Each matrix is worked out when it is asked for."""

        def matrix(name: str) -> Dual:
            return m[self.model.contemporaneous or ""].solve(m[name]) if self.is_mixed(name) else m[name]

        return OnDemand(matrix)

    def turned(self, name: str, matrix: Matrix, rotation: Matrix, inverse: Matrix) -> Matrix:
        """One matrix of a form, for the shocks `inverse` times these."""
        role = self.model.role(name)
        if role.columns == "shocks":
            matrix = matrix @ rotation
        return inverse @ matrix if role.rows == "shocks" else matrix

    def act(self, form: Mapping[str, Array], rotation: Array) -> Form:
        """A whole form in doubles under a rotation, or under a stack of them."""
        inverse = rotation.swapaxes(-1, -2)
        return {name: self.turned(name, matrix, rotation, inverse) for name, matrix in form.items()}

    def change(self, m: Matrices, name: str) -> list[Term]:
        """One matrix's change near M = I and Q = I + K, where dA = (M − I) A and dB = (M − I) B + B K."""
        role, terms = self.model.role(name), []
        if self.leading and self.is_mixed(name):
            ratio = m[self.leading].solve(m[name]).value
            terms.append(Term(None, ratio, of=self.leading))
            if self.leading == self.model.loading:
                terms.append(Term(-m[self.leading].value, ratio))
        if role.columns == "shocks":
            terms.append(Term(m[name].value))
        if role.rows == "shocks":
            terms.append(Term(None, -m[name].value))
        return terms

    def base_at(self, m: Matrices) -> Base:
        """The base of the reduced form that a structure implies."""
        model, form = self.model, self.form(m)
        impact = model.impact(m)
        names = {*model.patterns, *model.auxiliary} - {model.contemporaneous}
        base = {name: form[name].value for name in names}
        base |= {"impact": impact.value, "inverse": impact.inverse().value}
        if self.factor:
            lags = tuple(lag.value for lag in model.autoregression(m))
            base |= self.dynamics(ReducedForm(model.covariance(m).value, lags), impact.value, impact.field)
        return base

    def base_of(self, reduced: ReducedForm, field: Field, factored: bool = True) -> Base:
        """Its impact matrix is the Cholesky factor, or else the identity, which needs no square roots."""
        model, covariance = self.model, reduced.covariance
        size = len(model.variables)
        whole = cholesky(covariance, field) if factored else field.identity(len(covariance))
        impact = whole[:size, :size]
        relevance = field.product(covariance[size:, :size], field.solve(covariance[:size, :size], impact))
        base = dict.fromkeys(("impact", model.loading or "impact"), impact)
        base |= {"inverse": field.inverse(impact), "Phi": relevance, "P": whole[size:, size:]}
        paths = reduced.responses(impact, model.last_horizon + 1, field)
        base |= {f"irf{h}": path for h, path in enumerate(paths) if h}
        if "long_run" in model.patterns and not model.cointegration:
            base["long_run"] = field.solve(reduced.at_one(field), impact)
        return base | self.dynamics(reduced, impact, field)

    def moved(self, base: Base, rotation: Dual, inverse: Dual, cells: Matrices) -> Matrices:
        """The model's matrices under a rotation, whether or not they obey their patterns.

        The leading pattern and the factor are taken from `cells`.
        """
        known = self.with_factor(OnDemand(lambda name: Dual(rotation.field, base[name])), cells)
        contemporaneous = self.model.contemporaneous or ""

        def matrix(name: str) -> Dual:
            if name in (self.leading, self.factor):
                return cells[name]
            if name == contemporaneous:
                return cells[self.leading or ""] @ (inverse @ known["inverse"])
            turned = self.turned(name, known[name], rotation, inverse)
            return result[contemporaneous] @ turned if self.is_mixed(name) else turned

        result: Matrices = OnDemand(matrix)
        return result

    def dynamics(self, reduced: ReducedForm, impact: Array, field: Field) -> Base:
        """The matrices of a base that the reduced form's lags determine."""
        return {name: reduced.lags[lag - 1] for lag, name in self.model.lag_patterns.items()}

    def with_factor(self, known: dict[str, Dual], cells: Matrices) -> Matrices:
        """The base's form under the factor that `cells` hold."""
        return known

    def factor_gaps(self, base: Base, cells: Matrices) -> list[Dual]:
        """Matrices that vanish when the factor in `cells` is one."""
        return []

    def factors(self, base: Base, generator: Generator | None = None) -> Iterator[Array]:
        """Yield the real values that the factor can take, in doubles. A generator shuffles them."""
        return iter(())
