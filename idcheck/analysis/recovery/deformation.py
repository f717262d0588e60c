"""Which of a model's shocks a VAR in its observables can recover (Canova and Ferroni 2022, sections I-III).

The figures come from a Kalman filter in doubles. The verdicts do not: whether an R² is 1, or λ(L) has
lags, is a question about subspaces and roots, and is decided in balls. In a minimal form, the filter's
error lies in the states that shocks can reach unseen, and in those of the zeros outside the unit circle.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import sympy

from idcheck import limits
from idcheck.algebra.elimination import merged
from idcheck.algebra.fields import BITS, Array, Balls, balls
from idcheck.algebra.spans import support
from idcheck.algebra.state_space import LinearSystem
from idcheck.algebra.unit_circle import largest_root
from idcheck.analysis.branches.restricted_set import restricted_set
from idcheck.analysis.conditions.realisation import Realisation, realise
from idcheck.analysis.recovery.kalman_filter import Innovations, innovations
from idcheck.analysis.recovery.pruned import with_active_shocks
from idcheck.errors import InputError, Location
from idcheck.models.dsge.higher_order.state_space import PrunedMap
from idcheck.models.dsge.model import DSGE
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.parameter_map import ParameterMap
from idcheck.notation.expressions import to_text
from idcheck.results.recovery import Applied, Block, Recovery
from idcheck.wording import listed

_MOST_STATES = 100  # for the verdicts in balls
_ROUNDING = 1e-6  # only for a model beyond them, whose result then claims no evidence


@dataclass(frozen=True)
class _Verdicts:
    recovered: Array  # for each shock, whether its R² is 1
    time_deformation: bool
    certain: bool = True
    notes: tuple[str, ...] = ()


def recover(
    model: MatrixModel | DSGE,
    at: Mapping[str, sympy.Expr] | None,
    horizon: int,
    scheme: Callable[[LinearSystem, Recovery], Applied] | None = None,
) -> Recovery:
    """Say what a VAR recovers at the model's values, with any in `at` in their place, and apply a scheme."""
    valued = model.with_values(at) if at else model
    mapping = valued.parameter_map
    if isinstance(model, MatrixModel) and model.inequalities:
        with balls(BITS):
            restricted_set(
                model, random.Random(0), thorough=False
            )  # refuses inequalities that no point obeys
    missing = mapping.missing({})
    if missing and (scheme or not model.is_var):
        raise _no_numbers(model, missing)
    if missing:
        result = _without_numbers(valued, missing)
    else:
        with balls(mapping.bits) as field:
            system, result = _with_numbers(valued, mapping, field, horizon)
        if scheme:
            result = replace(result, scheme=scheme(system, result))
    return replace(result, focus=model.focus, at={name: to_text(value) for name, value in (at or {}).items()})


def _no_numbers(model: MatrixModel | DSGE, missing: list[str]) -> InputError:
    problem = f"recovery needs numbers, and there is none for {listed(missing, 8)}"
    remedy = f"give {'them' if len(missing) > 1 else 'it'} under 'values', or as in --at '{missing[0]}=0.5'"
    return InputError(problem, remedy, model.where)


def _without_numbers(model: MatrixModel | DSGE, missing: list[str]) -> Recovery:
    return Recovery(
        kind=model.kind,
        variables=model.variables,
        shocks=model.shocks,
        invertible=True,
        cross_sectional_deformation=False,
        time_deformation=False,
        evidence="proof",
        r2=dict.fromkeys(model.shocks, 1.0),
        recovered=model.shocks,
        model=model.describe(),
        notes=(
            "The model is itself a VAR with an invertible impact matrix, so this holds whatever its values.",
            f"For the loadings and responses, give values for {listed(missing, 5)}.",
        ),
    )


def _evaluated(
    mapping: ParameterMap, field: Balls, where: Location | None
) -> tuple[LinearSystem, Realisation | None]:
    """Return the system in doubles, and a minimal form of it in balls if one can be had."""
    small, system, minimal = len(mapping.states) <= _MOST_STATES, None, None
    try:
        if small or mapping.formulas:
            system = realise(mapping, mapping.calibration({}, field), field)
    except ArithmeticError:
        if mapping.formulas:  # a solver may merely have failed to bound its error, but a formula has no value
            problem = "at these values some cell has no real value, or a matrix that is inverted is singular"
            raise InputError(problem, "choose other values", where) from None
    if system is None:
        rough = mapping.at(mapping.calibration({})).system
        return rough._replace(D=np.where(abs(rough.D) > 1e-13 * abs(rough.D).max(), rough.D, 0)), None
    if small:
        with suppress(ArithmeticError):
            system = minimal = system.minimal
    parts = system.A, system.B, system.C, system.D
    return LinearSystem.centred(*(part.astype(float) for part in parts)), minimal


