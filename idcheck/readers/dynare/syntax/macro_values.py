"""The expressions of Dynare's macro language, interpreted under a budget.

A boolean is a bool, a real a float, a string a str, a tuple a tuple and an array a list. Every
operation and every element built is charged to one budget, so no loop or recursion can run away.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Collection, Iterator
from functools import cache
from typing import Any

from lark import Lark, Tree
from lark.exceptions import UnexpectedInput

from idcheck import limits
from idcheck.errors import InputError, Location, unknown_name
from idcheck.notation.arithmetic import too_deep
from idcheck.notation.text import quoted
from idcheck.readers.dynare.syntax.grammar import require_modest, syntax_error
from idcheck.readers.dynare.syntax.source import Piece

_GRAMMAR = r"""
value: either
definition: NAME [parameters] ["=" either]
loop: either ["when" either]
parameters: "(" NAME ("," NAME)* ")"

?either: both | either "||" both
?both: equality | both "&&" equality
?equality: order | equality EQUALITY order -> binary
?order: member | order ORDER member -> binary
?member: range | range "in" range
?range: union | union ":" union | union ":" union ":" union
?union: common | union UNION common -> binary
?common: sum | common COMMON sum -> binary
?sum: product | sum SIGN product -> binary
?product: unary | product TIMES unary -> binary
?unary: power | (SIGN | NOT) unary | CAST unary -> cast
?power: atom | atom POWER unary -> binary
?atom: NUMBER -> number
     | STRING -> string
     | NAME -> name
     | NAME "(" _items? ")" -> call
     | atom "[" _items "]" -> index
     | "(" either ")"
     | "(" (either "," _items?)? ")" -> tuple
     | "[" _items? "]" -> array
     | "[" either "when" either "]" -> filter
     | "[" either "for" either ["when" either] "]" -> map
_items: either ("," either)*

CAST.2: /(?<!\w)\(\s*(bool|real|string|tuple|array)\s*\)/
EQUALITY: "==" | "!="
ORDER: /[<>]=?/
UNION: "|"
COMMON: "&"
NOT: "!"
POWER: "^"
SIGN: /[+-]/
TIMES: /[*\/]/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?/
NAME: /[^\W\d]\w*/
STRING: /"[^"]*"/
%ignore /\s+/
%ignore /\/\/.*/
"""

_ELEMENT_COST = 0.25  # in steps
_KINDS = {bool: "boolean", float: "real", str: "string", tuple: "tuple", list: "array"}
# A variable that is defined without a value is 1 in Dynare 5 and true in Dynare 6. This object equals both.
_UNVALUED = float("1")
_ORDER = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
_FROM_MATH = "exp log log10 sin cos tan asin acos atan sqrt cbrt floor ceil trunc erf erfc gamma lgamma"
_ON_REALS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in _FROM_MATH.split()},
    "ln": math.log,
    "max": max,
    "min": min,
    "mod": math.fmod,
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "normcdf": lambda x, mean=0, sd=1: math.erfc((mean - x) / sd / math.sqrt(2)) / 2,
    "normpdf": lambda x, mean=0, sd=1: math.exp(-(((x - mean) / sd) ** 2) / 2) / sd / math.sqrt(math.tau),
}
_ON_ANY: dict[str, Callable[[Any], Any]] = {
    "length": lambda value: float(len(value)),
    "isempty": lambda value: len(value) == 0,
    "empty": lambda value: len(value) == 0,
    "sum": math.fsum,
    **{f"is{name}": kind.__instancecheck__ for kind, name in _KINDS.items()},
}


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", start=["value", "definition", "loop"])


def written(value: Any) -> str:
    """A value as @{...} puts it in the text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, str):
        return value
    inside = ", ".join(map(written, value))
    return f"[{inside}]" if isinstance(value, list) else f"({inside})"


