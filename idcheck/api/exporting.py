"""`export` and its result."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from idcheck import __version__, files
from idcheck.algebra.fields import Array
from idcheck.analysis import check as analysis
from idcheck.api.checking import Result, checked
from idcheck.api.common import ModelOrPath, Shown, as_model, special_point, with_numbers
from idcheck.errors import InputError, Location, NotIdentifiedError, unknown_name
from idcheck.handoff import arrays, scripts
from idcheck.handoff.dynare import estimation_blocks
from idcheck.handoff.moments import moments
from idcheck.handoff.start import Start, starting_point
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.parameter_map import Theta
from idcheck.reporting import phrases
from idcheck.results.check import SCHEMA, plain
from idcheck.wording import counted, listed

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from rich.console import RenderableType

Value = TypeVar("Value")

_BINARY = {"npz": arrays.npz, "mat": arrays.mat}
_OPTIONAL = ("lags", "cointegration", "order", "exogenous", "exogenous_lags", "instrument_lags")
_NO_START = "No regular, stable starting point was found."
_SUFFIXES = {"json": ".json", "npz": ".npz", "mat": ".mat", **scripts.SUFFIXES, "dynare": ".mod"}


class Export(Shown):
    """A checked model as arrays, as functions of the vector θ, and as scripts for other programs.

    `parameters` names the entries of θ. Where the model has no value, the functions raise InputError.
    """

    def __init__(self, result: Result) -> None:
        self.result = result
        at = result._question.at
        self._model = model = result._model.with_values(at) if at else result._model
        if not isinstance(model, MatrixModel):
            model.refuse_matched("`export`")
        self._map = model.parameter_map.with_every_lag()
        self.parameters: tuple[str, ...] = self._map.names

    @cached_property
    def _start(self) -> Start | None:
        return starting_point(self._model, self.result.local.deficiency or 0, self.result.seed)

    @property
    def start(self) -> Array | None:
        """A stable θ that obeys every restriction and has the rank of the verdict; None if none was found."""
        # Lag matrices that the check could do without are zero.
        found = self._start
        return None if found is None else np.array([found.point.get(name, 0.0) for name in self.parameters])

    def _at(self, theta: ArrayLike, function: Callable[[Theta], Value]) -> Value:
        remedy = f"give {counted(len(self.parameters), 'finite number')}, in the order of `parameters`"
        try:
            vector = np.asarray(theta, float)
        except (TypeError, ValueError):
            raise InputError("theta is not a vector of numbers", remedy) from None
        if vector.shape != (len(self.parameters),) or not np.isfinite(vector).all():
            raise InputError("theta does not fit the model", remedy)
        try:
            return function(dict(zip(self.parameters, vector.tolist())))
        except ArithmeticError as error:
            raise InputError(f"the model has no value at this theta ({error})", "try another") from None

    def matrices(self, theta: ArrayLike) -> dict[str, Array]:
        """Each pattern, and `impact`. For a DSGE model: A, B, C, D and `mean` of its solution."""
        return self._at(theta, self._map.matrices)

    def moments(self, theta: ArrayLike) -> Array:
        """φ, what the data show: a VAR's covariance and lag matrices, or else the spectrum and the mean."""
        return self._at(theta, lambda point: moments(self._map, point))[0]

    def jacobian(self, theta: ArrayLike) -> Array:
        """The derivatives of `moments`, with a column for each entry of θ."""
        return self._at(theta, lambda point: moments(self._map, point, self.parameters))[1]

    @property
    def constraints(self) -> list[dict[str, Any]]:
        """What θ must obey, as `scipy.optimize.minimize` takes it: `type`, `fun` and `jac`."""

        def constraint(kind: str, function: Callable[[Theta], tuple[Array, Array]]) -> dict[str, Any]:
            return {
                "type": kind,
                "fun": lambda theta: self._at(theta, function)[0],
                "jac": lambda theta: self._at(theta, function)[1],
            }

        return [constraint(kind, function) for kind, function in self._map.constraints().items()]

    @cached_property
    def arrays(self) -> dict[str, Any]:
        """What the JSON, .npz and .mat files hold, with NumPy arrays for the numbers."""
        result, mapping, start = self.result, self._map, self.start
        tables: dict[str, Any] = {
            "schema": SCHEMA,
            "version": __version__,
            "kind": result.kind,
            "verdict": result.verdict,
            "local": plain(result.local),
            "global": {key: getattr(result.global_, key) for key in ("verdict", "evidence", "detail")},
            "overidentification": result.overidentification,
            **{
                key: list(result.model.get(key, ()))
                for key in ("variables", "shocks", "instruments", "focus")
            },
            "identified_shocks": [name for name, t in result.shocks.items() if t.local == "identified"],
            **{key: result.model[key] for key in _OPTIONAL if key in result.model},
            "parameters": list(self.parameters),
            "start": start,
            "restrictions": mapping.restrictions(),
            "state_space": self._state_space(),
            "notes": list(self._start.notes) if self._start else [_NO_START],
        }
        if tables["state_space"] and tables["state_space"]["at"] == "values":
            tables["notes"] += [f"In state_space: {note}" for note in mapping.notes_on_values()]
        if mapping.formulas:
            tables["notes"] += mapping.formulas.script_notes
            point = None if start is None else self._at(start, dict)
            arrays.add_patterns(tables, mapping.formulas, point)
        return tables

    def _state_space(self) -> dict[str, Any] | None:
        """At the model's own values where they are complete, regular or not; otherwise at the start."""
        values, mapping = self._model.values, self._map
        points: dict[str, Any] = {
            "values": [float(values.get(name, "nan")) for name in self.parameters],
            "start": self.start,
        }
        names = {"states": mapping.states, "variables": self._model.variables, "shocks": mapping.shocks}
        for place, theta in points.items():
            with suppress(InputError):  # a value is missing, or the model has no solution there
                matrices = self._at(theta, mapping.system_parts)
                return {"at": place, **matrices, **{key: list(given) for key, given in names.items()}}
        return None

    def to_dict(self) -> dict[str, Any]:
        return plain(self.arrays)

    def text(self, target: str) -> str:
        """JSON, or a script for statsmodels, vars, stata, gretl, eviews or dynare.

        Raises InputError, with the reason, if the target cannot express the model.
        """
        if target not in _SUFFIXES:
            raise unknown_name("target", str(target), _SUFFIXES)
        if target in _BINARY:
            raise InputError(f"{target} is not text", f"name a file to write, as in -o model.{target}")
        if target == "json":
            return self.to_json() + "\n"
        if target == "dynare":
            return estimation_blocks(self._model, self.result, self._start)
        return scripts.script(target, self._model, self.result, self._start)

    def write(self, path: str | os.PathLike[str], target: str | None = None) -> None:
        """Write any text target, npz or mat. Without a target, the file's suffix chooses it."""
        source, where = self._model.where, Location(os.fspath(path))
        with suppress(OSError):
            if source and os.path.samefile(path, source.file):
                raise InputError("this is the model's own file", "write the export to another", where)
        if target is None:
            by_suffix = {suffix.lower(): name for name, suffix in _SUFFIXES.items()}
            target = by_suffix.get(Path(path).suffix.lower())
            if target is None:
                remedy = f"name the target, or end the name in {listed(_SUFFIXES.values(), last='or')}"
                raise InputError("the file's name does not say what to write", remedy, where)
        files.write(path, _BINARY[target](self.arrays) if target in _BINARY else self.text(target))

    def __rich__(self) -> RenderableType:
        from idcheck.reporting.console import text

        result = self.result
        return text(
            f"Export of {phrases.model_name(result)}: {phrases.headline(result)}\n"
            f"theta has {len(self.parameters)} entries: {listed(self.parameters)}"
        )


def export(
    model: ModelOrPath | Result,
    *,
    force: bool = False,
    focus: str | Sequence[str] | None = None,
    at: Mapping[Any, Any] | None = None,
    at_values: bool = False,
    seed: int = 0,
    order: int | None = None,
) -> Export:
    """Make a model ready for another estimator. It is checked first, unless it is the result of a check.

    Raises NotIdentifiedError unless the model, or each shock in focus, is identified, or `force` is set.
    """
    if isinstance(model, Result):
        if focus is not None or at or at_values or order:
            raise InputError("a result is exported as it was checked", "give the options to idcheck.check")
        result = model
        with_numbers(as_model(result._model), "an export")
    else:
        subject = with_numbers(as_model(model, focus, order), "an export")
        question = analysis.Question(special_point(subject, at, at_values), seed=seed, extras=False)
        result = checked(subject, question)
    try:
        return Export(result if force else result.require())
    except NotIdentifiedError as error:
        remedy = "Nothing was exported: `idcheck suggest` lists repairs, and --force exports it as it is."
        raise NotIdentifiedError(f"{phrases.sentence(str(error))}\n{remedy}", error.decided) from None
