"""The rational model of which one with functions is an open part.

If a symbol stands only in one term such as exp(s), which is one to one, that term can take its place.
"""

from __future__ import annotations

import copy
import random
from dataclasses import replace

import sympy

from idcheck.replay.algebra.numbers import Exact
from idcheck.replay.global_.cells import is_one_to_one
from idcheck.replay.jacobians import Point
from idcheck.replay.matrices import Model
from idcheck.replay.points import fault
from idcheck.replay.structure import Structure


def relaxed(model: Model, point: Point, generator: random.Random) -> tuple[Model, Point] | None:
    """Return that model and a fresh point of it, or None if there is none or equations tie the symbols."""
    if Structure(model, point.numbers, point.values).equations():
        return None
    terms: dict[sympy.Expr, sympy.Expr] = {}  # by symbol: the one way in which it may enter
    pending = model.cells
    while pending:
        term = pending.pop()
        if term.is_Add or term.is_Mul or (term.is_Pow and term.exp.is_Integer):
            pending += term.args
        elif not term.is_Rational:
            symbol, *others = term.free_symbols or [None]
            if symbol is None or others or terms.setdefault(symbol, term) != term:
                return None
    symbols = {term: symbol for symbol, term in terms.items() if term != symbol}
    if not all(is_one_to_one(term, symbol, ()) for term, symbol in symbols.items()):
        return None
    wider, replaced = copy.copy(model), set(symbols.values())
    wider.matrices = wider.patterns = {
        name: replace(pattern, cells=[[cell.xreplace(symbols) for cell in row] for row in pattern.cells])
        for name, pattern in model.patterns.items()
    }
    wider.inequalities = [each for each in model.inequalities if not each.left.free_symbols & replaced]
    numbers = Exact.random(generator)
    fresh = Point(numbers, {name: numbers.number(generator.getrandbits(62)) for name in model.coordinates})
    return None if fault(wider, fresh) else (wider, fresh)
