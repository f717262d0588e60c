"""Sets with two and three variables are exact under restrictions of any form, and where signs coincide."""

from itertools import product

import numpy as np
import pytest
import sympy
from scipy.stats import ortho_group

import idcheck
from idcheck.algebra.fields import RATIONALS
from idcheck.analysis.global_.structures.listing import listing
from idcheck.analysis.rotations import branch_and_bound, local_search, sign_sampler
from idcheck.analysis.rotations.boxes import Boxes
from idcheck.analysis.rotations.identified_set import AdmissibleSet
from idcheck.analysis.rotations.set_tables import both_ways
from idcheck.models.reduced_form import ReducedForm
from tests.analysis.rotations.schemes import admissible

COVARIANCE = np.array([[1, 0.3, -0.2], [0.3, 2, 0.4], [-0.2, 0.4, 1.5]])
TWO, THREE = {"B": "[+ +; - *]"}, {"B": "[+ + *; - + *; * * *]"}
EQUATIONS = {"A": "[1 * *; * 1 *; * * 1]", "B": "[+ 0 0; 0 + 0; 0 0 +]"}
CURVED = [
    (TWO, "B[1,1] < 0.4"),
    (TWO, "exp(B[1,1]) + log(B[1,2]) > 1.3"),
    (THREE, "B[1,2] > 0.6"),
    (THREE, "B[2,2] > 2*B[1,1]"),
    (THREE, "B[1,1]/B[3,1] > 0.5 + B[1,1]/100"),
    (THREE, "B[3,1]^2 + B[2,1]^2 > 1.5"),
    (THREE, "abs(B[1,1]) > abs(B[3,2]) + 0.2"),
    ({"B": "[+ + *; - + *; * 0 *]"}, "B[1,1]*B[2,2] > 0.7"),
    (EQUATIONS, "B[1,1] < 1.2"),
]


def checked_ends(found, shock):
    """Return ends that meet, that no draw passes, and that their rotations attain."""
    problem, size = found.problem, found.region.size
    rows = both_ways(problem.base["impact"])
    ends = found.ends(shock, rows)
    draws, _ = sign_sampler.rotations(problem, 500, 10**5, np.random.default_rng(0))
    assert ends.meet.all() and (draws[:, :, shock] @ rows.T <= ends.attained + 1e-9).all()
    rotations = found.region.rotations(ends.points)
    assert np.allclose(rotations @ rotations.swapaxes(1, 2), np.eye(size), atol=1e-8)
    assert found.region.slack(ends.points).min() > -1e-8
    assert all(abs(rotations[:, :, j] @ problem.zeros[j].T).max(initial=0) < 1e-8 for j in range(size))
    assert (rotations[:, :, shock] * rows).sum(axis=1) == pytest.approx(ends.attained, abs=1e-8)
    return ends.attained


@pytest.mark.parametrize(("patterns", "restriction"), CURVED)
def test_a_restriction_of_any_form_narrows_the_set_to_ends_that_meet(patterns, restriction):
    model = idcheck.SVAR(**patterns, restrictions=[restriction])
    size = len(model.shocks)
    found = admissible(model, COVARIANCE[:size, :size], shocks=[0, 1])
    assert found.region.curved
    ends = checked_ends(found, 0)
    wider = checked_ends(AdmissibleSet(found.region.dropping(found.region.curved)), 0)
    assert (ends <= wider + 1e-7).all() and (ends < wider - 1e-3).any()
    rough = found.outer(0, both_ways(found.problem.base["impact"]))
    assert (ends - 1e-7 <= rough).all() and (rough < ends + 0.01).all()


def test_a_size_beside_signs_that_coincide_leaves_no_gap():
    lines = ["impact[1,1] > 0", "impact[2,1] > 0", "A[1,3] > 0", "impact[1,2] > impact[1,1]"]
    found = admissible(idcheck.SVAR(**EQUATIONS, restrictions=lines), COVARIANCE)
    assert branch_and_bound.BranchAndBound(found.region, 2).circles
    for shock in (1, 2):
        checked_ends(found, shock)


def test_sizes_of_other_shocks_leave_the_rest_of_the_variance():
    """A whole circle of rotations attains this end."""
    model = idcheck.SVAR(B="[+ * *; * * *; * * *]", restrictions=["B[1,2] > 0.3", "B[1,3] > 0.4"])
    assert checked_ends(admissible(model, COVARIANCE), 0)[3] == pytest.approx((1 - 0.3**2 - 0.4**2) ** 0.5)


