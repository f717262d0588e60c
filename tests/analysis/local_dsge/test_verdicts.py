"""Verdicts against the papers, against algebra by hand, and against a second method."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import mpmath
import pytest
import sympy

from idcheck.analysis.local_dsge import analyse, determinacy, generic_null_space
from idcheck.errors import InputError
from idcheck.models.dsge.solver import state_space
from idcheck.readers.dynare import read_mod
from idcheck.results.check import plain

ARMA = "y = rho*y(-1) + e - theta*e(-1)"
ZERO = sympy.S.Zero


def groups(result):
    return sorted(map(sorted, result.groups))


@pytest.mark.parametrize(
    ("name", "deficiency", "evidence", "expected"),
    [
        ("fukac_2009", 1, "proof", [["nu", "zeta"]]),
        ("beaudry_2022_habit", 1, "proof", [["alpha", "varphi"]]),
        (
            "an_schorfheide_2007",
            3,
            "numerical",
            [["nu", "phi", "pibar"], ["psi1", "psi2", "rho_r", "stderr(e_r)"]],
        ),
        ("growth", 2, "numerical", [["alpha", "beta", "delta", "sigma", "stderr(e)"], ["omega"]]),
        ("canova_ferroni_2022", 0, "proof", []),
        ("unit_root", 0, "proof", []),
        ("badly_scaled", 0, "proof", []),
        ("nearly_collinear", 0, "proof", []),
        ("moving_average", 0, "proof", []),
    ],
)
def test_known_models(stored, name, deficiency, evidence, expected):
    result = analyse(stored(name))
    assert (result.local.deficiency, result.local.evidence, groups(result)) == (
        deficiency,
        evidence,
        expected,
    )
    lost = {name for name, target in result.parameters.items() if target.local != "identified"}
    assert lost == {name for group in expected for name in group}
    assert json.loads(json.dumps(result.certificate, allow_nan=False)) == plain(result.certificate)


@pytest.mark.parametrize("shock", ["u_r", "u_d"])
def test_fukacs_smaller_models(stored, shock):
    assert analyse(stored("fukac_2009").observe(["pi", "r"]).drop_shocks([shock])).local.deficiency == 4


@pytest.mark.parametrize(("weight", "deficiency"), [("0", 1), ("1e-12", 0), ("1e-40", 0), ("1e-90", 0)])
def test_no_weight_is_too_small(build, weight, deficiency):
    model = build("y", f"y = (a + b)*y(-1) + (a + b + {weight}*b^2)*y(-2)/10 + e", a=0.2, b=0.3)
    result = analyse(model)
    assert (result.local.deficiency, result.local.evidence) == (deficiency, "proof")


def test_a_tiny_weight_is_seen_through_a_deep_deficiency(build):
    """Two noises look like one, but for a faint echo of the first."""
    equations = "y = e + u + {}*e(-1)"
    assert analyse(build("y", equations.format("1e-40"), exogenous="e u")).local.verdict == "identified"
    result = analyse(build("y", equations.format("0"), exogenous="e u"))
    assert groups(result) == [["stderr(e)", "stderr(u)"]]
    assert result.shocks["e"].local == "not_identified"


def test_null_vectors_leave_the_autocovariances_still(build):
    """An ARMA(1, 1) in noise; its autocovariances have a closed form, which mpmath differentiates."""
    model = build("y x", "x = rho*x(-1) + e - theta*e(-1); y = x + u", exogenous="e u", rho=0.8, theta=0.3)
    record = analyse(model).certificate
    assert record["deficiency"] == 1
    first, second = (entry["below"] for entry in record["residuals"])
    assert second < first * 1e-30

    def autocovariance(lag, step):
        rho, theta, e, u = (
            mpmath.mpf(sympy.Rational(record["point"][name])) + step * mpmath.mpf(vector.get(name, 0))
            for name in ("rho", "theta", "stderr(e)", "stderr(u)")
        )
        if lag == 0:
            return e**2 * (1 + theta**2 - 2 * rho * theta) / (1 - rho**2) + u**2
        return e**2 * (rho - theta) * (1 - rho * theta) / (1 - rho**2) * rho ** (lag - 1)

    (vector,) = record["null_vectors"]
    assert set(vector) == {"theta", "stderr(e)", "stderr(u)"}
    with mpmath.workdps(90):
        assert all(abs(mpmath.diff(lambda t, lag=lag: autocovariance(lag, t), 0)) < 1e-60 for lag in range(4))


def test_one_observable_with_many_parameters_among_many(build):
    """Too few samples of the spectrum would understate this rank."""
    lags = {f"a{lag}": 0.02 for lag in range(1, 31)}
    others = [f"x{at}" for at in range(7)]
    equations = [
        "y = e + " + " + ".join(f"a{lag}*e(-{lag})" for lag in range(1, 31)),
        *(f"{x} = u" for x in others),
    ]
    names = " ".join(["y", *others])
    model = build(names, ";".join(equations), observe=names, exogenous="e u", **lags)
    assert analyse(model).local.verdict == "identified"


@pytest.mark.parametrize(
    ("equations", "sentence"),
    [
        ("#k = a*exp(b); y = k*y(-1) + c*e(-1) + e", "a and b enter only through k"),
        ("y = a*y(-1) + b*y(-1) + c*e(-1) + e", "a and b enter only through a + b"),
        ("y = a*y(-1) + b*e(-1) + e", "c appears in no equation"),
        ("y = a*y(-1) + b + c*e", "c and stderr(e) enter only through c*stderr(e)"),
        ("y = a*b*y(-1) + a^2*b^2*y(-2) + c + e", "a and b enter only through a*b"),
    ],
)
def test_the_identified_combination_is_named(build, equations, sentence):
    result = analyse(build("y", equations, a=0.2, b=0.3, c=0.4))
    assert (result.explanations, result.local.evidence) == ((sentence,), "proof")


def test_a_count_proves_a_deficiency(build):
    model = replace(build("y", "y = e + u", exogenous="e u"), use_mean=False)
    assert analyse(model).local == replace(analyse(model).local, evidence="proof", deficiency=1)


def test_a_sum_that_the_spectrum_cannot_see_still_moves_a_response(build):
    """a + b rotates the shocks: each alone is a null vector."""
    equations = "y = cos(a + b)*e + sin(a + b)*u; x = cos(a + b)*u - sin(a + b)*e + v"
    model = build("y x", equations, observe="y x", exogenous="e u v", a=0.2, b=0.3)
    result = analyse(model.fix({"stderr(e)": None, "stderr(u)": None}))
    assert groups(result) == [["a"], ["b"]]
    assert [target.local for target in result.shocks.values()] == ["not_identified"] * 2 + ["identified"]


def test_the_mean_counts_unless_it_is_dropped_or_open(build):
    model = build("y", "y = mu + 0.5*y(-1) + e", mu=1)
    assert analyse(model).local.verdict == "identified"
    assert groups(analyse(replace(model, use_mean=False))) == [["mu"]]
    for weight in ("1", "1e-30"):
        drifting = build("y x", f"y = mu + {weight}*x + e(-1); x = x(-1) + e", mu=1)
        assert groups(analyse(drifting)) == [["mu"]]


def test_a_closed_form_settles_a_level_that_steady_state_leaves_open(build):
    block = "steady_state_model; y = mu; end;"
    model = build("y", "y = STEADY_STATE(y) + e", blocks=block, mu=2)
    assert analyse(model).local.verdict == "identified"


def test_a_double_unit_root_is_proved(build):
    result = analyse(build("y x", "x = 2*x(-1) - x(-2) + e; y = x + u", exogenous="e u"))
    assert (result.local.verdict, result.local.evidence) == ("identified", "proof")


@pytest.mark.parametrize("value", [0, 0.5])
def test_cancelling_roots_are_a_special_point(build, value):
    model = build("y", ARMA, rho=value, theta=value)
    generic = analyse(model)
    assert (generic.local.verdict, generic.local.evidence) == ("identified", "proof")
    assert generic.certificate["calibration"]["groups"] == [["rho", "theta"]]
    assert "{rho, theta}" in generic.notes[0]
    special = analyse(model, at=model.values)
    assert (special.local.verdict, special.groups) == ("not_identified", (("rho", "theta"),))
    assert special.parameters["stderr(e)"].local == special.shocks["e"].local == "identified"


def test_a_parameter_that_only_the_calibration_switches_off_is_identified(build):
    """The coefficients a and a*b give b wherever a is not zero."""
    result = analyse(build("y", "y = a*y(-1) + a*b*y(-2) + e", a=0, b=0.5))
    assert (result.local.verdict, result.local.evidence) == ("identified", "proof")


def test_a_bent_curve_of_twins_is_followed(build):
    model = build("y", "y = rho*y(-1) + e - theta^3*e(-1)", rho=0.125, theta=0.5)
    assert analyse(model, at=model.values).local.verdict == "not_identified"


@pytest.mark.parametrize("power", [2, 3])
def test_identification_of_a_higher_order_is_not_called_a_failure(build, power):
    result = analyse(build("y", f"y = (0.5 + a^{power})*y(-1) + e", a=0.1), at={"a": ZERO})
    assert (result.local.verdict, result.groups) == ("unknown", (("a",),))


def test_a_parameter_that_moves_at_second_order_is_not_called_identified(build):
    result = analyse(build("y", "y = (a + b^2)*y(-1) + e", a=0.5, b=0.1), at={"b": ZERO})
    assert result.local.verdict == "not_identified"
    assert result.parameters["a"].local != "identified"


def test_a_verdict_does_not_depend_on_the_seed(stored):
    model = stored("an_schorfheide_2007")
    assert len({analyse(model, seed=seed).groups for seed in range(4)}) == 1


def test_further_changes_are_judged_as_a_fresh_analysis_would(stored):
    model = stored("fukac_2009").observe(["pi"])
    space = generic_null_space(model)
    for fix, observe in [([], []), (["nu"], []), ([], ["r"]), (["zeta"], ["x", "r"])]:
        fresh = analyse(model.fix(dict.fromkeys(fix)).observe(["pi", *observe]))
        moving = {name for name, target in fresh.shocks.items() if target.local != "identified"}
        assert space.remaining(fix, observe) == (fresh.local.deficiency, moving)


def test_determinacy(stored):
    assert determinacy(stored("fukac_2009")).status == "holds"
    assert determinacy(stored("indeterminate")).status == "fails"
    with pytest.raises(InputError, match="indeterminate"):
        analyse(stored("indeterminate"))
    assert analyse(stored("indeterminate"), at={"phi_pi": sympy.S(2)}).groups == (("nu", "zeta"),)


@pytest.mark.parametrize("unidentified", [False, True])
def test_the_benchmark_models(tmp_path, unidentified):
    generator = runpy.run_path(Path(__file__).parents[3] / "benchmarks" / "multi_country.py")["multi_country"]
    (tmp_path / "ring.mod").write_text(generator(3, unidentified=unidentified))
    result = analyse(read_mod(tmp_path / "ring.mod"))
    assert (result.rank.data["rank"], len(result.groups), result.local.evidence) == (
        72,
        3 * unidentified,
        "proof",
    )


@pytest.mark.parametrize("observe", ["y x", "x y"])
def test_correlated_errors_count_in_any_order_of_the_observables(build, observe):
    errors = "var y; stderr 2; var x; stderr 3; corr y, x = 0.5;"
    model = build("y x", "y = rho*y(-1) + e; x = y(-1)", observe=observe, shocks=errors, rho=0.5)
    impact = state_space(model).D
    assert (impact @ impact.T)[0, 1] == pytest.approx(3)
    assert analyse(model.free(["corr(y,x)"])).local.verdict == "identified"


def test_the_difference_of_a_nearly_integrated_variable_has_a_mean(build):
    equations = "p = 0.9999999*p(-1) + x; x = x(-1)/2 + e; y = mu + p - p(-1)"
    assert analyse(build("y p x", equations, mu=1)).local.verdict == "identified"


def test_parameters_without_an_effect_share_a_sentence(build):
    model = build("y", "y = a*b*y(-1) + c*y(-1)^2 + d*y(-1)^3 + e", a=0.5, b=0.5, c=1, d=1, f=1, g=1)
    assert analyse(model).explanations == (
        "f and g appear in no equation",
        "c and d have no effect on the data in the linearised model",
        "a and b enter only through a*b",
    )


def test_the_residuals_are_those_of_the_null_vectors_alone(build):
    """Only the second precision tells u from e. What is left is a*b, as in a model that has no u."""
    echo = build("y", "y = a*b*e + u + 1e-45*e(-1)", exogenous="e u", a=0.5, b=0.7)
    echo = replace(echo, examined=("a", "b", "stderr(u)"))
    plain = replace(build("y", "y = a*b*e", a=0.5, b=0.7), examined=("a", "b"))
    first, second = (analyse(model).certificate["residuals"][0]["below"] for model in (echo, plain))
    assert first < 2 * second
