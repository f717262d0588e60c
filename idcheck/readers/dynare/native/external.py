"""External functions: MATLAB functions in a model's equations, written out as formulas."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy

from idcheck import limits
from idcheck.algebra.budget import Budget
from idcheck.errors import InputError, Location
from idcheck.readers.dynare.native.workspace import explained
from idcheck.readers.dynare.syntax.expressions import bounded
from idcheck.readers.matlab.files import Folder
from idcheck.readers.matlab.formulas import formulas
from idcheck.readers.matlab.interpreter import Interpreter
from idcheck.readers.matlab.numbers import Traced, ancestry, double
from idcheck.readers.matlab.tape import Unfollowed


class External:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._budget = folder, Budget(limits.MATLAB_RUN)

    def formula(self, name: str, arguments: Sequence[sympy.Expr], where: Location | None) -> sympy.Expr:
        """An argument that is not a plain number has no value here, so the code cannot branch on it."""
        run = Interpreter(self._folder, self._budget, lambda variable: None, set())
        given = [Traced(float(each) if each.is_number else math.nan, "given") for each in arguments]
        try:
            with run.running(where):
                results = run.call(name, list(given), 1)
                if not results:
                    raise Unfollowed("it has no result")
                double(results[0])
                if run.base.variables or any(each.operation == "root" for each in ancestry(results[:1])):
                    raise Unfollowed("it calls a solver, or sets a global variable")
                return bounded(formulas(results[:1], dict(zip(given, arguments)))[0], where)
        except Unfollowed as error:
            problem = f"the external function '{name}' needs MATLAB: {explained(error, where)}"
            raise InputError(problem, "write its formula in the file", where) from None
