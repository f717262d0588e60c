"""Matched moments and responses, against closed forms and against finite differences of a long sum."""

import json
from dataclasses import replace

import numpy as np
import pytest

import idcheck
from idcheck.analysis.local_dsge.matched_moments import Population
from idcheck.models.dsge.solver import compiled
from idcheck.reporting import phrases

AR = """var y x; varexo e u; parameters rho a m;
rho = 0.8; a = 0.5; m = 2;
model; x = rho*x(-1) + e; y = m + a*x + u; end;
shocks; var e; stderr 1.5; var u; stderr 1; end;
estimated_params; {examined} end;
{blocks}
"""
WALK = """var y d; varexo e; parameters a b; a = 0.5; b = 2;
model; y = y(-1) + d; d = a*d(-1) + b*e; end;
shocks; var e; stderr 1; end;
estimated_params; a; b; end;
"""
FORWARD = """var p x r; varexo e u; parameters k rho phi m; k = 0.3; rho = 0.7; phi = 0.4; m = 0.5;
model; p = 0.6*p(+1) + 0.3*p(-1) + k*x + u; x = rho*x(-1) - 0.2*p + m + e; r = phi*p + 0.2*r(-2); end;
shocks; var e; stderr 1; var u; stderr 0.5; corr e, u = 0.3; var r; stderr 0.2; end;
matched_moments; p; r*r; p*x(-3); x*p(-3); r(2)*p; end;
matched_irfs; var r; varexo e; periods 1 7; values 1 1; var x; varexo u; periods 12; values 1; end;
"""


@pytest.fixture
def load(tmp_path):
    def loaded(blocks, examined="rho; stderr e;", text=None):
        path = tmp_path / "model.mod"
        path.write_text(text + blocks if text else AR.format(examined=examined, blocks=blocks))
        return idcheck.load(path)

    return loaded


def values(model, theta=None):
    return Population(model, compiled(model).solve(theta).system).of(model.matched).value


def lines(model):
    return [str(each) for each in model.matched]


def responses(*periods, row="var x; varexo e"):
    return [f"{row}; periods {period}" for period in periods]


def test_the_values_are_the_closed_forms(load):
    model = load(
        "matched_moments; y; y^2; y*x(-2); y^3; x^2*x(1)^2; end;"
        " matched_irfs; var y; varexo e; periods 1 4; values 0 0; end;"
    )
    x = 1.5**2 / (1 - 0.8**2)
    y = 0.25 * x + 1
    shared = [0.5 * 0.64 * x, 8 + 6 * y, x**2 * (1 + 2 * 0.64), 0.75, 0.75 * 0.8**3]
    assert values(model) == pytest.approx([2, 4 + y, *shared])
    assert values(replace(model, use_mean=False))[:4] == pytest.approx([0, y, shared[0], 0])


