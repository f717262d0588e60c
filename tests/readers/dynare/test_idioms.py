"""Ways of writing a model that are rare in textbooks and common in replication files."""

import math

import pytest
from sympy import Rational

import idcheck
from idcheck.errors import InputError
from idcheck.models.dsge.solver import state_space

CALIBRATED = "a = 0.5; b = 2;\n"
SHOCKS = "shocks; var e; stderr 1; var u; stderr 2; end;"


def steady_file(code, header="[ys, params, check] = f(ys, exo, M_, options_)"):
    return {"model_steadystate.m": f"function {header}\nparams = M_.params; check = 0;\n{code}"}


@pytest.mark.parametrize(
    "equations",
    [
        "y|e = a|p*y(-1) + e|x; x|e = b|p*y + u|x;",
        "[endogenous='y', parameter='a'] y = a*y(-1) + e|x; [endogenous='x', exogenous='u'] x = b|p*y + u;",
    ],
)
def test_names_that_are_declared_in_equations_serve_the_statements_after_them(read, text, equations):
    model, plain = read(f"model(linear); {equations} end; {CALIBRATED} {SHOCKS} varobs y x;"), read(text())
    assert (model.values, model.examined, model.notes) == (plain.values, plain.examined, ())
    assert [each.residual for each in model.equations] == [each.residual for each in plain.equations]


@pytest.mark.parametrize(
    "lines",
    [
        "@#define flag\n@#define h = flag == true && flag == 1 && flag != false",
        "@#define k = 1\n@#define f(x) = x + k\n@#define g(k) = f(0) + k\n@#define h = g(5) == 6",
    ],
)
def test_macros(read, text, lines):
    assert read(text(f"{lines}\na = @{{(real) h}}/2; b = 2;")).values["a"] == Rational(1, 2)


def test_the_list_of_estimates_can_be_emptied(read, text):
    model = read(text(after="estimated_params; a, 0.1; end;\nestim_params_ = [];\nidentification;"))
    assert (model.examined, model.values["a"]) == (read(text()).examined, Rational(1, 2))


def test_an_estimated_skewness_is_named(read, text):
    model = read(text(after="estimated_params; a, 0.1; skew e, 0.3; end;"))
    assert model.examined == ("a",)
    assert "Not used: skew at model.mod:11" in model.notes[0]


@pytest.mark.parametrize(
    "code",
    [
        "M_.Sigma_e(2, 2) = 9;",
        "k = strmatch('u', M_.exo_names, 'exact');\nM_.Sigma_e(k, k) = M_.Sigma_e(k, k) + 5;",
        "M_.Sigma_e = diag([1 b + 1].^2);",
        "for k = 2:2\nM_.Sigma_e(k, k) = 9;\nend",
        "set_shock_stderr_value('u', 3);",
    ],
)
def test_variances_that_code_sets(read, text, code):
    values = read(text(after=code)).values
    assert (values["stderr(e)"], values["stderr(u)"]) == (1, 3)


@pytest.mark.parametrize(
    "code",
    [
        "M_.Sigma_e = [1 0.5; 0.5 4];",
        "M_.Sigma_e(1, 2) = 0.5;\nM_.Sigma_e(1, 1) = 1;\nM_.Sigma_e(2, 2) = 4;",
        "shocks; corr e, u = 0.5; end;\nM_.Sigma_e(2, 2) = 9;",
        "set_shock_stderr_value('u', rand);",
    ],
)
def test_variances_that_cannot_be_followed(refusal, text, code):
    assert "no value: that takes MATLAB" in refusal(text(after=code))


def test_functions_in_folders_below_the_model(read, refusal, text, tmp_path):
    for folder in ("tools", "old", "+tools"):
        (tmp_path / folder).mkdir()
    files = {
        f"{folder}/part.m": f"function y = part(x)\ny = x/{k};"
        for k, folder in enumerate(["tools", "old"], 4)
    }
    files["+tools/part.m"] = "function y = part(x)\ny = x/8;"
    assert read(text("addpath('tools');\nb = 2; a = part(b);"), files).values["a"] == Rational(1, 2)
    assert read(text("b = 2; a = tools.part(b);")).values["a"] == Rational(1, 4)
    assert "'part' is not a variable" in refusal(text("b = 2; a = part(b);"))
    assert "several folders" in refusal(text("addpath(genpath('.'));\nb = 2; a = part(b);"))


@pytest.mark.parametrize(
    "code",
    [
        "addpath(fullfile('new', 'tools'));",
        "tools = 'new';\naddpath(tools);",
        "addpath tools\nrmpath tools\naddpath(elsewhere);",
        "addpath tools\naddpath ..",
    ],
)
def test_a_function_that_another_folder_may_hide(read, refusal, text, tmp_path, code):
    (tmp_path / "tools").mkdir()
    files = {"tools/part.m": "function y = part(x)\ny = x/4;"}
    assert "'part' is not a variable" in refusal(text(f"{code}\nb = 2; a = part(b);"), files)
    surely = text(f"{code}\naddpath(fullfile(pwd, 'tools'));\nb = 2; a = part(b);")
    assert read(surely).values["a"] == Rational(1, 2)


@pytest.mark.parametrize("call", ["tools.choose(1);", "z = tools.choose(1);"])
def test_a_skipped_function_in_a_package_may_set_parameters(refusal, text, tmp_path, call):
    (tmp_path / "+tools").mkdir()
    files = {"+tools/choose.m": "function z = choose(x)\nz = rand(x); set_param_value('a', z);"}
    assert "a has no value" in refusal(text(CALIBRATED + call), files)