class Interpreter:
    """The macro variables and functions. `where` is the line being expanded."""

    def __init__(self) -> None:
        self.variables: dict[str, Any] = {}
        self._defined = self.variables  # what a function sees: not the arguments of the one that calls it
        self.functions: dict[str, tuple[list[str], Tree[Any]]] = {}
        self.consulted: set[str] = set()
        self.where: Location | None = None
        self._trees: dict[tuple[str, str], Tree[Any]] = {}
        self._steps = 0.0
        self._depth = 0

    def spend(self, steps: float) -> None:
        self._steps += steps
        if not self._steps <= limits.MACRO_STEPS:
            problem = f"macro expansion takes more than the limit of {limits.MACRO_STEPS:,} steps"
            raise InputError(problem, "shorten its loops and arrays", self.where)

    def parse(self, text: str, start: str) -> list[Any]:
        if (text, start) not in self._trees:
            piece = Piece.at(text, self.where)
            require_modest(piece)
            self.spend(5 + len(text))
            try:
                self._trees[text, start] = _parser().parse(text, start)
            except UnexpectedInput as error:
                problem = syntax_error(error, piece).problem + " in a macro expression"
                remedy = 'write it like n + 1, "text", [1, 2] or a == 1 && b'
                raise InputError(problem, remedy, self.where) from None
        return self._trees[text, start].children

    def value(self, text: str) -> Any:
        return self.evaluate(self.parse(text, "value")[0])

    def define(self, text: str) -> str:
        name, parameters, body = self.parse(text, "definition")
        if parameters and body:
            self.functions[str(name)] = ([str(parameter) for parameter in parameters.children], body)
        else:
            self.variables[str(name)] = self.evaluate(body) if body else _UNVALUED
        return str(name)

    def is_defined(self, name: str) -> bool:
        self.consulted.add(name)
        return name in self.variables or name in self.functions

    def truth(self, value: Any) -> bool:
        if not isinstance(value, bool | float):
            raise self._misuse("a condition", value)
        return bool(value)

    def passes(
        self, header: Tree[Any], condition: Tree[Any] | None, scalars: Collection[str] = ()
    ) -> Iterator[Any]:
        """Bind the names of `name in array` or `(a, b) in array` to each element that meets the condition.

        Older files write [1:3] for 1:3. It is read so for a name in `scalars`, which cannot be an array.
        """
        target, source = header.children if header.data == "member" else (header, None)
        names = target.children if target.data == "tuple" else [target]
        if source is None or any(name.data != "name" for name in names):
            raise InputError("syntax error in a macro loop", "write it like: i in 1:3", self.where)
        array = self.evaluate(source)
        if not isinstance(array, list):
            raise self._misuse("a loop", array)
        if len(array) == 1 and isinstance(array[0], list) and str(target.children[0]) in scalars:
            array = array[0]
        for element in array:
            self.spend(1)
            parts = element if target.data == "tuple" else (element,)
            if not isinstance(parts, tuple) or len(parts) != len(names):
                raise self._misuse(f"a loop over {len(names)} names", element)
            self.variables.update((str(name.children[0]), part) for name, part in zip(names, parts))
            if condition is None or self.truth(self.evaluate(condition)):
                yield element

    def evaluate(self, tree: Tree[Any]) -> Any:
        self.spend(1)
        if self._depth >= limits.NESTING:
            raise too_deep(self.where)
        self._depth += 1
        try:
            return self._node(str(tree.data), tree.children)
        except InputError:
            raise
        except (ArithmeticError, ValueError):
            remedy = "look for a division by zero, an overflow or text that is not a number"
            raise InputError("a macro expression has no value", remedy, self.where) from None
        finally:
            self._depth -= 1

    def _node(self, kind: str, parts: list[Any]) -> Any:
        evaluate = self.evaluate
        match kind:
            case "name":
                return self._variable(str(parts[0]))
            case "number":
                return float(parts[0].lower().replace("d", "e"))
            case "string":
                return parts[0][1:-1]
            case "either":
                return self.truth(evaluate(parts[0])) or self.truth(evaluate(parts[1]))
            case "both":
                return self.truth(evaluate(parts[0])) and self.truth(evaluate(parts[1]))
            case "binary":
                return self._binary(evaluate(parts[0]), str(parts[1]), evaluate(parts[2]))
            case "member":
                element, collection = map(evaluate, parts)
                if not isinstance(collection, list | tuple):
                    raise self._misuse("'in'", collection)
                return self._key(element) in self._key(collection)[1]
            case "unary" if parts[0] == "!":
                return not self.truth(evaluate(parts[1]))
            case "unary":
                return self._binary(0.0, str(parts[0]), evaluate(parts[1]))
            case "cast":
                return self._cast(parts[0].strip("() \t"), evaluate(parts[1]))
            case "range":
                return self._range(*map(evaluate, parts))
            case "index":
                return self._index(evaluate(parts[0]), [evaluate(part) for part in parts[1:]])
            case "call":
                return self._call(str(parts[0]), parts[1:])
            case "filter":
                return list(self.passes(parts[0], parts[1]))
            case "map":
                return self._charged([evaluate(parts[0]) for _ in self.passes(parts[1], parts[2])])
        return self._charged((list if kind == "array" else tuple)(map(evaluate, parts)))

    def _misuse(self, what: str, *values: Any) -> InputError:
        given = " and ".join(f"the {_KINDS[type(value)]} {quoted(written(value), 30)}" for value in values)
        problem = f"{what} cannot take {given or 'nothing'} in a macro expression"
        return InputError(problem, "check the values and their types", self.where)

    def _variable(self, name: str) -> Any:
        self.consulted.add(name)
        if name in self.variables:
            return self.variables[name]
        if name.lower() in ("true", "false"):
            return name.lower() == "true"
        error = unknown_name("macro variable", name, self.variables, self.where)
        hint = error.remedy + " Otherwise " if error.remedy.endswith("?") else ""
        raise InputError(error.problem, f"{hint}set it with @#define or -D {name[:80]}=VALUE", self.where)

    def _key(self, value: Any, depth: int = 0) -> tuple[type, Any]:
        """A hashable form in which, as in Dynare, values of different types differ. It is paid for."""
        if depth > limits.NESTING:
            raise too_deep(self.where)
        if isinstance(value, list | tuple):
            self.spend(1 + len(value) * _ELEMENT_COST)
            return type(value), tuple([self._key(part, depth + 1) for part in value])
        if isinstance(value, str):
            self.spend(len(value) / 100)
        return type(value), value

    def _charged(self, value: Any) -> Any:
        self._key(value)
        return value

    def _binary(self, left: Any, mark: str, right: Any) -> Any:
        kinds = (type(left), type(right))
        if mark in ("==", "!=") and bool in kinds and (left is _UNVALUED or right is _UNVALUED):
            return (left == right) == (mark == "==")
        if mark in ("==", "!="):
            return (self._key(left) == self._key(right)) == (mark == "==")
        if mark in _ORDER and kinds in ((float, float), (str, str)):
            return _ORDER[mark](left, right)
        if mark in _ARITHMETIC and kinds == (float, float):
            return _ARITHMETIC[mark](left, right)
        if mark == "+" and kinds in ((str, str), (list, list)):
            return self._charged(left + right)
        if mark in ("-", "|", "&") and kinds == (list, list):
            return self._set_operation(left, mark, right)
        if mark == "*" and kinds == (list, list):
            return self._product(left, right)
        if mark == "^" and kinds == (list, float) and right >= 1 and right.is_integer():
            self.spend(right)
            product = left
            for _ in range(int(right) - 1):
                product = self._product(product, left)
            return product
        raise self._misuse(f"'{mark}'", left, right)

    def _set_operation(self, left: list[Any], mark: str, right: list[Any]) -> list[Any]:
        left_keys, right_keys = self._key(left)[1], self._key(right)[1]
        if mark == "-":
            removed = set(right_keys)
            return [element for element, key in zip(left, left_keys) if key not in removed]
        present = set(left_keys)
        if mark == "&":
            return [element for element, key in zip(right, right_keys) if key in present]
        return left + [element for key, element in dict(zip(right_keys, right)).items() if key not in present]

    def _product(self, left: list[Any], right: list[Any]) -> list[Any]:
        self.spend(len(left) * len(right) + len(left) + len(right))
        sides = ([part if isinstance(part, tuple) else (part,) for part in side] for side in (left, right))
        return [self._charged(first + second) for first, second in itertools.product(*sides)]

    def _range(self, *bounds: Any) -> list[float]:
        if any(type(bound) is not float for bound in bounds):
            raise self._misuse("a range", *bounds)
        first, step, last = bounds if len(bounds) == 3 else (bounds[0], 1.0, bounds[1])
        count = max(math.floor((last - first) / step) + 2, 0)
        self.spend(count * _ELEMENT_COST)
        # Adding step by step, as Dynare does, decides whether a fractional range reaches its end.
        values = itertools.accumulate(itertools.repeat(step, count), initial=first)
        return [value for value in values if (value <= last if step > 0 else value >= last)]

    def _index(self, whole: Any, indices: list[Any]) -> Any:
        positions = [one for index in indices for one in (index if isinstance(index, list) else [index])]
        self.spend(len(positions) * _ELEMENT_COST)
        if not isinstance(whole, list | str | tuple):
            raise self._misuse("an index", whole)
        for position in positions:
            if type(position) is not float or not position.is_integer() or not 1 <= position <= len(whole):
                problem = f"the macro index {quoted(written(position))} is out of range"
                raise InputError(problem, f"use a whole number from 1 to {len(whole)}", self.where)
        picked = [whole[int(position) - 1] for position in positions]
        if isinstance(whole, str):
            return "".join(picked)
        return picked[0] if len(picked) == 1 else self._charged(picked)

    def _cast(self, kind: str, value: Any) -> Any:
        is_collection = isinstance(value, list | tuple)
        if kind == "string":
            return written(self._charged(value))
        if kind in ("array", "tuple"):
            return self._charged((list if kind == "array" else tuple)(value if is_collection else [value]))
        if is_collection:
            if len(value) != 1:
                raise self._misuse(f"a cast to {kind}", value)
            return self._cast(kind, value[0])
        if kind == "bool" and isinstance(value, str) and value.lower() in ("true", "false"):
            return value.lower() == "true"
        return float(value) if kind == "real" else bool(float(value))

    def _call(self, name: str, trees: list[Tree[Any]]) -> Any:
        if name == "defined" and len(trees) == 1 and trees[0].data == "name":
            return self.is_defined(str(trees[0].children[0]))
        arguments = [self.evaluate(tree) for tree in trees]
        if name in self.functions:
            return self._apply(name, arguments)
        name = name.lower() if name.lower() in _ON_REALS or name.lower() in _ON_ANY else name
        if name not in _ON_REALS and name not in _ON_ANY:
            raise unknown_name("macro function", name, [*self.functions, *_ON_REALS, *_ON_ANY], self.where)
        try:
            if name in _ON_ANY:
                return _ON_ANY[name](*(map(self._charged, arguments) if name == "sum" else arguments))
            if all(type(argument) is float for argument in arguments):
                return float(_ON_REALS[name](*arguments))
        except TypeError:
            pass
        raise self._misuse(name, *arguments)

    def _apply(self, name: str, arguments: list[Any]) -> Any:
        parameters, body = self.functions[name]
        if len(parameters) != len(arguments):
            raise self._misuse(name, *arguments)
        outer = self.variables
        self.spend(len(outer) / 100)
        self.variables = self._defined | dict(zip(parameters, arguments))
        try:
            return self.evaluate(body)
        finally:
            self.variables = outer
