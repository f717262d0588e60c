"""The state-space model: x_t = A x_{t-1} + B e_t, y_t = C x_{t-1} + D e_t.

The shocks are orthonormal, unless a `covariance` is stated. Equations may add Bu u_t and Du u_t, where u
holds the exogenous series and then a constant.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any, ClassVar, Self

import numpy as np
import sympy

from idcheck.algebra.dual import Dual, block
from idcheck.algebra.elimination import merged
from idcheck.algebra.state_space import impulse_responses
from idcheck.errors import InputError, Location, unknown_name
from idcheck.models import shock_covariance, statespace_wording
from idcheck.models.arguments import Arguments, given
from idcheck.models.matrix_model import Matrices, MatrixModel
from idcheck.models.mean_path import MeanPath, mean_path
from idcheck.models.pattern import Pattern, is_response, position
from idcheck.models.regressors import read_exogenous
from idcheck.models.roles import Role
from idcheck.models.separate_noise import read_loadings
from idcheck.models.state_equations import CONSTANT, read_equations, term_of
from idcheck.notation.expressions import parse_expression, to_text
from idcheck.notation.source import sourced
from idcheck.notation.text import several

_OF_A_VAR = ("is_var", "rotates", "lags", "theories")
_REGULAR = "the matrix that settles the number of unit roots"


class StateSpace(MatrixModel):
    """The state-space model x = A x(-1) + B e and y = C x(-1) + D e, whose shocks have variance 1.

    `states` names x. With `form="ssm"`, y = C x + D v, where the noise v is independent of e. `equations`
    take the place of the matrices, and may hold lags, intercepts and `exogenous` series. A `covariance`
    gives the shocks other variances, and correlations. The other arguments, and the forms of a matrix,
    are SVAR's.
    """

    kind = "statespace"
    title = "state-space model"
    equation, presentation = statespace_wording.equations()
    roles: ClassVar = {
        "A": Role("states", "states", "dynamics"),
        "B": Role("states", "shocks"),
        "C": Role("variables", "states"),
        "D": Role("variables", "shocks", "loading"),
        "Bu": Role("states", "inputs"),
        "Du": Role("variables", "inputs"),
        "covariance": Role("shocks", "shocks", "covariance"),
    }
    theories = ("state_space",)
    natural_zeros = ("covariance", "D", "B", "C", "A")
    _takes_instruments = False
    _has_named_shocks = True
    form = ""  # "ssm" if C loads the current states, and D noise of its own
    _state_shocks = 0  # in that form, how many of the shocks come before the noise
    _has_built_states = False  # whether the states were made from equations

    def __init__(
        self,
        *,
        A: Any = None,
        B: Any = None,
        C: Any = None,
        D: Any = None,
        form: Any = None,
        equations: Any = None,
        covariance: Any = None,
        variables: Any = None,
        shocks: Any = None,
        states: Any = None,
        exogenous: Any = None,
        exogenous_lags: Any = None,
        restrictions: Any = None,
        focus: Any = None,
        values: Any = None,
    ) -> None:
        arguments = Arguments(variables=variables, shocks=shocks, states=states)
        matrices = dict(zip("ABCD", (A, B, C, D)))
        if given(equations):
            for key, argument in {**matrices, "form": form, "exogenous_lags": exogenous_lags}.items():
                if given(argument):
                    problem = f"equations take the place of '{key}'"
                    raise InputError(problem, "give one or the other", sourced(argument).where)
            self.exogenous = read_exogenous(exogenous, arguments.require("variables"))
            self._has_built_states = True
            read_equations(arguments, equations, self.exogenous)
        else:
            self._read_matrices(arguments, matrices, form)
        if given(covariance):
            shock_covariance.read_covariance(arguments, covariance)
        self._has_named_shocks = "shocks" not in arguments.numbered
        self._build(arguments, restrictions, focus, values)
        if not self._has_built_states:
            self._read_exogenous(exogenous, exogenous_lags)
        self.equation, self.presentation = statespace_wording.equations(bool(self.form), bool(self.inputs))
        if self.correlated:
            self.equation += ", var(e) = covariance"

    def _read_matrices(self, arguments: Arguments, matrices: Mapping[str, Any], form: Any) -> None:
        if given(form):
            typed = sourced(form).value
            self.form = typed.strip().lower() if isinstance(typed, str) else ""
            if self.form != "ssm":
                remedy = "write 'form: ssm' for y = C x + D v, or leave it out for y = C x(-1) + D e"
                raise InputError("this form is unknown", remedy, sourced(form).where)
        for name in "ABC" if self.form else "ABCD":
            if not given(matrices[name]):
                remedy = "give A, B, C and D of x_t = A x_{t-1} + B e_t, y_t = C x_{t-1} + D e_t"
                if self.form:
                    remedy = "give A, B and C of x_t = A x_{t-1} + B e_t, y_t = C x_t + D v_t"
                raise InputError(f"{name} is missing", remedy, arguments.where)
            if not (self.form and name == "B"):
                role = self.roles[name]
                arguments.read(name, matrices[name], role.rows, role.columns, masks=False)
        if self.form:
            self._state_shocks = read_loadings(arguments, matrices["B"], matrices["D"])
            arguments.patterns = dict(sorted(arguments.patterns.items()))

    # What is stated beside A, B, C and D

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.stated["Bu"].columns if "Bu" in self.stated else ()

    @property
    def correlated(self) -> bool:  # type: ignore[override]
        return "covariance" in self.stated

    @property
    def uses_means(self) -> bool:  # type: ignore[override]
        return CONSTANT in self.inputs

    @cached_property
    def means(self) -> MeanPath:
        return mean_path(self.patterns, self.where)

    @cached_property
    def auxiliary(self) -> dict[str, Pattern]:
        if not self.uses_means:
            return super().auxiliary
        formulas = list(self.means.formulas.values()) or [sympy.S.Zero]
        means = Pattern("means", ("mean",), tuple(map(str, range(len(formulas))))).filled([formulas])
        regular = Pattern("regular", ("1",), ("1",)).filled([[self.means.regular]])
        return {**super().auxiliary, "means": means, "regular": regular}

    def role(self, name: str) -> Role:
        if name in ("means", "regular"):
            return Role("moments", "moments")
        return replace(self.roles[name], kind="other") if self.form and name == "D" else super().role(name)

    def _cell(self, name: str, indices: tuple[str, ...], where: Location | None) -> tuple[Pattern, int, int]:
        """With separate noise, the columns of B and of D are counted as the user wrote them."""
        if self.form and name in ("B", "D") and len(indices) == 2:
            own = self.shocks[: self._state_shocks] if name == "B" else self.shocks[self._state_shocks :]
            indices = indices[0], own[position(indices[1], own, f"column of {name}", where)]
        return super()._cell(name, indices, where)

    def _complete(self) -> None:
        if self.correlated:
            self.stated["covariance"] = shock_covariance.mirrored(self.stated["covariance"])

    def _validate(self) -> None:
        super()._validate()
        if self.correlated:
            shock_covariance.require_positive(self.patterns["covariance"])
            shock_covariance.refuse_negative_variances(self.patterns["covariance"], self.inequalities)

    def invertible(self, m: Matrices) -> dict[str, Dual]:
        matrices = super().invertible(m)
        if self.correlated:
            matrices["the covariance"] = m["covariance"]
        if self.uses_means:
            matrices[_REGULAR] = m["regular"]
        return matrices

    def describe(self) -> dict[str, Any]:
        described = super().describe()
        described.pop("exogenous_lags", None)
        if self.form:
            described["form"] = self.form
        if self.inputs:
            described["inputs"] = list(self.inputs)
        if self.uses_means:
            texts = {place: to_text(formula) for place, formula in self.means.formulas.items()}
            places = range(len(self.variables))
            described["means"] = [[texts.get((k, i)) for i in places] for k in range(self.means.order + 1)]
        return described

    # Formulas

    def state_space(self, m: Matrices) -> tuple[Dual, Dual, Dual, Dual]:
        if self.form:
            return m["A"], m["B"], m["C"] @ m["A"], m["C"] @ m["B"] + m["D"]
        return m["A"], m["B"], m["C"], m["D"]

    def orthonormal_state_space(self, m: Matrices) -> tuple[Dual, Dual, Dual, Dual]:
        A, B, C, D = self.state_space(m)
        if not self.correlated:
            return A, B, C, D
        factor = shock_covariance.lower_factor(m["covariance"])
        return A, B @ factor, C, D @ factor

    def spectrum(self, m: Matrices, z: Fraction) -> tuple[Dual, Dual]:
        """With a covariance, the row of the shocks' variances stands below H(z)."""
        if not self.correlated:
            return super().spectrum(m, z)
        transfer, covariance = self.transfer(m, z), m["covariance"]
        diagonal = np.arange(len(self.shocks))[None]
        density = transfer @ covariance @ self.transfer(m, 1 / z).T
        return density, block([[transfer], [covariance[diagonal, diagonal]]])

    def beside_spectrum(self, m: Matrices, z: Fraction) -> dict[str, Dual]:
        shown = {}
        if self.exogenous:
            shifted = m["A"] - m["A"].identity().scaled(1 / z)
            series = np.s_[:, : len(self.exogenous)]
            shown["regression"] = m["Du"][series] - m["C"] @ shifted.solve(m["Bu"][series])
        if self.uses_means:
            m["regular"].inverse()  # raises at a special point at which the formulas need not hold
            shown["mean"] = m["means"]
        return shown

    def input_moments(self, m: Matrices) -> list[Dual]:
        """With s states, the responses up to horizon 2s determine all the later ones."""
        shown = []
        if self.exogenous:
            series = np.s_[:, : len(self.exogenous)]
            system = m["A"], m["Bu"][series], m["C"], m["Du"][series]
            shown += impulse_responses(system, 2 * len(self.states))
        return [*shown, m["means"]] if self.uses_means and self.means.formulas else shown

    @property
    def dimension_beside_spectrum(self) -> int:  # type: ignore[override]
        means = len(self.means.formulas) if self.uses_means else 0
        return len(self.exogenous) * (len(self.states) + len(self.variables)) + means

    @classmethod
    def of(cls, model: MatrixModel, matrices: Mapping[str, sympy.Matrix]) -> Self:
        """Another model written with these A, B, C and D, under the same restrictions and values."""
        if model.instruments:
            remedy = "remove the instruments, or write the model as a statespace that observes them"
            raise InputError("a model with instruments cannot change its observables", remedy, model.where)
        if model.exogenous:
            remedy = "write it as a statespace with 'equations', which say how they enter"
            problem = "a VAR with exogenous regressors cannot change its observables"
            raise InputError(problem, remedy, model.where)
        other = cls.__new__(cls)
        other.__dict__.update({key: x for key, x in model.__getstate__().items() if key not in _OF_A_VAR})
        states, variables, shocks = model.state_names, model.variables, model.shocks
        other.states, other.stated = states, {}
        for name, (rows, columns) in zip("ABCD", product((states, variables), (states, shocks))):
            other.stated[name] = Pattern(name, rows, columns).filled(matrices[name].tolist())
        other.stated.update((name, pattern) for name, pattern in model.stated.items() if is_response(name))
        other._settle()
        return other

    def conventions(self) -> Iterator[str]:
        return statespace_wording.notes(self, self._has_named_shocks, self._has_built_states)

    @property
    def state_names(self) -> tuple[str, ...]:
        return self.states

    @property
    def could_observe(self) -> tuple[str, ...]:
        if not self._has_built_states:
            return self.states
        given_series = {*self.shocks, *self.exogenous}
        return tuple(name for name in self.states if not term_of(name).lag and name not in given_series)

    @property
    def derived_patterns(self) -> tuple[str, ...]:
        if not self._has_built_states:
            return ()
        return tuple(name for name in ("A", "B", "C", "D", "Bu", "Du") if name in self.stated)

    def observe(self, texts: Sequence[str]) -> Self:
        """The model in which only these variables, states or linear combinations of them are observed."""
        texts = several(texts)
        known = [*self.variables, *self.states]
        weights = sympy.Matrix([combination(text, known) for text in texts])
        other = self._reshaped()
        other.variables = tuple(text.strip() for text in texts)
        if len(set(other.variables)) < len(texts):
            raise InputError("an observable is listed twice", "list each one once", self.where)
        of_states = {
            name: self.stated[own].matrix
            for name, own in (("C", "A"), ("D", "B"), ("Du", "Bu"))
            if name in self.stated
        }
        if self.form:
            of_states = {"C": sympy.eye(len(self.states)), "D": sympy.zeros(*self.stated["B"].shape)}
        for name, below in of_states.items():
            rows = weights * self.stated[name].matrix.col_join(below)
            other.stated[name] = Pattern(name, other.variables, self.stated[name].columns).filled(
                rows.tolist()
            )
        return self._reduced_to(other)

    def drop_shocks(self, names: Sequence[str]) -> Self:
        dropped = self._shock_names(several(names))
        kept = [at for at, name in enumerate(self.shocks) if name not in dropped]
        if not kept:
            raise InputError("no shock would be left", "keep at least one", self.where)
        other = self._reshaped()
        other.shocks = tuple(self.shocks[at] for at in kept)
        other.focus = tuple(name for name in self.focus if name not in dropped)
        for name in "BD":
            pattern = self.stated[name]
            other.stated[name] = Pattern(name, pattern.rows, other.shocks).filled(
                pattern.matrix[:, kept].tolist()
            )
        if self.correlated:
            cells = self.stated["covariance"].matrix[kept, kept].tolist()
            other.stated["covariance"] = Pattern("covariance", other.shocks, other.shocks).filled(cells)
        other._state_shocks = sum(at < self._state_shocks for at in kept)
        return self._reduced_to(other)

    def _reduced_to(self, other: Self) -> Self:
        """A parameter that no longer reaches any cell leaves, and takes its own restrictions along."""
        staying = {name for pattern in other.stated.values() for name in pattern.occurrences}
        gone: set[sympy.Symbol] = set()
        for linked in merged(map(str, r.expression.free_symbols) for r in other.restrictions):
            if staying.isdisjoint(linked):
                gone.update(map(sympy.Symbol, linked))
        other.restrictions = [r for r in other.restrictions if gone.isdisjoint(r.expression.free_symbols)]
        other._settle()
        other.left_out = (*self.left_out, *(name for name in self.parameters if name not in other.parameters))
        return other

    def _reshaped(self) -> Self:
        if any(map(is_response, self.stated)):
            problem = "the observables and shocks cannot change while their responses are restricted"
            raise InputError(problem, "edit the model file instead", self.where)
        return self._copy()


def combination(text: str, names: Sequence[str]) -> list[sympy.Expr]:
    """The weight of each name in an observable such as `k-o`. Of two equal names, the first counts."""
    expression = sympy.Symbol(text.strip()) if text.strip() in names else parse_expression(text)
    weights = [sympy.S.Zero] * len(names)
    for symbol in sorted(expression.free_symbols, key=str):
        if symbol.name not in names:
            raise unknown_name("variable", symbol.name, names)
        weights[names.index(symbol.name)] = expression.diff(symbol)
    if not any(weights) or not all(weight.is_number for weight in weights):
        raise InputError(f"'{text}' is not a linear combination of variables", "write it as in k-o or 2*c+k")
    return weights