def test_a_folder_outside_is_not_searched(tmp_path, text):
    (tmp_path / "part.m").write_text("function y = part(x)\ny = x/4;")
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/model.mod").write_text(text("addpath('..');\nb = 2; a = part(b);"))
    with pytest.raises(InputError, match="'part' is not a variable"):
        idcheck.check(tmp_path / "inner/model.mod")


@pytest.mark.parametrize(
    "code",
    [
        "load saved\nh = f(2);\nk = h(1);\na = k(1);",
        "load saved\nfor k = 1:numel(v)\nM_.params(k) = v(k);\nend",
    ],
)
def test_a_message_names_the_first_cause(refusal, text, code):
    assert "at model.mod:5, the file 'saved' is not found" in refusal(text(CALIBRATED + code))


@pytest.mark.parametrize(
    ("code", "persistence"),
    [
        ("persistent rule\nif isempty(rule), rule = 'params(2)/4'; end\nparams(1) = eval(rule);", 0.25),
        ("persistent first\nif isempty(first), first = params(2)/4; end\nparams(1) = first;", 0.5),
        ("persistent k\nk = fsolve(@(z) z^2 - params(2)/4, max([k 0.1])); params(1) = k;", 0.5),
        ("params(1) = min(roots([1, -params(2) - 2, params(2)]));", (3 - 5**0.5) / 2),
    ],
)
def test_a_steady_state_file_at_other_values(read, text, code, persistence):
    solution = state_space(read(text(), steady_file(code)).with_values({"b": 1}))
    assert (solution.C @ solution.B)[0, 0] == pytest.approx(persistence)


@pytest.mark.parametrize(
    ("code", "says"),
    [
        ("persistent done\nif isempty(done), params(1) = 0.1; done = 1; end", "its first call sets other"),
        ("persistent n\nn = [n 1]; params(1) = params(2)/4*(sum(n) < 3);", "change from one call"),
        ("r = roots([1 0 params(2)]); params(1) = r(1);", "complex or repeated roots"),
        ("r = roots([1 -params(2) 1]); params(1) = r(1)/2;", "complex or repeated roots"),
    ],
)
def test_steady_state_files_that_are_refused(refusal, text, code, says):
    assert says in refusal(text(), steady_file(code))


@pytest.mark.parametrize(
    ("coefficients", "in_octave"), [("2 -3 -2", -0.5), ("1 -1.5 -1 0", -0.5), ("1 -1 -2", 2)]
)
def test_the_first_of_the_roots(read, text, coefficients, in_octave):
    model = read(text(f"r = roots([{coefficients}]);\na = 0.5; b = r(1);"))
    assert float(model.values["b"]) == pytest.approx(in_octave)


LEVEL = """var y; varexo e; parameters a b; a = 0.5; b = 1;
model; y^b = 2*(1 - a) + a*y(-1)^b + e; end; shocks; var e; stderr 1; end;
varobs y; estimated_params; b, 1; end;"""


@pytest.mark.parametrize("header", ["[ys, check] = f(ys, exo)", "[ys, check, penalty] = f(ys, exo)"])
def test_a_shortcut_at_the_value_of_an_estimated_parameter_gives_only_a_start(read, header):
    code = "b = params(2); if b == 1, ys = 2; else ys = 2^(1/b); end"
    model = read(LEVEL, steady_file(code, f"{header}\nglobal M_"))
    assert model.examined == ("b",)
    assert state_space(model.with_values({"b": Rational(1, 2)})).mean == pytest.approx([4])


def test_parameters_that_trends_reveal(read, refusal, text):
    model = read(text(after="observation_trends; y (log(a) - b); x (100*(b^(1/4) - 1)); end;"))
    assert model.examined == ("stderr(e)", "stderr(u)")
    assert "reveals the values: a and b" in model.notes[0]
    with pytest.raises(InputError, match="x must stay observed"):
        model.observe(["y"])
    with pytest.raises(InputError, match="b cannot be examined"):
        model.free(["b"])
    matched = text(after="observation_trends; x (b); end; matched_moments; x*x; end;")
    assert "matching does not use the trends" in refusal(matched)
    for slopes in ("y (a + b); x (2*a + 2*b);", "y ((b - 2)^2);", "y (x);", "y (b^2);", "y (a*b); x (b);"):
        assert "a trend in the observations" in refusal(text(after=f"observation_trends; {slopes} end;"))
    unobserved = text(after="observation_trends; x (b); end;").replace("varobs y x", "varobs y")
    assert "a trend in the observations" in refusal(unobserved)
    computed = text(after="observation_trends; x (b); end; steady_state_model; b = 4*a; end;")
    assert "a trend in the observations" in refusal(computed)


def test_a_solver_that_fails_for_want_of_a_value_says_so(refusal, text):
    files = steady_file("params(1) = fzero(@(x) x - params(2)/4, 1);")
    assert "perhaps for want of b (that takes MATLAB, to run 'b = rand" in refusal(
        text("b = rand(1);"), files
    )


def test_a_model_in_logarithms_that_is_started_at_its_levels(read):
    model = read("""var n; varexo e; model; log(1 - exp(n)) = log(2*exp(n)) + e; end;
        initval; n = 0.3; end; shocks; var e; stderr 1; end; varobs n;""")
    assert state_space(model).mean == pytest.approx([math.log(1 / 3)])


def test_a_caret_that_was_copied_from_a_paper(refusal, text):
    assert "type ^ in place of" in refusal(text("a = (1/4)\u02c6(1/2); b = 2;"))
