"""A CSV or xlsx file as rows of cell texts, whatever the locale of the program that saved it."""

from __future__ import annotations

import csv
import datetime
import io
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.notation.text import decode, normalise, quoted, read_bytes, split_outside

_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]*,[0-9]+(?:[eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_DECIMAL_POINT = re.compile(r"[+-]?[0-9]*\.[0-9]+")
_PACKING = 10  # a workbook may unpack to this many times the limit on its size


class Row(NamedTuple):
    cells: list[Any]  # texts, unless the row was given in Python
    where: Location | None


def read_table(
    path: str | os.PathLike[str],
    limit: int = limits.FILE_BYTES,
    sheet: str | None = None,
    most_rows: int | None = None,
    names: Iterable[str] = (),
) -> list[Row]:
    """The rows that hold something, with cells trimmed, decimal commas made points and empty margins cut.

    Rows end at their last filled cell; titles and notes are left to the caller. Of a workbook with
    several filled sheets, the one named `sheet` is read. Reading stops after `most_rows` rows.
    The model's `names` tell which code page a text file is in.
    """
    where = Location(str(path))
    content = read_bytes(path, limit)
    if content.startswith(b"PK\x03\x04"):
        rows = _workbook_rows(content, where, limit, sheet, most_rows)
    else:
        rows = list(islice(_filled(_text_rows(decode(content, where, names), where)), most_rows))
    if not rows:
        raise InputError("the file holds no table", "check that it is the file you meant", where)
    return with_decimal_points(without_margin(rows))


def without_margin(rows: list[Row]) -> list[Row]:
    """Cut the empty columns on the left. Every row must hold something."""
    margin = min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows)
    return [Row(row.cells[margin:], row.where) for row in rows]


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for row in rows:
        if any(row.cells[limits.COLUMNS :]):
            problem = f"a row has more than the limit of {limits.COLUMNS:,} cells"
            raise InputError(problem, "check that it is the file you meant", row.where)
        if any(row.cells):
            cells = [normalise(cell).strip() if cell else "" for cell in row.cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(cells, row.where)


def with_decimal_points(rows: list[Row]) -> list[Row]:
    """Read 0,5 as 0.5. A number such as 1,250 is read so only if another shows the comma to be decimal."""
    found = [
        (cell, row) for row in rows for cell in row.cells if "," in cell and _DECIMAL_COMMA.fullmatch(cell)
    ]
    if not found:
        return rows
    doubtful = [(cell, row) for cell, row in found if _THOUSANDS.fullmatch(cell)]
    points = any(_DECIMAL_POINT.fullmatch(cell) for row in rows for cell in row.cells)
    if doubtful and (points or len(doubtful) == len(found)):
        cell, row = doubtful[0]
        remedy = f"write {cell.replace(',', '.')} or {cell.replace(',', '')}"
        raise InputError(f"the comma in {quoted(cell)} may mark decimals or thousands", remedy, row.where)
    changed = {cell: cell.replace(",", ".") for cell, _ in found}
    return [Row([changed.get(cell, cell) for cell in row.cells], row.where) for row in rows]


def _text_rows(text: str, where: Location) -> Iterator[Row]:
    declared = re.match(r'"?sep=(.)"?[^\w\n]*\n', text)  # Excel's way to name the separator
    if declared:
        text = text[declared.end() - 1 :]
    text = re.sub(r"(?m)^#(?!N/A).*" if text.startswith("# ") else r"(?m)^# .*", "", text)
    separator = declared[1] if declared else _separator(text)
    if separator == " ":
        for number, line in enumerate(io.StringIO(text), start=1):
            cells = [cell.strip('"') for cell in split_outside(line.strip(), " ")]
            yield Row(cells, Location(where.file, number))
        return
    start = 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        for cells in reader:
            if cells:
                yield Row(cells, Location(where.file, start))
            start = reader.line_num + 1
    except (csv.Error, ValueError):
        problem = "a cell is far too long, or a quote is not closed"
        raise InputError(problem, "save the table again as CSV", Location(where.file, start)) from None


def _separator(text: str) -> str:
    """The mark that most lines hold. The comma loses a tie, since it may be decimal."""
    sample = re.sub(r'"[^"]*"', "q", text.lstrip()[:100_000])
    lines = [line for line in sample.split("\n") if line.strip()][:200]
    holding = Counter({mark: sum(mark in line for line in lines) for mark in "\t;|,"})
    if all(re.search(r"^[^\t]*[,;] *\t", line) for line in lines if "\t" in line):
        del holding["\t"]  # tabs only pad the cells
    mark, count = holding.most_common(1)[0]
    spaced = sum(" " in line.strip() for line in lines)
    if 2 * count < len(lines) < 2 * spaced:
        return " "
    return mark if count else ";"


def _workbook_rows(
    content: bytes, where: Location, limit: int, sheet: str | None, most_rows: int | None
) -> list[Row]:
    import zipfile

    try:
        import openpyxl
    except ImportError:
        problem = "reading a workbook needs the package openpyxl"
        raise InputError(problem, "run pip install openpyxl, or save the sheet as CSV", where) from None
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > _PACKING * limit:
            problem = f"the workbook unpacks to more than the limit of {_PACKING * limit:,} bytes"
            raise InputError(problem, "save the one sheet that is needed as CSV", where)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            chosen = _choose_sheet(book, sheet, where, limit)
            return list(islice(_filled(_sheet_rows(chosen, where, limit)), most_rows))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        problem = "this is not a readable xlsx workbook"
        raise InputError(problem, "save it again as xlsx or CSV", where) from None


def _choose_sheet(book: Any, wanted: str | None, where: Location, limit: int) -> Any:
    for sheet in book.worksheets:
        if wanted and sheet.title.strip().lower() == wanted.lower():
            return sheet
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    filled = [sheet for sheet in visible if any(_filled(_sheet_rows(sheet, where, limit)))]
    if len(filled) > 1:
        titles = ", ".join(quoted(sheet.title) for sheet in filled[:6])
        remedy = "save it in a file of its own"
        if wanted:
            remedy = f"name the one to read {quoted(wanted)}, or {remedy}"
        raise InputError(f"the workbook has several sheets ({titles})", remedy, where)
    return (filled or book.worksheets)[0]


def _sheet_rows(sheet: Any, where: Location, limit: int) -> Iterator[Row]:
    sheet.reset_dimensions()  # the stated size of a sheet is often wrong
    cells = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells += len(values) + 1
        if cells > limit // 2:  # as many as a CSV file could hold
            problem = f"the sheet spans more than the limit of {limit // 2:,} cells"
            raise InputError(problem, "copy the table to a new workbook", where)
        if values.count(None) < len(values):
            yield Row([_cell_text(value) for value in values], Location(where.file, number))


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # the digits that a spreadsheet keeps: 0.1 + 0.2 shows as 0.3
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)
