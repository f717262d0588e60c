"""Whether one of the real structures that fit a given point is the only admissible one.

The solutions are the eigenvectors of multiplication by a linear form, in the quotient by a Gröbner basis
over the rationals. They are found in doubles, so whatever is doubtful counts as real and as admissible.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator

import numpy as np
import sympy

from idcheck.replay.algebra.bases import Basis, Monomial, divides
from idcheck.replay.algebra.budget import TooLarge
from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.algebra.numbers import Floating, Number, double
from idcheck.replay.global_.counting import Rotated
from idcheck.replay.global_.roots import are_alike

_MOST_SOLUTIONS = 256
_DOUBT = 1e-6


def _standard_monomials(basis: Basis, count: int) -> list[Monomial]:
    found = {(0,) * count: None} if (0,) * count not in basis.members else {}
    pending = list(found)
    while pending:
        monomial = pending.pop()
        for k in range(count):
            higher = (*monomial[:k], monomial[k] + 1, *monomial[k + 1 :])
            if higher not in found and not any(divides(head, higher) for head in basis.members):
                found[higher] = None
                pending.append(higher)
        if len(found) > _MOST_SOLUTIONS:
            raise TooLarge
    return list(found)


def _real_solutions(solutions: Rotated, generator: random.Random) -> Iterator[list[float]]:
    """The values of the ring's variables. Raises TooLarge unless the solutions are simple and few."""
    basis, ring = solutions.basis, solutions.numbers.ring
    monomials = _standard_monomials(basis, ring.ngens)

    def row(polynomial: Number) -> list[float]:
        rest = basis.remainder(polynomial)
        return [double(rest[monomial]) if monomial in rest else 0.0 for monomial in monomials]

    form: Number = sum(variable * generator.randint(100, 999) for variable in ring.gens)
    roots, vectors = np.linalg.eig(np.array([row(form.mul_monom(monomial)) for monomial in monomials]))
    readings = np.array(list(map(row, ring.gens)))
    gaps = abs(roots[:, None] - roots) / (1 + abs(roots)) + np.eye(len(roots))
    if gaps.min() < _DOUBT:
        raise TooLarge
    for root, vector in zip(roots, vectors.T):
        if abs(root.imag) <= _DOUBT * abs(root):
            yield (readings @ vector / vector[0]).real.tolist()


def _breaks_a_sign(solutions: Rotated, value: Callable[[Number], float]) -> bool:
    numbers, known = Floating(20), {name: double(x) for name, x in solutions.numbers.point.values.items()}
    known |= {name: value(polynomial) for name, polynomial in solutions.coordinates().items()}
    evaluate = Evaluator(numbers, lambda name: numbers.number(sympy.Rational(known[name])))
    try:
        return any(evaluate(relation.left) < -_DOUBT * 1e-3 for relation in solutions.model.inequalities)
    except ArithmeticError:
        return True


def _is_the_point(solutions: Rotated, value: Callable[[Number], float]) -> bool:
    """Whether a solution is the given point, apart from the signs and labels of the shocks."""
    model, numbers = solutions.model, solutions.numbers
    rotation = np.array([list(map(value, row)) for row in solutions.rotation])
    labels = all(are_alike(model, i, j) for i, j in np.argwhere(rotation.round()).tolist())
    if abs(rotation - rotation.round()).max() > _DOUBT or not labels:
        return False
    pairs = [*zip(solutions.stated["G"].flat, solutions.base["G"].flat)] if solutions.leading == "G" else []
    if rotation.trace() > len(rotation) - 0.5:
        pairs += [(symbol, numbers.point.values[name]) for name, symbol in numbers.symbols.items()]
    return all(abs(value(own) - double(known)) <= _DOUBT * (1 + abs(double(known))) for own, known in pairs)


def has_one_structure(solutions: Rotated, generator: random.Random) -> bool:
    """The point must be rational. It has to be among the solutions, which tests their accuracy."""
    found = False
    for values in _real_solutions(solutions, generator):

        def value(polynomial: Number, values: list[float] = values) -> float:
            return sum(double(x) * math.prod(map(pow, values, powers)) for powers, x in polynomial.items())

        if _is_the_point(solutions, value):
            found = True
        elif not _breaks_a_sign(solutions, value):
            return False
    return found
