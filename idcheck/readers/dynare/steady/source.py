"""Where the steady state comes from, if MATLAB code gives it: the code as equations, or less than that."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import replace
from pathlib import Path

import sympy

from idcheck.errors import InputError
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Assignment, Missing
from idcheck.readers.dynare.draft import Draft
from idcheck.readers.dynare.steady.file import calls_matlab, numbers_assigned, parameters_set
from idcheck.readers.dynare.steady.levels import is_steady
from idcheck.readers.dynare.symbols import PARAMETER
from idcheck.readers.dynare.syntax.source import place
from idcheck.wording import listed

_CLOSED_FORM = "write that file's formulas in a steady_state_model block, so that they move with the others"

Values = dict[str, sympy.Expr]


class SteadySource:
    """`model` gains the code's equations or, failing that, its levels as a start."""

    def __init__(self, draft: Draft, model: DSGE) -> None:
        self._draft, self.model = draft, model
        self.sets: set[str] = set()  # the parameters that the code computes
        self.lost: dict[str, Missing] = {}  # those of them that are needed, if it cannot be followed
        self._obstacle: Missing | None = None  # why it cannot

    def follow(self, values: Values, auxiliary: Sequence[Assignment]) -> list[str]:
        """Make equations of the code, if there is any and it can be followed. Return the notes."""
        draft, path = self._draft, self._draft.steady_file
        if not (path or calls_matlab(draft.blocks["steady_state_model"], draft.symbols)):
            return []
        from idcheck.readers.dynare.steady.code import SteadyCode
        from idcheck.readers.matlab.tape import Runaway, Unfollowed

        code = SteadyCode(draft, self.model, values, auxiliary)
        try:
            self.model = code.model(path)
        except Unfollowed as error:
            if not path or isinstance(error, Runaway):
                problem = f"{path.name if path else 'steady_state_model'} cannot be followed: {error.reason}"
                remedy = "write formulas, or give rough values in initval"
                if isinstance(error, Runaway):
                    remedy = "correct or remove this MATLAB code"
                raise InputError(problem, remedy, error.where) from None
            self._obstacle = Missing(error.reason, error.where)
            return []
        self.sets = code.sets
        return code.notes

    def do_without(self, values: Values, used: Container[str]) -> list[str]:
        """The model can do without an unfollowed file if it sets no parameter and the levels can be found."""
        model, path, obstacle = self.model, self._draft.steady_file, self._obstacle
        if path is None or obstacle is None:
            return []
        failure = f"{path.name} cannot be followed ({obstacle.reason}, at {place(obstacle.where)})"
        assigned = parameters_set(path, self._draft.symbols.of(PARAMETER))
        self.sets, lost = set(assigned), [name for name in assigned if name in used]
        if not (lost or model.closed_form) and self._start_from(path, values):
            return [f"The file {failure}, but its arithmetic gives the steady state."]
        if not (model.linear or model.closed_form or model.guesses):
            problem = f"{obstacle.reason}, so the steady state cannot be taken from {path.name}"
            remedy = "write its formulas in a steady_state_model block"
            if lost:
                raise InputError(f"{problem}, which also sets {listed(lost, 40)}", remedy, obstacle.where)
            raise InputError(problem, f"{remedy}, or give rough values in initval", obstacle.where)
        note = f"The file {failure}; the steady state comes from the .mod file alone."
        if lost:
            cause = Missing(f"that takes MATLAB, since {failure}", assigned[lost[0]], _CLOSED_FORM)
            note += f" There, but not here, the other parameters determine {listed(lost)}."
            self.lost = dict.fromkeys(lost, cause)
        return [note]

    def _start_from(self, path: Path, values: Values) -> bool:
        """Start the search at the levels that a steady-state file computes, if they are a steady state."""
        model, numbers = self.model, numbers_assigned(path, values)
        levels = {name: numbers[name] for name in model.endogenous if name in numbers}
        started = replace(model, guesses=model.guesses | levels)
        if levels and is_steady(started, self._draft.symbols, values):
            self.model = started
        return self.model is started
