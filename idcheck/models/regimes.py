"""An SVAR whose data show more than one covariance matrix: it has regimes, or shocks that are not Gaussian.

The first regime is the SVAR as written. In a later regime r, A_r u = B_r e and var(e) = Λ_r, a diagonal
matrix. The reduced form's lags are shared, unless the regime has its own. A non-Gaussian shock j adds κ_j
c_j⊗c_j⊗c_j⊗c_j to the fourth cumulant of the forecast errors, where c_j is its impact and κ_j is free in
each regime. `regime_statement.py` reads the regimes' patterns.
"""

from __future__ import annotations

import math
from itertools import combinations_with_replacement

import numpy as np

from idcheck import limits
from idcheck.algebra.charts import OnDemand
from idcheck.algebra.dual import Dual, diagonal
from idcheck.models.matrix_model import Matrices
from idcheck.models.pattern import is_response
from idcheck.models.reduced_form import Moment
from idcheck.models.regime_statement import StatedRegimes
from idcheck.wording import listed


class RegimeSVAR(StatedRegimes):
    """What `SVAR` builds if it is given `regimes` or `non_gaussian`."""

    theories = ("regimes",)
    rotates = False
    shocks_rotate = False

    @property
    def beyond_covariance(self) -> str:  # type: ignore[override]
        kinds = {"regimes": self.later, "non-Gaussian shocks": self.non_gaussian}
        return listed([words for words, stated in kinds.items() if stated])

    # The regimes' matrices

    def alone(self, regime: str) -> RegimeSVAR:
        """Return a model without breaks that holds whenever this one does, in the same symbols.

        For the first regime it has all the regimes that do not break. For one that breaks it has that one's
        matrices, as if its variances were 1.
        """
        other = self._copy()
        if regime in self.later:
            other.regimes = (regime,)
            own = {stem: self.name_in(regime, stem) for stem in ("A", "B", "Phi", "P", "cumulants")}
            own |= {stem: f"{regime}.{stem}" for stem in ("impact", "long_run")}
            other.cointegration = 0
        else:
            other.regimes = tuple(each for each in self.regimes if not self.breaks(each))
            own = {name: name for name in self.patterns if self.role(name).regime in ("", *other.regimes)}
        other.patterns = {stem: self.patterns[name] for stem, name in own.items() if name in self.patterns}
        other.stated = other.patterns
        return other

    def during(self, regime: str, m: Matrices) -> Matrices:
        """A regime's matrices under the plain names, so that the SVAR's formulas apply to them."""
        return OnDemand(lambda stem: m[self.name_in(regime, stem)])

    def variances(self, regime: str, m: Matrices) -> Dual:
        """Λ, the diagonal matrix of the shocks' variances."""
        if regime in self.later:
            return diagonal(m[f"{regime}.variances"])
        return m["B"].identity(len(self.shocks))

    def covariance_in(self, regime: str, m: Matrices) -> Dual:
        """Return the covariance of a regime's forecast errors, with the instruments after them."""
        own = self.during(regime, m)
        impact, variances = self.impact(own), self.variances(regime, m)
        weighted = {"Phi": own["Phi"] @ variances, "P": own["P"]} if self.instruments else {}
        return self.with_instruments(weighted, impact @ variances) @ self.with_instruments(own, impact).T

    def cumulant_in(self, regime: str, m: Matrices) -> Dual:
        """The distinct entries of the forecast errors' fourth cumulant, as a column."""
        own, size = self.during(regime, m), len(self.variables)
        count = math.comb(size + 3, 4) * len(self.shocks)
        limits.require_within(
            count, limits.CUMULANT_TERMS, "terms in a fourth cumulant", "use fewer variables"
        )
        impact, places = self.impact(own), np.array(list(combinations_with_replacement(range(size), 4)))
        first, second, third, fourth = (impact[rows, slice(None)] for rows in places.T)
        return first.times(second).times(third).times(fourth) @ own["cumulants"].T

    def observed(self, m: Matrices) -> list[Moment]:
        moments = super().observed(m)
        for regime in self.later:
            moments.append(Moment(f"{regime}.Sigma", self.covariance_in(regime, m), symmetric=True))
            if f"{regime}.Pi" in self.patterns:
                moments.append(Moment(f"{regime}.Pi", m[f"{regime}.Pi"]))
        if self.non_gaussian:
            for regime in self.regimes:
                name = self.name_in(regime, "cumulants")
                moments.append(Moment(name, self.cumulant_in(regime, m), listed=True))
        return moments

    def effects(self, m: Matrices) -> list[Dual]:
        """C √Λ is not rational. Its slopes vanish with 2 dC Λ + C dΛ, which these matrices have."""
        effects = super().effects(m)
        for regime in self.later:
            impact, variances = self.impact(self.during(regime, m)), self.variances(regime, m)
            effects.append(impact @ variances + impact @ Dual(variances.field, variances.value))
        return effects

    @property
    def reduced_dimension(self) -> int:
        size, whole = len(self.variables), len(self.variables) + len(self.instruments)
        lags = size**2 * sum(f"{regime}.Pi" in self.patterns for regime in self.later)
        cumulants = math.comb(size + 3, 4) * len(self.regimes) if self.non_gaussian else 0
        return super().reduced_dimension + len(self.later) * math.comb(whole + 1, 2) + lags + cumulants

    def rotates_at(self, m: Matrices) -> bool:
        """A square impact matrix can only be rotated, and the other moments restrict those rotations."""
        return self.has_square_impact

    def invertible(self, m: Matrices) -> dict[str, Dual]:
        matrices = super().invertible(m)
        for name in self.patterns:
            if self.role(name).regime and self.role(name).kind in ("contemporaneous", "loading", "noise"):
                matrices[name] = m[name]
            elif name.endswith(".Pi"):
                matrices[f"I less {name}"] = m[name].identity() - m[name]
        if self.has_square_impact:
            return matrices | {f"{regime}.variances": self.variances(regime, m) for regime in self.later}
        square = {name: each for name, each in matrices.items() if each.shape[0] == each.shape[1]}
        return square | {f"the covariance in {each}": self.covariance_in(each, m) for each in self.regimes}

    # The restricted set

    def later_links(self, m: Matrices) -> dict[str, Dual]:
        """For each response pattern of a later regime, a matrix that is zero when it is that response."""
        links = {}
        for regime in self.later:
            own = self.during(regime, m)
            if f"{regime}.impact" in self.patterns:
                links[f"{regime}.impact"] = own["A"] @ own["impact"] - own["B"]
            if f"{regime}.long_run" in self.patterns:
                impact = own["impact" if self.contemporaneous else "B"]
                if regime in self.own_lags:
                    link = own["long_run"] - own["Pi"] @ own["long_run"] - impact
                else:
                    link = self.at_one(m) @ own["long_run"] - self._times_a(m, impact)
                links[f"{regime}.long_run"] = link
        return links

    def links(self, m: Matrices) -> list[Dual]:
        return [*super().links(m), *self.later_links(m).values()]

    @property
    def link_names(self) -> list[str]:
        later = (f"{regime}.{stem}" for regime in self.later for stem in ("impact", "long_run"))
        return super().link_names + [name for name in later if name in self.patterns]

    def response(self, m: Matrices, name: str) -> Dual:
        regime, _, stem = name.rpartition(".")
        if not regime:
            return super().response(m, name)
        impact = self.impact(self.during(regime, m))
        if stem == "impact":
            return impact
        if regime in self.own_lags:
            return (impact.identity() - m[f"{regime}.Pi"]).solve(impact)
        return self.at_one(m).solve(self._times_a(m, impact))

    def blocks(self) -> list[list[str]]:
        own = [pattern for name, pattern in self.patterns.items() if self.role(name).regime]
        rows = [p.plain_names(row=i) for p in own if p.name.endswith(".Pi") for i in range(len(p.rows))]
        columns = []
        for regime in self.later:
            names = [f"{regime}.{stem}" for stem in ("long_run", "impact", "B")]
            stack = [self.patterns[name] for name in names if name in self.patterns]
            for j in range(len(self.shocks)):
                cells = (symbol for pattern in stack for symbol in pattern.plain_names(column=j))
                columns.append([symbol for symbol in cells if symbol.startswith(f"{regime}.")])
        return [*rows, *columns, *super().blocks()]

    def independent_responses(self) -> set[str]:
        later = any(is_response(name) and self.role(name).regime for name in self.patterns)
        return super().independent_responses() if self.has_square_impact and not later else set()

    def implied_zeros(self) -> dict[str, list[tuple[int, int]]]:
        return super().implied_zeros() if self.has_square_impact else {}

    @property
    def natural_zeros(self) -> tuple[str, ...]:
        own = (f"{regime}.{stem}" for regime in self.later for stem in ("A", "B", "Phi"))
        return (*super().natural_zeros, *own)
