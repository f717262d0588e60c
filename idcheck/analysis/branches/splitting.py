"""Splitting a model whose restrictions can be met in more than one way.

A zero response is a polynomial equation in the structural cells. Where that polynomial factors, as
a12 * a23 does, each factor is a separate model, and a point drawn on one says nothing of the others.
So it is with the minors that a reduced rank makes vanish. A factor that never changes sign, such as a sum of
squares, is several equations over the real numbers.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from typing import Any

import numpy as np
import sympy

from idcheck.algebra.budget import BudgetSpent
from idcheck.algebra.charts import OnDemand
from idcheck.algebra.elimination import dense_kernel
from idcheck.algebra.fields import Array, NotRational
from idcheck.algebra.patterns import SUPPORTS, ZeroPattern
from idcheck.algebra.program import Node
from idcheck.algebra.rational_functions import RationalFunctions
from idcheck.algebra.real_zeros import one_signed
from idcheck.errors import InputError
from idcheck.models.matrix_model import Matrices, MatrixModel
from idcheck.models.pattern import is_response
from idcheck.models.restrictions import Contradiction, Restriction
from idcheck.notation.expressions import to_text

_BUDGET = 120_000  # for each case
_MINORS = 4  # further budgets for a reduced rank, whose minors are many and small
_MOST_CASES = 64
_MOST_SPLIT = 4  # variables, for the search of the ways in which lags with zeros can have a low rank
_MOST_COMBINED = 8  # restrictions whose pairs are factored too, and terms in each

Cell = tuple[str, int, int]


@dataclass(frozen=True)
class Case:
    """A model under further equalities, with the restricted cells that those make hold."""

    model: MatrixModel
    assumptions: dict[str, sympy.Expr] = field(default_factory=dict)
    met: tuple[Cell, ...] = ()
    real_zeros: tuple[tuple[str, tuple[str, ...]], ...] = ()  # assumptions that only the reals force, and why
    equations: tuple[sympy.Expr, ...] = ()  # of a case that splits no further: its polynomials, if several

    def assuming(self, equalities: dict[str, sympy.Expr]) -> Case:
        part = self.model.impose(equalities, of_branch=True)
        return Case(part, {**self.assumptions, **equalities}, self.met, self.real_zeros)

    def forcing(self, zeros: Iterable[sympy.Expr], reason: str) -> Case:
        plain = (-zero if zero.could_extract_minus_sign() else zero for zero in zeros)
        equalities = {f"{to_text(zero)} = 0": zero for zero in plain}
        return replace(self.assuming(equalities), real_zeros=(*self.real_zeros, (reason, tuple(equalities))))

    def assumes(self, zero: sympy.Expr) -> bool:
        return zero in self.assumptions.values() or -zero in self.assumptions.values()

    def meeting(self, cells: list[Cell]) -> Case:
        return replace(self, met=(*self.met, *cells))

    def tied_cells(self) -> list[Cell]:
        """The fixed or tied responses that may constrain the structural matrices."""
        model, met = self.model, set(self.met)
        names = [name for name in model.patterns if is_response(name) and model.restricted_cells[name]]
        bound = [name for name in names if name not in model.independent_responses()]
        return [(n, i, j) for n in bound for i, j in model.restricted_cells[n] if (n, i, j) not in met]


def structure(model: MatrixModel) -> Matrices:
    """The model's matrices as zero patterns."""
    return model.matrices(OnDemand(lambda name: SUPPORTS.anything), SUPPORTS)


def _propagated(case: Case) -> Case:
    """Impose the zeros that the patterns imply, and set aside the zero responses that then hold anyway."""
    while True:
        patterns = case.model.patterns
        implied = {
            f"{patterns[name].label(i, j)} = 0": patterns[name].cells[i][j]
            for name, cells in case.model.implied_zeros().items()
            for i, j in cells
            if f"{patterns[name].label(i, j)} = 0" not in case.assumptions
        }
        if not implied:
            break
        try:
            case = case.assuming(implied)
        except InputError as error:
            problem = f"the zeros on impact imply {next(iter(implied))}, and then {error.problem}"
            raise InputError(problem, error.remedy, error.where) from None
    matrices = structure(case.model)
    responses = OnDemand(lambda name: case.model.response(matrices, name).value)
    zeros = [(name, i, j) for name, i, j in case.tied_cells() if patterns[name].cells[i][j] == 0]
    return case.meeting([(name, i, j) for name, i, j in zeros if not responses[name][i, j]])


