"""Estimates on one screen: how they were made, the matrices, the tests, and a few horizons."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from idcheck.reporting import estimate_phrases as wording
from idcheck.reporting import phrases, sets
from idcheck.reporting.console import (
    MOST_PATHS,
    Cell,
    few_horizons,
    heading,
    indented,
    more,
    path_table,
    table,
    text,
)
from idcheck.reporting.estimate_phrases import figure
from idcheck.reporting.numbers import on_one_scale
from idcheck.results.estimates import Estimates, Table

_MOST_PARAMETERS = 30
_WIDEST_CELL = 25  # characters, beyond which two horizons are shown in place of three
_MOST_SHOCKS = 12
_COLUMNS = 4  # shocks side by side, where each cell has two numbers


def screen(result: Estimates) -> RenderableType:
    parts = (
        _opening,
        _matrices,
        _regimes,
        _parameters,
        _solutions,
        _first_stage,
        _tests,
        _paths,
        _comparison,
        _notes,
    )
    return Group(*(piece for part in parts for piece in part(result)))


def _opening(result: Estimates) -> Iterator[RenderableType]:
    name = phrases.file_name(result.model.get("file"))
    yield Text.assemble(
        text("ESTIMATED", "bold green"), text(f"  {name}: by {wording.METHODS[result.method]}")
    )
    rows = [("model", phrases.summary(result.model)), ("sample", wording.describe_sample(result))]
    rows += [("units", sentence) for sentence in wording.describe_units(result)]
    if result.log_likelihood is not None:
        rows.append(("fit", f"log likelihood {result.log_likelihood:.3f}"))
    found = result.identified_set
    if found:
        rows.append(("draws", wording.describe_draws(found)))
    if result.solutions:
        rows.append(
            ("solutions", f"{len(result.solutions)} fit equally well; the figures are those of the first")
        )
    yield indented(table((text(name, "dim"), detail) for name, detail in rows))


def _grid(result: Estimates, cell: Callable[[str, str], str]) -> Iterator[RenderableType]:
    for start in range(0, min(len(result.shocks), _MOST_SHOCKS), _COLUMNS):
        shocks = result.shocks[start : start + _COLUMNS]
        rows: list[Sequence[Cell]] = [
            (text(variable, "dim"), *(cell(variable, shock) for shock in shocks))
            for variable in result.variables
        ]
        yield indented(table(rows, ("", *shocks), numbers_from=1))
    yield from more(len(result.shocks) - _MOST_SHOCKS)


def _with_error(value: float, error: float) -> str:
    return f"{figure(value)} ({figure(error, 2)})" if error else figure(value)


def _matrix(result: Estimates, values: Table, errors: Table | None) -> Iterator[RenderableType]:
    return _grid(result, lambda v, s: _with_error(values[v][s], errors[v][s] if errors else 0))


def _matrices(result: Estimates) -> Iterator[RenderableType]:
    if result.identified_set:
        yield from sets.section(result.identified_set)
        yield heading("Impact", "the draw nearest to the median")
    else:
        size = "in the units above" if result.unit_effects else "of one standard deviation"
        yield heading("Impact", f"of shocks {size} (standard errors)")
    yield from _matrix(result, result.impact, result.impact_standard_errors)
    if result.long_run:
        meaning = "the level's response" if result.model.get("cointegration") else "the sum of the responses"
        yield heading("Long run", meaning)
        yield from _matrix(result, result.long_run, result.long_run_standard_errors)


def _regimes(result: Estimates) -> Iterator[RenderableType]:
    if not result.regimes:
        return
    (first_name, first), *later = result.regimes.items()
    yield heading("Regimes", f"the shocks' variances, relative to those in {first_name} (standard errors)")
    rows: list[Sequence[Cell]] = []
    for name, own in result.regimes.items():
        variances = (_with_error(own.variances[s], own.variance_standard_errors[s]) for s in result.shocks)
        rows.append((text(name, "dim"), f"{own.first} to {own.last}", str(own.observations), *variances))
    yield indented(table(rows, ("", "dates", "rows", *result.shocks), numbers_from=2))
    for name, own in later:
        if own.impact != first.impact:
            yield heading(f"Impact in {name}", "of shocks of size one (standard errors)")
            yield from _matrix(result, own.impact, own.impact_standard_errors)
    yield indented(text(f"The other tables are those of {first_name}; --json has every regime's.", "dim"))


def _parameters(result: Estimates) -> Iterator[RenderableType]:
    # The variances of the regimes have their own table.
    names = [name for name in wording.beyond_impact(result) if ".variances[" not in name]
    if names:
        yield heading("Parameters")
        shown = {name: result.parameters[name] for name in names[:_MOST_PARAMETERS]}
        rows = [(name, figure(own.estimate), figure(own.standard_error, 2)) for name, own in shown.items()]
        yield indented(table(rows, ("", "estimate", "standard error"), numbers_from=1))
        yield from more(len(names) - len(shown))


def _solutions(result: Estimates) -> Iterator[RenderableType]:
    count = len(result.solutions[: wording.MOST_SOLUTIONS])
    if not count:
        return
    yield heading("Solutions", "the model is identified only locally, and the data cannot choose among these")
    rows = [(name, *map(figure, values)) for name, values in wording.differences(result).items()]
    yield indented(table(rows[:_MOST_PARAMETERS], ("", *map(str, range(1, count + 1))), numbers_from=1))
    yield from more(len(rows) - _MOST_PARAMETERS)
    yield from more(len(result.solutions) - count)


def _first_stage(result: Estimates) -> Iterator[RenderableType]:
    rows = []
    for name, stage in result.first_stage.items():
        strength = f"{stage.F:.2f}", f"{stage.robust_F:.2f}", f"{stage.r2:.3f}"
        sample = f"{stage.first} to {stage.last}", str(stage.observations)
        rows.append((name, stage.variable, *sample, *strength))
    if rows:
        yield heading("First stage")
        header = ("instrument", "for", "sample", "rows", "F", "robust F", "R²")
        yield indented(table(rows, header, numbers_from=3))


def _tests(result: Estimates) -> Iterator[RenderableType]:
    rows = []
    for null, test in wording.every_test(result).items():
        p_value = "n/a" if test.p_value is None else f"{test.p_value:.4f}"
        rows.append((null, test.name, figure(test.statistic), str(test.df), p_value))
    if rows:
        yield heading("Tests")
        yield indented(table(rows, ("null hypothesis", "test", "statistic", "df", "p-value"), numbers_from=2))


def _paths(result: Estimates) -> Iterator[RenderableType]:
    last, bands = wording.last_horizon(result), wording.shown_bands(result)
    horizons = sorted({min(last, 4), (last + 4) // 2 if last > 4 else last, last})
    yield heading("Responses", f"[{wording.describe_bands(result)}]" if bands else "")

    def responses(v: str, s: str) -> Iterator[str]:
        paths = [result.responses[v][s], *((bands.lower[v][s], bands.upper[v][s]) if bands else ())]
        for h in horizons:
            centre, *edges = on_one_scale([path[h] for path in paths], [x for path in paths for x in path])
            yield f"{centre} [{', '.join(edges)}]" if edges and any(map(any, paths)) else centre

    pairs = [(variable, shock) for shock in result.shocks for variable in result.variables][:MOST_PATHS]
    if len(horizons) > 2 and any(len(cell) > _WIDEST_CELL for pair in pairs for cell in responses(*pair)):
        del horizons[1]
    header = ("shock", "on", *(f"horizon {h}" for h in horizons))
    yield from path_table(result.variables, [[shock] for shock in result.shocks], header, responses)
    yield heading("Variance shares", f"of the forecast errors, on impact and at horizon {last}")
    shares = result.variance_decomposition
    yield from _grid(result, lambda v, s: f"{_percent(shares[v][s][0])} → {_percent(shares[v][s][-1]):>4}")


def _comparison(result: Estimates) -> Iterator[RenderableType]:
    other = result.against
    if not other:
        return
    yield heading(
        f"Against {other.model}", f"the correlations of the shocks, over {other.observations} dates"
    )
    rows = [
        [shock, *(f"{r:z.2f}" for r in other.correlations[shock].values()), other.closest[shock].shock]
        for shock in result.shocks
    ]
    yield indented(table(rows, ("", *other.shocks, "closest"), numbers_from=1))
    yield heading("Side by side", "each response | that to the closest shock, in the same direction")
    horizons = few_horizons(wording.last_horizon(result) + 1)

    def cells(variable: str, shock: str) -> list[str]:
        own, closest = result.responses[variable][shock], other.closest[shock].responses[variable]
        return [" | ".join(on_one_scale([own[h], closest[h]], [*own, *closest])) for h in horizons]

    shocks = [[shock, match.shock] for shock, match in other.closest.items()]
    yield from path_table(result.variables, shocks, ("shock", "closest", "on", *horizons.values()), cells)
    yield from map(indented, wording.comparison_of_sets(result))


def _percent(share: float) -> str:
    """A variable that no shock moves on impact has no shares there."""
    return f"{share:.0%}" if math.isfinite(share) else "n/a"


def _notes(result: Estimates) -> Iterator[RenderableType]:
    notes = wording.every_note(result)
    if notes:
        yield heading("Notes")
        yield from (indented(note) for note in notes)
