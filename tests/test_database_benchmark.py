"""The counts and the median ratio that benchmarks/database.py prints, from stored measurements."""

import importlib
import json
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"

# The listed deficiency; our outcome, seconds, megabytes and deficiency; Dynare's outcome and seconds.
MEASURED = {
    "quick": ("2", ("verdict", 1, 100, 2), ("answer", 4)),
    "even": ("?", ("verdict", 3, 100, 0), ("answer", 4)),
    "refused": ("?", ("refused", 0.1, 100, None), ("answer", 4)),
    "hungry": ("?", ("verdict", 5, 3000, 1), ("no answer", 0.1)),
    "unranked": ("?", ("verdict", 7, 100, None), ("out of time", 120)),
    "mistaken": ("3", ("verdict", 9, 100, 4), None),
}


@pytest.fixture
def database(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return importlib.import_module("database")


def test_the_summary_counts_outcomes_and_holds_a_refusal_against_us(database, tmp_path):
    def stored(outcome, seconds, megabytes=50, deficiency=None):
        cost = {"wall": 1000, "cpu": seconds, "megabytes": megabytes}
        file = tmp_path / "measurement.json"
        file.write_text(json.dumps({"outcome": outcome, "cost": cost, "deficiency": deficiency}))
        return database.stored(file, lambda: pytest.fail("a stored measurement was repeated"))

    results = [
        database.Result(database.Entry(name, "", "y", listed), stored(*ours), peer and stored(*peer), "cpu")
        for name, (listed, ours, peer) in MEASURED.items()
    ]
    counts, time, ratio = database.summary(results).split("\n\n")
    assert counts.splitlines()[2:] == [
        "| a verdict within 60 s and 2000 MB | 2 |",
        "| refused | 1 |",
        "| a verdict beyond 60 s and 2000 MB | 1 |",
        "| not identified, but no rank, within 60 s and 2000 MB | 1 |",
        "| **another deficiency than listed** | 1 |",
    ]
    assert time == "The median verdict took 5.00 s."
    # The ratios are 1/4, 3/4 and infinity. Without the refusal their median would meet the target.
    assert "answered on 3 of the 5 models" in ratio and "median ratio is 0.75," in ratio
