"""The dates of narrative signs, as rows of the data."""

from __future__ import annotations

from idcheck.errors import InputError
from idcheck.models.narrative import NarrativeSign
from idcheck.readers.data.dates import calendar
from idcheck.readers.data.series import Data


def residual_at(sign: NarrativeSign, data: Data, lags: int) -> int:
    """Return the place of a sign's date among the residuals, which start after the lags."""
    rows = _rows(sign, data)
    if len(rows) > 1:
        problem = f"the date in '{sign.text}' covers {len(rows)} rows of the data"
        raise InputError(problem, f"name one of them, such as {data.labels[rows[0]]}", sign.where)
    if not rows or rows[0] < lags:
        span = f"{data.labels[lags]} to {data.labels[-1]}"
        problem = f"the date in '{sign.text}' is outside the sample, whose shocks run from {span}"
        if rows:
            problem += " (the rows before only supply lags)"
        raise InputError(problem, "correct the date, or widen the sample", sign.where)
    return rows[0] - lags


def _rows(sign: NarrativeSign, data: Data) -> list[int]:
    """Data without dates are matched by their labels, or by the numbers of their rows."""
    named = [at for at, label in enumerate(data.labels) if label in (sign.date, f"row {sign.date}")]
    dates = calendar(data.labels)
    if named or (dates is None and sign.date.isdigit()):
        return named
    wanted = dates.read(sign.date) if dates else None
    if dates is None or wanted is None:
        kind = "date" if dates else "row number, and the data have no dates"
        remedy = f"write it as in {data.labels[-1].removeprefix('row ')}"
        raise InputError(f"'{sign.date}' in '{sign.text}' is not a {kind}", remedy, sign.where)
    return [
        at
        for at, period in enumerate(dates.periods)
        if period and period.first <= wanted.last and wanted.first <= period.last
    ]
