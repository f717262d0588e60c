"""State spaces that are written as equations, or in the form of MATLAB's ssm."""

import copy
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy

import idcheck
from idcheck import InputError, StateSpace
from idcheck.analysis.local_exact.check import glance
from idcheck.analysis.local_exact.rank_bounds import by_count
from idcheck.files import shipped
from idcheck.replay.algebra.numbers import Exact
from idcheck.replay.claims import Ledger, Stopped
from idcheck.replay.jacobians import Point
from idcheck.replay.matrices import Model
from idcheck.replay.means import check_means
from idcheck.replay.saved import Saved

EXAMPLES = Path(__file__).parents[2] / "examples"
TREND_CYCLE = ["y = trend + cycle", "trend = trend(-1) + u", "cycle = p1*cycle(-1) + p2*cycle(-2) + v"]
NOISY = {"form": "ssm", "A": "rho", "B": "*", "C": "[1; l]", "D": "[* 0; 0 *]", "variables": ["y", "x"]}


def model_of(*equations, variables="y", shocks="u v", **keys):
    return StateSpace(equations=list(equations), variables=variables.split(), shocks=shocks.split(), **keys)


def lost(result):
    return {name for name, target in result.parameters.items() if target.local != "identified"}


def random_equations(seed):
    """Coefficients by (left side, series, lag), for two variables and two states."""
    generator, names = random.Random(seed), ["y", "w", "a", "b"]
    terms = {(name, shock, 0) for name, shock in zip(names, "uvuv")}
    while len(terms) < 11:
        left, right = generator.choice(names), generator.choice([*names, *names, "u"])
        terms.add((left, right, generator.randint(left == right, 2)))
    values = {term: generator.randint(11, 29) * generator.choice((1, -1)) / 100 for term in sorted(terms)}
    symbols = {term: f"p{k}" for k, term in enumerate(values)}
    sides = {name: [f"m{name}"] * (seed % 2 and name in "ya") for name in names}
    for (left, right, lag), symbol in symbols.items():
        sides[left].append(f"{symbol}*{right}" + f"(-{lag})" * bool(lag))
    numbers = {symbols[term]: value for term, value in values.items()}
    numbers |= {"my": 0.7, "ma": 1.3} if seed % 2 else {}
    return [f"{name} = {' + '.join(side)}" for name, side in sides.items()], values, numbers


def simulated_responses(coefficients, last):
    """Solve the equations date by date, with no states."""
    names, path = ["y", "w", "a", "b", "u", "v"], []
    lags = np.zeros((3, 6, 6))
    for (left, right, lag), value in coefficients.items():
        lags[lag, names.index(left), names.index(right)] = value
    for date in range(last + 1):
        pushes = np.eye(6)[:, 4:] * (date == 0) + sum(lags[k] @ path[-k] for k in (1, 2) if k <= date)
        path.append(np.linalg.solve(np.eye(6) - lags[0], pushes))
    return np.array(path)[:, :2]


@pytest.mark.parametrize("seed", range(12))
def test_random_equations_have_the_responses_of_their_matrices(seed):
    equations, coefficients, numbers = random_equations(seed)
    system = model_of(*equations, variables="y w").parameter_map.at(numbers).system
    assert np.allclose(system.responses(8), simulated_responses(coefficients, 8))


@pytest.mark.parametrize("seed", [1, 2])
def test_random_equations_have_the_verdicts_of_a_mod_file(seed, tmp_path):
    equations, _, numbers = random_equations(seed)
    lines = ["var y w a b; varexo u v;", f"parameters {' '.join(numbers)};"]
    lines += [f"{name} = {value};" for name, value in numbers.items()]
    lines += ["model;", *(f"{line};" for line in equations), "end;"]
    lines += ["shocks; var u = 1; var v = 1; end;", "varobs y w;", "estimated_params;"]
    lines += [*(f"{name}, {value};" for name, value in numbers.items()), "end;"]
    (tmp_path / "same.mod").write_text("\n".join(lines))
    ours, theirs = idcheck.check(model_of(*equations, variables="y w")), idcheck.check(tmp_path / "same.mod")
    assert (ours.local.deficiency, lost(ours)) == (theirs.local.deficiency, lost(theirs))
    assert idcheck.verify(ours).outcome == "confirmed"


