"""Row labels in the last column of a matrix, with or without a header above the columns.

A last column of words may also hold parameters, so it is labels only if something shows that: the
matrix has no room for it, it holds the model's names, or the header says so.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from idcheck.notation.cells import FREE_LETTERS
from idcheck.notation.labels import (
    COEFFICIENT,
    Names,
    Table,
    all_names,
    are_border,
    are_names,
    are_positions,
    are_spelt_out,
    could_label,
    count_known,
    is_heading,
    is_word,
)
from idcheck.notation.tables import Row


def with_labels_last(table: list[Row], rows: Names, columns: Names, square: bool) -> Table | None:
    """The table without its labels, or None if its last column does not hold them."""
    if not table or not all(row.cells for row in table):
        return None
    names = all_names(rows, columns)
    for header, body in ((table[0], table[1:]), (None, table)):
        if len({len(row.cells) for row in body}) != 1 or len(body[0].cells) < 2:
            continue
        width, labels = len(body[0].cells) - 1, [row.cells[-1] for row in body]
        fits = len(body) == len(rows or body) and (not columns or width == len(columns))
        if not fits or (square and len(body) != width) or not _are_labels(labels, names):
            continue
        if header is None and is_heading(labels[0]) and labels[0] not in names:
            continue
        if header and not _is_header(header, width, names):
            continue
        if _is_shown(header, body, rows, columns, square):
            titles = header and Row(header.cells[:width], header.where)
            return Table([Row(row.cells[:-1], row.where) for row in body], labels, titles)
    return None


def _are_labels(cells: Sequence[Any], names: Sequence[str]) -> bool:
    """Distinct words that are no formulas. Beside them, e and x are names and not marks."""
    words = [cell for cell in cells if not (isinstance(cell, str) and cell in FREE_LETTERS)]
    if not could_label(words, names) or not any(map(is_word, words)) or len(set(cells)) < len(cells):
        return False
    return all(word in names or not re.search(r"^[-+]|[*^]", word) for word in words)


def _is_header(header: Row, width: int, names: Sequence[str]) -> bool:
    titles = header.cells[:width]
    if len(header.cells) not in (width, width + 1) or not all(isinstance(cell, str) for cell in header.cells):
        return False
    return _are_labels(titles, names) or (are_positions(titles) and len(header.cells) > 1)


def _is_shown(header: Row | None, body: list[Row], rows: Names, columns: Names, square: bool) -> bool:
    """Whether something shows that the last column is labels, and neither parameters nor the first column."""
    starts, ends = ([row.cells[at] for row in body] for at in (0, -1))
    width = len(body[0].cells) - 1
    titles = header.cells[:width] if header else []
    corner = "".join(header.cells[width:]) if header else None
    if rows and 2 * count_known(starts, rows) > len(starts):
        return False
    if rows and (are_names(ends, rows) or 2 * count_known(ends, rows) > len(ends)):
        return bool(square or columns or header or len(body) > 1)
    if (is_heading(corner) and (width > 1 or columns)) or (corner and are_names(titles, columns)):
        return True
    if header and is_heading(titles[0]):
        return False
    first_may_label = _are_labels(starts, ()) or (header and are_positions(starts))
    if first_may_label and not _stand_out(ends, starts):
        return False
    if corner == "":
        return True
    if header is None and rows:  # words that are not the rows' names: a column too many
        return False
    if header is None and (square or columns):  # there is no room for another column
        return not _are_coefficients(ends)
    # The whole table could be the matrix, so only its words can tell.
    return len(body) > 1 and are_border(titles, ends, [cell for row in body for cell in row.cells[:-1]])


def _stand_out(labels: Sequence[str], others: Sequence[Any]) -> bool:
    """Whether these words are more like the names of variables than the others are."""
    if _are_coefficients(others):
        return not _are_coefficients(labels)
    return are_spelt_out(labels) and not are_spelt_out(others)


def _are_coefficients(words: Sequence[Any]) -> bool:
    return all(COEFFICIENT.fullmatch(str(word)) for word in words)
