"""Figures of the estimates. They need no display, and names are drawn as text, never as formulas."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from idcheck.algebra.fields import Array
from idcheck.files import made_folder
from idcheck.readers.data.dates import calendar
from idcheck.reporting import history_plots
from idcheck.reporting.console import harmless
from idcheck.reporting.drawing import ALERT, LINE, MOST_PANELS, fill, legend, name, panels, save, zero_line
from idcheck.reporting.estimate_phrases import describe_bands, describe_size, shown_bands
from idcheck.reporting.sets import describe_ends
from idcheck.results.estimates import Estimates

_LABEL_WIDTH = 36  # characters, so that the legend fits under two panels
_PERIODS = {1: "months", 3: "quarters", 6: "half-years", 12: "years"}  # by their length in months
_MOST_FIGURES = 6  # of one kind, for solutions or regimes


def _horizon_label(result: Estimates) -> str:
    sample = result.sample
    dates = calendar(result.dates or (sample.first, sample.last))
    if not all(dates.periods) or dates.is_daily:
        return "horizon"
    steps = len(result.dates) if result.dates else sample.observations + sample.lags
    months, rest = divmod(sum(dates.steps()), max(1, steps - 1))
    return "horizon" if rest else _PERIODS.get(months, "horizon")


def _variable_label(result: Estimates, variable: str) -> str:
    return name(variable) + (", cumulated" if variable in result.cumulated else "")


def _frame_unbounded(panel: Axes, result: Estimates, variable: str, shock: str) -> Callable[[Array], Array]:
    """Fit the panel to a set's finite ends. Return what puts the unbounded ones far outside it."""
    bands, found = shown_bands(result), result.identified_set
    if not (found and bands):
        return np.asarray
    tables = result.responses, bands.lower, bands.upper, found.lower, found.upper
    values = np.ravel([table[variable][shock] for table in tables])
    if not np.isinf(values).any():
        return np.asarray
    if result.against:
        values = np.append(values, result.against.closest[shock].responses[variable])
    finite = np.append(values[np.isfinite(values)], 0)
    margin = 0.08 * np.ptp(finite) or 1
    panel.set_ylim(finite.min() - margin, finite.max() + margin)
    return partial(np.clip, a_min=finite.min() - 50 * margin, a_max=finite.max() + 50 * margin)


def _response(panel: Axes, result: Estimates, variable: str, shock: str) -> None:
    path = result.responses[variable][shock]
    horizons = range(len(path))
    zero_line(panel)
    bands, found = shown_bands(result), result.identified_set
    within_reach = _frame_unbounded(panel, result, variable, shock)
    if bands:
        band = within_reach(np.array([bands.lower[variable][shock], bands.upper[variable][shock]]))
        clauses = describe_bands(result).split(", ")
        label = ",\n".join(textwrap.fill(clause, _LABEL_WIDTH) for clause in clauses)
        panel.fill_between(horizons, *band, color=LINE, alpha=0.2, linewidth=0, label=label)
    if found:
        edges = [(describe_ends(found), "-", found.lower, found.upper)]
        if not found.exact:
            edges.append(("outer ends", ":", found.outer_lower, found.outer_upper))
        for label, style, *ends in edges:
            lines = within_reach(np.transpose([end[variable][shock] for end in ends]))
            marker = "_" if len(path) == 1 else ""
            lower, _ = panel.plot(lines, color="black", linewidth=0.8, linestyle=style, marker=marker)
            lower.set_label(label)
    for at, other in enumerate(result.solutions[1:]):
        own = np.array(other.responses)[:, result.variables.index(variable), result.shocks.index(shock)]
        panel.plot(own, color=ALERT, linewidth=0.8, linestyle="--", label=None if at else "other solutions")
    if result.against:
        match, label = result.against.closest[shock], f"closest shock of {name(result.against.model)}"
        panel.plot(match.responses[variable], color="black", linewidth=1, linestyle="-.", label=label)
    first, *later = result.regimes or ["estimate"]
    for regime, style in zip(later, ("--", "-.", ":")):
        there = (result.regimes or {})[regime].responses[variable][shock]
        panel.plot(there, color="#548235", linewidth=1.1, linestyle=style, label=name(regime))
    label = "draw nearest to the median" if found else name(first)
    panel.plot(path, color=LINE, linewidth=1.3, marker="o" if len(path) == 1 else "", label=label)


