"""What a check says, as plain sentences and tables. The terminal and the report both use them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from idcheck.results.check import Check
from idcheck.wording import counted, decimal, listed


def words(verdict: str) -> str:
    return verdict.replace("_", " ")


def sentence(text: str) -> str:
    """End a text with a full stop. The first letter stays as it is, for it may begin a name."""
    return text if text.endswith((".", "?")) else f"{text}."


def file_name(path: str | None, otherwise: str = "the model") -> str:
    return PurePath(path).name if path else otherwise


def model_name(result: Check) -> str:
    name = file_name(result.model.get("file"))
    return f"{name}:{result.model['line']}" if result.model.get("line") else name


def is_set_identified(result: Check) -> bool:
    """Say whether inequalities bound some shocks, and with them each one in focus that is not identified."""
    if not result.set or result.identified_locally:
        return False
    bounded = result.set.shocks
    return all(name in bounded or result.shocks[name].local == "identified" for name in result.focus)


def headline(result: Check) -> str:
    """The deciding verdict in one line, without the word for the verdict itself."""
    local, place = result.local, ""
    if result.at:
        values = listed((f"{name} = {decimal(value)}" for name, value in result.at.items()), 4)
        place = f" at {values}" if len(result.at) <= 4 else " at the given values"
    if result.model.get("known"):
        place += f" with a stand-in for {listed(result.model['known'], 4)}"
    if local.caveat:
        place += f" {local.caveat}"
    if result.set and is_set_identified(result):
        bounded = [name for name in result.set.shocks if name in result.focus or not result.focus]
        subject = f"{listed(bounded, 6)} {'are' if len(bounded) > 1 else 'is'} set identified{place}"
        known = _evidence(*(result.shocks[name].evidence for name in bounded))
        return f"{subject}: the inequalities leave a range of responses, and no single point{known}"
    if result.focus:
        targets = {name: result.shocks[name] for name in result.focus}
        verdicts = {name: t.global_ if result.scope == "global" else t.local for name, t in targets.items()}
        names = [name for name, verdict in verdicts.items() if verdict == result.verdict]
        unique = all(targets[name].global_ == "identified" for name in names)
        state = {
            "identified": f"{'globally' if unique else 'locally'} identified",
            "not_identified": f"not {result.scope}ly identified",
            "unknown": "not decided",
        }[result.verdict]
        is_global = unique or result.scope == "global"
        evidence = [targets[name].global_evidence if is_global else targets[name].evidence for name in names]
        rest = "; the model as a whole is not" if result.verdict == "identified" and local.deficiency else ""
        subject = f"the shocks {listed(names, 6)} are" if len(names) > 1 else f"the shock {listed(names)} is"
        return f"{subject} {state}{place}{_evidence(*evidence)}{rest}"
    if local.verdict == "not_identified":
        short = counted(local.deficiency or len(result.groups), "restriction")
        least = "" if local.deficiency else "at least "  # without a rank, each group counts once
        return f"{least}{short} short{place}{_evidence(local.evidence)}"
    if local.verdict == "unknown":
        return f"local identification is not decided{place}"
    if result.global_.verdict == "identified":
        return f"globally identified{place}{_evidence(result.global_.evidence)}"
    beyond = "global identification is open"
    if result.global_.verdict == "not_identified":
        beyond = f"a second solution fits too{_evidence(result.global_.evidence)}"
    return f"locally identified{place}{_evidence(local.evidence)}; {beyond}"


def _evidence(*kinds: str | None) -> str:
    known = sorted({kind for kind in kinds if kind})
    return f" ({', '.join(known)})" if known else ""


def summary(model: Mapping[str, Any]) -> str:
    """The family and its sizes."""
    sizes = [counted(len(model["variables"]), model["presentation"]["variable_noun"])]
    for key in ("shocks", "states", "instruments", "parameters"):
        if model.get(key) or key == "parameters":
            sizes.append(counted(len(model[key]), key[:-1]))
    if model.get("exogenous"):
        sizes.insert(-1, counted(len(model["exogenous"]), "exogenous regressor"))
    if "lags" in model:
        sizes.insert(-1, counted(model["lags"], "lag"))
    if model.get("cointegration"):
        sizes.insert(-1, f"cointegration rank {model['cointegration']}")
    return f"{model['title']} with {listed(sizes)}"


def matched_moments(model: Mapping[str, Any]) -> list[str]:
    return [each["text"] for each in model.get("matched", ()) if "factors" in each]


def matched_responses(model: Mapping[str, Any]) -> list[str]:
    """One phrase for each run of consecutive periods."""
    runs: list[list[Any]] = []
    for each in model.get("matched", ()):
        if "shock" not in each:
            continue
        pair, period = f"{each['variable']} to {each['shock']}", each["period"]
        if runs and runs[-1][0] == pair and runs[-1][2] == period - 1:
            runs[-1][2] = period
        else:
            runs.append([pair, period, period])
    return [
        f"{pair} in period {first}" if first == last else f"{pair} in periods {first} to {last}"
        for pair, first, last in runs
    ]


def shown_patterns(model: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The patterns worth showing, with `*`, `+` or `-` in each free cell that nothing else mentions."""
    signs = {
        text.removeprefix("-"): "-" if text.startswith("-") else "+" for text in model.get("inequalities", [])
    }
    patterns = model.get("patterns", {})
    cells = (cell for pattern in patterns.values() for row in pattern["cells"] for cell in row)
    formulas = " ".join([*(cell for cell in cells if not _is_cell_name(cell)), *model.get("equalities", [])])

    def mark(name: str, row: str, column: str, cell: str) -> str:
        own = (
            f"irf[{row},{column},{name[3:]}]" if re.fullmatch(r"irf\d+", name) else f"{name}[{row},{column}]"
        )
        if cell in (own, f"{name}[{column}]") and cell not in formulas:
            return signs.get(f"{cell} > 0", "*")
        regime, _, matrix = name.rpartition(".")
        if regime and cell == f"{matrix}[{row},{column}]":  # the first regime's cell
            return "="
        return decimal(cell)

    shown = {}
    for name, pattern in patterns.items():
        rows = [
            [mark(name, row, column, cell) for column, cell in zip(pattern["columns"], line)]
            for row, line in zip(pattern["rows"], pattern["cells"])
        ]
        role, is_free = model["roles"][name], all(cell == "*" for row in rows for cell in row)
        if role != "noise" and not (is_free and role in ("lag", "response")):
            shown[name] = {**pattern, "cells": rows}
    return shown


def with_role(model: Mapping[str, Any], role: str) -> list[str]:
    """The names of the described model's patterns that have this role."""
    return [name for name, own in model.get("roles", {}).items() if own == role]


def _is_cell_name(text: str) -> bool:
    return bool(re.fullmatch(r"[\w.]+\[[^\[\]]*\]", text))


def left_over(model: Mapping[str, Any], patterns: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """The restrictions that the shown patterns may not express. A cell with a name has no room for a sign."""
    typed = [text for text in model.get("restrictions", []) if re.search("[<>≤≥]", text)]
    cells = (cell for pattern in patterns.values() for row in pattern["cells"] for cell in row)
    if not any(letter.isalpha() for cell in cells for letter in cell):
        typed = [text for text in typed if not re.fullmatch(r"[\w.]+\[[^\[\]:]*\] *[<>] *0", text)]
    return [*model.get("equalities", []), *typed]
