"""Runs statements and evaluates expressions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from idcheck import limits
from idcheck.algebra.budget import Budget, BudgetSpent
from idcheck.errors import Location
from idcheck.notation.text import quoted
from idcheck.readers.matlab import FORBIDDEN, builtins, indexing
from idcheck.readers.matlab.files import Folder
from idcheck.readers.matlab.numbers import SCALARS, Traced, closes_in, literal
from idcheck.readers.matlab.operators import BINARY, ON_NUMBERS, UNARY, span
from idcheck.readers.matlab.syntax import Code, Expression, Statement, names_in, read_code
from idcheck.readers.matlab.tape import TAPE, Raised, Runaway, Tape, Unfollowed
from idcheck.readers.matlab.values import (
    COLON,
    EMPTY,
    Cells,
    Handle,
    Unknown,
    entries,
    grid,
    is_true,
    joined,
    like,
    row,
)

_TOO_LONG = f"more than the limit of {limits.MATLAB_RUN:,} steps"


@dataclass
class Frame:
    """The variables of one call of a function."""

    variables: dict[str, Any] = field(default_factory=dict)
    functions: dict[str, Statement] = field(default_factory=dict)  # those of its file
    shared: set[str] = field(default_factory=set)  # what it has declared global
    enclosing: Frame | None = None  # whose variables it can read too
    lasting: Frame | None = None  # its function's persistent variables, where those are followed


class Interpreter:
    """`outside` gives the variables that existed before the run, or None. What the run sets is in `base`.

    Global variables live in `base` too: under their own names if it shares them, and else as "global NAME".
    """

    def __init__(self, folder: Folder, budget: Budget, outside: Callable[[str], Any], shared: set[str]):
        self.folder, self.tape, self._outside = folder, Tape(budget, lambda: self.where), outside
        self.base = self.frame = Frame(shared=set(shared))
        self.where: Location | None = None
        self.parameters: dict[str, Traced] = {}  # what set_param_value was last given
        self.lasting: dict[int, Frame] | None = None  # by function; without it, `persistent` is refused
        self._spend = budget.spend
        self._depth = 0
        self._ends: list[tuple[Any, int, int]] = []  # what is being indexed, in which of how many places
        self._evaluated: dict[tuple[str, Location | None], Code] = {}
        self._rules = {name[4:]: getattr(self, name) for name in dir(self) if name.startswith("_of_")}

    @contextmanager
    def running(self, where: Location | None) -> Iterator[None]:
        """Everything is run inside this, which turns each failure into an `Unfollowed` with a place."""
        token, self.where = TAPE.set(self.tape), where
        try:
            with np.errstate(all="ignore"):
                yield
        except Unfollowed as error:
            error.where = error.where or self.where
            raise
        except BudgetSpent:
            raise Unfollowed(f"the code takes {_TOO_LONG}", self.where) from None
        except RecursionError:
            raise Unfollowed("calls or brackets are nested too deeply", self.where) from None
        finally:
            TAPE.reset(token)

    # Variables

    def _home(self, name: str) -> tuple[Frame, str]:
        if self.frame.lasting and name in self.frame.lasting.variables:
            return self.frame.lasting, name
        if name not in self.frame.shared:
            return self.frame, name
        return self.base, name if name in self.base.shared else f"global {name}"

    def held(self, name: str) -> Any:
        """The variable's value, which may be `Unknown`, or None if there is no such variable."""
        frame, key = self._home(name)
        value = frame.variables.get(key)
        if value is None and frame.enclosing:
            frame = frame.enclosing
            value = frame.variables.get(key)
        if value is None and frame is self.base:
            value = self._outside(key)
        if value is None and name in self.frame.shared:
            return Unknown(f"the global variable {quoted(name)} is not set")
        return value

    def store(self, name: str, value: Any) -> None:
        if type(value) is Traced and not value.label:
            value.label = name
        frame, key = self._home(name)
        frame.variables[key] = value

    @contextmanager
    def inside(self, frame: Frame) -> Iterator[None]:
        if self._depth >= limits.INCLUDE_DEPTH:
            raise Unfollowed(f"calls are nested deeper than the limit of {limits.INCLUDE_DEPTH}")
        self._spend(5)
        outer, where, ends = self.frame, self.where, self._ends
        self.frame, self._depth, self._ends = frame, self._depth + 1, []
        try:
            yield
        except Unfollowed as error:
            error.where = error.where or self.where
            raise
        finally:
            self.frame, self._depth, self.where, self._ends = outer, self._depth - 1, where, ends

    # Statements

    def run(self, statements: Sequence[Statement]) -> str:
        """Return "break", "continue" or "return" if one of them ended the statements."""
        for statement in statements:
            self._spend(2)
            self.where, keyword = statement.where, statement.line.keyword
            if keyword in ("", "command"):
                self._perform(statement.expression)
            elif keyword in ("break", "continue", "return"):
                return keyword
            else:
                jump = self._block(keyword, statement)
                if jump:
                    return jump
        return ""

    def parsed(self, text: str) -> Code:
        """The argument of eval."""
        if (text, self.where) not in self._evaluated:
            self._evaluated[text, self.where] = read_code(text, [self.where])
        return self._evaluated[text, self.where]

    def _perform(self, expression: Expression) -> None:
        if expression[0] == "update":
            _, target, mark, change = expression
            expression = "assignment", target, ("chain", target, mark[0], change)
        if expression[0] != "assignment":
            self.values(expression, 0)
            return
        _, target, source = expression
        targets = target[1][1][1:] if target[0] == "matrix" and len(target[1]) == 2 else [target]
        results = self.values(source, len(targets))
        if len(results) < len(targets):
            raise Unfollowed("the right side gives too few values")
        for each, result in zip(targets, results):
            if each[0] != "ignored":
                self._assign(each, result, deletes=source == ("matrix", ("rows", ("row",))))

    def _assign(self, target: Expression, value: Any, deletes: bool = False) -> None:
        path: list[Expression] = []
        while target[0] in indexing.STEPS:
            path.insert(0, target)
            target = target[1]
        if target[0] != "name":
            raise Unfollowed("syntax error on the left of '='")
        if path:
            value = indexing.assigned(self.held(target[1]), path, value, self._key, deletes)
        self.store(target[1], value)

    def _block(self, keyword: str, block: Statement) -> str:
        if keyword == "try":
            try:
                return self.run(block.body)
            except Raised:
                return self.run(block.clauses[1].body if block.clauses[1:] else [])
        if keyword in ("if", "switch"):
            subject = self.value(block.expression) if keyword == "switch" else None
            for clause in block.clauses[keyword == "switch" :]:
                self.where = clause.where
                if clause.line.keyword in ("else", "otherwise") or self._holds(clause, subject):
                    return self.run(clause.body)
            return ""
        return self._loop(block)

    def _holds(self, clause: Statement, subject: Any) -> bool:
        value = self.value(clause.expression)
        if subject is None:
            return is_true(value)
        choices = entries(value) if isinstance(value, Cells) else [value]
        return any(self.call("isequal", [subject, choice], 1)[0] for choice in choices)

    def _loop(self, block: Statement) -> str:
        comparisons, jump, is_while = self.tape.comparisons, "", block.line.keyword == "while"
        close = len(self.tape.close)
        try:
            for _ in self.passes(block):
                jump = self.run(block.body)
                if jump in ("break", "return"):
                    break
        except BudgetSpent:
            failure = Runaway if is_while else Unfollowed
            raise failure(f"this loop takes {_TOO_LONG}", block.where) from None
        if (is_while or jump in ("break", "return")) and self.tape.comparisons > comparisons:
            self.tape.iteration = block.where
        if closes_in(self.tape.close[close:]):
            self.tape.iteration = self.tape.bisection = block.where
        return jump if jump == "return" else ""

    def passes(self, loop: Statement) -> Iterator[None]:
        """Prepare each pass of a loop."""
        if loop.line.keyword == "while":
            passes, allowed = 0, self.tape.budget.left
            while is_true(self.value(loop.expression)):
                passes += 1
                if passes > limits.MATLAB_PASSES and allowed - self.tape.budget.left > limits.MATLAB_LOOP:
                    problem = f"this loop has not ended within the limit of {limits.MATLAB_LOOP:,} steps"
                    raise Runaway(problem, loop.where)
                yield
                self.where = loop.where
            return
        if loop.expression[0] != "assignment":
            raise Unfollowed("syntax error after 'for'")
        values = self.value(loop.expression[2])
        array = grid(values)
        for column in range(array.shape[1] if array.size else 0):
            self._spend(2)
            self._assign(loop.expression[1], like(values, array[:, column : column + 1]))
            yield

    # Functions

    def call(self, name: str, arguments: list[Any], count: int) -> list[Any]:
        """`count` is the number of results that are wanted."""
        self._spend(2)
        if name in self.frame.functions:
            return self._enter(self.frame.functions[name], self.frame.functions, arguments, count)
        code = None if name in builtins.SOLVERS else self.folder.code(name)
        if code is None:
            return builtins.call(self, name, arguments, count)
        if code.functions and not code.statements:
            return self._enter(next(iter(code.functions.values())), code.functions, arguments, count)
        if arguments or count:
            raise Unfollowed(f"the script {name}.m is called like a function")
        own, self.frame.functions = self.frame.functions, code.functions
        try:
            with self.inside(self.frame):
                self.run(code.statements)
        finally:
            self.frame.functions = own
        return []

    def called(
        self, function: Statement, siblings: dict[str, Statement], arguments: list[Any], count: int
    ) -> Frame:
        """Run a function, and return its variables."""
        frame = Frame(_bound(signature(function)[0], arguments), siblings)
        frame.variables |= {"nargin": float(len(arguments)), "nargout": float(count)}
        if self.lasting is not None:
            frame.lasting = self.lasting.setdefault(id(function), Frame())
        with self.inside(frame):
            self.run(function.body)
        return frame

    def _enter(
        self, function: Statement, siblings: dict[str, Statement], arguments: list[Any], count: int
    ) -> list[Any]:
        outputs = signature(function)[1]
        with self.inside(self.called(function, siblings, arguments, count)):
            self.where, results = function.where, []
            for name in outputs[: max(count, 1)]:
                value = self.held(name)
                if value is None and count:
                    raise Unfollowed(f"the function does not set its result {quoted(name)}")
                results += entries(value) if name == "varargout" else [value]
        return results if count else []

    # Expressions

    def value(self, expression: Expression) -> Any:
        self._spend(0.5)
        rule = self._rules.get(expression[0])
        if rule:
            return rule(expression)
        found = self.values(expression, 1)
        if len(found) != 1:
            raise Unfollowed("one value is needed here")
        return indexing.known(found[0])

    def values(self, expression: Expression, count: int) -> list[Any]:
        """A call, or the content of cells, can give any number of values."""
        kind = expression[0]
        if kind == "name":
            value = self.held(expression[1])
            return self.call(expression[1], [], count) if value is None else [indexing.known(value)]
        if kind in self._rules:
            return [self.value(expression)]
        if kind not in indexing.STEPS:
            raise Unfollowed("syntax error: ':', '~' or '=' is out of place")
        name = self._function_named(expression[1]) if kind == "call" else ""
        if name:
            if name in builtins.HEEDLESS and not any(map(self._may_act, names_in(expression))):
                return self.call(name, [], count)  # its arguments need not be known
            return self.call(name, self._list(expression[2]), count)
        subject = self.value(expression[1])
        if kind == "call" and isinstance(subject, Handle):
            return subject.call(self, self._list(expression[2]), count)
        return indexing.read(subject, kind, self._key(subject, expression))

    def _function_named(self, expression: Expression) -> str:
        """The name, if it is no variable's. That of a function in a package has dots."""
        fields = ""
        while expression[0] == "field":
            _, expression, last = expression
            fields = last + fields
        if expression[0] != "name" or self.held(expression[1]) is not None:
            return ""
        name = expression[1] + fields
        return name if not fields or self.folder.code(name) else ""

    def _may_act(self, name: str) -> bool:
        value = self.held(name)
        if value is not None:
            return isinstance(value, Handle)
        known = (builtins.ACTING, FORBIDDEN, self.frame.functions)
        return any(name in names for names in known) or bool(self.folder.code(name))

    def _list(self, parts: Expression) -> list[Any]:
        found: list[Any] = []
        for part in parts[1:]:
            found += self.values(part, 1) if part[0] == "content" else [self.value(part)]
        return [indexing.known(value) for value in found]

    def _key(self, subject: Any, step: Expression) -> Any:
        """The name of a field, or a list of indices."""
        if step[0] == "field":
            return step[2][1:]
        if step[0] == "named_field":
            return self.value(step[2])
        indices = []
        for place, part in enumerate(step[2][1:]):
            self._ends.append((subject, place, len(step[2]) - 1))
            try:
                indices.append(COLON if part[0] == "colon" else self.value(part))
            finally:
                self._ends.pop()
        return indices

    def _of_end(self, expression: Expression) -> float:
        if not self._ends:
            raise Unfollowed("'end' stands outside an index")
        subject, place, places = self._ends[-1]
        shape = grid(subject).shape
        return float(math.prod(shape) if places == 1 else shape[min(place, 1)])

    def _of_number(self, expression: Expression) -> Any:
        return literal(expression[1])

    def _of_text(self, expression: Expression) -> str:
        quote = expression[1][0]
        return expression[1][1:-1].replace(2 * quote, quote)

    def _of_word(self, expression: Expression) -> str:
        return expression[1]

    def _of_chain(self, expression: Expression) -> Any:
        left = self.value(expression[1])
        for k in range(2, len(expression), 2):
            mark, right = expression[k], self.value(expression[k + 1])
            plain = type(left) in SCALARS and type(right) in SCALARS and mark in ON_NUMBERS
            left = (ON_NUMBERS if plain else BINARY)[mark](left, right)
        return left

    def _of_lazy(self, expression: Expression) -> bool:
        _, left, mark, right = expression
        first = is_true(self.value(left))
        return first if first == (mark == "||") else is_true(self.value(right))

    def _of_unary(self, expression: Expression) -> Any:
        return UNARY[expression[1]](self.value(expression[2]))

    def _of_transposed(self, expression: Expression) -> Any:
        value = self.value(expression[1])
        return like(value, grid(value).T)

    def _of_range(self, expression: Expression) -> Any:
        first, *step, last = map(self.value, expression[1:])
        return span(first, step[0] if step else 1.0, last)

    def _of_matrix(self, expression: Expression) -> Any:
        return joined([joined(self._list(line), 1) for line in expression[1][1:]], 0)

    def _of_cells(self, expression: Expression) -> Cells:
        return joined([Cells(EMPTY), *(Cells(row(self._list(line))) for line in expression[1][1:])], 0)

    def _of_handle(self, expression: Expression) -> Handle:
        return Handle(partial(_call_named, expression[1], self.frame.functions))

    def _of_anonymous(self, expression: Expression) -> Handle:
        inputs, body = _plain_names(expression[1][1:]), expression[2]
        used = list(names_in(body))
        self._spend(len(used))
        captured = {name: value for name, value in zip(used, map(self.held, used)) if value is not None}
        return Handle(partial(_call_anonymous, inputs, body, Frame(captured, self.frame.functions)))