@pytest.mark.parametrize(
    "lag", ["x(-1)", "x( - 1 )", "x(t-1)", "x[t-1]", "x[-1]", "x_{t-1}", "x(−1)", "x (-1)"]
)
def test_a_lag_may_be_spelt_in_several_ways(lag):
    model = model_of("y = x + s*v", f"x = rho*{lag} + u;")
    assert model.patterns["A"].cells == ((sympy.Symbol("rho"),),)


@pytest.mark.parametrize(
    ("equation", "says"),
    [
        ("x = x(-1)*y(-1) + u", "not linear"),
        ("x = exp(x(-1)) + u", "not linear"),
        ("x = rho*x(-1) + u*v", "not linear"),
        ("x = level(-1) + u", "level, which has no equation"),
        ("x = rho*x(+1) + u", "is a lead"),
        ("x = rho*x(1) + u", "is a lead"),
        ("x = rho*x-1 + u", "on both sides"),
        ("x - x(-1) = u", "left side"),
        ("x = NaN*x(-1) + u", "free coefficient"),
        ("x = x(-101) + u", "limit of 100"),
        ("x > u", "not one equation"),
        ("y = u", "two equations"),
        ("u = x(-1)", "has no equation"),
        ("x = y + u", "cannot be solved"),
    ],
)
def test_a_faulty_equation_is_refused_at_its_line(equation, says, tmp_path):
    path = tmp_path / "model.yaml"
    path.write_text(
        f"kind: statespace\nvariables: [y]\nshocks: [u, v]\nequations:\n- y = x + v\n- {equation}\n"
    )
    with pytest.raises(InputError, match=says) as refusal:
        idcheck.load(path)
    assert refusal.value.where.line == 6


@pytest.mark.parametrize(
    ("equations", "keys", "says"),
    [
        (["y = trend + cycle + u"], {}, "v stands in no equation"),
        (["y = trend + u + v"], {"states": ["trend"]}, "state trend has no equation"),
        (["x = u + v"], {}, "variable y has no equation"),
        (["y = u + v"], {"A": "1"}, "take the place of 'A'"),
        (["y = y(-100) + u(-100) + v(-100)"], {}, "limit of 200"),
        (["y = u + v"], {"covariance": "[a b; c d]"}, "not symmetric"),
        (["y = u + v"], {"covariance": "[1 2; 2 1]"}, "not positive definite"),
        (["y = u + v"], {"covariance": "[a 0; 0 0]"}, "v has variance 0"),
        (["y = u + v"], {"covariance": "[- 0; 0 *]"}, "u no positive variance"),
    ],
)
def test_a_faulty_model_is_refused(equations, keys, says):
    with pytest.raises(InputError, match=says):
        model_of(*equations, **keys)


def test_substitution_that_explodes_is_refused():
    names = [f"x{k}" for k in range(30)]
    equations = [f"{x} = u + " + " + ".join(f"a{x}{z}*{z}" for z in names if z != x) for x in names]
    with pytest.raises(InputError, match="limit"):
        model_of("y = x0 + v", *equations)


def test_mangled_equations_are_read_or_refused():
    generator, read = random.Random(0), 0
    pieces = [
        *"()[]{}'\"=+-*/^_,;0t ",
        "(-1)",
        "(-0)",
        "_{t}",
        "cycle",
        "exp",
        "1e999",
        "é",
        "'1'",
        "'y(-0)'",
    ]
    for _ in range(200):
        lines = [f"{line} + m" for line in TREND_CYCLE]
        k = generator.randrange(3)
        at = generator.randrange(len(lines[k]))
        lines[k] = lines[k][:at] + generator.choice(pieces) + lines[k][at + generator.randrange(3) :]
        try:
            read += bool(model_of(*lines).describe())
        except InputError as error:
            assert error.remedy
    assert 10 < read < 190


def test_an_equation_that_nothing_uses_keeps_its_parameters():
    assert lost(idcheck.check(model_of("y = s*u + v", "spare = b*y"))) == {"b"}


