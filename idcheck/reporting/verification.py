"""What `verify` found, for the terminal: the outcome first, then each claim with how it was confirmed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from idcheck.reporting.console import indented, table, text
from idcheck.wording import counted

_OUTCOMES = {
    "confirmed": ("verified", "green"),
    "false": ("rejected", "red"),
    "undecided": ("not verified", "yellow"),
}
_STATUSES = {
    "false": ("FALSE", "bold red"),
    "not_replayed": ("not replayed", "yellow"),
    "confirmed": ("confirmed", "green"),
}


def screen(results: Sequence[Mapping[str, Any]]) -> RenderableType:
    """Show the replayed results, each of which is given in its JSON form."""
    parts = [part for result in results for part in ("", *_one(result))]
    return Group(*parts[1:])


def _one(result: Mapping[str, Any]) -> Iterator[RenderableType]:
    word, colour = _OUTCOMES[result["outcome"]]
    claims = result["claims"]
    faults = [claim for claim in claims if claim["status"] != "confirmed" and claim["deciding"]]
    faults.sort(key=lambda claim: claim["status"] != "false")
    yield Text.assemble(text(f"{result['model']}: ", "bold"), text(word, f"bold {colour}"))
    if faults:
        verb = "It is false that" if faults[0]["status"] == "false" else "It could not be confirmed that"
        yield indented(f"{verb} {faults[0]['claim']}: {faults[0]['detail']}.")
    else:
        confirmed = sum(claim["status"] == "confirmed" for claim in claims)
        yield indented(f"{counted(confirmed, 'claim')} replayed from the saved model, and none is false.")
    left = [claim["claim"] for claim in claims if claim["status"] == "not_replayed" and not claim["deciding"]]
    if left:
        yield indented(f"Not replayed: {'; '.join(left)}.")
    yield ""
    rows = ([text(*_STATUSES[claim["status"]]), claim["claim"], claim["detail"]] for claim in claims)
    yield indented(table(rows, ["", "claim", "how"]))
