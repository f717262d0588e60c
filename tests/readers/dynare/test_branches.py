"""A steady-state file's equations hold only where it branches as at its calibration."""

from fractions import Fraction

import pytest

import idcheck
from idcheck.errors import InputError
from idcheck.models.dsge.branches import BranchCheck
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.solver import state_space

# The data show the persistence r, and nothing else of a and b.
MODEL = """var y; varexo e; parameters a b r; a = 0.1; b = 2;
model; y = r*y(-1) + e; end;
shocks; var e; stderr 1; end; varobs y;
estimated_params; b, 2; end;"""
HEADER = "function [ys, params, check] = f(ys, exo, M_, options_)\n"
HEADER += "params = M_.params; a = params(1); b = params(2); check = 0; ys = 0;\n"
ROOT = "n = fzero(@(n) n^3 - 4*b, 1); "  # 2 at the calibration


@pytest.fixture
def model(read):
    return lambda code: read(MODEL, {"model_steadystate.m": f"{HEADER}{code}\nparams(3) = r;"})


@pytest.mark.parametrize(
    "condition",
    [
        "if b > 2.5",
        "if b == 3",
        "if isequal(b/3, 1)",
        "if b - 3 || 0, else",
        "s = 0; for k = 1:40, s = s + b/40; end, if s > 2.5",
        "for k = 1:150, assert(b < 5 + k); end, if b > 2.5",
        ROOT + "if n > 2.1",
        "if floor(b + 0.3) > 2",
        "[m, k] = max([2.5 b]); if k == 2",
        "v = sort([2.5 b]); if v(1) == 7",
        "if numel(b:0.75:3.6) < 3",
        "if ~isreal(sqrt(2.5 - b))",
    ],
)
def test_no_point_in_another_branch_is_solved(model, condition):
    followed = model(f"r = b/4; {condition}, r = 0; end")
    assert pytest.approx(0.475) == state_space(followed.fix({"b": 1.9})).A
    for use in lambda: idcheck.check(followed, at={"b": 3}), lambda: state_space(followed.fix({"b": 3})):
        with pytest.raises(InputError, match=r"model_steadystate.m:3: .* steady-state code"):
            use()


def test_the_generic_point_stays_in_the_branch(model):
    result = idcheck.check(model(ROOT + "if n > 1.999 && n < 2.001, r = (b - 2)^2; else r = 0; end"))
    assert abs(float(Fraction(result.certificate["point"]["b"])) - 2) < 0.0031
    assert result.local.evidence == "proof" and "where the steady-state code branches" in result.local.detail
    assert idcheck.verify(result)


@pytest.mark.parametrize(
    "condition",
    [ROOT + "if round(1e6*n) > 0 && abs(n - 2) <= abs(n - n)", "if min(b - 2, 0) == 0", "if (b - 2)^4 == 0"],
)
def test_a_calibration_on_the_edge_gets_no_proof(model, condition):
    with pytest.raises(InputError, match="on the edge"):
        idcheck.check(model(f"{condition}, r = b/4; else r = 0.5; end"))


def test_a_value_cannot_be_moved_to_the_edge(model):
    with pytest.raises(InputError, match="on the edge"):
        state_space(model("if b < 2.5, r = b/4; else r = 0; end").fix({"b": 2.5}))


def test_a_tiny_value_is_not_taken_for_zero(read, model):
    code = f"{HEADER}params(3) = b/4; if a > 0, params(3) = b/8; end"
    tiny = read(MODEL.replace("a = 0.1", "a = 1e-14"), {"model_steadystate.m": code})
    with pytest.raises(InputError, match="on the edge"):
        state_space(tiny.fix({"a": 0}))
    rounded = model("r = b/4; if a + 0.2 > 0.3, r = b/8; end")  # true in doubles, as in MATLAB
    assert pytest.approx(0.25) == state_space(rounded).A


@pytest.mark.parametrize(
    "loop",
    [
        "x = 1; while abs(x^2 - b) > 1e-10, x = (x + b/x)/2; end",
        "x = 0; for k = 0:50, if (x + 2^-k)^2 < b, x = x + 2^-k; end, end",
    ],
)
def test_an_iteration_hides_no_branch_that_sets_a_parameter(read, loop):
    source = MODEL.replace("b = 2;", "b = 2; r = 0.5;")
    with pytest.raises(InputError, match="runs until it converges"):
        read(source, {"model_steadystate.m": f"{HEADER}{loop}\nif x > 1.6, params(3) = 0; end"})


