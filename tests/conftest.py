"""Settings and fixtures for the whole suite."""

import os

# The tests run in parallel, on small matrices, so BLAS threads would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest
from patterns import EXAMPLES, MODELS

from idcheck.readers.dynare import read_mod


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
