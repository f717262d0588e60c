"""Responses plotted with pgfplots: a panel for each variable and shock."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from idcheck.reporting.latex.tables import exhibit
from idcheck.reporting.latex.text import TeX, escape
from idcheck.results.sets import Paths

_COLOURS = ("idcheckgood", "idcheckbad", "idcheckopen")
_DASHES = ("solid", "densely dashed", "densely dotted")
_ROWS, _COLUMNS = 7, 5  # of panels in a figure
_MOST_SHOCKS = 8  # in two figures; TeX is slow to draw more
_MOST_POINTS = 61  # of a line
_ROUNDING = 1e-9  # beside a variable's largest response, this is zero and not a shape to be magnified

Arrays = Sequence[np.ndarray]
"""The responses, and then a second line or the two ends of a band, if they have either."""


@dataclass(frozen=True)
class Curves:
    """One set of responses, by horizon, variable and shock, with the ends of a band if it has one."""

    label: str
    values: ArrayLike
    band: tuple[ArrayLike, ArrayLike] | None = None
    second: ArrayLike | None = None  # a line in the same style, as for the other end of a set


def by_horizon(paths: Paths) -> np.ndarray:
    """Turn a result's table of paths into an array by horizon, variable and shock."""
    return np.moveaxis(np.array([list(own.values()) for own in paths.values()], float), -1, 0)


def _coordinates(horizons: Sequence[int], values: np.ndarray) -> str:
    return " ".join(f"({h},{values[h]:.4g})" for h in horizons if np.isfinite(values[h]))


def _lines(paths: Sequence[Arrays]) -> Iterator[str]:
    for colour, dashes, (path, *band) in zip(_COLOURS, _DASHES, paths):
        horizons = range(0, len(path), -(-len(path) // _MOST_POINTS))
        if len(band) == 1:
            yield rf"\addplot[{colour}, thick, {dashes}] coordinates {{{_coordinates(horizons, band[0])}}};"
        elif band:
            outline = f"{_coordinates(horizons, band[0])} {_coordinates(horizons[::-1], band[1])}"
            yield rf"\addplot[draw=none, fill={colour}, fill opacity=0.18] coordinates {{{outline}}};"
        yield rf"\addplot[{colour}, thick, {dashes}] coordinates {{{_coordinates(horizons, path)}}};"


def _bars(paths: Sequence[Arrays]) -> Iterator[str]:
    """Draw responses that have only an impact as bars."""
    for at, (colour, arrays) in enumerate(zip(_COLOURS, paths), 1):
        value, *band = (float(np.nan_to_num(array[0])) for array in arrays)
        x = f"{at / (len(paths) + 1):.2f}"
        start = band.pop() if len(band) == 1 else 0
        yield rf"\addplot[{colour}, line width=10pt] coordinates {{({x},{start:.4g}) ({x},{value:.4g})}};"
        if band:
            yield rf"\addplot[black, mark=-] coordinates {{({x},{band[0]:.4g}) ({x},{band[1]:.4g})}};"


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, 0)


def _panel(sets: Sequence[Arrays], i: int, j: int, options: list[str]) -> Iterator[str]:
    scale = max(float(np.abs(_finite(arrays[0][:, i])).max()) for arrays in sets) or 1.0
    paths = [
        [np.where(abs(a[:, i, j]) < _ROUNDING * scale, 0, a[:, i, j]) for a in arrays] for arrays in sets
    ]
    every = _finite(np.concatenate([path for own in paths for path in own]))
    low, high = min(every.min(), 0), max(every.max(), 0)
    margin = 0.08 * (high - low) or scale
    paths = [
        [path.clip(low - 50 * margin, high + 50 * margin) for path in own] for own in paths
    ]  # if unbounded
    last = max(len(own[0]) for own in paths) - 1
    ticks = f"xtick distance={-(-last // 4)}" if last else r"xtick=\empty, x axis line style={draw=none}"
    limits = f"xmin=0, xmax={last or 1}, ymin={low - margin:.4g}, ymax={high + margin:.4g}, {ticks}"
    yield rf"\begin{{axis}}[idcheck, {limits}, {', '.join(options)}]"
    yield rf"\addplot[black!30] coordinates {{(0,0) ({last or 1},0)}};"
    yield from _lines(paths) if last else _bars(paths)
    yield r"\end{axis}"


def _legend(curves: Sequence[Curves], bars: bool) -> str:
    keys = (
        rf"\tikz[baseline=-0.5ex]\draw[{colour}, {'line width=5pt' if bars else f'thick, {dashes}'}]"
        rf" (0,0) -- (0.6,0);~{escape(each.label)}"
        for colour, dashes, each in zip(_COLOURS, _DASHES, curves)
    )
    return r"\\[2pt]" + r"\qquad ".join(keys) if len(curves) > 1 else ""


def _grid(
    sets: Sequence[Arrays], rows: Sequence[TeX], columns: dict[int, TeX], across: float
) -> Iterator[str]:
    down = 3.0 if len(rows) < 3 else 2.2 if len(rows) < 5 else 1.9  # centimetres
    for i, row in enumerate(rows):
        for k, (j, column) in enumerate(columns.items()):
            options = [f"at={{({k * across:.2f}cm,{-i * down:.2f}cm)}}"]
            options.append(f"width={across - 1.05:.2f}cm, height={down - 0.6:.2f}cm")
            if i == 0:
                options.append(f"title={{{column}}}")
            if k == 0:
                options.append(f"ylabel={{{row}}}")
            yield from _panel(sets, i, j, options)


def responses(
    title: str,
    variables: Sequence[str],
    shocks: Sequence[str],
    curves: Sequence[Curves],
    name: Callable[[str], TeX] = escape,
    caller: Callable[[], str] = str,
) -> TeX:
    """Plot up to three sets of responses. In a template's `call` block, the block is the figure's note."""
    sets = [
        [np.array(a, float) for a in (each.values, *(each.band or [each.second])) if a is not None]
        for each in curves
    ]
    sets = [[np.where((abs(a) < 1e100) | np.isinf(a), a, np.nan) for a in arrays] for arrays in sets]
    if len(shocks) == 1 and len(variables) <= _COLUMNS:  # a row of panels wastes less paper than a column
        variables, shocks, sets = shocks, variables, [[a.swapaxes(1, 2) for a in arrays] for arrays in sets]
    rows, shown = [*map(name, variables[:_ROWS])], range(min(len(shocks), _MOST_SHOCKS))
    note = caller()
    if len(rows) < len(variables) or len(shown) < len(shocks):
        note += (
            f" Shown are {len(rows)} of {len(variables)} variables and {len(shown)} of {len(shocks)} shocks."
        )
    half = -(-len(shown) // 2)
    parts = [shown] if len(shown) <= _COLUMNS else [shown[:half], shown[half:]]
    legend = _legend(curves, bars=all(len(arrays[0]) == 1 for arrays in sets))
    figures = []
    for part in parts:
        panels = _grid(sets, rows, {j: name(shocks[j]) for j in part}, min(6.0, 15 / len(parts[0])))
        start = r"\begin{tabular}{@{}c@{}}\begin{tikzpicture}"
        end = rf"\end{{tikzpicture}}{legend}\end{{tabular}}"
        heading = title if part is parts[0] else f"{title}, continued"
        figures.append(exhibit("figure", heading, "\n".join([start, *panels, end]), note))
    return TeX("".join(figures))
