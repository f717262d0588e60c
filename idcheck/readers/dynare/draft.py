"""What a file has said so far, statement by statement.

The calibration stops at the first command that solves the model. Later statements act on a copy of it, which
serves only to work out what they say about estimation.
"""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from idcheck.errors import InputError, Location
from idcheck.models.dsge.parts import Missing
from idcheck.notation import arithmetic
from idcheck.notation.text import quoted, read_source, unquoted
from idcheck.readers.dynare import keywords, matched, treatments
from idcheck.readers.dynare.calibration import Calibration, Value
from idcheck.readers.dynare.dotted import read_dotted
from idcheck.readers.dynare.estimated import Estimated
from idcheck.readers.dynare.estimation import SWITCHES, Estimation
from idcheck.readers.dynare.native import lookalikes
from idcheck.readers.dynare.native.commands import targets
from idcheck.readers.dynare.native.lines import Matlab
from idcheck.readers.dynare.review import Review, is_on
from idcheck.readers.dynare.selection import Selection, declared_in_place, selected_by, selected_by_option
from idcheck.readers.dynare.shocks import Shocks
from idcheck.readers.dynare.steady.file import parameters_set
from idcheck.readers.dynare.symbols import DETERMINISTIC, PARAMETER, SHOCK, VARIABLE, Symbols
from idcheck.readers.dynare.syntax.grammar import parse
from idcheck.readers.dynare.syntax.source import Piece, beside
from idcheck.readers.dynare.syntax.statements import (
    ASSIGNMENT,
    DOTTED,
    MATLAB,
    Scanner,
    Statement,
    split_options,
)
from idcheck.readers.dynare.treatments import Reach, Refused, treatment_of

_UNCHECKED = ("nocheck", "steadystate.nocheck", "diffuse_filter")
_ESTIMATES_NOTHING = re.compile(r"\s*+estim_params_\s*+=\s*+\[\s*+\][\s;]*+")


