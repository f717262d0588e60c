"""What an R script does with data: which columns a table has, and which numbers are estimates."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from idcheck import limits
from idcheck.readers.scripts import r_functions, values
from idcheck.readers.scripts.r_functions import selected
from idcheck.readers.scripts.r_trees import function_name, named
from idcheck.readers.scripts.syntax import Node
from idcheck.readers.scripts.values import CannotFollow, Estimate, single

_SAME_COLUMNS = {"ts", "as.ts", "window", "na.omit", "diff", "log", "scale", "head", "tail", "filter"}
_SAME_COLUMNS |= {"as.matrix", "as.data.frame", "as_tibble", "drop_na", "arrange", "xts", "zoo", "as.xts"}
_BINDING = {"cbind", "data.frame", "ts.union", "ts.intersect", "tibble", "cbind.data.frame"}
_ESTIMATORS = {"lm", "glm", "ivreg", "tsls", "dynlm", "nls", "coef", "coefficients", "coeftest"}
_ESTIMATORS |= {"mean", "median", "sd", "var", "cov", "cor"}
FUNCTIONS = {*_SAME_COLUMNS, *_BINDING, *_ESTIMATORS, "summary", "colnames", "names", "select"}


@dataclass(frozen=True)
class Table:
    """Data of which only the columns are known, by name or at least by number."""

    columns: tuple[str | None, ...]
    exact: bool = True  # false if an entry may stand for several columns
    is_frame: bool = False  # whether a single index picks columns. Of a series, it picks periods


CANADA = Table(("e", "prod", "rw", "U"))  # the data set that comes with the package


def choose_columns(data: Any, index: Any) -> Table:
    if index is None and isinstance(data, Table):
        return data
    if all(isinstance(cell, str) for cell in values.array(index).flat):
        return Table(tuple(index.flat))
    if isinstance(data, Table) and data.exact:
        return Table(tuple(data.columns[at] for at in selected(index, len(data.columns))))
    return Table((None,) * len(values.positions(index, limits.COLUMNS)))


def renamed(data: Any, names: Any) -> Table:
    """Data after `colnames(data) <- names`."""
    if isinstance(names, np.ndarray) and all(isinstance(name, str) and name.strip() for name in names.flat):
        return Table(tuple(names.flat), is_frame=isinstance(data, Table) and data.is_frame)
    if not isinstance(data, Table):
        raise CannotFollow
    return replace(data, columns=(None,) * len(data.columns))


def apply(name: str, nodes: Sequence[Node], given: Sequence[Any], versions: Mapping[str, int]) -> Any:
    """What a function returns when it is applied to data, or None if that is not known."""
    first = given[0]
    if name in _ESTIMATORS:
        if name.startswith("coef") and isinstance(first, Estimate):
            return first.part("coef")
        are_series = all(node.kind == "member" for node in nodes)
        is_single = name in ("mean", "median", "sd") or (name in ("var", "cov", "cor") and are_series)
        return Estimate(
            (name.replace("coefficients", "coef"), *(_wording(node, versions) for node in nodes)), is_single
        )
    if isinstance(first, Estimate) and name in ("as.numeric", "summary"):
        return first
    if isinstance(first, Table) and name in _SAME_COLUMNS:
        return replace(first, is_frame=False)
    if isinstance(first, Table) and first.exact and name == "ncol":
        return single(len(first.columns))
    if isinstance(first, Table) and first.exact and all(first.columns) and name in ("colnames", "names"):
        return values.vector(first.columns)
    if name in _BINDING and not all(isinstance(value, np.ndarray | Estimate) for value in given):
        return _bound(nodes, given)
    if name == "select":
        chosen = [
            node.text if node.kind == "name" and not isinstance(value, np.ndarray) else value
            for node, value in zip(nodes[1:], given[1:])
        ]
        index = r_functions.combine([single(each) if isinstance(each, str) else each for each in chosen])
        return choose_columns(first, index)
    return None


def _wording(node: Node, versions: Mapping[str, int]) -> Hashable:
    """This is equal for two expressions with the same words, if none of those names was set between them."""
    if node.kind == "constant":
        return object()
    parts = (_wording(part, versions) for part in node.parts if part)
    return node.kind, node.text, versions[node.text], *parts


def element(estimate: Estimate, indices: Sequence[Any]) -> Estimate:
    keys = (None if index is None else tuple(values.array(index).flat) for index in indices)
    return estimate.part(*keys, is_single=all(map(_picks_one, indices)))


def _picks_one(index: Any) -> bool:
    if not isinstance(index, np.ndarray) or index.size != 1:
        return False
    return values.is_text(index) or (isinstance(index.flat[0], sympy.Integer) and bool(index.flat[0] > 0))


def _bound(nodes: Sequence[Node], given: Sequence[Any]) -> Table:
    """Series side by side. R names each column after its argument."""
    columns: list[str | None] = []
    for node, value in zip(nodes, given):
        name, part = named(node)
        if name in ("stringsAsFactors", "check.names", "row.names", "dframe", "deparse.level"):
            continue
        if isinstance(value, Table) and len(value.columns) > 1:
            columns += value.columns
        elif name or not part:
            columns.append(name)
        else:
            columns.append(part.parts[2].text if part.kind == "member" else function_name(part) or None)
    return Table(tuple(columns), exact=False)
