"""Pieces for the terminal. Every text is shown as it is: never as markup, and without control characters."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

COLOURS = {
    **dict.fromkeys(("identified", "holds"), "green"),
    **dict.fromkeys(("not_identified", "fails"), "red"),
    "unknown": "yellow",
    "not_applicable": "dim",
}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_UNSEEN_WIDTH = 100  # where there is no terminal to ask
_MOST_LINES = 6
MOST_PATHS = 36  # pairs of a variable and a shock

Cell = str | Text


def harmless(text: str) -> str:
    return _CONTROL.sub("?", text)


def text(content: Cell, style: str = "") -> Text:
    return content if isinstance(content, Text) else Text(harmless(content), style=style)


def status(value: str) -> Text:
    return text(value.replace("not_applicable", "n/a").replace("_", " "), COLOURS[value])


def banner(verdict: str, detail: str) -> Text:
    """The first line of an output."""
    word = text(verdict.replace("_", " ").upper(), f"bold {COLOURS[verdict]}")
    return Text.assemble(word, text(f"  {detail}"))


def unbroken(*pieces: Cell) -> RenderableType:
    """A line that is meant to be copied, and so is left for the terminal to wrap."""
    line = Text.assemble(*map(text, pieces))
    return Segments([*line.render(Console(file=io.StringIO())), Segment.line()])


def heading(title: str, detail: str = "") -> Text:
    return Text.assemble("\n", text(title, "bold"), text(f"  {detail}" if detail else ""))


def indented(content: RenderableType) -> Padding:
    return Padding(text(content) if isinstance(content, str) else content, (0, 0, 0, 2), expand=False)


def more(count: int) -> Iterator[RenderableType]:
    """The line under a table that was cut short by this many rows, if by any."""
    if count > 0:
        yield indented(text(f"... and {count} more, which --json lists.", "dim"))


def paragraphs(title: str, lines: Sequence[str]) -> Iterator[RenderableType]:
    """Yield the first few lines under a heading, or nothing if there are none."""
    if lines:
        yield heading(title)
        yield from map(indented, lines[:_MOST_LINES])
        yield from more(len(lines) - _MOST_LINES)


def path_table(
    variables: Sequence[str],
    shocks: Sequence[Sequence[str]],
    header: Sequence[str],
    cells: Callable[[str, str], Iterable[str]],
) -> Iterator[RenderableType]:
    """Yield a table with a row of `cells(variable, shock)` for each pair.

    A shock is given by its name and any further labels, which stand in its first row only.
    """
    pairs = [(variable, labels) for labels in shocks for variable in variables]
    rows: list[Sequence[Cell]] = []
    for variable, labels in pairs[:MOST_PATHS]:
        shown = labels if variable == variables[0] else [""] * len(labels)
        rows.append([*shown, text(variable, "dim"), *cells(variable, labels[0])])
    yield indented(table(rows, header, numbers_from=len(shocks[0]) + 1))
    yield from more(len(pairs) - MOST_PATHS)


def few_horizons(count: int) -> dict[int, str]:
    """Choose the horizons that a screen shows of this many, and give their titles."""
    return {h: f"horizon {h}" if h else "impact" for h in sorted({0, min(count - 1, 4), count - 1})}


def table(
    rows: Iterable[Sequence[Cell]], header: Sequence[str] = (), numbers_from: int | None = None
) -> Table:
    """Columns from `numbers_from` on are aligned to the right."""
    lines = [[text(cell) for cell in row] for row in rows]
    result = Table(box=None, show_header=bool(header), header_style="dim", padding=(0, 1), pad_edge=False)
    for at, title in enumerate(header or [""] * len(lines[0]) if lines else header):
        right = numbers_from is not None and at >= numbers_from
        result.add_column(text(title), justify="right" if right else "left", overflow="fold")
    for line in lines:
        result.add_row(*line)
    return result


def _render(console: Console, content: RenderableType) -> str:
    with console.capture() as captured:
        console.print(content, crop=False)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def as_text(content: RenderableType) -> str:
    plain = Console(
        file=io.StringIO(), width=_UNSEEN_WIDTH, color_system=None, force_jupyter=False, emoji=False
    )
    return _render(plain, content)


def for_stdout(content: RenderableType) -> str:
    """Render in colour and at the terminal's width, if standard output is one."""
    console = Console(emoji=False)
    return _render(console, content) if console.is_terminal else as_text(content)


def as_html(content: RenderableType) -> str:
    console = Console(file=io.StringIO(), width=_UNSEEN_WIDTH, record=True, force_jupyter=False)
    console.print(content, crop=False)
    return console.export_html(
        inline_styles=True, code_format='<pre style="font-family: monospace">{code}</pre>'
    )
