"""What `estimate` returns and outputs read. Tables are indexed by variable, then by shock."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from idcheck.results.check import Structure
from idcheck.results.sets import Paths, SetEnds

Method = Literal["rwz", "ml", "distance", "kalman", "rotations", "second_stage"]
Table = dict[str, dict[str, float]]
Series = dict[str, list[float]]
"""By name, a number for each of the `dates`."""


@dataclass(frozen=True)
class Sample:
    """The rows that were used. `observations` leaves out the first `lags` of them."""

    file: str  # "the data" for a DataFrame
    first: str
    last: str
    observations: int
    lags: int
    trend: str


@dataclass(frozen=True)
class Parameter:
    estimate: float
    standard_error: float  # NaN where the information matrix is singular


@dataclass(frozen=True)
class ChiSquare:
    """A test. With no degrees of freedom nothing is tested, and `p_value` is None."""

    name: str  # LR, J or Wald
    statistic: float
    df: int
    p_value: float | None


@dataclass(frozen=True)
class FirstStage:
    """The regression of one variable's forecast error on a constant and the instrument."""

    variable: str
    F: float
    robust_F: float  # to heteroskedasticity
    r2: float
    observations: int
    first: str
    last: str
    F_by_variable: dict[str, float]


@dataclass(frozen=True)
class Bands:
    """Pointwise intervals. Those of `rotations` are quantiles of the draws, and not confidence bands."""

    method: Literal["delta", "runkle", "kilian", "rotations"]
    level: float
    draws: int  # 0 for the delta method
    lower: Paths
    centre: Paths  # the median of the draws, or the estimate for the delta method
    upper: Paths


@dataclass(frozen=True)
class IdentifiedSet(SetEnds):
    """The set at the estimated reduced form: its ends, and here the rotations that were drawn from it."""

    accepted: int
    tried: int
    lowest: Paths
    median: Paths
    highest: Paths
    walked: bool = False  # whether the set was too thin to hit, so that a Markov chain gave the draws
    bands: Bands | None = None  # from a bootstrap: they cover the ends, and so rest on no prior


@dataclass(frozen=True)
class Solution(Structure):
    """One of several structures that fit equally well, with its own account of the data."""

    shock_series: Series | None = None
    historical_decomposition: dict[str, Series] | None = None
    baseline: Series | None = None
    other_shocks: Series | None = None


@dataclass(frozen=True)
class UnitEffect:
    """A shock is scaled so that its impact on this variable has this size."""

    variable: str
    size: float


@dataclass(frozen=True)
class Match:
    """The other scheme's shock that is most correlated with one of the model's."""

    shock: str
    correlation: float
    responses: dict[str, list[float]]  # by variable, with the direction and unit effect of the model's shock
    mean_squared_errors: dict[str, float]  # by variable, between the two responses
    # With a set on either side, by variable: the horizons at which the two have no response in common.
    apart: dict[str, list[int]] | None = None


@dataclass(frozen=True)
class Comparison:
    """A second scheme, estimated on the same data."""

    model: str
    method: Method
    shocks: tuple[str, ...]
    observations: int  # the dates that both estimates cover
    responses: Paths  # to its own shocks, of one standard deviation
    correlations: Table  # by the model's shock, then by the other's
    closest: dict[str, Match]
    notes: tuple[str, ...]
    identified_set: IdentifiedSet | None = None  # its `responses` are then those of one draw


@dataclass(frozen=True)
class Regime:
    """Its covariance is `impact` times the `variances` times the transpose of `impact`.

    Its responses are to shocks that have their standard deviations in this regime.
    """

    observations: int
    first: str
    last: str
    variances: dict[str, float]  # by shock, relative to those of the first regime
    variance_standard_errors: dict[str, float]
    impact: Table
    impact_standard_errors: Table
    responses: Paths
    variance_decomposition: Paths
    bands: Bands | None
    variance_bands: Bands | None


@dataclass(frozen=True)
class Estimates:
    """Everything that `estimate` found. Shocks have one standard deviation, unless `unit_effects` scale them.

    With an `identified_set`, the impact and the responses are those of the draw nearest to its median.
    """

    kind: str
    method: Method
    variables: tuple[str, ...]
    shocks: tuple[str, ...]  # those that are identified, or bounded by signs
    sample: Sample
    impact: Table
    responses: Paths
    variance_decomposition: Paths  # shares of the forecast-error variance; the first is one step ahead
    model: dict[str, Any]  # the model as read, in JSON types
    seed: int
    impact_standard_errors: Table | None = None
    response_standard_errors: Paths | None = None
    long_run: Table | None = None
    long_run_standard_errors: Table | None = None
    parameters: dict[str, Parameter] = field(default_factory=dict)  # the identified ones
    bands: Bands | None = None
    variance_bands: Bands | None = None
    identified_set: IdentifiedSet | None = None
    first_stage: dict[str, FirstStage] = field(default_factory=dict)
    overidentification_test: ChiSquare | None = None
    tests: dict[str, ChiSquare] = field(default_factory=dict)  # by their null hypotheses
    solutions: tuple[Solution, ...] = ()  # all that fit equally well, if several do; the first is the above
    notes: tuple[str, ...] = ()
    cumulated: tuple[str, ...] = ()  # the variables whose responses are summed over the horizons
    unit_effects: dict[str, UnitEffect] = field(default_factory=dict)  # by shock
    against: Comparison | None = None
    regimes: dict[str, Regime] | None = None  # the fields above are then those of the first
    log_likelihood: float | None = None  # with its constant, at the maximum
    dates: tuple[str, ...] = ()  # of the series below; row numbers, if the data have no dates
    shock_series: Series | None = None
    historical_decomposition: dict[str, Series] | None = None  # with the next two, it adds up to the data
    baseline: Series | None = None  # the path without shocks: initial values, trends and exogenous regressors
    other_shocks: Series | None = None  # the part of the shocks that are not identified
