import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from estimation.simulated import IMPACT, NAMES, var_data

import idcheck
from idcheck.cli import main
from idcheck.reporting.numbers import on_one_scale

MODEL = "kind: svar\nvariables: [y, p, r]\nshocks: [s, d, m]\nlags: 2\nB: |\n  * 0 0\n  * * 0\n  * * *\n"
DATA = var_data(IMPACT, length=60)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.yaml").write_text(MODEL)

    def invoke(*options, data=DATA):
        data.to_csv("data.csv", index=False)
        return CliRunner().invoke(main, ["estimate", "model.yaml", "data.csv", *options])

    return invoke


def test_the_json_is_the_python_result(run):
    document = json.loads(run("--json", "--restrict", "B[r,s] = 0").stdout)
    result = idcheck.estimate(idcheck.load("model.yaml").restrict("B[r,s] = 0"), DATA)
    assert document["impact"] == result.impact
    assert document["overidentification_test"]["df"] == 1
    assert document["sample"]["observations"] == 58


def test_the_screen_and_the_report(run, tmp_path):
    done = run("--report", "out.tex", "--bootstrap", "runkle", "--draws", "5", "--level", "0.68")
    assert done.exit_code == 0
    for output in (done.stdout, (tmp_path / "out.tex").read_text()):
        assert "Runkle" in output


def test_progress_goes_to_a_terminals_standard_error(run, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    done = run("--json", "--bootstrap", "runkle", "--draws", "5")
    assert "bootstrap" in done.stderr
    assert json.loads(done.stdout)["bands"]["draws"] == 5


def test_a_model_that_is_not_identified_is_refused(run):
    done = run("--free", "B[y,m]", "--free", "B[p,m]")
    assert (done.exit_code, done.stdout) == (1, "")
    assert "nothing was estimated" in done.stderr


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (DATA[:10], [], "10 rows (row 1 to row 10), but 3 variables with 2 lags need at least 13"),
        (DATA.assign(p=1.0), [], "p is constant"),
        (DATA.assign(r=DATA.y - DATA.p), [], "ties y, p and r"),
        (DATA.assign(r=DATA.y.shift()), [], "at some lag"),
        (DATA, ["--level", "90"], "such as 0.68"),
        (DATA, ["--draws", "10000000"], "from 1 to"),
        (DATA, ["--instrument-sample", "5"], "no instruments"),
        (DATA, ["--via", "model.yaml"], "DSGE"),
        (DATA, ["--plots", "model.yaml"], "cannot make the folder"),
    ],
)
def test_bad_input(run, data, options, words):
    done = run(*options, data=data)
    assert done.exit_code == 2
    assert words in done.stderr


def test_a_missing_extra_says_how_to_install_it(run, monkeypatch):
    monkeypatch.setattr("idcheck.api.common.find_spec", lambda name: None)
    done = run()
    assert done.exit_code == 2
    assert "pip install 'PATH[estimate]'" in done.stderr


def test_plots_draw_names_as_text(tmp_path):
    result = idcheck.estimate(idcheck.SVAR(variables=NAMES["variables"][:1], shocks=["e"]), DATA, horizon=2)
    name = r"$\frac$"  # as a formula it cannot be drawn
    paths = {"y": {name: result.responses["y"]["e"]}}
    renamed = replace(result, shocks=(name,), responses=paths, variance_decomposition=paths, bands=None)
    written = [Path(path).read_bytes()[:4] for path in renamed.plot(tmp_path / "new")]
    assert written == [b"%PDF", b"\x89PNG"] * 2


def test_a_band_has_the_digits_of_its_path():
    assert on_one_scale([1.212, 1.18, 1.24]) == ["1.21", "1.18", "1.24"]
    assert on_one_scale([-4e-7, 0.0123], beside=[0.9]) == ["0.000", "0.012"]
    assert on_one_scale([2.5e-8, 1e-20]) == ["2.5e-08", "0"]


def test_a_report_shows_solutions_that_differ_only_in_a_parameter(tmp_path):
    result = idcheck.estimate(
        idcheck.SVAR(variables=["y"], B="a^2"), var_data(np.eye(1), [np.eye(1) / 2], 99)
    )
    idcheck.report(result, tmp_path / "report.tex")
    assert f"-{abs(result.parameters['a'].estimate):.3f}"[:-1] in (tmp_path / "report.tex").read_text()
