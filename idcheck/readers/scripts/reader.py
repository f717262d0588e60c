"""Following a script without running it: the names that it has set, and the paths that it may take.

A value is either certain or `Unknown`. What a branch or loop that depends on data may have changed is
unknown after it, and remembers the line, so that a call which needs it can be refused with that line.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, MutableMapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.notation.arithmetic import number, too_deep
from idcheck.readers.scripts import values
from idcheck.readers.scripts.calls import Call, Refusal
from idcheck.readers.scripts.statements import HOW_TO_SHORTEN, Statement
from idcheck.readers.scripts.syntax import Node
from idcheck.readers.scripts.values import Array, CannotFollow, Estimate, Unknown

Step = Callable[[], Any]

_LOOP_STEPS = limits.SCRIPT_STEPS // 10  # a loop that takes more is not followed pass by pass
NOT_SET = Unknown(None)


class Jump(Exception):
    """A statement that leaves a pass of a loop (`next`), the loop (`break`) or the script (`stop`)."""


class _LostTrack(Exception):
    """Reading cannot tell which passes a loop makes."""


class Reader:
    """What the readers of the three languages share. Each supplies `read` and `_evaluate`."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.names: MutableMapping[str, Any] = {}
        self.calls: list[Call | Refusal] = []
        self.call_lines: set[int] = set()  # where the text holds a call, reached or not
        self.notes: list[str] = []
        self.known: dict[Hashable, sympy.Symbol] = {}  # a symbol for each number computed from data
        self.labels: dict[sympy.Symbol, str] = {}  # the first name that the script gave each
        self.versions: Counter[str] = Counter()  # how often each name has been set
        self.line = 1
        self._steps = 0
        self._journal: list[tuple[str, Any]] = []  # each name that was set, with its earlier value
        self._doubt = 0  # how many branches that may not be taken enclose this statement
        self._loop_doubt: int | None = None  # the same for the enclosing loop, if its passes are followed
        self._depth = 0

    def read(self, text: str) -> None:
        raise NotImplementedError

    def place(self, line: int | None = None) -> Location:
        return Location(self.file, line or self.line)

    def spend(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > limits.SCRIPT_STEPS:
            problem = f"following the script takes more than the limit of {limits.SCRIPT_STEPS:,} steps"
            raise InputError(problem, HOW_TO_SHORTEN, self.place())

    def reach(self, statement: Statement) -> None:
        """Move to a statement of Stata or EViews, and count the work of reading its text."""
        self.line = statement.line
        self.spend(1 + len(statement.text) // 100)

    # Names

    def get(self, name: str) -> Any:
        return self.names.get(name, NOT_SET)

    def set(self, name: str, value: Any) -> None:
        self._journal.append((name, self.get(name)))
        self.names[name] = value
        self.versions[name] += 1
        self.spend(value.size // 10 if isinstance(value, np.ndarray) else 0)
        if isinstance(value, np.ndarray) and value.size == 1 and isinstance(value.flat[0], sympy.Dummy):
            self.labels.setdefault(value.flat[0], name)

    def forget(self, *names: str) -> None:
        for name in names:
            self.set(name, Unknown(self.line))

    def forget_all(self, prefix: str = "") -> None:
        self.spend(len(self.names) // 10)
        self.forget(*(name for name in self.names if name.startswith(prefix)))

    # Values

    def evaluate(self, node: Node) -> Any:
        self.spend()
        if self._depth > limits.NESTING:
            raise too_deep(self.place())
        self._depth += 1
        try:
            value = self._evaluate(node)
        except CannotFollow:
            return Unknown(node.line)
        finally:
            self._depth -= 1
        if isinstance(value, np.ndarray):
            self.spend(value.size // 50)
        return value

    def _evaluate(self, node: Node) -> Any:
        raise NotImplementedError

    def number(self, value: Any) -> Array:
        """The value as an array, with a symbol for a number that comes from data."""
        if isinstance(value, Estimate) and value.is_single:
            return values.single(self.known.setdefault(value.key, sympy.Dummy()))
        return values.array(value)

    def cell(self, value: Any) -> Any:
        """Return the one number or text that a value holds."""
        return values.cell(self.number(value))

    def literal(self, text: str) -> Array:
        try:
            return values.single(number(text))
        except InputError:
            raise CannotFollow from None

    def operate(self, symbol: str, *operands: Any) -> Any:
        for operand in operands:
            if isinstance(operand, Unknown) and operand.line:
                return operand
        arrays = [self.number(operand) for operand in operands]
        self.spend(max(each.size for each in arrays))
        try:
            if symbol in ("sqrt", "exp", "log"):
                return values.function_of(symbol, arrays[0])
            return values.signed(symbol, *arrays) if len(arrays) == 1 else values.elementwise(symbol, *arrays)
        except InputError:  # such as a division by zero, which need not concern the model
            raise CannotFollow from None

    def require(self, value: Any, what: str, kind: Any = np.ndarray) -> Any:
        """A value that a call needs."""
        if isinstance(value, kind):
            return value
        remedy = "write out its value just before the call, or state the model in a YAML file"
        if isinstance(value, Unknown) and value.line:
            problem = f"this statement cannot be followed, and may set {what} of the call on line {self.line}"
            raise InputError(problem, remedy, self.place(value.line))
        raise InputError(f"the script does not state {what} of this call", remedy, self.place())

    def record(self, read: Callable[[Call], None]) -> None:
        """Add the model of the call on this line, or the reason why it cannot be read."""
        call = Call(self.place(), self.labels)
        try:
            read(call)
        except CannotFollow:
            remedy = "give it plain matrices and options, or state the model in a YAML file"
            error = InputError("the arguments of this call cannot be followed", remedy, call.where)
            self.calls.append(Refusal(call.where, error))
        except InputError as error:
            self.calls.append(Refusal(call.where, error))
        else:
            self.calls.append(call)
        self.spend(20 + sum(matrix.size for matrix in call.matrices.values()))

    # Paths

    def _undo(self, mark: int) -> dict[str, Any]:
        """Go back to an earlier length of the journal, and return the values that were set since."""
        changed = {name: self.get(name) for name, _ in self._journal[mark:]}
        self.spend(len(changed) // 10)
        for name, earlier in reversed(self._journal[mark:]):
            self.names[name] = earlier
        del self._journal[mark:]
        return changed

    def _try(self, step: Step) -> dict[str, Any]:
        mark = len(self._journal)
        self._doubt += 1
        try:
            step()
        finally:
            self._doubt -= 1
        return self._undo(mark)

    def branch(self, condition: bool | None, line: int, then: Step, otherwise: Step = lambda: None) -> Any:
        """Take the branch that the condition selects. If it is None, keep what both agree on."""
        if condition is not None:
            return then() if condition else otherwise()
        first, second = self._try(then), self._try(otherwise)
        for name in {**first, **second}:
            one, other = first.get(name, self.get(name)), second.get(name, self.get(name))
            self.set(name, one if values.same(one, other) else Unknown(line))
        return Unknown(line)

    def jump(self, kind: str) -> None:
        if kind == "stop":
            if not self._doubt:  # otherwise the rest of the script may still run
                raise Jump(kind)
        elif self._loop_doubt is not None:
            raise Jump(kind) if self._loop_doubt == self._doubt else _LostTrack()

    def loop(self, line: int, name: str, items: Sequence[Any] | None, body: Step) -> None:
        """Follow a loop in which a name takes each of the items, or some that are not known."""
        outer = self._loop_doubt
        try:
            if items is None or not self._follow_passes(name, items, body):
                self._loop_doubt = None
                self._follow_any_pass(line, name, body)
        finally:
            self._loop_doubt = outer

    def loop_while(self, line: int, holds: Callable[[], bool | None], body: Step) -> None:
        """Follow a loop that asks before each pass whether its condition holds."""

        def one_pass() -> None:
            self.line = line
            self.branch(holds(), line, body, partial(self.jump, "break"))

        self.loop(line, "", range(limits.SCRIPT_STEPS), one_pass)

    def _follow_passes(self, name: str, items: Sequence[Any], body: Step) -> bool:
        mark, calls, start = len(self._journal), len(self.calls), self._steps
        try:
            for item in items:
                self.spend()
                if self._steps - start > _LOOP_STEPS:
                    raise _LostTrack
                self._loop_doubt = self._doubt
                self.set(name, item)
                try:
                    body()
                except Jump as jump:
                    if jump.args == ("stop",):
                        raise
                    if jump.args == ("break",):
                        break
        except _LostTrack:
            self._undo(mark)
            del self.calls[calls:]
            return False
        return True

    def _follow_any_pass(self, line: int, name: str, body: Step) -> None:
        """Forget whatever the body sets, until a pass sets nothing else. That pass stands for all."""
        calls, forgotten, changed = len(self.calls), set[str](), {name}
        while changed:
            forgotten |= changed
            for each in changed:
                self.set(each, Unknown(line))
            del self.calls[calls:]
            changed = self._try(body).keys() - forgotten
