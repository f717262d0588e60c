"""Small random models that mix two or three features, as the keys of a model file."""

import numpy as np
from mixed.matrix_oracle import diagonal, filled


def numbered(letter, count):
    return [f"{letter}{k + 1}" for k in range(count)]


class Draft:
    """A model under construction. Each feature is a method that adds to its keys."""

    def __init__(self, rng):
        self.rng, self.keys, self.script = rng, {"restrictions": []}, None

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def chance(self, probability):
        return self.rng.random() < probability

    def some(self, names, least, most):
        return sorted(self.rng.choice(names, self.rng.integers(least, most + 1), replace=False).tolist())

    def scatter(self, cells, mark, count):
        """Put the mark in up to `count` free cells."""
        free = np.argwhere(np.array(cells) == "*")
        for i, j in self.rng.permutation(free)[:count]:
            cells[i][j] = mark
        return cells

    def restrict(self, text):
        self.keys["restrictions"].append(text)


class VarDraft(Draft):
    FORMS = ("B", "B", "A", "AB", "dsvar")
    ZEROS = ("impact_zeros", "long_run_zeros", "horizon_zeros")
    DATA = ("instruments", "exogenous")
    SVAR_ONLY = ("variances", "breaks", "non_gaussian", "cointegration", "block")
    RELATIONS = ("ties", "signs", "bounds")

    def __init__(self, rng, form):
        super().__init__(rng)
        self.size = self.pick(2, 2, 3, 3, 3, 3, 4)
        if form == "dsvar":
            self.size = self.pick(2, 2, 3)
        self.variables, self.shocks = numbered("y", self.size), numbered("e", self.size)
        self.keys |= {"kind": "svar", "variables": self.variables, "shocks": self.shocks}
        self.keys["lags"] = self.pick(1, 1, 2)
        if form == "B":
            self.keys["B"] = self.square("*", self.pick(0, 0, 1, self.size - 1))
        elif form == "A":
            self.keys |= {"A": self.square("*", self.few()), "B": diagonal(self.shocks, "1")}
        elif form == "AB":
            self.keys |= {"A": self.square("1", self.few()), "B": diagonal(self.shocks, "*")}
            if self.chance(0.4):
                self.keys["B"] = self.square("*", self.size * (self.size - 1) - 1)
        else:
            self.dsvar()

    def few(self):
        """A number of zeros, up to that which identifies a plain SVAR."""
        return self.rng.integers(self.size * (self.size - 1) // 2 + 1)

    def square(self, on_diagonal, zeros):
        cells = filled(self.variables, self.variables)
        for i in range(self.size):
            cells[i][i] = "0"
        self.scatter(cells, "0", zeros)
        for i in range(self.size):
            cells[i][i] = on_diagonal
        return cells

    def dsvar(self):
        persistence = self.square("*", self.size * (self.size - 1) - self.pick(0, 0, 1, 2))
        for i in range(self.size):
            persistence[i][i] = self.pick("*", "*", "rho", "0")
        self.keys |= {"kind": "dsvar", "F": self.square("*", self.pick(0, 0, 1)), "R": persistence}
        if self.chance(0.6):
            del self.keys["lags"]
        elif self.chance(0.5):
            self.keys["G" if self.keys["lags"] == 1 else "G2"] = self.square("*", self.few() + 1)

    def by_regime(self):
        later = {f"{name}.": own for name, own in self.keys.get("regimes", {}).items() if own}
        return {"": self.keys} | later

    def response(self, shock=None):
        place = f"{self.pick(*self.variables)},{shock or self.pick(*self.shocks)}"
        impacts = [f"{self.pick('', *self.by_regime())}impact[{place}]"] * 3
        return self.pick(*impacts, f"long_run[{place}]", f"irf[{place},{self.pick(1, 2)}]")

    def free_cell(self):
        """A free cell of any matrix, in any regime."""
        axes = dict.fromkeys(("B", "F"), "y{0},e{1}") | dict.fromkeys(("alpha", "beta"), "y{0},{1}")
        axes |= {"A": "y{0},y{1}", "R": "e{0},e{1}", "Phi": "m{0},e{1}", "variances": "e{1}"}
        matrices = [
            [
                f"{prefix}{name}[{axes[name].format(*cell + 1)}]"
                for cell in np.argwhere(np.array(cells) == "*")
            ]
            for prefix, own in self.by_regime().items()
            for name, cells in own.items()
            if name in axes
        ]
        return self.pick(*self.pick(*filter(None, matrices)))

    def impact_zeros(self):
        self.keys["impact"] = self.square("*", self.pick(1, 1, self.size - 1))

    def long_run_zeros(self):
        self.keys["long_run"] = self.square("*", self.pick(1, 1, self.size - 1))

    def horizon_zeros(self):
        self.restrict(f"irf[{self.pick(*self.variables)},{self.pick(*self.shocks)},{self.pick(1, 2, 3)}] = 0")
        if self.keys["kind"] == "svar" and self.chance(0.3):
            self.keys["A1"] = self.square("*", 1)

    def ties(self):
        first, second = self.free_cell(), self.pick(self.free_cell(), self.free_cell(), self.response())
        if first == second:
            second = "1"
        self.restrict(f"{first} = {self.pick('', '', '-', '2*', '1 - ', self.free_cell() + '*')}{second}")

    def signs(self):
        for shock in self.some(self.shocks, 1, 2):
            for cell in sorted({self.response(shock) for _ in range(self.pick(2, 3))}):
                self.restrict(f"{cell} {self.pick('<', '>')} 0")

    def bounds(self):
        first, second = self.free_cell(), self.free_cell()
        options = [f"-1 < {first} < 1", f"0 < {first} < 0.8", f"{first} < 0", f"{self.response()} > 0.2"]
        if first != second:
            options.append(f"{first} > {second}")
        self.restrict(self.pick(*options))

    def instruments(self):
        names = numbered("m", self.pick(1, 1, 2))
        reflected = [self.some(self.shocks, 1, 2) for _ in names]
        mark = self.pick("*", "*", "+")
        loadings = [[mark if shock in own else "0" for shock in self.shocks] for own in reflected]
        self.keys |= {"instruments": names, "Phi": loadings}
        if self.keys["kind"] == "svar" and self.chance(0.4):
            self.keys["instrument_lags"] = {"own": self.pick(0, 1), "variables": self.pick(1, 2)}

    def exogenous(self):
        self.keys |= {"exogenous": ["oil"], "exogenous_lags": self.pick(0, 1, 2)}

    def later_regime(self):
        regimes = self.keys.setdefault("regimes", {"r0": None})
        return regimes.setdefault(f"r{len(regimes)}", {})

    def variances(self):
        for _ in range(self.pick(1, 1, 1, 2)):
            self.later_regime()["variances"] = [[self.pick("*", "*", "1", "var", "2") for _ in self.shocks]]
        if self.keys["regimes"]["r1"]["variances"][0][0] == "*" and self.chance(0.3):
            self.restrict(f"r1.variances[e1] > {self.pick('1', 'r1.variances[e2]')}")

    def extra_shock(self):
        self.shocks.append(f"e{self.size + 1}")
        for own in self.by_regime().values():
            for name in sorted({"B", "impact", "long_run", "Phi", "variances"} & own.keys()):
                own[name] = [[*row, "*" if name == "variances" else self.pick("*", "0")] for row in own[name]]

    def breaks(self):
        own = self.later_regime()
        name = self.pick(*(name for name in ("A", "B", "B", "Phi") if name in self.keys))
        own[name] = [[self.pick("=", "=", "=", "*", "*", "+") for _ in row] for row in self.keys[name]]
        if self.chance(0.3):
            own["variances"] = [[self.pick("*", "1") for _ in self.shocks]]
        if self.chance(0.2):
            own["own_lags"] = True
        if self.chance(0.2):
            own["long_run"] = self.square("*", 1)

    def non_gaussian(self):
        self.keys["non_gaussian"] = self.some(self.shocks, 1, self.size - 1)

    def cointegration(self):
        rank = int(self.rng.integers(1, self.size))
        self.keys |= {"cointegration": rank, "lags": 2}
        if self.chance(0.5):
            long_run = self.keys.setdefault("long_run", filled(self.variables, self.shocks))
            for row in long_run:
                row[-1] = "0"
        if self.chance(0.5):
            top = diagonal(range(rank), "1")
            if self.chance(0.3):
                top = [[cell.replace("0", "*") for cell in row] for row in top]
            rest = filled(range(self.size - rank), range(rank))
            self.keys["beta"] = top + self.scatter(rest, self.pick("0", "-1"), self.pick(0, 1))
            self.keys["alpha"] = self.scatter(filled(self.variables, range(rank)), "0", self.pick(0, 1, 2))

    def block(self):
        self.keys["block_exogenous"] = self.some(self.variables, 1, self.size - 1)


class ScriptDraft(VarDraft):
    """A script with long-run zeros. The keys say what its program would impose."""

    def __init__(self, rng, form):
        super().__init__(rng, "B")
        self.keys |= {"B": self.square("*", 0), "long_run": self.square("*", self.few() + 1)}
        self.script = getattr(self, form)()

    def cells(self, name, free, by_row=False):
        cells = np.where(np.array(self.keys[name]) == "*", free, "0")
        if by_row:
            return " \\ ".join(",".join(row) for row in cells)
        return ",".join(cells.T.ravel())

    def stata(self):
        options = f"lags(1/{self.keys['lags']}) lreq(C) {self.pick('', 'exog(oil)')}"
        matrix = f"matrix C = ({self.cells('long_run', '.', by_row=True)})"
        return "model.do", f"{matrix}\nsvar {' '.join(self.variables)}, {options}\n"

    def r(self):
        self.keys |= {"B": self.square("*", self.pick(0, 1)), "long_run": self.square("*", self.pick(0, 1))}
        self.cointegration()
        self.keys = {key: value for key, value in self.keys.items() if key not in ("alpha", "beta")}
        lines = [
            f"SR <- matrix(c({self.cells('B', 'NA')}), {self.size})",
            f"LR <- matrix(c({self.cells('long_run', 'NA')}), {self.size})",
            f"vecm <- ca.jo(cbind({', '.join(self.variables)}), K = 2)",
            f"SVEC(vecm, LR = LR, SR = SR, r = {self.keys['cointegration']})",
        ]
        return "model.R", "\n".join(lines)

    def eviews(self):
        self.keys["B"] = self.square("*", self.pick(0, 1))
        lines = [f"var v.ls 1 {self.keys['lags']} {' '.join(self.variables)} {self.pick('', '@ c oil')}"]
        for name, matrix in (("B", "short"), ("long_run", "long")):
            lines += [f"matrix({self.size},{self.size}) {matrix}", f"{matrix}.fill {self.cells(name, 'NA')}"]
        return "model.prg", "\n".join([*lines, "v.svar(s=short, f=long)"])


class StateSpaceDraft(Draft):
    def __init__(self, rng, form):
        super().__init__(rng)
        self.parameters = []
        self.variables, self.states = numbered("y", self.pick(1, 2, 2)), numbered("x", self.pick(1, 1, 2))
        self.keys |= {"kind": "statespace", "variables": self.variables}
        getattr(self, form)()

    def parameter(self):
        self.parameters.append(f"p{len(self.parameters) + 1}")
        return self.parameters[-1]

    def matrix(self, rows, columns):
        """Its diagonal is free or 1, and its other cells are mostly zero."""
        cells = filled(rows, columns, "0")
        for i, j in np.ndindex(len(rows), len(columns)):
            if j == i % len(columns) or self.chance(0.3):
                cells[i][j] = "1" if self.chance(0.3) else self.parameter()
        return cells

    def matrices(self, form=None):
        moving = numbered("e", self.pick(1, 2))
        noise = numbered("v", self.pick(1, len(self.variables))) if form else []
        transition = self.matrix(self.states, self.states)
        self.keys |= {
            "states": self.states,
            "shocks": moving + noise,
            "A": [[self.parameter() if cell == "1" else cell for cell in row] for row in transition],
            "B": self.matrix(self.states, moving),
            "C": self.matrix(self.variables, self.states),
            "D": self.matrix(self.variables, noise or moving),
        }

    def ssm(self):
        self.matrices("ssm")
        self.keys["form"] = "ssm"

    def equations(self):
        names = [*self.states, *self.variables]
        self.keys["shocks"] = numbered("e", len(names) - self.pick(0, 1))
        self.keys["equations"] = []
        for k, name in enumerate(names):
            terms = self.some(self.states, 1, len(self.states))
            if name in self.states:
                terms = [f"{name}(-1)"]
            if self.chance(0.4):
                terms.append(self.pick(f"{name}(-2)", f"{self.pick(*names)}(-1)", "e1(-1)"))
            terms += self.keys["shocks"][k : k + 1]
            scaled = [t if "(" not in t and self.chance(0.5) else f"{self.parameter()}*{t}" for t in terms]
            self.keys["equations"].append(f"{name} = {' + '.join(scaled)}")

    def add_term(self, term):
        self.keys["equations"][self.rng.integers(len(self.states + self.variables))] += f" + {term}"

    def intercepts(self):
        for _ in range(self.pick(1, 2)):
            self.add_term(self.pick(self.parameter(), self.parameter(), self.parameters[0]))

    def exogenous(self):
        self.keys["exogenous"] = ["oil"]
        for _ in range(self.pick(1, 2)):
            self.add_term(self.pick("", f"{self.parameter()}*") + self.pick("oil", "oil(-1)"))

    def trend(self):
        self.keys["shocks"].append("walk")
        for _ in range(self.pick(1, 2)):
            row = len(self.states) + self.rng.integers(len(self.variables))
            self.keys["equations"][row] += f" + {self.pick('', f'{self.parameter()}*')}trend"
        self.keys["equations"].append(f"trend = {self.pick('', 'drift + ')}trend(-1) + walk")

    def covariance(self):
        shocks = self.keys["shocks"]
        cells = diagonal(shocks, "1")
        for i in range(len(shocks)):
            cells[i][i] = self.pick("1", "var", f"var{i + 1}", f"var{i + 1}")
        if len(shocks) > 1 and self.chance(0.6):
            i, j = self.rng.choice(len(shocks), 2, replace=False)
            cells[i][j] = cells[j][i] = "cov"
        self.keys["covariance"] = cells

    def ties(self):
        first = self.parameters[0]
        self.restrict(f"{first} = {self.pick(*self.parameters[1:], '0.5')}{self.pick('', '^2', '/2')}")

    def bounds(self):
        name = self.pick(*self.parameters)
        self.restrict(self.pick(f"{name} > 0", f"-1 < {name} < 1"))


def random_model(seed):
    """The form and the features, the keys, and for a script its name and text."""
    rng = np.random.default_rng(seed)
    forms = [*VarDraft.FORMS * 3, "matrices", "ssm", "equations", "equations", "script"]
    form = forms[seed % len(forms)]
    if form == "script":
        program = str(rng.choice(["stata", "r", "eviews"]))
        draft = ScriptDraft(rng, program)
        return [form, program], draft.keys, draft.script
    if form in VarDraft.FORMS:
        draft = VarDraft(rng, form)
        own = () if form == "dsvar" else draft.SVAR_ONLY
        features = (*draft.ZEROS, *draft.DATA, *own, *draft.RELATIONS)
    else:
        draft = StateSpaceDraft(rng, form)
        features = ("ties", "bounds", "covariance")
        if form == "equations":
            features = ("ties", "bounds", "intercepts", "exogenous", "trend", "covariance")
    chosen = draft.some(features, 2, 3)
    # The features are added in the order of their list, since the later ones build on the earlier.
    for feature in features:
        if feature in chosen:
            getattr(draft, feature)()
    if "variances" in chosen and not {"cointegration", "block"} & set(chosen) and draft.chance(0.15):
        draft.extra_shock()
        chosen.append("extra_shock")
    return [form, *chosen], draft.keys, None
