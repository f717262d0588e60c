"""A matrix's labels, matched to the model's names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from idcheck.errors import InputError, Location, unknown_name
from idcheck.notation.labels import (
    Names,
    Table,
    are_positions,
    is_word,
)
from idcheck.notation.text import quoted
from idcheck.wording import listed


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
    missing = [wanted for wanted in names or () if wanted not in labels]
    if missing:
        raise InputError(f"{name} has no {side} for {listed(missing)}", "add what is missing", places[-1])
