"""Estimates on one screen: how they were made, the matrices, the tests, and a few horizons."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import PurePath

from rich.console import Group, RenderableType
from rich.text import Text

from idcheck.reporting import phrases, sets
from idcheck.reporting.console import Cell, heading, indented, more, table, text
from idcheck.reporting.numbers import on_one_scale
from idcheck.results.estimates import Bands, ChiSquare, Estimates, IdentifiedSet, Table
from idcheck.wording import counted, listed

METHODS = {
    "rwz": "the algorithm of Rubio-Ramírez, Waggoner and Zha",
    "ml": "maximum likelihood",
    "distance": "minimum distance",
    "kalman": "maximum likelihood, with the Kalman filter",
    "rotations": "rotations that obey the signs",
    "second_stage": "minimum distance to the estimates of a D-SVAR",
}
_BANDS = {
    "delta": "by the delta method",
    "runkle": "by Runkle's bootstrap",
    "kilian": "by Kilian's bootstrap after the bootstrap",
}
_TRENDS = {
    "constant": "a constant",
    "linear": "a constant and a trend",
    "none": "no constant",
    "restricted_constant": "a constant in the cointegrating space",
    "restricted_linear": "a constant, and a trend in the cointegrating space",
}
_MOST_PARAMETERS = 30
_MOST_SOLUTIONS = 6
_MOST_PATHS = 36  # pairs of a variable and a shock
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


def figure(value: float, digits: int = 4) -> str:
    """With that many significant digits, and without an exponent where that is not much longer."""
    if not math.isfinite(value):
        return "n/a"
    if value == 0 or not 1e-5 <= abs(value) < 1e7:
        return f"{value:.{digits}g}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def shown_bands(result: Estimates) -> Bands | None:
    """Return the bands that cover a whole set if there are any, and otherwise those of the responses."""
    if result.identified_set and result.identified_set.bands:
        return result.identified_set.bands
    return result.bands


def describe_bands(result: Estimates) -> str:
    """Say what the `shown_bands` are. The text is empty if there are none."""
    bands = shown_bands(result)
    if not bands:
        return ""
    if bands.method == "rotations":
        return f"the central {100 * bands.level:g}% of the rotations: what a uniform prior adds"
    draws = f", {counted(bands.draws, 'draw')}" if bands.draws else ""
    what = "bands" if bands is result.bands else "bands for the whole set"
    return f"{100 * bands.level:g}% {what} {_BANDS[bands.method]}{draws}"


def describe_draws(found: IdentifiedSet) -> str:
    if found.walked:
        return f"{found.accepted:,} rotations from a Markov chain in the set, which is too thin to hit"
    return f"{found.accepted:,} rotations kept of {found.tried:,}"


def describe_sample(result: Estimates) -> str:
    sample = result.sample
    if not sample.first:
        return f"a covariance matrix of {counted(sample.observations, 'observation')}"
    lags = f" after {counted(sample.lags, 'lag')}" if sample.lags else ""
    size = counted(sample.observations, "observation")
    terms = listed([_TRENDS[sample.trend], *result.model.get("exogenous", ())])
    return f"{sample.first} to {sample.last}: {size}{lags}, with {terms}"


def describe_size(result: Estimates, shock: str) -> str:
    effect = result.unit_effects.get(shock)
    return f"impact of {effect.size:g} on {effect.variable}" if effect else "one standard deviation"


def describe_units(result: Estimates) -> list[str]:
    """Sentences on whatever departs from the responses of the data to one standard deviation."""
    sentences = [f"The shock {s} is scaled to an {describe_size(result, s)}." for s in result.unit_effects]
    if result.cumulated:
        names = listed(result.cumulated)
        sentences.append(
            f"The responses of {names} are cumulated, and the variance shares are those of the sums."
        )
    return sentences


def _opening(result: Estimates) -> Iterator[RenderableType]:
    name = PurePath(result.model["file"]).name if result.model.get("file") else "the model"
    yield Text.assemble(text("ESTIMATED", "bold green"), text(f"  {name}: by {METHODS[result.method]}"))
    rows = [("model", phrases.summary(result.model)), ("sample", describe_sample(result))]
    rows += [("units", sentence) for sentence in describe_units(result)]
    if result.log_likelihood is not None:
        rows.append(("fit", f"log likelihood {result.log_likelihood:.3f}"))
    found = result.identified_set
    if found:
        rows.append(("draws", describe_draws(found)))
    if result.solutions:
        rows.append(
            ("solutions", f"{len(result.solutions)} fit equally well; the figures are those of the first")
        )
    yield indented(table((text(name, "dim"), detail) for name, detail in rows))


def grid(result: Estimates, cell: Callable[[str, str], str]) -> Iterator[RenderableType]:
    for start in range(0, min(len(result.shocks), _MOST_SHOCKS), _COLUMNS):
        shocks = result.shocks[start : start + _COLUMNS]
        rows: list[Sequence[Cell]] = [
            (text(variable, "dim"), *(cell(variable, shock) for shock in shocks))
            for variable in result.variables
        ]
        yield indented(table(rows, ("", *shocks), numbers_from=1))
    yield from more(len(result.shocks) - _MOST_SHOCKS)


def with_errors(values: Table, errors: Table | None) -> Callable[[str, str], str]:
    def cell(variable: str, shock: str) -> str:
        error = errors[variable][shock] if errors else 0
        return figure(values[variable][shock]) + (f" ({figure(error, 2)})" if error else "")

    return cell


def _matrices(result: Estimates) -> Iterator[RenderableType]:
    found = result.identified_set
    if found:
        yield from sets.section(found)
    size = "in the units above" if result.unit_effects else "of one standard deviation"
    yield heading(
        "Impact",
        "the draw nearest to the median" if found else f"of shocks {size} (standard errors)",
    )
    yield from grid(result, with_errors(result.impact, result.impact_standard_errors))
    if result.long_run:
        yield heading(
            "Long run",
            "the level's response" if result.model.get("cointegration") else "the sum of the responses",
        )
        yield from grid(result, with_errors(result.long_run, result.long_run_standard_errors))


def _regimes(result: Estimates) -> Iterator[RenderableType]:
    if result.regimes:
        from idcheck.reporting.regimes import regimes

        yield from regimes(result)


def beyond_impact(result: Estimates) -> list[str]:
    """The parameters that the impact matrix does not already show."""
    model = result.model
    left_out = phrases.with_role(model, "noise")
    if not model.get("states") and not phrases.with_role(model, "contemporaneous"):
        left_out += phrases.with_role(model, "loading")[:1]  # a later regime's comes after it
    return [name for name in result.parameters if not name.startswith(tuple(f"{key}[" for key in left_out))]


def _parameters(result: Estimates) -> Iterator[RenderableType]:
    names = [
        name for name in beyond_impact(result) if ".variances[" not in name
    ]  # those have their own table
    if names:
        yield heading("Parameters")
        shown = {name: result.parameters[name] for name in names[:_MOST_PARAMETERS]}
        rows = [(name, figure(own.estimate), figure(own.standard_error, 2)) for name, own in shown.items()]
        yield indented(table(rows, ("", "estimate", "standard error"), numbers_from=1))
        yield from more(len(names) - len(shown))


def differences(result: Estimates) -> dict[str, list[float]]:
    """The parameters and impacts in which the first few solutions differ."""
    shown = result.solutions[:_MOST_SOLUTIONS]
    rows = {name: [solution.parameters[name] for solution in shown] for name in beyond_impact(result)}
    for i, variable in enumerate(result.variables):
        rounding = 1e-7 * max(abs(cell) for solution in shown for cell in solution.impact[i])
        for j, shock in enumerate(result.shocks):
            cells = (solution.impact[i][j] for solution in shown)
            rows[f"impact[{variable},{shock}]"] = [cell if abs(cell) > rounding else 0.0 for cell in cells]
    return {name: values for name, values in rows.items() if len(set(map(figure, values))) > 1}


def _solutions(result: Estimates) -> Iterator[RenderableType]:
    count = len(result.solutions[:_MOST_SOLUTIONS])
    if not count:
        return
    yield heading("Solutions", "the model is identified only locally, and the data cannot choose among these")
    rows = [(name, *map(figure, values)) for name, values in differences(result).items()]
    yield indented(table(rows[:_MOST_PARAMETERS], ("", *map(str, range(1, count + 1))), numbers_from=1))
    yield from more(len(rows) - _MOST_PARAMETERS)
    yield from more(len(result.solutions) - count)


def _first_stage(result: Estimates) -> Iterator[RenderableType]:
    if result.first_stage:
        yield heading("First stage")
        rows = [
            (
                name,
                s.variable,
                f"{s.first} to {s.last}",
                str(s.observations),
                f"{s.F:.2f}",
                f"{s.robust_F:.2f}",
                f"{s.r2:.3f}",
            )
            for name, s in result.first_stage.items()
        ]
        yield indented(
            table(rows, ("instrument", "for", "sample", "rows", "F", "robust F", "R²"), numbers_from=3)
        )


def _test_row(null: str, test: ChiSquare) -> Sequence[str]:
    return (
        null,
        test.name,
        figure(test.statistic),
        str(test.df),
        "n/a" if test.p_value is None else f"{test.p_value:.4f}",
    )


def every_test(result: Estimates) -> dict[str, ChiSquare]:
    """By null hypothesis."""
    own = result.overidentification_test
    null = f"the {result.model['presentation']['tested_restrictions']} restrictions"
    return ({f"{null} hold": own} if own and own.df else {}) | result.tests


def _tests(result: Estimates) -> Iterator[RenderableType]:
    tests = every_test(result)
    if tests:
        yield heading("Tests")
        header = ("null hypothesis", "test", "statistic", "df", "p-value")
        yield indented(table((_test_row(*item) for item in tests.items()), header, numbers_from=2))


def _paths(result: Estimates) -> Iterator[RenderableType]:
    pairs = [(variable, shock) for shock in result.shocks for variable in result.variables]
    last, bands = len(result.responses[pairs[0][0]][pairs[0][1]]) - 1, shown_bands(result)
    horizons = sorted({min(last, 4), (last + 4) // 2 if last > 4 else last, last})
    yield heading("Responses", f"[{describe_bands(result)}]" if bands else "")
    pairs, left_out = pairs[:_MOST_PATHS], len(pairs) - _MOST_PATHS

    def response(v: str, s: str, h: int) -> str:
        paths = [result.responses[v][s], *((bands.lower[v][s], bands.upper[v][s]) if bands else ())]
        centre, *edges = on_one_scale([path[h] for path in paths], [x for path in paths for x in path])
        return f"{centre} [{', '.join(edges)}]" if edges and any(map(any, paths)) else centre

    if len(horizons) > 2 and any(len(response(*pair, h)) > 25 for pair in pairs for h in horizons):
        del horizons[1]
    rows: list[Sequence[Cell]] = [
        (s if v == result.variables[0] else "", text(v, "dim"), *(response(v, s, h) for h in horizons))
        for v, s in pairs
    ]
    yield indented(table(rows, ("shock", "on", *(f"horizon {h}" for h in horizons)), numbers_from=2))
    yield from more(left_out)
    yield heading("Variance shares", f"of the forecast errors, on impact and at horizon {last}")
    shares = result.variance_decomposition
    yield from grid(result, lambda v, s: f"{_percent(shares[v][s][0])} → {_percent(shares[v][s][-1]):>4}")


def comparison_rows(result: Estimates) -> list[list[str]]:
    """For each shock, its correlations with the other scheme's shocks, and the closest of those."""
    other = result.against
    assert other
    return [
        [shock, *(f"{r:z.2f}" for r in other.correlations[shock].values()), other.closest[shock].shock]
        for shock in result.shocks
    ]


