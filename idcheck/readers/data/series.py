"""Time series for estimation: the model's columns, in order of time, over one unbroken sample."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.errors import InputError, Location
from idcheck.notation.text import normalise, quoted
from idcheck.readers.data.dates import Calendar, calendar
from idcheck.readers.data.table import Line, number, read_columns
from idcheck.wording import counted

_BLANKS = {"", ".", "..", "...", "-", "--"}
_BLANKS |= {"na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "none"}
_CODE = re.compile(r"-?(?:9{2,}(?:\.9+)?|9{3,}[78]|12345678(?:90?)?|8{3,}|7{3,})")
_FAR = 3  # ranges of the other values, beyond which a number that looks like a code is taken for one
_ABSURD = 1e6  # the same for any number
_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class Data:
    series: Array
    instruments: Array  # a row for each of the series; NaN outside the instruments' common sample
    labels: tuple[str, ...]  # the rows' dates, or else their numbers
    where: Location
    notes: tuple[str, ...]
    regressors: Array | None = None  # a row for each of the series
    regressor_names: tuple[str, ...] = ()
    lines: Sequence[Line] = ()  # the rows as text; a column of regimes is the last

    @property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.series).any())

    def without_first(self, count: int) -> Data:
        return replace(
            self,
            series=self.series[count:],
            instruments=self.instruments[count:],
            labels=self.labels[count:],
            lines=self.lines[count:],
            regressors=None if self.regressors is None else self.regressors[count:],
        )


def _in_single_precision(value: float) -> float:
    """Stata stores numbers so by default: there, the code -99.9 is -99.90000152587891."""
    return float(np.float32(value)) if abs(value) < float(np.finfo(np.float32).max) else value


def _as_typed(value: float) -> str:
    short = f"{value:.6g}"
    return short if value % 1 and _in_single_precision(float(short)) == value else f"{value:.15g}"


class _Table:
    """Numbers, with NaN for what is missing or is text, and the means to name any cell."""

    def __init__(self, lines: list[Line], names: Sequence[str], missing: Sequence[str]) -> None:
        self.names, self.notes = names, []
        dates = [line.label for line in lines]
        self.calendar = calendar(dates) if any(dates) else None
        if self.calendar and 2 * sum(step < 0 for step in self.calendar.steps()) > len(lines):
            lines, self.calendar = lines[::-1], self.calendar._replace(periods=self.calendar.periods[::-1])
            self.notes.append("The rows run from the latest date to the earliest, and were reversed.")
        self.lines = lines
        self.labels = [line.label or f"row {at}" for at, line in enumerate(lines, start=1)]
        self.blanks = _BLANKS | {code.casefold() for code in missing}
        self.values = np.array([[number(cell) for cell in line.cells] for line in lines], float)
        codes = [code for code in map(number, missing) if code is not None]
        self.values[np.isin(self.values, [*codes, *map(_in_single_precision, codes)])] = np.nan

    def error(self, row: int, column: int, problem: str, remedy: str) -> InputError:
        label = quoted(self.labels[row])[1:-1]
        return InputError(f"{self.names[column]} at {label} {problem}", remedy, self.lines[row].where)

    def chosen(self, sample: str | None, flag: str) -> Array:
        """A mask of the rows from FIRST to LAST."""
        first, last = self._ends(normalise(sample or "").strip())
        mask = self._side(first, flag, start=True) & self._side(last, flag, start=False)
        if not mask.any():
            remedy = f"the data run from {self.labels[0]} to {self.labels[-1]}"
            raise InputError(f"no row lies in {quoted(sample)}", remedy, Location(flag))
        return mask

    def _ends(self, sample: str) -> tuple[str, str]:
        parts = re.split(r"\.\.+|\s+to\s+|\s+-\s+", sample, maxsplit=1)
        if len(parts) == 1 and not (self.calendar and self.calendar.read(sample)):
            is_end = self.calendar.read if self.calendar else str.isdigit
            marks = [match.start() for match in re.finditer(r"[-:,]", sample)]
            for at in marks:
                halves = sample[:at].strip(), sample[at + 1 :].strip()
                if all(is_end(half) for half in halves if half):
                    return halves
        return parts[0].strip(), "".join(parts[1:]).strip()

    def _side(self, end: str, flag: str, start: bool) -> Array:
        rows = np.arange(1, len(self.lines) + 1)
        if not end:
            return rows > 0
        if self.calendar is None and re.fullmatch(r"\d{1,9}", end, re.ASCII):
            return rows >= int(end) if start else rows <= int(end)
        bound = self.calendar and self.calendar.read(end)
        if not (self.calendar and bound):
            kind = "date" if self.calendar else "row number, and the data have no dates"
            ends = self.labels if self.calendar else rows
            problem = f"{quoted(end)} is not a {kind}"
            raise InputError(problem, f"write it as in {flag} {ends[0]}..{ends[-1]}", Location(flag))
        inside = [
            p and (p.last >= bound.first if start else p.first <= bound.last) for p in self.calendar.periods
        ]
        found = np.flatnonzero([bool(one) for one in inside])
        return (rows > found[0] if start else rows <= found[-1] + 1) if len(found) else rows < 0

    def span(self, mask: Array, columns: range, remedy: str, gaps: range = range(0)) -> slice:
        """The chosen rows in which all these columns have begun and none has ended.

        Only the columns in `gaps` may lack a value between those ends.
        """
        rows, first, last = np.flatnonzero(mask).tolist(), 0, len(mask)
        for column in columns:
            plain = (abs(self.values[:, column]) <= _LARGEST).tolist()
            present = [row for row in rows if plain[row] or self._is_present(row, column)]
            if not present:
                raise self.error(rows[0], column, "and after has no values", "choose a sample that it covers")
            first, last = max(first, present[0]), min(last, present[-1] + 1)
        for column in columns:
            absent = first + np.flatnonzero(np.isnan(self.values[first:last, column]))
            if len(absent) and column not in gaps:
                raise self.error(absent[0], column, "is missing, inside the sample", remedy)
            self._refuse_codes(first, self.values[first:last, column], column)
        return slice(first, max(first, last))

    def _is_present(self, row: int, column: int) -> bool:
        value, cell = self.values[row, column], self.lines[row].cells[column]
        if np.isnan(value) and cell.casefold() not in self.blanks and number(cell) is None:
            remedy = "write a plain number or, if this marks a missing value, declare it with --missing"
            raise self.error(row, column, f"is {quoted(cell)}, which is not a number", remedy)
        if abs(value) > _LARGEST:
            remedy = "rescale it, or declare it with --missing"
            raise self.error(row, column, f"is {quoted(cell)}, which is too large", remedy)
        return not np.isnan(value)

    def _refuse_codes(self, first: int, values: Array, column: int) -> None:
        known = values[~np.isnan(values)]
        if not len(known):
            return
        for extreme in known.max(), known.min():
            others, text = known[known != extreme], _as_typed(extreme)
            spread = np.ptp(others) if len(others) else 0.0
            if spread and abs(others - extreme).min() > (_FAR if _CODE.fullmatch(text) else _ABSURD) * spread:
                count = len(known) - len(others)
                problem = f"is {text}, which looks like a code for a missing value ({counted(count, 'cell')})"
                row = first + int(np.argmax(values == extreme))
                raise self.error(row, column, problem, f"declare it with --missing {text}")

    def require_one_series(self, rows: slice) -> None:
        """Refuse a period that has several rows, as it has in a panel."""
        seen = set()
        for before, line in pairwise(self.lines[rows]):
            seen.add(before.period)
            if line.period and line.period in seen:
                problem = f"{quoted(line.period)} follows {quoted(before.period)}, and has a row already"
                remedy = "give each period one row, in order; of a panel, keep the rows of one unit"
                raise InputError(problem, remedy, line.where)

    def require_regular(self, rows: slice) -> None:
        """Refuse dates that run backwards or skip a period."""
        if self.calendar is None:
            return
        lines, periods = self.lines[rows], self.calendar.periods[rows]
        for line, period in zip(lines, periods):
            if period is None:
                remedy = "correct it, or delete the row if it is not an observation"
                raise InputError(f"{quoted(line.label)} is not a date like the others", remedy, line.where)
        steps = Calendar(periods).steps()
        usual = Counter(step for step in steps if step > 0).most_common(1)
        for before, line, step in zip(lines, lines[1:], steps):
            if not usual or step != usual[0][0]:
                problem = f"{quoted(line.label)} follows {quoted(before.label)}"
                remedy = "give each period one row, in order"
                if step > 0:
                    remedy = "add the rows between them, or choose an unbroken --sample"
                raise InputError(problem, remedy, line.where)


def read_data(
    source: Any,
    variables: Sequence[str],
    instruments: Sequence[str] = (),
    missing: Sequence[str] = (),
    sample: str | None = None,
    instrument_sample: str | None = None,
    exogenous: Sequence[str] = (),
    gaps: bool = False,
    regime: str | None = None,
) -> Data:
    """`source` is a path or a DataFrame. A sample is FIRST..LAST, in dates or row numbers.

    With `gaps`, a variable may be missing inside the sample, and is NaN there.
    """
    names, size = [*variables, *exogenous, *instruments], len(variables) + len(exogenous)
    lines, where, notes = read_columns(source, [*names, regime] if regime else names)
    table = _Table(lines, names, missing)
    mask = table.chosen(sample, "--sample")
    remedy = "fill it in, or choose a --sample without it"
    rows = table.span(mask, range(size), remedy, range(len(variables) if gaps else 0))
    table.require_one_series(rows)
    table.require_regular(rows)
    dropped = int(mask.sum()) - (rows.stop - rows.start)
    if dropped:
        count = counted(dropped, "row")
        table.notes.append(f"{count} at the ends, in which a variable is missing, had to be left out.")
    external = np.full((len(lines), len(instruments)), np.nan)
    if instruments:
        remedy = "write 0 for a period without an event, or choose an --instrument-sample without it"
        mask = table.chosen(instrument_sample, "--instrument-sample")
        mask[: rows.start] = mask[rows.stop :] = False
        covered = table.span(mask, range(size, len(names)), remedy) if mask.any() else slice(0)
        external[covered] = table.values[covered, size : len(names)]
    elif instrument_sample:
        raise InputError("the model has no instruments", "leave this out", Location("--instrument-sample"))
    series, regressors = np.hsplit(table.values[rows, :size], [len(variables)])
    absent = int(np.isnan(series).sum())
    if absent:
        table.notes.append(f"The likelihood skips {counted(absent, 'missing value')} inside the sample.")
    return Data(
        series,
        external[rows],
        tuple(table.labels[rows]),
        where,
        (*notes, *table.notes),
        regressors if exogenous else None,
        tuple(exogenous),
        table.lines[rows],
    )
