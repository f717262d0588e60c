"""Which of a certificate's branches count, over the real numbers and under the inequalities.

- A branch counts only if a real point on it obeys the inequalities. If the certificate's real `point` breaks
  them, the one that obeys them must have the same verdicts, for it may lie on another root. A branch that z3
  proves empty is dropped, and a result with no branch left is false.
- A branch that sets a structural coefficient to zero gives way to one that does not. The zeros are compared
  at fresh points.
- Where `real_zeros` leaves fewer dimensions than the equations would, as a sum of squares does, z3 must find
  no other admissible point of the model near a point of the branch.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice

import sympy

from idcheck.replay.algebra.budget import TooLarge
from idcheck.replay.algebra.calculus import Evaluator
from idcheck.replay.algebra.numbers import double
from idcheck.replay.claims import Ledger
from idcheck.replay.formulas import Written
from idcheck.replay.inequalities import ADMITS, admissible_points, is_empty, solved_in_stages
from idcheck.replay.jacobians import Point
from idcheck.replay.ranks import Rank
from idcheck.replay.roles import is_response
from idcheck.wording import listed

_ASIDE = "the branch does not count"
_REAL = "the restrictions force the branch's zeros, over the real numbers"
_RADIUS = sympy.Rational(1, 10**4)
_CENTRES = 3


def that_count(given: Sequence[Rank], ledger: Ledger) -> list[Rank]:
    """Keep the branches that the inequalities leave, less those with a needless zero. The worst is first."""
    live = [rank for rank in given if not is_empty(rank)]
    ledger.require(live, ADMITS, "z3 finds that they contradict each other on each branch of the certificate")
    zeros = {rank: structural_zeros(rank) for rank in live}
    kept = []
    for rank in given:
        if rank not in zeros:
            rank.ledger.confirm(_ASIDE, "no point on it obeys the inequalities")
            continue
        needless = [zeros[rank] - other for other in zeros.values() if other < zeros[rank]]
        if needless:
            names = listed(sorted(map(str, needless[0])), 4)
            rank.ledger.confirm(_ASIDE, f"it sets {names} to zero, and another does not")
        else:
            kept.append(rank)
    return sorted(kept, key=lambda rank: -rank.deficiency)


def structural_zeros(rank: Rank) -> set[sympy.Expr]:
    """The symbols and formulas, outside the responses, that are zero all over the branch."""
    patterns = (pattern for name, pattern in rank.model.patterns.items() if not is_response(name))
    cells = {cell for pattern in patterns for _, _, cell in pattern if not cell.is_number}
    evaluate = Evaluator(rank.fresh[0].numbers, rank.fresh[0].values)
    return {each for each in cells.union(*(cell.free_symbols for cell in cells)) if not evaluate(each)}


def check_real_zeros(rank: Rank) -> None:
    """A branch may have fewer dimensions than its equations allow, as a = b = 0 has for a² + b² = 0.

    Near one of its points, the model must then have no real admissible point off the branch. The reason
    that the certificate gives is not needed.
    """
    answer = None
    for centre in islice(admissible_points(rank), _CENTRES):
        answer = _has_neighbour(rank, centre)
        if not answer:
            break
    if answer is None:
        rank.ledger.skip(_REAL, "z3 cannot decide it")
    else:
        rank.ledger.require(not answer, _REAL, "the model has other points next to the branch")
        rank.ledger.confirm(_REAL, "z3 finds no other point of the model near one of the branch")


def _has_neighbour(rank: Rank, centre: Point) -> bool | None:
    from idcheck.replay.algebra.satisfiability import Question

    whole, question = rank.whole, Question()
    departures = list(_departures(rank))
    try:
        question.zero([*whole.equalities, *(sympy.Symbol(name) - value for name, value in rank.pins.items())])
        question.obey(whole.inequalities)
        question.some_nonzero([each] for each in departures)
        if question.has_solution() is False:
            return False
        for name in whole.coordinates:
            middle = sympy.Rational(Fraction(f"{double(centre.values[name]):.12g}"))
            question.positive(_RADIUS + sign * (sympy.Symbol(name) - middle) for sign in (1, -1))
        answer = solved_in_stages(question, Written(whole), [*departures, *whole.equalities])
    except TooLarge:
        return None
    return None if answer and question.relaxed else answer


def _departures(rank: Rank) -> Iterator[sympy.Expr]:
    """A point of the model lies on the branch if all these are zero."""
    whole, subject = rank.whole, rank.subject
    solved = rank.chart.solved
    yield from (sympy.Symbol(name) - solved[name] for name in whole.coordinates if name in solved)
    yield from subject.equalities
    for name, pattern in whole.patterns.items():
        yield from (
            cell - subject.patterns[name].cells[i][j]
            for i, j, cell in pattern
            if cell != subject.patterns[name].cells[i][j]
        )
