"""The command, its files, a user's templates, and what pdflatex makes of hard cases."""

import json

import pytest
from click.testing import CliRunner

import idcheck
from idcheck.cli import main
from idcheck.files import shipped
from idcheck.reporting.latex import pdf

CYCLIC = str(shipped("examples") / "cyclic.yaml")
FREE = idcheck.SVAR(B="* *\n* *")
MOD = r"""
var y $\input{x}$ (long_name='output & 100% \gap_#1 产出') z $r^{f}_{a}^b$;
varexo e $^^5cend$;
parameters a $\left(\frac{K}{Y}\right)$ b $a}{b$ rho $\def\x{\x}\x$;
a = 0.5; b = 2; rho = 0.9;
model(linear);
[name='IS $curve$ \par']
y = a*b*z;
z = rho*z(-1) + e;
end;
shocks; var e; stderr 1; end;
varobs y;
"""


def run(*arguments):
    return CliRunner().invoke(main, ["report", *map(str, arguments)])


def test_the_command_succeeds_whatever_the_verdict(tmp_path):
    outcome = run(CYCLIC, "-o", tmp_path / "r.tex", "--free", "A[1,2]", "--json")
    document = json.loads(outcome.stdout)
    assert (outcome.exit_code, document["verdict"]) == (0, "not_identified")
    assert document["output"] == str(tmp_path / "r.tex")
    assert [path.name for path in tmp_path.iterdir()] == ["r.tex"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("r.docx", [], "end its name with .tex or .pdf"),
        ("r.pdf", ["--fragment"], "cannot be compiled alone"),
        ("absent/r.tex", [], "cannot write the file"),
        ("r.tex", ["--templates", "absent"], "no such folder"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, name, options, message):
    outcome = run(CYCLIC, "-o", tmp_path / name, *options)
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert not list(tmp_path.iterdir())


def test_a_result_takes_no_options_of_a_check(tmp_path):
    with pytest.raises(idcheck.InputError, match="cannot be given global_"):
        idcheck.report(idcheck.check(FREE), tmp_path / "r.tex", global_=True)


def test_without_pdflatex_the_source_is_written_and_a_paper_is_spared(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "paper.tex").write_text("mine")
    for _ in range(2):
        with pytest.raises(idcheck.InputError, match=r"paper-1\.tex.*texlive-latex-recommended"):
            idcheck.report(FREE, tmp_path / "paper.pdf")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["paper-1.tex", "paper.tex"]
    assert (tmp_path / "paper.tex").read_text() == "mine"


def test_a_user_s_template_takes_precedence_and_is_escaped(tmp_path, source):
    (tmp_path / "notes.tex").write_text('Mine: << model.shocks[0] >> <% include "shipped/notes.tex" %>')
    text = source(idcheck.SVAR(shocks=["R&D"], B=[["*"]]), templates=tmp_path)
    assert r"Mine: R\&D \idchecksection{Notes}" in text


@pytest.mark.parametrize("line", ["<< missing.name >>", "<% if %>", '<% include "absent.tex" %>'])
def test_a_faulty_template_is_located(tmp_path, source, line):
    (tmp_path / "notes.tex").write_text(f"fine\n{line}\n")
    with pytest.raises(idcheck.InputError, match=r"notes\.tex:2: the template cannot be filled"):
        source(FREE, templates=tmp_path)


def test_a_latex_error_is_reported(tmp_path, flaws):
    (tmp_path / "standalone.tex").write_text("\\undefinedmacro\n")
    with pytest.raises(idcheck.InputError, match=r"failed at line 1 \(Undefined control sequence\)"):
        idcheck.report(FREE, tmp_path / "r.pdf", templates=tmp_path)
    assert not (tmp_path / "r.pdf").exists()


def test_pdflatex_is_stopped_in_time(monkeypatch, flaws):
    monkeypatch.setattr(pdf, "SECONDS", 0.2)
    with pytest.raises(pdf.NotTypeset, match="did not finish"):
        pdf.typeset(r"\def\again{\again}\again")


def test_a_pdf_is_written_with_no_shell_escape(tmp_path, flaws):
    (tmp_path / "standalone.tex").write_text(
        r"\ifnum\pdfshellescape>0 \enabled\fi\documentclass{article}\begin{document}x\end{document}"
    )
    idcheck.report(FREE, tmp_path / "r.pdf", templates=tmp_path)
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")


@pytest.fixture
def awkward(tmp_path):
    long = " + ".join(f"a{at}*b{at}^2" for at in range(15))
    (tmp_path / "awkward.mod").write_text(MOD, encoding="utf-8")
    svar = idcheck.SVAR(
        variables=["R&D_%", r"\input{x}", "^^5c", "W" * 200],
        shocks=["产出", '$#~{"<|>', "*[x", "W" * 199 + "é"],
        B=[["*", "p" * 200, 0, 0], ["+", "*", 0, 0], ["*", "*", f"({long})/(1 + c)", 0], ["*"] * 4],
        restrictions=["B[4,3] = -B[4,4]"],
    )
    return svar, tmp_path / "awkward.mod"


def test_names_never_reach_tex_as_commands(source, awkward):
    for model in awkward:
        text = source(model)
        assert [raw for raw in (r"\input", "^^", r"\def\x", "R&D", "100%", "$curve$") if raw in text] == []


def test_awkward_fragments_share_a_paper(tmp_path, awkward, flaws):
    fragments = []
    wide = idcheck.SVAR(B=[["*" if j <= i else 0 for j in range(22)] for i in range(22)])
    for model in (wide, *awkward):
        idcheck.report(model, tmp_path / "part.tex", fragment=True)
        fragments.append((tmp_path / "part.tex").read_text())
    packages = fragments[-1].splitlines()[1].lstrip("% ")
    assert r"\label" not in "".join(fragments)
    opening = [r"\documentclass{article}", packages, r"\begin{document}\appendix\section{Identification}"]
    assert flaws("\n".join([*opening, *fragments, r"\newcommand\idcheckfit{}\end{document}"])) == []


def test_a_document_compiles(tmp_path, flaws):
    idcheck.report(shipped("examples") / "six_variable.yaml", tmp_path / "r.tex")
    assert flaws((tmp_path / "r.tex").read_text()) == []


def test_a_sign_is_shown_in_its_cell_or_else_below_the_patterns():
    def shown(corner):
        return repr(idcheck.check(idcheck.SVAR(B=f"[{corner} 0; * *]", restrictions=["B[1,1] > 0"])))

    assert "and B[1,1] > 0" in shown("a")
    assert "B[1,1] > 0" not in shown("*") and "y1   +   0" in shown("*")
