from pathlib import Path

import pytest


@pytest.fixture
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture
def keynesian(examples):
    return examples / "new_keynesian_priors.mod"


@pytest.fixture
def small(tmp_path):
    """A model of one equation in a and b, with these lines of estimated_params."""

    def write(priors, equation="y = a*y(-1) + b*e", name="small.mod"):
        path = tmp_path / name
        path.write_text(
            f"var y; varexo e; parameters a b; a = 0.5; b = 1; model(linear); {equation}; end;\n"
            f"shocks; var e = 1; end; varobs y; estimated_params; {priors}; end;\n"
        )
        return path

    return write
