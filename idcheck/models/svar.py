"""The structural VAR: A y_t = A1 y_{t-1} + ... + Ap y_{t-p} + B e_t, with var(e) = I."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, reduce, wraps
from operator import add
from typing import Any, ClassVar, Self

import numpy as np

from idcheck import limits
from idcheck.algebra.dual import Dual, block
from idcheck.algebra.fields import Array
from idcheck.errors import InputError, Location, unknown_name
from idcheck.models.arguments import Arguments, given
from idcheck.models.block_exogeneity import cut_off, read_block
from idcheck.models.cointegration import (
    Cointegrated,
    auxiliary_patterns,
    dependent_relations,
    granger_links,
    read_relations,
    reduced_rank_gap,
)
from idcheck.models.equivalence import Equivalence
from idcheck.models.matrix_model import Matrices
from idcheck.models.pattern import Pattern, is_response, response_key
from idcheck.models.presentation import Presentation
from idcheck.models.reduced_form import granger_representation
from idcheck.models.regime_forms import read_regimes
from idcheck.models.regressors import read_instrument_lags
from idcheck.models.roles import Role
from idcheck.models.svar_forms import (
    count_variables,
    default_scales,
    long_run_argument,
    read_equations,
    read_selections,
)
from idcheck.models.var import VAR
from idcheck.notation.names import read_count
from idcheck.notation.source import sourced

_LAG = re.compile(r"A([1-9]\d{0,5})", re.ASCII)


class SVAR(VAR):
    """The structural VAR A y(t) = A1 y(t-1) + ... + B e(t), whose shocks have variance 1.

    The arguments are the keys of a model file. A matrix is text, a nested list, a SymPy matrix, a NumPy
    array (NaN is free) or a DataFrame.

    variables, shocks   their names
    A, B, A1, A2, ...   patterns: a cell is a number, * for free, + or - for a sign, or a formula
    equations           in place of A and B, as in "r = b*y + sd*policy"
    lags, cointegration the order in levels, and the rank of cointegration
    alpha, beta         patterns on the loadings and the cointegrating vectors, variables by rank
    block_exogenous     variables that the others move neither on impact nor at any lag
    impact, long_run    patterns on the responses, variables by shocks; F is EViews' name for long_run
    Q                   for each restricted shock, the matrix Q_j of Q_j f e_j = 0
    instruments, Phi    external instruments, and their covariances with the shocks
    instrument_lags     {"own": 2, "variables": 4}: the lags in the instruments' equations
    exogenous           observed regressors, at lag 0 or at the `exogenous_lags`
    regimes             by name, what differs in each later regime; or their number, if variances do
    non_gaussian        the shocks that have a higher cumulant
    restrictions        lines such as "irf[y, policy, 4] < 0", or SymPy relations
    focus, values       the shocks that decide the verdict, and numbers for parameters

    `restrict`, `fix`, `free` and `with_values` return changed models. The other methods are internal.
    """

    kind = "svar"
    title = "SVAR"
    roles: ClassVar = {
        "A": Role("equations", "variables", "contemporaneous"),
        "B": Role("equations", "shocks", "loading"),
        "alpha": Role("equations", "relations", "dynamics"),
        "beta": Role("variables", "relations", "relations"),
        "transitory": Role("relations", "shocks"),
    }
    theories: tuple[str, ...] = ("rwz", "proxy")
    omits_lags = True
    shocks_rotate = True
    rotates = True
    _takes_more_shocks: ClassVar[bool] = False  # than it has variables
    _block: frozenset[int] = frozenset()  # the positions of the variables in `block_exogenous`

    def __init__(
        self,
        *,
        variables: Any = None,
        shocks: Any = None,
        A: Any = None,
        B: Any = None,
        equations: Any = None,
        lags: Any = None,
        impact: Any = None,
        long_run: Any = None,
        F: Any = None,
        cointegration: Any = None,
        alpha: Any = None,
        beta: Any = None,
        block_exogenous: Any = None,
        Q: Any = None,
        instruments: Any = None,
        Phi: Any = None,
        instrument_lags: Any = None,
        exogenous: Any = None,
        exogenous_lags: Any = None,
        regimes: Any = None,
        non_gaussian: Any = None,
        restrictions: Any = None,
        focus: Any = None,
        values: Any = None,
        **lag_matrices: Any,
    ) -> None:
        long_run = long_run_argument(long_run, F)
        arguments = Arguments(square=True, variables=variables, shocks=shocks, instruments=instruments)
        for name, argument in (("B", B), ("impact", impact), ("long_run", long_run)):
            arguments.read(name, argument, "variables", "shocks", signs=name != "B" or not given(A))
        for name, argument in {"A": A, **lag_matrices}.items():
            if name != "A" and not _LAG.fullmatch(name):
                raise unknown_name("key", name, self.file_keys(), sourced(argument).where)
            arguments.read(name, argument, "variables", "variables")
        count_variables(arguments, equations)
        if "variables" in arguments.names:
            arguments.number("shocks", len(arguments.names["variables"]))
        arguments.read_instruments(Phi)
        arguments.require_shocks(or_more=self._takes_more_shocks)
        size = len(arguments.names["variables"])
        if given(equations):
            read_equations(arguments, equations)
        default_scales(arguments)

        self.cointegration = (
            read_count(cointegration, "cointegration", 0, size) if given(cointegration) else 0
        )
        highest = max((int(name[1:]) for name in arguments.patterns if _LAG.fullmatch(name)), default=1)
        usual = min(max(highest, 2 if self.cointegration else 1), limits.LAGS)
        self.lags = read_count(lags, "lags", 1, limits.LAGS) if given(lags) else usual
        if given(alpha) or given(beta):
            read_relations(arguments, self.cointegration, {"alpha": alpha, "beta": beta})
            self.rotates, self.theories = False, ("johansen",)
        if given(block_exogenous):
            for lag in range(1, self.lags + 1):
                arguments.default(f"A{lag}", "variables", "variables")
            self._block = read_block(block_exogenous, arguments.names["variables"])
            for name, pattern in arguments.patterns.items():
                if self.role(name).rows == "equations" and self.role(name).columns != "relations":
                    arguments.patterns[name] = cut_off(pattern, self._block)
        self._selections = Q
        self._build(arguments, restrictions, focus, values)
        self._read_exogenous(exogenous, exogenous_lags)
        self.instrument_lags = read_instrument_lags(instrument_lags, self.instruments)

    @wraps(__init__, assigned=())  # type: ignore[misc]  # which keeps the keys in the signature of the class
    def __new__(cls, **keys: Any) -> Any:
        """Regimes and cumulants need formulas of their own."""
        non_gaussian = sourced(keys.get("non_gaussian")).value
        if cls is SVAR and (len(read_regimes(keys.get("regimes"))) > 1 or non_gaussian not in (None, [], ())):
            from idcheck.models.regimes import RegimeSVAR

            return super().__new__(RegimeSVAR)
        return super().__new__(cls)

    @classmethod
    def has_key(cls, key: str) -> bool:
        return bool(_LAG.fullmatch(key)) or super().has_key(key)

    def role(self, name: str) -> Role:
        if _LAG.fullmatch(name):
            return Role("equations", "variables", "lag", int(name[1:]))
        return super().role(name)

    @property
    def equation(self) -> str:  # type: ignore[override]
        return "A u = B e" if self.contemporaneous else "u = B e"

    @property
    def presentation(self) -> Presentation:  # type: ignore[override]
        terms = [rf"A^{{({lag})}} \mathbf{{y}}_{{t-{lag}}}" for lag in sorted({1, self.lags})]
        if self.lags > 2:
            terms.insert(1, r"\dots")
        return Presentation(
            rf"{self.contemporaneous or ''} \mathbf{{y}}_t = {' + '.join(terms)} + B \mathbf{{e}}_t"
        )

    # Reading the arguments

    def _add_own_restrictions(self) -> None:
        for name in filter(_LAG.fullmatch, list(self.stated)):
            self._pattern(name, self.stated[name].place())
        if given(self._selections):
            self.restrictions += read_selections(self._selections, self.shocks, self._pattern)
        del self._selections

    def _pattern(self, name: str, where: Location | None) -> Pattern:
        if _LAG.fullmatch(name):
            if int(name[1:]) > self.lags:
                raise InputError(f"there is no {name} with lags: {self.lags}", "raise 'lags'", where)
            if name not in self.stated:
                self.stated[name] = Pattern.free(name, self.variables, self.variables)
        if name in ("alpha", "beta") and name not in self.stated:
            raise InputError(
                f"the model has no pattern for {name}", f"give one, with the key '{name}'", where
            )
        if name == "A" and name not in self.stated:
            remedy = "restrict B or the responses, or give A a pattern"
            raise InputError("the model has no pattern for A, so A is the identity", remedy, where)
        return super()._pattern(name, where)

    def _complete(self) -> None:
        """Lags that no restriction involves are left out: the data show them, whatever the shocks are."""
        last = max((pattern.horizon or 0 for pattern in self.stated.values()), default=0)
        for horizon in range(last + 1 if last else 0):
            self._pattern(response_key(horizon), None)
        for lag in range(1, min(last, self.lags) + 1):
            self._pattern(f"A{lag}", None)
        if self.cointegration or "long_run" in self.stated:
            self._pattern("long_run", None)
            for lag in self._carrying_lags():
                self._pattern(f"A{lag}", None)

    def _carrying_lags(self) -> list[int]:
        """The long run depends on the sum of the lags, and with cointegration on their mean lag too.

        So one or two lags that no restriction involves can stand for all those that are left out.
        """
        last = max(pattern.horizon or 0 for pattern in self.stated.values())
        spare = [lag for lag in self._spare_lags() if lag > last]
        return spare[: 2 if self.cointegration else 1]

    def _spare_lags(self) -> Iterator[int]:
        """Yield the lags for which the user wrote no matrix and no restriction.

        A branch's assumption on a lag that stands for a sum concerns that sum, so the lag must keep its part.
        """
        written = [r.expression for r in self.restrictions if not r.of_branch]
        mentioned = {symbol.name for expression in written for symbol in expression.free_symbols}
        for lag in range(1, self.lags + 1):
            pattern = self.stated.get(f"A{lag}")
            if not pattern or (not pattern.places and mentioned.isdisjoint(pattern.occurrences)):
                yield lag

    def lag_weights(self, order: int) -> Array:
        weights, kept = super().lag_weights(order), self.modelled_lags
        omitted = np.array([lag for lag in range(1, order + 1) if lag not in kept], int)
        if "long_run" in self.patterns and omitted.size:
            carrying = [lag for lag in self._carrying_lags() if lag in kept]
            shares = np.linalg.solve(np.vander(carrying).T, np.vander(omitted, len(carrying)).T)
            weights[np.ix_(omitted - 1, [kept.index(lag) for lag in carrying])] = shares.T
        return weights

    def _is_structural(self, name: str) -> bool:
        unmentioned = _LAG.fullmatch(name) and not (self.stated[name].places or self.restricted_cells[name])
        return not (unmentioned or is_response(name))

    def _validate(self) -> None:
        super()._validate()
        for name in ("A", "B", "impact"):
            if name in self.patterns:
                self._require_invertible(name)
        if "long_run" in self.patterns and not self.cointegration:
            self._require_invertible(
                "long_run", "declare 'cointegration: RANK' if some shocks are transitory"
            )
        elif self.cointegration:
            pattern, needed = self.patterns["long_run"], len(self.variables) - self.cointegration
            if pattern.zeros.rank < needed:
                problem = f"long_run has rank {pattern.zeros.rank} at most, but cointegration needs {needed}"
                raise InputError(
                    problem, "raise 'cointegration' or free a zero", pattern.place() or self.where
                )

    def conventions(self) -> Iterator[str]:
        was_given = bool(self.stated["B"].places)
        if self.contemporaneous and not was_given:
            cells = self.patterns["B"].cells
            if not all(cells[i][i].is_number for i in range(len(cells))):
                yield (
                    "B is not given, so it is diagonal, and free in the rows where A holds a number other"
                    " than 0. R's vars takes a missing B to be the identity; for that model, write the"
                    " identity under B."
                )

    def describe(self) -> dict[str, Any]:
        return {**super().describe(), "lags": self.lags, "cointegration": self.cointegration}

    # Matrices

    def _times_a(self, m: Matrices, matrix: Dual) -> Dual:
        return m["A"] @ matrix if self.contemporaneous else matrix

    def at_one(self, m: Matrices) -> Dual:
        """A − A1 − ... − Ap."""
        current = m["A"] if self.contemporaneous else m["B"].identity()
        return reduce(add, (-m[name] for name in self.lag_patterns.values()), current)

    def response(self, m: Matrices, name: str) -> Dual:
        if name != "long_run":
            return super().response(m, name)
        if not self.cointegration:
            return self.at_one(m).solve(m["B"])
        return granger_representation(self.mean_lag(m), m["alpha"], m["beta"], m["B"])[0]

    def mean_lag(self, m: Matrices) -> Dual:
        """A1 + 2 A2 + ... + p Ap."""
        return reduce(add, (m[name].scaled(Fraction(lag)) for lag, name in self.lag_patterns.items()))

    def invertible(self, m: Matrices) -> dict[str, Dual]:
        matrices: dict[str, Dual] = {name: m[name] for name in ("A", "B", "P") if name in self.patterns}
        if self.cointegration:
            matrices["the cointegrating relations"] = m["beta"].T @ m["beta"]
            if "alpha" in self.patterns:
                matrices["the loadings on them"] = m["alpha"].T @ m["alpha"]
        elif "long_run" in self.patterns:
            matrices["A less the sum of the lags"] = self.at_one(m)
        return matrices

    @cached_property
    def equivalence(self) -> Equivalence:
        return Cointegrated(self) if self.cointegration else Equivalence(self)

    # The restricted set

    @cached_property
    def auxiliary(self) -> dict[str, Pattern]:
        return auxiliary_patterns(self) if self.cointegration else {}

    @property
    def spare_dimensions(self) -> int:
        return 0 if "beta" in self.patterns else self.cointegration**2

    @property
    def reduced_ranks(self) -> dict[str, int]:
        return {"long_run": len(self.variables) - self.cointegration} if self.cointegration else {}

    def dependent_columns(self, m: Matrices) -> list[Array]:
        return dependent_relations(self, m) if self.cointegration and "alpha" in self.patterns else []

    def unfactored_lags(self, m: Matrices) -> Array | None:
        return self.at_one(m).value if self.cointegration and "alpha" not in self.patterns else None

    def links(self, m: Matrices) -> list[Dual]:
        def response(horizon: int) -> Dual:
            return m[response_key(horizon) if horizon or "A" in self.patterns else "B"]

        links = [self._times_a(m, m["impact"]) - m["B"]] if "impact" in self.patterns else []
        for horizon in filter(None, (pattern.horizon for pattern in self.patterns.values())):
            # One product for all the lags: a recorded sum of products would keep every partial sum.
            lags = [lag for lag in self.lag_patterns if lag <= horizon]
            coefficients = block([[m[self.lag_patterns[lag]] for lag in lags]])
            earlier = block([[response(horizon - lag)] for lag in lags])
            links.append(coefficients @ earlier - self._times_a(m, response(horizon)))
        if self.cointegration:
            links += granger_links(self, m)
        elif "long_run" in self.patterns:
            links.append(self.at_one(m) @ m["long_run"] - m["B"])
        return links

    @property
    def link_names(self) -> list[str]:
        names = sorted(super().link_names, key=lambda name: name != "impact")
        return [*names[:-1], "the reduced rank", "cointegration", "long_run"] if self.cointegration else names

    def unit_root_gaps(self, m: Matrices) -> list[Dual]:
        return [reduced_rank_gap(self, m)] if self.cointegration else []

    def blocks(self) -> list[list[str]]:
        every = {**self.patterns, **self.auxiliary}
        lags = list(reversed(self.lag_patterns.values()))
        responses = sorted(filter(is_response, every), key=lambda name: -(every[name].horizon or 0))

        def lines(names: list[str], axis: str) -> list[list[str]]:
            patterns = [every[name] for name in names if name in every]
            count = range(len(self.variables))
            return [[name for p in patterns for name in p.plain_names(**{axis: k})] for k in count]

        by_row = [*([lag] for lag in lags), [*lags, "alpha"], ["B"]]
        by_column = [*([name] for name in responses), [*responses, "B"], [*responses, "B", "transitory"]]
        blocks = [line for names in by_row for line in lines(names, "row")]
        blocks += [line for names in by_column for line in lines(names, "column")]
        blocks += lines(["beta"], "column")[: self.cointegration]
        blocks += [*lines(["A"], "row"), *lines(["A", "B", *lags, "alpha"], "row")]
        for names in [*([name] for name in every), [*responses, "B"], ["A", "B", *lags]]:
            blocks.append([symbol for name in names if name in every for symbol in every[name].plain_names()])
        return blocks

    def with_lags(self, lags: int) -> Self:
        other, spare = self._copy(), set(self._spare_lags())
        for lag, name in self.lag_patterns.items():
            if lag in spare and (lag > lags or not self._block):
                del other.stated[name]
            elif lag > lags:
                problem = f"the model restricts {name}, so it needs at least {lag} lags"
                raise InputError(problem, "give more lags", self.where)
        other.lags = lags
        if self._block:
            for lag in range(self.lags + 1, lags + 1):
                other.stated[f"A{lag}"] = cut_off(other._pattern(f"A{lag}", None), self._block)
        other._settle()
        return other

    def with_every_lag(self) -> Self:
        if len(self.lag_patterns) in (0, self.lags):
            return self
        return self.free(f"A{lag}[1,1]" for lag in range(1, self.lags + 1) if lag not in self.lag_patterns)

    def independent_responses(self) -> set[str]:
        free = {name for name, cells in self.restricted_cells.items() if not cells}
        horizons = {name: pattern.horizon for name, pattern in self.patterns.items() if pattern.horizon}
        independent = {name for name, horizon in horizons.items() if f"A{horizon}" in free}
        last = max((horizon for name, horizon in horizons.items() if name not in free), default=0)
        spare = [lag for lag, name in self.lag_patterns.items() if lag > last and name in free]
        if spare and not self.cointegration:
            independent.add("long_run")
        return independent | ({"impact"} if "B" in free else set())

    def implied_zeros(self) -> dict[str, list[tuple[int, int]]]:
        """From A = B · impact⁻¹ and B = A · impact."""
        if "impact" not in self.patterns:
            return {}
        a, b, impact = (self.patterns[name].zeros for name in ("A", "B", "impact"))
        excess = {"A": a.entries & ~(b @ impact.inverse()).entries, "B": b.entries & ~(a @ impact).entries}
        return {name: [(i, j) for i, j in np.argwhere(cells).tolist()] for name, cells in excess.items()}
