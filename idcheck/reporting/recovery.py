"""What `recover` found, on one screen: the verdict, each shock's R², and how the innovations mix them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from idcheck.reporting import schemes
from idcheck.reporting.console import Cell, heading, indented, paragraphs, table, text
from idcheck.reporting.phrases import file_name
from idcheck.results.recovery import Recovery
from idcheck.wording import counted, listed

_MOST_SHOCKS = 25  # rows
_MOST_VARIABLES = 8  # columns


def headline(result: Recovery) -> str:
    var = f"a VAR in {listed(result.variables, 7)}"
    if result.invertible:
        return f"{var} recovers every shock"
    if not result.recovered:
        return f"{var} recovers no shock in full"
    return f"{var} recovers only {listed(result.recovered, 5)} in full"


def deformations(result: Recovery) -> list[tuple[str, bool, str]]:
    """Each kind, whether it is present, and what that means."""
    across = "every shock that moves an observable on impact is recovered"
    if result.cross_sectional_deformation:
        moving = (name for name, signs in result.signs.items() if signs.strip("0"))
        across = (
            f"the innovations cannot isolate {listed((n for n in moving if n not in result.recovered), 5)}"
        )
    over_time = "the innovations load on current shocks only"
    if result.time_deformation:
        worst = max(result.lag_shares, key=result.lag_shares.__getitem__)
        percent = 100 * result.lag_shares[worst]
        share = "under 0.01" if percent < 0.01 else f"{percent:.2g}" if percent < 10 else f"{percent:.0f}"
        over_time = f"past shocks give {share}% of the variance of the innovation in {worst}"
    return [
        ("cross-sectional", result.cross_sectional_deformation, across),
        ("time", result.time_deformation, over_time),
    ]


def findings(result: Recovery) -> list[str]:
    """What the zeros and signs of λ_0 imply (Canova and Ferroni 2022, Proposition 1 and section III)."""
    lines = [f"Sign restrictions on impact would confuse {listed(names, 6)}." for names in result.confused]
    silent = [name for name, signs in result.signs.items() if not signs.strip("0")]
    if silent:
        lines.append(f"No observable responds on impact to {listed(silent, 6)}.")
    caveat = ", though past shocks may enter too" if result.time_deformation else ""
    for variable, shock in result.single_entry_rows.items():
        lines.append(f"The innovation in {variable} loads on {shock} alone{caveat}.")
    for block in result.blocks:
        if len(result.blocks) > 1 and len(block.shocks) > 1:
            shocks, variables = listed(block.shocks, 5), listed(block.variables, 5)
            lines.append(f"On impact, {shocks} move only {variables}, which no other shock moves.")
    return lines


def screen(result: Recovery) -> RenderableType:
    closing = (*paragraphs("Findings", findings(result)), *paragraphs("Notes", result.notes))
    applied = schemes.section(result.scheme) if result.scheme else ()
    return Group(*_verdict(result), *_shocks(result), *closing, *applied)


def _verdict(result: Recovery) -> Iterator[RenderableType]:
    word = text("INVERTIBLE", "bold green") if result.invertible else text("NOT INVERTIBLE", "bold red")
    name = file_name(result.model.get("file"))
    yield Text.assemble(word, text(f"  {name}: {headline(result)}"))
    yield indented(
        table(
            (
                text(f"{kind} deformation", "dim"),
                text("yes", "red") if present else text("no", "green"),
                meaning,
            )
            for kind, present, meaning in deformations(result)
        )
    )


def _share(result: Recovery, shock: str) -> Text:
    if shock in result.recovered:
        return text("1", "green")
    return text(f"{result.r2[shock]:.3f}" if result.r2[shock] < 0.9995 else ">0.999")


def _figure(value: float) -> str:
    if not value:
        return "0"
    return f"{value:.3f}" if 0.001 <= abs(value) < 1000 else f"{value:.1e}"


def _shocks(result: Recovery) -> Iterator[RenderableType]:
    shocks = (result.focus or result.shocks)[:_MOST_SHOCKS]
    variables = result.variables if result.loadings and len(result.variables) <= _MOST_VARIABLES else ()
    loadings = ", and each innovation's loading on impact" if variables else ""
    yield heading("Shocks", f"R² on the innovations{loadings}")
    rows: list[Sequence[Cell]] = [
        (name, _share(result, name), *(_figure(result.loadings[v][name]) for v in variables))
        for name in shocks
    ]
    yield indented(table(rows, ("", "R²", *variables), numbers_from=1))
    rest = len(result.shocks) - len(shocks)
    if rest:
        yield indented(text(f"--json lists {counted(rest, 'more shock')}.", "dim"))
