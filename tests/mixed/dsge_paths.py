"""The solution of a small DSGE model from closed forms, with no use of the package.

A variable is a Taylor series in the history of the shocks, which at second order is the pruned solution.
Every operation is analytic, so a complex step gives derivatives that are good to the last digit.
"""

import numpy as np
from scipy.signal import lfilter


class Path:
    """level + linear[j] e(t-j) + risk + e(t-i)' square[i, j] e(t-j). At first order there is no square."""

    __array_ufunc__ = None

    def __init__(self, level, linear, square=None, risk=0):
        self.level, self.linear, self.square, self.risk = level, linear, square, risk

    def _with(self, level, slope, curvature=0):
        """Apply a function with this value and these derivatives."""
        square = None if self.square is None else slope * self.square
        if square is not None and curvature != 0:
            square = square + curvature / 2 * np.einsum("ia,jb->ijab", self.linear, self.linear)
        return Path(level, slope * self.linear, square, slope * self.risk)

    def __add__(self, other):
        if not isinstance(other, Path):
            return Path(self.level + other, self.linear, self.square, self.risk)
        square = None if self.square is None else self.square + other.square
        return Path(self.level + other.level, self.linear + other.linear, square, self.risk + other.risk)

    def __mul__(self, other):
        if isinstance(other, Path):
            return ((self + other) ** 2 - (self - other) ** 2) * 0.25
        return self._with(self.level * other, other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other):
        return self + other * -1

    def __pow__(self, power):
        assert power == 2
        return self._with(self.level * self.level, 2 * self.level, 2)

    def exp(self):
        value = np.exp(self.level)
        return self._with(value, value, value)

    def log(self):
        return self._with(np.log(self.level), 1 / self.level, -1 / self.level**2)

    def lagged(self):
        linear, square = np.zeros_like(self.linear), None
        linear[1:] = self.linear[:-1]
        if self.square is not None:
            square = np.zeros_like(self.square)
            square[1:, 1:] = self.square[:-1, :-1]
        return Path(self.level, linear, square, self.risk)

    def expected(self):
        """What is expected today of tomorrow's value."""
        linear, square, risk = np.zeros_like(self.linear), None, self.risk
        linear[:-1] = self.linear[1:]
        if self.square is not None:
            square = np.zeros_like(self.square)
            square[:-1, :-1] = self.square[1:, 1:]
            risk = risk + np.trace(self.square[0, 0])
        return Path(self.level, linear, square, risk)

    def backward(self, root):
        """Solve y = root y(-1) + this."""
        square = None if self.square is None else self.square.astype(complex)
        for lag in range(1, 0 if square is None else len(square)):
            square[lag, 1:] += root * square[lag - 1, :-1]
        linear = lfilter([1], [1, -root], self.linear, axis=0)
        return Path(self.level / (1 - root), linear, square, self.risk / (1 - root))

    def forward(self, discount):
        """Solve y = discount E y(+1) + this."""
        square, risk = None, self.risk
        if self.square is not None:
            square = self.square.astype(complex)
            for lag in reversed(range(len(square) - 1)):
                square[lag, :-1] += discount * square[lag + 1, 1:]
            risk = risk + discount * np.trace(square[0, 0])
        linear = lfilter([1], [1, -discount], self.linear[::-1], axis=0)[::-1]
        return Path(self.level / (1 - discount), linear, square, risk / (1 - discount))

    def cumulated(self):
        """Solve y = y(-1) + this, at first order."""
        return Path(0, self.linear.cumsum(axis=0), self.square)

    @property
    def mean(self):
        return self.level + self.risk + (0 if self.square is None else np.einsum("iiaa", self.square))


def covariance(first, second, lag):
    """Of the first today with the second so many periods ago."""
    end = len(first.linear) - lag
    total = (first.linear[lag:] * second.linear[:end]).sum()
    if first.square is not None:
        total += 2 * np.einsum("ijab,ijab", first.square[lag:, lag:], second.square[:end, :end])
    return total


def product_moment(factors, centred):
    """The expected product of Gaussian variables, each with its lag, by Stein's lemma."""
    if not factors:
        return 1
    (path, lag), *rest = factors
    total = 0 if centred else path.mean * product_moment(rest, centred)
    for k, (other, other_lag) in enumerate(rest):
        pair = (path, other) if lag <= other_lag else (other, path)
        total += covariance(*pair, abs(other_lag - lag)) * product_moment(rest[:k] + rest[k + 1 :], centred)
    return total


def cholesky(matrix):
    """NumPy's would conjugate the complex step."""
    factor = np.zeros_like(matrix)
    for k in range(len(matrix)):
        rest = matrix[k:, k] - factor[k:, :k] @ factor[k, :k]
        factor[k:, k] = rest / np.sqrt(rest[0])
    return factor


def cubic_root(value):
    """Solve z^3 + z = value."""
    root = value
    for _ in range(60):
        root = root - (root**3 + root - value) / (3 * root**2 + 1)
    return root


FUNCTIONS = {
    "exp": lambda x: x.exp() if isinstance(x, Path) else np.exp(x),
    "log": np.log,
    "sqrt": np.sqrt,
    "cubic_root": cubic_root,
    "lag": Path.lagged,
    "expected": Path.expected,
    "backward": Path.backward,
    "forward": Path.forward,
    "cumulated": Path.cumulated,
}
