"""Figures against time: the shocks, and the historical decomposition."""

from __future__ import annotations

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from idcheck.readers.data.dates import calendar
from idcheck.reporting import drawing
from idcheck.results.estimates import Estimates, Solution


def _dated_panels(result: Estimates, count: int) -> tuple[Figure, np.ndarray, np.ndarray]:
    """Return a column of panels, and the dates' places on their axis."""
    figure, axes = drawing.panels(count, 1, 6.0)
    periods, bottom = calendar(result.dates).periods, axes[-1, 0]
    if not all(periods):
        bottom.set_xlabel("observation")
        bottom.xaxis.set_major_locator(MaxNLocator(8, integer=True))
        return figure, axes[:, 0], result.sample.lags + 1 + np.arange(len(periods))
    locator = AutoDateLocator()
    bottom.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    return figure, axes[:, 0], np.array([period.first for period in periods if period], "datetime64[D]")


def shocks(result: Estimates) -> Figure:
    assert result.shock_series
    names = result.shocks[: drawing.MOST_PANELS]
    figure, axes, dates = _dated_panels(result, len(names))
    for panel, shock in zip(axes, names):
        drawing.zero_line(panel)
        panel.plot(dates, result.shock_series[shock], color=drawing.LINE, linewidth=0.9, label="estimate")
        for at, other in enumerate(result.solutions[1:]):
            assert other.shock_series
            style = {"color": drawing.ALERT, "linewidth": 0.7, "linestyle": "--"}
            panel.plot(dates, other.shock_series[shock], label=None if at else "other solutions", **style)
        panel.set_title(drawing.name(shock), loc="left")
    figure.supylabel("standard deviations", fontsize="medium")
    if result.solutions:
        drawing.legend(figure, *axes[0].get_legend_handles_labels())
    if names != result.shocks:
        figure.suptitle(f"Only the first {len(names)} shocks are drawn")
    return figure


def decomposition(result: Estimates, solution: Solution | None = None) -> Figure:
    """Positive contributions are stacked above zero, and negative ones below."""
    source, variables = solution or result, result.variables[: drawing.MOST_PANELS]
    assert source.historical_decomposition
    figure, axes, dates = _dated_panels(result, len(variables))
    labels = [drawing.name(shock) for shock in result.shocks[: drawing.MOST_PANELS]]
    has_rest = bool(source.other_shocks) or len(labels) < len(result.shocks)
    for panel, variable in zip(axes, variables):
        every = np.array(list(source.historical_decomposition[variable].values()))
        total = every.sum(axis=0) + (source.other_shocks[variable] if source.other_shocks else 0)
        parts, styles = list(every[: len(labels)]), list(map(drawing.fill, range(len(labels))))
        if has_rest:
            parts.append(total - sum(parts))
            styles.append({"facecolor": "0.87", "linewidth": 0})
        for side in (np.maximum(parts, 0), np.minimum(parts, 0)):
            edges = np.cumsum([0 * total, *side], axis=0)
            areas = [
                panel.fill_between(dates, edges[k], edges[k + 1], **style) for k, style in enumerate(styles)
            ]
        line = panel.plot(dates, total, color="black", linewidth=0.9)
        panel.set_title(drawing.name(variable), loc="left")
    figure.supylabel("contribution, in the units of the data", fontsize="medium")
    labels += ["other shocks"] if has_rest else []
    drawing.legend(figure, [*areas, *line], [*labels, "data less the path without shocks"])
    if variables != result.variables:
        figure.suptitle(f"Only the first {len(variables)} variables are drawn")
    return figure
