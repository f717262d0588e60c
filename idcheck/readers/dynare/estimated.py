"""The estimated_params block and its companions: what is examined, from where, within what."""

from __future__ import annotations

import copy
import math
import re
from dataclasses import dataclass, replace
from typing import Any

from lark import Tree

from idcheck.errors import InputError, Location, unknown_name
from idcheck.models.dsge.parts import Missing, Prior, corr, stderr
from idcheck.readers.dynare.calibration import Calibration, Value
from idcheck.readers.dynare.review import Review
from idcheck.readers.dynare.shocks import ordered_pair
from idcheck.readers.dynare.symbols import PARAMETER, SHOCK, VARIABLE, Symbols
from idcheck.readers.dynare.syntax.grammar import parse
from idcheck.readers.dynare.syntax.source import Piece, place
from idcheck.readers.dynare.syntax.statements import Statement
from idcheck.readers.dynare.treatments import IN_SHOCKS, OPTION, Noted, treatment_of

SHAPES = ("beta", "gamma", "normal", "uniform", "inv_gamma", "inv_gamma1", "inv_gamma2", "weibull")
_FORM = "write NAME, INITIAL_VALUE, LOWER, UPPER, PRIOR_SHAPE, MEAN, DEVIATION; or a part that Dynare allows"


@dataclass(frozen=True)
class Estimate:
    where: Location | None
    start: Value | None = None
    bounds: tuple[float, float] = (-math.inf, math.inf)
    prior: Prior | None = None
    prior_mean: Value | None = None
    late: bool = False  # whether it is stated after the model was solved


def _word(tree: Any) -> str:
    """The field in lower case if it is a single name, with or without a sign."""
    while tree is not None and tree.data == "signed":
        tree = tree.children[1]
    return tree.children[0].lower() if tree is not None and tree.data == "name" else ""


