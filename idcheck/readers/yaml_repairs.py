"""Makes valid YAML of what people type, where it has only one meaning.

Matrices collide with YAML: `*` starts an alias, rows are folded into one line, a block's first row
sets its margin, and `B[y,e]` ends a list in brackets. So text that spans lines is lifted out before
YAML sees it, and awkward items are put in quotes. No line changes its number.
"""

from __future__ import annotations

import re

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.notation.arithmetic import too_deep
from idcheck.notation.expressions import require_shallow
from idcheck.notation.layouts import too_large
from idcheck.notation.text import inside, split_outside

MOST_VALUES = 5 * limits.VARIABLES**2

_KEY = r"""(?:[^\W\d](?:[^\s:#=]|(?<=,) ){0,200}+(?: \w+){0,3}|\d+|"[^"]{1,200}"|'[^']{1,200}') *:(?=\s|$)"""
_KEY_LINE = re.compile(rf" *{_KEY}")
_ENTRY = re.compile(rf"(?P<dashes> *(?:-(?:\s+|$))*+)(?P<key>{_KEY}\s*)?(?P<anchor>&[\w-]+(?:\s+|$))?")
_BLOCK = re.compile(r"[|>][-+0-9]{0,2}(?:\s+|$)")
_COMMENT = re.compile(r"""((?<![^\s,\[{])(?:"[^"\n]{0,1000}"|'[^'\n]{0,1000}'))|(?<!\S)#.*""")
_ESCAPES = re.compile(r"""\\(?:[nt"\\/\n]|u[0-9a-fA-F]{4}|x[0-9a-fA-F]{2})""")
_NOT_A_ROW = re.compile(r"---|\.\.\.|\w+ *=|[^#%]*:(?:\s|$)")
_RESERVED = tuple("*?-%@`,:=")


def too_many(where: Location) -> InputError:
    limit = f"{limits.RESTRICTIONS:,} items in a list or {MOST_VALUES:,} values in all"
    return InputError(f"the file holds more than the limit of {limit}", "use a smaller model", where)


def repair(text: str, file: str) -> tuple[str, dict[int, tuple[str, int]]]:
    """The repaired text, and the lifted values with their first lines, by the line that now holds ''."""
    if text.count("\n") > MOST_VALUES or text.count(",") > 2 * MOST_VALUES:
        raise too_many(Location(file, 1))
    if len(re.findall(r"(?m)^[ \t]*-\s", text)) > limits.RESTRICTIONS + 10 * limits.VARIABLES:
        raise too_many(Location(file, 1))
    text = re.sub(r"(?m)^[ \t]*\t", lambda margin: margin[0].expandtabs(4), text)
    text = re.sub(r"(?m)^```\w* *$", "", text)  # the fence of a block copied from Markdown
    if _without_comments(text).lstrip().startswith("{"):  # JSON
        require_shallow(text, Location(file, 1))
        return text, {}
    text = re.sub(r"(?m)^([A-Za-z]\w*):(?=\S)", r"\1: ", text)
    document = _Document(text, file)
    line = 0
    while line < len(document.lines):
        line = document.repair_entry(line)
    return "\n".join(document.lines), document.blocks


def _without_comments(text: str) -> str:
    return _COMMENT.sub(r"\1", text) if "#" in text else text


def _bare(text: str) -> str:
    """A value without its comments and the quotes around it."""
    text = _without_comments(text).rstrip()
    quote = text.lstrip()[:1]
    return text.replace(quote, "", 1).removesuffix(quote) if quote in ("'", '"') else text


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip(" "))


def _is_filled(line: str) -> bool:
    return line.lstrip()[:1] not in ("", "#")


def _is_item(line: str) -> bool:
    return line.lstrip()[:2].rstrip() == "-"


