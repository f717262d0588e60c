"""What `recover` finds. It is apart from the analysis so that outputs can read it without loading that."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from idcheck.results.sets import Paths, SetEnds

Path = list[list[list[float]]]  # by horizon from 0, variable and shock


@dataclass(frozen=True)
class Block:
    """Innovations that load on these shocks alone, which in turn move no other innovation on impact."""

    variables: tuple[str, ...]
    shocks: tuple[str, ...]


@dataclass(frozen=True)
class Masquerade:
    """A shock that obeys a scheme's restrictions, with as little of their true `target` as it can."""

    target: str
    weights: dict[str, float]  # on the true shocks; what is short of a unit variance is from past shocks
    impact: dict[str, float]
    on_the_edge: bool  # whether it obeys some strict sign only as an equation


@dataclass(frozen=True)
class Applied:
    """What a scheme finds in the model's population VAR. Tables are indexed by variable, then by shock."""

    variables: tuple[str, ...]
    shocks: tuple[str, ...]  # those of the scheme that it identifies or bounds
    lags: int | None  # None for a VAR of infinite order
    true_responses: Paths
    targets: dict[str, tuple[str, int]]  # the true shock for which each stands, and its sign
    model: dict[str, Any]  # the scheme as read
    impact: dict[str, dict[str, float]] | None = None  # this and the next two are None for a set
    responses: Paths | None = None
    correlations: dict[str, dict[str, float]] | None = None  # by identified shock and true shock
    identified_set: SetEnds | None = None
    correlation_ranges: dict[str, dict[str, tuple[float, float]]] = field(default_factory=dict)  # attained
    masquerades: dict[str, Masquerade] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Recovery:
    """How the innovations u_t = λ(L) e_t of a VAR in the observables relate to the model's shocks.

    A model that is itself a VAR needs no numbers for `r2` and the verdicts; the rest is then empty.
    """

    kind: str
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    invertible: bool  # every shock has R² = 1
    cross_sectional_deformation: bool  # a shock that moves the observables on impact has R² < 1
    time_deformation: bool  # λ(L) has lags
    evidence: Literal["proof", "numerical"] | None  # for those three; None if they were read from doubles
    r2: dict[str, float]  # of each shock on the innovations
    recovered: tuple[str, ...]  # the shocks whose R² is 1
    model: dict[str, Any]  # the model as read
    loadings: dict[str, dict[str, float]] = field(default_factory=dict)  # λ_0, by variable and shock
    lag_loadings: Path = field(default_factory=list)  # λ_0, λ_1, ...
    lag_shares: dict[str, float] = field(default_factory=dict)  # of each innovation's variance: past shocks
    covariance: list[list[float]] = field(default_factory=list)  # of the innovations
    blocks: tuple[Block, ...] = ()  # of λ_0
    single_entry_rows: dict[str, str] = field(default_factory=dict)  # of λ_0: each variable's one shock
    signs: dict[str, str] = field(default_factory=dict)  # each shock's impact: +, - or 0 for each variable
    confused: tuple[tuple[str, ...], ...] = ()  # shocks whose signs are the same, or all opposite
    responses: Path = field(default_factory=list)  # the true ones, to shocks of unit variance
    # To the VAR's best estimate of each shock, scaled to unit variance; zero for a shock with R² = 0.
    var_responses: Path = field(default_factory=list)
    focus: tuple[str, ...] = ()
    at: dict[str, str] = field(default_factory=dict)  # the values given in place of the model's own
    notes: tuple[str, ...] = ()
    scheme: Applied | None = None
