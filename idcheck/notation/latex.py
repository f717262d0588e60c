"""A LaTeX matrix as rows of cells in our own notation."""

from __future__ import annotations

import re
from collections.abc import Collection

from idcheck.errors import InputError, Location
from idcheck.notation.arithmetic import FUNCTIONS
from idcheck.notation.cells import marker
from idcheck.notation.expressions import require_shallow
from idcheck.notation.tables import Row
from idcheck.notation.text import quoted

GREEK = re.compile(
    r"(?i)(?:var)?(?:alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma"
    r"|tau|upsilon|phi|chi|psi|omega|ell)"
)
_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*+\}"
_BEGIN = re.compile(
    r"\\begin\s*\{(?:(?:array|tabular)\}\s*(?:\[\w\])?\s*" + _GROUP + r"|[a-zA-Z]*matrix\*?\}(?:\[[lcr]\])?)"
)
_ROW_END = re.compile(r"\\\\(?:\[[-\d. ]+[a-z]{2}\])?|\\cr\b")
_LAYOUT = re.compile(
    r"\\(?:[,;:! ]|(?:q?quad|hline|hdashline|(?:top|mid|bottom)rule|left|right|[bB]igg?[lr]?|displaystyle)"
    r"(?![a-zA-Z])|(?:h?phantom|hspace|cline)" + _GROUP + r")|[$~]"
)
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|(?:[0-9]*\.[0-9]+|[0-9]+)(?:[eE][-+]?[0-9]+)?|[a-zA-Z][a-zA-Z0-9]*|\S")
_FONTS = {
    f"\\{font}" for font in ("text", "textrm", "textit", "textbf", "mbox", "operatorname", "boldsymbol")
}
_FONTS |= {"\\mathrm", "\\mathit", "\\mathbf", "\\mathsf", "\\bm"}
_ACCENTS = {"\\bar", "\\hat", "\\tilde", "\\overline", "\\widehat", "\\widetilde"}
_OPERATORS = dict.fromkeys(("\\cdot", "\\times", "\\ast", "\\star", "\\bullet", "×", "·", "⋅"), "*")
_OPERATORS |= {"\\ge": ">=", "\\geq": ">=", "\\le": "<=", "\\leq": "<="}
_OPERATORS |= {sign: sign for sign in "+-*/<>?.,"}
_CLOSERS = {"{": "}", "(": ")", "[": "]"}


def is_latex(text: str) -> bool:
    return "\\begin" in text or " & " in text or ("&" in text and "\\\\" in text)


def latex_rows(text: str, name: str, where: Location | None, labels: Collection[str]) -> list[Row]:
    """The rows of the one matrix in the text. A cell that spells one of `labels` is kept as it is."""
    text = re.sub(r"(?<!\\)%.*|(?<!\S)#.*", "", text)
    openings = list(_BEGIN.finditer(text))
    if len(openings) > 1 or (not openings and "\\begin" in text):
        raise InputError("this LaTeX is not one matrix", "give a single bmatrix, pmatrix or array", where)
    start, end = 0, len(text)
    if openings:
        start, end = openings[0].end(), text.find("\\end", openings[0].end())
        if end < 0:
            raise InputError("the LaTeX matrix is not closed", "finish it with \\end{...}", where)
        _require_bare(name, text[: openings[0].start()], text[end:], where)
    ends = _ROW_END if _ROW_END.search(text) or openings else re.compile("\n")
    rows, line = [], text.count("\n", 0, start)
    for written in ends.split(text[start:end]):
        row = _LAYOUT.sub(" ", written)
        place = where and where.below(line + row[: len(row) - len(row.lstrip())].count("\n"))
        line += written.count("\n") + (ends is not _ROW_END)
        if row.strip():
            cells = [_cell(cell.strip(), place, labels) for cell in re.split(r"(?<!\\)&", row)]
            rows.append(Row(cells, place))
    return rows


def _require_bare(name: str, before: str, after: str, where: Location | None) -> None:
    """A factor, a transpose or an inverse around the matrix would change its meaning."""
    left, _, factor = _LAYOUT.sub("", before).rpartition("=")
    # B_0^{-1} is left alone, for it is a usual name of the impact matrix B.
    own = re.escape(name.replace("_", "")) + ("" if name == "B" else "0?")
    spelt = re.sub(r"\\begin\s*\{[^{}]*\}|\\(?:math|text|bold|bm)[a-z]*|[{}_()\s]", "", left)
    if re.search(rf"(?<![A-Za-z]){own}(?:'|\^(?:-|T|\\top|\\prime|\\intercal))[^=]{{0,20}}$", spelt):
        raise InputError(f"{name} is written as an inverse or a transpose", "give the matrix itself", where)
    around = factor + _LAYOUT.sub("", after)
    around = re.sub(r"\\(?:begin|end|label|tag)\s*\{[^{}]*\}|\\[][()]|\\nonumber|[][()\s.,;]", "", around)
    if around:
        raise InputError(f"{quoted(around)} stands outside the LaTeX matrix", "give the matrix alone", where)


