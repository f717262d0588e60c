"""The conditions on A, B, C and D, against papers and against plain linear algebra in doubles."""

import numpy as np
import pytest
import sympy

import idcheck
from idcheck import DSVAR, StateSpace
from idcheck.algebra.fields import BITS, balls
from idcheck.algebra.state_space import impulse_responses
from idcheck.algebra.unit_circle import largest_root
from idcheck.analysis.local_exact.check import check_locally
from idcheck.analysis.strength.matrices import strength
from idcheck.models.dsge.solver import compiled


def rank(matrix):
    return np.linalg.matrix_rank(matrix, 1e-9) if matrix.size else 0


def moving_average(*weights, **more):
    """y = e + weights[0] e(-1) + ..."""
    size = len(weights)
    return StateSpace(A=np.eye(size, k=-1), B=np.eye(size, 1), C=" ".join(map(str, weights)), D="s", **more)


def mod_file(tmp_path, text):
    (tmp_path / "model.mod").write_text(text)
    return idcheck.load(tmp_path / "model.mod")


def test_the_states_at_fault_are_named(checked):
    model = StateSpace(
        states="seen, twin, idle, hidden",
        A="a 0 0 0; 0 a 0 0; 0 0 b 0; 0 0 0 c",
        B="1; 2; 0; 1",
        C="1 1 1 0",
        D="s",
    )
    conditions = checked(model).conditions
    assert conditions["controllable"].data["states"] == [["seen", "twin"], ["idle"]]
    assert conditions["observable"].data["states"] == [["seen", "twin"], ["hidden"]]
    assert conditions["minimal"].data["minimal_states"] == 1
    assert conditions["komunjer_ng"].status == "not_applicable"


@pytest.mark.parametrize("seed", range(25))
def test_ranks_and_orders_agree_with_doubles(checked, random_system, seed):
    A, B, C, D = random_system(seed).values()
    conditions = checked(StateSpace(A=A, B=B, C=C, D=D)).conditions
    powers = [np.linalg.matrix_power(A, k) for k in range(len(A))]
    reach, sight = np.hstack([power @ B for power in powers]), np.vstack([C @ power for power in powers])
    assert conditions["controllable"].data["rank"] == rank(reach)
    assert conditions["observable"].data["rank"] == rank(sight)
    assert conditions["minimal"].data["minimal_states"] == rank(sight @ reach)
    assert conditions["nonsingular"].data["rank"] == rank(
        D + C @ np.linalg.solve(np.e * np.eye(len(A)) - A, B)
    )

    path = np.concatenate([np.zeros((6, *D.shape)), impulse_responses((A, B, C, D), 16)])

    def fits(ar, ma):
        rows = [np.hstack(path[7 + ma - lag :][:10]) for lag in range(ar + 1)]
        return rank(np.vstack(rows)) == rank(np.vstack([rows[0][:0], *rows[1:]]))

    ar, ma = conditions["finite_var"].data.values()
    assert fits(ar, ma)
    assert not (ar and fits(ar - 1, ma))
    assert not (ma and (fits(ar, ma - 1) or fits(5, 0)))


@pytest.mark.parametrize(
    "weights, place",
    [
        (["0.5"], "inside"),
        (["2"], "outside"),
        (["-1"], "on"),
        (["1-1e-30"], "inside"),
        (["1+1e-30"], "outside"),
        (["-3", "3", "-1"], "on"),  # (1 - L)^3
        (["1", "1"], "on"),  # a complex pair
        (["2.5", "1"], "outside"),  # 2 and 1/2
        (["1", "-2"], "outside"),  # 1 and -2
    ],
)
def test_roots_against_the_unit_circle(checked, weights, place):
    found = checked(moving_average(*weights, values={"s": 1})).conditions["invertible"]
    assert (found.data["largest"], found.status) == (place, "holds" if place == "inside" else "fails")


@pytest.mark.parametrize("seed", range(10))
def test_the_largest_root_agrees_with_lapack(seed):
    matrix = np.random.default_rng(seed).normal(size=(6, 6)) / 2.5
    with balls(256) as field:
        found = largest_root(field, field.array([field.number(x) for x in matrix.ravel().tolist()], 6, 6))
    assert found == ("inside" if abs(np.linalg.eigvals(matrix)).max() < 1 else "outside")


