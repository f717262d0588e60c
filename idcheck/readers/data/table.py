"""The columns that a model needs, as texts, from a data file or from a DataFrame."""

from __future__ import annotations

import html
import os
import re
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from idcheck import limits
from idcheck.errors import InputError, Location, unknown_name
from idcheck.notation.arithmetic import is_number
from idcheck.notation.tables import Row, read_table
from idcheck.notation.text import normalise, quoted, unquoted
from idcheck.readers.data.dates import read_period
from idcheck.readers.data.files import FORMATS, read_frame
from idcheck.readers.data.labels import asides, cells_in, date_labels, jumps
from idcheck.readers.data.panels import repeated_periods
from idcheck.wording import listed

_TITLE_ROWS = 200  # in which the header is looked for
_MOST_SHEETS = 40  # among which the data are looked for
_TRUTH_VALUES = {"true": "1", "false": "0"}  # as pandas and R write a dummy
_MIDNIGHT = re.compile(r" (?<=\d{4}-\d\d-\d\d )00:00:00(?:[+-]\d\d:\d\d)?$")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?:(?:,\d{3})+\.\d+|(?:[ ']\d{3})+(?:[.,]\d+)?|(?:\.\d{3})+,\d+|(?:,\d{3}){2,})",
    re.ASCII,
)


@dataclass(frozen=True)
class Line:
    label: str  # its date, or "" if the table has none
    cells: list[str]  # one for each wanted column
    where: Location
    period: str  # its date, or else a label of its period that is not read as a date


def number(text: str) -> float | None:
    """Read a number, also with groups of thousands where the decimal mark is beyond doubt."""
    if _GROUPED.fullmatch(text):
        decimal = "," if text.count(",") == 1 and text.rfind(",") > text.rfind(".") else "."
        text = re.sub(rf"[^-+\d{decimal}]", "", text).replace(",", ".")
    return float(text.lower().replace("d", "e")) if is_number(text) else None


def read_columns(source: Any, names: Sequence[str]) -> tuple[list[Line], Location, list[str]]:
    """The rows below the header, without the text above and below them, and notes for the user."""
    if isinstance(source, str | os.PathLike) and os.path.splitext(source)[1].lower() in FORMATS:
        where = Location(str(source))
        header, *body = _frame_rows(read_frame(source), where)
    elif isinstance(source, str | os.PathLike):
        where = Location(str(source))
        rows = _file_rows(source, names)
        header, *body = _from_header(rows, names, where)
        header = _completed(header, body, names)
    else:
        where = Location("the data")
        header, *body = _frame_rows(source, where)
    columns = [_column(name, header) for name in names]
    cells = [[row.cells[at] if at < len(row.cells) else "" for at in columns] for row in body]
    cells = [[_TRUTH_VALUES.get(cell.casefold(), cell) for cell in line] for line in cells]
    numeric = [
        at
        for at, (line, row) in enumerate(zip(cells, body))
        if any(number(cell) is not None for cell in line) or (any(line) and read_period(row.cells[0]))
    ]
    if not numeric:
        found = next((f", but {quoted(cell)}" for line in cells[-1:] for cell in line if cell), "")
        problem = f"there are no numbers below the header{found}"
        raise InputError(problem, "give each period a row of plain numbers", header.where)
    kept, notes = range(numeric[0], numeric[-1] + 1), []
    spare = [at for at in range(len(header.cells)) if at not in columns]
    above, below = asides(body[kept.start : kept.stop], spare)
    ends = {*kept[:above], *kept[len(kept) - below :]}
    outside = [quoted(body[at].cells[0]) for at in numeric if at in ends]
    if outside:
        notes.append(f"Left out, as not observations: the rows marked {listed(outside, 4)}.")
    kept = kept[above : len(kept) - below]
    rows = body[kept.start : kept.stop]
    labels = date_labels(rows, header, spare)
    periods = labels
    if not any(labels):
        periods, doubts = repeated_periods(rows, header, spare)
        notes += jumps(rows, counted=0 in spare) + doubts
    lines = [
        Line(label, cells[at], body[at].where or where, period)
        for label, period, at in zip(labels, periods, kept)
    ]
    if not any(labels):  # a row's number must not depend on which columns the model reads
        unread = [row for row in body[: numeric[0]] if any(number(cell) is not None for cell in row.cells)]
        lines[:0] = [Line("", [""] * len(names), row.where or where, "") for row in unread]
    return lines, where, notes


def _file_rows(path: str | os.PathLike[str], names: Sequence[str]) -> list[Row]:
    """Of a workbook, read the sheet named data, or else the only one that has all the names."""
    try:
        return read_table(path, limits.DATA_BYTES, sheet="data", names=names)
    except InputError:
        fitting, titles = [], _sheet_titles(path)
        if len(titles) < 2 or "data" in map(_key, titles):
            raise
        for title in titles:
            with suppress(InputError):  # an empty sheet
                top = read_table(path, limits.DATA_BYTES, title, _TITLE_ROWS)
                if _has_series(top, names):
                    fitting.append(title)
        if len(fitting) != 1:
            raise
    return read_table(path, limits.DATA_BYTES, fitting[0])


def _sheet_titles(path: str | os.PathLike[str]) -> list[str]:
    try:
        with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as index:
            text = index.read(100_000).decode()
    except Exception:  # whatever is wrong with the file, the first attempt to read it has said so
        return []
    titles = re.findall(r'<(?:\w+:)?sheet\s[^<>]*?\bname="([^"]*)"', text)
    return list(map(html.unescape, titles)) if len(titles) <= _MOST_SHEETS else []


def _has_series(rows: list[Row], names: Sequence[str]) -> bool:
    """A sheet that only describes the series has their names too, but no numbers."""
    found = {_key(cell) for row in rows for cell in row.cells}
    return found.issuperset(map(_key, names)) and any(map(_has_numbers, rows))


def _key(text: str) -> str:
    return unquoted(text).removeprefix("#").strip().casefold()


def _from_header(rows: list[Row], names: Sequence[str], where: Location) -> list[Row]:
    """The header is the last of the rows that hold the most names. Series in rows are turned into columns."""
    wanted = set(map(_key, names))
    found = [len(wanted.intersection(map(_key, row.cells))) for row in rows[:_TITLE_ROWS]]
    down = len(wanted.intersection(_key(row.cells[0]) for row in rows))
    if down > max(found):
        rows = [row for row in rows if len(row.cells) > 1]
        width = max((len(row.cells) for row in rows), default=0)
        return [Row(cells_in(rows, at), where) for at in range(width or 1)]
    best = found.index(max(found))
    first = next((at for at, row in enumerate(rows) if at > best and _has_numbers(row)), len(rows))
    if not max(found):
        texts = [row for row in rows[:first] if not _has_numbers(row)]
        if not texts:
            problem = "the table has no header"
            raise InputError(problem, f"add a first row with the names {', '.join(names)}", rows[0].where)
        return rows[rows.index(texts[-1]) :]
    return rows[max(at for at, count in enumerate(found[:first]) if count == max(found)) :]


def _has_numbers(row: Row) -> bool:
    return 2 * sum(number(cell) is not None for cell in row.cells) >= len(row.cells)


def _completed(header: Row, body: list[Row], names: Sequence[str]) -> Row:
    """R writes no heading above its row names. Any other row with too many numbers has slipped."""
    width = len(header.cells)
    long = [row for row in body if any(number(cell) is not None for cell in row.cells[width:])]
    if not long:
        return header
    firsts = [row.cells[0] for row in body]
    counting = firsts == [str(at + 1) for at in range(len(body))]
    misplaced = _key(header.cells[0]) in map(_key, names) and all(number(cell) is None for cell in firsts)
    if (counting or misplaced) and all(len(row.cells) == width + 1 for row in body):
        return Row(["", *header.cells], header.where)
    problem = f"this row has {len(long[0].cells)} cells, but the header has {width}"
    remedy = "name every column, and use semicolons between numbers with decimal commas"
    raise InputError(problem, remedy, long[0].where)


def _column(name: str, header: Row) -> int:
    exact = [at for at, cell in enumerate(header.cells) if cell == name]
    found = exact or [at for at, cell in enumerate(header.cells) if _key(cell) == _key(name)]
    if len(found) > 1:
        problem = f"{len(found)} columns are called {quoted(name)}"
        raise InputError(problem, "rename all but one", header.where)
    if not found:
        titles = [quoted(cell)[1:-1] for cell in header.cells if cell]
        hint = unknown_name("column", name, titles or ["none"]).remedy
        hint = hint.replace("use one of", "its columns are").replace("did you mean", "is it")
        problem = f"the data have no column {quoted(name)}"
        raise InputError(problem, f"name the columns as the model does; {hint}", header.where)
    return found[0]


def _frame_rows(frame: Any, where: Location) -> list[Row]:
    if isinstance(frame, Mapping) or hasattr(frame, "to_frame"):
        import pandas

        try:
            frame = pandas.DataFrame(frame)
        except (TypeError, ValueError):
            problem = "the series differ in length"
            raise InputError(problem, "give each a value for every period", where) from None
    if not hasattr(frame, "itertuples"):
        remedy = "pass the name of a data file, or a pandas DataFrame with the model's names as columns"
        raise InputError(f"a {type(frame).__name__} is not a table of data", remedy)
    if frame.index.nlevels > 1:  # such as years and quarters
        frame = frame.reset_index(allow_duplicates=True)
    index, *titles = (normalise(str(name)).strip() for name in (frame.index.name or "", *frame.columns))
    header = Row(["" if _key(index) in map(_key, titles) else index, *titles], where)
    texts = ([_MIDNIGHT.sub("", str(cell).strip()) for cell in row] for row in frame.itertuples(name=None))
    return [header, *(Row(row, where) for row in texts)]
