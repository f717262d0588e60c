"""The structures of a reduced form on one screen."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType
from rich.text import Text

from idcheck.reporting import phrases, sets
from idcheck.reporting.console import Cell, heading, indented, table, text
from idcheck.results.check import Structure
from idcheck.wording import counted

if TYPE_CHECKING:
    from idcheck.analysis.global_.structures.listing import Listing

_MOST_STRUCTURES = 6
_MOST_SHOCKS = 8  # of an impact matrix that is shown
_MOST_PARAMETERS = 40


def screen(found: Listing) -> RenderableType:
    if found.identified_set:
        return Group(*_outcome(found), *sets.section(found.identified_set))
    shown = {f"structure {at}": each for at, each in enumerate(found.structures[:_MOST_STRUCTURES], 1)}
    shown |= {"nearest": found.nearest} if found.nearest else {}
    return Group(*_outcome(found), *_impacts(found, shown), *_parameters(shown))


def _outcome(found: Listing) -> Iterator[RenderableType]:
    count = len(found.structures)
    word, colour, claim = {
        "found": (
            counted(count, "structure"),
            "green" if count == 1 and found.complete else "yellow",
            "there is no other, apart from the signs and labels of the shocks"
            if found.complete
            else "the list is not known to be complete",
        ),
        "continuum": ("a continuum", "red", f"infinitely many structures fit, of which {count} are shown"),
        "none": ("no structure", "red", "none that obeys the restrictions has this reduced form"),
        "unknown": ("none found", "yellow", "that does not show that there is none"),
    }[found.outcome]
    if found.identified_set and found.outcome == "continuum":
        word, colour, claim = "a set", "yellow", "infinitely many structures fit"
    evidence = f" ({found.evidence})" if found.complete else ""
    yield Text.assemble(text(word.upper(), f"bold {colour}"), text(f"  {claim}{evidence}"))
    lines = [found.detail]
    if found.misfit is not None:
        lines.append(
            f"the nearest structure has this reduced form, and misses the restrictions by {found.misfit:.1e}"
        )
    if count > _MOST_STRUCTURES:
        lines.append(f"the first {_MOST_STRUCTURES} are shown; --json lists them all")
    yield from (indented(phrases.sentence(line)) for line in (*lines, *found.notes))


def _impacts(found: Listing, shown: Mapping[str, Structure]) -> Iterator[RenderableType]:
    if len(found.shocks) > _MOST_SHOCKS:
        return
    for title, structure in shown.items():
        yield heading(title.capitalize(), "the responses on impact")
        rows: list[tuple[Cell, ...]] = [
            (text(name, "dim"), *(f"{x:.4g}" for x in row))
            for name, row in zip(found.variables, structure.impact)
        ]
        yield indented(table(rows, ("", *found.shocks), numbers_from=1))


def _parameters(shown: Mapping[str, Structure]) -> Iterator[RenderableType]:
    names = list(next(iter(shown.values())).parameters) if shown else []
    if names:
        rest = f"the first {_MOST_PARAMETERS}; --json lists all {len(names)}"
        yield heading("Parameters", rest if len(names) > _MOST_PARAMETERS else "")
        rows = [
            (name, *(f"{each.parameters[name]:.6g}" for each in shown.values()))
            for name in names[:_MOST_PARAMETERS]
        ]
        yield indented(table(rows, ("", *shown), numbers_from=1))
