"""Every command and snippet in the README and in docs/ runs, in order, in a folder that holds the examples.

A block whose first line is `# file: NAME` or `// file: NAME` is written to that file. A command that
ends in `# exit N` must exit with N. A `text` block right after a shell or Python block is part of what
that block prints, in that order, except for lines of dots. Commands that install or build are the business
of .ci/run.

The tutorials run in an empty folder, as for someone who has no clone, and must write the pictures that they
show. To renew those, take them from where `pytest -k tutorial --basetemp FOLDER` leaves them.
"""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from idcheck.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(\n*)^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
SET_UP = ("pip ", "make ", "python -m venv", "python3 -m venv", ". .venv", "git clone")


def run(line):
    """The exit code and the output. `idcheck` runs in this process, as do its workers, to save start-up."""
    words = shlex.split(line, comments=True)
    if words[0] != "idcheck" or {"|", "&&", "--time-limit"} & set(words):
        done = subprocess.run(["bash", "-c", line], capture_output=True, text=True, timeout=120)
        return done.returncode, done.stdout + done.stderr
    target = words[-1] if ">" in words else None
    done = CliRunner().invoke(main, words[1 : -2 if target else None], catch_exceptions=False)
    if target:
        Path(target).write_text(done.stdout, encoding="utf-8")
    return done.exit_code, done.output


def run_block(body):
    printed = ""
    for line in body.replace("\\\n", " ").splitlines():
        if not line.strip() or line.startswith(("#", *SET_UP)):
            continue
        if ".pdf" in line and not shutil.which("pdflatex"):
            line = line.replace(".pdf", ".tex")
        expected = re.search(r"# exit (\d+)", line)
        code, output = run(line)
        assert code == (int(expected[1]) if expected else 0), f"{line}\n{output}"
        printed += output
    return printed


def squeezed(text):
    return " ".join(text.split())


def require_printed(shown, printed):
    rest = squeezed(printed)
    for line in map(squeezed, shown.splitlines()):
        if line != "...":
            assert line in rest, f"{line}\n\n{printed}"
            rest = rest[rest.index(line) + len(line) :]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch, installed_command, inline, capsys):
    is_tutorial = page.name.startswith("tutorial")
    if not is_tutorial:
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    names, printed, end = {"__name__": "manual"}, None, 0
    for block in BLOCK.finditer(text):
        _, language, body = block.groups()
        shown, printed = printed if block.start() == end else None, None
        if file := re.match(r"(?:#|//) file: (\S+)", body):
            Path(file[1]).write_text(body, encoding="utf-8")
        elif language == "sh":
            printed = run_block(body)
        elif language == "python":
            exec(compile(body, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "text" and shown is not None:
            require_printed(body, shown)
        end = block.end()
    for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", BLOCK.sub("", text)):
        assert (page.parent / link).exists(), link
        if is_tutorial and link.endswith(".png"):
            assert any(tmp_path.rglob(f"{Path(link).stem}.*")), f"no command writes {link}"
