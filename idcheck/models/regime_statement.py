"""What an SVAR with regimes or non-Gaussian shocks states: each regime's patterns, and their restrictions.

The first regime is the SVAR as written. A later regime's own patterns are named like `crisis.B`, and any
matrix for which it has none is the first regime's. `regimes.py` has the formulas.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy

from idcheck import limits
from idcheck.errors import InputError, Location, unknown_name
from idcheck.models.arguments import Arguments, given
from idcheck.models.pattern import Pattern, is_response, position
from idcheck.models.presentation import Presentation
from idcheck.models.regime_forms import (
    MATRICES,
    Differences,
    has_own_lags,
    read_pattern,
    read_regimes,
    require_name,
)
from idcheck.models.restrictions import Restriction
from idcheck.models.roles import Role
from idcheck.models.svar import SVAR
from idcheck.notation.grid import Free
from idcheck.notation.source import Source, sourced
from idcheck.wording import listed

_OWN_ROLES = {
    "variances": Role("moments", "shocks", "variances"),
    "cumulants": Role("moments", "shocks", "cumulants"),
    "Pi": Role("variables", "variables", "dynamics"),  # the sum of a regime's own reduced-form lags
}
_NEW_REGIME = re.compile(r"regime\s+(\S{1,200})")
_FREED = re.compile(r"free\s+(\w+\.variances\[.*\])")


class StatedRegimes(SVAR):
    """The part of `RegimeSVAR` that reads its arguments, and that says how they were read."""

    _takes_more_shocks = True
    _shared: frozenset[tuple[str, int, int]] = frozenset()  # the later regimes' cells that hold an =

    def __init__(self, *, regimes: Any = None, non_gaussian: Any = None, **keys: Any) -> None:
        self._arguments = read_regimes(regimes), non_gaussian
        super().__init__(**keys)
        varies = self.own_lags or any(map(self.breaks, self.later)) or not self.has_square_impact
        if given(keys.get("block_exogenous")) and varies:
            problem = "block_exogenous cannot be combined with breaks, own lags or more shocks than variables"
            raise InputError(
                problem, "write its zeros in the matrices", sourced(keys["block_exogenous"]).where
            )

    @classmethod
    def file_keys(cls) -> list[str]:
        return SVAR.file_keys()

    def role(self, name: str) -> Role:
        regime, _, stem = name.rpartition(".")
        return replace(_OWN_ROLES.get(stem) or super().role(stem), regime=regime)

    @property
    def equation(self) -> str:  # type: ignore[override]
        text = super().equation
        if self.later:
            text += f", in the regimes {listed(self.regimes, 5)}"
        if self.own_lags:
            text += f", with lags of its own in {listed(self.own_lags, 5)}"
        return text

    @property
    def presentation(self) -> Presentation:  # type: ignore[override]
        remark = ""
        if self.later:
            remark = (
                r"The variances are those of the first regime. In a later regime $r$ they are $\lambda^r$,"
                r" and a matrix that carries its name takes the place of the first regime's."
            )
        if self.non_gaussian:
            remark += r" The fourth cumulants of the shocks are $\kappa$."
        return replace(super().presentation, remark=remark.strip())

    def describe(self) -> dict[str, Any]:
        own = {"regimes": self.regimes, "own_lags": self.own_lags, "non_gaussian": self.non_gaussian}
        described = super().describe() | {key: list(names) for key, names in own.items()}
        implied = {restriction.text for restriction in self._positive}
        return described | {"restrictions": [t for t in described["restrictions"] if t not in implied]}

    # The regimes' patterns

    @property
    def later(self) -> tuple[str, ...]:
        return self.regimes[1:]

    @property
    def has_square_impact(self) -> bool:
        return len(self.shocks) == len(self.variables)

    def breaks(self, regime: str) -> bool:
        """Whether a regime has an impact matrix of its own."""
        return any(self.name_in(regime, stem) != stem for stem in ("A", "B"))

    def name_in(self, regime: str, stem: str) -> str:
        """The name of the pattern that a regime uses for a matrix."""
        return f"{regime}.{stem}" if f"{regime}.{stem}" in self.stated else stem

    # Reading the arguments

    def _build(self, arguments: Arguments, restrictions: Any, focus: Any, values: Any) -> None:
        variables, shocks = arguments.require("variables"), arguments.require("shocks")
        if len(shocks) > len(variables) and self.cointegration:
            problem = "cointegration cannot be combined with more shocks than variables"
            raise InputError(problem, "leave one of them out", arguments.places["shocks"])
        if "beta" in arguments.patterns:
            problem = "patterns on alpha and beta cannot be combined with regimes or non_gaussian"
            where = arguments.patterns["beta"].place() or arguments.patterns["alpha"].place()
            raise InputError(problem, "check them in a plain SVAR", where)
        super()._build(arguments, restrictions, focus, values)

    def _add_own_restrictions(self) -> None:
        super()._add_own_restrictions()
        regimes, non_gaussian = self._arguments
        del self._arguments
        self._positive: tuple[Restriction, ...] = ()
        self.non_gaussian = tuple(dict.fromkeys(self._shock_names(non_gaussian)))
        self.own_lags: tuple[str, ...] = ()
        self.regimes = (next(iter(regimes), "regime1"),)
        self._add_cumulants("cumulants")
        for name in list(regimes)[1:]:
            self._add_regime(name, regimes[name])

    def _add_cumulants(self, name: str) -> None:
        if self.non_gaussian:
            row = [Free() if shock in self.non_gaussian else sympy.S.Zero for shock in self.shocks]
            self.stated[name] = Pattern(name, ("cumulant",), self.shocks).filled([row])

    def _add_regime(self, regime: str, differences: Differences) -> None:
        self.regimes += (regime,)
        if has_own_lags(differences):
            self.own_lags += (regime,)
        ones = Pattern(f"{regime}.variances", ("variance",), self.shocks).filled(
            [[sympy.S.One] * len(self.shocks)]
        )
        self.stated[ones.name] = ones
        if not self.contemporaneous and "impact" in differences and "B" not in differences:
            differences = {**differences, "B": differences["impact"], "impact": Source(None)}
        for stem in MATRICES:
            if given(differences.get(stem)):
                self._read_matrix(regime, stem, differences[stem])
        self._add_cumulants(f"{regime}.cumulants")

    def _read_matrix(self, regime: str, stem: str, source: Source) -> None:
        name = f"{regime}.{stem}"
        if is_response(stem):
            target = self._pattern(name, source.where)
            pattern, signs, _ = read_pattern(replace(target, name=name), source, None)
            if target.name != name:
                self._merge(pattern, target.name)
                pattern = target
        else:
            if stem != "variances" and stem not in self.stated:
                remedy = f"give {stem} outside 'regimes' too"
                raise InputError(f"{regime} has its own {stem}, but the model has none", remedy, source.where)
            first = self.stated[name if stem == "variances" else stem]
            pattern, signs, shared = read_pattern(replace(first, name=name), source, first)
            self._shared |= {(name, *cell) for cell in shared}
        self.stated[pattern.name] = pattern
        self.restrictions += signs

    def _pattern(self, name: str, where: Location | None) -> Pattern:
        """A regime's matrix is the first regime's, unless it has its own or something in it breaks."""
        regime, _, stem = name.rpartition(".")
        if regime and regime not in self.regimes:
            raise unknown_name("regime", regime, self.regimes, where)
        if stem == "variances" and regime not in self.later:
            remedy = "restrict those of a later regime, which are relative, as in NAME.variances[shock] > 1"
            raise InputError("the variances of the first regime are all 1", remedy, where)
        if regime not in self.later:
            return super()._pattern(stem, where)
        if stem == "impact" and not self.contemporaneous:
            return self._pattern(f"{regime}.B", where)
        if name in self.stated:
            # The user can restrict neither P nor Pi, and asking for "P" raises the error that says so.
            return super()._pattern("P" if stem in ("P", "Pi") else name, where)
        if is_response(stem) and self._has_other_response(regime, stem):
            return self._own_response(regime, stem, where)
        if self._has_other_lags(regime) and self.has_key(stem) and self.role(stem).lag:
            problem = f"the lag matrices of {regime} differ from the first regime's, and cannot be restricted"
            raise InputError(problem, "remove this restriction", where)
        return super()._pattern(stem, where)

    def _has_other_response(self, regime: str, stem: str) -> bool:
        """A break changes every response, and lags of its own change all but the impact."""
        return self.breaks(regime) or (regime in self.own_lags and stem != "impact")

    def _has_other_lags(self, regime: str) -> bool:
        """A structural lag is A times the reduced form's, so it changes with either."""
        return regime in self.own_lags or self.name_in(regime, "A") != "A"

    def _own_response(self, regime: str, stem: str, where: Location | None) -> Pattern:
        if stem == "long_run":
            if self.cointegration:
                problem = f"with cointegration, {regime} cannot have a long run of its own"
                raise InputError(problem, "restrict the long run of the first regime only", where)
            self._pattern(f"{regime}.impact", where)
            if regime in self.own_lags:
                self.stated[f"{regime}.Pi"] = Pattern.free(f"{regime}.Pi", self.variables, self.variables)
            else:
                self._pattern("long_run", where)
        name = f"{regime}.{stem}"
        self.stated[name] = Pattern.free(name, self.variables, self.shocks)
        return self.stated[name]

    def _cell(self, name: str, indices: tuple[str, ...], where: Location | None) -> tuple[Pattern, int, int]:
        regime, _, stem = name.rpartition(".")
        if stem in ("variances", "cumulants"):
            if len(indices) != 1:
                raise InputError(f"{name}[{', '.join(indices)}] is not a cell", f"write {name}[shock]", where)
            return self._pattern(name, where), 0, position(indices[0], self.shocks, "shock", where)
        if regime and stem.startswith("irf"):
            self._pattern(f"{regime}.B", where)
            if self._has_other_response(regime, stem):
                remedy = f"restrict {regime}.impact or {regime}.long_run"
                raise InputError(f"the later responses in {regime} cannot be restricted", remedy, where)
            name = stem
        return super()._cell(name, indices, where)

    def _put(self, name: str, row: int, column: int, cell: sympy.Expr) -> None:
        """The cells that an = ties to this one change with it."""
        self._shared -= {(name, row, column)}
        later = [f"{regime}.{name}" for regime in self.later]
        for each in (name, *(each for each in later if (each, row, column) in self._shared)):
            super()._put(each, row, column, cell)

    def _read_restrictions(self, lines: Sequence[Source]) -> None:
        """Two more lines are read, since `suggest` proposes them: a further regime, and a freed variance."""
        others = []
        for line in lines:
            text = line.value.strip() if isinstance(line.value, str) else ""
            regime, freed = _NEW_REGIME.fullmatch(text), _FREED.fullmatch(text)
            if regime:
                require_name(regime[1], line.where)
                if regime[1] in self.regimes or len(self.regimes) >= limits.REGIMES:
                    raise InputError(
                        f"'{regime[1]}' cannot be added as a regime", "give it a new name", line.where
                    )
                self._add_regime(regime[1], {"variances": Source(Free())})
            elif freed:
                self.restrictions = self._free_cell(freed[1])
            else:
                others.append(line)
        super()._read_restrictions(others)

    def _complete(self) -> None:
        """A later regime has a loading and a noise for each instrument, and positive variances."""
        super()._complete()
        positive = []
        for regime in self.later:
            noise, loadings = f"{regime}.P", self.stated.get(f"{regime}.Phi")
            if self.instruments and (noise not in self.stated or self.stated[noise].rows != self.instruments):
                cells = [[cell if cell == 0 else Free() for cell in row] for row in self.stated["P"].cells]
                self.stated[noise] = Pattern(noise, self.instruments, self.instruments).filled(cells)
            if loadings:
                cells_of_all = loadings.cells + self.stated["Phi"].cells[len(loadings.rows) :]
                places = loadings.places if loadings.rows == self.instruments else ()
                self.stated[loadings.name] = replace(
                    loadings, rows=self.instruments, cells=cells_of_all, places=places
                )
            variances = self.stated[f"{regime}.variances"]
            for _, j, cell in variances:
                if cell != 0 and not cell.is_positive:
                    positive.append(Restriction(cell, ">", f"{variances.label(0, j)} > 0", variances.place()))
        self.restrictions = [each for each in self.restrictions if each not in self._positive] + positive
        self._positive = tuple(positive)

    @property
    def stated_inequalities(self) -> list[Restriction]:
        implied = {restriction.text for restriction in self._positive}
        return [restriction for restriction in self.inequalities if restriction.text not in implied]

    def _is_structural(self, name: str) -> bool:
        return not name.endswith(".Pi") and super()._is_structural(name)

    def _require_invertible(self, name: str, remedy: str = "free one of those zeros") -> None:
        pattern = self.patterns[name]
        if len(pattern.rows) == len(pattern.columns):
            super()._require_invertible(name, remedy)
        elif pattern.zeros.rank < len(pattern.rows):
            problem = f"{name} has rank {pattern.zeros.rank} at most, so the covariance matrix is singular"
            raise InputError(problem, "free one of its zeros", pattern.place() or self.where)

    def _validate(self) -> None:
        super()._validate()
        for name, pattern in self.patterns.items():
            role = self.role(name)
            if role.regime and role.kind in ("contemporaneous", "loading", "response"):
                self._require_invertible(name)
            if role.kind == "variances" and pattern.zeros.entries.sum() < len(self.variables):
                problem = f"too few shocks have a variance in {role.regime}, so its covariance is singular"
                raise InputError(problem, "write 1 for a variance that stays", pattern.place() or self.where)

    def conventions(self) -> Iterator[str]:
        yield from super().conventions()
        can_be_stated = ("impact",) if self.cointegration else ("impact", "long_run")
        for regime in self.later:
            names = self._left_behind(regime)
            if names:
                note = (
                    f"The restrictions on {listed(names)} are taken to hold in {self.regimes[0]}, and not in"
                    f" {regime}, where those matrices differ."
                )
                repeatable = [name for name in names if name in can_be_stated]
                if repeatable:
                    note += f" If those on {listed(repeatable)} hold there too, repeat them there."
                yield note
        if self.non_gaussian and not self.has_square_impact:
            yield "With more shocks than variables, the verdict takes the higher cumulant to be the fourth."

    def _left_behind(self, regime: str) -> list[str]:
        """The first regime's restricted responses and lags that differ in this one, and are free there."""
        signed = {symbol.name for each in self.inequalities for symbol in each.expression.free_symbols}
        names = []
        for name, pattern in self.patterns.items():
            if self.role(name).regime or self._is_restricted(f"{regime}.{name}", signed):
                continue
            if is_response(name):
                differs = self._has_other_response(regime, name)
            else:
                differs = bool(self.role(name).lag) and self._has_other_lags(regime)
            if differs and self._is_restricted(name, signed):
                names.append("irf" if pattern.horizon else name)
        return list(dict.fromkeys(names))

    def _is_restricted(self, name: str, signed: set[str]) -> bool:
        if name not in self.patterns:
            return False
        return bool(self.restricted_cells[name]) or not signed.isdisjoint(self.patterns[name].occurrences)