@contextmanager
def _unless_impossible(broken: list[Restriction]) -> Iterator[None]:
    """Pass over an assumption that cannot hold, and keep the restrictions that it breaks."""
    try:
        yield
    except Contradiction as error:
        broken += error.restrictions
    except (InputError, ZeroDivisionError):
        pass


def _leaves(root: Case, broken: list[Restriction]) -> tuple[list[Case], bool]:
    """Split breadth first, so that any cases left unsplit are those with the most assumptions."""
    complete, leaves = True, list[Case]()
    allowance = _BUDGET * (1 + _MINORS * len(root.model.reduced_ranks))
    # With each case, the factors whose zeros other cases take care of.
    queue: list[tuple[Case, frozenset[sympy.Expr]]] = [(root, frozenset())]
    for case, covered in queue:
        factors = zeros = None
        if case.tied_cells() or case.model.equalities:
            budget = allowance if len(queue) <= _MOST_CASES else 0
            try:
                numbers = RationalFunctions(case.model.system.coordinates, budget)
                case, factors, zeros = _first_split(case, numbers)
            except (BudgetSpent, NotRational):
                complete = False
            except ZeroDivisionError:  # a matrix is singular everywhere, which drawing a point reports
                pass
        if zeros:
            with _unless_impossible(broken):
                queue.append((_propagated(case.forcing(zeros, "one_sign")), covered))
        elif factors is None:
            leaves.append(case)
        for factor in factors or ():
            if factor not in covered:
                with _unless_impossible(broken):
                    queue.append((_propagated(case.assuming({f"{to_text(factor)} = 0": factor})), covered))
                covered |= {factor}
    return leaves, complete


def _first_split(
    case: Case, numbers: RationalFunctions
) -> tuple[Case, list[sympy.Expr] | None, list[sympy.Expr]]:
    """The factors of the first restriction that has several, or a repeated one; or else the zeros that a
    restriction of one sign forces.
    """
    model, point = case.model, OnDemand(numbers.symbol)
    matrices = model.matrices(point, numbers)
    responses = OnDemand(lambda name: model.response(matrices, name).value)

    # With cointegration the long run is no function of free cells alone.
    cells = [cell for cell in case.tied_cells() if cell[0] not in model.reduced_ranks]
    structural = {s for name, p in model.patterns.items() if not is_response(name) for s in p.occurrences}
    defining: dict[str, Cell] = {}  # for the symbol of a response, the cell that gives it its value
    for name, i, j in cells:
        entry = model.patterns[name].cells[i][j]
        if entry.is_Symbol and entry.name not in structural:
            defining.setdefault(entry.name, (name, i, j))

    def value_of(cell: Cell) -> Any:
        return responses[cell[0]][cell[1:]]

    reduced = OnDemand(lambda name: value_of(defining[name]) if name in defining else point[name])

    def residuals() -> Iterator[tuple[Cell | None, Any, bool]]:
        """Yield what must vanish, cheapest first, with its cell and whether a determinant may divide it."""
        for value in model.program.evaluate(list(_products(model)), point, numbers):
            yield None, value, False
        for value in model.program.evaluate(model.equality_nodes, reduced, numbers):
            yield None, value, True
        for name, i, j in cells:
            if (name, i, j) not in defining.values():
                node = model.program.compile(model.patterns[name].cells[i][j])
                stated = model.program.evaluate([node], reduced, numbers)[0]
                yield (name, i, j), value_of((name, i, j)) - stated, True
        for minor in _vanishing_minors(model, matrices, numbers):
            yield None, minor, False

    irreducible = []
    for cell, residual, divisible in residuals():
        factors = numbers.factors(residual.top) if residual else []
        if residual and sum(power for _, power in factors) == 1 and len(factors[0][0]) > 1:
            zeros = [z for z in one_signed(factors[0][0], numbers) or () if not case.assumes(z)]
            if zeros:
                return case, None, zeros
            if divisible and factors[0][0] not in irreducible:
                irreducible.append(factors[0][0])
            continue
        units = list(_units(model, matrices, numbers)) if factors and divisible else []
        options = [numbers.polynomial(factor) for factor, _ in factors if factor not in units]
        met = case.meeting([cell] if cell else [])
        if residual and not any(option in case.assumptions.values() for option in options):
            return met, options, []
        case = met
    for combination in _combinations(irreducible):
        factors = numbers.factors(combination)
        if sum(power for _, power in factors) > 1 and not any(each in irreducible for each, _ in factors):
            return case, [numbers.polynomial(factor) for factor, _ in factors], []
    equations = tuple(map(numbers.polynomial, irreducible)) if len(irreducible) > 1 else ()
    return replace(case, equations=equations), None, []