def _responses(result: Estimates, regime: str = "") -> Figure:
    variables, shocks = result.variables[:MOST_PANELS], result.shocks[:MOST_PANELS]
    figure, axes = panels(len(variables), len(shocks))
    for row, variable in zip(axes, variables):
        row[0].set_ylabel(_variable_label(result, variable))
        for panel, shock in zip(row, shocks):
            _response(panel, result, variable, shock)
    horizon = _horizon_label(result)
    for top, bottom, shock in zip(axes[0], axes[-1], shocks):
        lines = [name(shock), harmless(describe_size(result, shock))]
        if result.against:
            match = result.against.closest[shock]
            lines.append(f"closest: {name(match.shock)}, correlation {match.correlation:.2f}")
        top.set_title(lines[0], pad=11 * len(lines) - 5)
        top.annotate(
            "\n".join(lines[1:]),
            (0.5, 1),
            (0, 4),
            "axes fraction",
            "offset points",
            ha="center",
            va="bottom",
            color="0.3",
        )
        bottom.set_xlabel(horizon)
    handles, labels = axes[0, 0].get_legend_handles_labels()
    legend(figure, handles, labels, 2 if len(shocks) < 3 else 3)
    titles = [f"In the regime {name(regime or next(iter(result.regimes)))}"] if result.regimes else []
    if (variables, shocks) != (result.variables, result.shocks):
        titles.append(f"Only the first {MOST_PANELS} variables and shocks are drawn")
    if titles:
        figure.suptitle("\n".join(titles))
    return figure


def _variance_shares(result: Estimates) -> Figure:
    variables = result.variables[: 3 * MOST_PANELS]
    columns = 2 if len(variables) == 4 else min(3, len(variables))
    figure, axes = panels(-(-len(variables) // columns), columns)
    for panel, variable in zip(axes.flat, variables):
        shares = np.nan_to_num(list(result.variance_decomposition[variable].values()))
        areas = panel.stackplot(range(shares.shape[1]), 100 * shares)
        for at, area in enumerate(areas):
            area.set(**fill(at))
        panel.set(title=_variable_label(result, variable), ylim=(0, 100))
    for panel in axes.flat[len(variables) :]:
        panel.set_visible(False)
    figure.supylabel("% of the variance", fontsize="medium")
    for panel in axes.flat[len(variables) - columns : len(variables)]:
        panel.set_xlabel(_horizon_label(result))
        panel.tick_params(labelbottom=True)
    legend(figure, areas, [name(shock) for shock in result.shocks])
    return figure


def figures(result: Estimates) -> dict[str, Callable[[], Figure]]:
    """The figures that this result has, by name."""
    found = {
        "responses": partial(_responses, result),
        "variance_decomposition": partial(_variance_shares, result),
    }
    for at, (title, regime) in enumerate(list((result.regimes or {}).items())[1:_MOST_FIGURES], 2):
        later = replace(result, solutions=(), against=None, responses=regime.responses, bands=regime.bands)
        found[f"responses_regime_{at}"] = partial(_responses, later, title)
    if result.shock_series:
        found["shock_series"] = partial(history_plots.shocks, result)
    if result.historical_decomposition:
        found["historical_decomposition"] = partial(history_plots.decomposition, result)
        for at, solution in enumerate(result.solutions[1:_MOST_FIGURES], 2):
            found[f"historical_decomposition_{at}"] = partial(history_plots.decomposition, result, solution)
    return dict(found)


def save_plots(result: Estimates, folder: str | os.PathLike[str], chosen: Collection[str] = ()) -> list[str]:
    """Write the chosen figures, or else all of them."""
    target, paths = made_folder(folder), []
    for title, draw in figures(result).items():
        if title in chosen or not chosen:
            own = [str(target / (title + suffix)) for suffix in (".pdf", ".png")]
            save(draw, own)
            paths += own
    return paths
