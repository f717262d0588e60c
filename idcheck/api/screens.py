"""`screen` and its result."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from idcheck import limits
from idcheck.analysis.check import Question
from idcheck.api.common import Model, ModelOrPath, Shown, as_model, require_extra, special_point
from idcheck.errors import InputError, Location
from idcheck.notation.names import read_count
from idcheck.notation.text import several
from idcheck.reporting import screens as reporting
from idcheck.results.screens import Mode, Screen
from idcheck.screening import collection, run
from idcheck.screening import draws as prior_draws
from idcheck.screening import observables as observable_sets
from idcheck.screening.collection import Entry
from idcheck.screening.tasks import Plan

if TYPE_CHECKING:
    from rich.console import RenderableType

_USUAL_DRAWS = 100
_MOST_WORKERS = 1024
_PLOT_FORMATS = (".pdf", ".png", ".svg")


@dataclass(frozen=True, repr=False)
class ScreenResult(Shown, Screen):
    """The rows of a screen, and their summary. Its fields are the keys of `screen --json`."""

    def __rich__(self) -> RenderableType:
        return reporting.screen(self)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw a screen of draws or of observables into a .pdf, .png or .svg file."""
        _require_plottable(self.mode, path)
        from idcheck.reporting.screens_plots import save

        save(self, path)


def screen(
    models: ModelOrPath | Iterable[ModelOrPath],
    *,
    draws: int | None = None,
    observables: int | None = None,
    among: str | Sequence[str] | None = None,
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    focus: str | Sequence[str] | None = None,
    at: Mapping[Any, Any] | None = None,
    at_values: bool = False,
    sample_size: int = 200,
    seed: int = 0,
    order: int | None = None,
) -> ScreenResult:
    """Check one model at `draws` draws from its priors, or with every set of `observables` variables
    chosen `among` some; or check each of a list of models. A DSGE model alone gets 100 draws.

    The work runs on `workers` processes, by default one for each core, or on the dask cluster whose
    `scheduler` has that address. Rows are written to the JSON Lines file `output` as they come, and the
    same call resumes it.
    """
    several = isinstance(models, Iterable) and not isinstance(models, str | bytes)
    request = Request(list(models) if several else [models], several, draws, observables, among)  # type: ignore[arg-type, list-item]
    setting = run.Setting(output, workers, scheduler, progress)
    return request.answer(
        lambda model: as_model(model, focus, order, narrative=True), setting, sample_size, at, at_values, seed
    )


@dataclass(frozen=True)
class Request:
    """What `screen` and its command share. They differ in how a model is loaded."""

    models: Sequence[ModelOrPath]
    several: bool
    draws: int | None
    observables: int | None
    among: str | Sequence[str] | None
    plot: str | None = None  # only checked here, so that a bad name costs no work

    def answer(
        self,
        load: Callable[[Any], Model],
        setting: run.Setting,
        sample_size: int,
        at: Mapping[Any, Any] | None,
        at_values: bool,
        seed: int,
    ) -> ScreenResult:
        self._require_consistent()
        setting = _checked(setting)
        size = read_count(sample_size, "the sample size", 2, 10**9)
        question = Question(seed=read_count(seed, "the seed", 0, 2**128), sample_size=size)

        def read(source: ModelOrPath) -> tuple[Model, Question]:
            model = load(source)
            return model, replace(question, at=special_point(model, at, at_values))

        if self.several and self.draws is None and self.observables is None:
            self._require_plottable("models")
            entries = [_entry(source, read) for source in self.models]
            plan = collection.plan(entries)
        else:
            subject = read(self.models[0])
            entries = [Entry(_file(subject[0]), subject)]
            plan = self._plan(*subject) or collection.plan(entries)
            self._require_plottable(plan.mode)
        return ScreenResult(**vars(run.run(plan, entries, question, setting)))

    def _plan(self, model: Model, question: Question) -> Plan | None:
        """None for a model that is simply to be checked."""
        if self.observables is not None:
            size = read_count(self.observables, "the size of the sets", 1, limits.EQUATIONS)
            return observable_sets.plan(
                model, question, size, None if self.among is None else several(self.among)
            )
        if self.draws is None and not prior_draws.can_have_priors(model):
            return None
        count = _USUAL_DRAWS if self.draws is None else self.draws
        return prior_draws.plan(model, question, read_count(count, "the number of draws", 1, limits.SCREENED))

    def _require_consistent(self) -> None:
        if not 0 < len(self.models) <= limits.SCREENED:
            raise InputError(f"there are {len(self.models):,} models", f"give from 1 to {limits.SCREENED:,}")
        if self.draws is not None and self.observables is not None:
            raise InputError("--draws and --observables are different screens", "give one of them")
        if len(self.models) > 1 and (self.draws is not None or self.observables is not None):
            raise InputError("--draws and --observables take one model", "screen each model in turn")
        if self.among is not None and self.observables is None:
            raise InputError("--among lists the candidates for a set", "give its size with --observables")

    def _require_plottable(self, mode: Mode) -> None:
        if self.plot is not None:
            _require_plottable(mode, self.plot)


def _checked(setting: run.Setting) -> run.Setting:
    if setting.workers is None:
        return setting
    if setting.scheduler is not None:
        raise InputError("a cluster has its own workers", "give --workers or --scheduler, not both")
    return replace(setting, workers=read_count(setting.workers, "the number of workers", 1, _MOST_WORKERS))


def _file(source: Any) -> str | None:
    if isinstance(source, str | os.PathLike):
        return str(source)
    where = getattr(source, "where", None)
    return where.file if isinstance(where, Location) else None


def _entry(source: ModelOrPath, read: Callable[[ModelOrPath], tuple[Model, Question]]) -> Entry:
    try:
        return Entry(_file(source), read(source))
    except Exception as error:  # one model's fault is its row
        return Entry(_file(source), error)


def _require_plottable(mode: Mode, path: str | os.PathLike[str]) -> None:
    where = Location(str(path))
    if mode == "models":
        raise InputError("a table of models has no plot", "plot a screen of --draws or of --observables")
    if Path(path).suffix.lower() not in _PLOT_FORMATS:
        raise InputError("this is not the name of a picture", "end it in .pdf, .png or .svg", where)
    if not os.path.isdir(Path(path).parent):
        raise InputError("the folder does not exist", "make it, or choose another", where)
    require_extra("a plot", "matplotlib")
