"""The options that change a model before any command works on it."""

from __future__ import annotations

import dataclasses
import functools
import os
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from idcheck.cli.process import load_libraries
from idcheck.errors import InputError, Location

if TYPE_CHECKING:
    from idcheck.api.common import Model

MODEL_FILE = click.Path(readable=False)
"""Completed as a file name; the readers say what is wrong with it."""


SAMPLE_SIZE = click.option(
    "--sample-size",
    type=click.IntRange(1),
    default=200,
    show_default=True,
    help="For the strength of identification.",
)


def _list(*flags: str, metavar: str, help: str) -> Any:
    return click.option(*flags, multiple=True, metavar=metavar, help=help)


_SKIP_UNUSED = click.option(
    "--skip-unused", is_flag=True, help="Leave out the parameters that stand in no equation."
)
_ORDER = click.option(
    "--order", type=click.IntRange(1, 3), default=1, help="Solve a DSGE model to this order."
)
_OPTIONS = (
    _list("--focus", metavar="SHOCKS", help="Let only these shocks decide."),
    _list("--restrict", metavar="TEXT", help="Add a restriction, such as 'B[y,policy] = 0'."),
    _list("--at", metavar="A=1,B=2", help="Examine these parameters at these values; they stay free."),
    click.option("--at-values", is_flag=True, help="Examine all parameters at the file's values."),
    _list("--fix", metavar="A,B=0", help="Treat these parameters as known, at the file's value or this one."),
    _list("--free", metavar="NAMES", help="Examine these parameters too, or free these cells."),
    _list("--observe", metavar="LIST", help="Observe these variables or combinations, such as k-o, or all."),
    _list("--drop-shock", metavar="SHOCKS", help="Remove these shocks."),
    _list("-D", "defines", metavar="NAME=VALUE", help="Set a macro variable of a .mod file."),
    click.option(
        "--follow-calibration", is_flag=True, help="In a .mod file, let kappa = f(theta) move with theta."
    ),
    _SKIP_UNUSED,
    _ORDER,
    click.option("--no-mean", is_flag=True, help="Ignore the means of a DSGE model's observables."),
    click.option(
        "--seed", type=click.IntRange(0), default=0, help="For the random points. No verdict depends on it."
    ),
)


def _items(options: Iterable[str]) -> list[str]:
    from idcheck.notation.text import split_list

    return [item for option in options for item in split_list(option)]


def _dynare_items(options: Iterable[str]) -> list[str]:
    """As in a .mod file, spaces separate names too. `k - o` and `stderr e` stay whole."""
    items = []
    for item in _items(options):
        words = item.split()
        are_names = all(word.isidentifier() and word not in ("stderr", "corr") for word in words)
        items += words if are_names else [item]
    return items


def _assignments(options: Iterable[str], flag: str, bare: bool) -> dict[str, Any]:
    from idcheck.notation.names import read_number
    from idcheck.notation.source import Source

    values: dict[str, Any] = {}
    for item in _items(options):
        name, equals, number = (part.strip() for part in item.partition("="))
        if not name or not (equals or bare) or name in values:
            problem = f"{name} is given twice" if name in values else f"'{item}' is not NAME=NUMBER"
            raise InputError(problem, f"write it as in {flag} a=0.5,b=2", Location(flag))
        values[name] = read_number(Source(number, Location(flag))) if equals else None
    return values


@dataclass(frozen=True)
class ModelOptions:
    focus: tuple[str, ...]
    restrict: tuple[str, ...]
    at: tuple[str, ...]
    at_values: bool
    fix: tuple[str, ...]
    free: tuple[str, ...]
    observe: tuple[str, ...]
    drop_shock: tuple[str, ...]
    defines: tuple[str, ...]
    follow_calibration: bool
    no_mean: bool
    seed: int
    skip_unused: bool = False
    order: int = 1

    def load(self, path: str) -> Model:
        from idcheck.api.common import at_order
        from idcheck.readers.model_file import load

        defines = {
            name.strip(): value if equals else "true"
            for name, equals, value in (text.partition("=") for text in self.defines)
        }
        model: Any = load(path, defines=defines, follow_calibration=self.follow_calibration)
        if not model.takes_mod_options and (self.defines or self.follow_calibration or self.no_mean):
            raise InputError(
                "-D, --follow-calibration and --no-mean are for .mod files", "leave them out", Location(path)
            )
        if self.skip_unused and not model.takes_mod_options:
            raise InputError("--skip-unused is for .mod files", "leave it out", Location(path))
        names = _dynare_items if model.takes_mod_options else _items
        changes: dict[str, Callable[[], Any]] = {
            "--free": lambda: model.free(names(self.free)),
            "--restrict": lambda: model.restrict(*self.restrict),
            "--fix": lambda: model.fix(_assignments(names(self.fix), "--fix", bare=True)),
            "--observe": lambda: model.observe(names(self.observe)),
            "--drop-shock": lambda: model.drop_shocks(names(self.drop_shock)),
            "--focus": lambda: model.with_focus(names(self.focus)),
            "--skip-unused": lambda: model.skip_unused(),
            "--no-mean": lambda: dataclasses.replace(model, use_mean=False),
        }
        for flag, change in changes.items():
            try:
                model = change() if getattr(self, flag[2:].replace("-", "_")) else model
            except InputError as error:
                where = error.where if error.where and error.where.line else Location(f"{path}: {flag}")
                raise InputError(error.problem, error.remedy, where) from None
        return at_order(model, self.order) if self.order > 1 else model

    def point(self) -> dict[str, Any]:
        """The keyword arguments `at`, `at_values` and `seed` of the public functions."""
        return {
            "at": _assignments(self.at, "--at", bare=False),
            "at_values": self.at_values,
            "seed": self.seed,
        }


def _refuse_strays(paths: Iterable[str]) -> None:
    """The shell reads `--observe y pi` as one observable and a further model, which is another question."""
    for path in paths:
        if path.isidentifier() and not os.path.exists(path):
            remedy = f"if it belongs to an option's list, write that list with commas, as in a,{path}"
            raise InputError("there is no such file", remedy, Location(path))


def matrix_model_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options to a command that takes no DSGE model."""
    return model_options(function, without=(_SKIP_UNUSED, _ORDER))


def model_options(function: Callable[..., Any], without: Collection[Any] = ()) -> Callable[..., Any]:
    """Add the options to a command, which receives them together as `options`."""

    @functools.wraps(function)
    def gathered(**arguments: Any) -> Any:
        load_libraries()
        names = [field.name for field in dataclasses.fields(ModelOptions) if field.name in arguments]
        own = {name: arguments.pop(name) for name in names}
        if any(own.get(name) for name in ("focus", "fix", "free", "observe", "drop_shock")):
            _refuse_strays(arguments.get("models", ())[1:])
        return function(options=ModelOptions(**own), **arguments)

    decorated: Callable[..., Any] = gathered
    for option in reversed(_OPTIONS):
        if option not in without:
            decorated = option(decorated)
    return decorated
