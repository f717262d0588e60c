"""What the public functions share: how they take their arguments and how their results print."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy

from idcheck import __version__
from idcheck.errors import InputError
from idcheck.models.dsge.model import DSGE
from idcheck.notation.names import read_number
from idcheck.readers.model_file import load
from idcheck.results.check import SCHEMA, plain
from idcheck.wording import listed

if TYPE_CHECKING:
    from rich.console import RenderableType

    from idcheck.models.matrix_model import MatrixModel

Model: TypeAlias = "MatrixModel | DSGE"
ModelOrPath: TypeAlias = "Model | str | os.PathLike[str]"


class Printed:
    """It prints well in a terminal and in Jupyter."""

    def __rich__(self) -> RenderableType:
        raise NotImplementedError

    def __repr__(self) -> str:
        from idcheck.reporting.console import as_text

        return as_text(self.__rich__())

    def _repr_html_(self) -> str:
        from idcheck.reporting.console import as_html

        return as_html(self.__rich__())


class Shown(Printed):
    """A dataclass that also has a JSON form."""

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"schema": SCHEMA, "version": __version__, **plain(self)}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1)


def require_extra(purpose: str, *packages: str) -> None:
    for package in packages:
        if find_spec(package) is None:
            remedy = (
                "run pip install 'PATH[estimate]', where PATH is the folder or git URL that idcheck came from"
            )
            raise InputError(f"{purpose} needs the package {package}, of idcheck-macro[estimate]", remedy)


def as_model(
    model: ModelOrPath,
    focus: str | Sequence[str] | None = None,
    order: int | None = None,
    narrative: bool = False,
) -> Model:
    """Narrative signs are refused, unless the caller uses them or names them as not used."""
    if isinstance(model, str | os.PathLike):
        model = load(model)
    if not isinstance(model, DSGE):
        _require_matrix_model(model, narrative)
    if order is not None:
        model = at_order(model, order)
    return model if focus is None else model.with_focus(focus)


def _require_matrix_model(model: object, narrative: bool) -> None:
    """The families of matrices are imported here, so that a .mod file is checked without loading them."""
    from idcheck.models.matrix_model import MatrixModel
    from idcheck.models.narrative import refuse_narrative

    if not isinstance(model, MatrixModel):
        remedy = "pass the name of a model file, or what idcheck.load or idcheck.SVAR returns"
        raise InputError(f"a {type(model).__name__} is not a model", remedy)
    if not narrative:
        refuse_narrative(model.narrative)


def with_numbers(model: Model, purpose: str) -> Model:
    """The model, unless a parameter of it is known only by a stand-in."""
    if not isinstance(model, DSGE):
        model.require_numbers(purpose)
    return model


def at_order(model: Model, order: int) -> Model:
    if isinstance(model, DSGE):
        from idcheck.models.dsge.higher_order.trends import without_idle_trends

        return without_idle_trends(model.with_order(order))
    if order != 1:
        raise InputError("--order is for .mod files, and this model is linear", "leave it out", model.where)
    return model


def special_point(
    model: Model, at: Mapping[Any, Any] | None, at_values: bool
) -> dict[str, sympy.Expr] | None:
    """The parameters to examine at given values, under the model's own names for them."""
    if at is not None and not hasattr(at, "items"):
        raise InputError("at is not a dictionary", "write it as in at={'a': 0.5}")
    given: dict[str, sympy.Expr] = {}
    for typed, value in ({} if at is None else at).items():
        name, number = model.parameter(str(typed)), read_number(value)
        if given.setdefault(name, number) != number:
            raise InputError(f"{name} is given two values, under two of its names", "keep one of them")
    if not at_values:
        return given or None
    point = {name: model.values[name] for name in model.unknowns if name in model.values} | given
    missing = [name for name in model.unknowns if name not in point and "[" not in name]
    if missing or not point:
        problem = f"there is no value for {listed(missing or model.parameters, 8)}"
        raise InputError(problem, "give numbers under 'values', or with --at", model.where)
    return point
