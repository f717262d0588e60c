"""A typed or pasted matrix cut into rows and cells: plain blocks, MATLAB, Stata, R, NumPy and Markdown.

A space may part two cells or sit inside one (`a - b`), because `-` and `*` are cells too. So a row
has a few readings, the finest first, and the model's width chooses among them.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.notation.arithmetic import is_number
from idcheck.notation.cells import marker
from idcheck.notation.expressions import require_shallow
from idcheck.notation.labels import Names, all_names
from idcheck.notation.latex import is_latex, latex_rows
from idcheck.notation.masks import refuse_logical_type, refuse_r_letters
from idcheck.notation.tables import Row, with_decimal_points
from idcheck.notation.text import inside, normalise, quoted, split_outside, unquoted

MOST_ROWS = 10 * limits.VARIABLES  # leaves room for titles, and for wide matrices printed in parts

_COMMENT = re.compile(r"(?<![^\s;,\])])(?:#(?!N/A)|%|//(?!/)).*")
# The command that printed the matrix, in R, MATLAB or Stata.
_PROMPT = re.compile(r"(?m)^ *(?:>+|(?:\. )?mat(?:rix)? l(?:ist)?) [A-Za-z][\w.$()]* *$")
_ASSIGNMENT = re.compile(r"\s*(?:>+ )?(?:mat(?:rix)? +(?:(?:define|input) +)?)?[^\W\d][\w.]* *(?:=|<-)")
_CONSTRUCTOR = re.compile(r"(?:\w+\.)?(?:array|asarray|matrix|Matrix|rbind|c)(?=\()")
_BUILDER = re.compile(r"(?:\w+\.)?(diag|eye|identity|zeros|ones|full|tril|triu|blkdiag)\(")
_CONTINUATION = re.compile(r"(?:\.\.\.(?: [^\]\n]{0,200})?|///[^\n]{0,200})\n")
_JOINED = "\v"  # stands for a line break that does not end a row; normalised text holds none
_FURNITURE = re.compile(r"[-=+|: ]*(?:---|===|-:|:-)[-=+|: ]*|\w+\[\d+,\d+\]|\d+×\d+ Matrix\{.*\}:")
_SYMMETRIC = re.compile(r"symmetric \w+\[\d+,\d+\]")
_R_MATRIX = re.compile(r"\b(?:matrix|rbind)\(\s*c\(")
_R_LABEL = re.compile(r"\[\d+,\]|\[,\d+\]")


class _Piece(NamedTuple):
    text: str
    line: int  # counted from the start of the whole text

    def part(self, start: int, end: int | None = None) -> _Piece:
        """A stripped slice that knows its line."""
        text = self.text[start:end]
        skipped = self.text[: start + len(text) - len(text.lstrip())]
        return _Piece(text.strip(), self.line + skipped.count("\n") + skipped.count(_JOINED))

    def split(self, separators: str) -> list[_Piece]:
        """The filled parts between separators of one character each."""
        texts = split_outside(self.text, separators)
        pieces, start, line = [], 0, self.line
        for text in texts:
            whole = self.text[start : start + len(text) + 1]
            if len(text) and whole[: len(text)].strip():
                pieces.append(_Piece(whole, line).part(0, len(text)))
            start, line = start + len(whole), line + whole.count("\n") + whole.count(_JOINED)
        return pieces


def too_large(name: str, where: Location | None) -> InputError:
    problem = f"{name} has more than the limit of {limits.VARIABLES} rows or columns"
    return InputError(problem, "use a smaller model", where)


def text_rows(text: str, where: Location | None, name: str, rows: Names, columns: Names) -> list[Row]:
    """The rows of a matrix in any notation, labels included."""
    text = re.sub("[⎛-⎦]", " ", normalise(text))  # the pieces of tall brackets, as SymPy and PDFs have them
    _require_small(text, name, where)
    if is_latex(re.sub(r"[#%].*", "", text)):
        return latex_rows(text, name, where, all_names(rows, columns))
    text = _CONTINUATION.sub(_JOINED, _PROMPT.sub("", _COMMENT.sub("", text)))
    require_shallow(text, where)
    refuse_logical_type(text, name, where)
    assignment = _ASSIGNMENT.match(text)
    if "." in name and len(text.strip().partition("\n")[0].split()) == len(columns or ()) and "[" not in text:
        assignment = None  # in a regime's matrix, `a = *` is a row of three cells
    whole = _Piece(text.rstrip("; \t\n"), 0).part(assignment.end() if assignment else 0)
    if re.fullmatch(r"(?s)[\[(].*[\])]\.?(?:'|T)", whole.text):
        raise InputError(f"{name} is written as a transpose", "write out the matrix itself", where)
    built = _BUILDER.match(whole.text)
    if built:
        raise InputError(f"{name} is built by {built[1]}(), which is not run", "write out its rows", where)
    pieces = [piece for piece in _row_pieces(whole, where) if not _FURNITURE.fullmatch(piece.text)]
    if len(pieces) > MOST_ROWS:
        raise too_large(name, where)
    if pieces and _SYMMETRIC.fullmatch(pieces[0].text):
        pieces = _mirrored(pieces[1:])
    lines = [(piece.text, where and where.below(piece.line)) for piece in pieces]
    table = cut_rows(lines, rows, columns)
    if _R_MATRIX.search(text):
        refuse_r_letters(table, name)
    return table


def _mirrored(pieces: list[_Piece]) -> list[_Piece]:
    """Stata lists only the lower triangle of a symmetric matrix, under a header and beside labels."""
    rows = [piece.text.split() for piece in pieces[1:]]
    if any(len(row) != at + 2 for at, row in enumerate(rows)):
        return pieces
    whole = [[*row, *(below[at + 1] for below in rows[at + 1 :])] for at, row in enumerate(rows)]
    return [*pieces[:1], *(_Piece(" ".join(row), piece.line) for row, piece in zip(whole, pieces[1:]))]


def _require_small(text: str, name: str, where: Location | None) -> None:
    """A quick count, so that a huge matrix is refused before it is cut up."""
    most_pieces = 10 * limits.VARIABLES**2
    if len(text) > limits.FILE_BYTES or sum(map(text.count, ",;&\\([{")) > most_pieces:
        raise too_large(name, where)
    if len(text.split(maxsplit=most_pieces)) > most_pieces or text.strip().count("\n") > 10 * MOST_ROWS:
        raise too_large(name, where)


def _row_pieces(whole: _Piece, where: Location | None) -> list[_Piece]:
    constructor = _CONSTRUCTOR.match(whole.text)
    if constructor and inside(whole.text[constructor.end() :], "(") is not None:
        return _constructor_rows(constructor[0], whole.part(constructor.end() + 1, -1), where)
    enclosed = inside(whole.text, "[({") is not None
    body = whole.part(1, -1) if enclosed else whole
    if whole.text.startswith("(") and enclosed and len(split_outside(body.text, ",;\\ ")) == 1:
        return [whole]
    lists = body.split(",;\n\t") if body.text[:1] in ("[", "{") or whole.text[:1] == "[" else []
    if len(lists) == 1 and enclosed:  # lists parted by spaces alone, as NumPy prints them on one line
        lists = _Piece(re.sub(r"\] +\[", "],[", body.text), body.line).split(",")
    if lists and all(_is_list(piece.text) for piece in lists):
        return [piece.part(1, -1) for piece in lists]
    stata = body.split("\\") if "\\" in body.text else []
    if len(stata) > 1 and (enclosed or re.search(r",|\\\s", body.text)):
        return stata
    lines = body.split("\n")
    if len(lines) > 1 and all(_is_semicolon_row(line.text) for line in lines):
        return [_Piece(line.text.replace(";", "|"), line.line) for line in lines]
    return [piece.part(1, -1) if _is_list(piece.text) else piece for piece in body.split(";\n")]


def _is_list(text: str) -> bool:
    """Whether brackets enclose a row. Round ones may instead enclose an expression."""
    inner = inside(text, "[({")
    if inner is None or _R_LABEL.fullmatch(text):
        return False
    return text[0] != "(" or len(split_outside(inner, ",")) > 1 or _is_run(inner)


def _is_semicolon_row(text: str) -> bool:
    """A line pasted from a CSV file in which semicolons part the cells."""
    cells = text.rstrip(";").split(";")
    return len(cells) > 1 and not any(re.search(r"\s|(?<!\d),", cell.strip()) for cell in cells)


def _constructor_rows(function: str, call: _Piece, where: Location | None) -> list[_Piece]:
    """The rows in a call of NumPy's array, SymPy's Matrix, or R's c, rbind and matrix."""
    arguments = call.split(",")
    if function == "c" or not arguments:
        return [call]
    if function == "rbind":
        return [row for argument in arguments for row in _row_pieces(argument, where)]
    if function == "matrix" and arguments[0].text.startswith("c("):
        return _r_matrix_rows(arguments[0].part(2, -1).split(","), arguments[1:], where)
    if not all(argument.text.startswith("dtype") for argument in arguments[1:]):
        raise InputError(f"{function}(...) has more than a list of rows", "give the rows alone", where)
    return _row_pieces(arguments[0], where)


