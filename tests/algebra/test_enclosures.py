"""The fast enclosures, against exact rational arithmetic."""

import flint
import numpy as np
import pytest

from idcheck.algebra.enclosures import Enclosure, Unverified, exact, inverse, is_nonzero, midpoint
from idcheck.algebra.fields import balls
from idcheck.algebra.refinement import ColumnRank
from idcheck.algebra.stein import Stein, power_bounds, roots_are_below


def rational(matrix):
    return flint.fmpq_mat(
        [[flint.fmpq(*value.as_integer_ratio()) for value in row] for row in matrix.tolist()]
    )


def holds(enclosure, truth):
    errors = (rational(enclosure.middle) - truth).entries()
    return all(abs(error) <= bound for error, bound in zip(errors, rational(enclosure.radius).entries()))


def corner(enclosure, generator):
    signs = generator.choice([-1, 1], enclosure.shape)
    return rational(enclosure.middle) + rational(enclosure.radius * signs)


@pytest.mark.parametrize("seed", range(8))
def test_sums_products_and_inverses_hold_the_exact_result(seed):
    generator = np.random.default_rng(seed)
    middles = generator.normal(size=(2, 6, 6)) * 10.0 ** generator.integers(-2, 3, (2, 6, 6))
    left, right = (Enclosure(middle, abs(middle) * 1e-9 * (seed % 2)) for middle in middles)
    a, b = corner(left, generator), corner(right, generator)
    assert holds(left - right, a - b)
    assert holds(left @ right, a * b)
    assert holds(inverse(left), a.inv())


def test_a_complex_product_holds_the_exact_result():
    parts = np.random.default_rng(0).normal(size=(4, 9, 9))
    product = Enclosure.of(parts[0] + 1j * parts[1]) @ (parts[2] + 1j * parts[3])
    a, b, c, d = map(rational, parts)
    assert holds(Enclosure(product.middle.real, product.radius), a * c - b * d)
    assert holds(Enclosure(product.middle.imag, product.radius), a * d + b * c)


def test_a_matrix_that_may_be_singular_has_no_inverse():
    with pytest.raises(Unverified):
        inverse(Enclosure(np.array([[1, 1], [1, 1 + 1e-10]]), np.full((2, 2), 1e-9)))


@pytest.mark.parametrize("seed", range(4))
def test_the_stein_equation_holds_its_exact_solution(seed):
    left, right, target = np.random.default_rng(seed).normal(size=(3, 4, 4))
    left, right = (0.97 * each / abs(np.linalg.eigvals(each)).max() for each in (left, right))
    outer = rational(np.kron(left, np.eye(4))) * rational(np.kron(np.eye(4), right.T))
    column = (rational(np.eye(16)) + outer).solve(rational(target.reshape(16, 1)))
    truth = flint.fmpq_mat(4, 4, column.entries())
    assert holds(Stein(Enclosure.of(left), Enclosure.of(right), 1).solve(Enclosure.of(target)), truth)
    with balls(256):
        sharp = Stein(exact(left), exact(right), 1).solve(exact(target))
    with balls(1000):
        assert all(
            ball.contains(flint.arb(x)) and ball.rad() < 1e-65 for ball, x in zip(sharp.flat, truth.entries())
        )


@pytest.mark.parametrize(
    "matrix", [[[0.5, 0.3], [-0.2, 0.9]], [[1.998, -0.998001], [1, 0]], [[0.1, 1e7], [0, 0.2]]]
)
def test_power_bounds_exceed_the_sums(matrix):
    matrix = np.array(matrix)
    power, total = np.eye(2), np.zeros(2)
    for _ in range(20_000):
        power, total = matrix @ power, total + (power**2).sum(axis=0)
    assert (power_bounds(Enclosure.of(matrix)) >= np.sqrt(total)).all()


def far_from_normal(kind, root):
    """Each matrix is exactly similar to a triangular one whose largest root is `root`."""
    chain = np.diag([root, root, 0.5, -0.25]) + np.eye(4, k=1)
    mixing = np.eye(4) + np.eye(4, k=-1)
    units = 2.0 ** np.array([-12, 0, 12, 5])
    return {
        "transient": chain + 1023 * np.eye(4, k=1),
        "units": chain * np.outer(units, 1 / units),
        "dense": mixing @ (chain + 7 * np.eye(4, k=1)) @ np.linalg.inv(mixing),
        "dense in units": mixing @ chain @ np.linalg.inv(mixing) * np.outer(units, 1 / units),
    }[kind]


@pytest.mark.parametrize("kind", ["transient", "units", "dense", "dense in units"])
@pytest.mark.parametrize("gap", [2.0**-1, 2.0**-5, 2.0**-8])
def test_lyapunov_bounds_hold_for_badly_scaled_matrices_that_are_far_from_normal(kind, gap):
    matrix = far_from_normal(kind, 1 - gap)
    outer = rational(np.kron(matrix.T, np.eye(4))) * rational(np.kron(np.eye(4), matrix.T))
    gramian = (rational(np.eye(16)) - outer).solve(rational(np.eye(4).reshape(16, 1)))
    bounds = rational(power_bounds(Enclosure.of(matrix))[None])
    assert all(bounds[0, k] ** 2 >= gramian[5 * k, 0] for k in range(4))
    for root in 1, 1 + gap**4:
        assert not roots_are_below(Enclosure.of(far_from_normal(kind, root)), 1)


def test_a_double_unit_root_is_told_from_an_explosive_one():
    assert roots_are_below(Enclosure.of(np.array([[2.0, -1], [1, 0]])), 1.000001)
    assert not roots_are_below(Enclosure.of(np.array([[1.000002, 0], [1, 0.5]])), 1.000001)


@pytest.mark.parametrize(("weight", "rank"), [(0, 2), (2.0**-150, 3)])
def test_refinement_tells_a_tiny_singular_value_from_zero(weight, rank):
    first, second, third = np.random.default_rng(1).integers(-9, 9, (3, 7, 1)).astype(float)
    with balls(256):
        matrix = exact(np.hstack([first, second, first - 3 * second])) + np.hstack(
            [0 * first] * 2 + [third * weight]
        )
        columns = ColumnRank(Enclosure.of(matrix))
        assert len(columns.basis) == 2
        columns.sharpen(lambda directions: matrix @ directions)
        assert len(columns.basis) == rank
        if rank == 2:
            vector = columns.null_vectors()
            assert midpoint(vector)[:, 0] / midpoint(vector)[0, 0] == pytest.approx([1, -3, -1])
            assert not is_nonzero(matrix @ vector).any()


def test_rough_columns_do_not_keep_a_further_one_out_of_the_basis():
    matrix = np.array([[1.0, 1], [0, 2]])
    with balls(128):
        columns = ColumnRank(Enclosure(matrix, np.array([[0, 9], [0.8, 9]])))
        assert columns.basis == [0]
        columns.sharpen(lambda directions: exact(matrix) @ directions)
    assert sorted(columns.basis) == [0, 1]
