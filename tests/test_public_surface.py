"""The names, arguments, commands, flags and result keys that later releases must keep working.

`fixtures/public_surface.txt` lists them. A new line there is a new promise, and a lost one is a break.
"""

import dataclasses
import inspect
import typing
from pathlib import Path

import idcheck
from idcheck.cli import main
from idcheck.models.dsge.model import DSGE

LISTED = Path(__file__).parent / "fixtures" / "public_surface.txt"
MODELS = (idcheck.SVAR, idcheck.DSVAR, idcheck.StateSpace)
MODEL_METHODS = ("restrict", "fix", "free", "observe", "drop_shocks", "with_values")
FREE_FORM = ("certificate",)  # it is for `verify` alone


def arguments(function):
    return ", ".join(name for name in inspect.signature(function).parameters if name != "self")


def records_in(annotation):
    """Yield our own classes that an annotation mentions."""
    if inspect.isclass(annotation) and annotation.__module__.startswith("idcheck."):
        yield annotation
    for part in typing.get_args(annotation):
        yield from records_in(part)


def attributes(record, seen):
    """Yield a line for a class of results, and then those for the classes of its fields."""
    if record in seen:
        return
    seen.add(record)
    if typing.is_typeddict(record):
        names = fields = list(record.__annotations__)
    else:
        fields = (
            [each.name for each in dataclasses.fields(record)] if dataclasses.is_dataclass(record) else []
        )
        names = {*fields, *dir(record)}
    yield f"{record.__name__}: {' '.join(sorted(name for name in names if not name.startswith('_')))}"
    for name in fields:
        if not name.startswith("_") and name not in FREE_FORM:
            owner = next(base for base in record.__mro__ if name in inspect.get_annotations(base))
            for inner in records_in(resolved(inspect.get_annotations(owner)[name], owner.__module__)):
                yield from attributes(inner, seen)


def resolved(annotation, module):
    """Resolve one annotation alone, since others beside it name what is imported only for type checking."""
    holder = type("Holder", (), {"__annotations__": {"it": annotation}, "__module__": module})
    return typing.get_type_hints(holder)["it"]


def surface():
    for name, command in sorted(main.commands.items()):
        yield f"idcheck {name} {' '.join(flag for option in command.params for flag in option.opts)}"
    seen = set()
    for name in idcheck.__all__:
        thing = getattr(idcheck, name)
        if thing is idcheck.Result:
            continue
        yield f"idcheck.{name}({arguments(thing)})"
        if inspect.isfunction(thing) and name not in ("load", "DSGE"):
            for record in records_in(resolved(thing.__annotations__["return"], thing.__module__)):
                yield from attributes(record, seen)
    for method in MODEL_METHODS:
        (shared,) = {arguments(getattr(model, method)) for model in MODELS}
        yield f"model.{method}({shared})"
    yield f"dsge.{DSGE.skip_unused.__name__}()"


def test_the_public_surface_is_the_listed_one():
    assert list(surface()) == LISTED.read_text(encoding="utf-8").splitlines()
