"""The estimates as tidy tables: the first columns say what a row is about, and the rest hold its numbers."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from idcheck.files import made_folder, write
from idcheck.reporting.estimate_phrases import every_test
from idcheck.results.estimates import Bands, Comparison, Estimates, Solution

_CELL = ("variable", "shock")
_PATH = (*_CELL, "horizon")


def _leaves(nested: Any, keys: tuple[Any, ...] = ()) -> Iterator[tuple[Any, ...]]:
    """The keys and positions that lead to each number, followed by the number."""
    if isinstance(nested, Mapping):
        for key, inner in nested.items():
            yield from _leaves(inner, (*keys, key))
    elif isinstance(nested, list):
        yield from ((*keys, at, number) for at, number in enumerate(nested))
    else:
        yield (*keys, nested)


def _tidy(axes: tuple[str, ...], **columns: Any) -> pd.DataFrame:
    """Each column is a nested table over these axes, or None. The first one decides the rows."""
    given = {name: column for name, column in columns.items() if column is not None}
    first, *others = (pd.DataFrame(_leaves(column), columns=[*axes, name]) for name, column in given.items())
    for other in others:
        first = first.merge(other, how="left", on=list(axes))
    return first


def _records(axis: str, records: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each record, with those of its fields that are single values."""
    rows = ({axis: name, **asdict(record)} for name, record in records.items())
    return pd.DataFrame({key: x for key, x in row.items() if not isinstance(x, dict | list)} for row in rows)


def _edges(bands: Bands | None) -> dict[str, Any]:
    return {"lower": bands.lower, "centre": bands.centre, "upper": bands.upper} if bands else {}


def _history(source: Estimates | Solution, dates: tuple[str, ...]) -> dict[str, pd.DataFrame]:
    found = {}
    if source.shock_series:
        found["shock_series"] = _tidy(("shock", "date"), value=source.shock_series)
    if source.historical_decomposition and source.baseline:
        rest = {"(other shocks)": source.other_shocks, "(baseline)": source.baseline}
        parts = {
            variable: own | {name: series[variable] for name, series in rest.items() if series}
            for variable, own in source.historical_decomposition.items()
        }
        found["historical_decomposition"] = _tidy((*_CELL, "date"), contribution=parts)
    return {name: frame.assign(date=frame["date"].map(dates.__getitem__)) for name, frame in found.items()}


def _solutions(result: Estimates) -> dict[str, pd.DataFrame]:
    every = {}
    for number, solution in enumerate(result.solutions, 1):
        paths = {
            variable: {s: [step[i][j] for step in solution.responses] for j, s in enumerate(result.shocks)}
            for i, variable in enumerate(result.variables)
        }
        own = {"parameters": _tidy(("parameter",), estimate=solution.parameters)}
        every[number] = own | {"responses": _tidy(_PATH, response=paths), **_history(solution, result.dates)}
    return _stacked("solution", every)


def _regimes(result: Estimates) -> dict[str, pd.DataFrame]:
    if not result.regimes:
        return {}
    every = {}
    for name, regime in result.regimes.items():
        every[name] = {
            "variances": _tidy(
                ("shock",), estimate=regime.variances, standard_error=regime.variance_standard_errors
            ),
            "impact": _tidy(_CELL, estimate=regime.impact, standard_error=regime.impact_standard_errors),
            "responses": _tidy(_PATH, response=regime.responses, **_edges(regime.bands)),
            "variance_decomposition": _tidy(
                _PATH, share=regime.variance_decomposition, **_edges(regime.variance_bands)
            ),
        }
    samples = [(name, own.first, own.last, own.observations) for name, own in result.regimes.items()]
    summary = pd.DataFrame(samples, columns=["regime", "first", "last", "observations"])
    return {"regimes": summary, **_stacked("regime", every)}


def _stacked(axis: str, groups: Mapping[Any, Mapping[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Join the groups' tables of each name, with a first column for the group."""
    names = next(iter(groups.values()), {})
    parts = {name: {key: tables[name] for key, tables in groups.items()} for name in names}
    return {
        f"{axis}s_{name}": pd.concat(own, names=[axis]).reset_index(axis).reset_index(drop=True)
        for name, own in parts.items()
    }


def _comparison(result: Estimates, other: Comparison) -> dict[str, pd.DataFrame]:
    matches = other.closest.items()
    matched = {v: {shock: match.responses[v] for shock, match in matches} for v in result.variables}
    errors = {v: {shock: match.mean_squared_errors[v] for shock, match in matches} for v in result.variables}
    closest = _tidy(_CELL, mean_squared_error=errors)
    closest.insert(2, "closest", closest["shock"].map({shock: match.shock for shock, match in matches}))
    return {
        "against_correlations": _tidy(("shock", "other_shock"), correlation=other.correlations),
        "against_closest": closest,
        "against_side_by_side": _tidy(_PATH, response=result.responses, closest_response=matched),
        "against_responses": _tidy(_PATH, response=other.responses),
    }


def frames(result: Estimates) -> dict[str, pd.DataFrame]:
    """A table that the result does not have is left out."""
    errors = result.response_standard_errors
    summary = {"method": result.method, **asdict(result.sample), "log_likelihood": result.log_likelihood}
    found = {
        "summary": pd.DataFrame([summary]),
        "impact": _tidy(_CELL, estimate=result.impact, standard_error=result.impact_standard_errors),
        "responses": _tidy(_PATH, response=result.responses, standard_error=errors, **_edges(result.bands)),
        "variance_decomposition": _tidy(
            _PATH, share=result.variance_decomposition, **_edges(result.variance_bands)
        ),
        "parameters": _records("parameter", result.parameters),
        "tests": _records("null_hypothesis", every_test(result)),
        "first_stage": _records("instrument", result.first_stage),
    }
    if result.long_run:
        found["long_run"] = _tidy(
            _CELL, estimate=result.long_run, standard_error=result.long_run_standard_errors
        )
    if result.identified_set:
        names = ("lower", "upper", "outer_lower", "outer_upper", "lowest", "median", "highest")
        paths = {name: getattr(result.identified_set, name) for name in names}
        if result.identified_set.bands:
            bands = result.identified_set.bands
            paths |= {"band_lower": bands.lower, "band_upper": bands.upper}
        found["identified_set"] = _tidy(_PATH, **paths)
    found |= _history(result, result.dates) | _solutions(result) | _regimes(result)
    if result.against:
        found |= _comparison(result, result.against)
    return {name: frame for name, frame in found.items() if len(frame)}


def save_frames(result: Estimates, folder: str | os.PathLike[str]) -> list[str]:
    """The byte-order mark tells a spreadsheet that the text is UTF-8."""
    target, paths = made_folder(folder), []
    for name, frame in frames(result).items():
        for column in frame.select_dtypes(exclude="number"):
            frame[column] = frame[column].map(as_text, na_action="ignore")
        paths.append(str(target / f"{name}.csv"))
        write(paths[-1], frame.to_csv(index=False, lineterminator="\n").encode("utf-8-sig"))
    return paths


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
