"""Points, null spaces and twins of a model in `matrix_oracle.py`, by least squares from many starts."""

from contextlib import suppress
from types import SimpleNamespace

import numpy as np
from mixed.matrix_oracle import joined, transposed
from oracle import null_space


def slopes(function, x):
    """The values and Jacobians at a stack of points."""
    values = function(x[..., None, :] + 1e-30j * np.eye(x.shape[-1]))
    return values[..., 0, :].real, transposed(values.imag) / 1e-30


def roots(function, starts, steps):
    """The zeros to which Levenberg-Marquardt steps lead, with all the starts taken at once."""
    found = []
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        for arrivals in descent(function, starts, steps):
            found += list(arrivals)
    return found


def descent(function, x, steps):
    damping = np.full(len(x), 0.1)
    for _ in range(steps):
        gaps, jacobian = slopes(function, x)
        size = np.linalg.norm(gaps, axis=-1)
        yield x[size < 1e-12]
        going = (size >= 1e-12) & (damping < 1e5) & (abs(x).max(axis=-1) < 300)
        if not going.any():
            break
        x, gaps, jacobian, size, damping = (part[going] for part in (x, gaps, jacobian, size, damping))
        ridge = (damping * size + 1e-11)[:, None, None] * np.eye(x.shape[-1])
        step = np.linalg.solve(
            transposed(jacobian) @ jacobian + ridge, transposed(jacobian) @ gaps[..., None]
        )
        better = np.linalg.norm(function(x - step[..., 0]), axis=-1) < size
        x = np.where(better[:, None], x - step[..., 0], x)
        damping = np.where(better, damping / 3, damping * 8)


def admissible_points(model, rng, count, twins_of=None):
    """Regular points that obey every restriction; with `twins_of`, those that have that point's moments."""
    moments = None if twins_of is None else model.at(twins_of).moments
    margin = 0.05 if moments is None else 1e-4

    def gaps(x):
        state = model.at(x, searching=True)
        shortfall = np.where(state.inequalities.real < margin, state.inequalities - margin, 0)
        misfit = [] if moments is None else [state.moments - moments]
        return joined(x, [state.equalities, shortfall, *misfit])

    starts = rng.uniform(0.15, 0.9, (count, len(model.unknowns)))
    positive = np.array(["var" in name for name in model.unknowns])
    starts *= np.where(positive, 2, rng.choice([-1, 1], starts.shape))
    if twins_of is not None:
        starts[2:] = [model.restart(twins_of, rng) for _ in starts[2:]]
    found = roots(gaps, starts, steps=40)
    if found and moments is None:
        # A small random move takes each point off the edges at which the search stopped.
        nearby = found + rng.normal(size=np.shape(found)) / 200
        found = roots(lambda x: model.at(x, searching=True).equalities, nearby, steps=10)
    return [x for x in found if is_admissible(model, x)]


def is_admissible(model, x):
    try:
        state = model.at(x)
    except np.linalg.LinAlgError:
        return False
    return model.is_regular(state.matrices) and (state.inequalities > 0).all()


def completed(model, x, missing, responses):
    """The point with its missing unknowns solved from the equalities and these responses."""

    def misses(y):
        state = model.at(y)
        return joined(y, [state.equalities, state.read(responses) - list(responses.values())])

    for start in (0.5, -0.5, 0.05, -0.05, 3, -3):
        x = np.where(missing, start * np.linspace(1, 1.3, len(x)), x)
        for _ in range(20):
            gaps, jacobian = slopes(misses, x)
            if abs(gaps).max(initial=0) < 1e-10:
                return x
            x[missing] -= np.linalg.lstsq(jacobian[:, missing], gaps)[0]
    return x


def generic_points(model, rng, count):
    """A point that sets an unknown to zero gives way to one that does not."""
    points = admissible_points(model, rng, count)
    zeros = [{name for name, value in zip(model.unknowns, x) if abs(value) < 1e-5} for x in points]
    if model.spare_dimensions:  # α and β are then no coefficients of the model
        zeros = [{name for name in own if not name.startswith(("alpha", "beta"))} for own in zeros]
    return [x for x, own in zip(points, zeros) if not any(other < own for other in zeros)]


def local_verdict(model, x, parameters):
    """The deficiency, and the shocks and parameters that move; None if doubles cannot tell."""
    state = model.at(x + 1e-30j * np.eye(len(x)))
    equalities, moments, responses, values = (
        part.imag / 1e-30
        for part in (state.equalities, state.moments, state.responses, state.read(parameters))
    )
    moments /= np.maximum(1, abs(moments).max(axis=0))
    tangent = null_space(np.vstack([equalities.T, np.zeros(len(x))]))
    null = null_space(np.vstack([equalities.T, moments.T]))
    if null is None or tangent is None:
        return None
    by_shock = abs(np.tensordot(null.T, responses, 1)).max(axis=(0, 1), initial=0)
    moves = np.concatenate([by_shock, abs(null.T @ values).max(axis=0, initial=0)])
    if ((moves > 1e-9) & (moves < 1e-5)).any():
        return None
    return SimpleNamespace(
        deficiency=null.shape[1] - model.spare_dimensions,
        moved={name for name, move in zip([*model.shocks, *parameters], moves) if move > 1e-7},
        testable=len(moments.T) - tangent.shape[1] + null.shape[1],
    )


def differences(model, x, twin, parameters):
    """The shocks and parameters of a twin that are none of the point's, whatever their signs and labels."""
    first, second = model.at(x), model.at(twin)
    own, values = abs(first.read(parameters)), abs(second.read(parameters))
    moved = {name for name, value in zip(parameters, values) if not np.isclose(value, own, 1e-4, 1e-5).any()}
    for name, column in zip(model.shocks, second.responses.T):
        # A state space's last row holds the variances, which keep their sign.
        matches = [np.allclose(abs(column), abs(other), 1e-4, 1e-5) for other in first.responses.T]
        if not any(matches):
            moved.add(name)
    return moved
