"""A screen in the terminal: its progress, then one table."""

from __future__ import annotations

import re
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePath
from statistics import fmean

from rich import progress
from rich.console import Console, Group, RenderableType
from rich.text import Text

from idcheck.reporting.console import COLOURS, Cell, heading, indented, paragraphs, table, text
from idcheck.reporting.phrases import file_name, sentence, words
from idcheck.results.screens import Mode, Region, Row, Screen, Weakness
from idcheck.wording import counted, listed

_MOST_PARAMETERS = 12
_MOST_SETS = 20
_MOST_LINES = 6
_LONGEST_NAME = 40  # of a file, that is kept on one line
_REDRAW = 0.1  # seconds
_WHOLE = 0.9995  # an R² that prints as 1


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich would exit with 1."""
        self.quiet = True
        raise BrokenPipeError


@contextmanager
def progress_bar(mode: Mode, done: int, count: int, shown: bool) -> Iterator[Callable[[], None]]:
    """Draw a bar on standard error, and yield the function to call after each row.

    It has no thread of its own, beside which workers could not be forked.
    """
    bar = progress.Progress(
        progress.TextColumn("sets" if mode == "observables" else mode),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        progress.TextColumn(f"({done} resumed)" if done else ""),
        console=_Console(stderr=True, force_jupyter=False, quiet=not shown),
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task, drawn = bar.add_task("", total=count, completed=done), 0.0

    def advance() -> None:
        nonlocal drawn
        bar.advance(task)
        if time.monotonic() - drawn > _REDRAW:
            bar.refresh()
            drawn = time.monotonic()

    with bar:
        yield advance


def screen(result: Screen) -> RenderableType:
    body = {"draws": _draws, "observables": _sets, "models": _models}[result.mode]
    first = Text.assemble(text("SCREENED", "bold"), text(f"  {headline(result)}"))
    return Group(first, *body(result), *paragraphs("Notes", [sentence(note) for note in result.notes]))


def headline(result: Screen) -> str:
    count, identified = len(result.rows), result.counts.get("identified", 0)
    name = file_name(result.file)
    if result.mode == "draws":
        shares = f"{percent(result.determinate)} determinate, {percent(result.identified)} identified"
        return f"{name}: of {counted(count, 'prior draw')}, {shares}"
    if result.mode == "observables":
        size = counted(len(result.rows[0].observables), "observable")
        return f"{name}: identified with {identified} of {counted(count, 'set')} of {size}"
    return f"{counted(count, 'model')}: " + listed(
        f"{n} {words(status)}" for status, n in result.counts.items()
    )


def percent(share: float) -> str:
    """Only none and all are shown as 0% and 100%."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def side(region: Region) -> str:
    return f"{region.parameter} {'<' if region.side == 'below' else '>'} {region.threshold:.3g}"


def _where(region: Region | None) -> str:
    if region is None:
        return ""
    return f"{percent(region.inside)} where {side(region)}, {percent(region.outside)} elsewhere"


def _status(status: str, *rows: Row) -> Text:
    kinds = ", ".join(sorted({row.evidence for row in rows if row.evidence}))
    if kinds and any(row.caveat for row in rows):
        kinds += ", with a caveat"
    return text(f"{words(status)} ({kinds})" if kinds else words(status), COLOURS.get(status, "yellow"))


def _groups(row: Row) -> str:
    return listed(("{" + listed(group, 5).replace(" and ", ", ") + "}" for group in row.groups), _MOST_LINES)


def _rest(count: int, noun: str) -> Iterator[RenderableType]:
    if count > 0:
        yield indented(text(f"--json has {counted(count, noun)}.", "dim"))


def _reasons(rows: Sequence[Row], noun: str) -> Iterator[RenderableType]:
    """What lies behind the rows whose status does not speak for itself."""
    reasons = Counter(
        row.detail for row in rows if row.status in ("unknown", "unsolvable", "bad_input", "failed")
    )
    lines = [f"{counted(count, noun)}: {sentence(reason)}" for reason, count in reasons.most_common()]
    yield from paragraphs("Without a verdict", lines)
    yield from _caveats(rows, noun)


