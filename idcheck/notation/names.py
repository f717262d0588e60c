"""The values of a model that are not matrices: names, counts, lines, mappings and numbers."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any

import sympy

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.notation import arithmetic
from idcheck.notation.expressions import parse_expression
from idcheck.notation.pi import uses_of_pi
from idcheck.notation.source import Source, sourced
from idcheck.notation.text import inside, normalise, quoted, split_outside, unquoted


def _inherit(item: Any, parent: Source) -> Source:
    return item if isinstance(item, Source) else replace(parent, value=item)


def _items(source: Source, what: str, remedy: str) -> list[Source]:
    """The members of an ordered collection; any other value stands for itself."""
    value = source.value
    if isinstance(value, Mapping | set | frozenset):
        kind = "a set, which has no order" if isinstance(value, Set) else "a mapping of keys to values"
        raise InputError(f"{what} cannot be {kind}", remedy, source.where)
    if isinstance(value, sympy.MatrixBase):
        value = value.flat()
    if isinstance(value, str | bytes) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        return [] if value is None else [source]
    items = [_inherit(item, source) for item, _ in zip(value, range(limits.RESTRICTIONS + 1))]
    _require_few(len(items), limits.RESTRICTIONS, what, source.where)
    return items


def _require_few(count: int, limit: int, what: str, where: Location | None) -> None:
    if count > limit:
        raise InputError(f"{what} has more than the limit of {limit:,} entries", "use a smaller model", where)


def _text_lines(source: Source) -> list[Source]:
    """The lines of a block that hold something besides a comment."""
    lines = []
    for offset, line in enumerate(normalise(source.value).split("\n")):
        text = (split_outside(line, "#")[0] if "#" in line else line).strip()
        if text:
            lines.append(Source(text, source.where and source.where.below(offset), source.folder))
            _require_few(len(lines), limits.RESTRICTIONS, "the list", source.where)
    return lines


def read_names(source: Source | Any, what: str) -> tuple[str, ...]:
    """Distinct names, from a list or from text. `what` is the key, such as "variables"."""
    source = sourced(source)
    if isinstance(source.value, str):
        lines = [line.value for line in _text_lines(source)]
        text = " ".join(lines)
        separators = ",;" if re.search("[,;].", text) and len(lines) == 1 else ",; "
        text = inside(text, "[({") or text
        words = [word for word in split_outside(text, separators) if word.strip()]
        items = [replace(source, value=unquoted(word)) for word in words[: limits.VARIABLES + 1]]
    else:
        items = _items(source, what, "list the names, as in [y, p, r]")
    _require_few(len(items), limits.VARIABLES, what, source.where)
    if not items:
        raise InputError(f"{what} is empty", "list the names, as in [y, p, r], or leave it out", source.where)
    names: list[str] = []
    for item in items:
        name = _name(item, what)
        if name in names:
            raise InputError(f"{quoted(name)} is repeated in {what}", "give each its own name", item.where)
        names.append(name)
    return tuple(names)


def _name(item: Source, what: str) -> str:
    value = "" if item.value is None else item.value
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral | sympy.Symbol):
        remedy = "list plain names, and put one that holds brackets or a colon in quotes"
        raise InputError(f"an entry of {what} is not a name", remedy, item.where)
    name = normalise(str(value)).strip()
    if not name:
        problem = f"a name in {what} is empty"
        raise InputError(problem, "fill it in, and put the name null in quotes", item.where)
    if len(name) > limits.NAME_LENGTH:
        problem = f"the name {quoted(name)} is longer than the limit of {limits.NAME_LENGTH} characters"
        raise InputError(problem, "shorten it", item.where)
    if not name.isprintable():
        raise InputError(f"the name {quoted(name)} holds a control character", "retype it", item.where)
    return name


def read_count(source: Source | Any, what: str, lowest: int, highest: int) -> int:
    source = sourced(source)
    remedy = f"give a whole number from {lowest} to {highest}"
    try:
        count = read_number(source)
    except InputError:
        raise InputError(f"{what} is not a number", remedy, source.where) from None
    if not (count.is_Integer and lowest <= count <= highest):
        shown = source.value if isinstance(source.value, str) else count
        raise InputError(f"{what} cannot be {quoted(shown)}", remedy, source.where)
    return int(count)


def read_number(source: Source | Any) -> sympy.Expr:
    """An exact constant, such as 0.33, 1/3 or sqrt(2)."""
    source = sourced(source)
    value, remedy = source.value, "give a number such as 0.33 or 1/3"
    if value is None or isinstance(value, list | dict):
        raise InputError("a single number is expected here", remedy, source.where)
    number = (parse_expression if isinstance(value, str) else arithmetic.from_python)(value, source.where)
    if number.free_symbols:
        if any(uses_of_pi([number])):
            remedy = "write acos(-1) for 3.14159..."
        raise InputError(f"{quoted(value)} is not a number", remedy, source.where)
    return number


def read_lines(source: Source | Any) -> list[Source]:
    """The items of a list, or the lines of a block, without comments. SymPy relations pass unchanged."""
    source = sourced(source)
    if isinstance(source.value, str):
        lines = _text_lines(source)
        if lines and all(line.value.startswith("- ") for line in lines):
            problem = "the dash that starts each line may be a minus sign or mark a list"
            remedy = "drop the | to make a list, or write -a without a space"
            raise InputError(problem, remedy, lines[0].where)
        return lines
    remedy = "write one relation on each line, with = and not a colon"
    lines = []
    for item in _items(source, "this list", remedy):
        if isinstance(item.value, str):
            lines += _item_lines(item)
        elif isinstance(item.value, sympy.Rel):
            lines.append(item)
        elif item.where is None and isinstance(item.value, bool):
            problem = "== compares at once, and gave no restriction"
            raise InputError(problem, "write sympy.Eq(a, 0) or 'a = 0'")
        elif item.value is not None:
            raise InputError("this item is not a line of text", remedy, item.where)
    return lines


def _item_lines(item: Source) -> list[Source]:
    """An item that runs over several lines is one relation, unless each line is one."""
    lines = _text_lines(item)
    if all(re.search("[=<>≤≥]", line.value) for line in lines):
        return lines
    return [replace(lines[0], value=" ".join(line.value for line in lines))]


def read_mapping(source: Source | Any, what: str) -> dict[str, Source]:
    """Values by name, from a mapping or from text such as ``a = 1, b = 2``."""
    source = sourced(source)
    if isinstance(source.value, Mapping) or hasattr(source.value, "to_dict"):
        pairs = [(key, _inherit(value, source)) for key, value in source.value.items()]
    else:
        pairs = [pair for item in _items(source, what, "write name: value") for pair in _pairs(item, what)]
    mapping: dict[str, Source] = {}
    for key, value in pairs:
        name = _name(replace(value, value=key), what)
        if name in mapping:
            raise InputError(f"{quoted(name)} is repeated in {what}", "keep one of them", value.where)
        mapping[name] = value
    return mapping


def _pairs(item: Source, what: str) -> list[tuple[Any, Source]]:
    if isinstance(item.value, Mapping):
        return list(read_mapping(item, what).items())
    remedy = "write them as {name: value, name: value}"
    if not isinstance(item.value, str):
        raise InputError(f"{what} must pair names with values", remedy, item.where)
    pairs = []
    for line in _text_lines(item):
        for text in filter(str.strip, split_outside(inside(line.value, "{") or line.value, ",;")):
            sides = split_outside(text, "=:")
            if len(sides) != 2:
                raise InputError(f"{quoted(text)} in {what} is not a name with a value", remedy, line.where)
            pairs.append((unquoted(sides[0]), replace(line, value=sides[1].strip())))
    return pairs
