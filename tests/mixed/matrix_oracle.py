"""What the keys of a model file mean, written from the manual in NumPy. Nothing of the engine is imported.

A model is a map from a vector x of its unknowns to its moments, equalities, inequalities and responses.
Every formula takes a stack of complex vectors, so one call gives a whole complex-step Jacobian.
The texts that are evaluated are those of `matrix_models.py`, and the names and repairs in a result.
"""

import re
from functools import cache
from types import SimpleNamespace

import numpy as np

MARKS = ("*", "+", "-")
HORIZONS = 5


@cache
def compiled(text):
    return compile(text.strip().replace("^", "**"), text, "eval")


def transposed(matrix):
    return matrix.swapaxes(-1, -2)


def joined(x, parts):
    """One vector for each vector in the stack x."""
    stack = x.shape[:-1]
    return np.concatenate([np.zeros((*stack, 0)), *(part.reshape(*stack, -1) for part in parts)], axis=-1)


def filled(rows, columns, cell="*"):
    return [[cell for _ in columns] for _ in rows]


def diagonal(names, cell):
    return [[cell if row == column else "0" for column in names] for row in names]


class Cells:
    """A stack of matrices, indexed as in a restriction."""

    def __init__(self, stack):
        self.stack = stack

    def __getitem__(self, index):
        if isinstance(index, tuple):
            return self.stack[(..., *index)]
        return self.stack[..., 0, index]


class Model:
    """The patterns and restrictions, which all families write alike."""

    spare_dimensions = 0

    def __init__(self, keys):
        self.keys = keys
        self.variables, self.shocks = keys["variables"], keys["shocks"]
        self.unknowns, self.patterns, self.indices = [], {}, {}
        self.equalities, self.inequalities = [], []
        self.declare()
        for text in keys.get("restrictions", []):
            self.restrict(text)

    def restart(self, x, rng):
        """A start for the search for a twin of x, with some unknowns negated or inverted."""
        return np.where(rng.random(len(x)) < 0.3, x / (x**2 + 0.01), x) * rng.choice([1, 1, -1], len(x))

    def unknown(self, name):
        if name not in self.unknowns:
            self.unknowns.append(name)

    def pattern(self, name, cells, rows, columns, same_as=None):
        """A cell becomes the place of an unknown in x, or a formula. `=` is the cell of `same_as`."""
        self.patterns[name] = np.empty((len(rows), len(columns)), object)
        for names in (rows, columns):
            self.indices |= {label: index for index, label in enumerate(names)}
        for i, j in np.ndindex(len(rows), len(columns)):
            cell = cells[i][j]
            place = f"{name}[{rows[i]},{columns[j]}]".replace("[,", "[")
            if cell in ("+", "-"):
                self.inequalities.append(cell + place)
            if cell in MARKS:
                self.unknown(place)
                cell = self.unknowns.index(place)
            elif cell == "=":
                cell = self.patterns[same_as][i, j]
            else:
                for parameter in re.findall(r"[a-z]\w*", cell):
                    self.unknown(parameter)
            self.patterns[name][i, j] = cell

    def response_pattern(self, name, cells):
        for i, j in np.ndindex(np.shape(cells)):
            place = f"{name}[{self.variables[i]},{self.shocks[j]}]"
            if cells[i][j] in ("+", "-"):
                self.inequalities.append(cells[i][j] + place)
            elif cells[i][j] != "*":
                self.equalities.append(f"{place} - ({cells[i][j]})")

    def restrict(self, text):
        sides = re.split("([<=>])", text)
        for left, relation, right in zip(sides[::2], sides[1::2], sides[2::2]):
            if relation == "=":
                self.equalities.append(f"({left}) - ({right})")
            elif relation == ">":
                self.inequalities.append(f"({left}) - ({right})")
            else:
                self.inequalities.append(f"({right}) - ({left})")

    def at(self, x, searching=False):
        """The moments, the restrictions' values, the responses by shock, and a reader of any cell.

        A search needs only the responses that are restricted.
        """
        names = self.indices | {name: x[..., k] for k, name in enumerate(self.unknowns)}
        matrices = {}
        for name, cells in self.patterns.items():
            matrices[name] = np.zeros((*x.shape[:-1], *cells.shape), x.dtype)
            for (i, j), cell in np.ndenumerate(cells):
                if isinstance(cell, int):
                    matrices[name][..., i, j] = x[..., cell]
                elif cell != "0":
                    matrices[name][..., i, j] = eval(compiled(cell), names)
        moments, links, responses = self.solve(matrices, names, searching)
        for name, matrix in matrices.items():
            regime, _, own = name.rpartition(".")
            if regime:
                setattr(names.setdefault(regime, SimpleNamespace()), own, Cells(matrix))
            elif name in ("alpha", "beta"):  # Their columns have no names, and count from 1.
                names[name] = Cells(np.insert(matrix, 0, 0, axis=-1))
            else:
                names[name] = Cells(matrix)

        def read(texts):
            return joined(x, [eval(compiled(text), names) + 0 * x[..., 0] for text in texts])

        return SimpleNamespace(
            matrices=matrices,
            moments=joined(x, moments),
            equalities=joined(x, [read(self.equalities), *links]),
            inequalities=read(self.inequalities),
            responses=np.concatenate(responses, axis=-2),
            read=read,
        )


