"""The named conditions of each theory that a family declares. A costly one is loaded when it is needed.

| theory        | its conditions                                                   |
| ------------- | ---------------------------------------------------------------- |
| `rwz`         | the rank condition and the count of Rubio-Ramírez, Waggoner, Zha |
| `proxy`       | the propositions of Angelini and Fanelli, if there are instruments |
| `johansen`    | the rank condition on the cointegrating vectors                  |
| `beaudry`     | the propositions on D-SVARs of Beaudry et al.                    |
| `regimes`     | provisos in words, and the theorem on variances and cumulants    |
| `state_space` | minimality, invertibility and the like, on A, B, C and D         |
"""

from __future__ import annotations

from dataclasses import replace

from idcheck.analysis.conditions import counting, johansen, proxy, rwz
from idcheck.analysis.global_.rwz_theorem import Confinement
from idcheck.analysis.local_exact.check import LocalCheck
from idcheck.results.check import Condition


def named_conditions(
    checked: LocalCheck, confinement: Confinement | None, costly: bool
) -> tuple[dict[str, Condition], LocalCheck]:
    """Return the conditions, and the local verdicts with whatever their theorems add to them."""
    model = checked.model
    found = {
        "order": counting.order(checked),
        "pattern": counting.pattern(checked),
        "rank": checked.analysis.rank,
    }
    if confinement and "rwz" in model.theories:
        found |= rwz.conditions(model, confinement)
    if "proxy" in model.theories:
        found |= proxy.conditions(checked)
    if "johansen" in model.theories:
        found["johansen"] = johansen.condition(model, checked.point, checked.field)
    if costly and "regimes" in model.theories:
        from idcheck.analysis.conditions import regimes

        notes = (*regimes.notes(checked), *checked.analysis.notes)
        checked = replace(checked, analysis=replace(checked.analysis, notes=notes))
    general: dict[str, Condition] = {}
    if costly and "state_space" in model.theories:
        from idcheck.analysis.conditions import state_space_matrices

        general = state_space_matrices.conditions(checked)
    if costly and "beaudry" in model.theories:
        from idcheck.analysis.conditions import added_restrictions, beaudry

        proposition = beaudry.proposition(model, checked, general)
        found |= {"separate_roots": beaudry.separate_roots(model, checked), "proposition": proposition}
        found |= added_restrictions.conditions(model, checked)
        checked = replace(checked, analysis=beaudry.settle(model, checked, proposition))
    return found | general, checked
