"""The command line as a script sees it: exit codes, streams and the JSON's keys."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest
from click.testing import CliRunner
from patterns import EXAMPLES

import idcheck
from idcheck.cli import main

HEAD = "kind: svar\nvariables: [y, p, r]\nshocks: [supply, demand, policy]\n"
RECURSIVE = "B: |\n  * 0 0\n  * * 0\n  * * *\n"
FAILING, PASSING = EXAMPLES / "six_variable.yaml", EXAMPLES / "stock_watson_2001.yaml"


def run(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


def process(*words, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, *map(str, words)], **pipes, **options)


@pytest.mark.parametrize(
    ("words", "code", "first"),
    [
        ([PASSING], 0, "IDENTIFIED"),
        ([FAILING], 1, "NOT IDENTIFIED"),
        ([FAILING, "--restrict", "a12 = 0"], 0, "IDENTIFIED"),
        ([FAILING, "--fix", "a12=0.3"], 0, "IDENTIFIED"),
        ([FAILING, "--focus", "e3,e4"], 0, "IDENTIFIED"),
        ([FAILING, "--focus", "e1,e4"], 1, "NOT IDENTIFIED"),
        ([PASSING, "--free", "B[inflation,demand]"], 1, "NOT IDENTIFIED"),
        ([PASSING, FAILING], 1, "IDENTIFIED"),
    ],
)
def test_the_verdict_comes_first_and_sets_the_exit_code(words, code, first):
    done = run("check", *words)
    assert (done.exit_code, done.stderr) == (code, "")
    assert done.stdout.startswith(first)


def test_an_undecided_point_exits_3(tmp_path):
    (path := tmp_path / "ma.yaml").write_text("kind: statespace\nA: 0\nB: theta*s\nC: 1\nD: s\n")
    assert run("check", path, "--at", "theta=1").exit_code == 3


def test_the_json_has_the_promised_keys():
    result = json.loads(run("check", FAILING, "--json").stdout)
    assert (result["schema"], result["kind"], result["overidentification"]) == (1, "svar", 1)
    assert (
        result["local"].items() >= {"verdict": "not_identified", "evidence": "proof", "deficiency": 1}.items()
    )
    assert result["global"].items() >= {"verdict": "not_identified", "witness": None}.items()
    verdicts = {
        "local": "identified",
        "evidence": "proof",
        "global": "identified",
        "global_evidence": "proof",
    }
    assert result["shocks"]["e3"] == verdicts
    assert result["parameters"]["a12"]["local"] == "not_identified"
    assert result["conditions"]["order"]["detail"] == "15 restrictions, 15 needed"
    assert result["repair"]["restrictions"] == ["a12 = 0"]


def test_one_bad_file_does_not_hide_the_others(tmp_path):
    done = run("check", tmp_path / "absent.yaml", PASSING, "--json")
    first, second = json.loads(done.stdout)
    assert (done.exit_code, "absent.yaml" in first["error"], second["verdict"]) == (2, True, "identified")


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (HEAD + "B: |\n  * 0 0\n  * *\n  * * *\n", 6, "3"),
        (HEAD + "longrun: |\n  * 0 0\n", 4, "did you mean 'long_run'"),
        (HEAD + "restrictions:\n  - B[y, polcy] = 0\n", 5, "did you mean 'policy'"),
        (HEAD + "B: |\n  * 0 0\n  * 0 0\n  * * *\n", 5, "singular"),
        (HEAD + "B: |\n  __import__('os').getcwd() 0 0\n  * * 0\n  * * *\n", 5, ""),
        (HEAD + RECURSIVE + "restrictions:\n  - B[y, policy] = 1\n", 9, "contradicts"),
        (HEAD + "B:\n", 4, "has no value"),
        (HEAD + "R: rho\n", 4, "kind: dsvar"),
        (HEAD + RECURSIVE + "focus: [polcy]\n", 8, "did you mean 'policy'"),
        (HEAD + RECURSIVE + "values: {a: 1}\n", 8, "unknown parameter 'a'"),
        (HEAD + RECURSIVE + "format: 2\n", 8, "newer format"),
        ("kind: savr\n", 1, "did you mean 'svar'"),
        (RECURSIVE, 1, "kind"),
        ("kind: svar\n", 1, "no variables"),
        ("kind: statespace\nA: rho\n", 1, "B is missing"),
    ],
)
def test_bad_input_gets_one_located_line(tmp_path, text, line, words):
    (path := tmp_path / "model.yaml").write_text(text)
    done = run("check", path)
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert done.stderr.startswith(f"{path}:{line}: ")
    assert words in done.stderr


@pytest.mark.parametrize(
    "option",
    ["--restrict=a13=0", "--at=a12", "--fix=a13", "--focus=e9", "--observe=y1", "--at-values", "--no-mean"],
)
def test_a_bad_option_exits_2(option):
    done = run("check", FAILING, option)
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_names_are_never_markup(tmp_path):
    (path := tmp_path / "m.yaml").write_text("kind: svar\nvariables: ['[red]y', 'R&D_%']\nB: '* 0; * *'\n")
    assert "[red]y" in run("check", path).stdout
    assert "R&amp;D_%" in idcheck.check(path)._repr_html_()


def test_a_fault_of_ours_is_no_verdict_and_no_traceback(monkeypatch):
    monkeypatch.delenv("IDCHECK_DEBUG", raising=False)
    monkeypatch.setattr("idcheck.analysis.check.check", lambda *_: 1 / 0)
    done = run("check", PASSING)
    assert (done.exit_code, done.stdout) == (3, "")
    assert "decided nothing" in done.stderr


def test_require_is_a_gate():
    assert idcheck.check(PASSING).require().identified
    with pytest.raises(idcheck.NotIdentifiedError, match="e1 and e2 can be rotated"):
        idcheck.check(FAILING).require()


@pytest.mark.parametrize("kind", ["svar", "proxy", "dsvar", "statespace", "dsge", "gali_1992"])
def test_a_starter_is_identified_and_never_overwrites(tmp_path, kind):
    path = tmp_path / ("model.mod" if kind == "dsge" else "model.yaml")
    assert run("new", kind, "-o", path).exit_code == 0
    assert idcheck.check(path).identified
    assert run("new", kind, "-o", path).exit_code == 2


def test_help_and_completion_load_no_mathematics():
    code = "import sys, idcheck.cli; print(sorted({'sympy', 'numpy', 'rich'} & set(sys.modules)))"
    assert process("-c", code).communicate()[0] == "[]\n"
    words = {"_IDCHECK_COMPLETE": "bash_complete", "COMP_WORDS": "idcheck new blanchard_q", "COMP_CWORD": "2"}
    assert process("-m", "idcheck", env=os.environ | words).communicate()[0] == "plain,blanchard_quah_1989\n"


def test_a_check_of_a_mod_file_loads_nothing_that_other_work_needs():
    code = "import sys, idcheck.cli; sys.exit = lambda code: print(*sys.modules); idcheck.cli.main()"
    model = EXAMPLES / "an_schorfheide_2007.mod"
    printed = process("-c", code, "check", model).communicate()[0]
    assert printed.startswith("NOT IDENTIFIED")
    loaded = set(printed.splitlines()[-1].split())
    assert "idcheck.analysis.local_dsge" in loaded
    ours = ["models.matrix_model", "notation.matrices", "analysis.local_exact", "readers.matlab.interpreter"]
    libraries = ["scipy", "networkx", "z3", "jinja2", "ruamel.yaml", "pandas"]
    assert not loaded & {*(f"idcheck.{name}" for name in ours), *libraries}


def test_structures_needs_none_of_the_optional_libraries():
    code = "import sys; sys.modules.update(statsmodels=None, pandas=None); import idcheck.cli as c; c.main()"
    words = "structures", EXAMPLES / "blanchard_quah_1989.yaml", "--covariance", "[1 0.3; 0.3 2]"
    printed = process("-c", code, *words, *["--lag", "[0.3 0; 0.1 0.2]"] * 2).communicate()[0]
    assert printed.startswith("1 STRUCTURE")


STUCK = """
import signal, sys, time, idcheck.cli, idcheck.api.checking
def stuck(*arguments, **options):
    print("started", flush=True)
    {}
