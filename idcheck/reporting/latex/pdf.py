"""From LaTeX source to a PDF, with pdflatex kept to a scratch folder and a time limit."""

from __future__ import annotations

import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

SECONDS = 120
INSTALL = "install TeX Live (Debian and Ubuntu: apt install texlive-latex-recommended texlive-pictures)"

_OPTIONS = ("-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error")
_SETTINGS = {"openin_any": "p", "openout_any": "p", "max_print_line": "1000"}  # no file outside the folder
_MOST_PASSES = 3


class NotTypeset(Exception):
    """Why there is no PDF, and what to do about it."""

    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(problem, remedy)
        self.problem, self.remedy = problem, remedy


@dataclass(frozen=True)
class Typeset:
    pdf: bytes
    log: str


def typeset(source: str) -> Typeset:
    """The shipped templates have no cross-references and need one pass. A user's may ask for more."""
    with tempfile.TemporaryDirectory(prefix="idcheck-") as name:
        folder = Path(name)
        (folder / "report.tex").write_text(source, encoding="utf-8")
        for _ in range(_MOST_PASSES):
            log = _run(folder)
            if "Rerun to get" not in log:
                break
        if not (folder / "report.pdf").exists():
            raise NotTypeset("pdflatex made no pages", "check the templates")
        return Typeset((folder / "report.pdf").read_bytes(), log)


def _run(folder: Path) -> str:
    try:
        finished = subprocess.run(
            ["pdflatex", *_OPTIONS, "report.tex"],
            cwd=folder,
            env=os.environ | _SETTINGS,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise NotTypeset(f"pdflatex did not finish in {SECONDS} s", "compile the source yourself") from None
    except OSError as error:
        raise NotTypeset(f"pdflatex cannot be run ({error.strerror})", INSTALL) from None
    log = finished.stdout.decode(errors="replace")
    if finished.returncode:
        message = re.search(r"^! (.*)", log, re.MULTILINE)
        line = re.search(r"^l\.(\d+)", log, re.MULTILINE)
        problem = "pdflatex failed" + (f" at line {line[1]}" if line else "")
        problem += f" ({message[1].rstrip('.')[:200]})" if message else ""
        lacking = message is None or ".sty' not found" in message[1]
        raise NotTypeset(
            problem, INSTALL if lacking else "check the templates, or compile the source yourself"
        )
    return log