@pytest.mark.parametrize(
    ("patterns", "covariance"),
    [
        ({"B": "[+ - *; * + +; + * -]"}, np.eye(3)),
        ({"B": "[+ * *; * * 0; + * *]"}, np.eye(3)),
        (EQUATIONS | {"restrictions": ["impact[1,1] > 0", "impact[3,1] <= 2*impact[1,1]"]}, COVARIANCE),
        (EQUATIONS | {"restrictions": ["impact[1,1] > 0", "impact[2,1] > 0", "A[1,3] > 0"]}, COVARIANCE),
    ],
)
def test_where_signs_coincide_points_that_obey_them_strictly_come_near_every_end(patterns, covariance):
    found = admissible(idcheck.SVAR(**patterns), covariance)
    rows = both_ways(found.problem.base["impact"])
    lengths, start = np.linalg.norm(rows, axis=1), np.repeat(found.inside[None], len(rows), axis=0)
    for shock in (0, 2):
        ends = checked_ends(found, shock) / lengths
        search = branch_and_bound.BranchAndBound(found.region, shock)
        points, _ = search.maxima(rows / lengths[:, None], start, ends, 0.02)
        columns = points[:, :, found.region.shocks.index(shock)]
        assert (columns * rows).sum(axis=1) / lengths == pytest.approx(ends, abs=0.02)


def test_an_end_that_the_work_limit_leaves_open_is_not_said_to_meet(monkeypatch):
    found = admissible(idcheck.SVAR(**THREE, restrictions=["B[1,2] > 0.6"]), COVARIANCE, shocks=[0, 1])
    true = checked_ends(found, 0)
    monkeypatch.setattr(branch_and_bound, "_ROUNDS", 5)
    ends = found.ends(0, both_ways(found.problem.base["impact"]))
    assert not ends.meet.all() and (ends.outer >= true - 1e-7).all()


@pytest.mark.parametrize(
    "text",
    [
        "x",
        "x*y - 2*z",
        "x**3 + 1/y",
        "sqrt(x) + log(y)",
        "abs(x) - Max(y, z)",
        "2**x + atan(3*y)",
        "sin(x) + cos(2*y)*sign(z)",
        "tan(x)",
        "asin(x/2) - acos(y)",
    ],
)
def test_a_function_stays_in_its_enclosure(text):
    generator, symbols = np.random.default_rng(0), sympy.symbols("x y z")
    rows, expression = generator.standard_normal((3, 9)), sympy.sympify(text)
    frames = ortho_group.rvs(3, 2000, random_state=0)
    centres, radii = generator.uniform(-3, 3, (2000, 3)), 10 ** generator.uniform(-3, 0, (2000, 3))
    boxes = Boxes(frames, centres, radii)
    columns = Boxes(
        frames, centres + radii * generator.uniform(-2, 2, radii.shape).clip(-1, 1), radii
    ).columns
    with np.errstate(all="ignore"):
        found = boxes.enclose(expression, dict(zip(symbols, rows)))
        values = sympy.lambdify(symbols, expression)(*(rows @ columns.T))
        linear = found.level + (found.slopes * (columns - boxes.columns)).sum(axis=1)
        assert not (abs(values - linear) > found.error * (1 + 1e-9) + 1e-12).any()
        assert not (abs(values - found.level) > boxes.spread(found) * (1 + 1e-9) + 1e-12).any()


@pytest.mark.parametrize("kinked", ["max(B[1,1], B[2,2]) > 0.5", "min(-B[1,1], -B[2,2]) < -0.5"])
def test_a_shock_whose_sign_matters_only_on_one_side_of_a_kink_keeps_both_directions(kinked):
    """B = [-1 0; 0 1] obeys the inequality, so the first shock may lower the first variable."""
    found = admissible(idcheck.SVAR(B="[* +; * *]", restrictions=[kinked]), np.eye(2))
    assert checked_ends(found, 0)[0] == pytest.approx(1)
    for seed in range(8):
        draws, _ = sign_sampler.rotations(found.problem, 50, 10**5, np.random.default_rng(seed))
        assert (found.problem.slack(draws) > 0).all()


def test_a_size_without_a_sign_leaves_the_shock_its_usual_direction():
    lines = ["abs(B[1,1] - B[2,1]) > abs(B[1,2])", "B[2,2] > 0"]
    assert list(
        admissible(idcheck.SVAR(B="[* *; * *]", restrictions=lines), np.eye(2)).problem.directions
    ) == [0]


def test_a_function_that_is_flat_at_most_rotations_leaves_the_shock_both_directions():
    model = idcheck.SVAR(B="[* *; * +]", restrictions=["exp(-100*B[1,1] - 99) + B[1,2] > 0.9"])
    assert checked_ends(admissible(model, np.eye(2)), 0)[0] == pytest.approx(1)


def test_no_end_lies_where_a_power_has_a_value_only_on_the_edge():
    """(-1)^0 is 1, but a negative number has no power near 0."""
    model = idcheck.SVAR(B="[+ *; * +]", restrictions=["B[2,1]^B[1,1] > 0.5"])
    least = -checked_ends(admissible(model, np.eye(2)), 0)[1]
    assert least > 0 and least ** np.sqrt(1 - least**2) == pytest.approx(0.5)