def _combinations(polynomials: Sequence[Any]) -> Iterator[Any]:
    """Differences in which a shared term cancels. They may factor, as that of x² − 2 and y² − 2 does."""
    short = [polynomial for polynomial in polynomials if len(polynomial) <= _MOST_COMBINED]
    for first, second in combinations(short[:_MOST_COMBINED], 2):
        for monomial in sorted(set(first.monoms()) & set(second.monoms())):
            yield first * second[monomial] - second * first[monomial]


def _products(model: MatrixModel) -> Iterator[Node]:
    """Yield the links in just two cells: a row of A times a column of responses may be a single product."""
    stated = set(model.equality_nodes)
    for equation in model.system.equations:
        names = model.program.names(equation)
        if equation not in stated and len(names) == 2 and all(name in model.occurrences for name in names):
            yield equation


def _vanishing_minors(model: MatrixModel, matrices: Matrices, numbers: RationalFunctions) -> Iterator[Any]:
    """Yield the minors that may factor. One of free cells and zeros does so only if block triangular."""
    for name, rank in model.reduced_ranks.items():
        pattern = model.patterns[name]
        filled = pattern.zeros.entries
        tied = np.array([[cell != 0 and not model.is_free(cell) for cell in row] for row in pattern.cells])
        rows, columns = np.flatnonzero(filled.any(1)), np.flatnonzero(filled.any(0))
        if not tied.any() and (~filled[np.ix_(rows, columns)]).sum() < rank:
            continue
        for lines in product(combinations(rows, rank + 1), combinations(columns, rank + 1)):
            numbers.spend(rank)
            part = np.ix_(*lines)
            zeros = ZeroPattern(filled[part])
            if not tied[part].any() and (~filled[part]).sum() < rank:
                continue
            if zeros.rank > rank and (tied[part].any() or len(zeros.blocks()) > 1):
                found = dense_kernel(numbers, matrices[name].value[part])
                if found.rank > rank:
                    yield found.minor(numbers)
    for matrix in _dependent_columns(model, matrices):
        filled, size = matrix.astype(bool), matrix.shape[1]
        if (~filled).sum() < size - 1:
            continue
        for chosen in map(list, combinations(np.flatnonzero(filled.any(1)), size)):
            numbers.spend(size)
            zeros = ZeroPattern(filled[chosen])
            if zeros.rank == size and len(zeros.blocks()) > 1:
                found = dense_kernel(numbers, matrix[chosen])
                if found.rank == size:
                    yield found.minor(numbers)


def _dependent_columns(model: MatrixModel, matrices: Matrices) -> list[Array]:
    """Without patterns for α and β, any columns of the lag polynomial at 1 past its rank are dependent."""
    at_one = model.unfactored_lags(matrices)
    if at_one is None or at_one.astype(bool).all():
        return model.dependent_columns(matrices)
    columns = range(len(model.variables))
    if len(columns) > _MOST_SPLIT:
        raise BudgetSpent
    return [at_one[:, list(chosen)] for chosen in combinations(columns, model.cointegration + 1)]


def _units(model: MatrixModel, matrices: Matrices, numbers: RationalFunctions) -> Iterator[Any]:
    """The factors of the determinants that must not vanish. One that is missed only adds an empty case."""
    with suppress(NotRational):
        for matrix in model.invertible(matrices).values():
            yield from numbers.determinant_factors(matrix.value)


def regularity(model: MatrixModel, most_terms: int = 200) -> list[sympy.Expr]:
    """List the short factors of the determinants that must not vanish, as formulas."""
    numbers, units = RationalFunctions(model.system.coordinates, _BUDGET), []
    with suppress(BudgetSpent, ZeroDivisionError):
        for factor in _units(model, model.matrices(OnDemand(numbers.symbol), numbers), numbers):
            if len(factor) <= most_terms:
                units.append(numbers.polynomial(factor))
    return units


def cases(model: MatrixModel, broken: list[Restriction]) -> tuple[Case, list[Case], bool]:
    """What the patterns imply, the cases that cover the model, and whether every restriction was factored.

    The restrictions that rule out some case are added to `broken`.
    """
    root = _propagated(Case(model))
    return root, *_leaves(root, broken)


def subcases(
    case: Case, zeros: Sequence[sympy.Expr], reason: str, broken: list[Restriction]
) -> tuple[list[Case], bool]:
    """Split the part of a case on which some expressions are zero, and say whether all was factored."""
    program = case.model.program
    if any(program.kinks(program.compile(zero)) for zero in zeros):  # no equality may have one
        return [], False
    with _unless_impossible(broken):
        return _leaves(_propagated(case.forcing(zeros, reason)), broken)
    return [], True
