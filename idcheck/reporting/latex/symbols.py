"""One name as a mathematical symbol: from its spelling, or from the TeX that a .mod file gives it.

That TeX is never copied. It is parsed against a list of commands and written out afresh, so what
reaches the report is balanced, harmless and certain to compile.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from idcheck.reporting.latex.text import GREEK, escape, shortened, width

_ALONE = {
    *GREEK.values(),
    *("ast", "star", "prime", "circ", "dagger", "ell", "infty", "partial", "cdot", "times", "pm", "varkappa"),
    *("log", "ln", "exp", "min", "max", "%", "&", "#", "_", ",", ";", " "),
}
_ACCENTS = ("hat", "bar", "tilde", "dot", "ddot", "check", "breve", "vec", "widehat", "widetilde")
_FONTS = ("mathrm", "mathit", "mathbf", "mathsf", "mathcal", "mathbb", "mathfrak", "boldsymbol")
_ARGUMENTS = {**dict.fromkeys((*_ACCENTS, *_FONTS, "overline", "underline", "sqrt"), 1), "frac": 2}
_SYNONYMS = {
    "text": "mathrm",
    "textrm": "mathrm",
    "textit": "mathit",
    "mathscr": "mathcal",
    "bm": "boldsymbol",
}
_LONGEST_SOURCE, _WIDEST = 120, 30


@dataclass(frozen=True)
class Symbol:
    base: str
    below: str = ""
    above: str = ""

    def __str__(self) -> str:
        below = f"_{{{self.below}}}" if self.below else ""
        above = f"^{{{self.above}}}" if self.above else ""
        return self.base + below + above

    def indexed(self, index: str) -> Symbol:
        return replace(self, below=f"{self.below},{index}" if self.below else index)

    def dated(self, lead: int) -> Symbol:
        undated = replace(self, below=re.sub(r"(^|,)t$", "", self.below))
        return undated.indexed(f"t{lead:+d}" if lead else "t")


def _word(text: str) -> str:
    text = GREEK.get(text, text)
    if text in GREEK.values():
        return f"\\{text}"
    if text.isascii() and text.isalnum():
        return text if len(text) == 1 or text.isdigit() else rf"\mathit{{{text}}}"
    return literal(text).base


def literal(name: str) -> Symbol:
    return Symbol(rf"\textit{{{escape(shortened(name))}}}")


def spelt(name: str) -> Symbol:
    """`phi_pi` and `a12` have subscripts. `real_gdp` is a word."""
    match = re.fullmatch(r"([^\W\d_]+)(\d*)((?:_[^\W_]+)*|_\{[^\W_]+(?:,[^\W_]+)*\})", name)
    if not match or shortened(name) != name:
        return literal(name)
    head, digits, rest = match.groups()
    if rest and len(head) > 3 and head not in GREEK.values():
        return literal(name)
    return Symbol(_word(head), ",".join(map(_word, re.findall(r"[^\W_]+", f"{digits} {rest}"))))


def from_tex(source: str) -> Symbol | None:
    """None unless it is a short formula made only of letters, signs, accents, fonts and scripts."""
    if len(source) > _LONGEST_SOURCE:
        return None
    tokens = re.findall(r"\\[A-Za-z]+|\\.|\S", source.strip("$ "))
    waiting = [token for token in ["}", *reversed(tokens)] if token not in (r"\left", r"\right")]
    try:
        symbol = _group(waiting)
    except (ValueError, IndexError):
        return None
    if waiting or not symbol.base or width(str(symbol)) > _WIDEST:
        return None
    return Symbol(f"({symbol})") if _is_compound(symbol.base) else symbol


def _is_compound(source: str) -> bool:
    """Whether a name such as m-p needs brackets to be one factor of an equation."""
    source, found = source.replace(r"{\frac", "/{"), 1
    while found:
        source, found = re.subn(r"\{[^{}]*\}|\([^(){}]*\)", "", source)
    return bool(re.search(r"[-+/=]", source))


def _group(waiting: list[str]) -> Symbol:
    """Read up to the closing brace. The last atom's scripts are kept apart, so that a date can join them."""
    atoms: list[Symbol] = []
    while waiting[-1] != "}":
        if waiting[-1] not in ("_", "^", "'"):
            atoms.append(_atom(waiting))
            continue
        mark, last = waiting.pop(), atoms.pop()
        place, script = "below" if mark == "_" else "above", r"\prime" if mark == "'" else str(_atom(waiting))
        atoms.append(replace(Symbol(f"{{{last}}}") if getattr(last, place) else last, **{place: script}))
    waiting.pop()
    if not atoms:
        return Symbol("")
    before = "".join(
        f"{atom} " if re.search(r"\\[A-Za-z]+$", str(atom)) else str(atom) for atom in atoms[:-1]
    )
    return replace(atoms[-1], base=before + atoms[-1].base if atoms[-1].base or not before else before + "{}")


def _atom(waiting: list[str]) -> Symbol:
    token = waiting.pop()
    if token == "{":
        return _group(waiting)
    if token in GREEK or re.fullmatch(r"[A-Za-z0-9+\-*/=<>()\[\]|,.;:!]", token):
        return Symbol(_word(token) if token in GREEK else token)
    name = _SYNONYMS.get(token[1:], token[1:]) if token[0] == "\\" else ""
    if name in _ALONE:
        return Symbol(f"\\{name}")
    if name not in _ARGUMENTS:
        raise ValueError(token)
    return Symbol(f"{{\\{name}" + "".join(f"{{{_atom(waiting)}}}" for _ in range(_ARGUMENTS[name])) + "}")
