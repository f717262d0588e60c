"""MATLAB code that can be followed gives the model that plain Dynare statements would."""

import io
import random

import numpy as np
import pytest
import sympy
from scipy.io import savemat
from sympy import Rational

import idcheck
from idcheck import limits
from idcheck.errors import InputError
from idcheck.models.dsge.solver import state_space

CALIBRATED = "a = 0.9; b = 2;\n"


def saved(packed=True, /, **variables):
    content = io.BytesIO()
    savemat(content, variables, do_compression=packed)
    return content.getvalue()


FILES = {
    "mode.mat": saved(a=0.5, b=2.0, p={"a": 0.5}),
    "values.txt": "% a table\n0.1 0.2\n0.5, 0.7\n",
    "setup.m": "h = [1 2]/4;\nset_param_value('a', h(2));",
    "half.m": "function y = half(x)\nglobal k\ny = inner(x)*k;\nfunction z = inner(x)\nz = x/4;",
}


@pytest.mark.parametrize(
    "code",
    [
        "v = [0.1 0.5];\na = v(2);",
        "m = [1 2 % rows\n0.5 4];\na = m(2, 1);",
        "load mode\nset_param_value('a', a);",
        "s = load('mode.mat');\na = s.p.a;",
        "load mode.mat;\nfor i = 1:M_.param_nbr\nM_.params(i) = eval(M_.param_names{i});\nend",
        "s = load('mode');\nfor i = 1:2\nn = deblank(M_.param_names(i,:));\n"
        "if isfield(s, n)\nM_.params(i) = s.(n);\nend\nend",
        "load values.txt\na = values(2, 1);",
        "setup;",
        "global k\nk = 1;\na = half(b);",
        "a = 4;\nfor i = 1:3\na = a/2;\nend",
        "M_.params(strcmp('a', M_.param_names)) = 0.5;",
        "mode = 'low';\nif strcmp(mode, 'high')\na = 0.7;\nelseif numel(mode) == 3\na = 0.5;\nend",
        "switch b\ncase 2\na = 0.5;\notherwise\na = 0.1;\nend",
        "p.x = 1;\np.y = [2 3];\np.x = 4;\na = p.y(1)/p.x;",
        "h = fzero(@(x) x^2 - 0.25, 1);\na = h;",
        "a = normcdf(norminv(0.5));",
    ],
)
def test_code_that_sets_a_value(read, text, code):
    model = read(text(CALIBRATED + code), FILES)
    assert (model.values["a"], model.values["b"]) == (Rational(1, 2), 2)
    assert not any("skipped" in note for note in model.notes)


def test_a_root_is_good_to_fifty_digits_and_marked_as_rounded(read, text):
    model = read(text("h = fsolve(@(x) x^3 - 0.5, 1);\na = h; b = 2;"))
    assert abs(model.values["a"] ** 3 - Rational(1, 2)) < 1e-48
    assert model.values["a"] in model.rounded


def test_a_loop_in_which_the_model_is_solved_is_taken_at_its_first_pass(read, text):
    model = read(text("b = 2; \ngrid = [0.5 0.9];\nfor k = 1:2\na = grid(k);", "stoch_simul;\nend"))
    assert model.values["a"] == Rational(1, 2)
    assert "The loop at model.mod:6 is taken at its first pass." in model.notes


def test_the_calibration_is_followed_through_code(read, refusal, text):
    for code in ("a = 0.5;\nv = [a 3]*[a; 1];\nb = v;", "for k = 1:2\na = k/4;\nb = a^2 + 3;\nend"):
        (step,) = read(text(code), follow_calibration=True).derived
        assert (step.name, step.expression) == ("b", sympy.Symbol("a") ** 2 + 3)
    assert not read(text("a = 0.1;\nv = [a 3];\na = 0.5;\nb = v(1);"), follow_calibration=True).derived
    assert "cannot follow" in refusal(text("a = 0.7;\nb = norminv(a);"), follow_calibration=True)


