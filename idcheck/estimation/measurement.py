"""What a .mod file says about how its model meets the data: logarithms, trends and drifts."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.errors import InputError
from idcheck.estimation.equilibria import Equilibria
from idcheck.estimation.minimiser import NO_VALUE
from idcheck.estimation.unit_roots import nearby, paths
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Equation, dated
from idcheck.readers.data.series import Data
from idcheck.wording import listed

_SCALE = "1_drift"  # a constant state that multiplies the drifts; no variable starts with a digit


def measured(model: DSGE, data: Data) -> Data:
    """The data as the model's observables. As in Dynare, the trends are those of the logarithms."""
    stated, series, notes = model.measurement, data.series, list(data.notes)
    if stated.moving_trends:
        problem = "a slope in observation_trends that holds parameters cannot be estimated"
        raise InputError(problem, "write it as a number, or observe the growth rate", model.where)
    if stated.takes_logarithms:
        if (series <= 0).any():
            row, column = np.argwhere(series <= 0)[0]
            problem = f"{model.variables[column]} at {data.labels[row]} has no logarithm for loglinear"
            remedy = "if the data are logarithms already, add the option logdata"
            raise InputError(problem, remedy, data.where)
        series = np.log(series)
        notes.append("The logarithms of the data were taken. If they are logarithms already, add logdata.")
    growth = {dated(name): stated.trends.get(name, 0) for name in model.endogenous}
    slopes = {name: float(observable.subs(growth)) for name, observable in model.observed.items()}
    trending = [name for name, slope in slopes.items() if slope]
    if trending:
        series = series - np.outer(np.arange(1, len(series) + 1), list(slopes.values()))
        notes.append(f"The slopes in observation_trends were taken off {listed(trending)}.")
    return replace(data, series=series, notes=tuple(notes))


def with_drifts(equilibria: Equilibria, data: Data) -> tuple[Equilibria, Data]:
    """A known drift is taken off the data. Any other gets an unknown scale, as a diffuse state."""
    model, scale = equilibria.model, dated(_SCALE)
    restored = {dated(name): dated(name) * (1 - scale) for name in model.measurement.drifts}
    equations = [replace(each, residual=each.residual.xreplace(restored)) for each in model.equations]
    equations.append(Equation(scale - dated(_SCALE, -1)))
    drifting = Equilibria(replace(model, endogenous=(*model.endogenous, _SCALE), equations=tuple(equations)))
    found = []
    for point in islice(nearby(drifting.calibration), 0, None, 5):
        with suppress(*NO_VALUE):
            found.append(_path(drifting, point, len(data.series)))
    gaps = [abs(np.diff(path - found[0], axis=0)).max(initial=0) for path in found[1:]]
    if gaps and max(gaps) <= 1e-9 * np.nanstd(data.series, axis=0).min():
        note = "The path that the model's drift implies was taken off the data."
        return equilibria, replace(data, series=data.series - found[0], notes=(*data.notes, note))
    note = "The drift moves with the estimated parameters. Like a mean, its size is taken as unknown."
    return drifting, replace(data, notes=(*data.notes, note))


def _path(drifting: Equilibria, point: Array, length: int) -> Array:
    """The observables without shocks, from a start among the unit-root states at which the scale is 1."""
    a, b, c, d = (part.value for part in drifting.system(point, False))
    c = np.vstack([c, np.equal(drifting.map.states, _SCALE)])
    a, _, c, _ = drifting.unit_roots.split([a[None], b[None], c[None], d[None]]).system
    count = drifting.unit_roots.count
    effects = paths(a[0, :count, :count], c[0, :, :count], length)
    return effects[:, :-1] @ np.linalg.pinv(effects[0, -1:])[:, 0]
