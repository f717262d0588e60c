"""Edits of a model after it is written: model_remove, model_replace, var_remove and the first line's options.

They follow "Model declaration" in the Dynare 6 manual, and DynamicModel::removeEquations in its preprocessor.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from idcheck.errors import InputError, Location
from idcheck.notation import arithmetic
from idcheck.notation.text import quoted, read_source, unquoted
from idcheck.readers.dynare.symbols import PARAMETER, REMOVED, SHOCK, VARIABLE, Symbols
from idcheck.readers.dynare.syntax.source import Piece, beside
from idcheck.readers.dynare.syntax.statements import Statement
from idcheck.wording import listed

Tags = dict[str, str]

_QUOTED = r"""(?:'[^']*'|"[^"]*")"""
_BRACKETS = rf"""\[(?:{_QUOTED}|[^\]'"])*+\]"""
_TAGS = re.compile(rf"\s*+{_BRACKETS}")
_PAIR = re.compile(rf"(?:(?<!\w)(\w++)\s*+=\s*+)?({_QUOTED})")
_ELEMENT = re.compile(rf"{_BRACKETS}|{_PAIR.pattern}")
_EQUALS = re.compile(r"(?<![=<>!~])=(?!=)")
_NAME = re.compile(r"(?<![\w.|])[^\W\d]\w*+")
_LOCAL = re.compile(r"#\s*+(\w++)")
_DECLARED_IN_PLACE = re.compile(r"(?<!\w)([^\W\d]\w*+)\|([exp])\b")
_MARKED_KINDS = {"e": VARIABLE, "x": SHOCK, "p": PARAMETER}
_TAGGED_KINDS = {"endogenous": VARIABLE, "exogenous": SHOCK, "parameter": PARAMETER}
_OPERATORS = ("steady_state", "diff", "expectation", "adl", "var_expectation", "pac_expectation")


def _pairs(text: str) -> Tags:
    """A value without a tag is a name."""
    return {tag.lower() or "name": value[1:-1] for tag, value in _PAIR.findall(text)}


def _split(item: Piece) -> tuple[Tags, str]:
    """Return an equation's tags, and the text after them."""
    match = _TAGS.match(item.text)
    return (_pairs(match[0]), item.text[match.end() :]) if match else ({}, item.text)


def _is_local(item: Piece) -> bool:
    return item.text.lstrip().startswith("#")


def _is_static(item: Piece) -> bool:
    match = _TAGS.match(item.text)
    return bool(match and re.search(r"\bstatic\b", re.sub(_QUOTED, "", match[0])))


def _names(items: Sequence[Piece]) -> dict[str, Location | None]:
    return {name: item.where for item in items for name in _NAME.findall(_split(item)[1])}


def declared_in_place(items: Sequence[Piece], symbols: Symbols) -> list[Piece]:
    """Declare the names in `y|e` and `[endogenous='y']`, and return the equations without the marks."""
    for item in items:
        tags, text = _split(item)
        for tag, name in tags.items():
            if tag in _TAGGED_KINDS:
                symbols.add(name, _TAGGED_KINDS[tag], item.where)
        for name, mark in _DECLARED_IN_PLACE.findall(text):
            symbols.add(name, _MARKED_KINDS[mark], item.where)
    return [item.with_text(_DECLARED_IN_PLACE.sub(r"\1", item.text)) for item in items]


def selected_by(statement: Statement) -> list[Tags]:
    """Read `('a', tag='b', [tag='c', other='d'])`. An equation must have all tags of one element."""
    text = statement.piece.text
    selection = [_pairs(element[0]) for element in _ELEMENT.finditer(text)]
    if not (selection and all(selection) and re.fullmatch(r"\s*+\([\s,]*+\)\s*+", _ELEMENT.sub("", text))):
        remedy = f"write {statement.keyword}('NAME', TAG='VALUE');"
        raise InputError(f"syntax error in {statement.keyword}", remedy, statement.where)
    return selection


def selected_by_option(value: str, folder: Path) -> list[Tags]:
    """Read `a`, `[a, 'b c']` or `[tag=(a, b)]`, or a file of values, which may open with `tag=`."""
    path = beside(folder, unquoted(value))
    if path:
        lines = [line.strip() for line in read_source(path).split("\n") if line.strip()]
        tag = lines.pop(0).rstrip("= ") if lines and lines[0].endswith("=") else "name"
        return [{tag.lower(): unquoted(line)} for line in lines]
    value, tag = value.removeprefix("[").removesuffix("]").strip(), "name"
    match = re.match(r"(\w++)\s*+=", value)
    if match:
        tag, value = match[1].lower(), value[match.end() :].strip().removeprefix("(").removesuffix(")")
    return [{tag: unquoted(word)} for word in re.findall(rf"{_QUOTED}|[^,\s]+", value)]


