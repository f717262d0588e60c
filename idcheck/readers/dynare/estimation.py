"""What is estimated, and with which options, at the last command that estimates or identifies the model.

As in Dynare, an option stays in force for later commands until it is set again. In a file without such a
command, all is taken at the end.
"""

from __future__ import annotations

import sympy

from idcheck.algebra.state_space import STABLE
from idcheck.errors import InputError, Location
from idcheck.models.dsge.parts import Missing
from idcheck.readers.dynare.estimated import Estimated
from idcheck.readers.dynare.review import Review
from idcheck.readers.dynare.syntax.statements import Statement
from idcheck.readers.dynare.treatments import Noted

SWITCHES = ("prefilter", "loglinear", "logdata")


class Estimation:
    def __init__(self, estimated: Estimated, review: Review) -> None:
        self.estimated, self._review = estimated, review
        self.command: Statement | None = None
        self._switches: dict[str, bool | Missing] = dict.fromkeys(SWITCHES, False)
        self._taken = estimated, self._switches
        self._solved_in_logarithms: bool | Missing | None = None
        self.stable_below = STABLE  # qz_criterium, at the last estimation or else at the first solution
        self._criterium: tuple[float, Location | None] = STABLE, None
        self._closed = False
        self._changes: list[tuple[str, Location | None]] = []  # since the command

    def switch(self, name: str, value: bool | Missing, where: Location | None) -> None:
        if value != self._switches[name]:
            self._switches[name] = value
            self.changed(f"the option {name}", where)

    def set_criterium(self, number: sympy.Expr | Missing, where: Location | None) -> None:
        if isinstance(number, Missing):
            self._review.meet("qz_criterium", Noted("it has no value here, so 1.000001 is taken"), where)
            number = STABLE
        if not 0.5 <= float(number) <= 2:
            raise InputError("qz_criterium is far from 1", "give a modulus between 0.5 and 2", where)
        self._criterium = float(number), where
        if not self._review.solved:
            self.stable_below = float(number)

    def changed(self, what: str, where: Location | None) -> None:
        self._changes.append((what, where))

    def solved(self) -> None:
        self._solved_in_logarithms = self._switches["loglinear"]

    def close(self) -> None:
        """MATLAB returns here. If the file has estimated by now, no later command takes that one's place."""
        self._closed = self.command is not None

    def take(self, command: Statement, certain: bool) -> None:
        """`certain` is false if only MATLAB could tell whether the command runs."""
        if self._closed:
            self.changed(command.keyword, command.where)
            return
        self._review.require_nothing_pending()
        if self.command and self._changes and not certain:
            assumed = Noted(f"the {command.cited} differs, and is taken to run")
            self._review.meet(self.command.keyword, assumed, self.command.where)
        self.command, self._taken = command, (self.estimated.copy(), dict(self._switches))
        self.stable_below = self._criterium[0]
        self._changes.clear()

    def finish(self) -> None:
        """Go back to what held at the command, and name what came after it."""
        self.estimated, self._switches = self._taken
        if self._criterium[0] != self.stable_below:
            late = Noted("the model is taken at an earlier command")
            self._review.meet("qz_criterium", late, self._criterium[1])
        if self.command:
            late = Noted(f"what is estimated, and how, is taken at {self.command.cited}")
            for what, where in self._changes:
                self._review.meet(what, late, where)
            return
        self._review.require_nothing_pending()
        if self._solved_in_logarithms not in (None, self._switches["loglinear"]):
            self._switches["loglinear"] = self._solved_in_logarithms or False
            where = [where for what, where in self._changes if what == "the option loglinear"][-1]
            self._review.meet("the option loglinear", Noted("the model is taken as first solved"), where)

    def is_on(self, name: str) -> bool:
        value = self._switches[name]
        if isinstance(value, Missing):
            problem = f"options_.{name} has no value: {value.reason}"
            raise InputError(problem, "set it to 0 or 1 on a line of its own, outside any loop", value.where)
        return value

    @property
    def order(self) -> int:
        """Unlike the other options, it goes back to 1 with each command."""
        order = self.command.options.get("order", "") if self.command else ""
        return int(order) if order.isdecimal() and len(order) < 4 else 1
