"""What the scripts refuse, how they quote, and the text of those that cannot be run here."""

import ast
import re

import numpy as np
import pytest

import idcheck
from idcheck.files import shipped
from idcheck.handoff import quoting
from idcheck.models.dsge.parts import Prior

TARGETS = {"statsmodels", "vars", "stata", "gretl", "eviews"}
RECURSIVE = "* 0; * *"


@pytest.mark.parametrize(
    ("model", "takers", "reason"),
    [
        ({"B": "a b; b c"}, {"stata", "gretl", "eviews"}, "equalities between"),
        ({"long_run": RECURSIVE}, TARGETS - {"statsmodels"}, "long-run"),
        ({"long_run": "* 0; 0 *"}, {"stata", "gretl", "eviews"}, "long-run"),
        ({"B": RECURSIVE, "long_run": "* *; 0 *"}, {"gretl", "eviews"}, "long-run"),
        ({"A": "1 *; * 1", "long_run": RECURSIVE}, {"eviews"}, "long-run"),
        ({"A": "1 *; * 1", "impact": RECURSIVE}, {"eviews"}, "impact"),
        ({"A": "1 *; 2 1", "B": "* 0; 0 *"}, TARGETS, ""),
        ({"A": "1 0; a 1", "B": "a 0; 0 *"}, set(), "two matrices share"),
        ({"B": "a 0; a^2 *"}, set(), "nonlinear cell"),
        ({"B": "a b; c d", "restrictions": "a*b = c*d"}, set(), "nonlinear restriction"),
        ({"B": "+ 0; - *"}, set(), "which way a shock points"),
        ({"A": "1 0; + 1"}, set(), "which way a shock points"),
        ({"B": "1 0; + *"}, set(), "which way a shock points"),
        ({"B": RECURSIVE, "restrictions": "B[1,1] > 1"}, set(), "inequality"),
        ({"B": RECURSIVE, "restrictions": "irf[1,1,3] > 0"}, set(), "inequality"),
        ({"variables": "a b", "restrictions": "irf[1,2,1] = 0"}, set(), "horizon 1"),
        ({"B": RECURSIVE, "A1": RECURSIVE}, set(), "lags in A1"),
        ({"B": "*"}, set(), "one variable"),
        ({"B": "2 0; 3 4"}, set(), "nothing to estimate"),
        ({"B": RECURSIVE, "exogenous": "oil"}, TARGETS - {"statsmodels"}, "exogenous regressors"),
        ({"B": RECURSIVE, "exogenous": "oil", "exogenous_lags": 2}, set(), "more lags than the VAR"),
        ({"Phi": "* 0"}, set(), "instruments"),
        ({"long_run": "* 0; * 0", "cointegration": 1}, set(), "cointegration"),
    ],
)
def test_a_restriction_is_kept_or_the_target_refused(model, takers, reason):
    exported = idcheck.export(idcheck.SVAR(**model))
    for target in takers:
        assert "IDENTIFIED" in exported.text(target)
    for target in TARGETS - takers:
        with pytest.raises(idcheck.InputError, match=reason) as refusal:
            exported.text(target)
        assert {name for name in TARGETS if name in refusal.value.remedy} == takers


def test_stata_and_eviews_get_the_patterns_and_the_ties():
    exported = idcheck.export(idcheck.SVAR(A="1 0; * 1", B="s 0; 0 2*s+1", lags=3))
    stata = " ".join(exported.text("stata").replace("///", "").split())
    assert r"matrix svar_fixed_a = ( 1, 0 \ ., 1)" in stata
    assert "- 2*[b_1_1]_cons + 1*[b_2_2]_cons = 1" in stata
    assert (
        "lags(1/3) dfk from(svar_start, copy) aeq(svar_fixed_a) beq(svar_fixed_b) bconstraints(`ties_b')"
        in stata
    )
    eviews = exported.text("eviews")
    assert "svar_fixed_A.fill(b=r) 1, 0, NA, 1" in eviews
    assert "append(svar) - 2*@B(1,1) + 1*@B(2,2) = 1" in eviews


def test_scripts_and_arrays_carry_the_exogenous_regressors():
    exported = idcheck.export(idcheck.SVAR(B=RECURSIVE, exogenous=["R&D"], exogenous_lags=1))
    assert exported.text("stata").count("lags(1/1) exog(R_D L1.R_D) dfk") == 2
    assert "svar_fit.ls 1 1 y1 y2 @ c R_D R_D(-1)\n" in exported.text("eviews")
    assert "exogen = regressors" in exported.text("vars")
    assert exported.arrays["exogenous_lags"] == [0, 1]


