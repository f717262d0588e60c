"""True economies in NumPy alone: their responses, their reduced forms and their data."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.signal import lfilter

LENGTH, HORIZON = 600, 3
PI = np.array([[0.5, 0.25], [0.2, 0.4]])


def random_shocks(count):
    """Over the whole sample they have a mean of exactly zero, and a covariance of exactly I."""
    draws = np.random.default_rng(0).standard_normal((LENGTH, count))
    return np.linalg.qr(draws - draws.mean(0))[0] * np.sqrt(LENGTH)


@dataclass
class Var:
    """y = lags[0] y(-1) + ... + impact e, in the variables y and p."""

    impact: np.ndarray
    lags: list = field(default_factory=lambda: [PI])
    later_impact: np.ndarray | None = None  # in the second half of the sample
    instrument: tuple | None = None  # the loadings of z on the shocks, beside a noise of variance 1
    feedback: float = 0  # of z(-1) and y(-1) on z
    oil: tuple | None = None  # the effects of an exogenous series

    def __post_init__(self):
        self.impact, self.lags = np.array(self.impact, float), np.array(self.lags, float)

    def filtered(self, errors):
        path = np.array(errors, float)
        for t in range(len(path)):
            for back, lag in enumerate(self.lags[:t], 1):
                path[t] += lag @ path[t - back]
        return path

    @property
    def responses(self):
        return self.filtered([self.impact, *[0 * self.impact] * HORIZON])

    @property
    def covariance(self):
        loadings = np.c_[self.impact, [0, 0]]
        if self.instrument:
            loadings = np.vstack([loadings, [*self.instrument, 1]])
        return (loadings @ loadings.T).round(12)

    def data(self):
        *columns, other = random_shocks(3).T
        shocks = np.transpose(columns)
        errors = shocks @ self.impact.T
        if self.later_impact is not None:
            errors[LENGTH // 2 :] = shocks[LENGTH // 2 :] @ np.transpose(self.later_impact)
        if self.oil:
            errors += np.outer(other, self.oil)
        data = pd.DataFrame(self.filtered(errors), columns=["y", "p"]).assign(oil=other)
        if self.instrument:
            news = shocks @ self.instrument + other + 3 * self.feedback * data.y.shift(fill_value=0)
            data["z"] = lfilter([1], [1, -self.feedback], news)
        return data


@dataclass
class Arma:
    """y is the sum over the shocks of ma(L) / ar(L) times that shock. Each is given as (ma, ar)."""

    filters: list
    covariance, lags = ((1,),), np.zeros(0)  # what `structures` is offered, though it takes no such model

    @property
    def responses(self):
        impulse = np.eye(HORIZON + 1)[0]
        return np.transpose([[lfilter(ma, ar, impulse)] for ma, ar in self.filters])

    def data(self):
        shocks = random_shocks(len(self.filters)).T
        path = sum(lfilter(ma, ar, shock) for (ma, ar), shock in zip(self.filters, shocks))
        return pd.DataFrame({"y": path, "oil": np.cos(np.arange(LENGTH))})
