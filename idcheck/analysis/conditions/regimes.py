"""The provisos of a model with regimes or cumulants, in words.

With three regimes the rank falls only where two equations hold together, which no single formula shows.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from idcheck.algebra.elimination import dependent_rows
from idcheck.analysis.local_exact.check import LocalCheck
from idcheck.analysis.local_exact.null_space import NullSpace
from idcheck.models.regimes import RegimeSVAR
from idcheck.wording import listed

_MOST_PAIRS = 4


def needed_pairs(space: NullSpace) -> list[tuple[str, str]]:
    """The pairs of shocks that could be rotated further if their variances changed in proportion.

    In the regimes that do not break, a pair's rows are multiples of one, which is needed unless it is a
    combination of the other rows.
    """
    model, field = space.model, space.field
    assert isinstance(model, RegimeSVAR)
    rows = dict(zip(space.linear.labels, space.linear.rows))
    steady, found = [regime for regime in model.later if not model.breaks(regime)], {}
    for first, second in combinations(model.shocks, 2):
        for regime in steady:
            row = rows.pop(f"{regime}.Sigma[{second},{first}]", {})
            if not all(map(field.is_zero, row.values())):
                found[first, second] = row
    if not found:
        return []
    spare = dependent_rows(field, [*found.values(), *rows.values()])
    return [pair for k, pair in enumerate(found) if k not in spare]


def notes(checked: LocalCheck) -> Iterator[str]:
    model, space = checked.model, checked.generic_rank.witness
    if space.linear.method != "rotation":
        return
    pairs = needed_pairs(space)
    shocks = [shock for shock in model.shocks if any(shock in pair for pair in pairs)]
    if len(shocks) > 2 and len(pairs) == len(shocks) * (len(shocks) - 1) // 2:
        yield f"No two of {listed(shocks, 8)} may have variances that change in proportion."
    else:
        partners = defaultdict(list)
        for pair in pairs:
            first, second = sorted(pair, key=lambda shock: -sum(shock in each for each in pairs))
            partners[first].append(second)
        for first, others in list(partners.items())[:_MOST_PAIRS]:
            whose = others[0] if len(others) == 1 else f"any of {listed(others, 8)}"
            yield f"The variances of {first} and {whose} must not change in proportion."
        if len(partners) > _MOST_PAIRS:
            yield f"The variances of {listed(list(partners)[_MOST_PAIRS:], 8)} have provisos like these."
    if model.non_gaussian:
        names = listed(model.non_gaussian, 8)
        yield f"The verdict takes {names} not to be Gaussian, and cross-cumulants to be 0."
