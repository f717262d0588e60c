"""The values of EViews' expressions, and of the statements that declare and fill a matrix."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from idcheck.notation.text import split_outside
from idcheck.readers.scripts import values
from idcheck.readers.scripts.reader import NOT_SET, Reader
from idcheck.readers.scripts.syntax import Node, parse_expression
from idcheck.readers.scripts.values import MISSING, CannotFollow, Estimate, Unknown, single

_STATISTICS = {"@mean", "@median", "@stdev", "@var", "@sum"}
_RESULTS = re.compile(r"(\w+)\.(?:@coefs|c|@se|@stderrs)")


class EViewsExpressions(Reader):
    def value(self, text: str) -> Any:
        self.spend(3 + len(text) // 4)
        return self.evaluate(parse_expression("EViews", text, self.line))

    def _evaluate(self, node: Node) -> Any:
        if node.kind == "number":
            return self.literal(node.text)
        if node.kind == "string":
            return single(node.text)
        if node.kind == "group":
            return self.evaluate(node.parts[0])
        if node.kind == "name":
            name = node.text.lower()
            if name.endswith(".@se"):
                return Estimate((name, self.get(name[:-4])), is_single=True)
            return single(MISSING) if name == "na" else self.get(name)
        if node.kind == "call":
            return self._applied(node.parts[0].text.lower(), node.parts[1].parts)
        parts = [self.evaluate(part) for part in node.parts]
        if node.kind != "operator" or (node.text == "*" and all(np.size(part) > 1 for part in parts)):
            raise CannotFollow
        if node.text == "+" and all(values.is_text(part) for part in parts):
            return values.paste(parts, single(""))
        return self.operate({"=": "==", "<>": "!=", "and": "&", "or": "|"}.get(node.text, node.text), *parts)

    def _applied(self, name: str, nodes: Sequence[Node]) -> Any:
        if name in _STATISTICS:
            return Estimate((name, self._steps), is_single=True)
        arguments = [self.evaluate(node) for node in nodes]
        target, result = self.get(name), _RESULTS.fullmatch(name)
        if isinstance(target, np.ndarray):
            return single(target[self._position(values.matrix(target), arguments)])
        if result or name == "c":
            source = (result[1], self.get(result[1]), name.endswith("errs")) if result else target
            return Estimate((source, *map(values.integer, arguments)), is_single=True)
        if name in ("@filledmatrix", "@zeros", "@ones") and len(arguments) == 2 + (name == "@filledmatrix"):
            content = arguments[2] if name == "@filledmatrix" else single(int(name == "@ones"))
            rows, columns = map(values.integer, arguments[:2])
            return values.filled(rows, columns, self.cell(content))
        if len(arguments) != 1:
            raise CannotFollow
        if name == "@identity":
            return values.identity(values.integer(arguments[0]))
        if name == "@str":
            return single(str(values.integer(arguments[0])))
        if name == "@transpose":
            return values.matrix(arguments[0]).T
        if name in ("@rows", "@columns"):
            return single(values.matrix(arguments[0]).shape[name == "@columns"])
        if name.lstrip("@") in ("sqrt", "exp", "log"):
            return self.operate(name.lstrip("@"), *arguments)
        raise CannotFollow

    def _declared(self, kind: str, sizes: str | None, name: str, expression: str | None) -> Any:
        """A new matrix holds zeros. The manual does not say what one that is declared again holds."""
        if kind.lower() == "scalar":
            return single(self.cell(self.value(expression or "0")))
        shape = [*(values.integer(self.value(size)) for size in split_outside(sizes or "1", ",")), 1][:2]
        blank = values.filled(shape[0], shape[1], values.ZERO)
        blank = blank.T if kind.lower() == "rowvector" else blank
        if expression:
            return self._filled(blank, self.value(expression))
        old = self.get(name.lower())
        if old is not NOT_SET and not values.same(old, blank):
            blank[:] = Unknown(self.line)
        return blank

    def _filled(self, old: Any, value: Any) -> Any:
        """A matrix takes the place of the old one, and a number fills it."""
        if isinstance(value, Unknown) or self.number(value).ndim == 2:
            return value
        return np.full(values.array(old).shape, self.cell(value), object)

    def _assigned(self, name: str, indices: str | None, expression: str) -> Any:
        old, value = self.get(name.lower()), self.value(expression)
        if name[0] in "!%":
            return value if isinstance(value, Unknown) else single(self.cell(value))
        if isinstance(old, Unknown) and indices is not None:
            return old
        if indices is None:
            return self._filled(old, value)
        new = values.matrix(old).copy()
        cell = self.cell(value)
        new[self._position(new, [self.value(at) for at in split_outside(indices, ",")])] = cell
        return new

    def _position(self, matrix: Any, indices: Sequence[Any]) -> tuple[int, ...]:
        if len(indices) == 1 and 1 in matrix.shape:
            indices = [single(1), *indices] if len(matrix) == 1 else [*indices, single(1)]
        if len(indices) != 2:
            raise CannotFollow
        return tuple(map(values.position, indices, matrix.shape))

    def _fill(self, name: str, options: dict[str, str], text: str) -> Any:
        """`fill` goes down the columns unless b=r is given. With the option l, it repeats its values."""
        old = values.matrix(self.get(name))
        order: Any = "C" if options.get("b", options.get("by", "c")).startswith("r") else "F"
        if options.keys() - {"", "b", "by", "l"}:
            raise CannotFollow
        given = [self.cell(self.value(item)) for item in split_outside(text, ",")]
        cells = old.flatten(order)
        if len(given) > cells.size:
            raise CannotFollow
        count = cells.size if "l" in options else len(given)
        cells[:count] = np.resize(values.vector(given), count)
        return cells.reshape(old.shape, order=order)
