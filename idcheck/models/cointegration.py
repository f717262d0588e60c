"""What cointegration adds to an SVAR: its lag polynomial at 1 has a reduced rank, and factors as αβ'."""

from __future__ import annotations

from functools import reduce
from operator import add
from typing import TYPE_CHECKING, Any

import numpy as np

from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import Array, Field
from idcheck.errors import InputError
from idcheck.models.arguments import Arguments, given
from idcheck.models.equivalence import Base, Equivalence
from idcheck.models.matrix_model import Matrices
from idcheck.models.pattern import Pattern
from idcheck.models.reduced_form import ReducedForm, granger_representation, skeleton
from idcheck.notation.source import sourced

if TYPE_CHECKING:
    from idcheck.models.svar import SVAR


def read_relations(arguments: Arguments, rank: int, matrices: dict[str, Any]) -> None:
    """With α and β among the parameters, a change of their basis is one more equivalence."""
    if not rank:
        where = next(sourced(matrix).where for matrix in matrices.values() if given(matrix))
        raise InputError("alpha and beta need a rank", "add 'cointegration: RANK'", where)
    arguments.names["relations"] = tuple(str(k + 1) for k in range(rank))
    for name, matrix in matrices.items():
        arguments.read(name, matrix, "variables", "relations", masks=False)
        arguments.default(name, "variables", "relations")
        pattern = arguments.patterns[name]
        if pattern.zeros.rank < rank:
            problem = f"{name} has rank {pattern.zeros.rank} at most, below that of the cointegration"
            raise InputError(problem, "lower 'cointegration' or free a zero", pattern.place())


def auxiliary_patterns(model: SVAR) -> dict[str, Pattern]:
    """The free matrices that the links need: α and β, unless they are stated, and the transitory part."""
    relations = [str(k + 1) for k in range(model.cointegration)]
    unstated = [name for name in ("alpha", "beta") if name not in model.patterns]
    free = {name: Pattern.free(name, model.variables, relations) for name in unstated}
    return free | {"transitory": Pattern.free("transitory", relations, model.shocks)}


def granger_links(model: SVAR, m: Matrices) -> list[Dual]:
    """Granger's representation (Johansen 1995, Theorem 4.2), written without inverses."""
    return [
        model.at_one(m) - _as_loadings(model, m["alpha"]) @ m["beta"].T,
        m["beta"].T @ m["long_run"],
        model.mean_lag(m) @ m["long_run"] + m["alpha"] @ m["transitory"] - m["B"],
    ]


def reduced_rank_gap(model: SVAR, m: Matrices) -> Dual:
    """The first of those links, for the reduced form."""
    at_one = m["B"].identity() - reduce(add, model.autoregression(m))
    return at_one - _as_loadings(model, model.equivalence.form(m)["alpha"]) @ m["beta"].T


def _as_loadings(model: SVAR, alpha: Dual) -> Dual:
    """A stated α is that of A Δy = α β' y(-1) + ..., so −αβ' is the lag polynomial at 1."""
    return -alpha if "alpha" in model.patterns else alpha


def dependent_relations(model: SVAR, m: Matrices) -> list[Array]:
    """α spans a transitory shock's column of B, and β the unit vector of a stationary variable."""
    filled = model.patterns["long_run"].zeros.entries
    transitory, stationary = np.flatnonzero(~filled.any(0)), np.flatnonzero(~filled.any(1))
    return [
        *(np.column_stack([m["alpha"].value, m["B"].value[:, j]]) for j in transitory),
        *(np.delete(m["beta"].value, i, axis=0) for i in stationary),
    ]


class Cointegrated(Equivalence):
    """A base also holds α, β and the long run, which the reduced form's lags determine."""

    def dynamics(self, reduced: ReducedForm, impact: Array, field: Field) -> Base:
        factors = skeleton(reduced.at_one(field), self.model.cointegration, field)
        if "beta" in self.model.patterns:
            factors = self._in_stated_basis(*factors)
        alpha, beta = (Dual(field, factor) for factor in factors)
        mean_lag = reduce(
            add, (Dual(field, matrix).scaled(lag) for lag, matrix in enumerate(reduced.lags, 1))
        )
        long_run, transitory = granger_representation(mean_lag, alpha, beta, Dual(field, impact))
        own = {"alpha": alpha, "beta": beta, "long_run": long_run, "transitory": transitory}
        return super().dynamics(reduced, impact, field) | {name: own[name].value for name in own}

    def _in_stated_basis(self, alpha: Array, beta: Array) -> tuple[Array, Array]:
        """Return, in doubles, the α and β whose β comes nearest to the numbers in its pattern."""
        rank = beta.shape[1]
        basis = np.eye(rank)
        for j, cells in enumerate(zip(*self.model.patterns["beta"].cells)):
            rows = [i for i, cell in enumerate(cells) if cell.is_number]
            gaps = np.array([float(cells[i]) for i in rows]) - beta[rows, j]
            basis[:, j] += np.linalg.lstsq(beta[rows], gaps)[0]
        if np.linalg.cond(basis) > 1e8:
            basis += np.eye(rank) / 10
        return -alpha @ np.linalg.inv(basis).T, beta @ basis