class Draft:
    def __init__(self, path: Path, follow_calibration: bool) -> None:
        self.path, self.where = path, Location(str(path))
        self.steady_file = beside(path.parent, f"{path.stem}_steadystate.m")
        self.symbols = Symbols()
        self.calibration = Calibration(self.symbols.kinds, follow_calibration)
        self.shocks = Shocks(self.symbols, self.calibration)
        self.review = Review()
        self.estimation = Estimation(Estimated(self.symbols, self.calibration, self.review), self.review)
        self.matching = matched.Matching(self.symbols, self.review)
        self.matlab = Matlab(path, self.symbols, self.calibration, self.shocks)
        # These two go on to the end of the file, as copies once the model is solved.
        self._matlab, self._calibration = self.matlab, self.calibration
        self._unread: InputError | None = None  # why the MATLAB code after the solution is not followed
        self.blocks: dict[str, list[Piece]] = defaultdict(list)  # the items of each kind of block
        self.observed: list[Piece] = []
        self.guesses: dict[str, Value] = {}
        self._homotopy: list[Piece] = []
        self.model_where: Location | None = None
        self.solver: Statement | None = None
        self.changed_later: list[Location | None] = []
        self.linear = False
        self.unchecked = False  # whether Dynare would take a closed-form steady state on trust
        self.notes: list[str] = []
        self._selection = Selection(self.blocks["model"], self.symbols, self.notes)

    @property
    def estimated(self) -> Estimated:
        return self.estimation.estimated

    @property
    def skipped(self) -> list[Location]:
        """The lines of MATLAB that were not followed."""
        return [where for where in self.matlab.skipped | self._matlab.skipped if where]

    def read(self, source: Piece) -> None:
        self.matlab.look_ahead_in(source)
        for statement in Scanner(source).statements(self.symbols.is_parameter):
            if statement.keyword == MATLAB:
                self._native(statement.piece)
            elif statement.keyword in keywords.STRUCTURE:
                self.review.statement(statement)
                self._structure(statement)
            elif not self._matlab.dead:
                self._statement(statement)
            else:
                self._passed_over(statement)
        self._obey_first_line()
        self.estimation.finish()
        self.notes += self.estimated.choose()

    @property
    def _nostrict(self) -> bool:
        return "nostrict" in self.review.file_options

    def _obey_first_line(self) -> None:
        for option in ("exclude_eqs", "include_eqs"):
            if option in self.review.file_options:
                value, where = self.review.file_options[option]
                selection = selected_by_option(value, self.path.parent)
                self._selection.remove(selection, where, others=option == "include_eqs")
        if self._nostrict:
            self._selection.remove_absent()

    def _structure(self, statement: Statement) -> None:
        keyword, piece = statement.keyword, statement.piece
        if keyword in ("model", "model_replace"):
            statement = replace(statement, items=declared_in_place(statement.items, self.symbols))
        if keyword in keywords.DECLARATIONS:
            self.symbols.declare(keyword, piece)
        elif keyword == "change_type":
            self.symbols.change_type(piece)
        elif keyword == "predetermined_variables":
            self.symbols.predetermined |= dict.fromkeys(self.symbols.listed_in(piece, (VARIABLE,)))
        elif keyword == "external_function":
            self.symbols.external.update(re.findall(r"\bname\s*=\s*'?([\w.]+)", piece.text))
        elif keyword == "varobs":
            self.observed.append(piece)
        elif keyword == "var_remove":
            self._selection.remove_names(piece)
        elif keyword == "model_remove":
            self._selection.remove(selected_by(statement), statement.where)
        elif keyword == "model_replace":
            self._selection.drop(selected_by(statement), statement.where)
            self.blocks["model"] += statement.items
        elif keyword in ("model", "model_options", "steady_state_model"):
            self._require_options_only(statement)
            self.linear |= "linear" in statement.options
            self.blocks[keyword] += statement.items
            if keyword == "model":
                self.model_where = self.model_where or statement.where
        else:
            self.blocks["observation_trends"] += statement.items
        if self._nostrict and keyword in ("model", "model_replace"):
            self._selection.declare_unknown()

    def _passed_over(self, statement: Statement) -> None:
        """The preprocessor obeys a command such as ramsey_model even in a branch that does not run."""
        treatment = treatment_of(statement.keyword, treatments.STATEMENT)
        if isinstance(treatment, Refused) and treatment.reach is Reach.WHOLE_FILE:
            self.review.meet(statement.keyword, treatment, statement.where)

    def _native(self, line: Piece) -> None:
        lookalikes.require_no_misspelling(line, self._is_defined)
        lookalikes.name_unknown_command(line, self._is_defined, self.review)
        if not self._matlab.dead:
            lookalikes.review_commands_within(line, self._is_defined, self.review)
            called = lookalikes.command_called(line, self._is_defined)
            if called:
                self._statement(called)
        if _ESTIMATES_NOTHING.fullmatch(line.text) and not (self._matlab.dead or self._matlab.doubt):
            self.estimation.changed("the assignment to estim_params_", line.where)
            self.estimated.entries.clear()
        elif self.review.solved:
            self._read_late(line)
        else:
            self.matlab.read(line)
        for name, value in self._matlab.fields:
            self._set_field(name, value)
        self._matlab.fields.clear()
        if self._matlab.returned:
            self._matlab.returned = False  # what follows still says what the file's author estimates
            self.estimation.close()
            if not self.review.solved:
                self._stop_calibrating()

    def _is_defined(self, name: str) -> bool:
        return name in self._calibration.workspace or beside(self.path.parent, f"{name}.m") is not None

    def _read_late(self, line: Piece) -> None:
        """Code that is past a limit stops the reading only if an estimation could depend on it."""
        if "set_param_value" in line.text or "M_.params" in dict(targets(line.text[:2000])):
            self.changed_later.append(line.where)
        if not self._unread:
            try:
                self._matlab.read(line)
            except InputError as error:
                self._unread = error
        if self._unread:
            self._matlab.skipped[line.where] = None

    def _stop_calibrating(self) -> None:
        self.review.solved = True
        self.estimation.solved()
        self._calibration = self.estimated.calibration = self.calibration.copy()
        self._matlab = self.matlab.continued(self._calibration)

    def _set_field(self, name: str, value: Value) -> None:
        number = value.number
        self.review.field(name, number != 0, value.where)
        option = name.removeprefix("options_.")
        if option in SWITCHES:
            state = number if isinstance(number, Missing) else number != 0
            self.estimation.switch(option, state, value.where)
        elif option == "qz_criterium":
            self.estimation.set_criterium(number, value.where)
        elif option in _UNCHECKED and not isinstance(number, Missing):
            self.unchecked |= number != 0

    def _statement(self, statement: Statement) -> None:
        keyword = statement.keyword
        if keyword == ASSIGNMENT:
            self._assign(statement)
            return
        if keyword != DOTTED:
            self.review.statement(statement)
            self._require_options_only(statement)
        if keyword == DOTTED or keyword.startswith("estimated_params"):
            self._estimate(statement)
            return
        if keyword in matched.BLOCKS:
            self._require_certain(keyword, statement.where)
            self.matching.read(statement, self._calibration)
        elif keyword == "method_of_moments":
            self.matching.take(statement)
        self._options(statement)
        if not self.review.solved:
            self._command(statement)
        elif keyword in keywords.CALIBRATING:
            self.changed_later.append(statement.where)

    def _assign(self, statement: Statement) -> None:
        piece = statement.piece
        try:
            value = self._calibration.evaluate(parse(piece, "assignment").children[1], piece)
        except InputError as error:
            if not self.review.solved:
                raise
            value = Value(Missing(error.problem, error.where, error.remedy))
        if self.review.solved:
            self.changed_later.append(statement.where)
        self._calibration.assign(piece.split_word()[0], self._matlab.certain(value))

    def _require_certain(self, what: str, where: Location | None) -> None:
        if self._matlab.doubt:
            problem = f"{what} stands inside a MATLAB block, which is not run"
            raise InputError(problem, "move it out, or choose it with @#if", where)

    def _estimate(self, statement: Statement) -> None:
        what = "the .prior or .options" if statement.keyword == DOTTED else statement.keyword
        if self._unread:
            raise self._unread
        self._require_certain(what, statement.where)
        self.estimation.changed(what, statement.where)
        if statement.keyword == DOTTED:
            read_dotted(statement.piece, self.estimated, self.review)
        else:
            self.estimated.read(statement)

    def _options(self, statement: Statement) -> None:
        """The options that say how the model meets the data count after the first solution too."""
        keyword, options = statement.keyword, statement.options
        self.unchecked |= keyword == "unit_root_vars"
        self.unchecked |= any(is_on(options[name]) for name in _UNCHECKED if name in options)
        if "qz_criterium" in options:
            piece = Piece.at(options["qz_criterium"], statement.where)
            number = self._calibration.evaluate(parse(piece, "value"), piece).number
            self.estimation.set_criterium(number, statement.where)
        if not statement.solves and not keyword.startswith("bvar_"):
            return
        for name in SWITCHES:
            if name in options:
                self.estimation.switch(name, is_on(options[name]), statement.where)
        if keyword in keywords.ESTIMATING or is_on(options.get("identification", "0")):
            if self._unread:
                raise self._unread
            self.estimation.take(statement, certain=not self._matlab.doubt)

    def _command(self, statement: Statement) -> None:
        keyword = statement.keyword
        if keyword in ("shocks", "initval", "endval"):
            statement = replace(statement, items=self._selection.settings(statement.items, self._nostrict))
        if keyword == "shocks":
            self.shocks.read(statement, self.matlab.certain)
        elif keyword in ("initval", "endval"):
            if "learnt_in" not in statement.options:
                self._guess(statement.items)
        elif keyword == "load_params_and_steady_state":
            self._load(statement)
        elif keyword == "homotopy_setup":
            self._homotopy = statement.items
        elif keyword in ("steady", "check", "resid"):
            if keyword == "steady":
                self._finish_homotopy()
            self._solve_steady_state(statement.where)
        elif statement.solves:
            self.solver = statement
            self._stop_calibrating()

    def _require_options_only(self, statement: Statement) -> None:
        """Without its semicolon, a command that is skipped would take the next statement with it."""
        if statement.keyword == "planner_objective":
            return
        rest = split_options(statement.piece.text)[1]
        words = {word.lower() for word in re.findall(r"\w+", rest) if word not in self.symbols.kinds}
        swallowed = "=" in rest or not words.isdisjoint(keywords.NEVER_IN_A_BLOCK | keywords.ESTIMATING)
        if swallowed or (rest and statement.keyword in keywords.BLOCKS):
            raise InputError(f"syntax error after '{statement.keyword}'", "end it with ';'", statement.where)

    def _guess(self, items: list[Piece]) -> None:
        for item in items:
            token, tree = parse(item, "assignment").children
            name = self.symbols.require(str(token), (VARIABLE, SHOCK, DETERMINISTIC), item.where)
            levels = {
                str(used): self.guesses.get(used, Value(arithmetic.number("0")))
                for used in tree.scan_values(lambda part: part in self.symbols.kinds)
                if not self.symbols.is_parameter(used)
            }
            value = self.calibration.evaluate(tree, item, own=levels)
            self.guesses[name] = self.matlab.certain(Value(value.number, None, item.where))

    def _finish_homotopy(self) -> None:
        """`steady` leaves each name of homotopy_setup at its final value."""
        for item in self._homotopy:
            name, second, *ends = parse(item, "estimate").children
            if second or len(ends) not in (1, 2) or ends[-1] is None:
                raise InputError("syntax error in homotopy_setup", "write NAME, FINAL_VALUE;", item.where)
            self.symbols.require(str(name), (PARAMETER, SHOCK, DETERMINISTIC), item.where)
            final = self.calibration.evaluate(ends[-1], item).number
            self._restore(str(name), Value(final, None, item.where))

    def _restore(self, name: str, value: Value) -> None:
        if self.symbols.is_parameter(name):
            self.calibration.assign(name, self.matlab.certain(value), workspace=False)
        else:
            self.guesses[name] = self.matlab.certain(value)

    def _solve_steady_state(self, where: Location | None) -> None:
        """From here on, what steady_state_model assigns no longer has its calibrated value."""
        for item in self.blocks["steady_state_model"]:
            name = item.split_word()[0]
            if self.symbols.is_parameter(name):
                reason = f"{name} is used after steady_state_model has changed it"
                self.calibration.overwritten[name] = Missing(reason, where)
        if self.steady_file:
            for name in parameters_set(self.steady_file, self.symbols.of(PARAMETER)):
                reason = f"{name} is used after {self.steady_file.name} has changed it"
                self.calibration.overwritten[name] = Missing(reason, where)

    def _load(self, statement: Statement) -> None:
        """The file that save_params_and_steady_state writes: a name and a number on each line."""
        name = unquoted(statement.piece.text.strip().removeprefix("(").removesuffix(")"))
        path = beside(self.path.parent, name)
        if path is None:
            problem = f"the file {quoted(name)} of parameters and steady states is not found"
            raise InputError(problem, "put it beside the .mod file", statement.where)
        for number, line in enumerate(read_source(path).split("\n"), 1):
            words, where = line.split(), Location(str(path), number)
            if len(words) == 2 and words[0] in self.symbols.kinds and words[1].lower() != "nan":
                self._restore(words[0], Value(arithmetic.number(words[1], where), None, where))
