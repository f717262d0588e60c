"""MATLAB code can change a parameter where no formula shows it. That must never pass in silence."""

import io

import pytest
from scipy.io import savemat
from sympy import Rational

from idcheck.models.dsge.solver import state_space

CALIBRATED = "a = 0.5; b = 2;\n"
BISECTION = "lo = 0; hi = 8;\nfor i = 1:50\nh = (lo + hi)/2;\nif h^2 > b, hi = h; else lo = h; end\nend\n"
ESTIMATED = "estimated_params; b, 2; end;"


def steady_file(code):
    header = "function [ys, params, check] = f(ys, exo, M_, options_)\nparams = M_.params; b = params(2);"
    return {"model_steadystate.m": f"{header}\n{code}\ncheck = 0;"}


@pytest.mark.parametrize(
    "code",
    [
        "load saved.mat",
        "load other_results",
        "run('sub/setup.m');",
        "run('../setup.m');",
        "addpath('sub');\nif rand > 0.5, setup; end",
        "addpath(genpath('.'));\nif rand > 0.5, setup; end",
        "code = fileread('code.txt');\neval(code);",
        "code = 'M_.params(1) = rand;';\neval(code);",
        "f = @(x) set_param_value('a', x);\nf(rand);",
        "h = 0.5;\nreach();\na = h;",
    ],
)
def test_skipped_code_that_sets_a_value_out_of_sight(refusal, text, tmp_path, code):
    (tmp_path / "sub").mkdir()
    content = io.BytesIO()
    savemat(content, {"M_": {"params": [[0.7], [2.0]]}})
    files = {
        "saved.mat": content.getvalue(),
        "sub/setup.m": "set_param_value('a', 0.7);",
        "reach.m": "function reach()\nassignin('base', 'h', 0.7);",
    }
    assert " no value" in refusal(text(CALIBRATED + code), files)


def test_a_known_text_loses_only_what_it_sets(read, text):
    model = read(text(CALIBRATED + "code = 'M_.params(1) = rand;';\neval(code);"))
    assert (list(model.missing), model.values["b"]) == (["a"], 2)


@pytest.mark.parametrize(
    "code, reason",
    [
        (BISECTION + "params(1) = h/4;", "use fsolve"),
        ("if abs(b - 2) < 1e-8, params(1) = 0.5; else params(1) = b/4; end", "another course"),
        ("if b > 1.999999 && b < 2.000001, params(1) = 0.5; else params(1) = b/4; end", "another course"),
        ("s = strcat({'h = '}, num2str(b)); eval(s{1}); params(1) = h/4;", "another course"),
        ("s = ['h = ' num2str(b) '  ']; eval(s(1:end-1)); params(1) = h/4;", "another course"),
        ("figure; k = 1; params(k) = b/4;", "figure"),
        ("figure; setup;", "figure"),
    ],
)
def test_a_parameter_that_moves_is_never_taken_for_a_constant(refusal, text, code, reason):
    files = steady_file(code) | {"setup.m": "params(1) = b/4;"}
    assert reason in refusal(text(after=ESTIMATED), files)


def test_a_check_with_a_tolerance_holds_nothing_fixed(read, text):
    code = (
        "params(1) = b/4;\nfor i = 1:5\nif abs(4*params(1) - b) > 1e-8 || b > 2.00001, error('no'); end\nend"
    )
    model = read(text(after=ESTIMATED), steady_file(code)).with_values({"b": 1})
    assert max(abs(state_space(model).A.ravel())) == pytest.approx(0.25)


def test_the_calibration_is_not_followed_through_a_bisection(refusal, text):
    assert "bisection" in refusal(text(CALIBRATED + BISECTION + "a = h/4;"), follow_calibration=True)


def test_remainders_are_those_of_octave(read, text):
    model = read(text(CALIBRATED + "h = [mod(0.3, 0.1) rem(0.3, 0.1) mod(0.35, 0.1)];\na = sum(h);"))
    assert model.values["a"] == Rational(1, 20)


@pytest.mark.parametrize(
    "code, in_octave",
    [
        ("v = zeros(1, 2); v(1) = 3 > 2; v(2) = 4 > 2;", 14),
        ("v = true(1, 3); v(2) = 5;", 24),
        ("v = [true false]; v(3) = true;", 16),
        ("v = max([true true], [false true]);", 15),
    ],
)
def test_masks_stay_masks_and_positions_stay_positions(read, text, code, in_octave):
    assert read(text(f"{CALIBRATED}{code}\nw = [7 8 9];\nh = sum(w(v));\na = h;")).values["a"] == in_octave


def test_a_grid_search_for_a_starting_value_is_no_bisection(read, text):
    search = "for x = 0.49:0.001:0.51\nif (4*x - b + 0.001)^3 < 0, start = x; end\nend\n"
    model = read(text(), steady_file(search + "params(1) = fzero(@(x) 4*x - b, start);"))
    assert any("also sets a" in note for note in model.notes) and not model.missing
