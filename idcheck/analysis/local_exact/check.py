"""Local identification of a model given by matrices: at a generic point, or at a special one."""

from __future__ import annotations

import random
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import sympy

from idcheck.analysis.branches.restricted_set import restricted_set
from idcheck.analysis.local_exact.generic_verdict import LocalCheck, generic_check, with_provisos
from idcheck.analysis.local_exact.jacobian import method_at
from idcheck.analysis.local_exact.null_space import NullSpace, random_frequencies
from idcheck.analysis.local_exact.special_points import pins, special_check
from idcheck.errors import InputError
from idcheck.models.matrix_model import MatrixModel


def check_locally(
    model: MatrixModel, at: Mapping[str, sympy.Expr] | None = None, seed: int = 0, provisos: bool = True
) -> LocalCheck:
    """Call it inside `balls(BITS)`. Parameters in `at` stay free, but are examined at those values."""
    generator = random.Random(seed)
    if not at:
        generic = generic_check(model, generator, seed)
        return replace(generic, analysis=with_provisos(generic, generator)) if provisos else generic
    with suppress(InputError):  # reported below, with the point
        # A value for a lag that stood in for several brings in another, which both models then need.
        model = model.with_responses(model.impose(pins(at)).patterns.keys() - model.patterns.keys())
    return special_check(generic_check(model, generator, seed), at, generator)


def glance(
    model: MatrixModel, at: Mapping[str, sympy.Expr] | None, generator: random.Random, curved: bool = True
) -> tuple[NullSpace, int]:
    """Return the null space at one random point, unproved, and the dimension of the restricted set."""
    pinned = model.impose(pins(at)) if at else model
    found = restricted_set(pinned, generator, thorough=False, real=bool(model.functions), curved=curved)
    looks = []
    for branch in found.main:
        subject, point = model if at else branch.model, branch.sample
        method, frequencies = method_at(subject, point, branch.field), random_frequencies(generator, 2**40)
        space = NullSpace.at(subject, model.parameters, branch.field, point, method, frequencies)
        looks.append((space, branch.dimension))
    return max(looks, key=lambda look: look[0].deficiency)
