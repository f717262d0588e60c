"""The declarations: which names are variables, shocks and parameters, and how they are printed."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from lark import Tree

from idcheck import limits
from idcheck.errors import InputError, Location, unknown_name
from idcheck.notation.text import quoted
from idcheck.readers.dynare import keywords
from idcheck.readers.dynare.syntax.grammar import options, parse
from idcheck.readers.dynare.syntax.source import Piece, place

VARIABLE, SHOCK, PARAMETER = "variable", "shock", "parameter"
DETERMINISTIC, TREND, LOCAL = "deterministic shock", "trend", "local variable"
REMOVED = "removed name"

KINDS = {
    "var": VARIABLE,
    "varexo": SHOCK,
    "varexo_det": DETERMINISTIC,
    "parameters": PARAMETER,
    "trend_var": TREND,
    "log_trend_var": TREND,
    "model_local_variable": LOCAL,
}
_GROWTH_OPTIONS = ("deflator", "log_deflator", "growth_factor", "log_growth_factor")


class Growth:
    """A variable's deflator or a trend's growth factor."""

    def __init__(self, option: str, tree: Tree[Any], piece: Piece) -> None:
        self.additive, self.tree, self.piece = option.startswith("log_"), tree, piece


class Symbols:
    def __init__(self) -> None:
        self.kinds: dict[str, str] = {}
        self.places: dict[str, Location | None] = {}
        self.tex_names: dict[str, str] = {}
        self.long_names: dict[str, str] = {}
        self.growth: dict[str, Growth] = {}
        self.predetermined: dict[str, None] = {}
        self.in_logarithms: list[str] = []  # declared by var(log)
        self.external: set[str] = set()
        self._counts: Counter[str] = Counter()

    def of(self, *kinds: str) -> list[str]:
        return [name for name, kind in self.kinds.items() if kind in kinds]

    def is_parameter(self, name: str) -> bool:
        return self.kinds.get(name) == PARAMETER

    def add(self, name: str, kind: str, where: Location | None) -> None:
        if len(name) > limits.NAME_LENGTH or not re.fullmatch(r"[^\W\d]\w*", name) or not name.isidentifier():
            remedy = f"use up to {limits.NAME_LENGTH} letters, digits and underscores, a letter first"
            raise InputError(f"{quoted(name)} cannot be a name", remedy, where)
        if self.kinds.setdefault(name, kind) != kind:
            earlier = f"a {self.kinds[name]} at {place(self.places[name])}"
            raise InputError(f"'{name}' is declared as a {kind} here and as {earlier}", "rename one", where)
        if name not in self.places:
            self.places[name] = where
            self._counts[kind] += 1
        most = limits.EQUATIONS * (1 if kind == VARIABLE else 5)
        if self._counts[kind] > most:
            problem = f"there are more {kind}s than the limit of {most:,}"
            raise InputError(problem, "use a smaller model", where)

    def require(self, name: str, kinds: tuple[str, ...], where: Location | None) -> str:
        wanted = " or ".join(kinds[:2])
        if name not in self.kinds:
            raise unknown_name(wanted, name, self.of(*kinds), where)
        if self.kinds[name] not in kinds:
            raise InputError(f"'{name}' is a {self.kinds[name]}", f"name a {wanted} here", where)
        return name

    def declare(self, keyword: str, piece: Piece) -> None:
        shared, *symbols = parse(piece, "declaration").children
        growth = [(key, tree) for key, tree in options(shared).items() if key in _GROWTH_OPTIONS]
        for name, tex, own in (symbol.children for symbol in symbols):
            where = _not_a_keyword(name, piece)
            self.add(str(name), KINDS[keyword], where)
            if "log" in options(shared):
                self.in_logarithms.append(str(name))
            if tex:
                self.tex_names[str(name)] = tex[1:-1]
            long_name = options(own).get("long_name")
            if isinstance(long_name, str):
                self.long_names[str(name)] = long_name
            if growth and isinstance(growth[0][1], Tree):
                self.growth[str(name)] = Growth(*growth[0], piece)
            elif KINDS[keyword] == TREND:
                raise InputError(f"the trend '{name}' has no growth factor", "add (growth_factor=...)", where)

    def change_type(self, piece: Piece) -> None:
        wanted = list(options(parse(piece, "declaration").children[0]))
        if len(wanted) != 1 or wanted[0] not in list(KINDS)[:4]:
            raise InputError("syntax error in change_type", "write change_type(var) NAME;", piece.where)
        for name in self.listed_in(piece, (VARIABLE, PARAMETER, SHOCK, DETERMINISTIC)):
            self.kinds[name] = KINDS[wanted[0]]

    def listed_in(self, piece: Piece, kinds: tuple[str, ...]) -> list[str]:
        names = [symbol.children[0] for symbol in parse(piece, "declaration").children[1:]]
        return [self.require(str(name), kinds, _not_a_keyword(name, piece)) for name in names]


def _not_a_keyword(token: Any, piece: Piece) -> Location | None:
    where = piece.line(token.line)
    if token in keywords.NEVER_IN_A_BLOCK or token in keywords.DECLARATIONS:
        raise InputError(f"syntax error at '{token}'", "end the list before it with ';'", where)
    return where
