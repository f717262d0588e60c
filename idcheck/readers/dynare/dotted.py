"""Priors as statements of their own: `rho.prior(...)`, `std(e).prior(...)` and `rho.options(...)`.

Dynare 5 parses them and estimates nothing by them. Dynare.jl estimates the parameters that have one.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from idcheck.errors import InputError, unknown_name
from idcheck.readers.dynare import treatments
from idcheck.readers.dynare.estimated import SHAPES, Estimate, Estimated
from idcheck.readers.dynare.review import Review
from idcheck.readers.dynare.syntax.grammar import parse, require_modest
from idcheck.readers.dynare.syntax.source import Piece
from idcheck.readers.dynare.syntax.statements import DOTTED_START, split_options
from idcheck.readers.dynare.treatments import Noted, treatment_of

_FORM = "write NAME.prior(shape=beta, mean=0.5, stdev=0.1);"
_JOINT = Noted("its parameters are examined, but no draws are made from a joint prior")


def read_dotted(piece: Piece, estimated: Estimated, review: Review) -> None:
    require_modest(piece)
    subject, kind, rest = _parts(piece, review)
    names = _names(subject, piece, estimated)
    options, after = split_options(rest)
    if rest.startswith("=") and len(names) == 1:
        _copy(names[0], kind, Piece.at(rest[1:].strip(), piece.where), estimated, review)
        return
    if after or not options:
        raise InputError(f"syntax error after '.{kind}'", _FORM, piece.where)
    for option in options:
        review.meet(f"the option {option[:80]}", treatment_of(option, kind), piece.where)
    for name in names:
        entry = estimated.dotted.get(name, Estimate(piece.where))
        if kind == "options":
            entry = _with_options(entry, options, piece, estimated)
        elif len(names) > 1:
            review.meet("the shape of the prior", _JOINT, piece.where)
        else:
            entry = _with_prior(entry, options, piece, estimated)
        estimated.set_dotted(name, entry, selects=kind == "prior")


def _parts(piece: Piece, review: Review) -> tuple[str, str, str]:
    """What the statement is about, whether it is a prior or options, and the text after that word."""
    match = DOTTED_START.match(piece.text)
    if not match:
        raise InputError("syntax error in the prior", _FORM, piece.where)
    kind = match["kind"].lower()
    word = "subsamples" if match["subsample"] else kind
    review.meet(word, treatment_of(word, treatments.DOTTED), piece.where)
    return match["subject"], kind, piece.text[match.end() :].strip()


def _names(subject: str, piece: Piece, estimated: Estimated) -> list[str]:
    """Each subject is rewritten as it would stand in estimated_params."""
    function, _, inside = subject.rstrip(")").partition("(")
    if subject.startswith("["):
        lines = subject[1:-1].replace(",", " ").split()
    elif inside:
        lines = [f"{'stderr' if function.strip().lower() == 'std' else 'corr'} {inside}"]
    else:
        lines = [subject]
    return [estimated.subject(Piece.at(line, piece.where))[0] for line in lines]


def _copy(name: str, kind: str, source: Piece, estimated: Estimated, review: Review) -> None:
    """`a.prior = b.prior;`"""
    subject, other_kind, rest = _parts(source, review)
    others = _names(subject, source, estimated)
    if rest or other_kind != kind or len(others) != 1 or others[0] not in estimated.dotted:
        raise InputError(f"there is no {kind} to copy here", f"state {subject}.{kind} first", source.where)
    entry, other = estimated.dotted.get(name, Estimate(source.where)), estimated.dotted[others[0]]
    if kind == "prior":
        entry = replace(entry, prior=other.prior, prior_mean=other.prior_mean)
    else:
        entry = replace(entry, start=other.start)
    estimated.set_dotted(name, _within(entry, other.bounds), selects=kind == "prior")


def _tree(text: str | None, piece: Piece) -> Any:
    return None if text is None else parse(Piece.at(text, piece.where), "value")


def _ends(text: str, piece: Piece) -> list[Any]:
    inside = text.removeprefix("[").removesuffix("]")
    ends = inside.split(",") if "," in inside else inside.split()
    if len(ends) != 2:
        raise InputError("syntax error in the interval", "write [LOWER, UPPER]", piece.where)
    return [_tree(end, piece) for end in ends]


def _within(entry: Estimate, bounds: tuple[float, float]) -> Estimate:
    lower, upper = max(entry.bounds[0], bounds[0]), min(entry.bounds[1], bounds[1])
    if lower > upper:
        raise InputError("the bounds of this parameter leave no value", "widen them", entry.where)
    return replace(entry, bounds=(lower, upper))


def _with_options(entry: Estimate, options: dict[str, str], piece: Piece, estimated: Estimated) -> Estimate:
    if "bounds" in options:
        entry = _within(entry, estimated.bounds(_ends(options["bounds"], piece), piece))
    return replace(entry, start=estimated.value(_tree(options.get("init"), piece), piece) or entry.start)


def _with_prior(entry: Estimate, options: dict[str, str], piece: Piece, estimated: Estimated) -> Estimate:
    shape = options.get("shape", "").lower()
    if not shape:
        raise InputError("the prior has no shape", _FORM, piece.where)
    if shape not in SHAPES:
        raise unknown_name("prior shape", shape, SHAPES, piece.where)
    deviation = options.get("stdev")
    if deviation is None and "variance" in options:
        deviation = f"({options['variance']})^0.5"
    support = [_tree(options.get("shift"), piece), None]
    intervals = [options[name] for name in ("domain", "truncate") if name in options]
    if "domain" in options and shape in ("uniform", "beta"):  # these two are stretched over it
        support = _ends(intervals.pop(0), piece)
    for interval in intervals:
        entry = _within(entry, estimated.bounds(_ends(interval, piece), piece))
    fields = [_tree(options.get("mean"), piece), _tree(deviation, piece), *support]
    return estimated.with_prior(entry, shape, fields, piece)
