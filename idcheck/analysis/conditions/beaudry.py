"""The propositions on D-SVARs of Beaudry, Collard, Fève, Guay and Portier (2022).

If G and R share no root, the nearby structures that fit are (G, FQ, Q'RQ) for an orthogonal Q near I
(their Proposition 1). One argument then covers Propositions 2 to 5, block by block of R:

- A block that shares no root with the rest is an invariant subspace which Q cannot move. The paper
  leaves this hypothesis of Proposition 5 unstated.
- Within a triangular block, Q must map one flag of invariant subspaces to another. There are finitely
  many if each root has one eigenvector, which their hypotheses on the subdiagonal imply.
- Within a symmetric block with an equal diagonal, Q must keep the eigenvectors (1, 1) and (1, −1).

No derivative is involved, so the argument also holds where the Jacobian loses rank.
"""

from __future__ import annotations

import random
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import networkx as nx
import numpy as np

from idcheck.algebra.elimination import kernel
from idcheck.algebra.enclosures import Unverified
from idcheck.algebra.fields import Array, FlintField, balls
from idcheck.algebra.spans import krylov
from idcheck.algebra.unit_circle import largest_root
from idcheck.analysis.branches.branch import Branch
from idcheck.analysis.local_exact.check import LocalCheck
from idcheck.models.dsvar import have_separate_roots, share_a_root
from idcheck.models.matrix_model import MatrixModel
from idcheck.results.check import Condition, LocalAnalysis, Target
from idcheck.wording import listed

_PAPER = "Beaudry et al. (2022)"
_PROVED = Target("identified", "proof")

Shape = Literal["diagonal", "triangular", "symmetric", "block"]
_PROPOSITIONS: dict[Shape, tuple[int, str]] = {
    "diagonal": (2, "R is diagonal with distinct roots"),
    "triangular": (3, "R is triangular, and each root has one eigenvector"),
    "symmetric": (4, "R is symmetric with an equal diagonal, and not diagonal"),
    "block": (5, "R is block diagonal, and its blocks share no root"),
}


@dataclass(frozen=True)
class _Block:
    members: list[int]  # in an order that makes the block lower triangular, if there is one
    shape: Shape | None


def separate_roots(model: MatrixModel, checked: LocalCheck) -> Condition:
    source, present = f"{_PAPER}, Assumption 1'", [name for name in ("G", "R") if name in model.patterns]
    if not _separate(model, checked):
        return Condition("fails", "G and R share a root", source, {"separate": False})
    detail = "G and R share no root" if "G" in present else "there is no G to share a root with R"
    values = {**model.values, **checked.at}
    missing = {name: [s for s in model.patterns[name].occurrences if s not in values] for name in present}
    needed = list(dict.fromkeys(name for names in missing.values() for name in names))
    data: dict[str, Any] = {"separate": True, "stable": None, "missing": needed}
    try:
        with balls(model.parameter_map.bits) as field:
            m = model.matrices(model.parameter_map.calibration(values, field), field)
            places = {name: largest_root(field, m[name].value) for name in present if not missing[name]}
            if not needed and not have_separate_roots(model, m):
                detail += ", except at the file's values"
    except ArithmeticError:
        return Condition("holds", f"{detail}; stability could not be decided at these values", source, data)
    for name, place in places.items():
        if place != "inside":
            detail += f", but {name} has a root {place} the unit circle"
            return Condition("fails", detail, source, data | {"stable": False})
    if needed:
        return Condition("holds", f"{detail}; for stability, give {listed(needed, 3)}", source, data)
    return Condition("holds", f"{detail}; the roots are stable", source, data | {"stable": True})


def _separate(model: MatrixModel, checked: LocalCheck) -> bool:
    branches = checked.restricted_set.main
    return all(have_separate_roots(model, model.matrices(b.sample, b.field)) for b in branches)


def proposition(model: MatrixModel, checked: LocalCheck, others: Mapping[str, Condition]) -> Condition:
    """`others` holds the conditions on the state space, which matter if some states are latent."""
    blocks = _blocks(model)
    if not any(block.shape for block in blocks):
        cells = model.patterns["R"].matrix
        if cells.shape == (2, 2) and cells.is_symmetric(simplify=False):
            return Condition(
                "fails", "Proposition 4 needs equal entries on R's diagonal", _source("symmetric")
            )
        detail = "no block of R is triangular in any order, or symmetric as in Proposition 4"
        return Condition("not_applicable", detail, _PAPER)
    obstacle = _obstacle(model, checked, others)
    if obstacle:
        return Condition("not_applicable", obstacle, _PAPER)
    try:
        faults = [_fault(model, checked, block) for block in blocks]
    except Unverified:
        return Condition("not_applicable", "R is too ill-conditioned for its roots to be told apart", _PAPER)
    covered = sorted(k for block, fault in zip(blocks, faults) if not fault for k in block.members)
    shocks = [model.shocks[k] for k in covered]
    shape = "block" if shocks and any(faults) else _whole_shape(blocks)
    number, hypotheses = _PROPOSITIONS[shape]
    data = {
        "proposition": number,
        "shape": shape,
        "shocks": shocks,
        "blocks": [
            {"shocks": [model.shocks[k] for k in block.members], "shape": block.shape, "holds": not fault}
            for block, fault in zip(blocks, faults)
        ],
    }
    if not any(faults):
        return Condition("holds", f"Proposition {number}: {hypotheses}", _source(shape), data)
    fault = next(filter(None, faults))
    at_fault = [k for block, own in zip(blocks, faults) if own == fault for k in block.members]
    reason = fault.format(listed((model.shocks[k] for k in sorted(at_fault)), 4))
    if shocks:
        return Condition(
            "holds", f"Proposition 5, for {listed(shocks, 4)} only: {reason}", _source(shape), data
        )
    return Condition("fails", f"Proposition {number}: {reason}", _source(shape), data)


