"""The mathematics that SVARs, D-SVARs and state-space models share.

Formulas take the model's matrices as `Dual`s, so one formula gives values and derivatives in any number
system. Restricted responses are coordinates of their own, tied to the structural matrices by `links`.
Those equations are polynomial, and linear in each matrix, which is what `algebra.charts` needs.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import sympy

from idcheck import limits
from idcheck.algebra.charts import EquationSystem, OnDemand, Point
from idcheck.algebra.dual import Dual, block
from idcheck.algebra.fields import Array, Field, Scalar
from idcheck.algebra.program import Node, Program
from idcheck.algebra.recording import Recording
from idcheck.algebra.state_space import impulse_responses
from idcheck.errors import InputError, Location, unknown_name
from idcheck.models.arguments import Arguments
from idcheck.models.edits import EditableModel
from idcheck.models.equivalence import Equivalence
from idcheck.models.matrix_map import MatrixMap
from idcheck.models.pattern import Pattern, is_response
from idcheck.models.presentation import Presentation
from idcheck.models.reduced_form import Moment
from idcheck.models.regressors import InstrumentLags, read_exogenous, read_exogenous_lags
from idcheck.models.restrictions import Restriction
from idcheck.models.roles import Role
from idcheck.notation.source import sourced
from idcheck.wording import listed

Matrices = Mapping[str, Dual]


_SHARED_KEYS = (
    *("impact", "long_run", "instruments", "Phi", "exogenous", "exogenous_lags"),
    *("restrictions", "focus", "values"),
)

FAMILIES: dict[str, type[MatrixModel]] = {}
"""Every family that has been defined, by its `kind`."""


class MatrixModel(EditableModel):
    # What a family declares, beside `kind` and `roles`

    title: ClassVar[str]  # its name in a sentence
    equation = ""  # in plain text
    presentation = Presentation()
    theories: tuple[str, ...] = ()  # whose named conditions apply; `analysis.conditions` lists them
    is_var = False  # whether the variables follow a VAR with `lags` lags and an invertible impact matrix
    lags: int
    cointegration = 0
    omits_lags: ClassVar[bool] = False  # whether lags that no restriction involves are left out of `patterns`
    rotates = False  # whether `equivalence` reaches every structure that has the same reduced form
    beyond_covariance = ""  # in words, what else the data show, which an analysis must use or refuse by name
    correlated = False  # whether the shocks have a stated covariance, in place of the identity
    uses_means = False  # whether there are intercepts, so that the means of the data count
    dimension_beside_spectrum = 0  # at most how many free coefficients `beside_spectrum` has
    regimes: tuple[str, ...] = ()
    non_gaussian: tuple[str, ...] = ()  # the shocks that have a higher cumulant
    takes_mod_options: ClassVar[bool] = False  # macros, a calibration to follow, and means to leave out

    # Observed regressors, which `models.regressors` explains

    exogenous: tuple[str, ...] = ()
    exogenous_lags: tuple[int, ...] = (0,)
    instrument_lags = InstrumentLags()

    @property
    def shocks_rotate(self) -> bool:
        """Whether the impact can only rotate, though the dynamics may have equivalences of their own."""
        return self.rotates

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            FAMILIES[cls.kind] = cls

    def __init__(self, **keys: Any) -> None:
        """Each argument is a key of the model file. A matrix that is not given is free."""
        unknown = keys.keys() - set(self.file_keys())
        if unknown:
            raise unknown_name("key", min(unknown), self.file_keys())
        axes = ("variables", "shocks", "states", "instruments")
        arguments = Arguments(square=self.is_var, **{axis: keys.get(axis) for axis in axes})
        shapes = {name: _named_axes(self.role(name)) for name in (*self.roles, "impact", "long_run")}
        for name, shape in shapes.items():
            arguments.read(name, keys.get(name), *shape)
        arguments.read_instruments(keys.get("Phi"))
        arguments.require_shocks()
        for name in self.roles:
            arguments.default(name, *shapes[name])
        self._build(arguments, *map(keys.get, ("restrictions", "focus", "values")))
        self._read_exogenous(keys.get("exogenous"), keys.get("exogenous_lags"))

    def _read_exogenous(self, names: Any, lags: Any) -> None:
        self.exogenous = read_exogenous(names, (*self.variables, *self.states, *self.instruments))
        self.exogenous_lags = read_exogenous_lags(lags, self.exogenous)
        if self.exogenous and not self.is_var:
            problem = f"this {self.title} is no VAR, so its matrices have no place for 'exogenous'"
            remedy = "write it as a statespace with 'equations', or take the regressors' effect off the data"
            raise InputError(problem, remedy, sourced(names).where)

    @classmethod
    def file_keys(cls) -> list[str]:
        """List the keys of a model file: the constructor's own, or else the matrices and the usual ones."""
        named = inspect.signature(cls).parameters.values()
        own = [argument.name for argument in named if argument.kind is argument.KEYWORD_ONLY]
        axes = ["variables", "shocks"] if cls.is_var else ["variables", "shocks", "states"]
        return own or [*axes, *cls.roles, *_SHARED_KEYS]

    @classmethod
    def has_key(cls, key: str) -> bool:
        return key in cls.file_keys()

    def state_space(self, m: Matrices) -> tuple[Dual, Dual, Dual, Dual]:
        """A, B, C and D of x_t = A x_{t-1} + B e_t, y_t = C x_{t-1} + D e_t."""
        raise NotImplementedError

    def orthonormal_state_space(self, m: Matrices) -> tuple[Dual, Dual, Dual, Dual]:
        """Return `state_space` with correlated shocks made orthonormal in their order, by square roots."""
        return self.state_space(m)

    @property
    def state_names(self) -> tuple[str, ...]:
        """The names of x in `state_space`."""
        raise NotImplementedError

    def autoregression(self, m: Matrices) -> list[Dual]:
        """The lag matrices of a VAR's reduced form, up to the last of `modelled_lags`."""
        raise NotImplementedError

    def observed(self, m: Matrices) -> list[Moment]:
        """What the data show of a VAR. Of any other model they show `spectrum`."""
        lags = (Moment(f"Pi{lag}", matrix) for lag, matrix in enumerate(self.autoregression(m), 1))
        return [Moment("Sigma", self.covariance(m), symmetric=True), *lags]

    def effects(self, m: Matrices) -> list[Dual]:
        """A shock of a VAR is identified when its column of each of these cannot move."""
        return [self.impact(m)]

    def refuse_further_moments(self, what: str, remedy: str) -> None:
        """Stop an analysis that takes the data to have one covariance matrix, if they show more."""
        if self.beyond_covariance:
            raise InputError(f"{what} cannot take a model with {self.beyond_covariance}", remedy, self.where)

    @property
    def inputs_in_words(self) -> str:
        """What the data show beside a spectrum, which an analysis must use or refuse by name."""
        kinds = {"intercepts": self.uses_means, "'exogenous' series": self.exogenous and not self.is_var}
        return " and ".join(words for words, stated in kinds.items() if stated)

    @property
    def stated_inequalities(self) -> list[Restriction]:
        """The inequalities that the user stated, without those that the family takes for granted."""
        return self.inequalities

    @property
    def reduced_dimension(self) -> int:
        """The number of free coefficients in what `observed` gives."""
        size, whole = len(self.variables), len(self.variables) + len(self.instruments)
        unit_roots = size - self.cointegration if self.cointegration else 0
        return whole * (whole + 1) // 2 + size**2 * len(self.modelled_lags) - unit_roots**2

    @cached_property
    def lag_patterns(self) -> dict[int, str]:
        """The names of the matrices whose role is a lag, in the order of the lags."""
        return dict(sorted((self.role(name).lag, name) for name in self.patterns if self.role(name).lag))

    @property
    def modelled_lags(self) -> list[int]:
        """The lags of a VAR that depend on the model's symbols. The others are taken to be zero."""
        return list(self.lag_patterns if self.omits_lags else range(1, self.lags + 1))

    def lag_weights(self, order: int) -> Array:
        """Say how the lags of a VAR of this order (rows) add up to the `modelled_lags` (columns)."""
        return np.eye(order)[:, [lag - 1 for lag in self.modelled_lags]]

    def unit_root_gaps(self, m: Matrices) -> list[Dual]:
        """These matrices are zero when a VAR's lags have the stated rank of cointegration."""
        return []

    @cached_property
    def equivalence(self) -> Equivalence:
        return Equivalence(self)

    @property
    def parameter_map(self) -> MatrixMap:
        return MatrixMap(self)

    @property
    def unknowns(self) -> tuple[str, ...]:
        """The symbols to which a special point can give values."""
        return tuple(self.occurrences)

    @property
    def could_observe(self) -> tuple[str, ...]:
        """The names that `observe` takes, beside `variables`."""
        return self.state_names

    @property
    def derived_patterns(self) -> tuple[str, ...]:
        """The matrices that were worked out from equations, so that their cells mean nothing to the user."""
        return ()

    def with_lags(self, lags: int) -> Self:
        """Return the same restrictions on a VAR of another order."""
        problem = f"the lags of a {self.title} follow from its matrices"
        raise InputError(problem, "leave --lags out, which is for SVARs", self.where)

    def with_every_lag(self) -> Self:
        """Return the model with a pattern for each lag, if it lets one pattern stand for their sum."""
        return self

    def rotates_at(self, m: Matrices) -> bool:
        """Whether, near this point, rotations alone lead to the structures with the same reduced form."""
        return self.rotates

    @property
    def natural_zeros(self) -> tuple[str, ...]:
        """The matrices in which `suggest` proposes zeros, the most usual first."""
        return (*self.roles, "Phi", "impact", "long_run")

    def conventions(self) -> Iterator[str]:
        """Notes on whatever another program would read differently."""
        return iter(())

    def describe(self) -> dict[str, Any]:
        regressors: dict[str, Any] = {}
        if self.exogenous:
            regressors |= {"exogenous": list(self.exogenous), "exogenous_lags": list(self.exogenous_lags)}
        if any(self.instrument_lags):
            regressors["instrument_lags"] = self.instrument_lags._asdict()
        return {
            **super().describe(),
            **regressors,
            "title": self.title,
            "equation": self.equation,
            "roles": {name: self.role(name).kind for name in self.patterns},
            "omits_lags": self.omits_lags,
            "presentation": asdict(self.presentation),
        }

    def invertible(self, m: Matrices) -> dict[str, Dual]:
        """The matrices that the model assumes to be invertible, under the names that messages use."""
        matrices = {"P": m["P"]} if self.instruments else {}
        if "long_run" in self.patterns:
            transition = self.state_space(m)[0]
            matrices["I less the transition matrix"] = transition.identity() - transition
        return matrices

    def links(self, m: Matrices) -> list[Dual]:
        """Matrices that are zero when the response patterns are the model's responses."""
        horizons = {
            name: p.horizon or 0 for name, p in self.patterns.items() if p.horizon or name == "impact"
        }
        responses = self.responses(m, self.last_horizon) if horizons else []
        links = [m[name] - responses[horizon] for name, horizon in horizons.items()]
        return links + (self._long_run_links(m) if "long_run" in self.patterns else [])

    @property
    def last_horizon(self) -> int:
        """The last horizon at which a response has a pattern, or 0 if there is none after the impact."""
        return max((pattern.horizon or 0 for pattern in self.patterns.values()), default=0)

    @property
    def link_names(self) -> list[str]:
        """For each of `links`, the matrix that it ties, or else what it says."""
        names = [name for name, pattern in self.patterns.items() if pattern.horizon or name == "impact"]
        return names + [name for name in ("cumulated", "long_run") if name in self.nodes]

    def _long_run_links(self, m: Matrices) -> list[Dual]:
        transition, loading, reading, impact = self.state_space(m)
        total = m["cumulated"]
        return [total - transition @ total - loading, m["long_run"] - impact - reading @ total]

    @cached_property
    def auxiliary(self) -> dict[str, Pattern]:
        """Free matrices that only `links` needs."""
        if "long_run" not in self.patterns:
            return {}
        return {"cumulated": Pattern.free("cumulated", self.state_names, self.shocks)}

    @property
    def spare_dimensions(self) -> int:
        """The directions in which the auxiliary matrices can move while the model stays still."""
        return 0

    def blocks(self) -> list[list[str]]:
        """Sets of symbols in which `links` are likely to be linear, the best choice first."""
        every = {**self.patterns, **self.auxiliary}
        following = [every[name] for name in every if is_response(name) or name in self.auxiliary]
        dependent = [name for pattern in following for name in pattern.plain_names()]
        structural = [pattern.plain_names() for pattern in every.values() if pattern not in following]
        return [*(pattern.plain_names() for pattern in following), *([*dependent, *s] for s in structural)]

    def independent_responses(self) -> set[str]:
        """Response patterns that can be filled at will, because some free matrix can make up for it."""
        return set()

    def dependent_columns(self, m: Matrices) -> list[Array]:
        """Return the matrices of structural cells whose columns the restrictions make dependent."""
        return []

    def unfactored_lags(self, m: Matrices) -> Array | None:
        """The lag polynomial at 1, if its rank is `cointegration` and its factors have no patterns."""
        return None

    @property
    def reduced_ranks(self) -> dict[str, int]:
        """The patterns whose rank the model holds below their size, with that rank."""
        return {}

    def implied_zeros(self) -> dict[str, list[tuple[int, int]]]:
        """Cells of the structural matrices that the zeros of the responses force to be zero."""
        return {}

    # Responses and moments

    def impact(self, m: Matrices) -> Dual:
        return self.state_space(m)[3]

    def responses(self, m: Matrices, last: int) -> list[Dual]:
        """The responses of the variables to the shocks, from the impact to horizon `last`."""
        return impulse_responses(self.state_space(m), last)

    def transfer(self, m: Matrices, z: Fraction) -> Dual:
        """H(z) = D + z C (I − z A)⁻¹ B, the sum of the responses weighted by the powers of z."""
        transition, loading, reading, impact = self.state_space(m)
        if not z:
            return impact
        # Written so that the slopes of A, by far the largest array, are used as they are.
        return impact - reading @ (transition - transition.identity().scaled(1 / z)).solve(loading)

    def response(self, m: Matrices, name: str) -> Dual:
        """The value that the structural matrices give to a response pattern."""
        if name == "long_run":
            return self.transfer(m, Fraction(1))
        return self.responses(m, int(name[3:]))[-1] if name.startswith("irf") else self.impact(m)

    def with_instruments(self, m: Matrices, loadings: Dual) -> Dual:
        """[loadings 0; Φ P] (Angelini and Fanelli 2018, eq. 15)."""
        if not self.instruments:
            return loadings
        corner = loadings.zeros(len(self.variables), len(self.instruments))
        return block([[loadings, corner], [m["Phi"], m["P"]]])

    def state_space_with_instruments(self, m: Matrices) -> tuple[Dual, Dual, Dual, Dual]:
        """A, B, C and D, with the instruments as further observables and their noise as further shocks."""
        A, B, C, D = self.state_space(m)
        extra, states = len(self.instruments), A.shape[0]
        loading, reading = block([[B, B.zeros(states, extra)]]), block([[C], [C.zeros(extra, states)]])
        return A, loading, reading, self.with_instruments(m, D)

    def covariance(self, m: Matrices) -> Dual:
        """Return the covariance of a VAR's forecast errors, with the instruments after them."""
        loadings = self.with_instruments(m, self.impact(m))
        return loadings @ loadings.T

    def spectrum(self, m: Matrices, z: Fraction) -> tuple[Dual, Dual]:
        """H(z) H(1/z)', which on the unit circle is the spectral density, and H(z)."""
        transfer = self.transfer(m, z)
        mirrored = self.with_instruments(m, self.transfer(m, 1 / z))
        return self.with_instruments(m, transfer) @ mirrored.T, transfer

    def beside_spectrum(self, m: Matrices, z: Fraction) -> dict[str, Dual]:
        """What else the data show of a model that is no VAR: its means, and its regressors' effect at z."""
        return {}

    def input_moments(self, m: Matrices) -> list[Dual]:
        """List what `beside_spectrum` adds to φ: the responses to the regressors, and then the means."""
        return []

    # Evaluation

    @cached_property
    def program(self) -> Program:
        return Program()

    @cached_property
    def nodes(self) -> dict[str, list[Node]]:
        """The cells of each pattern, row by row, in `program`."""
        every = {**self.patterns, **self.auxiliary}
        return {name: [self.program.compile(cell) for _, _, cell in every[name]] for name in every}

    @cached_property
    def equality_nodes(self) -> list[Node]:
        return [self.program.compile(restriction.expression) for restriction in self.equalities]

    @cached_property
    def inequality_nodes(self) -> list[Node]:
        return [self.program.compile(restriction.expression) for restriction in self.inequalities]

    def _shape(self, name: str) -> tuple[int, int]:
        return (self.patterns.get(name) or self.auxiliary[name]).shape

    def matrices(self, point: Mapping[str, Scalar], field: Field, by: Sequence[str] = ()) -> Matrices:
        """The patterns at a point, with their derivatives by the named coordinates."""
        direction = {name: at for at, name in enumerate(by)}

        def evaluate(name: str) -> Dual:
            shape = self._shape(name)
            if not by:
                return Dual(field, field.array(self.program.evaluate(self.nodes[name], point, field), *shape))
            values, gradients = self.program.gradients(self.nodes[name], point, field, direction)
            if not any(gradients):
                return Dual(field, field.array(values, *shape))
            what = f"derivatives of one matrix ({len(by):,} parameters times {len(values):,} cells)"
            remedy = "fix more cells, or use fewer variables or states"
            limits.require_within(len(by) * len(values), limits.MATRIX_SLOPES, what, remedy)
            slopes = field.zeros(len(by), len(values))
            for cell, gradient in enumerate(gradients):
                for coordinate, value in gradient.items():
                    slopes[direction[coordinate], cell] = value
            return Dual(field, field.array(values, *shape), slopes.reshape(len(by), *shape))

        return OnDemand(evaluate)

    @cached_property
    def system(self) -> EquationSystem:
        """Every coordinate of the model, and every equation among them."""
        field = Recording(self.program)
        recorded = OnDemand(lambda name: Dual(field, field.matrix(self.nodes[name], *self._shape(name))))
        links = [entry.node for link in self.links(recorded) for entry in link.value.ravel() if entry]
        equations = tuple(dict.fromkeys([*self.equality_nodes, *links]))
        others = [name for pattern in self.auxiliary.values() for name in pattern.occurrences]
        names = dict.fromkeys([*self.parameters, *self.occurrences, *others])
        coordinates = tuple(sorted(names, key=lambda name: "[" in name))
        blocks = tuple(tuple(names) for names in self.blocks() if names) if links else ()
        # No link gives a reduced-rank pattern its value, so a zero forced on it is a special case.
        bound = {name for key in self.reduced_ranks for name in self.patterns[key].occurrences}
        derived = frozenset(filter(is_response, names)) - bound
        return EquationSystem(self.program, coordinates, equations, blocks, derived)

    def expanded(self, point: Point, field: Field) -> Point:
        """Add to a point the values of the symbols that restrictions have eliminated."""

        def coordinate(name: str) -> Scalar:
            if name not in self.solved:
                return point[name]
            return self.program.evaluate([self.program.compile(self.solved[name])], point, field)[0]

        whole = OnDemand(coordinate)
        whole.update(point)
        return whole

    @cached_property
    def functions(self) -> set[str]:
        """The functions that the model calls. With none it is rational, and exact arithmetic applies."""
        cells = [node for nodes in self.nodes.values() for node in nodes]
        return self.program.functions([*cells, *self.equality_nodes])

    # Checks that families share

    def _validate(self) -> None:
        for pattern in self.patterns.values():
            for i, j, cell in pattern:
                if not cell.is_Atom:
                    self._require_smooth(cell, pattern.label(i, j), pattern.place(i))
        for restriction in self.equalities:
            self._require_smooth(restriction.expression, f"'{restriction.text}'", restriction.where)
        for at, instrument in enumerate(self.instruments):
            if not self.stated["Phi"].zeros.entries[at].any():
                where = self.patterns["Phi"].place(at)
                raise InputError(
                    f"instrument {instrument} reflects no shock", "put a * in its row of Phi", where
                )

    def _require_smooth(self, expression: sympy.Expr, what: str, where: Location | None) -> None:
        """A kink makes the rank differ between open regions, so that there is no generic verdict."""
        kinks = self.program.kinks(self.program.compile(expression))
        if kinks:
            remedy = "write one smooth branch, and bound its parameters with a restriction such as a > 0"
            raise InputError(f"{what} uses {listed(sorted(kinks))}, which has a kink", remedy, where)

    def _require_invertible(self, name: str, remedy: str = "free one of those zeros") -> None:
        pattern = self.patterns[name]
        columns, rows = pattern.zeros.bottleneck()
        if not columns:
            return
        others = [at for at in range(len(pattern.rows)) if at not in rows]
        problem = (
            f"{name} is singular whatever its values: it has only zeros in"
            f" {_lines('row', pattern.rows, others)} and {_lines('column', pattern.columns, columns)}"
        )
        raise InputError(problem, remedy, pattern.place(others[0]) or self.where)


def _named_axes(role: Role) -> tuple[str, str]:
    rows, columns = ("variables" if axis == "equations" else axis for axis in (role.rows, role.columns))
    return rows, columns


def _lines(noun: str, names: Sequence[str], chosen: Iterable[int]) -> str:
    picked = [names[at] for at in chosen]
    label = f"{noun}s" if len(picked) > 1 else noun
    return f"{label} {', '.join(picked) if len(picked) < 9 else listed(picked, 8)}"
