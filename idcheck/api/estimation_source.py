"""The data of an estimate, and the options that choose their rows."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from idcheck.api.common import Model
from idcheck.errors import InputError, Location
from idcheck.models.dsge.model import DSGE
from idcheck.models.matrix_model import MatrixModel
from idcheck.readers.data.regimes import BREAKS, from_breaks, from_column
from idcheck.readers.data.series import Data, read_data


@dataclass(frozen=True)
class Source:
    """The data, and the options that choose their rows."""

    data: Any
    missing: tuple[str, ...]
    sample: str | None
    instrument_sample: str | None
    breaks: tuple[str, ...] = ()
    regime: str | None = None

    def read(self, model: Model) -> Data:
        if isinstance(model, DSGE):
            return read_data(
                self.data, model.variables, (), self.missing, self.sample, self.instrument_sample, gaps=True
            )
        return read_data(
            self.data,
            model.variables,
            model.instruments,
            self.missing,
            self.sample,
            self.instrument_sample,
            model.exogenous,
            gaps=not model.is_var,
            regime=self.regime,
        )

    def shared(self, model: Model, other: Model) -> Source:
        """Drop the options that only the other model can use: those for its instruments or its regimes."""
        own = self
        if _has_regimes(other) and not _has_regimes(model):
            own = dataclasses.replace(own, breaks=(), regime=None)
        if _has_instruments(other) and not _has_instruments(model):
            return dataclasses.replace(own, instrument_sample=None)
        return own

    def require_regimes(self, model: Model) -> None:
        """The data must say when each regime holds, in one way, and only if the model has regimes."""
        flags = [flag for flag, given in (("--breaks", self.breaks), ("--regime", self.regime)) if given]
        if flags and not _has_regimes(model):
            raise InputError(
                "the model has no regimes", "add the key 'regimes' to an SVAR", Location(flags[0])
            )
        if _has_regimes(model) and len(flags) != 1:
            remedy = "give either --breaks with the first date of each later one, or --regime with a column"
            raise InputError("the model has regimes, and each row must belong to one", remedy, model.where)

    def regime_of_rows(self, model: MatrixModel, table: Data) -> tuple[Any, Location]:
        if self.regime:
            return from_column(table, self.regime, model.regimes), table.where
        return from_breaks(table, self.breaks, model.regimes), BREAKS


def _has_regimes(model: Model) -> bool:
    return isinstance(model, MatrixModel) and len(model.regimes) > 1


def _has_instruments(model: Model) -> bool:
    return isinstance(model, MatrixModel) and bool(model.instruments)
