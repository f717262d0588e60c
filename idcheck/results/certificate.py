"""What a result records so that `verify` can replay it. All of it is plain dictionaries of JSON types.

For a model given by matrices:

- `point`, `modulus` and `bits` give each symbol a value: a rational, an integer modulo a prime, or 60 digits
  where the model is not rational.
- `method`, `columns` and `frequencies` say which Jacobian is meant. `links` names the response that each
  numbered equation ties.
- `minor` shows that the rank is at least `rank`, and `upper_bound` why it is nowhere higher. The kinds
  `pattern`, `count` and `null_vectors` earn a proof, `random_points` is probabilistic, and `precision` is
  numerical. `null_vectors` is a basis of the null space at the point.
- `chart` has the symbols that restrictions eliminate, and an order in which to solve for the others.
- `branch` and `other_branches` have the model and certificate of each way to meet the restrictions.
  `admissible` is a real point that obeys the inequalities; if it is null, `local.complete` must be false.
- At a special point, `twins_on` is a set through it on which the rank is constant, and `theorem` is the
  proposition of Beaudry et al. (2022) that settles it.

For a DSGE model, `point` is exact, `means` names the observables whose means count, and `independent` is a
largest set of parameters with independent columns. At a special point, `twins` show the deficiency.

Under `global`, `listing` claims that every other real solution at the given point breaks an inequality, and
`twins` holds every twin, of which the result's witness shows one.
"""

from __future__ import annotations

from typing import Any, Literal, NotRequired, TypedDict

Numbers = dict[str, str]  # by name, each written exactly or in many digits
Description = dict[str, Any]  # a model, as its `describe` gives it


class Minor(TypedDict):
    rows: list[str]
    columns: list[str]
    value: str


class UpperBound(TypedDict, total=False):
    """Why the rank is no higher. The kind decides which of the other keys are present."""

    kind: Literal["pattern", "count", "null_vectors", "random_points", "precision"]
    columns: list[str]  # these columns have their entries in too few rows
    rows: list[str]
    dimension: int  # of all spectra of this size
    vectors: list[dict[str, str]]  # null vectors in symbols, at these frequencies and in this chart
    frequencies: list[str]
    chart: dict[str, str]
    residual_digits: list[int]  # at two precisions


class RandomPoints(TypedDict):
    points: int
    degree: int
    chance: float  # that the rank fell short at all of them


class BranchRecord(TypedDict):
    assumptions: list[str]
    model: Description
    real_zeros: NotRequired[list[dict[str, str | list[str]]]]


class AdmissiblePoint(TypedDict):
    bits: int | None  # None if the point is exact
    point: Numbers


class SetAside(TypedDict):
    """A branch of the restrictions that does not count."""

    assumptions: list[str]
    because: Literal["inequalities", "zero_coefficient", "smaller"]
    conflict: NotRequired[list[str]]
    zeros: NotRequired[list[str]]


class TwinSet(TypedDict):
    """A set through a special point, on which the model is nowhere identified."""

    equalities: list[str]
    model: Description
    certificate: Certificate


class CountRecord(TypedDict):
    """What elimination showed to be unique, with the solutions and primes of each branch."""

    shocks: list[str]
    parameters: list[str]
    model: bool
    solutions: list[int | None]
    moduli: list[list[int]]
    chance: float


class TwinRecord(TypedDict):
    method: Literal["exact", "enclosure", "precision"]
    shocks: list[str]
    parameters: list[str]
    point: Numbers
    twin: Numbers


class GlobalCertificate(TypedDict, total=False):
    subspaces: list[str]  # the shocks that the restrictions on their own columns pin down
    dynamics: list[str]  # and those that the roots of R do
    inequalities: list[str]  # they leave no twin wherever these expressions are not zero
    count: CountRecord
    search: dict[str, int]  # how many points, starts and inadmissible twins there were
    twins: list[TwinRecord]
    listing: str


# A class cannot have a key that is a word of Python.
_GlobalPart = TypedDict("_GlobalPart", {"global": GlobalCertificate}, total=False)


class Certificate(_GlobalPart, total=False):
    """The rank of the Jacobian at one point. It is empty if no rank could be found."""

    method: Literal["rotation", "moments", "spectrum", "enclosure"]
    point: Numbers
    bits: int | None
    rank: int
    null_vectors: list[Numbers]
    # The keys of a model given by matrices.
    modulus: int | None
    chart: dict[str, list[list[str]] | dict[str, str]]  # how to draw further points
    links: dict[str, str]
    frequencies: list[str]
    columns: list[str]
    minor: Minor
    upper_bound: UpperBound | None
    confirmations: list[dict[str, int]]  # the rank modulo each prime
    random_points: RandomPoints
    branch: BranchRecord
    admissible: AdmissiblePoint | None
    other_branches: list[Certificate]
    set_aside: list[SetAside]
    twins_on: TwinSet
    theorem: dict[str, Any]  # the figures of the condition that settled a special point
    # The keys of a DSGE model.
    parameters: list[str]
    steady_state: Numbers
    pinned: list[str]
    stable_below: float
    order: int  # of the pruned solution; absent where the solution is linear
    unproved: list[str]
    samples: dict[str, list[Any]]
    means: list[str]
    stationary_combinations: list[Numbers]  # the weights of further means that count; absent if none does
    unclear: list[str]  # parameters that only a mean with unknown weights could identify; absent if none
    deficiency: int
    independent: list[str]
    barely_independent: list[str]
    residuals: list[dict[str, float]]
    combinations: list[dict[str, list[str]]]
    free_moments: int
    twins: list[Numbers]
    generic_rank: int | None
    calibration: Certificate  # where that is a special point; it alone has the next three keys
    verdict: str
    groups: list[list[str]]
    note: str  # the one among the result's notes that says so