def test_the_slopes_are_the_differences_of_a_moving_average(load):
    model = load("", text=FORWARD)
    at = {name: k for k, name in enumerate(model.variables)}

    def by_sums(theta):
        A, B, C, D, mean = compiled(model).solve(theta).system
        H = np.array([D, *(C @ np.linalg.matrix_power(A, h) @ B for h in range(250))])
        p, x, r = (at[name] for name in "pxr")
        pairs = [(r, r, 0), (p, x, 3), (x, p, 3), (r, p, 2)]
        second = [(H[h:, i] * H[: len(H) - h, j]).sum() + mean[i] * mean[j] for i, j, h in pairs]
        return np.array([mean[p], *second, H[0, r, 0], H[6, r, 0], H[11, x, 1]])

    expansion = compiled(model).solve().doubles
    found = Population(model, expansion.system, next(expansion.partials())).of(model.matched)
    assert found.value == pytest.approx(by_sums({}))
    for name, slopes in zip(model.examined, found.slopes):
        up, down = (by_sums({name: float(model.values[name]) + step}) for step in (1e-6, -1e-6))
        assert slopes == pytest.approx((up - down) / 2e-6, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize(
    ("blocks", "examined", "groups", "evidence"),
    [
        ("matched_moments; x*x; end;", "rho; stderr e;", [("rho", "stderr(e)")], "proof"),
        ("matched_moments; x*x; x*x(-1); end;", "rho; stderr e;", [], "proof"),
        ("matched_moments; x^2; x^4; end;", "rho; stderr e;", [("rho", "stderr(e)")], "numerical"),
        ("matched_moments; y^2; end;", "m;", [], "proof"),
        ("matched_moments; y; y^2; end; method_of_moments(prefilter=1);", "m;", [("m",)], "numerical"),
        ("matched_irfs; var x; varexo e; periods 1; values 1; end;", "rho;", [("rho",)], "numerical"),
        ("matched_irfs; var x; varexo e; periods 2; values 1; end;", "rho;", [], "proof"),
    ],
)
def test_verdicts_are_those_of_the_closed_forms_and_are_verified(load, blocks, examined, groups, evidence):
    result = idcheck.check(load(blocks, examined))
    assert (list(result.groups), result.local.evidence) == (groups, evidence)
    assert result.local.deficiency == len(groups)
    assert "spectrum" not in result.local.detail + str(result.conditions) and result.strength is None
    assert not any("the data" in sentence for sentence in result.explanations)
    assert idcheck.verify(result).outcome == "confirmed"


def test_the_dimension_of_the_spectrum_proves_nothing_of_responses(load):
    text = """var y; varexo e u; parameters a b; a = 1; b = 2; model(linear); y = a*e + b*u; end;
    shocks; var e; stderr 1; var u; stderr 1; end; estimated_params; a; b; end;"""
    both = "matched_irfs; var y; varexo e; periods 1:2; values 1; end;"
    result = idcheck.check(load(both, text=text))
    assert (result.local.deficiency, result.local.evidence) == (1, "numerical")


def test_a_special_point_has_twins_in_the_matched_moments_alone(load):
    model = load("matched_moments; y*x; y*x(-1); end;", "rho; a;")
    result = idcheck.check(model, at={"a": 0})
    assert (result.verdict, result.parameters["rho"].local) == ("not_identified", "not_identified")
    assert idcheck.verify(result).outcome == "confirmed"


def test_verify_refutes_a_result_whose_moments_were_changed(load, tmp_path):
    saved = json.loads(idcheck.check(load("matched_moments; x*x; x*x(-1); end;")).to_json())
    saved["model"]["matched"][1]["factors"] = [{"variable": "x", "lead": 0}] * 4
    (tmp_path / "result.json").write_text(json.dumps(saved))
    assert idcheck.verify(tmp_path / "result.json").outcome == "false"


def test_a_note_names_what_the_spectrum_would_keep(load):
    result = idcheck.check(load("matched_moments; x*x; end;"))
    assert "spectrum of x would identify rho and stderr(e), which" in result.notes[1]


@pytest.mark.parametrize(
    ("block", "given", "examined", "fewest"),
    [
        ("matched_moments", "y*y;", "rho; m; stderr e; stderr u;", 3),
        ("matched_irfs", "var y; varexo e; periods 1;", "rho; a; stderr u;", 2),
    ],
)
def test_the_suggested_lines_identify_the_model(load, block, given, examined, fewest):
    repair = idcheck.suggest(load(f"{block}; {given} end;", examined)).additions[0]
    assert len(repair.match) == fewest and not repair.restrictions
    repaired = load(f"{block}; {given} {'; '.join(repair.match)}; end;", examined)
    assert idcheck.check(repaired).verdict == "identified"


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ("matched_moments; x(1)*y(3); y*x(-2); x(0)^2; end;", ["y*x(-2)", "x*x"]),
        ("matched_moments; y; end; matched_moments; x; end;", ["x"]),
        ("matched_moments; y; end; method_of_moments; matched_moments; x; end;", ["y"]),
        ("matched_irfs; varexo e; var x; periods 1 : 2, 5; values (v), -1; end;", responses(1, 2, 5)),
        ("matched_irfs; var x; varexo e; periods 1 2; values 1 1; weights (a - a) 2; end;", responses(2)),
        (
            "matched_irfs; var x; varexo e; periods 1:3; values ([1 NaN 1]); weights ([1 1 0]); end;",
            responses(1),
        ),
        (
            "matched_irfs; var x; varexo e; periods 1:3; values 1; end;"
            " matched_irfs_weights; x(1:2), e, x(1:2), e, 0; x(3), e, x(1), e, 0; end;",
            responses(3),
        ),
        (
            "matched_irfs; var y; varexo u; periods 1; values 1; end;"
            " matched_irfs(overwrite); var x; varexo e; periods 1; values 1; end;"
            " matched_irfs; var x; varexo e; periods 2; values 1; end;"
            " matched_moments; y; end; method_of_moments(mom_method=IRF_MATCHING);",
            responses(1, 2),
        ),
    ],
)
def test_the_blocks_are_read(load, blocks, expected):
    model = load(blocks)
    assert lines(model) == expected
    assert type(model).from_description(model.describe()).matched == model.matched
    assert not any("all means and autocovariances" in note for note in model.notes)


