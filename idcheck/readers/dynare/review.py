"""Hold each thing that a file states against the table of treatments, so that none is dropped in silence."""

from __future__ import annotations

import re

from idcheck.errors import InputError, Location
from idcheck.readers.dynare import treatments
from idcheck.readers.dynare.syntax.source import place
from idcheck.readers.dynare.syntax.statements import Statement
from idcheck.readers.dynare.treatments import Noted, Reach, Refused, Treatment, treatment_of
from idcheck.wording import listed

_LACKING = Noted("the meaning is unknown to idcheck, so the verdict may not allow for it")
_TOO_LATE = Noted("the model is taken at an earlier command")


class Review:
    def __init__(self) -> None:
        self.solved = False  # whether the first command that solves the model has been passed
        self.file_options: dict[str, tuple[str, Location]] = {}  # those of the first line, with their values
        self._unused: dict[Noted, dict[str, Location | None]] = {}
        self._pending: list[tuple[str, Refused, Location | None]] = []

    def meet(self, what: str, treatment: Treatment | None, where: Location | None) -> None:
        """`what` names the thing for the user."""
        if treatment is None or isinstance(treatment, Noted):
            self._unused.setdefault(treatment or _LACKING, {}).setdefault(what, where)
        elif isinstance(treatment, Refused):
            if treatment.reach is Reach.UNTIL_ESTIMATED:
                self._pending.append((what, treatment, where))
            elif treatment.reach is Reach.UNTIL_SOLVED and self.solved:
                self.meet(what, _TOO_LATE, where)
            else:
                raise _refusal(what, treatment, where)

    def withdraw(self, what: str) -> None:
        """A thing that was noted as not used turns out to be used."""
        for noted, things in list(self._unused.items()):
            if list(things) == [what]:
                del self._unused[noted]

    def require_nothing_pending(self) -> None:
        """Called where the examined parameters and the options of estimation are taken."""
        if self._pending:
            raise _refusal(*self._pending[0])

    def statement(self, statement: Statement) -> None:
        keyword = statement.keyword
        treatment = treatment_of(keyword, treatments.STATEMENT)
        self.meet(keyword, treatment, statement.where)
        if treatment is treatments.IRRELEVANT or isinstance(treatment, Refused):
            return
        if treatment is treatments.USED or statement.solves:
            for name, value in statement.options.items():
                found = treatment_of(name, keyword, treatments.OPTION)
                self.option(f"the option {name[:80]}", found, is_on(value), statement.where)
        if keyword == "shocks":
            for item in statement.items:
                word = item.split_word()[0]
                self.meet(word, treatment_of(word, treatments.IN_SHOCKS), item.where)

    def option(self, what: str, treatment: Treatment | None, on: bool, where: Location | None) -> None:
        """An option that we know asks for nothing while it is switched off."""
        if on or treatment is None:
            self.meet(what, treatment, where)

    def field(self, name: str, on: bool, where: Location | None) -> None:
        """An assignment to a field of one of Dynare's structures, such as options_.prefilter."""
        structure, _, field = name.lower().partition(".")
        places = (structure, treatments.OPTION) if structure == "options_" else (structure,)
        treatment = treatment_of(field, *places) or treatment_of(field.partition(".")[0], *places)
        is_switch = structure == "options_"
        if field or treatment:  # a whole structure is named among the MATLAB lines that were skipped
            self.option(f"the assignment to {name[:80]}", treatment, on or not is_switch, where)

    def first_line(self, words: list[str], where: Location) -> None:
        for word in words:
            name = word[:2] if word.startswith(("-D", "-I")) else word.partition("=")[0]
            self.file_options[name.lower()] = word.partition("=")[2], where
            self.meet(f"the option {name[:80]}", treatment_of(name, treatments.FIRST_LINE), where)

    def tag(self, name: str, where: Location | None) -> None:
        what = f"the tag {name[:80]}" if name.isidentifier() else "the complementarity condition"
        self.meet(what, treatment_of(name, treatments.TAG), where)

    def notes(self, only_estimates: bool = False) -> list[str]:
        for what, _, where in self._pending:
            self.meet(what, _TOO_LATE, where)
        notes = []
        for noted, things in self._unused.items():
            if noted.only_estimates == only_estimates:
                named = listed((f"{what} at {place(where)}" for what, where in things.items()), 40)
                notes.append(f"Not used: {named}; {noted.reason}.")
        return notes


def is_on(value: str) -> bool:
    """Whether an option's value, which is empty for a bare name, switches it on."""
    return not re.fullmatch(r"0+\.?0*|false", value, re.IGNORECASE)


def _refusal(what: str, refused: Refused, where: Location | None) -> InputError:
    return InputError(f"{what} is not supported: {refused.reason}", refused.remedy, where)
