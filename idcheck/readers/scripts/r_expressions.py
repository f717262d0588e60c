"""R's names, operators, assignments, indices, branches and loops."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from idcheck.readers.scripts import r_data, r_functions, values
from idcheck.readers.scripts.calls import ReducedForm
from idcheck.readers.scripts.r_data import Table
from idcheck.readers.scripts.r_functions import NULL, Arguments, List
from idcheck.readers.scripts.r_trees import ASSIGNMENTS, changed_by, function_name, named
from idcheck.readers.scripts.reader import Reader
from idcheck.readers.scripts.syntax import Node
from idcheck.readers.scripts.values import MISSING, CannotFollow, Estimate, Unknown, single

_CONSTANTS = {"NA": MISSING, "NA_real_": MISSING, "NaN": MISSING, "TRUE": True, "FALSE": False}
_CONSTANTS |= {"T": True, "F": False}
# Through one of these, a statement may set any name.
_ENVIRONMENTS = {".GlobalEnv", "globalenv", "environment", "parent.frame", "sys.frame", "as.environment"}


class RExpressions(Reader):
    """Each kind of node has a method of its name."""

    def _evaluate(self, node: Node) -> Any:
        return getattr(self, f"_{node.kind}")(node)

    # Leaves

    def _number(self, node: Node) -> Any:
        if node.text == "0L":  # like FALSE, it is a zero in arithmetic, but not identical to 0
            return single(False)
        return self.literal(node.text.removesuffix("L"))

    def _string(self, node: Node) -> Any:
        if "\\" in node.text:
            raise CannotFollow
        return single(node.text)

    def _name(self, node: Node) -> Any:
        if node.text in ("break", "next"):
            self.jump(node.text)
        if node.text in _ENVIRONMENTS:
            self._forget_everywhere()
        if node.text in self.names:
            return self.get(node.text)
        if node.text in _CONSTANTS:
            return single(_CONSTANTS[node.text])
        return NULL if node.text == "NULL" else self._not_set(node)

    def _not_set(self, node: Node) -> Any:
        return self.get(node.text)

    def _constant(self, node: Node) -> Any:
        return node.parts[0][0]

    # Statements

    def _group(self, node: Node) -> Any:
        return self.evaluate(node.parts[0])

    def _block(self, node: Node) -> Any:
        value: Any = NULL
        for statement in filter(None, node.parts):
            self.line = statement.line or self.line
            value = self.evaluate(statement)
        return value

    def _if(self, node: Node) -> Any:
        _, condition, then, otherwise = node.parts
        steps = (partial(self.evaluate, part or Node("block", node.line)) for part in (then, otherwise))
        return self.branch(values.truth(self.evaluate(condition)), node.line, *steps)

    def _for(self, node: Node) -> Any:
        _, name, over, body = node.parts
        sequence, items = self.evaluate(over), None
        if isinstance(sequence, np.ndarray):
            items = [single(cell) for cell in sequence.ravel("F")]
        elif isinstance(sequence, List):
            items = [value for _, value in sequence.items]
        self.loop(node.line, name.text, items, partial(self.evaluate, body))
        return NULL

    def _while(self, node: Node) -> Any:
        self.loop(node.line, "", None, partial(self.evaluate, Node("block", node.line, "", node.parts[1:])))
        return NULL

    def _operator(self, node: Node) -> Any:
        symbol = node.text
        if symbol in ("~", "?", ":="):
            raise CannotFollow
        if symbol in ASSIGNMENTS:
            target, source = reversed(node.parts) if symbol[0] == "-" else node.parts
            value = Unknown(node.line) if symbol == "%<>%" else self.evaluate(source)
            self._assign(target, value)
            return value
        if symbol in ("%>%", "|>"):
            return self._piped(*node.parts)
        if symbol in ("&&", "||"):
            left = self.evaluate(node.parts[0])
            steps: list[Any] = [partial(self.evaluate, node.parts[1]), lambda: left]
            return self.branch(values.truth(left), node.line, *(steps if symbol == "&&" else steps[::-1]))
        operands = [self.evaluate(part) for part in node.parts]
        if symbol == ":":
            return values.sequence(*operands)
        tables = [operand for operand in operands if isinstance(operand, Table)]
        if len(tables) == 1 and symbol in ("*", "/"):
            return tables[0]
        return self.operate(symbol.replace("**", "^"), *operands)

    def _piped(self, left: Node, right: Node) -> Any:
        piped = Node("constant", left.line, "", ((self.evaluate(left),),))
        function, *arguments = right.parts if right.kind == "call" else (right,)
        arguments = list(filter(None, arguments))

        def filled(argument: Node) -> Node:
            if argument.kind == "operator" and argument.text == "=":
                return argument._replace(parts=(argument.parts[0], filled(argument.parts[1])))
            return piped if argument.kind == "name" and argument.text in (".", "_") else argument

        placed = [filled(argument) for argument in arguments]
        has_place = any(part is piped for each in placed for part in (each, *each.parts))
        return self._call(Node("call", right.line, "", (function, *([] if has_place else [piped]), *placed)))

    # Assignments

    def _assign(self, target: Node, value: Any) -> None:
        """`f(x, i) <- v` sets x to a changed copy of itself, and so does `x[i] <- v`."""
        if target.kind in ("name", "string"):
            if isinstance(value, Estimate) and value.is_single:
                self.labels.setdefault(self.cell(value), target.text)
            self.set(target.text, values.with_line(value, target.line))
            return
        inner = changed_by(target)
        if inner is None:
            return
        old = self.evaluate(inner)
        try:
            new = self._changed(target, old, value)
        except CannotFollow:
            new = values.lost(old, target.line)
        self._assign(inner, new)

    def _changed(self, target: Node, old: Any, value: Any) -> Any:
        if target.kind == "call":
            function = function_name(target.parts[0])
            if function in ("colnames", "names") and not isinstance(old, np.ndarray | List):
                return r_data.renamed(old, value)
            if function in ("rownames", "colnames", "dimnames"):
                return r_functions.with_names(values.matrix(old), value, {"r": 0, "c": 1}.get(function[0]))
            if function == "diag":
                places = np.equal(*np.indices(values.matrix(old).shape)).astype(object)
                return r_functions.replace(old, [places], self.number(value))
            raise CannotFollow
        if isinstance(old, List) and target.kind != "index":
            is_member = target.kind == "member"
            key = target.parts[2].text if is_member else values.cell(self.evaluate(target.parts[1]))
            if not isinstance(key, str) or value is NULL or not all(name for name, _ in old.items):
                raise CannotFollow
            return List(list((dict(old.items) | {key: value}).items()))
        if target.kind == "member":
            if isinstance(old, Table) and target.parts[2].text in old.columns and value is not NULL:
                return old
            raise CannotFollow
        return r_functions.replace(values.array(old), self._indices(target), self.number(value))

    # Parts of a value

    def _indices(self, node: Node) -> list[Any]:
        arguments = self._arguments(node.parts[1:])
        if any(name for name, _ in arguments) and isinstance(self.evaluate(node.parts[0]), np.ndarray):
            raise CannotFollow
        return [value for name, value in arguments if not name]

    def _index(self, node: Node) -> Any:
        target, indices = self.evaluate(node.parts[0]), self._indices(node)
        if isinstance(target, np.ndarray):
            return r_functions.extract(target, indices)
        if isinstance(target, Estimate):
            return r_data.element(target, indices)
        if isinstance(target, List) and node.kind == "element" and len(indices) == 1:
            return target.item(values.cell(indices[0]))
        if node.kind == "element" or not indices:
            raise CannotFollow
        is_frame = isinstance(target, Table) and target.is_frame
        if len(indices) == 1 and not (is_frame or values.is_text(indices[0])):
            raise CannotFollow
        return replace(r_data.choose_columns(target, indices[-1]), is_frame=is_frame or len(indices) == 1)

    _element = _index

    def _member(self, node: Node) -> Any:
        owner, mark, name = node.parts
        target = self.evaluate(owner) if mark.text == "$" else None
        if isinstance(target, List):
            return target.item(name.text)
        if isinstance(target, ReducedForm) and name.text == "K" and target.variables and target.exact:
            return single(len(target.variables))
        if isinstance(target, Estimate) and name.text.startswith("coef"):
            return target.part("coef")
        raise CannotFollow

    def _arguments(self, nodes: Sequence[Node | None]) -> Arguments:
        arguments: Arguments = []
        for node in nodes:
            name, given = named(node)
            if given and (given.kind == "block" or (given.kind == "operator" and given.text in ASSIGNMENTS)):
                # R evaluates an argument only if the function comes to use it.
                arguments.append((name, self.branch(None, given.line, partial(self.evaluate, given))))
            else:
                arguments.append((name, given and self.evaluate(given)))
        return arguments

    # Calls

    def _call(self, node: Node) -> Any:
        raise NotImplementedError

    def _forget_everywhere(self) -> None:
        raise NotImplementedError
