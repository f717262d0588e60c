"""What spreadsheets and printouts put around a matrix, taken off before its labels are looked for."""

from __future__ import annotations

import re

from idcheck.notation.cells import marker
from idcheck.notation.labels import (
    Names,
    all_names,
    are_names,
    are_spelt_out,
    could_label,
    count_known,
    is_word,
)
from idcheck.notation.tables import Row


def without_notes(table: list[Row], rows: Names, columns: Names) -> list[Row]:
    """Drop a spreadsheet's titles above the matrix and its notes below."""
    names = all_names(rows, columns)
    widest = max(len(row.cells) for row in table)

    def is_note(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        if not is_word(filled[0]) or count_known(filled, names):
            return False
        prose = re.search(r"\w\s+[\w(]|:|^#", filled[0]) is not None and not any(map(marker, filled))
        spare = len(table) > len(rows) if rows else True
        return (prose and len(filled) < max(widest, 2)) or (len(filled) == 1 < widest - 1 and spare)

    kept = [at for at, row in enumerate(table) if not is_note(row)]
    return table[kept[0] : kept[-1] + 1] if kept else table


def without_spacers(table: list[Row], rows: Names, columns: Names) -> list[Row]:
    """Drop a spreadsheet's empty columns, if a header shows that they are no columns of the matrix."""
    titles = [cell for cell in table[0].cells if cell]
    names = all_names(rows, columns)
    if not (could_label(titles, names) and (count_known(titles, names) or are_spelt_out(titles))):
        return table
    filled = {at for row in table for at, cell in enumerate(row.cells) if cell}
    return [Row([cell for at, cell in enumerate(row.cells) if at in filled], row.where) for row in table]


def labels_first(table: list[Row], rows: Names) -> list[Row]:
    """Move the column that holds the rows' names to the left, wherever a spreadsheet has it."""
    if rows is None or len({len(row.cells) for row in table}) > 1:
        return table
    sides = zip(*(row.cells for row in table[-len(rows) :]))
    fitting = (at for at, cells in enumerate(sides) if are_names(cells, rows) and any(map(is_word, cells)))
    at = next(fitting, 0)
    return [Row([row.cells[at], *row.cells[:at], *row.cells[at + 1 :]], row.where) for row in table]


def unwrapped(table: list[Row]) -> list[Row]:
    """Join the parts in which R and pandas print a wide matrix, each under a header of its own."""
    starts = [row.cells[0] if row.cells else "" for row in table]
    if len(table) < 4 or not (is_word(starts[1]) and starts[1] in starts[3:]):
        return table
    period = starts.index(starts[1], 3) - 1
    parts = [table[at : at + period] for at in range(0, len(table), period)]
    for header, *body in parts:
        if [row.cells[:1] for row in body] != [[start] for start in starts[1:period]]:
            return table
        if any(len(row.cells) != len(header.cells) + 1 for row in body):
            return table
    return [
        Row(row.cells + [cell for part in parts[1:] for cell in part[at].cells[at > 0 :]], row.where)
        for at, row in enumerate(parts[0])
    ]