def test_only_the_numbers_that_matter_are_asked_for(example, checked):
    model = example("arma")
    found = checked(model).conditions["invertible"]
    assert (found.status, found.data["formulas"], found.data["missing"]) == (
        "not_applicable",
        ["-theta"],
        ["theta"],
    )
    found = checked(model.with_values({"theta": sympy.Rational(1, 4)})).conditions["invertible"]
    assert (found.status, found.data["roots"]) == ("holds", [[-0.25, 0]])


def test_a_root_that_no_observable_shows_does_not_count(checked):
    model = StateSpace(A="0.5 0; 1 1", B="1; 0", C="0.5 0", D="1")
    assert checked(model).conditions["invertible"].status == "holds"


@pytest.mark.parametrize("second, status", [("2", "fails"), ("3", "holds")])
def test_more_observables_than_shocks_are_invertible_unless_they_share_a_zero(checked, second, status):
    conditions = checked(StateSpace(A="0", B="1", C=f"2; {second}", D="1; 1")).conditions
    assert (conditions["invertible"].status, conditions["nonsingular"].status) == (status, "fails")


@pytest.mark.parametrize("value", ["0", "1e-400"])
def test_a_cell_that_no_double_holds_is_no_crash(checked, value):
    model = StateSpace(A="a", B="1/b", C="1", D="1", values={"a": 0.5, "b": value})
    assert checked(model).conditions["invertible"].status == "not_applicable"


def test_komunjer_ng_against_their_matrix(example, checked):
    """An and Schorfheide's model, with Δ built as in their Proposition 2-S and ranked in doubles."""
    model = example("an_schorfheide_2007")
    A, B, C, D, _ = (expansion := compiled(model).solve().doubles).system

    def column(*parts):
        return np.concatenate([part.ravel() for part in parts])

    def units(size):
        return np.eye(size**2).reshape(-1, size, size)

    still = np.zeros((B.shape[1],) * 2)
    columns = [column(*parts, still) for batch in expansion.partials() for parts in zip(*batch[:4])]
    columns += [column(T @ A - A @ T, T @ B, -C @ T, 0 * D, still) for T in units(len(A))]
    columns += [column(0 * A, B @ U, 0 * C, D @ U, -U - U.T) for U in units(B.shape[1])]
    found = checked(model).conditions["komunjer_ng"]
    assert (found.status, found.data["rank"], found.data["needed"]) == (
        "fails",
        rank(np.array(columns)),
        len(columns),
    )


@pytest.mark.parametrize(
    "equation, status",
    [
        ("y = mu + rho*y(-1) + e", "fails"),
        ("y = mu + mu*rho*y(-1) + e", "fails"),
        ("y = mu + rho*y(-1) + mu*y(-2) + e", "holds"),
    ],
)
def test_komunjer_ng_ignores_the_mean(tmp_path, checked, equation, status):
    text = f"""var y; varexo e; parameters mu rho; mu = 0.2; rho = 0.5;
    model; {equation}; end; shocks; var e = 1; end; varobs y;"""
    result = checked(mod_file(tmp_path, text))
    assert (result.local.verdict, result.conditions["komunjer_ng"].status) == ("identified", status)


def test_komunjer_ng_needs_stationarity(checked):
    found = checked(StateSpace(A="1", B="s 0", C="1", D="s n")).conditions["komunjer_ng"]
    assert found.status == "not_applicable"
    assert "stationary" in found.detail


def test_fukac_section_4_1(example, checked):
    """His A0 has one zero, in the IS curve, and his A1 holds only the lagged rate in the policy rule."""
    found = checked(example("fukac_2009")).conditions["exclusion"]
    assert (found.status, found.data["order"]) == ("holds", ["u_d", "u_s", "u_r"])
    patterns = [["".join(row) for row in pattern["cells"]] for pattern in found.data["patterns"].values()]
    assert patterns == [["***", "0**", "***"], ["000", "000", "00*"], ["000"] * 3]


@pytest.mark.parametrize("dropped, status", [("u_r", "fails"), ("u_d", "holds")])
def test_fukac_section_4_2(example, checked, dropped, status):
    model = example("fukac_2009").observe(["pi", "r"]).drop_shocks([dropped])
    assert checked(model).conditions["exclusion"].status == status


def test_fukac_without_smoothing(example, checked):
    model = example("fukac_2009")
    assert checked(model.fix({"phi_r": sympy.S.Zero})).conditions["exclusion"].status == "fails"
    assert checked(model, phi_r=0).conditions["exclusion"].status == "fails"


