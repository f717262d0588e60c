"""Runs the MATLAB code of a steady state: a `_steadystate.m` file, or a block that calls functions."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import sympy

from idcheck import limits
from idcheck.algebra.budget import Budget
from idcheck.errors import Location
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Assignment, Missing
from idcheck.readers.dynare.calibration import Value
from idcheck.readers.dynare.draft import Draft
from idcheck.readers.dynare.native.workspace import code_of, model_structure, parameters_in, traced
from idcheck.readers.dynare.steady import equations
from idcheck.readers.dynare.steady.equations import Computed
from idcheck.readers.dynare.steady.file import parameters_set
from idcheck.readers.dynare.steady.levels import is_steady, started
from idcheck.readers.dynare.symbols import DETERMINISTIC, PARAMETER, SHOCK, VARIABLE
from idcheck.readers.matlab.formulas import confined, deciding
from idcheck.readers.matlab.indexing import known, read
from idcheck.readers.matlab.interpreter import Frame, signature
from idcheck.readers.matlab.numbers import SCALARS, Traced, ancestry, double
from idcheck.readers.matlab.tape import NoValue, Unfollowed
from idcheck.readers.matlab.values import Cells, Struct, entries, is_true, matrix, row, simplest
from idcheck.wording import listed

_MATTER = ("Sigma_e", "H", "Correlation_matrix", "Correlation_matrix_ME")  # fields of M_


class SteadyCode:
    """`values` has the known parameters, and `auxiliary` the levels of the variables that we added."""

    def __init__(
        self, draft: Draft, model: DSGE, values: Mapping[str, sympy.Expr], auxiliary: Sequence[Assignment]
    ) -> None:
        self._draft, self._symbols, self._values = draft, draft.symbols, values
        self._variables = [name for name in model.endogenous if name not in model.auxiliary]
        self._model, self._auxiliary = replace(model, closed_form=()), auxiliary
        self._lasting: dict[int, Frame] = {}  # the persistent variables
        self.sets: set[str] = set()  # the parameters that are no longer free
        self.notes: list[str] = []

    def model(self, path: Path | None) -> DSGE:
        """Return the model with the steady state of that file, or else of its block. Raises `Unfollowed`."""
        where = Location(str(path), 1) if path else self._draft.blocks["steady_state_model"][0].where
        levels, changed = self._call(path, where)
        if any(frame.variables for frame in self._lasting.values()):
            # What the first call leaves in persistent variables does not move with the parameters.
            at_first, kept = changed, self._kept()
            levels, changed = self._call(path, where)
            if at_first.keys() != changed.keys():
                raise Unfollowed("its first call sets other parameters than its second", where)
            if self._kept() != kept:
                raise Unfollowed("its persistent variables change from one call to the next", where)
        with self._run.running(where):
            for name, number in (levels | changed).items():
                if not math.isfinite(double(number)) and (name in levels or name in self._model.in_equations):
                    raise Unfollowed(f"it gives {name} no finite real value{self._lacking(number)}")
            changed = {name: number for name, number in changed.items() if math.isfinite(double(number))}
            return self._stated(levels, changed, path, where)

    def _call(self, path: Path | None, where: Location | None) -> tuple[dict[str, Any], dict[str, Any]]:
        """Run the code once, and return the levels and the parameters that it changes."""
        self._given: dict[str, Traced] = {}
        for name in self._symbols.of(PARAMETER):
            value = Value(self._values.get(name, Missing("")), sympy.Symbol(name))
            self._given[name] = traced(value, {})
        self._run = self._draft.matlab.workspace.interpreter(self._structure, Budget(limits.MATLAB_RUN))
        self._run.lasting = self._lasting
        try:
            with self._run.running(where):
                levels, parameters = self._file(path) if path else self._block()
        except NoValue as error:
            assigned = self._draft.calibration.parameters
            lost = [name for name in self._given if name in assigned and name not in self._values]
            error.reason += f", perhaps {self._for_want_of(lost)}" if lost else ""
            raise
        return levels, {name: new for name, new in parameters.items() if new is not self._given[name]}

    def _kept(self) -> list[Any]:
        return [_contents(Struct(frame.variables)) for frame in self._lasting.values()]

    def _only_starts(self, changed: Collection[str], switches: Collection[str], path: Path | None) -> bool:
        """Whether the code gives no formulas, but only the levels at which our own search starts.

        That is so if it iterates, or branches at the very value of an estimated parameter. None of its
        comparisons is then kept, so none of its branches may set a parameter.
        """
        iteration = self._run.tape.iteration
        estimated = [name for name in switches if name in self._draft.estimated.entries]
        if not (iteration or estimated):
            return False
        written = parameters_set(path, list(self._given)) if path else {}
        if self._model.in_equations.isdisjoint({*changed, *written}):
            return True
        if iteration:
            raise Unfollowed("a loop that runs until it converges is no equation; use fsolve", iteration)
        raise Unfollowed(f"it takes another course at any other value of the estimated {listed(estimated)}")

    def _lacking(self, number: Any) -> str:
        order = set(ancestry([number]))
        names = [name for name, given in self._given.items() if given in order and name not in self._values]
        return f", {self._for_want_of(names)}" if names else ""

    def _for_want_of(self, names: list[str]) -> str:
        cause = self._draft.calibration.parameter(names[0]).number
        return f"for want of {listed(names, 6)}" + (
            f" ({cause.reason})" if isinstance(cause, Missing) else ""
        )

    def _structure(self) -> Struct:
        return model_structure(
            self._symbols, self._draft.path.stem, list(self._given.values()), self._model.auxiliary
        )

    def _initial(self, *kinds: str) -> dict[str, Any]:
        guesses = self._model.guesses
        return {
            name: traced(Value(guesses.get(name, sympy.S.Zero)), {})
            for name in self._symbols.of(*kinds)
            if name not in self._model.auxiliary
        }

    def _block(self) -> tuple[dict[str, Any], dict[str, Any]]:
        frame = Frame(self._given | self._initial(VARIABLE, SHOCK, DETERMINISTIC))
        with self._run.inside(frame):
            self._run.run(code_of(self._draft.blocks["steady_state_model"]).statements)
        levels = {name: known(frame.variables[name]) for name in self._variables}
        return levels, {name: known(frame.variables[name]) for name in self._given}

    def _file(self, path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
        """Since Dynare 4.6 it returns [ys, params, check]. Before, it returned [ys, check] and changed M_."""
        run, variables = self._run, self._variables
        code = run.folder.code(path.stem)
        if not code or code.statements or not code.functions:
            raise Unfollowed("it is not a function")
        function = next(iter(code.functions.values()))
        inputs, outputs = signature(function)
        start, shocks = (self._initial(*kinds).values() for kinds in ([VARIABLE], [SHOCK, DETERMINISTIC]))
        arguments = [simplest(row(start).T), simplest(row(shocks).T), run.held("M_"), Struct(partial=True)]
        frame = run.called(function, code.functions, arguments[: len(inputs)], len(outputs))
        run.where = function.where
        returns_parameters = outputs[1:] == ["params"] or (len(outputs) > 2 and outputs[1] != "check")
        with run.inside(frame):
            results = [known(run.held(name)) for name in outputs]
        checks = results[1 + returns_parameters :][:1]
        if any(check is not None and is_true(check) for check in checks):
            raise Unfollowed("it reports that there is no steady state at the calibration")
        if not results or any(result is None for result in results[: 1 + returns_parameters]):
            raise Unfollowed("it does not set its results")
        vector = read(known(run.held("M_")), "field", "params")[0]
        sets_covariances = any(field in run.held("M_").fields for field in _MATTER)
        if sets_covariances or run.base.variables.keys() & {"options_", "oo_"}:
            raise Unfollowed("it changes the covariances of the shocks, or Dynare's options or results")
        levels = entries(matrix(results[0]))
        if len(levels) < len(variables):
            raise Unfollowed(f"it gives {len(levels)} levels for {len(variables)} variables")
        parameters = parameters_in(results[1] if returns_parameters else vector, len(self._given))
        return dict(zip(variables, levels)), dict(zip(self._given, parameters))

    def _switches(self) -> dict[str, Any]:
        """A parameter at whose very value the code branches cannot move: the formulas hold only there."""
        tape = self._run.tape
        if tape.bisection:  # nothing of its result is kept
            return {}
        ties = [(left, right) for left, right, _ in tape.branches if double(left) == double(right)]
        given = {*deciding(ties), *confined(tape.close)}
        return {name: number for name, number in self._given.items() if number in given}

    def _stated(
        self, levels: dict[str, Any], changed: dict[str, Any], path: Path | None, where: Location | None
    ) -> DSGE:
        model, symbols, tape = self._model, self._symbols, self._run.tape
        title, switches = path.name if path else "steady_state_model", self._switches()
        only_starts = self._only_starts(changed, switches, path)
        switches = {name: x for name, x in switches.items() if name not in self._draft.estimated.entries}
        if switches:
            self.notes.append(
                f"Held fixed, since {title} takes another course at other values: {listed(switches)}."
            )
        moving = {number: name for name, number in self._given.items() if name not in switches}
        computed = Computed(levels, switches | changed, moving, where)
        numbers = {**self._values, **{name: sympy.Float(double(x)) for name, x in changed.items()}}
        guessed = started(equations.starting_at(model, computed), self._auxiliary, symbols, numbers)
        explicit = computed.is_explicit and not only_starts
        complete = model.in_equations.intersection(self._given) <= numbers.keys()  # else it is refused later
        if complete and not (explicit and self._draft.unchecked) and not is_steady(guessed, symbols, numbers):
            raise Unfollowed("its levels do not solve the model's equations")
        if only_starts:
            computed = replace(computed, levels={})
        if explicit:
            steps = (*equations.closed_form(computed, symbols), *self._auxiliary)
            model = replace(model, closed_form=steps)
        else:
            unset = dict.fromkeys(self._given, sympy.S.One)  # the model is refused later if it needs them
            model = equations.with_solvers(guessed, computed, symbols, unset | dict(self._values))
        if not only_starts:
            model = replace(model, branches=equations.branches(tape.branches, computed, symbols))
        self.sets = set(computed.parameters)
        self._note(title, [name for name in changed if name in self._model.in_equations], computed)
        return model

    def _note(self, title: str, changed: list[str], computed: Computed) -> None:
        note = f"The steady state is that of {title}"
        note += f", which also sets {listed(changed)} from the other parameters." if changed else "."
        if self._run.tape.comparisons:
            note += " Where the code branches, it is followed as at the file's calibration."
        order = set(ancestry(computed.parameters.values()))
        again = [name for name in changed if self._given[name] in order]
        if again:
            note += f" It is applied once; Dynare changes {listed(again)} anew with each call."
        self.notes.insert(0, note)


def _contents(value: Any) -> Any:
    """What a value holds, to the digits that a solver leaves alone when it starts at its root."""
    if isinstance(value, Struct):
        return {name: _contents(each) for name, each in value.fields.items()}
    if isinstance(value, Cells | np.ndarray):
        return list(map(_contents, entries(value)))
    return f"{double(value):.9g}" if type(value) in SCALARS else value
