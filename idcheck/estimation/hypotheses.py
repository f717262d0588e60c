"""The Wald tests that a user asks for: from their text to a statistic."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import sympy

from idcheck.algebra.dual import Dual
from idcheck.algebra.fields import FLOATS
from idcheck.algebra.program import Program
from idcheck.errors import InputError, Location, unknown_name
from idcheck.estimation.inference import Estimated, cleaned, standard_errors, wald
from idcheck.models.pattern import position
from idcheck.notation.expressions import parse_relations
from idcheck.notation.text import quoted
from idcheck.results.estimates import ChiSquare


class Hypothesis:
    """Equations among the estimates, such as `impact[y,policy] = 0, long_run[y,demand] = 0`."""

    def __init__(
        self, estimates: Estimated, variables: Sequence[str], shocks: Mapping[str, int], every: Sequence[str]
    ) -> None:
        self.estimates, self.variables, self.shocks, self.every = estimates, variables, shocks, every
        self.known, self.where = dict(estimates.parameters), Location("--test")

    def _resolve(self, name: str, indices: tuple[str, ...]) -> sympy.Expr:
        label, estimates = f"{name}[{','.join(indices)}]", self.estimates
        matrices = {"impact": estimates.impact, "long_run": estimates.long_run, "irf": estimates.responses}
        if name in matrices and len(indices) == (3 if name == "irf" else 2):
            matrix = matrices[name]
            if matrix is None or matrix.slopes is None:
                remedy = "add the restriction with --restrict, and read the overidentification test"
                raise InputError(f"{label} has no standard error in this model", remedy, self.where)
            shock = self.every[position(indices[1], self.every, "shock", self.where)]
            if shock not in self.shocks:
                raise InputError(f"the shock {shock} was not estimated", "test the others", self.where)
            cell = [position(indices[0], self.variables, "variable", self.where), self.shocks[shock]]
            if name == "irf":
                horizons = [str(h) for h in range(len(matrix.value))]
                if indices[2] not in horizons:
                    remedy = f"give one from 0 to {horizons[-1]}, or raise --horizon"
                    raise InputError(f"{quoted(indices[2])} is not a horizon", remedy, self.where)
                cell.insert(0, int(indices[2]))
            self.known[label] = cleaned(matrix)[tuple(np.array(cell)[:, None])]
        return sympy.Symbol(label)

    def test(self, equations: Sequence[str]) -> ChiSquare:
        relations = [r for text in equations for r in parse_relations(text, self.where, self._resolve)]
        if not relations or any(relation.operator != "=" for relation in relations):
            raise InputError(
                "a Wald test needs equations", "write one such as 'impact[y,policy] = 0'", self.where
            )
        program = Program()
        nodes = [program.compile(relation.left - relation.right) for relation in relations]
        for name in sorted(set().union(*map(program.names, nodes)).difference(self.known)):
            raise unknown_name("estimated parameter", name, self.estimates.parameters, self.where)
        point = {name: float(estimate.value[0]) for name, estimate in self.known.items()}
        try:
            values, derivatives = program.jacobian(nodes, point, FLOATS, list(point))
        except ArithmeticError:
            raise InputError(
                "the hypothesis has no value at the estimates", "rewrite it", self.where
            ) from None
        errors = [estimate.all_slopes(0)[:, 0] for estimate in self.known.values()]
        slopes = np.zeros((max(map(len, errors), default=0), len(nodes)))
        for row, column in np.argwhere(derivatives):
            slopes[: len(errors[column]), row] += derivatives[row, column] * errors[column]
        sizes = [abs(value) + np.linalg.norm(error) for value, error in zip(point.values(), errors)]
        gaps = cleaned(Dual(FLOATS, np.array(values), slopes), abs(derivatives) @ np.nan_to_num(sizes))
        return self._wald(gaps, quoted(", ".join(equations)))

    def _wald(self, gaps: Dual, text: str) -> ChiSquare:
        """Refuse equations that the statistic would pass over, although they do not hold."""
        errors, test = standard_errors(gaps), wald(gaps)
        if gaps.value[errors == 0].any():
            problem = f"the model itself rules out an equation in {text}"
            raise InputError(problem, "test cells that are free", self.where)
        if not test.df:
            problem = f"the model leaves nothing to test in {text}"
            raise InputError(problem, "test cells that are free", self.where)
        free = errors > 0
        if test.df < free.sum():
            slopes, ratios = (gaps.all_slopes(0)[:, free] / errors[free]).T, gaps.value[free] / errors[free]
            missed = ratios - slopes @ np.linalg.lstsq(slopes, ratios, rcond=1e-6)[0]
            if np.linalg.norm(missed) > 1e-3 * (1 + np.linalg.norm(ratios)):
                problem = f"some equations in {text} test the same thing, and may contradict each other"
                raise InputError(problem, "keep one of those, or give each a --test of its own", self.where)
        return test
