"""Random .mod files that mix a few features. Each equation comes with its solution in closed form."""

import random
from dataclasses import dataclass

FEATURES = [
    "steady_state_file",
    "solver",
    "order_2",
    "steady_state_model",
    "var_log",
    "errors",
    "correlated",
    "unit_root",
    "prefilter",
    "matched_moments",
    "matched_irfs",
    "estimated_params",
    "model_replace",
    "skip_unused",
    "undriven",
    "observe",
    "fix",
    "tie",
    "drop_shock",
    "follow_calibration",
    "global",
    "tiny",
]
_MATCHED = ("matched_moments", "matched_irfs")
_CLASHES = [  # refused, or beyond the closed forms
    *({kind, other} for kind in _MATCHED for other in ("order_2", "global", "observe")),
    {"order_2", "global"},
    {"order_2", "unit_root"},
    {"matched_moments", "unit_root"},
    {"tiny", "global"},
]
_SHAPES = {  # ways to write a coefficient c, each with the value of a that gives it
    "{a}*{b}": lambda c, b: c / b,
    "{a} + {b}": lambda c, b: c - b,
    "{a}/(1 + {b})": lambda c, b: c * (1 + b),
    "{a}*exp({b})": lambda c, b: c / 2.718**b,
    "{a}^2": lambda c, b: c**0.5,
}


@dataclass
class Law:
    variable: str
    equation: str
    solution: str  # in the functions of dsge_paths
    steady: str


