"""Repairs, and the roles of an identified model's restrictions, for the terminal."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence

from rich.columns import Columns
from rich.console import Group, RenderableType

from idcheck.reporting.console import banner, heading, indented, text, unbroken
from idcheck.reporting.phrases import file_name
from idcheck.results.advice import Advice
from idcheck.results.check import Check, Repair
from idcheck.wording import counted, listed

_MOST_ROLES = 30
_WIDTH = 76  # of a line that is to be pasted
_ROLES = {
    "needed": ("Needed", "without any one of these, identification is lost"),
    "testable": ("Testable", "any one of these can be dropped, and so tested"),
    "idle": ("Idle", "these neither identify nor restrict the data"),
}


def repair_options(repair: Repair) -> str:
    """A repair as it is typed on the command line."""
    words = [word for restriction in repair.restrictions for word in ("--restrict", restriction)]
    return shlex.join([*(["--observe", ",".join(repair.observe)] if repair.observe else []), *words])


def repair_block(repair: Repair, result: Check) -> list[str]:
    """The lines of a repair, to paste after a command. A long one is put briefly, and continued with \\."""
    if len(repair_options(repair)) <= _WIDTH:
        return [repair_options(repair)]
    options = [shlex.join(["--observe", ",".join(repair.observe)])] if repair.observe else []
    calibrated = [each for each in repair.restrictions if _holds_the_calibration(each, result)]
    fixed = [each.partition(" = ")[0] for each in calibrated]
    if result.unused and set(result.unused) <= set(fixed):
        options.append("--skip-unused")
        fixed = [name for name in fixed if name not in result.unused]
    options += [shlex.join(["--fix", names]) for names in _filled(fixed, ",", _WIDTH - len("--fix ''"))]
    options += [shlex.join(["--restrict", each]) for each in repair.restrictions if each not in calibrated]
    *continued, last = _filled(options, " ", _WIDTH)
    return [*(f"{line} \\" for line in continued), last]


def _holds_the_calibration(restriction: str, result: Check) -> bool:
    """Whether it sets a parameter of a .mod file to the file's value, which --fix says by the name alone."""
    name = restriction.partition(" = ")[0]
    if "patterns" in result.model or name not in result.model["values"]:
        return False
    # The repair of such a model holds each parameter at the value that was examined.
    return name not in result.at or result.at[name] == result.model["values"][name]


def _filled(words: Sequence[str], separator: str, width: int) -> list[str]:
    lines: list[str] = []
    for word in words:
        if lines and len(lines[-1] + separator + word) <= width:
            lines[-1] += separator + word
        else:
            lines.append(word)
    return lines


def _listing(title: str, detail: str, repairs: Sequence[Repair]) -> Iterator[RenderableType]:
    yield heading(title, detail)
    for repair in repairs:
        colour = "green" if repair.gives == "global" else "yellow"
        lines = [f"match {line};" for line in repair.match]
        if repair.restrictions or repair.observe or not lines:
            lines.append(repair_options(repair))
        yield unbroken(text(f"  {repair.gives:8}", colour), lines[0])
        yield from (unbroken("      and ", line) for line in lines[1:])
        if repair.detail:
            yield text(f"          {repair.detail}", "dim")


def _lines(advice: Advice) -> Iterator[RenderableType]:
    name = file_name(advice.file)
    subject = listed(advice.focus, 6) if advice.focus else "the whole model"
    if advice.repairs:
        size = counted(len(advice.repairs[0].restrictions), "more restriction")
        scope = " globally" if advice.scope == "global" else ""
        yield banner(advice.verdict, f"{name}: {size} can identify {subject}{scope}")
        yield from _listing(
            "Restrictions", "each line was checked, and is shown to give this identification", advice.repairs
        )
    elif advice.verdict == "identified":
        yield banner(advice.verdict, f"{name}: nothing more is needed for {subject}")
    else:
        yield banner(advice.verdict, f"{name}: no repair of {subject} was found among the candidates")
    if any(repair.match for repair in advice.additions):
        detail = "the fewest lines to add to the file's matched_moments or matched_irfs instead"
        yield from _listing("More to match", detail, advice.additions)
    elif advice.additions:
        yield from _listing("More data", "instruments or observables that would do instead", advice.additions)
    for role, (title, detail) in _ROLES.items():
        texts = [each.restriction for each in advice.roles if each.role == role]
        if len(texts) > _MOST_ROLES:
            texts[_MOST_ROLES:] = [f"and {len(texts) - _MOST_ROLES} more"]
        if texts:
            yield heading(title, detail)
            yield indented(Columns(map(text, texts), padding=(0, 3)))


def screen(advice: Advice) -> RenderableType:
    return Group(*_lines(advice))
