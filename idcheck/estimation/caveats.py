"""The notes on an estimate that a model given by matrices gets, with or without regimes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from idcheck.algebra.fields import Array
from idcheck.algebra.state_space import STABLE
from idcheck.estimation.inference import NOT_CONVERGED
from idcheck.estimation.instruments import WEAK
from idcheck.models.reduced_form import largest_root
from idcheck.results.estimates import ChiSquare, FirstStage
from idcheck.wording import listed


def on_fit(
    shocks: Sequence[str], reported: Sequence[str], test: ChiSquare | None, converged: bool
) -> Iterator[str]:
    omitted = [name for name in shocks if name not in reported]
    if omitted:
        yield f"Left out, as not identified: {listed(omitted)}."
    if test and not test.df and test.statistic > 1e-3:
        yield "No structure was found that obeys the restrictions and fits exactly; this is the nearest."
    if not converged:
        yield NOT_CONVERGED


def on_stability(lags: Array) -> Iterator[str]:
    root = largest_root(lags)
    if root > STABLE:
        yield f"The VAR is not stable: its largest root is {root:.4f}."


def on_instruments(stages: Mapping[str, FirstStage]) -> Iterator[str]:
    weak = [name for name, stage in stages.items() if stage.F < WEAK]
    if weak:
        yield f"The first-stage F of {listed(weak)} is below {WEAK:g}: errors and bands may mislead."


def on_solutions(violated: Iterable[str], may_have_others: bool) -> Iterator[str]:
    failed = dict.fromkeys(f"'{text}'" for text in violated)
    if failed:
        yield f"The estimate violates {listed(failed, 4)}. Inequalities only choose among equal fits."
    if may_have_others:
        yield "No other solution was found, but none is ruled out; see `idcheck check --global`."


def on_bootstrap(draws: int, kept: int) -> Iterator[str]:
    if kept < draws:
        yield f"{draws - kept} of the {draws} bootstrap samples had no estimate, and were left out."
