"""Settings and fixtures for the whole suite."""

import compileall
import gc
import os
from concurrent.futures import Future

# The tests run in parallel, on small matrices, so BLAS threads would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest
from patterns import EXAMPLES, MODELS

from idcheck.cli.process import tune
from idcheck.readers.dynare import read_mod
from idcheck.screening import run
from idcheck.screening.pool import Pool
from idcheck.screening.tasks import perform


def pytest_configure():
    tune()  # as the command would, from the first test that runs it


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config):
    """Where Python writes no bytecode, each process that a test starts would compile the package again."""
    compileall.compile_dir(config.rootpath / "idcheck", quiet=2)


def pytest_collection_finish():
    """Keep the garbage collector off the libraries and the collected tests."""
    gc.freeze()


@pytest.fixture
def short_searches(monkeypatch):
    """A search that finds nothing new spends its whole budget, so tests of other things give it less."""
    monkeypatch.setattr("idcheck.analysis.global_.search.first_points._WORK", 7e5)
    monkeypatch.setattr("idcheck.analysis.global_.search.first_points._DSGE_WORK", 6e5)
    monkeypatch.setattr("idcheck.analysis.global_.structures.survey._PATIENCE", 25)


@pytest.fixture
def short_fits(monkeypatch, short_searches):
    """Fewer starts for an estimator. Tests of which solutions it lists do without this."""
    monkeypatch.setattr("idcheck.estimation.estimator._PATIENCE", {"unique": 6, "open": 9, "kalman": 6})
    monkeypatch.setattr("idcheck.estimation.spectral_twins._STARTS", 4)


class Inline(Pool):
    """Works in this process, to spare the tests the start of others."""

    performed = 0

    def submit(self, task):
        Inline.performed += 1
        future = Future()
        future.set_result(perform(task))
        return future


@pytest.fixture
def inline(monkeypatch):
    monkeypatch.setattr(run, "Pool", Inline)
    monkeypatch.setattr(Inline, "performed", 0)
    return Inline


@pytest.fixture
def stored():
    """An example or a test model, by the name of its file."""

    def read(name):
        example = EXAMPLES / f"{name}.mod"
        return read_mod(example if example.exists() else MODELS / f"dsge_{name}.mod")

    return read


@pytest.fixture
def build(tmp_path):
    """A model from its equations, one a line from line 6 on. Shocks have unit size by default."""

    def read(variables, equations, *, observe="y", exogenous="e", shocks="", blocks="", **values):
        sizes = " ".join(f"var {name}; stderr 1;" for name in exogenous.split())
        lines = [
            f"var {variables};",
            f"varexo {exogenous};",
            f"parameters {' '.join(values)};" if values else "",
            " ".join(f"{name} = {value};" for name, value in values.items()),
            "model;",
            *(f"{equation.strip()};" for equation in equations.split(";")),
            "end;",
            f"varobs {observe};" if observe else "",
            f"shocks; {sizes} {shocks} end;",
            blocks,
        ]
        path = tmp_path / "model.mod"
        path.write_text("\n".join(lines))
        return read_mod(path)

    return read
