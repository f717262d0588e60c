"""An SVAR, a D-SVAR or a state-space model, rebuilt from its description."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import sympy

from idcheck import limits
from idcheck.errors import InputError
from idcheck.notation.expressions import Relation, parse_relations
from idcheck.replay.completeness import require_complete
from idcheck.replay.kinds import KINDS
from idcheck.replay.roles import (
    is_unsigned,
    stem,
)
from idcheck.replay.saved import CellNames, Saved

_LAG_OF_DSVAR = re.compile(r"G([1-9]\d?)", re.ASCII)
_NUMBERED = re.compile(r"(A|irf)([1-9]\d{0,2})", re.ASCII)


@dataclass(frozen=True)
class Pattern:
    name: str
    rows: list[str]
    columns: list[str]
    cells: list[list[sympy.Expr]]

    def label(self, i: int, j: int) -> str:
        if is_unsigned(self.name):
            return f"{self.name}[{self.columns[j]}]"
        if self.name.startswith("irf") and "." not in self.name:
            return f"irf[{self.rows[i]},{self.columns[j]},{self.name[3:]}]"
        return f"{self.name}[{self.rows[i]},{self.columns[j]}]"

    def __iter__(self) -> Iterator[tuple[int, int, sympy.Expr]]:
        return ((i, j, cell) for i, row in enumerate(self.cells) for j, cell in enumerate(row))

    def labels(self) -> list[str]:
        return [self.label(i, j) for i in range(len(self.rows)) for j in range(len(self.columns))]

    @cached_property
    def symbols(self) -> list[str]:
        """The name of each symbol, once for every cell that holds it."""
        return [name for _, _, cell in self for name in symbols_of(cell)]


def symbols_of(expression: sympy.Expr) -> list[str]:
    return sorted(symbol.name for symbol in expression.free_symbols)


def _free(name: str, rows: list[str], columns: list[str]) -> Pattern:
    cells = [[sympy.Symbol(f"{name}[{row},{column}]") for column in columns] for row in rows]
    return Pattern(name, rows, columns, cells)


class Model:
    def __init__(self, saved: Saved, whole: Model | None = None) -> None:
        self.whole = whole or self  # the model of which this one is a branch
        self.saved, self.kind = saved, saved["kind"].choice([k for k in KINDS if not KINDS[k].solved])
        self.needs = KINDS[self.kind]
        self.variables, self.shocks, self.states, self.instruments = (
            saved[key].names(2 * limits.VARIABLES) for key in ("variables", "shocks", "states", "instruments")
        )
        self.parameters = saved["parameters"].names(10**6)
        is_svar = self.kind == "svar"
        self.lags = saved["lags"].count(limits.LAGS) if is_svar else 0
        self.cointegration = saved["cointegration"].count(len(self.variables)) if is_svar else 0
        self.regimes, self.own_lags, self.non_gaussian = (
            saved[key].names(limits.VARIABLES) if is_svar and saved[key] else []
            for key in ("regimes", "own_lags", "non_gaussian")
        )
        self.later = self.regimes[1:]
        is_state_space = self.kind == "statespace"
        self.form = saved["form"].choice(["ssm"]) if is_state_space and saved["form"] else ""
        self.inputs = (
            saved["inputs"].names(limits.VARIABLES + 1) if is_state_space and saved["inputs"] else []
        )
        self.exogenous = [name for name in self.inputs if name != "1"]
        shapes = {name: self._axes(name, pattern) for name, pattern in saved["patterns"].items()}
        self.cell_names = CellNames(label for name, shape in shapes.items() for label in shape.labels())
        self.patterns = {name: self._filled(shape, saved["patterns"][name]) for name, shape in shapes.items()}
        numbered = sorted((int(m[2]), m[1]) for m in map(_NUMBERED.fullmatch, shapes) if m)
        self.stated_lags = [number for number, prefix in numbered if prefix == "A"]
        several = sum(bool(_LAG_OF_DSVAR.fullmatch(name)) for name in shapes)
        self.lag_names = ["G"] if "G" in shapes else [f"G{lag + 1}" for lag in range(several)]  # of a D-SVAR
        if several and "G" in shapes:
            raise saved["patterns"].damaged("has both G and numbered lags")
        # Whether the dynamics have equivalences beyond rotations: other factors, or another basis.
        self.refactors = bool(several) or not {"alpha", "beta"}.isdisjoint(shapes)
        self.spare = 0 if self.refactors else self.cointegration**2  # the basis of alpha and beta
        self.horizons = [number for number, prefix in numbered if prefix == "irf"]
        if max(self.horizons, default=0) > limits.HORIZON:
            raise saved["patterns"].damaged(f"has a horizon above the limit of {limits.HORIZON}")
        self.equalities = [self._relation(text, "=").left for text in saved["equalities"]]
        self.inequalities = [self._relation(text, ">", ">=") for text in saved["inequalities"]]
        self.occurrences = Counter(name for pattern in self.patterns.values() for name in pattern.symbols)
        self.occurrences.update(name for equality in self.equalities for name in symbols_of(equality))
        self.means = self._means()
        require_complete(self)
        self.matrices = self.patterns | {pattern.name: pattern for pattern in self._auxiliary()}
        others = (name for pattern in self.matrices.values() for name in pattern.symbols)
        self.coordinates = list(dict.fromkeys([*self.parameters, *self.occurrences, *others]))

    def _means(self) -> list[list[sympy.Expr | None]]:
        """Read the means by order of difference and by variable. None is what a unit root's start decides."""
        if "1" not in self.inputs:
            return []
        saved = self.saved["means"]
        means = [[cell.expression(self.cell_names) if cell else None for cell in row] for row in saved]
        fits = self.inputs[-1] == "1" and not self.form and 0 < len(means) <= len(self.states) + 1
        names = {name for row in means for cell in row if cell is not None for name in symbols_of(cell)}
        if not fits or any(len(row) != len(self.variables) for row in means) or names - {*self.occurrences}:
            raise saved.damaged("is not a table of this model's means")
        return means

    def _axes(self, name: str, saved: Saved) -> Pattern:
        """The pattern without its cells."""
        y, e, x, z = self.variables, self.shocks, self.states, self.instruments
        relations = [str(k + 1) for k in range(self.cointegration)]
        like = "G" if _LAG_OF_DSVAR.fullmatch(name) and not x else name
        family = {
            "svar": {"A": (y, y), "B": (y, e), **{f"A{lag + 1}": (y, y) for lag in range(self.lags)}}
            | dict.fromkeys(("alpha", "beta"), (y, relations)),
            "dsvar": {"R": (e, e), "F": (x or y, e), "G": (x or y, x or y), "Pi_k": (y, x), "Pi_z": (y, e)},
            "statespace": {"A": (x, x), "B": (x, e), "C": (y, x), "D": (y, e)}
            | {"Bu": (x, self.inputs), "Du": (y, self.inputs), "covariance": (e, e)},
        }[self.kind] | {"Phi": (z, e), "P": (z, z), "impact": (y, e), "long_run": (y, e)}
        if self.regimes:
            own = {key: family[key] for key in ("A", "B", "Phi", "P", "impact", "long_run")}
            own |= {"variances": (["variance"], e), "cumulants": (["cumulant"], e), "Pi": (y, y)}
            family |= {f"{regime}.{key}": own[key] for regime in self.later for key in own}
            family["cumulants"] = own["cumulants"]
        axes = (y, e) if name.startswith("irf") and _NUMBERED.fullmatch(name) else family.get(like)
        if not axes or not all(axes) or axes != (saved["rows"].texts(), saved["columns"].texts()):
            raise saved.damaged("is not a matrix of this model")
        if [len(list(row)) for row in saved["cells"]] != [len(axes[1])] * len(axes[0]):
            raise saved["cells"].damaged("has the wrong shape")
        return Pattern(name, *axes, [])

    def _filled(self, shape: Pattern, saved: Saved) -> Pattern:
        cells = [[cell.expression(self.cell_names) for cell in row] for row in saved["cells"]]
        if any(cell.has(sympy.Max, sympy.Min) and cell.free_symbols for row in cells for cell in row):
            raise saved.damaged("has a cell with a kink")
        return Pattern(shape.name, shape.rows, shape.columns, cells)

    def _relation(self, saved: Saved, *operators: str) -> Relation:
        try:
            first, *others = parse_relations(saved.text(), None, self.cell_names)
        except InputError as error:
            raise saved.damaged(f"cannot be read ({error.problem})") from None
        if others or first.operator not in operators or first.right != 0:
            raise saved.damaged(f"is not of the form 'expression {operators[0]} 0'")
        return first

    def name_in(self, regime: str, name: str) -> str:
        """A later regime has the first one's matrix, unless it has its own."""
        return f"{regime}.{name}" if f"{regime}.{name}" in self.patterns else name

    def breaks(self, regime: str) -> bool:
        return f"{regime}.A" in self.patterns or f"{regime}.B" in self.patterns

    def _auxiliary(self) -> list[Pattern]:
        if self.cointegration:
            relations = [str(k + 1) for k in range(self.cointegration)]
            loadings = [_free(name, self.variables, relations) for name in ("alpha", "beta") if self.spare]
            return [*loadings, _free("transitory", relations, self.shocks)]
        if "long_run" in self.patterns and self.states:
            return [_free("cumulated", self.state_names, self.shocks)]
        return []

    @property
    def state_names(self) -> list[str]:
        """The states of a D-SVAR or of a state-space model."""
        if self.kind == "statespace":
            return self.states
        lags = range(len(self.lag_names))
        moved = [f"{name}(-{lag})" if lag else name for lag in lags for name in self.states or self.variables]
        return [*moved, *(f"z_{name}" if name in moved else name for name in self.shocks)]

    @property
    def is_var(self) -> bool:
        return self.kind == "svar" or (not self.states and len(self.variables) == len(self.shocks))

    @property
    def cells(self) -> list[sympy.Expr]:
        return [cell for pattern in self.patterns.values() for _, _, cell in pattern]

    @property
    def reduced_dimension(self) -> int | None:
        """The free coefficients of the reduced-form VAR, at the lags that the model speaks of."""
        if not self.is_var or self.non_gaussian:
            return None
        size, both = len(self.variables), len(self.variables) + len(self.instruments)
        lags = len(self.stated_lags) if self.kind == "svar" else 1 + len(self.lag_names)
        unit_roots = size - self.cointegration if self.cointegration else 0
        lags += sum(stem(name) == "Pi" for name in self.patterns)
        return (1 + len(self.later)) * both * (both + 1) // 2 + lags * size**2 - unit_roots**2

    def is_free(self, cell: sympy.Expr) -> bool:
        return bool(cell.is_Symbol) and self.occurrences[cell.name] == 1

    def restricted(self, name: str) -> list[tuple[int, int, sympy.Expr]]:
        return [(i, j, cell) for i, j, cell in self.patterns[name] if not self.is_free(cell)]