def _r_matrix_rows(cells: list[_Piece], options: list[_Piece], where: Location | None) -> list[_Piece]:
    """R fills a matrix by columns unless told otherwise."""
    pairs = [re.sub(r"\s", "", option.text).rpartition("=")[::2] for option in options]
    given = {key: value for key, value in pairs if key}
    unnamed = [key for key in ("nrow", "ncol", "byrow") if key not in given]
    given |= dict(zip(unnamed, (value for key, value in pairs if not key)))
    by_row = given.pop("byrow", "F")
    sizes = {key: int(size) for key, size in given.items() if re.fullmatch("[1-9][0-9]{0,3}", size)}
    height = sizes.get("nrow") or len(cells) // sizes.get("ncol", 1)
    width = sizes.get("ncol") or len(cells) // max(height, 1)
    understood = given.keys() == sizes.keys() <= {"nrow", "ncol"} and by_row in ("T", "TRUE", "F", "FALSE")
    if not (understood and cells and height * width == len(cells)):
        remedy = "give every cell with nrow, ncol and byrow only, or paste what R prints"
        raise InputError("cannot tell the rows of this call to matrix()", remedy, where)
    rows = [
        cells[at * width : (at + 1) * width] if by_row[0] == "T" else cells[at::height]
        for at in range(height)
    ]
    return [_Piece(",".join(cell.text for cell in row), row[0].line) for row in rows]


