"""Reading the key `regimes`: the regimes' names, and the matrices that each states for itself."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from idcheck import limits
from idcheck.errors import InputError, Location, unknown_name
from idcheck.models.arguments import given, signs_in
from idcheck.models.pattern import Pattern
from idcheck.models.restrictions import Restriction
from idcheck.notation.grid import Free, Same
from idcheck.notation.matrices import read_grid
from idcheck.notation.names import read_count, read_mapping
from idcheck.notation.source import Source, sourced
from idcheck.notation.text import quoted

MATRICES = ("variances", "A", "B", "Phi", "impact", "long_run")
"""What a later regime may state, beside `own_lags`."""

Differences = dict[str, Source]
"""What one regime lists, by key."""

_NAME = re.compile(r"[^\W\d]\w*")
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}


def read_regimes(argument: Any) -> dict[str, Differences]:
    """A count, or a list of names, stands for later regimes in which every variance is free."""
    source = sourced(argument)
    if source.value is None:
        return {}
    if isinstance(source.value, Mapping):
        regimes = {name: _differences(name, own) for name, own in read_mapping(source, "regimes").items()}
    else:
        regimes = _with_free_variances(source)
    if not 1 <= len(regimes) <= limits.REGIMES:
        raise InputError(f"there are {len(regimes)} regimes", f"name 1 to {limits.REGIMES}", source.where)
    for name in regimes:
        require_name(name, source.where)
    first = next(iter(regimes))
    if regimes[first]:
        key, value = next(iter(regimes[first].items()))
        problem = f"the first regime, {first}, is the model as written, so it has no {key} of its own"
        remedy = "state its matrices outside 'regimes'; = and relative variances belong to later regimes"
        raise InputError(problem, remedy, value.where)
    return regimes


def require_name(name: str, where: Location | None) -> None:
    if not _NAME.fullmatch(name):
        remedy = "use letters, digits and _, starting with a letter, as in after_1979"
        raise InputError(f"{quoted(name)} cannot name a regime", remedy, where)


def _with_free_variances(source: Source) -> dict[str, Differences]:
    if isinstance(source.value, list | tuple):
        names = [sourced(name).value for name in source.value]
        if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
            remedy = "write each regime as a key of its own, without a dash, and indent what differs in it"
            raise InputError("a list of regimes must hold different names only", remedy, source.where)
    else:
        names = [f"regime{at + 1}" for at in range(read_count(source, "regimes", 1, limits.REGIMES))]
    free = {"variances": replace(source, value=Free())}
    return {name: free if at else {} for at, name in enumerate(names)}


def _differences(name: str, source: Source) -> Differences:
    if not given(source):
        return {}
    if not isinstance(source.value, Mapping):
        remedy = "list what differs under its name, as in 'variances: \"* * 1\"'"
        raise InputError(f"the regime {name} is not a list of keys with values", remedy, source.where)
    differences = read_mapping(source, f"the regime {name}")
    for key, value in differences.items():
        if key not in (*MATRICES, "own_lags"):
            raise unknown_name("key", key, [*MATRICES, "own_lags"], value.where)
        if not given(value):
            raise InputError(f"'{key}' has no value", "give it one, or remove the key", value.where)
    return differences


def has_own_lags(differences: Differences) -> bool:
    source = differences.get("own_lags", Source(False))
    word = str(source.value).strip().lower()
    if word not in _TRUTH:
        raise InputError(f"own_lags cannot be {quoted(word)}", "write true or false", source.where)
    return _TRUTH[word]


def read_pattern(
    shape: Pattern, source: Source, first: Pattern | None
) -> tuple[Pattern, list[Restriction], list[tuple[int, int]]]:
    """Read a later regime's matrix, the signs in its cells, and the cells that an = takes from `first`."""
    if isinstance(source.value, Free):
        return Pattern.free(shape.name, shape.rows, shape.columns), [], []
    grid = read_grid(source, shape.name, shape.rows, shape.columns)
    pattern = Pattern.stated(shape.name, shape.rows, shape.columns, grid)
    shared = {}
    for i, j, _ in pattern:
        if isinstance(grid.cells[i][j], Same):
            if first is None:
                remedy = "write * or a number; = is for A, B, Phi and the variances"
                raise InputError(f"{shape.name} cannot hold =", remedy, pattern.place(i))
            shared[i, j] = first.cells[i][j]
    return pattern.with_cells(shared), list(signs_in(grid, pattern)), list(shared)
