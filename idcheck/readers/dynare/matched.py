"""The blocks matched_moments, matched_irfs and matched_irfs_weights, as method_of_moments finds them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import sympy

from idcheck import limits
from idcheck.errors import InputError, Location
from idcheck.models.dsge.matched import Factor, Matched, Product, Response
from idcheck.models.dsge.parts import Missing, dated, undated
from idcheck.notation.text import quoted
from idcheck.readers.dynare.calibration import Calibration
from idcheck.readers.dynare.review import Review, is_on
from idcheck.readers.dynare.symbols import SHOCK, VARIABLE, Symbols
from idcheck.readers.dynare.syntax.expressions import Scope
from idcheck.readers.dynare.syntax.grammar import parse, require_modest
from idcheck.readers.dynare.syntax.source import Piece
from idcheck.readers.dynare.syntax.statements import Statement
from idcheck.readers.dynare.treatments import Noted, Refused

BLOCKS = ("matched_moments", "matched_irfs", "matched_irfs_weights")

_ROW = "write var NAME; varexo NAME; periods 1:4; values ...; and then, if you wish, weights ...;"
_PERIODS = re.compile(r"([0-9]{1,9})(?::([0-9]{1,9}))?")
_PAIR = r"\s*+(\w++)\s*+\(([^()]*+)\)\s*+,\s*+(\w++)\s*+,"
_WEIGHT = re.compile(rf"{_PAIR}{_PAIR}(.+)", re.DOTALL)
_UNREAD = Noted("the responses' matrix of weights is taken to be positive definite")
_CHANGES_RESPONSES = {
    "relative_irf": Refused(
        "responses to a unit shock say nothing of its standard deviation",
        "remove the option, and fix the shocks' standard deviations",
    ),
    "irf_matching_file": Refused(
        "it transforms the responses in MATLAB, which is not run",
        "give each transformed variable an equation in the model block",
    ),
}


class _Dated(Scope):
    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols

    def name(self, name: str, where: Location | None) -> sympy.Expr:
        return dated(self._symbols.require(name, (VARIABLE,), where))

    def call(self, name: str, arguments: Sequence[sympy.Expr], where: Location | None) -> sympy.Expr:
        if name not in self._symbols.kinds or len(arguments) != 1 or not arguments[0].is_Integer:
            raise _not_a_product(where)
        return dated(self._symbols.require(name, (VARIABLE,), where), int(arguments[0]))


def _not_a_product(where: Location | None) -> InputError:
    problem = "a line of matched_moments is not a product of variables"
    return InputError(problem, "write one such as y^2*c(-1), and give anything else an equation", where)


def _entries(text: str) -> list[str]:
    """Split a list at the commas and spaces that stand outside brackets."""
    entries, depth = [""], 0
    for letter in re.sub(r"\s*:\s*", ":", " ".join(text.split())):
        depth += (letter in "([") - (letter in ")]")
        if depth == 0 and letter in ", ":
            entries.append("")
        else:
            entries[-1] += letter
    return [entry for entry in entries if entry]


def _periods(text: str, where: Location | None) -> range:
    match = _PERIODS.fullmatch("".join(text.split()))
    periods = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
    if not periods:
        raise InputError(f"{quoted(text)} is not a period or a range of them", "write 1 or 1:4", where)
    return periods


def _spread(entry: str, count: int, where: Location | None) -> list[str]:
    """Give each period of a range its own number, out of one number or a vector that is written out."""
    vector = re.fullmatch(r"\(?\s*\[(.*)\]'?\s*\)?", entry.strip(), re.DOTALL)
    numbers = _entries(vector[1]) if vector else [entry]
    if len(numbers) not in (1, count):
        raise InputError(f"{quoted(entry)} does not fit its periods", "give one number for each", where)
    return numbers if len(numbers) == count else numbers * count


class Matching:
    def __init__(self, symbols: Symbols, review: Review) -> None:
        self._symbols, self._review = symbols, review
        self._products: list[Product] = []
        self._responses: dict[Response, bool] = {}  # with whether the weight is other than zero
        self._weighted: dict[Response, bool] = {}  # by matched_irfs_weights, which has the last word
        self._taken: tuple[Matched, ...] = ()
        self._later: list[Statement] = []  # the blocks that no method_of_moments has followed yet

    def read(self, statement: Statement, calibration: Calibration) -> None:
        keyword, overwrites = statement.keyword, "overwrite" in statement.options
        self._later.append(statement)
        if keyword == "matched_moments":  # as in Dynare, a later block replaces an earlier one
            self._products = [self._product(item) for item in statement.items]
        elif keyword == "matched_irfs":
            self._responses = {} if overwrites else self._responses
            for row in self._rows(statement.items):
                self._responses.update(self._row(row, calibration))
                self._require_few(statement.where)
        else:
            self._weighted = {} if overwrites else self._weighted
            for item in statement.items:
                self._weighted.update(self._weights(item, calibration))
        self._require_few(statement.where)

    def _require_few(self, where: Location | None) -> None:
        if len(self._products) + len(self._responses) > limits.MATCHED:
            problem = f"more moments and responses are matched than the limit of {limits.MATCHED:,}"
            raise InputError(problem, "match fewer", where)

    def _product(self, item: Piece) -> Product:
        factors: list[Factor] = []
        product = _Dated(self._symbols).build(parse(item, "value").children[0], item)
        for factor in sympy.Mul.make_args(product):
            base, power = factor.as_base_exp()
            if not (base.is_Symbol and power.is_Integer and power > 0):
                raise _not_a_product(item.where)
            factors += [undated(base)] * min(int(power), limits.MOMENT_DEGREE + 1)
        return Product.of(factors, item.where)

    def _rows(self, items: list[Piece]) -> Iterator[dict[str, Piece]]:
        """A row opens with its variable and its shock, in either order."""
        row: dict[str, Piece] = {}
        for item in items:
            require_modest(item)
            word, rest = item.split_word()
            word = word.lower()
            if word in ("var", "varexo") and "periods" in row:
                yield row
                row = {}
            if word in row or word not in ("var", "varexo", "periods", "values", "weights"):
                raise InputError("syntax error in matched_irfs", _ROW, item.where)
            row[word] = rest
        if row:
            yield row

    def _response(self, variable: str, shock: str, period: int, where: Location | None) -> Response:
        require = self._symbols.require
        return Response(require(variable, (VARIABLE,), where), require(shock, (SHOCK,), where), period, where)

    def _row(self, row: dict[str, Piece], calibration: Calibration) -> Iterator[tuple[Response, bool]]:
        where = next(iter(row.values())).where
        if not all(word in row and _entries(row[word].text) for word in ("var", "varexo", "periods")):
            raise InputError("a response in matched_irfs lacks its variable, shock or periods", _ROW, where)
        ranges = [_periods(entry, row["periods"].where) for entry in _entries(row["periods"].text)]
        values, weights = (
            _entries(row[word].text) if word in row else ["1"] for word in ("values", "weights")
        )
        values, weights = (each * len(ranges) if len(each) == 1 else each for each in (values, weights))
        if not len(ranges) == len(values) == len(weights):
            problem = "the values or weights of a response in matched_irfs do not fit its periods"
            raise InputError(problem, "give one for each period or range", where)
        variable, shock = row["var"].text.strip(), row["varexo"].text.strip()
        for periods, value, weight in zip(ranges, values, weights):
            responses = [self._response(variable, shock, period, where) for period in periods]
            numbers = (_spread(entry, len(periods), where) for entry in (value, weight))
            for response, own_value, own_weight in zip(responses, *numbers):
                if own_value.strip("() ").lower() != "nan":  # Dynare leaves those out
                    yield response, self._is_weighted(own_weight, calibration, where)

    def _weights(self, item: Piece, calibration: Calibration) -> Iterator[tuple[Response, bool]]:
        require_modest(item)
        match, where = _WEIGHT.fullmatch(item.text), item.where
        if not match:
            raise InputError("syntax error in matched_irfs_weights", "write y(1), e, c(2), e, 0.5;", where)
        first, second = (
            [self._response(variable, shock, period, where) for period in _periods(periods, where)]
            for variable, periods, shock in (match.group(1, 2, 3), match.group(4, 5, 6))
        )
        if first != second:
            self._review.meet("the weight on two different responses", _UNREAD, where)
            return
        for response, weight in zip(first, _spread(match[7], len(first), where)):
            yield response, self._is_weighted(weight, calibration, where)

    def _is_weighted(self, text: str, calibration: Calibration, where: Location | None) -> bool:
        piece = Piece.at(text, where)
        try:
            number = calibration.evaluate(parse(piece, "value"), piece).number
        except InputError:  # it is MATLAB's to work out
            number = Missing("it is not a number")
        if isinstance(number, Missing):
            self._review.meet("a weight that has no value here", _UNREAD, where)
            return True
        return not number.is_zero

    def _stated(self, method: str = "") -> tuple[Matched, ...]:
        """With blocks of both kinds, the method chooses between them."""
        if not self._products and not self._responses:
            return ()
        if self._products and method in ("gmm", "smm"):
            return tuple(dict.fromkeys(self._products))
        weighted = [each for each, counts in self._responses.items() if self._weighted.get(each, counts)]
        products = [] if self._responses and method == "irf_matching" else self._products
        if not weighted and not products:
            where = next(iter(self._responses)).where
            raise InputError(
                "every response in matched_irfs has a weight of zero", "give some a weight", where
            )
        return (*dict.fromkeys(products), *weighted)

    def take(self, command: Statement) -> None:
        """Take the blocks as they stand at this method_of_moments."""
        self._taken = self._stated(command.options.get("mom_method", "").lower())
        if self._taken:
            self._later = []
        if any(isinstance(each, Response) for each in self._taken):
            for name, refused in _CHANGES_RESPONSES.items():
                if name in command.options and is_on(command.options[name]):
                    self._review.meet(f"the option {name} with matched_irfs", refused, command.where)

    def finish(self) -> tuple[Matched, ...]:
        """Return what the last method_of_moments matched, or else what the file states by its end."""
        if self._taken:
            for block in self._later:
                self._review.meet(block.keyword, Noted("it follows the last method_of_moments"), block.where)
        matched = self._taken or self._stated()
        empty = [block for block in self._later if block.keyword != "matched_irfs_weights"]
        if matched:
            self._review.withdraw("method_of_moments")
        elif empty:
            problem = f"{empty[-1].keyword} leaves nothing to match"
            raise InputError(problem, "list something in the block, or remove it", empty[-1].where)
        return matched
