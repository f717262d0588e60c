"""What a second program needs to replay the rank of a DSGE model's Jacobian, in JSON types."""

from __future__ import annotations

import sympy

from idcheck.algebra.enclosures import Matrix, is_nonzero
from idcheck.algebra.fields import balls
from idcheck.analysis.local_dsge.curves import digits
from idcheck.analysis.local_dsge.null_space import NullSpace
from idcheck.notation.expressions import to_text
from idcheck.results.certificate import Certificate
from idcheck.wording import counted


def gap(space: NullSpace) -> str:
    """Say how far the null vectors are from the rest, at both precisions."""
    shrinking = " and ".join(f"{size:.0e} at {bits} bits" for bits, size in space.residuals.items())
    sentence = f"along {counted(space.deficiency, 'direction')} the moments' slopes are below {shrinking}"
    return sentence + (f", and along the others above {space.columns.smallest:.0e}" if space.rank else "")


def _nonzero(names: tuple[str, ...], vector: Matrix, bits: int) -> dict[str, str]:
    return {name: digits(x, bits) for name, x, moves in zip(names, vector, is_nonzero(vector)) if moves}


def certificate(space: NullSpace) -> Certificate:
    """The point is exact; the steady state and the null vectors are decimals, to the precision in `bits`.

    The Jacobian's rows are the real and imaginary parts of S(z) u, for z = (1 + it)/(1 - it) with t in
    `slopes` and u in `vectors`, and the means of the observables in `means` and of their
    `stationary_combinations`. With an `order`, they are those of the pruned solution, and hold all of S(z).
    """
    model, solution, names = space.model, space.solution, space.names
    with balls(space.bits):
        record: Certificate = {
            "method": "enclosure",
            "point": {
                name: to_text(x) if isinstance(x, sympy.Expr) else str(x)
                for name, x in {**model.values, **space.point}.items()
            },
            "parameters": list(names),
            "bits": space.bits,
            "steady_state": {
                name: digits(x, space.bits) for name, x in zip(model.endogenous, solution.levels)
            },
            "pinned": [model.endogenous[k] for k in solution.steady.pinned],
            "stable_below": model.stable_below,
            "unproved": list(solution.caveats),
            "samples": {"slopes": space.samples.slopes.tolist(), "vectors": space.samples.vectors.tolist()},
            "means": [model.variables[k] for k in space.samples.means],
            "rank": space.rank,
            "deficiency": space.deficiency,
            "independent": [names[k] for k in sorted(space.columns.basis)],
            "barely_independent": [names[k] for k in space.columns.refined],
            "null_vectors": [],
        }
        if space.samples.relations is not None:
            record["stationary_combinations"] = [
                _nonzero(model.variables, row, space.bits) for row in space.relations.weights(solution)
            ]
        if space.order > 1:
            record["order"] = space.order
        if space.deficiency:
            record["null_vectors"] = [_nonzero(names, vector, space.bits) for vector in space.vectors.T]
            record["residuals"] = [{"bits": bits, "below": size} for bits, size in space.residuals.items()]
    return record
