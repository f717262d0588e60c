"""The null space at the second and third order: the first order's search, on the pruned solution's moments.

The whole Jacobian is examined again, and not just what the first order leaves open. The data show the sum of
the orders' spectra, in which one can offset another: the variance of a e + b e² is a² + 2b².
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import flint
import numpy as np

from idcheck import limits
from idcheck.algebra.budget import Budget
from idcheck.algebra.enclosures import (
    Enclosure,
    Maker,
    Matrix,
    ball_array,
    enclosure,
    joined,
    nearest_power_of_two,
    plain_array,
    real_parts,
)
from idcheck.algebra.tensors import Tensor
from idcheck.analysis.local_dsge.moments import Samples
from idcheck.analysis.local_dsge.null_space import NullSpace, Product
from idcheck.analysis.local_dsge.points import Point
from idcheck.errors import InputError
from idcheck.models.dsge.first_order import Solution
from idcheck.models.dsge.higher_order.rules import Perturbation, Rules
from idcheck.models.dsge.higher_order.spectrum import Pruned
from idcheck.models.dsge.higher_order.taylor import Coefficients, expanded
from idcheck.models.dsge.parts import Specification
from idcheck.wording import counted

_CALL = 10_000  # the work of one frequency in the smallest model, in the units of a `Budget`


class PrunedMoments:
    """The means, and the whole spectrum at the samples' frequencies.

    Each method takes decision rules that carry their derivatives, and `added` lists further observables.
    The two rows of `mixture` give a further frequency each, and then weights on the shocks, for the kernels.
    """

    def __init__(self, samples: Samples, added: Sequence[int], mixture: np.ndarray) -> None:
        self._samples, self._added, self._mixture = samples, added, mixture

    def values_and_slopes(self, rules: Rules) -> Tensor:
        """The slopes have a column for each direction."""
        pruned, samples = Pruned(rules, self._added), self._samples
        upper = np.triu_indices(samples.scales.shape[1])
        spectra = [
            pruned.spectrum(_on_circle(slope, rules.make)) * np.outer(scales, scales)
            for slope, scales in zip(samples.slopes.tolist(), samples.scales)
        ]
        means = (pruned.mean * samples.scales[0])[samples.means]
        values = joined([*(real_parts(each.value[upper]) for each in spectra), means.value])
        if means.slopes is None:
            return Tensor(values)
        slopes = [real_parts(each.slopes[:, *upper].transpose()) for each in spectra]
        return Tensor(values, joined([*slopes, means.slopes.transpose()]))

    def slopes(self, rules: Rules) -> Matrix:
        return self.values_and_slopes(rules).slopes

    def kernels(self, rules: Rules) -> Tensor:
        """Sample the responses, by kernel and shock."""
        pruned, samples = Pruned(rules, self._added), self._samples
        second, third = (_on_circle(slope, rules.make) for slope in self._mixture[:, 0].tolist())
        first = _on_circle(float(samples.slopes[0]), rules.make)
        return pruned.responses(first, second, third, self._mixture[:, 1:])

    def response_slopes(self, rules: Rules) -> Matrix:
        """The derivatives of the responses, by kernel, direction and shock."""
        return self.kernels(rules).slopes.transpose(1, 0, 2)


def _on_circle(slope: float, make: Maker) -> Matrix:
    return make([flint.acb(1, slope) / flint.acb(1, -slope)])


class _Snapshot:
    """The samples at one solution, as the search for a curve of twins compares them."""

    def __init__(self, moments: PrunedMoments, rules: Rules) -> None:
        self._moments, self._rules = moments, rules

    def values(self) -> Matrix:
        return self._moments.values_and_slopes(self._rules).value.reshape(-1, 1)

    @cached_property
    def responses(self) -> Matrix:
        return self._moments.kernels(self._rules).value[None]


class PrunedNullSpace(NullSpace):
    def __init__(
        self, model: Specification, point: Point, seed: int, budget: Budget | None = None, **options: bool
    ) -> None:
        self.taylor, self.order = expanded(model), model.order
        super().__init__(self.taylor.equilibrium, point, seed, budget, **options)
        self.model = model  # without the auxiliary variables
        if len(self.relations):
            raise InputError(
                f"order {self.order} cannot use the mean of a combination of observables with open levels",
                "give those levels in a steady_state_model block, or name the combination with --observe",
                model.where,
            )

    @cached_property
    def doubles(self) -> Perturbation:
        return Perturbation(self.taylor, self._rough)

    def _draw(
        self, count: int, means: np.ndarray, added: Sequence[int] = ()
    ) -> tuple[Samples, PrunedMoments]:
        """Draw frequencies as at first order, and scale each observable by its amplitude there."""
        drawn = Samples.draw(self._rough.doubles.system, count, means, self._generator)
        pruned = Pruned(self.doubles.rules(), added)
        points = [_on_circle(slope, plain_array) for slope in drawn.slopes.tolist()]
        sizes = np.sqrt(abs(np.array([pruned.spectrum(z).value.diagonal() for z in points])))
        # An observable that is constant by cancellation must not be blown up.
        sizes = np.where(sizes > 1e-13 * pruned.units, sizes, pruned.units)
        samples = replace(drawn, vectors=np.zeros((count, 0)), scales=1 / nearest_power_of_two(sizes))
        mixture = [self._generator.uniform(0.2, 2) for _ in range(2 + 2 * len(self.equilibrium.shocks))]
        return samples, PrunedMoments(samples, added, np.reshape(mixture, (2, -1)))

    def _jacobian(self, count: int) -> Enclosure:
        """A frequency gives the whole spectrum, so the first attempts need fewer than at first order."""
        perturbation = Perturbation(self.taylor, self._rough, enclosure)
        if count > len(self.names):
            count = len(self.names) + 1
        else:
            count = math.ceil(count / min(len(self.model.observed), 3))
        self._spend(count * _CALL + len(self.names) * self.taylor.size * (1 + count / 2) / 4)
        self.samples, self._moments = self._draw(count, self._means)
        return joined([self._moments.slopes(rules) for rules in perturbation.partials()], axis=1)

    def moments_at(self, solution: Solution) -> _Snapshot:
        return _Snapshot(self._moments, Perturbation(self.taylor, solution, ball_array).rules())

    def _coefficient_slopes(self, solution: Solution, make: Maker = ball_array) -> Product:
        """A direction is silent only if it leaves the higher derivatives of the equations still too."""
        first_order = super()._coefficient_slopes(solution, make)
        higher = Coefficients(self.taylor, solution, make)
        start = len(solution.weights) + len(self.model.observed)
        sizes = abs(self.doubles.coefficients.values[start:, None])
        weights = 1 / nearest_power_of_two(np.where(sizes > 1e-13, sizes, 1))

        def product(directions: Matrix) -> Matrix:
            return joined([first_order(directions), higher.slopes(directions)[start:] * weights])

        return product

    def _sharp_rules(self, perturbation: Perturbation, directions: Matrix) -> Rules:
        """Solve in balls, unless that would take many minutes."""
        size, count = self.taylor.size, directions.shape[1]
        if size * count > limits.REFINED_RULE_ENTRIES:
            raise InputError(
                f"the model is too large to be decided at order {self.order}: it is weakly identified or not"
                f" at all in {counted(count, 'direction')}, and telling which takes {size * count:,}"
                f" coefficients in high precision, above the limit of {limits.REFINED_RULE_ENTRIES:,}",
                f"fix some of the parameters that are not identified at --order {self.order - 1}",
                self.model.where,
            )
        self._spend((_CALL + 10 * size * count) * (3 + len(self.samples.slopes)))
        return perturbation.rules(directions)

    def _moment_slopes(self, solution: Solution) -> Product:
        perturbation = Perturbation(self.taylor, solution, ball_array)
        return lambda directions: self._moments.slopes(self._sharp_rules(perturbation, directions))

    def _probe(self, directions: Matrix) -> tuple[PrunedMoments, Rules]:
        perturbation = Perturbation(self.taylor, self.solution, ball_array)
        return self._draw(1, self._means)[1], self._sharp_rules(perturbation, directions)

    @cached_property
    def _along_null_vectors(self) -> Rules:
        return self._sharp_rules(Perturbation(self.taylor, self.solution, ball_array), self.vectors)

    def _observing(self, added: list[int]) -> tuple[PrunedMoments, Rules]:
        means = self._with_mean([*self.equilibrium.equations.observed, *added])
        return self._draw(self.deficiency if added else 1, means, added)[1], self._along_null_vectors
