"""What the changes of sign and order among a count's solutions do to the parameters.

Such a change is harmless for a parameter that it sends to plus or minus a parameter. In
`home = a*foreign + s1*e1`, `foreign = a*home + s2*e2`, the exchange of the shocks sends a to 1/a. That is a
second solution, unless the inequalities leave no two points that it joins.
"""

from __future__ import annotations

import random
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Protocol

import sympy

from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.charts import Point
from idcheck.algebra.groebner import Ideal, Polynomial
from idcheck.algebra.real_points import Constraint, Decision, real_point
from idcheck.analysis.global_.sign_changes import has_one_sign, is_odd
from idcheck.analysis.global_.two_points import TwoPoints
from idcheck.models.matrix_model import MatrixModel

Change = tuple[tuple[int, int], ...]
"""For each shock of the second structure in turn, the first's shock that it is, and with which sign."""

_MOST_JOINED = 5  # shocks, in a model whose inequalities are to rule a change out
_LAST_HORIZON = 2  # of the responses that are compared for that
_SHARED = sympy.Dummy()


class Solutions(Protocol):
    """Solutions in which every shock is one of the known point's, or its negative."""

    ideal: Ideal

    @property
    def parameters(self) -> Mapping[str, Polynomial]:
        """Each of the model's parameters, in the ideal's variables."""

    def placed(self, shock: int, source: int, sign: int) -> list[Polynomial]:
        """The equations of those in which `shock` is `sign` times the point's shock `source`."""


class Relabellings:
    """In `model`, the parameters in `terms` stand for those terms. `at` holds the values that were given."""

    def __init__(
        self, model: MatrixModel, terms: Mapping[str, sympy.Expr], at: Mapping[str, sympy.Expr]
    ) -> None:
        self._model, self._terms, self._at = model, terms, at
        self._decisions: dict[Change, Decision] = {}

    def harmless(self, solutions: Solutions, point: Point, names: Collection[str]) -> frozenset[str]:
        """Those of the named parameters that no admissible change of sign or order harms."""
        harmed: set[str] = set()
        ring, size = solutions.ideal.ring, len(self._model.shocks)

        def visit(ideal: Ideal, change: Change, pending: list[str]) -> None:
            pending = [name for name in pending if name not in harmed]
            pending = [name for name in pending if not self._is_renamed(name, solutions, ideal, point)]
            if pending and len(change) == size:
                if not self._is_ruled_out(change, point):
                    harmed.update(pending)
            elif pending:
                for source in sorted(set(range(size)) - {source for source, _ in change}):
                    for sign in (-1, 1):
                        narrower = Ideal(ring, solutions.placed(len(change), source, sign), ideal)
                        if not narrower.vanishes(ring.number(1)):
                            visit(narrower, (*change, (source, sign)), pending)

        try:
            visit(solutions.ideal, (), sorted(names))
        except BudgetSpent:
            return frozenset()
        return frozenset(names) - harmed

    def _form(self, name: str) -> sympy.Expr:
        """The term that a parameter stands for, in a symbol that all of them share."""
        own = sympy.Symbol(name)
        return self._terms.get(name, own).xreplace({own: _SHARED})

    def _is_renamed(self, name: str, solutions: Solutions, ideal: Ideal, point: Point) -> bool:
        """Whether all over an ideal a parameter has one of the point's values, up to its sign.

        The negative of a term such as log(v) is no mere sign of v. That of exp(s) is never reached. Among
        given values, another parameter's may be met by accident, so only its own counts.
        """
        form = self._form(name)
        power = 2 if is_odd(form, _SHARED) or has_one_sign(form) else 1
        value = ideal.remainder(solutions.parameters[name])
        ideal.ring.spend(len(value) ** 2 / 30)
        value = ideal.remainder(value**power)
        others = [name] if self._at else [each for each in self._model.parameters if self._form(each) == form]
        return any((value - ideal.ring.number(point[other] ** power)).is_zero() for other in others)

    def _is_ruled_out(self, change: Change, point: Point) -> bool:
        model = self._model
        if model.known:  # what the inequalities exclude at a stand-in, they may allow at the real number
            return False
        if not (model.inequalities or self._terms) or len(model.shocks) > _MOST_JOINED:
            return False
        if change not in self._decisions:
            self._decisions[change] = real_point(self._joined(change, point), explain=False)
        return self._decisions[change].exists is False

    @property
    def exposed(self) -> list[dict[str, Fraction]]:
        """Admissible points that a harmful change sends to admissible ones. They may fill only a corner."""
        generator = random.Random(0)

        def nudged(value: sympy.Expr) -> Fraction:
            """z3 favours round numbers, at which parameters are equal by accident."""
            return Fraction(f"{float(value) * generator.uniform(0.95, 1.05):.3g}")

        plain = set(self._model.system.coordinates).difference(self._terms)
        points = (decision.point for decision in self._decisions.values() if decision.exists)
        return [{name: nudged(point[name]) for name in sorted(plain & point.keys())} for point in points]

    def _joined(self, change: Change, point: Point) -> list[Constraint]:
        """The conditions on two admissible points whose first responses differ by this change alone."""
        model, pair = self._model, TwoPoints(self._model)
        own = [*pair.equations(), *pair.inequalities, *pair.invertibility()]
        for name in self._terms:
            if has_one_sign(self._form(name)) and self._form(name).subs(_SHARED, 1).is_positive:
                own.append(Constraint(sympy.Symbol(name), ">="))
        given = [Constraint(sympy.Symbol(name) - value, "=") for name, value in self._at.items()]
        constraints = [*own, *given, *pair.generic(point), *pair.at_second(own)]
        impact, *later = model.responses(pair.matrices, _LAST_HORIZON)
        for matrix in map(pair.formulas, [model.with_instruments(pair.matrices, impact), *later]):
            for shock, (source, sign) in enumerate(change):
                constraints += pair.moved(matrix, shock, source, sign)
        return constraints