HOSTILE = [
    "a\"; HACK('x') #",
    "*/ HACK /* //",
    "`HACK' $HACK @HACK {%HACK} !HACK",
    "HACK \\",
    "HACK _",
    "c",
    "C",
]


@pytest.mark.parametrize("target", sorted(TARGETS))
def test_names_stay_text(target, tmp_path):
    path = tmp_path / "coding=utf-7 `HACK'\nHACK.yaml"
    pattern = np.where(np.tri(len(HOSTILE)), "*", "0").tolist()
    quoted = "[" + ", ".join("'" + name.replace("'", "''") + "'" for name in HOSTILE) + "]"
    path.write_text(f"kind: svar\nvariables: {quoted}\nshocks: {quoted}\nB: {pattern}\n")
    text = idcheck.export(path).text(target)
    assert "coding" not in "".join(text.splitlines()[:2])
    for line in (line for line in text.splitlines() if "HACK" in line):
        if line[0] in "#*'":
            assert not re.search(r"[`$@{!\\]|/\*|\*/|//|_$", line)
        elif target == "statsmodels":
            assert ast.literal_eval(line.partition(" = ")[2]) == HOSTILE
        elif target == "vars":
            assert re.fullmatch(r'\w+ <- c\(("([\w .]|\\U\{\w+\})*"(, )?)+\)', line)
        else:
            assert re.fullmatch(r'[\w .=]+|svar_model.snames = defarray\(("\w+"(, )?)+\)', line)


def test_identifiers_are_valid_and_distinct():
    names = ["R&D", "R_D", "r_d", "π", "2y", "if", "svar_A", "é" * 30, "é" * 31, "中"]
    expected = ["R_D_3", "R_D", "r_d_2", "pi", "v_2y", "v_if", "v_svar_A", "e" * 24, "e" * 20 + "_2", "v_"]
    assert quoting.identifiers(names, {"if"}) == expected


ESTIMATED = """varobs y pi r;
estimated_params;
tau, 2.5, 0.1, 10, gamma_pdf, 2, 0.5;
nu, beta_pdf, 0.1, 0.05;
phi, gamma_pdf, 50, 20;
rho_z, 0.8, uniform_pdf, , , 0, 0.99;
stderr e_r, 0.25, inv_gamma_pdf, 0.2, inf;
stderr e_g, inv_gamma_pdf, 0.6, 2;
corr e_r, e_z, 0.1, normal_pdf, 0, 0.2;
stderr pi, 0.05, inv_gamma_pdf, 0.05, 1;
end;
"""


@pytest.fixture
def equations():
    return (shipped("examples") / "an_schorfheide_2007.mod").read_text().replace("varobs y pi r;", "")


@pytest.fixture
def dsge(equations, tmp_path):
    (tmp_path / "first.mod").write_text(equations + ESTIMATED)
    return idcheck.load(tmp_path / "first.mod")


def test_the_dynare_blocks_read_back_as_the_repaired_model(dsge, equations, tmp_path):
    repaired = dsge.restrict("nu = 0.2", "rho_z > 0.5").observe(["pi", "r"]).drop_shocks(["e_g"])
    exported = idcheck.export(repaired)
    (tmp_path / "second.mod").write_text(equations + exported.text("dynare"))
    again = idcheck.load(tmp_path / "second.mod")
    assert again.examined == ("tau", "phi", "rho_z", "stderr(e_r)", "corr(e_r,e_z)", "stderr(pi)")
    assert again.variables == ("pi", "r")
    assert again.bounds == {"tau": (0.1, 10), "rho_z": (0.5, np.inf)}
    assert again.priors == {name: dsge.priors[name] for name in again.examined}
    assert again.priors["rho_z"] == Prior("uniform", None, None, 0, 0.99)
    assert [float(again.values[name]) for name in ("nu", "tau", "stderr(e_r)")] == [0.2, 2.5, 0.25]
    for name, matrix in idcheck.export(again).matrices(exported.start).items():
        np.testing.assert_allclose(matrix, exported.arrays["state_space"][name], atol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda model: model.restrict("nu = rho_z/8"), "'# nu = rho_z/8;'"),
        (lambda model: model.observe(["y - c", "pi", "r"]), "varobs takes variables"),
        (lambda model: model.free(["psi1"]), "none for psi1"),
    ],
)
def test_dynare_refuses_what_its_blocks_cannot_say(dsge, change, message):
    with pytest.raises(idcheck.InputError, match=re.escape(message)):
        idcheck.export(change(dsge), force=True).text("dynare")
