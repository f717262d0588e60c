"""The result of `estimate`, with its tables and figures."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from idcheck.api.common import Shown, require_extra
from idcheck.files import remove_earlier
from idcheck.results.estimates import Estimates

if TYPE_CHECKING:
    from pandas import DataFrame
    from rich.console import RenderableType


@dataclass(frozen=True, repr=False)
class Estimated(Shown, Estimates):
    """Its fields are the keys of `estimate --json`. Tables are indexed by variable, then by shock."""

    def __rich__(self) -> RenderableType:
        from idcheck.reporting.estimates import screen

        return screen(self)

    def plot(self, folder: str | os.PathLike[str]) -> list[str]:
        """Draw the responses and the variance decomposition as PDF and PNG, and return the files' names."""
        require_extra("a plot", "matplotlib")
        from idcheck.reporting.plots import save_plots

        return save_plots(self, folder, ("responses", "variance_decomposition"))

    def tables(self) -> dict[str, DataFrame]:
        """Every table by name, with one row for each number's variable, shock, horizon or date."""
        from idcheck.reporting.frames import frames

        return frames(self)

    def save(self, folder: str | os.PathLike[str]) -> list[str]:
        """Write every table as CSV and every figure as PDF and PNG, and return the files' names.

        Files that an earlier `save` wrote to the folder, and that this result does not have, are removed.
        """
        require_extra("a plot", "matplotlib")
        from idcheck.reporting.frames import save_frames
        from idcheck.reporting.plots import save_plots

        paths = [*save_frames(self, folder), *save_plots(self, folder)]
        remove_earlier(folder, paths)
        return paths
