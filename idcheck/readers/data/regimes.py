"""The regime of each row of the data: from the dates of the breaks, or from a column."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.errors import InputError, Location
from idcheck.notation.text import quoted
from idcheck.readers.data.dates import calendar
from idcheck.readers.data.series import Data
from idcheck.readers.data.table import number
from idcheck.wording import counted, listed

BREAKS = Location("--breaks")


def from_breaks(data: Data, breaks: Sequence[str], regimes: Sequence[str]) -> Array:
    """Each break is the first date of a later regime or, if the data have no dates, its first row."""
    if len(breaks) != len(regimes) - 1:
        problem = f"{counted(len(breaks), 'date')} cannot part the sample into {len(regimes)} regimes"
        remedy = f"give the first date of {listed(regimes[1:], 6)}; for regimes that return, use --regime"
        raise InputError(problem, remedy, BREAKS)
    starts = [_first_row(data.labels, text) for text in breaks]
    for at in range(1, len(starts)):
        if starts[at] <= starts[at - 1]:
            problem = f"the break {quoted(breaks[at])} does not come after {quoted(breaks[at - 1])}"
            raise InputError(problem, "give the dates in order of time, one for each later regime", BREAKS)
    return np.searchsorted(starts, np.arange(len(data.labels)), side="right")


def _first_row(labels: Sequence[str], text: str) -> int:
    if labels[0].startswith("row "):
        if not re.fullmatch(r"\d{1,9}", text, re.ASCII):
            problem = f"{quoted(text)} is not a row number, and the data have no dates"
            raise InputError(problem, "count the rows of numbers from 1", BREAKS)
        reached = [int(label.removeprefix("row ")) >= int(text) for label in labels]
    else:
        dates = calendar(labels)
        bound = dates.read(text)
        if not bound:
            remedy = f"write it as in --breaks {labels[len(labels) // 2]}"
            raise InputError(f"{quoted(text)} is not a date", remedy, BREAKS)
        reached = [period is not None and period.last >= bound.first for period in dates.periods]
    if reached[0] or not reached[-1]:
        problem = (
            f"the break {quoted(text)} is outside the sample, which runs from {labels[0]} to {labels[-1]}"
        )
        raise InputError(problem, "give a date after the first, and no later than the last", BREAKS)
    return reached.index(True)


def from_column(data: Data, column: str, regimes: Sequence[str]) -> Array:
    """The column holds the regimes' names, or numbers, of which the lowest marks the first regime."""
    names = [name.casefold() for name in regimes]
    words = [line.cells[-1].casefold() for line in data.lines]
    is_named = number(words[0]) is None
    for label, line, word in zip(data.labels, data.lines, words):
        value = number(word)
        marks_a_regime = word in names if is_named else value is not None and not np.isnan(value)
        if not marks_a_regime:
            problem = f"{column} at {label} is {quoted(line.cells[-1])}, which marks no regime"
            remedy = f"write {listed(regimes, 6, 'or')} in every row, or else a number for each regime"
            raise InputError(problem, remedy, line.where)
    if is_named:
        return np.array([names.index(word) for word in words])
    codes, positions = np.unique(np.array([number(word) for word in words], float), return_inverse=True)
    if len(codes) != len(regimes):
        problem = f"{column} takes {counted(len(codes), 'value')} in the sample, for {len(regimes)} regimes"
        raise InputError(problem, "give each regime one number, the lowest to the first", data.where)
    return positions
