"""A report's source: the templates, filled with a result and the parts that set it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import sympy

from idcheck import __version__
from idcheck.analysis.recovery.for_reports import recovery
from idcheck.analysis.symbolic.exhibits import Exhibits
from idcheck.models.dsge.model import DSGE
from idcheck.models.matrix_model import MatrixModel
from idcheck.replay.kinds import beyond_replay
from idcheck.reporting import phrases, templating
from idcheck.reporting.advice import repair_options
from idcheck.reporting.latex import plots, tables, text
from idcheck.reporting.latex.algebra_parts import Algebra
from idcheck.reporting.latex.dynamic_parts import Recovered, implied_svar
from idcheck.reporting.latex.estimate_parts import Fitted
from idcheck.reporting.latex.model_parts import Equations, Patterns
from idcheck.reporting.latex.notation import Notation
from idcheck.reporting.latex.result_parts import Findings, coloured
from idcheck.reporting.latex.set_parts import Applied
from idcheck.results.check import Check
from idcheck.results.estimates import Estimates
from idcheck.results.recovery import Recovery
from idcheck.wording import counted

# Jinja2's usual delimiters are all common in TeX.
_DELIMITERS: dict[str, Any] = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "comment_start_string": "<#",
    "comment_end_string": "#>",
}


def _environment(notation: Notation, overrides: Path | None) -> jinja2.Environment:
    """Whatever a template prints is escaped, unless it is `TeX` already."""
    templates = templating.environment("report", overrides, finalize=text.escape, **_DELIMITERS)
    templates.filters.update(
        tex=text.TeX,
        name=templating.varying(notation.name),
        unknown=templating.varying(notation.unknown),
        capitalised=lambda words: words[:1].upper() + words[1:],
        math=templating.varying(notation.math),
        prose=templating.varying(notation.prose),
        sentence=templating.varying(notation.sentence),
        code=text.code,
        number=text.number,
        exact=text.exact,
        at_most=text.at_most,
        listed=text.listed,
        coloured=coloured,
        counted=counted,
    )
    templates.globals.update(
        table=tables.table,
        lines=tables.lines,
        side_by_side=tables.side_by_side,
        responses=partial(plots.responses, name=notation.name),
        implied_svar=partial(implied_svar, notation=notation),
        repair_options=repair_options,
        matched_moments=phrases.matched_moments,
        matched_responses=phrases.matched_responses,
        beyond_replay=beyond_replay,
        phrases=phrases,
        notation=notation,
        version=__version__,
    )
    return templates


@dataclass(frozen=True)
class Layout:
    fragment: bool = False  # with no preamble, to be \\input
    overrides: Path | None = None  # a folder of the user's templates


def of_check(
    model: MatrixModel | DSGE, result: Check, at: Mapping[str, sympy.Expr] | None, layout: Layout
) -> str:
    notation = Notation(result.model)
    context: dict[str, Any] = {"findings": Findings(result, notation), "algebra": None, "recovered": None}
    if isinstance(model, DSGE):
        context["stated"] = Equations(model, notation)
    else:
        context["stated"] = Patterns(result.model, notation)
        context["algebra"] = Algebra(Exhibits(model, at, result.seed), result, notation)
    found = recovery(model, at)
    if found:
        context["recovered"] = Recovered(found, notation)
    return _filled("check.tex", "Identification", result, notation, layout, context)


def of_estimates(result: Estimates, layout: Layout) -> str:
    notation = Notation(result.model)
    context: dict[str, Any] = {"fitted": Fitted(result, notation)}
    if "patterns" in result.model:
        context["stated"] = Patterns(result.model, notation)
    else:
        context["stated"] = Equations(DSGE.from_description(result.model), notation)
    return _filled("estimates.tex", "Estimates", result, notation, layout, context)


def of_recovery(result: Recovery, layout: Layout) -> str:
    notation = Notation(result.model)
    context = {
        "recovered": Recovered(result, notation),
        "applied": result.scheme and Applied(result.scheme, notation),
    }
    return _filled("scheme.tex", "Shock recovery", result, notation, layout, context)


def _filled(
    name: str,
    title: str,
    result: Check | Estimates | Recovery,
    notation: Notation,
    layout: Layout,
    parts: dict[str, Any],
) -> str:
    """The body, then the works that it cites, inside their frame."""
    templates = _environment(notation, layout.overrides)
    file = phrases.file_name(result.model.get("file"), "")
    context = {"result": result, "model": result.model, "title": title, "file": file, **parts}
    body = templating.render(templates, name, **context)

    def cites(author: str, year: int) -> bool:
        return bool(re.search(rf"{re.escape(author)}[^.()]{{0,70}}(?:al\.\\?)?[\s~]\(?{year}", body))

    references = templating.render(templates, "references.tex", cites=cites, **context)
    frame = "fragment.tex" if layout.fragment else "standalone.tex"
    whole = templating.render(templates, frame, body=text.TeX(body + references), **context)
    return re.sub(r"\n{3,}", "\n\n", whole)
