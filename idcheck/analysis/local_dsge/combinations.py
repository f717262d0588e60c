"""Deficiencies that the model's text proves: parameters that enter only through fewer expressions.

If a group of n parameters reaches the equations only through k expressions, at least n - k directions
are lost, whatever the solution. The search starts from the coefficients as written and unfolds the
definitions one at a time, so that an answer in the model's own names comes first.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import sympy

from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.elimination import Echelon
from idcheck.algebra.program import Program
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.algebra.state_space import spectrum_dimension
from idcheck.models.dsge.equations import Equations
from idcheck.models.dsge.parts import Assignment, Specification, dated, stderr, steady

_UNFOLDED_NODES = 20_000  # of all expressions, over the whole unfolding
_ELIMINATED_NODES = 150  # of the expressions whose Jacobian is reduced symbolically
_ELIMINATED_DEGREE = 6
_ELIMINATED_TERMS = 300_000  # pairs of terms that the reduction may handle
_EXPANDED_NODES = 20  # of a power's base that SymPy may look into
_REMEMBERED = 2**16  # expressions

Symbols = frozenset[sympy.Symbol]


class Channels:
    """The ways in which parameters reach a model's equations."""

    def __init__(self, equations: Equations, pinned: Iterable[int]) -> None:
        model = self._model = equations.model
        self._variables = frozenset(map(sympy.Symbol, equations.deviations)) | {
            steady(name) for name in model.endogenous
        }
        closed = {step.name for step in model.closed_form}
        centred = [name for name in model.shocks if not model.guesses.get(name) and name not in closed]
        scaled = {
            sympy.Symbol(symbol): sympy.Symbol(symbol) * sympy.Symbol(stderr(name))
            for symbol, (name, _) in equations.deviations.items()
            if name in centred
        }
        written = [*(equation.residual for equation in model.equations), *model.observed.values()]
        self._roots = [expression.xreplace(scaled) for expression in written]
        sizes = [stderr(name) for name in (*model.shocks, *equations.errors) if name not in centred]
        given = [*model.values, *(step.name for step in (*model.derived, *model.closed_form))]
        self._roots += map(sympy.Symbol, [*sizes, *(name for name in given if name.startswith("corr("))])
        # These levels are taken from the closed form or initval; the others follow from the equations.
        self._levels = [dated(model.endogenous[k]) for k in pinned]
        self._levels += [dated(name) for name in model.shocks if name not in centred]
        guesses = [Assignment(name, value) for name, value in model.guesses.items()]
        self._steps = [*model.derived, *guesses, *model.closed_form, *model.local_variables]
        self._invented = {sympy.Symbol(step.name) for step in self._steps if step.invented}

    def are_readable(self, expressions: Iterable[sympy.Expr]) -> bool:
        """Whether they hold only names that the user wrote."""
        return all(self._invented.isdisjoint(_symbols(each)) for each in expressions)

    def through(self, group: Sequence[str], fewest: int) -> list[sympy.Expr] | None:
        """Find fewer expressions than parameters, at best `fewest`, through which alone the group enters."""
        lists, unfolded = [], None
        for found, unfolded in self._unfoldings(group):  # noqa: B007
            if len(found) <= fewest and self.are_readable(found):
                return found
            lists.append(found)
        basis = _independent(found, group) if unfolded else None
        shorter = [each for each in (*lists, basis) if each is not None and len(each) < len(group)]
        return min(shorter, key=lambda each: (len(each), not self.are_readable(each)), default=None)

    def _unfoldings(self, group: Sequence[str]) -> Iterator[tuple[list[sympy.Expr], bool]]:
        """Yield complete lists of channels, each with whether all definitions in it are unfolded."""
        carriers = [frozenset(map(sympy.Symbol, group))]  # what depends on the group, before each step
        for step in self._steps:
            name, known = {sympy.Symbol(step.name)}, carriers[-1]
            carriers.append(known | name if known & _symbols(step.expression) else known - name)
        roots = [root for root in self._roots if _symbols(root) & carriers[-1]]
        found = _channels(roots, carriers[-1], self._variables)
        levels = [level for level in self._levels if level in carriers[-1]]
        first_local, budget = len(self._steps) - len(self._model.local_variables), _UNFOLDED_NODES
        for k, step in reversed(list(enumerate(self._steps))):
            if k == first_local - 1:
                found, levels = [*found, *levels], []
            name = sympy.Symbol(step.name)
            if name in carriers[k + 1] and any(name in _symbols(each) for each in found):
                yield [*found, *levels], False
                written_out = [_replaced(each, name, step.expression) for each in found]
                budget -= sum(map(_size, written_out))
                if budget <= 0:
                    return
                variables = self._variables if k >= first_local else frozenset()
                found = _channels(written_out, carriers[k], variables)
        yield found, True


@lru_cache(_REMEMBERED)
def _symbols(expression: sympy.Expr) -> Symbols:
    """SymPy's own `free_symbols` walks the whole tree each time, with every copy of a shared part."""
    if expression.is_Symbol:
        return frozenset([expression])
    return frozenset().union(*map(_symbols, expression.args))


