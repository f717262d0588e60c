"""Models and options as someone types them who has read only the README."""

import json

import pytest
from click.testing import CliRunner

import idcheck
from idcheck.cli import main


def test_equations_that_are_labelled_with_their_shocks():
    names = {"variables": "R M y", "shocks": "MS MD IS"}
    by_position = idcheck.SVAR(**names, A="* * 0; * * *; 0 0 *")
    labelled = idcheck.SVAR(**names, A="  y R M\nIS * 0 0\nMS 0 * *\nMD * * *")
    assert labelled.parameters == by_position.parameters
    assert labelled.patterns["A"].cells == by_position.patterns["A"].cells


def test_variables_keep_their_rows_where_shocks_have_their_names():
    model = idcheck.SVAR(variables="y p", shocks="p y", A="  y p\ny * 0\np * *")
    assert model.patterns["A"].cells[0][1] == 0


@pytest.mark.parametrize("words", ["cholesky", "lower triangular", "Recursive"])
def test_a_pattern_in_words_is_shown_how_to_be_written(words):
    with pytest.raises(idcheck.InputError, match=r"given in words.*3 rows of 3 cells.*\* \* 0"):
        idcheck.SVAR(variables="y p r", shocks="a b c", B=words)


def test_names_of_a_mod_file_may_be_separated_by_spaces(tmp_path):
    path = tmp_path / "model.mod"
    path.write_text(
        "var x y; varexo e u; parameters a b c; a = 0.5; b = 0.3; c = 2;"
        "model(linear); [tag='first'] x = a*x(-1) + e; y = b*y(-1) + c*x + u; end;"
        "shocks; var e; stderr 1; var u; stderr 1; end;"
    )

    def checked(*options):
        return json.loads(CliRunner().invoke(main, ["check", str(path), "--json", *options]).stdout)

    spaced = checked("--observe", "x y", "--fix", "a b", "--focus", "e u")
    assert spaced == checked("--observe", "x,y", "--fix", "a,b", "--focus", "e,u")
    assert "a" not in spaced["parameters"] and not any("tag" in note for note in spaced["notes"])
    assert checked("--observe", "x - y")["shocks"] == checked("--observe", "x-y")["shocks"]


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["check", "svar.yaml", "--focus", "e1", "e2"], "with commas, as in a,e2"),
        (["screen", "svar.yaml", "--focus", "e1", "e2"], "with commas, as in a,e2"),
        (["estimate", "data.csv", "svar.yaml"], "give the model first"),
        (["check", "proxy.yaml"], "write 'kind: svar'"),
        (["check", "svar.yaml", "--restrict", "B[1,2] = 0 and B[2,1] = 0"], "each one by itself"),
    ],
)
def test_a_slip_gets_its_remedy_and_no_verdict(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "svar.yaml").write_text("kind: svar\nvariables: [y, p]\n")
    (tmp_path / "proxy.yaml").write_text("kind: proxy SVAR\nvariables: [y, p]\n")
    (tmp_path / "data.csv").write_text("y,p\n1,2\n3,4\n")
    done = CliRunner().invoke(main, arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
