"""Whether the zeros of the SVAR that a model implies would alone identify its shocks (Fukač 2009, §3).

The zeros are those of a generic point, for only they are restrictions. The M_j then rank the shocks as
in an SVAR: sufficient for identification, but not necessary.
"""

from __future__ import annotations

import numpy as np

from idcheck.algebra.fields import Array
from idcheck.algebra.spans import rank, support
from idcheck.analysis.conditions.realisation import Realisation
from idcheck.analysis.conditions.subject import Subject
from idcheck.results.check import Condition
from idcheck.wording import counted, listed

_SOURCE = "Fukač (2009), Theorem 2"
_LAGS = 2  # as in his f(A0, A1, A2), unless the SVAR is finite and longer


def implied_svar(system: Realisation, lags: int) -> list[Array]:
    """A0, A1, ... of A0 y_t = A1 y_{t-1} + ... + e_t (his eq. 7)."""
    field = system.field
    inverse = field.inverse(system.D)
    gain, reading = field.product(system.B, inverse), field.product(inverse, system.C)
    closed = system.A - field.product(system.B, reading)
    matrices = [inverse]
    for _ in range(lags):
        matrices.append(field.product(reading, gain))
        reading = field.product(reading, closed)
    return matrices


def exclusion(subject: Subject, invertible: Condition) -> Condition:
    obstacle = _obstacle(subject, invertible)
    if obstacle:
        return Condition("not_applicable", obstacle, _SOURCE)
    size, system = len(subject.shocks), subject.here
    lags = max(_LAGS, subject.generic.minimal.var_order or 0)
    stacked = np.hstack(implied_svar(system, lags))  # a row for each shock's equation
    generic = stacked if system is subject.generic else np.hstack(implied_svar(subject.generic, lags))
    zeros = ~support(subject.generic.field, generic)
    order, ranks = _ordered(system, stacked, zeros)
    names = [subject.shocks[j] for j in order]
    data = {
        "order": names,
        "ranks": dict.fromkeys(names, size) | {subject.shocks[j]: found for j, found in ranks.items()},
        "patterns": {
            f"A{lag}": {
                "rows": list(subject.shocks),
                "columns": list(subject.variables),
                "cells": part.tolist(),
            }
            for lag, part in enumerate(np.hsplit(np.where(zeros, "0", "*"), lags + 1))
        },
    }
    if not ranks:
        detail = f"the implied SVAR's zeros identify the shocks in the order {listed(names, 5)}"
        return Condition("holds", detail if size > 1 else "a single shock needs no zeros", _SOURCE, data)
    reach = f"only {listed(names, 4)}" if names else "no shock"
    detail = f"the implied SVAR's zeros single out {reach}: M_j has rank {max(ranks.values())} of {size}"
    return Condition("fails", detail, _SOURCE, data)


def _obstacle(subject: Subject, invertible: Condition) -> str | None:
    observed, count = len(subject.variables), len(subject.shocks)
    if observed != count:
        return f"no SVAR has {counted(observed, 'variable')} and {counted(count, 'shock')}"
    if subject.here.impact_rank < count:
        return "D is singular, so the model implies no SVAR"
    if invertible.data.get("largest") == "outside":
        return "the model is not invertible, so it implies no SVAR in its own shocks"
    return None


def _ordered(system: Realisation, stacked: Array, zeros: Array) -> tuple[list[int], dict[int, int]]:
    """The shocks whose M_j have full rank, each given those before it, and the ranks of the others.

    A shock counts only after those before it do: the last M_j has full rank whatever the zeros.
    """
    size = len(stacked)
    order: list[int] = []
    waiting = sorted(range(size), key=lambda j: -zeros[j].sum())
    while True:
        ranks = {}
        for j in waiting:
            others = [k for k in waiting if k != j]
            ranks[j] = len(order) + 1 + rank(system.field, stacked[others][:, zeros[j]])
            if ranks[j] == size:
                order.append(j)
                waiting.remove(j)
                break
        else:
            return order, ranks