def signature(function: Statement) -> tuple[list[str], list[str]]:
    """The names of a function's inputs and of its outputs."""
    header, outputs = function.expression, []
    if header[0] == "assignment":
        _, results, header = header
        outputs = _plain_names(results[1][1][1:] if results[0] == "matrix" else [results])
    return _plain_names(header[2][1:] if header[0] == "call" else []), outputs


def _plain_names(expressions: Sequence[Expression]) -> list[str]:
    if any(each[0] not in ("name", "ignored") for each in expressions):
        raise Unfollowed("syntax error in the list of a function's arguments or results")
    return [each[1] for each in expressions]


def _bound(inputs: list[str], arguments: list[Any]) -> dict[str, Any]:
    if inputs[-1:] == ["varargin"]:
        return dict(zip(inputs, arguments)) | {"varargin": Cells(row(arguments[len(inputs) - 1 :]))}
    if len(arguments) > len(inputs):
        raise Unfollowed(f"a function is given {len(arguments)} arguments, and takes only {len(inputs)}")
    return dict(zip(inputs, arguments))


def _call_named(
    name: str, functions: dict[str, Statement], run: Interpreter, arguments: list[Any], count: int
) -> list[Any]:
    with run.inside(Frame({}, functions)):
        return run.call(name, arguments, count)


def _call_anonymous(
    inputs: list[str], body: Expression, home: Frame, run: Interpreter, arguments: list[Any], count: int
) -> list[Any]:
    with run.inside(Frame(home.variables | _bound(inputs, arguments), home.functions)):
        return run.values(body, count)