def cut_rows(lines: Sequence[tuple[str, Location | None]], rows: Names, columns: Names) -> list[Row]:
    """Cut each line into cells, by the reading that fits the model or else the other lines."""
    for text, where in lines:
        if len(text) > limits.EXPRESSION_LENGTH:
            problem = f"a row is longer than the limit of {limits.EXPRESSION_LENGTH:,} characters"
            raise InputError(problem, "write it more simply", where)
    finest = [next(_readings(text, where)) for text, where in lines]
    starts = [cells[0] for cells in finest if cells]
    named = sum(start in (rows or ()) or bool(_R_LABEL.fullmatch(start)) for start in starts)
    named = max(named, sum(cells[-1] in (rows or ()) for cells in finest if len(cells) > len(columns or ())))
    if columns is None:
        width = min(map(len, finest), default=0)
        if len(finest) > 1 and all(len(cells) == width + 1 for cells in finest[1:]):
            width += 1  # the first line is a header, with nothing above the labels
    else:
        width = len(columns) + (named >= len(rows or starts[1:] or starts) or _has_spaced_label(lines, rows))

    table = [
        Row(cells if len(cells) == width else _fitting(text, where, width) or cells, where)
        for cells, (text, where) in zip(finest, lines)
    ]
    if columns and lines:
        headers = (cells for cells in _readings(*lines[0]) if set(cells[-len(columns) :]) == set(columns))
        table[0] = Row(next(headers, table[0].cells), table[0].where)
    return with_decimal_points(table)


