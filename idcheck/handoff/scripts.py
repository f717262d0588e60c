"""Scripts for packaged SVAR estimators, from the templates in templates/export."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from idcheck import __version__
from idcheck.errors import InputError
from idcheck.handoff import quoting
from idcheck.handoff.completion import completed
from idcheck.handoff.forms import FORMS
from idcheck.handoff.linear import MATRICES, Inexpressible, LinearSVAR, linear_form
from idcheck.handoff.start import Start, starting_point
from idcheck.models.dsge.model import DSGE
from idcheck.models.matrix_model import MatrixModel
from idcheck.models.svar import SVAR
from idcheck.notation.expressions import to_text
from idcheck.reporting import phrases
from idcheck.results.check import Check
from idcheck.wording import counted, listed

SUFFIXES = {"statsmodels": ".py", "vars": ".R", "stata": ".do", "gretl": ".inp", "eviews": ".prg"}


def render(template: str, result: Check, notes: Sequence[str], **context: Any) -> str:
    from idcheck.reporting.templating import environment

    templates = environment("export")
    templates.filters.update(
        comment=quoting.comment, python=ascii, r=quoting.r_string, number=quoting.number, cells=_cells
    )
    heading = [*_verdict(result), *notes]
    return templates.get_template(f"{template}.j2").render(version=__version__, heading=heading, **context)


def _cells(values: Sequence[float], free: str = "", digits: int = 17) -> str:
    rounded = (free if math.isnan(x) else quoting.number(float(f"{x:.{digits}g}")) for x in values)
    return ", ".join(rounded)


def _verdict(result: Check) -> Iterator[str]:
    verdict = phrases.words(result.verdict).upper()
    yield phrases.sentence(f"{verdict}  {phrases.model_name(result)}: {phrases.headline(result)}")
    if result.verdict != "identified":
        yield "This export was forced. Different parameter values may fit any data equally well."
    elif result.global_.verdict != "identified" and not result.focus:
        yield "Another starting point may lead to another estimate that fits equally well."
    if result.overidentification:
        yield f"The model has {counted(result.overidentification, 'testable restriction')}."


def script(target: str, model: MatrixModel | DSGE, result: Check, start: Start | None) -> str:
    if not isinstance(model, SVAR):
        remedy = "use dynare, json, npz or mat" if isinstance(model, DSGE) else "use json, npz or mat"
        raise InputError(f"{target} estimates SVARs, not a {model.title}", remedy, model.where)
    model.refuse_further_moments(f"the {target} export", "export to json, npz or mat")
    model.require_whole_script()
    if start is None:
        remedy = "relax an inequality, or give workable numbers under 'values'"
        raise InputError(
            "no stable starting point that obeys every restriction was found", remedy, model.where
        )
    svar = None
    try:
        svar, notes = _with_unique_solution(model, result, start)
        context = _context(target, svar)
    except Inexpressible as reason:
        others = listed([*(_able(svar) if svar else ()), "json", "npz", "mat"], last="or")
        remedy = f"export to {others}, or use `idcheck estimate`"
        raise InputError(f"the {target} export cannot express {reason}", remedy, model.where) from None
    reserved = frozenset(quoting.RESERVED.get(target, "").split())
    names = (*model.variables, *model.exogenous)
    columns = quoting.identifiers(names, reserved) if reserved else names
    series, exogenous = columns[: len(model.variables)], columns[len(model.variables) :]
    return render(
        target + SUFFIXES[target],
        result,
        [*notes, *_formulas(model), *_data(model, columns), *model.script_notes],
        series=series,
        regressors=[(name, lag) for lag in model.exogenous_lags for name in exogenous],
        variables=model.variables,
        shocks=quoting.identifiers(model.shocks, ()) if reserved else model.shocks,
        lags=model.lags,
        exact=not result.overidentification,
        svar=svar,
        **context,
    )


def _context(target: str, svar: LinearSVAR) -> dict[str, Any]:
    return {"signs": svar.signs, **FORMS[target](svar)}


def _able(svar: LinearSVAR) -> Iterator[str]:
    for target in FORMS:
        with suppress(Inexpressible):
            _context(target, svar)
            yield target


def _with_unique_solution(model: SVAR, result: Check, start: Start) -> tuple[LinearSVAR, list[str]]:
    """Return the model and its notes. Shocks outside the focus are fixed, if they are not identified."""
    stated = linear_form(model, start.point)
    if result.verdict != "identified" or not result.local.deficiency:
        return stated, list(start.notes)
    whole, zeros = completed(model, result) or (None, [])
    fresh = starting_point(whole, 0, result.seed) if whole else None
    if not (whole and fresh):
        raise Inexpressible("a partly identified model, and no zeros were found that fix the other shocks")
    others = [name for name, target in result.shocks.items() if target.local != "identified"]
    note = (
        f"The estimator needs a unique solution, so it is given zeros in {listed(zeros, len(zeros))}. They"
        f" change neither the fit nor the estimates for {listed(result.focus)}."
        f" Those for {listed(others)} are arbitrary."
    )
    return linear_form(whole, fresh.point), [note, *fresh.notes]


def _formulas(model: SVAR) -> Iterator[str]:
    """The script estimates cells, so say where the named parameters are."""
    named = [
        f"{pattern.label(i, j)} = {to_text(cell)}"
        for name, pattern in model.patterns.items()
        for i, j, cell in pattern
        if name in MATRICES and not cell.is_number and to_text(cell) != pattern.label(i, j)
    ]
    if named:
        yield f"In the model's terms: {'; '.join(named)}."


def _data(model: SVAR, series: Sequence[str]) -> Iterator[str]:
    stated = (*model.variables, *model.exogenous)
    columns = [name if name == own else f"{name} (for {own})" for name, own in zip(series, stated)]
    yield (
        "Data: data.csv in the working folder, with a row for each period, oldest first, under a header"
        f" that names {listed(columns, len(columns))}."
    )
    yield (
        f"Model: A u = B e with var(e) = I, where u is the residual of a VAR with a constant and"
        f" {counted(model.lags, 'lag')}. The shocks are {listed(model.shocks, len(model.shocks))}."
    )
    if model.exogenous:
        lags = listed(list(map(str, model.exogenous_lags)), len(model.exogenous_lags))
        yield f"The exogenous regressors are {listed(model.exogenous, len(model.exogenous))}, at lag {lags}."
