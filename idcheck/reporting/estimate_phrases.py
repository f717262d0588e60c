"""What an estimate says, in words and numbers. The terminal, the report and the figures share it."""

from __future__ import annotations

import math

from idcheck.reporting import phrases
from idcheck.results.estimates import Bands, ChiSquare, Estimates, IdentifiedSet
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
MOST_SOLUTIONS = 6


def figure(value: float, digits: int = 4) -> str:
    """Write a number with that many significant digits, and without an exponent if it is moderate."""
    if not math.isfinite(value):
        return "n/a"
    if value == 0 or not 1e-5 <= abs(value) < 1e7:
        return f"{value:.{digits}g}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def last_horizon(result: Estimates) -> int:
    return len(result.responses[result.variables[0]][result.shocks[0]]) - 1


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


def beyond_impact(result: Estimates) -> list[str]:
    """The parameters that the impact matrix does not already show."""
    model = result.model
    left_out = phrases.with_role(model, "noise")
    if not model.get("states") and not phrases.with_role(model, "contemporaneous"):
        left_out += phrases.with_role(model, "loading")[:1]  # a later regime's comes after it
    return [name for name in result.parameters if not name.startswith(tuple(f"{key}[" for key in left_out))]


def differences(result: Estimates) -> dict[str, list[float]]:
    """The parameters and impacts in which the first few solutions differ."""
    shown = result.solutions[:MOST_SOLUTIONS]
    rows = {name: [solution.parameters[name] for solution in shown] for name in beyond_impact(result)}
    for i, variable in enumerate(result.variables):
        rounding = 1e-7 * max(abs(cell) for solution in shown for cell in solution.impact[i])
        for j, shock in enumerate(result.shocks):
            cells = (solution.impact[i][j] for solution in shown)
            rows[f"impact[{variable},{shock}]"] = [cell if abs(cell) > rounding else 0.0 for cell in cells]
    return {name: values for name, values in rows.items() if len(set(map(figure, values))) > 1}


def every_test(result: Estimates) -> dict[str, ChiSquare]:
    """Return the tests by their null hypotheses."""
    own = result.overidentification_test
    null = f"the {result.model['presentation']['tested_restrictions']} restrictions"
    return ({f"{null} hold": own} if own and own.df else {}) | result.tests


def every_note(result: Estimates) -> list[str]:
    """Return the estimate's notes, and then those that only the scheme under --against has."""
    other, notes = result.against, list(result.notes)
    if other:
        notes += [f"{other.model}: {note}" for note in other.notes if note not in result.notes]
    return notes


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
        if shock in result.unit_effects:
            direction = " scaled to the same impact"
        pair = f"the responses to {shock} and to the other scheme's {match.shock}{direction}"
        if math.isnan(match.responses[result.variables[0]][0]):
            sentences.append(
                f"The other scheme's {match.shock} has no impact on {result.unit_effects[shock].variable} to"
                f" be scaled by, so its responses are not compared with those to {shock}."
            )
        elif apart:
            sentences.append(f"Whatever the draw, {pair} differ for {listed(apart, 6)}.")
        else:
            sentences.append(f"Taken one at a time, {pair} all have {ranges} that meet.")
    return sentences
