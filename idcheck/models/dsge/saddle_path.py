"""The stable solution of a linear rational expectations model: found in doubles, then enclosed.

The policy P = [G R] gives v(t) = G v(t-1)[states] + R e(t), and solves F Z(P) = 0, where Z stacks
what F multiplies. With W = F0 + F+ G[forward] on the columns of the states, the model's roots are
those of A = G[states] and the inverses of those of -M = -(W^-1 F+)[forward]. So the solution is the
only stable one when both matrices have small spectral radii, and Newton's step is a Stein equation
in M and A.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from idcheck.algebra.enclosures import (
    Enclosure,
    Matrix,
    Unverified,
    inverse,
    joined,
    midpoint,
    norm,
    scattered,
    widened,
)
from idcheck.algebra.fields import Array, balls
from idcheck.algebra.long_enclosures import LongEnclosure
from idcheck.algebra.state_space import spectral_radius
from idcheck.algebra.stein import Stein
from idcheck.models.dsge.equations import Equations
from idcheck.models.dsge.failures import Indeterminate, NoStableSolution, Unsolvable
from idcheck.wording import counted, listed

_ARBITRARY = 0.8414709848
_HALVINGS = 20
_NEGLIGIBLE = 1e-10  # of a step of cyclic reduction, whose next one is about its square
_SETTLED = 1e-9  # the share of a guess that Newton's method may still change
_CLEARANCE = 1.0001  # between any root and the circle that divides the stable ones from the others


@dataclass(frozen=True)
class Roots:
    largest_stable: float
    smallest_unstable: float


def _blocks(equations: Equations, matrix: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """Return F+, F0, and the columns of the lagged states and the shocks."""
    now = len(equations.forward)
    past = now + len(equations.names)
    return matrix[:, :now], matrix[:, now:past], matrix[:, past:]


def stacked(equations: Equations, policy: Matrix) -> Matrix:
    """Stack Z: the expected, current and lagged variables and the shocks, in terms of the last two."""
    expected = policy[equations.forward, : len(equations.states)] @ policy[equations.states]
    return joined([expected, policy, np.eye(policy.shape[1])])


class Newton:
    """The inverse of the derivative of F Z(P) by P, in the kind of array that it is given."""

    def __init__(self, equations: Equations, matrix: Matrix, policy: Matrix, divide: float) -> None:
        self._forward, self._count = equations.forward, len(equations.states)
        ahead, now, _ = _blocks(equations, matrix)
        feedback = ahead @ policy[self._forward, : self._count]
        self.solver = inverse(now + scattered(feedback, (slice(None), equations.states), now.shape))
        self.news = self.solver @ ahead
        self.motion = policy[equations.states]
        self.stein = Stein(self.news[self._forward], self.motion[:, : self._count], divide)

    def step(self, direct: Matrix) -> Matrix:
        """Find the change in P whose effect on W^-1 F Z(P) is `direct`, which may be a stack."""
        expected = self.stein.solve(direct[..., self._forward, : self._count])
        return direct - self.news @ (expected @ self.motion)

    def offsetting(self, shift: Matrix, rows: Array, kept: list[int] | slice) -> Matrix:
        """Find the `kept` rows of the changes in P that undo a stack of shifts in these rows of F Z(P)."""
        push = -self.solver[:, rows]
        expected = self.stein.solve(push[self._forward] @ shift[..., : self._count])
        weights = joined([push[kept], -self.news[kept]], axis=1)
        return weights @ joined([shift, expected @ self.motion], axis=1)


def solve(equations: Equations, matrix: Array) -> tuple[Array, Roots]:
    """Find the policy in doubles.

    Cyclic reduction is the faster way, and needs no SciPy, which takes longer to load than a small model
    takes to check. QZ takes every case that it does not settle beyond doubt, and says what is wrong.
    """
    try:
        return _by_cyclic_reduction(equations, matrix)
    except (ArithmeticError, np.linalg.LinAlgError):
        return _by_qz(equations, matrix)


def _by_cyclic_reduction(equations: Equations, matrix: Array) -> tuple[Array, Roots]:
    """Eliminate every other period again and again, until the next one is too far off to matter."""
    ahead, now, given = _blocks(equations, matrix)
    identity = np.eye(len(now))
    to_states, to_forward = identity[equations.states], identity[equations.forward]
    behind, later, first = given[:, : len(to_states)], now, now  # the first period has none before it
    for _ in range(_HALVINGS):
        solver = np.linalg.inv(later)
        # These multiples of the next and the last period's equations take those periods out.
        of_next, of_last = ahead @ (to_forward @ solver), behind @ (to_states @ solver)
        feedback = of_next @ behind @ to_states
        first, later = first - feedback, later - feedback - of_last @ ahead @ to_forward
        behind, ahead = -of_last @ behind, -of_next @ ahead
        if not np.vdot(feedback, feedback) > _NEGLIGIBLE**2:
            break
    guess, divide = -np.linalg.solve(first, given), equations.model.stable_below
    policy, newton = _improved(equations, matrix, guess)
    roots = Roots(spectral_radius(newton.stein.right), 1 / max(spectral_radius(newton.stein.left), 1e-100))
    settled = np.linalg.norm(policy - guess) <= _SETTLED * np.linalg.norm(policy)
    if not (settled and roots.largest_stable * _CLEARANCE < divide < roots.smallest_unstable / _CLEARANCE):
        raise Unverified("cyclic reduction leaves the solution in doubt")
    return policy, roots


def _improved(equations: Equations, matrix: Array, policy: Array) -> tuple[Array, Newton]:
    """Take one of Newton's steps."""
    newton = Newton(equations, matrix, policy, equations.model.stable_below)
    return policy - newton.step(newton.solver @ (matrix @ stacked(equations, policy))), newton