@pytest.mark.parametrize(
    ("code", "says"),
    [
        ("h = system('ls');\na = h;", "'system' is never run"),
        ("h = fopen('values.txt');\na = h;", "'fopen' is never run"),
        ("h = zeros(1e6);", "entries"),
        ("while true, end", "steps"),
        ("save mode a; load mode\na = p.a;", "may have changed the file"),
        ("v = [1 2]; clear v; v(1) = 0.5;\na = sum(v);", "'v' has no value"),
        ("for i = 1:2, set_param_value('a', 0.5); plot(i); end", "'plot' is not"),
        ("h = 1; s = load('mode'); for i = 1:2, h = 0.5; plot(i); end\na = h;", "'plot' is not"),
    ],
)
def test_code_that_cannot_be_followed(refusal, text, monkeypatch, code, says):
    monkeypatch.setattr(limits, "MATLAB_RUN", 10_000)
    message = refusal(text(CALIBRATED + code), FILES)
    assert message.startswith(("model.mod:5: ", "model.mod:6: ")) and says in message


@pytest.mark.parametrize(
    "call",
    ["system('ls');", "delete x.mat", "f = fopen('x', 'w');", "!rm x", "if rand > 1, delete x; end", "tidy;"],
)
def test_a_call_that_reaches_outside_is_refused_with_its_line(read, refusal, text, call):
    files = {"tidy.m": "figure;\ndelete('x.mat');", "values.txt": "0.5"}
    place = "tidy.m:2" if "tidy" in call else "model.mod:5"
    assert any(f"{place} is refused" in note for note in read(text(CALIBRATED + call), files).notes)
    loads = "\nv = load('values.txt');\na = v;"
    assert f"{place} may have changed the file" in refusal(text(CALIBRATED + call + loads), files)


@pytest.mark.parametrize(
    "code",
    [
        "system = rand; plot(system)",
        "disp('delete it')",
        "s.fopen = rand;",
        "if 0, delete x; end",
        "% system",
    ],
)
def test_what_only_looks_like_such_a_call(read, text, code):
    assert not any("refused" in note for note in read(text(CALIBRATED + code)).notes)


def test_a_steady_state_file_with_such_a_call_is_not_followed(read, text):
    files = {"model_steadystate.m": "function [ys, check] = f(ys, exo)\ncheck = 0;\ndisp(system('ls'));"}
    assert any("'system' is never run" in note and ".m:3" in note for note in read(text(), files).notes)


def test_a_loop_is_endless_only_past_both_limits(read, refusal, text, monkeypatch):
    monkeypatch.setattr(limits, "MATLAB_LOOP", 1_000)
    loop = CALIBRATED + "k = 0;\nwhile k < {}, k = k + 1; end\nb = k;"
    assert read(text(loop.format(900))).values["b"] == 900
    assert refusal(text(loop.format(1100))).startswith("model.mod:6: this loop has not ended")


@pytest.mark.parametrize(
    "table, says",
    [
        ("0,1;0,2\n0,5;0,7", "values.txt:1, a comma may be a decimal comma"),
        ("1\t2\n0,5\t0,7", "values.txt:2, a comma may be a decimal comma"),
        ("0.1,,0.2\n0.5,,0.7", "values.txt:1, an entry is empty"),
        ("0.1 0.2\n\n0.5", "values.txt:3 has 1 number"),
        ("#N/A 0.2\n0.1 0.2\n0.5 0.7", "values.txt:1 holds more than numbers"),
        ("a b\n0.1 0.2", "values.txt:1 holds more than numbers"),
    ],
)
def test_a_table_that_could_be_misread(refusal, text, table, says):
    assert says in refusal(text(CALIBRATED + "load values.txt\na = values(2, 1);"), {"values.txt": table})


def test_code_and_tables_from_a_word_processor(read, text):
    files = {
        "setup.m": "load\u00a0values.txt\r\nset_param_value(\u2018a\u2019, \u2212values(2));".encode(
            "utf-16"
        ),
        "values.txt": "\ufeff0.1,\u00a0\u22120.5;\r\n",
    }
    assert read(text(CALIBRATED + "setup;"), files).values["a"] == Rational(1, 2)


