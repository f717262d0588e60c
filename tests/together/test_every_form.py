"""The same model, written in each form that idcheck reads, has the same verdicts and the same estimates."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import sympy
from estimation.simulated import IMPACT, LAGS, matrix, var_data
from together.economies import Arma, Var

import idcheck

VARIABLES, SHOCKS = ["y", "p", "r"], ["e1", "e2", "e3"]
NAMES = {"variables": VARIABLES, "shocks": SHOCKS, "lags": 2}
HEADING = "kind: svar\nvariables: [y, p, r]\nshocks: [e1, e2, e3]\nlags: 2\n"
DATA = var_data(IMPACT, LAGS, length=300)

# Each SVAR's patterns, its deficiency, and its identified shocks. A reader that transposed one would show.
SVARS = {
    "AB": ({"A": "1 -0.5 0; * 1 0; * * 1", "B": "* 0 0; 0 * 0; 0 0 *"}, 0, SHOCKS),
    "one short": ({"A": "1 * 0; * 1 0; * * 1", "B": "* 0 0; 0 * 0; 0 0 *"}, 1, ["e3"]),
    "long run": ({"long_run": "* 0 0; * * 0; * * *"}, 0, SHOCKS),
}


@pytest.fixture
def read(tmp_path):
    def read(text, suffix=".yaml"):
        path = tmp_path / f"model{suffix}"
        path.write_text(text)
        return idcheck.load(path)

    return read


def rows(pattern, free="*"):
    return [row.replace("*", free).split() for row in pattern.split(";")]


def joined(pattern, free, between_cells, between_rows):
    return between_rows.join(between_cells.join(row) for row in rows(pattern, free))


def with_names(name, pattern):
    return [
        [f"{name[0].lower()}{i}{j}" if cell == "*" else cell for j, cell in enumerate(row)]
        for i, row in enumerate(rows(pattern))
    ]


def in_python(convert):
    return lambda patterns, _: idcheck.SVAR(
        **NAMES, **{name: convert(name, p) for name, p in patterns.items()}
    )


def array(_, pattern):
    return np.array(rows(pattern, "nan"), float)


def frame(name, pattern):
    """Its rows and columns are in reverse, since labels decide."""
    return pd.DataFrame(array(name, pattern), VARIABLES, VARIABLES if name == "A" else SHOCKS).iloc[
        ::-1, ::-1
    ]


def yaml_matrices(patterns, read):
    blocks = (f"{name}: |\n  " + joined(pattern, "*", " ", "\n  ") for name, pattern in patterns.items())
    return read(HEADING + "\n".join(blocks))


def yaml_restrictions(patterns, read):
    lines = [
        f"  - {name}[{i}, {j}] = {cell}\n"
        for name, pattern in patterns.items()
        for i, row in enumerate(rows(pattern), 1)
        for j, cell in enumerate(row, 1)
        if cell != "*"
    ]
    free = "".join(f"{name}: '[* * *; * * *; * * *]'\n" for name in patterns)
    return read(f"{HEADING}{free}restrictions:\n{''.join(lines)}")


def yaml_equations(patterns, read):
    """A u = B e, with each equation solved for its own forecast error."""
    A = with_names("A", patterns.get("A", "1 0 0; 0 1 0; 0 0 1"))
    B = with_names("B", patterns.get("B", "* * *; * * *; * * *"))
    lines = [f"long_run: '[{patterns['long_run']}]'"] if "long_run" in patterns else []
    lines.append("equations:")
    for i, own in enumerate(VARIABLES):
        terms = [f"- ({a})*{u}" for a, u in zip(A[i], VARIABLES) if a != "0" and u != own]
        terms += [f"+ {b}*{e}" for b, e in zip(B[i], SHOCKS) if b != "0"]
        lines.append(f"  - {own} = {' '.join(terms)}")
    return read(HEADING + "\n".join(lines))


def stata(patterns, read):
    options = {"A": "aeq", "B": "beq", "long_run": "lreq"}
    lines = [f"matrix {name} = (" + joined(p, ".", ",", " \\ ") + ")" for name, p in patterns.items()]
    call = "svar y p r, lags(1/2) " + " ".join(f"{options[name]}({name})" for name in patterns)
    return read("\n".join([*lines, call]), ".do")


def r_vars(patterns, read):
    given = (f"{name}mat = rbind(c({joined(p, 'NA', ', ', '), c(')}))" for name, p in patterns.items())
    call = "BQ(fit)" if "long_run" in patterns else f"SVAR(fit, {', '.join(given)})"
    return read(f'fit <- VAR(x[, c("y", "p", "r")], p = 2)\n{call}\n', ".R")


def eviews(patterns, read):
    options = {"A": "a", "B": "b" if "A" in patterns else "s", "long_run": "f"}
    lines = [f"matrix(3,3) m{n}\nm{n}.fill(b=r) {joined(p, 'NA', ', ', ', ')}" for n, p in patterns.items()]
    call = f"v.svar({', '.join(f'{options[name]}=m{name}' for name in patterns)})"
    return read("\n".join(["var v.ls 1 2 y p r", *lines, call]), ".prg")


@cache
def exported(**patterns):
    return idcheck.export(idcheck.SVAR(**NAMES, **patterns), force=True)


def read_back(target, suffix):
    return lambda patterns, read: read(exported(**patterns).text(target), suffix)


def arrays_read_back(patterns, _):
    saved = exported(**patterns).to_dict()
    cells = {name: np.array(saved["patterns"][name]["fixed"], float) for name in patterns}
    return idcheck.SVAR(**{key: saved[key] for key in NAMES}, **cells)


SVAR_FORMS = {
    "YAML matrices": yaml_matrices,
    "YAML equations": yaml_equations,
    "restrictions as text": yaml_restrictions,
    "lists": in_python(lambda _, pattern: rows(pattern)),
    "SymPy": in_python(lambda name, pattern: sympy.Matrix(with_names(name, pattern))),
    "NumPy": in_python(array),
    "DataFrame": in_python(frame),
    "Stata": stata,
    "R": r_vars,
    "EViews": eviews,
    "Stata export": read_back("stata", ".do"),
    "R export": read_back("vars", ".R"),
    "EViews export": read_back("eviews", ".prg"),
    "JSON export": arrays_read_back,
}


def svar_results(model, patterns):
    """Forms name their parameters differently, so each verdict is listed under its cell."""
    result = idcheck.check(model)
    identified = [name for name, each in result.shocks.items() if each.local == "identified"]
    verdicts = {
        "deficiency": result.local.deficiency,
        "identified": identified,
        "model": (result.verdict, result.global_.verdict, result.overidentification),
        "shocks": [(each.local, each.global_) for each in result.shocks.values()],
        "cells": {
            (name, i, j): result.parameters[symbol.name].local
            for name in {"B", *patterns} - {"long_run"}
            for i, j, cell in model.patterns[name]
            for symbol in cell.free_symbols
        },
    }
    return verdicts, matrix(idcheck.estimate(model, DATA, focus=identified, horizon=2).responses)


@cache
def from_text(name):
    patterns = SVARS[name][0]
    return svar_results(idcheck.SVAR(**NAMES, **patterns), patterns)


@pytest.mark.parametrize("form", SVAR_FORMS)
@pytest.mark.parametrize("name", SVARS)
def test_an_svar_is_the_same_in_every_form(read, name, form):
    patterns, deficiency, identified = SVARS[name]
    verdicts, responses = svar_results(SVAR_FORMS[form](patterns, read), patterns)
    assert (verdicts["deficiency"], verdicts["identified"]) == (deficiency, identified)
    assert verdicts == from_text(name)[0]
    assert np.allclose(responses, from_text(name)[1], atol=1e-6)


def equation_forms(variables, observed, shocks, lines, values):
    """The equations as a state space, as a .mod file, as its export, and as a DSGE model in Python."""
    declared = (
        f"var {variables}; varexo {shocks}; parameters {' '.join(values)};\n"
        + "".join(f"{name} = {value};\n" for name, value in values.items())
        + f"model(linear); {'; '.join(lines)}; end;\n"
        + f"shocks; {' '.join(f'var {shock}; stderr 1;' for shock in shocks.split())} end;\n"
    )
    mod = f"{declared}varobs {observed};\nestimated_params; {'; '.join(values)}; end;\n"
    sizes = dict.fromkeys(shocks.split(), 1)
    return {
        "equations": lambda _: idcheck.StateSpace(variables=observed, shocks=shocks, equations=lines),
        ".mod": lambda read: read(mod, ".mod"),
        ".mod export": lambda read: read(
            declared + idcheck.export(read(mod, ".mod"), force=True).text("dynare"), ".mod"
        ),
        "DSGE": lambda _: idcheck.DSGE(
            lines, variables=variables.split(), shocks=sizes, values=values, observe=observed.split()
        ).fix({f"stderr({shock})": 1 for shock in sizes}),
    }


PAIR, LAG, LOADING = {"variables": "y p", "shocks": "s d"}, "[f 0; 0 f]", "[a b; c h]"
VAR_FORMS = {
    "SVAR": lambda _: idcheck.SVAR(**PAIR, A1=LAG, B=LOADING),
    "D-SVAR": lambda _: idcheck.DSVAR(**PAIR, G=LAG, F=LOADING, R="[0 0; 0 0]"),
    "matrices": lambda _: idcheck.StateSpace(**PAIR, A=LAG, B=LOADING, C=LAG, D=LOADING),
    "ssm": lambda _: idcheck.StateSpace(**PAIR, form="ssm", A=LAG, B=LOADING, C=np.eye(2)),
    **equation_forms(
        "y p",
        "y p",
        "s d",
        ["y = f*y(-1) + a*s + b*d", "p = f*p(-1) + c*s + h*d"],
        {"f": 0.5, "a": 1, "b": 0.3, "c": -0.6, "h": 0.8},
    ),
}
SINGLE = "kind: statespace\nvariables: [y]\nshocks: [s, v]\n"
SIGNAL_FORMS = {
    "matrices": lambda read: read(SINGLE + "A: '[rho]'\nB: '[b 0]'\nC: '[c*rho]'\nD: '[c*b d]'"),
    "ssm": lambda read: read(SINGLE + "form: ssm\nA: '[rho]'\nB: '[b]'\nC: '[c]'\nD: '[d]'"),
    **equation_forms(
        "y x", "y", "s v", ["y = c*x + d*v", "x = rho*x(-1) + b*s"], {"rho": 0.8, "b": 1, "c": 1, "d": 0.8}
    ),
}
# The forms, the parameters that move, the shocks that move, a repair, and an economy that obeys it.
DYNAMIC = {
    "VAR": (VAR_FORMS, "a b c h", "s d", {"b": 0}, Var([[1, 0], [-0.6, 0.8]], [0.5 * np.eye(2)])),
    "signal": (SIGNAL_FORMS, "b c", "", {"c": 1}, Arma([([1], [1, -0.8]), ([0.8], [1])])),
}


def not_identified(targets):
    assert {each.local for each in targets.values()} <= {"identified", "not_identified"}
    return {name for name, each in targets.items() if each.local == "not_identified"}


@pytest.mark.parametrize(("name", "form"), [(name, form) for name in DYNAMIC for form in DYNAMIC[name][0]])
def test_a_dynamic_model_has_the_same_verdicts_in_every_form(read, name, form):
    forms, parameters, shocks, *_ = DYNAMIC[name]
    result = idcheck.check(forms[form](read))
    assert (result.verdict, result.local.deficiency) == ("not_identified", 1)
    assert not_identified(result.parameters) == set(parameters.split())
    assert not_identified(result.shocks) == set(shocks.split())


@pytest.mark.parametrize(
    ("name", "others", "gap"),
    [
        ("signal", [".mod"], 1e-4),
        # A VAR's likelihood is conditional on the first date, and its covariance is divided by T − k.
        ("VAR", ["SVAR"], 0.01),
    ],
)
def test_a_dynamic_model_has_the_same_estimates_in_other_forms(read, name, others, gap):
    forms, _, _, repair, economy = DYNAMIC[name]
    first, *rest = (
        idcheck.estimate(forms[form](read).fix(repair), economy.data(), method="ml", horizon=2)
        for form in ("matrices", *others)
    )
    for result in rest:
        assert np.allclose(matrix(result.responses), matrix(first.responses), atol=gap)
        for parameter, found in first.parameters.items():
            assert result.parameters[parameter].estimate == pytest.approx(found.estimate, abs=gap)
            assert result.parameters[parameter].standard_error == pytest.approx(found.standard_error, rel=0.1)
