"""A DSGE model's equations in symbols, and what stands in each."""

from __future__ import annotations

import sympy

from idcheck.analysis.symbolic.formulas import require_short
from idcheck.analysis.symbolic.patterns import Support
from idcheck.models.dsge.model import DSGE
from idcheck.models.dsge.parts import dated, undated


def residuals(model: DSGE) -> sympy.Matrix:
    """Return the equations as a column, with derived parameters and local variables written out."""
    meanings: dict[sympy.Symbol, sympy.Expr] = {}
    for step in (*model.derived, *model.closed_form, *model.local_variables):
        meaning = step.expression.xreplace(meanings)
        require_short(sympy.Matrix([meaning]))
        meanings[sympy.Symbol(step.name)] = meaning
    # The steady state's formulas define parameters too, but a variable in an equation stays a variable.
    for name in model.endogenous:
        meanings.pop(sympy.Symbol(name), None)
    return sympy.Matrix([equation.residual.xreplace(meanings) for equation in model.equations])


def dated_variables(model: DSGE) -> tuple[str, ...]:
    """Return the variables that the equations hold, by date and then as declared, and then the shocks."""
    held = {undated(symbol) for equation in model.equations for symbol in equation.residual.free_symbols}
    leads = sorted({lead for _, lead in held})
    candidates = (
        (name, lead) for names in (model.endogenous, model.shocks) for lead in leads for name in names
    )
    return tuple(dated(*candidate).name for candidate in candidates if candidate in held)


def sides(model: DSGE) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """Each residual as left = right.

    A current variable that stands alone goes on the left, one that has not been there yet if possible.
    Failing that, the terms are parted by their signs.
    """
    defined: set[sympy.Expr] = set()
    equations = []
    for equation in model.equations:
        terms = sympy.Add.make_args(equation.residual)
        alone = [symbol for symbol in map(sympy.Symbol, model.endogenous) if symbol in terms]
        # An equation for a stock, or for an exogenous process, holds the variable's own lag.
        lagged = {name for name, lead in map(undated, equation.residual.free_symbols) if lead < 0}
        if alone:
            left = min(alone, key=lambda symbol: (symbol in defined, symbol.name not in lagged))
            defined.add(left)
        else:
            left = sympy.Add(*(term for term in terms if not term.could_extract_minus_sign()))
        equations.append((left, sympy.Add(*(-term for term in terms), left)))
    return equations


def incidence(model: DSGE) -> Support:
    """The examined parameters in each equation: directly, through a definition, or as a shock's size."""
    sources = {name: {k} for k, name in enumerate(model.examined)}
    for k, name in enumerate(model.examined):
        if name.startswith(("stderr(", "corr(")):
            for shock in set(name[name.index("(") + 1 : -1].split(",")).intersection(model.shocks):
                sources.setdefault(shock, set()).add(k)

    def behind(expression: sympy.Expr) -> set[int]:
        return {k for symbol in expression.free_symbols for k in sources.get(undated(symbol)[0], ())}

    for step in (*model.derived, *model.closed_form, *model.local_variables):
        if step.name not in model.endogenous:
            sources[step.name] = behind(step.expression)
    rows = [str(k + 1) for k in range(len(model.equations))]
    return Support(rows, model.examined, [behind(equation.residual) for equation in model.equations])
