"""A check on one screen: the verdict first, then why, then what it rests on."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from rich.columns import Columns
from rich.console import Group, RenderableType

from idcheck.reporting import phrases, sign_set
from idcheck.reporting.advice import repair_block
from idcheck.reporting.conditions import conditions
from idcheck.reporting.console import COLOURS, banner, heading, indented, table, text, unbroken
from idcheck.results.check import Check, Target, Witness, is_crowded
from idcheck.wording import counted, listed

_LARGEST_PATTERN = 10  # rows or columns
_WIDEST_PATTERN = 76  # characters
_MOST_LINES = 6  # of patterns, of notes, or of weak parameters
_MOST_DIFFERENCES = 12
_MOST_EXPLANATIONS = 10
_MOST_NAMES = 300  # of parameters that are not identified
_NAME = re.compile(r"\w+(?:\([\w,]+\)|\[[^\]]+\])?")
_ALL = 10**9
_LONGEST_PROVISO = 64  # characters


def screen(result: Check, verbose: bool = False) -> RenderableType:
    """With `verbose`, no list is cut short, and every condition is shown with its status."""
    if result.set and phrases.is_set_identified(result) and not verbose:
        parts = (_model(result, verbose), _notes(result, verbose), sign_set.closing(result, result.set))
        return Group(*sign_set.opening(result, result.set), *chain(*parts))
    crowded = is_crowded(result.parameters)
    return Group(
        *_verdict(result, verbose),
        *_model(result, verbose),
        *_targets(result, verbose),
        *conditions(result, verbose, crowded),
        *_strength(result, verbose, crowded),
        *_closing(result, verbose),
    )


def _some(lines: Sequence[str], most: int, what: str) -> Iterator[RenderableType]:
    yield from (indented(phrases.sentence(line)) for line in lines[:most])
    if len(lines) > most:
        yield indented(text(f"... and {counted(len(lines) - most, what)}, which --verbose shows.", "dim"))


def _is_about_precision(result: Check) -> bool:
    """A numerical deficiency is backed by the sizes of slopes, unless a curve of twins was followed."""
    local = result.local
    return local.evidence == "numerical" and bool(local.deficiency) and "twins" not in result.certificate


def _special_calibration(result: Check) -> str:
    """Return the note that the calibration has a lower rank, which belongs under the headline."""
    return result.certificate.get("calibration", {}).get("note", "")


def _provisos(provisos: Sequence[str], verbose: bool) -> str:
    short = provisos if verbose else [each for each in provisos if len(each) <= _LONGEST_PROVISO][:6]
    shown, rest = [f"{proviso} ≠ 0" for proviso in short], len(provisos) - len(short)
    if rest:
        shown.append(
            f"{counted(rest, 'further condition' if short else 'long condition')}, which --verbose shows"
        )
    return listed(shown, _ALL)


def _verdict(result: Check, verbose: bool) -> Iterator[RenderableType]:
    yield banner(result.verdict, f"{phrases.model_name(result)}: {phrases.headline(result)}")
    yield from _some(result.explanations, _ALL if verbose else _MOST_EXPLANATIONS, "more group")
    if _special_calibration(result):
        yield indented(text(_special_calibration(result), "yellow"))
    rows = []
    if verbose or not _is_about_precision(result):
        rows.append(("local", result.local.detail))
    if result.local.verdict != "not_identified" or result.global_.witness:
        rows.append(("global", result.global_.detail))
    if result.provisos:
        rows.append(("provided", _provisos(result.provisos, verbose)))
    if result.overidentification is not None:
        rows.append(("testable", counted(result.overidentification, "restriction")))
    if rows:
        yield indented(table((text(name, "dim"), detail) for name, detail in rows))
    if result.global_.witness:
        yield from _twin(result.global_.witness, _ALL if verbose else _MOST_DIFFERENCES)


def _twin(witness: Witness, most: int) -> Iterator[RenderableType]:
    point, twin = witness.point.parameters, witness.twin.parameters
    differing = [name for name in point if f"{point[name]:.6g}" != f"{twin[name]:.6g}"]
    yield heading("Twin", witness.detail or "two sets of parameters that fit any data equally well")
    rows = [(name, f"{point[name]:.6g}", f"{twin[name]:.6g}") for name in differing[:most]]
    yield indented(table(rows, ("", "point", "twin"), numbers_from=1))
    hidden, same = len(differing) - len(rows), len(point) - len(differing)
    rest = []
    if hidden:
        rest.append(f"{hidden} more {'differs' if hidden == 1 else 'differ'}")
    if same:
        rest.append(f"{same} {'is' if same == 1 else 'are'} the same in both")
    if rest:
        yield indented(text(f"Of the other parameters, {listed(rest)}.", "dim"))


def _model(result: Check, verbose: bool) -> Iterator[RenderableType]:
    model = result.model
    equation = model.get("equation")
    yield heading("Model", phrases.summary(model) + (f": {equation}" if equation else ""))
    if "patterns" not in model:
        yield indented(f"observed: {listed(model['variables'], _ALL if verbose else 10)}")
        if "matched" in model:
            matched = [*phrases.matched_moments(model), *phrases.matched_responses(model)]
            yield indented(f"matched: {listed(matched, _ALL if verbose else 6)}")
        return
    patterns = phrases.shown_patterns(model)
    small = {name: pattern for name, pattern in patterns.items() if _fits(pattern)}
    tables = [_pattern(name, pattern) for name, pattern in list(small.items())[:_MOST_LINES]]
    yield indented(Columns(tables, padding=(0, 4)))
    omitted = [name for name in patterns if name not in list(small)[:_MOST_LINES]]
    for name in omitted[:_MOST_LINES]:
        cells = [cell for row in patterns[name]["cells"] for cell in row]
        shape = f"{len(patterns[name]['rows'])} × {len(patterns[name]['columns'])}"
        zeros = cells.count("0")
        others = counted(len(cells) - zeros, "other cell")
        yield indented(f"{name}: {shape}, with {counted(zeros, 'zero')} and {others}")
    rest = phrases.left_over(model, patterns)
    if rest:
        yield indented(f"and {listed(rest, _ALL if verbose else 6)}")


def _fits(pattern: dict[str, Any]) -> bool:
    widths = [max(map(len, column)) + 2 for column in zip(pattern["columns"], *pattern["cells"])]
    size = max(len(pattern["rows"]), len(widths))
    return size <= _LARGEST_PATTERN and max(map(len, pattern["rows"])) + sum(widths) <= _WIDEST_PATTERN


def _pattern(name: str, pattern: dict[str, Any]) -> RenderableType:
    rows = [(text(row, "dim"), *cells) for row, cells in zip(pattern["rows"], pattern["cells"])]
    return table(rows, (name, *pattern["columns"]), numbers_from=1)


def _label(target: Target, qualifier: str) -> str:
    """Each word of evidence stands beside the verdict that it is for."""
    local, global_ = (f"({evidence}{qualifier})" for evidence in (target.evidence, target.global_evidence))
    if target.global_ == "identified":
        return f"globally identified {global_}"
    if target.local != "identified":
        return phrases.words(target.local) + (f" {local}" if target.evidence else "")
    if target.global_ == "unknown":
        return f"locally identified {local}"
    if local == global_:
        return f"locally identified only {local}"
    return f"locally identified {local}, not globally {global_}"


def _grouped(targets: dict[str, Target], qualifier: str) -> dict[tuple[str, str], list[str]]:
    """The names under each combination of verdicts, by its label and colour, with the failures first."""

    def failures_first(name: str) -> tuple[bool, bool, str]:
        target = targets[name]
        return target.local == "identified", target.global_ != "identified", target.local

    names: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name in sorted(targets, key=failures_first):
        names[_label(targets[name], qualifier), COLOURS[targets[name].local]].append(name)
    return names


def _names(names: list[str], targets: dict[str, Target], named_above: set[str]) -> str:
    """What is not identified is named here or in the explanations. The rest is only counted."""
    if len(names) <= 7:
        return listed(names)
    whole = f"all {len(names)}" if len(names) == len(targets) else ""
    if targets[names[0]].local == "identified":
        return whole or listed(names, 7)
    rest = [name for name in names if name not in named_above]
    if not rest:
        return f"{whole or len(names)}, named above"
    if len(names) - len(rest) < 7:
        return whole if whole and len(names) > _MOST_NAMES else listed(names, _MOST_NAMES)
    return f"{len(names) - len(rest)} named above, and {listed(rest, _MOST_NAMES)}"


def _targets(result: Check, verbose: bool) -> Iterator[RenderableType]:
    qualifier = ", with the caveat above" if result.local.caveat else ""
    named_above = set(_NAME.findall(" ".join(result.explanations[:_MOST_EXPLANATIONS])))
    rows = []
    for title, targets in (("Shocks", result.shocks), ("Parameters", result.parameters)):
        for label, names in _grouped(targets, qualifier).items():
            shown = listed(names, _ALL) if verbose else _names(names, targets, named_above)
            rows.append((text(title, "bold"), text(*label), shown))
            title = ""
    yield ""
    yield table(rows)


def _strength(result: Check, verbose: bool, crowded: bool) -> Iterator[RenderableType]:
    strength = result.strength
    if not strength or not strength["parameters"]:
        return
    weak = sum(row["weak"] for row in strength["parameters"])
    count = (
        f"{counted(weak, 'identified parameter')} with a standard error above the value"
        if weak
        else "none is weak"
    )
    most = 3 if crowded else max(3, min(weak, _MOST_LINES))
    yield heading("Strength", f"in a sample of {strength['sample_size']}: {count}")
    rows = [
        (
            row["name"],
            f"{row['value']:.4g}",
            f"{'> ' if row['at_least'] else ''}{row['standard_error']:.2g}",
            text("weak" if row["weak"] else "", "yellow"),
        )
        for row in strength["parameters"][: _ALL if verbose else most]
    ]
    yield indented(table(rows, ("weakest", "value", "standard error", ""), numbers_from=1))
    yield from (indented(text(phrases.sentence(note), "dim")) for note in strength["notes"])


def _notes(result: Check, verbose: bool) -> Iterator[RenderableType]:
    notes = [note for note in result.notes if note != _special_calibration(result)]
    if notes:
        yield heading("Notes")
        yield from _some(notes, _ALL if verbose else _MOST_LINES, "more note")


def _closing(result: Check, verbose: bool) -> Iterator[RenderableType]:
    yield from _notes(result, verbose)
    if result.repair:
        yield heading(
            "Smallest fix", f"gives {result.repair.gives} identification; `idcheck suggest` lists others"
        )
        yield from (unbroken("  ", line) for line in repair_block(result.repair, result))
        if result.repair.detail:
            yield indented(text(result.repair.detail, "dim"))
    elif result.verdict == "not_identified" and not result.identified_locally:
        first = "; --skip-unused drops what is in no equation" if result.unused else ""
        yield heading("Smallest fix", f"`idcheck suggest` searches for it{first}")
