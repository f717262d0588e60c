"""Time identified sets under sign restrictions in a warm process, and print the times as JSON.

    python benchmarks/sign_sets.py {ends,draws} DATA

DATA is a CSV file with the monthly series of Uhlig (2005), named as in examples/uhlig_2005.yaml. `ends` times
all 366 sets to horizon 60, with their rotations and multipliers. `draws` times 1,000 kept rotations, without
their responses.
"""

from __future__ import annotations

import json
import statistics
import sys
import time
from pathlib import Path

import numpy as np

import idcheck
from idcheck.analysis.rotations import set_tables, sign_sampler
from idcheck.analysis.rotations.identified_set import AdmissibleSet
from idcheck.analysis.rotations.problem import RotationProblem
from idcheck.analysis.rotations.scheme import Scheme
from idcheck.estimation import reduced as var
from idcheck.estimation.samples import fitted_var
from idcheck.readers.data.series import read_data

MODEL = Path(__file__).parents[1] / "examples" / "uhlig_2005.yaml"
REPEATS, HORIZON, DRAWS = 7, 60, 1000


def timed(work: str, data: str) -> dict[str, float]:
    model = idcheck.load(MODEL)
    reduced = fitted_var(read_data(data, model.variables), model.variables, (), model.lags, "none")
    walls, cpus = [], []
    for seed in range(REPEATS):
        wall, cpu = time.perf_counter(), time.process_time()
        problem = RotationProblem.of(Scheme(model), var.as_reduced_form(reduced.covariance(), reduced.lags))
        if work == "ends":
            responses = var.responses(reduced.lags, problem.base["impact"], HORIZON)
            is_done = set_tables.set_ends(AdmissibleSet.of(problem, [0]), responses).exact
        else:
            kept, _ = sign_sampler.rotations(problem, DRAWS, 2_000_000, np.random.default_rng(seed))
            is_done = len(kept) == DRAWS
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
        if not is_done:
            raise SystemExit("the ends are not exact, or too few rotations were kept")
    return {"wall": statistics.median(walls), "cpu": statistics.median(cpus)}


if __name__ == "__main__":
    print("\n" + json.dumps(timed(sys.argv[1], sys.argv[2])))