def _decided(system: Realisation, field: Balls) -> _Verdicts:
    """A shock is recovered unless it takes part in a path that the observables' past cannot rule out."""
    place = largest_root(field, system.zero_dynamics)
    recovered = np.array(~support(field, system.silence(system.hidden_states).shocks).any(axis=0))
    if place == "outside":
        for shock in np.flatnonzero(recovered).tolist():
            recovered[shock] = largest_root(field, system.zero_dynamics_of(shock)) != "outside"
    deformed = place == "outside" or bool(len(system.hidden_states))
    note = "A zero lies on the unit circle: these figures are limits, which a VAR nears only with many lags."
    return _Verdicts(recovered, deformed, notes=(note,) if place == "on" else ())


def _from_doubles(filtered: Innovations) -> _Verdicts:
    note = "The model is too large or too ill-conditioned for balls, so the verdicts were read from doubles."
    return _Verdicts(filtered.r2 > 1 - _ROUNDING, bool(filtered.lag_shares.max() > _ROUNDING), False, (note,))


def _with_numbers(
    model: MatrixModel | DSGE, mapping: ParameterMap, field: Balls, horizon: int
) -> tuple[LinearSystem, Recovery]:
    system, minimal = _evaluated(mapping, field, model.where)
    variables, shocks, pruned_notes = mapping.variables, mapping.shocks, tuple[str, ...]()
    if isinstance(mapping, PrunedMap):
        system, shocks, pruned_notes = with_active_shocks(
            system, mapping.states, shocks, len(mapping.equations.shocks)
        )
    D = system.D
    what = "responses (horizons times variables times shocks)"
    limits.require_within((horizon + 1) * D.size, limits.RECOVERED_RESPONSES, what, "lower --horizon")
    try:
        with np.errstate(all="raise", under="ignore"):
            filtered = innovations(system)
            true, estimated = system.responses(horizon), filtered.estimated_responses(horizon)
    except (np.linalg.LinAlgError, FloatingPointError):
        problem = "the Kalman filter has no steady state that doubles can hold at these values"
        raise InputError(problem, "rescale the model, or remove its explosive roots", model.where) from None
    verdicts = _from_doubles(filtered)
    with suppress(ArithmeticError):
        verdicts = _decided(minimal, field) if minimal else verdicts
    lags = filtered.loadings(horizon)
    lag_shares = filtered.lag_shares
    if not verdicts.time_deformation:
        lags[1:], lag_shares[:] = 0, 0
    signs = {name: "".join("0+-"[int(s)] for s in np.sign(column)) for name, column in zip(shocks, D.T)}
    return system, Recovery(
        kind=model.kind,
        variables=variables,
        shocks=shocks,
        invertible=bool(verdicts.recovered.all()),
        cross_sectional_deformation=bool((D.any(axis=0) & ~verdicts.recovered).any()),
        time_deformation=verdicts.time_deformation,
        evidence="numerical" if verdicts.certain else None,
        r2=dict(zip(shocks, np.where(verdicts.recovered, 1.0, filtered.r2).tolist())),
        recovered=tuple(name for name, whole in zip(shocks, verdicts.recovered) if whole),
        model=model.describe(),
        loadings={name: dict(zip(shocks, row)) for name, row in zip(variables, D.tolist())},
        lag_loadings=(lags + 0.0).tolist(),
        lag_shares=dict(zip(variables, lag_shares.tolist())),
        covariance=filtered.covariance.tolist(),
        blocks=_blocks(D, variables, shocks),
        single_entry_rows={
            name: shocks[row.nonzero()[0][0]] for name, row in zip(variables, D) if np.count_nonzero(row) == 1
        },
        signs=signs,
        confused=_confused(signs),
        responses=true.tolist(),
        var_responses=estimated.tolist(),
        notes=(*(pruned_notes or verdicts.notes), *_notes(mapping, shocks)),
    )


def _blocks(impact: Array, variables: Sequence[str], shocks: Sequence[str]) -> tuple[Block, ...]:
    """Their Proposition 1 (ii): the finest block-diagonal form, whatever the order of rows and columns."""
    classes = merged(row.nonzero()[0].tolist() for row in impact if row.any())
    return tuple(
        Block(
            tuple(name for name, row in zip(variables, impact) if row[members].any()),
            tuple(shocks[index] for index in members),
        )
        for members in classes
    )


def _confused(signs: Mapping[str, str]) -> tuple[tuple[str, ...], ...]:
    """A shock's own sign is a convention, so a pattern and its opposite are the same."""
    groups = defaultdict(list)
    for name, pattern in signs.items():
        if pattern.strip("0"):
            groups[min(pattern, pattern.translate(str.maketrans("+-", "-+")))].append(name)
    return tuple(tuple(names) for names in groups.values() if len(names) > 1)


def _notes(mapping: ParameterMap, shocks: Sequence[str]) -> Iterator[str]:
    if len(mapping.variables) > len(shocks):
        yield "There are more observables than shocks, so the VAR's innovations are collinear."
    if mapping.formulas and mapping.formulas.inputs_in_words:
        yield f"The known effect of the {mapping.formulas.inputs_in_words} is taken off the observables."
    model = mapping.formulas
    if model and model.omits_lags and len(model.modelled_lags) < model.lags:
        yield "Lags that the model leaves out were taken as zero. Give numbers under A1, A2 and so on."
    yield from mapping.notes_on_values()
    if mapping.correlated_shocks:
        yield "Correlated shocks were made orthogonal in the order in which they are declared."
