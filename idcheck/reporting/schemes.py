"""What a scheme finds in a known economy, in words and on the screen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from idcheck.reporting import sets
from idcheck.reporting.console import Cell, few_horizons, heading, indented, path_table, table, text
from idcheck.reporting.numbers import on_one_scale
from idcheck.reporting.phrases import file_name
from idcheck.results.recovery import Applied
from idcheck.wording import counted, listed

_MOST_WEIGHTS = 6


def describe_var(found: Applied) -> str:
    order = "of infinite order" if found.lags is None else f"with {counted(found.lags, 'lag')}"
    return f"the population VAR in {listed(found.variables, 8)}, {order}"


def target_name(found: Applied, shock: str) -> str:
    name, sign = found.targets[shock]
    return name if sign > 0 else f"minus {name}"


def true_path(found: Applied, variable: str, shock: str) -> list[float]:
    """Return the true response to the shock for which an identified one stands."""
    name, sign = found.targets[shock]
    return [sign * value + 0.0 for value in found.true_responses[variable][name]]


def correlations(found: Applied) -> dict[str, list[list[str]]]:
    """Return, for each true shock and each identified one, their correlation or its two ends."""

    def cell(shock: str, true: str) -> list[str]:
        values = (
            [found.correlations[shock][true]] if found.correlations else found.correlation_ranges[shock][true]
        )
        return list(dict.fromkeys(f"{value:z.3f}" for value in values))

    return {true: [cell(s, true) for s in found.shocks] for true in found.true_responses[found.variables[0]]}


def masquerades(found: Applied) -> list[str]:
    lines = []
    for shock, mixture in found.masquerades.items():
        largest = sorted(mixture.weights.items(), key=lambda item: -abs(item[1]))
        parts = [f"{'+' if weight > 0 else '-'} {abs(weight):.2f} {name}" for name, weight in largest]
        if len(parts) > _MOST_WEIGHTS:
            parts[_MOST_WEIGHTS:] = ["+ ..."]
        terms = " ".join(parts).removeprefix("+ ")
        if sum(weight**2 for _, weight in largest) < 0.995:
            terms = f"{terms}, with past shocks," if terms else "of past shocks"
        caveat = f"though it is uncorrelated with {mixture.target}"
        if mixture.target in mixture.weights:
            correlation = abs(mixture.weights[mixture.target])
            caveat = f"though its correlation with {mixture.target} is only {correlation:.2g}"
        elif mixture.on_the_edge:
            caveat = f"given the least trace of {mixture.target}"
        lines.append(f"The mixture {terms} passes for {shock}, {caveat}.")
    return lines


def section(found: Applied) -> Iterator[RenderableType]:
    name = file_name(found.model.get("file"), "the scheme")
    yield heading("Scheme", f"{name} on {describe_var(found)}")
    yield from map(indented, (*masquerades(found), *found.notes))
    yield heading("Correlations", "of each identified shock (columns) with each true shock")
    rows: list[Sequence[Cell]] = [
        (text(true, "dim"), *map(" to ".join, cells)) for true, cells in correlations(found).items()
    ]
    yield indented(table(rows, ("", *found.shocks), numbers_from=1))
    if found.identified_set:
        yield from sets.section(found.identified_set)
    yield from _responses(found)


def _responses(found: Applied) -> Iterator[RenderableType]:
    horizons = few_horizons(len(true_path(found, found.variables[0], found.shocks[0])))

    def cells(variable: str, shock: str) -> list[str]:
        true = true_path(found, variable, shock)
        if not found.responses:
            return on_one_scale([true[h] for h in horizons], true)
        own = found.responses[variable][shock]
        return ["{} ({})".format(*on_one_scale([own[h], true[h]], [*own, *true])) for h in horizons]

    yield heading("Responses", "identified (and true)") if found.responses else heading("True responses")
    shocks = [[shock, target_name(found, shock)] for shock in found.shocks]
    yield from path_table(found.variables, shocks, ("shock", "stands for", "on", *horizons.values()), cells)