def _caveats(rows: Sequence[Row], noun: str) -> Iterator[RenderableType]:
    caveats = Counter(row.caveat for row in rows if row.caveat).most_common()
    yield from paragraphs(
        "Caveats", [f"{counted(count, noun)}: the verdict holds {words}." for words, count in caveats]
    )


def _draws(result: Screen) -> Iterator[RenderableType]:
    yield indented(
        table(
            (
                _status(status, *(row for row in result.rows if row.status == status)),
                Text(str(count), justify="right"),
                _where(result.regions.get(status)),
            )
            for status, count in result.counts.items()
        )
    )
    lost = Counter(_groups(row) for row in result.rows if row.deficiency)
    lines = [f"{counted(count, 'draw')}: {groups}" for groups, count in lost.most_common()]
    yield from paragraphs("Unidentified parameters that move together", lines)
    yield from _strength(result, [one for one in result.parameters if one.median_error is not None])
    yield from _reasons(result.rows, "draw")


def _strength(result: Screen, parameters: Sequence[Weakness]) -> Iterator[RenderableType]:
    if not parameters:
        return
    weak = sum(one.weak > 0 for one in parameters)
    shown = parameters[: max(3, min(weak, _MOST_PARAMETERS))]
    meaning = "weak is a standard error above the value" if weak else "no parameter is weak in any draw"
    yield heading("Strength", f"in a sample of {result.sample_size}: {meaning}")
    rows = [(one.name, f"{one.median_error:.2g}", percent(one.weak), _where(one.where)) for one in shown]
    lines = table(rows, ("weakest", "median error/value", "weak in", ""), numbers_from=1)
    lines.columns[-1].justify = "left"
    yield indented(lines)
    yield from _rest(weak - len(shown), "more weak parameter")


def _sets(result: Screen) -> Iterator[RenderableType]:
    yield heading("Best first", f"with standard errors over values, in a sample of {result.sample_size}")
    header = "observables", "verdict", "lost", "weak", "worst error", "mean R²", "R² ≈ 1"
    lines = table(map(_set, result.rows[:_MOST_SETS]), header, numbers_from=2)
    lines.columns[1].no_wrap = True
    lines.columns[-1].justify = "left"
    yield indented(lines)
    yield from _rest(len(result.rows) - _MOST_SETS, "more set")
    best = result.rows[0]
    if best.deficiency:
        yield from paragraphs("Unidentified even with the best set", [_groups(best)])
    yield from _reasons(result.rows, "set")


def _set(row: Row) -> Sequence[Cell]:
    weakest = max(row.relative_errors, key=row.relative_errors.__getitem__, default=None)
    recovered = [name for name, share in row.r2.items() if share >= _WHOLE]
    return (
        ", ".join(row.observables),
        _status(row.status, row),
        "" if row.deficiency is None else str(row.deficiency),
        str(len(row.weak)) if weakest else "",
        f"{weakest} {row.relative_errors[weakest]:.2g}" if weakest else "",
        f"{fmean(row.r2.values()):.3f}" if row.r2 else "",
        "all" if len(recovered) == len(row.r2) > 1 else listed(recovered, 3),
    )


def _models(result: Screen) -> Iterator[RenderableType]:
    yield ""
    names = [row.file or f"model {row.index + 1}" for row in result.rows]
    short = [PurePath(name).name or name for name in names]
    uses = Counter(short)
    rows = [
        (brief if uses[brief] == 1 else name, row.kind or "", _status(row.status, row), _remark(row))
        for name, brief, row in zip(names, short, result.rows)
    ]
    lines = table(rows, ("model", "kind", "local verdict", ""))
    lines.columns[0].no_wrap = max(len(row[0]) for row in rows) <= _LONGEST_NAME
    yield indented(lines)
    yield from _caveats(result.rows, "model")


def _remark(row: Row) -> str:
    if row.deficiency:
        moving = counted(sum(map(len, row.groups)), "parameter")
        return f"{counted(row.deficiency, 'direction')} lost in {moving}"
    if row.status == "identified":
        return {"identified": "globally too", "not_identified": "but not globally"}.get(row.global_ or "", "")
    place = rf"^{re.escape(row.file or '')}(?::(\d+))?: "  # the row names the file already
    return re.sub(place, lambda found: f"line {found[1]}: " if found[1] else "", row.detail)
