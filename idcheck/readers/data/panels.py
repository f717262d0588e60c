"""Signs that a table without a regular column of dates is a panel, and not one time series."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from idcheck.notation.arithmetic import is_number
from idcheck.notation.tables import Row
from idcheck.notation.text import quoted
from idcheck.readers.data.dates import read_period
from idcheck.readers.data.labels import DATE_HEADING, LEADING, PROBED, UNIT_HEADING, are_dates, cells_in

_CYCLE = re.compile(r"week|day|hour|woche|semaine|semana", re.IGNORECASE)  # counts that rightly start again
_MONTHS = 12
_WEEKS = 52


def repeated_periods(rows: Sequence[Row], header: Row, spare: Sequence[int]) -> tuple[list[str], list[str]]:
    """The labels of a column that names periods more than once, empty if none does, and any note."""
    found = [at for at in spare if _may_name_units(cells_in(rows, at), header.cells[at])]
    units = {at: cells_in(rows, at) for at in found[:LEADING]}
    interleaved = any(cells[0] != cells[1] for cells in units.values())
    notes = [
        f"The column {quoted(header.cells[at])} has several values, but the rows were taken as one series."
        for at in units
        if UNIT_HEADING.search(header.cells[at])
    ]
    for at in spare:
        labels = [cell.removesuffix(".0") for cell in cells_in(rows, at)]
        keyed = [header.cells[unit] for unit in units if len(set(zip(units[unit], labels))) == len(rows)]
        if not _repeats_periods(labels, header.cells[at], at in spare[:LEADING], keyed):
            continue
        seasons = _rows_in_a_year(labels)
        if interleaved or not seasons:
            return labels, []
        notes.append(f"Each year has {seasons} rows; they were taken as consecutive periods of one series.")
    return [""] * len(rows), notes[:1]


def _may_name_units(cells: Sequence[str], heading: str) -> bool:
    """A few labels, each in many rows. Seasons such as Q1 and Jan differ: after a year, they make a date."""
    labels = set(cells) - {""}
    if not 1 < len(labels) <= len(cells) / 3:
        return False
    if UNIT_HEADING.search(heading):
        return True
    runs = [len(list(run)) for _, run in groupby(cells)]
    are_numbered = all(re.fullmatch(r"\d\d?", label) for label in labels)
    if are_numbered and len(runs) == len(labels) and len(set(runs)) == 1:
        return not DATE_HEADING.search(heading)  # numbered blocks of one length, such as simulations
    if all(re.fullmatch(r"\d{3}", label) for label in labels):  # the codes of countries, or days of the year
        return not _count(sorted(labels))
    return not any(is_number(label) or read_period(f"2000 {label}") for label in labels)


def _repeats_periods(cells: Sequence[str], heading: str, is_leading: bool, keyed: Sequence[str]) -> bool:
    """Without their repeats the labels are dates, or count the periods, or are dates of an unknown form.

    `keyed` holds the headings of the columns of units in which no unit has the same label twice.
    """
    labels = [cell for cell in cells if cell]
    distinct = list(dict.fromkeys(labels))
    if not 1 < len(distinct) < len(labels) or UNIT_HEADING.search(heading):
        return False
    is_headed = bool(DATE_HEADING.search(heading))
    look_like_dates = len(distinct) > 2 and are_dates(distinct[:PROBED])
    if look_like_dates or (is_headed and all(map(read_period, distinct))):
        return True
    if any(map(UNIT_HEADING.search, keyed)) and all(map(str.isdecimal, distinct)):
        return True
    if len(distinct) <= 4 or len(distinct) == _MONTHS or _CYCLE.search(heading):  # the seasons of a year
        return False
    if any(map(is_number, distinct)):
        return (is_headed or bool(keyed)) and _count(distinct)
    mostly_repeated = 3 * len(distinct) < 2 * len(labels)
    return (is_headed or (is_leading and mostly_repeated)) and all(re.search(r"\d", one) for one in distinct)


def _count(labels: Sequence[str]) -> bool:
    """Whether most labels are whole numbers, one above or one below the number before."""
    numbers = [int(label) for label in labels if re.fullmatch(r"-?\d{1,9}", label, re.ASCII)]
    return 4 * sum(abs(after - before) == 1 for before, after in pairwise(numbers)) > 3 * len(labels)


def _rows_in_a_year(labels: Sequence[str]) -> int:
    """If the labels are years beside their quarters, months, weeks or days, how many each has; else 0."""
    runs = Counter(len(list(run)) for _, run in groupby(labels))
    usual = runs.most_common(1)[0][0]
    are_years = runs.total() == len(set(labels)) and all(re.fullmatch(r"\d{1,4}", one) for one in labels)
    return usual if are_years and (usual in (4, _MONTHS) or usual >= _WEEKS) else 0