class Var(Model):
    """An SVAR or a D-SVAR. The data show each regime's lags, covariance and fourth cumulant.

    Exogenous series and the instruments' lags have free coefficients that the data show directly, whatever
    the shocks are. So they are left out, and the engine's verdicts must not depend on them.
    """

    def declare(self):
        keys, variables, shocks = self.keys, self.variables, self.shocks
        self.instruments, self.rank = keys.get("instruments", []), keys.get("cointegration", 0)
        self.lags = range(1, keys.get("lags", 0) + 1)
        if keys["kind"] == "dsvar":
            self.pattern("F", keys["F"], variables, shocks)
            self.pattern("R", keys["R"], shocks, shocks)
        else:
            self.pattern("A", keys.get("A", diagonal(variables, "1")), variables, variables)
            self.pattern("B", keys["B"], variables, shocks)
        for name in map(self.lag_name, self.lags):
            self.pattern(name, keys.get(name, filled(variables, variables)), variables, variables)
        if self.rank:
            relations = [str(k + 1) for k in range(self.rank)]
            for name in ("alpha", "beta"):
                self.pattern(name, keys.get(name, filled(variables, relations)), variables, relations)
            if "alpha" not in keys and "beta" not in keys:
                self.spare_dimensions = self.rank**2
        if self.instruments:
            self.pattern("Phi", keys["Phi"], self.instruments, shocks)
        self.cut_off(keys.get("block_exogenous", []))

        later = {f"{name}.": own for name, own in keys.get("regimes", {}).items() if own is not None}
        self.regimes = {"": {}} | later
        for prefix, own in self.regimes.items():
            self.declare_regime(prefix, own)
        for prefix, own in ({"": keys} | later).items():
            for name in sorted({"impact", "long_run"} & own.keys()):
                self.response_pattern(prefix + name, own[name])

    def lag_name(self, lag):
        if self.keys["kind"] == "svar":
            return f"A{lag}"
        return "G" if len(self.lags) == 1 else f"G{lag}"

    def cut_off(self, block):
        inside = [variable in block for variable in self.variables]
        for i, j in np.argwhere(np.outer(inside, np.logical_not(inside))):
            for name in ["A", "B", *map(self.lag_name, self.lags)]:
                self.equalities.append(f"{name}[{i},{j}]")

    def declare_regime(self, prefix, own):
        variables, shocks, instruments = self.variables, self.shocks, self.instruments
        axes = {"A": (variables, variables), "B": (variables, shocks), "Phi": (instruments, shocks)}
        for name in sorted(axes.keys() & own.keys()):
            self.pattern(prefix + name, own[name], *axes[name], same_as=name)
        self.pattern(prefix + "variances", own.get("variances", filled([""], shocks, "1")), [""], shocks)
        self.inequalities += [f"{prefix}variances[{shock}]" for shock in shocks]
        if instruments:
            lower = np.where(np.tri(len(instruments)), "*", "0").tolist()
            self.pattern(prefix + "P", lower, instruments, instruments)
        if "non_gaussian" in self.keys:
            row = ["*" if shock in self.keys["non_gaussian"] else "0" for shock in shocks]
            self.pattern(prefix + "cumulants", [row], [""], shocks)
        if own.get("own_lags"):
            for lag in self.lags:
                self.pattern(prefix + "Pi" * lag, filled(variables, variables), variables, variables)

    def without_a(self, m, matrix):
        return np.linalg.solve(m["A"], matrix) if "A" in self.keys else matrix

    def reduced_lags(self, m):
        lags = [m[self.lag_name(lag)] for lag in self.lags]
        if self.keys["kind"] == "svar":
            return [self.without_a(m, lag) for lag in lags]
        # The lag polynomial is (I - F R F⁻¹ L)(I - G1 L - ... - Gp L^p).
        persistence = m["F"] @ m["R"] @ np.linalg.inv(m["F"])
        earlier = [-np.eye(len(self.variables)), *lags]
        return [lag - persistence @ before for lag, before in zip([*lags, 0], earlier)]

    def long_run(self, m, lags, impact):
        size = len(self.variables)
        if not self.rank:
            return np.linalg.solve(np.eye(size) - sum(lags), impact)
        # The corner of this bordered matrix's inverse is β⊥ (α⊥' Γ β⊥)⁻¹ α⊥'.
        bordered = np.zeros((*impact.shape[:-2], size + self.rank, size + self.rank), impact.dtype)
        bordered[..., :size, :size] = sum(k * lag for k, lag in enumerate(lags, 1))
        bordered[..., :size, size:] = self.without_a(m, m["alpha"])
        bordered[..., size:, :size] = transposed(m["beta"])
        m["bordered"] = bordered
        return np.linalg.inv(bordered)[..., :size, :size] @ impact

    def solve(self, m, names, searching):
        shared = self.reduced_lags(m)
        moments, links, responses = [*shared], [], []
        wanted = " ".join(self.equalities + self.inequalities) if searching else "irf long_run"
        if self.rank:
            levels = sum(m[f"A{lag}"] for lag in self.lags)
            links.append(levels - m["A"] - m["alpha"] @ transposed(m["beta"]))
        for prefix, own in self.regimes.items():
            regime = m | {name.removeprefix(prefix): m[name] for name in m if name.startswith(prefix)}
            lags = shared
            if own.get("own_lags"):
                lags = [regime["Pi" * lag] for lag in self.lags]
                moments += lags
            impact = m["F"] if "F" in m else self.without_a(regime, regime["B"])
            by_horizon = [impact]
            for _ in range(1, HORIZONS if "irf" in wanted else 1):
                by_horizon.append(sum(lag @ earlier for lag, earlier in zip(lags, by_horizon[::-1])))
            m[prefix + "impact"], m[prefix + "irf"] = impact, np.stack(by_horizon, axis=-1)
            if "long_run" in wanted and not (self.rank and own.get("own_lags")):
                m[prefix + "long_run"] = self.long_run(m, lags, impact)
            responses += [response * np.sqrt(regime["variances"] + 0j) for response in by_horizon]
            moments += self.regime_moments(regime, impact)
        return moments, links, responses

    def regime_moments(self, regime, impact):
        size = len(self.variables)
        loading = np.concatenate([impact, regime["Phi"]], axis=-2) if self.instruments else impact
        covariance = (loading * regime["variances"]) @ transposed(loading)
        if self.instruments:
            covariance[..., size:, size:] += regime["P"] @ transposed(regime["P"])
        rows, columns = np.tril_indices(loading.shape[-2])
        if "cumulants" not in regime:
            return [covariance[..., rows, columns]]
        squares = loading[..., rows, :] * loading[..., columns, :]
        return [covariance[..., rows, columns], (squares * regime["cumulants"]) @ transposed(squares) / 10]

    def restart(self, x, rng):
        """The free cells after a random rotation of the shocks. It keeps the moments, but not the zeros."""
        m, size = self.at(x).matrices, len(self.shocks)
        rotation = np.linalg.qr(rng.normal(size=(size, size)))[0] * rng.choice([-1, 1], size)
        turned = {name: m[name] @ rotation for name in m if name.split(".")[-1] in ("B", "F", "Phi")}
        if "R" in m:
            turned["R"] = rotation.T @ m["R"] @ rotation
        if "A" in self.keys and size == len(self.variables):
            mixing = np.linalg.inv(turned["B"])
            if self.keys["A"][0][0] == "1":
                mixing /= np.diag(mixing @ m["A"])[:, None]
            by_equation = [name for name in m if re.fullmatch(r"(\w+\.)?(A\d?|B|alpha)", name)]
            turned |= {name: mixing @ turned.get(name, m[name]) for name in by_equation}
        start = x.copy()
        for name, matrix in turned.items():
            for place, cell in np.ndenumerate(self.patterns[name]):
                if isinstance(cell, int):
                    start[cell] = matrix[place]
        return start

    def is_regular(self, m):
        """Whether the matrices that must have full rank are far from losing it."""
        names = {"A", "impact", "P", "alpha", "beta", "bordered"}
        if not self.rank:
            names.add("long_run")
        sizes = [np.linalg.svd(m[name], compute_uv=False) for name in m if name.split(".")[-1] in names]
        return all(values[-1] > max(values[0] / 300, 1e-3) for values in sizes)


