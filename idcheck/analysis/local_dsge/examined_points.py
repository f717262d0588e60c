"""The null space at the calibration, at given values or at a random point, in any kind of model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from idcheck.algebra.budget import Budget
from idcheck.algebra.enclosures import (
    Unverified,
)
from idcheck.algebra.fields import OutOfDomain
from idcheck.analysis.local_dsge.null_space import NullSpace
from idcheck.analysis.local_dsge.points import Point, draws, on_side_of
from idcheck.models.dsge.failures import Unsolvable
from idcheck.models.dsge.parts import Specification
from idcheck.models.dsge.solver import compiled

_MOST_UNVERIFIED = 3  # random points, before ill-conditioning is taken to be the model's own
_latest: dict[str, NullSpace] = {}


def _kept(kind: str, model: Specification, seed: int, search: Callable[[], NullSpace]) -> NullSpace:
    """The latest of each kind is kept, since the verdicts, the strength and the repairs all need it."""
    if kind not in _latest or _latest[kind].model is not model or _latest[kind].seed != seed:
        _latest[kind] = search()
    return _latest[kind]


def found_at_random(model: Specification, seed: int) -> NullSpace | None:
    """Return the null space at a random point, if the verdict needed it."""
    space = _latest.get("generic")
    return space if space and space.model is model and space.seed == seed else None


def _at(
    model: Specification,
    point: Point,
    seed: int,
    budget: Budget | None = None,
    *,
    postponed: bool = False,
    persist: bool = True,
) -> NullSpace:
    equilibrium = compiled(model)
    if model.order > 1 and not equilibrium.equations.are_linear:
        model.refuse_matched(f"--order {model.order}")
        from idcheck.analysis.local_dsge.higher_null_space import PrunedNullSpace

        return PrunedNullSpace(model, point, seed, budget, postponed=postponed, persist=persist)
    if model.matched:
        from idcheck.analysis.local_dsge.matched_null_space import MatchedNullSpace

        return MatchedNullSpace(equilibrium, point, seed, budget, postponed=postponed, persist=persist)
    return NullSpace(equilibrium, point, seed, budget, postponed=postponed, persist=persist)


def null_space(model: Specification, values: Mapping[str, Any] | None = None, seed: int = 0) -> NullSpace:
    """Find the null space at the calibration, with any of its values replaced."""
    if values:
        return _at(model, dict(values), seed)
    return begun_at_calibration(model, seed).settle()


def begun_at_calibration(model: Specification, seed: int, budget: Budget | None = None) -> NullSpace:
    """Return the null space at the calibration, which may not be settled yet."""
    return _kept("calibrated", model, seed, lambda: _at(model, {}, seed, budget, postponed=True))


def generic_null_space(
    model: Specification,
    seed: int = 0,
    centre: Mapping[str, Any] | None = None,
    hold: Iterable[str] = (),
    budget: Budget | None = None,
) -> NullSpace:
    """Find the null space at a random point near the calibration or `centre`, with `hold` held fixed."""
    held = set(hold)
    if centre or held:
        return _at_random(model, seed, centre, held, budget)
    return _kept("generic", model, seed, lambda: _at_random(model, seed, None, held, budget))


def _at_random(
    model: Specification, seed: int, centre: Mapping[str, Any] | None, held: set[str], budget: Budget | None
) -> NullSpace:
    equilibrium = compiled(model)
    failures: list[Exception] = []
    same_side = on_side_of(equilibrium, centre or {})
    for point in draws(model, centre or {}, [name for name in model.examined if name not in held], seed):
        try:
            if not same_side(point):
                raise OutOfDomain("a kink lies between the point and the centre")
            # The next point is nearer to the calibration, so only a centre elsewhere is worth a long search.
            return _at(model, point, seed, budget, persist=bool(centre))
        except (Unsolvable, ArithmeticError) as error:
            failures.append(error)
        if sum(isinstance(each, Unverified) for each in failures) == _MOST_UNVERIFIED:
            break
    equilibrium.solve(centre)  # a fault at the centre is the one to report
    raise failures[-1]
