"""Run idcheck and its peers in a scratch folder, check each answer, and return what it cost."""

from __future__ import annotations

import compileall
import json
import os
import re
import shutil
import statistics
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

import timing
from timing import Cost, Run, Unavailable

HERE = Path(__file__).resolve().parent
REPEATS, PATIENCE = 5, 3.0  # no repeat starts after this many seconds
USUAL_LIMIT = 600.0  # seconds

# Dynare's criteria are the moments, the reduced form, the minimal system and the spectrum.
MOMENTS_AND_REDUCED_FORM = "no_identification_strength, no_identification_minimal, no_identification_spectrum"
MOMENTS_ALONE = f"{MOMENTS_AND_REDUCED_FORM}, no_identification_reducedform"
_ESTIMATION = re.compile(r"^\s*(estimation|shock_decomposition)\b[^;]*;", re.MULTILINE)
ALL_IDENTIFIED = "All parameters are identified in the Jacobian of first two moments"
_PACKAGES = {"idcheck": "idcheck", "statsmodels": "statsmodels", "gretl": "gretl4py"}


@dataclass(frozen=True)
class Bench:
    folder: Path
    dynare_folder: Path
    smets_wouters_file: Path | None
    uhlig_file: Path | None = None

    def install(self) -> None:
        """Copy the package and compile it to bytecode, as pip does. SymPy and the peers are compiled too."""
        copy = shutil.copytree(HERE.parent / "idcheck", self.folder / "library" / "idcheck")
        compileall.compile_dir(copy, quiet=1)

    def write(self, name: str, text: str) -> str:
        (self.folder / name).write_text(text)
        return name

    def smets_wouters(self) -> str:
        if self.smets_wouters_file is None:
            raise Unavailable("give --smets-wouters")
        text = self.smets_wouters_file.read_text(errors="replace")
        return self.write("smets_wouters.mod", _ESTIMATION.sub("", text))

    def run(self, command: Sequence[str], seconds: float = USUAL_LIMIT, **variables: str) -> Run:
        environment = os.environ | {"PYTHONPATH": str(self.folder / "library"), **variables}
        return timing.run(command, self.folder, environment, seconds)

    def _typical(self, command: Sequence[str]) -> Run:
        """The first run, with the median cost of a few."""
        runs = [self.run(command)]
        while len(runs) < REPEATS and sum(run.cost.wall for run in runs) < PATIENCE:
            runs.append(self.run(command))
            runs[-1].require(runs[-1].code == runs[0].code, "the same exit code each time")
        medians = {
            key: statistics.median(getattr(run.cost, key) for run in runs)
            for key in ("wall", "cpu", "megabytes")
        }
        return replace(runs[0], cost=replace(runs[0].cost, **medians))

    def idcheck(self, *arguments: str) -> Run:
        return self._typical([sys.executable, "-m", "idcheck", *arguments])

    def check(self, *arguments: str, short: int = 0, evidence: str = "proof") -> Cost:
        """`idcheck check` as it is typed, on a model that lacks `short` restrictions."""
        run = self.idcheck("check", *arguments)
        verdict = rf"NOT IDENTIFIED .* {short} restrictions? short" if short else "IDENTIFIED .* identified"
        headline = " ".join(run.output.split()[:20])
        expected = f"a deficiency of {short} with the evidence {evidence!r}, not {headline!r}"
        run.require(run.code == bool(short) and re.match(rf"{verdict} \({evidence}\)", headline), expected)
        return run.cost

    def suggest(self, *arguments: str, short: int) -> Cost:
        run = self.idcheck("suggest", *arguments, "--json")
        run.require(run.output.startswith("{"), "suggestions")
        advice = json.loads(run.output)
        run.require(advice["deficiency"] == short, f"a deficiency of {short}")
        if short:
            run.require(advice["repairs"], "a repair")
            best = advice["repairs"][0]["restrictions"]
            run.require(len(best) == short, f"a repair of {short} restrictions")
            repair = [f"--restrict={restriction}" for restriction in best]
            repaired = self.run([sys.executable, "-m", "idcheck", "check", *arguments, *repair])
            repaired.require(repaired.code == 0, "the repair to identify the model")
        return run.cost

    def screen(self, model: str, draws: int) -> Cost:
        run = self.idcheck("screen", model, "--draws", str(draws), "--json")
        run.require(run.code == 0, "a complete screen")
        rows = json.loads(run.output)["rows"]
        solved = [row for row in rows if row["status"] not in ("indeterminate", "no_stable_solution")]
        run.require(
            len(rows) == draws and len(solved) > 0.9 * draws, f"{draws} draws, nearly all determinate"
        )
        outcomes = {(row["status"], row["evidence"]) for row in solved}
        run.require(outcomes == {("identified", "proof")}, f"a proof at each draw, not {outcomes}")
        return run.cost

    def estimate(self, model: str, data: str) -> Cost:
        run = self.idcheck("estimate", model, data)
        peer = self.run([sys.executable, str(HERE / "large_var.py"), model, data])
        likelihood = peer.output.rpartition(" ")[0]
        run.require(run.code == 0 and likelihood and likelihood in run.output, "statsmodels' log likelihood")
        return run.cost

    def check_and_var(self, model: str, data: str) -> Cost:
        run = self._typical([sys.executable, str(HERE / "large_var.py"), model, data])
        run.require(run.code == 0, "statsmodels to fit the VAR")
        return run.cost

    def import_sympy(self) -> Cost:
        run = self._typical([sys.executable, "-c", "import sympy"])
        run.require(run.code == 0, "SymPy to load")
        return run.cost

    @property
    def has_dynare(self) -> bool:
        return bool(shutil.which("octave")) and (self.dynare_folder / "dynare.m").exists()

    def octave(self, model: str, seconds: float) -> Run:
        """Run Dynare on a file in the scratch folder."""
        octave = ["octave", "--no-gui", "--quiet", "--path", str(self.dynare_folder)]
        return self.run([*octave, "--eval", f"dynare {model}"], seconds)

    def dynare(
        self, model: str, *options: str, says: str = ALL_IDENTIFIED, seconds: float = USUAL_LIMIT
    ) -> Cost:
        """One run of `identification`. Running out of time or memory is a result, unlike other failures."""
        if not self.has_dynare:
            raise Unavailable("Dynare under Octave is not installed")
        text = (self.folder / model).read_text()
        name = self.write("peer.mod", f"{text}\nidentification({', '.join(['nograph', *options])});\n")
        shutil.rmtree(self.folder / "peer", ignore_errors=True)  # its results of the last run
        run = self.octave(name, seconds)
        if not run.cost.finished or "out of memory" in run.errors:
            return replace(run.cost, finished=False)
        run.require(run.code == 0 and says in run.output, f"Dynare to say {says!r}")
        return run.cost

    def in_process(self, tool: str, size: int, seconds: float = USUAL_LIMIT) -> Cost:
        """The times of the call alone, and the memory of the process that made it."""
        if tool != "idcheck" and find_spec(tool) is None:
            raise Unavailable(f"{_PACKAGES[tool]} is not installed")
        home = {"HOME": str(self.folder)} if tool == "gretl" else {}  # it keeps its settings there
        run = self.run([sys.executable, str(HERE / "rank_checks.py"), tool, str(size)], seconds, **home)
        if not run.cost.finished:
            return run.cost
        run.require(run.code == 0, f"{tool} to find the model identified")
        return replace(run.cost, **json.loads(run.output.splitlines()[-1]))

    def uhlig_sets(self, work: str) -> Cost:
        """The times of the ends or of the draws alone, and the memory of the process."""
        if not self.uhlig_file:
            raise Unavailable("give --uhlig")
        run = self.run([sys.executable, str(HERE / "sign_sets.py"), work, str(self.uhlig_file.resolve())])
        run.require(run.code == 0, "exact ends, and as many draws as were asked for")
        return replace(run.cost, **json.loads(run.output.splitlines()[-1]))
