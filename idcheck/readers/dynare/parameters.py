"""Which parameters a file's model has, their values, and which of them are examined."""

from __future__ import annotations

import difflib
import math
from collections.abc import Sequence
from dataclasses import replace

import sympy

from idcheck.errors import InputError
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Assignment, Missing, inputs, stderr, subjects
from idcheck.readers.dynare import keywords
from idcheck.readers.dynare.calibration import Value
from idcheck.readers.dynare.draft import Draft
from idcheck.readers.dynare.steady.source import SteadySource
from idcheck.readers.dynare.symbols import DETERMINISTIC, PARAMETER, REMOVED, SHOCK, VARIABLE
from idcheck.readers.dynare.syntax.expressions import names_in
from idcheck.readers.dynare.syntax.source import place
from idcheck.wording import listed


def _computable(steps: tuple[Assignment, ...], unset: set[str]) -> tuple[tuple[Assignment, ...], set[str]]:
    """Drop the steps that read a leftover without a value. Return the rest, and what is then without one."""
    kept = []
    for step in steps:
        if unset.isdisjoint(names_in(step.expression)):
            kept.append(step)
            unset = unset - {step.name}
        else:
            unset = unset | {step.name}
    return tuple(kept), unset


class Parameters:
    def __init__(self, draft: Draft, model: DSGE, auxiliary: Sequence[Assignment] = ()) -> None:
        """`auxiliary` has the levels of the variables that the reader added, as formulas in the others."""
        self._auxiliary = auxiliary
        self._draft, self._follow = draft, draft.calibration.follow
        self._steady = SteadySource(draft, model)
        self._declared = draft.symbols.of(PARAMETER)
        removed = draft.symbols.of(REMOVED)
        self._estimated = {
            name: entry for name, entry in draft.estimated.entries.items() if name not in removed
        }
        self._values = {
            name: value for name, value in draft.calibration.parameters.items() if name in self._declared
        } | draft.shocks.values(self._estimated_sizes())
        self.notes: list[str] = []

    @property
    def _model(self) -> DSGE:
        return self._steady.model

    def calibrated(self) -> DSGE:
        """The model with its shocks, values, bounds and priors."""
        self._start_estimates()
        self.notes += self._steady.follow(self._known(), self._auxiliary)
        used, in_equations = self._used()
        computed = self._set_with_steady_state(used)
        shocks = self._shocks(in_equations)
        self._keep_sizes_of(shocks)
        derived = self._derived(used)
        followed = {step.name for step in derived}
        used |= {name for step in derived for name in names_in(step.expression)}
        names = [name for name in (*self._declared, *self._sizes(shocks)) if name not in followed]
        needed = [name for name in names if name in used or name in self._estimated or subjects(name)]
        values = {name: self._values[name].number for name in names if self._is_known(name)}
        ignored = [name for name in names if not (name in needed or name in values or name in computed)]
        self._note("Parameters that have no value and are not used are ignored", ignored)
        missing = {name: self._cause(name) for name in needed if name not in values}
        kept = [name for name in names if name in values or name in missing]
        examined = self._examined(kept, used, computed)
        unset = {name for name in names if name not in kept}
        closed_form, unset = _computable(self._model.closed_form, unset)
        return replace(
            self._model,
            closed_form=closed_form,
            local_variables=_computable(self._model.local_variables, unset)[0],
            shocks=tuple(shocks),
            values=values,
            examined=tuple(examined),
            derived=derived,
            missing=missing,
            rounded=frozenset(self._draft.calibration.constants.rounded.keys() & values.values()),
            bounds=self._bounds(values),
            priors={name: entry.prior for name, entry in self._estimated.items() if entry.prior},
        )

    def _note(self, what: str, names: Sequence[str]) -> None:
        if names:
            self.notes.append(f"{what}: {listed(names)}.")

    def _estimated_sizes(self) -> dict[str, Value]:
        starts = {name: entry.start or entry.prior_mean for name, entry in self._estimated.items()}
        return {name: start for name, start in starts.items() if start}

    def _is_known(self, name: str) -> bool:
        return name in self._values and not isinstance(self._values[name].number, Missing)

    def _used(self) -> tuple[set[str], set[str]]:
        """The names whose calibrated value matters, and all names in the equations."""
        model = self._model
        in_equations = model.in_equations
        in_bounds = inputs(
            (n for bound in model.slack for n in names_in(bound.residual)), model.local_variables
        )
        return inputs([*in_equations, *in_bounds, *model.endogenous], model.closed_form), in_equations

    def _start_estimates(self) -> None:
        """The initial value, else the calibration, else the prior mean."""
        draft = self._draft
        for name, entry in self._estimated.items():
            calibration_first = draft.estimated.use_calibration or entry.late
            calibrated = self._values.get(name)
            choices = [calibrated, entry.start] if calibration_first else [entry.start, calibrated]
            chosen = next(filter(None, [*choices, entry.prior_mean]), None)
            if chosen:
                self._values[name] = replace(chosen, formula=None)
            elif name.startswith("corr("):
                self._values[name] = Value(sympy.S.Zero)
            else:
                cause = Missing("it has no initial value, calibration or prior", entry.where)
                self._values[name] = Value(cause)
        late = [name for name, entry in self._estimated.items() if entry.late]
        if draft.solver:
            point = f"The calibration at {draft.solver.cited} is the point used"
            self._note(f"{point} for what is listed as estimated only after it", late)

    def _known(self) -> dict[str, sympy.Expr]:
        return {name: value.number for name, value in self._values.items() if self._is_known(name)}

    def _set_with_steady_state(self, used: set[str]) -> set[str]:
        """The parameters that steady_state_model or a MATLAB steady-state file computes."""
        steady, path = self._steady, self._draft.steady_file
        computed = {step.name for step in self._model.closed_form}.intersection(self._declared) | steady.sets
        clash = [name for name in self._estimated if name in computed and name not in used]
        if clash:
            source = path.name if steady.sets and path else "steady_state_model"
            self.notes.append(f"As in Dynare, {source} overwrites the estimated {listed(clash)}.")
        sources = {name for value in self._values.values() if self._follow for name in value.sources}
        for name in computed - used - sources - self._estimated.keys():
            self._values.pop(name, None)
        self.notes += steady.do_without(self._known(), used)
        self._values |= {name: Value(cause) for name, cause in steady.lost.items()}
        return computed | steady.sets

    def _shocks(self, in_equations: set[str]) -> list[str]:
        """List the shocks that have a standard deviation. If none has one, the user can still supply them."""
        draft = self._draft
        declared = draft.symbols.of(SHOCK)
        shocks = [name for name in declared if stderr(name) in self._values]
        if not shocks and draft.solver and draft.solver.keyword in keywords.PERFECT_FORESIGHT:
            command = draft.solver.keyword
            problem = f"the model is deterministic: {command} solves it and no shock has a variance"
            remedy = "give the shocks standard deviations in a shocks block before that command"
            raise InputError(problem, remedy, draft.solver.where)
        if not shocks:
            shocks = [name for name in declared if name in in_equations]
            cause = Missing("no shock has a standard deviation", None, "add a shocks block")
            self._values |= {stderr(name): Value(cause) for name in shocks}
        idle = [name for name in draft.symbols.of(SHOCK, DETERMINISTIC) if name not in shocks]
        self._note("Shocks without a standard deviation are held constant", idle)
        return shocks

    def _keep_sizes_of(self, shocks: list[str]) -> None:
        """Drop the errors of what is not observed, and the correlations of what has no deviation."""
        measured = self._model.observed or self._model.endogenous
        noisy = {*shocks, *(name for name in measured if stderr(name) in self._values)}
        dropped = [name for name in self._values if not noisy.issuperset(subjects(name))]
        for name in dropped:
            del self._values[name]
        self._estimated = {name: entry for name, entry in self._estimated.items() if name not in dropped}
        self._note("Ignored, for want of a shock or an observed variable", dropped)

    def _sizes(self, shocks: list[str]) -> list[str]:
        deviations = [stderr(name) for name in (*shocks, *self._draft.symbols.of(VARIABLE))]
        correlations = [name for name in self._values if name.startswith("corr(")]
        return [name for name in deviations if name in self._values] + correlations

    def _derived(self, used: set[str]) -> tuple[Assignment, ...]:
        """With follow_calibration, what is computed from other parameters. Otherwise a warning of it."""
        formulas = {name: value for name, value in self._values.items() if value.sources}
        if self._follow:
            needed, steps = set(used), []
            for name, value in reversed(formulas.items()):
                if name in needed or subjects(name) or self._is_known(name):
                    steps.append(Assignment(name, value.formula, value.where))
                    needed.update(value.sources)
            return tuple(reversed(steps))
        for is_size in (False, True):
            traps = [
                f"{name} (from {listed(value.sources, 4)})"
                for name, value in formulas.items()
                if (bool(subjects(name)) if is_size else name in used)
            ]
            if traps:
                self.notes.append(
                    f"As in Dynare, what {'the shocks block' if is_size else 'the calibration'} computes"
                    f" is a number fixed once, which does not move with its inputs: {listed(traps, 8)}."
                    " To follow the dependence, use --follow-calibration"
                    + ("." if is_size else ", or a # line in the model block.")
                )
        return ()

    def _examined(self, names: list[str], used: set[str], computed: set[str]) -> list[str]:
        if self._estimated:
            return list(self._estimated)
        # A parameter that only gives a shock its size is examined once, as that size.
        sources = {source for name in names if subjects(name) for source in self._values[name].sources}
        aliases = [name for name in names if name in sources and name not in used]
        self._note("Examined only as the standard deviation that it sets", aliases)
        correlations = [name for name in names if name.startswith("corr(")]
        self._note("Correlations are taken as known unless freed with --free", correlations)
        left_out = computed.union(aliases, correlations)
        return [name for name in names if name not in left_out]

    def _cause(self, name: str) -> Missing:
        if name in self._values:
            return self._values[name].number
        calibration, where = self._draft.calibration, self._draft.symbols.places[name]
        helpers = [helper for helper in calibration.workspace if helper not in self._declared]
        typo = difflib.get_close_matches(name, helpers, n=1, cutoff=0.75)
        if typo:
            reason = f"the file assigns '{typo[0]}', which is not declared"
            return Missing(reason, calibration.workspace[typo[0]].where, "correct the spelling")
        if name in calibration.workspace:
            reason = "MATLAB code sets a variable of that name, which the model does not see"
            return Missing(
                reason, calibration.workspace[name].where, f"add set_param_value('{name}', {name})"
            )
        if calibration.loaded:
            return calibration.loaded
        solver = self._draft.solver
        reason = "the file assigns none" + (f" before {solver.keyword}" if solver else "")
        skipped = [place(line) for line in self._draft.matlab.skipped]
        if skipped:
            reason += f", unless through the MATLAB code at {listed(skipped, 3, 'or')}"
        return Missing(reason, where)

    def _bounds(self, values: dict[str, sympy.Expr]) -> dict[str, tuple[float, float]]:
        bounds = {name: e.bounds for name, e in self._estimated.items() if e.bounds != (-math.inf, math.inf)}
        outside = [
            n for n, (low, high) in bounds.items() if n in values and not low <= float(values[n]) <= high
        ]
        if outside:
            self.notes.append(f"The value of {listed(outside)} lies outside its bounds in estimated_params.")
        return bounds