class Estimated:
    def __init__(self, symbols: Symbols, calibration: Calibration, review: Review) -> None:
        self._symbols, self.calibration, self._review = symbols, calibration, review
        self.entries: dict[str, Estimate] = {}
        self.dotted: dict[str, Estimate] = {}  # from NAME.prior(...) and NAME.options(...)
        self._with_prior: dict[str, None] = {}
        self.use_calibration = False
        self._added: Location | None = None  # the last block, if it adds to earlier ones

    def copy(self) -> Estimated:
        other = copy.copy(self)
        other.entries, other.dotted = dict(self.entries), dict(self.dotted)
        other._with_prior = dict(self._with_prior)
        return other

    def set_dotted(self, name: str, entry: Estimate, selects: bool) -> None:
        self.dotted[name] = replace(entry, late=self._review.solved)
        if selects:
            self._with_prior[name] = None

    def choose(self) -> list[str]:
        """Let dotted priors stand in if estimated_params lists nothing. Return where Dynare 5 differs."""
        chosen = {} if self.entries else {name: self.dotted[name] for name in self._with_prior}
        reason = "estimated_params says what is examined" if self.entries else "it has no prior"
        for name, entry in self.dotted.items():
            if name not in chosen:
                self._review.meet(f"the .prior or .options of {name}", Noted(reason), entry.where)
        if self._added and self.entries:
            return [
                f"As in Dynare 6, the estimated_params block at {place(self._added)} adds to earlier ones."
                " Dynare 5 keeps only the last; for that, write estimated_params(overwrite)."
            ]
        if not chosen:
            return []
        self.entries = chosen
        return [
            "As in Dynare.jl, the parameters that have a .prior(...) statement are examined."
            " Dynare 5 ignores those statements."
        ]

    def read(self, statement: Statement) -> None:
        keyword, items = statement.keyword, statement.items
        self.use_calibration |= "use_calibration" in statement.options
        if keyword == "estimated_params" and "overwrite" in statement.options:
            self.entries.clear()
        if keyword == "estimated_params":
            self._added = statement.where if self.entries else None
        seen = set()
        for item in items:
            if item.split_word()[0].lower() == "dsge_prior_weight":
                self._review.meet("dsge_prior_weight", treatment_of("dsge_var", OPTION), item.where)
                continue
            if re.match(r"(?i)\s*skew\s+\w", item.text):
                self._review.meet("skew", treatment_of("skew", IN_SHOCKS), item.where)
                continue
            name, fields = self.subject(item)
            if name in seen:
                raise InputError(f"{name} is listed twice in {keyword}", "remove one line", item.where)
            seen.add(name)
            if keyword == "estimated_params":
                self.entries[name] = self._estimate(fields, item)
            elif name in self.entries:
                self._amend(keyword, name, fields, item)
            else:  # Dynare only warns of these too
                unlisted = Noted("no estimated_params block before that line lists it")
                self._review.meet(f"{name} in {keyword}", unlisted, item.where)

    def subject(self, item: Piece) -> tuple[str, list[Any]]:
        first, second, *fields = parse(item, "estimate").children
        where = item.where
        if second is None:
            return self._symbols.require(str(first), (PARAMETER,), where), fields
        if first.lower() == "stderr":
            return stderr(self._symbols.require(str(second), (SHOCK, VARIABLE), where)), fields
        if first.lower() != "corr" or not fields or fields[0] is None or fields[0].data != "name":
            raise InputError(f"syntax error at '{second[:80]}'", _FORM, where)
        return corr(*ordered_pair(str(second), str(fields[0].children[0]), self._symbols, where)), fields[1:]

    def _amend(self, keyword: str, name: str, fields: list[Any], item: Piece) -> None:
        count = {"estimated_params_init": 1, "estimated_params_bounds": 2}.get(keyword, 0)
        if len(fields) != count:
            form = ["NAME;", "NAME, INITIAL_VALUE;", "NAME, LOWER, UPPER;"][count]
            raise InputError(f"syntax error in {keyword}", f"write {form}", item.where)
        if count == 1:
            self.entries[name] = replace(self.entries[name], start=self.value(fields[0], item))
        elif count == 2:
            self.entries[name] = replace(self.entries[name], bounds=self.bounds(fields, item))
        else:
            del self.entries[name]

    def _estimate(self, fields: list[Any], item: Piece) -> Estimate:
        at = next((i for i, field in enumerate(fields) if _word(field).endswith("_pdf")), len(fields))
        before, after = fields[:at], fields[at:]
        while len(before) not in (0, 1, 3) and before[-1] is None:
            before.pop()
        if len(before) not in (0, 1, 3) or len(after) in (1, 2) or len(after) > 6:
            problem = "this line of estimated_params has the wrong number of fields"
            raise InputError(problem, _FORM, item.where)
        start = self.value(before[0], item) if before else None
        estimate = Estimate(item.where, start, late=self._review.solved)
        if len(before) == 3:
            estimate = replace(estimate, bounds=self.bounds(before[1:], item))
        if not after:
            return estimate
        shape = _word(after[0]).removesuffix("_pdf")
        if shape not in SHAPES:
            raise unknown_name("prior shape", f"{shape}_pdf", [f"{s}_pdf" for s in SHAPES], item.where)
        return self.with_prior(estimate, shape, [*after, None, None][1:5], item)

    def with_prior(self, estimate: Estimate, shape: str, fields: list[Any], item: Piece) -> Estimate:
        """The fields are the mean, the standard deviation, and the third and fourth parameters."""
        shape = re.sub("inv_gamma$", "inv_gamma1", shape)
        prior = Prior(shape, *(self._float(field, item) for field in fields))
        mean = self.value(fields[0], item)
        given = (self.value(field, item) for field in fields[2:])
        ends: list[Any] = [end.number for end in given if end]
        if mean is None and len(ends) == 2 and not any(isinstance(end, Missing) for end in ends):
            mean = Value(sum(ends) / 2, None, item.where)
        return replace(estimate, prior=prior, prior_mean=mean)

    def value(self, field: Tree[Any] | None, item: Piece) -> Value | None:
        if field is None or _word(field) in ("nan", "inf"):
            return None
        return Value(self.calibration.evaluate(field, item).number, None, item.where)

    def _float(self, field: Tree[Any] | None, item: Piece) -> float | None:
        if field is not None and _word(field) == "inf":
            return -math.inf if field.children[0] == "-" else math.inf
        value = self.value(field, item)
        return None if value is None or isinstance(value.number, Missing) else float(value.number)

    def bounds(self, fields: list[Any], item: Piece) -> tuple[float, float]:
        lower, upper = (self._float(field, item) for field in fields)
        bounds = (-math.inf if lower is None else lower, math.inf if upper is None else upper)
        if bounds[0] > bounds[1]:
            raise InputError("the lower bound is above the upper bound", "exchange them", item.where)
        return bounds
