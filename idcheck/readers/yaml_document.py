"""A YAML file as values that know their lines.

Only the composer of ruamel.yaml runs. It builds no objects and converts no scalar, so the names `no`
and `on` and the number 2.08 arrive as they were typed.
"""

from __future__ import annotations

import os
import re
import warnings
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.notation.arithmetic import too_deep
from idcheck.notation.source import Source
from idcheck.notation.text import normalise, quoted, read_text
from idcheck.readers.yaml_repairs import MOST_VALUES, repair, too_many

_PLAIN_TAG = re.compile(r"tag:yaml.org,2002:(?:str|int|float|bool|null|seq|map|timestamp|value|merge|yaml)")
_KEYS = "write each key at the start of a line, as in 'kind: svar'"
_ALIGN = "start all keys in one column, indent what belongs to a key, and put a space after each colon"

# ruamel.yaml's words for a fault, with ours.
_FAULTS = (
    ("single document", "the file holds several documents", "keep one model in a file, without a second ---"),
    ("alias", "YAML reads this * as a reference", "put the value in quotes, or on its own lines after a |"),
    ("escape", "YAML reads a backslash in double quotes as an escape", "use single quotes"),
    ("quoted scalar", "a quote is not closed", "close it"),
    ("flow", "a list in brackets is not closed, or lacks a comma", "check its brackets, commas and quotes"),
    ("simple key", "this line is not a key with a value", _ALIGN),
    ("mapping values", "this line has a colon where none is expected", _ALIGN),
    ("any token", "a value starts with a character that YAML reserves", "put the value in quotes"),
    ("block", "this line does not line up with those above, or text follows a closing quote", _ALIGN),
)


def read_document(path: str | os.PathLike[str]) -> tuple[dict[str, Source], dict[str, Location]]:
    """The top-level values, and the place of each key."""
    file = str(path)
    text = normalise(read_text(path))
    control = re.search(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffe\uffff]", text)
    if control:
        where = Location(file, text.count("\n", 0, control.start()) + 1)
        raise InputError(f"the line holds the control character {quoted(control[0])}", "delete it", where)
    text, blocks = repair(text, file)
    root = _compose(text, file)
    if root is None:
        raise InputError("the file is empty", "write a model, starting with 'kind: svar'", Location(file, 1))
    converter = _Converter(file, Path(path).parent, blocks)
    if not isinstance(root, MappingNode):
        if Path(path).suffix.lower() == ".csv":
            remedy = "give the model first, as in 'idcheck estimate model.yaml data.csv'"
            raise InputError("this is a table, and a model file is expected", remedy, Location(file))
        raise InputError("the file is not a list of keys with values", _KEYS, converter.place(root))
    values = converter.convert(root).value
    return values, {name: converter.place(key) for name, (key, _) in zip(values, root.value)}


def _compose(text: str, file: str) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # about an anchor defined twice, which YAML allows
            return YAML(typ="safe", pure=True).compose(text)
    except RecursionError:
        raise too_deep(Location(file)) from None
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:  # the last three: %YAML and \U
        context, problem = getattr(error, "context", None) or "", getattr(error, "problem", None) or ""
        opened = any(word in context for word in ("flow", "quoted", "simple key"))
        mark = getattr(error, "context_mark" if opened else "problem_mark", None)
        where = Location(file, min(mark.line, text.rstrip().count("\n")) + 1 if mark else 1)
        known = (fault[1:] for fault in _FAULTS if fault[0] in f"{context} {problem}")
        raise InputError(*next(known, ("this is not valid YAML", _KEYS)), where) from None


class _Converter:
    def __init__(self, file: str, folder: Path, blocks: dict[int, tuple[str, int]]) -> None:
        self.file, self.folder, self.blocks = file, folder, blocks
        self.size = 0  # in values, each counted as often as aliases repeat it
        self.anchored: dict[int, tuple[Source, int]] = {}  # with its size, by the node's identity

    def place(self, node: Any) -> Location:
        return Location(self.file, node.start_mark.line + 1)

    def convert(self, node: Any, depth: int = 0) -> Source:
        before = self.size
        source, size = self.anchored.get(id(node)) or (self._convert(node, depth), 1)
        self.size += size
        if self.size > MOST_VALUES:
            raise too_many(self.place(node))
        if node.anchor:
            self.anchored[id(node)] = (source, self.size - before)
        return source

    def _convert(self, node: Any, depth: int) -> Source:
        where = self.place(node)
        if depth > limits.NESTING:
            raise too_deep(where)
        if not _PLAIN_TAG.fullmatch(str(node.tag)):
            remedy = "remove it, or put a value that starts with ! in quotes"
            raise InputError(f"the YAML tag {quoted(node.tag)} is not supported", remedy, where)
        if isinstance(node, ScalarNode):
            return self._scalar(node, where)
        if isinstance(node, SequenceNode):
            return Source([self.convert(item, depth + 1) for item in node.value], where, self.folder)
        return Source(self._mapping(node, depth), where, self.folder)

    def _scalar(self, node: Any, where: Location) -> Source:
        text = node.value
        if node.style == "'" and not text and node.end_mark.line in self.blocks:
            text, line = self.blocks[node.end_mark.line]
            where = Location(self.file, line + 1)
        elif node.style in ("|", ">"):
            where = where.below(1)
        elif not node.style and text in ("", "~", "null", "Null", "NULL"):
            return Source(None, where, self.folder)
        self.size += len(text) // limits.NAME_LENGTH  # a long text counts as many
        return Source(text if text.strip() else None, where, self.folder)

    def _mapping(self, node: Any, depth: int) -> dict[str, Source]:
        mapping: dict[str, Source] = {}
        lines: dict[str, int | None] = {}
        for key, value in node.value:
            where = self.place(key)
            if not isinstance(key, ScalarNode):
                raise InputError("a key is not a plain name", "put it in quotes", where)
            name = key.value
            if name in mapping:
                problem = f"the key {quoted(name)} is repeated (first on line {lines[name]})"
                raise InputError(problem, "keep one of them", where)
            source = self.convert(value, depth + 1)
            mapping[name] = Source(None, where, self.folder) if source.value is None else source
            lines[name] = where.line
        return mapping
