"""Skipping MATLAB may lose a value, and must never keep a wrong one."""

import pytest
from sympy import Rational

CALIBRATED = "a = 0.5; b = 2;\n"


@pytest.mark.parametrize(
    ("code", "line", "cause"),
    [
        ("load mode.mat\na = estimate;", 5, "load mode.mat"),
        ("load mode.mat\nset_param_value('a', a);", 5, "load mode.mat"),
        ("h = 1;\nload('mode.mat');\na = h;", 6, "load("),
        ("h = 1;\nh = fzero(@f, 1);\na = h;", 6, "fzero"),
        ("h = 1;\n[g, h] = sortrows(1, 2);\na = h;", 6, "sortrows"),
        ("h = 1;\nh(1) = rand;\na = h;", 6, "h(1) = rand"),
        ("h = 1;\nh += rand;\na = h;", 6, "h += rand"),
        ("h = 1;\neval('h = rand');\na = h;", 6, "eval"),
        ("p.a = 1;\np = load('x');\na = p.a;", 6, "load"),
        ("a = betainv(0.7, 2, 2);", 5, "betainv"),
        ("set_param_value('a', grid(1))", 5, "grid(1)"),
        ("set_param_value(names{1}, 0.1)", 5, "names{1}"),
        ("eval(['set_param_value(''' name ''', 1)'])", 5, "eval"),
        ("M_.params(1) = rand;", 5, "M_.params(1)"),
        ("M_.params(strcmp('a', M_.param_names)) = rand;", 5, "strcmp"),
        ("M_.params(strcmp('a', M_.param_names) == 1) = rand;", 5, "strcmp"),
        ("M_.params(M_.params >= 0) = rand;", 5, "M_.params"),
        ("M_.params(~strcmp('b', M_.param_names)) = rand;", 5, "strcmp"),
        ("M_.params(strmatch('b', M_.param_names) - 1) = rand;", 5, "strmatch"),
        ("M_ . params(1) = rand;", 5, "params(1)"),
        ("M_.('params')(1) = rand;", 5, "params"),
        ("M_ = setfield(M_, 'params', x);", 5, "setfield"),
        ("if exist('x') M_.params(1) = 0.1; end", 5, "M_.params(1)"),
        ("feval('set_param_value', 'a', rand);", 5, "feval"),
        ("cellfun(@set_param_value, names, values);", 5, "cellfun"),
        ("M_ = set_all_parameters(x0, estim_params_, M_);", 5, "set_all_parameters"),
        ("if exist('x')\na = 0.1;\nend", 5, "if exist"),
        ("if exist('x')\nelse\na = 0.1;\nend", 5, "if exist"),
        ("if (exist('x')) set_param_value('a', 1); end", 5, "set_param_value"),
        ("for i = 1:3\na = a/rand;\nend", 5, "for i = 1:3"),
        ("i = 1;\nfor i = 1:3, plot(i), end\na = i;", 6, "i = 1:3"),
    ],
)
def test_what_matlab_could_set_has_no_value(refusal, text, code, line, cause):
    message = refusal(text(CALIBRATED + code))
    assert message.startswith(f"model.mod:{line}: a")
    assert cause in message
    assert "--at a=VALUE" in message


@pytest.mark.parametrize(
    "code",
    [
        "disp('set_param_value(''a'', 1); a = 3')",
        "figure; plot(1:3, 'a'); title(\"a = 1\")",
        "M_.params(2) = 1;",
        "for i = 1:2\nif i > 1, disp(i); end\nend\na = 0.5;",
        "if (exist('x')) disp(1) end\na = 0.5;",
        "if 1 > 2\na = 0.1;\nstoch_simul;\nend",
        "p.half = 1./2;\na = p.half;",
        "do = 1;\na = cos(pi/3);",
        "h = 1; a = 0.1;",
        "%{\n%}",
    ],
)
def test_other_matlab_leaves_the_value(read, text, code):
    assert read(text(CALIBRATED + code)).values["a"] == Rational(1, 2)


def test_a_missing_value_can_be_supplied(read, text):
    model = read(text("b = 2;\nload mode\na = estimate;"))
    assert "a" not in model.values
    assert "MATLAB code was skipped at line 5." in model.notes
    examined, known = model.with_values({"a": 0.5}), model.fix({"a": 0.5})
    examined.require_values()
    known.require_values()
    assert ("a" in examined.examined, "a" in known.examined) == (True, False)


def test_a_script_beside_the_file_is_looked_through(refusal, text):
    files = {"setup.m": "disp(1)\ninner(2);", "inner.m": "function inner(x)\n\nset_param_value('b', x*rand);"}
    assert refusal(text(CALIBRATED + "setup;"), files).startswith("inner.m:3: b has no value")


def test_the_covariance_matrix_set_in_matlab(refusal, text):
    assert "stderr(u) has no value" in refusal(text(after="M_.Sigma_e(2,2) = rand;"))


def test_a_parameter_that_the_steady_state_has_changed(refusal, text):
    after = "steady_state_model; b = 3; end; steady; a = b/10;"
    assert "b is used after steady_state_model has changed it" in refusal(text(after=after))


def test_a_steady_state_file(read, refusal, text):
    code = "function [ys, params] = f(ys, exo, M_)\na = M_.params(1);\nb = 1/a + rand;\nparams(2) = b;"
    files = {"model_steadystate.m": code}
    message = refusal(text(), files)
    assert message.startswith("model_steadystate.m:3: b has no value")
    assert "steady_state_model" in message
    assert "b" not in read(text(), files).examined
    assert "which also sets b" in refusal(text().replace("(linear)", ""), files)


def test_a_misspelt_assignment_is_pointed_out(refusal, text):
    source = text("alpah = 0.5;\nb = 1;").replace("a b;", "alpha b;").replace("a*y", "alpha*y")
    assert refusal(source).startswith("model.mod:4: alpha has no value: the file assigns 'alpah'")


def test_without_a_shocks_block_the_sizes_are_asked_for(refusal, text):
    source = text().replace("shocks; var e; stderr 1; var u; stderr 2; end;", "")
    assert "stderr(e) and stderr(u) have no value" in refusal(source)
