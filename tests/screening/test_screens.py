import json
import os
import random

import pytest
from click.testing import CliRunner

import idcheck
from idcheck.cli import main
from idcheck.models.dsge import solver
from idcheck.results.screens import Row
from idcheck.screening import regions

pytestmark = pytest.mark.usefixtures("inline")


def test_draws_follow_the_taylor_principle(keynesian, tmp_path):
    result = idcheck.screen(keynesian, draws=40)
    for row in result.rows:  # Bullard and Mitra's condition
        margin = row.values["kappa"] * (row.values["phi_pi"] - 1) + 0.01 * row.values["phi_y"]
        assert (row.status, row.evidence) == (
            ("identified", "proof") if margin > 0 else ("indeterminate", None)
        )
    assert 0.5 < result.identified == result.determinate < 1
    assert result.regions["indeterminate"].parameter == "phi_pi"
    assert "where phi_pi <" in repr(result)
    result.plot(tmp_path / "draws.svg")
    assert "mostly where phi_pi" in (tmp_path / "draws.svg").read_text()


def test_strength_of_an_autoregression(small):
    for row in idcheck.screen(small("a, uniform_pdf, , , 0.01, 0.5"), draws=3, sample_size=50).rows:
        a = row.values["a"]
        assert row.relative_errors["a"] == pytest.approx(((1 - a * a) / 50) ** 0.5 / a, rel=0.01)


def test_a_lost_rank_has_the_evidence_of_a_check(small):
    path = small("a, beta_pdf, 0.5, 0.1; b, gamma_pdf, 1, 0.2", "y = a*b*y(-1)/3 + e")
    result = idcheck.screen(path, draws=2)
    for row in result.rows:
        local = idcheck.check(path, at={name: repr(value) for name, value in row.values.items()}).local
        assert (row.status, row.evidence, row.groups) == ("not_identified", local.evidence, [["a", "b"]])
    assert [one.unidentified for one in result.parameters] == [1, 1]


def test_a_second_order_point_is_not_called_unidentified(small):
    result = idcheck.screen(small("a, beta_pdf, 0.5, 0.1; b, 1", "y = a*y(-1) + (1 + (b-1)^3)*e"), draws=1)
    assert result.counts == {"unknown": 1}
    assert "value of b" in result.notes[0]


def test_holding_one_parameter_leaves_the_other_draws(keynesian):
    whole, held = (idcheck.screen(keynesian, draws=1, at=at).rows[0].values for at in (None, {"sigma": 2}))
    assert held == {name: value for name, value in whole.items() if name != "sigma"}
    assert idcheck.screen(keynesian, draws=1, seed=1).rows[0].values != whole


def test_a_worker_compiles_once(small, monkeypatch):
    calls, compile_ = [], solver.Equations
    monkeypatch.setattr(solver, "Equations", lambda model: calls.append(model) or compile_(model))
    idcheck.screen(small("a, beta_pdf, 0.4, 0.1"), draws=5)
    assert len(calls) == 2  # once to vet the model, and once in the worker


def test_noise_has_no_region():
    generator = random.Random(0)
    rows = [
        Row(
            at, generator.choice(["identified", "failed"]), values={n: generator.random() for n in "abcdefgh"}
        )
        for at in range(200)
    ]
    assert regions.failures(rows) == {}


def test_sets_of_canova_and_ferroni(examples, tmp_path):
    path = examples / "canova_ferroni_2022.mod"
    result = idcheck.screen(path, observables=3, among="o,pi,n,r", focus="e_r")
    shares = {",".join(row.observables): row.r2["e_r"] for row in result.rows}
    assert shares["o,pi,n"] < shares["pi,n,r"]  # their section III
    assert shares["o,pi,n"] == pytest.approx(idcheck.recover(path, observe="o,pi,n").r2["e_r"], abs=1e-5)
    assert result.rows[0].observables == ["pi", "n", "r"]
    assert result.rows[-1].deficiency == 1
    assert "responses to e_r alone" in repr(result)
    result.plot(tmp_path / "sets.svg")
    assert "pi, n, r (identified)" in (tmp_path / "sets.svg").read_text()


def test_sets_of_a_state_space_model(examples):
    best = idcheck.screen(examples / "canova_ferroni_2022_saving.yaml", observables=2).rows[0]
    assert (best.observables, best.r2) == (["o", "k"], {"z": 1, "v": 1, "b": 0})


def test_sets_of_a_dsvar_have_the_verdicts_of_a_check(examples):
    model = idcheck.load(examples / "beaudry_2022_latent.yaml")
    result = idcheck.screen(model, observables=2, among="y,k1,k2")
    assert [row.deficiency for row in result.rows] == [0, 2, 2]
    assert idcheck.check(model.observe(result.rows[1].observables)).local.deficiency == 2
    assert "need a number" in repr(result)


@pytest.fixture
def command(monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    return lambda *arguments: CliRunner().invoke(main, ["screen", *map(str, arguments)])


def test_a_table_of_files(command, examples, small):
    paths = examples / "blanchard_quah_1989.yaml", "absent.yaml", small("a, 2"), examples / "fukac_2009.mod"
    done = command(*paths, "--json")
    rows = json.loads(done.stdout)["rows"]
    assert [row["status"] for row in rows] == [
        "identified",
        "bad_input",
        "no_stable_solution",
        "not_identified",
    ]
    assert (done.exit_code, rows[0]["global"]) == (0, "identified")
    assert "4/4" in done.stderr
    nothing = command("absent.yaml", "gone.yaml")
    assert nothing.exit_code == 2
    assert "2 bad input" in nothing.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fukac_2009.mod", "no priors to draw from"),
        ("cyclic.yaml --draws 5", "has no priors"),
        ("cyclic.yaml --observables 2", "every variable of an SVAR"),
        ("cyclic.yaml --plot a.png", "has no plot"),
        ("cyclic.yaml arma.yaml --draws 5", "take one model"),
        ("new_keynesian_priors.mod --at-values", "left to draw"),
        ("new_keynesian_priors.mod --draws 0", "from 1 to 20000"),
        ("new_keynesian_priors.mod --draws 5 --observables 2", "different screens"),
        ("new_keynesian_priors.mod --among y", "--observables"),
        ("new_keynesian_priors.mod --observables 9", "no set of 9"),
        ("new_keynesian_priors.mod --observables 1 --among y,pie", "did you mean 'pi'"),
        ("new_keynesian_priors.mod --observables 9 --among " + ",".join("y" * 40), "limit is 20,000"),
        ("new_keynesian_priors.mod --plot a.gif", ".png"),
        ("new_keynesian_priors.mod --workers 0", "number of workers"),
        ("new_keynesian_priors.mod --scheduler ''", "tcp://HOST:PORT"),
    ],
)
def test_bad_requests_cost_no_work(command, examples, monkeypatch, inline, arguments, message):
    monkeypatch.chdir(examples)
    done = command(*arguments.split())
    assert (done.exit_code, inline.performed) == (2, 0)
    assert message in done.stderr


def test_a_plot_without_matplotlib(command, keynesian, monkeypatch):
    monkeypatch.setattr("idcheck.api.common.find_spec", lambda _: None)
    assert "idcheck-macro[estimate]" in command(keynesian, "--plot", "a.png").stderr