def comparison_of_sets(result: Estimates) -> list[str]:
    """Say which numbers are those of one draw, and where the whole sets disagree."""
    other = result.against
    assert other
    if not (result.identified_set or other.identified_set):
        return []
    sentences = ["A set is compared by its draw nearest to the median, and other draws give other numbers."]
    is_exact = all(found.exact for found in (result.identified_set, other.identified_set) if found)
    ranges = "ranges" if is_exact else "outer bounds"
    for shock, match in other.closest.items():
        apart = [
            f"{variable} at {counted(len(horizons), 'horizon')} (the first is {horizons[0]})"
            for variable, horizons in (match.apart or {}).items()
            if horizons
        ]
        direction = " with its sign reversed" if match.correlation < 0 else ""
        pair = f"the responses to {shock} and to the other scheme's {match.shock}{direction}"
        if apart:
            sentences.append(f"Whatever the draw, {pair} differ for {listed(apart, 6)}.")
        else:
            sentences.append(f"Taken one at a time, {pair} all have {ranges} that meet.")
    return sentences


def _comparison(result: Estimates) -> Iterator[RenderableType]:
    other = result.against
    if not other:
        return
    yield heading(
        f"Against {other.model}", f"the correlations of the shocks, over {other.observations} dates"
    )
    yield indented(table(comparison_rows(result), ("", *other.shocks, "closest"), numbers_from=1))
    yield heading("Side by side", "each response | that to the closest shock, in the same direction")
    last = len(result.responses[result.variables[0]][result.shocks[0]]) - 1
    horizons, rows = sorted({0, min(last, 4), last}), []
    for shock, match in other.closest.items():
        for variable in result.variables:
            paths = result.responses[variable][shock], match.responses[variable]
            cells = (on_one_scale([path[h] for path in paths], [*paths[0], *paths[1]]) for h in horizons)
            pair = f"{shock} | {match.shock}" if variable == result.variables[0] else ""
            rows.append([pair, variable, *map(" | ".join, cells)])
    yield indented(
        table(rows[:_MOST_PATHS], ("shocks", "on", *(f"horizon {h}" for h in horizons)), numbers_from=2)
    )
    yield from more(len(rows) - _MOST_PATHS)
    yield from map(indented, comparison_of_sets(result))


def _percent(share: float) -> str:
    """A variable that no shock moves on impact has no shares there."""
    return f"{share:.0%}" if math.isfinite(share) else "n/a"


def _notes(result: Estimates) -> Iterator[RenderableType]:
    other = result.against
    notes = [*result.notes]
    if other:
        notes += [f"{other.model}: {note}" for note in other.notes if note not in result.notes]
    if notes:
        yield heading("Notes")
        yield from (indented(note) for note in notes)
