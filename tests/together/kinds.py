"""A tiny model for each kind of model and of restriction, with an economy that obeys it.

Each model leans on its feature: a command that ignored the feature would not find the economy.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.linalg import inv
from together.economies import LENGTH, PI, Arma, Var


@dataclass
class Kind:
    text: str
    economy: Var | Arma
    values: dict  # the economy's parameters
    shown: str  # a regular expression that the report must match
    spare: str = ""  # one more restriction, which is testable only because the feature already identifies
    zero: Callable | None = None  # what the restrictions make of responses by horizon, variable and shock
    positive: Callable | None = None  # the same for inequalities, in the models that have a set
    unique: str = "identified"  # the global verdict
    testable: int = 0  # restrictions, where the check counts them
    wrong: dict = field(default_factory=dict)  # changes to the values that break the restriction
    sampling: float = 0.12  # how far an estimated response may lie from the true one
    suffix: str = ".yaml"
    beside: dict = field(default_factory=dict)  # other files
    order: int | None = None
    options: dict = field(default_factory=dict)  # of `estimate`


def cells(name, matrix, rows="yp", columns="sd"):
    return {f"{name}[{r},{c}]": x for r, row in zip(rows, matrix) for c, x in zip(columns, row)}


def long_run(responses):
    """In a VAR(1), the first two responses give the lag matrix."""
    return inv(np.eye(2) - responses[1] @ inv(responses[0])) @ responses[0]


def signs(responses):
    return (responses[0] * [[1, 1], [-1, 1]]).ravel()


DATE = 37  # here d is just above zero, so its sign cuts the set
SVAR = "kind: svar\nvariables: [y, p]\nshocks: [s, d]\n"
DSVAR = "kind: dsvar\nvariables: [y, p]\nshocks: [s, d]\n"
STATES = "kind: statespace\nvariables: [y]\n"
FULL, LOWER = np.array([[1, 0.5], [-0.6, 0.8]]), np.array([[1, 0], [-0.6, 0.8]])
NEUTRAL = (np.eye(2) - PI) @ [[2, 0], [1, 2]]  # d has no effect on y in the long run
ERROR_CORRECTION = np.eye(2) + np.outer([-0.4, 0.2], [1, -1])
TRANSITORY = np.array([[1, -0.8], [0.5, 0.4]])  # d moves the variables along alpha, so it dies out
MIXING = np.array([[1, 0.5], [-0.6, 0.7]])  # its determinant is 1, so the lag below has few digits
FILTERED = MIXING @ np.diag([0.8, -0.5]) @ inv(MIXING)
ARMA = Arma([([1, 0.4], [1, -0.7])])
SIGNAL = Arma([([1], [1, -0.8]), ([0.8], [1])])

FORWARD = """
var y x; varexo e; parameters rho beta kappa;
rho = 0.7; beta = 0.5; kappa = 0.65;
model(linear); y = beta*y(+1) + x; x = rho*x(-1) + kappa*e; end;
shocks; var e; stderr 1; end;
varobs y;
estimated_params; rho, 0.7, 0, 0.99; kappa, 0.65; end;
"""
AUTOREGRESSION = Arma([([1], [1, -0.7])])
LEVELS = """
var y; varexo e; parameters rho level scale;
rho = 0.7; level = 2;
model; y = (1 - rho)*level + rho*y(-1) + scale*e; end;
shocks; var e; stderr 1; end;
varobs y;
estimated_params; rho, 0.7; level, 2; end;
"""
STEADY_STATE = """function [ys, params, check] = model_steadystate(ys, exo, M_, options_)
params = M_.params; check = 0;
params(3) = params(2)/2;
ys = params(2);
end
"""
CURVED = """
var y x; varexo e; parameters rho curvature;
rho = 0.7; curvature = 0.3;
model; y = x + curvature*x^2; x = rho*x(-1) + e; end;
steady_state_model; x = 0; y = 0; end;
shocks; var e; stderr 1; end;
varobs y;
estimated_params; rho, 0.7; curvature, 0.3; end;
"""

KINDS = {
    "A": Kind(
        SVAR + "A: '[* 0; * *]'",
        Var(LOWER),
        values={"A[y,y]": 1, "A[p,y]": 0.75, "A[p,p]": 1.25},
        spare="A[p,y] = 0",
        shown="A = .bordermatrix",
        zero=lambda r: r[0, 0, 1],
    ),
    "B": Kind(
        SVAR + "B: '[a 0; b c]'",
        Var(LOWER),
        values={"a": 1, "b": -0.6, "c": 0.8},
        spare="b = 0",
        shown="B = .bordermatrix",
        zero=lambda r: r[0, 0, 1],
    ),
    "AB": Kind(
        SVAR + "A: '[1 -0.625; a 1]'\nB: '[b 0; 0 c]'",
        Var(FULL),
        values={"a": 0.6, "b": 1.375, "c": 1.1},
        spare="a = 0",
        shown="-0.625",
        zero=lambda r: r[0, 0, 1] - 0.625 * r[0, 1, 1],
    ),
    "impact zero with A": Kind(
        SVAR + "A: '[1 a; b 1]'\nimpact: '[* 0; * *]'",
        Var(LOWER),
        values={"a": 0, "b": 0.6, "B[y,s]": 1, "B[p,d]": 0.8},
        spare="b = 0",
        shown=r"Theta\^\{\(0\)",
        zero=lambda r: r[0, 0, 1],
        wrong={"a": 1},
    ),
    "long-run zero": Kind(
        SVAR + "long_run: '[* 0; * *]'",
        Var(NEUTRAL),
        values=cells("B", NEUTRAL) | cells("A1", PI, "yp", "yp"),
        spare="B[p,s] = 0",
        shown=r"Theta\^\{\(.infty",
        zero=lambda r: long_run(r)[0, 1],
        wrong={"B[y,d]": 1},
    ),
    "zero at a horizon": Kind(
        SVAR + "restrictions: ['irf[y,d,1] = 0']",
        Var([[1, -0.5], [0.6, 1]]),
        values=cells("B", [[1, -0.5], [0.6, 1]]) | cells("A1", PI, "yp", "yp"),
        spare="B[p,s] = 0",
        shown=r"Theta\^\{\(1\)",
        zero=lambda r: r[1, 0, 1],
        wrong={"B[y,d]": 1},
    ),
    "zero in a lag": Kind(
        SVAR + "A: '[1 a; b 1]'\nA1: '[* 0; * *]'",
        Var(FULL, [[[0.5, 0.375], [-0.2, 0.6]]]),
        values={
            "a": -0.625,
            "b": 0.6,
            "B[y,s]": 1.375,
            "B[p,d]": 1.1,
            "A1[y,y]": 0.625,
            "A1[p,y]": 0.1,
            "A1[p,p]": 0.825,
        },
        spare="b = 0",
        shown=r"A\^\{\(1\)\} = ",
        zero=lambda r: (inv(r[0]) @ r[1] @ inv(r[0]))[0, 1],
    ),
    "linear tie": Kind(
        SVAR + "B: '[a b; c d0]'\nrestrictions: ['a = 2*b']",
        Var([[1, 0.5], [-0.6, 0.8]]),
        values={"b": 0.5, "c": -0.6, "d0": 0.8},
        spare="c = 0",
        shown=r"2\\,.{0,12}b",
        zero=lambda r: abs(r[0, 0, 0]) - 2 * abs(r[0, 0, 1]),
        unique="not_identified",
    ),
    "nonlinear tie": Kind(
        SVAR + "B: '[a b; c d0]'\nrestrictions: ['a^2 + c^2 = 1.36']",
        Var(FULL),
        values={"a": 1, "b": 0.5, "c": -0.6, "d0": 0.8},
        spare="b = 0",
        shown=r"1\.36|frac\{34\}\{25\}",
        zero=lambda r: r[0, :, 0] @ r[0, :, 0] - 1.36,
        unique="not_identified",
        wrong={"a": 2},
        sampling=0.25,
    ),
    "signs": Kind(
        SVAR + "B: '[+ +; - +]'",
        Var(FULL),
        values=cells("B", FULL),
        shown="> 0",
        positive=signs,
        unique="not_identified",
        wrong={"B[p,s]": 1},
    ),
    "elasticity bound": Kind(
        SVAR + "B: '[+ +; - +]'\nrestrictions: ['B[y,d]/B[p,d] < 0.75']",
        Var(FULL),
        values=cells("B", FULL),
        shown=r"0\.75|frac\{3\}\{4\}",
        positive=lambda r: [*signs(r), 0.75 * r[0][1, 1] - r[0][0, 1]],
        unique="not_identified",
        wrong={"B[y,d]": 1},
    ),
    "narrative sign": Kind(
        SVAR + "B: '[+ +; - +]'\n" + f"restrictions: ['shock[d, {DATE}] > 0']",
        Var(FULL),
        values=cells("B", FULL),
        shown="narrative",
        positive=signs,
        unique="not_identified",
    ),
    "instrument": Kind(
        SVAR + "instruments: [z]\nPhi: '[f 0]'",
        Var(FULL, instrument=(2, 0)),
        values=cells("B", FULL) | {"f": 2},
        spare="B[p,s] = 0",
        shown="The instruments",
    ),
    "instrument lags": Kind(
        SVAR + "instruments: [z]\nPhi: '[f 0]'\ninstrument_lags: {own: 1, variables: 1}",
        Var(FULL, instrument=(2, 0), feedback=0.8),
        values=cells("B", FULL) | {"f": 2},
        spare="B[p,s] = 0",
        shown="1 lag of their own",
    ),
    "cointegration": Kind(
        SVAR + "lags: 1\ncointegration: 1\nlong_run: '[* 0; * 0]'",
        Var(TRANSITORY, [ERROR_CORRECTION]),
        values=cells("B", TRANSITORY) | cells("A1", ERROR_CORRECTION, "yp", "yp"),
        spare="B[p,s] = 0",
        shown="cointegrated with rank 1",
        zero=lambda r: np.linalg.matrix_power(r[1] @ inv(r[0]), 200) @ r[0, :, 1],
        wrong={"A1[y,y]": 0.5},
    ),
    "alpha and beta": Kind(
        SVAR + "lags: 1\ncointegration: 1\nB: '[* 0; * *]'\nalpha: '[a; b]'\nbeta: '[1; -1]'",
        Var(LOWER, [ERROR_CORRECTION]),
        values={"B[y,s]": 1, "B[p,s]": -0.6, "B[p,d]": 0.8, "a": -0.4, "b": 0.2}
        | cells("A1", ERROR_CORRECTION, "yp", "yp"),
        spare="b = 0",
        shown=r"beta = ",
        zero=lambda r: r[1] @ inv(r[0]) @ [1, 1] - 1,
        testable=1,
        wrong={"a": -0.1},
    ),
    "exogenous series": Kind(
        SVAR + "B: '[a 0; b c]'\nexogenous: [oil]",
        Var(LOWER, oil=(2, 1)),
        values={"a": 1, "b": -0.6, "c": 0.8},
        spare="b = 0",
        shown="oil",
        zero=lambda r: r[0, 0, 1],
    ),
    "block exogeneity": Kind(
        SVAR + "block_exogenous: [y]",
        Var(LOWER, [np.tril(PI)]),
        values={"B[y,s]": 1, "B[p,s]": -0.6, "B[p,d]": 0.8, "A1[y,y]": 0.5, "A1[p,y]": 0.2, "A1[p,p]": 0.4},
        spare="B[p,s] = 0",
        shown=r"A\^\{\(1\)\} = ",
        zero=lambda r: r[:, 0, 1],
        testable=1,
    ),
    "variance regimes": Kind(
        SVAR + "regimes: [calm, crisis]",
        Var(FULL, later_impact=FULL * [4, 0.5]),
        values=cells("B", FULL),
        spare="B[p,s] = 0",
        shown="crisis",
        options={"breaks": str(LENGTH // 2 + 1)},
    ),
    "break in the impact": Kind(
        SVAR + "regimes:\n  calm:\n  crisis:\n    B: '[= *; = *]'",
        Var(FULL, later_impact=[[1, 3], [-0.6, 0.5]]),
        values=cells("B", FULL),
        spare="B[p,s] = 0",
        shown="crisis",
        unique="not_identified",
        options={"breaks": str(LENGTH // 2 + 1)},
    ),
    "non-Gaussian shock": Kind(
        SVAR + "non_gaussian: [s]",
        Var(FULL),
        values=cells("B", FULL),
        spare="B[p,s] = 0",
        shown="Gaussian",
    ),
    "D-SVAR": Kind(
        DSVAR + "R: '[r1 0; 0 r2]'",
        Var(MIXING, [FILTERED]),
        values=cells("F", MIXING) | {"r1": 0.8, "r2": -0.5},
        spare="F[p,s] = 0",
        shown="R = .bordermatrix",
        zero=lambda r: r[1, 0] * r[0, 1] - r[1, 1] * r[0, 0],
        testable=1,
    ),
    "D-SVAR with lags": Kind(
        "kind: dsvar\nvariables: [y]\nshocks: [s]\nR: '[rho]'\nF: '[f]'\nlags: 2",
        Arma([([1], np.poly([0.8, -0.7, 0.2]))]),
        values={"rho": 0.8, "f": 1, "G1[y,y]": -0.5, "G2[y,y]": 0.14},
        spare="rho = 0.5",
        shown=r"G.{0,4}2",
        unique="not_identified",
    ),
    "D-SVAR with latent states": Kind(
        "kind: dsvar\nvariables: [y]\nshocks: [s]\nstates: [k]\nR: '[0]'\n"
        "G: '[g]'\nF: '[1]'\nPi_k: '[a]'\nPi_z: '[0]'",
        AUTOREGRESSION,
        values={"g": 0.7, "a": 1},
        spare="g = 0.5",
        shown="Pi",
        zero=lambda r: r[2] * r[0] - r[1] ** 2,
    ),
    "state space: matrices": Kind(
        STATES + "shocks: [s]\nA: '[rho]'\nB: '[1]'\nC: '[c]'\nD: '[d]'",
        ARMA,
        values={"rho": 0.7, "c": 1.1, "d": 1},
        spare="rho = 0.5",
        shown="rho",
        unique="not_identified",
    ),
    "state space: ssm": Kind(
        STATES + "form: ssm\nshocks: [s, v]\nA: '[rho]'\nB: '[b]'\nC: '[1]'\nD: '[d]'",
        SIGNAL,
        values={"rho": 0.8, "b": 1, "d": 0.8},
        spare="rho = 0.5",
        shown="rho",
        zero=lambda r: r[1:, 0, 1],
    ),
    "state space: equations": Kind(
        STATES + "shocks: [s, v]\nequations: ['y = x + d*v', 'x = rho*x(-1) + b*s']",
        SIGNAL,
        values={"rho": 0.8, "b": 1, "d": 0.8},
        spare="rho = 0.5",
        shown="rho",
        zero=lambda r: r[1:, 0, 1],
    ),
    "correlated shocks": Kind(
        STATES
        + "shocks: [s, v]\nequations: ['y = x + v', 'x = rho*x(-1) + s']\ncovariance: '[a 0.25; 0.25 b]'",
        Arma([([1.25, -0.2], [1, -0.8]), ([0.5], [1])]),
        values={"rho": 0.8, "a": 1, "b": 0.3125},
        spare="rho = 0.5",
        shown=r"frac\{1\}\{4\}",
    ),
    "state space with inputs": Kind(
        STATES + "shocks: [s]\nexogenous: [oil]\nequations: ['y = mu + x', 'x = rho*x(-1) + b*s + g*oil']",
        AUTOREGRESSION,
        values={"rho": 0.7, "b": 1, "g": 0.5, "mu": 2},
        spare="mu = 0.5",
        shown="oil",
    ),
    ".mod: linear": Kind(
        FORWARD,
        AUTOREGRESSION,
        values={"rho": 0.7, "kappa": 0.65},
        spare="rho = 0.7",
        shown="kappa",
        wrong={"rho": -0.5},
        suffix=".mod",
    ),
    ".mod: steady-state file": Kind(
        LEVELS,
        AUTOREGRESSION,
        values={"rho": 0.7, "level": 2},
        spare="rho = 0.7",
        shown="steadystate",
        suffix=".mod",
        beside={"model_steadystate.m": STEADY_STATE},
    ),
    ".mod: order 2": Kind(
        CURVED,
        AUTOREGRESSION,
        values={"rho": 0.7, "curvature": 0.3},
        spare="rho = 0.7",
        shown="pruned",
        suffix=".mod",
        order=2,
    ),
    "matched moments": Kind(
        FORWARD + "matched_moments; y^2; y*y(-1); end;",
        AUTOREGRESSION,
        values={"rho": 0.7, "kappa": 0.65},
        spare="rho = 0.7",
        shown="matched",
        suffix=".mod",
    ),
    "matched responses": Kind(
        FORWARD + "matched_irfs; var y; varexo e; periods 1:2; end;",
        AUTOREGRESSION,
        values={"rho": 0.7, "kappa": 0.65},
        spare="rho = 0.7",
        shown="matched",
        suffix=".mod",
    ),
    "Stata script": Kind(
        "matrix A = (1, -0.625 \\ ., 1)\nmatrix B = (., 0 \\ 0, .)\nsvar y p, lags(1) aeq(A) beq(B)\n",
        Var(FULL),
        values={"A[p,y]": 0.6, "B[y,e1]": 1.375, "B[p,e2]": 1.1},
        spare="A[p,y] = 0",
        shown="-0.625",
        zero=lambda r: r[0, 0, 1] - 0.625 * r[0, 1, 1],
        suffix=".do",
    ),
    "R script": Kind(
        'fit <- VAR(x[, c("y", "p")], p = 1)\nBQ(fit)\n',
        Var(NEUTRAL),
        values=cells("B", NEUTRAL, "yp", ["e1", "e2"]) | cells("A1", PI, "yp", "yp"),
        spare="B[p,e1] = 0",
        shown=r"Theta\^\{\(.infty",
        zero=lambda r: long_run(r)[0, 1],
        suffix=".R",
    ),
    "EViews script": Kind(
        "var v.ls 1 1 y p @ c oil\nv.append(svar) @e1 = c(1)*@u1\n"
        "v.append(svar) @e2 = c(2)*@e1 + c(3)*@u2\nv.svar(rtype=text)\n",
        Var(LOWER, oil=(2, 1)),
        values={"c1": 1, "c2": -0.6, "c3": 0.8},
        spare="c2 = 0",
        shown="oil",
        zero=lambda r: r[0, 0, 1],
        suffix=".prg",
    ),
}
