"""Runs the MATLAB code of a steady state: a `_steadystate.m` file, or a block that calls functions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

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
from idcheck.readers.matlab.numbers import Traced, ancestry, double
from idcheck.readers.matlab.tape import Unfollowed
from idcheck.readers.matlab.values import Struct, entries, is_true, matrix, row, simplest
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
        self._given: dict[str, Traced] = {}
        for name in self._symbols.of(PARAMETER):
            value = Value(values.get(name, Missing("")), sympy.Symbol(name))
            self._given[name] = traced(value, {})
        self._run = draft.matlab.workspace.interpreter(self._structure, Budget(limits.MATLAB_RUN))
        self.sets: set[str] = set()  # the parameters that are no longer free
        self.notes: list[str] = []

    def model(self, path: Path | None) -> DSGE:
        """Return the model with the steady state of that file, or else of its block. Raises `Unfollowed`."""
        where = Location(str(path), 1) if path else self._draft.blocks["steady_state_model"][0].where
        with self._run.running(where):
            levels, parameters = self._file(path) if path else self._block()
            self._run.where = where
            changed = {name: new for name, new in parameters.items() if new is not self._given[name]}
            for name, number in (levels | changed).items():
                if not math.isfinite(double(number)) and (name in levels or name in self._model.in_equations):
                    raise Unfollowed(f"it gives {name} no finite real value{self._lacking(number)}")
            changed = {name: number for name, number in changed.items() if math.isfinite(double(number))}
            if self._run.tape.iteration:
                written = parameters_set(path, list(self._given)) if path else {}
                self._require_levels_only({*changed, *written})
            return self._stated(levels, changed, path.name if path else "steady_state_model", where)

    def _require_levels_only(self, assigned: set[str]) -> None:
        """No comparison of code that iterates is kept, so none of its branches may set a parameter."""
        if self._model.in_equations & assigned:
            problem = "a loop that runs until it converges is no equation; use fsolve"
            raise Unfollowed(problem, self._run.tape.iteration)

    def _lacking(self, number: Any) -> str:
        order = set(ancestry([number]))
        names = [name for name, given in self._given.items() if given in order and name not in self._values]
        if not names:
            return ""
        cause = self._draft.calibration.parameter(names[0]).number
        return f", for want of {listed(names)}" + (f" ({cause.reason})" if isinstance(cause, Missing) else "")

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
        returns_parameters = len(outputs) > 2 or outputs[1:] == ["params"]
        with run.inside(frame):
            results = [known(run.held(name)) for name in outputs]
        if any(check is not None and is_true(check) for check in results[1 + returns_parameters :]):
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

    def _switches(self, title: str) -> dict[str, Any]:
        """A parameter at whose very value the code branches cannot move: the formulas hold only there."""
        tape = self._run.tape
        ties = [(left, right) for left, right, _ in tape.branches if double(left) == double(right)]
        given = {*deciding(ties), *confined(tape.close)}
        names = [name for name, number in self._given.items() if number in given]
        estimated = [name for name in names if name in self._draft.estimated.entries]
        if estimated:
            raise Unfollowed(
                f"it takes another course at any other value of the estimated {listed(estimated)}"
            )
        if names:
            self.notes.append(
                f"Held fixed, since {title} takes another course at other values: {listed(names)}."
            )
        return {name: self._given[name] for name in names}

    def _stated(
        self, levels: dict[str, Any], changed: dict[str, Any], title: str, where: Location | None
    ) -> DSGE:
        model, symbols, tape = self._model, self._symbols, self._run.tape
        switches = {} if tape.bisection else self._switches(title)  # nothing of its result is kept
        moving = {number: name for name, number in self._given.items() if name not in switches}
        computed = Computed(levels, switches | changed, moving, where)
        numbers = {**self._values, **{name: sympy.Float(double(x)) for name, x in changed.items()}}
        guessed = started(equations.starting_at(model, computed), self._auxiliary, symbols, numbers)
        explicit = computed.is_explicit and not tape.iteration
        complete = model.in_equations.intersection(self._given) <= numbers.keys()  # else it is refused later
        if complete and not (explicit and self._draft.unchecked) and not is_steady(guessed, symbols, numbers):
            raise Unfollowed("its levels do not solve the model's equations")
        if tape.iteration:
            computed = replace(computed, levels={})
        if explicit:
            steps = (*equations.closed_form(computed, symbols), *self._auxiliary)
            model = replace(model, closed_form=steps)
        else:
            unset = dict.fromkeys(self._given, sympy.S.One)  # the model is refused later if it needs them
            model = equations.with_solvers(guessed, computed, symbols, unset | dict(self._values))
        if not tape.iteration:  # else the code gives only the levels at which our own search starts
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