def _by_qz(equations: Equations, matrix: Array) -> tuple[Array, Roots]:
    """This is the method of Klein (2000)."""
    from scipy.linalg import ordqz

    size, count = len(equations.names), len(equations.states)
    stable = equations.model.stable_below
    ahead, now, given = _blocks(equations, matrix)
    # The pencil acts on [v(t-1)[states]; v(t)].
    later, earlier = np.zeros((2, count + size, count + size))
    later[:count, :count] = np.eye(count)
    later[count:, count + np.array(equations.forward, int)] = ahead
    earlier[:count, count:] = np.eye(size)[equations.states]
    earlier[count:] = -np.hstack([given[:, :count], now])
    try:
        *_, alpha, beta, _, basis = ordqz(earlier, later, sort=lambda a, b: abs(a) < stable * abs(b))
    except ValueError:  # LAPACK's real reordering fails on some clusters of roots
        *_, alpha, beta, _, basis = ordqz(earlier, later, lambda a, b: abs(a) < stable * abs(b), "complex")
    moduli = abs(alpha) / np.maximum(abs(beta), 1e-100)
    _require_saddle(equations, int((moduli < stable).sum()))
    if count and np.linalg.svd(basis[:count, :count], compute_uv=False)[-1] < 1e-13:
        raise NoStableSolution(
            "the model has no stable solution: the roots add up, but an explosive one belongs to the "
            "predetermined variables and another part is indeterminate (Blanchard and Kahn's rank condition)",
            "check the timing of the stocks, and that each shock process is stable",
            equations.model.where,
        )
    transition = np.linalg.solve(basis[:count, :count].T, basis[count:, :count].T).T.real
    policy = np.hstack([transition, np.zeros((size, len(equations.shocks)))])
    for _ in range(2):  # the first step also finds R
        policy = _improved(equations, matrix, policy)[0]
    return policy, Roots(float(moduli[:count].max(initial=0)), float(moduli[count:].min()))


