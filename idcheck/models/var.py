"""What every family shares whose variables follow a VAR, with as many shocks as variables.

The formulas here are those of A y_t = A1 y_{t-1} + ... + B e_t, for whichever matrices have those roles.
A family that is written in another way overrides `impact` or `autoregression`.
"""

from __future__ import annotations

from functools import cached_property, reduce
from operator import add

from idcheck.algebra.dual import Dual, block
from idcheck.models.matrix_model import Matrices, MatrixModel
from idcheck.models.pattern import Pattern
from idcheck.models.reduced_form import var_responses


class VAR(MatrixModel):
    is_var = True
    lags = 1

    def impact(self, m: Matrices) -> Dual:
        assert self.loading, "a family without a loading matrix defines its own impact"
        return self.equivalence.form(m)[self.loading]

    def autoregression(self, m: Matrices) -> list[Dual]:
        form, size = self.equivalence.form(m), len(self.variables)
        zero = m[next(iter(self.patterns))].zeros(size, size)
        lags = range(1, max(self.modelled_lags, default=0) + 1)
        return [form[self.lag_patterns[lag]] if lag in self.lag_patterns else zero for lag in lags]

    def responses(self, m: Matrices, last: int) -> list[Dual]:
        return var_responses(self.autoregression(m), self.impact(m), last)

    @property
    def state_names(self) -> tuple[str, ...]:
        lags = range(max(self.modelled_lags, default=1))
        return tuple(f"{name}(-{lag})" if lag else name for lag in lags for name in self.variables)

    def state_space(self, m: Matrices) -> tuple[Dual, Dual, Dual, Dual]:
        """The companion form."""
        impact, size = self.impact(m), len(self.variables)
        reading = block([self.autoregression(m) or [impact.zeros(size, size)]])
        rest = reading.shape[1] - size
        shift = impact.identity(rest + size)[:rest, :]
        loading = block([[impact], [impact.zeros(rest, len(self.shocks))]])
        return block([[reading], [shift]]), loading, reading, impact

    def invertible(self, m: Matrices) -> dict[str, Dual]:
        return {"the impact matrix": self.impact(m), **super().invertible(m)}

    @cached_property
    def auxiliary(self) -> dict[str, Pattern]:
        return {}

    def _long_run_links(self, m: Matrices) -> list[Dual]:
        carried = (lag @ m["long_run"] for lag in self.autoregression(m))
        return [m["long_run"] - reduce(add, carried, self.impact(m))]
