"""Time idcheck and Dynare on published models, and print the counts and the median ratio in Markdown.

    python benchmarks/database.py mmb-rep --store results
    python benchmarks/database.py mmb-rep CL_MS07 'US_*' --store results

The list of files and observables is database.tsv, for the Macroeconomic Model Data Base, unless --list
gives another. Each measurement is saved in the store and is not repeated, so a run can be resumed.
Dynare executes the MATLAB code in the files, so give it only a folder that you trust.
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import re
import shutil
import statistics
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from fnmatch import fnmatch
from pathlib import Path

from contenders import HERE, MOMENTS_ALONE, Bench
from run import figure, machine, table
from timing import Cost, Run

SECONDS, MEGABYTES, RATIO = 60, 2000, 0.5  # the targets
VERDICT, ANSWER = "verdict", "answer"

_HEADLINE = re.compile(r"IDENTIFIED|NOT IDENTIFIED .*?(at least )?(\d+) restrictions? short")
_COMMENT = re.compile(r"/\*.*?\*/|^[ \t]*(//|%)[^\n]*", re.MULTILINE | re.DOTALL)
_SOLVING = re.compile(r"^\s*(stoch_simul|estimation|identification)\b", re.MULTILINE)
_VAROBS = re.compile(r"^\s*varobs\b[^;]*;", re.MULTILINE)
_PRINT_VARIABLES = "import sys, idcheck; print(*idcheck.load(sys.argv[1]).observe(['all']).variables)"
_DYNARE_ANSWERS = "Identification analysis completed"


@dataclass(frozen=True)
class Entry:
    """A line of the list. The deficiency is `?` where none is expected."""

    model: str
    path: str
    observe: str
    deficiency: str = "?"


@dataclass(frozen=True)
class Measurement:
    outcome: str
    cost: Cost
    deficiency: int | None = None  # a verdict has none if it rests on idle parameters alone


def _failure(run: Run, outcome: str) -> Measurement:
    return Measurement(outcome if run.cost.finished else "out of time", run.cost)


def ours(bench: Bench, file: Path, entry: Entry, seconds: float) -> Measurement:
    """Run `idcheck check` as it is typed, on the unedited file."""
    command = [sys.executable, "-m", "idcheck", "check", str(file), "--observe", entry.observe]
    run = bench.run(command, seconds)
    headline = _HEADLINE.match(" ".join(run.output.split()[:40]))
    if headline:
        return Measurement(VERDICT, run.cost, None if headline[1] else int(headline[2] or 0))
    return _failure(run, "unknown" if run.output.startswith("UNKNOWN") else "refused")


def dynare(bench: Bench, file: Path, entry: Entry, seconds: float) -> Measurement:
    """Run the moments criterion in place of the first command that solves the model, and all after it."""
    text = _SOLVING.split(_COMMENT.sub("", file.read_text("latin-1")))[0]
    observed = entry.observe.replace(",", " ")
    if observed == "all":  # Dynare has no word for that, so the variables are spelled out
        observed = bench.run([sys.executable, "-c", _PRINT_VARIABLES, str(file)], seconds).output
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(file.parent, Path(scratch) / "model"))
        (folder / file.name).with_suffix(".m").unlink(missing_ok=True)  # an old output, which stops Dynare 5
        commands = f"varobs {observed};\nidentification(nograph, {MOMENTS_ALONE});\n"
        (folder / file.name).write_text(f"{_VAROBS.sub('', text)}\n{commands}", "latin-1")
        run = Bench(folder, bench.dynare_folder, None).octave(f"{file.name} nostrict", seconds)
    if _DYNARE_ANSWERS in run.output and "Jacobian of first two moments" in run.output:
        return Measurement(ANSWER, run.cost)
    return _failure(run, "no answer")


def stored(file: Path, measure: Callable[[], Measurement] | None) -> Measurement | None:
    """Read a measurement, after taking it if it is missing and `measure` is given."""
    if measure and not file.exists():
        record = json.dumps(asdict(measure()))
        file.write_text(record)
        print(file.stem, record, file=sys.stderr, flush=True)
    if not file.exists():
        return None
    saved = json.loads(file.read_text())
    return Measurement(saved["outcome"], Cost(**saved["cost"]), saved["deficiency"])


@dataclass(frozen=True)
class Result:
    entry: Entry
    ours: Measurement
    dynare: Measurement | None
    clock: str  # the field of a Cost that counts

    @property
    def seconds(self) -> float:
        return getattr(self.ours.cost, self.clock)

    @property
    def wrong(self) -> bool:
        return self.ours.outcome == VERDICT and self.entry.deficiency not in ("?", str(self.ours.deficiency))

    @property
    def outcome(self) -> str:
        if self.wrong:
            return "**another deficiency than listed**"
        if self.ours.outcome != VERDICT:
            return self.ours.outcome
        within = self.seconds <= SECONDS and self.ours.cost.megabytes <= MEGABYTES
        verdict = "a verdict" if self.ours.deficiency is not None else "not identified, but no rank,"
        return f"{verdict} {'within' if within else 'beyond'} {SECONDS} s and {MEGABYTES} MB"

    @property
    def ratio(self) -> float | None:
        """Where Dynare answers and we do not, it is infinite."""
        if self.dynare is None or self.dynare.outcome != ANSWER:
            return None
        if self.ours.outcome != VERDICT:
            return float("inf")
        return self.seconds / getattr(self.dynare.cost, self.clock)

    def cells(self) -> list[str]:
        def shown(measurement: Measurement | None) -> str:
            if measurement is None:
                return "not run"
            cost = f"{figure(getattr(measurement.cost, self.clock))} s, {measurement.cost.megabytes:.0f} MB"
            return cost if measurement.outcome in (VERDICT, ANSWER) else f"{measurement.outcome} ({cost})"

        deficiency = "" if self.ours.deficiency is None else str(self.ours.deficiency)
        ratio = "" if self.ratio is None else figure(self.ratio)
        return [self.entry.model, deficiency, shown(self.ours), shown(self.dynare), ratio]


def summary(results: Sequence[Result]) -> str:
    lines = [[name, str(count)] for name, count in Counter(each.outcome for each in results).most_common()]
    parts = [table(["Outcome", "Models"], lines)]
    times = [each.seconds for each in results if each.ours.outcome == VERDICT]
    if times:
        parts.append(f"The median verdict took {figure(statistics.median(times))} s.")
    ratios = [each.ratio for each in results if each.ratio is not None]
    if ratios:
        tried = sum(each.dynare is not None for each in results)
        parts.append(
            f"Dynare answered on {len(ratios)} of the {tried} models that it was given. There the median"
            f" ratio is {figure(statistics.median(ratios))}, and the target is at most {RATIO}."
        )
    return "\n\n".join(parts)


def options_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="the folder in which the list's paths start")
    parser.add_argument("models", nargs="*", metavar="MODEL", help="names or patterns; by default all")
    parser.add_argument("--store", type=Path, required=True, help="the folder for the measurements")
    parser.add_argument("--list", type=Path, default=HERE / "database.tsv", help="files and observables")
    parser.add_argument("--dynare", type=Path, default="/usr/lib/dynare/matlab", help="its matlab folder")
    parser.add_argument("--seconds", type=float, default=120, help="the wall time for one run")
    parser.add_argument("--cpu", action="store_true", help="use CPU time, for a machine that is busy")
    parser.add_argument(
        "--measure",
        nargs="*",
        choices=("idcheck", "dynare"),
        default=("idcheck", "dynare"),
        help="the programs to run; with none, the store is only summed up",
    )
    return parser


def main() -> int:
    parser = options_parser()
    options = parser.parse_args()
    with options.list.open(newline="") as lines:
        entries = [Entry(**line) for line in csv.DictReader(lines, delimiter="\t")]
    entries = [each for each in entries if any(fnmatch(each.model, name) for name in options.models or "*")]
    if not entries:
        parser.error(f"{options.list} has no such model")
    for entry in entries:
        if not (options.folder / entry.path).is_file():
            parser.error(f"{options.folder / entry.path} is not a file")
    if options.cpu:  # threads that wait for a busy core spin, which would count as work
        os.environ["OMP_NUM_THREADS"] = "1"
    clock = "cpu" if options.cpu else "wall"
    heading, results = machine(options.dynare, clock), []
    options.store.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), options.dynare.resolve(), None)
        bench.install()
        if "dynare" in options.measure and not bench.has_dynare:
            parser.error("Dynare under Octave is not installed; give --dynare, or --measure idcheck")

        def measured(entry: Entry, name: str, program: Callable[..., Measurement]) -> Measurement | None:
            def measure() -> Measurement:
                return program(bench, options.folder.resolve() / entry.path, entry, options.seconds)

            return stored(
                options.store / f"{entry.model}.{name}.json", measure if name in options.measure else None
            )

        for entry in entries:
            own, peer = measured(entry, "idcheck", ours), measured(entry, "dynare", dynare)
            if own:
                results.append(Result(entry, own, peer, clock))
    details = table(["Model", "Deficiency", "idcheck", "Dynare", "Ratio"], (each.cells() for each in results))
    print(heading, summary(results), details, sep="\n\n")
    return int(any(each.wrong for each in results))


if __name__ == "__main__":
    raise SystemExit(main())