def _pencil(equations: Equations, matrix: Array) -> Array:
    """Evaluate F+ z + F0 + F-/z at an arbitrary z. If it is singular there, it is so everywhere."""
    ahead, now, given = _blocks(equations, matrix)
    pencil = now.copy()
    pencil[:, equations.forward] -= ahead * _ARBITRARY
    pencil[:, equations.states] -= given[:, : len(equations.states)] / _ARBITRARY
    return pencil


def regularity(equations: Equations, matrix: Array) -> float:
    """Measure how far the equations are from singular."""
    return float(np.linalg.svd(_pencil(equations, matrix), compute_uv=False)[-1])


def singular(equations: Equations, matrix: Array) -> Unsolvable:
    """Return the error that names a redundant equation."""
    left, _, right = np.linalg.svd(_pencil(equations, matrix))
    rows = np.flatnonzero(abs(left[: len(equations.static), -1]) > 1e-8).tolist() or [0]
    loose = [name for name, weight in zip(equations.model.endogenous, right[-1]) if abs(weight) > 1e-8]
    fault = "follows from " + listed([equations.label(row) for row in rows[:-1]], most=5)
    return Unsolvable(
        f"the equations are singular: to first order {equations.label(rows[-1])} "
        f"{fault if rows[:-1] else 'says nothing'}, and nothing determines {listed(loose, most=5)}",
        "replace the redundant equation with the one that is missing",
        equations.where(rows[-1]),
    )


def root_count(equations: Equations, stable: int) -> str:
    """Count the roots in Dynare's terms."""
    explosive = len(equations.forward) + len(equations.states) - stable
    needed = counted(len(equations.forward), "forward-looking variable")
    return f"{counted(explosive, 'root')} outside the unit circle for {needed}"


def _require_saddle(equations: Equations, stable: int) -> None:
    if stable > len(equations.states):
        raise Indeterminate(
            f"the model is indeterminate: it has many stable solutions, with {root_count(equations, stable)}",
            "choose values in the determinacy region (a policy rule may be too passive), or check the timing",
            equations.model.where,
        )
    if stable < len(equations.states):
        raise NoStableSolution(
            f"the model has no stable solution: it has {root_count(equations, stable)}",
            "look for an explosive process, or a stock that is dated t+1 where it should be dated t",
            equations.model.where,
        )


def enclosed(
    equations: Equations, matrix: LongEnclosure, rough: Enclosure, start: Matrix, divide: float, bits: int
) -> tuple[LongEnclosure, Newton]:
    """Enclose a solution whose roots, and no others, lie below `divide`, and give Newton's map there.

    The error E of a guess solves E = -step(W^-1 residual + N E[forward] E[states]), with N = W^-1 F+.
    If the step has norm at most k, that map takes the ball of radius r = 2 k |W^-1 residual| into
    itself once 2 k |N| r < 1, and Brouwer's theorem gives the solution.
    """
    policy = midpoint(start)
    newton = Newton(equations, rough.middle, policy, divide)
    with balls(bits):
        guess = start.centre() if isinstance(start, LongEnclosure) else LongEnclosure.near(policy)
        previous = np.inf
        for _ in range(bits):
            residual = Enclosure.of(matrix @ stacked(equations, guess))
            if not norm(residual) < previous / 2 or norm(residual.middle) < 2**12 * norm(residual.radius):
                break
            previous = norm(residual)
            guess = (guess - LongEnclosure.near(newton.step(newton.solver @ residual.middle))).centre()
        else:
            raise Unverified("Newton's method did not settle")
        allowance = 2.0**-60 * max(1, abs(policy).max())
        newton = Newton(equations, rough, widened(Enclosure.of(guess), allowance), divide)
        gain = 2 * (1 + norm(newton.news) * norm(newton.stein.gains) * norm(newton.motion))
        radius = 2 * gain * norm(newton.solver) * norm(residual)
        if not (radius < allowance and 2 * gain * norm(newton.news) * radius < 1):
            raise Unverified("the solution could not be enclosed")
        return guess.widened(radius), newton