ONE_RESPONSE = "matched_irfs; var x; varexo e; periods 1; values 1; end;"


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ("matched_moments; x + y; end;", "not a product"),
        ("matched_moments; log(x); end;", "not a product"),
        ("matched_moments; x/y; end;", "not a product"),
        ("matched_moments; e*x; end;", "'e' is a shock"),
        ("matched_moments; x^900; end;", "between 1 and 8"),
        ("matched_moments; x*x(-900); end;", "limit of 200"),
        ("matched_moments; end;", "nothing to match"),
        ("matched_irfs; var x; periods 1; end;", "lacks"),
        (ONE_RESPONSE.replace("periods 1", "periods 0"), "impact as period 1"),
        (ONE_RESPONSE.replace("periods 1", "periods 1:999999999"), "between 1 and 400"),
        (ONE_RESPONSE.replace("end", "weights 0; end"), "weight of zero"),
        (ONE_RESPONSE + " method_of_moments(relative_irf);", "relative_irf"),
        (ONE_RESPONSE + " method_of_moments(irf_matching_file=f);", "irf_matching_file"),
    ],
)
def test_bad_blocks_are_refused_with_their_line(load, blocks, message):
    with pytest.raises(idcheck.InputError, match=message) as refusal:
        load(blocks)
    assert refusal.value.where.line == 6


def test_a_unit_root_has_responses_but_no_moments(load):
    model = load("matched_irfs; var y; varexo e; periods 1 9; values 1 1; end;", text=WALK)
    assert idcheck.check(model).verdict == "identified"
    for moment, message in [("y", "y has a unit root"), ("d*d", "model with a unit root")]:
        with pytest.raises(idcheck.InputError, match=message) as refusal:
            idcheck.check(load(f"matched_moments; {moment}; end;", text=WALK))
        assert refusal.value.where.line == 5


@pytest.mark.parametrize(
    "command",
    [
        lambda model: idcheck.check(model, order=2),
        lambda model: idcheck.check(model.drop_shocks(["e"])),
        lambda model: model.observe(["y"]),
    ],
)
def test_what_cannot_use_them_refuses_by_name(load, command):
    text = AR.replace("a*x", "a*exp(x)").format(examined="rho;", blocks=ONE_RESPONSE)
    with pytest.raises(idcheck.InputError, match="matched_irfs"):
        command(load("", text=text))


def test_a_run_of_periods_is_one_phrase(load):
    model = load("matched_irfs; var x; varexo e; periods 1:3 5; var y; varexo e; periods 6; end;")
    expected = ["x to e in periods 1 to 3", "x to e in period 5", "y to e in period 6"]
    assert phrases.matched_responses(model.describe()) == expected


def test_the_mean_of_a_random_walk_identifies_nothing(load):
    text = WALK.replace("a; b; end", "a; end") + "steady_state_model; y = a; d = 0; end;"
    try:
        verdict = idcheck.check(load("matched_moments; y; end;", text=text)).verdict
    except idcheck.InputError as refusal:
        verdict = refusal.problem
    assert "y has a unit root" in verdict
