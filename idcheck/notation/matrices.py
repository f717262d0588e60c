"""A matrix in any form that users have, as a `Grid` in the model's order.

Every form is first made a table of rows. Labels, shape and cells are then read in one way for all.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import sympy

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.notation.cells import HOW_TO_MARK, read_cells, refuse_reformatted
from idcheck.notation.grid import Free, Grid
from idcheck.notation.labels import (
    Names,
    Table,
    all_names,
    are_positions,
    find_labels,
    is_heading,
)
from idcheck.notation.labels_last import with_labels_last
from idcheck.notation.labels_matched import match_labels
from idcheck.notation.layouts import MOST_ROWS, cut_rows, text_rows, too_large
from idcheck.notation.masks import refuse_logical_cells
from idcheck.notation.source import Source, sourced
from idcheck.notation.tables import Row, read_table, without_margin
from idcheck.notation.text import normalise, quoted
from idcheck.notation.tidying import labels_first, unwrapped, without_notes, without_spacers
from idcheck.wording import counted

_FILE_NAME = re.compile(r"[^\n]{1,1000}\.(?:csv|tsv|txt|dat|xlsx|xlsm|xls|ods|mat)", re.IGNORECASE)
_WORD = re.compile(r"[A-Za-z][A-Za-z_-]{2,}")


def read_grid(
    source: Source | Any, name: str, rows: Names, columns: Names, square: bool = False, aliases: Names = None
) -> Grid:
    """Read the matrix called `name`. Where `rows` or `columns` is None, that side may have any length.

    That the matrix is expected to be `square` helps to tell a last column of labels from one of cells.
    The rows may be labelled with their `aliases` instead of their names.
    """
    source = sourced(source)
    table = _table(source, name, rows, columns, square)
    labels = table.row_labels or []
    if rows and aliases and len(rows) == len(aliases) and set(aliases) == set(labels) != set(rows):
        table = Table(table.body, [rows[aliases.index(label)] for label in labels], table.header)
    if not table.body or not any(row.cells for row in table.body):
        raise InputError(f"{name} is empty", "write its rows, or leave it out", source.where)
    if max(len(table.body), *(len(row.cells) for row in table.body)) > _most(rows, columns):
        raise too_large(name, source.where)
    refuse_logical_cells(table.body, name)
    row_labels, column_labels = match_labels(table, name, rows, columns)
    _require_shape(table, name, rows, columns)
    body = table.body
    if row_labels and rows:
        body, row_labels = [body[row_labels.index(row)] for row in rows], list(rows)
    if column_labels and columns:
        order = [column_labels.index(column) for column in columns]
        body, column_labels = [Row([row.cells[at] for at in order], row.where) for row in body], list(columns)
    of_rows, of_columns = (None if side is None else tuple(side) for side in (row_labels, column_labels))
    return Grid(read_cells(body, name), tuple(row.where for row in body), of_rows, of_columns)


def refuse_mask(grid: Grid, name: str) -> None:
    """Refuse a matrix of zeros and ones, in which a one may mean free, restricted or the number."""
    if all(cell in (0, 1) for row in grid.cells for cell in row):
        problem = f"{name} holds only 0 and 1, so it reads as fixed numbers with no free cell"
        raise InputError(problem, f"if it is a mask, {HOW_TO_MARK}", grid.places[0])


def refuse_coded_signs(grid: Grid, name: str) -> None:
    """Refuse responses of 1 and -1, which is how toolboxes for sign restrictions write their signs."""
    columns = [
        [cell for cell in cells if not isinstance(cell, Free) and cell != 0] for cells in zip(*grid.cells)
    ]
    numbers = [cell for column in columns for cell in column]
    if set(numbers) == {1, -1} and len(numbers) > 2 and max(map(len, columns)) > 1:
        problem = f"{name} holds 1 and -1, which read as fixed responses to shocks of variance 1"
        remedy = f"write + and - for signs; give such numbers as restrictions, as in {name}[1,1] = 1"
        raise InputError(problem, remedy, grid.places[0])


def _most(rows: Names, columns: Names) -> int:
    return max(limits.VARIABLES, len(rows or ()), len(columns or ()))


def _table(source: Source, name: str, rows: Names, columns: Names, square: bool) -> Table:
    value, where = source.value, source.where
    if isinstance(value, Grid):
        body = [Row(list(cells), place) for cells, place in zip(value.cells, value.places)]
        header = Row(list(value.column_labels), where) if value.column_labels else None
        return Table(body, list(value.row_labels) if value.row_labels else None, header)
    if isinstance(value, Path) or (isinstance(value, str) and _FILE_NAME.fullmatch(value.strip())):
        return _file_table(source, name, rows, columns, square)
    if isinstance(value, str):
        return _labelled(unwrapped(text_rows(value, where, name, rows, columns)), rows, columns, square)
    if isinstance(value, Mapping):
        return _mapping_table(source, name, columns)
    if max(getattr(value, "shape", None) or (0,)) > _most(rows, columns) + 1:
        raise too_large(name, where)
    if hasattr(value, "columns") and hasattr(value, "index"):
        return _frame_table(value, where)
    items = _members(value)
    if items is None:
        return Table([] if value is None else [Row([value], where)])
    if len(items) > MOST_ROWS:
        raise too_large(name, where)
    return _labelled(_list_rows(items, where, name, rows, columns), rows, columns, square)


def _labelled(table: list[Row], rows: Names, columns: Names, square: bool) -> Table:
    return with_labels_last(table, rows, columns, square) or find_labels(table, rows, columns)


def _members(value: Any) -> list[Any] | None:
    """The items of a list or an array; None for a single value."""
    if isinstance(value, sympy.MatrixBase):
        return value.tolist()
    if isinstance(value, list | tuple):
        return list(value)
    if getattr(value, "ndim", 0) > 0:
        # Iterating keeps NumPy's own scalars, whose shortest decimal depends on their precision.
        return list(value.A if type(value).__name__ == "matrix" else value)
    return None


def _bare(cell: Any) -> Any:
    value = sourced(cell).value
    return normalise(str(value)).strip() if isinstance(value, str) else value


def _list_rows(items: list[Any], where: Location | None, name: str, rows: Names, columns: Names) -> list[Row]:
    """A list holds rows (as lists or as lines of text), or else the cells of one row or column."""
    entries = [(_bare(item), sourced(item).where or where) for item in items]
    if len(entries) == 1 and isinstance(entries[0][0], str):
        return text_rows(entries[0][0], entries[0][1], name, rows, columns)
    if any(_members(value) is not None for value, _ in entries):
        return [_row(value, place, name, columns) for value, place in entries]
    if all(isinstance(value, str) for value, _ in entries) and (rows is None or len(rows) > 1):
        lines = cut_rows(entries, rows, columns)
        width = len(columns or ())
        if where and width > 2 and all(len(line.cells) == width - 1 for line in lines):
            problem = f"each row of {name} is one cell short, and a dash that starts a line only marks a list"
            raise InputError(problem, f"add the cells, or write '{name}: |' if the dashes are signs", where)
        if any(len(line.cells) > 1 for line in lines):
            return lines
    if columns is not None and len(columns) == 1:
        return [Row([value], place) for value, place in entries]
    return [Row([value for value, _ in entries], where)]


def _row(value: Any, where: Location | None, name: str, columns: Names) -> Row:
    members = _members(value)
    cells = [_bare(cell) for cell in ([value] if members is None else members[:MOST_ROWS])]
    if any(isinstance(cell, Mapping) or _members(cell) is not None for cell in cells):
        problem = f"a cell of {name} is itself a list"
        raise InputError(problem, "give a list of rows, each a list of cells", where)
    if len(cells) == 1 and isinstance(cells[0], str) and cells[0]:
        return cut_rows([(cells[0], where)], None, columns)[0]
    return Row(cells, where)


def _mapping_table(source: Source, name: str, columns: Names) -> Table:
    """Rows under their names, as in ``y: [*, 0, 0]``."""
    entries = [sourced(value) for value in source.value.values()]
    body = [_row(entry.value, entry.where or source.where, name, columns) for entry in entries]
    return Table(body, [_bare(str(key)) for key in source.value])


def _frame_table(frame: Any, where: Location | None) -> Table:
    if frame.shape[1] > 1 and str(frame.columns[0]) == "Unnamed: 0":  # read without index_col=0
        frame = frame.set_index(frame.columns[0])
    elif frame.shape[1] > 1 and are_positions(list(map(str, frame.index))):
        headings = [heading for heading in (frame.columns[0], frame.columns[-1]) if is_heading(heading)]
        frame = frame.set_index(headings[0]) if headings else frame
    by_column = [frame.iloc[:, at].to_numpy() for at in range(frame.shape[1])]
    body = [Row([_bare(cell) for cell in cells], where) for cells in zip(*by_column)]
    index, header = ([_bare(str(label)) for label in side] for side in (frame.index, frame.columns))
    return Table(body, index, Row(header, where))


def _file_table(source: Source, name: str, rows: Names, columns: Names, square: bool) -> Table:
    path = _locate(source)
    try:
        table = read_table(path, sheet=name, most_rows=MOST_ROWS, names=all_names(rows, columns))
    except InputError as error:
        if source.where is None or error.where != Location(str(path)):
            raise
        raise InputError(f"{path}: {error.problem}", error.remedy, source.where) from None
    if len(table) == MOST_ROWS or max(len(row.cells) for row in table) > MOST_ROWS:
        raise too_large(name, table[0].where)
    table = without_margin(without_spacers(without_notes(table, rows, columns), rows, columns))
    width = len(table[0].cells)
    table = [Row(row.cells + [""] * (width - len(row.cells)), row.where) for row in table]
    labelled = with_labels_last(table, rows, columns, square)
    if labelled is None:
        labelled = find_labels(labels_first(table, rows), rows, columns, in_file=True)
    refuse_reformatted(labelled.body)
    return labelled


def _locate(source: Source) -> Path:
    """The file that a value names. Its name may use Windows slashes, or have lost its typography."""
    path = (source.folder or Path()) / str(source.value).strip().replace("\\", "/")
    try:
        if not path.exists():
            return next((near for near in path.parent.iterdir() if normalise(near.name) == path.name), path)
    except (OSError, ValueError):
        pass  # reading the file will say what is wrong
    return path


def _require_shape(table: Table, name: str, rows: Names, columns: Names) -> None:
    body, widths = table.body, [len(row.cells) for row in table.body]
    height = len(body) if rows is None else len(rows)
    if columns is not None:
        width = len(columns)
    else:
        width = len(table.header.cells) if table.header else max(widths, key=widths.count)
    if (len(body), set(widths)) == (height, {width}):
        return
    needed = f"it needs {counted(height, 'row')}"
    if columns is not None or len(set(widths)) > 1 or table.header:
        needed += f" of {counted(width, 'cell')}"
    if len(body) == 1 < height and all(_WORD.fullmatch(str(cell)) for cell in body[0].cells):
        problem = f"{name} is given in words, as {quoted(' '.join(map(str, body[0].cells)))}"
        remedy = f"{needed}; a recursive (Cholesky) pattern of three is written '* 0 0; * * 0; * * *'"
        raise InputError(problem, remedy, body[0].where)
    if (len(body), set(widths)) == (width, {height}):
        problem = f"{name} is {width} by {height}, the transpose of its shape"
        raise InputError(problem, f"swap rows and columns: {needed}", body[0].where)
    if len(body) != height and len(set(widths)) == 1:
        problem = f"{name} has {counted(len(body), 'row')} of {counted(widths[0], 'cell')}"
        raise InputError(problem, needed, body[min(height, len(body) - 1) if widths[0] == width else 0].where)
    at = next(at for at, found in enumerate(widths) if found != width)
    if widths[at] > width and any(cell in ("+", "-", "*") for cell in body[at].cells[:-1]):
        needed += " (write an expression without spaces, or part the cells with commas)"
    elif widths[at] < width:
        needed += f" ({HOW_TO_MARK})"
    raise InputError(f"row {at + 1} of {name} has {counted(widths[at], 'cell')}", needed, body[at].where)
