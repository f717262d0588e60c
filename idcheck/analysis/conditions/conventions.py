"""Notes on conventions that other programs do not share, for the models in which they could mislead."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.analysis.local_exact.check import LocalCheck
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.narrative import not_used
from idcheck.notation.pi import uses_of_pi
from idcheck.wording import listed

_NEAR_ONE = 1e-5  # for the modulus of a root; a repeated root is found less exactly than a simple one


def notes(checked: LocalCheck) -> Iterator[str]:
    yield from on_reading(checked.model)
    yield from not_used(checked.model.narrative, "it takes the data to apply one, as `idcheck estimate` does")
    if checked.model.states and not checked.model.inputs_in_words:
        yield from _constant_states(checked)


def on_reading(model: MatrixModel) -> Iterator[str]:
    """The notes on how the model's text was understood, which estimates carry too."""
    yield from _pi(model)
    yield from model.conventions()
    yield from model.script_notes
    if model.known:
        numbers = listed((f"{name} = {float(number):g}" for name, number in model.known.items()), 8)
        yield (
            f"No number is given for {listed(model.known, 8)}, so the verdicts and their proofs are for the"
            f" arbitrary stand-in {numbers}. A local verdict is the same for almost all numbers nearby,"
            " unless the stand-in happens to be special. It can differ at a number such as 0 or 1, and a"
            " global verdict can differ over a whole range. Give the number with --fix once you have it."
        )


def sums_of_lags(model: MatrixModel, shown: Iterable[str]) -> Iterator[str]:
    """Explain each lag that stands for several, if the shown sentences and formulas name one of its cells."""
    text = " ".join(shown)
    named = {lag: name for lag, name in model.lag_patterns.items() if f"{name}[" in text}
    for lag, name in named.items():
        others = np.flatnonzero(model.lag_weights(model.lags)[:, model.modelled_lags.index(lag)]) + 1
        if len(others) > 1:
            total = "a weighted sum" if model.cointegration else "the sum"
            lags = listed(map(str, others), 6)
            yield f"Here {name} stands for {total} of the lags {lags}, which is all that the long run needs."


def _pi(model: MatrixModel) -> Iterator[str]:
    for name in sorted(model.pi_as_number):
        yield (
            f"Here {name} is 3.14159..., or acos(-1), for it has no value and stands only inside"
            " trigonometric functions. If it is a parameter, rename it."
        )
    if model.pi_as_name:
        cells = [cell for pattern in model.stated.values() for _, _, cell in pattern]
        inside, _ = uses_of_pi([*cells, *(restriction.expression for restriction in model.restrictions)])
        for name in sorted(inside.intersection(model.parameters)):
            reason = "has a value" if name in model.values else "stands outside them too"
            yield (
                f"Here {name} is a parameter, also inside trigonometric functions, for it {reason}."
                " For 3.14159..., write acos(-1)."
            )


def _constant_states(checked: LocalCheck) -> Iterator[str]:
    """States that no shock reaches, that have a unit root, and on which the observables depend."""
    model = checked.model
    nonzero = np.vectorize(lambda entry: not checked.field.is_zero(entry), otypes=[bool])
    links, loadings, readings, _ = (nonzero(matrix.value) for matrix in model.state_space(checked.matrices))
    idle = np.flatnonzero(~_reached(links, loadings.any(axis=1)) & _reached(links.T, readings.any(axis=0)))
    if not len(idle):
        return
    mapping = model.parameter_map.with_stated_shocks()
    try:
        transition = mapping.at(mapping.calibration(checked.at)).system.A
    except ArithmeticError:  # the values lie outside a formula's domain
        return
    constant = [model.state_names[idle[k]] for k in _with_unit_root(transition[np.ix_(idle, idle)])]
    if constant:
        yield (
            f"No shock reaches {listed(constant, 6, 'or')}, and a root of the transition there has modulus 1."
            " Other programs use such a state as a constant or a deterministic term. The verdict does not use"
            " it, or the mean of the data, so a parameter that only the mean would show is not identified."
        )


def _reached(links: Array, start: Array) -> Array:
    """The states to which a path leads from those in `start`, where `links[i, j]` leads from j to i."""
    reached, new = start, start
    while new.any():
        new = links[:, new].any(axis=1) & ~reached
        reached = reached | new
    return reached


def _with_unit_root(transition: Array) -> list[int]:
    """The states in those irreducible blocks that have a root on the unit circle."""
    from scipy.sparse.csgraph import connected_components

    count, blocks = connected_components(transition != 0, connection="strong")
    found: list[int] = []
    for block in range(count):
        states = np.flatnonzero(blocks == block)
        part = transition[np.ix_(states, states)]
        if np.isfinite(part).all() and (abs(abs(np.linalg.eigvals(part)) - 1) < _NEAR_ONE).any():
            found += states.tolist()
    return sorted(found)