@pytest.mark.parametrize("test", ["strcmp(num2str(b), '3')", "num2str(b) == '3'", "size(num2str(b), 2) > 1"])
def test_a_decision_on_a_printed_number_holds_only_there(model, test):
    with pytest.raises(InputError, match="another course at any other value of the estimated b"):
        model(f"r = b/4; if {test}, r = 0; end")


@pytest.mark.parametrize("check", ["abs(n^3 - 4*b) > 1e-8", "b/4 ~= b/8*2", "a == 0.2", "b > Inf"])
def test_a_check_that_always_passes_is_no_obstacle(model, check):
    followed = model(f"{ROOT} r = n/4; if {check}, error('no'); end")
    assert idcheck.check(followed, at={"b": 3}).local.evidence == "proof"


def test_the_comparisons_are_about_the_root_that_the_model_has(model, monkeypatch):
    followed = model("n = fzero(@(n) n^2 - b, 1); assert(n > 0); r = n/4;")
    equilibrium = followed.parameter_map
    monkeypatch.setattr(equilibrium, "_calibrated_levels", -equilibrium.calibrated.steady.levels)
    with pytest.raises(InputError, match="cannot be told"):
        equilibrium.solve({"b": 3})


def test_the_generic_point_crosses_no_kink(model):
    """Between 1.99 and 2.01, b has no effect."""
    result = idcheck.check(model("r = 0.5 + max(abs(b - 1.999) - 0.01, 0);"))
    assert result.local.verdict == "not_identified" and "side of each kink" in result.local.detail
    assert idcheck.check(model("r = max(b, 2)/4;")).local.verdict == "unknown"


@pytest.mark.parametrize("size", ["sqrt((b - 2.001)^2)", "norm([b - 2.001, 0])", "(4*(b - 2.001)^2)^0.5/2"])
def test_the_root_of_a_square_is_a_kink(model, size):
    """Below 2.001, b has no effect."""
    result = idcheck.check(model(f"r = 0.5 + {size} + (b - 2.001);"))
    assert result.local.verdict == "not_identified" and "side of each kink" in result.local.detail


@pytest.mark.usefixtures("short_searches")
def test_uniqueness_is_not_claimed_from_one_branch(model):
    """At b = 4 the other branch has the calibration's persistence."""
    result = idcheck.check(model("if b < 3, r = b/4; else r = b/8; end"), global_=True)
    assert result.global_.verdict == "unknown"


def test_a_saved_model_keeps_its_branches(model):
    saved = DSGE.from_description(model(ROOT + "r = b/4; if n > 2.1, r = 0; end").describe())
    assert pytest.approx(0.5) == state_space(saved).A
    with pytest.raises(InputError, match="reverse a comparison"):
        state_space(saved.fix({"b": 3}))


@pytest.mark.usefixtures("inline")
def test_a_draw_in_another_branch_gets_no_verdict(read):
    source = MODEL.replace("b, 2;", "b, uniform_pdf, , , 1, 3;")
    code = f"{HEADER}{ROOT} if n^3 > 10, params(3) = 0; else params(3) = b/4; end"
    rows = idcheck.screen(read(source, {"model_steadystate.m": code}), draws=12).rows
    assert {(row.values["b"] > 2.5, row.status) for row in rows} == {(True, "unknown"), (False, "identified")}


def test_a_branch_too_thin_to_draw_from_is_still_checked_at_given_values(model):
    followed = model(ROOT + "r = 0.5 + (b - 2)^2; assert(abs(n - 2) < 1e-10);")
    assert idcheck.check(followed).local.evidence == "proof"
    with pytest.raises(InputError, match="reverse a comparison"):
        idcheck.check(followed, at={"b": 2.1})


def test_the_verifier_rejects_values_in_another_branch(model, monkeypatch):
    followed = model(ROOT + "r = b/4; if n > 2.1 || b/4 ~= b/8*2, r = 0; end")
    assert idcheck.verify(idcheck.check(followed, at={"b": 2.2}))
    monkeypatch.setattr(BranchCheck, "require_same", lambda *_: {})
    misled = idcheck.check(followed, at={"b": 3})
    assert misled.local.evidence == "proof" and not idcheck.verify(misled)


def test_the_verifier_rejects_a_twin_in_another_branch(model, monkeypatch):
    monkeypatch.setattr(BranchCheck, "require_same", lambda *_: {})
    misled = idcheck.check(model("r = b^2/8; if b < 0, r = 0; end"), global_=True)
    assert misled.global_.witness and not idcheck.verify(misled)
