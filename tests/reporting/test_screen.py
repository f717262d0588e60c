"""The screen of a check, as an economist reads it."""

import io
import json
import re
import shlex
import sys
import time
from dataclasses import replace

import pytest
from click.testing import CliRunner

import idcheck
from idcheck.cli import main, progress
from idcheck.reporting.console import as_text
from idcheck.reporting.latex.result_parts import Findings
from idcheck.reporting.screens import _status
from idcheck.results.screens import Row
from idcheck.screening.rows import judged

ONE_SHOCK = "varexo u; shocks; var u; stderr 1; end;\n"
MEAN_HELPS = """var x; parameters level decay size; level = 2; decay = 0.6; size = 0.5;
model; x - level = decay*(x(-1) - level) + level*size*u; end; steady_state_model; x = level; end;
estimated_params; level, 2; decay, 0.6; size, 0.5; end; varobs x;"""


@pytest.fixture
def screen(tmp_path):
    def screen(source, *options):
        (tmp_path / "model.mod").write_text(ONE_SHOCK + source)
        return CliRunner().invoke(main, ["check", str(tmp_path / "model.mod"), *options]).stdout

    return screen


def test_an_identified_model_fails_nothing_unless_all_is_asked_for(screen):
    shown, everything = screen(MEAN_HELPS), screen(MEAN_HELPS, "--verbose")
    assert shown.startswith("IDENTIFIED") and "fails" not in shown
    assert "leaves out the mean" in shown
    assert re.search(r"komunjer_ng +fails", everything) and re.search(r"controllable +holds", everything)


def test_a_hidden_state_is_named_at_its_date(screen):
    source = "var x change; model(linear); x = u; change = x - x(-1); end; varobs x;"
    assert "no observable shows x(-1)" in screen(source)


def test_a_parameter_that_moves_at_second_order_has_no_strength(screen):
    source = """var x; parameters a b c; model(linear); x = (c + (a - 1)^2)*x(-1) + a*b*u; end;
    estimated_params; a, 1; b, 1; c, 0.01; end; varobs x;"""
    shown = screen(source, "--at-values")
    assert re.search(r"not identified \(numerical\) +c", shown) and "Strength" not in shown
    assert "To first order, a and b move together" in shown and "c must move too" in shown
    assert json.loads(screen(source, "--at-values", "--json"))["strength"]["unidentified"] == ["a", "b", "c"]


def test_a_calibration_that_is_not_identified_stands_under_the_headline(screen):
    source = """var x; parameters rho theta; rho = 0.5; theta = -0.5;
    model(linear); x = rho*x(-1) + u + theta*u(-1); end; varobs x;"""
    headline, below = screen(source).splitlines()[:2]
    assert headline.startswith("IDENTIFIED") and "The calibration is a special point" in below


def test_many_lost_parameters_are_all_named_and_the_fix_can_be_pasted(screen):
    spare, idle = [f"spare_{k}" for k in range(12)], [f"idle_{k}" for k in range(10)]
    pairs = [(f"left_{k}", f"right_{k}") for k in range(3)]
    names = [*spare, *idle, *(name for pair in pairs for name in pair)]
    average = " + ".join(f"{left}*{right}*u(-{k + 1})" for k, (left, right) in enumerate(pairs))
    source = f"""var x z; parameters {" ".join(names)};
    {" ".join(f"{name} = 1/{k + 3};" for k, name in enumerate(names))}
    model; x = u + {average}; z = ({" + ".join(idle)})*x; end;
    varobs x;"""
    shown = screen(source)
    verdicts, _, fix = shown.partition("Smallest fix")
    assert set(names) <= set(re.findall(r"\w+", verdicts))
    assert verdicts.index("in no equation") < verdicts.index("no effect") < verdicts.index("only through")
    assert "bits" not in shown and "bits" in screen(source, "--verbose")
    assert len(shown.splitlines()) <= 35
    block = fix.split("\n", 1)[1]
    assert max(map(len, block.splitlines())) <= 80
    assert screen(source, *shlex.split(block.replace("\\\n", ""))).startswith("IDENTIFIED")


def test_a_caveat_stands_beside_the_evidence_in_reports_and_screenings():
    result = idcheck.check(idcheck.SVAR(B="[* 0; * *]"))
    limited = replace(result, local=replace(result.local, caveat="on the branches that were examined"))
    for found, mark in ((result, ""), (limited, "*")):
        assert {row[2] for row in Findings(found, _Names()).verdicts(found.shocks)} == {f"proof{mark}"}
        row = judged(Row(0), found, ())
        assert ("caveat" in as_text(_status(row.status, row))) == bool(mark)
    assert "on the branches" in Findings(limited, _Names()).caveat()


class _Names:
    def names(self, names, most):
        return names


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_on_a_terminal_and_is_wiped(monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    with progress.progress("quick work"):
        pass
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    with progress.progress("slow work"):
        while is_terminal and not stream.getvalue():
            time.sleep(0.001)
    shown = stream.getvalue()
    assert "quick" not in shown and ("slow work" in shown) == is_terminal
    assert shown.endswith(" \r") == is_terminal


def test_a_crowded_screen_is_that_of_the_whole_result(screen, tmp_path):
    """The command leaves out what such a screen has no room for, but not stochastic singularity."""
    names = [f"a{k}" for k in range(14)]
    values = "".join(f"{name} = 0.05;" for name in names)
    equations = f"model(linear); x = ({'+'.join(names)})*x(-1) + u; y = 2*x; end; varobs x y;"
    shown = screen(f"var x y; parameters {' '.join(names)}; {values} {equations}")
    whole = idcheck.check(tmp_path / "model.mod")
    assert "stochastic singularity" in shown and "finite_var" in whole.conditions
    assert shown == as_text(whole) + "\n"
