"""Tables and labelled matrices that stay on the page.

Sizes are estimated here, to choose a layout. TeX then measures each box, and `\\idcheckfit` shrinks one that
is still too large.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from idcheck.reporting.latex.text import TeX, escape, width

Rows = list[list[object]]

LINE = 84  # characters of small type
_SHRINKING = 1.25  # how much too wide a box may be
_ROWS = 26  # of one box of a table, so that a long one can break between pages
_MOST_ROWS = 150
_MOST_PANELS = 5
TALLEST_MATRIX = 26


def exhibit(kind: str, title: str, body: str, note: str = "") -> TeX:
    """A numbered `table` or `figure` that does not float."""
    return TeX(f"\\idcheck{kind}{{{escape(title)}}}{{%\n{body}}}{{{note.strip()}}}\n")


def table(
    title: str,
    header: Sequence[object],
    rows: Sequence[Sequence[object]],
    align: str = "l",
    caller: Callable[[], str] = str,
) -> TeX:
    """A long and narrow table is set in panels. The last letter of `align` serves the remaining columns.

    In a template's `call` block, the block is the table's note.
    """
    top, *lines = ([escape(cell) for cell in row] for row in [header, *rows[:_MOST_ROWS]])
    note = caller()
    if len(rows) > _MOST_ROWS:
        note += f" The first {_MOST_ROWS} of {len(rows)} rows are shown."
    needed = sum(max(map(width, column)) + 2.4 for column in zip(top, *lines)) + 2
    shortest = 5 if len(top) < 3 else 9  # rows that are worth a panel
    panels = max(1, min(int(1.08 * LINE // needed), math.ceil(len(lines) / shortest), _MOST_PANELS))
    boxes = max(1, math.ceil(len(lines) / (_ROWS * panels)))
    height = max(1, math.ceil(len(lines) / (boxes * panels)))
    starts = range(0, len(lines) or 1, panels * height)
    pieces = []
    for start in starts:
        source = _tabular(top, lines[start : start + panels * height], align, height)
        pieces.append(exhibit("table", "" if start else title, source, note if start == starts[-1] else ""))
    return TeX("".join(pieces))


def _tabular(top: list[TeX], lines: list[list[TeX]], align: str, height: int) -> str:
    """The lines run down panels of this height."""
    panels = max(1, math.ceil(len(lines) / height))
    columns = r"@{\qquad}".join([align.ljust(len(top), align[-1])] * panels)
    body = (" & ".join(cell for line in lines[at::height] for cell in line) + r" \\" for at in range(height))
    heading = [rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}", r"\toprule", " & ".join(top * panels) + r" \\"]
    return "\n".join([*heading, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"])


def matrix(
    name: str, rows: Sequence[TeX], columns: Sequence[TeX], cells: Sequence[Sequence[str]]
) -> TeX | None:
    """`name = (cells)` with labels on its borders, or None if it would be too small to read.

    The name and the cells are in math mode.
    """
    widths = [max([0.8 * width(label), *map(width, column)]) + 1.8 for label, *column in zip(columns, *cells)]
    needed = width(name) + 6 + 0.8 * max(map(width, rows), default=0) + sum(widths)
    if not rows or len(rows) > TALLEST_MATRIX or needed > LINE * _SHRINKING:
        return None
    tall = any(r"\frac" in cell for line in cells for cell in line)
    lines = []
    for label, line in zip(rows, cells):
        shown = [rf"\displaystyle {cell}" if r"\frac" in cell else cell for cell in line]
        lines.append(" & ".join([rf"\hfill\idchecklabel{{{label}}}", *shown]))
    top = "".join(rf" & \idchecklabel{{{label}}}" for label in columns)
    body = f"\\cr\\noalign{{\\vskip{5 if tall else 1}pt}}\n".join(lines)
    return TeX(f"\\idcheckfit{{${name} = \\bordermatrix{{{top}\\cr\n{body}\\cr}}$}}")


def side_by_side(boxes: Sequence[str]) -> TeX:
    """Set as many boxes on a line as there is room for."""
    return TeX("\\idcheckrow{%\n" + "\\idcheckgap\n".join(boxes) + "}\n" if boxes else "")


def lines(formulas: Sequence[tuple[object, TeX]]) -> TeX:
    """Labelled formulas, each of which may run over several lines."""
    widest = min(max((width(escape(label)) for label, _ in formulas), default=0), 20)
    items = "".join(f"\\idcheckline{{{escape(label)}}}{{{formula}}}\n" for label, formula in formulas)
    return TeX(f"\\idchecklines{{{0.55 * widest + 1.5:.1f}em}}{{%\n{items}}}\n" if formulas else "")
