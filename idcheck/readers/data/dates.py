"""The labels of a data file's rows as dates: to order the rows, to find gaps, and to choose a sample."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

_MONTHS = (  # how their names begin in English, German, French, Spanish, Italian, Portuguese and Dutch
    "jan jän ene gen, feb fév fev, mar mär mrz mrt maa, apr avr abr, may mai mag mei, jun juin giu, "
    "jul juil lug, aug aoû ago, sep set, oct okt ott out, nov, dec dez déc dic"
)
_NUMBERS = {name: at for at, names in enumerate(_MONTHS.split(","), start=1) for name in names.split()}
_YEAR = r"(?P<year>[12]\d{3})"
_SHORT_YEAR = r"'?(?P<year>(?:[12]\d)?\d\d)"
_NAME = rf"(?P<name>{'|'.join(_NUMBERS)})[a-zç]*\.?"
_GAP = r"[-:/._ ]?"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        _YEAR + r"(?:\.0)?",
        _SHORT_YEAR + _GAP + r"[qtk](?P<quarter>0?[1-4])",
        r"[qtk](?P<quarter>[1-4])" + _GAP + _SHORT_YEAR,
        _YEAR + _GAP + r"[hs](?P<half>[12])",
        r"(?P<quarter>[1-4])q" + _GAP + _SHORT_YEAR,
        _YEAR + r"[-: ](?P<roman>i{1,3}|iv)",
        _YEAR + rf"(?:{_GAP}m|[-/]|(?=\d\d$))(?P<month>\d\d?)",
        _YEAR + r"(?::|\.(?=\d\d?$)| )(?P<period>\d\d?)",
        r"(?P<month>\d\d?)[-/.]" + _YEAR,
        _NAME + _GAP + _SHORT_YEAR,
        _YEAR + _GAP + _NAME,
        _YEAR + r"(?:[-/.]|(?=\d{4}$))(?P<month>\d\d?)[-/.]?(?P<day>\d\d?)",
        r"(?P<day>\d\d?)" + _GAP + _NAME + _GAP + _SHORT_YEAR,
        _NAME + r" (?P<day>\d\d?),? " + _YEAR,
        r"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]" + _SHORT_YEAR,
    )
]
_CLOCK = re.compile(r"[t ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m|z|utc|[+-]\d\d:?\d\d)?$")
_FRACTION = re.compile(r"[12]\d{3}(?:\.\d{1,20})?", re.ASCII)
_CENTURY = 45  # a two-digit year from here on is of the 1900s


class Period(NamedTuple):
    first: datetime.date
    last: datetime.date

    @property
    def month(self) -> int:
        return 12 * self.first.year + self.first.month - 1


def _months(year: int, month: int, count: int) -> Period:
    after = datetime.date(year + (month + count - 1) // 12, (month + count - 1) % 12 + 1, 1)
    return Period(datetime.date(year, month, 1), after - datetime.timedelta(1))


@lru_cache(maxsize=4096)  # a column of labels is tried under each reading in turn
def _matched(label: str) -> re.Match[str] | None:
    text = _CLOCK.sub("", label)
    return next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)


def read_period(
    label: str, day_first: bool = False, quarterly: bool = False, century: int = _CENTURY
) -> Period | None:
    """`quarterly` says what the 2 in 1948:2 counts, and `day_first` how to read 1/7/1979."""
    match = _matched(label.strip().lower()[:60])
    if match is None:
        return None
    part = match.groupdict()
    year = int(part["year"])
    if len(part["year"]) == 2:
        year += 1900 if year >= century else 2000
    if "first" in part:
        first, second = part["first"], part["second"]
        part["day"], part["month"] = (first, second) if day_first else (second, first)
    if "period" in part:
        part["quarter" if quarterly else "month"] = part["period"]
    if "roman" in part:
        part["quarter"] = str(("i", "ii", "iii", "iv").index(part["roman"]) + 1)
    month = _NUMBERS[part["name"]] if "name" in part else int(part.get("month", 1))
    try:
        if "day" in part:
            return Period(*[datetime.date(year, month, int(part["day"]))] * 2)
        if "half" in part:
            return _months(year, 6 * int(part["half"]) - 5, 6)
        if "quarter" in part:
            return _months(year, 3 * int(part["quarter"]) - 2, 3)
        return _months(year, month, 1 if "name" in part or "month" in part else 12)
    except ValueError:
        return None


def _fraction(label: str) -> Period | None:
    """A year with a fraction, such as 1948.25."""
    if not _FRACTION.fullmatch(label):
        return None
    year, month = divmod(int(12 * float(label) + 0.25), 12)
    return _months(year, month + 1, 1)


def _hundredths(label: str) -> Period | None:
    """Months after a decimal point, stored as a number: 1948.1 then follows 1948.09."""
    return read_period(label.ljust(7, "0")) if re.fullmatch(r"\d{4}\.\d\d?", label) else None


def _appended(label: str) -> Period | None:
    """A year and its quarter, as in 19482."""
    return read_period(f"{label[:4]}q{label[4:]}") if len(label) == len("19482") else None


def _serial(label: str) -> Period | None:
    """A spreadsheet's count of days."""
    if not re.fullmatch(r"[1-7]\d{4}", label, re.ASCII):
        return None
    return Period(*[datetime.date(1899, 12, 30) + datetime.timedelta(int(label))] * 2)


_READINGS: tuple[Callable[[str], Period | None], ...] = (
    read_period,
    partial(read_period, day_first=True),
    partial(read_period, quarterly=True),
    _fraction,
    _hundredths,
    _appended,
    _serial,
    partial(read_period, century=0),
    partial(read_period, day_first=True, century=0),
)


class Calendar(NamedTuple):
    periods: list[Period | None]
    reading: Callable[[str], Period | None] = read_period

    def read(self, label: str) -> Period | None:
        return self.reading(label) or read_period(label)

    @property
    def is_daily(self) -> bool:
        """Whether most rows share their month with the next, as daily and weekly data do."""
        months = [period.month for period in self.periods if period]
        return 2 * len(set(months)) <= len(months)

    def steps(self) -> list[int]:
        """Measure the steps between neighbouring dates: in months or, for daily data, by their sign."""
        pairs = pairwise(period for period in self.periods if period)
        if self.is_daily:
            return [(after > before) - (after < before) for before, after in pairs]
        return [after.month - before.month for before, after in pairs]

    def faults(self) -> tuple[int, bool, int]:
        """The labels that are no dates, whether the rest are days, and the steps that are unusual."""
        counts = Counter(self.steps())
        usual = max((count for step, count in counts.items() if step), default=0)
        return self.periods.count(None), self.is_daily, counts.total() - usual


def calendar(labels: Sequence[str]) -> Calendar:
    """The reading of the labels under which they are most regular. That settles 1/7/1979 and 1948:2."""
    readings = []
    for reading in _READINGS:
        readings.append(Calendar(list(map(reading, labels)), reading))
        if not any(readings[-1].faults()):
            break
    return min(readings, key=Calendar.faults)
