"""The dynamically identified VAR of Beaudry, Collard, Fève, Guay and Portier (2022).

y_t = G y_{t-1} + F z_t and z_t = R z_{t-1} + e_t (their eq. 3). With latent states,
k_t = G k_{t-1} + F z_t and y_t = Pi_k k_t + Pi_z z_t (their eqs. 7-9).
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from itertools import chain, combinations, islice
from operator import sub
from typing import Any, ClassVar

import numpy as np
import sympy

from idcheck.algebra.dual import Dual, block
from idcheck.algebra.fields import Array, Field, FlintField
from idcheck.algebra.recording import SYMPY
from idcheck.errors import InputError, unknown_name
from idcheck.models.arguments import Arguments, given
from idcheck.models.equivalence import Base, Equivalence
from idcheck.models.matrix_model import Matrices, MatrixModel
from idcheck.models.pattern import Pattern
from idcheck.models.presentation import Presentation
from idcheck.models.reduced_form import ReducedForm, companion
from idcheck.models.roles import Role
from idcheck.models.statespace import StateSpace
from idcheck.notation.names import read_count
from idcheck.notation.source import sourced

_LAG = re.compile(r"G([1-9]\d{0,2})", re.ASCII)
_MOST_LAGS = 24
_MOST_CHOICES = 1400  # of roots, that are tried for G


class DSVAR(MatrixModel):
    """A VAR whose shocks are told apart by their dynamics: y = G y(-1) + F z and z = R z(-1) + e.

    R is required, F is free if it is missing, and G zero. Several `lags` have the matrices G1, G2, ...
    With `states`, the first equation is that of latent states k, and y = Pi_k k + Pi_z z. The other
    arguments, and the forms of a matrix, are SVAR's.
    """

    kind = "dsvar"
    title = "D-SVAR"
    roles: ClassVar = {
        "F": Role("variables", "shocks", "loading"),
        "R": Role("shocks", "shocks", "dynamics"),
        "G": Role("variables", "variables", "dynamics"),
        "Pi_z": Role("variables", "shocks"),
        "Pi_k": Role("variables", "states"),
    }
    natural_zeros = ("F", "R", "Phi", "Pi_z", "Pi_k", "long_run")

    def __init__(
        self,
        *,
        R: Any = None,
        F: Any = None,
        G: Any = None,
        variables: Any = None,
        shocks: Any = None,
        states: Any = None,
        Pi_k: Any = None,
        Pi_z: Any = None,
        impact: Any = None,
        long_run: Any = None,
        instruments: Any = None,
        Phi: Any = None,
        exogenous: Any = None,
        exogenous_lags: Any = None,
        restrictions: Any = None,
        focus: Any = None,
        values: Any = None,
        lags: Any = None,
        **lag_matrices: Any,
    ) -> None:
        arguments = Arguments(variables=variables, shocks=shocks, states=states, instruments=instruments)
        moved = "states" if given(states) else "variables"
        arguments.read("F", F, moved, "shocks")
        arguments.read("R", R, "shocks", "shocks", masks=False)
        if not given(R):
            raise InputError("R is missing", "give the pattern of z_t = R z_{t-1} + e_t", arguments.where)
        self.lag_names = self._read_lags(arguments, moved, lags, {"G": G, **lag_matrices})
        for name, argument, columns in (("Pi_k", Pi_k, "states"), ("Pi_z", Pi_z, "shocks")):
            if given(argument) and not given(states):
                raise InputError(
                    f"{name} needs latent states", "list them under 'states'", sourced(argument).where
                )
            arguments.read(name, argument, "variables", columns, masks=False)
        arguments.number("variables", len(arguments.names["shocks"]))
        arguments.default("F", moved, "shocks")
        for name in self.lag_names:
            arguments.default(name, moved, moved)
        if given(states):
            arguments.default("Pi_k", "variables", moved)
            arguments.default("Pi_z", "variables", "shocks")
        arguments.read("impact", impact, "variables", "shocks")
        arguments.read("long_run", long_run, "variables", "shocks")
        arguments.read_instruments(Phi)
        self.lags = len(self.lag_names) + 1
        is_square = len(arguments.names["variables"]) == len(arguments.names["shocks"])
        self.is_var = is_square and not given(states)
        # With one lag, rotations are the only equivalences of a VAR (their Proposition 1). A VAR is also
        # invertible and of known order by construction.
        self.rotates = self.is_var and self.lags <= 2
        self.theories = ("proxy", "beaudry") if self.lags <= 2 else ()
        if not self.is_var:
            self.theories += ("state_space",)
        self._build(arguments, restrictions, focus, values)
        self._read_exogenous(exogenous, exogenous_lags)

    def _read_lags(self, arguments: Arguments, moved: str, lags: Any, matrices: dict[str, Any]) -> list[str]:
        """Read G, or G1, G2, ..., and return their names. A single lag is called G however it was given."""
        stated = {name: matrix for name, matrix in matrices.items() if given(matrix)}
        for name in matrices.keys() - {"G"}:
            if not _LAG.fullmatch(name):
                raise unknown_name("key", name, self.file_keys(), sourced(matrices[name]).where)
        numbers = {name: int(name[1:] or 1) for name in stated}
        where = sourced(stated[max(numbers, key=numbers.__getitem__)] if stated else lags).where
        highest = max(numbers.values(), default=int(moved == "states"))
        count = read_count(lags, "lags", 0, _MOST_LAGS) if given(lags) else highest
        if highest > min(count, _MOST_LAGS):
            raise InputError(
                f"there is no lag {highest} in this model", f"set 'lags', to at most {_MOST_LAGS}", where
            )
        if "G" in stated and "G1" in stated:
            raise InputError("G and G1 are the same matrix", "give only one of them", where)
        if count > 1 and moved == "states":
            raise InputError("latent states take one lag", "list their lags as further states", where)
        names = ["G"] if count == 1 else [f"G{lag}" for lag in range(1, count + 1)]
        for name, matrix in stated.items():
            arguments.read(names[numbers[name] - 1], matrix, moved, moved, masks=False)
        return names

    @classmethod
    def has_key(cls, key: str) -> bool:
        return bool(_LAG.fullmatch(key)) or super().has_key(key)

    @property
    def shocks_rotate(self) -> bool:
        return self.is_var

    def role(self, name: str) -> Role:
        """With latent states, they take the variables' place in F and G."""
        role = super().role("G" if _LAG.fullmatch(name) else name)
        if self.states and name in ("F", "G"):
            return replace(role, rows="states", columns="states" if name == "G" else role.columns)
        return role

    @property
    def equation(self) -> str:  # type: ignore[override]
        if self.states:
            return "k = G k(-1) + F z, y = Pi_k k + Pi_z z, z = R z(-1) + e"
        lags = "".join(f"{name} y(-{lag}) + " for lag, name in enumerate(self.lag_names, 1))
        return f"y = {lags}F z, z = R z(-1) + e"

    @property
    def presentation(self) -> Presentation:  # type: ignore[override]
        lag = r"G \mathbf{y}_{t-1} + " if self.lag_names else ""
        if len(self.lag_names) > 1:
            lag = rf"\sum_{{k=1}}^{{{len(self.lag_names)}}} G^{{(k)}} \mathbf{{y}}_{{t-k}} + "
        first = rf"\mathbf{{y}}_t = {lag}F \mathbf{{z}}_t, \qquad"
        if self.states:
            first = (
                r"\mathbf{k}_t = G \mathbf{k}_{t-1} + F \mathbf{z}_t, \quad"
                r" \mathbf{y}_t = \Pi^k \mathbf{k}_t + \Pi^z \mathbf{z}_t, \quad"
            )
        return Presentation(
            first + r" \mathbf{z}_t = R \mathbf{z}_{t-1} + \mathbf{e}_t",
            remark=r"This is the form of Beaudry et al.\ (2022).",
            state_letter="k",
            rotation_source="Beaudry et al. 2022",
        )

    def _validate(self) -> None:
        super()._validate()
        for name in ("F", "long_run"):
            if self.is_var and name in self.patterns:
                self._require_invertible(name)

    @property
    def state_names(self) -> tuple[str, ...]:
        moved, lags = self.states or self.variables, range(len(self.lag_names))
        endogenous = [f"{name}(-{lag})" if lag else name for lag in lags for name in moved]
        return (*endogenous, *(f"z_{name}" if name in endogenous else name for name in self.shocks))

    def state_space(self, m: Matrices) -> tuple[Dual, Dual, Dual, Dual]:
        """This is the form of Beaudry et al. (2022), eqs. 10-13."""
        loading, persistence = m["F"], m["R"]
        if not self.lag_names:
            return persistence, persistence.identity(), loading @ persistence, loading
        size, count = loading.shape
        carried = size * (len(self.lag_names) - 1)
        top = block([[*(m[name] for name in self.lag_names), loading @ persistence]])
        shift = loading.identity(top.shape[1])[:carried, :]
        transition = block([[top], [shift], [block([[loading.zeros(count, size + carried), persistence]])]])
        shocks = block([[loading], [loading.zeros(carried, count)], [persistence.identity()]])
        if not self.states:
            return transition, shocks, top, loading
        reading = block([[m["Pi_k"], m["Pi_z"]]])
        return transition, shocks, reading @ transition, reading @ shocks

    def impact(self, m: Matrices) -> Dual:
        return m["Pi_k"] @ m["F"] + m["Pi_z"] if self.states else m["F"]

    def autoregression(self, m: Matrices) -> list[Dual]:
        """These are the lags of Beaudry et al. (2022), eq. 6."""
        filtered = m["F"].T.solve((m["F"] @ m["R"]).T).T
        own = [m[name] for name in self.lag_names]
        carried = [filtered, *(-(filtered @ matrix) for matrix in own)]
        return [*(matrix + rest for matrix, rest in zip(own, carried)), carried[-1]]

    def invertible(self, m: Matrices) -> dict[str, Dual]:
        return {**super().invertible(m), **({"F": m["F"]} if self.is_var else {})}

    def rotates_at(self, m: Matrices) -> bool:
        return self.rotates and have_separate_roots(self, m)

    @cached_property
    def equivalence(self) -> Equivalence:
        return _Factorised(self)

    @cached_property
    def auxiliary(self) -> dict[str, Pattern]:
        return super().auxiliary if self.states else {}

    def _long_run_links(self, m: Matrices) -> list[Dual]:
        if self.states:
            return super()._long_run_links(m)
        total = m["long_run"] - m["long_run"] @ m["R"]
        return [reduce(sub, (m[name] @ total for name in self.lag_names), total) - m["F"]]

    def as_state_space(self) -> StateSpace:
        """The same model, with the same parameters, in the general form."""
        stated = {name: Dual(SYMPY, SYMPY.array(list(p.matrix), *p.shape)) for name, p in self.stated.items()}
        return StateSpace.of(
            self, {k: sympy.Matrix(x.value) for k, x in zip("ABCD", self.state_space(stated))}
        )

    def observe(self, texts: Sequence[str]) -> StateSpace:
        return self.as_state_space().observe(texts)

    def drop_shocks(self, names: Sequence[str]) -> StateSpace:
        return self.as_state_space().drop_shocks(names)


