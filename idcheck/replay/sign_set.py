"""The key `set` of a check: a point that obeys every restriction, which shows that the set is not empty.

Its digits must obey them exactly if they are fractions, and otherwise to 40 digits. A fraction of over 5,000
digits is not replayed.
"""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from idcheck import limits
from idcheck.replay.algebra.numbers import Exact, Reals, doubles
from idcheck.replay.claims import Ledger
from idcheck.replay.inequalities import broken_sign
from idcheck.replay.matrices import Model
from idcheck.replay.points import fault, read_point, unpinned
from idcheck.replay.saved import Saved
from idcheck.replay.structure import Structure
from idcheck.replay.twins import check_shown

_OBEYS = "the set's point obeys every restriction"
_MOST_DIGITS = 5 * limits.DIGITS  # that a saved number may have; a distant response has more
_ASIDE = "no verdict rests on this"
_SHOWN = "the set's point is shown as it is"


def replay(result: Saved, model: Model, at: Mapping[str, sympy.Expr], ledger: Ledger) -> None:
    saved = result["set"]
    if saved.value is None:
        return
    failing = {name for name, target in result["shocks"].items() if target["local"].value == "not_identified"}
    bounded = saved["shocks"].names()
    is_apt = model.inequalities and bounded and failing.issuperset(bounded)
    ledger.require(
        is_apt, "the set is one of unidentified shocks", "its shocks are not, or nothing bounds them"
    )
    ledger.skip("the choice of shocks that the inequalities bound", _ASIDE, deciding=False)
    shown = saved["point"]
    if saved["nonempty"].value is None and shown.value is None:
        return
    ledger.require(saved["nonempty"].value is True and shown, _OBEYS, "`nonempty` and `point` disagree")
    if any(len(value.text()) > _MOST_DIGITS for _, value in shown["digits"].items()):
        ledger.skip(_OBEYS, "its fractions are too long", deciding=False)
        return
    is_rounded = any("." in value.text() for _, value in shown["digits"].items())
    point = read_point(shown["digits"], model, Reals() if is_rounded else Exact(), ledger, _OBEYS)
    problem = fault(model, point) or unpinned(point, at) or broken_sign(model, point)
    ledger.require(not problem, _OBEYS, str(problem))

    impact = doubles(Structure(model, point.numbers, point.values).impact)
    check_shown(shown, impact, model.parameters, ledger, _SHOWN)
    if shown["responses"].optional()[1:]:
        ledger.skip("the responses of the set's point after the impact", _ASIDE, deciding=False)
    ledger.confirm(_OBEYS, "to 40 digits" if is_rounded else "exactly")
