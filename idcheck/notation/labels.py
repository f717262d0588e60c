"""The labels around a matrix, told apart from its cells."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from idcheck.notation.arithmetic import is_number
from idcheck.notation.cells import FREE_LETTERS, marker
from idcheck.notation.latex import GREEK
from idcheck.notation.tables import Row

Names = Sequence[str] | None

# What R, Stata, pandas and MATLAB print when a matrix has no names.
_FROM_ONE = ("[,{}]", "[{},]", "{}", "V{}", "X{}", "c{}", "r{}", "Var{}")
_POSITIONS = (("{}", 0), *((form, 1) for form in _FROM_ONE))
COEFFICIENT = re.compile(r"-?[^\W\d]+\{?\d[_,]?\d\}?")  # named after its row and column: b21, b_{2,1}
# What people write above a column of row labels.
_HEADING = re.compile(
    r"(?:variable|var|name|label|row|state|equation|eq|serie|instrument|shock|response|observable)s?"
    r"(?:[ _.]?names?)?|index|переменная|变量",
    re.IGNORECASE,
)


class Table(NamedTuple):
    body: list[Row]
    row_labels: list[str] | None = None
    header: Row | None = None


def all_names(rows: Names, columns: Names) -> list[str]:
    return [*(rows or ()), *(columns or ())]


def is_word(cell: Any) -> bool:
    return isinstance(cell, str) and bool(cell) and not marker(cell) and not is_number(cell)


def count_known(cells: Sequence[Any], names: Sequence[str]) -> int:
    """Count the cells that are names. It leaves out e, x and numbers, which are more often cells."""
    known = {name.lower() for name in names}
    return sum(is_word(cell) and cell.lower() in known for cell in cells)


def are_positions(labels: Sequence[Any]) -> bool:
    return any(
        all(label == form.format(at) for at, label in enumerate(labels, start)) for form, start in _POSITIONS
    )


def could_label(cells: Sequence[Any], names: Sequence[str]) -> bool:
    return bool(cells) and all(isinstance(cell, str) and (is_word(cell) or cell in names) for cell in cells)


def are_names(cells: Sequence[Any], names: Names) -> bool:
    return names is not None and len(names) > 1 and Counter(map(str, cells)) == Counter(names)


def is_heading(cell: Any) -> bool:
    return isinstance(cell, str) and _HEADING.fullmatch(cell) is not None


def are_spelt_out(labels: Sequence[Any]) -> bool:
    """Whether most are whole words, as the names of variables are, and b12, s_y and rho are not."""
    words = (str(label) for label in labels if re.fullmatch(r"[^\W\d_]{3,}(?: .+)?", str(label)))
    return 2 * sum(not GREEK.fullmatch(word) for word in words) > len(labels)


def are_border(titles: Sequence[Any], labels: Sequence[Any], inner: Sequence[Any]) -> bool:
    """Whether the words above and beside some cells differ in kind from those cells, and so label them."""
    words = [cell for cell in inner if is_word(cell)]
    marks = sum(isinstance(cell, str) and marker(cell) is not None for cell in inner)
    if words:
        return are_spelt_out([*titles, *labels]) and not any(are_spelt_out([word]) for word in words)
    if titles and marks >= len(labels) > 2:
        border = [*titles, *labels]
        typical = sum(bool(COEFFICIENT.fullmatch(word) or GREEK.fullmatch(word)) for word in border)
        return 2 * typical < len(border) and not {"a", "b"} <= set(border)
    return marks > 0 and (are_spelt_out(labels) or are_spelt_out(titles))


def find_labels(table: list[Row], rows: Names, columns: Names, in_file: bool = False) -> Table:
    """Take off a header and a first column of labels, where the shape or the names show them to be such."""
    names = all_names(rows, columns)
    if not table or not all(row.cells for row in table):
        return Table(table)
    # Without the model's names, a file's border is labels if no other cell holds a word.
    inner = [cell for row in table[1:] for cell in row.cells[1:]]
    bordered = (in_file and not any(map(is_word, inner))) or _has_named_border(table, inner)
    header = table[0] if _has_header(table, rows, columns, bordered and columns is None) else None
    body = table[1:] if header else table
    starts = [row.cells[0] for row in body]
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    if header and (header.cells[0] == "" or len(header.cells) == width - 1):
        labelled = True
    elif not could_label(starts, names):
        labelled = bool(header and columns and width == len(columns) + 1 and are_positions(starts))
    elif are_names(starts, rows) or starts[0] == "[1,]" or (bordered and rows is None and width > 2):
        labelled = True
    elif columns is None:
        labelled = 2 * count_known(starts, names) > len(starts) and width > 1
    else:
        labelled = width == len(columns) + 1 and bool(header or count_known(starts, names))
    if header and labelled and (header.cells[0] == "" or len(header.cells) >= width):
        corner = 0 if are_names(header.cells, columns) else 1
        header = Row(header.cells[corner:], header.where)
    if not labelled:
        return Table(body, None, header)
    return Table([Row(row.cells[1:], row.where) for row in body], list(map(str, starts)), header)


def _has_named_border(table: list[Row], inner: Sequence[Any]) -> bool:
    """Whether a full first row and first column are labels, to judge by their words alone."""
    corner, *titles = table[0].cells
    starts = [row.cells[0] for row in table[1:]]
    if not (is_word(corner) and could_label(titles, ()) and could_label(starts, ())):
        return False
    return len(titles) > 1 and (is_heading(corner) or (len(starts) > 1 and are_border(titles, starts, inner)))


def _has_header(table: list[Row], rows: Names, columns: Names, bordered: bool) -> bool:
    names = all_names(rows, columns)
    first = table[0].cells
    if len(table) < 2 or not all(isinstance(cell, str) for cell in first):
        return False
    starts = [row.cells[0] for row in table[1:]]
    indented = first[0] == "" or all(len(row.cells) == len(first) + 1 for row in table[1:])
    labels = first[1:] if first[0] == "" else first
    if indented and any(map(is_word, labels)):  # then e and x beside a word are names too
        names += [cell for cell in (*labels, *starts) if isinstance(cell, str) and cell in FREE_LETTERS]
    if indented and labels and (could_label(starts, names) or are_positions(starts)):
        return could_label([label for label in labels if label], names) or are_positions(labels)
    if are_names(first, columns) or are_names(first[1:], columns):
        return rows is None or len(table) > len(rows) or any(map(is_word, first))
    spare = rows is not None and len(table) == len(rows) + 1
    if not could_label([label for label in labels if label], names):
        return spare and len(first) > 2 and are_positions(first)
    if rows is None:
        return bordered or first[0] == "[,1]" or 2 * count_known(labels, names) > len(labels)
    bordered |= len(first) == len(columns or ()) + 1 and could_label(starts, names)
    return spare and bool(bordered or count_known([*labels, *starts], names) or are_positions(labels))