def share_a_root(field: FlintField, first: Array, second: Array) -> bool:
    """Whether the characteristic polynomial of the second is singular at the first."""
    value = field.zeros(*first.shape)
    for coefficient in reversed(field.to_flint(second).charpoly().coeffs()):
        value = field.product(value, first) + field.identity(len(first)) * coefficient
    return field.is_zero(field.to_flint(value).det())


def have_separate_roots(model: MatrixModel, m: Matrices) -> bool:
    """Whether G and R share no root at a point (Assumption 1')."""
    if "G" not in model.patterns:
        return True
    field = m["G"].field
    assert isinstance(field, FlintField)
    return not share_a_root(field, m["G"].value, m["R"].value)


class _Factorised(Equivalence):
    """Π1 = G + F R F⁻¹ and Π2 = G² − Π1 G (their eq. 6). The second is a quadratic in G, with several roots.

    A base has the lag matrices `Pi1` and `Pi2`, and the R that would go with G = 0.
    """

    def __init__(self, model: DSVAR) -> None:
        super().__init__(model)
        self.factor = "G" if "G" in model.patterns else None

    def dynamics(self, reduced: ReducedForm, impact: Array, field: Field) -> Base:
        lags = {f"Pi{lag}": matrix for lag, matrix in enumerate(reduced.lags, 1)}
        return lags | {"R": field.solve(impact, field.product(reduced.lags[0], impact))}

    def with_factor(self, known: dict[str, Dual], cells: Matrices) -> Matrices:
        if self.factor:
            known["R"] -= known["inverse"] @ cells["G"] @ known["impact"]
        return known

    def factor_gaps(self, base: Base, cells: Matrices) -> list[Dual]:
        if not self.factor:
            return []
        first, second = (Dual(cells["G"].field, base[name]) for name in ("Pi1", "Pi2"))
        return [(cells["G"] - first) @ cells["G"] - second]

    def factors(self, base: Base, generator: np.random.Generator | None = None) -> Iterator[Array]:
        """Each G takes n of the 2n roots of the lag polynomial, with the complex ones in pairs."""
        if not self.factor:
            return
        size = len(base["Pi1"])
        roots, vectors = np.linalg.eig(companion(np.hstack([base["Pi1"], base["Pi2"]])))
        units = np.linalg.norm(base["impact"], axis=1, keepdims=True)
        groups = [[k, k + 1] if root.imag else [k] for k, root in enumerate(roots) if root.imag >= 0]
        if generator:
            groups = [groups[k] for k in generator.permutation(len(groups))]
        for chosen in map(list, islice(combinations(chain(*groups), size), _MOST_CHOICES)):
            basis = vectors[size:, chosen]
            if abs(roots[chosen].imag.sum()) < 1e-9 and np.linalg.cond(basis / units) < 1e8:
                yield (basis * roots[chosen] @ np.linalg.inv(basis)).real
