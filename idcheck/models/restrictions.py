"""Relations among cells and parameters, and what is left of them once the easy ones are solved."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Literal

import sympy

from idcheck.errors import InputError, Location
from idcheck.notation.arithmetic import from_python, substitute
from idcheck.notation.expressions import Relation, Resolve, parse_relations, to_text
from idcheck.notation.source import Source
from idcheck.wording import listed

_FIX = "remove or change one of the restrictions"


@dataclass(frozen=True)
class Restriction:
    """`expression = 0`, `expression > 0` or `expression >= 0`."""

    expression: sympy.Expr
    operator: Literal["=", ">", ">="]
    text: str  # as the user wrote it
    where: Location | None = None
    of_branch: bool = False  # whether it marks out a part of the model, and is none of the user's
    # If it refers to cells: the expression in their labels, and what each of them holds
    in_labels: sympy.Expr | None = field(default=None, compare=False, repr=False)
    cells: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def of(cls, relation: Relation, text: str, where: Location | None) -> Restriction:
        difference = relation.left - relation.right
        if relation.operator == "=":
            return cls(difference, "=", text, where)
        oriented = -difference if relation.operator.startswith("<") else difference
        return cls(oriented, ">=" if relation.operator.endswith("=") else ">", text, where)

    def with_cells(self, cells: Mapping[sympy.Symbol, sympy.Expr]) -> Restriction:
        """Put what cells hold in place of their labels. The labels are kept, for a cell may be freed."""
        in_labels = self.expression if self.in_labels is None else self.in_labels
        cells = {**self.cells, **cells}
        expression = substitute(in_labels, cells, self.where)
        return replace(self, expression=expression, in_labels=in_labels, cells=cells)

    @property
    def cited(self) -> str:
        """The text, with the file and line if it has them."""
        place = (
            f" ({PurePath(self.where.file).name}:{self.where.line})" if self.where and self.where.line else ""
        )
        return f"'{self.text}'{place}"

    def __str__(self) -> str:
        return f"{to_text(self.expression)} {self.operator} 0"


class Contradiction(InputError):
    """Restrictions that no parameter point obeys."""

    restrictions: tuple[Restriction, ...] = ()

    @classmethod
    def among(cls, restrictions: Iterable[Restriction]) -> Contradiction:
        ordered = sorted(restrictions, key=lambda each: (each.where and each.where.line) or math.inf)
        named = dict.fromkeys(each.cited for each in ordered)
        together = " together" if len(named) > 1 else ""
        problem = f"no range of values satisfies {listed(named, 12)}{together} in this model"
        error = cls(problem, _FIX, next((each.where for each in reversed(ordered) if each.where), None))
        error.restrictions = tuple(ordered)
        return error


def read_relations(line: Source, resolve: Resolve | None = None) -> tuple[list[Relation], str]:
    """The relations on one line, which is text or a SymPy relation, and the line as text."""
    if isinstance(line.value, str):
        return parse_relations(line.value, line.where, resolve), line.value.strip()
    if line.value.rel_op == "!=":
        raise InputError("!= restricts nothing", "remove it: a generic point obeys it anyway", line.where)
    left, right = (from_python(side, line.where) for side in line.value.args)
    operator = line.value.rel_op.replace("==", "=")
    return [Relation(left, operator, right)], f"{to_text(left)} {operator} {to_text(right)}"


def read_equation(line: Source, example: str) -> Relation:
    """Read a line that must hold exactly one equation."""
    relations, _ = read_relations(line)
    if len(relations) != 1 or relations[0].operator != "=":
        raise InputError("this is not one equation", example, line.where)
    return relations[0]


@dataclass
class Settled:
    solved: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)  # in the remaining symbols
    equalities: list[Restriction] = field(default_factory=list)
    inequalities: list[Restriction] = field(default_factory=list)
    redundant: list[Restriction] = field(default_factory=list)  # equalities that hold without being asked
    sources: dict[sympy.Symbol, Restriction] = field(default_factory=dict)  # what each was solved from

    def causes(self, restriction: Restriction) -> list[Restriction]:
        """The equalities that were substituted into a restriction."""
        found = [restriction]
        for each in found:
            symbols = sorted(each.expression.free_symbols & self.sources.keys(), key=str)
            found += [self.sources[symbol] for symbol in symbols if self.sources[symbol] not in found]
        return [each for each in found[1:] if each.text]

    def reduced(self, expression: sympy.Expr, where: Location | None) -> sympy.Expr:
        while any(symbol in self.solved for symbol in expression.free_symbols):
            expression = substitute(expression, self.solved, where)
        return expression


def slope(expression: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr | None:
    """The number c, if the expression is c * symbol plus terms without the symbol."""
    terms = [term for term in sympy.Add.make_args(expression) if term.has(symbol)]
    coefficient, rest = terms[0].as_independent(symbol, as_Add=False)
    return coefficient if len(terms) == 1 and rest == symbol and coefficient.is_number else None


def _without_powers(expression: sympy.Expr) -> sympy.Expr:
    """Take each factor once. The zeros stay, and a repeated factor would hide them from every derivative."""
    factors = [factor.as_base_exp() for factor in sympy.Mul.make_args(expression) if not factor.is_number]
    return sympy.Mul(*(base if power.is_positive else base**power for base, power in factors))


def settle(restrictions: Iterable[Restriction], expendable: Callable[[str], int]) -> Settled:
    """Solve each equality that is linear in a symbol, for the most expendable such symbol."""
    settled = Settled()
    pending = [(restriction, restriction.expression) for restriction in restrictions]
    while True:
        before, kept = len(settled.solved), []
        for restriction, expression in pending:
            expression = settled.reduced(expression, restriction.where)
            if expression.is_number:
                _judge_constant(expression, restriction, settled)
                continue
            if restriction.operator == "=":
                expression = _without_powers(expression)
                if _solve(expression, restriction, settled, expendable):
                    continue
            kept.append((restriction, expression))
        pending = kept
        if len(settled.solved) == before:
            break
    for symbol in reversed(settled.solved):
        settled.solved[symbol] = settled.reduced(settled.solved[symbol], None)
    left = [replace(restriction, expression=expression) for restriction, expression in pending]
    settled.equalities = [restriction for restriction in left if restriction.operator == "="]
    settled.inequalities = [restriction for restriction in left if restriction.operator != "="]
    _require_room(settled.inequalities)
    return settled


def _solve(
    expression: sympy.Expr, source: Restriction, settled: Settled, expendable: Callable[[str], int]
) -> bool:
    every = {symbol: slope(expression, symbol) for symbol in expression.free_symbols}
    slopes = {symbol: value for symbol, value in every.items() if value}
    if slopes:
        chosen = max(slopes, key=lambda s: (expendable(s.name), bool(slopes[s] > 0), s.name))
        settled.solved[chosen] = chosen - expression / slopes[chosen]
        settled.sources[chosen] = source
    return bool(slopes)


def _judge_constant(value: sympy.Expr, restriction: Restriction, settled: Settled) -> None:
    holds = {"=": value.is_zero, ">": value.is_positive, ">=": value.is_nonnegative}[restriction.operator]
    if not holds:
        causes = settled.causes(restriction)
        others = (
            listed(dict.fromkeys(each.cited for each in causes), 8)
            or "the patterns or the other restrictions"
        )
        problem = f"'{restriction.text}' contradicts {others}"
        error = Contradiction(problem, _FIX, restriction.where)
        error.restrictions = (restriction, *causes)
        raise error
    if restriction.operator == "=":
        settled.redundant.append(restriction)


def _require_room(inequalities: Sequence[Restriction]) -> None:
    """Refuse two bounds on one expression that leave no value. Each is read as `terms > bound`."""
    bounds: dict[sympy.Expr, tuple[sympy.Expr, Restriction]] = {}
    for restriction in inequalities:
        constant, terms = restriction.expression.as_coeff_Add()
        scale, terms = terms.as_content_primitive()
        if terms not in bounds or -constant / scale > bounds[terms][0]:
            bounds[terms] = (-constant / scale, restriction)
        if -terms in bounds:
            (low, first), (high, second) = bounds[-terms], bounds[terms]
            if low + high > 0 or (low + high == 0 and ">" in (first.operator, second.operator)):
                raise Contradiction.among([first, second])
