import re
import shutil

import pytest

import idcheck
from idcheck.reporting.latex import pdf


@pytest.fixture
def source(tmp_path):
    """The report's LaTeX, with each run of white space as one space."""

    def written(subject, **options):
        idcheck.report(subject, tmp_path / "report.tex", **options)
        return " ".join((tmp_path / "report.tex").read_text(encoding="ascii").split())

    return written


@pytest.fixture
def flaws():
    """What pdflatex finds wrong with a document: overfull boxes, lost characters and bitmap fonts."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    return lambda text: re.findall(r"Overfull.*|Missing character.*|\S+\.\d+pk\b", pdf.typeset(text).log)
