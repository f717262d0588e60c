"""What the data show of a mixture, and the rank of its derivative, with no use of the package."""

import random
import re
from itertools import product

import numpy as np
from mixed.dsge_paths import FUNCTIONS, Path, cholesky, covariance, product_moment

_STEP = 1e-40
_LAGS = 10  # of the autocovariances
_ZERO, _NOT_ZERO = 3e-13, 1e-9  # of a singular value


class Unclear(Exception):
    """Doubles cannot tell this rank."""


def rank(matrix):
    values = np.linalg.svd(matrix, compute_uv=False) if matrix.size else np.zeros(0)
    values = values / max(1, values.max(initial=0))
    if ((values > _ZERO) & (values < _NOT_ZERO)).any():
        raise Unclear
    return int((values > _ZERO).sum())


def evaluate(text, names):
    """The texts are the generator's own formulas, and the engine's combinations of their parameters."""
    python = re.sub(r"(stderr|corr)\([\w,]+\)", lambda size: f"names['{size[0]}']", text.replace("^", "**"))
    return eval(python, {**FUNCTIONS, **names, "names": names})


class Oracle:
    """`history` is the number of past shocks that a variable keeps."""

    def __init__(self, mixture, history=56):
        self.mixture, self.history = mixture, history
        self.observed, self.moments, self.matched_responses = (
            mixture.observed,
            mixture.moments,
            mixture.responses,
        )
        self.calibration = dict(mixture.values)
        for name, text in mixture.computed["calibration"].items():
            self.calibration[name] = evaluate(text, self.calibration)

    def random_point(self, names):
        generator = random.Random(self.mixture.seed)
        return {name: self.calibration[name] * generator.uniform(0.93, 1.07) for name in names}

    def parameters(self, point):
        mixture, names = self.mixture, self.calibration | point
        steps = [mixture.ties, mixture.computed["steady"], mixture.computed["local"]]
        if mixture.has("follow_calibration"):
            steps.insert(1, mixture.computed["calibration"])
        for name, text in (step for each in steps for step in each.items()):
            names[name] = evaluate(text, names)
        return names

    def _innovations(self, names):
        mixture = self.mixture
        noisy = [
            name for name in mixture.variables if f"stderr({name})" in names and name in mixture.observed
        ]
        sources = mixture.live_shocks + noisy
        correlations = np.eye(len(sources), dtype=complex)
        for (i, first), (j, second) in product(enumerate(sources), repeat=2):
            if f"corr({first},{second})" in names:
                correlations[i, j] = correlations[j, i] = names[f"corr({first},{second})"]
        shape = (self.history, self.history, len(sources), len(sources))
        square = np.zeros(shape) if mixture.order == 2 else None
        impact = np.eye(self.history, 1)
        paths = dict.fromkeys(
            mixture.silent + mixture.dropped, Path(0, impact * np.zeros(len(sources)), square)
        )
        for name, row in zip(sources, cholesky(correlations)):
            paths[name] = Path(0, impact * row * names[f"stderr({name})"], square)
        return paths

    def solve(self, point):
        """Return the variables, and the errors with which they are measured."""
        names = self.parameters(point)
        innovations = self._innovations(names)
        names |= innovations
        for law in self.mixture.laws:
            names[law.variable] = evaluate(law.solution, names)
        return {name: names[name] for name in self.mixture.variables}, innovations

    def shown(self, point):
        """Return what the data show, then the responses to each shock."""
        mixture, (paths, errors) = self.mixture, self.solve(point)
        paths |= {f"LOG_{name}": paths[name].log() for name in mixture.logged}
        true = {text: evaluate(text, paths) for text in self.observed}
        seen = {text: path + errors.get(text, 0) for text, path in true.items()}
        responses = []
        for k in range(len(mixture.live_shocks)):
            parts = [path.linear[:_LAGS, k] for path in true.values()]
            if mixture.order == 2:
                parts += [path.square[:4, :4, k].ravel() for path in true.values()]
            responses.append(np.concatenate(parts))
        centred = mixture.has("prefilter")
        if self.moments or self.matched_responses:
            data = [product_moment([(seen[y], lag) for y, lag in each], centred) for each in self.moments]
            for y, shock, period in self.matched_responses:
                data.append(true[y].linear[period - 1, mixture.live_shocks.index(shock)])
            return [np.array(data, complex), *responses]
        trending = [text for text in seen if any(name in text for name in mixture.integrated)]
        data = [path.mean for text, path in seen.items() if not centred and text not in trending]
        seen |= {text: seen[text] - seen[text].lagged() for text in trending}
        data += [covariance(*pair, lag) for pair in product(seen.values(), repeat=2) for lag in range(_LAGS)]
        return [np.array(data, complex), *responses]

    def jacobians(self, point):
        """Those of `shown`, with a column for each name in the point."""
        columns = [self.shown(point | {name: point[name] + _STEP * 1j}) for name in point]
        return [np.array(part).imag.T / _STEP for part in zip(*columns)]

    def slopes(self, texts, point, names):
        """The derivatives of formulas in the parameters."""
        moved = [self.parameters(point | {name: point[name] + _STEP * 1j}) for name in names]
        slopes = [[complex(evaluate(text, each)).imag / _STEP for each in moved] for text in texts]
        return np.array(slopes).reshape(len(texts), len(names))
