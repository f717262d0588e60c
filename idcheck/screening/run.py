"""A plan carried out: resumed from its file, shared among workers, and summed up."""

from __future__ import annotations

import hashlib
import json
import os
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

from idcheck.analysis.check import Model, Question
from idcheck.models.narrative import not_used
from idcheck.notation.expressions import to_text
from idcheck.reporting.screens import progress_bar
from idcheck.results.screens import STATUSES, Row, Screen
from idcheck.screening import observables, regions
from idcheck.screening.cluster import Cluster
from idcheck.screening.collection import Entry
from idcheck.screening.dispatch import Workers, dispatch
from idcheck.screening.journal import Journal
from idcheck.screening.pool import Pool, cores
from idcheck.screening.tasks import Plan
from idcheck.wording import listed

_FOR_DISPLAY = ("title", "equation", "presentation", "roles", "omits_lags")  # they follow from the rest


@dataclass(frozen=True)
class Setting:
    """How the work is done. No row depends on it."""

    output: str | os.PathLike[str] | None
    workers: int | None
    scheduler: str | None
    progress: bool


def run(plan: Plan, entries: Sequence[Entry], question: Question, setting: Setting) -> Screen:
    with ExitStack() as stack:
        journal = None
        if setting.output is not None:
            journal = stack.enter_context(Journal(setting.output, _asked(plan, entries, question)))
        found = dict(journal.rows) if journal else {}
        workers = stack.enter_context(closing(_workers(setting, plan.count - len(found))))
        advance = stack.enter_context(progress_bar(plan.mode, len(found), plan.count, setting.progress))

        def keep(row: Row) -> None:
            if journal:
                journal.add(row)
            found[row.index] = row
            advance()

        dispatch((task for task in plan.tasks if task.row.index not in found), workers, keep)
    return _summed_up(plan, [found[index] for index in range(plan.count)], entries, question)


def _workers(setting: Setting, left: int) -> Workers:
    if setting.scheduler is not None:
        return Cluster(setting.scheduler)
    return Pool(min(setting.workers or cores(), left))


def _asked(plan: Plan, entries: Sequence[Entry], question: Question) -> dict[str, Any]:
    """What a saved file must agree with. One model may have moved, but a table's rows name their files."""
    digest = hashlib.sha256()
    for entry in entries:
        subject = str(entry.subject) if isinstance(entry.subject, Exception) else _described(*entry.subject)
        digest.update(json.dumps([entry.file if plan.mode == "models" else None, subject]).encode())
    return {
        "mode": plan.mode,
        "file": _file(plan, entries),
        "seed": question.seed,
        "count": plan.count,
        "options": {"sample_size": question.sample_size, **plan.options},
        "fingerprint": digest.hexdigest(),
    }


def _described(model: Model, question: Question) -> str:
    """The text must stay what every release has made of the same model, or its files could not be resumed."""
    at = {name: to_text(value) for name, value in (question.at or {}).items()}
    stated = {key: value for key, value in model.describe().items() if key not in _FOR_DISPLAY}
    if stated.get("order") == 1:
        del stated["order"]
    return json.dumps([stated | {"file": None}, at], sort_keys=True)


def _file(plan: Plan, entries: Sequence[Entry]) -> str | None:
    return None if plan.mode == "models" else entries[0].file


def _focus_notes(entries: Sequence[Entry]) -> list[str]:
    focused = [
        one.subject[0].focus for one in entries if isinstance(one.subject, tuple) and one.subject[0].focus
    ]
    if len(entries) == 1:
        return [f"the verdicts are on the responses to {listed(focus)} alone" for focus in focused]
    return ["where a model has shocks in focus, its verdict is on their responses alone"] if focused else []


def _narrative_notes(entries: Sequence[Entry]) -> list[str]:
    models = (one.subject[0] for one in entries if isinstance(one.subject, tuple))
    signs = [sign for model in models for sign in getattr(model, "narrative", ())]
    return not_used(signs, "a screen has no data")


def _summed_up(plan: Plan, rows: list[Row], entries: Sequence[Entry], question: Question) -> Screen:
    counts = Counter(row.status for row in rows)
    return Screen(
        mode=plan.mode,
        file=_file(plan, entries),
        seed=question.seed,
        sample_size=question.sample_size,
        counts={status: counts[status] for status in STATUSES if counts[status]},
        rows=tuple(observables.ranked(rows) if plan.mode == "observables" else rows),
        parameters=regions.weaknesses(rows) if plan.mode == "draws" else (),
        regions=regions.failures(rows) if plan.mode == "draws" else {},
        notes=(
            *_focus_notes(entries),
            *_narrative_notes(entries),
            *plan.notes,
            *dict.fromkeys(note for row in rows for note in row.notes),
        ),
    )
