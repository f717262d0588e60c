"""Which parameters survive the changes of the shocks' signs and order that a global verdict allows for.

Such a change is harmless for a parameter if it sends it to plus or minus a parameter. The patterns often show
that at once. If not, a Gröbner basis at a fresh point says which parameters some change harms, and z3 whether
the inequalities can hold both before and after it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy

from idcheck.replay.algebra.budget import TooLarge
from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.global_.cells import is_affine, is_one_to_one, known_cells
from idcheck.replay.global_.changes import OLD, Changes, Images
from idcheck.replay.global_.counting import Unique
from idcheck.replay.global_.relaxation import relaxed
from idcheck.replay.inequalities import branch_equations, slacks
from idcheck.replay.matrices import Model, symbols_of
from idcheck.replay.ranks import Rank
from idcheck.replay.roles import (
    has_shock_columns,
    is_over_equations,
    is_turned,
)

if TYPE_CHECKING:
    from idcheck.replay.algebra.satisfiability import Question

_MOST_ROUNDS = 60
_ARGUMENT = sympy.Dummy(real=True)


def surviving(rank: Rank, known: Unique, claimed: Collection[str], generic: bool) -> Unique:
    """What is left of `known`, with the parameters that are harmed, and those that could not be judged.

    Only the `claimed` parameters are worth the work.
    """
    model = rank.model
    names = (
        model.parameters if known.whole else [name for name in model.parameters if name in known.parameters]
    )
    doubtful = set(names) - known.pinned - plain(model, known)
    if not doubtful or (known.whole and known.apart == known.shocks and _flips_only_negate(model)):
        return known
    search = _Search(rank, known, doubtful.intersection(claimed), generic)
    with suppress(TooLarge):
        search.run()
    lost = search.harmed | search.open | doubtful.difference(claimed)
    return replace(
        known,
        parameters=frozenset(names) - lost,
        whole=known.whole and not lost,
        harmed=frozenset(search.harmed),
        unjudged=frozenset(search.open),
    )


def _shape(cell: sympy.Expr) -> sympy.Expr | None:
    """The cell as a function of its one symbol, if that is one to one."""
    symbol, *others = cell.free_symbols
    return None if others or not is_one_to_one(cell, symbol, ()) else cell.xreplace({symbol: _ARGUMENT})


def plain(model: Model, known: Unique) -> set[str]:
    """The symbols of known cells that are one function of them, as are the cells that can take their place.

    The function must be odd, unless those cells cannot change sign.
    """
    movable = known.shocks - known.apart
    found = set(model.patterns["P"].symbols if model.instruments else ())
    if not model.is_var or (movable and "A" in model.patterns):
        return found
    signed = {relation.left for relation in model.inequalities}
    for name, i, j in known_cells(model, known.shocks, known.lag_is_known):
        cells, is_root = model.patterns[name].cells, name == "R" and i == j
        if cells[i][j].is_number or found.issuperset(symbols_of(cells[i][j])):
            continue
        shape = _shape(cells[i][j])
        if shape is None:
            continue
        rows = movable if name == "R" and i in movable else [i]
        columns = movable if has_shock_columns(name) and j in movable else [j]
        places = [cells[a][b] for a in rows for b in columns if is_root == (name == "R" and a == b)]
        shapes = {_shape(cell) for cell in places if not cell.is_number}
        is_odd = shape.xreplace({_ARGUMENT: -_ARGUMENT}) == -shape
        keeps_sign = is_root or name == "G" or shape.is_positive or signed.issuperset(places)
        if (is_odd and shapes <= {shape, -shape}) or (keeps_sign and shapes == {shape}):
            found.update(symbols_of(cells[i][j]))
    return found


def _flips_only_negate(model: Model) -> bool:
    """Whether each shock's sign can be changed by negating symbols, with or without some equations."""

    def negates(shock: int, equations: Collection[int]) -> bool:
        signs = []
        for name, pattern in model.patterns.items():
            turns = is_turned(name) or name == "R"
            for i, j, cell in pattern:
                row = i == shock if name == "R" else is_over_equations(name) and i in equations
                if cell != 0:
                    signs.append((cell, -1 if row != (turns and j == shock) else 1))
        terms = (cell.as_coeff_Mul()[1] for cell, sign in signs if sign < 0)
        negated = {term: -term for term in terms if term.is_Symbol}
        kept = all(zero.xreplace(negated) in (zero, -zero) for zero in model.equalities)
        return kept and all(cell.xreplace(negated) == sign * cell for cell, sign in signs)

    def scaled(shock: int) -> list[int]:
        rows = model.patterns["B"].cells if "A" in model.patterns else []
        return [i for i, row in enumerate(rows) if row[shock].is_number and row[shock] != 0]

    return model.is_var and all(negates(j, scaled(j)) for j in range(len(model.shocks)))


