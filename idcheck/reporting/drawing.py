"""What the figures share. Lightness, hatching and dashes keep them legible in grey."""

from __future__ import annotations

import io
import os
import textwrap
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from idcheck.files import write
from idcheck.reporting.console import harmless

MOST_PANELS = 10  # down or across
LINE = "#1f4e79"
ALERT = "#c55a11"
_STYLE = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "figure.autolayout": False,
    "font.size": 8,
    "hatch.linewidth": 0.4,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
_UNDATED: dict[str, dict[str, None]] = {".pdf": {"CreationDate": None}}
_LONGEST_NAME = 24
_COLOURS = (LINE, "#f5d48a", "#c9622b", "#b7d7ec", "#4d8f5b")
_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx")


def save(draw: Callable[[], Figure], paths: Sequence[str | os.PathLike[str]]) -> None:
    """Draw a figure, and write it in the format that each path's suffix names."""
    with rc_context(_STYLE), warnings.catch_warnings(action="ignore"):  # type: ignore[arg-type]
        figure = draw()
        for path in paths:
            suffix = Path(path).suffix.lower()
            drawn = io.BytesIO()  # so that a process that is killed while it draws leaves no file
            figure.savefig(drawn, format=suffix[1:], dpi=150, metadata=_UNDATED.get(suffix))
            write(path, drawn.getvalue())
            figure.set_layout_engine(None)  # the layout takes half the time, and serves the other formats too


def name(text: str) -> str:
    return harmless(text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…")


def panels(rows: int, columns: int, width: float = 2.3) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(max(5.0, 0.5 + width * columns), 0.9 + 1.5 * rows), layout="constrained")
    axes = figure.subplots(rows, columns, sharex=True, squeeze=False)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 4, 5, 10]))
        panel.margins(x=0)
    return figure, axes


def zero_line(panel: Axes) -> None:
    panel.axhline(0, color="0.6", linewidth=0.6)


def fill(index: int) -> dict[str, Any]:
    """The style of one of several stacked areas."""
    turn, colour = divmod(index, len(_COLOURS))
    hatch = "////" if index == 3 else _HATCHES[(turn + (turn > 0)) % len(_HATCHES)]
    return {"facecolor": _COLOURS[colour], "hatch": hatch, "edgecolor": "0.35", "linewidth": 0}


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str], columns: int = 4) -> None:
    shown = [textwrap.indent(label, " ") for label in labels]  # a legend hides a label that starts with _
    figure.legend(handles, shown, loc="outside lower center", ncols=min(columns, len(shown)), frameon=False)