class StateSpace(Model):
    """Linear equations in series and their lags. The data show the spectrum, and what the inputs do.

    A number on the unit circle is written as a 2×2 rotation, which leaves i to the complex step.
    """

    DEPTH = 3  # the current value and two lags
    FREQUENCIES = np.linspace(0.2, 2.9, 9)

    def declare(self):
        keys, shocks = self.keys, self.shocks
        equations = keys.get("equations") or self.matrix_equations()
        self.right_sides = dict(equation.split(" = ") for equation in equations)
        self.series = [*self.variables, *(name for name in self.right_sides if name not in self.variables)]
        self.terms = [*self.series, *shocks, *keys.get("exogenous", [])]
        if "equations" in keys:
            for name in re.findall(r"[a-z]\w*", " ".join(self.right_sides.values())):
                if name not in self.terms:
                    self.unknown(name)
        self.pattern("covariance", keys.get("covariance", diagonal(shocks, "1")), shocks, shocks)
        self.indices |= {name: index for index, name in enumerate(self.variables)}

    def matrix_equations(self):
        keys, states = self.keys, self.keys["states"]
        lagged = [f"{state}(-1)" for state in states]
        if keys.get("form") == "ssm":
            count = len(keys["B"][0])
            columns = {"A": lagged, "B": self.shocks[:count], "C": states, "D": self.shocks[count:]}
        else:
            columns = {"A": lagged, "B": self.shocks, "C": lagged, "D": self.shocks}
        equations = []
        for rows, names in ((states, "AB"), (self.variables, "CD")):
            for name in names:
                self.pattern(name, keys[name], rows, [column.split("(")[0] for column in columns[name]])
            for i, row in enumerate(rows):
                terms = [f"({c})*{term}" for name in names for c, term in zip(keys[name][i], columns[name])]
                equations.append(f"{row} = {' + '.join(terms)}")
        return equations

    def coefficients(self, names):
        """The right sides' coefficients by equation, term and lag, and their intercepts."""
        units = np.eye(len(self.terms) * self.DEPTH + 1)
        values = {name: names[name][..., None] for name in self.unknowns}
        for k, term in enumerate(self.terms):
            values |= {f"{term}_{lag}": units[k * self.DEPTH + lag] for lag in range(self.DEPTH)}
            values[term] = values[f"{term}_0"]
        stack = 0 * values[self.unknowns[0]]
        texts = [re.sub(r"\(-(\d)\)(?<=\w\(-\d\))", r"_\1", self.right_sides[name]) for name in self.series]
        rows = np.stack([eval(compiled(text), values) + stack for text in texts], axis=-2)
        slopes = rows[..., :-1] - rows[..., -1:]
        return slopes.reshape(*rows.shape[:-1], len(self.terms), self.DEPTH), rows[..., -1:]

    def solve(self, m, names, searching):
        size, observed, count = len(self.series), len(self.variables), len(self.shocks)
        slopes, intercepts = self.coefficients(names)
        m["own"] = slopes[..., :size, :]
        angles = np.outer(self.FREQUENCIES, range(self.DEPTH))
        turns = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]])
        on_circle = np.moveaxis(np.tensordot(slopes, turns, (-1, -1)), (-1, -3), (-5, -3))
        on_circle = on_circle.reshape(*on_circle.shape[:-4], 2 * size, -1)
        transfer = np.linalg.solve(np.eye(2 * size) - on_circle[..., : 2 * size], on_circle[..., 2 * size :])
        to_shocks, to_inputs = np.split(transfer[..., : 2 * observed, :], [2 * count], axis=-1)
        covariance = np.kron(m["covariance"], np.eye(2))[..., None, :, :]
        moments = [(to_shocks @ covariance @ transposed(to_shocks))[..., ::2], to_inputs[..., ::2]]
        if np.any(intercepts):
            moments += self.mean_path(m["own"], intercepts)
        variances = np.diagonal(m["covariance"], axis1=-2, axis2=-1)[..., None, :]
        return moments, [], [*np.moveaxis(to_shocks[..., ::2], -3, 0), variances]

    def mean_path(self, own, intercepts):
        """The mean; with the random walk `trend`, the growth and the level apart from its start."""
        observed, at_one = len(self.variables), np.eye(len(self.series)) - own.sum(axis=-1)
        if "trend" not in self.series:
            return [np.linalg.solve(at_one, intercepts)[..., :observed, :]]
        unit = np.eye(len(self.series))[:, [self.series.index("trend")]]
        inverse = np.linalg.inv(at_one + unit @ unit.T)
        growth = inverse @ unit @ unit.T @ intercepts
        level = (inverse @ (intercepts - (own @ np.arange(self.DEPTH)) @ growth))[..., :observed, :]
        loading = (inverse @ unit)[..., :observed, :]
        share = (transposed(loading) @ level) / (transposed(loading) @ loading)
        return [growth[..., :observed, :], level - share * loading]

    def is_regular(self, m):
        """Whether the covariance is positive definite, and no root but a random walk's is near the circle."""
        size = len(self.series)
        current, *lags = np.moveaxis(m["own"], -1, 0)
        companion = np.vstack(
            [np.linalg.solve(np.eye(size) - current, np.hstack(lags)), np.eye(size, 2 * size)]
        )
        roots = np.linalg.eigvals(companion)
        stable = np.all((abs(roots) < 0.99) | (abs(roots - 1) < 1e-9))
        return stable and np.linalg.eigvalsh(m["covariance"])[0] > 0


def oracle_model(keys):
    return StateSpace(keys) if keys["kind"] == "statespace" else Var(keys)
