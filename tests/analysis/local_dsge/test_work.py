"""What is left out to save work changes no verdict, and is named."""

import sys

import pytest

import idcheck
from idcheck import limits
from idcheck.algebra.budget import Budget
from idcheck.analysis.local_dsge import NullSpace, verdicts, work
from idcheck.analysis.local_dsge.combinations import Channels
from idcheck.models.dsge.idle import idle
from idcheck.models.dsge.solver import compiled
from idcheck.notation.expressions import parse_expression

# Only the product of a, b and the size of the shock reaches y.
MODEL = """
var x y; varexo e; parameters a b rho theta {spare};
a = 0.5; b = 2; rho = 0.5; theta = {theta}; {value}
model(linear);
x = rho*x(-1) + a*e - a*theta*e(-1);
y = b*x;
end;
shocks; var e; stderr 1; end;
varobs y;
"""


@pytest.fixture
def written(tmp_path):
    def write(theta=0.2, spare=False):
        path = tmp_path / "model.mod"
        path.write_text(MODEL.format(theta=theta, spare="spare" * spare, value="spare = 1;" * spare))
        return path

    return write


def test_extras_that_outgrow_their_budget_are_named(written, monkeypatch):
    whole = idcheck.check(written(theta=0.5))  # the roots cancel
    assert whole.repair and "at which the model is not identified" in whole.notes[0]
    monkeypatch.setattr(work, "Budget", lambda _: Budget(0))
    short = idcheck.check(written(theta=0.5))
    assert (short.local, short.groups, short.parameters) == (whole.local, whole.groups, whole.parameters)
    assert short.repair is None
    for command in "--at-values", "idcheck suggest":
        assert any(command in note for note in short.notes)


def test_a_calibration_with_the_generic_rank_keeps_its_standard_errors(written):
    result = idcheck.check(written())
    assert result.local.deficiency == 2 and not result.notes
    errors = {row["name"]: row["standard_error"] for row in result.strength["parameters"]}
    # These are the asymptotic standard errors of an ARMA(1, 1) in 200 observations.
    factor = (1 - 0.5 * 0.2) / (0.5 - 0.2) / 200**0.5
    assert errors == pytest.approx({"rho": factor * 0.75**0.5, "theta": factor * 0.96**0.5}, rel=1e-3)


def test_only_unused_parameters_settle_a_model_without_its_rank(written, monkeypatch):
    monkeypatch.setattr(verdicts, "_WORK_BEYOND_IDLE", 0)
    assert idcheck.check(written()).local.deficiency == 2
    result = idcheck.check(written(spare=True))
    assert (result.local.verdict, result.local.evidence) == ("not_identified", "proof")
    assert result.local.deficiency is None and result.conditions["komunjer_ng"].status == "not_applicable"
    assert {name for name, target in result.parameters.items() if target.local != "unknown"} == {"spare"}
    assert "at least 1 restriction short" in str(result)
    assert idcheck.verify(result).outcome == "undecided"


# The shock u has no standard deviation, so nothing drives g.
UNDRIVEN = """
var y g; varexo e u; parameters a b rho;
a = 0.5; b = 2; rho = 0.5;
model;
y = a*y(-1) + b*g + e;
{law};
end;
initval; g = {start}; end;
shocks; var e; stderr 1; end;
varobs y;
"""


@pytest.fixture
def undriven(tmp_path):
    def load(law="g = rho*g(-2) + u", start=0):
        path = tmp_path / "undriven.mod"
        path.write_text(UNDRIVEN.format(law=law, start=start))
        return idcheck.load(path)

    return load


@pytest.mark.parametrize(
    ("law", "start", "expected"),
    [
        ("g = rho*g(-2) + u", 0, ("b", "rho")),
        ("g = rho*g(-1) + e(-1) + u", 0, ()),
        ("g = rho*g(-1) + y(-1)/10 + u", 0, ()),
        ("g = rho*g(-1) + 1 + u", 0, ()),
        ("g = (1 + rho)*g(-1) - g(-1)^2 + u", 0.5, ()),
    ],
)
def test_idle_parameters_are_lost_in_the_full_analysis_too(undriven, law, start, expected):
    model = undriven(law, start)
    assert idle(model) == expected
    alone = [group[0] for group in idcheck.check(model).groups if len(group) == 1]
    assert sorted(alone) == list(expected)