class _Search:
    """Each parameter leaves `open` once it is found to be harmless, or `harmed`."""

    def __init__(self, rank: Rank, known: Unique, names: set[str], generic: bool) -> None:
        self.rank, self.model, self.known, self.generic = rank, rank.model, known, generic
        self.open, self.harmed = names, set[str]()
        self.images: Images | None = None
        self.inside: set[str] = set()  # the symbols that stand for a function of themselves in the images

    def run(self) -> None:
        if not self.open:
            return
        rational = self.rank.fresh[0].numbers.exact
        with suppress(TooLarge):
            self._find_images()
            self.open = {name for name in sorted(self.open) if self._may_harm(name, None)}
        if self.images and is_affine(self.model) and not self.model.inequalities:
            self.open, self.harmed = set(), self.open  # the images are real, and all are admissible
        if self.open:
            self._decide(trusted=bool(self.images) or not rational)

    def _find_images(self) -> None:
        model, point = self.model, self.rank.fresh[0]
        if not point.numbers.exact:
            wider = self.generic and relaxed(model, point, self.rank.generator)
            if not wider:
                return
            differing = (own for own, other in zip(model.cells, wider[0].cells) if own != other)
            self.inside = {name for cell in differing for name in symbols_of(cell)}
            model, point = wider
        self.images = Images(Changes(model, self.known, self.open), point, self.open)

    def _partners(self, name: str) -> list[str]:
        """The parameters whose place it can take: those in its cells or, if shocks move, in its matrices."""
        if self.known.shocks - self.known.apart:
            groups = [pattern.symbols for pattern in self.model.patterns.values()]
        else:
            groups = list(map(symbols_of, self.model.cells))
        near = {other for group in groups if name in group for other in group}
        return [name, *(other for other in self.model.parameters if other in near and other != name)]

    def _may_harm(self, name: str, change: list[int] | None) -> bool:
        """At a special point only its partners count, since it may equal a distant parameter by accident."""
        if not self.images:
            return True
        if name in self.inside:
            return not self.images.is_among(name, [name], (1,), change)
        others = [name, *self.model.parameters] if self.generic else self._partners(name)
        return not self.images.is_among(name, [x for x in others if x not in self.inside], (1, -1), change)

    def _decide(self, trusted: bool) -> None:
        """A solution of z3's may be one of a thin set, so its change must also harm the fresh point."""
        from idcheck.replay.algebra.satisfiability import Question

        changes, question = Changes(self.model, self.known, self.open), Question()
        positive, renamed = slacks(self.rank), changes.old.renamed
        question.zero([*changes.zeros, *changes.definitions(), *map(renamed, branch_equations(self.rank))])
        question.positive([*positive, *map(renamed, positive)])
        question.nonzero(map(renamed, self._generic_cells(changes)))
        # Q is not the identity.
        question.nonzero([sympy.Add(*changes.matrix.diagonal()) - len(changes.matrix)])
        question.obey(self.model.inequalities)
        gaps = {name: list(self._gaps(name)) for name in sorted(self.open)}
        question.some_nonzero(gaps.values())
        if question.has_solution() is False:
            self.open = set()
            return
        question.zero(changes.old.zeros())
        question.nonzero([*changes.old.determinants(), *changes.new.determinants()])
        for _ in range(_MOST_ROUNDS if trusted else 0):
            solvable = question.has_solution()
            if solvable is None:
                return
            if solvable:
                self._judge(question, changes.entries, gaps)
            if not (solvable and self.open):
                self.open = set()
                return
            question.some_nonzero(gaps[name] for name in sorted(self.open))

    def _generic_cells(self, changes: Changes) -> list[sympy.Expr]:
        """List the equations' cells that are almost nowhere zero. At a zero, any change of sign fits."""
        used = set().union(*(zero.free_symbols for zero in changes.zeros))
        cells = {cell for cell in self.model.cells if cell.free_symbols & used}
        evaluate = Evaluator(self.rank.fresh[0].numbers, self.rank.fresh[0].values)
        return [cell for cell in sorted(cells, key=str) if evaluate(cell)]

    def _gaps(self, name: str) -> Iterator[sympy.Expr]:
        for other in self._partners(name):
            yield from (sympy.Symbol(name) - sign * sympy.Symbol(other + OLD) for sign in (1, -1))

    def _judge(
        self, question: Question, entries: list[sympy.Symbol], gaps: Mapping[str, list[sympy.Expr]]
    ) -> None:
        """What the solution's change harms leaves `open`. For the rest, another change must be found."""
        change = [int(question.value(entry)) for entry in entries]
        for name in sorted(self.open):
            if not self._may_harm(name, change):
                gaps[name].append(
                    sum(entry * value for entry, value in zip(entries, change)) - sum(map(abs, change))
                )
            elif all(map(question.value, gaps[name])):
                self.open.remove(name)
                self.harmed.add(name)
