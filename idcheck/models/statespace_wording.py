"""What results say of a state space: its equations as it was written, and notes on how it was read."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from idcheck.models.presentation import Presentation
from idcheck.models.state_equations import CONSTANT, term_of
from idcheck.wording import counted, listed

if TYPE_CHECKING:
    from idcheck.models.statespace import StateSpace


def equations(current_state: bool = False, inputs: bool = False) -> tuple[str, Presentation]:
    """Write the two equations in plain text, and in LaTeX for reports."""
    plain, latex = [], []
    for left, on_states, on_shocks, is_lagged in (("x", "A", "B", True), ("y", "C", "D", not current_state)):
        state, date = ("x(-1)", "{t-1}") if is_lagged else ("x", "t")
        plain.append(f"{left} = {on_states} {state} + {on_shocks} e")
        latex.append(rf"\mathbf{{{left}}}_t = {on_states} \mathbf{{x}}_{date} + {on_shocks} \mathbf{{e}}_t")
        if inputs:
            plain[-1] += f" + {on_shocks}u u"
            latex[-1] += rf" + {on_shocks}^{{u}} \mathbf{{u}}_t"
    remark = (
        r"The inputs $\mathbf{u}_t$ are any exogenous series, and 1 for any intercepts." if inputs else ""
    )
    return ", ".join(plain), Presentation(r", \qquad ".join(latex), remark)


def notes(model: StateSpace, has_named_shocks: bool, has_built_states: bool) -> Iterator[str]:
    in_states, in_variables = (model.patterns[name].zeros.entries.any(axis=0) for name in "BD")
    shared = [model.shocks[at] for at in np.flatnonzero(in_states & in_variables)]
    if shared and not has_named_shocks:
        yield (
            f"B and D load the same shocks ({listed(shared, 6)}), and C loads last period's states. In"
            " MATLAB's ssm, D loads noise of its own and C the current states: for that, add 'form: ssm'."
            " If the shocks are meant to be shared, name them under 'shocks'."
        )
    lagged = [name for name in model.states if term_of(name).lag]
    if lagged and has_built_states:
        name, lag = term_of(lagged[0])
        yield (
            f"The states are {listed(model.states, 8)}: {lagged[0]} holds {name} as it was"
            f" {counted(lag, 'period')} earlier."
        )
    if model.exogenous:
        yield (
            f"The verdict takes {listed(model.exogenous, 6)} to be independent of the shocks at all"
            " dates, and to vary enough to show the effect at every lag."
        )
    if model.uses_means:
        yield "There are intercepts, so the means count as data, apart from where any unit root starts."
        own = _only_in_intercepts(model)
        if own:
            subject = "each" if own[1:] else "it"
            yield f"No equation is given for {listed(own, 8)}, so {subject} is a constant."


def _only_in_intercepts(model: StateSpace) -> list[str]:
    """A state whose equation was forgotten would be among these parameters."""
    inside: set[str] = set()
    outside: set[str] = set()
    for name, pattern in model.stated.items():
        for _, j, cell in pattern:
            is_intercept = model.role(name).columns == "inputs" and pattern.columns[j] == CONSTANT
            (inside if is_intercept else outside).update(symbol.name for symbol in cell.free_symbols)
    return sorted(inside - outside)
