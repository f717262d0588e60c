"""One table of models and verdicts, from papers and by hand, holds for `check` and in every number system."""

import random
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from patterns import EXAMPLES, identified

import idcheck
from idcheck import DSVAR, SVAR, StateSpace
from idcheck.algebra.fields import BITS, FLOATS, RATIONALS, PrimeField, balls
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.analysis.branches.restricted_set import restricted_set
from idcheck.analysis.local_exact.jacobian import enough_frequencies, linearise, method_at
from idcheck.analysis.local_exact.null_space import NullSpace

EVERY = ("prime field", "rationals", "balls", "floats", "rational functions")
NUMBERS = EVERY[:4]  # for a model that is too large for symbols
REALS = ("balls", "floats")  # for a model that is not rational
ALL = None

FULL, LOWER, FIRST = "* * *; * * *; * * *", "* 0 0; * * 0; * * *", "* 0 0; * * *; * * *"
TREND = {"B": "* * *; * * 0; * * *", "cointegration": 2, "long_run": "* 0 0; * 0 0; * 0 0"}
TWO_TRENDS = "* 0 0 0; * * 0 0; * * 0 0; * * 0 0"
FREE_SYSTEM = dict.fromkeys("ABCD", "* *; * *")
HORIZONS = ["irf[a,1,5] = 0", "irf[b,1,9] = 0", "irf[a,2,2] = 0"]


def two(restriction):
    return SVAR(B="a b; c d", restrictions=[restriction])


def free(variables, *restrictions, **arguments):
    return SVAR(variables=variables, restrictions=list(restrictions), **arguments)


def example(name):
    return idcheck.load(EXAMPLES / f"{name}.yaml")


# the model, its deficiency, its testable restrictions, its identified shocks, and the number systems
TABLE = {
    "a correlation": (SVAR(B="s 0; rho*t t*sqrt(1-rho^2)"), 0, 0, ALL, REALS),
    "a sum in a function": (SVAR(B="exp(a+b) 0; c d"), 1, 0, ALL, REALS),
    "an angle": (SVAR(B="a*cos(t) -a*sin(t); b*cos(t)+c*sin(t) c*cos(t)-b*sin(t)"), 1, 0, "", REALS),
    "a column's length": (two("a^2 + c^2 = 1"), 0, 0, ALL, REALS),
    "a variance, which no rotation changes": (two("a^2 + b^2 = 1"), 1, 1, "", REALS),
    "a product": (two("b*c = 1"), 0, 0, ALL, EVERY),
    "a square written out": (two("b^2 - 2*b*c + c^2 = 0"), 0, 0, ALL, EVERY),
    "a square": (two("(b - c)^2 = 0"), 0, 0, ALL, EVERY),
    "a multiple of a rotation": (SVAR(B="a b; -b a"), 1, 2, "", EVERY),
    "no parameter": (SVAR(B="2 0; 1 3"), 0, 3, ALL, EVERY),
    "one variable": (SVAR(B="*"), 0, 0, ALL, EVERY),
    "no normalisation": (SVAR(A="* *; * *", B="* 0; 0 *"), 3, 0, "", EVERY),
    "a ratio": (free("y p", "B[y,1]/B[p,1] = 2"), 0, 0, ALL, EVERY),
    "Q by shock": (free("y p", Q={"e2": "0 0 1 0"}), 0, 0, ALL, EVERY),
    "Q in a list": (free("y p", Q=[[[1, -1]], np.zeros((2, 2))]), 0, 0, ALL, EVERY),
    "y ignores p at every lag": (free("y p", "irf[y,2,0:3] = 0"), 0, 1, ALL, EVERY),
    "distant horizons": (free("a b c", *HORIZONS), 0, 0, ALL, NUMBERS),
    "a recursive impact": (free("a b c", impact=LOWER), 0, 0, ALL, EVERY),
    "zeros that are stated twice": (SVAR(A=LOWER, impact=LOWER), 0, 0, ALL, EVERY),
    "one row of the impact": (SVAR(A=FULL, impact=FIRST), 1, 0, "e1", EVERY),
    "an exogenous variable": (SVAR(A=FIRST, A1=FIRST, long_run=LOWER), 0, 2, ALL, EVERY),
    "one trend": (SVAR(**TREND), 0, 0, ALL, EVERY),
    "one trend and one lag": (SVAR(**TREND, lags=1), 0, 0, ALL, EVERY),
    "two trends": (SVAR(cointegration=2, long_run=TWO_TRENDS), 1, 0, "e1 e2", NUMBERS),
    "a stationary variable": (SVAR(cointegration=1, long_run="* * *; * * *; 0 0 0"), 3, 2, "", REALS),
    "an instrument": (free("a b c", "instrument z for e1", "B[a,e3] = 0"), 0, 0, ALL, EVERY),
    "Bernanke and Mihov": (example("bernanke_mihov_1998"), 2, 0, "", EVERY),
    "Blanchard and Perotti": (example("blanchard_perotti_2002_open"), 1, 0, "e_gdp", EVERY),
    "Breitung and others": (example("breitung_bruggemann_lutkepohl_2004"), 0, 0, ALL, EVERY),
    "Gali": (example("gali_1992"), 0, 0, ALL, EVERY),
    "shocks with their own roots": (DSVAR(R="r 0; 0 s", G="* *; * *"), 0, 1, ALL, EVERY),
    "shocks with one root": (DSVAR(R="r 0; 0 r", G="* *; * *"), 1, 3, "", EVERY),
    "an ARMA": (StateSpace(A="phi", B="(phi+theta)*sigma", C="1", D="sigma"), 0, None, ALL, EVERY),
    "the scale of a state": (StateSpace(A="a", B="b", C="c", D="d"), 1, None, ALL, EVERY),
    "a similarity and a rotation": (StateSpace(**FREE_SYSTEM), 2**2 + 1, None, "", NUMBERS),
}


