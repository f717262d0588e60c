"""Dynare's prior distributions, truncated to a parameter's bounds.

Draws invert the distribution function. That costs the same however little mass the bounds leave, and
takes one uniform number a parameter, so fixing one parameter changes no other's draws. SciPy's special
functions are used directly, as `scipy.stats` takes longer to import than a small screen takes to run.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from idcheck.errors import InputError
from idcheck.models.dsge.bounds import natural_range
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Prior

_LEAST_MASS = 1e-9  # between the bounds; doubles could not spread the draws over less
_EVERYWHERE = (-math.inf, math.inf)

Function = Callable[[float], float]


class _Improper(ValueError):
    """What is wrong with a prior, and the remedy."""


@dataclass(frozen=True)
class _Law:
    """The variable is `shift` + `scale` x, where x has these functions."""

    cumulative: Function
    quantile: Function
    shift: float
    scale: float
    support: tuple[float, float]


class Distribution:
    """The prior of one of a model's parameters."""

    def __init__(self, model: DSGE, name: str) -> None:
        prior = model.priors[name]
        try:
            self._law = _LAWS[prior.shape](prior)
            ranges = self._law.support, model.bounds.get(name, _EVERYWHERE), natural_range(name)
            self._ends = max(low for low, _ in ranges), min(high for _, high in ranges)
            self._first, self._last = map(self._cumulative, self._ends)
            if not self._last - self._first > _LEAST_MASS:
                raise _Improper("has next to no mass between the bounds", "widen them, or move the prior")
        except _Improper as error:
            problem, remedy = error.args
            raise InputError(f"the {prior.shape} prior of {name} {problem}", remedy, model.where) from None
        except ArithmeticError:
            problem = f"the {prior.shape} prior of {name} is too narrow or too wide to be computed"
            raise InputError(problem, "check its mean and standard deviation", model.where) from None

    def _cumulative(self, value: float) -> float:
        low, high = self._law.support
        with np.errstate(all="ignore"):
            standard = (np.clip(value, low, high) - self._law.shift) / self._law.scale
            return float(self._law.cumulative(standard))

    def allows(self, value: float) -> bool:
        return self._ends[0] <= value <= self._ends[1]

    def quantile(self, share: float) -> float:
        level = min(max(self._first + share * (self._last - self._first), 2.0**-53), 1 - 2.0**-53)
        value = self._law.shift + self._law.scale * float(self._law.quantile(level))
        return min(max(value, self._ends[0]), self._ends[1])


def _given(number: float | None, default: float) -> float:
    return default if number is None else number


def _moments(prior: Prior, above: float = -math.inf, finite: bool = True) -> tuple[float, float]:
    mean, deviation = prior.mean, prior.deviation
    if mean is None or deviation is None or math.isinf(mean):
        raise _Improper("lacks a mean or a standard deviation", "give both in estimated_params")
    if deviation <= 0 or (finite and math.isinf(deviation)):
        raise _Improper(f"has a standard deviation of {deviation:g}", "give a positive number")
    if mean <= above:
        raise _Improper(f"has its mean at or below its lower end, {above:g}", "raise the mean")
    return mean, deviation


def _lower_end(prior: Prior) -> float:
    low = _given(prior.third, 0)
    if math.isinf(low):
        raise _Improper("has no lower end", "give a finite third parameter, or none")
    return low


def _root(falling: Function, low: float, high: float) -> float:
    """Find the root by bisection on a logarithmic scale."""
    if not falling(low) > 0 > falling(high):
        raise ArithmeticError
    for _ in range(70):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return low


def _normal(prior: Prior) -> _Law:
    support = _given(prior.third, -math.inf), _given(prior.fourth, math.inf)
    return _Law(special.ndtr, special.ndtri, *_moments(prior), support)


def _uniform(prior: Prior) -> _Law:
    if prior.third is None or prior.fourth is None:
        mean, deviation = _moments(prior)
        low, high = mean - deviation * math.sqrt(3), mean + deviation * math.sqrt(3)
    else:
        low, high = prior.third, prior.fourth
    if not 0 < high - low < math.inf:
        raise _Improper(f"runs from {low:g} to {high:g}", "give two finite ends, the lower one first")
    return _Law(float, float, low, high - low, (low, high))


def _beta(prior: Prior) -> _Law:
    low, high = _lower_end(prior), _given(prior.fourth, 1)
    mean, deviation = _moments(prior, low)
    if not mean < high < math.inf:
        raise _Improper(f"has a mean of {mean:g} and an upper end of {high:g}", "give a finite end above it")
    widest = math.sqrt((mean - low) * (high - mean))
    if deviation >= widest:
        raise _Improper("is too wide for its mean", f"give a standard deviation below {widest:.4g}")
    total = (widest / deviation) ** 2 - 1
    a, b = total * (mean - low) / (high - low), total * (high - mean) / (high - low)
    functions = (lambda x: special.betainc(a, b, x)), (lambda p: special.betaincinv(a, b, p))
    return _Law(*functions, low, high - low, (low, high))


def _gamma(prior: Prior) -> _Law:
    low = _lower_end(prior)
    mean, deviation = _moments(prior, low)
    shape = ((mean - low) / deviation) ** 2
    functions = (lambda x: special.gammainc(shape, x)), (lambda p: special.gammaincinv(shape, p))
    return _Law(*functions, low, (mean - low) / shape, (low, math.inf))


def _weibull(prior: Prior) -> _Law:
    low = _lower_end(prior)
    mean, deviation = _moments(prior, low)
    spread = math.log1p((deviation / (mean - low)) ** 2)
    shape = _root(lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - spread, 0.01, 1e6)
    functions = (lambda x: -np.expm1(-(x**shape))), (lambda p: (-math.log1p(-p)) ** (1 / shape))
    return _Law(*functions, low, (mean - low) / math.gamma(1 + 1 / shape), (low, math.inf))


def _inverse(prior: Prior, shape: float, power: float, scale: float) -> _Law:
    """A gamma variable to the power -1/`power`.

    As in Dynare, the stated moments are those before the shift by the third parameter.
    """
    low = _lower_end(prior)
    return _Law(
        lambda x: special.gammaincc(shape, x**-power),
        lambda p: special.gammainccinv(shape, p) ** (-1 / power),
        low,
        scale,
        (low, math.inf),
    )


def _inverse_gamma1(prior: Prior) -> _Law:
    """With shape a and scale c, the mean is c Γ(a - 1/2)/Γ(a) and the second moment c²/(a - 1)."""
    mean, deviation = _moments(prior, 0, finite=False)
    share, excess = 1 / (1 + (deviation / mean) ** 2), 0.0  # mean² over the second moment; a - 1
    if share > 1e-15:
        excess = _root(lambda x: share - x / special.poch(x + 0.5, 0.5) ** 2, 1e-17, 1e12)
    return _inverse(prior, 1 + excess, 2, mean * special.poch(excess + 0.5, 0.5))


def _inverse_gamma2(prior: Prior) -> _Law:
    mean, deviation = _moments(prior, 0, finite=False)
    shape = 2 + (mean / deviation) ** 2
    return _inverse(prior, shape, 1, mean * (shape - 1))


_LAWS: dict[str, Callable[[Prior], _Law]] = {
    "beta": _beta,
    "gamma": _gamma,
    "normal": _normal,
    "uniform": _uniform,
    "inv_gamma1": _inverse_gamma1,
    "inv_gamma2": _inverse_gamma2,
    "weibull": _weibull,
}