class Selection:
    """The items of the model blocks, and the kinds of the names, as the edits leave them."""

    def __init__(self, items: list[Piece], symbols: Symbols, notes: list[str]) -> None:
        self._items, self._symbols, self._notes = items, symbols, notes

    def drop(self, selection: Sequence[Tags], where: Location | None, others: bool = False) -> list[Piece]:
        """Take out the selected equations, or with `others` all but those, and return them."""
        tags = [_split(item)[0].items() for item in self._items]
        chosen: set[int] = set()
        for wanted in selection:
            found = [row for row, own in enumerate(tags) if wanted.items() <= own]
            if not found:
                shown = listed(f"{tag}={quoted(value)}" for tag, value in wanted.items())
                raise InputError(f"no earlier equation has {shown}", "check the equations' tags", where)
            chosen.update(found)
        dropped, kept = [], []
        for row, item in enumerate(self._items):
            if (row in chosen) != others and not _is_local(item):
                dropped.append(item)
            else:
                kept.append(item)
        self._items[:] = kept
        return dropped

    def remove(self, selection: Sequence[Tags], where: Location | None, others: bool = False) -> None:
        """An equation takes its variable with it. One that other equations still hold becomes exogenous."""
        dropped = self.drop(selection, where, others)
        variables = [self._variable_of(item) for item in dropped if not _is_static(item)]
        used = _names(self._items)
        for name in variables:
            self._symbols.kinds[name] = SHOCK if name in used else REMOVED
        exogenous = [name for name in variables if name in used]
        if exogenous:
            self._notes.append(f"Exogenous, since their equations are removed: {listed(exogenous)}.")

    def _variable_of(self, item: Piece) -> str:
        tags, text = _split(item)
        if "endogenous" in tags:
            return tags["endogenous"]
        left = set(_NAME.findall(_EQUALS.split(text)[0])).intersection(self._symbols.of(VARIABLE))
        if len(left) != 1:
            problem = "this equation is removed, but has no single variable on its left to go with it"
            raise InputError(problem, "name the variable in a tag, as in [endogenous='y']", item.where)
        return left.pop()

    def remove_names(self, piece: Piece) -> None:
        for name in self._symbols.listed_in(piece, (VARIABLE, SHOCK, PARAMETER, REMOVED)):
            self._symbols.kinds[name] = REMOVED

    # What the option nostrict forgives

    def declare_unknown(self) -> None:
        """A name that the equations use without a declaration is exogenous."""
        known = {*self._symbols.kinds, *self._symbols.external}
        known.update(local for item in self._items for local in _LOCAL.findall(item.text))
        built_in = {*arithmetic.FUNCTIONS, *_OPERATORS, "_"}
        names = _names(self._items)
        unknown = [name for name in names if name not in known and name.lower() not in built_in]
        for name in unknown:
            self._symbols.add(name, SHOCK, names[name])
        self._forgiven("what is not declared is exogenous", unknown)

    def remove_absent(self) -> None:
        used = _names(self._items)
        absent = [name for name in self._symbols.of(VARIABLE) if name not in used]
        self._symbols.kinds.update(dict.fromkeys(absent, REMOVED))
        self._forgiven("variables that stand in no equation are removed", absent)

    def settings(self, items: Sequence[Piece], nostrict: bool) -> list[Piece]:
        """Keep the items of an initval or shocks block that are about names of the model."""
        kinds, kept, skipping = self._symbols.kinds, [], False
        unknown: list[str] = []
        for item in items:
            word, rest = item.split_word()
            if "=" in item.text or word.lower() in ("var", "corr"):  # the others go with the item before
                subjects = _NAME.findall(rest.text.partition("=")[0]) or [word]
                undeclared = [name for name in subjects if nostrict and name not in kinds]
                skipping = bool(undeclared) or any(kinds.get(name) == REMOVED for name in subjects)
                unknown += undeclared
            if not skipping:
                kept.append(item)
        self._forgiven("settings of undeclared names are ignored", unknown)
        return kept

    def _forgiven(self, what: str, names: Sequence[str]) -> None:
        if names:
            self._notes.append(f"Because of the option nostrict, {what}: {listed(dict.fromkeys(names))}.")