def test_a_zero_of_the_calibration_is_no_restriction(tmp_path, checked):
    text = """var x y; varexo u v; parameters a b; a = 0; b = 0.5;
    model(linear); x = a*y + u; y = b*x + v; end; shocks; var u = 1; var v = 1; end; varobs x y;"""
    model = mod_file(tmp_path, text)
    assert checked(model).conditions["exclusion"].status == "fails"
    assert checked(model, a=0).conditions["exclusion"].status == "fails"
    assert checked(model.fix({"a": None})).conditions["exclusion"].status == "holds"


def test_past_the_budget_the_conditions_say_so(tmp_path, checked):
    text = """var y; varexo e; parameters rho; rho = 0.5;
    model(linear); y = rho*y(-61) + e; end; shocks; var e = 1; end; varobs y;"""
    found = checked(mod_file(tmp_path, text)).conditions["observable"]
    assert (found.status, found.detail) == ("not_applicable", "not examined beyond 60 states")


INVARIANT = ("controllable", "observable", "minimal", "nonsingular", "invertible", "finite_var", "exclusion")


def verdicts(result):
    return {name: target.local for name, target in result.shocks.items()}, result.local.deficiency


@pytest.mark.parametrize("seed", range(12))
def test_a_similarity_transform_changes_no_verdict(checked, random_system, seed):
    generator, values = np.random.default_rng(seed), {}
    plain = {key: sympy.Matrix((4 * m).astype(int)) / 4 for key, m in random_system(100 + seed).items()}
    for key, matrix in plain.items():
        matrix[generator.integers(len(matrix))] = sympy.Symbol(key.lower())
        values[key.lower()] = int(generator.integers(1, 9)) / 10
    size = plain["A"].rows
    lower, upper = (sympy.Matrix(generator.integers(-2, 3, (size, size))) for _ in range(2))
    T = (lower.lower_triangular(-1) + sympy.eye(size)) * (upper.upper_triangular(1) + 2 * sympy.eye(size))
    turned = {"A": T * plain["A"] * T.inv(), "B": T * plain["B"], "C": plain["C"] * T.inv(), "D": plain["D"]}
    models = [StateSpace(**matrices, values=values) for matrices in (plain, turned)]
    first, second = map(checked, models)
    assert verdicts(first) == verdicts(second)
    assert [first.conditions[n].status for n in INVARIANT] == [second.conditions[n].status for n in INVARIANT]
    first, second = map(idcheck.recover, models)
    assert first.r2 == pytest.approx(second.r2, abs=1e-7)
    assert (first.recovered, first.time_deformation) == (second.recovered, second.time_deformation)


@pytest.mark.parametrize("seed", range(12))
def test_a_dsvar_and_its_state_space_form_agree(checked, seed):
    generator = np.random.default_rng(seed)
    size = int(generator.integers(2, 4))

    def pattern(diagonal, others):
        rows = ([generator.choice(diagonal if i == j else others) for j in range(size)] for i in range(size))
        return "; ".join(map(" ".join, rows))

    lags = {"G": pattern(["*"], ["*", "0"])} if seed % 2 else {}
    model = DSVAR(R=pattern(["r", "r", "*"], ["0", "0", "0", "*"]), F=pattern(["*"], ["*", "*", "0"]), **lags)
    own, general = checked(model), checked(model.as_state_space())
    assert verdicts(own) == verdicts(general)
    assert general.conditions["invertible"].status == "holds"
    assert general.conditions["finite_var"].data == {"ar": 1 + bool(lags), "ma": 0}
    for name in own.conditions["proposition"].data.get("shocks", ()):
        assert general.shocks[name].local == "identified"


def test_strength_matches_the_textbook_standard_errors_of_an_ar_1():
    model = StateSpace(A="rho", B="b*c", C="rho", D="b*c", values={"rho": 0.6, "b": 2, "c": 1})
    with balls(BITS):
        found = strength(check_locally(model), 400)
        assert strength(check_locally(StateSpace(A="rho", B="1", C="rho", D="1")), 400) is None
    assert found["unidentified"] == ["b", "c"]
    assert found["parameters"][0]["standard_error"] == pytest.approx((0.64 / 400) ** 0.5, rel=1e-3)