def _source(shape: Shape) -> str:
    return f"{_PAPER}, Proposition {_PROPOSITIONS[shape][0]}"


def _obstacle(model: MatrixModel, checked: LocalCheck, others: Mapping[str, Condition]) -> str | None:
    if len(model.variables) != len(model.shocks):
        return "the propositions need as many variables as shocks"
    if not _separate(model, checked):
        return "the propositions need G and R to share no root"
    if model.states and not others["minimal"].status == others["nonsingular"].status == "holds":
        return "with latent states the propositions need a minimal form and a spectrum of full rank"
    if model.states and any(target.local == "unknown" for target in checked.analysis.shocks.values()):
        return "with latent states the propositions are not proved at a point where the rank drops"
    return None


def _blocks(model: MatrixModel) -> list[_Block]:
    """Read the blocks from the cells of R, so that every nearby structure has the same form."""
    pattern = model.patterns["R"]
    graph = nx.from_numpy_array(pattern.zeros.entries.T, create_using=nx.DiGraph)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    blocks = []
    for members in sorted(map(sorted, nx.weakly_connected_components(graph))):
        part = graph.subgraph(members)
        if nx.is_directed_acyclic_graph(part):
            order = list(nx.lexicographical_topological_sort(part))
            blocks.append(_Block(order, "triangular" if len(order) > 1 else "diagonal"))
        else:
            cells = [pattern.cells[i][j] for i in members for j in members]
            blocks.append(
                _Block(members, "symmetric" if len(members) == 2 and cells == cells[::-1] else None)
            )
    return blocks


def _whole_shape(blocks: list[_Block]) -> Shape:
    shapes = {block.shape for block in blocks}
    if shapes <= {"diagonal", "triangular"}:
        return "triangular" if "triangular" in shapes else "diagonal"
    return "symmetric" if len(blocks) == 1 else "block"


def _fault(model: MatrixModel, checked: LocalCheck, block: _Block) -> str | None:
    """The hypothesis that fails, with a place for the names of the shocks."""
    if block.shape is None:
        return "no proposition covers the block of {}"
    rest = [k for k in range(len(model.shocks)) if k not in block.members]
    for branch in checked.restricted_set.main:
        field, persistence = branch.field, model.matrices(branch.sample, branch.field)["R"].value
        own = persistence[np.ix_(block.members, block.members)]
        if share_a_root(field, own, persistence[np.ix_(rest, rest)]):
            return "the roots of {} are not distinct"
        if not _is_cyclic(field, own, random.Random(checked.seed)):
            return "a repeated root of {} has several eigenvectors"
    return None


def _is_cyclic(field: FlintField, matrix: Array, generator: random.Random) -> bool:
    """Each root has one eigenvector exactly if the powers of the matrix take some vector everywhere."""
    start = field.array([field.number(generator.getrandbits(60)) / 2**60 for _ in matrix], 1, len(matrix))
    return len(krylov(field, start, matrix)[0]) == len(matrix)


def settle(model: MatrixModel, checked: LocalCheck, found: Condition) -> LocalAnalysis:
    """The local analysis, with the verdicts that the rank left unknown and the proposition proves."""
    analysis, branches = checked.analysis, checked.restricted_set.main
    sound = model.is_var and all(branch.bears_proof for branch in branches)
    covered = found.data["shocks"] if sound and found.status == "holds" else []
    gained = [name for name in covered if analysis.shocks[name].local == "unknown"]
    if not gained:
        return analysis
    whole = len(covered) == len(model.shocks) and all(_cells_fix_parameters(model, b) for b in branches)
    theorem = {"source": found.source, **found.data, "parameters": whole}
    analysis = replace(
        analysis,
        shocks=analysis.shocks | dict.fromkeys(gained, _PROVED),
        certificate=analysis.certificate | {"theorem": theorem},
    )
    if not whole:
        return analysis
    detail = f"the Jacobian loses rank here, but {found.source} rules out any nearby twin"
    return replace(
        analysis,
        local=replace(analysis.local, verdict="identified", evidence="proof", deficiency=0, detail=detail),
        parameters=dict.fromkeys(model.parameters, _PROVED),
        groups=(),
        explanations=(),
        notes=(*analysis.notes, "Identification is of higher order, so the usual standard errors fail here."),
    )


def _cells_fix_parameters(model: MatrixModel, branch: Branch) -> bool:
    """The propositions are about matrices. They carry over to parameters where the cells are an immersion."""
    names = dict.fromkeys([*model.parameters, *model.occurrences])
    nodes = [*(node for name in model.patterns for node in model.nodes[name]), *model.equality_nodes]
    try:
        _, rows = model.program.sparse_jacobian(nodes, branch.sample, branch.field, names)
    except ArithmeticError:
        return False
    return not kernel(branch.field, rows, len(names)).basis
