"""Text and numbers as TeX that is pure ASCII and needs only the Computer Modern fonts.

Those are the only fonts that a minimal TeX Live has as outlines. They lack most of Unicode and some of
ASCII, so each character is looked up, and one that cannot be set is shown by its code.
"""

from __future__ import annotations

import math
import re
import string
import unicodedata
from collections.abc import Callable, Iterable
from decimal import ROUND_CEILING, Context, Decimal
from itertools import accumulate
from typing import Any

from idcheck import wording


class TeX(str):
    """Source that is ready for TeX. Any other string is escaped on its way into a report."""

    __slots__ = ()


_LETTERS = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma"
_LETTERS += " tau upsilon varphi chi psi omega phi epsilon vartheta varpi varrho"
_LETTERS += " Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = dict(zip("αβγδεζηθικλμνξπρςστυφχψωϕϵϑϖϱΓΔΘΛΞΠΣΥΦΨΩ", _LETTERS.split(), strict=True))

_SIGNS = "backslash vert sim times ne le ge pm infty cdot partial rightarrow prime approx ell"
_MATHEMATICS = {c: f"\\{name}" for c, name in [*GREEK.items(), *zip("\\|~×≠≤≥±∞·∂→′≈ℓ", _SIGNS.split())]}
_MATHEMATICS |= {"<": "<", ">": ">", "−": "-", "⁻": "^-"} | {c: f"^{k}" for k, c in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_CHARACTERS = {
    **{c: rf"\ensuremath{{{{{source}}}}}" for c, source in _MATHEMATICS.items()},
    **{c: f"\\{c}" for c in "#%&_"},
    **{c: rf"\ensuremath{{\{c}}}" for c in "{}"},
    **{c: f"{{{c}}}" for c in "[]*`"},  # after \\ or \item they would be options, and ` makes ligatures
    **{c: rf"{{\{name}}}" for c, name in zip("ßæÆœŒøØłŁı…", "ss ae AE oe OE o O l L i ldots".split())},  # noqa: SIM905
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο’", "ABEZHIKMNOPTXo'")),
    "$": r"\textup{\char36}",
    "^": r"\^{}",
    '"': r"\texttt{\char34}",
    "–": r"{\textendash}",
    "—": r"{\textemdash}",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc")
)
_CODE_WIDTH = 4  # in ordinary characters
_LONGEST_WORD = 24
_MOST_DIGITS = 24


def _known(character: str) -> str | None:
    if character in _CHARACTERS:
        return _CHARACTERS[character]
    if character.isspace():
        return " "
    if character.isascii():
        return character if character.isprintable() else None
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if not marks:
        return None if base == character else _known(base)
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return "\\" + _ACCENTS[marks[0]] + "{" + (r"\i" if base == "i" else base) + "}"
    return None


def extent(text: str) -> int:
    """About how many characters wide a text is set."""
    return sum(1 if _known(character) else _CODE_WIDTH for character in text)


def _character(character: str) -> str:
    return _known(character) or rf"\textup{{\tiny[{ord(character):04X}]}}"


def _typewritten(character: str) -> str:
    """The typewriter font has all of ASCII in its usual places, but for the straight quote at 13."""
    if character not in string.punctuation or character in ",.=/()+":
        return _character(character)
    return r"\char13{}" if character == "'" else rf"\char{ord(character)}{{}}"


def _words(text: str, character: Callable[[str], str]) -> str:
    """A very long word may break anywhere."""
    words = re.split(r"\s+", unicodedata.normalize("NFC", text))
    breaks = (r"\allowbreak{}" * (extent(word) > _LONGEST_WORD + 8) for word in words)
    return " ".join(mark.join(map(character, word)) for mark, word in zip(breaks, words))


def escape(text: object) -> TeX:
    """Anything as harmless text."""
    if isinstance(text, TeX):
        return text
    return TeX(re.sub("-(?=-)", "-{}", _words(str(text), _character)))


def code(text: str) -> TeX:
    """Set a text as it is typed at a terminal."""
    return TeX(rf"\texttt{{{_words(text, _typewritten)}}}")


def shortened(name: str) -> str:
    """A name that fits in a table: its beginning and its end."""
    if extent(name) <= _LONGEST_WORD:
        return name
    head = max(at for at in range(12) if extent(name[:at]) <= 11)
    tail = max(at for at in range(1, 6) if extent(name[-at:]) <= 5)
    return f"{name[:head]}…{name[-tail:]}"


def listed(items: Iterable[object], most: int = 12, last: str = "and") -> TeX:
    return TeX(wording.listed(map(escape, items), most, last))


def scientific(value: Any, digits: int = 4) -> str:
    """A number for math mode. It may be far outside the range of a double."""
    if isinstance(value, float) and not math.isfinite(value):
        return r"\text{--}" if math.isnan(value) else "-" * (value < 0) + r"\infty"
    size = Decimal(value)
    if not size:
        return "0"
    mantissa, _, exponent = f"{size:.{digits - 1}e}".partition("e")
    if -4 <= int(exponent) < 6:
        return f"{Decimal(f'{mantissa}e{exponent}').normalize():f}"
    mantissa = f"{Decimal(mantissa).normalize():f}"
    return {"1": "", "-1": "-"}.get(mantissa, rf"{mantissa}\times ") + f"10^{{{int(exponent)}}}"


def number(value: Any, digits: int = 4) -> TeX:
    return TeX("--" if value is None else f"${scientific(value, digits)}$")


def as_printed(text: str) -> TeX:
    """Set a number as the terminal prints it, with the zeros at its end."""
    if "e" in text:
        return number(float(text))
    return TeX(text if text == "n/a" else f"${text}$".replace("inf", r"\infty"))


def at_most(bound: float | str, digits: int = 2) -> TeX:
    """An upper bound, which must not be rounded down."""
    return number(Context(digits, ROUND_CEILING).create_decimal(str(bound)), digits)


def fixed(value: float | None, places: int = 3) -> TeX:
    """Give a number the decimals of its column, unless they would hide or swamp it."""
    if value is None or not (value == 0 or 10**-places <= abs(value) < 1e6):
        return number(value, 2)
    return TeX(f"${value + 0.0:.{places}f}$")


def exact(text: str, fractions: bool = True) -> TeX:
    """A certificate's whole number, fraction or decimal: in full if it is short, and else rounded."""
    top, _, bottom = text.partition("/")
    if fractions and len(text) <= _MOST_DIGITS and re.fullmatch(r"-?\d+(/\d+)?", text, re.ASCII):
        return TeX(f"${text}$")
    try:
        value = Decimal(top) / Decimal(bottom or 1)
    except ArithmeticError:
        return escape(text)
    if Decimal(f"{value:.14e}") == value:
        return number(value, 15)
    return TeX(rf"$\approx {scientific(value, 8)}$")


def _wider_halves(source: str) -> str:
    """Each fraction replaced by the wider of its two halves."""
    while r"\frac{" in source:
        start = source.rfind(r"\frac{")
        rest = source[start + len(r"\frac") :]
        depths = accumulate((c == "{") - (c == "}") for c in rest)
        closings = [at + 1 for at, depth in enumerate(depths) if not depth]
        middle, end, *_ = *closings, len(rest), len(rest)
        source = source[:start] + max(rest[:middle], rest[middle:end], key=width) + rest[end:]
    return source


def width(source: str) -> float:
    """About how many characters wide some mathematics is. TeX itself has the last word."""
    source = re.sub(r"\\textcolor\{\w+\}|\\displaystyle|\\operatorname|\\footnotesize", "", source)
    source = _wider_halves(source).replace(r"\,", "")
    source = re.sub(r"\\(?:math\w+|text\w*|left|right|ensuremath|allowbreak|tiny)", "", source)
    source = re.sub(r"\\char\d+|\\[A-Za-z]+ ?|\\.", "x", source)
    scripts = sum(map(len, re.findall(r"[_^]\{([^{}]*)\}", source)))
    wide, spaced = (len(re.findall(pattern, source)) for pattern in ("[A-Zmw]", " [-+=] "))
    return len(re.sub(r"[{}_^$ ]", "", source)) - 0.3 * scripts + 0.4 * wide + 1.3 * spaced
