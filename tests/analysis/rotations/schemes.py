"""Models with signs, and their sets."""

import numpy as np

import idcheck
from idcheck.analysis.rotations.identified_set import AdmissibleSet
from idcheck.analysis.rotations.problem import RotationProblem
from idcheck.analysis.rotations.scheme import Scheme
from idcheck.analysis.rotations.set_tables import both_ways
from idcheck.models.reduced_form import ReducedForm


def admissible(model, covariance, lags=(), shocks=None):
    form = ReducedForm(np.array(covariance, float), tuple(lags))
    shocks = range(len(model.shocks)) if shocks is None else shocks
    return AdmissibleSet.of(RotationProblem.of(Scheme(model), form), list(shocks))


def random_scheme(seed, size, count, flipped=0.0, zero=False, share=0.6):
    """Return signs that a random structure obeys, unless some are flipped, and its reduced form."""
    generator = np.random.default_rng(seed)
    impact, lag = generator.standard_normal((size, size)), 0.4 * generator.standard_normal((size, size))
    impact[0, count - 1] *= not zero
    lines = [f"impact[1,{count}] = 0"] * zero
    for horizon, paths in enumerate((impact, lag @ impact)):
        for (i, j), value in np.ndenumerate(paths[:, :count]):
            if value and (generator.random() < share - 0.3 * horizon or (i, horizon) == (1, 0)):
                positive = (value > 0) != (generator.random() < flipped)
                lines.append(f"irf[{i + 1},{j + 1},{horizon}] {'>' if positive else '<'} 0")
    return idcheck.SVAR(B=np.full((size, size), np.nan), restrictions=lines), impact @ impact.T, [lag]


def objectives(found, lags):
    impact = found.problem.base["impact"]
    return both_ways(np.array([impact, lags[0] @ impact]))
