"""The conditions that need no derivative: the order condition and the zero pattern."""

from __future__ import annotations

from typing import Any

from idcheck.algebra.patterns import ZeroPattern
from idcheck.algebra.state_space import spectrum_dimension
from idcheck.analysis.branches.splitting import structure
from idcheck.analysis.local_exact.check import LocalCheck
from idcheck.analysis.local_exact.rank_bounds import by_pattern
from idcheck.models.matrix_model import MatrixModel
from idcheck.results.check import Condition
from idcheck.wording import counted, listed


def idle_zeros(model: MatrixModel) -> list[int]:
    """For each shock, the long-run zeros that cointegration of rank r makes idle: those past n − r."""
    if not model.cointegration:
        return [0] * len(model.shocks)
    zeros = (~model.patterns["long_run"].zeros.entries).sum(axis=0).tolist()
    return [max(0, count - len(model.variables) + model.cointegration) for count in zeros]


def restriction_count(model: MatrixModel) -> int:
    """The restrictions as typed: cells less symbols, after allowing that any mix of the equations will do."""
    patterns = {name: pattern for name, pattern in model.patterns.items() if name != "P"}
    cells = sum(len(pattern.rows) * len(pattern.columns) for pattern in patterns.values())
    symbols = len(model.occurrences) - len(model.patterns["P"].occurrences if model.instruments else ())
    mixing = len(model.variables) ** 2 if model.contemporaneous else 0
    return cells - symbols + len(model.equalities) - mixing - sum(idle_zeros(model))


def order(checked: LocalCheck) -> Condition:
    model, size = checked.model, len(checked.model.shocks)
    if not model.rotates:
        extra = len(model.instruments)
        shown = "a spectrum of this size"
        most = spectrum_dimension(len(model.state_names), len(model.variables) + extra, size + extra)
        if model.inputs_in_words:
            shown, most = f"{shown} with its {model.inputs_in_words}", most + model.dimension_beside_spectrum
        if model.is_var:
            shown, most = "the reduced form", model.reduced_dimension
        free = len(model.system.coordinates) - len(model.system.equations)
        if model.cointegration:
            free = checked.branch.dimension
        detail = f"{counted(free, 'parameter')}, and {shown} has {counted(most, 'coefficient')}"
        data = {"parameters": free, "moments": most}
        source = "Rothenberg (1971)" if model.is_var else "Komunjer and Ng (2011)"
        return Condition("holds" if free <= most else "fails", detail, source, data)
    count, needed = restriction_count(model), size * (size - 1) // 2
    detail = f"{counted(count, 'restriction')}, {needed} needed"
    if count < 0:
        detail = f"there are more parameters than cells, and {needed - count} must be fixed or tied"
    idle = sum(idle_zeros(model))
    if idle:
        detail += f"; {counted(idle, 'long-run zero')} more would follow from cointegration"
    data = {"restrictions": count, "needed": needed}
    return Condition("holds" if count >= needed else "fails", detail, "Rothenberg (1971)", data)


def pattern(checked: LocalCheck) -> Condition:
    """Whether the positions of the zeros allow identification, and what else they imply."""
    model, witness = checked.model, checked.generic_rank.witness
    bound = by_pattern(witness, checked.branch) if witness.deficiency else None
    sentences = [
        bound.detail.removeprefix("by the zero pattern, ")
        if bound
        else "the zeros leave room for a full rank"
    ]
    data: dict[str, Any] = {
        "redundant": [*checked.restricted_set.redundant, *(r.text for r in model.redundant if r.text)],
        "implied": [] if checked.at else list(checked.restricted_set.forced_zeros(checked.branch)),
        "blocks": _recursive_blocks(checked),
    }
    if data["redundant"]:
        sentences.append(
            f"the other restrictions already imply {listed(map(_as_zero, data['redundant']), 4)}"
        )
    if data["implied"]:
        sentences.append(f"the restrictions force {listed(map(_as_zero, data['implied']), 4)}")
    blocks = [block["variables"] for block in data["blocks"]]
    if len(blocks) > 1:
        steps = [names[0] if len(names) == 1 else f"({listed(names, 4)})" for names in blocks]
        shown = ", ".join(steps if len(steps) <= 8 else [*steps[:6], "...", steps[-1]])
        kind = "recursive" if len(blocks) == len(model.variables) else "block-recursive"
        sentences.append(f"the impact is {kind} in the order {shown}")
    source = "Dulmage and Mendelsohn (1958)"
    return Condition("fails" if bound else "holds", "; ".join(sentences), source, data)


def _as_zero(text: str) -> str:
    return text if "=" in text else f"{text} = 0"


def _recursive_blocks(checked: LocalCheck) -> list[dict[str, list[str]]]:
    """The finest order of variables and shocks in which the impact matrix is block triangular."""
    model = checked.branch.model
    if not model.is_var or len(model.shocks) > len(model.variables):
        return []
    entries = model.impact(structure(model)).value.astype(bool)
    if "impact" in model.patterns:
        entries &= model.patterns["impact"].zeros.entries
    return [
        {"variables": [model.variables[i] for i in rows], "shocks": [model.shocks[j] for j in columns]}
        for rows, columns in ZeroPattern(entries).blocks()
    ]
