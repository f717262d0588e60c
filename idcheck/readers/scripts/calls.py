"""One call that estimates a structural VAR, in no program's terms, and the model that it states."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.models.svar import SVAR
from idcheck.notation.cells import FREE_LETTERS, NOT_A_NUMBER
from idcheck.notation.expressions import to_text
from idcheck.notation.grid import Grid
from idcheck.notation.layouts import too_large
from idcheck.notation.source import Source
from idcheck.readers.scripts import values
from idcheck.readers.scripts.values import MISSING, Array
from idcheck.wording import listed


@dataclass(frozen=True)
class Refusal:
    """A call that cannot be read. The script's other calls still can."""

    where: Location
    error: InputError

    @property
    def summary(self) -> object:
        return str(self.error)


@dataclass(frozen=True)
class Regressor:
    """An exogenous term of the VAR. It has no `series` unless reading shows it to be one, at some lags."""

    written: str
    series: str | None = None
    lags: tuple[int, ...] = (0,)


@dataclass(frozen=True)
class ReducedForm:
    """The VAR that a call builds on. None is what the script does not tell."""

    variables: tuple[str | None, ...] | None = None
    lags: tuple[int, ...] | None = None
    exact: bool = True  # false if an entry of `variables` may stand for several
    exogenous: tuple[Regressor, ...] = ()
    trend: str = "constant"  # the deterministic terms, as `estimate --trend` names them
    restricted: bool = False  # whether its coefficients are constrained


