"""The figure of a screen: how weak each parameter is and where, or how the sets of observables compare."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from idcheck.reporting import drawing
from idcheck.reporting.console import harmless
from idcheck.reporting.drawing import ALERT, LINE, name
from idcheck.reporting.phrases import words
from idcheck.reporting.screens import headline, side
from idcheck.results.screens import Region, Row, Screen, Weakness

_MOST_LINES = 40  # parameters or sets
_MOST_SHOCKS = 15
_MOST_PANELS = 6
_MOST_POINTS = 2_000
_ERROR = "standard error / value"


def save(result: Screen, path: str | os.PathLike[str]) -> None:
    drawing.save(lambda: _draws(result) if result.mode == "draws" else _sets(result), [path])


def _canvas(result: Screen, height: float) -> Figure:
    figure = Figure(figsize=(9, height), layout="constrained")
    figure.suptitle(harmless(headline(result)))
    return figure


def _draws(result: Screen) -> Figure:
    parameters = result.parameters[:_MOST_LINES]
    failures = list(result.regions.items())[: _MOST_PANELS // 2]
    weak = [one for one in result.parameters if one.where][: _MOST_PANELS - len(failures)]
    count = len(failures) + len(weak)
    columns = 1 + (count > 3)
    lines = -(-count // columns)
    figure = _canvas(result, 1 + max(2.0, 0.17 * len(parameters), 1.8 * lines))
    halves: Any = figure.subfigures(1, 2, width_ratios=(1.5, columns)) if count else (figure, figure)
    left, right = halves
    _spreads(left.subplots(), result, parameters)
    panels = (right.add_subplot(lines, columns, at + 1) for at in range(count))
    for (status, region), panel in zip(failures, panels):
        _failure(panel, result.rows, status, region)
    for one, panel in zip(weak, panels):
        _weakness(panel, result.rows, one)
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure


def _logarithmic(panel: Axes, axis: str) -> None:
    """Make an axis logarithmic, with plain ticks and the line above which a parameter is weak."""
    panel.set(**{f"{axis}scale": "log"})
    ticks = panel.xaxis if axis == "x" else panel.yaxis
    ticks.set_major_formatter("{x:g}")
    ticks.set_minor_formatter("")
    (panel.axvline if axis == "x" else panel.axhline)(1, color="0.5", linewidth=0.7, linestyle="--")


def _spreads(panel: Axes, result: Screen, parameters: Sequence[Weakness]) -> None:
    if not parameters:
        counts = "\n".join(f"{words(status)}: {count}" for status, count in result.counts.items())
        panel.text(0.5, 0.5, f"No draw has standard errors\n\n{counts}", ha="center", va="center")
        panel.set_axis_off()
        return
    for at, one in enumerate(parameters):
        errors = [row.relative_errors[one.name] for row in result.rows if one.name in row.relative_errors]
        if not errors:
            place = panel.get_yaxis_transform()
            panel.text(0.98, at, "not identified", color=ALERT, ha="right", va="center", transform=place)
            continue
        low, first, middle, third, high = np.quantile(errors, [0.05, 0.25, 0.5, 0.75, 0.95])
        colour = ALERT if middle > 1 else LINE
        panel.hlines([at, at], [low, first], [high, third], colour, linewidth=[0.8, 4])
        panel.plot(middle, at, "o", color="white", markeredgecolor=colour, markersize=4.5)
    _logarithmic(panel, "x")
    panel.set_yticks(range(len(parameters)), [name(one.name) for one in parameters])
    panel.set_ylim(len(parameters) - 0.5, -0.5)
    panel.set_xlabel(
        f"{_ERROR} in a sample of {result.sample_size}\nmedian, middle half and middle 90% of the draws"
    )
    if len(parameters) < len(result.parameters):
        panel.set_title(f"The weakest {len(parameters)} of {len(result.parameters)} parameters")


def _cut(panel: Axes, what: str, region: Region) -> None:
    panel.axvline(region.threshold, color="0.5", linewidth=0.7, linestyle=":")
    panel.set_xlabel(name(region.parameter))
    panel.set_title(f"{what}\nmostly where {harmless(side(region))}", fontsize="medium")


def _failure(panel: Axes, rows: Sequence[Row], status: str, region: Region) -> None:
    these = [row.values[region.parameter] for row in rows if row.status == status]
    others = [row.values[region.parameter] for row in rows if row.status != status]
    panel.hist([these, others], 20, stacked=True, color=[ALERT, LINE])
    panel.set_ylabel("draws")
    _cut(panel, words(status), region)


def _weakness(panel: Axes, rows: Sequence[Row], one: Weakness) -> None:
    assert one.where
    shown = [row for row in rows if one.name in row.relative_errors][:_MOST_POINTS]
    errors = [row.relative_errors[one.name] for row in shown]
    colours = [ALERT if error > 1 else LINE for error in errors]
    panel.scatter([row.values[one.where.parameter] for row in shown], errors, 7, colours, linewidths=0)
    _logarithmic(panel, "y")
    panel.set_ylabel(_ERROR)
    _cut(panel, f"{name(one.name)} is weak", one.where)


def _sets(result: Screen) -> Figure:
    rows = result.rows[:_MOST_LINES]
    figure = _canvas(result, 1.8 + 0.22 * len(rows))
    strength, recovery = figure.subplots(1, 2, sharey=True)
    for at, row in enumerate(rows):
        errors = list(row.relative_errors.values())
        colours = [ALERT if error > 1 else LINE for error in errors]
        strength.scatter(errors, [at] * len(errors), 12, colours, linewidths=0)
    _logarithmic(strength, "x")
    strength.spines[["top", "right"]].set_visible(False)
    strength.set_yticks(range(len(rows)), [_set_name(row) for row in rows])
    strength.set_xlabel(f"{_ERROR} of each identified parameter")
    strength.set_title("Best first" if len(rows) == len(result.rows) else f"The best {len(rows)}")
    _recovery(figure, recovery, rows)
    strength.set_ylim(len(rows) - 0.5, -0.5)
    return figure


def _set_name(row: Row) -> str:
    verdict = f"{row.deficiency} lost" if row.deficiency else words(row.status)
    return f"{', '.join(map(name, row.observables))[:60]} ({verdict})"


def _recovery(figure: Figure, panel: Axes, rows: Sequence[Row]) -> None:
    shocks = list(dict.fromkeys(name for row in rows for name in row.r2))[:_MOST_SHOCKS]
    if not shocks:
        panel.text(0.5, 0.5, "R² needs a value for every parameter", ha="center", transform=panel.transAxes)
        panel.set_axis_off()
        return
    shares = [[row.r2.get(name, np.nan) for name in shocks] for row in rows]
    figure.colorbar(panel.imshow(shares, "Blues", vmin=0, vmax=1, aspect="auto"), ax=panel)
    panel.set_xticks(range(len(shocks)), map(name, shocks), rotation=45, ha="right")
    panel.set_title("R² of each shock on the innovations")
