"""Dynare's macro directives: the text that they produce, with the origin of each line.

As in Dynare, directives are obeyed before comments are removed, and a file's own @#define
overrides a definition from the command line.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from idcheck import limits
from idcheck.errors import InputError, Location, unknown_name
from idcheck.notation.text import quoted, read_source
from idcheck.readers.dynare.review import Review
from idcheck.readers.dynare.syntax.macro_values import Interpreter, written
from idcheck.readers.dynare.syntax.source import Piece, beside, place, require_few_statements

_DIRECTIVE = re.compile(r"[ \t]*@#[ \t]*([A-Za-z]*)(.*)")
_CONTINUED = re.compile(r"\\\\[ \t]*(//.*)?$")
_SUBSTITUTION = re.compile(r'@\{(?:((?:"[^"]*"|[^}"])*+)\})?')
_IN_NAME_OR_LAG = re.compile(r"(?:\w|\([+-])@\{\s*(\w+)\s*\}")
_FILE_OPTIONS = re.compile(r"\s*(?://|%)\s*--\+\s*options:(.*)\+--")
_FILE_OPTION = re.compile(r"""(?:\[[^\[\]]*\]|'[^']*'|"[^"]*"|[^\s,])+""")
_NAME = re.compile(r"[^\W\d]\w*")
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_OTHERS = ("define", "include", "includepath", "error", "echo", "echomacrovars", "line")


@dataclass
class _Line:
    """A line of text, or a directive with the lines that it governs."""

    directive: str | None
    text: str
    where: Location
    body: list[_Line] = field(default_factory=list)
    alternatives: list[_Line] = field(default_factory=list)  # the @#elseif and @#else of an @#if

    @cached_property
    def scalars(self) -> set[str]:
        """These macro variables become part of a name, a lead or a lag in the body."""
        lines = list(self.body)
        for line in lines:
            lines += [*line.body, *line.alternatives]
        return {name for line in lines for name in _IN_NAME_OR_LAG.findall(line.text)}


def expand(path: Path, defines: Mapping[str, str], review: Review) -> tuple[Piece, list[str]]:
    """The expanded text, and notes for the user."""
    expander = _Expander(path.parent)
    text = read_source(path)
    words: list[str] = []
    options = _FILE_OPTIONS.match(text[:10_000])
    if options:
        words = _FILE_OPTION.findall(options[1])
    first_line = Location(str(path), 1 + (options[0].count("\n") if options else 0))
    review.first_line(words, first_line)
    expander.start(words, first_line, defines)
    if "@#" in text or "@{" in text:
        expander.run(_nested(_lines(text, path, expander.macros)), (path,))
        source = Piece("\n".join(expander.lines), expander.origins or [Location(str(path))])
        require_few_statements(source.text, path)
    else:
        source = Piece.of_file(text, path)
    unused = [name for name in defines if name not in expander.macros.consulted]
    notes = [f"-D {name} has no effect: the file does not use that macro variable." for name in unused]
    return source, [*expander.overridden.values(), *notes]


def _lines(text: str, path: Path, macros: Interpreter) -> Iterator[_Line]:
    require_few_statements(text, path)
    macros.spend(text.count("\n") + len(text) / 100)
    numbered = enumerate(text.split("\n"), 1)
    for number, line in numbered:
        where = Location(str(path), number)
        match = _DIRECTIVE.match(line)
        if match:
            parts = [match[2]]
            while _CONTINUED.search(parts[-1]):
                parts[-1] = _CONTINUED.sub("", parts[-1], count=1)
                parts.append(next(numbered, (0, ""))[1])
            yield _Line(match[1].lower(), " ".join(parts), where)
        else:
            yield _Line(None, line, where)


def _nested(lines: Iterator[_Line]) -> list[_Line]:
    top: list[_Line] = []
    opened: list[_Line] = []
    for line in lines:
        name = line.directive
        if name in ("endif", "endfor", "else", "elseif"):
            _continue_block(line, opened)
            continue
        if name is not None and name not in _CLOSERS and name not in _OTHERS:
            known = [*_CLOSERS, *_OTHERS, "else", "elseif", "endif", "endfor"]
            raise unknown_name("macro directive", name, known, line.where)
        ((opened[-1].alternatives or opened)[-1].body if opened else top).append(line)
        if name in _CLOSERS:
            opened.append(line)
    if opened:
        name = str(opened[-1].directive)
        raise InputError(f"this @#{name} is never closed", f"add @#{_CLOSERS[name]}", opened[-1].where)
    return top


def _continue_block(line: _Line, opened: list[_Line]) -> None:
    closer = "endfor" if line.directive == "endfor" else "endif"
    if not opened or _CLOSERS[str(opened[-1].directive)] != closer:
        problem = f"this @#{line.directive} belongs to no @#{closer[3:]}"
        raise InputError(problem, "check how the directives are nested", line.where)
    if line.directive == closer:
        opened.pop()
    elif opened[-1].alternatives and opened[-1].alternatives[-1].directive == "else":
        raise InputError(f"@#{line.directive} follows @#else", "put @#else last", line.where)
    elif line.directive == "else" and line.text.split()[:1] == ["if"]:
        raise InputError("syntax error in '@#else if'", "write @#elseif", line.where)
    else:
        opened[-1].alternatives.append(line)