def _in_quotes(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


class _Document:
    def __init__(self, text: str, file: str) -> None:
        self.lines, self.file = text.split("\n"), file
        self.blocks: dict[int, tuple[str, int]] = {}
        self.anchors = set(re.findall(r"(?<![^\s\[,])&([\w-]+)", text))

    def place(self, line: int) -> Location:
        return Location(self.file, line + 1)

    def repair_entry(self, at: int) -> int:
        """Repair the key or list item on a line, and return the next line to look at."""
        line = self.lines[at]
        entry = _ENTRY.match(line)
        assert entry is not None  # every part of the pattern is optional
        if not (entry["key"] or entry["dashes"].strip()):
            assigned = re.match(r"(\w{1,40}) *=", line)
            if assigned:
                raise InputError("a key is followed by =", f"write '{assigned[1]}:'", self.place(at))
            return at + 1
        if entry["dashes"].count("-") > limits.NESTING or _indent(line) > 10 * limits.NESTING:
            raise too_deep(self.place(at))
        head, rest = entry[0].replace("\t", " "), line[entry.end() :]
        margin = len(entry["dashes"]) if entry["key"] else entry["dashes"].rindex("-")
        block = _BLOCK.match(rest)
        if not block and not _is_filled(rest) and self._opens_collection(at, margin):
            self.lines[at] = head
            return at + 1
        unfinished = block or not _is_filled(rest) or rest.count("[") > rest.count("]") or "\\begin" in rest
        pasted = bool(unfinished and entry["key"] and margin == 0)
        end = self._end(at, margin, bool(block), pasted)
        text = "\n".join([rest[block.end() if block else 0 :], *self.lines[at + 1 : end]])
        repaired = None if block else self._inline(text, at, end, bool(entry["key"]))
        if repaired is None:
            self._lift(text if block else _bare(text), at)
            repaired = "''" + "\n" * (end - at - 1)
        self.lines[at:end] = f"{head.rstrip()} {repaired}".split("\n")
        return end

    def _lift(self, text: str, at: int) -> None:
        lines = text.split("\n")
        first = next((offset for offset, line in enumerate(lines) if _is_filled(line)), 0)
        margin = min((_indent(line) for line in lines if _is_filled(line)), default=0)
        kept = [line[min(margin, _indent(line)) :] for line in lines[first:]]
        self.blocks[at] = ("\n".join(kept).rstrip(), at + first)

    def _opens_collection(self, at: int, margin: int) -> bool:
        """Whether a list or a mapping follows. Rows of signs can start with a dash too."""
        first = None
        for number in range(at + 1, len(self.lines)):
            line = self.lines[number]
            if not _is_filled(line):
                continue
            if first is None:
                if not _is_item(line):
                    return bool(_KEY_LINE.match(line)) or _indent(line) < margin
                first = line
            if _indent(line) < _indent(first) or _KEY_LINE.match(line) or line.startswith(("---", "...")):
                break
            if _indent(line) == _indent(first) and not _is_item(line):
                if re.search("[=<>]", line):
                    problem = "this item has no dash"
                    raise InputError(problem, "start every item with '- '", self.place(number))
                return False
        return True

    def _end(self, at: int, margin: int, is_block: bool, pasted: bool) -> int:
        """The line after a value. Text that was `pasted` under a key may have no indentation."""
        end = at + 1
        for number in range(at + 1, len(self.lines)):
            line = self.lines[number]
            if not _is_filled(line):
                continue
            if _indent(line) > margin:
                if not is_block and _KEY_LINE.match(line) and "{" not in self.lines[at]:
                    break
            elif line.lstrip()[0] not in "]}" and (not pasted or _NOT_A_ROW.match(line)):
                break
            end = number + 1
        return end

    def _inline(self, text: str, at: int, end: int, is_key: bool) -> str | None:
        """A value as YAML should see it, or None if it is to be lifted out."""
        bare = _without_comments(text).rstrip()
        value = bare.lstrip()
        if value.startswith(("'", '"')):
            if "\n" in value and value[0] == value[-1] and not re.search(r"""['"]|\\[n\n]""", value[1:-1]):
                return None
            return self._quoted(text, value)
        if value.startswith(("[", "{")):
            require_shallow(value, self.place(at))
            if inside(value, "[{") is None:
                return None if sum(map(value.count, "[{")) == sum(map(value.count, "]}")) else text
            if value.startswith("{{") or _is_matrix_text(value):
                return None
            new_line = "\n" + " " * (_indent(self.lines[at]) + 2)
            flow = self._flow(bare, at).replace("\t", " ").replace("\n", new_line)
            return flow + "\n" * (text.count("\n") - bare.count("\n"))
        if value.startswith("!") or self._is_alias(value):
            return text
        for number in range(at + 1, end):
            if _is_item(self.lines[number]) and (not is_key or re.search("[=<>]", self.lines[number])):
                problem = "this dash may start an item or continue the line above"
                remedy = "line up the items of a list, or join the lines"
                raise InputError(problem, remedy, self.place(number))
        return None if end > at + 1 or value.startswith(_RESERVED) or "\t" in value else text

    def _quoted(self, text: str, value: str) -> str:
        """Backslashes that are not YAML's escapes belong to Stata, LaTeX or Windows."""
        if value[0] == value[-1] == '"' and "\\" in _ESCAPES.sub("", value):
            return text.replace(value, _in_quotes(value[1:-1]))
        return text

    def _is_alias(self, value: str) -> bool:
        return value.startswith("*") and value[1:] in self.anchors

    def _flow(self, text: str, at: int) -> str:
        """Quote the items in brackets that YAML would misread."""
        value = text.strip()
        inner = inside(value, "[{")
        if inner is not None:
            items = split_outside(inner, ",")
            if len(items) > limits.RESTRICTIONS:
                raise too_many(self.place(at))
            if sum(item.lstrip().startswith("[") for item in items) > limits.VARIABLES + 1:
                raise too_large("a matrix", self.place(at))
            mend = self._pair if value[0] == "{" else self._flow
            return text.replace(value, value[0] + ",".join(mend(item, at) for item in items) + value[-1], 1)
        if not value or self._is_alias(value) or value.startswith(("&", "!")):
            return text
        if value[0] in "'\"" and value[-1] == value[0]:
            return self._quoted(text, value)
        if value.startswith((*_RESERVED, *"'\"<>|")) or re.search(r"[\[\]{},]", value):
            return text.replace(value, _in_quotes(value), 1)
        return text

    def _pair(self, text: str, at: int) -> str:
        sides = split_outside(text, ":")
        if len(sides) == 1:
            sides = split_outside(text, "=")
        if len(sides) != 2:
            return text
        return ": ".join(self._flow(side, at) for side in sides)


def _is_matrix_text(value: str) -> bool:
    """Whether brackets hold rows that semicolons or line breaks end, as in MATLAB, gretl and NumPy."""
    if re.search("[=<>:]", re.sub("%.*", "", value)):
        return False
    if value[0] == "{":
        return len(split_outside(value[1:-1], ";")) > 1
    items = split_outside(value[1:-1], ",")
    if len(items) == 1 and re.search(r"\]\s+\[", value):
        return True
    unlisted = (item.strip() for item in items if item.lstrip()[:1] not in ("[", "'", '"'))
    return len(split_outside(value[1:-1], ";")) > 1 or any("\n" in item for item in unlisted)
