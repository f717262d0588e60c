"""False statements that the algebra would make without its guards."""

import random
from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy

from idcheck.algebra import elimination
from idcheck.algebra.anchors import find_anchor
from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.algebra.charts import EquationSystem, Step, plans, realise
from idcheck.algebra.elimination import kernel
from idcheck.algebra.enclosures import Enclosure, Unverified, enclosure, inverse, is_nonzero, rounded_up
from idcheck.algebra.fields import RATIONALS, OutOfDomain, balls
from idcheck.algebra.groebner import Ideal, Polynomials
from idcheck.algebra.program import Program
from idcheck.algebra.refinement import ColumnRank
from idcheck.algebra.roots import enclose
from idcheck.algebra.stein import _lyapunov_bounds, roots_are_below

X = sympy.Symbol("x")


def system_of(*equations):
    program = Program()
    return EquationSystem(program, ("x",), tuple(map(program.compile, equations)))


def interval(middle, radius=0.0):
    return Enclosure(np.array([[middle]], float), np.array([[radius]], float))


def contains(box, number):
    return abs(Fraction(box.middle.item()) - number) <= Fraction(box.radius.item())


def test_an_equation_without_a_real_root_gets_no_enclosure():
    with balls(256) as field:

        def parabola(point):
            return [point[0] ** 2 + 1], field.array([2 * point[0]], 1, 1)

        assert enclose(parabola, [flint.arb(1)], field) is None


def test_an_anchor_holds_the_true_root():
    system = system_of(X**2 - 2)
    with balls(256) as field:
        root = find_anchor(system.program, system.equations, {"x": 1.0}).point(field)["x"]
    with balls(1000):
        assert root.contains(flint.arb(2).sqrt())


def test_contradictory_equations_get_no_chart():
    system = system_of(X - 1, X - 2)
    with pytest.raises(ZeroDivisionError):
        realise(system, [Step(system.equations, ("x",))], [], {"x": RATIONALS.number(5)}, RATIONALS)


def test_a_quadratic_is_not_solved_as_if_it_were_linear():
    system = system_of(X**2 + X + 1)
    steps, unsolved = next(plans(system, {"x": RATIONALS.number(5)}, RATIONALS, random.Random(0), 1))
    assert (steps, unsolved) == ([], list(system.equations))


@pytest.mark.parametrize(
    "rows",
    [
        pytest.param([{0: (1, 0)}, {1: (1, 2)}], id="alone in its row"),
        pytest.param([{0: (1, 0), 1: (0, 2)}, {0: (1, 0), 1: (1, 0)}], id="beside a pivot"),
        pytest.param([{0: (1, 0), 1: (1, 0)}, {0: (1, 0), 1: (2, 2)}], id="after a step"),
    ],
)
def test_balls_that_hold_a_singular_matrix_have_no_full_rank(rows):
    with balls(64) as field:
        matrix = [{column: flint.arb(*ball) for column, ball in row.items()} for row in rows]
        assert kernel(field, matrix, 2).rank == 1


def test_what_has_no_real_value_is_no_number():
    with balls(64) as field:
        with pytest.raises(OutOfDomain):
            field.function("log", flint.arb(-1))
        with pytest.raises(OutOfDomain):
            field.is_zero(flint.arb(1) / flint.arb(0))


@pytest.mark.parametrize(
    "matrix",
    [
        pytest.param([[1, 1, 0, 0], [1, 1, 0, 0], [1, 0, 1, 1], [0, 0, 1, 2]], id="a singular block"),
        pytest.param([[1, 1, 0, 0], [1, 1, 0, 0], [1, 0, 1, 1], [1, 0, 1, 1]], id="two singular blocks"),
        pytest.param([[1, 1, 0, 0], [2, 2, 0, 0], [1, 2, 1, 1], [3, 1, 1, 2]], id="a block behind one"),
    ],
)
def test_the_blocks_of_a_matrix_give_its_true_null_space(matrix, monkeypatch):
    monkeypatch.setattr(elimination, "_FEW_ROWS", 0)
    rows = [{at: flint.fmpq(entry) for at, entry in enumerate(row) if entry} for row in matrix]
    found = kernel(RATIONALS, rows, 4)
    assert found.rank == sympy.Matrix(matrix).rank()
    assert not any(elimination.images(RATIONALS, rows, found.basis))


def test_rounding_loses_no_true_value():
    tiny = Fraction(1, 2**80)
    assert Fraction(rounded_up(1.0 + float(tiny))) >= 1 + tiny
    assert contains(interval(1) + interval(float(tiny)), 1 + tiny)
    assert contains(interval(0.1) * interval(0.1), Fraction(0.1) ** 2)
    with balls(256):
        assert contains(enclosure([flint.arb(1) / 3]), Fraction(1, 3))


def test_a_radius_passes_through_products_and_inverses():
    assert contains(interval(1, 0.25) * interval(2), Fraction(5, 2))
    assert contains(inverse(interval(1, 0.25)), Fraction(4, 3))


def test_an_interval_around_zero_is_not_called_nonzero():
    assert not is_nonzero(interval(1, 2)).any()


def test_columns_that_may_be_equal_are_not_proved_independent():
    """Both may be (1/2, 1/2), though each is longer than its error."""
    assert len(ColumnRank(Enclosure(np.eye(2), np.full((2, 2), 0.6))).basis) < 2


def test_a_root_that_may_be_explosive_is_not_proved_stable():
    assert not roots_are_below(interval(0.9, 0.2), 1)


def test_a_negative_lyapunov_function_proves_nothing(monkeypatch):
    """With A = 2 and P = -1/3, P - A'PA = 1. A wrong Cholesky factor must not make that pass."""
    monkeypatch.setattr(np.linalg, "cholesky", lambda matrix: np.eye(1))
    with pytest.raises(Unverified), np.errstate(invalid="ignore"):
        _lyapunov_bounds(interval(2), np.array([[-1 / 3]]))


def test_complex_solutions_with_one_real_projection_are_not_counted_as_real():
    """Both solutions are imaginary, and the linear form that should tell them apart is zero at both."""
    generator, ring = random.Random(0), Polynomials(RATIONALS, 2, Budget(1e6))
    x, y = ring.variables
    form = generator.randint(1, 999) * x + generator.randint(1, 999) * y
    assert Ideal(ring, [x**2 + 1, form]).real_solutions(10) in (None, 0)


def test_a_degree_that_overflows_its_byte_is_refused():
    ring = Polynomials(RATIONALS, 1, Budget(1e6))
    with pytest.raises(BudgetSpent):
        Ideal(ring, [ring.variables[0] ** 130 - 1])
