"""The values of Stata's scalar and matrix expressions."""

from __future__ import annotations

from typing import Any

import numpy as np

from idcheck.notation.text import split_outside
from idcheck.readers.scripts import values
from idcheck.readers.scripts.reader import Reader
from idcheck.readers.scripts.syntax import Node, parse_expression
from idcheck.readers.scripts.values import MISSING, UNREAD, CannotFollow, Estimate, Unknown, single


class StataExpressions(Reader):
    _unread_line = 0  # of the last macro whose text was not known

    def _value(self, text: str) -> Any:
        if UNREAD in text:
            return Unknown(self._unread_line)
        self.spend(3 + len(text) // 4)
        return self.evaluate(parse_expression("Stata", text, self.line))

    def _evaluate(self, node: Node) -> Any:
        if node.kind == "number":
            return self.literal(node.text)
        if node.kind in ("missing", "string"):
            return single(MISSING if node.kind == "missing" else node.text)
        if node.kind == "result":
            free = self.get("free constraint")
            if node.text == "r(free)" and isinstance(free, tuple) and free[0] is self.get("results"):
                return single(free[1])
            return Estimate((self.get("results"), node.text.replace(" ", "")), is_single=not _is_matrix(node))
        if node.kind == "name":
            kind = "matrix" if f"matrix {node.text}" in self.names else "scalar"
            return values.with_line(self.get(f"{kind} {node.text}"), node.line)
        if node.kind == "call" and node.parts[0].text == "scalar":
            # A matrix of the same name would be taken for the scalar.
            inner = [part.text for part in node.parts[1].walk() if part.kind == "name"]
            if len(inner) == 1 and f"matrix {inner[0]}" in self.names:
                raise CannotFollow
        if node.kind in ("call", "index"):
            return self._applied(
                node.kind, node.parts[0], [self.evaluate(part) for part in node.parts[1].parts]
            )
        parts = [self.evaluate(part) for part in node.parts]
        if node.kind in ("rows", "row") and len(parts) == 1:
            return parts[0]
        if node.kind == "operator" and not (node.text == "*" and all(np.size(part) > 1 for part in parts)):
            return self.operate(node.text.replace("~=", "!="), *parts)
        for part in parts:
            if isinstance(part, Unknown):
                return part
        blocks = [np.atleast_2d(self.number(part)) for part in parts]
        if node.kind == "transpose":
            return blocks[0].T
        axis = int(node.kind == "row")
        if node.kind not in ("rows", "row") or len({block.shape[1 - axis] for block in blocks}) > 1:
            raise CannotFollow
        values.require_small(sum(block.size for block in blocks))
        return np.concatenate(blocks, axis)

    def _applied(self, kind: str, name: Node, arguments: list[Any]) -> Any:
        if kind == "index" or (name.text == "el" and arguments):
            target = self.evaluate(name) if kind == "index" else arguments.pop(0)
            if isinstance(target, Estimate):
                return target.part(*map(values.cell, arguments), is_single=True)
            if len(arguments) != 2:
                raise CannotFollow
            i, j = map(values.position, arguments, values.matrix(target).shape)
            return single(target[i, j])
        if name.text == "J" and len(arguments) == 3:
            rows, columns = map(values.integer, arguments[:2])
            return values.filled(rows, columns, self.cell(arguments[2]))
        if len(arguments) != 1:
            raise CannotFollow
        if name.text in ("sqrt", "exp", "log", "ln"):
            return self.operate(name.text.replace("ln", "log"), *arguments)
        if name.text == "scalar":
            return arguments[0]
        if name.text == "I":
            return values.identity(values.integer(arguments[0]))
        if name.text in ("rowsof", "colsof"):
            return single(values.matrix(arguments[0]).shape[name.text == "colsof"])
        if name.text == "diag" and 1 in values.matrix(arguments[0]).shape:
            return values.diagonal(arguments[0])
        raise CannotFollow

    def _placed(self, old: Any, indices: str, value: Any) -> Any:
        """`matrix A[i,j] = M` puts the corner of M at that cell."""
        new, block = values.matrix(old).copy(), np.atleast_2d(self.number(value))
        corner = split_outside(indices, ",")
        if len(corner) != 2:
            raise CannotFollow
        i, j = (values.position(self._value(at), n) for at, n in zip(corner, new.shape))
        if i + len(block) > len(new) or j + block.shape[1] > new.shape[1]:
            raise CannotFollow
        new[i : i + len(block), j : j + block.shape[1]] = block
        return new


def _is_matrix(result: Node) -> bool:
    """Of the results in e() and r(), these are the usual matrices."""
    return result.text[2:-1] in ("b", "V", "A", "B", "C", "Sigma", "table", "Cns", "b_var", "V_var", "stats")