@pytest.mark.parametrize("triangle", ["[9 (-3*a);\n0.25]", "[9; -1.5, (a*(1 - a))]", "[9e0 -1.5; .25;]"])
def test_the_triangle_of_covariances(read, text, triangle):
    values = read(text(after=f"Sigma_e = {triangle};")).values
    assert [values[name] for name in ("stderr(e)", "stderr(u)", "corr(e,u)")] == [3, Rational(1, 2), -1]


def test_an_option_in_a_structure_that_code_has_built_is_not_missed(refusal, text):
    code = "o.prefilter = 1; o.grid = [1 2];\noptions_ = o;"
    assert "prefilter" in refusal(text(CALIBRATED + code))


def test_damaged_and_swollen_data_files(refusal, read, text, monkeypatch):
    source, generator = text("b = 2;\nload mode\nset_param_value('a', a);"), random.Random(0)
    assert refusal(source, {"mode.mat": FILES["mode.mat"][:150]}).startswith("model.mod:5: a has no value")
    whole, values = saved(False, a=0.5, p={"s": "xy"}, c=np.array([1, "a"], object)), set()
    for _ in range(40):
        damaged = bytearray(whole)
        damaged[generator.randrange(128, len(whole), 4)] = generator.randrange(256)
        values.add(read(source, {"mode.mat": bytes(damaged)}).values.get("a"))
    assert values >= {None, Rational(1, 2)}
    monkeypatch.setattr(limits, "DATA_BYTES", 10_000)
    assert "unpacks to more" in refusal(source, {"mode.mat": saved(a=np.zeros(5000))})


GROWTH = """var y c k n z; varexo e; parameters alpha beta delta psi rho g;
alpha = 0.33; beta = 0.99; delta = 0.025; psi = 1.8; rho = 0.9;
model;
1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
psi/(1 - n)^2 = (1 - alpha)*y/n/c;
y = exp(z)*k(-1)^alpha*n^(1 - alpha);
k = (1 - delta)*k(-1) + y - c - {spending};
z = rho*z(-1) + e;
end;
shocks; var e; stderr 0.01; end;
varobs y n;
"""
RATIOS = "ky = alpha/(1/beta - 1 + delta); cy = 0.8 - delta*ky;\n"
LEVELS = "y = ky^(alpha/(1 - alpha))*n; k = ky*y; c = cy*y; z = 0; g = 0.2*y;\n"
BY_SOLVER = "n = fzero(@(n) psi*n*cy - (1 - alpha)*(1 - n)^2, 0.3);\n"
BY_FORMULA = "s = 1 + psi*cy/(1 - alpha)/2; n = s - sqrt(s^2 - 1);\n"
NEW = """function [ys, params, check] = f(ys, exo, M_, options_)
for i = 1:M_.param_nbr, eval([M_.param_names{i} ' = M_.params(' int2str(i) ');']); end
check = 0;
CODE
for i = 1:M_.param_nbr, params(i) = eval(M_.param_names{i}); end
for i = 1:M_.orig_endo_nbr, ys(i) = eval(M_.endo_names{i}); end
"""
OLD = """function [ys, check] = f(ys, exo)
global M_
for i = 1:M_.param_nbr, eval([deblank(M_.param_names(i,:)) ' = M_.params(i);']); end
check = 0;
CODE
M_.params(strmatch('g', M_.param_names, 'exact')) = g;
ys = [y c k n z]';
"""


def beside(code, form=NEW):
    return {"model_steadystate.m": form.replace("CODE", code)}


@pytest.mark.parametrize("form", [NEW, OLD], ids=["new", "old"])
@pytest.mark.parametrize("hours", [BY_SOLVER, BY_FORMULA], ids=["solver", "formula"])
def test_a_parameter_that_a_steady_state_file_sets_moves_with_the_others(read, form, hours):
    model = read(GROWTH.format(spending="g"), beside(RATIOS + hours + LEVELS, form))
    plain = read(GROWTH.format(spending="g") + f"steady_state_model; {RATIOS + BY_FORMULA + LEVELS} end;")
    assert model.examined == plain.examined and "g" not in model.examined
    ours, theirs = (state_space(each.with_values({"psi": 2.5, "alpha": 0.3})) for each in (model, plain))
    assert ours.mean == pytest.approx(theirs.mean, rel=1e-10)
    assert pytest.approx(theirs.C @ theirs.B, rel=1e-9) == ours.C @ ours.B