class Mixture:
    """A model, its files, and the options to check it with."""

    def __init__(self, seed):
        self.seed, self._random = seed, random.Random(seed)
        self.features = self._draw_features(FEATURES[seed % len(FEATURES)])
        self.values, self.laws, self.shocks, self._coefficients = {}, [], [], []
        self.computed = {"calibration": {}, "steady": {}, "local": {}}  # in the order of their evaluation
        self.order = 2 if self.has("order_2") else 1
        self.silent, self.dropped, self.integrated, self.logged = [], [], [], []
        self.linear = not self.has("order_2", "var_log") and self._chance(0.6)
        self._draw_equations()
        self._draw_data()
        self._draw_options()

    def has(self, *features):
        return not self.features.isdisjoint(features)

    def _chance(self, probability):
        return self._random.random() < probability

    def _draw_features(self, first):
        while True:
            features = {first, *self._random.sample(FEATURES, self._random.choice((2, 2, 3)))}
            if not any(clash <= features for clash in _CLASHES):
                return features

    def _number(self, low=0.2, high=0.6):
        return round(self._random.uniform(low, high), 4)

    def _parameter(self, value):
        name = f"p{len(self.values)}"
        self.values[name] = round(value, 4)
        return name

    def _coefficient(self):
        """Draw a formula whose value lies between 0.2 and 0.6. Many have more parameters than they need."""
        if self._coefficients and self._chance(0.12):
            shared = self._random.choice(self._coefficients)
            return f"(0.8 - {shared})"
        places = ["local"] if self._chance(0.15) else []
        if self.has("steady_state_file", "solver", "steady_state_model") and self._chance(0.5):
            places = ["steady"]
        elif self._chance(0.5 if self.has("follow_calibration") else 0.05):
            places = ["calibration"]
        text = self._formula(shaped=self._chance(0.6 if places else 0.2))
        for place in places:
            if place == "steady" and self.has("solver"):
                text = f"cubic_root({text})"
            name = f"{place[0]}{len(self.computed[place])}"
            self.computed[place][name], text = text, name
        self._coefficients.append(text)
        return text

    def _formula(self, shaped):
        if not shaped:
            return self._parameter(self._number())
        shape = self._random.choice(list(_SHAPES))
        known = [name for name, value in self.values.items() if name[0] == "p" and value > 0.2]
        if "{b}" not in shape:
            return f"({shape.format(a=self._parameter(self._number() ** 0.5))})"
        b = self._random.choice(known) if known and self._chance(0.4) else self._parameter(self._number())
        a = self._parameter(_SHAPES[shape](self._number(), self.values[b]))
        return f"({shape.format(a=a, b=b)})"

    def _driver(self, name, shock):
        kind = self._random.choice(("ar", "ar", "intercept", "mean", "arma", "ma", "loading", "chain"))
        root, steady = self._coefficient(), "0"
        if kind == "ma":
            return Law(name, f"{name} = {shock} + {root}*{shock}(-1)", f"{shock} + {root}*lag({shock})", "0")
        other = self._coefficient() if kind != "ar" else ""
        push = {
            "intercept": f"{other} + {shock}",
            "mean": f"(1 - {root})*{other} + {shock}",
            "arma": f"{shock} + {other}*{shock}(-1)",
            "loading": f"{other}*{shock}",
            "chain": f"{shock} + {other}*{self.laws[-1].variable if self.laws else 'e0'}(-1)",
        }.get(kind, shock)
        if kind == "chain" and self.laws:
            steady = f"{other}*{self.laws[-1].variable}/(1 - {root})"
        steady = {"intercept": f"{other}/(1 - {root})", "mean": other}.get(kind, steady)
        head, lagged, _ = push.rpartition("(-1)")
        solved = f"{head[:-2]}lag({head[-2:]})" if lagged else push
        return Law(name, f"{name} = {root}*{name}(-1) + {push}", f"backward({solved}, {root})", steady)

    def _response(self, y, inputs, kind):
        first, *others = inputs
        u = f"({' + '.join([first, *(f'{self._coefficient()}*{other}' for other in others)])})"
        a = self._coefficient()
        b = self._coefficient() if kind in ("forward", "growth", "price") else ""
        equation, solution, steady = {
            "static": (f"{a} + {u}",) * 3,
            "backward": (f"{a}*{y}(-1) + {u}", f"backward({u}, {a})", f"{u}/(1 - {a})"),
            "forward": (f"{a}*{y}(+1) + {b}*{u}", f"forward({b}*{u}, {a})", f"{b}*{u}/(1 - {a})"),
            "news": (
                f"{a}*{first}(+2) + {u}",
                f"{a}*expected(expected({first})) + {u}",
                f"{a}*{first} + {u}",
            ),
            "exponential": (f"exp({a}*{u})",) * 3,
            "square": (f"{u} + {a}*{u}^2",) * 3,
            "product": (f"{u} + {a}*{first}*{inputs[-1]}",) * 3,
            "growth": (
                f"{b}*{y}(-1)^{a}*exp(0.3*{u})",
                f"exp(backward(log({b}) + 0.3*{u}, {a}))",
                f"exp((log({b}) + 0.3*{u})/(1 - {a}))",
            ),
            "price": (
                f"{b}*exp({a}*{first}(+1)) + {u}",
                f"{b}*expected(exp({a}*{first})) + {u}",
                f"{b}*exp({a}*{first}) + {u}",
            ),
        }[kind]
        return Law(y, f"{y} = {equation}", solution, steady)

    def _draw_equations(self):
        pick = self._random.choice
        count = 1 if self.has("global") else pick((1, 2) if self.order == 2 else (1, 2, 2, 3))
        count = max(count, 1 + self.has("correlated", "drop_shock", "undriven"))
        for k in range(count):
            self.shocks.append(f"e{k}")
            self.laws.append(self._driver(f"x{k}", f"e{k}"))
        drivers = [law.variable for law in self.laws]
        if self.has("undriven"):
            self.silent = [self.shocks.pop()]
        if self.has("drop_shock") and self.shocks[1:]:
            self.dropped = [pick(self.shocks)]
        kinds = ["static", "backward", "forward", "news"]
        if not self.linear:
            kinds = ["exponential", "square", "product", "growth", "price"]
        first = pick(("exponential", "growth")) if self.has("var_log") else pick(kinds)
        self.laws.append(self._response("y0", self._random.sample(drivers, len(drivers)), first))
        if self.has("var_log"):
            self.logged = ["y0"]
        if not self.has("global") and self._chance(0.4):
            self.laws.append(self._response("y1", [pick([*drivers, "y0"])], pick(("forward", "backward"))))
        if self.has("tiny"):  # two parameters that only a faint effect tells apart
            a, b = self._parameter(self._number()), self._parameter(self._number())
            self.values["tiny"] = 0.3
            text = f"({a} + {b})*x0 + ({a} + {b} + tiny*{a})*"
            self.laws.append(Law("y2", f"y2 = {text}x0(-1)", f"{text}lag(x0)", f"{text}x0"))
        if self.has("unit_root"):
            a, b, shock = self._coefficient(), self._coefficient(), pick(self.live_shocks)
            equation = f"w = w(-1) + {a}*{shock} + {b}*(x0 - x0(-1))"
            self.laws.append(Law("w", equation, f"cumulated({a}*{shock}) + {b}*x0", "0"))
            self.integrated = ["w"]
        self.decoy = self._parameter(self._number()) if self.has("model_replace") else None
        self.spare = self._parameter(self._number()) if self.has("skip_unused") else None

    @property
    def live_shocks(self):
        return [name for name in self.shocks if name not in self.dropped]

    @property
    def variables(self):
        return [law.variable for law in self.laws]

    def _draw_data(self):
        pick, sample = self._random.choice, self._random.sample
        *earlier, last = self.variables
        self.varobs = [last, *sample(earlier, min(len(earlier), pick((0, 1, 1, 2))))]
        self.values |= {f"stderr({name})": self._number(0.3, 0.9) for name in self.shocks}
        if self.has("correlated") and self.shocks[1:]:
            self.values["corr(e0,e1)"] = self._number()
        if self.has("errors"):
            noisy = sorted(sample(self.varobs, pick((1, len(self.varobs)))), key=self.variables.index)
            self.values |= {f"stderr({name})": self._number() for name in noisy}
            if noisy[1:] and self._chance(0.5):
                self.values[f"corr({noisy[0]},{noisy[1]})"] = self._number()
        self.moments, self.responses = [], []
        for _ in range(pick((3, 6, 10))):
            if self.has("matched_moments"):
                later = [(pick(self.varobs), pick((0, 0, 1, 2, 3))) for _ in range(pick((0, 1, 1, 1, 2, 3)))]
                self.moments.append(tuple(sorted([(pick(self.varobs), 0), *later])))
            if self.has("matched_irfs"):
                self.responses.append((pick(self.varobs), pick(self.live_shocks), pick((1, 2, 3, 4, 6))))
        self.moments, self.responses = sorted(set(self.moments)), sorted(set(self.responses))

    def _draw_options(self):
        pick, sample = self._random.choice, self._random.sample
        self.observe, self.estimated, self.bounds, self.fixed, self.ties = [], [], {}, [], {}
        if self.has("observe"):
            first, second = sample(self.variables, 2)
            self.observe = pick(([first, second], [f"{first}-{second}", second], [f"{first}+2*{second}"]))
        if self.has("estimated_params"):
            self.estimated = [name for name in self.values if name != "tiny" and self._chance(0.7)] or ["p0"]
            wide = [name for name in self.estimated if name[0] == "p" and self._chance(0.7)]
            self.bounds = {
                name: (0 if self.values[name] > 0 else -1, pick((1, 3)) + int(abs(self.values[name])))
                for name in wide
            }
        movable = [name for name in self.examined if name in self.values and name != "tiny"]
        if self.has("fix") and movable[2:]:
            self.fixed = sample(movable, pick((1, 2)))
        if self.has("tiny"):
            self.fixed.append("tiny")
        movable = [name for name in movable if name not in self.fixed]
        if self.has("tie") and movable[2:]:
            tied, *others = sample(movable, pick((2, 2, 3)))
            ratio = self.values[tied]
            for name in others:
                ratio /= self.values[name]
            self.ties[tied] = "*".join([f"{ratio:.4f}", *others])

    @property
    def observed(self):
        return self.observe or self.varobs

    def is_present(self, name):
        """A standard deviation or correlation goes with its shock or its observable."""
        about = name.partition("(")[2].rstrip(")")
        return not about or set(about.split(",")) <= {*self.live_shocks, *self.observed}

    @property
    def examined(self):
        """What the manual says is examined, before unused parameters are left out."""
        formulas = [] if self.has("follow_calibration") else self.computed["calibration"]
        names = self.estimated or [name for name in (*self.values, *formulas) if "corr" not in name]
        return [name for name in names if self.is_present(name) and name not in (*self.fixed, *self.ties)]