@lru_cache(_REMEMBERED)
def _size(expression: sympy.Expr) -> int:
    """Count the nodes."""
    return 1 + sum(map(_size, expression.args))


def _replaced(expression: sympy.Expr, name: sympy.Symbol, definition: sympy.Expr) -> sympy.Expr:
    if name not in _symbols(expression):
        return expression
    if expression == name:
        return definition
    parts = [_replaced(part, name, definition) for part in expression.args]
    if expression.is_Pow and _size(parts[0]) > _EXPANDED_NODES and (parts[1].is_Mul or parts[1].is_Pow):
        parts[1] = _Bracket(parts[1])
    return expression.func(*parts)


class _Bracket(sympy.Function):
    """It hides an exponent. Under one like 1/(1 - a) SymPy expands the base, which can take minutes."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.One

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        return f"({printer.doprint(self.args[0])})"


def _channels(expressions: Iterable[sympy.Expr], carriers: Symbols, variables: Symbols) -> list[sympy.Expr]:
    found = (
        _core(part, carriers) for each in expressions for part in _coefficients(each, carriers, variables)
    )
    return list(dict.fromkeys(found))


def _coefficients(expression: sympy.Expr, carriers: Symbols, variables: Symbols) -> Iterator[sympy.Expr]:
    """Yield the largest parts that hold a carrier and no variable."""
    symbols = _symbols(expression)
    if not symbols & carriers:
        return
    if not symbols & variables:
        yield expression
        return
    parts = expression.args
    if expression.is_Add or expression.is_Mul:
        weights = defaultdict(list)  # like terms are collected
        for term in sympy.Add.make_args(expression):
            factors = sympy.sift(sympy.Mul.make_args(term), lambda each: bool(_symbols(each) & variables))
            weights[tuple(factors[True])].append(sympy.Mul(*factors[False]))
        parts = [part for varying, terms in weights.items() for part in (sympy.Add(*terms), *varying)]
    for part in parts:
        yield from _coefficients(part, carriers, variables)


def _core(expression: sympy.Expr, carriers: Symbols) -> sympy.Expr:
    """Strip the outer factors, terms and functions that hold no carrier."""
    while not expression.is_Symbol:
        inner = [part for part in expression.args if _symbols(part) & carriers]
        if len(inner) == 1:
            expression = inner[0]
        elif len(inner) < len(expression.args) and (expression.is_Add or expression.is_Mul):
            expression = expression.func(*inner)
        elif expression.is_Add:
            primitive = expression.primitive()[1]
            return -primitive if primitive.could_extract_minus_sign() else primitive
        else:
            break
    return expression


def _independent(expressions: list[sympy.Expr], group: Sequence[str]) -> list[sympy.Expr] | None:
    """Choose expressions of which the others are functions, or return None if that is too much work.

    Roots and functions in the Jacobian become new symbols, which can only overstate its rank.
    """
    if 1 + sum(map(_size, expressions)) >= _ELIMINATED_NODES:
        return None
    ordered = sorted(expressions, key=sympy.count_ops)
    jacobian = sympy.Matrix(ordered).jacobian([sympy.Symbol(name) for name in group])
    opaque = [
        each for each in jacobian.atoms(sympy.Function, sympy.Pow, sympy.NumberSymbol) if _is_opaque(each)
    ]
    jacobian = jacobian.xreplace(
        {each: sympy.Symbol(f"~{k}") for k, each in enumerate(sorted(opaque, key=str))}
    )
    if max((abs(power.exp) for power in jacobian.atoms(sympy.Pow)), default=0) > _ELIMINATED_DEGREE:
        return None
    program = Program()
    field = RationalFunctions(sorted(symbol.name for symbol in jacobian.free_symbols), _ELIMINATED_TERMS)
    point = {name: field.symbol(name) for name in field.names}
    span, basis = Echelon(field), []
    try:
        for expression, slopes in zip(ordered, jacobian.tolist()):
            entries = program.evaluate([program.compile(slope) for slope in slopes], point, field)
            if span.add({k: entry for k, entry in enumerate(entries) if entry}):
                basis.append(expression)
    except (BudgetSpent, ArithmeticError):
        return None
    return basis


def _is_opaque(expression: sympy.Expr) -> bool:
    return not (expression.is_Pow and expression.exp.is_Integer)


def free_moments(model: Specification, equations: Equations) -> int:
    """Bound the rank by the dimension of the means and spectra of a model of this size.

    That is the count of Komunjer and Ng (2011), with as many innovations as the spectrum has rank.
    """
    if model.matched:  # responses can show more than the spectrum does, so its dimension is no bound
        return len(model.matched)
    observed, states = len(model.observed), len(equations.states)
    spectra = spectrum_dimension(states, observed, len(equations.shocks))
    return spectra + (observed if model.use_mean and not equations.are_centred else 0)
