"""From what a file has said to the model: its equations, its shocks, and what is examined."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import sympy

from idcheck.algebra.state_space import STABLE
from idcheck.errors import InputError, Location
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import Assignment, Equation, Measurement, Missing, dated, steady, undated
from idcheck.models.dsge.series import held_constant
from idcheck.notation import arithmetic
from idcheck.readers.dynare.draft import Draft
from idcheck.readers.dynare.equations import ModelBlock, SteadyStateBlock
from idcheck.readers.dynare.parameters import Parameters
from idcheck.readers.dynare.steady.file import calls_matlab
from idcheck.readers.dynare.steady.levels import at_rest, unchecked, with_real_logarithms
from idcheck.readers.dynare.symbols import DETERMINISTIC, REMOVED, SHOCK, VARIABLE, Symbols
from idcheck.readers.dynare.syntax.expressions import replaced
from idcheck.readers.dynare.syntax.source import place
from idcheck.readers.dynare.trends import slopes, without_revealed
from idcheck.wording import counted, listed


def assemble(draft: Draft, notes: list[str]) -> DSGE:
    symbols, helpers = draft.symbols, draft.calibration.workspace
    if not draft.blocks["model"]:
        remedy = "write the equations between 'model;' and 'end;'"
        raise InputError("the file has no model block", remedy, draft.model_where or draft.where)
    block, closed = ModelBlock(symbols, helpers, draft.review), SteadyStateBlock(symbols, helpers)
    block.external = draft.matlab.external_function
    block.read(draft.blocks["model"])
    stated = draft.blocks["steady_state_model"]
    if not calls_matlab(stated, symbols):
        closed.read(stated)
    model = structure(block, closed.steps, _guesses(draft), draft.where, draft.model_where)
    observed = [name for piece in draft.observed for name in symbols.listed_in(piece, (VARIABLE,))]
    matched = draft.matching.finish()
    observed += [
        symbols.require(name, (VARIABLE,), each.where) for each in matched for name in each.variables
    ]
    model = replace(
        model,
        matched=matched,
        observed={name: dated(name) for name in observed},
        linear=draft.linear and not symbols.in_logarithms,
        stable_below=draft.estimation.stable_below,
        use_mean=not draft.estimation.is_on("prefilter"),
        measurement=Measurement(
            takes_logarithms=draft.estimation.is_on("loglinear") and not draft.estimation.is_on("logdata"),
            trends=slopes(draft),
            notes=tuple(draft.review.notes(only_estimates=True)),
        ),
    )
    remarks = _remarks(draft, model)
    parameters = Parameters(draft, model, _auxiliary_levels(block))
    model = with_real_logarithms(without_revealed(parameters.calibrated(), draft), symbols)
    if block.static and not model.closed_form:
        problem = "a [static] equation is supported only together with a steady state in closed form"
        raise InputError(problem, "give it in a steady_state_model block", block.static[0].where)
    if model.closed_form and (draft.unchecked or block.static):
        model = unchecked(model, symbols)
    idle = [name for name in symbols.of(SHOCK, DETERMINISTIC) if name not in model.shocks]
    model = replace(held_constant(model, idle), constant_shocks=tuple(idle))
    model = _in_logarithms(model) if draft.estimation.is_on("loglinear") else model
    return replace(model, notes=(*notes, *model.notes, *parameters.notes, *remarks))


def structure(
    block: ModelBlock,
    closed_form: list[Assignment],
    guesses: dict[str, sympy.Expr],
    where: Location | None,
    model_where: Location | None = None,
) -> DSGE:
    """The model without its parameters, shocks and observables."""
    symbols, equations = block.symbols, block.finish()
    _require_square(symbols, equations, len(block.auxiliaries), model_where)
    closed_form, guesses = list(closed_form), dict(guesses)
    for level in _auxiliary_levels(block):
        if closed_form:
            closed_form.append(level)
        else:
            start = {dated(other): guesses.get(other, sympy.S.Zero) for other in symbols.of(VARIABLE, SHOCK)}
            with suppress(InputError):  # a guess at which it has no value is no guess
                guesses[level.name] = replaced(level.expression, start, level.where)
    return DSGE(
        endogenous=tuple(symbols.of(VARIABLE)),
        auxiliary=tuple(block.auxiliaries),
        slack=tuple(block.slack),
        shocks=(),
        equations=tuple(equations),
        observed={},
        values={},
        examined=(),
        closed_form=tuple(closed_form),
        local_variables=tuple(block.constants.values()),
        guesses=guesses,
        tex_names=symbols.tex_names,
        long_names=symbols.long_names,
        where=where,
    )


def _auxiliary_levels(block: ModelBlock) -> list[Assignment]:
    constants = list(block.constants.values())
    return [
        Assignment(
            name, at_rest(definition.residual, constants, block.symbols, definition.where), definition.where
        )
        for name, definition in block.auxiliaries.items()
    ]


def _require_square(symbols: Symbols, equations: list[Equation], extra: int, where: Location | None) -> None:
    variables = symbols.of(VARIABLE)
    used = {undated(symbol)[0] for equation in equations for symbol in equation.residual.free_symbols}
    absent = [name for name in variables if name not in used]
    if absent:
        problem = f"no equation holds the {'variables' if len(absent) > 1 else 'variable'} {listed(absent)}"
        raise InputError(problem, "add an equation, or remove the declaration", symbols.places[absent[0]])
    if len(equations) != len(variables):
        stated = counted(len(equations) - extra, "equation")
        problem = f"the model has {stated} for {counted(len(variables) - extra, 'variable')}"
        raise InputError(problem, "give one equation for each variable", where)


def _guesses(draft: Draft) -> dict[str, sympy.Expr]:
    """A variable's guess can be done without, but a shock's is its steady state."""
    guesses = {}
    for name, value in draft.guesses.items():
        if draft.symbols.kinds[name] == REMOVED:
            continue
        if not isinstance(value.number, Missing):
            guesses[name] = value.number
        elif draft.symbols.kinds[name] != VARIABLE:
            problem = f"the steady state of '{name}' has no value: {value.number.reason}"
            raise InputError(problem, "give a number in initval", value.where)
    return guesses


def _in_logarithms(model: DSGE) -> DSGE:
    """The option loglinear: every variable stands for its logarithm."""
    in_locals = set().union(*(step.expression.free_symbols for step in model.local_variables))
    # A solver's unknowns stand in the local variables, and keep their levels.
    variables = {name for name in model.endogenous if steady(name) not in in_locals}
    levels = {steady(name) for name in variables}

    def exponentiated(equation: Equation) -> Equation:
        moving = [s for s in equation.residual.free_symbols if s in levels or undated(s)[0] in variables]
        exponentials = {symbol: sympy.exp(symbol) for symbol in moving}
        return replace(equation, residual=replaced(equation.residual, exponentials, equation.where))

    equations, slack = (tuple(map(exponentiated, part)) for part in (model.equations, model.slack))
    model = replace(model, equations=equations, slack=slack, linear=False)
    if model.closed_form:
        steps = [Assignment(name, sympy.log(dated(name)), model.where) for name in model.endogenous]
        return replace(model, closed_form=(*model.closed_form, *steps))
    guesses = {name: guess for name, guess in model.guesses.items() if name not in variables}
    for name in variables & model.guesses.keys():
        with suppress(InputError):
            guesses[name] = arithmetic.call("log", [model.guesses[name]])
    return replace(model, guesses=dict(sorted(guesses.items())))


def _remarks(draft: Draft, model: DSGE) -> list[str]:
    remarks = [*draft.notes, *draft.review.notes(), *draft.matlab.notes.values(), *draft.matlab.refused]
    if draft.skipped:
        remarks.append(f"MATLAB code was skipped at {_lines(draft.skipped, draft)}.")
    changes = [where for where in dict.fromkeys(draft.changed_later) if where]
    if changes:
        command = draft.solver.cited if draft.solver else "return"
        remarks.append(
            f"The model is taken as it stands at {command};"
            f" later changes, at {_lines(changes, draft)}, are not applied."
        )
    if draft.estimation.order > 1 and not model.linear:
        remarks.append(
            f"The file asks for order {draft.estimation.order}, but only --order sets that of the verdict."
            " It is the first by default, and terms of a higher order may identify more."
        )
    if draft.estimation.is_on("loglinear"):
        remarks.append("Because of the option loglinear, every variable stands for its logarithm.")
    if abs(model.stable_below - STABLE) > 1e-15:
        remarks.append(f"Because of qz_criterium, a root is stable below a modulus of {model.stable_below}.")
    if not model.use_mean:
        remarks.append("Because of the option prefilter, the means of the observables are not used.")
    if draft.shocks.deterministic:
        remarks.append(f"The deterministic paths of {listed(draft.shocks.deterministic)} are ignored.")
    moving = set(model.endogenous)
    for equation in model.equations:
        kinks = equation.residual.atoms(sympy.Max, sympy.Min, sympy.sign)
        if any(undated(symbol)[0] in moving for kink in kinks for symbol in kink.free_symbols):
            remarks.append(
                f"The equation at {place(equation.where)} has a kink. As in Dynare, only the branch that"
                " holds at the steady state is used: an occasionally binding constraint is not analysed."
            )
    return remarks


def _lines(places: list[Location], draft: Draft) -> str:
    if any(where.file != str(draft.path) for where in places):
        return listed(map(place, places), 6)
    return f"{'lines' if len(places) > 1 else 'line'} {listed(str(where.line) for where in places)}"
