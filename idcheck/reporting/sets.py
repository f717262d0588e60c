"""An identified set in words and on the screen, for every command that has one."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from idcheck.reporting.console import few_horizons, heading, indented, path_table
from idcheck.reporting.numbers import on_one_scale
from idcheck.results.sets import Paths, SetEnds
from idcheck.wording import listed

_MOST_NAMED = 12
_WORDS = {"+": "positive", "-": "negative", "0": "zero"}


def meaning(found: SetEnds) -> str:
    if found.exact:
        return "the exact ends of each response"
    return "ends that are attained; the set's own lie between these and the outer ends"


def describe_ends(found: SetEnds) -> str:
    """Label a set's attained ends in a plot."""
    label = "identified set" if found.exact else "attained ends"
    paths = [path for table in (found.lower, found.upper) for row in table.values() for path in row.values()]
    return f"{label}, where bounded" if any(math.isinf(end) for path in paths for end in path) else label


def ends(lower: Paths, upper: Paths, variable: str, shock: str, horizon: int) -> list[str]:
    """Return the two ends, or one number where they print alike."""
    paths = lower[variable][shock], upper[variable][shock]
    return list(dict.fromkeys(on_one_scale([path[horizon] for path in paths], [*paths[0], *paths[1]])))


def one_sign(signs: str) -> str:
    """Say at which horizons the whole set has one sign, as in 'negative at 0-5, 8'."""
    parts = []
    for sign, word in _WORDS.items():
        runs = [(run.start(), run.end() - 1) for run in re.finditer(f"{re.escape(sign)}+", signs)]
        spans = [str(first) if first == last else f"{first}-{last}" for first, last in runs]
        if spans:
            parts.append(word if signs == sign * len(signs) else f"{word} at {', '.join(spans)}")
    return "; ".join(parts)


def _shortened(labels: Sequence[str]) -> list[str]:
    """Join signs of one response at horizons that follow each other, as a model file would."""
    joined: list[str] = []
    for label in labels:
        new = re.fullmatch(r"(irf\[.*,)(\d+)(\] [<>]=? 0)", label)
        old = re.fullmatch(r"(irf\[.*,)(\d+):?(\d*)(\] [<>]=? 0)", joined[-1]) if joined else None
        if new and old and (new[1], new[3]) == (old[1], old[4]) and int(new[2]) == int(old[3] or old[2]) + 1:
            joined[-1] = f"{old[1]}{old[2]}:{new[2]}{new[3]}"
        else:
            joined.append(label)
    return joined


def roles(found: SetEnds) -> list[str]:
    """Return sentences on the inequalities that bind, and on those that add nothing."""
    lines = []
    if found.binding:
        lines.append(f"These bind at some end: {listed(_shortened(found.binding), _MOST_NAMED)}.")
    if found.redundant:
        lines.append(
            f"These could be dropped with no change: {listed(_shortened(found.redundant), _MOST_NAMED)}."
        )
    return lines


def _table(found: SetEnds, lower: Paths, upper: Paths, signs: bool) -> Iterator[RenderableType]:
    first = next(iter(lower.values()))
    horizons = few_horizons(len(next(iter(first.values()))))

    def cells(variable: str, shock: str) -> list[str]:
        ranges = [" to ".join(ends(lower, upper, variable, shock, h)) for h in horizons]
        return [*ranges, one_sign(found.signs[variable][shock]) if signs else ""]

    header = ("shock", "on", *horizons.values(), "the whole set is" if signs else "")
    return path_table(list(lower), [[shock] for shock in first], header, cells)


def section(found: SetEnds) -> Iterator[RenderableType]:
    yield heading("Identified set", meaning(found))
    yield from _table(found, found.lower, found.upper, signs=True)
    if not found.exact:
        yield heading("Outer ends", "no admissible response lies outside them")
        yield from _table(found, found.outer_lower, found.outer_upper, signs=False)
    if roles(found):
        yield heading("Inequalities")
        yield from map(indented, roles(found))