class _Expander:
    def __init__(self, folder: Path) -> None:
        self.macros = Interpreter()
        self.lines: list[str] = []
        self.origins: list[Location] = []
        self.overridden: dict[str, str] = {}
        self._folders = [folder]
        self._given: set[str] = set()
        self._files: dict[Path, list[_Line]] = {}
        self._length = self._depth = 0

    def start(self, options: list[str], where: Location, defines: Mapping[str, str]) -> None:
        """Obey the options in the file's first line, then those of the command line."""
        self.macros.where = where
        for option in options:
            if option.startswith("-D"):
                self.macros.define(option[2:])
            elif option.startswith("-I"):
                self._folders.append(self._folders[0] / option[2:])
        for name, value in defines.items():
            self.macros.where = Location(f"-D {quoted(name)[1:-1]}")
            if not _NAME.fullmatch(name):
                raise InputError("this is not a name", "write -D NAME=VALUE", self.macros.where)
            typed = written(value) if isinstance(value, bool) else str(value).strip() or "1"
            # A shell takes the quotes off -D country="US".
            is_word = _NAME.fullmatch(typed) and typed.lower() not in ("true", "false")
            self.macros.variables[name] = typed if is_word else self.macros.value(typed)
            self._given.add(name)

    def run(self, lines: list[_Line], files: tuple[Path, ...]) -> None:
        self._depth += 1
        if self._depth > limits.NESTING:
            problem = f"macro directives are nested deeper than the limit of {limits.NESTING}"
            raise InputError(problem, "nest fewer of them", self.macros.where)
        for line in lines:
            self.macros.where = line.where
            self.macros.spend(1)
            if line.directive is None:
                self._write(line)
            else:
                self._obey(line, files)
        self._depth -= 1

    def _obey(self, line: _Line, files: tuple[Path, ...]) -> None:
        match line.directive:
            case "define":
                name = self.macros.define(line.text)
                if name in self._given:
                    self.overridden[name] = (
                        f"-D {name} is overridden by the @#define at {place(line.where)}, as in Dynare;"
                        f" put that line inside @#ifndef {name} ... @#endif."
                    )
            case "if" | "ifdef" | "ifndef":
                branch = next(filter(self._holds, [line, *line.alternatives]), None)
                if branch:
                    self.run(branch.body, files)
            case "for":
                header, condition = self.macros.parse(line.text, "loop")
                for _ in self.macros.passes(header, condition, line.scalars):
                    self.run(line.body, files)
                    self.macros.where = line.where
            case "include":
                self._include(line, files)
            case "includepath":
                self._folders.append(self._folders[0] / written(self.macros.value(line.text)))
            case "error":
                problem = f"the file stops with @#error {quoted(written(self.macros.value(line.text)), 200)}"
                raise InputError(problem, "change the macro variables, in the file or with -D", line.where)

    def _holds(self, branch: _Line) -> bool:
        self.macros.where = branch.where
        self.macros.spend(1)
        if branch.directive in ("ifdef", "ifndef"):
            tree = self.macros.parse(branch.text, "value")[0]
            if tree.data != "name":
                raise InputError(f"@#{branch.directive} takes one name", "use @#if instead", branch.where)
            return self.macros.is_defined(str(tree.children[0])) == (branch.directive == "ifdef")
        return branch.directive == "else" or self.macros.truth(self.macros.value(branch.text))

    def _include(self, line: _Line, files: tuple[Path, ...]) -> None:
        name = written(self.macros.value(line.text))
        folders = [*self._folders, files[-1].parent]
        self.macros.spend(10 * len(folders))
        path = next(filter(None, (beside(folder, name) for folder in folders)), None)
        if path is None:
            remedy = "put it beside the .mod file, or name its folder with @#includepath"
            raise InputError(f"the included file {quoted(name)} is not found", remedy, line.where)
        if len(files) > limits.INCLUDE_DEPTH:
            problem = f"includes are nested deeper than the limit of {limits.INCLUDE_DEPTH}"
            raise InputError(problem, f"check that {quoted(name)} does not include itself", line.where)
        if path not in self._files:
            self._files[path] = _nested(_lines(read_source(path), path, self.macros))
        self.run(self._files[path], (*files, path))

    def _write(self, line: _Line) -> None:
        text = _SUBSTITUTION.sub(self._substitute, line.text) if "@{" in line.text else line.text
        self._grow(len(line.text) + 1)
        self.lines.append(text)
        self.origins.append(line.where)

    def _substitute(self, match: re.Match[str]) -> str:
        try:
            if match[1] is None:
                raise InputError("@{ is never closed", "add } on the same line", self.macros.where)
            text = written(self.macros.value(match[1]))
        except InputError:
            self.macros.spend(100 + len(match.string) / 10)
            if not re.match(r"[^'$]*?(//|%)", match.string[: match.start()]):
                raise
            return ""  # in a comment
        self._grow(len(text))
        return text

    def _grow(self, length: int) -> None:
        self._length += length
        if self._length > limits.FILE_BYTES:
            problem = f"macro expansion writes more than the limit of {limits.FILE_BYTES:,} characters"
            raise InputError(problem, "shorten its loops", self.macros.where)
