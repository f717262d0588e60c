"""The model block and the steady_state_model block, as SymPy expressions in dated symbols."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Sequence
from typing import Any

import sympy
from lark import Tree

from idcheck import limits
from idcheck.errors import InputError, unknown_name
from idcheck.models.dsge.parts import Assignment, Equation, dated, steady, undated, unused_name
from idcheck.notation import arithmetic
from idcheck.notation.arithmetic import Where
from idcheck.readers.dynare.review import Review
from idcheck.readers.dynare.symbols import (
    DETERMINISTIC,
    LOCAL,
    PARAMETER,
    REMOVED,
    SHOCK,
    TREND,
    VARIABLE,
    Symbols,
)
from idcheck.readers.dynare.syntax.expressions import Scope, bounded, names_in, replaced, size
from idcheck.readers.dynare.syntax.grammar import options, parse
from idcheck.readers.dynare.syntax.source import Piece, place

_MOVING = (VARIABLE, SHOCK, DETERMINISTIC, TREND)
_COMPLEMENTARITY = re.compile(r"⟂|_\|_")


class _Declared(Scope):
    """A scope that explains why a name is not available."""

    def __init__(self, symbols: Symbols, helpers: Container[str]) -> None:
        self.symbols, self._helpers = symbols, helpers
        self.external: Callable[[str, Sequence[sympy.Expr], Where], sympy.Expr] | None = None

    def unknown(self, name: str, others: Sequence[str], where: Where) -> InputError:
        if name in self._helpers and name not in self.symbols.kinds:
            return InputError(f"'{name}' is assigned but not declared", "add it to the parameters", where)
        error = unknown_name("name", name, [*self.symbols.of(*_MOVING, PARAMETER), *others], where)
        if error.remedy.startswith("did you mean"):
            return error
        return InputError(error.problem, "declare it as a variable, a shock or a parameter", where)

    def call(self, name: str, arguments: Sequence[sympy.Expr], where: Where) -> sympy.Expr:
        if self.external and name in self.symbols.external:
            return self.external(name, arguments, where)
        if name.lower() in ("adl", "var_expectation", "pac_expectation"):
            raise InputError(f"the operator {name} is not supported", "write out its terms", where)
        return super().call(name, arguments, where)


class ModelBlock(_Declared):
    """Equations in end-of-period timing, detrended, and with EXPECTATION replaced by variables."""

    def __init__(self, symbols: Symbols, helpers: Container[str] = (), review: Review | None = None) -> None:
        super().__init__(symbols, helpers)
        self._review = review or Review()
        self.equations: list[Equation] = []
        self.auxiliaries: dict[str, Equation] = {}  # each new variable, and the expression that it equals
        self.constants: dict[str, Assignment] = {}  # the local variables that hold only parameters
        self.static: list[Equation] = []
        self.slack: list[Equation] = []  # how far the steady state is inside each complementarity bound
        self._locals: dict[str, sympy.Expr] = {}
        self._terms = 0

    def read(self, items: Sequence[Piece]) -> None:
        equations = [item for item in items if not item.text.lstrip().startswith(("#", "[static"))]
        if len(equations) > limits.EQUATIONS or len(items) > 6 * limits.EQUATIONS:
            raise _too_many(items[-1].where)
        for item in items:
            if item.text.lstrip().startswith("#"):
                self._define(item.with_text(item.text.replace("#", " ", 1)))
            else:
                self._equation(item)

    def add(self, residual: sympy.Expr, where: Where, name: str | None = None) -> None:
        if len(self.equations) >= limits.EQUATIONS:
            raise _too_many(where)
        self.equations.append(Equation(self._counted(residual, where), where, name))

    def finish(self) -> list[Equation]:
        """All equations, those of the auxiliary variables last."""
        self.auxiliaries = {name: self._stationary(held) for name, held in self.auxiliaries.items()}
        for name in self.symbols.in_logarithms:
            if self.symbols.kinds[name] == VARIABLE:
                self._add_logarithm(name)
        extra = [Equation(dated(name) - e.residual, e.where) for name, e in self.auxiliaries.items()]
        return [*map(self._stationary, self.equations), *extra]

    def _add_logarithm(self, variable: str) -> None:
        """`var(log) y` brings the variable LOG_y. The first-order solution for y itself stays the same."""
        name, where = f"LOG_{variable}", self.symbols.places[variable]
        if name in self.symbols.kinds and name not in self.auxiliaries:
            raise InputError(f"var(log) needs the name {name}, which is taken", "rename that one", where)
        self.symbols.add(name, VARIABLE, where)
        self.auxiliaries[name] = Equation(sympy.log(dated(variable)), where)

    def _counted(self, expression: sympy.Expr, where: Where) -> sympy.Expr:
        self._terms += size(bounded(expression, where))
        if self._terms > limits.MODEL_TERMS:
            problem = f"written out, the model passes the limit of {limits.MODEL_TERMS:,} terms"
            raise InputError(problem, "declare some of its local variables as variables", where)
        return expression

    def _define(self, item: Piece) -> None:
        token, tree = parse(item, "assignment").children
        name, where = str(token), item.where
        if name in self._locals:
            raise InputError(f"the local variable '{name}' is defined twice", "rename one", where)
        self.symbols.add(name, LOCAL, where)
        expression = self._counted(self.build(tree, item), where)
        names = names_in(expression)
        if all(used in self.constants or self.symbols.is_parameter(used) for used in names):
            self.constants[name] = Assignment(name, expression, where)
            expression = sympy.Symbol(name)
        self._locals[name] = expression

    def _equation(self, item: Piece) -> None:
        sign = _COMPLEMENTARITY.search(item.text, item.text.rfind("]") + 1)
        if sign:
            self._review.tag(sign[0], item.where)
            self._bounds(Piece.at(item.text[sign.end() :], item.where))
            item = item.with_text(item.text[: sign.start()])
        tag_tree, left, right = parse(item, "equation").children
        tags = options(tag_tree)
        first = next(left.scan_values(lambda token: token is not None))
        where = item.line(first.line)
        for tag in tags:
            self._review.tag(tag, where)
        if "mcp" in tags:
            self._bounds(Piece.at(str(tags["mcp"]), where))
        residual = self.build(left, item)
        if right is not None:
            residual = arithmetic.add([residual, -self.build(right, item)], where)
        if "static" in tags:
            self.static.append(Equation(residual, where))
        else:
            self.add(residual, where, tags["name"] if isinstance(tags.get("name"), str) else None)

    def _bounds(self, condition: Piece) -> None:
        """Read `x > a` or `a < x < b`."""
        parts, where = re.split(r"([<>])=?", condition.text), condition.where
        if len(parts) not in (3, 5):
            raise InputError("syntax error in a complementarity condition", "write it as in r > 0", where)
        sides = [Piece.at(text, where) for text in parts[::2]]
        values = [self.build(parse(side, "value"), side) for side in sides]
        for left, sign, right in zip(values, parts[1::2], values[1:]):
            room = left - right if sign == ">" else right - left
            self.slack.append(Equation(self._steady(room, where), where, " ".join(condition.text.split())))

    # What names mean

    def name(self, name: str, where: Where) -> sympy.Expr:
        if name in self._locals:
            return self._locals[name]
        if self.symbols.kinds.get(name) == LOCAL:
            raise InputError(f"'{name}' is used before its # line", "define it first", where)
        if name not in self.symbols.kinds:
            raise self.unknown(name, list(self._locals), where)
        if self.symbols.kinds[name] == REMOVED:
            raise InputError(f"'{name}' is removed, but an equation holds it", "remove that too", where)
        return sympy.Symbol(name)

    def call(self, name: str, arguments: Sequence[sympy.Expr], where: Where) -> sympy.Expr:
        if name in self.symbols.kinds:
            return self._at_date(name, arguments, where)
        if name.lower() == "steady_state" and len(arguments) == 1:
            return self._steady(arguments[0], where)
        if name.lower() == "diff" and len(arguments) == 1:
            return self._counted(arguments[0] - self.shifted(arguments[0], -1, where), where)
        is_function = name.lower() in arithmetic.FUNCTIONS or name in self.symbols.external
        if not is_function and len(arguments) == 1 and arguments[0].is_Integer:
            raise self.unknown(name, list(arithmetic.FUNCTIONS), where)
        return super().call(name, arguments, where)

    def _at_date(self, name: str, arguments: Sequence[sympy.Expr], where: Where) -> sympy.Expr:
        if len(arguments) != 1 or not arguments[0].is_Integer:
            remedy = f"write a lead or lag as {name}(+1) or {name}(-1), and a product as {name}*(...)"
            raise InputError(f"syntax error after '{name}'", remedy, where)
        return self.shifted(self.name(name, where), int(arguments[0]), where)

    def expectation(self, lead: sympy.Expr, operand: sympy.Expr, where: Where) -> sympy.Expr:
        """E_{t-k} x_t is the k-th lag of a variable that equals E_t x_{t+k}."""
        if not lead.is_Integer:
            raise InputError("EXPECTATION needs a whole number", "write EXPECTATION(-1)(x)", where)
        definition = self._counted(self.shifted(operand, -int(lead), where), where)
        name = next((name for name, held in self.auxiliaries.items() if held.residual == definition), None)
        if name is None:
            name = unused_name(f"EXPECTATION_{len(self.auxiliaries) + 1}", self.symbols.kinds)
            self.symbols.add(name, VARIABLE, where)
            self.auxiliaries[name] = Equation(definition, where)
        return self.shifted(dated(name), int(lead), where)

    # Time

    def _moving(self, expression: sympy.Expr) -> list[sympy.Symbol]:
        return [s for s in expression.free_symbols if self.symbols.kinds.get(undated(s)[0]) in _MOVING]

    def _steady(self, expression: sympy.Expr, where: Where) -> sympy.Expr:
        return replaced(expression, {s: steady(undated(s)[0]) for s in self._moving(expression)}, where)

    def shifted(self, expression: sympy.Expr, periods: int, where: Where) -> sympy.Expr:
        later = {}
        for symbol in self._moving(expression):
            name, lead = undated(symbol)
            if abs(lead + periods) > limits.LEAD:
                problem = f"a lead or lag of '{name}' is above the limit of {limits.LEAD}"
                raise InputError(problem, "use a shorter one", where)
            later[symbol] = dated(name, lead + periods)
        return (
            later.get(expression, expression) if expression.is_Symbol else replaced(expression, later, where)
        )

    def _stationary(self, equation: Equation) -> Equation:
        """Deflate the variables, divide out the trends, and date predetermined variables when chosen."""
        residual, where = equation.residual, equation.where
        growing = [name for name in reversed(self.symbols.kinds) if name in self.symbols.growth]
        trends = [name for name in growing if self.symbols.kinds[name] == TREND]
        for name in sorted(growing, key=trends.__contains__):
            own = [symbol for symbol in residual.free_symbols if undated(symbol)[0] == name]
            residual = replaced(residual, {symbol: self._detrended(symbol, where) for symbol in own}, where)
        if self.symbols.predetermined:
            own = [s for s in residual.free_symbols if undated(s)[0] in self.symbols.predetermined]
            residual = replaced(residual, {symbol: self.shifted(symbol, -1, where) for symbol in own}, where)
        levels = {steady(name) for name in growing if self._has_moving_level(name)}
        left = sorted(s.name for s in residual.free_symbols if s in levels or undated(s)[0] in trends)
        if left:
            problem = f"{left[0]} cannot be detrended"
            raise InputError(problem, "write the model in stationary variables", where)
        return Equation(residual, where, equation.name)

    def _has_moving_level(self, name: str) -> bool:
        """Whether STEADY_STATE(name) is anything but the steady state of the deflated variable."""
        inside = self.symbols.growth[name].tree.scan_values(lambda part: part in self.symbols.kinds)
        return self.symbols.kinds[name] == TREND or any(self.symbols.kinds[part] != TREND for part in inside)

    def _detrended(self, symbol: sympy.Symbol, where: Where) -> sympy.Expr:
        """A variable times its deflator, or a trend relative to its level at t."""
        name, lead = undated(symbol)
        growth = self.symbols.growth[name]
        factor = self.build(growth.tree, growth.piece)
        combine = arithmetic.add if growth.additive else arithmetic.multiply
        if self.symbols.kinds[name] != TREND:
            return combine([symbol, self.shifted(factor, lead, where)], where)
        dates = range(1, lead + 1) if lead > 0 else range(lead + 1, 1)
        total = combine([self.shifted(factor, date, where) for date in dates], where)
        if lead > 0:
            return total
        return -total if growth.additive else arithmetic.divide(sympy.S.One, total, where)


def _too_many(where: Where) -> InputError:
    problem = f"the model has more than the limit of {limits.EQUATIONS:,} equations"
    return InputError(problem, "use a smaller model", where)


class SteadyStateBlock(_Declared):
    """The assignments of steady_state_model, to variables, parameters and helpers of its own."""

    def __init__(self, symbols: Symbols, helpers: Container[str] = ()) -> None:
        super().__init__(symbols, helpers)
        self.steps: list[Assignment] = []
        self._assigned: dict[str, None] = {}

    def read(self, items: Sequence[Piece]) -> None:
        if len(items) > 6 * limits.EQUATIONS:
            raise _too_many(items[-1].where)
        for item in items:
            if item.text.lstrip().startswith("["):
                raise _calls_matlab("a function with several results", item.where)
            name, tree = parse(item, "assignment").children
            self.add(str(name), self.build(tree, item), item.where)

    def add(self, name: str, expression: sympy.Expr, where: Where) -> None:
        if self.symbols.kinds.get(name, LOCAL) not in (LOCAL, REMOVED):
            self.symbols.require(name, (VARIABLE, PARAMETER), where)
        self.steps.append(Assignment(name, expression, where))
        self._assigned[name] = None

    def name(self, name: str, where: Where) -> sympy.Expr:
        if name not in self._assigned and self.symbols.kinds.get(name) in (LOCAL, TREND):
            problem = f"'{name}' of {place(self.symbols.places[name])} is not known in steady_state_model"
            raise InputError(problem, "assign it in this block too", where)
        if name not in self._assigned and name not in self.symbols.kinds:
            raise self.unknown(name, list(self._assigned), where)
        return sympy.Symbol(name)

    def build(self, tree: Tree[Any], piece: Piece) -> sympy.Expr:
        for call in tree.find_data("call"):
            name = str(call.children[0])
            if name in self.symbols.kinds or name in self._assigned:
                remedy = f"write {name} without a date, and a product as {name}*(...)"
                raise InputError(f"syntax error after '{name}'", remedy, piece.where)
            if name.lower() not in arithmetic.FUNCTIONS:
                raise _calls_matlab(f"the function '{name[:80]}'", piece.where)
        return super().build(tree, piece)


def _calls_matlab(what: str, where: Where) -> InputError:
    remedy = "write a formula, or give rough values in initval instead, from which the steady state is found"
    return InputError(f"steady_state_model calls {what}, which needs MATLAB", remedy, where)
