"""Expressions as a straight-line program: evaluated and differentiated in any number system.

SymPy states a model, but its `subs` and `diff` cost milliseconds an expression and repeat shared
subexpressions. A program stores each operation once, as a node that refers to earlier nodes by
position, so evaluation is one loop and nesting needs no recursion.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy

from idcheck.algebra.fields import Array, Field, Scalar

Node = int
Gradient = dict[str, Scalar]

_FUNCTIONS = ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "erf")
_KINKED = {"Abs": "abs", "sign": "sign", "Max": "max", "Min": "min"}
_FEW_NAMES = 64  # longer lists of a node's variables are not stored: they would fill the memory


class Unsupported(ValueError):
    """An expression holds something that a program cannot evaluate; the argument names it."""


class Program:
    """A growing list of operations. Equal operations share one node."""

    def __init__(self) -> None:
        self._nodes: list[tuple[str, Any, tuple[Node, ...]]] = []  # operation, its datum, its operands
        self._positions: dict[tuple[str, Any, tuple[Node, ...]], Node] = {}
        self._names: list[frozenset[str] | None] = []  # each node's variables, or None if they are many
        self._compiled: dict[sympy.Basic, Node] = {}
        self._derivatives: dict[str, dict[Node, Node]] = {}
        self._slopes: dict[Node, Node] = {}  # of the calls that SymPy differentiates
        self._known_partials: dict[Node, list[Node]] = {}
        self._orders: dict[tuple[Node, ...], list[Node]] = {}
        self.zero, self.one, self.minus_one = (self.constant(value) for value in (0, 1, -1))

    # Building

    def _node(self, operation: str, datum: Any = None, operands: tuple[Node, ...] = ()) -> Node:
        key = (operation, datum, operands)
        node = self._positions.get(key)
        if node is None:
            node = self._positions[key] = len(self._nodes)
            self._nodes.append(key)
            self._names.append(frozenset([datum]) if operation == "variable" else self._few_names(operands))
        return node

    def _few_names(self, operands: tuple[Node, ...]) -> frozenset[str] | None:
        found: frozenset[str] = frozenset()
        for operand in operands:
            names = self._names[operand]
            if names is None or len(found) + len(names - found) > _FEW_NAMES:
                return None
            found |= names
        return found

    def constant(self, value: int | Fraction) -> Node:
        return self._node("constant", value)

    def variable(self, name: str) -> Node:
        return self._node("variable", name)

    def dot(self, pairs: Iterable[tuple[Node, Node]]) -> Node:
        """The sum of the products of the pairs."""
        kept = [pair for pair in pairs if self.zero not in pair]
        if len(kept) == 1 and self.one in kept[0]:
            left, right = kept[0]
            return right if left == self.one else left
        return self._node("dot", None, tuple(node for pair in kept for node in pair)) if kept else self.zero

    def add(self, *terms: Node) -> Node:
        return self.dot((term, self.one) for term in terms)

    def subtract(self, left: Node, right: Node) -> Node:
        return self.dot([(left, self.one), (right, self.minus_one)])

    def multiply(self, *factors: Node) -> Node:
        product = self.one
        for factor in factors:
            product = self.dot([(product, factor)])
        return product

    def power(self, base: Node, exponent: int) -> Node:
        if exponent == 0:
            return self.one
        return base if exponent == 1 else self._node("power", exponent, (base,))

    def call(self, function: str, *arguments: Node) -> Node:
        return self._node("call", function, arguments)

    def define(self, symbol: sympy.Symbol, node: Node) -> None:
        """Let `symbol` stand for a node in what is compiled from now on."""
        self._compiled = {known: k for known, k in self._compiled.items() if known.is_Symbol}
        self._compiled[symbol] = node

    def compile(self, expression: sympy.Expr) -> Node:
        node = self._compiled.get(expression)
        if node is None:
            node = self._compiled[expression] = self._translate(expression)
        return node

    def _translate(self, expression: sympy.Expr) -> Node:
        if expression.is_Symbol:
            return self.variable(expression.name)
        if expression.is_Rational:
            return self.constant(Fraction(expression.p, expression.q))
        if expression is sympy.pi:
            return self.call("pi")
        if expression is sympy.E:
            return self.call("exp", self.one)
        if expression.is_Pow and expression.exp.is_Integer:
            return self.power(self.compile(expression.base), int(expression.exp))
        operands = [self.compile(argument) for argument in expression.args]
        name = type(expression).__name__
        if expression.is_Add or expression.is_Mul:
            return self.add(*operands) if expression.is_Add else self.multiply(*operands)
        if expression.is_Pow or name in _FUNCTIONS:
            return self.call(name.lower(), *operands)
        if name == "erfc":
            return self.subtract(self.one, self.call("erf", *operands))
        if name not in _KINKED:
            raise Unsupported(name if operands else str(expression))
        node = self.call(_KINKED[name], *operands[:2])
        for operand in operands[2:]:
            node = self.call(_KINKED[name], node, operand)
        return node

    # Structure

    def names(self, node: Node) -> frozenset[str]:
        """The variables that a node depends on."""
        stored = self._names[node]
        if stored is not None:
            return stored
        found: set[str] = set()
        seen, pending = {node}, [node]
        while pending:
            for operand in self._nodes[pending.pop()][2]:
                stored = self._names[operand]
                if stored is not None:
                    found |= stored
                elif operand not in seen:
                    seen.add(operand)
                    pending.append(operand)
        return frozenset(found)

    def varies(self, node: Node) -> bool:
        return self._names[node] != frozenset()

    def _may_depend(self, node: Node, name: str) -> bool:
        names = self._names[node]
        return names is None or name in names

    def _order(self, outputs: Sequence[Node]) -> list[Node]:
        """The nodes that the outputs need, operands first."""
        key = tuple(outputs)
        if key not in self._orders:
            needed, frontier = set(key), set(key)
            while frontier:
                frontier = {operand for node in frontier for operand in self._nodes[node][2]} - needed
                needed |= frontier
            self._orders[key] = sorted(needed)
        return self._orders[key]

    def functions(self, outputs: Sequence[Node]) -> set[str]:
        """The functions that the outputs call. With none, they are rational."""
        return {self._nodes[node][1] for node in self._order(outputs) if self._nodes[node][0] == "call"}

    def kinks(self, output: Node) -> set[str]:
        """The functions with a kink or a jump that the output applies to a variable."""
        calls = (self._nodes[node] for node in self._order([output]) if self.varies(node))
        return {datum for operation, datum, _ in calls if operation == "call" and datum in _KINKED.values()}

    def kink_arguments(self, outputs: Sequence[Node]) -> list[Node]:
        """For each kink or jump that the outputs hold, the node whose sign tells the side."""
        calls = [self._nodes[node] for node in self._order(outputs) if self.varies(node)]
        sides = []
        for operation, datum, operands in calls:
            if operation == "call" and datum in _KINKED.values():
                sides.append(self.subtract(*operands) if operands[1:] else operands[0])
            elif operation == "call" and datum == "pow":  # sqrt(x^2) is abs(x)
                sides += filter(self.varies, self._squared_factors(operands[0]))
        return sides

    def _squared_factors(self, node: Node) -> list[Node]:
        """What a product holds to an even power, and so can change sign without turning it negative."""
        found, factors = [], [node]
        for factor in factors:
            operation, datum, operands = self._nodes[factor]
            is_product = operation == "dot" and len(operands) == 2
            if (operation == "power" and datum % 2 == 0) or (is_product and operands[0] == operands[1]):
                found.append(operands[0])
            elif is_product or operation == "power":
                factors += [operand for operand in operands if operand not in factors]
        return found

    def degrees(self, outputs: Sequence[Node], names: Container[str]) -> list[float]:
        """Bounds on the outputs' degrees in `names`; infinite for what is no polynomial in them."""
        degree: dict[Node, float] = {}
        for node in self._order(outputs):
            operation, datum, operands = self._nodes[node]
            inner = [degree[operand] for operand in operands]
            if operation == "variable":
                degree[node] = datum in names
            elif not any(inner):
                degree[node] = 0
            elif operation == "dot":
                degree[node] = max(left + right for left, right in zip(inner[::2], inner[1::2]))
            else:
                degree[node] = inner[0] * datum if operation == "power" and datum > 0 else float("inf")
        return [degree[node] for node in outputs]

    def rational_degree(self, outputs: Sequence[Node]) -> int:
        """A bound on the degrees of the outputs' numerators over one denominator, and on that one's."""
        top: dict[Node, int] = {}
        bottom: dict[Node, int] = {}
        for node in self._order(outputs):
            operation, datum, operands = self._nodes[node]
            if operation == "power":
                pair = (abs(datum) * top[operands[0]], abs(datum) * bottom[operands[0]])
                top[node], bottom[node] = pair if datum > 0 else pair[::-1]
            else:
                bottom[node] = sum(bottom[operand] for operand in operands)
                highest = max((top[a] + top[b] for a, b in zip(operands[::2], operands[1::2])), default=0)
                top[node] = bottom[node] + highest + (operation == "variable")
        return max((top[node] for node in outputs), default=0) + sum(bottom[node] for node in set(outputs))

    # Derivatives

    def _partials(self, node: Node) -> list[Node]:
        """The derivatives of a node by each of its operands."""
        operation, datum, operands = self._nodes[node]
        if operation == "dot":
            return [operands[position ^ 1] for position in range(len(operands))]
        first, half = operands[0], self.constant(Fraction(1, 2))
        if operation == "power":
            return [self.multiply(self.constant(datum), self.power(first, datum - 1))]
        if datum in ("pow", "powlog"):  # x^p log x is one function, since it has a value where x is zero
            exponent, lower = operands[1], self.subtract(operands[1], self.one)
            by_base = self.multiply(exponent, self.call(datum, first, lower))
            if datum == "pow":
                return [by_base, self.call("powlog", *operands)]
            by_base = self.add(by_base, self.call("pow", first, lower))
            return [by_base, self.multiply(node, self.call("log", first))]
        if datum in ("max", "min"):
            step = self.multiply(half, self.call("sign", self.subtract(*operands)))
            if_larger, if_smaller = self.add(half, step), self.subtract(half, step)
            return [if_larger, if_smaller] if datum == "max" else [if_smaller, if_larger]
        if datum in ("abs", "sign"):
            return [self.call("sign", first) if datum == "abs" else self.zero]
        if node not in self._slopes:
            argument = sympy.Dummy()
            self._compiled[argument] = first
            self._slopes[node] = self.compile(getattr(sympy, datum)(argument).diff(argument))
        return [self._slopes[node]]

    def derivative(self, output: Node, name: str) -> Node:
        known = self._derivatives.setdefault(name, {})
        if not self._may_depend(output, name):
            return self.zero
        for node in self._order([output]):
            if node not in known and self._may_depend(node, name):
                operands = self._nodes[node][2]
                inner = [known.get(operand, self.zero) for operand in operands]
                known[node] = self.dot(zip(self._partials(node), inner)) if operands else self.one
        return known[output]

    # Evaluation

    def _values(
        self, order: list[Node], point: Mapping[str, Scalar], field: Field, value: dict[Node, Scalar]
    ) -> dict[Node, Scalar]:
        """Add the values of these nodes to those that are known."""
        for node in order:
            operation, datum, operands = self._nodes[node]
            if operation == "dot":
                total = value[operands[0]] * value[operands[1]]
                for position in range(2, len(operands), 2):
                    total = total + value[operands[position]] * value[operands[position + 1]]
                value[node] = total
            elif operation == "variable":
                value[node] = point[datum]
            elif operation == "constant":
                value[node] = field.number(datum)
            elif operation == "power":
                value[node] = _integer_power(value[operands[0]], datum, field)
            else:
                value[node] = field.function(datum, *(value[operand] for operand in operands))
        return value

    def evaluate(self, outputs: Sequence[Node], point: Mapping[str, Scalar], field: Field) -> list[Scalar]:
        """The outputs at a point. Raises an ArithmeticError where one has no value."""
        value = self._values(self._order(outputs), point, field, {})
        return [value[node] for node in outputs]

    def gradients(
        self, outputs: Sequence[Node], point: Mapping[str, Scalar], field: Field, names: Container[str]
    ) -> tuple[list[Scalar], list[Gradient]]:
        """The outputs and their sparse gradients by `names`, by forward differentiation."""
        order = self._order(outputs)
        value = self._values(order, point, field, {})
        slope: dict[Node, Gradient] = {}
        one = field.number(1)
        for node in order:
            operation, datum, operands = self._nodes[node]
            if operation == "variable" and datum in names:
                slope[node] = {datum: one}
            moving = [position for position, operand in enumerate(operands) if operand in slope]
            if not moving:
                continue
            if operation == "dot":
                weights = [value[operands[position ^ 1]] for position in moving]
            else:
                if node not in self._known_partials:
                    self._known_partials[node] = self._partials(node)
                partials = [self._known_partials[node][position] for position in moving]
                self._values(
                    [each for each in self._order(partials) if each not in value], point, field, value
                )
                weights = [value[each] for each in partials]
            total = slope[node] = {}
            for position, weight in zip(moving, weights):
                for name, inner in slope[operands[position]].items():
                    term = weight if inner is one else weight * inner
                    total[name] = total[name] + term if name in total else term
        return [value[node] for node in outputs], [slope.get(node, {}) for node in outputs]

    def sparse_jacobian(
        self, outputs: Sequence[Node], point: Mapping[str, Scalar], field: Field, names: Iterable[str]
    ) -> tuple[list[Scalar], list[dict[int, Scalar]]]:
        """Return the outputs, and their gradients as rows with a column for each of the names."""
        column = {name: k for k, name in enumerate(names)}
        values, gradients = self.gradients(outputs, point, field, column)
        return values, [{column[name]: slope for name, slope in each.items()} for each in gradients]

    def jacobian(
        self, outputs: Sequence[Node], point: Mapping[str, Scalar], field: Field, names: Sequence[str]
    ) -> tuple[list[Scalar], Array]:
        """Return the outputs and their dense Jacobian."""
        values, rows = self.sparse_jacobian(outputs, point, field, names)
        return values, field.dense(rows, len(names))


def _integer_power(base: Scalar, exponent: int, field: Field) -> Scalar:
    """Square repeatedly, since Arb's own power is undefined on a ball that contains zero."""
    if exponent < 0:
        if field.is_zero(base):
            raise ZeroDivisionError("division by zero")
        return _integer_power(field.number(1) / base, -exponent, field)
    if exponent == 1:
        return base
    half = _integer_power(base, exponent // 2, field)
    return half * half * base if exponent % 2 else half * half
