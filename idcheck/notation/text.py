"""Bytes to text: the one place where an input file is decoded and its typography undone."""

from __future__ import annotations

import codecs
import os
import re
import stat
import unicodedata
from collections.abc import Iterable
from itertools import accumulate

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.notation.code_pages import decode_legacy

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook, Word document or archive",
    b"\xd0\xcf\x11\xe0": "an old Excel or Word file",
    b"\x1f\x8b": "a compressed file",
    b"%PDF-": "a PDF",
    b"{\\rtf": "a rich-text document",
    b"MATLAB 5.0 MAT": "a MATLAB data file",
}


def _between(first: int, last: int) -> str:
    return "".join(map(chr, range(first, last + 1)))


_PLAIN_FORMS = {
    "-": "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\ufe63",
    " ": "\v\f\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + _between(0x2000, 0x200A),
    "": "\xad\u2060\ufeff" + _between(0x200B, 0x200F) + _between(0x202A, 0x202E) + _between(0x2066, 0x2069),
    "'": "\u2018\u2019\u201a\u201b",
    '"': "\u201c\u201d\u201e\u201f",
    "*": "\u2217\u204e\u22c6",
    "/": "\u2044\u2215",
    "...": "\u2026",
    "\u03bc": "\xb5",  # the micro sign is typed for mu
}
_PLAIN = {ord(form): plain for plain, forms in _PLAIN_FORMS.items() for form in forms}
_PLAIN |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width ASCII

# A quote opens only at the start of an item, so that the prime in y' is an ordinary character.
_QUOTATION = r"""(?<![^\s,;=(\[{])(?:"[^"\n]{0,1000}+"|'[^'\n]{0,1000}+')"""


def read_bytes(path: str | os.PathLike[str], limit: int = limits.FILE_BYTES) -> bytes:
    """The content of a regular file of at most `limit` bytes."""
    where = Location(str(path))
    try:
        mode = os.stat(path).st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a device or a pipe"
            raise InputError(f"this is {kind}, not a file", "give the name of a saved file", where)
        with open(path, "rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError("there is no such file", "check its name and folder", where) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        problem = f"cannot read the file ({reason})"
        raise InputError(problem, "check its name and permissions", where) from None
    if len(content) > limit:
        problem = f"the file is larger than the limit of {limit:,} bytes"
        raise InputError(problem, "check that it is the file you meant", where)
    return content


def read_text(path: str | os.PathLike[str], limit: int = limits.FILE_BYTES) -> str:
    """A file's text with LF line ends, from UTF-8, UTF-16, UTF-32 or a code page."""
    return decode(read_bytes(path, limit), Location(str(path)))


def decode(content: bytes, where: Location, names: Iterable[str] = ()) -> str:
    """`names` are words that the text is expected to hold, by which its code page is recognised."""
    remedy = "save it as plain text in UTF-8"
    for signature, kind in _NOT_TEXT.items():
        if content.startswith(signature):
            raise InputError(f"this is {kind}, not plain text", remedy, where)
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError("the file is binary, or damaged UTF-16 or UTF-32", remedy, where) from None
        text = decode_legacy(content.removeprefix(codecs.BOM_UTF8), names)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # DOS programs end a file with Ctrl-Z
    if "\x00" in text:
        raise InputError("the file is binary, not text", remedy, where)
    return _line_feeds(text)


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or else by where the zero bytes of ASCII characters fall."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096].rstrip(b"\x00")
    zeros = tuple(2 * start[offset::4].count(0) > len(start[offset::4]) for offset in range(4))
    layouts: dict[tuple[int, ...], str] = {
        (0, 1, 0, 1): "utf-16-le",
        (1, 0, 1, 0): "utf-16-be",
        (0, 1, 1, 1): "utf-32-le",
        (1, 1, 1, 0): "utf-32-be",
    }
    return layouts.get(zeros)


def _line_feeds(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def normalise(text: str) -> str:
    """Undo a word processor's minus signs, spaces and quotes. Lines keep their numbers."""
    text = _line_feeds(text).translate(_PLAIN)
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def read_source(path: str | os.PathLike[str]) -> str:
    """A program's text. Typography is undone outside quotes only: a curly apostrophe must not end a name."""
    text = read_text(path)
    if text.isascii():
        return text.replace("\f", " ").replace("\v", " ")
    parts = re.split(r"('[^'\n]*')", text)
    return "".join(part if index % 2 else normalise(part) for index, part in enumerate(parts))


def quoted(text: object, length: int = 60) -> str:
    """A user's text for a message: short, on one line, and harmless in a terminal."""
    whole = str(text)
    shown = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in whole[:length])
    return f"'{shown}...'" if len(whole) > length else f"'{shown}'"


def unquoted(text: str) -> str:
    """The text without surrounding spaces and one pair of quotes."""
    text = text.strip()
    enclosed = len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" and text[0] not in text[1:-1]
    return text[1:-1].strip() if enclosed else text


def split_outside(text: str, separators: str) -> list[str]:
    """Split at separators outside brackets and quotes. A space stands for any run of white space."""
    separator = "|".join(r"\s+" if mark == " " else re.escape(mark) for mark in separators)
    if not re.search(r"""[(\[{'"]""", text):
        return re.split(separator, text)
    items, start, depth = [], 0, 0
    innermost = r"""[(\[{][^()\[\]{}'"]*+[)\]}]"""  # skipped whole, for speed
    for match in re.finditer(rf"{_QUOTATION}|{innermost}|([(\[{{])|([)\]}}])|({separator})", text):
        if match[1] or match[2]:
            depth = depth + 1 if match[1] else max(depth - 1, 0)
        elif match[3] and depth == 0:
            items.append(text[start : match.start()])
            start = match.end()
    return [*items, text[start:]]


def inside(text: str, openers: str) -> str | None:
    """What one pair of brackets encloses, if the pair starts and ends the text."""
    if not text or text[0] not in openers or text[-1] != {"(": ")", "[": "]", "{": "}"}[text[0]]:
        return None
    steps = (1 if bracket in "([{" else -1 for bracket in re.findall(r"[()\[\]{}]", text[:-1]))
    return text[1:-1] if all(accumulate(steps)) else None


def several(given: str | Iterable[object]) -> list[str]:
    """A list of names, or one text that separates them with commas."""
    if not isinstance(given, Iterable):  # a single symbol, or a position
        return [str(given)]
    return split_list(given) if isinstance(given, str) else [str(name).strip() for name in given]


def split_list(text: str) -> list[str]:
    """The items of a comma-separated option, such as ``B[y,e]=0,corr(e1,e2)``. Empty items are dropped."""
    return [item.strip() for item in split_outside(normalise(text), ",") if item.strip()]