def expected_shocks(model, shocks):
    return sorted(model.shocks if shocks is ALL else shocks.split())


@pytest.mark.parametrize("name", TABLE)
def test_the_check(name):
    model, deficiency, testable, shocks, systems = TABLE[name]
    result = idcheck.check(model)
    assert (result.local.deficiency, result.overidentification) == (deficiency, testable)
    assert identified(result) == expected_shocks(model, shocks)
    assert systems is REALS or result.local.evidence == "proof"


@cache
def main_branch(name):
    return restricted_set(TABLE[name][0], random.Random(0)).main[0]


def in_floats(linear, shocks):
    """Doubles have no exact zero, so singular values take the place of elimination."""

    def rank(rows):
        dense = np.array([[row.get(k, 0) for k in range(len(linear.columns))] for row in rows], float)
        return np.linalg.matrix_rank(dense, rtol=1e-10) if dense.size else 0

    own = rank(linear.rows)
    moving = {name for j, name in enumerate(shocks) if rank([*linear.rows, *linear.shock(j)]) > own}
    return len(linear.columns) - own, moving


def null_space(branch, system, method, reals):
    """Return the deficiency and the shocks that move, at a random point or in symbols."""
    model, generator = branch.model, random.Random(1)
    field = {
        "prime field": PrimeField.random(generator),
        "rationals": RATIONALS,
        "balls": reals,
        "floats": FLOATS,
        "rational functions": RationalFunctions(branch.chart.free, 10**7),
    }[system]
    if system == "rational functions":
        point = branch.point(field, field.symbol)
    else:
        point = branch.point(field, lambda name: field.number(Fraction(generator.randrange(100, 900), 1009)))
    frequencies = [Fraction(k + 3, k + 2) for k in range(enough_frequencies(model))]
    if system == "floats":
        return in_floats(linearise(model, point, field, method, frequencies), model.shocks)
    space = NullSpace.at(model, (), field, point, method, frequencies)
    return space.deficiency, space.moving[0]


@pytest.mark.parametrize(("name", "system"), [(name, system) for name in TABLE for system in TABLE[name][-1]])
def test_a_number_system(name, system):
    model, deficiency, _, shocks, _ = TABLE[name]
    with balls(BITS) as reals:
        branch = main_branch(name)
        methods = [method_at(branch.model, branch.sample, branch.field)]
        if system == "prime field" and model.rotates:  # the other forms have the same null space
            methods += ["moments", "spectrum"]
        for method in methods:
            found, moving = null_space(branch, system, method, reals)
            spare = 0 if method == "rotation" else model.spare_dimensions
            assert found - spare == deficiency
            assert sorted(set(model.shocks) - moving) == expected_shocks(model, shocks)