@dataclass
class Call:
    where: Location
    labels: Mapping[sympy.Symbol, str]  # what the script calls the numbers that it computes from data
    var: ReducedForm = field(default_factory=ReducedForm)
    matrices: dict[str, Array] = field(default_factory=dict)  # under the keys of a model file
    equations: list[Source] = field(default_factory=list)
    restrictions: list[Source] = field(default_factory=list)
    cointegration: int = 0
    notes: list[str] = field(default_factory=list)
    known: dict[sympy.Symbol, sympy.Symbol] = field(default_factory=dict)

    @property
    def size(self) -> int:
        """The number of variables."""
        count = len(self.var.variables or ())
        if count and self.var.exact:
            size = count
        else:
            size = next(map(len, self.matrices.values()), len(self.equations) or count)
        if not size:
            remedy = "list the variables by name where the VAR is estimated"
            raise InputError("the script does not tell how many variables this VAR has", remedy, self.where)
        if size > limits.VARIABLES:
            raise too_large("the model", self.where)
        return size

    @property
    def summary(self) -> object:
        """This is equal for two passes of a loop that state the same model."""
        matrices = {key: matrix.tolist() for key, matrix in self.matrices.items()}
        return self.var, matrices, self.equations, self.restrictions, self.cointegration

    def build_on(self, var: Any) -> None:
        """Take the VAR from whatever value the script gives for it."""
        if isinstance(var, ReducedForm):
            self.var = var
        else:
            self.notes.append(
                "The VAR cannot be followed, so its coefficients are taken to be unconstrained."
            )

    def give(self, key: str, matrix: Array, what: str) -> None:
        if matrix.ndim != 2 or any(isinstance(cell, str) or cell is True for cell in matrix.flat):
            remedy = "give a matrix with numbers in the fixed cells, and missing values in the free ones"
            raise InputError(f"{what} is not a matrix of numbers", remedy, self.where)
        self.matrices[key] = np.array(matrix)
        if matrix.shape != (self.size, self.size):
            problem = f"{what} is {len(matrix)} by {matrix.shape[1]}, in a VAR of {self.size} variables"
            raise InputError(problem, "give it a row and a column for each variable", self.where)

    def named(self, cell: Any) -> Any:
        """The cell with a name of its own for each number that the script computes from data."""
        if cell is MISSING:
            return cell
        expression = values.numeric(cell)
        for symbol in sorted(expression.atoms(sympy.Dummy) - self.known.keys(), key=sympy.default_sort_key):
            name = re.sub(r"\W", "_", self.labels.get(symbol, "").split(" ")[-1]).strip("_")[:50]
            name = name if name.isidentifier() else f"known{len(self.known) + 1}"
            taken = {*map(str, self.known.values()), *(self.var.variables or ())}
            taken.update(FREE_LETTERS, NOT_A_NUMBER)
            while name in taken or re.fullmatch(r"[abcey]\d+|(?i:pi|na)", name):
                name += "_known"
            self.known[symbol] = sympy.Symbol(name)
        return expression.xreplace(self.known)

    def text(self, cell: Any) -> str:
        return "NA" if cell is MISSING else to_text(self.named(cell))

    def model(self, notes: Iterable[str] = ()) -> SVAR:
        size = self.size
        matrices = dict(self.matrices)
        mentions_a = any("A[" in line.value for line in self.restrictions)
        if values.same(matrices.get("A"), values.identity(size)) and not mentions_a:
            del matrices["A"]
        lags = self.var.lags or (2 if self.cointegration else 1,)
        if not 1 <= min(lags) <= max(lags) <= limits.LAGS:
            raise InputError(f"the lags are not between 1 and {limits.LAGS}", "change them", self.where)
        for lag in range(1, max(lags) if self.var.lags else 0):
            if lag not in lags:
                matrices[f"A{lag}"] = values.filled(size, size, values.ZERO)
        arguments: dict[str, Any] = {key: self._grid(matrix) for key, matrix in matrices.items()}
        arguments |= {"variables": self._names(), "lags": max(lags), "cointegration": self.cointegration}
        arguments |= {"equations": self.equations or None, "restrictions": self.restrictions or None}
        arguments |= self._exogenous()
        model = SVAR(**{key: Source(value, self.where) for key, value in arguments.items()})
        left_out = list(self._left_out(model))
        notes = [*self.notes, *self._on_reduced_form(model, left_out), *notes]
        model = model.from_script(self.where, notes, left_out)
        known = [symbol.name for symbol in self.known.values() if symbol.name in model._stated_names()]
        for name in known:
            if name in model.solved:
                problem = f"the restrictions set {name}, which the script computes from data"
                raise InputError(problem, "restrict each cell once", self.where)
        return model.fix(dict.fromkeys(known)) if known else model

    def _grid(self, matrix: Array) -> Grid:
        cells = tuple(tuple(map(self.named, row)) for row in matrix)
        return Grid(cells, (self.where,) * len(cells), literal=True)

    def _names(self) -> Sequence[str]:
        names = [name for name in self.var.variables or () if name]
        shocks = {f"e{at + 1}" for at in range(self.size)}
        if len(set(names)) == len(self.var.variables or ()) == self.size and shocks.isdisjoint(names):
            return names
        return [f"y{at + 1}" for at in range(self.size)]

    def _exogenous(self) -> dict[str, list[Any]]:
        """The keys that state the regressors, if all are series of their own that enter at the same lags."""
        lags: dict[str, set[int]] = {}
        for term in self.var.exogenous:
            if not term.series or not term.series.isidentifier() or term.series in self._names():
                return {}
            lags.setdefault(term.series, set()).update(term.lags)
        shared = set().union(*lags.values())
        if not shared or min(shared) < 0 or max(shared) > limits.LAGS:
            return {}
        if any(own != shared for own in lags.values()):
            return {}
        return {"exogenous": list(lags), "exogenous_lags": sorted(shared)}

    def _left_out(self, model: SVAR) -> Iterable[str]:
        """The parts of the script's VAR that the model lacks."""
        if self.var.restricted and "long_run" in model.patterns:
            problem = "the VAR's coefficients are constrained, which bears on the long run but is not read"
            raise InputError(problem, "state the model in a YAML file, with A1, A2, ...", self.where)
        if self.var.restricted:
            yield "constraints on the VAR's coefficients"
        if self.var.exogenous and not model.exogenous:
            yield f"exogenous regressors ({listed(dict.fromkeys(t.written for t in self.var.exogenous), 8)})"

    def _on_reduced_form(self, model: SVAR, left_out: Iterable[str]) -> Iterable[str]:
        for part in left_out:
            yield f"The script's {part} are not used, so `estimate` refuses this model."
        if self.var.trend != "constant":
            needs = f"`estimate` needs --trend {self.var.trend}"
            yield f"The script's deterministic terms are not just a constant. For them, {needs}."
        if self.var.lags is None:
            yield f"Reading the script does not give the lag order, so it is taken to be {model.lags}."
