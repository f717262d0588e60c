"""Many models, each with the verdicts that `check` gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from idcheck.analysis.check import Model, Question, check
from idcheck.errors import InputError
from idcheck.results.screens import Row
from idcheck.screening import rows
from idcheck.screening.tasks import Plan, Task, failed, packed


@dataclass(frozen=True)
class Entry:
    """A model and what is asked of it, or else why it could not be read."""

    file: str | None
    subject: tuple[Model, Question] | Exception


def plan(entries: Sequence[Entry]) -> Plan:
    return Plan("models", len(entries), map(_task, range(len(entries)), entries), {})


def _task(index: int, entry: Entry) -> Task:
    row = Row(index, file=entry.file)
    if isinstance(entry.subject, InputError):
        return Task(rows.refused(row, entry.subject), None)
    if isinstance(entry.subject, Exception):
        return Task(failed(row, entry.subject), None)
    model, question = entry.subject
    return Task(replace(row, kind=model.kind), packed(_examine, model, replace(question, extras=False)))


@rows.refusals_as_rows
def _examine(model: Model, question: Question, row: Row) -> Row:
    result = check(model, question)
    return replace(rows.judged(row, result, model.focus), global_=result.global_.verdict)