def test_a_solver_is_part_of_a_proof(read):
    """Only the product of a and b enters, and only through the solver."""
    source = "var y; varexo e; parameters a b r; a = 0.5; b = 0.6; model; y = r*y(-1) + e; end;"
    source += "shocks; var e; stderr 1; end; varobs y;"
    model = read(source, beside("r = fzero(@(r) r*exp(r) - a*b, 0.3); y = 0;"))
    lost, found = idcheck.check(model), idcheck.check(model.fix({"b": 0.6}))
    assert (lost.local.deficiency, found.local.deficiency, found.local.evidence) == (1, 0, "proof")
    assert idcheck.verify(lost) and idcheck.verify(found)


def test_a_block_may_call_a_function_with_a_solver(read):
    files = {"hours.m": f"function [n, m] = hours(psi, cy, alpha)\n{BY_SOLVER}m = 1;"}
    block = f"steady_state_model; {RATIOS} [n, m] = hours(psi, cy, alpha); {LEVELS} end;"
    plain = f"steady_state_model; {RATIOS + BY_FORMULA + LEVELS} end;"
    ours, theirs = (state_space(read(GROWTH.format(spending="g") + each, files)) for each in (block, plain))
    assert pytest.approx(theirs.D, rel=1e-9) == ours.D


OPEN = """var y; varexo e; parameters a; a = 2;
model; y = STEADY_STATE(y) + 0.5*(y(-1) - STEADY_STATE(y)) + e; end;
shocks; var e; stderr 1; end; varobs y;"""


def test_a_level_that_only_the_file_determines_moves_too(read):
    model = read(OPEN, beside("y = fzero(@(y) y^3 - a, 1);"))
    assert state_space(model.with_values({"a": 8})).mean == pytest.approx([2])


def test_a_parameter_that_selects_a_branch_is_held_fixed(read):
    model = read(OPEN, beside("if a == 2, y = a; else, y = 5; end"))
    assert "a" not in model.examined
    with pytest.raises(InputError, match="computed from other parameters"):
        model.with_values({"a": 3})
    assert "a" in read(OPEN, beside("if a > 1, y = a; else, y = 5; end")).examined
    assert "a" not in read(OPEN, beside("eval(['y = ' num2str(a/3)]);")).examined


def test_an_iteration_is_not_taken_for_an_equation(refusal):
    loop = "n = 0.3; gap = 1;\nwhile abs(gap) > 1e-12, "
    loop += "gap = psi*n*cy - (1 - alpha)*(1 - n)^2; n = n - gap/2; end\n"
    message = refusal(GROWTH.format(spending="g"), beside(RATIOS + loop + LEVELS))
    assert message.startswith("model_steadystate.m:6: a loop that runs until it converges")


def test_levels_that_are_no_steady_state_are_refused(refusal):
    code = RATIOS + BY_SOLVER.replace("psi", "2*psi") + LEVELS
    assert "do not solve the model's equations" in refusal(GROWTH.format(spending="g"), beside(code))


@pytest.mark.parametrize(
    "call", ["system('ls')", "delete x", "fopen('x')", "check = 1; return", "while 1, end"]
)
def test_a_steady_state_file_that_cannot_be_followed(refusal, monkeypatch, call):
    monkeypatch.setattr(limits, "MATLAB_RUN", 10_000)
    message = refusal(GROWTH.format(spending="g"), beside(f"{call}\n{RATIOS + BY_SOLVER + LEVELS}"))
    assert message.startswith("model_steadystate.m:1: " if "check" in call else "model_steadystate.m:4: ")


def test_an_external_function_is_written_out(read, refusal, text):
    source = text().replace("b*y + u", "f(y, b) + u") + "external_function(name=f, nargs=2);"
    model = read(source, {"f.m": "function z = f(x, w)\nz = 0;\nfor k = 1:2, z = z + k*w*x; end"})
    assert state_space(model).D[1] == pytest.approx([6, 2])
    assert "f.m:2" in refusal(source, {"f.m": "function z = f(x, w)\nif x > 0, z = w*x; else, z = 0; end"})