def _cell(text: str, where: Location | None, labels: Collection[str]) -> str:
    spelt = re.sub(r"\\(?:text|math)[a-z]*|[\\{}]", "", text)
    if spelt in labels or not text:
        return spelt
    require_shallow(text, where)
    return _Translator(text, where).until(None)


class _Translator:
    """Spells out what LaTeX leaves implicit: products, and the extent of subscripts and fractions."""

    def __init__(self, text: str, where: Location | None) -> None:
        self.text, self.where = text, where
        self.tokens = _TOKEN.findall(text.replace("{,}", "."))[::-1]

    def refuse(self, reason: str, remedy: str) -> InputError:
        return InputError(f"cannot read the LaTeX cell {quoted(self.text)}: {reason}", remedy, self.where)

    def take(self) -> str:
        if not self.tokens:
            raise self.refuse("it ends too early", "close its brackets and complete it")
        return self.tokens.pop()

    def next_is(self, *tokens: str) -> bool:
        return bool(self.tokens) and self.tokens[-1] in tokens

    def until(self, closer: str | None) -> str:
        text, after_operand = "", False
        while self.tokens or closer:
            token = self.take()
            if token == closer:
                break
            if token in _OPERATORS:
                text, after_operand = text + _OPERATORS[token], False
            else:
                # A number after an operand is no product: the parser will refuse it.
                if after_operand:
                    text += " " if token[-1].isdigit() and not token[0].isalpha() else "*"
                text, after_operand = text + self.operand(token), True
        return text

    def split_first(self) -> None:
        """Without braces a command takes one character: \\frac12, b_1c."""
        if self.tokens and self.tokens[-1][0] != "\\" and len(self.tokens[-1]) > 1:
            token = self.tokens.pop()
            self.tokens += [*_TOKEN.findall(token[1:])[::-1], token[0]]

    def argument(self) -> str:
        self.split_first()
        token = self.take()
        if token == "{":
            return self.until("}")
        if not token.isalnum() and not GREEK.fullmatch(token[1:]) and token not in _OPERATORS:
            raise self.refuse(f"{quoted(token)} is not expected", "put the argument in braces")
        return token.lstrip("\\")

    def word(self) -> str:
        """An argument that is part of a name."""
        if not (self.tokens and self.tokens[-1].isdigit()):  # b_11 is meant as b_{11}
            self.split_first()
        letters = [self.take()]
        depth = int(letters[0] == "{")
        while depth or letters[-1] in _FONTS:
            letters.append(self.take())
            depth += (letters[-1] == "{") - (letters[-1] == "}")
        return "".join(letter.lstrip("\\") for letter in letters if letter not in {"{", "}", *_FONTS})

    def operand(self, token: str) -> str:
        if token in _CLOSERS:
            inner = self.until(_CLOSERS[token])
            return self.raised(inner if marker(inner) else f"({inner})")
        if token in ("\\frac", "\\dfrac", "\\tfrac"):
            return self.raised(f"(({self.argument()})/({self.argument()}))")
        if token == "\\sqrt":
            return self.raised(f"sqrt({self.argument()})")
        if token[0] in "0123456789.":
            return self.raised(token)
        name = self.name(token)
        if name in FUNCTIONS:
            if not self.next_is("(", "{"):
                raise self.refuse(f"the argument of {name} is not marked", "put it in round brackets")
            return self.raised(f"{name}({self.until(_CLOSERS[self.take()])})")
        power = self.exponent_of_name()
        if self.next_is("_"):
            self.take()
            name += f"_{{{self.word()}}}"
        return name + (power or self.exponent_of_name())

    def name(self, token: str) -> str:
        if token in _FONTS:
            return self.word()
        if token in _ACCENTS:  # \hat{y} is yhat
            return self.word() + token[1:]
        name = token.lstrip("\\")
        if GREEK.fullmatch(name) or name in FUNCTIONS or (name == token and marker(name)):
            return name
        if name != token or not name.isalnum():
            remedy = "write every cell out with numbers, names, \\frac and arithmetic"
            raise self.refuse(f"{quoted(token)} is not supported", remedy)
        if not re.fullmatch(r".[0-9]*", name):
            remedy = f"put spaces between factors, or write \\mathrm{{{name[:40]}}} for one name"
            raise self.refuse(f"{quoted(name)} may be one name or a product", remedy)
        return name

    def raised(self, base: str) -> str:
        if not self.next_is("^"):
            return base
        self.take()
        return f"{base}^({self.argument()})"

    def exponent_of_name(self) -> str:
        """Papers write both powers and labels above a name, as in a^2 and a^d or a^0."""
        power = self.raised("")
        if power and (power in ("^(0)", "^(1)") or not re.fullmatch(r"\^\(-?[\d./]+\)", power)):
            remedy = "move a label into the subscript, or write a power as (a)^{b}"
            raise self.refuse("its superscript may be a power or a label", remedy)
        return power