def _fitting(text: str, where: Location | None, width: int) -> list[str] | None:
    return next((cells for cells in _readings(text, where) if len(cells) == width), None)


def _has_spaced_label(lines: Sequence[tuple[str, Location | None]], rows: Names) -> bool:
    spaced = tuple(name for name in rows or () if " " in name)
    return any(text.startswith(spaced) or text.endswith(spaced) for text, _ in lines)


def _readings(text: str, where: Location | None) -> Iterator[list[str]]:
    text = text.replace("\n", " ").replace(_JOINED, " ")
    label = re.match(r"([^\s:]+): ", text)
    if label:
        yield from ([label[1], *cells] for cells in _readings(text[label.end() :].replace(": ", " "), where))
        return
    if "|" in text:
        yield _plain(text.removeprefix("|").removesuffix("|").split("|"))
        yield from _readings(text.replace("|", " ").strip(), where)  # bars may only mark the blocks
        return
    parts = split_outside(text.removesuffix(","), ",")
    between_digits = len(parts) > 1 and not re.search(r"(?<!\d),|,(?!\d)", text)  # so perhaps decimal commas
    if between_digits and "\t" in text:
        yield _plain(re.split(r"\t+", text))
    elif len(parts) > 1:
        groups = [_joined(_words(part), freely=True) or [""] for part in parts]
        if between_digits and max(map(len, groups)) > 1:
            problem = f"a comma in {quoted(text)} may mark decimals or part two cells"
            raise InputError(problem, "write decimals with a point, and part all cells the same way", where)
        yield _plain([word for group in groups for word in group])
        yield _plain(parts)
    else:
        words = _words(text)
        yield _plain(words)
        if re.search(r"\t|  ", text) and not any(_is_run(part) for part in re.split(r"\s*\t\s*|  +", text)):
            yield _plain(re.split(r"\s*\t\s*|  +", text))
        yield _plain(_joined(words, freely=False))


def _is_run(text: str) -> bool:
    """Whether the text is several cells, rather than one expression or a label with spaces."""
    words = _joined(_words(text), freely=False)
    return len(words) > 1 and any(marker(word) or is_number(word) or word[0] in "+-" for word in words)


def _plain(cells: list[str]) -> list[str]:
    return [unquoted(cell) for cell in cells]


def _words(text: str) -> list[str]:
    """Split at spaces, except beside an operator that cannot be a cell or start one."""
    words: list[str] = []
    for word in filter(None, split_outside(text, " ")):
        dangling = words and words[-1][-1] in "+-*/^<>=≤≥" and words[-1] not in ("+", "-", "*", "**", "=")
        if dangling or (words and (word[0] in "/^" or (word[0] == "*" and word != "*"))):
            words[-1] += " " + word
        else:
            words.append(word)
    return words


def _joined(words: list[str], freely: bool) -> list[str]:
    """Read +, - and * between operands as operators; in idle arithmetic such as 1 * a, only if `freely`."""
    joined: list[str] = []
    for word in words:
        sides = (*joined[-2:-1], word)
        binary = len(joined) > 1 and joined[-1] in ("+", "-", "*") and not any(map(marker, sides))
        idle = binary and ("0" in sides or all(map(is_number, sides)) or (joined[-1] == "*" and "1" in sides))
        if binary and (freely or not idle):
            joined[-2:] = [" ".join([*joined[-2:], word])]
        else:
            joined.append(word)
    return joined