idcheck.api.checking.answered = stuck
idcheck.cli.main(sys.argv[1:])
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs POSIX signals")
@pytest.mark.parametrize(
    "work", ["while True: time.sleep(0.01)", "sum(range(10**15))"], ids=["in Python", "in C"]
)
def test_the_time_limit_ends_a_command(work):
    running = process("-c", STUCK.format(work), "check", PASSING, "--time-limit", "0.3", "--json")
    output, errors = running.communicate(timeout=60)
    assert running.returncode == 3
    assert json.loads(output.splitlines()[-1])["local"]["verdict"] == "unknown"
    assert errors.count("\n") == 1
    assert "time limit" in errors


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs POSIX signals")
def test_an_interrupt_ends_a_command():
    heeded = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    running = process("-c", STUCK.format("time.sleep(60)"), "check", PASSING, **heeded)
    assert running.stdout.readline() == "started\n"
    time.sleep(0.05)
    running.send_signal(signal.SIGINT)
    assert (running.communicate(timeout=60)[1], running.returncode) == ("interrupted\n", 130)


@pytest.mark.skipif(os.name != "posix", reason="141 is the code of SIGPIPE")
@pytest.mark.parametrize(
    ("words", "stream"),
    [
        (["check", PASSING, "--json", "--time-limit", 600], "stdout"),
        (["--help"], "stdout"),
        (["check", "--help"], "stdout"),
        (["new", "svar"], "stdout"),
        (["check", "--no-such-option"], "stderr"),
        (["screen", PASSING, FAILING, "--workers", 2], "stderr"),
    ],
)
def test_a_closed_pipe_ends_a_command_quietly_with_141(words, stream):
    reading, writing = os.pipe()
    os.close(reading)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: writing}
    done = subprocess.run([sys.executable, "-m", "idcheck", *map(str, words)], **streams)
    os.close(writing)
    assert (done.returncode, done.stdout or b"", done.stderr or b"") == (141, b"", b"")


def test_a_cell_cannot_be_given_two_values_under_two_names():
    model = idcheck.SVAR(variables="y p", shocks="s d", B="* 0; * *")
    with pytest.raises(idcheck.InputError, match="two values"):
        idcheck.check(model, at={"B[1,1]": 0, "B[y,s]": 2})