def test_rounding_does_not_obey_a_strict_inequality_that_is_zero_at_every_rotation():
    model = idcheck.SVAR(B="[+ +; * *]", restrictions=["B[1,1]^2 + B[1,2]^2 > 1"])
    found = admissible(model, np.eye(2))
    points = found.problem.draw(100, np.random.default_rng(1))[:, :, found.region.shocks]
    assert abs(found.region.slack(points)[:, -1]).max() < 1e-13


def test_a_size_that_only_touches_the_rotations_gives_no_room_to_a_sign():
    """An impact of one standard deviation leaves the other shock none."""
    touching = idcheck.structures(idcheck.SVAR(B="[* +; * *]", restrictions=["B[1,1] >= 1"]), np.eye(2))
    assert (touching.outcome, touching.evidence) == ("none", "proof")
    point = idcheck.structures(idcheck.SVAR(B="[* *; * +]", restrictions=["B[1,1] >= 1"]), np.eye(2))
    assert point.identified_set.signs["y2"]["e1"] in "0?"


def test_an_inequality_without_a_value_at_most_rotations_keeps_its_scale():
    model = idcheck.SVAR(B="[+ *; * +]", restrictions=["sqrt(B[2,1] - 0.6) > 0.2"])
    found = admissible(model, np.eye(2))
    assert checked_ends(found, 0)[1] == pytest.approx(-0.64)
    assert found.region.slack(found.inside[None]).max() < 100


def test_a_strict_inequality_that_orthogonality_keeps_at_zero_leaves_the_set_empty():
    """The shocks' squared impacts add up to the variance, and their products to the covariance."""
    for left_side in (
        "B[1,1]^2 + B[1,2]^2 + B[1,3]^2 - 1",
        "B[1,1]*B[2,1] + B[1,2]*B[2,2] + B[1,3]*B[2,3] - 0.3",
    ):
        found = admissible(idcheck.SVAR(**THREE, restrictions=[f"{left_side} > 0"]), COVARIANCE)
        assert found.inside is None and len(found.conflict.inequalities) == 1
    weak = admissible(idcheck.SVAR(**THREE, restrictions=[f"{left_side} >= 0"]), COVARIANCE)
    assert not weak.is_plainly_empty


def test_rounding_admits_no_rotation_where_a_strict_inequality_is_zero_on_a_part():
    """With uncorrelated errors, B[2,2] is B[1,1] or its opposite."""
    model = idcheck.SVAR(B="[+ +; * *]", restrictions=["exp(B[1,1]) > exp(B[2,2])"])
    found, generator = admissible(model, np.eye(2)), np.random.default_rng(0)
    assert (sign_sampler.rotations(found.problem, 100, 10**4, generator)[0][:, 1, 1] < 0).all()
    off_the_circle = np.array([[0.6 + 1e-12, 0.8], [-0.8, 0.6]])
    assert not found.region.is_clear(off_the_circle) and found.region.is_clear(off_the_circle * [[1], [-1]])
    same = idcheck.SVAR(B="[+ +; * +]", restrictions=["exp(B[1,1]) > exp(B[2,2])"])
    assert not listing(same, ReducedForm(RATIONALS.identity(2), ()), 0).structures


@pytest.mark.parametrize(
    ("patterns", "lines", "is_isolated"),
    [
        ("[+ +; * +]", ["B[1,1]*B[1,2] >= 0.5"], True),
        ("[+ +; * +]", ["B[1,1]*B[1,2] >= 0.49999"], False),
        ("[+ * *; * + +; * * *]", ["B[1,1] >= 1"], False),  # the other two shocks still turn
    ],
)
def test_a_point_where_an_inequality_touches_the_rotations_is_no_continuum(patterns, lines, is_isolated):
    model = idcheck.SVAR(B=patterns, restrictions=lines)
    found = admissible(model, np.eye(len(model.shocks)))
    assert local_search.is_isolated(found.region, found.inside) == is_isolated


def test_no_end_lies_where_signs_and_a_comparison_cancel():
    """Where the first shock alone moves y2, A[1,1] is zero, and nearby it has the sign of a cofactor.

    That is B[2,2]*B[3,3] - B[2,3]*B[3,2], or its opposite, which the other inequalities fix.
    """
    lines = ["impact[2,3] <= 0", "impact[2,2] < impact[2,3]"]
    found = admissible(idcheck.SVAR(**EQUATIONS, restrictions=lines), COVARIANCE)
    first = found.problem.base["impact"][1] / np.sqrt(2)
    plane, generator = np.linalg.svd(first[None])[2][1:], np.random.default_rng(0)
    nearby = np.linalg.qr(np.eye(3) + 1e-4 * generator.standard_normal((500, 3, 3)))
    nearby = nearby[0] * np.sign(np.diagonal(nearby[1], axis1=1, axis2=2))[:, None]
    for angle, side in product(np.arange(0.1, 6, 0.5), (1, -1)):
        second, third = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) @ plane
        rotation = np.column_stack([first, second, side * third])
        is_limit = found.problem.obeys(rotation @ nearby).any()
        assert is_limit or not found.region.reaches(rotation[:, found.region.shocks])
