"""How one model's names are set: alone, in formulas, and inside the sentences of a check.

A free cell is B[y, supply] in a sentence and B with the numbers of its row and column in a formula. No two
names get the same symbol.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy

from idcheck.errors import InputError
from idcheck.notation.expressions import parse_expression
from idcheck.reporting.latex.formulas import CONSTANT, SHOCK, VARIABLE, Printer
from idcheck.reporting.latex.symbols import Symbol, from_tex, literal, spelt
from idcheck.reporting.latex.text import TeX, code, escape, extent, listed, scientific, shortened, width

_MATRICES = {
    "variances": Symbol(r"\lambda"),
    "cumulants": Symbol(r"\kappa"),
    "impact": Symbol(r"\Theta", above="(0)"),
    "long_run": Symbol(r"\Theta", above=r"(\infty)"),
    "Precision": Symbol(r"\Sigma", above="-1"),
    "covariance": Symbol(r"\Sigma", above="e"),
    "Bu": Symbol("B", above="u"),
    "Du": Symbol("D", above="u"),
    "Pi_k": Symbol(r"\Pi", above="k"),
    "Pi_z": Symbol(r"\Pi", above="z"),
}
_RELATIONS = {"=": "=", "==": "=", "<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "≠": r"\ne"}
_RELATION = re.compile(r"\s*(<=|>=|==|[=<>≠])\s*")
_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]?\d{1,6})?"
_DECIMAL = re.compile(r"-?[0-9]{1,9}\.[0-9]{1,9}")  # stays as it was typed
_LONGEST_CELL = 30  # characters that are kept on one line
_LONGEST_FORMULA = 250  # in a sentence
_TERMS = {  # of the literature, in the details of conditions
    **{name: name for name in ("M_j", "Q_j", "q_j", "q", "D", "G", "R", "GG'")},
    "A − BD⁻¹C": "A - BD^{-1}C",
    "R²": "R^2",
}
_ENGLISH = re.compile(
    r"an|a[st]|b[ey]|i[fnst]|no|o[fnr]|so|to|the|and|one|all|rank|data|model|shocks?|impact"
)
_ARTICLE = re.compile(r"[aAI] (?!(?:and|or|has|is|can|move|enters?|appears|less|are|share)\b)[\w-]")


def parsed(text: str) -> sympy.Expr:
    """An expression in a result, where each cell is a symbol."""
    return parse_expression(text, None, lambda name, indices: sympy.Symbol(f"{name}[{','.join(indices)}]"))


class Notation:
    def __init__(self, model: Mapping[str, Any]) -> None:
        self._model = model
        self._patterns = model.get("patterns", {})
        self._dated = {*model["endogenous"], *model["shocks"]} if "endogenous" in model else set()
        groups = ("parameters", "endogenous", "variables", "shocks", "states", "instruments", "values")
        steps = (step["name"] for key in ("locals", "derived") for step in model.get(key, ()))
        names = [*(name for key in groups for name in model.get(key, ())), *steps]
        labels = {name for key in groups[1:-1] for name in model.get(key, ())}
        self._names = dict.fromkeys(name for name in names if name in labels or "[" not in name)
        self._symbols: dict[str, Symbol] = {}
        self._taken: set[str] = set()
        for name in self._names:
            self._symbol(name)
        self.formula = Printer(self._in_formula, self._role)

    # Names

    def _symbol(self, name: str) -> Symbol:
        if name not in self._symbols:
            choices = [from_tex(self._model.get("tex_names", {}).get(name, "")), self._moment(name)]
            choices += [spelt(name), literal(name), replace(literal(name), above=f"[{len(self._symbols)}]")]
            chosen = next(s for s in choices if s and str(s) not in self._taken and not self._is_a_cell(s))
            self._symbols[name] = chosen
            self._taken.add(str(chosen))
        return self._symbols[name]

    def _is_a_cell(self, symbol: Symbol) -> bool:
        return len(symbol.below) > 1 and symbol.below.isdigit() and symbol.base in ("K", *self._patterns)

    def _moment(self, name: str) -> Symbol | None:
        match = re.fullmatch(r"(stderr|corr|STEADY_STATE)\((\w+(?:,\w+)?)\)", name)
        if not match:
            return None
        inside = ",".join(str(self._symbol(each)) for each in match[2].split(","))
        if match[1] == "STEADY_STATE":
            return Symbol(rf"\overline{{{inside}}}")
        return Symbol(rf"\operatorname{{{match[1].replace('stderr', 'sd')}}}({inside})")

    def _role(self, name: str) -> int:
        stem = self._undated(name)[0]
        return CONSTANT if stem not in self._dated else SHOCK if stem in self._model["shocks"] else VARIABLE

    @staticmethod
    def _undated(name: str) -> tuple[str, int]:
        match = re.fullmatch(r"(.+)\(([+-]\d{1,4})\)", name)
        return (match[1], int(match[2])) if match else (name, 0)

    @staticmethod
    def matrix_symbol(key: str) -> Symbol:
        regime, _, stem = key.rpartition(".")
        if regime:
            return replace(Notation.matrix_symbol(stem), above=rf"\text{{{escape(shortened(regime))}}}")
        match = re.fullmatch(r"(A|Pi|irf)(\d+)", key)
        if match:
            return Symbol({"A": "A", "Pi": r"\Pi", "irf": r"\Theta"}[match[1]], above=f"({match[2]})")
        return _MATRICES.get(key) or spelt(key)

    def _cell(self, name: str) -> tuple[str, list[str]] | None:
        """The matrix and the indices of a name such as B[y,e]. An index may itself hold a comma."""
        match = re.fullmatch(r"((?:\w+\.)?\w+)\[(.+)\]", name)
        if not match or name in self._names:
            return None
        pieces, indices = match[2].split(","), []
        while pieces:
            ends = (end for end in range(len(pieces), 1, -1) if ",".join(pieces[:end]) in self._names)
            end = next(ends, 1)
            indices.append(",".join(pieces[:end]).strip())
            del pieces[:end]
        if match[1] == "irf" and len(indices) == 3 and indices[2].isdigit():
            return f"irf{indices[2]}", indices[:2]
        return match[1], indices

    def _named(self, name: str) -> str:
        cell = self._cell(name)
        if not cell:
            stem, lead = self._undated(name)
            return str(self._symbol(stem).dated(lead) if lead and stem in self._names else self._symbol(name))
        inside = (r",\allowbreak " if extent(name) > _LONGEST_CELL else ",").join(
            self._named(index) if index in self._names else rf"\text{{{escape(shortened(index))}}}"
            for index in cell[1][:4]
        )
        return f"{self.matrix_symbol(cell[0])}[{inside}]"

    def _in_formula(self, name: str) -> str:
        stem, lead = self._undated(name)
        if stem in self._dated:
            return str(self._symbol(stem).dated(lead))
        key, indices = self._cell(name) or ("", [])
        pattern = self._patterns.get(key)
        axes = (pattern["rows"], pattern["columns"]) if pattern else (self._model["shocks"],) * 2
        if not (pattern or key == "K") or len(indices) != 2 or any(i not in a for i, a in zip(indices, axes)):
            return self._named(name)
        place = [str(axis.index(index) + 1) for index, axis in zip(indices, axes)]
        return str(self.matrix_symbol(key).indexed(("," if max(map(len, axes)) > 9 else "").join(place)))

    def name(self, name: str) -> TeX:
        if isinstance(name, TeX) or re.fullmatch(r"equation \d+|\d+", name):
            return escape(name)
        if name not in self._names and re.fullmatch(r"\w+([*^]\w+)+", name):  # a shock of a pruned solution
            return self.prose(name)
        return TeX(f"${self._named(name)}$")

    def names(self, names: Iterable[str], most: int = 12) -> TeX:
        return listed(map(self.name, names), most)

    def assignments(self, values: Mapping[str, str], most: int = 12) -> TeX:
        return listed((TeX(f"{self.name(name)}~$=$~{self.math(x)}") for name, x in values.items()), most)

    def unknown(self, column: str) -> TeX:
        """A column of a Jacobian: an entry of K, or the change of a symbol."""
        source = self._in_formula(column)
        turns_shocks = column.startswith("K[") and column not in self._model["parameters"]
        return TeX(f"${source}$" if turns_shocks else rf"$\mathrm{{d}}{source}$")

    @staticmethod
    def typed(name: str) -> TeX:
        """Set a name as it is spelt in the file."""
        return code(shortened(name))

    def matrix(self, key: str) -> TeX:
        return TeX(f"${self.matrix_symbol(key)}$")

    @cached_property
    def abbreviated(self) -> list[str]:
        """The names that are too long to be set in full."""
        return [
            name for name in self._names if r"\ldots" in str(self._symbol(name)) and not self._moment(name)
        ]

    @cached_property
    def has_codes(self) -> bool:
        """Whether some name holds a character that the fonts lack."""
        return any(extent(name) > len(name) for name in self._names)

    # Formulas and sentences

    def math(self, given: sympy.Expr | str) -> TeX:
        """An expression, or an expression or relation in the text of a result."""
        if not isinstance(given, str):
            return TeX(f"${self.formula(given)}$")
        return self._parsed(given, self.formula) or self.prose(given)

    def _parsed(self, text: str, printer: Printer) -> TeX | None:
        parts = _RELATION.split(text)
        try:
            parts[::2] = [side if _DECIMAL.fullmatch(side) else printer(parsed(side)) for side in parts[::2]]
        except InputError:
            return None
        parts[1::2] = [_RELATIONS[sign] for sign in parts[1::2]]
        return TeX(f"${' '.join(parts)}$")

    @cached_property
    def _pieces(self) -> tuple[re.Pattern[str], re.Pattern[str]]:
        """What in a sentence is mathematics or an option, and the names and numbers within it."""
        known = sorted({*self._names, *self._patterns, *_TERMS}, key=len, reverse=True)
        names = "|".join(map(re.escape, known))
        cell = rf"(?:\w+\.)?\w+\[(?>(?:{names})(?=[,\]])|[^\[\]])*+\]"
        atom = rf"(?<![\w.])(?:{cell}|(?:{names})(?!\w)|{_NUMBER}(?!\w))"
        operand = rf"(?:(?:exp|log|sqrt)?\(|(?<!\w)-)*{atom}\)*"
        formula = rf"{operand}(?: ?(?:[<>]=|[-+*/^=<>≠]) ?{operand})*"
        return re.compile(rf"`([^`]+)`|(?<!\S)(--[a-z][-a-z]+)|{formula}"), re.compile(f"({atom})")

    def _atom(self, text: str) -> TeX:
        if text not in self._names and re.fullmatch(_NUMBER, text, re.ASCII):
            return TeX(f"${scientific(text)}$" if "e" in text else text)
        if text in self._names or self._cell(text):
            return self.name(text)
        if text in _TERMS:
            return TeX(f"${_TERMS[text]}$")
        return self.matrix(text) if text in self._patterns else escape(text)

    def _piece(self, match: re.Match[str]) -> str:
        text = match[0]
        if match[1] or match[2]:
            return code(match[1] or match[2])
        if _ENGLISH.fullmatch(text) or _ARTICLE.match(match.string, match.start()):
            return escape(text)
        atoms = self._pieces[1].split(text)[1::2]
        if len(atoms) > 1 and not all(re.fullmatch(_NUMBER, atom) for atom in atoms):
            formula = self._parsed(text, Printer(self._named, lambda _: CONSTANT))
            if formula and width(formula) > _LONGEST_FORMULA:
                return "[a long formula]"
            if formula and all(atom not in self._patterns for atom in atoms):
                return formula
        return self.word_by_word(text)

    def word_by_word(self, text: str) -> TeX:
        """Set the names and numbers of a text where they stand. Nothing is read as a formula."""
        parts = self._pieces[1].split(text)
        return TeX("".join(self._atom(part) if at % 2 else escape(part) for at, part in enumerate(parts)))

    def prose(self, text: str) -> TeX:
        """A sentence of the check, with the model's names and any formulas set as mathematics."""
        pieces, done = [], 0
        for match in self._pieces[0].finditer(text):
            pieces += [escape(text[done : match.start()]), self._piece(match)]
            done = match.end()
        return TeX("".join([*pieces, escape(text[done:])]).replace("$$", "${}$"))

    def phrases(self, texts: Sequence[str], most: int = 12) -> TeX:
        return listed([*map(self.prose, texts[:most]), *texts[most:]], most)

    def sentence(self, text: str) -> TeX:
        """The same with a full stop, and with a capital unless it opens with a name."""
        source = self.prose(text if text.endswith((".", "?")) else f"{text}.")
        is_word = re.match(r"[a-z]+[ ,:;]", source)
        return TeX(source[0].upper() + source[1:]) if is_word else source
