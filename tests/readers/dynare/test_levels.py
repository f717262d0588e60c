"""Calibrations and steady states that Dynare accepts and that exact arithmetic would not."""

import numpy as np
import pytest

from idcheck.analysis.local_dsge import analyse
from idcheck.errors import InputError
from idcheck.models.dsge.solver import state_space

DRIFT = """var y dy; varexo e; parameters rho g; rho = 0.5; g = {g};
model; y/y(-1) = dy; dy = 1 + g*(1 - rho) + rho*(dy(-1) - 1) + e; end;
steady_state_model; dy = 1 + g; y = 2; end;
shocks; var e; stderr 1; end; varobs dy;
{command}
"""
ROOT = """var y; varexo e; parameters a; a = 9;
model; y^2 = a + (y(-1)^2 - a)/2 + e; end;
shocks; var e; stderr 1; end; varobs y;
"""


def chain(name, length):
    """Each number is a root of the one before."""
    return f"{name} = 2^0.31;" + f"{name} = (1 + {name})^0.37/(3 - {name}^0.2) + {name};" * length


def test_a_long_chain_of_roots_is_read(read, text):
    expected = 2**0.31
    for _ in range(40):
        expected += (1 + expected) ** 0.37 / (3 - expected**0.2)
    model = read(text("a = 0.5;" + chain("b", 40)))
    assert float(model.values["b"]) == pytest.approx(expected, rel=1e-12)


def test_rounding_identifies_nothing(read):
    model = read(f"""var y; varexo e; parameters b share rest rho; {chain("b", 5)}
        share = 1/b; rest = 100 - share; rho = 0.5;
        model(linear); y = rho*(share + rest - 100)*y(-1) + e; end;
        shocks; var e; stderr 1; end; varobs y; estimated_params; rho, 0.5; end;""")
    assert model.values["share"] + model.values["rest"] != 100
    assert analyse(model).local.verdict == "not_identified"


def test_what_cancels_after_rounding_is_exact(read, text):
    values = read(text(chain("b", 5) + "\nhalf = b/2;\na = b - 2*half; b = b/half;")).values
    assert (values["a"], values["b"]) == (0, 2)


@pytest.mark.parametrize("g", [0.1, 0])
@pytest.mark.parametrize("command", ["steady(nocheck);", "estimation(diffuse_filter);"])
def test_an_unchecked_steady_state_may_drift(read, g, command):
    model = read(DRIFT.format(g=g, command=command))
    result = analyse(model)
    assert result.local.verdict == "identified" and "No solution" not in str(result.notes)
    assert "equation at model.mod:2" in model.notes[0]
    solved = state_space(model.observe(["y", "dy"]))
    assert solved.D[:, 0] == pytest.approx([2, 1]) and solved.mean[1] == pytest.approx(1 + g)


def test_a_checked_steady_state_may_not(read):
    with pytest.raises(InputError, match="gives no steady state"):
        state_space(read(DRIFT.format(g=0.1, command="steady;")))


def test_a_steady_state_file_chooses_among_steady_states(read, refusal):
    def beside(code):
        header = "function ys = f(ys, exo)\nglobal M_\na = M_.params(1);"
        return {"model_steadystate.m": f"{header}\n{code}\nys = [y];"}

    model = read(ROOT, beside("size = sqrt(a);\ny = -size;"))
    assert state_space(model).mean == pytest.approx([-3])
    assert state_space(model.with_values({"a": 16})).mean == pytest.approx([-4])
    assert state_space(read(ROOT, beside("y = fzero(@(y) y^2 - a, -1);"))).mean == pytest.approx([-3])
    assert "'rand' is not a variable" in refusal(ROOT, beside("y = 1;\ny = rand;"))
    assert state_space(read(ROOT, beside("figure;\ny = -sqrt(a);"))).mean == pytest.approx([-3])


def test_logarithms_of_negative_numbers_may_cancel(read):
    model = read("""var x g; varexo e; parameters rho; rho = 0.5;
        model; x = -2 + rho*(x(-1) + 2) + e; g = log(x) - log(x(-1)); end;
        initval; x = -2; end; shocks; var e; stderr 1; end; varobs g;""")
    assert np.allclose(state_space(model).D, -0.5)
