"""The labels around a matrix: told apart from its cells, and matched to the model's names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from idcheck.errors import InputError, Location, unknown_name
from idcheck.notation.arithmetic import is_number
from idcheck.notation.cells import FREE_LETTERS, marker
from idcheck.notation.latex import GREEK
from idcheck.notation.tables import Row
from idcheck.notation.text import quoted
from idcheck.wording import listed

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


def is_word(cell: Any) -> bool:
    return isinstance(cell, str) and bool(cell) and not marker(cell) and not is_number(cell)


def count_known(cells: Sequence[Any], names: Sequence[str]) -> int:
    """Leaves out e, x and numbers, which may be names but are more often cells."""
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


def without_notes(table: list[Row], rows: Names, columns: Names) -> list[Row]:
    """Drop a spreadsheet's titles above the matrix and its notes below."""
    names = [*(rows or ()), *(columns or ())]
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
    names = [*(rows or ()), *(columns or ())]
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


def find_labels(table: list[Row], rows: Names, columns: Names, in_file: bool = False) -> Table:
    """Take off a header and a first column of labels, where the shape or the names show them to be such."""
    names = [*(rows or ()), *(columns or ())]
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
        header = Row(header.cells[not are_names(header.cells, columns) :], header.where)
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
    names = [*(rows or ()), *(columns or ())]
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


def match_labels(
    table: Table, name: str, rows: Names, columns: Names
) -> tuple[list[str] | None, list[str] | None]:
    """The row and column labels in the model's spelling. Labels that only count positions become None."""
    row_places = [row.where for row in table.body]
    header, place = table.header or (None, None)
    row_labels, column_labels = _spelt(table.row_labels, rows), _spelt(header, columns)
    if rows and columns and row_labels == column_labels == list(rows) and len(rows) == len(columns):
        # R and Stata call each shock by its variable. In the model's order, that only counts positions.
        column_labels = column_labels if set(rows) & set(columns) else None
    if _belong_to(row_labels, columns, rows) or _belong_to(column_labels, rows, columns):
        if set(row_labels or ()) == set(column_labels or ()):
            problem = f"{name} has the same labels on both sides"
            remedy = f"label its rows {listed(rows or ())}, and its columns {listed(columns or ())}"
            raise InputError(problem, remedy, place)
        problem = f"{name} is labelled the other way round"
        sides = [f"{side} {listed(names)}" for side, names in (("rows", rows), ("columns", columns)) if names]
        raise InputError(problem, "transpose it, to have " + ", and ".join(sides), place or row_places[0])
    if row_labels is not None:
        _require_match(row_labels, row_places, rows, "row", name)
    if column_labels is not None:
        _require_match(column_labels, [place] * len(column_labels), columns, "column", name)
    return row_labels, column_labels


def _spelt(labels: list[str] | None, names: Names) -> list[str] | None:
    if not labels or (names is not None and set(labels) == set(names)):
        return labels or None
    if are_positions(labels) and not set(labels) & set(filter(is_word, names or ())):
        return None
    folded = Counter(name.lower() for name in names or ())
    spelling = {name.lower(): name for name in names or () if folded[name.lower()] == 1}
    return [spelling.get(label.lower(), label) for label in labels]


def _belong_to(labels: list[str] | None, other: Names, own: Names) -> bool:
    """Whether the labels of one side are the names of the other side."""
    if labels is None or other is None or own is None:
        return False
    return set(_spelt(labels, other) or ()) == set(other) and set(labels) != set(own)


def _require_match(
    labels: list[str], places: Sequence[Location | None], names: Names, side: str, name: str
) -> None:
    for at, (label, where) in enumerate(zip(labels, places)):
        if not label or not label.isprintable():
            problem = f"{side} {at + 1} of {name} has no readable label"
            raise InputError(problem, f"label every {side}, or none", where)
        if names is not None and label not in names:
            error = unknown_name(f"{side} label", label, names, where)
            remedy = error.remedy
            if set(names).isdisjoint(labels):
                remedy = f"use {listed(names)}, or delete the labels to match by position"
            raise InputError(f"{error.problem} in {name}", remedy, where)
        if label in labels[:at]:
            problem = f"the {side} label {quoted(label)} is repeated in {name}"
            raise InputError(problem, "use each once", where)
    if missing := [wanted for wanted in names or () if wanted not in labels]:
        raise InputError(f"{name} has no {side} for {listed(missing)}", "add what is missing", places[-1])
