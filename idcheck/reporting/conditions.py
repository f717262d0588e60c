"""The named conditions on the screen: those that bear on the verdict, and then the rest as plain facts."""

from __future__ import annotations

from collections.abc import Iterator

from rich.console import RenderableType

from idcheck.reporting.console import heading, indented, status, table, text
from idcheck.results.check import Check

_DECIDING = ("determinacy", "rank")

# These answer other questions. Each has a label for when it holds, and one for when it fails.
# What has no label is the ordinary case, and is left to --verbose.
_FACTS = {
    "controllable": ("", "idle states"),
    "observable": ("", "hidden states"),
    "minimal": ("", "spare states"),
    "nonsingular": ("", "singular"),
    "invertible": ("invertible", "not invertible"),
    "finite_var": ("finite VAR", "VARMA"),
    "komunjer_ng": ("Komunjer-Ng", "Komunjer-Ng"),
    "exclusion": ("implied SVAR", "implied SVAR"),
}
_PRESSING = ("nonsingular",)  # without it there is no likelihood, whatever is identified


def bears_on_verdict(result: Check, name: str) -> bool:
    """A sufficient condition, or a counting rule, may fail in a model that is identified all the same."""
    if name in _FACTS:
        return False
    return name in _DECIDING or result.conditions[name].status != "fails" or result.verdict != "identified"


def _with_status(result: Check, names: list[str]) -> RenderableType:
    found = result.conditions
    return indented(table((name, status(found[name].status), found[name].detail) for name in names))


def conditions(result: Check, verbose: bool, crowded: bool) -> Iterator[RenderableType]:
    """On a `crowded` screen, the facts give way to what is not identified."""
    found = result.conditions
    # One that does not apply is left out, unless it only waits for values.
    names = [
        name
        for name, condition in found.items()
        if verbose or condition.status != "not_applicable" or condition.data.get("missing")
    ]
    bearing = [name for name in names if bears_on_verdict(result, name)]
    others = [name for name in names if name not in bearing]
    if bearing:
        yield heading("Conditions")
        yield _with_status(result, sorted(bearing, key=lambda name: name not in _DECIDING))
    if verbose and others:
        yield heading("Other conditions", "these do not decide the verdict")
        yield _with_status(result, others)
        return
    facts = []
    for name in others:
        label = _FACTS.get(name, (name, name))[found[name].status == "fails"]
        if found[name].status == "not_applicable":
            label = f"{label}?"
        if label and (name in _PRESSING or not crowded):
            facts.append((text(label, "dim"), found[name].detail))
    if facts:
        yield heading("About the model", "none of this decides the verdict; --verbose shows everything")
        yield indented(table(facts))
