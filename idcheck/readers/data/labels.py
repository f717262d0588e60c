"""What a table of data says about its rows: which are observations, and of which dates."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, takewhile

from idcheck.notation.tables import Row
from idcheck.readers.data.dates import calendar, read_period

LEADING = 3  # columns that may hold dates under any heading
PROBED = 400  # rows by which a column is judged
DATE_HEADING = re.compile(
    r"date|datum|fecha|time|p[eé]r[ií]od|year|quarter|qtr|month|jahr|année|año|дата|год|период|年|日期|时间"
    r"|^(?:obs|yr|t|tq|tm|ano|anno)$",
    re.IGNORECASE,
)
UNIT_HEADING = re.compile(
    r"(?<![a-z])(?:id|unit|country|iso\w?|firm|bank|region|state|province|sector|industry|entity|panel|group"
    r"|country(?:code|name|id)|pid|hhid|gvkey|permno|household|individual|rep|replication|code|land|pays|país|страна|国家)(?![a-z])",
    re.IGNORECASE,
)
_YEAR = re.compile(r"[12]\d{3}|", re.ASCII)  # often written only once a year
_WITHIN = re.compile(r"[qm]?\d\d?|[^\W\d]{1,9}\.?", re.IGNORECASE)


def asides(rows: Sequence[Row], spare: Sequence[int]) -> tuple[int, int]:
    """How many rows at the top and at the bottom have a word, such as Total, in the place of a date."""

    def is_marked(cells: Sequence[str]) -> bool:
        if 0 not in spare or not any(map(str.isalpha, cells[0])) or any(map(str.isdigit, cells[0])):
            return False
        return not any(read_period(cells[at]) for at in spare[:LEADING] if at < len(cells))

    words = [is_marked(row.cells) for row in rows]
    above, below = (len(list(takewhile(bool, side))) for side in (words, words[::-1]))
    return (above, below) if sum(words) == above + below < len(words) / 2 else (0, 0)


def cells_in(rows: Sequence[Row], at: int) -> list[str]:
    return [row.cells[at] if at < len(row.cells) else "" for row in rows]


def _candidates(rows: Sequence[Row], at: int, seasons: Sequence[int]) -> Iterator[list[str]]:
    """Years that repeat are first joined to a neighbouring column that counts within the year."""
    labels = cells_in(rows, at)
    years = [cell.removesuffix(".0") for cell in labels]
    if all(map(_YEAR.fullmatch, years)) and years[0] and len(set(years)) < len(years):
        years = list(accumulate(years, lambda before, own: str(own or before)))
        for beside in (other for other in (at + 1, at - 1) if other in seasons):
            within = [cell.removesuffix(".0") for cell in cells_in(rows, beside)]
            if all(map(_WITHIN.fullmatch, within)):
                yield [f"{year}:{cell}" for year, cell in zip(years, within)]
    yield labels


def are_dates(labels: Sequence[str]) -> bool:
    """Plain numbers may be a series that is not used, so they must also advance as dates do."""
    found = calendar(labels)
    undated, daily, unusual = found.faults()
    middle = labels[len(labels) // 2]
    if not re.fullmatch(r"[\d.]+", middle) or middle.count(".") > 1 or re.fullmatch(r"\d{8}", middle):
        return 2 * undated < len(labels)
    usual = Counter(map(abs, found.steps())).most_common(1)
    return 2 * (undated + unusual) < len(labels) and not daily and all(step <= 12 for step, _ in usual)


def date_labels(rows: Sequence[Row], header: Row, spare: Sequence[int]) -> list[str]:
    """Take the labels from the first `spare` column that holds dates. They are empty if none does."""
    named = [at for at in spare[LEADING:] if at == spare[-1] or DATE_HEADING.search(header.cells[at])]
    seasons = [at for at in spare if not UNIT_HEADING.search(header.cells[at])]
    found = (labels for at in (*spare[:LEADING], *named) for labels in _candidates(rows, at, seasons))
    return next((labels for labels in found if are_dates(labels[:PROBED])), [""] * len(rows))


def jumps(rows: Sequence[Row], counted: bool) -> list[str]:
    """A note, if rows without dates seem to have a gap. With `counted`, their first cells may count them."""
    firsts = cells_in(rows, 0)
    if counted and all(re.fullmatch(r"\d{1,9}", cell, re.ASCII) for cell in firsts):
        kind, numbers = "row labels", list(map(int, firsts))
    else:
        kind, numbers = "filled lines", [(row.where and row.where.line) or 0 for row in rows]
    breaks = [(before, after) for before, after in pairwise(numbers) if after != before + 1]
    if not 0 < 4 * len(breaks) < len(numbers):
        return []
    return [f"The {kind} jump from {breaks[0][0]} to {breaks[0][1]}; the rows were taken as consecutive."]