def test_a_model_past_the_size_limit_gets_what_its_equations_show(undriven, monkeypatch):
    monkeypatch.setattr(limits, "SOLVED", 300)
    result = idcheck.check(undriven("g = rho*g(-200) + u"))
    assert (result.local.verdict, result.local.evidence) == ("not_identified", "proof")
    assert result.groups == (("b",), ("rho",)) and "limit of 300" in result.local.detail
    assert result.conditions["determinacy"].status == "not_applicable"
    with pytest.raises(idcheck.InputError, match="too large to solve"):
        idcheck.check(undriven("g = rho*g(-200) + e + u"))


@pytest.mark.parametrize(("seen", "moving"), [("", set()), ("+ u + v + w", {"u", "v", "w"})])
def test_a_mixture_of_null_vectors_hides_no_moving_response(tmp_path, seen, moving):
    path = tmp_path / "mixture.mod"
    path.write_text(f"""
        var x y z; varexo e u v w; parameters a b rho; a = 0.5; b = 0.2; rho = 0.7;
        model(linear); x = rho*x(-1) + e; y = x {seen}; z = a*z(-1) + b*x + u + v + w; end;
        shocks; var e; stderr 1; var u; stderr 2; var v; stderr 3; var w; stderr 4; end;
        varobs y;
    """)
    result = idcheck.check(path)
    assert result.local.deficiency == (4 if seen else 5)
    assert {name for name, shock in result.shocks.items() if shock.local != "identified"} == moving


def test_a_combination_under_a_power_of_a_long_base_is_written_out_truly(tmp_path):
    path = tmp_path / "power.mod"
    path.write_text("""
        var y; varexo e; parameters a b c d; a = 0.5; b = 0.4; c = 0.3; d = 0.2;
        model(linear);
        # q = (a*b + c)/(1 + a*d + b*c);
        # r = (q^(a/(1 - b)) + q*c + d/(1 + q))^(c/(1 - d));
        # s = (r/(1 + r + q))^(1/(1 - a));
        y = s*y(-1) + e;
        end;
        shocks; var e; stderr 1; end;
        varobs y;
    """)
    result = idcheck.check(path)
    assert (result.local.deficiency, result.local.evidence) == (3, "proof")
    model = idcheck.load(path)
    channels = Channels(compiled(model).equations, ())
    *_, ((unfolded,), _) = channels._unfoldings(["a", "b", "c", "d"])
    text = str(unfolded).replace("**", "^")
    values = {"a": 0.5, "b": 0.4, "c": 0.3, "d": 0.2}
    root = result.conditions["determinacy"].data["largest_stable_root"]
    assert float(parse_expression(text).subs(values)) == pytest.approx(root)


def test_fewer_samples_are_drawn_only_where_each_tells_more(tmp_path, monkeypatch):
    monkeypatch.setattr(sys.modules[NullSpace.__module__], "_MANY_SAMPLES", 1)
    names = [f"a{k}" for k in range(1, 12)]
    lags = " + ".join(f"{name}*e(-{name[1:]})" for name in names)
    values = " ".join(f"{name} = 0.{name[1:]}/9;" for name in names)
    counts = []
    for second in "y = e(-1)", "y = 2*x":
        path = tmp_path / "average.mod"
        path.write_text(
            f"var x y; varexo e; parameters {' '.join(names)}; {values}"
            f"model(linear); x = e + {lags}; {second}; end; shocks; var e; stderr 1; end; varobs x y;"
        )
        result = idcheck.check(path)
        assert (result.local.verdict, result.local.evidence) == ("identified", "proof")
        counts.append(len(result.certificate["samples"]["slopes"]))
    assert counts[0] < len(names) < counts[1]  # one series tells one number at each frequency


def test_a_point_is_saved_in_the_notation_that_the_verifier_reads(written):
    result = idcheck.check(idcheck.load(written(theta="0.1*abs(sqrt(2) - 3)^0.3")).restrict("a = 1", "b = 1"))
    assert "**" not in result.certificate["point"]["theta"]
    assert idcheck.verify(result).outcome == "confirmed"