@pytest.mark.parametrize(
    ("equations", "variables", "unseen"),
    [
        (["y = m + x + v", "x = rho*x(-1) + u"], "y", set()),
        (["y = m + x + v", "x = c + rho*x(-1) + u"], "y", {"m", "c"}),
        (["y = m + x + v", "x = c + x(-1) + u"], "y", {"m"}),
        (["y = x + v", "x = c + x(-1) + g(-1)", "g = d + g(-1) + u"], "y", {"c"}),
        (["y = x + v", "w = m + l*x", "x = x(-1) + u"], "y w", set()),
        (["y = n + x + v", "w = m + l*x", "x = x(-1) + u"], "y w", {"m", "n"}),
        (["y = m + x + v", "x = -x(-1) - x(-2) + u"], "y", set()),
        (["y = m + x + u + v", "x = c + x(-1)"], "y", {"m"}),
    ],
)
def test_means_count_apart_from_where_the_unit_roots_start(equations, variables, unseen):
    result = idcheck.check(model_of(*equations, variables=variables))
    assert lost(result) == unseen
    assert idcheck.verify(result).outcome == "confirmed"


def test_means_are_not_used_with_weights_that_the_data_do_not_show():
    model = model_of("y = x + u", "w = m + l*x + v", "x = x(-1)", variables="y w")
    with pytest.raises(InputError, match="no shock reaches"):
        idcheck.check(model)


def test_a_mean_is_not_identified_at_a_point_with_a_new_unit_root():
    model = model_of("y = m + x + v", "x = rho*x(-1) + u")
    with pytest.raises(InputError, match="cannot be examined"):
        idcheck.check(model, at={"rho": 1})
    assert lost(idcheck.check(model.fix({"rho": 1}))) == {"m"}


def test_a_rank_is_not_bounded_by_the_spectrum_alone_where_means_count():
    model = model_of("y = m + c*x(-1) + d*u", "x = n + a*x(-1) + b*u", shocks="u")
    space, _ = glance(model, None, random.Random(0))
    assert space.deficiency == 2 and by_count(space) is None


@pytest.mark.parametrize("means", [[["m + c"], ["c"]], [[None], ["c + m"]], [[None], [None]], [[None]]])
def test_wrong_saved_means_are_not_confirmed(means):
    described = model_of("y = m + x + v", "x = c + x(-1) + u").describe()
    assert described["means"] == [[None], ["c"]]
    point = Point(Exact(), {"m": Exact().number(3), "c": Exact().number(7)})
    check_means(Model(Saved(described)), point, Ledger())
    with pytest.raises(Stopped):
        check_means(Model(Saved(described | {"means": means})), point, Ledger())


def test_a_saved_result_needs_its_covariance_and_its_regressors():
    model = model_of("y = b*r(-1) + x + v", "x = rho*x(-1) + u", exogenous=["r"], covariance="[a 0; 0 c]")
    saved = idcheck.check(model).to_dict()
    assert saved["verdict"] == "identified" and idcheck.verify(saved).outcome == "confirmed"
    for name, cells in (("Bu", [["0"], ["0"]]), ("covariance", [["a*c", "0"], ["0", "1"]])):
        changed = copy.deepcopy(saved)
        changed["model"]["patterns"][name]["cells"] = cells
        assert idcheck.verify(changed).outcome != "confirmed"


def test_a_shock_is_not_identified_without_its_variance():
    result = idcheck.check(model_of("y = u + v", covariance="[a 0; 0 b]"))
    assert {target.local for target in result.shocks.values()} == {"not_identified"}


def test_free_cells_of_a_covariance_are_tied_to_their_mirror_images():
    full, diagonal = (model_of(*TREND_CYCLE, covariance=cells) for cells in ("[* -; - *]", "[* 0; 0 *]"))
    assert len(full.parameters) == len(diagonal.free(["covariance[u,v]"]).parameters) == 5
    assert idcheck.check(full).verdict == "identified"
    assert idcheck.check(full.drop_shocks(["v"])).model["patterns"]["covariance"]["rows"] == ["u"]


@pytest.mark.parametrize(
    ("name", "proviso", "sentence"),
    [
        ("morley_nelson_zivot_2003", "phi2", "If phi2 = 0, cov_eta_eps and s_eps are no longer identified."),
        ("laubach_williams_2003", "ar", "If ar = 0, c and s_z are no longer identified."),
    ],
)
def test_each_proviso_fails_when_it_is_substituted(name, proviso, sentence):
    model = idcheck.load(EXAMPLES / f"{name}.yaml")
    result = idcheck.check(model)
    assert result.verdict == "identified" and proviso in result.provisos and sentence in result.notes
    for each in result.provisos:
        assert glance(model.restrict(f"{each} = 0"), None, random.Random(0))[0].deficiency


def test_a_scale_whose_slope_vanishes_at_zero_is_no_simple_proviso():
    assert idcheck.check(shipped("templates") / "new" / "natural_rate.yaml").provisos == ("ar", "by")


def test_separate_noise_is_the_same_model_as_its_equations():
    numbers = {"rho": 0.5, "l": 0.7, "B[x1,e1]": 2, "D[y,noise_y]": 0.3, "D[x,noise_x]": 0.4}
    written = model_of(
        "y = f + 0.3*v", "x = l*f + 0.4*w", "f = rho*f(-1) + 2*u", variables="y x", shocks="u v w"
    )
    for observed in (["y", "x"], ["x - y"]):
        models = (each.observe(observed) for each in (StateSpace(**NOISY), written))
        assert np.allclose(*(each.parameter_map.at(numbers).system.responses(4) for each in models))


def test_the_columns_of_separate_noise_are_counted_as_written():
    assert StateSpace(**NOISY).parameter("D[2,2]") == "D[x,noise_x]"
    assert StateSpace(**NOISY | {"D": "[0; 0]"}).shocks == ("e1",)
    with pytest.raises(InputError, match="for 2 shocks"):
        StateSpace(**NOISY, shocks=["a", "b"])


def test_the_exported_moments_hold_the_covariance():
    exported = idcheck.export(model_of(*TREND_CYCLE, covariance="[a c; c b]"))
    numbers = {"p1": 0.5, "p2": 0.2, "a": 2, "b": 1, "c": -0.6}
    theta, z = np.array([numbers[name] for name in exported.parameters]), np.exp(-1j * np.pi / 14)
    transfer = np.array([1 / (1 - z), 1 / (1 - 0.5 * z - 0.2 * z**2)])
    assert np.isclose(exported.moments(theta)[0], transfer @ [[2, -0.6], [-0.6, 1]] @ transfer.conj())
    steps = [exported.moments(theta + step) - exported.moments(theta - step) for step in 1e-6 * np.eye(5)]
    assert np.allclose(exported.jacobian(theta), np.array(steps).T / 2e-6, atol=1e-5)


def test_export_and_symbolic_hold_the_means_and_the_regressors():
    model = model_of("y = m + b*r(-1) + rho*y(-1) + s*u", shocks="u", exogenous=["r"])
    exported, formulas = idcheck.export(model), idcheck.symbolic(model)
    numbers = {"m": 3, "b": 2, "rho": 0.5, "s": 1}
    theta = [numbers[name] for name in exported.parameters]
    assert np.allclose(exported.moments(theta)[-6:], [0, 2, 1, 0.5, 0.25, 6])
    assert np.allclose(np.array(formulas.jacobian.subs(numbers), float), exported.jacobian(theta))
    assert {"Bu", "Du"} <= exported.arrays["state_space"].keys()


@pytest.mark.parametrize(
    ("extra", "keys", "says"),
    [
        ("m", {}, "intercepts"),
        ("b*r", {"exogenous": ["r"]}, "exogenous"),
        ("0", {"covariance": "[a]"}, "covariance"),
    ],
)
def test_estimation_and_the_search_for_twins_name_what_they_cannot_use(extra, keys, says):
    model = model_of(f"y = rho*y(-1) + u + {extra}", shocks="u", **keys)
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 2)), columns=["y", "r"])
    with pytest.raises(InputError, match=says):
        idcheck.estimate(model, data)
    unique = idcheck.check(model, global_=True).global_
    assert unique.verdict == "unknown" and says in unique.detail


@pytest.mark.parametrize(
    ("loadings", "restrictions"),
    [("[+ + +]", []), ("[s t u]", ["t > u > 0"]), ("[s t u]", ["t = u", "s > 0"])],
)
def test_a_parameter_that_leaves_with_its_shock_takes_its_restrictions_along(loadings, restrictions):
    model = StateSpace(A="a", B=loadings, C="1", D="[0 0 0]", restrictions=restrictions)
    smaller = model.drop_shocks(["e2", "e3"])
    assert len(smaller.parameters) == 2 and len(smaller.inequalities) == ("t > u > 0" not in restrictions)
    assert smaller.left_out and idcheck.check(smaller).identified
